//! The hidden functions of patterns: the list of their names, and the test that a chain is the right one for its body.
//!
//! `names(p, ns)` puts the names of `p` that are new to `ns` before it, so the last name comes first, as in a chain.
//! It is undefined for a pattern whose own terms mention a name that is not in scope there.

use super::chains::group_of;
use super::lowering::{Lowering, Purpose};
use super::searches::Schedule;
use crate::syntax::{Collection, Form, Group, NameList};
use crate::table::model::patterns::{any_of, meta, parts_of};
use crate::verifier::core_table::*;

/// A clause while it is written. Its first metavariables are those that it starts with.
struct Draft {
    families: Vec<FamilyId>,
    guards: Vec<Condition>,
}

impl Draft {
    fn new(families: impl IntoIterator<Item = FamilyId>) -> Draft {
        Draft { families: families.into_iter().collect(), guards: Vec::new() }
    }

    /// For a node of the form, and then these other arguments. Gives the node.
    fn for_node(id: FormId, form: &Form, others: &[FamilyId]) -> (Draft, Pattern) {
        let draft = Draft::new(others.iter().copied().chain(form.slots.iter().map(|slot| slot.family)));
        let node = Pattern::Node(id, (others.len()..draft.families.len()).map(meta).collect());
        (draft, node)
    }

    fn call(&mut self, function: FunctionId, arguments: Vec<Pattern>, family: FamilyId) -> Pattern {
        self.families.push(family);
        self.guards.push(Condition::Compute(Operation::Call(function), arguments, meta(self.families.len() - 1)));
        meta(self.families.len() - 1)
    }

    fn ask(&mut self, predicate: FunctionId, arguments: Vec<Pattern>) {
        self.guards.push(Condition::Holds(Test::Predicate(predicate), arguments));
    }

    fn clause(self, parameters: Vec<Pattern>, result: Option<Pattern>) -> Clause {
        Clause { metavariables: any_of(self.families), parameters, guards: self.guards, body: Vec::new(), result }
    }
}

impl Lowering {
    fn name_list(&self) -> NameList {
        self.declared.categories.grammar.name_list.clone().expect("a chain has names")
    }

    fn forms_in(&self, family: FamilyId) -> Vec<(FormId, Form)> {
        let core = &self.declared.categories.grammar.forms[..self.declared.definitions.core_forms];
        (0..)
            .map(FormId)
            .zip(core)
            .filter(|(_, form)| form.family == family)
            .map(|(id, form)| (id, form.clone()))
            .collect()
    }

    pub(super) fn can_hold_names(&self, family: FamilyId, group: &Group) -> bool {
        group.links.iter().any(|&(names, _)| self.reaches(family, names))
    }

    /// Each function is made once. `clauses` may ask for it again.
    fn function(&mut self, purpose: Purpose, name: &str, clauses: impl FnOnce(&mut Self) -> Vec<Clause>) -> FunctionId {
        if let Some(&function) = self.made.functions.get(&purpose) {
            return function;
        }
        let function = self.declared.definitions.add_function(name, Vec::new());
        self.made.functions.insert(purpose, function);
        self.declared.definitions.functions[function.index()].clauses = clauses(self);
        function
    }

    /// Adds the premise that `names` is the list of the names that the body declares.
    pub(super) fn list_names(&mut self, schedule: &mut Schedule, group: &Group, body: &Pattern, names: MetaId) {
        let patterns = group.slots.iter().zip(parts_of(body)).filter(|(slot, _)| group.patterns.contains(slot));
        let patterns = patterns.map(|(_, part)| part.clone()).collect();
        schedule.compute(Operation::Call(self.names_of_group(group)), patterns, Pattern::Meta(names));
    }

    /// Of all the patterns of the group.
    fn names_of_group(&mut self, group: &Group) -> FunctionId {
        self.function(Purpose::Group(group.family), "bound names", |this| {
            let (list, body) = (this.name_list(), &this.declared.categories.grammar.form(group.body).slots);
            let patterns = group.slots.iter().zip(body).filter(|(slot, _)| group.patterns.contains(slot));
            let patterns: Vec<FamilyId> = patterns.map(|(_, slot)| slot.family).collect();
            let (mut draft, empty) = (Draft::new(patterns.iter().copied()), Pattern::Node(list.empty, Vec::new()));
            let add = |names, (at, &family): (usize, &FamilyId)| {
                draft.call(this.names(group, family), vec![meta(at), names], list.family)
            };
            let names = patterns.iter().enumerate().fold(empty.clone(), add);
            for (at, &family) in patterns.iter().enumerate().filter(|_| !group.is_recursive) {
                match group.is_telescope {
                    true => draft.ask(this.in_order(group, family), vec![meta(at), empty.clone()]),
                    false => draft.ask(this.apart(group, family), vec![meta(at), names.clone()]),
                }
            }
            vec![draft.clause((0..patterns.len()).map(meta).collect(), Some(names))]
        })
    }

