//! The hidden functions of collections. They need ground arguments, and so can stand in clauses and under `not`.

use super::{Pass, empty, extended};
use crate::syntax::Collection;
use crate::table::declare::SetOperation;
use crate::table::lower::collected::Purpose;
use crate::table::model::patterns::{any_of, meta};
use crate::verifier::core_table::*;

/// The metavariables with which a clause starts: four terms of its family, and two entries.
fn palette() -> [impl Fn() -> Pattern; 6] {
    std::array::from_fn(|position| move || meta(position))
}

/// The clauses of one function.
struct Draft {
    metavariables: Vec<Metavariable>,
    clauses: Vec<Clause>,
}

impl Draft {
    fn clause(&mut self, parameters: [Pattern; 2], guards: impl Into<Vec<Condition>>, result: Option<Pattern>) {
        let (metavariables, guards) = (self.metavariables.clone(), guards.into());
        self.clauses.push(Clause { metavariables, parameters: parameters.into(), guards, body: Vec::new(), result });
    }
}

impl Pass<'_> {
    /// The notation has made the functions, without clauses.
    pub(super) fn define_operations(&mut self) {
        let operations = self.lowering.declared.set_operations.clone();
        let own = operations.iter().map(|&(operation, family, id)| (Purpose::Written(operation, family), id));
        self.lowering.collections.own.extend(own.clone());
        own.for_each(|(purpose, id)| self.define(purpose, id));
    }

    pub(super) fn is_operation(&self, function: FunctionId, operation: SetOperation) -> bool {
        self.lowering.declared.set_operations.iter().any(|own| (own.0, own.2) == (operation, function))
    }

    pub(super) fn function(&mut self, purpose: Purpose) -> FunctionId {
        if let Some(&(_, id)) = self.lowering.collections.own.iter().find(|(own, _)| *own == purpose) {
            return id;
        }
        let name = match purpose {
            Purpose::Equal(_) => "equality",
            Purpose::Member(_) => "membership",
            _ => "removal",
        };
        let id = self.lowering.declared.definitions.add_function(name, Vec::new());
        self.lowering.collections.own.push((purpose, id));
        self.define(purpose, id);
        id
    }

    pub(super) fn holds(&mut self, purpose: Purpose, arguments: [Pattern; 2]) -> Condition {
        match purpose {
            Purpose::Equal(family) if !self.is_loose(family) => Condition::Holds(Test::Equal, arguments.into()),
            _ => Condition::Holds(Test::Predicate(self.function(purpose)), arguments.into()),
        }
    }

    fn gives(&mut self, purpose: Purpose, arguments: [Pattern; 2], result: Pattern) -> Condition {
        Condition::Compute(Operation::Call(self.function(purpose)), arguments.into(), result)
    }

    fn define(&mut self, purpose: Purpose, id: FunctionId) {
        let (Purpose::Equal(family) | Purpose::Member(family) | Purpose::Without(family) | Purpose::Written(_, family)) =
            purpose;
        let entries = self.grammar().family(family).list.map_or(family, |list| list.entries);
        let metavariables = any_of([family, family, family, family, entries, entries]);
        let mut draft = Draft { metavariables, clauses: Vec::new() };
        match purpose {
            Purpose::Equal(_) => self.equality(&mut draft, family),
            Purpose::Member(_) => self.member(&mut draft, family),
            Purpose::Without(_) => self.without(&mut draft, family),
            Purpose::Written(operation, _) => self.operation(&mut draft, operation, family),
        }
        self.lowering.declared.definitions.functions[id.index()].clauses = draft.clauses;
    }

    fn equality(&mut self, draft: &mut Draft, family: FamilyId) {
        let [s, t, ..] = palette();
        draft.clause([s(), s()], [], None);
        if self.collection(family).is_some() {
            let within = Purpose::Written(SetOperation::Inclusion, family);
            return draft.clause([s(), t()], [[s(), t()], [t(), s()]].map(|sides| self.holds(within, sides)), None);
        }
        for form in self.forms_of(family) {
            draft.metavariables.clear();
            let (nodes, pairs) = self.twins(form, &mut draft.metavariables);
            let equal =
                |pair: [Pattern; 2]| self.holds(Purpose::Equal(self.family_of(&pair[0], &draft.metavariables)), pair);
            let guards: Vec<Condition> = pairs.into_iter().map(equal).collect();
            if !guards.is_empty() {
                draft.clause(nodes, guards, None);
            }
        }
    }

    fn member(&mut self, draft: &mut Draft, family: FamilyId) {
        let (list, [s, t, _, _, _, y]) = (self.list(family), palette());
        for form in self.forms_of(list.entries) {
            let ([entry, _], _) = self.twins(form, &mut draft.metavariables);
            let is_it = self.holds(Purpose::Equal(list.entries), [entry.clone(), y()]);
            // In an ordered list, only the rightmost entry for a name counts.
            if let Some(key) = self.key_of(&entry).filter(|_| self.collection(family).is_none()) {
                let found = Condition::Compute(Operation::UpTo, vec![key, s()], extended(list, t(), y()));
                draft.clause([entry, s()], [found, is_it], None);
                continue;
            }
            let is_earlier = self.holds(Purpose::Member(family), [entry.clone(), s()]);
            for guard in [is_it, is_earlier] {
                draft.clause([entry.clone(), extended(list, s(), y())], [guard], None);
            }
        }
    }

    fn without(&mut self, draft: &mut Draft, family: FamilyId) {
        let (list, [s, t, _, _, x, y]) = (self.list(family), palette());
        let is_it = self.holds(Purpose::Equal(list.entries), [x(), y()]);
        let (again, longer) = (self.gives(Purpose::Without(family), [s(), x()], t()), [extended(list, s(), y()), x()]);
        draft.clause([empty(list), x()], [], Some(empty(list)));
        if self.collection(family) == Some(Collection::Set) {
            draft.clause(longer.clone(), [is_it, again.clone()], Some(t()));
        } else {
            draft.clause(longer.clone(), [is_it], Some(s()));
        }
        draft.clause(longer, [again], Some(extended(list, t(), y())));
    }

    fn operation(&mut self, draft: &mut Draft, operation: SetOperation, family: FamilyId) {
        let (list, [s, t, u, w, x, _]) = (self.list(family), palette());
        let (again, minus) = (Purpose::Written(operation, family), Purpose::Written(SetOperation::Difference, family));
        match operation {
            SetOperation::Difference => {
                draft.clause([s(), empty(list)], [], Some(s()));
                let steps = [self.gives(Purpose::Without(family), [s(), x()], u()), self.gives(again, [u(), t()], w())];
                draft.clause([s(), extended(list, t(), x())], steps, Some(w()));
            }
            SetOperation::Intersection => {
                let steps = [self.gives(minus, [s(), t()], u()), self.gives(minus, [s(), u()], w())];
                draft.clause([s(), t()], steps, Some(w()));
            }
            SetOperation::Inclusion => draft.clause([s(), t()], [self.gives(minus, [s(), t()], empty(list))], None),
            SetOperation::Disjointness if self.collection(family) != Some(Collection::Map) => {
                let common = Purpose::Written(SetOperation::Intersection, family);
                draft.clause([s(), t()], [self.gives(common, [s(), t()], empty(list))], None);
            }
            SetOperation::Disjointness => {
                draft.clause([empty(list), t()], [], None);
                for form in self.forms_of(list.entries) {
                    let ([entry, _], _) = self.twins(form, &mut draft.metavariables);
                    let Some(key) = self.key_of(&entry) else { continue };
                    let guards = [Condition::Fails(Test::Declared, vec![key, t()]), self.holds(again, [s(), t()])];
                    draft.clause([extended(list, s(), entry), t()], guards, None);
                }
            }
            SetOperation::Update => {
                let (disjoint, longer) = (SetOperation::Disjointness, [extended(list, s(), x()), t()]);
                let stays = self.holds(Purpose::Written(disjoint, family), [extended(list, empty(list), x()), t()]);
                let others = self.gives(again, [s(), t()], u());
                draft.clause([empty(list), t()], [], Some(t()));
                draft.clause(longer.clone(), [stays, others.clone()], Some(extended(list, u(), x())));
                draft.clause(longer, [others], Some(u()));
            }
        }
    }
}
