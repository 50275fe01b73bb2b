//! A case of a proof: variables, and facts about them that have to be shown absurd. What is wanted is among them, denied.
//!
//! Assuming keeps every valuation in which the assumption is true, so a case that it ends has none.

use std::cell::Cell;
use std::sync::Arc;

use super::super::core_table::{Class, FamilyId, Metavariable, SortId, Test};
use super::super::rejection::{Stop, Work};
use super::logic::{Atom, Formula, Height, Relation, Term};
use super::theory::Theory;

/// Terms and formulas are walked by recursion, so none is kept that has more nodes.
pub const SIZE_LIMIT: usize = 600;
pub const VARIABLE_LIMIT: usize = 20_000;
const NESTING_LIMIT: u32 = 100;
/// So often are the facts simplified by each other. To stop early only leaves them less simple.
const ROUNDS: usize = 12;

#[derive(Clone)]
pub struct Fact {
    pub formula: Formula,
    /// These two guide the search. No check rests on them.
    pub age: u32,
    pub is_inverted: bool,
}

#[derive(Clone)]
pub struct Variable {
    pub declared: Arc<Metavariable>,
    pub age: u32,
    /// What an equation has replaced it by.
    pub value: Option<Term>,
}

#[derive(Clone)]
pub struct Sequent<'t> {
    pub theory: &'t Theory<'t>,
    pub(super) variables: Vec<Option<Variable>>,
    pub(super) facts: Vec<Fact>,
    /// The term that the induction is on.
    pub(super) measure: Option<Term>,
    /// The age of what is added next.
    pub age: u32,
    nesting: Cell<u32>,
}

impl<'t> Sequent<'t> {
    pub fn new(theory: &'t Theory<'t>) -> Self {
        Sequent { theory, variables: Vec::new(), facts: Vec::new(), measure: None, age: 0, nesting: Cell::new(0) }
    }

    pub fn facts(&self) -> &[Fact] {
        &self.facts
    }

    /// Forgets the disjunctions and the denied judgments, for a side condition that has no need of them.
    pub fn set_aside(&mut self) {
        let is_wanted = |own: &Formula| matches!(own, Formula::Not(inner) if matches!(**inner, Formula::Atom(Atom(Relation::Judgment(_), ..))));
        self.facts.retain(|fact| !matches!(fact.formula, Formula::Any(_)) && !is_wanted(&fact.formula));
        self.facts.iter_mut().for_each(|fact| fact.is_inverted = true);
        self.age = 0;
    }

    /// The term with what equations have made of its variables.
    pub fn resolve(&self, term: &Term) -> Term {
        let value = |leaf: &Term| if let Term::Variable(at) = *leaf { self.variable(at)?.value.as_ref() } else { None };
        term.replace(&|leaf| value(leaf).map(|own| self.resolve(own)))
    }

    /// Whether the fact only says that a name is fresh, which a reader takes for granted.
    pub fn is_convention(&self, fact: &Formula) -> bool {
        let Formula::Not(inner) = fact else { return false };
        matches!(&**inner, Formula::Atom(Atom(Relation::Test(Test::Free), ..)))
    }

    pub fn atoms(&self) -> impl Iterator<Item = &Atom> {
        self.facts.iter().filter_map(|fact| if let Formula::Atom(atom) = &fact.formula { Some(atom) } else { None })
    }

    pub fn variable(&self, number: u32) -> Option<&Variable> {
        self.variables.get(number as usize)?.as_ref()
    }

    pub fn next_number(&self) -> u32 {
        self.variables.len() as u32
    }

    /// Those that no equation has replaced.
    pub fn live_variables(&self) -> impl Iterator<Item = (Term, &Variable)> {
        let live =
            |number| self.variable(number).filter(|own| own.value.is_none()).map(|own| (Term::Variable(number), own));
        (0..self.next_number()).filter_map(live)
    }

