//! Fresh names, and the operations on lists that side conditions use.

use super::signature::{Helper, Item, Signature, Supply};
use super::types::{Field, by_form, parameter, with_default};
use crate::export::code::{Body, Expr, Function};
use crate::export::primitives::Primitive::{self, Defined, False, True, Undefined, Wildcard};
use crate::verifier::core_table::{FamilyId, FormId, Role};

/// The family of the entries of a list.
pub fn entries_of(signature: &Signature<'_>, list: FamilyId) -> FamilyId {
    let mut forms = signature.binding.forms_of(list).iter().map(|&form| signature.form(form));
    forms.find(|form| form.role == Role::Extend).expect("a list can be extended").slots[1]
}

pub fn declared<'f>(signature: &Signature<'_>, form: FormId, fields: &'f [Field]) -> Option<&'f Field> {
    fields.iter().find(|field| signature.form(form).role == Role::Declares(field.slot))
}

pub fn helper(signature: &Signature<'_>, helper: Helper, family: FamilyId) -> (String, Body) {
    let (scope, own_type, bool) =
        (signature.names.scope_with_patterns(), signature.type_of(family), Primitive::Bool.constant());
    let mut parameters = Vec::new();
    let mut given = |name, own_type| {
        let (binder, variable) = parameter(&scope, name, own_type);
        parameters.push(binder);
        variable
    };
    let call = |helper, family, arguments: [&Expr; 2]| {
        signature.call(Item::Helper(helper, family), arguments.map(Expr::clone))
    };
    // A match on a list, with its front and its last entry.
    let on_list = |list: &Expr, if_empty: Expr, arm: &dyn Fn(FormId, &Expr, &Expr) -> Expr| {
        by_form(signature, &scope, (list, family), if_empty.clone(), |_, form, fields| match fields {
            [front, last] => Some(arm(form, &front.variable, &last.variable)),
            _ => Some(if_empty.clone()),
        })
    };
    let bindable = || {
        signature.supply(
            signature.binding.bound_kind(family).unwrap_or_else(|| {
                signature.supplies_of(family).map(|own| own.kind).next().expect("names have a kind")
            }),
            None,
        )
    };
    let (comment, result, body) = match helper {
        Helper::Fresh => {
            let (used, [name, number]) =
                (given("used", Primitive::List.of([own_type.clone()])), ["name", "n"].map(|own| scope.fresh(own)));
            let numbered = |own: Expr| (own.of([Expr::local(&number)]), Expr::local(&number));
            let arms = signature.supplies_of(family).map(|own| numbered(Expr::Constructor(own.constructor.clone())));
            let number = Expr::lambda(&name, Expr::local(&name).cases(arms.collect()));
            ("A name that is not in the list.", own_type, bindable().of([Primitive::Above.of([number, used])]))
        }
        Helper::IsBindable => {
            let arms = vec![(bindable().of([Wildcard.constant()]), True.constant())];
            let body =
                with_default(&given("x", own_type), arms, signature.supplies_of(family).count(), False.constant());
            ("The name can open a binder.", bool, body)
        }
        Helper::SameKind => {
            let [one, other] = ["one", "other"].map(|name| given(name, own_type.clone()));
            let kind = |name: Expr| {
                let arm = |own: &Supply| {
                    (
                        Expr::Constructor(own.constructor.clone()).of([Wildcard.constant()]),
                        Expr::natural(own.kind.index()),
                    )
                };
                name.cases(signature.supplies_of(family).map(arm).collect())
            };
            (
                "The names are of one kind.",
                bool,
                Primitive::Equals.of([Primitive::NatEquality.constant(), kind(one), kind(other)]),
            )
        }
        Helper::Declares(names) => {
            let (name, entry) = (given("name", signature.field_type(family, names)), given("it", own_type));
            let body = by_form(signature, &scope, (&entry, family), False.constant(), |_, form, fields| {
                let own = declared(signature, form, fields).filter(|own| own.family == names)?;
                Some(Primitive::Equals.of([
                    signature.field_equality(family, names),
                    own.variable.clone(),
                    name.clone(),
                ]))
            });
            ("The entry declares the name.", bool, body)
        }
        Helper::Shadows => {
            let [one, other] = ["one", "other"].map(|name| given(name, own_type.clone()));
            let body = by_form(signature, &scope, (&other, family), False.constant(), |_, form, fields| {
                declared(signature, form, fields)
                    .map(|own| call(Helper::Declares(own.family), family, [&own.variable, &one]))
            });
            ("The two entries declare one name.", bool, body)
        }
        Helper::Append => {
            let [front, back] = ["front", "back"].map(|name| given(name, own_type.clone()));
            let arm = |form, rest: &Expr, last: &Expr| {
                signature.node(form, [call(helper, family, [&front, rest]), last.clone()])
            };
            ("One list after the other.", own_type, on_list(&back, front.clone(), &arm))
        }
        Helper::UpTo(names) => {
            let (name, list, entries) =
                (given("name", signature.type_of(names)), given("it", own_type.clone()), entries_of(signature, family));
            let arm = |_, rest: &Expr, last: &Expr| {
                let declares =
                    call(Helper::Declares(names), entries, [&signature.as_field(entries, names, name.clone()), last]);
                declares.then_else(Defined.of([list.clone()]), call(helper, family, [&name, rest]))
            };
            let comment = "The list as far as the rightmost entry that declares the name.";
            (comment, Primitive::Outcome.of([own_type]), on_list(&list, Undefined.constant(), &arm))
        }
        Helper::Member => {
            let entries = entries_of(signature, family);
            let (wanted, list) = (given("wanted", signature.type_of(entries)), given("it", own_type));
            let arm = |_, rest: &Expr, last: &Expr| {
                let further = call(Helper::Shadows, entries, [last, &wanted])
                    .then_else(False.constant(), call(helper, family, [&wanted, rest]));
                Primitive::Equals
                    .of([signature.equality(entries), last.clone(), wanted.clone()])
                    .then_else(True.constant(), further)
            };
            (
                "The entry is in the list, and no later one declares its name.",
                bool,
                on_list(&list, False.constant(), &arm),
            )
        }
    };
    (comment.into(), Body::Function(Function { decreasing: parameters.len() - 1, parameters, result, body }))
}
