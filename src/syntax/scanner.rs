//! The tokens that make up most of a goal, found by comparing eight bytes at once. The lexer reads the others.

use super::lexer::{Lexer, TokenClass, is_word_part};

/// A keyword or a sign.
struct Spelling {
    bytes: u64,
    mask: u64,
    length: u8,
    column: u16,
}

pub struct Scanner {
    /// By first byte, longest first. `None` leaves the token to the lexer.
    spellings: Box<[Option<Box<[Spelling]>>; 256]>,
    /// For each byte: it can go on a word, or it is not ASCII.
    may_go_on: [bool; 256],
    name_column: u16,
}

/// The first eight bytes, with zeros after the last.
#[inline(always)]
fn packed(bytes: &[u8]) -> u64 {
    let short = || bytes.iter().rev().fold(0, |packed, &byte| packed << 8 | u64::from(byte));
    bytes.first_chunk().map_or_else(short, |&chunk| u64::from_le_bytes(chunk))
}

impl Scanner {
    /// `column` numbers the classes of tokens.
    pub fn new(lexer: &Lexer, column: impl Fn(TokenClass) -> usize) -> Scanner {
        let spelling = |(text, class): (&str, TokenClass)| {
            let mask = u64::MAX >> 64usize.checked_sub(8 * text.len())?;
            let (length, column) = (text.len() as u8, column(class).try_into().ok()?);
            Some(Spelling { bytes: packed(text.as_bytes()), mask, length, column })
        };
        let name_column = u16::try_from(column(TokenClass::Name(0, 0)));
        let starting_with =
            |byte: usize| name_column.ok().and(lexer.starting_with(byte as u8))?.into_iter().map(spelling).collect();
        Scanner {
            spellings: Box::new(std::array::from_fn(starting_with)),
            may_go_on: std::array::from_fn(|byte| byte > 127 || is_word_part(char::from(byte as u8))),
            name_column: name_column.unwrap_or_default(),
        }
    }

    /// The column and the length of the token that starts the text.
    #[inline(always)]
    pub fn scan(&self, text: &[u8]) -> Option<(usize, usize)> {
        let (start, &first) = (packed(text), text.first()?);
        let mut spellings = self.spellings[usize::from(first)].as_ref()?.iter();
        if !first.is_ascii_alphabetic() {
            let sign = spellings.find(|sign| start & sign.mask == sign.bytes)?;
            return Some((sign.column.into(), sign.length.into()));
        }
        let goes_on = |byte: &&u8| self.may_go_on[usize::from(**byte)];
        let (length, all) =
            text[1..].iter().take_while(goes_on).fold((1, 0), |(length, all), byte| (length + 1, all | byte));
        let keyword = spellings.find(|word| start & word.mask == word.bytes && usize::from(word.length) == length);
        all.is_ascii().then_some((keyword.map_or(self.name_column, |word| word.column).into(), length))
    }
}
