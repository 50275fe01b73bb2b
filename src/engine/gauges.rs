//! Time and memory, which fuel does not measure. They are read now and then, and a limit on either ends the fuel.

use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use super::limits::Limit;
use super::terms::Store;

/// Vectors double, so a search takes up to twice this from the system.
pub const DEFAULT_MEGABYTES: u64 = 700;
/// The fuel between two readings.
pub const READING_INTERVAL: i64 = 20_000;

/// The default has no limits.
#[derive(Default)]
pub struct Gauges<'p> {
    megabytes: Option<u64>,
    deadline: Option<(Instant, Duration)>,
    interruption: Option<&'p AtomicBool>,
    /// The bytes outside the store at their last reading: of the machine, and of the direct evaluation that runs.
    pub of_machine: usize,
    pub of_calls: usize,
    /// The position of each large integer that was computed, and the bytes of all up to it.
    large_integers: Vec<(usize, usize)>,
    pub reached: Option<Limit>,
}

impl<'p> Gauges<'p> {
    pub fn new(megabytes: u64, time: Option<Duration>, interruption: Option<&'p AtomicBool>) -> Self {
        let deadline = time.and_then(|time| Some((Instant::now().checked_add(time)?, time)));
        Gauges { megabytes: Some(megabytes), deadline, interruption, ..Gauges::default() }
    }

    /// Of the large integers before this position. Backtracking has dropped the others.
    fn integer_bytes(&mut self, count: usize) -> usize {
        while self.large_integers.pop_if(|(position, _)| *position >= count).is_some() {}
        self.large_integers.last().map_or(0, |&(_, bytes)| bytes)
    }

    pub fn add_large_integer(&mut self, position: usize, bytes: usize) {
        let total = self.integer_bytes(position) + bytes;
        self.large_integers.push((position, total));
    }
}

impl Store<'_> {
    /// False if the search has to stop.
    #[cold]
    pub fn read_gauges(&mut self) -> bool {
        let Some(megabytes) = self.gauges.megabytes else { return self.fuel >= 0 };
        let outside = self.gauges.of_machine + self.gauges.of_calls + self.gauges.integer_bytes(self.integer_count());
        let is_full = (self.term_bytes() + self.steps.bytes() + self.unknowns.bytes() + self.scratch.bytes() + outside)
            as u64
            / 1_000_000
            >= megabytes;
        let late = self.gauges.deadline.filter(|&(deadline, _)| Instant::now() > deadline);
        let reached = is_full.then_some(Limit::Memory(megabytes)).or(late.map(|(_, time)| Limit::Time(time)));
        let is_interrupted = self.gauges.interruption.is_some_and(|flag| flag.load(Ordering::Relaxed));
        let reached = reached.or(is_interrupted.then_some(Limit::Interrupted));
        self.gauges.reached.or(reached).into_iter().for_each(|limit| self.stop_at(limit));
        self.fuel >= 0
    }

    pub fn stop_at(&mut self, limit: Limit) {
        (self.gauges.reached, self.fuel) = (Some(limit), -1);
    }
}
