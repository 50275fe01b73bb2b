//! The unknowns of a store, by their numbers, and the trail that undoes their changes.

use super::node::Term;
use super::sorts::SortSet;
use crate::verifier::core_table::FamilyId;

/// Ends a linked list.
pub const END: u32 = u32::MAX;

#[derive(Clone, Copy)]
pub struct Unknown {
    pub(super) value: Term,
    pub family: FamilyId,
    pub sorts: SortSet,
    /// Where its list of the names that it must avoid starts, and that of the constraints that wait on it.
    pub(super) avoids: u32,
    pub(super) watchers: u32,
}

#[derive(Default)]
pub struct Unknowns {
    all: Vec<Unknown>,
    avoided: Vec<(Term, u32)>,
    trail: Vec<(u32, Unknown)>,
    /// So many outlive backtracking, though what they have become does not.
    pinned: u32,
}

#[derive(Clone, Copy, Default)]
pub struct UnknownsMark {
    count: u32,
    avoided: u32,
    trail: u32,
}

impl Unknowns {
    pub(super) fn add(&mut self, family: FamilyId, sorts: SortSet) -> u32 {
        self.all.push(Unknown { value: Term::NONE, family, sorts, avoids: END, watchers: END });
        self.all.len() as u32 - 1
    }

    #[inline(always)]
    pub(super) fn get(&self, number: u32) -> &Unknown {
        &self.all[number as usize]
    }

    #[inline(always)]
    pub(super) fn change(&mut self, number: u32) -> &mut Unknown {
        self.trail.push((number, self.all[number as usize]));
        &mut self.all[number as usize]
    }

    pub(super) fn forbid(&mut self, number: u32, name: Term) {
        let cell = self.avoided.len() as u32;
        let next = std::mem::replace(&mut self.change(number).avoids, cell);
        self.avoided.push((name, next));
    }

    /// Follows a list of avoided names. The store may change in between, as long as it is not undone.
    #[inline(always)]
    pub(super) fn next_avoided(&self, cell: &mut u32) -> Option<Term> {
        let &(name, next) = self.avoided.get(*cell as usize)?;
        *cell = next;
        Some(name)
    }

    pub fn are_all_known(&self) -> bool {
        self.all.iter().all(|unknown| unknown.value != Term::NONE)
    }

    /// True only if none that is older than the mark has changed since.
    pub(super) fn are_unchanged_since(&self, mark: UnknownsMark) -> bool {
        // Looking further back at every level of a deep derivation would take quadratic time.
        const HORIZON: usize = 256;
        let recent = &self.trail[mark.trail as usize..];
        recent.len() <= HORIZON && !recent.iter().rev().any(|&(number, _)| number < mark.count)
    }

    pub(super) fn bytes(&self) -> usize {
        size_of_val(&self.all[..]) + size_of_val(&self.avoided[..]) + size_of_val(&self.trail[..])
    }

    pub(super) fn pin(&mut self) {
        self.pinned = self.all.len() as u32;
    }

    pub(super) fn clear(&mut self) {
        self.pinned = 0;
        self.undo(UnknownsMark::default());
    }

    #[inline(always)]
    pub(super) fn mark(&self) -> UnknownsMark {
        UnknownsMark {
            count: self.all.len() as u32,
            avoided: self.avoided.len() as u32,
            trail: self.trail.len() as u32,
        }
    }

    #[inline(always)]
    pub(super) fn undo(&mut self, mark: UnknownsMark) {
        for &(number, before) in self.trail[mark.trail as usize..].iter().rev() {
            self.all[number as usize] = before;
        }
        self.trail.truncate(mark.trail as usize);
        self.all.truncate(mark.count.max(self.pinned) as usize);
        self.avoided.truncate(mark.avoided as usize);
    }
}
