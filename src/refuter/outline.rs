//! The few lines of an answer table that tell a person why its goal has no derivation.

use super::Refutation;
use super::goal::{Copies, tree_of};
use super::widening::values_in;
use crate::syntax::{NodeId, Tree};
use crate::verifier::inversion::variant;
use crate::verifier::refutation::Entry;
use crate::verifier::terms::{Id, Name, Terms};

/// Some may read alike, and are then shown once.
const LINES: usize = 8;
/// A call with more answers tells a person nothing.
const ANSWERS: usize = 6;

#[derive(Debug, Default)]
pub struct Outline {
    pub tree: Tree,
    pub restrictions: Vec<Restriction>,
    /// The size of the whole table.
    pub calls: usize,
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
            let (mut nodes, mut spelling) =
                (Copies::numbered_from(1), |name: &Name| (name.spelling.to_string(), name.serial));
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
