//! The derivation of an underivable goal as far as it got, with the premise that failed marked.

use super::boxes::write_lines;
use super::derivation::Line;
use super::reason::{LEVELS_SHOWN, Writer};
use super::report::Report;
use crate::engine::{Detail, FailedGoal, FailedRule};
use crate::syntax::{Label, NodeId, Notation};
use crate::table::Table;

/// A goal on the way to the failure, and the rule that got furthest with it.
type Level<'e> = (NodeId, Option<&'e FailedRule>);

struct Partial<'w, 'a> {
    writer: &'w mut Writer<'a>,
    lines: Vec<Line<'a>>,
    /// For what holds, and for what fails.
    marks: [&'static str; 2],
}

/// Empty if no rule matches the goal.
pub fn partial_text(report: Report<'_>, notation: Notation, width: usize) -> String {
    let mut out = String::new();
    write_lines(&partial_lines(report, notation), notation, width, &mut out);
    out
}

/// The goal comes first.
pub fn partial_lines<'a>(report: Report<'a>, notation: Notation) -> Vec<Line<'a>> {
    let Some(explanation) = report.explanation else { return Vec::new() };
    let writer = &mut Writer::new(report.table, &explanation.tree, notation);
    let (mut levels, mut path): (Vec<Level<'_>>, _) = (Vec::new(), &explanation.path);
    if let Some((rule, rest)) = &explanation.late {
        levels.extend(writer.conclusion(rule).map(|goal| (goal, Some(rule))));
        path = rest;
    }
    for (at, FailedGoal { goal, rules, .. }) in path.iter().enumerate() {
        let is_last = at + 1 == path.len();
        let rule =
            if is_last { rules.iter().rev().max_by_key(|rule| progress(writer.table, rule)) } else { rules.last() };
        // The entry of an ellipsis that fails stands in the place of the ellipsis.
        if !writer.is_hidden(*goal) || (is_last && rule.is_some()) {
            levels.push((*goal, rule.filter(|rule| writer.table.written(rule.rule).is_some())));
        }
    }
    let marks = if notation == Notation::Ascii { ["(ok)", "(FAILS)"] } else { ["✓", "✗"] };
    let mut partial = Partial { writer, lines: Vec::new(), marks };
    if let Some((_, Some(_))) = levels.first() {
        partial.level(&levels, 0, None);
    }
    partial.lines
}

/// The written premises that a rule has passed.
fn progress(table: &Table, failed: &FailedRule) -> usize {
    let count = table.written(failed.rule).map_or(0, |written| written.premises.len());
    (0..count).filter(|&premise| has_passed(table, failed, premise)).count()
}

fn has_passed(table: &Table, failed: &FailedRule, premise: usize) -> bool {
    let last = table.provenance[failed.rule.index()].premise_of.iter().rposition(|&own| own == Some(premise));
    last.is_some_and(|last| last < failed.premise && failed.premise != usize::MAX)
}

impl<'a> Partial<'_, 'a> {
    fn add(&mut self, text: String, rule: Option<&'a str>, parent: Option<usize>) -> Option<usize> {
        Some(Line::add(&mut self.lines, text, rule.map(Into::into), parent))
    }

    fn failing(&mut self, node: NodeId) -> String {
        format!("{} {}", self.writer.print(node), self.marks[1])
    }

    /// It recurses only on the levels that are shown.
    fn level(&mut self, levels: &[Level<'_>], at: usize, parent: Option<usize>) {
        let ((goal, rule), table) = (levels[at], self.writer.table);
        let resumed = levels.len().saturating_sub(LEVELS_SHOWN.1);
        if at == LEVELS_SHOWN.0 && at + 1 < resumed {
            let text = format!("... {} levels ...", resumed - at);
            let gap = self.add(text, Some(""), parent);
            return self.level(levels, resumed, gap);
        }
        let Some((failed, written)) = rule.and_then(|rule| Some((rule, table.written(rule.rule)?))) else {
            let text = self.failing(goal);
            self.add(text, None, parent);
            return;
        };
        let provenance = &table.provenance[failed.rule.index()];
        let stop = provenance.premise_of.get(failed.premise).copied().flatten();
        let own = if self.writer.is_hidden(goal) {
            parent
        } else {
            let is_at_fault = stop.is_none() && at + 1 == levels.len();
            let text = if is_at_fault { self.failing(goal) } else { self.writer.print(goal) };
            self.add(text, Some(&table.core().rules[failed.rule.index()].name), parent)
        };
        for premise in 0..written.premises.len() {
            let text = match (Some(premise) == stop, failed.detail) {
                (true, _) if at + 1 < levels.len() => {
                    self.level(levels, at + 1, own);
                    continue;
                }
                (true, Detail::Underivable(asked) | Detail::Derived(asked, _)) if !self.writer.is_hidden(asked) => {
                    self.failing(asked)
                }
                (true, _) => {
                    let node = self.writer.premise(failed, written, premise);
                    self.failing(node)
                }
                (false, _) if provenance.swept.contains(&premise) => continue,
                (false, _) => {
                    let node = self.writer.premise(failed, written, premise);
                    let holds = has_passed(table, failed, premise) && !self.may_wait(node);
                    self.writer.print(node) + &if holds { format!(" {}", self.marks[0]) } else { String::new() }
                }
            };
            self.add(text, None, own);
        }
        if stop.is_none() && at + 1 < levels.len() {
            self.level(levels, at + 1, own);
        }
    }

    /// A premise with an unknown in it may only have been set aside. One too large to look through counts as such.
    fn may_wait(&self, premise: NodeId) -> bool {
        const NODE_LIMIT: usize = 1 << 16;
        let tree = &self.writer.tree;
        let mut nodes = tree.descendants(premise).enumerate();
        nodes.any(|(seen, node)| seen > NODE_LIMIT || matches!(tree.label(node), Label::Unknown(_)))
    }
}
