//! Side conditions and metafunctions. Calls nest on a stack of frames, so recursion in a table cannot overflow.

use super::builtins;
use super::core_table::{Clause, Condition, FunctionId, KindId, MetaId, Operation, Pattern, Test};
use super::rejection::{Stop, Work};
use super::terms::{Head, Id, Ids, Map, Set, Terms};

/// Frames and outcomes take memory as terms do. This keeps them under 800 MB.
const WORK_PER_CALL: u64 = 40;

/// What an operation or a test comes to.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Outcome {
    /// The operation is undefined, or the test is false.
    Fails,
    Holds,
    Value(Id),
}

type Call = (FunctionId, Ids);

/// The outcome, or else a call that has to be run first.
type Progress = Work<Result<Outcome, Call>>;

#[derive(Default)]
pub struct Evaluator {
    outcomes: Map<Call, Outcome>,
    /// The names whose spellings `unused` has looked at. Without this set, `unused` is undecided.
    pub spelled: Option<Set<Id>>,
}

/// A call, and how far it is with one of its clauses.
struct Frame {
    call: Call,
    clause: usize,
    /// How many of the clause's conditions hold. `None` until its parameters are matched.
    passed: Option<usize>,
    /// The default stands for no value yet.
    values: Ids,
}

impl Evaluator {
    pub fn with_spellings() -> Self {
        Evaluator { outcomes: Map::default(), spelled: Some(Set::default()) }
    }

    pub fn clear(&mut self) {
        // Clearing takes time for all the room that a large proof has left.
        self.outcomes.clear();
        self.outcomes.shrink_to(64);
        self.spelled = self.spelled.as_ref().map(|_| Set::default());
    }

    /// Decides a condition of a rule, given the value of each metavariable.
    pub fn holds(&mut self, terms: &mut Terms<'_>, condition: &Condition, values: &[Id]) -> Work<bool> {
        let arguments = terms.build_all(condition.arguments(), values)?;
        match (condition, self.evaluate(terms, condition, &arguments)?) {
            (Condition::Compute(_, _, result), Outcome::Value(value)) => {
                let result = terms.build(result, values)?;
                terms.equal(result, value)
            }
            (_, outcome) => Ok(outcome.passes(condition)),
        }
    }

    /// The outcome of the condition's operation or test on these arguments.
    pub fn evaluate(&mut self, terms: &mut Terms<'_>, condition: &Condition, arguments: &[Id]) -> Work<Outcome> {
        let frame_for = |call| Frame { call, clause: 0, passed: None, values: Ids::new() };
        let (mut frame, mut callers) = match self.at_once(terms, condition, arguments)? {
            Ok(outcome) => return Ok(outcome),
            Err(call) => (frame_for(call), Vec::new()),
        };
        loop {
            terms.spend(WORK_PER_CALL)?;
            match self.resume(terms, &mut frame)? {
                Ok(outcome) => {
                    self.outcomes.insert(frame.call, outcome);
                    let Some(caller) = callers.pop() else { return Ok(outcome) };
                    frame = caller;
                }
                Err(call) => callers.push(std::mem::replace(&mut frame, frame_for(call))),
            }
        }
    }

    fn at_once(&mut self, terms: &mut Terms<'_>, condition: &Condition, arguments: &[Id]) -> Progress {
        Ok(Ok(match condition {
            Condition::Compute(Operation::Call(function), ..)
            | Condition::Holds(Test::Predicate(function), _)
            | Condition::Fails(Test::Predicate(function), _) => {
                let call = (*function, Ids::from_slice(arguments));
                return Ok(self.outcomes.get(&call).copied().ok_or(call));
            }
            Condition::Compute(Operation::Unused(kind, stem), ..) => {
                let spelled = self.spelled.as_mut().ok_or(Stop::Undecided)?;
                Outcome::Value(builtins::unused(terms, *kind, stem, arguments[0], spelled)?)
            }
            Condition::Compute(operation, ..) => {
                builtins::operate(terms, operation, arguments)?.map_or(Outcome::Fails, Outcome::Value)
            }
            Condition::Holds(test, _) | Condition::Fails(test, _) => {
                if builtins::test(terms, test, arguments)? {
                    Outcome::Holds
                } else {
                    Outcome::Fails
                }
            }
        }))
    }

