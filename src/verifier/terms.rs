//! The checker's own terms. Identical terms are stored once, so identity is a comparison of two numbers.

use std::collections::HashMap;
use std::hash::{BuildHasherDefault, Hasher};
use std::ops::Range;

use num_bigint::BigInt;

use super::certificate::Name;
use super::core_table::{FamilyId, FormId, KindId, Role, SortId};
use super::validate::Tables;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Id(u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Head {
    Name(usize),
    Integer(usize),
    Node(FormId),
}

/// The work that a certificate may ask for is used up.
#[derive(Debug)]
pub struct Exhausted;
pub type Work<T> = Result<T, Exhausted>;

pub type Map<K, V> = HashMap<K, V, BuildHasherDefault<Mixer>>;

struct Node {
    head: Head,
    children: Range<u32>,
    family: FamilyId,
    /// One bit for each sort of the family that holds this term.
    sorts: u64,
    /// Bit `n % 64` is set if the name `n` may be free.
    free_bits: u64,
    /// No name from this one on is free.
    free_end: u32,
    run: Run,
}

/// For a list: a stretch of entries at its right end, which a look-up skips at once if the name is outside `keys`.
/// The lengths of the stretches are those of a skew-binary number.
#[derive(Clone)]
struct Run {
    length: u32,
    before: Id,
    keys: Range<u32>,
}

pub struct Terms<'t> {
    pub tables: &'t Tables,
    nodes: Vec<Node>,
    children: Vec<Id>,
    by_hash: Map<u64, Id>,
    names: Vec<Name>,
    by_name: HashMap<Name, Id>,
    integers: Vec<BigInt>,
    by_integer: HashMap<BigInt, Id>,
    pub work_left: u64,
}

impl<'t> Terms<'t> {
    pub fn new(tables: &'t Tables, expected: usize, work: u64) -> Self {
        Terms {
            tables,
            nodes: Vec::with_capacity(expected),
            children: Vec::with_capacity(2 * expected),
            by_hash: Map::with_capacity_and_hasher(expected, Default::default()),
            names: Vec::new(),
            by_name: HashMap::new(),
            integers: Vec::new(),
            by_integer: HashMap::new(),
            work_left: work,
        }
    }

    pub fn spend(&mut self, work: u64) -> Work<()> {
        self.work_left = self.work_left.checked_sub(work).ok_or(Exhausted)?;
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
        let node = self.node(term);
        node.family == self.tables.core.sorts[sort.index()].family && node.sorts & self.tables.bits[sort.index()] != 0
    }

    pub fn as_name(&self, term: Id) -> Option<&Name> {
        if let Head::Name(index) = self.head(term) { Some(&self.names[index]) } else { None }
    }

    pub fn kind(&self, term: Id) -> Option<KindId> {
        self.as_name(term).map(|name| name.kind)
    }

