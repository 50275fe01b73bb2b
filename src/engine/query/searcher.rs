//! The search for goals, one after the other.

use std::any::Any;

use smallvec::SmallVec;

use super::answers::Distinct;
use super::general::general;
use super::goal::{Builder, Imported, LARGE_GOAL, binds_new_names, import};
use super::outcome::{Options, Outcome, Solution};
use crate::engine::direct::Found;
use crate::engine::evidence::{Handover, Snapshot, certificate};
use crate::engine::limits::{End, Limit};
use crate::engine::observers::{Explanation, Profile, Profiler, Recorder, Trace, Tracer};
use crate::engine::program::Program;
use crate::engine::search::{Machine, Observer, Task};
use crate::engine::terms::{Meter, Site, Term, TermMark};
use crate::table::{Goal, Table};
use crate::verifier::core_table::FormId;
use crate::verifier::terms::Terms;
use crate::verifier::{Id, Proof, Rejection};

/// A unit of fuel is about one node made or visited.
const DEFAULT_FUEL: u64 = 20_000_000;
const DEFAULT_FUEL_PER_NODE: u64 = 2_000;
const PATIENCE_PER_NODE: u64 = 200;
const TIMED_FUEL: u64 = 1 << 60;
/// To write out a derivation, plus the default for each node of the store.
const WRITING_FUEL: u64 = 500_000_000;
/// Vectors double, so a search takes up to twice this from the system.
const DEFAULT_MEGABYTES: u64 = 700;

/// Tables are not kept for later goals in a store with more nodes, or more steps.
const SHARED_NODES: usize = 1 << 18;

/// It keeps its memory from one goal to the next.
pub struct Searcher<'p> {
    machine: Machine<'p>,
    options: &'p Options,
    handover: Handover<'p>,
    empty: TermMark,
    imported: Imported,
    /// The nodes of the goal.
    size: usize,
    is_direct: bool,
    /// The general search stops after this much fuel, plus some for each node, though it has more.
    patience: Option<u64>,
    has_lost_patience: bool,
    /// The last search ended by itself, and the verifier has had all its steps or none.
    is_settled: bool,
    keeps_tables: bool,
    was_direct: bool,
}

impl<'p> Searcher<'p> {
    pub fn new(table: &'p Table, program: &'p Program, options: &'p Options) -> Self {
        let (mut machine, handover) = (Machine::new(table, program), Handover::new(table, &program.plan));
        machine.request.bounds = &options.bounds;
        let (empty, is_direct) = (machine.store.term_mark(), options.bounds.is_empty() && !options.is_general);
        Searcher {
            machine,
            options,
            handover,
            empty,
            imported: Imported::default(),
            size: 0,
            is_direct,
            patience: None,
            has_lost_patience: false,
            is_settled: false,
            keeps_tables: false,
            was_direct: false,
        }
    }

    pub fn of(table: &'p Table, program: &'p Program, options: &'p Options, goal: &Goal) -> Self {
        let mut searcher = Searcher::new(table, program, options);
        searcher.load(goal);
        searcher
    }

    /// Takes the next goal, and tells its judgment.
    pub fn load(&mut self, goal: &Goal) -> FormId {
        self.clear();
        (self.imported, self.size) =
            (import(self.machine.table, &mut self.machine.store, goal), goal.tree.node_count());
        self.machine.judgment_of(self.imported.goal).form
    }

    /// The quick way to the next goal, with no syntax tree. `parse` gives it with its size. `None` if it needs `load`.
    #[inline(always)]
    pub fn build(&mut self, parse: impl FnOnce(&mut Builder<'_, 'p>) -> Option<(Term, usize)>) -> Option<FormId> {
        self.clear();
        let (Imported { goal, unknowns, binders, distinct }, store) = (&mut self.imported, &mut self.machine.store);
        unknowns.clear();
        binders.clear();
        distinct.clear();
        (*goal, self.size) = parse(&mut Builder { store, unknowns })?;
        // Opening a binder copies its body if its name is taken. Only in a large goal is that worth a renaming.
        store.form(*goal).filter(|_| self.size <= LARGE_GOAL || binds_new_names(store, *goal))
    }

    /// The next goal, as the verifier has it. It has made no other term, and `decide` will not hand these over.
    pub fn copy(&mut self, terms: &Terms<'_>, goal: Id, size: usize) -> Option<FormId> {
        let form = self.build(|builder| Some((builder.copy(terms, goal)?, size)))?;
        self.handover.note_copies(terms);
        Some(form)
    }

    /// Lets the next search go on from the tables of the last `decide`, if that is likely to pay. Tells whether it will.
    /// Its proof then has to go on from the same steps.
    pub fn keep_tables(&mut self) -> bool {
        let Machine { store, .. } = &self.machine;
        let is_small = store.node_count().max(store.steps.count() as usize) < SHARED_NODES;
        self.keeps_tables = self.is_settled && is_small && self.machine.has_tables_to_share();
        self.keeps_tables
    }

    /// Whether direct evaluation has decided the last goal.
    pub fn was_direct(&self) -> bool {
        self.was_direct
    }

