//! Decides one case: finds the ways in which its inputs meet the hypotheses, and evaluates the claim for each.
//!
//! Truth has three values. What a limit leaves open is unknown, and never counts as true or as false. A bound of the
//! property is the one exception: it may make a counterexample, which is then tried again without the bound.
//! The result depends only on the case and the effort, so a counterexample can be shrunk and replayed.

mod effort;
mod formulas;
mod guesses;
mod hypotheses;
mod proofs;
mod refutations;
mod renamings;
mod state;

pub use effort::Effort;
pub use hypotheses::Judged;
pub use refutations::Denial;
pub use state::{Ending, Fact, Judge, Values, given};
