//! Names and integers.

use std::borrow::Cow;

use indexmap::Equivalent;
use num_bigint::BigInt;

use super::super::core_table::is_decimal;
use super::{Free, Head, Id, KindId, Node, Stop, Terms, Work, leaf};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Name {
    pub kind: KindId,
    /// Only `unused` and the printer look at it.
    pub spelling: Cow<'static, str>,
    pub serial: u32,
}

impl Equivalent<Name> for (KindId, &str, u32) {
    fn equivalent(&self, name: &Name) -> bool {
        *self == (name.kind, &name.spelling, name.serial)
    }
}

impl Terms<'_> {
    pub fn name(&mut self, kind: KindId, spelling: &str, serial: u32) -> Work<Id> {
        let known = self.names.get(&(kind, spelling, serial)).copied();
        known.map_or_else(|| self.new_name(Name { kind, spelling: spelling.to_owned().into(), serial }), Ok)
    }

    /// A name that is in no term whose serial is at most this.
    pub fn name_after(&mut self, kind: KindId, serial: u32) -> Work<Id> {
        let name = Name { kind, spelling: "x".into(), serial: serial.checked_add(1).ok_or(Stop::Exhausted)? };
        self.names.get(&name).copied().map_or_else(|| self.new_name(name), Ok)
    }

    fn new_name(&mut self, name: Name) -> Work<Id> {
        let family = self.table.core.kinds.get(name.kind.index()).ok_or(Stop::IllFormed)?.family;
        let (index, sorts) = (self.names.len() as u32, self.table.sorts_of_kind(name.kind));
        let node = Node { free: Free::only(index), serial: name.serial, ..leaf(Head::Name(index), family, sorts) };
        let term = self.add(node)?;
        self.names.insert(name, term);
        Ok(term)
    }

    /// `None` if it is not one of the table's integers.
    pub fn integer(&mut self, value: BigInt) -> Work<Option<Id>> {
        let is_allowed = self.table.core.signed || value >= BigInt::ZERO;
        let Some((family, sorts)) = self.table.integers().filter(|_| is_allowed) else { return Ok(None) };
        self.spend(value.bits())?;
        if let Some(&known) = self.integers.get(&value) {
            return Ok(Some(known));
        }
        let term = self.add(leaf(Head::Integer(self.integers.len() as u32), family, sorts))?;
        self.integers.insert(value, term);
        Ok(Some(term))
    }

    pub fn parse(&mut self, digits: &str) -> Work<BigInt> {
        self.spend((digits.len() as u64 / 100).pow(2))?;
        digits.parse().ok().filter(|_| is_decimal(digits)).ok_or(Stop::IllFormed)
    }

    pub fn decimal(&mut self, digits: &str) -> Work<Id> {
        let value = self.parse(digits)?;
        self.integer(value)?.ok_or(Stop::IllFormed)
    }
}
