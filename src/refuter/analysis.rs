//! The least answer table that is closed under the rules, up to widening.
//!
//! A call is analysed when a premise first asks it, and again whenever a call that it has asked gets another answer.

use smallvec::SmallVec;

use super::conversion::Conversion;
use super::facts::Facts;
use super::ranks::Ranks;
use super::slicing::Slice;
use super::widening::{self, Answers};
use crate::table::Table;
use crate::verifier::closed::ClosedEntries;
use crate::verifier::core_table::{Pattern, Reading};
use crate::verifier::functions::Evaluator;
use crate::verifier::hints::Hints;
use crate::verifier::instance::is_answer;
use crate::verifier::inversion::{Listed, Oracle, excludes};
use crate::verifier::refutation::{AnswerTable, Entry, is_coinductive};
use crate::verifier::rejection::Work;
use crate::verifier::terms::{Head, Id, Ids, Map, Set, Terms};

/// So many calls are analysed one inside the other. Deeper ones wait in the queue.
const NESTING: usize = 40;

#[derive(Clone, Copy)]
pub struct Strategy {
    pub outputs: Outputs,
    /// As in `Ranks`.
    pub is_wary: bool,
    /// A call that has more is widened, and so are the calls that differ only where they have unknowns.
    pub answers: usize,
    /// Whether calls that differ only in the names that rules have made are one call.
    pub renames: bool,
    /// Whether the first goal is answered by a call that has only what matters of it.
    pub slice: Option<Slice>,
    pub work: u64,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Outputs {
    /// A call is what its premise asks, as in a search.
    Kept,
    /// A call leaves its outputs open. There are then fewer calls, with more answers.
    Open,
}

struct Call {
    term: Id,
    answers: Answers,
    /// What its last analysis asked, each with the call that answered.
    asked: SmallVec<[(Id, usize); 4]>,
    askers: SmallVec<[usize; 2]>,
    is_queued: bool,
    /// A coinductive call holds until it is seen to fail. These are numbered in the order in which they did.
    failure: Option<usize>,
}

pub struct Analysis<'a, 't> {
    ranks: Ranks<'a>,
    strategy: Strategy,
    facts: &'a mut Facts<'t>,
    evaluator: Evaluator,
    /// The first stands for the goals.
    calls: Vec<Call>,
    /// For each premise and each call.
    positions: Map<Id, usize>,
    /// The calls that are the same but for their names, and how many are but for their slots with unknowns.
    alike: Map<u64, Vec<usize>>,
    outlines: Map<Id, u64>,
    siblings: Map<(Head, Ids), usize>,
    queue: Vec<usize>,
    under_way: Vec<usize>,
    failures: usize,
    /// A goal, and the call that is to answer it.
    pub slice: Option<(Id, Id)>,
    /// Their answers are taken as they are.
    pub closed: Option<&'a ClosedEntries>,
    pub hints: &'a Hints,
    /// The equalities that are decided by normal forms. With any, the table is no certificate.
    pub conversions: Vec<Conversion>,
}

impl<'a, 't> Analysis<'a, 't> {
    pub fn new(table: &'a Table, strategy: Strategy, facts: &'a mut Facts<'t>) -> Self {
        let (evaluator, positions, alike, outlines, siblings, queue, under_way) = Default::default();
        let calls = vec![Call::new(Id::default())];
        Analysis {
            ranks: Ranks { table, is_wary: strategy.is_wary },
            strategy,
            facts,
            evaluator,
            calls,
            positions,
            alike,
            outlines,
            siblings,
            queue,
            under_way,
            failures: 0,
            slice: None,
            closed: None,
            hints: Hints::NONE,
            conversions: Vec::new(),
        }
    }

    /// `None` if a goal has an answer.
    pub fn run(mut self, terms: &mut Terms<'_>, goals: &[Id]) -> Work<Option<AnswerTable>> {
        self.enqueue(0);
        let mut are_excluded = false;
        while let Some(position) = self.queue.pop() {
            self.calls[position].is_queued = false;
            if position > 0 {
                self.analyse(terms, position)?;
                continue;
            }
            self.under_way.push(0);
            self.calls[0].asked.clear();
            are_excluded = true;
            for &goal in goals {
                let is_excluded = excludes(terms, goal, &mut self)?;
                // Answers only grow, but for coinduction.
                if !is_excluded && !is_coinductive(terms, goal) {
                    return Ok(None);
                }
                are_excluded &= is_excluded;
            }
            self.under_way.pop();
        }
        Ok(are_excluded.then(|| self.into_table(terms)))
    }

