//! The small cases that use one rule or clause, or a pair of them.

use std::sync::Arc;

use super::cases::Case;
use super::dice::Dice;

/// How many times as long as the smallest case another may take to judge. Changes to a slow case are mostly slower still.
pub const SLOWDOWN: u64 = 8;
/// Below this much work, no case counts as slower than another.
pub const QUICK_WORK: u64 = 2_000;

#[derive(Clone)]
pub struct Entry {
    pub case: Arc<Case>,
    pub size: usize,
    /// What it took to judge.
    pub work: u64,
}

pub struct Niche {
    pub smallest: Entry,
    /// How much it has been tried: the cases that have used it, of which a slow one counts as several.
    pub tried: u64,
    /// Somewhat larger cases. Changes to them wander among the cases of the niche.
    pub nearby: Ring,
}

impl Niche {
    pub fn new(entry: &Entry) -> Niche {
        Niche { smallest: entry.clone(), tried: 0, nearby: Ring::default() }
    }

    /// True if the case is at most so much larger than the smallest, and not much slower.
    pub fn note(&mut self, entry: &Entry, tries: u64, growth: usize) -> bool {
        self.tried += tries;
        // One of the same size takes over, so that each gets its turn.
        if entry.size <= self.smallest.size {
            self.smallest = entry.clone();
        }
        entry.size <= self.smallest.size + growth && entry.work <= SLOWDOWN * self.smallest.work.max(QUICK_WORK)
    }

    /// The less it is, the more the niche is worth another try.
    pub fn cost(&self) -> u64 {
        self.tried * self.smallest.size as u64
    }

    pub fn pick(&self, dice: &mut Dice) -> &Case {
        self.nearby.pick(dice).filter(|_| dice.chance(65)).unwrap_or(&self.smallest.case)
    }
}

/// The last cases that were added.
#[derive(Default)]
pub struct Ring {
    cases: Vec<Arc<Case>>,
    added: usize,
}

impl Ring {
    pub fn add(&mut self, case: Arc<Case>, limit: usize) {
        match self.cases.get_mut(self.added % limit) {
            Some(oldest) => *oldest = case,
            None => self.cases.push(case),
        }
        self.added += 1;
    }

    pub fn is_empty(&self) -> bool {
        self.cases.is_empty()
    }

    pub fn pick(&self, dice: &mut Dice) -> Option<&Case> {
        dice.pick(&self.cases).map(|case| &**case)
    }
}
