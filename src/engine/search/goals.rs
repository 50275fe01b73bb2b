//! What can be done for a goal before any rule is tried: direct evaluation, lemmas, waiting, solvers and hints.

use smallvec::SmallVec;

use super::branch::Link;
use super::call::Call;
use super::machine::Machine;
use super::observer::Notice;
use super::task::{Attempt, Task};
use crate::engine::direct::Found;
use crate::engine::limits::{Assumption, Limit};
use crate::engine::terms::{Constraint, Origin, Site, Term};
use crate::engine::theories::{Refusal, Rewriter};
use crate::table::Solver;

/// For the direct evaluation of a premise. One that takes more is left to the search, which can turn to other branches.
const PREMISE_FUEL: i64 = 20_000;

/// For each goal, so much fuel may go into evaluations that give up.
const CREDIT_PER_GOAL: i64 = 6;

/// How far a goal gets without a rule.
pub enum Progress {
    Fails,
    /// It holds, or it waits.
    Passes,
    /// What it has woken comes first, and then it has to be solved again.
    Yields,
    NeedsRule,
}

impl From<bool> for Progress {
    fn from(holds: bool) -> Progress {
        if holds { Progress::Passes } else { Progress::Fails }
    }
}

impl<'p> Machine<'p> {
    pub(super) fn solve(&mut self, goal: Term, site: Site) -> bool {
        let mut call = self.call(goal);
        match self.solve_without_rule(&mut call, site) {
            Progress::Fails => false,
            Progress::Passes => true,
            Progress::Yields => self.push(Task::Solve(goal, site)),
            Progress::NeedsRule => match &call.judgment.solver {
                Some(solver) => self.solve_by_equations(&call, site, solver),
                None if call.judgment.most_general => self.solve_most_general(self.first_attempt(goal, site)),
                None => self.solve_by_rules(&call, self.first_attempt(goal, site)),
            },
        }
    }

    #[inline(always)]
    pub(super) fn first_attempt(&self, goal: Term, site: Site) -> Attempt {
        Attempt { goal, site, from: 0, tried: 0, naming: 0, is_forced: false, cutoffs: self.allowance.cutoffs }
    }

    /// Tries direct evaluation and the lemmas, and sets the goal aside if too little is known of its inputs.
    #[inline(always)]
    pub(super) fn solve_without_rule(&mut self, call: &mut Call<'p>, site: Site) -> Progress {
        let Call { goal, judgment, .. } = *call;
        self.notify(Notice::Goal(goal, site));
        if !judgment.is_defined {
            return self.give_up(Limit::Undefined(judgment.form, self.branch.rule_at(site.frame))).into();
        }
        if let Some(holds) = self.decide_directly(call, site) {
            return holds.into();
        }
        if !judgment.lemmas.is_empty() && !self.store.is_ground(goal) && !self.apply_lemmas(call) {
            return Progress::Fails;
        }
        if self.has_woken() {
            self.notify(Notice::Passes);
            return Progress::Yields;
        }
        let may_wait = call.has_unknown_input || !call.procedure.is_plain;
        if may_wait && self.waits_for_inputs(call, site) { Progress::Passes } else { Progress::NeedsRule }
    }

    fn waits_for_inputs(&mut self, call: &Call<'p>, site: Site) -> bool {
        if let Some(guide) = &call.judgment.guide {
            return self.waits_for_clue(guide, call.goal, site);
        }
        let mut missing = SmallVec::<[Term; 4]>::new();
        if call.judgment.needs_ground_inputs() {
            let inputs = self.side(call.goal, false);
            let inputs = self.store.tuple(&inputs);
            missing = self.store.unknowns_in(inputs);
        } else if call
            .next_rule(&self.store, (self.request.bounds, self.inversion), &mut self.assumed, 0)
            .is_some_and(|(_, next)| next.is_some())
        {
            for (&argument, &is_output) in self.store.children(call.goal).iter().zip(&call.judgment.is_output) {
                let argument = self.store.value(argument);
                if !is_output && self.store.is_unknown(argument) {
                    missing.push(argument);
                }
            }
        }
        if !missing.is_empty() {
            self.notify(Notice::Passes);
            self.store.suspend(Constraint::Goal(call.goal, site), call.goal, &missing);
        }
        !missing.is_empty()
    }

