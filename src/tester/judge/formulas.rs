//! The truth of a formula whose free variables all have values.

use super::state::{Attempt, Ending, Judge, Values, given};
use crate::engine::{Answer, Answers, End, Limit};
use crate::table::property::{Conjunction, Formula};
use crate::verifier::core_table::MetaId;

/// A formula about answers looks at one, and at more only if that does not settle it.
/// With each number is how many times the usual fuel it gets.
const ANSWERS_TRIED: [(usize, u64); 3] = [(1, 1), (8, 2), (400, 30)];

const RENAMINGS_TRIED: usize = 200;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Truth {
    True,
    False,
    Unknown,
}

impl std::ops::Not for Truth {
    type Output = Truth;

    fn not(self) -> Truth {
        match self {
            Truth::True => Truth::False,
            Truth::False => Truth::True,
            Truth::Unknown => Truth::Unknown,
        }
    }
}

impl<'p> Judge<'p> {
    /// The truth of the claim, or of a hypothesis that finds nothing. What counts against the property only because of
    /// a bound is tried again without it, and stands only if that does not decide it otherwise.
    pub(super) fn decide(&mut self, formula: &'p Formula, values: &Values) -> Truth {
        let (start, in_claim) = (self.fact_count(), self.attempt.in_claim);
        self.was_cut = false;
        let mut truth = self.truth(formula, values, true);
        if truth == Truth::Unknown && self.effort.fuel_if_unknown > 0 && (in_claim || !formula.is_plain()) {
            self.drop_facts(start..);
            truth = self.again(formula, values, self.effort.fuel_if_unknown, self.attempt.is_unbounded);
        }
        let is_harmless = if in_claim { truth == Truth::True } else { truth == Truth::False || formula.is_plain() };
        if !self.was_cut || is_harmless {
            return truth;
        }
        let bounded = self.fact_count();
        match self.again(formula, values, self.effort.fuel_if_cut, true) {
            Truth::Unknown => self.drop_facts(bounded..),
            unbounded => {
                self.drop_facts(start..bounded);
                truth = unbounded;
            }
        }
        truth
    }

    /// Each search gets this much fuel, and all of them together twice as much.
    fn again(&mut self, formula: &'p Formula, values: &Values, fuel: u64, is_unbounded: bool) -> Truth {
        let usual = self.attempt;
        self.attempt = Attempt { is_unbounded, fuel, limit: usual.limit.min(self.session.work + 2 * fuel), ..usual };
        let truth = self.truth(formula, values, true);
        self.attempt = usual;
        truth
    }

    /// Of the facts that it notes, it keeps those that decide. A formula `is_positive` under an even number of `not`.
    fn truth(&mut self, formula: &'p Formula, values: &Values, is_positive: bool) -> Truth {
        let (parts, decisive) = match formula {
            Formula::Answer(own, rest) => {
                return self.has_answer_by_any_name(own, rest.as_deref(), values, is_positive, 0);
            }
            Formula::MostGeneral(own) => return self.has_most_general_answer(own, values),
            Formula::Not(inner) => return !self.truth(inner, values, !is_positive),
            Formula::All(parts) => (parts, Truth::False),
            Formula::Any(parts) => (parts, Truth::True),
        };
        let (start, mut result) = (self.fact_count(), !decisive);
        for part in parts {
            let own = self.fact_count();
            match self.truth(part, values, is_positive) {
                Truth::Unknown => result = Truth::Unknown,
                truth if truth == decisive => {
                    self.drop_facts(start..own);
                    return decisive;
                }
                _ => {}
            }
        }
        result
    }

    /// A search gives a new name to a variable of `there is` that stands at a binder. It may also be a name of the case,
    /// which the binder then captures. Those are tried for the bound names from this position on.
    fn has_answer_by_any_name(
        &mut self,
        conjunction: &'p Conjunction,
        rest: Option<&'p Formula>,
        values: &Values,
        is_positive: bool,
        from: usize,
    ) -> Truth {
        let (start, table) = (self.fact_count(), self.subject.table);
        let mut result = self.has_answer(conjunction, rest, values, is_positive);
        if result == Truth::True || conjunction.is_listed {
            return result;
        }
        let bound = table.checker.validated().bound_in_rule(conjunction.rule);
        let variable_of = |meta: &MetaId| conjunction.variables[meta.index()];
        for (position, meta) in bound.iter().enumerate().skip(from) {
            let variable = variable_of(meta).filter(|&variable| values[variable].is_none());
            let sort = table.core().rules[conjunction.rule.index()].metavariables[meta.index()].sort;
            let Some((variable, sort)) = variable.zip(sort) else { continue };
            for name in self.session.names_in(values, sort) {
                // The names that one conjunction binds are distinct.
                if bound.iter().filter_map(variable_of).any(|other| values[other] == Some(name)) {
                    continue;
                }
                let (own, mut values) = (self.fact_count(), Values::from_slice(values));
                values[variable] = Some(name);
                match self.has_answer_by_any_name(conjunction, rest, &values, is_positive, position + 1) {
                    Truth::True => {
                        self.drop_facts(start..own);
                        return Truth::True;
                    }
                    Truth::Unknown => result = Truth::Unknown,
                    Truth::False => {}
                }
            }
        }
        result
    }

