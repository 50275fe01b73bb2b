//! The table that an import makes, before it is text, and the spelling of its words.

pub mod latex;
pub mod spelling;
mod table;
pub mod variables;

pub use table::{Class, Draft, Form, FormId, Kind, List, Origin, Part, Phrase, Piece, Rule, Sort, SortId, Term};
