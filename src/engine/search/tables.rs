//! The answer tables: each call that has been searched, up to renaming, with its answers.
//!
//! Calls that depend on each other are found as in Tarjan's algorithm, and become complete together. The oldest of
//! them, the *leader*, searches them all again for as long as one gets an answer that a recursive call has missed.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::task::Attempt;
use crate::engine::terms::{SortSet, Store, Template, Term};
use crate::verifier::core_table::FormId;

const END: u32 = u32::MAX;

#[derive(Default)]
pub struct Tables {
    tables: Vec<Table>,
    answers: Vec<Answer>,
    /// By a hash of a call, or of a table and an answer: the newest one, which links to the others.
    calls_by_hash: FxHashMap<u64, u32>,
    answers_by_hash: FxHashMap<(u32, u64), u32>,
    /// The tables that have been searched in this pass and are not complete, oldest first.
    unfinished: Vec<u32>,
    /// The searches that are under way, each inside the one before.
    generators: Vec<Generator>,
    pub doubts: Vec<Doubt>,
    /// The shapes of the calls that are ground but for an unknown in one slot: its judgment, slot and sorts.
    openings: Vec<(FormId, usize, SortSet)>,
    has_recurred: bool,
}

pub struct Table {
    pub call: Template,
    pub answers: SmallVec<[u32; 2]>,
    pub state: State,
    /// The fewest answers that a recursive call has had to be content with in this pass.
    drained: u32,
    /// Each of its answers has one instance.
    is_ground: bool,
    next: u32,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum State {
    /// It has to be searched. It may have answers from an earlier pass.
    Stale,
    /// With its position among the unfinished.
    Unfinished(u32),
    Complete,
    /// Its answers do not fit into a table.
    Unsuitable,
}

pub struct Answer {
    pub template: Template,
    /// Its derivation, in terms of the holes of the template.
    pub step: u32,
    next: u32,
}

/// A negated goal whose search has been cut.
pub struct Doubt {
    pub goal: Term,
    pub cuts: u32,
    pub is_refuted: bool,
}

/// The search that fills one table.
#[derive(Clone, Copy)]
pub struct Generator {
    pub table: u32,
    /// A copy of the call, which shares no unknown with the rest of the search.
    pub call: Term,
    /// The goal that started it.
    pub caller: Attempt,
    /// The number of choices and of live constraints before it.
    pub choices: u32,
    pub live: u32,
    position: u32,
    /// The least position of an unfinished table that it depends on.
    low: u32,
}

impl Tables {
    pub fn is_empty(&self) -> bool {
        self.tables.is_empty() && self.doubts.is_empty()
    }

    pub fn clear(&mut self) {
        if !self.is_empty() {
            *self = Tables::default();
        }
    }

    pub fn bytes(&self) -> usize {
        let hashed = 2 * size_of::<(u64, u64)>() * (self.tables.len() + self.answers.len());
        size_of_val(&self.tables[..]) + size_of_val(&self.answers[..]) + size_of_val(&self.generators[..]) + hashed
    }

    pub fn get(&self, table: u32) -> &Table {
        &self.tables[table as usize]
    }

    pub fn answer(&self, answer: u32) -> &Answer {
        &self.answers[answer as usize]
    }

    pub fn generators(&self) -> &[Generator] {
        &self.generators
    }

    /// The table of a resolved call.
    pub fn find(&self, store: &mut Store<'_>, call: Term) -> Option<u32> {
        let newest = self.calls_by_hash.get(&store.variant_hash(call)).copied();
        let mut same_hash =
            std::iter::successors(newest, |&table| Some(self.get(table).next).filter(|&next| next != END));
        same_hash.find(|&table| store.is_variant(&self.get(table).call, call))
    }

    pub fn add(&mut self, store: &mut Store<'_>, call: Term) -> u32 {
        let table = self.tables.len() as u32;
        let next = self.calls_by_hash.insert(store.variant_hash(call), table).unwrap_or(END);
        let mut open = store.children(call).iter().enumerate().filter(|&(_, &slot)| !store.is_ground(slot));
        if let (Some((slot, &only)), None, Some(form)) = (open.next(), open.next(), store.form(call)) {
            let opening = store.as_unknown(only).map(|unknown| (form, slot, unknown.sorts));
            self.openings.extend(opening.filter(|opening| !self.openings.contains(opening)));
        }
        let call = store.template(call).without_conditions();
        self.tables.push(Table {
            call,
            answers: SmallVec::new(),
            state: State::Stale,
            drained: END,
            is_ground: true,
            next,
        });
        table
    }

