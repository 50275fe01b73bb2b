//! Why a text has no reading, or more than one.

use std::fmt;
use std::ops::Range;

use crate::source::messages;
use crate::suggest::{alternatives, with_article};
use crate::verifier::core_table::FormId;

#[derive(Clone, Debug, PartialEq)]
pub struct SyntaxError {
    pub span: Range<usize>,
    pub cause: Box<Cause>,
    pub advice: Vec<Advice>,
}

impl SyntaxError {
    pub fn new(span: Range<usize>, cause: Cause) -> SyntaxError {
        SyntaxError { span, cause: Box::new(cause), advice: Vec::new() }
    }
}

messages!(Cause(it) {
    TooLong => "this is longer than 8 MB",
    TooLongToRead => "this is too long to read",
    TooManyReadings => "the text up to here can be read in too many ways; add parentheses",
    TooManyDigits(limit: usize) => "this number has over {limit} digits",
    Ambiguous(one: String, other: String, forms: Option<(FormId, FormId)>) =>
        "this can be read in two ways"; "one is:   {one}"; "another:  {other}",
    EndsEarly(expected: Wanted) => "expected {expected}, but the text ends",
    WrongSort(expected: Wanted, found: String, sort: Noun) => "expected {expected}, but `{found}` is {sort}",
    Unexpected(expected: Wanted, found: String) => "expected {expected}, but found `{found}`",
    NoNumber => "`{it}` is neither a number nor a name",
    UnknownInRule => "a rule has no unknowns; write a metavariable",
    LonePrefix => "a name must follow `{it}`",
    NoSymbol(character: String) => "no symbol of this grammar is written with {character} like this",
    Undeclared(word: String) => "`{word}` is neither a keyword nor a metavariable",
});

messages!(Advice(it) {
    Meant(keyword: String) => "did you mean `{keyword}`?",
    Metavariables(stems: String) => "the metavariables are {stems}, each with digits or primes after it",
    OddCharacter(character: String) => "this has {character}",
    Lookalike(spelling: String, character: String) => "the grammar has `{spelling}`, and this has {character}",
    Precedence => "add parentheses, or give the forms a precedence with `left`, `right` or `level`",
    Token(form: String) => "give one of the two forms a token in the grammar, as in `@{form}`",
    NotInVars(word: String) => "`{word}` is in no `vars`, so the form that has it takes it as a keyword",
});

/// The name of a sort. It displays with its article.
#[derive(Clone, Debug, PartialEq)]
pub struct Noun(pub String);

/// What could stand at a place of the text.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Wanted {
    pub sorts: Vec<Noun>,
    pub tokens: Vec<String>,
    pub may_end: bool,
}

impl fmt::Display for Noun {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&with_article(&self.0))
    }
}

impl fmt::Display for Wanted {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        const SHOWN: usize = 12;
        let items = self.sorts.iter().map(Noun::to_string).chain(self.tokens.iter().map(|token| format!("`{token}`")));
        let items: Vec<String> = items.take(SHOWN).chain(self.may_end.then(|| "the end".to_owned())).collect();
        f.write_str(&alternatives(&items))
    }
}
