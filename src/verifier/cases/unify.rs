//! Assumptions about terms: that two are equal, that one is in some sorts, and that a name is not free in one.

use super::super::terms::Head;
use super::{Case, Constraint, FormId, Id, Ids, Map, Role, Terms, Unknown, Visit, Work};

impl Case {
    /// Assumes that the terms are equal up to renaming.
    #[inline(always)]
    pub fn unify(&mut self, terms: &mut Terms<'_>, left: Id, right: Id) -> Work<bool> {
        Ok(left == right || self.unify_parts(terms, left, right)?)
    }

    fn unify_parts(&mut self, terms: &mut Terms<'_>, left: Id, right: Id) -> Work<bool> {
        let mut pending = smallvec::SmallVec::<[(Id, Id); 8]>::from_slice(&[(left, right)]);
        while let Some((a, b)) = pending.pop() {
            terms.spend(1)?;
            let (a, b) = (self.top(terms, a), self.top(terms, b));
            let holds = match (terms.as_unknown(a), terms.as_unknown(b)) {
                _ if a == b => true,
                (Some(one), Some(other)) if one.number == other.number => true,
                (Some(one), Some(other)) if one.number < other.number => self.bind(terms, b, a)?,
                (Some(_), _) => self.bind(terms, a, b)?,
                (_, Some(_)) => self.bind(terms, b, a)?,
                _ if terms.is_ground(a) && terms.is_ground(b) => terms.equal(a, b)?,
                _ if terms.head(a) != terms.head(b) => false,
                _ => {
                    let Some((a, b)) = self.align(terms, a, b)? else { return Ok(false) };
                    pending.extend(terms.children(a).iter().copied().zip(terms.children(b).iter().copied()).rev());
                    true
                }
            };
            if !holds {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Two nodes of one form, with the same names at their binders.
    fn align(&mut self, terms: &mut Terms<'_>, a: Id, b: Id) -> Work<Option<(Id, Id)>> {
        let Some(form) = terms.form(a).filter(|form| !form.binds.is_empty()) else { return Ok(Some((a, b))) };
        let (a, b) = (self.resolve(terms, a)?, self.resolve(terms, b)?);
        if terms.binders(a).is_err() || terms.binders(b).is_err() {
            // With an unknown at a binder, nothing is assumed.
            return Ok(Some((a, a)));
        }
        // Renaming loses nothing in a ground term.
        let (kept, mut renamed) = if terms.is_ground(a) { (b, a) } else { (a, b) };
        for binder in form.binders() {
            let Some(term) = self.rebind(terms, renamed, binder, terms.children(kept)[binder])? else {
                return Ok(None);
            };
            renamed = term;
        }
        Ok(Some((kept, renamed)))
    }

    fn bind(&mut self, terms: &mut Terms<'_>, variable: Id, term: Id) -> Work<bool> {
        let Some(unknown) = terms.as_unknown(variable) else { return Ok(true) };
        let term = self.resolve(terms, term)?;
        if occurs(terms, unknown, term, true)? {
            // A scheme may stand for its shape itself, so an unknown in a shape need not be a proper part.
            return Ok(!occurs(terms, unknown, term, false)?);
        }
        self.assign(unknown, term);
        self.waiting.extend(terms.scheme(variable).map(|(form, shape)| Constraint::Scheme { term, form, shape }));
        for name in Ids::from_slice(terms.avoided(variable)) {
            if !self.avoid(terms, name, term)? {
                return Ok(false);
            }
        }
        Ok(terms.family(term) == unknown.family && self.constrain(terms, term, unknown.sorts)?)
    }

    /// Assumes that the term is in these sorts of its family.
    #[inline(always)]
    pub fn constrain(&mut self, terms: &mut Terms<'_>, term: Id, sorts: u64) -> Work<bool> {
        Ok(sorts & !terms.sorts(term) == 0 || self.constrain_parts(terms, term, sorts)?)
    }

    fn constrain_parts(&mut self, terms: &mut Terms<'_>, term: Id, sorts: u64) -> Work<bool> {
        let mut pending = smallvec::SmallVec::<[(Id, u64); 8]>::from_slice(&[(term, sorts)]);
        while let Some((term, sorts)) = pending.pop() {
            let term = self.top(terms, term);
            let missing = sorts & !terms.sorts(term);
            match terms.head(term) {
                _ if missing == 0 => {}
                Head::Unknown(_) => self.refine(terms, term, missing, None)?,
                Head::Form(form) if !terms.is_ground(term) => {
                    for sort in (0..64 - missing.leading_zeros()).map(|bit| 1 << bit).filter(|sort| missing & sort != 0)
                    {
                        terms.spend(1)?;
                        let mut ways = terms.table.sorts_of_form(form).iter().filter(|way| way.0 == sort);
                        let Some((_, parts)) = ways.next() else { return Ok(false) };
                        // Of several ways to be in the sort, none is assumed.
                        if ways.next().is_none() {
                            pending.extend(terms.children(term).iter().copied().zip(parts.iter().copied()));
                        }
                    }
                }
                _ => return Ok(false),
            }
        }
        Ok(true)
    }

    /// Assumes that the name is not free in the term.
    pub fn avoid(&mut self, terms: &mut Terms<'_>, name: Id, term: Id) -> Work<bool> {
        if !terms.may_be_free(name, term) {
            return Ok(true);
        }
        let mut pending = Ids::from_slice(&[self.resolve(terms, term)?]);
        while let Some(term) = pending.pop() {
            terms.spend(1)?;
            let term = self.top(terms, term);
            match terms.as_unknown(term) {
                _ if !terms.may_be_free(name, term) => {}
                Some(unknown) if unknown.role == Role::Local => {}
                Some(_) => {
                    pending.extend(terms.scheme(term).map(|(_, shape)| shape));
                    self.refine(terms, term, 0, Some(name))?;
                }
                None if terms.is_ground(term) && terms.is_free(name, term)? => return Ok(false),
                None if terms.is_ground(term) || terms.binders(term).is_err() => {}
                None => pending.extend(terms.reached(name, term)),
            }
        }
        Ok(true)
    }

    /// Replaces an unknown by one that is in more sorts, or avoids one more name.
    fn refine(&mut self, terms: &mut Terms<'_>, variable: Id, sorts: u64, name: Option<Id>) -> Work<()> {
        let Some(unknown) = terms.as_unknown(variable) else { return Ok(()) };
        let avoided: Ids = terms.avoided(variable).iter().copied().chain(name).collect();
        let term = self.add(terms, Unknown { sorts: unknown.sorts | sorts, role: Role::Plain, ..unknown }, &avoided)?;
        self.assign(unknown, term);
        self.waiting.extend(terms.scheme(variable).map(|(form, shape)| Constraint::Scheme { term, form, shape }));
        Ok(())
    }

    /// Assumes that the term has the shape, under some number of binders of the form.
    pub(super) fn fit_scheme(
        &mut self,
        terms: &mut Terms<'_>,
        term: Id,
        form: FormId,
        shape: Id,
        others: &mut Vec<Case>,
    ) -> Work<bool> {
        let (term, shape) = (self.resolve(terms, term)?, self.resolve(terms, shape)?);
        let allowed = terms.table.sorts_of_form(form).iter().fold(0, |sorts, way| sorts | way.0);
        if let Some(unknown) = terms.as_unknown(term).filter(|unknown| unknown.sorts & !allowed == 0) {
            if unknown.role == Role::Plain && !occurs(terms, unknown, shape, true)? {
                let children: Ids = [shape].iter().chain(terms.avoided(term)).copied().collect();
                let scheme = self.add(terms, Unknown { role: Role::Scheme(form), ..unknown }, &children)?;
                self.assign(unknown, scheme);
            }
            return Ok(true);
        }
        if terms.head(term) == Head::Form(form) {
            let (name, body, mut bound) = (terms.children(term)[0], terms.children(term)[1], self.clone());
            bound.waiting.push(Constraint::Scheme { term: body, form, shape });
            if !terms.is_ground(name) || bound.avoid(terms, name, shape)? {
                others.push(bound);
            }
        }
        let mut locals = Map::default();
        let body = terms.rewrite(shape, |terms, part| match terms.as_unknown(part) {
            Some(local) if local.role == Role::Local => {
                let value = locals.get(&part).copied().map_or_else(|| self.unknown(terms, local.family, 0), Ok)?;
                Ok(Visit::Done(*locals.entry(part).or_insert(value)))
            }
            None if !terms.is_ground(part) => Ok(Visit::Descend(part)),
            _ => Ok(Visit::Done(part)),
        })?;
        self.unify(terms, term, body)
    }
}

/// Whether the resolved term has the unknown, in the shapes of its schemes too or only outside them.
fn occurs(terms: &mut Terms<'_>, unknown: Unknown, term: Id, in_shapes: bool) -> Work<bool> {
    let mut pending = Ids::from_slice(&[term]);
    while let Some(term) = pending.pop() {
        terms.spend(1)?;
        match terms.as_unknown(term) {
            Some(own) if own == unknown => return Ok(true),
            Some(_) if !in_shapes => {}
            _ => pending.extend(terms.children(term).iter().copied().filter(|&part| !terms.is_ground(part))),
        }
    }
    Ok(false)
}
