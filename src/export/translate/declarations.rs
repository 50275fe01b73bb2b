//! The declaration of one item.

use super::signature::{Item, Signature};
use super::{functions, helpers, rules, traversals, types, validity};
use crate::export::code::Declaration;
use crate::export::error::ExportError;

pub fn declaration(signature: &Signature<'_>, item: Item) -> Result<Declaration, ExportError> {
    let (comment, body) = match item {
        Item::Type(family) => {
            traversals::ask_for_binding_operations(signature, family);
            (String::new(), types::data_type(signature, family))
        }
        Item::Equality(family) => (String::new(), types::equality(signature, family)),
        Item::Traversal(traversal, family) => traversals::traversal(signature, traversal, family),
        Item::Helper(helper, family) => helpers::helper(signature, helper, family),
        Item::Sort(sort) => types::subsort(signature, sort),
        Item::Function(function) => functions::function(signature, function),
        Item::Logic(rule, logic) => validity::logic(signature, rule, logic)?,
        Item::Relation(form) => rules::relation(signature, form),
    };
    Ok(Declaration { name: signature.name(item), comment, body })
}
