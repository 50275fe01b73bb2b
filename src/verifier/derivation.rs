//! The check of a derivation: each step against its rule.

use super::arithmetic::replay;
use super::certificate::StepId;
use super::core_table::{MetaId, Pattern, Premise, Reading, Rule, RuleId};
use super::formula::Inference;
use super::functions::Evaluator;
use super::reading::read_formula;
use super::refutation::is_coinductive;
use super::rejection::{Flaw, Place, Rejection, require};
use super::terms::{Id, Terms};

type Checked<T = ()> = Result<T, Flaw>;

/// A use of a rule.
pub struct Step<'a> {
    pub rule: RuleId,
    /// A term for each metavariable.
    pub values: &'a [Id],
    /// A step for each judgment among the premises.
    pub cited: &'a [StepId],
    /// A proof for each premise that a formula is valid.
    pub evidence: &'a [Vec<Inference>],
}

/// The steps that have been checked.
pub struct Derivation {
    conclusions: Vec<Id>,
    /// The premises that cite a step which is not earlier, each with that step.
    promises: Vec<(Id, usize)>,
    /// The judgments that the steps need to be underivable.
    pub negated: Vec<Id>,
    evaluator: Evaluator,
}

impl Derivation {
    pub fn new() -> Self {
        Derivation {
            conclusions: Vec::new(),
            promises: Vec::new(),
            negated: Vec::new(),
            evaluator: Evaluator::with_spellings(),
        }
    }

    pub fn len(&self) -> usize {
        self.conclusions.len()
    }

    /// Checks that the step concludes the judgment.
    pub fn concludes(&self, terms: &mut Terms<'_>, step: usize, judgment: Id) -> Checked {
        let &conclusion = self.conclusions.get(step).ok_or(Flaw::Missing("step", step))?;
        require(terms.equal(judgment, conclusion)?, || Flaw::NotConcluded(step))
    }

    /// Checks the cycles. If it has none and no negation, it needs nothing of the table as a whole.
    pub fn finish(&self, terms: &mut Terms<'_>) -> Checked {
        require((self.promises.is_empty() && self.negated.is_empty()) || terms.table.is_stratified(), || {
            Flaw::NotStratified
        })?;
        self.promises.iter().try_for_each(|&(premise, step)| self.concludes(terms, step, premise))
    }

    /// Whether what it derives holds of any other names as well.
    pub fn respects_renaming(&self) -> bool {
        self.evaluator.spelled.as_ref().is_none_or(|spelled| spelled.is_empty())
    }

    pub fn add(&mut self, terms: &mut Terms<'_>, step: &Step<'_>) -> Result<StepId, Rejection> {
        let (index, rules) = (self.conclusions.len(), &terms.table.core.rules);
        let rule = rules.get(step.rule.index()).ok_or(Flaw::Missing("rule", step.rule.index()))?;
        let conclusion =
            self.check(terms, rule, step).map_err(|flaw| flaw.at(Place::Step(index, rule.name.clone())))?;
        self.conclusions.push(conclusion);
        Ok(StepId(index as u32))
    }

    /// The conditions of a step. Gives its conclusion.
    fn check(&mut self, terms: &mut Terms<'_>, rule: &Rule, step: &Step<'_>) -> Checked<Id> {
        values_have_their_sorts(terms, rule, step.values)?;
        let conclusion = terms.build(&rule.conclusion, step.values)?;
        slots_have_their_sorts(terms, conclusion)?;
        require(!terms.has_key_twice(conclusion), || Flaw::KeyTwice)?;
        self.premises_hold(terms, rule, step)?;
        self.bound_names_are_fresh(terms, rule, step, conclusion)?;
        Ok(conclusion)
    }

