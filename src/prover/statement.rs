//! What a property says, as a formula. Like the loader, this is trusted: it makes the claim that the verifier is given.
//!
//! Bounds are left out, so the formula is about all derivations, which is what a bounded test stands in for.

use crate::table::property::{self, By, Conjunction, Property};
use crate::table::{Solver, Table};
use crate::verifier::core_table::{Metavariable, Test};
use crate::verifier::induction::calls::reach;
use crate::verifier::induction::logic::{Atom, Formula, Relation, Term};
use crate::verifier::induction::sequent::Sequent;
use crate::verifier::induction::theorems::Induction;
use crate::verifier::induction::theory::Theory;

/// Why a property has no formula that says exactly what it does.
#[derive(Clone, Debug, PartialEq)]
pub enum Inexact {
    /// It needs an answer that the search lists, and not just any that there is.
    ListedAnswer,
    /// It has a condition that a proof can only assume.
    Condition,
    /// It rests on this judgment, whose rules do not say that its term is the smallest.
    Smallest(String),
    /// It has a node that binds several names, which have to be distinct for it to be a term.
    Binders,
    NotStratified,
    /// Its `by` names a hypothesis that has no finite derivation.
    NoInduction,
}

type Variables = Vec<(u32, Metavariable)>;

struct Reader<'a> {
    theory: &'a Theory<'a>,
    property: &'a Property,
    /// For each variable of the property, its number in the formula while it is in scope.
    scope: Vec<Option<u32>>,
    next: u32,
}

/// What a property asks its proof to be an induction on.
#[derive(Clone)]
pub enum Subject {
    Hypothesis(Formula),
    Variable(usize),
}

impl Subject {
    /// In the statement or in one of its parts, which all start with the variables and hypotheses of the property.
    pub fn induction(&self, statement: &Formula) -> Option<Induction> {
        match self {
            Subject::Hypothesis(own) => {
                statement.as_denial()?.1.iter().position(|part| part == own).map(Induction::Derivation)
            }
            Subject::Variable(at) => Some(Induction::Term(*at)),
        }
    }
}

pub fn statement<'t>(table: &Table, theory: &'t Theory<'t>, property: &Property) -> Result<Formula, Inexact> {
    statement_with_subject(table, theory, property).map(|own| own.0)
}

pub fn statement_with_subject<'t>(
    table: &Table,
    theory: &'t Theory<'t>,
    property: &Property,
) -> Result<(Formula, Option<Subject>), Inexact> {
    let mut reader = Reader { theory, property, scope: vec![None; property.variables.len()], next: 0 };
    let mut variables: Variables = property.inputs.iter().map(|input| reader.declare(input.variable)).collect();
    let (mut parts, mut chosen) = (Vec::new(), None);
    for (at, hypothesis) in property.hypotheses.iter().enumerate() {
        let first = parts.len();
        match hypothesis {
            property::Formula::Answer(conjunction, None) => {
                parts.extend(reader.conjunction(conjunction, &mut variables)?)
            }
            _ => parts.push(reader.formula(hypothesis, false)?),
        }
        if property.by == Some(By::Hypothesis(at)) {
            // The calls in a judgment come before it, or else after it in its outputs.
            let rank = |&own: &usize| match &parts[own] {
                Formula::Atom(atom) if theory.is_inductive(&atom.0) => Some(matches!(atom.0, Relation::Judgment(_))),
                _ => None,
            };
            let best = (first..parts.len()).filter(|own| rank(own).is_some()).max_by_key(rank);
            chosen = Some(best.ok_or(Inexact::NoInduction)?);
        }
    }
    parts.extend(property.distinct.iter().filter_map(|&(a, b)| reader.differ(a, b)));
    parts.push(reader.formula(&property.claim, true)?.denied());
    let position = |variable: usize| variables.iter().position(|own| Some(own.0) == reader.scope[variable]);
    let on_term = if let Some(By::Variable(variable)) = property.by { position(variable) } else { None };
    let whole = Formula::quantified(variables, &Formula::All(parts)).denied();
    let on_hypothesis = chosen.and_then(|at| Some(Subject::Hypothesis(whole.as_denial()?.1[at].clone())));
    check_exactness(table, theory, &whole)?;
    let statement = match &parts_of(&whole)[..] {
        [only] => only.clone(),
        _ => whole,
    };
    Ok((statement, on_hypothesis.or(on_term.map(Subject::Variable))))
}

