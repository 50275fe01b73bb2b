//! Whether a term is an instance of a pattern with unknowns.

use super::rejection::{Stop, Work};
use super::terms::{Id, Map, Terms};

/// A value for each unknown of the pattern that makes it the term, up to renaming. A binder of the pattern captures
/// its name in those values.
pub fn instance(terms: &mut Terms<'_>, pattern: Id, term: Id) -> Work<Option<Map<Id, Id>>> {
    let (mut values, mut pending) = (Map::default(), vec![(pattern, term)]);
    while let Some((pattern, mut term)) = pending.pop() {
        terms.spend(1)?;
        if let Some(unknown) = terms.as_unknown(pattern) {
            let has_its_sorts = terms.family(term) == unknown.family && unknown.sorts & !terms.sorts(term) == 0;
            if !(has_its_sorts && decided(terms.equal(*values.entry(pattern).or_insert(term), term))?) {
                return Ok(None);
            }
        } else if terms.is_ground(pattern) {
            if !decided(terms.equal(pattern, term))? {
                return Ok(None);
            }
        } else if terms.head(pattern) == terms.head(term) {
            for binder in terms.form(pattern).into_iter().flat_map(|form| form.binders()) {
                let name = terms.children(pattern)[binder];
                let name = values.get(&name).copied().unwrap_or(name);
                if terms.kind(name).is_some() {
                    let Some(renamed) = decided(terms.rebind(term, binder, name))? else { return Ok(None) };
                    term = renamed;
                }
            }
            pending.extend(terms.children(pattern).iter().copied().zip(terms.children(term).iter().copied()).rev());
        } else {
            return Ok(None);
        }
    }
    Ok(Some(values))
}

/// What the unknowns of the term leave undecided does not hold of all their values.
fn decided<T: Default>(result: Work<T>) -> Work<T> {
    if matches!(result, Err(Stop::Undecided)) { Ok(T::default()) } else { result }
}
