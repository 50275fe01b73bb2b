//! The rules that need not be tried for a call.

use smallvec::SmallVec;

use super::super::core_table::{FormId, Pattern, Rule, RuleId};
use super::super::terms::{Head, Id, Terms};

/// In their order. It leaves out only those whose conclusion clashes with the call.
pub fn rules_that_may_fit(terms: &Terms<'_>, judgment: FormId, call: Id) -> SmallVec<[RuleId; 8]> {
    let (table, mut found) = (terms.table, SmallVec::<[RuleId; 8]>::new());
    let (index, mut lists) = (table.index(judgment), [table.rules_of(judgment), &[]]);
    for (slot, &term) in terms.children(call).iter().enumerate() {
        let Head::Form(form) = terms.head(term) else { continue };
        lists = std::cmp::min_by_key(lists, index.rules_with(slot, form), |lists| lists[0].len() + lists[1].len());
    }
    for list in lists {
        for &id in list {
            let rule = &table.core.rules[id.index()];
            if may_fit(terms, rule, rule.conclusion.parts(), call) {
                found.push(id);
            }
        }
    }
    found.sort_unstable();
    found
}

/// False only if a pattern has another form than its term, or a sort that its ground term is not in.
fn may_fit(terms: &Terms<'_>, rule: &Rule, patterns: &[Pattern], term: Id) -> bool {
    for (pattern, &child) in patterns.iter().zip(terms.children(term)) {
        let clashes = match (pattern, terms.head(child)) {
            (Pattern::Node(form, parts), Head::Form(own)) => {
                *form != own || (!parts.is_empty() && !may_fit(terms, rule, parts, child))
            }
            (Pattern::Meta(meta), _) if terms.is_ground(child) => {
                terms.table.sorts_of(&rule.metavariables[meta.index()]) & !terms.sorts(child) != 0
            }
            _ => false,
        };
        if clashes {
            return false;
        }
    }
    true
}
