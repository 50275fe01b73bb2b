//! Lends the prover to the tester, so that the lemmas which a property names can show that a judgment fails.

use std::sync::OnceLock;
use std::time::Duration;

use super::suite::Property;
use crate::prover::{Lemmas, Limits, Prover, denial};
use crate::syntax::{NodeId, Tree};
use crate::table::property::Conjunction;
use crate::tester::{Disproof, Disprover};
use crate::verifier::certificate::{CERTIFICATE_VERSION, Certificate};
use crate::verifier::induction::theory::Theory;

/// For one named lemma with all that it uses. Only work is limited, so that each machine gives the same report.
const LIMITS: Limits = Limits { time: Duration::MAX, work: 20_000_000 };

pub(super) struct NamedLemmas<'s> {
    property: Property<'s>,
    /// They are proved when a case first needs them.
    proved: OnceLock<Lemmas>,
}

impl<'s> NamedLemmas<'s> {
    /// `None` if it names none.
    pub fn of(property: Property<'s>) -> Option<Self> {
        (!property.inner.using.is_empty()).then(|| NamedLemmas { property, proved: OnceLock::new() })
    }
}

impl Disprover for NamedLemmas<'_> {
    fn disprove(&self, conjunction: &Conjunction, tree: &Tree, values: &[Option<NodeId>]) -> Option<Disproof> {
        let Property { suite, inner } = self.property;
        let (table, theory) = (&suite.table, Theory::new(suite.table.checker.validated()).ok()?);
        let claim = denial(table, &theory, conjunction, tree, values)?;
        let prover = || Prover::new(table, &suite.program, &theory);
        let lemmas = self.proved.get_or_init(|| prover().prove_lemmas_of(inner, LIMITS));
        let theorems = prover().prove_corollary(&format!("{}.counterexample", inner.name), &claim, lemmas)?;
        let system = table.core().system.clone();
        let certificate = Certificate { version: CERTIFICATE_VERSION, system, theorems, ..Certificate::default() };
        // The verifier checks the lemmas too, and is given the claim apart from the proof.
        let verified = table.checker.check_steps(&certificate).ok()?.verify_statement(&claim).ok()?;
        Some(Disproof::new(certificate, verified))
    }
}
