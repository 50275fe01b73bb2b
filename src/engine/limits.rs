//! How a search can end, and what its verdict may rest on. Every layer speaks in these words.

use std::time::Duration;

use crate::verifier::core_table::{FormId, RuleId};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum End {
    /// As many answers were found as were asked for.
    Enough,
    Exhausted,
    /// The goal has this slot outside the sort that its judgment asks.
    IllSorted(usize),
    Limited(Limit),
}

/// Why a search left part of its space out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Limit {
    /// With the fuel that was given.
    Fuel(u64),
    Time(Duration),
    Interrupted,
    /// With the megabytes that were given.
    Memory(u64),
    /// A product of integers would be too long.
    Digits,
    /// A derivation was found, and checking it would take more work than the verifier allows.
    Check,
    /// The bound at this position of `Options::bounds`.
    Uses(usize),
    /// With the rule that asked for it.
    Undefined(FormId, Option<RuleId>),
    /// No refutation was found for a negated premise of this rule.
    Negation(RuleId),

    /// The equations of this judgment neither joined two terms nor showed them to differ.
    Saturation(FormId),
    /// The procedure for validity used up its share of the fuel.
    Arithmetic,
    /// A formula is not linear arithmetic, or has a form without a meaning.
    Fragment,

    /// A substitution into an unknown was solved only in its two simplest ways.
    Substitution,
    /// No term was found for the sorts of an unknown.
    Sorts,
}

/// A derivation may use these rules so many times in all.
#[derive(Clone, Debug)]
pub struct Bound {
    pub rules: Vec<RuleId>,
    pub uses: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Assumption {
    Invertible(RuleId),
    /// The lemma at this position of a judgment.
    Lemma(FormId, usize),
    MostGeneral(FormId),
    Confluent(FormId),
}

/// What a search has taken on the table's word, each once.
#[derive(Default)]
pub struct Assumptions(pub Vec<Assumption>);

impl Assumptions {
    pub fn add(&mut self, assumption: Assumption) {
        if !self.0.contains(&assumption) {
            self.0.push(assumption);
        }
    }
}
