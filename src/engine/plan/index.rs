//! Finds the rules that can take a goal from the forms of its arguments.

use std::sync::OnceLock;

use indexmap::IndexSet;
use rustc_hash::FxHashMap;

use super::probe::{Fit, Probe};
use super::rule::RulePlan;
use crate::engine::terms::{Signature, SortSet};
use crate::table::{Judgment, Table};
use crate::verifier::core_table::FormId;

/// A slot is left out of the index if it would make more combinations than this.
const COMBINATION_LIMIT: usize = 512;
/// With fewer classes, a slot that is left out saves too little as a reserve.
const LARGE_SLOT: usize = 64;

#[derive(Debug)]
pub struct RuleIndex {
    pub slots: Vec<Slot>,
    /// One for each combination of the classes of the slots, filled in when a goal first has it.
    combinations: Vec<OnceLock<Candidates>>,
    /// The most telling slot that is left out. It is used by itself where the others tell nothing.
    reserve: Option<(usize, Vec<OnceLock<Candidates>>)>,
}

/// Forms that suit the same rules at a slot are one class there. A term that is no form is of class 0.
#[derive(Debug)]
pub struct Slot {
    pub is_output: bool,
    /// For each form.
    class_of: Vec<u32>,
    /// For each class, one of its forms, with the sorts that it can have.
    classes: Vec<Option<(FormId, SortSet)>>,
    /// The positions of the rules, by the form that they ask for here.
    asking: FxHashMap<Option<FormId>, Vec<usize>>,
    /// What one class adds to the number of a combination. It is 0 if the slot is left out.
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
            }
        }
        let unfilled = |count: usize| (0..count).map(|_| OnceLock::new()).collect();
        let left_out = slots.iter().enumerate().filter(|(_, slot)| slot.stride == 0 && slot.classes.len() > LARGE_SLOT);
        let reserve =
            left_out.max_by_key(|(_, slot)| slot.classes.len()).map(|(at, slot)| (at, unfilled(slot.classes.len())));
        RuleIndex { slots, combinations: unfilled(count), reserve }
    }

    /// `combination` is the sum of the offsets of the arguments.
    #[inline(always)]
    pub fn candidates(
        &self,
        rules: &[RulePlan],
        combination: usize,
        form_at: impl Fn(usize) -> Option<FormId>,
    ) -> &Candidates {
        if let (0, Some((at, classes))) = (combination, &self.reserve) {
            let class = self.slots[*at].class(form_at(*at));
            return classes[class].get_or_init(|| self.select(rules, 0, Some((*at, class))));
        }
        self.combinations[combination].get_or_init(|| self.select(rules, combination, None))
    }

    #[cold]
    fn select(&self, rules: &[RulePlan], combination: usize, reserve: Option<(usize, usize)>) -> Candidates {
        let indexed = self.slots.iter().enumerate().filter(|(_, slot)| slot.stride > 0);
        let classes = indexed.map(|(at, slot)| (at, combination / slot.stride % slot.classes.len()));
        let keys: Vec<(usize, usize)> = classes.chain(reserve).collect();
        let suitable = keys.iter().filter_map(|&(at, class)| self.slots[at].suitable(class)).min_by_key(Vec::len);
        let (mut positions, mut decisive_end) = (Vec::new(), 0);
        for position in suitable.unwrap_or_else(|| (0..rules.len()).collect()) {
            let rule = &rules[position];
            let fits = keys.iter().map(|&(at, class)| self.slots[at].at_best(rule, at, class));
            let at_best = fits.min().unwrap_or(Fit::AsItIs);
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
        let (mut asking, mut sorts) = (FxHashMap::<_, Vec<_>>::default(), IndexSet::<SortSet>::default());
        for (position, probe) in rules.iter().map(|rule| probe_at(rule, slot)).enumerate() {
            let form = if let Some(&Probe::Form(form, _)) = probe { Some(form) } else { None };
            asking.entry(form).or_default().push(position);
            sorts.extend(if let Some(&Probe::Sorts(own)) = probe { Some(own) } else { None });
        }
        let (forms, mut classes) = (&table.core().forms, vec![None]);
        let mut numbers =
            FxHashMap::from_iter(asking.keys().all(Option::is_none).then(|| ((None, vec![true; sorts.len()]), 0)));
        let (family, mut class_of) = (forms[judgment.form.index()].slots[slot], vec![0; signature.forms.len()]);
        for (id, _) in (0..).map(FormId).zip(forms).filter(|(_, form)| form.family == family) {
            let possible = signature.forms[id.index()].possible;
            let class = (
                Some(id).filter(|_| asking.contains_key(&Some(id))),
                sorts.iter().map(|sorts| sorts & !possible == 0).collect(),
            );
            class_of[id.index()] = *numbers.entry(class).or_insert_with(|| {
                classes.push(Some((id, possible)));
                classes.len() as u32 - 1
            });
        }
        Slot { is_output: judgment.is_output[slot], class_of, classes, asking, stride: 0 }
    }

    /// In order, the positions of the rules that ask for no other form than the class has. `None` if it has none.
    fn suitable(&self, class: usize) -> Option<Vec<usize>> {
        let lists = [Some(self.classes[class]?.0), None].map(|form| self.asking.get(&form));
        let mut positions: Vec<usize> = lists.into_iter().flatten().flatten().copied().collect();
        positions.sort_unstable();
        Some(positions)
    }

    /// How well the rule can fit a term of the class, if this is the slot at that position.
    fn at_best(&self, rule: &RulePlan, position: usize, class: usize) -> Fit {
        match (probe_at(rule, position), self.classes[class]) {
            (Some(Probe::Form(own, _)), Some((form, _))) if *own != form => Fit::Never,
            (Some(Probe::Sorts(sorts)), Some((_, possible))) if sorts & !possible != 0 => Fit::Never,
            (Some(Probe::Form(..)), None) if !(rule.is_invertible && self.is_output) => Fit::Maybe,
            _ => Fit::AsItIs,
        }
    }

    #[inline(always)]
    pub fn offset(&self, form: Option<FormId>) -> usize {
        self.class(form) * self.stride
    }

    #[inline(always)]
    fn class(&self, form: Option<FormId>) -> usize {
        form.and_then(|form| self.class_of.get(form.index())).map_or(0, |&class| class as usize)
    }
}

fn probe_at(rule: &RulePlan, slot: usize) -> Option<&Probe> {
    rule.probes.iter().find(|(own, _)| *own == slot).map(|(_, probe)| probe)
}
