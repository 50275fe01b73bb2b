//! The checker's own terms. Identical terms are stored once, so identity is a comparison of two numbers.

use std::ops::Range;

use num_bigint::BigInt;

use super::core_table::{FamilyId, FormId, KindId, Role, SortId};
use super::validate::Tables;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Id(pub(super) u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Head {
    Name(u32),
    Integer(u32),
    Node(FormId),
}

/// The work or the memory that a certificate may ask for is used up.
#[derive(Debug)]
pub struct Exhausted;
pub type Work<T> = Result<T, Exhausted>;

struct Node {
    head: Head,
    hash: u32,
    family: FamilyId,
    children: Range<u32>,
    /// One bit for each sort of the family that holds this term.
    sorts: u64,
    /// Bit `n % 64` is set if the name `n` may be free.
    free_bits: u64,
    /// No name from this one on is free.
    free_end: u32,
    /// For a list, a position in `Terms::runs`. Position 0 is a run without entries.
    run: u32,
}

/// A stretch of entries at the right end of a list, which a look-up skips at once if the name is outside `keys`.
/// The lengths of the stretches are those of a skew-binary number.
#[derive(Default)]
struct Run {
    length: u32,
    before: Id,
    keys: Range<u32>,
}

pub struct Name {
    pub kind: KindId,
    spelling: Range<usize>,
    pub serial: u32,
}

pub struct Terms<'t> {
    pub tables: &'t Tables,
    nodes: Vec<Node>,
    children: Vec<Id>,
    /// A hash table of the nodes, at most half full. Its size is a power of two.
    places: Vec<u32>,
    runs: Vec<Run>,
    names: Vec<Name>,
    spellings: String,
    integers: Vec<BigInt>,
    pub work_left: u64,
    bytes_left: usize,
}

const EMPTY: u32 = u32::MAX;
/// The memory of one check, and about what a term takes of it.
const BYTES_ALLOWED: usize = 800_000_000;
pub const TERM_BYTES: usize = 100;

impl<'t> Terms<'t> {
    pub fn new(tables: &'t Tables) -> Self {
        let (nodes, children, places, runs, names, spellings, integers) = Default::default();
        Terms { tables, nodes, children, places, runs, names, spellings, integers, work_left: 0, bytes_left: 0 }
    }

    /// Forgets every term, and makes room for so many.
    pub fn restart(&mut self, expected: usize) {
        self.nodes.clear();
        self.children.clear();
        self.places.clear();
        self.bytes_left = BYTES_ALLOWED;
        self.places.resize((2 * expected.min(BYTES_ALLOWED / TERM_BYTES) + 1).next_power_of_two(), EMPTY);
        self.runs.clear();
        self.runs.push(Run::default());
        self.names.clear();
        self.spellings.clear();
        self.integers.clear();
    }

    pub fn spend(&mut self, work: u64) -> Work<()> {
        self.work_left = self.work_left.checked_sub(work).ok_or(Exhausted)?;
        Ok(())
    }

    pub fn occupy(&mut self, bytes: usize) -> Work<()> {
        self.bytes_left = self.bytes_left.checked_sub(bytes).ok_or(Exhausted)?;
        Ok(())
    }

    fn node(&self, term: Id) -> &Node {
        &self.nodes[term.0 as usize]
    }

    pub fn head(&self, term: Id) -> Head {
        self.node(term).head
    }

    pub fn children(&self, term: Id) -> &[Id] {
        let range = &self.node(term).children;
        &self.children[range.start as usize..range.end as usize]
    }

    pub fn family(&self, term: Id) -> FamilyId {
        self.node(term).family
    }

    pub fn in_sort(&self, term: Id, sort: SortId) -> bool {
        let (node, (family, bit)) = (self.node(term), self.tables.bits[sort.index()]);
        node.family == family && node.sorts & bit != 0
    }

    pub fn as_name(&self, term: Id) -> Option<&Name> {
        if let Head::Name(index) = self.head(term) { Some(&self.names[index as usize]) } else { None }
    }

    pub fn spelling(&self, name: &Name) -> &str {
        &self.spellings[name.spelling.clone()]
    }

    pub fn kind(&self, term: Id) -> Option<KindId> {
        self.as_name(term).map(|name| name.kind)
    }

    pub fn as_integer(&self, term: Id) -> Option<&BigInt> {
        if let Head::Integer(index) = self.head(term) { Some(&self.integers[index as usize]) } else { None }
    }

    pub fn role(&self, term: Id) -> Role {
        if let Head::Node(form) = self.head(term) { self.tables.core.forms[form.index()].role } else { Role::Plain }
    }

