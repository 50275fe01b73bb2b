//! Small general ways to change a system: to break a rule, or to turn a hint off.

use crate::table::patterns::{bound_in, judgments_above, metas_of, patterns_in};
use crate::table::property::Hinted;
use crate::table::{Solver, Table};
use crate::verifier::core_table::{MetaId, Pattern, Premise, Rule, RuleId, SortId};

/// One change to a written rule, which is a change to each of its cases.
#[derive(Debug)]
pub struct Mutant {
    pub rules: Vec<RuleId>,
    pub change: Change,
}

#[derive(Debug, PartialEq)]
pub enum Change {
    DropRule,
    /// The written premise at this position.
    DropPremise(usize),
    /// Two metavariables change places in the conclusion.
    Swap(String, String),
    Widen(String, SortId),
}

/// The mutants of the first `count` judgments.
pub fn mutants(table: &Table, count: usize) -> Vec<Mutant> {
    let mut mutants = Vec::new();
    for judgment in
        table.judgments[..count].iter().filter(|judgment| judgment.function.is_none() && !judgment.is_hidden)
    {
        for (position, written) in judgment.written.iter().enumerate() {
            let rules: Vec<RuleId> = judgment
                .rules
                .iter()
                .copied()
                .filter(|rule| table.provenance[rule.index()].written == Some(position))
                .collect();
            let Some(first) = rules.first() else { continue };
            let (rule, premise_of) = (&table.core().rules[first.index()], &table.provenance[first.index()].premise_of);
            let dropped = (0..written.premises.len())
                .filter(|&premise| premise_of.contains(&Some(premise)))
                .map(Change::DropPremise);
            let changes =
                [Change::DropRule].into_iter().chain(dropped).chain(swaps(table, *first)).chain(widenings(table, rule));
            mutants.extend(changes.map(|change| Mutant { rules: rules.clone(), change }));
        }
    }
    mutants
}

/// Those that the author wrote and that stand at no binder.
fn plain_metavariables(table: &Table, rule: &Rule) -> Vec<(MetaId, SortId)> {
    let bound = bound_in(&table.grammar, patterns_in(rule));
    let all =
        (0..).map(MetaId).zip(&rule.metavariables).filter(|(id, meta)| !bound.contains(id) && !meta.name.contains('.'));
    all.filter_map(|(id, meta)| Some((id, meta.sort?))).collect()
}

/// The premises to which the collections of its conclusion have been moved.
fn parts_of_conclusion(table: &Table, id: RuleId) -> Vec<usize> {
    let premise_of = &table.provenance[id.index()].premise_of;
    let helpers =
        judgments_above(&table.core().rules[id.index()]).filter(|(_, own)| table.judgment_of(own).guide.is_some());
    helpers.map(|(at, _)| at).filter(|&at| premise_of[at].is_none()).collect()
}

fn swaps(table: &Table, id: RuleId) -> Vec<Change> {
    let rule = &table.core().rules[id.index()];
    let (mut metas, mut swaps) = (plain_metavariables(table, rule), Vec::new());
    let parts = parts_of_conclusion(table, id);
    let concluded = judgments_above(rule).filter(|(at, _)| parts.contains(at)).map(|(_, part)| part);
    let concluded: Vec<&Pattern> = concluded.chain([&rule.conclusion]).collect();
    let in_conclusion = |meta: MetaId| concluded.iter().copied().flat_map(metas_of).any(|own| own == meta);
    // Swapping two that stand nowhere else would only rename them.
    let is_elsewhere = |meta: MetaId| {
        let others =
            patterns_in(rule).into_iter().filter(|&own| !concluded.iter().any(|&part| std::ptr::eq(part, own)));
        others.flat_map(metas_of).any(|own| own == meta)
    };
    while let Some((b, sort)) = metas.pop() {
        let partners = metas.iter().filter(|&&(a, own)| {
            own == sort && (in_conclusion(a) || in_conclusion(b)) && (is_elsewhere(a) || is_elsewhere(b))
        });
        swaps.extend(partners.map(|&(a, _)| {
            Change::Swap(rule.metavariables[a.index()].name.clone(), rule.metavariables[b.index()].name.clone())
        }));
    }
    swaps.reverse();
    swaps
}

fn widenings(table: &Table, rule: &Rule) -> Vec<Change> {
    let widened = |(meta, sort): (MetaId, SortId)| {
        Some(Change::Widen(
            rule.metavariables[meta.index()].name.clone(),
            table.sorts.iter().find(|named| named.sort == sort)?.part_of?,
        ))
    };
    plain_metavariables(table, rule).into_iter().filter_map(widened).collect()
}

fn swap(pattern: &mut Pattern, [a, b]: [MetaId; 2]) {
    match pattern {
        Pattern::Meta(meta) if *meta == a || *meta == b => *meta = if *meta == a { b } else { a },
        Pattern::Node(_, parts) => parts.iter_mut().for_each(|part| swap(part, [a, b])),
        _ => {}
    }
}

pub fn drop_hint(table: &mut Table, hint: Hinted) {
    let (Hinted::Invertible(form, _) | Hinted::Lemma(form, _) | Hinted::MostGeneral(form) | Hinted::Confluent(form)) =
        hint;
    let position = table.judgment_index(form);
    let judgment = &mut table.judgments[position];
    match hint {
        Hinted::Invertible(_, rule) => judgment.invertible.retain(|&other| other != rule),
        Hinted::Lemma(_, lemma) => _ = judgment.lemmas.remove(lemma),
        Hinted::MostGeneral(_) => judgment.most_general = false,
        // Its statement asks nothing of the solver.
        Hinted::Confluent(_) => {}
    }
}

impl Mutant {
    /// Changes a table that was loaded from the same files. False if the result is no valid table.
    pub fn apply(&self, table: &mut Table) -> bool {
        let mut core = table.core().clone();
        for &id in &self.rules {
            let parts = parts_of_conclusion(table, id);
            let judgment = table.judgment_index(table.judgment_of(&table.core().rules[id.index()].conclusion).form);
            let (rule, judgment) = (&mut core.rules[id.index()], &mut table.judgments[judgment]);
            let find = |name: &str| rule.metavariables.iter().position(|meta| meta.name == name);
            // The hints were claims about the rules as they stood.
            judgment.invertible.retain(|&invertible| invertible != id);
            if let Some(Solver::Equations(theory)) = &mut judgment.solver {
                theory.is_confluent = false;
            }
            match &self.change {
                Change::DropRule => judgment.rules.retain(|&other| other != id),
                &Change::DropPremise(written) => {
                    let premise_of = &mut table.provenance[id.index()].premise_of;
                    let mut sources = premise_of.iter();
                    rule.premises.retain(|_| sources.next() != Some(&Some(written)));
                    premise_of.retain(|&source| source != Some(written));
                }
                Change::Swap(a, b) => {
                    let Some((a, b)) = find(a).zip(find(b)) else { continue };
                    let pair = [a, b].map(|meta| MetaId(meta as u32));
                    swap(&mut rule.conclusion, pair);
                    for at in parts {
                        if let Premise::Judgment(part) = &mut rule.premises[at] {
                            swap(part, pair);
                        }
                    }
                }
                Change::Widen(name, sort) => {
                    find(name).into_iter().for_each(|meta| rule.metavariables[meta].sort = Some(*sort))
                }
            }
        }
        crate::verifier::Checker::new(core).map(|checker| table.checker = checker).is_ok()
    }
}
