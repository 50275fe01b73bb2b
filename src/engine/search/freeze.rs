//! From the frames of a finished branch to steps, which outlive it.

use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

use super::branch::Link;
use super::machine::Machine;
use crate::engine::limits::Limit;
use crate::engine::terms::{Site, Template, Term};
use crate::verifier::core_table::{MetaId, RuleId};

type Stack<T> = SmallVec<[T; 32]>;

impl Machine<'_> {
    /// Gives a value to each unknown that is left in the derivation of the goal, and makes steps of it.
    pub fn close_and_freeze(&mut self, goal: Term) -> Option<u32> {
        self.close_derivation(goal).then(|| self.freeze(self.branch.links[0], false))?
    }

    /// The derivation is whole after this, though its terms are still reached through unknowns.
    pub fn close_derivation(&mut self, goal: Term) -> bool {
        if self.store.unknowns.are_all_known() && self.store.slots.are_all_set() {
            return true;
        }
        self.close(goal) && {
            let open = self.open_values(self.branch.links[0]);
            self.store.is_ground(open) || self.close(open)
        }
    }

    /// Whether the values of its unknowns leave each slot of the goal a term. Choices that were dropped might have.
    pub fn leaves_terms(&mut self, goal: Term) -> bool {
        if self.table.well_formed.is_empty() || self.store.arity(self.request.asked) == 0 {
            return true;
        }
        let mut slots = 0..self.store.arity(goal);
        self.close(goal)
            && (slots.all(|slot| self.may_be_written(self.store.child(goal, slot))) || self.give_up(Limit::Sorts))
    }

    /// An answer to the call of a table, and its derivation at the site. The unknowns of the answer stay open.
    pub(super) fn freeze_answer(&mut self, site: Site, call: Term, answer: Term) -> Option<(Template, u32)> {
        let link = self.branch.links[self.branch.link_of(site)];
        let (values, open) = (self.open_values(link), self.store.unknowns_in(answer));
        let mut inner = self.store.unknowns_in(values).into_iter().filter(|unknown| !open.contains(unknown));
        inner.all(|unknown| self.store.close(unknown)).then_some(())?;
        let template = self.store.answer_template(call, answer, self.program.plan.makes_names);
        // A cycle of steps is not copied.
        (template.is_closed() || self.branch.hypotheses.len() == self.branch.scope.first_hypothesis as usize)
            .then_some(())?;
        let step = self.freeze(link, !open.is_empty())?;
        self.store.pin();
        Some((template, step))
    }

    /// The values in a derivation that are not ground, as a tuple. A metavariable that has none gets an unknown.
    fn open_values(&mut self, link: Link) -> Term {
        let (mut pending, mut values): (Stack<_>, Stack<_>) = (smallvec![link], Stack::new());
        while let Some(link) = pending.pop() {
            let Link::Frame(id) = link else { continue };
            let frame = &self.branch.frames[id as usize];
            for meta in (0..frame.rule.metavariables.len() as u32).map(MetaId) {
                let value = frame.instance.value(&mut self.store, meta);
                if !self.store.is_ground(value) {
                    values.push(value);
                }
            }
            pending.extend(self.branch.above(frame));
        }
        self.store.tuple(&values)
    }

    /// The last step of the derivation. `None` if a value in it is not ground, unless that is allowed.
    fn freeze(&mut self, mut link: Link, allows_holes: bool) -> Option<u32> {
        // The frames that are under way, each with the number of its judgments that have been reached.
        let mut unfinished = Stack::<(u32, usize)>::new();
        let (mut steps, mut values, walk) = (Stack::new(), Stack::new(), self.store.scratch.new_walk());
        // Only with hypotheses can a frame be reached twice, or from above itself. Its step is then filled in last.
        let (may_repeat, mut step_of, mut citations) =
            (!self.branch.hypotheses.is_empty(), FxHashMap::default(), Vec::new());
        let last = 'walk: loop {
            match self.branch.follow(link) {
                Link::None | Link::Hypothesis(_) => return None,
                Link::Step(step) => steps.push(step),
                Link::Answer(id, bindings) => {
                    let (answer, bindings) = (self.tables.answer(id), self.store.resolve_in(walk, bindings));
                    (allows_holes || self.store.is_ground(bindings)).then_some(())?;
                    steps.push(self.store.instantiate_steps(&answer.template, bindings, answer.step));
                }
                Link::Frame(id) if may_repeat && step_of.contains_key(&id) => {
                    citations.extend(unfinished.last().map(|&(citing, reached)| (citing, reached - 1, id)));
                    steps.push(0);
                }
                Link::Frame(id) => {
                    step_of.extend(may_repeat.then_some((id, 0)));
                    unfinished.push((id, 0));
                }
            }
            link = loop {
                let Some((id, reached)) = unfinished.last_mut() else { break 'walk steps.pop() };
                let frame = &self.branch.frames[*id as usize];
                if let Some(premise) = frame.plan.judgments.get(*reached) {
                    *reached += 1;
                    break self.branch.links[(frame.links + premise) as usize];
                }
                frame.instance.final_values(&mut self.store, walk, allows_holes, &mut values)?;
                let start = steps.len() - *reached;
                let step = self.store.steps.add(frame.plan.id, values.iter().copied(), &steps[start..]);
                step_of.extend(may_repeat.then_some((*id, step)));
                steps.truncate(start);
                steps.push(step);
                unfinished.pop();
                self.store.meter.fuel -= 1;
            };
        };
        for (citing, premise, cited) in citations {
            self.store.steps.cite(step_of[&citing], premise, step_of[&cited]);
        }
        last
    }

    /// The rule of each step of the derivation that the branch has found.
    pub fn for_each_rule(&self, mut visit: impl FnMut(RuleId)) {
        let mut pending = vec![self.branch.links[0]];
        while let Some(link) = pending.pop() {
            match link {
                Link::Frame(id) => {
                    visit(self.branch.frames[id as usize].plan.id);
                    pending.extend(self.branch.above(&self.branch.frames[id as usize]));
                }
                Link::Step(step) => self.store.steps.for_each_rule(step, &mut visit),
                Link::Answer(id, _) => self.store.steps.for_each_rule(self.tables.answer(id).step, &mut visit),
                Link::None | Link::Hypothesis(_) => {}
            }
        }
    }
}
