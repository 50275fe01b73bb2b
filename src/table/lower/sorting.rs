//! Holds a function to the sorts of its form. Outside them a call is undefined, and a predicate is false.

use super::lowering::{Edition, Lowering};
use crate::table::model::inclusions;
use crate::verifier::core_table::*;

/// Sorts, with which of them include each other.
pub struct Lattice<'a> {
    sorts: &'a [Sort],
    inclusions: Vec<Vec<bool>>,
}

impl<'a> Lattice<'a> {
    pub fn new(sorts: &'a [Sort]) -> Self {
        Lattice { sorts, inclusions: inclusions(sorts) }
    }

    /// The conditions that each pattern is of its sort, but for those that always are.
    pub fn tests(&self, metavariables: &[Metavariable], patterns: &[Pattern], sorts: &[SortId]) -> Vec<Condition> {
        let unsure = patterns.iter().zip(sorts).filter(|&(part, &sort)| !self.is_within(metavariables, part, sort));
        unsure.map(|(part, &sort)| Condition::Holds(Test::InSort(sort), vec![part.clone()])).collect()
    }

    /// True only if each instance of the pattern is of the sort.
    fn is_within(&self, metavariables: &[Metavariable], pattern: &Pattern, sort: SortId) -> bool {
        let (Sort { family, members, .. }, includes) =
            (&self.sorts[sort.index()], |own: usize| self.inclusions[own][sort.index()]);
        match pattern {
            Pattern::Meta(meta) => match metavariables[meta.index()].sort {
                Some(own) => includes(own.index()),
                None => (0..self.sorts.len()).all(|own| self.sorts[own].family != *family || includes(own)),
            },
            Pattern::Integer(_) => members.contains(&Member::Integer),
            Pattern::Node(form, parts) => members.iter().any(|member| {
                let Member::Node(own, children) = member else { return false };
                own == form && parts.iter().zip(children).all(|(part, &sort)| self.is_within(metavariables, part, sort))
            }),
        }
    }
}

impl Lowering {
    pub(super) fn keep_to_sorts(&mut self, judgment: usize, function: FunctionId) {
        let (categories, definitions) = (&self.declared.categories, &mut self.declared.definitions);
        let (judgments, all) = (&definitions.judgments, &categories.sorts.all);
        // The first sort of a family is all of it.
        let is_whole = |sort: &SortId| all[..sort.index()].iter().all(|own| own.family != all[sort.index()].family);
        if self.edition == Edition::First || judgments[judgment].slot_sorts.iter().all(is_whole) {
            return;
        }
        let lattice = Lattice::new(all);
        for clause in &mut definitions.functions[function.index()].clauses {
            let (arguments, result) = judgments[judgment].slot_sorts.split_at(clause.parameters.len());
            let mut known = clause.metavariables.clone();
            for condition in clause.guards.iter().chain(&clause.body) {
                if let Condition::Compute(Operation::Call(called), _, Pattern::Meta(value)) = condition {
                    let called = judgments.iter().find(|own| own.function == Some(*called));
                    let sort = &mut known[value.index()].sort;
                    *sort = sort.or(called.and_then(|own| own.slot_sorts.last().copied()));
                }
            }
            clause.guards.splice(0..0, lattice.tests(&known, &clause.parameters, arguments));
            clause.body.extend(lattice.tests(&known, clause.result.as_slice(), result));
        }
    }
}
