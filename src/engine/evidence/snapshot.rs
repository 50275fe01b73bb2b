//! Terms as syntax trees, which last when the search has moved on.

use rustc_hash::FxHashMap;

use crate::engine::terms::{Head, Origin, Store, Term};
use crate::syntax::{Label, NodeId, Tree};
use crate::verifier::core_table::FamilyId;

/// A printer does not look at the family.
const UNKNOWN: Label = Label::Unknown(FamilyId(0));

/// Copies of resolved terms as syntax. Unknowns are called `_1`, `_2` and so on, unless the goal has named them.
pub struct Snapshot {
    pub tree: Tree,
    nodes: FxHashMap<Term, NodeId>,
    numbers: std::ops::RangeFrom<usize>,
    taken: Vec<String>,
}

impl Snapshot {
    pub fn new(named: &[(String, Term)]) -> Snapshot {
        let mut tree = Tree::default();
        let nodes = named.iter().map(|(text, unknown)| (*unknown, tree.add_leaf(UNKNOWN, text))).collect();
        Snapshot { tree, nodes, numbers: 1.., taken: named.iter().map(|(text, _)| text.clone()).collect() }
    }

    /// It reads no unknown, so it also suits a term that was resolved and pinned in a branch that is gone.
    pub fn add(&mut self, store: &Store<'_>, root: Term) -> NodeId {
        let mut pending = vec![root];
        while let Some(&term) = pending.last() {
            let before = pending.len();
            if !self.nodes.contains_key(&term) {
                pending.extend(store.children(term).iter().rev().filter(|child| !self.nodes.contains_key(child)));
                if pending.len() > before {
                    continue;
                }
                let node = self.copy(store, term);
                self.nodes.insert(term, node);
            }
            pending.pop();
        }
        self.nodes[&root]
    }

    fn copy(&mut self, store: &Store<'_>, term: Term) -> NodeId {
        match store.head(term) {
            Head::Form(form) => {
                let children: Vec<NodeId> = store.children(term).iter().map(|child| self.nodes[child]).collect();
                self.tree.add_form(form, &children)
            }
            Head::Name(number) => {
                let name = &store.names[number];
                let serial = if name.origin == Origin::Written { 0 } else { number + 1 };
                self.tree.add_leaf(Label::Name(name.kind, serial), store.names.spelling(name))
            }
            Head::Integer(_) => {
                self.tree.add_leaf(Label::Integer, &store.as_integer(term).map(ToString::to_string).unwrap_or_default())
            }
            Head::Unknown(_) => {
                let mut names = self.numbers.by_ref().map(|number| format!("_{number}"));
                self.tree.add_leaf(UNKNOWN, &names.find(|name| !self.taken.contains(name)).unwrap_or_default())
            }
        }
    }
}
