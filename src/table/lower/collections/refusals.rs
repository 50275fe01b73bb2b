//! What could see the order of a collection, and is therefore an error.

use super::Pass;
use crate::source::Text;
use crate::syntax::Collection;
use crate::table::error::{Blame, CollectionError, Fault, Within};
use crate::table::lower::lowering::Lowering;
use crate::table::lower::relations::callee;
use crate::table::model::inclusions;
use crate::table::model::patterns::as_meta;
use crate::verifier::core_table::*;

impl Lowering {
    /// Once all sorts and judgments are there.
    pub(in crate::table::lower) fn check_collections(&mut self) {
        if self.declared.categories.grammar.has_collections() {
            let pass = Pass { lowering: self, file: 0 };
            let faults: Vec<Fault> = pass.keyless_maps().chain(pass.ordered_sorts()).chain(pass.solvers()).collect();
            faults.into_iter().for_each(|fault| self.faults.add(fault));
        }
    }
}

impl Pass<'_> {
    /// Where the first sort of collections that passes the test is declared.
    fn declaration(&self, is_it: impl Fn(FamilyId) -> bool) -> Text {
        let categories = &self.lowering.declared.categories;
        let is_it = |family| self.collection(family).is_some() && is_it(family);
        let named = categories.named.iter().find(|named| is_it(categories.family_of(named.sort)));
        named.map(|named| named.name.clone()).unwrap_or_default()
    }

    fn keyless_maps(&self) -> impl Iterator<Item = Fault> {
        let maps = self.grammar().family_ids().filter(|&family| self.collection(family) == Some(Collection::Map));
        maps.filter_map(|map| {
            let forms = self.forms_of(self.list(map).entries).into_iter().map(|form| self.grammar().form(form));
            let keyless = forms.into_iter().find(|form| form.role == Role::Plain)?;
            Some(self.declaration(|family| family == map).fault(CollectionError::NoKey(keyless.name.clone())))
        })
    }

    /// A sort of collections has to say the same of each entry, wherever that stands.
    fn ordered_sorts(&self) -> impl Iterator<Item = Fault> {
        let (categories, sorts) = (&self.lowering.declared.categories, &self.lowering.declared.categories.sorts.all);
        let is_within = inclusions(sorts);
        let of_collections = sorts.iter().enumerate().filter(|(_, sort)| self.collection(sort.family).is_some());
        of_collections.filter_map(move |(id, sort)| {
            let extensions = sort.members.iter().filter_map(|member| match member {
                Member::Node(_, parts) if parts.len() == 2 => Some([parts[0].index(), parts[1].index()]),
                _ => None,
            });
            let is_uniform = |[rest, entry]: [usize; 2]| {
                is_within[rest][id] && extensions.clone().any(|own| is_within[id][own[0]] && is_within[entry][own[1]])
            };
            let named = categories.named.iter().find(|named| named.sort.index() == id);
            let place = named.map_or_else(|| self.declaration(|family| family == sort.family), |own| own.name.clone());
            (!extensions.clone().all(is_uniform)).then(|| place.fault(CollectionError::OrderedSort(sort.name.clone())))
        })
    }

    /// Solvers and hints compare terms as they are written.
    fn solvers(&self) -> impl Iterator<Item = Fault> {
        self.lowering.judgments().iter().filter(|judgment| !judgment.is_hidden).filter_map(|judgment| {
            let features = [
                (judgment.solver.is_some(), "equations"),
                (!judgment.meanings.is_empty(), "`Validity`"),
                (judgment.most_general, "the hint `most_general`"),
                (!judgment.invertible.is_empty(), "the hint `invertible`"),
                (!judgment.lemmas.is_empty(), "the hint `lemmas`"),
            ];
            let (_, feature) = features.into_iter().find(|(is_used, _)| *is_used)?;
            let is_loose = self.grammar().form(judgment.form).slots.iter().any(|slot| self.is_loose(slot.family));
            is_loose.then(|| judgment.name.fault(CollectionError::Unsupported(feature)))
        })
    }

    /// Whether the condition has a meaning that rests on an order.
    pub(super) fn sees_order(&self, condition: &Condition, metavariables: &[Metavariable]) -> bool {
        let family = |at: usize| self.family_of(&condition.arguments()[at], metavariables);
        match condition {
            Condition::Compute(Operation::First(_), ..) => self.is_loose(family(0)),
            Condition::Compute(Operation::UpTo, _, found) => match self.collection(family(1)) {
                Some(Collection::Map) => as_meta(found).is_some(),
                other => other.is_some(),
            },
            _ => false,
        }
    }

    fn calls_ordered(&self, condition: &Condition) -> bool {
        callee(condition).is_some_and(|function| self.lowering.collections.ordered.contains(&function))
    }

    pub(super) fn check_rule(&mut self, position: usize) {
        let (rule, source) = (&self.lowering.rules[position], &self.lowering.provenance[position]);
        let sees_order = |own: &Premise| matches!(own, Premise::Condition(own) if self.sees_order(own, &rule.metavariables) || self.calls_ordered(own));
        let (Some(premise), Pattern::Node(form, _)) = (rule.premises.iter().position(sees_order), &rule.conclusion)
        else {
            return;
        };
        let judgment = &self.lowering.judgments()[self.lowering.position_of(*form)];
        let fault = match source.written.and_then(|written| judgment.written.get(written)) {
            Some(written) => {
                let phrase = source.premise_of[premise].map_or(&written.conclusion, |own| &written.premises[own]);
                phrase.text.fault(CollectionError::SeesOrder).within(Within::Rule(written.name.clone()))
            }
            None => self.declaration(|_| true).fault(CollectionError::HiddenOrder(rule.name.clone())),
        };
        self.lowering.faults.add(fault);
    }

    /// The fault of a hidden function is told of what calls it.
    pub(super) fn refuse_clause(&mut self, function: FunctionId, position: usize) {
        let Some(judgment) = self.lowering.judgments().iter().find(|own| own.function == Some(function)) else {
            self.lowering.collections.ordered.insert(function);
            return;
        };
        let place = judgment.written.get(position).map_or(&judgment.name, |written| &written.conclusion.text);
        let fault = place.fault(CollectionError::OrderedClause).within(Within::Clause(judgment.name.clone()));
        self.lowering.faults.add(fault);
    }

    pub(super) fn refuse_callers(&mut self, functions: &[FunctionId]) {
        let mut left = functions.to_vec();
        let calling_clause = |this: &Self, function: FunctionId| {
            let clauses = &this.lowering.declared.definitions.functions[function.index()].clauses;
            clauses
                .iter()
                .position(|clause| clause.guards.iter().chain(&clause.body).any(|own| this.calls_ordered(own)))
        };
        while let Some((at, clause)) = (0..left.len()).find_map(|at| Some((at, calling_clause(self, left[at])?))) {
            self.refuse_clause(left.remove(at), clause);
        }
    }
}
