//! Reads one file as RON, and checks its version and its strings.

use serde::de::DeserializeOwned;

use super::layout::without_comment;
use crate::source::{FileId, Literal, Outline, Sources, UNDECODED};
use crate::syntax::lookalikes::odd_character;
use crate::table::error::{Blame, Fault, FileError, Hint};

/// No tab or line end belongs in these, so `"\tau"` is a slip.
const FIELDS_OF_NOTATION: [&str; 6] = ["latex", "form", "forms", "is", "ascii", "unicode"];

/// The name of the struct that a file is, and the version of its format that this release reads.
pub type Format = (&'static str, u32);

/// `None` if the file is not in the format. Faults in its strings leave it readable.
pub fn read_tree<T: DeserializeOwned>(
    sources: &Sources,
    file: FileId,
    format: Format,
    faults: &mut Vec<Fault>,
) -> Option<T> {
    let (outline, text) = (Outline::of(sources, file), sources.text(file));
    // A later version may be the reason that a file does not parse, so this comes first.
    let version = outline.fields.iter().find(|(name, depth)| *depth == 1 && &text[name.clone()] == "version");
    if let Some((name, _)) = version {
        let value = text[name.end..].split([',', ')', '/']).next().unwrap_or_default();
        let parsed = ron::from_str(value.trim_start().trim_start_matches(':'));
        if let Some(stated) = parsed.ok().filter(|&stated| stated != format.1) {
            faults.push(outline.text(name.start..name.start).fault(FileError::Version(stated, format.1)));
            return None;
        }
    }
    match outline.parse() {
        Ok(tree) => {
            faults.extend(outline.literals.iter().filter_map(|literal| fault_in(&outline, text, literal)));
            Some(tree)
        }
        Err((error, span)) => {
            let hint = hint_on(&error, text, span.bytes.end, format);
            faults.push(outline.text(span.bytes).fault(FileError::Ron(error)).hints(hint));
            None
        }
    }
}

fn fault_in(outline: &Outline<'_>, text: &str, literal: &Literal) -> Option<Fault> {
    let (mut start, value) = (literal.bytes.start, &text[literal.bytes.clone()]);
    for line in if value.is_ascii() { "" } else { value }.split_inclusive('\n') {
        if let Some(at) = without_comment(line).find(UNDECODED) {
            return Some(outline.text(start + at..start + at + UNDECODED.len_utf8()).fault(FileError::Undecoded));
        }
        start += line.len();
    }
    let control =
        literal.escapes.iter().find(|&escape| [r"\t", r"\r", r"\n", r"\0"].contains(&&text[escape.clone()]))?;
    let is_notation = FIELDS_OF_NOTATION.contains(&&text[literal.field.clone()]);
    is_notation.then(|| outline.text(control.clone()).fault(FileError::ControlEscape))
}

fn hint_on(error: &ron::Error, text: &str, at: usize, (name, version): Format) -> Option<Hint> {
    match error {
        ron::Error::InvalidEscape(_) => Some(Hint::RawString),
        ron::Error::ExpectedNamedStructLike("Form") => Some(Hint::FormInParentheses),
        ron::Error::MissingStructField { field: "version", .. } => Some(Hint::Start(name, version)),
        _ if text.trim().is_empty() => Some(Hint::Empty),
        _ => {
            let around: String = text[at..].chars().take(1).chain(text[..at].chars().next_back()).collect();
            odd_character(&around).map(Hint::OddCharacter)
        }
    }
}
