//! The check of a derivation: each step against its rule.

use super::arithmetic::replay;
use super::certificate::StepId;
use super::core_table::{MetaId, Pattern, Premise, Reading, Rule, RuleId};
use super::formula::Inference;
use super::functions::Evaluator;
use super::reading::read_formula;
use super::refutation::is_coinductive;
use super::rejection::{Flaw, Place, Rejection, Work, require};
use super::terms::{Id, Instance, Terms};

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
    /// The rule of each, and where its values start. Its conclusion is made only if something cannot be seen without.
    steps: Vec<(RuleId, u32)>,
    values: Vec<Id>,
    /// The premises that cite a step which is not earlier, each with that step.
    promises: Vec<(Id, usize)>,
    /// The judgments that the steps need to be underivable.
    pub negated: Vec<Id>,
    evaluator: Evaluator,
}

impl Derivation {
    pub fn new() -> Self {
        Derivation {
            steps: Vec::new(),
            values: Vec::new(),
            promises: Vec::new(),
            negated: Vec::new(),
            evaluator: Evaluator::with_spellings(),
        }
    }

    pub fn clear(&mut self) {
        self.steps.clear();
        self.values.clear();
        self.promises.clear();
        self.negated.clear();
        self.evaluator.clear();
    }

    pub fn len(&self) -> usize {
        self.steps.len()
    }

    #[inline]
    fn conclusion<'a>(&'a self, rules: &'a [Rule], step: usize) -> Option<Instance<'a>> {
        self.steps.get(step).map(|&(rule, start)| (&rules[rule.index()].conclusion, &self.values[start as usize..]))
    }

    /// Checks that the step concludes the judgment.
    pub fn concludes(&self, terms: &mut Terms<'_>, step: usize, judgment: Id) -> Checked {
        let Some(conclusion) = self.conclusion(&terms.table.core.rules, step) else {
            return Err(Flaw::Missing("step", step));
        };
        require(is_equal(terms, judgment, conclusion)?, || Flaw::NotConcluded(step))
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
        let index = self.steps.len();
        let Some(rule) = terms.table.core.rules.get(step.rule.index()) else {
            return Err(Flaw::Missing("rule", step.rule.index()).into());
        };
        self.check(terms, rule, step).map_err(|flaw| flaw.at(Place::Step(index, rule.name.clone())))?;
        self.steps.push((step.rule, self.values.len() as u32));
        self.values.extend_from_slice(step.values);
        Ok(StepId(index as u32))
    }

    /// The conditions of a step.
    fn check(&mut self, terms: &mut Terms<'_>, rule: &Rule, step: &Step<'_>) -> Checked {
        values_have_their_sorts(terms, rule, step.values)?;
        slots_have_their_sorts(terms, rule, step.values)?;
        no_map_has_a_key_twice(terms, rule, step.values)?;
        self.premises_hold(terms, rule, step)?;
        self.bound_names_are_fresh(terms, rule, step)
    }

    fn premises_hold(&mut self, terms: &mut Terms<'_>, rule: &Rule, step: &Step<'_>) -> Checked {
        let (mut cited, mut evidence) = (step.cited.iter(), step.evidence.iter());
        for (index, premise) in rule.premises.iter().enumerate() {
            match premise {
                Premise::Judgment(pattern) => {
                    let Some(cited) = cited.next() else { return Err(Flaw::Uncited(index)) };
                    self.is_cited(terms, (index, pattern), step.values, cited.index())?;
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

    #[inline]
    fn is_cited(
        &mut self,
        terms: &mut Terms<'_>,
        (premise, pattern): (usize, &Pattern),
        values: &[Id],
        step: usize,
    ) -> Checked {
        let proved = self.conclusion(&terms.table.core.rules, step);
        if proved.is_some_and(|proved| terms.are_alike((pattern, values), proved)) {
            return Ok(());
        }
        let needed = terms.build(pattern, values)?;
        if let Some(proved) = proved {
            return require(is_equal(terms, needed, proved)?, || Flaw::WrongStep { premise, step });
        }
        // Each cycle has such a premise, so only coinductive judgments have cycles.
        require(is_coinductive(terms, needed), || Flaw::Missing("earlier step", step))?;
        self.promises.push((needed, step));
        Ok(())
    }

    /// The variable convention. Any other fresh name would then give the same conclusion, so that no step rests on how
    /// a bound name is spelled. `unused` alone tells names by their spelling, and it has seen none of these.
    fn bound_names_are_fresh(&self, terms: &mut Terms<'_>, rule: &Rule, step: &Step<'_>) -> Checked {
        let bound = terms.table.bound_in_rule(step.rule);
        for (index, &meta) in bound.iter().enumerate() {
            let name = step.values[meta.index()];
            let is_distinct = bound[..index].iter().all(|other| step.values[other.index()] != name);
            require(is_distinct, || Flaw::BoundTwice(written(rule, meta)))?;
            let mut escapes = false;
            for (slot, pattern) in rule.conclusion.parts().iter().enumerate() {
                let is_free = terms.may_be_free_in(name, (pattern, step.values))
                    && terms.build(pattern, step.values).and_then(|term| terms.is_free(name, term))?;
                require(!is_free || rule.escapes.contains(&(meta, slot)), || Flaw::NotFresh(written(rule, meta)))?;
                escapes |= is_free;
            }
            let is_seen = self.evaluator.spelled.as_ref().is_some_and(|spelled| spelled.contains(&name));
            require(escapes || !is_seen, || Flaw::SpellingSeen(written(rule, meta)))?;
        }
        Ok(())
    }
}

fn is_equal(terms: &mut Terms<'_>, term: Id, (pattern, values): Instance<'_>) -> Work<bool> {
    Ok(terms.stands_for((pattern, values), term)
        || terms.build(pattern, values).and_then(|own| terms.equal(term, own))?)
}

fn written(rule: &Rule, meta: MetaId) -> String {
    rule.metavariables[meta.index()].name.clone()
}

fn values_have_their_sorts(terms: &Terms<'_>, rule: &Rule, values: &[Id]) -> Checked {
    let (given, expected) = (values.len(), rule.metavariables.len());
    require(given == expected, || Flaw::ValueCount { given, expected })?;
    for (&value, meta) in values.iter().zip(&rule.metavariables) {
        let is_of_sort = terms.is_ground(value) && terms.is_of(value, meta.family, terms.table.sorts_of(meta));
        require(is_of_sort, || Flaw::OutsideSort(meta.name.clone()))?;
    }
    Ok(())
}

fn slots_have_their_sorts(terms: &mut Terms<'_>, rule: &Rule, values: &[Id]) -> Checked {
    let Pattern::Node(form, slots) = &rule.conclusion else { return Err(Flaw::NoJudgment) };
    let sorts = terms.table.judgment(*form).map_or(&[][..], |judgment| &judgment.sorts);
    for (slot, (pattern, &sort)) in slots.iter().zip(sorts).enumerate() {
        let is_in = terms.table.is_whole(sort)
            || terms.is_seen_in((pattern, values), terms.table.bit(sort))
            || terms.build(pattern, values).and_then(|term| terms.is_in(term, sort))?;
        require(is_in, || Flaw::SlotOutsideSort(slot))?;
    }
    Ok(())
}

fn no_map_has_a_key_twice(terms: &mut Terms<'_>, rule: &Rule, values: &[Id]) -> Checked {
    if terms.table.core.maps.is_empty() {
        return Ok(());
    }
    let conclusion = terms.build(&rule.conclusion, values)?;
    require(values.iter().chain([&conclusion]).all(|&term| !terms.has_key_twice(term)), || Flaw::KeyTwice)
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
