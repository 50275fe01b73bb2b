//! Counts the tries and the successes of each rule and function, and the work that goes into it.

use rustc_hash::FxHashMap;

use crate::engine::direct::{Counts, Ledger};
use crate::engine::plan::Account;
use crate::engine::search::{Notice, Observer, Scene, Turn};

pub struct Profile {
    pub accounts: FxHashMap<Account, Counts>,
}

/// Keeps the ledger of the general search. Direct evaluation has one of its own.
#[derive(Default)]
pub struct Profiler(Ledger);

impl Observer for Profiler {
    fn notice(&mut self, scene: &mut Scene<'_, '_>, notice: Notice<'_>) {
        let (ledger, fuel) = (&mut self.0, scene.store.meter.fuel);
        let fuel = if fuel < 0 { fuel } else { fuel.saturating_add_unsigned(scene.direct_fuel) };
        let rule = |frame: u32| Account::Rule(scene.branch.frames[frame as usize].plan.id);
        match notice {
            Notice::RoundStarts => ledger.open(fuel),
            Notice::RoundEnds => ledger.turn_to(Account::Search, fuel),
            Notice::Turn(Turn { payer: Some(payer), .. }) => ledger.turn_to(payer, fuel),
            Notice::Tries(frame, _) => {
                // The rule pays for the matching that led to it.
                *ledger.payer() = rule(frame);
                ledger.of(rule(frame)).tries += 1;
            }
            Notice::Holds(frame) => ledger.of(rule(frame)).successes += 1,
            _ => {}
        }
    }
}

impl Profiler {
    pub fn profile(&self, direct: &Ledger) -> Profile {
        let mut accounts = self.0.accounts.clone();
        for (&account, &counts) in &direct.accounts {
            *accounts.entry(account).or_default() += Counts { direct_work: counts.work, ..counts };
        }
        Profile { accounts }
    }
}
