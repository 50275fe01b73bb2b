//! The search for one goal, from its syntax tree to certificates.

use super::answers::Canonical;
use super::import::{Imported, Snapshot};
use super::limits::{Allowance, Limit};
use super::machine::{Machine, ROOT, Task};
use super::terms::{Store, Term};
use super::{End, Explanation, General, Options, Outcome, Program, Solution};
use crate::table::{Goal, Table};

/// A unit of fuel is about one node made or visited.
const DEFAULT_FUEL: u64 = 20_000_000;
const DEFAULT_FUEL_PER_NODE: u64 = 2_000;
const TIMED_FUEL: u64 = 1 << 60;

struct Search<'p> {
    options: &'p Options,
    imported: Imported,
    fuel: u64,
    found: Vec<(Option<Canonical>, Solution)>,
}

impl Program {
    pub fn search(&self, table: &Table, goal: &Goal, options: &Options) -> Outcome {
        let (mut search, mut machine) = Search::new(table, self, goal, options);
        let end = search.run(&mut machine);
        let solutions = search.found.into_iter().map(|(_, solution)| solution).collect();
        Outcome { solutions, end, assumed: machine.assumed }
    }

    /// For a goal whose search was exhausted.
    pub fn explain(&self, table: &Table, goal: &Goal, options: &Options) -> Option<Explanation> {
        let (mut search, mut machine) = Search::new(table, self, goal, options);
        machine.store.fuel = machine.store.fuel.saturating_mul(2);
        machine.recorder = Some(Box::default());
        search.run(&mut machine);
        machine.explanation(Snapshot::new(&search.imported.unknowns))
    }
}

impl<'p> Search<'p> {
    fn new(table: &'p Table, program: &'p Program, goal: &Goal, options: &'p Options) -> (Self, Machine<'p>) {
        let size = goal.tree.node_count();
        let mut store = Store::new(table, program, size);
        let imported = store.import(goal);
        let asked = store.tuple(&imported.unknowns.iter().map(|&(_, unknown)| unknown).collect::<Vec<_>>());
        let mut machine = Machine::new(store, &options.bounds, Allowance::new(size, options.time), asked);
        if program.makes_names {
            let outputs = machine.side(imported.goal, true);
            let outputs = machine.store.tuple(&outputs);
            machine.output_names = machine.store.free_names(outputs);
        }
        let default = if options.time.is_some() { TIMED_FUEL } else { DEFAULT_FUEL };
        let fuel = options.fuel.unwrap_or(default + DEFAULT_FUEL_PER_NODE * size as u64);
        machine.store.fuel = fuel.try_into().unwrap_or(i64::MAX);
        (Search { options, imported, fuel, found: Vec::new() }, machine)
    }

    fn run(&mut self, machine: &mut Machine<'p>) -> End {
        let (goal, binders, wanted) =
            (self.imported.goal, self.imported.binders.clone(), self.options.all.unwrap_or(1));
        for (slot, &sort) in machine.judgment_of(goal).slot_sorts.iter().enumerate() {
            let store = &mut machine.store;
            if !store.constrain(store.child(goal, slot), store.program.sorts.bit(sort)) && store.spend(0) {
                return End::IllSorted(slot);
            }
        }
        machine.store.unknowns.woken.clear();
        let distinct = self.imported.distinct.clone();
        let start = |machine: &mut Machine<'p>| {
            machine.push(Task::Settle { from: 0, keep_choices: wanted > 1 });
            machine.push(Task::Solve(goal, ROOT));
            distinct.iter().all(|&(a, b)| machine.push(Task::Differ(a, b)))
                && binders.iter().all(|&binder| machine.push(Task::Label(binder, goal)))
        };
        let end = machine.deepen(start, |machine| {
            self.collect(machine);
            self.found.len() >= wanted
        });
        match (end, self.options.time) {
            (End::Limited(Limit::Fuel(_, rule)), Some(time)) if machine.store.fuel >= 0 => {
                End::Limited(Limit::Time(time, rule))
            }
            (End::Limited(Limit::Fuel(_, rule)), _) => End::Limited(Limit::Fuel(self.fuel, rule)),
            _ => end,
        }
    }

    /// Keeps the answer of the present branch, unless it is an instance of an earlier one.
    fn collect(&mut self, machine: &mut Machine<'p>) {
        let asked = machine.store.resolve(machine.asked);
        let canonical = self.options.all.map(|_| machine.store.canonical(asked));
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
        let solution = self.solution(machine, asked);
        machine.store.fuel = fuel;
        if let Some(solution) = solution {
            self.found.retain(|(known, _)| {
                !canonical.as_ref().zip(known.as_ref()).is_some_and(|(new, known)| new.covers(known))
            });
            self.found.push((canonical, solution));
        }
    }

    fn solution(&self, machine: &mut Machine<'p>, asked: Term) -> Option<Solution> {
        let (values, is_open) = (machine.store.children(asked).to_vec(), machine.store.has_open_part(asked));
        let general = machine.has_plain_unknown(asked).then(|| {
            let mut snapshot = Snapshot::new(&[]);
            let values = values.iter().map(|&value| snapshot.add(&machine.store, value)).collect();
            let unknowns = machine.store.unknowns_in(asked).into_iter();
            let unknowns = unknowns
                .filter_map(|unknown| {
                    Some((snapshot.add(&machine.store, unknown), machine.store.narrowest_sort(unknown)?))
                })
                .collect();
            General { tree: snapshot.tree, values, unknowns }
        });
        let last = machine.close(self.imported.goal).then(|| machine.close_and_freeze())??;
        let (certificate, answers) = machine.certificate(last, self.imported.goal, &values);
        let names = self.imported.unknowns.iter().map(|(name, _)| name.clone());
        Some(Solution { certificate, answer: names.zip(answers).collect(), is_open, general })
    }
}
