//! Patterns, with a value for each metavariable: the terms that they stand for, and what can be seen of those without
//! making them.

use super::super::core_table::Pattern;
use super::{FormId, Head, Id, Ids, Terms, Work};

/// A pattern, and the values of its metavariables.
pub type Instance<'a> = (&'a Pattern, &'a [Id]);

impl Terms<'_> {
    #[inline(always)]
    pub fn build(&mut self, pattern: &Pattern, values: &[Id]) -> Work<Id> {
        match pattern {
            Pattern::Meta(meta) => Ok(values[meta.index()]),
            Pattern::Integer(digits) => self.decimal(digits),
            Pattern::Node(form, parts) => self.build_node(*form, parts, values),
        }
    }

    #[inline(never)]
    fn build_node(&mut self, form: FormId, parts: &[Pattern], values: &[Id]) -> Work<Id> {
        self.make_from(form, parts, |terms, part| terms.build(part, values))
    }

    #[inline]
    pub fn build_all(&mut self, patterns: &[Pattern], values: &[Id]) -> Work<Ids> {
        self.map(patterns, |terms, pattern| terms.build(pattern, values))
    }

    /// The node whose children are made from the parts, from left to right.
    #[inline(always)]
    pub fn make_from<P>(
        &mut self,
        form: FormId,
        parts: &[P],
        mut f: impl FnMut(&mut Self, &P) -> Work<Id>,
    ) -> Work<Id> {
        // Most forms have two children, and those need no list.
        if let [a, b] = parts {
            let children = [f(self, a)?, f(self, b)?];
            return self.make(form, &children);
        }
        let children = self.map(parts, f)?;
        self.make(form, &children)
    }

    #[inline(always)]
    pub fn map<P>(&mut self, parts: &[P], mut f: impl FnMut(&mut Self, &P) -> Work<Id>) -> Work<Ids> {
        let mut terms = Ids::new();
        for part in parts {
            terms.push(f(self, part)?);
        }
        Ok(terms)
    }

    /// True only if `build` would give this very term.
    #[inline(always)]
    pub fn stands_for(&self, (pattern, values): Instance<'_>, term: Id) -> bool {
        match pattern {
            Pattern::Meta(meta) => values[meta.index()] == term,
            Pattern::Node(form, parts) => {
                self.head(term) == Head::Form(*form) && self.are_children(parts, values, term)
            }
            Pattern::Integer(_) => false,
        }
    }

    fn are_children(&self, parts: &[Pattern], values: &[Id], term: Id) -> bool {
        parts.iter().zip(self.children(term)).all(|(part, &child)| self.stands_for((part, values), child))
    }

    /// True only if `build` would give one term for both.
    pub fn are_alike(&self, (ours, our_values): Instance<'_>, (theirs, their_values): Instance<'_>) -> bool {
        let (Pattern::Node(form, ours), Pattern::Node(own, theirs)) = (ours, theirs) else { return false };
        for (ours, theirs) in ours.iter().zip(theirs) {
            let are_alike = match (ours, theirs) {
                (Pattern::Meta(meta), _) => self.stands_for((theirs, their_values), our_values[meta.index()]),
                (_, Pattern::Meta(meta)) => self.stands_for((ours, our_values), their_values[meta.index()]),
                _ => self.are_alike((ours, our_values), (theirs, their_values)),
            };
            if !are_alike {
                return false;
            }
        }
        form == own
    }

    /// True only if the term would be in the sort that has this bit.
    #[inline(always)]
    pub fn is_seen_in(&self, (pattern, values): Instance<'_>, bit: u64) -> bool {
        match pattern {
            Pattern::Meta(meta) => self.sorts(values[meta.index()]) & bit != 0,
            Pattern::Node(form, parts) => self.is_node_seen_in(*form, parts, values, bit),
            Pattern::Integer(_) => false,
        }
    }

    fn is_node_seen_in(&self, form: FormId, parts: &[Pattern], values: &[Id], bit: u64) -> bool {
        let Some((_, bits)) = self.table.sorts_of_form(form).iter().find(|way| way.0 == bit) else { return false };
        parts.iter().zip(bits).fold(true, |all, (part, &bit)| all && self.is_seen_in((part, values), bit))
    }

    /// False only if the name would not be free in the term.
    #[inline(always)]
    pub fn may_be_free_in(&self, name: Id, (pattern, values): Instance<'_>) -> bool {
        match pattern {
            Pattern::Meta(meta) => self.may_be_free(name, values[meta.index()]),
            Pattern::Node(form, parts) => self.may_be_free_in_node(name, *form, parts, values),
            Pattern::Integer(_) => false,
        }
    }

    fn may_be_free_in_node(&self, name: Id, form: FormId, parts: &[Pattern], values: &[Id]) -> bool {
        let hides = |slot, &(binder, scope): &(usize, usize)| {
            binder == slot || (scope == slot && self.stands_for((&parts[binder], values), name))
        };
        let is_open = |&slot: &usize| !self.table.form(form).binds.iter().any(|bind| hides(slot, bind));
        (0..parts.len()).filter(is_open).any(|slot| self.may_be_free_in(name, (&parts[slot], values)))
    }
}
