//! Lists, and the look-up of the entry that declares a name.

use std::ops::Range;

use super::core_table::Role;
use super::free::{NO_RANGE, joined};
use super::terms::{Id, Terms, Work};

/// A stretch of entries at the right end of a list, which a look-up skips at once if the name is outside `keys`.
/// The lengths of the stretches are those of a skew-binary number.
pub struct Run {
    length: u32,
    before: Id,
    keys: Range<u32>,
}

impl Run {
    pub const NONE: Run = Run { length: 0, before: Id(0), keys: NO_RANGE };
}

impl Terms<'_> {
    fn run(&self, list: Id) -> &Run {
        &self.runs[self.run_position(list)]
    }

    #[inline(never)]
    pub fn run_after(&self, list: Id, entry: Id) -> Run {
        let own = self.declared_by(entry).map_or(NO_RANGE, |name| name.0..name.0 + 1);
        let (near, far) = (self.run(list), self.run(self.run(list).before));
        if near.length == 0 || near.length != far.length {
            return Run { length: 1, before: list, keys: own };
        }
        let keys = joined(&own, &joined(&near.keys, &far.keys));
        Run { length: 2 * near.length + 1, before: far.before, keys }
    }

    #[inline(always)]
    pub fn declared_by(&self, entry: Id) -> Option<Id> {
        if let Role::Declares(slot) = self.role(entry) { Some(self.children(entry)[slot]) } else { None }
    }

    /// The list without its last entry, and that entry.
    #[inline(always)]
    pub fn split_last(&self, list: Id) -> Option<(Id, Id)> {
        (self.run_position(list) != 0).then(|| (self.children(list)[0], self.children(list)[1]))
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
