//! The tokens of an Ott file. Which ones there are depends on the place, so the reader asks for what it expects.

use crate::import::messages::Problem;
use crate::import::sources::{Checked, Place, Remark};
use crate::source::UNDECODED;
use crate::suggest::excerpt;

pub const SECTIONS: [&str; 15] = [
    "metavar",
    "indexvar",
    "grammar",
    "subrules",
    "contextrules",
    "substitutions",
    "freevars",
    "embed",
    "homs",
    "parsing",
    "defns",
    "funs",
    "begincoqsection",
    "endcoqsection",
    "coqvariable",
];
const OTHER_KEYWORDS: [&str; 8] = ["defn", "fun", "by", "single", "multiple", "left", "right", "non"];

/// A name or an element of a production, without its quotes.
#[derive(Clone, Debug)]
pub struct Word {
    pub text: String,
    pub is_quoted: bool,
    pub place: Place,
}

impl Word {
    /// Whether it is this keyword or sign of Ott itself.
    pub fn is(&self, text: &str) -> bool {
        !self.is_quoted && self.text == text
    }
}

pub struct Scanner<'a> {
    file: usize,
    text: &'a str,
    at: usize,
}

fn is_name_part(c: char) -> bool {
    c.is_alphanumeric() || c == '_' || c == '\''
}

impl<'a> Scanner<'a> {
    pub fn new(file: usize, text: &'a str) -> Self {
        Scanner { file, text, at: 0 }
    }

