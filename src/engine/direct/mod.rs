//! Evaluation without unknowns. Where the inputs of a goal decide everything, rules are compiled to straight-line
//! code, and a goal is a call that gives one answer or none. Metafunctions always run this way.
//!
//! It tries every rule that could give another answer, so its "none" and its "one" are both exhaustive. At anything
//! else (a guess, a second answer, a rule that loops) it gives up, and leaves the goal to the general search.

mod code;
mod compile;
mod draft;
mod goals;
mod operations;
mod run;
mod shortcuts;

pub use code::{Code, Routines};
pub use run::{Direct, Found};
