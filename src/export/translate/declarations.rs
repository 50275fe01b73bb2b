//! The declaration of one item.

use super::signature::{Check, Item, Signature};
use super::{formation, functions, helpers, hidden, patterns, rules, traversals, types, validity};
use crate::export::code::Declaration;
use crate::export::error::ExportError;

pub fn declaration(signature: &Signature<'_>, item: Item) -> Result<Declaration, ExportError> {
    let (comment, body) = match item {
        Item::Type(family) => {
            traversals::ask_for_binding_operations(signature, family);
            if formation::has_junk(signature, family) {
                signature.name(Item::Check(Check::WellFormed, family));
            }
            (hidden::type_comment(signature.table, family), types::data_type(signature, family))
        }
        Item::Equality(family) => (String::new(), types::equality(signature, family)),
        Item::Traversal(traversal, family) => traversals::traversal(signature, traversal, family),
        Item::Helper(helper, family) => helpers::helper(signature, helper, family),
        Item::Check(Check::WellFormed, family) => formation::well_formed(signature, family),
        Item::Check(Check::NewKey, family) => formation::new_key(signature, family),
        Item::Check(Check::HasKey(names), family) => formation::has_key(signature, names, family),
        Item::Check(Check::Fits, family) => patterns::fits(signature, family),
        Item::Check(Check::Mentions(place), family) => patterns::mentions(signature, place, family),
        Item::Sort(sort) => types::subsort(signature, sort),
        Item::Function(function) => functions::function(signature, function),
        Item::Logic(rule, logic) => validity::logic(signature, rule, logic)?,
        Item::Relation(form) => rules::relation(signature, form),
    };
    Ok(Declaration { name: signature.name(item), comment, body })
}
