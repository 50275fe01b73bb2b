//! The one way to steer a search. A steering makes the choices that the search would make in a fixed order, which turns
//! it into a generator of derivations. What it passes over is still tried if the branch fails.

use crate::engine::terms::Term;
use crate::verifier::core_table::RuleId;

pub trait Steering: Send + Sync {
    /// The position of the rule to try next. There is at least one.
    fn choose_rule(&mut self, fork: Fork, candidates: &[Candidate]) -> usize;

    /// Puts the values for an unknown in the order in which they are tried.
    fn order_values(&mut self, values: &mut [Term]);

    fn takes(&mut self, detour: Detour) -> bool;
}

/// A goal that needs a rule.
#[derive(Clone, Copy)]
pub struct Fork {
    /// How many goals of the same judgment stand directly below it, up to 16.
    pub height: usize,
    /// Its judgment is that of a premise of the question.
    pub is_asked: bool,
    /// It waited for an input that never came, so the rule makes that input up.
    pub is_forced: bool,
}

/// A rule that may fit, and has not been tried.
#[derive(Clone, Copy)]
pub struct Candidate {
    pub rule: RuleId,
    /// It can lead back to its own judgment with nothing smaller, as subsumption does.
    pub is_looping: bool,
    /// No premise is a judgment.
    pub is_leaf: bool,
    /// Its conclusion takes apart an input that is known.
    pub follows_input: bool,
    /// The number of its premises that are of its own judgment, and at least 1.
    pub branches: usize,
}

/// A way to a less general answer.
#[derive(Clone, Copy)]
pub enum Detour {
    /// An unknown in which a name is replaced becomes that name.
    Replace,
    /// An unknown that could be a generic name gets a form.
    AvoidGeneric,
    /// An open part of an answer gets a form, so many levels below its top.
    Refine(usize),
}
