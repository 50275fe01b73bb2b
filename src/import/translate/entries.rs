//! Drafts the entries of the nonterminals that are lists, and finds the names that they declare.

use rustc_hash::FxHashSet;

use super::builder::Builder;
use crate::import::analysis::{Analysis, Role, SortKind, alike, entry_of};
use crate::import::code::{Expr, Op};
use crate::import::draft::{Class, Form, FormId, Kind, Origin, SortId, latex};
use crate::import::ott::{CategoryId, CategoryKind, Element, ProductionId, Tree};

impl Builder<'_> {
    /// `in_rules` are the sorts of which some rule has a metavariable.
    pub(super) fn add_entries(&mut self, list: CategoryId, in_rules: &FxHashSet<CategoryId>) {
        let Analysis { language, roles, .. } = self.analysis;
        let mut written: Vec<(ProductionId, &[Element])> = Vec::new();
        for &id in &language.categories[list].productions {
            let Role::ListPart(segments) = &roles.roles[id] else { continue };
            written.extend(
                segments
                    .iter()
                    .filter_map(|segment| entry_of(&language.productions[id], segment))
                    .map(|entry| (id, entry)),
            );
        }
        for &(id, entry) in &written {
            let any_name =
                |sort: CategoryId| if roles.kinds[sort] == SortKind::Names { usize::MAX } else { roles.family[sort] };
            let has_twin =
                written.iter().any(|(_, other)| alike(entry, other, &any_name) && !alike(entry, other, &|sort| sort));
            let opened = self.opened(entry, has_twin, in_rules);
            if has_twin && opened.is_some() {
                let text = language.productions[id].written();
                let reason = "since a goal could not tell them from their twins";
                self.draft
                    .notes
                    .push(format!("Of the entries `{text}`, only those that some rule has are kept, {reason}."));
            }
            let (slots, last) =
                (entry.iter().filter(|own| own.terminal().is_none()).count(), entry.len().saturating_sub(1));
            for inner in opened.map_or(vec![None], |all| all.into_iter().map(Some).collect()) {
                let (mut entry, mut arguments) = (entry.to_vec(), (0..slots).map(Expr::Slot).collect::<Vec<_>>());
                if let Some(inner) = inner {
                    entry.splice(last.., language.productions[inner].elements.iter().cloned());
                    let pattern = self.pattern(inner).unwrap_or_else(Expr::unknown);
                    arguments[slots - 1] = pattern.with_slots(&|slot| Expr::Slot(slot + slots - 1));
                }
                if self.entries.iter().all(|own| own.0 != list || !alike(&own.1, &entry, &|sort| sort)) {
                    let shown = inner.filter(|_| !has_twin).unwrap_or(id);
                    let production = &language.productions[shown];
                    let mut form = Form::new(Kind::Entry(list, None), &production.name, self.pieces(&entry));
                    (form.origin, form.place) = (Some(Origin::Production(shown)), production.place);
                    let is_whole = inner.is_none() && production.elements.len() == entry.len();
                    form.latex = match (&roles.kinds[list], inner) {
                        _ if is_whole || (inner.is_some() && last == 0) => latex::template(language, production),
                        (SortKind::List(separator), None) if production.elements[0].category() == Some(list) => {
                            latex::entry_template(language, production, separator)
                        }
                        _ => None,
                    };
                    let form = self.push(form);
                    self.declare(form, self.analysis.patterns.declared_by(id));
                    self.entries.push((list, entry, form));
                    self.add_patterns(id, form, &arguments);
                }
            }
        }
        self.add_keys(list);
    }

    /// Code for a list without a type hom has the name of the production. It is also read where it has a pair. An
    /// entry of dots is a tuple.
    fn add_patterns(&mut self, id: ProductionId, entry: FormId, arguments: &[Expr]) {
        let (roles, production) = (&self.analysis.roles, &self.analysis.language.productions[id]);
        if let Some(pattern) = roles.patterns.get(&id) {
            return self.patterns.push((entry, pattern.with_slots(&|slot| arguments[slot].clone())));
        }
        if matches!(production.elements[..], [Element::List(_)]) && !production.is_meta {
            return self.patterns.extend(Expr::tuple(arguments.iter().cloned()).map(|pattern| (entry, pattern)));
        }
        self.patterns.push((entry, Expr::named(&production.name, arguments.to_vec())));
        if let Some((key, rest)) = arguments.split_first() {
            let pair =
                Expr::tuple(rest.iter().cloned()).map_or_else(|| key.clone(), |rest| Op::Pair.of([key.clone(), rest]));
            self.patterns.push((entry, pair));
        }
    }

    /// The productions by which the last slot of an entry is written out, if rules never leave that to a metavariable. An entry
    /// `binding` then shows the name that it declares. Of the twins `x b` and `X b`, which no goal could tell apart,
    /// only the combinations that the rules have are kept.
    fn opened(&self, entry: &[Element], has_twin: bool, in_rules: &FxHashSet<CategoryId>) -> Option<Vec<ProductionId>> {
        let Analysis { language, roles, parsed, .. } = self.analysis;
        let (last, _) = entry.split_last().filter(|(_, before)| before.is_empty() || has_twin)?;
        let sort = last.category().filter(|&sort| roles.kinds[sort] == SortKind::Forms && !in_rules.contains(&sort))?;
        let mut own = language.categories[sort].productions.clone();
        own.retain(|&inner| !matches!(roles.roles[inner], Role::Group(true)));
        let is_plain =
            |&inner: &ProductionId| roles.roles[inner] == Role::Form && language.productions[inner].binders.is_empty();
        let is_alone = roles.family.iter().filter(|&&family| family == roles.family[sort]).count() == 1;
        if !is_alone
            || self.analysis.patterns.functions.iter().any(|own| own.0 == sort)
            || roles.opaque.contains(&sort)
            || roles.missing.iter().any(|own| own.0 == sort)
            || !own.iter().all(is_plain)
            || own.iter().any(|&inner| language.productions[inner].elements.is_empty())
        {
            return None;
        }
        let has = |tree: &Tree, inner| {
            let Tree::Node(top, parts) = tree else { return false };
            let mut stretches = language.productions[*top].elements.windows(entry.len());
            stretches.any(|own| alike(own, entry, &|sort| sort))
                && parts.iter().any(|part| self.analysis.node(part).is_some_and(|node| node.0 == inner))
        };
        own.retain(|&inner| !has_twin || parsed.trees().flat_map(Tree::subtrees).any(|tree| has(tree, inner)));
        Some(own).filter(|own| !own.is_empty())
    }

    /// Gives an entry the slots that hold the names which a binder over its list binds.
    pub fn declare(&mut self, entry: FormId, slots: Option<&[usize]>) {
        let is_name = |slot: usize| {
            self.draft.forms[entry]
                .slots()
                .nth(slot)
                .is_some_and(|own| matches!(self.draft.sorts[own.0].class, Class::Names))
        };
        match (slots, self.draft.forms[entry].sort()) {
            (Some(&[slot]), Some(list)) if is_name(slot) => {
                self.draft.forms[entry].kind = Kind::Entry(list, Some(slot))
            }
            _ => self.draft.forms[entry].declares = slots.map(<[_]>::to_vec),
        }
    }

    /// The slot of the name that an entry is about, and its sort.
    pub fn key(&self, entry: FormId) -> Option<(usize, SortId)> {
        let sorts = self.draft.forms[entry].sorts();
        let is_name = |&sort: &SortId| {
            let category = self.analysis.language.categories.get(sort);
            matches!(self.draft.sorts[sort].class, Class::Names)
                && category.is_some_and(|own| own.kind == CategoryKind::Metavariable)
        };
        let slot = sorts.iter().position(is_name)?;
        (!sorts[slot + 1..].contains(&sorts[slot])).then_some((slot, sorts[slot]))
    }

    /// Only the first entry for a sort of names declares them, so that `x = e` does not hide `x:T`.
    fn add_keys(&mut self, list: SortId) {
        let mut declared = Vec::new();
        for entry in self.draft.forms_of(list).map(|(entry, _)| entry).collect::<Vec<_>>() {
            if let Some((slot, sort)) = self.key(entry).filter(|(_, sort)| {
                !declared.contains(sort)
                    && self.draft.forms[entry].declares.is_none()
                    && matches!(self.draft.forms[entry].kind, Kind::Entry(_, None))
            }) {
                self.draft.forms[entry].kind = Kind::Entry(list, Some(slot));
                declared.push(sort);
            }
        }
    }
}
