//! The steps and terms that one derivation needs, as a certificate or as calls to the verifier.

use rustc_hash::FxHashSet;

use super::machine::Machine;
use super::matching::Instance;
use super::terms::{Head, Origin, Store, Term};
use crate::verifier::certificate::{self, CERTIFICATE_VERSION, Certificate, Name, NameId, StepId, TermId};
use crate::verifier::core_table::Premise;
use crate::verifier::formula::Inference;
use crate::verifier::{Id, Proof, Rejection};

/// Parts are older than what holds them. So one pass from the newest finds what is needed, and one from the oldest
/// meets each part first.
#[derive(Default)]
pub struct Selection {
    /// Those that are needed, newest first.
    steps: Vec<u32>,
    terms: Vec<Term>,
    marks: [Vec<bool>; 2],
    /// What each has become.
    positions: Vec<StepId>,
    ids: Vec<Id>,
    parts: Vec<Id>,
    cited: Vec<StepId>,
}

impl Selection {
    fn choose(&mut self, store: &Store<'_>, last: u32, roots: &[Term]) {
        for (marks, count) in self.marks.iter_mut().zip([last as usize + 1, store.node_count()]) {
            marks.clear();
            marks.resize(count, false);
        }
        let [steps, terms] = self.marks.each_mut().map(Vec::as_mut_slice);
        self.steps.clear();
        self.terms.clear();
        steps[last as usize] = true;
        for step in (0..steps.len()).rev() {
            if steps[step] {
                let (_, values, premises) = store.steps.get(step as u32);
                premises.for_each(|premise| steps[premise as usize] = true);
                values.iter().for_each(|value| terms[value.index()] = true);
                self.steps.push(step as u32);
            }
        }
        roots.iter().for_each(|root| terms[root.index()] = true);
        let mut end = terms.len();
        while let Some(term) = terms[..end].iter().rposition(|&is_needed| is_needed) {
            store.children(Term(term as u32)).iter().for_each(|child| terms[child.index()] = true);
            self.terms.push(Term(term as u32));
            end = term;
        }
        self.positions.resize(steps.len(), StepId(0));
    }
}

impl<'p> Machine<'p> {
    /// Has the verifier check the derivation of the goal that ends in this step.
    pub fn submit(&mut self, last: u32, goal: Term, proof: &mut Proof<'p>) -> Result<(), Rejection> {
        let (goal, mut selection) = (self.store.resolve(goal), std::mem::take(&mut self.selection));
        selection.choose(&self.store, last, &[goal]);
        let Selection { steps, terms, positions, ids, parts, cited, .. } = &mut selection;
        proof.restart(terms.len() + steps.len());
        ids.resize(self.store.node_count(), Id::default());
        for &term in terms.iter().rev() {
            let id = |child: &Term| ids[child.index()];
            ids[term.index()] = match self.store.head(term) {
                Head::Form(form) => match self.store.children(term) {
                    [a] => proof.node(form, &[id(a)])?,
                    [a, b] => proof.node(form, &[id(a), id(b)])?,
                    [a, b, c] => proof.node(form, &[id(a), id(b), id(c)])?,
                    children => proof.node(form, &children.iter().map(id).collect::<Vec<_>>())?,
                },
                Head::Name(number) => {
                    let name = &self.store.names[number as usize];
                    let serial = if name.origin == Origin::Written { 0 } else { number + 1 };
                    proof.name(name.kind, self.store.spelling(name), serial)?
                }
                _ => proof.integer(self.store.as_integer(term).cloned().unwrap_or_default())?,
            };
        }
        for &step in steps.iter().rev() {
            let evidence = self.evidence(step);
            let (rule, values, premises) = self.store.steps.get(step);
            parts.clear();
            parts.extend(values.iter().map(|value| ids[value.index()]));
            cited.clear();
            cited.extend(premises.map(|premise| positions[premise as usize]));
            positions[step as usize] = proof.step(rule, parts, cited, &evidence)?;
        }
        let claim = ids[goal.index()];
        self.selection = selection;
        proof.concludes(claim)
    }

