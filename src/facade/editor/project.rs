//! Finds the system that a file belongs to. A part is loaded through the table that lists it, and properties with
//! their table.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use super::SourceFile;
use super::sheet::{Kind, Sheet};
use crate::engine::Program;
use crate::facade::{Suite, System};
use crate::refuter::refutes;
use crate::source::{Diagnostic, Overlay};
use crate::table::{Request, Table, built_in_names};

/// The table that lists a part is looked for in the part's folder, and in so many above it.
const FOLDERS_ABOVE: usize = 2;
/// The entries that one walk of a folder looks at.
const WALK_LIMIT: usize = 20_000;

/// What to load for a file.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Root {
    pub system: String,
    /// `None` for a table, which is checked without its properties.
    pub properties: Option<Vec<PathBuf>>,
}

/// A system, with its files as an editor had them at one moment. It can be sent to another thread and loaded there.
#[derive(Clone, Debug)]
pub struct Project {
    pub(super) root: Root,
    pub(super) overlay: Overlay,
}

impl Project {
    pub(super) fn request<'a>(&'a self, properties: Option<&'a [PathBuf]>) -> Request<'a> {
        Request { system: &self.root.system, properties, overlay: &self.overlay, importer: crate::import::table }
    }

    /// As [`System::load`].
    pub fn system(&self) -> Result<System, Vec<Diagnostic>> {
        let table = Table::load_as(self.request(None))?;
        Ok(System { program: Program::new(&table, refutes), table })
    }

    /// As [`Suite::load`].
    pub fn suite(&self) -> Result<Suite, Vec<Diagnostic>> {
        Suite::load_from(&self.root.system, self.root.properties.as_deref().unwrap_or_default(), self.overlay.clone())
    }
}

/// What a file says of other files.
#[derive(Clone, Default, PartialEq)]
struct Links {
    kind: Option<Kind>,
    extends: Vec<PathBuf>,
    parts: Vec<PathBuf>,
    /// From a comment `// system: NAME`.
    system: Option<String>,
}

/// The open files over the disk, and how files are linked. Every path is an [`Overlay::identity`].
#[derive(Clone, Default)]
pub struct Files {
    pub overlay: Overlay,
    pub open: BTreeMap<PathBuf, String>,
    links: BTreeMap<PathBuf, Links>,
    wholes: BTreeMap<PathBuf, PathBuf>,
}

pub fn beside(path: &Path, name: &str) -> PathBuf {
    Overlay::identity(&path.with_file_name(name))
}

/// As a user would type it here.
fn shown(path: &Path) -> PathBuf {
    let folder = std::env::current_dir().unwrap_or_default();
    path.strip_prefix(folder).unwrap_or(path).to_owned()
}

/// Hidden folders and those of build tools are left out.
pub fn ron_files(folder: &Path, depth: usize) -> Vec<PathBuf> {
    let (mut pending, mut found, mut budget) = (vec![(folder.to_owned(), depth)], Vec::new(), WALK_LIMIT);
    while let Some((folder, depth)) = pending.pop() {
        for entry in std::fs::read_dir(folder).into_iter().flatten().flatten().take(budget) {
            let (path, name) = (entry.path(), entry.file_name().to_string_lossy().into_owned());
            let is_skipped = name.starts_with('.') || name == "target" || name == "node_modules";
            if name.ends_with(".ron") && path.is_file() {
                found.push(Overlay::identity(&path));
            } else if depth > 0 && !is_skipped && entry.file_type().is_ok_and(|kind| kind.is_dir()) {
                pending.push((path, depth - 1));
            }
            budget -= 1;
        }
    }
    found
}

impl Files {
    pub fn set(&mut self, path: &Path, text: String) {
        self.overlay.insert(path, text.clone());
        self.open.insert(path.to_owned(), text);
        let before = self.links.remove(path);
        if before.as_ref() != Some(self.links(path)) {
            self.wholes.clear();
        }
    }

    /// Forgets what it has read from disk.
    pub fn reset(&mut self) {
        *self = Files { open: std::mem::take(&mut self.open), ..Files::default() };
        self.open.iter().for_each(|(path, text)| self.overlay.insert(path, text.clone()));
    }

