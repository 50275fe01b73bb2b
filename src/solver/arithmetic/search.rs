//! Turns the denial of the formula into clauses, and searches for a model of them.

use rustc_hash::FxHashSet;

use super::clauses::{ClauseId, Clauses, Disjunction, Lesson, Origin};
use super::congruence;
use super::decision::{Cause, Decision};
use super::evidence::evidence;
use super::fuel::{Fuel, Fueled};
use super::integer::{Integer, ONE};
use super::lattice::{self, Step};
use super::linear::Linear;
use super::literals::{Literal, Literals, Row};
use super::simplex::{Bound, Conflict, Simplex};
use super::terms::{Terms, is_logical};
use crate::verifier::arithmetic::{FAILS, Gap, HOLDS, definition};
use crate::verifier::formula::{Formula, Node, NodeId};

/// How a node is used: bits that say which of its defining clauses are needed.
const MAY_HOLD: u8 = 1;
const MAY_FAIL: u8 = 2;
const AS_NUMBER: u8 = 4 | MAY_HOLD | MAY_FAIL;

/// Small values are often equal by accident, and each accident costs a congruence step. Few applications have few.
const FEW_APPLICATIONS: usize = 4;

/// `a - b >= n`, where `None` is 0.
type Comparison = (Option<NodeId>, Option<NodeId>, i8);

pub struct Search<'f> {
    terms: Terms<'f>,
    /// The nodes under the root, in order.
    used: Vec<NodeId>,
    literals: Literals,
    clauses: Clauses,
    /// It has the bounds of the first literals of the trail.
    simplex: Simplex,
    congruent: FxHashSet<(NodeId, NodeId)>,
    /// The atoms whose values are kept apart, along with all other forms, once small values have made a large clash.
    scattered: Option<Vec<bool>>,
}

