use std::path::PathBuf;

use super::System;
use crate::diagnostic::Diagnostic;
use crate::import::{self, Imported};

/// A rule table that has been made of [Ott](https://github.com/ott-lang/ott) files.
///
/// ```
/// let import = derive::Import::read(&["tests/ott/stlc.ott".into()]).unwrap();
/// assert!(import.table().contains("G |- e1 e2 : B"));
/// assert!(import.summary().contains("0 blocked"));
/// ```
#[derive(Debug)]
pub struct Import(Imported);

impl Import {
    /// Merges the files in this order. On failure there is at least one error.
    pub fn read(paths: &[PathBuf]) -> Result<Import, Vec<Diagnostic>> {
        import::import(paths).map(Import)
    }

    /// The text of the table's file.
    pub fn table(&self) -> &str {
        &self.0.table
    }

    /// For a person: how many rules run, what blocks the others, and each choice that was made.
    pub fn summary(&self) -> &str {
        &self.0.summary
    }

    /// The text of a table that extends the files, with a commented place for each definition that is missing. It has
    /// the paths as they were given.
    pub fn extension(&self) -> &str {
        &self.0.extension
    }

    /// The places where the table may not mean what the author did.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.0.warnings
    }
}

impl System {
    /// The [warnings](Import::warnings) about the Ott files that it was loaded from. [`System::check`] has them too.
    pub fn import_warnings(&self) -> &[Diagnostic] {
        &self.table.import_warnings
    }
}