    /// Goes on with the clauses in their order, until one decides or another call is needed.
    fn resume(&mut self, terms: &mut Terms<'_>, frame: &mut Frame) -> Progress {
        let (table, function) = (terms.table, frame.call.0);
        while let Some(clause) = table.core.functions[function.index()].clauses.get(frame.clause) {
            let bound = table.bound_in_clause(function, frame.clause);
            let mut scope = Scope { terms, clause, bound, arguments: &frame.call.1, values: &mut frame.values };
            let Some(passed) = frame.passed else {
                if scope.enter()? {
                    frame.passed = Some(0)
                } else {
                    frame.clause += 1
                }
                continue;
            };
            let Some(condition) = clause.guards.iter().chain(&clause.body).nth(passed) else {
                return scope.result().map(Ok);
            };
            let arguments = scope.terms.build_all(condition.arguments(), scope.values)?;
            let holds = match (condition, self.at_once(scope.terms, condition, &arguments)?) {
                (_, Err(call)) => return Ok(Err(call)),
                (Condition::Compute(_, _, result), Ok(Outcome::Value(value))) => scope.fit(result, value)?,
                (_, Ok(outcome)) => outcome.passes(condition),
            };
            match holds {
                true => frame.passed = Some(passed + 1),
                false if passed < clause.guards.len() => (frame.clause, frame.passed) = (frame.clause + 1, None),
                false => break,
            }
        }
        Ok(Ok(Outcome::Fails))
    }
}

impl Outcome {
    /// For a condition that is a test.
    pub fn passes(self, condition: &Condition) -> bool {
        matches!((condition, self), (Condition::Holds(..), Outcome::Holds) | (Condition::Fails(..), Outcome::Fails))
    }
}

/// A clause while it is tried.
struct Scope<'a, 't> {
    terms: &'a mut Terms<'t>,
    clause: &'a Clause,
    bound: &'a [MetaId],
    arguments: &'a [Id],
    values: &'a mut Ids,
}

impl Scope<'_, '_> {
    fn value(&self, meta: MetaId) -> Option<Id> {
        Some(self.values[meta.index()]).filter(|&value| value != Id::default())
    }

    /// Matches the parameters, and gives a fresh name to each bound metavariable that they do not hold.
    fn enter(&mut self) -> Work<bool> {
        *self.values = Ids::from_elem(Id::default(), self.clause.metavariables.len());
        for (parameter, &argument) in self.clause.parameters.iter().zip(self.arguments) {
            if !self.fit(parameter, argument)? {
                return Ok(false);
            }
        }
        for &meta in self.bound {
            // The name could be free in the value of an unknown.
            if !self.arguments.iter().all(|&argument| self.terms.is_ground(argument)) {
                return Err(Stop::Undecided);
            }
            if self.value(meta).is_none() {
                let kind = self.terms.table.kinds_of(&self.clause.metavariables[meta.index()]).next();
                self.values[meta.index()] = self.fresh(kind.ok_or(Stop::IllFormed)?)?;
            }
        }
        Ok(true)
    }

    fn fresh(&mut self, kind: KindId) -> Work<Id> {
        self.terms.fresh(kind, &[self.arguments, self.values].concat())
    }

    fn result(&mut self) -> Work<Outcome> {
        let Some(pattern) = &self.clause.result else { return Ok(Outcome::Holds) };
        let result = self.terms.build(pattern, self.values)?;
        for meta in self.bound {
            if self.terms.is_free(self.values[meta.index()], result)? {
                return Ok(Outcome::Fails);
            }
        }
        Ok(Outcome::Value(result))
    }

    /// Matches up to renaming, and gives values to the metavariables that have none.
    fn fit(&mut self, pattern: &Pattern, mut term: Id) -> Work<bool> {
        let (form, parts) = match pattern {
            Pattern::Node(form, parts) => (*form, parts),
            // A bound name that is met before its binder would be free in the arguments.
            Pattern::Meta(meta) if self.value(*meta).is_none() => {
                return Ok(self.assign(*meta, term)? && !self.bound.contains(meta));
            }
            _ => return self.terms.build(pattern, self.values).and_then(|known| self.terms.equal(known, term)),
        };
        if self.terms.head(self.terms.known(term)?) != Head::Form(form) {
            return Ok(false);
        }
        for binder in self.terms.table.form(form).binders() {
            let Pattern::Meta(meta) = parts[binder] else { return Err(Stop::IllFormed) };
            let name = self.value(meta).map_or_else(|| self.fresh_for(self.terms.children(term)[binder]), Ok)?;
            match self.terms.rebind(term, binder, name)? {
                Some(opened) if self.assign(meta, name)? => term = opened,
                _ => return Ok(false),
            }
        }
        for (slot, part) in parts.iter().enumerate() {
            if !self.fit(part, self.terms.children(term)[slot])? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn assign(&mut self, meta: MetaId, term: Id) -> Work<bool> {
        self.values[meta.index()] = term;
        let declared = &self.clause.metavariables[meta.index()];
        declared.sort.map_or(Ok(self.terms.family(term) == declared.family), |sort| self.terms.is_in(term, sort))
    }

    /// The name that opens a binder. Its own will do, if that is fresh and nothing can see how it is spelled.
    fn fresh_for(&mut self, own: Id) -> Work<Id> {
        let kind = self.terms.kind(own).ok_or(Stop::Undecided)?;
        let mut is_taken =
            self.terms.table.is_spelled(kind) || self.bound.iter().any(|&meta| self.value(meta) == Some(own));
        for &argument in self.arguments {
            is_taken = is_taken || self.terms.is_free(own, argument)?;
        }
        if is_taken { self.fresh(kind) } else { Ok(own) }
    }
}
