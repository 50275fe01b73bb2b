//! One use of a rule: its choice, the match of its conclusion, and the way back from its last premise to the goal.

use smallvec::SmallVec;

use super::branch::{Frame, Spent};
use super::call::Call;
use super::machine::Machine;
use super::observer::{Cut, Notice};
use super::steering::{Candidate, Fork};
use super::task::{Attempt, Task};
use crate::engine::limits::Limit;
use crate::engine::plan::{Instance, RulePlan};
use crate::engine::terms::{Site, Term};
use crate::table::Judgment;
use crate::table::patterns::{judgments_above, parts_of};
use crate::verifier::core_table::{MetaId, RuleId};

/// A use of a rule holds about as much memory as this many nodes, so fuel bounds memory too.
const FUEL_PER_RULE: usize = 12;

/// A way to choose bound names: none, or an earlier way and one more.
type Naming = Option<(usize, MetaId, Term)>;

fn chosen(ways: &[Naming], way: usize) -> impl Iterator<Item = (MetaId, Term)> {
    let choices = std::iter::successors(ways.get(way).copied().flatten(), |&(earlier, ..)| ways[earlier]);
    choices.map(|(_, meta, name)| (meta, name))
}

impl<'p> Machine<'p> {
    pub(super) fn try_rules(&mut self, attempt: Attempt) -> bool {
        self.go_on_with(&self.call(attempt.goal), attempt)
    }

    pub(super) fn go_on_with(&mut self, call: &Call<'p>, attempt: Attempt) -> bool {
        self.apply_rule(call, attempt).is_some_and(|frame| self.premises(Site { frame, premise: 0 }))
    }

    /// Matches the conclusion of the next rule, and leaves a choice for the others. Gives its frame.
    pub(super) fn apply_rule(&mut self, call: &Call<'p>, attempt: Attempt) -> Option<u32> {
        let (Attempt { goal, site, .. }, judgment) = (attempt, call.judgment);
        let (plan, next) = match &judgment.guide {
            Some(guide) => self.guided_rule(guide, call, attempt),
            None if !self.is_steered() => call
                .next_rule(&self.store, (self.request.bounds, self.inversion), &mut self.assumed, attempt.from)
                .map(|(rule, next)| (rule, next.map(|from| Attempt { from, ..attempt }))),
            None => self
                .steered_rule(call, attempt)
                .map(|(rule, next)| (rule, next.map(|tried| Attempt { tried, ..attempt }))),
        }?;
        let commitment = self.commitment_with(attempt.cutoffs);
        let rule = &self.store.core.rules[plan.id.index()];
        let slots = if rule.escapes.is_empty() {
            next.into_iter().for_each(|next| self.or_else(Task::Try(Attempt { naming: 0, ..next })));
            self.store.slots.add(rule.metavariables.len())
        } else {
            self.choose_naming(plan, attempt, next)
        };
        let instance = Instance { metas: &plan.metas, postponed: call.unknown_outputs, slots, arguments: goal };
        let (since, parent) = (self.store.since(), self.branch.frames.get(site.frame as usize));
        let frame = Frame {
            rule,
            plan,
            instance,
            links: 0,
            choices: 0,
            parent: site.frame,
            depth: parent.map_or(0, |parent| parent.depth) + u32::from(!judgment.trace),
            since,
            commitment,

            is_unbounded: judgment.most_general || parent.is_some_and(|parent| parent.is_unbounded),
        };
        (self.match_conclusion(&frame, attempt.naming > 0) && self.may_apply(&frame, judgment, attempt))
            .then(|| self.enter(frame, site))
    }

