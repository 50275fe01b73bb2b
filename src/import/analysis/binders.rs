//! The binders that a table loses: those that Ott declares in a way that it lacks, and those left undeclared.

use super::patterns::Patterns;
use super::roles::Roles;
use crate::import::messages::Problem;
use crate::import::ott::{Binder, CategoryId, CategoryKind, Element, Language, Production, ProductionId};
use crate::import::sources::Remark;

/// A production that binds names in the author's mind, and none in the table.
pub struct LostBinder {
    pub production: ProductionId,
    pub names: Vec<CategoryId>,
    /// It has a binding specification.
    pub is_declared: bool,
    /// A substitution for those names, or a question about them, would go wrong inside it.
    pub blocks_substitution: bool,
    pub warning: Remark,
}

pub fn lost_binders(language: &Language, roles: &Roles, patterns: &Patterns) -> Vec<LostBinder> {
    let mut lost = Vec::new();
    for (id, production) in language.productions.iter().enumerate() {
        let other = production.binders.iter().find_map(|binder| match binder {
            Binder::Other { mentioned, place, .. } => Some((mentioned, *place)),
            Binder::Simple(..) => None,
        });
        if let Some((mentioned, place)) =
            other.filter(|_| roles.original(id) == id && patterns.binds_in(id).next().is_none())
        {
            let message = Problem::LostBinder(production.written());
            let (names, warning) = (names_in(language, mentioned), place.remark(message));
            lost.push(LostBinder { production: id, names, is_declared: true, blocks_substitution: true, warning });
        }
    }
    for (id, production) in
        roles.forms(language).filter(|&(id, own)| own.binders.is_empty() && patterns.declared_by(id).is_none())
    {
        let Some((name, specification)) = seeming_binder(language, roles, production) else { continue };
        // An author who declares other binders for these names may well mean none here.
        let blocks_substitution = !is_declared_bound(language, name)
            && !patterns.names.contains(&name)
            && lost.iter().all(|own| !own.is_declared || !own.names.contains(&name));
        let problem = if blocks_substitution { Problem::SeemingOnlyBinder } else { Problem::SeemingBinder };
        let warning = production.place.remark(problem(production.written(), specification));
        lost.push(LostBinder { production: id, names: vec![name], is_declared: false, blocks_substitution, warning });
    }
    lost
}

pub fn is_declared_bound(language: &Language, name: CategoryId) -> bool {
    let binds_it = |production: &Production, binder: &Binder| matches!(binder, &Binder::Simple(slot, _) if production.slots().nth(slot).and_then(Element::category) == Some(name));
    language.productions.iter().any(|production| production.binders.iter().any(|binder| binds_it(production, binder)))
}

/// The sorts of names that a specification may bind, by way of the nonterminals that it mentions.
fn names_in(language: &Language, mentioned: &[CategoryId]) -> Vec<CategoryId> {
    let (mut all, mut next) = (mentioned.to_vec(), 0);
    while let Some(&sort) = all.get(next) {
        let productions = || language.categories[sort].productions.iter().map(|&id| &language.productions[id]);
        let mut inside: Vec<CategoryId> = productions().flat_map(|own| own.collects.iter().copied()).collect();
        if inside.is_empty() {
            inside = productions().flat_map(|own| &own.elements).flat_map(Element::categories).collect();
        }
        for sort in inside {
            all.extend(Some(sort).filter(|sort| !all.contains(sort)));
        }
        next += 1;
    }
    all.retain(|&sort| language.categories[sort].kind == CategoryKind::Metavariable);
    all
}

/// A token, a variable, and later `.`, `in` or an arrow before a term that can hold the variable.
fn seeming_binder(language: &Language, roles: &Roles, production: &Production) -> Option<(CategoryId, String)> {
    let elements = &production.elements;
    let word = |element: &Element| {
        production.words.iter().find(|word| language.variable(word).map(Element::Slot).as_ref() == Some(element))
    };
    for (at, element) in elements.iter().enumerate().skip(1) {
        let Some(name) =
            element.category().filter(|&name| language.categories[name].kind == CategoryKind::Metavariable)
        else {
            continue;
        };
        let opens_scope = |pair: &&[Element]| {
            let sign = pair[0].terminal().unwrap_or_default();
            let holds_it = |scope: CategoryId| {
                let reached = roles.reach(language, scope);
                (0..reached.len()).any(|sort| reached[sort] && roles.is_variable_in(language, name, sort))
            };
            [".", "in", "->", "=>", "→", "⇒", "↦"].contains(&sign) && pair[1].category().is_some_and(holds_it)
        };
        if let Some(pair) = elements[at + 1..].windows(2).find(opens_scope).filter(|_| elements[0].terminal().is_some())
        {
            return Some((name, format!("bind {} in {}", word(element)?, word(&pair[1])?)));
        }
    }
    None
}
