//! Side conditions. One that lacks a value waits for it.

use smallvec::SmallVec;

use super::branch::{Frame, Spent};
use super::machine::Machine;
use super::observer::Notice;
use super::task::Task;

use crate::engine::terms::{Constraint, Declares, LookUp, Origin, Site, Term};
use crate::engine::theories::{Validity, validity};
use crate::table::patterns::arguments_of;
use crate::verifier::core_table::{Condition, MetaId, Operation, Pattern, Premise, Reading, Test};

/// How a side condition turns out.
pub enum Flow {
    Fails,
    /// It holds, or it waits.
    Passes,
    /// It can hold in several ways, which this task goes through.
    Branches(Task),
}

impl From<bool> for Flow {
    fn from(holds: bool) -> Flow {
        if holds { Flow::Passes } else { Flow::Fails }
    }
}

impl<'p> Machine<'p> {
    pub(super) fn side_condition(&mut self, site: Site) -> Flow {
        let frame = &{ self.branch.frames[site.frame as usize] };
        match &frame.rule.premises[site.premise as usize] {
            Premise::Condition(condition) => {
                let mut arguments = frame.instance.build_all(&mut self.store, arguments_of(condition));
                let decided = match condition {
                    Condition::Compute(operation, _, result) => self.compute(frame, operation, &mut arguments, result),
                    Condition::Holds(test, _) => self.demand(test, &mut arguments),
                    Condition::Fails(test, _) => self.refuse(test, &mut arguments),
                };
                decided.unwrap_or_else(|| {
                    if let Condition::Compute(.., result) = condition {
                        arguments.push(frame.instance.build(&mut self.store, result));
                    }
                    // The first unknown is the one that is guessed if nothing else decides.
                    if let (Condition::Holds(Test::Member, _), &[entry, list]) = (condition, &arguments[..])
                        && let Declares::Name(name) = self.store.declares(entry)
                        && let LookUp::Blocked(unknown) = self.store.look_up(list, name)
                    {
                        arguments.insert(0, unknown);
                    }
                    self.wait(site, &arguments)
                })
            }
            &Premise::New { name, like, .. } => self.new_name(frame, site, name, like),
            Premise::Judgment(pattern) | Premise::Underivable(pattern) | Premise::Valid(pattern, _) => {
                let mut term = [frame.instance.build(&mut self.store, pattern)];
                match (self.resolve_all(&mut term), &frame.rule.premises[site.premise as usize]) {
                    (true, Premise::Valid(_, readings)) => self.is_valid(term[0], readings).into(),

                    (true, _) => Flow::Branches(Task::Refute(term[0], site)),
                    (false, _) => self.wait(site, &term),
                }
            }
        }
    }

    pub(super) fn condition_again(&mut self, site: Site) -> bool {
        match if self.has_only_terms(site.frame) { self.side_condition(site) } else { Flow::Fails } {
            Flow::Fails => {
                self.notify(Notice::Woken(site, None));
                false
            }
            Flow::Passes => true,
            Flow::Branches(task) => self.push(task),
        }
    }

    /// A value that was guessed for a waiting condition may be no term, such as a map with one key twice.
    fn has_only_terms(&mut self, frame: u32) -> bool {
        let instance = self.branch.frames[frame as usize].instance;
        let mut metas = (0..instance.metas.each.len() as u32).map(MetaId);
        self.table.well_formed.is_empty()
            || metas.all(|meta| instance.known(&self.store, meta).is_none_or(|value| self.may_be_written(value)))
    }

    /// False only for a ground term that the table's test refuses.
    pub fn may_be_written(&mut self, term: Term) -> bool {
        let family = self.store.family_of(term);
        self.table.well_formed.iter().find(|own| Some(own.0) == family).is_none_or(|&(_, predicate)| {
            let term = [self.store.resolve(term)];
            self.evaluator.test(&mut self.store, &Test::Predicate(predicate), &term) != Some(false)
        })
    }

    fn wait(&mut self, site: Site, terms: &[Term]) -> Flow {
        self.store.suspend_on_all(Constraint::Condition(site), terms);
        Flow::Passes
    }

    fn resolve_all(&mut self, arguments: &mut [Term]) -> bool {
        arguments.iter_mut().for_each(|argument| *argument = self.store.resolve(*argument));
        arguments.iter().all(|&argument| self.store.is_ground(argument))
    }

    /// This and the next two give `None` if the condition has to wait.
    fn compute(
        &mut self,
        frame: &Frame<'p>,
        operation: &Operation,
        arguments: &mut [Term],
        result: &Pattern,
    ) -> Option<Flow> {
        let is_ready = match (operation, &*arguments) {
            (Operation::Identity, _) => true,
            (Operation::Substitute(_) | Operation::Rename, &[_, name, _]) => !self.store.is_unknown(name),
            (Operation::Concatenate, &[front, back]) if self.store.is_unknown(self.store.list_start(back)) => {
                let whole = frame.instance.build(&mut self.store, result);
                return (!self.store.is_unknown(self.store.list_start(whole))).then(|| {
                    self.next_split(front, whole)
                        .map_or(Flow::Fails, |at| Flow::Branches(Task::Split { front, back, whole, at }))
                });
            }
            (Operation::Concatenate, _) => true,
            _ => self.resolve_all(arguments),
        };
        is_ready.then(|| {
            let value = self.evaluator.operate(&mut self.store, operation, arguments);
            self.notify(Notice::Computed(value));
            value.is_some_and(|value| frame.instance.take(&mut self.store, result, value)).into()
        })
    }