    /// Starts on the premises of a rule, with these values for some of its metavariables. Gives its instance, unless a
    /// value is not of its sort.
    pub fn start_premises(&mut self, id: RuleId, given: &[Option<Term>]) -> Option<Instance<'p>> {
        let (plan, rule) = (self.plan_of(id), &self.store.core.rules[id.index()]);
        let mut instance = Instance::new(&mut self.store, &plan.metas, Term::NONE);
        instance.arguments = instance.build(&mut self.store, &rule.conclusion);
        for ((slot, given), meta) in (instance.slots..).zip(given).zip(&plan.metas.each) {
            let Some(value) = *given else { continue };
            self.store.slots.set(slot, value);
            self.store.constrain(value, meta.sorts).then_some(())?;
            if let Some(&kind) =
                meta.kinds.first().filter(|_| meta.is_bound && self.store.is_unknown(self.store.value(value)))
            {
                let fresh = self.store.fresh(kind);
                self.store.unify(value, fresh);
            }
        }
        self.notify(Notice::Goal(instance.arguments, Site::ROOT));
        let (since, commitment, parent) = (self.store.since(), self.commitment(), Site::ROOT.frame);
        let (links, choices, depth, is_unbounded) = (0, 0, 0, false);
        let frame = Frame { rule, plan, instance, links, choices, parent, depth, since, commitment, is_unbounded };
        let frame = self.enter(frame, Site::ROOT);
        self.push(Task::Premises(Site { frame, premise: 0 })).then_some(instance)
    }

    #[inline(always)]
    fn enter(&mut self, frame: Frame<'p>, site: Site) -> u32 {
        let id = self.branch.add(Frame { choices: self.agenda.choice_count(), ..frame }, site);
        self.store.spend(FUEL_PER_RULE);
        self.notify(Notice::Tries(id, site));
        id
    }

    /// Gives the rule, and the set of the candidates that have been tried if others are left.
    fn steered_rule(&mut self, call: &Call<'p>, attempt: Attempt) -> Option<(&'p RulePlan, Option<u64>)> {
        let (store, form) = (&self.store, call.judgment.form);
        let ancestors = self.branch.ancestors(attempt.site.frame).take(16);
        let mut asked = judgments_above(self.branch.frames.first()?.rule);
        let fork = Fork {
            height: ancestors.take_while(|frame| store.has_form(frame.instance.arguments, form)).count(),
            is_asked: asked.any(|(_, premise)| self.table.judgment_of(premise).form == form),
            is_forced: attempt.is_forced,
        };
        let is_known_input =
            |slot: usize| !call.judgment.is_output[slot] && !store.is_unknown(store.child(call.goal, slot));
        let candidate = |&(_, rule): &(usize, &RulePlan)| {
            let mut slots = parts_of(&store.core.rules[rule.id.index()].conclusion).iter().enumerate();
            let follows_input = slots.any(|(slot, part)| !parts_of(part).is_empty() && is_known_input(slot));
            let RulePlan { id: rule, is_looping, is_leaf, branches, .. } = *rule;
            Candidate { rule, is_looping, is_leaf, follows_input, branches }
        };
        let rules = call.candidates.positions.iter().map(|&position| &call.procedure.rules[position as usize]);
        let is_left =
            |&(at, rule): &(usize, &RulePlan)| attempt.tried >> (at % 64) & 1 == 0 && call.may_fit(store, rule);
        let left: SmallVec<[(usize, &RulePlan); 16]> = rules.enumerate().filter(is_left).collect();
        let candidates: SmallVec<[_; 16]> = left.iter().map(candidate).collect();
        let chosen = self.steering.as_mut().filter(|_| !left.is_empty())?.choose_rule(fork, &candidates);
        let (at, rule) = left[chosen];
        Some((rule, (left.len() > 1).then_some(attempt.tried | 1 << (at % 64))))
    }

    /// Leaves a choice for the next naming, or else for the next rule. Gives the slots, with the chosen names in them.
    #[cold]
    fn choose_naming(&mut self, plan: &RulePlan, attempt: Attempt, next: Option<Attempt>) -> u32 {
        let namings = self.namings(plan, attempt);
        if attempt.naming as usize + 1 < namings.len() {
            self.or_else(Task::Try(Attempt { naming: attempt.naming + 1, ..attempt }));
        } else if let Some(next) = next {
            self.or_else(Task::Try(Attempt { naming: 0, ..next }));
        }
        let slots = self.store.slots.add(plan.metas.each.len());
        for (meta, name) in chosen(&namings, attempt.naming as usize) {
            self.store.slots.set(slots + meta.0, name);
        }
        slots
    }

    /// The names that the outputs of this goal or of the whole search are known to hold.
    pub(super) fn names_in_outputs(&mut self, goal: Term) -> Vec<Term> {
        let mut names = self.request.output_names.clone();
        for output in self.side(goal, true) {
            names.extend(
                self.store.free_names(output).into_iter().filter(|name| !self.request.output_names.contains(name)),
            );
        }
        names
    }

    /// A bound name that may escape into the conclusion is fresh, or else one of the names there. The first way
    /// chooses no name.
    fn namings(&mut self, plan: &RulePlan, Attempt { goal, site, .. }: Attempt) -> SmallVec<[Naming; 16]> {
        let mut ways: SmallVec<[Naming; 16]> = smallvec::smallvec![None];
        for &(meta, slot) in &self.store.core.rules[plan.id.index()].escapes {
            let mut names = SmallVec::<[Term; 16]>::from_slice(&self.request.output_names);
            self.store.add_free_names(self.store.child(goal, slot), &mut names);
            // An unknown in an input may yet turn out to hold a name that a rule further down binds.
            let whole = self.store.resolve(self.store.child(goal, slot));
            if !self.judgment_of(goal).is_output[slot] && !self.store.is_ground(whole) {
                for Frame { instance, .. } in self.branch.ancestors(site.frame) {
                    self.store.spend(1);
                    names.extend(instance.metas.bound.iter().filter_map(|&own| instance.known(&self.store, own)));
                }
            }
            names.sort_unstable();
            names.dedup();
            let kinds = &plan.metas.each[meta.index()].kinds;
            names.retain(|name| self.store.as_name(*name).is_some_and(|name| kinds.contains(&name.kind)));
            for (earlier, name) in (0..ways.len()).flat_map(|earlier| names.iter().map(move |&name| (earlier, name))) {
                if chosen(&ways, earlier).all(|(other, taken)| other != meta && taken != name) {
                    ways.push(Some((earlier, meta, name)));
                }
            }
            if !self.store.spend(ways.len()) {
                break;
            }
        }
        ways
    }

    #[inline(always)]
    fn match_conclusion(&mut self, frame: &Frame<'p>, has_chosen_names: bool) -> bool {
        let instance = frame.instance;
        for (slot, part) in parts_of(&frame.rule.conclusion).iter().enumerate() {
            let argument = self.store.children(instance.arguments)[slot];
            if !instance.is_postponed(slot) && !instance.take(&mut self.store, part, argument) {
                return false;
            }
        }
        let mut checks = frame.plan.slot_checks.iter();
        if !checks.all(|&(slot, sorts)| self.store.constrain(self.store.child(instance.arguments, slot), sorts)) {
            return false;
        }
        // A name that was kept or made while matching is not in an argument that was ground before.
        let is_checked = |machine: &Self, slot| {
            !instance.is_postponed(slot)
                && (has_chosen_names || !machine.store.is_ground(machine.store.children(instance.arguments)[slot]))
        };
        instance.metas.bound.is_empty() || self.escaping_name(frame, is_checked).is_none()
    }

    /// Keeps the bound names of a rule out of some slots of its conclusion. Gives a name that is there already.
    fn escaping_name(&mut self, frame: &Frame<'p>, is_checked: impl Fn(&Self, usize) -> bool) -> Option<Term> {
        let Instance { metas, arguments, .. } = frame.instance;
        let needs_freshness = |meta: &&MetaId| metas.each[meta.index()].substituted_in.is_none();
        metas.bound.iter().filter(needs_freshness).find_map(|&meta| {
            let name = frame.instance.value(&mut self.store, meta);
            let is_fresh = (0..self.store.arity(arguments)).all(|slot| {
                !is_checked(self, slot)
                    || frame.rule.escapes.contains(&(meta, slot))
                    || self.store.avoid(name, self.store.child(arguments, slot))
            });
            (!is_fresh).then_some(name)
        })
    }

    /// Checks the bounds of the caller, and the limits of the round.
    #[inline(always)]
    fn may_apply(&mut self, frame: &Frame<'p>, judgment: &Judgment, attempt: Attempt) -> bool {
        let (rule, id) = (frame.plan, frame.plan.id);
        let is_bounded = !frame.is_unbounded && !self.branch.scope.is_negated;
        for (position, bound) in
            self.request.bounds.iter().enumerate().filter(|(_, bound)| bound.rules.contains(&id) && is_bounded)
        {
            if self.branch.spent.iter().filter(|&&spent| spent == Spent::Use(position)).count() >= bound.uses {
                return self.give_up(Limit::Uses(position));
            }
            self.branch.spent.push(Spent::Use(position));
        }
        // A trace has one way to go on, and a trial has a limit of its own.
        if rule.is_leaf || judgment.trace || self.trials.running().is_some() {
            return true;
        }
        // Hypotheses end the loops of a ground coinductive goal.
        let loops = rule.is_looping && !(judgment.coinductive && self.store.is_ground(attempt.goal));
        (frame.depth <= self.allowance.round.depth || self.too_deep())
            && (!(loops || attempt.is_forced) || self.guess(loops.then_some(id)))
            && (!loops || !self.is_detour(frame) || self.allowance.allows_detour() || self.cut_off(Cut::Detour(id)))
    }

    /// Whether a looping rule would stand right on another one of its judgment.
    fn is_detour(&self, frame: &Frame<'p>) -> bool {
        self.branch.frames.get(frame.parent as usize).is_some_and(|parent| {
            let is_same_judgment =
                self.store.form(parent.instance.arguments) == self.store.form(frame.instance.arguments);
            parent.plan.is_looping && parent.plan.id != frame.plan.id && is_same_judgment
        })
    }

    /// The premises of the frame have passed.
    #[inline(always)]
    pub(super) fn finish(&mut self, id: u32) -> bool {
        if self.branch.frames[id as usize].instance.postponed != 0 && !self.fill_outputs(id) {
            return false;
        }
        self.notify(Notice::Holds(id));
        if self.has_woken() { self.push(Task::Conclude(id)) } else { self.conclude(id) }
    }

    /// Building the outputs last makes them ground at once, with no unknown to follow later.
    fn fill_outputs(&mut self, id: u32) -> bool {
        let frame = self.branch.frames[id as usize];
        let instance = frame.instance;
        let mut parts =
            parts_of(&frame.rule.conclusion).iter().enumerate().filter(|&(slot, _)| instance.is_postponed(slot));
        let filled = parts.all(|(slot, part)| {
            let output = instance.build(&mut self.store, part);
            self.store.unify(self.store.child(instance.arguments, slot), output)
        });
        filled && {
            let escaping = self.escaping_name(&frame, |_, slot| instance.is_postponed(slot));
            escaping.inspect(|&name| self.notify(Notice::Escapes(id, name))).is_none()
        }
    }

    /// A goal that holds as it stands is proved once: another proof could not help what comes after it.
    #[inline(always)]
    pub(super) fn conclude(&mut self, id: u32) -> bool {
        let Frame { instance, since, commitment, .. } = self.branch.frames[id as usize];
        if id == 0 && self.store.arity(instance.arguments) == 0 {
            // The unknowns of a question are not in its conclusion.
            return true;
        }
        if self.store.constraints.live() != since.live && self.store.is_ground(instance.arguments) {
            self.push(Task::Commit(commitment));
            return self.settle(since.waiting, false);
        }
        let is_final = || self.store.is_ground(instance.arguments) || self.store.has_left_no_trace(since);
        !(self.is_open(commitment) && is_final()) || self.commit(commitment)
    }
}
