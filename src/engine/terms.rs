//! The terms of a search, in arenas that backtracking cuts back.
//!
//! Bound names are ordinary names. Each node carries a summary (its sorts, its free names, a hash of its shape), so
//! that most questions about a term are answered without walking it.

use std::hash::BuildHasher;

use num_bigint::BigInt;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::direct::Direct;
use super::free::Free;
use super::gauges::Gauges;
use super::program::{FormInfo, NameFamilies, Program, family_bit};
use super::sorts::SortSet;
use super::steps::Steps;
use super::unknowns::Unknowns;
use super::walk::Scratch;
use crate::table::Table;
use crate::verifier::core_table::{FormId, KindId};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Term(pub(super) u32);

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
/// A node with more children keeps them in `Store::spilled`.
pub const INLINE: usize = 3;

#[derive(Clone, Copy, Debug)]
pub struct Node {
    head: u32,
    pub(super) arity: u32,
    /// The last place of a list has its position in `Store::runs`.
    pub(super) children: [Term; INLINE],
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

#[derive(Clone, Copy)]
pub struct Name<'p> {
    pub term: Term,
    pub kind: KindId,
    pub family_bit: NameFamilies,
    pub spelling: Spelling<'p>,
    pub origin: Origin,
    /// While two terms are compared, the binder of this name on each side.
    pub binders: [u32; 2],
    /// While a goal is read, the last node that was made of this name alone.
    pub variable: Option<Term>,
}

#[derive(Clone, Copy)]
pub enum Spelling<'p> {
    Table(&'p str),
    /// A range of `Store::spellings`.
    Goal(u32, u32),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Origin {
    /// It is known by its spelling.
    Written,
    /// It was given to the search, and has no spelling of its own yet.
    Rigid,
    Fresh,
    /// It stands for an unknown of these sorts, which nothing constrains.
    Generic(SortSet),
}

#[derive(Clone, Copy, Default)]
pub struct TermMark {
    nodes: u32,
    spilled: u32,
    names: u32,
    integers: u32,
    runs: u32,
    steps: u32,
    spellings: u32,
}

pub struct Store<'p> {
    pub table: &'p Table,
    pub program: &'p Program,
    /// Those of the program, one step nearer.
    pub forms: &'p [FormInfo],
    nodes: Vec<Node>,
    pub spilled: Vec<Term>,
    pub names: Vec<Name<'p>>,
    integers: Vec<BigInt>,
    pub runs: Vec<super::lists::Run>,
    spellings: String,
    /// By a hash of kind and spelling. Where two have one hash, the later takes the next that is free.
    written: FxHashMap<u64, Term>,
    /// Backtracking keeps the terms before this.
    pinned: TermMark,
    /// Even `clear_terms` keeps the terms before this.
    kept: TermMark,
    pub unknowns: Unknowns,
    pub scratch: Scratch,
    pub steps: Steps,
    pub direct: Direct<'p>,
    pub profile: Option<Box<super::Profile>>,
    /// Work that is still allowed. Once it is below zero a walk may give up with any result, and the search stops.
    pub fuel: i64,
    pub gauges: Gauges<'p>,
}

pub fn mix(hash: u32, word: u32) -> u32 {
    (hash ^ word).wrapping_mul(0x9e37_79b9).rotate_left(13).wrapping_add(1)
}

/// A short spelling is its own key. The top bit tells it from a hash.
#[inline(always)]
fn exact_key(kind: KindId, text: &str) -> Option<u64> {
    let bytes = match *text.as_bytes() {
        [a] => [a, 0, 0, 0],
        [a, b] => [a, b, 0, 0],
        [a, b, c] => [a, b, c, 0],
        ref other => other.try_into().ok()?,
    };
    Some(1 << 63 | u64::from(kind.0) << 32 | u64::from(u32::from_le_bytes(bytes)))
}

impl<'p> Store<'p> {
    pub fn new(table: &'p Table, program: &'p Program) -> Self {
        let constant = |form| Node::leaf(Head::Form(form), program.sorts.of_constant(form), mix(!0, form.0));
        Store {
            table,
            program,
            forms: &program.forms,
            nodes: (0..program.forms.len() as u32).map(FormId).map(constant).collect(),
            spilled: Vec::new(),
            names: Vec::new(),
            integers: Vec::new(),
            runs: Vec::new(),
            spellings: String::new(),
            written: FxHashMap::default(),
            pinned: TermMark { nodes: program.forms.len() as u32, ..TermMark::default() },
            kept: TermMark { nodes: program.forms.len() as u32, ..TermMark::default() },
            unknowns: Unknowns::default(),
            scratch: Scratch::default(),
            steps: Steps::default(),
            direct: Direct::default(),
            profile: None,
            fuel: i64::MAX,
            gauges: Gauges::default(),
        }
    }

    /// False if the fuel is used up.
    #[inline(always)]
    pub fn spend(&mut self, work: usize) -> bool {
        self.fuel = self.fuel.saturating_sub_unsigned(work as u64);
        self.fuel >= 0
    }

