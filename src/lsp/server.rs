//! The state of the server, which is the open files and what the client has been told of them.

use std::collections::{BTreeMap, HashMap};
use std::path::{Path, PathBuf};
use std::sync::mpsc::Sender;

use derive::editor::{Document, Location, SourceFile, Workspace};
use lsp_types::*;
use serde_json::Value;
use tempfile::TempDir;

use super::client::{Answer, Client};
use super::diagnostics;
use super::places::{Lines, path_of, uri_of};
use super::runs::{Event, Runs};

pub struct Server {
    pub client: Client,
    pub workspace: Workspace,
    pub runs: Runs,
    pub is_shut_down: bool,
    /// By the path that the workspace gives each.
    open: BTreeMap<PathBuf, Buffer>,
    /// Files have changed since the diagnostics went out.
    is_stale: bool,
    published: HashMap<Uri, Vec<Diagnostic>>,
    /// Copies of the built-in files that a definition has led to.
    built_in: Option<TempDir>,
}

struct Buffer {
    uri: Uri,
    text: String,
    version: i32,
}

fn parameters_of<N: Notification>(notification: &lsp_server::Notification) -> Option<N::Params> {
    (notification.method == N::METHOD.as_str()).then(|| serde::Deserialize::deserialize(&notification.params).ok())?
}

impl Server {
    /// `parameters` are those of `initialize`.
    pub fn new(client: Client, parameters: &Value, events: Sender<Event>) -> Server {
        let mut workspace = Workspace::default();
        let folders = parameters["workspaceFolders"].as_array().into_iter().flatten().map(|folder| &folder["uri"]);
        let mut folders: Vec<&str> = folders.chain([&parameters["rootUri"]]).filter_map(Value::as_str).collect();
        folders.dedup();
        folders.into_iter().for_each(|folder| workspace.add_folder(path_of(&folder.into())));
        let (open, published) = Default::default();
        let runs = Runs::new(events);
        Server { client, workspace, runs, is_shut_down: false, open, is_stale: false, published, built_in: None }
    }

    /// One that is unknown or malformed is ignored, since it can have no answer.
    pub fn note(&mut self, message: lsp_server::Notification) {
        if let Some(opened) = parameters_of::<DidOpenTextDocumentNotification>(&message) {
            let TextDocumentItem { uri, text, version, .. } = opened.text_document;
            self.set(Buffer { uri, text, version });
        } else if let Some(changed) = parameters_of::<DidChangeTextDocumentNotification>(&message) {
            self.change(changed);
        } else if let Some(closed) = parameters_of::<DidCloseTextDocumentNotification>(&message) {
            self.open.retain(|_, buffer| buffer.uri != closed.text_document.uri);
            self.workspace.close(&path_of(&closed.text_document.uri));
        } else if parameters_of::<DidSaveTextDocumentNotification>(&message).is_some()
            || parameters_of::<DidChangeWatchedFilesNotification>(&message).is_some()
        {
            self.workspace.refresh();
        } else {
            let cancelled = parameters_of::<WorkDoneProgressCancelNotification>(&message);
            return cancelled.into_iter().for_each(|cancelled| self.runs.cancel(&cancelled.token));
        }
        self.is_stale = true;
    }

    fn set(&mut self, buffer: Buffer) {
        let path = self.workspace.set(&path_of(&buffer.uri), buffer.text.clone());
        self.open.insert(path, buffer);
    }

    fn change(&mut self, DidChangeTextDocumentParams { text_document, content_changes }: DidChangeTextDocumentParams) {
        let is_it = |_: &PathBuf, buffer: &mut Buffer| buffer.uri == text_document.text_document_identifier.uri;
        let Some((_, mut buffer)) = self.open.extract_if(.., is_it).next() else { return };
        for change in content_changes {
            match change {
                TextDocumentContentChangeEvent::TextDocumentContentChangeWholeDocument(whole) => {
                    buffer.text = whole.text
                }
                TextDocumentContentChangeEvent::TextDocumentContentChangePartial(part) => {
                    buffer.text.replace_range(Lines::of(&buffer.text).bytes(part.range), &part.text);
                }
            }
        }
        self.set(Buffer { version: text_document.version, ..buffer });
    }

