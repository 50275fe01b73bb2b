//! Side conditions, and `or` between them.

use super::context::Context;
use super::elaborate::Elaborator;
use crate::syntax::{Label, NodeId};
use crate::table::declare::{Meaning, Relation, Search, SortPattern};
use crate::table::error::{Checked, RuleError};
use crate::table::model::Phrase;
use crate::table::model::patterns::as_meta;
use crate::verifier::core_table::*;

impl Elaborator<'_, '_> {
    /// A side condition. The computations inside it are left in `pending`.
    pub fn condition(&mut self, phrase: &Phrase, node: NodeId, mut holds: bool) -> Checked<Condition> {
        if holds && !self.wildcards_in(phrase, node).is_empty() {
            return self.for_no_value(phrase, node);
        }
        let children = phrase.tree.children(node);
        let (test, arguments) = match self.meaning(phrase, node) {
            Some(Meaning::Not) => return self.condition(phrase, children[0], !holds),
            Some(&Meaning::Predicate(function)) => (Test::Predicate(function), self.patterns(phrase, children)?),
            Some(Meaning::Constructor) => {
                let form = phrase.tree.form(node).expect("it has a meaning");
                (self.context.search(Search::Judgment(form)), self.patterns(phrase, children)?)
            }
            Some(Meaning::Or) => self.disjunction(phrase, node)?,
            Some(&Meaning::Relation(relation, positive)) => {
                holds = holds == positive;
                let test = self.test(phrase, relation, children[1])?;
                let arguments =
                    self.patterns(phrase, if relation == Relation::Is { &children[..1] } else { children })?;
                if let (Test::Equal, true, [left, right]) = (&test, holds, &arguments[..]) {
                    return Ok(Condition::Compute(Operation::Identity, vec![left.clone()], right.clone()));
                }
                (test, arguments)
            }
            _ => {
                return Err(phrase.fault(node, RuleError::NoCondition));
            }
        };
        Ok(if holds { Condition::Holds(test, arguments) } else { Condition::Fails(test, arguments) })
    }

    fn test(&mut self, phrase: &Phrase, relation: Relation, right: NodeId) -> Checked<Test> {
        let Context { grammar, core_forms, .. } = *self.context;
        Ok(match relation {
            Relation::Equal => Test::Equal,
            Relation::Member => Test::Member,
            Relation::Free => Test::Free,
            Relation::Declared => Test::Declared,
            Relation::Less => Test::Less,
            Relation::Is => {
                let pattern = SortPattern { phrase, scope: self.scope, core_forms };
                Test::InSort(self.context.sorts.of_pattern(grammar, pattern, right)?)
            }
            Relation::Scoped => {
                let list = match phrase.tree.label(right) {
                    Label::Meta(family) => grammar.family(family).list,
                    _ => phrase.tree.form(right).and_then(|form| grammar.family(grammar.form(form).family).list),
                };
                let entries = grammar.forms.iter().filter(|form| list.is_some_and(|list| list.entries == form.family));
                let declared = entries.filter_map(|form| match form.role {
                    Role::Declares(slot) => Some(form.slots[slot].family),
                    _ => None,
                });
                Test::Scoped(declared.collect::<std::collections::BTreeSet<_>>().into_iter().collect())
            }
        })
    }

    /// `c1 or c2` is a predicate of its own, with a clause for each side.
    fn disjunction(&mut self, phrase: &Phrase, node: NodeId) -> Checked<(Test, Vec<Pattern>)> {
        let mut inner = self.inner();
        let mut sides = Vec::new();
        for &side in phrase.tree.children(node) {
            let condition = inner.condition(phrase, side, true)?;
            inner.computed.clear();
            sides.push(std::mem::take(&mut inner.pending).into_iter().chain([condition]).collect::<Vec<_>>());
            // The next side numbers its results from 1 again, so these need other names.
            let results = inner.metavariables.iter_mut().filter(|meta| meta.sort.is_none());
            results.for_each(|meta| meta.name.push('\''));
        }
        let (metavariables, places) = (inner.metavariables, inner.values);
        let written = || (0..).zip(&metavariables).filter(|(_, meta)| meta.sort.is_some());
        let parameters: Vec<Pattern> = written().map(|(id, _)| Pattern::Meta(MetaId(id))).collect();
        let arguments = written().map(|(_, meta)| Pattern::Meta(self.adopt(meta))).collect();
        for (place, pattern) in places {
            let meta = as_meta(&pattern).map(|meta| &metavariables[meta.index()]).filter(|meta| meta.sort.is_some());
            let outer = meta.map(|meta| self.adopt(meta));
            self.values.extend(outer.map(|meta| (place, Pattern::Meta(meta))));
        }
        let clause = |guards| Clause {
            metavariables: metavariables.clone(),
            parameters: parameters.clone(),
            guards,
            body: Vec::new(),
            result: None,
        };
        let clauses = sides.into_iter().map(clause).collect();
        Ok((Test::Predicate(self.context.add_function(phrase.tree.text(node), clauses)), arguments))
    }
}
