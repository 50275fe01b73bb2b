//! Gives clauses and rules to the functions and the judgments whose meaning is code. Each case of the code is one.

use super::builder::{Builder, GivenUp, Pending};
use super::evaluate::{Case, Evaluator, Run, all_cases};
use crate::import::code::{Definition, Expr, Op, Relation};
use crate::import::draft::{FormId, Kind, Origin, Rule, SortId, Term, variables};
use crate::import::messages::Gap;

/// Defines all that have been declared, and all that those need. It gives the functions that have no translation. A
/// judgment that has none is left without rules.
pub fn define_pending(builder: &mut Builder<'_>) -> GivenUp {
    let (code, mut failed) = (&builder.analysis.code, GivenUp::default());
    while let Some(Pending { form, origin, body }) = builder.pending.pop() {
        builder.cause = None;
        builder.fold_depth = body.as_ref().map_or(0, |own| own.1);
        let cases = match &origin {
            _ if body.is_some() => body.as_ref().and_then(|own| cases(builder, form, &own.0, &[])),
            &Origin::Production(id) => code.bodies[id].as_ref().and_then(|body| cases(builder, form, body, &[])),
            Origin::Embedded(name) => match &code.definitions[name] {
                Definition::Function(own) => {
                    cases(builder, form, &own.body, &own.parameters.iter().map(|own| own.0.clone()).collect::<Vec<_>>())
                }
                Definition::Relation(relation) => rules(builder, form, name, relation),
                _ => None,
            },
        };
        let is_judgment = matches!(builder.draft.forms[form].kind, Kind::Judgment(_));
        match cases.filter(|cases| is_judgment || cases.iter().all(|(_, case)| is_clause(builder, case))) {
            Some(cases) => define(builder, form, cases),
            None if is_judgment && body.is_none() => {
                builder.draft.causes.extend(builder.draft.forms[form].origin.clone().zip(builder.cause.take()));
            }
            None => _ = failed.insert(origin, builder.cause.take()),
        }
    }
    failed
}

/// A clause asks no judgment, and cannot tell that two terms of an opaque sort differ.
fn is_clause(builder: &Builder<'_>, case: &Case) -> bool {
    let asks =
        |term: &Term| term.form().is_some_and(|form| matches!(builder.draft.forms[form].kind, Kind::Judgment(_)));
    let is_opaque = |name: &str| {
        let sort = case.unknowns.iter().find(|own| own.0 == name);
        sort.is_some_and(|own| !builder.opaque_inside(own.1).is_empty())
    };
    let compares = |premise: &&Term| matches!(premise, Term::BuiltIn("_ = _" | "_ != _" | "_ in _" | "_ not in _", _));
    case.lost.is_empty()
        && !case.premises.iter().flat_map(Term::subterms).any(asks)
        && !case.premises.iter().filter(compares).flat_map(Term::subterms).filter_map(Term::variable).any(is_opaque)
}

fn terms(evaluator: &mut Evaluator<'_, '_>, values: &[Expr], sorts: &[SortId]) -> Run<Vec<Term>> {
    values.iter().zip(sorts).map(|(value, &sort)| evaluator.term(value, sort)).collect()
}

/// The slots of the form are those of the body, or else its `parameters`.
fn cases(builder: &mut Builder<'_>, form: FormId, body: &Expr, parameters: &[String]) -> Option<Vec<(String, Case)>> {
    let sorts = builder.draft.forms[form].sorts();
    let result = if let Kind::Function(sort, _) = builder.draft.forms[form].kind { Some(sort) } else { None };
    let cases = all_cases(builder, |evaluator| {
        let slots: Vec<Expr> = sorts.iter().map(|&sort| evaluator.unknown(Some(sort))).collect();
        let (mut all, scope) = (terms(evaluator, &slots, &sorts)?, parameters.iter().cloned().zip(slots).collect());
        match result {
            Some(sort) => {
                let value = evaluator.value(body, &scope)?;
                all.push(evaluator.term(&value, sort)?);
            }
            None => evaluator.assume(body, &scope, true)?,
        }
        Ok(all)
    })?;
    if cases.iter().any(|case| builder.reads_bound_name(case)) {
        builder.cause = Some(Gap::BoundName);
        return None;
    }
    let name = &builder.draft.forms[form].name;
    Some(cases.into_iter().zip(1..).map(|(case, number)| (format!("{name}_{number}"), case)).collect())
}

fn rules(builder: &mut Builder<'_>, form: FormId, name: &str, relation: &Relation) -> Option<Vec<(String, Case)>> {
    let (sorts, mut all) = (builder.draft.forms[form].sorts(), Vec::new());
    for (rule, statement) in &relation.rules {
        let (mut unknowns, mut hypotheses, mut rest) = (Vec::new(), Vec::new(), statement);
        let arguments = loop {
            match (rest, rest.op()) {
                (Expr::Forall(names, body), _) => (_, rest) = (unknowns.extend(names.iter().cloned()), body),
                (_, Some((Op::Implies, [hypothesis, body]))) => (_, rest) = (hypotheses.push(hypothesis), body),
                _ => break rest.call().filter(|call| call.0 == name && call.1.len() == sorts.len())?.1,
            }
        };
        // A name for a proof is a hypothesis, and two variables of one name would be taken for one.
        let is_value = |(at, own): (usize, &(String, Option<Expr>))| {
            unknowns[..at].iter().all(|earlier| earlier.0 != own.0)
                && own.1.as_ref().is_none_or(|annotation| builder.sort_of_type(annotation).is_some())
        };
        unknowns.iter().enumerate().all(is_value).then_some(())?;
        let cases = all_cases(builder, |evaluator| {
            let scope = evaluator.with_unknowns(&unknowns, &Vec::new())?;
            let values = arguments.iter().map(|argument| evaluator.value(argument, &scope)).collect::<Run<Vec<_>>>()?;
            let slots = terms(evaluator, &values, &sorts)?;
            hypotheses.iter().try_for_each(|hypothesis| evaluator.assume(hypothesis, &scope, true)).map(|()| slots)
        })?;
        all.extend(cases.into_iter().map(|case| (rule.clone(), case)));
    }
    Some(all)
}

fn define(builder: &mut Builder<'_>, form: FormId, cases: Vec<(String, Case)>) {
    if cases.is_empty() {
        // Without any rule it would be undefined, and not false.
        let slots = builder.draft.forms[form].variables();
        let never = Term::BuiltIn("_ < _", vec![Term::Number("0".to_owned()); 2]);
        let (_, name) = (builder.integers(), format!("{}_never", builder.draft.forms[form].name));
        return builder.add_rule(Rule::new(form, vec![never], Term::Form(form, slots)), &name);
    }
    for (name, mut case) in cases {
        let mut names: Vec<String> = Vec::new();
        for &(_, sort) in &case.unknowns {
            let is_taken = |name: &str| names.iter().any(|own| own == name) || builder.draft.spelling.is_keyword(name);
            names.push(variables::unused(builder.var(sort), is_taken));
        }
        case.rename(&names);
        let result = if let Kind::Function(..) = builder.draft.forms[form].kind { case.terms.pop() } else { None };
        let conclusion = result.into_iter().fold(Term::Form(form, case.terms), Term::equation);
        let premises = builder.binder_premises(case.lost).into_iter().chain(case.premises).collect();
        builder.add_rule(Rule::new(form, premises, conclusion), &name);
    }
}
