//! Makes a rule table of Ott files.
//!
//! `ott` reads the files and parses their rules in their own grammar. `analysis` decides what each sort and production
//! is in a table, `judgments` drafts that table, and `proofread` loads the draft and mends it until it reads back as it
//! was meant. Whatever has no meaning here becomes a judgment without rules, so a search that needs it is unknown.

mod analysis;
mod binders;
mod conventions;
mod declare;
mod draft;
mod idioms;
mod judgments;
mod latex;
mod layout;
mod lists;
mod marks;
mod ott;
mod premises;
mod print;
mod proofread;
mod roles;
mod sources;
mod spelling;
mod sugar;
mod summary;
mod terms;
mod variables;
mod wildcards;
mod write;

use std::path::PathBuf;

use rustc_hash::FxHashSet;

use crate::diagnostic::{Diagnostic, Severity};
use analysis::Analysis;
use proofread::Setback;
use sources::{Remark, Source, Sources};
use write::Writer;

#[derive(Debug)]
pub struct Imported {
    /// The text of a table file, which loads.
    pub table: String,
    pub summary: String,
    pub warnings: Vec<Diagnostic>,
}

/// The files are merged, as by Ott's `-merge true`. There is at least one error if it fails.
pub fn import(paths: &[PathBuf]) -> Result<Imported, Vec<Diagnostic>> {
    let read = |path: &PathBuf| {
        Source::read(path).map_err(|error| vec![Diagnostic::error(format!("cannot read {}: {error}", path.display()))])
    };
    let sources = Sources(paths.iter().map(read).collect::<Result<_, _>>()?);
    if sources.0.is_empty() {
        return Err(vec![Diagnostic::error("an import needs at least one Ott file")]);
    }
    convert(&sources).map_err(|errors| errors.into_iter().map(|error| sources.locate(Severity::Error, error)).collect())
}

/// For the loader, which reports one error in reading a file.
pub fn table(paths: &[PathBuf]) -> Result<(String, Vec<Diagnostic>), Diagnostic> {
    import(paths).map(|imported| (imported.table, imported.warnings)).map_err(|mut errors| errors.swap_remove(0))
}

fn convert(sources: &Sources) -> Result<Imported, Vec<Remark>> {
    let analysis = Analysis::new(sources)?;
    let (writer, mut given_up) = (Writer { sources, analysis: &analysis }, FxHashSet::default());
    loop {
        let mut draft = judgments::draft(&analysis, &mut given_up);
        match proofread::proofread(&mut draft, &writer) {
            Ok(table) => {
                let warnings = summary::warnings(&analysis, &draft).into_iter();
                let warnings = warnings.map(|warning| sources.locate(Severity::Warning, warning)).collect();
                return Ok(Imported { table, summary: summary::summary(sources, &analysis, &draft), warnings });
            }
            Err(Setback::Failed(error)) => return Err(vec![error]),
            Err(Setback::GivenUp(productions)) => {
                if productions.iter().all(|id| given_up.contains(id)) {
                    let place =
                        productions.first().map(|&id| analysis.language.productions[id].place).unwrap_or_default();
                    return Err(vec![place.remark("a table cannot hold this production")]);
                }
                given_up.extend(productions);
            }
        }
    }
}
