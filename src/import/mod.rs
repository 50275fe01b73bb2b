//! Makes a rule table of Ott files.
//!
//! The steps are folders, and each knows only those before it. `ott` reads the files and parses their rules in their
//! own grammar. `code` reads their homs and `embed` blocks. `analysis` decides what each sort and production is in a
//! table. `translate` makes a `draft` of that table, `write` turns it into text, and `proofread` loads the text and
//! mends the draft until it reads back as it was meant.
//!
//! No step changes a meaning. Whatever has none here becomes a judgment without rules, so a search that needs it is
//! unknown.

mod analysis;
mod code;
mod draft;
mod messages;
mod ott;
mod proofread;
mod sources;
mod translate;
mod write;

use std::path::PathBuf;

use crate::import::messages::Problem;
use crate::source::{Diagnostic, Severity};
use analysis::Analysis;
use draft::Origin;
use proofread::Setback;
use sources::{Remark, Source, Sources};
use write::{Needs, Writer, extension, summary};

#[derive(Debug)]
pub struct Imported {
    /// The text of a table file, which loads.
    pub table: String,
    pub summary: String,
    /// The text of a table that extends the files.
    pub extension: String,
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
    // A browser has no disk to read them from, and its download is smaller without the importer.
    if cfg!(target_arch = "wasm32") {
        return Err(Diagnostic::error("Ott files cannot be read here; `derive import` makes a table of them"));
    }
    import(paths).map(|imported| (imported.table, imported.warnings)).map_err(|mut errors| errors.swap_remove(0))
}

fn convert(sources: &Sources) -> Result<Imported, Vec<Remark>> {
    let analysis = Analysis::new(sources, true)?;
    match written(sources, &analysis) {
        // Ott has binders over patterns that a table refuses.
        Err(_) if !analysis.patterns.binds.is_empty() => written(sources, &Analysis::new(sources, false)?),
        outcome => outcome,
    }
}

fn written(sources: &Sources, analysis: &Analysis) -> Result<Imported, Vec<Remark>> {
    let (writer, mut given_up) = (Writer { sources, analysis }, translate::GivenUp::default());
    loop {
        let mut draft = translate::draft(analysis, &mut given_up);
        match proofread::proofread(&mut draft, &writer) {
            Ok(table) => {
                let warnings = summary::warnings(analysis, &draft).into_iter();
                let warnings = warnings.map(|warning| sources.locate(Severity::Warning, warning)).collect();
                let needs = Needs::of(&draft);
                let summary = summary::summary(sources, analysis, &draft, &needs);
                return Ok(Imported {
                    table,
                    summary,
                    extension: extension(sources, analysis, &draft, &needs),
                    warnings,
                });
            }
            Err(Setback::Failed(error)) => return Err(vec![error]),
            Err(Setback::GivenUp(origins)) => {
                if origins.iter().all(|origin| given_up.contains_key(origin)) {
                    let place = match origins.first() {
                        Some(&Origin::Production(id)) => analysis.language.productions[id].place,
                        _ => Default::default(),
                    };
                    return Err(vec![place.remark(Problem::UnfitProduction)]);
                }
                origins.into_iter().for_each(|origin| _ = given_up.entry(origin).or_default());
            }
        }
    }
}
