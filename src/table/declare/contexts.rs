//! Declares evaluation contexts. They are a sort of their own, whose forms look like those of the terms that they make.

use super::categories::{Categories, ContextSort};
use super::forms::Shape;
use crate::source::Text;
use crate::syntax::{ATOM, Form};
use crate::table::error::{Blame, Checked, GrammarError};
use crate::verifier::core_table::{FamilyId, Role, SortId};

impl Categories {
    pub(super) fn add_contexts(&mut self, name: &Text, of: &Text, hole: Option<&Text>, file: usize) -> Checked<SortId> {
        let (term, filling) = (self.find(of)?, self.find(hole.unwrap_or(of))?);
        let is_new = self.sort_named(name).is_none();
        let sort = self.open_sort(name, None, file, false)?;
        let (family, hole) = (self.family_of(sort), self.family_of(filling));
        if is_new {
            self.contexts.push(ContextSort { family, of: term, hole, forms: Vec::new() });
        }
        let is_same = self.contexts_of(family).is_some_and(|own| (own.of, own.hole) == (term, hole));
        if is_same { Ok(sort) } else { Err(name.fault(GrammarError::OtherKindOfSort(name.clone()))) }
    }

    pub fn contexts_of(&self, family: FamilyId) -> Option<&ContextSort> {
        self.contexts.iter().find(|own| own.family == family)
    }

    pub(super) fn add_context_form(&mut self, name: &Text, text: &Text, file: usize) -> Checked<()> {
        let sort = self.find(name)?;
        let (family, shape) = (self.family_of(sort), Shape::read(&mut self.grammar, text, &self.scopes[file])?);
        let Some(position) = self.contexts.iter().position(|own| own.family == family) else { return Ok(()) };
        let (of, hole) = (self.family_of(self.contexts[position].of), self.contexts[position].hole);
        let inner = shape.slots.iter().enumerate().filter_map(|(at, slot)| Some((at, self.contexts_of(slot.family)?)));
        let inner = match inner.collect::<Vec<_>>()[..] {
            [] if shape.slots.is_empty() && hole == of => None,
            [(slot, inner)] if inner.hole == hole => Some((slot, self.family_of(inner.of))),
            _ => return Err(text.fault(GrammarError::BadContext)),
        };
        if self.known_form(&shape, family).is_some() {
            return Err(text.fault(GrammarError::FormTwice));
        }
        let mut form = shape.closed_form(text, family, None)?;
        let mut as_term = shape.clone();
        inner.into_iter().for_each(|(slot, terms)| as_term.slots[slot].family = terms);
        let like = self.known_form(&as_term, of).zip(inner);
        if let Some((like, (slot, _))) = like {
            form = self.like_term(self.written_form(like), form, slot);
        } else if form.is_injection() {
            self.check_injection(&mut form, text, false)?;
        } else if let Some((_, terms)) = inner {
            let is_open = |slot| Form { family: terms, ..form.clone() }.is_own_edge(slot) || form.is_own_edge(slot);
            form.level = (!(0..form.slots.len()).any(is_open)).then_some(ATOM);
        } else if &**text == "[]" {
            form.latex = Some(r"[\,]".into());
        }
        let telescope = like.and_then(|(like, _)| self.telescope_of(like)).filter(|&slot| form.is_binder(slot));
        let known = self.add_new_form(form, text, telescope)?;
        self.add_to_sort(sort, known, &shape, file)?;
        self.contexts[position].forms.push((text.clone(), file));
        Ok(())
    }

    /// It has the precedence and the spellings of the term's form. A name that would be bound around the hole is not
    /// bound in the context: it captures when the hole is filled.
    fn like_term(&self, term: &Form, own: Form, hole: usize) -> Form {
        let mut form = Form {
            name: own.name,
            family: own.family,
            role: Role::Plain,
            ..term.clone().without_binders(|slot| term.binders_of(hole).any(|own| own == slot))
        };
        form.slots[hole].family = own.slots[hole].family;
        if term.level.is_none() {
            (0..form.slots.len()).filter(|&slot| term.is_own_edge(slot)).for_each(|slot| form.slots[slot].asks = ATOM);
        }
        form
    }
}
