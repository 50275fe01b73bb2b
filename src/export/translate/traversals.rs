//! The operations on locally nameless terms: free names, opening, closing and substitution.
//!
//! `k` counts the binders for one family of names that have been passed. Each family has indices of its own.

use super::binding::fields;
use super::signature::{Item, Signature, Traversal};
use super::types::{Field, by_form, parameter};
use crate::export::code::{Binder, Body, Expr, Function};
use crate::export::primitives::Primitive::{self, Append, Both, Nil, True};
use crate::verifier::core_table::{Class, FamilyId, FormId, KindId};

/// One traversal of one family, while its arms are made.
struct Walk<'a> {
    signature: &'a Signature<'a>,
    traversal: Traversal,
    family: FamilyId,
    /// The arguments before the term.
    arguments: Vec<Expr>,
}

impl Traversal {
    /// Whether it has anything to do in a term of the family.
    pub fn enters(self, signature: &Signature<'_>, family: FamilyId) -> bool {
        let reaches = |inner| signature.binding.reaches(family, inner);
        signature.class(family) == Class::Forms
            && match self {
                Traversal::FreeNames(inner) | Traversal::Rename(inner) | Traversal::Blank(inner) => reaches(inner),
                Traversal::Open(names) | Traversal::Close(names) | Traversal::IsClosed(names) => {
                    signature.has_indices(names, family)
                }
                Traversal::Instantiate(variable) | Traversal::Substitute(variable) => {
                    reaches(signature.form(variable).family)
                }
                Traversal::BareNames(variable) => has_bare_names(signature, variable, family),
            }
    }

    fn names(self, signature: &Signature<'_>) -> FamilyId {
        match self {
            Traversal::FreeNames(names)
            | Traversal::Open(names)
            | Traversal::Close(names)
            | Traversal::IsClosed(names)
            | Traversal::Rename(names)
            | Traversal::Blank(names) => names,
            Traversal::Instantiate(form) | Traversal::Substitute(form) | Traversal::BareNames(form) => {
                signature.names_of(form)
            }
        }
    }

    fn counts_binders(self) -> bool {
        matches!(self, Traversal::Open(_) | Traversal::Close(_) | Traversal::IsClosed(_) | Traversal::Instantiate(_))
    }
}

fn has_bare_names(signature: &Signature<'_>, variable: FormId, family: FamilyId) -> bool {
    let mut forms = (0..).map(FormId).zip(&signature.core.forms).filter(|&(id, _)| id != variable);
    forms.any(|(_, form)| {
        signature.binding.reaches(family, form.family)
            && fields(form).any(|(_, own)| own == signature.names_of(variable))
    })
}

/// The traversal applied to a term, or the term itself if it would come back unchanged.
pub fn mapped(
    signature: &Signature<'_>,
    traversal: Traversal,
    arguments: &[Expr],
    term: Expr,
    family: FamilyId,
) -> Expr {
    if !traversal.enters(signature, family) {
        return term;
    }
    signature.call(Item::Traversal(traversal, family), arguments.iter().cloned().chain([term]))
}

/// The free names of one family in a term, from left to right. `None` if it can have none.
pub fn free_names(signature: &Signature<'_>, names: FamilyId, term: Expr, family: FamilyId) -> Option<Expr> {
    if family == names {
        return Some(Primitive::Singleton.of([term]));
    }
    let traversal = Traversal::FreeNames(names);
    traversal.enters(signature, family).then(|| mapped(signature, traversal, &[], term, family))
}

/// Those that a user's proofs will need, whether or not a rule does.
pub fn ask_for_binding_operations(signature: &Signature<'_>, family: FamilyId) {
    for names in signature.names_in(family).filter(|&names| signature.has_indices(names, family)) {
        let is_variable =
            |&form: &FormId| signature.form(form).slots == [names] && signature.table.grammar.form(form).is_injection();
        let variable = signature.binding.forms_of(family).iter().copied().find(is_variable);
        let variable = variable.filter(|_| signature.is_ref(family, names));
        let each = [Traversal::FreeNames, Traversal::Open, Traversal::Close, Traversal::IsClosed].map(|own| own(names));
        for traversal in each
            .into_iter()
            .chain(variable.into_iter().flat_map(|own| [Traversal::Substitute(own), Traversal::Instantiate(own)]))
        {
            signature.name(Item::Traversal(traversal, family));
        }
    }
}

