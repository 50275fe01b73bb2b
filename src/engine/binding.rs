//! Free names, equality up to renaming, and substitution, on terms that may hold unknowns.
//!
//! An unknown under a binder may mention the bound name. Renaming or substituting in it gives a new unknown, tied
//! to the old one by a constraint, as in nominal unification.

use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use super::free::EXACT_NAMES;
use super::sorts::SortSet;
use super::terms::{Head, INLINE, Store, Term};
use super::unknowns::{Constraint, Substitution};
use super::walk::{Look, Rewrite};
use crate::verifier::core_table::{FamilyId, Member, SortId};

/// Most terms are small, and recursion is the fastest way through them. It stops after this many nodes.
const SMALL: u32 = 200;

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
        let is_exact = |store: &Self| store.is_ground(term) && store.names.len() <= EXACT_NAMES as usize;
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

    fn name_binder(&mut self, name: Term, side: usize) -> Option<&mut u32> {
        self.as_name_mut(name).map(|name| &mut name.binders[side])
    }

    /// Adds them in no particular order. Mostly the summary tells them all.
    pub fn add_free_names(&mut self, term: Term, names: &mut impl Extend<Term>) {
        if self.is_ground(term) && self.names.len() <= EXACT_NAMES as usize {
            let rests =
                std::iter::successors(Some(self.node(term).free.bits), |rest| Some(rest & rest.wrapping_sub(1)));
            names.extend(
                rests.take_while(|&rest| rest != 0).map(|rest| self.names[rest.trailing_zeros() as usize].term),
            );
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

    /// True if the terms are equal up to the renaming of bound names, whatever their unknowns become.
    #[inline(always)]
    pub fn equal(&mut self, left: Term, right: Term) -> bool {
        let (a, b) = (self.node(left), self.node(right));
        left == right || ((a.shape == b.shape || a.open | b.open != 0) && self.compare_any(left, right))
    }

    #[inline(never)]
    fn compare_any(&mut self, left: Term, right: Term) -> bool {
        self.compare_small(left, right, &mut { SMALL }).unwrap_or_else(|| self.compare(left, right))
    }

    /// `None` where that takes a renaming, an unknown, or more nodes than are `left`.
    fn compare_small(&self, a: Term, b: Term, left: &mut u32) -> Option<bool> {
        let (x, y) = (self.node(a), self.node(b));
        (x.is_ground() && y.is_ground()).then_some(())?;
        match (x.head(), y.head()) {
            _ if x.shape != y.shape => Some(false),
            (Head::Form(f), Head::Form(g)) if f == g && self.arity(a) == self.arity(b) => {
                *left = left.checked_sub(1)?;
                let (xs, ys) = (self.children(a), self.children(b));
                self.info(a).binds.iter().all(|&(binder, _)| xs[binder] == ys[binder]).then_some(())?;
                for (&x, &y) in xs.iter().zip(ys) {
                    if x != y && !self.compare_small(x, y, left)? {
                        return Some(false);
                    }
                }
                Some(true)
            }
            (Head::Integer(_), Head::Integer(_)) => Some(self.as_integer(a) == self.as_integer(b)),
            _ => Some(a == b),
        }
    }

    fn compare(&mut self, left: Term, right: Term) -> bool {
        enum Task {
            Compare(Term, Term),
            /// Sets the binders of a name of each side, and counts a renaming in or out.
            Scope([Term; 2], [u32; 2], i32),
        }
        let mut tasks: SmallVec<[Task; 16]> = smallvec::smallvec![Task::Compare(self.value(left), self.value(right))];
        let (mut is_equal, mut binders, mut renamings) = (true, 0, 0);
        while let Some(task) = tasks.pop() {
            let (a, b) = match task {
                Task::Scope(names, marks, change) => {
                    (0..2).for_each(|side| {
                        self.name_binder(names[side], side).into_iter().for_each(|at| *at = marks[side])
                    });
                    renamings += if names[0] == names[1] { 0 } else { change };
                    continue;
                }
                // The scopes that are still open have to be closed.
                Task::Compare(..) if !is_equal => continue,
                Task::Compare(a, b) => (a, b),
            };
            let (x, y) = (self.node(a), self.node(b));
            if a == b && (renamings == 0 || (x.is_ground() && x.free.is_empty())) {
                continue;
            }
            is_equal = match (x.head(), y.head()) {
                _ if x.is_ground() && y.is_ground() && x.shape != y.shape => false,
                (Head::Name(i), Head::Name(j)) => {
                    let (here, there) = (self.names[i as usize].binders[0], self.names[j as usize].binders[1]);
                    here == there && (here != 0 || i == j)
                }
                (Head::Integer(_), Head::Integer(_)) => self.as_integer(a) == self.as_integer(b),
                (Head::Form(f), Head::Form(g)) if f == g && self.arity(a) == self.arity(b) => {
                    let (binds, mut kinds_agree) = (&self.info(a).binds, true);
                    for slot in (0..self.arity(a)).filter(|&slot| binds.iter().all(|bind| bind.0 != slot)) {
                        let pairs = || {
                            binds
                                .iter()
                                .filter(|bind| bind.1 == slot)
                                .map(|bind| [a, b].map(|side| self.child(side, bind.0)))
                        };
                        for names in pairs() {
                            let [x, y] = names.map(|name| self.as_name(name));
                            kinds_agree &= x.zip(y).is_some_and(|(x, y)| x.kind == y.kind);
                            tasks.push(Task::Scope(
                                names,
                                [x.map_or(0, |x| x.binders[0]), y.map_or(0, |y| y.binders[1])],
                                -1,
                            ));
                        }
                        tasks.push(Task::Compare(self.child(a, slot), self.child(b, slot)));
                        for names in pairs() {
                            binders += 1;
                            tasks.push(Task::Scope(names, [binders; 2], 1));
                        }
                    }
                    kinds_agree && self.spend(1)
                }
                _ => false,
            };
        }
        is_equal
    }

    /// The term with two names of one kind exchanged.
    pub fn swap(&mut self, names @ [a, b]: [Term; 2], term: Term) -> Term {
        let walk = self.new_walk();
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
        let known = self.watchers(unknown).find_map(|id| match self.unknowns.waiting[id as usize].constraint {
            Constraint::Swap { names: theirs, terms } if theirs == names || theirs == [b, a] => {
                Some(if terms[0] == unknown { terms[1] } else { terms[0] })
            }
            _ => None,
        });
        known.unwrap_or_else(|| {
            let image = self.unknown_like(unknown, self.sorts_of(unknown));
            for name in self.avoided(unknown).collect::<Vec<_>>() {
                self.forbid(
                    image,
                    if name == a {
                        b
                    } else if name == b {
                        a
                    } else {
                        name
                    },
                );
            }
            self.suspend_on_all(Constraint::Swap { names, terms: [unknown, image] }, &[unknown, image]);
            image
        })
    }

    pub fn family_of(&self, term: Term) -> Option<FamilyId> {
        let core = self.table.core();
        match self.head(term) {
            Head::Form(form) => core.forms.get(form.index()).map(|form| form.family),
            Head::Name(name) => Some(core.kinds[self.names[name as usize].kind.index()].family),
            Head::Integer(_) => self.table.grammar.of_class(crate::verifier::core_table::Class::Integers),
            Head::Unknown(_) => self.as_unknown(term).map(|unknown| unknown.family),
        }
    }

    fn unknown_like(&mut self, term: Term, sorts: SortSet) -> Term {
        self.unknown(self.family_of(term).expect("only a tuple has no family"), sorts)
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

    /// Whether a substitution cannot go on at this term, for lack of an unknown's value.
    pub fn blocks(&self, substitution: Substitution, term: Term) -> bool {
        let is_variable = substitution.within.is_some() && self.form(term) == substitution.within;
        let inner = if is_variable { self.child(term, 0) } else { term };
        self.is_unknown(inner) && self.may_hold(inner, substitution.name)
    }

    /// `None` if the name is also free outside the form that the substitution replaces.
    pub fn substitute(&mut self, substitution: Substitution, body: Term) -> Option<Term> {
        let Substitution { within, name, replacement } = substitution;
        if let Some(result) = self.substitute_small(&substitution, self.value(body), &mut { SMALL }) {
            return Some(result);
        }
        let walk = self.new_walk();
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
        let (core, sorts) = (self.table.core(), &self.program.sorts);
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
}
