//! The hidden judgments and functions that `collections` has made.

use rustc_hash::FxHashSet;

use crate::table::declare::SetOperation;
use crate::verifier::core_table::{FamilyId, FormId, FunctionId, Operation};

/// What the pass has done so far.
#[derive(Default)]
pub struct Progress {
    /// So many are blind to order.
    pub rules: usize,
    pub functions: usize,
    pub helpers: Vec<(Helper, FormId)>,
    pub own: Vec<(Purpose, FunctionId)>,
    /// The hidden functions that can see an order. What calls one is refused.
    pub ordered: FxHashSet<FunctionId>,
}

/// A hidden judgment. Each has the family of its last slot.
#[derive(Clone, PartialEq)]
pub enum Helper {
    /// `(term, term)`
    Equal(FamilyId),
    /// `(entry, collection, rest)`, for a multiset or a map. If it `opens`, the entry may be in an unknown part.
    Selection { family: FamilyId, opens: bool },
    /// `(entry, set)`
    Membership(FamilyId),
    /// `(set, set)`
    Inclusion(FamilyId),
    /// `(part, part, whole)`
    Union(FamilyId),
    /// `(set, set, set)`: each entry of the last is in one of the others.
    Cover(FamilyId),
    /// `(map)`: no key comes twice.
    Distinct(FamilyId),
    /// `(list of an ellipsis, collection)`. One that `leads` may take the order of the collection.
    Listing { family: FamilyId, leads: bool },
    /// `(list, list, list)`, for ordered lists with collections in their entries.
    Append(FamilyId),
    /// `(entry, list)`, for the same.
    LookUp(FamilyId),
    /// The arguments, and a term that is equal to the value.
    Computation(Operation, Vec<FamilyId>),
}

/// A hidden function.
#[derive(Clone, Copy, PartialEq)]
pub enum Purpose {
    /// `(term, term)`
    Equal(FamilyId),
    /// `(entry, list)`
    Member(FamilyId),
    /// `(collection, entry)`: without the entry. A multiset loses one copy.
    Without(FamilyId),
    /// One that rules can write.
    Written(SetOperation, FamilyId),
}
