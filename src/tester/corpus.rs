//! Cases that met the hypotheses or came close, kept to be changed. Faults show where rules meet, so it has the
//! smallest case for each pair of rules or clauses that have been used together, and a few in which it is the rarest.

use std::sync::Arc;

use smallvec::SmallVec;

use super::cases::{Case, Space};
use super::samples::Sample;
use crate::tester::dice::Dice;

const RECENT_LIMIT: usize = 1_024;
/// How many cases a pair has beside its smallest, and how much larger they may be.
const NEARBY_LIMIT: usize = 16;
const NEARBY_GROWTH: usize = 2;
/// How many times as long they may take to judge. Changes to a slow case are mostly slower still.
const NEARBY_SLOWDOWN: u64 = 8;
/// Below this much work, no case counts as slower than another.
const QUICK_WORK: u64 = 2_000;
/// Changes mostly add to a case, so the recent ones would drift to sizes that are neither quick nor telling.
const LEVEL_LIMIT: usize = 18;
/// A pair is picked as the rarest of up to so many.
const MOST_DRAWS: usize = 40;
/// In a table with more rules and clauses than this, some share a number.
const NUMBERS: usize = 1_024;

struct Pair {
    smallest: Arc<Case>,
    size: usize,
    /// What it took to judge the smallest.
    work: u64,
    /// How much it has been tried: the cases that have used it, of which a slow one counts as several.
    tried: u64,
    /// Somewhat larger cases. Changes to them wander among the cases that use the pair.
    nearby: Ring,
}

/// The last cases that were added.
#[derive(Default)]
struct Ring {
    cases: Vec<Arc<Case>>,
    added: usize,
}

impl Ring {
    fn add(&mut self, case: Arc<Case>, limit: usize) {
        match self.cases.get_mut(self.added % limit) {
            Some(oldest) => *oldest = case,
            None => self.cases.push(case),
        }
        self.added += 1;
    }
}

#[derive(Default)]
pub struct Corpus {
    pairs: Vec<Pair>,
    /// A triangle: for each two numbers, the position of their pair from 1, or 0.
    positions: Vec<u32>,
    /// Others, so that changes can build on each other even where they use no new rules.
    recent: Ring,
}

impl Corpus {
    pub fn is_empty(&self) -> bool {
        self.pairs.is_empty() && self.recent.cases.is_empty()
    }

    pub fn offer(&mut self, space: &Space<'_>, sample: Sample) {
        let (count, Sample { case, judged, work, .. }) = (sample.count(), sample);
        let (size, is_small, case) = (space.size(&case), space.level(&case) <= LEVEL_LIMIT, Arc::new(case));
        let used: SmallVec<[usize; 64]> = judged.coverage.numbers().map(|number| number % NUMBERS).collect();
        let slowness = (work / QUICK_WORK).max(1);
        let mut rarest: Option<(u64, usize)> = None;
        for (a, b) in used.iter().enumerate().flat_map(|(at, &a)| used[..at].iter().map(move |&b| (a.max(b), a.min(b))))
        {
            let position = self.position_of(a * (a + 1) / 2 + b, &case, size);
            let pair = &mut self.pairs[position];
            pair.tried += count * slowness;
            // One of the same size takes over, so that each gets its turn.
            if size <= pair.size {
                (pair.smallest, pair.size, pair.work) = (Arc::clone(&case), size, work);
            }
            let is_near = size <= pair.size + NEARBY_GROWTH && work <= NEARBY_SLOWDOWN * pair.work.max(QUICK_WORK);
            if is_near && rarest.is_none_or(|(tried, _)| pair.tried < tried) {
                rarest = Some((pair.tried, position));
            }
        }
        if let Some((_, position)) = rarest {
            self.pairs[position].nearby.add(Arc::clone(&case), NEARBY_LIMIT);
        }
        if is_small && slowness < NEARBY_SLOWDOWN && (rarest.is_some() || used.len() < 2) && judged.ways() > 0 {
            self.recent.add(case, RECENT_LIMIT);
        }
    }

    fn position_of(&mut self, key: usize, case: &Arc<Case>, size: usize) -> usize {
        self.positions.resize(self.positions.len().max(key + 1), 0);
        if self.positions[key] == 0 {
            self.pairs.push(Pair { smallest: Arc::clone(case), size, work: 0, tried: 0, nearby: Ring::default() });
            self.positions[key] = self.pairs.len() as u32;
        }
        self.positions[key] as usize - 1
    }

    /// Pairs that have been tried little, and that small cases use, are favoured.
    pub fn pick(&self, dice: &mut Dice) -> Option<&Case> {
        let draws = dice.below(MOST_DRAWS);
        let cost = |pair: &&Pair| pair.tried * pair.size as u64;
        let rarest = (0..draws).filter_map(|_| dice.pick(&self.pairs)).min_by_key(cost);
        rarest
            .map(|pair| dice.pick(&pair.nearby.cases).filter(|_| dice.chance(70)).unwrap_or(&pair.smallest))
            .or_else(|| dice.pick(&self.recent.cases))
            .or(self.pairs.first().map(|pair| &pair.smallest))
            .map(|case| &**case)
    }
}
