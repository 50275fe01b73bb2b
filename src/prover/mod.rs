//! Finds proofs by induction and cases. It drives the verifier's own steps, and nothing that it finds is trusted.
//!
//! | read | for |
//! | --- | --- |
//! | `statement` | a property as a formula |
//! | `denial` | the failure of a counterexample's claim as a formula |
//! | this file | which lemmas and inductions are tried, in which order |
//! | `conjectures` | the lemmas that are guessed |
//! | `library` | one induction |
//! | `stuck` | what is left of an attempt that fails |
//! | `search`, `chaining`, `arithmetic`, `derivations`, `script` | one case |

mod arithmetic;
mod chaining;
mod conjectures;
mod denial;
mod derivations;
mod library;
mod script;
mod search;
mod statement;
mod stuck;

use std::cell::OnceCell;
use std::ops::Range;
use std::time::Duration;

use web_time::Instant;

use crate::engine::Program;
use crate::table::Table;
use crate::table::property::{Expected, Property};
use crate::verifier::core_table::Operation;
use crate::verifier::induction::logic::{Atom, Formula, Relation, Term};
use crate::verifier::induction::theorems::{Induction, Theorem};
use crate::verifier::induction::theory::Theory;
use conjectures::{Guesses, conjectures, generalised};
pub use denial::denial;
use derivations::Engine;
pub use library::Limits;
use library::{Library, Plan, WORK_PER_CASE};
pub use statement::{Inexact, statement};
use statement::{Subject, parts_of, relations, statement_with_subject};
pub use stuck::{Stuck, StuckCase};

/// The share of the work that a guessed lemma gets. Most guesses are false.
const GUESS_SHARE: u64 = 3;

/// Which lemmas are at hand, and which of the inductions are tried with them.
const STAGES: [(usize, Range<usize>); 5] = [(0, 0..2), (1, 0..2), (1, 2..6), (2, 0..2), (2, 2..6)];

pub struct Prover<'t> {
    table: &'t Table,
    library: Library<'t>,
    /// For each property that has been tried in full, its theorems if it is proved. The last is the property.
    tried: Vec<Option<Option<Vec<usize>>>>,
    statements: Vec<OnceCell<Option<Formula>>>,
    guessed: Vec<(Formula, Option<usize>)>,
    /// Those of the present stage.
    inductions: Range<usize>,
}

pub enum Outcome {
    /// The last theorem is the property.
    Found(Vec<Theorem>),
    Stuck(Stuck),
    Inexact(Inexact),
}

/// Proved theorems, apart from the prover that found them.
pub struct Lemmas {
    theorems: Vec<Theorem>,
    /// The positions of those that a proof is to use. The others serve these.
    named: Vec<usize>,
}

impl<'t> Prover<'t> {
    pub fn new(table: &'t Table, program: &'t Program, theory: &'t Theory<'t>) -> Self {
        Prover {
            table,
            library: Library::new(theory, Engine { table, program }),
            tried: vec![None; table.properties.len()],
            statements: vec![OnceCell::new(); table.properties.len()],
            guessed: Vec::new(),
            inductions: 0..0,
        }
    }

    /// To find what is stuck may take half as long again.
    pub fn prove(&mut self, property: usize, limits: Limits) -> Outcome {
        self.library.allow(limits);
        let stated = match statement_with_subject(self.table, self.library.theory, &self.table.properties[property]) {
            Ok(stated) => stated,
            Err(inexact) => return Outcome::Inexact(inexact),
        };
        match self.property(property).and_then(|theorems| theorems.last().copied()) {
            Some(theorem) => Outcome::Found(self.library.extract(theorem)),
            None => Outcome::Stuck(self.diagnose(property, stated, limits.time / 2)),
        }
    }

