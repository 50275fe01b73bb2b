//! The end of a search: the constraints that still wait are solved, and each unknown that is left gets a value.

use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

use super::limits::Limit;
use super::machine::{Attempt, Machine, Task, Way};
use super::program::SortedGeneric;
use super::sorts::{SortSet, Witness};
use super::terms::{Origin, Spelling, Term};
use super::unknowns::{Constraint, Waiting};
use super::walk::Look;
use crate::verifier::core_table::{Class, FamilyId, FormId, KindId};

/// Positions among the waiting constraints.
pub type Ids = SmallVec<[u32; 4]>;

/// Unknowns that were given generic names, and the constraints that waited on them.
pub struct Generalised {
    pub unknowns: SmallVec<[Term; 4]>,
    pub constraints: Ids,
}

impl Machine<'_> {
    fn live_from(&mut self, from: u32) -> Ids {
        self.store.spend((self.store.unknowns.waiting.len() - from as usize) / 8);
        let mut live = Ids::new();
        for (id, waiting) in (from..).zip(&self.store.unknowns.waiting[from as usize..]) {
            if waiting.is_live {
                live.push(id);
            }
        }
        live
    }

    fn waiting(&self, id: u32) -> Waiting {
        self.store.unknowns.waiting[id as usize]
    }

    /// With `keep_choices`, every solution for the unknowns of the goal is wanted, and not only the first.
    pub fn settle(&mut self, from: u32, keep_choices: bool) -> bool {
        if self.store.unknowns.live == 0 {
            return true;
        }
        let live = self.live_from(from);
        let groups = if live.len() == 1 { smallvec![live] } else { self.groups_of(&live) };
        for group in groups.into_iter().rev() {
            self.groups.push(group);
            self.push(Task::SettleGroup { group: self.groups.len() as u32 - 1, keep_choices });
        }
        true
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
            self.store.look(self.waiting(id).terms, None, |store, term| {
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
        let terms: SmallVec<[Term; 4]> = constraints.iter().map(|&id| self.waiting(id).terms).collect();
        self.store.tuple(&terms)
    }

    pub fn settle_group(&mut self, group: u32, keep_choices: bool) -> bool {
        let (mut group, from) = (Ids::from_slice(&self.groups[group as usize]), self.store.since().waiting);
        group.retain(|id| self.waiting(*id).is_live);
        let keep_choices = keep_choices && {
            let (terms, asked) = (self.terms_of(&group), self.store.unknowns_in(self.asked));
            self.store.unknowns_in(terms).iter().any(|unknown| asked.contains(unknown))
        };
        if !keep_choices {
            self.push(Task::Commit(self.commitment()));
        }
        // Waking the group makes it, and all that comes of it, the constraints from `from` on.
        self.push(Task::Generic { from, keep_choices });
        for id in group {
            self.store.retire(id);
            self.store.unknowns.woken.push(id);
        }
        true
    }

    /// Decides substitutions first. Then it tries a generic name for each unknown that can have one: if that works,
    /// it is the most general answer.
    pub fn try_generics(&mut self, from: u32, keep_choices: bool) -> bool {
        let live = self.live_from(from);
        let urgency = |&id: &u32| match self.waiting(id).constraint {
            Constraint::Substitute { result, .. } => Some((self.store.is_unknown(self.store.value(result)) as u8, id)),
            Constraint::Swap { .. } => Some((2, id)),
            _ => None,
        };
        if let Some((_, id)) = live.iter().filter_map(urgency).min() {
            self.push(Task::Settle { from, keep_choices });
            let way = if self.by_chance(30) { Way::Replace } else { Way::Keep };
            return self.unsubstitute(id, way);
        }
        let terms = self.terms_of(&live);
        let unknowns = self.store.unknowns_in(terms);
        let generics: SmallVec<[(Term, Term); 4]> =
            unknowns.into_iter().filter_map(|unknown| Some((unknown, self.generic_for(unknown)?))).collect();
        if generics.is_empty() || self.by_chance(70) {
            return self.force(from, keep_choices);
        }
        let fallback = self.choice_count();
        self.or_else(Task::Force { from, keep_choices });
        self.push(Task::Disarm(fallback));
        self.push(Task::Settle { from, keep_choices });
        self.generalised
            .push(Generalised { unknowns: generics.iter().map(|pair| pair.0).collect(), constraints: live });
        generics.into_iter().all(|(unknown, generic)| self.store.unify(unknown, generic))
    }

    fn generic_for(&mut self, unknown: Term) -> Option<Term> {
        let (family, demand) = (self.store.family_of(unknown)?, self.store.sorts_of(unknown));
        let mut generics = self.store.program.generics.iter();
        let SortedGeneric { generic, .. } = generics
            .find(|own| own.family == family && demand & own.stands_for != 0 && own.sorts & demand == demand)?;
        let name = self.store.name(generic.kind, Spelling::Table(&generic.stem), Origin::Generic(demand));
        Some(self.store.make(generic.form, &[name]))
    }

    /// Makes one blind step: a name for a side condition, since those are few; else a rule for the oldest goal; else
    /// the top form of an unknown.
    pub fn force(&mut self, from: u32, keep_choices: bool) -> bool {
        let live = self.live_from(from);
        let Some(&oldest) = live.first() else { return true };
        self.push(Task::Settle { from, keep_choices });
        let can_be_forced = |id: &u32| matches!(self.waiting(*id).constraint, Constraint::Goal(goal, _) if !self.judgment_of(goal).needs_ground_inputs());
        let (goals, conditions): (Vec<u32>, Vec<u32>) = live.iter().copied().partition(can_be_forced);
        let terms = self.terms_of(&conditions);
        let unknowns = self.store.unknowns_in(terms);
        let name = unknowns.iter().copied().find(|&unknown| self.class_of(unknown) == Some(Class::Names));
        if let (None, Some(id)) = (name, self.goal_to_force(&goals))
            && let Constraint::Goal(goal, site) = self.store.retire(id).constraint
        {
            self.record_late(site, Some(goal));
            self.record_goal(goal, site);
            return self.try_rules(Attempt {
                goal,
                site,
                from: 0,
                tried: 0,
                naming: 0,
                is_forced: true,
                cutoffs: self.cutoffs,
            });
        }
        let around = self.terms_of(&live);
        match name.or(unknowns.first().copied()) {
            Some(unknown) => self.label(unknown, around),
            None => {
                self.store.retire(oldest);
                self.wake(oldest)
            }
        }
    }

    fn class_of(&self, term: Term) -> Option<Class> {
        self.store.family_of(term).map(|family| self.store.table.core().families[family.index()].class)
    }

    pub fn label(&mut self, unknown: Term, around: Term) -> bool {
        if self.class_of(unknown) == Some(Class::Integers) && self.chance.is_none() {
            return self.count(unknown, 0);
        }
        let options = self.options_for(unknown, around);
        let options = self.store.tuple(&options);
        self.choose(unknown, options, 0)
    }

    /// Each top form for an unknown, or the first integers. A name is one of those `around` it or in the goal, or else
    /// a fresh one: no constraint can tell other names apart.
    pub fn options_for(&mut self, unknown: Term, around: Term) -> Vec<Term> {
        let (core, family) = (self.store.table.core(), self.store.family_of(unknown));
        let mut options = Vec::new();
        match self.class_of(unknown) {
            Some(Class::Integers) => {
                options.extend((-i32::from(core.signed)..3).map(|value| self.store.integer(value.into())))
            }
            Some(Class::Names) => {
                options = self.store.written_names();
                self.store.look(around, None, |store, term| {
                    options.extend(store.as_name(term).filter(|name| name.origin != Origin::Written).map(|_| term));
                    if store.is_ground(term) && store.node(term).free.is_empty() { Look::Skip } else { Look::Inside }
                });
                options.retain(|&name| self.store.family_of(name) == family);
                let kinds = (0..).map(KindId).zip(&core.kinds).filter(|(_, kind)| Some(kind.family) == family);
                options.extend(kinds.map(|(kind, _)| self.store.fresh(kind)));
            }
            _ => {
                let forms = (0..).map(FormId).zip(&core.forms).filter(|(_, form)| Some(form.family) == family);
                for (id, form) in forms {
                    let mut children: SmallVec<[Term; 4]> =
                        form.slots.iter().map(|&slot| self.store.unknown(slot, 0)).collect();
                    for &(binder, _) in &form.binds {
                        children[binder] = self.smallest(form.slots[binder], 0).unwrap_or(children[binder]);
                    }
                    options.push(self.store.make(id, &children));
                }
                options.sort_by_key(|&option| self.store.arity(option));
            }
        }
        if let Some(chance) = &mut self.chance {
            chance.dice.shuffle(&mut options);
        }
        options
    }

    pub fn choose(&mut self, unknown: Term, options: Term, from: u32) -> bool {
        let Some(&option) = self.store.children(options).get(from as usize) else { return false };
        if from as usize + 1 < self.store.arity(options) {
            self.or_else(Task::Choose { unknown, options, from: from + 1 });
        }
        let is_recursive = self.store.children(option).iter().any(|&child| self.class_of(child) == Some(Class::Forms));
        self.store.unify(unknown, option) && (!is_recursive || self.guess(None))
    }

    pub fn count(&mut self, unknown: Term, from: u32) -> bool {
        if from > 0 && !self.guess(None) {
            return false;
        }
        self.or_else(Task::Count(unknown, from + 1));
        // Signed integers come in the order 0, 1, -1, 2, -2.
        let (position, is_signed) = (i64::from(from), self.store.table.core().signed);
        let value = match position % 2 {
            _ if !is_signed => position,
            0 => -position / 2,
            _ => (position + 1) / 2,
        };
        let integer = self.store.integer(value.into());
        self.store.unify(unknown, integer)
    }

    /// Gives each unknown of the term a generic name if its sort has one, and else the smallest term of its sort.
    pub fn close(&mut self, term: Term) -> bool {
        self.store.unknowns_in(term).into_iter().all(|unknown| {
            let smallest =
                |this: &mut Self| this.smallest(this.store.family_of(unknown)?, this.store.sorts_of(unknown));
            match self.generic_for(unknown).or_else(|| smallest(self)) {
                Some(value) => self.store.unify(unknown, value),
                None => self.give_up(Limit::Sorts),
            }
        })
    }

    /// Gives a generic name to each of the unknowns that is still open and can have one.
    pub fn close_generics(&mut self, unknowns: &[Term]) {
        for &unknown in unknowns {
            if self.store.value(unknown) == unknown
                && let Some(generic) = self.generic_for(unknown)
            {
                self.store.unify(unknown, generic);
            }
        }
    }

    /// The generic names of a most general answer are that answer, and stand for no other.
    pub fn close_outputs(&mut self, goal: Term) -> bool {
        let is_closed = self.close(goal);
        let inputs = self.side(goal, false);
        let inputs = self.store.tuple(&inputs);
        for name in self.store.free_names(goal) {
            if !self.store.is_free(name, inputs)
                && let Some(name) =
                    self.store.as_name_mut(name).filter(|name| matches!(name.origin, Origin::Generic(_)))
            {
                name.origin = Origin::Fresh;
            }
        }
        is_closed
    }

    /// Whether the term has an unknown for which no generic name can stand.
    pub fn has_plain_unknown(&mut self, term: Term) -> bool {
        self.store.unknowns_in(term).into_iter().any(|unknown| self.generic_for(unknown).is_none())
    }

    /// Its names are fresh, so it meets any demand to avoid a name.
    fn smallest(&mut self, family: FamilyId, sorts: SortSet) -> Option<Term> {
        self.store.spend(1).then_some(())?;
        Some(match self.store.program.sorts.smallest(family, sorts)? {
            Witness::Name(kind) => self.store.fresh(*kind),
            Witness::Zero => self.store.integer(0u32.into()),
            Witness::Node(form, signatures) => {
                let slots = self.store.table.core().forms[form.index()].slots.iter().zip(signatures);
                let children =
                    slots.map(|(&family, &sorts)| self.smallest(family, sorts)).collect::<Option<Vec<_>>>()?;
                self.store.make(*form, &children)
            }
        })
    }
}
