//! The check of a list of theorems. Each may use those before it, so lemmas form no cycle.
//!
//! An induction is on a number: the height of the derivation of a hypothesis, or the size of a term. Its hypothesis
//! is the statement where that number is smaller.

use serde::{Deserialize, Serialize};

use super::super::rejection::{Flaw, Place, Rejection, Stop, require};
use super::logic::{Atom, Formula, Height, Relation, Term};
use super::sequent::Sequent;
use super::steps::{Assumptions, Step};
use super::theory::Theory;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Theorem {
    /// No check rests on it.
    pub name: String,
    /// `Not(Exists(variables, All([hypothesis, ..., Not(claim)])))`
    pub statement: Formula,
    pub induction: Option<Induction>,
    /// It is proved in one induction with the next theorem.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub is_mutual: bool,
    /// Each step is about the first case that is left, and puts its own cases first.
    pub steps: Vec<Step>,
}

/// By the position of a hypothesis, or of a variable.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Induction {
    Derivation(usize),
    Term(usize),
}

/// Checks that each of the theorems follows from the table.
pub fn check(theory: &Theory<'_>, theorems: &[Theorem]) -> Result<(), Rejection> {
    let mut assumptions = Assumptions::default();
    for group in theorems.split_inclusive(|theorem| !theorem.is_mutual) {
        let hypothesis = |own: &Theorem| {
            hypothesis(theory, &own.statement, own.induction)
                .map_err(|flaw| flaw.at(Place::Theorem(own.name.clone(), None)))
        };
        assumptions.hypotheses = group.iter().map(hypothesis).collect::<Result<_, _>>()?;
        group.iter().try_for_each(|theorem| follow(theory, theorem, &assumptions))?;
        assumptions.lemmas.extend(group.iter().map(|theorem| theorem.statement.clone()));
    }
    Ok(())
}

fn follow(theory: &Theory<'_>, theorem: &Theorem, assumptions: &Assumptions) -> Result<(), Rejection> {
    let place = |step| Place::Theorem(theorem.name.clone(), step);
    let mut left =
        Vec::from_iter(start(theory, &theorem.statement, theorem.induction).map_err(|flaw| flaw.at(place(None)))?);
    for (index, step) in theorem.steps.iter().enumerate() {
        let cases = left.pop().ok_or(Flaw::NoCaseLeft).and_then(|case| case.after(step, assumptions));
        left.extend(cases.map_err(|flaw| flaw.at(place(Some(index))))?.into_iter().rev().map(|case| case.1));
    }
    require(left.is_empty(), || Flaw::CaseMissing).map_err(|flaw| flaw.at(place(None)))
}

/// The case that the statement fails, or `None` if that is plainly absurd. Its variables are numbered from 0.
pub fn start<'t>(
    theory: &'t Theory<'t>,
    statement: &Formula,
    induction: Option<Induction>,
) -> Result<Option<Sequent<'t>>, Flaw> {
    let (mut case, parts) = (Sequent::new(theory), marked(theory, statement, induction, Height::NoHigher)?);
    let (variables, _) = statement.as_denial().ok_or(Stop::IllFormed)?;
    let values: Vec<Term> = variables.iter().map(|variable| case.add_variable(variable)).collect();
    if let Some(Induction::Term(at)) = induction {
        case.measure = Some(values[at].clone());
    }
    Ok(case.assume(parts.iter().map(|part| part.open(&values)).collect())?)
}

pub fn hypothesis(
    theory: &Theory<'_>,
    statement: &Formula,
    induction: Option<Induction>,
) -> Result<Option<Formula>, Flaw> {
    let mut parts = marked(theory, statement, induction, Height::Lower)?;
    if let Some(Induction::Term(at)) = induction {
        parts.insert(0, Formula::atom(Relation::Smaller, vec![Term::Bound(at as u32)]));
    }
    let (variables, _) = statement.as_denial().ok_or(Stop::IllFormed)?;
    Ok(induction.map(|_| Formula::Exists(variables.clone(), Box::new(Formula::All(parts))).denied()))
}

/// The parts of a well-formed statement, with this height on the hypothesis that the induction is on.
fn marked(
    theory: &Theory<'_>,
    statement: &Formula,
    induction: Option<Induction>,
    height: Height,
) -> Result<Vec<Formula>, Flaw> {
    let (variables, parts) =
        statement.as_denial().filter(|_| Sequent::new(theory).is_formula(statement)).ok_or(Stop::IllFormed)?;
    let mut parts = parts.to_vec();
    match induction {
        Some(Induction::Derivation(at)) => match parts.get_mut(at) {
            Some(Formula::Atom(Atom(relation, _, own))) if theory.is_inductive(relation) => *own = height,
            _ => return Err(Flaw::NotWellFounded),
        },
        Some(Induction::Term(at)) => require(at < variables.len(), || Flaw::NotWellFounded)?,
        None => {}
    }
    Ok(parts)
}
