//! One use of a rule: its patterns are unified with terms, or built into terms.

use smallvec::SmallVec;

use super::metas::Metas;
use crate::engine::terms::{Store, Term, Walk};
use crate::verifier::core_table::{FormId, MetaId, Pattern};

/// One use of a rule or a clause.
#[derive(Clone, Copy)]
pub struct Instance<'p> {
    pub metas: &'p Metas,
    /// Where the values of its metavariables start.
    pub slots: u32,
    /// A node whose children are the terms that its bound names have to be fresh for.
    pub arguments: Term,
    /// One bit for each of them that is an unknown output, and is filled in last.
    pub postponed: u64,
}

impl<'p> Instance<'p> {
    /// With no value yet.
    pub fn new(store: &mut Store<'p>, metas: &'p Metas, arguments: Term) -> Self {
        Instance { metas, slots: store.slots.add(metas.each.len()), arguments, postponed: 0 }
    }

    /// With the values of a finished step.
    pub fn of_step(store: &mut Store<'p>, metas: &'p Metas, step: u32) -> Self {
        Instance { metas, slots: store.slots.add_values(store.steps.get(step).1), arguments: Term::NONE, postponed: 0 }
    }

    #[inline(always)]
    pub fn is_postponed(&self, slot: usize) -> bool {
        slot < 64 && self.postponed >> slot & 1 == 1
    }

    #[inline(always)]
    pub fn known(&self, store: &Store<'p>, meta: MetaId) -> Option<Term> {
        let term = store.slots[self.slots + meta.0];
        (term != Term::NONE).then(|| store.value(term))
    }

    /// A metavariable without a value gets one: a fresh name if it is bound, and else an unknown.
    #[inline(always)]
    pub fn value(&self, store: &mut Store<'p>, id: MetaId) -> Term {
        self.known(store, id).unwrap_or_else(|| self.first_value(store, id))
    }

    fn first_value(&self, store: &mut Store<'p>, id: MetaId) -> Term {
        let meta = &self.metas.each[id.index()];
        let value = match meta.kinds.first().filter(|_| meta.is_bound) {
            Some(&kind) => meta.fresh(store, kind),
            None => store.unknown(meta.family, meta.sorts),
        };
        store.slots.set(self.slots + id.0, value);
        value
    }

    #[inline(always)]
    pub fn build(&self, store: &mut Store<'p>, pattern: &Pattern) -> Term {
        match pattern {
            Pattern::Meta(meta) => self.value(store, *meta),
            Pattern::Integer(digits) => store.decimal(digits),
            Pattern::Node(form, parts) => self.build_node(store, *form, parts),
        }
    }

    fn build_node(&self, store: &mut Store<'p>, form: FormId, parts: &[Pattern]) -> Term {
        let mut build = |part| self.build_part(store, part);
        match parts {
            [] => Term::constant(form),
            [a] => {
                let children = [build(a)];
                store.make_of(form, children)
            }
            [a, b] => {
                let children = [build(a), build(b)];
                store.make_of(form, children)
            }
            [a, b, c] => {
                let children = [build(a), build(b), build(c)];
                store.make_of(form, children)
            }
            _ => {
                let children = self.build_all(store, parts);
                store.make(form, &children)
            }
        }
    }

    /// It may be an unknown that has a value, since making a node looks those up anyway.
    #[inline(always)]
    fn build_part(&self, store: &mut Store<'p>, pattern: &Pattern) -> Term {
        match pattern {
            Pattern::Meta(meta) => match store.slots[self.slots + meta.0] {
                Term::NONE => self.first_value(store, *meta),
                term => term,
            },
            Pattern::Integer(digits) => store.decimal(digits),
            Pattern::Node(form, parts) => self.build_node(store, *form, parts),
        }
    }

