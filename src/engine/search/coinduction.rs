//! Judgments that are read as greatest fixed points, and negated judgments. Both search a goal under a change of what
//! may be taken for granted.
//!
//! Each coinductive goal of a branch is a *hypothesis* for those that come after it, above it or beside it, as in the
//! algorithm of Amadio and Cardelli. Backtracking takes it back. A goal that fails with hypotheses fails without them
//! too, so its failure goes into the tables.

use super::allowance::Cutoffs;
use super::branch::{Link, Scope};
use super::machine::Machine;
use super::observer::Notice;
use super::task::{Attempt, Task};
use crate::engine::terms::{Site, Term};

impl Machine<'_> {
    pub(super) fn solve_coinductively(&mut self, attempt: Attempt) -> bool {
        let (goal, first) = (self.store.resolve(attempt.goal), self.branch.scope.first_hypothesis);
        let hypotheses = &self.branch.hypotheses[first as usize..];
        self.store.spend(hypotheses.len() / 16);
        if let Some(&(_, site)) = hypotheses.iter().find(|&&(known, _)| self.store.equal(known, goal)) {
            return self.cite(site, attempt);
        } else if !self.store.is_ground(goal) {
            return self.assume(Attempt { goal, from: first, ..attempt });
        } else if let Some(table) = self.tables.find(&mut self.store, goal) {
            self.notify(Notice::Consults(table, true));
            return self.consume(table, 0, goal, attempt.site);
        }
        let choice = self.agenda.choice_count();
        self.or_else(Task::AddFailure { goal, cutoff_count: self.allowance.cutoff_count });
        self.push(Task::Disarm(choice));
        self.assume(Attempt { goal, from: self.branch.hypotheses.len() as u32, ..attempt })
    }

    /// Makes the goal the hypothesis at `attempt.from`, or a later one, or else tries its rules.
    pub(super) fn assume(&mut self, attempt: Attempt) -> bool {
        let mut later = (attempt.from..).zip(&self.branch.hypotheses[attempt.from as usize..]);
        let Some((at, &(known, site))) = later.find(|(_, (known, _))| !self.store.clash(*known, attempt.goal)) else {
            self.branch.hypotheses.push((attempt.goal, attempt.site));
            return self.push(Task::Try(Attempt { from: 0, ..attempt }));
        };
        self.or_else(Task::Assume(Attempt { from: at + 1, ..attempt }));
        self.store.unify(known, attempt.goal) && self.cite(site, attempt)
    }

    fn cite(&mut self, hypothesis: Site, attempt: Attempt) -> bool {
        self.branch.link(attempt.site, Link::Hypothesis(hypothesis));
        self.notify(Notice::Assumes(attempt.goal, attempt.site));
        true
    }

    /// A ground premise `not J` holds if the search for `J` is exhausted. No bound applies to that search.
    pub(super) fn refute(&mut self, goal: Term, site: Site) -> bool {
        let (choice, before) = (self.agenda.choice_count(), std::mem::take(&mut self.allowance.cutoffs));
        self.or_else(Task::Refuted(before));
        self.branch.guesses = self.allowance.round.guesses;
        self.branch.scope = Scope { first_hypothesis: self.branch.hypotheses.len() as u32, is_negated: true };
        self.push(Task::Contradicted { choice, before });
        self.push(Task::Settle { from: self.store.constraints.count(), keep_choices: false });
        self.push(Task::Solve(goal, site))
    }

    pub(super) fn refuted(&mut self, before: Cutoffs) -> bool {
        let met = self.allowance.cutoffs;
        self.allowance.cutoffs = before.with(met);
        met == Cutoffs::default()
    }
}
