//! Forms that bind the names of a pattern or a list, and the core forms that they stand for.
//!
//! A core form binds single names. So `\<x, y>. e` is kept as `\{y}{x}<x, y>. e`: a *chain* with a binder for each name
//! of the pattern, around a *body* that holds the pattern and its scope. The name that the pattern has first is the
//! innermost. Renaming, substitution and free names are then those of the core. A goal gets its chains when it is
//! read, and a term loses them when it is printed.

use rustc_hash::{FxHashMap, FxHashSet};

use super::binding::free_occurrences;
use super::grammar::{Abstraction, Form, Grammar, Group, Place};
use super::tree::{Label, NodeId, Tree};
use crate::verifier::core_table::{Class, FamilyId, FormId, Role};

/// A pattern, or one entry of a telescope.
#[derive(Default)]
struct Declaration {
    /// From left to right.
    names: Vec<NodeId>,
    /// Its parts that declare nothing, such as the type in `x:A`.
    embedded: Vec<NodeId>,
}

impl Group {
    /// The slots of a form of its patterns that are names, or hold more of the pattern.
    pub fn declared_by(&self, form: FormId) -> &[usize] {
        self.declares.get(&form).map_or(&[], Vec::as_slice)
    }

    pub fn link_for(&self, names: FamilyId) -> Option<FormId> {
        self.links.iter().find(|link| link.0 == names).map(|link| link.1)
    }
}

impl Grammar {
    pub fn abstraction_of(&self, written: FormId) -> Option<&Abstraction> {
        self.abstractions.iter().find(|own| own.written == written)
    }

    /// Whether the form binds a name, or those of a pattern.
    pub fn binds_any(&self, form: &Form) -> bool {
        form.has_binders() || self.abstractions.iter().any(|own| std::ptr::eq(self.form(own.written), form))
    }

    pub fn groups(&self) -> impl Iterator<Item = &Group> {
        self.abstractions.iter().flat_map(|own| &own.groups)
    }

    /// Gives each abstraction its chains. One whose pattern is not known to the last name stays as it is, and the first
    /// unknown or metavariable in such a pattern is given.
    pub fn add_chains(&self, tree: &mut Tree, root: NodeId) -> Option<NodeId> {
        let written = tree.descendants(root).filter_map(|node| Some((node, self.abstraction_of(tree.form(node)?)?)));
        let (nodes, mut unknown) = (written.take(if self.abstractions.is_empty() { 0 } else { usize::MAX }), None);
        for (node, abstraction) in nodes.collect::<Vec<_>>().into_iter().rev() {
            let children = tree.children(node).to_vec();
            let patterns = abstraction.groups.iter().map(|group| self.declarations(group, tree, &children));
            let patterns = match patterns.collect::<Result<Vec<_>, _>>() {
                Ok(patterns) => patterns,
                Err(leaf) => {
                    unknown = Some(leaf);
                    continue;
                }
            };
            let part = |place: &Place| match *place {
                Place::Slot(slot) => children[slot],
                Place::Group(group) => self.chain(&abstraction.groups[group], &patterns[group], tree, &children),
            };
            let parts: Vec<NodeId> = abstraction.places.iter().map(part).collect();
            let core = tree.add_form(abstraction.core, &parts);
            tree.overwrite(node, core);
        }
        unknown
    }

    fn declarations(&self, group: &Group, tree: &Tree, children: &[NodeId]) -> Result<Vec<Declaration>, NodeId> {
        let mut all = vec![Declaration::default()];
        // Each with whether it is the list of a telescope. `None` starts the next entry of that.
        let mut pending: Vec<_> =
            group.patterns.iter().rev().map(|&slot| Some((children[slot], group.is_telescope))).collect();
        while let Some(task) = pending.pop() {
            let (Some((node, is_spine)), Some(own)) = (task, all.last_mut()) else {
                all.push(Declaration::default());
                continue;
            };
            let parts = tree.children(node);
            match tree.label(node) {
                Label::Name(..) => own.names.push(node),
                Label::Form(form) if is_spine && self.form(form).role == Role::Extend => {
                    pending.extend([Some((parts[1], false)), None, Some((parts[0], true))]);
                }
                Label::Form(form) if self.abstraction_of(form).is_none() => {
                    let declared = group.declared_by(form);
                    pending.extend(declared.iter().rev().map(|&slot| Some((parts[slot], false))));
                    own.embedded.extend((0..parts.len()).any(|slot| !declared.contains(&slot)).then_some(node));
                }
                _ => return Err(node),
            }
        }
        Ok(all)
    }

