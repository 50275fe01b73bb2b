//! Makes nodes, each with its summary.

use std::array::from_fn;

use smallvec::SmallVec;

use super::free::Free;
use super::program::FormInfo;
use super::sorts::SortSet;
use super::terms::{Head, INLINE, Node, Store, Term, mix};
use crate::verifier::core_table::{FormId, Role};

/// Odd, and one for each place, so that the order of the children shows in a shape.
const SHAPE_FACTORS: [u32; INLINE] = [0x9e37_79b9, 0x85eb_ca6b, 0xc2b2_ae35];

impl Store<'_> {
    #[inline(always)]
    pub fn make(&mut self, form: FormId, children: &[Term]) -> Term {
        match *children {
            [] => Term::constant(form),
            [a] => self.make_of(form, [a]),
            [a, b] => self.make_of(form, [a, b]),
            [a, b, c] => self.make_of(form, [a, b, c]),
            _ => self.make_wide(form, children),
        }
    }

    /// The same without a call where the form is plain, for the few loops that make most nodes.
    #[inline(always)]
    pub fn make_pair(&mut self, form: FormId, children @ [a, b]: [Term; 2]) -> Term {
        let (info, parts @ [left, right]) = (&self.forms[form.index()], [self.node(a), self.node(b)]);
        if !info.is_plain || left.open | right.open != 0 {
            return self.make_of(form, [a, b]);
        }
        let sorts = info.membership.inherit([left.sorts, right.sorts]);
        self.add(inline_node(form, children, parts, sorts, left.free.with(right.free)))
    }

    /// The number of children is a constant, so that the loops over them are unrolled.
    #[inline(never)]
    pub fn make_of<const N: usize>(&mut self, form: FormId, children: [Term; N]) -> Term {
        if (0..N).fold(0, |open, slot| open | self.node(children[slot]).open) != 0 {
            return self.make_open::<N>(form, from_fn(|slot| children[slot]));
        }
        self.make_summarised(form, children, |store, child| store.node(child).sorts)
    }

    /// A child that is an unknown with a value is replaced by that.
    #[inline(never)]
    fn make_open<const N: usize>(&mut self, form: FormId, children: [Term; N]) -> Term {
        self.make_summarised::<N>(form, from_fn(|slot| self.value(children[slot])), Self::sorts_of)
    }

    #[inline(always)]
    fn make_summarised<const N: usize>(
        &mut self,
        form: FormId,
        children: [Term; N],
        sorts_of: impl Fn(&Self, Term) -> SortSet,
    ) -> Term {
        let info = &self.forms[form.index()];
        let run = (N == 2 && info.role == Role::Extend).then(|| self.add_run(children[0], children[N - 1]));
        let parts: [&Node; N] = from_fn(|slot| self.node(children[slot]));
        let with = |free: Free, slot: usize| free.with(parts[slot].free);
        let free = match () {
            _ if info.binds.is_empty() => (1..N).fold(parts[0].free, with),
            _ if info.binds_simply => (1..N - 1).fold(parts[N - 1].free.without(parts[0].free), with),
            _ => self.free_outside(info, &from_fn::<_, N, _>(|slot| children[slot])),
        };
        let sorts = info.membership.of::<N>(from_fn(|slot| sorts_of(self, children[slot])));
        let mut node = inline_node(form, children, parts, sorts, free);
        node.open = (0..N).fold(0, |open, slot| open | parts[slot].open);
        run.into_iter().for_each(|run| node.children[INLINE - 1] = run);
        self.add(node)
    }

    fn make_wide(&mut self, form: FormId, children: &[Term]) -> Term {
        let children: SmallVec<[Term; 8]> = children.iter().map(|&child| self.value(child)).collect();
        let sorts = self.program.sorts.of_node(form, |slot| self.sorts_of(children[slot]));
        let (mut node, info) = (Node::leaf(Head::Form(form), sorts, form.0), &self.forms[form.index()]);
        for part in children.iter().map(|&child| self.node(child)) {
            (node.open, node.shape) = (node.open | part.open, mix(node.shape, part.shape));
            node.free = node.free.with(part.free);
        }
        if !info.binds.is_empty() {
            node.free = self.free_outside(info, &children);
        }
        (node.arity, node.children[0]) = (children.len() as u32, Term(self.spilled.len() as u32));
        self.spilled.extend_from_slice(&children);
        self.add(node)
    }

    /// For a node that binds names.
    fn free_outside(&self, info: &FormInfo, children: &[Term]) -> Free {
        let part = |&slot: &usize| self.node(children[slot]).free;
        let outside = |(slot, binders): &(usize, Vec<usize>)| binders.iter().map(part).fold(part(slot), Free::without);
        info.scopes.iter().map(outside).fold(Free::NONE, Free::with)
    }
}

#[inline(always)]
fn inline_node<const N: usize>(
    form: FormId,
    children: [Term; N],
    parts: [&Node; N],
    sorts: SortSet,
    free: Free,
) -> Node {
    let weighted = (0..N).map(|slot| parts[slot].shape.wrapping_mul(SHAPE_FACTORS[slot]));
    let mut node = Node::leaf(Head::Form(form), sorts, weighted.fold(form.0, u32::wrapping_add).rotate_left(13));
    (0..N).for_each(|slot| node.children[slot] = children[slot]);
    (node.arity, node.free) = (N as u32, free);
    node
}
