//! The search for goals, one after the other, from their text to certificates.

use super::answers::Canonical;
use super::direct::Found;
use super::gauges::{DEFAULT_MEGABYTES, Gauges};
use super::import::{Imported, Snapshot};
use super::limits::{Allowance, Limit};
use super::machine::{Machine, ROOT, Task};
use super::profile::{Account, Meter, Profile};
use super::terms::{Store, Term};
use super::trace::{Trace, Tracer};
use super::{End, Explanation, Options, Outcome, Program, Solution};
use crate::diagnostic::Diagnostic;
use crate::syntax::Reader;
use crate::table::{Goal, Judgment, Table};
use crate::verifier::core_table::FormId;
use crate::verifier::{Proof, Rejection};

/// A unit of fuel is about one node made or visited.
const DEFAULT_FUEL: u64 = 20_000_000;
const DEFAULT_FUEL_PER_NODE: u64 = 2_000;
const TIMED_FUEL: u64 = 1 << 60;
/// To write out a derivation, plus the default for each node of the store.
const WRITING_FUEL: u64 = 500_000_000;

/// It keeps its memory from one goal to the next.
pub struct Searcher<'p> {
    machine: Machine<'p>,
    options: &'p Options,
    reader: Reader<'p, Term>,
    imported: Imported,
    /// The nodes of the goal.
    size: usize,
}

impl Program {
    #[cfg(test)]
    pub fn search(&self, table: &Table, goal: &Goal, options: &Options) -> Outcome {
        Searcher::of(table, self, options, goal).search()
    }

    /// For a goal whose search was exhausted.
    pub fn explain(&self, table: &Table, goal: &Goal, options: &Options) -> Option<Explanation> {
        let mut searcher = Searcher::of(table, self, options, goal);
        searcher.machine.recorder = Some(Box::default());
        searcher.run(2, |_, _| true);
        let explanation = searcher.machine.explanation(Snapshot::new(&searcher.imported.unknowns));
        explanation.filter(|_| searcher.machine.store.gauges.reached.is_none())
    }

    /// The first `room` events of the general search.
    pub fn trace(&self, table: &Table, goal: &Goal, options: &Options, room: usize) -> Option<Trace> {
        let mut searcher = Searcher::of(table, self, options, goal);
        searcher.machine.recorder = Some(Box::default());
        searcher.machine.tracer = Some(Box::new(Tracer::new(Snapshot::new(&searcher.imported.unknowns), room)));
        let Outcome { solutions, end, .. } = searcher.search();
        Some(searcher.machine.tracer?.finish(end, solutions.len()))
    }
}

impl<'p> Searcher<'p> {
    pub fn new(table: &'p Table, program: &'p Program, options: &'p Options) -> Self {
        let machine = Machine::new(Store::new(table, program), &options.bounds, Allowance::new(0));
        Searcher { machine, options, reader: table.reader(), imported: Imported::default(), size: 0 }
    }

    fn of(table: &'p Table, program: &'p Program, options: &'p Options, goal: &Goal) -> Self {
        let mut searcher = Searcher::new(table, program, options);
        searcher.load(goal);
        searcher
    }

    fn load(&mut self, goal: &Goal) {
        self.machine.clear();
        (self.imported, self.size) = (self.machine.store.import(goal), goal.tree.node_count());
    }

    /// While it is there, it counts the work of each search.
    pub fn set_profile(&mut self, profile: Option<Profile>) {
        self.machine.store.profile = profile.map(Box::new);
    }

    pub fn profile(&self) -> Option<&Profile> {
        self.machine.store.profile.as_deref()
    }

    /// Takes the next goal, and tells its judgment.
    pub fn read(&mut self, judgment: Option<&Judgment>, text: &str) -> Result<FormId, Diagnostic> {
        let table = self.machine.store.table;
        if self.machine.store.gauges.reached.is_some() {
            // The next goal may need the room for other things than this one did.
            let profile = self.machine.store.profile.take();
            *self = Searcher::new(table, self.machine.store.program, self.options);
            self.machine.store.profile = profile;
        }
        self.machine.clear();
        self.machine.store.gauges = Gauges::default();
        match self.machine.store.read(&mut self.reader, table.start(judgment), text, &mut self.imported) {
            Some(size) => self.size = size,
            None => self.load(&table.read_goal(judgment, text)?),
        }
        Ok(self.machine.judgment_of(self.imported.goal).form)
    }

    pub fn search(&mut self) -> Outcome {
        let (mut found, options) = (Vec::new(), self.options);
        let end = self.run(1, |machine, imported| {
            machine.collect(imported, options.all.is_some(), &mut found);
            found.len() >= options.all.unwrap_or(1)
        });
        let solutions = found.into_iter().map(|(_, solution)| solution).collect();
        let was_stopped =
            matches!(end, End::Limited(Limit::Fuel(_) | Limit::Time(_) | Limit::Memory(_) | Limit::Interrupted));
        let culprit = was_stopped.then(|| self.machine.culprit(self.size)).flatten();
        Outcome { solutions, end, assumed: std::mem::take(&mut self.machine.assumed), culprit }
    }

    /// `End::Enough` if there is an answer. Its steps go straight to the verifier, with no certificate in between.
    pub fn decide(&mut self, mut verifier: Option<&mut Proof<'p>>) -> Result<End, Rejection> {
        let mut checked = Ok(());
        let end = self.run(1, |machine, imported| {
            let is_closed = machine.written_out(|machine| {
                let Some(proof) = verifier.as_deref_mut() else { return machine.close_derivation(imported.goal) };
                let Some(last) = machine.close_and_freeze(imported.goal) else { return false };
                checked = machine.submit(last, imported.goal, proof);
                true
            });
            is_closed.unwrap_or_else(|| {
                checked = Ok(());
                false
            })
        });
        checked.map(|()| end)
    }

