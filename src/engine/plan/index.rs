//! Finds the rules that can take a goal from the forms of its arguments.

use std::sync::OnceLock;

use rustc_hash::FxHashMap;

use super::probe::{Fit, Probe};
use super::rule::RulePlan;
use crate::engine::terms::Signature;
use crate::table::{Judgment, Table};
use crate::verifier::core_table::FormId;

/// A slot is left out of the index if it would make more combinations than this.
const COMBINATION_LIMIT: usize = 512;

#[derive(Debug)]
pub struct RuleIndex {
    pub slots: Vec<Slot>,
    /// One for each combination of the classes of the slots, filled in when a goal first has it.
    combinations: Vec<OnceLock<Candidates>>,
}

/// Forms that suit the same rules at a slot are one class there. A term that is no form is of class 0.
#[derive(Debug)]
pub struct Slot {
    pub is_output: bool,
    /// For each form. It is empty if the slot is left out of the index.
    class_of: Vec<u32>,
    /// For each class, how well each rule can fit at best.
    classes: Vec<Vec<Fit>>,
    /// What one class adds to the number of a combination.
    stride: usize,
}

#[derive(Debug)]
pub struct Candidates {
    /// In `Procedure::rules`, in order.
    pub positions: Vec<u32>,
    /// No candidate from this one on can make the others needless.
    pub decisive_end: u32,
    /// One of them starts with a guess, and any others are invertible, so they most likely only put it off.
    pub lead_to_guess: bool,
}

impl RuleIndex {
    pub fn new(table: &Table, signature: &Signature, judgment: &Judgment, rules: &[RulePlan]) -> RuleIndex {
        let slot = |slot| Slot::new(table, signature, judgment, rules, slot);
        let mut slots: Vec<Slot> = (0..judgment.is_output.len()).map(slot).collect();
        let (mut most_telling_first, mut count) = (slots.iter_mut().collect::<Vec<_>>(), 1);
        most_telling_first.sort_by_key(|slot| std::cmp::Reverse(slot.classes.len()));
        for slot in most_telling_first {
            if slot.classes.len() > 1 && (count == 1 || count * slot.classes.len() <= COMBINATION_LIMIT) {
                (slot.stride, count) = (count, count * slot.classes.len());
            } else {
                slot.class_of.clear();
            }
        }
        RuleIndex { slots, combinations: (0..count).map(|_| OnceLock::new()).collect() }
    }

    /// `combination` is the sum of the offsets of the arguments.
    #[inline(always)]
    pub fn candidates(&self, rules: &[RulePlan], combination: usize) -> &Candidates {
        self.combinations[combination].get_or_init(|| self.select(rules, combination))
    }

    #[cold]
    fn select(&self, rules: &[RulePlan], combination: usize) -> Candidates {
        let keys = self.slots.iter().filter(|slot| slot.stride > 0);
        let classes: Vec<_> = keys.map(|slot| &slot.classes[combination / slot.stride % slot.classes.len()]).collect();
        let (mut positions, mut decisive_end) = (Vec::new(), 0);
        for (position, rule) in rules.iter().enumerate() {
            let at_best = classes.iter().map(|class| class[position]).min().unwrap_or(Fit::AsItIs);
            positions.extend((at_best != Fit::Never).then_some(position as u32));
            if at_best == Fit::AsItIs && rule.is_decisive {
                decisive_end = positions.len() as u32;
            }
        }
        let selected = || positions.iter().map(|&position| &rules[position as usize]);
        let lead_to_guess = selected().any(|rule| rule.starts_with_guess)
            && selected().all(|rule| rule.starts_with_guess || rule.is_invertible);
        Candidates { positions, decisive_end, lead_to_guess }
    }
}

impl Slot {
    fn new(table: &Table, signature: &Signature, judgment: &Judgment, rules: &[RulePlan], slot: usize) -> Slot {
        let is_output = judgment.is_output[slot];
        let at_best = |rule: &RulePlan, form: Option<FormId>| {
            let probe = rule.probes.iter().find(|(own, _)| *own == slot).map(|(_, probe)| probe);
            match (probe, form) {
                (Some(Probe::Form(own, _)), Some(form)) if *own != form => Fit::Never,
                (Some(Probe::Sorts(sorts)), Some(form)) if sorts & !signature.forms[form.index()].possible != 0 => {
                    Fit::Never
                }
                (Some(Probe::Form(..)), None) if !(rule.is_invertible && is_output) => Fit::Maybe,
                _ => Fit::AsItIs,
            }
        };
        let class_for = |form| rules.iter().map(|rule| at_best(rule, form)).collect::<Vec<_>>();
        let (forms, mut classes) = (&table.core().forms, vec![class_for(None)]);
        let mut numbers = FxHashMap::from_iter([(classes[0].clone(), 0)]);
        let (family, mut class_of) = (forms[judgment.form.index()].slots[slot], vec![0; signature.forms.len()]);
        for (id, _) in (0..).map(FormId).zip(forms).filter(|(_, form)| form.family == family) {
            let class = class_for(Some(id));
            class_of[id.index()] = *numbers.entry(class).or_insert_with_key(|class| {
                classes.push(class.clone());
                classes.len() as u32 - 1
            });
        }
        Slot { is_output, class_of, classes, stride: 0 }
    }

    #[inline(always)]
    pub fn offset(&self, form: Option<FormId>) -> usize {
        form.and_then(|form| self.class_of.get(form.index())).map_or(0, |&class| class as usize * self.stride)
    }
}
