//! The open files, and the questions that reach across files.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::analysis::Analysis;
use super::project::{Files, Project, Root, ron_files};
use super::{Document, Location};
use crate::source::Overlay;
use crate::table::Table;

/// How deep a folder is searched for the files that use a table.
const FOLDER_DEPTH: usize = 8;

/// The files that an editor has open, over those on disk. A system is analysed when it is first asked for after a
/// change.
#[derive(Clone, Default)]
pub struct Workspace {
    files: Files,
    folders: Vec<PathBuf>,
    analyses: BTreeMap<Root, Arc<Analysis>>,
    /// The last table that each root had.
    tables: BTreeMap<Root, Arc<Table>>,
}

impl Workspace {
    /// References are looked for in this folder too, besides that of the file which declares a thing.
    pub fn add_folder(&mut self, folder: PathBuf) {
        self.folders.push(folder);
    }

    /// Opens a file, or changes its text. The file need not exist. It gives the path that locations in it have.
    pub fn set(&mut self, path: &Path, text: String) -> PathBuf {
        let path = Overlay::identity(path);
        self.analyses.retain(|_, analysis| analysis.is_sound && analysis.position(&path).is_none());
        if !self.files.open.contains_key(&path) {
            self.refresh();
        }
        self.files.set(&path, text);
        path
    }

    /// From now on the file is read from disk.
    pub fn close(&mut self, path: &Path) {
        self.files.open.remove(&Overlay::identity(path));
        self.refresh();
    }

    /// Files on disk may have changed.
    pub fn refresh(&mut self) {
        self.files.reset();
        self.analyses.clear();
    }

    /// Refreshes if a file that has been analysed has changed on disk, and tells whether it did.
    pub fn refresh_if_changed(&mut self) -> bool {
        let files = self.analyses.values().flat_map(|analysis| &analysis.sheets).map(|(sheet, _)| &sheet.file);
        let mut closed = files.filter(|file| !file.is_built_in && !self.files.open.contains_key(&file.path));
        let has_changed = closed.any(|file| !self.files.overlay.read(&file.path).is_ok_and(|text| text == file.text));
        if has_changed {
            self.refresh();
        }
        has_changed
    }

    /// Whether all the files of its system still have the text that they had.
    pub fn is_current(&mut self, document: &Document) -> bool {
        self.document(&document.file().path).is_some_and(|now| now.files().eq(document.files()))
    }

    /// `None` if the file is neither a table nor a file of properties.
    pub fn document(&mut self, path: &Path) -> Option<Document> {
        let path = Overlay::identity(path);
        self.files.kind(&path)?;
        let root = self.files.root(&path);
        let known = root.as_ref().and_then(|root| self.analyses.get(root));
        let analysis = match known.filter(|analysis| analysis.position(&path).is_some()) {
            Some(analysis) => analysis.clone(),
            None => self.analyse(root.clone(), &path),
        };
        Some(Document { position: analysis.position(&path)?, analysis, project: self.project(root).map(Arc::new) })
    }

    fn project(&self, root: Option<Root>) -> Option<Project> {
        root.map(|root| Project { root, overlay: self.files.overlay.clone() })
    }

    fn analyse(&mut self, root: Option<Root>, path: &Path) -> Arc<Analysis> {
        let earlier = root.as_ref().and_then(|root| self.tables.get(root)).cloned();
        let analysis = Arc::new(Analysis::new(&self.files, self.project(root.clone()), earlier, path));
        if let Some(root) = root {
            self.tables.extend(analysis.table.clone().map(|table| (root.clone(), table)));
            self.analyses.insert(root, analysis.clone());
        }
        analysis
    }

    /// Each use of the thing at this byte, and its declaration: in the files of its system, in their properties, and in
    /// the tables that extend them. A metavariable is used by all its variants.
    pub fn references(&mut self, document: &Document, offset: usize) -> Vec<Location> {
        let Some(definition) = document.definition(offset) else { return Vec::new() };
        let mut found = Vec::new();
        for user in self.users(document, &definition) {
            let uses = user.occurrences().iter().filter(|own| !own.is_later_token && user.refers(own, &definition));
            found.extend(uses.map(|own| user.sheet().location(own.bytes.clone())));
        }
        found
    }

    /// The documents that can see the declaration.
    pub(super) fn users(&mut self, document: &Document, declaration: &Location) -> Vec<Document> {
        let file = if declaration.file.is_built_in { document.file() } else { &declaration.file };
        let Some(Root { system, .. }) = self.files.root(&file.path) else { return vec![document.clone()] };
        let own = document.files().filter(|file| !file.is_built_in).map(|file| file.path.clone());
        let folders = self.folders.iter().map(PathBuf::as_path).chain(file.path.parent());
        let near = folders.flat_map(|folder| ron_files(folder, FOLDER_DEPTH));
        let candidates: BTreeSet<PathBuf> = own.chain(near).chain(self.files.open.keys().cloned()).collect();
        let mut users = Vec::new();
        for path in candidates {
            if self.files.root(&path).is_some_and(|root| self.files.reaches(root.system.as_ref(), system.as_ref())) {
                users.extend(self.document(&path));
            }
        }
        let built_in = (0..document.analysis.sheets.len()).filter(|&at| document.analysis.sheet(at).file.is_built_in);
        users.extend(built_in.map(|position| Document { position, ..document.clone() }));
        users
    }
}

impl fmt::Debug for Workspace {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Workspace").field(&self.files.open.keys()).finish()
    }
}
