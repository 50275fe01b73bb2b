//! Finds the rules that can take a goal from the forms of its arguments.

use std::sync::OnceLock;

use super::matching::{Fit, Probe};
use super::program::{CompiledRule, Program};
use super::terms::{Store, Term};
use crate::table::{Judgment, Table};
use crate::verifier::core_table::FormId;

/// A slot is left out of the index if it would make more combinations than this.
const COMBINATION_LIMIT: usize = 512;

#[derive(Debug)]
pub struct RuleIndex {
    keys: Vec<Key>,
    /// One for each combination of the classes of the keys, filled in when a goal first has it.
    combinations: Vec<OnceLock<Candidates>>,
}

/// A slot that tells rules apart. Forms that suit the same rules there are one class.
#[derive(Debug)]
struct Key {
    slot: usize,
    /// For each form. A term that has none is of class 0.
    class_of: Vec<u32>,
    /// For each class, how well each rule can fit at best.
    classes: Vec<Vec<Fit>>,
}

#[derive(Debug)]
pub struct Candidates {
    /// In `Procedure::rules`, in order.
    pub positions: Vec<u32>,
    /// No candidate from this one on can make the others needless.
    pub decisive_end: u32,
}

impl RuleIndex {
    pub fn new(table: &Table, program: &Program, judgment: &Judgment, rules: &[CompiledRule]) -> RuleIndex {
        let slots = 0..judgment.is_output.len();
        let mut keys: Vec<Key> = slots.map(|slot| Key::new(table, program, judgment, rules, slot)).collect();
        keys.sort_by_key(|key| std::cmp::Reverse(key.classes.len()));
        let mut count = 1;
        keys.retain(|key| {
            let is_kept = key.classes.len() > 1 && (count == 1 || count * key.classes.len() <= COMBINATION_LIMIT);
            count *= if is_kept { key.classes.len() } else { 1 };
            is_kept
        });
        RuleIndex { keys, combinations: (0..count).map(|_| OnceLock::new()).collect() }
    }

    #[inline(always)]
    pub fn candidates(&self, store: &Store<'_>, rules: &[CompiledRule], goal: Term) -> &Candidates {
        let arguments = store.children(goal);
        let add = |combination, key: &Key| combination * key.classes.len() + key.class(store, arguments);
        self.combinations[self.keys.iter().fold(0, add)].get_or_init(|| self.select(store, rules, goal))
    }

    #[cold]
    fn select(&self, store: &Store<'_>, rules: &[CompiledRule], goal: Term) -> Candidates {
        let mut candidates = Candidates { positions: Vec::new(), decisive_end: 0 };
        for (position, rule) in rules.iter().enumerate() {
            let fits = self.keys.iter().map(|key| key.classes[key.class(store, store.children(goal))][position]);
            let at_best = fits.min().unwrap_or(Fit::AsItIs);
            candidates.positions.extend((at_best != Fit::Never).then_some(position as u32));
            if at_best == Fit::AsItIs && rule.is_decisive {
                candidates.decisive_end = candidates.positions.len() as u32;
            }
        }
        candidates
    }
}

impl Key {
    fn new(table: &Table, program: &Program, judgment: &Judgment, rules: &[CompiledRule], slot: usize) -> Key {
        let at_best = |rule: &CompiledRule, form: Option<FormId>| {
            let probe = rule.probes.iter().find(|(own, _)| *own == slot).map(|(_, probe)| probe);
            match (probe, form) {
                (Some(Probe::Form(own, _)), Some(form)) if *own != form => Fit::Never,
                (Some(Probe::Sorts(sorts)), Some(form)) if sorts & !program.forms[form.index()].possible != 0 => {
                    Fit::Never
                }
                (Some(Probe::Form(..)), None) if !(rule.is_invertible && judgment.is_output[slot]) => Fit::Maybe,
                _ => Fit::AsItIs,
            }
        };
        let class_for = |form| rules.iter().map(|rule| at_best(rule, form)).collect::<Vec<_>>();
        let (forms, mut classes) = (&table.core().forms, vec![class_for(None)]);
        let (family, mut class_of) = (forms[judgment.form.index()].slots[slot], vec![0; program.forms.len()]);
        for (id, _) in (0..).map(FormId).zip(forms).filter(|(_, form)| form.family == family) {
            let class = class_for(Some(id));
            let known = classes.iter().position(|known| *known == class);
            class_of[id.index()] = known.unwrap_or(classes.len()) as u32;
            classes.extend(known.is_none().then_some(class));
        }
        Key { slot, class_of, classes }
    }

    #[inline(always)]
    fn class(&self, store: &Store<'_>, arguments: &[Term]) -> usize {
        store.form(store.value(arguments[self.slot])).map_or(0, |form| self.class_of[form.index()] as usize)
    }
}
