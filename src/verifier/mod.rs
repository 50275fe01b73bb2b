//! The proof checker. It imports nothing else of the project, and does no search.
//!
//! Read it in this order: the formats (`core_table`, `certificate`), `steps`, and then what a step relies on:
//! `plan`, `evaluate`, `builtins`, `binding`, `lists`, `free` and `terms`. A premise that a formula is valid goes
//! through `reading`, `formula` and `arithmetic`. `validate` checks the table, and `print` shows the conclusion.

pub mod arithmetic;
mod binding;
mod builtins;
pub mod certificate;
pub mod core_table;
mod evaluate;
mod format;
pub mod formula;
mod free;
mod lists;
mod plan;
mod print;
pub mod reading;
mod steps;
mod terms;
pub mod text;
mod validate;

use std::fmt;
use std::sync::OnceLock;

use sha2::{Digest, Sha256};

use certificate::{CERTIFICATE_VERSION, Certificate};
use core_table::CoreTable;
pub use format::{read_certificate, read_core, write_certificate, write_core};
pub use steps::Proof;
pub use terms::Id;
use terms::Terms;
use validate::Tables;

/// Checks certificates against one core table.
#[derive(Debug)]
pub struct Checker {
    tables: Tables,
    digest: OnceLock<String>,
}

/// A judgment that has a derivation. It displays as that judgment.
pub struct Verified<'c> {
    terms: Terms<'c>,
    claim: Id,
}

/// Why a core table or a certificate is refused: the place, then the cause.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Rejection(String);

impl Checker {
    pub fn new(table: CoreTable) -> Result<Checker, Rejection> {
        let tables = Tables::new(table).map_err(|fault| Rejection(format!("the core table is malformed: {fault}")))?;
        Ok(Checker { tables, digest: OnceLock::new() })
    }

    pub fn table(&self) -> &CoreTable {
        &self.tables.core
    }

    /// The SHA-256 of the core table's text.
    pub fn digest(&self) -> &str {
        let hex = || Sha256::digest(write_core(self.table())).iter().map(|byte| format!("{byte:02x}")).collect();
        self.digest.get_or_init(hex)
    }

    /// Checks that the certificate is for this table, and that it is a derivation of its claim.
    pub fn check(&self, certificate: &Certificate) -> Result<Verified<'_>, Rejection> {
        let (theirs, ours) = (&certificate.system, &self.table().system);
        if certificate.version != CERTIFICATE_VERSION {
            return Err(Rejection(format!("this release does not read version {}", certificate.version)));
        }
        if theirs != ours {
            return Err(Rejection(format!("it is for the system {theirs:?}, not for {ours:?}")));
        }
        if certificate.digest != self.digest() {
            let release = if certificate.release.is_empty() { "unknown" } else { &certificate.release };
            return Err(Rejection(format!(
                "it was made from other rules than {ours:?} has: the digests differ. Give `derive-verify` the core \
                 table that it was made from, which `derive rules --format core` prints for those rules in release {}",
                release.escape_debug()
            )));
        }
        self.check_steps(certificate)
    }

    /// The text of a certificate for this table.
    pub fn write(&self, certificate: &Certificate) -> String {
        let (digest, release) = (self.digest().to_owned(), env!("CARGO_PKG_VERSION").to_owned());
        write_certificate(&Certificate { digest, release, ..certificate.clone() })
    }

    /// As `check`, but leaves out the header. The digest only tells which table is meant; no proof rests on it.
    pub fn check_steps(&self, certificate: &Certificate) -> Result<Verified<'_>, Rejection> {
        let mut proof = self.proof();
        let claim = proof.follow(certificate)?;
        Ok(Verified { terms: proof.evaluator.terms, claim })
    }

    pub fn proof(&self) -> Proof<'_> {
        Proof::new(&self.tables)
    }
}

impl fmt::Display for Verified<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&print::print(&self.terms, self.claim))
    }
}

impl fmt::Display for Rejection {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for Rejection {}
