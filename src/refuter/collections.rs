//! When a refutation takes a premise that is a helper for collections. It has to go through every order of an answer.

use crate::table::Guide;
use crate::verifier::core_table::Role;
use crate::verifier::terms::{Id, Terms};

/// After each premise that a user has written.
const LAST: u32 = u32::MAX;

/// `None` while it has endless answers. With `splits_last`, the other premises say what the parts of a union are. That
/// is cheaper than to try each split, and less exact.
pub fn rank(terms: &Terms<'_>, guide: &Guide, call: Id, splits_last: bool) -> Option<u32> {
    let is_given = |&slot: &usize| {
        let extends = |list: &Id| terms.form(*list).is_some_and(|form| form.role == Role::Extend);
        let rests = std::iter::successors(Some(terms.children(call)[slot]), |list| {
            extends(list).then(|| terms.children(*list)[0])
        });
        rests.last().is_some_and(|start| terms.known(start).is_ok())
    };
    if guide.directions.iter().any(|slots| slots.iter().all(is_given)) {
        return Some(0);
    }
    guide.whole.filter(is_given).map(|_| if splits_last { LAST } else { 0 })
}