    fn chain(&self, group: &Group, declarations: &[Declaration], tree: &mut Tree, children: &[NodeId]) -> NodeId {
        if !group.is_recursive {
            let scopes = group.slots.iter().filter(|slot| !group.patterns.contains(slot)).map(|&slot| children[slot]);
            self.rename_apart(group, declarations, &scopes.collect::<Vec<_>>(), tree);
        }
        let mut chain = tree.add_form(group.body, &group.slots.iter().map(|&slot| children[slot]).collect::<Vec<_>>());
        let mut seen = FxHashSet::default();
        for &name in declarations.iter().flat_map(|own| &own.names) {
            let (label @ Label::Name(kind, _), text) = (tree.label(name), tree.text(name).to_owned()) else { continue };
            if let Some(link) = group.link_for(self.kind(kind).family).filter(|_| seen.insert((label, text.clone()))) {
                let binder = tree.add_leaf(label, &text);
                chain = tree.add_form(link, &[binder, chain]);
            }
        }
        chain
    }

    /// The chain stands around the whole pattern. So in `let x = x in x`, the name that is bound has to differ from the
    /// one in the pattern's own term. It gets a serial number, and so do its uses.
    fn rename_apart(&self, group: &Group, declarations: &[Declaration], scopes: &[NodeId], tree: &mut Tree) {
        let key = |tree: &Tree, name| (tree.label(name), tree.text(name).to_owned());
        let (mut met, mut renamed) = (FxHashSet::default(), FxHashMap::default());
        let rename = |tree: &mut Tree, renamed: &FxHashMap<_, Label>, name| {
            renamed.get(&key(tree, name)).into_iter().for_each(|&label| tree.relabel(name, label));
        };
        for Declaration { names, embedded } in declarations {
            for name in embedded.iter().flat_map(|&node| self.free_outside(group, tree, node)).collect::<Vec<_>>() {
                met.insert(key(tree, name));
                rename(tree, &renamed, name);
            }
            for &name in names.iter().rev() {
                if let (Label::Name(kind, _), true) = (tree.label(name), met.contains(&key(tree, name))) {
                    renamed.insert(key(tree, name), Label::Name(kind, u32::MAX / 2 - name.0));
                }
            }
            met.extend(names.iter().map(|&name| key(tree, name)));
            names.iter().for_each(|&name| rename(tree, &renamed, name));
        }
        for &scope in scopes.iter().filter(|_| !renamed.is_empty()) {
            free_occurrences(self, tree, scope).into_iter().for_each(|name| rename(tree, &renamed, name));
        }
    }

    /// The free occurrences of names in those slots of a node of a pattern that declare nothing.
    fn free_outside(&self, group: &Group, tree: &Tree, node: NodeId) -> Vec<NodeId> {
        let (Some(id), parts) = (tree.form(node), tree.children(node)) else { return Vec::new() };
        let (form, mut free) = (self.form(id), Vec::new());
        for slot in (0..parts.len()).filter(|slot| !group.declared_by(id).contains(slot) && !form.is_binder(*slot)) {
            let is_free = |&name: &NodeId| form.binders_of(slot).all(|binder| !tree.is_same_leaf(parts[binder], name));
            free.extend(free_occurrences(self, tree, parts[slot]).into_iter().filter(is_free));
        }
        free
    }

    /// The written form of a node that stands for an abstraction, and what fills its slots. Adds the names of its
    /// chains to `bound`.
    pub(super) fn without_chains(
        &self,
        tree: &Tree,
        node: NodeId,
        bound: &mut Vec<NodeId>,
    ) -> Option<(FormId, Vec<NodeId>)> {
        let abstraction = self.abstractions.iter().find(|own| Some(own.core) == tree.form(node))?;
        let (mut children, mut names) = (vec![node; self.form(abstraction.written).slots.len()], Vec::new());
        for (place, &(mut part)) in abstraction.places.iter().zip(tree.children(node)) {
            match *place {
                Place::Slot(slot) => children[slot] = part,
                Place::Group(group) => {
                    let group = &abstraction.groups[group];
                    while tree.form(part)? != group.body {
                        names.push(tree.children(part)[0]);
                        part = tree.children(part)[1];
                    }
                    group.slots.iter().zip(tree.children(part)).for_each(|(&slot, &child)| children[slot] = child);
                }
            }
        }
        bound.extend(names.into_iter().rev());
        Some((abstraction.written, children))
    }

    pub fn is_name(&self, family: FamilyId) -> bool {
        self.family(family).class == Class::Names
    }
}
