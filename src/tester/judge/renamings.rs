//! A search gives `x new`, or a bound name that escapes, just one name. A statement is about each name that it can be,
//! and the names of the case are the only ones that it can tell apart.

use smallvec::SmallVec;

use super::state::{Judge, Values, given};
use crate::engine::{Answer, Answers, End, Question, Term};
use crate::table::property::Conjunction;

type Tuple = SmallVec<[Term; 4]>;

/// A hunt takes the chosen names of a larger case for all the others, as it does the generic ones.
const LARGEST_LEVEL: usize = 5;

impl<'p> Judge<'p> {
    /// Whether the case has another name for one that the search has chosen in these values, and that is to be tried.
    pub(super) fn has_rivals(&mut self, given: &Values, found: impl Iterator<Item = Term>, values: &Values) -> bool {
        let chosen = self.session.chosen_names(given, found);
        let has_some = chosen.into_iter().any(|name| !self.session.rivals(name, given, values).is_empty());
        let is_hasty = self.level > LARGEST_LEVEL && self.facts.is_none() && self.effort.fuel_if_unknown == 0;
        self.has_skipped_names |= has_some && is_hasty;
        has_some && !is_hasty
    }

    /// Adds the answers that differ from these only in chosen names, up to so many for each. False if some are left out.
    pub(super) fn add_renamings(
        &mut self,
        conjunction: &'p Conjunction,
        values: &Values,
        answers: &mut Answers,
        most: usize,
    ) -> bool {
        if !self.subject.program.makes_names() {
            return true;
        }
        let (fixed, mut is_whole) = (given(conjunction, values), true);
        for at in 0..answers.len() {
            let mut ways: Vec<Tuple> = vec![answers[at].values.clone()];
            // A generic name stands for a term, and its instances are tried in another way.
            if answers[at].is_open || !self.has_rivals(&fixed, ways[0].iter().copied(), values) {
                continue;
            }
            for name in self.session.chosen_names(&fixed, ways[0].iter().copied()) {
                let (rivals, earlier) = (self.session.rivals(name, &fixed, values), ways.len());
                for (way, &rival) in (0..earlier).flat_map(|way| rivals.iter().map(move |rival| (way, rival))) {
                    is_whole &= ways.len() <= most;
                    if ways.len() <= most {
                        ways.push(ways[way].iter().map(|&term| self.session.swap([name, rival], term)).collect());
                    }
                }
            }
            for way in ways.into_iter().skip(1) {
                let mut all = fixed.clone();
                conjunction.found.iter().zip(&way).for_each(|(&meta, &term)| all[meta] = Some(term));
                let question = Question { asked: &[], prepared: None, ..self.question(conjunction, &all, 1) };
                let (found, end) = self.session.answers(question, 1, None, self.keeps_steps());
                is_whole &= !matches!(end, End::Limited(_));
                answers.extend(found.into_iter().map(|found| Answer { values: way.clone(), ..found }));
            }
        }
        is_whole
    }
}
