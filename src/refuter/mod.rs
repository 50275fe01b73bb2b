//! Finds the answer tables that show a judgment to be underivable. Nothing here is trusted: the verifier checks them.
//!
//! It runs the verifier's own inversion to a fixed point (`analysis`). Where a call has too many answers, more general
//! ones take their place (`widening`), so the table may hold more than is true, and is finite. If the goal then has an
//! answer, it starts again with another `Strategy`, and in the end with `model_search`. A verdict that needs no
//! certificate tries `unfolding` first.

mod analysis;
mod conversion;
mod facts;
mod goal;
mod model_search;
mod outline;
mod ranks;
mod slicing;
mod stored;
mod unfolding;
mod widening;

use crate::engine::Program;
use crate::syntax::{NodeId, Tree};
use crate::table::{Solver, Table};
use crate::verifier::certificate::{Certificate, StepId};
use crate::verifier::core_table::FormId;
use crate::verifier::inversion::variant;
use crate::verifier::refutation::AnswerTable;
use crate::verifier::terms::{Ids, Role, Terms, Unknown};
use crate::verifier::{Id, Proof, Rejection, Verified};
use analysis::{Analysis, Outputs, Strategy};
use conversion::Conversion;
use facts::Facts;
pub use goal::{GoalReader, term_of};
use model_search::finite_model;
pub use outline::{Outline, Restriction};
use slicing::{Slice, sliced};
use unfolding::Unfolding;

/// How much is tried.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Effort {
    /// For a goal whose search was exhausted. Its table is most likely that search.
    Replay,
    /// A few milliseconds, for a goal whose search may yet succeed.
    Brief,
    /// Under a second, for a goal whose search was cut.
    Full,
}

impl Effort {
    fn strategies(self) -> &'static [Strategy] {
        use Outputs::{Kept, Open};
        use Slice::{Anywhere, OutsideDeclarations};
        const fn wary(outputs: Outputs, answers: usize, work: u64) -> Strategy {
            Strategy { outputs, is_wary: true, answers, renames: true, slice: None, work }
        }
        const fn sliced(slice: Slice, outputs: Outputs, answers: usize, work: u64) -> Strategy {
            Strategy { slice: Some(slice), ..wary(outputs, answers, work) }
        }
        const fn whole(outputs: Outputs, answers: usize, work: u64) -> Strategy {
            Strategy { is_wary: false, ..wary(outputs, answers, work) }
        }
        const REPLAY: &[Strategy] = &[
            Strategy { renames: false, ..wary(Kept, 24, WORK_OF_REPLAY) },
            whole(Kept, 24, 1_000_000),
            wary(Open, 24, 300_000),
            whole(Open, 24, 300_000),
            whole(Kept, 300, 2_000_000),
        ];
        const BRIEF: &[Strategy] = &[
            wary(Open, 12, 20_000),
            sliced(OutsideDeclarations, Open, 24, 60_000),
            sliced(Anywhere, Open, 24, 60_000),
        ];
        const FULL: &[Strategy] = &[
            wary(Open, 12, 300_000),
            sliced(OutsideDeclarations, Open, 80, 2_000_000),
            sliced(Anywhere, Open, 80, 1_000_000),
            wary(Kept, 12, 1_000_000),
            wary(Open, 60, 2_000_000),
            whole(Open, 70, 2_000_000),
            wary(Open, 400, 5_000_000),
        ];
        match self {
            Effort::Replay => REPLAY,
            Effort::Brief => BRIEF,
            Effort::Full => FULL,
        }
    }

    /// The most values of a finite model, and the work for each family.
    fn for_models(self) -> Option<(u32, u64)> {
        match self {
            Effort::Replay => None,
            Effort::Brief => Some((3, 100_000)),
            Effort::Full => Some((7, 8_000_000)),
        }
    }
}

/// Outputs are kept, since a type that is given has to be compared with the one that is found.
const BY_NORMAL_FORMS: Strategy =
    Strategy { outputs: Outputs::Kept, is_wary: true, answers: 60, renames: true, slice: None, work: 5_000_000 };

/// The search has found the answers to be finitely many.
const GENERAL_CALL: Strategy = Strategy {
    outputs: Outputs::Kept,
    is_wary: true,
    answers: 2_000,
    renames: false,
    slice: None,
    work: WORK_OF_REPLAY,
};

