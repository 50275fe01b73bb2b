//! Clauses and a partial assignment, with unit propagation and learning from conflicts.
//!
//! Each clause keeps its origin. A learned one keeps even the literals that are false for good, so that it is exactly
//! the resolvent that the verifier computes.

use std::cmp::Reverse;

use smallvec::SmallVec;

use super::fuel::{Fuel, Fueled};
use super::integer::Integer;
use super::literals::Literal;
use crate::verifier::formula::NodeId;

pub type ClauseId = u32;
pub type Disjunction = SmallVec<[Literal; 4]>;

pub enum Origin {
    Deny,
    Define(NodeId, u32),
    Congruence(NodeId, NodeId),
    /// A multiplier for the negation of each literal.
    Farkas(Vec<Integer>),
    Resolve(Vec<ClauseId>),
}

pub struct Clause {
    pub literals: Disjunction,
    pub origin: Origin,
    watched: [Literal; 2],
}

#[derive(Default)]
struct Proposition {
    /// Its literal that is true.
    chosen: Option<Literal>,
    level: u32,
    reason: Option<ClauseId>,
    is_seen: bool,
    /// For each of its literals, the clauses to visit when that is false.
    watchers: [SmallVec<[ClauseId; 4]>; 2],
}

pub enum Lesson {
    /// The empty clause.
    Refuted(ClauseId),
    /// The trail was cut to this length, and has one new literal after that.
    Jumped(usize),
}

pub struct Clauses {
    pub all: Vec<Clause>,
    propositions: Vec<Proposition>,
    pub trail: Vec<Literal>,
    propagated: usize,
    /// Of the clauses that have to be satisfied, all before this one are.
    satisfied: usize,
    /// The length of the trail and `satisfied`, before each decision.
    levels: Vec<(usize, usize)>,
}

impl Clauses {
    pub fn new(capacity: usize) -> Clauses {
        let (all, propositions) = (Vec::with_capacity(capacity), Vec::with_capacity(capacity));
        Clauses {
            all,
            propositions,
            trail: Vec::with_capacity(capacity),
            propagated: 0,
            satisfied: 0,
            levels: Vec::new(),
        }
    }

    #[inline]
    pub fn truth(&self, literal: Literal) -> Option<bool> {
        Some(self.propositions.get(literal.proposition())?.chosen? == literal)
    }

    /// Keeps a clause of distinct literals for the evidence alone.
    pub fn record(&mut self, literals: Disjunction, origin: Origin) -> ClauseId {
        self.all.push(Clause { literals, origin, watched: [Literal::default(); 2] });
        self.all.len() as ClauseId - 1
    }

    /// Records a clause and propagates it from now on. If it is false already, `first_unsatisfied` will find it.
    pub fn add(&mut self, literals: Disjunction, origin: Origin, fuel: &mut Fuel) -> Fueled<()> {
        fuel.spend(2 + literals.len())?;
        let mut ranked = Disjunction::from_slice(&literals);
        let id = self.record(literals, origin);
        ranked.sort_unstable_by_key(|&literal| match self.truth(literal) {
            Some(false) => Reverse(self.level(literal)),
            _ => Reverse(u32::MAX),
        });
        let Some(&first) = ranked.first() else { return Ok(()) };
        if self.truth(first).is_none() && ranked.get(1).is_none_or(|&second| self.truth(second) == Some(false)) {
            self.assign(first, Some(id));
        }
        // What holds before any decision holds for good.
        let is_settled = self.levels.is_empty() && self.truth(first) == Some(true);
        if let Some(&second) = ranked.get(1).filter(|_| !is_settled) {
            self.all[id as usize].watched = [first, second];
            self.watchers(first).push(id);
            self.watchers(second).push(id);
        }
        Ok(())
    }

    pub fn decide(&mut self, literal: Literal) {
        self.levels.push((self.trail.len(), self.satisfied));
        self.assign(literal, None);
    }

    pub fn assign(&mut self, literal: Literal, reason: Option<ClauseId>) {
        let level = self.levels.len() as u32;
        let proposition = self.proposition(literal);
        (proposition.chosen, proposition.level, proposition.reason) = (Some(literal), level, reason);
        self.trail.push(literal);
    }