    fn premises_hold(&mut self, terms: &mut Terms<'_>, rule: &Rule, step: &Step<'_>) -> Checked {
        let (mut cited, mut evidence) = (step.cited.iter(), step.evidence.iter());
        for (index, premise) in rule.premises.iter().enumerate() {
            match premise {
                Premise::Judgment(pattern) => {
                    let cited = cited.next().ok_or(Flaw::Uncited(index))?.index();
                    let needed = terms.build(pattern, step.values)?;
                    match self.conclusions.get(cited) {
                        Some(&proved) => {
                            require(terms.equal(needed, proved)?, || Flaw::WrongStep { premise: index, step: cited })?
                        }
                        // Each cycle has such a premise, so only coinductive judgments have cycles.
                        None if is_coinductive(terms, needed) => self.promises.push((needed, cited)),
                        None => return Err(Flaw::Missing("earlier step", cited)),
                    }
                }
                Premise::Underivable(pattern) => self.negated.push(terms.build(pattern, step.values)?),
                Premise::Condition(condition) => {
                    require(self.evaluator.holds(terms, condition, step.values)?, || Flaw::ConditionFails(index))?;
                }
                Premise::Valid(pattern, readings) => {
                    let formula = terms.build(pattern, step.values)?;
                    is_valid(terms, formula, readings, evidence.next().map_or(&[], Vec::as_slice), index)?;
                }
                Premise::New { name, like, apart_from } => {
                    let (value, written) = (step.values[name.index()], || written(rule, *name));
                    let like = step.values[like.unwrap_or(*name).index()];
                    require(terms.kind(value) == terms.kind(like), || Flaw::WrongKind(written()))?;
                    let earlier = rule.new_names(index).map(|other| step.values[other.index()]);
                    for term in terms.build_all(apart_from, step.values)?.into_iter().chain(earlier) {
                        require(!terms.is_free(value, term)?, || Flaw::NotNew(written()))?;
                    }
                }
            }
        }
        require(cited.next().is_none() && evidence.next().is_none(), || Flaw::Superfluous)
    }

    /// The variable convention. Any other fresh name would then give the same conclusion, so that no step rests on how
    /// a bound name is spelled. `unused` alone tells names by their spelling, and it has seen none of these.
    fn bound_names_are_fresh(&self, terms: &mut Terms<'_>, rule: &Rule, step: &Step<'_>, conclusion: Id) -> Checked {
        let bound = terms.table.bound_in_rule(step.rule);
        for (index, &meta) in bound.iter().enumerate() {
            let name = step.values[meta.index()];
            let is_distinct = bound[..index].iter().all(|other| step.values[other.index()] != name);
            require(is_distinct, || Flaw::BoundTwice(written(rule, meta)))?;
            let mut escapes = false;
            for slot in 0..terms.children(conclusion).len() {
                let is_free = terms.is_free(name, terms.children(conclusion)[slot])?;
                require(!is_free || rule.escapes.contains(&(meta, slot)), || Flaw::NotFresh(written(rule, meta)))?;
                escapes |= is_free;
            }
            let is_seen = self.evaluator.spelled.as_ref().is_some_and(|spelled| spelled.contains(&name));
            require(escapes || !is_seen, || Flaw::SpellingSeen(written(rule, meta)))?;
        }
        Ok(())
    }
}

fn written(rule: &Rule, meta: MetaId) -> String {
    rule.metavariables[meta.index()].name.clone()
}

fn values_have_their_sorts(terms: &Terms<'_>, rule: &Rule, values: &[Id]) -> Checked {
    let (given, expected) = (values.len(), rule.metavariables.len());
    require(given == expected, || Flaw::ValueCount { given, expected })?;
    for (&value, meta) in values.iter().zip(&rule.metavariables) {
        let is_of_family = terms.is_ground(value) && terms.family(value) == meta.family;
        let is_of_sort = meta.sort.is_none_or(|sort| terms.is_in(value, sort) == Ok(true));
        require(is_of_family && is_of_sort, || Flaw::OutsideSort(meta.name.clone()))?;
        require(!terms.has_key_twice(value), || Flaw::KeyTwice)?;
    }
    Ok(())
}

fn slots_have_their_sorts(terms: &Terms<'_>, conclusion: Id) -> Checked {
    let sorts = terms.judgment(conclusion).map_or(&[][..], |judgment| &judgment.sorts);
    for (slot, (&term, &sort)) in terms.children(conclusion).iter().zip(sorts).enumerate() {
        require(terms.is_in(term, sort)?, || Flaw::SlotOutsideSort(slot))?;
    }
    Ok(())
}

fn is_valid(
    terms: &mut Terms<'_>,
    term: Id,
    readings: &[(Pattern, Reading)],
    evidence: &[Inference],
    premise: usize,
) -> Checked {
    let mut work = terms.work_left;
    let read = read_formula(terms, term, readings, &mut work).map_err(|_| Flaw::NoFormula(premise))?;
    replay(&read.formula, read.root, evidence, &mut work).map_err(|flaw| Flaw::NotValid(premise, flaw))?;
    terms.work_left = work;
    Ok(())
}
