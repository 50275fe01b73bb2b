//! The two ways to walk a term: to look for something in it, and to make a changed copy. Both keep their own stack,
//! pass each shared node once, and see through unknowns that have values.

use smallvec::SmallVec;

use super::node::Term;
use super::scratch::{Copying, Walk};
use super::store::Store;

/// Recursion is the fastest way through the usual term. It stops after this many levels.
const SHALLOW: u32 = 24;

pub enum Look {
    Skip,
    Inside,
    Stop,
}

pub enum Rewrite {
    Put(Term),
    /// Copy the children of this node, which may be a renaming of the one that was met.
    Inside(Term),
    Undefined,
}

impl Store<'_> {
    /// Whether the name, if it is free in this child of the term, is free in the term.
    #[inline(always)]
    pub fn reaches(&self, name: Term, term: Term, slot: usize) -> bool {
        let hides =
            |&(binder, scope): &(usize, usize)| binder == slot || (scope == slot && self.child(term, binder) == name);
        !self.info(term).binds.iter().any(hides)
    }

    /// Visits parents first and from left to right, and with `free` only where that name is not bound.
    /// True if the visitor stopped it.
    pub fn look(&mut self, term: Term, free: Option<Term>, mut visit: impl FnMut(&mut Self, Term) -> Look) -> bool {
        let (base, walk) = (self.scratch.terms.len(), self.scratch.new_walk());
        self.scratch.terms.push(self.value(term));
        while self.scratch.terms.len() > base {
            let Some(term) = self.scratch.terms.pop().filter(|&term| self.scratch.image(term, walk).is_none()) else {
                continue;
            };
            match visit(self, term) {
                Look::Skip => {}
                Look::Inside => {
                    for slot in (0..self.arity(term)).rev() {
                        if free.is_none_or(|name| self.reaches(name, term, slot)) {
                            self.scratch.terms.push(self.child(term, slot));
                        }
                    }
                }
                Look::Stop => {
                    self.scratch.terms.truncate(base);
                    return true;
                }
            }
            self.scratch.set_image(term, walk, term);
            self.meter.fuel -= 1;
        }
        false
    }

    /// Copies a term, and with `free` only where that name is not bound. What does not change is shared.
    pub fn copy(
        &mut self,
        walk: Walk,
        term: Term,
        free: Option<Term>,
        mut visit: impl FnMut(&mut Self, Term) -> Rewrite,
    ) -> Option<Term> {
        let (tasks, results) = (self.scratch.copying.len(), self.scratch.terms.len());
        self.scratch.copying.push(Copying::Visit(self.value(term)));
        while self.scratch.copying.len() > tasks {
            self.meter.fuel -= 1;
            let (met, copy) = match self.scratch.copying.pop()? {
                Copying::Keep(term) => {
                    self.scratch.terms.push(term);
                    continue;
                }
                Copying::Visit(term) if self.scratch.image(term, walk).is_some() => {
                    (term, self.scratch.image(term, walk)?)
                }
                Copying::Visit(term) => match visit(self, term) {
                    Rewrite::Put(copy) => (term, copy),
                    Rewrite::Inside(node) => {
                        self.scratch.copying.push(Copying::Rebuild(term, node));
                        for slot in (0..self.arity(node)).rev() {
                            let (child, is_open) =
                                (self.child(node, slot), free.is_none_or(|name| self.reaches(name, node, slot)));
                            self.scratch.copying.push(if is_open {
                                Copying::Visit(child)
                            } else {
                                Copying::Keep(child)
                            });
                        }
                        continue;
                    }
                    Rewrite::Undefined => {
                        self.scratch.copying.truncate(tasks);
                        self.scratch.terms.truncate(results);
                        return None;
                    }
                },
                Copying::Rebuild(term, node) => {
                    let start = self.scratch.terms.len() - self.arity(node);
                    let children = SmallVec::<[Term; 4]>::from_slice(&self.scratch.terms[start..]);
                    self.scratch.terms.truncate(start);
                    let has_room = self.meter.fuel >= 0 || self.meter.reached.is_none();
                    let changed = self.form(node).filter(|_| has_room && self.children(node) != &children[..]);
                    (term, changed.map_or(node, |form| self.make(form, &children)))
                }
            };
            self.scratch.set_image(met, walk, copy);
            self.scratch.terms.push(copy);
        }
        self.scratch.terms.pop()
    }

    /// The term with the value of each unknown that has one in its place.
    pub fn resolve(&mut self, term: Term) -> Term {
        let walk = self.scratch.new_walk();
        self.resolve_in(walk, term)
    }

    #[inline(always)]
    pub fn resolve_in(&mut self, walk: Walk, term: Term) -> Term {
        let term = self.value(term);
        if self.is_ground(term) {
            term
        } else {
            self.scratch.image(term, walk).unwrap_or_else(|| self.resolve_open(walk, term))
        }
    }

    fn resolve_open(&mut self, walk: Walk, term: Term) -> Term {
        if let Some(resolved) = self.resolve_shallow(walk, term, SHALLOW) {
            return resolved;
        }
        let visit =
            |store: &mut Self, term| if store.is_ground(term) { Rewrite::Put(term) } else { Rewrite::Inside(term) };
        self.copy(walk, term, None, visit).unwrap_or(term)
    }

    /// `None` at a wide node or below so many levels. What it has copied by then is not copied again.
    fn resolve_shallow(&mut self, walk: Walk, term: Term, levels: u32) -> Option<Term> {
        let Some(form) = self.form(term) else { return Some(term) };
        let (mut children, mut has_changed) = ([Term::NONE; 3], false);
        let children = children.get_mut(..self.arity(term)).filter(|_| levels > 0 && self.meter.fuel >= 0)?;
        for (slot, child) in children.iter_mut().enumerate() {
            let before = self.children(term)[slot];
            *child = self.value(before);
            if !self.is_ground(*child) {
                let known = self.scratch.image(*child, walk);
                *child = known.or_else(|| self.resolve_shallow(walk, *child, levels - 1))?;
            }
            has_changed |= *child != before;
        }
        self.meter.fuel -= 2 + children.len() as i64;
        let resolved = if has_changed { self.make(form, children) } else { term };
        self.scratch.set_image(term, walk, resolved);
        Some(resolved)
    }

    /// Each once, from left to right.
    pub fn unknowns_in(&mut self, term: Term) -> SmallVec<[Term; 4]> {
        let mut unknowns = SmallVec::new();
        if self.is_ground(term) {
            return unknowns;
        }
        self.look(term, None, |store, term| {
            unknowns.extend(store.is_unknown(term).then_some(term));
            if store.is_ground(term) { Look::Skip } else { Look::Inside }
        });
        unknowns
    }

    pub fn occurs(&mut self, unknown: Term, term: Term) -> bool {
        self.look(term, None, |store, term| match term {
            _ if term == unknown => Look::Stop,
            _ if store.is_ground(term) => Look::Skip,
            _ => Look::Inside,
        })
    }
}
