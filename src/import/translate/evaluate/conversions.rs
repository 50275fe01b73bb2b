//! Code has one type where a table may have several sorts, and Coq puts in coercions unasked.

use super::state::{Evaluator, Run, Stop};
use crate::import::code::{Definition, Expr, Head};
use crate::import::draft::SortId;

impl Evaluator<'_, '_> {
    pub(super) fn is_wrapper(&self, sort: SortId) -> bool {
        self.builder.analysis.roles.wrappers.contains(&sort)
    }

    pub(super) fn is_list(&mut self, value: &Expr) -> bool {
        self.sort_of(value).is_some_and(|sort| self.builder.draft.list(sort).is_some())
    }

    /// What is inside the only form of a wrapper. Any other value stays as it is.
    pub(super) fn unwrapped(&mut self, value: &Expr) -> Run<Expr> {
        match value.slot().and_then(|slot| self.terms[slot].1).filter(|&sort| self.is_wrapper(sort)) {
            Some(_) => self.nested(|this| this.opened_once(value).and_then(|inside| this.unwrapped(&inside))),
            None => Ok(value.clone()),
        }
    }

    /// The value after a `Coercion` from its type to that of this sort, or with `None`, to a list.
    pub(super) fn coerced(&mut self, value: &Expr, target: Option<SortId>) -> Run<Option<Expr>> {
        let analysis = self.builder.analysis;
        // The sort that is found for any other value may not be its type.
        for definition in analysis.code.definitions.values().filter(|_| value.op().is_none()) {
            let Definition::Coercion { function, from, to } = definition else { continue };
            let [source, result] = [from, to].map(|name| analysis.language.sort_named(name));
            let fits = match target {
                Some(sort) if self.builder.draft.list(sort).is_none() => result == Some(sort),
                _ => to == "list",
            };
            if fits && source.is_some() && source == self.sort_of(value).map(|sort| self.builder.type_sort(sort)) {
                let result = self.apply(&Head::Name(function.clone()), vec![value.clone()])?;
                // A list here may be a list in code already, so it is not known whether Coq coerces it.
                return match self.is_list(value) && to == "list" {
                    true => (result == *value).then_some(None).ok_or(Stop::Unread),
                    false => Ok(Some(result)),
                };
            }
        }
        Ok(None)
    }

    /// A value that code uses as a list.
    pub(super) fn listed(&mut self, value: &Expr) -> Run<Expr> {
        self.coerced(value, None)?.map_or_else(|| self.unwrapped(value), Ok)
    }
}
