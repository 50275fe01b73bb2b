//! Formulas over the integers, and the evidence that one is valid.
//!
//! A number used as a formula holds if it is at least 1. A formula used as a number is 1 or 0.

use std::collections::HashMap;

use num_bigint::BigInt;
use serde::{Deserialize, Serialize};

pub use super::core_table::Operator;
use super::core_table::index_types;

index_types! {
    /// A position in [`Formula::nodes`].
    NodeId,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Node {
    Number(BigInt),
    /// An uninterpreted function. A variable is one without arguments.
    Apply(u32, Vec<NodeId>),
    Operation(Operator, Vec<NodeId>),
}

impl Node {
    pub fn parts(&self) -> &[NodeId] {
        match self {
            Node::Number(_) => &[],
            Node::Apply(_, parts) | Node::Operation(_, parts) => parts,
        }
    }
}

/// Distinct nodes, each after its parts.
#[derive(Clone, Debug, Default)]
pub struct Formula {
    nodes: Vec<Node>,
    ids: HashMap<Node, NodeId>,
}

impl Formula {
    /// Panics unless the parts are in this formula, and are as many as the operator takes.
    pub fn add(&mut self, node: Node) -> NodeId {
        assert!(node.parts().iter().all(|part| part.index() < self.nodes.len()));
        assert!(!matches!(&node, Node::Operation(operator, parts) if parts.len() != operator.arity()));
        *self.ids.entry(node).or_insert_with_key(|node| {
            self.nodes.push(node.clone());
            NodeId(self.nodes.len() as u32 - 1)
        })
    }

    pub fn nodes(&self) -> &[Node] {
        &self.nodes
    }
}

/// `c1 * atom1 + ... + constant >= 0`. Here and in [`Inference`], an integer is decimal digits, perhaps after `-`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Row(pub Vec<(String, NodeId)>, pub String);

/// Each gives a clause: a set of rows, of which one holds wherever the root fails. The last gives the empty clause.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Inference {
    /// The root fails.
    Deny,
    /// One of the clauses that define the operator of this node, by its position.
    Define(NodeId, u32),
    /// Two nodes with one function or operator have some different argument, or the first is at most the second.
    Congruence(NodeId, NodeId),
    /// One of the rows fails: with these positive multipliers, they add up to this negative integer.
    Farkas(Vec<(String, Row)>, String),
    /// The clauses of these earlier inferences, each resolved with the result so far: a case split on one row each.
    Resolve(Vec<u32>),
}
