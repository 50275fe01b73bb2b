//! Linear arithmetic: the proof gives a factor for each of some facts, and their sum has to be absurd.

use std::collections::BTreeMap;

use num_bigint::BigInt;

use super::super::core_table::{Operation, Test};
use super::super::rejection::{Flaw, Stop, require};
use super::logic::{Atom, Formula, Relation, Term};
use super::sequent::Sequent;

/// The sum of the terms, each times its factor, is zero. If it is no equation, the sum may also be more.
pub struct Linear {
    pub terms: Vec<(BigInt, Term)>,
    pub is_equation: bool,
}

impl Sequent<'_> {
    /// What the formula says, if it is a comparison, a sum, a difference or a product with a numeral.
    pub fn linear(&self, formula: &Formula) -> Option<Linear> {
        let (Atom(relation, terms, _), holds) = formula.as_literal()?;
        terms.iter().all(|term| self.is_integer(term)).then_some(())?;
        let (one, times) = (Term::Integer("1".into()), |factor: i8, term: &Term| (BigInt::from(factor), term.clone()));
        let terms = match (relation, &terms[..], holds) {
            (Relation::Test(Test::Less), [a, b], true) => vec![times(1, b), times(-1, a), times(-1, &one)],
            (Relation::Test(Test::Less), [a, b], false) => vec![times(1, a), times(-1, b)],
            (Relation::Compute(Operation::Add), [a, b, c], true)
            | (Relation::Compute(Operation::Subtract), [c, a, b], true) => vec![times(1, a), times(1, b), times(-1, c)],
            (Relation::Compute(Operation::Multiply), [Term::Integer(a), b, c] | [b, Term::Integer(a), c], true) => {
                vec![(a.parse().ok()?, b.clone()), times(-1, c)]
            }
            _ => return None,
        };
        Some(Linear { terms, is_equation: matches!(relation, Relation::Compute(_)) })
    }

    /// Checks that the facts, each times its factor, add up to what is below zero and yet is not.
    pub(super) fn add_up(&self, facts: &[Formula], factors: &[Term]) -> Result<(), Flaw> {
        require(facts.len() == factors.len(), || Flaw::ValueCount { given: factors.len(), expected: facts.len() })?;
        self.theory.spend(facts.len() * self.facts.len())?;
        let numeral = |term: &Term| term.as_integer().ok_or(Stop::IllFormed);
        let (mut constant, mut variables) = (BigInt::ZERO, BTreeMap::<Term, BigInt>::new());
        for (fact, factor) in facts.iter().zip(factors) {
            let linear = self.is_fact(fact).then(|| self.linear(fact)).flatten().ok_or(Flaw::NotKnown)?;
            let factor = numeral(factor)?;
            require(linear.is_equation || factor >= BigInt::ZERO, || Flaw::NoAbsurdSum)?;
            for (own, term) in linear.terms {
                match term {
                    Term::Integer(_) => constant += &factor * own * numeral(&term)?,
                    _ => *variables.entry(term).or_default() += &factor * own,
                }
            }
        }
        let never_adds = |own: &BigInt| *own == BigInt::ZERO || (*own < BigInt::ZERO && !self.theory.table.core.signed);
        require(constant < BigInt::ZERO && variables.values().all(never_adds), || Flaw::NoAbsurdSum)
    }
}
