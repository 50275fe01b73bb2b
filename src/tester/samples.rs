//! What a job has judged. Most enumerated cases come to the same as an earlier one, and are only counted.

use rustc_hash::FxHashMap;

use super::cases::{Case, Token};
use super::judge::Judged;

/// Of the cases that come to the same, the first is kept, and then one each time their number has grown this much.
const THINNING: u64 = 4;

pub struct Sample {
    pub case: Case,
    pub judged: Judged,
    pub identity: Identity,
    /// What it took to judge this one case.
    pub work: u64,
}

#[derive(Clone, Copy)]
pub enum Identity {
    /// With its hash. It may have been met before.
    Single(u64),
    /// It stands for so many cases, which nothing else counts.
    Batch(u64),
}

impl Sample {
    pub fn count(&self) -> u64 {
        if let Identity::Batch(count) = self.identity { count } else { 1 }
    }
}

#[derive(Default)]
pub struct Samples {
    pub all: Vec<Sample>,
    /// For each result, how many cases have come to it, and the position of the last batch of them.
    batches: FxHashMap<Judged, (u64, usize)>,
}

impl Samples {
    pub fn add_single(&mut self, case: Case, hash: u64, judged: Judged, work: u64) {
        self.all.push(Sample { case, judged, identity: Identity::Single(hash), work });
    }

    pub fn add_to_batch(&mut self, case: &[Token], judged: Judged, work: u64) {
        let (count, last) = match self.batches.get_mut(&judged) {
            Some(known) => known,
            None => self.batches.entry(judged.clone()).or_default(),
        };
        *count += 1;
        if *count == THINNING.pow(count.ilog(THINNING)) {
            *last = self.all.len();
            self.all.push(Sample { case: case.to_vec(), judged, identity: Identity::Batch(1), work });
        } else if let Identity::Batch(size) = &mut self.all[*last].identity {
            *size += 1;
        }
    }
}
