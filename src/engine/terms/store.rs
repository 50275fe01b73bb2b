//! The store: its parts, the way to read a term, and the marks that backtracking goes back to.

use num_bigint::BigInt;

use super::arena::{Arena, ArenaMark};
use super::constraints::{Constraint, Constraints, ConstraintsMark};
use super::meter::Meter;
use super::names::{Name, Names};
use super::node::{HAS_UNKNOWN, Head, Node, Term, mix};
use super::scratch::Scratch;
use super::signature::{FormInfo, Signature};
use super::slots::{Slots, SlotsMark};
use super::sorts::SortSet;
use super::steps::Steps;
use super::unknowns::{END, Unknown, Unknowns, UnknownsMark};
use crate::verifier::core_table::{CoreTable, FamilyId, FormId};

pub struct Store<'p> {
    pub core: &'p CoreTable,
    pub signature: &'p Signature,
    /// Those of the signature, one step nearer.
    pub forms: &'p [FormInfo],
    pub(super) arena: Arena,
    pub names: Names<'p>,
    pub unknowns: Unknowns,
    pub constraints: Constraints,
    pub slots: Slots,
    pub steps: Steps,
    pub scratch: Scratch,
    pub meter: Meter<'p>,
    /// Backtracking keeps the terms before this.
    pinned: TermMark,
}

/// The terms and the steps that a store has at some time.
#[derive(Clone, Copy, Default)]
pub struct TermMark {
    arena: ArenaMark,
    names: u32,
    steps: u32,
}

/// All that it has.
#[derive(Clone, Copy, Default)]
pub struct Mark {
    terms: TermMark,
    unknowns: UnknownsMark,
    constraints: ConstraintsMark,
    pub slots: SlotsMark,
}

/// Enough of a mark to tell what a goal has done since.
#[derive(Clone, Copy)]
pub struct Since {
    unknowns: UnknownsMark,
    /// How many constraints there were, and how many of them were live.
    pub waiting: u32,
    pub live: u32,
}

impl<'p> Store<'p> {
    pub fn new(core: &'p CoreTable, signature: &'p Signature) -> Self {
        let constant = |form| Node::leaf(Head::Form(form), signature.sorts.of_constant(form), mix(!0, form.0));
        let mut arena = Arena::default();
        arena.nodes.extend((0..signature.forms.len() as u32).map(FormId).map(constant));
        Store {
            core,
            signature,
            forms: &signature.forms,
            pinned: TermMark { arena: arena.mark(), ..TermMark::default() },
            arena,
            names: Names::default(),
            unknowns: Unknowns::default(),
            constraints: Constraints::default(),
            slots: Slots::default(),
            steps: Steps::default(),
            scratch: Scratch::default(),
            meter: Meter::with_fuel(i64::MAX),
        }
    }

    /// False if the fuel is used up.
    #[inline(always)]
    pub fn spend(&mut self, work: usize) -> bool {
        self.meter.fuel = self.meter.fuel.saturating_sub_unsigned(work as u64);
        self.meter.fuel >= 0
    }

    /// Reads time and memory. False if the search has to stop.
    #[cold]
    pub fn check_limits(&mut self) -> bool {
        let terms = self.arena.bytes() + self.names.bytes() + self.steps.bytes() + self.scratch.bytes();
        self.meter.check(terms + self.unknowns.bytes() + self.constraints.bytes() + self.slots.bytes())
    }

    #[inline(always)]
    pub(super) fn add(&mut self, node: Node) -> Term {
        let term = Term(self.arena.nodes.len() as u32);
        self.arena.nodes.push(node);
        self.meter.fuel -= 1;
        // One operation can double the terms.
        if term.0 as u16 == 0 {
            self.check_limits();
        }
        term
    }

    #[inline(always)]
    pub fn node(&self, term: Term) -> &Node {
        &self.arena.nodes[term.index()]
    }

    pub fn node_count(&self) -> usize {
        self.arena.nodes.len()
    }

    #[inline(always)]
    pub fn head(&self, term: Term) -> Head {
        self.node(term).head()
    }

    #[inline(always)]
    pub fn form(&self, term: Term) -> Option<FormId> {
        self.node(term).form()
    }

    #[inline(always)]
    pub fn has_form(&self, term: Term, form: FormId) -> bool {
        self.node(term).form_index() == form.index()
    }

    /// Terms that are not forms bind nothing and have no role, like a tuple.
    #[inline(always)]
    pub fn info(&self, term: Term) -> &'p FormInfo {
        &self.forms[self.node(term).form_index().min(self.forms.len() - 1)]
    }

    #[inline(always)]
    pub fn is_ground(&self, term: Term) -> bool {
        self.node(term).is_ground()
    }

    /// As they were when the node was made: an unknown among them may have a value by now.
    #[inline(always)]
    pub fn children(&self, term: Term) -> &[Term] {
        let node = self.node(term);
        node.children
            .get(..node.arity as usize)
            .unwrap_or_else(|| &self.arena.spilled[node.children[0].index()..][..node.arity as usize])
    }

    #[inline(always)]
    pub fn arity(&self, term: Term) -> usize {
        self.node(term).arity as usize
    }

    #[inline(always)]
    pub fn child(&self, term: Term, slot: usize) -> Term {
        self.value(self.children(term)[slot])
    }

    #[inline(always)]
    pub fn is_unknown(&self, term: Term) -> bool {
        self.node(term).is_unknown()
    }

    #[inline(always)]
    pub fn as_name(&self, term: Term) -> Option<&Name<'p>> {
        if let Head::Name(name) = self.head(term) { Some(&self.names[name]) } else { None }
    }

    pub fn as_name_mut(&mut self, term: Term) -> Option<&mut Name<'p>> {
        if let Head::Name(name) = self.head(term) { Some(&mut self.names[name]) } else { None }
    }

    pub fn as_integer(&self, term: Term) -> Option<&BigInt> {
        if let Head::Integer(integer) = self.head(term) { Some(&self.arena.integers[integer as usize]) } else { None }
    }

    pub fn family_of(&self, term: Term) -> Option<FamilyId> {
        let core = self.core;
        match self.head(term) {
            Head::Form(form) => core.forms.get(form.index()).map(|form| form.family),
            Head::Name(name) => Some(core.kinds[self.names[name].kind.index()].family),
            Head::Integer(_) => self.signature.integers,
            Head::Unknown(_) => self.as_unknown(term).map(|unknown| unknown.family),
        }
    }
}

