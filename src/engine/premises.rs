//! The premises of a rule, in order. A side condition that lacks a value waits for it.

use smallvec::SmallVec;

use super::goals::Progress;
use super::limits::Limit;
use super::lists::{Declares, LookUp};
use super::machine::{Frame, Machine, Spent, Task};
use super::matching::Instance;
use super::terms::{Origin, Term};
use super::unknowns::{Constraint, Site};
use crate::table::patterns::arguments_of;
use crate::verifier::core_table::{Condition, MetaId, Operation, Pattern, Premise, Test};

/// How a side condition turns out.
enum Flow {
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
    /// Goes on into the rule of each premise, and back out of it, until some other task has to be done.
    pub fn premises(&mut self, mut site: Site) -> bool {
        loop {
            if self.has_woken() {
                return self.push(Task::Premises(site));
            }
            self.record_premise(site);
            let Frame { rule, compiled, instance, choices, .. } = self.frames[site.frame as usize];
            let next = Site { premise: site.premise + 1, ..site };
            let goal = match rule.premises.get(site.premise as usize) {
                None if self.finish(site.frame) => {
                    let Some(below) = self.skip_to_premises() else { return true };
                    site = below;
                    continue;
                }
                None => return false,
                Some(Premise::Judgment(pattern)) => self.store.build(pattern, instance),
                Some(_) => match self.side_condition(site) {
                    Flow::Fails => return false,
                    Flow::Passes => {
                        site = next;
                        continue;
                    }
                    Flow::Branches(task) => return self.push(Task::Premises(next)) && self.push(task),
                },
            };
            self.record_asked(goal);
            let may_abandon = self.choice_count() > choices && compiled.is_independent[site.premise as usize];
            let (is_shared, mut survey) = (compiled.is_shared[site.premise as usize], self.survey(goal));
            if may_abandon || is_shared || !survey.procedure.is_plain || !self.skip_task() {
                self.push(Task::Premises(next));
                if may_abandon {
                    self.abandon_unless_it_holds(instance, choices);
                }
                return if is_shared { self.solve_shared(goal, site) } else { self.push(Task::Solve(goal, site)) };
            }
            site = match self.solve_without_rule(&mut survey, site) {
                Progress::Fails => return false,
                Progress::Passes if !self.has_woken() && self.skip_task() => next,
                Progress::Passes => return self.push(Task::Premises(next)),
                Progress::Yields => return self.push(Task::Premises(next)) && self.push(Task::Solve(goal, site)),
                Progress::NeedsRule => {
                    self.push(Task::Premises(next));
                    let Some(frame) = self.apply_rule(&survey, self.first_attempt(goal, site)) else { return false };
                    Site { frame, premise: 0 }
                }
            };
        }
    }

    /// Trying the next premise again for each answer to the earlier ones would multiply the work at each level.
    fn abandon_unless_it_holds(&mut self, instance: Instance<'p>, choice: u32) {
        let mut arguments = self.store.children(instance.arguments).iter().enumerate();
        let is_settled =
            arguments.all(|(slot, &argument)| instance.is_postponed(slot) || self.store.is_ground(argument));
        // The values that a question is given are not among its arguments.
        if is_settled && self.store.arity(instance.arguments) > 0 && self.output_names.is_empty() {
            let own = self.choice_count();
            self.or_else(Task::Abandon { choice, cutoff_count: self.allowance.cutoff_count });
            self.push(Task::Disarm(own));
        }
    }

    pub fn condition_again(&mut self, site: Site) -> bool {
        match self.side_condition(site) {
            Flow::Fails => {
                self.record_late(site, None);
                false
            }
            Flow::Passes => true,
            Flow::Branches(task) => self.push(task),
        }
    }

