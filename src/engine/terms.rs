//! The terms of a search, in arenas that backtracking cuts back.
//!
//! Bound names are ordinary names. Each node carries a summary (its sorts, its free names, a hash of its shape), so
//! that most questions about a term are answered without walking it.

use num_bigint::BigInt;
use rustc_hash::FxHashMap;

use super::program::{FormInfo, NameFamilies, Program, family_bit};
use super::sorts::SortSet;
use super::unknowns::Unknowns;
use super::walk::Scratch;
use crate::table::Table;
use crate::verifier::core_table::{FormId, KindId, Role};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Term(u32);

impl Term {
    /// The value of a metavariable or an unknown that has none yet.
    pub const NONE: Term = Term(u32::MAX);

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

#[derive(Clone, Copy)]
pub struct Node {
    pub head: Head,
    start: u32,
    arity: u32,
    /// It held no unknown when it was made. The summaries below are exact only then.
    pub is_ground: bool,
    /// The names that its unknowns could bring in.
    pub open: NameFamilies,
    /// Sorts that hold it, whatever its unknowns become.
    pub sorts: SortSet,
    /// Bit `n % 64` is set if the name `n` may be free.
    pub free_bits: u64,
    /// No name from this one on is free.
    pub free_end: u32,
    /// A hash that leaves names out, so renaming keeps it.
    pub shape: u32,
    /// For a list, its position in `Store::runs`.
    pub run: u32,
    /// The last walk that passed here, and what it made of the node.
    pub walk: u64,
    pub image: Term,
}

#[derive(Clone, Copy)]
pub struct Name<'p> {
    pub kind: KindId,
    pub family_bit: NameFamilies,
    pub spelling: Spelling<'p>,
    pub origin: Origin,
    /// While two terms are compared, the binder of this name on each side.
    pub binders: [u32; 2],
}

#[derive(Clone, Copy)]
pub enum Spelling<'p> {
    Table(&'p str),
    Goal(u32),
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
    children: u32,
    names: u32,
    integers: u32,
    runs: u32,
}

pub struct Store<'p> {
    pub table: &'p Table,
    pub program: &'p Program,
    nodes: Vec<Node>,
    children: Vec<Term>,
    pub names: Vec<Name<'p>>,
    integers: Vec<BigInt>,
    pub runs: Vec<super::lists::Run>,
    spellings: Vec<String>,
    written: FxHashMap<(KindId, String), Term>,
    /// Backtracking keeps the terms before this.
    pinned: TermMark,
    pub unknowns: Unknowns,
    pub scratch: Scratch,
    /// Work that is still allowed. Once it is below zero a walk may give up with any result, and the search stops.
    pub fuel: i64,
}

fn mix(hash: u32, word: u32) -> u32 {
    (hash ^ word).wrapping_mul(0x9e37_79b9).rotate_left(13).wrapping_add(1)
}

impl<'p> Store<'p> {
    pub fn new(table: &'p Table, program: &'p Program, expected_nodes: usize) -> Self {
        Store {
            table,
            program,
            nodes: Vec::with_capacity(4 * expected_nodes),
            children: Vec::with_capacity(8 * expected_nodes),
            names: Vec::new(),
            integers: Vec::new(),
            runs: Vec::new(),
            spellings: Vec::new(),
            written: FxHashMap::default(),
            pinned: TermMark::default(),
            unknowns: Unknowns::default(),
            scratch: Scratch::default(),
            fuel: i64::MAX,
        }
    }

    /// False if the fuel is used up.
    pub fn spend(&mut self, work: usize) -> bool {
        self.fuel = self.fuel.saturating_sub_unsigned(work as u64);
        self.fuel >= 0
    }

    pub fn node(&self, term: Term) -> &Node {
        &self.nodes[term.index()]
    }

    pub fn node_mut(&mut self, term: Term) -> &mut Node {
        &mut self.nodes[term.index()]
    }

    pub fn head(&self, term: Term) -> Head {
        self.node(term).head
    }

    pub fn form(&self, term: Term) -> Option<FormId> {
        if let Head::Form(form) = self.head(term) { Some(form) } else { None }
    }