    fn analyse(&mut self, terms: &mut Terms<'_>, position: usize) -> Work<()> {
        let call = &mut self.calls[position];
        if call.failure.is_some() {
            return Ok(());
        }
        call.asked.clear();
        let term = call.term;
        self.under_way.push(position);
        let found = match self.conversions.iter_mut().find(|own| terms.head(term) == Head::Form(own.form)) {
            Some(conversion) => conversion.answers(terms, term)?.into(),
            None => self.hints.conclusions(terms, term, self)?,
        };
        self.under_way.pop();
        // A failure stands for good, so it needs all the answers of the inductive calls under it.
        if found.is_empty() && is_coinductive(terms, term) && self.catch_up(terms, position)? {
            self.enqueue(position);
            return Ok(());
        }
        let (call, mut has_changed) = (&mut self.calls[position], false);
        if is_coinductive(terms, term) {
            self.failures += 1;
            call.failure = found.is_empty().then_some(self.failures);
            has_changed = found.is_empty();
        } else {
            let quantifier =
                if self.strategy.outputs == Outputs::Open { self.facts.generalised_in(terms, term) } else { None };
            for conclusion in found {
                has_changed |= call.answers.add(terms, term, conclusion, quantifier, self.strategy.answers)?;
            }
        }
        if has_changed {
            std::mem::take(&mut call.askers).into_iter().for_each(|asker| self.enqueue(asker));
        }
        Ok(())
    }

    /// Analyses the inductive calls under this one that are in the queue. False if there are none.
    fn catch_up(&mut self, terms: &mut Terms<'_>, position: usize) -> Work<bool> {
        let is_inductive = |terms: &Terms<'_>, call: &Call| !is_coinductive(terms, call.term);
        if self.queue.iter().all(|&own| own == 0 || !is_inductive(terms, &self.calls[own])) {
            return Ok(false);
        }
        let (mut under, mut pending) = (Set::default(), vec![position]);
        while let Some(asker) = pending.pop() {
            pending.extend(self.calls[asker].asked.iter().map(|own| own.1).filter(|&own| under.insert(own)));
        }
        terms.spend((under.len() + self.queue.len()) as u64)?;
        let late: Vec<usize> =
            self.queue.extract_if(.., |own| under.contains(own) && is_inductive(terms, &self.calls[*own])).collect();
        for &own in &late {
            self.calls[own].is_queued = false;
            self.analyse(terms, own)?;
        }
        Ok(!late.is_empty())
    }

    fn enqueue(&mut self, position: usize) {
        if !std::mem::replace(&mut self.calls[position].is_queued, true) {
            self.queue.push(position);
        }
    }

    /// The call that answers a premise. Whatever is under way is analysed again when that changes.
    fn ask(&mut self, terms: &mut Terms<'_>, premise: Id) -> Work<usize> {
        let position = match self.positions.get(&premise) {
            Some(&position) => position,
            None => self.call_for(terms, premise)?,
        };
        let asker = self.under_way.last().copied().unwrap_or_default();
        if self.calls[position].askers.last() != Some(&asker) {
            self.calls[position].askers.push(asker);
        }
        self.calls[asker].asked.push((premise, position));
        Ok(position)
    }

    fn call_for(&mut self, terms: &mut Terms<'_>, premise: Id) -> Work<usize> {
        let term = self.generalised(terms, premise)?;
        let position = self.known_call(terms, term)?.unwrap_or(self.calls.len());
        self.positions.extend([(premise, position), (term, position)]);
        if position == self.calls.len() {
            terms.spend(20)?;
            self.calls.push(Call::new(term));
            match self.closed.and_then(|closed| closed.answers(term)).filter(|_| !is_coinductive(terms, term)) {
                Some(answers) => self.calls[position].answers.list = Ids::from_slice(answers),
                None if self.under_way.len() < NESTING => self.analyse(terms, position)?,
                None => self.enqueue(position),
            }
        }
        Ok(position)
    }

    fn generalised(&mut self, terms: &mut Terms<'_>, premise: Id) -> Work<Id> {
        let mut term = self.slice.filter(|slice| slice.0 == premise).map_or(premise, |slice| slice.1);
        if self.strategy.outputs == Outputs::Open && !is_coinductive(terms, premise) {
            term = widening::with_open_slots(terms, term, self.outputs(terms, premise))?;
        }
        if terms.is_ground(term) || self.positions.contains_key(&term) {
            return Ok(term);
        }
        for &slot in terms.children(term).iter().filter(|&&slot| terms.known(slot).is_err()) {
            let (family, families) = (terms.family(slot), &mut self.facts.open_families);
            families.extend((!families.contains(&family)).then_some(family));
        }
        let known = terms.children(term).iter().map(|&slot| if terms.is_ground(slot) { slot } else { Id::default() });
        let siblings = self.siblings.entry((terms.head(term), known.collect())).or_default();
        *siblings += 1;
        match *siblings / (4 * self.strategy.answers) {
            0 => Ok(term),
            excess => widening::with_shallow_slots(terms, term, 4usize.saturating_sub(excess)),
        }
    }

