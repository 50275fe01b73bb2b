//! Decides validity in quantifier-free linear integer arithmetic with uninterpreted functions.
//!
//! `search` looks for values under which the formula fails. It learns `clauses` whose `literals` bound linear forms,
//! and asks three theories about each assignment: `simplex` for a rational point, `lattice` for an integer one, and
//! `congruence` whether the functions are functions. What it learns is the `evidence` if there are no such values.

mod clauses;
mod congruence;
mod evidence;
mod integer;
mod lattice;
mod linear;
mod literals;
mod search;
mod simplex;
mod terms;
#[cfg(test)]
mod tests;

use num_bigint::BigInt;

use crate::verifier::formula::{Formula, Inference, NodeId};
use integer::Integer;
use search::Search;

#[derive(Clone, Debug, PartialEq)]
pub enum Decision {
    Valid(Vec<Inference>),
    Invalid(Model),
    Unknown(Cause),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cause {
    /// The fuel ran out.
    Budget,
    /// The answer depends on a product without a constant side, or on a divisor that is not a positive constant.
    Fragment,
}

/// Values under which the root fails. Applications of one function to equal arguments have one value.
#[derive(Clone, Debug, PartialEq)]
pub struct Model(Vec<Integer>);

impl Model {
    /// The value of any node of the formula.
    pub fn value(&self, node: NodeId) -> BigInt {
        self.0[node.index()].to_big()
    }
}

/// Whether the root holds for all values of its variables and functions. A unit of fuel is about 20 ns of work. The
/// fuel is negative afterwards just if the answer is `Unknown(Budget)`.
pub fn decide(formula: &Formula, root: NodeId, fuel: &mut i64) -> Decision {
    let mut tank = Fuel(*fuel);
    let decision = Search::new(formula, root, &mut tank).and_then(|mut search| search.run(&mut tank));
    *fuel = tank.0;
    decision.unwrap_or(Decision::Unknown(Cause::Budget))
}

struct Fuel(i64);

struct Exhausted;

type Fueled<T> = Result<T, Exhausted>;

impl Fuel {
    /// Work on large numbers is paid for before it is done, so that it is not begun without the fuel.
    #[inline]
    fn spend(&mut self, units: usize) -> Fueled<()> {
        self.0 = self.0.saturating_sub_unsigned(units as u64).max(-1);
        if self.0 < 0 { Err(Exhausted) } else { Ok(()) }
    }
}
