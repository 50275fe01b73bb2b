//! A property with its system, and what is worked out once about the two.

use rustc_hash::FxHashMap;

use super::cases::outline::Outline;
use super::cases::{Case, LENGTH_LIMIT, Space, Template};
use super::disprover::Disprover;
use crate::engine::{Bound, Prepared, Program};
use crate::table::Table;
use crate::table::patterns::judgments_above;
use crate::table::property::{Conjunction, Formula, Property};
use crate::verifier::core_table::RuleId;

/// A guess at an output is one of so many terms.
const GUESSES: usize = 8;

pub struct Subject<'p> {
    pub table: &'p Table,
    pub program: &'p Program,
    pub property: &'p Property,
    /// It proves what no refutation shows, from the lemmas that the property names.
    pub disprover: Option<&'p dyn Disprover>,
    pub space: Space<'p>,
    pub outline: Outline,
    /// Of the grammar, and of the rules that it can use.
    pub templates: Vec<Template>,
    pub bounds: Vec<Bound>,
    pub claim_bounds: Vec<Bound>,
    /// For several hypotheses at once, each of which has the bounds to itself.
    pub guard_bounds: Vec<Bound>,
    /// The code of its questions, by their rules.
    pub prepared: FxHashMap<RuleId, Prepared>,
    /// For each hypothesis, whether anything after it depends on which answer it has.
    pub answer_matters: Vec<bool>,
    /// The later hypotheses that need only inputs. They can rule a case out before the first is searched.
    pub screens: Vec<&'p Conjunction>,
    /// A rule that it can use has a metavariable for which there is no term.
    pub has_empty_sort: bool,
    /// For the rule of a hypothesis: the first metavariable that it finds, and the smallest terms of its sort.
    pub guesses: FxHashMap<RuleId, (usize, Vec<Case>)>,
}

impl<'p> Subject<'p> {
    pub fn new(table: &'p Table, program: &'p Program, property: &'p Property) -> Self {
        let bounds = |bounds: &[(Vec<RuleId>, usize)], shares: &dyn Fn(&[RuleId]) -> usize| {
            bounds
                .iter()
                .map(|(rules, uses)| Bound { rules: rules.clone(), uses: uses.saturating_mul(shares(rules)) })
                .collect()
        };
        let guards = property.inputs.iter().filter_map(|input| input.guard.as_ref());
        let users = |rules: &[RuleId]| {
            guards.clone().map(|guard| leading_to(table, program, guard.rule, rules[0])).max().unwrap_or(1).max(1)
        };
        let given = |own: &Conjunction, is_given: &dyn Fn(usize, usize) -> bool| {
            let metas = own.variables.iter().enumerate();
            let is_given =
                metas.map(|(meta, variable)| variable.is_some_and(|variable| is_given(meta, variable))).collect();
            (own.rule, Prepared::new(table, program, own.rule, is_given))
        };
        let is_input = |_, variable| property.inputs.iter().any(|input| input.variable == variable);
        let prepared = conjunctions_from(property, 0).map(|own| given(own, &|meta, _| !own.found.contains(&meta)));
        let sorts = property.inputs.iter().map(|input| property.variables[input.variable].sort);
        let mut space = Space::new(table.core(), sorts.collect());
        let outline = Outline::new(table, property, &space);
        space.use_only(|form| outline.has(form));
        let mut subject = Subject {
            templates: Vec::new(),
            has_empty_sort: false,
            prepared: prepared.chain(guards.clone().map(|guard| given(guard, &is_input))).collect(),
            table,
            program,
            property,
            disprover: None,
            outline,
            space,
            bounds: bounds(&property.bounds, &|_| 1),
            claim_bounds: bounds(&property.claim_bounds, &|_| 1),
            guard_bounds: bounds(&property.bounds, &users),
            screens: property.hypotheses.iter().skip(1).filter_map(|own| screen(property, own)).collect(),
            guesses: property.hypotheses.iter().filter_map(|own| guesses(table, property, own)).collect(),
            answer_matters: (0..property.hypotheses.len()).map(|at| answer_matters(property, at)).collect(),
        };
        let usable: Vec<RuleId> =
            (0..table.core().rules.len() as u32).map(RuleId).filter(|&rule| subject.can_use(rule)).collect();
        let mut sorts =
            usable.iter().flat_map(|rule| &table.core().rules[rule.index()].metavariables).filter_map(|meta| meta.sort);
        subject.has_empty_sort = sorts.any(|sort| subject.space.least[sort.index()] >= LENGTH_LIMIT);
        subject.templates = subject.space.templates(table, usable.into_iter());
        subject
    }

    /// Whether a derivation of a hypothesis or of the claim can use the rule.
    pub fn can_use(&self, rule: RuleId) -> bool {
        conjunctions_from(self.property, 0).any(|own| leading_to(self.table, self.program, own.rule, rule) > 0)
    }
}

/// Those of the hypotheses from this one on, and of the claim.
fn conjunctions_from(property: &Property, hypothesis: usize) -> impl Iterator<Item = &Conjunction> {
    property.hypotheses[hypothesis..].iter().chain([&property.claim]).flat_map(Formula::conjunctions)
}

fn screen<'p>(property: &Property, hypothesis: &'p Formula) -> Option<&'p Conjunction> {
    let Formula::Answer(own, None) = hypothesis else { return None };
    let mut needed = own.variables.iter().enumerate().filter(|(meta, _)| !own.found.contains(meta));
    let is_input = |variable| property.inputs.iter().any(|input| input.variable == variable);
    needed.all(|(_, variable)| variable.is_none_or(is_input)).then_some(own)
}

fn guesses(table: &Table, property: &Property, hypothesis: &Formula) -> Option<(RuleId, (usize, Vec<Case>))> {
    let Formula::Answer(own, None) = hypothesis else { return None };
    let (meta, variable) = own.found.iter().find_map(|&meta| Some((meta, own.variables[meta]?)))?;
    Some((own.rule, (meta, Space::new(table.core(), vec![property.variables[variable].sort]).smallest(GUESSES))))
}

fn answer_matters(property: &Property, hypothesis: usize) -> bool {
    let Formula::Answer(own, None) = &property.hypotheses[hypothesis] else { return false };
    own.found.iter().filter_map(|&meta| own.variables[meta]).any(|variable| {
        property.twins.iter().any(|&(a, b)| a == variable || b == variable)
            || !matches!(property.claim, Formula::MostGeneral(_))
                && conjunctions_from(property, hypothesis + 1).any(|later| later.variables.contains(&Some(variable)))
    })
}

/// How many premises of the first rule can have the second in their derivations.
fn leading_to(table: &Table, program: &Program, from: RuleId, rule: RuleId) -> usize {
    let (rules, form) = (&table.core().rules, |pattern| table.judgment_of(pattern).form);
    let leads =
        |(_, premise): &(usize, _)| program.leads_to(table, form(*premise), form(&rules[rule.index()].conclusion));
    judgments_above(&rules[from.index()]).filter(leads).count()
}
