//! The third pass: parses each rule, clause and property, and compiles its notation away to the core table.
//!
//! `lowering` goes through the judgments. An `Elaborator` turns one written rule into patterns and premises. Each
//! feature of the language has a file that says what it stands for, in terms of the hidden functions and judgments
//! that a `Context` can add. So a new feature needs a `Meaning` and its notation in `declare`, an arm in
//! `Elaborator::pattern` or `Elaborator::condition`, and a file here. Where it needs a judgment inside a pattern or a
//! clause, it leaves a *search*, which `searches` turns into a premise once all is elaborated.

mod backwards;
mod chains;
mod clauses;
mod collected;
mod collections;
mod conditions;
mod context;
mod deciding;
mod elaborate;
mod ellipses;
mod emit;
mod hints;
mod holes;
mod homomorphisms;
mod lists;
mod lowering;
mod negation;
mod pattern_names;
mod relations;
mod rules;
mod searches;
mod several;
mod simultaneous;
mod solvers;
mod sorting;
mod statement;
mod strata;
mod subterms;
mod sugar;

pub use lowering::{Edition, Lowering};
pub use statement::file_of_questions;
