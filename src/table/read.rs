//! Finds and reads the files of a system: what it extends, the file itself, and then its parts.

use std::borrow::Cow;
use std::path::{Path, PathBuf};

use ron::extensions::Extensions;
use serde::de::DeserializeOwned;

use super::file::{Category, Definition, Expected, File, PROPERTIES_VERSION, Property, PropertyFile, TABLE_VERSION};
use super::source::{Source, Text, read_file};
use crate::diagnostic::Diagnostic;
use crate::suggest::hint;
use crate::syntax::lookalikes::note_on;

macro_rules! embed {
    ($($path:literal),* $(,)?) => {
        &[$(($path, include_str!(concat!("../../", $path)))),*]
    };
}

const EMBEDDED: &[(&str, &str)] = embed![
    "rules/notation.ron",
    "rules/gtlc.ron",
    "rules/gpc.ron",
    "rules/gpc/blame.ron",
    "rules/gpc/typing.ron",
    "rules/gpc/measures.ron",
    "rules/gpc/colours.ron",
    "rules/gpc/algorithmic.ron",
    "rules/gpc-draft.ron",
    "rules/poly.ron",
    "rules/poly-draft.ron",
    "rules/inter.ron",
    "rules/inter/coercions.ron",
    "rules/inter/declarative.ron",
    "rules/inter/target.ron",
    "rules/inter/terminating.ron",
    "rules/inter-draft.ron",
    "rules/refine.ron",
    "rules/refine-draft.ron",
    "rules/refine/logic.ron",
    "rules/refine/substitution.ron",
    "rules/refine/well-formed.ron",
    "rules/refine/subtyping.ron",
    "rules/refine/typing.ron",
    "rules/refine/predicate-types.ron",
    "rules/refine/inference.ron",
    "rules/refine/evaluation.ron",
    "properties/gtlc.ron",
    "properties/gpc.ron",
    "properties/gpc/algorithmic.ron",
    "properties/gpc-draft.ron",
    "properties/poly.ron",
    "properties/poly-draft.ron",
    "properties/inter.ron",
    "properties/inter-draft.ron",
    "properties/refine.ron",
    "properties/refine/inference.ron",
    "properties/refine-draft.ron",
];
/// Files are followed by recursion.
const FILE_LIMIT: usize = 200;
const NOTATION: &str = "rules/notation.ron";

pub fn built_in_names() -> impl Iterator<Item = &'static str> {
    let tables = EMBEDDED.iter().filter(|(path, _)| *path != NOTATION);
    tables.filter_map(|(path, _)| path.strip_prefix("rules/")?.strip_suffix(".ron")).filter(|name| !name.contains('/'))
}

#[derive(Clone, PartialEq)]
enum Origin {
    Embedded(&'static str),
    Disk(PathBuf),
}

/// Makes the text of a table of some Ott files, and gives its warnings.
pub type Importer = fn(&[PathBuf]) -> Result<(String, Vec<Diagnostic>), Diagnostic>;

#[derive(Default)]
pub struct Files {
    pub sources: Vec<Source>,
    /// In the order in which their declarations count.
    pub files: Vec<File>,
    /// The position of the file that was asked for.
    pub main: usize,
    /// Each with the position of its file.
    pub properties: Vec<(Property, usize)>,
    pub revised: Vec<(Text, Expected)>,
    pub import_warnings: Vec<Diagnostic>,
    importer: Option<Importer>,
    done: Vec<Origin>,
    open: Vec<Origin>,
}

fn embedded(path: &str) -> Option<(Origin, Source)> {
    let &(path, text) = EMBEDDED.iter().find(|(known, _)| *known == path)?;
    Some((Origin::Embedded(path), Source { path: path.to_owned(), text: Cow::Borrowed(text) }))
}

fn is_ott(name: &str) -> bool {
    name.ends_with(".ott")
}

fn find(name: &str, beside: Option<(&Origin, &str)>) -> Result<(Origin, Source), (String, Option<String>)> {
    if !name.ends_with(".ron") && !is_ott(name) && !name.contains('/') {
        let unknown = || {
            let files = ["ron", "ott"].map(|extension| format!("{name}.{extension}"));
            let is_there =
                |file: &&String| Path::new(beside.map_or("", |(_, shown)| shown)).with_file_name(file).is_file();
            let note = files.iter().find(is_there).map(|file| format!("did you mean the file `{file}`?"));
            (
                format!("there is no built-in system `{name}`"),
                Some(note.unwrap_or_else(|| hint(name, built_in_names()))),
            )
        };
        return embedded(&format!("rules/{name}.ron"))
            .filter(|_| built_in_names().any(|known| known == name))
            .ok_or_else(unknown);
    }
    let path = match beside {
        Some((Origin::Embedded(path), _)) => {
            let folder = path.rsplit_once('/').map_or("", |(folder, _)| folder);
            return embedded(&format!("{folder}/{name}")).ok_or((format!("`{name}` is not built in"), None));
        }
        Some((_, shown)) => Path::new(shown).with_file_name(name),
        None => PathBuf::from(name),
    };
    from_disk(path)
}

fn from_disk(path: PathBuf) -> Result<(Origin, Source), (String, Option<String>)> {
    // The importer reads an Ott file for itself, since that need not be UTF-8.
    let is_imported = is_ott(&path.to_string_lossy());
    let text = if is_imported { path.metadata().map(|_| String::new()) } else { read_file(&path) };
    let text = text.map_err(|error| (format!("cannot read {}: {error}", path.display()), None))?;
    let source = Source { path: path.display().to_string(), text: Cow::Owned(text) };
    Ok((Origin::Disk(path.canonicalize().unwrap_or(path)), source))
}

impl Files {
    /// `name` is that of a built-in system, or a path.
    pub fn read(name: &str, importer: Importer) -> Result<Files, Diagnostic> {
        let (origin, source) =
            find(name, None).map_err(|(message, note)| Diagnostic::error(message).with_notes(note))?;
        let mut files = Files { importer: Some(importer), ..Files::with_notation()? };
        files.main = if is_ott(name) { files.import(vec![(origin, source)])? } else { files.add(origin, source)? };
        Ok(files)
    }

