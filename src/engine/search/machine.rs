//! The machine: its parts, and the few moves that all its other files are written in.

use smallvec::SmallVec;

use super::agenda::Agenda;
use super::allowance::{Allowance, Cutoffs};
use super::branch::{Branch, BranchMark};
use super::call::{Call, Inversion};
use super::observer::{Cut, Notice, Observer, Scene};
use super::steering::{Detour, Steering};
use super::tables::Tables;
use super::task::{Commitment, Task};
use super::trials::Trials;
use crate::engine::direct::Evaluator;
use crate::engine::limits::{Assumptions, Bound, Limit};
use crate::engine::plan::RulePlan;
use crate::engine::program::Program;
use crate::engine::terms::{Mark, Store, Term, TermMark};
use crate::table::{Judgment, Table};
use crate::verifier::core_table::RuleId;

pub struct Machine<'p> {
    pub table: &'p Table,
    pub program: &'p Program,
    pub request: Request<'p>,
    pub store: Store<'p>,
    pub evaluator: Evaluator<'p>,
    pub(super) agenda: Agenda,
    pub branch: Branch<'p>,
    pub allowance: Allowance,
    pub(super) tables: Tables,
    pub trials: Trials,
    pub assumed: Assumptions,
    pub(super) inversion: Inversion,
    pub steering: Option<Box<dyn Steering + 'p>>,
    pub observer: Option<Box<dyn Observer>>,
}

/// What the caller asks of a search, besides its goal.
#[derive(Default)]
pub struct Request<'p> {
    pub bounds: &'p [Bound],
    /// The unknowns whose values make up an answer, as a tuple.
    pub asked: Term,
    /// The names that are free in the outputs of the goal.
    pub output_names: Vec<Term>,
    /// The fuel that direct evaluation may still waste. `None` if every goal has to be searched.
    pub direct_credit: Option<i64>,
    /// A ground goal may be looked up in the table of a more general call. Then nothing tells why it has failed.
    pub subsumes: bool,
}

impl<'p> Machine<'p> {
    pub fn new(table: &'p Table, program: &'p Program) -> Self {
        Machine {
            table,
            program,
            request: Request::default(),
            store: Store::new(table.core(), &program.plan.signature),
            evaluator: Evaluator::new(table, &program.plan, &program.routines),
            agenda: Agenda::new(),
            branch: Branch::new(),
            allowance: Allowance::new(0),
            tables: Tables::default(),
            trials: Trials::new(0, 0),
            assumed: Assumptions::default(),
            inversion: Inversion::Trusted,
            steering: None,
            observer: None,
        }
    }

    /// Leaves the search that began at the mark, wherever it stands.
    pub fn rewind(&mut self, mark: Mark) {
        self.store.undo(mark);
        self.agenda.clear();
        self.branch.undo(BranchMark::START);
        self.tables.clear();
        self.steering = None;
    }

    /// Forgets all but the ground terms before the mark.
    pub fn clear(&mut self, mark: TermMark) {
        self.store.clear(mark);
        self.tables.clear();
        self.leave_goal();
    }

    /// Whether it has completed the table of a call that recurs. Other goals are then likely to need the same.
    pub fn has_tables_to_share(&self) -> bool {
        self.tables.has_recurred() && self.tables.generators().is_empty() && self.inversion != Inversion::Circular
    }

    /// The tables stay, with their terms and steps.
    pub fn clear_but_tables(&mut self) {
        self.store.clear_unpinned();
        self.tables.doubts.clear();
        self.leave_goal();
    }

    fn leave_goal(&mut self) {
        self.evaluator.clear();
        self.agenda.clear();
        self.branch.undo(BranchMark::START);
        self.assumed.0.clear();
        self.request.output_names.clear();
    }

    /// Prepares the search for a goal of about so many nodes.
    pub fn allow(&mut self, fuel: i64, size: usize) {
        (self.store.meter.fuel, self.allowance, self.trials) = (fuel, Allowance::new(size), Trials::new(fuel, size));
        self.inversion = Inversion::Trusted;
    }

