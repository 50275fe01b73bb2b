//! Cases that met the hypotheses or came close, kept to be changed. It has a niche for each rule or clause. Faults show
//! where rules meet, so it also has one for each pair that have been used together.
//!
//! Most pairs only stand side by side in a case, and there are thousands. So a case is mostly picked by a single rule.

use std::sync::Arc;

use smallvec::SmallVec;

use super::cases::{Case, Parts};
use super::dice::Dice;
use super::niche::{Entry, Niche, QUICK_WORK, Ring, SLOWDOWN};
use super::samples::Sample;
use super::subject::Subject;

const RECENT_LIMIT: usize = 1_024;
/// How many cases a niche has beside its smallest, and how much larger they may be.
const NEAR_A_PAIR: (usize, usize) = (16, 2);
const NEAR_A_RULE: (usize, usize) = (64, 3);
/// Changes mostly add to a case, so the recent ones would drift to sizes that are neither quick nor telling.
const LEVEL_LIMIT: usize = 18;
/// A pair or a rule is picked as the best of up to so many.
const PAIR_DRAWS: usize = 40;
const RULE_DRAWS: usize = 16;
/// In a table with more rules and clauses than this, some share a number.
const NUMBERS: usize = 1_024;
/// In the niche of a rule, a case counts as larger if it only came close, and for each node of an unused definition.
/// That is the shortest way to use most rules, and what they get wrong there seldom reaches the claim.
const CLOSE_PENALTY: usize = 4;
const DEAD_PENALTY: usize = 2;

/// What is kept for a rule or a clause.
struct Single {
    niche: Niche,
    /// The positions of the pairs that it is in.
    pairs: Vec<usize>,
    /// The size of the last case that was handed out to be trimmed.
    trimmed: usize,
}

#[derive(Default)]
pub struct Corpus {
    singles: Vec<Single>,
    pairs: Vec<Niche>,
    /// A triangle: for each two numbers, the position of their pair from 1, or 0. The singles are on its diagonal.
    positions: Vec<u32>,
    /// Others, so that changes can build on each other even where they use no new rules.
    recent: Ring,
    pub parts: Parts,
}

impl Corpus {
    pub fn is_empty(&self) -> bool {
        self.pairs.is_empty() && self.recent.is_empty()
    }

    pub fn offer(&mut self, Subject { space, templates, .. }: &Subject<'_>, sample: Sample) {
        let (count, Sample { case, judged, work, .. }) = (sample.count(), sample);
        let (is_met, is_small) = (judged.ways() > 0, space.level(&case) <= LEVEL_LIMIT);
        let penalty = DEAD_PENALTY * space.dead_size(&case, templates) + if is_met { 0 } else { CLOSE_PENALTY };
        let entry = Entry { size: space.size(&case), case: Arc::new(case), work };
        let used: SmallVec<[usize; 64]> = judged.coverage.numbers().map(|number| number % NUMBERS).collect();
        let slowness = (work / QUICK_WORK).max(1);
        self.add_to_singles(&used, &Entry { size: entry.size + penalty, ..entry.clone() }, count * slowness);
        let is_near = self.add_to_pairs(&used, &entry, count * slowness);
        if is_met && is_small {
            self.parts.add(space, &entry.case);
            if slowness < SLOWDOWN && (is_near || used.len() < 2) {
                self.recent.add(entry.case, RECENT_LIMIT);
            }
        }
    }

    fn add_to_singles(&mut self, used: &[usize], entry: &Entry, tries: u64) {
        for &number in used {
            let position = self.position_of(number, number, self.singles.len());
            if position == self.singles.len() {
                self.singles.push(Single { niche: Niche::new(entry), pairs: Vec::new(), trimmed: usize::MAX });
            }
            let niche = &mut self.singles[position].niche;
            if entry.size + 1 < niche.smallest.size {
                niche.nearby = Ring::default();
            }
            if niche.note(entry, tries, NEAR_A_RULE.1) {
                niche.nearby.add(Arc::clone(&entry.case), NEAR_A_RULE.0);
            }
        }
    }

