//! Entries of an answer table that are known to be right, and the rule by which one follows from others.
//!
//! A table with no cycle needs no check as a whole. It is made entry by entry: the conclusions of a call are its
//! answers, once its premises have theirs.

use super::core_table::FormId;
use super::functions::Evaluator;
use super::instance::is_answer;
use super::inversion::{Listed, Oracle, conclusions, fits_no_answer, variant};
use super::refutation::{Entry, covers};
use super::rejection::{Stop, Work};
use super::terms::{Id, Ids, Map, Terms};

/// Each derivable instance of one of its calls is an instance of an answer of that call.
#[derive(Default)]
pub struct ClosedEntries {
    answers: Map<Id, Ids>,
    evaluator: Evaluator,
}

/// Chooses the premises, and the order of the entries. Nothing rests on what it does.
pub trait Chooser {
    /// As `Oracle::rank`.
    fn rank(&mut self, terms: &Terms<'_>, call: Id) -> Option<u32>;
    /// As `Oracle::outputs`.
    fn outputs(&self, judgment: FormId) -> &[bool];
    /// It is asked for a premise that has no entry yet.
    fn provide(&mut self, entries: &mut ClosedEntries, terms: &mut Terms<'_>, call: Id) -> Work<()>;
}

impl ClosedEntries {
    pub(super) fn clear(&mut self) {
        // Clearing takes time for all the room that a large table has left.
        self.answers.shrink_to(16 * self.answers.len() + 1_000);
        self.answers.clear();
        self.evaluator.clear();
    }

    /// For the entries of a table that has passed its check.
    pub(super) fn extend(&mut self, entries: &[Entry]) {
        self.answers.extend(entries.iter().map(|entry| (entry.call, entry.answers.clone())));
    }

    #[inline]
    pub fn answers(&self, call: Id) -> Option<&[Id]> {
        self.answers.get(&call).map(|answers| &answers[..])
    }

    /// Adds the entry of a call, and tells how many answers it has.
    pub fn close(&mut self, terms: &mut Terms<'_>, call: Id, chooser: &mut impl Chooser) -> Work<usize> {
        let mut answers = conclusions(terms, call, &mut Premises { entries: self, chooser })?;
        let mut kept = answers.len().min(1);
        for position in 1..answers.len() {
            answers[kept] = answers[position];
            kept += usize::from(!covers(terms, call, &answers[..kept], answers[kept])?);
        }
        answers.truncate(kept);
        self.answers.insert(call, answers);
        Ok(kept)
    }

    /// Whether the entry of the call shows that no instance of the goal is derivable.
    pub(super) fn exclude(&self, terms: &mut Terms<'_>, goal: Id, call: Id) -> Work<bool> {
        let (Some(answers), asked) = (self.answers.get(&call), variant(terms, goal)?) else { return Ok(false) };
        Ok(is_answer(terms, asked, call, 0)?
            && (answers.is_empty() || fits_no_answer(terms, goal, (call, answers.clone()))?))
    }
}

/// It knows nothing of negations and formulas, so those premises are left out.
struct Premises<'a, C> {
    entries: &'a mut ClosedEntries,
    chooser: &'a mut C,
}

impl<C: Chooser> Oracle for Premises<'_, C> {
    fn rank(&mut self, terms: &mut Terms<'_>, call: Id) -> Work<Option<u32>> {
        Ok(self.chooser.rank(terms, call))
    }

    fn answers(&mut self, terms: &mut Terms<'_>, call: Id) -> Work<Listed> {
        if self.entries.answers(call).is_none() {
            self.chooser.provide(self.entries, terms, call)?;
        }
        Ok((call, Ids::from_slice(self.entries.answers(call).ok_or(Stop::Undecided)?)))
    }

    fn evaluator(&mut self) -> &mut Evaluator {
        &mut self.entries.evaluator
    }

    fn outputs(&self, judgment: FormId) -> &[bool] {
        self.chooser.outputs(judgment)
    }
}