    fn side_condition(&mut self, site: Site) -> Flow {
        let frame = &{ self.frames[site.frame as usize] };
        match &frame.rule.premises[site.premise as usize] {
            Premise::Condition(condition) => {
                let mut arguments = self.store.build_all(arguments_of(condition), frame.instance);
                let decided = match condition {
                    Condition::Compute(operation, _, result) => self.compute(frame, operation, &mut arguments, result),
                    Condition::Holds(test, _) => self.demand(test, &mut arguments),
                    Condition::Fails(test, _) => self.refuse(test, &mut arguments),
                };
                decided.unwrap_or_else(|| {
                    if let Condition::Compute(.., result) = condition {
                        arguments.push(self.store.build(result, frame.instance));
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
                let mut term = [self.store.build(pattern, frame.instance)];
                match (self.resolve_all(&mut term), &frame.rule.premises[site.premise as usize]) {
                    (true, Premise::Valid(_, readings)) => self.is_valid(term[0], readings).into(),
                    (false, Premise::Valid(..)) => self.wait(site, &term),
                    (true, _) => Flow::Branches(Task::Refute(term[0], site)),
                    (false, _) => self.give_up(Limit::Negation(frame.compiled.id)).into(),
                }
            }
        }
    }

    /// A negated judgment that needs a search. If it holds, the rule fails. If not, no certificate can show that.
    pub fn refute(&mut self, goal: Term, site: Site) -> bool {
        let before = self.commitment();
        self.or_else(Task::GiveUp(Limit::Negation(self.frames[site.frame as usize].compiled.id)));
        self.push(Task::Fail);
        self.push(Task::Commit(before));
        self.push(Task::Settle { from: self.store.since().waiting, keep_choices: false });
        self.push(Task::Solve(goal, site))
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
                let whole = self.store.build(result, frame.instance);
                return (!self.store.is_unknown(self.store.list_start(whole))).then(|| {
                    self.next_split(front, whole)
                        .map_or(Flow::Fails, |at| Flow::Branches(Task::Split { front, back, whole, at }))
                });
            }
            (Operation::Concatenate, _) => true,
            _ => self.resolve_all(arguments),
        };
        is_ready.then(|| {
            let value = self.store.operate(operation, arguments);
            self.record_value(value);
            value.is_some_and(|value| self.store.take(result, value, frame.instance)).into()
        })
    }

    fn demand(&mut self, test: &Test, arguments: &mut [Term]) -> Option<Flow> {
        Some(match (test, &*arguments) {
            (Test::Equal, &[a, b]) => self.store.unify(a, b).into(),
            (&Test::InSort(sort), &[term])
                if self.store.family_of(term) == Some(self.store.table.core().sorts[sort.index()].family) =>
            {
                self.store.constrain(term, self.store.program.sorts.bit(sort)).into()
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
                self.store.test(test, arguments)?.into()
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
        Some((!self.store.test(test, arguments)?).into())
    }

    pub fn pick(&mut self, entry: Term, list: Term) -> bool {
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

    pub fn split(&mut self, front: Term, back: Term, whole: Term, at: Term) -> bool {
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
        if let Some(model) = like.map(|like| self.store.meta_value(instance, like)) {
            let Some(kind) = self.store.as_name(model).map(|model| model.kind) else {
                let name = self.store.meta_value(instance, id);
                return self.wait(site, &[model, name]);
            };
            kinds.retain(|own| *own == kind);
        }
        let mut name = self.store.meta_value(instance, id);
        if self.store.is_unknown(name) {
            let mut options: SmallVec<[Term; 4]> = kinds.iter().map(|&kind| self.store.fresh_for(meta, kind)).collect();
            let in_outputs = self.names_in_outputs(instance.arguments);
            let is_free_to_take = |name: &&Term| {
                self.store.as_name(**name).is_some_and(|name| kinds.contains(&name.kind))
                    && !self.spent.contains(&Spent::Name(**name))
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
            self.spent.push(Spent::Name(name));
        }
        let is_other_new_name = |premise: &Premise| matches!(*premise, Premise::New { name: other, .. } if other != id && self.store.slot(instance, other) == Some(name));
        let is_distinct = !frame.rule.premises.iter().any(is_other_new_name);
        (is_distinct && self.side(instance.arguments, false).into_iter().all(|input| self.store.avoid(name, input)))
            .into()
    }
}
