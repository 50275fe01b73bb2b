//! The depth-first search: a list of tasks to do, and a stack of choices to come back to.

use super::chance::Chance;
use super::explain::Recorder;
use super::export::Selection;
use super::limits::{Allowance, Cutoffs, Limit};
use super::matching::Instance;
use super::memo::Memo;
use super::program::CompiledRule;
use super::proof::{Freezer, Link};
use super::settle::{Generalised, Ids};
use super::terms::{Store, Term};
use super::trace::Tracer;
use super::unknowns::{Mark, Since, Site};
use super::{Assumption, Bound};
use crate::verifier::core_table::Rule;

/// The site of the goal itself.
pub const ROOT: Site = Site { frame: u32::MAX, premise: 0 };
const DONE: u32 = u32::MAX;

#[derive(Clone, Copy)]
pub enum Task {
    Solve(Term, Site),
    /// Applies the first rule that fits, from a position among the candidates on.
    Try(Attempt),
    /// Goes on with a rule from this premise.
    Premises(Site),
    Condition(Site),
    /// The rule's premises hold, and its outputs are filled in.
    Conclude(u32),
    /// Compares the most general answer, the first term, with the outputs that the goal was given.
    Accept(Term, Term, Site),
    /// Two names that are known by now differ.
    Differ(Term, Term),
    Wake(u32),
    /// Gives the unknown the value at this position of a tuple, or a later one.
    Choose {
        unknown: Term,
        options: Term,
        from: u32,
    },
    /// Chooses a new name, and then checks it against the premise that asks for it.
    NewName {
        unknown: Term,
        options: Term,
        site: Site,
    },
    /// Tries each value for the unknown, with the names of the second term at hand.
    Label(Term, Term),
    /// Gives the unknown the integer at this position, or a later one.
    Count(Term, u32),
    /// Makes the entry the last one of the list, or an earlier one.
    Pick {
        entry: Term,
        list: Term,
    },
    /// Cuts `whole` after its part `at`, or further left.
    Split {
        front: Term,
        back: Term,
        whole: Term,
        at: Term,
    },
    /// Solves a waiting substitution in this way, or a later one.
    Unsubstitute(u32, Way),
    /// Solves all the constraints from this one on.
    Settle {
        from: u32,
        keep_choices: bool,
    },
    /// The same, for a group of constraints that share no unknown with the rest.
    SettleGroup {
        group: u32,
        keep_choices: bool,
    },
    Generic {
        from: u32,
        keep_choices: bool,
    },
    Force {
        from: u32,
        keep_choices: bool,
    },
    /// Gives a value to each unknown of a goal's outputs, for good.
    Close(Term),
    Commit(Commitment),
    /// Drops one choice, and keeps those after it.
    Disarm(u32),
    /// A premise has had no answer. Unless a limit has been met since, the choices from this one on cannot change that.
    Abandon {
        choice: u32,
        cutoff_count: u64,
    },
    Remember {
        entry: u32,
        general: Term,
        goal: Term,
        site: Site,
    },
    Replay {
        entry: u32,
        from: u32,
        goal: Term,
        site: Site,
    },
    /// The search for a remembered goal has no more answers.
    Complete(u32),
    Refute(Term, Site),
    GiveUp(Limit),
    Fail,
}

#[derive(Clone, Copy)]
pub struct Attempt {
    pub goal: Term,
    pub site: Site,
    pub from: u32,
    /// In a random search, the candidates that have been tried.
    pub tried: u64,
    /// From 1 on, a position among the ways to choose the bound names that escape from the rule.
    pub naming: u32,
    /// The goal waited for an input that never came.
    pub is_forced: bool,
    pub cutoffs: Cutoffs,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Way {
    /// The body is the result, or has its top form.
    Keep,
    /// The body is the variable that is replaced.
    Replace,
    GiveUp,
}

/// The point to which a goal drops its choices when other answers to it would add nothing.
#[derive(Clone, Copy)]
pub struct Commitment {
    choices: u32,
    guesses: u32,
    cutoffs: Cutoffs,
    spent: u32,
}

/// What a branch has used up.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Spent {
    /// A use of a rule under the bound at this position.
    Use(usize),
    /// A name of the goal, which a rule has taken as new.
    Name(Term),
}

