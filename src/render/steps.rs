//! A derivation as shared steps over shared terms. Its size is linear in the certificate.

use std::borrow::Cow;

use rustc_hash::FxHashMap;

use super::derivation::{Above, Derivation};
use super::terms::Terms;
use crate::syntax::NodeId;
use crate::table::Table;
use crate::verifier::certificate::{Certificate, StepId};
use crate::verifier::core_table::RuleId;

pub struct Steps<'a> {
    pub terms: Terms,
    /// A step comes after its premises, so the last concludes the goal.
    pub steps: Vec<Step<'a>>,
    /// The step of each row, with the rule that leads to it. Empty unless the derivation is shown as a trace.
    pub trace: Vec<(usize, &'a str)>,
    /// Whether the rows are equal terms, and not steps of a reduction.
    pub is_equational: bool,
}

pub struct Step<'a> {
    pub rule: RuleId,
    pub name: Cow<'a, str>,
    pub conclusion: NodeId,
    pub premises: Vec<Premise>,
    /// The metavariables of the core rule, with their values.
    pub values: Vec<(&'a str, NodeId)>,
}

#[derive(Clone, Copy)]
pub enum Premise {
    Step(usize),
    Condition(NodeId),
}

impl Step<'_> {
    /// The conclusion and the side conditions.
    pub fn judgments(&self) -> impl Iterator<Item = NodeId> {
        let condition = |premise: &Premise| if let Premise::Condition(node) = *premise { Some(node) } else { None };
        std::iter::once(self.conclusion).chain(self.premises.iter().filter_map(condition))
    }
}

impl<'a> Steps<'a> {
    /// With `trees`, there is no trace.
    pub fn new(table: &'a Table, certificate: &'a Certificate, trees: bool) -> Steps<'a> {
        let mut derivation = Derivation::new(table, certificate);
        let (mut steps, mut positions) = (Vec::new(), FxHashMap::<StepId, usize>::default());
        let (mut roots, mut pending) = (Vec::new(), vec![(derivation.last_step(), None::<(NodeId, Vec<Above>)>)]);
        while let Some((id, inference)) = pending.pop() {
            if let Some((conclusion, above)) = inference {
                let premise = |above| match above {
                    Above::Step(step) => Premise::Step(positions[&step]),
                    Above::Condition(node) => Premise::Condition(node),
                };
                let (rule, premises) =
                    (certificate.steps[derivation.cited(id).index()].rule, above.into_iter().map(premise).collect());
                let name = derivation.name(id);
                positions.insert(id, steps.len());
                steps.push(Step { rule, name, conclusion, premises, values: derivation.instantiation(id) });
            } else if !positions.contains_key(&id) {
                let (conclusion, above) = derivation.inference(id);
                roots.push(conclusion);
                pending.push((id, Some((conclusion, above.clone()))));
                for above in above.into_iter().rev() {
                    match above {
                        Above::Step(step) => pending.push((step, None)),
                        Above::Condition(node) => roots.push(node),
                    }
                }
            }
        }
        roots.extend(steps.iter().flat_map(|step| &step.values).map(|&(_, value)| value));
        let terms = Terms::new(table, &derivation.tree, &roots);
        for step in &mut steps {
            step.conclusion = terms.copy_of(step.conclusion);
            step.values.iter_mut().for_each(|(_, value)| *value = terms.copy_of(*value));
            for premise in &mut step.premises {
                if let Premise::Condition(node) = premise {
                    *node = terms.copy_of(*node);
                }
            }
        }
        let rows = if derivation.is_trace() && !trees { derivation.trace_steps() } else { Vec::new() };
        let trace = rows.into_iter().filter_map(|(step, rule)| Some((*positions.get(&step)?, rule))).collect();
        Steps { terms, steps, trace, is_equational: derivation.is_equational() }
    }
}
