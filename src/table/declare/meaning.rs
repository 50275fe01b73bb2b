//! What a form of the grammar stands for in a rule.

use crate::verifier::core_table::*;

/// What a form stands for in a rule.
#[derive(Clone, Debug, PartialEq)]
pub enum Meaning {
    Constructor,
    /// An operation on the slots, in order.
    Operation(Operation),
    /// `e[v/x]`, which has the replacement first.
    ReplacementFirst(Operation),
    /// A term with several replacements.
    Simultaneous,
    /// Those so far, and one more.
    Replacements {
        has_dots: bool,
    },
    /// `x := v` or `v/x` among several, with the form that makes a term of the name.
    Replacement {
        variable: Option<FormId>,
        name_at: usize,
    },
    Predicate(FunctionId),
    Sugar,
    Splice,
    /// A list with its first entry, and the last entry.
    Ellipsis,
    /// An ellipsis between two premises.
    Dots,
    Hole,
    Plug,
    FrameHole,
    /// A context, and what fills its hole.
    Fill,
    /// A form that binds the names of a pattern.
    Abstraction,
    Count,
    First,
    Unused,
    Subterms,
    /// Its one slot, taken as a name or as a term of any family.
    Any,
    /// False if it is negated.
    Relation(Relation, bool),
    Not,
    Or,
    New,
    Escapes,
    Gives,
    /// A clause that leaves its function without a value.
    Undefined,
    /// Only properties have these.
    Connective(Connective),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Connective {
    Group,
    And,
    Implies,
    Iff,
    ThereIs,
    EveryAnswer,
    SomeAnswer,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Relation {
    Equal,
    Is,
    Member,
    Free,
    Declared,
    Scoped,
    Less,
}

/// What a pattern or a clause can need that no side condition decides.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Search {
    /// Its arguments are the slots of the judgment.
    Judgment(FormId),
    /// A body, and the chain of this family around it.
    Chain(FamilyId),
    /// A context of this family, what fills its hole, and the whole term.
    Hole(FamilyId),
    /// The arguments of this function, and its value.
    Backwards(FunctionId),
}
