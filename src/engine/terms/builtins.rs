//! The operations and tests that every table has. Those that call a function of the table are left to `direct`.

use num_integer::Integer;
use num_traits::Signed;
use rustc_hash::FxHashSet;

use super::constraints::Substitution;
use super::lists::{Declares, LookUp};
use super::names::numbered;
use super::node::Term;
use super::store::Store;
use crate::engine::limits::Limit;
use crate::verifier::core_table::{Operation, SortId, Test};

/// About 200,000 digits. Nothing can stop a multiplication, and the verifier has to repeat it.
const PRODUCT_WORDS: usize = 10_400;

impl Store<'_> {
    pub fn operate(&mut self, operation: &Operation, arguments: &[Term]) -> Option<Term> {
        let in_sort = |store: &Self, name: Term, sort: &SortId| {
            store.family_of(name) == Some(store.core.sorts[sort.index()].family)
                && store.sorts_of(name) & store.signature.sorts.bit(*sort) != 0
        };
        match (operation, arguments) {
            (Operation::Identity, &[term]) => Some(term),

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
                numbered(stem).map(|spelling| self.written(*kind, &spelling)).find(|name| !free.contains(name))
            }
            _ => None,
        }
    }

    fn arithmetic(&mut self, operation: &Operation, a: Term, b: Term) -> Option<Term> {
        let [x, y] = [self.as_integer(a)?, self.as_integer(b)?].map(|value| value.bits() as usize / 64 + 1);
        if *operation == Operation::Multiply && x + y > PRODUCT_WORDS {
            self.meter.stop_at(Limit::Digits);
        }
        self.spend(x.saturating_mul(y)).then_some(())?;
        if x + y > 2 {
            self.arena.expect_large_integer(8 * (x + y));
        }
        let (a, b) = (self.as_integer(a)?, self.as_integer(b)?);
        let value = match operation {
            Operation::Add => a + b,
            Operation::Multiply => a * b,
            Operation::Remainder => b.is_positive().then(|| a.mod_floor(b))?,
            _ => (a >= b || self.core.signed).then(|| a - b)?,
        };
        Some(self.integer(value))
    }

    /// `None` if the answer depends on unknowns.
    pub fn test(&mut self, test: &Test, arguments: &[Term]) -> Option<bool> {
        let are_ground = arguments.iter().all(|&argument| self.is_ground(argument));
        match (test, arguments) {
            (Test::Equal, &[a, b]) if self.equal(a, b) => Some(true),
            (Test::Equal, &[a, b]) => (are_ground || self.clash(a, b)).then_some(false),
            (&Test::InSort(sort), &[term]) if self.family_of(term) != Some(self.core.sorts[sort.index()].family) => {
                Some(false)
            }
            (&Test::InSort(sort), &[term]) => self.decide_sorts(term, self.signature.sorts.bit(sort)),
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
}
