//! What the judge holds while it decides a case, and how it puts a question to the engine.

use smallvec::SmallVec;

use super::effort::{Effort, QUERY_FUEL};
use super::refutations::{Denial, spell_names};
use crate::engine::{Answer, Assumption, End, Limit, Question, Session, Term};
use crate::refuter;
use crate::table::property::Conjunction;
use crate::tester::cases::{Case, Spellings, Token};
use crate::tester::dice::Dice;
use crate::tester::steering::Chance;
use crate::tester::subject::Subject;
use crate::verifier::core_table::SortId;

const CLAIM_FUEL: u64 = 150_000;
/// For a look at a partial case, and for one random instance.
const GLANCE_FUEL: u64 = 7_500;
/// About what it takes to find a brief refutation, and to look for one in vain; and the same for a full one.
const REFUTATION_WORK: [[u64; 2]; 2] = [[10_000, 100_000], [500_000, 10_000_000]];
const INLINE_VALUES: usize = 12;

/// A value for each variable of the property.
pub type Values = SmallVec<[Option<Term>; INLINE_VALUES]>;

#[inline]
fn blank(count: usize) -> Values {
    if count <= INLINE_VALUES {
        Values::from_buf_and_len([None; INLINE_VALUES], count)
    } else {
        vec![None; count].into()
    }
}

/// The values of the conjunction's metavariables.
#[inline(always)]
pub fn given(conjunction: &Conjunction, values: &Values) -> Values {
    let mut given = blank(conjunction.variables.len());
    let values = conjunction.variables.iter().map(|variable| variable.and_then(|variable| values[variable]));
    given.iter_mut().zip(values).for_each(|(place, value)| *place = value);
    given
}

/// A search on which a verdict rests.
pub struct Fact<'p> {
    pub conjunction: &'p Conjunction,
    pub given: Values,
    pub is_hypothesis: bool,
    /// The derivation of an answer, or else how the search for any other ended.
    pub result: Result<u32, Ending>,
}

#[derive(Clone, Copy)]
pub struct Ending {
    pub end: End,
    /// How many answers it had, and whether any stood for many instances.
    pub answers: usize,
    pub had_open_answer: bool,
    /// It was taken to have no other answer. Otherwise that is unknown.
    pub is_decided: bool,
    /// The search was cut, and the refuter decided it.
    pub is_refuted: bool,
    /// The search was cut, and a proof decided it.
    pub is_disproved: bool,
}

/// How the present formula is searched.
#[derive(Clone, Copy, Default)]
pub(super) struct Attempt {
    pub in_claim: bool,
    pub is_unbounded: bool,
    pub may_refute: bool,
    /// The least fuel of a search.
    pub fuel: u64,
    /// The work of the session at which it gives up.
    pub limit: u64,
}

pub struct Judge<'p> {
    pub subject: &'p Subject<'p>,
    pub session: Session<'p>,
    pub effort: Effort,
    /// It stops at a way whose claim is unknown, as it does at one whose claim is false.
    pub seeks_undecided: bool,
    /// If it is there, the facts about the way at which it stopped are kept in it.
    pub facts: Option<Vec<Fact<'p>>>,
    pub spellings: Spellings,
    pub(super) attempt: Attempt,
    /// Of the present inputs.
    pub(super) level: usize,
    /// A bound has cut a search of the present formula.
    pub(super) was_cut: bool,
    /// Other names were not tried for one that a search has chosen in the present case.
    pub(super) has_skipped_names: bool,
    /// The first way in which the present inputs met the hypotheses. Most have one, and need no fingerprints.
    pub(super) first_way: Option<Values>,
    pub(super) fingerprints: Vec<u64>,
}

impl<'p> Judge<'p> {
    pub fn new(subject: &'p Subject<'p>, effort: Effort) -> Self {
        Judge {
            subject,
            session: Session::new(subject.table, subject.program),
            effort,
            seeks_undecided: false,
            facts: None,
            spellings: Spellings::new(),
            attempt: Attempt::default(),
            level: 0,
            was_cut: false,
            has_skipped_names: false,
            first_way: None,
            fingerprints: Vec::new(),
        }
    }

    /// Starts on a case, which may have holes.
    pub fn load(&mut self, case: &[Token]) -> Values {
        self.session.clear();
        self.session.work += case.len() as u64 + 20;
        let inputs = self.subject.space.build(&mut self.session, case, &self.spellings);
        self.values(inputs)
    }

