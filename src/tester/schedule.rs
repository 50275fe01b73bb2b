//! How the jobs of a round are shared among the sources of cases. Each has a least share, and earns more by finding
//! new inputs that meet the hypotheses.

use super::dice::Dice;
use super::random::Filling;

/// The most jobs of a round that enumerate, that make new cases in one way, that change earlier ones, and that build programs.
const ENUMERATING_JOBS: usize = 32;
const SAMPLING_JOBS: usize = 7;
const VARYING_JOBS: usize = 56;
const BUILDING_JOBS: usize = 64;
/// The most work of a job.
const SHORT_JOB: u64 = 50_000;
const LONG_JOB: u64 = 200_000;
/// Enumeration has all its jobs if it finds an input with this much work.
const CHEAP_INPUT: f64 = 150.0;
/// A random source has all its jobs if enumeration finds at most so many times as much for its work.
const SAMPLE_WORTH: f64 = 9.0;
const CHANGE_WORTH: f64 = 5.0;
/// Random cases wait until this much work has gone into the small ones, and programs wait longer.
const HEAD_START: u64 = 300_000;
const PROGRAMS_WAIT: u64 = 2_000_000;
/// What a program that meets the hypotheses earns for more of them.
const PROGRAM_CREDIT: u64 = 300_000;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Source {
    Enumeration,
    Samples(Filling),
    Changes(Filling),
    Programs,
    /// Cases of the corpus, each without one of its parts.
    Trimming,
}

const FILLINGS: [Filling; 3] = [Filling::Derived, Filling::Grown, Filling::Blind];

/// For each source.
#[derive(Default)]
pub struct Schedule {
    work: [u64; 9],
    finds: [u64; 9],
}

impl Source {
    fn index(self) -> usize {
        match self {
            Source::Enumeration => 0,
            Source::Samples(filling) => 1 + filling as usize,
            Source::Changes(filling) => 4 + filling as usize,
            Source::Programs => 7,
            Source::Trimming => 8,
        }
    }
}

impl Schedule {
    pub fn charge(&mut self, source: Source, work: u64) {
        self.work[source.index()] += work;
    }

    pub fn credit(&mut self, source: Source, inputs: u64) {
        self.finds[source.index()] += inputs;
    }

    pub fn work_of(&self, source: Source) -> u64 {
        self.work[source.index()]
    }

    pub fn all_work(&self) -> u64 {
        self.work.iter().sum()
    }

    pub fn enumerating_jobs(&self) -> usize {
        share_of(ENUMERATING_JOBS, (CHEAP_INPUT * self.rate(&[Source::Enumeration])).clamp(0.25, 1.0))
    }

    /// Where enumeration is dear, changes find the most. They build on earlier rounds, so rounds stay short.
    pub fn job_limit(&self) -> u64 {
        if self.enumerating_jobs() == ENUMERATING_JOBS { LONG_JOB } else { SHORT_JOB }
    }

    /// The source of each random job of a round that has so many others. Those that need no corpus come first.
    pub fn random_jobs(&self, others: usize, has_programs: bool, dice: &mut Dice) -> Vec<Source> {
        if self.work_of(Source::Enumeration) < HEAD_START {
            return Vec::new();
        }
        let count = |most, worth: f64, sources: &[Source]| {
            share_of(most, (worth * self.rate(sources) / self.rate(&[Source::Enumeration])).clamp(0.05, 1.0))
        };
        let mut jobs = Vec::new();
        for source in [Filling::Derived, Filling::Grown].map(Source::Samples) {
            jobs.extend(std::iter::repeat_n(source, count(SAMPLING_JOBS, SAMPLE_WORTH, &[source])));
        }
        let changes = FILLINGS.map(Source::Changes);
        let rates = changes.map(|source| self.rate(&[source]));
        let weights = rates.map(|rate| 10 + (100.0 * rate / rates.iter().sum::<f64>()) as usize);
        jobs.extend(
            (0..count(VARYING_JOBS, CHANGE_WORTH, &changes)).filter_map(|_| Some(changes[dice.weighted(&weights)?])),
        );
        if has_programs && self.are_programs_due() {
            jobs.extend(std::iter::repeat_n(Source::Programs, (others + jobs.len()).min(BUILDING_JOBS)));
        }
        jobs
    }

    /// They get half of all work if they often meet the hypotheses, and a twentieth if they never do.
    fn are_programs_due(&self) -> bool {
        let own = self.work_of(Source::Programs);
        let Some(others) = (self.all_work() - own).checked_sub(PROGRAMS_WAIT) else { return false };
        own <= others.min(others / 20 + PROGRAM_CREDIT * self.finds[Source::Programs.index()])
    }

    fn rate(&self, sources: &[Source]) -> f64 {
        let sum = |counts: &[u64]| sources.iter().map(|source| counts[source.index()]).sum::<u64>();
        (sum(&self.finds) + 1) as f64 / (sum(&self.work) + 1) as f64
    }
}

fn share_of(jobs: usize, share: f64) -> usize {
    (jobs as f64 * share).ceil() as usize
}
