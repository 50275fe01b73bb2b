//! What an editor needs to know of tables and files of properties, while they are unsaved and half written.
//!
//! A [`Workspace`] holds the open files, and gives a [`Document`] for each. Positions are bytes of a file's text.
//!
//! ```
//! use derive::editor::{Role, Workspace};
//!
//! let text = r#"System(version: 1, name: "mine", extends: ["gtlc"], judgments: [
//!     Amend(name: "consistncy", rules: "Any  T ~ T"),
//! ])"#;
//! let mut workspace = Workspace::default();
//! let path = workspace.set("unsaved.ron".as_ref(), text.to_owned());
//! let document = workspace.document(&path).unwrap();
//! assert_eq!(document.problems()[0].diagnostic.replacement(), Some("consistency"));
//! assert!(document.tokens().any(|(bytes, role)| &text[bytes] == "Any" && role == Role::Rule));
//! ```

// The files stand in a row. `structure` and `sheet` read one file with no grammar, so they work on any text.
// `project` finds the system that a file belongs to, `analysis` loads that, and `occurrences` ties each word to
// its declaration. The rest answer one question each.
mod alignment;
mod analysis;
mod completion;
mod document;
mod hover;
mod occurrences;
mod project;
mod rename;
mod sheet;
mod structure;
mod task;
mod workspace;

use std::ops::Range;
use std::path::PathBuf;
use std::sync::Arc;

pub use completion::Completion;
pub use document::{Document, Heading};
pub use hover::{Hover, Paragraph};
pub use project::Project;
pub use rename::{Edit, RenameError};
pub use task::{Outcome, Task};
pub use workspace::Workspace;

use crate::source::Diagnostic;

/// A file as it was when it was analysed.
#[derive(Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct SourceFile {
    /// As [`Workspace::set`] gives it, unless the file is built in.
    pub path: PathBuf,
    /// All of it.
    pub text: String,
    /// It is part of the library, or made by the importer. It is not on disk, and cannot be edited.
    pub is_built_in: bool,
}

/// Some bytes of a file.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Location {
    /// The file, with its text.
    pub file: Arc<SourceFile>,
    /// A range of that text.
    pub bytes: Range<usize>,
}

/// An error or a warning, at its place.
#[derive(Clone, Debug)]
pub struct Problem {
    /// In a file that can be edited.
    pub location: Location,
    /// Its replacement, if it has one, is for this location.
    pub diagnostic: Diagnostic,
}

/// What a piece of a file is, for its colour or its icon.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, serde::Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Role {
    /// In RON, or among rules.
    Comment,
    /// A word of RON that is no field, such as `Judgment` or `true`.
    Constructor,
    /// The name of a field of RON.
    Field,
    /// In RON, or in a rule.
    Number,
    /// A string that holds no notation, such as a description.
    Text,
    /// The name of a system or the path of a file, in `extends` or `parts`.
    File,
    /// The name of a sort.
    Sort,
    /// A form of a sort, as a whole.
    Form,
    /// The name of a judgment or a function.
    Judgment,
    /// The name of a rule.
    Rule,
    /// The name of a property.
    Property,
    /// A metavariable or a variant of one, or an unknown of a goal.
    Metavariable,
    /// A word of a form or of a side condition.
    Keyword,
    /// A token that is no word, such as `->`.
    Sign,
    /// Any other word of notation, such as a variable of a goal.
    Name,
    /// The line between the premises and the conclusion.
    Bar,
}

impl Location {
    /// The text at this place.
    pub fn text(&self) -> &str {
        &self.file.text[self.bytes.clone()]
    }
}

/// A cursor at either end of a word is on it.
fn touches(bytes: &Range<usize>, offset: usize) -> bool {
    bytes.start <= offset && offset <= bytes.end
}
