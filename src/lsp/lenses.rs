//! The lens on each example and each property, and the two commands that a lens can give.

use derive::editor::{Document, Task};
use lsp_types::{CodeLens, CodeLensParams, Command, ExecuteCommandParams, Uri};
use serde_json::{Value, json};

use super::capabilities::{RUN, STOP};
use super::client::Answer;
use super::places::Lines;
use super::runs::Status;
use super::server::Server;

pub fn lenses(server: &mut Server, asked: CodeLensParams) -> Answer<Option<Vec<CodeLens>>> {
    let uri = &asked.text_document.uri;
    Ok(server.document(uri).map(|document| of(server, &document, uri)))
}

pub fn of(server: &Server, document: &Document, uri: &Uri) -> Vec<CodeLens> {
    let lines = Lines::of(&document.file().text);
    let lens = |(bytes, task): (_, Task)| {
        let (title, command) = match server.runs.status(document, &task) {
            None => (format!("▶ {}", verb(&task)), RUN),
            Some(Status::Running) => ("■ Stop".to_owned(), STOP),
            Some(Status::Done(outcome)) => (outcome.verdict.clone(), RUN),
        };
        let command =
            Command { title, tooltip: None, command: command.into(), arguments: Some(vec![json!(uri), json!(task)]) };
        CodeLens { range: lines.range(&bytes), command: Some(command), data: None }
    };
    document.tasks().into_iter().filter(|_| document.project().is_some()).map(lens).collect()
}

fn verb(task: &Task) -> &'static str {
    match task {
        Task::Example(_) => "Ask",
        Task::Test(_) => "Test",
    }
}

/// It answers at once, since some clients wait for that.
pub fn execute(server: &mut Server, asked: ExecuteCommandParams) -> Answer<Option<Value>> {
    let arguments = serde_json::from_value(asked.arguments.unwrap_or_default().into());
    let (uri, task): (Uri, Task) = arguments.map_err(|cause| format!("a command takes a file and a task: {cause}"))?;
    let document = server.document(&uri).ok_or_else(|| format!("{uri} is no table, and has no properties"))?;
    match asked.command.as_str() {
        RUN => server.runs.start(&server.client, document, task)?,
        STOP => server.runs.stop(&document, &task),
        other => return Err(format!("derive has no command {other}")),
    }
    Ok(None)
}
