//! Steers a search at random, which turns it into a generator of derivations.

use smallvec::SmallVec;

use super::dice::Dice;
use crate::engine::{Candidate, Detour, Fork, Steering, Term};

/// How a random search chooses.
pub struct Chance<'p> {
    pub dice: Dice,
    /// About how many levels of one judgment to make up: for those that are asked, and for those that they use.
    pub heights: [usize; 2],
    /// For each rule, how often it has been used so far. The rare ones are favoured.
    pub uses: &'p [u64],
}

impl Steering for Chance<'_> {
    fn choose_rule(&mut self, fork: Fork, candidates: &[Candidate]) -> usize {
        let room = self.heights[usize::from(!fork.is_asked)].saturating_sub(fork.height);
        let weight = |candidate: &Candidate| {
            let rarity = match self.uses.get(candidate.rule.index()) {
                Some(0) => 4,
                Some(1..100) => 2,
                _ => 1,
            };
            match () {
                _ if candidate.is_looping => 6 * rarity,
                _ if candidate.is_leaf || !fork.is_forced => 20 * rarity,
                // Such a rule cannot go on for ever, and keeps what is made up close to the input.
                _ if candidate.follows_input => 120 * rarity,
                _ => (1 + 20 * room * candidate.branches.min(2)) * rarity,
            }
        };
        let weights: SmallVec<[usize; 16]> = candidates.iter().map(weight).collect();
        self.dice.weighted(&weights).unwrap_or(0)
    }

    fn order_values(&mut self, values: &mut [Term]) {
        self.dice.shuffle(values);
    }

    fn takes(&mut self, detour: Detour) -> bool {
        self.dice.chance(match detour {
            Detour::Replace => 30,
            Detour::AvoidGeneric => 70,
            Detour::Refine(0) => 80,
            Detour::Refine(1) => 60,
            Detour::Refine(_) => 30,
        })
    }
}
