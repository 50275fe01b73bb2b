//! Premises that a formula is valid.

use num_bigint::BigInt;

use crate::engine::limits::Limit;
use crate::engine::terms::{Store, Term};
use crate::solver::arithmetic::{Cause, Decision, decide};
use crate::verifier::core_table::{CoreTable, FormId, Pattern, Reading};
use crate::verifier::formula::Inference;
use crate::verifier::reading::{Read, Syntax, read_formula};

pub enum Validity {
    Valid,
    /// With a value for each variable and each application, under which the formula is false.
    Invalid(Vec<(Term, BigInt)>),
    Unknown(Limit),
}

/// The term is ground.
pub fn validity(store: &mut Store<'_>, term: Term, readings: &[(Pattern, Reading)]) -> Validity {
    let Some(read) = formula(store, term, readings) else { return Validity::Unknown(Limit::Fragment) };
    match store.meter.with_share(|fuel| decide(&read.formula, read.root, fuel)) {
        Decision::Valid(_) => Validity::Valid,
        Decision::Invalid(model) => {
            Validity::Invalid(read.applications.iter().map(|&(node, term)| (term, model.value(node))).collect())
        }
        Decision::Unknown(Cause::Budget) => Validity::Unknown(Limit::Arithmetic),
        Decision::Unknown(Cause::Fragment) => Validity::Unknown(Limit::Fragment),
    }
}

/// For a formula that has been found valid. Most such formulas end up in no certificate, so none is kept.
pub fn evidence_of_validity(store: &mut Store<'_>, term: Term, readings: &[(Pattern, Reading)]) -> Vec<Inference> {
    match formula(store, term, readings).map(|read| decide(&read.formula, read.root, &mut store.meter.fuel)) {
        Some(Decision::Valid(evidence)) => evidence,
        _ => Vec::new(),
    }
}

fn formula(store: &mut Store<'_>, term: Term, readings: &[(Pattern, Reading)]) -> Option<Read<Term>> {
    let (before, mut left) = (store.meter.fuel.max(0) as u64, store.meter.fuel.max(0) as u64);
    let read = read_formula(&Formulas(store), term, readings, &mut left).ok();
    store.spend((before - left) as usize);
    read
}

/// The terms of a store, as the reader of formulas sees them.
struct Formulas<'s, 'p>(&'s Store<'p>);

impl Syntax for Formulas<'_, '_> {
    type Term = Term;

    fn core(&self) -> &CoreTable {
        self.0.core
    }

    fn node(&self, term: Term) -> Option<(FormId, &[Term])> {
        self.0.form(term).map(|form| (form, self.0.children(term)))
    }

    fn integer(&self, term: Term) -> Option<&BigInt> {
        self.0.as_integer(term)
    }
}
