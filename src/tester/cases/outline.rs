//! The grammar of the inputs, without the forms that no rule of their hypotheses could take where they stand.
//!
//! It follows each input through the patterns of conclusions, and from a metavariable into the first premise that has
//! it as a slot. Whatever else a rule asks is ignored, so no case that meets the hypotheses is left out.

use std::ptr;

use super::space::{LENGTH_LIMIT, Name, Space, Token};
use crate::table::Table;
use crate::table::patterns::{as_meta, judgments_above, parts_of, subpatterns};
use crate::table::property::{Input, Property};
use crate::verifier::core_table::{
    Condition, FormId, KindId, Member, MetaId, Operation, Pattern, Premise, Role, Rule, SortId, Test,
};

/// Beyond so many shapes, a hole may be any term of its sort.
const SHAPE_LIMIT: usize = 200;

pub struct Outline {
    pub inputs: Vec<Part>,
    pub shapes: Vec<Shape>,
    /// A term may be of its shape in two ways, and enumeration then meets it twice.
    pub has_overlaps: bool,
}

#[derive(Clone, Copy)]
pub enum Part {
    Binder(KindId),
    /// With the position of its shape.
    Hole(usize),
}

/// What can stand in a hole.
pub struct Shape {
    pub sort: SortId,
    /// Each with how much larger its smallest term is than that of the sort.
    pub tops: Vec<(Top, usize)>,
}

pub enum Top {
    Form(FormId, Vec<Part>),
    Name { kind: KindId, may_be_new: bool },
    Integer,
}

/// A pattern of a rule that a hole may be matched with.
#[derive(Clone, Copy)]
struct Spot<'a> {
    rule: &'a Rule,
    pattern: &'a Pattern,
    /// One bit for each metavariable whose list cannot declare a free name that first occurs in the hole.
    closed: u64,
}

/// One of them has to match. `None` if anything will do.
type Spots<'a> = Option<Vec<Spot<'a>>>;

struct Builder<'a> {
    table: &'a Table,
    space: &'a Space<'a>,
    /// For each shape.
    demands: Vec<(SortId, Spots<'a>)>,
}

impl Outline {
    pub fn new(table: &Table, property: &Property, space: &Space<'_>) -> Outline {
        let mut builder = Builder { table, space, demands: Vec::new() };
        let inputs = space.inputs.iter().enumerate().map(|(position, &sort)| {
            let spots = builder.spots_of(&property.inputs[position], &property.inputs[..position]);
            builder.hole(sort, spots)
        });
        let (inputs, mut shapes) = (inputs.collect(), Vec::new());
        while let Some((sort, spots)) = builder.demands.get(shapes.len()).cloned() {
            let mut tops = Vec::new();
            for member in space.members(sort).iter().filter(|member| space.least_of(member) < LENGTH_LIMIT) {
                let growth = space.least_of(member) - space.least[sort.index()];
                tops.extend(builder.tops(member, spots.as_deref()).into_iter().map(|top| (top, growth)));
            }
            shapes.push(Shape { sort, tops });
        }
        Outline { inputs, has_overlaps: shapes.iter().any(Shape::has_overlaps), shapes }
    }

    pub fn has(&self, form: FormId) -> bool {
        self.shapes.iter().flat_map(|shape| &shape.tops).any(|top| matches!(top.0, Top::Form(own, _) if own == form))
    }
}

impl Shape {
    fn has_overlaps(&self) -> bool {
        let are_alike = |a: &Top, b: &Top| match (a, b) {
            (Top::Form(a, _), Top::Form(b, _)) => a == b,
            (Top::Name { kind: a, .. }, Top::Name { kind: b, .. }) => a == b,
            _ => matches!((a, b), (Top::Integer, Top::Integer)),
        };
        (0..self.tops.len()).any(|at| self.tops[..at].iter().any(|earlier| are_alike(&earlier.0, &self.tops[at].0)))
    }
}

