//! Free names, equality up to renaming, and substitution. Each stops where an unknown would decide.

use super::{FormId, Free, HAS_BINDER, Head, Id, Ids, KindId, Set, Stop, Terms, Visit, Work};

/// The names that are bound around one of two terms, each with its partner around the other.
type Partners = im::OrdMap<Id, Id>;

impl Terms<'_> {
    /// False only if the name is not free in any instance of the term.
    #[inline]
    pub fn may_be_free(&self, name: Id, term: Id) -> bool {
        match self.number(name) {
            Some(name) if self.is_ground(term) => self.node(term).free.may_hold(name),
            _ => !self.avoided(term).contains(&name),
        }
    }

    /// No name that is free in the ground term has a higher serial.
    pub fn newest_free(&self, term: Id) -> u32 {
        let (serial, free) = (self.serial(term), self.node(term).free);
        let few = free.few().filter(|_| serial > 0);
        let serial_of = |name: u32| self.serial(self.names[name as usize]);
        few.map_or(serial, |names| names.map(serial_of).fold(0, u32::max).min(serial))
    }

    /// The children in which a free occurrence of the name is free in the term.
    pub fn reached(&self, name: Id, term: Id) -> impl Iterator<Item = Id> {
        let (form, children) = (self.form(term), self.children(term));
        let is_reached = move |slot: &usize| {
            form.is_none_or(|form| !form.is_binder(*slot) && form.binders_of(*slot).all(|at| children[at] != name))
        };
        (0..children.len()).filter(is_reached).map(|slot| children[slot])
    }

    #[inline]
    pub fn is_free(&mut self, name: Id, term: Id) -> Work<bool> {
        Ok(self.may_be_free(self.known(name)?, term) && self.is_found_free(name, term)?)
    }

    fn is_found_free(&mut self, name: Id, term: Id) -> Work<bool> {
        let (mut pending, mut seen) = (Ids::from_slice(&[term]), Set::default());
        while let Some(term) = pending.pop() {
            self.spend(1)?;
            if self.known(term)? == name {
                return Ok(true);
            }
            self.binders(term)?;
            pending.extend(
                self.reached(name, term).filter(|&part| {
                    self.may_be_free(name, part) && (self.children(part).len() < 2 || seen.insert(part))
                }),
            );
        }
        Ok(false)
    }

    /// In the order of their first free occurrences.
    pub fn free_names(&mut self, term: Id) -> Work<Vec<Id>> {
        let (mut pending, mut names, mut seen) = (vec![(term, im::OrdSet::new())], Vec::new(), Set::default());
        while let Some((term, bound)) = pending.pop() {
            self.spend(1)?;
            let Some(form) = self.form(self.known(term)?) else {
                names
                    .extend((self.kind(term).is_some() && !bound.contains(&term) && seen.insert(term)).then_some(term));
                continue;
            };
            self.binders(term)?;
            let children = self.children(term);
            for slot in (0..children.len()).rev().filter(|&slot| !form.is_binder(slot)) {
                if self.node(children[slot]).free != Free::NONE || !self.is_ground(children[slot]) {
                    let bound = form.binders_of(slot).fold(bound.clone(), |bound, at| bound.update(children[at]));
                    pending.push((children[slot], bound));
                }
            }
        }
        Ok(names)
    }

    /// The slot in which the top node binds the name.
    pub fn binder_of(&self, name: Id, term: Id) -> Option<usize> {
        self.form(term)?.binders().find(|&slot| self.children(term)[slot] == name)
    }

    /// The names that the top node binds.
    pub fn binders(&self, term: Id) -> Work<Ids> {
        let slots = self.form(term).into_iter().flat_map(|form| form.binders());
        slots.map(|slot| self.known(self.children(term)[slot])).collect()
    }

    /// Equality up to the renaming of bound names to others of their kind.
    #[inline]
    pub fn equal(&mut self, left: Id, right: Id) -> Work<bool> {
        let is_literal = |term| self.is_ground(term) && !self.node(term).has(HAS_BINDER);
        if left == right || is_literal(left) && is_literal(right) {
            return Ok(left == right);
        }
        self.are_renamings(left, right)
    }

    fn are_renamings(&mut self, left: Id, right: Id) -> Work<bool> {
        let (mut pending, mut verdict) = (vec![(left, right, Partners::new(), Partners::new())], Ok(true));
        while let Some((a, b, to_right, to_left)) = pending.pop() {
            self.spend(1)?;
            let has_no_names = self.node(a).free == Free::NONE && self.is_ground(a);
            // With many partners, it is quicker to go through the term than through them.
            let is_renamed = || {
                (to_right.len() > 16 && self.is_ground(a))
                    || to_right.keys().chain(to_left.keys()).any(|&name| self.may_be_free(name, a))
            };
            match (self.head(a), self.head(b)) {
                (Head::Name(_), Head::Name(_)) => {
                    if *to_right.get(&a).unwrap_or(&a) != b || *to_left.get(&b).unwrap_or(&b) != a {
                        return Ok(false);
                    }
                }
                _ if a == b && (has_no_names || to_right.is_empty() || !is_renamed()) => {}
                (Head::Unknown(_), _) | (_, Head::Unknown(_)) => verdict = Err(Stop::Undecided),
                (Head::Form(f), Head::Form(g)) if f == g => {
                    let (form, ours, theirs) = (self.table.form(f), self.children(a), self.children(b));
                    for slot in (0..ours.len()).filter(|&slot| !form.is_binder(slot)) {
                        let (mut to_right, mut to_left) = (to_right.clone(), to_left.clone());
                        for binder in form.binders_of(slot) {
                            let (x, y) = (self.known(ours[binder])?, self.known(theirs[binder])?);
                            if self.kind(x) != self.kind(y) {
                                return Ok(false);
                            }
                            // A name that is not listed is its own partner.
                            if x != y || to_right.contains_key(&x) || to_left.contains_key(&y) {
                                to_right.insert(x, y);
                                to_left.insert(y, x);
                            }
                        }
                        pending.push((ours[slot], theirs[slot], to_right, to_left));
                    }
                }
                _ => return Ok(false),
            }
        }
        verdict
    }

    /// Replaces the free `name` without capture: where it stands in the form `within`, or else the bare name.
    /// `None` if a form is given and the name is also free outside that form.
    pub fn substitute(&mut self, term: Id, name: Id, within: Option<FormId>, replacement: Id) -> Work<Option<Id>> {
        let target = within.map_or(Ok(name), |form| self.make(form, &[name]))?;
        let mut is_defined = true;
        self.known(name)?;
        let result = self.rewrite(term, |terms, mut part| {
            if part == target || part == name {
                is_defined &= part == target;
                return Ok(Visit::Done(if part == target { replacement } else { part }));
            }
            if !terms.may_be_free(name, part) {
                return Ok(Visit::Done(part));
            }
            if terms.form(terms.known(part)?).is_some_and(|form| form.binds.is_empty()) {
                return Ok(Visit::Descend(part));
            }
            if !terms.reached(name, part).any(|child| terms.may_be_free(name, child)) {
                return Ok(Visit::Done(part));
            }
            for slot in terms.form(part).into_iter().flat_map(|form| form.binders()) {
                let binder = terms.children(part)[slot];
                if binder != name && terms.is_free(binder, replacement)? && terms.is_free(name, part)? {
                    let fresh = terms.fresh(terms.kind(binder).ok_or(Stop::Undecided)?, &[part, name, replacement])?;
                    part = terms.with_binder(part, slot, fresh)?;
                }
            }
            Ok(terms.binder_of(name, part).map_or(Visit::Descend(part), |binder| Visit::Outside(part, binder)))
        })?;
        Ok(is_defined.then_some(result))
    }

    /// The same term with another name at this binder. `None` if it is of another kind, or would capture.
    pub fn rebind(&mut self, mut term: Id, binder: usize, name: Id) -> Work<Option<Id>> {
        if self.children(term)[binder] == name {
            return Ok(Some(term));
        }
        let (Some(form), Some(kind)) = (self.form(term), self.kind(name)) else { return Err(Stop::Undecided) };
        if let Some(other) = self.binder_of(name, term) {
            let aside = self.fresh(kind, &[term])?;
            term = self.with_binder(term, other, aside)?;
        }
        for scope in form.scopes_of(binder) {
            if self.is_free(name, self.children(term)[scope])? {
                return Ok(None);
            }
        }
        let is_of_its_kind = self.kind(self.known(self.children(term)[binder])?) == Some(kind);
        is_of_its_kind.then(|| self.with_binder(term, binder, name)).transpose()
    }

    /// A name that is in none of these terms. No name is known to be fresh for an unknown.
    pub fn fresh(&mut self, kind: KindId, terms: &[Id]) -> Work<Id> {
        if !terms.iter().all(|&term| self.is_ground(term)) {
            return Err(Stop::Undecided);
        }
        self.name_after(kind, terms.iter().map(|&term| self.serial(term)).fold(0, u32::max))
    }

    /// The name must not be free in the binder's scopes, nor bound by the top node.
    fn with_binder(&mut self, term: Id, binder: usize, name: Id) -> Work<Id> {
        let mut children = Ids::from_slice(self.children(term));
        let old = std::mem::replace(&mut children[binder], name);
        for scope in self.form(term).into_iter().flat_map(|form| form.scopes_of(binder)) {
            children[scope] = self.substitute(children[scope], old, None, name)?.ok_or(Stop::IllFormed)?;
        }
        self.with_children(term, &children)
    }

    pub fn with_children(&mut self, term: Id, children: &[Id]) -> Work<Id> {
        match self.head(term) {
            _ if self.children(term) == children => Ok(term),
            Head::Form(form) => self.make(form, children),
            _ => self.unknown(self.as_unknown(term).ok_or(Stop::IllFormed)?, children),
        }
    }
}
