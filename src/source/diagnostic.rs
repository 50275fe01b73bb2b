//! Errors and warnings that show the text they are about.

use std::fmt;
use std::ops::Range;

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};

/// Declares an enum of errors with the words for each: a message, and notes after `;`. They can name the fields of the
/// variant, and the parameter after the enum's name, which is the text that the error is about.
macro_rules! messages {
    ($(#[$doc:meta])* $name:ident($it:ident) {
        $($variant:ident $(($($field:ident: $type:ty),*))? => $message:literal $(; $note:literal)*,)*
    }) => {
        $(#[$doc])*
        #[derive(Clone, Debug, PartialEq)]
        pub enum $name {
            $($variant $(($($type),*))?,)*
        }

        impl $name {
            /// The message, and then the notes.
            #[allow(unused_variables, clippy::useless_format)]
            pub fn words(&self, $it: &str) -> Vec<String> {
                match self {
                    $($name::$variant $(($($field),*))? => vec![format!($message) $(, format!($note))*],)*
                }
            }
        }
    };
}
pub(crate) use messages;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Severity {
    Error,
    Warning,
}

/// An error or a warning about a table, a goal or a certificate. It displays with the offending text underlined.
#[derive(Clone, Debug)]
pub struct Diagnostic(Box<Details>);

#[derive(Clone, Debug)]
struct Details {
    severity: Severity,
    message: String,
    notes: Vec<String>,
    place: Option<Place>,
    replacement: Option<String>,
}

#[derive(Clone, Debug)]
struct Place {
    path: String,
    line: usize,
    /// The lines that hold the span, which counts from their start.
    text: String,
    span: Range<usize>,
    /// The span in the whole text, as that was given.
    given: Range<usize>,
}

impl Diagnostic {
    pub(crate) fn new(severity: Severity, message: String) -> Diagnostic {
        Diagnostic(Box::new(Details { severity, message, notes: Vec::new(), place: None, replacement: None }))
    }

    pub(crate) fn error(message: impl Into<String>) -> Diagnostic {
        Diagnostic::new(Severity::Error, message.into())
    }

    pub(crate) fn with_notes(mut self, notes: impl IntoIterator<Item = String>) -> Diagnostic {
        self.0.notes.extend(notes);
        self
    }

    pub(crate) fn at(mut self, path: &str, text: &str, span: Range<usize>) -> Diagnostic {
        let start = text[..span.start].rfind('\n').map_or(0, |newline| newline + 1);
        let end = text[span.end..].find('\n').map_or(text.len(), |newline| span.end + newline);
        let line = text[..start].matches('\n').count() + 1;
        let (text, given, span) = (text[start..end].to_owned(), span.clone(), span.start - start..span.end - start);
        self.0.place = Some(Place { path: path.to_owned(), line, text, span, given });
        self
    }

    pub(super) fn given_at(mut self, given: Range<usize>) -> Diagnostic {
        self.0.place = self.0.place.map(|place| Place { given, ..place });
        self
    }

    pub(crate) fn with_replacement(mut self, replacement: Option<String>) -> Diagnostic {
        self.0.replacement = replacement;
        self
    }

    /// What is wrong, without the place and the notes.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// What may help.
    pub fn notes(&self) -> &[String] {
        &self.0.notes
    }

    /// The path of the file that it is about, and the bytes in the text of that file.
    pub fn place(&self) -> Option<(&str, Range<usize>)> {
        self.0.place.as_ref().map(|place| (place.path.as_str(), place.given.clone()))
    }

    /// What was probably meant in the place of those bytes.
    pub fn replacement(&self) -> Option<&str> {
        self.0.replacement.as_deref()
    }

    /// Says that the text, such as a goal, came from this line of this file.
    pub fn on_line(mut self, path: &str, line: usize) -> Diagnostic {
        if let Some(place) = &mut self.0.place {
            (place.path, place.line) = (path.to_owned(), line + place.line - 1);
        }
        self
    }

    pub(crate) fn line(&self) -> Option<usize> {
        self.0.place.as_ref().map(|place| place.line)
    }

    /// False for a warning.
    pub fn is_error(&self) -> bool {
        self.0.severity == Severity::Error
    }

    /// The place, the cause and the notes on one line.
    pub fn summary(&self) -> String {
        let place = self.0.place.as_ref().map(|place| {
            format!("{}:{}:{}: ", place.path, place.line, place.text[..place.span.start].chars().count() + 1)
        });
        let notes: String = self.0.notes.iter().map(|note| format!("; {note}")).collect();
        format!("{}{}{notes}", place.unwrap_or_default(), self.0.message)
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let level = if self.is_error() { Level::ERROR } else { Level::WARNING };
        let snippet = self.0.place.as_ref().map(|place| {
            let snippet = Snippet::source(&place.text).path(&place.path).line_start(place.line);
            snippet.annotation(AnnotationKind::Primary.span(place.span.clone()))
        });
        let notes = self.0.notes.iter().map(|note| Level::NOTE.message(note));
        let group = Group::with_title(level.primary_title(&self.0.message)).elements(snippet).elements(notes);
        f.write_str(&Renderer::plain().render(&[group]))
    }
}

impl std::error::Error for Diagnostic {}
