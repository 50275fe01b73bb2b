//! One node of a term. It carries a summary (its sorts, its free names, a hash of its shape), so that most questions
//! about a term are answered without walking it.

use super::free::Free;
use super::sorts::SortSet;
use crate::verifier::core_table::FormId;

/// One bit for each family of names. Families share a bit if there are over 31, which only costs time.
pub type NameFamilies = u32;

pub const HAS_UNKNOWN: NameFamilies = 1 << 31;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Term(pub(in crate::engine) u32);

impl Term {
    /// The value of a metavariable or an unknown that has none yet.
    pub const NONE: Term = Term(u32::MAX);

    /// A form without slots has one node, at its own position.
    pub fn constant(form: FormId) -> Term {
        Term(form.0)
    }

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Head {
    Form(FormId),
    /// A name has one node, so two names are the same if their terms are.
    Name(u32),
    Integer(u32),
    Unknown(u32),
}

/// The top two bits of `Node::head` tell its kind. Those of a form are 0.
const NAME: u32 = 1 << 30;

const INTEGER: u32 = 2 << 30;

const UNKNOWN: u32 = 3 << 30;

/// A node with more children keeps them in `Arena::spilled`.
pub const INLINE: usize = 3;

#[derive(Clone, Copy, Debug)]
pub struct Node {
    head: u32,
    pub arity: u32,
    /// The last place of a list has its position in `Arena::runs`.
    pub children: [Term; INLINE],
    /// The names that its unknowns could bring in, with `HAS_UNKNOWN`. The summaries are exact only if this is 0.
    pub open: NameFamilies,
    /// Sorts that hold it, whatever its unknowns become.
    pub sorts: SortSet,
    pub free: Free,
    /// A hash that leaves names out, so renaming keeps it.
    pub shape: u32,
}

impl Node {
    #[inline(always)]
    pub fn leaf(head: Head, sorts: SortSet, shape: u32) -> Node {
        let head = match head {
            Head::Form(form) => form.0,
            Head::Name(number) => NAME | number,
            Head::Integer(number) => INTEGER | number,
            Head::Unknown(number) => UNKNOWN | number,
        };
        Node { head, arity: 0, children: [Term::NONE; INLINE], open: 0, sorts, free: Free::NONE, shape }
    }

    #[inline(always)]
    pub fn head(&self) -> Head {
        let number = self.head & !UNKNOWN;
        match self.head & UNKNOWN {
            0 => Head::Form(FormId(number)),
            NAME => Head::Name(number),
            INTEGER => Head::Integer(number),
            _ => Head::Unknown(number),
        }
    }

    #[inline(always)]
    pub fn form(&self) -> Option<FormId> {
        Some(FormId(self.head)).filter(|form| form.0 < NAME)
    }

    #[inline(always)]
    pub fn is_unknown(&self) -> bool {
        self.head >= UNKNOWN
    }

    /// It held no unknown when it was made.
    #[inline(always)]
    pub fn is_ground(&self) -> bool {
        self.open == 0
    }

    /// That of its form, or else one that is past all forms.
    #[inline(always)]
    pub fn form_index(&self) -> usize {
        self.head as usize
    }

    /// Only a list with an entry has one.
    #[inline(always)]
    pub fn run(&self) -> Option<usize> {
        (self.arity == 2 && self.children[INLINE - 1] != Term::NONE).then(|| self.children[INLINE - 1].index())
    }
}

pub fn mix(hash: u32, word: u32) -> u32 {
    (hash ^ word).wrapping_mul(0x9e37_79b9).rotate_left(13).wrapping_add(1)
}
