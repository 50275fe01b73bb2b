//! What the search learns from the shape of the rules. All of it is about order and cost; no verdict rests on it.

use smallvec::SmallVec;

use super::rivals::Rivals;
use crate::table::Table;
use crate::table::patterns::{
    arguments_of, as_meta, judgments_above, metas_of, parts_of, patterns_in, patterns_of, subpatterns,
};
use crate::verifier::core_table::*;

/// Which judgments can lead to which, by their positions in the table. Each leads to itself.
#[derive(Debug)]
pub struct CallGraph {
    pub reaches: Vec<Vec<bool>>,
    /// The same, through premises that take no input apart.
    reaches_level: Vec<Vec<bool>>,
    /// Whether one of its rules `returns_level`.
    has_level_rule: Vec<bool>,
    /// Whether a derivation of it can ask for a new name.
    pub needs_new_names: Vec<bool>,
    /// The same, or let a bound name escape.
    pub makes_names: Vec<bool>,
    /// Whether its rules, and those that it leads to, only pass terms on. Its calls and answers are then finitely many.
    pub is_finite: Vec<bool>,
}

fn index_of(table: &Table, pattern: &Pattern) -> usize {
    table.judgment_index(table.judgment_of(pattern).form)
}

fn inputs<'a>(table: &'a Table, pattern: &'a Pattern) -> impl Iterator<Item = &'a Pattern> {
    let slots = parts_of(pattern).iter().zip(&table.judgment_of(pattern).is_output);
    slots.filter(|(_, is_output)| !**is_output).map(|(part, _)| part)
}

impl CallGraph {
    pub fn new(table: &Table) -> CallGraph {
        let (mut all, mut level) = (vec![Vec::new(); table.judgments.len()], vec![Vec::new(); table.judgments.len()]);
        for rule in &table.core().rules {
            let from = index_of(table, &rule.conclusion);
            for (_, premise) in judgments_above(rule) {
                all[from].push(index_of(table, premise));
                // A solver answers at once, whatever the shape of its rules.
                if table.judgments[from].solver.is_some() {
                    continue;
                }
                level[from].extend((!descends(table, rule, premise)).then(|| index_of(table, premise)));
            }
        }
        let is_new = |premise: &Premise| matches!(premise, Premise::New { .. });
        let (reaches, reaches_level) = (closure(&all), closure(&level));
        let reaches_some = |has: &dyn Fn(&Rule) -> bool| -> Vec<bool> {
            let mut own = vec![false; reaches.len()];
            table.core().rules.iter().for_each(|rule| own[index_of(table, &rule.conclusion)] |= has(rule));
            let some: Vec<usize> = (0..own.len()).filter(|&judgment| own[judgment]).collect();
            reaches.iter().map(|reached| some.iter().any(|&judgment| reached[judgment])).collect()
        };
        CallGraph {
            needs_new_names: reaches_some(&|rule| rule.premises.iter().any(is_new)),
            makes_names: reaches_some(&|rule| rule.premises.iter().any(is_new) || !rule.escapes.is_empty()),
            is_finite: reaches_some(&builds_terms).into_iter().map(|builds| !builds).collect(),
            has_level_rule: (0..level.len())
                .map(|from| level[from].iter().any(|&to| reaches_level[to][from]))
                .collect(),
            reaches_level,
            reaches,
        }
    }

    pub fn returns_level(&self, table: &Table, rule: &Rule) -> bool {
        table.judgment_of(&rule.conclusion).solver.is_none()
            && judgments_above(rule).any(|(_, premise)| {
                self.reaches_level[index_of(table, premise)][index_of(table, &rule.conclusion)]
                    && !descends(table, rule, premise)
            })
    }

    /// Whether a premise can lead back to the judgment of the conclusion.
    pub fn returns(&self, table: &Table, rule: &Rule) -> bool {
        judgments_above(rule)
            .any(|(_, premise)| self.reaches[index_of(table, premise)][index_of(table, &rule.conclusion)])
    }
}