    /// Goes on with a part of the file that has been read as a line.
    pub fn within(&self, place: Place) -> Scanner<'a> {
        Scanner { file: self.file, text: &self.text[..place.end], at: place.start }
    }

    pub fn rest(&self) -> &'a str {
        &self.text[self.at..]
    }

    pub fn ahead(&self, length: usize) -> Place {
        Place { file: self.file, start: self.at, end: self.at + length }
    }

    pub fn take(&mut self, length: usize) -> Place {
        let place = self.ahead(length);
        self.at += length;
        place
    }

    pub fn line(&self) -> &'a str {
        self.rest().split('\n').next().unwrap_or_default()
    }

    pub fn skip_line(&mut self) {
        self.at = (self.at + self.line().len() + 1).min(self.text.len());
    }

    pub fn skip_spaces(&mut self) {
        self.at = self.text.len() - self.rest().trim_ascii_start().len();
    }

    /// White space and both kinds of comment.
    pub fn skip(&mut self) -> Checked<()> {
        loop {
            self.skip_spaces();
            if self.rest().starts_with('%') {
                self.skip_line();
            } else if self.rest().starts_with(">>") {
                self.skip_block_comment()?;
            } else {
                return Ok(());
            }
        }
    }

    pub fn skip_block_comment(&mut self) -> Checked<()> {
        let (opening, mut depth) = (self.take(2), 1);
        while depth > 0 {
            let Some(next) = self.rest().chars().next() else {
                return Err(opening.remark(Problem::Unclosed("this comment", "<<")));
            };
            match self.rest().get(..2) {
                Some(">>") => (depth, self.at) = (depth + 1, self.at + 2),
                Some("<<") => (depth, self.at) = (depth - 1, self.at + 2),
                _ if next == '%' => self.skip_line(),
                _ => self.at += next.len_utf8(),
            }
        }
        Ok(())
    }

    pub fn eat(&mut self, sign: &str) -> Checked<bool> {
        self.skip()?;
        let is_there = self.rest().starts_with(sign) && !(sign == "::" && self.rest().starts_with("::="));
        self.at += if is_there { sign.len() } else { 0 };
        Ok(is_there)
    }

    /// `purpose` goes on from "expected `::`".
    pub fn expect(&mut self, sign: &str, purpose: &str) -> Checked<()> {
        if self.eat(sign)? { Ok(()) } else { Err(self.unexpected(&format!("`{sign}` {purpose}"))) }
    }

    pub fn unexpected(&self, expected: &str) -> Remark {
        match self.rest().split_ascii_whitespace().next() {
            Some(found) if found.starts_with(UNDECODED) => self.ahead(UNDECODED.len_utf8()).remark(Problem::Undecoded),
            Some(found) => self
                .ahead(found.len())
                .remark(Problem::Expected(expected.to_owned(), excerpt(found).escape_debug().to_string())),
            None => {
                let end = self.text.trim_end().len();
                Place { file: self.file, start: end, end }.remark(Problem::EndsEarly(expected.to_owned()))
            }
        }
    }

    fn word(&mut self, length: usize) -> Word {
        let written = &self.rest()[..length];
        let unquoted = written.strip_prefix('\'').and_then(|text| text.strip_suffix('\''));
        Word { text: unquoted.unwrap_or(written).to_owned(), is_quoted: unquoted.is_some(), place: self.take(length) }
    }

    /// The name or keyword that comes next, which may be empty.
    pub fn peek(&mut self) -> Checked<&'a str> {
        self.skip()?;
        let rest = self.rest();
        Ok(&rest[..rest.find(|c| !is_name_part(c)).unwrap_or(rest.len())])
    }

    pub fn keyword(&mut self, keyword: &str) -> Checked<bool> {
        let is_there = self.peek()? == keyword;
        self.at += if is_there { keyword.len() } else { 0 };
        Ok(is_there)
    }

    pub fn has_name(&mut self) -> Checked<bool> {
        let next = self.peek()?;
        Ok(!next.is_empty() && !SECTIONS.contains(&next) && !OTHER_KEYWORDS.contains(&next))
    }

    pub fn name(&mut self, what: &str) -> Checked<Word> {
        let length = self.peek()?.len();
        if self.has_name()? { Ok(self.word(length)) } else { Err(self.unexpected(what)) }
    }

    /// The elements of a production, and the `::` after them. `start` is what opened it.
    pub fn elements(&mut self, start: Place) -> Checked<Vec<Word>> {
        let mut elements = Vec::new();
        loop {
            self.skip_spaces();
            let Some(next) = self.rest().split_ascii_whitespace().next() else {
                return Err(start.remark(Problem::UnendedElements));
            };
            match self.word(next.len()) {
                word if word.is("::") => return Ok(elements),
                word => elements.push(word),
            }
        }
    }

    /// The tokens of a binding specification, after its `(+`.
    pub fn binding(&mut self) -> Checked<Vec<Word>> {
        let (opening, mut tokens) = (Place { start: self.at - 2, ..self.ahead(0) }, Vec::new());
        while !self.eat("+)")? {
            let signs = ["....", "...", "..", "</", "//", "/>", "{}", "=", "#", "(", ")"];
            let sign = signs.iter().find(|sign| self.rest().starts_with(**sign));
            match self.peek()?.len().max(sign.map_or(0, |sign| sign.len())) {
                0 => return Err(opening.remark(Problem::Unclosed("this binding specification", "+)"))),
                length => tokens.push(self.word(length)),
            }
        }
        Ok(tokens)
    }

    /// The name and the text of the next `{{ ... }}`.
    pub fn hom(&mut self) -> Checked<Option<(String, String)>> {
        if !self.eat("{{")? {
            return Ok(None);
        }
        let opening = Place { start: self.at - 2, ..self.ahead(0) };
        let (rest, closing) = self.rest().strip_prefix('*').map_or((self.rest(), "}}"), |rest| (rest, "*}}"));
        let body = rest.find(closing).map(|end| &rest[..end]).filter(|body| closing != "}}" || !body.contains("{{"));
        let Some(body) = body else { return Err(opening.remark(Problem::Unclosed("this", closing))) };
        self.at = self.text.len() - rest.len() + body.len() + closing.len();
        let (name, text) = body.trim().split_once(char::is_whitespace).unwrap_or((body.trim(), ""));
        Ok(Some((name.to_owned(), text.trim().to_owned())))
    }
}
