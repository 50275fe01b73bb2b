//! Lists, and the entry of one that declares a name.

use super::super::core_table::Role;
use super::{HAS_KEY_TWICE, Id, Terms, Work};

/// A look-up passes at most so many entries before it reaches an index, or makes one.
const STRIDE: usize = 64;

impl Terms<'_> {
    /// The list without its last entry, and that entry.
    pub fn split_last(&self, list: Id) -> Work<Option<(Id, Id)>> {
        let extends = self.form(self.known(list)?).is_some_and(|form| form.role == Role::Extend);
        Ok(extends.then(|| (self.children(list)[0], self.children(list)[1])))
    }

    /// What the list starts with, and then each of its entries with the list as far as that.
    pub fn entries(&mut self, mut list: Id) -> Work<(Id, Vec<(Id, Id)>)> {
        let mut entries = Vec::new();
        while let Some((rest, entry)) = self.split_last(list)? {
            entries.push((list, entry));
            list = rest;
        }
        entries.reverse();
        self.spend(entries.len() as u64).map(|()| (list, entries))
    }

    /// The list with some of the `entries` of another at its end.
    pub fn append(&mut self, list: Id, entries: &[(Id, Id)]) -> Work<Id> {
        self.spend(entries.len() as u64)?;
        entries.iter().try_fold(list, |list, &(part, entry)| self.with_children(part, &[list, entry]))
    }

    pub fn declared_by(&self, entry: Id) -> Work<Option<Id>> {
        match self.form(self.known(entry)?).map(|form| form.role) {
            Some(Role::Declares(slot)) => self.known(self.children(entry)[slot]).map(Some),
            _ => Ok(None),
        }
    }

    /// The list as far as the rightmost entry that declares the name.
    pub fn look_up(&mut self, mut list: Id, name: Id) -> Work<Option<Id>> {
        let (whole, mut passed) = (list, 0);
        self.known(name)?;
        while let Some((rest, entry)) = self.split_last(list)? {
            self.spend(1)?;
            if passed == STRIDE && self.is_ground(list) {
                list = if self.is_ground(whole) { whole } else { list };
                self.index(list)?;
            }
            if let Some(index) = self.declarations.get(&list) {
                return Ok(index.get(&name).copied());
            }
            if self.declared_by(entry)? == Some(name) {
                return Ok(Some(list));
            }
            (list, passed) = (rest, passed + 1);
        }
        Ok(None)
    }

    /// Whether the last entry of a ground list declares a name that an earlier one does.
    pub(super) fn repeats_key(&mut self, list: Id) -> Work<bool> {
        let Some((rest, entry)) = self.split_last(list)?.filter(|_| self.is_ground(list)) else { return Ok(false) };
        self.declared_by(entry)?.map_or(Ok(false), |key| Ok(self.look_up(rest, key)?.is_some()))
    }

    #[inline]
    pub fn has_key_twice(&self, term: Id) -> bool {
        self.node(term).has(HAS_KEY_TWICE)
    }

    /// Indexes the list, and each start of it that is a multiple of `STRIDE` entries shorter.
    fn index(&mut self, mut list: Id) -> Work<()> {
        let mut passed = Vec::new();
        while let Some((rest, entry)) = self.split_last(list)?.filter(|_| !self.declarations.contains_key(&list)) {
            passed.push((list, self.declared_by(entry)?));
            list = rest;
        }
        self.spend(10 * passed.len() as u64)?;
        let mut index = self.declarations.get(&list).cloned().unwrap_or_default();
        for (distance, (list, name)) in passed.into_iter().enumerate().rev() {
            index.extend(name.map(|name| (name, list)));
            self.declarations.extend((distance % STRIDE == 0).then(|| (list, index.clone())));
        }
        Ok(())
    }
}
