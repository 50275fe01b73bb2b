use std::fmt;

use super::hints::HintProofs;
use super::query::{Evidence, rejected};
use super::{Query, Reply, Statistics, Verdict};
use crate::diagnostic::Diagnostic;
use crate::engine::{Assumption, End, Limit, Outcome, Searcher, Term};
use crate::refuter::{Effort, GoalReader, Outline, Refutation, Refuter, term_of};
use crate::syntax::Reader;
use crate::verifier::certificate::{Certificate, Step};
use crate::verifier::core_table::{FormId, Premise};
use crate::verifier::hints::HintProof;
use crate::verifier::{Id, Proof, Rejection, Verified};

/// A search that has used so much fuel makes way for a brief try at a refutation, and then starts again.
const PATIENCE: u64 = 100_000;
/// A proof with more terms, or more steps, is not kept for the next goal.
const SHARED_TERMS: usize = 1 << 18;

/// Asks many goals of one [`Query`], and keeps its memory from each to the next. A thread needs one of its own.
///
/// ```
/// use derive::{System, Verdict};
///
/// let system = System::load("gtlc").unwrap();
/// let query = system.query();
/// let mut batch = query.batch();
/// assert_eq!(batch.verdict("Int ~ ?").unwrap(), Verdict::Derivable);
/// assert_eq!(batch.ask("|- 1 : _T").unwrap().answers()[0].get("_T"), Some("Int"));
/// ```
pub struct Batch<'q, 's> {
    query: &'q Query<'s>,
    reader: Reader<'q, Term>,
    searcher: Searcher<'q>,
    proof: Proof<'q>,
    goals: GoalReader<'q>,
    /// The goal, if the verifier has read it before the search.
    asked: Option<Id>,
    /// The last goal was asked for its verdict, and the proof holds nothing that a next one could not go on from.
    may_share: bool,
    hints: HintProofs,
    unverified: u64,
}

/// What a goal is read for.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Purpose {
    Reply,
    Verdict,
    /// A verdict, with the tables, the steps and the entries that earlier goals have left.
    SharedVerdict,
}

impl<'s> Query<'s> {
    /// The error is for a goal that cannot be read.
    pub fn ask(&self, goal: &str) -> Result<Reply<'s>, Diagnostic> {
        self.batch().ask(goal)
    }

    /// For many goals.
    pub fn batch(&self) -> Batch<'_, 's> {
        Batch::new(self)
    }
}

impl<'q, 's> Batch<'q, 's> {
    fn new(query: &'q Query<'s>) -> Self {
        let table = &query.system.table;
        Batch {
            query,
            reader: table.reader(),
            searcher: Searcher::new(table, &query.system.program, &query.options),
            proof: table.checker.proof(),
            goals: GoalReader::new(table, query.judgment),
            asked: None,
            may_share: false,
            hints: HintProofs::default(),
            unverified: 0,
        }
    }

    /// With `true`, it counts the work of its searches from now on. That slows them, and changes nothing else.
    #[must_use]
    pub fn counting(mut self, counts: bool) -> Self {
        self.searcher.set_counting(counts);
        self
    }

    /// Empty unless it is [counting](Batch::counting).
    pub fn statistics(&self) -> Statistics {
        self.searcher.profile().map(|profile| Statistics::new(&self.query.system.table, &profile)).unwrap_or_default()
    }

    /// How many of its underivable goals have no verified refutation.
    pub fn unverified(&self) -> u64 {
        self.unverified
    }

