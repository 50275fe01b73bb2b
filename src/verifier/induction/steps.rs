//! The steps of a proof. Each turns a case into the cases that are left, and loses none of its valuations.

use serde::{Deserialize, Serialize};

use super::super::core_table::{Metavariable, Operation};
use super::super::rejection::{Flaw, Stop, require};
use super::logic::{Atom, Formula, Height, Relation, Term};
use super::sequent::{Sequent, VARIABLE_LIMIT, too_large};
use super::theory::Way;

/// The number of the first variable that the action may bring in, and the action.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Step(pub u32, pub Action);

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Action {
    /// A case for each rule, clause or member of a sort by which a known atom can hold. A built-in atom, or its
    /// denial, is unfolded.
    Invert(Atom),
    /// A case for each side of a known disjunction.
    Split(Formula),
    /// The case that a formula fails, and the case that it holds.
    Decide(Formula),
    /// Assumes a general statement for these values of its variables.
    Use(Source, Vec<Term>),
    /// Names the value of an operation that is defined on these arguments.
    Define(Operation, Vec<Term>),
    /// Picks a name that is fresh for all variables.
    Pick(Metavariable),
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Source {
    /// A rule of the judgment or a clause of the function, by its position among them.
    Way(Relation, usize),
    /// An earlier theorem, by its position.
    Lemma(usize),
    /// The induction hypothesis of a theorem that is being proved, by its position among those.
    Hypothesis(usize),
    /// A known denial. Or else a conjunction of facts about integers, whose values are the factors of an absurd sum.
    Fact(Formula),
}

/// The general statements that a proof may use. `None` for a theorem that is not proved by induction.
#[derive(Clone, Default)]
pub struct Assumptions {
    pub lemmas: Vec<Formula>,
    pub hypotheses: Vec<Option<Formula>>,
}

/// A case that is not plainly absurd, with its position among all the cases of its step.
pub type Case<'t> = (usize, Sequent<'t>);

