//! The main loop: rounds of tasks, until there are enough answers or none are left.

use super::allowance::Culprit;
use super::call::Inversion;
use super::machine::Machine;
use super::observer::{Notice, Turn};
use super::task::{Attempt, Task};
use crate::engine::limits::{Assumption, End, Limit};
use crate::engine::plan::Account;
use crate::engine::terms::{CHECK_INTERVAL, Site};

#[derive(PartialEq, Eq)]
enum Halt {
    Found,
    Exhausted,
    /// The fuel, the time or the memory is used up.
    Stopped,
}

impl Machine<'_> {
    /// Runs rounds until one is whole, the fuel or the time is used up, or `is_enough` says so of an answer.
    /// `start` sets the first tasks of a round. The amount in a `Limit::Fuel` is left for the caller.
    pub fn deepen(&mut self, start: impl Fn(&mut Self) -> bool, mut is_enough: impl FnMut(&mut Self) -> bool) -> End {
        loop {
            let before = self.store.meter.fuel;
            let mut halt = self.start_round(&start);
            while halt == Halt::Found && !is_enough(self) {
                halt = self.run(false);
            }
            self.notify(Notice::RoundEnds);
            match halt {
                Halt::Found => return End::Enough,
                Halt::Stopped => return End::Limited(self.store.meter.reached.unwrap_or(Limit::Fuel(0))),
                Halt::Exhausted if self.inversion == Inversion::Circular => {
                    self.inversion = Inversion::Distrusted;
                    self.assumed.0.retain(|own| !matches!(own, Assumption::Invertible(_)));
                    self.tables.clear();
                }
                Halt::Exhausted if self.allowance.may_widen() => self.allowance.widen(before - self.store.meter.fuel),
                Halt::Exhausted => return self.allowance.lasting().map_or(End::Exhausted, End::Limited),
            }
        }
    }

    /// Whether one round shows that there is no answer within the bounds.
    pub fn fails_at_once(&mut self, start: impl Fn(&mut Self) -> bool) -> bool {
        self.start_round(start) == Halt::Exhausted
            && self.inversion != Inversion::Circular
            && !self.allowance.may_widen()
            && self.allowance.lasting().is_none_or(|limit| matches!(limit, Limit::Uses(_)))
    }

    fn start_round(&mut self, start: impl Fn(&mut Self) -> bool) -> Halt {
        self.notify(Notice::RoundStarts);
        self.branch.guesses = self.allowance.round.guesses;
        self.or_else(Task::Fail);
        let is_alive = start(self);
        self.run(is_alive)
    }

    /// Runs until all tasks are done. With `is_alive` false it first leaves the present branch.
    fn run(&mut self, mut is_alive: bool) -> Halt {
        loop {
            if !self.store.spend(1) {
                return Halt::Stopped;
            }
            if is_alive && self.has_woken() {
                self.store
                    .constraints
                    .take_woken(self.program.plan.has_collections)
                    .for_each(|id| self.agenda.push(Task::Wake(id)));
            }
            if self.store.meter.fuel <= self.allowance.next_check {
                if self.store.meter.fuel <= self.trials.deadline() {
                    is_alive = self.abandon_tables();
                }
                if self.must_stop(is_alive) {
                    return Halt::Stopped;
                }
            }
            let task = if is_alive { self.agenda.pop() } else { self.backtrack() };
            match task {
                Some(task) => is_alive = self.perform(task),
                None if is_alive => return Halt::Found,
                None => return Halt::Exhausted,
            }
        }
    }

    /// False if the branch fails.
    #[inline(always)]
    fn perform(&mut self, task: Task) -> bool {
        match task {
            Task::Solve(goal, site) => self.solve(goal, site),
            Task::Try(attempt) => self.try_rules(attempt),
            Task::Premises(site) => self.premises(site),
            Task::Condition(site) => self.condition_again(site),
            Task::Conclude(frame) => self.conclude(frame),
            Task::Accept(general, goal, site) => self.accept(general, goal, site),
            Task::Differ(a, b) => self.store.value(a) != self.store.value(b),
            Task::Wake(id) => self.wake(id),
            Task::Choose { unknown, options, from } => self.choose(unknown, options, from),
            Task::NewName { unknown, options, site } => {
                self.push(Task::Condition(site)) && self.choose(unknown, options, 0)
            }
            Task::Label(unknown, around) => {
                !self.store.is_unknown(self.store.value(unknown)) || self.label(unknown, around)
            }
            Task::Count(unknown, from) => self.count(unknown, from),
            Task::Pick { entry, list } => self.pick(entry, list),
            Task::Split { front, back, whole, at } => self.split(front, back, whole, at),
            Task::Unsubstitute(id, way) => self.unsubstitute(id, way),
            Task::Settle { from, keep_choices } => self.settle(from, keep_choices),
            Task::SettleGroup { group, keep_choices } => self.settle_group(group, keep_choices),
            Task::Generic { from, keep_choices } => self.try_generics(from, keep_choices),
            Task::Force { from, keep_choices } => self.force(from, keep_choices),
            Task::Close(goal) => self.close_outputs(goal),
            Task::Commit(commitment) => self.commit(commitment),
            Task::Disarm(choice) => {
                self.agenda.redirect(choice, Task::Fail);
                true
            }
            Task::Abandon { choice, cutoff_count } => {
                if cutoff_count == self.allowance.cutoff_count {
                    self.agenda.cut(choice);
                }
                false
            }
            Task::AddAnswer => self.add_answer(),
            Task::FinishTable => self.finish_table(),
            Task::Consume { table, from, goal, site } => self.consume(table, from, goal, site),
            Task::Assume(attempt) => self.assume(attempt),
            Task::AddFailure { goal, cutoff_count } => {
                if cutoff_count == self.allowance.cutoff_count && !self.is_steered() {
                    self.tables.add_failure(&mut self.store, goal);
                }
                false
            }
            Task::Refute(goal, site) => self.refute(goal, site),
            Task::Refuted(goal, before) => self.refuted(goal, before),
            Task::Contradicted { choice, before } => {
                self.agenda.cut(choice);
                self.allowance.cutoffs = before;
                false
            }
            Task::Fail => false,
        }
    }

    /// Pays for a task that is done at once, off the list. False if `run` has to see it: the search is watched, or
    /// time and memory have to be read.
    #[inline(always)]
    pub(super) fn skip_task(&mut self) -> bool {
        let may_skip = self.store.meter.fuel > self.allowance.next_check;
        self.store.meter.fuel -= i64::from(may_skip);
        may_skip
    }

    /// Takes the next task off the list, if it is to go on with some premises and `run` need not see it.
    #[inline(always)]
    pub(super) fn skip_to_premises(&mut self) -> Option<Site> {
        let &Task::Premises(site) = self.agenda.peek()? else { return None };
        (!self.has_woken() && self.skip_task()).then(|| self.agenda.pop()).map(|_| site)
    }

    /// A search whose turns are followed comes here before each task, and others only seldom.
    #[cold]
    fn must_stop(&mut self, is_alive: bool) -> bool {
        if self.observer.as_ref().is_some_and(|observer| observer.follows_turns()) {
            self.notify(Notice::Turn(self.turn(is_alive)));
        } else {
            self.allowance.next_check = (self.store.meter.fuel - CHECK_INTERVAL).max(self.trials.deadline()).max(0);
        }
        self.trials.review(self.store.meter.fuel);
        self.store.meter.search_bytes = self.branch.bytes() + self.agenda.bytes() + self.tables.bytes();
        !self.store.check_limits() || self.observer.as_ref().is_some_and(|observer| observer.has_seen_enough())
    }

    fn turn(&self, is_alive: bool) -> Turn {
        let (task, frames) = match self.agenda.last_choice() {
            _ if is_alive => (self.agenda.peek().copied(), self.branch.frames.len()),
            choice => (choice.map(|own| own.alternative), choice.map_or(0, |own| own.branch.frames as usize)),
        };
        let retries = if let Some(Task::Try(attempt)) = task { Some(attempt.site) } else { None };
        Turn { is_alive, payer: task.and_then(|task| self.payer(task)), frames, retries }
    }

    /// The work of a task is that of the rule whose premise it is about.
    fn payer(&self, task: Task) -> Option<Account> {
        let rule = match task {
            Task::Solve(_, site)
            | Task::Try(Attempt { site, .. })
            | Task::Premises(site)
            | Task::Condition(site)
            | Task::NewName { site, .. }
            | Task::Consume { site, .. }
            | Task::Refute(_, site) => self.branch.rule_at(site.frame),
            Task::Conclude(frame) => self.branch.rule_at(frame),
            Task::Wake(id) | Task::Unsubstitute(id, _) => self
                .store
                .constraints
                .all()
                .get(id as usize)
                .and_then(|waiting| self.branch.rule_behind(waiting.constraint)),
            Task::Choose { .. }
            | Task::Label(..)
            | Task::Count(..)
            | Task::Settle { .. }
            | Task::SettleGroup { .. }
            | Task::Generic { .. }
            | Task::Force { .. } => None,
            // These go on with what the last task began.
            _ => return None,
        };
        Some(rule.map_or(Account::Search, Account::Rule))
    }

    /// For a search that has just been stopped. A chain of at most `size` may only be walking the goal.
    pub fn culprit(&self, size: usize) -> Option<Culprit> {
        let chains = [self.evaluator.runaway, self.branch.longest_chain(), self.allowance.cut_chain];
        let chain = chains.into_iter().flatten().max_by_key(|&(_, count)| count);
        let loops = |account| matches!(account, Account::Rule(rule) if self.plan_of(rule).is_looping);
        let guessing = || {
            let mut waiting = self.store.constraints.all().iter().rev().filter(|_| self.allowance.has_cut_values);
            waiting.find_map(|waiting| self.branch.rule_behind(waiting.constraint)).map(Culprit::Guessing)
        };
        let as_culprit = |(account, count)| Culprit::Chain(account, count);
        (chain.filter(|&(account, count)| count > size && !loops(account)).map(as_culprit))
            .or(self.allowance.looping_rule.map(Culprit::HeldBack))
            .or_else(guessing)
            .or(chain.map(as_culprit))
    }
}
