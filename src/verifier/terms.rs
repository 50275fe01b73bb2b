//! The checker's own terms. Identical terms are stored once, so identity is a comparison of two numbers.

use std::ops::Range;

use num_bigint::BigInt;

use super::binding::Scratch;
use super::core_table::{FamilyId, Form, FormId, KindId, Role, SortId};
use super::validate::Tables;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Id(pub(super) u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Head {
    Name(u32),
    Integer(u32),
    Node(FormId),
}

#[derive(Debug, PartialEq)]
pub enum Refusal {
    /// The work or the memory that a certificate may ask for is used up.
    Exhausted,
    /// The table has no such form, or the children do not suit it.
    IllFormed,
}

pub type Work<T> = Result<T, Refusal>;

struct Node {
    head: Head,
    hash: u32,
    family: FamilyId,
    arity: u32,
    /// If there are more, the first is where they start in `Terms::spilled`.
    children: [Id; INLINE],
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
struct Run {
    length: u32,
    before: Id,
    keys: Range<u32>,
}

pub struct Name {
    pub kind: KindId,
    spelling: Range<usize>,
    pub serial: u32,
    /// While two terms are compared, the binder of this name in each.
    pub binders: [u64; 2],
}

pub struct Terms<'t> {
    pub tables: &'t Tables,
    /// Each form has the node at its own position, which is in no family unless the form is a constant.
    nodes: Vec<Node>,
    spilled: Vec<Id>,
    /// A hash table of the other nodes, at most half full. Its size is a power of two.
    places: Vec<u32>,
    runs: Vec<Run>,
    names: Vec<Name>,
    spellings: String,
    integers: Vec<BigInt>,
    pub scratch: Scratch,
    pub work_left: u64,
    bytes_left: usize,
}

const INLINE: usize = 3;
/// Empty, in such a way that joining it to another range changes nothing.
const NO_KEYS: Range<u32> = Range { start: u32::MAX, end: 0 };
const SPREAD: u64 = 0x9e37_79b9_7f4a_7c15;
const EMPTY: u32 = u32::MAX;
/// The memory of one check, and about what a term takes of it.
const BYTES_ALLOWED: usize = 800_000_000;
pub const TERM_BYTES: usize = 100;

impl<'t> Terms<'t> {
    pub fn new(tables: &'t Tables) -> Self {
        let constant = |(id, form): (u32, &Form)| {
            let sorts = tables.members_of_form[id as usize].first().map_or(0, |member| member.0);
            leaf(Head::Node(FormId(id)), 0, if form.slots.is_empty() { form.family } else { FamilyId(u32::MAX) }, sorts)
        };
        let nodes = (0..).zip(&tables.core.forms).map(constant).collect();
        let (spilled, places, names, spellings, integers, scratch, work_left, bytes_left) = Default::default();
        let runs = vec![Run { length: 0, before: Id(0), keys: NO_KEYS }];
        Terms { tables, nodes, spilled, places, runs, names, spellings, integers, scratch, work_left, bytes_left }
    }

    /// Forgets every term, and makes room for so many.
    pub fn restart(&mut self, expected: usize) {
        self.nodes.truncate(self.tables.core.forms.len());
        self.spilled.clear();
        self.places.clear();
        self.bytes_left = BYTES_ALLOWED;
        // An emptier table is faster, as long as it is small.
        let places = (3 * expected).min(1 << 15).max(2 * expected.min(BYTES_ALLOWED / TERM_BYTES));
        self.places.resize(places.max(2 * (self.nodes.len() + expected.min(64)) + 2).next_power_of_two(), EMPTY);
        self.runs.truncate(1);
        self.names.clear();
        self.spellings.clear();
        self.integers.clear();
    }

    #[inline(always)]
    pub fn spend(&mut self, work: u64) -> Work<()> {
        self.work_left = self.work_left.checked_sub(work).ok_or(Refusal::Exhausted)?;
        Ok(())
    }

    #[inline(always)]
    pub fn occupy(&mut self, bytes: usize) -> Work<()> {
        self.bytes_left = self.bytes_left.checked_sub(bytes).ok_or(Refusal::Exhausted)?;
        Ok(())
    }

    #[inline(always)]
    fn node(&self, term: Id) -> &Node {
        &self.nodes[term.0 as usize]
    }

    #[inline(always)]
    pub fn head(&self, term: Id) -> Head {
        self.node(term).head
    }

    #[inline(always)]
    pub fn children(&self, term: Id) -> &[Id] {
        let Node { arity, children, .. } = self.node(term);
        children.get(..*arity as usize).unwrap_or_else(|| &self.spilled[children[0].0 as usize..][..*arity as usize])
    }

    #[inline(always)]
    pub fn family(&self, term: Id) -> FamilyId {
        self.node(term).family
    }

    pub fn in_sort(&self, term: Id, sort: SortId) -> bool {
        self.is_in(term, self.tables.bits[sort.index()])
    }

    /// Whether it is of the family, and in those of its sorts.
    #[inline(always)]
    pub fn is_in(&self, term: Id, (family, bits): (FamilyId, u64)) -> bool {
        self.node(term).family == family && self.node(term).sorts & bits == bits
    }

    /// The summary of its free names.
    pub fn free_bits(&self, term: Id) -> u64 {
        self.node(term).free_bits
    }

    pub fn as_name_mut(&mut self, term: Id) -> Option<&mut Name> {
        if let Head::Name(index) = self.head(term) { Some(&mut self.names[index as usize]) } else { None }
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
    #[inline(always)]
    pub fn may_hold(&self, term: Id, name: Id) -> bool {
        let (node, name) = (self.node(term), self.node(name));
        name.free_end <= node.free_end && name.free_bits & node.free_bits != 0
    }

    /// Whether `may_hold` is exact, as it is while each name has its bit to itself.
    pub fn has_few_names(&self) -> bool {
        self.names.len() <= 64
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
        for (id, node) in (0..).zip(&self.nodes).skip(self.tables.core.forms.len()) {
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
            self.names.push(Name { kind, spelling: start..self.spellings.len(), serial, binders: [0; 2] });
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

    /// A number that a validated pattern holds.
    pub fn literal(&mut self, digits: &str) -> Id {
        digits.parse().ok().and_then(|value| self.integer(value)).expect("the table has this number")
    }

    #[inline(never)]
    pub fn make(&mut self, form: FormId, children: &[Id]) -> Work<Id> {
        // The same several times, so that the compiler unrolls the loops of the common cases.
        match *children {
            [] => self
                .tables
                .core
                .forms
                .get(form.index())
                .filter(|own| own.slots.is_empty())
                .map(|_| Id(form.0))
                .ok_or(Refusal::IllFormed),
            [a] => self.make_from(form, [a]),
            [a, b] => self.make_from(form, [a, b]),
            [a, b, c] => self.make_from(form, [a, b, c]),
            _ => self.make_from(form, children),
        }
    }

    /// There has to be a child.
    #[inline(always)]
    pub fn make_from(&mut self, form: FormId, children: impl AsRef<[Id]>) -> Work<Id> {
        let (slice, mut sum) = (children.as_ref(), u64::from(form.0));
        for child in slice {
            sum =
                if slice.len() <= INLINE { sum } else { sum.wrapping_mul(SPREAD) }.rotate_left(19) ^ u64::from(child.0);
        }
        // The high bits of a product depend on all that went in.
        let hash = sum.wrapping_mul(SPREAD).swap_bytes() as u32;
        let mut place = hash as usize;
        loop {
            place &= self.places.len() - 1;
            let known = Id(self.places[place]);
            let Some(node) = self.nodes.get(known.0 as usize) else {
                return self.add_node(children, form, hash, place);
            };
            if node.head == Head::Node(form) && node.arity as usize == slice.len() {
                let (own, mut difference) =
                    (if slice.len() <= INLINE { &node.children } else { self.children(known) }, 0);
                for (slot, child) in slice.iter().enumerate() {
                    difference |= own[slot].0 ^ child.0;
                }
                if difference == 0 {
                    return Ok(known);
                }
            }
            place += 1;
        }
    }

    #[inline(never)]
    fn add_node(&mut self, children: impl AsRef<[Id]>, form: FormId, hash: u32, place: usize) -> Work<Id> {
        self.occupy(TERM_BYTES)?;
        let (children, tables, nodes) = (children.as_ref(), self.tables, &self.nodes[..]);
        let declared = tables.core.forms.get(form.index()).filter(|own| own.slots.len() == children.len());
        let declared = declared.ok_or(Refusal::IllFormed)?;
        let mut node = Node { arity: children.len() as u32, ..leaf(Head::Node(form), hash, declared.family, 0) };
        for (slot, child) in children.iter().enumerate() {
            let part = &nodes[child.0 as usize];
            if part.family != declared.slots[slot] {
                return Err(Refusal::IllFormed);
            }
            (node.free_bits, node.free_end) = (node.free_bits | part.free_bits, node.free_end.max(part.free_end));
        }
        for (bits, needs) in &tables.members_of_form[form.index()] {
            let mut fits = true;
            for (child, bit) in children.iter().zip(&needs[..children.len()]) {
                fits &= nodes[child.0 as usize].sorts & bit != 0;
            }
            node.sorts |= if fits { *bits } else { 0 };
        }
        if !declared.binds.is_empty() {
            (node.free_bits, node.free_end) = self.free_outside(&declared.binds, children)?;
        }
        if let Some(inline) = node.children.get_mut(..children.len()) {
            inline.copy_from_slice(children);
        } else {
            node.children[0] = Id(self.spilled.len() as u32);
            self.spilled.extend(children);
        }
        if let (Role::Extend, &[list, entry]) = (declared.role, children) {
            node.run = self.runs.len() as u32;
            self.runs.push(self.run_after(list, entry));
        }
        Ok(self.add(place, node))
    }

    /// The summary of the free names of a node that binds some, none of which it may bind twice.
    #[inline(always)]
    fn free_outside(&self, binds: &[(usize, usize)], children: &[Id]) -> Work<(u64, u32)> {
        let (mut all_bits, mut all_end) = (0, 0);
        for (slot, &child) in children.iter().enumerate() {
            let (mut bits, mut end) = (self.node(child).free_bits, self.node(child).free_end);
            for &(binder, scope) in binds {
                if binder == slot {
                    (bits, end) = (0, 0);
                } else if binds.len() > 1 && children[binder] == child && is_binder(binds, slot) {
                    return Err(Refusal::IllFormed);
                } else if scope == slot {
                    (bits, end) = without((bits, end), self.node(children[binder]));
                }
            }
            (all_bits, all_end) = (all_bits | bits, all_end.max(end));
        }
        Ok((all_bits, all_end))
    }

    fn run(&self, list: Id) -> &Run {
        &self.runs[self.node(list).run as usize]
    }

    #[inline(never)]
    fn run_after(&self, list: Id, entry: Id) -> Run {
        let own = self.declared_by(entry).map_or(NO_KEYS, |name| name.0..name.0 + 1);
        let (near, far) = (self.run(list), self.run(self.run(list).before));
        if near.length == 0 || near.length != far.length {
            return Run { length: 1, before: list, keys: own };
        }
        let keys = own.start.min(near.keys.start).min(far.keys.start)..own.end.max(near.keys.end).max(far.keys.end);
        Run { length: 2 * near.length + 1, before: far.before, keys }
    }

    #[inline(always)]
    pub fn declared_by(&self, entry: Id) -> Option<Id> {
        if let Role::Declares(slot) = self.role(entry) { Some(self.children(entry)[slot]) } else { None }
    }

    /// The list without its last entry, and that entry.
    #[inline(always)]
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

#[inline(always)]
fn without((bits, end): (u64, u32), name: &Node) -> (u64, u32) {
    // Among the first 64 names, each has its bit to itself.
    if end > 64 {
        (bits, end - u32::from(name.free_end == end))
    } else if name.free_end <= 64 {
        (bits & !name.free_bits, end.min(64 - (bits & !name.free_bits).leading_zeros()))
    } else {
        (bits, end)
    }
}

fn leaf(head: Head, hash: u32, family: FamilyId, sorts: u64) -> Node {
    Node { head, hash, family, arity: 0, children: [Id(0); INLINE], sorts, free_bits: 0, free_end: 0, run: 0 }
}

pub fn is_binder(binds: &[(usize, usize)], slot: usize) -> bool {
    binds.iter().any(|&(binder, _)| binder == slot)
}

/// The slots whose names are bound in `slot`.
pub fn binders(binds: &[(usize, usize)], slot: usize) -> impl Iterator<Item = usize> {
    binds.iter().filter(move |&&(_, scope)| scope == slot).map(|&(binder, _)| binder)
}

fn mix(hash: u32, word: u32) -> u32 {
    (((u64::from(hash) << 32) | (u64::from(word ^ hash) + 1)).wrapping_mul(SPREAD) >> 32) as u32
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
