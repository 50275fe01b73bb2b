//! The notation of sets, multisets and maps, beside the comma and `in` that every list has.

use super::forms::form;
use super::meaning::Meaning;
use super::notation::Builder;
use crate::syntax::{ATOM, Collection, Slot};
use crate::verifier::core_table::{FamilyId, Function, FunctionId, Operation};

/// An operation on two collections. Each is a hidden function, whose clauses `lower::collections` writes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum SetOperation {
    Difference,
    Intersection,
    Update,
    Inclusion,
    Disjointness,
}

pub type SetOperations = Vec<(SetOperation, FamilyId, FunctionId)>;

/// The word, the sign and the LaTeX of an infix.
type Spelling = [&'static str; 3];

impl Builder<'_> {
    pub fn collections(&mut self, judgments: FamilyId, functions: &mut Vec<Function>) -> SetOperations {
        let mut operations = SetOperations::new();
        for family in self.categories.grammar.family_ids() {
            let Some(collection) = self.categories.grammar.collection(family) else { continue };
            let mut function = |operation, name: &str| {
                let id = FunctionId(functions.len() as u32);
                functions.push(Function { name: name.to_owned(), clauses: Vec::new() });
                operations.push((operation, family, id));
                id
            };
            let call = |function| Meaning::Operation(Operation::Call(function));
            let union = match collection {
                Collection::Set => ["union", "∪", r"\cup"],
                Collection::Multiset | Collection::Map => ["union", "⊎", r"\uplus"],
            };
            self.operator(union, family, Meaning::Splice);
            self.operator(["minus", "∖", r"\setminus"], family, call(function(SetOperation::Difference, "minus")));
            self.operator(["inter", "∩", r"\cap"], family, call(function(SetOperation::Intersection, "inter")));
            let sides = [Slot { family, asks: 0 }; 2];
            for (operation, spelling) in [
                (SetOperation::Inclusion, ["within", "⊆", r"\subseteq"]),
                (SetOperation::Disjointness, ["disjoint", "⫫", r"\mathrel{\#}"]),
            ] {
                let meaning = Meaning::Predicate(function(operation, spelling[0]));
                self.infix(spelling, ["", ""], (judgments, ATOM), sides, meaning);
            }
            if collection == Collection::Map {
                let slots = [Slot { family, asks: ATOM }, sides[1]];
                self.add("_[_]", family, ATOM, &slots, call(function(SetOperation::Update, "update")));
            }
        }
        operations
    }

    /// It goes to the left, and binds less tightly than the comma.
    fn operator(&mut self, spelling: Spelling, family: FamilyId, meaning: Meaning) {
        let sides = [0, 1].map(|asks| Slot { family, asks });
        if !self.categories.grammar.family(family).groups {
            self.infix(spelling, ["(", ")"], (family, ATOM), sides, meaning.clone());
        }
        self.infix(spelling, ["", ""], (family, 0), sides, meaning);
    }

    fn infix(
        &mut self,
        [word, sign, latex]: Spelling,
        [open, close]: [&str; 2],
        (family, level): (FamilyId, u32),
        sides: [Slot; 2],
        meaning: Meaning,
    ) {
        let template = |between| format!("{open}_ {between} _{close}");
        let signed = form(&mut self.categories.grammar, &template(sign), family, level, &[]).items;
        let form = self.add(&template(word), family, level, &sides, meaning);
        (form.unicode, form.latex) = (vec![signed], Some(format!("{open}#1 {latex} #2{close}")));
    }
}
