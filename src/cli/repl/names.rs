//! Terms that have been given names. They are kept as text, so they outlive a change to the grammar.

use std::collections::BTreeMap;

use derive::{Answer, Diagnostic, System};

use crate::output::Failure;

/// A name that is defined by itself twice over doubles each time.
const LENGTH_LIMIT: usize = 1 << 24;

#[derive(Default)]
pub struct Names {
    terms: BTreeMap<String, String>,
    pub last_answer: Option<Answer>,
}

pub fn is_word_part(c: char) -> bool {
    c.is_alphanumeric() || c == '_' || c == '\''
}

/// Words, and the characters between them.
fn pieces(mut text: &str) -> impl Iterator<Item = &str> {
    std::iter::from_fn(move || {
        let word = text.find(|c| !is_word_part(c)).unwrap_or(text.len());
        let (piece, rest) = text.split_at(word.max(text.chars().next()?.len_utf8()));
        text = rest;
        Some(piece)
    })
}

/// The text with the value of each word that has one. But for that of `bare`, a value stands in parentheses.
fn expand<'a>(text: &str, bare: &str, value: impl Fn(&str) -> Option<&'a str>) -> Result<String, Failure> {
    let mut out = String::new();
    for piece in pieces(text) {
        match value(piece) {
            Some(term) if piece == bare || term.chars().all(is_word_part) => out += term,
            Some(term) => out += &format!("({term})"),
            None => out += piece,
        }
        if out.len() > LENGTH_LIMIT {
            return Err(Failure::new("with its names written out, this is longer than 16 MB"));
        }
    }
    Ok(out)
}

impl Names {
    pub fn all(&self) -> impl Iterator<Item = &str> {
        self.terms.keys().map(String::as_str)
    }

    pub fn list(&self) -> String {
        self.terms.iter().map(|(name, term)| format!("{name} = {term}\n")).collect()
    }

    fn get(&self, name: &str) -> Option<&str> {
        self.terms.get(name).map(String::as_str)
    }

    /// The definition is `NAME = TERM`. Gives it back with its names written out.
    pub fn define(&mut self, system: &System, definition: &str) -> Result<String, Failure> {
        let (name, term) = definition.split_once('=').map_or(("", ""), |(name, term)| (name.trim(), term.trim()));
        if !name.starts_with(char::is_alphabetic) || !name.chars().all(is_word_part) || term.is_empty() {
            return Err(Failure::new("write `:let`, a word, `=` and a term"));
        }
        if system.keywords().any(|keyword| keyword == name) {
            return Err(Failure::new(format_args!("`{name}` is a keyword of {}", system.name())));
        }
        let term = expand(term, term, |word| self.get(word).or_else(|| self.last_answer.as_ref()?.get(word)))?;
        let line = format!("{name} = {term}\n");
        self.terms.insert(name.to_owned(), term);
        Ok(line)
    }

    /// Some lists cannot stand in parentheses, so a goal that cannot be read is tried with each name bare in turn.
    pub fn ask<T>(&self, goal: &str, ask: impl Fn(&str) -> Result<T, Diagnostic>) -> Result<T, Failure> {
        let error = match ask(&expand(goal, "", |word| self.get(word))?) {
            Ok(reply) => return Ok(reply),
            Err(error) => error,
        };
        for name in self.all().filter(|name| pieces(goal).any(|piece| piece == *name)) {
            if let Ok(reply) = ask(&expand(goal, name, |word| self.get(word))?) {
                return Ok(reply);
            }
        }
        Err(error.into())
    }
}