/// One use of a rule.
#[derive(Clone, Copy)]
pub struct Frame<'p> {
    pub rule: &'p Rule,
    pub compiled: &'p CompiledRule,
    pub instance: Instance<'p>,
    /// Where the derivations of its premises start in `Machine::links`.
    pub links: u32,
    /// The choices from this one on are those of its premises.
    pub choices: u32,
    pub parent: u32,
    pub depth: u32,
    /// It is inside a judgment that takes its one most general answer, where no bound applies.
    pub is_unbounded: bool,
    pub since: Since,
    pub commitment: Commitment,
    /// Its derivation as a step, if it is remembered. Each new answer sets this again.
    pub step: Option<u32>,
}

struct Choice {
    alternative: Task,
    next: u32,
    mark: Mark,
    tasks: u32,
    frames: u32,
    links: u32,
    groups: u32,
    generalised: u32,
    spent: u32,
    guesses: u32,
}

pub struct Machine<'p> {
    pub store: Store<'p>,
    pub bounds: &'p [Bound],
    pub chance: Option<Chance<'p>>,
    pub allowance: Allowance,
    pub cutoffs: Cutoffs,
    /// The fuel that direct evaluation may still waste. `None` if every goal has to be searched.
    pub direct_credit: Option<i64>,
    /// How many more looping rules and blind guesses this branch may use.
    pub guesses: u32,
    pub spent: Vec<Spent>,
    pub frames: Vec<Frame<'p>>,
    pub links: Vec<Link>,
    pub groups: Vec<Ids>,
    pub generalised: Vec<Generalised>,
    /// A linked list whose tails are shared with the choices.
    tasks: Vec<(Task, u32)>,
    next: u32,
    choices: Vec<Choice>,
    /// The unknowns of the goal, as a tuple.
    pub asked: Term,
    /// The names that are free in the outputs of the goal.
    pub output_names: Vec<Term>,
    pub memo: Memo,
    pub freezer: Freezer,
    pub selection: Selection,
    pub assumed: Vec<Assumption>,
    pub recorder: Option<Box<Recorder>>,
    pub tracer: Option<Box<Tracer>>,
}

#[derive(PartialEq, Eq)]
pub enum Halt {
    Found,
    Exhausted,
    /// The fuel, the time or the memory is used up.
    Stopped,
}

impl<'p> Machine<'p> {
    pub fn new(store: Store<'p>, bounds: &'p [Bound], allowance: Allowance) -> Self {
        Machine {
            asked: Term::constant(store.program.tuple),
            store,
            bounds,
            chance: None,
            allowance,
            cutoffs: Cutoffs::default(),
            direct_credit: None,
            guesses: 0,
            spent: Vec::new(),
            frames: Vec::with_capacity(32),
            links: vec![Link::None],
            groups: Vec::new(),
            generalised: Vec::new(),
            tasks: Vec::with_capacity(32),
            next: DONE,
            choices: Vec::new(),
            output_names: Vec::new(),
            memo: Memo::default(),
            freezer: Freezer::default(),
            selection: Selection::default(),
            assumed: Vec::new(),
            recorder: None,
            tracer: None,
        }
    }

    /// Runs until all tasks are done. With `is_alive` false it first leaves the present branch.
    pub fn run(&mut self, mut is_alive: bool) -> Halt {
        loop {
            if !self.store.spend(1) {
                return Halt::Stopped;
            }
            if is_alive && self.has_woken() {
                self.schedule_woken();
            }
            if self.store.fuel <= self.allowance.next_reading && self.look_up(is_alive) {
                return Halt::Stopped;
            }
            let task = if is_alive { self.pop() } else { self.backtrack() };
            match task {
                Some(task) => is_alive = self.perform(task),
                None if is_alive => return Halt::Found,
                None => return Halt::Exhausted,
            }
        }
    }

    /// Pays for a task that is done at once, off the list. False if `run` has to see it: the search is watched, or
    /// the gauges are due.
    #[inline(always)]
    pub fn skip_task(&mut self) -> bool {
        let may_skip = self.store.fuel > self.allowance.next_reading;
        self.store.fuel -= i64::from(may_skip);
        may_skip
    }

