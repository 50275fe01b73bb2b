//! The limits on a search. Fuel is counted all the time. Time and memory are read now and then, and a limit on either
//! ends the fuel.

use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use web_time::Instant;

use crate::engine::limits::Limit;

/// The fuel between two readings of time and memory.
pub const CHECK_INTERVAL: i64 = 20_000;

pub struct Meter<'p> {
    /// Work that is still allowed. Once it is below zero a walk may give up with any result, and the search stops.
    pub fuel: i64,
    /// The limit that has ended the fuel early.
    pub reached: Option<Limit>,
    /// The bytes outside the store at their last reading: of the search, and of the direct evaluation that runs.
    pub search_bytes: usize,
    pub call_bytes: usize,
    megabytes: Option<u64>,
    deadline: Option<(Instant, Duration)>,
    interruption: Option<&'p AtomicBool>,
}

impl<'p> Meter<'p> {
    /// With no limit but the fuel.
    pub fn with_fuel(fuel: i64) -> Self {
        let (megabytes, deadline, interruption) = (None, None, None);
        Meter { fuel, reached: None, search_bytes: 0, call_bytes: 0, megabytes, deadline, interruption }
    }

    pub fn new(megabytes: u64, time: Option<Duration>, interruption: Option<&'p AtomicBool>) -> Self {
        let deadline = time.and_then(|time| Some((Instant::now().checked_add(time)?, time)));
        Meter { megabytes: Some(megabytes), deadline, interruption, ..Meter::with_fuel(i64::MAX) }
    }

    /// False if the search has to stop.
    pub(super) fn check(&mut self, store_bytes: usize) -> bool {
        let Some(megabytes) = self.megabytes else { return self.fuel >= 0 };
        let is_full = (store_bytes + self.search_bytes + self.call_bytes) as u64 / 1_000_000 >= megabytes;
        let late = self.deadline.filter(|&(deadline, _)| Instant::now() > deadline);
        let reached = is_full.then_some(Limit::Memory(megabytes)).or(late.map(|(_, time)| Limit::Time(time)));
        let is_interrupted = self.interruption.is_some_and(|flag| flag.load(Ordering::Relaxed));
        let reached = reached.or(is_interrupted.then_some(Limit::Interrupted));
        self.reached.or(reached).into_iter().for_each(|limit| self.stop_at(limit));
        self.fuel >= 0
    }

    pub fn stop_at(&mut self, limit: Limit) {
        (self.reached, self.fuel) = (Some(limit), -1);
    }

    /// A solver may use half of the fuel, which leaves the rest for other rules.
    pub fn with_share<T>(&mut self, work: impl FnOnce(&mut i64) -> T) -> T {
        const SHARE_LIMIT: i64 = 50_000_000;
        let share = (self.fuel / 2).min(SHARE_LIMIT);
        let mut left = share;
        let result = work(&mut left);
        self.fuel -= share - left.max(0);
        result
    }
}