    /// With so many times the usual fuel, until `is_enough` says so of an answer.
    fn run(&mut self, times: u64, mut is_enough: impl FnMut(&mut Machine<'p>, &Imported) -> bool) -> End {
        let Searcher { machine, options, imported, size, .. } = self;
        let (goal, wanted) = (imported.goal, options.all.unwrap_or(1));
        for (slot, &sort) in machine.judgment_of(goal).slot_sorts.iter().enumerate() {
            let store = &mut machine.store;
            if !store.constrain(store.child(goal, slot), store.program.sorts.bit(sort)) {
                return End::IllSorted(slot);
            }
        }
        machine.store.unknowns.woken.clear();
        if wanted > 1 || !imported.unknowns.is_empty() {
            machine.asked =
                machine.store.tuple(&imported.unknowns.iter().map(|&(_, unknown)| unknown).collect::<Vec<_>>());
        }
        let fuel =
            |default: u64| options.fuel.unwrap_or(default + DEFAULT_FUEL_PER_NODE * *size as u64).saturating_mul(times);
        machine.store.gauges =
            Gauges::new(options.megabytes.unwrap_or(DEFAULT_MEGABYTES), options.time, options.interruption.as_deref());
        machine.store.direct.runaway = None;
        machine.direct_credit = (options.is_direct() && machine.recorder.is_none()).then_some(0);
        if machine.direct_credit.is_some() && imported.binders.is_empty() && machine.store.unknowns.live == 0 {
            // It tries no other branch, so a limit on time does not lift its fuel.
            let found = machine.derive_directly(goal, ROOT, *size, fuel(DEFAULT_FUEL).try_into().unwrap_or(i64::MAX)).0;
            if matches!(found, Found::One(_)) && machine.store.gauges.reached.is_none() && is_enough(machine, imported)
            {
                return End::Enough;
            }
            match (machine.store.gauges.reached, found) {
                (Some(limit), _) => return End::Limited(limit),
                (None, Found::One(_) | Found::None) => return End::Exhausted,
                (None, Found::Blocked | Found::GaveUp) => {}
            }
        }
        if machine.store.program.makes_names {
            let outputs = machine.side(goal, true);
            let outputs = machine.store.tuple(&outputs);
            machine.output_names = machine.store.free_names(outputs);
        }
        let fuel = fuel(if options.time.is_some() { TIMED_FUEL } else { DEFAULT_FUEL });
        (machine.allowance, machine.store.fuel) = (Allowance::new(*size), fuel.try_into().unwrap_or(i64::MAX));
        machine.store.profile.iter_mut().for_each(|profile| profile.meter = Meter::new(machine.store.fuel));
        let start = |machine: &mut Machine<'p>| {
            machine.push(Task::Settle { from: 0, keep_choices: wanted > 1 });
            machine.push(Task::Solve(goal, ROOT));
            imported.distinct.iter().all(|&(a, b)| machine.push(Task::Differ(a, b)))
                && imported.binders.iter().all(|&binder| machine.push(Task::Label(binder, goal)))
        };
        let end = machine.deepen(start, |machine| is_enough(machine, imported));
        if let Some(profile) = &mut machine.store.profile {
            profile.turn_to(Account::Search, machine.store.fuel);
            profile.meter = Meter::default();
        }
        if let End::Limited(Limit::Fuel(_)) = end { End::Limited(Limit::Fuel(fuel)) } else { end }
    }
}

impl Options {
    fn is_direct(&self) -> bool {
        self.bounds.is_empty() && !self.is_general
    }
}

impl Machine<'_> {
    /// A derivation that has been found is written out with fuel of its own. That ends only a walk through shared terms
    /// which unfold to a huge size.
    fn written_out<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> Option<T> {
        let own = WRITING_FUEL + DEFAULT_FUEL_PER_NODE * self.store.node_count() as u64;
        let fuel = std::mem::replace(&mut self.store.fuel, own as i64);
        let gauges = std::mem::take(&mut self.store.gauges);
        let result = Some(work(self)).filter(|_| self.store.fuel >= 0);
        (self.store.fuel, self.store.gauges) = (fuel, gauges);
        if result.is_none() {
            self.store.stop_at(Limit::Check);
        }
        result
    }

    /// Keeps the answer of the present branch. Among several, one that is an instance of another is left out.
    fn collect(&mut self, imported: &Imported, has_several: bool, found: &mut Vec<(Option<Canonical>, Solution)>) {
        let asked = self.store.resolve(self.asked);
        let canonical = has_several.then(|| self.store.canonical(asked));
        if let Some(new) = &canonical {
            let earlier = || found.iter().filter_map(|(known, _)| known.as_ref());
            if !self.store.spend(earlier().map(Canonical::size).sum::<usize>() / 8)
                || earlier().any(|known| known.covers(new))
            {
                return;
            }
        }
        if let Some(solution) = self.written_out(|machine| machine.solution(imported, asked)).flatten() {
            found.retain(|(known, _)| {
                !canonical.as_ref().zip(known.as_ref()).is_some_and(|(new, known)| new.covers(known))
            });
            found.push((canonical, solution));
        }
    }

    fn solution(&mut self, imported: &Imported, asked: Term) -> Option<Solution> {
        let (values, is_open) = (self.store.children(asked).to_vec(), self.store.has_open_part(asked));
        let general = is_open.then(|| self.general(asked)).flatten();
        let last = self.close_and_freeze(imported.goal)?;
        let (certificate, answers) = self.certificate(last, imported.goal, &values);
        let names = imported.unknowns.iter().map(|(name, _)| name.clone());
        Some(Solution { certificate, answer: names.zip(answers).collect(), is_open, general })
    }
}
