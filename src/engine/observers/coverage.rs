//! Which rules, and which clauses of functions, some derivations have used.

use crate::verifier::core_table::RuleId;

/// The marks of clauses have the first numbers.
const CLAUSES: usize = 256;

/// One bit for each. The bits of the first rules are kept apart, so that most tables need no allocation.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct Coverage {
    first: [u64; 8],
    rest: Option<Box<[u64]>>,
}

impl Coverage {
    pub(in crate::engine) fn new(clauses: [u64; 4], rules: &[u64]) -> Coverage {
        let word = |at: usize| clauses.get(at).or_else(|| rules.get(at - clauses.len())).copied().unwrap_or(0);
        Coverage {
            first: std::array::from_fn(word),
            rest: rules.get(4..).filter(|rest| !rest.is_empty()).map(Box::from),
        }
    }

    /// A small number for each clause and for each rule, in ascending order.
    pub fn numbers(&self) -> impl Iterator<Item = usize> {
        (0..).step_by(64).zip(self.first.iter().chain(self.rest.iter().flatten())).flat_map(|(start, &word)| {
            let rests = std::iter::successors(Some(word), |rest| Some(rest & rest.wrapping_sub(1)));
            rests.take_while(|&rest| rest != 0).map(move |rest| start + rest.trailing_zeros() as usize)
        })
    }

    pub fn rules(&self) -> impl Iterator<Item = RuleId> {
        self.numbers().filter_map(|number| Some(RuleId(number.checked_sub(CLAUSES)? as u32)))
    }
}
