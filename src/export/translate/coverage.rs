//! Which patterns a match can still reach. Both assistants refuse an arm that it cannot.

use super::signature::Signature;
use crate::table::patterns::parts_of;
use crate::verifier::core_table::{FormId, MetaId, Pattern};

pub const ANYTHING: &Pattern = &Pattern::Meta(MetaId(0));

/// Whether some term matches the pattern and none of the earlier ones. Each metavariable matches any term.
pub fn is_reachable(signature: &Signature<'_>, earlier: &[&Pattern], pattern: &Pattern) -> bool {
    is_useful(signature, &earlier.iter().map(|&own| vec![own]).collect::<Vec<_>>(), &[pattern])
}

/// Maranget's test, on rows of patterns.
fn is_useful(signature: &Signature<'_>, rows: &[Vec<&Pattern>], row: &[&Pattern]) -> bool {
    let Some(first) = row.first().filter(|_| !rows.is_empty()) else { return rows.is_empty() };
    let head = |pattern: &Pattern| if let Pattern::Node(form, _) = pattern { Some(*form) } else { None };
    let is_useful_for = |form: Option<FormId>| {
        let arity = form.map_or(0, |form| signature.form(form).slots.len());
        let rows: Vec<_> = rows.iter().filter_map(|row| specialised(row, form, arity)).collect();
        specialised(row, form, arity).is_some_and(|row| is_useful(signature, &rows, &row))
    };
    let heads: Vec<FormId> = rows.iter().filter_map(|row| head(row[0])).collect();
    let siblings = heads.first().map_or(&[][..], |&form| signature.binding.forms_of(signature.form(form).family));
    match head(first) {
        None if !siblings.is_empty() && siblings.iter().all(|form| heads.contains(form)) => {
            siblings.iter().any(|&form| is_useful_for(Some(form)))
        }
        own => is_useful_for(own),
    }
}

/// The row for a term of this form, or of one that no row names. `None` if it does not match.
fn specialised<'p>(row: &[&'p Pattern], form: Option<FormId>, arity: usize) -> Option<Vec<&'p Pattern>> {
    let parts: Vec<&Pattern> = match row[0] {
        Pattern::Node(own, _) if Some(*own) != form => return None,
        Pattern::Node(..) => parts_of(row[0]).iter().collect(),
        _ => vec![ANYTHING; arity],
    };
    Some([&parts[..], &row[1..]].concat())
}
