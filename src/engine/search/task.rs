//! What the search can have left to do.

use super::allowance::Cutoffs;

use crate::engine::terms::{Site, Term};

/// The point to which a goal drops its choices when other answers to it would add nothing.
#[derive(Clone, Copy)]
pub struct Commitment {
    pub choices: u32,
    pub guesses: u32,
    pub cutoffs: Cutoffs,
    pub spent: u32,
}

#[derive(Clone, Copy)]
pub enum Task {
    Solve(Term, Site),
    /// Applies the first rule that fits, from a position among the candidates on.
    Try(Attempt),
    /// Goes on with a rule from this premise.
    Premises(Site),
    Condition(Site),
    /// The rule's premises hold, and its outputs are filled in.
    Conclude(u32),
    /// Compares the most general answer, the first term, with the outputs that the goal was given.
    Accept(Term, Term, Site),
    /// Two names that are known by now differ.
    Differ(Term, Term),
    Wake(u32),
    /// Gives the unknown the value at this position of a tuple, or a later one.
    Choose {
        unknown: Term,
        options: Term,
        from: u32,
    },
    /// Chooses a new name, and then checks it against the premise that asks for it.
    NewName {
        unknown: Term,
        options: Term,
        site: Site,
    },
    /// Tries each value for the unknown, with the names of the second term at hand.
    Label(Term, Term),
    /// Gives the unknown the integer at this position, or a later one.
    Count(Term, u32),
    /// Makes the entry the last one of the list, or an earlier one.
    Pick {
        entry: Term,
        list: Term,
    },
    /// Cuts `whole` after its part `at`, or further left.
    Split {
        front: Term,
        back: Term,
        whole: Term,
        at: Term,
    },
    /// Solves a waiting substitution in this way, or a later one.
    Unsubstitute(u32, Way),
    /// Solves all the constraints from this one on.
    Settle {
        from: u32,
        keep_choices: bool,
    },
    /// The same, for a group of constraints that share no unknown with the rest.
    SettleGroup {
        group: u32,
        keep_choices: bool,
    },
    Generic {
        from: u32,
        keep_choices: bool,
    },
    Force {
        from: u32,
        keep_choices: bool,
    },
    /// Gives a value to each unknown of a goal's outputs, for good.
    Close(Term),
    Commit(Commitment),
    /// Drops one choice, and keeps those after it.
    Disarm(u32),
    /// A premise has had no answer. Unless a limit has been met since, the choices from this one on cannot change that.
    Abandon {
        choice: u32,
        cutoff_count: u64,
    },
    /// The innermost table has an answer.
    AddAnswer,
    /// It has tried every rule.
    FinishTable,
    Consume {
        table: u32,
        from: u32,
        goal: Term,
        site: Site,
    },
    /// Takes a coinductive goal to be a hypothesis, from a position on.
    Assume(Attempt),
    /// A ground coinductive goal has had no answer. Unless a limit has been met since, it has none.
    AddFailure {
        goal: Term,
        cutoff_count: u64,
    },
    Refute(Term, Site),
    /// The search for a negated judgment has ended with no answer, or with one. It began with these cutoffs.
    Refuted(Term, Cutoffs),
    Contradicted {
        choice: u32,
        before: Cutoffs,
    },
    Fail,
}

#[derive(Clone, Copy)]
pub struct Attempt {
    pub goal: Term,
    pub site: Site,
    pub from: u32,
    /// In a steered search, the candidates that have been tried.
    pub tried: u64,
    /// From 1 on, a position among the ways to choose the bound names that escape from the rule.
    pub naming: u32,
    /// The goal waited for an input that never came.
    pub is_forced: bool,
    pub cutoffs: Cutoffs,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Way {
    /// The body is the result, or has its top form.
    Keep,
    /// The body is the variable that is replaced.
    Replace,
    GiveUp,
}
