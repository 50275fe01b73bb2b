//! Case analysis on terms with unknowns: what follows if a judgment holds by one of its rules.
//!
//! A [`Case`] stands for all its instances. Each operation keeps every instance in which what it assumes is true, and
//! gives false if there is none. It may keep others too, so whatever cannot be decided is simply left out.
//!
//! A binder captures its name in the value of an unknown under it. A name that a case makes stands for any name that
//! differs from the other names of the case. That is sound since the rules respect renaming, but for `unused`, which
//! no case evaluates.

mod substitution;
mod unify;

use smallvec::SmallVec;

use super::core_table::{FamilyId, FormId, KindId};
use super::rejection::{Stop, Work};
use super::terms::{Id, Ids, Map, Role, Terms, Unknown, Visit};

#[derive(Default)]
pub struct Case {
    /// For each unknown, by its number.
    values: SmallVec<[Option<Id>; 8]>,
    /// For each that has a value, the bit of its number modulo 32.
    known: u32,
    /// The names that it has made, and a serial that none of its names passes.
    names: Ids,
    serial: u32,
    waiting: Vec<Constraint>,
}

#[derive(Clone, Copy)]
enum Constraint {
    /// The result is the term with the name replaced, as `Terms::substitute` does it.
    Substitution { term: Id, name: Id, within: Option<FormId>, replacement: Id, result: Id },
    /// The term is one that a scheme of this form and shape stands for.
    Scheme { term: Id, form: FormId, shape: Id },
}

impl Clone for Case {
    /// The derived one would copy the lists item by item.
    #[inline]
    fn clone(&self) -> Case {
        let (values, names) = (SmallVec::from_slice(&self.values), Ids::from_slice(&self.names));
        Case { values, names, waiting: self.waiting.clone(), ..*self }
    }
}

impl Case {
    /// The case of all instances of a term, and the term with the unknowns of that case.
    pub fn of(terms: &mut Terms<'_>, term: Id) -> Work<(Case, Id)> {
        let mut case = Case { serial: terms.serial(term), ..Case::default() };
        // Most calls have their unknowns as the copy would.
        if let Some(count) = if terms.is_ground(term) { Some(0) } else { terms.count_in_order(term)? } {
            (0..count).for_each(|_| case.values.push(None));
            return Ok((case, term));
        }
        let term = case.copy(terms, term, &Map::default())?;
        Ok((case, term))
    }

    pub fn unknown(&mut self, terms: &mut Terms<'_>, family: FamilyId, sorts: u64) -> Work<Id> {
        self.add(terms, Unknown { family, number: 0, sorts, role: Role::Plain }, &[])
    }

    fn add(&mut self, terms: &mut Terms<'_>, unknown: Unknown, children: &[Id]) -> Work<Id> {
        self.values.push(None);
        terms.unknown(Unknown { number: self.values.len() as u32 - 1, ..unknown }, children)
    }

    fn assign(&mut self, unknown: Unknown, value: Id) {
        self.values[unknown.number as usize] = Some(value);
        self.known |= 1 << (unknown.number % 32);
    }

    /// A name that differs from all the others of the case.
    pub fn name(&mut self, terms: &mut Terms<'_>, kind: KindId) -> Work<Id> {
        let name = terms.name_after(kind, self.serial)?;
        self.include(terms, name);
        self.names.push(name);
        Ok(name)
    }

    /// The names that are made from now on are not in this term.
    pub fn include(&mut self, terms: &Terms<'_>, term: Id) {
        self.serial = self.serial.max(terms.serial(term));
    }

    /// Splits on which name of this kind is meant: one that the case has made, one that matters to `whole`, or another.
    /// Without `whole`, it is another.
    pub fn any_name(mut self, terms: &mut Terms<'_>, kind: KindId, whole: Option<Id>) -> Work<Vec<(Case, Id)>> {
        let mut known = Vec::new();
        if let Some(whole) = whole {
            known = self.resolve(terms, whole).and_then(|whole| terms.support(whole))?;
            known.extend(self.names.iter().filter(|name| !known.contains(name)).collect::<Vec<_>>());
        }
        known.retain(|&name| terms.kind(name) == Some(kind));
        terms.spend((known.len() * self.size()) as u64)?;
        let mut cases: Vec<_> = known.into_iter().map(|name| (self.clone(), name)).collect();
        let name = self.name(terms, kind)?;
        cases.push((self, name));
        Ok(cases)
    }

