//! Code while it is written.

use std::ops::Range;

use super::code::{Answer, Op, Register};

use crate::engine::plan::Account;

#[derive(Default)]
pub struct Draft {
    /// Each with the position to go on from if it fails. For a conclusion that is the next rule to try.
    pub ops: Vec<(Op, u32)>,
    /// The operations of each rule or clause.
    pub cases: Vec<Range<u32>>,
    /// In the order of their operations. All the clauses of a function are one.
    pub owners: Vec<Owner>,
    /// The registers below this hold the same in all cases, and so do those of the shared calls.
    pub common: usize,
    pub shared: Vec<Answer>,
    /// How many registers it uses.
    pub registers: usize,
    /// Where the answer of one rule waits while others are tried.
    pub offer: Option<Answer>,
    /// A register that is cleared before the code starts.
    pub cleared: Option<usize>,
}

/// The rule or the function that the operations from `start` on belong to.
pub struct Owner {
    pub account: Account,
    pub start: u32,
    /// The first operation after its inputs have matched.
    pub body: u32,
}

impl Draft {
    /// Whether the register holds the same wherever it is read.
    pub fn is_stable(&self, register: Register) -> bool {
        usize::from(register) < self.common || self.shared.iter().any(|call| call.outputs.contains(&register))
    }
}
