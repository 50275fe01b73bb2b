//! The test that a value stands for a term that can be written. Two things of the core table have values that do not:
//! a map can have a key twice, and a chain of binders can fail to fit its pattern.
//!
//! The tests read indices as they are, so they need no fuel and no fresh name, and apply to the body of a binder too.

use super::helpers::{declared, entries_of};
use super::signature::{Check, Helper, Item, Signature};
use super::types::{Field, by_form, parameter};
use crate::export::code::{Body, Expr, Function};
use crate::export::primitives::Primitive::{Bool, Both, Either, False, IsDefined, Negate, Nil, True};
use crate::verifier::core_table::{Class, FamilyId, FormId, Role};

/// Whether a node of the form can be ill formed though its parts are not.
pub fn is_checked(signature: &Signature<'_>, id: FormId) -> bool {
    let form = signature.form(id);
    (form.role == Role::Extend && signature.core.maps.contains(&form.family))
        || signature.table.grammar.abstractions.iter().any(|own| own.core == id)
}

pub fn has_junk(signature: &Signature<'_>, family: FamilyId) -> bool {
    let binders = signature.table.grammar.abstractions.iter().map(|own| signature.form(own.core).family);
    signature.class(family) == Class::Forms
        && binders.chain(signature.core.maps.iter().copied()).any(|own| signature.binding.reaches(family, own))
}

/// `None` if each value of the family is well formed.
pub fn is_well_formed(signature: &Signature<'_>, term: Expr, family: FamilyId) -> Option<Expr> {
    has_junk(signature, family).then(|| signature.call(Item::Check(Check::WellFormed, family), [term]))
}

pub fn well_formed(signature: &Signature<'_>, family: FamilyId) -> (String, Body) {
    let scope = signature.names.scope_with_patterns();
    let (binder, subject) = parameter(&scope, "it", signature.type_of(family));
    let body = by_form(signature, &scope, (&subject, family), True.constant(), |_, form, fields| {
        let parts = fields.iter().filter_map(|own| is_well_formed(signature, own.variable.clone(), own.family));
        let tests: Vec<Expr> = parts.chain(own_tests(signature, form, fields)).collect();
        (!tests.is_empty()).then(|| Both.chain(tests, True))
    });
    let reaches = |own| signature.binding.reaches(family, own);
    let has_map = signature.core.maps.iter().copied().any(reaches);
    let comment = match (has_map, signature.table.grammar.groups().any(|own| reaches(own.family))) {
        (true, true) => "No map in it has a key twice, and each pattern in it has the right binders.",
        (true, false) => "No map in it has a key twice.",
        (false, _) => "Each pattern in it has the right binders.",
    };
    let function = Function { parameters: vec![binder], result: Bool.constant(), decreasing: 0, body };
    (comment.into(), Body::Function(function))
}

fn own_tests(signature: &Signature<'_>, id: FormId, fields: &[Field]) -> Vec<Expr> {
    let form = signature.form(id);
    if !is_checked(signature, id) {
        return Vec::new();
    } else if let (Role::Extend, [front, last]) = (form.role, fields) {
        let arguments = [last, front].map(|own| own.variable.clone());
        return vec![signature.call(Item::Check(Check::NewKey, form.family), arguments)];
    }
    let chains = fields.iter().filter(|field| signature.group_of(field.family).is_some());
    chains
        .map(|own| signature.call(Item::Check(Check::Fits, own.family), [Nil.constant(), own.variable.clone()]))
        .collect()
}

pub fn new_key(signature: &Signature<'_>, maps: FamilyId) -> (String, Body) {
    let (scope, entries) = (signature.names.scope_with_patterns(), entries_of(signature, maps));
    let (first, entry) = parameter(&scope, "entry", signature.type_of(entries));
    let (second, map) = parameter(&scope, "it", signature.type_of(maps));
    let body = by_form(signature, &scope, (&entry, entries), True.constant(), |_, form, fields| {
        let key = declared(signature, form, fields)?;
        let arguments = [key.variable.clone(), map.clone()];
        // A rule says with `UpTo` that a key is new, and a proof needs the same words here. But that takes no index.
        Some(Negate.of([match signature.is_ref(entries, key.family) {
            true => signature.call(Item::Check(Check::HasKey(key.family), maps), arguments),
            false => IsDefined.of([signature.call(Item::Helper(Helper::UpTo(key.family), maps), arguments)]),
        }]))
    });
    let function = Function { parameters: vec![first, second], result: Bool.constant(), decreasing: 0, body };
    ("The map does not have the key of the entry.".into(), Body::Function(function))
}

pub fn has_key(signature: &Signature<'_>, names: FamilyId, maps: FamilyId) -> (String, Body) {
    let (scope, entries) = (signature.names.scope_with_patterns(), entries_of(signature, maps));
    let (first, key) = parameter(&scope, "key", signature.field_type(entries, names));
    let (second, map) = parameter(&scope, "it", signature.type_of(maps));
    let body = by_form(signature, &scope, (&map, maps), False.constant(), |_, _, fields| {
        let [front, last] = fields else { return None };
        let ask = |item, part: &Field| signature.call(item, [key.clone(), part.variable.clone()]);
        let here = ask(Item::Helper(Helper::Declares(names), entries), last);
        Some(Either.chain([here, ask(Item::Check(Check::HasKey(names), maps), front)], False))
    });
    let function = Function { parameters: vec![first, second], result: Bool.constant(), decreasing: 1, body };
    ("The map has the key, which may be bound.".into(), Body::Function(function))
}
