//! Code while it is written, and its assembly into instructions.

use std::ops::Range;

use super::code::{Answer, Code, Instruction, Op, Register, Registers, padded};
use super::shortcuts::{hoist_common_tests, shorten_jumps};
use crate::engine::{Account, Program};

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

    /// `first` runs before all cases, and cannot fail.
    pub fn assemble(mut self, program: &Program, first: Option<Op>) -> Code {
        let end = self.ops.len() as u32;
        self.ops.iter_mut().for_each(|(_, otherwise)| *otherwise = end.min(*otherwise));
        hoist_common_tests(&mut self);
        shorten_jumps(program, &mut self);
        let (mut unasked, mut has_offer) = (Vec::new(), false);
        let mut body = Code::new();
        for (at, (mut op, otherwise)) in (0..).zip(self.ops) {
            op = match (op, &self.offer) {
                (Op::Conclude(conclusion), Some(offer)) if has_offer || otherwise < end => {
                    has_offer = true;
                    let offer = Box::new((*conclusion, offer.clone()));
                    if otherwise < end { Op::Offer(offer) } else { Op::LastOffer(offer) }
                }
                (op, _) => op,
            };
            if let Op::Call(call) = &mut op {
                call.frame = self.registers as u32;
                unasked.extend((call.is_repeat && !unasked.contains(&call.answer.step)).then_some(call.answer.step));
            }
            let owner = self.owners.iter().rfind(|owner| owner.start <= at);
            let (account, starts_try) = (owner.map(|own| own.account), owner.is_some_and(|own| own.body == at));
            body.push(Instruction { op, skip: otherwise - at, account, starts_try });
        }
        let offer = self.offer.filter(|_| has_offer);
        unasked.extend(offer.as_ref().map(|offer| offer.step));
        unasked.retain(|&register| Some(register.into()) != self.cleared);
        let plain = |op| Instruction { op, skip: 1, account: None, starts_try: false };
        let opening = first.into_iter().chain(unasked.chunks(3).map(|registers| Op::Forget(padded(registers))));
        // A function without a clause for its arguments has still been tried.
        let tried = self.owners.first().filter(|owner| owner.body == end).map(|owner| owner.account);
        let last = Instruction {
            account: tried,
            starts_try: tried.is_some(),
            ..plain(offer.map_or(Op::Fail(Registers::default()), Op::Return))
        };
        opening.map(plain).chain(body).chain([last]).collect()
    }
}
