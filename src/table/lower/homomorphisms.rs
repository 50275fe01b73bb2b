//! The clauses that a homomorphic function leaves out: a term is rebuilt from its parts.

use rustc_hash::FxHashMap;

use super::clauses::clause_for_parts;
use super::lowering::Lowering;
use crate::syntax;
use crate::table::declare::{Meaning, reach};
use crate::table::error::{Blame, Checked, DefinitionError};
use crate::verifier::core_table::*;

impl Lowering {
    /// Gives a function a clause for every form, which applies to each part the function that is written the same
    /// and takes that part. Where a part has none but can hold a term that has, one is made for it.
    pub fn extend_to_parts(&mut self, index: usize, call: FormId, function: FunctionId) -> Checked<()> {
        let grammar = &self.declared.categories.grammar;
        let own = grammar.form(call);
        let Some(mapped) = own.slots.iter().position(|slot| slot.family == own.family) else {
            let name = &self.declared.definitions.judgments[index].name;
            return Err(name.fault(DefinitionError::NothingToMap));
        };
        let is_alike = |form: &syntax::Form| {
            let family = |(at, slot): (usize, &syntax::Slot)| (at != mapped).then_some(slot.family);
            form.items.iter().map(|item| item.part).eq(own.items.iter().map(|item| item.part))
                && form.slots.iter().enumerate().map(family).eq(own.slots.iter().enumerate().map(family))
                && form.slots[mapped].family == form.family
        };
        let mut on: FxHashMap<FamilyId, FunctionId> = FxHashMap::default();
        for (form, meaning) in grammar.forms.iter().zip(&self.declared.definitions.meanings) {
            if let (&Meaning::Operation(Operation::Call(function)), true) = (meaning, is_alike(form)) {
                on.insert(form.family, function);
            }
        }
        let (reaches, declared): (_, Vec<FamilyId>) = (reach(grammar), on.keys().copied().collect());
        let slots: Vec<FamilyId> = own.slots.iter().map(|slot| slot.family).collect();
        let (functions, mut pending) = (&mut self.declared.definitions.functions, vec![(own.family, function)]);
        while let Some((family, function)) = pending.pop() {
            let forms = (0..).map(FormId).zip(&grammar.forms[..self.declared.definitions.core_forms]);
            for (id, form) in forms.filter(|(_, form)| form.family == family) {
                for part in form.slots.iter().map(|slot| slot.family) {
                    if !on.contains_key(&part) && declared.iter().any(|inner| reaches[part.index()][inner.index()]) {
                        on.insert(part, FunctionId(functions.len() as u32));
                        pending.push((part, on[&part]));
                        let name = format!("{} of {}", own.name, grammar.family(part).name);
                        functions.push(Function { name, clauses: Vec::new() });
                    }
                }
                functions[function.index()].clauses.push(clause_for_parts(&slots, mapped, (id, form), &on));
            }
        }
        Ok(())
    }
}
