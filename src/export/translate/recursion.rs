//! How each function of the table recurses. Both assistants take only recursion that they can see to end.

use crate::export::order::{components, is_recursive};
use crate::table::patterns::{as_meta, metas_of, parts_of};
use crate::verifier::core_table::{Clause, Condition, CoreTable, FunctionId, MetaId, Operation, Pattern, Test};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Recursion {
    /// It calls itself only on a part of this argument, if at all.
    Structural(usize),
    /// It has fuel only for the functions that it calls.
    PassesFuel,
    /// Each call takes one unit of fuel.
    BurnsFuel,
}

impl Recursion {
    pub fn takes_fuel(self) -> bool {
        !matches!(self, Recursion::Structural(_))
    }
}

pub fn callee(condition: &Condition) -> Option<FunctionId> {
    match condition {
        Condition::Compute(Operation::Call(function), ..)
        | Condition::Holds(Test::Predicate(function), _)
        | Condition::Fails(Test::Predicate(function), _) => Some(*function),
        _ => None,
    }
}

fn calls(clause: &Clause) -> impl Iterator<Item = (FunctionId, &[Pattern])> {
    clause.guards.iter().chain(&clause.body).filter_map(|condition| Some((callee(condition)?, condition.arguments())))
}

/// One for each function.
pub fn recursions(core: &CoreTable) -> Vec<Recursion> {
    let callees = |clauses: &[Clause]| clauses.iter().flat_map(calls).map(|(callee, _)| callee.index()).collect();
    let edges: Vec<Vec<usize>> = core.functions.iter().map(|function| callees(&function.clauses)).collect();
    let mut found = vec![Recursion::Structural(0); edges.len()];
    for component in components(&edges) {
        let needs_fuel = edges[component[0]].iter().any(|&callee| found[callee].takes_fuel());
        let recursion = match component[..] {
            [_] if !is_recursive(&component, &edges) && needs_fuel => Recursion::PassesFuel,
            [only] if !needs_fuel => decreasing(core, only).map_or(Recursion::BurnsFuel, Recursion::Structural),
            _ => Recursion::BurnsFuel,
        };
        component.into_iter().for_each(|function| found[function] = recursion);
    }
    found
}

fn decreasing(core: &CoreTable, function: usize) -> Option<usize> {
    let clauses = &core.functions[function].clauses;
    let decreases = |position: usize, clause: &Clause| {
        calls(clause).filter(|(callee, _)| callee.index() == function).all(|(_, arguments)| {
            as_meta(&arguments[position]).is_some_and(|meta| {
                let is_linear = clause.parameters.iter().flat_map(metas_of).filter(|&own| own == meta).count() == 1;
                is_linear && is_part(core, meta, &clause.parameters[position])
            })
        })
    };
    let arity = clauses.first().map_or(0, |clause| clause.parameters.len());
    (0..arity.max(1)).find(|&position| clauses.iter().all(|clause| decreases(position, clause)))
}

/// What stands under a binder is opened before it is used, and is then no part any more.
fn is_part(core: &CoreTable, meta: MetaId, pattern: &Pattern) -> bool {
    let Pattern::Node(form, _) = pattern else { return false };
    let unbound = |&(slot, _): &(usize, &Pattern)| core.forms[form.index()].binders_of(slot).next().is_none();
    let mut parts = parts_of(pattern).iter().enumerate().filter(unbound);
    parts.any(|(_, part)| as_meta(part) == Some(meta) || is_part(core, meta, part))
}