    /// About the work of cloning it.
    pub fn size(&self) -> usize {
        1 + self.values.len() + self.waiting.len()
    }

    /// The term with unknowns of its own for those that it has, and with its names renamed.
    pub fn copy(&mut self, terms: &mut Terms<'_>, term: Id, names: &Map<Id, Id>) -> Work<Id> {
        if terms.has_local(term) {
            return Err(Stop::IllFormed);
        }
        let (mut originals, mut copies) = (Ids::new(), Ids::new());
        let copy = terms.rewrite(term, |terms, mut part| {
            if let Some(&name) = names.get(&part) {
                return Ok(Visit::Done(name));
            }
            if terms.is_ground(part) && (names.is_empty() || !any_is_free(terms, names, part)?) {
                return Ok(Visit::Done(part));
            }
            for slot in terms.form(part).into_iter().flat_map(|form| form.binders()) {
                let binder = terms.children(part)[slot];
                if !names.contains_key(&binder) && names.values().any(|&name| name == binder) {
                    let all: Vec<Id> = names.iter().flat_map(|(&name, &image)| [name, image]).chain([part]).collect();
                    let aside = terms.fresh(terms.kind(binder).ok_or(Stop::IllFormed)?, &all)?;
                    part = terms.rebind(part, slot, aside)?.ok_or(Stop::IllFormed)?;
                }
            }
            let Some(unknown) = terms.as_unknown(part).filter(|unknown| unknown.role != Role::Local) else {
                return Ok(Visit::Descend(part));
            };
            let position = terms.place_in(&mut originals, part)?;
            if position == copies.len() {
                copies.push(self.add(terms, unknown, &Ids::from_slice(terms.children(part)))?);
            }
            Ok(Visit::Descend(copies[position]))
        })?;
        self.include(terms, copy);
        Ok(copy)
    }

    /// The term, or what it stands for if it is an unknown.
    #[inline(always)]
    pub fn top(&self, terms: &Terms<'_>, term: Id) -> Id {
        if terms.may_have_unknown(term, self.known) { self.value_of(terms, term) } else { term }
    }

    fn value_of(&self, terms: &Terms<'_>, mut term: Id) -> Id {
        while let Some(unknown) = terms.as_unknown(term).filter(|unknown| unknown.role != Role::Local)
            && let Some(value) = self.values[unknown.number as usize]
        {
            term = value;
        }
        term
    }

    /// The term with all that is known of its unknowns.
    #[inline(always)]
    pub fn resolve(&self, terms: &mut Terms<'_>, term: Id) -> Work<Id> {
        if terms.may_have_unknown(term, self.known) { self.resolve_parts(terms, term) } else { Ok(term) }
    }

    fn resolve_parts(&self, terms: &mut Terms<'_>, term: Id) -> Work<Id> {
        let term = self.top(terms, term);
        if !terms.may_have_unknown(term, self.known) {
            return Ok(term);
        }
        terms.rewrite(term, |terms, part| {
            let part = self.top(terms, part);
            Ok(if terms.may_have_unknown(part, self.known) { Visit::Descend(part) } else { Visit::Done(part) })
        })
    }

    #[inline]
    pub fn has_constraints(&self) -> bool {
        !self.waiting.is_empty()
    }

    /// Goes on with the constraints that waited. False if one fails. Other cases are put in `others`, not yet settled.
    pub fn settle(&mut self, terms: &mut Terms<'_>, others: &mut Vec<Case>) -> Work<bool> {
        let mut position = 0;
        while let Some(&constraint) = self.waiting.get(position) {
            terms.spend(1)?;
            if let Constraint::Substitution { term, .. } = constraint
                && self.resolve(terms, term)? == term
            {
                position += 1;
                continue;
            }
            self.waiting.remove(std::mem::take(&mut position));
            let holds = match constraint {
                Constraint::Substitution { term, name, within, replacement, result } => {
                    let value = self.substitute(terms, term, name, within, replacement)?;
                    value.map_or(Ok(false), |value| self.unify(terms, result, value))?
                }
                Constraint::Scheme { term, form, shape } => self.fit_scheme(terms, term, form, shape, others)?,
            };
            if !holds {
                return Ok(false);
            }
        }
        Ok(true)
    }
}

fn any_is_free(terms: &mut Terms<'_>, names: &Map<Id, Id>, term: Id) -> Work<bool> {
    for &name in names.keys() {
        if terms.is_free(name, term)? {
            return Ok(true);
        }
    }
    Ok(false)
}