    /// A slot of the last goal, if its search has found all the answers that the goal has with an unknown there.
    pub fn open_slot(&mut self) -> Option<usize> {
        self.machine.general_table(self.imported.goal).map(|(_, slot)| slot)
    }

    /// For a goal that could not be read after `keep_tables`.
    pub fn drop_tables(&mut self) {
        self.keeps_tables = false;
    }

    fn clear(&mut self) {
        if self.machine.store.meter.reached.is_some() {
            // The next goal may need the room for other things than this one did.
            let counters = (self.machine.observer.take(), self.machine.evaluator.ledger.take());
            *self = Searcher::new(self.machine.table, self.machine.program, self.options);
            (self.machine.observer, self.machine.evaluator.ledger) = counters;
        }
        if self.keeps_tables {
            self.machine.clear_but_tables()
        } else {
            self.machine.clear(self.empty)
        }
        self.is_settled = false;
        self.handover.forget(&self.machine.store);
        self.machine.store.meter = Meter::with_fuel(i64::MAX);
    }

    /// With `true`, it counts the work of each search from now on.
    pub fn set_counting(&mut self, counts: bool) {
        self.machine.observer = counts.then(|| Box::new(Profiler::default()) as _);
        self.machine.evaluator.ledger = counts.then(Box::default);
    }

    /// For the goal that it has taken.
    pub fn set_patience(&mut self, fuel: Option<u64>) {
        (self.patience, self.has_lost_patience) = (fuel, false);
    }

    pub fn has_lost_patience(&self) -> bool {
        self.has_lost_patience
    }

    pub fn profile(&self) -> Option<Profile> {
        let observer: &dyn Any = self.machine.observer.as_deref()?;
        Some(observer.downcast_ref::<Profiler>()?.profile(self.machine.evaluator.ledger.as_ref()?))
    }

    pub fn search(&mut self) -> Outcome {
        let mut found = Distinct::new(self.options.all.unwrap_or(1));
        let end = self.run(1, |machine, imported, _| {
            let asked = machine.store.resolve(machine.request.asked);
            if let Some(novel) = found.novel(&mut machine.store, asked)
                && let Some(Some(solution)) = written_out(machine, |machine| solution(machine, imported, asked))
            {
                found.add(&mut machine.store, novel, solution);
            }
            found.are_enough()
        });
        let was_stopped =
            matches!(end, End::Limited(Limit::Fuel(_) | Limit::Time(_) | Limit::Memory(_) | Limit::Interrupted));
        let culprit = was_stopped.then(|| self.machine.culprit(self.size)).flatten();
        Outcome { solutions: found.into_answers(), end, assumed: std::mem::take(&mut self.machine.assumed.0), culprit }
    }

    /// `End::Enough` if there is an answer. Its steps go straight to the verifier, with no certificate in between.
    pub fn decide(&mut self, mut verifier: Option<&mut Proof<'p>>) -> Result<End, Rejection> {
        let mut checked = Ok(true);
        (self.machine.request.subsumes, self.keeps_tables) = (true, false);
        let end = self.run(1, |machine, imported, handover| {
            let is_closed = written_out(machine, |machine| {
                if !machine.leaves_terms(imported.goal) {
                    return false;
                }
                let Some(proof) = verifier.as_deref_mut() else { return machine.close_derivation(imported.goal) };
                let Some(last) = machine.close_and_freeze(imported.goal) else { return false };
                checked = handover.submit(&mut machine.store, last, imported.goal, proof);
                true
            });
            is_closed.unwrap_or_else(|| {
                checked = Ok(false);
                false
            })
        });
        self.machine.request.subsumes = false;
        self.is_settled = matches!((&checked, end), (Ok(true), End::Enough | End::Exhausted));
        checked.map(|_| end)
    }

    /// For a goal whose search was exhausted. It is searched again, rule by rule.
    pub fn explain(mut self) -> Option<Explanation> {
        let (recorder, _) = self.watched(Recorder::default(), |searcher| searcher.run(2, |_, _, _| true))?;
        let explanation = recorder.explanation(&self.machine.store, Snapshot::new(&self.imported.unknowns));
        explanation
            .filter(|_| self.machine.store.meter.reached.is_none())
            .map(|own| own.without_helpers(self.machine.table))
    }

    /// The first `room` events of the general search.
    pub fn trace(mut self, room: usize) -> Option<Trace> {
        let tracer = Tracer::new(Snapshot::new(&self.imported.unknowns), room);
        let (tracer, Outcome { solutions, end, .. }) = self.watched(tracer, Self::search)?;
        Some(tracer.finish(end, solutions.len()))
    }

    fn watched<O: Observer, T>(&mut self, observer: O, search: impl FnOnce(&mut Self) -> T) -> Option<(Box<O>, T)> {
        self.machine.observer = Some(Box::new(observer));
        self.is_direct = false;
        let result = search(self);
        self.machine.take_observer().map(|observer| (observer, result))
    }

