//! Systems, derivations and properties as files for Lean and Rocq.

use super::attempt::Attempt;
use super::finding::Finding;
use super::query::Reply;
use super::suite::{Property, Suite};
use super::system::System;
use crate::export::{Assistant, Export, Standing};
use crate::prover::Outcome;
use crate::render::{Comments, claim_text};
use crate::source::Diagnostic;
use crate::suggest::excerpt;
use crate::table::Table;
use crate::table::property::Expected;
use crate::tester::TestResult;
use crate::verifier::certificate::Certificate;
use crate::verifier::read_certificate;

fn written<'a>(
    table: &'a Table,
    assistant: Assistant,
    add: impl FnOnce(&mut Export<'a>),
) -> Result<String, Diagnostic> {
    let mut export = Export::new(table);
    add(&mut export);
    export.write(&Comments(table), assistant).map_err(|error| {
        let mut words = error.words("").into_iter();
        Diagnostic::error(words.next().unwrap_or_default()).with_notes(words)
    })
}

impl System {
    /// One file with the sorts, the functions and the judgments, and a theorem for each derivation in these replies of
    /// the system. The error names what cannot be exported.
    ///
    /// ```
    /// # let system = derive::System::load("gtlc").unwrap();
    /// let file = system.export(&[system.query().ask("Int ~ ?")?], derive::Assistant::Lean)?;
    /// assert!(file.contains("inductive typing") && file.contains("theorem derivation"));
    /// # Ok::<(), derive::Diagnostic>(())
    /// ```
    pub fn export(&self, replies: &[Reply<'_>], assistant: Assistant) -> Result<String, Diagnostic> {
        for reply in replies {
            reply.evidence.as_ref().map_err(Diagnostic::clone)?;
            if !std::ptr::eq(reply.query.system, self) {
                return Err(Diagnostic::error(format!("`{}` was asked of another system", excerpt(&reply.text))));
            }
        }
        written(&self.table, assistant, |export| {
            for solution in replies.iter().flat_map(|reply| &reply.outcome.solutions) {
                let certificate = &solution.certificate;
                export.add_derivation(certificate, "derivation".into(), claim_text(&self.table, certificate));
            }
        })
    }
}

impl Suite {
    /// As [`System::export`], with a statement for each of these properties of the suite.
    ///
    /// One that an attempt has proved comes with its proof, if that can be translated. One that a finding has refuted, or
    /// that is expected to be refuted, is only defined, and a certified counterexample adds its derivations. The others
    /// are left open. The file lists all of them at its top.
    ///
    /// ```
    /// # let suite = derive::Suite::load("gtlc", &[]).unwrap();
    /// let property = suite.property("precision-transitive")?;
    /// let attempt = property.prove(std::time::Duration::from_secs(60))?;
    /// assert!(!suite.export(&[property], &[attempt], &[], derive::Assistant::Lean)?.contains("sorry"));
    /// # Ok::<(), derive::Diagnostic>(())
    /// ```
    pub fn export(
        &self,
        properties: &[Property<'_>],
        attempts: &[Attempt<'_>],
        findings: &[Finding<'_>],
        assistant: Assistant,
    ) -> Result<String, Diagnostic> {
        let mut all = properties.iter().chain(attempts.iter().map(|own| &own.property));
        if let Some(other) = all.find(|property| !std::ptr::eq(property.suite, self)) {
            return Err(Diagnostic::error(format!("{} is a property of another suite", other.name())));
        }
        let counterexample = |property: &Property<'_>| {
            let is_its =
                |own: &&Finding<'_>| own.property() == property.name() && own.system() == self.table.core().system;
            findings.iter().filter(is_its).find(|own| own.result() == TestResult::Refuted)
        };
        let derivations: Vec<Vec<Certificate>> = properties
            .iter()
            .map(|own| counterexample(own).map_or_else(Vec::new, |own| self.derivations(own)))
            .collect();
        written(&self.table, assistant, |export| {
            for (at, (property, derivations)) in properties.iter().zip(&derivations).enumerate() {
                if properties[..at].iter().any(|own| own.name() == property.name()) {
                    continue;
                }
                let attempt = attempts.iter().find(|own| own.is_proved() && own.property() == property.name());
                let standing = match (attempt.map(|own| &own.outcome), counterexample(property)) {
                    (Some(Outcome::Found(theorems)), _) => Standing::Proved(theorems),
                    (_, Some(finding)) => {
                        let values: Vec<String> =
                            finding.values().map(|(name, value)| format!("{name} = {value}")).collect();
                        Standing::False(Some(values.join(",  ")).filter(|own| !own.is_empty()))
                    }
                    _ if property.inner.expected == Expected::Refuted => Standing::False(None),
                    _ => Standing::Open,
                };
                export.add_property(property.inner, standing);
                for (number, own) in (1..).zip(derivations) {
                    let name = format!("{} counterexample {number}", property.name());
                    export.add_derivation(own, name, claim_text(&self.table, own));
                }
            }
        })
    }

    /// Those of a certified counterexample that a file can hold: each rests on no refutation, and has no cycle.
    fn derivations(&self, finding: &Finding<'_>) -> Vec<Certificate> {
        let texts = finding.is_certified().then(|| finding.certificates().ok()).flatten().unwrap_or_default();
        let is_plain = |own: &Certificate| {
            let is_finite =
                own.steps.iter().enumerate().all(|(at, step)| step.premises.iter().all(|own| own.index() < at));
            !own.is_underivable && own.entries.is_empty() && is_finite && self.table.checker.proof().follow(own).is_ok()
        };
        texts.iter().filter_map(|text| read_certificate(text).ok()).filter(is_plain).collect()
    }
}