    #[inline(always)]
    pub fn build_all(&self, store: &mut Store<'p>, patterns: &[Pattern]) -> SmallVec<[Term; 6]> {
        let mut terms = SmallVec::new();
        for pattern in patterns {
            terms.push(self.build(store, pattern));
        }
        terms
    }

    /// Unifies a pattern with a term, and builds only the parts of it that meet an unknown.
    #[inline(always)]
    pub fn take(&self, store: &mut Store<'p>, pattern: &Pattern, term: Term) -> bool {
        let term = store.value(term);
        if let Pattern::Meta(id) = pattern {
            let (meta, slot) = (&self.metas.each[id.index()], self.slots + id.0);
            if store.slots[slot] == Term::NONE && !meta.is_bound {
                store.slots.set(slot, term);
                return store.constrain(term, meta.sorts);
            }
        }
        self.take_apart(store, pattern, term)
    }

    fn take_apart(&self, store: &mut Store<'p>, pattern: &Pattern, mut term: Term) -> bool {
        let (Pattern::Node(form, parts), false) = (pattern, store.is_unknown(term)) else {
            let built = self.build(store, pattern);
            return built == term || store.unify(built, term);
        };
        if !store.has_form(term, *form) {
            return false;
        }
        for &(binder, _) in &store.info(term).binds {
            let Pattern::Meta(meta) = parts[binder] else { return false };
            let Some(opened) = self.open(store, term, binder, meta) else { return false };
            term = opened;
        }
        for (slot, part) in parts.iter().enumerate() {
            if !self.take(store, part, store.children(term)[slot]) {
                return false;
            }
        }
        true
    }

    /// The term with the metavariable's name at this binder. The binder keeps its own name if that is fresh, so
    /// that its body is not copied.
    #[inline(never)]
    fn open(&self, store: &mut Store<'p>, term: Term, binder: usize, id: MetaId) -> Option<Term> {
        if let Some(name) = self.known(store, id) {
            return store.rebind(term, binder, name);
        }
        let (own, meta) = (store.child(term, binder), &self.metas.each[id.index()]);
        store.as_name(own).filter(|name| meta.kinds.contains(&name.kind))?;
        let is_taken = store.shows_spelling(own)
            || self.metas.bound.iter().any(|&other| self.known(store, other) == Some(own))
            || (meta.substituted_in.is_none()
                && (0..store.arity(self.arguments))
                    .any(|slot| !self.is_postponed(slot) && store.may_be_free(own, store.child(self.arguments, slot))));
        let name = if is_taken { store.fresh_like(own) } else { own };
        store.slots.set(self.slots + id.0, name);
        store.rebind(term, binder, name)
    }

    /// The value of each metavariable, as a step holds it. `None` if one is not ground, unless that is allowed.
    pub fn final_values(
        &self,
        store: &mut Store<'p>,
        walk: Walk,
        allows_holes: bool,
        values: &mut SmallVec<[Term; 32]>,
    ) -> Option<()> {
        values.clear();
        values.extend_from_slice(store.slots.range(self.slots, self.metas.each.len()));
        for value in values.iter_mut() {
            (*value != Term::NONE).then_some(())?;
            if !store.is_ground(*value) {
                *value = store.resolve_in(walk, *value);
                (allows_holes || store.is_ground(*value)).then_some(())?;
            }
        }
        for meta in &self.metas.bound {
            let Some(scope) = &self.metas.each[meta.index()].substituted_in else { continue };
            let name = values[meta.index()];
            let is_in_goal = (0..store.arity(self.arguments)).any(|slot| {
                let argument = store.resolve_in(walk, store.children(self.arguments)[slot]);
                store.may_be_free(name, argument)
            });
            if is_in_goal {
                let fresh = store.fresh_like(name);
                values[meta.index()] = fresh;
                for body in scope.iter().map(|body| body.index()) {
                    store.is_ground(values[body]).then_some(())?;
                    values[body] = store.swap([name, fresh], values[body]);
                }
            }
        }
        Some(())
    }
}
