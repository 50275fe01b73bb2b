//! Why a goal is underivable.

use num_bigint::BigInt;

use crate::syntax::{NodeId, Tree};
use crate::verifier::core_table::RuleId;

/// A path from the goal to the deepest premise that failed.
#[derive(Debug)]
pub struct Explanation {
    pub tree: Tree,
    /// The goal, and then each failed premise on the path.
    pub path: Vec<FailedGoal>,
    /// Where the path ends in a premise that held: one that had been waiting, and failed after it.
    pub late: Option<(FailedRule, Vec<FailedGoal>)>,
}

impl Explanation {
    /// Whether it ends in a premise that waited, and then was a goal that is being searched.
    pub fn is_circular_guess(&self) -> bool {
        self.late.iter().flat_map(|(_, path)| path).any(|goal| goal.repeats)
    }
}

#[derive(Debug)]
pub struct FailedGoal {
    pub goal: NodeId,
    /// The rules whose conclusions matched. If the path goes on, it does so through the last.
    pub rules: Vec<FailedRule>,
    /// It is being searched already, and has had no answer that helps.
    pub repeats: bool,
}

#[derive(Debug)]
pub struct FailedRule {
    pub rule: RuleId,
    /// The furthest core premise that it reached, or their number if it passed them all.
    pub premise: usize,
    pub values: Vec<Option<NodeId>>,
    pub detail: Detail,
    /// If the premise is a formula: its variables and applications, with values for which it fails.
    pub model: Option<Vec<(NodeId, BigInt)>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Detail {
    /// A side condition is false, or the outputs do not match.
    None,
    /// The premise is this judgment, which has no derivation.
    Underivable(NodeId),
    /// The premise is the first judgment. The second was derived, and did not suit the rest.
    Derived(NodeId, NodeId),
    /// The outputs would hold this bound name outside its binder.
    Escapes(NodeId),
    /// An operation gave this value, or was undefined.
    Computed(Option<NodeId>),
}
