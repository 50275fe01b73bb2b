//! `subterms(es, A)`: the parts of a term that can be entries of a list. It becomes a function for each family that
//! can hold such a part.

use super::context::Context;
use super::elaborate::Elaborator;
use crate::syntax::{ListForms, NodeId};
use crate::table::declare::reach;
use crate::table::error::{Checked, RuleError};
use crate::table::model::Phrase;
use crate::table::model::patterns::{any_of, meta};
use crate::verifier::core_table::*;

/// What is looked for, and the list that it goes into.
struct Search {
    name: String,
    family: FamilyId,
    list: ListForms,
    /// The forms that make an entry of one term, each with the sort of that term.
    entries: Vec<(FormId, SortId)>,
    /// By family, whether its terms can hold one.
    can_hold: Vec<bool>,
}

impl Elaborator<'_, '_> {
    pub fn subterms(&mut self, phrase: &Phrase, list: NodeId, term: NodeId) -> Checked<Operation> {
        let (family, sort) = self.declared(phrase, list)?;
        let (search, within) = (self.context.search_for(family, sort), self.family_of(phrase, term));
        if search.entries.is_empty() {
            return Err(phrase.fault(list, RuleError::NoSubtermEntry));
        } else if !search.can_hold[within.index()] {
            return Err(phrase.fault(term, RuleError::NoSubterms(phrase.tree.text(list).to_owned())));
        }
        Ok(Operation::Call(self.context.gatherer(&search, within)))
    }
}

impl Context<'_> {
    fn search_for(&self, family: FamilyId, sort: SortId) -> Search {
        let list = self.grammar.family(family).list.expect("only a list has `subterms`");
        let nodes = |sort: SortId| {
            self.sorts.all[sort.index()].members.iter().filter_map(|member| match member {
                Member::Node(form, parts) => Some((*form, parts)),
                _ => None,
            })
        };
        let entries = nodes(sort).filter_map(|(_, parts)| parts.get(1)).flat_map(|&entry| nodes(entry));
        let entries = entries.filter(|&(form, _)| self.grammar.form(form).is_injection());
        let entries: Vec<(FormId, SortId)> = entries.map(|(form, parts)| (form, parts[0])).collect();
        let reaches_one =
            |row: &Vec<bool>| entries.iter().any(|(_, sort)| row[self.sorts.all[sort.index()].family.index()]);
        let can_hold = reach(self.grammar).iter().map(reaches_one).collect();
        Search { name: self.sorts.all[sort.index()].name.clone(), family, list, entries, can_hold }
    }

    /// The function for the terms of one family. It calls those for the others, which are made as they are needed.
    fn gatherer(&mut self, search: &Search, family: FamilyId) -> FunctionId {
        let (grammar, mut unwritten) = (self.grammar, Vec::new());
        let first = self.gatherer_named(search, family, &mut unwritten);
        while let Some((family, function)) = unwritten.pop() {
            let found = search.entries.iter().filter(|(_, sort)| self.sorts.all[sort.index()].family == family);
            let mut clauses: Vec<Clause> = found.map(|&(form, sort)| search.itself(family, form, sort)).collect();
            for (id, form) in (0..).map(FormId).zip(&grammar.forms[..self.core_forms]) {
                let slots: Vec<FamilyId> = form.slots.iter().map(|slot| slot.family).collect();
                let mut parts = Vec::new();
                for slot in (0..slots.len()).filter(|&slot| form.family == family && !form.is_binder(slot)) {
                    if search.can_hold[slots[slot].index()] {
                        parts.push((slot, self.gatherer_named(search, slots[slot], &mut unwritten)));
                    }
                }
                clauses.extend((!parts.is_empty()).then(|| search.joined(id, slots, &parts)));
            }
            clauses.push(clause(vec![family], meta(0), Vec::new(), search.empty()));
            self.functions[function.index()].clauses = clauses;
        }
        first
    }

    fn gatherer_named(
        &mut self,
        search: &Search,
        family: FamilyId,
        unwritten: &mut Vec<(FamilyId, FunctionId)>,
    ) -> FunctionId {
        let name = format!("{} in {}", search.name, self.grammar.family(family).name);
        let known = self.functions.iter().position(|function| function.name == name);
        let function = FunctionId(known.unwrap_or(self.functions.len()) as u32);
        if known.is_none() {
            self.functions.push(Function { name, clauses: Vec::new() });
            unwritten.push((family, function));
        }
        function
    }
}

fn clause(families: Vec<FamilyId>, parameter: Pattern, body: Vec<Condition>, result: Pattern) -> Clause {
    Clause {
        metavariables: any_of(families),
        parameters: vec![parameter],
        guards: Vec::new(),
        body,
        result: Some(result),
    }
}

impl Search {
    fn empty(&self) -> Pattern {
        Pattern::Node(self.list.empty, Vec::new())
    }

    /// A term of the sort is the one entry.
    fn itself(&self, family: FamilyId, entry: FormId, sort: SortId) -> Clause {
        let list = Pattern::Node(self.list.extend, vec![self.empty(), Pattern::Node(entry, vec![meta(0)])]);
        let mut clause = clause(vec![family], meta(0), Vec::new(), list);
        clause.metavariables[0].sort = Some(sort);
        clause
    }

    /// A node has the entries of these parts, in order.
    fn joined(&self, form: FormId, mut families: Vec<FamilyId>, parts: &[(usize, FunctionId)]) -> Clause {
        let (parameter, mut body) = (Pattern::Node(form, (0..families.len()).map(meta).collect()), Vec::new());
        let mut compute = |operation, arguments| {
            families.push(self.family);
            body.push(Condition::Compute(operation, arguments, meta(families.len() - 1)));
            meta(families.len() - 1)
        };
        let lists: Vec<Pattern> =
            parts.iter().map(|&(slot, function)| compute(Operation::Call(function), vec![meta(slot)])).collect();
        let whole = lists.into_iter().reduce(|front, back| compute(Operation::Concatenate, vec![front, back]));
        clause(families, parameter, body, whole.unwrap_or_else(|| self.empty()))
    }
}
