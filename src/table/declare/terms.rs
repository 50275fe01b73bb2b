//! Adds the forms of terms to the grammar and to their sorts.

use super::categories::{Categories, entries_of};
use super::forms::{Shape, Unread, tokens_of};
use crate::source::Text;
use crate::syntax::{ATOM, Form, Place, Visible};
use crate::table::error::{Blame, Checked, Faults, GrammarError};
use crate::table::read::file::{self, Category, any_list};
use crate::verifier::core_table::{FamilyId, FormId, Member, Role, SortId};

/// A form of terms that has been declared.
#[derive(Clone, Copy)]
pub enum Known {
    Core(FormId),
    /// A position among the abstractions.
    Abstraction(usize),
}

impl Categories {
    pub(super) fn forms_of(&mut self, category: &Category, is_sound: bool, file: usize, faults: &mut Faults) {
        let (sort, forms, is_entry) = match category {
            Category::Sort { name, forms, .. } => (name.clone(), forms, false),
            any_list!(file::List { name, entries, .. }) => (entries_of(name), entries, true),
            Category::Contexts { name, forms, .. } => {
                for text in forms.iter().filter(|_| is_sound) {
                    if faults.has_lost_metavariable(text)
                        || faults.ok(self.add_context_form(name, text, file)).is_none()
                    {
                        faults.lose_form(tokens_of(&self.grammar, text, &self.scopes[file]));
                    }
                }
                return;
            }
            _ => return,
        };
        for declared in forms {
            let can_be_read = is_sound && !faults.has_lost_metavariable(&declared.form);
            if !can_be_read || faults.ok(self.add_form(&sort, declared, is_entry, file)).is_none() {
                faults.lose_form(tokens_of(&self.grammar, &declared.form, &self.scopes[file]));
            }
        }
    }

    fn add_form(&mut self, sort: &Text, declared: &file::Form, is_entry: bool, file: usize) -> Checked<()> {
        let (sort, text) = (self.find(sort)?, &declared.form);
        let symbols = self.grammar.symbols.len();
        let shape = Shape::read_apart(&mut self.grammar, text, &declared.apart, &self.scopes[file])?;
        let (family, has_new_token) = (self.family_of(sort), self.grammar.symbols.len() > symbols);
        let known = if has_new_token { None } else { self.known_form(&shape, family) };
        let has_own_syntax =
            declared.left.or(declared.right).or(declared.level).is_some() || !declared.binds.is_empty();
        if self.sugar.iter().any(|(form, _)| form.family == family && shape.is_that_of(form))
            || (known.is_some() && (has_own_syntax || declared.is.is_some()))
        {
            return Err(text.fault(GrammarError::FormTwice));
        } else if let Some(known) = known {
            return self.add_to_sort(sort, known, &shape, file);
        }
        let mut form = shape.term_form(&mut self.grammar, declared, family, &self.scopes[file])?;
        if form.is_injection() {
            self.check_injection(&mut form, text, !declared.levels.is_empty())?;
        }
        if let Some(is) = &declared.is {
            if form.has_binders() || declared.declares.is_some() {
                return Err(is.fault(GrammarError::SugarBinds));
            }
            let slots = shape.slots.into_iter().map(|slot| slot.name).collect();
            self.sugar.push((form, Unread { is: is.clone(), pattern: Some((slots, file)) }));
            return Ok(());
        }
        let declares = declared.declares.as_ref().map(|names| shape.slots_named(names)).transpose()?;
        if let (Some(names), Some(slots)) = (&declared.declares, &declares) {
            if slots.iter().any(|&slot| form.is_binder(slot) || form.binders_of(slot).next().is_some()) {
                return Err(names.fault(GrammarError::BadScope));
            } else if let (&[slot], true) = (&slots[..], is_entry) {
                form.role =
                    if self.grammar.is_name(form.slots[slot].family) { Role::Declares(slot) } else { form.role };
            }
        }
        let telescope = declared.telescope.as_ref().map(|name| shape.slot_named(name)).transpose()?;
        let known = self.add_new_form(form, text, telescope)?;
        if let Some((slots, names)) = declares.zip(declared.declares.clone()) {
            let (form, slots) = self.in_core(known, slots);
            self.declares.insert(form, (slots, names));
        }
        self.add_to_sort(sort, known, &shape, file)
    }

