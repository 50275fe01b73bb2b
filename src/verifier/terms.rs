//! The checker's own terms. Identical terms are stored once, so identity is a comparison of two numbers.

use std::ops::Range;

use num_bigint::BigInt;

use super::binding::Scratch;
use super::core_table::{FamilyId, Form, FormId, KindId, Role, SortId};
use super::free::Free;
use super::lists::Run;
use super::validate::Tables;

/// The default is no term, and passes no check.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Id(pub(super) u32);

impl Id {
    /// The form must have no slots.
    pub(super) fn constant(form: FormId) -> Id {
        Id(form.0 + 1)
    }
}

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
    /// Only if it is in `Terms::places`.
    hash: u32,
    family: FamilyId,
    arity: u32,
    /// If there are more, the first is where they start in `Terms::spilled`.
    children: [Id; INLINE],
    /// One bit for each sort of the family that holds this term.
    sorts: u64,
    free: Free,
    /// For a list, a position in `Terms::runs`. Position 0 is a run without entries.
    run: u32,
    /// In a large proof, the first nodes whose newest child this is, or `EMPTY`. Only later ones are in
    /// `Terms::places`, which spares most nodes a visit to memory that is far away.
    parents: [u32; 2],
}

/// Where a new node will be found again.
#[derive(Clone, Copy)]
enum Vacancy {
    Parent(Id, usize),
    /// With its hash.
    Place(usize, u32),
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
    /// They start with the default, and a place for each form that may be a constant.
    nodes: Vec<Node>,
    spilled: Vec<Id>,
    /// A hash table of the leaves and of some nodes, at most half full. Its size is a power of two.
    places: Vec<u32>,
    places_taken: usize,
    is_large: bool,
    pub runs: Vec<Run>,
    names: Vec<Name>,
    spellings: String,
    integers: Vec<BigInt>,
    pub scratch: Scratch,
    pub work_left: u64,
    bytes_left: usize,
}

/// With more terms and steps, a table of them all would not stay in the cache.
const LARGE_PROOF: usize = 1 << 14;
const INLINE: usize = 3;
const SPREAD: u64 = 0x9e37_79b9_7f4a_7c15;
const EMPTY: u32 = u32::MAX;
/// The memory of one check, and about what a term takes of it.
const BYTES_ALLOWED: usize = 800_000_000;
pub const TERM_BYTES: usize = 100;

impl<'t> Terms<'t> {
    pub fn new(tables: &'t Tables) -> Self {
        let constant = |(id, form): (u32, &Form)| {
            let sorts = tables.members_of_form[id as usize].first().map_or(0, |member| member.0);
            // It outlives its parents, so it has no room for them.
            Node { parents: [0; 2], ..leaf(Head::Node(FormId(id)), form.family, sorts) }
        };
        let default = leaf(Head::Node(FormId(0)), FamilyId(u32::MAX), 0);
        let nodes = [default].into_iter().chain((0..).zip(&tables.core.forms).map(constant)).collect();
        let (spilled, places, places_taken, is_large, names, spellings, integers, scratch, work_left, bytes_left) =
            Default::default();
        let runs = vec![Run::NONE];
        Terms {
            tables,
            nodes,
            spilled,
            places,
            places_taken,
            is_large,
            runs,
            names,
            spellings,
            integers,
            scratch,
            work_left,
            bytes_left,
        }
    }

