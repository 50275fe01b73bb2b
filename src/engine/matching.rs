//! Patterns of rules and clauses against terms.

use smallvec::SmallVec;

use super::program::{Meta, Metas};
use super::terms::{Head, Origin, Spelling, Store, Term};
use crate::verifier::core_table::{KindId, MetaId, Pattern};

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

impl Instance<'_> {
    pub fn is_postponed(&self, slot: usize) -> bool {
        slot < 64 && self.postponed >> slot & 1 == 1
    }
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Fit {
    Never,
    Maybe,
    /// The term is an instance of the pattern, if no metavariable is repeated.
    AsItIs,
}

impl<'p> Store<'p> {
    /// A quick look, which changes nothing.
    pub fn fit(&self, pattern: &Pattern, term: Term, metas: &Metas) -> Fit {
        let maybe_if = |possible: bool| if possible { Fit::Maybe } else { Fit::Never };
        match (pattern, self.head(term)) {
            (Pattern::Meta(meta), _) => {
                let sorts = metas.each[meta.index()].sorts;
                if self.sorts_of(term) & sorts == sorts { Fit::AsItIs } else { maybe_if(self.may_be(term, sorts)) }
            }
            (Pattern::Node(form, parts), Head::Form(own)) if *form == own => {
                let mut worst = Fit::AsItIs;
                for (slot, part) in parts.iter().enumerate() {
                    worst = worst.min(self.fit(part, self.child(term, slot), metas));
                    if worst == Fit::Never {
                        break;
                    }
                }
                worst
            }
            (Pattern::Node(form, _), Head::Unknown(_)) => {
                maybe_if(self.sorts_of(term) & !self.program.forms[form.index()].possible == 0)
            }
            (Pattern::Node(..), _) => Fit::Never,
            (Pattern::Integer(_), _) => Fit::Maybe,
        }
    }

    pub fn slot(&self, instance: Instance<'p>, meta: MetaId) -> Option<Term> {
        let term = self.unknowns.slots[instance.slots as usize + meta.index()];
        (term != Term::NONE).then(|| self.value(term))
    }

    pub fn fresh_for(&mut self, meta: &'p Meta, kind: KindId) -> Term {
        self.name(kind, Spelling::Table(&meta.stem), Origin::Fresh)
    }

    /// A metavariable without a value gets one: a fresh name if it is bound, and else an unknown.
    pub fn meta_value(&mut self, instance: Instance<'p>, id: MetaId) -> Term {
        self.slot(instance, id).unwrap_or_else(|| {
            let meta = &instance.metas.each[id.index()];
            let value = match meta.kinds.first().filter(|_| instance.metas.bound.contains(&id)) {
                Some(&kind) => self.fresh_for(meta, kind),
                None => self.unknown(meta.family, meta.sorts),
            };
            self.set_slot(instance.slots + id.0, value);
            value
        })
    }

    pub fn build(&mut self, pattern: &Pattern, instance: Instance<'p>) -> Term {
        match pattern {
            Pattern::Meta(meta) => self.meta_value(instance, *meta),
            Pattern::Integer(digits) => self.decimal(digits),
            Pattern::Node(form, parts) => {
                let children = self.build_all(parts, instance);
                self.make(*form, &children)
            }
        }
    }

    pub fn build_all(&mut self, patterns: &[Pattern], instance: Instance<'p>) -> SmallVec<[Term; 6]> {
        patterns.iter().map(|pattern| self.build(pattern, instance)).collect()
    }

    /// Unifies a pattern with a term, and builds only the parts of it that meet an unknown.
    pub fn take(&mut self, pattern: &Pattern, term: Term, instance: Instance<'p>) -> bool {
        let mut term = self.value(term);
        match pattern {
            Pattern::Meta(meta) if self.slot(instance, *meta).is_none() && !instance.metas.bound.contains(meta) => {
                self.set_slot(instance.slots + meta.0, term);
                self.constrain(term, instance.metas.each[meta.index()].sorts)
            }
            Pattern::Node(form, parts) if !self.is_unknown(term) => {
                if self.form(term) != Some(*form) {
                    return false;
                }
                for &(binder, _) in &self.info(term).binds {
                    let Pattern::Meta(meta) = parts[binder] else { return false };
                    let Some(opened) = self.open(term, binder, meta, instance) else { return false };
                    term = opened;
                }
                parts.iter().enumerate().all(|(slot, part)| self.take(part, self.child(term, slot), instance))
            }
            _ => {
                let built = self.build(pattern, instance);
                self.unify(built, term)
            }
        }
    }

    /// The term with the metavariable's name at this binder. The binder keeps its own name if that is fresh, so
    /// that its body is not copied.
    fn open(&mut self, term: Term, binder: usize, id: MetaId, instance: Instance<'p>) -> Option<Term> {
        if let Some(name) = self.slot(instance, id) {
            return self.rebind(term, binder, name);
        }
        let (own, meta) = (self.child(term, binder), &instance.metas.each[id.index()]);
        self.as_name(own).filter(|name| meta.kinds.contains(&name.kind))?;
        let is_taken = instance.metas.bound.iter().any(|&other| self.slot(instance, other) == Some(own))
            || (meta.substituted_in.is_none()
                && (0..self.arity(instance.arguments)).any(|slot| {
                    !instance.is_postponed(slot) && self.may_be_free(own, self.child(instance.arguments, slot))
                }));
        let name = if is_taken { self.fresh_like(own) } else { own };
        self.set_slot(instance.slots + id.0, name);
        self.rebind(term, binder, name)
    }
}
