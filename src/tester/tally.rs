//! How hard a property has been tried, and how far that is known to have left nothing out.

use std::collections::BTreeMap;

use super::judge::Judged;
use super::subject::Subject;

#[derive(Clone, Debug, Default)]
pub struct Tally {
    /// Distinct cases that met the hypotheses, and whose claim was decided.
    pub tested: u64,
    /// Those whose claim was not.
    pub undecided: u64,
    /// Inputs for which a hypothesis was not decided.
    pub unsure: u64,
    /// Inputs for which a hypothesis had more answers, or instances of them, than were taken.
    pub partial: u64,
    /// Tested cases in which two hypotheses found different answers to one question.
    pub with_two: u64,
    /// Every choice of inputs up to this level has been judged.
    pub enumerated_to: Option<usize>,
    /// There are no larger inputs.
    pub is_enumerated: bool,
    /// It is of one choice of inputs that a user gave.
    pub is_replay: bool,
    /// A bound may have kept inputs from meeting the hypotheses.
    pub is_bounded: bool,
    /// For each rule, the number of tested cases whose inputs used it in a hypothesis or in the claim.
    pub uses: Vec<u64>,
    /// The tested cases of each level.
    pub levels: BTreeMap<usize, u64>,
    least_level: usize,
    /// The lowest level of an input that was refuted or not wholly decided.
    first_gap: Option<usize>,
    /// The same for one whose most general answers stood in for their instances.
    first_general: Option<usize>,
}

impl Tally {
    pub fn new(subject: &Subject<'_>) -> Tally {
        Tally {
            uses: vec![0; subject.table.core().rules.len()],
            least_level: subject.space.level(&subject.space.holes()),
            is_bounded: !subject.bounds.is_empty(),
            ..Tally::default()
        }
    }

    /// Adds so many inputs that came to the same.
    pub fn count(&mut self, judged: &Judged, level: usize, inputs: u64) {
        let tested = inputs * u64::from(judged.decided);
        if tested > 0 {
            self.tested += tested;
            *self.levels.entry(level).or_default() += tested;
            judged.coverage.rules().for_each(|rule| self.uses[rule.index()] += tested);
        }
        self.with_two += inputs * u64::from(judged.with_two);
        self.undecided += inputs * u64::from(judged.undecided);
        self.unsure += inputs * u64::from(judged.is_unsure);
        self.partial += inputs * u64::from(judged.is_partial || judged.is_general);
    }

    /// What holds of an input even if it is counted elsewhere.
    pub fn note(&mut self, judged: &Judged, level: usize) {
        let lower = |first: &mut Option<usize>| *first = Some(first.map_or(level, |first| first.min(level)));
        if judged.is_refuted || !judged.is_whole() {
            lower(&mut self.first_gap);
        }
        if judged.is_general {
            lower(&mut self.first_general);
        }
    }

    /// The level up to which every case was decided, for every answer, and none was a counterexample.
    pub fn exhaustive_to(&self) -> Option<usize> {
        let Some(gap) = self.first_gap else { return self.enumerated_to };
        self.enumerated_to.min(gap.checked_sub(1).filter(|&level| level >= self.least_level))
    }

    /// Whether a test that goes on at this level can still be exhaustive.
    pub fn is_gapless_to(&self, level: usize) -> bool {
        self.first_gap.is_none_or(|gap| gap > level)
    }

    /// Whether that counts most general answers for their instances.
    pub fn rests_on_general_answers(&self) -> bool {
        self.first_general.is_some_and(|first| Some(first) <= self.exhaustive_to())
    }

    /// Every case that there is has been decided.
    pub fn is_complete(&self) -> bool {
        self.is_enumerated && self.first_gap.is_none() && self.first_general.is_none() && !self.is_bounded
    }

    /// More than a fifth of the claims were not decided.
    pub fn is_often_undecided(&self) -> bool {
        self.undecided > self.tested / 4
    }
}
