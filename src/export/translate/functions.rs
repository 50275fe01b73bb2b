//! A function or a predicate of the table, as a function into `Outcome` that tries its clauses in their order.

use super::binding::fields;
use super::conditions::{self, Computation};
use super::hidden;
use super::recursion::{Recursion, callee};
use super::signature::{Helper, Item, Signature};
use super::spelling::{metavariable_name, stem};
use super::terms::{Terms, binders_around, occurrences};
use super::traversals::free_names;
use super::types::parameter;
use crate::export::code::{Binder, Body, Expr, Function};
use crate::export::names::Scope;
use crate::export::primitives::Primitive::{self, *};
use crate::table::Judgment;
use crate::table::patterns::{as_meta, bound_in, patterns_of};
use crate::verifier::core_table::{Clause, Condition, FamilyId, FunctionId, MetaId, Pattern, Premise};

/// One thing that a clause does on its way to a result.
enum Step {
    Let(String, Expr),
    Test(Expr),
    /// A subject, a pattern, and whether that can fail to match.
    Match(Expr, Expr, bool),
    /// An `Outcome`, and the variable for its value.
    Call(Expr, String),
}

/// A part of a pattern that a match cannot test, with the term that it has to fit.
struct Deferred<'p> {
    pattern: &'p Pattern,
    term: Expr,
    /// Whether the term is a `Ref`.
    is_ref: bool,
    /// The binders of its parent that are around it.
    binders: Vec<MetaId>,
}

struct Translator<'a> {
    terms: Terms<'a>,
    scope: Scope<'a>,
    fuel: &'a Expr,
    steps: Vec<Step>,
    /// Tests of sorts, which wait for the match that is being made.
    tests: Vec<Expr>,
}

/// The families of a function's arguments, and that of its result unless it is a predicate.
fn families(
    signature: &Signature<'_>,
    id: FunctionId,
    judgment: Option<&Judgment>,
) -> (Vec<FamilyId>, Option<FamilyId>) {
    if let Some(judgment) = judgment {
        let mut slots = signature.form(judgment.form).slots.clone();
        let result = slots.pop_if(|_| judgment.is_output.last() == Some(&true));
        return (slots, result);
    }
    // A function that the loader made is known by a call of it.
    let core = signature.core;
    let in_rules = core.rules.iter().flat_map(|rule| {
        let conditions =
            rule.premises.iter().filter_map(|own| if let Premise::Condition(own) = own { Some(own) } else { None });
        conditions.map(|own| (&rule.metavariables, own))
    });
    let clauses = core.functions.iter().flat_map(|function| &function.clauses);
    let in_clauses = clauses.flat_map(|own| own.guards.iter().chain(&own.body).map(|each| (&own.metavariables, each)));
    let (metavariables, call) =
        in_rules.chain(in_clauses).find(|(_, own)| callee(own) == Some(id)).expect("it was asked for");
    let terms = Terms::new(signature, metavariables, Vec::new());
    let result = if let Condition::Compute(.., result) = call { Some(terms.family_of(result)) } else { None };
    (call.arguments().iter().map(|own| terms.family_of(own)).collect(), result)
}

pub fn function(signature: &Signature<'_>, id: FunctionId) -> (String, Body) {
    let (function, recursion) = (&signature.core.functions[id.index()], signature.recursions[id.index()]);
    let judgment = signature.table.own_judgments().find(|judgment| judgment.function == Some(id));
    let ((families, result), scope) = (families(signature, id, judgment), signature.names.scope_with_patterns());
    let own = |(at, &family): (usize, &FamilyId)| {
        let name = judgment.map_or_else(|| stem(signature.table, family), |judgment| &judgment.slot_names[at]);
        parameter(&scope, &format!("the_{name}"), signature.type_of(family))
    };
    let (mut parameters, arguments): (Vec<Binder>, Vec<Expr>) = families.iter().enumerate().map(own).unzip();
    let (fuel_parameter, fuel) = parameter(&scope, "fuel", Nat.constant());
    parameters.extend(recursion.takes_fuel().then_some(fuel_parameter));
    let arguments: Vec<(Expr, FamilyId)> = arguments.into_iter().zip(families).collect();
    let clause = |(at, clause): (usize, &Clause)| {
        let patterns = clause.guards.iter().chain(&clause.body).flat_map(patterns_of);
        let bound = bound_in(&signature.table.grammar, clause.parameters.iter().chain(patterns).chain(&clause.result));
        let terms = Terms::new(signature, &clause.metavariables, bound);
        let code = Translator { terms, scope: scope.clone(), fuel: &fuel, steps: Vec::new(), tests: Vec::new() }
            .clause(clause, &arguments);
        let written = judgment.and_then(|judgment| Some(signature.paper.rule(judgment, judgment.written.get(at)?)));
        Expr::Commented(written.unwrap_or_default(), Box::new(code))
    };
    let otherwise = if result.is_some() { Undefined.constant() } else { Defined.of([False.constant()]) };
    let mut body = OrElse.chain(function.clauses.iter().enumerate().map(clause).chain([otherwise]), Undefined);
    if recursion == Recursion::BurnsFuel {
        body = fuel.clone().cases(vec![(Expr::natural(0), OutOfFuel.constant()), (Successor.of([fuel]), body)]);
    }
    let decreasing = if let Recursion::Structural(position) = recursion { position } else { parameters.len() - 1 };
    let result = Outcome.of([result.map_or(Bool.constant(), |family| signature.type_of(family))]);
    let comment = judgment
        .map_or_else(|| hidden::function(signature.table, id).comment, |judgment| signature.paper.judgment(judgment));
    (comment, Body::Function(Function { parameters, result, decreasing, body }))
}

