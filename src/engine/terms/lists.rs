//! Lists, which grow at the right, and the look-up of the entry that declares a name.

use std::ops::Range;

use super::arena::Run;
use super::node::{Head, Term};
use super::store::Store;
use crate::verifier::core_table::Role;

/// Empty, in such a way that joining it to another range changes nothing.
const NO_NAMES: Range<u32> = Range { start: u32::MAX, end: 0 };

pub enum LookUp {
    /// The part of the list that ends in the entry.
    Found(Term),
    Absent,
    /// This unknown stands in the way.
    Blocked(Term),
}

pub enum Declares {
    Name(Term),
    Nothing,
    /// That depends on this unknown.
    Unknown(Term),
}

impl Store<'_> {
    /// The list without its last entry, and that entry.
    pub fn split_last(&self, list: Term) -> Option<(Term, Term)> {
        self.node(list).run().map(|_| (self.child(list, 0), self.child(list, 1)))
    }

    #[inline(always)]
    pub fn declares(&self, entry: Term) -> Declares {
        let name = match self.info(entry).role {
            Role::Declares(slot) => self.child(entry, slot),
            _ if self.is_unknown(entry) => entry,
            _ => return Declares::Nothing,
        };
        if self.is_unknown(name) { Declares::Unknown(name) } else { Declares::Name(name) }
    }

    #[inline(always)]
    fn run(&self, list: Term) -> Option<&Run> {
        self.node(list).run().map(|run| &self.arena.runs[run])
    }

    /// For the list with one more entry. Gives its position, as a node keeps it.
    pub fn add_run(&mut self, list: Term, entry: Term) -> Term {
        let (own, last) = match self.declares(entry) {
            Declares::Name(name) => (self.node(name).free.start..self.node(name).free.end, Some(name)),
            Declares::Nothing => (NO_NAMES, None),
            Declares::Unknown(_) => (0..u32::MAX, None),
        };
        let near = self.run(list);
        self.arena.runs.push(match near.and_then(|near| Some((near, self.run(near.before)?))) {
            Some((near, far)) if near.length == far.length => {
                let (a, b) = (&near.names, &far.names);
                let names = own.start.min(a.start).min(b.start)..own.end.max(a.end).max(b.end);
                Run { length: 2 * near.length + 1, before: far.before, names, last }
            }
            _ => Run { length: 1, before: list, names: own, last },
        });
        Term(self.arena.runs.len() as u32 - 1)
    }

    /// The rightmost entry that declares the name.
    #[inline]
    pub fn look_up(&mut self, mut list: Term, name: Term) -> LookUp {
        let Head::Name(number) = self.head(name) else { return LookUp::Blocked(name) };
        loop {
            let Some(run) = self.run(list) else {
                match self.value(list) {
                    rest if self.is_unknown(rest) => return LookUp::Blocked(rest),
                    rest if rest == list => return LookUp::Absent,
                    rest => list = rest,
                }
                continue;
            };
            match run.last.map_or_else(|| self.declares(self.child(list, 1)), Declares::Name) {
                Declares::Name(declared) if declared == name => return LookUp::Found(list),
                Declares::Unknown(unknown) => return LookUp::Blocked(unknown),
                _ => list = if run.names.contains(&number) { self.node(list).children[0] } else { run.before },
            }
            self.meter.fuel -= 1;
        }
    }

    /// What is left of a list without its entries: the empty list, or an unknown.
    pub fn list_start(&self, mut list: Term) -> Term {
        while let Some(run) = self.run(list) {
            list = self.value(run.before);
        }
        list
    }

    /// `front`, and then the entries of `list` that come after its part `start`.
    pub fn append(&mut self, front: Term, mut list: Term, start: Term) -> Term {
        let Some(extend) = self.form(list).filter(|_| list != start) else { return front };
        let mut entries = Vec::new();
        while let Some((rest, entry)) = self.split_last(list).filter(|_| list != start) {
            entries.push(entry);
            list = rest;
        }
        let add = |list, entry| if self.meter.fuel < 0 { list } else { self.make(extend, &[list, entry]) };
        entries.into_iter().rev().fold(front, add)
    }
}
