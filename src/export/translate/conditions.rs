//! The operations and tests of side conditions, as computations.

use super::signature::{Check, Helper, Item, Traversal};
use super::terms::Terms;
use super::traversals::{free_names, mapped};
use crate::export::code::{Expr, Integers};
use crate::export::names::Scope;
use crate::export::primitives::Primitive::{self, *};
use crate::table::patterns::as_meta;
use crate::verifier::core_table::{FamilyId, FormId, FunctionId, Operation, Pattern, SortId, Test};

pub enum Computation {
    /// A value, which counts only if the test is true.
    Total(Expr, Option<Expr>),
    /// An `Outcome`.
    Partial(Expr),
    /// An `Outcome`, once it is given fuel.
    Fueled(Expr),
}

fn function_call(terms: &Terms<'_>, function: FunctionId, arguments: &[Pattern]) -> Computation {
    let call = terms.signature.call(Item::Function(function), arguments.iter().map(|own| terms.term(own)));
    if terms.signature.recursions[function.index()].takes_fuel() {
        Computation::Fueled(call)
    } else {
        Computation::Partial(call)
    }
}

pub fn operation(terms: &Terms<'_>, operation: &Operation, arguments: &[Pattern]) -> Computation {
    let signature = terms.signature;
    let (at, family) = (|at: usize| terms.term(&arguments[at]), |at: usize| terms.family_of(&arguments[at]));
    let integers = |primitives, operands: [Expr; 2]| signature.on_integers(primitives).of(operands);
    let names_in = |names| terms.free_names(names, &arguments[0]).unwrap_or(Nil.constant());
    let of_sort = |sort: SortId| {
        let names = names_in(signature.core.sorts[sort.index()].family);
        Filter.of([signature.call(Item::Sort(sort), []), names])
    };
    let total = |value| Computation::Total(value, None);
    match *operation {
        Operation::Identity => total(at(0)),
        Operation::Call(function) => function_call(terms, function, arguments),
        Operation::Substitute(variable) => substitution(terms, variable, arguments),
        Operation::Rename => total(mapped(signature, Traversal::Rename(family(1)), &[at(1), at(2)], at(0), family(0))),
        Operation::Concatenate => total(signature.call(Item::Helper(Helper::Append, family(0)), [at(0), at(1)])),
        Operation::UpTo => Computation::Partial(up_to(terms, (at(0), family(0)), &arguments[1])),
        Operation::Add => total(integers([NatAdd, BinAdd, IntAdd], [at(0), at(1)])),
        Operation::Multiply => total(integers([NatMultiply, BinMultiply, IntMultiply], [at(0), at(1)])),
        Operation::Subtract => {
            let is_defined =
                (!signature.core.signed).then(|| integers([NatAtMost, BinAtMost, IntAtMost], [at(1), at(0)]));
            Computation::Total(integers([NatSubtract, BinSubtract, IntSubtract], [at(0), at(1)]), is_defined)
        }
        Operation::Remainder => {
            let is_defined = integers([NatLess, BinLess, IntLess], [signature.numeral("0"), at(1)]);
            Computation::Total(integers([NatRemainder, BinRemainder, IntRemainder], [at(0), at(1)]), Some(is_defined))
        }
        Operation::Count(sort) => {
            let count =
                CountDistinct.of([signature.equality(signature.core.sorts[sort.index()].family), of_sort(sort)]);
            total(match signature.integers {
                Integers::Unary => count,
                Integers::Binary => BinOfNat.of([count]),
                Integers::Signed => IntOfNat.of([count]),
            })
        }
        Operation::First(sort) => Computation::Partial(FirstOf.of([of_sort(sort)])),
        Operation::Unused(kind, ref stem) => {
            let names = signature.core.kinds[kind.index()].family;
            total(FirstUnused.of([signature.equality(names), signature.supply(kind, Some(stem)), names_in(names)]))
        }
    }
}

fn substitution(terms: &Terms<'_>, variable: FormId, arguments: &[Pattern]) -> Computation {
    let (signature, [term, name, replacement]) = (terms.signature, [0, 1, 2].map(|at| terms.term(&arguments[at])));
    let (names, family) = (signature.names_of(variable), terms.family_of(&arguments[0]));
    if Traversal::BareNames(variable).enters(signature, family) {
        let bare = mapped(signature, Traversal::BareNames(variable), &[], term.clone(), family);
        let is_defined = Negate.of([Member.of([signature.equality(names), name.clone(), bare])]);
        let value = mapped(signature, Traversal::Substitute(variable), &[name, replacement], term, family);
        return Computation::Total(value, Some(is_defined));
    }
    // The body of a binder for just this name need not be opened first.
    let body = as_meta(&arguments[0]).map(|meta| terms.value(meta));
    let value = match body.filter(|body| as_meta(&arguments[1]).is_some_and(|name| body.binders == [name])) {
        Some(body) => mapped(
            signature,
            Traversal::Instantiate(variable),
            &[Expr::natural(0), replacement],
            body.expr.clone(),
            family,
        ),
        None => mapped(signature, Traversal::Substitute(variable), &[name, replacement], term, family),
    };
    Computation::Total(value, None)
}

fn up_to(terms: &Terms<'_>, (name, names): (Expr, FamilyId), list: &Pattern) -> Expr {
    terms.signature.call(Item::Helper(Helper::UpTo(names), terms.family_of(list)), [name, terms.term(list)])
}

/// Its value is a `Bool`.
pub fn test(terms: &Terms<'_>, scope: &Scope<'_>, test: &Test, arguments: &[Pattern]) -> Computation {
    let signature = terms.signature;
    let (at, family) = (|at: usize| terms.term(&arguments[at]), |at: usize| terms.family_of(&arguments[at]));
    let is_declared = |name| IsDefined.of([up_to(terms, name, &arguments[1])]);
    let value = match test {
        // The loader's own predicate says the same, but takes fuel.
        Test::Predicate(function) if signature.table.well_formed.iter().any(|own| own.1 == *function) => {
            signature.call(Item::Check(Check::WellFormed, family(0)), [at(0)])
        }
        Test::Predicate(function) => return function_call(terms, *function, arguments),
        Test::Equal => Equals.of([signature.equality(family(0)), at(0), at(1)]),
        Test::InSort(sort) if signature.is_whole(*sort) => True.constant(),
        Test::InSort(sort) => signature.call(Item::Sort(*sort), [at(0)]),
        Test::Member => signature.call(Item::Helper(Helper::Member, family(1)), [at(0), at(1)]),
        Test::Free => {
            let names = terms.free_names(family(0), &arguments[1]).unwrap_or(Nil.constant());
            Member.of([signature.equality(family(0)), at(0), names])
        }
        Test::Declared => is_declared((at(0), family(0))),
        Test::Scoped(families) => {
            let name = scope.clone().fresh("name");
            let are_declared = |&names: &FamilyId| {
                let each = Expr::lambda(&name, is_declared((Expr::local(&name), names)));
                Some(All.of([each, free_names(signature, names, at(0), family(0))?]))
            };
            Both.chain(families.iter().filter_map(are_declared), Primitive::True)
        }
        Test::Less => signature.on_integers([NatLess, BinLess, IntLess]).of([at(0), at(1)]),
    };
    Computation::Total(value, None)
}
