//! Linear tabling: a goal that may recur is searched once, apart from its caller, and a recursive call takes the
//! answers that its table has so far.
//!
//! A premise that rival rules share is tabled too. Else two application rules that both type `e1` would take 2ⁿ steps
//! on `f a1 … an`.
//!
//! A table holds only answers that hold outright, and is complete only if its search met no limit. Where that cannot be
//! had, the tables under way are abandoned, and their first goal is unfolded in place.

use super::branch::{Link, Scope};
use super::call::{Call, Inversion};
use super::machine::Machine;
use super::observer::{Cut, Notice};
use super::tables::{Generator, State};
use super::task::{Attempt, Task};
use crate::engine::limits::{Assumption, Bound};
use crate::engine::terms::{Site, Term};

/// A shared premise with more answers is not worth searching to its end before the first one is tried.
const SHARED_ANSWERS: usize = 64;
/// What a trial may guess for its side conditions, on each branch of each table.
const GUESSES_IN_TRIAL: u32 = 8;
/// A table or an answer holds about as much memory as this many nodes, so fuel bounds memory too.
const FUEL_PER_ENTRY: usize = 4;

impl<'p> Machine<'p> {
    /// Takes the answers of a goal from its table, or starts to fill that, or else tries its rules in place.
    pub(super) fn solve_by_rules(&mut self, call: &Call<'p>, attempt: Attempt) -> bool {
        let (&Call { judgment, procedure, .. }, site) = (call, attempt.site);
        if judgment.coinductive {
            // A cycle closes at a judgment that the user has written.
            return if judgment.is_hidden { self.go_on_with(call, attempt) } else { self.solve_coinductively(attempt) };
        }
        let (parent, in_trial) = (self.branch.frames.get(site.frame as usize), self.trials.running().is_some());
        let is_shared =
            parent.is_some_and(|frame| frame.plan.is_shared[site.premise as usize]) && call.has_ground_inputs;
        // A most general answer is the first that the rules give in their own order.
        let may_recur = (self.trials.cover(procedure) || (in_trial && attempt.is_forced))
            && parent.is_none_or(|frame| !frame.is_unbounded);
        if !(is_shared || may_recur) || self.depends_on_branch(call) {
            return self.go_on_with(call, attempt);
        }
        let may_begin = is_shared || in_trial || self.trials.is_due(judgment.form, self.store.meter.fuel);
        let key = if is_shared { self.generalise(attempt.goal) } else { attempt.goal };
        let key = self.store.resolve(key);
        if self.request.subsumes
            && !is_shared
            && let Some(holds) = self.look_up_instance(key, site)
        {
            return holds;
        }
        let table = match self.tables.find(&mut self.store, key).map(|table| (table, self.tables.get(table).state)) {
            Some((table, State::Complete | State::Unfinished(_))) => {
                self.notify(Notice::Consults(table, self.tables.get(table).state == State::Complete));
                self.tables.depend_on(table);
                if self.tables.get(table).state != State::Complete && self.is_under_inversion(site) {
                    self.inversion = Inversion::Circular;
                }
                return self.consume(table, 0, attempt.goal, site);
            }
            Some((_, State::Unsuitable)) if !in_trial => return self.go_on_with(call, attempt),
            _ if !may_begin => return self.go_on_with(call, attempt),
            Some((table, _)) => table,
            None => self.tables.add(&mut self.store, key),
        };
        if !is_shared && !in_trial {
            self.trials.begin(judgment.form, procedure, self.tables.generators().len(), self.store.meter.fuel);
            self.allowance.next_check = self.allowance.next_check.max(self.trials.deadline());
        }
        self.generate(table, attempt)
    }

    /// Whether the tables under way may have trusted an invertible rule on their way to this premise.
    fn is_under_inversion(&self, site: Site) -> bool {
        let first =
            self.tables.generators().first().and_then(|own| self.branch.frames.get(own.caller.site.frame as usize));
        let mut inside =
            self.branch.ancestors(site.frame).take_while(|own| first.is_none_or(|first| own.depth >= first.depth));
        self.inversion == Inversion::Trusted
            && self.assumed.0.iter().any(|own| matches!(own, Assumption::Invertible(_)))
            && inside.any(|frame| frame.plan.is_invertible)
    }

    /// Whether a resolved goal holds, if the table of a more general call tells.
    fn look_up_instance(&mut self, goal: Term, site: Site) -> Option<bool> {
        let (table, _) = self.general_table(goal)?;
        self.notify(Notice::Consults(table, true));
        let answer = self.tables.find_answer(&mut self.store, table, goal);
        answer.into_iter().for_each(|id| self.branch.link(site, Link::Step(self.tables.answer(id).step)));
        self.notify(Notice::Recalls(answer.map(|_| goal), site));
        Some(answer.is_some())
    }

