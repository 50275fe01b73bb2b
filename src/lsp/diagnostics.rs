//! Errors and warnings in the protocol's terms, and their suggestions as quick fixes.

use std::ops::Range;

use derive::editor::{Document, Problem};
use lsp_types::{CodeAction, CodeActionKind, Diagnostic, DiagnosticSeverity, TextEdit, Uri, WorkspaceEdit};

use super::places::Lines;

pub fn of(Problem { location, diagnostic }: &Problem) -> Diagnostic {
    let lines = std::iter::once(diagnostic.message()).chain(diagnostic.notes().iter().map(String::as_str));
    Diagnostic {
        range: Lines::of(&location.file.text).range(&location.bytes),
        severity: Some(if diagnostic.is_error() { DiagnosticSeverity::Error } else { DiagnosticSeverity::Warning }),
        source: Some("derive".into()),
        message: lines.collect::<Vec<_>>().join("\n").into(),
        ..Diagnostic::default()
    }
}

/// For the problems of the document that touch these bytes.
pub fn fixes(document: &Document, uri: &Uri, bytes: &Range<usize>) -> Vec<CodeAction> {
    let lines = Lines::of(&document.file().text);
    let fix = |problem: &Problem| {
        let Problem { location, diagnostic } = problem;
        let is_here = location.bytes.start <= bytes.end && bytes.start <= location.bytes.end;
        let edits = document.fix(problem).filter(|_| is_here)?.into_iter();
        let edits = edits.map(|edit| TextEdit { range: lines.range(&edit.location.bytes), new_text: edit.text });
        Some(CodeAction {
            title: format!("Write `{}`", diagnostic.replacement()?),
            kind: Some(CodeActionKind::QuickFix),
            diagnostics: Some(vec![of(problem)]),
            is_preferred: Some(true),
            edit: Some(WorkspaceEdit { changes: Some([(uri.clone(), edits.collect())].into()), ..Default::default() }),
            ..CodeAction::default()
        })
    };
    document.problems().iter().filter_map(fix).collect()
}