    pub fn declared(&self, term: &Term) -> Option<&Metavariable> {
        if let Term::Variable(number) = *term { self.variable(number).map(|own| &*own.declared) } else { None }
    }

    pub fn family(&self, term: &Term) -> Option<FamilyId> {
        match term {
            Term::Node(form, _) => Some(self.theory.table.form(*form).family),
            Term::Integer(_) => self.theory.table.integers().map(|(family, _)| family),
            _ => self.declared(term).map(|declared| declared.family),
        }
    }

    pub fn is_name(&self, term: &Term) -> bool {
        self.family(term).is_some_and(|family| self.theory.table.core.families[family.index()].class == Class::Names)
    }

    pub fn is_integer(&self, term: &Term) -> bool {
        self.family(term).is_some_and(|own| self.theory.table.core.families[own.index()].class == Class::Integers)
    }

    /// The sorts that a variable is known to be in.
    pub fn sorts_of<'a>(&'a self, term: &'a Term) -> impl Iterator<Item = SortId> + 'a {
        let assumed = self.atoms().filter_map(move |atom| match atom {
            Atom(Relation::Test(Test::InSort(sort)), terms, _) if terms[0] == *term => Some(*sort),
            _ => None,
        });
        self.declared(term).and_then(|declared| declared.sort).into_iter().chain(assumed)
    }

    pub(super) fn add_variable(&mut self, declared: &Metavariable) -> Term {
        self.variables.push(Some(Variable { declared: Arc::new(declared.clone()), age: self.age, value: None }));
        Term::Variable(self.next_number() - 1)
    }

    /// A new variable for a name that is free in the value of no other variable, and what says so.
    pub(super) fn add_fresh_name(&mut self, declared: &Metavariable, facts: &mut Vec<Formula>) -> Term {
        let name = Term::Variable(self.next_number());
        facts.extend(self.live_variables().map(|(other, _)| Formula::fresh(&name, &other)));
        self.add_variable(declared)
    }

    pub fn holds(&self, formula: &Formula) -> bool {
        self.simplify(formula) == Formula::TRUE
    }

    /// A formula that is equivalent, given the facts.
    pub fn simplify(&self, formula: &Formula) -> Formula {
        if self.nesting.get() > NESTING_LIMIT || self.theory.spend(1).is_err() {
            return formula.clone();
        }
        self.nesting.set(self.nesting.get() + 1);
        let simple = match formula {
            Formula::Atom(atom) => match self.law(atom) {
                Some(equivalent) => self.simplify(&equivalent),
                None => self.look_up(atom),
            },
            Formula::Not(inner) => self.simplify(inner).opposite(),
            Formula::All(parts) => self.conjunction(parts.iter().map(|part| self.simplify(part))),
            Formula::Any(parts) => self.conjunction(parts.iter().map(|part| self.simplify(part).opposite())).opposite(),
            Formula::Exists(variables, body) => match self.witnessed(variables, body) {
                Some(equivalent) => equivalent,
                None if self.is_fact(&formula.clone().denied()) => Formula::FALSE,
                None => formula.clone(),
            },
        };
        self.nesting.set(self.nesting.get() - 1);
        if matches!(&simple, Formula::Any(parts) if !parts.is_empty()) && self.is_fact(&simple) {
            Formula::TRUE
        } else {
            simple
        }
    }

    pub fn is_fact(&self, formula: &Formula) -> bool {
        self.facts.iter().any(|fact| fact.formula == *formula)
    }

    fn conjunction(&self, parts: impl Iterator<Item = Formula>) -> Formula {
        let mut kept = Vec::new();
        for part in parts {
            match part {
                Formula::Any(ways) if ways.is_empty() => return Formula::FALSE,
                Formula::All(inner) => kept.extend(inner),
                _ if kept.contains(&part) => {}
                _ => kept.push(part),
            }
        }
        if kept.len() == 1 { kept.remove(0) } else { Formula::All(kept) }
    }

