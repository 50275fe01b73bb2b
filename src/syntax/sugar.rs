//! Forms that stand for other terms. They are expanded when a goal is read, and folded back when a term is printed.

use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

use super::binding::walk_scopes;
use super::grammar::{Grammar, Sugar};
use super::tree::{Label, NodeId, Tree};
use crate::verifier::core_table::FormId;

/// Sugar that doubles at each level could fill any memory.
const GROWTH_LIMIT: usize = 10_000_000;

pub type Children = SmallVec<[NodeId; 6]>;

impl Grammar {
    pub fn sugar_of(&self, form: FormId) -> Option<&Sugar> {
        self.sugar.iter().find(|sugar| sugar.form == form)
    }

    /// False if the result would be too large.
    pub fn expand(&self, tree: &mut Tree, root: NodeId) -> bool {
        if self.sugar.is_empty() {
            return true;
        }
        let limit = tree.node_count() + GROWTH_LIMIT;
        let sugared = tree.descendants(root).filter_map(|node| Some((node, self.sugar_of(tree.form(node)?)?)));
        for (node, sugar) in sugared.collect::<Vec<_>>() {
            let children = Children::from(tree.children(node));
            let mut filling = |leaf| sugar.slots.iter().position(|&slot| slot == leaf).map(|slot| children[slot]);
            let copy = tree.graft(&sugar.tree, sugar.root, &mut filling);
            tree.overwrite(node, copy);
            if tree.node_count() > limit {
                return false;
            }
        }
        true
    }
}

/// Finds the sugar for the nodes of one term.
pub struct Folder<'a> {
    grammar: &'a Grammar,
    tree: &'a Tree,
    root: NodeId,
    limit: usize,
    /// For a node and one of its slots that binds, how often that name is used.
    uses: Option<FxHashMap<(NodeId, usize), usize>>,
    /// The names of the chains that the last fold has passed.
    pub bound: Vec<NodeId>,
}

/// A binder of the sugar's term, and the one that it has met.
struct Pair {
    own: NodeId,
    node: NodeId,
    slot: usize,
    uses: usize,
}

impl<'a> Folder<'a> {
    /// It looks at no more than `limit` nodes to count the uses of names.
    pub fn new(grammar: &'a Grammar, tree: &'a Tree, root: NodeId, limit: usize) -> Self {
        Folder { grammar, tree, root, limit, uses: None, bound: Vec::new() }
    }

    /// The largest sugar that is declared before `end` and fits the node, with what fills its slots. An
    /// abstraction is folded in any case.
    pub fn fold(&mut self, node: NodeId, end: FormId) -> Option<(FormId, Children)> {
        let (mut best, mut names) = (None::<(&Sugar, Children)>, Vec::new());
        let written = self.grammar.without_chains(self.tree, node, &mut names);
        for sugar in self.grammar.sugar.iter().take_while(|sugar| sugar.form < end) {
            let own = sugar.tree.form(sugar.root);
            self.bound.clear();
            if (own == self.tree.form(node) || own == written.as_ref().map(|written| written.0))
                && best.as_ref().is_none_or(|(known, _)| known.size < sugar.size)
                && let Some(children) = self.fit(sugar, node)
            {
                (best, names) = (Some((sugar, children)), std::mem::take(&mut self.bound));
            }
        }
        self.bound = names;
        best.map(|(sugar, children)| (sugar.form, children)).or(written.map(|(form, children)| (form, children.into())))
    }

    fn fit(&mut self, sugar: &Sugar, node: NodeId) -> Option<Children> {
        let (tree, own_tree) = (self.tree, &sugar.tree);
        let mut filled: Children = smallvec![node; sugar.slots.len()];
        let (mut pairs, mut pending) = (Vec::<Pair>::new(), vec![(sugar.root, node, SmallVec::<[usize; 6]>::new())]);
        while let Some((own, node, scope)) = pending.pop() {
            match own_tree.label(own) {
                Label::Meta(_) => filled[sugar.slots.iter().position(|&slot| slot == own)?] = node,
                Label::Name(..) => {
                    let mut inside_out = scope.iter().rev().copied();
                    let Some(meant) = inside_out.clone().find(|&pair| own_tree.is_same_leaf(pairs[pair].own, own))
                    else {
                        (own_tree.label(own) == tree.label(node) && own_tree.text(own) == tree.text(node))
                            .then_some(())?;
                        continue;
                    };
                    let binder = |pair: &Pair| tree.children(pair.node)[pair.slot];
                    (inside_out.find(|&pair| tree.is_same_leaf(binder(&pairs[pair]), node))? == meant).then_some(())?;
                    pairs[meant].uses += 1;
                }
                Label::Form(form) if tree.form(node) == Some(form) => {
                    let (form, ours, theirs) = (self.grammar.form(form), own_tree.children(own), tree.children(node));
                    let first = pairs.len();
                    for slot in (0..ours.len()).filter(|&slot| form.is_binder(slot)) {
                        match (own_tree.label(ours[slot]), tree.label(theirs[slot])) {
                            (Label::Meta(_), _) => pending.push((ours[slot], theirs[slot], SmallVec::new())),
                            (Label::Name(a, _), Label::Name(b, _)) if a == b => {}
                            _ => return None,
                        }
                        pairs.push(Pair { own: ours[slot], node, slot, uses: 0 });
                    }
                    for slot in (0..ours.len()).filter(|&slot| !form.is_binder(slot)) {
                        let entered =
                            (first..pairs.len()).filter(|&at| form.binders_of(slot).any(|own| own == pairs[at].slot));
                        pending.push((ours[slot], theirs[slot], scope.iter().copied().chain(entered).collect()));
                    }
                }
                Label::Form(form) if self.grammar.abstraction_of(form).is_some() => {
                    let written =
                        self.grammar.without_chains(tree, node, &mut self.bound).filter(|own| own.0 == form)?;
                    pending.extend(
                        own_tree.children(own).iter().zip(written.1).map(|(&own, node)| (own, node, scope.clone())),
                    );
                }
                label if label == tree.label(node) && own_tree.text(own) == tree.text(node) => {}
                _ => return None,
            }
        }
        // What fills a slot cannot mention a name that the sugar hides.
        let mut hidden = pairs.iter().filter(|pair| !sugar.slots.is_empty() && !sugar.slots.contains(&pair.own));
        hidden.all(|pair| self.uses(pair.node, pair.slot) == Some(pair.uses)).then_some(filled)
    }

    fn uses(&mut self, node: NodeId, slot: usize) -> Option<usize> {
        let uses = self.uses.get_or_insert_with(|| {
            let mut uses = FxHashMap::default();
            walk_scopes(self.grammar, self.tree, self.root, self.limit, |_| {}, |at, count| _ = uses.insert(at, count));
            uses
        });
        uses.get(&(node, slot)).copied()
    }
}
