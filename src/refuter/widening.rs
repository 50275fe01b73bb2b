//! More general calls and answers, in place of endless many.

use std::hash::BuildHasher;

use rustc_hash::FxBuildHasher;

use crate::verifier::core_table::{Class, FormId};
use crate::verifier::instance::is_answer;
use crate::verifier::inversion::variant;
use crate::verifier::refutation::covers;
use crate::verifier::rejection::Work;
use crate::verifier::terms::{Head, Id, Ids, Map, Role, Terms, Unknown, Visit};

/// The depth at which answers are first cut off.
const FIRST_DEPTH: usize = 6;
/// The unknowns that widening makes are numbered from here, apart from those of a case.
const FIRST_NUMBER: u32 = 1 << 30;

/// A slot of a judgment, and the form with which a rule generalises what stands there.
pub type Quantifier = (usize, FormId);

/// The answers of one call, of which none is an instance of another.
#[derive(Default)]
pub struct Answers {
    pub list: Ids,
    /// Once there have been too many, the values of the call's unknowns are cut off at this depth.
    depth: Option<usize>,
}

impl Answers {
    /// Makes them cover the conclusion, and tells whether they have changed.
    pub fn add(
        &mut self,
        terms: &mut Terms<'_>,
        call: Id,
        conclusion: Id,
        quantifier: Option<Quantifier>,
        most: usize,
    ) -> Work<bool> {
        if covers(terms, call, &self.list, conclusion)? {
            return Ok(false);
        }
        if self.list.is_empty() && self.depth.is_none() && quantifier.is_none() && terms.is_ground(conclusion) {
            self.list.push(conclusion);
            return Ok(true);
        }
        let mut list = self.list.to_vec();
        let general = quantifier.map_or(Ok(conclusion), |quantifier| with_scheme(terms, conclusion, quantifier))?;
        self.insert(terms, call, (conclusion, general), &mut list)?;
        while list.len() > most && self.depth != Some(0) {
            self.depth = Some(self.depth.map_or(FIRST_DEPTH, |depth| depth - 1));
            for answer in std::mem::take(&mut list) {
                if !covers(terms, call, &list, answer)? {
                    self.insert(terms, call, (answer, answer), &mut list)?;
                }
            }
        }
        self.list = list.into();
        Ok(true)
    }

    /// Adds the most precise answer, from `general` on, that the verifier sees to cover the conclusion.
    fn insert(&self, terms: &mut Terms<'_>, call: Id, (conclusion, general): (Id, Id), list: &mut Vec<Id>) -> Work<()> {
        let (fixed, mut depth) = (terms.serial(call), self.depth);
        let answer = loop {
            let answer = depth.map_or(Ok(general), |depth| with_shallow_values(terms, call, general, depth))?;
            let answer = tidied(terms, answer)?;
            if is_answer(terms, conclusion, answer, fixed)? {
                break answer;
            }
            if depth == Some(0) {
                break with_open_slots(terms, call, &vec![true; terms.children(call).len()])?;
            }
            depth = Some(depth.map_or(FIRST_DEPTH, |depth| depth - 1));
        };
        for old in std::mem::take(list) {
            list.extend((!is_answer(terms, old, answer, fixed)?).then_some(old));
        }
        list.push(answer);
        Ok(())
    }
}

/// Its unknowns are numbered from the left, and avoid only names that it has.
fn tidied(terms: &mut Terms<'_>, answer: Id) -> Work<Id> {
    let bare = if terms.is_ground(answer) { answer } else { terms.renumber(answer, &[])? };
    if terms.is_ground(answer) || terms.serial(bare) == 0 {
        return Ok(bare);
    }
    let names = terms.support(bare)?;
    terms.renumber(answer, &names)
}

/// Makes unknowns for the subterms that are cut off. Equal subterms get the same.
#[derive(Default)]
struct Pruner {
    unknowns: Map<Id, Id>,
}

impl Pruner {
    fn cut(&mut self, terms: &mut Terms<'_>, term: Id, depth: usize) -> Work<Id> {
        let is_form = matches!(terms.head(term), Head::Form(_));
        let is_plain = terms.as_unknown(term).is_some_and(|unknown| unknown.role == Role::Plain);
        if is_plain || terms.kind(term).is_some() && terms.serial(term) == 0 || !is_form && depth > 0 {
            return Ok(term);
        }
        if depth == 0 {
            let (family, sorts, number) =
                (terms.family(term), terms.sorts(term), FIRST_NUMBER + self.unknowns.len() as u32);
            let unknown = terms.unknown(Unknown { family, number, sorts, role: Role::Plain }, &[])?;
            return Ok(*self.unknowns.entry(term).or_insert(unknown));
        }
        let mut children = Ids::from_slice(terms.children(term));
        for child in &mut children {
            // A name is no deeper than the form that holds it.
            if terms.kind(*child).is_none() {
                *child = self.cut(terms, *child, depth - 1)?;
            }
        }
        terms.with_children(term, &children)
    }
}

