//! Unknowns, the values of metavariables, the constraints that wait on unknowns, and the trail that undoes it all.

use super::program::HAS_UNKNOWN;
use super::sorts::SortSet;
use super::terms::{Head, Node, Store, Term, TermMark};
use crate::verifier::core_table::{FamilyId, FormId};

const END: u32 = u32::MAX;

#[derive(Clone, Copy)]
pub struct Unknown {
    value: Term,
    pub family: FamilyId,
    pub sorts: SortSet,
    /// Lists in `Unknowns::avoided` and `Unknowns::watchers`.
    avoids: u32,
    watchers: u32,
}

/// A premise of a rule that is being applied.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Site {
    pub frame: u32,
    pub premise: u32,
}

/// `result` is `body` with `replacement` for the name, where it stands in the form `within` or else bare.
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

enum Undo {
    Unknown(u32, Unknown),
    Slot(u32),
    Retired(u32),
}

#[derive(Default)]
pub struct Unknowns {
    all: Vec<Unknown>,
    avoided: Vec<(Term, u32)>,
    watchers: Vec<(u32, u32)>,
    trail: Vec<Undo>,
    /// The values of the metavariables of every rule and clause in use.
    pub slots: Vec<Term>,
    /// Slots from this one on are newer than the last choice, so backtracking drops them and need not reset them.
    pub new_slots: u32,
    pub waiting: Vec<Waiting>,
    pub live: u32,
    /// Constraints whose unknowns have changed, and which have to be looked at again.
    pub woken: Vec<u32>,
    pub generation: u32,
}

impl Unknowns {
    /// Whether each unknown and each metavariable has a value.
    pub fn are_all_known(&self) -> bool {
        self.all.iter().all(|unknown| unknown.value != Term::NONE) && !self.slots.contains(&Term::NONE)
    }

    pub fn bytes(&self) -> usize {
        let own = size_of_val(&self.all[..]) + size_of_val(&self.avoided[..]) + size_of_val(&self.watchers[..]);
        own + size_of_val(&self.trail[..]) + size_of_val(&self.slots[..]) + size_of_val(&self.waiting[..])
    }
}

#[derive(Clone, Copy, Default)]
pub struct Mark {
    terms: TermMark,
    unknowns: u32,
    avoided: u32,
    watchers: u32,
    trail: u32,
    pub slots: u32,
    waiting: u32,
    live: u32,
}

/// Enough of a mark to tell what a goal has done since.
#[derive(Clone, Copy)]
pub struct Since {
    unknowns: u32,
    trail: u32,
    pub waiting: u32,
    pub live: u32,
}

