//! Between terms and the expressions of `egg`. A bound name is called after the depth of its binder, so terms that
//! differ by a renaming become one expression.

use im::HashMap as Scope;
use rustc_hash::FxHashMap;

use super::rewriting::Rewriting;
use crate::engine::terms::{Head, Store, Term};
use crate::solver::equations::{self as egraph, Expression};
use crate::verifier::core_table::KindId;

/// `egg` recurses on the terms that it is given.
const DEPTH_LIMIT: usize = 500;

#[derive(Default)]
pub struct Coding {
    names: Vec<Term>,
    by_depth: FxHashMap<(KindId, usize), Term>,
}

impl Coding {
    pub fn encode(&mut self, store: &mut Store<'_>, term: Term) -> Option<Expression> {
        let mut expression = Expression::default();
        self.add(store, &mut expression, term, &Scope::new(), (0, 0))?;
        Some(expression)
    }

    fn add(
        &mut self,
        store: &mut Store<'_>,
        expression: &mut Expression,
        term: Term,
        scope: &Scope<Term, Term>,
        (depth, binders): (usize, usize),
    ) -> Option<egg::Id> {
        (depth < DEPTH_LIMIT && store.spend(50)).then_some(())?;
        let (mut children, binds) = (smallvec::SmallVec::new(), &store.info(term).binds);
        for slot in 0..store.arity(term) {
            let mut inner = scope.clone();
            for &(binder, _) in binds.iter().filter(|bind| bind.0 == slot || bind.1 == slot) {
                let own = store.child(term, binder);
                let key = (store.as_name(own)?.kind, binders + binder);
                inner.insert(own, *self.by_depth.entry(key).or_insert_with(|| store.fresh_like(own)));
            }
            let binders = binders + if binds.iter().any(|bind| bind.1 == slot) { store.arity(term) } else { 0 };
            children.push(self.add(store, expression, store.child(term, slot), &inner, (depth + 1, binders))?);
        }
        let head = match store.head(term) {
            Head::Form(form) => egraph::Head::Form(form),
            Head::Integer(_) => egraph::Head::Integer(store.as_integer(term)?.clone()),
            _ => {
                let name = *scope.get(&term).unwrap_or(&term);
                self.names.extend((!self.names.contains(&name)).then_some(name));
                egraph::Head::Name(self.names.iter().position(|&known| known == name)?)
            }
        };
        Some(expression.add(egraph::Node { head, children }))
    }

    fn decode(&self, store: &mut Store<'_>, expression: &Expression) -> Term {
        let mut terms: Vec<Term> = Vec::new();
        for node in expression {
            let children: Vec<Term> = node.children.iter().map(|&child| terms[usize::from(child)]).collect();
            terms.push(match &node.head {
                egraph::Head::Form(form) => store.make(*form, &children),
                egraph::Head::Name(name) => self.names[*name],
                egraph::Head::Integer(value) => store.integer(value.clone()),
            });
        }
        terms[terms.len() - 1]
    }

    /// Adds the steps, which start at this expression, to a chain that ends in its term.
    pub fn follow(&self, store: &mut Store<'_>, chain: &mut Rewriting, start: &Expression, steps: Vec<egraph::Step>) {
        chain.last = self.decode(store, start);
        for step in steps {
            let result = self.decode(store, &step.result);
            chain.rewrite(store, step.path, result, (step.equation, step.is_forward));
        }
    }
}
