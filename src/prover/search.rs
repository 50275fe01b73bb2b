//! The search for a proof of one case.
//!
//! No step loses information, so the search never takes one back. It does all that leaves one case, tries to derive
//! what is wanted, and otherwise splits on what has few cases and is near the hypotheses.

use std::cell::RefCell;

use web_time::Instant;

use super::arithmetic::absurd_sum;
use super::chaining::{BLIND, Chaining, Implication, Move, shape};
use super::derivations::Engine;
use super::script::Script;
use super::statement::relations;
use crate::verifier::core_table::{Member, Metavariable, Operation, Test};
use crate::verifier::induction::calls::function_of;
use crate::verifier::induction::logic::{Atom, Formula, Height, Relation, Term};
use crate::verifier::induction::sequent::{Sequent, Variable};
use crate::verifier::induction::steps::{Action, Assumptions, Source, Step};

/// The splits that may nest in a case of the induction, and in a side condition that is proved by cases.
pub const SPLITS: u32 = 9;
const SIDE_SPLITS: u32 = 5;
const DEPTH: u32 = 8;
const ROUNDS: u32 = 4;
/// A fact is as old as the steps that led to it. Older ones than this are not reasoned from.
const AGE_LIMIT: u32 = 7;
const FACT_LIMIT: usize = 150;
/// The instances of one lemma that a round may add.
const INSTANCES: usize = 8;

pub struct Search<'a> {
    pub assumptions: &'a Assumptions,
    pub engine: Engine<'a>,
    /// The rules and clauses.
    pub ways: &'a [Implication],
    /// The induction hypotheses, and then the lemmas.
    pub lemmas: &'a [Implication],
    pub deadline: Option<Instant>,
    /// In a side condition, it starts on no other.
    pub is_aside: bool,
}

/// A case, and the steps that led to it, each with the proof of the other case if it has one.
struct Path<'t> {
    case: Sequent<'t>,
    steps: Vec<(Step, Option<Script>)>,
}

/// A step has ended the case.
struct Ended(Script);

impl<'t> Path<'t> {
    fn step(&self, action: Action) -> Step {
        Step(self.case.next_number(), action)
    }

    fn end(&mut self, last: Script) -> Ended {
        let before = |next, (step, other): (Step, Option<Script>)| Script {
            step,
            cases: other.into_iter().chain([next]).collect(),
        };
        Ended(self.steps.drain(..).rev().fold(last, before))
    }
}

