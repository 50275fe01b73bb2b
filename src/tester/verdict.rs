//! From a hunt to what is reported: a counterexample is shrunk and confirmed, and a pass needs every small case decided.

use rustc_hash::FxHashSet;

use super::budget::Budget;
use super::campaign::{Campaign, SMALL};
use super::cases::{Case, Space, hash};
use super::evidence::{Counterexample, examine};
use super::judge::{Effort, Judge};
use super::shrink::shrink;
use super::subject::Subject;
use super::tally::Tally;
use crate::syntax::{NodeId, Tree};
use crate::table::Table;

const SHRINKING_WORK: u64 = 40_000_000;
/// For a large case whose claim is undecided. It is spent on properties that pass, too.
const UNDECIDED_SHRINKING_WORK: u64 = 8_000_000;

pub struct Tested {
    pub tally: Tally,
    /// A counterexample, or else an undecided case that keeps the property from passing.
    pub found: Option<Counterexample>,
    /// The counterexample is one that the property lists.
    pub is_listed: bool,
}

pub enum Hunt {
    Found(Case),
    /// More rounds would try no other case.
    Exhausted,
    OutOfBudget,
}

/// The `listed` cases come first. One that is a counterexample is reported as it stands.
pub fn test(subject: &Subject<'_>, listed: &[Vec<(Tree, NodeId)>], budget: &Budget<'_>) -> Tested {
    let mut undecided = None;
    for inputs in listed.iter().take_while(|_| !(budget.is_interrupted)()) {
        match replay(subject, inputs) {
            Some(Tested { mut tally, found: Some(found), .. }) if found.is_refuted => {
                tally.is_replay = false;
                return Tested { tally, found: Some(found), is_listed: true };
            }
            tested => undecided = undecided.or(tested.and_then(|tested| tested.found)),
        }
    }
    let (tally, found) = search(subject, budget);
    Tested { tally, found: found.or(undecided), is_listed: false }
}

fn search(subject: &Subject<'_>, budget: &Budget<'_>) -> (Tally, Option<Counterexample>) {
    let (mut campaign, mut dropped) = (Campaign::new(subject, budget), FxHashSet::default());
    while let Some((case, effort)) = campaign.hunt(usize::MAX) {
        let confirm = |case: &Case, effort: Effort| examine(Judge::new(subject, effort.confirming()), case);
        let shrunk = |(case, effort)| {
            let work = if budget.shrinks { SHRINKING_WORK } else { 0 };
            shrink(
                &mut Judge::new(subject, Effort { refutes_hypotheses: false, ..effort }),
                case,
                work,
                budget.is_interrupted,
            )
        };
        let (tally, small) = (campaign.tally.clone(), shrunk((case.clone(), effort)));
        // What only a bound made a counterexample may hold without it.
        let Some(mut found) = dropped.insert(hash(&small)).then(|| confirm(&small, effort)).flatten() else {
            let unshrunk = examine(Judge::new(subject, effort), &case).filter(|found| !found.rests_on_a_bound());
            match unshrunk {
                Some(found) => return (tally, Some(found)),
                None => continue,
            }
        };
        if budget.shrinks {
            found = campaign
                .look_below(&small, shrunk)
                .and_then(|(smaller, effort)| confirm(&smaller, effort))
                .unwrap_or(found);
        }
        // Shrinking may have left the cases that the lemmas cover. Then it is done again, among those alone.
        if found.rests_on_a_bound() && subject.disprover.is_some() {
            let strict = Effort { tries_proofs: true, trusts_bounds: false, ..effort };
            let covered = [small, case].into_iter().find(|own| Judge::new(subject, strict).judge(own).is_refuted);
            found = covered.and_then(|own| confirm(&shrunk((own, strict)), effort)).unwrap_or(found);
        }
        return (tally, Some(found));
    }
    let found = undecided(subject, &mut campaign, budget);
    (campaign.tally, found)
}

/// A case that could be a counterexample without the tester's noticing, if it is small or one of many.
fn undecided(subject: &Subject<'_>, campaign: &mut Campaign<'_>, budget: &Budget<'_>) -> Option<Counterexample> {
    let seeker = |effort| {
        let mut judge = Judge::new(subject, effort);
        judge.seeks_undecided = true;
        judge
    };
    let (case, effort) = campaign.least_undecided.take()?;
    if subject.space.size(&case) <= SMALL {
        return examine(seeker(effort), &case);
    }
    let small = shrink(&mut seeker(effort), case.clone(), UNDECIDED_SHRINKING_WORK, budget.is_interrupted);
    let is_common = campaign.tally.is_often_undecided();
    let is_telling = is_common || subject.space.size(&small) <= SMALL;
    let confirmed = is_telling.then(|| examine(seeker(effort.confirming()), &small)).flatten();
    confirmed.or_else(|| is_common.then(|| examine(seeker(effort), &case))?)
}

/// A shrunk counterexample, if so many rounds find one.
pub fn hunt(subject: &Subject<'_>, budget: &Budget<'_>, rounds: usize) -> Hunt {
    let mut campaign = Campaign::new(subject, budget);
    match campaign.hunt(rounds) {
        Some((case, effort)) => {
            Hunt::Found(shrink(&mut Judge::new(subject, effort), case, SHRINKING_WORK, budget.is_interrupted))
        }
        None if campaign.tally.is_enumerated => Hunt::Exhausted,
        None => Hunt::OutOfBudget,
    }
}

/// `None` if the case does not refute the property.
pub fn confirm(subject: &Subject<'_>, case: &Case) -> Option<Counterexample> {
    examine(Judge::new(subject, Effort::USUAL.confirming()), case)
}

/// Whether a case with these inputs is small enough to be judged.
pub fn fits(table: &Table, inputs: &[(Tree, NodeId)]) -> bool {
    Space::new(table.core(), Vec::new()).read_trees(inputs).is_some()
}

/// Judges the one case with these inputs, harder and harder until nothing is left open. `None` if they are too large.
pub fn replay(subject: &Subject<'_>, inputs: &[(Tree, NodeId)]) -> Option<Tested> {
    let (case, spellings) = subject.space.read_trees(inputs)?;
    let judge = |effort, seeks_undecided| {
        let mut judge = Judge::new(subject, effort);
        (judge.spellings, judge.seeks_undecided) = (spellings.clone(), seeks_undecided);
        judge
    };
    let mut effort = Effort::USUAL.confirming();
    let mut judged = judge(effort, false).judge(&case);
    if !judged.is_refuted && (judged.is_partial || judged.is_general || judged.is_unsure) {
        effort = Effort::THOROUGH;
        judged = judge(effort, false).judge(&case);
    }
    if !judged.is_refuted && judged.is_bounded {
        let unbounded = Effort { bounds_hypotheses: false, ..Effort::THOROUGH };
        let again = judge(unbounded, false).judge(&case);
        if again.is_refuted || again.is_whole() {
            (effort, judged) = (unbounded, again);
        }
    }
    let mut tally = Tally::new(subject);
    (tally.is_replay, tally.is_enumerated, tally.is_bounded) = (true, true, judged.is_bounded);
    tally.count(&judged, subject.space.level(&case), 1);
    tally.note(&judged, 0);
    let is_shown = judged.is_refuted || judged.undecided > 0;
    Some(Tested {
        tally,
        is_listed: false,
        found: is_shown.then(|| examine(judge(effort, !judged.is_refuted), &case)).flatten(),
    })
}
