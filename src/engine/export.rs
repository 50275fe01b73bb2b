//! The steps and terms that one derivation needs, as a certificate or as calls to the verifier.

use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use super::machine::Machine;
use super::matching::Instance;
use super::terms::{Head, Node, Origin, Store, Term};
use crate::verifier::certificate::{self, CERTIFICATE_VERSION, Certificate, Name, NameId, StepId, TermId};
use crate::verifier::core_table::{FormId, Premise};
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
    handover: Handover,
}

/// What each step and each term has become in the verifier.
#[derive(Default)]
struct Handover {
    positions: Vec<StepId>,
    ids: Vec<Id>,
}

/// What the verifier gets.
#[derive(Clone, Copy)]
enum Part<'a> {
    /// All that may be needed for this step.
    All(u32),
    /// Terms and steps, newest first.
    Chosen(&'a [Term], &'a [u32]),
}

/// In a store with no more nodes than this, checking a few that are not needed takes less than finding out which.
const SMALL_STORE: usize = 1 << 16;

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
    }
}

impl<'p> Machine<'p> {
    /// Has the verifier check the derivation of the goal that ends in this step.
    pub fn submit(&mut self, last: u32, goal: Term, proof: &mut Proof<'p>) -> Result<(), Rejection> {
        let form = self.judgment_of(goal).form;
        let slots: SmallVec<[Term; 6]> = self.store.children(goal).into();
        let slots: SmallVec<[Term; 6]> = slots.iter().map(|&slot| self.store.resolve(slot)).collect();
        let (claim, mut selection) = ((form, &slots[..]), std::mem::take(&mut self.selection));
        let is_small = self.store.node_count().max(last as usize) <= SMALL_STORE && !self.store.program.has_formulas;
        let mut checked = Ok(());
        // A flaw in what the derivation does not use says nothing against it.
        if !is_small || self.hand_over(Part::All(last), claim, &mut selection.handover, proof).is_err() {
            selection.choose(&self.store, last, &slots);
            let Selection { terms, steps, handover, .. } = &mut selection;
            checked = self.hand_over(Part::Chosen(terms, steps), claim, handover, proof);
        }
        self.selection = selection;
        checked
    }

    #[inline(never)]
    fn hand_over(
        &mut self,
        part: Part<'_>,
        (judgment, slots): (FormId, &[Term]),
        Handover { positions, ids }: &mut Handover,
        proof: &mut Proof<'p>,
    ) -> Result<(), Rejection> {
        let (constants, nodes) = (self.store.forms.len(), self.store.node_count());
        let (terms, steps) = match part {
            Part::All(last) => (nodes - constants, last as usize + 1),
            Part::Chosen(terms, steps) => (terms.len(), steps.len()),
        };
        proof.restart(terms + steps);
        // The constants are the same in every proof.
        ids.truncate(constants);
        ids.extend((ids.len()..constants).map(|form| proof.node(FormId(form as u32), &[]).unwrap_or_default()));
        ids.resize(nodes, Id::default());
        positions.resize(positions.len().max(self.store.steps.count() as usize), StepId(0));
        let (ids, positions, store) = (&mut ids[..], &mut positions[..], &self.store);
        match part {
            // Goals and tuples are in no sort.
            Part::All(_) => store.hand_over_terms(
                (constants as u32..nodes as u32).map(Term),
                |node| node.is_ground() && node.sorts != 0,
                ids,
                proof,
            )?,
            Part::Chosen(terms, _) => store.hand_over_terms(terms.iter().rev().copied(), |_| true, ids, proof)?,
        }
        for number in 0..steps {
            let step = if let Part::Chosen(_, chosen) = part { chosen[steps - 1 - number] } else { number as u32 };
            let evidence = self.store.program.has_formulas.then(|| self.evidence(step));
            let (rule, values, premises) = self.store.steps.get(step);
            let (values, cited) =
                (values.iter().map(|value| ids[value.index()]), premises.map(|own| positions[own as usize]));
            positions[step as usize] = proof.step(rule, values, cited, evidence.as_deref().unwrap_or_default())?;
        }
        proof.concludes(judgment, &slots.iter().map(|slot| ids[slot.index()]).collect::<SmallVec<[Id; 6]>>())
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
        let (mut steps, mut positions) = (Vec::new(), vec![StepId(0); last as usize + 1]);
        for &step in selection.steps.iter().rev() {
            let evidence = self.evidence(step);
            let (rule, values, premises) = self.store.steps.get(step);
            let premises = premises.map(|premise| positions[premise as usize]).collect();
            positions[step as usize] = StepId(steps.len() as u32);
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
    fn evidence(&mut self, step: u32) -> Vec<Vec<Inference>> {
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
    #[inline(never)]
    fn hand_over_terms(
        &self,
        terms: impl Iterator<Item = Term>,
        is_wanted: impl Fn(&Node) -> bool,
        ids: &mut [Id],
        proof: &mut Proof<'_>,
    ) -> Result<(), Rejection> {
        for term in terms {
            let (node, id) = (self.node(term), |child: Term| ids[child.index()]);
            let (form, [a, b, c]) = (FormId(node.form_index() as u32), node.children);
            ids[term.index()] = match node.arity {
                _ if !is_wanted(node) => continue,
                2 => proof.node(form, &[id(a), id(b)])?,
                3 => proof.node(form, &[id(a), id(b), id(c)])?,
                _ => self.hand_over_other(term, ids, proof)?,
            };
        }
        Ok(())
    }

    #[inline(never)]
    fn hand_over_other(&self, term: Term, ids: &[Id], proof: &mut Proof<'_>) -> Result<Id, Rejection> {
        match (self.head(term), self.children(term)) {
            (Head::Form(form), [only]) => proof.node(form, &[ids[only.index()]]),
            (Head::Form(form), children) => {
                proof.node(form, &children.iter().map(|child| ids[child.index()]).collect::<SmallVec<[Id; 8]>>())
            }
            (Head::Name(number), _) => {
                let name = &self.names[number as usize];
                proof.name(name.kind, self.spelling(name), if name.origin == Origin::Written { 0 } else { number + 1 })
            }
            _ => proof.integer(self.as_integer(term).cloned().unwrap_or_default()),
        }
    }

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
