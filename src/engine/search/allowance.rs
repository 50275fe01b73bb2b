//! How far one round of the search may go, and what it had to leave out.

use crate::engine::limits::Limit;
use crate::engine::plan::Account;
use crate::verifier::core_table::RuleId;

/// The limits that the search has met, and that may hide an answer.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Cutoffs {
    pub guesses: bool,
    pub depth: bool,
    detours: bool,
    /// One that a later round would meet again: a position in `Allowance::lasting`, from 1.
    lasting: u16,
}

impl Cutoffs {
    pub fn with(self, other: Cutoffs) -> Cutoffs {
        Cutoffs {
            guesses: self.guesses || other.guesses,
            depth: self.depth || other.depth,
            detours: self.detours || other.detours,
            lasting: self.lasting.max(other.lasting),
        }
    }
}

/// Each round allows more guesses or more depth than an earlier one, so no endless branch hides an answer.
///
/// Where one looping rule stands right on another, the two mostly undo each other, as `Inst` on `Gen` does, and such
/// detours multiply. So once it has met one, the search gives half of its work to *focused* rounds, which allow none
/// and so can afford more guesses.
pub struct Allowance {
    pub cutoffs: Cutoffs,
    pub cutoff_count: u64,
    pub round: Round,
    /// The next round of the other kind.
    other: Option<Round>,
    /// Time and memory are read when the fuel falls to this. It is never negative.
    pub next_check: i64,
    lasting: Vec<Limit>,
    pub looping_rule: Option<RuleId>,
    /// Whether a round has left out some values of an unknown.
    pub has_cut_values: bool,
    /// The commonest rule of a branch that was too deep, and the depth that was allowed then.
    pub cut_chain: Option<(Account, usize)>,
    chain_depth: u32,
}

#[derive(Clone, Copy)]
pub struct Round {
    pub guesses: u32,
    pub depth: u32,
    generations: u32,
    pub is_focused: bool,
    /// Of the earlier rounds of its kind: how many, the last step in guesses, the work of the last and that of all.
    number: u32,
    guess_step: u32,
    last_work: i64,
    work: i64,
}

impl Round {
    fn widen(&mut self, met: Cutoffs, work: i64) {
        // The first rounds go by single guesses, so that small answers come before larger ones.
        const FINE_ROUNDS: u32 = 8;
        self.number += 1;
        let grows_slowly = self.number > FINE_ROUNDS && work < self.last_work.saturating_mul(2);
        self.guess_step = if grows_slowly && !self.is_focused { self.guess_step.saturating_mul(2) } else { 1 };
        (self.last_work, self.work) = (work, self.work.saturating_add(work));
        if met.guesses {
            self.guesses = self.guesses.saturating_add(self.guess_step);
        }
        // Depth doubles, and guesses cost far more to add, so depth waits for them.
        if met.depth && (!met.guesses || self.number.is_multiple_of(FINE_ROUNDS) || grows_slowly) {
            self.depth = self.depth.saturating_mul(2);
            self.generations =
                self.generations.saturating_add(if self.is_focused && met.guesses { 1 } else { self.generations });
        }
        if !met.guesses && !met.depth {
            self.work = i64::MAX;
        }
    }
}

impl Allowance {
    pub fn new(goal_size: usize) -> Allowance {
        let depth = (2 * goal_size + 64) as u32;
        Allowance {
            cutoffs: Cutoffs::default(),
            cutoff_count: 0,
            round: Round {
                guesses: 0,
                depth,
                generations: 8,
                is_focused: false,
                number: 0,
                guess_step: 1,
                last_work: 0,
                work: 0,
            },
            other: None,
            next_check: i64::MAX,
            lasting: Vec::new(),
            looping_rule: None,
            has_cut_values: false,
            cut_chain: None,
            // Many short searches meet their first limit on depth, and need no diagnosis.
            chain_depth: depth,
        }
    }

    /// Prepares the round after one that took this much work.
    pub fn widen(&mut self, work: i64) {
        self.round.widen(std::mem::take(&mut self.cutoffs), work);
        if let Some(other) = self.other.as_mut().filter(|other| other.work < self.round.work) {
            std::mem::swap(&mut self.round, other);
        }
    }

    /// The longest chain of substitutions into unknowns. Detours multiply those too, and each is solved in two ways.
    pub fn generations(&self) -> u32 {
        if self.other.is_some() { self.round.generations / 4 } else { self.round.generations }
    }

    /// False if this round is focused.
    pub fn allows_detour(&mut self) -> bool {
        let round = self.round;
        self.other.get_or_insert(Round { is_focused: true, guesses: round.guesses + 1, ..round });
        self.cutoffs.detours |= round.is_focused;
        !round.is_focused
    }

    /// Whether a later round could find more.
    pub fn may_widen(&self) -> bool {
        self.cutoffs.guesses || self.cutoffs.depth || self.cutoffs.detours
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
        if self.chain_depth < self.round.depth {
            (self.cut_chain, self.chain_depth) = (longest_chain(), self.round.depth);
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