/// Unknowns, and what waits on them.
impl Store<'_> {
    pub fn unknown(&mut self, family: FamilyId, sorts: SortSet) -> Term {
        let number = self.unknowns.add(family, sorts | self.signature.sorts.of_all[family.index()]);
        let mut node = Node::leaf(Head::Unknown(number), 0, 0);
        node.open = self.signature.names_in[family.index()] | HAS_UNKNOWN;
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
        if let Head::Unknown(index) = self.head(term) { Some(self.unknowns.get(index)) } else { None }
    }

    #[inline(always)]
    pub fn sorts_of(&self, term: Term) -> SortSet {
        self.as_unknown(term).map_or(self.node(term).sorts, |unknown| unknown.sorts)
    }

    #[inline(always)]
    fn number_of(&self, unknown: Term) -> u32 {
        let Head::Unknown(number) = self.head(unknown) else { unreachable!("only an unknown changes") };
        number
    }

    /// The caller has checked that the value suits the unknown.
    pub(super) fn assign(&mut self, unknown: Term, value: Term) {
        let unknown = self.unknowns.change(self.number_of(unknown));
        unknown.value = value;
        self.meter.fuel -= self.constraints.wake_watchers(unknown.watchers);
    }

    pub(super) fn narrow(&mut self, unknown: Term, sorts: SortSet) {
        let unknown = self.unknowns.change(self.number_of(unknown));
        unknown.sorts = sorts;
        self.meter.fuel -= self.constraints.wake_watchers(unknown.watchers);
    }

    /// The names that may not be free in the unknown's value.
    pub fn avoided(&self, unknown: Term) -> impl Iterator<Item = Term> {
        let mut cell = self.as_unknown(unknown).map_or(END, |unknown| unknown.avoids);
        std::iter::from_fn(move || self.unknowns.next_avoided(&mut cell))
    }

    pub fn forbid(&mut self, unknown: Term, name: Term) {
        self.unknowns.forbid(self.number_of(unknown), name);
    }

    /// Sets a constraint aside until one of the `watched` unknowns changes.
    pub fn suspend(&mut self, constraint: Constraint, terms: Term, watched: &[Term]) {
        let id = self.constraints.add(constraint, terms);
        for &unknown in watched {
            self.constraints.watch(id, &mut self.unknowns.change(self.number_of(unknown)).watchers);
        }
    }

    pub fn suspend_on_all(&mut self, constraint: Constraint, terms: &[Term]) {
        let terms = self.tuple(terms);
        let watched = self.unknowns_in(terms);
        self.suspend(constraint, terms, &watched);
    }
}

/// Backtracking.
impl Store<'_> {
    #[inline(always)]
    pub fn since(&self) -> Since {
        Since { unknowns: self.unknowns.mark(), waiting: self.constraints.count(), live: self.constraints.live() }
    }

    /// True only if no unknown from before has changed, and no new constraint is left.
    pub fn has_left_no_trace(&self, since: Since) -> bool {
        self.constraints.live() == since.live && self.unknowns.are_unchanged_since(since.unknowns)
    }

    pub fn term_mark(&self) -> TermMark {
        TermMark { arena: self.arena.mark(), names: self.names.count(), steps: self.steps.count() }
    }

    pub fn mark(&self) -> Mark {
        Mark {
            terms: self.term_mark(),
            unknowns: self.unknowns.mark(),
            constraints: self.constraints.mark(),
            slots: self.slots.mark(),
        }
    }

    /// Makes the ground terms and the steps that exist now outlive backtracking.
    pub fn pin(&mut self) {
        self.pinned = self.term_mark();
    }

    pub fn forget_terms(&mut self, mark: TermMark) {
        self.steps.truncate(mark.steps.max(self.pinned.steps));
        let mark = if mark.arena.nodes < self.pinned.arena.nodes { self.pinned } else { mark };
        self.arena.truncate(mark.arena);
        self.names.truncate(mark.names);
    }

    pub fn undo(&mut self, mark: Mark) {
        self.unknowns.undo(mark.unknowns);
        self.constraints.undo(mark.constraints);
        self.slots.undo(mark.slots);
        self.forget_terms(mark.terms);
    }

    /// Forgets the terms after the mark, pinned or not. Those before it have to be ground, and no unknown may exist.
    pub fn keep_only(&mut self, mark: TermMark) {
        self.pinned = mark;
        self.forget_terms(mark);
        if self.names.has_written() {
            self.names.tidy();
        }
    }

    /// As if it backtracked to its start.
    pub fn clear_unpinned(&mut self) {
        self.undo(Mark::default());
        self.slots.protect(SlotsMark::default());
    }

    /// Forgets all but the terms before the mark, which have to be ground.
    pub fn clear(&mut self, mark: TermMark) {
        self.unknowns.clear();
        self.constraints.undo(ConstraintsMark::default());
        self.slots.undo(SlotsMark::default());
        self.slots.protect(SlotsMark::default());
        self.pinned = mark;
        self.forget_terms(mark);
        self.names.tidy();
        self.meter.fuel = i64::MAX;
    }
}