    /// The quick reader takes most goals, and leaves the others to the general parser. For a verdict the verifier reads
    /// the goal, and the search gets a copy, so that the terms need not be handed back.
    fn read(&mut self, goal: &str, purpose: Purpose) -> Result<(), Diagnostic> {
        let (table, judgment) = (&self.query.system.table, self.query.judgment);
        let (mut copied, terms_allowed) = (None, goal.len() / 2);
        (self.asked, self.may_share) = (None, false);
        if purpose != Purpose::SharedVerdict {
            self.searcher.drop_tables();
        }
        if purpose == Purpose::SharedVerdict && self.query.verifies {
            self.proof.terms().allow(terms_allowed);
        } else if purpose == Purpose::Verdict && self.query.verifies {
            self.proof.restart(terms_allowed);
            let read = self.goals.read_quickly(goal, self.proof.terms());
            self.asked = read.map(|(asked, _)| asked);
            copied = read.and_then(|(asked, size)| self.searcher.copy(self.proof.terms(), asked, size));
        }
        let mut read = || self.searcher.build(|builder| self.reader.read(goal, table.start(judgment), builder));
        let form = match copied.or_else(&mut read) {
            Some(form) => form,
            None => {
                let goal = table.read_goal(judgment, goal)?;
                if purpose != Purpose::Reply && self.query.verifies && self.asked.is_none() {
                    self.asked = term_of(&goal.tree, goal.root, self.proof.terms()).ok();
                }
                self.searcher.load(&goal)
            }
        };
        self.query.check_bounds(form)
    }

