//! The general search, step by step. It needs a recorder too, which knows how far each rule got.

use super::End;
use super::explain::{Detail, FailedRule};
use super::import::Snapshot;
use super::limits::Limit;
use super::machine::{Frame, Machine, Task};
use super::terms::Term;
use super::unknowns::{Constraint, Site};
use crate::syntax::{NodeId, Tree};
use crate::verifier::core_table::{Premise, RuleId};

pub struct Trace {
    pub tree: Tree,
    /// Each with the depth of its goal.
    pub events: Vec<(usize, Event)>,
    /// How the search ended, and with how many answers. `None` if there was no room for more events.
    pub end: Option<(End, usize)>,
}

pub enum Event {
    /// From the second on.
    Round(u32),
    Goal(NodeId),
    /// A goal that had waited is taken up.
    Wakes(NodeId),
    /// The search comes back to a goal that had held, for another answer.
    Again(NodeId),
    /// The conclusion of the rule matches.
    Try(RuleId),
    /// A solver needs no rule.
    Holds(NodeId, Option<RuleId>),
    /// The rule has passed its premises, but some of them wait.
    HoldsSoFar(NodeId, RuleId),
    Fails(FailedRule),
    NoRule(NodeId),
    /// A goal that was searched before, and whether that is one of its answers or it had none.
    Recalled(NodeId, bool),
    /// A goal is set aside until more is known of its unknowns.
    GoalWaits(NodeId),
    ConditionWaits(FailedRule),
    Cut(Cut),
}

/// Why a branch is left out.
#[derive(Clone, Copy)]
pub enum Cut {
    Guesses(Option<RuleId>),
    Depth,
    Repeats(RuleId),
    Lasting(Limit),
}

pub struct Tracer {
    snapshot: Snapshot,
    events: Vec<(usize, Event)>,
    room: usize,
    rounds: u32,
    /// For each frame, its depth and whether it has held.
    frames: Vec<(usize, bool)>,
    depth: usize,
    /// A goal of which nothing more has been said, and the number of constraints before it.
    goal: Option<(Term, Site, usize)>,
    /// The side condition or the conclusion that the present task has come to.
    condition: Option<Site>,
    is_waking: bool,
}

impl Tracer {
    pub fn new(snapshot: Snapshot, room: usize) -> Tracer {
        let (events, frames) = (Vec::new(), Vec::new());
        Tracer { snapshot, events, room, rounds: 0, frames, depth: 0, goal: None, condition: None, is_waking: false }
    }

    pub fn is_full(&self) -> bool {
        self.events.len() > self.room
    }

    pub fn finish(mut self, end: End, answers: usize) -> Trace {
        let end = (!self.is_full()).then_some((end, answers));
        self.events.truncate(self.room);
        Trace { tree: self.snapshot.tree, events: self.events, end }
    }

    fn depth_at(&self, site: Site) -> usize {
        self.frames.get(site.frame as usize).map_or(0, |(depth, _)| depth + 1)
    }

    fn note(&mut self, depth: usize, event: Event) {
        self.depth = depth;
        self.events.push((depth, event));
    }
}

