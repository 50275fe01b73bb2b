//! From the files of a system to a [`Table`], whose core the engine and the verifier share.
//!
//! The passes stand in a row, and `load` runs them:
//!
//! 1. `read` finds the files, and gives a tree for each in which every string has its span.
//! 2. `declare` makes the grammar of the sorts and judgments, and a parser for it.
//! 3. `lower` parses each rule, clause and property, and compiles its notation away.
//! 4. `lint` looks for likely slips in the result.
//!
//! No pass stops at an error. It leaves out what is wrong, so one run reports all errors. `model` is what the passes
//! build, and `error` is all that they can say.

mod declare;
pub mod error;
mod lint;
mod load;
mod lower;
mod model;
mod read;

pub use declare::pieces;
pub use load::Request;
pub use model::{
    Clue, Generic, Goal, Guide, Judgment, Phrase, Solver, Spelling, Table, Theory, Written, inclusions, patterns,
    property,
};
pub use read::{built_in_names, file, layout};
