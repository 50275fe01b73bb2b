//! One job: it judges the cases that a source offers, for a fixed amount of work.

use rustc_hash::FxHashMap;

use super::cases::{Case, Token, hash};
use super::judge::{Judge, Judged, Values};
use super::samples::Samples;

/// The clock is read once in this much work.
const POLLING_WORK: u64 = 2_000;

/// A piece of work that gives the same results on any thread.
pub struct Worker<'p> {
    pub judge: Judge<'p>,
    /// The inputs that earlier rounds have judged one by one, each with whether it has been counted.
    pub seen: &'p FxHashMap<u64, bool>,
    pub samples: Samples,
    /// The size that enumeration has reached.
    pub frontier: usize,
    pub allowance: u64,
    pub must_stop: &'p (dyn Fn() -> bool + Sync),
    /// The work at which it next asks whether it must stop.
    pub next_poll: u64,
}

impl<'p> Worker<'p> {
    #[inline]
    pub fn has_time(&mut self) -> bool {
        let work = self.judge.session.work;
        if work >= self.next_poll && work < self.allowance && !(self.must_stop)() {
            self.next_poll = self.allowance.min(work + POLLING_WORK);
        }
        work < self.next_poll
    }

    /// Ends the job if the case refutes the property. True if it is new and meets the hypotheses.
    pub fn offer(&mut self, case: Case) -> bool {
        let space = &self.judge.subject.space;
        self.judge.session.work += case.len() as u64 + 10;
        if space.level(&case) < self.frontier {
            return false;
        }
        let case = space.normalise(case);
        let hash = hash(&case);
        if self.seen.contains_key(&hash) {
            return false;
        }
        let before = self.judge.session.work;
        let judged = self.judge.judge(&case);
        let is_met = judged.ways() > 0;
        self.keep(case, hash, judged, self.judge.session.work - before);
        is_met
    }

    /// The same, for an enumerated case with the values of its inputs.
    pub fn offer_built(&mut self, case: &[Token], hash: u64, values: &Values, level: usize) {
        if self.seen.get(&hash) == Some(&true) {
            return;
        }
        let before = self.judge.session.work;
        let judged = self.judge.judge_built(values, level, hash);
        let work = self.judge.session.work - before;
        if judged.is_refuted || judged.undecided > 0 || self.judge.subject.outline.has_overlaps {
            self.keep(case.to_vec(), hash, judged, work);
        } else if judged.is_telling() {
            self.samples.add_to_batch(case, judged, work);
        }
    }

    fn keep(&mut self, case: Case, hash: u64, judged: Judged, work: u64) {
        if judged.is_refuted {
            (self.allowance, self.next_poll) = (0, 0);
        }
        if judged.is_telling() {
            self.samples.add_single(case, hash, judged, work);
        }
    }
}
