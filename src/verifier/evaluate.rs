//! Patterns, conditions and metafunctions. Calls nest on a stack of frames, so recursion in a table cannot overflow.

use super::core_table::{Clause, Condition, FormId, FunctionId, MetaId, Metavariable, Operation, Pattern, Test};
use super::terms::{Head, Id, Map, TERM_BYTES, Terms, Work, binders, is_binder};

/// What a call gives: no clause applies, a predicate holds, or a function has this value.
#[derive(Clone, Copy, PartialEq)]
enum Outcome {
    Undefined,
    Holds,
    Value(Id),
}

type Call = (FunctionId, Vec<Id>);
/// A pattern with values for its metavariables. It stands for the term that they build, which is seldom needed.
pub type Instance<'a> = (&'a Pattern, &'a [Option<Id>]);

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
    /// The children of the nodes that are being built.
    scratch: Vec<Id>,
}

impl<'t> Evaluator<'t> {
    pub fn new(terms: Terms<'t>) -> Self {
        Evaluator { terms, outcomes: Map::default(), scratch: Vec::new() }
    }

    pub fn restart(&mut self, expected: usize) {
        self.terms.restart(expected);
        self.scratch.clear();
        if !self.outcomes.is_empty() {
            self.outcomes = Map::default();
        }
    }

    #[inline]
    pub fn admits(&self, metavariable: &Metavariable, term: Id) -> bool {
        metavariable
            .sort
            .map_or_else(|| self.terms.family(term) == metavariable.family, |sort| self.terms.in_sort(term, sort))
    }

    /// Validation has shown that each metavariable of the pattern has a value by now.
    #[inline]
    pub fn build(&mut self, pattern: &Pattern, values: &[Option<Id>]) -> Work<Id> {
        match pattern {
            Pattern::Meta(meta) => Ok(values[meta.index()].expect("a validated pattern uses known values")),
            Pattern::Integer(digits) => {
                let value = digits.parse().ok().and_then(|value| self.terms.integer(value));
                Ok(value.expect("a validated pattern holds a number only if the table has numbers"))
            }
            Pattern::Node(form, parts) => self.with_built(parts, values, |terms, children| terms.make(*form, children)),
        }
    }

