//! The end of a search: the constraints that still wait are solved, and each unknown that is left gets a value.

use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

use super::branch::{Generalised, Ids};
use super::machine::Machine;
use super::observer::Notice;
use super::steering::Detour;
use super::task::{Attempt, Task, Way};
use crate::engine::limits::Limit;
use crate::engine::terms::{Constraint, Look, Term};
use crate::verifier::core_table::Class;

impl Machine<'_> {
    /// With `keep_choices`, every solution for the unknowns of the goal is wanted, and not only the first.
    pub(super) fn settle(&mut self, from: u32, keep_choices: bool) -> bool {
        if self.store.constraints.live() == 0 {
            return true;
        }
        let live = self.live_from(from);
        let groups = if live.len() == 1 { smallvec![live] } else { self.groups_of(&live) };
        for group in groups.into_iter().rev() {
            self.branch.groups.push(group);
            self.push(Task::SettleGroup { group: self.branch.groups.len() as u32 - 1, keep_choices });
        }
        true
    }

    fn live_from(&mut self, from: u32) -> Ids {
        self.store.spend((self.store.constraints.all().len() - from as usize) / 8);
        let mut live = Ids::new();
        for (id, waiting) in (from..).zip(&self.store.constraints.all()[from as usize..]) {
            if waiting.is_live {
                live.push(id);
            }
        }
        live
    }

    /// Constraints that share no unknown are solved apart, so that one which fails does not retry the others.
    fn groups_of(&mut self, live: &[u32]) -> SmallVec<[Ids; 2]> {
        fn leader(leaders: &mut [usize], mut at: usize) -> usize {
            while leaders[at] != at {
                leaders[at] = leaders[leaders[at]];
                at = leaders[at];
            }
            at
        }
        let (mut leaders, mut owners): (Vec<usize>, _) = ((0..live.len()).collect(), FxHashMap::default());
        for (at, &id) in live.iter().enumerate() {
            // A node with an unknown in it that two constraints share joins them, without a second walk of it.
            self.store.look(self.store.constraints[id].terms, None, |store, term| {
                if store.is_ground(term) {
                    return Look::Skip;
                }
                let Some(owner) = owners.insert(term, at) else { return Look::Inside };
                let (a, b) = (leader(&mut leaders, owner), leader(&mut leaders, at));
                leaders[a.max(b)] = a.min(b);
                Look::Skip
            });
        }
        let mut groups: SmallVec<[Ids; 2]> = smallvec![Ids::new(); live.len()];
        live.iter().enumerate().for_each(|(at, &id)| groups[leader(&mut leaders, at)].push(id));
        groups.retain(|group| !group.is_empty());
        groups
    }

    fn terms_of(&mut self, constraints: &[u32]) -> Term {
        let terms: SmallVec<[Term; 4]> = constraints.iter().map(|&id| self.store.constraints[id].terms).collect();
        self.store.tuple(&terms)
    }

    pub(super) fn settle_group(&mut self, group: u32, keep_choices: bool) -> bool {
        let (mut group, from) = (Ids::from_slice(&self.branch.groups[group as usize]), self.store.constraints.count());
        group.retain(|id| self.store.constraints[*id].is_live);
        let keep_choices = keep_choices && {
            let asked = self.tables.generators().last().map_or(self.request.asked, |generator| generator.call);
            let (terms, asked) = (self.terms_of(&group), self.store.unknowns_in(asked));
            self.store.unknowns_in(terms).iter().any(|unknown| asked.contains(unknown))
        };
        if !keep_choices {
            self.push(Task::Commit(self.commitment()));
        }
        // Waking the group makes it, and all that comes of it, the constraints from `from` on.
        self.push(Task::Generic { from, keep_choices });
        group.into_iter().for_each(|id| self.store.constraints.wake(id));
        true
    }

    /// Decides substitutions first. Then it tries a generic name for each unknown that can have one: if that works,
    /// it is the most general answer.
    pub(super) fn try_generics(&mut self, from: u32, keep_choices: bool) -> bool {
        let live = self.live_from(from);
        let urgency = |&id: &u32| match self.store.constraints[id].constraint {
            Constraint::Substitute { result, .. } => Some((self.store.is_unknown(self.store.value(result)) as u8, id)),
            Constraint::Swap { .. } => Some((2, id)),
            _ => None,
        };
        let most_urgent = live.iter().filter_map(urgency).min();
        if self.is_for_table(keep_choices) {
            return if most_urgent.is_some() { self.abandon_tables() } else { self.force(from, keep_choices) };
        } else if let Some((_, id)) = most_urgent {
            self.push(Task::Settle { from, keep_choices });
            let way = if self.takes(Detour::Replace) { Way::Replace } else { Way::Keep };
            return self.unsubstitute(id, way);
        }
        let terms = self.terms_of(&live);
        let unknowns = self.store.unknowns_in(terms);
        let generics: SmallVec<[(Term, Term); 4]> =
            unknowns.into_iter().filter_map(|unknown| Some((unknown, self.store.generic_for(unknown)?))).collect();
        if generics.is_empty() || self.takes(Detour::AvoidGeneric) {
            return self.force(from, keep_choices);
        }
        let fallback = self.agenda.choice_count();
        self.or_else(Task::Force { from, keep_choices });
        self.push(Task::Disarm(fallback));
        self.push(Task::Settle { from, keep_choices });
        self.branch
            .generalised
            .push(Generalised { unknowns: generics.iter().map(|pair| pair.0).collect(), constraints: live });
        generics.into_iter().all(|(unknown, generic)| self.store.unify(unknown, generic))
    }

    /// Whether the solutions go into a table, which needs them all. No name or generic term can stand for the others then.
    fn is_for_table(&self, keep_choices: bool) -> bool {
        keep_choices && !self.tables.generators().is_empty()
    }

    /// Makes one blind step: a name for a side condition, since those are few; else a rule for the oldest goal; else
    /// the top form of an unknown.
    pub(super) fn force(&mut self, from: u32, keep_choices: bool) -> bool {
        let live = self.live_from(from);
        let Some(&oldest) = live.first() else { return true };
        self.push(Task::Settle { from, keep_choices });
        let can_be_forced = |id: &u32| matches!(self.store.constraints[*id].constraint, Constraint::Goal(goal, _) if self.judgment_of(goal).can_be_forced());
        let (goals, conditions): (Vec<u32>, Vec<u32>) = live.iter().copied().partition(can_be_forced);
        let terms = self.terms_of(&conditions);
        let unknowns = self.store.unknowns_in(terms);
        let name = unknowns.iter().copied().find(|&unknown| self.store.class_of(unknown) == Some(Class::Names));
        let is_for_table = self.is_for_table(keep_choices);
        if let (None, Some(id)) = (name.filter(|_| !is_for_table), self.goal_to_force(&goals))
            && let Constraint::Goal(goal, site) = self.store.constraints.retire(id).constraint
        {
            self.notify(Notice::Woken(site, Some(goal)));
            self.notify(Notice::Goal(goal, site));
            return self
                .solve_by_rules(&self.call(goal), Attempt { is_forced: true, ..self.first_attempt(goal, site) });
        }
        let around = self.terms_of(&live);
        match name.or(unknowns.first().copied()) {
            Some(_) if is_for_table && name.is_some() => self.abandon_tables(),
            Some(unknown) => self.label(unknown, around),
            None => {
                self.store.constraints.retire(oldest);
                self.wake(oldest)
            }
        }
    }

    /// The oldest, or in a trial the one with the smallest table. But where terms are made up, goals with outputs come
    /// first, from the inside out. What the others ask is then mostly decided by its uses.
    fn goal_to_force(&self, goals: &[u32]) -> Option<u32> {
        let urgency = |id: &u32| match self.store.constraints[*id].constraint {
            Constraint::Goal(goal, site) if self.is_steered() => {
                let depth = self.branch.frames.get(site.frame as usize).map_or(0, |frame| frame.depth);
                (self.side(goal, true).len().min(1), self.side(goal, false).len(), depth)
            }
            Constraint::Goal(goal, _) if self.trials.running().is_some() => {
                let unknowns =
                    self.store.children(goal).iter().filter(|&&own| self.store.is_unknown(self.store.value(own)));
                (0, usize::MAX - unknowns.count(), 0)
            }
            _ => (0, 0, 0),
        };
        goals.iter().copied().rev().max_by_key(urgency)
    }

    pub(super) fn label(&mut self, unknown: Term, around: Term) -> bool {
        if self.store.class_of(unknown) == Some(Class::Integers) && !self.is_steered() {
            return self.count(unknown, 0);
        }
        let options = self.options_for(unknown, around);
        let options = self.store.tuple(&options);
        self.choose(unknown, options, 0)
    }

    pub(super) fn choose(&mut self, unknown: Term, options: Term, from: u32) -> bool {
        let Some(&option) = self.store.children(options).get(from as usize) else { return false };
        if from as usize + 1 < self.store.arity(options) {
            self.or_else(Task::Choose { unknown, options, from: from + 1 });
        }
        let is_recursive =
            self.store.children(option).iter().any(|&child| self.store.class_of(child) == Some(Class::Forms));
        self.store.unify(unknown, option) && (!is_recursive || self.guess(None))
    }

    pub(super) fn count(&mut self, unknown: Term, from: u32) -> bool {
        if from > 0 && !self.guess(None) {
            return false;
        }
        self.or_else(Task::Count(unknown, from + 1));
        // Signed integers come in the order 0, 1, -1, 2, -2.
        let (position, is_signed) = (i64::from(from), self.store.core.signed);
        let value = match position % 2 {
            _ if !is_signed => position,
            0 => -position / 2,
            _ => (position + 1) / 2,
        };
        let integer = self.store.integer(value.into());
        self.store.unify(unknown, integer)
    }

    fn options_for(&mut self, unknown: Term, around: Term) -> Vec<Term> {
        let mut options = self.store.options_for(unknown, around);
        self.steering.iter_mut().for_each(|steering| steering.order_values(&mut options));
        options
    }

    /// Lets the steering give some of the unknowns of an answer a top form, and then some of those inside them. A name
    /// may be one of those that were `given`.
    pub fn refine(&mut self, term: Term, given: &[Option<Term>]) -> bool {
        let around: SmallVec<[Term; 8]> = given.iter().flatten().copied().chain([term]).collect();
        let around = self.store.tuple(&around);
        for level in 0..3 {
            for unknown in self.store.unknowns_in(term) {
                if !self.store.is_unknown(self.store.value(unknown)) || !self.takes(Detour::Refine(level)) {
                    continue;
                }
                let options = self.options_for(unknown, around);
                if let Some(option) = options.into_iter().find(|&option| self.store.accepts(unknown, option))
                    && !self.store.unify(unknown, option)
                {
                    return false;
                }
            }
        }
        self.store.constraints.live() == 0 && !self.has_woken()
    }

    /// Gives a value to each unknown of the term.
    pub fn close(&mut self, term: Term) -> bool {
        self.store.close(term) || self.give_up(Limit::Sorts)
    }
}
