//! The one way to watch a search.

use std::any::Any;

use num_bigint::BigInt;

use super::branch::Branch;
use crate::engine::limits::Limit;
use crate::engine::plan::Account;
use crate::engine::terms::{Site, Store, Term};
use crate::table::Table;
use crate::verifier::core_table::{MetaId, RuleId};

pub trait Observer: Any + Send + Sync {
    /// It may make and pin terms, and must not change an unknown.
    fn notice(&mut self, scene: &mut Scene<'_, '_>, notice: Notice<'_>);

    /// Whether it has to be told of each `Turn`, which slows the search.
    fn follows_turns(&self) -> bool {
        true
    }

    /// True stops the search.
    fn has_seen_enough(&self) -> bool {
        false
    }
}

/// What an observer can see.
pub struct Scene<'s, 'p> {
    pub table: &'p Table,
    pub store: &'s mut Store<'p>,
    pub branch: &'s Branch<'p>,
    /// The fuel that direct evaluation has used, if that is counted.
    pub direct_fuel: u64,
}

#[derive(Clone, Copy)]
pub enum Notice<'a> {
    RoundStarts,
    RoundEnds,
    Turn(Turn),
    /// The search for a goal starts.
    Goal(Term, Site),
    /// That goal needs no rule for now: it waits, or a solver has shown it.
    Passes,
    /// The conclusion of the rule of this new frame has matched.
    Tries(u32, Site),
    /// A rule has come to this premise, or past its last one.
    Premise(Site),
    /// That premise is this judgment.
    Asks(Term),
    /// That premise is an operation, which has this value or none.
    Computed(Option<Term>),
    /// That premise is a formula, which is false for these values.
    Countermodel(&'a [(Term, BigInt)]),
    /// A premise that waited is taken up: a judgment whose search starts next, or else a condition that has failed.
    Woken(Site, Option<Term>),
    /// The outputs of the frame would hold this bound name.
    Escapes(u32, Term),
    Holds(u32),
    /// The last goal is searched as this call, whose answers go into the table with this number.
    Tables(u32, Term),
    /// The call of a table is searched again, since a recursive call has missed an answer.
    Repeats(Term, Site),
    /// That search is over, and the goal takes its answers.
    Tabled,
    /// The last goal takes its answers from a table that it has not made, and which may be complete.
    Consults(u32, bool),
    /// One of those answers, or the end of them.
    Recalls(Option<Term>, Site),
    /// A coinductive goal holds by a hypothesis.
    Assumes(Term, Site),
    Cut(Cut),
}

/// The search is between two tasks.
#[derive(Clone, Copy)]
pub struct Turn {
    /// False if the branch has failed.
    pub is_alive: bool,
    /// Whose work the next task is, unless it goes on with that of the last.
    pub payer: Option<Account>,
    /// How many frames there will be.
    pub frames: usize,
    /// The goal for which the next task tries another rule.
    pub retries: Option<Site>,
}

/// Why a branch is left out.
#[derive(Clone, Copy)]
pub enum Cut {
    Guesses(Option<RuleId>),
    Depth,
    /// The round is focused, and this looping rule would stand right on another.
    Detour(RuleId),
    /// A table is abandoned.
    Table,
    Lasting(Limit),
}

impl Scene<'_, '_> {
    /// Whether the goal is one of a helper for collections.
    pub fn is_guided(&self, goal: Term) -> bool {
        self.store.form(goal).is_some_and(|form| self.table.judgment(form).guide.is_some())
    }

    /// The term as it stands, which backtracking will not change.
    pub fn preserve(&mut self, term: Term) -> Term {
        let term = self.store.resolve(term);
        self.store.pin();
        term
    }

    /// The same for the metavariables of a frame.
    pub fn values_of(&mut self, frame: u32) -> Vec<Option<Term>> {
        let instance = self.branch.frames[frame as usize].instance;
        let metas = (0..instance.metas.each.len() as u32).map(MetaId);
        metas.map(|meta| instance.known(self.store, meta).map(|value| self.preserve(value))).collect()
    }
}
