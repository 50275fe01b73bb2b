//! Turns a draft into text: the table file, and the summary for its user.

mod contents;
mod file;
mod layout;
pub mod print;
pub mod summary;

pub use contents::Contents;
pub use file::{Detail, Lines, Writer};
