//! The Ott files of one import, and messages that point into them.

use std::path::Path;
use std::{fs, io};

use crate::diagnostic::{Diagnostic, Severity};
use crate::source::SOURCE_MEGABYTES;
use crate::source::tidy::tidy;
use crate::syntax::lookalikes::{described, is_lookalike};
use crate::verifier::text::{decode, read_bytes, utf16_order};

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
    pub message: String,
}

pub type Checked<T> = Result<T, Remark>;

impl Place {
    pub fn remark(self, message: impl Into<String>) -> Remark {
        Remark { place: self, message: message.into() }
    }
}

impl Sources {
    pub fn text(&self, place: Place) -> &str {
        &self.0[place.file].text[place.start..place.end]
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
        Diagnostic::new(severity, remark.message)
            .at(&source.path, &source.text, place.start..place.end)
            .with_notes(note)
    }
}

impl Source {
    /// Ott reads bytes, and its older files are in Latin-1.
    pub fn read(path: &Path) -> io::Result<Source> {
        let bytes = read_bytes(fs::File::open(path)?, SOURCE_MEGABYTES)?;
        let is_latin_1 = utf16_order(&bytes).is_none() && str::from_utf8(&bytes).is_err();
        let text = if is_latin_1 { bytes.into_iter().map(char::from).collect() } else { decode(bytes)? };
        Ok(Source { path: path.display().to_string(), text: tidy(text) })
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