    /// Takes the next task off the list, if it is to go on with some premises and `run` need not see it.
    #[inline(always)]
    pub fn skip_to_premises(&mut self) -> Option<Site> {
        let &(Task::Premises(site), _) = self.tasks.get(self.next as usize)? else { return None };
        (!self.has_woken() && self.skip_task()).then(|| self.pop()).map(|_| site)
    }

    #[cold]
    pub fn read_gauges(&mut self) -> bool {
        let branch = size_of_val(&self.frames[..]) + size_of_val(&self.links[..]) + size_of_val(&self.tasks[..]);
        self.store.gauges.of_machine = branch + size_of_val(&self.choices[..]) + self.memo.bytes();
        self.store.read_gauges()
    }

    /// False if the branch fails.
    #[inline(always)]
    fn perform(&mut self, task: Task) -> bool {
        match task {
            Task::Solve(goal, site) => self.solve(goal, site),
            Task::Try(attempt) => self.try_rules(attempt),
            Task::Premises(site) => self.premises(site),
            Task::Condition(site) => self.condition_again(site),
            Task::Conclude(frame) => self.conclude(frame),
            Task::Accept(general, goal, site) => self.accept(general, goal, site),
            Task::Differ(a, b) => self.store.value(a) != self.store.value(b),
            Task::Wake(id) => self.wake(id),
            Task::Choose { unknown, options, from } => self.choose(unknown, options, from),
            Task::NewName { unknown, options, site } => {
                self.push(Task::Condition(site)) && self.choose(unknown, options, 0)
            }
            Task::Label(unknown, around) => {
                !self.store.is_unknown(self.store.value(unknown)) || self.label(unknown, around)
            }
            Task::Count(unknown, from) => self.count(unknown, from),
            Task::Pick { entry, list } => self.pick(entry, list),
            Task::Split { front, back, whole, at } => self.split(front, back, whole, at),
            Task::Unsubstitute(id, way) => self.unsubstitute(id, way),
            Task::Settle { from, keep_choices } => self.settle(from, keep_choices),
            Task::SettleGroup { group, keep_choices } => self.settle_group(group, keep_choices),
            Task::Generic { from, keep_choices } => self.try_generics(from, keep_choices),
            Task::Force { from, keep_choices } => self.force(from, keep_choices),
            Task::Close(goal) => self.close_outputs(goal),
            Task::Commit(commitment) => self.commit(commitment),
            Task::Disarm(choice) => {
                self.choices[choice as usize].alternative = Task::Fail;
                true
            }
            Task::Abandon { choice, cutoff_count } => {
                if cutoff_count == self.allowance.cutoff_count {
                    self.choices.truncate(choice as usize);
                }
                false
            }
            Task::Remember { entry, general, goal, site } => self.remember(entry, general, goal, site),
            Task::Replay { entry, from, goal, site } => self.replay(entry, from, goal, site),
            Task::Complete(entry) => {
                self.memo.complete(entry, self.allowance.cutoff_count);
                false
            }
            Task::Refute(goal, site) => self.refute(goal, site),
            Task::GiveUp(limit) => self.give_up(limit),
            Task::Fail => false,
        }
    }

    /// The task runs before those that are already there. Always true, so that it can end a task that succeeds.
    #[inline(always)]
    pub fn push(&mut self, task: Task) -> bool {
        self.tasks.push((task, self.next));
        self.next = self.tasks.len() as u32 - 1;
        true
    }

    #[inline(always)]
    fn pop(&mut self) -> Option<Task> {
        let (task, next) = *self.tasks.get(self.next as usize)?;
        if self.next as usize == self.tasks.len() - 1
            && self.choices.last().is_none_or(|choice| choice.tasks <= self.next)
        {
            self.tasks.pop();
        }
        self.next = next;
        Some(task)
    }

    /// What `run` is about to do, and the number of frames that there will be then.
    pub fn next_task(&self, is_alive: bool) -> Option<(Task, usize)> {
        if is_alive {
            self.tasks.get(self.next as usize).map(|&(task, _)| (task, self.frames.len()))
        } else {
            self.choices.last().map(|choice| (choice.alternative, choice.frames as usize))
        }
    }

