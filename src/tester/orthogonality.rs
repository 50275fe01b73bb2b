//! Finds the equalities that are confluent by their shape, so that a table need not say so.
//!
//! A system of rewrite rules is *orthogonal* if no left side repeats a metavariable and no two overlap. It is then
//! confluent, with binders too (Klop 1980, Nipkow 1993). β is such a system, and β with η is not.

use crate::table::patterns::{as_meta, bound_in, judgments_above, metas_of, parts_of, subpatterns};
use crate::table::{Judgment, Table};
use crate::verifier::core_table::{Class, Condition, MetaId, Operation, Pattern, Premise, Rule};

/// Lets normal forms decide each orthogonal equality of the table that has no hint.
pub fn assume_normal_forms(table: &mut Table) {
    for at in 0..table.judgments.len() {
        let is_assumed = !table.judgments[at].is_confluent && is_orthogonal(table, &table.judgments[at]);
        table.judgments[at].is_confluent |= is_assumed;
        table.judgments[at].is_confluence_assumed = is_assumed;
    }
}

/// It is transitive, and each of its rules is a law of any congruence or else a rewrite rule.
fn is_orthogonal(table: &Table, judgment: &Judgment) -> bool {
    let is_relation = matches!(judgment.slot_sorts[..], [left, right] if left == right);
    if !is_relation || judgment.solver.is_some() || judgment.coinductive || !judgment.is_defined {
        return false;
    }
    let rules = || judgment.rules.iter().map(|rule| &table.core().rules[rule.index()]);
    let rewrites: Vec<&Rule> = rules().filter(|rule| !is_law(rule)).collect();
    let overlaps = |(at, rule): (usize, &&Rule)| {
        let nodes = subpatterns(sides(rule)[0]).filter(|part| as_meta(part).is_none());
        nodes.enumerate().any(|(depth, part)| {
            rewrites.iter().enumerate().any(|(own, other)| (own, depth) != (at, 0) && meet(part, sides(other)[0]))
        })
    };
    rules().any(|rule| is_law(rule) && as_meta(sides(rule)[0]).is_some() && rule.premises.len() == 2)
        && !rewrites.is_empty()
        && rewrites.iter().all(|rule| is_linear_rewrite(table, rule))
        && !rewrites.iter().enumerate().any(overlaps)
}

fn sides(rule: &Rule) -> [&Pattern; 2] {
    [0, 1].map(|side| &parts_of(&rule.conclusion)[side])
}

/// Its conclusion follows from its premises by reflexivity, symmetry, transitivity and congruence alone.
fn is_law(rule: &Rule) -> bool {
    let is_own = |premise: &&Pattern| matches!((premise, &rule.conclusion), (Pattern::Node(a, _), Pattern::Node(b, _)) if a == b);
    let known: Vec<&[Pattern]> =
        judgments_above(rule).map(|(_, premise)| premise).filter(is_own).map(parts_of).collect();
    let [left, right] = sides(rule);
    let is_middle = |middle| follows(&known, left, middle) && follows(&known, middle, right);
    follows(&known, left, right) || known.iter().copied().flatten().any(is_middle)
}

fn follows(known: &[&[Pattern]], a: &Pattern, b: &Pattern) -> bool {
    let is_congruent = match (a, b) {
        (Pattern::Node(f, ours), Pattern::Node(g, theirs)) => {
            f == g && ours.iter().zip(theirs).all(|(a, b)| follows(known, a, b))
        }
        _ => a == b,
    };
    is_congruent || known.iter().any(|pair| [&pair[0], &pair[1]] == [a, b] || [&pair[1], &pair[0]] == [a, b])
}

/// Its left side is a node that takes any terms for its parts, and substitution alone makes the right side of those.
fn is_linear_rewrite(table: &Table, rule: &Rule) -> bool {
    let ([left, right], core) = (sides(rule), table.core());
    let (mut known, bound): (Vec<MetaId>, _) = (metas_of(left).collect(), bound_in(&table.grammar, [left]));
    let takes_any = |meta: &MetaId| {
        let meta = &rule.metavariables[meta.index()];
        let widest = core.sorts.iter().position(|sort| sort.family == meta.family);
        core.families[meta.family.index()].class != Class::Names
            && meta.sort.is_none_or(|own| Some(own.index()) == widest)
    };
    let is_linear = known.iter().enumerate().all(|(at, meta)| !known[..at].contains(meta));
    if as_meta(left).is_some() || !is_linear || !known.iter().all(|meta| bound.contains(meta) || takes_any(meta)) {
        return false;
    }
    known.extend(bound_in(&table.grammar, [right]));
    for premise in &rule.premises {
        match premise {
            Premise::Condition(Condition::Compute(Operation::Substitute(_), arguments, Pattern::Meta(result)))
                if arguments.iter().flat_map(metas_of).all(|meta| known.contains(&meta)) && !known.contains(result) =>
            {
                known.push(*result)
            }
            _ => return false,
        }
    }
    rule.escapes.is_empty() && metas_of(right).all(|meta| known.contains(&meta))
}

/// Whether some term matches both of two linear patterns.
fn meet(a: &Pattern, b: &Pattern) -> bool {
    match (a, b) {
        (Pattern::Meta(_), _) | (_, Pattern::Meta(_)) => true,
        (Pattern::Node(f, ours), Pattern::Node(g, theirs)) => {
            f == g && ours.iter().zip(theirs).all(|(a, b)| meet(a, b))
        }
        _ => a == b,
    }
}
