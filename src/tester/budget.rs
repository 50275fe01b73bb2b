//! How long a test may run, and which part of the cases is its own.

use std::time::Duration;

use super::cases::{Token, hash_with};

/// A shard owns the cases that start with certain tokens, so it can tell early on which to leave to others.
const OWNING_TOKENS: usize = 7;

pub struct Budget<'a> {
    pub seed: u64,
    pub shrinks: bool,
    pub time: Duration,
    /// The test stops after the round in which it has decided this many.
    pub cases: u64,
    pub shard: Shard,
    pub is_interrupted: &'a (dyn Fn() -> bool + Sync),
    /// Is told the number of cases so far.
    pub on_round: &'a (dyn Fn(u64) + Sync),
}

/// Which part of the work is done here, from 0, and how many parts there are.
#[derive(Clone, Copy)]
pub struct Shard(pub u64, pub u64);

impl Shard {
    /// Of the cases with this start; `None` if that depends on the rest. The numbers of names are left out.
    pub fn owns(self, start: &[Token], is_whole: bool) -> Option<bool> {
        let tokens = start.iter().take(OWNING_TOKENS);
        let hash =
            tokens.map(|&token| if token.name().is_some() { Token::Integer(0) } else { token }).fold(0, hash_with);
        (is_whole || start.len() >= OWNING_TOKENS).then(|| (hash >> 20) % self.1 == self.0)
    }
}
