//! The distinct answers of one search. One that is an instance of another is left out.

use crate::engine::terms::{Store, Template, Term};

pub struct Distinct<T> {
    /// With one answer wanted there is nothing to compare.
    found: Vec<(Option<Template>, T)>,
    wanted: usize,
}

/// An answer that is no instance of an earlier one.
pub struct Novel(Option<Template>);

impl<T> Distinct<T> {
    pub fn new(wanted: usize) -> Self {
        Distinct { found: Vec::new(), wanted }
    }

    pub fn are_enough(&self) -> bool {
        self.found.len() >= self.wanted
    }

    /// `values` are those of the unknowns that were asked.
    pub fn novel(&self, store: &mut Store<'_>, values: Term) -> Option<Novel> {
        let mut known = self.found.iter().filter_map(|(known, _)| known.as_ref());
        let is_novel = !known.any(|known| store.subsumes(known, values)) && store.spend(0);
        is_novel.then(|| Novel((self.wanted > 1).then(|| store.template(values))))
    }

    pub fn add(&mut self, store: &mut Store<'_>, Novel(new): Novel, answer: T) {
        self.found.retain(|(known, _)| {
            !new.as_ref().zip(known.as_ref()).is_some_and(|(new, known)| store.subsumes(new, known.term))
        });
        self.found.push((new, answer));
    }

    pub fn into_answers<C: FromIterator<T>>(self) -> C {
        self.found.into_iter().map(|(_, answer)| answer).collect()
    }
}
