//! The answers to questions about a place in a file. RON that is not ours gets `null` for each.

use std::collections::HashMap;

use derive::editor::{Heading, Paragraph};
use lsp_types::*;

use super::capabilities::{completion_kind, symbol_kind, token_type};
use super::client::Answer;
use super::places::Lines;
use super::server::Server;
use super::{diagnostics, lenses};

pub fn tokens(server: &mut Server, asked: SemanticTokensParams) -> Answer<Option<SemanticTokens>> {
    let Some(document) = server.document(&asked.text_document.uri) else { return Ok(None) };
    let (lines, mut data, mut last) = (Lines::of(&document.file().text), Vec::new(), Position::default());
    for (bytes, token_type) in document.tokens().filter_map(|(bytes, role)| Some((bytes, token_type(role)?))) {
        for Range { start, end } in lines.split(bytes).filter(|range| range.start < range.end) {
            data.push(SemanticToken {
                delta_line: start.line - last.line,
                delta_start: start.character - if start.line == last.line { last.character } else { 0 },
                length: end.character - start.character,
                token_type,
                token_modifiers_bitset: 0,
            });
            last = start;
        }
    }
    Ok(Some(SemanticTokens { result_id: None, data }))
}

pub fn hover(server: &mut Server, asked: HoverParams) -> Answer<Option<Hover>> {
    let Some((document, offset)) = server.document_at(&asked.text_document_position_params) else { return Ok(None) };
    let (bytes, mut paragraphs) = document.hover(offset).map(|hover| (hover.bytes, hover.paragraphs)).unzip();
    let mut tasks = document.tasks().into_iter().filter(|(bytes, _)| bytes.contains(&offset));
    if let Some(report) = tasks.find_map(|(_, task)| server.runs.report(&document, &task)) {
        paragraphs.get_or_insert_default().push(Paragraph::Code(report.to_owned()));
    }
    Ok(paragraphs.map(|paragraphs| {
        let value = paragraphs.iter().map(markdown).collect::<Vec<_>>().join("\n\n");
        let range = bytes.map(|bytes| Lines::of(&document.file().text).range(&bytes));
        Hover { contents: MarkupContent { kind: MarkupKind::Markdown, value }.into(), range }
    }))
}

/// No text of a table can become markup.
fn markdown(paragraph: &Paragraph) -> String {
    match paragraph {
        Paragraph::Prose(text) => {
            let escaped = |c: char| r"\`*_[]<>&#~|$".contains(c).then_some('\\').into_iter().chain([c]);
            text.split_whitespace().collect::<Vec<_>>().join(" ").chars().flat_map(escaped).collect()
        }
        Paragraph::Code(text) => {
            let longest = text.split(|c| c != '`').map(str::len).max().unwrap_or_default();
            let fence = "`".repeat(longest.max(2) + 1);
            format!("{fence}text\n{}\n{fence}", text.trim_end())
        }
    }
}

pub fn definition(server: &mut Server, asked: DefinitionParams) -> Answer<Option<DefinitionResponse>> {
    let Some((document, offset)) = server.document_at(&asked.text_document_position_params) else { return Ok(None) };
    let found = server.locations(&document, document.definition(offset).as_slice())?;
    Ok(found.into_iter().next().map(|location| Definition::from(location).into()))
}

pub fn references(server: &mut Server, asked: ReferenceParams) -> Answer<Option<Vec<Location>>> {
    let Some((document, offset)) = server.document_at(&asked.text_document_position_params) else { return Ok(None) };
    let mut found = server.workspace.references(&document, offset);
    if let Some(declaration) = document.definition(offset).filter(|_| !asked.context.include_declaration) {
        found.retain(|own| own.file.path != declaration.file.path || !declaration.bytes.contains(&own.bytes.start));
    }
    server.locations(&document, &found).map(Some)
}

pub fn highlights(server: &mut Server, asked: DocumentHighlightParams) -> Answer<Option<Vec<DocumentHighlight>>> {
    Ok(server.document_at(&asked.text_document_position_params).map(|(document, offset)| {
        let lines = Lines::of(&document.file().text);
        document
            .highlights(offset)
            .iter()
            .map(|bytes| DocumentHighlight { range: lines.range(bytes), kind: None })
            .collect()
    }))
}

