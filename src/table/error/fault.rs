//! A problem at a place, and the one way in which it becomes a diagnostic.

use super::collections::CollectionError;
use super::cycles::CycleError;
use super::declarations::{DefinitionError, GrammarError};
use super::files::{FileError, LayoutError};
use super::rules::{GoalError, PropertyError, RuleError};
use super::warnings::Warning;
use crate::source::{Diagnostic, Severity, Sources, Text, messages};
use crate::suggest::nearest;
use crate::syntax::SyntaxError;
use crate::syntax::error::{Advice, Cause};

macro_rules! problems {
    ($($variant:ident($family:ty)),*) => {
        #[derive(Clone, Debug, PartialEq)]
        pub enum Problem {
            $($variant($family),)*
        }

        impl Problem {
            fn words(&self, it: &str) -> Vec<String> {
                match self {
                    $(Problem::$variant(problem) => problem.words(it),)*
                }
            }
        }

        $(impl From<$family> for Problem {
            fn from(problem: $family) -> Problem {
                Problem::$variant(problem)
            }
        })*
    };
}

problems! {
    File(FileError), Layout(LayoutError), Syntax(Cause), Grammar(GrammarError), Definition(DefinitionError),
    Rule(RuleError), Collection(CollectionError), Cycle(CycleError), Property(PropertyError), Goal(GoalError), Warning(Warning)
}

messages! {
    /// A note that depends on what surrounds a problem.
    Hint(it) {
        Meant(name: String) => "did you mean `{name}`?",
        MeantFile(name: String) => "did you mean the file `{name}`?",
        Choices(names: String) => "the choices are {names}",
        NoChoices => "there are none",
        HasForm(judgment: Text, form: String) => "{judgment} has the form `{form}`",
        Nearest(judgment: Text, form: String) => "the nearest judgment is {judgment}: `{form}`",
        SeveralPremises => "if these are several premises, two spaces part one from the next",
        Frame => "a frame is one level deep, with `[]` for its hole",
        Tabs => "these rules have tabs; try spaces in their place",
        NegativeNumber => "a negative number stands in parentheses, as in `(-1)`",
        RawString => "write a string that holds a backslash as r\"...\"",
        FormInParentheses => "write a form as (form: \"A -> B\")",
        Start(name: &'static str, version: u32) => "the file starts with `{name}(version: {version}, ...`",
        Empty => "the file is empty",
        OddCharacter(character: String) => "this has {character}",
    }
}

messages! {
    /// The part of a table that holds a problem.
    Within(it) {
        Rule(name: Text) => "rule {name}",
        Clause(name: Text) => "a clause of {name}",
        Equation(name: Text) => "equation {name}",
        Example(name: Text) => "the example of {name}",
        Property(name: Text) => "property {name}",
    }
}

pub type Checked<T> = Result<T, Fault>;

#[derive(Clone, Debug)]
pub struct Fault(Box<Details>);

#[derive(Clone, Debug)]
struct Details {
    place: Text,
    problem: Problem,
    within: Option<Within>,
    advice: Vec<Advice>,
    hints: Vec<Hint>,
    /// The place is a name that was looked up and not found.
    is_missing_name: bool,
}

/// Makes a text the place of a problem.
pub trait Blame {
    fn fault(&self, problem: impl Into<Problem>) -> Fault;

    /// The error is from parsing this text.
    fn syntax_fault(&self, error: SyntaxError) -> Fault;
}

impl Blame for Text {
    fn fault(&self, problem: impl Into<Problem>) -> Fault {
        let (place, problem) = (self.clone(), problem.into());
        Fault(Box::new(Details { place, problem, within: None, advice: vec![], hints: vec![], is_missing_name: false }))
    }

    fn syntax_fault(&self, error: SyntaxError) -> Fault {
        let mut fault = self.slice(error.span).fault(*error.cause);
        fault.0.advice = error.advice;
        fault
    }
}

impl Fault {
    pub fn problem(&self) -> &Problem {
        &self.0.problem
    }

    pub fn place(&self) -> &Text {
        &self.0.place
    }

    pub fn severity(&self) -> Severity {
        if matches!(self.0.problem, Problem::Warning(_)) { Severity::Warning } else { Severity::Error }
    }

    pub(super) fn is_missing_name(&self) -> bool {
        self.0.is_missing_name
    }

    pub fn hints(mut self, hints: impl IntoIterator<Item = Hint>) -> Fault {
        self.0.hints.extend(hints);
        self
    }

    /// The place is a name that should be one of these. Adds the nearest, or else all of them if they are few.
    pub fn among<'a>(mut self, known: impl IntoIterator<Item = &'a str>) -> Fault {
        const LISTED: usize = 60;
        let known: Vec<&str> = known.into_iter().collect();
        self.0.is_missing_name = true;
        let hint = match nearest(&self.0.place, known.iter().copied()) {
            Some(nearest) => Some(Hint::Meant(nearest.to_owned())),
            None if known.is_empty() => Some(Hint::NoChoices),
            None => (known.len() <= LISTED).then(|| Hint::Choices(known.join(", "))),
        };
        self.hints(hint)
    }

    pub fn within(mut self, part: Within) -> Fault {
        self.0.within = Some(part);
        self
    }

    fn replacement(&self) -> Option<String> {
        let Details { problem, advice, hints, .. } = &*self.0;
        if let Problem::Warning(Warning::UsedOnce(marked) | Warning::UnmarkedWildcard(marked)) = problem {
            return Some(marked.clone());
        }
        let word = |advice: &Advice| if let Advice::Meant(word) = advice { Some(word.clone()) } else { None };
        let name =
            |hint: &Hint| if let Hint::Meant(name) | Hint::MeantFile(name) = hint { Some(name.clone()) } else { None };
        advice.iter().find_map(word).or_else(|| hints.iter().find_map(name))
    }

    fn in_words(&self) -> Diagnostic {
        let Details { place, problem, within, advice, hints, .. } = &*self.0;
        let mut notes = problem.words(place);
        let within = within.as_ref().map(|part| format!("in {}: ", part.words(place).concat()));
        let message = within.unwrap_or_default() + &notes.remove(0);
        notes.extend(advice.iter().flat_map(|advice| advice.words(place)));
        notes.extend(hints.iter().flat_map(|hint| hint.words(place)));
        Diagnostic::new(self.severity(), message).with_notes(notes).with_replacement(self.replacement())
    }

    pub fn in_files(&self, sources: &Sources) -> Diagnostic {
        self.0.place.span().iter().fold(self.in_words(), |diagnostic, span| sources.locate(diagnostic, span))
    }

    /// For a text that stands in no file, such as a goal. `name` says what it is.
    pub fn in_text(&self, name: &str) -> Diagnostic {
        let (whole, bytes) = self.0.place.surroundings();
        self.in_words().at(name, whole, bytes)
    }
}