fn builds_terms(rule: &Rule) -> bool {
    let has_compound = |judgment: &Pattern| {
        parts_of(judgment).iter().any(|part| as_meta(part).is_none() && metas_of(part).next().is_some())
    };
    let builds = |premise: &Premise| match premise {
        Premise::Judgment(pattern) => has_compound(pattern),
        Premise::Condition(Condition::Compute(..)) | Premise::New { .. } => true,
        _ => false,
    };
    has_compound(&rule.conclusion) || rule.premises.iter().any(builds)
}

fn closure(edges: &[Vec<usize>]) -> Vec<Vec<bool>> {
    let from = |start: usize| {
        let (mut reached, mut pending) = (vec![false; edges.len()], vec![start]);
        while let Some(node) = pending.pop() {
            if !std::mem::replace(&mut reached[node], true) {
                pending.extend(&edges[node]);
            }
        }
        reached
    };
    (0..edges.len()).map(from).collect()
}

/// Whether some input of the premise is a proper part of an input of the conclusion, or is computed from one.
fn descends(table: &Table, rule: &Rule, premise: &Pattern) -> bool {
    let (mut parts, mut opened) = (SmallVec::<[&Pattern; 16]>::new(), Vec::new());
    inputs(table, &rule.conclusion).for_each(|whole| subpatterns(whole).skip(1).for_each(|part| parts.push(part)));
    for premise in &rule.premises {
        if let Premise::Condition(Condition::Compute(operation, arguments, result)) = premise {
            let sources = if *operation == Operation::Concatenate { &[] } else { &arguments[..] };
            if sources.iter().any(|argument| parts.contains(&argument)) {
                parts.push(result);
            } else if *operation == Operation::Identity && opened.contains(&&arguments[0]) {
                parts.extend(subpatterns(result));
            }
        } else if let Premise::Judgment(helper) = premise
            && table.judgment_of(helper).is_helper()
            && inputs(table, helper).any(|input| parts.contains(&input))
        {
            // The body under the binders of a pattern is the last slot of the judgment that opens them.
            opened.extend(parts_of(helper).last());
        }
    }
    inputs(table, premise).any(|input| parts.contains(&input))
}

/// For each premise, whether a rival rule has one with the same inputs. Trying both would double the work at each
/// level of a term. A premise that can reach a looping rule is left out: it may end only because its outputs are given.
pub fn shared_premises(table: &Table, graph: &CallGraph, rivals: &Rivals<'_>, id: RuleId) -> Vec<bool> {
    let rule = &table.core().rules[id.index()];
    let is_shared = |premise: &Premise| {
        let Premise::Judgment(premise) = premise else { return false };
        let reached = &graph.reaches[index_of(table, premise)];
        let asks_same = |rival: &Rule| {
            let mut pairs = Vec::new();
            inputs(table, &rule.conclusion)
                .zip(inputs(table, &rival.conclusion))
                .for_each(|(a, b)| pair_up(a, b, &mut pairs));
            judgments_above(rival).any(|(_, other)| {
                index_of(table, premise) == index_of(table, other)
                    && inputs(table, premise).zip(inputs(table, other)).all(|(a, b)| correspond(a, b, &pairs))
            })
        };
        let may_loop = || reached.iter().zip(&graph.has_level_rule).any(|(&is_reached, &loops)| is_reached && loops);
        reached[index_of(table, &rule.conclusion)] && rivals.of(id).any(asks_same) && !may_loop()
    };
    // An answer that was found with open outputs may have a collection in another order than the premise.
    let may_share = !table.grammar.has_collections();
    rule.premises.iter().map(|premise| may_share && is_shared(premise)).collect()
}

