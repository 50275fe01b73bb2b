//! Operations, tests and metafunctions on ground terms. Calls nest on a stack of their own.

use num_integer::Integer;
use num_traits::Signed;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::lists::{Declares, LookUp};
use super::matching::Instance;
use super::terms::{Store, Term};
use super::unknowns::Substitution;
use crate::table::patterns::arguments_of;
use crate::verifier::core_table::{Clause, Condition, FunctionId, Operation, SortId, Test};

const SHORT_EVALUATION: usize = 10_000;

/// The value of a function, or any term for a predicate that holds. `None` if it is undefined or false.
type Outcome = Option<Term>;

struct Call {
    function: FunctionId,
    arguments: Term,
    slots: u32,
    clause: usize,
    /// How many of the clause's conditions hold. `None` until its parameters are matched.
    passed: Option<usize>,
}

enum Progress {
    Returns(Outcome),
    Calls(FunctionId, Term),
}

fn called(condition: &Condition) -> Option<FunctionId> {
    match condition {
        Condition::Compute(Operation::Call(function), ..)
        | Condition::Holds(Test::Predicate(function), _)
        | Condition::Fails(Test::Predicate(function), _) => Some(*function),
        _ => None,
    }
}

impl<'p> Store<'p> {
    pub fn operate(&mut self, operation: &Operation, arguments: &[Term]) -> Option<Term> {
        let in_sort = |store: &Self, name: Term, sort: &SortId| {
            store.family_of(name) == Some(store.table.core().sorts[sort.index()].family)
                && store.sorts_of(name) & store.program.sorts.bit(*sort) != 0
        };
        match (operation, arguments) {
            (Operation::Identity, &[term]) => Some(term),
            (&Operation::Call(function), _) => self.call(function, arguments),
            (&Operation::Substitute(form), &[body, name, replacement]) => {
                self.substitute(Substitution { within: Some(form), name, replacement }, body)
            }
            (Operation::Rename, &[body, name, replacement]) => {
                self.substitute(Substitution { within: None, name, replacement }, body)
            }
            (Operation::Concatenate, &[front, back]) => Some(self.append(front, back, self.list_start(back))),
            (Operation::UpTo, &[name, list]) => {
                if let LookUp::Found(part) = self.look_up(list, name) {
                    Some(part)
                } else {
                    None
                }
            }
            (Operation::Add | Operation::Subtract | Operation::Multiply | Operation::Remainder, &[a, b]) => {
                self.arithmetic(operation, a, b)
            }
            (Operation::Count(sort), &[term]) => {
                let count = self.free_names(term).into_iter().filter(|&name| in_sort(self, name, sort)).count();
                Some(self.integer(count.into()))
            }
            (Operation::First(sort), &[term]) => {
                self.free_names(term).into_iter().find(|&name| in_sort(self, name, sort))
            }
            (Operation::Unused(kind, stem), &[term]) => {
                let free: FxHashSet<Term> = self.free_names(term).into_iter().collect();
                let spellings = (0..).map(|number| if number == 0 { stem.clone() } else { format!("{stem}{number}") });
                spellings.map(|spelling| self.written(*kind, &spelling)).find(|name| !free.contains(name))
            }
            _ => None,
        }
    }

    fn arithmetic(&mut self, operation: &Operation, a: Term, b: Term) -> Option<Term> {
        let [x, y] = [self.as_integer(a)?, self.as_integer(b)?].map(|value| value.bits() as usize / 64 + 1);
        self.spend(x.saturating_mul(y)).then_some(())?;
        let (a, b) = (self.as_integer(a)?, self.as_integer(b)?);
        let value = match operation {
            Operation::Add => a + b,
            Operation::Multiply => a * b,
            Operation::Remainder => b.is_positive().then(|| a.mod_floor(b))?,
            _ => (a >= b || self.table.core().signed).then(|| a - b)?,
        };
        Some(self.integer(value))
    }

    /// `None` if the answer depends on unknowns.
    pub fn test(&mut self, test: &Test, arguments: &[Term]) -> Option<bool> {
        let are_ground = arguments.iter().all(|&argument| self.is_ground(argument));
        match (test, arguments) {
            (Test::Equal, &[a, b]) if self.equal(a, b) => Some(true),
            (Test::Equal, &[a, b]) => (are_ground || self.clash(a, b)).then_some(false),
            (&Test::InSort(sort), &[term])
                if self.family_of(term) != Some(self.table.core().sorts[sort.index()].family) =>
            {
                Some(false)
            }
            (&Test::InSort(sort), &[term]) => self.decide_sorts(term, self.program.sorts.bit(sort)),
            (Test::Member, &[entry, list]) => self.is_member(entry, list),
            (Test::Free, &[name, _]) if self.is_unknown(name) => None,
            (Test::Free, &[name, term]) if self.is_free(name, term) => Some(true),
            (Test::Free, &[name, term]) => (are_ground || !self.may_be_free(name, term)).then_some(false),
            (Test::Declared, &[name, list]) => self.is_declared(name, list),
            (Test::Scoped(families), &[term, list]) => {
                let mut is_known = self.is_ground(term);
                for name in self.free_names(term) {
                    if self.family_of(name).is_some_and(|family| families.contains(&family)) {
                        match self.is_declared(name, list) {
                            Some(false) => return Some(false),
                            declared => is_known &= declared.is_some(),
                        }
                    }
                }
                is_known.then_some(true)
            }
            _ if !are_ground => None,
            (Test::Less, &[a, b]) => Some(self.as_integer(a) < self.as_integer(b)),
            (&Test::Predicate(function), _) => Some(self.call(function, arguments).is_some()),
            _ => Some(false),
        }
    }