    fn names(&mut self, group: &Group, family: FamilyId) -> FunctionId {
        self.function(Purpose::Names(group.family, family), "bound names", |this| {
            let list = this.name_list();
            if let Some(more) = list.more_for(family) {
                let [mut met, new] = [(); 2].map(|()| Draft::new([family, list.family]));
                met.guards.push(Condition::Holds(Test::Free, vec![meta(0), meta(1)]));
                let (both, longer) = (vec![meta(0), meta(1)], Pattern::Node(more, vec![meta(0), meta(1)]));
                return vec![met.clause(both.clone(), Some(meta(1))), new.clause(both, Some(longer))];
            }
            let forms = this.forms_in(family);
            let clause = |(id, form): (FormId, Form)| {
                let (mut draft, node) = Draft::for_node(id, &form, &[list.family]);
                let add = |names, &slot: &usize| {
                    draft.call(this.names(group, form.slots[slot].family), vec![meta(slot + 1), names], list.family)
                };
                let names = group.declared_by(id).iter().fold(meta(0), add);
                draft.clause(vec![node, meta(0)], Some(names))
            };
            forms.into_iter().map(clause).collect()
        })
    }

    /// No name of the list is free in a part of the pattern that declares nothing.
    fn apart(&mut self, group: &Group, family: FamilyId) -> FunctionId {
        self.function(Purpose::Apart(group.family, family), "scope", |this| {
            let list = this.name_list().family;
            if this.declared.categories.grammar.is_name(family) {
                return vec![Draft::new([family, list]).clause(vec![meta(0), meta(1)], None)];
            }
            let forms = this.forms_in(family);
            let clause = |(id, form): (FormId, Form)| {
                let (mut draft, node) = Draft::for_node(id, &form, &[list]);
                for (slot, part) in form.slots.iter().enumerate().filter(|&(slot, _)| !form.is_binder(slot)) {
                    if group.declared_by(id).contains(&slot) {
                        draft.ask(this.apart(group, part.family), vec![meta(slot + 1), meta(0)]);
                    } else if this.can_hold_names(part.family, group) {
                        draft.ask(this.absent(part.family), vec![meta(slot + 1), meta(0)]);
                    }
                }
                draft.clause(vec![node, meta(0)], None)
            };
            forms.into_iter().map(clause).collect()
        })
    }

    /// No name of the list is free in the term.
    fn absent(&mut self, family: FamilyId) -> FunctionId {
        self.function(Purpose::Absent(family), "scope", |this| {
            let (list, again) = (this.name_list(), this.absent(family));
            let none = Draft::new([family]).clause(vec![meta(0), Pattern::Node(list.empty, Vec::new())], None);
            let some = |&(names, more): &(FamilyId, FormId)| {
                let mut draft = Draft::new([family, names, list.family]);
                draft.guards.push(Condition::Fails(Test::Free, vec![meta(1), meta(0)]));
                draft.ask(again, vec![meta(0), meta(2)]);
                draft.clause(vec![meta(0), Pattern::Node(more, vec![meta(1), meta(2)])], None)
            };
            [none].into_iter().chain(list.more.iter().map(some)).collect()
        })
    }

    /// In a telescope, an entry mentions neither its own names nor those of the later entries, which are the list.
    fn in_order(&mut self, group: &Group, family: FamilyId) -> FunctionId {
        self.function(Purpose::InOrder(group.family), "scope", |this| {
            let (names, forms) = (this.name_list().family, this.declared.categories.grammar.family(family).list);
            let forms = forms.expect("a telescope is a list");
            let mut more = Draft::new([family, forms.entries, names]);
            more.ask(this.absent(forms.entries), vec![meta(1), meta(2)]);
            let later = more.call(this.names(group, forms.entries), vec![meta(1), meta(2)], names);
            more.ask(this.apart(group, forms.entries), vec![meta(1), later.clone()]);
            more.ask(this.in_order(group, family), vec![meta(0), later]);
            vec![
                Draft::new([names]).clause(vec![Pattern::Node(forms.empty, Vec::new()), meta(0)], None),
                more.clause(vec![Pattern::Node(forms.extend, vec![meta(0), meta(1)]), meta(2)], None),
            ]
        })
    }

