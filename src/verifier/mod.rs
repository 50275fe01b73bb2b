//! The verifier. It imports nothing else of the project, takes no step on trust, and does no search.
//!
//! | read | for |
//! | --- | --- |
//! | `core_table`, `certificate` | the two formats, and what each field means |
//! | `proof` | the claim against the goal (`instance`) |
//! | `derivation` | each step against its rule |
//! | `functions`, `builtins` | side conditions |
//! | `terms` | terms, free names, equality up to renaming, substitution |
//! | `refutation`, `closed`, `inversion`, `cases` | an answer table against the rules |
//! | `finite_model` | a finite model against the rules |
//! | `induction` | a proof of a statement, by induction and cases |
//! | `hints` | what a proved statement spares an answer table |
//! | `reading`, `formula`, `arithmetic`, `model` | that a formula is valid, or is not |
//! | `validate`, `table`, `index`, `strata` | that the core table is well formed, and what is looked up in it |
//!
//! No verdict rests on the rest: `format` reads and writes text, `print` shows a claim, and `rejection` has the messages.

pub mod arithmetic;
mod builtins;
pub mod cases;
pub mod certificate;
pub mod closed;
pub mod core_table;
mod derivation;
pub mod finite_model;
mod format;
pub mod formula;
pub mod functions;
pub mod hints;
mod index;
pub mod induction;
pub mod instance;
pub mod inversion;
pub mod model;
mod print;
mod proof;
pub mod reading;
pub mod refutation;
pub mod rejection;
mod strata;
pub mod table;
pub mod terms;
mod validate;

use std::sync::OnceLock;

use sha2::{Digest, Sha256};

use certificate::{CERTIFICATE_VERSION, Certificate};
use core_table::CoreTable;
pub use format::{read_certificate, read_core, write_certificate, write_core};
pub use proof::{Proof, Verified};
pub use rejection::Rejection;
use rejection::{Flaw, require};
use table::Table;
pub use terms::Id;

/// Checks certificates against one core table.
#[derive(Debug)]
pub struct Checker {
    table: Table,
    digest: OnceLock<String>,
}

impl Checker {
    pub fn new(core: CoreTable) -> Result<Checker, Rejection> {
        Ok(Checker { table: Table::new(core).map_err(Flaw::MalformedTable)?, digest: OnceLock::new() })
    }

    pub fn table(&self) -> &CoreTable {
        &self.table.core
    }

    pub fn validated(&self) -> &Table {
        &self.table
    }

    pub fn proof(&self) -> Proof<'_> {
        Proof::new(&self.table)
    }

    /// Checks that the certificate is for this table, and shows its claim.
    pub fn check(&self, certificate: &Certificate) -> Result<Proof<'_>, Rejection> {
        let (Certificate { version, system, release, .. }, ours) = (certificate, &self.table().system);
        require((1..=CERTIFICATE_VERSION).contains(version), || Flaw::Version(*version))?;
        require(system == ours, || Flaw::OtherSystem { theirs: system.clone(), ours: ours.clone() })?;
        let digest = if *version == 1 { &digest_of(&self.table().in_version_1()) } else { self.digest() };
        require(certificate.digest == digest, || Flaw::OtherRules { system: ours.clone(), release: release.clone() })?;
        self.check_steps(certificate)
    }

    /// As `check`, but leaves out the header. The digest only tells which table is meant; no proof rests on it.
    pub fn check_steps(&self, certificate: &Certificate) -> Result<Proof<'_>, Rejection> {
        let mut proof = self.proof();
        proof.follow(certificate).map(|()| proof)
    }

    pub fn digest(&self) -> &str {
        self.digest.get_or_init(|| digest_of(self.table()))
    }

    /// The text of a certificate for this table.
    pub fn write(&self, certificate: &Certificate) -> String {
        let (digest, release) = (self.digest().to_owned(), env!("CARGO_PKG_VERSION").to_owned());
        write_certificate(&Certificate { digest, release, ..certificate.clone() })
    }
}

/// The SHA-256 of the table's text.
fn digest_of(core: &CoreTable) -> String {
    Sha256::digest(write_core(core)).iter().map(|byte| format!("{byte:02x}")).collect()
}