    fn look_up(&self, atom: &Atom) -> Formula {
        let is_judgment = matches!(atom.0, Relation::Judgment(_));
        for (own, holds) in self.facts.iter().filter_map(|fact| fact.formula.as_literal()) {
            let is_same = |(a, b): (&Term, &Term)| if is_judgment { self.is_renaming(a, b) } else { a == b };
            if (if holds { own.2 <= atom.2 } else { atom.2 <= own.2 })
                && own.0 == atom.0
                && own.1.iter().zip(&atom.1).all(is_same)
            {
                return Formula::truth(holds);
            }
        }
        Formula::Atom(atom.clone())
    }

    /// Whether the terms are written alike, but for nodes that bind different names and are known to be equal.
    fn is_renaming(&self, a: &Term, b: &Term) -> bool {
        match (a, b) {
            (Term::Node(f, _), Term::Node(g, _)) if f != g => false,
            (Term::Node(form, ours), Term::Node(_, theirs)) => {
                if self.theory.table.form(*form).binders().all(|slot| ours[slot] == theirs[slot]) {
                    ours.iter().zip(theirs.iter()).all(|(a, b)| self.is_renaming(a, b))
                } else {
                    self.holds(&Formula::equal(a, b))
                }
            }
            _ => a == b,
        }
    }

    /// Decides a quantifier whose variables are given by equations, as those of a clause are by its arguments.
    fn witnessed(&self, variables: &[Metavariable], body: &Formula) -> Option<Formula> {
        let (mut values, mut is_forced, mut pending) = (vec![None; variables.len()], true, Vec::new());
        for part in body.conjuncts() {
            if let Formula::Atom(Atom(Relation::Test(Test::Equal), sides, _)) = part {
                let is_open = |term: &Term| term.has(&mut |leaf| matches!(leaf, Term::Bound(_)));
                pending.extend(
                    [(&sides[0], &sides[1]), (&sides[1], &sides[0])].into_iter().filter(|pair| !is_open(pair.0)),
                );
            }
        }
        while let Some(pair) = pending.pop() {
            match pair {
                (term, Term::Bound(at)) if self.family(term) == Some(variables[*at as usize].family) => {
                    values[*at as usize] = Some(term.clone());
                }
                (Term::Node(f, ours), Term::Node(g, theirs)) if f == g => {
                    is_forced &= self.theory.table.form(*f).binds.is_empty();
                    pending.extend(ours.iter().zip(theirs.iter()));
                }
                (term, Term::Node(form, _)) if !self.may_have_form(term, *form) => return Some(Formula::FALSE),
                (Term::Integer(a), Term::Integer(b)) if a != b => return Some(Formula::FALSE),
                _ => {}
            }
        }
        let values: Vec<Term> = values.into_iter().collect::<Option<_>>()?;
        let sorts = values.iter().zip(variables).map(|(value, variable)| Formula::in_sort(value, variable.sort));
        Some(self.simplify(&Formula::All(sorts.chain([body.open(&values)]).collect())))
            .filter(|own| is_forced || *own == Formula::TRUE)
    }

    /// `None` if that is absurd.
    pub(super) fn assume(mut self, formulas: Vec<Formula>) -> Work<Option<Self>> {
        let fact = |age, formula| Fact { formula, age, is_inverted: false };
        let mut pending: Vec<Fact> = formulas.into_iter().rev().map(|formula| fact(self.age, formula)).collect();
        for round in 0.. {
            while let Some(next) = pending.pop() {
                if !self.add(next, &mut pending)? {
                    return Ok(None);
                }
            }
            if round == ROUNDS {
                break;
            }
            for position in (0..self.facts.len()).rev() {
                if may_change(&self.facts[position].formula) {
                    let own = self.facts.remove(position);
                    if self.simplify(&own.formula) == own.formula {
                        self.facts.insert(position, own)
                    } else {
                        pending.push(own)
                    }
                }
            }
            if pending.is_empty() {
                pending.extend(
                    self.consequences().into_iter().filter(|own| !self.holds(own)).map(|own| fact(self.age, own)),
                );
            }
            if pending.is_empty() {
                break;
            }
        }
        Ok(Some(self))
    }

