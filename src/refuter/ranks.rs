//! Which premise of a rule a refutation takes next, and which it leaves out.

use crate::table::{Guide, Judgment, Table};
use crate::verifier::core_table::Role;
use crate::verifier::terms::{Id, Terms};

/// After each premise that a user has written.
const LAST: u32 = u32::MAX;

#[derive(Clone, Copy)]
pub struct Ranks<'a> {
    pub table: &'a Table,
    /// Whether a premise that has nothing to go by is left out: `_A <: _B`, or `G |- _A` in a known context.
    pub is_wary: bool,
}

impl<'a> Ranks<'a> {
    pub fn judgment(self, terms: &Terms<'_>, call: Id) -> Option<&'a Judgment> {
        Some(self.table.judgment(terms.judgment(call)?.form))
    }

    /// A premise waits for others while it lacks an input. `None` for a helper of collections that has endless answers.
    pub fn of(self, terms: &Terms<'_>, premise: Id) -> Option<u32> {
        let judgment = self.judgment(terms, premise)?;
        if let Some(guide) = &judgment.guide {
            return self.of_helper(terms, guide, premise);
        }
        let slots = terms.children(premise).iter().zip(&judgment.is_output);
        Some(slots.filter(|&(&term, &is_output)| !is_output && terms.known(term).is_err()).count() as u32)
    }

    /// The same, but `None` for one that is left out.
    pub fn if_taken(self, terms: &Terms<'_>, premise: Id) -> Option<u32> {
        self.of(terms, premise).filter(|&rank| rank == 0 || !self.is_wary || !self.is_blind(terms, premise, rank))
    }

    fn is_blind(self, terms: &Terms<'_>, premise: Id, rank: u32) -> bool {
        let Some(judgment) = self.judgment(terms, premise).filter(|own| own.guide.is_none()) else { return false };
        let is_list = |term| terms.form(term).is_some_and(|form| matches!(form.role, Role::Empty | Role::Extend));
        let mut slots = terms.children(premise).iter().zip(&judgment.is_output);
        rank > 1 || slots.all(|(&term, &is_output)| is_output || terms.known(term).is_err() || is_list(term))
    }

    /// It has to go through every order of an answer. If it is wary, the other premises say what the parts of a union
    /// are. That is cheaper than to try each split, and less exact.
    fn of_helper(self, terms: &Terms<'_>, guide: &Guide, call: Id) -> Option<u32> {
        let is_given = |&slot: &usize| {
            let extends = |list: &Id| terms.form(*list).is_some_and(|form| form.role == Role::Extend);
            let rests = std::iter::successors(Some(terms.children(call)[slot]), |list| {
                extends(list).then(|| terms.children(*list)[0])
            });
            rests.last().is_some_and(|start| terms.known(start).is_ok())
        };
        if guide.directions.iter().any(|slots| slots.iter().all(is_given)) {
            return Some(0);
        }
        guide.whole.filter(is_given).map(|_| if self.is_wary { LAST } else { 0 })
    }
}
