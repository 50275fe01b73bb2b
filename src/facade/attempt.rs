use std::time::Duration;

use super::advice::Advice;
use super::style::{Format, Style};
use super::suite::{Property, Suite};
use crate::prover::{Inexact, Limits, Outcome, Prover, statement};
use crate::render::proof::ProofReport;
use crate::render::{html, latex};
use crate::source::Diagnostic;
use crate::table::property::Expected;
use crate::verifier::certificate::{CERTIFICATE_VERSION, Certificate};
use crate::verifier::induction::theory::Theory;
use crate::verifier::{Verified, read_certificate, write_core};

/// What the proof of one property may take, with its lemmas. A `Duration` is one.
///
/// ```
/// # let suite = derive::Suite::load("gtlc", &[]).unwrap();
/// let effort = derive::Effort::from(std::time::Duration::MAX).work(1_000);
/// assert!(!suite.property("preservation")?.prove(effort)?.is_proved());
/// # Ok::<(), derive::Diagnostic>(())
/// ```
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct Effort {
    time: Duration,
    work: u64,
}

impl From<Duration> for Effort {
    fn from(time: Duration) -> Effort {
        Effort { time, work: u64::MAX }
    }
}

impl Effort {
    /// Gives up after this much work, which is counted alike on every machine.
    pub fn work(self, work: u64) -> Effort {
        Effort { work, ..self }
    }
}

/// What came of trying to prove a property.
///
/// ```
/// use std::time::Duration;
///
/// let suite = derive::Suite::load("gtlc", &[]).unwrap();
/// let attempt = suite.property("precision-transitive")?.prove(Duration::from_secs(60))?;
/// assert!(attempt.is_proved());
/// assert!(suite.verify(&attempt.certificate().unwrap()).is_ok());
/// # Ok::<(), derive::Diagnostic>(())
/// ```
pub struct Attempt<'s> {
    pub(super) property: Property<'s>,
    pub(super) outcome: Outcome,
    proof: Option<(Certificate, Verified)>,
    advice: Advice,
    /// The lemmas whose proofs are left out.
    told: Vec<String>,
}

impl Suite {
    /// Tries to prove each of the properties, each with this effort, and hands over the attempts until `each`
    /// returns false. Their lemmas are proved only once. It fails if the verifier rejects a proof.
    pub fn prove<'s>(
        &'s self,
        properties: &[Property<'s>],
        effort: impl Into<Effort>,
        mut each: impl FnMut(Attempt<'s>) -> bool,
    ) -> Result<(), Diagnostic> {
        let (Effort { time, work }, theory) = (effort.into(), Theory::new(self.table.checker.validated()).ok());
        let mut prover = theory.as_ref().map(|theory| Prover::new(&self.table, &self.program, theory));
        for &property in properties {
            let at = self.table.properties.iter().position(|own| std::ptr::eq(own, property.inner));
            let at =
                at.ok_or_else(|| Diagnostic::error(format!("{} is a property of another suite", property.name())))?;
            let outcome = prover
                .as_mut()
                .map_or(Outcome::Inexact(Inexact::NotStratified), |prover| prover.prove(at, Limits { time, work }));
            let proof = property.checked(&outcome)?;
            if !each(Attempt { property, outcome, proof, advice: Advice::default(), told: Vec::new() }) {
                break;
            }
        }
        Ok(())
    }

    /// Checks the text of a certificate against the rules, with what the property files add to them, and gives what
    /// it proves. A stored proof needs this, where a derivation needs [`System::verify`](super::System::verify).
    pub fn verify(&self, certificate: &str) -> Result<String, super::VerifyError> {
        let certificate =
            read_certificate(certificate).map_err(|error| super::VerifyError::Unreadable(error.to_string()))?;
        let checked = self.table.checker.check(&certificate);
        checked.map(|proof| proof.to_string()).map_err(|rejection| super::VerifyError::Rejected(rejection.to_string()))
    }

    /// Whether the text is the certificate of a property, and not of a goal.
    pub fn is_proof(certificate: &str) -> bool {
        read_certificate(certificate).is_ok_and(|certificate| !certificate.theorems.is_empty())
    }

    /// The core table that `derive-verify` needs for a stored proof.
    pub fn core_table(&self) -> String {
        write_core(self.table.core())
    }
}

impl<'s> Property<'s> {
    /// Whether its file says that it is false.
    pub fn is_expected_to_be_refuted(&self) -> bool {
        self.inner.expected == Expected::Refuted
    }

