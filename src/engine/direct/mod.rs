//! Evaluation without unknowns. Where the inputs of a goal decide everything, rules are compiled to straight-line
//! code, and a goal is a call that gives one answer or none. Metafunctions always run this way.
//!
//! It tries every rule that could give another answer, so its "none" and its "one" are both exhaustive. At anything
//! else (a guess, a second answer, a rule that loops) it gives up, and leaves the goal to the general search.

mod assemble;
mod code;
mod compile;
mod draft;
mod ledger;
mod operations;
mod routines;
mod run;
mod shortcuts;

pub use code::Code;
pub use ledger::{Counts, Ledger};
pub use routines::Routines;
pub use run::{Evaluator, Found};
