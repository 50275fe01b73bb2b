//! Runs the passes, one after the other.

use std::path::PathBuf;
use std::sync::LazyLock;

use super::declare::Declared;
use super::error::{Faults, diagnostics};
use super::lower::{Edition, Lowering, file_of_questions};
use super::model::Table;
use super::read::{Files, Importer, Reader};
use crate::source::{Diagnostic, Overlay};

/// What to load.
#[derive(Clone, Copy)]
pub struct Request<'a> {
    /// The name of a built-in system, or a path.
    pub system: &'a str,
    /// With `Some`, its own properties are loaded too, and then those of these files.
    pub properties: Option<&'a [PathBuf]>,
    pub overlay: &'a Overlay,
    pub importer: Importer,
}

impl Table {
    /// There is at least one error if it fails.
    pub fn load(system: &str, importer: Importer) -> Result<Table, Vec<Diagnostic>> {
        Table::load_as(Request { system, properties: None, overlay: &Overlay::default(), importer })
    }

    #[cfg(test)]
    pub fn load_with_properties(system: &str, paths: &[PathBuf], importer: Importer) -> Result<Table, Vec<Diagnostic>> {
        Table::load_as(Request { system, properties: Some(paths), overlay: &Overlay::default(), importer })
    }

    pub fn load_as(request: Request<'_>) -> Result<Table, Vec<Diagnostic>> {
        whole(Table::load_in_part(request))
    }

    /// A table that stands in no file.
    pub fn from_text(text: String) -> Result<Table, Vec<Diagnostic>> {
        whole(build(Reader::new(&Overlay::default(), None).text(text), false))
    }

    /// All errors, and the table without what is wrong. It is `None` if some file is no table at all.
    pub fn load_in_part(request: Request<'_>) -> (Option<Table>, Vec<Diagnostic>) {
        build(
            Reader::new(request.overlay, Some(request.importer)).system(request.system, request.properties),
            request.properties.is_some(),
        )
    }
}

fn whole((table, errors): (Option<Table>, Vec<Diagnostic>)) -> Result<Table, Vec<Diagnostic>> {
    table.filter(|_| errors.is_empty()).ok_or(errors)
}

fn build(
    (files, mut errors): (Option<Files>, Vec<Diagnostic>),
    with_properties: bool,
) -> (Option<Table>, Vec<Diagnostic>) {
    let Some(mut files) = files else { return (None, errors) };
    files.files.extend(file_of_questions(&files).filter(|_| with_properties));
    let (table, mut faults) = lower(&files, Edition::Present).into_table(&files);
    faults.extend(table.iter().flat_map(Table::faults_in_cases));
    errors.extend(diagnostics(&faults, &files.sources));
    let (sources, import_warnings) = (std::mem::take(&mut files.sources), std::mem::take(&mut files.import_warnings));
    let first = move || Some(lower(&files, Edition::First).into_table(&files).0?.checker);
    let first_checker = Some(LazyLock::new(Box::new(first) as _));
    (table.map(|table| Table { first_checker, sources, import_warnings, ..table }), errors)
}

/// The forms of hidden judgments come before the notation of rules, but only lowering tells how many there are. So a
/// system that has any takes a second round.
fn lower(files: &Files, edition: Edition) -> Lowering {
    let mut hidden = vec![0; files.files.len()];
    loop {
        let mut faults = Faults::default();
        let declared = Declared::new(files, &hidden, &mut faults);
        let lowering = Lowering::of(declared, files, faults, edition);
        if hidden.iter().any(|&count| count > 0) || lowering.hidden_counts() == hidden {
            return lowering;
        }
        hidden = lowering.hidden_counts();
    }
}
