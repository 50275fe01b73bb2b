//! Whether every instance of a term is an instance of a pattern. Both may have unknowns.

use super::rejection::{Stop, Work};
use super::terms::{Head, Id, Ids, Map, Role, Terms};

/// Up to renaming. A binder of the pattern captures its name in the value of an unknown under it.
pub fn is_instance(terms: &mut Terms<'_>, term: Id, pattern: Id) -> Work<bool> {
    is_answer(terms, term, pattern, u32::MAX)
}

/// The same, where the names of the pattern whose serial is above `fixed` stand for any distinct such names.
pub fn is_answer(terms: &mut Terms<'_>, term: Id, pattern: Id, fixed: u32) -> Work<bool> {
    let is_fixed = |own| terms.is_ground(own) && terms.serial(own) <= fixed;
    if is_fixed(pattern) && is_fixed(term) {
        return terms.equal(pattern, term);
    }
    Ok(pattern == term || renaming(terms, term, pattern, fixed)?.is_some())
}

/// What those names stand for, if the term is such an instance.
pub fn renaming(terms: &mut Terms<'_>, term: Id, pattern: Id, fixed: u32) -> Work<Option<Map<Id, Id>>> {
    let mut matching = Matching { terms, fixed, values: Map::default(), unknowns: Vec::new() };
    match matching.run(pattern, term) {
        Ok(true) => {
            matching.values.retain(|&name, _| matching.terms.is_ground(name));
            Ok(Some(matching.values))
        }
        Ok(false) | Err(Stop::Undecided) => Ok(None),
        Err(stop) => Err(stop),
    }
}

struct Matching<'a, 't> {
    terms: &'a mut Terms<'t>,
    fixed: u32,
    /// For the unknowns and the names of the pattern that have been met.
    values: Map<Id, Id>,
    unknowns: Vec<Id>,
}

impl Matching<'_, '_> {
    fn run(&mut self, pattern: Id, term: Id) -> Work<bool> {
        let mut holds = self.fit(pattern, term, None)?;
        while holds && let Some(unknown) = self.unknowns.pop() {
            holds = self.avoids(unknown)? && self.has_shape(unknown)?;
        }
        Ok(holds)
    }

    /// In a shape, `prefix` has the names that are bound around it. They may be free only in the values of its locals.
    fn fit(&mut self, pattern: Id, term: Id, prefix: Option<&[Id]>) -> Work<bool> {
        let (mut pending, mut locals) = (smallvec::SmallVec::<[_; 8]>::from_slice(&[(pattern, term)]), Map::default());
        while let Some((pattern, mut term)) = pending.pop() {
            self.terms.spend(1)?;
            let (unknown, is_literal) = (self.terms.as_unknown(pattern), self.is_literal(pattern)?);
            let holds = if unknown.is_some_and(|unknown| unknown.role == Role::Local) {
                prefix.is_some() && self.terms.equal(*locals.entry(pattern).or_insert(term), term)?
            } else if is_literal || unknown.is_some() || self.terms.kind(pattern).is_some() {
                for &name in prefix.unwrap_or_default() {
                    if !self.terms.is_fresh(name, term)? {
                        return Ok(false);
                    }
                }
                let value = if is_literal { Some(pattern) } else { self.value(pattern, term, prefix.is_none()) };
                value.map_or(Ok(false), |value| self.terms.equal(value, term))?
            } else if self.terms.head(pattern) == self.terms.head(term) {
                for binder in self.terms.form(pattern).into_iter().flat_map(|form| form.binders()) {
                    let (name, own) = (self.terms.children(pattern)[binder], self.terms.children(term)[binder]);
                    let name =
                        if self.is_literal(name)? { Some(name) } else { self.value(name, own, prefix.is_none()) };
                    let Some(renamed) = name.map_or(Ok(None), |name| self.terms.rebind(term, binder, name))? else {
                        return Ok(false);
                    };
                    term = renamed;
                }
                let (ours, theirs) = (self.terms.children(pattern), self.terms.children(term));
                pending.extend(ours.iter().copied().zip(theirs.iter().copied()).rev());
                true
            } else {
                false
            };
            if !holds {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Whether the pattern stands for itself alone.
    fn is_literal(&mut self, pattern: Id) -> Work<bool> {
        let (terms, fixed) = (&mut *self.terms, self.fixed);
        let is_old = terms.serial(pattern) <= fixed || terms.newest_free(pattern) <= fixed;
        Ok(terms.is_ground(pattern)
            && (is_old || terms.free_names(pattern)?.iter().all(|&name| terms.serial(name) <= fixed)))
    }

    /// What an unknown or a name of the pattern stands for. If it is met for the first time, that is the term.
    fn value(&mut self, variable: Id, term: Id, may_be_first: bool) -> Option<Id> {
        let (terms, known) = (&*self.terms, self.values.get(&variable).copied());
        if known.is_some() || !may_be_first {
            return known;
        }
        let suits = match terms.as_unknown(variable) {
            Some(unknown) => {
                self.unknowns.extend((!terms.children(variable).is_empty()).then_some(variable));
                terms.family(term) == unknown.family && unknown.sorts & !terms.sorts(term) == 0
            }
            None => {
                let is_taken = self.values.iter().any(|(&name, &value)| value == term && terms.is_ground(name));
                terms.kind(term) == terms.kind(variable) && terms.serial(term) > self.fixed && !is_taken
            }
        };
        suits.then(|| *self.values.entry(variable).or_insert(term))
    }

    /// A name that the pattern has nowhere else can be any, and so one that is fresh.
    fn avoids(&mut self, unknown: Id) -> Work<bool> {
        for name in Ids::from_slice(self.terms.avoided(unknown)) {
            let name = if self.is_literal(name)? { Some(name) } else { self.values.get(&name).copied() };
            if !name.map_or(Ok(true), |name| self.terms.is_fresh(name, self.values[&unknown]))? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn has_shape(&mut self, unknown: Id) -> Work<bool> {
        let Some((form, shape)) = self.terms.scheme(unknown) else { return Ok(true) };
        let (mut term, mut prefix) = (self.values[&unknown], Vec::new());
        while self.terms.head(term) == Head::Form(form) {
            prefix.push(self.terms.children(term)[0]);
            term = self.terms.children(term)[1];
        }
        let body = self.terms.scheme(term).filter(|own| own.0 == form).map_or(term, |(_, shape)| shape);
        self.fit(shape, body, Some(&prefix))
    }
}
