//! The rules of a judgment that may take the same inputs, found without comparing all pairs.

use rustc_hash::FxHashMap;

use crate::table::patterns::parts_of;
use crate::table::{Judgment, Table};
use crate::verifier::core_table::{FormId, Pattern, Rule, RuleId};

pub struct Rivals<'a> {
    table: &'a Table,
    judgment: &'a Judgment,
    /// The input in which most rules have a form, and the rules by that form.
    key: Option<usize>,
    groups: FxHashMap<Option<FormId>, Vec<RuleId>>,
}

impl<'a> Rivals<'a> {
    pub fn new(table: &'a Table, judgment: &'a Judgment) -> Self {
        let forms = |&slot: &usize| judgment.rules.iter().filter_map(|&id| form_at(table, id, slot)).count();
        let key = (0..judgment.is_output.len()).filter(|&slot| !judgment.is_output[slot]).max_by_key(forms);
        let mut groups = FxHashMap::<_, Vec<_>>::default();
        for &id in &judgment.rules {
            groups.entry(key.and_then(|slot| form_at(table, id, slot))).or_default().push(id);
        }
        Rivals { table, judgment, key, groups }
    }

    /// The other rules whose conclusions take some of the same inputs, as far as constructors tell.
    pub fn of(&self, id: RuleId) -> impl Iterator<Item = &'a Rule> {
        let (rules, group) = (&self.table.core().rules, |form| self.groups.get(&form).map_or(&[][..], Vec::as_slice));
        let near = match self.key.and_then(|slot| form_at(self.table, id, slot)) {
            Some(form) => [group(Some(form)), group(None)],
            None => [&self.judgment.rules[..], &[]],
        };
        let others = near.into_iter().flatten().filter(move |&&other| other != id).map(|other| &rules[other.index()]);
        others.filter(move |other| {
            let slots = parts_of(&rules[id.index()].conclusion).iter().zip(parts_of(&other.conclusion));
            slots.zip(&self.judgment.is_output).all(|((a, b), &is_output)| is_output || overlap(a, b))
        })
    }
}

fn form_at(table: &Table, id: RuleId, slot: usize) -> Option<FormId> {
    let pattern = &parts_of(&table.core().rules[id.index()].conclusion)[slot];
    if let Pattern::Node(form, _) = pattern { Some(*form) } else { None }
}

fn overlap(a: &Pattern, b: &Pattern) -> bool {
    match (a, b) {
        (Pattern::Node(f, xs), Pattern::Node(g, ys)) => f == g && xs.iter().zip(ys).all(|(x, y)| overlap(x, y)),
        _ => true,
    }
}
