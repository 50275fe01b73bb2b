//! Binders over patterns and lists in a rule. `\p. e` is a chain of binders around `p` and `e` (see
//! `syntax::abstraction`), and a hidden judgment relates the chain to its body:
//!
//! ```text
//!                                      opens(C; ns; chain; body)
//! -------------------------     ------------------------------------  x may occur in the list and the body
//! opens(C; .; body; body)       opens(C; x, ns; {x}chain; body)
//! ```
//!
//! The list must be that of the pattern's names. Where a rule gets the pattern by taking a term apart, `C` is its
//! conclusion and its other bound names, so the variable convention makes each name fresh for those. Where it has the
//! pattern already, `C` is empty and the chain captures.

use super::elaborate::Elaborator;
use super::lowering::Lowering;
use super::searches::Schedule;
use crate::syntax::{Abstraction, Grammar, Group, NodeId, Place};
use crate::table::declare::Search;
use crate::table::error::Checked;
use crate::table::model::Phrase;
use crate::table::model::patterns::{any_of, bound_in, meta, metas, metas_of, parts_of, patterns_in};
use crate::verifier::core_table::*;

impl Elaborator<'_, '_> {
    /// `parts` are those of the form as it is written.
    pub fn abstraction(
        &mut self,
        phrase: &Phrase,
        at: NodeId,
        own: &Abstraction,
        parts: &[Pattern],
    ) -> Checked<Pattern> {
        let part = |place: &Place| match *place {
            Place::Slot(slot) => parts[slot].clone(),
            Place::Group(group) => {
                let Group { family, body, slots, .. } = &own.groups[group];
                let body = Pattern::Node(*body, slots.iter().map(|&slot| parts[slot].clone()).collect());
                self.searched(Search::Chain(*family), vec![body], *family)
            }
        };
        let parts = own.places.iter().map(part).collect();
        self.node(phrase, at, own.core, parts)
    }
}

/// The metavariables that stand for names of the pattern, or for parts of it that declare some.
fn declaring(group: &Group, body: &Pattern) -> Vec<MetaId> {
    let patterns = group.slots.iter().zip(parts_of(body)).filter(|(slot, _)| group.patterns.contains(slot));
    let (mut pending, mut found): (Vec<&Pattern>, _) = (patterns.map(|(_, part)| part).collect(), Vec::new());
    while let Some(pattern) = pending.pop() {
        match pattern {
            Pattern::Node(form, parts) => pending.extend(group.declared_by(*form).iter().map(|&slot| &parts[slot])),
            _ => found.extend(metas_of(pattern).filter(|meta| !found.contains(meta)).collect::<Vec<_>>()),
        }
    }
    found
}

pub fn group_of(grammar: &Grammar, chain: FamilyId) -> &Group {
    grammar.groups().find(|group| group.family == chain).expect("only a chain is opened")
}

impl Lowering {
    pub(super) fn open_or_close(
        &mut self,
        schedule: &mut Schedule,
        family: FamilyId,
        [body, chain]: [&Pattern; 2],
        builds: bool,
        file: usize,
    ) {
        let grammar = &self.declared.categories.grammar;
        let (group, Some(list)) = (group_of(grammar, family).clone(), grammar.name_list.clone()) else { return };
        let (given, unknown): (Vec<MetaId>, Vec<MetaId>) =
            declaring(&group, body).into_iter().partition(|&meta| schedule.knows(&Pattern::Meta(meta)));
        let names = schedule.new_meta(list.family);
        if builds || unknown.is_empty() {
            // A name that only this pattern has is a new one, as it is at any other binder.
            let is_name = |meta: &MetaId| grammar.is_name(schedule.rule.metavariables[meta.index()].family);
            for name in unknown.into_iter().filter(|meta| is_name(meta) && !schedule.is_question).collect::<Vec<_>>() {
                let apart_from = self.inputs_of(&schedule.rule.conclusion).cloned().collect();
                schedule.push(Premise::New { name, like: None, apart_from });
            }
            self.list_names(schedule, &group, body, names);
            let form = self.opening(&group, None, file);
            return schedule
                .push(Premise::Judgment(Pattern::Node(form, vec![Pattern::Meta(names), chain.clone(), body.clone()])));
        }
        let apart = self.kept_apart(schedule, &group, given.is_empty());
        let families = apart.iter().map(|pattern| self.family_of(pattern, &schedule.rule.metavariables)).collect();
        let form = self.opening(&group, Some(families), file);
        // Matching keeps the spelling of the binders inside the body, which building it would not.
        let found = if given.is_empty() { Pattern::Meta(schedule.new_meta(family)) } else { body.clone() };
        let slots = apart.into_iter().chain([Pattern::Meta(names), chain.clone(), found.clone()]);
        schedule.push(Premise::Judgment(Pattern::Node(form, slots.collect())));
        if found != *body {
            schedule.compute(Operation::Identity, vec![found], body.clone());
        }
        self.list_names(schedule, &group, body, names);
        schedule.opened.push(names);
    }

