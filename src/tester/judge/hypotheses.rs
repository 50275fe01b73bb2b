//! The ways in which the inputs of a case meet the hypotheses, one after the other.

use smallvec::SmallVec;

use super::effort::{bit, few_answers};
use super::formulas::Truth;
use super::state::{Attempt, Judge, Values, given};
use crate::engine::{Answers, Coverage, End, Limit, Term};
use crate::table::property::{Conjunction, Formula, Input};
use crate::tester::cases::{Token, hash};
use crate::tester::subject::Subject;

/// Inputs are tried with this many ways to meet the hypotheses for each answer that one may have.
const WAYS_PER_ANSWER: usize = 3;
/// The most for all the answers together, in a test that is still exhaustive.
const EXHAUSTIVE_WAYS: usize = 10_000;

/// What the inputs of a case came to.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct Judged {
    /// The distinct ways to meet the hypotheses: those whose claim was decided, those of them in which two answers
    /// differed, and the others.
    pub decided: u16,
    pub with_two: u16,
    pub undecided: u16,
    /// The search for a hypothesis reached a limit before it had an answer.
    pub is_unsure: bool,
    /// A hypothesis had more answers than were taken.
    pub is_partial: bool,
    /// An answer of a hypothesis had generic names, for which only a few terms were tried.
    pub is_general: bool,
    /// One bit for each hypothesis that was asked for many answers: if it had more than a few and then ended, and if it did not end.
    pub had_many: u32,
    pub had_no_end: u32,
    /// A bound cut the search for a hypothesis.
    pub is_bounded: bool,
    /// It met all of several hypotheses but perhaps the last.
    pub came_close: bool,
    pub is_refuted: bool,
    /// It is empty unless it met the hypotheses or came close.
    pub coverage: Coverage,
    /// The values at which the judge stopped.
    pub witness: Option<Box<Values>>,
}

impl Judged {
    pub fn ways(&self) -> usize {
        usize::from(self.decided + self.undecided)
    }

    /// No limit has left anything open.
    pub fn is_whole(&self) -> bool {
        self.undecided == 0 && !self.is_unsure && !self.is_partial
    }

    /// Otherwise it only failed a hypothesis.
    pub fn is_telling(&self) -> bool {
        self.ways() > 0 || self.came_close || self.is_general || !self.is_whole()
    }
}

/// How far the hypotheses have been gone through.
#[derive(Clone, Copy)]
struct Progress {
    next: usize,
    /// For random instances.
    seed: u64,
    /// A hypothesis with a negation was unknown. That is as if the claim had an unknown alternative.
    is_doubtful: bool,
}

impl<'p> Judge<'p> {
    pub fn judge(&mut self, case: &[Token]) -> Judged {
        let values = self.load(case);
        self.judge_built(&values, self.subject.space.level(case), hash(case))
    }

    /// The same, for a case whose inputs are all that the session holds.
    pub fn judge_built(&mut self, values: &Values, level: usize, hash: u64) -> Judged {
        let (Subject { space, property, .. }, mut judged) = (self.subject, Judged::default());
        self.level = level;
        self.attempt = Attempt { limit: self.session.work + self.effort.work, ..Attempt::default() };
        let is_sorted = |(input, &sort): (&Input, _)| {
            values[input.variable].is_some_and(|term| self.session.is_in_sort(term, sort))
        };
        let are_distinct = property.distinct.iter().all(|&(a, b)| values[a].is_none() || values[a] != values[b]);
        if !are_distinct || !property.inputs.iter().zip(&space.inputs).all(is_sorted) {
            return judged;
        }
        let filters = if self.facts.is_none() { &property.filters[..] } else { &[] };
        if filters.iter().all(|&at| self.test(&property.hypotheses[at], values, &mut judged) == Truth::True) {
            self.suppose(Progress { next: 0, seed: hash, is_doubtful: false }, values, &mut judged);
        }
        judged.is_general |= std::mem::take(&mut self.has_skipped_names);
        if judged.ways() > 0 || judged.came_close {
            judged.coverage = self.session.coverage();
        }
        judged
    }

    fn turn_to(&mut self, in_claim: bool) {
        (self.attempt.in_claim, self.attempt.is_unbounded) = (in_claim, !in_claim && !self.effort.bounds_hypotheses);
        self.attempt.may_refute = in_claim || self.effort.refutes_hypotheses;
    }

    /// Of a hypothesis that finds nothing.
    fn test(&mut self, hypothesis: &'p Formula, values: &Values, judged: &mut Judged) -> Truth {
        self.turn_to(false);
        self.attempt.may_refute |= !hypothesis.is_plain();
        let truth = self.decide(hypothesis, values);
        judged.is_unsure |= truth == Truth::Unknown && hypothesis.is_plain();
        judged.is_bounded |= truth == Truth::False && self.was_cut;
        truth
    }