    fn with_built<T>(
        &mut self,
        patterns: &[Pattern],
        values: &[Option<Id>],
        act: impl FnOnce(&mut Terms<'t>, &[Id]) -> Work<T>,
    ) -> Work<T> {
        let start = self.scratch.len();
        for pattern in patterns {
            let term = self.build(pattern, values)?;
            self.scratch.push(term);
        }
        let result = act(&mut self.terms, &self.scratch[start..]);
        self.scratch.truncate(start);
        result
    }

    /// Whether the pattern with these values is the term, up to renaming.
    pub fn is_instance(&mut self, pattern: &Pattern, values: &[Option<Id>], term: Id) -> Work<bool> {
        if self.is_exactly(pattern, values, term) {
            return Ok(true);
        }
        let built = self.build(pattern, values)?;
        self.terms.equal(built, term)
    }

    #[inline(always)]
    fn is_exactly(&self, pattern: &Pattern, values: &[Option<Id>], term: Id) -> bool {
        match pattern {
            Pattern::Meta(meta) => values[meta.index()] == Some(term),
            Pattern::Node(form, parts) => {
                self.terms.head(term) == Head::Node(*form) && self.are_exactly(parts, values, term)
            }
            Pattern::Integer(_) => false,
        }
    }

    fn are_exactly(&self, parts: &[Pattern], values: &[Option<Id>], term: Id) -> bool {
        parts.iter().zip(self.terms.children(term)).all(|(part, &child)| self.is_exactly(part, values, child))
    }

    /// Whether the two stand for one term, up to renaming.
    pub fn agree(&mut self, a: Instance<'_>, b: Instance<'_>) -> Work<bool> {
        if self.agree_exactly(a, b) {
            return Ok(true);
        }
        let term = self.build(b.0, b.1)?;
        self.is_instance(a.0, a.1, term)
    }

    fn agree_exactly(&self, a: Instance<'_>, b: Instance<'_>) -> bool {
        let (Pattern::Node(f, left), Pattern::Node(g, right)) = (a.0, b.0) else { return false };
        f == g
            && left.iter().zip(right).all(|parts| match parts {
                (Pattern::Meta(meta), part) => a.1[meta.index()].is_some_and(|term| self.is_exactly(part, b.1, term)),
                (part, Pattern::Meta(meta)) => b.1[meta.index()].is_some_and(|term| self.is_exactly(part, a.1, term)),
                (left, right) => self.agree_exactly((left, a.1), (right, b.1)),
            })
    }

    #[inline(always)]
    pub fn is_free_in(&mut self, name: Id, (pattern, values): Instance<'_>) -> Work<bool> {
        match pattern {
            Pattern::Meta(meta) => values[meta.index()].map_or(Ok(false), |term| self.terms.is_free(name, term)),
            Pattern::Node(form, parts) => self.is_free_in_node(name, *form, parts, values),
            Pattern::Integer(_) => Ok(false),
        }
    }

    fn is_free_in_node(&mut self, name: Id, form: FormId, parts: &[Pattern], values: &[Option<Id>]) -> Work<bool> {
        let binds = &self.terms.tables.core.forms[form.index()].binds;
        for (slot, part) in parts.iter().enumerate().filter(|&(slot, _)| !is_binder(binds, slot)) {
            let is_bound = binders(binds, slot).any(|binder| self.is_exactly(&parts[binder], values, name));
            if !is_bound && self.is_free_in(name, (part, values))? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Decides a condition of a rule, all of whose metavariables have values.
    pub fn holds(&mut self, condition: &Condition, values: &[Option<Id>]) -> Work<bool> {
        let outcome = loop {
            match self.outcome(condition, values)? {
                Ok(outcome) => break outcome,
                Err(call) => self.run(call)?,
            }
        };
        match (condition, outcome) {
            (Condition::Compute(_, _, result), Outcome::Value(value)) => self.is_instance(result, values, value),
            _ => Ok(passes(condition, outcome)),
        }
    }

    /// The outcome of a condition's operation or test, or else the call that has to be run first.
    fn outcome(&mut self, condition: &Condition, values: &[Option<Id>]) -> Work<Result<Outcome, Call>> {
        let (Condition::Compute(_, patterns, _) | Condition::Holds(_, patterns) | Condition::Fails(_, patterns)) =
            condition;
        Ok(match condition {
            Condition::Compute(Operation::Call(function), ..)
            | Condition::Holds(Test::Predicate(function), _)
            | Condition::Fails(Test::Predicate(function), _) => {
                let call = (*function, self.with_built(patterns, values, |_, arguments| Ok(arguments.to_vec()))?);
                self.outcomes.get(&call).copied().ok_or(call)
            }
            Condition::Compute(operation, ..) => {
                let value =
                    self.with_built(patterns, values, |terms, arguments| terms.operate(operation, arguments))?;
                Ok(value.map_or(Outcome::Undefined, Outcome::Value))
            }
            Condition::Holds(test, _) | Condition::Fails(test, _) => {
                let holds = self.with_built(patterns, values, |terms, arguments| terms.test(test, arguments))?;
                Ok(if holds { Outcome::Holds } else { Outcome::Undefined })
            }
        })
    }

    /// Records the outcome of a call, and of each call that it makes.
    fn run(&mut self, call: Call) -> Work<()> {
        let frame_for = |call| Frame { call, clause: 0, passed: None, values: Vec::new() };
        let mut frames = vec![frame_for(call)];
        while let Some(mut frame) = frames.pop() {
            self.terms.spend(20)?;
            match self.resume(&mut frame)? {
                Ok(outcome) => _ = self.outcomes.insert(frame.call, outcome),
                Err(inner) => {
                    self.terms.occupy(2 * TERM_BYTES)?;
                    frames.extend([frame, frame_for(inner)]);
                }
            }
        }
        Ok(())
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
            let holds = match (condition, self.outcome(condition, scope.values)?) {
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
            _ => return self.is_instance(pattern, scope.values, term),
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

fn passes(condition: &Condition, outcome: Outcome) -> bool {
    match condition {
        Condition::Holds(..) => outcome == Outcome::Holds,
        Condition::Fails(..) => outcome == Outcome::Undefined,
        Condition::Compute(..) => false,
    }
}
