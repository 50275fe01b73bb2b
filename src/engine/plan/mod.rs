//! What is worked out once about a table, before any goal: the order and the `index` of the rules of each judgment,
//! what each rule needs at run time, and the `matching` of its patterns.
//!
//! What stays true: a judgment is planned when a search first reaches it, so a large table costs little at the start.
//! The `analysis` is about order and cost only, and no verdict rests on it.

mod analysis;
mod exclusion;
mod index;
mod judgments;
mod matching;
mod metas;
mod probe;
mod rivals;
mod rule;

pub use index::Candidates;
pub use judgments::{Plan, Procedure, Recursion};
pub use matching::Instance;
pub use metas::Metas;
pub use probe::{Fit, Top};
pub use rule::{Account, RulePlan};
