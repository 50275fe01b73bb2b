//! Makes a counterexample smaller, for as long as it stays one.

use rustc_hash::FxHashSet;

use super::cases::{Case, LENGTH_LIMIT, Place, Space, Token, hash, replaced};
use super::judge::Judge;

/// The work of looking for later inputs that suit a changed one.
const REFITTING_WORK: u64 = 40_000;

/// It stays what the judge seeks.
pub fn shrink(judge: &mut Judge<'_>, mut case: Case, work: u64, must_stop: &dyn Fn() -> bool) -> Case {
    let (limit, mut tried) = (judge.session.work + work, FxHashSet::default());
    let space = &judge.subject.space;
    while judge.session.work < limit {
        // The few changes that take most away come first, since there are very many others in a long case.
        let mut is_new = |judge: &Judge<'_>, candidate: &[Token]| {
            judge.session.work < limit && !must_stop() && tried.insert(hash(candidate))
        };
        let lighter = without_a_part(space, &case)
            .into_iter()
            .find(|own| is_new(judge, own) && judge.judge(own).witness.is_some());
        if let Some(lighter) = lighter {
            case = lighter;
            continue;
        }
        let candidates = smaller_than(space, &case);
        let simple = candidates
            .iter()
            .find(|(_, candidate)| is_new(judge, candidate) && judge.judge(candidate).witness.is_some());
        let found = simple.map(|(_, candidate)| candidate.clone()).or_else(|| {
            candidates.iter().find_map(|(input, candidate)| {
                let later = space.values(candidate).get(input + 1)?.start;
                let emptied = [&candidate[..later], &space.holes()[input + 1..]].concat();
                is_new(judge, &emptied).then(|| refit(judge, emptied, &case))?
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

/// The smallest first. A subterm becomes one of its nearest parts, which drops a definition that nothing uses; or a
/// definition is put in the place of its name; or the entries for a name leave all the lists.
pub fn without_a_part(space: &Space<'_>, case: &[Token]) -> Vec<Case> {
    let (places, mut candidates) = (space.places(case), Vec::new());
    for place in places.iter().filter(|place| !place.is_binder) {
        let parts = children(&places, place).flat_map(|child| std::iter::once(child).chain(children(&places, child)));
        let parts: Vec<&Place> = parts.filter(|part| !part.is_binder).collect();
        for body in parts.iter().filter(|part| space.family(part.sort) == space.family(place.sort)) {
            let is_used = |name: &&_| case[body.tokens.clone()].contains(&Token::Name(**name));
            let Some(&name) = body.scope[place.scope.len()..].iter().find(is_used) else {
                candidates.push(replaced(case, place.tokens.clone(), &case[body.tokens.clone()]));
                continue;
            };
            for value in
                parts.iter().filter(|part| part.scope == place.scope && !part.tokens.contains(&body.tokens.start))
            {
                let Some(variable) = space.variable(value.sort, name) else { continue };
                let changed =
                    space.everywhere(case, &places[body.tokens.clone()], &variable, &case[value.tokens.clone()]);
                let body = &changed[body.tokens.start..space.end(&changed, body.tokens.start)];
                candidates.push(replaced(case, place.tokens.clone(), body));
            }
        }
    }
    for name in space.names_around(case, case.len()) {
        let declares =
            |entry: &Place| children(&places, entry).any(|key| case[key.tokens.clone()] == [Token::Name(name)]);
        let mut is_kept = vec![true; case.len()];
        for list in places.iter().filter(|place| space.extends_a_list(case[place.tokens.start])) {
            if let Some(entry) = children(&places, list).last().filter(|entry| declares(entry)) {
                is_kept[list.tokens.start] = false;
                is_kept[entry.tokens.clone()].fill(false);
            }
        }
        candidates.push(case.iter().zip(is_kept).filter(|(_, is_kept)| *is_kept).map(|(&token, _)| token).collect());
    }
    candidates.retain(|candidate| space.size(candidate) < space.size(case) && candidate.len() <= LENGTH_LIMIT);
    candidates.sort_by_cached_key(|candidate| space.size(candidate));
    candidates.into_iter().map(|candidate| space.normalise(candidate)).collect()
}

fn children<'p>(places: &'p [Place], parent: &Place) -> impl Iterator<Item = &'p Place> + use<'p> {
    let end = parent.tokens.end;
    let from = move |start: usize| places.get(start).filter(|_| start < end);
    std::iter::successors(from(parent.tokens.start + 1), move |child| from(child.tokens.end))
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
