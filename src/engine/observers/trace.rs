//! The general search, step by step.

use super::explain::{Detail, FailedRule};
use super::recorder::Recorder;
use crate::engine::evidence::Snapshot;
use crate::engine::limits::End;
use crate::engine::search::{Cut, Frame, Notice, Observer, Scene, Turn};
use crate::engine::terms::{Constraint, Site, Term};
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
    /// A goal that is being searched already, and has no answer yet.
    Recurs(NodeId),
    /// A coinductive goal that has been met before.
    Assumed(NodeId),
    /// A goal is set aside until more is known of its unknowns.
    GoalWaits(NodeId),
    ConditionWaits(FailedRule),
    Cut(Cut),
}

pub struct Tracer {
    /// It knows how far each rule got.
    recorder: Recorder,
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
    /// The table whose first answer comes next.
    table: Option<Source>,
}

enum Source {
    /// Its search has just been shown.
    Own,
    /// With the goal that asks it, and whether it is complete.
    Other(NodeId, bool),
}

impl Observer for Tracer {
    fn has_seen_enough(&self) -> bool {
        self.events.len() > self.room
    }

    fn notice(&mut self, scene: &mut Scene<'_, '_>, notice: Notice<'_>) {
        self.recorder.notice(scene, notice);
        let fuel = std::mem::replace(&mut scene.store.meter.fuel, i64::MAX);
        match notice {
            Notice::RoundStarts => {
                self.rounds += 1;
                if self.rounds > 1 {
                    self.note(0, Event::Round(self.rounds));
                }
            }
            Notice::Turn(turn) => {
                if turn.is_alive {
                    self.note_goal_without_rule(scene)
                } else {
                    self.note_failure(scene, turn)
                }
                self.condition = None;
            }
            Notice::Goal(goal, site) => {
                let node = self.shown(scene, goal);
                let event = if std::mem::take(&mut self.is_waking) { Event::Wakes(node) } else { Event::Goal(node) };
                self.note(self.depth_at(site), event);
                self.goal = Some((goal, site, scene.store.constraints.all().len()));
            }
            Notice::Tries(frame, site) => {
                let depth = self.depth_at(site);
                self.frames.truncate(frame as usize);
                self.frames.push((depth, false));
                self.goal = None;
                self.note(depth, Event::Try(scene.branch.frames[frame as usize].plan.id));
            }
            Notice::Premise(site) => {
                self.note_waiting(scene);
                let premise = scene.branch.frames[site.frame as usize].rule.premises.get(site.premise as usize);
                self.condition = (!matches!(premise, Some(Premise::Judgment(_)))).then_some(site);
                self.depth = self.depth_at(site);
            }
            Notice::Holds(frame) => {
                let Frame { instance, plan, since, .. } = scene.branch.frames[frame as usize];
                let (node, constraints) = (self.shown(scene, instance.arguments), &scene.store.constraints);
                let waits = constraints.all()[since.waiting as usize..].iter().any(|waiting| waiting.is_live);
                let is_pending = waits || constraints.has_woken();
                let event =
                    if is_pending { Event::HoldsSoFar(node, plan.id) } else { Event::Holds(node, Some(plan.id)) };
                (self.frames[frame as usize].1, self.condition) = (true, None);
                self.note(self.frames[frame as usize].0, event);
            }
            Notice::Woken(site, goal) => {
                self.is_waking = goal.is_some();
                if goal.is_none() && (site.frame as usize) < scene.branch.frames.len() {
                    let rule = self.as_it_stands(scene, site);
                    self.note(self.depth_at(site) - 1, Event::Fails(rule));
                }
            }
            Notice::Tables(_, call) => {
                let node = self.shown(scene, call);
                if let Some((_, Event::Goal(own))) = self.events.last_mut() {
                    *own = node;
                }
                self.goal.iter_mut().for_each(|goal| goal.0 = call);
            }
            Notice::Repeats(call, site) => {
                let node = self.shown(scene, call);
                self.note(self.depth_at(site), Event::Again(node));
            }
            Notice::Tabled => self.table = Some(Source::Own),
            Notice::Consults(_, is_complete) => {
                self.goal = None;
                if let Some((_, Event::Goal(goal) | Event::Wakes(goal))) = self.events.pop() {
                    self.table = Some(Source::Other(goal, is_complete));
                }
            }
            Notice::Recalls(answer, site) => {
                let event = match (self.table.take(), answer) {
                    (Some(Source::Own), _) | (None, None) => None,
                    (_, Some(answer)) => Some(Event::Recalled(self.shown(scene, answer), true)),
                    (Some(Source::Other(goal, true)), None) => Some(Event::Recalled(goal, false)),
                    (Some(Source::Other(goal, false)), None) => Some(Event::Recurs(goal)),
                };
                event.into_iter().for_each(|event| self.note(self.depth_at(site), event));
            }
            Notice::Assumes(goal, site) => {
                let node = self.shown(scene, goal);
                self.goal = None;
                self.note(self.depth_at(site), Event::Assumed(node));
            }
            Notice::Cut(cut) => {
                (self.goal, self.condition) = (None, None);
                self.note(self.depth, Event::Cut(cut));
            }
            _ => {}
        }
        scene.store.meter.fuel = fuel;
    }
}

