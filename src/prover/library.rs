//! The theorems that have been proved, and the attempt to add one by induction.

use std::cell::Cell;
use std::time::Duration;

use web_time::Instant;

use super::chaining::{Implication, shape};
use super::derivations::Engine;
use super::script::Script;
use super::search::{SPLITS, Search};
use crate::verifier::core_table::{Class, Test};
use crate::verifier::induction::logic::{Atom, Formula, Height, Relation, Term};
use crate::verifier::induction::sequent::Sequent;
use crate::verifier::induction::steps::{Action, Assumptions, Source, Step};
use crate::verifier::induction::theorems::{Induction, Theorem, hypothesis, start};
use crate::verifier::induction::theory::Theory;

/// The work that one case of an induction may take. It is counted, so that each machine finds the same proofs.
pub const WORK_PER_CASE: u64 = 600_000;
const SPLITS_WITHOUT_INDUCTION: u32 = 4;
/// A statement without variables is one case, however large its derivations are. It gets the work of so many.
const COMPUTED: u64 = 4;
const LONG: usize = 20;
const WORK_TO_PRUNE: u64 = 3_000_000;

pub struct Library<'t> {
    pub theory: &'t Theory<'t>,
    engine: Engine<'t>,
    ways: Vec<Implication>,
    pub theorems: Vec<Theorem>,
    pub deadline: Option<Instant>,
    /// For all cases together.
    pub work_left: Cell<u64>,
}

/// What one property may take, with its lemmas.
#[derive(Clone, Copy)]
pub struct Limits {
    pub time: Duration,
    pub work: u64,
}

/// A statement, and how it is to be proved.
#[derive(Clone)]
pub struct Plan {
    pub name: String,
    pub statement: Formula,
    pub induction: Option<Induction>,
}

impl<'t> Library<'t> {
    pub fn new(theory: &'t Theory<'t>, engine: Engine<'t>) -> Self {
        let ways = theory.definitions.iter().flat_map(|definition| {
            let source = |at| Source::Way(definition.relation.clone(), at);
            definition
                .ways
                .iter()
                .enumerate()
                .filter_map(move |(at, way)| Implication::new(source(at), &way.statement()?))
        });
        Library {
            theory,
            engine,
            ways: ways.collect(),
            theorems: Vec::new(),
            deadline: None,
            work_left: Cell::new(u64::MAX),
        }
    }

    /// From now on.
    pub fn allow(&mut self, limits: Limits) {
        self.deadline = Instant::now().checked_add(limits.time);
        self.work_left.set(limits.work);
    }

    pub fn is_late(&self) -> bool {
        self.work_left.get() == 0 || self.deadline.is_some_and(|deadline| Instant::now() > deadline)
    }

    /// A proof of the case that takes at most so much work.
    fn case(&self, search: &Search<'_>, case: &Sequent<'_>, splits: u32, work: u64) -> Option<Script> {
        let work = work.min(self.work_left.get());
        self.theory.work_left.set(work);
        let script = (!self.is_late()).then(|| search.prove(case, splits)).flatten();
        self.work_left.set(self.work_left.get().saturating_sub(work - self.theory.work_left.get()));
        script
    }

    /// What an induction could be on: each hypothesis, and then each term.
    pub fn inductions(&self, statement: &Formula) -> Vec<Induction> {
        let Some((variables, parts)) = statement.as_denial() else { return Vec::new() };
        let is_derived = |part: &Formula| matches!(part, Formula::Atom(atom) if self.theory.is_inductive(&atom.0));
        let has_forms =
            |at: &usize| self.theory.table.core.families[variables[*at].family.index()].class == Class::Forms;
        let derivations = (0..parts.len()).filter(|&at| is_derived(&parts[at])).map(Induction::Derivation);
        derivations.chain((0..variables.len()).filter(has_forms).map(Induction::Term)).collect()
    }

    /// Proves the statements together, with these lemmas, and gives the position of the first.
    pub fn prove(&mut self, plans: &[Plan], lemmas: &[usize], work: u64) -> Option<usize> {
        let (assumptions, lemmas) = self.assumptions(plans, lemmas)?;
        let search = self.search(&assumptions, &lemmas);
        let mut found = Vec::new();
        for plan in plans {
            let Some(case) = self.start(plan)? else {
                found.push(None);
                continue;
            };
            let work = if case.next_number() == 0 { work * COMPUTED } else { work };
            let prove = |case: &Sequent<'_>, splits| self.case(&search, case, splits, work);
            let script = match first_step(&case, plan) {
                None => prove(&case, SPLITS_WITHOUT_INDUCTION)?,
                Some(step) => {
                    let cases = case.after(&step, &assumptions).ok()?;
                    Script { step, cases: cases.iter().map(|(_, case)| prove(case, SPLITS)).collect::<Option<_>>()? }
                }
            };
            found.push(Some((case, script)));
        }
        let first = self.theorems.len();
        for (at, (Plan { name, statement, induction }, found)) in plans.iter().cloned().zip(found).enumerate() {
            self.theory.work_left.set(WORK_TO_PRUNE);
            let steps = found.map_or(Vec::new(), |(case, script)| match induction {
                Some(_) => script.with_pruned_cases(&case, &assumptions).steps(),
                // What is computed has few needless steps, and to try each would take long.
                None if case.next_number() == 0 && script.steps().len() > LONG => script.steps(),
                None => script.pruned(&case, &assumptions).steps(),
            });
            self.theorems.push(Theorem { name, statement, induction, is_mutual: at + 1 < plans.len(), steps });
        }
        Some(first)
    }

