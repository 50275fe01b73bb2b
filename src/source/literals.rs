//! Reads a RON file into a tree whose strings have spans.
//!
//! `ron` keeps no positions. So one scan lists the string literals of the file, and since serde meets them in the
//! same order, each [`Text`] takes the next. Every string of the tree has to be a `Text` for that, even a key.

use std::cell::RefCell;
use std::ops::Range;

use ron::extensions::Extensions;
use serde::de::{Deserialize, DeserializeOwned, Deserializer};

use super::files::{FileId, Sources, Span};
use super::origins::Origins;
use super::text::Text;

/// A string as it is written, without its quotes.
#[derive(Clone, Debug)]
pub struct Literal {
    pub bytes: Range<usize>,
    /// The name of the last field that starts before it.
    pub field: Range<usize>,
    /// Each from its backslash to its end.
    pub escapes: Vec<Range<usize>>,
}

/// What can be seen of a file even if it is no valid RON.
pub struct Outline<'a> {
    file: FileId,
    text: &'a str,
    pub literals: Vec<Literal>,
    /// The name of each field, with the depth of brackets around it.
    pub fields: Vec<(Range<usize>, usize)>,
}

thread_local! {
    /// The literals that serde has not met yet. `Deserialize` can be given no argument.
    static UNREAD: RefCell<Option<(FileId, std::vec::IntoIter<Literal>)>> = const { RefCell::new(None) };
}

impl<'a> Outline<'a> {
    pub fn of(sources: &'a Sources, file: FileId) -> Self {
        let mut outline = Outline { file, text: sources.text(file), literals: Vec::new(), fields: Vec::new() };
        let (bytes, mut at, mut depth) = (outline.text.as_bytes(), 0, 0usize);
        let length_of =
            |at: usize, is_part: fn(&u8) -> bool| bytes[at..].iter().take_while(|byte| is_part(byte)).count();
        while let Some(&byte) = bytes.get(at) {
            let hashes = length_of(at + 1, |byte| *byte == b'#');
            at = match (byte, bytes.get(at + 1)) {
                (b'/', Some(b'/')) => at + length_of(at, |byte| *byte != b'\n'),
                (b'/', Some(b'*')) => end_of_comment(bytes, at),
                (b'"', _) => outline.escaped(at + 1),
                (b'r', _) if bytes.get(at + 1 + hashes) == Some(&b'"') => outline.raw(at + hashes + 2, hashes),
                (b'#', _) => at + 1 + hashes,
                _ if byte.is_ascii_alphabetic() => {
                    let end = at + length_of(at, |byte| byte.is_ascii_alphanumeric() || *byte == b'_');
                    outline
                        .fields
                        .extend(outline.text[end..].trim_start().starts_with(':').then_some((at..end, depth)));
                    end
                }
                _ => {
                    depth = (depth + usize::from(byte == b'(')).saturating_sub(usize::from(byte == b')'));
                    at + 1
                }
            };
        }
        outline
    }

    fn add(&mut self, bytes: Range<usize>, escapes: Vec<Range<usize>>) {
        let field = self.fields.last().map_or(0..0, |(name, _)| name.clone());
        self.literals.push(Literal { bytes, field, escapes });
    }

    /// This and the next give the position after the literal.
    fn raw(&mut self, start: usize, hashes: usize) -> usize {
        let end =
            self.text[start..].find(&format!("\"{}", "#".repeat(hashes))).map_or(self.text.len(), |at| start + at);
        self.add(start..end, Vec::new());
        end + 1 + hashes
    }

    fn escaped(&mut self, start: usize) -> usize {
        let (bytes, mut at, mut escapes) = (self.text.as_bytes(), start, Vec::new());
        loop {
            at = memchr::memchr2(b'"', b'\\', &bytes[at..]).map_or(bytes.len(), |found| at + found);
            let length = match bytes[at..] {
                [b'\\', b'x', ..] => 4,
                [b'\\', b'u', ..] => {
                    bytes[at..].iter().take(10).position(|&byte| byte == b'}').map_or(2, |end| end + 1)
                }
                [b'\\', ..] => 2,
                _ => break,
            };
            escapes.push(at..bytes.len().min(at + length));
            at = bytes.len().min(at + length);
        }
        self.add(start..at, escapes);
        at + 1
    }

    /// Some bytes of the file.
    pub fn text(&self, bytes: Range<usize>) -> Text {
        let mut origins = Origins::default();
        origins.note(0, bytes.start);
        Text::written(&self.text[bytes], self.file, origins)
    }

    /// The string that the literal stands for. `None` if it has a wrong escape, or no end.
    pub fn value(&self, literal: &Literal) -> Option<Text> {
        if literal.escapes.is_empty() {
            return Some(self.text(literal.bytes.clone()));
        }
        let value: String = ron::from_str(self.text.get(literal.bytes.start - 1..literal.bytes.end + 1)?).ok()?;
        Some(Text::written(&value, self.file, literal.origins(&value)))
    }

    /// The error comes with the span that `ron` blames.
    pub fn parse<T: DeserializeOwned>(&self) -> Result<T, (ron::Error, Span)> {
        let extensions = Extensions::IMPLICIT_SOME | Extensions::UNWRAP_VARIANT_NEWTYPES;
        UNREAD.set(Some((self.file, self.literals.clone().into_iter())));
        let parsed = ron::Options::default().with_default_extension(extensions).from_str(self.text);
        UNREAD.set(None);
        parsed.map_err(|error| {
            let (start, end) = (self.offset(error.span.start), self.offset(error.span.end));
            (error.code, Span { file: self.file, bytes: start.min(end)..end })
        })
    }

    fn offset(&self, at: ron::error::Position) -> usize {
        let line: usize = self.text.split_inclusive('\n').take(at.line.saturating_sub(1)).map(str::len).sum();
        let column = self.text[line..].char_indices().nth(at.col.saturating_sub(1));
        column.map_or(self.text.len(), |(column, _)| line + column)
    }
}

/// These comments nest.
fn end_of_comment(bytes: &[u8], mut at: usize) -> usize {
    let mut depth = 0;
    loop {
        match bytes[at..] {
            [b'/', b'*', ..] => (depth, at) = (depth + 1, at + 2),
            [b'*', b'/', ..] if depth == 1 => return at + 2,
            [b'*', b'/', ..] => (depth, at) = (depth - 1, at + 2),
            [] => return at,
            _ => at += 1,
        }
    }
}

impl Literal {
    fn origins(&self, value: &str) -> Origins {
        let (mut origins, mut read, mut written) = (Origins::default(), 0, self.bytes.start);
        origins.note(0, written);
        for escape in &self.escapes {
            read += escape.start - written;
            // `\x41` gives one byte, perhaps of a longer character. `\u{41}` gives a character.
            let character = value.get(read..).and_then(|rest| rest.chars().next()).filter(|_| escape.len() > 4);
            (read, written) = (read + character.map_or(1, char::len_utf8), escape.end);
            origins.note(read, written);
        }
        origins
    }
}

impl<'de> Deserialize<'de> for Text {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Text, D::Error> {
        let value = String::deserialize(deserializer)?;
        let next =
            UNREAD.with_borrow_mut(|unread| unread.as_mut().and_then(|(file, rest)| Some((*file, rest.next()?))));
        Ok(next
            .map_or_else(|| Text::made(&value), |(file, literal)| Text::written(&value, file, literal.origins(&value))))
    }
}