    /// What the names have to be fresh for.
    fn kept_apart(&self, schedule: &Schedule, group: &Group, are_all_new: bool) -> Vec<Pattern> {
        let (rule, grammar) = (&schedule.rule, &self.declared.categories.grammar);
        let open = if let Pattern::Node(form, _) = &rule.conclusion { self.made.open_slots.get(form) } else { None };
        let slots = parts_of(&rule.conclusion)
            .iter()
            .enumerate()
            .filter(|(slot, _)| open.is_none_or(|open| !open.contains(slot)));
        let mut apart: Vec<Pattern> = slots.map(|(_, part)| part.clone()).collect();
        if are_all_new {
            apart.extend(metas(&bound_in(grammar, patterns_in(rule))).chain(metas(&schedule.opened)));
        }
        apart.retain(|part| self.can_hold_names(self.family_of(part, &rule.metavariables), group));
        apart
    }

    /// The judgment of the header. With `apart`, it takes a chain apart; without, it builds one.
    fn opening(&mut self, group: &Group, apart: Option<Vec<FamilyId>>, file: usize) -> FormId {
        let key = (group.family, apart.clone());
        if let Some(&form) = self.made.openings.get(&key) {
            return form;
        }
        let grammar = &self.declared.categories.grammar;
        let (list, body) =
            (grammar.name_list.clone().expect("a chain has names"), grammar.form(group.body).slots.clone());
        let (opens, apart) = (apart.is_some(), apart.unwrap_or_default());
        let (names, chain, inside) = (apart.len(), apart.len() + 1, apart.len() + 2);
        let slots = [&apart[..], &[list.family, group.family, group.family]].concat();
        let form = self.add_helper(file, "binding", &slots, |slot| if opens { slot != chain } else { slot != names });
        self.made.openings.insert(key, form);
        let judgment = |own: [Pattern; 3]| Pattern::Node(form, (0..names).map(meta).chain(own).collect());
        let rule = |families: Vec<FamilyId>, premises, conclusion, escapes| Rule {
            name: "binding".into(),
            metavariables: any_of(families),
            premises,
            conclusion,
            escapes,
        };
        let whole = Pattern::Node(group.body, (names..names + body.len()).map(meta).collect());
        let families = apart.iter().copied().chain(body.iter().map(|slot| slot.family)).collect();
        let conclusion = judgment([Pattern::Node(list.empty, Vec::new()), whole.clone(), whole]);
        self.install_unwritten(form, rule(families, Vec::new(), conclusion, Vec::new()));
        for &(family, link) in &group.links {
            let (name, more) = (MetaId(slots.len() as u32), list.more_for(family).expect("each link has its list"));
            let [longer, linked] = [(more, names), (link, chain)]
                .map(|(form, rest)| Pattern::Node(form, vec![Pattern::Meta(name), meta(rest)]));
            let (premise, conclusion) =
                (judgment([names, chain, inside].map(meta)), judgment([longer, linked, meta(inside)]));
            let mut rule = rule(
                [&slots[..], &[family]].concat(),
                vec![Premise::Judgment(premise)],
                conclusion,
                vec![(name, names), (name, inside)],
            );
            // A name that the search makes up is spelled like its metavariable.
            let named = self
                .declared
                .categories
                .named
                .iter()
                .filter(|named| self.declared.categories.family_of(named.sort) == family);
            named
                .flat_map(|named| &named.vars)
                .take(1)
                .for_each(|var| rule.metavariables[name.index()].name = var.to_string());
            self.install_unwritten(form, rule);
        }
        form
    }
}
