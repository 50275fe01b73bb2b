//! The verifier's own terms. Each is well formed, and identical terms are stored once.
//!
//! No walk recurses, and each pays for its work, so that no certificate can overflow the stack or run for ever.

mod binding;
mod free;
mod lists;
mod unknowns;

use std::borrow::Cow;
use std::hash::{Hash, Hasher};

use hashbrown::HashTable;
use indexmap::IndexSet;
use num_bigint::BigInt;
use rustc_hash::{FxBuildHasher, FxHasher};
use smallvec::SmallVec;

use super::core_table::{FamilyId, Form, FormId, Judgment, KindId, Member, Pattern, SortId, is_decimal};
use super::rejection::{Stop, Work};
use super::table::Table;
pub use binding::Visit;
use free::Free;
pub use unknowns::{Role, Unknown};

pub type Map<K, V> = rustc_hash::FxHashMap<K, V>;
pub type Set<T> = rustc_hash::FxHashSet<T>;
pub type Ids = SmallVec<[Id; 6]>;

const WORK_ALLOWED: u64 = 200_000_000;
/// Each term and step of a certificate allows so much more.
const WORK_PER_ITEM: u64 = 2_000;
/// About 800 MB.
const TERMS_ALLOWED: usize = 8_000_000;

/// The default is no term, and passes no check.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Id(u32);

/// A leaf holds a position in the list of its kind.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Head {
    Name(u32),
    Integer(u32),
    Unknown(u32),
    Form(FormId),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Name {
    pub kind: KindId,
    /// Only `unused` and the printer look at it.
    pub spelling: Cow<'static, str>,
    pub serial: u32,
}

#[derive(Clone, Copy)]
struct Node {
    head: Head,
    /// Where they start and end in `Terms::children`.
    children: (u32, u32),
    family: FamilyId,
    /// A bit for each sort of the family that is known to hold the term.
    sorts: u64,
    free: Free,
    serial: u32,
    has_binder: bool,
    has_unknown: bool,
    /// It has a local outside the shape of any scheme.
    has_local: bool,
    /// It has a map in which two entries declare one name.
    has_key_twice: bool,
}

pub struct Terms<'t> {
    pub table: &'t Table,
    /// They start with the default, and a place for each form that may be a constant.
    nodes: Vec<Node>,
    children: Vec<Id>,
    ids: HashTable<Id>,
    names: IndexSet<Name, FxBuildHasher>,
    integers: IndexSet<BigInt, FxBuildHasher>,
    unknowns: IndexSet<Unknown, FxBuildHasher>,
    /// For some long lists: each declared name, with the list as far as the rightmost entry that declares it.
    declarations: Map<Id, im::HashMap<Id, Id>>,
    pub work_left: u64,
}

impl<'t> Terms<'t> {
    pub fn new(table: &'t Table) -> Self {
        let constant = |(id, form): (FormId, &Form)| {
            leaf(Head::Form(id), form.family, table.sorts_of_form(id).iter().fold(0, |sorts, way| sorts | way.0))
        };
        let mut nodes = vec![leaf(Head::Integer(u32::MAX), FamilyId(u32::MAX), 0)];
        nodes.extend((0..).map(FormId).zip(&table.core.forms).map(constant));
        let (children, ids, names, integers, unknowns, declarations) = Default::default();
        Terms { table, nodes, children, ids, names, integers, unknowns, declarations, work_left: WORK_ALLOWED }
    }

    /// Forgets every term but the constants, and allows the work of a certificate with so many terms and steps.
    pub fn restart(&mut self, items: usize) {
        if self.ids.capacity() > 1_000 + 16 * self.ids.len() {
            *self = Terms::new(self.table);
        }
        self.nodes.truncate(1 + self.table.core.forms.len());
        self.children.clear();
        self.ids.clear();
        self.ids.reserve(items.min(TERMS_ALLOWED), |_| 0);
        self.names.clear();
        self.integers.clear();
        self.unknowns.clear();
        self.declarations.clear();
        self.work_left = WORK_ALLOWED + WORK_PER_ITEM * items as u64;
    }

    #[inline]
    pub fn spend(&mut self, work: u64) -> Work<()> {
        self.work_left = self.work_left.checked_sub(work).ok_or(Stop::Exhausted)?;
        Ok(())
    }