    #[inline(always)]
    pub fn node(&self, term: Term) -> &Node {
        &self.nodes[term.index()]
    }

    pub fn node_count(&self) -> usize {
        self.nodes.len()
    }

    pub fn integer_count(&self) -> usize {
        self.integers.len()
    }

    /// The digits of an integer count as the least that an allocator gives.
    pub fn term_bytes(&self) -> usize {
        let leaves = size_of_val(&self.names[..]) + 2 * size_of_val(&self.integers[..]);
        size_of_val(&self.nodes[..]) + size_of_val(&self.spilled[..]) + size_of_val(&self.runs[..]) + leaves
    }

    #[inline(always)]
    pub fn head(&self, term: Term) -> Head {
        self.node(term).head()
    }

    #[inline(always)]
    pub fn form(&self, term: Term) -> Option<FormId> {
        Some(FormId(self.node(term).head)).filter(|form| form.0 < NAME)
    }

    #[inline(always)]
    pub fn has_form(&self, term: Term, form: FormId) -> bool {
        self.node(term).head == form.0
    }

    /// Terms that are not forms bind nothing and have no role, like a tuple.
    #[inline(always)]
    pub fn info(&self, term: Term) -> &'p FormInfo {
        &self.forms[self.node(term).form_index().min(self.forms.len() - 1)]
    }

    #[inline(always)]
    pub fn is_ground(&self, term: Term) -> bool {
        self.node(term).is_ground()
    }

    /// As they were when the node was made: an unknown among them may have a value by now.
    #[inline(always)]
    pub fn children(&self, term: Term) -> &[Term] {
        let node = self.node(term);
        node.children
            .get(..node.arity as usize)
            .unwrap_or_else(|| &self.spilled[node.children[0].index()..][..node.arity as usize])
    }

    #[inline(always)]
    pub fn arity(&self, term: Term) -> usize {
        self.node(term).arity as usize
    }

    #[inline(always)]
    pub fn child(&self, term: Term, slot: usize) -> Term {
        self.value(self.children(term)[slot])
    }

    #[inline(always)]
    pub fn is_unknown(&self, term: Term) -> bool {
        self.node(term).head >= UNKNOWN
    }

    #[inline(always)]
    pub fn as_name(&self, term: Term) -> Option<&Name<'p>> {
        if let Head::Name(name) = self.head(term) { Some(&self.names[name as usize]) } else { None }
    }

    pub fn as_name_mut(&mut self, term: Term) -> Option<&mut Name<'p>> {
        if let Head::Name(name) = self.head(term) { Some(&mut self.names[name as usize]) } else { None }
    }

    pub fn as_integer(&self, term: Term) -> Option<&BigInt> {
        if let Head::Integer(integer) = self.head(term) { Some(&self.integers[integer as usize]) } else { None }
    }

    pub fn spelling(&self, name: &Name<'p>) -> &str {
        match name.spelling {
            Spelling::Table(text) => text,
            Spelling::Goal(start, end) => &self.spellings[start as usize..end as usize],
        }
    }

    #[inline(always)]
    pub fn add(&mut self, node: Node) -> Term {
        let term = Term(self.nodes.len() as u32);
        self.nodes.push(node);
        self.fuel -= 1;
        // One operation can double the terms.
        if term.0 as u16 == 0 {
            self.read_gauges();
        }
        term
    }

    pub fn name(&mut self, kind: KindId, spelling: Spelling<'p>, origin: Origin) -> Term {
        let (index, family_bit) = (self.names.len() as u32, family_bit(self.table.core().kinds[kind.index()].family));
        let term = Term(self.nodes.len() as u32);
        self.names.push(Name { term, kind, family_bit, spelling, origin, binders: [0; 2], variable: None });
        let leaf = Node::leaf(Head::Name(index), self.program.sorts.of_kind[kind.index()], kind.0);
        self.add(Node { free: Free::only(index), ..leaf })
    }

    pub fn fresh(&mut self, kind: KindId) -> Term {
        self.name(kind, Spelling::Table(&self.program.stems[kind.index()]), Origin::Fresh)
    }

    /// A fresh name of the same kind and spelling.
    pub fn fresh_like(&mut self, name: Term) -> Term {
        let name = *self.as_name(name).expect("a binder holds a name");
        self.name(name.kind, name.spelling, Origin::Fresh)
    }

    pub fn spell(&mut self, text: &str) -> Spelling<'p> {
        self.spellings.push_str(text);
        Spelling::Goal((self.spellings.len() - text.len()) as u32, self.spellings.len() as u32)
    }

    /// The name that is known by this spelling, or else the key for it.
    #[inline(always)]
    fn find_written(&self, kind: KindId, text: &str) -> Result<Term, u64> {
        match exact_key(kind, text) {
            Some(key) => self.written.get(&key).copied().ok_or(key),
            None => self.find_by_hash(kind, text),
        }
    }

    #[inline(never)]
    fn find_by_hash(&self, kind: KindId, text: &str) -> Result<Term, u64> {
        let mut key = FxBuildHasher.hash_one((kind, text)) >> 2;
        while let Some(&known) = self.written.get(&key) {
            if self.as_name(known).is_some_and(|name| name.kind == kind && self.spelling(name) == text) {
                return Ok(known);
            }
            key = key.wrapping_add(1);
        }
        Err(key)
    }

    /// The one name that is known by this spelling.
    #[inline(always)]
    pub fn written(&mut self, kind: KindId, text: &str) -> Term {
        self.find_written(kind, text).unwrap_or_else(|key| self.first_written(kind, text, key))
    }

    #[inline(never)]
    fn first_written(&mut self, kind: KindId, text: &str, key: u64) -> Term {
        let spelling = self.spell(text);
        let name = self.name(kind, spelling, Origin::Written);
        self.written.insert(key, name);
        self.pin();
        name
    }

    /// The first of `stem`, `stem1`, `stem2` and so on that no name of the kind has yet.
    pub fn next_spelling(&self, kind: KindId, stem: &str) -> String {
        let spellings = (0..).map(|number| if number == 0 { stem.to_owned() } else { format!("{stem}{number}") });
        let mut unused = spellings.filter(|text| self.find_written(kind, text).is_err());
        unused.next().unwrap_or_default()
    }

    /// Makes each free name of the term one that is known by its spelling.
    pub fn spell_names(&mut self, term: Term) {
        for term in self.free_names(term) {
            let Some(&name) = self.as_name(term).filter(|name| name.origin != Origin::Written) else { continue };
            let stem = self.spelling(&name).to_owned();
            let spellings = (0..).map(|number| if number == 0 { stem.clone() } else { format!("{stem}{number}") });
            let unused = spellings.filter(|text| !self.table.is_keyword(text));
            let mut unused = unused.filter_map(|text| Some((self.find_written(name.kind, &text).err()?, text)));
            let (key, text) = unused.next().unwrap_or_default();
            let spelling = self.spell(&text);
            self.written.insert(key, term);
            self.as_name_mut(term)
                .into_iter()
                .for_each(|name| (name.spelling, name.origin) = (spelling, Origin::Written));
        }
    }

    /// The terms before the mark have to be ground.
    pub fn keep_terms(&mut self, mark: TermMark) {
        (self.kept, self.pinned) = (mark, mark);
    }

    pub fn clear_terms(&mut self) {
        self.pinned = self.kept;
        self.forget_terms(self.pinned);
        self.spellings.truncate(self.kept.spellings as usize);
        self.direct.clear();
        // Clearing takes time for all the room that a large goal has left.
        if self.kept.spellings > 0 {
            self.written.retain(|_, name| name.0 < self.kept.nodes);
        } else if self.written.capacity() > 1_000 {
            self.written = FxHashMap::default();
        } else {
            self.written.clear();
        }
        self.fuel = i64::MAX;
    }

    /// Whether `unused` could tell this name from a fresh one, so that no binder may be opened with it.
    pub fn shows_spelling(&self, name: Term) -> bool {
        let is_asked = |name: &Name<'_>| self.program.unused_stems[name.kind.index()].is_some();
        self.as_name(name).is_some_and(|name| name.origin != Origin::Fresh && is_asked(name))
    }

    pub fn has_written_names(&self) -> bool {
        !self.written.is_empty()
    }

    pub fn written_names(&self) -> Vec<Term> {
        let mut names: Vec<Term> = self.written.values().copied().collect();
        names.sort_unstable();
        names
    }

    pub fn integer(&mut self, value: BigInt) -> Term {
        let shape = value.iter_u32_digits().fold(7, mix);
        self.integers.push(value);
        self.add(Node::leaf(Head::Integer(self.integers.len() as u32 - 1), self.program.sorts.of_integers, shape))
    }

    pub fn decimal(&mut self, digits: &str) -> Term {
        let small = digits.parse::<i64>().map(BigInt::from);
        self.integer(small.or_else(|_| digits.parse()).expect("the lexer reads only digits as an integer"))
    }

    pub fn tuple(&mut self, terms: &[Term]) -> Term {
        self.make(self.program.tuple, terms)
    }

    pub fn term_mark(&self) -> TermMark {
        TermMark {
            nodes: self.nodes.len() as u32,
            spilled: self.spilled.len() as u32,
            names: self.names.len() as u32,
            integers: self.integers.len() as u32,
            runs: self.runs.len() as u32,
            steps: self.steps.count(),
            spellings: self.spellings.len() as u32,
        }
    }

    /// Makes the ground terms and the steps that exist now outlive backtracking.
    pub fn pin(&mut self) {
        self.pinned = self.term_mark();
    }

    pub fn forget_terms(&mut self, mark: TermMark) {
        self.steps.truncate(mark.steps.max(self.pinned.steps));
        let mark = if mark.nodes < self.pinned.nodes { self.pinned } else { mark };
        self.nodes.truncate(mark.nodes as usize);
        self.spilled.truncate(mark.spilled as usize);
        self.names.truncate(mark.names as usize);
        self.integers.truncate(mark.integers as usize);
        self.runs.truncate(mark.runs as usize);
    }
}
