//! Evidence while it is checked, and the one place where a goal becomes verified.

use std::fmt;

use num_bigint::BigInt;
use smallvec::SmallVec;

use super::certificate::{self, Certificate, StepId, Term, TermId};
use super::closed::{Chooser, ClosedEntries};
use super::core_table::{FormId, KindId, RuleId, SortId, is_spelling};
use super::derivation::{Derivation, Step};
use super::finite_model::FiniteModel;
use super::formula::Inference;
use super::hints::{HintProof, Hints};
use super::induction::logic::Formula;
use super::induction::theorems;
use super::induction::theory::Theory;
use super::induction::wording::Wording;
use super::instance::is_instance;
use super::print::print;
use super::refutation::{AnswerTable, Entry};
use super::rejection::{Flaw, Place, Rejection, Stop, Work, require};
use super::table::Table;
use super::terms::{Id, Ids, Set, Terms, Unknown};

/// The evidence that was given settles the goal that was given. Only [`Proof`] makes one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Verified(());

#[derive(Clone, Copy)]
enum Claim {
    Derivable(Id),
    Underivable(Id),
}

/// It can be fed from a certificate, or by a search as it goes. It displays as its claim.
pub struct Proof<'t> {
    terms: Terms<'t>,
    derivation: Derivation,
    /// Conclusions of steps, which a refutation may rest on.
    facts: Set<Id>,
    hints: Hints,
    entries: ClosedEntries,
    claim: Option<Claim>,
    /// The statement that has been proved, if the certificate was of theorems.
    proved: Option<Formula>,
    /// Whether the claim has been shown, and nothing has been added since.
    is_shown: bool,
}

impl<'t> Proof<'t> {
    pub(super) fn new(table: &'t Table) -> Self {
        Proof {
            terms: Terms::new(table),
            derivation: Derivation::new(),
            facts: Set::default(),
            hints: Hints::default(),
            entries: ClosedEntries::default(),
            claim: None,
            proved: None,
            is_shown: false,
        }
    }

    /// Starts on another proof, of about so many terms and steps.
    pub fn restart(&mut self, items: usize) {
        self.terms.restart(items);
        self.entries.clear();
        self.forget_steps();
    }

    /// The terms stay.
    pub fn forget_steps(&mut self) {
        self.derivation.clear();
        self.hints = Hints::default();
        (self.facts, self.claim, self.proved, self.is_shown) = (Set::default(), None, None, false);
    }

    /// Checks the proofs of these hints, which the answer table may then use in place of any earlier ones.
    pub fn set_hints(&mut self, proofs: &[HintProof]) -> Result<(), Rejection> {
        Hints::new(self.terms.table, proofs).map(|hints| self.hints = hints)
    }

    pub fn hints(&self) -> &Hints {
        &self.hints
    }

