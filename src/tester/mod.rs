//! Hunts for counterexamples to properties, with cases that it derives from the grammar and the rules.

mod campaign;
mod cases;
mod checks;
mod corpus;
mod enumeration;
mod evidence;
mod generate;
mod harvest;
mod judge;
pub mod mutants;
mod outline;
mod shrink;
mod stages;
mod summary;
mod templates;
mod variation;

use std::time::Duration;

use rustc_hash::FxHashMap;

use campaign::Campaign;
pub use cases::Case;
use cases::Space;
pub use evidence::{Counterexample, Exhibit};
use judge::{Judge, Judged};
use outline::Outline;
pub use stages::Shard;
pub use summary::{REPORT_VERSION, Refutation, Summary, TestResult, as_object};
use templates::Template;

use crate::engine::{Bound, Prepared, Program};
use crate::syntax::{NodeId, Tree};
use crate::table::Table;
use crate::table::patterns::judgments_above;
use crate::table::property::{Conjunction, Property};
use crate::verifier::core_table::RuleId;

/// A property with its system.
pub struct Subject<'p> {
    table: &'p Table,
    program: &'p Program,
    property: &'p Property,
    space: Space<'p>,
    outline: Outline,
    /// Of the rules that it can use.
    templates: Vec<Template<'p>>,
    bounds: Vec<Bound>,
    claim_bounds: Vec<Bound>,
    /// For several hypotheses at once, each of which has the bounds to itself.
    guard_bounds: Vec<Bound>,
    /// The code of its questions, by their rules.
    prepared: FxHashMap<RuleId, Prepared>,
}

pub struct Budget<'a> {
    pub seed: u64,
    pub shrinks: bool,
    pub time: Duration,
    /// It stops after the round in which it has tested this many.
    pub cases: u64,
    pub shard: Shard,
    pub is_interrupted: &'a (dyn Fn() -> bool + Sync),
    pub on_round: &'a (dyn Fn(&Tally) + Sync),
}

pub struct Hunt {
    pub found: Option<Case>,
    /// More rounds would try no other case.
    pub is_complete: bool,
}

/// How hard a property has been tried.
#[derive(Clone, Debug, Default)]
pub struct Tally {
    /// Distinct cases that met the hypotheses, and whose claim was decided.
    pub tested: u64,
    /// Cases whose claim was not decided, and inputs for which a hypothesis was not.
    pub unknown: u64,
    /// Inputs for which a hypothesis had more answers, or instances of them, than were taken.
    pub partial: u64,
    /// Tested cases in which two hypotheses found different answers to one question.
    pub with_two: u64,
    /// Every case whose inputs are each at most this large has been judged.
    pub exhaustive_to: Option<usize>,
    /// There are no larger cases.
    pub is_complete: bool,
    pub is_refuted: bool,
    /// It is of one choice of inputs that a user gave.
    pub is_replay: bool,
    /// For each rule, the number of inputs whose hypotheses or claim used it.
    pub uses: Vec<u64>,
}

impl Tally {
    fn new(subject: &Subject<'_>) -> Tally {
        Tally { uses: vec![0; subject.table.core().rules.len()], ..Tally::default() }
    }

    /// Adds so many inputs that came to the same.
    fn count(&mut self, judged: &Judged, inputs: u64) {
        self.tested += inputs * u64::from(judged.decided);
        self.with_two += inputs * u64::from(judged.with_two);
        self.unknown += inputs * (u64::from(judged.unknown) + u64::from(judged.is_undecided));
        self.partial += inputs * u64::from(judged.is_partial);
    }

    fn count_uses(&mut self, judged: &Judged, inputs: u64) {
        judged.coverage.rules().for_each(|rule| self.uses[rule.index()] += inputs);
    }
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
        let formulas = property.hypotheses.iter().chain([&property.claim]).flat_map(|formula| formula.conjunctions());
        let given = |own: &Conjunction, is_given: &dyn Fn(usize, usize) -> bool| {
            let metas = own.variables.iter().enumerate();
            let is_given =
                metas.map(|(meta, variable)| variable.is_some_and(|variable| is_given(meta, variable))).collect();
            (own.rule, program.prepare(table, own.rule, is_given))
        };
        let is_input = |_, variable| property.inputs.iter().any(|input| input.variable == variable);
        let prepared = formulas.map(|own| given(own, &|meta, _| !own.found.contains(&meta)));
        let sorts = property.inputs.iter().map(|input| property.variables[input.variable].sort);
        let space = Space::new(table.core(), sorts.collect());
        let mut subject = Subject {
            templates: Vec::new(),
            prepared: prepared.chain(guards.clone().map(|guard| given(guard, &is_input))).collect(),
            table,
            program,
            property,
            outline: Outline::new(table, property, &space),
            space,
            bounds: bounds(&property.bounds, &|_| 1),
            claim_bounds: bounds(&property.claim_bounds, &|_| 1),
            guard_bounds: bounds(&property.bounds, &users),
        };
        let usable = (0..table.core().rules.len() as u32).map(RuleId).filter(|&rule| subject.can_use(rule));
        subject.templates = usable.flat_map(|rule| Template::all_of(table, rule)).collect();
        subject
    }

    pub fn test(&self, budget: &Budget<'_>) -> (Tally, Option<Counterexample>) {
        let mut campaign = Campaign::new(self, budget);
        let found = campaign.hunt(usize::MAX);
        // A counterexample ends the judging of its inputs, even if they were the last.
        let tally = Tally { is_complete: campaign.tally.is_complete && found.is_none(), ..campaign.tally.clone() };
        (tally, found.and_then(|case| self.examine(&if budget.shrinks { campaign.minimise(case) } else { case })))
    }

    /// A counterexample as it is first found, within so many rounds.
    pub fn hunt(&self, budget: &Budget<'_>, rounds: usize) -> Hunt {
        let mut campaign = Campaign::new(self, budget);
        let found = campaign.hunt(rounds);
        Hunt { found, is_complete: campaign.tally.is_complete }
    }

    pub fn shrink(&self, case: Case) -> Case {
        Judge::new(self).shrink(case, &|| false)
    }

    /// Judges the one case with these inputs. `None` if they are too large.
    pub fn replay(&self, inputs: &[(Tree, NodeId)]) -> Option<(Tally, Option<Counterexample>)> {
        let (case, mut judge) = (self.space.read_trees(inputs)?, Judge::new(self));
        let mut judged = judge.judge(&case);
        if judged.refutation.is_none() {
            judge.is_thorough = true;
            judged = judge.judge(&case);
        }
        let mut tally = Tally { is_replay: true, is_refuted: judged.refutation.is_some(), ..Tally::new(self) };
        tally.count(&judged, 1);
        tally.count_uses(&judged, 1);
        Some((tally, self.examine_with(judge, &case)))
    }

    /// Whether a derivation of a hypothesis or of the claim can use the rule.
    pub fn can_use(&self, rule: RuleId) -> bool {
        let formulas = self.property.hypotheses.iter().chain([&self.property.claim]);
        formulas
            .flat_map(|formula| formula.conjunctions())
            .any(|conjunction| leading_to(self.table, self.program, conjunction.rule, rule) > 0)
    }
}

/// How many premises of the first rule can have the second in their derivations.
fn leading_to(table: &Table, program: &Program, from: RuleId, rule: RuleId) -> usize {
    let (rules, form) = (&table.core().rules, |pattern| table.judgment_of(pattern).form);
    let leads =
        |(_, premise): &(usize, _)| program.leads_to(table, form(*premise), form(&rules[rule.index()].conclusion));
    judgments_above(&rules[from.index()]).filter(leads).count()
}
