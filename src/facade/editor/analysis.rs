//! A system as it is being written: its files, its errors, and as much of its table as could be loaded.

use std::ops::Range;
use std::path::Path;
use std::sync::{Arc, OnceLock};

use super::project::{Files, Project, beside};
use super::sheet::{Declaration, Sheet};
use super::{Location, Problem, Role, SourceFile};
use crate::source::{Diagnostic, Overlay};
use crate::syntax::Metavariables;
use crate::table::Table;

/// A declaration, by the position of its sheet and its position there.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Target(pub usize, pub usize);

/// A word or a sign of a file.
pub struct Occurrence {
    pub bytes: Range<usize>,
    pub role: Role,
    pub target: Option<Target>,
    /// It is a token of a form, and not the first of that use of it.
    pub is_later_token: bool,
    /// A position in the passages of the sheet.
    pub passage: Option<usize>,
}

pub struct Analysis {
    /// `None` for properties of no known system.
    pub project: Option<Project>,
    /// While a file is no valid RON, this is the last table that there was. So it is asked for names, never places.
    pub table: Option<Arc<Table>>,
    /// The table is of the present text.
    pub is_loaded: bool,
    /// It also has no errors.
    pub is_sound: bool,
    /// In the order in which their declarations count, each with its position in [`Table::scopes`].
    pub sheets: Vec<(Sheet, Option<usize>)>,
    diagnostics: Vec<Diagnostic>,
    /// For each sheet, once it has been asked for.
    pub occurrences: Vec<OnceLock<Vec<Occurrence>>>,
}

impl Analysis {
    /// It has a sheet for `path`, even if the loader does not reach that.
    pub fn new(files: &Files, project: Option<Project>, earlier: Option<Arc<Table>>, path: &Path) -> Analysis {
        let (loaded, mut diagnostics) = match &project {
            Some(project) => Table::load_in_part(project.request(project.root.properties.as_deref())),
            None => (None, vec![no_system()]),
        };
        let is_loaded = loaded.is_some();
        let is_sound = is_loaded && diagnostics.is_empty();
        // As in `derive check`, the warnings are about the table alone.
        let is_table = project.as_ref().is_some_and(|project| project.root.properties.is_none());
        diagnostics.extend(loaded.iter().filter(|_| is_sound && is_table).flat_map(Table::lint));
        let without_properties = || {
            let project = project.as_ref().filter(|project| project.root.properties.is_some())?;
            Table::load_in_part(project.request(None)).0.map(Arc::new)
        };
        let table = loaded.map(Arc::new).or(earlier).or_else(without_properties);
        let mut sheets = table.as_ref().map(|table| sheets_of(files, table)).unwrap_or_default();
        if !sheets.iter().any(|(sheet, _)| sheet.file.path == path && !sheet.file.is_built_in) {
            let last_scope = sheets.last().and_then(|(_, scope)| *scope);
            sheets.extend(files.sheet(path).map(|sheet| (sheet, last_scope)));
        }
        let occurrences = sheets.iter().map(|_| OnceLock::new()).collect();
        Analysis { project, table, is_loaded, is_sound, sheets, diagnostics, occurrences }
    }

    pub fn sheet(&self, position: usize) -> &Sheet {
        &self.sheets[position].0
    }

    pub fn position(&self, path: &Path) -> Option<usize> {
        self.sheets.iter().position(|(sheet, _)| sheet.file.path == path && !sheet.file.is_built_in)
    }

    pub fn scope(&self, sheet: usize) -> Option<&Metavariables> {
        Some(&self.table.as_ref()?.scopes[self.sheets[sheet].1?])
    }

    pub fn declaration(&self, Target(sheet, position): Target) -> &(Role, Declaration) {
        &self.sheet(sheet).declarations[position]
    }

    pub fn location(&self, target: Target) -> Location {
        self.sheet(target.0).location(self.declaration(target).1.bytes.clone())
    }

    pub fn declarations(&self, role: Role) -> impl Iterator<Item = (Target, &Declaration)> {
        self.sheets.iter().enumerate().flat_map(move |(at, (sheet, _))| {
            let all = sheet.declarations.iter().enumerate().filter(move |(_, (own, _))| *own == role);
            all.map(move |(position, (_, declaration))| (Target(at, position), declaration))
        })
    }

    /// The file that a sheet names in `extends` or `parts`.
    pub fn find_file(&self, from: usize, name: &str) -> Option<Target> {
        let from = &self.sheet(from).file;
        let (path, is_built_in) = match (name.contains(['.', '/']), from.is_built_in) {
            (false, _) => (format!("rules/{name}.ron").into(), true),
            (true, true) => (from.path.with_file_name(name), true),
            (true, false) => (beside(&from.path, name), false),
        };
        let is_it = |(sheet, _): &(Sheet, _)| sheet.file.path == path && sheet.file.is_built_in == is_built_in;
        self.sheets.iter().position(is_it).map(|sheet| Target(sheet, 0))
    }

    /// An error that is in no file of the user's is put at the start of the sheet `own`.
    pub fn problems(&self, own: usize) -> Vec<Problem> {
        let mut others: Vec<Arc<SourceFile>> = self.sheets.iter().map(|(sheet, _)| sheet.file.clone()).collect();
        let mut place = |diagnostic: &Diagnostic| {
            let (path, bytes) = diagnostic.place()?;
            let (is_built_in, path) = (self.is_built_in(path), Overlay::identity(path.as_ref()));
            let known = others.iter().find(|file| file.path == path && !file.is_built_in).cloned();
            let file = known.or_else(|| {
                let text = self.project.as_ref().filter(|_| !is_built_in)?.overlay.read(&path).ok()?;
                Some(others.push_mut(Arc::new(SourceFile { path, text, is_built_in })).clone())
            })?;
            file.text.get(bytes.clone()).is_some().then_some(Location { file, bytes })
        };
        let problem = |diagnostic: &Diagnostic| match place(diagnostic) {
            Some(location) => Some(Problem { location, diagnostic: diagnostic.clone() }),
            None if diagnostic.place().is_none() => {
                Some(Problem { location: self.sheet(own).location(0..0), diagnostic: diagnostic.clone() })
            }
            None => diagnostic.is_error().then(|| Problem {
                location: self.sheet(own).location(0..0),
                diagnostic: Diagnostic::error(diagnostic.summary()),
            }),
        };
        self.diagnostics.iter().filter_map(problem).collect()
    }

    fn is_built_in(&self, path: &str) -> bool {
        self.sheets.iter().any(|(sheet, _)| sheet.file.is_built_in && sheet.file.path == Path::new(path))
    }
}

fn no_system() -> Diagnostic {
    let note =
        "call the file NAME.properties.ron beside NAME.ron, or start it with a comment such as `// system: gtlc`";
    Diagnostic::new(
        crate::source::Severity::Warning,
        "these properties are not checked: their system is not known".into(),
    )
    .with_notes([note.to_owned()])
}

fn sheets_of(files: &Files, table: &Table) -> Vec<(Sheet, Option<usize>)> {
    let sheet = |file| {
        let (path, text) = (Path::new(table.sources.path(file)), table.sources.text(file));
        let on_disk = (!table.sources.is_built_in(file)).then(|| files.sheet(&Overlay::identity(path))).flatten();
        on_disk.unwrap_or_else(|| Sheet::of(SourceFile { path: path.into(), text: text.to_owned(), is_built_in: true }))
    };
    table.file_ids.iter().enumerate().filter_map(|(scope, file)| Some((sheet((*file)?), Some(scope)))).collect()
}
