//! The rules of a judgment, by the form that their conclusion has in one slot.

use rustc_hash::FxHashMap;

use super::core_table::{CoreTable, FormId, Pattern, RuleId};

/// The rules that have each form in a slot, and those that have no form there.
type Slot = (FxHashMap<FormId, Vec<RuleId>>, Vec<RuleId>);

#[derive(Debug)]
pub struct Index {
    slots: Vec<Slot>,
}

impl Index {
    pub fn new(core: &CoreTable, judgment: FormId, rules: &[RuleId]) -> Index {
        let mut slots = vec![Slot::default(); core.forms[judgment.index()].slots.len()];
        for &rule in rules {
            let Pattern::Node(_, parts) = &core.rules[rule.index()].conclusion else { continue };
            for ((by_form, others), part) in slots.iter_mut().zip(parts) {
                if let Pattern::Node(form, _) = part { by_form.entry(*form).or_default() } else { others }.push(rule);
            }
        }
        Index { slots }
    }

    /// Each rule whose conclusion can have the form in the slot is in one of the two lists.
    #[inline]
    pub fn rules_with(&self, slot: usize, form: FormId) -> [&[RuleId]; 2] {
        let (by_form, others) = &self.slots[slot];
        [by_form.get(&form).map_or(&[], Vec::as_slice), others]
    }
}