    /// Leaves out the clauses that follow from the others and from arithmetic.
    pub fn first_unsatisfied(&mut self, fuel: &mut Fuel) -> Fueled<Option<ClauseId>> {
        while let Some(clause) = self.all.get(self.satisfied) {
            fuel.spend(1)?;
            let is_implied = matches!(clause.origin, Origin::Farkas(_) | Origin::Resolve(_));
            if !is_implied && clause.literals.iter().all(|&literal| self.truth(literal) != Some(true)) {
                return Ok(Some(self.satisfied as ClauseId));
            }
            self.satisfied += 1;
        }
        Ok(None)
    }

    /// Assigns what the clauses force, until one is false.
    pub fn propagate(&mut self, fuel: &mut Fuel) -> Fueled<Option<ClauseId>> {
        while let Some(&assigned) = self.trail.get(self.propagated) {
            self.propagated += 1;
            let mut position = 0;
            while let Some(&id) = self.watchers(!assigned).get(position) {
                let clause = &self.all[id as usize];
                let other = clause.watched[usize::from(clause.watched[0] == !assigned)];
                position += 1;
                fuel.spend(1 + clause.literals.len() / 8)?;
                if self.truth(other) == Some(true) {
                    continue;
                }
                let can_watch = |&&literal: &&Literal| literal != other && self.truth(literal) != Some(false);
                if let Some(&next) = clause.literals.iter().find(can_watch) {
                    self.all[id as usize].watched = [other, next];
                    self.watchers(next).push(id);
                    position -= 1;
                    self.watchers(!assigned).swap_remove(position);
                } else if self.truth(other).is_none() {
                    self.assign(other, Some(id));
                } else {
                    return Ok(Some(id));
                }
            }
        }
        Ok(None)
    }

    /// Resolves a false clause until one literal of its last level is left, and jumps back to where that is forced.
    pub fn learn(&mut self, conflict: ClauseId, fuel: &mut Fuel) -> Fueled<Lesson> {
        let level = self.highest_level(&self.all[conflict as usize].literals);
        let (mut learned, mut chain, mut open) = (Disjunction::new(), vec![conflict], 0);
        let (mut clause, mut position) = (conflict, self.trail.len());
        let forced = loop {
            let (literals, pivot) = (&self.all[clause as usize].literals, self.trail.get(position));
            for literal in literals.iter().filter(|&literal| Some(literal) != pivot) {
                let proposition = &mut self.propositions[literal.proposition()];
                match std::mem::replace(&mut proposition.is_seen, true) {
                    true => {}
                    false if proposition.level == level => open += 1,
                    false => learned.push(*literal),
                }
            }
            if open == 0 {
                return Ok(Lesson::Refuted(self.record(learned, Origin::Resolve(chain))));
            }
            let is_seen = |literal: &Literal| self.propositions[literal.proposition()].is_seen;
            let latest = self.trail[..position].iter().rposition(is_seen).expect("a false literal is on the trail");
            fuel.spend(literals.len() + (position - latest) / 4)?;
            (position, open) = (latest, open - 1);
            let proposition = self.proposition(self.trail[position]);
            proposition.is_seen = false;
            match proposition.reason {
                Some(reason) if open > 0 || level == 0 => clause = reason,
                _ => break !self.trail[position],
            }
            chain.push(clause);
        };
        learned.iter().for_each(|&literal| self.proposition(literal).is_seen = false);
        let kept = self.backtrack(self.highest_level(&learned) as usize);
        learned.push(forced);
        self.add(learned, Origin::Resolve(chain), fuel)?;
        Ok(Lesson::Jumped(kept))
    }

    fn backtrack(&mut self, level: usize) -> usize {
        let (length, satisfied) = self.levels[level];
        self.levels.truncate(level);
        for literal in self.trail.drain(length..) {
            self.propositions[literal.proposition()].chosen = None;
        }
        (self.propagated, self.satisfied) = (self.propagated.min(length), satisfied);
        length
    }

    fn level(&self, literal: Literal) -> u32 {
        self.propositions[literal.proposition()].level
    }

    fn highest_level(&self, literals: &[Literal]) -> u32 {
        literals.iter().map(|&literal| self.level(literal)).max().unwrap_or(0)
    }

    #[inline]
    fn proposition(&mut self, literal: Literal) -> &mut Proposition {
        while self.propositions.len() <= literal.proposition() {
            self.propositions.push(Proposition::default());
        }
        &mut self.propositions[literal.proposition()]
    }

    #[inline]
    fn watchers(&mut self, literal: Literal) -> &mut SmallVec<[ClauseId; 4]> {
        &mut self.proposition(literal).watchers[usize::from(literal.is_upper())]
    }
}
