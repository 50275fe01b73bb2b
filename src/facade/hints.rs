//! Proves the hints that a goal can meet, so that its refutation may use them.

use std::time::Duration;

use super::System;
use crate::prover::{Limits, Prover};
use crate::verifier::core_table::FormId;
use crate::verifier::hints::{Hint, HintProof};
use crate::verifier::induction::theorems::Theorem;
use crate::verifier::induction::theory::Theory;

/// For one hint. That is a fraction of a second.
const WORK: u64 = 2_000_000;

/// Each hint is tried once.
#[derive(Default)]
pub(super) struct HintProofs {
    tried: Vec<(Hint, Option<Vec<Theorem>>)>,
}

impl HintProofs {
    /// Those that can be proved, of the judgment and of all that it leads to.
    pub fn for_judgment(&mut self, System { table, program }: &System, form: FormId) -> Vec<HintProof> {
        let mut hints = Vec::new();
        for judgment in table.judgments.iter().filter(|own| own.form == form || program.leads_to(table, form, own.form))
        {
            hints.extend(judgment.invertible.iter().copied().map(Hint::Invertible));
            let lemmas = judgment.lemmas.iter();
            hints.extend(lemmas.map(|own| Hint::Equal(judgment.form, own.sorts.clone(), own.equal.0, own.equal.1)));
        }
        let untried: Vec<&Hint> = hints.iter().filter(|&hint| self.tried.iter().all(|own| own.0 != *hint)).collect();
        if let Some(Ok(theory)) = (!untried.is_empty()).then(|| Theory::new(table.checker.validated())) {
            let mut prover = Prover::new(table, program, &theory);
            for hint in untried {
                let limits = Limits { time: Duration::MAX, work: WORK };
                let proof = hint.statement(&theory).and_then(|own| prover.prove_statement("hint", &own, limits));
                self.tried.push((hint.clone(), proof));
            }
        }
        let wanted = self.tried.iter().filter(|own| hints.contains(&own.0));
        wanted.filter_map(|(hint, proof)| Some((hint.clone(), proof.clone()?))).collect()
    }
}
