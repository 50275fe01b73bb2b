//! A loaded system: its grammar, its core table, and how the rules of that were written.

mod cases;
mod goal;
mod guide;
mod judgment;
pub mod patterns;
mod phrase;
pub mod property;
mod shadowing;
mod sorts;
mod table;

pub use goal::Goal;
pub use guide::{Clue, Guide};
pub use judgment::{Judgment, Lemma, Provenance, Solver, Theory, Written};
pub use phrase::{PATTERN_DEPTH_LIMIT, Phrase};
pub use sorts::{Frames, Generic, NamedSort, Spelling, inclusions, inhabited, overlaps};
pub use table::Table;