    pub fn binds(&self, term: Id) -> &'t [(usize, usize)] {
        if let Head::Node(form) = self.head(term) { &self.tables.core.forms[form.index()].binds } else { &[] }
    }

    pub fn is_closed(&self, term: Id) -> bool {
        self.node(term).free_end == 0
    }

    /// False only if the name is certainly not free in the term.
    pub fn may_hold(&self, term: Id, name: Id) -> bool {
        let (node, name) = (self.node(term), self.node(name));
        name.free_end <= node.free_end && name.free_bits & node.free_bits != 0
    }

    /// The term with this hash that passes the test, or else the empty place for it.
    #[inline(always)]
    fn find(&self, hash: u32, is_it: impl Fn(Id) -> bool) -> Result<Id, usize> {
        let mut place = hash as usize;
        loop {
            place &= self.places.len() - 1;
            match self.places[place] {
                EMPTY => return Err(place),
                known if self.nodes[known as usize].hash == hash && is_it(Id(known)) => return Ok(Id(known)),
                _ => place += 1,
            }
        }
    }

    #[inline(always)]
    fn add(&mut self, place: usize, node: Node) -> Id {
        self.places[place] = self.nodes.len() as u32;
        self.nodes.push(node);
        if 2 * self.nodes.len() > self.places.len() {
            self.grow();
        }
        Id(self.nodes.len() as u32 - 1)
    }

    #[cold]
    fn grow(&mut self) {
        self.places = vec![EMPTY; 4 * self.places.len()];
        for (id, node) in (0..).zip(&self.nodes) {
            let place = self.find(node.hash, |_| false).err().unwrap_or_default();
            self.places[place] = id;
        }
    }

    /// The kind must be one of the table's.
    pub fn name(&mut self, kind: KindId, spelling: &str, serial: u32) -> Id {
        let hash = spelling.bytes().fold(mix(mix(0, kind.0), serial), |hash, byte| mix(hash, byte.into()));
        let is_it = |name: &Name| name.kind == kind && name.serial == serial && self.spelling(name) == spelling;
        self.find(hash, |known| self.as_name(known).is_some_and(is_it)).unwrap_or_else(|place| {
            let (index, start) = (self.names.len() as u32, self.spellings.len());
            self.spellings.push_str(spelling);
            self.names.push(Name { kind, spelling: start..self.spellings.len(), serial });
            let (family, sorts) =
                (self.tables.core.kinds[kind.index()].family, self.tables.sorts_of_kind[kind.index()]);
            let leaf = leaf(Head::Name(index), hash, family, sorts);
            self.add(place, Node { free_bits: 1 << (index % 64), free_end: index + 1, ..leaf })
        })
    }

    /// A name that no term holds. No certificate can spell it.
    pub fn fresh(&mut self, kind: KindId) -> Work<Id> {
        self.spend(20)?;
        self.occupy(TERM_BYTES)?;
        Ok(self.name(kind, "", self.names.len() as u32))
    }

    /// `None` if it is not one of the table's integers.
    pub fn integer(&mut self, value: BigInt) -> Option<Id> {
        let (family, sorts) = self.tables.integers.filter(|_| self.tables.core.signed || value >= BigInt::ZERO)?;
        let hash = value.iter_u32_digits().fold(mix(0, 0), mix);
        Some(self.find(hash, |known| self.as_integer(known) == Some(&value)).unwrap_or_else(|place| {
            self.integers.push(value);
            self.add(place, leaf(Head::Integer(self.integers.len() as u32 - 1), hash, family, sorts))
        }))
    }

    /// The children must be in the families of the form's slots.
    #[inline(always)]
    pub fn make(&mut self, form: FormId, children: &[Id]) -> Work<Id> {
        // The same several times, so that the compiler unrolls the loops of the common cases.
        match *children {
            [a] => self.make_from([a], form),
            [a, b] => self.make_from([a, b], form),
            [a, b, c] => self.make_from([a, b, c], form),
            _ => self.make_from(children, form),
        }
    }

    fn make_from(&mut self, children: impl AsRef<[Id]>, form: FormId) -> Work<Id> {
        let children = children.as_ref();
        let hash = children.iter().fold(mix(0, form.0), |hash, child| mix(hash, child.0));
        let is_it = |known| self.head(known) == Head::Node(form) && self.children(known).iter().eq(children);
        let place = match self.find(hash, is_it) {
            Ok(known) => return Ok(known),
            Err(place) => place,
        };
        self.spend(10)?;
        self.occupy(TERM_BYTES)?;
        let declared = &self.tables.core.forms[form.index()];
        let mut node = leaf(Head::Node(form), hash, declared.family, 0);
        for member in self.tables.members_of_form[form.index()].chunks_exact(children.len() + 1) {
            let fits = |(bit, &child): (&u64, &Id)| self.node(child).sorts & bit != 0;
            node.sorts |=
                if member[1..].iter().zip(children).map(fits).fold(true, |a, b| a & b) { member[0] } else { 0 };
        }
        for (slot, &child) in children.iter().enumerate() {
            let own = (self.node(child).free_bits, self.node(child).free_end);
            let (bits, end) =
                if declared.binds.is_empty() { own } else { self.outside(own, &declared.binds, children, slot) };
            (node.free_bits, node.free_end) = (node.free_bits | bits, node.free_end.max(end));
        }
        node.children = self.children.len() as u32..(self.children.len() + children.len()) as u32;
        self.children.extend(children);
        if let (Role::Extend, &[list, entry]) = (declared.role, children) {
            node.run = self.runs.len() as u32;
            self.runs.push(self.run_after(list, entry));
        }
        Ok(self.add(place, node))
    }

    /// What is left of the summary of a child's free names, outside its parent.
    #[inline(always)]
    fn outside(&self, summary: (u64, u32), binds: &[(usize, usize)], children: &[Id], slot: usize) -> (u64, u32) {
        let (mut bits, mut end) = if is_binder(binds, slot) { (0, 0) } else { summary };
        for name in binders(binds, slot).map(|binder| self.node(children[binder])) {
            // Among the first 64 names, each has its bit to itself.
            if end > 64 {
                end -= u32::from(name.free_end == end);
            } else if name.free_end <= 64 {
                bits &= !name.free_bits;
                end = end.min(64 - bits.leading_zeros());
            }
        }
        (bits, end)
    }

    fn run(&self, list: Id) -> &Run {
        &self.runs[self.node(list).run as usize]
    }

    fn run_after(&self, list: Id, entry: Id) -> Run {
        let own = self.declared_by(entry).map_or(0..0, |name| name.0..name.0 + 1);
        let (near, far) = (self.run(list), self.run(self.run(list).before));
        if near.length == 0 || near.length != far.length {
            return Run { length: 1, before: list, keys: own };
        }
        let parts = [&own, &near.keys, &far.keys].into_iter().filter(|keys| !keys.is_empty()).cloned();
        let keys = parts.reduce(|a, b| a.start.min(b.start)..a.end.max(b.end)).unwrap_or(0..0);
        Run { length: 2 * near.length + 1, before: far.before, keys }
    }

    #[inline]
    pub fn declared_by(&self, entry: Id) -> Option<Id> {
        if let Role::Declares(slot) = self.role(entry) { Some(self.children(entry)[slot]) } else { None }
    }

    /// The list without its last entry, and that entry.
    pub fn split_last(&self, list: Id) -> Option<(Id, Id)> {
        (self.node(list).run != 0).then(|| (self.children(list)[0], self.children(list)[1]))
    }

    /// The list as far as the rightmost entry that declares the name.
    pub fn look_up(&mut self, mut list: Id, name: Id) -> Work<Option<Id>> {
        while let Some((rest, entry)) = self.split_last(list) {
            self.spend(1)?;
            if !self.run(list).keys.contains(&name.0) {
                list = self.run(list).before;
            } else if self.declared_by(entry) == Some(name) {
                return Ok(Some(list));
            } else {
                list = rest;
            }
        }
        Ok(None)
    }
}

