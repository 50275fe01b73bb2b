//! How far one round of the search may go, and what it had to leave out.

use std::time::Duration;

use super::End;
use super::gauges::READING_INTERVAL;
use super::machine::{Halt, Machine, Task};
use super::profile::Account;
use super::trace::Cut;
use crate::verifier::core_table::{FormId, RuleId};

/// Why a search left part of its space out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Limit {
    /// With the fuel that was given.
    Fuel(u64),
    Time(Duration),
    Interrupted,
    /// With the megabytes that were given.
    Memory(u64),
    /// A product of integers would be too long.
    Digits,
    /// A derivation was found, and checking it would take more work than the verifier allows.
    Check,
    /// The bound at this position of `Options::bounds`.
    Uses(usize),
    /// With the rule that asked for it.
    Undefined(FormId, Option<RuleId>),
    Negation(RuleId),
    /// The equations of this judgment neither joined two terms nor showed them to differ.
    Saturation(FormId),
    /// The procedure for validity used up its share of the fuel.
    Arithmetic,
    /// A formula is not linear arithmetic, or has a form without a meaning.
    Fragment,
    /// A trace came back to a term that it had reached before.
    Cycle(RuleId),
    /// A substitution into an unknown was solved only in its two simplest ways.
    Substitution,
    /// No term was found for the sorts of an unknown.
    Sorts,
}

/// The limits that the search has met, and that may hide an answer.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Cutoffs {
    pub guesses: bool,
    pub depth: bool,
    /// One that a later round would meet again: a position in `Allowance::lasting`, from 1.
    lasting: u16,
}

/// Each round allows more guesses or more depth than the one before, so no endless branch hides an answer.
pub struct Allowance {
    pub guesses: u32,
    pub depth: u32,
    pub generations: u32,
    guess_step: u32,
    rounds: u32,
    last_work: i64,
    pub cutoff_count: u64,
    pub trace_steps: u64,
    pub looping_rule: Option<RuleId>,
    /// Whether a round has left out some values of an unknown.
    pub has_cut_values: bool,
    /// The commonest rule of a branch that was too deep, and the depth that was allowed then.
    pub cut_chain: Option<(Account, usize)>,
    chain_depth: u32,
    lasting: Vec<Limit>,
    /// The gauges are read when the fuel falls to this. It is never negative.
    pub next_reading: i64,
}

impl Allowance {
    pub fn new(goal_size: usize) -> Allowance {
        Allowance {
            guesses: 0,
            depth: (2 * goal_size + 64) as u32,
            generations: 8,
            guess_step: 1,
            rounds: 0,
            last_work: 0,
            cutoff_count: 0,
            trace_steps: 0,
            looping_rule: None,
            has_cut_values: false,
            cut_chain: None,
            // Many short searches meet their first limit on depth, and need no diagnosis.
            chain_depth: (2 * goal_size + 64) as u32,
            lasting: Vec::new(),
            next_reading: i64::MAX,
        }
    }

    /// Prepares the round after one that met these limits and took this much work.
    pub fn widen(&mut self, met: Cutoffs, work: i64) {
        // The first rounds go by single guesses, so that small answers come before larger ones.
        const FINE_ROUNDS: u32 = 8;
        self.rounds += 1;
        let grows_slowly = self.rounds > FINE_ROUNDS && work < self.last_work.saturating_mul(2);
        self.guess_step = if grows_slowly { self.guess_step.saturating_mul(2) } else { 1 };
        self.last_work = work;
        if met.guesses {
            self.guesses = self.guesses.saturating_add(self.guess_step);
        }
        // Depth doubles, and guesses cost far more to add, so depth waits for them.
        if met.depth && (!met.guesses || self.rounds.is_multiple_of(FINE_ROUNDS) || grows_slowly) {
            (self.depth, self.generations) = (self.depth.saturating_mul(2), self.generations.saturating_mul(2));
        }
    }

    pub fn lasting(&self, cutoffs: Cutoffs) -> Option<Limit> {
        self.lasting.get(usize::from(cutoffs.lasting).checked_sub(1)?).copied()
    }
}

impl Machine<'_> {
    /// Runs rounds until one is whole, the fuel or the time is used up, or `is_enough` says so of an answer.
    /// `start` sets the first tasks of a round. The amount in a `Limit::Fuel` is left for the caller.
    pub fn deepen(&mut self, start: impl Fn(&mut Self) -> bool, mut is_enough: impl FnMut(&mut Self) -> bool) -> End {
        loop {
            if let Some(recorder) = &mut self.recorder {
                // What is remembered refers to the records of its round.
                (**recorder, self.memo) = Default::default();
                self.trace_round();
            }
            let before = self.store.fuel;
            self.guesses = self.allowance.guesses;
            self.or_else(Task::Fail);
            let is_alive = start(self);
            let mut halt = self.run(is_alive);
            while halt == Halt::Found {
                if is_enough(self) {
                    return End::Enough;
                }
                halt = self.run(false);
            }
            if halt == Halt::Stopped {
                return End::Limited(self.store.gauges.reached.unwrap_or(Limit::Fuel(0)));
            }
            if !self.cutoffs.guesses && !self.cutoffs.depth {
                return self.allowance.lasting(self.cutoffs).map_or(End::Exhausted, End::Limited);
            }
            self.allowance.widen(std::mem::take(&mut self.cutoffs), before - self.store.fuel);
        }
    }

    /// True if the search has to stop. One that is watched comes here before each task, and others only seldom.
    #[cold]
    pub fn look_up(&mut self, is_alive: bool) -> bool {
        if self.tracer.is_none() && self.store.profile.is_none() {
            self.allowance.next_reading = (self.store.fuel - READING_INTERVAL).max(0);
        } else {
            let next = self.next_task(is_alive);
            next.into_iter().for_each(|(task, _)| self.count_task(task));
            self.trace_task(is_alive, next);
        }
        !self.read_gauges() || self.tracer.as_ref().is_some_and(|tracer| tracer.is_full())
    }
}

/// Each of these is false when the branch has to end.
impl Machine<'_> {
    pub fn guess(&mut self, rule: Option<RuleId>) -> bool {
        if self.guesses > 0 {
            self.guesses -= 1;
            return true;
        }
        self.cutoffs.guesses = true;
        self.allowance.looping_rule = rule.or(self.allowance.looping_rule);
        self.allowance.has_cut_values |= rule.is_none();
        self.cut_off(Cut::Guesses(rule))
    }

    pub fn too_deep(&mut self) -> bool {
        self.cutoffs.depth = true;
        if self.allowance.chain_depth < self.allowance.depth {
            (self.allowance.cut_chain, self.allowance.chain_depth) = (self.longest_chain(), self.allowance.depth);
        }
        self.cut_off(Cut::Depth)
    }

    pub fn give_up(&mut self, limit: Limit) -> bool {
        // A bound is what the user asked for, so any other limit is the one to report.
        if self.allowance.lasting(self.cutoffs).is_none_or(|known| matches!(known, Limit::Uses(_))) {
            let lasting = &mut self.allowance.lasting;
            let position = lasting.iter().position(|&known| known == limit).unwrap_or_else(|| {
                lasting.push(limit);
                lasting.len() - 1
            });
            self.cutoffs.lasting = (position + 1).min(u16::MAX.into()) as u16;
        }
        self.cut_off(Cut::Lasting(limit))
    }

    fn cut_off(&mut self, cut: Cut) -> bool {
        self.trace_cut(cut);
        self.allowance.cutoff_count += 1;
        false
    }
}
