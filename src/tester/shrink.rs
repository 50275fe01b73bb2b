//! Makes a counterexample smaller, for as long as it stays one.

use rustc_hash::FxHashSet;

use super::cases::{Case, Space, Token, hash, replaced};
use super::judge::Judge;

/// The work of looking for later inputs that suit a changed one.
const REFITTING_WORK: u64 = 40_000;

/// It stays what the judge seeks.
pub fn shrink(judge: &mut Judge<'_>, mut case: Case, work: u64, must_stop: &dyn Fn() -> bool) -> Case {
    let (limit, mut tried) = (judge.session.work + work, FxHashSet::default());
    let space = &judge.subject.space;
    while judge.session.work < limit {
        let candidates = smaller_than(space, &case);
        let mut is_worth_trying = |judge: &Judge<'_>, candidate: &[Token]| {
            judge.session.work < limit && !must_stop() && tried.insert(hash(candidate))
        };
        let simple = candidates
            .iter()
            .find(|(_, candidate)| is_worth_trying(judge, candidate) && judge.judge(candidate).witness.is_some());
        let found = simple.map(|(_, candidate)| candidate.clone()).or_else(|| {
            candidates.iter().find_map(|(input, candidate)| {
                let later = space.values(candidate).get(input + 1)?.start;
                let emptied = [&candidate[..later], &space.holes()[input + 1..]].concat();
                is_worth_trying(judge, &emptied).then(|| refit(judge, emptied, &case))?
            })
        });
        match found {
            Some(smaller) => case = smaller,
            None => break,
        }
    }
    case
}

pub fn measure<'c>(space: &Space<'_>, case: &'c [Token]) -> (usize, usize, &'c [Token]) {
    (space.size(case), case.len(), case)
}

/// The smallest first, each with the input that was changed. A subterm becomes one of its parts, a copy of
/// another, or a small term; in one place, or wherever it stands.
fn smaller_than(space: &Space<'_>, case: &[Token]) -> Vec<(usize, Case)> {
    let mut candidates = Vec::new();
    let places = space.places(case);
    for place in places.iter().filter(|place| !place.is_binder) {
        let old = &case[place.tokens.clone()];
        let copies = space.alike(&places, place).into_iter().map(|other| case[other.tokens.clone()].to_vec());
        let small = space.small_terms(case, place, space.size(old).min(3));
        for new in copies.chain(small).filter(|new| space.size(new) <= space.size(old)) {
            candidates.push((place.input, replaced(case, place.tokens.clone(), &new)));
            candidates.push((place.input, space.everywhere(case, &places, old, &new)));
        }
    }
    // Inputs that a hypothesis relates may have to lose their tops together.
    let values = space.values(case);
    for (input, pair) in values.windows(2).enumerate() {
        let [left, right] = [0, 1].map(|side| space.alike(&places[pair[side].clone()], &places[pair[side].start]));
        for (left, right) in left.iter().flat_map(|left| right.iter().map(move |right| (left, right))) {
            let parts = [&case[left.tokens.clone()], &case[right.tokens.clone()]].concat();
            candidates.push((input + 1, replaced(case, pair[0].start..pair[1].end, &parts)));
        }
    }
    candidates.iter_mut().for_each(|(_, candidate)| *candidate = space.normalise(std::mem::take(candidate)));
    candidates.retain(|(_, candidate)| measure(space, candidate) < measure(space, case));
    candidates.sort_by(|a, b| measure(space, &a.1).cmp(&measure(space, &b.1)));
    candidates.dedup_by(|a, b| a.1 == b.1);
    candidates
}

/// A way to fill the holes that refutes the property and is smaller than `than`.
fn refit(judge: &mut Judge<'_>, partial: Case, than: &[Token]) -> Option<Case> {
    let (space, limit) = (&judge.subject.space, judge.session.work + REFITTING_WORK);
    let mut pending = vec![partial];
    while let Some(case) = pending.pop().filter(|_| judge.session.work < limit) {
        judge.session.work += 20;
        if space.size(&case) > space.size(than) {
            continue;
        }
        if !case.iter().any(Token::is_hole) {
            let case = space.normalise(case);
            if measure(space, &case) < measure(space, than) && judge.judge(&case).witness.is_some() {
                return Some(case);
            }
        } else if judge.may_hold(&case) {
            pending.extend(space.refinements(&case, space.level(than)).into_iter().rev());
        }
    }
    None
}
