use crate::diagnostic::Diagnostic;
use crate::render;
use crate::syntax::Notation;

/// What a reply or a table is rendered as.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// For the terminal.
    Text,
    /// One JSON object on one line.
    Json,
    /// A fragment for the `mathpartir` package.
    Latex,
}

/// How a reply or a table is rendered.
#[derive(Clone, Debug)]
#[must_use]
pub struct Style {
    pub(super) format: Format,
    pub(super) notation: Notation,
    pub(super) width: usize,
    pub(super) is_brief: bool,
    pub(super) has_trees: bool,
}

impl Style {
    /// Text is in Unicode, and 100 columns wide.
    pub fn new(format: Format) -> Style {
        Style { format, notation: Notation::Unicode, width: 100, is_brief: false, has_trees: false }
    }

    /// Text uses the table's ASCII spellings. JSON always does.
    pub fn ascii(self, ascii: bool) -> Style {
        Style { notation: if ascii { Notation::Ascii } else { Notation::Unicode }, ..self }
    }

    /// The columns that text may take. A tree that is wider becomes an outline.
    pub fn width(self, width: usize) -> Style {
        Style { width, ..self }
    }

    /// Leaves the derivation out, as a batch does. Text is then one line.
    pub fn brief(self, is_brief: bool) -> Style {
        Style { is_brief, ..self }
    }

    /// Shows each derivation as a whole tree, also where it would be a trace or be left out.
    pub fn trees(self, has_trees: bool) -> Style {
        Style { has_trees, ..self }
    }

    /// A goal that could not be asked, as a batch reports it in its place.
    pub fn error(&self, goal: &str, error: &Diagnostic) -> String {
        match self.format {
            Format::Json => render::error_json(goal, &error.summary()),
            Format::Text => format!("error\t{goal}\t{}\n", error.summary()),
            Format::Latex => render::comment("error", goal),
        }
    }

    /// A whole LaTeX document around some fragments. In another format, the text as it is.
    pub fn document(&self, fragments: &str) -> String {
        if self.format == Format::Latex { render::document(fragments) } else { fragments.to_owned() }
    }
}