    /// A quick try at a statement that is no property: by induction on its first hypothesis, with no lemma but the
    /// guesses about contexts.
    pub fn prove_statement(&mut self, name: &str, statement: &Formula, limits: Limits) -> Option<Vec<Theorem>> {
        self.library.allow(limits);
        let induction = self.library.inductions(statement).first().copied();
        let plan = [Plan { name: name.to_owned(), statement: statement.clone(), induction }];
        let theorem = self.library.prove(&plan, &[], WORK_PER_CASE / GUESS_SHARE).or_else(|| {
            let lemmas = self.guesses(statement, Guesses::OfContexts);
            // A lemma about the judgment itself applies to each premise, and mostly leads astray.
            let is_own = |atom: &Atom| {
                statement.as_denial().is_some_and(|own| own.1[0].has_atom(&mut |first| first.0 == atom.0))
            };
            let is_foreign = |&at: &usize| !self.library.theorems[at].statement.has_atom(&mut |atom| is_own(atom));
            let foreign: Vec<usize> = lemmas.iter().copied().filter(is_foreign).collect();
            let found = self.library.prove(&plan, &foreign, WORK_PER_CASE);
            found.or_else(|| (foreign != lemmas).then(|| self.library.prove(&plan, &lemmas, WORK_PER_CASE))?)
        })?;
        Some(self.library.extract(theorem))
    }

    /// Those that it names and that can be proved, each within the limits.
    pub fn prove_lemmas_of(mut self, property: &Property, limits: Limits) -> Lemmas {
        let mut named = Vec::new();
        for (at, _) in self.table.properties.iter().enumerate().filter(|own| property.using.contains(&own.1.name)) {
            self.library.allow(limits);
            named.extend(self.property(at).into_iter().flatten());
        }
        Lemmas { theorems: self.library.theorems, named }
    }

    /// A proof by cases and these lemmas, with no induction. The last theorem is the statement.
    pub fn prove_corollary(mut self, name: &str, statement: &Formula, lemmas: &Lemmas) -> Option<Vec<Theorem>> {
        self.library.theorems.clone_from(&lemmas.theorems);
        let theorem = self.corollary(name, statement, &lemmas.named)?;
        Some(self.library.extract(theorem))
    }

    fn property(&mut self, at: usize) -> Option<Vec<usize>> {
        if let Some(known) = &self.tried[at] {
            return known.clone();
        }
        if self.library.is_late() {
            return None;
        }
        // While it is tried it is no lemma, so `using` cannot go round in a circle.
        self.tried[at] = Some(None);
        let (property, mut found) = (&self.table.properties[at], None);
        if let Ok((statement, by)) = statement_with_subject(self.table, self.library.theory, property) {
            let (mut before, mut parts) = (None, Vec::new());
            for (stage, tried) in STAGES {
                let lemmas = self.lemmas(at, &statement, stage);
                self.inductions = tried.clone();
                if before.replace((lemmas.len(), tried.clone())) != Some((lemmas.len(), tried)) {
                    found = self.statement(property, (&statement, by.as_ref()), &lemmas, &mut parts);
                }
                if found.is_some() || self.library.is_late() {
                    break;
                }
            }
        }
        self.tried[at] = (found.is_some() || !self.library.is_late()).then(|| found.clone());
        found
    }

    /// At first those that the property names, then the guesses as well, and at last the earlier properties.
    fn lemmas(&mut self, at: usize, statement: &Formula, stage: usize) -> Vec<usize> {
        let (table, theory, mut lemmas) = (self.table, self.library.theory, Vec::new());
        let about = relations(theory, statement);
        for (other, property) in table.properties.iter().enumerate() {
            let is_related = || {
                let is_shared =
                    |own: Formula| own.has_atom(&mut |atom| theory.is_inductive(&atom.0) && about.contains(&atom.0));
                let assumes_only_those = |own: &Formula| {
                    own.as_denial().is_some_and(|(_, parts)| {
                        parts.len() == 1
                            || is_shared(parts[0].clone())
                            || parts.len() > 2 && is_shared(parts[1].clone())
                    })
                };
                let stated = self.statements[other].get_or_init(|| self::statement(table, theory, property).ok());
                stated.as_ref().is_some_and(|own| assumes_only_those(own) && is_shared(own.clone()))
            };
            let is_named = table.properties[at].using.contains(&property.name);
            if is_named || (stage > 1 && other < at && property.expected != Expected::Refuted && is_related()) {
                lemmas.extend(self.property(other).into_iter().flatten());
            }
        }
        if stage > 0 {
            let guesses = self.guesses(statement, Guesses::All);
            let known = lemmas.iter().map(|&own: &usize| &self.library.theorems[own].statement).chain([statement]);
            let is_new =
                |guess: &usize| !known.clone().any(|own| is_alike(own, &self.library.theorems[*guess].statement));
            lemmas.extend(guesses.into_iter().filter(is_new).collect::<Vec<_>>());
        }
        lemmas
    }

