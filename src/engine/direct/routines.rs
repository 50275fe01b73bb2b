//! The code of a table. Each routine is compiled when it is first called.

use std::sync::OnceLock;

use super::code::{Code, Routine};
use super::compile::Compiler;
use crate::engine::plan::Plan;
use crate::table::Table;
use crate::verifier::core_table::RuleId;

/// Those of the judgments, and then those of the functions.
#[derive(Debug)]
pub struct Routines(Vec<OnceLock<Routine>>);

impl Routines {
    pub fn new(table: &Table) -> Routines {
        Routines((0..table.judgments.len() + table.core().functions.len()).map(|_| OnceLock::new()).collect())
    }

    #[inline(always)]
    pub(super) fn get(&self, table: &Table, plan: &Plan, id: u32) -> &Routine {
        self.0[id as usize].get().unwrap_or_else(|| self.first_call(table, plan, id))
    }

    #[cold]
    #[inline(never)]
    fn first_call(&self, table: &Table, plan: &Plan, id: u32) -> &Routine {
        self.0[id as usize].get_or_init(|| Compiler::routine(table, plan, id as usize))
    }

    /// The code for the premises of a rule. Its inputs are the metavariables that are given, and it finds all.
    pub fn question(table: &Table, plan: &Plan, rule: RuleId, is_given: &[bool]) -> Code {
        Compiler::question(table, plan, rule, is_given)
    }
}
