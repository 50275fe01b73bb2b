//! Searches the rules of a core table for derivations. Nothing here is trusted: the verifier checks what it finds.
//!
//! `terms`, `unknowns`, `binding` and `unify` are the data. `machine` runs tasks depth first; `goals` and `premises`
//! apply rules; `constraints` and `settle` solve what had to wait. This file runs it in ever wider rounds.

mod analysis;
mod answers;
mod binding;
mod constraints;
mod explain;
mod functions;
mod goals;
mod import;
mod limits;
mod lists;
mod machine;
mod matching;
mod memo;
mod premises;
mod program;
mod proof;
mod settle;
mod sorts;
mod terms;
mod unify;
mod unknowns;
mod walk;

use std::time::Duration;

use answers::Canonical;
pub use explain::{Detail, Explanation, FailedGoal, FailedRule};
use import::{Imported, Snapshot};
use limits::Allowance;
pub use limits::Limit;
use machine::{Halt, Machine, ROOT, Task};
pub use program::Program;
use terms::{Origin, Store, Term};
use walk::Look;

use crate::syntax::{NodeId, Tree};
use crate::table::{Goal, Table};
use crate::verifier::certificate::{Certificate, TermId};
use crate::verifier::core_table::{FormId, RuleId};

/// A unit of fuel is about one node made or visited.
const DEFAULT_FUEL: u64 = 20_000_000;
const TIMED_FUEL: u64 = 1 << 60;
const DEFAULT_FUEL_PER_NODE: u64 = 2_000;

#[derive(Clone, Debug, Default)]
pub struct Options {
    /// Look for this many distinct answers, and not only the first.
    pub all: Option<usize>,
    pub fuel: Option<u64>,
    pub time: Option<Duration>,
    pub bounds: Vec<Bound>,
}

/// A derivation may use these rules so many times in all.
#[derive(Clone, Debug)]
pub struct Bound {
    pub rules: Vec<RuleId>,
    pub uses: usize,
}

#[derive(Debug)]
pub struct Outcome {
    pub solutions: Vec<Solution>,
    pub end: End,
    /// What the search took on the table's word. Only `End::Exhausted` rests on it.
    pub assumed: Vec<Assumption>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum End {
    /// As many answers were found as were asked for.
    Enough,
    Exhausted,
    /// The goal has this slot outside the sort that its judgment asks.
    IllSorted(usize),
    Limited(Limit),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Assumption {
    Invertible(RuleId),
    /// The lemma at this position of a judgment.
    Lemma(FormId, usize),
    MostGeneral(FormId),
}

#[derive(Debug)]
pub struct Solution {
    /// Its digest is left empty.
    pub certificate: Certificate,
    /// The value of each unknown that the goal names.
    pub answer: Vec<(String, TermId)>,
    /// Any term of their sorts would do for some parts of the answer.
    pub is_open: bool,
    /// The same values before their open parts were filled in, unless generic names show them all.
    pub general: Option<(Tree, Vec<NodeId>)>,
}

struct Search<'p> {
    machine: Machine<'p>,
    imported: Imported,
    fuel: u64,
    found: Vec<(Option<Canonical>, Solution)>,
}

impl Program {
    pub fn search(&self, table: &Table, goal: &Goal, options: &Options) -> Outcome {
        let mut search = Search::new(table, self, goal, options);
        let end = search.run();
        Outcome {
            solutions: search.found.into_iter().map(|(_, solution)| solution).collect(),
            end,
            assumed: search.machine.assumed,
        }
    }

    /// For a goal whose search was exhausted.
    pub fn explain(&self, table: &Table, goal: &Goal, options: &Options) -> Option<Explanation> {
        let mut search = Search::new(table, self, goal, options);
        search.machine.store.fuel = search.machine.store.fuel.saturating_mul(2);
        search.machine.recorder = Some(Box::default());
        search.run();
        search.machine.explanation(Snapshot::new(&search.imported.unknowns))
    }
}

impl<'p> Search<'p> {
    fn new(table: &'p Table, program: &'p Program, goal: &Goal, options: &'p Options) -> Self {
        let size = goal.tree.node_count();
        let mut store = Store::new(table, program, size);
        let imported = store.import(goal);
        let asked = store.tuple(&imported.unknowns.iter().map(|&(_, unknown)| unknown).collect::<Vec<_>>());
        let mut machine = Machine::new(store, options, Allowance::new(size, options.time), asked);
        if program.makes_names {
            let outputs = machine.side(imported.goal, true);
            let outputs = machine.store.tuple(&outputs);
            machine.output_names = machine.store.free_names(outputs);
        }
        let default = if options.time.is_some() { TIMED_FUEL } else { DEFAULT_FUEL };
        let fuel = options.fuel.unwrap_or(default + DEFAULT_FUEL_PER_NODE * size as u64);
        machine.store.fuel = fuel.try_into().unwrap_or(i64::MAX);
        Search { machine, imported, fuel, found: Vec::new() }
    }

