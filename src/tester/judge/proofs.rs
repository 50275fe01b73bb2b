//! Asks for a proof that a conjunction has no answer, where no answer table shows that.

use super::state::Judge;
use crate::engine::{End, Limit, Term};
use crate::table::property::{Conjunction, Expected};

/// About what a proof takes, in the work of a search.
const PROOF_WORK: u64 = 500_000;

impl Judge<'_> {
    /// Whether a proof shows that a conjunction has no answer, where its search came to this end without one.
    pub(super) fn disproves(&mut self, conjunction: &Conjunction, given: &[Option<Term>], end: End) -> bool {
        let Some(disprover) = self.subject.disprover.filter(|_| self.effort.tries_proofs) else { return false };
        // A property that should pass has its lemmas for its own proof. They take time, and mostly more fuel finds an answer.
        let is_early = self.attempt.fuel == 0 || matches!(end, End::Limited(Limit::Uses(_)));
        if is_early && self.subject.property.expected == Expected::Passed {
            return false;
        }
        self.session.work += PROOF_WORK;
        let (tree, values) = self.session.snapshot(given);
        disprover.disprove(conjunction, &tree, &values).is_some()
    }
}
