//! Patterns of rules and clauses against terms.

use smallvec::SmallVec;

use super::program::{Meta, Metas};
use super::sorts::SortSet;
use super::terms::{Origin, Spelling, Store, Term};
use crate::verifier::core_table::{FormId, KindId, MetaId, Pattern};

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
    #[inline(always)]
    pub fn is_postponed(&self, slot: usize) -> bool {
        slot < 64 && self.postponed >> slot & 1 == 1
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Fit {
    Never,
    Maybe,
    /// The term is an instance of the pattern, if no metavariable is repeated.
    AsItIs,
}

/// What a pattern asks of a term, but for its repeated metavariables.
#[derive(Debug)]
// A tag of its own is quicker to test than one that is folded into the vector.
#[repr(u8)]
pub enum Probe {
    Sorts(SortSet),
    /// With the children that it asks something of.
    Form(FormId, Vec<(usize, Probe)>),
    Integer,
}

/// What probes look at in a term.
#[derive(Clone, Copy, Default)]
pub struct Top {
    term: Term,
    form: Option<FormId>,
    is_unknown: bool,
    sorts: SortSet,
}

impl Probe {
    pub fn all(patterns: &[Pattern], metas: &Metas) -> Vec<(usize, Probe)> {
        let probe = |pattern: &Pattern| match pattern {
            Pattern::Meta(meta) => Some(metas.each[meta.index()].sorts).filter(|&sorts| sorts != 0).map(Probe::Sorts),
            Pattern::Node(form, parts) => Some(Probe::Form(*form, Probe::all(parts, metas))),
            Pattern::Integer(_) => Some(Probe::Integer),
        };
        patterns.iter().enumerate().filter_map(|(slot, pattern)| Some((slot, probe(pattern)?))).collect()
    }
}

impl<'p> Store<'p> {
    #[inline(always)]
    pub fn top(&self, term: Term) -> Top {
        let term = self.value(term);
        Top { term, form: self.form(term), is_unknown: self.is_unknown(term), sorts: self.sorts_of(term) }
    }

    /// A quick look, which changes nothing.
    #[inline(always)]
    pub fn fit(&self, probe: &Probe, term: Term) -> Fit {
        self.fit_top(probe, self.top(term))
    }

    #[inline(always)]
    pub fn fit_top(&self, probe: &Probe, top: Top) -> Fit {
        let maybe_if = |possible: bool| if possible { Fit::Maybe } else { Fit::Never };
        match *probe {
            Probe::Sorts(sorts) if top.sorts & sorts == sorts => Fit::AsItIs,
            Probe::Sorts(sorts) => maybe_if(self.may_be(top.term, sorts)),
            Probe::Form(form, _) if top.form != Some(form) => {
                maybe_if(top.is_unknown && top.sorts & !self.program.forms[form.index()].possible == 0)
            }
            Probe::Form(_, ref parts) if parts.is_empty() => Fit::AsItIs,
            Probe::Form(_, ref parts) => self.fit_children(parts, top.term),
            Probe::Integer => Fit::Maybe,
        }
    }

    fn fit_children(&self, probes: &[(usize, Probe)], term: Term) -> Fit {
        let (mut worst, children) = (Fit::AsItIs, self.children(term));
        for (slot, probe) in probes {
            worst = worst.min(self.fit(probe, children[*slot]));
        }
        worst
    }

    #[inline(always)]
    pub fn slot(&self, instance: Instance<'p>, meta: MetaId) -> Option<Term> {
        let term = self.unknowns.slots[instance.slots as usize + meta.index()];
        (term != Term::NONE).then(|| self.value(term))
    }

    pub fn fresh_for(&mut self, meta: &'p Meta, kind: KindId) -> Term {
        self.name(kind, Spelling::Table(&meta.stem), Origin::Fresh)
    }

    /// A metavariable without a value gets one: a fresh name if it is bound, and else an unknown.
    #[inline(always)]
    pub fn meta_value(&mut self, instance: Instance<'p>, id: MetaId) -> Term {
        self.slot(instance, id).unwrap_or_else(|| self.first_value(instance, id))
    }

    fn first_value(&mut self, instance: Instance<'p>, id: MetaId) -> Term {
        let meta = &instance.metas.each[id.index()];
        let value = match meta.kinds.first().filter(|_| meta.is_bound) {
            Some(&kind) => self.fresh_for(meta, kind),
            None => self.unknown(meta.family, meta.sorts),
        };
        self.set_slot(instance.slots + id.0, value);
        value
    }

    #[inline(always)]
    pub fn build(&mut self, pattern: &Pattern, instance: Instance<'p>) -> Term {
        match pattern {
            Pattern::Meta(meta) => self.meta_value(instance, *meta),
            Pattern::Integer(digits) => self.decimal(digits),
            Pattern::Node(form, parts) => self.build_node(*form, parts, &instance),
        }
    }

    fn build_node(&mut self, form: FormId, parts: &[Pattern], instance: &Instance<'p>) -> Term {
        let mut build = |part| self.build_part(part, instance);
        match parts {
            [] => Term::constant(form),
            [a] => {
                let children = [build(a)];
                self.make_of(form, children)
            }
            [a, b] => {
                let children = [build(a), build(b)];
                self.make_of(form, children)
            }
            [a, b, c] => {
                let children = [build(a), build(b), build(c)];
                self.make_of(form, children)
            }
            _ => {
                let children = self.build_all(parts, *instance);
                self.make(form, &children)
            }
        }
    }

    /// It may be an unknown that has a value, since making a node looks those up anyway.
    #[inline(always)]
    fn build_part(&mut self, pattern: &Pattern, instance: &Instance<'p>) -> Term {
        match pattern {
            Pattern::Meta(meta) => match self.unknowns.slots[instance.slots as usize + meta.index()] {
                Term::NONE => self.first_value(*instance, *meta),
                term => term,
            },
            Pattern::Integer(digits) => self.decimal(digits),
            Pattern::Node(form, parts) => self.build_node(*form, parts, instance),
        }
    }

    #[inline(always)]
    pub fn build_all(&mut self, patterns: &[Pattern], instance: Instance<'p>) -> SmallVec<[Term; 6]> {
        let mut terms = SmallVec::new();
        for pattern in patterns {
            terms.push(self.build(pattern, instance));
        }
        terms
    }

    /// Unifies a pattern with a term, and builds only the parts of it that meet an unknown.
    #[inline(always)]
    pub fn take(&mut self, pattern: &Pattern, term: Term, instance: Instance<'p>) -> bool {
        let term = self.value(term);
        if let Pattern::Meta(id) = pattern {
            let (meta, slot) = (&instance.metas.each[id.index()], instance.slots + id.0);
            if self.unknowns.slots[slot as usize] == Term::NONE && !meta.is_bound {
                self.set_slot(slot, term);
                return self.constrain(term, meta.sorts);
            }
        }
        self.take_apart(pattern, term, &instance)
    }

    fn take_apart(&mut self, pattern: &Pattern, mut term: Term, &instance: &Instance<'p>) -> bool {
        let (Pattern::Node(form, parts), false) = (pattern, self.is_unknown(term)) else {
            let built = self.build(pattern, instance);
            return built == term || self.unify(built, term);
        };
        if !self.has_form(term, *form) {
            return false;
        }
        for &(binder, _) in &self.info(term).binds {
            let Pattern::Meta(meta) = parts[binder] else { return false };
            let Some(opened) = self.open(term, binder, meta, instance) else { return false };
            term = opened;
        }
        for (slot, part) in parts.iter().enumerate() {
            if !self.take(part, self.children(term)[slot], instance) {
                return false;
            }
        }
        true
    }

    /// The term with the metavariable's name at this binder. The binder keeps its own name if that is fresh, so
    /// that its body is not copied.
    #[inline(never)]
    fn open(&mut self, term: Term, binder: usize, id: MetaId, instance: Instance<'p>) -> Option<Term> {
        if let Some(name) = self.slot(instance, id) {
            return self.rebind(term, binder, name);
        }
        let (own, meta) = (self.child(term, binder), &instance.metas.each[id.index()]);
        self.as_name(own).filter(|name| meta.kinds.contains(&name.kind))?;
        let is_taken = self.shows_spelling(own)
            || instance.metas.bound.iter().any(|&other| self.slot(instance, other) == Some(own))
            || (meta.substituted_in.is_none()
                && (0..self.arity(instance.arguments)).any(|slot| {
                    !instance.is_postponed(slot) && self.may_be_free(own, self.child(instance.arguments, slot))
                }));
        let name = if is_taken { self.fresh_like(own) } else { own };
        self.set_slot(instance.slots + id.0, name);
        self.rebind(term, binder, name)
    }
}
