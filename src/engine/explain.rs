//! Why a goal is underivable. The search is run again with a recorder, which notes how far each rule got.

use num_bigint::BigInt;

use super::import::Snapshot;
use super::machine::Machine;
use super::terms::Term;
use super::trace::Cut;
use super::unknowns::Site;
use crate::syntax::{NodeId, Tree};
use crate::verifier::core_table::{MetaId, RuleId};

/// A path from the goal to the deepest premise that failed.
#[derive(Debug)]
pub struct Explanation {
    pub tree: Tree,
    /// The goal, and then each failed premise on the path.
    pub path: Vec<FailedGoal>,
    /// Where the path ends in a premise that held: one that had been waiting, and failed after it.
    pub late: Option<(FailedRule, Vec<FailedGoal>)>,
}

#[derive(Debug)]
pub struct FailedGoal {
    pub goal: NodeId,
    /// The rules whose conclusions matched. If the path goes on, it does so through the last.
    pub rules: Vec<FailedRule>,
    /// A rule was left out, because the goal is one of its own ancestors.
    pub repeats: bool,
}

#[derive(Debug)]
pub struct FailedRule {
    pub rule: RuleId,
    /// The furthest core premise that it reached, or their number if it passed them all.
    pub premise: usize,
    pub values: Vec<Option<NodeId>>,
    pub detail: Detail,
    /// If the premise is a formula: its variables and applications, with values for which it fails.
    pub model: Option<Vec<(NodeId, BigInt)>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Detail {
    /// A side condition is false, or the outputs do not match.
    None,
    /// The premise is this judgment, which has no derivation.
    Underivable(NodeId),
    /// The premise is the first judgment. The second was derived, and did not suit the rest.
    Derived(NodeId, NodeId),
    /// The outputs would hold this bound name outside its binder.
    Escapes(NodeId),
    /// An operation gave this value, or was undefined.
    Computed(Option<NodeId>),
}

#[derive(Default)]
pub struct Recorder {
    goals: Vec<GoalRecord>,
    attempts: Vec<AttemptRecord>,
    /// Indexed as the machine's links and frames are.
    goal_of_link: Vec<usize>,
    attempt_of_frame: Vec<usize>,
    /// The attempt whose premise is being tried, if that is further than it has got before.
    furthest: Option<usize>,
    /// Premises that were tried again after waiting.
    late: Vec<usize>,
}

struct GoalRecord {
    goal: Term,
    attempts: Vec<usize>,
    answer: Option<Term>,
    repeats: bool,
}

#[derive(Clone)]
struct AttemptRecord {
    rule: RuleId,
    of_goal: usize,
    premise: Option<usize>,
    values: Vec<Option<Term>>,
    /// The premise as the rule asks it, and the record of its search.
    asked: Option<(Term, usize)>,
    computed: Option<Option<Term>>,
    escaping: Option<Term>,
    model: Option<Vec<(Term, BigInt)>>,
}

fn set(items: &mut Vec<usize>, at: usize, item: usize) {
    items.resize(items.len().max(at + 1), 0);
    items[at] = item;
}

/// Each of these does nothing unless there is a recorder, apart from counting. A tracer is told too.
impl Machine<'_> {
    #[inline(always)]
    fn recording(&mut self, act: impl FnOnce(&mut Self, &mut Recorder)) {
        #[cold]
        #[inline(never)]
        fn recorded<'p>(machine: &mut Machine<'p>, act: impl FnOnce(&mut Machine<'p>, &mut Recorder)) {
            let Some(mut recorder) = machine.recorder.take() else { return };
            act(machine, &mut recorder);
            machine.recorder = Some(recorder);
        }
        if self.recorder.is_some() {
            recorded(self, act);
        }
    }

    pub(super) fn preserve(&mut self, term: Term) -> Term {
        let term = self.store.resolve(term);
        self.store.pin();
        term
    }

    pub(super) fn values_at(&mut self, site: Site) -> Vec<Option<Term>> {
        let frame = self.frames[site.frame as usize];
        let metas = (0..frame.rule.metavariables.len() as u32).map(MetaId);
        metas.map(|meta| self.store.slot(frame.instance, meta).map(|value| self.preserve(value))).collect()
    }

    pub(super) fn next_record(&self) -> Option<usize> {
        self.recorder.as_ref().map(|recorder| recorder.goals.len())
    }

    #[inline(always)]
    pub(super) fn record_premise(&mut self, site: Site) {
        self.recording(move |this, recorder| {
            let (id, premise) = (recorder.attempt_of_frame[site.frame as usize], Some(site.premise as usize));
            recorder.furthest = (recorder.attempts[id].premise < premise).then_some(id);
            if recorder.furthest.is_some() {
                let attempt = &mut recorder.attempts[id];
                (attempt.premise, attempt.values, attempt.asked, attempt.computed) =
                    (premise, this.values_at(site), None, None);
            }
            this.trace_premise(site);
        });
    }