    /// The predicate that each chain in a term is the right one for its body, if the family can hold a chain. The sorts
    /// cannot say that, so a term that is made from them alone may stand for nothing that can be written.
    pub(in crate::table::lower) fn well_formed(&mut self, family: FamilyId) -> Option<FunctionId> {
        let grammar = &self.declared.categories.grammar;
        // A clause takes an entry from a map only if its key is new, so this also finds a key that comes twice.
        let holds_map = self.holds_collection(family, |own| own == Collection::Map);
        (holds_map || grammar.groups().any(|group| self.reaches(family, group.family))).then_some(())?;
        // A pattern that can hold no name has been reported.
        (grammar.name_list.is_some() || grammar.groups().next().is_none()).then_some(())?;
        let is_chain = grammar.groups().any(|group| group.family == family);
        Some(self.function(Purpose::WellFormed(family), "well formed", |this| {
            if is_chain {
                let (mut draft, empty) = (Draft::new([family]), Pattern::Node(this.name_list().empty, Vec::new()));
                draft.ask(this.well_chained(family), vec![meta(0), empty]);
                return vec![draft.clause(vec![meta(0)], None)];
            }
            let forms = this.forms_in(family);
            let clause = |(id, form): (FormId, Form)| {
                let (mut draft, node) = Draft::for_node(id, &form, &[]);
                this.parts_are_well_formed(&mut draft, &form, 0);
                draft.clause(vec![node], None)
            };
            forms.into_iter().map(clause).collect()
        }))
    }

    /// The search makes terms up from their sorts, so it needs that predicate for every family.
    pub(super) fn test_terms_of_every_family(&mut self) {
        let families = (0..self.declared.judgment_family.0).map(FamilyId);
        let grammar = &self.declared.categories.grammar;
        if grammar.has_collections() || grammar.groups().next().is_some() {
            families.for_each(|family| _ = self.well_formed(family));
        }
    }

    /// Those predicates. A chain has none, since the end of one is no chain for its body.
    pub(super) fn tests_of_terms(&self) -> Vec<(FamilyId, FunctionId)> {
        let is_chain = |family| self.declared.categories.grammar.groups().any(|group| group.family == family);
        let test = |(purpose, &function): (&Purpose, &FunctionId)| match *purpose {
            Purpose::WellFormed(family) if !is_chain(family) => Some((family, function)),
            _ => None,
        };
        self.made.functions.iter().filter_map(test).collect()
    }

    fn parts_are_well_formed(&mut self, draft: &mut Draft, form: &Form, first: usize) {
        for (at, slot) in (first..).zip(&form.slots) {
            self.well_formed(slot.family).into_iter().for_each(|predicate| draft.ask(predicate, vec![meta(at)]));
        }
    }

    /// The list has the names of the links that have been passed, the latest first.
    fn well_chained(&mut self, family: FamilyId) -> FunctionId {
        self.function(Purpose::WellChained(family), "well formed", |this| {
            let (grammar, list) = (&this.declared.categories.grammar, this.name_list());
            let group = group_of(grammar, family).clone();
            let (body, again) = (grammar.form(group.body).clone(), this.well_chained(family));
            let (mut draft, node) = Draft::for_node(group.body, &body, &[list.family]);
            let patterns = (0..group.slots.len()).filter(|&at| group.patterns.contains(&group.slots[at]));
            let names = draft.call(this.names_of_group(&group), patterns.map(|at| meta(at + 1)).collect(), list.family);
            let reversed = draft.call(this.reversed(), vec![names, Pattern::Node(list.empty, Vec::new())], list.family);
            draft.guards.push(Condition::Holds(Test::Equal, vec![reversed, meta(0)]));
            this.parts_are_well_formed(&mut draft, &body, 1);
            let linked = |&(names, link): &(FamilyId, FormId)| {
                let mut draft = Draft::new([list.family, names, family]);
                draft.ask(again, vec![meta(2), Pattern::Node(list.more_for(names)?, vec![meta(1), meta(0)])]);
                Some(draft.clause(vec![Pattern::Node(link, vec![meta(1), meta(2)]), meta(0)], None))
            };
            [draft.clause(vec![node, meta(0)], None)].into_iter().chain(group.links.iter().filter_map(linked)).collect()
        })
    }

    /// The first list backwards, before the second.
    fn reversed(&mut self) -> FunctionId {
        self.function(Purpose::Reversed, "bound names", |this| {
            let (list, again) = (this.name_list(), this.reversed());
            let none =
                Draft::new([list.family]).clause(vec![Pattern::Node(list.empty, Vec::new()), meta(0)], Some(meta(0)));
            let some = |&(names, more): &(FamilyId, FormId)| {
                let mut draft = Draft::new([list.family, names, list.family]);
                let result = draft.call(again, vec![meta(2), Pattern::Node(more, vec![meta(1), meta(0)])], list.family);
                draft.clause(vec![Pattern::Node(more, vec![meta(1), meta(2)]), meta(0)], Some(result))
            };
            [none].into_iter().chain(list.more.iter().map(some)).collect()
        })
    }
}
