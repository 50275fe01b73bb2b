//! The test of one property, in rounds. A round is a fixed list of jobs, each with a fixed amount of work, and their
//! results are taken in order. So a seed gives the same cases and the same counterexample on any number of threads.

use std::time::Instant;

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::budget::Budget;
use super::cases::Case;
use super::corpus::Corpus;
use super::enumeration::{Enumeration, LeftOut, Start};
use super::judge::{Effort, Judge};
use super::pruning::Checks;
use super::random::Generator;
use super::samples::{Identity, Sample, Samples};
use super::shrink::measure;
use super::subject::Subject;
use super::tally::Tally;
use super::worker::Worker;
use crate::tester::dice::Dice;

/// A property does not pass while the claim of a case of this size is undecided.
pub const SMALL: usize = 12;

/// The most jobs of a round that enumerate, that derive at random, that grow terms, and that change earlier cases.
const JOBS: [usize; 4] = [32, 7, 7, 56];
const ENUMERATE: usize = 0;
const DERIVE: usize = 1;
const GROW: usize = 2;
const VARY: usize = 3;
/// Enumeration has all its jobs if it finds an input with this much work.
const CHEAP_INPUT: f64 = 150.0;
/// Enumeration goes for breadth until it has so many starts.
const FEW_STARTS: usize = 2_000;
/// The work of a job in the first round, and the most that it grows to.
const JOB_WORK: (u64, u64) = (3_000, 200_000);
/// Random cases wait until this much work has gone into the small ones.
const HEAD_START: u64 = 300_000;
/// After a random find, the least and the most work of looking among the small cases for a smaller one. Between
/// them it is a multiple of what the find took, so a quick answer stays quick.
const SECOND_LOOK: (u64, u64) = (30_000_000, 200_000_000);
/// A size with few cases takes a round and next to no work.
const SECOND_LOOK_ROUNDS: usize = 2_000;

/// A case, with an effort that shows what it is.
pub type Found = (Case, Effort);

enum Job {
    /// With the starts of its cases.
    Enumerate(Vec<Start>, Checks),
    /// With its stage, its seed, and whether it derives.
    Random(usize, u64, bool),
}

struct Done {
    stage: usize,
    samples: Vec<Sample>,
    work: u64,
    /// For an enumeration: what is left of it, what it has passed over, and what it has learnt.
    rest: Option<(Vec<Start>, LeftOut, Checks)>,
}

pub struct Campaign<'p> {
    subject: &'p Subject<'p>,
    budget: &'p Budget<'p>,
    dice: Dice,
    round: usize,
    /// The size that is being enumerated, the starts of the cases that are left, and what is passed over.
    size: usize,
    pending: Vec<Start>,
    left_out: LeftOut,
    /// For each stage, the work that it has done and the new inputs that it has found.
    work: [u64; 4],
    finds: [u64; 4],
    /// The inputs that have been judged one by one, each with whether it has been counted.
    inputs_seen: FxHashMap<u64, bool>,
    /// One for each job that has enumerated.
    checks: Vec<Checks>,
    corpus: Corpus,
    /// What the last round has for the corpus.
    offers: Vec<Sample>,
    deadline: Option<Instant>,
    pub tally: Tally,
    /// The smallest case whose claim was undecided. If it is small, it has been tried as hard as a query.
    pub least_undecided: Option<Found>,
}

impl<'p> Campaign<'p> {
    pub fn new(subject: &'p Subject<'p>, budget: &'p Budget<'p>) -> Self {
        Campaign {
            subject,
            budget,
            dice: Dice::new(budget.seed.wrapping_mul(0x9e37_79b9_7f4a_7c15).wrapping_add(budget.shard.0)),
            round: 0,
            size: subject.space.level(&subject.space.holes()),
            pending: vec![Start::new()],
            left_out: LeftOut::default(),
            work: [0; 4],
            finds: [0; 4],
            inputs_seen: FxHashMap::default(),
            checks: Vec::new(),
            offers: Vec::new(),
            corpus: Corpus::default(),
            deadline: Instant::now().checked_add(budget.time),
            tally: Tally::new(subject),
            least_undecided: None,
        }
    }

    /// A counterexample as it was found, if one turns up before the budget is spent.
    pub fn hunt(&mut self, rounds: usize) -> Option<Found> {
        let (budget, deadline) = (self.budget, self.deadline);
        let must_stop = || (budget.is_interrupted)() || deadline.is_some_and(|deadline| Instant::now() > deadline);
        while !self.tally.is_enumerated && self.tally.tested < budget.cases && self.round < rounds && !must_stop() {
            let found = self.play_round(self.work[ENUMERATE] >= HEAD_START, &must_stop);
            (budget.on_round)(self.tally.tested);
            if found.is_some() {
                return found;
            }
        }
        None
    }