    /// The guessed lemmas that can be proved. Each may use the earlier ones that are about what it rests on.
    fn guesses(&mut self, statement: &Formula, which: Guesses) -> Vec<usize> {
        let (theory, mut proved) = (self.library.theory, Vec::<usize>::new());
        for guess in conjectures(self.table, theory, &relations(theory, statement), which) {
            if let Some((_, known)) = self.guessed.iter().find(|own| own.0 == guess.statement) {
                proved.extend(*known);
                continue;
            }
            let about = relations(theory, &guess.statement);
            let is_foreign = |&own: &usize| {
                self.library.theorems[own]
                    .statement
                    .has_atom(&mut |atom| theory.is_inductive(&atom.0) && !about.contains(&atom.0))
            };
            let lemmas: Vec<usize> = proved.iter().copied().filter(|own| !is_foreign(own)).collect();
            let inductions = self.library.inductions(&guess.statement);
            // Exchange makes a new derivation, so substitution is by induction on the term.
            let on_term = substituted(&guess.statement);
            let induction = on_term.or(inductions.first().copied());
            let plan = Plan { name: guess.name, statement: guess.statement.clone(), induction };
            let found =
                self.library.prove(&[plan], &lemmas, WORK_PER_CASE / if on_term.is_some() { 1 } else { GUESS_SHARE });
            self.guessed.extend((found.is_some() || !self.library.is_late()).then_some((guess.statement, found)));
            proved.extend(found);
        }
        proved
    }

    /// As it stands, for any context, or part by part. `proved` keeps the parts from one stage to the next.
    fn statement(
        &mut self,
        property: &Property,
        (statement, by): (&Formula, Option<&Subject>),
        lemmas: &[usize],
        proved: &mut Vec<Option<usize>>,
    ) -> Option<Vec<usize>> {
        let (name, parts) = (&property.name, parts_of(statement));
        let mut theorems = Vec::new();
        if parts.len() < 2 {
            return self.general(name, statement, lemmas, by);
        }
        proved.resize(parts.len(), None);
        let name_of = |at: usize| format!("{name}.{}", at + 1);
        for (at, part) in parts.iter().enumerate() {
            if proved[at].is_none() {
                let lemmas: Vec<usize> = lemmas.iter().chain(proved.iter().flatten()).copied().collect();
                proved[at] = self.general(&name_of(at), part, &lemmas, by).and_then(|own| own.last().copied());
            }
        }
        theorems.extend(proved.iter().flatten());
        let plan = |(at, part): (usize, &Formula)| Plan {
            name: name_of(at),
            statement: part.clone(),
            induction: self.inductions_for(part, by).first().copied(),
        };
        let left: Vec<Plan> = parts.iter().enumerate().filter(|own| proved[own.0].is_none()).map(plan).collect();
        if !left.is_empty() {
            let first = self.library.prove(
                Some(&left).filter(|left| left.len() > 1)?,
                &[lemmas, &theorems].concat(),
                WORK_PER_CASE,
            )?;
            theorems.extend(first..first + left.len());
        }
        theorems.push(self.corollary(name, statement, &theorems)?);
        Some(theorems)
    }

    fn general(
        &mut self,
        name: &str,
        statement: &Formula,
        lemmas: &[usize],
        by: Option<&Subject>,
    ) -> Option<Vec<usize>> {
        if let Some(theorem) =
            (by.is_none() && self.inductions.start == 0).then(|| self.corollary(name, statement, lemmas)).flatten()
        {
            return Some(vec![theorem]);
        }
        let wider = generalised(self.table, statement);
        for induction in
            self.inductions_for(statement, by).into_iter().take(self.inductions.end).skip(self.inductions.start)
        {
            let plan = Plan { name: name.to_owned(), statement: statement.clone(), induction: Some(induction) };
            if let Some(theorem) = self.library.prove(std::slice::from_ref(&plan), lemmas, WORK_PER_CASE) {
                return Some(vec![theorem]);
            }
            let wider =
                wider.clone().map(|statement| Plan { name: format!("{name}.in-any-context"), statement, ..plan });
            if let Some(lemma) = wider.and_then(|plan| self.library.prove(&[plan], lemmas, WORK_PER_CASE)) {
                return Some(vec![lemma, self.corollary(name, statement, &[lemma])?]);
            }
        }
        None
    }