fn leaf(head: Head, hash: u32, family: FamilyId, sorts: u64) -> Node {
    Node { head, hash, family, children: 0..0, sorts, free_bits: 0, free_end: 0, run: 0 }
}

pub fn is_binder(binds: &[(usize, usize)], slot: usize) -> bool {
    binds.iter().any(|&(binder, _)| binder == slot)
}

/// The slots whose names are bound in `slot`.
pub fn binders(binds: &[(usize, usize)], slot: usize) -> impl Iterator<Item = usize> {
    binds.iter().filter(move |&&(_, scope)| scope == slot).map(|&(binder, _)| binder)
}

fn mix(hash: u32, word: u32) -> u32 {
    (((u64::from(hash) << 32) | (u64::from(word ^ hash) + 1)).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32) as u32
}

/// Hashes a few small numbers, for which the standard hasher would take most of a check's time.
#[derive(Default)]
pub struct Mixer(u32);
pub type Map<K, V> = std::collections::HashMap<K, V, std::hash::BuildHasherDefault<Mixer>>;

impl std::hash::Hasher for Mixer {
    fn finish(&self) -> u64 {
        u64::from(self.0) << 32 | u64::from(self.0)
    }

    fn write(&mut self, bytes: &[u8]) {
        self.0 = bytes.iter().fold(self.0, |hash, &byte| mix(hash, byte.into()));
    }

    fn write_u32(&mut self, word: u32) {
        self.0 = mix(self.0, word);
    }
}
