//! From the frames of a finished branch to steps with ground values.

use smallvec::{SmallVec, smallvec};

use super::branch::Link;
use super::machine::Machine;
use crate::engine::terms::Term;
use crate::verifier::core_table::{MetaId, RuleId};

type Stack<T> = SmallVec<[T; 32]>;

impl Machine<'_> {
    /// Gives a value to each unknown that is left in the derivation of the goal, and makes steps of it.
    pub fn close_and_freeze(&mut self, goal: Term) -> Option<u32> {
        self.close_derivation(goal).then(|| self.freeze(self.branch.links[0]))?
    }

    /// The derivation is whole after this, though its terms are still reached through unknowns.
    pub fn close_derivation(&mut self, goal: Term) -> bool {
        if self.store.unknowns.are_all_known() && self.store.slots.are_all_set() {
            return true;
        }
        self.close(goal)
            && (matches!(self.branch.links[0], Link::Step(_)) || {
                let open = self.open_values();
                self.close(open)
            })
    }

    #[inline(always)]
    fn frozen(&self, link: Link) -> Link {
        if let Link::Frame(id) = link { self.branch.frames[id as usize].step.map_or(link, Link::Step) } else { link }
    }

    /// The values of every metavariable in the derivation, as a tuple. One that has none gets an unknown.
    fn open_values(&mut self) -> Term {
        let (mut pending, mut values): (Stack<_>, Stack<_>) = (smallvec![self.branch.links[0]], Stack::new());
        while let Some(link) = pending.pop() {
            let Link::Frame(id) = self.frozen(link) else { continue };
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

    /// The last step of the derivation. `None` if a value in it is not ground.
    pub(super) fn freeze(&mut self, mut link: Link) -> Option<u32> {
        // The frames that are under way, each with the number of its judgments that have been reached.
        let mut unfinished = Stack::<(u32, usize)>::new();
        let (mut steps, mut values) = (Stack::new(), Vec::new());
        let walk = self.store.scratch.new_walk();
        loop {
            match self.frozen(link) {
                Link::None => return None,
                Link::Step(step) => steps.push(step),
                Link::Frame(id) => unfinished.push((id, 0)),
            }
            link = loop {
                let Some((id, reached)) = unfinished.last_mut() else { return steps.pop() };
                let frame = &self.branch.frames[*id as usize];
                if let Some(premise) = frame.plan.judgments.get(*reached) {
                    *reached += 1;
                    break self.branch.links[(frame.links + premise) as usize];
                }
                values.clear();
                frame.instance.ground_values(&mut self.store, walk, &mut values)?;
                let start = steps.len() - *reached;
                let step = self.store.steps.add(frame.plan.id, values.iter().copied(), &steps[start..]);
                steps.truncate(start);
                steps.push(step);
                unfinished.pop();
                self.store.meter.fuel -= 1;
            };
        }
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
                Link::None => {}
            }
        }
    }
}
