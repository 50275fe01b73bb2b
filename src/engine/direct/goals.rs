//! Hands the goals whose inputs are ground from the general search to direct evaluation.

use super::Found;
use crate::engine::machine::Machine;
use crate::engine::proof::Link;
use crate::engine::survey::Survey;
use crate::engine::terms::Term;
use crate::engine::unknowns::Site;

/// For a premise. One that takes more is left to the search, which knows when to turn to other branches.
const PREMISE_FUEL: i64 = 20_000;
/// For each goal, so much fuel may go into evaluations that give up.
const CREDIT_PER_GOAL: i64 = 6;

impl<'p> Machine<'p> {
    /// Finds the outputs from the inputs, and only then looks at those that are given. If it gives up, nothing has
    /// changed. Also gives the fuel that it has used.
    pub fn derive_directly(&mut self, goal: Term, site: Site, size: usize, fuel: i64) -> (Found, i64) {
        let survey = self.survey(goal);
        if survey.suits_direct_evaluation() {
            self.evaluate_goal(&survey, site, size, fuel)
        } else {
            (Found::GaveUp, 0)
        }
    }

    #[inline(always)]
    fn evaluate_goal(&mut self, survey: &Survey<'p>, site: Site, size: usize, fuel: i64) -> (Found, i64) {
        let Survey { goal, judgment, procedure, .. } = *survey;
        if procedure.needs_new_names && !self.names_in_outputs(goal).is_empty() {
            return (Found::GaveUp, 0);
        }
        let (inputs, link) = (self.side_of(goal, judgment, false), self.link_of(site));
        let (mark, store) = (self.store.term_mark(), &mut self.store);
        let before = std::mem::replace(&mut store.fuel, fuel);
        let found = store.derive(judgment.form, &inputs, size);
        let used = fuel - std::mem::replace(&mut store.fuel, before).max(0);
        let Found::One(step) = found else {
            store.forget_terms(mark);
            return (found, used);
        };
        self.links[link] = Link::Step(step);
        let mut outputs = (0..judgment.is_output.len()).filter(|&slot| judgment.is_output[slot]).enumerate();
        let agrees = inputs.len() == judgment.is_output.len()
            || outputs.all(|(at, slot)| store.unify(store.child(goal, slot), store.output(at)));
        (if agrees { found } else { Found::None }, used)
    }

    /// Whether the premise holds. `None` if it needs a search.
    #[inline(always)]
    pub fn decide_directly(&mut self, survey: &Survey<'p>, site: Site) -> Option<bool> {
        let credit = self.direct_credit? + CREDIT_PER_GOAL;
        self.direct_credit = Some(credit);
        (credit > 0 && survey.suits_direct_evaluation() && !self.frames.is_empty()).then_some(())?;
        self.decide_on_credit(survey, site, credit)
    }

    fn decide_on_credit(&mut self, survey: &Survey<'p>, site: Site, credit: i64) -> Option<bool> {
        let (found, used) = self.evaluate_goal(survey, site, 0, PREMISE_FUEL);
        self.store.spend(used as usize);
        match found {
            Found::One(_) => Some(true),
            Found::None => Some(false),
            Found::Blocked | Found::GaveUp => {
                self.direct_credit = Some(credit - used);
                None
            }
        }
    }
}

impl Survey<'_> {
    #[inline(always)]
    fn suits_direct_evaluation(&self) -> bool {
        self.has_ground_inputs && !self.candidates.lead_to_guess
    }
}
