//! From a goal to a use of a rule, and from its last premise back to the goal.

use smallvec::SmallVec;

use super::Assumption;
use super::limits::Limit;
use super::machine::{Attempt, Frame, Machine, Spent, Task};
use super::matching::Instance;
use super::program::CompiledRule;
use super::proof::Link;
use super::survey::Survey;
use super::terms::{Origin, Term};
use super::unknowns::{Constraint, Site};
use crate::table::Judgment;
use crate::table::patterns::parts_of;
use crate::verifier::core_table::{FormId, MetaId};

/// A repeated goal is looked for among this many ancestors. A longer cycle is left to the other limits.
const ANCESTORS_CHECKED: usize = 32;
/// A use of a rule holds about as much memory as this many nodes, so fuel bounds memory too.
const FUEL_PER_RULE: usize = 12;

/// A way to choose bound names: none, or an earlier way and one more.
type Naming = Option<(usize, MetaId, Term)>;

fn chosen(ways: &[Naming], way: usize) -> impl Iterator<Item = (MetaId, Term)> {
    let choices = std::iter::successors(ways.get(way).copied().flatten(), |&(earlier, ..)| ways[earlier]);
    choices.map(|(_, meta, name)| (meta, name))
}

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
    #[inline(always)]
    fn form_of(&self, goal: Term) -> FormId {
        self.store.form(goal).expect("a goal is a judgment")
    }

    #[inline(always)]
    pub fn judgment_of(&self, goal: Term) -> &'p Judgment {
        self.store.table.judgment(self.form_of(goal))
    }

    /// The inputs of a goal, or its outputs.
    pub fn side(&self, goal: Term, outputs: bool) -> SmallVec<[Term; 6]> {
        self.side_of(goal, self.judgment_of(goal), outputs)
    }

    #[inline(always)]
    pub fn side_of(&self, goal: Term, judgment: &Judgment, outputs: bool) -> SmallVec<[Term; 6]> {
        let mut side = SmallVec::new();
        for (&argument, &is_output) in self.store.children(goal).iter().zip(&judgment.is_output) {
            if is_output == outputs {
                side.push(self.store.value(argument));
            }
        }
        side
    }

    /// The goal with a new unknown for each output.
    pub fn generalise(&mut self, goal: Term) -> Term {
        let (form, judgment) = (self.form_of(goal), self.judgment_of(goal));
        let mut arguments: SmallVec<[Term; 6]> = self.store.children(goal).into();
        for (slot, argument) in arguments.iter_mut().enumerate().filter(|&(slot, _)| judgment.is_output[slot]) {
            *argument = self.store.unknown(self.store.table.core().forms[form.index()].slots[slot], 0);
        }
        self.store.make(form, &arguments)
    }

    pub fn solve(&mut self, goal: Term, site: Site) -> bool {
        let mut survey = self.survey(goal);
        match self.solve_without_rule(&mut survey, site) {
            Progress::Fails => false,
            Progress::Passes => true,
            Progress::Yields => self.push(Task::Solve(goal, site)),
            Progress::NeedsRule => match &survey.judgment.solver {
                Some(solver) => self.solve_by_equations(goal, site, solver),
                None if survey.judgment.most_general => self.solve_most_general(self.first_attempt(goal, site)),
                None => self.go_on_with(&survey, self.first_attempt(goal, site)),
            },
        }
    }

    #[inline(always)]
    pub fn first_attempt(&self, goal: Term, site: Site) -> Attempt {
        Attempt { goal, site, from: 0, tried: 0, naming: 0, is_forced: false, cutoffs: self.cutoffs }
    }

    /// Tries direct evaluation and the lemmas, and sets the goal aside if too little is known of its inputs.
    #[inline(always)]
    pub fn solve_without_rule(&mut self, survey: &mut Survey<'p>, site: Site) -> Progress {
        let Survey { goal, judgment, .. } = *survey;
        self.record_goal(goal, site);
        if !judgment.is_defined {
            return self.give_up(Limit::Undefined(judgment.form, self.rule_at(site.frame))).into();
        }
        if let Some(holds) = self.decide_directly(survey, site) {
            return holds.into();
        }
        if !judgment.lemmas.is_empty() && !self.store.is_ground(goal) && !self.apply_lemmas(survey) {
            return Progress::Fails;
        }
        if self.has_woken() {
            self.record_waiting();
            return Progress::Yields;
        }
        let may_wait = survey.has_unknown_input || !survey.procedure.is_plain;
        if may_wait && self.waits_for_inputs(survey, site) { Progress::Passes } else { Progress::NeedsRule }
    }

    fn waits_for_inputs(&mut self, survey: &Survey<'p>, site: Site) -> bool {
        let mut missing = SmallVec::<[Term; 4]>::new();
        if survey.judgment.needs_ground_inputs() {
            let inputs = self.side(survey.goal, false);
            let inputs = self.store.tuple(&inputs);
            missing = self.store.unknowns_in(inputs);
        } else if self.next_rule(survey, 0).is_some_and(|(_, next)| next.is_some()) {
            for (&argument, &is_output) in self.store.children(survey.goal).iter().zip(&survey.judgment.is_output) {
                let argument = self.store.value(argument);
                if !is_output && self.store.is_unknown(argument) {
                    missing.push(argument);
                }
            }
        }
        if !missing.is_empty() {
            self.record_waiting();
            self.store.suspend(Constraint::Goal(survey.goal, site), survey.goal, &missing);
        }
        !missing.is_empty()
    }

    #[inline(always)]
    fn apply_lemmas(&mut self, survey: &mut Survey<'p>) -> bool {
        let Survey { goal, judgment, .. } = *survey;
        for (position, lemma) in judgment.lemmas.iter().enumerate() {
            let store = &self.store;
            let arguments = store.children(goal);
            let (a, b) = (store.value(arguments[lemma.equal.0]), store.value(arguments[lemma.equal.1]));
            // On ground terms the rules decide by themselves.
            if a == b || (store.is_ground(a) && store.is_ground(b)) {
                continue;
            }
            if store.are_known_in(arguments, &lemma.sorts) {
                self.assume(Assumption::Lemma(judgment.form, position));
                if !self.store.unify(a, b) {
                    return false;
                }
                if !self.has_woken() {
                    self.survey_again(survey);
                }
            }
        }
        true
    }

    /// Takes the first answer that is found with the outputs left open, and only then looks at the given outputs.
    fn solve_most_general(&mut self, attempt: Attempt) -> bool {
        if self.chance.is_some() {
            // A random answer would not be the most general one.
            return false;
        }
        self.assume(Assumption::MostGeneral(self.form_of(attempt.goal)));
        let general = self.generalise(attempt.goal);
        self.push(Task::Accept(general, attempt.goal, attempt.site));
        self.push(Task::Commit(self.commitment()));
        self.push(Task::Close(general));
        self.push(Task::Settle { from: self.store.since().waiting, keep_choices: false });
        self.try_rules(Attempt { goal: general, ..attempt })
    }

    /// The names that the search made for the answer are arbitrary, so the goal may spell them in its own way. The
    /// renamed answer then needs a derivation of its own.
    pub fn accept(&mut self, general: Term, goal: Term, site: Site) -> bool {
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

    pub fn try_rules(&mut self, attempt: Attempt) -> bool {
        self.go_on_with(&self.survey(attempt.goal), attempt)
    }

    fn go_on_with(&mut self, survey: &Survey<'p>, attempt: Attempt) -> bool {
        self.apply_rule(survey, attempt).is_some_and(|frame| self.premises(Site { frame, premise: 0 }))
    }

    /// Matches the conclusion of the next rule, and leaves a choice for the others. Gives its frame.
    pub fn apply_rule(&mut self, survey: &Survey<'p>, attempt: Attempt) -> Option<u32> {
        let (Attempt { goal, site, .. }, judgment) = (attempt, survey.judgment);
        let (compiled, next) = match self.chance {
            None => self
                .next_rule(survey, attempt.from)
                .map(|(rule, next)| (rule, next.map(|from| Attempt { from, ..attempt }))),
            Some(_) => {
                self.random_rule(attempt).map(|(rule, next)| (rule, next.map(|tried| Attempt { tried, ..attempt })))
            }
        }?;
        let commitment = self.commitment_with(attempt.cutoffs);
        let rule = &self.store.table.core().rules[compiled.id.index()];
        let slots = if rule.escapes.is_empty() {
            next.into_iter().for_each(|next| self.or_else(Task::Try(Attempt { naming: 0, ..next })));
            self.store.add_slots(rule.metavariables.len())
        } else {
            self.choose_naming(compiled, attempt, next)
        };
        let instance = Instance { metas: &compiled.metas, postponed: survey.unknown_outputs, slots, arguments: goal };
        let (since, parent) = (self.store.since(), self.frames.get(site.frame as usize));
        let frame = Frame {
            rule,
            compiled,
            instance,
            links: 0,
            choices: 0,
            parent: site.frame,
            depth: parent.map_or(0, |parent| parent.depth) + u32::from(!judgment.trace),
            since,
            commitment,
            step: None,
            is_unbounded: judgment.most_general || parent.is_some_and(|parent| parent.is_unbounded),
        };
        (self.match_conclusion(&frame, attempt.naming > 0) && self.may_apply(&frame, judgment, attempt))
            .then(|| self.enter(frame, site))
    }

    /// Leaves a choice for the next naming, or else for the next rule. Gives the slots, with the chosen names in them.
    #[cold]
    fn choose_naming(&mut self, compiled: &CompiledRule, attempt: Attempt, next: Option<Attempt>) -> u32 {
        let namings = self.namings(compiled, attempt.goal);
        if attempt.naming as usize + 1 < namings.len() {
            self.or_else(Task::Try(Attempt { naming: attempt.naming + 1, ..attempt }));
        } else if let Some(next) = next {
            self.or_else(Task::Try(Attempt { naming: 0, ..next }));
        }
        let slots = self.store.add_slots(compiled.metas.each.len());
        for (meta, name) in chosen(&namings, attempt.naming as usize) {
            self.store.set_slot(slots + meta.0, name);
        }
        slots
    }

    /// Makes the frame the derivation of the site, and gives it room for those of its premises.
    #[inline(always)]
    pub fn enter(&mut self, frame: Frame<'p>, site: Site) -> u32 {
        let (id, link, links) = (self.frames.len() as u32, self.link_of(site), self.links.len());
        self.links[link] = Link::Frame(id);
        self.links.resize(links + frame.rule.premises.len(), Link::None);
        self.frames.push(Frame { links: links as u32, choices: self.choice_count(), ..frame });
        self.store.spend(FUEL_PER_RULE);
        self.record_attempt(id, site);
        id
    }

    /// The names that the outputs of this goal or of the whole search are known to hold.
    pub fn names_in_outputs(&mut self, goal: Term) -> Vec<Term> {
        let mut names = self.output_names.clone();
        for output in self.side(goal, true) {
            names.extend(self.store.free_names(output).into_iter().filter(|name| !self.output_names.contains(name)));
        }
        names
    }

    /// A bound name that may escape into the conclusion is fresh, or else one of the names there. The first way
    /// chooses no name.
    fn namings(&mut self, compiled: &CompiledRule, goal: Term) -> SmallVec<[Naming; 16]> {
        let mut ways: SmallVec<[Naming; 16]> = smallvec::smallvec![None];
        for &(meta, slot) in &self.store.table.core().rules[compiled.id.index()].escapes {
            let mut names = SmallVec::<[Term; 16]>::from_slice(&self.output_names);
            self.store.add_free_names(self.store.child(goal, slot), &mut names);
            names.sort_unstable();
            names.dedup();
            let kinds = &compiled.metas.each[meta.index()].kinds;
            names.retain(|name| self.store.as_name(*name).is_some_and(|name| kinds.contains(&name.kind)));
            for (earlier, name) in (0..ways.len()).flat_map(|earlier| names.iter().map(move |&name| (earlier, name))) {
                if chosen(&ways, earlier).all(|(other, taken)| other != meta && taken != name) {
                    ways.push(Some((earlier, meta, name)));
                }
            }
            if !self.store.spend(ways.len()) {
                break;
            }
        }
        ways
    }

    #[inline(always)]
    fn match_conclusion(&mut self, frame: &Frame<'p>, has_chosen_names: bool) -> bool {
        let instance = frame.instance;
        for (slot, part) in parts_of(&frame.rule.conclusion).iter().enumerate() {
            if !instance.is_postponed(slot)
                && !self.store.take(part, self.store.children(instance.arguments)[slot], instance)
            {
                return false;
            }
        }
        let mut checks = frame.compiled.slot_checks.iter();
        if !checks.all(|&(slot, sorts)| self.store.constrain(self.store.child(instance.arguments, slot), sorts)) {
            return false;
        }
        // A name that was kept or made while matching is not in a ground argument.
        let is_checked = |machine: &Self, slot| {
            !instance.is_postponed(slot)
                && (has_chosen_names || !machine.store.is_ground(machine.store.child(instance.arguments, slot)))
        };
        instance.metas.bound.is_empty() || self.escaping_name(frame, is_checked).is_none()
    }

    /// Keeps the bound names of a rule out of some slots of its conclusion. Gives a name that is there already.
    fn escaping_name(&mut self, frame: &Frame<'p>, is_checked: impl Fn(&Self, usize) -> bool) -> Option<Term> {
        let Instance { metas, arguments, .. } = frame.instance;
        let needs_freshness = |meta: &&MetaId| metas.each[meta.index()].substituted_in.is_none();
        metas.bound.iter().filter(needs_freshness).find_map(|&meta| {
            let name = self.store.meta_value(frame.instance, meta);
            let is_fresh = (0..self.store.arity(arguments)).all(|slot| {
                !is_checked(self, slot)
                    || frame.rule.escapes.contains(&(meta, slot))
                    || self.store.avoid(name, self.store.child(arguments, slot))
            });
            (!is_fresh).then_some(name)
        })
    }

    /// Checks the limits, and that the goal does not repeat an ancestor: a smallest derivation never does.
    #[inline(always)]
    fn may_apply(&mut self, frame: &Frame<'p>, judgment: &Judgment, attempt: Attempt) -> bool {
        let (rule, id) = (frame.compiled, frame.compiled.id);
        for (position, bound) in
            self.bounds.iter().enumerate().filter(|(_, bound)| bound.rules.contains(&id) && !frame.is_unbounded)
        {
            if self.spent.iter().filter(|&&spent| spent == Spent::Use(position)).count() >= bound.uses {
                return self.give_up(Limit::Uses(position));
            }
            self.spent.push(Spent::Use(position));
        }
        if rule.is_leaf {
            return true;
        }
        if judgment.trace {
            return !self.is_cycle(frame) || self.give_up(Limit::Cycle(id));
        }
        if rule.may_return && self.repeats_ancestor(frame) {
            self.record_repeat(id, attempt.site);
            return false;
        }
        (frame.depth <= self.allowance.depth || self.too_deep())
            && (!(rule.is_looping || attempt.is_forced) || self.guess(rule.is_looping.then_some(id)))
    }

    fn ancestors(&self, frame: &Frame<'p>) -> SmallVec<[Term; ANCESTORS_CHECKED]> {
        let parent = |frame: &Frame<'p>| self.frames.get(frame.parent as usize);
        let goals = std::iter::successors(parent(frame), |frame| parent(frame)).map(|frame| frame.instance.arguments);
        let form = self.store.form(frame.instance.arguments);
        goals.take(ANCESTORS_CHECKED).filter(|&goal| self.store.form(goal) == form).collect()
    }

    fn repeats_ancestor(&mut self, frame: &Frame<'p>) -> bool {
        self.ancestors(frame).into_iter().any(|goal| self.store.equal(goal, frame.instance.arguments))
    }

    /// Only every so often, since most traces have no cycle and one that has goes round it for ever.
    fn is_cycle(&mut self, frame: &Frame<'p>) -> bool {
        self.allowance.trace_steps += 1;
        self.allowance.trace_steps.is_multiple_of(256) && {
            let inputs = self.side(frame.instance.arguments, false);
            let outputs_are_open = |goal| self.side(goal, true).iter().all(|&output| self.store.is_unknown(output));
            let is_open = outputs_are_open(frame.instance.arguments);
            self.ancestors(frame).into_iter().any(|goal| {
                let same_inputs = self.side(goal, false).into_iter().zip(&inputs).all(|(a, &b)| self.store.equal(a, b));
                same_inputs && (is_open || self.store.equal(goal, frame.instance.arguments))
            })
        }
    }

    /// The premises of the frame have passed.
    #[inline(always)]
    pub fn finish(&mut self, id: u32) -> bool {
        if self.frames[id as usize].instance.postponed != 0 && !self.fill_outputs(id) {
            return false;
        }
        self.record_answer(id);
        if self.has_woken() { self.push(Task::Conclude(id)) } else { self.conclude(id) }
    }

    /// Building the outputs last makes them ground at once, with no unknown to follow later.
    fn fill_outputs(&mut self, id: u32) -> bool {
        let frame = self.frames[id as usize];
        let instance = frame.instance;
        let mut parts =
            parts_of(&frame.rule.conclusion).iter().enumerate().filter(|&(slot, _)| instance.is_postponed(slot));
        let filled = parts.all(|(slot, part)| {
            let output = self.store.build(part, instance);
            self.store.unify(self.store.child(instance.arguments, slot), output)
        });
        filled && {
            let escaping = self.escaping_name(&frame, |_, slot| instance.is_postponed(slot));
            escaping.inspect(|&name| self.record_escape(id, name)).is_none()
        }
    }

    /// A goal that holds as it stands is proved once: another proof could not help what comes after it.
    #[inline(always)]
    pub fn conclude(&mut self, id: u32) -> bool {
        let Frame { instance, since, commitment, .. } = self.frames[id as usize];
        if id == 0 && self.store.arity(instance.arguments) == 0 {
            // The unknowns of a question are not in its conclusion.
            return true;
        }
        if self.store.unknowns.live != since.live && self.store.is_ground(instance.arguments) {
            self.push(Task::Commit(commitment));
            return self.settle(since.waiting, false);
        }
        let is_final = || self.store.is_ground(instance.arguments) || self.store.has_left_no_trace(since);
        !(self.is_open(commitment) && is_final()) || self.commit(commitment)
    }
}