    /// As [`Suite::prove`], for this one.
    pub fn prove(&self, effort: impl Into<Effort>) -> Result<Attempt<'s>, Diagnostic> {
        let mut found = None;
        self.suite.prove(&[*self], effort, |attempt| found.replace(attempt).is_none())?;
        Ok(found.expect("each property gets an attempt"))
    }

    /// The verifier is given the statement apart from the proof.
    fn checked(&self, outcome: &Outcome) -> Result<Option<(Certificate, Verified)>, Diagnostic> {
        let (Outcome::Found(theorems), table) = (outcome, &self.suite.table) else { return Ok(None) };
        let (system, theorems) = (table.core().system.clone(), theorems.clone());
        let certificate = Certificate { version: CERTIFICATE_VERSION, system, theorems, ..Certificate::default() };
        let Some(claim) =
            Theory::new(table.checker.validated()).ok().and_then(|theory| statement(table, &theory, self.inner).ok())
        else {
            return Ok(None);
        };
        match table.checker.check_steps(&certificate).and_then(|proof| proof.verify_statement(&claim)) {
            Ok(verified) => Ok(Some((certificate, verified))),
            Err(rejection) => Err(Diagnostic::error(format!(
                "the verifier rejected the proof that was found for {}: {rejection}",
                self.name()
            ))),
        }
    }
}

impl Attempt<'_> {
    /// The name of the property.
    pub fn property(&self) -> &str {
        self.property.name()
    }

    /// Whether the verifier has accepted a proof. If not, the property is open.
    pub fn is_proved(&self) -> bool {
        self.proof.is_some()
    }

    /// The names of the lemmas that the proof rests on, each after those that it uses.
    pub fn lemmas(&self) -> Vec<&str> {
        self.report().lemmas()
    }

    /// The proof with its lemmas, as [`Suite::verify`] and `derive-verify` read it.
    pub fn certificate(&self) -> Option<String> {
        self.proof.as_ref().map(|(certificate, _)| self.property.suite.table.checker.write(certificate))
    }

    /// Leaves out the proofs of these theorems, which a document has given already.
    #[must_use]
    pub fn after(self, told: &[String]) -> Self {
        Attempt { told: told.to_vec(), ..self }
    }

    /// Runs the tester on a property that is stuck and on its stuck cases, for at most so long, so that the report can
    /// say what to do.
    #[must_use]
    pub fn tested(mut self, time: Duration) -> Self {
        if let Outcome::Stuck(stuck) = &self.outcome {
            self.advice = Advice::new(self.property, stuck, time);
        }
        self
    }

    /// The lemmas that [`tested`](Attempt::tested) proposes, each as an entry for a file of properties.
    pub fn proposed(&self) -> &[String] {
        &self.advice.lemmas
    }

    fn report(&self) -> ProofReport<'_> {
        ProofReport {
            table: &self.property.suite.table,
            property: self.property.inner,
            outcome: &self.outcome,
            advice: &self.advice.remarks,
            proposed: &self.advice.lemmas,
            told: &self.told,
        }
    }

    /// The proof as an appendix has it, or the cases that are stuck. Brief text is one line.
    pub fn render(&self, style: &Style) -> String {
        match style.format {
            Format::Text => self.report().text(style.notation, style.width, style.is_brief),
            Format::Json => self.report().json(),
            Format::Latex => latex::proof_latex(self.report(), style.page),
            Format::Html => html::proof_html(self.report(), style.notation),
        }
    }
}
