//! Tells answers apart, up to the names that a search makes up.

use std::hash::{BuildHasher, Hash, Hasher};

use rustc_hash::FxBuildHasher;
use smallvec::SmallVec;

use super::names::Origin;
use super::node::{Head, Term};
use super::sorts::SortSet;
use super::store::Store;
use super::template::Template;

impl Store<'_> {
    /// Whether some values for the unknowns and the generic names of one answer give the other, up to the names that a
    /// search makes up. No value may mention a name that is bound around it.
    pub fn subsumes(&mut self, general: &Template, instance: Term) -> bool {
        let (mut values, mut made) = (SmallVec::<[[Term; 2]; 8]>::new(), SmallVec::<[[Term; 2]; 8]>::new());
        let fits = self.compare::<false>(general.term, instance, |store, pair @ [ours, theirs], around| {
            if let Some((open, sorts)) = store.as_open_part(ours) {
                values.push([open, theirs]);
                let offered = store.as_open_part(theirs).map_or(store.sorts_of(theirs), |(_, sorts)| sorts);
                let avoided = general.conditions().filter(|(hole, _)| *hole == open).map(|(_, name)| name);
                return Some(
                    offered & sorts == sorts
                        && !around.iter().copied().chain(avoided).any(|name| store.is_free(name, theirs)),
                );
            } else if store.as_open_part(theirs).is_some() {
                return Some(false);
            }
            let is_made = |side: usize| {
                let name = store.as_name(pair[side]).filter(|name| name.binders[side] == 0)?;
                (!matches!(name.origin, Origin::Written | Origin::Rigid)).then_some(name.kind)
            };
            let kinds = is_made(0).zip(is_made(1))?;
            made.push(pair);
            Some(kinds.0 == kinds.1 && made.iter().all(|known| (known[0] == ours) == (known[1] == theirs)))
        });
        let first_value = |open: Term| values.iter().find(|known| known[0] == open).map_or(open, |known| known[1]);
        fits && values.iter().all(|&[open, value]| self.equal(first_value(open), value))
    }

    /// An unknown, or the name of a generic term, with the sorts of what it stands for.
    fn as_open_part(&self, term: Term) -> Option<(Term, SortSet)> {
        let only = (self.arity(term) == 1 && !self.has_form(term, self.signature.tuple)).then(|| self.child(term, 0));
        match only.and_then(|name| Some((name, self.as_name(name)?.origin))) {
            Some((name, Origin::Generic(sorts))) => Some((name, sorts)),
            _ => self.as_unknown(term).map(|unknown| (term, unknown.sorts)),
        }
    }

    /// A hash that no renaming changes, of free or bound names, and the number of nodes that are no binders. If the
    /// fuel runs out, they are those of the start of the term.
    pub fn fingerprint(&mut self, term: Term) -> (u64, usize) {
        let (mut hasher, mut size) = (FxBuildHasher.build_hasher(), 0);
        let (mut free, mut bound) = (SmallVec::<[Term; 8]>::new(), SmallVec::<[Term; 8]>::new());
        // Each subterm with its parent, its slot there, and the number of names that are bound around that parent.
        let mut pending: SmallVec<[_; 16]> =
            smallvec::smallvec![(self.value(term), Term::constant(self.signature.tuple), 0, 0)];
        while let Some((term, parent, slot, depth)) = pending.pop().filter(|_| self.spend(1)) {
            bound.truncate(depth);
            bound.extend(
                self.info(parent).binds.iter().filter(|bind| bind.1 == slot).map(|bind| self.child(parent, bind.0)),
            );
            size += 1;
            match (self.head(term), bound.iter().rposition(|&name| name == term)) {
                (Head::Form(form), _) => (0, form).hash(&mut hasher),
                (Head::Integer(_), _) => (1, self.as_integer(term)).hash(&mut hasher),
                (_, Some(binder)) => (2, binder).hash(&mut hasher),
                _ => {
                    free.extend((!free.contains(&term)).then_some(term));
                    (3, self.sorts_of(term), self.node(term).shape, free.iter().position(|&own| own == term))
                        .hash(&mut hasher);
                }
            }
            let slots =
                (0..self.arity(term)).rev().filter(|&slot| self.info(term).binds.iter().all(|bind| bind.0 != slot));
            pending.extend(slots.map(|slot| (self.child(term, slot), term, slot, bound.len())));
        }
        (hasher.finish(), size)
    }
}