/// The answer, which is an instance of the call, with the value of each unknown of the call cut off at this depth.
fn with_shallow_values(terms: &mut Terms<'_>, call: Id, answer: Id, depth: usize) -> Work<Id> {
    if depth == 0 {
        return Ok(call);
    }
    let (values, mut pruner) = (values_in(terms, call, answer), Pruner::default());
    terms.rewrite(call, |terms, part| match values.get(&part) {
        Some(&value) => pruner.cut(terms, value, depth).map(Visit::Done),
        None if terms.is_ground(part) => Ok(Visit::Done(part)),
        None => Ok(Visit::Descend(part)),
    })
}

/// What stands in the answer where the call has its unknowns.
pub fn values_in(terms: &Terms<'_>, call: Id, answer: Id) -> Map<Id, Id> {
    let (mut values, mut pending) = (Map::default(), vec![(call, answer)]);
    while let Some((part, value)) = pending.pop() {
        if terms.known(part).is_err() {
            values.insert(part, value);
        } else if !terms.is_ground(part) && terms.head(part) == terms.head(value) {
            pending.extend(terms.children(part).iter().copied().zip(terms.children(value).iter().copied()));
        }
    }
    values
}

/// The call with each slot that has an unknown cut off at this depth.
pub fn with_shallow_slots(terms: &mut Terms<'_>, call: Id, depth: usize) -> Work<Id> {
    let (mut slots, mut pruner) = (Ids::from_slice(terms.children(call)), Pruner::default());
    for slot in &mut slots {
        if !terms.is_ground(*slot) {
            *slot = pruner.cut(terms, *slot, depth)?;
        }
    }
    let call = terms.with_children(call, &slots)?;
    variant(terms, call)
}

/// The call with an unknown of its own in each of these slots.
pub fn with_open_slots(terms: &mut Terms<'_>, call: Id, is_open: &[bool]) -> Work<Id> {
    let mut slots = Ids::from_slice(terms.children(call));
    for (number, (slot, _)) in (FIRST_NUMBER..).zip(slots.iter_mut().zip(is_open).filter(|(_, is_open)| **is_open)) {
        *slot = terms.unknown(Unknown { family: terms.family(*slot), number, sorts: 0, role: Role::Plain }, &[])?;
    }
    let call = terms.with_children(call, &slots)?;
    variant(terms, call)
}

/// The conclusion with a scheme for all the generalisations of what stands in the slot. The scheme keeps the unknowns
/// that the other slots have, and the names that it does not bind. All else that is not known becomes a local.
fn with_scheme(terms: &mut Terms<'_>, conclusion: Id, (slot, form): Quantifier) -> Work<Id> {
    let (mut slots, mut prefix) = (Ids::from_slice(terms.children(conclusion)), Vec::new());
    let (mut body, mut shared) = (slots[slot], Vec::new());
    while terms.head(body) == Head::Form(form) {
        prefix.push(terms.children(body)[0]);
        body = terms.children(body)[1];
    }
    let body = terms.scheme(body).filter(|own| own.0 == form).map_or(body, |(_, shape)| shape);
    for other in (0..slots.len()).filter(|&other| other != slot) {
        shared.extend(terms.skeleton(slots[other])?);
    }
    let is_fixed = |terms: &mut Terms<'_>, part: Id| {
        let is_fresh = prefix.iter().try_fold(true, |all, &name| Ok(all && terms.is_fresh(name, part)?))?;
        Ok(is_fresh && (terms.is_ground(part) || terms.known(part).is_err() && shared.contains(&part)))
    };
    let mut locals = Map::default();
    let shape = terms.rewrite(body, |terms, part| {
        if is_fixed(terms, part)? && terms.as_unknown(part).is_none_or(|unknown| unknown.role != Role::Local) {
            return Ok(Visit::Done(part));
        }
        let mut is_kept = terms.form(part).is_some_and(|form| form.binds.is_empty());
        for child in Ids::from_slice(terms.children(part)) {
            let is_name = terms.table.core.families[terms.family(child).index()].class == Class::Names;
            is_kept = is_kept && (!is_name || is_fixed(terms, child)?);
        }
        if is_kept {
            return Ok(Visit::Descend(part));
        }
        let count = locals.len() as u32;
        let number = *locals.entry(part).or_insert(count);
        terms.unknown(Unknown { family: terms.family(part), number, sorts: 0, role: Role::Local }, &[]).map(Visit::Done)
    })?;
    let scheme = Unknown { family: terms.family(shape), number: FIRST_NUMBER - 1, sorts: 0, role: Role::Scheme(form) };
    slots[slot] = terms.unknown(scheme, &[shape])?;
    terms.with_children(conclusion, &slots)
}

/// A hash of the term in which all names are alike.
pub fn outline(terms: &Terms<'_>, term: Id, known: &mut Map<Id, u64>) -> u64 {
    let mut pending = vec![term];
    while let Some(&part) = pending.last() {
        let before = pending.len();
        pending.extend(terms.children(part).iter().filter(|child| !known.contains_key(child)));
        if pending.len() == before {
            let head = Some(terms.head(part)).filter(|head| !matches!(head, Head::Name(_)));
            let hash = terms
                .children(part)
                .iter()
                .fold(FxBuildHasher.hash_one(head), |hash, child| FxBuildHasher.hash_one((hash, known[child])));
            known.insert(part, hash);
            pending.pop();
        }
    }
    known[&term]
}
