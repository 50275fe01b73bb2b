//! The tasks that are left to do, and the choice points to come back to.

use super::branch::BranchMark;
use super::task::Task;
use crate::engine::terms::Mark;

const DONE: u32 = u32::MAX;

pub struct Agenda {
    /// A linked list whose tails are shared with the choices.
    tasks: Vec<(Task, u32)>,
    next: u32,
    choices: Vec<Choice>,
}

pub struct Choice {
    pub alternative: Task,
    pub store: Mark,
    pub branch: BranchMark,
    next: u32,
    tasks: u32,
}

impl Agenda {
    pub fn new() -> Agenda {
        Agenda { tasks: Vec::with_capacity(32), next: DONE, choices: Vec::new() }
    }

    pub fn clear(&mut self) {
        self.tasks.clear();
        self.choices.clear();
        self.next = DONE;
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.tasks[..]) + size_of_val(&self.choices[..])
    }

    #[inline(always)]
    pub fn push(&mut self, task: Task) {
        self.tasks.push((task, self.next));
        self.next = self.tasks.len() as u32 - 1;
    }

    #[inline(always)]
    pub fn peek(&self) -> Option<&Task> {
        self.tasks.get(self.next as usize).map(|(task, _)| task)
    }

    #[inline(always)]
    pub fn pop(&mut self) -> Option<Task> {
        let (task, next) = *self.tasks.get(self.next as usize)?;
        if self.next as usize == self.tasks.len() - 1
            && self.choices.last().is_none_or(|choice| choice.tasks <= self.next)
        {
            self.tasks.pop();
        }
        self.next = next;
        Some(task)
    }

    #[inline(always)]
    pub fn choice_count(&self) -> u32 {
        self.choices.len() as u32
    }

    #[inline(always)]
    pub fn add_choice(&mut self, alternative: Task, store: Mark, branch: BranchMark) {
        self.choices.push(Choice { alternative, store, branch, next: self.next, tasks: self.tasks.len() as u32 });
    }

    #[inline(always)]
    pub fn last_choice(&self) -> Option<&Choice> {
        self.choices.last()
    }

    /// Goes back to the tasks that were left at the last choice.
    #[inline(always)]
    pub fn backtrack(&mut self) -> Option<Choice> {
        let choice = self.choices.pop()?;
        self.tasks.truncate(choice.tasks as usize);
        self.next = choice.next;
        Some(choice)
    }

    /// Drops the choices from this one on.
    pub fn cut(&mut self, choice: u32) {
        self.choices.truncate(choice as usize);
    }

    /// Gives one choice another alternative, and keeps those after it.
    pub fn redirect(&mut self, choice: u32, alternative: Task) {
        self.choices[choice as usize].alternative = alternative;
    }
}
