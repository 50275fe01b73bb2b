//! Learns where it pays to ask whether a partial case can still meet its hypotheses. Leaving the question out loses
//! no case: it only lets enumeration go further into a dead end.

use super::cases::{Token, hash};
use crate::verifier::core_table::FormId;

const SITUATIONS: usize = 1_024;
/// A check costs this much, and each that is left out earns 1. So one in so many is made in any case.
const COST: i16 = 32;
/// The first checks are all made.
const FIRST_CREDIT: i16 = 8 * COST;
const CREDIT_LIMIT: i16 = 256 * COST;

/// The credit of each situation. Some share one.
#[derive(Clone)]
pub struct Checks(Vec<i16>);

#[derive(Clone, Copy)]
pub struct Situation(usize);

impl Default for Checks {
    fn default() -> Self {
        Checks(vec![FIRST_CREDIT; SITUATIONS])
    }
}

impl Checks {
    /// Of a case whose last token is in this input, and whose next hole is in this slot and has this much room.
    pub fn situation(input: usize, last: Token, parent: Option<FormId>, slot: usize, room: usize) -> Situation {
        let last = if let Token::Form(_) = last { last } else { Token::Integer(last.name().is_some().into()) };
        let numbers = Token::Integer((input << 16 | slot << 2 | room.min(2)) as i32);
        Situation(hash(&[last, parent.map_or(numbers, Token::Form), numbers]) as usize % SITUATIONS)
    }

    pub fn is_due(&mut self, Situation(at): Situation) -> bool {
        let is_due = self.0[at] >= 0;
        self.0[at] += if is_due { -COST } else { 1 };
        is_due
    }

    /// A refusal saves the more, the more `freedom` is left to fill the case in.
    pub fn note(&mut self, Situation(at): Situation, may_hold: bool, freedom: usize) {
        if !may_hold {
            self.0[at] = (self.0[at] + (COST << freedom.min(7))).min(CREDIT_LIMIT);
        }
    }
}
