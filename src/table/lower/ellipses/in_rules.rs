//! Ellipses in rules.

use std::ops::Range;

use super::sweeps::{List, Sweep};
use crate::table::declare::Meaning;
use crate::table::error::{Blame, Checked, RuleError};
use crate::table::lower::context::{Hidden, Premises};
use crate::table::lower::elaborate::Elaborator;
use crate::table::model::patterns::{bound_in, metas, patterns_in};
use crate::table::model::{Phrase, Provenance, Written};
use crate::verifier::core_table::*;

impl Elaborator<'_, '_> {
    pub fn can_start(&self, sweep: &Sweep<'_>) -> bool {
        sweep.runs.is_empty() && sweep.lists.iter().any(|list| self.is_known(&list.whole))
    }

    /// The premise that walks the lists, and one for each position that the rule picks.
    pub fn sweep(&mut self, written: &Written, sweep: &Sweep<'_>, outer_inputs: &[Pattern]) -> Checked<Vec<Premise>> {
        let inputs =
            if self.makes_names(written, sweep)? { self.named_inputs(written, outer_inputs) } else { Vec::new() };
        let mut premises = self.take_pending(false);
        premises.push(self.walk(written, sweep, &inputs)?);
        let mut picks: Vec<(&str, &String, &str)> = Vec::new();
        for name in written.metavariables().map(|(phrase, node)| phrase.tree.text(node)) {
            picks.extend(sweep.picked(name).map(|(column, index)| (index, column, name)));
        }
        picks.sort_unstable();
        picks.dedup();
        for position in picks.chunk_by(|a, b| a.0 == b.0) {
            let binds = sweep.lists.iter().any(|list| self.picks_a_binder(list, position));
            let inputs = if binds { self.named_inputs(written, outer_inputs) } else { Vec::new() };
            premises.extend(self.take_pending(false));
            premises.push(self.pick(written, sweep, position, &inputs)?);
        }
        Ok(premises)
    }

