//! A helper is a hidden judgment that stands for a part of a pattern or for a call. To the author of a table it is a
//! side condition, so an explanation stops where it would enter one.

use super::explain::{Detail, Explanation, FailedGoal, FailedRule};
use crate::syntax::{NodeId, Tree};
use crate::table::Table;

impl Explanation {
    pub fn without_helpers(mut self, table: &Table) -> Explanation {
        cut(table, &self.tree, &mut self.path);
        self.late = self
            .late
            .filter(|(rule, _)| !table.judgment_of(&table.core().rules[rule.rule.index()].conclusion).is_helper());
        if let Some((rule, path)) = &mut self.late {
            cut(table, &self.tree, path);
            forget(table, &self.tree, rule);
        }
        self
    }
}

fn is_helper(table: &Table, tree: &Tree, goal: NodeId) -> bool {
    tree.form(goal).is_some_and(|form| table.judgment(form).is_helper())
}

fn cut(table: &Table, tree: &Tree, path: &mut Vec<FailedGoal>) {
    path.truncate(path.iter().position(|failed| is_helper(table, tree, failed.goal)).unwrap_or(path.len()));
    path.iter_mut().flat_map(|failed| &mut failed.rules).for_each(|rule| forget(table, tree, rule));
}

fn forget(table: &Table, tree: &Tree, rule: &mut FailedRule) {
    if matches!(rule.detail, Detail::Underivable(goal) | Detail::Derived(goal, _) if is_helper(table, tree, goal)) {
        rule.detail = Detail::None;
    }
}