pub fn prepare_rename(server: &mut Server, asked: PrepareRenameParams) -> Answer<Option<PrepareRenameResult>> {
    let Some((document, offset)) = server.document_at(&asked.text_document_position_params) else { return Ok(None) };
    let bytes = document.renamable(offset).map_err(|cause| format!("cannot rename: {cause}"))?;
    Ok(Some(Lines::of(&document.file().text).range(&bytes).into()))
}

pub fn rename(server: &mut Server, asked: RenameParams) -> Answer<Option<WorkspaceEdit>> {
    // The edits are for the files as they are now, even if the client has not told of a change on disk.
    server.workspace.refresh();
    let Some((document, offset)) = server.document_at(&asked.text_document_position_params) else { return Ok(None) };
    let edits = server.workspace.rename(&document, offset, &asked.new_name);
    let (edits, mut changes) = (edits.map_err(|cause| format!("cannot rename: {cause}"))?, HashMap::new());
    for run in edits.chunk_by(|a, b| a.location.file.path == b.location.file.path) {
        let (file, lines) = (&run[0].location.file, Lines::of(&run[0].location.file.text));
        let edits =
            run.iter().map(|edit| TextEdit { range: lines.range(&edit.location.bytes), new_text: edit.text.clone() });
        changes.insert(server.uri(&file.path), edits.collect());
    }
    Ok(Some(WorkspaceEdit { changes: Some(changes), ..WorkspaceEdit::default() }))
}

pub fn completions(server: &mut Server, asked: CompletionParams) -> Answer<Option<CompletionResponse>> {
    let Some((document, offset)) = server.document_at(&asked.text_document_position_params) else { return Ok(None) };
    let (bytes, completions) = document.completions(offset);
    let range = Lines::of(&document.file().text).range(&bytes);
    let items = completions.into_iter().map(|own| CompletionItem {
        kind: Some(completion_kind(own.role)),
        detail: Some(own.detail).filter(|detail| !detail.is_empty()),
        text_edit: Some(TextEdit { range, new_text: own.text.clone() }.into()),
        label: own.text,
        ..CompletionItem::default()
    });
    Ok(Some(CompletionResponse::CompletionItemList(items.collect())))
}

pub fn outline(server: &mut Server, asked: DocumentSymbolParams) -> Answer<Option<DocumentSymbolResponse>> {
    Ok(server.document(&asked.text_document.uri).map(|document| {
        DocumentSymbolResponse::DocumentSymbolList(symbols(&Lines::of(&document.file().text), document.outline()))
    }))
}

/// An outline has two levels.
fn symbols(lines: &Lines<'_>, headings: Vec<Heading>) -> Vec<DocumentSymbol> {
    let symbol = |Heading { role, bytes, extent, name, detail, children, .. }| {
        let (range, children) = (lines.range(&extent), Some(symbols(lines, children)));
        DocumentSymbol::new(name, Some(detail), symbol_kind(role), None, None, range, lines.range(&bytes), children)
    };
    headings.into_iter().map(symbol).collect()
}

/// The quick fixes, and for editors that show no lenses, the commands of those on these lines.
pub fn actions(server: &mut Server, asked: CodeActionParams) -> Answer<Option<Vec<CodeActionResponse>>> {
    let (CodeActionParams { range, context, .. }, uri) = (&asked, &asked.text_document.uri);
    let Some(document) = server.document(uri) else { return Ok(None) };
    let fixes = diagnostics::fixes(&document, uri, &Lines::of(&document.file().text).bytes(*range));
    let is_here = |lens: &CodeLens| {
        context.only.is_none() && (range.start.line..=range.end.line).contains(&lens.range.start.line)
    };
    let commands = lenses::of(server, &document, uri).into_iter().filter(is_here).filter_map(|lens| lens.command);
    Ok(Some(fixes.into_iter().map(Into::into).chain(commands.map(Into::into)).collect()))
}
