//! The tries and the successes of each rule and function, and the work that goes into it.

use rustc_hash::FxHashMap;

use crate::engine::plan::Account;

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
pub struct Ledger {
    pub accounts: FxHashMap<Account, Counts>,
    /// All the fuel that has been charged.
    pub fuel: u64,
    /// Who pays for the fuel that is used from now on, and how much is left now.
    open: (Account, i64),
}

impl Ledger {
    pub fn of(&mut self, account: Account) -> &mut Counts {
        self.accounts.entry(account).or_default()
    }

    /// The account that is open.
    pub fn payer(&mut self) -> &mut Account {
        &mut self.open.0
    }

    /// Starts to count from this much fuel.
    pub fn open(&mut self, fuel: i64) {
        self.open = (Account::Search, fuel);
    }

    /// Charges the fuel that has been used, and opens the next account.
    pub fn turn_to(&mut self, next: Account, fuel: i64) {
        let (account, before) = std::mem::replace(&mut self.open, (next, fuel));
        // A limit on time or memory ends the fuel, which is no work.
        let work = if fuel < 0 { 0 } else { before.saturating_sub(fuel).max(0) as u64 };
        self.of(account).work += work;
        self.fuel += work;
    }
}
