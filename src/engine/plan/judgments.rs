//! The plan of a whole table, and of each of its judgments.

use std::sync::OnceLock;

use rustc_hash::FxHashMap;

use super::analysis::CallGraph;
use super::index::RuleIndex;
use super::metas::Metas;
use super::rivals::Rivals;
use super::rule::RulePlan;
use crate::engine::terms::Signature;
use crate::table::Table;
use crate::table::patterns::{bound_in, patterns_of};
use crate::verifier::core_table::{Clause, FormId, Premise, RuleId};

#[derive(Debug)]
pub struct Plan {
    pub signature: Signature,
    /// Whether some rule asks that a formula is valid.
    pub has_formulas: bool,
    pub has_collections: bool,
    /// Whether some rule asks for a new name, or lets a bound one escape.
    pub makes_names: bool,
    graph: CallGraph,
    judgments: Vec<OnceLock<Procedure>>,
    functions: Vec<OnceLock<Vec<Metas>>>,
}

/// The rules of one judgment, in the order in which they are tried.
#[derive(Debug)]
pub struct Procedure {
    pub rules: Vec<RulePlan>,
    pub index: RuleIndex,
    positions: FxHashMap<RuleId, usize>,
    /// It is defined by its rules alone, and need not wait for ground inputs.
    pub is_plain: bool,
    pub needs_new_names: bool,
    /// The slots that a rule may fill in last. With collections there are none: the goal and the rule could each have
    /// chosen an order by then.
    pub postponable: u64,
    /// The same, or a bound name may escape.
    pub makes_names: bool,
    pub recursion: Recursion,
    /// Its tables are known to be finite.
    pub is_finite: bool,
}

/// How a judgment can lead back to itself, from the most harmless way on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Recursion {
    None,
    /// Each way back takes an input apart.
    Descending,
    Level,
    Coinductive,
}

impl Plan {
    pub fn new(table: &Table) -> Plan {
        let core = table.core();
        let premises = || core.rules.iter().flat_map(|rule| &rule.premises);
        Plan {
            signature: Signature::new(table),
            has_collections: table.grammar.has_collections(),
            has_formulas: premises().any(|premise| matches!(premise, Premise::Valid(..))),
            makes_names: premises().any(|premise| matches!(premise, Premise::New { .. }))
                || core.rules.iter().any(|rule| !rule.escapes.is_empty()),
            graph: CallGraph::new(table),
            judgments: table.judgments.iter().map(|_| OnceLock::new()).collect(),
            functions: core.functions.iter().map(|_| OnceLock::new()).collect(),
        }
    }

    #[inline(always)]
    pub fn procedure(&self, table: &Table, form: FormId) -> &Procedure {
        self.judgments[table.judgment_index(form)].get_or_init(|| self.new_procedure(table, form))
    }

    fn new_procedure(&self, table: &Table, form: FormId) -> Procedure {
        let judgment = table.judgment(form);
        let rivals = Rivals::new(table, judgment);
        let rules = judgment.rules.iter().map(|&id| RulePlan::new(table, &self.signature, &self.graph, &rivals, id));
        let mut rules: Vec<RulePlan> = rules.collect();
        rules.sort_by_key(|rule| (!rule.is_invertible, rule.is_looping));
        let own = || judgment.rules.iter().map(|id| &table.core().rules[id.index()]);
        let recursion = match () {
            _ if judgment.coinductive => Recursion::Coinductive,
            _ if own().any(|rule| self.graph.returns_level(table, rule)) => Recursion::Level,
            _ if own().any(|rule| self.graph.returns(table, rule)) => Recursion::Descending,
            _ => Recursion::None,
        };
        Procedure {
            recursion,
            positions: rules.iter().enumerate().map(|(position, rule)| (rule.id, position)).collect(),
            makes_names: self.graph.makes_names[table.judgment_index(form)],
            is_finite: self.graph.is_finite[table.judgment_index(form)],
            index: RuleIndex::new(table, &self.signature, judgment, &rules),
            is_plain: judgment.is_defined && !judgment.needs_ground_inputs() && judgment.guide.is_none(),
            postponable: if self.has_collections { 0 } else { u64::MAX },
            needs_new_names: self.needs_new_names(table, form),
            rules,
        }
    }

    pub fn rule(&self, table: &Table, id: RuleId) -> &RulePlan {
        let procedure = self.procedure(table, table.judgment_of(&table.core().rules[id.index()].conclusion).form);
        &procedure.rules[procedure.positions[&id]]
    }

    pub fn clauses(&self, table: &Table, function: usize) -> &[Metas] {
        let core = table.core();
        let clause = |clause: &Clause| {
            let conditions = clause.guards.iter().chain(&clause.body).flat_map(patterns_of);
            let patterns = clause.parameters.iter().chain(conditions).chain(&clause.result);
            Metas::new(core, &self.signature, &clause.metavariables, bound_in(&table.grammar, patterns))
        };
        self.functions[function].get_or_init(|| core.functions[function].clauses.iter().map(clause).collect())
    }

    /// Whether a derivation of the first judgment can hold one of the second.
    pub fn leads_to(&self, table: &Table, from: FormId, to: FormId) -> bool {
        self.graph.reaches[table.judgment_index(from)][table.judgment_index(to)]
    }

    pub fn needs_new_names(&self, table: &Table, judgment: FormId) -> bool {
        self.graph.needs_new_names[table.judgment_index(judgment)]
    }
}
