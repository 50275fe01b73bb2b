//! What a search was doing when it was stopped.

use rustc_hash::FxHashMap;

use super::machine::Machine;
use super::profile::Account;
use super::unknowns::Constraint;
use crate::verifier::core_table::RuleId;

/// So many uses of one rule or function on a branch are worth telling of.
const LONG_CHAIN: usize = 50;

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

/// With its count, if that is high.
pub fn commonest(chain: impl Iterator<Item = Account>) -> Option<(Account, usize)> {
    let mut counts = FxHashMap::<Account, usize>::default();
    chain.for_each(|account| *counts.entry(account).or_default() += 1);
    counts.into_iter().max_by_key(|&(account, count)| (count, account)).filter(|&(_, count)| count >= LONG_CHAIN)
}

impl Machine<'_> {
    /// Of the rules from the newest one down to the goal.
    pub fn longest_chain(&self) -> Option<(Account, usize)> {
        let branch = std::iter::successors(self.frames.last(), |frame| self.frames.get(frame.parent as usize));
        commonest(branch.map(|frame| Account::Rule(frame.compiled.id)))
    }

    /// For a search that has just been stopped. A chain of at most `size` may only be walking the goal.
    pub fn culprit(&self, size: usize) -> Option<Culprit> {
        let chains = [self.store.direct.runaway, self.longest_chain(), self.allowance.cut_chain];
        let chain = chains.into_iter().flatten().max_by_key(|&(_, count)| count);
        let loops = |account| matches!(account, Account::Rule(rule) if self.compiled(rule).is_looping);
        let guessing = || {
            let mut waiting = self.store.unknowns.waiting.iter().rev().filter(|_| self.allowance.has_cut_values);
            waiting.find_map(|waiting| self.rule_behind(waiting.constraint)).map(Culprit::Guessing)
        };
        let as_culprit = |(account, count)| Culprit::Chain(account, count);
        (chain.filter(|&(account, count)| count > size && !loops(account)).map(as_culprit))
            .or(self.allowance.looping_rule.map(Culprit::HeldBack))
            .or_else(guessing)
            .or(chain.map(as_culprit))
    }

    pub fn rule_behind(&self, constraint: Constraint) -> Option<RuleId> {
        let (Constraint::Goal(_, site) | Constraint::Condition(site)) = constraint else { return None };
        self.rule_at(site.frame)
    }
}
