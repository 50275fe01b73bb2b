//! The proof checker. It imports nothing else of the project, and does no search.

pub mod certificate;
pub mod core_table;
mod format;

use std::sync::OnceLock;

use sha2::{Digest, Sha256};

use certificate::Certificate;
use core_table::CoreTable;
pub use format::{FormatError, read_certificate, read_core, write_certificate, write_core};

#[derive(Debug)]
pub struct Checker {
    table: CoreTable,
    digest: OnceLock<String>,
}

#[derive(Debug)]
pub struct Verified(());

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct TableFault(());

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Rejection(());

impl Checker {
    pub fn new(table: CoreTable) -> Result<Checker, TableFault> {
        Ok(Checker { table, digest: OnceLock::new() })
    }

    pub fn table(&self) -> &CoreTable {
        &self.table
    }

    pub fn digest(&self) -> &str {
        self.digest.get_or_init(|| Sha256::digest(write_core(&self.table)).iter().map(|b| format!("{b:02x}")).collect())
    }

    pub fn check(&self, certificate: &Certificate) -> Result<Verified, Rejection> {
        self.check_steps(certificate)
    }

    pub fn check_steps(&self, _: &Certificate) -> Result<Verified, Rejection> {
        Err(Rejection(()))
    }
}

impl Verified {
    pub fn conclusion(&self, _: &Checker) -> String {
        String::new()
    }
}

impl std::fmt::Display for TableFault {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("the table is malformed")
    }
}

impl std::fmt::Display for Rejection {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("this checker accepts nothing")
    }
}

impl std::error::Error for TableFault {}
impl std::error::Error for Rejection {}
