//! The bridges to `solver`: judgments that hold under `equations`, and premises that ask for the `validity` of a formula.
//!
//! What stays true: a theory is asked of ground terms, spends only a share of the fuel, and gives evidence that the
//! verifier replays. Where it cannot tell, it names the limit that it met.

mod coding;
mod equations;
mod rewriting;
mod validity;

pub use equations::{Equations, Refusal};
pub use rewriting::Rewriter;
pub use validity::{Validity, evidence_of_validity, validity};
