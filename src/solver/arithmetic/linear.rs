//! Sparse linear forms with integer coefficients.

use std::cmp::Ordering;

use smallvec::SmallVec;

use super::fuel::{Fuel, Fueled};
use super::integer::{Integer, ONE, ZERO};

/// The atom of a node has that node's position. The variables after those stand for forms over atoms.
pub type Variable = usize;

/// Nonzero coefficients, by rising variable.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Linear(pub SmallVec<[(Variable, Integer); 2]>);

impl Linear {
    pub fn of(variable: Variable) -> Linear {
        let mut form = Linear::default();
        form.0.push((variable, ONE));
        form
    }

    #[inline]
    pub fn coefficient(&self, variable: Variable) -> Option<&Integer> {
        let position = self.0.binary_search_by_key(&variable, |term| term.0).ok()?;
        Some(&self.0[position].1)
    }

    /// `a * self + b * other`, where neither factor is 0.
    pub fn combine(&self, a: &Integer, other: &Linear, b: &Integer, fuel: &mut Fuel) -> Fueled<Linear> {
        fuel.spend(2 + self.cost(a) + other.cost(b))?;
        let (mut left, mut right) = (&self.0[..], &other.0[..]);
        let mut sum = SmallVec::with_capacity(left.len() + right.len());
        while let ([(x, c), left_rest @ ..], [(y, d), right_rest @ ..]) = (left, right) {
            let term;
            (term, left, right) = match x.cmp(y) {
                Ordering::Less => ((*x, a * c), left_rest, right),
                Ordering::Greater => ((*y, b * d), left, right_rest),
                Ordering::Equal => ((*x, &(a * c) + &(b * d)), left_rest, right_rest),
            };
            if !term.1.is_zero() {
                sum.push(term);
            }
        }
        sum.extend(left.iter().map(|(x, c)| (*x, a * c)));
        sum.extend(right.iter().map(|(y, d)| (*y, b * d)));
        Ok(Linear(sum))
    }

    /// Divides by the greatest common divisor, signed so that the coefficient of `leader` is positive, and returns it.
    pub fn normalize(&mut self, leader: Variable, fuel: &mut Fuel) -> Fueled<Integer> {
        let mut divisor = ZERO;
        for (_, coefficient) in &self.0 {
            // Euclid's algorithm takes many steps, unless an operand is small.
            let smaller = coefficient.weight().min(divisor.weight());
            fuel.spend(coefficient.weight() + divisor.weight() + 16 * (smaller - 1))?;
            divisor = coefficient.gcd(&divisor);
            if divisor == ONE {
                break;
            }
        }
        if self.coefficient(leader).is_some_and(|coefficient| !coefficient.is_positive()) {
            divisor = -&divisor;
        }
        if divisor != ONE {
            fuel.spend(self.cost(&divisor))?;
            self.0.iter_mut().for_each(|(_, coefficient)| *coefficient = coefficient.floor(&divisor));
        }
        Ok(divisor)
    }

    pub fn evaluate<'v>(&self, value: impl Fn(Variable) -> &'v Integer, fuel: &mut Fuel) -> Fueled<Integer> {
        let mut sum = ZERO;
        for (variable, coefficient) in &self.0 {
            let value = value(*variable);
            fuel.spend(coefficient.weight() + value.weight() + sum.weight() - 2)?;
            sum = &sum + &(coefficient * value);
        }
        Ok(sum)
    }

    /// The fuel that it takes to scale the form.
    pub fn cost(&self, factor: &Integer) -> usize {
        self.0.iter().map(|(_, coefficient)| coefficient.weight() + factor.weight() - 1).sum()
    }
}
