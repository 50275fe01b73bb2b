//! The reader's moves, each learnt from the automaton when a text first needs it.

use crate::syntax::automaton::{Production, Read};
use crate::verifier::core_table::FormId;

/// A state is known by where its row starts. A token that leaves no choice but to end a production ends it at once.
#[derive(Clone, Copy)]
#[repr(u8)]
pub enum Move<T> {
    /// It has not been needed so far.
    Unknown,
    Stop,
    /// Takes a token, which may be a constant and so one node. After a reduction too, in the column of its result.
    Shift {
        nodes: u8,
        next: u32,
        term: T,
    },
    /// With a position in `Reader::labels`.
    Leaf {
        label: u16,
        next: u32,
    },
    /// A name, or the variable that is written as just that.
    Name {
        kind: u16,
        next: u32,
        variable: Option<FormId>,
    },
    /// Takes the parenthesis that ends a group.
    Close {
        column: u32,
    },
    /// The commonest reductions: the places of the children among the symbols, with the last at the end.
    Pair {
        length: u8,
        first: u8,
        column: u32,
        form: FormId,
    },
    Triple {
        length: u8,
        first: u8,
        second: u8,
        column: u32,
        form: FormId,
    },
    /// With a position in `Reader::reductions`.
    Reduce(u32),
    /// The rest of a reduction, if that is new. No row has this move.
    Land {
        column: u32,
    },
    Accept,
}

#[derive(Clone, Copy)]
pub struct Reduction {
    pub column: u32,
    pub length: u8,
    /// `None` for a group.
    pub form: Option<FormId>,
    /// One bit for each symbol that is a child, and one for each slot that is left out and is the empty list.
    pub places: u16,
    pub omitted: u8,
}

pub fn result_of(production: &Production) -> Read {
    Read::Term(production.family, production.level)
}