impl Search<'_> {
    pub fn prove(&self, case: &Sequent<'_>, splits: u32) -> Option<Script> {
        let mut path = Path { case: case.clone(), steps: Vec::new() };
        let wishes = match self.saturate(&mut path) {
            Ok(wishes) => wishes,
            Err(Ended(script)) => return Some(script),
        };
        let is_late = self.deadline.is_some_and(|deadline| Instant::now() > deadline);
        let (action, age) = self.best_split(&path.case, wishes).filter(|_| splits > 0 && !is_late)?;
        path.case.age = age + 1;
        let (step, mut cases) = (path.step(action), Vec::new());
        for (_, case) in path.case.after(&step, self.assumptions).ok()? {
            let script = self.prove(&case, splits - 1)?;
            // A proof that makes no use of the split spares the other cases.
            if let Some(whole) = cases.is_empty().then(|| script.replay(&path.case, self.assumptions)).flatten() {
                return Some(path.end(whole).0);
            }
            cases.push(script);
        }
        Some(path.end(Script { step, cases }).0)
    }

    /// The case as a reader would start on it: with the plain inversions done, and the induction hypotheses used.
    pub fn unfolded<'t>(&self, case: &Sequent<'t>) -> Sequent<'t> {
        let lemmas = &self.lemmas[..self.lemmas.partition_point(|own| matches!(own.source, Source::Hypothesis(_)))];
        let (search, mut path) = (Search { lemmas, ..*self }, Path { case: case.clone(), steps: Vec::new() });
        _ = search.invert_plainly(&mut path).and_then(|()| search.reason_forwards(&mut path));
        path.case
    }

    /// Takes the steps that leave one case, and gives the splits that would help.
    fn saturate(&self, path: &mut Path<'_>) -> Result<Vec<Action>, Ended> {
        let (mut round, facts) = (0, path.case.facts().iter().map(|fact| &fact.formula));
        let is_closed =
            |own: &&Formula| matches!(own, Formula::Not(_)) && !own.has(&mut |term| matches!(term, Term::Variable(_)));
        let computed = |wanted| self.compute(&mut Path { case: path.case.clone(), steps: Vec::new() }, wanted).err();
        if let Some(Ended(script)) = facts.filter(is_closed).find_map(computed) {
            return Err(path.end(script));
        }
        loop {
            self.invert_plainly(path)?;
            if let Some(sum) = absurd_sum(&path.case) {
                self.take(path, sum)?;
            }
            let start = path.steps.len();
            let mut wishes = self.derive_wanted(path)?;
            round += 1;
            let before = if round < ROUNDS { start } else { path.steps.len() };
            if round < ROUNDS && path.case.facts().len() < FACT_LIMIT {
                self.apply_to_names(path)?;
                self.reason_forwards(path)?;
                let mut values = 0..INSTANCES;
                for wish in wishes.extract_if(.., |wish| matches!(wish, Action::Define(..) | Action::Pick(_))) {
                    if if matches!(wish, Action::Pick(_)) { round == 1 } else { values.next().is_some() } {
                        self.name(path, wish)?;
                    }
                }
            }
            if path.steps.len() == before {
                return Ok(wishes);
            }
        }
    }

    /// Shows what has no variables: the calls in it are evaluated, and the engine derives its judgments.
    fn compute(&self, path: &mut Path<'_>, denial: &Formula) -> Result<(), Ended> {
        let (theory, atom) = (path.case.theory, [denial.clone().opposite()]);
        let (variables, parts) = denial.as_denial().map_or((&[][..], &atom[..]), |own| (own.0, own.1));
        let is_judgment = |own: &Formula| matches!(own, Formula::Atom(Atom(Relation::Judgment(_), ..)));
        let (judgments, others): (Vec<Formula>, Vec<Formula>) = parts.iter().cloned().partition(is_judgment);
        let is_computed = |at: u32| others.iter().any(|own| own.has(&mut |term| *term == Term::Bound(at)));
        if judgments.is_empty() || !(0..variables.len() as u32).all(is_computed) {
            return Ok(());
        }
        // As many names of each sort as one clause binds.
        let mut names = Vec::<Metavariable>::new();
        for relation in relations(theory, &Formula::All(others.clone())).iter().filter(|own| function_of(own).is_some())
        {
            for way in theory.definition(relation).into_iter().flat_map(|own| &own.ways) {
                let bound = || way.renamable.iter().map(|&at| &way.variables[at]);
                for name in bound() {
                    let is_alike = |own: &&Metavariable| own.sort == name.sort;
                    if names.iter().filter(is_alike).count() < bound().filter(is_alike).count() {
                        names.push(name.clone());
                    }
                }
            }
        }
        names.into_iter().try_for_each(|name| self.take(path, Action::Pick(name)).map(drop))?;
        let Some((values, calls)) = self.shown(&path.case, variables, &others) else { return Ok(()) };
        for judgment in judgments.iter().map(|own| own.open(&values)) {
            let steps = judgment.as_literal().and_then(|own| self.engine.derive(&path.case, own.0));
            for action in steps.unwrap_or_default() {
                if let Action::Use(source, values) = &action
                    && let Some(way) = self.ways.iter().find(|way| way.source == *source)
                {
                    if path.case.holds(&way.conclusion.open(values)) {
                        continue;
                    }
                    let premises = Vec::from_iter(way.premises.iter().map(|own| own.open(values)));
                    let moves = self.shown(&path.case, &[], &premises).unwrap_or_default().1;
                    self.make(path, moves)?;
                }
                self.take(path, action)?;
            }
        }
        // The calls come last, since each fact about one makes all later steps dearer.
        self.make(path, calls)?;
        self.take(path, Action::Use(Source::Fact(denial.clone()), values)).map(drop)
    }

    /// Values for which the formulas follow from the rules and clauses, and the moves for that.
    fn shown(
        &self,
        case: &Sequent<'_>,
        variables: &[Metavariable],
        parts: &[Formula],
    ) -> Option<(Vec<Term>, Vec<Move>)> {
        Chaining::new(case, self.ways).solutions(variables, parts, DEPTH, 1).pop()
    }

    /// Picks a name, or names a value. A renaming is also read as a substitution, which is what lemmas speak of.
    fn name(&self, path: &mut Path<'_>, wish: Action) -> Result<(), Ended> {
        self.take(path, wish.clone())?;
        if let Action::Define(operation @ Operation::Rename, mut terms) = wish {
            terms.extend(path.case.value(&operation, &terms));
            self.take(path, Action::Invert(Atom(Relation::Compute(operation), terms, Height::Any)))?;
        }
        Ok(())
    }

    /// Takes the step if it leaves at most one case.
    fn take(&self, path: &mut Path<'_>, action: Action) -> Result<bool, Ended> {
        let step = path.step(action);
        let Ok(mut cases) = path.case.after(&step, self.assumptions) else { return Ok(false) };
        let Some((_, case)) = cases.pop() else { return Err(path.end(Script { step, cases: Vec::new() })) };
        if cases.is_empty() {
            path.case = case;
            path.steps.push((step, None));
        }
        Ok(cases.is_empty())
    }

    fn make(&self, path: &mut Path<'_>, moves: Vec<Move>) -> Result<(), Ended> {
        for own in moves {
            match own {
                Move::Use(source, values) => _ = self.take(path, Action::Use(source, values))?,
                Move::Have(formula, proof) if !path.case.holds(&formula) => {
                    let step = path.step(Action::Decide(formula));
                    let mut cases = path.case.after(&step, self.assumptions).unwrap_or_default();
                    let holding = cases.pop_if(|case| case.0 == 1);
                    let replayed = |case| proof.as_ref().and_then(|script| script.replay(case, self.assumptions));
                    let Some(other) = cases.first().map_or(Some(None), |case| replayed(&case.1).map(Some)) else {
                        continue;
                    };
                    match holding {
                        Some((_, case)) => {
                            path.case = case;
                            path.steps.push((step, other));
                        }
                        None if other.is_some() => return Err(path.end(Script { step, cases: Vec::from_iter(other) })),
                        None => {}
                    }
                }
                Move::Have(..) | Move::Age(_) => {}
            }
        }
        Ok(())
    }

    /// The facts that are yet to be inverted, each with its age and the number of its ways that may fit.
    fn invertible(&self, case: &Sequent<'_>) -> Vec<(Atom, u32, usize)> {
        let facts = case.facts().iter().filter(|fact| !fact.is_inverted && fact.age <= AGE_LIMIT);
        let is_compared = case.facts().iter().any(|fact| case.linear(&fact.formula).is_some());
        let counted = facts.filter_map(|fact| {
            let (atom, holds) = fact.formula.as_literal()?;
            let ways = match (&atom.0, case.theory.definition(&atom.0)) {
                (_, Some(definition)) => (holds && definition.is_closed).then(|| case.fitting(atom).len()),
                (Relation::Test(Test::InSort(_)) | Relation::Compute(Operation::Rename), _) => None,
                (Relation::Test(Test::Equal), _) if !is_compared => None,
                _ => case.unfolding(atom, holds).map(|_| 1),
            };
            Some((atom.clone(), fact.age, ways?))
        });
        let has_one_form = |(term, own): (Term, &Variable)| {
            let is_single = |sort| matches!(case.theory.table.sort(sort).members[..], [Member::Node(..)]);
            let sort = case.sorts_of(&term).find(|&sort| is_single(sort)).filter(|_| own.age <= AGE_LIMIT)?;
            Some((Atom(Relation::Test(Test::InSort(sort)), vec![term], Height::Any), own.age, 1))
        };
        counted.chain(case.live_variables().filter_map(has_one_form)).collect()
    }

    fn invert_plainly(&self, path: &mut Path<'_>) -> Result<(), Ended> {
        let mut tried = Vec::new();
        for _ in 0..FACT_LIMIT {
            let is_worth = |own: &(Atom, u32, usize)| {
                let has_form = own.0.1.iter().any(|term| matches!(term, Term::Node(..)));
                (own.2 <= 1 || has_form) && !tried.contains(&own.0)
            };
            let Some((atom, age, _)) =
                self.invertible(&path.case).into_iter().filter(is_worth).min_by_key(|own| (own.2.min(2), own.1))
            else {
                break;
            };
            tried.push(atom.clone());
            path.case.age = age + 1;
            self.take(path, Action::Invert(atom))?;
        }
        Ok(())
    }

    /// The lemmas, with the general facts of the case.
    fn general(&self, case: &Sequent<'_>) -> Vec<Implication> {
        let facts = case.facts().iter().filter_map(|fact| {
            fact.formula.as_denial().and_then(|_| Implication::new(Source::Fact(fact.formula.clone()), &fact.formula))
        });
        facts.chain(self.lemmas.iter().cloned()).collect()
    }

    fn derive_wanted(&self, path: &mut Path<'_>) -> Result<Vec<Action>, Ended> {
        let (case, asked) = (path.case.clone(), RefCell::new(Vec::<(Formula, Option<Option<Script>>)>::new()));
        let subproof = |formula: &Formula| {
            let known = asked.borrow().iter().find(|own| own.0 == *formula).map(|own| own.1.clone());
            known.unwrap_or_else(|| {
                let proof = self.aside(&case, formula);
                asked.borrow_mut().push((formula.clone(), proof.clone()));
                proof
            })
        };
        let lemmas = self.general(&case);
        let mut chaining = Chaining::new(&case, self.ways);
        chaining.lemmas = &lemmas;
        chaining.subproof = if self.is_aside { None } else { Some(&subproof) };
        for depth in [BLIND + 1, DEPTH] {
            for fact in case.facts() {
                let moves = match (&fact.formula, fact.formula.as_denial()) {
                    (_, Some((variables, parts))) => {
                        chaining.solutions(variables, parts, depth, 1).pop().map(|(values, mut moves)| {
                            moves.push(Move::Use(Source::Fact(fact.formula.clone()), values));
                            moves
                        })
                    }
                    (Formula::Not(inner), _) => match &**inner {
                        Formula::Atom(Atom(Relation::Test(Test::Free | Test::Equal), ..)) => None,
                        Formula::Atom(atom) => chaining.derive(atom, depth),
                        _ => None,
                    },
                    _ => None,
                };
                self.make(path, moves.unwrap_or_default())?;
            }
            if self.is_aside {
                break;
            }
        }
        for (conclusion, moves) in chaining.offers {
            if !self.is_plain(&path.case, &conclusion) {
                path.case.age = 1;
                self.make(path, moves)?;
            }
        }
        Ok(chaining.wishes)
    }

    /// A proof by cases that the formula holds.
    fn aside(&self, case: &Sequent<'_>, formula: &Formula) -> Option<Option<Script>> {
        let mut start = case.clone();
        start.set_aside();
        let cases = start.after(&Step(case.next_number(), Action::Decide(formula.clone())), self.assumptions).ok()?;
        let Some((0, denied)) = cases.first() else { return Some(None) };
        let is_of_list =
            |atom: &Atom| matches!(atom.0, Relation::Test(Test::Member | Test::Declared | Test::Scoped(_)));
        let is_relevant = |lemma: &&Implication| {
            !formula.has_atom(&mut |atom| is_of_list(atom))
                || matches!(&lemma.conclusion, Formula::Atom(own) if is_of_list(own))
        };
        let lemmas = &Vec::from_iter(self.lemmas.iter().filter(is_relevant).cloned());
        Search { is_aside: true, lemmas, ..*self }.prove(denied, SIDE_SPLITS).map(Some)
    }

    /// Adds what the induction hypotheses and lemmas conclude from the facts, unless it is plain already.
    fn reason_forwards(&self, path: &mut Path<'_>) -> Result<(), Ended> {
        let case = path.case.clone();
        for lemma in self.general(&case) {
            let is_hypothesis = !matches!(lemma.source, Source::Lemma(_));
            let mut chaining = Chaining::new(&case, self.ways);
            chaining.guesses = !lemma.is_horn();
            chaining.lemmas = if is_hypothesis && !lemma.is_horn() { self.lemmas } else { &[] };
            for (values, mut moves) in chaining.solutions(
                &lemma.variables,
                &lemma.premises,
                if is_hypothesis { BLIND + 1 } else { 2 },
                INSTANCES,
            ) {
                let used = moves
                    .iter()
                    .filter_map(|own| if let Move::Age(age) = own { Some(*age) } else { None })
                    .max()
                    .unwrap_or(0);
                let age = used
                    + if is_hypothesis {
                        0
                    } else if lemma.is_horn() {
                        2
                    } else {
                        BLIND
                    };
                let conclusion = lemma.conclusion.open(&values);
                let is_live = |value: &Term| {
                    !value.has(&mut |own| matches!(*own, Term::Variable(at) if path.case.variable(at).is_some_and(|own| own.value.is_some())))
                };
                if (age <= AGE_LIMIT || conclusion == Formula::FALSE)
                    && values.iter().all(is_live)
                    && !self.is_plain(&path.case, &conclusion)
                {
                    path.case.age = age;
                    moves.push(Move::Use(lemma.source.clone(), values));
                    self.make(path, moves)?;
                }
            }
        }
        Ok(())
    }

    /// Uses what is known of all names of a family at each name of which a part of it is known.
    fn apply_to_names(&self, path: &mut Path<'_>) -> Result<(), Ended> {
        let case = path.case.clone();
        for fact in case.facts() {
            let Some(([variable], parts)) = fact.formula.as_denial().map(|own| (&own.0[..], own.1)) else { continue };
            for (name, _) in
                case.live_variables().filter(|own| case.is_name(&own.0) && own.1.declared.family == variable.family)
            {
                let values = vec![name];
                let parts: Vec<Formula> = parts.iter().map(|part| part.open(&values)).collect();
                if parts.iter().any(|part| case.holds(part)) && !path.case.holds(&Formula::All(parts).denied()) {
                    path.case.age = 1;
                    self.take(path, Action::Use(Source::Fact(fact.formula.clone()), values))?;
                }
            }
        }
        Ok(())
    }

    fn is_plain(&self, case: &Sequent<'_>, formula: &Formula) -> bool {
        let mut chaining = Chaining::new(case, self.ways);
        chaining.guesses = false;
        case.holds(formula) || !chaining.solutions(&[], std::slice::from_ref(formula), 1, 1).is_empty()
    }

    /// With the age of what it splits on.
    fn best_split(&self, case: &Sequent<'_>, wishes: Vec<Action>) -> Option<(Action, u32)> {
        let count = |action: &Action| {
            case.after(&Step(case.next_number(), action.clone()), self.assumptions).map(|cases| cases.len() as u32).ok()
        };
        let mut splits = Vec::new();
        for fact in case.facts().iter().filter(|fact| matches!(fact.formula, Formula::Any(_)) && fact.age <= AGE_LIMIT)
        {
            splits.push((fact.age, Action::Split(fact.formula.clone()), fact.age));
        }
        for (atom, age, fitting) in self.invertible(case) {
            let has_form = atom.1.iter().any(|term| matches!(term, Term::Node(..)));
            let (is_again, action) = (atom.2 == Height::Lower && !has_form, Action::Invert(atom));
            let cases = if has_form { count(&action) } else { Some(fitting as u32) };
            splits.extend(
                cases.map(|cases| {
                    (2 * age + cases.min(6) + 2 * u32::from(!has_form) + u32::from(is_again), action, age)
                }),
            );
        }
        let blocked = case.facts().iter().filter_map(|fact| shape(case, blocking(&fact.formula)?));
        for (wish, base) in wishes.into_iter().map(|own| (own, 2)).chain(blocked.map(|own| (own, 0))) {
            let mut age = 0;
            let mut note = |term: &Term| {
                if let Term::Variable(number) = *term {
                    age = age.max(case.variable(number).map_or(0, |own| own.age));
                }
                false
            };
            let cost = match &wish {
                Action::Invert(atom) => {
                    note(&atom.1[0]);
                    let is_unfolded = case.theory.definition(&atom.0).is_none();
                    let is_known = is_unfolded && case.unfolding(atom, true).is_none_or(|own| case.holds(&own));
                    count(&wish).filter(|_| !is_known).map(|cases| if cases <= 2 { cases } else { base + cases.min(6) })
                }
                Action::Decide(formula) => {
                    formula.has(&mut note);
                    // No other split ends in knowing whether two terms or numbers are equal.
                    let is_open = |term: &Term| matches!(term, Term::Variable(_)) && !case.is_name(term);
                    let compares_terms = matches!(
                        formula,
                        Formula::Atom(Atom(Relation::Test(Test::Equal), terms, _)) if terms.iter().all(is_open)
                    );
                    count(&wish).filter(|&cases| cases == 2).map(|_| if compares_terms { 1 } else { 5 })
                }
                _ => None,
            };
            splits.extend(cost.map(|cost| (2 * age + cost, wish, age)));
        }
        splits.into_iter().min_by_key(|split| split.0).map(|(_, action, age)| (action, age))
    }
}

/// The term whose form the fact waits for: the last entry of a list, or what does not have some form.
fn blocking(fact: &Formula) -> Option<&Term> {
    let first = fact.as_denial().and_then(|own| own.1.first()).unwrap_or(fact);
    match first.as_literal()? {
        (Atom(Relation::Test(Test::Member | Test::Declared), terms, _), _) => terms[1].parts().last(),
        (Atom(Relation::Test(Test::Equal), terms, _), true) => terms.first(),
        _ => None,
    }
}
