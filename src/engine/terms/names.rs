//! The names of a store, each with its number. Those that a user has written are found by their spellings.

use std::hash::BuildHasher;
use std::ops::{Index, IndexMut};

use rustc_hash::{FxBuildHasher, FxHashMap};

use super::node::{NameFamilies, Term};
use super::sorts::SortSet;
use crate::verifier::core_table::KindId;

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
    /// A range of `Names::spellings`.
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

#[derive(Default)]
pub struct Names<'p> {
    all: Vec<Name<'p>>,
    spellings: String,
    /// By a hash of kind and spelling. Where two have one hash, the later takes the next that is free.
    written: FxHashMap<u64, u32>,
}

/// Where a spelling that no name has yet would be filed.
pub struct Vacancy(u64);

impl<'p> Index<u32> for Names<'p> {
    type Output = Name<'p>;

    #[inline(always)]
    fn index(&self, number: u32) -> &Name<'p> {
        &self.all[number as usize]
    }
}

impl IndexMut<u32> for Names<'_> {
    #[inline(always)]
    fn index_mut(&mut self, number: u32) -> &mut Self::Output {
        &mut self.all[number as usize]
    }
}

impl<'p> Names<'p> {
    #[inline(always)]
    pub fn count(&self) -> u32 {
        self.all.len() as u32
    }

    pub(super) fn bytes(&self) -> usize {
        size_of_val(&self.all[..])
    }

    pub(super) fn add(&mut self, name: Name<'p>) {
        self.all.push(name);
    }

    /// No written name may be among those that go.
    #[inline(always)]
    pub(super) fn truncate(&mut self, count: u32) {
        self.all.truncate(count as usize);
    }

    /// Forgets the spellings of the names that are gone.
    pub(super) fn tidy(&mut self) {
        if self.all.is_empty() || self.written.is_empty() {
            self.spellings.clear();
            // Clearing takes time for all the room that a large goal has left.
            if self.written.capacity() > 1_000 { self.written = FxHashMap::default() } else { self.written.clear() }
        } else {
            self.written.retain(|_, number| (*number as usize) < self.all.len());
            let end = |name: &Name<'_>| if let Spelling::Goal(_, end) = name.spelling { end as usize } else { 0 };
            self.spellings.truncate(self.all.iter().map(end).max().unwrap_or(0));
        }
    }

    pub fn spelling(&self, name: &Name<'p>) -> &str {
        match name.spelling {
            Spelling::Table(text) => text,
            Spelling::Goal(start, end) => &self.spellings[start as usize..end as usize],
        }
    }

    pub fn spell(&mut self, text: &str) -> Spelling<'p> {
        self.spellings.push_str(text);
        Spelling::Goal((self.spellings.len() - text.len()) as u32, self.spellings.len() as u32)
    }

    /// The number of the name that is known by this spelling.
    #[inline(always)]
    pub(super) fn find(&self, kind: KindId, text: &str) -> Result<u32, Vacancy> {
        match exact_key(kind, text) {
            Some(key) => self.written.get(&key).copied().ok_or(Vacancy(key)),
            None => self.find_by_hash(kind, text),
        }
    }

    #[inline(never)]
    fn find_by_hash(&self, kind: KindId, text: &str) -> Result<u32, Vacancy> {
        let mut key = FxBuildHasher.hash_one((kind, text)) >> 2;
        while let Some(&known) = self.written.get(&key) {
            if self[known].kind == kind && self.spelling(&self[known]) == text {
                return Ok(known);
            }
            key = key.wrapping_add(1);
        }
        Err(Vacancy(key))
    }

    /// From now on the name is known by this spelling.
    pub(super) fn write(&mut self, number: u32, text: &str, Vacancy(key): Vacancy) {
        let spelling = self.spell(text);
        (self[number].spelling, self[number].origin) = (spelling, Origin::Written);
        self.written.insert(key, number);
    }

    /// Of `stem`, `stem1`, `stem2` and so on, those that no name of the kind has yet.
    pub fn vacant_spellings(&self, kind: KindId, stem: &str) -> impl Iterator<Item = String> {
        numbered(stem).filter(move |text| self.find(kind, text).is_err())
    }

    pub fn has_written(&self) -> bool {
        !self.written.is_empty()
    }

    /// Oldest first.
    pub fn written(&self) -> Vec<Term> {
        let mut names: Vec<Term> = self.written.values().map(|&number| self[number].term).collect();
        names.sort_unstable();
        names
    }
}

pub fn numbered(stem: &str) -> impl Iterator<Item = String> {
    (0..).map(move |number| if number == 0 { stem.to_owned() } else { format!("{stem}{number}") })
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
