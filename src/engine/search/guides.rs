//! Follows the guides of the hidden judgments that sets, multisets and maps are lowered to.

use smallvec::SmallVec;

use super::call::Call;
use super::machine::Machine;
use super::observer::Notice;
use super::task::Attempt;
use crate::engine::plan::RulePlan;
use crate::engine::terms::{Constraint, Declares, LookUp, Site, Term};
use crate::table::{Clue, Guide};
use crate::verifier::core_table::RuleId;

type Unknowns = SmallVec<[Term; 4]>;

impl<'p> Machine<'p> {
    /// Sets the goal aside if its guide has no course for it yet.
    pub(super) fn waits_for_clue(&mut self, guide: &'p Guide, goal: Term, site: Site) -> bool {
        let Err(awaited) = self.course(guide, goal, false) else { return false };
        // The first unknown is the one that is guessed if nothing else decides.
        let terms = self.store.tuple(&[awaited[0], goal]);
        self.notify(Notice::Passes);
        self.store.suspend(Constraint::Goal(goal, site), terms, &awaited);
        true
    }

    /// The next rule of the goal's course, and the attempt that goes on after it.
    pub(super) fn guided_rule(
        &mut self,
        guide: &'p Guide,
        call: &Call<'p>,
        attempt: Attempt,
    ) -> Option<(&'p RulePlan, Option<Attempt>)> {
        let course = self.course(guide, call.goal, attempt.is_forced).ok()?;
        let rules = (0..).zip(&call.procedure.rules).skip(attempt.from as usize);
        let mut rules = rules.filter(|(_, rule)| course.contains(&rule.id) && call.may_fit(&self.store, rule));
        Some((rules.next()?.1, rules.next().map(|(from, _)| Attempt { from, ..attempt })))
    }

    /// The rules to try, or else the unknowns that keep each course from being taken.
    fn course(&mut self, guide: &'p Guide, goal: Term, is_forced: bool) -> Result<&'p [RuleId], Unknowns> {
        let mut awaited = Unknowns::new();
        for (clues, rules) in &guide.courses {
            if clues.iter().all(|&clue| self.has_clue(clue, goal, is_forced, &mut awaited)) {
                return Ok(rules);
            }
        }
        Err(awaited)
    }

    fn has_clue(&mut self, clue: Clue, goal: Term, is_forced: bool, awaited: &mut Unknowns) -> bool {
        let store = &mut self.store;
        let slots: SmallVec<[Term; 4]> = store.children(goal).iter().map(|&slot| store.value(slot)).collect();
        let unknown = |term| store.is_unknown(term).then_some(term);
        let (holds, obstacle) = match clue {
            Clue::Forced => return is_forced,
            Clue::Unknown(slot) => return store.is_unknown(slots[slot]),
            Clue::Identical(one, other) => return store.equal(slots[one], slots[other]),
            Clue::SameStart(one, other) => {
                let start = store.list_start(slots[one]);
                return store.is_unknown(start) && start == store.list_start(slots[other]);
            }
            Clue::Known(slot) => (true, unknown(slots[slot])),
            Clue::Empty(slot) => (store.split_last(slots[slot]).is_none(), unknown(slots[slot])),
            Clue::Closed(slot) => (true, unknown(store.list_start(slots[slot]))),
            Clue::Ground(slot) => (true, store.unknowns_in(slots[slot]).first().copied()),
            Clue::Findable(entry, list) => match store.declares(slots[entry]) {
                Declares::Unknown(obstacle) => (true, Some(obstacle)),
                Declares::Nothing => (true, unknown(store.list_start(slots[list]))),
                Declares::Name(name) => match store.look_up(slots[list], name) {
                    LookUp::Blocked(obstacle) => (true, Some(obstacle)),
                    LookUp::Found(_) | LookUp::Absent => (true, None),
                },
            },
        };
        awaited.extend(obstacle.filter(|obstacle| !awaited.contains(obstacle)));
        holds && obstacle.is_none()
    }
}
