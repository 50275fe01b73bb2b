//! Judgments that are read as greatest fixed points.
//!
//! Each coinductive goal of a branch is a *hypothesis* for those that come after it, above it or beside it, as in the
//! algorithm of Amadio and Cardelli. Backtracking takes it back. A goal that fails with hypotheses fails without them
//! too, so its failure goes into the tables.

use super::branch::{Link, Spent};
use super::machine::Machine;
use super::observer::Notice;
use super::task::{Attempt, Task};
use crate::engine::terms::Site;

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
        let known = self.store.resolve(known);
        self.branch.spent.extend((!self.store.is_ground(known)).then_some(Spent::Hypothesis));
        self.store.unify(known, attempt.goal) && self.cite(site, attempt)
    }

    fn cite(&mut self, hypothesis: Site, attempt: Attempt) -> bool {
        self.branch.link(attempt.site, Link::Hypothesis(hypothesis));
        self.notify(Notice::Assumes(attempt.goal, attempt.site));
        true
    }
}
