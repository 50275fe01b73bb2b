//! Splits text into the tokens of a grammar. The longest symbol wins.

use std::ops::Range;
use std::sync::OnceLock;

use rustc_hash::FxHashMap;

use super::error::{Advice, Cause, SyntaxError};
use super::grammar::{Grammar, Mode, Part, SymbolId};
use super::lookalikes::{described, may_change, odd_character, plain};
use crate::verifier::core_table::{Class, FamilyId, KindId, SortId};

/// Reading and printing a number takes quadratic time.
const DIGIT_LIMIT: usize = 100_000;

/// The metavariables in scope, by stem.
pub type Metavariables = FxHashMap<String, (FamilyId, SortId)>;

#[derive(Clone, Debug)]
pub struct Token {
    pub class: TokenClass,
    pub span: Range<usize>,
}

impl Token {
    /// Without the prefix of a name, or the parentheses of a negative number.
    pub fn spelling(&self) -> Range<usize> {
        match self.class {
            TokenClass::Name(_, start) => start..self.span.end,
            TokenClass::Bracketed => self.span.start + 1..self.span.end - 1,
            _ => self.span.clone(),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TokenClass {
    Symbol(SymbolId),
    /// A word that only judgments use. Where none can go on with it, it is a name.
    Contextual(SymbolId),
    /// A position in [`Lexer::prefixes`], and where the spelling starts.
    Name(usize, usize),
    Integer,
    /// A negative integer in parentheses.
    Bracketed,
    Unknown,
    Meta(FamilyId),
    End,
}

#[derive(Debug)]
pub struct Lexer {
    mode: Mode,
    is_signed: bool,
    words: FxHashMap<String, TokenClass>,
    /// By first byte, longest first.
    symbols: Vec<Vec<(String, SymbolId)>>,
    sorted: OnceLock<Vec<(String, TokenClass)>>,
    /// By byte: it starts only words without a prefix, or only signs.
    is_usual_start: [bool; 256],
    /// The kinds of names with each prefix. The empty prefix is first.
    pub prefixes: Vec<(String, Vec<KindId>)>,
}

pub fn is_word_part(c: char) -> bool {
    c.is_alphanumeric() || matches!(c, '_' | '\'' | '\u{300}'..='\u{36f}')
}

/// Whether the symbol is signs and then a word, as `-o` is.
fn is_mixed(symbol: &str) -> bool {
    symbol.ends_with(|c: char| c.is_ascii_alphabetic()) && !symbol.starts_with(is_word_part)
}

fn splits_word(symbol: &str, text: &str) -> bool {
    is_mixed(symbol) && text[symbol.len()..].starts_with(is_word_part)
}

/// The length of the `-` and the digits that start the text.
fn negative_length(text: &str) -> Option<usize> {
    let digits = text.strip_prefix('-')?.bytes().take_while(u8::is_ascii_digit).count();
    (digits > 0).then_some(digits + 1)
}

/// The declared metavariable of which this one is a variant, as `A1'` and `A_left` are of `A`.
pub fn stem_of<'a, T>(mut written: &str, declared: &'a FxHashMap<String, T>) -> Option<&'a T> {
    loop {
        if let Some(found) = declared.get(written) {
            return Some(found);
        }
        let shorter = written.strip_suffix(|c: char| c.is_numeric() || c == '\'');
        written = shorter.or_else(|| written.rsplit_once('_').map(|(stem, _)| stem))?;
    }
}

impl Lexer {
    pub fn new(grammar: &Grammar, mode: Mode) -> Lexer {
        let mut reserved = vec![None; grammar.symbols.len()];
        for form in grammar.forms.iter().filter(|form| form.is_visible(mode)) {
            let reserves = mode == Mode::Rule || grammar.family(form.family).class != Class::Judgments;
            for item in form.unicode.iter().flatten().chain(&form.items) {
                if let Part::Token(symbol) = item.part {
                    *reserved[symbol.0 as usize].get_or_insert(false) |= reserves;
                }
            }
        }
        let mut lexer = Lexer {
            mode,
            is_signed: grammar.is_signed,
            words: FxHashMap::default(),
            symbols: vec![Vec::new(); 256],
            sorted: OnceLock::new(),
            is_usual_start: [false; 256],
            prefixes: vec![(String::new(), Vec::new())],
        };
        for (index, symbol) in grammar.symbols.iter().enumerate() {
            let is_parenthesis = matches!(&*symbol.ascii, "(" | ")");
            let Some(reserved) = reserved[index].or(is_parenthesis.then_some(true)) else { continue };
            let id = SymbolId(index as u32);
            let is_word = symbol.ascii.starts_with(char::is_alphabetic);
            if is_word {
                let class = if reserved { TokenClass::Symbol(id) } else { TokenClass::Contextual(id) };
                lexer.words.insert(symbol.ascii.clone(), class);
            }
            for spelling in symbol.unicode.iter().chain((!is_word).then_some(&symbol.ascii)) {
                lexer.symbols[usize::from(spelling.as_bytes()[0])].push((spelling.clone(), id));
            }
        }
        lexer.symbols.iter_mut().for_each(|symbols| symbols.sort_by_key(|(text, _)| usize::MAX - text.len()));
        for (index, kind) in grammar.kinds.iter().enumerate() {
            match lexer.prefixes.iter_mut().find(|(prefix, _)| *prefix == kind.prefix) {
                Some((_, kinds)) => kinds.push(KindId(index as u32)),
                None => lexer.prefixes.push((kind.prefix.clone(), vec![KindId(index as u32)])),
            }
        }
        for byte in b'!'..=b'~' {
            let has_signs = !lexer.symbols[usize::from(byte)].is_empty();
            let may_start_number = byte.is_ascii_digit() || (lexer.is_signed && byte == b'(');
            let starts_prefix = lexer.prefixes.iter().any(|(prefix, _)| prefix.bytes().next() == Some(byte));
            lexer.is_usual_start[usize::from(byte)] =
                byte.is_ascii_alphabetic() != has_signs && !may_start_number && !starts_prefix;
        }
        lexer
    }

