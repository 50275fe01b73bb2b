//! Patterns, with a value for each metavariable.

use super::super::core_table::Pattern;
use super::{FormId, Head, Id, Ids, Terms, Work};

impl Terms<'_> {
    #[inline]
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
        let mut terms = Ids::from_elem(Id::default(), parts.len());
        for (term, part) in terms.iter_mut().zip(parts) {
            *term = f(self, part)?;
        }
        Ok(terms)
    }

    /// True only if `build` would give these very terms.
    pub fn are_built(&self, patterns: &[Pattern], values: &[Id], terms: &[Id]) -> bool {
        patterns.iter().zip(terms).all(|(pattern, &term)| match pattern {
            Pattern::Meta(meta) => values[meta.index()] == term,
            Pattern::Node(form, parts) => {
                self.head(term) == Head::Form(*form) && self.are_built(parts, values, self.children(term))
            }
            Pattern::Integer(_) => false,
        })
    }
}
