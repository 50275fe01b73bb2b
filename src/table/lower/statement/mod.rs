//! Compiles the statement of a property. Each run of judgments that can be searched together becomes a rule of one
//! extra judgment, so the engine and the verifier treat it like any other.

mod compiler;
mod conjunctions;
mod formulas;
mod hints;
mod properties;

pub use properties::file_of_questions;