    /// To make the goal and the answer table in.
    pub fn terms(&mut self) -> &mut Terms<'t> {
        &mut self.terms
    }

    /// The same, with the entries that it has accepted.
    pub fn terms_and_entries(&mut self) -> (&mut Terms<'t>, &ClosedEntries) {
        (&mut self.terms, &self.entries)
    }

    /// Checks that the claim has been shown and answers the goal: a derivable claim is an instance of the goal, and
    /// the goal is an instance of an underivable one.
    pub fn verify(&mut self, goal: Id) -> Result<Verified, Rejection> {
        let (instance, pattern) = match self.claim.filter(|_| self.is_shown).ok_or(Flaw::NoClaim)? {
            Claim::Derivable(claim) => (claim, goal),
            Claim::Underivable(claim) => (goal, claim),
        };
        require(is_instance(&mut self.terms, instance, pattern)?, || Flaw::NotTheGoal)?;
        Ok(Verified(()))
    }

    /// Checks that this statement is the one that has been proved.
    pub fn verify_statement(&self, statement: &Formula) -> Result<Verified, Rejection> {
        require(self.proved.as_ref() == Some(statement), || Flaw::NotTheGoal)?;
        Ok(Verified(()))
    }

    /// Checks what the steps have left open, with this answer table for all that has to be underivable.
    pub fn finish(&mut self, table: &AnswerTable) -> Result<(), Rejection> {
        self.derivation.finish(&mut self.terms)?;
        let mut goals = self.derivation.negated.clone();
        goals.extend(if let Some(Claim::Underivable(claim)) = self.claim { Some(claim) } else { None });
        if !goals.is_empty() {
            require(self.terms.table.is_stratified(), || Flaw::NotStratified)?;
            // A name with a serial stands for any name there.
            self.facts.retain(|&fact| self.derivation.respects_renaming() || self.terms.serial(fact) == 0);
            let is_closed = |entry: &Entry| self.entries.answers(entry.call) == Some(&entry.answers);
            table.refutes(&mut self.terms, &goals, &self.facts, &self.hints, is_closed)?;
            self.entries.extend(&table.entries);
        }
        self.is_shown = true;
        Ok(())
    }

    /// Has the chooser provide the entry of a call.
    pub fn provide(&mut self, call: Id, chooser: &mut impl Chooser) -> Work<()> {
        if self.entries.answers(call).is_some() {
            Ok(())
        } else {
            chooser.provide(&mut self.entries, &mut self.terms, call)
        }
    }

    /// Whether an entry for the call, from a table or a chooser, shows the goal to be underivable.
    pub fn verify_by_entry(&mut self, goal: Id, call: Id) -> Work<Option<Verified>> {
        let is_excluded = self.terms.table.is_stratified() && self.entries.exclude(&mut self.terms, goal, call)?;
        Ok(is_excluded.then_some(Verified(())))
    }

    /// Checks a whole certificate but for its header.
    pub fn follow(&mut self, certificate: &Certificate) -> Result<(), Rejection> {
        self.restart(certificate.terms.len() + certificate.steps.len());
        if let Some(last) = certificate.theorems.last() {
            require(
                certificate.terms.is_empty() && certificate.hints.is_empty() && !certificate.is_underivable,
                || Flaw::Superfluous,
            )?;
            theorems::check(&Theory::new(self.terms.table)?, &certificate.theorems)?;
            self.proved = Some(last.statement.clone());
            return Ok(());
        }
        self.set_hints(&certificate.hints)?;
        let terms = self.add_steps(certificate)?;
        let term = |id: &TermId| look_up(&terms, &[*id]).map(|found| found[0]);
        if certificate.is_underivable {
            self.denies(term(&certificate.claim)?)
        } else {
            self.affirms(term(&certificate.claim)?)?
        }
        for (fact, step) in &certificate.facts {
            self.add_fact(term(fact)?, *step)?;
        }
        let mut table = AnswerTable::default();
        for entry in &certificate.entries {
            let uses = entry.uses.iter().map(|(call, rank)| Ok((term(call)?, *rank))).collect::<Result<_, Flaw>>()?;
            table.entries.push(Entry { call: term(&entry.call)?, answers: look_up(&terms, &entry.answers)?, uses });
        }
        for (formula, values) in &certificate.models {
            let values = values.iter().map(|digits| self.terms.parse(digits)).collect::<Result<_, _>>()?;
            table.models.push((term(formula)?, values));
        }
        table.finite_model = certificate.finite_model.as_ref().map(|model| self.model(model, &terms)).transpose()?;
        self.finish(&table)
    }

    fn model(&self, stored: &certificate::FiniteModel, terms: &[Id]) -> Result<FiniteModel, Flaw> {
        let mut model = FiniteModel { families: stored.families.clone(), size: stored.size, ..FiniteModel::default() };
        for &(leaf, value) in &stored.leaves {
            model.leaves.insert(look_up(terms, &[leaf])?[0], value);
        }
        for (form, children, value) in &stored.forms {
            require(form.index() < self.terms.table.core.forms.len(), || Flaw::Missing("form", form.index()))?;
            model.forms.insert((*form, children[..].into()), *value);
        }
        for (call, listed) in &stored.relations {
            model.relations.insert(look_up(terms, &[*call])?[0], listed.iter().map(|own| own[..].into()).collect());
        }
        Ok(model)
    }

    /// Checks the steps of a certificate after those that it has, and gives its terms.
    pub fn add_steps(&mut self, certificate: &Certificate) -> Result<Vec<Id>, Rejection> {
        let (mut names, mut terms, start) = (Vec::new(), Vec::new(), self.step_count() as u32);
        for (index, name) in certificate.names.iter().enumerate() {
            let name = self.name(name.kind, &name.spelling, name.serial);
            names.push(name.map_err(|rejection| rejection.flaw.at(Place::Name(index)))?);
        }
        for (index, term) in certificate.terms.iter().enumerate() {
            terms.push(self.term(term, &names, &terms).map_err(|flaw| flaw.at(Place::Term(index)))?);
        }
        for step in &certificate.steps {
            let cited: SmallVec<[_; 4]> = step.premises.iter().map(|own| StepId(own.0.saturating_add(start))).collect();
            self.step(step.rule, &look_up(&terms, &step.values)?, &cited, &step.evidence)?;
        }
        Ok(terms)
    }

    fn term(&mut self, term: &Term, names: &[Id], earlier: &[Id]) -> Result<Id, Flaw> {
        Ok(match term {
            Term::Name(name) => *names.get(name.index()).ok_or(Flaw::Missing("name", name.index()))?,
            Term::Integer(digits) => self.terms.decimal(digits)?,
            Term::Node(form, parts) => self.terms.make(*form, &look_up(earlier, parts)?)?,
            &Term::Unknown(family, number, ref sorts, role, ref parts) => {
                let table = self.terms.table;
                let is_its_own =
                    |sort: &SortId| table.core.sorts.get(sort.index()).is_some_and(|sort| sort.family == family);
                require(sorts.iter().all(is_its_own), || Stop::IllFormed.into())?;
                let sorts = sorts.iter().fold(0, |bits, &sort| bits | table.bit(sort));
                self.terms.unknown(Unknown { family, number, sorts, role }, &look_up(earlier, parts)?)?
            }
        })
    }

    pub fn name(&mut self, kind: KindId, spelling: &str, serial: u32) -> Result<Id, Rejection> {
        require(is_spelling(spelling), || Flaw::NoIdentifier(spelling.to_owned()))?;
        Ok(self.terms.name(kind, spelling, serial)?)
    }

    pub fn integer(&mut self, value: BigInt) -> Result<Id, Rejection> {
        Ok(self.terms.integer(value)?.ok_or(Stop::IllFormed)?)
    }

    #[inline]
    pub fn node(&mut self, form: FormId, children: &[Id]) -> Result<Id, Rejection> {
        Ok(self.terms.make(form, children)?)
    }

    #[inline]
    pub fn step(
        &mut self,
        rule: RuleId,
        values: &[Id],
        cited: &[StepId],
        evidence: &[Vec<Inference>],
    ) -> Result<StepId, Rejection> {
        self.is_shown = false;
        self.derivation.add(&mut self.terms, &Step { rule, values, cited, evidence })
    }

    pub fn step_count(&self) -> usize {
        self.derivation.len()
    }

    /// The judgments that the steps need to be underivable.
    pub fn negated(&self) -> &[Id] {
        &self.derivation.negated
    }

    pub fn add_fact(&mut self, judgment: Id, step: StepId) -> Result<(), Rejection> {
        self.derivation.concludes(&mut self.terms, step.index(), judgment)?;
        self.facts.insert(judgment);
        Ok(())
    }

    /// Claims a judgment that the last step concludes.
    pub fn affirms(&mut self, claim: Id) -> Result<(), Rejection> {
        let last = self.step_count().checked_sub(1).ok_or(Flaw::NoClaim)?;
        self.concludes(StepId(last as u32), claim)
    }

    pub fn concludes(&mut self, step: StepId, claim: Id) -> Result<(), Rejection> {
        self.derivation.concludes(&mut self.terms, step.index(), claim)?;
        (self.claim, self.is_shown) = (Some(Claim::Derivable(claim)), false);
        Ok(())
    }

    /// Claims that no instance of the judgment is derivable.
    pub fn denies(&mut self, claim: Id) {
        (self.claim, self.is_shown) = (Some(Claim::Underivable(claim)), false);
    }
}

fn look_up(terms: &[Id], ids: &[TermId]) -> Result<Ids, Flaw> {
    match ids.iter().find(|id| id.index() >= terms.len()) {
        Some(missing) => Err(Flaw::Missing("earlier term", missing.index())),
        None => Ok(ids.iter().map(|id| terms[id.index()]).collect()),
    }
}

impl fmt::Display for Proof<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.claim {
            Some(Claim::Derivable(claim)) => f.write_str(&print(&self.terms, claim)),
            Some(Claim::Underivable(claim)) => write!(f, "underivable: {}", print(&self.terms, claim)),
            None => self.proved.iter().try_for_each(|statement| {
                let mut words = Wording::new(&self.terms.table.core);
                words.statement(statement);
                write!(f, "proved: {}", words.plain())
            }),
        }
    }
}