    /// As [`Query::ask`].
    pub fn ask(&mut self, goal: &str) -> Result<Reply<'s>, Diagnostic> {
        let end = |outcome: &Outcome| if outcome.solutions.is_empty() { outcome.end } else { End::Enough };
        let (mut outcome, refuted) =
            self.settle(goal, Purpose::Reply, |batch| batch.searcher.search(), end, Self::refute)?;
        let evidence = match refuted {
            Some(refuted) => Ok(self.evidence_against(refuted, &mut outcome)),
            None if outcome.solutions.is_empty() => {
                let (equalities, outline) = self.refute_by_normal_forms(goal, outcome.end).unzip();
                if let Some(equalities) = equalities {
                    (outcome.end, outcome.assumed) =
                        (End::Exhausted, equalities.into_iter().map(Assumption::Confluent).collect());
                }
                self.unverified += u64::from(!matches!(outcome.end, End::Limited(_)));
                Ok(Evidence { was_cut: outline.is_some(), outline, ..Evidence::default() })
            }
            None => self.evidence_for(goal, &mut outcome),
        };
        let evidence = evidence.map_err(|rejection| rejected(&rejection));
        Ok(Reply { query: self.query.clone(), text: goal.to_owned(), outcome, evidence })
    }

    /// The verdict alone, which is quicker. The evidence for it is still made and verified, but is not kept.
    ///
    /// Under rules such as transitivity, a goal uses the answer tables of those before it. It does not if the query sets
    /// its own fuel or time, since those are limits for each goal alone.
    pub fn verdict(&mut self, goal: &str) -> Result<Verdict, Diagnostic> {
        let is_small = self.proof.terms().count().max(self.proof.step_count()) < SHARED_TERMS;
        let has_default_limits = self.query.options.fuel.is_none() && self.query.options.time.is_none();
        let is_shared = self.may_share && is_small && has_default_limits && self.searcher.keep_tables();
        let mut found = self.decide(goal, if is_shared { Purpose::SharedVerdict } else { Purpose::Verdict })?;
        if is_shared && !found.1 {
            found = self.decide(goal, Purpose::Verdict)?;
        }
        self.unverified += u64::from(found.0 == Verdict::Underivable && !(found.1 && self.query.verifies));
        self.may_share = found.1 && self.proof.negated().is_empty();
        Ok(found.0)
    }

    /// The verdict, and whether it is as sure as the query asks.
    fn decide(&mut self, goal: &str, purpose: Purpose) -> Result<(Verdict, bool), Diagnostic> {
        let search = |batch: &mut Self| batch.searcher.decide(batch.query.verifies.then_some(&mut batch.proof));
        let end_of = |end: &Result<End, Rejection>| *end.as_ref().unwrap_or(&End::Enough);
        let (end, refuted) = self.settle(goal, purpose, search, end_of, Self::exclude)?;
        let verdict = end.and_then(|end| match end {
            _ if refuted.is_some() => Ok((Verdict::Underivable, true)),
            End::Enough if self.query.verifies => match self.refuter().finish_derivation(&mut self.proof)? {
                Some(_) => self.verify(goal).map(|_| (Verdict::Derivable, true)),
                None => Ok((Verdict::Unknown, false)),
            },
            End::Enough => Ok((Verdict::Derivable, true)),
            End::Limited(_) if self.refute_by_normal_forms(goal, end).is_none() => Ok((Verdict::Unknown, false)),
            _ => Ok((Verdict::Underivable, !self.query.verifies)),
        });
        Ok(verdict
            .unwrap_or_else(|flaw| (if flaw.is_for_size() { Verdict::Unknown } else { Verdict::Rejected }, false)))
    }

    /// Lets the search and the refuter take turns. Gives the last search, and what `refute` has given if anything.
    fn settle<T, R>(
        &mut self,
        goal: &str,
        purpose: Purpose,
        search: fn(&mut Self) -> T,
        end: fn(&T) -> End,
        refute: fn(&mut Self, &str, Effort) -> Option<R>,
    ) -> Result<(T, Option<R>), Diagnostic> {
        let options = &self.query.options;
        self.read(goal, purpose)?;
        self.searcher.set_patience(Some(PATIENCE));
        let mut found = search(self);
        if self.searcher.has_lost_patience() {
            // A search that has a time may use all of it, so the refuter does its best before that.
            let effort = if options.time.is_some() { Effort::Full } else { Effort::Brief };
            let refuted = if end(&found) == End::Enough { None } else { refute(self, goal, effort) };
            if refuted.is_some() {
                return Ok((found, refuted));
            }
            self.read(goal, purpose)?;
            self.searcher.set_patience(None);
            found = search(self);
        }
        let effort = match end(&found) {
            End::Exhausted | End::IllSorted(_) if self.query.verifies => Some(Effort::Replay),
            End::Limited(Limit::Time(_) | Limit::Interrupted | Limit::Check | Limit::Memory(_) | Limit::Digits) => None,
            End::Limited(_) => Some(Effort::Full),
            _ => None,
        };
        Ok((found, effort.and_then(|effort| refute(self, goal, effort))))
    }

    fn refuter(&self) -> Refuter<'q> {
        Refuter {
            table: &self.query.system.table,
            program: &self.query.system.program,
            most_work: self.query.options.fuel,
        }
    }

    fn refute(&mut self, goal: &str, effort: Effort) -> Option<Refuted> {
        self.proof.restart(goal.len() / 2);
        let goal = self.asked(goal).ok()?;
        self.refute_by_table(goal, effort)
    }

    /// As `refute`, with no need for a certificate.
    fn exclude(&mut self, goal: &str, effort: Effort) -> Option<Verified> {
        if !self.query.verifies {
            self.proof.restart(goal.len() / 2);
        }
        let (goal, refuter) = (self.asked(goal).ok()?, self.refuter());
        let quickly = match (effort == Effort::Replay).then(|| self.searcher.open_slot()) {
            Some(Some(slot)) => refuter.verify_by_general_call(&mut self.proof, goal, slot),
            Some(None) => refuter.verify_by_unfolding(&mut self.proof, goal, self.searcher.was_direct()),
            None => None,
        };
        quickly.or_else(|| Some(self.refute_by_table(goal, effort)?.verified))
    }

    fn refute_by_table(&mut self, goal: Id, effort: Effort) -> Option<Refuted> {
        let refuted = self.checked_table(goal, effort, Vec::new());
        // An answer table is a guess, so one that the verifier refuses leaves the verdict of the search as it is.
        debug_assert!(refuted.as_ref().err().is_none_or(Rejection::is_for_size));
        refuted.ok().flatten().or_else(|| {
            let form = self.proof.terms().judgment(goal).filter(|_| effort == Effort::Replay)?.form;
            let hints = Some(self.hints.for_judgment(self.query.system, form)).filter(|own| !own.is_empty())?;
            self.checked_table(goal, effort, hints).ok()?
        })
    }

    fn checked_table(&mut self, goal: Id, effort: Effort, hints: Vec<HintProof>) -> Result<Option<Refuted>, Rejection> {
        self.proof.set_hints(&hints)?;
        let found = self.refuter().finish(&mut self.proof, Some(goal), effort);
        self.proof.set_hints(&[])?;
        found?.map(|refutation| Ok(Refuted { goal, refutation, hints, verified: self.proof.verify(goal)? })).transpose()
    }

    /// The last resort for a search that was cut.
    fn refute_by_normal_forms(&mut self, goal: &str, end: End) -> Option<(Vec<FormId>, Outline)> {
        (matches!(end, End::Limited(limit) if limit != Limit::Interrupted)).then_some(())?;
        self.proof.restart(0);
        let goal = self.goals.read(goal, self.proof.terms()).ok()?;
        self.refuter().refute_by_normal_forms(self.proof.terms(), goal)
    }

    /// The verifier reads the goal by itself, so that nothing of it comes from the search.
    fn asked(&mut self, goal: &str) -> Result<Id, Rejection> {
        Ok(self.asked.map_or_else(|| self.goals.read(goal, self.proof.terms()), Ok)?)
    }

    fn verify(&mut self, goal: &str) -> Result<Verified, Rejection> {
        let goal = self.asked(goal)?;
        self.proof.verify(goal)
    }

    fn evidence_against(&mut self, refuted: Refuted, outcome: &mut Outcome) -> Evidence {
        let Refuted { goal, refutation, hints, verified } = refuted;
        let (terms, was_cut) = (self.proof.terms(), matches!(outcome.end, End::Limited(_)));
        // It takes no hint on trust, and rests on no limit.
        (outcome.assumed, outcome.end) = (Vec::new(), if was_cut { End::Exhausted } else { outcome.end });
        Evidence {
            verified: self.query.verifies.then_some(verified),
            certificate: Some(Certificate { hints, ..refutation.denying(terms, goal) }),
            outline: Some(refutation.outline(terms, goal)),
            was_cut,
        }
    }

    /// If a derivation cannot be checked, the outcome becomes unknown.
    fn evidence_for(&mut self, goal: &str, outcome: &mut Outcome) -> Result<Evidence, Rejection> {
        let (mut evidence, mut limit, core) = (Evidence::default(), None, self.query.system.table.core());
        for solution in outcome.solutions.iter().rev() {
            let (derivation, rule) = (&solution.certificate, |step: &Step| &core.rules[step.rule.index()]);
            let negates =
                |step: &&Step| rule(step).premises.iter().any(|premise| matches!(premise, Premise::Underivable(_)));
            let negating = derivation.steps.iter().find(negates).map(|step| step.rule);
            if !self.query.verifies && negating.is_none() {
                continue;
            }
            match self.refuter().complete(&mut self.proof, derivation) {
                Ok(Some(refutation)) => {
                    evidence.certificate = refutation.supporting(self.proof.terms(), derivation);
                    evidence.verified = Some(self.verify(goal)?).filter(|_| self.query.verifies);
                }
                Ok(None) => limit = negating.map(Limit::Negation).filter(|_| self.query.verifies),
                Err(rejection) if rejection.is_for_size() => limit = Some(Limit::Check),
                Err(rejection) => return Err(rejection),
            }
            if let Some(limit) = limit {
                (outcome.solutions, outcome.end) = (Vec::new(), End::Limited(limit));
                return Ok(Evidence::default());
            }
        }
        Ok(evidence)
    }
}

/// A goal, with the refutation of it that the verifier has accepted.
struct Refuted {
    goal: Id,
    refutation: Refutation,
    hints: Vec<HintProof>,
    verified: Verified,
}

impl fmt::Debug for Batch<'_, '_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Batch").field(self.query).finish()
    }
}
