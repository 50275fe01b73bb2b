//! Makes nodes, each with its summary.

use std::array::from_fn;

use num_bigint::BigInt;
use smallvec::SmallVec;

use super::free::Free;
use super::names::{Name, Origin, Spelling, Vacancy};
use super::node::{Head, INLINE, Node, Term, mix};
use super::signature::{FormInfo, family_bit};
use super::sorts::SortSet;
use super::store::Store;
use crate::verifier::core_table::{FormId, KindId, Role};

/// Odd, and one for each place, so that the order of the children shows in a shape.
const SHAPE_FACTORS: [u32; INLINE] = [0x9e37_79b9, 0x85eb_ca6b, 0xc2b2_ae35];

/// Names and integers.
impl<'p> Store<'p> {
    pub fn name(&mut self, kind: KindId, spelling: Spelling<'p>, origin: Origin) -> Term {
        let (index, family_bit) = (self.names.count(), family_bit(self.core.kinds[kind.index()].family));
        let term = Term(self.node_count() as u32);
        self.names.add(Name { term, kind, family_bit, spelling, origin, binders: [0; 2], variable: None });
        let mut leaf = Node::leaf(Head::Name(index), self.signature.sorts.of_kind[kind.index()], kind.0);
        leaf.free = Free::only(index);
        self.add(leaf)
    }

    pub fn fresh(&mut self, kind: KindId) -> Term {
        self.name(kind, Spelling::Table(&self.signature.stems[kind.index()]), Origin::Fresh)
    }

    /// A fresh name of the same kind and spelling.
    pub fn fresh_like(&mut self, name: Term) -> Term {
        let name = *self.as_name(name).expect("a binder holds a name");
        self.name(name.kind, name.spelling, Origin::Fresh)
    }

    /// The one name that is known by this spelling.
    #[inline(always)]
    pub fn written(&mut self, kind: KindId, text: &str) -> Term {
        match self.names.find(kind, text) {
            Ok(number) => self.names[number].term,
            Err(vacancy) => self.first_written(kind, text, vacancy),
        }
    }

    #[inline(never)]
    fn first_written(&mut self, kind: KindId, text: &str, vacancy: Vacancy) -> Term {
        let name = self.name(kind, Spelling::Table(""), Origin::Written);
        self.names.write(self.names.count() - 1, text, vacancy);
        self.pin();
        name
    }

    /// Makes each free name of the term one that is known by its spelling.
    pub fn spell_names(&mut self, term: Term, is_reserved: impl Fn(&str) -> bool) {
        for term in self.free_names(term) {
            let Head::Name(number) = self.head(term) else { continue };
            let name = self.names[number];
            let text =
                self.names.vacant_spellings(name.kind, self.names.spelling(&name)).find(|text| !is_reserved(text));
            if let Some(text) = text.filter(|_| name.origin != Origin::Written)
                && let Err(vacancy) = self.names.find(name.kind, &text)
            {
                self.names.write(number, &text, vacancy);
            }
        }
    }

    pub fn integer(&mut self, value: BigInt) -> Term {
        let shape = value.iter_u32_digits().fold(7, mix);
        self.arena.integers.push(value);
        self.add(Node::leaf(
            Head::Integer(self.arena.integers.len() as u32 - 1),
            self.signature.sorts.of_integers,
            shape,
        ))
    }

    pub fn decimal(&mut self, digits: &str) -> Term {
        let small = digits.parse::<i64>().map(BigInt::from);
        self.integer(small.or_else(|_| digits.parse()).expect("the lexer reads only digits as an integer"))
    }
}

/// Forms.
impl Store<'_> {
    pub fn tuple(&mut self, terms: &[Term]) -> Term {
        self.make(self.signature.tuple, terms)
    }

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
        let sorts = self.signature.sorts.of_node(form, |slot| self.sorts_of(children[slot]));
        let (mut node, info) = (Node::leaf(Head::Form(form), sorts, form.0), &self.forms[form.index()]);
        for part in children.iter().map(|&child| self.node(child)) {
            (node.open, node.shape) = (node.open | part.open, mix(node.shape, part.shape));
            node.free = node.free.with(part.free);
        }
        if !info.binds.is_empty() {
            node.free = self.free_outside(info, &children);
        }
        (node.arity, node.children[0]) = (children.len() as u32, Term(self.arena.spilled.len() as u32));
        self.arena.spilled.extend_from_slice(&children);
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