    pub fn sheet(&self, path: &Path) -> Option<Sheet> {
        Some(Sheet::of(SourceFile { path: path.to_owned(), text: self.overlay.read(path).ok()?, is_built_in: false }))
    }

    fn links(&mut self, path: &Path) -> &Links {
        if !self.links.contains_key(path) {
            let paths = |names: &[String]| names.iter().map(|name| beside(path, name)).collect();
            let links = self.sheet(path).map(|Sheet { kind, extends, parts, file, .. }| {
                let comments =
                    file.text.lines().map_while(|line| line.trim_start_matches('\u{feff}').strip_prefix("//"));
                let system = comments.filter_map(|line| line.trim().strip_prefix("system:")).next();
                Links {
                    kind,
                    extends: paths(&extends),
                    parts: paths(&parts),
                    system: system.map(|name| name.trim().into()),
                }
            });
            self.links.insert(path.to_owned(), links.unwrap_or_default());
        }
        &self.links[path]
    }

    pub fn kind(&mut self, path: &Path) -> Option<Kind> {
        self.links(path).kind
    }

    /// The file that has this one among its parts, or among theirs; or else itself.
    fn whole(&mut self, path: &Path) -> PathBuf {
        if let Some(known) = self.wholes.get(path) {
            return known.clone();
        }
        let mut chain = vec![path.to_owned()];
        while let Some(part) = chain.last().cloned() {
            let near = part.ancestors().skip(1).take(FOLDERS_ABOVE + 1).flat_map(|folder| ron_files(folder, 0));
            let candidates: BTreeSet<PathBuf> = near.chain(self.open.keys().cloned()).collect();
            match candidates.into_iter().find(|other| !chain.contains(other) && self.links(other).parts.contains(&part))
            {
                Some(whole) => chain.push(whole),
                None => return self.wholes.entry(path.to_owned()).or_insert(part).clone(),
            }
        }
        path.to_owned()
    }

    /// `None` for RON that is not ours, and for properties of no known system.
    pub fn root(&mut self, path: &Path) -> Option<Root> {
        let (kind, whole) = (self.kind(path)?, self.whole(path));
        let name_of = |table: &Path| shown(table).to_str().map(str::to_owned);
        if kind == Kind::Table {
            return Some(Root { system: name_of(&whole)?, properties: None });
        }
        let is_built_in = |name: &str| built_in_names().any(|known| known == name);
        let file_name = whole.file_name()?.to_str()?;
        let stem = file_name.strip_suffix(".properties.ron");
        let mut tables: Vec<String> =
            stem.iter().flat_map(|stem| [format!("{stem}.ron"), format!("{stem}.ott")]).collect();
        let is_in_folder = whole.parent()?.ends_with("properties");
        tables.extend(is_in_folder.then(|| format!("../rules/{file_name}")));
        let table = tables.iter().map(|name| beside(&whole, name)).find(|table| self.overlay.has(table));
        let system = match (self.links(&whole).system.clone(), table) {
            (Some(name), _) if !name.contains(['.', '/']) => name,
            (Some(name), _) => name_of(&beside(&whole, &name))?,
            (None, Some(table)) => name_of(&self.whole(&table))?,
            (None, None) => stem.filter(|stem| is_built_in(stem))?.to_owned(),
        };
        // The loader finds the properties that stand beside their tables, and no others.
        let table = Overlay::identity(system.as_ref());
        let extended =
            self.links(&table).extends.clone().into_iter().filter(|own| is_in_folder && own.extension().is_some());
        let inherited =
            extended.filter_map(|own| Some(whole.with_file_name(own.file_name()?))).filter(|own| own.exists());
        let own = Some(whole.clone()).filter(|whole| table.with_extension("properties.ron") != *whole);
        Some(Root { system, properties: Some(inherited.chain(own).map(|path| shown(&path)).collect()) })
    }

    /// Whether loading the first table reads the second.
    pub fn reaches(&mut self, table: &Path, other: &Path) -> bool {
        let (mut pending, mut seen) = (vec![Overlay::identity(table)], BTreeSet::new());
        while let Some(next) = pending.pop() {
            if seen.insert(next.clone()) {
                let Links { extends, parts, .. } = self.links(&next);
                pending.extend(extends.iter().chain(parts).cloned());
            }
        }
        seen.contains(&Overlay::identity(other))
    }
}
