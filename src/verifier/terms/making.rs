//! The making of a term from its children: that it is well formed, what is known of it, and that it is stored once.

use std::hash::{Hash, Hasher};

use rustc_hash::FxHasher;

use super::node::{HAS_BINDER, HAS_KEY_TWICE, Node, leaf, rehash, widened};
use super::{Form, FormId, Free, Head, Id, Stop, TERMS_ALLOWED, Terms, Work};

impl Terms<'_> {
    #[inline]
    pub fn constant(&self, form: FormId) -> Work<Id> {
        let is_constant = self.table.core.forms.get(form.index()).is_some_and(|form| form.slots.is_empty());
        if is_constant { Ok(Id(form.0 + 1)) } else { Err(Stop::IllFormed) }
    }

    #[inline]
    pub fn make(&mut self, form: FormId, children: &[Id]) -> Work<Id> {
        match *children {
            [] => self.constant(form),
            [a] => self.make_of(form, [a]),
            [a, b] => self.make_of(form, [a, b]),
            [a, b, c] => self.make_of(form, [a, b, c]),
            _ => self.make_of(form, children),
        }
    }

    /// For an array, the compiler unrolls each loop.
    #[inline(never)]
    fn make_of(&mut self, form: FormId, children: impl AsRef<[Id]>) -> Work<Id> {
        let children = children.as_ref();
        let term = self.intern(Head::Form(form), children, |terms| terms.describe(form, children))?;
        if self.table.core.maps.iter().any(|&map| map == self.family(term)) && self.repeats_key(term)? {
            self.nodes[term.index()].marks |= HAS_KEY_TWICE;
        }
        Ok(term)
    }

    /// Checks a new node, and works out from its children what is known of it.
    #[inline(always)]
    fn describe(&self, id: FormId, children: &[Id]) -> Work<Node> {
        let form = self.table.core.forms.get(id.index()).filter(|form| form.slots.len() == children.len());
        let form = form.ok_or(Stop::IllFormed)?;
        let mut node = leaf(Head::Form(id), form.family, 0);
        for (child, &family) in children.iter().map(|&child| self.node(child)).zip(&form.slots) {
            if child.family != family {
                return Err(Stop::IllFormed);
            }
            node.free = node.free.union(child.free);
            node.serial = node.serial.max(child.serial);
            node.unknowns |= child.unknowns;
            node.marks |= child.marks;
        }
        if !form.binds.is_empty() {
            (node.free, node.marks) = (self.free_around_binders(form, children)?, node.marks | HAS_BINDER);
        }
        for (sort, parts) in self.table.sorts_of_form(id) {
            let needs = children.iter().zip(&parts[..children.len()]);
            node.sorts |=
                if needs.fold(true, |all, (&child, part)| all & (self.sorts(child) & part != 0)) { *sort } else { 0 };
        }
        Ok(node)
    }

    fn free_around_binders(&self, form: &Form, children: &[Id]) -> Work<Free> {
        if form.binders().any(|a| form.binders().any(|b| a != b && children[a] == children[b])) {
            return Err(Stop::IllFormed);
        }
        let free_in = |slot: usize| {
            let bound = form.binders_of(slot).filter_map(|binder| self.number(children[binder]));
            bound.fold(self.node(children[slot]).free, Free::without)
        };
        Ok((0..children.len()).filter(|&slot| !form.is_binder(slot)).map(free_in).fold(Free::NONE, Free::union))
    }

    #[inline(always)]
    pub(super) fn intern(&mut self, head: Head, children: &[Id], new: impl FnOnce(&Self) -> Work<Node>) -> Work<Id> {
        let key = hash(head, children);
        let is_it = |node: &Node| node.head == head && children == node.children(&self.spilled);
        if let Some(&(known, _)) = self.ids.find(widened(key), |&(id, own)| own == key && is_it(self.node(id))) {
            return Ok(known);
        }
        let mut node = Node { arity: children.len() as u32, ..new(self)? };
        match node.children.get_mut(..children.len()) {
            Some(inline) => inline.copy_from_slice(children),
            None => {
                node.children[0] = Id(self.spilled.len() as u32);
                self.spilled.extend_from_slice(children);
            }
        }
        let term = self.add(node)?;
        self.ids.insert_unique(widened(key), (term, key), rehash);
        Ok(term)
    }

    #[inline(always)]
    pub(super) fn add(&mut self, node: Node) -> Work<Id> {
        if self.nodes.len() + self.spilled.len() / 16 > TERMS_ALLOWED {
            return Err(Stop::Exhausted);
        }
        self.nodes.push(node);
        Ok(Id(self.nodes.len() as u32 - 1))
    }
}

#[inline(always)]
fn hash(head: Head, children: &[Id]) -> u32 {
    let mut hasher = FxHasher::default();
    head.hash(&mut hasher);
    children.iter().for_each(|child| hasher.write_u32(child.0));
    hasher.finish() as u32
}