    /// Those of the inputs, from their terms.
    pub fn values(&self, terms: impl IntoIterator<Item = Term>) -> Values {
        let property = self.subject.property;
        let mut values = blank(property.variables.len());
        property.inputs.iter().zip(terms).for_each(|(input, term)| values[input.variable] = Some(term));
        values
    }

    /// False only if no way to fill the holes meets the hypotheses. It tries the input that was last added to.
    pub fn may_hold(&mut self, case: &[Token]) -> bool {
        let Subject { space, property, .. } = self.subject;
        let input = space.values(case).into_iter().rposition(|value| !case[value.start].is_hole());
        let Some(guard) = input.and_then(|input| property.inputs[input].guard.as_ref()) else { return true };
        let values = self.load(case);
        self.guard_may_hold(guard, &values, false)
    }

    /// False only if a later hypothesis fails that needs no more than so many of the inputs.
    pub fn passes_screens(&mut self, case: &[Token], inputs: usize) -> bool {
        let Subject { property, screens, .. } = self.subject;
        let is_missing = |&variable: &usize| property.inputs[inputs..].iter().any(|own| own.variable == variable);
        let mut due = screens.iter().filter(|screen| !screen.variables.iter().flatten().any(is_missing)).peekable();
        let Some(values) = due.peek().is_some().then(|| self.load(case)) else { return true };
        due.all(|screen| self.guard_may_hold(screen, &values, false))
    }

    pub fn guard_may_hold(&mut self, guard: &Conjunction, values: &Values, thorough: bool) -> bool {
        let given = given(guard, values);
        let question = Question {
            rule: guard.rule,
            prepared: self.subject.prepared.get(&guard.rule),
            given: &given,
            asked: &[],
            bounds: &self.subject.guard_bounds,
            fuel: GLANCE_FUEL,
        };
        self.session.may_hold(question, thorough)
    }

    /// `None` unless the first hypothesis about the input is derived at a glance. If they are `wanted`, it gives the terms
    /// that the hypothesis finds, and those that it finds for the later inputs.
    pub fn outputs(&mut self, case: &[Token], input: usize, wanted: bool) -> Option<Vec<(SortId, Case)>> {
        let Subject { space, property, prepared, guard_bounds, .. } = self.subject;
        let (guard, values) = (property.inputs[input].guard.as_ref()?, self.load(case));
        let is_found = |variable| property.inputs[..=input].iter().all(|own| own.variable != variable);
        let asked = (0..guard.variables.len()).filter(|&meta| wanted && guard.variables[meta].is_some_and(is_found));
        let (asked, given): (SmallVec<[usize; 4]>, _) = (asked.collect(), given(guard, &values));
        let (rule, fuel) = (guard.rule, GLANCE_FUEL + 50 * case.len() as u64);
        let question =
            Question { rule, prepared: prepared.get(&rule), given: &given, asked: &asked, bounds: guard_bounds, fuel };
        let answer = self.session.answers(question, 1, None, false).0.pop()?;
        let output = |(&meta, &term): (&usize, &Term)| {
            Some((property.variables[guard.variables[meta]?].sort, space.read(&self.session, &[term], &[])?))
        };
        Some(asked.iter().zip(&answer.values).filter_map(output).collect())
    }

