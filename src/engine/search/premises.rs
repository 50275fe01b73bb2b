//! The premises of a rule, in order.

use super::branch::Frame;
use super::conditions::Flow;
use super::goals::Progress;
use super::machine::Machine;
use super::observer::Notice;
use super::task::Task;

use crate::engine::plan::Instance;
use crate::engine::terms::Site;
use crate::verifier::core_table::Premise;

impl<'p> Machine<'p> {
    /// Goes on into the rule of each premise, and back out of it, until some other task has to be done.
    pub(super) fn premises(&mut self, mut site: Site) -> bool {
        loop {
            if self.has_woken() {
                return self.push(Task::Premises(site));
            }
            self.notify(Notice::Premise(site));
            let Frame { rule, plan, instance, choices, .. } = self.branch.frames[site.frame as usize];
            let next = Site { premise: site.premise + 1, ..site };
            let goal = match rule.premises.get(site.premise as usize) {
                None if self.finish(site.frame) => {
                    let Some(below) = self.skip_to_premises() else { return true };
                    site = below;
                    continue;
                }
                None => return false,
                Some(Premise::Judgment(pattern)) => instance.build(&mut self.store, pattern),
                Some(_) => match self.side_condition(site) {
                    Flow::Fails => return false,
                    Flow::Passes => {
                        site = next;
                        continue;
                    }
                    Flow::Branches(task) => return self.push(Task::Premises(next)) && self.push(task),
                },
            };
            self.notify(Notice::Asks(goal));
            let may_abandon = self.agenda.choice_count() > choices && plan.is_independent[site.premise as usize];
            let (is_shared, mut call) = (plan.is_shared[site.premise as usize], self.call(goal));
            if may_abandon || !call.procedure.is_plain || !self.skip_task() {
                self.push(Task::Premises(next));
                if may_abandon {
                    self.abandon_unless_it_holds(instance, choices);
                }
                return self.push(Task::Solve(goal, site));
            }
            site = match self.solve_without_rule(&mut call, site) {
                Progress::Fails => return false,
                Progress::Passes if !self.has_woken() && self.skip_task() => next,
                Progress::Passes => return self.push(Task::Premises(next)),
                Progress::Yields => return self.push(Task::Premises(next)) && self.push(Task::Solve(goal, site)),
                Progress::NeedsRule => {
                    self.push(Task::Premises(next));
                    if is_shared || self.trials.cover(call.procedure) {
                        return self.solve_by_rules(&call, self.first_attempt(goal, site));
                    }
                    let Some(frame) = self.apply_rule(&call, self.first_attempt(goal, site)) else { return false };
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
        if is_settled && self.store.arity(instance.arguments) > 0 && self.request.output_names.is_empty() {
            let own = self.agenda.choice_count();
            self.or_else(Task::Abandon { choice, cutoff_count: self.allowance.cutoff_count });
            self.push(Task::Disarm(own));
        }
    }
}