    #[inline(always)]
    pub fn has_woken(&self) -> bool {
        !self.store.unknowns.woken.is_empty()
    }

    fn schedule_woken(&mut self) {
        self.store.unknowns.woken.sort_unstable();
        while let Some(id) = self.store.unknowns.woken.pop() {
            self.push(Task::Wake(id));
        }
    }

    /// If the branch fails, the search comes back to this state and does `alternative`. Nothing may be woken.
    pub fn or_else(&mut self, alternative: Task) {
        debug_assert!(!self.has_woken());
        let mark = self.store.mark();
        self.store.unknowns.new_slots = mark.slots;
        self.choices.push(Choice {
            alternative,
            next: self.next,
            mark,
            tasks: self.tasks.len() as u32,
            frames: self.frames.len() as u32,
            links: self.links.len() as u32,
            groups: self.groups.len() as u32,
            generalised: self.generalised.len() as u32,
            spent: self.spent.len() as u32,
            guesses: self.guesses,
        });
    }

    fn backtrack(&mut self) -> Option<Task> {
        let choice = self.choices.pop()?;
        self.store.undo(choice.mark);
        self.store.unknowns.new_slots = self.choices.last().map_or(0, |choice| choice.mark.slots);
        self.store.unknowns.generation = 0;
        self.tasks.truncate(choice.tasks as usize);
        self.frames.truncate(choice.frames as usize);
        self.links.truncate(choice.links as usize);
        self.groups.truncate(choice.groups as usize);
        self.generalised.truncate(choice.generalised as usize);
        self.spent.truncate(choice.spent as usize);
        (self.next, self.guesses) = (choice.next, choice.guesses);
        Some(choice.alternative)
    }

    /// Leaves the search that began at the mark, wherever it stands.
    pub fn rewind(&mut self, mark: Mark) {
        self.store.undo(mark);
        self.choices.clear();
        self.tasks.clear();
        self.frames.clear();
        self.links.truncate(1);
        self.groups.clear();
        self.generalised.clear();
        self.spent.clear();
        (self.next, self.cutoffs, self.chance, self.recorder) = (DONE, Cutoffs::default(), None, None);
    }

    pub fn clear(&mut self) {
        self.rewind(Mark::default());
        self.store.clear_terms();
        self.memo.clear();
        self.assumed.clear();
        self.output_names.clear();
        self.asked = Term::constant(self.store.program.tuple);
        self.store.unknowns.new_slots = 0;
    }

    #[inline(always)]
    pub fn choice_count(&self) -> u32 {
        self.choices.len() as u32
    }

    pub fn commitment(&self) -> Commitment {
        self.commitment_with(self.cutoffs)
    }

    #[inline(always)]
    pub fn commitment_with(&self, cutoffs: Cutoffs) -> Commitment {
        Commitment { choices: self.choice_count(), guesses: self.guesses, cutoffs, spent: self.spent.len() as u32 }
    }

    /// Whether `commit` would change anything.
    #[inline(always)]
    pub fn is_open(&self, commitment: Commitment) -> bool {
        self.choice_count() > commitment.choices
            || self.guesses != commitment.guesses
            || self.cutoffs != commitment.cutoffs
    }

    /// Drops the other ways to solve a goal, unless one of them might use less of something that is bounded. The
    /// guesses that it took are given back, and the limits that it met are forgotten: they hide nothing.
    pub fn commit(&mut self, commitment: Commitment) -> bool {
        if self.spent.len() as u32 == commitment.spent {
            self.choices.truncate(commitment.choices as usize);
            (self.guesses, self.cutoffs) = (commitment.guesses, commitment.cutoffs);
        }
        true
    }

    pub fn drop_last_choice(&mut self) {
        self.choices.pop();
    }

    #[inline(always)]
    pub fn link_of(&self, site: Site) -> usize {
        self.frames.get(site.frame as usize).map_or(0, |frame| (frame.links + site.premise) as usize)
    }

    pub fn assume(&mut self, assumption: Assumption) {
        if !self.assumed.contains(&assumption) {
            self.assumed.push(assumption);
        }
    }
}
