//! The library behind the page: one function from a request in JSON to a reply in JSON. Every request has all the
//! files, so a worker that is stopped or crashes loses nothing. `page/protocol.ts` has the other side of the types.

mod editing;
mod running;

use std::path::PathBuf;

use derive::editor::{Document, Workspace};
use derive::{Diagnostic, State};
use serde::Deserialize;
use serde_json::{Value, json};

#[derive(Deserialize)]
struct Request {
    /// The first is the table.
    files: Vec<File>,
    #[serde(flatten)]
    action: Action,
}

#[derive(Deserialize, PartialEq)]
struct File {
    path: PathBuf,
    text: String,
}

/// An offset counts UTF-16 units, as JavaScript does. A report is broken to fit `columns`.
#[derive(Deserialize)]
#[serde(tag = "action", rename_all = "lowercase")]
enum Action {
    Check { path: PathBuf },
    Hover { path: PathBuf, offset: usize },
    Complete { path: PathBuf, offset: usize },
    Overview,
    Ask(running::Goal),
    Latex(running::Goal),
    Certificate(running::Goal),
    Step { state: State },
    Test { property: String, columns: usize },
    Prove { property: String, columns: usize, seconds: u32 },
}

/// What the page shows in the place of a result.
struct Failure(String);

impl From<Diagnostic> for Failure {
    fn from(error: Diagnostic) -> Failure {
        Failure(error.to_string())
    }
}

impl From<Vec<Diagnostic>> for Failure {
    fn from(errors: Vec<Diagnostic>) -> Failure {
        Failure(errors.iter().map(ToString::to_string).collect::<Vec<_>>().join("\n\n"))
    }
}

/// It keeps the analysis of the last files, which colours them while they are half written.
#[derive(Default)]
pub struct Playground {
    workspace: Workspace,
    files: Vec<File>,
}

impl Playground {
    /// The reply is `{"ok": ...}` or `{"error": "..."}`. A test tells `on_progress` its number of cases.
    pub fn answer(&mut self, request: &str, on_progress: fn(u64)) -> String {
        let request = serde_json::from_str(request).map_err(|cause| Failure(format!("not a request: {cause}")));
        match request.and_then(|request| self.act(request, on_progress)) {
            Ok(value) => json!({"ok": value}),
            Err(Failure(message)) => json!({"error": message}),
        }
        .to_string()
    }

    fn act(&mut self, Request { files, action }: Request, on_progress: fn(u64)) -> Result<Value, Failure> {
        self.set(files);
        match action {
            Action::Check { path } => Ok(editing::check(&self.document(&path)?)),
            Action::Hover { path, offset } => Ok(editing::hover(&self.document(&path)?, offset)),
            Action::Complete { path, offset } => Ok(editing::complete(&self.document(&path)?, offset)),
            Action::Overview => running::overview(&self.project()?),
            Action::Ask(goal) => running::ask(&self.project()?.system()?, &goal),
            Action::Latex(goal) => running::latex(&self.project()?.system()?, &goal),
            Action::Certificate(goal) => running::certificate(&self.project()?.system()?, &goal),
            Action::Step { state } => Ok(json!(self.project()?.system()?.query().choices(&state)?)),
            Action::Test { property, columns } => {
                running::test(&self.project()?.suite()?, &property, columns, on_progress)
            }
            Action::Prove { property, columns, seconds } => {
                running::prove(&self.project()?.suite()?, &property, columns, seconds)
            }
        }
    }

    fn set(&mut self, files: Vec<File>) {
        if !files.iter().map(|file| &file.path).eq(self.files.iter().map(|file| &file.path)) {
            *self = Playground::default();
        }
        for file in files.iter().filter(|file| !self.files.contains(file)) {
            self.workspace.set(&file.path, file.text.clone());
        }
        self.files = files;
    }

    fn document(&mut self, path: &std::path::Path) -> Result<Document, Failure> {
        let start =
            "a table starts with `System(version: 1, name: ...`, and properties with `Properties(version: 1, ...`";
        self.workspace.document(path).ok_or_else(|| Failure(format!("{}: {start}", path.display())))
    }

    /// The loader finds the properties beside the table.
    fn project(&mut self) -> Result<derive::editor::Project, Failure> {
        let table = self.files.first().ok_or_else(|| Failure("there is no file".into()))?.path.clone();
        self.document(&table)?.project().cloned().ok_or_else(|| Failure(format!("{} is no table", table.display())))
    }
}

#[cfg(target_arch = "wasm32")]
mod browser {
    use std::cell::RefCell;

    use wasm_bindgen::prelude::*;

    use super::Playground;

    // `page/worker.ts` defines these.
    #[wasm_bindgen]
    extern "C" {
        fn reportProgress(cases: f64);
        fn reportPanic(message: &str);
    }

    thread_local!(static PLAYGROUND: RefCell<Playground> = RefCell::default());

    #[wasm_bindgen(start)]
    fn start() {
        std::panic::set_hook(Box::new(|panic| reportPanic(&panic.to_string())));
    }

    #[wasm_bindgen]
    pub fn answer(request: &str) -> String {
        PLAYGROUND.with_borrow_mut(|playground| playground.answer(request, |cases| reportProgress(cases as f64)))
    }
}
