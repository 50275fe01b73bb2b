//! The nodes of all terms, with what does not fit into a node.

use std::ops::Range;

use num_bigint::BigInt;

use super::node::{Node, Term};

#[derive(Default)]
pub struct Arena {
    pub(super) nodes: Vec<Node>,
    /// The children of wide nodes.
    pub(super) spilled: Vec<Term>,
    pub(super) integers: Vec<BigInt>,
    pub(super) runs: Vec<Run>,
    /// The position of each large integer that was computed, and the bytes of all up to it.
    large_integers: Vec<(usize, usize)>,
}

/// A stretch of entries at the right end of a list, which a look-up skips if the name is outside `names`. The
/// lengths are those of a skew-binary number, and names are numbered as they come into scope, so a look-up in a
/// context takes logarithmic time.
#[derive(Clone)]
pub struct Run {
    pub length: u32,
    pub before: Term,
    pub names: Range<u32>,
    /// The name that the last entry was known to declare when it was added.
    pub last: Option<Term>,
}

#[derive(Clone, Copy, Default)]
pub struct ArenaMark {
    pub nodes: u32,
    spilled: u32,
    integers: u32,
    runs: u32,
}

impl Arena {
    #[inline(always)]
    pub fn mark(&self) -> ArenaMark {
        ArenaMark {
            nodes: self.nodes.len() as u32,
            spilled: self.spilled.len() as u32,
            integers: self.integers.len() as u32,
            runs: self.runs.len() as u32,
        }
    }

    #[inline(always)]
    pub fn truncate(&mut self, mark: ArenaMark) {
        self.nodes.truncate(mark.nodes as usize);
        self.spilled.truncate(mark.spilled as usize);
        self.integers.truncate(mark.integers as usize);
        self.runs.truncate(mark.runs as usize);
    }

    /// The digits of a small integer count as the least that an allocator gives.
    pub fn bytes(&mut self) -> usize {
        let integers = 2 * size_of_val(&self.integers[..]) + self.large_integer_bytes();
        size_of_val(&self.nodes[..]) + size_of_val(&self.spilled[..]) + size_of_val(&self.runs[..]) + integers
    }

    /// The next integer will take so many bytes.
    pub fn expect_large_integer(&mut self, bytes: usize) {
        let total = self.large_integer_bytes() + bytes;
        self.large_integers.push((self.integers.len(), total));
    }

    fn large_integer_bytes(&mut self) -> usize {
        while self.large_integers.pop_if(|(position, _)| *position >= self.integers.len()).is_some() {}
        self.large_integers.last().map_or(0, |&(_, bytes)| bytes)
    }
}
