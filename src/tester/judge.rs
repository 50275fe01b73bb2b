//! Decides one case: finds the ways in which its inputs meet the hypotheses, and evaluates the claim for each.

use smallvec::SmallVec;

use super::Subject;
use super::cases::{Token, hash};
use crate::engine::{Answer, Answers, Bound, Chance, Coverage, Dice, End, Limit, Question, Session, Term};
use crate::table::property::{Conjunction, Formula, Input};

const HYPOTHESIS_FUEL: u64 = 60_000;
const CLAIM_FUEL: u64 = 150_000;
const CASES_PER_INPUT: usize = 200;
/// A claim about answers looks at one, and at more only if that does not settle it.
/// With each number is how many times the usual fuel it gets.
const ANSWERS_TRIED: [(usize, u64); 3] = [(1, 1), (8, 2), (400, 30)];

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

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Truth {
    True,
    False,
    Unknown,
}

/// What the inputs of a case came to.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct Judged {
    /// The distinct ways to meet the hypotheses: those whose claim was decided, those of them in which two answers
    /// differed, and the others.
    pub decided: u16,
    pub with_two: u16,
    pub unknown: u16,
    /// The search for a hypothesis reached a limit before it had an answer.
    pub is_undecided: bool,
    /// A hypothesis had more answers than were taken.
    pub is_partial: bool,
    /// It met all of several hypotheses but perhaps the last.
    pub came_close: bool,
    /// It is empty unless it met the hypotheses or came close.
    pub coverage: Coverage,
    /// The values that refute the property.
    pub refutation: Option<Box<Values>>,
}

impl Judged {
    pub fn ways(&self) -> usize {
        usize::from(self.decided + self.unknown)
    }

    /// Otherwise it only failed a hypothesis.
    pub fn is_telling(&self) -> bool {
        self.ways() > 0 || self.is_undecided || self.came_close
    }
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
}

pub struct Judge<'p> {
    pub subject: &'p Subject<'p>,
    pub session: Session<'p>,
    /// If it is there, the facts of a refutation are kept in it.
    pub facts: Option<Vec<Fact<'p>>>,
    /// For a case that a user gives, which is worth more answers than one among thousands.
    pub is_thorough: bool,
    in_claim: bool,
    /// Of each hypothesis, how many most general answers are taken, and how many random ones if those leave some
    /// out. Small inputs are few, and get more.
    taken: (usize, usize),
    /// The first way in which the present inputs met the hypotheses. Most have one, and need no fingerprints.
    first_way: Option<Values>,
    fingerprints: Vec<u64>,
}

impl<'p> Judge<'p> {
    pub fn new(subject: &'p Subject<'p>) -> Self {
        Judge {
            subject,
            session: Session::new(subject.table, subject.program),
            facts: None,
            is_thorough: false,
            in_claim: false,
            taken: (0, 0),
            first_way: None,
            fingerprints: Vec::new(),
        }
    }

    /// Starts on a case, which may have holes.
    pub fn load(&mut self, case: &[Token]) -> Values {
        self.session.clear();
        self.session.work += case.len() as u64 + 20;
        let mut inputs = SmallVec::<[Term; 8]>::new();
        self.subject.space.build(&mut self.session, case, |_, term| inputs.push(term));
        self.values(inputs)
    }

    /// Those of the inputs, from their terms.
    pub fn values(&self, terms: impl IntoIterator<Item = Term>) -> Values {
        let property = self.subject.property;
        let mut values = blank(property.variables.len());
        property.inputs.iter().zip(terms).for_each(|(input, term)| values[input.variable] = Some(term));
        values
    }

    #[inline(always)]
    pub fn given(conjunction: &Conjunction, values: &Values) -> Values {
        let mut given = blank(conjunction.variables.len());
        let values = conjunction.variables.iter().map(|variable| variable.and_then(|variable| values[variable]));
        given.iter_mut().zip(values).for_each(|(place, value)| *place = value);
        given
    }

