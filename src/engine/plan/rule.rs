//! What the search needs to know of one rule.

use super::analysis::{CallGraph, independent_premises, shared_premises, starts_with_guess, substituted_away};
use super::exclusion::is_sole_taker;
use super::metas::Metas;
use super::probe::Probe;
use super::rivals::Rivals;
use crate::engine::terms::{Signature, SortSet};
use crate::table::Table;
use crate::table::patterns::{bound_in, judgments_above, metas_of, parts_of, patterns_in};
use crate::verifier::core_table::{FunctionId, MetaId, Premise, RuleId};

#[derive(Debug)]
pub struct RulePlan {
    pub id: RuleId,
    pub metas: Metas,
    /// For the slots of its conclusion that do not take every term.
    pub probes: Vec<(usize, Probe)>,
    /// The slots of its conclusion whose patterns do not imply the sort that the judgment asks, with that sort.
    pub slot_checks: Vec<(usize, SortSet)>,
    /// A goal that is an instance of its conclusion needs no other rule.
    pub is_decisive: bool,
    pub is_invertible: bool,
    /// It competes with other rules and can lead back to itself with nothing smaller, so its uses are rationed.
    pub is_looping: bool,
    /// It loops, and not even sorts tell it from its rivals, so direct evaluation gives up at it.
    pub needs_search: bool,

    pub is_leaf: bool,
    /// Direct evaluation gives up as soon as its conclusion matches.
    pub starts_with_guess: bool,
    /// The number of its premises that are of its own judgment.
    pub branches: usize,
    /// The positions of the premises that are judgments.
    pub judgments: Vec<u32>,
    /// For each premise, whether another rule asks the same, so that its answers are worth remembering.
    pub is_shared: Vec<bool>,
    /// For each premise, whether other answers to those before it cannot help it.
    pub is_independent: Vec<bool>,
}

impl RulePlan {
    pub(super) fn new(
        table: &Table,
        signature: &Signature,
        graph: &CallGraph,
        rivals: &Rivals<'_>,
        id: RuleId,
    ) -> RulePlan {
        let rule = &table.core().rules[id.index()];
        let judgment = table.judgment_of(&rule.conclusion);
        let mut metas =
            Metas::new(table.core(), signature, &rule.metavariables, bound_in(&table.grammar, patterns_in(rule)));
        for &name in &metas.bound {
            metas.each[name.index()].substituted_in = substituted_away(table, rule, name);
        }
        let in_conclusion: Vec<MetaId> = metas_of(&rule.conclusion).collect();
        let is_linear = in_conclusion.iter().enumerate().all(|(at, meta)| !in_conclusion[..at].contains(meta));
        let is_invertible = judgment.invertible.contains(&id);
        let is_guided = judgment.guide.is_some();
        let is_looping =
            !judgment.trace && !is_guided && graph.returns_level(table, rule) && rivals.of(id).next().is_some();
        RulePlan {
            id,
            is_decisive: is_linear && (is_invertible || (rule.premises.is_empty() && metas.bound.is_empty())),
            is_invertible,
            is_looping,
            needs_search: is_guided || (is_looping && !is_sole_taker(table, rivals, id)),

            is_leaf: !rule.premises.iter().any(|premise| matches!(premise, Premise::Judgment(_))),
            starts_with_guess: is_guided || starts_with_guess(table, rule, &metas.bound),
            branches: judgments_above(rule)
                .filter(|(_, premise)| table.judgment_of(premise).form == judgment.form)
                .count()
                .max(1),
            judgments: judgments_above(rule).map(|(position, _)| position as u32).collect(),
            is_shared: shared_premises(table, graph, rivals, id),
            is_independent: independent_premises(table, rule),
            probes: Probe::all(parts_of(&rule.conclusion), &metas),
            slot_checks: (parts_of(&rule.conclusion).iter().zip(&judgment.slot_sorts).enumerate())
                .map(|(slot, (part, &sort))| (slot, signature.sorts.bit(sort) & !metas.sorts_of(signature, part)))
                .filter(|&(_, missing)| missing != 0)
                .collect(),
            metas,
        }
    }
}

/// What work is charged to.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Account {
    Rule(RuleId),
    Function(FunctionId),
    /// Choosing a rule for the goal itself, and values for unknowns.
    #[default]
    Search,
}

impl Account {
    /// The commonest one of a branch, with its count, if that is high enough to tell of.
    pub fn commonest(branch: impl Iterator<Item = Account>) -> Option<(Account, usize)> {
        const LONG_CHAIN: usize = 50;
        let mut counts = rustc_hash::FxHashMap::<Account, usize>::default();
        branch.for_each(|account| *counts.entry(account).or_default() += 1);
        counts.into_iter().max_by_key(|&(account, count)| (count, account)).filter(|&(_, count)| count >= LONG_CHAIN)
    }
}