    #[inline(always)]
    fn apply_lemmas(&mut self, call: &mut Call<'p>) -> bool {
        let Call { goal, judgment, .. } = *call;
        for (position, lemma) in judgment.lemmas.iter().enumerate() {
            let store = &self.store;
            let arguments = store.children(goal);
            let (a, b) = (store.value(arguments[lemma.equal.0]), store.value(arguments[lemma.equal.1]));
            // On ground terms the rules decide by themselves.
            if a == b || (store.is_ground(a) && store.is_ground(b)) {
                continue;
            }
            // Rules would unfold `_t` against `_t -> _u` for ever, so there it pays to look deeper.
            let has_one_unknown = store.is_unknown(a) != store.is_unknown(b);
            if store.are_known_in(arguments, &lemma.sorts)
                || has_one_unknown && store.have_come_into(arguments, &lemma.sorts)
            {
                self.assumed.add(Assumption::Lemma(judgment.form, position));
                if !self.store.unify(a, b) {
                    return false;
                }
                if !self.has_woken() {
                    *call = self.call(goal);
                }
            }
        }
        true
    }

    /// Whether the premise holds. `None` if it needs a search.
    #[inline(always)]
    pub(super) fn decide_directly(&mut self, call: &Call<'p>, site: Site) -> Option<bool> {
        let credit = self.request.direct_credit? + CREDIT_PER_GOAL;
        self.request.direct_credit = Some(credit);
        (credit > 0 && call.suits_direct_evaluation() && !self.branch.frames.is_empty()).then_some(())?;
        self.decide_on_credit(call, site, credit)
    }

    fn decide_on_credit(&mut self, call: &Call<'p>, site: Site, credit: i64) -> Option<bool> {
        let (found, used) = self.evaluate_goal(call, site, 0, PREMISE_FUEL);
        self.store.spend(used as usize);
        match found {
            Found::One(_) => Some(true),
            Found::None => Some(false),
            Found::Blocked | Found::GaveUp => {
                self.request.direct_credit = Some(credit - used);
                None
            }
        }
    }

    /// Finds the outputs from the inputs, and only then looks at those that are given. If it gives up, nothing has
    /// changed. Also gives the fuel that it has used.
    pub fn derive_directly(&mut self, goal: Term, site: Site, size: usize, fuel: i64) -> (Found, i64) {
        let call = self.call(goal);
        if call.suits_direct_evaluation() { self.evaluate_goal(&call, site, size, fuel) } else { (Found::GaveUp, 0) }
    }

    #[inline(always)]
    fn evaluate_goal(&mut self, call: &Call<'p>, site: Site, size: usize, fuel: i64) -> (Found, i64) {
        let Call { goal, judgment, procedure, .. } = *call;
        if procedure.needs_new_names && !self.names_in_outputs(goal).is_empty() {
            return (Found::GaveUp, 0);
        }
        let inputs = self.side_of(goal, judgment, false);
        let (mark, store) = (self.store.term_mark(), &mut self.store);
        let before = std::mem::replace(&mut store.meter.fuel, fuel);
        let found = self.evaluator.derive(store, judgment.form, &inputs, size);
        let used = fuel - std::mem::replace(&mut store.meter.fuel, before).max(0);
        let Found::One(step) = found else {
            store.forget_terms(mark);
            return (found, used);
        };
        self.branch.link(site, Link::Step(step));
        let mut outputs = (0..judgment.is_output.len()).filter(|&slot| judgment.is_output[slot]).enumerate();
        let agrees = inputs.len() == judgment.is_output.len()
            || outputs.all(|(at, slot)| store.unify(store.child(goal, slot), self.evaluator.output(at)));
        (if agrees { found } else { Found::None }, used)
    }

