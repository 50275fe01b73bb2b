//! A rule as a list of the terms that a use of it mentions, so that each is built once and none is walked.

use super::core_table::{Condition, FamilyId, FormId, MetaId, Pattern, Premise, RuleId};
use super::validate::Tables;

/// A position among the terms of a step: first the values of its metavariables, and then `Plan::parts`.
pub type Place = usize;

/// A part that is listed twice is only built twice, so it is looked for among so many.
const NEARBY: usize = 64;

#[derive(Debug, PartialEq)]
pub enum Part {
    Integer(String),
    /// The commonest nodes, which are built with no loop.
    Constant(FormId),
    Pair(FormId, [Place; 2]),
    Triple(FormId, [Place; 3]),
    Node(FormId, Vec<Place>),
}

#[derive(Debug, Default)]
pub struct Plan {
    /// For each metavariable, its family and the bit of its sort, if it has one.
    pub sorts: Vec<(FamilyId, u64)>,
    pub bound: Vec<MetaId>,
    pub parts: Vec<Part>,
    /// Each is a judgment with its slots, or else has the places of its patterns, in their order.
    pub premises: Vec<Line>,
    pub conclusion: Line,
}

#[derive(Debug, Default)]
pub struct Line {
    pub judgment: Option<FormId>,
    pub places: Vec<Place>,
}

impl Plan {
    pub fn new(tables: &Tables, id: RuleId) -> Plan {
        let (rule, bound) = (&tables.core.rules[id.index()], tables.bound_in_rule[id.index()].clone());
        let sorts = rule
            .metavariables
            .iter()
            .map(|meta| (meta.family, meta.sort.map_or(0, |sort| tables.bits[sort.index()].1)));
        let mut plan = Plan { sorts: sorts.collect(), bound, ..Plan::default() };
        plan.conclusion = plan.judgment(&rule.conclusion);
        for premise in &rule.premises {
            let other = |places| Line { judgment: None, places };
            let line = match premise {
                Premise::Judgment(pattern) => plan.judgment(pattern),
                Premise::Underivable(_) => Line::default(),
                Premise::Condition(Condition::Compute(_, arguments, result)) => {
                    other(plan.places(arguments.iter().chain([result])))
                }
                Premise::Condition(Condition::Holds(_, patterns) | Condition::Fails(_, patterns))
                | Premise::New { apart_from: patterns, .. } => other(plan.places(patterns)),
                Premise::Valid(pattern, _) => other(plan.places([pattern])),
            };
            plan.premises.push(line);
        }
        plan
    }

    fn judgment(&mut self, pattern: &Pattern) -> Line {
        let Pattern::Node(form, slots) = pattern else { unreachable!("a validated judgment has a form") };
        Line { judgment: Some(*form), places: self.places(slots) }
    }

    fn places<'a>(&mut self, patterns: impl IntoIterator<Item = &'a Pattern>) -> Vec<Place> {
        patterns.into_iter().map(|pattern| self.place(pattern)).collect()
    }

    fn place(&mut self, pattern: &Pattern) -> Place {
        let part = match pattern {
            Pattern::Meta(meta) => return meta.index(),
            Pattern::Integer(digits) => Part::Integer(digits.clone()),
            Pattern::Node(form, parts) => match self.places(parts)[..] {
                [] => Part::Constant(*form),
                [a, b] => Part::Pair(*form, [a, b]),
                [a, b, c] => Part::Triple(*form, [a, b, c]),
                ref places => Part::Node(*form, places.to_vec()),
            },
        };
        let known =
            (self.parts.len().saturating_sub(NEARBY)..self.parts.len()).find(|&known| self.parts[known] == part);
        self.parts.extend(known.is_none().then_some(part));
        self.sorts.len() + known.unwrap_or(self.parts.len() - 1)
    }
}