    /// False if the byte can start a prefixed name or a negative number, or both a sign and a word or a number.
    pub fn is_plain_start(&self, byte: u8) -> bool {
        let signs = &self.symbols[usize::from(byte)];
        let is_special = self.prefixes.iter().any(|(prefix, _)| prefix.as_bytes().first() == Some(&byte))
            || (self.is_signed && byte == b'(')
            || signs.iter().any(|(sign, _)| is_mixed(sign));
        !is_special && (signs.is_empty() || !byte.is_ascii_alphanumeric())
    }

    /// Of the signs, and the keywords that start with an ASCII letter, the least that starts with these bytes.
    pub fn least_from(&self, start: &[u8]) -> Option<&(String, TokenClass)> {
        let sorted = self.sorted.get_or_init(|| {
            let signs = self.symbols.iter().flatten().map(|(sign, symbol)| (sign.clone(), TokenClass::Symbol(*symbol)));
            let words = self.words.iter().filter(|(word, _)| word.starts_with(|c: char| c.is_ascii_alphabetic()));
            let mut all: Vec<_> = signs.chain(words.map(|(word, class)| (word.clone(), *class))).collect();
            all.sort_by(|a, b| a.0.cmp(&b.0));
            all
        });
        let least = sorted.get(sorted.partition_point(|(text, _)| text.as_bytes() < start));
        least.filter(|(text, _)| text.as_bytes().starts_with(start))
    }

    /// Every keyword, sign and prefix.
    pub fn spellings(&self) -> impl Iterator<Item = &str> {
        let signs = self.symbols.iter().flatten().map(|(sign, _)| sign);
        self.words.keys().chain(signs).chain(self.prefixes.iter().map(|(prefix, _)| prefix)).map(String::as_str)
    }

    pub fn is_keyword(&self, word: &str) -> bool {
        self.words.contains_key(word)
    }

    /// The length of the longest symbol that starts the text.
    #[inline]
    pub fn symbol_at(&self, text: &str) -> Option<(usize, SymbolId)> {
        let candidates = &self.symbols[usize::from(*text.as_bytes().first()?)];
        let starts_it =
            |spelling: &str| spelling.len() <= text.len() && spelling.bytes().zip(text.bytes()).all(|(a, b)| a == b);
        candidates
            .iter()
            .find(|(spelling, _)| starts_it(spelling) && !splits_word(spelling, text))
            .map(|(spelling, id)| (spelling.len(), *id))
    }

    /// A letter such as `λ` ends a word if the grammar has it as a symbol.
    fn word_length(&self, text: &str) -> usize {
        let ends =
            |&(at, c): &(usize, char)| !is_word_part(c) || (!c.is_ascii() && self.symbol_at(&text[at..]).is_some());
        text.char_indices().find(ends).map_or(text.len(), |(at, _)| at)
    }

    /// The longest prefix that a word follows, with the range of that word.
    fn prefixed_word(&self, text: &str, may_be_spaced: bool) -> Option<(usize, Range<usize>)> {
        let with_word = |(index, (prefix, _)): (usize, &(String, _))| {
            let rest = text.strip_prefix(prefix.as_str())?;
            let rest = if may_be_spaced { rest.trim_start() } else { rest };
            let (start, length) = (text.len() - rest.len(), self.word_length(rest));
            (length > 0 && rest.starts_with(char::is_alphabetic)).then_some((index, start..start + length))
        };
        self.prefixes.iter().enumerate().filter_map(with_word).max_by_key(|(_, word)| word.start)
    }

    #[inline]
    pub fn next(&self, text: &str, from: usize, metavariables: &Metavariables) -> Result<Token, SyntaxError> {
        self.usual_token(text, from, metavariables).map_or_else(|| self.any_token(text, from, metavariables), Ok)
    }

