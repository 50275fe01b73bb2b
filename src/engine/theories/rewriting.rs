//! Chains of single rewrites, and their derivations. A rewrite is its equation under one congruence step for each
//! form around it, so the verifier checks it like any other derivation, binders and all.

use smallvec::SmallVec;

use crate::engine::direct::Evaluator;
use crate::engine::plan::{Fit, Instance, Plan, Top};
use crate::engine::terms::{Store, Term};
use crate::table::patterns::{arguments_of, judgments_above, parts_of};
use crate::table::{Table, Theory};
use crate::verifier::core_table::{Condition, Premise, Rule, RuleId};

/// Equations that are applied from left to right may go on for ever.
const REWRITE_LIMIT: usize = 2_000;

const DETOUR_LIMIT: usize = 50;

pub struct Rewriting {
    links: Vec<Rewrite>,
    pub last: Term,
}

struct Rewrite {
    terms: [Term; 2],
    path: Vec<usize>,
    equation: RuleId,
    is_forward: bool,
}

impl From<Term> for Rewriting {
    fn from(last: Term) -> Rewriting {
        Rewriting { links: Vec::new(), last }
    }
}

impl Rewriting {
    pub fn len(&self) -> usize {
        self.links.len()
    }

    /// Puts the result at the end of the path.
    pub fn rewrite(
        &mut self,
        store: &mut Store<'_>,
        path: Vec<usize>,
        result: Term,
        (equation, is_forward): (RuleId, bool),
    ) {
        let mut around = vec![self.last];
        path.iter().for_each(|&slot| around.push(store.child(around[around.len() - 1], slot)));
        let whole = around.iter().zip(&path).rev().fold(result, |inner, (&outer, &slot)| {
            let mut children = SmallVec::<[Term; 4]>::from(store.children(outer));
            children[slot] = inner;
            store.form(outer).map_or(inner, |form| store.make(form, &children))
        });
        // An explanation may come back to a term that it has passed.
        let recent = self.links.len().saturating_sub(DETOUR_LIMIT)..self.links.len();
        if let Some(detour) = recent.into_iter().find(|&at| store.equal(self.links[at].terms[0], whole)) {
            self.links.truncate(detour);
            self.last = whole;
            return;
        }
        self.links.push(Rewrite { terms: [self.last, whole], path, equation, is_forward });
        self.last = whole;
    }

    /// From the start of one chain to the start of another that ends where it does.
    pub fn meeting([mut there, back]: [Rewriting; 2]) -> Rewriting {
        for Rewrite { terms: [from, to], is_forward, path, equation } in back.links.into_iter().rev() {
            there.links.push(Rewrite { terms: [to, from], is_forward: !is_forward, path, equation });
            there.last = from;
        }
        there
    }
}

/// Applies the rules of a table as rewrites.
pub struct Rewriter<'s, 'p> {
    pub table: &'p Table,
    pub plan: &'p Plan,
    pub store: &'s mut Store<'p>,
    pub evaluator: &'s mut Evaluator<'p>,
}

