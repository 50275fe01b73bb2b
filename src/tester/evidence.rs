//! A counterexample with all that it rests on, and the certificates of that.

use super::cases::Token;
use super::disprover::Disproof;
use super::judge::{Denial, Ending, Fact, Judge};
use crate::engine::{Assumption, End, Explanation, Limit, Question, Term};
use crate::refuter::{Effort, Refuter};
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
    /// Those of the judgments that hold and of those that do not, each whole in itself.
    pub certificates: Vec<Certificate>,
    /// Why the verifier refused one of the derivations. That is a fault of the engine.
    pub rejection: Option<Rejection>,
    /// The hints that its searches have used.
    pub assumed: Vec<Assumption>,
}

/// A conjunction that holds, or one for which no further answer was found.
pub struct Exhibit {
    pub rule: RuleId,
    pub is_hypothesis: bool,
    pub tree: Tree,
    /// For each metavariable of the rule.
    pub values: Vec<Option<NodeId>>,
    /// The verifier has checked all that it says.
    pub is_certified: bool,
    /// That it has no answer, if that took a proof.
    pub disproof: Option<Disproof>,
    /// A derivation for each of its judgments, or how the search ended and why.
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
    let ((tree, values), is_refuted) = (judge.session.snapshot(&values), judged.is_refuted);
    let (size, (exhibits, certificates, rejection)) = (judge.subject.space.size(case), Default::default());
    let assumed = judge.session.assumed().to_vec();
    let mut found = Counterexample { is_refuted, size, tree, values, exhibits, certificates, rejection, assumed };
    facts.into_iter().for_each(|fact| found.add(&mut judge, fact));
    Some(found)
}

impl Counterexample {
    pub fn rests_on_a_bound(&self) -> bool {
        self.exhibits.iter().any(|exhibit| exhibit.bound().is_some())
    }

    pub fn disproofs(&self) -> impl Iterator<Item = &Disproof> {
        self.exhibits.iter().filter_map(|exhibit| exhibit.disproof.as_ref())
    }

    fn add<'p>(&mut self, judge: &mut Judge<'p>, Fact { conjunction, mut given, is_hypothesis, result }: Fact<'p>) {
        let (subject, rule, mut is_certified) = (judge.subject, conjunction.rule, false);
        let result = match result {
            Ok(step) => {
                let (values, whole, parts) = judge.session.certificates(step);
                let refuter = Refuter { table: subject.table, program: subject.program, most_work: None };
                is_certified = self.check(refuter, &whole).is_some();
                for part in &parts {
                    let checked = self.check(refuter, part);
                    self.certificates.extend(checked);
                }
                given = values.into_iter().map(Some).collect();
                Ok(parts)
            }
            Err(ending) => {
                let asked = &conjunction.found;
                let question =
                    Question { rule, prepared: None, given: &given, asked, bounds: &[], fuel: EXPLANATION_FUEL };
                let is_cut = ending.is_refuted || ending.is_disproved;
                let is_explained = ending.answers == 0 && ending.end == End::Exhausted && !is_cut;
                Err((ending, is_explained.then(|| judge.session.explain(question)).flatten()))
            }
        };
        let (tree, values) = judge.session.snapshot(&given);
        let mut disproof = None;
        if let Err((ending @ Ending { answers: 0, is_decided: true, end: End::Exhausted, .. }, _)) = &result {
            let denial = Denial { subject, conjunction, tree: &tree, values: &values };
            let efforts =
                if ending.is_refuted { [Effort::Brief, Effort::Full] } else { [Effort::Replay, Effort::Full] };
            let whole = efforts.into_iter().filter(|_| !ending.is_disproved).find_map(|effort| denial.certify(effort));
            let disprover = subject.disprover.filter(|_| whole.is_none());
            disproof = disprover.and_then(|own| own.disprove(conjunction, &tree, &values));
            let is_joint = whole.is_some() && subject.property.joint_goals.iter().any(|joint| joint.0 == rule);
            is_certified = whole.is_some() || disproof.is_some();
            self.certificates
                .extend(whole.into_iter().chain(is_joint.then(|| denial.certify_a_part(efforts[0])).flatten()));
        }
        self.exhibits.push(Exhibit { rule, is_hypothesis, tree, values, is_certified, disproof, result });
    }

    /// The derivation with a refutation for each of its negated premises, if the verifier accepts that.
    fn check(&mut self, refuter: Refuter<'_>, derivation: &Certificate) -> Option<Certificate> {
        let mut proof = refuter.table.checker.proof();
        match refuter.complete(&mut proof, derivation) {
            Ok(refutation) => {
                Some(refutation?.supporting(proof.terms(), derivation).unwrap_or_else(|| derivation.clone()))
            }
            Err(rejection) => {
                self.rejection.get_or_insert(rejection);
                None
            }
        }
    }
}