    /// A judgment premise as the rule asks it. Its search is the next one to be recorded.
    #[inline(always)]
    pub(super) fn record_asked(&mut self, goal: Term) {
        self.recording(move |this, recorder| {
            if let Some(id) = recorder.furthest {
                recorder.attempts[id].asked = Some((this.preserve(goal), recorder.goals.len()));
            }
        });
    }

    pub(super) fn record_replay(&mut self, record: Option<usize>) {
        if let Some((recorder, record)) = self.recorder.as_mut().zip(record)
            && let Some((_, search)) = recorder.furthest.and_then(|id| recorder.attempts[id].asked.as_mut())
        {
            *search = record;
        }
    }

    #[inline(always)]
    pub(super) fn record_value(&mut self, value: Option<Term>) {
        self.recording(move |this, recorder| {
            if let Some(id) = recorder.furthest.take() {
                recorder.attempts[id].computed = Some(value.map(|value| this.preserve(value)));
            }
        });
    }

    pub(super) fn record_model(&mut self, model: impl Iterator<Item = (Term, BigInt)>) {
        if let Some((id, recorder)) = self.recorder.as_mut().and_then(|recorder| Some((recorder.furthest?, recorder))) {
            self.store.pin();
            recorder.attempts[id].model = Some(model.collect());
        }
    }

    pub(super) fn record_escape(&mut self, frame: u32, name: Term) {
        if let Some(recorder) = &mut self.recorder {
            self.store.pin();
            recorder.attempts[recorder.attempt_of_frame[frame as usize]].escaping = Some(name);
        }
    }

    #[inline(always)]
    pub(super) fn record_goal(&mut self, goal: Term, site: Site) {
        self.recording(move |this, recorder| {
            set(&mut recorder.goal_of_link, this.link_of(site), recorder.goals.len());
            recorder.goals.push(GoalRecord {
                goal: this.preserve(goal),
                attempts: Vec::new(),
                answer: None,
                repeats: false,
            });
            this.trace_goal(goal, site);
        });
    }

    #[inline(always)]
    pub(super) fn record_repeat(&mut self, rule: RuleId, site: Site) {
        self.recording(move |this, recorder| {
            recorder.goals[recorder.goal_of_link[this.link_of(site)]].repeats = true;
            this.trace_cut(Cut::Repeats(rule));
        });
    }

    /// The goal has been set aside, which for now is as good as an answer.
    pub(super) fn record_waiting(&mut self) {
        if let Some(record) = self.recorder.as_mut().and_then(|recorder| recorder.goals.last_mut()) {
            record.answer = Some(record.goal);
        }
    }

    /// A premise that waited is tried again: a judgment whose search is recorded next, or a condition that has failed.
    #[inline(always)]
    pub(super) fn record_late(&mut self, site: Site, goal: Option<Term>) {
        self.recording(move |this, recorder| {
            recorder.furthest = None;
            if (site.frame as usize) < this.frames.len() {
                let asked = goal.map(|goal| (this.preserve(goal), recorder.goals.len()));
                let (premise, values) = (Some(site.premise as usize), this.values_at(site));
                let attempt = recorder.attempts[recorder.attempt_of_frame[site.frame as usize]].clone();
                recorder.late.push(recorder.attempts.len());
                recorder.attempts.push(AttemptRecord { premise, values, asked, computed: None, ..attempt });
            }
            this.trace_late(site, goal.is_some());
        });
    }

    #[inline(always)]
    pub(super) fn record_attempt(&mut self, frame: u32, site: Site) {
        self.count_try(frame);
        self.recording(move |this, recorder| {
            let (rule, of_goal) = (this.frames[frame as usize].compiled.id, recorder.goal_of_link[this.link_of(site)]);
            set(&mut recorder.attempt_of_frame, frame as usize, recorder.attempts.len());
            recorder.goals[of_goal].attempts.push(recorder.attempts.len());
            let values = this.values_at(Site { frame, premise: 0 });
            recorder.attempts.push(AttemptRecord {
                rule,
                of_goal,
                premise: None,
                values,
                asked: None,
                computed: None,
                escaping: None,
                model: None,
            });
            this.trace_try(frame, site);
        });
    }

    #[inline(always)]
    pub(super) fn record_answer(&mut self, frame: u32) {
        self.count_success(frame);
        self.recording(move |this, recorder| {
            let goal = recorder.attempts[recorder.attempt_of_frame[frame as usize]].of_goal;
            if recorder.goals[goal].answer.is_none() {
                recorder.goals[goal].answer = Some(this.preserve(this.frames[frame as usize].instance.arguments));
            }
            this.trace_answer(frame);
        });
    }