    /// False if the fact is absurd. What follows from it is put in `pending`.
    fn add(&mut self, fact: Fact, pending: &mut Vec<Fact>) -> Work<bool> {
        self.theory.spend(1 + self.facts.len() / 8)?;
        if self.variables.len() > VARIABLE_LIMIT || fact.formula.has(&mut too_large()) {
            return Err(Stop::Exhausted);
        }
        match self.simplify(&fact.formula) {
            Formula::Any(parts) if parts.is_empty() => return Ok(false),
            Formula::All(parts) => pending.extend(parts.into_iter().rev().map(|formula| Fact { formula, ..fact })),
            Formula::Exists(variables, body) => {
                let values: Vec<Term> = variables.iter().map(|declared| self.add_variable(declared)).collect();
                pending.push(Fact { formula: body.open(&values), ..fact });
            }
            Formula::Atom(Atom(Relation::Test(Test::Equal), sides, _)) if self.is_solved_form(&sides) => {
                let sort = |side: usize| self.declared(&sides[side]).map(|declared| declared.sort);
                // Of two variables, the one of the smaller sort stays, or else the older one.
                let goes = match (sort(0), sort(1)) {
                    (Some(Some(a)), Some(Some(b))) => usize::from(a == b || !self.theory.sorts.is_within(b, a)),
                    (Some(None), Some(Some(_))) | (_, None) => 0,
                    _ => 1,
                };
                pending.push(Fact { formula: Formula::in_sort(&sides[1 - goes], sort(goes).flatten()), ..fact });
                self.replace(&sides[goes], &sides[1 - goes], pending)?;
            }
            formula => self.facts.push(Fact { formula, ..fact }),
        }
        Ok(true)
    }

    fn is_solved_form(&self, sides: &[Term]) -> bool {
        matches!(sides[0], Term::Variable(_))
            && self.family(&sides[0]) == self.family(&sides[1])
            && !sides[1].has(&mut |own| *own == sides[0])
    }

    fn replace(&mut self, variable: &Term, value: &Term, pending: &mut Vec<Fact>) -> Work<()> {
        let &Term::Variable(number) = variable else { return Err(Stop::IllFormed) };
        let image = |term: &Term| term.replace(&|leaf| (leaf == variable).then(|| value.clone()));
        let touched: Vec<Fact> = self.facts.extract_if(.., |fact| fact.formula.mentions(number)).collect();
        pending.splice(..0, touched.into_iter().rev());
        self.theory.spend(pending.len())?;
        self.measure = self.measure.as_ref().map(image);
        for fact in pending.iter_mut().filter(|fact| fact.formula.mentions(number)) {
            fact.formula = fact.formula.map(&image);
            if fact.formula.has(&mut too_large()) {
                return Err(Stop::Exhausted);
            }
        }
        self.measure.take_if(|measure| measure.has(&mut too_large()));
        self.variables[number as usize].iter_mut().for_each(|own| own.value = Some(value.clone()));
        Ok(())
    }
}

/// A judgment, or that a name is free in a variable, is compared with the other facts when either is added.
fn may_change(formula: &Formula) -> bool {
    match formula {
        Formula::Atom(Atom(Relation::Judgment(_) | Relation::Test(Test::Free), _, _)) => false,
        Formula::Atom(atom) => atom.2 == Height::Any,
        Formula::Not(inner) => may_change(inner),
        _ => true,
    }
}

/// A test that passes once it has met too many nodes.
pub fn too_large() -> impl FnMut(&Term) -> bool {
    let mut nodes = 0..SIZE_LIMIT;
    move |_| nodes.next().is_none()
}