impl<'f> Search<'f> {
    pub fn new(formula: &'f Formula, root: NodeId, fuel: &mut Fuel) -> Fueled<Search<'f>> {
        let count = formula.nodes().len();
        fuel.spend(20 + 3 * count)?;
        let mut search = Search {
            terms: Terms::new(formula, fuel)?,
            used: Vec::with_capacity(count),
            literals: Literals::new(count),
            clauses: Clauses::new(count + 2),
            simplex: Simplex::new(count),
            congruent: FxHashSet::default(),
            scattered: None,
        };
        let mut uses = vec![0; count];
        uses[root.index()] = MAY_FAIL;
        search.add_clause([(None, Some(root), 0)], Origin::Deny, fuel)?;
        // From the top down, so that the search sees whether a node matters before it comes to that node's clauses.
        for id in (0..=root.0).rev().map(NodeId) {
            if uses[id.index()] != 0 {
                search.used.push(id);
                search.define(id, &mut uses, fuel)?;
            }
        }
        search.used.reverse();
        Ok(search)
    }

    fn define(&mut self, id: NodeId, uses: &mut [u8], fuel: &mut Fuel) -> Fueled<()> {
        let node = &self.terms.nodes[id.index()];
        let parts = node.parts();
        if !matches!(node, Node::Operation(operator, _) if is_logical(*operator)) {
            uses[id.index()] = AS_NUMBER;
            parts.iter().for_each(|part| uses[part.index()] = AS_NUMBER);
        }
        let Node::Operation(operator, _) = node else { return Ok(()) };
        if self.terms.is_opaque(id) {
            return Ok(());
        }
        let sides = [None, Some(id), parts.first().copied(), parts.get(1).copied()];
        for (position, clause) in (0..).zip(definition(*operator)) {
            let needed_for = match clause[0] {
                FAILS => MAY_HOLD,
                HOLDS => MAY_FAIL,
                _ => AS_NUMBER,
            };
            if uses[id.index()] & needed_for != needed_for {
                continue;
            }
            for &Gap(a, b, _) in &clause[1..] {
                match (sides[a], sides[b]) {
                    (Some(a), Some(b)) => (uses[a.index()], uses[b.index()]) = (AS_NUMBER, AS_NUMBER),
                    (Some(a), None) => uses[a.index()] |= MAY_HOLD,
                    (None, Some(b)) => uses[b.index()] |= MAY_FAIL,
                    (None, None) => {}
                }
            }
            let comparisons = clause.iter().map(|&Gap(a, b, gap)| (sides[a], sides[b], gap));
            self.add_clause(comparisons, Origin::Define(id, position), fuel)?;
        }
        Ok(())
    }

    fn add_clause(
        &mut self,
        comparisons: impl IntoIterator<Item = Comparison>,
        origin: Origin,
        fuel: &mut Fuel,
    ) -> Fueled<()> {
        let mut clause = Disjunction::new();
        for comparison in comparisons {
            fuel.spend(1 + clause.len() / 32)?;
            match self.row(comparison, fuel)? {
                Row::Constant(true) => return Ok(()),
                Row::Literal(literal) if clause.contains(&!literal) => return Ok(()),
                Row::Literal(literal) if !clause.contains(&literal) => clause.push(literal),
                _ => {}
            }
        }
        self.clauses.add(clause, origin, fuel)
    }

    fn row(&mut self, comparison: Comparison, fuel: &mut Fuel) -> Fueled<Row> {
        // Most rows only say that a connective or a comparison holds, or that it fails.
        let is_atom = |id: NodeId| matches!(self.terms.nodes[id.index()], Node::Operation(op, _) if is_logical(op));
        match comparison {
            (Some(id), None, 1) if is_atom(id) => Ok(Row::Literal(self.literals.at_least(id.index(), ONE))),
            (None, Some(id), 0) if is_atom(id) => Ok(Row::Literal(!self.literals.at_least(id.index(), ONE))),
            (a, b, gap) => {
                let (form, constant) = self.terms.difference(a, b, fuel)?;
                self.literals.row(form, &(&constant - &i64::from(gap).into()), fuel)
            }
        }
    }

    pub fn run(&mut self, fuel: &mut Fuel) -> Fueled<Decision> {
        loop {
            let conflict = match self.propagate(fuel)? {
                Some(conflict) => conflict,
                None => match self.clauses.first_unsatisfied(fuel)? {
                    Some(clause) if self.satisfy(clause, fuel)? => continue,
                    Some(clause) => clause,
                    None => match self.examine(fuel)? {
                        Some(decision) => return Ok(decision),
                        None => continue,
                    },
                },
            };
            match self.clauses.learn(conflict, fuel)? {
                Lesson::Jumped(kept) => self.simplex.backtrack(kept),
                Lesson::Refuted(empty) => {
                    return evidence(&self.clauses.all, empty, &self.literals, fuel).map(Decision::Valid);
                }
            }
        }
    }

    /// A false clause, unless the assignment and what it forces have a rational point.
    fn propagate(&mut self, fuel: &mut Fuel) -> Fueled<Option<ClauseId>> {
        if let Some(conflict) = self.clauses.propagate(fuel)? {
            return Ok(Some(conflict));
        }
        while let Some(&reason) = self.clauses.trail.get(self.simplex.depth()) {
            let (variable, limit) = self.literals.bound(reason);
            if let Some(conflict) = self.simplex.assert(variable, Bound { limit, reason }, &self.literals, fuel)? {
                return Ok(Some(self.lemma(conflict)));
            }
        }
        Ok(self.simplex.check(fuel)?.map(|conflict| self.lemma(conflict)))
    }

    fn lemma(&mut self, conflict: Conflict) -> ClauseId {
        let (clause, multipliers) = conflict.into_iter().map(|(literal, multiplier)| (!literal, multiplier)).unzip();
        self.clauses.record(clause, Origin::Farkas(multipliers))
    }

    /// Makes a literal of the clause true. False if none is left.
    fn satisfy(&mut self, id: ClauseId, fuel: &mut Fuel) -> Fueled<bool> {
        let clause = &self.clauses.all[id as usize];
        fuel.spend(2 + clause.literals.len())?;
        let is_open = |literal: &Literal| self.clauses.truth(*literal).is_none();
        let open: Disjunction = clause.literals.iter().copied().filter(is_open).collect();
        match open[..] {
            [] => return Ok(false),
            [forced] => self.clauses.assign(forced, Some(id)),
            // No parent has asked for this node's truth, so it takes the one that asks nothing of its parts here.
            [own, ..] if own == clause.literals[0] && matches!(clause.origin, Origin::Define(..)) => {
                self.clauses.decide(own);
            }
            _ => self.clauses.decide(self.likeliest(&open, fuel)?),
        }
        Ok(true)
    }

    fn likeliest(&self, literals: &[Literal], fuel: &mut Fuel) -> Fueled<Literal> {
        for &literal in literals {
            if self.simplex.suggests(literal, &self.literals, fuel)? {
                return Ok(literal);
            }
        }
        Ok(literals[literals.len() - 1])
    }

    /// All the clauses hold at a rational point. Gives the answer, or else branches or adds clauses.
    fn examine(&mut self, fuel: &mut Fuel) -> Fueled<Option<Decision>> {
        let is_scattered = |variable| self.scattered.as_ref().is_some_and(|atoms| atoms.get(variable) != Some(&false));
        self.simplex.settle(is_scattered, fuel)?;
        let conflict = self.simplex.check(fuel)?;
        debug_assert!(conflict.is_none(), "the bounds have not changed");
        let atoms = match lattice::step(&self.simplex, &self.literals, fuel)? {
            Step::Found(atoms) => atoms,
            Step::Branch(form, below) => return self.branch(form, &below, fuel).map(|()| None),
        };
        if let Some(model) = self.terms.falsify(&self.used, &atoms, fuel)? {
            return Ok(Some(Decision::Invalid(model)));
        }
        let values = self.terms.abstract_values(&self.used, &atoms, fuel)?;
        let Some(clash) = congruence::clash(&self.terms, &self.used, &values, fuel)? else {
            return Ok(Some(Decision::Unknown(Cause::Fragment)));
        };
        if clash.size() > FEW_APPLICATIONS && self.scattered.is_none() {
            self.scattered = Some(self.terms.within_arguments(&self.used));
            return Ok(None);
        }
        for (a, b) in congruence::steps(&self.terms, &clash, &values, fuel)? {
            if self.congruent.insert((a, b)) {
                self.add_congruence(a, b, fuel)?;
                self.add_congruence(b, a, fuel)?;
            }
        }
        Ok(None)
    }

    /// The side nearer to 0 comes first.
    fn branch(&mut self, form: Linear, below: &Integer, fuel: &mut Fuel) -> Fueled<()> {
        let above = below + &ONE;
        if let Row::Literal(at_least_above) = self.literals.row(form, &-&above, fuel)? {
            self.clauses.decide(if above.is_positive() { !at_least_above } else { at_least_above });
        }
        Ok(())
    }

    fn add_congruence(&mut self, first: NodeId, second: NodeId, fuel: &mut Fuel) -> Fueled<()> {
        let [left, right] = [first, second].map(|id| self.terms.nodes[id.index()].parts());
        let differences = left.iter().zip(right).flat_map(|(&a, &b)| [(Some(a), Some(b), 1), (Some(b), Some(a), 1)]);
        let clause = differences.chain([(Some(second), Some(first), 0)]);
        self.add_clause(clause, Origin::Congruence(first, second), fuel)
    }
}