    /// As `Tables::find_general`. An answer with a name that the search has made stands for more than it lists.
    pub fn general_table(&mut self, goal: Term) -> Option<(u32, usize)> {
        (self.store.is_ground(goal) && !self.program.plan.makes_names).then_some(())?;
        let before = self.store.mark();
        let found = self.tables.find_general(&mut self.store, goal);
        self.store.undo(before);
        found
    }

    /// Whether the answers of the goal could differ from one caller to the next.
    fn depends_on_branch(&self, call: &Call<'p>) -> bool {
        let (plan, table) = (&self.program.plan, self.table);
        let is_reached = |bound: &Bound| {
            let mut judgments =
                bound.rules.iter().map(|rule| table.judgment_of(&table.core().rules[rule.index()].conclusion));
            judgments.any(|judgment| plan.leads_to(table, call.judgment.form, judgment.form))
        };
        self.is_steered()
            || call.judgment.guide.is_some()
            || (call.procedure.makes_names && !self.request.output_names.is_empty())
            || (!self.branch.scope.is_negated && self.request.bounds.iter().any(is_reached))
    }

    /// One pass through the rules of a table. Each answer ends in a failure, and the last failure in `finish_table`.
    fn generate(&mut self, table: u32, caller: Attempt) -> bool {
        let choices = self.agenda.choice_count();
        self.or_else(Task::FinishTable);
        let (call, _) = self.store.instantiate(&self.tables.get(table).call);
        self.tables.begin(table, call, caller, choices, self.store.constraints.live());
        self.branch.scope = Scope { first_hypothesis: self.branch.hypotheses.len() as u32, ..self.branch.scope };
        self.notify(Notice::Tables(table, call));
        self.push(Task::AddAnswer);
        if self.trials.running().is_some() {
            self.branch.guesses = self.branch.guesses.max(GUESSES_IN_TRIAL);
            self.push(Task::Settle { from: self.store.constraints.count(), keep_choices: true });
        }
        self.store.spend(FUEL_PER_ENTRY);
        self.push(Task::Try(self.first_attempt(call, caller.site)))
    }

    pub(super) fn add_answer(&mut self) -> bool {
        let Some(&Generator { table, call, caller, choices, live, .. }) = self.tables.generators().last() else {
            return false;
        };
        if self.store.constraints.live() != live {
            return self.abandon_tables();
        }
        let answer = self.store.resolve(call);
        if self.tables.find_answer(&mut self.store, table, answer).is_some() {
            return false;
        }
        let (own, in_trial) = (self.tables.get(table), self.trials.running().is_some());
        let (has_room, pattern) = (in_trial || own.answers.len() < SHARED_ANSWERS, own.call.term);
        let is_the_call = self.store.is_variant(&own.call, answer);
        let Some((template, step)) = has_room.then(|| self.freeze_answer(caller.site, pattern, answer)).flatten()
        else {
            return self.abandon_tables();
        };
        let is_last = is_the_call && !template.has_conditions();
        self.tables.add_answer(&self.store, table, template, step, is_last);
        if is_last {
            self.agenda.cut(choices + 1);
        }
        self.store.spend(FUEL_PER_ENTRY);
        false
    }

    pub(super) fn finish_table(&mut self) -> bool {
        let Some(Generator { table, caller, .. }) = self.tables.end() else { return false };
        if self.tables.get(table).state == State::Stale {
            self.notify(Notice::Repeats(self.tables.get(table).call.term, caller.site));
            return self.generate(table, caller);
        }
        self.trials.win(self.tables.generators().len());
        self.notify(Notice::Tabled);
        self.consume(table, 0, caller.goal, caller.site)
    }

    /// Gives the goal the answer at this position, or a later one.
    pub(super) fn consume(&mut self, table: u32, from: u32, goal: Term, site: Site) -> bool {
        let own = self.tables.get(table);
        let Some(&id) = own.answers.get(from as usize) else {
            self.tables.drain(table);
            self.notify(Notice::Recalls(None, site));
            return false;
        };
        if from as usize + 1 < own.answers.len() || own.state != State::Complete {
            self.or_else(Task::Consume { table, from: from + 1, goal, site });
        }
        let answer = self.tables.answer(id);
        let (instance, bindings) = self.store.instantiate(&answer.template);
        self.branch.link(site, bindings.map_or(Link::Step(answer.step), |bindings| Link::Answer(id, bindings)));
        self.notify(Notice::Recalls(Some(instance), site));
        self.store.unify(goal, instance)
    }

    /// Those of the trial, or else all. The search goes on at the first of them when the branch has failed, so this is
    /// always false.
    pub(super) fn abandon_tables(&mut self) -> bool {
        let Generator { caller, choices, .. } = match self.trials.lose(self.store.meter.fuel) {
            Some(trial) => self.tables.abandon(trial.generator, State::Stale),
            None => self.tables.abandon(0, State::Unsuitable),
        };
        self.agenda.cut(choices + 1);
        self.agenda.redirect(choices, Task::Try(caller));
        self.allowance.cutoffs = caller.cutoffs;
        self.notify(Notice::Cut(Cut::Table));
        false
    }
}
