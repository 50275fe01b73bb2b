//! Substitution and renaming in terms with unknowns. Where it meets one, it leaves a new unknown and a constraint.

use super::{Case, Constraint, FormId, Id, Ids, Role, Stop, Terms, Unknown, Visit, Work};

impl Case {
    /// As `Terms::substitute`. The name has to be known.
    pub fn substitute(
        &mut self,
        terms: &mut Terms<'_>,
        term: Id,
        name: Id,
        within: Option<FormId>,
        replacement: Id,
    ) -> Work<Option<Id>> {
        let (term, replacement) = (self.resolve(terms, term)?, self.resolve(terms, replacement)?);
        let (target, mut is_defined) = (within.map_or(Ok(name), |form| terms.make(form, &[name]))?, true);
        let mut results = super::Map::default();
        let result = terms.rewrite(term, |terms, mut part| {
            if part == target || part == name {
                is_defined &= part == target;
                return Ok(Visit::Done(if part == target { replacement } else { part }));
            }
            if terms.is_ground(part) && terms.is_ground(replacement) {
                let result = terms.substitute(part, name, within, replacement)?;
                is_defined &= result.is_some();
                return Ok(Visit::Done(result.unwrap_or(part)));
            }
            if let Some(&visit) = results.get(&part) {
                return Ok(visit);
            }
            let holds_unknown_name = terms.children(part).iter().any(|&child| terms.is_unknown_name(child));
            if holds_unknown_name && terms.has_local(part) {
                return Err(Stop::Undecided);
            }
            let visit = match terms.as_unknown(part) {
                _ if !terms.may_be_free(name, part) => Visit::Done(part),
                Some(Unknown { role: Role::Local, .. }) => Visit::Done(part),
                // Its locals stand for whatever they have become.
                Some(scheme @ Unknown { role: Role::Scheme(_), .. }) => {
                    Visit::Descend(self.add(terms, Unknown { sorts: 0, ..scheme }, &[terms.children(part)[0]])?)
                }
                Some(_) => Visit::Done(self.postpone(terms, part, name, within, replacement)?),
                None if holds_unknown_name => Visit::Done(self.postpone(terms, part, name, within, replacement)?),
                None => {
                    for slot in terms.form(part).into_iter().flat_map(|form| form.binders()) {
                        let binder = terms.children(part)[slot];
                        if binder != name && !terms.is_fresh(binder, replacement)? && !terms.is_fresh(name, part)? {
                            part = self.with_new_binder(terms, part, slot)?;
                            self.avoid(terms, terms.children(part)[slot], replacement)?;
                        }
                    }
                    return Ok(terms
                        .binder_of(name, part)
                        .map_or(Visit::Descend(part), |slot| Visit::Outside(part, slot)));
                }
            };
            Ok(*results.entry(part).or_insert(visit))
        })?;
        self.include(terms, result);
        Ok(is_defined.then_some(result))
    }

    /// An unknown for the result. It avoids the name, and those that the term avoids, unless they are put in.
    fn postpone(
        &mut self,
        terms: &mut Terms<'_>,
        term: Id,
        name: Id,
        within: Option<FormId>,
        replacement: Id,
    ) -> Work<Id> {
        let mut avoided = Ids::new();
        for own in terms.avoided(term).iter().copied().chain([name]).collect::<Ids>() {
            avoided.extend(terms.is_fresh(own, replacement)?.then_some(own));
        }
        let sorts = if within.is_none() && terms.kind(name) == terms.kind(replacement) { terms.sorts(term) } else { 0 };
        let unknown = Unknown { family: terms.family(term), number: 0, sorts, role: Role::Plain };
        let result = self.add(terms, unknown, &avoided)?;
        self.waiting.push(Constraint::Substitution { term, name, within, replacement, result });
        Ok(result)
    }

    /// Assumes that the resolved term can have this name at its binder, and gives it so. Its binders have to be known.
    pub fn rebind(&mut self, terms: &mut Terms<'_>, mut term: Id, binder: usize, name: Id) -> Work<Option<Id>> {
        let old = terms.children(term)[binder];
        if old == name || terms.kind(old) != terms.kind(name) {
            return Ok((old == name).then_some(term));
        }
        if let Some(other) = terms.binder_of(name, term) {
            term = self.with_new_binder(terms, term, other)?;
        }
        let mut children = Ids::from_slice(terms.children(term));
        children[binder] = name;
        for scope in terms.form(term).into_iter().flat_map(|form| form.scopes_of(binder)) {
            if !self.avoid(terms, name, children[scope])? {
                return Ok(None);
            }
            children[scope] = self.substitute(terms, children[scope], old, None, name)?.ok_or(Stop::IllFormed)?;
        }
        terms.with_children(term, &children).map(Some)
    }

    fn with_new_binder(&mut self, terms: &mut Terms<'_>, term: Id, binder: usize) -> Work<Id> {
        self.include(terms, term);
        let name = self.name(terms, terms.kind(terms.children(term)[binder]).ok_or(Stop::Undecided)?)?;
        self.rebind(terms, term, binder, name)?.ok_or(Stop::IllFormed)
    }
}
