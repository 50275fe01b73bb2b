//! Counts the tries and the successes of each rule and function, and the work that goes into it.

use rustc_hash::FxHashMap;

use super::machine::{Attempt, Machine, Task};
use crate::verifier::core_table::{FunctionId, RuleId};

/// What work is charged to.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Account {
    Rule(RuleId),
    Function(FunctionId),
    /// Choosing a rule for the goal itself, and values for unknowns.
    #[default]
    Search,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Counts {
    pub tries: u64,
    pub successes: u64,
    /// Without that of its premises and of the functions that it calls.
    pub work: u64,
    /// The part of the work that direct evaluation did.
    pub direct_work: u64,
}

impl std::ops::AddAssign for Counts {
    fn add_assign(&mut self, other: Counts) {
        self.tries += other.tries;
        self.successes += other.successes;
        self.work += other.work;
        self.direct_work += other.direct_work;
    }
}

#[derive(Default)]
pub struct Profile {
    pub accounts: FxHashMap<Account, Counts>,
    pub meter: Meter,
}

/// Who pays for the fuel that is used from now on.
#[derive(Clone, Copy, Default)]
pub struct Meter {
    account: Account,
    fuel: i64,
    is_direct: bool,
}

impl Meter {
    pub fn new(fuel: i64) -> Meter {
        Meter { fuel, ..Meter::default() }
    }
}

impl Profile {
    fn of(&mut self, account: Account) -> &mut Counts {
        self.accounts.entry(account).or_default()
    }

    /// Charges the fuel that has been used, and opens the next account.
    pub fn turn_to(&mut self, next: Account, fuel: i64) {
        let Meter { account, fuel: before, is_direct } = self.meter;
        // A limit on time or memory ends the fuel, which is no work.
        let (counts, work) = (self.of(account), if fuel < 0 { 0 } else { before.saturating_sub(fuel).max(0) as u64 });
        counts.work += work;
        counts.direct_work += if is_direct { work } else { 0 };
        self.meter = Meter { account: next, fuel, is_direct };
    }

    /// The rule pays for the matching that led to it.
    #[cold]
    fn begin(&mut self, rule: RuleId) {
        self.meter.account = Account::Rule(rule);
        self.of(Account::Rule(rule)).tries += 1;
    }

    #[cold]
    fn end(&mut self, rule: RuleId) {
        self.of(Account::Rule(rule)).successes += 1;
    }

    /// Direct evaluation starts, with fuel of its own. Gives what `resume` needs.
    pub fn pause(&mut self, fuel: i64) -> (Meter, i64) {
        let meter = Meter { fuel, is_direct: true, ..self.meter };
        (std::mem::replace(&mut self.meter, meter), fuel)
    }

    /// An operation of direct evaluation takes no fuel, but it takes time.
    pub fn operation(&mut self, account: Option<Account>, is_try: bool, fuel: i64) {
        self.turn_to(account.unwrap_or(self.meter.account), fuel);
        let counts = self.of(self.meter.account);
        (counts.work, counts.direct_work) = (counts.work + 1, counts.direct_work + 1);
        counts.tries += u64::from(is_try);
    }

    pub fn succeed(&mut self) {
        self.of(self.meter.account).successes += 1;
    }

    /// The search will take what the evaluation used from its own fuel, and that has been charged already.
    pub fn resume(&mut self, (outer, before): (Meter, i64), fuel: i64) {
        self.turn_to(Account::Search, fuel);
        self.meter = Meter { fuel: outer.fuel.saturating_sub(before.saturating_sub(fuel.max(0))), ..outer };
    }
}

impl Machine<'_> {
    pub fn rule_at(&self, frame: u32) -> Option<RuleId> {
        self.frames.get(frame as usize).map(|frame| frame.compiled.id)
    }

    /// The work of a task is that of the rule whose premise it is about.
    pub fn count_task(&mut self, task: Task) {
        let rule = match task {
            Task::Solve(_, site)
            | Task::Try(Attempt { site, .. })
            | Task::Premises(site)
            | Task::Condition(site)
            | Task::NewName { site, .. }
            | Task::Remember { site, .. }
            | Task::Replay { site, .. }
            | Task::Refute(_, site) => self.rule_at(site.frame),
            Task::Conclude(frame) => self.rule_at(frame),
            Task::Wake(id) | Task::Unsubstitute(id, _) => {
                self.store.unknowns.waiting.get(id as usize).and_then(|waiting| self.rule_behind(waiting.constraint))
            }
            Task::Choose { .. }
            | Task::Label(..)
            | Task::Count(..)
            | Task::Settle { .. }
            | Task::SettleGroup { .. }
            | Task::Generic { .. }
            | Task::Force { .. } => None,
            // These go on with what the last task began.
            _ => return,
        };
        if let Some(profile) = &mut self.store.profile {
            profile.turn_to(rule.map_or(Account::Search, Account::Rule), self.store.fuel);
        }
    }

    #[inline(always)]
    pub fn count_try(&mut self, frame: u32) {
        if let Some(profile) = &mut self.store.profile {
            profile.begin(self.frames[frame as usize].compiled.id);
        }
    }

    #[inline(always)]
    pub fn count_success(&mut self, frame: u32) {
        if let Some(profile) = &mut self.store.profile {
            profile.end(self.frames[frame as usize].compiled.id);
        }
    }
}
