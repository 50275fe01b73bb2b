//! Runs code on unknowns. Each `match`, `if` and `\/` is a choice, and the code is run once for each series of choices.
//! A run is a *case*: the shapes that it gave the unknowns, the premises that it met, and its result. The cases of a
//! `match` are disjoint, so they can be clauses or rules in any order.

mod cases;
mod conversions;
mod folds;
mod propositions;
mod readback;
mod state;
mod values;

pub use cases::{Case, all_cases, only_case};
pub use state::{Evaluator, Run};