    /// With so many times the usual fuel.
    pub(super) fn question<'q>(
        &self,
        conjunction: &'q Conjunction,
        given: &'q [Option<Term>],
        times: u64,
    ) -> Question<'p, 'q> {
        let (subject, Attempt { in_claim, is_unbounded, fuel: least, limit, .. }) = (self.subject, self.attempt);
        let (bounds, fuel) =
            if in_claim { (&subject.claim_bounds, CLAIM_FUEL) } else { (&subject.bounds, self.effort.hypothesis_fuel) };
        Question {
            rule: conjunction.rule,
            // Without facts, `evaluate` has tried the code already.
            prepared: self.facts.as_ref().and_then(|_| subject.prepared.get(&conjunction.rule)),
            given,
            asked: &conjunction.found,
            bounds: if is_unbounded { &[] } else { bounds },
            fuel: (times * fuel).max(least).min(limit.saturating_sub(self.session.work)),
        }
    }

    /// Whether the conjunction has an answer, if that takes no search and no fact is wanted. It adds that one answer
    /// to the values.
    pub(super) fn evaluate(&mut self, conjunction: &'p Conjunction, values: &mut Values) -> Option<bool> {
        self.facts.is_none().then_some(())?;
        let (given, prepared) = (given(conjunction, values), self.subject.prepared.get(&conjunction.rule));
        let holds = self.session.evaluate(Question { prepared, ..self.question(conjunction, &given, 1) })?;
        if holds && self.subject.program.makes_names() {
            let found: SmallVec<[Term; 4]> =
                conjunction.found.iter().map(|&meta| self.session.value_of(meta)).collect();
            (!self.has_rivals(&given, found.into_iter(), values)).then_some(())?;
        }
        for &meta in conjunction.found.iter().filter(|_| holds) {
            if let Some(variable) = conjunction.variables[meta] {
                values[variable] = Some(self.session.value_of(meta));
            }
        }
        Some(holds)
    }

    /// Whether the refuter shows that a conjunction has no answer, where its search came to this end without one.
    /// What the table has no hint for is assumed only if that `counts_against` the property, since only then is it reported.
    pub(super) fn refutes(
        &mut self,
        conjunction: &Conjunction,
        given: &[Option<Term>],
        end: End,
        counts_against: bool,
    ) -> bool {
        // What a bound cuts is either left out, or tried again without the bound.
        if !self.attempt.may_refute
            || self.session.work >= self.attempt.limit
            || matches!(end, End::Limited(Limit::Uses(_)))
        {
            return false;
        }
        let is_full =
            self.attempt.fuel.max(if self.attempt.in_claim { 0 } else { self.effort.hypothesis_fuel }) >= QUERY_FUEL;
        let (mut tree, values) = self.session.snapshot(given);
        spell_names(&mut tree, &values);
        let denial = Denial { subject: self.subject, conjunction, tree: &tree, values: &values };
        let is_refuted = denial.certify(if is_full { refuter::Effort::Full } else { refuter::Effort::Brief }).is_some();
        self.session.work += REFUTATION_WORK[usize::from(is_full)][usize::from(!is_refuted)];
        let equalities = if is_refuted { None } else { denial.by_normal_forms(counts_against) };
        equalities.iter().flatten().for_each(|&equality| self.session.assume(Assumption::Confluent(equality)));
        is_refuted || equalities.is_some()
    }

    /// Random answers, for a question that has too many to try.
    pub(super) fn instances(&mut self, question: Question<'p, '_>, seed: u64) -> Vec<Answer> {
        let (mut dice, question) = (Dice::new(seed), Question { fuel: GLANCE_FUEL, ..question });
        let keeps_steps = self.keeps_steps();
        let mut one = || {
            let chance = Chance { dice: dice.split(), heights: [1, 1], uses: &[] };
            self.session.answers(question, 1, Some(Box::new(chance)), keeps_steps).0
        };
        (0..self.effort.instances_at(self.level)).flat_map(|_| one()).collect()
    }

    /// The values with those of the answer, whose derivation is noted.
    pub(super) fn extended(&mut self, conjunction: &'p Conjunction, values: &Values, answer: &Answer) -> Values {
        let mut values = Values::from_slice(values);
        for (&meta, &value) in conjunction.found.iter().zip(&answer.values) {
            conjunction.variables[meta].into_iter().for_each(|variable| values[variable] = Some(value));
        }
        answer.step.into_iter().for_each(|step| self.note(conjunction, &values, Ok(step)));
        values
    }

    /// A search gives each metavariable of a derivation a term only if it keeps the steps, and there may be no such term.
    pub(super) fn keeps_steps(&self) -> bool {
        self.facts.is_some() || self.subject.has_empty_sort
    }

    pub(super) fn fact_count(&self) -> usize {
        self.facts.as_ref().map_or(0, Vec::len)
    }

    pub(super) fn drop_facts(&mut self, range: impl std::ops::RangeBounds<usize>) {
        if let Some(facts) = &mut self.facts {
            facts.drain(range);
        }
    }

    pub(super) fn note(&mut self, conjunction: &'p Conjunction, values: &Values, result: Result<u32, Ending>) {
        if let Some(facts) = &mut self.facts {
            let is_hypothesis = !self.attempt.in_claim;
            facts.push(Fact { conjunction, given: given(conjunction, values), is_hypothesis, result });
        }
    }
}
