//! Searches the rules of a core table for derivations. Nothing here is trusted: the verifier checks what it finds.
//!
//! `terms`, `nodes`, `free`, `unknowns`, `binding` and `unify` are the data. `machine` runs tasks depth first; `goals`
//! and `premises` apply the rules that `survey` finds in the `index`; `constraints` and `settle` solve what had to
//! wait; `equations` and `validity` call the solvers. `direct` takes the goals that need no unknown. `search` asks a
//! user's goals, and `session` the tester's.
//! `explain`, `trace`, `profile` and `culprit` watch a search, and tell the user what it did.

mod analysis;
mod answers;
mod binding;
mod chance;
mod constraints;
mod coverage;
mod culprit;
mod direct;
mod equations;
mod exclusion;
mod explain;
mod export;
mod free;
mod functions;
mod gauges;
mod general;
mod goals;
mod import;
mod index;
mod limits;
mod lists;
mod machine;
mod matching;
mod memo;
mod nodes;
mod premises;
mod profile;
mod program;
mod proof;
mod rewriting;
mod search;
mod session;
mod settle;
mod sorts;
mod steps;
mod survey;
mod terms;
mod trace;
mod unify;
mod unknowns;
mod validity;
mod walk;

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

pub use chance::{Chance, Dice};
pub use coverage::Coverage;
pub use culprit::Culprit;
pub use explain::{Detail, Explanation, FailedGoal, FailedRule};
pub use general::{General, Proviso};
pub use limits::Limit;
pub use profile::{Account, Counts, Profile};
pub use program::Program;
pub use search::Searcher;
pub use session::{Answer, Answers, Prepared, Question, Session, View};
pub use terms::Term;
pub use trace::{Cut, Event, Trace};

use crate::verifier::certificate::{Certificate, TermId};
use crate::verifier::core_table::{FormId, RuleId};

#[derive(Clone, Debug, Default)]
pub struct Options {
    /// Look for this many distinct answers, and not only the first.
    pub all: Option<usize>,
    pub fuel: Option<u64>,
    pub time: Option<Duration>,
    pub megabytes: Option<u64>,
    pub bounds: Vec<Bound>,
    /// Never evaluate directly, so that the search can be watched or compared.
    pub is_general: bool,
    /// The search stops soon after this is set.
    pub interruption: Option<Arc<AtomicBool>>,
}

/// A derivation may use these rules so many times in all.
#[derive(Clone, Debug)]
pub struct Bound {
    pub rules: Vec<RuleId>,
    pub uses: usize,
}

#[derive(Debug)]
pub struct Outcome {
    pub solutions: Vec<Solution>,
    pub end: End,
    /// What the search took on the table's word. Only `End::Exhausted` rests on it.
    pub assumed: Vec<Assumption>,
    /// It is there only if the search was stopped.
    pub culprit: Option<Culprit>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum End {
    /// As many answers were found as were asked for.
    Enough,
    Exhausted,
    /// The goal has this slot outside the sort that its judgment asks.
    IllSorted(usize),
    Limited(Limit),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Assumption {
    Invertible(RuleId),
    /// The lemma at this position of a judgment.
    Lemma(FormId, usize),
    MostGeneral(FormId),
    Confluent(FormId),
}

#[derive(Debug)]
pub struct Solution {
    /// Its digest is left empty.
    pub certificate: Certificate,
    /// The value of each unknown that the goal names.
    pub answer: Vec<(String, TermId)>,
    /// Any term of their sorts would do for some parts of the answer.
    pub is_open: bool,
    /// The same values before their open parts were filled in.
    pub general: Option<General>,
}