const WORK_OF_REPLAY: u64 = 20_000_000;
/// An answer table seldom settles equations, since their rules join nearly any two terms.
const WORK_WITH_EQUATIONS: u64 = 100_000;

#[derive(Clone, Copy)]
pub struct Refuter<'t> {
    pub table: &'t Table,
    pub program: &'t Program,
    /// A limit on the work of each strategy, besides its own.
    pub most_work: Option<u64>,
}

/// An answer table, with the derivations that it rests on. Its terms are those of one proof.
#[derive(Default)]
pub struct Refutation {
    pub table: AnswerTable,
    facts: Vec<(Id, Certificate)>,
}

impl Refuter<'_> {
    /// A table that excludes the goal, if there is one, and each negated premise of the proof's steps. The steps that
    /// it needs are added to the proof.
    pub fn refute(
        self,
        proof: &mut Proof<'_>,
        goal: Option<Id>,
        effort: Effort,
    ) -> Result<Option<Refutation>, Rejection> {
        let (mut facts, mut added) = (Facts::new(self.table, self.program), 0);
        loop {
            let goals: Vec<Id> = goal.iter().chain(proof.negated()).copied().collect();
            if goals.is_empty() {
                return Ok(Some(Refutation::default()));
            }
            let Some(table) = self.table_for(proof, &goals, effort, &mut facts) else { return Ok(None) };
            let negated = proof.negated().len();
            for (judgment, certificate) in &facts.derived[std::mem::replace(&mut added, facts.derived.len())..] {
                proof.add_steps(certificate)?;
                proof.add_fact(*judgment, StepId(proof.step_count() as u32 - 1))?;
            }
            if proof.negated().len() == negated {
                return Ok(Some(Refutation { table, facts: facts.derived }));
            }
        }
    }

    fn table_for(
        self,
        proof: &mut Proof<'_>,
        goals: &[Id],
        effort: Effort,
        facts: &mut Facts<'_>,
    ) -> Option<AnswerTable> {
        let (hints, terms) = (proof.hints().clone(), proof.terms());
        let (allowed, most_work) = (terms.work_left, self.most_work_for(terms, goals));
        let strategies = if terms.table.is_stratified() { effort.strategies() } else { &[] };
        let found = strategies.iter().find_map(|&strategy| {
            terms.work_left = strategy.work.min(most_work);
            let slice = match strategy.slice {
                Some(slice) => Some((variant(terms, goals[0]).ok()?, sliced(terms, facts, goals[0], slice).ok()?)),
                None => None,
            };
            let mut analysis = Analysis::new(self.table, strategy, facts);
            (analysis.slice, analysis.hints) = (slice, &hints);
            analysis.run(terms, goals).ok()?
        });
        let found = found.or_else(|| {
            let (size, work) = effort.for_models()?;
            facts.open_families.iter().find_map(|&family| {
                terms.work_left = work.min(most_work);
                let model = finite_model(terms, goals, family, size).ok()??;
                Some(AnswerTable { finite_model: Some(model), ..AnswerTable::default() })
            })
        });
        terms.work_left = allowed;
        found
    }

    fn most_work_for(self, terms: &Terms<'_>, goals: &[Id]) -> u64 {
        let is_reached = |to: FormId| goals.iter().any(|&goal| self.leads_to(terms, goal, to));
        let mut equations = self.table.judgments.iter().filter(|own| matches!(own.solver, Some(Solver::Equations(_))));
        let most_work = if equations.any(|own| is_reached(own.form)) { WORK_WITH_EQUATIONS } else { u64::MAX };
        most_work.min(self.most_work.unwrap_or(u64::MAX))
    }

    /// The quick way for a goal whose search was exhausted, which leaves no certificate. `is_direct` tells that
    /// the search has needed no unknown.
    pub fn verify_by_unfolding(self, proof: &mut Proof<'_>, goal: Id, is_direct: bool) -> Option<Verified> {
        let work = WORK_OF_REPLAY.min(self.most_work_for(proof.terms(), &[goal]));
        let allowed = std::mem::replace(&mut proof.terms().work_left, work);
        let verified = variant(proof.terms(), goal).and_then(|call| {
            proof.provide(call, &mut Unfolding::new(self.table, is_direct))?;
            proof.verify_by_entry(goal, call)
        });
        proof.terms().work_left = allowed;
        verified.ok()?
    }

    /// By all the answers that a ground goal has with an unknown in this slot. Their entry serves later goals too, and
    /// rests on those of earlier ones. So it leaves no certificate.
    pub fn verify_by_general_call(self, proof: &mut Proof<'_>, goal: Id, slot: usize) -> Option<Verified> {
        let (terms, closed) = proof.terms_and_entries();
        let (mut slots, sort) = (Ids::from_slice(terms.children(goal)), *terms.judgment(goal)?.sorts.get(slot)?);
        let open =
            Unknown { family: terms.family(slots[slot]), number: 0, sorts: terms.table.bit(sort), role: Role::Plain };
        slots[slot] = terms.unknown(open, &[]).ok()?;
        let call = terms.with_children(goal, &slots).ok()?;
        if closed.answers(call).is_some() {
            return proof.verify_by_entry(goal, call).ok()?;
        }
        let mut facts = Facts::new(self.table, self.program);
        let mut analysis = Analysis::new(self.table, GENERAL_CALL, &mut facts);
        (analysis.slice, analysis.closed) = (Some((goal, call)), Some(closed));
        let work = GENERAL_CALL.work.min(self.most_work_for(terms, &[goal]));
        let allowed = std::mem::replace(&mut terms.work_left, work);
        let table = analysis.run(terms, &[goal]);
        terms.work_left = allowed;
        proof.denies(goal);
        proof.finish(&table.ok()??).and_then(|()| proof.verify(goal)).ok()
    }

    fn leads_to(self, terms: &Terms<'_>, goal: Id, to: FormId) -> bool {
        terms.judgment(goal).is_some_and(|from| from.form == to || self.program.leads_to(self.table, from.form, to))
    }

    /// The equalities whose hint `confluent` makes the goal underivable, if they do. The verifier cannot check that.
    pub fn refute_by_normal_forms(self, terms: &mut Terms<'_>, goal: Id) -> Option<(Vec<FormId>, Outline)> {
        let confluent =
            self.table.judgments.iter().filter(|judgment| judgment.is_confluent).map(|judgment| judgment.form);
        let equalities: Vec<FormId> = confluent.filter(|&form| self.leads_to(terms, goal, form)).collect();
        (!equalities.is_empty()).then_some(())?;
        let mut facts = Facts::new(self.table, self.program);
        let mut analysis = Analysis::new(self.table, BY_NORMAL_FORMS, &mut facts);
        analysis.conversions = equalities.iter().map(|&form| Conversion::new(form)).collect();
        terms.work_left = BY_NORMAL_FORMS.work.min(self.most_work.unwrap_or(u64::MAX));
        let table = analysis.run(terms, &[goal]).ok()??;
        Some((equalities, Refutation { table, facts: Vec::new() }.outline(terms, goal)))
    }

    /// Checks a derivation, with a refutation for each of its negated premises. `None` if one of those is not found.
    pub fn complete(self, proof: &mut Proof<'_>, certificate: &Certificate) -> Result<Option<Refutation>, Rejection> {
        proof.restart(certificate.terms.len() + certificate.steps.len());
        let terms = proof.add_steps(certificate)?;
        proof.affirms(terms[certificate.claim.index()])?;
        self.finish_derivation(proof)
    }

    /// The same, for a proof that has its steps.
    pub fn finish_derivation(self, proof: &mut Proof<'_>) -> Result<Option<Refutation>, Rejection> {
        self.finish(proof, None, Effort::Replay)?
            .map_or_else(|| self.finish(proof, None, Effort::Full), |found| Ok(Some(found)))
    }

    /// As `refute`, and has the verifier check the whole proof.
    pub fn finish(
        self,
        proof: &mut Proof<'_>,
        goal: Option<Id>,
        effort: Effort,
    ) -> Result<Option<Refutation>, Rejection> {
        let Some(refutation) = self.refute(proof, goal, effort)? else { return Ok(None) };
        goal.into_iter().for_each(|goal| proof.denies(goal));
        proof.finish(&refutation.table).map(|()| Some(refutation))
    }
}

/// What the search asks about a negated premise that it cannot exhaust.
pub fn refutes(table: &Table, program: &Program, (tree, root): (&Tree, NodeId), tries_hard: bool) -> bool {
    let (mut proof, effort) = (table.checker.proof(), if tries_hard { Effort::Full } else { Effort::Brief });
    let Ok(goal) = term_of(tree, root, proof.terms()) else { return false };
    matches!(Refuter { table, program, most_work: None }.refute(&mut proof, Some(goal), effort), Ok(Some(_)))
}
