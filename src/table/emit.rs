//! The core table of a loaded system.

use super::build::Loader;
use crate::syntax::{self, Grammar, Part};
use crate::verifier::core_table::*;

impl Loader {
    pub fn core(&mut self, name: &str) -> CoreTable {
        let grammar = &self.categories.grammar;
        let families = grammar.families[..=self.judgment_family.index()].iter();
        CoreTable {
            version: CORE_VERSION,
            system: name.to_owned(),
            signed: grammar.is_signed,
            families: families.map(|family| Family { name: family.name.clone(), class: family.class }).collect(),
            kinds: grammar.kinds.iter().map(|kind| Kind { family: kind.family, prefix: kind.prefix.clone() }).collect(),
            forms: grammar.forms[..self.definitions.core_forms].iter().map(|form| core_form(grammar, form)).collect(),
            sorts: std::mem::take(&mut self.categories.sorts.all),
            functions: std::mem::take(&mut self.definitions.functions),
            rules: std::mem::take(&mut self.rules),
        }
    }
}

fn core_form(grammar: &Grammar, form: &syntax::Form) -> Form {
    let mut notation = Vec::new();
    for item in &form.items {
        let space = if item.space_before { " " } else { "" };
        match item.part {
            Part::Token(symbol) => notation.push(Piece::Text([space, &grammar.symbol(symbol).ascii].concat())),
            Part::Slot(slot) => {
                notation.extend(item.space_before.then(|| Piece::Text(space.into())));
                notation.push(Piece::Slot(slot, grammar.printed_ask(form, slot)));
            }
        }
    }
    Form {
        name: form.name.clone(),
        family: form.family,
        slots: form.slots.iter().map(|slot| slot.family).collect(),
        binds: form.binds.clone(),
        role: form.role,
        level: form.level.unwrap_or(0),
        notation,
    }
}