    /// For a call that has no answer.
    pub fn add_failure(&mut self, store: &mut Store<'_>, call: Term) {
        let table = self.add(store, call);
        self.tables[table as usize].state = State::Complete;
    }

    /// A complete table that would list this ground goal if it held, and the slot that its call leaves open.
    pub fn find_general(&self, store: &mut Store<'_>, goal: Term) -> Option<(u32, usize)> {
        let form = store.form(goal)?;
        self.openings.iter().filter(|opening| opening.0 == form).find_map(|&(_, slot, sorts)| {
            let mut slots = SmallVec::<[Term; 6]>::from_slice(store.children(goal));
            (store.sorts_of(slots[slot]) & sorts == sorts).then_some(())?;
            slots[slot] = store.unknown(store.core.forms[form.index()].slots[slot], sorts);
            let general = store.make(form, &slots);
            let table = self.find(store, general)?;
            (self.get(table).state == State::Complete && self.get(table).is_ground).then_some((table, slot))
        })
    }

    pub fn has_recurred(&self) -> bool {
        self.has_recurred
    }

    pub fn find_answer(&self, store: &mut Store<'_>, table: u32, answer: Term) -> Option<u32> {
        let newest = self.answers_by_hash.get(&(table, store.variant_hash(answer))).copied();
        let mut same_hash =
            std::iter::successors(newest, |&known| Some(self.answer(known).next).filter(|&next| next != END));
        same_hash.find(|&known| store.is_variant(&self.answer(known).template, answer))
    }

    /// With `is_last`, the table can have no other.
    pub fn add_answer(&mut self, store: &Store<'_>, table: u32, template: Template, step: u32, is_last: bool) {
        let answer = self.answers.len() as u32;
        let next = self.answers_by_hash.insert((table, store.variant_hash(template.term)), answer).unwrap_or(END);
        self.tables[table as usize].is_ground &= template.is_closed();
        self.answers.push(Answer { template, step, next });
        self.tables[table as usize].answers.push(answer);
        if is_last {
            self.tables[table as usize].state = State::Complete;
        }
    }

    /// The innermost generator takes answers from this table.
    pub fn depend_on(&mut self, table: u32) {
        if let (State::Unfinished(position), Some(generator)) = (self.get(table).state, self.generators.last_mut()) {
            generator.low = generator.low.min(position);
            self.has_recurred = true;
        }
    }

    /// A caller has had all the answers that the table has now.
    pub fn drain(&mut self, table: u32) {
        let table = &mut self.tables[table as usize];
        table.drained = table.drained.min(table.answers.len() as u32);
    }

    pub fn begin(&mut self, table: u32, call: Term, caller: Attempt, choices: u32, live: u32) {
        let position = self.unfinished.len() as u32;
        self.unfinished.push(table);
        (self.tables[table as usize].state, self.tables[table as usize].drained) = (State::Unfinished(position), END);
        self.generators.push(Generator { table, call, caller, choices, live, position, low: position });
    }

    /// The innermost generator has tried every rule. Its table is stale afterwards if it needs another pass.
    pub fn end(&mut self) -> Option<Generator> {
        let generator = self.generators.pop()?;
        if generator.low < generator.position {
            self.generators.last_mut().into_iter().for_each(|outer| outer.low = outer.low.min(generator.low));
        } else {
            let mut tables = self.unfinished[generator.position as usize..].iter().map(|&table| self.get(table));
            let has_missed = tables.any(|table| (table.drained as usize) < table.answers.len());
            self.release(generator.position, if has_missed { State::Stale } else { State::Complete });
        }
        Some(generator)
    }

    /// Stops the generators from this one on, and leaves what they have not completed in the given state.
    pub fn abandon(&mut self, first: usize, state: State) -> Generator {
        let generator = self.generators[first];
        self.generators.truncate(first);
        self.release(generator.position, state);
        generator
    }

    fn release(&mut self, position: u32, state: State) {
        for table in self.unfinished.drain(position as usize..) {
            let own = &mut self.tables[table as usize].state;
            *own = if *own == State::Complete { *own } else { state };
        }
    }
}
