//! From the frames of a finished branch to steps with ground values.

use smallvec::{SmallVec, smallvec};

use super::machine::Machine;
use super::matching::Instance;
use super::terms::{Store, Term};
use super::walk::Walk;
use crate::table::patterns::judgments_above;
use crate::verifier::core_table::MetaId;

pub type Stack<T> = SmallVec<[T; 32]>;

/// The derivation of a premise.
#[derive(Clone, Copy)]
pub enum Link {
    None,
    Frame(u32),
    Step(u32),
}

impl<'p> Machine<'p> {
    /// Gives a value to each unknown that is left in the derivation of the goal, and makes steps of it.
    pub fn close_and_freeze(&mut self, goal: Term) -> Option<u32> {
        self.close_derivation(goal).then(|| self.freeze(self.links[0]))?
    }

    /// The derivation is whole after this, though its terms are still reached through unknowns.
    pub fn close_derivation(&mut self, goal: Term) -> bool {
        if self.store.unknowns.are_all_known() {
            return true;
        }
        self.close(goal)
            && (matches!(self.links[0], Link::Step(_)) || {
                let open = self.open_values();
                self.close(open)
            })
    }

    fn frozen(&self, link: Link) -> Link {
        if let Link::Frame(id) = link { self.frames[id as usize].step.map_or(link, Link::Step) } else { link }
    }

    /// The values of every metavariable in the derivation, as a tuple. One that has none gets an unknown.
    fn open_values(&mut self) -> Term {
        let (mut pending, mut values): (Stack<_>, Stack<_>) = (smallvec![self.links[0]], Stack::new());
        while let Some(link) = pending.pop() {
            let Link::Frame(id) = self.frozen(link) else { continue };
            let frame = &self.frames[id as usize];
            for meta in (0..frame.rule.metavariables.len() as u32).map(MetaId) {
                let value = self.store.meta_value(frame.instance, meta);
                if !self.store.is_ground(value) {
                    values.push(value);
                }
            }
            judgments_above(frame.rule)
                .for_each(|(premise, _)| pending.push(self.links[frame.links as usize + premise]));
        }
        self.store.tuple(&values)
    }

    /// The last step of the derivation. `None` if a value in it is not ground.
    pub fn freeze(&mut self, link: Link) -> Option<u32> {
        let (mut pending, mut done): (Stack<_>, Stack<_>) = (smallvec![(link, false)], Stack::new());
        let (mut values, walk) = (Vec::new(), self.store.new_walk());
        while let Some((link, premises_are_done)) = pending.pop() {
            let frame = match self.frozen(link) {
                Link::None => return None,
                Link::Step(step) => {
                    done.push(step);
                    continue;
                }
                Link::Frame(id) => &self.frames[id as usize],
            };
            let above = judgments_above(frame.rule).map(|(premise, _)| self.links[frame.links as usize + premise]);
            if !premises_are_done {
                pending.push((link, true));
                let start = pending.len();
                above.for_each(|link| pending.push((link, false)));
                pending[start..].reverse();
                continue;
            }
            values.clear();
            self.store.ground_values(frame.instance, walk, &mut values)?;
            let start = done.len() - above.count();
            let step = self.store.steps.add(frame.compiled.id, values.iter().copied(), &done[start..]);
            done.truncate(start);
            done.push(step);
            self.store.spend(1);
        }
        done.pop()
    }
}

impl<'p> Store<'p> {
    /// Appends the value of each metavariable. `None` if one is not ground.
    pub fn ground_values(&mut self, instance: Instance<'p>, walk: Walk, values: &mut Vec<Term>) -> Option<()> {
        let start = values.len();
        for meta in (0..instance.metas.each.len() as u32).map(MetaId) {
            let value = self.resolve_in(walk, self.slot(instance, meta)?);
            self.is_ground(value).then(|| values.push(value))?;
        }
        for meta in &instance.metas.bound {
            let Some(scope) = &instance.metas.each[meta.index()].substituted_in else { continue };
            let (name, goal) = (values[start + meta.index()], self.resolve_in(walk, instance.arguments));
            if self.is_free(name, goal) {
                let fresh = self.fresh_like(name);
                values[start + meta.index()] = fresh;
                for body in scope.iter().map(|body| start + body.index()) {
                    values[body] = self.swap([name, fresh], values[body]);
                }
            }
        }
        Some(())
    }
}
