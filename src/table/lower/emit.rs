//! Makes the table of a system once all its rules are lowered.

use super::lowering::Lowering;
use crate::source::Sources;
use crate::syntax::{self, Collection, Grammar, Part};
use crate::table::declare::Declared;
use crate::table::error::{Blame, Fault, FileError};
use crate::table::model::{self, Table};
use crate::table::read::Files;
use crate::verifier::Checker;
use crate::verifier::core_table::*;

impl Lowering {
    /// The table has no sources yet. It is `None` if the verifier refuses its core.
    pub fn into_table(mut self, files: &Files) -> (Option<Table>, Vec<Fault>) {
        let main = &files.files[files.main];
        let spellings = self.declared.categories.spellings(&files.files, &mut self.faults);
        let (checker, well_formed) = (Checker::new(self.core(&main.name)), self.tests_of_terms());
        let (Declared { categories, definitions, frames, parser, goal_parser, .. }, mut faults) =
            (self.declared, self.faults.sorted());
        if let (Err(cause), true) = (&checker, faults.is_empty()) {
            faults.push(main.name.fault(FileError::Refused(cause.to_string())));
        }
        let preambles: Vec<&str> =
            files.files.iter().map(|file| &*file.preamble).filter(|own| !own.is_empty()).collect();
        let table = |checker| Table {
            about: main.about.to_string(),
            grammar: categories.grammar,
            preamble: preambles.join("\n"),
            checker,
            first_checker: None,
            well_formed,
            sorts: categories.named,
            frames,
            contexts: categories.contexts.iter().map(|own| own.family).collect(),
            spellings,
            judgments: definitions.judgments,
            provenance: self.provenance,
            properties: self.properties,
            import_warnings: Vec::new(),
            rule_parser: parser,
            goal_parser,
            scopes: categories.scopes,
            file_ids: files.files.iter().map(|file| file.id).collect(),
            sources: Sources::default(),
        };
        (checker.ok().map(table), faults)
    }

    fn core(&mut self, name: &str) -> CoreTable {
        let grammar = &self.declared.categories.grammar;
        let families = grammar.families[..=self.declared.judgment_family.index()].iter();
        CoreTable {
            version: CORE_VERSION,
            system: name.to_owned(),
            signed: grammar.is_signed,
            families: families.map(|family| Family { name: family.name.clone(), class: family.class }).collect(),
            kinds: grammar.kinds.iter().map(|kind| Kind { family: kind.family, prefix: kind.prefix.clone() }).collect(),
            forms: grammar.forms[..self.declared.definitions.core_forms]
                .iter()
                .map(|form| core_form(grammar, form))
                .collect(),
            sorts: std::mem::take(&mut self.declared.categories.sorts.all),
            functions: std::mem::take(&mut self.declared.definitions.functions),
            rules: std::mem::take(&mut self.rules),
            judgments: self.declared.definitions.judgments.iter().map(core_judgment).collect(),
            maps: grammar.family_ids().filter(|&own| grammar.collection(own) == Some(Collection::Map)).collect(),
        }
    }
}

fn core_judgment(judgment: &model::Judgment) -> Judgment {
    let sorts = judgment.slot_sorts.clone();
    Judgment { form: judgment.form, sorts, is_open: !judgment.is_defined, is_coinductive: judgment.coinductive }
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
