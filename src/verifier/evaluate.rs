//! Patterns, conditions and metafunctions. Calls nest on a stack of frames, so recursion in a table cannot overflow.

use super::core_table::{Clause, Condition, FunctionId, MetaId, Metavariable, Operation, Pattern, Test};
use super::terms::{Head, Id, Map, TERM_BYTES, Terms, Work};

/// What a call gives: no clause applies, a predicate holds, or a function has this value.
#[derive(Clone, Copy, PartialEq)]
enum Outcome {
    Undefined,
    Holds,
    Value(Id),
}

type Call = (FunctionId, Vec<Id>);

struct Frame {
    call: Call,
    clause: usize,
    /// How many of the clause's conditions hold. `None` until its parameters are matched.
    passed: Option<usize>,
    values: Vec<Option<Id>>,
}

pub struct Evaluator<'t> {
    pub terms: Terms<'t>,
    outcomes: Map<Call, Outcome>,
    /// The last that was asked for. Keeping it spares each look-up an allocation.
    call: Call,
}

impl<'t> Evaluator<'t> {
    pub fn new(terms: Terms<'t>) -> Self {
        Evaluator { terms, outcomes: Map::default(), call: (FunctionId(0), Vec::new()) }
    }

    pub fn restart(&mut self, expected: usize) {
        self.terms.restart(expected);
        self.outcomes.clear();
        self.outcomes.shrink_to(100);
    }

    fn admits(&self, metavariable: &Metavariable, term: Id) -> bool {
        metavariable
            .sort
            .map_or_else(|| self.terms.family(term) == metavariable.family, |sort| self.terms.in_sort(term, sort))
    }

    /// Validation has shown that each metavariable of the pattern has a value by now.
    fn build(&mut self, pattern: &Pattern, values: &[Option<Id>]) -> Work<Id> {
        match pattern {
            Pattern::Meta(meta) => Ok(values[meta.index()].expect("a validated pattern uses known values")),
            Pattern::Integer(digits) => Ok(self.terms.literal(digits)),
            Pattern::Node(form, parts) => {
                let children = self.build_all(parts, values)?;
                self.terms.make(*form, &children)
            }
        }
    }

    fn build_all(&mut self, patterns: &[Pattern], values: &[Option<Id>]) -> Work<Vec<Id>> {
        patterns.iter().map(|pattern| self.build(pattern, values)).collect()
    }

    /// Decides a condition of a rule, given a term for each of its patterns.
    pub fn holds(&mut self, condition: &Condition, terms: &[Id]) -> Work<bool> {
        let (arguments, result) = terms.split_at(arguments_of(condition).len());
        let outcome = match self.outcome(condition, arguments)? {
            Ok(outcome) => outcome,
            Err(call) => self.run(call)?,
        };
        match (outcome, result) {
            (Outcome::Value(value), &[result]) => self.terms.equal(result, value),
            _ => Ok(passes(condition, outcome)),
        }
    }

    /// The outcome of a condition's operation or test, or else the call that has to be run first.
    #[inline(always)]
    fn outcome(&mut self, condition: &Condition, arguments: &[Id]) -> Work<Result<Outcome, Call>> {
        Ok(match condition {
            Condition::Compute(Operation::Call(function), ..)
            | Condition::Holds(Test::Predicate(function), _)
            | Condition::Fails(Test::Predicate(function), _) => {
                self.call.0 = *function;
                arguments.clone_into(&mut self.call.1);
                self.outcomes.get(&self.call).copied().ok_or_else(|| self.call.clone())
            }
            Condition::Compute(operation, ..) => {
                Ok(self.terms.operate(operation, arguments)?.map_or(Outcome::Undefined, Outcome::Value))
            }
            Condition::Holds(test, _) | Condition::Fails(test, _) => {
                Ok(if self.terms.test(test, arguments)? { Outcome::Holds } else { Outcome::Undefined })
            }
        })
    }

    /// Records the outcome of a call, and of each call that it makes.
    fn run(&mut self, call: Call) -> Work<Outcome> {
        let frame_for = |call| Frame { call, clause: 0, passed: None, values: Vec::new() };
        let (mut frame, mut callers) = (frame_for(call), Vec::new());
        loop {
            self.terms.spend(20)?;
            match self.resume(&mut frame)? {
                Ok(outcome) => {
                    self.outcomes.insert(frame.call, outcome);
                    let Some(caller) = callers.pop() else { return Ok(outcome) };
                    frame = caller;
                }
                Err(inner) => {
                    self.terms.occupy(2 * TERM_BYTES)?;
                    callers.push(std::mem::replace(&mut frame, frame_for(inner)));
                }
            }
        }
    }

