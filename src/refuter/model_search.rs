//! Looks for a finite model of the rules in which the goals are false.
//!
//! The supertypes of `Int` under intersections are `Int`, `Int & Top` and so on. No list of patterns has just those, but
//! two values tell them from the rest. A SAT solver proposes a model, and each violation that the verifier finds in it
//! becomes a clause, until there is none.

use batsat::{Callbacks, ClauseKind, Lit, Solver, SolverInterface, SolverOpts, lbool};
use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxBuildHasher;

use crate::verifier::core_table::{FamilyId, FormId};
use crate::verifier::finite_model::{Atom, FiniteModel, Implication, Values, is_chosen, subterms, values_of};
use crate::verifier::refutation::is_coinductive;
use crate::verifier::rejection::{Stop, Work};
use crate::verifier::terms::{Head, Id, Map, Terms};

/// Further calls are taken to hold, since a rule with a binder may make endless many. So are those with more than a
/// few unknowns, if these can have more combinations of values.
const CALLS: usize = 100;
const FEW_UNKNOWNS: usize = 3;
const COMBINATIONS: u32 = 100;
/// Of one implication in one model.
const VIOLATIONS: usize = 1_000;
const WORK_PER_CONFLICT: u64 = 100;

/// The smallest model that tells terms of this family apart, with at most so many values.
pub fn finite_model(terms: &mut Terms<'_>, goals: &[Id], family: FamilyId, most: u32) -> Work<Option<FiniteModel>> {
    for size in 2..=most {
        let mut model = FiniteModel { families: families_in(terms, family), size, ..FiniteModel::default() };
        let implications = list_calls(terms, goals, &mut model)?;
        if let Some(found) = Encoding::new(model).solve(terms, &implications)? {
            return Ok(Some(found));
        }
    }
    Ok(None)
}

/// Gives the model a relation for each call that the goals lead to, and tells what has to be true in it.
fn list_calls(terms: &mut Terms<'_>, goals: &[Id], model: &mut FiniteModel) -> Work<Vec<Implication>> {
    let mut implications = goals.iter().map(|&goal| model.denial(terms, goal)).collect::<Work<Vec<_>>>()?;
    let (mut next, unknowns) = (0, FEW_UNKNOWNS.max(COMBINATIONS.ilog(model.size) as usize));
    while let Some(implication) = implications.get(next) {
        next += 1;
        let small = implication.premises.iter().filter(|premise| premise.slots.len() <= unknowns);
        for call in Vec::from_iter(small.map(|premise| premise.call)) {
            if model.relations.len() < CALLS && !model.relations.contains_key(&call) && !is_coinductive(terms, call) {
                model.relations.insert(call, Default::default());
                implications.extend(model.implications(terms, call)?);
            }
        }
    }
    Ok(implications)
}

/// The family, and those of the parts of its terms.
fn families_in(terms: &Terms<'_>, family: FamilyId) -> Vec<FamilyId> {
    let (mut families, mut next) = (IndexSet::<_, FxBuildHasher>::from_iter([family]), 0);
    while let Some(&family) = families.get_index(next) {
        next += 1;
        families
            .extend(terms.table.core.forms.iter().filter(|form| form.family == family).flat_map(|form| &form.slots));
    }
    families.into_iter().filter(|&family| !is_chosen(terms, family)).collect()
}

/// What has a value. A ground term has one of its own, so that a clause need not go through its parts.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Cell {
    Ground(Id),
    Form(FormId, Values),
}

/// A model as propositions. Those that no clause has needed yet do not exist, and are 0 or false in the model.
struct Encoding {
    model: FiniteModel,
    solver: Solver<Conflicts>,
    /// A literal for each value that the cell can have. Exactly one is true.
    cells: IndexMap<Cell, Vec<Lit>, FxBuildHasher>,
    tuples: IndexMap<(Id, Values), Lit, FxBuildHasher>,
}

/// How many more the solver may have.
struct Conflicts(u64);

impl Callbacks for Conflicts {
    fn on_new_clause(&mut self, _: &[Lit], kind: ClauseKind) {
        self.0 = self.0.saturating_sub(u64::from(matches!(kind, ClauseKind::Learnt)));
    }

    fn stop(&self) -> bool {
        self.0 == 0
    }
}

impl Encoding {
    fn new(model: FiniteModel) -> Self {
        let (solver, (cells, tuples)) = (Solver::new(SolverOpts::default(), Conflicts(0)), Default::default());
        Encoding { model, solver, cells, tuples }
    }

    fn solve(mut self, terms: &mut Terms<'_>, implications: &[Implication]) -> Work<Option<FiniteModel>> {
        let parts = Vec::from_iter(implications.iter().flat_map(|implication| subterms(terms, implication)));
        for &part in &parts {
            let made = Some(part).filter(|&part| terms.kind(part).is_some() && terms.serial(part) > 0);
            terms.binders(part)?.into_iter().chain(made).for_each(|name| _ = self.cell(Cell::Ground(name), 1));
        }
        parts.into_iter().try_for_each(|part| self.define(terms, part))?;
        while self.propose(terms)? {
            let mut is_model = true;
            for implication in implications {
                for values in self.model.violations(terms, implication, VIOLATIONS)? {
                    terms.spend(10 * values.len() as u64)?;
                    self.forbid(terms, implication, &values);
                    is_model = false;
                }
            }
            if is_model {
                return Ok(Some(self.model));
            }
        }
        Ok(None)
    }