    pub fn as_integer(&self, term: Id) -> Option<&BigInt> {
        if let Head::Integer(index) = self.head(term) { Some(&self.integers[index]) } else { None }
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

    fn leaf(&mut self, head: Head, family: FamilyId, sorts: u64, free_bits: u64, free_end: u32) -> Id {
        let id = Id(self.nodes.len() as u32);
        let run = Run { length: 0, before: id, keys: 0..0 };
        self.nodes.push(Node { head, children: 0..0, family, sorts, free_bits, free_end, run });
        id
    }

    pub fn name(&mut self, name: &Name) -> Id {
        if let Some(&id) = self.by_name.get(name) {
            return id;
        }
        let (index, kind) = (self.names.len(), name.kind.index());
        let (family, sorts) = (self.tables.core.kinds[kind].family, self.tables.sorts_of_kind[kind]);
        let id = self.leaf(Head::Name(index), family, sorts, 1 << (index % 64), index as u32 + 1);
        self.names.push(name.clone());
        self.by_name.insert(name.clone(), id);
        id
    }

    /// A name that no term holds. No certificate can spell it.
    pub fn fresh(&mut self, kind: KindId) -> Work<Id> {
        self.spend(20)?;
        Ok(self.name(&Name { kind, spelling: String::new(), serial: self.names.len() as u32 }))
    }

    /// `None` if it is not one of the table's integers.
    pub fn integer(&mut self, value: BigInt) -> Option<Id> {
        if let Some(&id) = self.by_integer.get(&value) {
            return Some(id);
        }
        let (family, sorts) = self.tables.integers.filter(|_| self.tables.core.signed || value >= BigInt::ZERO)?;
        let id = self.leaf(Head::Integer(self.integers.len()), family, sorts, 0, 0);
        self.integers.push(value.clone());
        self.by_integer.insert(value, id);
        Some(id)
    }

    /// The children must be in the families of the form's slots.
    pub fn make(&mut self, form: FormId, children: &[Id]) -> Work<Id> {
        let mut hash = children.iter().fold(mix(1, form.0.into()), |hash, child| mix(hash, child.0.into()));
        while let Some(&known) = self.by_hash.get(&hash) {
            if self.head(known) == Head::Node(form) && self.children(known) == children {
                return Ok(known);
            }
            hash = hash.wrapping_add(1);
        }
        self.spend(10)?;
        let tables = self.tables;
        let declared = &tables.core.forms[form.index()];
        let holds = |needs: &[u64]| needs.iter().zip(children).all(|(bit, &child)| self.node(child).sorts & bit != 0);
        let members = tables.members_of_form[form.index()].iter();
        let sorts = members.filter(|(_, needs)| holds(needs)).fold(0, |sorts, (bit, _)| sorts | bit);
        let (mut free_bits, mut free_end) = (0, 0);
        for (slot, &child) in children.iter().enumerate().filter(|&(slot, _)| !is_binder(&declared.binds, slot)) {
            let mut end = self.node(child).free_end;
            if binders(&declared.binds, slot).any(|binder| self.node(children[binder]).free_end == end) {
                end -= 1;
            }
            free_bits |= self.node(child).free_bits;
            free_end = free_end.max(end);
        }
        let id = self.leaf(Head::Node(form), declared.family, sorts, free_bits, free_end);
        let start = self.children.len() as u32;
        self.children.extend_from_slice(children);
        self.nodes[id.0 as usize].children = start..self.children.len() as u32;
        if let (Role::Extend, &[list, entry]) = (declared.role, children) {
            self.nodes[id.0 as usize].run = self.run_after(list, entry);
        }
        self.by_hash.insert(hash, id);
        Ok(id)
    }

    fn run_after(&self, list: Id, entry: Id) -> Run {
        let own = self.declared_by(entry).map_or(0..0, |name| name.0..name.0 + 1);
        let near = &self.node(list).run;
        let far = &self.node(near.before).run;
        if near.length == 0 || near.length != far.length {
            return Run { length: 1, before: list, keys: own };
        }
        let parts = [&own, &near.keys, &far.keys].into_iter().filter(|keys| !keys.is_empty()).cloned();
        let keys = parts.reduce(|a, b| a.start.min(b.start)..a.end.max(b.end)).unwrap_or(0..0);
        Run { length: 2 * near.length + 1, before: far.before, keys }
    }

    pub fn declared_by(&self, entry: Id) -> Option<Id> {
        if let Role::Declares(slot) = self.role(entry) { Some(self.children(entry)[slot]) } else { None }
    }

    /// The list without its last entry, and that entry.
    pub fn split_last(&self, list: Id) -> Option<(Id, Id)> {
        if let (Role::Extend, &[rest, entry]) = (self.role(list), self.children(list)) {
            Some((rest, entry))
        } else {
            None
        }
    }

    /// The list as far as the rightmost entry that declares the name.
    pub fn look_up(&mut self, mut list: Id, name: Id) -> Work<Option<Id>> {
        while let Some((rest, entry)) = self.split_last(list) {
            self.spend(1)?;
            if self.declared_by(entry) == Some(name) {
                return Ok(Some(list));
            }
            let run = &self.node(list).run;
            list = if run.keys.contains(&name.0) { rest } else { run.before };
        }
        Ok(None)
    }
}

pub fn is_binder(binds: &[(usize, usize)], slot: usize) -> bool {
    binds.iter().any(|&(binder, _)| binder == slot)
}

/// The slots whose names are bound in `slot`.
pub fn binders(binds: &[(usize, usize)], slot: usize) -> impl Iterator<Item = usize> {
    binds.iter().filter(move |&&(_, scope)| scope == slot).map(|&(binder, _)| binder)
}

fn mix(hash: u64, word: u64) -> u64 {
    (hash ^ word).wrapping_mul(0x9e37_79b9_7f4a_7c15).rotate_left(29)
}

/// Keys are a few small numbers, for which the standard hasher takes most of a check's time.
#[derive(Default)]
pub struct Mixer(u64);

impl Hasher for Mixer {
    fn finish(&self) -> u64 {
        self.0
    }

    fn write(&mut self, bytes: &[u8]) {
        self.0 = bytes.iter().fold(self.0, |hash, &byte| mix(hash, byte.into()));
    }

    fn write_u32(&mut self, word: u32) {
        self.write_u64(word.into());
    }

    fn write_u64(&mut self, word: u64) {
        self.0 = mix(self.0, word);
    }
}
