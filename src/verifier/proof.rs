//! Evidence while it is checked, and the one place where a goal becomes verified.

use std::fmt;

use num_bigint::BigInt;

use super::certificate::{Certificate, StepId, Term, TermId};
use super::core_table::{FormId, KindId, RuleId, is_decimal, is_spelling};
use super::derivation::{Derivation, Step};
use super::formula::Inference;
use super::instance::instance;
use super::print::print;
use super::rejection::{Flaw, Place, Rejection, Stop, require};
use super::table::Table;
use super::terms::{Id, Ids, Name, Terms};

/// The evidence that was given shows the goal that was given. Only [`Proof::verify`] makes one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Verified(());

/// It can be fed from a certificate, or by a search as it goes. It displays as the claim that it has shown.
pub struct Proof<'t> {
    terms: Terms<'t>,
    derivation: Derivation,
    claim: Option<Id>,
}

impl<'t> Proof<'t> {
    pub(super) fn new(table: &'t Table) -> Self {
        Proof { terms: Terms::new(table), derivation: Derivation::new(), claim: None }
    }

    /// Starts on another proof, of about so many terms and steps.
    pub fn restart(&mut self, items: usize) {
        self.terms.restart(items);
        (self.derivation, self.claim) = (Derivation::new(), None);
    }

    /// To make the goal in.
    pub fn terms(&mut self) -> &mut Terms<'t> {
        &mut self.terms
    }

    /// Checks that the claim is an instance of the goal. A bound name of the goal that has a serial is one that a user
    /// cannot write, so no unknown stands for a term in which it is free.
    pub fn verify(&mut self, goal: Id) -> Result<Verified, Rejection> {
        let terms = &mut self.terms;
        let values = instance(terms, goal, self.claim.ok_or(Flaw::NotTheClaim)?)?.ok_or(Flaw::NotTheGoal)?;
        for name in terms.binders_of_unknowns(goal)? {
            for &value in values.values() {
                require(terms.serial(name) == 0 || !terms.is_free(name, value)?, || Flaw::NotTheGoal)?;
            }
        }
        Ok(Verified(()))
    }

    /// Checks a whole certificate but for its header, and gives its claim.
    pub fn follow(&mut self, certificate: &Certificate) -> Result<Id, Rejection> {
        self.restart(certificate.terms.len() + certificate.steps.len());
        let (mut names, mut terms) = (Vec::new(), Vec::new());
        for (index, name) in certificate.names.iter().enumerate() {
            let name = self.name(name.kind, &name.spelling, name.serial);
            names.push(name.map_err(|rejection| rejection.flaw.at(Place::Name(index)))?);
        }
        for (index, term) in certificate.terms.iter().enumerate() {
            terms.push(self.term(term, &names, &terms).map_err(|flaw| flaw.at(Place::Term(index)))?);
        }
        for step in &certificate.steps {
            let values = look_up(&terms, &step.values)?;
            self.step(step.rule, values.into_iter(), step.premises.iter().copied(), &step.evidence)?;
        }
        let claim = look_up(&terms, &[certificate.claim])?[0];
        self.claim_derivable(claim).map(|()| claim)
    }

    fn term(&mut self, term: &Term, names: &[Id], earlier: &[Id]) -> Result<Id, Flaw> {
        Ok(match term {
            Term::Name(name) => *names.get(name.index()).ok_or(Flaw::Missing("name", name.index()))?,
            Term::Integer(digits) if is_decimal(digits) => self.terms.decimal(digits)?,
            Term::Integer(text) => return Err(Flaw::NotDecimal(text.clone())),
            Term::Node(form, parts) => self.terms.make(*form, &look_up(earlier, parts)?)?,
        })
    }

    pub fn name(&mut self, kind: KindId, spelling: &str, serial: u32) -> Result<Id, Rejection> {
        require(is_spelling(spelling), || Flaw::NoIdentifier(spelling.to_owned()))?;
        Ok(self.terms.name(Name { kind, spelling: spelling.to_owned().into(), serial })?)
    }

    pub fn integer(&mut self, value: BigInt) -> Result<Id, Rejection> {
        Ok(self.terms.integer(value)?.ok_or(Stop::IllFormed)?)
    }

    pub fn node(&mut self, form: FormId, children: &[Id]) -> Result<Id, Rejection> {
        Ok(self.terms.make(form, children)?)
    }

    pub fn step(
        &mut self,
        rule: RuleId,
        values: impl Iterator<Item = Id>,
        cited: impl Iterator<Item = StepId>,
        evidence: &[Vec<Inference>],
    ) -> Result<StepId, Rejection> {
        let (values, cited): (Ids, smallvec::SmallVec<[StepId; 4]>) = (values.collect(), cited.collect());
        self.derivation.add(&mut self.terms, &Step { rule, values: &values, cited: &cited, evidence })
    }

    /// Claims the judgment with these slots, which the last step has to conclude.
    pub fn concludes(&mut self, form: FormId, slots: &[Id]) -> Result<(), Rejection> {
        let claim = self.node(form, slots)?;
        self.claim_derivable(claim)
    }

    fn claim_derivable(&mut self, claim: Id) -> Result<(), Rejection> {
        let proved = self.derivation.last_conclusion().ok_or(Flaw::NotTheClaim)?;
        require(self.terms.equal(claim, proved)?, || Flaw::NotTheClaim)?;
        self.claim = Some(claim);
        Ok(())
    }
}

fn look_up(terms: &[Id], ids: &[TermId]) -> Result<Ids, Flaw> {
    ids.iter().map(|id| terms.get(id.index()).copied().ok_or(Flaw::Missing("earlier term", id.index()))).collect()
}

impl fmt::Display for Proof<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.claim.map_or(Ok(()), |claim| f.write_str(&print(&self.terms, claim)))
    }
}