    fn run(&mut self) -> End {
        let (goal, store) = (self.imported.goal, &mut self.machine.store);
        let sorts = store.form(goal).into_iter().flat_map(|form| &store.table.judgment(form).slot_sorts);
        for (slot, &sort) in sorts.collect::<Vec<_>>().into_iter().enumerate() {
            if !store.constrain(store.child(goal, slot), store.program.sorts.bit(sort)) && store.spend(0) {
                return End::IllSorted(slot);
            }
        }
        self.machine.store.unknowns.woken.clear();
        loop {
            let before = self.machine.store.fuel;
            if let Some(end) = self.round() {
                return end;
            }
            let Machine { allowance, cutoffs, store, .. } = &mut self.machine;
            if !cutoffs.guesses && !cutoffs.depth {
                return allowance.lasting(*cutoffs).map_or(End::Exhausted, End::Limited);
            }
            allowance.widen(std::mem::take(cutoffs), before - store.fuel);
        }
    }

    /// `None` if the round has tried all that its allowance lets it.
    fn round(&mut self) -> Option<End> {
        let machine = &mut self.machine;
        let wanted = machine.options.all.unwrap_or(1);
        if let Some(recorder) = &mut machine.recorder {
            // What is remembered refers to the records of its round.
            (**recorder, machine.memo) = Default::default();
        }
        machine.guesses = machine.allowance.guesses;
        machine.or_else(Task::Fail);
        machine.push(Task::Settle { from: 0, keep_choices: wanted > 1 });
        machine.push(Task::Solve(self.imported.goal, ROOT));
        self.imported.binders.iter().for_each(|&binder| _ = machine.push(Task::Label(binder, self.imported.goal)));
        let mut halt = machine.run(true);
        while halt == Halt::Found {
            self.collect();
            if self.found.len() >= wanted {
                return Some(End::Enough);
            }
            halt = self.machine.run(false);
        }
        let (machine, rule) = (&self.machine, self.machine.allowance.looping_rule);
        let late = machine.options.time.filter(|_| machine.store.fuel >= 0).map(|time| Limit::Time(time, rule));
        (halt == Halt::Stopped).then(|| End::Limited(late.unwrap_or(Limit::Fuel(self.fuel, rule))))
    }

    /// Keeps the answer of the present branch, unless it is an instance of an earlier one.
    fn collect(&mut self) {
        let machine = &mut self.machine;
        let asked = machine.store.resolve(machine.asked);
        let canonical = machine.options.all.map(|_| machine.store.canonical(asked));
        if let Some(new) = &canonical {
            let earlier = || self.found.iter().filter_map(|(known, _)| known.as_ref());
            if !machine.store.spend(earlier().map(Canonical::size).sum::<usize>() / 8)
                || earlier().any(|known| known.covers(new))
            {
                return;
            }
        }
        // A derivation that has been found is written out whatever that costs.
        let fuel = std::mem::replace(&mut machine.store.fuel, i64::MAX);
        let solution = self.solution(asked);
        self.machine.store.fuel = fuel;
        if let Some(solution) = solution {
            self.found.retain(|(known, _)| {
                !canonical.as_ref().zip(known.as_ref()).is_some_and(|(new, known)| new.covers(known))
            });
            self.found.push((canonical, solution));
        }
    }

    fn solution(&mut self, asked: Term) -> Option<Solution> {
        let (machine, goal) = (&mut self.machine, self.imported.goal);
        let values = machine.store.children(asked).to_vec();
        let has_open_part =
            machine.store.unknowns_in(asked).into_iter().any(|unknown| machine.generic_for(unknown).is_none());
        let general = has_open_part.then(|| {
            let mut snapshot = Snapshot::new(&[]);
            let nodes = values.iter().map(|&value| snapshot.add(&machine.store, value)).collect();
            (snapshot.tree, nodes)
        });
        let is_open = machine.store.look(asked, None, |store, term| {
            let is_generic = store.as_name(term).is_some_and(|name| matches!(name.origin, Origin::Generic(_)));
            if is_generic || store.is_unknown(term) { Look::Stop } else { Look::Inside }
        });
        let open = machine.open_values();
        (machine.close(goal) && machine.close(open)).then_some(())?;
        let (certificate, answers) = machine.certificate(goal, &values)?;
        let names = self.imported.unknowns.iter().map(|(name, _)| name.clone());
        Some(Solution { certificate, answer: names.zip(answers).collect(), is_open, general })
    }
}
