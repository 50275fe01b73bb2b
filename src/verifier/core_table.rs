//! The core table: a system with its notation compiled away, which is all that a certificate is checked against.
//!
//! Patterns hold constructors and metavariables only. Every computation is a premise of its own.

use serde::{Deserialize, Serialize};

/// The version of the core format that this release writes.
pub const CORE_VERSION: u32 = 2;

macro_rules! index_types {
    ($($(#[$doc:meta])* $name:ident),* $(,)?) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, serde::Serialize, serde::Deserialize)]
        #[serde(transparent)]
        pub struct $name(pub u32);

        impl $name {
            #[inline]
            pub fn index(self) -> usize {
                self.0 as usize
            }
        }
    )*};
}
pub(super) use index_types;

index_types! {
    /// A position in [`CoreTable::families`].
    FamilyId,
    /// A position in [`CoreTable::kinds`].
    KindId,
    /// A position in [`CoreTable::forms`].
    FormId,
    /// A position in [`CoreTable::sorts`].
    SortId,
    /// A position in [`CoreTable::functions`].
    FunctionId,
    /// A position in [`CoreTable::rules`].
    RuleId,
    /// A position in the metavariables of one rule or clause.
    MetaId,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct CoreTable {
    pub version: u32,
    pub system: String,
    /// Whether its integers can be negative.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub signed: bool,
    pub families: Vec<Family>,
    pub kinds: Vec<Kind>,
    pub forms: Vec<Form>,
    pub sorts: Vec<Sort>,
    pub functions: Vec<Function>,
    pub rules: Vec<Rule>,
    /// One for each form of the family of judgments. Version 1 has none.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub judgments: Vec<Judgment>,
    /// The families of lists in which no two entries declare one name.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub maps: Vec<FamilyId>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Judgment {
    pub form: FormId,
    /// It holds only where each slot is of its sort. With none, any term of the right family will do.
    pub sorts: Vec<SortId>,
    /// It may have more rules than the table gives, so nothing refutes it.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub is_open: bool,
    /// It is the greatest relation that its rules support, and not the least.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub is_coinductive: bool,
}

/// A syntactic category, such as the types. Every term is in exactly one.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Family {
    pub name: String,
    pub class: Class,
}

/// What the terms of a family are made of.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Class {
    Forms,
    Names,
    /// A table has at most one such family.
    Integers,
    /// Forms that rules conclude. A table has one such family.
    Judgments,
}

/// A supply of names, such as the static existentials. A family of names has one kind or several.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Kind {
    pub family: FamilyId,
    /// Written before the spelling of each name, as `^` in `^a`.
    pub prefix: String,
}

