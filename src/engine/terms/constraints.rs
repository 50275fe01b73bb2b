//! The constraint store: what has been set aside until an unknown changes.

use std::ops::Index;

use super::node::Term;
use super::sorts::SortSet;
use crate::verifier::core_table::FormId;

/// A premise of a rule that is being applied.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Site {
    pub frame: u32,
    pub premise: u32,
}

impl Site {
    /// That of the goal itself.
    pub const ROOT: Site = Site { frame: u32::MAX, premise: 0 };
}

/// `replacement` for the name, where it stands in the form `within` or else bare.
#[derive(Clone, Copy)]
pub struct Substitution {
    pub within: Option<FormId>,
    pub name: Term,
    pub replacement: Term,
}

#[derive(Clone, Copy)]
pub enum Constraint {
    /// A judgment that several rules could conclude, because an input is unknown.
    Goal(Term, Site),
    Condition(Site),
    InSorts(Term, SortSet),
    /// The two terms are each other with the two names exchanged.
    Swap {
        names: [Term; 2],
        terms: [Term; 2],
    },
    Substitute {
        substitution: Substitution,
        body: Term,
        result: Term,
    },
}

#[derive(Clone, Copy)]
pub struct Waiting {
    pub constraint: Constraint,
    /// Holds every unknown that the constraint is about.
    pub terms: Term,
    /// The length of the chain of swaps and substitutions that led to this one. Such a chain can be endless.
    pub generation: u32,
    pub is_live: bool,
}

#[derive(Default)]
pub struct Constraints {
    all: Vec<Waiting>,
    /// Linked lists, one for each unknown.
    watchers: Vec<(u32, u32)>,
    /// Those that have stopped being live, in order.
    trail: Vec<u32>,
    live: u32,
    /// Those whose unknowns have changed, and which have to be looked at again.
    woken: Vec<u32>,
    /// That of the constraints which are added now.
    pub generation: u32,
}

#[derive(Clone, Copy, Default)]
pub struct ConstraintsMark {
    count: u32,
    watchers: u32,
    trail: u32,
    live: u32,
}

impl Index<u32> for Constraints {
    type Output = Waiting;

    #[inline(always)]
    fn index(&self, id: u32) -> &Waiting {
        &self.all[id as usize]
    }
}

impl Constraints {
    /// Also those that are no longer live.
    #[inline(always)]
    pub fn all(&self) -> &[Waiting] {
        &self.all
    }

    #[inline(always)]
    pub fn count(&self) -> u32 {
        self.all.len() as u32
    }

    #[inline(always)]
    pub fn live(&self) -> u32 {
        self.live
    }

    pub(super) fn add(&mut self, constraint: Constraint, terms: Term) -> u32 {
        self.all.push(Waiting { constraint, terms, generation: self.generation, is_live: true });
        self.live += 1;
        self.count() - 1
    }

    /// Puts a constraint in front of a list of watchers.
    pub(super) fn watch(&mut self, id: u32, list: &mut u32) {
        self.watchers.push((id, std::mem::replace(list, self.watchers.len() as u32)));
    }

    pub(super) fn live_watchers(&self, list: u32) -> impl Iterator<Item = &Waiting> {
        let cells = std::iter::successors(self.watchers.get(list as usize), |cell| self.watchers.get(cell.1 as usize));
        cells.map(|&(id, _)| &self[id]).filter(|waiting| waiting.is_live)
    }

    /// Gives the length of the list.
    #[inline]
    pub(super) fn wake_watchers(&mut self, mut list: u32) -> i64 {
        let mut length = 0;
        while let Some(&(id, next)) = self.watchers.get(list as usize) {
            if self[id].is_live {
                self.wake(id);
            }
            (list, length) = (next, length + 1);
        }
        length
    }

    #[inline(always)]
    pub fn retire(&mut self, id: u32) -> Waiting {
        self.trail.push(id);
        self.live -= 1;
        self.all[id as usize].is_live = false;
        self[id]
    }

    pub fn wake(&mut self, id: u32) {
        self.retire(id);
        self.woken.push(id);
    }

    #[inline(always)]
    pub fn has_woken(&self) -> bool {
        !self.woken.is_empty()
    }

    /// Newest first. With `swaps_last` they are done before all else, so nothing can choose an order of a collection
    /// for an unknown that a swap is about to give one.
    pub fn take_woken(&mut self, swaps_last: bool) -> impl Iterator<Item = u32> {
        self.woken.sort_unstable();
        if swaps_last {
            self.woken.sort_by_key(|&id| !matches!(self.all[id as usize].constraint, Constraint::Swap { .. }));
        }
        self.woken.drain(..).rev()
    }

    pub(super) fn bytes(&self) -> usize {
        size_of_val(&self.all[..]) + size_of_val(&self.watchers[..]) + size_of_val(&self.trail[..])
    }

    #[inline(always)]
    pub(super) fn mark(&self) -> ConstraintsMark {
        let (watchers, trail) = (self.watchers.len() as u32, self.trail.len() as u32);
        ConstraintsMark { count: self.count(), watchers, trail, live: self.live }
    }

    #[inline(always)]
    pub(super) fn undo(&mut self, mark: ConstraintsMark) {
        self.trail[mark.trail as usize..].iter().for_each(|&id| self.all[id as usize].is_live = true);
        self.trail.truncate(mark.trail as usize);
        self.all.truncate(mark.count as usize);
        self.watchers.truncate(mark.watchers as usize);
        self.woken.clear();
        (self.live, self.generation) = (mark.live, 0);
    }
}
