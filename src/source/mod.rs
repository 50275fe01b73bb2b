//! The files that a user gives us, places in them, and messages about those places. Nothing here knows what a file
//! means.
//!
//! A file is read once, from disk or from memory, and gets an id. Each string that is taken from it is a [`Text`],
//! which carries its [`Span`] from then on.

mod diagnostic;
mod files;
mod literals;
mod origins;
mod overlay;
mod text;
pub mod tidy;

pub(crate) use diagnostic::messages;
pub use diagnostic::{Diagnostic, Severity};
pub use files::{FileId, Sources, Span};
pub use literals::{Literal, Outline};
pub use overlay::{Overlay, UNDECODED};
pub use text::Text;
