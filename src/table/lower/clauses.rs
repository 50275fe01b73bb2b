//! Turns the conditions of a clause so that each computes from what is known, since a clause cannot guess.

use rustc_hash::FxHashMap;

use super::context::is_search;
use crate::syntax::{self, Grammar};
use crate::table::error::{Blame, Fault, RuleError};
use crate::table::model::Written;
use crate::table::model::patterns::{
    any_of, arguments_of, bound_in, meta, metas_of, parts_of, patterns_in, patterns_of,
};
use crate::verifier::core_table::*;

/// Turns each equation so that it computes its known side, and each `in` so that it finds what its entry lacks.
/// Fails with a metavariable that is used without a value. A clause with a search becomes a rule, which needs none of it.
pub fn orient(grammar: &Grammar, clause: &mut Clause) -> Result<(), MetaId> {
    if clause.guards.iter().chain(&clause.body).any(is_search) {
        let given = clause.guards.iter().chain(&clause.body).flat_map(patterns_of).chain(&clause.parameters);
        let mut known = bound_in(grammar, &clause.result);
        known.extend(given.flat_map(metas_of));
        return clause.result.iter().flat_map(metas_of).find(|meta| !known.contains(meta)).map_or(Ok(()), Err);
    }
    let in_conditions = clause.guards.iter().chain(&clause.body).flat_map(patterns_of);
    let mut known = bound_in(grammar, clause.parameters.iter().chain(in_conditions).chain(&clause.result));
    known.extend(clause.parameters.iter().flat_map(metas_of));
    let first_unknown = |patterns: &[Pattern], known: &[MetaId]| {
        patterns.iter().flat_map(metas_of).find(|meta| !known.contains(meta)).map_or(Ok(()), Err)
    };
    for condition in clause.guards.iter_mut().chain(&mut clause.body) {
        if first_unknown(arguments_of(condition), &known).is_err()
            && let Some(search) = look_up(grammar, condition, &mut clause.metavariables)
        {
            *condition = search;
        }
        match condition {
            Condition::Compute(operation, arguments, result) => {
                if *operation == Operation::Identity && first_unknown(arguments, &known).is_err() {
                    std::mem::swap(&mut arguments[0], result);
                }
                first_unknown(arguments, &known)?;
                known.extend(metas_of(result));
            }
            Condition::Holds(_, arguments) | Condition::Fails(_, arguments) => first_unknown(arguments, &known)?,
        }
    }
    first_unknown(clause.result.as_slice(), &known)
}

/// `x:A in G` as a computation that gives values to the entry's other parts, if it declares a name.
fn look_up(grammar: &Grammar, condition: &Condition, metavariables: &mut Vec<Metavariable>) -> Option<Condition> {
    let Condition::Holds(Test::Member, arguments) = condition else { return None };
    let [entry @ Pattern::Node(form, parts), list] = &arguments[..] else { return None };
    let Role::Declares(slot) = grammar.form(*form).role else { return None };
    let mut lists = grammar.family_ids().filter_map(|family| Some((family, grammar.family(family).list?)));
    let (family, forms) = lists.find(|(_, list)| list.entries == grammar.form(*form).family)?;
    let before = Pattern::Meta(MetaId(metavariables.len() as u32));
    metavariables.push(Metavariable { name: format!("#before{}", metavariables.len()), family, sort: None });
    let found = Pattern::Node(forms.extend, vec![before, entry.clone()]);
    Some(Condition::Compute(Operation::UpTo, vec![parts[slot].clone(), list.clone()], found))
}

/// A clause that applies just where the rule does. `None` unless the conclusion decides every metavariable.
pub fn as_clause(grammar: &Grammar, rule: &Rule, predicate: &mut impl FnMut(FormId) -> Option<Test>) -> Option<Clause> {
    // A clause gives a bound name that its arguments do not hold the first of its kinds.
    let has_one_kind = |meta: &MetaId| {
        let family = rule.metavariables[meta.index()].family;
        metas_of(&rule.conclusion).any(|own| own == *meta)
            || grammar.kinds.iter().filter(|kind| kind.family == family).count() == 1
    };
    (rule.escapes.is_empty() && bound_in(grammar, patterns_in(rule).split_off(1)).iter().all(has_one_kind))
        .then_some(())?;
    let guard = |premise: &Premise| match premise {
        Premise::Judgment(Pattern::Node(form, parts)) => Some(Condition::Holds(predicate(*form)?, parts.clone())),
        Premise::Underivable(Pattern::Node(form, parts)) => Some(Condition::Fails(predicate(*form)?, parts.clone())),
        Premise::Condition(condition) if !is_search(condition) => Some(condition.clone()),
        _ => None,
    };
    let mut clause = Clause {
        metavariables: rule.metavariables.clone(),
        parameters: parts_of(&rule.conclusion).to_vec(),
        guards: rule.premises.iter().map(guard).collect::<Option<_>>()?,
        body: Vec::new(),
        result: None,
    };
    orient(grammar, &mut clause).ok().map(|()| clause)
}

pub fn lacks_value(written: &Written, clause: &Clause, meta: MetaId) -> Fault {
    let name = &clause.metavariables[meta.index()].name;
    written.occurrence(name).fault(RuleError::NoValue(name.clone()))
}

/// `call` has the families of the arguments, of which the one at `mapped` is taken apart.
pub fn clause_for_parts(
    call: &[FamilyId],
    mapped: usize,
    (id, form): (FormId, &syntax::Form),
    on: &FxHashMap<FamilyId, FunctionId>,
) -> Clause {
    let mut families: Vec<FamilyId> = call.iter().copied().chain(form.slots.iter().map(|slot| slot.family)).collect();
    let with = |part: &Pattern| (0..call.len()).map(|at| if at == mapped { part.clone() } else { meta(at) }).collect();
    let mut parts: Vec<Pattern> = (call.len()..families.len()).map(meta).collect();
    let (parameters, mut body) = (with(&Pattern::Node(id, parts.clone())), Vec::new());
    for (slot, part) in parts.iter_mut().enumerate().filter(|&(slot, _)| !form.is_binder(slot)) {
        if let Some(&function) = on.get(&form.slots[slot].family) {
            body.push(Condition::Compute(Operation::Call(function), with(part), meta(families.len())));
            *part = meta(families.len());
            families.push(form.slots[slot].family);
        }
    }
    Clause {
        metavariables: any_of(families),
        parameters,
        guards: Vec::new(),
        body,
        result: Some(Pattern::Node(id, parts)),
    }
}
