//! Literals: each says that a linear form over atoms is at least some integer, or that it is less.
//!
//! Forms are normalized, so two literals are the same just if the verifier's tightened rows are.

use std::collections::hash_map::Entry;
use std::ops::Not;

use rustc_hash::FxHashMap;

use super::fuel::{Fuel, Fueled};
use super::integer::{Integer, ONE};
use super::linear::{Linear, Variable};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Literal(u32);

impl Literal {
    /// What it shares with its negation.
    #[inline]
    pub fn proposition(self) -> usize {
        self.0 as usize / 2
    }

    #[inline]
    pub fn is_upper(self) -> bool {
        self.0 % 2 == 1
    }
}

impl Not for Literal {
    type Output = Literal;

    #[inline]
    fn not(self) -> Literal {
        Literal(self.0 ^ 1)
    }
}

pub enum Row {
    Constant(bool),
    Literal(Literal),
}

pub struct Literals {
    pub atoms: usize,
    /// The forms of the variables that are not atoms.
    forms: Vec<Linear>,
    variables: FxHashMap<Linear, Variable>,
    /// For each proposition, a variable and the least value at which it holds.
    propositions: Vec<(Variable, Integer)>,
    lower_bounds: FxHashMap<(Variable, Integer), Literal>,
}

impl Literals {
    pub fn new(atoms: usize) -> Literals {
        Literals {
            atoms,
            forms: Vec::new(),
            variables: FxHashMap::default(),
            propositions: Vec::with_capacity(2 * atoms),
            lower_bounds: FxHashMap::with_capacity_and_hasher(2 * atoms, Default::default()),
        }
    }

    /// `form + constant >= 0`.
    pub fn row(&mut self, mut form: Linear, constant: &Integer, fuel: &mut Fuel) -> Fueled<Row> {
        let Some(&(first, _)) = form.0.first() else { return Ok(Row::Constant(!(-constant).is_positive())) };
        let divisor = form.normalize(first, fuel)?;
        fuel.spend(constant.weight() + divisor.weight())?;
        let (variable, constant) = (self.variable(form), constant.floor(&divisor.abs()));
        Ok(Row::Literal(match divisor.is_positive() {
            true => self.at_least(variable, -&constant),
            false => !self.at_least(variable, &constant + &ONE),
        }))
    }

    fn variable(&mut self, form: Linear) -> Variable {
        if let [(atom, _)] = form.0[..] {
            return atom;
        }
        *self.variables.entry(form).or_insert_with_key(|form| {
            self.forms.push(form.clone());
            self.atoms + self.forms.len() - 1
        })
    }

    pub fn at_least(&mut self, variable: Variable, least: Integer) -> Literal {
        match self.lower_bounds.entry((variable, least)) {
            Entry::Occupied(entry) => *entry.get(),
            Entry::Vacant(entry) => {
                self.propositions.push(entry.key().clone());
                *entry.insert(Literal(2 * (self.propositions.len() as u32 - 1)))
            }
        }
    }

    /// The variable that the literal bounds, and the last value that it allows.
    #[inline]
    pub fn bound(&self, literal: Literal) -> (Variable, Integer) {
        let (variable, least) = &self.propositions[literal.proposition()];
        (*variable, if literal.is_upper() { least - &ONE } else { least.clone() })
    }

    pub fn form(&self, variable: Variable) -> Linear {
        variable.checked_sub(self.atoms).map_or_else(|| Linear::of(variable), |index| self.forms[index].clone())
    }
}
