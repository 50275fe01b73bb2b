//! Values for an unknown that nothing else decides: a generic name, the smallest term of its sorts, or each top form.

use smallvec::SmallVec;

use super::names::{Origin, Spelling};
use super::node::Term;
use super::signature::SortedGeneric;
use super::sorts::{SortSet, Witness};
use super::store::Store;
use super::walk::Look;
use crate::verifier::core_table::{Class, FamilyId, FormId, KindId};

impl Store<'_> {
    pub fn class_of(&self, term: Term) -> Option<Class> {
        self.family_of(term).map(|family| self.core.families[family.index()].class)
    }

    pub fn generic_for(&mut self, unknown: Term) -> Option<Term> {
        let (family, demand) = (self.family_of(unknown)?, self.sorts_of(unknown));
        let mut generics = self.signature.generics.iter();
        let SortedGeneric { generic, .. } = generics
            .find(|own| own.family == family && demand & own.stands_for != 0 && own.sorts & demand == demand)?;
        let name = self.name(generic.kind, Spelling::Table(&generic.stem), Origin::Generic(demand));
        Some(self.make(generic.form, &[name]))
    }

    /// Its names are fresh, so it meets any demand to avoid a name.
    fn smallest(&mut self, family: FamilyId, sorts: SortSet) -> Option<Term> {
        self.spend(1).then_some(())?;
        Some(match self.signature.sorts.smallest(family, sorts)? {
            Witness::Name(kind) => self.fresh(*kind),
            Witness::Zero => self.integer(0u32.into()),
            Witness::Node(form, signatures) => {
                let slots = self.core.forms[form.index()].slots.iter().zip(signatures);
                let children =
                    slots.map(|(&family, &sorts)| self.smallest(family, sorts)).collect::<Option<Vec<_>>>()?;
                self.make(*form, &children)
            }
        })
    }

    /// Each top form for an unknown, or the first integers. A name is one of those `around` it or in the goal, or else
    /// a fresh one: no constraint can tell other names apart.
    pub fn options_for(&mut self, unknown: Term, around: Term) -> Vec<Term> {
        let (core, family) = (self.core, self.family_of(unknown));
        let mut options = Vec::new();
        match self.class_of(unknown) {
            Some(Class::Integers) => {
                options.extend((-i32::from(core.signed)..3).map(|value| self.integer(value.into())))
            }
            Some(Class::Names) => {
                options = self.names.written();
                self.look(around, None, |store, term| {
                    options.extend(store.as_name(term).filter(|name| name.origin != Origin::Written).map(|_| term));
                    if store.is_ground(term) && store.node(term).free.is_empty() { Look::Skip } else { Look::Inside }
                });
                options.retain(|&name| self.family_of(name) == family);
                let kinds = (0..).map(KindId).zip(&core.kinds).filter(|(_, kind)| Some(kind.family) == family);
                options.extend(kinds.map(|(kind, _)| self.fresh(kind)));
            }
            _ => {
                let forms = (0..).map(FormId).zip(&core.forms).filter(|(_, form)| Some(form.family) == family);
                for (id, form) in forms {
                    let mut children: SmallVec<[Term; 4]> =
                        form.slots.iter().map(|&slot| self.unknown(slot, 0)).collect();
                    for &(binder, _) in &form.binds {
                        children[binder] = self.smallest(form.slots[binder], 0).unwrap_or(children[binder]);
                    }
                    options.push(self.make(id, &children));
                }
                options.sort_by_key(|&option| self.arity(option));
            }
        }

        options
    }

    /// Whether the term has an unknown for which no generic name can stand.
    pub fn has_plain_unknown(&mut self, term: Term) -> bool {
        self.unknowns_in(term).into_iter().any(|unknown| self.generic_for(unknown).is_none())
    }

    /// The terms of the unknown's family that are just one of the names, as a tuple.
    pub fn variables_for(&mut self, unknown: Term, names: &[Term]) -> Term {
        let (family, mut options) = (self.family_of(unknown), Vec::new());
        for &name in names {
            let own = self.family_of(name);
            options.extend((own == family).then_some(name));
            for (id, form) in (0..).zip(&self.core.forms) {
                if Some(form.family) == family && form.slots.len() == 1 && form.slots.first().copied() == own {
                    options.push(self.make(FormId(id), &[name]));
                }
            }
        }
        self.tuple(&options)
    }

    /// Whether the term holds an unknown or a generic name.
    pub fn has_open_part(&mut self, term: Term) -> bool {
        self.look(term, None, |store, term| {
            let is_generic = store.as_name(term).is_some_and(|name| matches!(name.origin, Origin::Generic(_)));
            if is_generic || store.is_unknown(term) { Look::Stop } else { Look::Inside }
        })
    }

    /// Gives each unknown of the term a generic name if its sort has one, and else the smallest term of its sort.
    /// False if a sort has no term.
    pub fn close(&mut self, term: Term) -> bool {
        self.unknowns_in(term).into_iter().all(|unknown| {
            let smallest = |store: &mut Self| store.smallest(store.family_of(unknown)?, store.sorts_of(unknown));
            self.generic_for(unknown).or_else(|| smallest(self)).is_some_and(|value| self.unify(unknown, value))
        })
    }
}
