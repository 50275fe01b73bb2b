//! A type for each family, its test of equality, and a predicate for each subsort.

use super::binding::{fields, kinds_in};
use super::signature::{Item, Signature};
use crate::export::code::{Alternative, Binder, Body, Expr, Function};
use crate::export::names::Scope;
use crate::export::primitives::Primitive::{self, Both, Either, False, True, Wildcard};
use crate::verifier::core_table::{Class, FamilyId, FormId, Member, SortId};

/// A variable for one slot of a form, in an arm of a match.
pub struct Field {
    pub slot: usize,
    pub family: FamilyId,
    pub variable: Expr,
}

/// The form with a variable in each slot.
pub fn destructured(signature: &Signature<'_>, scope: &Scope<'_>, form: FormId) -> (Expr, Vec<Field>) {
    let field =
        |(slot, family)| Field { slot, family, variable: Expr::Local(scope.fresh(signature.slot_name(form, slot))) };
    let fields: Vec<Field> = fields(signature.form(form)).map(field).collect();
    (signature.node(form, fields.iter().map(|field| field.variable.clone())), fields)
}

/// A match on a term of the family. `arm` gives `None` for the forms whose value is `otherwise`.
pub fn by_form(
    signature: &Signature<'_>,
    scope: &Scope<'_>,
    (subject, family): (&Expr, FamilyId),
    otherwise: Expr,
    mut arm: impl FnMut(&Scope<'_>, FormId, &[Field]) -> Option<Expr>,
) -> Expr {
    let forms = signature.binding.forms_of(family);
    let own = |&form: &FormId| {
        let scope = scope.clone();
        let (pattern, fields) = destructured(signature, &scope, form);
        Some((pattern, arm(&scope, form, &fields)?))
    };
    with_default(subject, forms.iter().filter_map(own).collect(), forms.len(), otherwise)
}

/// Neither assistant allows an arm that is never reached.
pub fn with_default(subject: &Expr, mut arms: Vec<(Expr, Expr)>, constructors: usize, otherwise: Expr) -> Expr {
    if arms.is_empty() {
        return otherwise;
    }
    arms.extend((arms.len() < constructors).then(|| (Wildcard.constant(), otherwise)));
    subject.clone().cases(arms)
}

/// A parameter, and its use.
pub fn parameter(scope: &Scope<'_>, name: &str, own_type: Expr) -> (Binder, Expr) {
    let name = scope.fresh(name);
    ((name.clone(), own_type), Expr::Local(name))
}

pub fn data_type(signature: &Signature<'_>, family: FamilyId) -> Body {
    let supplies = signature.supplies_of(family).map(|supply| Alternative {
        constructor: supply.constructor.clone(),
        comment: supply
            .stem
            .iter()
            .map(|stem| format!("{stem}, {stem}1, {stem}2, ..., among which `unused` chooses"))
            .collect(),
        fields: vec![(signature.names.scope().fresh("number"), Primitive::Nat.constant())],
    });
    let forms = signature.binding.forms_of(family).iter().map(|&form| {
        let field = |Field { family: own, variable, .. }| {
            let Expr::Local(name) = variable else { unreachable!("a field is a variable") };
            (name, signature.field_type(family, own))
        };
        let fields = destructured(signature, &signature.names.scope(), form).1.into_iter().map(field).collect();
        let comment = Some(&signature.form(form).name)
            .filter(|name| !name.contains('_') && **name != signature.constructor(form).own);
        Alternative {
            constructor: signature.constructor(form).clone(),
            comment: comment.cloned().unwrap_or_default(),
            fields,
        }
    });
    Body::Type(supplies.chain(forms).collect())
}

pub fn equality(signature: &Signature<'_>, family: FamilyId) -> Body {
    let scope = signature.names.scope_with_patterns();
    let [(first, one), (second, other)] =
        ["one", "other"].map(|name| parameter(&scope, name, signature.type_of(family)));
    let count = signature.binding.forms_of(family).len() + signature.supplies_of(family).count();
    let against = |pattern, same| with_default(&other, vec![(pattern, same)], count, False.constant());
    let body = if signature.class(family) == Class::Names {
        let [m, n] = ["m", "n"].map(|name| Expr::Local(scope.fresh(name)));
        let same = Primitive::Equals.of([Primitive::NatEquality.constant(), m.clone(), n.clone()]);
        let supplies = signature.supplies_of(family).map(|supply| Expr::Constructor(supply.constructor.clone()));
        one.cases(
            supplies.map(|own| (own.clone().of([m.clone()]), against(own.of([n.clone()]), same.clone()))).collect(),
        )
    } else {
        by_form(signature, &scope, (&one, family), False.constant(), |scope, form, ours| {
            let (pattern, theirs) = destructured(signature, scope, form);
            let same = |(a, b): (&Field, Field)| {
                Primitive::Equals.of([signature.field_equality(family, a.family), a.variable.clone(), b.variable])
            };
            Some(against(pattern, Both.chain(ours.iter().zip(theirs).map(same), True)))
        })
    };
    let function =
        Function { parameters: vec![first, second], result: Primitive::Bool.constant(), decreasing: 0, body };
    Body::Equality(function)
}

pub fn subsort(signature: &Signature<'_>, id: SortId) -> (String, Body) {
    let (sort, scope) = (&signature.core.sorts[id.index()], signature.names.scope_with_patterns());
    let (binder, subject) = parameter(&scope, "it", signature.type_of(sort.family));
    let body = if signature.class(sort.family) == Class::Names {
        let own =
            signature.supplies_of(sort.family).filter(|own| kinds_in(signature.core, id).any(|kind| kind == own.kind));
        let arms =
            own.map(|own| (Expr::Constructor(own.constructor.clone()).of([Wildcard.constant()]), True.constant()));
        with_default(&subject, arms.collect(), signature.supplies_of(sort.family).count(), False.constant())
    } else {
        by_form(signature, &scope, (&subject, sort.family), False.constant(), |scope, form, fields| {
            let fits = |member: &Member| {
                let Member::Node(own, sorts) = member else { return None };
                let test = |field: &Field| field_test(signature, scope, sort.family, field, sorts[field.slot]);
                (*own == form).then(|| Both.chain(fields.iter().filter_map(test), True))
            };
            let ways: Vec<Expr> = sort.members.iter().filter_map(fits).collect();
            (!ways.is_empty()).then(|| Either.chain(ways, False))
        })
    };
    let function = Function { parameters: vec![binder], result: Primitive::Bool.constant(), decreasing: 0, body };
    (signature.paper.sort(id), Body::Function(function))
}

/// `None` if every value of the field is of the sort.
fn field_test(
    signature: &Signature<'_>,
    scope: &Scope<'_>,
    owner: FamilyId,
    field: &Field,
    sort: SortId,
) -> Option<Expr> {
    let test = |value| signature.call(Item::Sort(sort), [value]);
    if signature.is_whole(sort) {
        return None;
    } else if !signature.is_ref(owner, field.family) {
        return Some(test(field.variable.clone()));
    }
    let may_be_bound =
        kinds_in(signature.core, sort).any(|kind| Some(kind) == signature.binding.bound_kind(field.family));
    let name = Expr::Local(scope.fresh("name"));
    Some(field.variable.clone().cases(vec![
        (Primitive::Bound.of([Wildcard.constant()]), if may_be_bound { True } else { False }.constant()),
        (Primitive::Free.of([name.clone()]), test(name)),
    ]))
}