    /// The case is kept with the rarest of the pairs whose smallest it is near. False if there is none.
    fn add_to_pairs(&mut self, used: &[usize], entry: &Entry, tries: u64) -> bool {
        let mut rarest: Option<(u64, usize)> = None;
        for (a, b) in used.iter().enumerate().flat_map(|(at, &a)| used[..at].iter().map(move |&b| (a.max(b), a.min(b))))
        {
            // Two that share a number make no pair.
            if a == b {
                continue;
            }
            let position = self.position_of(a, b, self.pairs.len());
            if position == self.pairs.len() {
                self.pairs.push(Niche::new(entry));
                for number in [a, b] {
                    let single = self.position_of(number, number, self.singles.len());
                    self.singles[single].pairs.push(position);
                }
            }
            let pair = &mut self.pairs[position];
            if pair.note(entry, tries, NEAR_A_PAIR.1) && rarest.is_none_or(|(tried, _)| pair.tried < tried) {
                rarest = Some((pair.tried, position));
            }
        }
        if let Some((_, position)) = rarest {
            self.pairs[position].nearby.add(Arc::clone(&entry.case), NEAR_A_PAIR.0);
        }
        rarest.is_some()
    }

    /// If the numbers have none, it becomes `next`.
    fn position_of(&mut self, larger: usize, smaller: usize, next: usize) -> usize {
        let key = larger * (larger + 1) / 2 + smaller;
        self.positions.resize(self.positions.len().max(key + 1), 0);
        if self.positions[key] == 0 {
            self.positions[key] = next as u32 + 1;
        }
        self.positions[key] as usize - 1
    }

    /// Up to so many cases that have become the smallest for a rule. Those of the newest rules come first.
    pub fn take_untrimmed(&mut self, most: usize) -> Vec<Arc<Case>> {
        let mut cases: Vec<Arc<Case>> = Vec::new();
        for single in self.singles.iter_mut().rev().filter(|single| single.niche.smallest.size < single.trimmed) {
            let Entry { case, size, .. } = &single.niche.smallest;
            if !cases.contains(case) && cases.len() < most {
                cases.push(Arc::clone(case));
            }
            if cases.contains(case) {
                single.trimmed = *size;
            }
        }
        cases
    }

    /// Niches that have been tried little, and whose cases are small, are favoured.
    pub fn pick(&self, dice: &mut Dice) -> Option<&Case> {
        let niche = if dice.chance(70) { self.pick_by_rule(dice) } else { self.pick_pair(dice) };
        niche
            .map(|niche| niche.pick(dice))
            .or_else(|| self.recent.pick(dice))
            .or(self.pairs.first().map(|pair| &*pair.smallest.case))
    }

    /// The smallest case of any rule, however much that has been tried.
    pub fn pick_small(&self, dice: &mut Dice) -> Option<&Case> {
        let draws = (0..2).filter_map(|_| dice.pick(&self.singles)).map(|single| &single.niche.smallest);
        draws.min_by_key(|entry| entry.size).map(|entry| &*entry.case)
    }

    fn pick_pair(&self, dice: &mut Dice) -> Option<&Niche> {
        (0..dice.below(PAIR_DRAWS)).filter_map(|_| dice.pick(&self.pairs)).min_by_key(|pair| pair.cost())
    }

    /// That of a rule, or of one of its pairs. The less a pair adds to the size, the more its rules have to do with each other.
    fn pick_by_rule(&self, dice: &mut Dice) -> Option<&Niche> {
        let draws = (0..=dice.below(RULE_DRAWS)).filter_map(|_| dice.pick(&self.singles));
        let Single { niche, pairs, .. } = draws.min_by_key(|single| single.niche.cost())?;
        if dice.chance(50) {
            return Some(niche);
        }
        let cost = |pair: &&Niche| (pair.tried + 4) << pair.smallest.size.saturating_sub(niche.smallest.size).min(20);
        let draws = (0..=dice.below(PAIR_DRAWS)).filter_map(|_| dice.pick(pairs));
        draws.map(|&position| &self.pairs[position]).min_by_key(cost).or(Some(niche))
    }
}

#[cfg(test)]
mod tests;