    fn inductions_for(&self, statement: &Formula, by: Option<&Subject>) -> Vec<Induction> {
        by.map_or_else(|| self.library.inductions(statement), |by| Vec::from_iter(by.induction(statement)))
    }

    fn corollary(&mut self, name: &str, statement: &Formula, lemmas: &[usize]) -> Option<usize> {
        self.library.prove(
            &[Plan { name: name.to_owned(), statement: statement.clone(), induction: None }],
            lemmas,
            WORK_PER_CASE,
        )
    }

    fn diagnose(&mut self, at: usize, (statement, by): (Formula, Option<Subject>), time: Duration) -> Stuck {
        let (lemmas, parts) = (self.lemmas(at, &statement, 2), parts_of(&statement));
        let is_late = self.library.is_late();
        self.library.deadline = Instant::now().checked_add(time);
        let is_open = |part: &&Formula| self.library.theorems.iter().all(|theorem| theorem.statement != **part);
        let statement = parts.iter().find(is_open).cloned().unwrap_or(statement);
        let mut inductions: Vec<_> = self.inductions_for(&statement, by.as_ref()).into_iter().map(Some).collect();
        inductions.truncate(if matches!(inductions[..], [_, Some(Induction::Derivation(_)), ..]) { 2 } else { 1 });
        inductions.extend(inductions.is_empty().then_some(None));
        let attempt = |statement: &Formula, induction| {
            let plan = Plan { name: String::new(), statement: statement.clone(), induction };
            let (cases, count) = self.library.stuck(&plan, &lemmas)?;
            Some((100 * cases.len() / count.max(1), plan, cases))
        };
        let nearest = inductions.into_iter().filter_map(|own| attempt(&statement, own)).min_by_key(|own| own.0);
        // Under a binder the context grows, and the statement for the empty one gives no induction hypothesis.
        let wider = nearest.as_ref().filter(|own| own.1.induction.is_some()).and_then(|(share, plan, cases)| {
            let wider = attempt(&generalised(self.table, &statement)?, plan.induction)?;
            let is_mended = |case: &(String, _)| !case.0.is_empty() && wider.2.iter().all(|own| own.0 != case.0);
            (wider.0 <= *share && cases.iter().any(is_mended)).then_some(wider)
        });
        let is_unproved = |name: &&String| {
            let position = self.table.properties.iter().position(|own| own.name == **name);
            position.is_some_and(|own| !matches!(self.tried[own], Some(Some(_))))
        };
        let mut stuck = Stuck {
            statement,
            is_generalised: wider.is_some(),
            induction: None,
            cases: Vec::new(),
            unproved: self.table.properties[at].using.iter().filter(is_unproved).cloned().collect(),
            is_late: is_late || self.library.is_late(),
        };
        if let Some((_, plan, cases)) = wider.or(nearest) {
            (stuck.statement, stuck.induction) = (plan.statement, plan.induction);
            stuck.cases.extend(cases.into_iter().map(StuckCase::new));
        }
        stuck
    }
}

/// Whether the statements differ at most in the names and the order of their variables.
fn is_alike(one: &Formula, other: &Formula) -> bool {
    let outline = |statement: &Formula| {
        let (variables, mut leaves, mut relations) = (statement.as_denial()?.0, Vec::new(), Vec::new());
        statement.has_atom(&mut |Atom(relation, terms, _)| {
            let sort = |term: &Term| {
                if let Term::Bound(at) = *term { variables.get(at as usize).map(|own| own.sort) } else { None }
            };
            let first = |term: &Term| {
                leaves.push(term.clone());
                (leaves.iter().position(|own| own == term), sort(term))
            };
            relations.push((relation.clone(), Vec::from_iter(terms.iter().map(first))));
            false
        });
        Some(relations)
    };
    outline(one) == outline(other)
}

/// The induction on the term that the statement substitutes in.
fn substituted(statement: &Formula) -> Option<Induction> {
    statement.as_denial()?.1.iter().find_map(|part| match part {
        Formula::Atom(Atom(Relation::Compute(Operation::Substitute(_)), terms, _))
            if let Term::Bound(at) = terms[0] =>
        {
            Some(Induction::Term(at as usize))
        }
        _ => None,
    })
}
