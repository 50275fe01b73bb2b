//! Searches a premise that rival rules share, or takes its answers from the memo.

use std::hash::{BuildHasher, Hash, Hasher};

use rustc_hash::FxBuildHasher;
use smallvec::SmallVec;

use super::branch::Link;
use super::machine::Machine;
use super::memo::{Entry, State};
use super::observer::Notice;
use super::task::Task;
use crate::engine::terms::{Site, Term};

impl Machine<'_> {
    pub(super) fn solve_shared(&mut self, goal: Term, site: Site) -> bool {
        let inputs = self.side(goal, false);
        let depends_on_branch =
            !self.request.bounds.is_empty() || !self.request.output_names.is_empty() && self.program.plan.makes_names;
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
            let Entry { form, inputs: known, ref state, .. } = self.memo.entries[entry as usize];
            if *state == State::Complete && form == self.store.form(goal) && self.has_inputs_of(goal, known) {
                self.notify(Notice::Consults(entry));
                return self.replay(entry, 0, goal, site);
            }
        }
        let (entry, general) = (self.memo.entries.len() as u32, self.generalise(goal));
        let state = State::Running {
            choices: self.agenda.choice_count(),
            live: self.store.constraints.live(),
            cutoff_count: self.allowance.cutoff_count,
        };
        let key = self.store.tuple(&inputs);
        self.store.pin();
        self.memo.entries.push(Entry { form: self.store.form(goal), inputs: key, answers: SmallVec::new(), state });
        self.memo.by_hash.insert(hasher.finish(), entry);
        self.notify(Notice::Tables(entry));
        self.or_else(Task::Complete(entry));
        self.push(Task::Remember { entry, general, goal, site });
        self.push(Task::Solve(general, site))
    }

    fn has_inputs_of(&mut self, goal: Term, known: Term) -> bool {
        let inputs = self.side(goal, false);
        (0..inputs.len()).all(|at| self.store.equal(inputs[at], self.store.child(known, at)))
    }

    pub(super) fn remember(&mut self, entry: u32, general: Term, goal: Term, site: Site) -> bool {
        self.set_step(site, None);
        if let State::Running { choices, live, .. } = self.memo.entries[entry as usize].state {
            let (answer, link) = (self.store.resolve(general), self.branch.link_of(site));
            let is_whole = self.store.is_ground(answer) && self.store.constraints.live() == live;
            let known = self.memo.entries[entry as usize].answers.clone();
            if is_whole && known.into_iter().any(|(known, _)| self.store.equal(known, answer)) {
                return false;
            }
            match is_whole.then(|| self.freeze(self.branch.links[link])).flatten() {
                Some(step) => {
                    self.store.pin();
                    self.set_step(site, Some(step));
                    self.memo.entries[entry as usize].answers.push((answer, step));
                    if self.agenda.choice_count() == choices + 1 {
                        self.agenda.cut(choices);
                        self.memo.complete(entry, self.allowance.cutoff_count);
                    }
                }
                None => self.memo.entries[entry as usize].state = State::Unusable,
            }
        }
        self.unify_outputs(general, goal)
    }

    fn set_step(&mut self, site: Site, step: Option<u32>) {
        if let Link::Frame(frame) = self.branch.links[self.branch.link_of(site)] {
            self.branch.frames[frame as usize].step = step;
        }
    }

    pub(super) fn replay(&mut self, entry: u32, from: u32, goal: Term, site: Site) -> bool {
        let answers = &self.memo.entries[entry as usize].answers;
        let Some(&(answer, step)) = answers.get(from as usize) else {
            self.notify(Notice::Recalls(goal, site, false));
            return false;
        };
        if from as usize + 1 < answers.len() {
            self.or_else(Task::Replay { entry, from: from + 1, goal, site });
        }
        let link = self.branch.link_of(site);
        self.branch.links[link] = Link::Step(step);
        self.notify(Notice::Recalls(answer, site, true));
        self.unify_outputs(answer, goal)
    }

    fn unify_outputs(&mut self, answer: Term, goal: Term) -> bool {
        self.side(answer, true)
            .into_iter()
            .zip(self.side(goal, true))
            .all(|(found, asked)| self.store.unify(asked, found))
    }
}
