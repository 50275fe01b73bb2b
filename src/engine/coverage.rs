//! Which rules, and which clauses of functions, some derivations have used.

use smallvec::SmallVec;

use crate::verifier::core_table::RuleId;

/// The marks of clauses have the first bits.
const CLAUSES: usize = 256;

#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct Coverage(pub(super) SmallVec<[u64; 8]>);

impl Coverage {
    /// A small number for each clause and for each rule, in ascending order.
    pub fn numbers(&self) -> impl Iterator<Item = usize> {
        (0..).step_by(64).zip(&self.0).flat_map(|(start, &word)| {
            let rests = std::iter::successors(Some(word), |rest| Some(rest & rest.wrapping_sub(1)));
            rests.take_while(|&rest| rest != 0).map(move |rest| start + rest.trailing_zeros() as usize)
        })
    }

    pub fn rules(&self) -> impl Iterator<Item = RuleId> {
        self.numbers().filter_map(|number| Some(RuleId(number.checked_sub(CLAUSES)? as u32)))
    }
}
