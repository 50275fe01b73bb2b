//! Inversion: every way in which an instance of a call can follow from a rule, given the answers of other calls.

mod answers;
mod branch;
mod conditions;
mod oracle;
mod rules;

use smallvec::smallvec;

use super::cases::Case;
use super::core_table::{RuleId, SortId};
use super::rejection::Work;
use super::terms::{Id, Ids, Terms};
use answers::assume_answers;
use branch::{Branch, Branches, has_bit};
use oracle::Ignorant;
pub use oracle::{Listed, Oracle, variant};
use rules::rules_that_may_fit;

/// Terms that cover every instance of the call which follows from a rule.
pub fn conclusions(terms: &mut Terms<'_>, call: Id, oracle: &mut impl Oracle) -> Work<Ids> {
    conclusions_by(terms, call, None, oracle)
}

/// The same, or for the `only` rule.
pub fn conclusions_by(terms: &mut Terms<'_>, call: Id, only: Option<RuleId>, oracle: &mut impl Oracle) -> Work<Ids> {
    let mut found = Ids::new();
    invert(terms, call, only, oracle, |_, conclusion, _| {
        found.push(conclusion);
        Ok(())
    })?;
    Ok(found)
}

/// The `conclusions` if nothing is known of any judgment, each with the judgments among its premises.
pub fn rule_uses(terms: &mut Terms<'_>, call: Id) -> Work<Vec<(Id, Ids)>> {
    let mut found = Vec::new();
    invert(terms, call, None, &mut Ignorant::default(), |terms, conclusion, branch| {
        found.push((conclusion, branch.map_or(Ok(Ids::new()), |branch| branch.judgments(terms))?));
        Ok(())
    })?;
    Ok(found)
}

/// Tells each conclusion, with its use of a rule. A judgment that is open needs no rule.
#[inline(always)]
fn invert<'t>(
    terms: &mut Terms<'t>,
    call: Id,
    only: Option<RuleId>,
    oracle: &mut impl Oracle,
    mut tell: impl FnMut(&mut Terms<'t>, Id, Option<&mut Branch<'t>>) -> Work<()>,
) -> Work<()> {
    let (table, mut branches) = (terms.table, Branches::new());
    let Some(judgment) = terms.judgment(call).filter(|own| !own.is_open) else { return tell(terms, call, None) };
    let (mut case, call) = Case::of(terms, call)?;
    let last = open_slots(terms, call, &judgment.sorts);
    for (slot, &sort) in judgment.sorts.iter().enumerate().filter(|&(slot, _)| !has_bit(last, slot)) {
        if !case.constrain(terms, terms.children(call)[slot], table.bit(sort))? {
            return Ok(());
        }
    }
    let rules = only.map_or_else(|| rules_that_may_fit(terms, judgment.form, call), |id| smallvec![id]);
    for (&id, case) in rules.iter().zip(std::iter::repeat_n(case, rules.len())) {
        let (rule, bound, mut values) = (&table.core.rules[id.index()], table.bound_in_rule(id), Ids::new());
        rule.metavariables.iter().for_each(|_| values.push(Id::default()));
        let left = u128::MAX.unbounded_shr(u128::BITS.saturating_sub(rule.premises.len() as u32));
        let mut branch = Branch { case, call, rule, bound, values, left, last };
        let mut goes_on = branch.start(terms, &mut branches)?;
        loop {
            if goes_on && let Some(conclusion) = branch.follow(terms, oracle, &mut branches)? {
                tell(terms, conclusion, Some(&mut branch))?;
            }
            let Some(next) = branches.pop() else { break };
            (branch, goes_on) = (next, true);
        }
    }
    Ok(())
}

/// Whether no answer that the oracle has for the goal is an instance of it.
pub fn excludes(terms: &mut Terms<'_>, goal: Id, oracle: &mut impl Oracle) -> Work<bool> {
    let call = variant(terms, goal)?;
    if oracle.rank(terms, call)?.is_none() {
        return Ok(false);
    }
    let listed = oracle.answers(terms, call)?;
    fits_no_answer(terms, goal, listed)
}

/// The `variant` of the goal has to be an instance of the listed call.
pub fn fits_no_answer(terms: &mut Terms<'_>, goal: Id, listed: Listed) -> Work<bool> {
    let (case, goal) = Case::of(terms, goal)?;
    let call = variant(terms, goal)?;
    let (general, answers) = listed;
    // Two ground terms with no name of a rule in them are either equal or not.
    let is_plain = |term: Id| terms.is_ground(term) && terms.serial(term) == 0;
    if is_plain(goal) && answers.iter().all(|&answer| is_plain(answer)) {
        return answers.iter().try_fold(true, |none, &answer| Ok(none && !terms.equal(goal, answer)?));
    }
    let mut cases = assume_answers(terms, case, [goal, call, goal], (general, answers))?;
    while let Some(mut case) = cases.pop() {
        if case.settle(terms, &mut cases)? {
            return Ok(false);
        }
    }
    Ok(true)
}

/// A bit for each slot that can tell the premises nothing: an unknown with only the slot's sort, that stands nowhere else.
fn open_slots(terms: &Terms<'_>, call: Id, sorts: &[SortId]) -> u64 {
    let (slots, mut open) = (terms.children(call), 0);
    for (at, &slot) in slots.iter().enumerate().filter(|&(_, &slot)| !terms.is_ground(slot)) {
        let is_bare = terms.known(slot).is_err() && terms.children(slot).is_empty();
        let is_any = terms.sorts(slot) & !sorts.get(at).map_or(0, |&sort| terms.table.bit(sort)) == 0;
        if at >= 63 || !is_bare || !is_any || slots[..at].contains(&slot) {
            return 0;
        }
        open |= 1 << at;
    }
    open
}
