//! What is asked of a search, and what it gives.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use super::general::General;
use crate::engine::limits::{Assumption, Bound, End};
use crate::engine::search::Culprit;
use crate::verifier::certificate::{Certificate, TermId};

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

#[derive(Debug)]
pub struct Outcome {
    pub solutions: Vec<Solution>,
    pub end: End,
    /// What the search took on the table's word. Only `End::Exhausted` rests on it.
    pub assumed: Vec<Assumption>,
    /// It is there only if the search was stopped.
    pub culprit: Option<Culprit>,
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
