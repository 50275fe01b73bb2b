//! The Ott files of one import, and messages that point into them.

use std::io;
use std::path::Path;

use super::messages::Problem;
use crate::source::tidy::tidy;
use crate::source::{Diagnostic, Overlay, Severity, UNDECODED};
use crate::syntax::lookalikes::{described, is_lookalike};

pub struct Source {
    pub path: String,
    pub text: String,
}

pub struct Sources(pub Vec<Source>);

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Place {
    pub file: usize,
    pub start: usize,
    pub end: usize,
}

/// What is wrong, or worth a warning, and where.
#[derive(Clone, Debug)]
pub struct Remark {
    pub place: Place,
    pub problem: Problem,
    /// The name of the rule that it is in.
    pub rule: Option<String>,
}

pub type Checked<T> = Result<T, Remark>;

impl Place {
    pub fn remark(self, problem: Problem) -> Remark {
        Remark { place: self, problem, rule: None }
    }
}

impl Remark {
    pub fn in_rule(self, name: &str) -> Remark {
        Remark { rule: Some(name.to_owned()), ..self }
    }

    pub fn message(&self) -> String {
        self.rule.iter().map(|name| format!("in rule {name}: ")).chain(self.problem.words("")).collect()
    }
}

impl Sources {
    pub fn text(&self, place: Place) -> &str {
        &self.0[place.file].text[place.start..place.end]
    }

    /// A character that did not decode matters only where the grammar or a rule has it.
    pub fn check_decoded(&self, place: Place) -> Checked<()> {
        let start = self.text(place).find(UNDECODED).map(|at| place.start + at);
        start.map_or(Ok(()), |start| {
            Err(Place { start, end: start + UNDECODED.len_utf8(), ..place }.remark(Problem::Undecoded))
        })
    }

    /// As `paper.ott:12`, without the folder.
    pub fn line(&self, place: Place) -> String {
        let source = &self.0[place.file];
        format!("{}:{}", source.name(), source.text[..place.start].matches('\n').count() + 1)
    }

    pub fn locate(&self, severity: Severity, remark: Remark) -> Diagnostic {
        let (source, place) = (&self.0[remark.place.file], remark.place);
        let rest = source.text[place.start..].lines().next().filter(|_| severity == Severity::Error);
        let odd = rest.and_then(|rest| rest.chars().find(|&c| is_lookalike(c)));
        let note = odd.map(|odd| format!("this line has {}, which looks like another character", described(odd)));
        Diagnostic::new(severity, remark.message())
            .at(&source.path, &source.text, place.start..place.end)
            .with_notes(note)
    }
}

impl Source {
    pub fn read(path: &Path) -> io::Result<Source> {
        Ok(Source { path: path.display().to_string(), text: tidy(Overlay::default().read(path)?) })
    }

    pub fn name(&self) -> &str {
        self.path.rsplit(std::path::is_separator).next().unwrap_or_default()
    }
}

/// The text with each run of white space as one space, and nothing that cannot be seen.
pub fn on_one_line(text: &str) -> String {
    let words = text.split(|c: char| c.is_whitespace() || c.is_control()).filter(|word| !word.is_empty());
    words.collect::<Vec<_>>().join(" ")
}