    /// Whether each entry gets a new name. Nothing would keep those apart from the new names of another premise.
    fn makes_names(&self, written: &Written, sweep: &Sweep<'_>) -> Checked<bool> {
        let premises = written.premises.iter().enumerate();
        let new = premises.filter(|(_, phrase)| self.meaning(phrase, phrase.root) == Some(&Meaning::New));
        let (own, others): (Vec<_>, Vec<_>) = new.partition(|&(at, _)| sweep.covers(at));
        if let (Some(_), Some((_, other))) = (own.first(), others.first()) {
            return Err(other.text.fault(RuleError::NewBesideEllipsis));
        }
        for (_, phrase) in own.iter().skip(1).step_by(2) {
            let name = phrase.tree.text(phrase.tree.children(phrase.root)[0]);
            let holds_it = |list: &List<'_>| {
                list.phrase.tree.descendants(list.last).any(|node| list.phrase.tree.text(node) == name)
            };
            if !sweep.lists.iter().any(holds_it) {
                return Err(phrase.text.fault(RuleError::UnusedNewNames(name.to_owned())));
            }
        }
        Ok(!own.is_empty())
    }

    /// A metavariable for each input of the conclusion, which the entries can share.
    fn named_inputs(&mut self, written: &Written, inputs: &[Pattern]) -> Vec<Metavariable> {
        let Phrase { tree, root, .. } = &written.conclusion;
        let own = tree.form(*root).and_then(|form| self.context.judgment(form));
        let is_input = |&(slot, _): &(usize, _)| own.map_or(slot == 0, |own| !own.is_output[slot]);
        let mut named = Vec::new();
        for ((slot, &node), input) in tree.children(*root).iter().enumerate().filter(is_input).zip(inputs) {
            let family = self.family_of(&written.conclusion, node);
            let meta = Metavariable { name: format!("input.{}", slot + 1), family, sort: None };
            let whole = Pattern::Meta(self.adopt(&meta));
            self.pending.push(Condition::Compute(Operation::Identity, vec![input.clone()], whole));
            named.push(meta);
        }
        named
    }

    /// New names avoid the `inputs`.
    fn walk(&mut self, written: &Written, sweep: &Sweep<'_>, inputs: &[Metavariable]) -> Checked<Premise> {
        let (form, name) = (self.context.hidden_form(), format!("{}...", written.name));
        let is_given: Vec<bool> = sweep.lists.iter().map(|list| self.is_known(&list.whole)).collect();
        let (mut each, mut premises) = (self.inner(), Premises::default());
        let mut lasts = vec![Pattern::Meta(MetaId(0)); is_given.len()];
        let mut entries = |each: &mut Elaborator<'_, '_>, premises: &mut Premises, given: bool| {
            for (at, list) in sweep.lists.iter().enumerate().filter(|&(at, _)| is_given[at] == given) {
                lasts[at] = each.pattern(list.phrase, list.last)?;
            }
            premises.extend(each.take_pending(given), None);
            each.values.clear();
            Ok(())
        };
        entries(&mut each, &mut premises, true)?;
        let (earlier, entry) = (premises.core.len(), sweep.entry(written));
        let inputs: Vec<Pattern> = inputs.iter().map(|input| Pattern::Meta(each.adopt(input))).collect();
        let rests: Vec<MetaId> = sweep.lists.iter().map(|list| each.unnamed(list.whole.family)).collect();
        let nested = each.nested_sweeps(sweep, &entry, &sweep.lists)?;
        let values = each.premises(&entry, &nested, &inputs, &mut premises)?;
        if let Some((phrase, ..)) = each.escaping.first() {
            return Err(phrase.fault(RuleError::NoCondition));
        }
        premises.keep_new_names_from(&rests);
        entries(&mut each, &mut premises, false)?;
        let conclusion = Pattern::Node(form, lasts.clone());
        let mut more =
            Rule { name, metavariables: Vec::new(), premises: premises.core, conclusion, escapes: Vec::new() };
        let bound =
            bound_in(each.context.grammar, std::iter::empty().chain(&lasts).chain(patterns_in(&more).split_off(1)));
        let shared = each.shared(sweep, &bound);
        let longer = sweep.lists.iter().zip(&rests).zip(lasts).map(|((list, &rest), last)| list.extended(rest, last));
        more.conclusion = Pattern::Node(form, metas(&shared).chain(longer).collect());
        more.premises
            .insert(earlier, Premise::Judgment(Pattern::Node(form, metas(&shared).chain(metas(&rests)).collect())));
        premises.from.insert(earlier, None);
        more.metavariables = each.metavariables;

        let names = bound.iter().map(|meta| more.metavariables[meta.index()].name.clone());
        self.bound_in_entries.extend(names.filter(|name| !name.contains('.')));
        let shared: Vec<Metavariable> = shared.iter().map(|meta| more.metavariables[meta.index()].clone()).collect();
        let parts = (0..shared.len() as u32).map(|meta| Pattern::Meta(MetaId(meta)));
        let conclusion = Pattern::Node(form, parts.chain(sweep.lists.iter().map(List::empty)).collect());
        let none = Rule { metavariables: shared.clone(), premises: Vec::new(), conclusion, ..more.clone() };
        let swept = (0..values.len()).filter(|&at| nested.iter().any(|own| own.covers(at))).collect();
        let source = Provenance { written: Some(0), premise_of: premises.from, values, swept, ..Provenance::default() };
        Ok(self.ask_hidden(form, shared, sweep, vec![(none, Provenance::default()), (more, source)], entry, 0..0))
    }

    /// Whether the rule takes a name or a pattern out of its binder in an entry. It then has to be fresh for the rule.
    fn picks_a_binder(&self, List { phrase, last, .. }: &List<'_>, picks: &[(&str, &String, &str)]) -> bool {
        let (grammar, tree) = (self.context.grammar, &phrase.tree);
        let is_picked = |node| picks.iter().any(|(_, column, _)| *column == tree.text(node));
        tree.descendants(*last).filter_map(|node| Some((node, tree.form(node)?))).any(|(node, form)| {
            grammar.abstraction_of(form).is_some()
                || grammar.form(form).binders().any(|slot| is_picked(tree.children(node)[slot]))
        })
    }

    /// Bound names avoid the `inputs`.
    /// `picks` has an index, a column and the metavariable for its entry at that index.
    fn pick(
        &mut self,
        written: &Written,
        sweep: &Sweep<'_>,
        picks: &[(&str, &String, &str)],
        inputs: &[Metavariable],
    ) -> Checked<Premise> {
        let (form, name) = (self.context.hidden_form(), format!("{}...", written.name));
        let mut each = self.inner();
        let lasts = sweep.lists.iter().map(|list| each.pattern(list.phrase, list.last)).collect::<Checked<Vec<_>>>()?;
        let premises = each.take_pending(true);
        inputs.iter().for_each(|input| _ = each.adopt(input));
        let bound = bound_in(each.context.grammar, &lasts);
        let mut slots = each.shared(sweep, &bound);
        let open_slots = slots.len()..slots.len() + picks.len();
        let mut shared: Vec<Metavariable> = slots.iter().map(|meta| each.metavariables[meta.index()].clone()).collect();
        for &(_, column, entry) in picks {
            let Some(at) = each.metavariables.iter().position(|meta| meta.name == *column) else {
                return Err(written.occurrence(entry).fault(RuleError::NothingToPick(column.clone())));
            };
            slots.push(MetaId(at as u32));
            shared.push(Metavariable { name: entry.to_owned(), ..each.metavariables[at].clone() });
        }
        let rests =
            sweep.lists.iter().zip(lasts).map(|(list, last)| list.extended(each.unnamed(list.whole.family), last));
        let conclusion = Pattern::Node(form, metas(&slots).chain(rests).collect());
        let picked = slots[open_slots.clone()].iter().filter(|name| bound.contains(name));
        let escapes = picked.flat_map(|&name| open_slots.clone().map(move |slot| (name, slot))).collect();
        let here = Rule { name, metavariables: each.metavariables, premises, conclusion, escapes };

        let mut skip = self.inner();
        let slots: Vec<MetaId> = shared.iter().map(|meta| skip.adopt(meta)).collect();
        let rests: Vec<MetaId> = sweep.lists.iter().map(|list| skip.unnamed(list.whole.family)).collect();
        let longer = sweep.lists.iter().zip(&rests);
        let longer = longer.map(|(list, &rest)| list.extended(rest, Pattern::Meta(skip.unnamed(list.forms.entries))));
        let conclusion = Pattern::Node(form, metas(&slots).chain(longer).collect());
        let premises = vec![Premise::Judgment(Pattern::Node(form, metas(&slots).chain(metas(&rests)).collect()))];
        let earlier =
            Rule { metavariables: skip.metavariables, premises, conclusion, escapes: Vec::new(), ..here.clone() };
        let rules =
            [earlier, here].map(|rule| (Provenance::unwritten(&rule), rule)).map(|(source, rule)| (rule, source));
        let written =
            Written { name: written.name.clone(), premises: Vec::new(), conclusion: written.conclusion.clone() };
        Ok(self.ask_hidden(form, shared, sweep, rules.into(), written, open_slots))
    }

    /// Its slots are the shared metavariables and then the lists. Those that have no value yet are its outputs.
    fn ask_hidden(
        &mut self,
        form: FormId,
        mut slots: Vec<Metavariable>,
        sweep: &Sweep<'_>,
        rules: Vec<(Rule, Provenance)>,
        written: Written,
        open_slots: Range<usize>,
    ) -> Premise {
        slots.extend(sweep.lists.iter().map(|list| list.whole.clone()));
        let is_output = slots.iter().map(|slot| !self.is_known(slot)).collect();
        let parts = slots.iter().map(|slot| Pattern::Meta(self.adopt(slot))).collect();
        let name = rules[0].0.name.clone();
        self.context.hidden.push(Hidden {
            form,
            name,
            slots,
            is_output,
            rules,
            written: Some(written),
            open_slots: open_slots.collect(),
        });
        Premise::Judgment(Pattern::Node(form, parts))
    }
}