    /// False only if no way to fill the holes meets the hypotheses. It tries the input that was last added to.
    pub fn may_hold(&mut self, case: &[Token]) -> bool {
        let Subject { space, property, .. } = self.subject;
        let input = space.values(case).into_iter().rposition(|value| !case[value.start].is_hole());
        let Some(guard) = input.and_then(|input| property.inputs[input].guard.as_ref()) else { return true };
        let values = self.load(case);
        self.guard_may_hold(guard, &values, false)
    }

    pub fn guard_may_hold(&mut self, guard: &Conjunction, values: &Values, thorough: bool) -> bool {
        let given = Self::given(guard, values);
        let question = Question {
            rule: guard.rule,
            prepared: self.subject.prepared.get(&guard.rule),
            given: &given,
            asked: &[],
            bounds: &self.subject.guard_bounds,
            fuel: HYPOTHESIS_FUEL / 8,
        };
        self.session.may_hold(question, thorough)
    }

    /// The result depends on the case alone, so a refutation can be shrunk and replayed.
    pub fn judge(&mut self, case: &[Token]) -> Judged {
        let values = self.load(case);
        self.judge_built(&values, self.subject.space.level(case), hash(case))
    }

    /// The same, for a case whose inputs are all that the session holds.
    pub fn judge_built(&mut self, values: &Values, level: usize, hash: u64) -> Judged {
        let (Subject { space, property, .. }, mut judged) = (self.subject, Judged::default());
        self.taken = match level {
            _ if self.is_thorough => (100, 32),
            0..=4 => (12, 16),
            5..=6 => (12, 3),
            _ => (3, 1),
        };
        let is_sorted = |(input, &sort): (&Input, _)| {
            values[input.variable].is_some_and(|term| self.session.is_in_sort(term, sort))
        };
        let are_distinct = property.distinct.iter().all(|&(a, b)| values[a].is_none() || values[a] != values[b]);
        if are_distinct && property.inputs.iter().zip(&space.inputs).all(is_sorted) {
            self.in_claim = false;
            let filters = if self.facts.is_none() { &property.filters[..] } else { &[] };
            match filters.iter().find_map(|&at| {
                Some(self.truth(&property.hypotheses[at], values)).filter(|&truth| truth != Truth::True)
            }) {
                None => self.suppose(0, values, hash, &mut judged),
                Some(truth) => judged.is_undecided = truth == Truth::Unknown,
            }
            if judged.ways() > 0 || judged.came_close {
                judged.coverage = self.session.coverage();
            }
        }
        judged
    }

    fn suppose(&mut self, next: usize, values: &Values, seed: u64, judged: &mut Judged) {
        let before = self.fact_count();
        self.in_claim = false;
        judged.came_close |= next > 0 && next + 1 == self.subject.property.hypotheses.len();
        match self.subject.property.hypotheses.get(next) {
            None => return self.conclude(values, judged),
            Some(_) if self.facts.is_none() && self.subject.property.filters.contains(&next) => {
                self.suppose(next + 1, values, seed, judged)
            }
            Some(Formula::Answer(conjunction, None)) if !conjunction.found.is_empty() => {
                let mut found = Values::from_slice(values);
                match self.evaluate(conjunction, &mut found) {
                    Some(true) => self.suppose(next + 1, &found, seed.wrapping_add(1), judged),
                    Some(false) => {}
                    None => self.suppose_each(conjunction, next + 1, values, seed, judged),
                }
            }
            Some(test) => match self.truth(test, values) {
                Truth::True => self.suppose(next + 1, values, seed, judged),
                Truth::False => {}
                Truth::Unknown => judged.is_undecided = true,
            },
        }
        if judged.refutation.is_none() {
            self.drop_facts(before);
        }
    }

    /// Goes on with the next hypothesis for each answer to this one.
    fn suppose_each(&mut self, this: &'p Conjunction, next: usize, values: &Values, seed: u64, judged: &mut Judged) {
        let before = self.fact_count();
        for answer in self.ways(this, values, seed, judged) {
            let values = self.extended(this, values, &answer);
            self.suppose(next, &values, seed.wrapping_add(1), judged);
            if judged.refutation.is_some() {
                return;
            }
            self.drop_facts(before);
            self.in_claim = false;
            if judged.ways() >= CASES_PER_INPUT * (1 + self.taken.0 / 16) {
                judged.is_partial = true;
                return;
            }
        }
    }

