//! A string that knows where it was written.

use std::borrow::Borrow;
use std::cmp::Ordering;
use std::fmt;
use std::ops::{Deref, Range};
use std::sync::Arc;

use super::files::{FileId, Span};
use super::origins::Origins;

type Literal = (FileId, Origins);

/// Two texts are equal if their strings are, wherever they stand.
#[derive(Clone, Default)]
pub struct Text {
    /// Its slices share this.
    whole: Arc<str>,
    range: Range<usize>,
    /// The string literal that it is from, and its bytes in the value of that.
    place: Option<(Arc<Literal>, Range<usize>)>,
}

impl Text {
    /// A string that stands in no file.
    pub fn made(value: impl AsRef<str>) -> Text {
        Text { whole: value.as_ref().into(), range: 0..value.as_ref().len(), place: None }
    }

    pub(super) fn written(value: &str, file: FileId, origins: Origins) -> Text {
        Text { place: Some((Arc::new((file, origins)), 0..value.len())), ..Text::made(value) }
    }

    /// Another string in the same place.
    pub fn respelled(&self, value: impl AsRef<str>) -> Text {
        Text { place: self.place.clone(), ..Text::made(value) }
    }

    pub fn slice(&self, range: Range<usize>) -> Text {
        let part = |(literal, own): &(Arc<(FileId, Origins)>, Range<usize>)| {
            let is_in_step = own.len() == self.len();
            (literal.clone(), if is_in_step { own.start + range.start..own.start + range.end } else { own.clone() })
        };
        let (start, place) = (self.range.start + range.start, self.place.as_ref().map(part));
        Text { whole: self.whole.clone(), range: start..start + self[range].len(), place }
    }

    /// From the first piece to the last, with all else between them blanked so that positions still hold.
    pub fn join(&self, pieces: &[Range<usize>]) -> Text {
        let start = pieces[0].start;
        let stretch = self.slice(start..pieces[pieces.len() - 1].end);
        if pieces.len() == 1 {
            return stretch;
        }
        let mut value = String::new();
        for piece in pieces {
            value.extend(std::iter::repeat_n(' ', piece.start - start - value.len()));
            value.push_str(&self[piece.clone()]);
        }
        stretch.respelled(value)
    }

    pub fn span(&self) -> Option<Span> {
        self.place.as_ref().map(|(literal, range)| Span { file: literal.0, bytes: literal.1.of_range(range) })
    }

    /// The string that it is a slice of, and its bytes in that.
    pub fn surroundings(&self) -> (&str, Range<usize>) {
        (&self.whole, self.range.clone())
    }
}

impl Deref for Text {
    type Target = str;

    #[inline]
    fn deref(&self) -> &str {
        &self.whole[self.range.clone()]
    }
}

impl Borrow<str> for Text {
    fn borrow(&self) -> &str {
        self
    }
}

impl PartialEq for Text {
    fn eq(&self, other: &Text) -> bool {
        **self == **other
    }
}

impl Eq for Text {}

impl PartialOrd for Text {
    fn partial_cmp(&self, other: &Text) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Ord for Text {
    fn cmp(&self, other: &Text) -> Ordering {
        (**self).cmp(other)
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
