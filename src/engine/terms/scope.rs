//! The free names of terms that may hold unknowns.

use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use super::free::EXACT_NAMES;
use super::names::{Name, Origin};
use super::node::Term;
use super::store::Store;
use super::walk::Look;

impl Store<'_> {
    /// False only if the name is not free in the term, whatever its unknowns become.
    #[inline(always)]
    pub fn may_hold(&self, term: Term, name: Term) -> bool {
        let (node, own) = (self.node(term), self.node(name));
        node.free.holds(own.free) || (!node.is_ground() && self.may_come_to_hold(term, name))
    }

    fn may_come_to_hold(&self, term: Term, name: Term) -> bool {
        self.as_name(name).is_some_and(|name| name.family_bit & self.node(term).open != 0)
            && !self.avoided(term).any(|avoided| avoided == name)
    }

    /// Looks for a free occurrence of the name. `at_unknown` says whether an unknown that could hold it counts.
    #[inline(always)]
    fn find_free(&mut self, name: Term, term: Term, at_unknown: impl FnMut(&mut Self, Term) -> bool) -> bool {
        let is_exact = |store: &Self| store.is_ground(term) && store.names.count() <= EXACT_NAMES;
        self.may_hold(self.value(term), name) && (is_exact(self) || self.walk_for(name, term, at_unknown))
    }

    #[inline(never)]
    fn walk_for(&mut self, name: Term, term: Term, mut at_unknown: impl FnMut(&mut Self, Term) -> bool) -> bool {
        self.look(term, Some(name), |store, term| match term {
            _ if term == name => Look::Stop,
            _ if !store.may_hold(term, name) => Look::Skip,
            _ if store.is_unknown(term) && at_unknown(store, term) => Look::Stop,
            _ => Look::Inside,
        })
    }

    #[inline(always)]
    pub fn is_free(&mut self, name: Term, term: Term) -> bool {
        self.find_free(name, term, |_, _| false)
    }

    #[inline]
    pub fn may_be_free(&mut self, name: Term, term: Term) -> bool {
        self.find_free(name, term, |_, _| true)
    }

    /// Demands that the name is not free in the term, now or later.
    pub fn avoid(&mut self, name: Term, term: Term) -> bool {
        !self.find_free(name, term, |store, unknown| {
            store.forbid(unknown, name);
            false
        })
    }

    pub(super) fn name_binder(&mut self, name: Term, side: usize) -> Option<&mut u32> {
        self.as_name_mut(name).map(|name| &mut name.binders[side])
    }

    /// Adds them in no particular order. Mostly the summary tells them all.
    pub fn add_free_names(&mut self, term: Term, names: &mut impl Extend<Term>) {
        if self.is_ground(term) && self.names.count() <= EXACT_NAMES {
            let rests =
                std::iter::successors(Some(self.node(term).free.bits), |rest| Some(rest & rest.wrapping_sub(1)));
            names.extend(rests.take_while(|&rest| rest != 0).map(|rest| self.names[rest.trailing_zeros()].term));
        } else {
            names.extend(self.free_names(term));
        }
    }

    /// In the order of their first free occurrences.
    pub fn free_names(&mut self, term: Term) -> Vec<Term> {
        enum Task {
            Visit(Term),
            Bind(Term, i32),
        }
        let mut tasks: SmallVec<[Task; 16]> = smallvec::smallvec![Task::Visit(self.value(term))];
        let (mut names, mut open_binders) = (Vec::new(), 0);
        // Outside all binders a node always gives the same names, so it is enough to pass it once.
        let (mut passed, mut visits) = (FxHashSet::default(), 0);
        while let Some(task) = tasks.pop() {
            visits += 1;
            let may_repeat = tasks.len() > 8 || visits > self.node_count();
            match task {
                Task::Bind(name, change) => {
                    open_binders += change;
                    self.name_binder(name, 0).into_iter().for_each(|count| *count = count.wrapping_add_signed(change));
                }
                Task::Visit(_) if !self.spend(1) => {}
                Task::Visit(term) if self.is_ground(term) && self.node(term).free.is_empty() => {}
                Task::Visit(term) => match self.name_binder(term, 0) {
                    // Counting it as bound from here on lists it once.
                    Some(count @ 0) => {
                        *count = 1;
                        names.push(term);
                    }
                    Some(_) => {}
                    None if open_binders == 0 && may_repeat && !passed.insert(term) => {}
                    None => {
                        let binds = &self.info(term).binds;
                        for slot in (0..self.arity(term)).rev().filter(|&slot| binds.iter().all(|bind| bind.0 != slot))
                        {
                            let binders =
                                || binds.iter().filter(|bind| bind.1 == slot).map(|bind| self.child(term, bind.0));
                            binders().for_each(|name| tasks.push(Task::Bind(name, -1)));
                            tasks.push(Task::Visit(self.child(term, slot)));
                            binders().for_each(|name| tasks.push(Task::Bind(name, 1)));
                        }
                    }
                },
            }
        }
        for &name in &names {
            self.name_binder(name, 0).into_iter().for_each(|count| *count = 0);
        }
        names
    }

    /// Whether `unused` could tell this name from a fresh one, so that no binder may be opened with it.
    pub fn shows_spelling(&self, name: Term) -> bool {
        let is_asked = |name: &Name<'_>| self.signature.unused_stems[name.kind.index()].is_some();
        self.as_name(name).is_some_and(|name| name.origin != Origin::Fresh && is_asked(name))
    }
}
