//! A derivation as calls to the verifier, with no certificate in between. Nothing is handed over twice.

use smallvec::SmallVec;

use super::selection::{Selection, proofs_of_formulas};
use crate::engine::plan::Plan;
use crate::engine::terms::{Head, Origin, Store, Term};
use crate::table::Table;
use crate::verifier::certificate::StepId;
use crate::verifier::core_table::FormId;
use crate::verifier::terms::Terms;
use crate::verifier::{Id, Proof, Rejection};

/// With no more new terms than this, and some for each old one, checking a few that are not needed takes less than finding out which.
const FEW_TERMS: (usize, usize) = (1 << 16, 8);

/// It serves one proof, until it is told to `forget`.
pub struct Handover<'p> {
    table: &'p Table,
    plan: &'p Plan,
    selection: Selection,
    /// What the oldest terms and steps of the store have become in the verifier.
    ids: Vec<Id>,
    positions: Vec<StepId>,
    /// Room for those of one step.
    values: Vec<Id>,
    cited: Vec<StepId>,
}

impl<'p> Handover<'p> {
    pub fn new(table: &'p Table, plan: &'p Plan) -> Self {
        let (selection, ids, positions, values, cited) = Default::default();
        Handover { table, plan, selection, ids, positions, values, cited }
    }

    /// For the terms and steps that the store has dropped. The constants are the same in every proof.
    pub fn forget(&mut self, store: &Store<'p>) {
        self.ids.truncate(store.node_count());
        self.positions.truncate(store.steps.count() as usize);
    }

    /// All the other terms of the store are copies of those that the verifier has made, in their order.
    pub fn note_copies(&mut self, terms: &Terms<'_>) {
        self.note_constants(terms);
        self.ids.extend(terms.made());
    }

    fn note_constants(&mut self, terms: &Terms<'_>) {
        // The last is the empty tuple, which the verifier does not have.
        let forms = self.ids.len() as u32..=terms.table.core.forms.len() as u32;
        self.ids.extend(forms.map(|form| terms.constant(FormId(form)).unwrap_or_default()));
    }

    /// Has the verifier check the derivation of the goal that ends in this step. False if it has not had all the
    /// earlier steps, so that no other goal can go on from them.
    pub fn submit(
        &mut self,
        store: &mut Store<'p>,
        last: u32,
        goal: Term,
        proof: &mut Proof<'p>,
    ) -> Result<bool, Rejection> {
        let form = store.form(goal).expect("a goal is a judgment");
        let slots = SmallVec::<[Term; 6]>::from_slice(store.children(goal));
        let slots: SmallVec<[Term; 6]> = slots.iter().map(|&slot| store.resolve(slot)).collect();
        self.note_constants(proof.terms());
        let (known, nodes) = (self.ids.len(), store.node_count());
        let steps = self.positions.len() as u32..last + 1;
        proof.terms().allow(nodes + last as usize);
        self.ids.resize(nodes, Id::default());
        // A flaw in what the derivation does not use says nothing against it.
        let is_whole = (nodes - known).max(steps.len()) <= FEW_TERMS.0 + FEW_TERMS.1 * known
            && !self.plan.has_formulas
            && self.all(store, known, steps, proof).is_ok();
        if !is_whole {
            self.chosen(store, last, &slots, proof)?;
        }
        let slots: SmallVec<[Id; 6]> = slots.iter().map(|slot| self.ids[slot.index()]).collect();
        let claim = proof.node(form, &slots)?;
        proof.concludes(self.positions[last as usize], claim).map(|()| is_whole)
    }

    fn all(
        &mut self,
        store: &mut Store<'p>,
        known: usize,
        steps: std::ops::Range<u32>,
        proof: &mut Proof<'p>,
    ) -> Result<(), Rejection> {
        for term in (known as u32..store.node_count() as u32).map(Term) {
            // Goals and tuples are in no sort.
            if store.is_ground(term) && store.node(term).sorts != 0 {
                self.term(store, term, proof)?;
            }
        }
        let first = proof.step_count() as u32;
        self.positions.extend((first..).take(steps.len()).map(StepId));
        steps.into_iter().try_for_each(|step| self.step(store, step, proof))
    }

    fn chosen(
        &mut self,
        store: &mut Store<'p>,
        last: u32,
        slots: &[Term],
        proof: &mut Proof<'p>,
    ) -> Result<(), Rejection> {
        let mut selection = std::mem::take(&mut self.selection);
        selection.choose(store, last, slots);
        proof.forget_steps();
        self.positions.resize(store.steps.count() as usize, StepId(0));
        (0..).zip(selection.steps.iter().rev()).for_each(|(at, &step)| self.positions[step as usize] = StepId(at));
        for &term in selection.terms.iter().rev() {
            if self.ids[term.index()] == Id::default() {
                self.term(store, term, proof)?;
            }
        }
        selection.steps.iter().rev().try_for_each(|&step| self.step(store, step, proof))?;
        self.selection = selection;
        Ok(())
    }

    #[inline(always)]
    fn step(&mut self, store: &mut Store<'p>, step: u32, proof: &mut Proof<'p>) -> Result<(), Rejection> {
        let evidence = self.plan.has_formulas.then(|| proofs_of_formulas(self.table, self.plan, store, step));
        let (rule, values, premises) = store.steps.get(step);
        self.values.clear();
        self.values.extend(values.iter().map(|value| self.ids[value.index()]));
        self.cited.clear();
        // A cycle cites a later step, which may not be among those that are handed over.
        self.cited.extend(premises.map(|step| self.positions.get(step as usize).copied().unwrap_or(StepId(u32::MAX))));
        proof.step(rule, &self.values, &self.cited, evidence.as_deref().unwrap_or_default()).map(drop)
    }

    #[inline(always)]
    fn term(&mut self, store: &Store<'p>, term: Term, proof: &mut Proof<'p>) -> Result<(), Rejection> {
        let id = |child: &Term| self.ids[child.index()];
        self.ids[term.index()] = match (store.head(term), store.children(term)) {
            (Head::Form(form), [a, b]) => proof.node(form, &[id(a), id(b)])?,
            (Head::Form(form), [a, b, c]) => proof.node(form, &[id(a), id(b), id(c)])?,
            (Head::Form(form), others) => proof.node(form, &others.iter().map(id).collect::<SmallVec<[Id; 8]>>())?,
            (Head::Name(number), _) => {
                let name = &store.names[number];
                let serial = if name.origin == Origin::Written { 0 } else { number + 1 };
                proof.name(name.kind, store.names.spelling(name), serial)?
            }
            _ => proof.integer(store.as_integer(term).cloned().unwrap_or_default())?,
        };
        Ok(())
    }
}
