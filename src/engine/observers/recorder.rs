//! Notes how far each rule got, and makes an explanation of that.

use num_bigint::BigInt;
use rustc_hash::FxHashMap;

use super::explain::{Detail, Explanation, FailedGoal, FailedRule};
use crate::engine::evidence::Snapshot;
use crate::engine::search::{Notice, Observer, Scene};
use crate::engine::terms::{Site, Store, Term};
use crate::syntax::NodeId;
use crate::verifier::core_table::RuleId;

#[derive(Default)]
pub struct Recorder {
    goals: Vec<GoalRecord>,
    /// The first goal of the last round.
    root: usize,
    goal_of_table: FxHashMap<u32, usize>,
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
    /// If it is a helper for collections: the premise that asks it. That is told of as a side condition.
    helps: Option<Site>,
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

impl Observer for Recorder {
    fn follows_turns(&self) -> bool {
        false
    }

    fn notice(&mut self, scene: &mut Scene<'_, '_>, notice: Notice<'_>) {
        let next = self.goals.len();
        match (notice, self.furthest.map(|id| &mut self.attempts[id])) {
            (Notice::RoundStarts, _) => (self.root, self.furthest, self.late) = (next, None, Vec::new()),
            (Notice::Goal(goal, site), _) => {
                set(&mut self.goal_of_link, scene.branch.link_of(site), next);
                self.goals.push(GoalRecord {
                    goal: scene.preserve(goal),
                    helps: scene.is_guided(goal).then_some(site),
                    attempts: Vec::new(),
                    answer: None,
                    repeats: false,
                });
            }
            // For now that is as good as an answer.
            (Notice::Passes, _) => self.goals.last_mut().into_iter().for_each(|own| own.answer = Some(own.goal)),
            (Notice::Tries(frame, site), _) => {
                let (rule, values) = (scene.branch.frames[frame as usize].plan.id, scene.values_of(frame));
                let of_goal = self.goal_of_link[scene.branch.link_of(site)];
                set(&mut self.attempt_of_frame, frame as usize, self.attempts.len());
                self.goals[of_goal].attempts.push(self.attempts.len());
                let (premise, asked, computed, escaping, model) = (None, None, None, None, None);
                self.attempts.push(AttemptRecord { rule, of_goal, premise, values, asked, computed, escaping, model });
            }
            (Notice::Premise(site), _) => {
                let (id, premise) = (self.attempt_of_frame[site.frame as usize], Some(site.premise as usize));
                self.furthest = (self.attempts[id].premise < premise).then_some(id);
                if self.furthest.is_some() {
                    let own = &mut self.attempts[id];
                    (own.premise, own.values, own.asked, own.computed) =
                        (premise, scene.values_of(site.frame), None, None);
                }
            }
            (Notice::Asks(goal), Some(attempt)) => attempt.asked = Some((scene.preserve(goal), next)),
            (Notice::Computed(value), Some(attempt)) => {
                (attempt.computed, self.furthest) = (Some(value.map(|value| scene.preserve(value))), None);
            }
            (Notice::Countermodel(model), Some(attempt)) => {
                scene.store.pin();
                attempt.model = Some(model.to_vec());
            }
            (Notice::Woken(site, goal), _) => {
                self.furthest = None;
                let site = std::iter::successors(Some(site), |&site| self.helped(site)).last().unwrap_or(site);
                if (site.frame as usize) < scene.branch.frames.len() {
                    let asked = goal.map(|goal| (scene.preserve(goal), next));
                    let (premise, values) = (Some(site.premise as usize), scene.values_of(site.frame));
                    let attempt = self.attempts[self.attempt_of_frame[site.frame as usize]].clone();
                    self.late.push(self.attempts.len());
                    self.attempts.push(AttemptRecord { premise, values, asked, computed: None, ..attempt });
                }
            }
            (Notice::Escapes(frame, name), _) => {
                self.attempts[self.attempt_of_frame[frame as usize]].escaping = Some(scene.preserve(name));
            }
            (Notice::Holds(frame), _) => {
                let goal = &mut self.goals[self.attempts[self.attempt_of_frame[frame as usize]].of_goal];
                goal.answer
                    .get_or_insert_with(|| scene.preserve(scene.branch.frames[frame as usize].instance.arguments));
            }
            (Notice::Tables(table, _), _) => _ = self.goal_of_table.entry(table).or_insert(next - 1),
            (Notice::Consults(table, is_complete), _) => {
                let first = self.goal_of_table.get(&table).filter(|_| is_complete).map(|&first| &self.goals[first]);
                self.goals[next - 1].attempts = first.map(|first| first.attempts.clone()).unwrap_or_default();
                self.goals[next - 1].repeats = !is_complete;
            }
            (Notice::Recalls(Some(answer), site) | Notice::Assumes(answer, site), _) => {
                let goal = &mut self.goals[self.goal_of_link[scene.branch.link_of(site)]];
                goal.answer.get_or_insert_with(|| scene.preserve(answer));
            }
            _ => {}
        }
    }
}

impl Recorder {
    pub fn explanation(&self, store: &Store<'_>, mut snapshot: Snapshot) -> Option<Explanation> {
        let root = self.goals.get(self.root)?;
        let heights = self.heights();
        let mut add = |term| snapshot.add(store, term);
        let path = self.path(&heights, Some(self.root), &mut add);
        let last = path.last().and_then(|goal| goal.rules.last());
        let is_definite = root.answer.is_none()
            && last.is_none_or(|rule| rule.premise != usize::MAX && !matches!(rule.detail, Detail::Derived(..)));
        let has_failed = |&&late: &&usize| {
            self.attempts[late]
                .asked
                .is_none_or(|(_, search)| self.goals.get(search).is_some_and(|own| own.answer.is_none()))
        };
        let late = self.late.iter().find(has_failed).filter(|_| !is_definite);
        let late =
            late.map(|&late| (self.rule(late, &mut add), self.path(&heights, self.failed_search(late), &mut add)));
        Some(Explanation { tree: snapshot.tree, path, late })
    }

    /// The premise that the rule of this one is a helper for.
    fn helped(&self, site: Site) -> Option<Site> {
        self.goals[self.attempts[*self.attempt_of_frame.get(site.frame as usize)?].of_goal].helps
    }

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
        self.goals.get(search).filter(|record| record.answer.is_none() && record.helps.is_none()).map(|_| search)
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
        let asked = attempt.asked.filter(|&(_, search)| self.goals.get(search).is_none_or(|own| own.helps.is_none()));
        let detail = match (asked, attempt.computed) {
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
