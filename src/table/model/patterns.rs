//! Questions about core patterns that the loader, its warnings and the engine all ask.

use crate::syntax::Grammar;
use crate::verifier::core_table::{Condition, FamilyId, MetaId, Metavariable, Pattern, Premise, Rule};

/// The pattern and all that are inside it, parents first.
pub fn subpatterns(pattern: &Pattern) -> impl Iterator<Item = &Pattern> {
    let mut pending: smallvec::SmallVec<[&Pattern; 16]> = smallvec::smallvec![pattern];
    std::iter::from_fn(move || {
        let next = pending.pop()?;
        parts_of(next).iter().rev().for_each(|part| pending.push(part));
        Some(next)
    })
}

pub fn parts_of(pattern: &Pattern) -> &[Pattern] {
    if let Pattern::Node(_, parts) = pattern { parts } else { &[] }
}

pub fn as_meta(pattern: &Pattern) -> Option<MetaId> {
    if let Pattern::Meta(meta) = pattern { Some(*meta) } else { None }
}

/// Each occurrence, from left to right.
pub fn metas_of(pattern: &Pattern) -> impl Iterator<Item = MetaId> {
    subpatterns(pattern).filter_map(as_meta)
}

pub fn arguments_of(condition: &Condition) -> &[Pattern] {
    let (Condition::Compute(_, arguments, _) | Condition::Holds(_, arguments) | Condition::Fails(_, arguments)) =
        condition;
    arguments
}

pub fn patterns_of(condition: &Condition) -> impl Iterator<Item = &Pattern> {
    let result = if let Condition::Compute(.., result) = condition { Some(result) } else { None };
    arguments_of(condition).iter().chain(result)
}

/// The conclusion, and the patterns of the judgments and conditions above it.
pub fn patterns_in(rule: &Rule) -> Vec<&Pattern> {
    let mut patterns = vec![&rule.conclusion];
    for premise in &rule.premises {
        match premise {
            Premise::Judgment(pattern) | Premise::Underivable(pattern) | Premise::Valid(pattern, _) => {
                patterns.push(pattern)
            }
            Premise::Condition(condition) => patterns.extend(patterns_of(condition)),
            Premise::New { .. } => {}
        }
    }
    patterns
}

/// The metavariables that stand at a binder, each once.
pub fn bound_in<'a>(grammar: &Grammar, patterns: impl IntoIterator<Item = &'a Pattern>) -> Vec<MetaId> {
    let mut bound = Vec::new();
    for pattern in patterns.into_iter().flat_map(subpatterns) {
        let Pattern::Node(form, parts) = pattern else { continue };
        // A hidden judgment that is still being made has no form yet.
        for meta in grammar
            .forms
            .get(form.index())
            .into_iter()
            .flat_map(|form| form.binders())
            .filter_map(|binder| as_meta(&parts[binder]))
        {
            if !bound.contains(&meta) {
                bound.push(meta);
            }
        }
    }
    bound
}

/// The judgment premises of a rule, each with its position among all the premises.
pub fn judgments_above(rule: &Rule) -> impl Iterator<Item = (usize, &Pattern)> {
    let premises = rule.premises.iter().enumerate();
    premises.filter_map(
        |(index, premise)| if let Premise::Judgment(pattern) = premise { Some((index, pattern)) } else { None },
    )
}

/// The metavariable at this position.
pub fn meta(position: usize) -> Pattern {
    Pattern::Meta(MetaId(position as u32))
}

pub fn metas(ids: &[MetaId]) -> impl Iterator<Item = Pattern> {
    ids.iter().copied().map(Pattern::Meta)
}

/// A metavariable for any term of each family.
pub fn any_of(families: impl IntoIterator<Item = FamilyId>) -> Vec<Metavariable> {
    let any = |(number, family): (usize, _)| Metavariable { name: format!("#{number}"), family, sort: None };
    (1..).zip(families).map(any).collect()
}