impl Translator<'_> {
    fn clause(mut self, clause: &Clause, arguments: &[(Expr, FamilyId)]) -> Expr {
        self.choose_names(clause, arguments);
        for (pattern, (argument, _)) in clause.parameters.iter().zip(arguments) {
            self.fit(pattern, argument.clone(), Some(&[]));
        }
        clause.guards.iter().for_each(|guard| self.condition(guard));
        let guards = std::mem::take(&mut self.steps);
        clause.body.iter().for_each(|condition| self.condition(condition));
        let mut result = True.constant();
        if let Some(pattern) = &clause.result {
            for name in self.terms.bound.clone() {
                if self.terms.may_be_free(name, pattern) {
                    self.keep_apart(name, self.terms.term(pattern), self.terms.family_of(pattern));
                }
            }
            result = self.terms.term(pattern);
        }
        let body = assemble(self.steps, Defined.of([result]), Undefined, Primitive::Call);
        assemble(guards, body, NextClause, GuardCall)
    }

    /// Gives each bound metavariable a name that is free in no argument.
    fn choose_names(&mut self, clause: &Clause, arguments: &[(Expr, FamilyId)]) {
        let (signature, bound) = (self.terms.signature, self.terms.bound.clone());
        for (at, &name) in bound.iter().enumerate() {
            let names = self.terms.family(name);
            let earlier = bound[..at].iter().map(|&own| (self.terms.name(own), self.terms.family(own)));
            let used = arguments
                .iter()
                .cloned()
                .chain(earlier)
                .filter_map(|(own, family)| free_names(signature, names, own, family));
            let fresh = signature.call(Item::Helper(Helper::Fresh, names), [Append.chain(used, Nil)]);
            let variable = self.variable(name);
            self.steps.push(Step::Let(variable, fresh));
            self.tests.clear();
            let inside = clause.parameters.iter().flat_map(|pattern| occurrences(signature, pattern, &[]));
            self.terms.apart.extend(
                inside.filter(|own| !own.binders.contains(&name) && own.meta != name).map(|own| (name, own.meta)),
            );
        }
    }

    /// Gives the metavariable a variable, and notes the test of its sort.
    fn variable(&mut self, meta: MetaId) -> String {
        let name =
            self.scope.fresh(&metavariable_name(self.terms.signature.table, &self.terms.metavariables[meta.index()]));
        self.assign(meta, Expr::local(&name));
        name
    }

    fn assign(&mut self, meta: MetaId, term: Expr) {
        let signature = self.terms.signature;
        let sort = self.terms.metavariables[meta.index()].sort.filter(|&sort| !signature.is_whole(sort));
        self.tests.extend(sort.map(|sort| signature.call(Item::Sort(sort), [term.clone()])));
        self.terms.define(meta, term);
    }

    fn keep_apart(&mut self, name: MetaId, term: Expr, family: FamilyId) {
        let (signature, names) = (self.terms.signature, self.terms.family(name));
        let is_free = |free| Member.of([signature.equality(names), self.terms.name(name), free]);
        let test = free_names(signature, names, term, family).map(|free| Step::Test(Negate.of([is_free(free)])));
        self.steps.extend(test);
    }

    /// Matches the term. If it is part of an argument, `opened` has the only bound names that can be free in it.
    fn fit(&mut self, pattern: &Pattern, term: Expr, opened: Option<&[MetaId]>) {
        let mut deferred = Vec::new();
        match pattern {
            Pattern::Meta(meta) if self.terms.values[meta.index()].is_none() && matches!(term, Expr::Local(_)) => {
                self.assign(*meta, term);
            }
            Pattern::Meta(meta) if self.terms.values[meta.index()].is_none() => {
                let variable = self.variable(*meta);
                self.steps.push(Step::Let(variable, term));
            }
            Pattern::Node(..) => {
                let mut can_fail = false;
                let code = self.pattern(pattern, &mut deferred, &mut can_fail);
                self.steps.push(Step::Match(term, code, can_fail));
            }
            _ => {
                let equality = self.terms.signature.equality(self.terms.family_of(pattern));
                self.tests.push(Equals.of([equality, term, self.terms.term(pattern)]));
            }
        }
        self.steps.extend(self.tests.drain(..).map(Step::Test));
        deferred.into_iter().for_each(|part| self.fit_deferred(part, opened));
    }

    fn fit_deferred(
        &mut self,
        Deferred { pattern, mut term, is_ref, binders }: Deferred<'_>,
        opened: Option<&[MetaId]>,
    ) {
        let family = self.terms.family_of(pattern);
        // A binder cannot take a name that is free in its scope.
        for &name in binders.iter().filter(|name| opened.is_none_or(|opened| opened.contains(name))) {
            match is_ref {
                true if self.terms.family(name) == family => {
                    let equality = RefEquality.of([self.terms.signature.equality(family)]);
                    self.steps.push(Step::Test(Negate.of([Equals.of([
                        equality,
                        term.clone(),
                        Free.of([self.terms.name(name)]),
                    ])])));
                }
                true => {}
                false => self.keep_apart(name, term.clone(), family),
            }
        }
        term = self.terms.opened(term, family, &binders);
        if is_ref {
            let name = Expr::Local(self.scope.fresh(stem(self.terms.signature.table, family)));
            self.steps.push(Step::Match(std::mem::replace(&mut term, name.clone()), Free.of([name]), true));
        }
        self.fit(pattern, term, opened.map(|opened| [opened, &binders].concat()).as_deref());
    }

    /// As much of a node as one match can test.
    fn pattern<'p>(&mut self, pattern: &'p Pattern, deferred: &mut Vec<Deferred<'p>>, can_fail: &mut bool) -> Expr {
        let (signature, Pattern::Node(id, parts)) = (self.terms.signature, pattern) else {
            unreachable!("it is a node")
        };
        let form = signature.form(*id);
        *can_fail |= signature.binding.forms_of(form.family).len() > 1;
        let field = |(slot, family): (usize, FamilyId)| {
            let (part, is_ref) = (&parts[slot], signature.is_ref(form.family, family));
            let binders = binders_around(signature, pattern, slot, &[]);
            let is_outside = !binders.iter().any(|&own| signature.binding.reaches(family, self.terms.family(own)));
            match as_meta(part).filter(|meta| self.terms.values[meta.index()].is_none()) {
                Some(meta) if is_outside => {
                    *can_fail |= is_ref;
                    signature.as_field(form.family, family, Expr::Local(self.variable(meta)))
                }
                None if is_outside && matches!(part, Pattern::Node(..)) => self.pattern(part, deferred, can_fail),
                _ => {
                    let term = Expr::Local(self.scope.fresh(if is_outside { "same" } else { "body" }));
                    deferred.push(Deferred { pattern: part, term: term.clone(), is_ref, binders });
                    term
                }
            }
        };
        signature.node(*id, fields(form).map(field).collect::<Vec<_>>())
    }

    fn condition(&mut self, condition: &Condition) {
        let computation = match condition {
            Condition::Compute(operation, arguments, _) => conditions::operation(&self.terms, operation, arguments),
            Condition::Holds(test, arguments) | Condition::Fails(test, arguments) => {
                conditions::test(&self.terms, &self.scope, test, arguments)
            }
        };
        let mut called = |outcome| {
            let hint = match condition {
                Condition::Compute(.., result) => {
                    format!("{}'", stem(self.terms.signature.table, self.terms.family_of(result)))
                }
                _ => "holds".into(),
            };
            let variable = self.scope.fresh(&hint);
            self.steps.push(Step::Call(outcome, variable.clone()));
            Expr::Local(variable)
        };
        let value = match computation {
            Computation::Partial(outcome) => called(outcome),
            Computation::Fueled(function) => called(function.of([self.fuel.clone()])),
            Computation::Total(value, is_defined) => {
                self.steps.extend(is_defined.map(Step::Test));
                value
            }
        };
        match condition {
            Condition::Compute(.., result) => self.fit(result, value, None),
            Condition::Holds(..) => self.steps.push(Step::Test(value)),
            Condition::Fails(..) => self.steps.push(Step::Test(Negate.of([value]))),
        }
    }
}

/// The steps around a result. `failure` is the outcome where one of them fails, and `call` makes a call accordingly.
fn assemble(steps: Vec<Step>, result: Expr, failure: Primitive, call: Primitive) -> Expr {
    steps.into_iter().rev().fold(result, |rest, step| match step {
        Step::Let(name, _) if !rest.parts().any(|part| matches!(part, Expr::Local(own) if *own == name)) => rest,
        Step::Let(name, value) => Expr::Let(name, Box::new([value, rest])),
        Step::Test(test) => test.then_else(rest, failure.constant()),
        Step::Match(subject, pattern, can_fail) => subject.cases(
            [(pattern, rest)].into_iter().chain(can_fail.then(|| (Wildcard.constant(), failure.constant()))).collect(),
        ),
        Step::Call(outcome, name) => call.of([outcome, Expr::lambda(&name, rest)]),
    })
}