impl<'t> Sequent<'t> {
    pub fn after(&self, Step(first, action): &Step, assumptions: &Assumptions) -> Result<Vec<Case<'t>>, Flaw> {
        require(*first as usize <= VARIABLE_LIMIT, || Stop::Exhausted.into())?;
        self.theory.spend(self.facts.len() + self.variables.len().max(*first as usize) / 8)?;
        let mut start = self.clone();
        start.variables.resize(self.variables.len().max(*first as usize), None);
        let assumed = match action {
            Action::Invert(atom) if self.theory.definition(&atom.0).is_some() => return start.invert(atom),
            Action::Invert(atom) => vec![start.unfold(atom)?],
            Action::Use(Source::Fact(Formula::All(facts)), factors) => {
                return self.add_up(facts, factors).map(|()| Vec::new());
            }
            Action::Split(fact) => {
                let (Formula::Any(parts), true) = (fact, self.is_fact(fact)) else { return Err(Flaw::NotKnown) };
                start.facts.retain(|own| own.formula != *fact);
                parts.clone()
            }
            Action::Decide(formula) => {
                require(self.is_formula(formula), || Stop::IllFormed.into())?;
                vec![formula.clone().denied(), formula.clone()]
            }
            Action::Use(source, values) => vec![self.instance(&self.statement(source, assumptions)?, values)?],
            Action::Define(operation, arguments) => {
                let family = match operation {
                    Operation::Call(function) => {
                        let total = self.theory.totals.get(function.index()).and_then(Option::as_ref);
                        Some(total.ok_or(Flaw::MayBeUndefined)?.1)
                    }
                    Operation::Count(_) => self.theory.table.integers().map(|own| own.0),
                    _ => arguments.first().and_then(|term| self.formed(term, &[])),
                };
                let family = family.ok_or(Stop::IllFormed)?;
                let value = start.add_variable(&Metavariable { name: String::new(), family, sort: None });
                let equation = Formula::atom(Relation::Compute(operation.clone()), [&arguments[..], &[value]].concat());
                require(start.is_formula(&equation), || Stop::IllFormed.into())?;
                require(self.is_defined(operation, arguments), || Flaw::MayBeUndefined)?;
                vec![equation]
            }
            Action::Pick(name) => {
                require(self.is_declaration(name) && self.theory.table.kinds_of(name).next().is_some(), || {
                    Stop::IllFormed.into()
                })?;
                let mut facts = Vec::new();
                start.add_fresh_name(name, &mut facts);
                vec![Formula::All(facts)]
            }
        };
        let mut cases = Vec::new();
        for (position, (case, formula)) in std::iter::repeat_n(start, assumed.len()).zip(assumed).enumerate() {
            cases.extend(case.assume(vec![formula])?.map(|case| (position, case)));
        }
        Ok(cases)
    }

    pub fn statement(&self, source: &Source, assumptions: &Assumptions) -> Result<Formula, Flaw> {
        match source {
            Source::Way(relation, at) => self
                .theory
                .definition(relation)
                .and_then(|own| own.ways.get(*at)?.statement())
                .ok_or(Flaw::Missing("usable rule or clause", *at)),
            Source::Lemma(at) => assumptions.lemmas.get(*at).cloned().ok_or(Flaw::Missing("earlier theorem", *at)),
            Source::Hypothesis(at) => {
                assumptions.hypotheses.get(*at).cloned().flatten().ok_or(Flaw::Missing("induction hypothesis", *at))
            }
            Source::Fact(fact) => self.is_fact(fact).then(|| fact.clone()).ok_or(Flaw::NotKnown),
        }
    }

    fn instance(&self, statement: &Formula, values: &[Term]) -> Result<Formula, Flaw> {
        let (variables, parts) = statement.as_denial().ok_or(Flaw::NotKnown)?;
        let (given, expected) = (values.len(), variables.len());
        require(given == expected, || Flaw::ValueCount { given, expected })?;
        for (value, variable) in values.iter().zip(variables.iter()) {
            let is_term = !value.has(&mut too_large()) && self.formed(value, &[]) == Some(variable.family);
            require(is_term && self.holds(&Formula::in_sort(value, variable.sort)), || {
                Flaw::OutsideSort(variable.name.clone())
            })?;
        }
        Ok(Formula::All(parts.iter().map(|part| part.open(values)).collect()).denied())
    }

    fn unfold(&mut self, atom: &Atom) -> Result<Formula, Flaw> {
        let formula = Formula::Atom(atom.clone());
        let known = self.is_formula(&formula).then(|| self.simplify(&formula));
        let holds = known == Some(Formula::TRUE);
        require(holds || known == Some(Formula::FALSE), || Flaw::NotKnown)?;
        for fact in &mut self.facts {
            fact.is_inverted |= fact.formula.as_literal() == Some((atom, holds));
        }
        self.unfolding(atom, holds).ok_or(Flaw::NoCases)
    }

    fn invert(mut self, atom: &Atom) -> Result<Vec<Case<'t>>, Flaw> {
        let (theory, formula) = (self.theory, Formula::Atom(atom.clone()));
        require(self.is_fact(&formula) || (self.is_formula(&formula) && self.holds(&formula)), || Flaw::NotKnown)?;
        let definition = theory.definition(&atom.0).filter(|definition| definition.is_closed).ok_or(Flaw::NoCases)?;
        for fact in &mut self.facts {
            fact.is_inverted |= matches!(&fact.formula, Formula::Atom(own) if atom.entails(own));
        }
        let mut cases = Vec::new();
        for position in self.fitting(atom) {
            cases.extend(self.clone().by(&definition.ways[position], atom)?.map(|case| (position, case)));
        }
        Ok(cases)
    }

    /// The positions of the ways whose conclusions do not clash with the atom.
    pub fn fitting(&self, atom: &Atom) -> Vec<usize> {
        let ways = self.theory.definition(&atom.0).map_or(&[][..], |definition| &definition.ways);
        let fits = |way: &Way| way.conclusion.1.iter().zip(&atom.1).all(|(pattern, term)| self.may_fit(pattern, term));
        (0..ways.len()).filter(|&position| fits(&ways[position])).collect()
    }

    pub fn may_fit(&self, pattern: &Term, term: &Term) -> bool {
        let Term::Node(form, parts) = pattern else { return true };
        self.may_have_form(term, *form) && parts.iter().zip(term.parts()).all(|(part, child)| self.may_fit(part, child))
    }

    /// For each bound name of the way, the one that the atom has in its place, if that is fresh for the atom and the others.
    pub fn reused_names(&self, way: &Way, atom: &Atom) -> Vec<Option<Term>> {
        let mut values = vec![None::<Term>; way.variables.len()];
        let mut pending: Vec<(&Term, &Term)> = way.conclusion.1.iter().zip(&atom.1).collect();
        while let Some((pattern, term)) = pending.pop() {
            pending.extend(pattern.parts().iter().zip(term.parts()));
            if let Term::Bound(at) = *pattern
                && way.renamable.contains(&(at as usize))
                && let Some(kind) = self.theory.sole_kind(&way.variables[at as usize])
                && self.declared(term).and_then(|own| self.theory.sole_kind(own)) == Some(kind)
                && atom.1.iter().chain(values.iter().flatten()).all(|other| self.holds(&Formula::fresh(term, other)))
            {
                values[at as usize] = Some(term.clone());
            }
        }
        values
    }

    /// The case that the atom holds in this way. Renaming keeps a derivation and its height, so its bound names can be
    /// any that are distinct and fresh for the atom: those that the atom has in their places, or else new ones.
    fn by(mut self, way: &Way, atom: &Atom) -> Result<Option<Self>, Stop> {
        let (mut values, mut facts) = (self.reused_names(way, atom), Vec::new());
        for &at in &way.renamable {
            values[at] = values[at].take().or_else(|| Some(self.add_fresh_name(&way.variables[at], &mut facts)));
        }
        let variables = values.into_iter().zip(way.variables.iter());
        let values: Vec<Term> =
            variables.map(|(value, declared)| value.unwrap_or_else(|| self.add_variable(declared))).collect();
        facts.extend(
            way.conclusion.1.iter().zip(&atom.1).map(|(pattern, term)| Formula::equal(term, &pattern.open(&values))),
        );
        for mut premise in way.premises.iter().map(|premise| premise.open(&values)) {
            if let Formula::Atom(Atom(relation, _, height)) = &mut premise
                && atom.2 != Height::Any
                && self.theory.is_inductive(relation)
            {
                *height = Height::Lower;
            }
            facts.push(premise);
        }
        self.assume(facts)
    }
}
