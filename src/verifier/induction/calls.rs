//! What each judgment and function rests on: whether it respects renaming, and whether its calls end.

use super::super::core_table::{Clause, Condition, CoreTable, FunctionId, Operation, Pattern, Premise, Test};
use super::logic::{Relation, Term};

pub fn relation_of(condition: &Condition) -> Relation {
    match condition {
        Condition::Compute(operation, ..) => Relation::Compute(operation.clone()),
        Condition::Holds(test, _) | Condition::Fails(test, _) => Relation::Test(test.clone()),
    }
}

pub fn function_of(relation: &Relation) -> Option<FunctionId> {
    match *relation {
        Relation::Compute(Operation::Call(function)) | Relation::Test(Test::Predicate(function)) => Some(function),
        _ => None,
    }
}

fn conditions(clause: &Clause) -> impl Iterator<Item = &Condition> {
    clause.guards.iter().chain(&clause.body)
}

/// The relation, and all that its rules or clauses use, at any depth.
pub fn reach(core: &CoreTable, start: &Relation) -> Vec<Relation> {
    let (mut reached, mut position) = (vec![start.clone()], 0);
    let judgment =
        |pattern: &Pattern| if let Pattern::Node(form, _) = pattern { Some(Relation::Judgment(*form)) } else { None };
    while let Some(relation) = reached.get(position).cloned() {
        let clauses = function_of(&relation).map_or(&[][..], |function| &core.functions[function.index()].clauses);
        let rules = core.rules.iter().filter(|rule| judgment(&rule.conclusion).as_ref() == Some(&relation));
        let premises = rules.flat_map(|rule| &rule.premises).filter_map(|premise| match premise {
            Premise::Judgment(pattern) | Premise::Underivable(pattern) => judgment(pattern),
            Premise::Condition(condition) => Some(relation_of(condition)),
            Premise::Valid(..) | Premise::New { .. } => None,
        });
        for used in premises.chain(clauses.iter().flat_map(conditions).map(relation_of)) {
            if !reached.contains(&used) {
                reached.push(used);
            }
        }
        position += 1;
    }
    reached
}

/// Only `unused` tells one name from another.
pub fn respects_renaming(core: &CoreTable, relation: &Relation) -> bool {
    !reach(core, relation).iter().any(|used| matches!(used, Relation::Compute(Operation::Unused(..))))
}

/// For each function, true only if every call of it ends. Among functions that call each other, the argument at one
/// position has to get smaller with each call.
pub fn ending(core: &CoreTable) -> Vec<bool> {
    let callees = |function| reach(core, &Relation::Compute(Operation::Call(FunctionId(function as u32))));
    let reached: Vec<Vec<usize>> = (0..core.functions.len())
        .map(|function| callees(function).iter().filter_map(function_of).map(FunctionId::index).collect())
        .collect();
    let descends = |function: usize| {
        let ring: Vec<usize> =
            reached[function].iter().copied().filter(|&own| reached[own].contains(&function)).collect();
        let shrinks = |clause: &Clause, position: usize| {
            let is_recursive =
                |own: &&Condition| function_of(&relation_of(own)).is_some_and(|f| ring.contains(&f.index()));
            conditions(clause).filter(is_recursive).all(|call| {
                let pair = clause.parameters.get(position).zip(call.arguments().get(position));
                pair.is_some_and(|(parameter, argument)| Term::of(parameter, 0).has_inside(&Term::of(argument, 0)))
            })
        };
        let clauses = || ring.iter().flat_map(|&own| &core.functions[own].clauses);
        let arity = clauses().map(|clause| clause.parameters.len()).max().unwrap_or(0);
        (0..=arity).any(|position| clauses().all(|clause| shrinks(clause, position)))
    };
    let descending: Vec<bool> = (0..core.functions.len()).map(descends).collect();
    reached.iter().map(|reached| reached.iter().all(|&own| descending[own])).collect()
}