    fn suppose(&mut self, progress: Progress, values: &Values, judged: &mut Judged) {
        let (before, at, property) = (self.fact_count(), progress.next, self.subject.property);
        let later = Progress { next: at + 1, ..progress };
        self.turn_to(false);
        judged.came_close |= at > 0 && at + 1 == property.hypotheses.len();
        match property.hypotheses.get(at) {
            None => self.conclude(values, progress.is_doubtful, judged),
            Some(_) if self.facts.is_none() && property.filters.contains(&at) => self.suppose(later, values, judged),
            Some(Formula::Answer(conjunction, None)) if !conjunction.found.is_empty() => {
                let (mut found, later) =
                    (Values::from_slice(values), Progress { seed: progress.seed.wrapping_add(1), ..later });
                match self.evaluate(conjunction, &mut found) {
                    Some(true) => self.suppose(later, &found, judged),
                    Some(false) => {}
                    None if at == 0 && self.is_screened_out(values) => {}
                    None => {
                        let (ways, was_whole) = (judged.ways(), !judged.is_partial);
                        let answers = self.answers(conjunction, values, progress, judged);
                        let leaves_some_out = was_whole && judged.is_partial;
                        self.suppose_each(conjunction, answers, later, values, judged);
                        // Guesses are dear, so they wait until these inputs are seen to reach the claim.
                        if leaves_some_out && judged.ways() > ways && judged.witness.is_none() {
                            self.turn_to(false);
                            let answers = self.guessed_answers(conjunction, values, progress.seed);
                            self.suppose_each(conjunction, answers, later, values, judged);
                        }
                    }
                }
            }
            Some(test) => match self.test(test, values, judged) {
                Truth::True => self.suppose(later, values, judged),
                Truth::Unknown if !test.is_plain() => {
                    self.suppose(Progress { is_doubtful: true, ..later }, values, judged)
                }
                Truth::False | Truth::Unknown => {}
            },
        }
        if judged.witness.is_none() {
            self.drop_facts(before..);
        }
    }

    fn is_screened_out(&mut self, values: &Values) -> bool {
        let screens = if self.effort.screens { &self.subject.screens[..] } else { &[] };
        screens.iter().any(|screen| self.evaluate(screen, &mut values.clone()) == Some(false))
    }

    /// Goes on with the later hypotheses for each answer to this one.
    fn suppose_each(
        &mut self,
        this: &'p Conjunction,
        answers: Answers,
        later: Progress,
        values: &Values,
        judged: &mut Judged,
    ) {
        let before = self.fact_count();
        for answer in answers {
            let is_exhaustive = self.effort.is_exhaustive && judged.is_whole();
            let most = if is_exhaustive { EXHAUSTIVE_WAYS } else { WAYS_PER_ANSWER * self.effort.answers };
            if judged.ways() >= most || self.session.work >= self.attempt.limit {
                judged.is_partial = true;
                return;
            }
            self.turn_to(false);
            let values = self.extended(this, values, &answer);
            self.suppose(later, &values, judged);
            if judged.witness.is_some() {
                return;
            }
            self.drop_facts(before..);
        }
    }

    fn answers(&mut self, conjunction: &'p Conjunction, values: &Values, at: Progress, judged: &mut Judged) -> Answers {
        let (given, matters) = (given(conjunction, values), self.subject.answer_matters[at.next]);
        let wanted = if matters { self.effort.answers_of(at.next, self.level) } else { 1 };
        // The run of a long program has more states, and each is larger.
        let times = if at.next > 0 && wanted == self.effort.answers { 1 + self.level as u64 / 10 } else { 1 };
        let question = self.question(conjunction, &given, times);
        let (mut answers, end) = self.session.answers(question, wanted, None, self.keeps_steps());
        if !matters && !answers.is_empty() {
            return answers;
        }
        match end {
            End::Exhausted => {}
            End::Limited(Limit::Uses(_)) => judged.is_bounded = true,
            End::Limited(Limit::Substitution) => judged.is_general = true,
            _ if answers.is_empty() => judged.is_unsure |= !self.refutes(conjunction, &given, end, false),
            _ => judged.is_partial = true,
        }
        if wanted == self.effort.answers && !answers.is_empty() {
            match end {
                End::Exhausted | End::Limited(Limit::Uses(_) | Limit::Substitution) => {
                    judged.had_many |= if answers.len() > few_answers(self.level) { bit(at.next) } else { 0 }
                }
                _ => judged.had_no_end |= bit(at.next),
            }
        }
        let is_open = answers.iter().any(|answer| answer.is_open);
        judged.is_general |= is_open;
        judged.is_partial |= answers.iter().any(|answer| answer.is_instance);
        judged.is_partial |=
            !self.add_renamings(conjunction, values, &mut answers, self.effort.instances_at(self.level));
        if is_open || end == End::Enough {
            answers.extend(self.instances(question, at.seed));
        }
        answers
    }

    fn conclude(&mut self, values: &Values, is_doubtful: bool, judged: &mut Judged) {
        let property = self.subject.property;
        if judged.ways() == 0 {
            self.first_way = Some(Values::from_slice(values));
            self.fingerprints.clear();
        } else if !self.is_another_way(values) {
            return;
        }
        let differ =
            |&(a, b): &(usize, usize)| values[a].zip(values[b]).is_some_and(|(a, b)| !self.session.equal(a, b));
        let has_two = property.twins.iter().any(differ);
        self.turn_to(true);
        let truth = match self.decide(&property.claim, values) {
            // It is no counterexample, but it may not meet the hypotheses either.
            Truth::True if is_doubtful => return,
            _ if is_doubtful => Truth::Unknown,
            truth => truth,
        };
        *(if truth == Truth::Unknown { &mut judged.undecided } else { &mut judged.decided }) += 1;
        judged.with_two += u16::from(has_two && truth != Truth::Unknown);
        judged.is_refuted = truth == Truth::False;
        if judged.is_refuted || truth == Truth::Unknown && self.seeks_undecided {
            judged.witness = Some(Box::new(values.clone()));
        }
    }

    fn is_another_way(&mut self, values: &Values) -> bool {
        let mut is_new = false;
        for values in self.first_way.take().iter().chain([values]) {
            let universal = self.subject.property.universal.iter().filter_map(|&variable| values[variable]);
            let fingerprint = self.session.fingerprint(&universal.collect::<SmallVec<[Term; 8]>>());
            is_new = !self.fingerprints.contains(&fingerprint);
            self.fingerprints.extend(is_new.then_some(fingerprint));
        }
        is_new
    }
}
