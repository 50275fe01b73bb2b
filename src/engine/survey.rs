//! One look at the arguments of a goal, and the choice of a rule for it.

use super::Assumption;
use super::index::Candidates;
use super::machine::Machine;
use super::matching::{Fit, Top};
use super::program::{CompiledRule, Procedure};
use super::terms::Term;
use crate::table::Judgment;

/// A goal, with what one look at its arguments tells. It is out of date once an unknown changes.
pub struct Survey<'p> {
    pub goal: Term,
    pub judgment: &'p Judgment,
    pub procedure: &'p Procedure,
    pub candidates: &'p Candidates,
    pub has_ground_inputs: bool,
    pub has_unknown_input: bool,
    /// One bit for each of the first 64 slots that is an unknown output.
    pub unknown_outputs: u64,
}

impl<'p> Survey<'p> {
    #[inline(always)]
    fn only_rule(&self) -> Option<&'p CompiledRule> {
        let &[position] = &self.candidates.positions[..] else { return None };
        Some(&self.procedure.rules[position as usize])
    }
}

impl<'p> Machine<'p> {
    #[inline(always)]
    pub fn survey(&self, goal: Term) -> Survey<'p> {
        let (store, judgment) = (&self.store, self.judgment_of(goal));
        let procedure = store.program.procedure(store.table, judgment.form);
        let (mut has_ground_inputs, mut has_unknown_input, mut unknown_outputs) = (true, false, 0);
        let mut combination = 0;
        for (position, (&argument, slot)) in store.children(goal).iter().zip(&procedure.index.slots).enumerate() {
            let mut argument = argument;
            if !store.is_ground(argument) {
                argument = store.value(argument);
                if !slot.is_output {
                    has_ground_inputs &= store.is_ground(argument);
                    has_unknown_input |= store.is_unknown(argument);
                } else if position < 64 {
                    unknown_outputs |= u64::from(store.is_unknown(argument)) << position;
                }
            }
            combination += slot.offset(store.form(argument));
        }
        let candidates = procedure.index.candidates(&procedure.rules, combination);
        Survey { goal, judgment, procedure, candidates, has_ground_inputs, has_unknown_input, unknown_outputs }
    }

    #[inline(never)]
    pub fn survey_again(&self, survey: &mut Survey<'p>) {
        *survey = self.survey(survey.goal);
    }

    #[inline(always)]
    pub fn candidates(&self, goal: Term) -> (&'p Procedure, &'p [u32]) {
        let Survey { procedure, candidates, .. } = self.survey(goal);
        (procedure, &candidates.positions)
    }

    pub fn fit(&self, rule: &CompiledRule, goal: Term) -> Fit {
        let arguments = self.store.children(goal);
        self.fit_tops(rule, goal, |slot| self.store.top(arguments[slot]))
    }

    #[inline(always)]
    fn fit_tops(&self, rule: &CompiledRule, goal: Term, top_at: impl Fn(usize) -> Top) -> Fit {
        let mut worst = Fit::AsItIs;
        for (slot, probe) in &rule.probes {
            match self.store.fit_top(probe, top_at(*slot)) {
                Fit::Never => return Fit::Never,
                Fit::Maybe if !(rule.is_invertible && self.is_open_output(goal, *slot)) => worst = Fit::Maybe,
                _ => {}
            }
        }
        worst
    }

    fn is_open_output(&self, goal: Term, slot: usize) -> bool {
        self.store.is_unknown(self.store.child(goal, slot)) && self.judgment_of(goal).is_output[slot]
    }

    /// The first candidate from a position on that fits, and the position of the one to try after it.
    #[inline(always)]
    pub fn next_rule(&mut self, survey: &Survey<'p>, from: u32) -> Option<(&'p CompiledRule, Option<u32>)> {
        match survey.only_rule() {
            // Matching will tell whether it fits.
            Some(rule) if !rule.is_invertible => Some((rule, None)),
            _ => self.best_fitting(survey, from),
        }
    }

    fn best_fitting(&mut self, survey: &Survey<'p>, from: u32) -> Option<(&'p CompiledRule, Option<u32>)> {
        let Survey { goal, procedure, candidates, .. } = *survey;
        let (mut first, mut next, mut tops) = (None, None, [Top::default(); 4]);
        for (top, &argument) in tops.iter_mut().zip(self.store.children(goal)) {
            *top = self.store.top(argument);
        }
        for (at, &position) in (from..).zip(&candidates.positions[from as usize..]) {
            let rule = &procedure.rules[position as usize];
            if next.is_some() && at >= candidates.decisive_end {
                break;
            } else if next.is_some() && !rule.is_decisive {
                continue;
            }
            let top_at = |slot| tops.get(slot).copied().unwrap_or_else(|| self.store.top(self.store.child(goal, slot)));
            match self.fit_tops(rule, goal, top_at) {
                Fit::Never => {}
                Fit::AsItIs if rule.is_decisive && self.is_unbounded(rule) => {
                    if rule.is_invertible {
                        self.assume(Assumption::Invertible(rule.id));
                    }
                    return Some((rule, None));
                }
                _ if first.is_none() => first = Some(rule),
                _ => next = next.or(Some(at)),
            }
        }
        first.map(|rule| (rule, next))
    }

    fn is_unbounded(&self, rule: &CompiledRule) -> bool {
        self.bounds.iter().all(|bound| !bound.rules.contains(&rule.id))
    }
}
