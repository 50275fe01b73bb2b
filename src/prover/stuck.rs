//! What is left of an attempt that fails.

use crate::verifier::core_table::Metavariable;
use crate::verifier::induction::logic::{Formula, Height};
use crate::verifier::induction::sequent::{Fact, Sequent};
use crate::verifier::induction::theorems::Induction;

/// The induction that came nearest.
pub struct Stuck {
    pub statement: Formula,
    /// It has any context where the property has the empty one.
    pub is_generalised: bool,
    pub induction: Option<Induction>,
    pub cases: Vec<StuckCase>,
    /// Those that the property is to use, and that have no proof.
    pub unproved: Vec<String>,
    pub is_late: bool,
}

pub struct StuckCase {
    /// Of its rule. It is empty for a form of a term.
    pub name: String,
    pub variables: Vec<(u32, Metavariable)>,
    pub known: Vec<Formula>,
    /// What is known of fresh names, which a reader takes for granted.
    pub conventions: Vec<Formula>,
    /// Any one of them would do.
    pub wanted: Vec<Formula>,
}

impl StuckCase {
    pub(super) fn new((name, case): (String, Sequent<'_>)) -> StuckCase {
        let is_told =
            |own: &Formula| own.as_denial().is_some_and(|(_, parts)| matches!(parts.last(), Some(Formula::Not(_))));
        let is_wanted = |own: &Formula| match own {
            Formula::Not(_) => !is_told(own),
            Formula::Any(parts) => parts.iter().all(|part| matches!(part, Formula::Not(_))),
            _ => false,
        };
        let (mut known, mut conventions, mut wanted) = (Vec::new(), Vec::new(), Vec::new());
        for Fact { formula, age, .. } in case.facts() {
            match formula {
                _ if case.is_convention(formula) => conventions.push(formula.clone()),
                _ if *age == 0 && is_wanted(formula) => wanted.push(formula.clone().opposite()),
                _ => known.push(formula.clone()),
            }
        }
        let is_used = |own: &u32| wanted.iter().chain(&known).any(|formula| formula.mentions(*own));
        let (used, unused): (Vec<u32>, Vec<u32>) = (0..case.next_number()).partition(is_used);
        conventions.retain(|formula| unused.iter().all(|&own| !formula.mentions(own)));
        let variables = used.into_iter().filter_map(|at| Some((at, (*case.variable(at)?.declared).clone())));
        StuckCase { name, variables: variables.collect(), known, conventions, wanted }
    }

    /// Without the judgment that the induction is on, since its premises say as much.
    pub fn premises(&self) -> impl Iterator<Item = &Formula> {
        self.known.iter().filter(|own| !matches!(own, Formula::Atom(atom) if atom.2 == Height::NoHigher))
    }
}
