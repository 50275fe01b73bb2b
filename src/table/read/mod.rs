//! The first pass: finds the files of a system and reads each into a tree whose strings have spans. It does not look
//! inside the strings, but `layout` cuts one into rules when the next pass asks.

mod built_in;
pub mod file;
mod files;
pub mod layout;
mod tree;

pub use built_in::built_in_names;
pub use files::{Files, Importer, Reader};