    /// The end, a sign, or an ASCII keyword or metavariable, where its first byte can start nothing else.
    fn usual_token(&self, text: &str, from: usize, metavariables: &Metavariables) -> Option<Token> {
        let start = from + text.as_bytes()[from..].iter().take_while(|&&byte| byte == b' ').count();
        let rest = &text[start..];
        let (class, length) = match rest.bytes().next() {
            None => (TokenClass::End, 0),
            Some(first) if !self.is_usual_start[usize::from(first)] => return None,
            Some(first) if first.is_ascii_alphabetic() => {
                let is_part = |byte: &u8| byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'\'');
                let length = rest.bytes().take_while(is_part).count();
                rest.as_bytes().get(length).is_none_or(u8::is_ascii).then_some(())?;
                let word = &rest[..length];
                match (self.words.get(word), self.mode) {
                    (Some(&class), _) => (class, length),
                    (None, Mode::Goal) => (TokenClass::Name(0, start), length),
                    (None, Mode::Rule) => (TokenClass::Meta(stem_of(word, metavariables)?.0), length),
                }
            }
            Some(_) => self.symbol_at(rest).map(|(length, symbol)| (TokenClass::Symbol(symbol), length))?,
        };
        Some(Token { class, span: start..start + length })
    }

    fn any_token(&self, text: &str, from: usize, metavariables: &Metavariables) -> Result<Token, SyntaxError> {
        let rest = text[from..].trim_start();
        let start = text.len() - rest.len();
        let token = |class, length| Ok(Token { class, span: start..start + length });
        let fault = |length: usize, cause| Err(SyntaxError::new(start..start + length, cause));
        let integer = |class, length: usize| match rest[..length].trim_matches(['(', '-', ')']).len() {
            ..=DIGIT_LIMIT => token(class, length),
            _ => fault(1, Cause::TooManyDigits(DIGIT_LIMIT)),
        };
        let Some(first) = rest.chars().next() else { return token(TokenClass::End, 0) };
        let symbol = self.symbol_at(rest);
        if self.is_signed {
            // Where `-` is a sign of the grammar, only parentheses tell a negative number from a difference.
            let inside = rest.strip_prefix('(').and_then(negative_length).filter(|&n| rest[n + 1..].starts_with(')'));
            if let Some(length) = inside {
                return integer(TokenClass::Bracketed, length + 2);
            } else if let Some(length) = negative_length(rest).filter(|_| symbol.is_none()) {
                return integer(TokenClass::Integer, length);
            }
        }
        let word = self.prefixed_word(rest, symbol.is_none() && self.mode == Mode::Goal);
        if let Some((prefix, word)) = word.filter(|(_, word)| symbol.is_none_or(|(length, _)| length <= word.start)) {
            let written = &rest[..word.end];
            return match (self.words.get(written), self.mode) {
                (Some(&class), _) => token(class, word.end),
                (None, Mode::Goal) => token(TokenClass::Name(prefix, start + word.start), word.end),
                (None, Mode::Rule) => match stem_of(written, metavariables) {
                    Some(&(family, _)) => token(TokenClass::Meta(family), word.end),
                    None => Err(self.undeclared(written, start, metavariables)),
                },
            };
        }
        if first.is_ascii_digit() && symbol.is_none_or(|(length, _)| length != self.word_length(rest)) {
            let length = self.word_length(rest);
            if !rest[..length].bytes().all(|byte| byte.is_ascii_digit()) {
                return fault(length, Cause::NoNumber);
            }
            return integer(TokenClass::Integer, length);
        }
        match symbol {
            Some((length, symbol)) => token(TokenClass::Symbol(symbol), length),
            None if first == '_' && self.mode == Mode::Goal => token(TokenClass::Unknown, self.word_length(rest)),
            None if first == '_' => fault(1, Cause::UnknownInRule),
            None if self.prefixes.iter().any(|(prefix, _)| prefix.starts_with(first)) => {
                fault(first.len_utf8(), Cause::LonePrefix)
            }
            None => {
                let error = SyntaxError::new(start..start + first.len_utf8(), Cause::NoSymbol(described(first)));
                Err(SyntaxError { advice: self.lookalike_of(rest).into_iter().collect(), ..error })
            }
        }
    }

    /// A note on a spelling of the grammar that only looks like the start of the text.
    fn lookalike_of(&self, text: &str) -> Option<Advice> {
        let looks_so = |own: &&str| may_change(own) && text.starts_with(&*plain(own, std::iter::empty()));
        let own = self.spellings().filter(looks_so).min()?;
        Some(Advice::Lookalike(own.to_owned(), odd_character(own)?))
    }

    fn undeclared(&self, written: &str, start: usize, metavariables: &Metavariables) -> SyntaxError {
        let mut error = SyntaxError::new(start..start + written.len(), Cause::Undeclared(written.to_owned()));
        let mut stems: Vec<&str> = metavariables.keys().map(String::as_str).collect();
        stems.sort_unstable();
        error.advice.push(match crate::suggest::nearest(written, self.words.keys().map(String::as_str)) {
            Some(keyword) if written.len() > 2 => Advice::Meant(keyword.to_owned()),
            _ => Advice::Metavariables(stems.join(", ")),
        });
        error.advice.extend(odd_character(written).map(Advice::OddCharacter).or_else(|| self.lookalike_of(written)));
        error
    }
}