impl<'p> Rewriter<'_, 'p> {
    /// Applies the equations from left to right, outermost first. False if that did not end.
    pub fn normalise(&mut self, theory: &Theory, equations: &[RuleId], chain: &mut Rewriting) -> bool {
        let reserve = self.store.meter.fuel / 2;
        for _ in 0..REWRITE_LIMIT {
            let Some((path, result, equation)) = self.redex(theory, equations, chain.last) else {
                return self.store.spend(0);
            };
            chain.rewrite(self.store, path, result, (equation, true));
            if self.store.meter.fuel < reserve {
                break;
            }
        }
        false
    }

    fn redex(&mut self, theory: &Theory, equations: &[RuleId], term: Term) -> Option<(Vec<usize>, Term, RuleId)> {
        let (mut pending, mut path) = (vec![(term, 0, 0)], Vec::new());
        while let Some((term, depth, slot)) = pending.pop().filter(|_| !equations.is_empty() && self.store.spend(2)) {
            path.truncate(depth);
            path.push(slot);
            let family = self.store.family_of(term);
            for &equation in equations.iter().filter(|_| family == Some(theory.judgments[0].0)) {
                if let Some(result) = self.apply(equation, term) {
                    return Some((path.split_off(1), result, equation));
                }
            }
            if theory.judgments.iter().any(|&(own, _)| Some(own) == family) {
                pending.extend(
                    (0..self.store.arity(term)).rev().map(|slot| (self.store.child(term, slot), depth + 1, slot)),
                );
            }
        }
        None
    }

    fn apply(&mut self, equation: RuleId, term: Term) -> Option<Term> {
        let (rule, metas) = (&self.store.core.rules[equation.index()], &self.plan.rule(self.table, equation).metas);
        let sides = parts_of(&rule.conclusion);
        if let [(0, probe), ..] = &self.plan.rule(self.table, equation).probes[..] {
            (probe.fit(self.store, Top::of(self.store, term)) != Fit::Never).then_some(())?;
        }
        let arguments = self.store.tuple(&[term]);
        let instance = Instance::new(self.store, metas, arguments);
        let applies = instance.take(self.store, &sides[0], term) && self.meets_conditions(rule, instance);
        let result =
            applies.then(|| instance.build(self.store, &sides[1])).filter(|&result| self.store.is_ground(result));
        let names = metas.bound.iter().filter(|meta| metas.each[meta.index()].substituted_in.is_none());
        let names: Vec<Term> = names.filter_map(|&meta| instance.known(self.store, meta)).collect();
        self.store.slots.release(instance.slots);
        result.filter(|&result| !names.iter().any(|&name| self.store.is_free(name, result)))
    }

    /// The last step of the derivation that the ends of the chain are equal.
    pub fn steps_of(&mut self, theory: &Theory, chain: &Rewriting) -> Option<u32> {
        let (form, &[reflexivity, _, transitivity]) = (theory.judgments[0].1, &theory.laws[..]) else { return None };
        let mut rest = self.store.steps.add(reflexivity, [chain.last], &[]);
        for rewrite in chain.links.iter().rev() {
            let (goal, [from, to]) = (self.store.make(form, &rewrite.terms), rewrite.terms);
            let step = self.step_for(theory, rewrite, goal)?;
            rest = self.store.steps.add(transitivity, [from, to, chain.last], &[step, rest]);
        }
        Some(rest)
    }

    fn step_for(&mut self, theory: &Theory, rewrite: &Rewrite, mut goal: Term) -> Option<u32> {
        let mut around = Vec::new();
        for &slot in &rewrite.path {
            let place = (self.store.form(self.store.child(goal, 0))?, slot);
            let &(_, rule) = theory.congruences.iter().find(|(own, _)| *own == place)?;
            let (values, premise) = self.instance(rule, goal)?;
            around.push((rule, values));
            goal = premise?;
        }
        if !rewrite.is_forward {
            let (values, premise) = self.instance(theory.laws[1], goal)?;
            around.push((theory.laws[1], values));
            goal = premise?;
        }
        let (values, _) = self.instance(rewrite.equation, goal)?;
        let axiom = self.store.steps.add(rewrite.equation, values, &[]);
        Some(around.into_iter().rev().fold(axiom, |step, (rule, values)| self.store.steps.add(rule, values, &[step])))
    }

    /// A use of a rule whose one premise has this derivation.
    pub fn step_by(&mut self, rule: RuleId, goal: Term, premise: u32) -> Option<u32> {
        let (values, _) = self.instance(rule, goal)?;
        Some(self.store.steps.add(rule, values, &[premise]))
    }

    /// The values with which a rule concludes a ground goal, and its first judgment premise.
    fn instance(&mut self, id: RuleId, goal: Term) -> Option<(Vec<Term>, Option<Term>)> {
        let (rule, metas) = (&self.store.core.rules[id.index()], &self.plan.rule(self.table, id).metas);
        let (sides, instance) = (parts_of(&rule.conclusion), Instance::new(self.store, metas, goal));
        let [left, right] = [0, 1].map(|slot| self.store.child(goal, slot));
        let fits = self.store.are_known_in(&[left, right], &self.table.judgment_of(&rule.conclusion).slot_sorts)
            && instance.take(self.store, &sides[0], left)
            && self.meets_conditions(rule, instance)
            && instance.take(self.store, &sides[1], right);
        let (mut values, walk) = (SmallVec::new(), self.store.scratch.new_walk());
        let found = fits.then(|| instance.final_values(self.store, walk, false, &mut values)).flatten();
        let premise =
            judgments_above(rule).next().filter(|_| fits).map(|(_, premise)| instance.build(self.store, premise));
        self.store.slots.release(instance.slots);
        found.map(|()| (values.to_vec(), premise))
    }

    fn meets_conditions(&mut self, rule: &Rule, instance: Instance<'p>) -> bool {
        rule.premises.iter().all(|premise| {
            let Premise::Condition(condition) = premise else { return true };
            let arguments = instance.build_all(self.store, arguments_of(condition));
            arguments.iter().all(|&argument| self.store.is_ground(argument))
                && match condition {
                    Condition::Compute(operation, _, result) => self
                        .evaluator
                        .operate(self.store, operation, &arguments)
                        .is_some_and(|value| instance.take(self.store, result, value)),
                    Condition::Holds(test, _) => self.evaluator.test(self.store, test, &arguments) == Some(true),
                    Condition::Fails(test, _) => self.evaluator.test(self.store, test, &arguments) == Some(false),
                }
        })
    }
}