    /// With so many times the usual fuel, until `is_enough` says so of an answer.
    fn run(
        &mut self,
        times: u64,
        mut is_enough: impl FnMut(&mut Machine<'p>, &Imported, &mut Handover<'p>) -> bool,
    ) -> End {
        let Searcher {
            machine,
            options,
            handover,
            imported,
            size,
            is_direct,
            patience,
            has_lost_patience,
            was_direct,
            ..
        } = self;
        let (goal, wanted, store) = (imported.goal, options.all.unwrap_or(1), &mut machine.store);
        let judgment = machine.table.judgment(store.form(goal).expect("a goal is a judgment"));
        for (slot, &sort) in judgment.slot_sorts.iter().enumerate() {
            if !store.constrain(store.child(goal, slot), store.signature.sorts.bit(sort)) {
                return End::IllSorted(slot);
            }
        }
        if store.constraints.has_woken() {
            store.constraints.take_woken(false).for_each(drop);
        }
        machine.request.asked =
            store.tuple(&imported.unknowns.iter().map(|&(_, unknown)| unknown).collect::<SmallVec<[_; 4]>>());
        let fuel =
            |default: u64| options.fuel.unwrap_or(default + DEFAULT_FUEL_PER_NODE * *size as u64).saturating_mul(times);
        store.meter =
            Meter::new(options.megabytes.unwrap_or(DEFAULT_MEGABYTES), options.time, options.interruption.as_deref());
        (machine.evaluator.runaway, machine.request.direct_credit) = (None, is_direct.then_some(0));
        *was_direct = true;
        if *is_direct && imported.binders.is_empty() && store.constraints.live() == 0 {
            // It tries no other branch, so a limit on time does not lift its fuel.
            let fuel = fuel(DEFAULT_FUEL).try_into().unwrap_or(i64::MAX);
            let found = machine.derive_directly(goal, Site::ROOT, *size, fuel).0;
            if matches!(found, Found::One(_))
                && machine.store.meter.reached.is_none()
                && is_enough(machine, imported, handover)
            {
                return End::Enough;
            }
            match (machine.store.meter.reached, found) {
                (Some(limit), _) => return End::Limited(limit),
                (None, Found::One(_) | Found::None) => return End::Exhausted,
                (None, Found::Blocked | Found::GaveUp) => {}
            }
        }
        *was_direct = false;
        if machine.program.plan.makes_names {
            let outputs = machine.store.tuple(&machine.side(goal, true));
            machine.request.output_names = machine.store.free_names(outputs);
        }
        let fuel = fuel(if options.time.is_some() { TIMED_FUEL } else { DEFAULT_FUEL });
        let patience = patience.map(|patience| patience + PATIENCE_PER_NODE * *size as u64).filter(|&own| own < fuel);
        let (whole, fuel) = (fuel, patience.unwrap_or(fuel));
        machine.allow(fuel.try_into().unwrap_or(i64::MAX), *size);
        machine.trials.expect(whole.try_into().unwrap_or(i64::MAX));
        let start = |machine: &mut Machine<'p>| {
            machine.push(Task::Settle { from: 0, keep_choices: wanted > 1 });
            machine.push(Task::Solve(goal, Site::ROOT));
            imported.distinct.iter().all(|&(a, b)| machine.push(Task::Differ(a, b)))
                && imported.binders.iter().all(|&binder| machine.push(Task::Label(binder, goal)))
        };
        let end = machine.deepen(start, |machine| is_enough(machine, imported, handover));
        *has_lost_patience = patience.is_some() && matches!(end, End::Limited(Limit::Fuel(_)));
        if let End::Limited(Limit::Fuel(_)) = end { End::Limited(Limit::Fuel(fuel)) } else { end }
    }
}

/// A derivation that has been found is written out with fuel of its own. That ends only a walk through shared terms
/// which unfold to a huge size.
fn written_out<'p, T>(machine: &mut Machine<'p>, work: impl FnOnce(&mut Machine<'p>) -> T) -> Option<T> {
    let own = WRITING_FUEL + DEFAULT_FUEL_PER_NODE * machine.store.node_count() as u64;
    let meter = std::mem::replace(&mut machine.store.meter, Meter::with_fuel(own as i64));
    let result = Some(work(machine)).filter(|_| machine.store.meter.fuel >= 0);
    machine.store.meter = meter;
    if result.is_none() {
        machine.store.meter.stop_at(Limit::Check);
    }
    result
}

/// That of the present branch.
fn solution(machine: &mut Machine<'_>, imported: &Imported, asked: Term) -> Option<Solution> {
    let (values, is_open) = (machine.store.children(asked).to_vec(), machine.store.has_open_part(asked));
    let general = is_open.then(|| general(machine, asked)).flatten();
    machine.leaves_terms(imported.goal).then_some(())?;
    let last = machine.close_and_freeze(imported.goal)?;
    let Machine { table, program, store, .. } = machine;
    let (certificate, answers) = certificate(table, &program.plan, store, last, imported.goal, &values);
    let names = imported.unknowns.iter().map(|(name, _)| name.clone());
    Some(Solution { certificate, answer: names.zip(answers).collect(), is_open, general })
}
