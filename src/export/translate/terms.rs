//! Patterns as locally nameless terms.
//!
//! In the table, the `e` of `\x. e` is a term in which `x` is free. Here a metavariable can stand for the *body* of its
//! binders, with indices for their names. It is then opened wherever the rule uses it outside them.

use super::binding::fields;
use super::signature::{Signature, Traversal};
use super::traversals::{free_names, mapped};
use crate::export::code::Expr;
use crate::export::primitives::Primitive;
use crate::table::patterns::as_meta;
use crate::verifier::core_table::{Class, FamilyId, MetaId, Metavariable, Pattern};

/// What a metavariable stands for.
#[derive(Clone)]
pub struct Value {
    pub expr: Expr,
    /// The binders of which it is the body, outermost first.
    pub binders: Vec<MetaId>,
}

/// A place where a metavariable stands, other than at a binder.
pub struct Occurrence {
    pub meta: MetaId,
    /// Outermost first.
    pub binders: Vec<MetaId>,
}

/// The metavariables of one rule or clause.
pub struct Terms<'a> {
    pub signature: &'a Signature<'a>,
    pub metavariables: &'a [Metavariable],
    pub values: Vec<Option<Value>>,
    /// Names that are known to be distinct from each other.
    pub bound: Vec<MetaId>,
    /// Pairs of a name and a metavariable in which it is known not to be free.
    pub apart: Vec<(MetaId, MetaId)>,
}

/// The binders around a slot of a pattern, given those around the pattern.
pub fn binders_around(signature: &Signature<'_>, pattern: &Pattern, slot: usize, outer: &[MetaId]) -> Vec<MetaId> {
    let Pattern::Node(form, parts) = pattern else { return outer.to_vec() };
    let mut own: Vec<usize> = signature.form(*form).binders_of(slot).collect();
    own.sort_unstable();
    outer.iter().copied().chain(own.into_iter().filter_map(|binder| as_meta(&parts[binder]))).collect()
}

/// From left to right.
pub fn occurrences(signature: &Signature<'_>, pattern: &Pattern, binders: &[MetaId]) -> Vec<Occurrence> {
    match pattern {
        Pattern::Meta(meta) => vec![Occurrence { meta: *meta, binders: binders.to_vec() }],
        Pattern::Integer(_) => Vec::new(),
        Pattern::Node(form, parts) => {
            let inside =
                |(slot, _)| occurrences(signature, &parts[slot], &binders_around(signature, pattern, slot, binders));
            fields(signature.form(*form)).flat_map(inside).collect()
        }
    }
}

impl<'a> Terms<'a> {
    pub fn new(signature: &'a Signature<'a>, metavariables: &'a [Metavariable], bound: Vec<MetaId>) -> Self {
        Terms { signature, metavariables, values: vec![None; metavariables.len()], bound, apart: Vec::new() }
    }

    pub fn family(&self, meta: MetaId) -> FamilyId {
        self.metavariables[meta.index()].family
    }

    pub fn family_of(&self, pattern: &Pattern) -> FamilyId {
        match pattern {
            Pattern::Meta(meta) => self.family(*meta),
            Pattern::Integer(_) => self.signature.table.grammar.of_class(Class::Integers).expect("it has a numeral"),
            Pattern::Node(form, _) => self.signature.form(*form).family,
        }
    }

    pub fn value(&self, meta: MetaId) -> &Value {
        self.values[meta.index()].as_ref().expect("the loader lets no metavariable be used without a value")
    }

    pub fn define(&mut self, meta: MetaId, expr: Expr) {
        self.values[meta.index()] = Some(Value { expr, binders: Vec::new() });
    }

    /// The name that a metavariable for names stands for.
    pub fn name(&self, meta: MetaId) -> Expr {
        self.value(meta).expr.clone()
    }

    /// Those binders whose names a term of the family can have in it.
    pub fn relevant(&self, binders: &[MetaId], family: FamilyId) -> Vec<MetaId> {
        binders.iter().copied().filter(|&binder| self.signature.has_indices(self.family(binder), family)).collect()
    }