    /// The certificate that ends in this step, and where each of `answers` is in it. Its digest is empty.
    pub fn certificate(&mut self, last: u32, goal: Term, answers: &[Term]) -> (Certificate, Vec<TermId>) {
        let roots: Vec<Term> = answers.iter().chain([&goal]).map(|&root| self.store.resolve(root)).collect();
        let (goal, mut selection) = (roots[answers.len()], Selection::default());
        selection.choose(&self.store, last, &roots);
        let (mut ids, mut terms, mut names) = (vec![TermId(0); self.store.node_count()], Vec::new(), Vec::new());
        for &term in selection.terms.iter().rev() {
            ids[term.index()] = TermId(terms.len() as u32);
            terms.push(match self.store.head(term) {
                Head::Form(form) => certificate::Term::Node(
                    form,
                    self.store.children(term).iter().map(|child| ids[child.index()]).collect(),
                ),
                Head::Name(_) => {
                    names.push(term);
                    certificate::Term::Name(NameId(names.len() as u32 - 1))
                }
                _ => {
                    certificate::Term::Integer(self.store.as_integer(term).map(ToString::to_string).unwrap_or_default())
                }
            });
        }
        let mut steps = Vec::new();
        for &step in selection.steps.iter().rev() {
            let evidence = self.evidence(step);
            let (rule, values, premises) = self.store.steps.get(step);
            let premises = premises.map(|premise| selection.positions[premise as usize]).collect();
            selection.positions[step as usize] = StepId(steps.len() as u32);
            steps.push(certificate::Step {
                rule,
                values: values.iter().map(|value| ids[value.index()]).collect(),
                premises,
                evidence,
            });
        }
        let (names, system) = (self.store.spelled(&names, goal), self.store.table.core().system.clone());
        let (version, digest, claim) = (CERTIFICATE_VERSION, String::new(), ids[goal.index()]);
        let answers = roots[..answers.len()].iter().map(|answer| ids[answer.index()]).collect();
        (Certificate { version, system, digest, release: String::new(), names, terms, steps, claim }, answers)
    }

    /// One proof for each premise of the step that a formula is valid.
    #[inline(always)]
    fn evidence(&mut self, step: u32) -> Vec<Vec<Inference>> {
        if self.store.program.has_formulas { self.evidence_for_formulas(step) } else { Vec::new() }
    }

    fn evidence_for_formulas(&mut self, step: u32) -> Vec<Vec<Inference>> {
        let (id, mut evidence) = (self.store.steps.get(step).0, Vec::new());
        for premise in &self.store.table.core().rules[id.index()].premises {
            let Premise::Valid(pattern, readings) = premise else { continue };
            let (metas, slots) = (&self.compiled(id).metas, self.store.add_slots(0));
            self.store.unknowns.slots.extend(self.store.steps.get(step).1);
            let formula = self.store.build(pattern, Instance { metas, slots, arguments: Term::NONE, postponed: 0 });
            evidence.push(self.store.evidence(formula, readings));
        }
        evidence
    }
}

impl Store<'_> {
    /// A name that the search made and that is free in the claim gets a spelling of its own, so that the answer can
    /// be read back. The others get a serial number.
    fn spelled(&mut self, terms: &[Term], claim: Term) -> Vec<Name> {
        let in_claim = self.free_names(claim);
        let entry = |term: Term, position: u32| {
            let name = self.as_name(term).expect("only names are listed");
            let serial = if name.origin == Origin::Written { 0 } else { position + 1 };
            Name { kind: name.kind, spelling: self.spelling(name).to_owned(), serial }
        };
        let mut names: Vec<Name> = terms.iter().zip(0..).map(|(&term, position)| entry(term, position)).collect();
        let made = in_claim.iter().filter_map(|name| terms.binary_search(name).ok());
        let made: Vec<usize> = made.filter(|&position| names[position].serial != 0).collect();
        let written = if made.is_empty() { Vec::new() } else { self.written_names() };
        let (mut taken, mut number): (FxHashSet<_>, _) = (written.into_iter().map(|name| entry(name, 0)).collect(), 0);
        for position in made {
            let name = &mut names[position];
            let stem = name.spelling.trim_end_matches(|c: char| c.is_ascii_digit()).to_owned();
            name.serial = 0;
            while taken.contains(name) || self.table.is_keyword(&name.spelling) {
                number += 1;
                name.spelling = format!("{stem}{number}");
            }
            taken.insert(name.clone());
        }
        names
    }
}