    fn is_declared(&mut self, name: Term, list: Term) -> Option<bool> {
        match self.look_up(list, name) {
            LookUp::Found(_) => Some(true),
            LookUp::Absent => Some(false),
            LookUp::Blocked(_) => None,
        }
    }

    fn is_member(&mut self, entry: Term, mut list: Term) -> Option<bool> {
        match self.declares(entry) {
            Declares::Name(name) => match self.look_up(list, name) {
                LookUp::Found(part) => self.test(&Test::Equal, &[entry, self.child(part, 1)]),
                LookUp::Absent => Some(false),
                LookUp::Blocked(_) => None,
            },
            _ => {
                let mut is_known = true;
                while let Some((rest, last)) = self.split_last(list).filter(|_| self.spend(1)) {
                    match self.test(&Test::Equal, &[entry, last]) {
                        Some(true) if matches!(self.declares(entry), Declares::Nothing) => return Some(true),
                        same => is_known &= same == Some(false),
                    }
                    list = rest;
                }
                (is_known && !self.is_unknown(list)).then_some(false)
            }
        }
    }

    fn call(&mut self, function: FunctionId, arguments: &[Term]) -> Outcome {
        let arguments = self.tuple(arguments);
        let (mut calls, mut progress) = (Vec::<Call>::new(), Progress::Calls(function, arguments));
        // A short evaluation is not worth remembering. A long one may be walking a term with much sharing.
        let (mut outcomes, mut count) = (FxHashMap::<_, Outcome>::default(), 0);
        let key =
            |store: &Self, function, arguments| (function, SmallVec::<[Term; 4]>::from(store.children(arguments)));
        loop {
            let returned = match progress {
                Progress::Calls(function, arguments)
                    if count > SHORT_EVALUATION && outcomes.contains_key(&key(self, function, arguments)) =>
                {
                    Some(outcomes[&key(self, function, arguments)])
                }
                Progress::Calls(function, arguments) => {
                    count += 1;
                    calls.push(Call { function, arguments, slots: self.add_slots(0), clause: 0, passed: None });
                    None
                }
                Progress::Returns(outcome) => {
                    let finished = calls.pop()?;
                    self.unknowns.slots.truncate(finished.slots as usize);
                    if calls.is_empty() {
                        return outcome;
                    }
                    if count > SHORT_EVALUATION {
                        outcomes.insert(key(self, finished.function, finished.arguments), outcome);
                    }
                    Some(outcome)
                }
            };
            progress = if self.spend(1) { self.resume(calls.last_mut()?, returned) } else { Progress::Returns(None) };
        }
    }

    /// Runs a call until it ends or calls another. `returned` is the outcome of the one that it last called.
    fn resume(&mut self, call: &mut Call, mut returned: Option<Outcome>) -> Progress {
        let clauses = &self.table.core().functions[call.function.index()].clauses;
        while let Some(clause) = clauses.get(call.clause) {
            let metas = &self.program.functions[call.function.index()][call.clause];
            let instance = Instance { metas, slots: call.slots, arguments: call.arguments, postponed: 0 };
            let Some(passed) = call.passed else {
                if self.enter(clause, instance) {
                    call.passed = Some(0);
                } else {
                    call.clause += 1;
                }
                continue;
            };
            let Some(condition) = clause.guards.iter().chain(&clause.body).nth(passed) else {
                return Progress::Returns(self.result(clause, instance));
            };
            let outcome = match returned.take() {
                Some(outcome) => outcome,
                None => {
                    let arguments = self.build_all(arguments_of(condition), instance);
                    match (called(condition), condition) {
                        (Some(function), _) => return Progress::Calls(function, self.tuple(&arguments)),
                        (_, Condition::Compute(operation, ..)) => self.operate(operation, &arguments),
                        (_, Condition::Holds(test, _) | Condition::Fails(test, _)) => {
                            (self.test(test, &arguments) == Some(true)).then_some(call.arguments)
                        }
                    }
                }
            };
            let holds = match condition {
                Condition::Compute(_, _, result) => outcome.is_some_and(|value| self.take(result, value, instance)),
                Condition::Holds(..) => outcome.is_some(),
                Condition::Fails(..) => outcome.is_none(),
            };
            if holds {
                call.passed = Some(passed + 1);
            } else if passed < clause.guards.len() {
                (call.clause, call.passed) = (call.clause + 1, None);
            } else {
                break;
            }
        }
        Progress::Returns(None)
    }

    fn enter(&mut self, clause: &Clause, instance: Instance<'p>) -> bool {
        self.unknowns.slots.truncate(instance.slots as usize);
        self.add_slots(clause.metavariables.len());
        let mut parameters = clause.parameters.iter().enumerate();
        parameters.all(|(slot, parameter)| self.take(parameter, self.child(instance.arguments, slot), instance))
            && instance.metas.bound.iter().all(|&name| self.meta_value(instance, name) != Term::NONE)
    }

    fn result(&mut self, clause: &Clause, instance: Instance<'p>) -> Outcome {
        let Some(pattern) = &clause.result else { return Some(instance.arguments) };
        let result = self.build(pattern, instance);
        let escapes = |&meta: &_| self.slot(instance, meta).is_some_and(|name| self.is_free(name, result));
        (!instance.metas.bound.iter().any(escapes)).then_some(result)
    }
}
