//! Substitution without capture, and the exchange of two names.
//!
//! An unknown under a binder may mention the bound name. Renaming or substituting in it gives a new unknown, tied
//! to the old one by a constraint, as in nominal unification.

use smallvec::SmallVec;

use super::constraints::{Constraint, Substitution};
use super::node::{INLINE, Term};
use super::sorts::SortSet;
use super::store::Store;
use super::unknowns::END;
use super::walk::Rewrite;
use crate::verifier::core_table::{Member, SortId};

/// Most terms are small, and recursion is the fastest way through them. It stops after this many nodes.
const SMALL: u32 = 200;

impl Store<'_> {
    /// `None` if the name is also free outside the form that the substitution replaces.
    pub fn substitute(&mut self, substitution: Substitution, body: Term) -> Option<Term> {
        let Substitution { within, name, replacement } = substitution;
        if let Some(result) = self.substitute_small(&substitution, self.value(body), &mut { SMALL }) {
            return Some(result);
        }
        let walk = self.scratch.new_walk();
        self.copy(walk, body, Some(name), |store, mut term| {
            let is_variable = within.is_some() && store.form(term) == within;
            if !store.may_hold(term, name) {
                return Rewrite::Put(term);
            } else if (is_variable && store.child(term, 0) == name) || (within.is_none() && term == name) {
                return Rewrite::Put(replacement);
            } else if term == name {
                return Rewrite::Undefined;
            } else if within.is_some() && store.is_unknown(term) && store.family_of(term) == store.family_of(name) {
                store.forbid(term, name);
                return Rewrite::Put(term);
            } else if store.blocks(substitution, term) {
                return Rewrite::Put(store.substituted_unknown(substitution, term));
            }
            for &(binder, _) in &store.info(term).binds {
                let own = store.child(term, binder);
                if own != name && store.may_be_free(own, replacement) {
                    let fresh = store.fresh_like(own);
                    store.avoid(fresh, replacement);
                    term = store.rebind(term, binder, fresh).unwrap_or(term);
                }
            }
            Rewrite::Inside(term)
        })
    }

    /// `None` where that takes an unusual renaming, an unknown of the body, or more nodes than are `left`.
    #[inline(always)]
    fn substitute_small(&mut self, substitution: &Substitution, term: Term, left: &mut u32) -> Option<Term> {
        if self.may_hold(term, substitution.name) {
            self.substitute_within(substitution, term, left)
        } else {
            Some(term)
        }
    }

    fn substitute_within(&mut self, substitution: &Substitution, term: Term, left: &mut u32) -> Option<Term> {
        let (Substitution { within, name, replacement }, node) = (*substitution, self.node(term));
        let Some(form) = self.form(term) else {
            return (within.is_none() && node.is_ground()).then_some(if term == name { replacement } else { term });
        };
        let (before, arity) = (node.children, node.arity as usize);
        if Some(form) == within {
            return node.is_ground().then_some(if before[0] == name { replacement } else { term });
        }
        *left = left.checked_sub(1).filter(|_| arity <= INLINE)?;
        let (mut children, info) = (before, &self.forms[form.index()]);
        if info.binds.is_empty() {
            for child in &mut children[..arity] {
                *child = self.substitute_small(substitution, self.value(*child), left)?;
            }
        } else {
            if info.binds_simply && within.is_some() {
                self.rename_apart(&mut children[..arity], substitution, left)?;
            }
            let renamed = children;
            for (slot, binders) in &info.scopes {
                let mut bound = binders.iter().map(|&binder| self.value(renamed[binder]));
                if !bound.clone().any(|own| own == name) {
                    bound.all(|own| !self.is_unknown(own) && !self.may_hold(replacement, own)).then_some(())?;
                    children[*slot] = self.substitute_small(substitution, self.value(renamed[*slot]), left)?;
                }
            }
        }
        Some(if children.iter().eq(&before) { term } else { self.make(form, &children[..arity]) })
    }

    /// Gives the first child, which is bound in the last, a name that the replacement cannot hold.
    fn rename_apart(&mut self, children: &mut [Term], substitution: &Substitution, left: &mut u32) -> Option<()> {
        let [binder, .., body] = children else { return None };
        let own = Some(self.value(*binder)).filter(|&own| !self.is_unknown(own))?;
        if own != substitution.name && self.may_be_free(own, substitution.replacement) {
            *binder = self.fresh_like(own);
            self.avoid(*binder, substitution.replacement);
            self.avoid(*binder, *body);
            let renaming = Substitution { within: None, name: own, replacement: *binder };
            *body = self.substitute_small(&renaming, self.value(*body), left)?;
        }
        Some(())
    }

    /// Whether a substitution cannot go on at this term, for lack of an unknown's value.
    pub fn blocks(&self, substitution: Substitution, term: Term) -> bool {
        let is_variable = substitution.within.is_some() && self.form(term) == substitution.within;
        let inner = if is_variable { self.child(term, 0) } else { term };
        self.is_unknown(inner) && self.may_hold(inner, substitution.name)
    }

    fn substituted_unknown(&mut self, substitution: Substitution, body: Term) -> Term {
        let result = self.unknown_like(body, self.sorts_after(substitution, body));
        self.await_substitution(substitution, body, result);
        result
    }

    pub fn await_substitution(&mut self, substitution: Substitution, body: Term, result: Term) {
        let constraint = Constraint::Substitute { substitution, body, result };
        self.suspend_on_all(constraint, &[body, substitution.replacement, result]);
    }

    /// The sorts of the body that still hold it after the substitution: the replacement fits wherever the name can be.
    fn sorts_after(&self, substitution: Substitution, body: Term) -> SortSet {
        let (core, sorts) = (self.core, &self.signature.sorts);
        let offered = self.sorts_of(self.value(substitution.replacement));
        let is_replaced = |member: &Member| match (member, substitution.within) {
            (Member::Node(form, _), Some(within)) => *form == within,
            (Member::Name(kind), None) => self.as_name(substitution.name).is_some_and(|name| name.kind == *kind),
            _ => false,
        };
        let survives = |&start: &SortId| {
            let (mut reached, mut next): (SmallVec<[SortId; 8]>, usize) = (smallvec::smallvec![start], 0);
            while let Some(&sort) = reached.get(next) {
                next += 1;
                for member in &core.sorts[sort.index()].members {
                    match member {
                        _ if is_replaced(member) && offered & sorts.bit(sort) == 0 => return false,
                        Member::Node(_, children) => children.iter().for_each(|child| {
                            if !reached.contains(child) {
                                reached.push(*child);
                            }
                        }),
                        _ => {}
                    }
                }
            }
            true
        };
        let (family, before) = (self.family_of(body), self.sorts_of(body));
        let own = (0..core.sorts.len() as u32).map(SortId);
        let own = own.filter(|&sort| Some(core.sorts[sort.index()].family) == family && before & sorts.bit(sort) != 0);
        own.filter(survives).fold(0, |after, sort| after | sorts.bit(sort))
    }

    /// The same term with another name at one of its binders. `None` if that would capture the name.
    pub fn rebind(&mut self, mut term: Term, binder: usize, name: Term) -> Option<Term> {
        let (own, binds) = (self.child(term, binder), &self.info(term).binds);
        if own == name {
            return Some(term);
        }
        if self.as_name(own)?.kind != self.as_name(name)?.kind {
            return None;
        }
        if let Some(&(other, _)) = binds.iter().find(|&&(other, _)| self.child(term, other) == name) {
            let aside = self.fresh_like(name);
            term = self.rebind(term, other, aside)?;
        }
        let mut children: SmallVec<[Term; 4]> = self.children(term).into();
        children[binder] = name;
        for &(_, scope) in binds.iter().filter(|bind| bind.0 == binder) {
            self.avoid(name, children[scope]).then_some(())?;
            let renaming = Substitution { within: None, name: own, replacement: name };
            let renamed = self.substitute_small(&renaming, self.value(children[scope]), &mut { SMALL });
            children[scope] = renamed.unwrap_or_else(|| self.swap([own, name], children[scope]));
        }
        Some(self.make(self.form(term)?, &children))
    }

    /// The term with two names of one kind exchanged.
    pub fn swap(&mut self, names @ [a, b]: [Term; 2], term: Term) -> Term {
        let walk = self.scratch.new_walk();
        let swapped = self.copy(walk, term, None, |store, term| match term {
            _ if term == a => Rewrite::Put(b),
            _ if term == b => Rewrite::Put(a),
            _ if !store.may_hold(term, a) && !store.may_hold(term, b) => Rewrite::Put(term),
            _ if store.is_unknown(term) => Rewrite::Put(store.swapped_unknown(names, term)),
            _ => Rewrite::Inside(term),
        });
        swapped.unwrap_or(term)
    }

    fn swapped_unknown(&mut self, names @ [a, b]: [Term; 2], unknown: Term) -> Term {
        let watchers = self.as_unknown(unknown).map_or(END, |unknown| unknown.watchers);
        let known = self.constraints.live_watchers(watchers).find_map(|waiting| match waiting.constraint {
            Constraint::Swap { names: theirs, terms } if theirs == names || theirs == [b, a] => {
                Some(if terms[0] == unknown { terms[1] } else { terms[0] })
            }
            _ => None,
        });
        known.unwrap_or_else(|| {
            let image = self.unknown_like(unknown, self.sorts_of(unknown));
            for name in self.avoided(unknown).collect::<Vec<_>>() {
                self.forbid(image, names.iter().position(|&own| own == name).map_or(name, |at| names[1 - at]));
            }
            self.suspend_on_all(Constraint::Swap { names, terms: [unknown, image] }, &[unknown, image]);
            image
        })
    }

    fn unknown_like(&mut self, term: Term, sorts: SortSet) -> Term {
        self.unknown(self.family_of(term).expect("only a tuple has no family"), sorts)
    }
}
