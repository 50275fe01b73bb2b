//! A call in an input of a conclusion, as in `double(n) halves n`, has a value and lacks its arguments. A hidden judgment
//! finds them by reading each clause from right to left. It ignores the order of the clauses, so the call itself then
//! checks what it has found.

use super::context::{Context, Premises};
use super::lowering::Lowering;
use super::relations::rule_of;
use super::searches::Schedule;
use crate::table::declare::Search;
use crate::table::model::patterns::{metas_of, parts_of, patterns_of};
use crate::verifier::core_table::*;

impl Context<'_> {
    /// The first `count` premises are the computations in the `inputs`. A call waits if a later premise finds its
    /// arguments, and else runs backwards.
    pub fn run_backwards(&mut self, premises: &mut Premises, count: usize, inputs: &[&Pattern]) {
        if count == 0 {
            return;
        }
        let mut found: Vec<MetaId> = inputs.iter().copied().flat_map(metas_of).collect();
        for premise in &premises.core[count..] {
            match premise {
                Premise::Judgment(judgment @ Pattern::Node(form, _)) => {
                    let is_output =
                        |slot: usize| self.judgment(*form).is_none_or(|own| own.is_output.get(slot) != Some(&false));
                    let outputs = parts_of(judgment).iter().enumerate().filter(|&(slot, _)| is_output(slot));
                    found.extend(outputs.flat_map(|(_, part)| metas_of(part)));
                }
                Premise::Condition(Condition::Compute(Operation::Identity, sides, result)) => {
                    let is_known = |side: &Pattern| metas_of(side).all(|meta| found.contains(&meta));
                    let is_found = is_known(&sides[0]) || is_known(result);
                    found.extend([&sides[0], result].into_iter().flat_map(metas_of).filter(|_| is_found));
                }
                Premise::Condition(Condition::Holds(Test::Member, sides)) => found.extend(metas_of(&sides[0])),
                Premise::New { name, .. } => found.push(*name),
                _ => {}
            }
        }
        // The innermost come last. The value of one whose arguments are found is found too.
        for at in (0..count).rev() {
            let Premise::Condition(call @ Condition::Compute(operation, arguments, result)) = &premises.core[at] else {
                continue;
            };
            if arguments.iter().flat_map(metas_of).all(|meta| found.contains(&meta)) {
                found.extend(metas_of(result));
            } else if let Operation::Call(function) = operation {
                let search =
                    Condition::Holds(self.search(Search::Backwards(*function)), patterns_of(call).cloned().collect());
                premises.core.insert(at, Premise::Condition(search));
                premises.from.insert(at, None);
            }
        }
    }
}

impl Lowering {
    /// The premise for a call that may have to run backwards. The last of the slots is its value.
    pub(super) fn backwards(
        &mut self,
        schedule: &Schedule,
        function: FunctionId,
        slots: &[Pattern],
        file: usize,
    ) -> Premise {
        let (arguments, result) = (&slots[..slots.len() - 1], &slots[slots.len() - 1]);
        if !schedule.knows(result) || arguments.iter().all(|argument| schedule.knows(argument)) {
            return Premise::Condition(Condition::Compute(
                Operation::Call(function),
                arguments.to_vec(),
                result.clone(),
            ));
        }
        if let Some(&form) = self.made.inverses.get(&function) {
            return Premise::Judgment(Pattern::Node(form, slots.to_vec()));
        }
        let Function { name, clauses } = self.declared.definitions.functions[function.index()].clone();
        let clauses = self.made.relations.get(&function).map_or(clauses, |relation| relation.0.clone());
        let families: Vec<FamilyId> =
            slots.iter().map(|slot| self.family_of(slot, &schedule.rule.metavariables)).collect();
        let form = self.add_helper(file, &name, &families, |slot| slot < arguments.len());
        self.made.inverses.insert(function, form);
        for Clause { metavariables, parameters, guards, body, result } in clauses {
            let premise = |condition: Condition| match condition {
                Condition::Compute(Operation::Call(inner), ..) => Condition::Holds(
                    self.context(file).search(Search::Backwards(inner)),
                    patterns_of(&condition).cloned().collect(),
                ),
                _ => condition,
            };
            let premises = guards.into_iter().chain(body).rev().map(premise).map(Premise::Condition).collect();
            let conclusion = Pattern::Node(form, parameters.into_iter().chain(result).collect());
            self.install_unwritten(form, rule_of(&name, &metavariables, premises, conclusion));
        }
        Premise::Judgment(Pattern::Node(form, slots.to_vec()))
    }
}
