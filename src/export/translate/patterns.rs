//! The test that a chain of binders fits its pattern. The pattern lists what it declares and uses, and `binders_fit` of
//! the prelude compares that with the binders.

use super::binding::family_ids;
use super::signature::{Check, Item, Place, Signature};
use super::types::{Field, by_form, parameter};
use crate::export::code::{Body, Expr, Function};
use crate::export::primitives::Primitive::*;
use crate::verifier::core_table::{Class, FamilyId, Role};

/// The families of names that some pattern binds. The prelude knows each by its position here.
fn pattern_names<'a>(signature: &'a Signature<'_>) -> impl Iterator<Item = FamilyId> + 'a {
    family_ids(signature.core)
        .filter(|&own| signature.table.grammar.groups().any(|group| group.link_for(own).is_some()))
}

fn number_of(signature: &Signature<'_>, names: FamilyId) -> Option<Expr> {
    pattern_names(signature).position(|own| own == names).map(Expr::natural)
}

pub fn fits(signature: &Signature<'_>, chain: FamilyId) -> (String, Body) {
    let (scope, group) = (signature.names.scope_with_patterns(), signature.group_of(chain).expect("it is a chain"));
    let (first, binders) = parameter(&scope, "binders", List.of([Nat.constant()]));
    let (second, subject) = parameter(&scope, "it", signature.type_of(chain));
    let body = by_form(signature, &scope, (&subject, chain), False.constant(), |_, form, fields| {
        if let Some(&(names, _)) = group.links.iter().find(|link| link.1 == form) {
            let more = Cons.of([number_of(signature, names)?, binders.clone()]);
            return Some(signature.call(Item::Check(Check::Fits, chain), [more, fields[0].variable.clone()]));
        }
        let place = if group.is_telescope { Place::Telescope(chain) } else { Place::Pattern(chain) };
        let patterns = fields.iter().filter(|field| group.patterns.contains(&group.slots[field.slot]));
        let mentions = patterns.filter_map(|field| mentions_in(signature, chain, field, place));
        Some(BindersFit.of([binders.clone(), Append.chain(mentions, Nil)]))
    });
    let function = Function { parameters: vec![first, second], result: Bool.constant(), decreasing: 1, body };
    let comment = "The binders fit the pattern. The list has the sorts of those that have been passed.";
    (comment.into(), Body::Function(function))
}

pub fn mentions(signature: &Signature<'_>, place: Place, family: FamilyId) -> (String, Body) {
    let scope = signature.names.scope_with_patterns();
    let (binder, subject) = parameter(&scope, "it", signature.type_of(family));
    let body = by_form(signature, &scope, (&subject, family), Nil.constant(), |_, id, fields| {
        let form = signature.form(id);
        let part = |field: &Field| {
            let own = match place {
                Place::Telescope(_) if field.slot == 0 => place,
                Place::Telescope(chain) | Place::Pattern(chain) => match signature.group_of(chain)? {
                    group if group.declared_by(id).contains(&field.slot) => Place::Pattern(chain),
                    // Its terms may use any of its names.
                    group if group.is_recursive => return None,
                    _ => Place::Term,
                },
                Place::Term => place,
            };
            let binders = form.binders_of(field.slot).filter_map(|binder| number_of(signature, form.slots[binder]));
            Some(binders.fold(mentions_in(signature, family, field, own)?, |inner, sort| PastBinder.of([sort, inner])))
        };
        let mut parts: Vec<Expr> = fields.iter().filter_map(part).collect();
        if matches!(place, Place::Telescope(_)) && form.role == Role::Extend {
            parts.insert(1, Singleton.of([NextEntry.constant()]));
        }
        (!parts.is_empty()).then(|| Append.chain(parts, Nil))
    });
    let comment = match place {
        Place::Pattern(_) => "What it declares and uses, as a pattern.",
        Place::Telescope(_) => "What each entry declares and uses.",
        Place::Term => "What it uses, as a part of a pattern that declares nothing.",
    };
    let function = Function { parameters: vec![binder], result: List.of([Mention.constant()]), decreasing: 0, body };
    (comment.into(), Body::Function(function))
}

/// For a field of a form of `owner`. `None` if it can have none.
fn mentions_in(signature: &Signature<'_>, owner: FamilyId, field: &Field, place: Place) -> Option<Expr> {
    let it = field.variable.clone();
    if signature.class(field.family) == Class::Names {
        let sort = number_of(signature, field.family).filter(|_| signature.is_ref(owner, field.family))?;
        return Some(if place == Place::Term { RefUses } else { RefDeclares }.of([sort, it]));
    }
    let has_indices = pattern_names(signature).any(|names| signature.has_indices(names, field.family));
    has_indices.then(|| signature.call(Item::Check(Check::Mentions(place), field.family), [it]))
}