    fn resume(&mut self, frame: &mut Frame) -> Work<Result<Outcome, Call>> {
        let tables = self.terms.tables;
        let function = frame.call.0.index();
        while let Some(clause) = tables.core.functions[function].clauses.get(frame.clause) {
            let bound = &tables.bound_in_clause[function][frame.clause];
            let mut scope = Scope { clause, bound, arguments: &frame.call.1, values: &mut frame.values };
            let Some(passed) = frame.passed else {
                if self.enter(&mut scope)? {
                    frame.passed = Some(0);
                } else {
                    frame.clause += 1;
                }
                continue;
            };
            let Some(condition) = clause.guards.iter().chain(&clause.body).nth(passed) else {
                return self.result(&scope).map(Ok);
            };
            let arguments = self.build_all(arguments_of(condition), scope.values)?;
            let holds = match (condition, self.outcome(condition, &arguments)?) {
                (_, Err(call)) => return Ok(Err(call)),
                (Condition::Compute(_, _, result), Ok(Outcome::Value(value))) => self.fit(result, value, &mut scope)?,
                (_, Ok(outcome)) => passes(condition, outcome),
            };
            if holds {
                frame.passed = Some(passed + 1);
            } else if passed < clause.guards.len() {
                (frame.clause, frame.passed) = (frame.clause + 1, None);
            } else {
                break;
            }
        }
        Ok(Ok(Outcome::Undefined))
    }

    /// Matches the parameters, and gives a fresh name to each bound metavariable that they do not hold.
    fn enter(&mut self, scope: &mut Scope<'_>) -> Work<bool> {
        scope.values.clear();
        scope.values.resize(scope.clause.metavariables.len(), None);
        for (parameter, &argument) in scope.clause.parameters.iter().zip(scope.arguments) {
            if !self.fit(parameter, argument, scope)? {
                return Ok(false);
            }
        }
        for meta in scope.bound.iter().map(|meta| meta.index()) {
            if scope.values[meta].is_none() {
                let kind = self.terms.tables.some_kind(&scope.clause.metavariables[meta]);
                scope.values[meta] = Some(self.terms.fresh(kind.expect("a validated binder has a kind"))?);
            }
        }
        Ok(true)
    }

    fn result(&mut self, scope: &Scope<'_>) -> Work<Outcome> {
        let Some(pattern) = &scope.clause.result else { return Ok(Outcome::Holds) };
        let result = self.build(pattern, scope.values)?;
        for name in scope.bound.iter().filter_map(|meta| scope.values[meta.index()]) {
            if self.terms.is_free(name, result)? {
                return Ok(Outcome::Undefined);
            }
        }
        Ok(Outcome::Value(result))
    }

    fn fit(&mut self, pattern: &Pattern, mut term: Id, scope: &mut Scope<'_>) -> Work<bool> {
        let (form, parts) = match pattern {
            Pattern::Node(form, parts) => (*form, parts),
            Pattern::Meta(meta) if scope.values[meta.index()].is_none() => {
                scope.values[meta.index()] = Some(term);
                // A bound name that is met before its binder would be free in the arguments.
                return Ok(self.admits(&scope.clause.metavariables[meta.index()], term) && !scope.bound.contains(meta));
            }
            _ => return self.build(pattern, scope.values).and_then(|known| self.terms.equal(known, term)),
        };
        if self.terms.head(term) != Head::Node(form) {
            return Ok(false);
        }
        for &(binder, _) in self.terms.binds(term) {
            let Pattern::Meta(meta) = parts[binder] else { return Ok(false) };
            match self.open(term, binder, meta, scope)? {
                Some(opened) => term = opened,
                None => return Ok(false),
            }
        }
        for (slot, part) in parts.iter().enumerate() {
            if !self.fit(part, self.terms.children(term)[slot], scope)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// The term with the metavariable's name at this binder. The binder keeps its own name if that is fresh.
    fn open(&mut self, term: Id, binder: usize, meta: MetaId, scope: &mut Scope<'_>) -> Work<Option<Id>> {
        let own = self.terms.children(term)[binder];
        let Some(kind) = self.terms.kind(own) else { return Ok(None) };
        let name = match scope.values[meta.index()] {
            Some(name) => name,
            None => {
                let mut taken = scope.bound.iter().any(|other| scope.values[other.index()] == Some(own));
                for &argument in scope.arguments {
                    taken = taken || self.terms.is_free(own, argument)?;
                }
                if taken { self.terms.fresh(kind)? } else { own }
            }
        };
        scope.values[meta.index()] = Some(name);
        if self.terms.kind(name) != Some(kind) || !self.admits(&scope.clause.metavariables[meta.index()], name) {
            return Ok(None);
        }
        if name == own {
            return Ok(Some(term));
        }
        if self.terms.is_free(name, term)? {
            return Ok(None);
        }
        let mut term = term;
        for &(other, _) in self.terms.binds(term) {
            if self.terms.children(term)[other] == name {
                let aside = self.terms.fresh(kind)?;
                term = self.terms.with_binder(term, other, aside)?;
            }
        }
        self.terms.with_binder(term, binder, name).map(Some)
    }
}

/// A clause while it is tried.
struct Scope<'a> {
    clause: &'a Clause,
    bound: &'a [MetaId],
    arguments: &'a [Id],
    values: &'a mut Vec<Option<Id>>,
}

fn arguments_of(condition: &Condition) -> &[Pattern] {
    let (Condition::Compute(_, patterns, _) | Condition::Holds(_, patterns) | Condition::Fails(_, patterns)) =
        condition;
    patterns
}

fn passes(condition: &Condition, outcome: Outcome) -> bool {
    match condition {
        Condition::Holds(..) => outcome == Outcome::Holds,
        Condition::Fails(..) => outcome == Outcome::Undefined,
        Condition::Compute(..) => false,
    }
}
