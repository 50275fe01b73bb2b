//! Cases that met the hypotheses, kept to be changed. Faults show where rules meet, so it has the smallest case for
//! each pair of rules that have been used together.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::cases::{Case, Space};
use crate::engine::Dice;
use crate::verifier::core_table::RuleId;

const RECENT_LIMIT: usize = 1_024;
/// Changes mostly add to a case, so the recent ones would drift to sizes that are neither quick nor telling.
const LEVEL_LIMIT: usize = 18;

struct Pair {
    smallest: Arc<Case>,
    size: usize,
    /// The number of cases that have used it.
    cases: u64,
}

#[derive(Default)]
pub struct Corpus {
    pairs: Vec<Pair>,
    positions: FxHashMap<(RuleId, RuleId), usize>,
    /// Others, so that changes can build on each other even where they use no new rules.
    recent: Vec<Arc<Case>>,
    offered: usize,
}

impl Corpus {
    pub fn is_empty(&self) -> bool {
        self.pairs.is_empty() && self.recent.is_empty()
    }

    pub fn offer(&mut self, space: &Space<'_>, case: Case, rules: &[RuleId]) {
        let (size, is_small, case) = (space.size(&case), space.level(&case) <= LEVEL_LIMIT, Arc::new(case));
        for key in rules.iter().enumerate().flat_map(|(at, &rule)| rules[..at].iter().map(move |&other| (other, rule)))
        {
            let position = *self.positions.entry(key).or_insert(self.pairs.len());
            match self.pairs.get_mut(position) {
                // One of the same size takes over, so that each gets its turn.
                Some(pair) if size <= pair.size => {
                    *pair = Pair { smallest: Arc::clone(&case), size, cases: pair.cases + 1 }
                }
                Some(pair) => pair.cases += 1,
                None => self.pairs.push(Pair { smallest: Arc::clone(&case), size, cases: 1 }),
            }
        }
        self.offered += 1;
        match self.recent.len() {
            _ if !is_small => {}
            RECENT_LIMIT => self.recent[self.offered % RECENT_LIMIT] = case,
            _ => self.recent.push(case),
        }
    }

    /// Pairs that few cases use are favoured.
    pub fn pick(&self, dice: &mut Dice) -> Option<&Case> {
        let rivals = dice.below(6);
        let rarest = (0..rivals).filter_map(|_| dice.pick(&self.pairs)).min_by_key(|pair| pair.cases);
        rarest
            .map(|pair| &pair.smallest)
            .or_else(|| dice.pick(&self.recent))
            .or(self.pairs.first().map(|pair| &pair.smallest))
            .map(|case| &**case)
    }
}
