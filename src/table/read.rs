//! Finds and reads the files of a system: what it extends, the file itself, and then its parts.

use std::borrow::Cow;
use std::path::{Path, PathBuf};

use ron::extensions::Extensions;

use super::file::{File, TABLE_VERSION};
use super::source::{Source, Text};
use crate::diagnostic::Diagnostic;
use crate::suggest::hint;

macro_rules! embed {
    ($($path:literal),* $(,)?) => {
        &[$(($path, include_str!(concat!("../../rules/", $path)))),*]
    };
}

const EMBEDDED: &[(&str, &str)] = embed![
    "notation.ron",
    "gtlc.ron",
    "gpc.ron",
    "gpc/blame.ron",
    "gpc/typing.ron",
    "gpc/measures.ron",
    "gpc/colours.ron",
    "gpc/algorithmic.ron",
    "gpc-draft.ron",
];
const NOTATION: &str = "notation.ron";

pub fn built_in_names() -> impl Iterator<Item = &'static str> {
    let systems = EMBEDDED.iter().filter(|(path, _)| *path != NOTATION && !path.contains('/'));
    systems.filter_map(|(path, _)| path.strip_suffix(".ron"))
}

#[derive(Clone, PartialEq)]
enum Origin {
    Embedded(&'static str),
    Disk(PathBuf),
}

#[derive(Default)]
pub struct Files {
    pub sources: Vec<Source>,
    /// In the order in which their declarations count.
    pub files: Vec<File>,
    /// The position of the file that was asked for.
    pub main: usize,
    done: Vec<Origin>,
    open: Vec<Origin>,
}

fn embedded(path: &str) -> Option<(Origin, Source)> {
    let &(path, text) = EMBEDDED.iter().find(|(known, _)| *known == path)?;
    Some((Origin::Embedded(path), Source { path: format!("rules/{path}"), text: Cow::Borrowed(text) }))
}

fn find(name: &str, beside: Option<(&Origin, &str)>) -> Result<(Origin, Source), (String, Option<String>)> {
    if !name.ends_with(".ron") && !name.contains('/') {
        let unknown = || (format!("there is no built-in system `{name}`"), Some(hint(name, built_in_names())));
        return embedded(&format!("{name}.ron"))
            .filter(|_| built_in_names().any(|known| known == name))
            .ok_or_else(unknown);
    }
    let path = match beside {
        Some((Origin::Embedded(_), _)) => return embedded(name).ok_or((format!("`{name}` is not built in"), None)),
        Some((_, shown)) => Path::new(shown).with_file_name(name),
        None => PathBuf::from(name),
    };
    let text =
        std::fs::read_to_string(&path).map_err(|error| (format!("cannot read {}: {error}", path.display()), None))?;
    let source = Source { path: path.display().to_string(), text: Cow::Owned(text) };
    Ok((Origin::Disk(path.canonicalize().unwrap_or(path)), source))
}

impl Files {
    /// `name` is that of a built-in system, or a path.
    pub fn read(name: &str) -> Result<Files, Diagnostic> {
        let (origin, source) =
            find(name, None).map_err(|(message, note)| Diagnostic::error(message).with_notes(note))?;
        let mut files = Files::default();
        if let Some((origin, source)) = embedded(NOTATION) {
            files.add(origin, source)?;
        }
        files.main = files.add(origin, source)?;
        Ok(files)
    }

    fn add(&mut self, origin: Origin, mut source: Source) -> Result<usize, Diagnostic> {
        if let Some(text) = source.text.strip_prefix('\u{feff}') {
            source.text = Cow::Owned(text.to_owned());
        }
        let file = parse(&source)?;
        let (shown, parts) = (source.path.clone(), file.parts.clone());
        self.sources.push(source);
        self.open.push(origin.clone());
        file.extends.iter().try_for_each(|name| self.follow(name, &origin, &shown))?;
        let position = self.files.len();
        self.files.push(file);
        self.done.push(origin.clone());
        parts.iter().try_for_each(|name| self.follow(name, &origin, &shown))?;
        self.open.pop();
        Ok(position)
    }

    fn follow(&mut self, name: &Text, from: &Origin, shown: &str) -> Result<(), Diagnostic> {
        let fault = |message, note| name.fault(message).locate(&self.sources).with_notes(note);
        let (origin, source) = find(name, Some((from, shown))).map_err(|(message, note)| fault(message, note))?;
        if self.done.contains(&origin) {
            return Ok(());
        }
        if self.open.contains(&origin) {
            return Err(fault(format!("`{name}` extends itself by way of this file"), None));
        }
        self.add(origin, source).map(drop)
    }
}

fn parse(source: &Source) -> Result<File, Diagnostic> {
    let text: &str = &source.text;
    let options =
        ron::Options::default().with_default_extension(Extensions::IMPLICIT_SOME | Extensions::UNWRAP_VARIANT_NEWTYPES);
    let parsed = options.from_str::<File>(text);
    let version = parsed.as_ref().map_or_else(|_| stated_version(text), |file| Some(file.version));
    if let Some(version) = version.filter(|&version| version != TABLE_VERSION) {
        let message =
            format!("this table is in version {version} of the format; this release reads version {TABLE_VERSION}");
        let start = text.find("version:").unwrap_or(0);
        return Err(Diagnostic::error(message).at(&source.path, text, start..start));
    }
    parsed.map_err(|error| {
        let offset = |at: ron::error::Position| {
            let line_start: usize = text.split_inclusive('\n').take(at.line.saturating_sub(1)).map(str::len).sum();
            let mut columns = text[line_start..].char_indices();
            columns.nth(at.col.saturating_sub(1)).map_or(text.len(), |(column, _)| line_start + column)
        };
        let (start, end) = (offset(error.span.start), offset(error.span.end));
        let note = match &error.code {
            ron::Error::InvalidEscape(_) => Some(r#"write a string that holds a backslash as r"...""#.to_owned()),
            ron::Error::MissingStructField { field: "version", .. } => {
                Some(format!("a table starts with `System(version: {TABLE_VERSION}, name: ...`"))
            }
            _ => None,
        };
        Diagnostic::error(error.code.to_string()).at(&source.path, text, start.min(end)..end).with_notes(note)
    })
}

/// The version of a file that does not parse, since a later format may be the reason.
fn stated_version(text: &str) -> Option<u32> {
    let after = text.split_once("System(")?.1.trim_start().strip_prefix("version:")?;
    after.split([',', ')']).next()?.trim().parse().ok()
}