    /// The cases of the induction that the search does not end, each with the way that it comes from, and how many
    /// cases there are.
    pub fn stuck(&self, plan: &Plan, lemmas: &[usize]) -> Option<(Vec<(String, Sequent<'t>)>, usize)> {
        let (assumptions, lemmas) = self.assumptions(std::slice::from_ref(plan), lemmas)?;
        let (search, case) = (self.search(&assumptions, &lemmas), self.start(plan)??);
        let Some(step @ Step(_, Action::Invert(_))) = first_step(&case, plan) else {
            return Some((vec![(String::new(), case)], 1));
        };
        let Step(_, Action::Invert(atom)) = &step else { return None };
        let (ways, cases) = (&self.theory.definition(&atom.0)?.ways, case.after(&step, &assumptions).ok()?);
        let mut stuck = Vec::new();
        for (way, case) in &cases {
            if self.case(&search, case, SPLITS, WORK_PER_CASE).is_none() {
                self.theory.work_left.set(WORK_PER_CASE);
                let shown = if self.work_left.get() == 0 { case.clone() } else { search.unfolded(case) };
                stuck.push((ways[*way].name.clone(), shown));
            }
        }
        Some((stuck, cases.len()))
    }

    fn start(&self, plan: &Plan) -> Option<Option<Sequent<'t>>> {
        self.theory.work_left.set(WORK_PER_CASE);
        let mut case = start(self.theory, &plan.statement, plan.induction).ok()?;
        case.iter_mut().for_each(|case| case.age = 1);
        Some(case)
    }

    fn search<'a>(&'a self, assumptions: &'a Assumptions, lemmas: &'a [Implication]) -> Search<'a> {
        Search { assumptions, engine: self.engine, ways: &self.ways, lemmas, deadline: self.deadline, is_aside: false }
    }

    fn assumptions(&self, plans: &[Plan], lemmas: &[usize]) -> Option<(Assumptions, Vec<Implication>)> {
        self.theory.work_left.set(WORK_PER_CASE);
        let hypotheses = plans.iter().map(|plan| hypothesis(self.theory, &plan.statement, plan.induction).ok());
        let hypotheses: Vec<Option<Formula>> = hypotheses.collect::<Option<_>>()?;
        let own = hypotheses
            .iter()
            .enumerate()
            .filter_map(|(at, own)| Implication::new(Source::Hypothesis(at), own.as_ref()?));
        let earlier = lemmas.iter().filter_map(|&at| Implication::new(Source::Lemma(at), &self.theorems[at].statement));
        let implications = own.chain(earlier).collect();
        Some((
            Assumptions { lemmas: self.theorems.iter().map(|own| own.statement.clone()).collect(), hypotheses },
            implications,
        ))
    }

    /// The theorem and all that it rests on, numbered anew, with its position among them.
    pub fn extract(&self, theorem: usize) -> Vec<Theorem> {
        let (mut needed, mut pending) = (std::collections::BTreeSet::new(), vec![theorem]);
        while let Some(at) = pending.pop() {
            if needed.insert(at) {
                pending.extend(self.theorems[at].is_mutual.then_some(at + 1));
                pending.extend(at.checked_sub(1).filter(|&before| self.theorems[before].is_mutual));
                let used =
                    |step: &Step| if let Action::Use(Source::Lemma(lemma), _) = step.1 { Some(lemma) } else { None };
                pending.extend(self.theorems[at].steps.iter().filter_map(used));
            }
        }
        let mut theorems: Vec<Theorem> = needed.iter().map(|&at| self.theorems[at].clone()).collect();
        for step in theorems.iter_mut().flat_map(|theorem| &mut theorem.steps) {
            if let Action::Use(Source::Lemma(lemma), _) = &mut step.1 {
                *lemma = needed.range(..*lemma).count();
            }
        }
        theorems
    }
}

/// The split on what the induction is on.
fn first_step(case: &Sequent<'_>, plan: &Plan) -> Option<Step> {
    let action = match plan.induction? {
        Induction::Derivation(_) => Action::Invert(case.atoms().find(|atom| atom.2 == Height::NoHigher)?.clone()),
        Induction::Term(at) => shape(case, &Term::Variable(at as u32))?,
    };
    let is_live = |Atom(relation, terms, _): &Atom| {
        !matches!(relation, Relation::Test(Test::InSort(_))) || case.live_variables().any(|own| own.0 == terms[0])
    };
    matches!(&action, Action::Invert(atom) if is_live(atom)).then(|| Step(case.next_number(), action))
}
