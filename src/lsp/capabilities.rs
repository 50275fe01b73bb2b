//! What the server tells the client that it can do, and the protocol's names for the roles of words.

use derive::editor::Role;
use lsp_types::{CompletionItemKind, SymbolKind};
use serde_json::{Value, json};

pub const RUN: &str = "derive.run";
pub const STOP: &str = "derive.stop";

/// Only the protocol's standard types, which every theme has colours for.
const TOKEN_TYPES: [(&str, &[Role]); 11] = [
    ("comment", &[Role::Comment]),
    ("struct", &[Role::Constructor]),
    ("property", &[Role::Field]),
    ("number", &[Role::Number]),
    ("string", &[Role::Text, Role::File]),
    ("type", &[Role::Sort]),
    ("function", &[Role::Judgment, Role::Rule, Role::Property]),
    ("parameter", &[Role::Metavariable]),
    ("keyword", &[Role::Keyword]),
    ("operator", &[Role::Sign, Role::Bar]),
    ("variable", &[Role::Name]),
];

pub fn of_server() -> Value {
    json!({
        "serverInfo": {"name": "derive", "version": env!("CARGO_PKG_VERSION")},
        "capabilities": {
            "textDocumentSync": {"openClose": true, "change": 2, "save": true},
            "semanticTokensProvider": {
                "legend": {"tokenTypes": TOKEN_TYPES.map(|(name, _)| name), "tokenModifiers": []},
                "full": true,
            },
            "hoverProvider": true,
            "definitionProvider": true,
            "referencesProvider": true,
            "documentHighlightProvider": true,
            "renameProvider": {"prepareProvider": true},
            "completionProvider": {},
            "documentSymbolProvider": true,
            "codeActionProvider": true,
            "codeLensProvider": {},
            "executeCommandProvider": {"commands": [RUN, STOP]},
        },
    })
}

pub fn token_type(role: Role) -> Option<u32> {
    (0..).zip(TOKEN_TYPES).find(|(_, (_, roles))| roles.contains(&role)).map(|(position, _)| position)
}

pub fn symbol_kind(role: Role) -> SymbolKind {
    match role {
        Role::Sort => SymbolKind::Enum,
        Role::Form => SymbolKind::EnumMember,
        Role::Rule => SymbolKind::Method,
        Role::Property => SymbolKind::Property,
        _ => SymbolKind::Function,
    }
}

pub fn completion_kind(role: Role) -> CompletionItemKind {
    match role {
        Role::Metavariable => CompletionItemKind::Variable,
        Role::Keyword => CompletionItemKind::Keyword,
        Role::Field => CompletionItemKind::Field,
        Role::Constructor => CompletionItemKind::Constructor,
        Role::Sort => CompletionItemKind::Enum,
        Role::File => CompletionItemKind::Module,
        _ => CompletionItemKind::Function,
    }
}
