//! A counterexample with all that it rests on, each derivation verified.

use super::Subject;
use super::cases::Token;
use super::judge::{Ending, Fact, Judge};
use crate::engine::{End, Explanation, Term};
use crate::syntax::{NodeId, Tree};
use crate::verifier::Rejection;
use crate::verifier::certificate::Certificate;
use crate::verifier::core_table::RuleId;

pub struct Counterexample {
    pub size: usize,
    pub tree: Tree,
    /// For each variable of the property.
    pub values: Vec<Option<NodeId>>,
    pub exhibits: Vec<Exhibit>,
    /// Why the verifier refused one of the derivations. That is a fault of the engine.
    pub rejection: Option<Rejection>,
}

/// A conjunction that holds, or one that has no further answer.
pub struct Exhibit {
    pub rule: RuleId,
    pub is_hypothesis: bool,
    pub tree: Tree,
    /// For each metavariable of the rule.
    pub values: Vec<Option<NodeId>>,
    /// A certificate for each of its judgments, or how the search ended and why.
    pub result: Result<Vec<Certificate>, (Ending, Option<Explanation>)>,
}

impl Subject<'_> {
    /// `None` if the case does not refute the property.
    pub fn examine(&self, case: &[Token]) -> Option<Counterexample> {
        self.examine_with(Judge::new(self), case)
    }

    pub(super) fn examine_with<'p>(&self, mut judge: Judge<'p>, case: &[Token]) -> Option<Counterexample> {
        judge.facts = Some(Vec::new());
        let values = judge.judge(case).refutation?;
        let facts = judge.facts.take().unwrap_or_default();
        let terms: Vec<Term> =
            values.iter().chain(facts.iter().flat_map(|fact| &fact.given)).flatten().copied().collect();
        judge.session.spell(&terms);
        let (mut rejection, (tree, nodes)) = (None, judge.session.snapshot(&values));
        let exhibits = facts.into_iter().map(|fact| self.exhibit(&mut judge, fact, &mut rejection)).collect();
        Some(Counterexample { size: self.space.size(case), tree, values: nodes, exhibits, rejection })
    }

    fn exhibit<'p>(&self, judge: &mut Judge<'p>, fact: Fact<'p>, rejection: &mut Option<Rejection>) -> Exhibit {
        let Fact { conjunction, mut given, is_hypothesis, result } = fact;
        let result = match result {
            Ok(step) => {
                let (values, whole, parts) = judge.session.certificates(step);
                let refusal = std::iter::once(&whole)
                    .chain(&parts)
                    .find_map(|certificate| self.table.checker.check_steps(certificate).err());
                *rejection = rejection.take().or(refusal);
                given = values.into_iter().map(Some).collect();
                Ok(parts)
            }
            Err(ending) => {
                let question = judge.question_in(!is_hypothesis, conjunction, &given);
                Err((
                    ending,
                    (ending.answers == 0 && ending.end == End::Exhausted)
                        .then(|| judge.session.explain(question))
                        .flatten(),
                ))
            }
        };
        let (tree, values) = judge.session.snapshot(&given);
        Exhibit { rule: conjunction.rule, is_hypothesis, tree, values, result }
    }
}
