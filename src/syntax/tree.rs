//! Syntax trees, stored flat so that no depth can overflow the stack. Subtrees may be shared.

use std::ops::Range;

use crate::verifier::core_table::{FamilyId, FormId, KindId};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct NodeId(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Label {
    Form(FormId),
    /// The number tells apart names with one spelling.
    Name(KindId, u32),
    Integer,
    Unknown(FamilyId),
    Meta(FamilyId),
}

#[derive(Clone, Debug)]
struct Node {
    label: Label,
    children: Range<u32>,
    span: Range<u32>,
}

#[derive(Clone, Debug, Default)]
pub struct Tree {
    /// What was parsed, followed by the spelling of each leaf that was added later.
    text: String,
    nodes: Vec<Node>,
    children: Vec<NodeId>,
    /// If the text was respelled before it was parsed, where each of its bytes was written.
    origins: Vec<u32>,
}

impl Tree {
    /// Makes it an empty tree over the text.
    pub(super) fn start_over(&mut self, text: &str) {
        text.clone_into(&mut self.text);
        self.nodes.clear();
        self.nodes.reserve(text.len() / 2);
        self.children.clear();
        self.children.reserve(text.len() / 2);
    }

    pub(super) fn respelled_from(self, origins: Vec<u32>) -> Tree {
        Tree { origins, ..self }
    }

    pub fn node_count(&self) -> usize {
        self.nodes.len()
    }

    #[inline]
    pub fn label(&self, node: NodeId) -> Label {
        self.nodes[node.0 as usize].label
    }

    /// Of all the nodes, even those that no root holds.
    pub fn labels(&self) -> impl Iterator<Item = Label> {
        self.nodes.iter().map(|node| node.label)
    }

    #[inline]
    pub fn form(&self, node: NodeId) -> Option<FormId> {
        if let Label::Form(form) = self.label(node) { Some(form) } else { None }
    }

    #[inline]
    pub fn children(&self, node: NodeId) -> &[NodeId] {
        let range = &self.nodes[node.0 as usize].children;
        &self.children[range.start as usize..range.end as usize]
    }

    /// In the text as it was written.
    pub fn span(&self, node: NodeId) -> Range<usize> {
        let span = &self.nodes[node.0 as usize].span;
        let origin = |at: u32| *self.origins.get(at as usize).unwrap_or(&at) as usize;
        origin(span.start)..origin(span.end)
    }

    /// The text that the node was read from. A name's text leaves its prefix out.
    #[inline]
    pub fn text(&self, node: NodeId) -> &str {
        let span = &self.nodes[node.0 as usize].span;
        &self.text[span.start as usize..span.end as usize]
    }

    #[inline]
    pub(super) fn push(&mut self, label: Label, children: &[NodeId], span: Range<usize>) -> NodeId {
        let start = self.children.len() as u32;
        self.children.extend(children.iter().copied());
        let span = span.start as u32..span.end as u32;
        self.nodes.push(Node { label, children: start..self.children.len() as u32, span });
        NodeId(self.nodes.len() as u32 - 1)
    }

    pub fn add_leaf(&mut self, label: Label, text: &str) -> NodeId {
        self.text.push_str(text);
        self.push(label, &[], self.text.len() - text.len()..self.text.len())
    }

    pub fn add_form(&mut self, form: FormId, children: &[NodeId]) -> NodeId {
        self.push(Label::Form(form), children, 0..0)
    }

    pub fn relabel(&mut self, node: NodeId, label: Label) {
        self.nodes[node.0 as usize].label = label;
    }

    /// Makes every reference to `node` a reference to what `other` is.
    pub fn overwrite(&mut self, node: NodeId, other: NodeId) {
        self.nodes[node.0 as usize] = self.nodes[other.0 as usize].clone();
    }

    /// Copies a subtree of another tree. `replace` may give a node of this tree to stand for a node of that one.
    pub fn graft(&mut self, from: &Tree, root: NodeId, replace: &mut dyn FnMut(NodeId) -> Option<NodeId>) -> NodeId {
        let (mut pending, mut built) = (vec![(root, false)], Vec::new());
        while let Some((node, children_built)) = pending.pop() {
            let copy = match from.label(node) {
                Label::Form(form) if children_built => {
                    let children = built.split_off(built.len() - from.children(node).len());
                    self.add_form(form, &children)
                }
                label => match (replace(node), label) {
                    (Some(replacement), _) => replacement,
                    (None, Label::Form(_)) => {
                        pending.push((node, true));
                        pending.extend(from.children(node).iter().rev().map(|&child| (child, false)));
                        continue;
                    }
                    (None, _) => self.add_leaf(label, from.text(node)),
                },
            };
            built.push(copy);
        }
        built[0]
    }

    /// The nodes of a subtree, parents first and from left to right.
    pub fn descendants(&self, root: NodeId) -> impl Iterator<Item = NodeId> {
        let mut pending = vec![root];
        std::iter::from_fn(move || {
            let node = pending.pop()?;
            pending.extend(self.children(node).iter().rev());
            Some(node)
        })
    }

    pub fn is_same_leaf(&self, a: NodeId, b: NodeId) -> bool {
        self.label(a) == self.label(b) && self.text(a) == self.text(b)
    }

    pub(super) fn same_shape(&self, a: NodeId, b: NodeId) -> bool {
        if a == b {
            return true;
        }
        let mut pending = vec![(a, b)];
        while let Some((a, b)) = pending.pop() {
            if self.label(a) != self.label(b) || (self.form(a).is_none() && self.text(a) != self.text(b)) {
                return false;
            }
            let pairs = self.children(a).iter().copied().zip(self.children(b).iter().copied());
            pending.extend(pairs.filter(|(a, b)| a != b));
        }
        true
    }
}