    /// Forgets every term, and prepares for about so many.
    pub fn restart(&mut self, expected: usize) {
        self.nodes.truncate(1 + self.tables.core.forms.len());
        self.spilled.clear();
        self.scratch.restart();
        self.places.clear();
        self.bytes_left = BYTES_ALLOWED;
        self.places.resize((8 * expected.clamp(32, LARGE_PROOF / 2)).next_power_of_two(), EMPTY);
        (self.places_taken, self.is_large) = (0, expected > LARGE_PROOF);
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

    /// 0 unless it is a list with an entry.
    #[inline(always)]
    pub fn run_position(&self, term: Id) -> usize {
        self.node(term).run as usize
    }

    /// The summary of its free names.
    pub fn free_bits(&self, term: Id) -> u64 {
        self.node(term).free.bits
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
        self.free_bits(term) == 0
    }

    /// False only if the name is certainly not free in the term.
    #[inline(always)]
    pub fn may_hold(&self, term: Id, name: Id) -> bool {
        self.node(term).free.may_hold(&self.node(name).free)
    }

    /// Whether `may_hold` is exact, as it is while each name has its bit to itself.
    pub fn has_few_names(&self) -> bool {
        self.names.len() <= 64
    }

    /// The term with this hash that passes the test, or else the empty place for it.
    #[inline(always)]
    fn find(&self, hash: u32, is_it: impl Fn(Id) -> bool) -> Result<Id, Vacancy> {
        let mut place = hash as usize;
        loop {
            place &= self.places.len() - 1;
            match self.places[place] {
                EMPTY => return Err(Vacancy::Place(place, hash)),
                known if is_it(Id(known)) => return Ok(Id(known)),
                _ => place += 1,
            }
        }
    }

    #[inline(always)]
    fn add(&mut self, vacancy: Vacancy, node: Node) -> Id {
        let id = self.nodes.len() as u32;
        self.nodes.push(node);
        match vacancy {
            Vacancy::Parent(child, position) => self.nodes[child.0 as usize].parents[position] = id,
            Vacancy::Place(place, hash) => self.take_place(place, hash, id),
        }
        Id(id)
    }

    #[inline(always)]
    fn take_place(&mut self, place: usize, hash: u32, id: u32) {
        (self.places[place], self.nodes[id as usize].hash) = (id, hash);
        self.places_taken += 1;
        if 2 * self.places_taken > self.places.len() {
            self.grow();
        }
    }

    #[cold]
    fn grow(&mut self) {
        let larger = vec![EMPTY; 4 * self.places.len()];
        for id in std::mem::replace(&mut self.places, larger).into_iter().filter(|&id| id != EMPTY) {
            if let Err(Vacancy::Place(place, _)) = self.find(self.nodes[id as usize].hash, |_| false) {
                self.places[place] = id;
            }
        }
    }

    /// The kind must be one of the table's.
    pub fn name(&mut self, kind: KindId, spelling: &str, serial: u32) -> Id {
        let hash = spelling.bytes().fold(mix(mix(0, kind.0), serial), |hash, byte| mix(hash, byte.into()));
        let is_it = |name: &Name| name.kind == kind && name.serial == serial && self.spelling(name) == spelling;
        self.find(hash, |known| self.as_name(known).is_some_and(is_it)).unwrap_or_else(|vacancy| {
            let (index, start) = (self.names.len() as u32, self.spellings.len());
            self.spellings.push_str(spelling);
            self.names.push(Name { kind, spelling: start..self.spellings.len(), serial, binders: [0; 2] });
            let (family, sorts) =
                (self.tables.core.kinds[kind.index()].family, self.tables.sorts_of_kind[kind.index()]);
            let leaf = leaf(Head::Name(index), family, sorts);
            self.add(vacancy, Node { free: Free::name(index), ..leaf })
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
        Some(self.find(hash, |known| self.as_integer(known) == Some(&value)).unwrap_or_else(|vacancy| {
            self.integers.push(value);
            self.add(vacancy, leaf(Head::Integer(self.integers.len() as u32 - 1), family, sorts))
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
            [] => match self.tables.core.forms.get(form.index()) {
                Some(declared) if declared.slots.is_empty() => Ok(Id::constant(form)),
                _ => Err(Refusal::IllFormed),
            },
            [a] => self.make_from(form, [a]),
            [a, b] => self.make_from(form, [a, b]),
            [a, b, c] => self.make_from(form, [a, b, c]),
            _ => self.make_from(form, children),
        }
    }

    /// There has to be a child.
    #[inline(always)]
    pub fn make_from(&mut self, form: FormId, children: impl AsRef<[Id]>) -> Work<Id> {
        let slice = children.as_ref();
        let near = if self.is_large { self.find_among_parents(form, slice) } else { None };
        let found = if let Some(found) = near {
            found
        } else {
            let spread = |sum: u64, child: &Id| (sum.rotate_left(32) ^ u64::from(child.0)).wrapping_mul(SPREAD);
            // The high bits of a product depend on all that went in.
            let hash = slice.iter().fold(form.0.into(), spread).swap_bytes() as u32;
            self.find(hash, |known| self.is_node(known, form, slice))
        };
        match found {
            Ok(known) => Ok(known),
            Err(vacancy) => self.add_node(form, children, vacancy),
        }
    }

    /// `None` if other nodes have taken the room there.
    #[inline(always)]
    fn find_among_parents(&self, form: FormId, children: &[Id]) -> Option<Result<Id, Vacancy>> {
        let newest = children.iter().copied().fold(Id(0), Id::max);
        for (position, &known) in self.node(newest).parents.iter().enumerate() {
            if known == EMPTY {
                return Some(Err(Vacancy::Parent(newest, position)));
            } else if self.is_node(Id(known), form, children) {
                return Some(Ok(Id(known)));
            }
        }
        None
    }

    #[inline(always)]
    fn is_node(&self, term: Id, form: FormId, children: &[Id]) -> bool {
        let node = self.node(term);
        if node.head != Head::Node(form) || node.arity as usize != children.len() {
            return false;
        }
        let (own, mut difference) = (if children.len() <= INLINE { &node.children } else { self.children(term) }, 0);
        for (slot, child) in children.iter().enumerate() {
            difference |= own[slot].0 ^ child.0;
        }
        difference == 0
    }

    #[inline(never)]
    fn add_node(&mut self, form: FormId, children: impl AsRef<[Id]>, vacancy: Vacancy) -> Work<Id> {
        self.occupy(TERM_BYTES)?;
        let (children, tables, nodes) = (children.as_ref(), self.tables, &self.nodes[..]);
        let declared = tables.core.forms.get(form.index()).filter(|own| own.slots.len() == children.len());
        let declared = declared.ok_or(Refusal::IllFormed)?;
        let mut node = Node { arity: children.len() as u32, ..leaf(Head::Node(form), declared.family, 0) };
        for (slot, child) in children.iter().enumerate() {
            let part = &nodes[child.0 as usize];
            if part.family != declared.slots[slot] {
                return Err(Refusal::IllFormed);
            }
            node.free.add(&part.free);
        }
        for (bits, needs) in &tables.members_of_form[form.index()] {
            let mut fits = true;
            for (child, bit) in children.iter().zip(&needs[..children.len()]) {
                fits &= nodes[child.0 as usize].sorts & bit != 0;
            }
            node.sorts |= if fits { *bits } else { 0 };
        }
        if !declared.binds.is_empty() {
            node.free = self.free_outside(&declared.binds, children)?;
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
        Ok(self.add(vacancy, node))
    }

    /// The summary of the free names of a node that binds some, none of which it may bind twice.
    #[inline(always)]
    fn free_outside(&self, binds: &[(usize, usize)], children: &[Id]) -> Work<Free> {
        let mut all = Free::NONE;
        for (slot, &child) in children.iter().enumerate() {
            let mut own = self.node(child).free.clone();
            for &(binder, scope) in binds {
                if binder == slot {
                    own = Free::NONE;
                } else if binds.len() > 1 && children[binder] == child && is_binder(binds, slot) {
                    return Err(Refusal::IllFormed);
                } else if scope == slot {
                    own.remove(&self.node(children[binder]).free);
                }
            }
            all.add(&own);
        }
        Ok(all)
    }
}

fn leaf(head: Head, family: FamilyId, sorts: u64) -> Node {
    let (children, parents) = ([Id(0); INLINE], [EMPTY; 2]);
    Node { head, hash: 0, family, arity: 0, children, sorts, free: Free::NONE, run: 0, parents }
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