    /// Whether the conjunction has an answer, if that takes no search and no fact is wanted. It adds that one answer
    /// to the values.
    fn evaluate(&mut self, conjunction: &'p Conjunction, values: &mut Values) -> Option<bool> {
        self.facts.is_none().then_some(())?;
        let (given, prepared) = (Self::given(conjunction, values), self.subject.prepared.get(&conjunction.rule));
        let holds =
            self.session.evaluate(Question { prepared, ..self.question_in(self.in_claim, conjunction, &given) })?;
        for &meta in conjunction.found.iter().filter(|_| holds) {
            conjunction.variables[meta]
                .into_iter()
                .for_each(|variable| values[variable] = Some(self.session.value_of(meta)));
        }
        Some(holds)
    }

    fn ways(&mut self, conjunction: &'p Conjunction, values: &Values, seed: u64, judged: &mut Judged) -> Answers {
        let given = Self::given(conjunction, values);
        let question = self.question_in(self.in_claim, conjunction, &given);
        let (mut answers, end) = self.session.answers(
            Question { fuel: question.fuel * (1 + self.taken.0 as u64 / 16), ..question },
            self.taken.0,
            None,
            self.facts.is_some(),
        );
        let is_whole = matches!(end, End::Exhausted | End::Limited(Limit::Uses(_) | Limit::Substitution));
        judged.is_undecided |= answers.is_empty() && !is_whole;
        judged.is_partial |= !answers.is_empty() && !is_whole;
        if answers.iter().any(|answer| answer.is_open) || end == End::Enough {
            judged.is_partial = true;
            answers.extend(self.instances(question, seed));
        }
        answers
    }

    fn instances(&mut self, question: Question<'p, '_>, seed: u64) -> Vec<Answer> {
        let (mut dice, question) = (Dice::new(seed), Question { fuel: HYPOTHESIS_FUEL / 8, ..question });
        let mut one = || {
            let chance = Chance { dice: dice.split(), heights: [1, 1], uses: &[] };
            self.session.answers(question, 1, Some(chance), self.facts.is_some()).0
        };
        (0..self.taken.1).flat_map(|_| one()).collect()
    }