/// That the formula is well formed, and that the rules say all about its judgments.
pub fn check_exactness<'t>(table: &Table, theory: &'t Theory<'t>, formula: &Formula) -> Result<(), Inexact> {
    if !Sequent::new(theory).is_formula(formula) {
        return Err(Inexact::Binders);
    }
    for relation in relations(theory, formula) {
        if let Relation::Judgment(form) = relation
            && let Some(Solver::Smallest(_)) = table.judgment(form).solver
        {
            return Err(Inexact::Smallest(table.judgment(form).name.to_string()));
        }
    }
    Ok(())
}

/// Those of the formula, and all that they rest on.
pub fn relations(theory: &Theory<'_>, formula: &Formula) -> Vec<Relation> {
    let mut all = Vec::new();
    formula.has_atom(&mut |atom| {
        if !all.contains(&atom.0) {
            all.extend(reach(&theory.table.core, &atom.0));
        }
        false
    });
    all
}

impl Reader<'_> {
    fn declare(&mut self, variable: usize) -> (u32, Metavariable) {
        let property::Variable { name, sort } = &self.property.variables[variable];
        self.scope[variable] = Some(self.next);
        self.next += 1;
        (
            self.next - 1,
            Metavariable { name: name.clone(), family: self.theory.table.sort(*sort).family, sort: Some(*sort) },
        )
    }

    /// `None` unless both variables are in scope.
    fn differ(&self, a: usize, b: usize) -> Option<Formula> {
        Some(Formula::equal(&Term::Variable(self.scope[a]?), &Term::Variable(self.scope[b]?)).denied())
    }

    /// Its premises. The variables that it finds, and its wildcards and computed values, are added to `found`.
    fn conjunction(&mut self, conjunction: &Conjunction, found: &mut Variables) -> Result<Vec<Formula>, Inexact> {
        let (rule, mut numbers) = (&self.theory.table.core.rules[conjunction.rule.index()], Vec::new());
        for (meta, declared) in rule.metavariables.iter().enumerate() {
            match conjunction.variables[meta] {
                Some(variable) if conjunction.found.contains(&meta) => found.push(self.declare(variable)),
                Some(_) => {}
                None => {
                    found.push((self.next, declared.clone()));
                    self.next += 1;
                }
            }
            let number =
                conjunction.variables[meta].map_or_else(|| Some(self.next - 1), |variable| self.scope[variable]);
            numbers.push(number.ok_or(Inexact::Condition)?);
        }
        let premises = self.theory.premises(conjunction.rule, 0);
        let image = |leaf: &Term| {
            if let Term::Variable(meta) = *leaf { Some(Term::Variable(numbers[meta as usize])) } else { None }
        };
        let formulas = premises.formulas.iter().map(|premise| premise.map(&|term| term.replace(&image)));
        if premises.is_exact { Ok(formulas.collect()) } else { Err(Inexact::Condition) }
    }

    /// A listed answer is an answer, so it may be taken for any where the formula is assumed, but not where it is claimed.
    fn formula(&mut self, formula: &property::Formula, is_claimed: bool) -> Result<Formula, Inexact> {
        let mut each = |parts: &[property::Formula]| {
            parts.iter().map(|part| self.formula(part, is_claimed)).collect::<Result<_, _>>()
        };
        Ok(match formula {
            property::Formula::All(parts) => Formula::All(each(parts)?),
            property::Formula::Any(parts) => Formula::Any(each(parts)?),
            property::Formula::Not(inner) => self.formula(inner, !is_claimed)?.denied(),
            property::Formula::MostGeneral(_) => return Err(Inexact::ListedAnswer),
            property::Formula::Answer(own, _) if own.is_listed && is_claimed => return Err(Inexact::ListedAnswer),
            property::Formula::Answer(conjunction, rest) => {
                let (outer, mut found) = (self.scope.clone(), Vec::new());
                let mut parts = self.conjunction(conjunction, &mut found)?;
                let is_new = |variable: usize| self.scope[variable] != outer[variable];
                let bound = self.theory.table.bound_in_rule(conjunction.rule).iter();
                let bound: Vec<usize> = bound.filter_map(|meta| conjunction.variables[meta.index()]).collect();
                for (at, &a) in bound.iter().enumerate() {
                    parts.extend(
                        bound[..at].iter().filter(|&&b| is_new(a) || is_new(b)).filter_map(|&b| self.differ(b, a)),
                    );
                }
                parts.extend(rest.as_deref().map(|rest| self.formula(rest, is_claimed)).transpose()?);
                self.scope = outer;
                Formula::exists(found, Formula::All(parts))
            }
        })
    }
}

