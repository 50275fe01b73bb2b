//! The binding structure of a grammar. Only this module reads [`Form::binds`]; others ask it.

use rustc_hash::{FxHashMap, FxHashSet};

use super::grammar::{Form, Grammar, Sugar};
use super::tree::{Label, NodeId, Tree};

impl Form {
    pub fn has_binders(&self) -> bool {
        !self.binds.is_empty()
    }

    pub fn is_binder(&self, slot: usize) -> bool {
        self.binds.iter().any(|&(binder, _)| binder == slot)
    }

    /// The slots that bind, each once, in the order in which they were declared.
    pub fn binders(&self) -> impl Iterator<Item = usize> + Clone {
        let is_first = |&(at, pair): &(usize, &(usize, usize))| self.binds[..at].iter().all(|own| own.0 != pair.0);
        self.binds.iter().enumerate().filter(is_first).map(|(_, pair)| pair.0)
    }

    /// The slots whose names are bound in this slot.
    pub fn binders_of(&self, slot: usize) -> impl Iterator<Item = usize> {
        self.binds.iter().filter(move |&&(_, scope)| scope == slot).map(|&(binder, _)| binder)
    }

    /// The slots in which the names of this slot are bound.
    pub fn scopes_of(&self, slot: usize) -> impl Iterator<Item = usize> {
        self.binds.iter().filter(move |&&(binder, _)| binder == slot).map(|&(_, scope)| scope)
    }

    /// The same form, in which these slots bind nothing.
    pub fn without_binders(self, is_dropped: impl Fn(usize) -> bool) -> Form {
        Form { binds: self.binds.iter().filter(|pair| !is_dropped(pair.0)).copied().collect(), ..self }
    }
}

impl Grammar {
    /// Where a slot of the sugar is a binder of its term, it binds in the slots that are in the scope of that.
    pub fn add_sugar(&mut self, sugar: Sugar) {
        let (tree, mut binds) = (&sugar.tree, Vec::new());
        let slot_of = |leaf| sugar.slots.iter().position(|&slot| slot == leaf);
        for node in tree.descendants(sugar.root) {
            for &(binder, scope) in tree.form(node).map_or(&[][..], |form| &self.form(form).binds) {
                let Some(binder) = slot_of(tree.children(node)[binder]) else { continue };
                binds.extend(
                    tree.descendants(tree.children(node)[scope]).filter_map(slot_of).map(|slot| (binder, slot)),
                );
            }
        }
        self.forms[sugar.form.index()].binds = binds;
        self.sugar.push(sugar);
    }
}

/// One occurrence of each free name among the first `limit` nodes.
pub fn free_names(grammar: &Grammar, tree: &Tree, root: NodeId, limit: usize) -> Vec<NodeId> {
    let (mut seen, mut free) = (FxHashSet::default(), Vec::new());
    let note = |node| free.extend(seen.insert((tree.label(node), tree.text(node))).then_some(node));
    walk_scopes(grammar, tree, root, limit, note, |_, _| {});
    free
}

pub fn free_occurrences(grammar: &Grammar, tree: &Tree, root: NodeId) -> Vec<NodeId> {
    let mut free = Vec::new();
    walk_scopes(grammar, tree, root, usize::MAX, |name| free.push(name), |_, _| {});
    free
}

/// Tells `on_free` of each free occurrence of a name among the first `limit` nodes. Tells `on_binder` of each node
/// and slot that binds a name, with the number of its uses.
pub(super) fn walk_scopes(
    grammar: &Grammar,
    tree: &Tree,
    root: NodeId,
    mut limit: usize,
    mut on_free: impl FnMut(NodeId),
    mut on_binder: impl FnMut((NodeId, usize), usize),
) {
    enum Task {
        Visit(NodeId),
        /// A name, and the position of its count.
        Enter(NodeId, usize),
        Leave(NodeId),
        Finish(NodeId),
    }
    let key = |node| (tree.label(node), tree.text(node));
    let (mut tasks, mut scopes, mut counts) = (vec![Task::Visit(root)], FxHashMap::<_, Vec<usize>>::default(), vec![]);
    while let Some(task) = tasks.pop().filter(|_| limit > 0) {
        match task {
            Task::Enter(name, count) => scopes.entry(key(name)).or_default().push(count),
            Task::Leave(name) => _ = scopes.get_mut(&key(name)).and_then(Vec::pop),
            Task::Finish(node) => {
                let own = counts.drain(counts.len() - tree.children(node).len()..);
                own.enumerate().for_each(|(slot, count)| on_binder((node, slot), count));
            }
            Task::Visit(node) => match tree.label(node) {
                Label::Name(..) => match scopes.get(&key(node)).and_then(|scope| scope.last()) {
                    Some(&count) => counts[count] += 1,
                    None => on_free(node),
                },
                Label::Form(form) => {
                    limit -= 1;
                    let (form, children, first) = (grammar.form(form), tree.children(node), counts.len());
                    if form.has_binders() {
                        counts.resize(first + children.len(), 0);
                        tasks.push(Task::Finish(node));
                    }
                    for slot in (0..children.len()).rev().filter(|&slot| !form.is_binder(slot)) {
                        tasks.extend(form.binders_of(slot).map(|binder| Task::Leave(children[binder])));
                        tasks.push(Task::Visit(children[slot]));
                        tasks.extend(form.binders_of(slot).map(|binder| Task::Enter(children[binder], first + binder)));
                    }
                }
                _ => {}
            },
        }
    }
}

#[cfg(test)]
impl Tree {
    /// Equality up to the renaming of bound names.
    pub fn equivalent(&self, grammar: &Grammar, root: NodeId, other: &Tree, other_root: NodeId) -> bool {
        // Siblings share the scope around them, so it is persistent.
        type Scope<'a> = im::OrdMap<(u32, u32, &'a str), usize>;
        fn key(tree: &Tree, node: NodeId) -> Option<(u32, u32, &str)> {
            if let Label::Name(kind, serial) = tree.label(node) {
                Some((kind.0, serial, tree.text(node)))
            } else {
                None
            }
        }
        let mut pending = vec![(root, Scope::new(), other_root, Scope::new())];
        let mut binders = 0;
        while let Some((a, scope_a, b, scope_b)) = pending.pop() {
            if let (Some(x), Some(y)) = (key(self, a), key(other, b)) {
                if scope_a.get(&x) != scope_b.get(&y) || (!scope_a.contains_key(&x) && x != y) {
                    return false;
                }
                continue;
            }
            let Some(form) = self.form(a).filter(|&form| other.form(b) == Some(form)) else {
                if self.label(a) != other.label(b) || self.text(a) != other.text(b) {
                    return false;
                }
                continue;
            };
            let (form, xs, ys) = (grammar.form(form), self.children(a), other.children(b));
            for slot in (0..xs.len()).filter(|&slot| !form.is_binder(slot)) {
                let (mut scope_a, mut scope_b) = (scope_a.clone(), scope_b.clone());
                for binder in form.binders_of(slot) {
                    let (Some(x), Some(y)) = (key(self, xs[binder]), key(other, ys[binder])) else { return false };
                    if x.0 != y.0 {
                        return false;
                    }
                    binders += 1;
                    scope_a.insert(x, binders);
                    scope_b.insert(y, binders);
                }
                pending.push((xs[slot], scope_a, ys[slot], scope_b));
            }
        }
        true
    }
}
