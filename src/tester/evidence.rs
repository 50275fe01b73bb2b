//! A counterexample with all that it rests on, each derivation verified.

use super::cases::Token;
use super::judge::{Ending, Fact, Judge};
use crate::engine::{End, Explanation, Limit, Question, Term};
use crate::syntax::{NodeId, Tree};
use crate::verifier::Rejection;
use crate::verifier::certificate::Certificate;
use crate::verifier::core_table::RuleId;

const EXPLANATION_FUEL: u64 = 1_000_000;

pub struct Counterexample {
    /// Otherwise it only may be one: its claim is undecided.
    pub is_refuted: bool,
    pub size: usize,
    pub tree: Tree,
    /// For each variable of the property.
    pub values: Vec<Option<NodeId>>,
    pub exhibits: Vec<Exhibit>,
    /// Why the verifier refused one of the derivations. That is a fault of the engine.
    pub rejection: Option<Rejection>,
}

/// A conjunction that holds, or one for which no further answer was found.
pub struct Exhibit {
    pub rule: RuleId,
    pub is_hypothesis: bool,
    pub tree: Tree,
    /// For each metavariable of the rule.
    pub values: Vec<Option<NodeId>>,
    /// A certificate for each of its judgments, or how the search ended and why.
    pub result: Result<Vec<Certificate>, (Ending, Option<Explanation>)>,
}

impl Exhibit {
    /// The position of the bound that cut its search.
    pub fn bound(&self) -> Option<usize> {
        match self.result {
            Err((Ending { end: End::Limited(Limit::Uses(bound)), .. }, _)) => Some(bound),
            _ => None,
        }
    }
}

impl Counterexample {
    pub fn rests_on_a_bound(&self) -> bool {
        self.exhibits.iter().any(|exhibit| exhibit.bound().is_some())
    }
}

/// `None` if the case is not what the judge seeks.
pub fn examine(mut judge: Judge<'_>, case: &[Token]) -> Option<Counterexample> {
    judge.facts = Some(Vec::new());
    let judged = judge.judge(case);
    let (values, mut facts) = (judged.witness?, judge.facts.take().unwrap_or_default());
    if !judged.is_refuted {
        facts.retain(|fact| fact.result.is_err_and(|ending| !ending.is_decided));
        facts.truncate(1);
    }
    let terms: Vec<Term> = values.iter().chain(facts.iter().flat_map(|fact| &fact.given)).flatten().copied().collect();
    judge.session.spell(&terms);
    let (mut rejection, (tree, values)) = (None, judge.session.snapshot(&values));
    let exhibits = facts.into_iter().map(|fact| exhibit(&mut judge, fact, &mut rejection)).collect();
    let size = judge.subject.space.size(case);
    Some(Counterexample { is_refuted: judged.is_refuted, size, tree, values, exhibits, rejection })
}

fn exhibit<'p>(judge: &mut Judge<'p>, fact: Fact<'p>, rejection: &mut Option<Rejection>) -> Exhibit {
    let Fact { conjunction, mut given, is_hypothesis, result } = fact;
    let result = match result {
        Ok(step) => {
            let (values, whole, parts) = judge.session.certificates(step);
            let refusal = std::iter::once(&whole)
                .chain(&parts)
                .find_map(|certificate| judge.subject.table.checker.check_steps(certificate).err());
            *rejection = rejection.take().or(refusal);
            given = values.into_iter().map(Some).collect();
            Ok(parts)
        }
        Err(ending) => {
            let (rule, asked) = (conjunction.rule, &conjunction.found);
            let question = Question { rule, prepared: None, given: &given, asked, bounds: &[], fuel: EXPLANATION_FUEL };
            let is_explained = ending.answers == 0 && ending.end == End::Exhausted;
            Err((ending, is_explained.then(|| judge.session.explain(question)).flatten()))
        }
    };
    let (tree, values) = judge.session.snapshot(&given);
    Exhibit { rule: conjunction.rule, is_hypothesis, tree, values, result }
}
