//! Replaces each negated judgment that needs no search by a predicate with a clause for each of its rules. The
//! verifier then sees for itself why each rule fails.

use super::clauses::as_clause;
use super::lowering::Lowering;
use crate::table::model::inclusions;
use crate::table::model::patterns::parts_of;
use crate::verifier::core_table::*;

impl Lowering {
    pub fn decide_negations(&mut self) {
        for rule in 0..self.rules.len() {
            for premise in 0..self.rules[rule].premises.len() {
                if let Premise::Underivable(Pattern::Node(form, parts)) = self.rules[rule].premises[premise].clone()
                    && let Some(predicate) = self.predicate_for(form)
                {
                    self.rules[rule].premises[premise] = Premise::Condition(Condition::Fails(predicate, parts));
                }
            }
        }
    }

    fn predicate_for(&mut self, form: FormId) -> Option<Test> {
        let (first, mut needed, mut made) = (self.declared.definitions.functions.len(), vec![form], Vec::new());
        let sorts = &self.declared.categories.sorts.all;
        let inclusions = inclusions(sorts);
        while let Some(&next) = needed.get(made.len()) {
            let judgment = self.declared.definitions.judgments.iter().find(|judgment| judgment.form == next)?;
            (judgment.is_defined && judgment.solver.is_none() && !judgment.most_general && !judgment.coinductive)
                .then_some(())?;
            let mut predicate = |form| {
                needed.extend((!needed.contains(&form)).then_some(form));
                let position = needed.iter().position(|&known| known == form).unwrap_or_default();
                Some(Test::Predicate(FunctionId((first + position) as u32)))
            };
            let rules = judgment.rules.iter().map(|rule| &self.rules[rule.index()]);
            let clauses = rules.map(|rule| {
                let mut clause = as_clause(&self.declared.categories.grammar, rule, &mut predicate)?;
                let slots = parts_of(&rule.conclusion).iter().zip(&judgment.slot_sorts);
                let unsure = slots.filter(|&(part, &sort)| !is_within(sorts, &inclusions, rule, part, sort));
                let tests = unsure.map(|(part, &sort)| Condition::Holds(Test::InSort(sort), vec![part.clone()]));
                clause.guards.splice(0..0, tests);
                Some(clause)
            });
            made.push(Function { name: judgment.name.to_string(), clauses: clauses.collect::<Option<_>>()? });
        }
        self.declared.definitions.functions.extend(made);
        Some(Test::Predicate(FunctionId(first as u32)))
    }
}

/// True only if each instance of the pattern is of the sort.
fn is_within(sorts: &[Sort], inclusions: &[Vec<bool>], rule: &Rule, pattern: &Pattern, sort: SortId) -> bool {
    let mut members = sorts[sort.index()].members.iter();
    match pattern {
        Pattern::Meta(meta) => match rule.metavariables[meta.index()].sort {
            Some(own) => inclusions[own.index()][sort.index()],
            None => (0..sorts.len())
                .all(|own| sorts[own].family != sorts[sort.index()].family || inclusions[own][sort.index()]),
        },
        Pattern::Integer(_) => members.any(|member| *member == Member::Integer),
        Pattern::Node(form, parts) => members.any(|member| {
            let Member::Node(own, children) = member else { return false };
            own == form
                && parts.iter().zip(children).all(|(part, &sort)| is_within(sorts, inclusions, rule, part, sort))
        }),
    }
}