    /// Gives a ground term its cell, after its children have theirs.
    fn define(&mut self, terms: &mut Terms<'_>, term: Id) -> Work<()> {
        if !terms.is_ground(term) || self.cells.contains_key(&Cell::Ground(term)) {
            return Ok(());
        }
        let (family, children) = (terms.family(term), terms.children(term).to_vec());
        // Values can be renumbered, so the first term may as well have the first. But names leave that to bound ones.
        let is_sibling = |cell: &&Cell| matches!(cell, Cell::Ground(own) if terms.family(*own) == family);
        let earlier = self.cells.keys().filter(is_sibling).take(self.model.size as usize).count() as u32;
        let size = self.model.size_of(family).min(earlier + 1 + u32::from(terms.kind(term).is_some()));
        let own = self.cell(Cell::Ground(term), size).to_vec();
        let (Head::Form(form), false) = (terms.head(term), children.is_empty()) else { return Ok(()) };
        let mut choices = vec![(Values::new(), Vec::new())];
        for child in children {
            let literals = &self.cells[&Cell::Ground(child)];
            terms.spend(10 * (choices.len() * literals.len()) as u64 * u64::from(self.model.size))?;
            let extended = choices.iter().flat_map(|(values, others): &(Values, Vec<Lit>)| {
                (0..).zip(literals).map(|(value, &literal)| {
                    (values.iter().copied().chain([value]).collect(), [&others[..], &[!literal]].concat())
                })
            });
            choices = extended.collect();
        }
        for (values, others) in choices {
            let results = self.cell(Cell::Form(form, values), self.model.size_of(family)).to_vec();
            for (value, result) in results.into_iter().enumerate() {
                self.add(others.iter().copied().chain([!result]).chain(own.get(value).copied()));
            }
        }
        Ok(())
    }

    /// Reads the next model from the solver. False if there is none.
    fn propose(&mut self, terms: &mut Terms<'_>) -> Work<bool> {
        let allowed = terms.work_left / WORK_PER_CONFLICT;
        self.solver.cb_mut().0 = allowed;
        let result = self.solver.solve_limited(&[]);
        terms.spend((allowed - self.solver.cb().0) * WORK_PER_CONFLICT + 2 * u64::from(self.solver.num_vars()))?;
        if result != lbool::TRUE {
            return if result == lbool::FALSE { Ok(false) } else { Err(Stop::Exhausted) };
        }
        let is_true = |literal: &Lit| self.solver.value_lit(*literal) == lbool::TRUE;
        for (cell, literals) in &self.cells {
            let value = literals.iter().position(is_true).unwrap_or(0) as u32;
            match cell {
                Cell::Ground(term) if terms.children(*term).is_empty() => self.model.leaves.insert(*term, value),
                Cell::Ground(_) => None,
                Cell::Form(form, values) => self.model.forms.insert((*form, values.clone()), value),
            };
        }
        self.model.relations.values_mut().for_each(|listed| listed.clear());
        for ((call, values), _) in self.tuples.iter().filter(|(_, literal)| is_true(literal)) {
            self.model.relations.entry(*call).or_default().insert(values.clone());
        }
        Ok(true)
    }

    /// Some term of the implication has to get another value, or some atom another truth.
    fn forbid(&mut self, terms: &Terms<'_>, implication: &Implication, values: &Map<Id, u32>) {
        let atoms = || implication.premises.iter().chain(&implication.conclusion);
        let (mut clause, mut pending) = (Vec::new(), Vec::from_iter(atoms().flat_map(|atom| atom.slots.clone())));
        while let Some(part) = pending.pop() {
            let cell = match terms.head(part) {
                _ if terms.is_ground(part) => Cell::Ground(part),
                Head::Form(form) => {
                    pending.extend(terms.children(part));
                    Cell::Form(form, values_of(terms.children(part), values))
                }
                _ => continue,
            };
            clause.push(!self.cell(cell, self.model.size_of(terms.family(part)))[values[&part] as usize]);
        }
        clause.extend(implication.premises.iter().filter_map(|atom| Some(!self.tuple(atom, values)?)));
        clause.extend(implication.conclusion.iter().filter_map(|atom| self.tuple(atom, values)));
        self.add(clause);
    }

    /// `size` counts only if the cell is new.
    fn cell(&mut self, cell: Cell, size: u32) -> &[Lit] {
        if !self.cells.contains_key(&cell) {
            let literals: Vec<Lit> = (0..size).map(|_| Lit::new(self.solver.new_var_default(), true)).collect();
            self.add(literals.iter().copied());
            for (at, &literal) in literals.iter().enumerate() {
                literals[..at].iter().for_each(|&other| self.add([!literal, !other]));
            }
            self.cells.insert(cell.clone(), literals);
        }
        &self.cells[&cell]
    }

    /// `None` if the call is taken to hold.
    fn tuple(&mut self, atom: &Atom, values: &Map<Id, u32>) -> Option<Lit> {
        self.model.relations.get(&atom.call)?;
        let entry = self.tuples.entry((atom.call, values_of(&atom.slots, values)));
        Some(*entry.or_insert_with(|| Lit::new(self.solver.new_var_default(), true)))
    }

    fn add(&mut self, clause: impl IntoIterator<Item = Lit>) {
        self.solver.add_clause_reuse(&mut Vec::from_iter(clause));
    }
}
