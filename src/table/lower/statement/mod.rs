//! Compiles the statement of a property. Each run of judgments that can be searched together becomes a rule of one
//! extra judgment, so the engine and the verifier treat it like any other.

mod compiler;
mod conjunctions;
mod formulas;

pub use compiler::file_of_questions;
