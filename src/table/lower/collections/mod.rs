//! Sets, multisets and maps. In the core table each is a list, and no judgment or function can tell apart two lists
//! that stand for the same collection. Such terms are *equal* here, also where the lists lie deep inside them.
//!
//! This pass rewrites rules and clauses that were lowered as if all collections were lists. It compares lists where
//! they did not, and never sorts one, so nothing rests on how a name is spelled.
//!
//! | file | job |
//! | --- | --- |
//! | `rules` | A conclusion takes any term that is equal to what it says. By induction, so does each premise. |
//! | `helpers` | The hidden judgments that this needs: equality, selection, union. |
//! | `clauses` | The same for functions. One that could see an order is refused. |
//! | `functions` | The hidden functions that this needs, and the operations that rules can write. |
//! | `refusals` | The parts of a table that cannot be made blind to order. |

mod clauses;
mod functions;
mod helpers;
mod refusals;
mod rules;

use rustc_hash::FxHashSet;

use super::lowering::Lowering;
use crate::syntax::{Collection, Grammar, ListForms};
use crate::table::model::patterns::meta;
use crate::verifier::core_table::*;

struct Pass<'a> {
    lowering: &'a mut Lowering,
    /// The file that its hidden judgments belong to.
    file: usize,
}

/// A metavariable in the place of a part of a pattern, and that part.
type Stand = [Pattern; 2];

impl Lowering {
    /// For all that has been lowered since the last call.
    pub(super) fn forget_order(&mut self, file: usize) {
        if !self.declared.categories.grammar.has_collections() {
            return;
        }
        let rules = self.collections.rules..self.rules.len();
        let functions = self.collections.functions..self.declared.definitions.functions.len();
        let mut pass = Pass { lowering: self, file };
        if functions.start == 0 {
            pass.define_operations();
        }
        pass.lower_functions(functions);
        rules.for_each(|rule| pass.lower_rule(rule));
        self.trust_what_is_lowered();
    }

    /// What has been made of rules that are blind to order is so too.
    pub(super) fn trust_what_is_lowered(&mut self) {
        self.collections.rules = self.rules.len();
        self.collections.functions = self.declared.definitions.functions.len();
    }

    /// Whether a term of the family can hold a collection of one of these kinds.
    pub(super) fn holds_collection(&self, family: FamilyId, is_wanted: impl Fn(Collection) -> bool) -> bool {
        let grammar = &self.declared.categories.grammar;
        grammar.family_ids().any(|own| grammar.collection(own).is_some_and(&is_wanted) && self.reaches(family, own))
    }
}

fn add_meta(metavariables: &mut Vec<Metavariable>, family: FamilyId) -> Pattern {
    metavariables.push(Metavariable { name: format!("#equal{}", metavariables.len()), family, sort: None });
    meta(metavariables.len() - 1)
}

fn empty(list: ListForms) -> Pattern {
    Pattern::Node(list.empty, Vec::new())
}

fn extended(list: ListForms, rest: Pattern, entry: Pattern) -> Pattern {
    Pattern::Node(list.extend, vec![rest, entry])
}

impl Pass<'_> {
    fn grammar(&self) -> &Grammar {
        &self.lowering.declared.categories.grammar
    }

    fn list(&self, family: FamilyId) -> ListForms {
        self.grammar().family(family).list.expect("it is a family of lists")
    }

    fn collection(&self, family: FamilyId) -> Option<Collection> {
        self.grammar().collection(family)
    }

    /// Whether two terms of the family can be equal and differ as lists.
    fn is_loose(&self, family: FamilyId) -> bool {
        self.lowering.holds_collection(family, |_| true)
    }

    /// Renaming can make two keys of a map one. It is undefined then, by this condition on its value.
    fn keys_stay_apart(&mut self, condition: &Condition, family: FamilyId) -> Option<Condition> {
        let Condition::Compute(Operation::Rename, _, value) = condition else { return None };
        self.lowering.holds_collection(family, |own| own == Collection::Map).then_some(())?;
        Some(Condition::Holds(Test::Predicate(self.lowering.well_formed(family)?), vec![value.clone()]))
    }

    fn family_of(&self, pattern: &Pattern, metavariables: &[Metavariable]) -> FamilyId {
        self.lowering.family_of(pattern, metavariables)
    }

    fn forms_of(&self, family: FamilyId) -> Vec<FormId> {
        let core = &self.grammar().forms[..self.lowering.declared.definitions.core_forms];
        (0..).map(FormId).zip(core).filter(|(_, form)| form.family == family).map(|(id, _)| id).collect()
    }

    /// The kind of collection, with the rest and the last entry, if the pattern adds an entry to one.
    fn as_extension<'p>(&self, pattern: &'p Pattern) -> Option<(Collection, &'p Pattern, &'p Pattern)> {
        let Pattern::Node(form, parts) = pattern else { return None };
        let form = Some(self.grammar().form(*form)).filter(|form| form.role == Role::Extend)?;
        Some((self.collection(form.family)?, &parts[0], &parts[1]))
    }

    /// The name that the entry declares, if the pattern shows it.
    fn key_of(&self, entry: &Pattern) -> Option<Pattern> {
        let Pattern::Node(form, parts) = entry else { return None };
        if let Role::Declares(slot) = self.grammar().form(*form).role { Some(parts[slot].clone()) } else { None }
    }

    /// Two nodes of the form, which share the parts that hold no collection; and the pairs of the other parts.
    fn twins(&self, form: FormId, metavariables: &mut Vec<Metavariable>) -> ([Pattern; 2], Vec<Stand>) {
        let mut pair = |family| {
            let part = add_meta(metavariables, family);
            [part.clone(), if self.is_loose(family) { add_meta(metavariables, family) } else { part }]
        };
        let mut pairs: Vec<Stand> = self.grammar().form(form).slots.iter().map(|slot| pair(slot.family)).collect();
        let nodes = [0, 1].map(|side| Pattern::Node(form, pairs.iter().map(|pair| pair[side].clone()).collect()));
        pairs.retain(|[one, other]| one != other);
        (nodes, pairs)
    }

    /// Takes out of a pattern what would see an order when it is matched: each collection with entries, and each
    /// metavariable that can hold a collection and is `seen` already. They are left in `stands`.
    fn loosen(
        &self,
        pattern: &mut Pattern,
        metavariables: &mut Vec<Metavariable>,
        seen: &mut FxHashSet<MetaId>,
        stands: &mut Vec<Stand>,
    ) {
        let family = self.family_of(pattern, metavariables);
        let is_repeated = matches!(*pattern, Pattern::Meta(meta) if !seen.insert(meta)) && self.is_loose(family);
        if is_repeated || self.as_extension(pattern).is_some() {
            let stand = add_meta(metavariables, family);
            stands.push([stand.clone(), std::mem::replace(pattern, stand)]);
        } else if let Pattern::Node(_, parts) = pattern {
            parts.iter_mut().for_each(|part| self.loosen(part, metavariables, seen, stands));
        }
    }
}
