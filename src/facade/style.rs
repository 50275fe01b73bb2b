use crate::diagnostic::Diagnostic;
use crate::render::latex::{self, Package, Page};
use crate::render::{self, html};
use crate::syntax::Notation;

/// What a reply or a table is rendered as.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// For the terminal.
    Text,
    /// One JSON object on one line.
    Json,
    /// A fragment of a paper. It defines the macros that it uses.
    Latex,
    /// A section of a page. [`Style::document`] adds what draws it.
    Html,
}

/// How a reply or a table is rendered.
///
/// ```
/// use derive::{Format, Package, Style};
///
/// # let system = derive::System::load("gtlc").unwrap();
/// let reply = system.query().ask("Int ~ ?")?;
///
/// let latex = Style::new(Format::Latex).package(Package::Bussproofs).line_width(240);
/// assert!(reply.render(&latex)?.contains(r"\UnaryInfC"));
///
/// let html = Style::new(Format::Html);
/// assert!(html.document(&reply.render(&html)?).starts_with("<!DOCTYPE html>"));
/// # Ok::<(), derive::Diagnostic>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Style {
    pub(super) format: Format,
    pub(super) notation: Notation,
    pub(super) width: usize,
    pub(super) is_brief: bool,
    pub(super) has_trees: bool,
    pub(super) page: Page,
    pub(super) as_macros: bool,
}

impl Style {
    /// Text is in Unicode, and 100 columns wide. LaTeX is for `mathpartir`, on a line of 345 pt.
    pub fn new(format: Format) -> Style {
        Style {
            format,
            notation: Notation::Unicode,
            width: 100,
            is_brief: false,
            has_trees: false,
            page: Page::default(),
            as_macros: false,
        }
    }

    /// The format that it was made with.
    pub fn format(&self) -> Format {
        self.format
    }

    /// Text and HTML use the table's ASCII spellings. JSON always does.
    pub fn ascii(self, ascii: bool) -> Style {
        Style { notation: if ascii { Notation::Ascii } else { Notation::Unicode }, ..self }
    }

    /// The columns that text may take. A tree that is wider becomes an outline.
    pub fn width(self, width: usize) -> Style {
        Style { width, ..self }
    }

    /// The package that LaTeX is written for.
    pub fn package(self, package: Package) -> Style {
        Style { page: Page { package, ..self.page }, ..self }
    }

    /// The width that LaTeX may take, in points at a font size of 10 pt. A tree that is wider is cut into parts.
    pub fn line_width(self, points: u16) -> Style {
        Style { page: Page { line_width: points, ..self.page }, ..self }
    }

    /// Rules in LaTeX become definitions for a preamble: a macro for the grammar, each judgment and each rule.
    pub fn macros(self, as_macros: bool) -> Style {
        Style { as_macros, ..self }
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
            Format::Latex => latex::comment("error", goal),
            Format::Html => html::error_html(goal, &error.summary()),
        }
    }

    /// A whole LaTeX document or HTML page around some fragments. In another format, the text as it is.
    pub fn document(&self, fragments: &str) -> String {
        match self.format {
            Format::Latex => latex::document(fragments, self.page),
            Format::Html => html::document(fragments),
            Format::Text | Format::Json => fragments.to_owned(),
        }
    }

    /// For HTML: what [`Style::document`] puts before the fragments and after them, so that they need not be collected.
    pub fn page_ends(&self) -> Option<[String; 2]> {
        (self.format == Format::Html).then(html::page)
    }
}