    pub(super) fn explanation(&mut self, mut snapshot: Snapshot) -> Option<Explanation> {
        let recorder = self.recorder.take().filter(|recorder| !recorder.goals.is_empty())?;
        let heights = recorder.heights();
        let mut add = |term| snapshot.add(&self.store, term);
        let path = recorder.path(&heights, Some(0), &mut add);
        let last = path.last().and_then(|goal| goal.rules.last());
        let is_definite = recorder.goals[0].answer.is_none()
            && last.is_none_or(|rule| rule.premise != usize::MAX && !matches!(rule.detail, Detail::Derived(..)));
        let has_failed =
            |&&late: &&usize| recorder.attempts[late].asked.is_none() || recorder.failed_search(late).is_some();
        let late = recorder.late.iter().find(has_failed).filter(|_| !is_definite);
        let late = late.map(|&late| {
            (recorder.rule(late, &mut add), recorder.path(&heights, recorder.failed_search(late), &mut add))
        });
        Some(Explanation { tree: snapshot.tree, path, late })
    }
}

impl Recorder {
    /// How far the rule of a frame has got.
    pub(super) fn furthest_of(&self, frame: usize, add: &mut impl FnMut(Term) -> NodeId) -> FailedRule {
        self.rule(self.attempt_of_frame[frame], add)
    }

    /// The goal of a frame, as it was asked.
    pub(super) fn goal_of(&self, frame: usize) -> Term {
        self.goals[self.attempts[self.attempt_of_frame[frame]].of_goal].goal
    }

    /// The record of the premise at which an attempt stopped, if it is a judgment that had no answer.
    fn failed_search(&self, attempt: usize) -> Option<usize> {
        let (_, search) = self.attempts[attempt].asked?;
        self.goals.get(search).filter(|record| record.answer.is_none()).map(|_| search)
    }

    /// For each goal, the length of the longest path of failures above it. A remembered goal may be older than one
    /// that asks it, and then counts as short.
    fn heights(&self) -> Vec<usize> {
        let mut heights = vec![1; self.goals.len()];
        for (at, goal) in self.goals.iter().enumerate().rev() {
            let above =
                goal.attempts.iter().filter_map(|&attempt| self.failed_search(attempt)).map(|search| heights[search]);
            heights[at] = above.max().unwrap_or(0) + 1 + usize::from(!goal.attempts.is_empty());
        }
        heights
    }

    fn path(
        &self,
        heights: &[usize],
        mut next: Option<usize>,
        add: &mut impl FnMut(Term) -> NodeId,
    ) -> Vec<FailedGoal> {
        let mut path = Vec::new();
        while let Some(record) = next.map(|goal| &self.goals[goal]).filter(|_| path.len() < self.goals.len()) {
            let mut attempts = record.attempts.clone();
            let height = |&attempt: &usize| self.failed_search(attempt).map(|search| heights[search]);
            let deepest = attempts
                .iter()
                .rev()
                .enumerate()
                .filter(|(_, id)| height(id).is_some())
                .max_by_key(|(_, id)| height(id));
            if let Some(from_end) = deepest.map(|(at, _)| at) {
                let at = attempts.len() - 1 - from_end;
                attempts[at..].rotate_left(1);
            }
            next = attempts.last().and_then(|&attempt| self.failed_search(attempt));
            path.push(FailedGoal {
                goal: add(record.goal),
                repeats: record.repeats,
                rules: attempts.iter().map(|&id| self.rule(id, add)).collect(),
            });
        }
        path
    }

    fn rule(&self, id: usize, add: &mut impl FnMut(Term) -> NodeId) -> FailedRule {
        let attempt = &self.attempts[id];
        let detail = match (attempt.asked, attempt.computed) {
            (Some((asked, search)), _) => match self.goals.get(search).and_then(|record| record.answer) {
                Some(answer) => Detail::Derived(add(asked), add(answer)),
                None => Detail::Underivable(add(asked)),
            },
            (_, Some(value)) => Detail::Computed(value.map(&mut *add)),
            _ => attempt.escaping.map_or(Detail::None, |name| Detail::Escapes(add(name))),
        };
        let values = attempt.values.iter().map(|value| value.map(&mut *add)).collect();
        let model =
            attempt.model.as_ref().map(|model| model.iter().map(|(term, value)| (add(*term), value.clone())).collect());
        FailedRule { rule: attempt.rule, premise: attempt.premise.unwrap_or(usize::MAX), values, detail, model }
    }
}