/// For each premise, whether it takes nothing from those before it, but for what the inputs of the rule give.
pub fn independent_premises(table: &Table, rule: &Rule) -> Vec<bool> {
    let (given, mut earlier): (Vec<MetaId>, _) =
        (inputs(table, &rule.conclusion).flat_map(metas_of).collect(), Vec::new());
    let is_independent = |premise: &Premise| {
        let own: Vec<MetaId> = match premise {
            Premise::Judgment(pattern) | Premise::Underivable(pattern) | Premise::Valid(pattern, _) => {
                metas_of(pattern).collect()
            }
            Premise::Condition(condition) => patterns_of(condition).flat_map(metas_of).collect(),
            Premise::New { name, .. } => vec![*name],
        };
        let is_independent = own.iter().all(|meta| given.contains(meta) || !earlier.contains(meta));
        earlier.extend(own);
        is_independent && rule.escapes.is_empty()
    };
    rule.premises.iter().map(is_independent).collect()
}

/// Whether the rule has premises, and each needs a value that the inputs of the conclusion do not give.
pub fn starts_with_guess(table: &Table, rule: &Rule, bound: &[MetaId]) -> bool {
    let given: Vec<MetaId> = inputs(table, &rule.conclusion).flat_map(metas_of).chain(bound.iter().copied()).collect();
    let is_missing = |pattern: &Pattern| metas_of(pattern).any(|meta| !given.contains(&meta));
    let has_to_wait = |premise: &Premise| match premise {
        Premise::Judgment(pattern) => inputs(table, pattern).any(is_missing),
        Premise::Condition(Condition::Compute(operation, arguments, _)) => {
            *operation != Operation::Identity && arguments.iter().any(is_missing)
        }
        _ => false,
    };
    !rule.premises.is_empty() && rule.premises.iter().all(has_to_wait)
}

fn pair_up<'a>(a: &'a Pattern, b: &'a Pattern, pairs: &mut Vec<(&'a Pattern, &'a Pattern)>) {
    pairs.push((a, b));
    parts_of(a).iter().zip(parts_of(b)).for_each(|(a, b)| pair_up(a, b, pairs));
}

fn correspond(a: &Pattern, b: &Pattern, pairs: &[(&Pattern, &Pattern)]) -> bool {
    match (a, b) {
        (Pattern::Node(f, xs), Pattern::Node(g, ys)) => {
            f == g && xs.iter().zip(ys).all(|(x, y)| correspond(x, y, pairs))
        }
        _ => pairs.contains(&(a, b)),
    }
}

/// If the name is bound once, in an input, and the rule does nothing with its scope but substitute for the name:
/// the metavariables of that scope.
pub fn substituted_away(table: &Table, rule: &Rule, name: MetaId) -> Option<Vec<MetaId>> {
    let scope_of = |pattern: &Pattern| {
        let Pattern::Node(form, parts) = pattern else { return None };
        let binds =
            table.grammar.form(*form).binds.iter().filter(|&&(binder, _)| as_meta(&parts[binder]) == Some(name));
        binds.map(|&(_, scope)| as_meta(&parts[scope])).collect::<Option<Vec<_>>>().filter(|scope| !scope.is_empty())
    };
    let scope = inputs(table, &rule.conclusion).flat_map(subpatterns).find_map(scope_of)?;
    let substitutes = |premise: &&Premise| match premise {
        Premise::Condition(condition @ Condition::Compute(Operation::Substitute(_) | Operation::Rename, ..)) => {
            let arguments = arguments_of(condition);
            as_meta(&arguments[0]).is_some_and(|body| scope.contains(&body)) && as_meta(&arguments[1]) == Some(name)
        }
        _ => false,
    };
    let expected = 1 + scope.len() + 2 * rule.premises.iter().filter(substitutes).count();
    let uses = patterns_in(rule).into_iter().flat_map(metas_of).filter(|meta| *meta == name || scope.contains(meta));
    let is_named_elsewhere = rule.escapes.iter().any(|&(escaping, _)| escaping == name)
        || rule.premises.iter().any(|premise| matches!(premise, Premise::New { name: new, .. } if *new == name));
    (uses.count() == expected && !is_named_elsewhere).then_some(scope)
}
