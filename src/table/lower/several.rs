//! A negated premise over a call that can have several values, as in `not pick(A) = B`. The call is computed outside the
//! negation, which gives it just one of them. So a second premise says that none of them fits.

use super::context::search_in;
use super::lowering::Lowering;
use super::relations::{callee, rule_of};
use super::searches::Schedule;
use crate::table::declare::Search;
use crate::table::model::patterns::{bound_in, metas, metas_of, parts_of, patterns_in, patterns_of};
use crate::verifier::core_table::*;

fn patterns(premise: &Premise) -> Vec<&Pattern> {
    match premise {
        Premise::Judgment(pattern) | Premise::Underivable(pattern) => parts_of(pattern).iter().collect(),
        Premise::Condition(condition) => patterns_of(condition).collect(),
        Premise::Valid(..) | Premise::New { .. } => Vec::new(),
    }
}

impl Lowering {
    /// The second premise, if this one needs it.
    pub(super) fn for_no_value(&mut self, schedule: &Schedule, negated: &Premise, file: usize) -> Option<Premise> {
        let mut premises = vec![match negated.clone() {
            Premise::Underivable(pattern) => Premise::Judgment(pattern),
            Premise::Condition(Condition::Fails(test, arguments)) => {
                Premise::Condition(Condition::Holds(test, arguments))
            }
            _ => return None,
        }];
        let Rule { name, metavariables, .. } = &schedule.rule;
        let (mut given, mut has_several): (Vec<MetaId>, _) =
            (patterns(negated).into_iter().flat_map(metas_of).collect(), false);
        for earlier in schedule.rule.premises.iter().rev() {
            let function = match earlier {
                Premise::Judgment(Pattern::Node(form, _)) => {
                    let mut relations = self.made.relations.iter();
                    let Some((&function, _)) = relations.find(|(_, own)| own.1 == Some(*form)) else { continue };
                    Some(function)
                }
                Premise::Condition(Condition::Compute(..)) => None,
                _ => continue,
            };
            if let [arguments @ .., Pattern::Meta(value)] = &patterns(earlier)[..]
                && metavariables[value.index()].sort.is_none()
                && given.contains(value)
            {
                given.retain(|own| own != value);
                given.extend(arguments.iter().copied().flat_map(metas_of));
                has_several |= function.is_some_and(|function| self.has_several_values(function));
                premises.insert(0, earlier.clone());
            }
        }
        has_several.then_some(())?;
        given.sort_unstable();
        given.dedup();
        let families: Vec<FamilyId> = given.iter().map(|meta| metavariables[meta.index()].family).collect();
        let form = self.add_helper(file, name, &families, |_| false);
        let judgment = Pattern::Node(form, metas(&given).collect());
        let mut rule = rule_of(name, metavariables, premises, judgment.clone());
        // Its bound names are those that the outer rule has chosen.
        let bound = bound_in(&self.declared.categories.grammar, patterns_in(&rule));
        rule.escapes = bound.into_iter().flat_map(|name| (0..given.len()).map(move |slot| (name, slot))).collect();
        self.install_unwritten(form, rule);
        Some(Premise::Underivable(judgment))
    }

    /// Whether it, or a function that it calls, leaves something for a judgment to find, or looks for a hole.
    fn has_several_values(&self, function: FunctionId) -> bool {
        let (mut reached, mut next) = (vec![function], 0);
        while let Some(function) = reached.get(next) {
            next += 1;
            for clause in self.made.relations.get(function).into_iter().flat_map(|relation| &relation.0) {
                let given: Vec<MetaId> = clause.parameters.iter().flat_map(metas_of).collect();
                let is_found =
                    |meta: MetaId| !given.contains(&meta) && clause.metavariables[meta.index()].sort.is_some();
                for condition in clause.guards.iter().chain(&clause.body) {
                    match search_in(&self.declared.definitions.searches, condition) {
                        Some(Search::Judgment(_) | Search::Hole(_))
                            if patterns_of(condition).flat_map(metas_of).any(is_found) =>
                        {
                            return true;
                        }
                        Some(_) => {}
                        None => reached.extend(callee(condition).filter(|own| !reached.contains(own))),
                    }
                }
            }
        }
        false
    }
}
