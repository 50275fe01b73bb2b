//! The files that have been read, each with an id.

use std::borrow::Cow;
use std::ops::Range;

use super::diagnostic::Diagnostic;
use super::origins::Origins;
use super::tidy::with_origins;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct FileId(u32);

/// Bytes of [`Sources::text`].
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Span {
    pub file: FileId,
    pub bytes: Range<usize>,
}

#[derive(Debug)]
struct File {
    path: String,
    /// Tidied. Only that of a built-in file is borrowed.
    text: Cow<'static, str>,
    origins: Origins,
}

#[derive(Debug, Default)]
pub struct Sources(Vec<File>);

impl Sources {
    pub fn add(&mut self, path: &str, text: String) -> FileId {
        let (text, origins) = with_origins(text);
        self.push(File { path: path.to_owned(), text: text.into(), origins })
    }

    pub fn add_built_in(&mut self, path: &str, text: &'static str) -> FileId {
        self.push(File { path: path.to_owned(), text: text.into(), origins: Origins::default() })
    }

    fn push(&mut self, file: File) -> FileId {
        self.0.push(file);
        FileId(self.0.len() as u32 - 1)
    }

    pub fn ids(&self) -> impl ExactSizeIterator<Item = FileId> + use<> {
        (0..self.0.len() as u32).map(FileId)
    }

    pub fn path(&self, file: FileId) -> &str {
        &self.0[file.0 as usize].path
    }

    /// With plain line ends, spaces and accents.
    pub fn text(&self, file: FileId) -> &str {
        &self.0[file.0 as usize].text
    }

    pub fn is_built_in(&self, file: FileId) -> bool {
        matches!(self.0[file.0 as usize].text, Cow::Borrowed(_))
    }

    /// The bytes of the text as it was given, before it was tidied.
    pub fn as_given(&self, span: &Span) -> Range<usize> {
        self.0[span.file.0 as usize].origins.of_range(&span.bytes)
    }

    /// Points the diagnostic at the span.
    pub fn locate(&self, diagnostic: Diagnostic, span: &Span) -> Diagnostic {
        diagnostic.at(self.path(span.file), self.text(span.file), span.bytes.clone()).given_at(self.as_given(span))
    }
}
