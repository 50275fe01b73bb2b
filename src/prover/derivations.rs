//! Leaves a judgment about closed terms to the engine, and turns its derivation into steps of a proof.

use crate::engine::{Options, Program, Searcher};
use crate::syntax::{Label, NodeId, Tree};
use crate::table::{Goal, Table};
use crate::verifier::certificate::{self, Certificate};
use crate::verifier::core_table::Metavariable;
use crate::verifier::induction::logic::{Atom, Relation, Term};
use crate::verifier::induction::sequent::{SIZE_LIMIT, Sequent};
use crate::verifier::induction::steps::{Action, Source};

const FUEL: u64 = 3_000_000;

#[derive(Clone, Copy)]
pub struct Engine<'t> {
    pub table: &'t Table,
    pub program: &'t Program,
}

impl Engine<'_> {
    /// The steps pick the names of the derivation, and then use its rules. The judgment has no variables but names.
    pub fn derive(self, case: &Sequent<'_>, Atom(relation, slots, _): &Atom) -> Option<Vec<Action>> {
        let (&Relation::Judgment(form), mut tree) = (relation, Tree::default()) else { return None };
        let root = node(case, &Term::Node(form, slots[..].into()), &mut tree)?;
        let options = Options { fuel: Some(FUEL), ..Options::default() };
        let outcome = Searcher::of(self.table, self.program, &options, &Goal { tree, root, form }).search();
        let found = &outcome.solutions.first()?.certificate;
        (found.terms.len() + found.steps.len() < SIZE_LIMIT).then(|| steps(case, found))?
    }
}

fn node(case: &Sequent<'_>, term: &Term, tree: &mut Tree) -> Option<NodeId> {
    Some(match term {
        Term::Node(form, parts) => {
            let children: Vec<NodeId> = parts.iter().map(|part| node(case, part, tree)).collect::<Option<_>>()?;
            tree.add_form(*form, &children)
        }
        Term::Integer(digits) => tree.add_leaf(Label::Integer, digits),
        Term::Variable(number) | Term::Bound(number) => {
            tree.add_leaf(Label::Name(case.theory.sole_kind(case.declared(term)?)?, 0), &format!("n{number}"))
        }
    })
}

fn steps(case: &Sequent<'_>, derivation: &Certificate) -> Option<Vec<Action>> {
    let (table, mut actions, mut terms) = (case.theory.table, Vec::new(), Vec::<Term>::new());
    for name in &derivation.names {
        let (family, sort) = (table.core.kinds[name.kind.index()].family, case.theory.sort_of_kind(name.kind));
        actions.push(Action::Pick(Metavariable { name: String::new(), family, sort }));
    }
    for term in &derivation.terms {
        terms.push(match term {
            certificate::Term::Name(name) => Term::Variable(case.next_number() + name.0),
            certificate::Term::Integer(digits) => Term::Integer(digits.clone()),
            certificate::Term::Node(form, parts) => {
                Term::Node(*form, parts.iter().map(|part| terms[part.index()].clone()).collect())
            }
            certificate::Term::Unknown(..) => return None,
        });
    }
    for step in &derivation.steps {
        let Term::Node(form, _) = Term::of(&table.core.rules[step.rule.index()].conclusion, 0) else { return None };
        let way = table.rules_of(form).iter().position(|&rule| rule == step.rule)?;
        let values = step.values.iter().map(|value| terms[value.index()].clone()).collect();
        actions.push(Action::Use(Source::Way(Relation::Judgment(form), way), values));
    }
    Some(actions)
}
