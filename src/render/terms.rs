//! Terms made ready to be printed a part at a time.
//!
//! The printer chooses names and folds sugar by looking at a whole term. Here both are settled once, so a part can be
//! replaced by an abbreviation or a reference, and the rest still reads as it would in the whole.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::syntax::{Folder, Label, Namer, NodeId, Notation, Printer, Tree};
use crate::table::Table;
use crate::verifier::core_table::{FormId, KindId};

/// Finding out which names meet, or are used, takes time in proportion to the unshared size of the terms.
const WALK_LIMIT: usize = 1 << 20;

type Name<'a> = (KindId, u32, &'a str);

/// Equal terms are one node, and a node comes after its children.
#[derive(Default)]
pub struct Terms {
    pub tree: Tree,
    /// For each node of the tree that they were copied from.
    copies: FxHashMap<NodeId, NodeId>,
    known: FxHashMap<(Label, String, Vec<NodeId>), NodeId>,
}

/// The printer for a tree of [`Terms`].
pub fn settled(printer: Printer<'_>) -> Printer<'_> {
    printer.unfolding(FormId(0))
}

fn name_at(tree: &Tree, node: NodeId) -> Option<Name<'_>> {
    if let Label::Name(kind, serial) = tree.label(node) { Some((kind, serial, tree.text(node))) } else { None }
}

/// Each node below the roots once, children first, and the sum of the roots' unshared sizes.
fn reachable(tree: &Tree, roots: &[NodeId]) -> (Vec<NodeId>, usize) {
    let (mut order, mut sizes) = (Vec::new(), vec![0usize; tree.node_count()]);
    let mut pending: Vec<(NodeId, bool)> = roots.iter().rev().map(|&root| (root, false)).collect();
    while let Some((node, is_ready)) = pending.pop() {
        if is_ready {
            let below = tree.children(node).iter().map(|child| sizes[child.0 as usize]);
            sizes[node.0 as usize] = below.fold(1, usize::saturating_add);
            order.push(node);
        } else if sizes[node.0 as usize] == 0 {
            pending.push((node, true));
            pending.extend(tree.children(node).iter().rev().map(|&child| (child, false)));
        }
    }
    (order, roots.iter().map(|root| sizes[root.0 as usize]).fold(0, usize::saturating_add))
}

/// The names that need another spelling. In terms that are too large to examine, no two names keep the same one.
fn respellings<'a>(table: &Table, tree: &'a Tree, roots: &[NodeId]) -> FxHashMap<Name<'a>, String> {
    let (nodes, size) = reachable(tree, roots);
    let mut seen = FxHashSet::default();
    let mut names: Vec<(Name<'a>, NodeId)> = Vec::new();
    for node in nodes {
        names.extend(name_at(tree, node).filter(|&name| seen.insert(name)).map(|name| (name, node)));
    }
    // Those that the user wrote choose first.
    names.sort_by_key(|&((_, serial, _), _)| serial != 0);
    let mut taken: FxHashSet<(KindId, String)> =
        names.iter().map(|&((kind, _, text), _)| (kind, text.into())).collect();
    let (printer, mut namer) = (table.printer(Notation::Ascii), Namer::default());
    let is_examined = taken.len() < names.len() && size <= WALK_LIMIT;
    if is_examined {
        roots.iter().for_each(|&root| _ = printer.print_with(&mut namer, tree, root));
    }
    let (mut kept, mut numbers, mut respelled) = (FxHashSet::default(), FxHashMap::default(), FxHashMap::default());
    for (name @ (kind, serial, text), node) in names {
        let keeps = if is_examined {
            printer.print_with(&mut namer, tree, node).strip_prefix(&table.grammar.kind(kind).prefix) == Some(text)
        } else {
            kept.insert((kind, text)) && (serial == 0 || !table.is_keyword(text))
        };
        if !keeps {
            let stem = text.trim_end_matches(|c: char| c.is_ascii_digit());
            let (number, mut spelling): (&mut usize, _) = (numbers.entry(stem).or_default(), text.to_owned());
            while table.is_keyword(&spelling) || !taken.insert((kind, spelling.clone())) {
                *number += 1;
                spelling = format!("{stem}{number}");
            }
            respelled.insert(name, spelling);
        }
    }
    respelled
}

impl Terms {
    /// Each root is a term that is shown by itself. Names are chosen in their order.
    pub fn new(table: &Table, from: &Tree, roots: &[NodeId]) -> Terms {
        let (mut terms, respelled) = (Terms::default(), respellings(table, from, roots));
        for &root in roots {
            let mut folder = Folder::new(&table.grammar, from, root, WALK_LIMIT);
            let mut pending = vec![(root, None::<(FormId, Vec<NodeId>)>)];
            while let Some((node, parts)) = pending.pop() {
                let copy = match (parts, from.label(node)) {
                    _ if terms.copies.contains_key(&node) => continue,
                    (Some((form, children)), _) => {
                        let children = children.iter().map(|&child| terms.copy_of(child)).collect();
                        terms.add(Label::Form(form), "", children)
                    }
                    (None, Label::Form(form)) => {
                        let (form, children) =
                            folder.fold(node, FormId(u32::MAX)).unwrap_or((form, from.children(node).into()));
                        pending.push((node, Some((form, children.to_vec()))));
                        pending.extend(children.into_iter().rev().map(|child| (child, None)));
                        continue;
                    }
                    (None, Label::Name(kind, serial)) => {
                        let text = respelled.get(&(kind, serial, from.text(node)));
                        terms.add(Label::Name(kind, 0), text.map_or(from.text(node), String::as_str), Vec::new())
                    }
                    (None, label) => terms.add(label, from.text(node), Vec::new()),
                };
                terms.copies.insert(node, copy);
            }
        }
        terms
    }

    /// The node must be one of the roots.
    pub fn copy_of(&self, node: NodeId) -> NodeId {
        self.copies[&node]
    }

    pub fn nodes(&self) -> impl DoubleEndedIterator<Item = NodeId> + use<> {
        (0..self.known.len() as u32).map(NodeId)
    }

    /// Whether the printer puts the child in this slot of the node in parentheses.
    pub fn needs_parentheses(&self, table: &Table, node: NodeId, slot: usize) -> bool {
        let (grammar, child) = (&table.grammar, self.tree.children(node)[slot]);
        let (Some(form), Some(inner)) = (self.tree.form(node), self.tree.form(child)) else { return false };
        let form = grammar.form(form);
        let takes_any = form.generic && (form.is_injection() || grammar.family(form.slots[slot].family).list.is_some());
        !takes_any && grammar.form(inner).level.unwrap_or(0) < grammar.printed_ask(form, slot)
    }

    fn add(&mut self, label: Label, text: &str, children: Vec<NodeId>) -> NodeId {
        let tree = &mut self.tree;
        *self.known.entry((label, text.to_owned(), children)).or_insert_with_key(|(_, _, children)| match label {
            Label::Form(form) => tree.add_form(form, children),
            _ => tree.add_leaf(label, text),
        })
    }
}
