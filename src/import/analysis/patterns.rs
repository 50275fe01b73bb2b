//! The binders over patterns and lists. Ott collects the names of a pattern by auxiliary functions, of which a sort can
//! have several. A table has one set of names for each form, so a binder that would need a second is left out.

use super::lists::{Segment, alike};
use super::roles::{Role, Roles};
use crate::import::ott::{Binder, CategoryId, CategoryKind, Collected, Element, Language, ProductionId, Repeated};

#[derive(Clone, Default)]
pub struct Patterns {
    /// Productions, each with a slot whose names it binds, and a scope of those names.
    pub binds: Vec<(ProductionId, usize, usize)>,
    /// The slots that hold the names of a pattern. For a production that extends a list, they are those of the entry.
    pub declares: Vec<(ProductionId, Vec<usize>)>,
    /// The same for the entries of dots.
    pub lists: Vec<(Repeated, Vec<usize>)>,
    /// The sorts of patterns, each with the function that collects its names.
    pub functions: Vec<(CategoryId, String)>,
    /// The sorts of the names that are bound.
    pub names: Vec<CategoryId>,
}

impl Patterns {
    pub fn new(language: &Language, roles: &Roles) -> Patterns {
        let mut patterns = Patterns::default();
        for (id, _) in roles.forms(language) {
            let mut more = patterns.clone();
            if more.add_binders(language, roles, id).is_some() {
                patterns = more;
            }
        }
        patterns
    }

    pub fn binds_in(&self, id: ProductionId) -> impl Iterator<Item = (usize, usize)> {
        self.binds.iter().filter(move |own| own.0 == id).map(|own| (own.1, own.2))
    }

    pub fn declared_by(&self, id: ProductionId) -> Option<&[usize]> {
        self.declares.iter().find(|own| own.0 == id).map(|own| &own.1[..])
    }

    pub fn declared_in(&self, roles: &Roles, list: &Repeated) -> Option<&[usize]> {
        let is_it = |own: &Repeated| {
            own.separator == list.separator && alike(&own.entry, &list.entry, &|sort| roles.family[sort])
        };
        self.lists.iter().find(|own| is_it(&own.0)).map(|own| &own.1[..])
    }

    fn add_binders(&mut self, language: &Language, roles: &Roles, id: ProductionId) -> Option<()> {
        let mut binds = Vec::new();
        for binder in &language.productions[id].binders {
            match binder {
                &Binder::Simple(name, scope) => binds.push((name, scope)),
                Binder::Other { names, scope, .. } => {
                    let scope = (*scope)?;
                    for slot in self.collect(language, roles, id, names.as_ref()?)? {
                        // A table refuses a binder that can hold no name.
                        let sorts = language.productions[id].slots().nth(slot)?.categories();
                        let has_names =
                            |&sort: &CategoryId| self.names.iter().any(|&names| roles.reach(language, sort)[names]);
                        sorts.iter().any(has_names).then_some(())?;
                        self.binds.push((id, slot, scope));
                        binds.push((slot, scope));
                    }
                }
            }
        }
        // No form of a table both binds the names of a slot and declares them.
        let is_bound = |id: ProductionId, slot: usize| {
            language.productions[id].binds(slot) || self.binds_in(id).any(|own| own.0 == slot)
        };
        if self.declares.iter().any(|(id, slots)| slots.iter().any(|&slot| is_bound(*id, slot))) {
            return None;
        }
        // A table needs the scopes of two binders to be the same, or to have nothing in common.
        let scopes = |slot: usize| binds.iter().filter(move |own| own.0 == slot).map(|own| own.1);
        let is_within = |first: usize, second: usize| scopes(first).all(|scope| scopes(second).any(|own| own == scope));
        binds.iter().all(|a| binds.iter().all(|b| a.1 != b.1 || is_within(a.0, b.0))).then_some(())
    }

    /// The slots of a production that hold these names.
    fn collect(
        &mut self,
        language: &Language,
        roles: &Roles,
        id: ProductionId,
        names: &[Collected],
    ) -> Option<Vec<usize>> {
        let mut slots = Vec::new();
        for own in names {
            let sort = match (language.productions[id].slots().nth(own.slot)?, own.column) {
                (Element::List(list), Some(column)) => {
                    let columns: Vec<usize> =
                        names.iter().filter(|other| other.slot == own.slot).filter_map(|own| own.column).collect();
                    match self.declared_in(roles, list) {
                        Some(known) => (known == columns).then_some(())?,
                        None => self.lists.push((list.clone(), columns)),
                    }
                    list.entry.iter().filter(|own| own.terminal().is_none()).nth(column)?.category()?
                }
                (element, _) => element.category()?,
            };
            match &own.function {
                Some(function) => self.add_sort(language, roles, roles.family[sort], function)?,
                None if language.categories[sort].kind == CategoryKind::Metavariable => self.names.push(sort),
                None => return None,
            }
            slots.extend(Some(own.slot).filter(|slot| !slots.contains(slot)));
        }
        Some(slots)
    }

    fn add_sort(&mut self, language: &Language, roles: &Roles, sort: CategoryId, function: &str) -> Option<()> {
        if let Some((_, known)) = self.functions.iter().find(|own| own.0 == sort) {
            return (known == function).then_some(());
        }
        self.functions.push((sort, function.to_owned()));
        for &id in language.categories[sort].productions.iter().filter(|&&id| !language.productions[id].is_meta) {
            let production = &language.productions[id];
            let names = production.auxiliaries.iter().find(|own| own.0 == function)?.1.as_ref()?;
            let slots = self.collect(language, roles, id, names)?;
            let is_name = |&slot: &usize| names.iter().any(|own| own.slot == slot && own.function.is_none());
            let declared = match &roles.roles[id] {
                Role::Form if !roles.opaque.contains(&sort) => slots,
                Role::ListPart(segments) => match (&segments[..], &slots[..]) {
                    ([], _) => continue,
                    ([Segment::Entries(_)], [_]) => names.iter().filter_map(|own| own.column).collect(),
                    ([Segment::List(_), Segment::Entry(_)], [0, name] | [name, 0]) if is_name(name) => vec![name - 1],
                    _ => return None,
                },
                _ => return None,
            };
            self.declares.push((id, declared));
        }
        Some(())
    }
}