/// Each of these does nothing unless there is a tracer.
impl Machine<'_> {
    #[inline(always)]
    fn tracing(&mut self, act: impl FnOnce(&mut Self, &mut Tracer)) {
        #[cold]
        fn traced<'p>(machine: &mut Machine<'p>, act: impl FnOnce(&mut Machine<'p>, &mut Tracer)) {
            let Some(mut tracer) = machine.tracer.take() else { return };
            let fuel = std::mem::replace(&mut machine.store.fuel, i64::MAX);
            act(machine, &mut tracer);
            (machine.store.fuel, machine.tracer) = (fuel, Some(tracer));
        }
        if self.tracer.is_some() {
            traced(self, act);
        }
    }

    fn shown(&mut self, tracer: &mut Tracer, term: Term) -> NodeId {
        let term = self.preserve(term);
        tracer.snapshot.add(&self.store, term)
    }

    fn as_it_stands(&mut self, tracer: &mut Tracer, site: Site) -> FailedRule {
        let values = self.values_at(site).into_iter().map(|value| Some(tracer.snapshot.add(&self.store, value?)));
        let (rule, values) = (self.frames[site.frame as usize].compiled.id, values.collect());
        FailedRule { rule, premise: site.premise as usize, values, detail: Detail::None, model: None }
    }

    pub(super) fn trace_round(&mut self) {
        self.tracing(|_, tracer| {
            tracer.rounds += 1;
            if tracer.rounds > 1 {
                tracer.note(0, Event::Round(tracer.rounds));
            }
        });
    }

    pub(super) fn trace_goal(&mut self, goal: Term, site: Site) {
        self.tracing(|this, tracer| {
            let node = this.shown(tracer, goal);
            let event = if std::mem::take(&mut tracer.is_waking) { Event::Wakes(node) } else { Event::Goal(node) };
            tracer.note(tracer.depth_at(site), event);
            tracer.goal = Some((goal, site, this.store.unknowns.waiting.len()));
        });
    }

    pub(super) fn trace_try(&mut self, frame: u32, site: Site) {
        self.tracing(|this, tracer| {
            let depth = tracer.depth_at(site);
            tracer.frames.truncate(frame as usize);
            tracer.frames.push((depth, false));
            tracer.goal = None;
            tracer.note(depth, Event::Try(this.frames[frame as usize].compiled.id));
        });
    }

    pub(super) fn trace_premise(&mut self, site: Site) {
        self.tracing(|this, tracer| {
            this.trace_waiting(tracer);
            let premise = this.frames[site.frame as usize].rule.premises.get(site.premise as usize);
            tracer.condition = (!matches!(premise, Some(Premise::Judgment(_)))).then_some(site);
            tracer.depth = tracer.depth_at(site);
        });
    }

    fn trace_waiting(&mut self, tracer: &mut Tracer) {
        let newest = self.store.unknowns.waiting.last().filter(|waiting| waiting.is_live);
        if let (Some(site), Some(Constraint::Condition(own))) = (tracer.condition, newest.map(|own| own.constraint))
            && own == site
        {
            let rule = self.as_it_stands(tracer, site);
            tracer.note(tracer.depth_at(site), Event::ConditionWaits(rule));
        }
    }

    pub(super) fn trace_answer(&mut self, frame: u32) {
        self.tracing(|this, tracer| {
            let Frame { instance, compiled, since, .. } = this.frames[frame as usize];
            let node = this.shown(tracer, instance.arguments);
            let waits = this.store.unknowns.waiting[since.waiting as usize..].iter().any(|waiting| waiting.is_live);
            let is_pending = waits || this.has_woken();
            let event =
                if is_pending { Event::HoldsSoFar(node, compiled.id) } else { Event::Holds(node, Some(compiled.id)) };
            (tracer.frames[frame as usize].1, tracer.condition) = (true, None);
            tracer.note(tracer.frames[frame as usize].0, event);
        });
    }

    /// With the goal as it is asked if it had no answer, and else with the answer.
    pub(super) fn trace_recalled(&mut self, goal: Term, site: Site, holds: bool) {
        self.tracing(|this, tracer| {
            let node = this.shown(tracer, goal);
            tracer.note(tracer.depth_at(site), Event::Recalled(node, holds));
        });
    }

    /// A goal that had waited comes next, or else a side condition that had is false.
    pub(super) fn trace_late(&mut self, site: Site, is_goal: bool) {
        self.tracing(|this, tracer| {
            tracer.is_waking = is_goal;
            if !is_goal && (site.frame as usize) < this.frames.len() {
                let rule = this.as_it_stands(tracer, site);
                tracer.note(tracer.depth_at(site) - 1, Event::Fails(rule));
            }
        });
    }

    pub(super) fn trace_cut(&mut self, cut: Cut) {
        self.tracing(|_, tracer| {
            (tracer.goal, tracer.condition) = (None, None);
            tracer.note(tracer.depth, Event::Cut(cut));
        });
    }

    /// Between two tasks. `next` comes with the number of frames that it keeps.
    pub(super) fn trace_task(&mut self, is_alive: bool, next: Option<(Task, usize)>) {
        self.tracing(|this, tracer| {
            if is_alive {
                this.trace_goal_without_rule(tracer);
            } else {
                this.trace_failure(tracer, next.unwrap_or((Task::Fail, 0)));
            }
            tracer.condition = None;
        });
    }

    fn trace_goal_without_rule(&mut self, tracer: &mut Tracer) {
        let Some((goal, site, constraints)) = tracer.goal.take() else { return };
        if self.store.unknowns.waiting.len() > constraints {
            // One that is woken and waits again is not worth a line.
            if let Some((depth, Event::Goal(node))) =
                tracer.events.pop_if(|(_, last)| matches!(last, Event::Goal(_) | Event::Wakes(_)))
            {
                tracer.note(depth, Event::GoalWaits(node));
            }
        } else if self.judgment_of(goal).solver.is_some() {
            let node = self.shown(tracer, goal);
            tracer.note(tracer.depth_at(site), Event::Holds(node, None));
        }
    }

    fn trace_failure(&mut self, tracer: &mut Tracer, (next, kept): (Task, usize)) {
        let retried = if let Task::Try(attempt) = next { Some(attempt) } else { None };
        let has_more_rules = |site| retried.is_some_and(|attempt| attempt.site == site);
        if let Some((goal, site, _)) = tracer.goal.take_if(|(_, site, _)| !has_more_rules(*site)) {
            let node = self.shown(tracer, goal);
            tracer.note(tracer.depth_at(site), Event::NoRule(node));
        }
        let is_told_below = |frame: usize| frame >= kept && !tracer.frames[frame].1;
        if let Some(site) = tracer.condition.filter(|site| !is_told_below(site.frame as usize)) {
            let rule = self.as_it_stands(tracer, site);
            tracer.note(tracer.depth_at(site) - 1, Event::Fails(rule));
        }
        for frame in (kept..self.frames.len()).rev() {
            if let ((depth, false), Some(recorder)) = (tracer.frames[frame], &self.recorder) {
                let rule = recorder.furthest_of(frame, &mut |term| tracer.snapshot.add(&self.store, term));
                tracer.note(depth, Event::Fails(rule));
            }
        }
        if let (Some(attempt), Some(recorder)) = (retried, &self.recorder) {
            tracer.depth = tracer.depth_at(attempt.site);
            // The first frame that goes is the last try at the same goal.
            if kept < self.frames.len() && tracer.frames[kept].1 {
                let node = tracer.snapshot.add(&self.store, recorder.goal_of(kept));
                tracer.note(tracer.depth, Event::Again(node));
                tracer.goal = Some((recorder.goal_of(kept), attempt.site, usize::MAX));
            }
        }
    }
}