    #[inline]
    fn node(&self, term: Id) -> &Node {
        &self.nodes[term.0 as usize]
    }

    #[inline]
    pub fn head(&self, term: Id) -> Head {
        self.node(term).head
    }

    #[inline]
    pub fn children(&self, term: Id) -> &[Id] {
        let (start, end) = self.node(term).children;
        &self.children[start as usize..end as usize]
    }

    #[inline]
    pub fn family(&self, term: Id) -> FamilyId {
        self.node(term).family
    }

    #[inline]
    pub fn sorts(&self, term: Id) -> u64 {
        self.node(term).sorts
    }

    /// The highest of any name in the term, free or bound.
    #[inline]
    pub fn serial(&self, term: Id) -> u32 {
        self.node(term).serial
    }

    #[inline]
    pub fn is_ground(&self, term: Id) -> bool {
        !self.node(term).has_unknown
    }

    #[inline]
    pub fn form(&self, term: Id) -> Option<&'t Form> {
        if let Head::Form(form) = self.head(term) { Some(self.table.form(form)) } else { None }
    }

    #[inline]
    pub fn judgment(&self, term: Id) -> Option<&'t Judgment> {
        if let Head::Form(form) = self.head(term) { self.table.judgment(form) } else { None }
    }

    #[inline]
    fn number(&self, name: Id) -> Option<u32> {
        if let Head::Name(number) = self.head(name) { Some(number) } else { None }
    }

    pub fn as_name(&self, term: Id) -> Option<&Name> {
        self.number(term).map(|number| &self.names[number as usize])
    }

    pub fn kind(&self, term: Id) -> Option<KindId> {
        self.as_name(term).map(|name| name.kind)
    }

    pub fn as_integer(&self, term: Id) -> Option<&BigInt> {
        if let Head::Integer(index) = self.head(term) { self.integers.get_index(index as usize) } else { None }
    }

    pub fn is_in(&self, term: Id, sort: SortId) -> Work<bool> {
        let (node, declared) = (self.node(term), self.table.sort(sort));
        let is_in = node.family == declared.family && node.sorts & self.table.bit(sort) != 0;
        if is_in || !node.has_unknown {
            return Ok(is_in);
        }
        let has_its_form = |member: &Member| matches!(*member, Member::Node(form, _) if node.head == Head::Form(form));
        if declared.members.iter().any(has_its_form) { Err(Stop::Undecided) } else { self.known(term).map(|_| false) }
    }

    pub fn name(&mut self, name: Name) -> Work<Id> {
        let family = self.table.core.kinds.get(name.kind.index()).ok_or(Stop::IllFormed)?.family;
        let (sorts, serial) = (self.table.sorts_of_kind(name.kind), name.serial);
        let index = self.names.insert_full(name).0 as u32;
        let node = Node { free: Free::only(index), serial, ..leaf(Head::Name(index), family, sorts) };
        self.intern(node.head, &[], |_| Ok(node))
    }

    /// A name that is in no term whose serial is at most this.
    pub fn name_after(&mut self, kind: KindId, serial: u32) -> Work<Id> {
        self.name(Name { kind, spelling: "x".into(), serial: serial.checked_add(1).ok_or(Stop::Exhausted)? })
    }

    /// `None` if it is not one of the table's integers.
    pub fn integer(&mut self, value: BigInt) -> Work<Option<Id>> {
        let is_allowed = self.table.core.signed || value >= BigInt::ZERO;
        let Some((family, sorts)) = self.table.integers().filter(|_| is_allowed) else { return Ok(None) };
        self.spend(value.bits())?;
        let head = Head::Integer(self.integers.insert_full(value).0 as u32);
        self.intern(head, &[], |_| Ok(leaf(head, family, sorts))).map(Some)
    }

    pub fn parse(&mut self, digits: &str) -> Work<BigInt> {
        self.spend((digits.len() as u64 / 100).pow(2))?;
        digits.parse().ok().filter(|_| is_decimal(digits)).ok_or(Stop::IllFormed)
    }

    pub fn decimal(&mut self, digits: &str) -> Work<Id> {
        let value = self.parse(digits)?;
        self.integer(value)?.ok_or(Stop::IllFormed)
    }

    pub fn make(&mut self, form: FormId, children: &[Id]) -> Work<Id> {
        if children.is_empty() {
            return self.constant(form);
        }
        let term = self.intern(Head::Form(form), children, |terms| terms.describe(form, children))?;
        if self.table.core.maps.contains(&self.family(term)) && self.repeats_key(term)? {
            self.nodes[term.0 as usize].has_key_twice = true;
        }
        Ok(term)
    }

    #[inline]
    pub fn constant(&self, form: FormId) -> Work<Id> {
        let is_constant = self.table.core.forms.get(form.index()).is_some_and(|form| form.slots.is_empty());
        if is_constant { Ok(Id(form.0 + 1)) } else { Err(Stop::IllFormed) }
    }

    /// The pattern with a value for each metavariable.
    pub fn build(&mut self, pattern: &Pattern, values: &[Id]) -> Work<Id> {
        match pattern {
            Pattern::Meta(meta) => Ok(values[meta.index()]),
            Pattern::Integer(digits) => self.decimal(digits),
            Pattern::Node(form, parts) => {
                let children = self.build_all(parts, values)?;
                self.make(*form, &children)
            }
        }
    }

    pub fn build_all(&mut self, patterns: &[Pattern], values: &[Id]) -> Work<Ids> {
        let mut terms = Ids::new();
        for pattern in patterns {
            terms.push(self.build(pattern, values)?);
        }
        Ok(terms)
    }

    /// Checks a new node, and works out from its children what is known of it.
    fn describe(&self, id: FormId, children: &[Id]) -> Work<Node> {
        let form = self.table.core.forms.get(id.index()).ok_or(Stop::IllFormed)?;
        let binds_twice = form.binders().any(|a| form.binders().any(|b| a != b && children.get(a) == children.get(b)));
        if !children.iter().map(|&child| self.family(child)).eq(form.slots.iter().copied()) || binds_twice {
            return Err(Stop::IllFormed);
        }
        let mut node = Node { has_binder: !form.binds.is_empty(), ..leaf(Head::Form(id), form.family, 0) };
        for (slot, child) in children.iter().map(|&child| self.node(child)).enumerate() {
            let bound = form.binders_of(slot).filter_map(|binder| self.number(children[binder]));
            if !form.is_binder(slot) {
                node.free = node.free.union(bound.fold(child.free, Free::without));
            }
            node.serial = node.serial.max(child.serial);
            node.has_binder |= child.has_binder;
            node.has_unknown |= child.has_unknown;
            node.has_local |= child.has_local;
            node.has_key_twice |= child.has_key_twice;
        }
        for (sort, parts) in self.table.sorts_of_form(id) {
            if children.iter().zip(parts).all(|(&child, part)| self.sorts(child) & part != 0) {
                node.sorts |= sort;
            }
        }
        Ok(node)
    }

    fn intern(&mut self, head: Head, children: &[Id], describe: impl FnOnce(&Self) -> Work<Node>) -> Work<Id> {
        let key = hash(head, children);
        if let Some(&known) = self.ids.find(key, |&id| self.head(id) == head && self.children(id).iter().eq(children)) {
            return Ok(known);
        }
        if self.nodes.len() + self.children.len() / 16 > TERMS_ALLOWED {
            return Err(Stop::Exhausted);
        }
        let (id, start) = (Id(self.nodes.len() as u32), self.children.len() as u32);
        self.nodes.push(Node { children: (start, start + children.len() as u32), ..describe(self)? });
        self.children.extend(children.iter().copied());
        self.ids.insert_unique(key, id, |id| {
            let Node { head, children: (start, end), .. } = self.nodes[id.0 as usize];
            hash(head, &self.children[start as usize..end as usize])
        });
        Ok(id)
    }
}

#[inline]
fn hash(head: Head, children: &[Id]) -> u64 {
    let mut hasher = FxHasher::default();
    head.hash(&mut hasher);
    children.iter().for_each(|child| hasher.write_u32(child.0));
    hasher.finish()
}

fn leaf(head: Head, family: FamilyId, sorts: u64) -> Node {
    Node {
        head,
        children: (0, 0),
        family,
        sorts,
        free: Free::NONE,
        serial: 0,
        has_binder: false,
        has_unknown: false,
        has_local: false,
        has_key_twice: false,
    }
}
