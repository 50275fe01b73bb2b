//! A piece of a table in the system's own notation, with its parse tree.

use crate::source::Text;
use crate::syntax::{Grammar, Label, Metavariables, NodeId, Parser, Start, Tree};
use crate::table::error::{Blame, Checked, Fault, Problem, RuleError};

/// Patterns are walked by recursion. Holes and frames deepen one, and the verifier takes up to 64 levels.
pub const PATTERN_DEPTH_LIMIT: usize = 30;

/// A premise, a conclusion, or a pattern of the grammar.
#[derive(Clone, Debug)]
pub struct Phrase {
    pub text: Text,
    pub tree: Tree,
    pub root: NodeId,
    /// Of a premise: what its author says where it fails.
    pub note: Option<Text>,
}

impl Phrase {
    pub fn parse(
        parser: &Parser,
        grammar: &Grammar,
        text: &Text,
        start: Start,
        scope: &Metavariables,
    ) -> Checked<Phrase> {
        let (tree, root) = parser.parse(grammar, text, start, scope).map_err(|error| text.syntax_fault(error))?;
        if tree.node_count() > PATTERN_DEPTH_LIMIT {
            let mut level = vec![root];
            for _ in 0..PATTERN_DEPTH_LIMIT {
                level = level.iter().flat_map(|&node| tree.children(node)).copied().collect();
            }
            if !level.is_empty() {
                return Err(text.fault(RuleError::TooDeep(PATTERN_DEPTH_LIMIT)));
            }
        }
        Ok(Phrase { text: text.clone(), tree, root, note: None })
    }

    pub fn place(&self, node: NodeId) -> Text {
        self.text.slice(self.tree.span(node))
    }

    pub fn fault(&self, node: NodeId, problem: impl Into<Problem>) -> Fault {
        self.place(node).fault(problem)
    }

    /// The places in a part of it where a metavariable stands.
    pub fn metavariables_in(&self, part: NodeId) -> impl Iterator<Item = NodeId> {
        self.tree.descendants(part).filter(|&node| matches!(self.tree.label(node), Label::Meta(_)))
    }
}