    /// The inputs of the goal are ground.
    fn solve_by_equations(&mut self, call: &Call<'p>, site: Site, solver: &Solver) -> bool {
        let Machine { table, program, store, evaluator, .. } = self;
        let under = if let Solver::Smallest(under) = *solver { table.judgment(under) } else { call.judgment };
        let mut rewriter = Rewriter { table, plan: &program.plan, store, evaluator };
        match rewriter.solve(call.goal, call.judgment, under, program.equations(table, under.form)) {
            Ok(step) => {
                self.store.pin();
                self.branch.link(site, Link::Step(step));
                self.notify(Notice::Passes);
                true
            }
            Err(Refusal::Differ) => false,
            Err(Refusal::NormalFormsDiffer) => {
                self.assumed.add(Assumption::Confluent(under.form));
                false
            }
            Err(Refusal::Undecided) => self.give_up(Limit::Saturation(under.form)),
        }
    }

    /// Takes the first answer that is found with the outputs left open, and only then looks at the given outputs.
    fn solve_most_general(&mut self, attempt: Attempt) -> bool {
        if self.is_steered() {
            // A steered answer would not be the most general one.
            return false;
        }
        self.assumed.add(Assumption::MostGeneral(self.judgment_of(attempt.goal).form));
        let general = self.generalise(attempt.goal);
        self.push(Task::Accept(general, attempt.goal, attempt.site));
        self.push(Task::Commit(self.commitment()));
        self.push(Task::Close(general));
        self.push(Task::Settle { from: self.store.constraints.count(), keep_choices: false });
        self.try_rules(Attempt { goal: general, ..attempt })
    }

    /// The goal with a new unknown for each output.
    pub(super) fn generalise(&mut self, goal: Term) -> Term {
        let judgment = self.judgment_of(goal);
        let form = judgment.form;
        let mut arguments: SmallVec<[Term; 6]> = self.store.children(goal).into();
        for (slot, argument) in arguments.iter_mut().enumerate().filter(|&(slot, _)| judgment.is_output[slot]) {
            *argument = self.store.unknown(self.store.core.forms[form.index()].slots[slot], 0);
        }
        self.store.make(form, &arguments)
    }

    /// The generic names of a most general answer are that answer, and stand for no other.
    pub(super) fn close_outputs(&mut self, goal: Term) -> bool {
        let is_closed = self.close(goal);
        let inputs = self.side(goal, false);
        let inputs = self.store.tuple(&inputs);
        for name in self.store.free_names(goal) {
            if !self.store.is_free(name, inputs)
                && let Some(name) =
                    self.store.as_name_mut(name).filter(|name| matches!(name.origin, Origin::Generic(_)))
            {
                name.origin = Origin::Fresh;
            }
        }
        is_closed
    }

    /// The names that the search made for the answer are arbitrary, so the goal may spell them in its own way. The
    /// renamed answer then needs a derivation of its own.
    pub(super) fn accept(&mut self, general: Term, goal: Term, site: Site) -> bool {
        let (general, inputs) = (self.store.resolve(general), self.side(goal, false));
        let inputs = self.store.tuple(&inputs);
        let mut made = self.store.free_names(general);
        made.retain(|&name| {
            self.store.as_name(name).is_some_and(|name| name.origin == Origin::Fresh)
                && !self.store.is_free(name, inputs)
        });
        let (mut renamed, mut pairs) = (general, vec![(general, goal)]);
        while let Some((ours, given)) = pairs.pop().filter(|_| !made.is_empty() && self.store.spend(1)) {
            let given = self.store.value(given);
            let kinds = [ours, given].map(|term| self.store.as_name(term).map(|name| name.kind));
            if made.contains(&ours) && kinds[0] == kinds[1] && !self.store.is_free(given, renamed) {
                made.retain(|&name| name != ours);
                renamed = self.store.swap([ours, given], renamed);
            } else if self.store.form(ours) == self.store.form(given) {
                pairs.extend(self.store.children(ours).iter().copied().zip(self.store.children(given).iter().copied()));
            }
        }
        let derivation = Attempt { goal: renamed, ..self.first_attempt(goal, site) };
        self.store.unify(renamed, goal) && (renamed == general || self.push(Task::Try(derivation)))
    }
}
