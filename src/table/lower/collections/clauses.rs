//! Makes a function blind to order, or finds that it is not.
//!
//! A clause cannot choose, so in general it cannot take an entry out of a collection. A *fold* can: it does the same
//! with every entry, and joins what it gets by an operation to which order makes no difference.

use std::ops::Range;

use rustc_hash::FxHashSet;

use super::{Pass, Stand, empty, extended};
use crate::syntax::Collection;
use crate::table::declare::SetOperation;
use crate::table::lower::collected::Purpose;
use crate::table::model::patterns::{arguments_of, as_meta, bound_in, metas_of, patterns_of, subpatterns};
use crate::verifier::core_table::*;

fn patterns_in(clause: &Clause) -> impl Iterator<Item = &Pattern> {
    let conditions = clause.guards.iter().chain(&clause.body).flat_map(patterns_of);
    clause.parameters.iter().chain(conditions).chain(&clause.result)
}

/// Whether the pattern is a metavariable that gets its value in one place, and is used in one other.
fn is_used_once(clause: &Clause, pattern: &Pattern) -> bool {
    as_meta(pattern).is_some_and(|meta| patterns_in(clause).flat_map(metas_of).filter(|&own| own == meta).count() == 2)
}

/// The metavariables of a clause while it is written again, and those that have values.
struct Matching {
    metavariables: Vec<Metavariable>,
    known: FxHashSet<MetaId>,
}