    /// Goes on enumerating for a while, for a smaller counterexample that shrinking could not reach.
    pub fn look_below(&mut self, found: &Case, shrunk: impl Fn(Case) -> Case) -> Option<Case> {
        let (space, must_stop, mut best) = (&self.subject.space, self.budget.is_interrupted, found.clone());
        let limit = self.work[ENUMERATE] + (3 * self.work.iter().sum::<u64>()).clamp(SECOND_LOOK.0, SECOND_LOOK.1);
        // Undecided cases no longer matter, so none is tried again.
        self.least_undecided = Some((Case::new(), Effort::USUAL));
        for _ in 0..SECOND_LOOK_ROUNDS {
            let is_spent = self.work[ENUMERATE] >= limit || self.tally.is_enumerated || must_stop();
            if is_spent || self.size >= space.level(&best) {
                break;
            }
            if let Some(other) = self.play_round(false, must_stop).map(|(other, _)| shrunk(other))
                && measure(space, &other) < measure(space, &best)
            {
                best = other;
            }
        }
        (best != *found).then_some(best)
    }

    fn play_round(&mut self, is_random: bool, must_stop: &(dyn Fn() -> bool + Sync)) -> Option<Found> {
        let mut jobs = self.enumeration_jobs();
        if is_random {
            let deriving = (100.0 * self.rate(DERIVE) / (self.rate(DERIVE) + self.rate(GROW))).clamp(10.0, 90.0);
            for stage in [DERIVE, GROW, VARY] {
                for _ in 0..self.job_count(stage) {
                    let derives = stage == DERIVE || (stage == VARY && self.dice.chance(deriving as usize));
                    jobs.push(Job::Random(stage, self.dice.seed(), derives));
                }
            }
        }
        let allowance = (JOB_WORK.0 + JOB_WORK.0 * self.round as u64).min(JOB_WORK.1);
        self.round += 1;
        let mut found: Vec<Found> = Vec::new();
        for Done { stage, samples, work, rest } in self.run_all(jobs, allowance, must_stop) {
            self.work[stage] += work;
            if let Some((rest, left_out, checks)) = rest {
                self.pending.extend(rest);
                self.left_out.larger |= left_out.larger;
                self.left_out.longer |= left_out.longer;
                self.checks.push(checks);
            }
            for mut sample in samples {
                let effort = self.reconsider(&mut sample);
                found.extend(sample.judged.is_refuted.then(|| (sample.case.clone(), effort)));
                self.count(stage, sample);
            }
        }
        if self.pending.is_empty() {
            self.next_size();
        }
        found.into_iter().min_by_key(|(case, _)| self.subject.space.size(case))
    }

    /// A small case with an undecided claim is judged again with more fuel, until one stays undecided.
    fn reconsider(&mut self, sample: &mut Sample) -> Effort {
        let (space, mut effort) = (&self.subject.space, Effort::USUAL);
        if sample.judged.undecided == 0 || sample.judged.is_refuted {
            return effort;
        }
        let size = space.size(&sample.case);
        let least = self.least_undecided.as_ref().map_or(usize::MAX, |(case, _)| space.size(case));
        if size <= SMALL && least > SMALL {
            if (self.budget.is_interrupted)() {
                return effort;
            }
            effort = effort.confirming();
            sample.judged = Judge::new(self.subject, effort).judge(&sample.case);
        }
        if sample.judged.undecided > 0 && size < least && least > SMALL {
            self.least_undecided = Some((sample.case.clone(), effort));
        }
        effort
    }

    /// Enumeration gets more jobs while its cases are cheap. A random stage that finds far fewer inputs for its work
    /// than enumeration does gets fewer.
    fn job_count(&self, stage: usize) -> usize {
        let share = match stage {
            ENUMERATE => (CHEAP_INPUT * self.rate(ENUMERATE)).clamp(0.25, 1.0),
            _ => (9.0 * self.rate(stage) / self.rate(ENUMERATE)).clamp(0.05, 1.0),
        };
        (JOBS[stage] as f64 * share).ceil() as usize
    }

    fn rate(&self, stage: usize) -> f64 {
        (self.finds[stage] + 1) as f64 / (self.work[stage] + 1) as f64
    }

