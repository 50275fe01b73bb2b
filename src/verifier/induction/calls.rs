//! What each judgment and function rests on: whether it respects renaming, whether its calls end, and have values.

use std::cmp::Ordering;

use super::super::core_table::*;
use super::super::table::Table;
use super::logic::{Relation, Term};
use super::sorts::Sorts;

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

/// For each function, true only if every call of it ends. Among functions that call each other, the arguments have to
/// get smaller in some lexicographic order.
pub fn ending(core: &CoreTable) -> Vec<bool> {
    let callees = |function| reach(core, &Relation::Compute(Operation::Call(FunctionId(function as u32))));
    let reached: Vec<Vec<usize>> = (0..core.functions.len())
        .map(|function| callees(function).iter().filter_map(function_of).map(FunctionId::index).collect())
        .collect();
    let descends = |function: usize| {
        let ring: Vec<usize> =
            reached[function].iter().copied().filter(|&own| reached[own].contains(&function)).collect();
        let is_recursive = |own: &Condition| function_of(&relation_of(own)).is_some_and(|f| ring.contains(&f.index()));
        let mut calls = Vec::new();
        for clause in ring.iter().flat_map(|&own| &core.functions[own].clauses) {
            calls.extend(conditions(clause).enumerate().filter(|own| is_recursive(own.1)).map(|own| (clause, own.0)));
        }
        while let Some((first, _)) = calls.first() {
            let helps = |&position: &usize| {
                let changes = || calls.iter().map(|&call| change(call, position));
                changes().all(|own| own.is_some()) && changes().any(|own| own == Some(Ordering::Less))
            };
            let Some(position) = (0..first.parameters.len()).find(helps) else { return false };
            calls.retain(|&call| change(call, position) != Some(Ordering::Less));
        }
        true
    };
    let descending: Vec<bool> = (0..core.functions.len()).map(descends).collect();
    reached.iter().map(|reached| reached.iter().all(|&own| descending[own])).collect()
}

/// Whether an argument of this condition of the clause is smaller than the parameter in its position, or no larger.
fn change((clause, at): (&Clause, usize), position: usize) -> Option<Ordering> {
    let argument = Term::of(conditions(clause).nth(at)?.arguments().get(position)?, 0);
    let mut no_larger = vec![Term::of(clause.parameters.get(position)?, 0)];
    for condition in conditions(clause).take(at) {
        if let Condition::Compute(Operation::Identity | Operation::UpTo, arguments, result) = condition
            && arguments.last().is_some_and(|whole| no_larger.contains(&Term::of(whole, 0)))
        {
            no_larger.push(Term::of(result, 0));
        }
    }
    let is_smaller = no_larger.iter().any(|own| own.has_inside(&argument));
    if is_smaller { Some(Ordering::Less) } else { no_larger.contains(&argument).then_some(Ordering::Equal) }
}

/// The families of the arguments of a function, and that of its value.
pub type Signature = (Vec<FamilyId>, FamilyId);

/// For each function, its signature only if it has a value for all such arguments: its calls end, its last clause takes
/// anything, and no clause can fail once its guards hold.
pub fn totals(table: &Table, sorts: &Sorts, ends: &[bool]) -> Vec<Option<Signature>> {
    let family = |clause: &Clause, pattern: &Pattern| match pattern {
        Pattern::Meta(meta) => Some(clause.metavariables[meta.index()].family),
        Pattern::Integer(_) => table.integers().map(|own| own.0),
        Pattern::Node(form, _) => Some(table.form(*form).family),
    };
    let families = |clause: &Clause, patterns: &[Pattern]| {
        patterns.iter().map(|own| family(clause, own)).collect::<Option<Vec<_>>>()
    };
    let takes_anything = |clause: &Clause, pattern: &Pattern, earlier: &[&Pattern]| {
        let &Pattern::Meta(meta) = pattern else { return false };
        clause.metavariables[meta.index()].sort.is_none_or(|sort| table.is_whole(sort))
            && !earlier.iter().any(|own| Term::of(own, 0).has(&mut |leaf| *leaf == Term::Variable(meta.0)))
    };
    let signature = |(id, function): (usize, &Function)| {
        let last = function.clauses.last().filter(|last| last.guards.is_empty() && ends[id])?;
        let parameters = Vec::from_iter(&last.parameters);
        (0..parameters.len()).all(|at| takes_anything(last, parameters[at], &parameters[..at])).then_some(())?;
        Some((families(last, &last.parameters)?, family(last, last.result.as_ref()?)?)).filter(|_| {
            table.core.maps.is_empty()
                && table.bound_in_clause(FunctionId(id as u32), function.clauses.len() - 1).is_empty()
        })
    };
    let mut totals: Vec<Option<Signature>> = table.core.functions.iter().enumerate().map(signature).collect();
    let never_fails = |totals: &[Option<Signature>], id: usize, at: usize| {
        let (clause, bound) = (&table.core.functions[id].clauses[at], table.bound_in_clause(FunctionId(id as u32), at));
        let mut earlier = Vec::from_iter(&clause.parameters);
        earlier.extend(
            clause
                .guards
                .iter()
                .filter_map(|own| if let Condition::Compute(_, _, value) = own { Some(value) } else { None }),
        );
        for condition in &clause.body {
            let Condition::Compute(Operation::Call(callee), arguments, value) = condition else { return None };
            let is_bound = matches!(value, Pattern::Meta(meta) if bound.contains(meta));
            let fits = totals[callee.index()] == Some((families(clause, arguments)?, family(clause, value)?));
            (fits && !is_bound && takes_anything(clause, value, &earlier)).then(|| earlier.push(value))?;
        }
        let result =
            clause.result.as_ref().filter(|own| family(clause, own) == totals[id].as_ref().map(|own| own.1))?;
        bound.iter().all(|&name| keeps_bound(table, sorts, clause, name, result)).then_some(())
    };
    let may_fail = |totals: &[Option<Signature>], id: usize| {
        totals[id].is_some()
            && (0..table.core.functions[id].clauses.len()).any(|at| never_fails(totals, id, at).is_none())
    };
    while let Some(id) = (0..totals.len()).find(|&id| may_fail(&totals, id)) {
        totals[id] = None;
    }
    totals
}

/// True only if the name is free in no instance of the pattern.
fn keeps_bound(table: &Table, sorts: &Sorts, clause: &Clause, name: MetaId, pattern: &Pattern) -> bool {
    let family = |meta: MetaId| clause.metavariables[meta.index()].family;
    match pattern {
        &Pattern::Meta(meta) => !sorts.family_may_hold(family(meta), family(name)),
        Pattern::Integer(_) => true,
        Pattern::Node(form, parts) => (0..parts.len()).all(|slot| {
            table.form(*form).is_binder(slot)
                || table.form(*form).binders_of(slot).any(|binder| parts[binder] == Pattern::Meta(name))
                || keeps_bound(table, sorts, clause, name, &parts[slot])
        }),
    }
}
