//! The use of answers that have unknowns, or names of their own.

use std::mem::take;

use smallvec::SmallVec;

use super::super::cases::Case;
use super::super::instance::renaming;
use super::super::rejection::{Stop, Work};
use super::super::terms::{Id, Map, Terms};
use super::oracle::Listed;

/// The cases in which the premise is an instance of an answer for its variant, the `call`.
///
/// The oracle's call may have other names with serials than the premise has. Any further such name of an answer stands
/// for any name but those of the call, and so may be one that matters to `whole`.
pub fn assume_answers(
    terms: &mut Terms<'_>,
    mut case: Case,
    [premise, call, whole]: [Id; 3],
    (general, answers): Listed,
) -> Work<Vec<Case>> {
    let is_renamed = general != call && terms.serial(general) > 0;
    let names = if is_renamed { renaming(terms, call, general, 0)?.ok_or(Stop::IllFormed)? } else { Map::default() };
    let (fixed, mut cases) = (if is_renamed { 0 } else { terms.serial(general) }, Vec::new());
    case.include(terms, general);
    for (case, &answer) in std::iter::repeat_n(case, answers.len()).zip(&*answers) {
        let mut choices = SmallVec::<[_; 1]>::from_buf([(case, names.clone())]);
        let support = if terms.serial(answer) > fixed { terms.support(answer)? } else { Vec::new() };
        for name in support {
            if terms.serial(name) <= fixed || names.contains_key(&name) {
                continue;
            }
            let (kind, is_only_bound) = (terms.kind(name).ok_or(Stop::IllFormed)?, terms.is_fresh(name, answer)?);
            let mut taken = if is_only_bound { Vec::new() } else { terms.support(general)? };
            taken.retain(|&name| terms.serial(name) <= fixed);
            for (case, chosen) in take(&mut choices) {
                for (case, value) in case.any_name(terms, kind, Some(whole).filter(|_| !is_only_bound))? {
                    if !taken.contains(&value) && !chosen.values().any(|&other| other == value) {
                        choices.push((case, chosen.clone().into_iter().chain([(name, value)]).collect()));
                    }
                }
            }
        }
        for (mut case, names) in choices {
            let answer = case.copy(terms, answer, &names)?;
            if case.unify(terms, premise, answer)? {
                cases.push(case);
            }
        }
    }
    Ok(cases)
}