    fn has_answer(
        &mut self,
        conjunction: &'p Conjunction,
        rest: Option<&'p Formula>,
        values: &Values,
        is_positive: bool,
    ) -> Truth {
        let mut found = Values::from_slice(values);
        match self.evaluate(conjunction, &mut found) {
            Some(true) => rest.map_or(Truth::True, |rest| self.truth(rest, &found, is_positive)),
            Some(false) => Truth::False,
            None => self.search_for_answer(conjunction, rest, values, is_positive),
        }
    }

    fn search_for_answer(
        &mut self,
        conjunction: &'p Conjunction,
        rest: Option<&'p Formula>,
        values: &Values,
        is_positive: bool,
    ) -> Truth {
        let (given, start) = (given(conjunction, values), self.fact_count());
        // Asking for more answers gives the earlier ones again. Facts need each anew.
        let mut failed = Answers::new();
        for (round, (wanted, times)) in ANSWERS_TRIED.into_iter().enumerate() {
            self.drop_facts(start..);
            let question = self.question(conjunction, &given, times);
            let (mut answers, end) = self.session.answers(question, wanted, None, self.keeps_steps());
            // What fails for one instance of an answer may hold for another.
            let has_instances = rest.is_some() && answers.iter().any(|answer| answer.is_instance);
            if has_instances {
                answers.extend(self.instances(question, wanted as u64));
            }
            let (count, had_open_answer) = (answers.len(), answers.iter().any(|answer| answer.is_open));
            let mut all_fail = rest.is_none() || self.add_renamings(conjunction, values, &mut answers, RENAMINGS_TRIED);
            for (position, answer) in answers.into_iter().enumerate() {
                if self.facts.is_none() && failed.iter().any(|earlier| self.are_equal(earlier, &answer)) {
                    continue;
                }
                let own = self.fact_count();
                let values = self.extended(conjunction, values, &answer);
                match rest.map_or(Truth::True, |rest| self.truth(rest, &values, is_positive)) {
                    Truth::True => {
                        self.drop_facts(start..own);
                        return Truth::True;
                    }
                    Truth::False if end == End::Enough => failed.push(answer),
                    truth => all_fail &= truth == Truth::False,
                }
                // A report shows one of the answers that differ only in their names.
                if position >= count {
                    self.drop_facts(own..);
                }
            }
            let counts_against = self.attempt.in_claim && is_positive;
            let is_cut = count == 0 && matches!(end, End::Limited(_));
            let is_refuted = is_cut && self.refutes(conjunction, &given, end, counts_against);
            let is_disproved = is_cut && !is_refuted && self.disproves(conjunction, &given, end);
            let end = if is_refuted || is_disproved { End::Exhausted } else { end };
            let has_no_other = match end {
                _ if conjunction.found.is_empty() && count > 0 => true,
                End::Exhausted => true,
                // A bound may hide the answer that would make a negated claim fail.
                End::Limited(Limit::Uses(_)) => {
                    self.was_cut = true;
                    !self.attempt.in_claim || is_positive && self.effort.trusts_bounds
                }
                // The most general answers are, by definition, those that the two simple solutions of a substitution give.
                End::Limited(Limit::Substitution) => rest.is_some(),
                _ => false,
            };
            if has_no_other || end != End::Enough || round + 1 == ANSWERS_TRIED.len() {
                let is_decided = has_no_other && !has_instances;
                self.note(
                    conjunction,
                    values,
                    Err(Ending { end, answers: count, had_open_answer, is_decided, is_refuted, is_disproved }),
                );
                return if is_decided && all_fail { Truth::False } else { Truth::Unknown };
            }
        }
        Truth::Unknown
    }

    /// A search for two answers keeps only those that are no instance of another. So it gives the first alone, or else
    /// one that the first does not cover.
    fn has_most_general_answer(&mut self, conjunction: &'p Conjunction, values: &Values) -> Truth {
        let mut given = given(conjunction, values);
        conjunction.found.iter().for_each(|&meta| given[meta] = None);
        let (question, keeps_steps) = (self.question(conjunction, &given, 1), self.keeps_steps());
        let first = self.session.answers(question, 1, None, false).0.pop();
        let (answers, end) = self.session.answers(question, 2, None, keeps_steps);
        let first = first.map(|first| self.session.fingerprint(&first.values));
        if let Some(other) =
            answers.iter().find(|own| first.is_some_and(|first| first != self.session.fingerprint(&own.values)))
        {
            self.extended(conjunction, values, other);
            return Truth::False;
        }
        if matches!(end, End::Exhausted | End::Limited(Limit::Substitution)) {
            return Truth::True;
        }
        self.note(
            conjunction,
            values,
            Err(Ending {
                end,
                answers: answers.len(),
                had_open_answer: true,
                is_decided: false,
                is_refuted: false,
                is_disproved: false,
            }),
        );
        Truth::Unknown
    }

    fn are_equal(&mut self, a: &Answer, b: &Answer) -> bool {
        a.values.iter().zip(&b.values).all(|(&a, &b)| self.session.equal(a, b))
    }
}
