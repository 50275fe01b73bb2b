//! Finished derivations, with ground values. They last as long as their terms do.

use rustc_hash::FxHashSet;
use smallvec::{SmallVec, smallvec};

use super::node::Term;
use crate::verifier::core_table::RuleId;

#[derive(Default)]
pub struct Steps {
    steps: Vec<Step>,
    /// For each step its values, and then the numbers of the steps of its premises. Copying four at once is faster.
    records: Vec<[Term; 4]>,
}

#[derive(Clone, Copy)]
struct Step {
    heading: Heading,
    start: u32,
}

/// A rule, with the number of its metavariables and of its judgment premises.
#[derive(Clone, Copy, Debug)]
pub struct Heading {
    pub rule: RuleId,
    pub values: u32,
    pub premises: u32,
    /// Two premises that ask the same have one step.
    pub distinct_premises: u32,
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
        let (start, mut length) = (self.records.len(), 0);
        for term in values.into_iter().chain(premises.iter().copied().map(Term)) {
            if length % 4 == 0 {
                self.records.push([term; 4]);
            }
            self.records[start + length / 4][length % 4] = term;
            length += 1;
        }
        let premises = premises.len() as u32;
        let heading = Heading { rule, values: length as u32 - premises, premises, distinct_premises: premises };
        self.steps.push(Step { heading, start: start as u32 });
        self.count() - 1
    }

    #[inline(always)]
    pub fn record(&mut self, heading: Heading, record: impl Iterator<Item = [Term; 4]>) -> u32 {
        let step = self.count();
        self.steps.push(Step { heading, start: self.records.len() as u32 });
        self.records.extend(record);
        step
    }

    /// Changes a premise of a step, which is how a cycle is closed.
    pub fn cite(&mut self, step: u32, premise: usize, cited: u32) {
        let Step { heading, start } = self.steps[step as usize];
        self.records[start as usize..].as_flattened_mut()[heading.values as usize + premise] = Term(cited);
    }

    /// Its rule, the value of each metavariable, and the step of each judgment premise.
    #[inline(always)]
    pub fn get(&self, step: u32) -> (RuleId, &[Term], impl ExactSizeIterator<Item = u32>) {
        let Step { heading: Heading { rule, values, premises, .. }, start } = self.steps[step as usize];
        let (values, rest) = self.records[start as usize..].as_flattened().split_at(values as usize);
        (rule, values, rest[..premises as usize].iter().map(|premise| premise.0))
    }

    /// The same as `for_each_rule`, for what one direct evaluation has made from the step `first` on. There each step
    /// is a premise of at most one other, so counting tells whether all belong to the derivation.
    #[inline]
    pub fn for_each_rule_since(&self, first: u32, last: u32, mut visit: impl FnMut(RuleId)) {
        let steps = &self.steps[first as usize..=last as usize];
        if steps.iter().map(|step| step.heading.distinct_premises).sum::<u32>() == last - first {
            steps.iter().for_each(|step| visit(step.heading.rule));
        } else {
            self.for_each_rule(last, visit);
        }
    }

    /// The rule of each step of a derivation.
    pub fn for_each_rule(&self, last: u32, mut visit: impl FnMut(RuleId)) {
        let mut pending: SmallVec<[u32; 32]> = smallvec![last];
        // Only a long walk can be going round a cycle, or through much sharing.
        let (mut passed, mut visits) = (FxHashSet::default(), 0);
        while let Some((rule, _, premises)) = pending.pop().map(|step| self.get(step)) {
            visit(rule);
            visits += 1;
            pending.extend(premises.filter(|&premise| visits < 256 || passed.insert(premise)));
        }
    }
}
