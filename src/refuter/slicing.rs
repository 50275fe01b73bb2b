//! A more general goal that still seems to be underivable.
//!
//! The supertypes of a type multiply with its size, though one place in it is enough to make a goal false. With
//! unknowns in all the other places, the answer table stays small. The search tells which places those are, since it
//! finds a derivation quickly where there is one.

use super::facts::Facts;
use crate::verifier::core_table;
use crate::verifier::inversion::variant;
use crate::verifier::rejection::Work;
use crate::verifier::terms::{Id, Ids, Role, Terms, Unknown};

/// So many searches are made at most, each with this fuel.
const TRIALS: u32 = 80;
const FUEL: u64 = 6_000;
/// A place is sought no deeper than this.
const DEPTH: usize = 40;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Slice {
    /// What a context or a binder says of a name stays, since each use of the name would have to guess it.
    OutsideDeclarations,
    Anywhere,
}

/// The goal with unknowns for the largest subterms of these families that do not matter.
pub fn sliced(terms: &mut Terms<'_>, facts: &Facts<'_>, mut goal: Id, slice: Slice) -> Work<Id> {
    let (mut places, mut trials) = (std::collections::VecDeque::from([(Vec::new(), goal)]), 0);
    while let Some((path, term)) = places.pop_front().filter(|_| trials < TRIALS) {
        terms.spend(1)?;
        if terms.form(term).is_some() && facts.open_families.contains(&terms.family(term)) {
            trials += 1;
            let unknown =
                Unknown { family: terms.family(term), number: u32::MAX - trials, sorts: 0, role: Role::Plain };
            let unknown = terms.unknown(unknown, &[])?;
            let general = replaced(terms, goal, &path, unknown)?;
            if !facts.finds(terms, general, FUEL) {
                goal = general;
                continue;
            }
        }
        let Some(form) = terms.form(term).filter(|_| path.len() < DEPTH) else { continue };
        let declares = |slot: usize| {
            matches!(form.role, core_table::Role::Declares(_))
                || (!form.binds.is_empty() && form.binders_of(slot).next().is_none())
        };
        let children =
            terms.children(term).iter().enumerate().filter(|&(slot, _)| slice == Slice::Anywhere || !declares(slot));
        places.extend(children.map(|(slot, &child)| ([&path[..], &[slot]].concat(), child)));
    }
    variant(terms, goal)
}

fn replaced(terms: &mut Terms<'_>, term: Id, path: &[usize], replacement: Id) -> Work<Id> {
    let Some((&slot, rest)) = path.split_first() else { return Ok(replacement) };
    let mut children = Ids::from_slice(terms.children(term));
    children[slot] = replaced(terms, children[slot], rest, replacement)?;
    terms.with_children(term, &children)
}
