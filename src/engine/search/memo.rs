//! Answers to premises that rival rules share. Without them, two application rules that both type `e1` would take
//! 2ⁿ steps on `f a1 … an`.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::engine::terms::Term;
use crate::verifier::core_table::FormId;

#[derive(Default)]
pub struct Memo {
    pub entries: Vec<Entry>,
    /// Only the newest entry for each hash is kept.
    pub by_hash: FxHashMap<u64, u32>,
}

pub struct Entry {
    pub form: Option<FormId>,
    /// A tuple of ground terms.
    pub inputs: Term,
    /// Each is the goal with ground outputs, and the step that concludes it.
    pub answers: SmallVec<[(Term, u32); 1]>,
    pub state: State,
}

#[derive(PartialEq, Eq)]
pub enum State {
    /// With what the search had when it began: its choices, live constraints and limits met.
    Running {
        choices: u32,
        live: u32,
        cutoff_count: u64,
    },
    Complete,
    /// An answer was not ground, or a limit may have hidden one.
    Unusable,
}

impl Memo {
    pub fn bytes(&self) -> usize {
        size_of_val(&self.entries[..]) + 2 * self.by_hash.len() * size_of::<(u64, u32)>()
    }

    pub fn clear(&mut self) {
        if !self.entries.is_empty() {
            *self = Memo::default();
        }
    }

    pub fn complete(&mut self, entry: u32, cutoffs_now: u64) {
        let state = &mut self.entries[entry as usize].state;
        let is_whole = matches!(*state, State::Running { cutoff_count, .. } if cutoff_count == cutoffs_now);
        *state = if is_whole { State::Complete } else { State::Unusable };
    }
}
