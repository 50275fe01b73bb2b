//! What the tester asks of a prover. It knows none: whoever makes the subject may lend it one.

use crate::syntax::{NodeId, Tree};
use crate::table::property::Conjunction;
use crate::verifier::Verified;
use crate::verifier::certificate::Certificate;

pub trait Disprover: Sync {
    /// A proof that the conjunction has no answer with these values for its metavariables.
    fn disprove(&self, conjunction: &Conjunction, tree: &Tree, values: &[Option<NodeId>]) -> Option<Disproof>;
}

/// Theorems that the verifier has accepted. The last says that a conjunction has no answer.
pub struct Disproof {
    certificate: Certificate,
}

impl Disproof {
    pub fn new(certificate: Certificate, _: Verified) -> Self {
        Disproof { certificate }
    }

    pub fn certificate(&self) -> &Certificate {
        &self.certificate
    }

    /// Each comes after those that it uses.
    pub fn lemmas(&self) -> impl Iterator<Item = &str> {
        self.certificate.theorems.iter().rev().skip(1).rev().map(|theorem| theorem.name.as_str())
    }
}