impl Pass<'_> {
    pub(super) fn lower_functions(&mut self, functions: Range<usize>) {
        let is_own = |id: &FunctionId| self.lowering.collections.own.iter().any(|own| own.1 == *id);
        let functions: Vec<FunctionId> = functions.map(|id| FunctionId(id as u32)).filter(|id| !is_own(id)).collect();
        for &id in &functions {
            let clauses = self.lowering.declared.definitions.functions[id.index()].clauses.clone();
            let folded = self.folded_argument(id, &clauses);
            for (position, clause) in clauses.into_iter().enumerate() {
                match self.lower_clause(clause, folded) {
                    Some(clause) => self.lowering.declared.definitions.functions[id.index()].clauses[position] = clause,
                    None => {
                        self.refuse_clause(id, position);
                        break;
                    }
                }
            }
        }
        self.refuse_callers(&functions);
    }

    /// The argument that the function folds, if it is a fold.
    fn folded_argument(&self, id: FunctionId, clauses: &[Clause]) -> Option<usize> {
        let is_folded = |&at: &usize| {
            let is_step = |clause: &Clause| match self.as_extension(&clause.parameters[at]) {
                Some((collection, rest, _)) => self.is_step(id, clause, at, (collection, rest)),
                None => matches!(&clause.parameters[at], Pattern::Node(_, parts) if parts.is_empty()),
            };
            clauses.iter().all(is_step) && clauses.iter().any(|own| self.as_extension(&own.parameters[at]).is_some())
        };
        (0..clauses.first()?.parameters.len()).find(is_folded)
    }

    /// Whether all that the clause does with the rest is to call itself on that, and to add to the value.
    fn is_step(&self, id: FunctionId, clause: &Clause, at: usize, (collection, rest): (Collection, &Pattern)) -> bool {
        let mut arguments = clause.parameters.clone();
        arguments[at] = rest.clone();
        let mut conditions = clause.guards.iter().chain(&clause.body);
        is_used_once(clause, rest)
            && match conditions.find(|condition| arguments_of(condition) == arguments) {
                Some(Condition::Holds(Test::Predicate(own), _)) => *own == id,
                Some(Condition::Compute(Operation::Call(own), _, so_far)) => {
                    *own == id && self.only_adds_to(clause, so_far, collection)
                }
                _ => false,
            }
    }

    fn only_adds_to<'c>(&self, clause: &'c Clause, mut so_far: &'c Pattern, folded: Collection) -> bool {
        let (Some(result), family) = (&clause.result, self.family_of(so_far, &clause.metavariables)) else {
            return false;
        };
        // A list that stands for a set may have an entry twice.
        let can_grow = match self.collection(family) {
            made if folded == Collection::Set => made == Some(Collection::Set),
            made => made.is_some() || self.grammar().family(family).class == Class::Integers,
        };
        let adds_entries = |mut pattern: &Pattern, start: &Pattern| {
            while let Some((_, rest, _)) = self.as_extension(pattern).filter(|_| can_grow) {
                pattern = rest;
            }
            pattern == start
        };
        for condition in clause.guards.iter().chain(&clause.body) {
            if let Condition::Compute(Operation::Concatenate | Operation::Add | Operation::Identity, parts, sum) =
                condition
                && can_grow
                && is_used_once(clause, so_far)
                && parts.iter().any(|part| adds_entries(part, so_far))
            {
                so_far = sum;
            }
        }
        is_used_once(clause, so_far) && adds_entries(result, so_far)
    }

    /// `None` if it can see an order.
    fn lower_clause(&mut self, clause: Clause, folded: Option<usize>) -> Option<Clause> {
        let known = bound_in(self.grammar(), patterns_in(&clause)).into_iter().collect();
        let Clause { metavariables, mut parameters, guards: old_guards, body: old_body, result } = clause;
        let (mut this, mut stands) = (Matching { metavariables, known }, Vec::new());
        let (mut guards, mut body) = (Vec::new(), Vec::new());
        for (at, parameter) in parameters.iter_mut().enumerate() {
            self.take_apart(&mut this, parameter, folded == Some(at), &mut stands);
        }
        folded.into_iter().for_each(|at| self.build(&this, &parameters[at], &mut guards));
        self.compare(&this, stands, &mut guards)?;
        for (old, new) in [(old_guards, &mut guards), (old_body, &mut body)] {
            old.into_iter().try_for_each(|condition| self.lower_guard(&mut this, condition, new))?;
        }
        result.iter().for_each(|result| self.build(&this, result, &mut body));
        Some(Clause { metavariables: this.metavariables, parameters, guards, body, result })
    }

    /// With `keeps_top`, the pattern may take the last entry of a collection.
    fn take_apart(&self, this: &mut Matching, pattern: &mut Pattern, keeps_top: bool, stands: &mut Vec<Stand>) {
        let parts = match pattern {
            Pattern::Node(_, parts) if keeps_top => &mut parts[..],
            _ => std::slice::from_mut(pattern),
        };
        parts.iter_mut().for_each(|part| self.loosen(part, &mut this.metavariables, &mut this.known, stands));
    }

    fn compare(&mut self, this: &Matching, stands: Vec<Stand>, conditions: &mut Vec<Condition>) -> Option<()> {
        for stand in stands {
            metas_of(&stand[1]).all(|meta| this.known.contains(&meta)).then_some(())?;
            conditions.push(self.holds(Purpose::Equal(self.family_of(&stand[0], &this.metavariables)), stand));
        }
        Some(())
    }

    /// Adds the conditions under which each map in the pattern has no key twice.
    fn build(&mut self, this: &Matching, pattern: &Pattern, conditions: &mut Vec<Condition>) {
        for map in subpatterns(pattern) {
            let Some((Collection::Map, rest, entry)) = self.as_extension(map) else { continue };
            let family = self.family_of(map, &this.metavariables);
            let alone = extended(self.list(family), empty(self.list(family)), entry.clone());
            conditions.push(self.holds(Purpose::Written(SetOperation::Disjointness, family), [alone, rest.clone()]));
        }
    }

    fn lower_guard(&mut self, this: &mut Matching, mut condition: Condition, new: &mut Vec<Condition>) -> Option<()> {
        (!self.sees_order(&condition, &this.metavariables)).then_some(())?;
        arguments_of(&condition).iter().for_each(|argument| self.build(this, argument, new));
        let (families, mut stands) = (self.lowering.families_in(&condition, &this.metavariables), Vec::new());
        let Some(&family) = families.last() else {
            new.push(condition);
            return Some(());
        };
        let is_map = self.collection(family) == Some(Collection::Map);
        match &mut condition {
            Condition::Compute(operation, arguments, result) => {
                if let (Operation::Concatenate, true, [front, back]) = (&*operation, is_map, &arguments[..]) {
                    let disjoint = Purpose::Written(SetOperation::Disjointness, family);
                    new.push(self.holds(disjoint, [front.clone(), back.clone()]));
                }
                // Only the loader looks a key up in this way, and it has no use for the other entries.
                self.take_apart(this, result, is_map && *operation == Operation::UpTo, &mut stands);
            }
            Condition::Holds(test, _) | Condition::Fails(test, _) if self.is_loose(family) => {
                *test = self.blind_test(test.clone(), family);
            }
            _ => {}
        }
        let afterwards = self.keys_stay_apart(&condition, family);
        new.extend([condition].into_iter().chain(afterwards));
        self.compare(this, stands, new)
    }
}
