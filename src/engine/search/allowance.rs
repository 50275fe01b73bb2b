//! How far one round of the search may go, and what it had to leave out.

use crate::engine::limits::Limit;
use crate::engine::plan::Account;
use crate::verifier::core_table::RuleId;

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
    pub cutoffs: Cutoffs,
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
    /// Time and memory are read when the fuel falls to this. It is never negative.
    pub next_check: i64,
}

impl Allowance {
    pub fn new(goal_size: usize) -> Allowance {
        Allowance {
            cutoffs: Cutoffs::default(),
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
            next_check: i64::MAX,
        }
    }

    /// Prepares the round after one that took this much work.
    pub fn widen(&mut self, work: i64) {
        let met = std::mem::take(&mut self.cutoffs);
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

    /// Whether a later round could find more.
    pub fn may_widen(&self) -> bool {
        self.cutoffs.guesses || self.cutoffs.depth
    }

    /// The limit that has been met, and that no round lifts.
    pub fn lasting(&self) -> Option<Limit> {
        self.lasting.get(usize::from(self.cutoffs.lasting).checked_sub(1)?).copied()
    }

    pub fn cut_for_good(&mut self, limit: Limit) {
        // A bound is what the user asked for, so any other limit is the one to report.
        if self.lasting().is_none_or(|known| matches!(known, Limit::Uses(_))) {
            let position = self.lasting.iter().position(|&known| known == limit).unwrap_or(self.lasting.len());
            self.lasting.extend((position == self.lasting.len()).then_some(limit));
            self.cutoffs.lasting = (position + 1).min(u16::MAX.into()) as u16;
        }
    }

    /// For a looping rule, or else for a value.
    pub fn cut_guess(&mut self, rule: Option<RuleId>) {
        self.cutoffs.guesses = true;
        self.looping_rule = rule.or(self.looping_rule);
        self.has_cut_values |= rule.is_none();
    }

    pub fn cut_depth(&mut self, longest_chain: impl FnOnce() -> Option<(Account, usize)>) {
        self.cutoffs.depth = true;
        if self.chain_depth < self.depth {
            (self.cut_chain, self.chain_depth) = (longest_chain(), self.depth);
        }
    }
}

/// Where the work of a search went that did not end.
#[derive(Clone, Copy, Debug)]
pub enum Culprit {
    /// Each round allowed more uses of this looping rule, and never enough.
    HeldBack(RuleId),
    /// One branch had this rule or function so many times.
    Chain(Account, usize),
    /// Values were tried for an unknown that a premise of this rule waits for.
    Guessing(RuleId),
}
