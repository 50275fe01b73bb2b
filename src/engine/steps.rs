//! Finished derivations, with ground values. They last as long as their terms do.

use smallvec::smallvec;

use super::proof::Stack;
use super::terms::Term;
use crate::verifier::core_table::RuleId;

#[derive(Default)]
pub struct Steps {
    steps: Vec<Step>,
    /// For each step its values, and then the numbers of the steps of its premises.
    records: Vec<Term>,
}

#[derive(Clone, Copy)]
struct Step {
    rule: RuleId,
    start: u32,
    values_end: u32,
    end: u32,
}

impl Steps {
    pub fn count(&self) -> u32 {
        self.steps.len() as u32
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.steps[..]) + size_of_val(&self.records[..])
    }

    pub fn truncate(&mut self, count: u32) {
        if let Some(first) = self.steps.get(count as usize) {
            self.records.truncate(first.start as usize);
            self.steps.truncate(count as usize);
        }
    }

    pub fn add(&mut self, rule: RuleId, values: impl IntoIterator<Item = Term>, premises: &[u32]) -> u32 {
        self.record(rule, values.into_iter().chain(premises.iter().copied().map(Term)), premises.len() as u32)
    }

    /// The last so many of the record are premises.
    #[inline(always)]
    pub fn record(&mut self, rule: RuleId, record: impl Iterator<Item = Term>, premises: u32) -> u32 {
        let start = self.records.len() as u32;
        self.records.extend(record);
        let end = self.records.len() as u32;
        self.steps.push(Step { rule, start, values_end: end - premises, end });
        self.steps.len() as u32 - 1
    }

    /// Its rule, the value of each metavariable, and the step of each judgment premise.
    #[inline(always)]
    pub fn get(&self, step: u32) -> (RuleId, &[Term], impl Iterator<Item = u32>) {
        let Step { rule, start, values_end, end } = self.steps[step as usize];
        let (values, premises) = self.records[start as usize..end as usize].split_at((values_end - start) as usize);
        (rule, values, premises.iter().map(|premise| premise.0))
    }

    /// The rule of each step of a derivation.
    pub fn for_each_rule(&self, last: u32, mut visit: impl FnMut(RuleId)) {
        let mut pending: Stack<u32> = smallvec![last];
        while let Some((rule, _, premises)) = pending.pop().map(|step| self.get(step)) {
            visit(rule);
            premises.for_each(|premise| pending.push(premise));
        }
    }
}
