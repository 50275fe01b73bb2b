//! Under rules such as `Gen` and subsumption, a search for all outputs spends its fuel on dull ones. A search that is
//! given the output has only one goal. So where answers are left out, a few small outputs are guessed and checked.

use super::effort::Effort;
use super::state::{Judge, Values, given};
use crate::engine::{Answers, Question};
use crate::table::property::Conjunction;
use crate::tester::dice::Dice;

impl<'p> Judge<'p> {
    /// Answers in which the first variable that the conjunction finds is one of the smallest terms of its sort.
    pub(super) fn guessed_answers(&mut self, conjunction: &'p Conjunction, values: &Values, seed: u64) -> Answers {
        let (subject, mut given, mut answers) = (self.subject, given(conjunction, values), Answers::new());
        let Some((meta, smallest)) = subject.guesses.get(&conjunction.rule) else { return answers };
        let (mut dice, mut guesses) = (Dice::new(seed), smallest.iter().collect::<Vec<_>>());
        let count = self.effort.guesses_at(self.level).max(usize::from(dice.chance(20)));
        dice.shuffle(&mut guesses);
        for guess in guesses.into_iter().take(count) {
            given[*meta] = Some(subject.space.build_term(&mut self.session, guess));
            let question = self.question(conjunction, &given, 1);
            let fuel = Effort::USUAL.hypothesis_fuel.min(self.attempt.limit.saturating_sub(self.session.work));
            let question = Question { prepared: None, fuel, ..question };
            answers.extend(self.session.answers(question, 1, None, self.keeps_steps()).0);
        }
        answers
    }
}
