//! When to try to complete a table, and for how long.
//!
//! A table may be endless, as that of all the supertypes of a function type is, and nothing tells that beforehand. So
//! a *trial* gets a stake of fuel. If that runs out, the goal is unfolded in place, where looping rules are rationed by
//! rounds. The next trial of that judgment has twice the stake, and is due when the search has done twice as much
//! other work. So a finite table is completed in the end, and endless ones waste a bounded share of the fuel.

use rustc_hash::FxHashMap;

use crate::engine::plan::{Procedure, Recursion};
use crate::verifier::core_table::FormId;

const FIRST_STAKE: i64 = 2_000;
/// For a judgment whose tables are known to be finite, and can only be too large.
const FINITE_STAKE: i64 = 1 << 20;
/// A search that takes more than this, and so much for each node of its goal, may be repeating itself.
const LONG_SEARCH: (i64, i64) = (20_000, 200);

pub struct Trials {
    /// Judgments that recur at least in this way are tabled.
    least: Recursion,
    /// The fuel at which a search has become long.
    long_at: i64,
    /// The most that a first stake may be.
    ceiling: i64,
    /// For each judgment that has lost a trial: its next stake, and the reading of the clock at which that is due.
    lost: FxHashMap<FormId, (i64, i64)>,
    wasted: i64,
    running: Option<Trial>,
}

#[derive(Clone, Copy)]
pub struct Trial {
    /// The position of its first generator.
    pub generator: usize,
    judgment: FormId,
    start: i64,
    stake: i64,
}

impl Trials {
    pub fn new(fuel: i64, goal_size: usize) -> Trials {
        let long_at = fuel - LONG_SEARCH.0 - LONG_SEARCH.1 * goal_size as i64;
        Trials {
            least: Recursion::Level,
            long_at,
            ceiling: fuel / 16,
            lost: FxHashMap::default(),
            wasted: 0,
            running: None,
        }
    }

    /// For a search that can start again with so much fuel. It had better not lose a trial for lack of patience.
    pub fn expect(&mut self, fuel: i64) {
        self.ceiling = fuel / 16;
    }

    #[inline(always)]
    pub fn cover(&self, procedure: &Procedure) -> bool {
        procedure.recursion >= self.least || (self.running.is_some() && procedure.recursion > Recursion::None)
    }

    #[inline(always)]
    pub fn running(&self) -> Option<Trial> {
        self.running
    }

    /// The fuel at which the running trial is lost.
    pub fn deadline(&self) -> i64 {
        self.running.map_or(i64::MIN, |trial| trial.start - trial.stake)
    }

    /// Called now and then.
    pub fn review(&mut self, fuel: i64) {
        if fuel < self.long_at {
            self.least = Recursion::Descending;
        }
    }

    /// It runs down with the fuel, but for what lost trials have used.
    fn clock(&self, fuel: i64) -> i64 {
        fuel + self.wasted
    }

    pub fn is_due(&self, judgment: FormId, fuel: i64) -> bool {
        self.lost.get(&judgment).is_none_or(|&(_, due)| self.clock(fuel) <= due)
    }

    pub fn begin(&mut self, judgment: FormId, procedure: &Procedure, generator: usize, fuel: i64) {
        let first = self.ceiling.min(if procedure.is_finite { FINITE_STAKE } else { FIRST_STAKE }).max(1);
        let stake = self.lost.get(&judgment).map_or(first, |&(stake, _)| stake);
        self.running = Some(Trial { generator, judgment, start: fuel, stake });
    }

    /// So many generators are left.
    pub fn win(&mut self, generators: usize) {
        self.running.take_if(|trial| trial.generator == generators);
    }

    pub fn lose(&mut self, fuel: i64) -> Option<Trial> {
        let trial = self.running.take()?;
        self.wasted += trial.start - fuel;
        let (stake, rivals) = (trial.stake.saturating_mul(2).min(i64::MAX / 4), self.lost.len().max(1) as i64);
        self.lost.insert(trial.judgment, (stake, self.clock(fuel).saturating_sub(stake.saturating_mul(rivals))));
        Some(trial)
    }
}