    /// A table that stands in no file, and names none.
    pub fn of_text(text: String) -> Result<Files, Diagnostic> {
        let mut files = Files::with_notation()?;
        files.main = files.add(Origin::Embedded(""), Source { path: "table".to_owned(), text: Cow::Owned(text) })?;
        Ok(files)
    }

    fn with_notation() -> Result<Files, Diagnostic> {
        let mut files = Files::default();
        if let Some((origin, source)) = embedded(NOTATION) {
            files.add(origin, source)?;
        }
        Ok(files)
    }

    /// Adds the one table that these Ott files make. There is at least one.
    fn import(&mut self, found: Vec<(Origin, Source)>) -> Result<usize, Diagnostic> {
        let (mut origins, sources): (Vec<Origin>, Vec<Source>) = found.into_iter().unzip();
        let paths: Vec<PathBuf> = sources.iter().map(|source| PathBuf::from(&source.path)).collect();
        let importer = self.importer.ok_or_else(|| Diagnostic::error("this table cannot extend an Ott file"))?;
        let (text, warnings) = importer(&paths)?;
        self.import_warnings.extend(warnings);
        let table = Source { path: format!("the import of {}", sources[0].path), text: Cow::Owned(text) };
        self.sources.extend(sources);
        self.done.extend(origins.split_off(1));
        self.add(origins.remove(0), table)
    }

    fn check_count(&self, next: &Source) -> Result<(), Diagnostic> {
        let message = || format!("with {}, the system has over {FILE_LIMIT} files", next.path);
        if self.sources.len() > FILE_LIMIT { Err(Diagnostic::error(message())) } else { Ok(()) }
    }

    fn add(&mut self, origin: Origin, source: Source) -> Result<usize, Diagnostic> {
        self.check_count(&source)?;
        let file: File = parse(&source, ("System(", TABLE_VERSION), |file: &File| file.version)?;
        let (shown, parts) = (source.path.clone(), file.parts.clone());
        self.sources.push(source);
        self.open.push(origin.clone());
        self.follow_all(&file.extends, &origin, &shown)?;
        let position = self.files.len();
        self.files.push(file);
        self.done.push(origin.clone());
        self.follow_all(&parts, &origin, &shown)?;
        self.open.pop();
        Ok(position)
    }

    /// Adds the properties of each table that has been read, and then those of these files. Those of `NAME.ron` are
    /// in `NAME.properties.ron`.
    pub fn add_properties(&mut self, paths: &[PathBuf]) -> Result<(), Diagnostic> {
        let own = |origin: &Origin| match origin {
            Origin::Embedded(path) if path.matches('/').count() == 1 => {
                embedded(&path.replacen("rules/", "properties/", 1))
            }
            _ => None,
        };
        let beside = |origin: &Origin| match origin {
            Origin::Disk(path) => Some(path.with_extension("properties.ron")).filter(|path| path.exists()),
            Origin::Embedded(_) => None,
        };
        let folder = std::env::current_dir().unwrap_or_default();
        let shown = |path: PathBuf| path.strip_prefix(&folder).map_or_else(|_| path.clone(), Path::to_owned);
        let found: Vec<PathBuf> = self.done.iter().filter_map(beside).map(shown).collect();
        for (origin, source) in self.done.iter().filter_map(own).collect::<Vec<_>>() {
            self.add_property_file(origin, source)?;
        }
        for path in found.iter().chain(paths) {
            let (origin, source) = from_disk(path.clone()).map_err(|(message, _)| Diagnostic::error(message))?;
            self.add_property_file(origin, source)?;
        }
        Ok(())
    }

