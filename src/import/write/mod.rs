//! Turns a draft into text: the table file, and the summary for its user.

mod contents;
mod extension;
mod file;
mod layout;
mod missing;
pub mod print;
pub mod summary;

pub use contents::Contents;
pub use extension::extension;
pub use file::{Detail, Lines, Writer};
pub use missing::Needs;
