//! A search gives `x new`, or a bound name that escapes, just one name. A statement is about each name that it can be,
//! and the names of the case are the only ones that it can tell apart.

use smallvec::SmallVec;

use super::state::{Judge, Values, given};
use crate::engine::{Answer, Answers, End, Question, Term};
use crate::table::property::Conjunction;

type Tuple = SmallVec<[Term; 4]>;

impl<'p> Judge<'p> {
    /// Whether the case has another name for one that the search has chosen in these values.
    pub(super) fn has_rivals(&mut self, given: &Values, found: impl Iterator<Item = Term>, values: &Values) -> bool {
        let chosen = self.session.chosen_names(given, found);
        chosen.into_iter().any(|name| !self.session.rivals(name, given, values).is_empty())
    }

    /// Adds the answers that differ from these only in chosen names, up to so many for each. False if some are left out.
    pub(super) fn add_renamings(
        &mut self,
        conjunction: &'p Conjunction,
        values: &Values,
        answers: &mut Answers,
        most: usize,
    ) -> bool {
        let (fixed, mut is_whole) = (given(conjunction, values), true);
        for at in 0..answers.len() {
            let mut ways: Vec<Tuple> = vec![answers[at].values.clone()];
            // A generic name stands for a term, and its instances are tried in another way.
            let is_open = answers[at].is_open;
            let chosen = self.session.chosen_names(&fixed, ways[0].iter().copied().filter(|_| !is_open));
            for name in chosen {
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
                let (found, end) = self.session.answers(question, 1, None, self.facts.is_some());
                is_whole &= !matches!(end, End::Limited(_));
                answers.extend(found.into_iter().map(|found| Answer { values: way.clone(), ..found }));
            }
        }
        is_whole
    }
}
