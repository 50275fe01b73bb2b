//! From a goal to a use of a rule, and from its last premise back to the goal.

use smallvec::SmallVec;

use super::Assumption;
use super::limits::Limit;
use super::machine::{Attempt, Frame, Machine, Spent, Task};
use super::matching::{Fit, Instance};
use super::program::{CompiledRule, Procedure};
use super::proof::Link;
use super::terms::Term;
use super::unknowns::{Constraint, Site};
use crate::table::Judgment;
use crate::table::patterns::parts_of;
use crate::verifier::core_table::{FormId, MetaId};

/// A repeated goal is looked for among this many ancestors. A longer cycle is left to the other limits.
const ANCESTORS_CHECKED: usize = 32;
/// A use of a rule holds about as much memory as this many nodes, so fuel bounds memory too.
const FUEL_PER_RULE: usize = 12;

impl<'p> Machine<'p> {
    fn form_of(&self, goal: Term) -> FormId {
        self.store.form(goal).expect("a goal is a judgment")
    }

    pub fn judgment_of(&self, goal: Term) -> &'p Judgment {
        self.store.table.judgment(self.form_of(goal))
    }

    /// The inputs of a goal, or its outputs.
    pub fn side(&self, goal: Term, outputs: bool) -> SmallVec<[Term; 6]> {
        let mut side = SmallVec::new();
        for (&argument, &is_output) in self.store.children(goal).iter().zip(&self.judgment_of(goal).is_output) {
            if is_output == outputs {
                side.push(self.store.value(argument));
            }
        }
        side
    }

    /// One bit for each of the first 64 slots that is an unknown input, and the same for the outputs.
    #[inline(always)]
    fn open_slots(&self, goal: Term, judgment: &Judgment) -> [u64; 2] {
        let mut open = [0; 2];
        if !self.store.is_ground(goal) {
            for (slot, (&argument, &is_output)) in
                (0..64).zip(self.store.children(goal).iter().zip(&judgment.is_output))
            {
                open[usize::from(is_output)] |= u64::from(self.store.is_unknown(self.store.value(argument))) << slot;
            }
        }
        open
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
        let judgment = self.judgment_of(goal);
        self.record_goal(goal, site);
        if !judgment.is_defined {
            return self.give_up(Limit::Undefined(judgment.form, self.rule_at(site.frame)));
        }
        if let Some(holds) = self.decide_directly(goal, site) {
            return holds;
        }
        if !self.apply_lemmas(goal, judgment) {
            return false;
        }
        if self.has_woken() {
            self.record_waiting();
            return self.push(Task::Solve(goal, site));
        }
        let attempt = Attempt { goal, site, from: 0, tried: 0, naming: 0, is_forced: false, cutoffs: self.cutoffs };
        if judgment.needs_ground_inputs() {
            let inputs = self.side(goal, false);
            let inputs = self.store.tuple(&inputs);
            let missing = self.store.unknowns_in(inputs);
            if !missing.is_empty() {
                self.record_waiting();
                self.store.suspend(Constraint::Goal(goal, site), goal, &missing);
                return true;
            }
            return match &judgment.solver {
                Some(solver) => self.solve_by_equations(goal, site, solver),
                None => self.solve_most_general(attempt),
            };
        }
        if self.open_slots(goal, judgment)[0] != 0 && self.next_rule(goal, 0).is_some_and(|(_, next)| next.is_some()) {
            let mut missing = self.side(goal, false);
            missing.retain(|input| self.store.is_unknown(*input));
            self.record_waiting();
            self.store.suspend(Constraint::Goal(goal, site), goal, &missing);
            return true;
        }
        self.try_rules(attempt)
    }

    fn apply_lemmas(&mut self, goal: Term, judgment: &'p Judgment) -> bool {
        let is_open = !self.store.is_ground(goal);
        for (position, lemma) in judgment.lemmas.iter().enumerate().filter(|_| is_open) {
            let sides = [lemma.equal.0, lemma.equal.1].map(|slot| self.store.child(goal, slot));
            let in_sort = |(slot, &sort)| {
                self.store.sorts_of(self.store.child(goal, slot)) & self.store.program.sorts.bit(sort) != 0
            };
            // On ground terms the rules decide by themselves.
            if sides[0] != sides[1]
                && !sides.iter().all(|&side| self.store.is_ground(side))
                && lemma.sorts.iter().enumerate().all(in_sort)
            {
                self.assume(Assumption::Lemma(judgment.form, position));
                if !self.store.unify(sides[0], sides[1]) {
                    return false;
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
        self.push(Task::Unify(general, attempt.goal));
        self.push(Task::Commit(self.commitment()));
        self.push(Task::Close(general));
        self.push(Task::Settle { from: self.store.since().waiting, keep_choices: false });
        self.try_rules(Attempt { goal: general, ..attempt })
    }

    #[inline(always)]
    pub fn candidates(&self, goal: Term) -> (&'p Procedure, &'p [u32]) {
        let procedure = self.store.program.procedure(self.store.table, self.form_of(goal));
        let key = procedure.key_slot.and_then(|slot| self.store.form(self.store.child(goal, slot)));
        (procedure, &procedure.by_form[key.unwrap_or(self.store.program.tuple).index()])
    }

    #[inline(always)]
    pub fn fit(&self, rule: &CompiledRule, goal: Term) -> Fit {
        let (mut worst, arguments) = (Fit::AsItIs, self.store.children(goal));
        for (slot, probe) in &rule.probes {
            match self.store.fit(probe, self.store.value(arguments[*slot])) {
                Fit::Never => return Fit::Never,
                Fit::Maybe if !(rule.is_invertible && self.is_open_output(goal, *slot)) => worst = Fit::Maybe,
                _ => {}
            }
        }
        worst
    }

    fn is_open_output(&self, goal: Term, slot: usize) -> bool {
        self.store.is_unknown(self.store.child(goal, slot)) && self.judgment_of(goal).is_output[slot]
    }

    /// The first candidate from a position on that fits, and the position of the one to try after it.
    fn next_rule(&mut self, goal: Term, from: u32) -> Option<(&'p CompiledRule, Option<u32>)> {
        let (procedure, positions) = self.candidates(goal);
        let (mut first, mut next) = (None, None);
        for (at, &position) in (from..).zip(&positions[from as usize..]) {
            let rule = &procedure.rules[position as usize];
            if next.is_some() && !rule.is_decisive {
                continue;
            }
            match self.fit(rule, goal) {
                Fit::Never => {}
                Fit::AsItIs if rule.is_decisive && self.is_unbounded(rule) => {
                    if rule.is_invertible {
                        self.assume(Assumption::Invertible(rule.id));
                    }
                    return Some((rule, None));
                }
                _ if first.is_none() => first = Some(rule),
                _ => next = next.or(Some(at)),
            }
        }
        first.map(|rule| (rule, next))
    }

    fn is_unbounded(&self, rule: &CompiledRule) -> bool {
        self.bounds.iter().all(|bound| !bound.rules.contains(&rule.id))
    }

    pub fn try_rules(&mut self, attempt: Attempt) -> bool {
        let Attempt { goal, site, .. } = attempt;
        let chosen = match self.chance {
            None => self
                .next_rule(goal, attempt.from)
                .map(|(rule, next)| (rule, next.map(|from| Attempt { from, ..attempt }))),
            Some(_) => {
                self.random_rule(attempt).map(|(rule, next)| (rule, next.map(|tried| Attempt { tried, ..attempt })))
            }
        };
        let Some((compiled, next)) = chosen else { return false };
        let commitment = self.commitment_with(attempt.cutoffs);
        let rule = &self.store.table.core().rules[compiled.id.index()];
        let namings = if rule.escapes.is_empty() { Vec::new() } else { self.namings(compiled, goal) };
        if attempt.naming as usize + 1 < namings.len() {
            self.or_else(Task::Try(Attempt { naming: attempt.naming + 1, ..attempt }));
        } else if let Some(next) = next {
            self.or_else(Task::Try(Attempt { naming: 0, ..next }));
        }
        let judgment = self.judgment_of(goal);
        let instance = Instance {
            metas: &compiled.metas,
            postponed: self.open_slots(goal, judgment)[1],
            slots: self.store.add_slots(rule.metavariables.len()),
            arguments: goal,
        };
        let (since, parent) = (self.store.since(), self.frames.get(site.frame as usize));
        let depth = parent.map_or(0, |parent| parent.depth) + u32::from(!judgment.trace);
        let frame = Frame {
            rule,
            compiled,
            instance,
            links: 0,
            choices: 0,
            parent: site.frame,
            depth,
            since,
            commitment,
            step: None,
            is_unbounded: judgment.most_general || parent.is_some_and(|parent| parent.is_unbounded),
        };
        for &(meta, name) in namings.get(attempt.naming as usize).into_iter().flatten() {
            self.store.set_slot(instance.slots + meta.0, name);
        }
        if !self.match_conclusion(&frame, attempt.naming > 0) || !self.may_apply(&frame, attempt) {
            return false;
        }
        let frame = self.enter(frame, site);
        self.premises(Site { frame, premise: 0 })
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
    fn namings(&mut self, compiled: &CompiledRule, goal: Term) -> Vec<Vec<(MetaId, Term)>> {
        let mut ways = vec![Vec::new()];
        for &(meta, slot) in &self.store.table.core().rules[compiled.id.index()].escapes {
            let mut names = self.store.free_names(self.store.child(goal, slot));
            names.extend(&self.output_names);
            names.sort_unstable();
            names.dedup();
            names.retain(|&name| {
                self.store
                    .as_name(name)
                    .is_some_and(|name| compiled.metas.each[meta.index()].kinds.contains(&name.kind))
            });
            for known in ways.clone() {
                let is_open = |&&name: &&Term| known.iter().all(|&(other, taken)| other != meta && taken != name);
                ways.extend(names.iter().filter(is_open).map(|&name| [&known[..], &[(meta, name)]].concat()));
            }
            if !self.store.spend(ways.len()) {
                break;
            }
        }
        ways
    }

    fn match_conclusion(&mut self, frame: &Frame<'p>, has_chosen_names: bool) -> bool {
        let instance = frame.instance;
        let mut parts = parts_of(&frame.rule.conclusion).iter().enumerate();
        parts.all(|(slot, part)| instance.is_postponed(slot) || self.store.take(part, self.store.children(instance.arguments)[slot], instance))
            // A name that was kept or made while matching is not in a ground argument.
            && self.escaping_name(frame, |machine, slot| {
                !instance.is_postponed(slot) && (has_chosen_names || !machine.store.is_ground(machine.store.child(instance.arguments, slot)))
            }).is_none()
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
    fn may_apply(&mut self, frame: &Frame<'p>, attempt: Attempt) -> bool {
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
        if self.judgment_of(attempt.goal).trace {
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

    /// Fills in the outputs. Building them last makes them ground at once, with no unknown to follow later.
    pub fn finish(&mut self, id: u32) -> bool {
        let frame = self.frames[id as usize];
        let instance = frame.instance;
        if instance.postponed != 0 {
            let mut parts =
                parts_of(&frame.rule.conclusion).iter().enumerate().filter(|&(slot, _)| instance.is_postponed(slot));
            let filled = parts.all(|(slot, part)| {
                let output = self.store.build(part, instance);
                self.store.unify(self.store.child(instance.arguments, slot), output)
            });
            if !filled {
                return false;
            }
            if let Some(name) = self.escaping_name(&frame, |_, slot| instance.is_postponed(slot)) {
                self.record_escape(id, name);
                return false;
            }
        }
        self.record_answer(id);
        if self.has_woken() { self.push(Task::Conclude(id)) } else { self.conclude(id) }
    }

    /// A goal that holds as it stands is proved once: another proof could not help what comes after it.
    pub fn conclude(&mut self, id: u32) -> bool {
        let Frame { instance, since, commitment, .. } = self.frames[id as usize];
        if self.store.arity(instance.arguments) == 0 && id == 0 {
            // The unknowns of a question are not in its conclusion.
            return true;
        }
        if self.store.is_ground(instance.arguments) && self.store.unknowns.live != since.live {
            self.push(Task::Commit(commitment));
            return self.settle(since.waiting, false);
        }
        let is_final = || self.store.is_ground(instance.arguments) || self.store.has_left_no_trace(since);
        !(self.is_open(commitment) && is_final()) || self.commit(commitment)
    }
}
