//! The files of a table, and faults that point into them.

use std::borrow::Cow;
use std::ops::{Deref, Range};
use std::path::Path;
use std::sync::Arc;
use std::{fmt, fs, io};

use serde::de::{Deserialize, Deserializer, Visitor};

use crate::diagnostic::{Diagnostic, Severity};
use crate::syntax::lookalikes::{plain, tidy};
use crate::syntax::{Metavariables, SyntaxError};
use crate::verifier::text::read_text;

/// For a table, a file of properties or an Ott file.
pub const SOURCE_MEGABYTES: u64 = 4;

pub fn read_file(path: &Path) -> io::Result<String> {
    read_text(fs::File::open(path)?, SOURCE_MEGABYTES).map(tidy)
}

#[derive(Debug)]
pub struct Source {
    pub path: String,
    pub text: Cow<'static, str>,
}

/// A string from a table, which remembers where it stood.
///
/// RON keeps no positions, but it lends a string without escapes straight from the source, so the address tells.
#[derive(Clone, Default)]
pub struct Text {
    /// Its slices share this.
    whole: Arc<str>,
    range: Range<usize>,
    address: Option<usize>,
}

impl Text {
    fn new(value: &str, address: Option<usize>) -> Text {
        Text { whole: value.into(), range: 0..value.len(), address }
    }

    /// A string that stands in no file.
    pub fn made(value: impl AsRef<str>) -> Text {
        Text::new(value.as_ref(), None)
    }

    pub fn slice(&self, range: Range<usize>) -> Text {
        let (start, address) = (self.range.start + range.start, self.address.map(|address| address + range.start));
        Text { whole: self.whole.clone(), range: start..start + self[range].len(), address }
    }

    /// Without look-alikes, as the parser of rules reads a metavariable.
    pub fn plain(&self, scope: &Metavariables) -> Text {
        match plain(self, scope.keys().map(String::as_str)) {
            Cow::Borrowed(_) => self.clone(),
            Cow::Owned(value) => Text::new(&value, self.address),
        }
    }

    /// From the first piece to the last, with all else between them blanked so that positions still hold.
    pub fn join(&self, pieces: &[Range<usize>]) -> Text {
        if let [only] = pieces {
            return self.slice(only.clone());
        }
        let start = pieces[0].start;
        let mut value = String::new();
        for piece in pieces {
            value.extend(std::iter::repeat_n(' ', piece.start - start - value.len()));
            value.push_str(&self[piece.clone()]);
        }
        Text::new(&value, self.address.map(|address| address + start))
    }

    pub fn fault(&self, message: impl Into<String>) -> Fault {
        Fault { place: self.clone(), severity: Severity::Error, message: message.into(), notes: Vec::new() }
    }

    pub fn warning(&self, message: impl Into<String>) -> Fault {
        Fault { severity: Severity::Warning, ..self.fault(message) }
    }

    pub fn syntax_fault(&self, error: SyntaxError) -> Fault {
        Fault { notes: error.notes, ..self.slice(error.span).fault(error.message) }
    }

    fn locate<'s>(&self, sources: &'s [Source]) -> Option<(&'s Source, Range<usize>)> {
        let by_address = |source: &'s Source| {
            let start = self.address?.checked_sub(source.text.as_ptr().addr())?;
            // A text that was made plain has another length than what was written.
            let end = (start + self.len()..=source.text.len()).find(|&end| source.text.is_char_boundary(end))?;
            source.text.is_char_boundary(start).then_some((source, start..end))
        };
        let by_text = |source: &'s Source| {
            let escaped = self.replace('\\', r"\\");
            let found = |text: &str| source.text.find(text).map(|start| (source, start..start + text.len()));
            found(&format!("\"{escaped}\"")).or_else(|| found(&escaped))
        };
        sources.iter().find_map(by_address).or_else(|| sources.iter().rev().find_map(by_text))
    }
}

impl Deref for Text {
    type Target = str;

    #[inline]
    fn deref(&self) -> &str {
        &self.whole[self.range.clone()]
    }
}

impl fmt::Debug for Text {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Debug::fmt(&**self, f)
    }
}

impl fmt::Display for Text {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self)
    }
}

impl<'de> Deserialize<'de> for Text {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Text, D::Error> {
        struct TextVisitor;
        impl<'de> Visitor<'de> for TextVisitor {
            type Value = Text;

            fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str("a string")
            }

            fn visit_borrowed_str<E>(self, value: &'de str) -> Result<Text, E> {
                Ok(Text::new(value, Some(value.as_ptr().addr())))
            }

            fn visit_str<E>(self, value: &str) -> Result<Text, E> {
                Ok(Text::made(value))
            }
        }
        deserializer.deserialize_str(TextVisitor)
    }
}

#[derive(Debug)]
pub struct Fault {
    place: Text,
    severity: Severity,
    message: String,
    notes: Vec<String>,
}

/// One slip can bring about a fault in every rule, and each takes a search of its file.
pub fn locate_all(faults: Vec<Fault>, sources: &[Source]) -> Vec<Diagnostic> {
    const SHOWN: usize = 200;
    let severity = faults.iter().skip(SHOWN).map(|fault| fault.severity).min_by_key(|&own| own != Severity::Error);
    let rest =
        severity.map(|severity| Diagnostic::new(severity, format!("{} more are not shown", faults.len() - SHOWN)));
    faults.into_iter().take(SHOWN).map(|fault| fault.locate(sources)).chain(rest).collect()
}

pub type Checked<T> = Result<T, Fault>;

impl Fault {
    pub fn note(mut self, note: impl Into<String>) -> Fault {
        self.notes.push(note.into());
        self
    }

    pub fn moved_to(self, place: &Text) -> Fault {
        Fault { place: place.clone(), ..self }
    }

    pub fn within(self, what: impl fmt::Display) -> Fault {
        Fault { message: format!("in {what}: {}", self.message), ..self }
    }

    pub fn locate(self, sources: &[Source]) -> Diagnostic {
        let diagnostic = Diagnostic::new(self.severity, self.message).with_notes(self.notes);
        match (self.place.locate(sources), sources.last()) {
            (Some((source, span)), _) => diagnostic.at(&source.path, &source.text, span),
            (None, Some(source)) => diagnostic.at(&source.path, &source.text, 0..0),
            (None, None) => diagnostic,
        }
    }
}
