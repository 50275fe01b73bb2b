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
//! pattern already, `C` is empty and the chain captures. In the rule for a context, `C` ends with the context and what
//! fills its hole. The names may occur in those, so the search tries their names too.

use super::elaborate::Elaborator;
use super::lowering::{Lowering, Surroundings};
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
        let (names, distinct) = (schedule.new_meta(list.family), self.distinct_names(schedule, &group, body));
        let (opens, [mut apart, near]) =
            (!builds && !unknown.is_empty(), self.surroundings(schedule, &group, given.is_empty()));
        apart.retain(|_| opens);
        let around = apart.iter().chain(&near);
        let families = around.clone().map(|pattern| self.family_of(pattern, &schedule.rule.metavariables)).collect();
        let form = self.opening(&group, opens, (families, apart.len()), file);
        let asked = |body: &Pattern| {
            let slots = around.clone().cloned().chain([Pattern::Meta(names), chain.clone(), body.clone()]);
            Premise::Judgment(Pattern::Node(form, slots.collect()))
        };
        if !opens {
            // A name that only this pattern has is a new one, as it is at any other binder.
            let grammar = &self.declared.categories.grammar;
            let is_name = |meta: &MetaId| grammar.is_name(schedule.rule.metavariables[meta.index()].family);
            for name in unknown.into_iter().filter(|meta| is_name(meta) && !schedule.is_question).collect::<Vec<_>>() {
                let apart_from = self.inputs_of(&schedule.rule.conclusion).cloned().collect();
                schedule.push(Premise::New { name, like: None, apart_from });
            }
            self.list_names(schedule, &group, body, names);
            distinct.into_iter().for_each(|premise| schedule.push(premise));
            return schedule.push_beside(asked(body), &near);
        }
        // Matching keeps the spelling of the binders inside the body, which building it would not.
        let found = if given.is_empty() { Pattern::Meta(schedule.new_meta(family)) } else { body.clone() };
        schedule.push_beside(asked(&found), &near);
        if found != *body {
            schedule.compute(Operation::Identity, vec![found], body.clone());
        }
        self.list_names(schedule, &group, body, names);
        distinct.into_iter().for_each(|premise| schedule.push(premise));
        schedule.opened.push(names);
    }

    /// The variable convention for the names that the rule itself writes in the pattern.
    fn distinct_names(&self, schedule: &Schedule, group: &Group, body: &Pattern) -> Vec<Premise> {
        let (mut names, family) =
            (declaring(group, body), |meta: MetaId| schedule.rule.metavariables[meta.index()].family);
        names.retain(|&meta| self.declared.categories.grammar.is_name(family(meta)));
        let pairs = (0..names.len())
            .flat_map(|at| (0..at).map(move |earlier| [earlier, at]))
            .map(|pair| pair.map(|at| names[at]));
        let differ = |pair: [MetaId; 2]| Premise::Condition(Condition::Fails(Test::Equal, metas(&pair).collect()));
        pairs.filter(|&[one, other]| family(one) == family(other)).map(differ).collect()
    }

    /// What the names have to be fresh for, and the slots of the conclusion in which they may occur.
    fn surroundings(&self, schedule: &Schedule, group: &Group, are_all_new: bool) -> [Vec<Pattern>; 2] {
        let (rule, grammar) = (&schedule.rule, &self.declared.categories.grammar);
        let open = if let Pattern::Node(form, _) = &rule.conclusion { self.made.open_slots.get(form) } else { None };
        let mut sides = [Vec::new(), Vec::new()];
        for (slot, part) in parts_of(&rule.conclusion).iter().enumerate() {
            sides[usize::from(open.is_some_and(|open| open.contains(&slot)))].push(part.clone());
        }
        if are_all_new {
            sides[0].extend(metas(&bound_in(grammar, patterns_in(rule))).chain(metas(&schedule.opened)));
        }
        for side in &mut sides {
            side.retain(|part| self.can_hold_names(self.family_of(part, &rule.metavariables), group));
        }
        sides
    }

    /// The judgment of the header. It `opens` a chain, or else builds one.
    fn opening(&mut self, group: &Group, opens: bool, (apart, fresh): Surroundings, file: usize) -> FormId {
        let key = (group.family, opens, (apart.clone(), fresh));
        if let Some(&form) = self.made.openings.get(&key) {
            return form;
        }
        let grammar = &self.declared.categories.grammar;
        let (list, body) =
            (grammar.name_list.clone().expect("a chain has names"), grammar.form(group.body).slots.clone());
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
                (fresh..=names).chain([inside]).map(|slot| (name, slot)).collect(),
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
