//! The protocol names a file by a URI, and a place by a line and a count of UTF-16 units. The library has paths and
//! bytes.

use std::path::{Path, PathBuf};

use lsp_types::{Position, Range, Uri};
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, percent_encode};

const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'/').remove(b'-').remove(b'.').remove(b'_').remove(b'~');

/// A buffer that has never been saved gets a name in the current folder.
pub fn path_of(uri: &Uri) -> PathBuf {
    let decoded = percent_decode_str(uri.as_ref()).decode_utf8_lossy();
    match decoded.strip_prefix("file://localhost").or(decoded.strip_prefix("file://")) {
        Some(path) if cfg!(windows) => path.strip_prefix('/').map_or_else(|| format!("//{path}"), str::to_owned).into(),
        Some(path) => path.into(),
        None => format!("{}.ron", decoded.replace(|c: char| !c.is_alphanumeric(), "-")).into(),
    }
}

pub fn uri_of(path: &Path) -> Uri {
    let path = path.to_string_lossy();
    let path =
        if cfg!(windows) { format!("/{}", path.trim_start_matches(r"\\?\").replace('\\', "/")) } else { path.into() };
    format!("file://{}", percent_encode(path.as_bytes(), ESCAPED)).into()
}

/// A text, with the start of each line.
pub struct Lines<'a> {
    text: &'a str,
    starts: Vec<usize>,
}

impl<'a> Lines<'a> {
    pub fn of(text: &'a str) -> Self {
        let ends = text.match_indices(['\n', '\r']).filter(|&(at, _)| !text[at..].starts_with("\r\n"));
        Lines { text, starts: [0].into_iter().chain(ends.map(|(at, _)| at + 1)).collect() }
    }

    /// Without its line end.
    fn line(&self, number: usize) -> &'a str {
        let end = self.starts.get(number + 1).map_or(self.text.len(), |&next| next);
        self.text[self.starts[number]..end].trim_end_matches(['\n', '\r'])
    }

    /// A position past the end of its line, or of the text, is that end.
    pub fn offset(&self, Position { line, character }: Position) -> usize {
        let Some(start) = self.starts.get(line as usize) else { return self.text.len() };
        let mut units = 0;
        let before = self.line(line as usize).chars().take_while(|c| {
            units += c.len_utf16();
            units <= character as usize
        });
        start + before.map(char::len_utf8).sum::<usize>()
    }

    pub fn bytes(&self, range: Range) -> std::ops::Range<usize> {
        self.offset(range.start.min(range.end))..self.offset(range.end)
    }

    pub fn position(&self, offset: usize) -> Position {
        let line = self.starts.partition_point(|&start| start <= offset) - 1;
        let before = &self.text[self.starts[line]..offset];
        let units = if before.is_ascii() { before.len() } else { before.encode_utf16().count() };
        Position::new(line as u32, units as u32)
    }

    pub fn range(&self, bytes: &std::ops::Range<usize>) -> Range {
        Range::new(self.position(bytes.start), self.position(bytes.end))
    }

    /// The part of the bytes that is on each line.
    pub fn split(&self, bytes: std::ops::Range<usize>) -> impl Iterator<Item = Range> {
        let Range { start, end } = self.range(&bytes);
        (start.line..=end.line).map(move |line| {
            let last = || self.position(self.starts[line as usize] + self.line(line as usize).len());
            Range::new(start.max(Position::new(line, 0)), if line == end.line { end } else { last() })
        })
    }
}
