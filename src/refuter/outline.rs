//! The few lines of an answer table that tell a person why its goal has no derivation.

use super::Refutation;
use super::goal::{Copies, tree_of};
use super::widening::values_in;
use crate::syntax::{NodeId, Tree};
use crate::verifier::finite_model::{Atom, FiniteModel, Implication, subterms};
use crate::verifier::inversion::variant;
use crate::verifier::refutation::Entry;
use crate::verifier::terms::{Id, Map, Name, Terms};

/// Some may read alike, and are then shown once.
const LINES: usize = 8;
/// A call with more answers tells a person nothing.
const ANSWERS: usize = 6;
const PARTS_PER_VALUE: usize = 4;

#[derive(Debug, Default)]
pub struct Outline {
    pub tree: Tree,
    pub restrictions: Vec<Restriction>,
    /// The size of the whole table.
    pub calls: usize,
    /// For each value of a finite model, the first parts of the goal that have it.
    pub values: Vec<Vec<NodeId>>,
}

/// A call, and all that it can hold of.
#[derive(Debug)]
pub struct Restriction {
    pub call: NodeId,
    /// If the call has just one unknown. The answers are then its values, and else whole judgments.
    pub unknown: Option<NodeId>,
    pub answers: Vec<NodeId>,
    /// The answers also stand for their generalisations.
    pub has_schemes: bool,
}

impl Refutation {
    /// The calls with an unknown that are nearest to the goal.
    pub fn outline(&self, terms: &mut Terms<'_>, goal: Id) -> Outline {
        if let Some(model) = &self.table.finite_model {
            return outline_of_model(terms, model, goal);
        }
        let mut outline = Outline { calls: self.table.entries.len(), ..Outline::default() };
        let goal = variant(terms, goal).unwrap_or(goal);
        let is_telling = |entry: &&Entry| {
            entry.call != goal && entry.answers.len() <= ANSWERS && !entry.answers.contains(&entry.call)
        };
        let (open, ground): (Vec<_>, Vec<_>) =
            self.table.entries.iter().filter(is_telling).partition(|entry| !terms.is_ground(entry.call));
        for entry in open.into_iter().chain(ground).take(LINES) {
            let unknowns: Vec<Id> = values_in(terms, entry.call, entry.call).into_keys().collect();
            let unknown = Some(&unknowns[..]).filter(|all| all.len() == 1).map(|all| all[0]);
            let value = |&answer: &Id| {
                unknown
                    .and_then(|unknown| values_in(terms, entry.call, answer).get(&unknown).copied())
                    .unwrap_or(answer)
            };
            let values: Vec<Id> = entry.answers.iter().map(value).collect();
            let mut nodes = Copies::numbered_from(1);
            let call = tree_of(terms, entry.call, &mut outline.tree, &mut nodes, &mut spelling);
            let unknown = unknown.map(|unknown| nodes.nodes[&unknown]);
            let answers = values.iter().map(|&value| {
                let first = if unknown.is_some() { 2 } else { 1 };
                tree_of(terms, value, &mut outline.tree, &mut Copies::numbered_from(first), &mut spelling)
            });
            let (answers, has_schemes) = (answers.collect(), values.iter().any(|&value| terms.scheme(value).is_some()));
            outline.restrictions.push(Restriction { call, unknown, answers, has_schemes });
        }
        outline
    }
}

fn outline_of_model(terms: &mut Terms<'_>, model: &FiniteModel, goal: Id) -> Outline {
    let (mut outline, mut values) = (Outline::default(), Map::default());
    outline.values.resize(model.size as usize, Vec::new());
    let whole = Atom { call: goal, slots: terms.children(goal).into() };
    let parts = subterms(terms, &Implication { premises: vec![whole], conclusion: None });
    for part in parts.into_iter().filter(|&part| terms.is_ground(part)) {
        let value = model.value(terms, part, &values);
        values.insert(part, value);
        let shown = &mut outline.values[value as usize];
        if model.families.first() == Some(&terms.family(part)) && shown.len() < PARTS_PER_VALUE {
            shown.push(tree_of(terms, part, &mut outline.tree, &mut Copies::numbered_from(1), &mut spelling));
        }
    }
    outline
}

fn spelling(name: &Name) -> (String, u32) {
    (name.spelling.to_string(), name.serial)
}
