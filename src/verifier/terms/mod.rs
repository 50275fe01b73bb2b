//! The verifier's own terms. Each is well formed, and identical terms are stored once.
//!
//! No walk recurses, and each pays for its work, so that no certificate can overflow the stack or run for ever.

mod binding;
mod free;
mod leaves;
mod lists;
mod making;
mod node;
mod patterns;
mod rewriting;
mod unknowns;

use hashbrown::HashTable;
use indexmap::IndexMap;
use num_bigint::BigInt;
use rustc_hash::FxBuildHasher;
use smallvec::SmallVec;

use super::core_table::{FamilyId, Form, FormId, Judgment, KindId, Member, SortId};
use super::rejection::{Stop, Work};
use super::table::Table;
use free::Free;
pub use leaves::Name;
use node::{HAS_BINDER, HAS_KEY_TWICE, HAS_LOCAL, HAS_UNKNOWN, Node, leaf};
pub use node::{Head, Id};
pub use patterns::Instance;
pub use rewriting::Visit;
pub use unknowns::{Role, Unknown};

pub type Map<K, V> = rustc_hash::FxHashMap<K, V>;
pub type Set<T> = rustc_hash::FxHashSet<T>;
pub type Ids = SmallVec<[Id; 8]>;

const WORK_ALLOWED: u64 = 200_000_000;
/// Each term and step of a certificate allows so much more.
const WORK_PER_ITEM: u64 = 2_000;
/// About 800 MB.
const TERMS_ALLOWED: usize = 8_000_000;

pub struct Terms<'t> {
    pub table: &'t Table,
    /// They start with the default, and a place for each form that may be a constant.
    nodes: Vec<Node>,
    spilled: Vec<Id>,
    /// All but the constants, the names and the integers, each with its hash.
    ids: HashTable<(Id, u32)>,
    names: IndexMap<Name, Id, FxBuildHasher>,
    integers: IndexMap<BigInt, Id, FxBuildHasher>,
    /// Each with its term that has no children, once that has been made.
    unknowns: IndexMap<Unknown, Option<Id>, FxBuildHasher>,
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
        let (spilled, ids, names, integers, unknowns, declarations) = Default::default();
        Terms { table, nodes, spilled, ids, names, integers, unknowns, declarations, work_left: WORK_ALLOWED }
    }

    /// Forgets every term but the constants, and allows the work of a certificate with so many terms and steps.
    pub fn restart(&mut self, items: usize) {
        if self.ids.capacity() > 1_000 + 16 * self.ids.len() {
            *self = Terms::new(self.table);
        }
        self.nodes.truncate(1 + self.table.core.forms.len());
        self.spilled.clear();
        self.ids.clear();
        self.ids.reserve(items.min(TERMS_ALLOWED), node::rehash);
        self.names.clear();
        self.integers.clear();
        self.unknowns.clear();
        self.declarations.clear();
        self.allow(items);
    }

    pub fn allow(&mut self, items: usize) {
        self.work_left = WORK_ALLOWED + WORK_PER_ITEM * items as u64;
    }

    pub fn count(&self) -> usize {
        self.nodes.len()
    }

    /// All that have been made since the last `restart`, oldest first.
    pub fn made(&self) -> impl Iterator<Item = Id> + use<> {
        (1 + self.table.core.forms.len() as u32..self.nodes.len() as u32).map(Id)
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
        self.node(term).children(&self.spilled)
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
        !self.node(term).has(HAS_UNKNOWN)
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
        Some(self.names.get_index(self.number(term)? as usize)?.0)
    }

    pub fn kind(&self, term: Id) -> Option<KindId> {
        self.as_name(term).map(|name| name.kind)
    }

    pub fn as_integer(&self, term: Id) -> Option<&BigInt> {
        let Head::Integer(index) = self.head(term) else { return None };
        Some(self.integers.get_index(index as usize)?.0)
    }

    /// True only if each instance of the term is in these sorts of the family.
    #[inline]
    pub fn is_of(&self, term: Id, family: FamilyId, sorts: u64) -> bool {
        self.family(term) == family && self.sorts(term) & sorts == sorts
    }

    pub fn is_in(&self, term: Id, sort: SortId) -> Work<bool> {
        let (node, declared) = (self.node(term), self.table.sort(sort));
        let is_in = self.is_of(term, declared.family, self.table.bit(sort));
        if is_in || self.is_ground(term) {
            return Ok(is_in);
        }
        let has_its_form = |member: &Member| matches!(*member, Member::Node(form, _) if node.head == Head::Form(form));
        if declared.members.iter().any(has_its_form) { Err(Stop::Undecided) } else { self.known(term).map(|_| false) }
    }
}