pub fn traversal(signature: &Signature<'_>, traversal: Traversal, family: FamilyId) -> (String, Body) {
    let (scope, own_type) = (signature.names.scope_with_patterns(), signature.type_of(family));
    let name = || signature.type_of(traversal.names(signature));
    let (k, x) = (|| ("k", Primitive::Nat.constant()), || ("x", name()));
    let replacement = |variable| ("u", signature.type_of(signature.form(variable).family));
    let list = || Primitive::List.of([name()]);
    let (comment, parameters, result) = match traversal {
        Traversal::FreeNames(_) => ("The free names, from left to right.", vec![], list()),
        Traversal::BareNames(_) => ("The free names that stand where only a name can.", vec![], list()),
        Traversal::IsClosed(_) => {
            ("Each index that points out of the term is below k.", vec![k()], Primitive::Bool.constant())
        }
        Traversal::Open(_) => ("Puts the name x for the index k.", vec![k(), x()], own_type.clone()),
        Traversal::Close(_) => ("Puts the index k for the name x.", vec![k(), x()], own_type.clone()),
        Traversal::Instantiate(form) => ("Puts u for the index k.", vec![k(), replacement(form)], own_type.clone()),
        Traversal::Substitute(form) => ("Puts u for the name x.", vec![x(), replacement(form)], own_type.clone()),
        Traversal::Rename(_) => ("Puts the name y for x.", vec![x(), ("y", name())], own_type.clone()),
        Traversal::Blank(_) => {
            ("Leaves only what tells one uninterpreted function from another.", vec![], own_type.clone())
        }
    };
    let parameters = parameters.into_iter().chain([("it", own_type)]);
    let (parameters, mut arguments): (Vec<Binder>, Vec<Expr>) =
        parameters.map(|(name, own)| parameter(&scope, name, own)).unzip();
    let subject = arguments.pop().expect("the term is the last parameter");
    let walk = Walk { signature, traversal, family, arguments };
    let otherwise = match traversal {
        Traversal::FreeNames(_) | Traversal::BareNames(_) => Nil.constant(),
        Traversal::IsClosed(_) => True.constant(),
        _ => subject.clone(),
    };
    let body =
        by_form(signature, &scope, (&subject, family), otherwise, |_, form, fields| walk.arm(form, fields, &subject));
    (comment.into(), Body::Function(Function { decreasing: parameters.len() - 1, parameters, result, body }))
}

impl Walk<'_> {
    /// `None` for a form in which it has nothing to do.
    fn arm(&self, form: FormId, fields: &[Field], subject: &Expr) -> Option<Expr> {
        let (signature, names) = (self.signature, self.traversal.names(self.signature));
        let replaced = |name| {
            let is_it =
                Primitive::Equals.of([signature.field_equality(self.family, names), fields[0].variable.clone(), name]);
            Some(is_it.then_else(self.arguments[1].clone(), subject.clone()))
        };
        let first = || self.arguments[0].clone();
        match self.traversal {
            Traversal::Instantiate(variable) if variable == form => return replaced(Primitive::Bound.of([first()])),
            Traversal::Substitute(variable) if variable == form => {
                return replaced(signature.as_field(self.family, names, first()));
            }
            Traversal::BareNames(variable) if variable == form => return None,
            _ => {}
        }
        let parts: Vec<Option<Expr>> = fields.iter().map(|field| self.field(form, field)).collect();
        parts.iter().any(Option::is_some).then(|| match self.traversal {
            Traversal::FreeNames(_) | Traversal::BareNames(_) => Append.chain(parts.into_iter().flatten(), Nil),
            Traversal::IsClosed(_) => Both.chain(parts.into_iter().flatten(), True),
            _ => signature
                .node(form, parts.into_iter().zip(fields).map(|(part, own)| part.unwrap_or(own.variable.clone()))),
        })
    }

    fn field(&self, form: FormId, Field { slot, family, variable }: &Field) -> Option<Expr> {
        let (signature, names, form) =
            (self.signature, self.traversal.names(self.signature), self.signature.form(form));
        let mut arguments = self.arguments.clone();
        for _ in form.binders_of(*slot).filter(|&binder| form.slots[binder] == names && self.traversal.counts_binders())
        {
            arguments[0] = Primitive::Successor.of([arguments[0].clone()]);
        }
        if *family != names {
            let enters = self.traversal.enters(signature, *family);
            return enters.then(|| mapped(signature, self.traversal, &arguments, variable.clone(), *family));
        }
        let (is_ref, it) = (signature.is_ref(self.family, names), variable.clone());
        let with_it = |before: Option<Expr>| before.into_iter().chain(arguments.iter().cloned()).chain([it.clone()]);
        match self.traversal {
            Traversal::FreeNames(_) | Traversal::BareNames(_) if is_ref => Some(Primitive::RefNames.of([it])),
            Traversal::FreeNames(_) | Traversal::BareNames(_) => Some(Primitive::Singleton.of([it])),
            Traversal::Open(_) if is_ref => Some(Primitive::RefOpen.of(with_it(None))),
            Traversal::Close(_) if is_ref => Some(Primitive::RefClose.of(with_it(Some(signature.equality(names))))),
            Traversal::IsClosed(_) if is_ref => Some(Primitive::RefIsClosed.of(with_it(None))),
            Traversal::Rename(_) => {
                let [from, to] = [0, 1].map(|at| signature.as_field(self.family, names, arguments[at].clone()));
                Some(
                    Primitive::Equals
                        .of([signature.field_equality(self.family, names), it.clone(), from])
                        .then_else(to, it),
                )
            }
            Traversal::Blank(_) => some_term(signature, names, &mut Vec::new()),
            _ => None,
        }
    }
}

/// `None` if the family has no term without one of the families on the `path` in it.
pub fn some_term(signature: &Signature<'_>, family: FamilyId, path: &mut Vec<FamilyId>) -> Option<Expr> {
    match signature.class(family) {
        Class::Integers => return Some(signature.numeral("0")),
        Class::Names => {
            let kind: KindId = signature.supplies_of(family).next()?.kind;
            return Some(signature.supply(kind, None).of([Expr::natural(0)]));
        }
        _ if path.contains(&family) => return None,
        _ => path.push(family),
    }
    let mut forms = signature.binding.forms_of(family).to_vec();
    forms.sort_by_key(|&form| signature.form(form).slots.len());
    let found = forms.into_iter().find_map(|form| {
        let part = |(_, own)| Some(signature.as_field(family, own, some_term(signature, own, path)?));
        Some(signature.node(form, fields(signature.form(form)).map(part).collect::<Option<Vec<_>>>()?))
    });
    path.pop();
    found
}
