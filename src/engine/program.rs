//! All that has been worked out about one table. Threads share it.

use std::sync::OnceLock;

use super::direct::Routines;
use super::plan::Plan;
use super::theories::Equations;
use crate::syntax::{NodeId, Tree};
use crate::table::Table;
use crate::verifier::core_table::FormId;

/// True only if the ground judgment is underivable. With `true`, it tries hard.
pub type Refutes = fn(&Table, &Program, (&Tree, NodeId), bool) -> bool;

#[derive(Debug)]
pub struct Program {
    pub(super) plan: Plan,
    pub(super) routines: Routines,
    pub(super) refutes: Refutes,
    equations: Vec<OnceLock<Equations>>,
}

impl Program {
    pub fn new(table: &Table, refutes: Refutes) -> Program {
        let equations = table.judgments.iter().map(|_| OnceLock::new()).collect();
        Program { plan: Plan::new(table), routines: Routines::new(table), refutes, equations }
    }

    /// Whether a derivation of the first judgment can hold one of the second.
    pub fn leads_to(&self, table: &Table, from: FormId, to: FormId) -> bool {
        self.plan.leads_to(table, from, to)
    }

    /// Whether an answer can hold a name that its goal does not.
    pub fn makes_names(&self) -> bool {
        self.plan.makes_names
    }

    pub(super) fn equations(&self, table: &Table, form: FormId) -> &Equations {
        self.equations[table.judgment_index(form)].get_or_init(|| Equations::new(table, table.judgment(form)))
    }
}
