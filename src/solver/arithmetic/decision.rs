//! What the procedure can say of a formula.

use num_bigint::BigInt;

use super::integer::Integer;
use crate::verifier::formula::{Inference, NodeId};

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
pub struct Model(pub(super) Vec<Integer>);

impl Model {
    /// The value of any node of the formula.
    pub fn value(&self, node: NodeId) -> BigInt {
        self.0[node.index()].to_big()
    }
}