/// An equivalent formula that denies only atoms and quantifiers, and nests no connective in itself.
fn tidy(formula: &Formula) -> Formula {
    let conjunction = |parts: &mut dyn Iterator<Item = Formula>| {
        let mut parts: Vec<Formula> = parts.flat_map(|part| part.conjuncts().to_vec()).collect();
        if parts.len() == 1 { parts.remove(0) } else { Formula::All(parts) }
    };
    match formula {
        Formula::Atom(_) => formula.clone(),
        Formula::Not(inner) => tidy(inner).opposite(),
        Formula::All(parts) => conjunction(&mut parts.iter().map(tidy)),
        Formula::Any(parts) => conjunction(&mut parts.iter().map(|part| tidy(part).opposite())).opposite(),
        Formula::Exists(variables, body) => Formula::Exists(variables.clone(), Box::new(tidy(body))),
    }
}

/// Statements that together say what this one does. What its claim assumes is among their hypotheses.
pub fn parts_of(statement: &Formula) -> Vec<Formula> {
    let Some((variables, [hypotheses @ .., claim])) = statement.as_denial() else { return vec![statement.clone()] };
    let mut whole = Part::default();
    let values = whole.declare(variables);
    whole.pending.push((tidy(&claim.open(&values)), true));
    whole.pending.extend(hypotheses.iter().rev().map(|own| (tidy(&own.open(&values)), false)));
    let (mut pending, mut parts) = (vec![whole], Vec::new());
    while let Some(mut part) = pending.pop() {
        let Some((formula, is_of_claim)) = part.pending.pop() else {
            parts.push(part.statement());
            continue;
        };
        match formula {
            Formula::All(inner) => part.pending.extend(inner.into_iter().rev().map(|own| (own, is_of_claim))),
            Formula::Exists(variables, body) => {
                let values = part.declare(&variables);
                part.pending.push((body.open(&values), is_of_claim));
            }
            Formula::Any(sides)
                if is_of_claim
                    && parts.len() + pending.len() < 16
                    && (variables.is_empty() || sides.iter().any(assumes)) =>
            {
                let with = |side| Part { pending: [&part.pending[..], &[(side, true)]].concat(), ..part.clone() };
                pending.extend(sides.into_iter().rev().map(with));
                continue;
            }
            // That a name is fresh is what a rule will ask of the lemma.
            Formula::Not(_) | Formula::Any(_) | Formula::Atom(Atom(Relation::Test(Test::Free), ..)) if is_of_claim => {
                part.claims.push(formula.opposite())
            }
            _ => part.hypotheses.push(formula),
        }
        pending.push(part);
    }
    parts
}

/// Whether the denial of a claim has something to reason from.
fn assumes(denial: &Formula) -> bool {
    denial.conjuncts().iter().any(|own| matches!(own, Formula::Atom(_) | Formula::Exists(..)))
}

#[derive(Clone, Default)]
struct Part {
    variables: Variables,
    hypotheses: Vec<Formula>,
    /// One of them is to hold.
    claims: Vec<Formula>,
    /// What holds if the statement fails, each with whether it comes from the claim.
    pending: Vec<(Formula, bool)>,
}

impl Part {
    fn declare(&mut self, variables: &[Metavariable]) -> Vec<Term> {
        let first = self.variables.len() as u32;
        self.variables.extend((first..).zip(variables.iter().cloned()));
        (first..self.variables.len() as u32).map(Term::Variable).collect()
    }

    fn statement(mut self) -> Formula {
        self.hypotheses.push(tidy(&Formula::Any(self.claims)).denied());
        Formula::quantified(self.variables, &Formula::All(self.hypotheses)).denied()
    }
}
