//! The table that an import makes, before it is text, and the spelling of its words.

pub mod latex;
pub mod spelling;
mod table;
mod term;
pub mod variables;

pub use table::{Class, Draft, Form, Kind, List, Origin, Phrase, Piece, Rule, Sort};
pub use term::{FormId, Part, SortId, Term};
