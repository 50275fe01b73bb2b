//! Checks that the rules have a meaning as a whole: no judgment depends on its own negation, and judgments that depend
//! on each other are all inductive or all coinductive.

use std::collections::VecDeque;

use super::lowering::Lowering;
use crate::source::Text;
use crate::table::error::{Blame, CycleError, Fault};
use crate::verifier::core_table::{Pattern, Premise};

/// A premise of a rule, as a dependency between two judgments.
#[derive(Clone, Copy)]
struct Edge {
    from: usize,
    to: usize,
    rule: usize,
    premise: usize,
    is_negated: bool,
}

/// The edges from each judgment.
struct Graph(Vec<Vec<Edge>>);

impl Graph {
    /// The shortest cycle that starts with this edge.
    fn cycle(&self, first: Edge) -> Option<Vec<Edge>> {
        let (mut reached_by, mut pending) = (vec![None; self.0.len()], VecDeque::from([first]));
        while let Some(edge) = pending.pop_front().filter(|_| reached_by[first.from].is_none()) {
            if reached_by[edge.to].is_none() {
                reached_by[edge.to] = Some(edge);
                pending.extend(&self.0[edge.to]);
            }
        }
        let earlier = |edge: &Edge| reached_by[edge.from].filter(|_| edge.to != first.to);
        let mut cycle: Vec<Edge> = std::iter::successors(Some(reached_by[first.from]?), earlier).collect();
        cycle.reverse();
        Some(cycle)
    }
}

impl Lowering {
    pub fn check_cycles(&mut self) {
        let graph = self.dependencies();
        let edges = || graph.0.iter().flatten().copied();
        // A judgment that the loader has made for a part of a rule is read as that rule is.
        while let Some(edge) = edges().find(|edge| {
            let [from, to] = [edge.from, edge.to].map(|at| &self.judgments()[at]);
            from.coinductive && to.is_hidden && !to.coinductive && graph.cycle(*edge).is_some()
        }) {
            self.judgment_mut(edge.to).coinductive = true;
        }
        let mut reported = vec![false; graph.0.len()];
        for edge in edges() {
            let is_mixed = self.judgments()[edge.from].coinductive && !self.judgments()[edge.to].coinductive;
            if (edge.is_negated || is_mixed)
                && !reported[edge.from]
                && let Some(cycle) = graph.cycle(edge)
            {
                cycle.iter().for_each(|edge| reported[edge.from] = true);
                self.faults.add(self.fault_of(&cycle));
            }
        }
    }

    fn dependencies(&self) -> Graph {
        let mut graph = Graph(vec![Vec::new(); self.judgments().len()]);
        for (from, judgment) in self.judgments().iter().enumerate() {
            for rule in judgment.rules.iter().map(|rule| rule.index()) {
                for (premise, own) in self.rules[rule].premises.iter().enumerate() {
                    if let Premise::Judgment(Pattern::Node(form, _)) | Premise::Underivable(Pattern::Node(form, _)) =
                        own
                    {
                        let (to, is_negated) = (self.position_of(*form), matches!(own, Premise::Underivable(_)));
                        graph.0[from].push(Edge { from, to, rule, premise, is_negated });
                    }
                }
            }
        }
        graph
    }

    fn fault_of(&self, cycle: &[Edge]) -> Fault {
        let judgments = self.judgments();
        let is_function = |own: &&Text| cycle.iter().any(|edge| judgments[edge.from].name == **own);
        let mut functions = judgments.iter().filter(|own| own.function.is_some()).map(|own| &own.name);
        if let Some(name) =
            functions.find(is_function).filter(|_| cycle.iter().all(|edge| judgments[edge.from].is_hidden))
        {
            return name.fault(CycleError::Clauses);
        }
        // What the loader has made stands for the next judgment that the user has written.
        let shown = |at: usize| {
            let mut later = cycle.iter().cycle().skip(at).take(cycle.len()).map(|edge| &judgments[edge.to]);
            later.find(|judgment| !judgment.is_hidden).unwrap_or(&judgments[cycle[at].to]).name.to_string()
        };
        let is_negated = |at: usize| {
            let hidden =
                cycle.iter().cycle().skip(at + 1).take(cycle.len()).take_while(|edge| judgments[edge.from].is_hidden);
            hidden.chain([&cycle[at]]).any(|edge| edge.is_negated)
        };
        let written = (0..cycle.len()).filter(|&at| !judgments[cycle[at].from].is_hidden);
        let steps = written.clone().map(|at| {
            let (rule, from) = (&self.rules[cycle[at].rule].name, &judgments[cycle[at].from].name);
            format!("{rule} of {from} needs {}{}", if is_negated(at) { "not " } else { "" }, shown(at))
        });
        let steps = steps.collect::<Vec<_>>().join(", and ");
        let Edge { from, rule, premise, .. } = cycle[written.clone().next().unwrap_or(0)];
        let (judgment, source) = (&judgments[from], &self.provenance[rule]);
        let place = source.written.zip(source.premise_of.get(premise).copied().flatten());
        let place = place.and_then(|(entry, premise)| judgment.written.get(entry)?.premises.get(premise));
        place.map_or(&judgment.name, |phrase| &phrase.text).fault(match cycle[0].is_negated {
            true => CycleError::Negation(judgment.name.to_string(), steps),
            false => CycleError::Mixed(judgment.name.to_string(), shown(0), steps),
        })
    }
}
