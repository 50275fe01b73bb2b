//! Which families of terms can hold which.

use crate::syntax::{Grammar, Mode, Visible};
use crate::verifier::core_table::*;

/// `[a][b]`: whether a term of family `a` can hold one of family `b`.
pub fn reach(grammar: &Grammar) -> Vec<Vec<bool>> {
    let families = grammar.families.len();
    let mut reaches: Vec<Vec<bool>> = (0..families).map(|a| (0..families).map(|b| a == b).collect()).collect();
    for form in grammar.forms.iter().filter(|form| form.visible != Visible::Only(Mode::Rule)) {
        form.slots.iter().for_each(|slot| reaches[form.family.index()][slot.family.index()] = true);
    }
    for via in 0..families {
        let onward = reaches[via].clone();
        for row in reaches.iter_mut().filter(|row| row[via]) {
            row.iter_mut().zip(&onward).for_each(|(reached, further)| *reached |= further);
        }
    }
    reaches
}

/// Whether a term of the family can have a free name of the sort of this variable, outside that form.
pub fn holds_bare_name(grammar: &Grammar, family: FamilyId, variable: FormId) -> bool {
    let (names, mut reached, mut next) = (grammar.form(variable).slots[0].family, vec![family], 0);
    while let Some(&outer) = reached.get(next) {
        for (id, form) in grammar.forms.iter().enumerate() {
            let is_sugar = grammar.sugar_of(FormId(id as u32)).is_some();
            if form.family != outer || form.visible != Visible::Everywhere || id == variable.index() || is_sugar {
                continue;
            }
            for (slot, part) in form.slots.iter().enumerate() {
                if part.family == names && !form.is_binder(slot) {
                    return true;
                } else if !reached.contains(&part.family) {
                    reached.push(part.family);
                }
            }
        }
        next += 1;
    }
    false
}
