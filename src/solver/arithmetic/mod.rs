//! Decides validity in quantifier-free linear integer arithmetic with uninterpreted functions.
//!
//! `search` looks for values under which the formula fails. It learns `clauses` whose `literals` bound linear forms,
//! and asks three theories about each assignment: `simplex` for a rational point, `lattice` for an integer one, and
//! `congruence` whether the functions are functions. What it learns is the `evidence` if there are no such values.

mod clauses;
mod congruence;
mod decision;
mod evidence;
mod fuel;
mod integer;
mod lattice;
mod linear;
mod literals;
mod search;
mod simplex;
mod terms;
#[cfg(test)]
mod tests;

use crate::verifier::formula::{Formula, NodeId};
pub use decision::{Cause, Decision};
use fuel::Fuel;
use search::Search;

/// Whether the root holds for all values of its variables and functions. A unit of fuel is about 20 ns of work. The
/// fuel is negative afterwards just if the answer is `Unknown(Budget)`.
pub fn decide(formula: &Formula, root: NodeId, fuel: &mut i64) -> Decision {
    let mut tank = Fuel(*fuel);
    let decision = Search::new(formula, root, &mut tank).and_then(|mut search| search.run(&mut tank));
    *fuel = tank.0;
    decision.unwrap_or(Decision::Unknown(Cause::Budget))
}