    fn next_size(&mut self) {
        if !self.left_out.longer {
            self.tally.enumerated_to = Some(self.size);
        }
        self.tally.is_enumerated = !std::mem::take(&mut self.left_out.larger) && !self.left_out.longer;
        (self.size, self.pending) = (self.size + 1, vec![Start::new()]);
    }

    /// Deals the starts out like cards, so that each job gets some that stand for many. While they are few, a job
    /// takes its shortest first: that splits the large parts early, and spreads the work over all the cases of the size.
    fn enumeration_jobs(&mut self) -> Vec<Job> {
        let mut hands = vec![Vec::new(); self.job_count(ENUMERATE).min(self.pending.len())];
        let count = hands.len();
        self.pending.sort_by_key(Vec::len);
        if self.pending.len() < FEW_STARTS {
            self.pending.reverse();
        }
        self.pending.drain(..).enumerate().for_each(|(at, start)| hands[at % count].push(start));
        hands.into_iter().map(|hand| Job::Enumerate(hand, self.checks.pop().unwrap_or_default())).collect()
    }

    /// The corpus takes in the last round while the jobs run that do not need it.
    fn run_all(&mut self, mut jobs: Vec<Job>, allowance: u64, must_stop: &(dyn Fn() -> bool + Sync)) -> Vec<Done> {
        let varying = jobs.split_off(jobs.partition_point(|job| !matches!(job, Job::Random(VARY, ..))));
        let (mut corpus, offers) = (std::mem::take(&mut self.corpus), std::mem::take(&mut self.offers));
        let run = |jobs: Vec<Job>, corpus: &Corpus| -> Vec<Done> {
            jobs.into_par_iter().with_max_len(1).map(|job| self.run(job, corpus, allowance, must_stop)).collect()
        };
        let (varied, mut done) = rayon::join(
            || {
                offers.into_iter().for_each(|sample| corpus.offer(&self.subject.space, sample));
                run(varying, &corpus)
            },
            || run(jobs, &Corpus::default()),
        );
        self.corpus = corpus;
        done.extend(varied);
        done
    }

    fn run(&self, job: Job, corpus: &Corpus, allowance: u64, must_stop: &(dyn Fn() -> bool + Sync)) -> Done {
        let mut worker = Worker {
            judge: Judge::new(self.subject, Effort::USUAL),
            seen: &self.inputs_seen,
            samples: Samples::default(),
            frontier: self.size,
            allowance,
            must_stop,
            next_poll: 0,
        };
        let mut rest = None;
        let stage = if let Job::Random(stage, ..) = job { stage } else { ENUMERATE };
        match job {
            Job::Enumerate(starts, mut checks) => {
                let mut enumeration = Enumeration::new(&mut worker, &mut checks, self.size, self.budget.shard);
                enumeration.run(starts);
                rest = Some((enumeration.postponed, enumeration.left_out, checks));
            }
            Job::Random(stage, seed, derives) => {
                let (mut generator, dice) =
                    (Generator::new(&mut worker, &self.tally.uses, derives), &mut Dice::new(seed));
                if stage == VARY && !corpus.is_empty() {
                    generator.vary(dice, corpus);
                } else {
                    generator.sample(dice, (self.round / 12).min(3));
                }
            }
        }
        Done { stage, samples: worker.samples.all, work: worker.judge.session.work, rest }
    }

    fn count(&mut self, stage: usize, sample: Sample) {
        let (Sample { case, judged, .. }, shard, mut is_counted) = (&sample, self.budget.shard, true);
        if let Identity::Single(hash) = sample.identity {
            // Batches have no hashes, so a random case of the present size is left for enumeration to count.
            is_counted = stage == ENUMERATE || judged.is_refuted || self.subject.space.level(case) > self.size;
            if self.inputs_seen.get(&hash).is_some_and(|&was_counted| was_counted || !is_counted) {
                return;
            }
            self.inputs_seen.insert(hash, is_counted);
        }
        // One that only came close counts for nothing, but a small change may meet the last hypothesis.
        if judged.ways() > 0 || !judged.is_whole() {
            self.finds[stage] += sample.count();
            // Any shard may hunt in a case, and one counts it.
            if is_counted && (shard.1 == 1 || shard.owns(case, true) == Some(true)) {
                self.tally.count(judged, sample.count());
            }
        }
        self.tally.note(judged, self.subject.space.level(case), sample.count());
        if judged.ways() > 0 || !judged.is_unsure {
            self.offers.push(sample);
        }
    }
}