    /// Each use of a rule names its binders anew, so calls that differ only in those would never end.
    fn known_call(&mut self, terms: &mut Terms<'_>, term: Id) -> Work<Option<usize>> {
        let known = self.positions.get(&term).copied();
        if known.is_some() || terms.serial(term) == 0 || !(self.strategy.renames || is_coinductive(terms, term)) {
            return Ok(known);
        }
        let alike = self.alike.entry(widening::outline(terms, term, &mut self.outlines)).or_default();
        for &position in alike.iter() {
            let other = self.calls[position].term;
            if is_answer(terms, term, other, 0)? && is_answer(terms, other, term, 0)? {
                return Ok(Some(position));
            }
        }
        alike.push(self.calls.len());
        Ok(None)
    }

    fn outputs(&self, terms: &Terms<'_>, call: Id) -> &'a [bool] {
        self.ranks.judgment(terms, call).map_or(&[], |judgment| &judgment.is_output)
    }

    /// A premise whose slots a hint unifies comes first.
    fn hinted_rank(&self, terms: &Terms<'_>, premise: Id) -> Option<u32> {
        self.hints.equal_slots(terms, premise).map(|_| 0)
    }

    /// The calls that the goals need, the goals' own first.
    fn into_table(self, terms: &Terms<'_>) -> AnswerTable {
        let (mut entries, mut needed) = (Vec::<(Option<usize>, Entry)>::new(), vec![0]);
        let (mut places, mut next) = (vec![None; self.calls.len()], 0);
        while let Some(&asker) = needed.get(next) {
            next += 1;
            for &(premise, position) in &self.calls[asker].asked {
                let call = &self.calls[position];
                if call.failure.is_some() || !is_coinductive(terms, premise) {
                    let place = *places[position].get_or_insert_with(|| {
                        needed.push(position);
                        entries.push((
                            call.failure,
                            Entry { call: call.term, answers: call.answers.list.clone(), uses: Vec::new() },
                        ));
                        entries.len() - 1
                    });
                    let uses = &mut entries[place].1.uses;
                    if !uses.iter().any(|own| own.0 == premise) {
                        uses.extend(
                            self.hinted_rank(terms, premise)
                                .or(self.ranks.of(terms, premise))
                                .map(|rank| (premise, rank)),
                        );
                    }
                }
            }
        }
        entries.sort_by_key(|entry| entry.0);
        let entries = entries.into_iter().map(|entry| entry.1).collect();
        AnswerTable { entries, models: self.facts.models(), finite_model: None }
    }
}

impl Call {
    fn new(term: Id) -> Call {
        let (answers, asked, askers) = Default::default();
        Call { term, answers, asked, askers, is_queued: false, failure: None }
    }
}

impl Oracle for Analysis<'_, '_> {
    fn rank(&mut self, terms: &mut Terms<'_>, call: Id) -> Work<Option<u32>> {
        if self.ranks.judgment(terms, call).is_some_and(|judgment| judgment.guide.is_some()) {
            return Ok(self.ranks.of(terms, call));
        }
        let is_known =
            !is_coinductive(terms, call) || self.ask(terms, call).map(|at| self.calls[at].failure.is_some())?;
        let rank = if self.under_way == [0] { self.ranks.of(terms, call) } else { self.ranks.if_taken(terms, call) };
        Ok(self.hinted_rank(terms, call).or(rank).filter(|_| is_known))
    }

    fn answers(&mut self, terms: &mut Terms<'_>, call: Id) -> Work<Listed> {
        let position = self.ask(terms, call)?;
        Ok((self.calls[position].term, Ids::from_slice(&self.calls[position].answers.list)))
    }

    fn is_derivable(&mut self, terms: &mut Terms<'_>, judgment: Id) -> Work<bool> {
        self.facts.is_derivable(terms, judgment)
    }

    fn is_falsified(&mut self, terms: &mut Terms<'_>, formula: Id, readings: &[(Pattern, Reading)]) -> Work<bool> {
        self.facts.is_falsified(terms, formula, readings)
    }

    fn evaluator(&mut self) -> &mut Evaluator {
        &mut self.evaluator
    }
}
