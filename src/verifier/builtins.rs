//! The operations and tests that every table has. The core format documents each.

use num_bigint::BigInt;

use super::core_table::{Operation, Test};
use super::terms::{Head, Id, TERM_BYTES, Terms, Work};

impl Terms<'_> {
    /// `None` where the operation is undefined.
    pub fn operate(&mut self, operation: &Operation, arguments: &[Id]) -> Work<Option<Id>> {
        Ok(match (operation, arguments) {
            (Operation::Identity, &[term]) => Some(term),
            (&Operation::Substitute(form), &[term, name, replacement]) => {
                self.replace(term, name, Some(form), replacement)?
            }
            (Operation::Rename, &[term, name, other]) => self.replace(term, name, None, other)?,
            (Operation::Concatenate, &[front, back]) => Some(self.concatenate(front, back)?),
            (Operation::UpTo, &[name, list]) => self.look_up(list, name)?,
            (Operation::Add | Operation::Subtract | Operation::Multiply | Operation::Remainder, &[a, b]) => {
                self.arithmetic(operation, a, b)?
            }
            (&Operation::Count(sort), &[term]) => {
                let count = self.free_names(term)?.into_iter().filter(|&name| self.in_sort(name, sort)).count();
                self.integer(count.into())
            }
            (&Operation::First(sort), &[term]) => {
                self.free_names(term)?.into_iter().find(|&name| self.in_sort(name, sort))
            }
            (Operation::Unused(kind, stem), &[term]) => {
                let free: std::collections::HashSet<Id> = self.free_names(term)?.into_iter().collect();
                let spellings = (0..).map(|n| if n == 0 { stem.clone() } else { format!("{stem}{n}") });
                let mut names = spellings.map(|spelling| self.name(*kind, &spelling, 0));
                names.find(|name| !free.contains(name))
            }
            _ => None,
        })
    }

    fn arithmetic(&mut self, operation: &Operation, a: Id, b: Id) -> Work<Option<Id>> {
        let words = |term| self.as_integer(term).map_or(1, |value: &BigInt| value.bits() / 64 + 1);
        let (x, y) = (words(a), words(b));
        self.spend(x.saturating_mul(y))?;
        self.occupy(TERM_BYTES + 8 * (x + y) as usize)?;
        let value = match (operation, self.as_integer(a), self.as_integer(b)) {
            (Operation::Add, Some(a), Some(b)) => a + b,
            (Operation::Multiply, Some(a), Some(b)) => a * b,
            (Operation::Subtract, Some(a), Some(b)) => a - b,
            (Operation::Remainder, Some(a), Some(b)) if *b > BigInt::ZERO => (a % b + b) % b,
            _ => return Ok(None),
        };
        Ok(self.integer(value))
    }

    fn concatenate(&mut self, front: Id, mut back: Id) -> Work<Id> {
        let mut entries = Vec::new();
        while let (Head::Node(extend), Some((rest, entry))) = (self.head(back), self.split_last(back)) {
            entries.push((extend, entry));
            back = rest;
        }
        self.spend(entries.len() as u64)?;
        entries.into_iter().rev().try_fold(front, |list, (extend, entry)| self.make(extend, &[list, entry]))
    }

    pub fn test(&mut self, test: &Test, arguments: &[Id]) -> Work<bool> {
        Ok(match (test, arguments) {
            (Test::Equal, &[a, b]) => self.equal(a, b)?,
            (&Test::InSort(sort), &[term]) => self.in_sort(term, sort),
            (Test::Member, &[entry, list]) => self.is_member(entry, list)?,
            (Test::Free, &[name, term]) => self.is_free(name, term)?,
            (Test::Declared, &[name, list]) => self.look_up(list, name)?.is_some(),
            (Test::Scoped(families), &[term, list]) => {
                for name in self.free_names(term)? {
                    if families.contains(&self.family(name)) && self.look_up(list, name)?.is_none() {
                        return Ok(false);
                    }
                }
                true
            }
            (Test::Less, &[a, b]) => self.as_integer(a) < self.as_integer(b),
            _ => false,
        })
    }

    fn is_member(&mut self, entry: Id, mut list: Id) -> Work<bool> {
        if let Some(name) = self.declared_by(entry) {
            return self.look_up(list, name)?.map_or(Ok(false), |part| self.equal(self.children(part)[1], entry));
        }
        while let Some((rest, last)) = self.split_last(list) {
            if self.equal(last, entry)? {
                return Ok(true);
            }
            list = rest;
        }
        Ok(false)
    }
}
