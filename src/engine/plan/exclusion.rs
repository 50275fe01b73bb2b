//! Rules that look like rivals by their constructors, but that sorts keep apart.

use super::rivals::Rivals;
use crate::table::Table;
use crate::table::patterns::{as_meta, parts_of};
use crate::verifier::core_table::{Condition, CoreTable, Member, Pattern, Premise, Rule, RuleId, SortId, Test};

/// A pattern, with the rule that its metavariables belong to.
type Side<'a> = (&'a Rule, &'a Pattern);

/// True only if no other rule takes any of the inputs that this one does.
pub fn is_sole_taker(table: &Table, rivals: &Rivals<'_>, id: RuleId) -> bool {
    let (core, own) = (table.core(), &table.core().rules[id.index()]);
    let judgment = table.judgment_of(&own.conclusion);
    rivals.of(id).all(|other| {
        let mut slots = parts_of(&own.conclusion).iter().zip(parts_of(&other.conclusion)).zip(&judgment.is_output);
        slots.any(|((a, b), &is_output)| !is_output && are_disjoint(core, (own, a), (other, b)))
    })
}

fn are_disjoint(core: &CoreTable, a: Side<'_>, b: Side<'_>) -> bool {
    match (a.1, b.1) {
        (Pattern::Node(f, xs), Pattern::Node(g, ys)) => {
            f != g || xs.iter().zip(ys).any(|(x, y)| are_disjoint(core, (a.0, x), (b.0, y)))
        }
        _ => refuses(core, a, b) || refuses(core, b, a),
    }
}

/// Whether the first is a metavariable that its sort, or a condition on it, keeps from all values of the second.
fn refuses(core: &CoreTable, (rule, pattern): Side<'_>, other: Side<'_>) -> bool {
    let Some(meta) = as_meta(pattern) else { return false };
    let lacks_form = |sort: SortId| {
        let is_top = |member: &Member| matches!((member, other.1), (Member::Node(f, _), Pattern::Node(g, _)) if f == g);
        matches!(other.1, Pattern::Node(..)) && !core.sorts[sort.index()].members.iter().any(is_top)
    };
    let excludes = |premise: &Premise| match premise {
        Premise::Condition(Condition::Fails(Test::InSort(sort), terms)) => {
            terms[0] == *pattern && is_within(core, other, *sort)
        }
        _ => false,
    };
    rule.metavariables[meta.index()].sort.is_some_and(lacks_form) || rule.premises.iter().any(excludes)
}

fn is_within(core: &CoreTable, (rule, pattern): Side<'_>, sort: SortId) -> bool {
    match pattern {
        Pattern::Meta(meta) => rule.metavariables[meta.index()].sort == Some(sort),
        Pattern::Integer(_) => false,
        Pattern::Node(form, parts) => core.sorts[sort.index()].members.iter().any(|member| {
            matches!(member, Member::Node(own, sorts)
                if own == form && parts.iter().zip(sorts).all(|(part, &sort)| is_within(core, (rule, part), sort)))
        }),
    }
}
