//! A derivation in its stored form.

use rustc_hash::FxHashSet;

use super::selection::{Selection, proofs_of_formulas};
use crate::engine::plan::Plan;
use crate::engine::terms::{Head, Origin, Store, Term};
use crate::table::Table;
use crate::verifier::certificate::{self, CERTIFICATE_VERSION, Certificate, Name, NameId, StepId, TermId};

/// The certificate that ends in this step, and where each of `answers` is in it. Its digest is empty.
pub fn certificate<'p>(
    table: &'p Table,
    plan: &'p Plan,
    store: &mut Store<'p>,
    last: u32,
    goal: Term,
    answers: &[Term],
) -> (Certificate, Vec<TermId>) {
    let roots: Vec<Term> = answers.iter().chain([&goal]).map(|&root| store.resolve(root)).collect();
    let (goal, mut selection) = (roots[answers.len()], Selection::default());
    selection.choose(store, last, &roots);
    let (mut ids, mut terms, mut names) = (vec![TermId(0); store.node_count()], Vec::new(), Vec::new());
    for &term in selection.terms.iter().rev() {
        ids[term.index()] = TermId(terms.len() as u32);
        terms.push(match store.head(term) {
            Head::Form(form) => {
                certificate::Term::Node(form, store.children(term).iter().map(|child| ids[child.index()]).collect())
            }
            Head::Name(_) => {
                names.push(term);
                certificate::Term::Name(NameId(names.len() as u32 - 1))
            }
            _ => certificate::Term::Integer(store.as_integer(term).map(ToString::to_string).unwrap_or_default()),
        });
    }
    let (mut steps, mut positions) = (Vec::new(), vec![StepId(0); store.steps.count() as usize]);
    (0..).zip(selection.steps.iter().rev()).for_each(|(position, &step)| positions[step as usize] = StepId(position));
    for &step in selection.steps.iter().rev() {
        let evidence = proofs_of_formulas(table, plan, store, step);
        let (rule, values, premises) = store.steps.get(step);
        let premises = premises.map(|premise| positions[premise as usize]).collect();

        steps.push(certificate::Step {
            rule,
            values: values.iter().map(|value| ids[value.index()]).collect(),
            premises,
            evidence,
        });
    }
    let (names, system) = (spelled(table, store, &names, goal), store.core.system.clone());
    let (version, digest, claim) = (CERTIFICATE_VERSION, String::new(), ids[goal.index()]);
    let answers = roots[..answers.len()].iter().map(|answer| ids[answer.index()]).collect();
    (Certificate { version, system, digest, names, terms, steps, claim, ..Certificate::default() }, answers)
}

/// A name that the search made and that is free in the claim gets a spelling of its own, so that the answer can
/// be read back. The others get a serial number.
fn spelled(table: &Table, store: &mut Store<'_>, terms: &[Term], claim: Term) -> Vec<Name> {
    let in_claim = store.free_names(claim);
    let entry = |term: Term, position: u32| {
        let name = store.as_name(term).expect("only names are listed");
        let serial = if name.origin == Origin::Written { 0 } else { position + 1 };
        Name { kind: name.kind, spelling: store.names.spelling(name).to_owned(), serial }
    };
    let mut names: Vec<Name> = terms.iter().zip(0..).map(|(&term, position)| entry(term, position)).collect();
    let made = in_claim.iter().filter_map(|name| terms.binary_search(name).ok());
    let made: Vec<usize> = made.filter(|&position| names[position].serial != 0).collect();
    let written = if made.is_empty() { Vec::new() } else { store.names.written() };
    let (mut taken, mut number): (FxHashSet<_>, _) = (written.into_iter().map(|name| entry(name, 0)).collect(), 0);
    for position in made {
        let name = &mut names[position];
        let stem = name.spelling.trim_end_matches(|c: char| c.is_ascii_digit()).to_owned();
        name.serial = 0;
        while taken.contains(name) || table.is_keyword(&name.spelling) {
            number += 1;
            name.spelling = format!("{stem}{number}");
        }
        taken.insert(name.clone());
    }
    names
}
