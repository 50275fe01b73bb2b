//! Random choices, which turn the search into a generator of derivations.

use quickcheck::Gen;
use smallvec::SmallVec;

use super::machine::{Attempt, Machine};
use super::matching::Fit;
use super::program::CompiledRule;
use super::terms::Term;
use super::unknowns::Constraint;
use crate::table::patterns::{judgments_above, parts_of};

const SIDES: usize = 4096;
/// `Gen` favours the ends of a range of integers, but picks evenly from a slice.
static FACES: [u16; SIDES] = {
    let (mut faces, mut face) = ([0; SIDES], 0);
    while face < SIDES {
        faces[face] = face as u16;
        face += 1;
    }
    faces
};

pub struct Dice(Gen);

impl Dice {
    pub fn new(seed: u64) -> Dice {
        Dice(Gen::from_size_and_seed(1, seed))
    }

    /// Dice of their own, for a part of the work.
    pub fn split(&mut self) -> Dice {
        Dice::new(self.seed())
    }

    pub fn seed(&mut self) -> u64 {
        (0..5).fold(0, |seed, _| seed * SIDES as u64 + self.below(SIDES) as u64)
    }

    /// 0 if `count` is.
    pub fn below(&mut self, count: usize) -> usize {
        if count > SIDES {
            return (self.below(SIDES) * SIDES + self.below(SIDES)) % count;
        }
        self.0.choose(&FACES[..count]).map_or(0, |&face| face.into())
    }

    pub fn chance(&mut self, percent: usize) -> bool {
        self.below(100) < percent
    }

    pub fn pick<'a, T>(&mut self, items: &'a [T]) -> Option<&'a T> {
        self.0.choose(items)
    }

    /// A position, as likely as its weight. `None` if all are 0.
    pub fn weighted(&mut self, weights: &[usize]) -> Option<usize> {
        let mut left = self.below(weights.iter().sum());
        weights.iter().position(|&weight| left.checked_sub(weight).map(|rest| left = rest).is_none())
    }

    pub fn shuffle<T>(&mut self, items: &mut [T]) {
        (1..items.len()).rev().for_each(|last| items.swap(last, self.below(last + 1)));
    }
}

/// How a random search chooses.
pub struct Chance<'p> {
    pub dice: Dice,
    /// About how many levels of one judgment to make up: for those that are asked, and for those that they use.
    pub heights: [usize; 2],
    /// For each rule, how often it has been used so far. The rare ones are favoured.
    pub uses: &'p [u64],
}

impl<'p> Machine<'p> {
    /// As `next_rule`. Instead of a position it gives the set of the candidates that have been tried.
    pub fn random_rule(&mut self, attempt: Attempt) -> Option<(&'p CompiledRule, Option<u64>)> {
        let (procedure, positions) = self.candidates(attempt.goal);
        let (chance, form) = (self.chance.as_ref()?, self.store.form(attempt.goal));
        let ancestors = std::iter::successors(self.frames.get(attempt.site.frame as usize), |frame| {
            self.frames.get(frame.parent as usize)
        });
        let height = ancestors.take(16).take_while(|frame| self.store.form(frame.instance.arguments) == form).count();
        let table = self.store.table;
        let is_asked = judgments_above(self.frames.first()?.rule)
            .any(|(_, premise)| Some(table.judgment_of(premise).form) == form);
        let room = chance.heights[usize::from(!is_asked)].saturating_sub(height);
        // A rule that takes a known input apart cannot go on for ever, and keeps what is made up close to that input.
        let follows_input = |rule: &CompiledRule| {
            let mut slots = parts_of(&table.core().rules[rule.id.index()].conclusion).iter().enumerate();
            slots.any(|(slot, part)| {
                !parts_of(part).is_empty()
                    && !self.judgment_of(attempt.goal).is_output[slot]
                    && !self.store.is_unknown(self.store.child(attempt.goal, slot))
            })
        };
        let weight = |(at, &position): (usize, &u32)| {
            let rule = &procedure.rules[position as usize];
            let rarity = match chance.uses.get(rule.id.index()) {
                Some(0) => 4,
                Some(1..100) => 2,
                _ => 1,
            };
            match () {
                _ if attempt.tried >> (at % 64) & 1 == 1 || self.fit(rule, attempt.goal) == Fit::Never => 0,
                _ if rule.is_looping => 6 * rarity,
                _ if rule.is_leaf || !attempt.is_forced => 20 * rarity,
                _ if follows_input(rule) => 120 * rarity,
                _ => (1 + 20 * room * rule.branches.min(2)) * rarity,
            }
        };
        let weights: SmallVec<[usize; 16]> = positions.iter().enumerate().map(weight).collect();
        let at = self.chance.as_mut()?.dice.weighted(&weights)?;
        let has_others = weights.iter().filter(|&&weight| weight > 0).count() > 1;
        Some((&procedure.rules[positions[at] as usize], has_others.then_some(attempt.tried | 1 << (at % 64))))
    }

    /// Goals with outputs come first, from the inside out. What the others ask is then mostly decided by its uses.
    pub fn goal_to_force(&self, goals: &[u32]) -> Option<u32> {
        let urgency = |id: &u32| match self.store.unknowns.waiting[*id as usize].constraint {
            Constraint::Goal(goal, site) if self.chance.is_some() => {
                let depth = self.frames.get(site.frame as usize).map_or(0, |frame| frame.depth);
                (self.side(goal, true).len().min(1), self.side(goal, false).len(), depth)
            }
            _ => (0, 0, 0),
        };
        goals.iter().copied().rev().max_by_key(urgency)
    }

    /// False unless the search is random.
    pub fn by_chance(&mut self, percent: usize) -> bool {
        self.chance.as_mut().is_some_and(|chance| chance.dice.chance(percent))
    }

    /// Gives some of the unknowns of the term a random top form, and then some of those inside them.
    pub fn roughen(&mut self, term: Term) -> bool {
        for percent in [80, 60, 30] {
            for unknown in self.store.unknowns_in(term) {
                if !self.store.is_unknown(self.store.value(unknown)) || !self.by_chance(percent) {
                    continue;
                }
                let options = self.options_for(unknown, term);
                let suits = |this: &mut Self, option| this.store.accepts(unknown, option);
                if let Some(option) = options.into_iter().find(|&option| suits(self, option))
                    && !self.store.unify(unknown, option)
                {
                    return false;
                }
            }
        }
        self.store.unknowns.live == 0 && !self.has_woken()
    }
}
