//! Unknowns, each with what is known of the terms that it stands for.

use super::super::core_table::Class;
use super::{
    FamilyId, FormId, HAS_BINDER, HAS_LOCAL, HAS_UNKNOWN, Head, Id, Ids, Node, Set, Stop, Terms, Visit, Work, leaf,
};

/// It stands for a term of the family that is in all these sorts. Its children are its shape, if it is a scheme, and
/// then some names that are not free in that term.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Unknown {
    pub family: FamilyId,
    pub number: u32,
    pub sorts: u64,
    pub role: Role,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Default, serde::Serialize, serde::Deserialize)]
pub enum Role {
    #[default]
    Plain,
    /// Its term is its shape under any number of nodes of this form, which is like `forall a. A`, with any terms for
    /// the locals of the shape. The names that those nodes bind are free in those terms alone. So one scheme stands
    /// for all that generalisation makes of a type.
    Scheme(FormId),
    /// It stands only in the shape of a scheme, and belongs to the nearest one. It is no name, and has no sorts.
    Local,
}

impl Terms<'_> {
    pub fn unknown(&mut self, unknown: Unknown, children: &[Id]) -> Work<Id> {
        if children.is_empty()
            && let Some(&Some(known)) = self.unknowns.get(&unknown)
        {
            return Ok(known);
        }
        let core = &self.table.core;
        let class = core.families.get(unknown.family.index()).ok_or(Stop::IllFormed)?.class;
        let (is_well_formed, avoided) = match (unknown.role, children) {
            (Role::Plain, _) => (true, children),
            (Role::Local, _) => (class != Class::Names && unknown.sorts == 0 && children.is_empty(), children),
            (Role::Scheme(form), [shape, avoided @ ..]) => {
                let is_quantifier = core.forms.get(form.index()).is_some_and(|form| form.quantifies(unknown.family));
                (is_quantifier && self.family(*shape) == unknown.family, avoided)
            }
            _ => (false, children),
        };
        if !is_well_formed || avoided.iter().any(|&name| self.kind(name).is_none()) {
            return Err(Stop::IllFormed);
        }
        let entry = self.unknowns.entry(unknown);
        let index = entry.index();
        entry.or_default();
        let serial = children.iter().map(|&child| self.serial(child)).fold(0, u32::max);
        let marks = if unknown.role == Role::Local { HAS_UNKNOWN | HAS_LOCAL } else { HAS_UNKNOWN };
        let unknowns =
            children.iter().fold(1 << (unknown.number % 32), |bits, &child| bits | self.node(child).unknowns);
        let node = Node { marks, serial, unknowns, ..leaf(Head::Unknown(index as u32), unknown.family, unknown.sorts) };
        let term = self.intern(node.head, children, |_| Ok(node))?;
        if children.is_empty() {
            self.unknowns[index] = Some(term);
        }
        Ok(term)
    }

    #[inline]
    pub fn as_unknown(&self, term: Id) -> Option<Unknown> {
        if let Head::Unknown(index) = self.head(term) {
            Some(*self.unknowns.get_index(index as usize)?.0)
        } else {
            None
        }
    }

    /// False only if no unknown in the term has one of these numbers, modulo 32.
    #[inline]
    pub fn may_have_unknown(&self, term: Id, numbers: u32) -> bool {
        self.node(term).unknowns & numbers != 0
    }

    /// Stops at an unknown, since what it stands for would decide.
    #[inline]
    pub fn known(&self, term: Id) -> Work<Id> {
        if matches!(self.head(term), Head::Unknown(_)) { Err(Stop::Undecided) } else { Ok(term) }
    }

    /// Only the shape of a scheme, and its parts, may be such a term.
    pub fn has_local(&self, term: Id) -> bool {
        self.node(term).has(HAS_LOCAL)
    }

    /// False only if none of its unknowns is under a binder.
    pub fn binds_around_unknown(&self, term: Id) -> bool {
        let is_open_and_binds = |&part: &Id| !self.is_ground(part) && self.node(part).has(HAS_BINDER);
        self.form(term).is_some_and(|form| !form.binds.is_empty()) || self.children(term).iter().any(is_open_and_binds)
    }

    pub fn is_unknown_name(&self, term: Id) -> bool {
        !self.is_ground(term) && self.table.core.families[self.family(term).index()].class == Class::Names
    }

    /// The form and the shape, if the term is a scheme.
    #[inline]
    pub fn scheme(&self, term: Id) -> Option<(FormId, Id)> {
        if let Role::Scheme(form) = self.as_unknown(term)?.role { Some((form, self.children(term)[0])) } else { None }
    }

    /// Empty unless the term is an unknown.
    #[inline]
    pub fn avoided(&self, term: Id) -> &[Id] {
        if self.known(term).is_ok() { &[] } else { &self.children(term)[usize::from(self.scheme(term).is_some())..] }
    }

    /// True only if the name is free in no instance of the term.
    pub fn is_fresh(&mut self, name: Id, term: Id) -> Work<bool> {
        match self.is_free(name, term) {
            Err(Stop::Undecided) => Ok(false),
            is_free => is_free.map(|is_free| !is_free),
        }
    }

    /// Each subterm that has an unknown, and each child of one, from the left and once.
    pub fn skeleton(&mut self, term: Id) -> Work<Vec<Id>> {
        let (mut parts, mut pending) = (Vec::with_capacity(32), vec![term]);
        let mut seen = Set::with_capacity_and_hasher(32, Default::default());
        while let Some(part) = pending.pop() {
            self.spend(1)?;
            if seen.insert(part) {
                parts.push(part);
                pending.extend(self.children(part).iter().rev().filter(|_| !self.is_ground(part)));
            }
        }
        Ok(parts)
    }

    /// The names that tell which instances the term has: those that are free, bound around an unknown, or avoided.
    pub fn support(&mut self, term: Id) -> Work<Vec<Id>> {
        let (mut names, mut seen) = (Vec::new(), Set::default());
        for part in self.skeleton(term)? {
            if self.is_ground(part) {
                names.extend(self.free_names(part)?.into_iter().filter(|&name| seen.insert(name)));
            }
        }
        Ok(names)
    }

    /// How many unknowns the term has, if they avoid nothing, are no schemes, and are numbered from the left.
    pub fn count_in_order(&mut self, term: Id) -> Work<Option<usize>> {
        // A longer walk could be going through much sharing.
        const LONGEST: usize = 200;
        let (mut met, mut pending) = (Ids::new(), smallvec::SmallVec::<[Id; 16]>::new());
        pending.push(term);
        for _ in 0..LONGEST {
            let Some(part) = pending.pop() else { return Ok(Some(met.len())) };
            if let Some(Unknown { number, role, .. }) = self.as_unknown(part)
                && (role != Role::Plain
                    || !self.children(part).is_empty()
                    || self.place_in(&mut met, part)? != number as usize)
            {
                break;
            }
            self.children(part).iter().rev().filter(|&&own| !self.is_ground(own)).for_each(|&own| pending.push(own));
        }
        Ok(None)
    }

    /// The position of an unknown among those that a walk has met. A new one is added. They are few as a rule.
    #[inline]
    pub fn place_in(&mut self, met: &mut Ids, unknown: Id) -> Work<usize> {
        self.spend(met.len() as u64 / 64)?;
        Ok(met.iter().position(|&own| own == unknown).unwrap_or_else(|| {
            met.push(unknown);
            met.len() - 1
        }))
    }

    /// The term with its unknowns numbered from the left. They avoid only those of their names that `keeps` picks.
    pub fn renumber(&mut self, term: Id, keeps: &[Id]) -> Work<Id> {
        let mut met = Ids::new();
        self.rewrite(term, |terms, part| match terms.as_unknown(part) {
            _ if terms.is_ground(part) => Ok(Visit::Done(part)),
            Some(unknown) if unknown.role == Role::Plain && (keeps.is_empty() || terms.children(part).is_empty()) => {
                let number = terms.place_in(&mut met, part)? as u32;
                let stays = number == unknown.number && terms.children(part).is_empty();
                if stays { Ok(part) } else { terms.unknown(Unknown { number, ..unknown }, &[]) }.map(Visit::Done)
            }
            Some(unknown) if unknown.role != Role::Local => {
                let mut children = Ids::from_slice(terms.scheme(part).map(|(_, shape)| shape).as_slice());
                keeps.iter().filter(|name| terms.avoided(part).contains(name)).for_each(|&name| children.push(name));
                let number = terms.place_in(&mut met, part)? as u32;
                terms.unknown(Unknown { number, ..unknown }, &children).map(Visit::Descend)
            }
            _ => Ok(Visit::Descend(part)),
        })
    }
}
