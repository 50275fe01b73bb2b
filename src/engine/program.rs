//! All that has been worked out about one table. Threads share it.

use std::sync::OnceLock;

use super::direct::Routines;
use super::plan::Plan;
use super::theories::Equations;
use crate::table::Table;
use crate::verifier::core_table::FormId;

#[derive(Debug)]
pub struct Program {
    pub(super) plan: Plan,
    pub(super) routines: Routines,
    equations: Vec<OnceLock<Equations>>,
}

impl Program {
    pub fn new(table: &Table) -> Program {
        let equations = table.judgments.iter().map(|_| OnceLock::new()).collect();
        Program { plan: Plan::new(table), routines: Routines::new(table), equations }
    }

    /// Whether a derivation of the first judgment can hold one of the second.
    pub fn leads_to(&self, table: &Table, from: FormId, to: FormId) -> bool {
        self.plan.leads_to(table, from, to)
    }

    pub(super) fn equations(&self, table: &Table, form: FormId) -> &Equations {
        self.equations[table.judgment_index(form)].get_or_init(|| Equations::new(table, table.judgment(form)))
    }
}