    /// Not every client tells of a change on disk, so this comes before each answer.
    pub fn catch_up(&mut self) {
        self.is_stale |= self.workspace.refresh_if_changed();
        self.runs.outdate(&self.client, &mut self.workspace);
    }

    /// Sends the diagnostics of the systems that have an open file, and takes back those that are gone.
    pub fn publish(&mut self) {
        if !std::mem::take(&mut self.is_stale) || self.is_shut_down {
            return;
        }
        self.runs.outdate(&self.client, &mut self.workspace);
        let documents: Vec<Document> = self.open.keys().filter_map(|path| self.workspace.document(path)).collect();
        let mut all: HashMap<Uri, Vec<Diagnostic>> =
            documents.iter().map(|document| (self.uri(&document.file().path), Vec::new())).collect();
        for problem in documents.iter().flat_map(Document::problems) {
            let (known, new) =
                (all.entry(self.uri(&problem.location.file.path)).or_default(), diagnostics::of(&problem));
            known.extend((!known.contains(&new)).then_some(new));
        }
        let gone = self.published.drain().map(|(uri, _)| (uri, Vec::new())).filter(|(uri, _)| !all.contains_key(uri));
        for (uri, diagnostics) in gone.chain(all.clone()) {
            let version = self.open.values().find(|buffer| buffer.uri == uri).map(|buffer| buffer.version);
            self.client.notify::<PublishDiagnosticsNotification>(PublishDiagnosticsParams {
                uri,
                version,
                diagnostics,
            });
        }
        self.published = all;
        // A change to one file can recolour another.
        if documents.len() > 1 && self.client.can("/workspace/semanticTokens/refreshSupport") {
            self.client.request::<SemanticTokensRefreshRequest>(());
        }
    }

    pub fn document(&mut self, uri: &Uri) -> Option<Document> {
        self.workspace.document(&path_of(uri))
    }

    /// With the byte of the position.
    pub fn document_at(&mut self, place: &TextDocumentPositionParams) -> Option<(Document, usize)> {
        let document = self.document(&place.text_document.uri)?;
        let offset = Lines::of(&document.file().text).offset(place.position);
        Some((document, offset))
    }

    /// An open file keeps the URI that the client gave it, which may lead through a link.
    pub fn uri(&self, path: &Path) -> Uri {
        self.open.get(path).map_or_else(|| uri_of(path), |buffer| buffer.uri.clone())
    }

    /// The locations are in files of the document's system, or of one that extends it.
    pub fn locations(&mut self, document: &Document, locations: &[Location]) -> Answer<Vec<lsp_types::Location>> {
        let mut found = Vec::new();
        for run in locations.chunk_by(|a, b| a.file.path == b.file.path) {
            let (file, lines) = (&run[0].file, Lines::of(&run[0].file.text));
            let uri = if file.is_built_in {
                let folder =
                    self.copy_built_in(document).map_err(|cause| format!("cannot show a built-in file: {cause}"))?;
                uri_of(&copy_of(folder, file))
            } else {
                self.uri(&file.path)
            };
            found
                .extend(run.iter().map(|own| lsp_types::Location { uri: uri.clone(), range: lines.range(&own.bytes) }));
        }
        Ok(found)
    }

    /// All of them, so that the copy of a table finds its parts.
    fn copy_built_in(&mut self, document: &Document) -> std::io::Result<&Path> {
        let folder = self.built_in.take().map_or_else(|| TempDir::with_prefix("derive-built-in-"), Ok)?;
        let folder = self.built_in.insert(folder).path();
        for file in document.files().filter(|file| file.is_built_in) {
            let copy = copy_of(folder, file);
            if std::fs::read_to_string(&copy).ok().as_ref() != Some(&file.text) {
                _ = std::fs::remove_file(&copy);
                std::fs::create_dir_all(copy.parent().unwrap_or(folder))?;
                std::fs::write(&copy, &file.text)?;
                let mut permissions = copy.metadata()?.permissions();
                permissions.set_readonly(true);
                std::fs::set_permissions(copy, permissions)?;
            }
        }
        Ok(folder)
    }
}

/// What the importer makes has a phrase for its path, which must not lead out of the folder.
fn copy_of(folder: &Path, file: &SourceFile) -> PathBuf {
    let parts = file.path.components().filter(|part| matches!(part, std::path::Component::Normal(_)));
    folder.join(parts.collect::<PathBuf>()).with_extension("ron")
}
