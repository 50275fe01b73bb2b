//! Replaces each negated judgment that needs no search by a predicate with a clause for each of its rules. The
//! verifier then sees for itself why each rule fails.

use super::clauses::as_clause;
use super::lowering::{Edition, Lowering};
use super::relations::callee;
use super::sorting::Lattice;
use crate::table::model::patterns::{metas_of, parts_of, subpatterns};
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
        let lattice = Lattice::new(&self.declared.categories.sorts.all);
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
                let tests = lattice.tests(&rule.metavariables, parts_of(&rule.conclusion), &judgment.slot_sorts);
                clause.guards.splice(0..0, tests);
                Some(clause)
            });
            made.push(Function { name: judgment.name.to_string(), clauses: clauses.collect::<Option<_>>()? });
        }
        (self.edition == Edition::First || !may_circle(&made, first)).then_some(())?;
        self.declared.definitions.functions.extend(made);
        Some(Test::Predicate(FunctionId(first as u32)))
    }
}

/// The metavariables and the forms of the patterns, in an order of their own.
fn nodes(patterns: &[Pattern]) -> Vec<Result<MetaId, Option<FormId>>> {
    let node = |pattern: &Pattern| match pattern {
        Pattern::Meta(meta) => Ok(*meta),
        Pattern::Node(form, _) => Err(Some(*form)),
        Pattern::Integer(_) => Err(None),
    };
    let mut nodes: Vec<_> = patterns.iter().flat_map(subpatterns).map(node).collect();
    nodes.sort_unstable();
    nodes
}

/// Whether some call can lead back to its own predicate with arguments that are only moved about, or grow.
fn may_circle(predicates: &[Function], first: usize) -> bool {
    let level_calls = |predicate: &Function| -> Vec<usize> {
        let in_clause = |clause: &Clause| -> Vec<usize> {
            let given = |meta: MetaId| clause.parameters.contains(&Pattern::Meta(meta));
            let is_level = |arguments: &[Pattern]| {
                arguments.iter().flat_map(metas_of).all(given) || nodes(arguments) == nodes(&clause.parameters)
            };
            let level = clause.guards.iter().filter(|call| is_level(call.arguments()));
            level.filter_map(|call| callee(call)?.index().checked_sub(first)).collect()
        };
        predicate.clauses.iter().flat_map(in_clause).collect()
    };
    // A predicate is safe once all that it calls in this way are.
    let (calls, mut is_safe): (Vec<_>, _) =
        (predicates.iter().map(level_calls).collect(), vec![false; predicates.len()]);
    while let Some(next) = (0..calls.len()).find(|&at| !is_safe[at] && calls[at].iter().all(|&own| is_safe[own])) {
        is_safe[next] = true;
    }
    is_safe.contains(&false)
}
