//! Finds values for the variables of a general fact, by matching its premises against the literals.

use super::branch::Branch;
use super::facts::{Fact, Universal, Values, fits};
use super::term::{Head, Term};
use super::workshop::Role;
use crate::export::primitives::Primitive::*;
use crate::export::translate::signature::{Item, Traversal};

/// Of one fact in one branch.
const INSTANCE_LIMIT: usize = 24;

fn is_test(literal: &Term) -> bool {
    literal.is(Equal) && literal.parts()[1].as_bool().is_some()
}

impl Branch<'_> {
    pub fn instantiate(&mut self) {
        for at in 0..self.universals.len() {
            let Universal { fact, mut given, instances } = self.universals[at].clone();
            let (variables, body) = fact.formula.quantified();
            given.resize(variables.len(), None);
            let (mut patterns, mut found) = (Vec::new(), Vec::new());
            body.premises().0.iter().for_each(|premise| self.literals_in(premise, &mut patterns));
            // A test holds of many terms, so it decides only what nothing else does.
            patterns.sort_by_key(is_test);
            self.complete(&variables, &body, &patterns, given, &mut found);
            for values in found.into_iter().filter(|own| !instances.contains(own)) {
                if self.universals[at].instances.len() < INSTANCE_LIMIT {
                    let proof = match fact.proof.head() {
                        Head::Lambda => applied(&fact.proof, &values),
                        _ => fact.at(&values).proof,
                    };
                    self.assume([Fact { proof, ..fact.at(&values) }]);
                    self.universals[at].instances.push(values);
                }
            }
        }
    }

    fn literals_in(&self, formula: &Term, found: &mut Vec<Term>) {
        match formula.shape() {
            (Some(And | Or), parts) => parts.iter().for_each(|part| self.literals_in(part, found)),
            _ if formula.is_binder() || self.is_clause(formula) => {}
            _ => found.push(formula.clone()),
        }
    }

    fn complete(&self, variables: &[Term], body: &Term, patterns: &[Term], values: Values, found: &mut Vec<Vec<Term>>) {
        let open: Vec<&Term> = variables.iter().zip(&values).filter(|own| own.1.is_none()).map(|own| own.0).collect();
        let current: Vec<Term> =
            variables.iter().zip(&values).map(|(own, value)| value.as_ref().unwrap_or(own).clone()).collect();
        if open.iter().all(|own| !body.has(own)) {
            let whole = variables.iter().zip(values).map(|(own, value)| value.or_else(|| self.shop.any_like(own)));
            return found.extend(whole.collect::<Option<Vec<Term>>>());
        }
        for pattern in patterns.iter().filter(|pattern| open.iter().any(|own| pattern.has(own))) {
            let is_elsewhere =
                |own: &&Term| !pattern.has(own) || patterns.iter().any(|other| !is_test(other) && other.has(own));
            if is_test(pattern) && open.iter().all(is_elsewhere) {
                continue;
            }
            let pattern = self.normal(&pattern.replace(variables, &current)).formula;
            let is_open = |term: &Term| open.iter().any(|own| term.has(own));
            let mut pairs: Vec<(&Term, &Term)> = self.facts.iter().map(|own| (&pattern, &own.formula)).collect();
            if let (Some(Equal), [a, b]) = pattern.shape() {
                pairs.extend([(a, b), (b, a)].into_iter().filter(|own| !is_open(own.1)));
            }
            let mut matches = Vec::new();
            for pair in pairs {
                let mut more = values.clone();
                let special = |pattern: &Term, term: &Term| is_open(pattern).then(|| self.opened(pattern, term))?;
                if fits(pair, variables, &mut more, &special) && more != values && !matches.contains(&more) {
                    matches.push(more);
                }
            }
            if !matches.is_empty() {
                let is_full = |found: &Vec<Vec<Term>>| found.len() >= INSTANCE_LIMIT;
                for more in matches {
                    if !is_full(found) {
                        self.complete(variables, body, patterns, more, found);
                    }
                }
                return;
            }
        }
    }

    /// Any body is the closing of its opening.
    fn opened(&self, pattern: &Term, term: &Term) -> Option<(Term, Term)> {
        let Some(Role::Item(Item::Traversal(Traversal::Close(names), family))) = self.shop.role(pattern) else {
            return None;
        };
        let [k, x, inner] = pattern.parts() else { return None };
        let open = Item::Traversal(Traversal::Open(names), family);
        (self.closes && (term.head() != pattern.head() || term.parts()[1] != *x))
            .then(|| (inner.clone(), self.shop.item(open, [k, x, term].map(Term::clone))))
    }
}

/// An assistant could not tell the type of the function, so it is applied here.
fn applied(function: &Term, values: &[Term]) -> Term {
    match (function.head(), function.parts(), values) {
        (Head::Lambda, [variable, body], [value, rest @ ..]) => applied(&body.with(variable, value), rest),
        _ => function.of(values.iter().cloned()),
    }
}
