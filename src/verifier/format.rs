//! Core tables and certificates as RON text, with one item of each list on a line.

use std::fmt;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::certificate::{CERTIFICATE_VERSION, Certificate};
use super::core_table::{CORE_VERSION, CoreTable};

/// Enough for the deepest pattern that a table may hold: RON counts a few levels for each of ours.
const NESTING_LIMIT: usize = 300;

/// Why a text is not a core table or a certificate.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum FormatError {
    /// Lines and columns count from 1, in characters.
    Syntax { line: usize, column: usize, message: String },
    /// The text is in a version of the format that this release does not read.
    Version { found: u32, supported: u32 },
}

/// Reads a certificate, without checking it.
pub fn read_certificate(text: &str) -> Result<Certificate, FormatError> {
    read(text, CERTIFICATE_VERSION, |certificate: &Certificate| certificate.version)
}

/// Reads a core table, without validating it.
pub fn read_core(text: &str) -> Result<CoreTable, FormatError> {
    read(text, CORE_VERSION, |table: &CoreTable| table.version)
}

/// The text that [`read_certificate`] reads.
pub fn write_certificate(certificate: &Certificate) -> String {
    write(certificate)
}

/// The text that [`read_core`] reads. A table's digest is taken of this text, so its layout is part of the format.
pub fn write_core(table: &CoreTable) -> String {
    write(table)
}

fn read<T: DeserializeOwned>(text: &str, supported: u32, version: fn(&T) -> u32) -> Result<T, FormatError> {
    let text = text.strip_prefix('\u{feff}').unwrap_or(text);
    let options = ron::Options::default().with_recursion_limit(NESTING_LIMIT);
    let parsed = options.from_str::<T>(text);
    let found = parsed.as_ref().map_or_else(|_| leading_version(text), |value| Some(version(value)));
    if let Some(found) = found.filter(|found| !(1..=supported).contains(found)) {
        return Err(FormatError::Version { found, supported });
    }
    parsed.map_err(|error| {
        let (ron::error::Position { line, col: column }, end) = (error.span.start, error.span.end);
        let mut message = match error.code {
            ron::Error::ExceededRecursionLimit => "this is nested too deeply".to_owned(),
            ron::Error::MissingStructField { field: "version", .. } => {
                format!("it has no version; its first field should be `version: {supported}`")
            }
            code => code.to_string(),
        };
        let mut near =
            text.lines().nth(end.line - 1).unwrap_or_default().chars().skip(end.col.saturating_sub(2)).take(3);
        message.extend(near.find(|c| !c.is_ascii()).map(|odd| format!(", next to U+{:04X}", u32::from(odd))));
        FormatError::Syntax { line, column, message }
    })
}

/// The first field, if it is the version. What follows may be in a format that we know nothing of.
fn leading_version(text: &str) -> Option<u32> {
    #[derive(Deserialize)]
    #[serde(deny_unknown_fields)]
    struct Header {
        version: u32,
    }
    let first_field = &text[text.find('(')?..text.find(',')?.max(text.find('(')?)];
    ron::from_str::<Header>(&format!("{first_field})")).ok().map(|header| header.version)
}

fn write(value: &impl Serialize) -> String {
    let layout = ron::ser::PrettyConfig::new().depth_limit(2).new_line("\n").indentor("  ").separator("");
    let text = ron::Options::default().without_recursion_limit().to_string_pretty(value, layout);
    text.expect("RON can hold every value of both formats") + "\n"
}

impl fmt::Display for FormatError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Syntax { line, column, message } => write!(f, "line {line}, column {column}: {message}"),
            Self::Version { found, supported } => {
                write!(f, "this is version {found} of the format, and this release reads versions 1 to {supported}")?;
                if found > supported { f.write_str("; use a later release") } else { Ok(()) }
            }
        }
    }
}

impl std::error::Error for FormatError {}