    pub(super) fn known_form(&self, shape: &Shape, family: FamilyId) -> Option<Known> {
        let is_it =
            |form: &Form| form.family == family && form.visible == Visible::Everywhere && shape.is_that_of(form);
        let core = self.grammar.forms.iter().position(is_it).map(|form| Known::Core(FormId(form as u32)));
        core.or_else(|| self.abstractions.iter().position(|own| is_it(&own.form)).map(Known::Abstraction))
    }

    pub(super) fn written_form(&self, known: Known) -> &Form {
        match known {
            Known::Core(form) => self.grammar.form(form),
            Known::Abstraction(own) => &self.abstractions[own].form,
        }
    }

    pub(super) fn telescope_of(&self, known: Known) -> Option<usize> {
        let Known::Abstraction(own) = known else { return None };
        self.grammar.abstractions[own].groups.iter().find(|group| group.is_telescope).map(|group| group.patterns[0])
    }

    /// The core form, and where it has these slots. They are in no chain.
    fn in_core(&self, known: Known, slots: Vec<usize>) -> (FormId, Vec<usize>) {
        match known {
            Known::Core(form) => (form, slots),
            Known::Abstraction(own) => {
                let own = &self.grammar.abstractions[own];
                (
                    own.core,
                    slots
                        .iter()
                        .filter_map(|&slot| own.places.iter().position(|&place| place == Place::Slot(slot)))
                        .collect(),
                )
            }
        }
    }

    pub(super) fn add_new_form(&mut self, form: Form, text: &Text, telescope: Option<usize>) -> Checked<Known> {
        if telescope.is_none() && form.binders().all(|binder| self.grammar.is_name(form.slots[binder].family)) {
            return Ok(Known::Core(self.add_core_form(form)));
        }
        self.add_abstraction(form, text, telescope).map(Known::Abstraction)
    }

    pub(super) fn add_core_form(&mut self, form: Form) -> FormId {
        self.grammar.forms.push(form);
        FormId(self.grammar.forms.len() as u32 - 1)
    }

    pub(super) fn add_to_sort(&mut self, sort: SortId, known: Known, shape: &Shape, file: usize) -> Checked<()> {
        let (form, children) = match known {
            Known::Core(form) => (form, shape.sorts()),
            Known::Abstraction(own) => {
                self.sorts.chained(&self.grammar.abstractions[own], &shape.sorts(), &shape.text)?
            }
        };
        self.sorts.add_member(sort, Member::Node(form, children));
        self.named_mut(sort).forms.push((shape.text.clone(), file));
        Ok(())
    }

    /// Forms without a token must not lead from a sort back to itself: its terms could be read in endless ways.
    pub(super) fn check_injection(&self, form: &mut Form, text: &Text, has_levels: bool) -> Checked<()> {
        let forms = || self.grammar.forms.iter().chain(self.sugar.iter().map(|(form, _)| form));
        let (mut reached, mut next) = (vec![form.slots[0].family], 0);
        while let Some(&family) = reached.get(next) {
            let parts = forms().filter(|own| own.family == family && own.is_injection()).map(|own| own.slots[0].family);
            let entries = self.grammar.family(family).list.map(|list| list.entries);
            reached.extend(parts.chain(entries).filter(|part| !reached.contains(part)).collect::<Vec<_>>());
            next += 1;
        }
        if reached.contains(&form.family) {
            let [own, other] = [form.family, reached[0]].map(|family| &self.grammar.family(family).name);
            return Err(text.fault(GrammarError::Cycle(own.clone(), other.clone())));
        }
        // Entries that only a space parts need their own parentheses.
        let mut lists = self.grammar.families.iter().filter_map(|family| family.list);
        if lists.any(|list| list.entries == form.family && self.grammar.form(list.extend).items.len() == 2)
            && !has_levels
        {
            form.slots[0].asks = ATOM;
        }
        Ok(())
    }
}
