//! The test of one property, in rounds. A round is a fixed list of jobs, each with a fixed amount of work, and their
//! results are taken in order. So a seed gives the same cases and the same counterexample on any number of threads.

use std::sync::Arc;

use rayon::prelude::*;
use rustc_hash::FxHashMap;
use web_time::Instant;

use super::budget::Budget;
use super::cases::Case;
use super::corpus::Corpus;
use super::eliminators::{Eliminators, Trial};
use super::enumeration::{Enumeration, LeftOut, Start};
use super::judge::{Effort, Judge};
use super::programs::program_input;
use super::pruning::Checks;
use super::random::{Filling, Generator};
use super::samples::{Identity, Sample, Samples};
use super::schedule::{Schedule, Source};
use super::shrink::{measure, without_a_part};
use super::subject::Subject;
use super::tally::Tally;
use super::worker::Worker;
use crate::tester::dice::Dice;

/// A property does not pass while the claim of a case of this size is undecided.
pub const SMALL: usize = 12;

/// Enumeration goes for breadth until it has so many starts.
const FEW_STARTS: usize = 2_000;
/// The work of a job in the first round, and what each round adds to it.
const JOB_WORK: u64 = 3_000;
/// A round trims at most so many cases.
const TRIMMING_JOBS: usize = 16;
/// For a hypothesis that is often undecided. What it can derive, it mostly derives at once.
const HASTY_FUEL: u64 = 6_000;
/// After a random find, the least and the most work of looking among the small cases for a smaller one. Between
/// them it is a multiple of what the find took, so a quick answer stays quick.
const SECOND_LOOK: (u64, u64) = (30_000_000, 200_000_000);
/// A size with few cases takes a round and next to no work.
const SECOND_LOOK_ROUNDS: usize = 2_000;

/// For the undecided cases of the last round. Any that is left makes the result inconclusive.
const OVERTIME: std::time::Duration = std::time::Duration::from_secs(5);

/// A case, with an effort that shows what it is.
pub type Found = (Case, Effort);

enum Job {
    /// With the starts of its cases.
    Enumerate(Vec<Start>, Checks),
    /// With its seed.
    Random(Source, u64),
    /// Changes add to a case, so the first that uses a rule is seldom the smallest.
    Trim(Arc<Case>),
}

