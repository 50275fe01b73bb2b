//! From the frames of a finished branch to steps with ground values.

use smallvec::{SmallVec, smallvec};

use super::machine::Machine;
use super::matching::Instance;
use super::terms::{Store, Term};
use super::walk::Walk;
use crate::verifier::core_table::MetaId;

pub type Stack<T> = SmallVec<[T; 32]>;

/// The derivation of a premise.
#[derive(Clone, Copy)]
pub enum Link {
    None,
    Frame(u32),
    Step(u32),
}

/// The stacks of `freeze`, which keep their room from one use to the next.
#[derive(Default)]
pub struct Freezer {
    /// The frames that are under way, each with the number of its judgments that have been reached.
    unfinished: Vec<(u32, usize)>,
    steps: Vec<u32>,
    values: Vec<Term>,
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

    #[inline(always)]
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
            frame
                .compiled
                .judgments
                .iter()
                .for_each(|premise| pending.push(self.links[(frame.links + premise) as usize]));
        }
        self.store.tuple(&values)
    }

    /// The last step of the derivation. `None` if a value in it is not ground.
    pub fn freeze(&mut self, link: Link) -> Option<u32> {
        let mut freezer = std::mem::take(&mut self.freezer);
        freezer.unfinished.clear();
        freezer.steps.clear();
        let last = self.freeze_with(&mut freezer, link);
        self.freezer = freezer;
        last
    }

    fn freeze_with(&mut self, Freezer { unfinished, steps, values }: &mut Freezer, mut link: Link) -> Option<u32> {
        let walk = self.store.new_walk();
        loop {
            match self.frozen(link) {
                Link::None => return None,
                Link::Step(step) => steps.push(step),
                Link::Frame(id) => unfinished.push((id, 0)),
            }
            link = loop {
                let Some((id, reached)) = unfinished.last_mut() else { return steps.pop() };
                let frame = &self.frames[*id as usize];
                if let Some(premise) = frame.compiled.judgments.get(*reached) {
                    *reached += 1;
                    break self.links[(frame.links + premise) as usize];
                }
                values.clear();
                self.store.ground_values(frame.instance, walk, values)?;
                let start = steps.len() - *reached;
                let step = self.store.steps.add(frame.compiled.id, values.iter().copied(), &steps[start..]);
                steps.truncate(start);
                steps.push(step);
                unfinished.pop();
                self.store.fuel -= 1;
            };
        }
    }
}

impl<'p> Store<'p> {
    /// Appends the value of each metavariable. `None` if one is not ground.
    pub fn ground_values(&mut self, instance: Instance<'p>, walk: Walk, values: &mut Vec<Term>) -> Option<()> {
        let start = values.len();
        values.extend_from_slice(&self.unknowns.slots[instance.slots as usize..][..instance.metas.each.len()]);
        for value in &mut values[start..] {
            (*value != Term::NONE).then_some(())?;
            if !self.is_ground(*value) {
                *value = self.resolve_in(walk, *value);
                self.is_ground(*value).then_some(())?;
            }
        }
        for meta in &instance.metas.bound {
            let Some(scope) = &instance.metas.each[meta.index()].substituted_in else { continue };
            let name = values[start + meta.index()];
            let is_in_goal = (0..self.arity(instance.arguments)).any(|slot| {
                let argument = self.resolve_in(walk, self.children(instance.arguments)[slot]);
                self.is_free(name, argument)
            });
            if is_in_goal {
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
