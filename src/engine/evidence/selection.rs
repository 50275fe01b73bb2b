//! The steps and the terms that one derivation needs.

use crate::engine::plan::{Instance, Plan};
use crate::engine::terms::{Store, Term};
use crate::engine::theories::evidence_of_validity;
use crate::table::Table;
use crate::verifier::core_table::Premise;
use crate::verifier::formula::Inference;

/// Parts are older than what holds them. So one pass from the newest finds what is needed, and one from the oldest
/// meets each part first.
#[derive(Default)]
pub struct Selection {
    /// Those that are needed: the last step of the derivation, and then the others, newest first.
    pub steps: Vec<u32>,
    pub terms: Vec<Term>,
    marks: [Vec<bool>; 2],
}

impl Selection {
    pub fn choose(&mut self, store: &Store<'_>, last: u32, roots: &[Term]) {
        for (marks, count) in self.marks.iter_mut().zip([store.steps.count() as usize, store.node_count()]) {
            marks.clear();
            marks.resize(count, false);
        }
        let [steps, terms] = self.marks.each_mut().map(Vec::as_mut_slice);
        self.steps.clear();
        self.terms.clear();
        steps[last as usize] = true;
        // A cycle cites a newer step, which may have been passed.
        let mut pending = Vec::new();
        for next in (0..=last).rev() {
            pending.extend(steps[next as usize].then_some(next));
            while let Some(step) = pending.pop() {
                let (_, values, premises) = store.steps.get(step);
                let unmarked = premises.filter(|&premise| !std::mem::replace(&mut steps[premise as usize], true));
                pending.extend(unmarked.filter(|&premise| premise > next));
                values.iter().for_each(|value| terms[value.index()] = true);
                self.steps.push(step);
            }
        }
        self.steps.sort_by_key(|&step| (step != last, std::cmp::Reverse(step)));
        roots.iter().for_each(|root| terms[root.index()] = true);
        let mut end = terms.len();
        while let Some(term) = terms[..end].iter().rposition(|&is_needed| is_needed) {
            store.children(Term(term as u32)).iter().for_each(|child| terms[child.index()] = true);
            self.terms.push(Term(term as u32));
            end = term;
        }
    }
}

/// One proof for each premise of the step that a formula is valid.
pub fn proofs_of_formulas<'p>(
    table: &'p Table,
    plan: &'p Plan,
    store: &mut Store<'p>,
    step: u32,
) -> Vec<Vec<Inference>> {
    let (id, mut proofs) = (store.steps.get(step).0, Vec::new());
    for premise in &table.core().rules[id.index()].premises {
        let Premise::Valid(pattern, readings) = premise else { continue };
        let formula = Instance::of_step(store, &plan.rule(table, id).metas, step).build(store, pattern);
        proofs.push(evidence_of_validity(store, formula, readings));
    }
    proofs
}
