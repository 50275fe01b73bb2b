//! A ground premise `not J` holds if the search for `J` is exhausted. No bound applies to that search. Where it is cut,
//! the program's refuter is asked.

use super::allowance::Cutoffs;
use super::branch::Scope;
use super::machine::Machine;
use super::tables::Doubt;
use super::task::Task;
use crate::engine::evidence::Snapshot;
use crate::engine::terms::{Site, Term};

/// The refuter tries briefly when a search is first cut, and hard when it has been cut so often.
const CUTS_BEFORE_HARD_TRY: u32 = 4;
/// About the work of a brief try, and of a hard one.
const FUEL_PER_TRY: [usize; 2] = [10_000, 1_000_000];

impl Machine<'_> {
    pub(super) fn refute(&mut self, goal: Term, site: Site) -> bool {
        if self.doubt_about(goal).is_some_and(|at| self.tables.doubts[at].is_refuted) {
            return true;
        }
        let (choice, before) = (self.agenda.choice_count(), std::mem::take(&mut self.allowance.cutoffs));
        self.or_else(Task::Refuted(goal, before));
        self.branch.guesses = self.allowance.round.guesses;
        self.branch.scope = Scope { first_hypothesis: self.branch.hypotheses.len() as u32, is_negated: true };
        self.push(Task::Contradicted { choice, before });
        self.push(Task::Settle { from: self.store.constraints.count(), keep_choices: false });
        self.push(Task::Solve(goal, site))
    }

    pub(super) fn refuted(&mut self, goal: Term, before: Cutoffs) -> bool {
        let met = self.allowance.cutoffs;
        let holds = met == Cutoffs::default() || self.refuter_denies(goal);
        self.allowance.cutoffs = if holds { before } else { before.with(met) };
        holds
    }

    fn doubt_about(&mut self, goal: Term) -> Option<usize> {
        self.store.spend(self.tables.doubts.len());
        self.tables.doubts.iter().position(|doubt| self.store.equal(doubt.goal, goal))
    }

    fn refuter_denies(&mut self, goal: Term) -> bool {
        let at = self.doubt_about(goal).unwrap_or_else(|| {
            self.store.pin();
            self.tables.doubts.push(Doubt { goal, cuts: 0, is_refuted: false });
            self.tables.doubts.len() - 1
        });
        let doubt = &mut self.tables.doubts[at];
        doubt.cuts += 1;
        let is_hard = doubt.cuts > 1;
        let fuel = FUEL_PER_TRY[usize::from(is_hard)];
        if [1, CUTS_BEFORE_HARD_TRY].contains(&doubt.cuts) && self.store.meter.fuel > fuel as i64 {
            let mut snapshot = Snapshot::new(&[]);
            let root = snapshot.add(&self.store, goal);
            doubt.is_refuted = (self.program.refutes)(self.table, self.program, (&snapshot.tree, root), is_hard);
            self.store.spend(fuel);
        }
        doubt.is_refuted
    }
}