impl PartialEq for Spot<'_> {
    fn eq(&self, other: &Self) -> bool {
        ptr::eq(self.pattern, other.pattern) && self.closed == other.closed
    }
}

fn bit(meta: MetaId) -> u64 {
    1u64.checked_shl(meta.0).unwrap_or(0)
}

impl<'a> Builder<'a> {
    fn spots_of(&self, input: &Input, earlier: &[Input]) -> Spots<'a> {
        let guard = input.guard.as_ref()?;
        let meta = |input: &Input| {
            guard.variables.iter().position(|&own| own == Some(input.variable)).map(|meta| MetaId(meta as u32))
        };
        let closed = earlier.iter().filter_map(meta).map(bit).fold(0, |all, bit| all | bit);
        // The names that a statement binds are inputs, and so need not be fresh.
        Some(self.through_premises(self.spots_above(
            &self.space.core.rules[guard.rule.index()],
            meta(input)?,
            closed,
            0,
        )?))
    }

    fn hole(&mut self, sort: SortId, spots: Spots<'a>) -> Part {
        let demand = (sort, spots.filter(|_| self.demands.len() < SHAPE_LIMIT));
        Part::Hole(self.demands.iter().position(|known| *known == demand).unwrap_or_else(|| {
            self.demands.push(demand);
            self.demands.len() - 1
        }))
    }

    /// One for each choice of the kinds of its binders, or none if no spot takes the member.
    fn tops(&mut self, member: &Member, spots: Option<&[Spot<'a>]>) -> Vec<Top> {
        let (form, sorts) = match member {
            Member::Integer => return vec![Top::Integer],
            &Member::Name(kind) => {
                let may_be_new = spots.is_none_or(|spots| spots.iter().any(|&spot| !self.is_looked_up(spot)));
                return vec![Top::Name { kind, may_be_new }];
            }
            Member::Node(form, sorts) => (*form, sorts),
        };
        let takers: Spots<'a> = spots
            .map(|spots| spots.iter().copied().filter(|spot| self.may_be(spot.rule, spot.pattern, form)).collect());
        if takers.as_ref().is_some_and(Vec::is_empty) {
            return Vec::new();
        }
        let openings = self.space.openings(form, sorts, 0);
        let mut part = |(slot, token): (usize, &Token)| {
            if let Some(Name(kind, _)) = token.name() {
                return Part::Binder(kind);
            }
            let inside = |spot: &Spot<'a>| Some(Spot { pattern: parts_of(spot.pattern).get(slot)?, ..*spot });
            let spots: Spots<'a> = takers.as_ref().and_then(|takers| takers.iter().map(inside).collect());
            self.hole(sorts[slot], spots.map(|spots| self.through_premises(spots)))
        };
        openings.iter().map(|own| Top::Form(form, own[1..].iter().enumerate().map(&mut part).collect())).collect()
    }

    /// Replaces each metavariable that a premise has as a slot by what the rules for that premise have there.
    fn through_premises(&self, mut pending: Vec<Spot<'a>>) -> Vec<Spot<'a>> {
        let (mut passed, mut spots) = (Vec::new(), Vec::new());
        while let Some(spot) = pending.pop() {
            if !passed.contains(&spot) {
                passed.push(spot);
                let above = |meta| self.spots_above(spot.rule, meta, spot.closed, self.fresh_names(spot.rule));
                match as_meta(spot.pattern).and_then(above) {
                    Some(above) => pending.extend(above),
                    None => spots.push(spot),
                }
            }
        }
        // Any fixed order lets equal sets be found equal.
        spots.sort_by_key(|spot| (ptr::from_ref(spot.pattern), spot.closed));
        spots
    }

    fn spots_above(&self, rule: &'a Rule, meta: MetaId, closed: u64, fresh: u64) -> Spots<'a> {
        let (premise, slot) = judgments_above(rule).find_map(|(_, premise)| {
            let judgment = self.table.judgment_of(premise);
            let slot = parts_of(premise).iter().position(|part| as_meta(part) == Some(meta))?;
            (judgment.is_defined && judgment.solver.is_none()).then_some((premise, slot))
        })?;
        let spot = |rule: &'a Rule| {
            let mut inherited = 0;
            for (asked, own) in parts_of(premise).iter().zip(parts_of(&rule.conclusion)) {
                if matches!(asked, Pattern::Node(form, _) if !self.may_be(rule, own, *form)) {
                    return None;
                }
                inherited |= as_meta(own).filter(|_| self.is_closed(asked, closed, fresh)).map_or(0, bit);
            }
            Some(Spot { rule, pattern: &parts_of(&rule.conclusion)[slot], closed: inherited })
        };
        let rules = self.table.judgment_of(premise).rules.iter();
        Some(rules.filter_map(|rule| spot(&self.space.core.rules[rule.index()])).collect())
    }

    /// False only if no value of the pattern has the form at its top.
    fn may_be(&self, rule: &Rule, pattern: &Pattern, form: FormId) -> bool {
        let is_other = |pattern: &Pattern| matches!(pattern, Pattern::Node(own, _) if *own != form);
        let Some(meta) = as_meta(pattern) else { return !is_other(pattern) };
        let has_form =
            |sort| self.space.members(sort).iter().any(|own| matches!(own, Member::Node(own, _) if *own == form));
        let gives_another = |premise: &Premise| match premise {
            Premise::Condition(Condition::Compute(Operation::Call(function), _, result)) if result == pattern => {
                let clauses = &self.space.core.functions[function.index()].clauses;
                clauses.iter().all(|clause| clause.result.as_ref().is_some_and(is_other))
            }
            _ => false,
        };
        rule.metavariables[meta.index()].sort.is_none_or(has_form) && !rule.premises.iter().any(gives_another)
    }

    /// The metavariables that the conclusion binds, if they cannot be free in it.
    fn fresh_names(&self, rule: &Rule) -> u64 {
        let mut fresh = 0;
        for pattern in subpatterns(&rule.conclusion).filter(|_| rule.escapes.is_empty()) {
            let Pattern::Node(form, parts) = pattern else { continue };
            for &(binder, _) in &self.space.core.forms[form.index()].binds {
                fresh |= as_meta(&parts[binder]).map_or(0, bit);
            }
        }
        fresh
    }

    /// Whether it is a list that adds only fresh names to an empty or a closed one.
    fn is_closed(&self, list: &Pattern, closed: u64, fresh: u64) -> bool {
        let is_among = |pattern, metas: u64| as_meta(pattern).is_some_and(|meta| metas & bit(meta) != 0);
        match (self.role(list), parts_of(list)) {
            (Some(Role::Empty), _) => true,
            (Some(Role::Extend), [rest, entry]) => {
                let is_fresh = self.declared(entry).map_or(self.role(entry).is_some(), |name| is_among(name, fresh));
                is_fresh && self.is_closed(rest, closed, fresh)
            }
            _ => is_among(list, closed),
        }
    }

    /// Whether its rule looks it up in a closed list.
    fn is_looked_up(&self, spot: Spot<'a>) -> bool {
        spot.rule.premises.iter().any(|premise| match premise {
            Premise::Condition(Condition::Holds(Test::Member, sides)) => {
                self.declared(&sides[0]) == Some(spot.pattern) && self.is_closed(&sides[1], spot.closed, 0)
            }
            _ => false,
        })
    }

    fn role(&self, pattern: &Pattern) -> Option<Role> {
        if let Pattern::Node(form, _) = pattern { Some(self.space.core.forms[form.index()].role) } else { None }
    }

    fn declared<'e>(&self, entry: &'e Pattern) -> Option<&'e Pattern> {
        if let Role::Declares(slot) = self.role(entry)? { parts_of(entry).get(slot) } else { None }
    }
}
