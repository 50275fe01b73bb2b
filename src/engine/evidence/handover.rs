//! A derivation as calls to the verifier, with no certificate in between.

use smallvec::SmallVec;

use super::selection::{Selection, proofs_of_formulas};
use crate::engine::plan::Plan;
use crate::engine::terms::{Head, Node, Origin, Store, Term};
use crate::table::Table;
use crate::verifier::certificate::StepId;
use crate::verifier::core_table::FormId;
use crate::verifier::{Id, Proof, Rejection};

/// In a store with no more nodes than this, checking a few that are not needed takes less than finding out which.
const SMALL_STORE: usize = 1 << 16;

/// It keeps its room from one derivation to the next.
pub struct Handover<'p> {
    table: &'p Table,
    plan: &'p Plan,
    selection: Selection,
    /// What each chosen step and each term has become in the verifier.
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

impl<'p> Handover<'p> {
    pub fn new(table: &'p Table, plan: &'p Plan) -> Self {
        Handover { table, plan, selection: Selection::default(), positions: Vec::new(), ids: Vec::new() }
    }

    /// Has the verifier check the derivation of the goal that ends in this step.
    pub fn submit(
        &mut self,
        store: &mut Store<'p>,
        last: u32,
        goal: Term,
        proof: &mut Proof<'p>,
    ) -> Result<(), Rejection> {
        let slots: SmallVec<[Term; 6]> = store.children(goal).into();
        let slots: SmallVec<[Term; 6]> = slots.iter().map(|&slot| store.resolve(slot)).collect();
        let claim = (store.form(goal).expect("a goal is a judgment"), &slots[..]);
        let is_small = store.node_count().max(last as usize) <= SMALL_STORE && !self.plan.has_formulas;
        // A flaw in what the derivation does not use says nothing against it.
        if is_small && self.hand_over(store, Part::All(last), claim, proof).is_ok() {
            return Ok(());
        }
        let mut selection = std::mem::take(&mut self.selection);
        selection.choose(store, last, &slots);
        let checked = self.hand_over(store, Part::Chosen(&selection.terms, &selection.steps), claim, proof);
        self.selection = selection;
        checked
    }

    #[inline(never)]
    fn hand_over(
        &mut self,
        store: &mut Store<'p>,
        part: Part<'_>,
        (judgment, slots): (FormId, &[Term]),
        proof: &mut Proof<'p>,
    ) -> Result<(), Rejection> {
        let Handover { table, plan, positions, ids, .. } = self;
        let (constants, nodes) = (store.forms.len(), store.node_count());
        let (terms, steps) = match part {
            Part::All(last) => (nodes - constants, last as usize + 1),
            Part::Chosen(terms, steps) => (terms.len(), steps.len()),
        };
        proof.restart(terms + steps);
        // The constants are the same in every proof.
        ids.truncate(constants);
        ids.extend((ids.len()..constants).map(|form| proof.node(FormId(form as u32), &[]).unwrap_or_default()));
        ids.resize(nodes, Id::default());
        if let Part::Chosen(_, chosen) = part {
            positions.resize(positions.len().max(store.steps.count() as usize), StepId(0));
            (0..).zip(chosen.iter().rev()).for_each(|(position, &step)| positions[step as usize] = StepId(position));
        }
        let (ids, positions) = (&mut ids[..], &mut positions[..]);
        match part {
            // Goals and tuples are in no sort.
            Part::All(_) => hand_over_terms(
                store,
                (constants as u32..nodes as u32).map(Term),
                |node| node.is_ground() && node.sorts != 0,
                ids,
                proof,
            )?,
            Part::Chosen(terms, _) => hand_over_terms(store, terms.iter().rev().copied(), |_| true, ids, proof)?,
        }
        let position = |step: u32| if let Part::All(_) = part { StepId(step) } else { positions[step as usize] };
        for number in 0..steps {
            let step = if let Part::Chosen(_, chosen) = part { chosen[steps - 1 - number] } else { number as u32 };
            let evidence = plan.has_formulas.then(|| proofs_of_formulas(table, plan, store, step));
            let (rule, values, premises) = store.steps.get(step);
            let (values, cited) = (values.iter().map(|value| ids[value.index()]), premises.map(position));
            proof.step(rule, values, cited, evidence.as_deref().unwrap_or_default())?;
        }
        proof.concludes(judgment, &slots.iter().map(|slot| ids[slot.index()]).collect::<SmallVec<[Id; 6]>>())
    }
}

#[inline(never)]
fn hand_over_terms(
    store: &Store<'_>,
    terms: impl Iterator<Item = Term>,
    is_wanted: impl Fn(&Node) -> bool,
    ids: &mut [Id],
    proof: &mut Proof<'_>,
) -> Result<(), Rejection> {
    for term in terms {
        let (node, id) = (store.node(term), |child: Term| ids[child.index()]);
        let (form, [a, b, c]) = (FormId(node.form_index() as u32), node.children);
        ids[term.index()] = match node.arity {
            _ if !is_wanted(node) => continue,
            2 => proof.node(form, &[id(a), id(b)])?,
            3 => proof.node(form, &[id(a), id(b), id(c)])?,
            _ => hand_over_other(store, term, ids, proof)?,
        };
    }
    Ok(())
}

#[inline(never)]
fn hand_over_other(store: &Store<'_>, term: Term, ids: &[Id], proof: &mut Proof<'_>) -> Result<Id, Rejection> {
    match (store.head(term), store.children(term)) {
        (Head::Form(form), [only]) => proof.node(form, &[ids[only.index()]]),
        (Head::Form(form), children) => {
            proof.node(form, &children.iter().map(|child| ids[child.index()]).collect::<SmallVec<[Id; 8]>>())
        }
        (Head::Name(number), _) => {
            let name = &store.names[number];
            proof.name(
                name.kind,
                store.names.spelling(name),
                if name.origin == Origin::Written { 0 } else { number + 1 },
            )
        }
        _ => proof.integer(store.as_integer(term).cloned().unwrap_or_default()),
    }
}
