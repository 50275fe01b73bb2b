//! The values of the metavariables of every rule that is in use.

use std::ops::Index;

use super::node::Term;

#[derive(Default)]
pub struct Slots {
    values: Vec<Term>,
    trail: Vec<u32>,
    /// Slots from this one on are newer than the last choice, so backtracking drops them and need not reset them.
    first_new: u32,
}

#[derive(Clone, Copy, Default)]
pub struct SlotsMark {
    count: u32,
    trail: u32,
}

/// `Term::NONE` if it has no value.
impl Index<u32> for Slots {
    type Output = Term;

    #[inline(always)]
    fn index(&self, slot: u32) -> &Term {
        &self.values[slot as usize]
    }
}

impl Slots {
    /// Gives the first of so many empty slots.
    #[inline(always)]
    pub fn add(&mut self, count: usize) -> u32 {
        let start = self.values.len();
        self.values.resize(start + count, Term::NONE);
        start as u32
    }

    pub fn add_values(&mut self, values: &[Term]) -> u32 {
        self.values.extend_from_slice(values);
        (self.values.len() - values.len()) as u32
    }

    /// Gives back the slots from this one on. No choice may be newer.
    pub fn release(&mut self, first: u32) {
        self.values.truncate(first as usize);
    }

    #[inline(always)]
    pub fn set(&mut self, slot: u32, value: Term) {
        if slot < self.first_new {
            self.trail.push(slot);
        }
        self.values[slot as usize] = value;
    }

    pub fn range(&self, first: u32, count: usize) -> &[Term] {
        &self.values[first as usize..][..count]
    }

    pub fn are_all_set(&self) -> bool {
        !self.values.contains(&Term::NONE)
    }

    /// The search may come back to this mark, and to no later one.
    #[inline(always)]
    pub fn protect(&mut self, mark: SlotsMark) {
        self.first_new = mark.count;
    }

    pub(super) fn bytes(&self) -> usize {
        size_of_val(&self.values[..]) + size_of_val(&self.trail[..])
    }

    #[inline(always)]
    pub(super) fn mark(&self) -> SlotsMark {
        SlotsMark { count: self.values.len() as u32, trail: self.trail.len() as u32 }
    }

    #[inline(always)]
    pub(super) fn undo(&mut self, mark: SlotsMark) {
        self.trail[mark.trail as usize..].iter().for_each(|&slot| self.values[slot as usize] = Term::NONE);
        self.trail.truncate(mark.trail as usize);
        self.values.truncate(mark.count as usize);
    }
}
