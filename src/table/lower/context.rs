//! What the elaboration of a rule reads of the system, and the hidden functions and judgments that it adds.

use crate::syntax::Grammar;
use crate::table::declare::{Categories, Definitions, Meaning, Pool, Sorts};
use crate::table::model::{Judgment, Provenance, Written};
use crate::verifier::core_table::*;

pub struct Context<'a> {
    pub grammar: &'a Grammar,
    pub meanings: &'a [Meaning],
    pub judgments: &'a [Judgment],
    pub core_forms: usize,
    pub sorts: &'a mut Sorts,
    pub functions: &'a mut Vec<Function>,
    pub sugar_nodes: &'a mut usize,
    /// The judgments that are still to be installed.
    pub hidden: Vec<Hidden>,
    pool: &'a mut Pool,
    /// The next form after those of the grammar. They are taken in the first round, when the pool is empty.
    beyond: u32,
}

/// A judgment that a feature is lowered to. No goal can ask it.
pub struct Hidden {
    pub form: FormId,
    pub name: String,
    pub slots: Vec<Metavariable>,
    pub is_output: Vec<bool>,
    pub rules: Vec<(Rule, Provenance)>,
    /// What a derivation shows of its rules, if anything.
    pub written: Option<Written>,
}

impl<'a> Context<'a> {
    /// For the rules of this file.
    pub fn new(categories: &'a mut Categories, definitions: &'a mut Definitions, file: usize) -> Self {
        let Definitions { judgments, meanings, functions, core_forms, pools, sugar_nodes, .. } = definitions;
        let (Categories { grammar, sorts, .. }, pool, core_forms) = (categories, &mut pools[file], *core_forms);
        let (hidden, beyond) = (Vec::new(), grammar.forms.len() as u32);
        Context { grammar, meanings, judgments, core_forms, sorts, functions, sugar_nodes, hidden, pool, beyond }
    }

    pub fn judgment(&self, form: FormId) -> Option<&'a Judgment> {
        let judgments = self.judgments;
        judgments.binary_search_by_key(&form, |judgment| judgment.form).ok().map(|position| &judgments[position])
    }

    /// The form for a judgment that will be added to `hidden`.
    pub fn hidden_form(&mut self) -> FormId {
        self.pool.taken += 1;
        FormId(self.pool.free.next().unwrap_or_else(|| {
            self.beyond += 1;
            self.beyond - 1
        }))
    }

    /// The id that the next function will get.
    pub fn next_function(&self) -> FunctionId {
        FunctionId(self.functions.len() as u32)
    }

    pub fn add_function(&mut self, name: impl Into<String>, clauses: Vec<Clause>) -> FunctionId {
        self.functions.push(Function { name: name.into(), clauses });
        FunctionId(self.functions.len() as u32 - 1)
    }
}