impl Tracer {
    pub fn new(snapshot: Snapshot, room: usize) -> Tracer {
        let (events, frames) = (Vec::new(), Vec::new());
        Tracer {
            recorder: Recorder::default(),
            snapshot,
            events,
            room,
            rounds: 0,
            frames,
            depth: 0,
            goal: None,
            condition: None,
            is_waking: false,
            table: None,
        }
    }

    pub fn finish(mut self, end: End, answers: usize) -> Trace {
        let end = (!self.has_seen_enough()).then_some((end, answers));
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

    fn shown(&mut self, scene: &mut Scene<'_, '_>, term: Term) -> NodeId {
        let term = scene.preserve(term);
        self.snapshot.add(scene.store, term)
    }

    fn as_it_stands(&mut self, scene: &mut Scene<'_, '_>, site: Site) -> FailedRule {
        let values = scene.values_of(site.frame).into_iter().map(|value| Some(self.snapshot.add(scene.store, value?)));
        let (rule, values) = (scene.branch.frames[site.frame as usize].plan.id, values.collect());
        FailedRule { rule, premise: site.premise as usize, values, detail: Detail::None, model: None }
    }

    fn note_waiting(&mut self, scene: &mut Scene<'_, '_>) {
        let newest = scene.store.constraints.all().last().filter(|waiting| waiting.is_live);
        if let (Some(site), Some(Constraint::Condition(own))) = (self.condition, newest.map(|own| own.constraint))
            && own == site
        {
            let rule = self.as_it_stands(scene, site);
            self.note(self.depth_at(site), Event::ConditionWaits(rule));
        }
    }

    fn note_goal_without_rule(&mut self, scene: &mut Scene<'_, '_>) {
        let Some((goal, site, constraints)) = self.goal.take() else { return };
        if scene.store.constraints.all().len() > constraints {
            // One that is woken and waits again is not worth a line.
            if let Some((depth, Event::Goal(node))) =
                self.events.pop_if(|(_, last)| matches!(last, Event::Goal(_) | Event::Wakes(_)))
            {
                self.note(depth, Event::GoalWaits(node));
            }
        } else if scene.store.form(goal).is_some_and(|form| scene.table.judgment(form).solver.is_some()) {
            let node = self.shown(scene, goal);
            self.note(self.depth_at(site), Event::Holds(node, None));
        }
    }

    fn note_failure(&mut self, scene: &mut Scene<'_, '_>, Turn { frames: kept, retries, .. }: Turn) {
        if let Some((goal, site, _)) = self.goal.take_if(|(_, site, _)| retries != Some(*site)) {
            let node = self.shown(scene, goal);
            self.note(self.depth_at(site), Event::NoRule(node));
        }
        let is_told_below = |frame: usize| frame >= kept && !self.frames[frame].1;
        if let Some(site) = self.condition.filter(|site| !is_told_below(site.frame as usize)) {
            let rule = self.as_it_stands(scene, site);
            self.note(self.depth_at(site) - 1, Event::Fails(rule));
        }
        for frame in (kept..scene.branch.frames.len()).rev() {
            if let (depth, false) = self.frames[frame] {
                let rule = self.recorder.furthest_of(frame, &mut |term| self.snapshot.add(scene.store, term));
                self.note(depth, Event::Fails(rule));
            }
        }
        if let Some(site) = retries {
            self.depth = self.depth_at(site);
            // The first frame that goes is the last try at the same goal.
            if kept < scene.branch.frames.len() && self.frames[kept].1 {
                let node = self.snapshot.add(scene.store, self.recorder.goal_of(kept));
                self.note(self.depth, Event::Again(node));
                self.goal = Some((self.recorder.goal_of(kept), site, usize::MAX));
            }
        }
    }
}
