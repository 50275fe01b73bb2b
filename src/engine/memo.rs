//! Answers to premises that rival rules share. Without them, two application rules that both type `e1` would take
//! 2ⁿ steps on `f a1 … an`.

use std::hash::{BuildHasher, Hash, Hasher};

use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::SmallVec;

use super::machine::{Machine, Task};
use super::proof::Link;
use super::terms::Term;
use super::unknowns::Site;
use crate::verifier::core_table::FormId;

#[derive(Default)]
pub struct Memo {
    entries: Vec<Entry>,
    /// Only the newest entry for each hash is kept.
    by_hash: FxHashMap<u64, u32>,
}

struct Entry {
    form: Option<FormId>,
    /// A tuple of ground terms.
    inputs: Term,
    /// Each is the goal with ground outputs, and the step that concludes it.
    answers: SmallVec<[(Term, u32); 1]>,
    state: State,
    /// The explanation's record of the goal.
    record: Option<usize>,
}

#[derive(PartialEq, Eq)]
enum State {
    /// With what the search had when it began: its choices, live constraints and limits met.
    Running {
        choices: u32,
        live: u32,
        cutoff_count: u64,
    },
    Complete,
    /// An answer was not ground, or a limit may have hidden one.
    Unusable,
}

impl Memo {
    pub fn bytes(&self) -> usize {
        size_of_val(&self.entries[..]) + 2 * self.by_hash.len() * size_of::<(u64, u32)>()
    }

    pub fn clear(&mut self) {
        if !self.entries.is_empty() {
            *self = Memo::default();
        }
    }

    pub fn complete(&mut self, entry: u32, cutoffs_now: u64) {
        let state = &mut self.entries[entry as usize].state;
        let is_whole = matches!(*state, State::Running { cutoff_count, .. } if cutoff_count == cutoffs_now);
        *state = if is_whole { State::Complete } else { State::Unusable };
    }
}

impl Machine<'_> {
    pub fn solve_shared(&mut self, goal: Term, site: Site) -> bool {
        let inputs = self.side(goal, false);
        let depends_on_branch =
            !self.bounds.is_empty() || !self.output_names.is_empty() && self.store.program.makes_names;
        if depends_on_branch || !inputs.iter().all(|&input| self.store.is_ground(input)) {
            return self.push(Task::Solve(goal, site));
        }
        let mut hasher = FxBuildHasher.build_hasher();
        self.store.form(goal).hash(&mut hasher);
        inputs
            .iter()
            .map(|&input| self.store.node(input))
            .for_each(|node| (node.shape, node.free.bits, node.free.end).hash(&mut hasher));
        if let Some(&entry) = self.memo.by_hash.get(&hasher.finish()) {
            let Entry { form, inputs: known, ref state, record, .. } = self.memo.entries[entry as usize];
            if *state == State::Complete && form == self.store.form(goal) && self.has_inputs_of(goal, known) {
                self.record_replay(record);
                return self.replay(entry, 0, goal, site);
            }
        }
        let (entry, general) = (self.memo.entries.len() as u32, self.generalise(goal));
        let state = State::Running {
            choices: self.choice_count(),
            live: self.store.unknowns.live,
            cutoff_count: self.allowance.cutoff_count,
        };
        let key = self.store.tuple(&inputs);
        self.store.pin();
        self.memo.entries.push(Entry {
            form: self.store.form(goal),
            inputs: key,
            answers: SmallVec::new(),
            state,
            record: self.next_record(),
        });
        self.memo.by_hash.insert(hasher.finish(), entry);
        self.or_else(Task::Complete(entry));
        self.push(Task::Remember { entry, general, goal, site });
        self.push(Task::Solve(general, site))
    }

    fn has_inputs_of(&mut self, goal: Term, known: Term) -> bool {
        let inputs = self.side(goal, false);
        (0..inputs.len()).all(|at| self.store.equal(inputs[at], self.store.child(known, at)))
    }

    pub fn remember(&mut self, entry: u32, general: Term, goal: Term, site: Site) -> bool {
        self.set_step(site, None);
        if let State::Running { choices, live, .. } = self.memo.entries[entry as usize].state {
            let (answer, link) = (self.store.resolve(general), self.link_of(site));
            let is_whole = self.store.is_ground(answer) && self.store.unknowns.live == live;
            let known = self.memo.entries[entry as usize].answers.clone();
            if is_whole && known.into_iter().any(|(known, _)| self.store.equal(known, answer)) {
                return false;
            }
            match is_whole.then(|| self.freeze(self.links[link])).flatten() {
                Some(step) => {
                    self.store.pin();
                    self.set_step(site, Some(step));
                    self.memo.entries[entry as usize].answers.push((answer, step));
                    if self.choice_count() == choices + 1 {
                        self.drop_last_choice();
                        self.memo.complete(entry, self.allowance.cutoff_count);
                    }
                }
                None => self.memo.entries[entry as usize].state = State::Unusable,
            }
        }
        self.unify_outputs(general, goal)
    }

    fn set_step(&mut self, site: Site, step: Option<u32>) {
        if let Link::Frame(frame) = self.links[self.link_of(site)] {
            self.frames[frame as usize].step = step;
        }
    }

    pub fn replay(&mut self, entry: u32, from: u32, goal: Term, site: Site) -> bool {
        let answers = &self.memo.entries[entry as usize].answers;
        let Some(&(answer, step)) = answers.get(from as usize) else {
            self.trace_recalled(goal, site, false);
            return false;
        };
        if from as usize + 1 < answers.len() {
            self.or_else(Task::Replay { entry, from: from + 1, goal, site });
        }
        let link = self.link_of(site);
        self.links[link] = Link::Step(step);
        self.trace_recalled(answer, site, true);
        self.unify_outputs(answer, goal)
    }

    fn unify_outputs(&mut self, answer: Term, goal: Term) -> bool {
        self.side(answer, true)
            .into_iter()
            .zip(self.side(goal, true))
            .all(|(found, asked)| self.store.unify(asked, found))
    }
}