    pub fn plan_of(&self, rule: RuleId) -> &'p RulePlan {
        self.program.plan.rule(self.table, rule)
    }

    #[inline(always)]
    pub(super) fn call(&self, goal: Term) -> Call<'p> {
        Call::new(self.table, &self.program.plan, &self.store, goal)
    }

    #[inline(always)]
    pub fn judgment_of(&self, goal: Term) -> &'p Judgment {
        self.table.judgment(self.store.form(goal).expect("a goal is a judgment"))
    }

    /// The inputs of a goal, or its outputs.
    pub fn side(&self, goal: Term, outputs: bool) -> SmallVec<[Term; 6]> {
        self.side_of(goal, self.judgment_of(goal), outputs)
    }

    #[inline(always)]
    pub fn side_of(&self, goal: Term, judgment: &Judgment, outputs: bool) -> SmallVec<[Term; 6]> {
        let mut side = SmallVec::new();
        for (&argument, &is_output) in self.store.children(goal).iter().zip(&judgment.is_output) {
            if is_output == outputs {
                side.push(self.store.value(argument));
            }
        }
        side
    }

    /// The task runs before those that are already there. Always true, so that it can end a task that succeeds.
    #[inline(always)]
    pub fn push(&mut self, task: Task) -> bool {
        self.agenda.push(task);
        true
    }

    #[inline(always)]
    pub(super) fn has_woken(&self) -> bool {
        self.store.constraints.has_woken()
    }

    /// If the branch fails, the search comes back to this state and does `alternative`. Nothing may be woken.
    pub(super) fn or_else(&mut self, alternative: Task) {
        debug_assert!(!self.has_woken());
        let mark = self.store.mark();
        self.store.slots.protect(mark.slots);
        self.agenda.add_choice(alternative, mark, self.branch.mark());
    }

    pub(super) fn backtrack(&mut self) -> Option<Task> {
        let choice = self.agenda.backtrack()?;
        self.store.undo(choice.store);
        self.store.slots.protect(self.agenda.last_choice().map(|choice| choice.store.slots).unwrap_or_default());
        self.branch.undo(choice.branch);
        Some(choice.alternative)
    }

    pub(super) fn commitment(&self) -> Commitment {
        self.commitment_with(self.allowance.cutoffs)
    }

    #[inline(always)]
    pub(super) fn commitment_with(&self, cutoffs: Cutoffs) -> Commitment {
        Commitment {
            choices: self.agenda.choice_count(),
            guesses: self.branch.guesses,
            cutoffs,
            spent: self.branch.spent.len() as u32,
        }
    }

    /// Whether `commit` would change anything.
    #[inline(always)]
    pub(super) fn is_open(&self, commitment: Commitment) -> bool {
        self.agenda.choice_count() > commitment.choices
            || self.branch.guesses != commitment.guesses
            || self.allowance.cutoffs != commitment.cutoffs
    }

    /// Drops the other ways to solve a goal, unless one of them might use less of something that is bounded. The
    /// guesses that it took are given back, and the limits that it met are forgotten: they hide nothing.
    pub(super) fn commit(&mut self, commitment: Commitment) -> bool {
        if self.branch.spent.len() as u32 == commitment.spent {
            self.agenda.cut(commitment.choices);
            (self.branch.guesses, self.allowance.cutoffs) = (commitment.guesses, commitment.cutoffs);
        }
        true
    }

    #[inline(always)]
    pub(super) fn notify(&mut self, notice: Notice<'_>) {
        if self.observer.is_some() {
            self.tell_observer(notice);
        }
    }

    #[cold]
    #[inline(never)]
    fn tell_observer(&mut self, notice: Notice<'_>) {
        let direct_fuel = self.evaluator.ledger.as_ref().map_or(0, |ledger| ledger.fuel);
        let mut scene = Scene { table: self.table, store: &mut self.store, branch: &self.branch, direct_fuel };
        self.observer.iter_mut().for_each(|observer| observer.notice(&mut scene, notice));
    }

    /// The observer that has been watching, if it is of this type.
    pub fn take_observer<O: Observer>(&mut self) -> Option<Box<O>> {
        let observer: Box<dyn std::any::Any> = self.observer.take()?;
        observer.downcast().ok()
    }

    /// A negated judgment has to be searched in full.
    #[inline(always)]
    pub(super) fn is_steered(&self) -> bool {
        self.steering.is_some() && !self.branch.scope.is_negated
    }

    /// False unless the search is steered.
    pub(super) fn takes(&mut self, detour: Detour) -> bool {
        self.is_steered() && self.steering.as_mut().is_some_and(|steering| steering.takes(detour))
    }
}

/// The cutoffs. Each of these is false when the branch has to end.
impl Machine<'_> {
    pub(super) fn guess(&mut self, rule: Option<RuleId>) -> bool {
        if self.branch.guesses > 0 {
            self.branch.guesses -= 1;
            return true;
        }
        self.allowance.cut_guess(rule);
        self.cut_off(Cut::Guesses(rule))
    }

    pub(super) fn too_deep(&mut self) -> bool {
        self.allowance.cut_depth(|| self.branch.longest_chain());
        self.cut_off(Cut::Depth)
    }

    pub(super) fn give_up(&mut self, limit: Limit) -> bool {
        self.allowance.cut_for_good(limit);
        self.cut_off(Cut::Lasting(limit))
    }

    pub(super) fn cut_off(&mut self, cut: Cut) -> bool {
        if !self.tables.generators().is_empty() {
            return self.abandon_tables();
        }
        self.notify(Notice::Cut(cut));
        self.allowance.cutoff_count += 1;
        false
    }
}