/// A constructor of terms or of judgments.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Form {
    /// The judgment's name, or the form as the table writes it.
    pub name: String,
    pub family: FamilyId,
    pub slots: Vec<FamilyId>,
    /// Pairs of slots: the name in the first is bound in the second. The names that one node binds are distinct.
    pub binds: Vec<(usize, usize)>,
    pub role: Role,
    /// The form needs parentheses in a slot that asks for a higher level.
    pub level: u32,
    pub notation: Vec<Piece>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Role {
    Plain,
    /// The empty list.
    Empty,
    /// A list (slot 0) with one more entry (slot 1) at its right end.
    Extend,
    /// A list entry that declares the name in this slot. The name counts as free in the entry.
    Declares(usize),
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Piece {
    /// Tokens, with the spaces around them.
    Text(String),
    /// A slot, and the level that it asks for.
    Slot(usize, u32),
}

/// A subset of a family: the least set that is closed under its members. A family has at most 64 sorts.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Sort {
    pub name: String,
    pub family: FamilyId,
    pub members: Vec<Member>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Member {
    /// Every name of this kind.
    Name(KindId),
    /// Every integer.
    Integer,
    /// Every node of this form whose children are in these sorts.
    Node(FormId, Vec<SortId>),
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Metavariable {
    pub name: String,
    pub family: FamilyId,
    /// `None` for one that holds the result of a computation, which may be any term of the family.
    pub sort: Option<SortId>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
// A tag of its own is quicker to test than one that is folded into the vector.
#[repr(u8)]
pub enum Pattern {
    Meta(MetaId),
    /// Decimal digits, after `-` if it is negative.
    Integer(String),
    /// A slot that binds holds a `Meta`: a *bound metavariable* of its rule or clause.
    Node(FormId, Vec<Pattern>),
}

/// An inference rule.
///
/// The variable convention holds: the values of its bound metavariables are distinct names, and none of them is
/// free in the conclusion, except as `escapes` allows. `Unused` meets none of them in the rule or above it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Rule {
    /// Rules of different judgments may share a name, and so do the cases of a rule with a frame.
    pub name: String,
    pub metavariables: Vec<Metavariable>,
    pub premises: Vec<Premise>,
    pub conclusion: Pattern,
    /// Pairs of a bound metavariable and a slot of the conclusion in which it may be free.
    pub escapes: Vec<(MetaId, usize)>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[repr(u8)]
pub enum Premise {
    /// An earlier step concludes this judgment.
    Judgment(Pattern),
    /// The judgment has no derivation. The answer table of the certificate shows that.
    Underivable(Pattern),
    Condition(Condition),
    /// The term, read as a formula, holds for all integers and functions. Each part of it is read by the first
    /// pattern that matches, whose metavariables stand for its operands, from left to right. They are not the rule's.
    Valid(Pattern, Vec<(Pattern, Reading)>),
    /// The name is free in none of the patterns, differs from the rule's other new names, and has the kind of `like`.
    New {
        name: MetaId,
        like: Option<MetaId>,
        apart_from: Vec<Pattern>,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Reading {
    Operator(Operator),
    /// It means what its one operand does. An integer means itself.
    Operand,
    /// A function of the largest terms inside it that are of its own family. The rest of it tells which function.
    Uninterpreted,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[rustfmt::skip]
pub enum Operator {
    True, False, Plus, Minus, Times, Remainder, Negative,
    Equal, Unequal, Less, AtMost, Greater, AtLeast, Not, And, Or, Implies, Iff,
}

impl Operator {
    pub fn arity(self) -> usize {
        match self {
            Self::True | Self::False => 0,
            Self::Negative | Self::Not => 1,
            _ => 2,
        }
    }
}

/// A premise that is decided by computing.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Condition {
    /// The operation is defined on the arguments, and its value is the last pattern.
    Compute(Operation, Vec<Pattern>, Pattern),
    Holds(Test, Vec<Pattern>),
    Fails(Test, Vec<Pattern>),
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Operation {
    /// `(term)`: the term itself. This is how an equation is written.
    Identity,
    Call(FunctionId),
    /// `(term, name, replacement)`: replaces each node of this one-slot form that holds the free name, without
    /// capture. Undefined if the name is free in the term in any other place.
    Substitute(FormId),
    /// `(term, name, other name)`: replaces each free occurrence of the name, without capture.
    Rename,
    /// `(list, list)`
    Concatenate,
    /// `(name, list)`: the list as far as the rightmost entry that declares the name. Undefined if none does.
    UpTo,
    /// `(integer, integer)`
    Add,
    /// `(integer, integer)`. Undefined below zero, unless the table is `signed`.
    Subtract,
    /// `(integer, integer)`
    Multiply,
    /// `(integer, integer)`: from 0 to one less than the second. Undefined unless that is positive.
    Remainder,
    /// `(term)`: the number of distinct free names that are in the sort.
    Count(SortId),
    /// `(term)`: the first free name that is in the sort, taking slots from left to right. Undefined if there is none.
    First(SortId),
    /// `(term)`: of the names with this kind, serial 0 and the spellings `stem`, `stem1`, `stem2` and so on, the
    /// first that is not free in the term.
    Unused(KindId, String),
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Test {
    /// `(term, term)`: equal up to the renaming of bound names.
    Equal,
    /// `(term)`
    InSort(SortId),
    /// `(entry, list)`: if the entry declares a name, the rightmost entry that declares that name equals it.
    /// Otherwise some entry equals it.
    Member,
    /// `(name, term)`
    Free,
    /// `(name, list)`: some entry declares the name.
    Declared,
    /// `(term, list)`: each free name of the term that is in one of these families is declared by the list.
    Scoped(Vec<FamilyId>),
    /// `(integer, integer)`
    Less,
    /// Some clause of this function applies to the arguments.
    Predicate(FunctionId),
}

/// A metafunction or a predicate. The first clause that applies decides; with none, the call is undefined.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Function {
    pub name: String,
    pub clauses: Vec<Clause>,
}

/// A clause applies if the arguments match `parameters` and then the `guards` hold, in order.
///
/// Matching is up to the renaming of bound names, and respects sorts. Bound metavariables stand for distinct names
/// that are not free in the arguments. The last pattern of a `Compute` is matched, so it can give values to
/// metavariables; every other pattern of a condition holds only metavariables that have a value, or bound ones.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Clause {
    pub metavariables: Vec<Metavariable>,
    pub parameters: Vec<Pattern>,
    pub guards: Vec<Condition>,
    /// Computes the parts of the result. If one fails, the call is undefined: no later clause is tried.
    pub body: Vec<Condition>,
    /// `None` in a predicate. The call is undefined if the name of a bound metavariable is free in the result.
    pub result: Option<Pattern>,
}

impl CoreTable {
    /// What version 1 of the format says of the same table. A certificate of that version has the digest of this.
    pub fn in_version_1(&self) -> CoreTable {
        CoreTable { version: 1, judgments: Vec::new(), ..self.clone() }
    }

    /// Those of all its rules and clauses.
    pub fn conditions(&self) -> impl Iterator<Item = &Condition> {
        let premises = self.rules.iter().flat_map(|rule| &rule.premises);
        let of_rules =
            premises.filter_map(|premise| if let Premise::Condition(own) = premise { Some(own) } else { None });
        let clauses = self.functions.iter().flat_map(|function| &function.clauses);
        of_rules.chain(clauses.flat_map(|clause| clause.guards.iter().chain(&clause.body)))
    }
}

impl Form {
    #[inline]
    pub fn is_binder(&self, slot: usize) -> bool {
        self.binds.iter().any(|bind| bind.0 == slot)
    }

    /// The slots that bind a name. One that has several scopes comes several times.
    pub fn binders(&self) -> impl Iterator<Item = usize> {
        self.binds.iter().map(|bind| bind.0)
    }

    /// The slots whose names are bound in this one.
    pub fn binders_of(&self, scope: usize) -> impl Iterator<Item = usize> {
        self.binds.iter().filter(move |bind| bind.1 == scope).map(|bind| bind.0)
    }

    /// Whether it is like `forall a. A`: a term of this family that binds a name in another, and has nothing else.
    pub fn quantifies(&self, family: FamilyId) -> bool {
        self.family == family && self.binds == [(0, 1)] && self.slots[1..] == [family]
    }

    pub fn scopes_of(&self, binder: usize) -> impl Iterator<Item = usize> {
        self.binds.iter().filter(move |bind| bind.0 == binder).map(|bind| bind.1)
    }
}

impl Pattern {
    /// Empty unless it is a node.
    #[inline]
    pub fn parts(&self) -> &[Pattern] {
        if let Pattern::Node(_, parts) = self { parts } else { &[] }
    }
}

impl Rule {
    /// The names that are new by the premises before this one.
    pub fn new_names(&self, premise: usize) -> impl Iterator<Item = MetaId> {
        self.premises[..premise]
            .iter()
            .filter_map(|own| if let Premise::New { name, .. } = own { Some(*name) } else { None })
    }
}

impl Condition {
    pub fn arguments(&self) -> &[Pattern] {
        let (Self::Compute(_, arguments, _) | Self::Holds(_, arguments) | Self::Fails(_, arguments)) = self;
        arguments
    }
}

pub fn is_decimal(text: &str) -> bool {
    let digits = text.strip_prefix('-').unwrap_or(text);
    !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit())
}

pub fn is_spelling(spelling: &str) -> bool {
    let is_part = |c: char| c.is_alphanumeric() || matches!(c, '_' | '\'' | '\u{300}'..='\u{36f}');
    spelling.starts_with(char::is_alphabetic) && spelling.chars().all(is_part)
}