    fn add_property_file(&mut self, origin: Origin, source: Source) -> Result<(), Diagnostic> {
        if self.done.contains(&origin) {
            return Ok(());
        }
        self.check_count(&source)?;
        let file: PropertyFile =
            parse(&source, ("Properties(", PROPERTIES_VERSION), |file: &PropertyFile| file.version)?;
        let (PropertyFile { parts, vars, grammar, judgments, .. }, shown) = (&file, source.path.clone());
        self.sources.push(source);
        self.done.push(origin.clone());
        // The system's own forms and rules keep their positions, so certificates about them hold for the system alone.
        let is_declared =
            |name: &Text| self.files.iter().flat_map(|file| &file.grammar).any(|own| **own.name() == **name);
        let is_change =
            |category: &&Category| !matches!(category, Category::Subsort { name, .. } if !is_declared(name));
        let changes = grammar.iter().filter(is_change).map(Category::name);
        let mut changes = changes.chain(judgments.iter().filter_map(|definition| {
            if let Definition::Amend(amendment) = definition { Some(&amendment.name) } else { None }
        }));
        if let Some(name) = changes.next() {
            return Err(name
                .fault("a file of properties can add subsorts, judgments and functions, but cannot change the system")
                .locate(&self.sources));
        }
        let (parts, vars) = (parts.clone(), vars.clone());
        self.properties.extend(file.properties.into_iter().map(|property| (property, self.files.len())));
        self.revised.extend(file.revised);
        self.files.push(File { grammar: file.grammar, judgments: file.judgments, vars, ..File::default() });
        for part in &parts {
            let found =
                find(part, Some((&origin, &shown))).map_err(|(message, _)| part.fault(message).locate(&self.sources));
            found.and_then(|(origin, source)| self.add_property_file(origin, source))?;
        }
        Ok(())
    }

    /// Ott files that are named one after the other are merged.
    fn follow_all(&mut self, names: &[Text], from: &Origin, shown: &str) -> Result<(), Diagnostic> {
        for run in names.chunk_by(|a, b| is_ott(a) && is_ott(b)) {
            if !is_ott(&run[0]) {
                self.follow(&run[0], from, shown)?;
                continue;
            }
            let found = |name: &Text| {
                find(name, Some((from, shown))).map_err(|(message, _)| name.fault(message).locate(&self.sources))
            };
            let found = run.iter().map(found).collect::<Result<Vec<_>, _>>()?;
            if found.iter().any(|(origin, _)| !self.done.contains(origin)) {
                self.import(found)?;
            }
        }
        Ok(())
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

/// `start` is how a file of this kind begins.
fn parse<T: DeserializeOwned>(
    source: &Source,
    (start, supported): (&str, u32),
    version: fn(&T) -> u32,
) -> Result<T, Diagnostic> {
    let text: &str = &source.text;
    let options =
        ron::Options::default().with_default_extension(Extensions::IMPLICIT_SOME | Extensions::UNWRAP_VARIANT_NEWTYPES);
    let parsed = options.from_str::<T>(text);
    let version = parsed.as_ref().map_or_else(|_| stated_version(text, start), |file| Some(version(file)));
    if let Some(version) = version.filter(|&version| version != supported) {
        let message =
            format!("this file is in version {version} of the format; this release reads version {supported}");
        let start = text.find("version:").unwrap_or(0);
        return Err(Diagnostic::error(message).at(&source.path, text, start..start));
    }
    parsed.map_err(|error| {
        let offset = |at: ron::error::Position| {
            let line_start: usize = text.split_inclusive('\n').take(at.line.saturating_sub(1)).map(str::len).sum();
            let mut columns = text[line_start..].char_indices();
            columns.nth(at.col.saturating_sub(1)).map_or(text.len(), |(column, _)| line_start + column)
        };
        let (from, end) = (offset(error.span.start), offset(error.span.end));
        let note = match &error.code {
            ron::Error::InvalidEscape(_) => Some(r#"write a string that holds a backslash as r"...""#.to_owned()),
            ron::Error::ExpectedNamedStructLike("Form") => Some(r#"write a form as (form: "A -> B")"#.to_owned()),
            ron::Error::MissingStructField { field: "version", .. } => {
                Some(format!("the file starts with `{start}version: {supported}, ...`"))
            }
            _ if text.trim().is_empty() => Some("the file is empty".to_owned()),
            _ => note_on(&text[end..].chars().take(1).chain(text[..end].chars().next_back()).collect::<String>()),
        };
        Diagnostic::error(error.code.to_string()).at(&source.path, text, from.min(end)..end).with_notes(note)
    })
}

/// The version of a file that does not parse, since a later format may be the reason.
fn stated_version(text: &str, start: &str) -> Option<u32> {
    let mut code = text.split_once(start)?.1.lines().filter_map(|line| line.split("//").next());
    let after = code.find_map(|line| line.split_once("version:"))?.1;
    after.split([',', ')']).next()?.trim().parse().ok()
}
