//! The entries of a list can bind names, as in `x1 -> e1 | ... | x_n -> e_n`. A table keeps each name inside its entry.
//! So a rule with `x_j`, `e_j` or the list `e1, ..., e_n` would not apply where Ott's does.

use super::builder::Builder;
use crate::import::draft::variables::{is_entry_of, without_index};
use crate::import::draft::{Part, Term};

/// A metavariable at the first end of an ellipsis, and at the last.
type Column<'t> = (&'t str, &'t str);

/// Each ellipsis as a list of its own.
fn ellipses<'t>(terms: impl Iterator<Item = &'t Term>) -> Vec<Term> {
    let lists = terms
        .flat_map(Term::subterms)
        .filter_map(|own| if let Term::List(sort, parts) = own { Some((*sort, parts)) } else { None });
    let alone = |(sort, parts): (usize, &'t Vec<Part>)| {
        parts.iter().filter(|part| !part.ends().is_empty()).map(move |part| Term::List(sort, vec![part.clone()]))
    };
    lists.flat_map(alone).collect()
}

impl Builder<'_> {
    /// The columns of an ellipsis that are bound names or in their scopes, or with `false`, the others.
    fn columns<'t>(&self, list: &'t Term, is_scoped: bool) -> Vec<Column<'t>> {
        let [first, last] = list.children()[..] else { return Vec::new() };
        let mut scoped = Vec::new();
        for term in last.subterms() {
            let Term::Form(form, slots) = term else { continue };
            let binds = self.draft.forms[*form].binds.iter().flat_map(|bind| [bind.0, bind.1]);
            scoped.extend(binds.flat_map(|slot| slots[slot].variables()));
        }
        first
            .variables()
            .zip(last.variables())
            .filter(|own| own.0 != own.1 && scoped.contains(&own.1) == is_scoped)
            .collect()
    }

    /// Whether the rule has such a part. Where a premise only counts the scopes, it now counts the entries.
    pub fn leaves_scope(&mut self, premises: &mut [Term], conclusion: &[Term]) -> bool {
        for list in ellipses(premises.iter().chain(conclusion)) {
            let (scoped, &Term::List(sort, _)) = (self.columns(&list, true), &list) else { continue };
            let leaves = |this: &Self, own: &Term| this.columns(own, false).iter().any(|own| scoped.contains(own));
            let counts = |term: &&Term| {
                let Term::Form(form, slots) = term else { return false };
                matches!(&slots[..], [only @ Term::List(_, parts)] if parts.len() == 1 && leaves(self, only))
                    && self.helpers.iter().any(|(key, own)| own == form && key.0 == "Library.length")
            };
            for call in premises.iter().flat_map(Term::subterms).filter(counts).cloned().collect::<Vec<_>>() {
                let Some(length) = self.callee("Library.length", &[Some(sort)]) else { return true };
                premises.iter_mut().for_each(|own| *own = own.with(&call, &Term::Form(length, vec![list.clone()])));
            }
            let (all, terms) = (ellipses(premises.iter().chain(conclusion)), premises.iter().chain(conclusion));
            let is_picked = |name: &str| {
                scoped.iter().any(|own| is_entry_of(name, &without_index(own.1)))
                    && !all.iter().any(|own| own.has(name))
            };
            if all.iter().any(|own| leaves(self, own)) || terms.flat_map(Term::variables).any(is_picked) {
                return true;
            }
        }
        false
    }
}
