//! Tells a search which rules of a hidden judgment about collections it needs to try.
//!
//! No judgment can tell apart two orders of a collection. So an unknown need only take one of them, where the rules
//! would give it each. The verifier knows nothing of guides: it sees the rules alone.

use crate::verifier::core_table::RuleId;

/// The first course whose clues all hold has the rules to try. With none, the goal waits.
#[derive(Debug)]
pub struct Guide {
    pub courses: Vec<(Vec<Clue>, Vec<RuleId>)>,
    /// Sets of slots. Where the length of each list in one is known, the rules give a goal only a few answers.
    pub directions: Vec<Vec<usize>>,
    /// Where the length of this slot alone is known, they give finitely many.
    pub whole: Option<usize>,
}

/// What is known of some slots of a goal.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Clue {
    Unknown(usize),
    /// Its top form is known.
    Known(usize),
    Ground(usize),
    /// The two are one term, with the same unknowns.
    Identical(usize, usize),
    Empty(usize),
    /// A list whose length is known.
    Closed(usize),
    /// Two lists that start with the same unknown.
    SameStart(usize, usize),
    /// An entry and a list, where no unknown decides which entries of the list `in` compares it with.
    Findable(usize, usize),
    /// The search has nothing else left to do.
    Forced,
}

impl Guide {
    /// If not, a goal that waits in vain needs values for its unknowns.
    pub fn can_be_forced(&self) -> bool {
        self.courses.iter().any(|(clues, _)| clues == &[Clue::Forced])
    }
}