impl Store<'_> {
    pub fn unknown(&mut self, family: FamilyId, sorts: SortSet) -> Term {
        let mut node = Node::leaf(Head::Unknown(self.unknowns.all.len() as u32), 0, 0);
        node.open = self.program.names_in[family.index()] | HAS_UNKNOWN;
        let sorts = sorts | self.program.sorts.of_all[family.index()];
        self.unknowns.all.push(Unknown { value: Term::NONE, family, sorts, avoids: END, watchers: END });
        self.add(node)
    }

    /// The term itself, or what has been found for it if it is an unknown.
    #[inline(always)]
    pub fn value(&self, term: Term) -> Term {
        if self.is_unknown(term) { self.value_of_unknown(term) } else { term }
    }

    #[inline(always)]
    fn value_of_unknown(&self, mut term: Term) -> Term {
        while let Some(unknown) = self.as_unknown(term).filter(|unknown| unknown.value != Term::NONE) {
            term = unknown.value;
        }
        term
    }

    #[inline(always)]
    pub fn as_unknown(&self, term: Term) -> Option<&Unknown> {
        if let Head::Unknown(index) = self.head(term) { Some(&self.unknowns.all[index as usize]) } else { None }
    }

    #[inline(always)]
    pub fn sorts_of(&self, term: Term) -> SortSet {
        self.as_unknown(term).map_or(self.node(term).sorts, |unknown| unknown.sorts)
    }

    #[inline(always)]
    fn change(&mut self, term: Term) -> &mut Unknown {
        let Head::Unknown(index) = self.head(term) else { unreachable!("only an unknown changes") };
        self.unknowns.trail.push(Undo::Unknown(index, self.unknowns.all[index as usize]));
        &mut self.unknowns.all[index as usize]
    }

    /// The caller has checked that the value suits the unknown.
    pub fn assign(&mut self, unknown: Term, value: Term) {
        self.change(unknown).value = value;
        self.wake(unknown);
    }

    pub fn narrow(&mut self, unknown: Term, sorts: SortSet) {
        self.change(unknown).sorts = sorts;
        self.wake(unknown);
    }

    /// The names that may not be free in the unknown's value.
    pub fn avoided(&self, unknown: Term) -> impl Iterator<Item = Term> {
        items(&self.unknowns.avoided, self.first_avoided(unknown))
    }

    /// Where `next_avoided` starts. The store may change in between, as long as it is not undone.
    #[inline(always)]
    pub fn first_avoided(&self, unknown: Term) -> u32 {
        self.as_unknown(unknown).map_or(END, |unknown| unknown.avoids)
    }

    #[inline(always)]
    pub fn next_avoided(&self, cell: &mut u32) -> Option<Term> {
        let &(name, next) = self.unknowns.avoided.get(*cell as usize)?;
        *cell = next;
        Some(name)
    }

    pub fn forbid(&mut self, unknown: Term, name: Term) {
        let cell = self.unknowns.avoided.len() as u32;
        let next = std::mem::replace(&mut self.change(unknown).avoids, cell);
        self.unknowns.avoided.push((name, next));
    }

    /// The live constraints that wait on the unknown.
    pub fn watchers(&self, unknown: Term) -> impl Iterator<Item = u32> {
        let all = items(&self.unknowns.watchers, self.as_unknown(unknown).map_or(END, |unknown| unknown.watchers));
        all.filter(|&id| self.unknowns.waiting[id as usize].is_live)
    }

    fn wake(&mut self, unknown: Term) {
        let mut cell = self.as_unknown(unknown).map_or(END, |unknown| unknown.watchers);
        while let Some(&(id, next)) = self.unknowns.watchers.get(cell as usize) {
            if self.unknowns.waiting[id as usize].is_live {
                self.retire(id);
                self.unknowns.woken.push(id);
            }
            cell = next;
            self.fuel -= 1;
        }
    }

    #[inline(always)]
    pub fn retire(&mut self, id: u32) -> Waiting {
        self.unknowns.trail.push(Undo::Retired(id));
        self.unknowns.live -= 1;
        self.unknowns.waiting[id as usize].is_live = false;
        self.unknowns.waiting[id as usize]
    }

    /// Sets a constraint aside until one of the `watched` unknowns changes.
    pub fn suspend(&mut self, constraint: Constraint, terms: Term, watched: &[Term]) {
        let (id, generation) = (self.unknowns.waiting.len() as u32, self.unknowns.generation);
        self.unknowns.waiting.push(Waiting { constraint, terms, generation, is_live: true });
        self.unknowns.live += 1;
        for &unknown in watched {
            let cell = self.unknowns.watchers.len() as u32;
            let next = std::mem::replace(&mut self.change(unknown).watchers, cell);
            self.unknowns.watchers.push((id, next));
        }
    }

    pub fn suspend_on_all(&mut self, constraint: Constraint, terms: &[Term]) {
        let terms = self.tuple(terms);
        let watched = self.unknowns_in(terms);
        self.suspend(constraint, terms, &watched);
    }

    #[inline(always)]
    pub fn add_slots(&mut self, count: usize) -> u32 {
        let start = self.unknowns.slots.len();
        self.unknowns.slots.resize(start + count, Term::NONE);
        start as u32
    }

    #[inline(always)]
    pub fn set_slot(&mut self, slot: u32, value: Term) {
        if slot < self.unknowns.new_slots {
            self.unknowns.trail.push(Undo::Slot(slot));
        }
        self.unknowns.slots[slot as usize] = value;
    }

    #[inline(always)]
    pub fn since(&self) -> Since {
        let Unknowns { all, trail, waiting, live, .. } = &self.unknowns;
        Since { unknowns: all.len() as u32, trail: trail.len() as u32, waiting: waiting.len() as u32, live: *live }
    }

    /// True only if no unknown from before has changed, and no new constraint is left.
    pub fn has_left_no_trace(&self, since: Since) -> bool {
        // Looking further back at every level of a deep derivation would take quadratic time.
        const HORIZON: usize = 256;
        let recent = &self.unknowns.trail[since.trail as usize..];
        self.unknowns.live == since.live
            && recent.len() <= HORIZON
            && !recent.iter().rev().any(|undo| matches!(undo, Undo::Unknown(index, _) if *index < since.unknowns))
    }

    pub fn mark(&self) -> Mark {
        let Unknowns { all, avoided, watchers, trail, slots, waiting, live, .. } = &self.unknowns;
        Mark {
            terms: self.term_mark(),
            unknowns: all.len() as u32,
            avoided: avoided.len() as u32,
            watchers: watchers.len() as u32,
            trail: trail.len() as u32,
            slots: slots.len() as u32,
            waiting: waiting.len() as u32,
            live: *live,
        }
    }

    pub fn undo(&mut self, mark: Mark) {
        let state = &mut self.unknowns;
        for undo in state.trail.drain(mark.trail as usize..).rev() {
            match undo {
                Undo::Unknown(index, before) => state.all[index as usize] = before,
                Undo::Slot(slot) => state.slots[slot as usize] = Term::NONE,
                Undo::Retired(id) => state.waiting[id as usize].is_live = true,
            }
        }
        state.all.truncate(mark.unknowns as usize);
        state.avoided.truncate(mark.avoided as usize);
        state.watchers.truncate(mark.watchers as usize);
        state.slots.truncate(mark.slots as usize);
        state.waiting.truncate(mark.waiting as usize);
        state.woken.clear();
        state.live = mark.live;
        self.forget_terms(mark.terms);
    }
}

fn items<T: Copy>(cells: &[(T, u32)], mut cell: u32) -> impl Iterator<Item = T> {
    std::iter::from_fn(move || {
        let &(item, next) = cells.get(cell as usize)?;
        cell = next;
        Some(item)
    })
}
