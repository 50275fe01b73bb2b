//! The verifier's rules, clauses and members of sorts, as lemmas: each can be applied, and together they can be inverted.

use std::rc::Rc;

use super::branch::Branch;
use super::facts::Fact;
use super::judgments::Rule;
use super::named::{Measure, Reader};
use super::search::Opened;
use super::term::{Term, all, equal, implies, lambda};
use super::workshop::{Gap, Made, Workshop};
use crate::export::primitives::Primitive::Truth;
use crate::export::translate::signature::{Item, Traversal};
use crate::verifier::core_table::{FamilyId, MetaId, Test};
use crate::verifier::induction::calls::function_of;
use crate::verifier::induction::logic::{Atom, Formula, Height, Relation};
use crate::verifier::induction::theory::{Definition, Way};

impl Workshop<'_> {
    /// The name that the relation has in the file, or would have.
    fn title(&self, relation: &Relation) -> Made<String> {
        let signature = self.signature;
        Ok(match (relation, function_of(relation)) {
            (Relation::Judgment(form), _) => signature.name(Item::Relation(*form)),
            (_, Some(function)) => signature.name(Item::Function(function)),
            (Relation::Test(Test::InSort(sort)), _) => {
                format!("{} sort {}", signature.core.sorts[sort.index()].name, sort.0)
            }
            _ => return Err(Gap::Stuck),
        })
    }

    fn start(&self, relation: &Relation) -> Made<Branch<'_>> {
        let mut branch = Branch::new(self, true);
        branch.focus = function_of(relation).map(|_| self.title(relation).map(Rc::from)).transpose()?;
        Ok(branch)
    }

    /// The term under binders for these names, or else the body of those binders without them.
    fn through(&self, traversal: fn(FamilyId) -> Traversal, names: &[Term], term: &Term) -> Made<Term> {
        match names {
            [] => Ok(term.clone()),
            [name] => {
                let families = self.family(name).zip(self.family(term)).ok_or(Gap::Stuck)?;
                self.traversal(traversal(families.0), families.1, [&Term::natural(0), name, term]).ok_or(Gap::Stuck)
            }
            _ => Err(Gap::Unsupported("a rule with one binder inside another")),
        }
    }

    /// To the verifier, a rule that the loader made also holds of a map with one key twice. In the file it does not.
    fn with_formed_slots(&self, way: &Way, statement: &Term) -> Made<Term> {
        let Atom(relation, slots, _) = &way.conclusion;
        if !matches!(relation, Relation::Judgment(form) if self.signature.table.judgment(*form).is_hidden) {
            return Ok(statement.clone());
        }
        let (variables, body) = statement.quantified();
        let slots = Reader { bound: variables.clone(), ..Reader::new(self) }.terms(slots)?;
        let tests = slots.iter().filter(|own| own.is_built()).filter_map(|own| self.well_formed(own));
        Ok(all(&variables, &implies(&Vec::from_iter(tests), &body)))
    }

    /// The statement of a rule or a clause, for any goal.
    pub(super) fn introduction(&self, Definition { relation, ways, .. }: &Definition, at: usize) -> Made<Fact> {
        self.lemma(&format!("{} by {}", self.title(relation)?, at + 1), || {
            let statement = Reader::new(self).formula(&ways[at].statement().ok_or(Gap::Stuck)?)?;
            let statement = self.with_formed_slots(&ways[at], &statement)?;
            let statement = all(std::slice::from_ref(&self.goal), &statement);
            let proof = self.start(relation)?.prove(&statement, &|branch, values| {
                let Relation::Judgment(form) = relation else { return Ok(()) };
                let rule = self.rule(self.signature.table.judgment(*form).rules[at])?;
                let value = |meta: &MetaId| values[meta.index()].clone();
                let bodies = rule.origins.iter().map(|own| {
                    self.through(Traversal::Close, &Vec::from_iter(own.binders.iter().map(value)), &value(&own.meta))
                });
                branch.assume([self.constructor(&rule).at(&bodies.collect::<Made<Vec<_>>>()?)]);
                Ok(())
            })?;
            Ok((statement, proof))
        })
    }

    /// That the goal follows if the slots hold in this way, with these names at its binders. The other variables of
    /// the way are quantified in their order.
    fn case(&self, way: &Way, names: &[Term], slots: &[Term], measure: Option<Measure>) -> Made<Term> {
        let (mut reader, mut variables, mut guards) = (Reader { measure, ..Reader::new(self) }, Vec::new(), Vec::new());
        for (at, declared) in way.variables.iter().enumerate() {
            let name = way.renamable.iter().position(|&own| own == at).map(|own| names[own].clone());
            reader.bound.push(name.unwrap_or_else(|| {
                variables.push(self.fresh(&declared.name, Some(self.kind(declared.family))));
                variables[variables.len() - 1].clone()
            }));
            guards.extend(reader.guards(&reader.bound[at], declared));
        }
        let lowered = |premise: &Formula| match premise {
            Formula::Atom(Atom(relation, terms, _)) => {
                Formula::Atom(Atom(relation.clone(), terms.clone(), Height::Lower))
            }
            _ => premise.clone(),
        };
        let patterns = reader.terms(&way.conclusion.1)?;
        let equations = slots.iter().zip(&patterns).map(|(slot, pattern)| equal(slot, pattern)).collect();
        let mut premises = reader.formulas(&Vec::from_iter(way.premises.iter().map(lowered)))?;
        premises.retain(|own| !own.is(Truth));
        Ok(all(&variables, &implies(&[equations, premises, guards].concat(), &self.goal)))
    }

    /// Its variables are the goal, a height, the slots, and the bound names of each way. Its premises are a case for
    /// each way, then the atom, which for a judgment is one higher, and then that the terms are closed and well
    /// formed, and the names fresh.
    pub(super) fn inversion(&self, Definition { relation, ways, .. }: &Definition, like: &[Term]) -> Made<Fact> {
        self.lemma(&format!("{} inversion", self.title(relation)?), || {
            let (n, slots) =
                (self.number("n"), Vec::from_iter(like.iter().map(|own| self.fresh("a", self.type_of(own)))));
            let measure =
                if let Relation::Judgment(form) = relation { Some(Measure::Height(*form, n.clone())) } else { None };
            let name = |way: &Way, at: usize| self.fresh("y", Some(self.kind(way.variables[at].family)));
            let names: Vec<Vec<Term>> =
                ways.iter().map(|way| way.renamable.iter().map(|&at| name(way, at)).collect()).collect();
            let cases = ways
                .iter()
                .zip(&names)
                .map(|(way, names)| Ok(self.hypothesis(&self.case(way, names, &slots, measure.clone())?)));
            let cases: Vec<Fact> = cases.collect::<Made<_>>()?;
            let reader = Reader { measure, ..Reader::new(self) };
            let atom = self.hypothesis(&reader.holds(relation, &slots, Height::NoHigher)?);
            let each = |formulas: Vec<Term>| Vec::from_iter(formulas.iter().map(|own| self.hypothesis(own)));
            let tests = |own| self.closed_below(&Term::natural(0), own).into_iter().chain(self.well_formed(own));
            let closed = each(slots.iter().flat_map(tests).collect());
            let apart = |names: &Vec<Term>| {
                each(
                    (0..names.len())
                        .flat_map(|at| self.fresh_for(&names[at], &[&slots, &names[..at]].concat()))
                        .collect(),
                )
            };
            let fresh: Vec<Vec<Fact>> = names.iter().map(apart).collect();
            let mut branch = self.start(relation)?.with(closed.clone());
            let proof = match relation {
                Relation::Judgment(form) => {
                    let rules = self.rules(*form)?;
                    self.by_rules(&branch, &atom, &|branch, at, opened| {
                        branch.assume(fresh[at].clone());
                        let values = self.witnesses(branch, (&rules[at], &ways[at]), &names[at], &slots, opened)?;
                        branch.assume_at(cases[at].clone(), values);
                        Ok(())
                    })?
                }
                _ => {
                    branch.assume([vec![atom.clone()], fresh.concat(), cases.clone()].concat());
                    if function_of(relation).is_some() {
                        branch.refute()?
                    } else {
                        branch.refute_by_forms(&slots[0])?
                    }
                }
            };
            let variables = [vec![self.goal.clone(), n], slots, names.concat()].concat();
            let facts = [cases, vec![atom], closed, fresh.concat()].concat();
            let (formulas, proofs): (Vec<Term>, Vec<Term>) =
                facts.into_iter().map(|own| (own.formula, own.proof)).unzip();
            Ok((all(&variables, &implies(&formulas, &self.goal)), lambda(&[variables, proofs].concat(), &proof.term)))
        })
    }

    /// The values of a way's variables in the case of its rule, once that has been given the names that are asked for.
    fn witnesses(
        &self,
        branch: &mut Branch<'_>,
        (rule, way): (&Rule, &Way),
        names: &[Term],
        slots: &[Term],
        opened: &Opened,
    ) -> Made<Vec<Option<Term>>> {
        let (mut values, position) =
            (opened.variables.clone(), |meta: usize| rule.origins.iter().position(|own| own.meta.index() == meta));
        let premises: Vec<Term> = opened.facts[slots.len()..].iter().map(|own| own.formula.clone()).collect();
        for (own, name) in way.renamable.iter().zip(names).filter_map(|(&meta, name)| Some((position(meta)?, name))) {
            let (old, current) = (values[own].clone(), |formula: &Term| formula.replace(&opened.variables, &values));
            self.swap_premises(branch, [&old, name], &Vec::from_iter(premises.iter().map(current)))?;
            values = values.iter().map(|value| self.swapped([&old, name], value)).collect::<Made<_>>()?;
            values[own] = name.clone();
        }
        let name_of = |meta: &MetaId| match way.renamable.iter().position(|&own| own == meta.index()) {
            Some(at) => Ok(names[at].clone()),
            None => position(meta.index()).map(|own| values[own].clone()).ok_or(Gap::Stuck),
        };
        let value = |own: usize| {
            let binders: Vec<Term> = rule.origins[own].binders.iter().map(name_of).collect::<Made<_>>()?;
            self.through(Traversal::Open, &binders, &values[own])
        };
        (0..way.variables.len())
            .filter(|at| !way.renamable.contains(at))
            .map(|at| position(at).map(value).transpose())
            .collect()
    }
}
