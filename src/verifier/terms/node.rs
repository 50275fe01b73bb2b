//! What is stored of one term.

use super::super::core_table::{FamilyId, FormId};
use super::free::Free;

const INLINE: usize = 3;

pub const HAS_BINDER: u8 = 1;
pub const HAS_UNKNOWN: u8 = 2;
/// It has a local outside the shape of any scheme.
pub const HAS_LOCAL: u8 = 4;
/// It has a map in which two entries declare one name.
pub const HAS_KEY_TWICE: u8 = 8;

/// The default is no term, and passes no check.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Id(pub(super) u32);

impl Id {
    /// Terms are numbered in the order in which they are made, and so after their parts.
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// A leaf holds a position in the list of its kind.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Head {
    Name(u32),
    Integer(u32),
    Unknown(u32),
    Form(FormId),
}

#[derive(Clone, Copy)]
pub struct Node {
    pub head: Head,
    pub arity: u32,
    /// If there are more, the first tells where they start in `Terms::spilled`.
    pub children: [Id; INLINE],
    pub family: FamilyId,
    /// A bit for each sort of the family that is known to hold the term.
    pub sorts: u64,
    pub free: Free,
    pub serial: u32,
    /// For each unknown in it, the bit of its number modulo 32.
    pub unknowns: u32,
    /// A form has each mark of each of its children.
    pub marks: u8,
}

impl Node {
    #[inline(always)]
    pub fn children<'a>(&'a self, spilled: &'a [Id]) -> &'a [Id] {
        let arity = self.arity as usize;
        self.children.get(..arity).unwrap_or_else(|| &spilled[self.children[0].index()..][..arity])
    }

    #[inline]
    pub fn has(&self, mark: u8) -> bool {
        self.marks & mark != 0
    }
}

#[inline]
pub fn leaf(head: Head, family: FamilyId, sorts: u64) -> Node {
    Node {
        head,
        arity: 0,
        children: [Id(0); INLINE],
        family,
        sorts,
        free: Free::NONE,
        serial: 0,
        unknowns: 0,
        marks: 0,
    }
}

/// A hash table looks at both ends of a hash.
#[inline(always)]
pub fn widened(key: u32) -> u64 {
    u64::from(key) << 32 | u64::from(key)
}

pub fn rehash(&(_, key): &(Id, u32)) -> u64 {
    widened(key)
}