    /// The index of the binder at this position.
    pub fn index(&self, binders: &[MetaId], position: usize) -> Expr {
        Expr::natural(
            binders[position + 1..].iter().filter(|&&own| self.family(own) == self.family(binders[position])).count(),
        )
    }

    pub fn term(&self, pattern: &Pattern) -> Expr {
        self.under(pattern, &[])
    }

    fn under(&self, pattern: &Pattern, binders: &[MetaId]) -> Expr {
        match pattern {
            Pattern::Integer(digits) => self.signature.numeral(digits),
            Pattern::Meta(meta) => self.metavariable(*meta, binders),
            Pattern::Node(id, parts) => {
                let form = self.signature.form(*id);
                let field = |(slot, family)| {
                    let binders = binders_around(self.signature, pattern, slot, binders);
                    match as_meta(&parts[slot]).filter(|_| self.signature.is_ref(form.family, family)) {
                        Some(name) => self.reference(name, &binders),
                        None => self.under(&parts[slot], &binders),
                    }
                };
                self.signature.node(*id, fields(form).map(field))
            }
        }
    }

    fn metavariable(&self, meta: MetaId, binders: &[MetaId]) -> Expr {
        let (Value { expr, binders: own }, family) = (self.value(meta), self.family(meta));
        let binders = self.relevant(binders, family);
        if *own == binders {
            return expr.clone();
        }
        let is_apart = |binder: MetaId| own.is_empty() && self.apart.contains(&(binder, meta));
        let positions = (0..binders.len()).rev().filter(|&at| !is_apart(binders[at]));
        positions.fold(self.opened(expr.clone(), family, own), |term, at| {
            let arguments = [self.index(&binders, at), self.name(binders[at])];
            mapped(self.signature, Traversal::Close(self.family(binders[at])), &arguments, term, family)
        })
    }

    /// A body of these binders, with their names in it.
    pub fn opened(&self, body: Expr, family: FamilyId, binders: &[MetaId]) -> Expr {
        (0..binders.len()).fold(body, |term, at| {
            let (names, arguments) = (self.family(binders[at]), [self.index(binders, at), self.name(binders[at])]);
            if names == family {
                return Primitive::RefOpen.of(arguments.into_iter().chain([term]));
            }
            mapped(self.signature, Traversal::Open(names), &arguments, term, family)
        })
    }

    /// A name in a slot that can hold an index.
    fn reference(&self, name: MetaId, binders: &[MetaId]) -> Expr {
        let names = self.family(name);
        let binders: Vec<MetaId> = binders.iter().copied().filter(|&own| self.family(own) == names).collect();
        let own = binders.iter().rposition(|&own| own == name);
        if let Some(at) = own.filter(|at| self.bound.contains(&name) || at + 1 == binders.len()) {
            return Primitive::Bound.of([self.index(&binders, at)]);
        }
        let reference = Primitive::Free.of([self.name(name)]);
        // Any binder that is not known to have another name may capture it.
        let may_capture = |binder: MetaId| !self.bound.contains(&name) && !self.apart.contains(&(binder, name));
        (0..binders.len()).rev().filter(|&at| may_capture(binders[at])).fold(reference, |reference, at| {
            let arguments =
                [self.signature.equality(names), self.index(&binders, at), self.name(binders[at]), reference];
            Primitive::RefClose.of(arguments)
        })
    }

    /// Whether the name can be free in the pattern, for all that is known.
    pub fn may_be_free(&self, name: MetaId, pattern: &Pattern) -> bool {
        occurrences(self.signature, pattern, &[]).iter().any(|Occurrence { meta, binders }| {
            let is_other = *meta != name && self.bound.contains(meta);
            let can_hold = self.signature.binding.reaches(self.family(*meta), self.family(name));
            can_hold && !is_other && !binders.contains(&name) && !self.apart.contains(&(name, *meta))
        })
    }

    /// `None` if it can have none.
    pub fn free_names(&self, names: FamilyId, pattern: &Pattern) -> Option<Expr> {
        free_names(self.signature, names, self.term(pattern), self.family_of(pattern))
    }
}