    fn demand(&mut self, test: &Test, arguments: &mut [Term]) -> Option<Flow> {
        Some(match (test, &*arguments) {
            (Test::Equal, &[a, b]) => self.store.unify(a, b).into(),
            (&Test::InSort(sort), &[term])
                if self.store.family_of(term) == Some(self.store.core.sorts[sort.index()].family) =>
            {
                self.store.constrain(term, self.store.signature.sorts.bit(sort)).into()
            }
            (Test::Member, &[entry, list]) => match self.store.declares(entry) {
                Declares::Name(name) => match self.store.look_up(list, name) {
                    LookUp::Found(part) => self.store.unify(entry, self.store.child(part, 1)).into(),
                    LookUp::Absent => Flow::Fails,
                    LookUp::Blocked(_) => return None,
                },
                Declares::Nothing if !self.store.is_unknown(self.store.list_start(list)) => {
                    Flow::Branches(Task::Pick { entry, list })
                }
                _ => return None,
            },
            _ => {
                self.resolve_all(arguments);
                self.evaluator.test(&mut self.store, test, arguments)?.into()
            }
        })
    }

    fn refuse(&mut self, test: &Test, arguments: &mut [Term]) -> Option<Flow> {
        if let (Test::Free, &[name, term]) = (test, &*arguments)
            && !self.store.is_unknown(name)
        {
            return Some(self.store.avoid(name, term).into());
        }
        self.resolve_all(arguments);
        Some((!self.evaluator.test(&mut self.store, test, arguments)?).into())
    }

    pub(super) fn pick(&mut self, entry: Term, list: Term) -> bool {
        let Some((rest, last)) = self.store.split_last(list) else { return false };
        self.or_else(Task::Pick { entry, list: rest });
        self.store.unify(entry, last)
    }

    /// The longest part of `list` that `front` might be.
    fn next_split(&mut self, front: Term, mut list: Term) -> Option<Term> {
        let Some((_, entry)) = self.store.split_last(self.store.value(front)) else { return Some(list) };
        loop {
            if let Declares::Name(name) = self.store.declares(entry) {
                match self.store.look_up(list, name) {
                    LookUp::Found(part) => list = part,
                    LookUp::Absent => return None,
                    LookUp::Blocked(_) => {}
                }
            }
            let (rest, last) = self.store.split_last(list).filter(|_| self.store.spend(1))?;
            if !self.store.clash(entry, last) {
                return Some(list);
            }
            list = rest;
        }
    }

    pub(super) fn split(&mut self, front: Term, back: Term, whole: Term, at: Term) -> bool {
        if let Some(at) = self.store.split_last(at).and_then(|(rest, _)| self.next_split(front, rest)) {
            self.or_else(Task::Split { front, back, whole, at });
        }
        self.store.unify(front, at) && {
            let suffix = self.store.append(self.store.list_start(whole), whole, at);
            self.store.unify(back, suffix)
        }
    }

    /// A new name is a fresh one. Where the goal spells its outputs, it may also be one of the names in them.
    fn new_name(&mut self, frame: &Frame<'p>, site: Site, id: MetaId, like: Option<MetaId>) -> Flow {
        let (instance, meta) = (frame.instance, &frame.instance.metas.each[id.index()]);
        let mut kinds: SmallVec<[_; 4]> = meta.kinds.iter().copied().collect();
        if let Some(model) = like.map(|like| instance.value(&mut self.store, like)) {
            let Some(kind) = self.store.as_name(model).map(|model| model.kind) else {
                let name = instance.value(&mut self.store, id);
                return self.wait(site, &[model, name]);
            };
            kinds.retain(|own| *own == kind);
        }
        let mut name = instance.value(&mut self.store, id);
        if self.store.is_unknown(name) {
            let mut options: SmallVec<[Term; 4]> =
                kinds.iter().map(|&kind| meta.fresh(&mut self.store, kind)).collect();
            let in_outputs = self.names_in_outputs(instance.arguments);
            let is_free_to_take = |name: &&Term| {
                self.store.as_name(**name).is_some_and(|name| kinds.contains(&name.kind))
                    && !self.branch.spent.contains(&Spent::Name(**name))
            };
            options.extend(in_outputs.iter().filter(is_free_to_take).copied());
            let &[only] = &options[..] else {
                let options = self.store.tuple(&options);
                return Flow::Branches(Task::NewName { unknown: name, options, site });
            };
            if !self.store.unify(name, only) {
                return Flow::Fails;
            }
            name = only;
        }
        let Some(&found) = self.store.as_name(name).filter(|found| kinds.contains(&found.kind)) else {
            return Flow::Fails;
        };
        if found.origin == Origin::Written {
            self.branch.spent.push(Spent::Name(name));
        }
        let is_other_new_name = |premise: &Premise| matches!(*premise, Premise::New { name: other, .. } if other != id && instance.known(&self.store, other) == Some(name));
        let is_distinct = !frame.rule.premises.iter().any(is_other_new_name);
        (is_distinct && self.side(instance.arguments, false).into_iter().all(|input| self.store.avoid(name, input)))
            .into()
    }

    fn is_valid(&mut self, formula: Term, readings: &[(Pattern, Reading)]) -> bool {
        match validity(&mut self.store, formula, readings) {
            Validity::Valid => return true,
            Validity::Invalid(model) => self.notify(Notice::Countermodel(&model)),
            Validity::Unknown(limit) => _ = self.give_up(limit),
        }
        false
    }
}