    /// Terms that are not forms bind nothing and have no role, like a tuple.
    pub fn info(&self, term: Term) -> &'p FormInfo {
        &self.program.forms[self.form(term).unwrap_or(self.program.tuple).index()]
    }

    pub fn is_ground(&self, term: Term) -> bool {
        self.node(term).is_ground
    }

    /// As they were when the node was made: an unknown among them may have a value by now.
    pub fn children(&self, term: Term) -> &[Term] {
        let node = self.node(term);
        &self.children[node.start as usize..(node.start + node.arity) as usize]
    }

    pub fn arity(&self, term: Term) -> usize {
        self.node(term).arity as usize
    }

    pub fn child(&self, term: Term, slot: usize) -> Term {
        self.value(self.children[self.node(term).start as usize + slot])
    }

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
            Spelling::Goal(index) => &self.spellings[index as usize],
        }
    }

    pub fn leaf(&mut self, head: Head, sorts: SortSet, shape: u32) -> Term {
        self.fuel -= 1;
        let (start, image) = (self.children.len() as u32, Term::NONE);
        let node = Node {
            head,
            start,
            arity: 0,
            is_ground: true,
            open: 0,
            sorts,
            free_bits: 0,
            free_end: 0,
            shape,
            run: 0,
            walk: 0,
            image,
        };
        self.nodes.push(node);
        Term(self.nodes.len() as u32 - 1)
    }

    pub fn name(&mut self, kind: KindId, spelling: Spelling<'p>, origin: Origin) -> Term {
        let (index, family_bit) = (self.names.len() as u32, family_bit(self.table.core().kinds[kind.index()].family));
        self.names.push(Name { kind, family_bit, spelling, origin, binders: [0; 2] });
        let term = self.leaf(Head::Name(index), self.program.sorts.of_kind[kind.index()], kind.0);
        let node = self.node_mut(term);
        (node.free_bits, node.free_end) = (1 << (index % 64), index + 1);
        term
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
        self.spellings.push(text.to_owned());
        Spelling::Goal(self.spellings.len() as u32 - 1)
    }

    /// The one name that is known by this spelling.
    pub fn written(&mut self, kind: KindId, text: &str) -> Term {
        let key = (kind, text.to_owned());
        if let Some(&name) = self.written.get(&key) {
            return name;
        }
        let spelling = self.spell(text);
        let name = self.name(kind, spelling, Origin::Written);
        self.written.insert(key, name);
        self.pin();
        name
    }

    /// Makes each free name of the term one that is known by its spelling.
    pub fn spell_names(&mut self, term: Term) {
        for term in self.free_names(term) {
            let Some(&name) = self.as_name(term).filter(|name| name.origin != Origin::Written) else { continue };
            let stem = self.spelling(&name).to_owned();
            let spellings = (0..).map(|number| if number == 0 { stem.clone() } else { format!("{stem}{number}") });
            let mut unused = spellings
                .filter(|text| !self.table.is_keyword(text) && !self.written.contains_key(&(name.kind, text.clone())));
            let text = unused.next().unwrap_or_default();
            let spelling = self.spell(&text);
            self.written.insert((name.kind, text), term);
            self.as_name_mut(term)
                .into_iter()
                .for_each(|name| (name.spelling, name.origin) = (spelling, Origin::Written));
        }
    }

    pub fn clear_terms(&mut self) {
        self.pinned = TermMark::default();
        self.forget_terms(TermMark::default());
        self.spellings.clear();
        self.written.clear();
    }

    pub fn written_names(&self) -> Vec<Term> {
        let mut names: Vec<Term> = self.written.values().copied().collect();
        names.sort_unstable();
        names
    }

    pub fn integer(&mut self, value: BigInt) -> Term {
        let shape = value.iter_u32_digits().fold(7, mix);
        self.integers.push(value);
        self.leaf(Head::Integer(self.integers.len() as u32 - 1), self.program.sorts.of_integers, shape)
    }

    pub fn decimal(&mut self, digits: &str) -> Term {
        self.integer(digits.parse().expect("the lexer reads only digits as an integer"))
    }

    pub fn make(&mut self, form: FormId, children: &[Term]) -> Term {
        let info = &self.program.forms[form.index()];
        let term = self.leaf(Head::Form(form), 0, mix(!0, form.0));
        let mut node = *self.node(term);
        for &child in children {
            self.children.push(self.value(child));
        }
        let children = &self.children[node.start as usize..];
        for (slot, &child) in children.iter().enumerate() {
            let child = self.node(child);
            node.is_ground &= child.is_ground;
            node.open |= child.open;
            node.shape = mix(node.shape, child.shape);
            let mut free_end = child.free_end;
            if info.binds.iter().any(|&(binder, _)| binder == slot) {
                continue;
            }
            let binds_last =
                |&(binder, scope): &(usize, usize)| scope == slot && self.node(children[binder]).free_end == free_end;
            if free_end > 0 && info.binds.iter().any(binds_last) {
                free_end -= 1;
            }
            node.free_bits |= child.free_bits;
            node.free_end = node.free_end.max(free_end);
        }
        node.arity = children.len() as u32;
        node.sorts = self.program.sorts.of_node(form, |slot| self.sorts_of(children[slot]));
        if let (Role::Extend, &[list, entry]) = (info.role, children) {
            node.run = self.runs.len() as u32;
            self.runs.push(self.run_after(list, entry));
        }
        *self.node_mut(term) = node;
        term
    }

    pub fn tuple(&mut self, terms: &[Term]) -> Term {
        self.make(self.program.tuple, terms)
    }

    pub fn term_mark(&self) -> TermMark {
        TermMark {
            nodes: self.nodes.len() as u32,
            children: self.children.len() as u32,
            names: self.names.len() as u32,
            integers: self.integers.len() as u32,
            runs: self.runs.len() as u32,
        }
    }

    /// Makes the ground terms that exist now outlive backtracking.
    pub fn pin(&mut self) {
        self.pinned = self.term_mark();
    }

    pub fn forget_terms(&mut self, mark: TermMark) {
        let mark = if mark.nodes < self.pinned.nodes { self.pinned } else { mark };
        self.nodes.truncate(mark.nodes as usize);
        self.children.truncate(mark.children as usize);
        self.names.truncate(mark.names as usize);
        self.integers.truncate(mark.integers as usize);
        self.runs.truncate(mark.runs as usize);
    }
}