    pub fn question_in<'q>(
        &self,
        in_claim: bool,
        conjunction: &'q Conjunction,
        given: &'q [Option<Term>],
    ) -> Question<'p, 'q> {
        let (bounds, fuel): (&'p [Bound], _) =
            if in_claim { (&self.subject.claim_bounds, CLAIM_FUEL) } else { (&self.subject.bounds, HYPOTHESIS_FUEL) };
        Question {
            rule: conjunction.rule,
            // Without facts, `evaluate` has tried the code already.
            prepared: self.facts.as_ref().and_then(|_| self.subject.prepared.get(&conjunction.rule)),
            given,
            asked: &conjunction.found,
            bounds,
            fuel,
        }
    }

    fn extended(&mut self, conjunction: &'p Conjunction, values: &Values, answer: &Answer) -> Values {
        let mut values = Values::from_slice(values);
        for (&meta, &value) in conjunction.found.iter().zip(&answer.values) {
            conjunction.variables[meta].into_iter().for_each(|variable| values[variable] = Some(value));
        }
        answer.step.into_iter().for_each(|step| self.note(conjunction, &values, Ok(step)));
        values
    }

    fn conclude(&mut self, values: &Values, judged: &mut Judged) {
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
        self.in_claim = true;
        let truth = self.truth(&property.claim, values);
        *(if truth == Truth::Unknown { &mut judged.unknown } else { &mut judged.decided }) += 1;
        judged.with_two += u16::from(has_two && truth != Truth::Unknown);
        judged.refutation = (truth == Truth::False).then(|| Box::new(values.clone()));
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

    /// Of the facts that it notes, it keeps those that decide.
    fn truth(&mut self, formula: &'p Formula, values: &Values) -> Truth {
        let (parts, decisive, otherwise) = match formula {
            Formula::Answer(conjunction, rest) => return self.has_answer(conjunction, rest.as_deref(), values),
            Formula::Not(inner) => {
                return match self.truth(inner, values) {
                    Truth::True => Truth::False,
                    Truth::False => Truth::True,
                    Truth::Unknown => Truth::Unknown,
                };
            }
            Formula::All(parts) => (parts, Truth::False, Truth::True),
            Formula::Any(parts) => (parts, Truth::True, Truth::False),
        };
        let (start, mut result) = (self.fact_count(), otherwise);
        for part in parts {
            let own = self.fact_count();
            match self.truth(part, values) {
                Truth::Unknown => result = Truth::Unknown,
                truth if truth == decisive => {
                    self.facts.iter_mut().for_each(|facts| drop(facts.drain(start..own)));
                    return decisive;
                }
                _ => {}
            }
        }
        result
    }

    fn has_answer(&mut self, conjunction: &'p Conjunction, rest: Option<&'p Formula>, values: &Values) -> Truth {
        let mut found = Values::from_slice(values);
        match self.evaluate(conjunction, &mut found) {
            Some(true) => rest.map_or(Truth::True, |rest| self.truth(rest, &found)),
            Some(false) => Truth::False,
            None => self.search_for_answer(conjunction, rest, values),
        }
    }

    fn search_for_answer(&mut self, conjunction: &'p Conjunction, rest: Option<&'p Formula>, values: &Values) -> Truth {
        let (given, start) = (Self::given(conjunction, values), self.fact_count());
        // Asking for more answers gives the earlier ones again. Facts need each anew.
        let mut failed = Answers::new();
        for (wanted, times) in ANSWERS_TRIED {
            self.drop_facts(start);
            let question = self.question_in(self.in_claim, conjunction, &given);
            let (mut answers, end) = self.session.answers(
                Question { fuel: times * question.fuel, ..question },
                wanted,
                None,
                self.facts.is_some(),
            );
            // What fails for one instance of an answer may hold for another.
            let mut is_known = rest.is_none() || !answers.iter().any(|answer| answer.is_instance);
            if !is_known {
                answers.extend(self.instances(question, wanted as u64));
            }
            let (count, had_open_answer) = (answers.len(), answers.iter().any(|answer| answer.is_open));
            for answer in answers {
                if self.facts.is_none() && failed.iter().any(|earlier| self.are_equal(earlier, &answer)) {
                    continue;
                }
                let own = self.fact_count();
                let values = self.extended(conjunction, values, &answer);
                match rest.map_or(Truth::True, |rest| self.truth(rest, &values)) {
                    Truth::True => {
                        self.facts.iter_mut().for_each(|facts| drop(facts.drain(start..own)));
                        return Truth::True;
                    }
                    Truth::False if end == End::Enough => failed.push(answer),
                    truth => is_known &= truth == Truth::False,
                }
            }
            // The most general answers are, by definition, those that the two simple solutions of a substitution give.
            let is_whole = matches!(end, End::Exhausted | End::Limited(Limit::Uses(_)))
                || (end == End::Limited(Limit::Substitution) && rest.is_some());
            if (is_whole || conjunction.found.is_empty() && count > 0) && is_known {
                self.note(conjunction, values, Err(Ending { end, answers: count, had_open_answer }));
                return Truth::False;
            }
            if end != End::Enough {
                break;
            }
        }
        Truth::Unknown
    }

    fn are_equal(&mut self, a: &Answer, b: &Answer) -> bool {
        a.values.iter().zip(&b.values).all(|(&a, &b)| self.session.equal(a, b))
    }

    fn fact_count(&self) -> usize {
        self.facts.as_ref().map_or(0, Vec::len)
    }

    fn drop_facts(&mut self, count: usize) {
        self.facts.iter_mut().for_each(|facts| facts.truncate(count));
    }

    fn note(&mut self, conjunction: &'p Conjunction, values: &Values, result: Result<u32, Ending>) {
        if let Some(facts) = &mut self.facts {
            facts.push(Fact {
                conjunction,
                given: Self::given(conjunction, values),
                is_hypothesis: !self.in_claim,
                result,
            });
        }
    }
}
