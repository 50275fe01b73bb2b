//! Premises that a formula is valid.

use num_bigint::BigInt;

use super::limits::Limit;
use super::machine::Machine;
use super::terms::{Store, Term};
use crate::solver::arithmetic::{Cause, Decision, decide};
use crate::verifier::core_table::{CoreTable, FormId, Pattern, Reading};
use crate::verifier::formula::Inference;
use crate::verifier::reading::{Read, Syntax, read_formula};

impl Syntax for Store<'_> {
    type Term = Term;

    fn core(&self) -> &CoreTable {
        self.table.core()
    }

    fn node(&self, term: Term) -> Option<(FormId, &[Term])> {
        self.form(term).map(|form| (form, self.children(term)))
    }

    fn integer(&self, term: Term) -> Option<&BigInt> {
        self.as_integer(term)
    }
}

impl Store<'_> {
    fn formula(&mut self, term: Term, readings: &[(Pattern, Reading)]) -> Option<Read<Term>> {
        let (before, mut left) = (self.fuel.max(0) as u64, self.fuel.max(0) as u64);
        let read = read_formula(self, term, readings, &mut left).ok();
        self.spend((before - left) as usize);
        read
    }

    /// For a formula that has been found valid. Most such formulas end up in no certificate, so none is kept.
    pub fn evidence(&mut self, term: Term, readings: &[(Pattern, Reading)]) -> Vec<Inference> {
        match self.formula(term, readings).map(|read| decide(&read.formula, read.root, &mut self.fuel)) {
            Some(Decision::Valid(evidence)) => evidence,
            _ => Vec::new(),
        }
    }
}

impl Machine<'_> {
    /// The term is ground.
    pub fn is_valid(&mut self, term: Term, readings: &[(Pattern, Reading)]) -> bool {
        let Some(read) = self.store.formula(term, readings) else { return self.give_up(Limit::Fragment) };
        match self.with_share(|fuel| decide(&read.formula, read.root, fuel)) {
            Decision::Valid(_) => true,
            Decision::Invalid(model) => {
                self.record_model(read.applications.iter().map(|&(node, term)| (term, model.value(node))));
                false
            }
            Decision::Unknown(Cause::Budget) => self.give_up(Limit::Arithmetic),
            Decision::Unknown(Cause::Fragment) => self.give_up(Limit::Fragment),
        }
    }
}