struct Done {
    effort: Effort,
    source: Source,
    samples: Vec<Sample>,
    work: u64,
    /// For an enumeration: what is left of it, what it has passed over, and what it has learnt.
    rest: Option<(Vec<Start>, LeftOut, Checks)>,
    trials: Vec<Trial>,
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
    schedule: Schedule,
    /// The inputs that have been judged one by one, each with whether it has been counted.
    inputs_seen: FxHashMap<u64, bool>,
    /// One for each job that has enumerated.
    checks: Vec<Checks>,
    eliminators: Eliminators,
    corpus: Corpus,
    /// What the last round has for the corpus.
    offers: Vec<Sample>,
    deadline: Option<Instant>,
    program_input: Option<usize>,
    /// For each hypothesis, what asking for many answers has gained, less what it has wasted.
    patience: Vec<i64>,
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
            schedule: Schedule::default(),
            inputs_seen: FxHashMap::default(),
            checks: Vec::new(),
            eliminators: Eliminators::default(),
            offers: Vec::new(),
            corpus: Corpus::default(),
            deadline: Instant::now().checked_add(budget.time),
            program_input: program_input(subject),
            patience: vec![0; subject.property.hypotheses.len().min(32)],
            tally: Tally::new(subject),
            least_undecided: None,
        }
    }

    /// A counterexample as it was found, if one turns up before the budget is spent.
    pub fn hunt(&mut self, rounds: usize) -> Option<Found> {
        let (budget, deadline) = (self.budget, self.deadline);
        let must_stop = || (budget.is_interrupted)() || deadline.is_some_and(|deadline| Instant::now() > deadline);
        while !self.tally.is_enumerated && self.tally.tested < budget.cases && self.round < rounds && !must_stop() {
            let found = self.play_round(true, &must_stop);
            (budget.on_round)(self.tally.tested);
            if found.is_some() {
                return found;
            }
        }
        None
    }

    /// Goes on enumerating for a while, for a smaller counterexample that shrinking could not reach.
    pub fn look_below(&mut self, found: &Case, shrunk: impl Fn(Found) -> Case) -> Option<Found> {
        let (space, must_stop) = (&self.subject.space, self.budget.is_interrupted);
        let mut best = (found.clone(), Effort::USUAL);
        let limit = self.schedule.work_of(Source::Enumeration)
            + (3 * self.schedule.all_work()).clamp(SECOND_LOOK.0, SECOND_LOOK.1);
        // Undecided cases no longer matter, so none is tried again.
        self.least_undecided = Some((Case::new(), Effort::USUAL));
        for _ in 0..SECOND_LOOK_ROUNDS {
            let is_spent =
                self.schedule.work_of(Source::Enumeration) >= limit || self.tally.is_enumerated || must_stop();
            if is_spent || self.size >= space.level(&best.0) {
                break;
            }
            if let Some(other) = self.play_round(false, must_stop).map(|other| (shrunk(other.clone()), other.1))
                && measure(space, &other.0) < measure(space, &best.0)
            {
                best = other;
            }
        }
        (best.0 != *found).then_some(best)
    }

    fn play_round(&mut self, is_random: bool, must_stop: &(dyn Fn() -> bool + Sync)) -> Option<Found> {
        let mut jobs = self.enumeration_jobs();
        if is_random {
            let sources = self.schedule.random_jobs(jobs.len(), self.program_input.is_some(), &mut self.dice);
            jobs.extend(sources.into_iter().map(|source| Job::Random(source, self.dice.seed())));
        }
        let allowance = (JOB_WORK + JOB_WORK * self.round as u64).min(self.schedule.job_limit());
        self.round += 1;
        let mut found: Vec<Found> = Vec::new();
        for Done { effort, source, samples, work, rest, trials } in self.run_all(jobs, allowance, must_stop) {
            self.schedule.charge(source, work);
            trials.into_iter().for_each(|trial| self.eliminators.note(trial));
            if let Some((rest, left_out, checks)) = rest {
                self.pending.extend(rest);
                self.left_out.larger |= left_out.larger;
                self.left_out.longer |= left_out.longer;
                self.checks.push(checks);
            }
            for mut sample in samples {
                let effort = self.reconsider(&mut sample, effort);
                found.extend(sample.judged.is_refuted.then(|| (sample.case.clone(), effort)));
                self.count(source, sample);
            }
        }
        if self.pending.is_empty() {
            self.next_size();
        }
        found.into_iter().min_by_key(|(case, _)| self.subject.space.size(case))
    }

    /// A small case with an undecided claim is judged again with more fuel, until one stays undecided.
    fn reconsider(&mut self, sample: &mut Sample, mut effort: Effort) -> Effort {
        let space = &self.subject.space;
        if sample.judged.undecided == 0 || sample.judged.is_refuted {
            return effort;
        }
        let size = space.size(&sample.case);
        let least = self.least_undecided.as_ref().map_or(usize::MAX, |(case, _)| space.size(case));
        let is_late =
            self.deadline.is_some_and(|deadline| Instant::now().saturating_duration_since(deadline) > OVERTIME);
        // The lemmas may cover this case, though not one that stayed undecided. They also take less than more fuel.
        if size <= least.min(SMALL) && self.subject.disprover.is_some() && !is_late {
            effort.tries_proofs = true;
            sample.judged = Judge::new(self.subject, effort).judge(&sample.case);
        }
        if size <= SMALL && least > SMALL && sample.judged.undecided > 0 && !sample.judged.is_refuted && !is_late {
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

    /// A hypothesis is asked for many answers unless they have mostly had no end. A few random jobs ask all the same.
    fn effort(&self, job: &Job) -> Effort {
        let is_patient = matches!(job, Job::Random(_, seed) if seed % 32 == 0);
        let endless = self.patience.iter().enumerate().filter(|&(_, &patience)| patience < -4 && !is_patient);
        let screens = matches!(job, Job::Enumerate(..)) && self.size > 5;
        let is_exhaustive = matches!(job, Job::Enumerate(..)) && self.tally.is_gapless_to(self.size);
        // Under a rule such as subsumption, each input that fails a hypothesis uses all of its fuel.
        let is_hasty = !is_exhaustive && !is_patient && self.tally.unsure > 10 + self.tally.tested / 20;
        let hypothesis_fuel = if is_hasty { HASTY_FUEL } else { Effort::USUAL.hypothesis_fuel };
        Effort {
            endless: endless.map(|(at, _)| 1 << at).sum(),
            screens,
            is_exhaustive,
            refutes_hypotheses: is_exhaustive,
            hypothesis_fuel,
            ..Effort::USUAL
        }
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
        let mut hands = vec![Vec::new(); self.schedule.enumerating_jobs().min(self.pending.len())];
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
        let mut varying = jobs.split_off(
            jobs.partition_point(|job| !matches!(job, Job::Random(Source::Changes(_) | Source::Programs, ..))),
        );
        let (mut corpus, offers) = (std::mem::take(&mut self.corpus), std::mem::take(&mut self.offers));
        let run = |jobs: Vec<Job>, corpus: &Corpus| -> Vec<Done> {
            jobs.into_par_iter().with_max_len(1).map(|job| self.run(job, corpus, allowance, must_stop)).collect()
        };
        let (varied, mut done) = rayon::join(
            || {
                offers.into_iter().for_each(|sample| corpus.offer(self.subject, sample));
                if !varying.is_empty() {
                    varying.extend(corpus.take_untrimmed(TRIMMING_JOBS).into_iter().map(Job::Trim));
                }
                run(varying, &corpus)
            },
            || run(jobs, &Corpus::default()),
        );
        self.corpus = corpus;
        done.extend(varied);
        done
    }

    fn run(&self, job: Job, corpus: &Corpus, allowance: u64, must_stop: &(dyn Fn() -> bool + Sync)) -> Done {
        let effort = self.effort(&job);
        let mut worker = Worker {
            judge: Judge::new(self.subject, effort),
            seen: &self.inputs_seen,
            samples: Samples::default(),
            frontier: self.size,
            allowance,
            must_stop,
            next_poll: 0,
        };
        let (mut rest, mut trials) = (None, Vec::new());
        let source = match job {
            Job::Enumerate(..) => Source::Enumeration,
            Job::Random(source, _) => source,
            Job::Trim(_) => Source::Trimming,
        };
        match job {
            Job::Enumerate(starts, mut checks) => {
                let mut enumeration = Enumeration::new(&mut worker, &mut checks, self.size, self.budget.shard);
                enumeration.run(starts);
                rest = Some((enumeration.postponed, enumeration.left_out, checks));
            }
            Job::Trim(case) => {
                for lighter in without_a_part(&self.subject.space, &case) {
                    if worker.has_time() {
                        worker.offer(lighter);
                    }
                }
            }
            Job::Random(_, seed) => {
                let filling =
                    if let Source::Samples(own) | Source::Changes(own) = source { own } else { Filling::Derived };
                let (mut generator, dice) =
                    (Generator::new(&mut worker, &self.tally.uses, filling), &mut Dice::new(seed));
                match (source, self.program_input) {
                    (Source::Programs, Some(input)) if !corpus.is_empty() => {
                        trials = generator.build(dice, corpus, input, &self.eliminators)
                    }
                    (Source::Changes(_), _) if !corpus.is_empty() => generator.vary(dice, corpus),
                    _ => generator.sample(dice, (self.round / 12).min(3)),
                }
            }
        }
        Done { effort, source, samples: worker.samples.all, work: worker.judge.session.work, rest, trials }
    }

    fn count(&mut self, source: Source, sample: Sample) {
        let (Sample { case, judged, .. }, shard, mut is_counted) = (&sample, self.budget.shard, true);
        let level = self.subject.space.level(case);
        if let Identity::Single(hash) = sample.identity {
            // Batches have no hashes, so a random case of the present size is left for enumeration to count.
            is_counted = source == Source::Enumeration || judged.is_refuted || level > self.size;
            if self.inputs_seen.get(&hash).is_some_and(|&was_counted| was_counted || !is_counted) {
                return;
            }
            self.inputs_seen.insert(hash, is_counted);
        }
        for (at, patience) in self.patience.iter_mut().enumerate() {
            let gain = i64::from(judged.had_many >> at & 1) - 2 * i64::from(judged.had_no_end >> at & 1);
            *patience = (*patience + gain * sample.count() as i64).clamp(-50, 50);
        }
        // One that only came close counts for nothing, but a small change may meet the last hypothesis.
        if judged.ways() > 0 || !judged.is_whole() {
            self.schedule.credit(source, sample.count());
            // Any shard may hunt in a case, and one counts it.
            if is_counted && (shard.1 == 1 || shard.owns(case, true) == Some(true)) {
                self.tally.count(judged, level, sample.count());
            }
        }
        self.tally.note(judged, level);
        if judged.ways() > 0 || !judged.is_unsure {
            self.offers.push(sample);
        }
    }
}
