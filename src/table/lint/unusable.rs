//! Finds the rules that can never apply.

use crate::syntax::error::Noun;
use crate::table::error::{Blame, Fault, Warning};
use crate::table::model::patterns::{as_meta, bound_in, judgments_above, parts_of, patterns_in};
use crate::table::model::{Table, Written, overlaps};
use crate::verifier::core_table::*;

/// The least set of rules in which each premise is met by the conclusion of a rule of the set. Patterns are compared
/// without solving anything: a metavariable meets whatever is of its sort.
pub struct Usable<'a> {
    table: &'a Table,
    /// Which sorts overlap.
    sorts: Vec<Vec<bool>>,
    rules: Vec<bool>,
}

impl<'a> Usable<'a> {
    pub fn of(table: &'a Table) -> Self {
        let rules = &table.core().rules;
        let (mut this, mut grew) =
            (Usable { table, sorts: overlaps(&table.core().sorts), rules: vec![false; rules.len()] }, true);
        while std::mem::take(&mut grew) {
            for (index, rule) in rules.iter().enumerate() {
                if !this.rules[index]
                    && this.contradiction(RuleId(index as u32)).is_none()
                    && this.unmet(rule).is_none()
                {
                    (this.rules[index], grew) = (true, true);
                }
            }
        }
        this
    }

    pub fn has_terms(&self, sort: SortId) -> bool {
        self.sorts[sort.index()][sort.index()]
    }

    /// `cases` are the core rules of one written rule.
    pub fn why_not(&self, cases: &[RuleId], written: &Written) -> Option<Fault> {
        let id = *cases.first().filter(|_| cases.iter().all(|rule| !self.rules[rule.index()]))?;
        let (place, warning) = self.contradiction(id).unwrap_or_else(|| {
            let premise = self.unmet(&self.table.core().rules[id.index()]);
            (premise.and_then(|premise| self.table.provenance[id.index()].premise_of[premise]), Warning::NeverConcluded)
        });
        Some(place.map_or(&written.conclusion, |index| &written.premises[index]).text.fault(warning))
    }

    fn in_sort(&self, rule: &Rule, pattern: &Pattern, sort: SortId) -> bool {
        let mut members = self.table.core().sorts[sort.index()].members.iter();
        match pattern {
            Pattern::Meta(meta) => rule.metavariables[meta.index()].sort.is_none_or(|own| self.sorts[own.index()][sort.index()]),
            Pattern::Integer(_) => members.any(|member| *member == Member::Integer),
            Pattern::Node(form, parts) => members.any(|member| {
                matches!(member, Member::Node(f, sorts) if f == form && parts.iter().zip(sorts).all(|(part, &sort)| self.in_sort(rule, part, sort)))
            }),
        }
    }

    /// False only if no term is an instance of both.
    fn may_meet(&self, (rule, pattern): (&Rule, &Pattern), (other_rule, other): (&Rule, &Pattern)) -> bool {
        match (pattern, other) {
            (Pattern::Meta(meta), _) => {
                rule.metavariables[meta.index()].sort.is_none_or(|sort| self.in_sort(other_rule, other, sort))
            }
            (_, Pattern::Meta(_)) => self.may_meet((other_rule, other), (rule, pattern)),
            (Pattern::Node(f, xs), Pattern::Node(g, ys)) => {
                f == g && xs.iter().zip(ys).all(|(x, y)| self.may_meet((rule, x), (other_rule, y)))
            }
            (Pattern::Integer(a), Pattern::Integer(b)) => a.trim_start_matches('0') == b.trim_start_matches('0'),
            _ => false,
        }
    }

    fn unmet(&self, rule: &Rule) -> Option<usize> {
        let is_unmet = |&(_, premise): &(usize, &Pattern)| {
            let judgment = self.table.judgment_of(premise);
            let mut rules = judgment
                .rules
                .iter()
                .filter(|id| self.rules[id.index()] || judgment.coinductive)
                .map(|id| &self.table.core().rules[id.index()]);
            judgment.is_defined && !rules.any(|other| self.may_meet((rule, premise), (other, &other.conclusion)))
        };
        judgments_above(rule).find(is_unmet).map(|(index, _)| index)
    }

    /// A reason, within the rule itself, why it has no instance: the written premise that it is in, and the cause.
    fn contradiction(&self, id: RuleId) -> Option<(Option<usize>, Warning)> {
        let (rule, premise_of) = (&self.table.core().rules[id.index()], &self.table.provenance[id.index()].premise_of);
        let judgments = judgments_above(rule).map(|(index, pattern)| (premise_of[index], pattern));
        for (place, pattern) in judgments.chain([(None, &rule.conclusion)]) {
            let judgment = self.table.judgment_of(pattern);
            let slots = parts_of(pattern).iter().zip(&judgment.slot_sorts).zip(&judgment.slot_names);
            if let Some(((_, sort), name)) =
                slots.into_iter().find(|&((part, &sort), _)| !self.in_sort(rule, part, sort))
            {
                let sort = Noun(self.table.core().sorts[sort.index()].name.clone());
                return Some((place, Warning::WrongSort(name.clone(), judgment.name.clone(), sort)));
            }
        }
        for (premise, &place) in rule.premises.iter().zip(premise_of) {
            let is_false = match premise {
                Premise::Condition(Condition::Fails(Test::Equal, sides)) => sides[0] == sides[1],
                Premise::Condition(Condition::Holds(Test::InSort(sort), term)) => !self.in_sort(rule, &term[0], *sort),
                Premise::Condition(Condition::Compute(Operation::Identity, left, right)) => {
                    !self.may_meet((rule, &left[0]), (rule, right))
                }
                Premise::New { name, apart_from, .. } => apart_from.iter().any(|input| self.is_free_in(*name, input)),
                _ => false,
            };
            if is_false {
                return Some((place, Warning::AlwaysFalse));
            }
        }
        let is_free = |&meta: &MetaId| {
            let mut slots = parts_of(&rule.conclusion).iter().enumerate();
            slots.any(|(slot, part)| !rule.escapes.contains(&(meta, slot)) && self.is_free_in(meta, part))
        };
        let name = &rule.metavariables
            [bound_in(&self.table.grammar, patterns_in(rule)).into_iter().find(is_free)?.index()]
        .name;
        Some((None, Warning::BoundAndFree(name.clone())))
    }

    fn is_free_in(&self, meta: MetaId, pattern: &Pattern) -> bool {
        let Pattern::Node(form, parts) = pattern else { return as_meta(pattern) == Some(meta) };
        let form = self.table.grammar.form(*form);
        let is_open = |slot: usize| {
            !form.is_binder(slot) && form.binders_of(slot).all(|binder| as_meta(&parts[binder]) != Some(meta))
        };
        parts.iter().enumerate().any(|(slot, part)| is_open(slot) && self.is_free_in(meta, part))
    }
}
