//! Declares the forms that bind the names of a pattern or a list. `syntax::abstraction` says what they stand for.

use rustc_hash::FxHashMap;

use super::categories::{Categories, WrittenAbstraction};
use super::families::reach;
use super::forms::hidden_form;
use crate::source::Text;
use crate::syntax::{Abstraction, Form, Grammar, Group, Item, NameList, Part, Place, Slot, Visible};
use crate::table::error::{Blame, Checked, Faults, GrammarError};
use crate::verifier::core_table::{Class, FamilyId, FormId, Member, Role};

/// The slots of one chain, before it has forms.
struct Scope {
    patterns: Vec<usize>,
    /// With the patterns, in order.
    slots: Vec<usize>,
    is_recursive: bool,
}

impl Categories {
    /// Adds the core forms. The written one joins the grammar with the notation of rules.
    pub(super) fn add_abstraction(&mut self, form: Form, text: &Text, telescope: Option<usize>) -> Checked<usize> {
        let scopes = scopes_of(&self.grammar, &form).ok_or_else(|| text.fault(GrammarError::TangledScopes))?;
        let is_telescope =
            |scope: &Scope| telescope.is_some_and(|slot| scope.patterns == [slot]) && !scope.is_recursive;
        if telescope.is_some_and(|slot| {
            self.grammar.family(form.slots[slot].family).list.is_none() || !scopes.iter().any(is_telescope)
        }) {
            return Err(text.fault(GrammarError::BadTelescope));
        }
        let place_of =
            |slot| scopes.iter().position(|own| own.slots.contains(&slot)).map_or(Place::Slot(slot), Place::Group);
        let mut places = Vec::new();
        (0..form.slots.len())
            .map(place_of)
            .for_each(|place| places.extend((!places.contains(&place)).then_some(place)));
        let position = |slot| places.iter().position(|&place| place == place_of(slot)).unwrap_or_default();

        let (mut groups, mut items) = (Vec::new(), form.items.clone());
        for scope in &scopes {
            let family = self.add_hidden_family(&format!("scope of {}", form.name));
            let body = self.body_form(&form, &scope.slots, family, &mut items);
            let Scope { patterns, slots, is_recursive } = scope;
            let (patterns, slots, is_recursive, is_telescope) =
                (patterns.clone(), slots.clone(), *is_recursive, is_telescope(scope));
            groups.push(Group {
                family,
                body,
                slots,
                patterns,
                is_recursive,
                is_telescope,
                links: Vec::new(),
                declares: FxHashMap::default(),
            });
        }
        let slot = |place: &Place| match *place {
            Place::Slot(slot) => form.slots[slot],
            Place::Group(group) => Slot { family: groups[group].family, asks: 0 },
        };
        let mut binds = Vec::new();
        for binder in form.binders().filter(|&binder| place_of(binder) == Place::Slot(binder)) {
            for pair in form.scopes_of(binder).map(|scope| (position(binder), position(scope))) {
                binds.extend((!binds.contains(&pair)).then_some(pair));
            }
        }
        items.iter_mut().for_each(|item| {
            if let Part::Slot(slot) = &mut item.part {
                *slot = position(*slot)
            }
        });
        let role = if let Role::Declares(slot) = form.role { Role::Declares(position(slot)) } else { form.role };
        let (slots, unicode) = (places.iter().map(slot).collect(), Vec::new());
        let core = self.add_core_form(Form {
            slots,
            binds,
            items,
            role,
            unicode,
            latex: None,
            visible: Visible::Nowhere,
            ..form.clone()
        });
        self.grammar.abstractions.push(Abstraction { written: FormId(u32::MAX), core, places, groups });
        self.abstractions.push(WrittenAbstraction { form, text: text.clone() });
        Ok(self.abstractions.len() - 1)
    }

    /// Only the verifier shows its notation. That is taken out of `outer`, which keeps one slot for the chain.
    fn body_form(&mut self, form: &Form, slots: &[usize], family: FamilyId, outer: &mut Vec<Item>) -> FormId {
        let families: Vec<FamilyId> = slots.iter().map(|&slot| form.slots[slot].family).collect();
        let mut body = hidden_form(&mut self.grammar, family, &vec!["_"; slots.len()].join("; "), &families);
        let own = |item: &Item| {
            if let Part::Slot(slot) = item.part { slots.iter().position(|&own| own == slot) } else { None }
        };
        let at: Vec<usize> = (0..outer.len()).filter(|&at| own(&outer[at]).is_some()).collect();
        let (first, last) = (at[0], at[at.len() - 1]);
        if outer[first..=last].iter().all(|item| own(item).is_some() || matches!(item.part, Part::Token(_))) {
            let renumbered = |item: &Item| Item { part: own(item).map_or(item.part, Part::Slot), ..*item };
            body.items = outer[first..=last].iter().map(renumbered).collect();
            body.items[0].space_before = false;
            outer.drain(first + 1..=last);
        } else {
            at[1..].iter().rev().for_each(|&at| _ = outer.remove(at));
        }
        self.add_core_form(body)
    }

    /// Once all forms are declared: finds the names of each pattern, and adds the forms that bind them.
    pub(super) fn finish_abstractions(&mut self, faults: &mut Faults) {
        let reaches = if self.abstractions.is_empty() { Vec::new() } else { reach(&self.grammar) };
        let mut are_all_known = true;
        for own in 0..self.abstractions.len() {
            for group in 0..self.grammar.abstractions[own].groups.len() {
                let Some((declares, names)) = faults.ok(self.names_of(own, group, &reaches)) else {
                    are_all_known = false;
                    continue;
                };
                let family = self.grammar.abstractions[own].groups[group].family;
                let links = names.into_iter().map(|names| (names, self.add_link(names, family))).collect();
                let group = &mut self.grammar.abstractions[own].groups[group];
                (group.declares, group.links) = (declares, links);
            }
        }
        self.sorts.link_chains(&self.grammar);
        for (form, (_, text)) in &self.declares {
            let is_used = self.grammar.groups().any(|group| group.declares.contains_key(form));
            if are_all_known && !is_used && !matches!(self.grammar.form(*form).role, Role::Declares(_)) {
                faults.add(text.fault(GrammarError::DeclaresOutsideList));
            }
        }
    }

    fn add_link(&mut self, names: FamilyId, chain: FamilyId) -> FormId {
        if self.grammar.name_list.is_none() {
            let family = self.add_hidden_family("bound names");
            let empty = hidden_form(&mut self.grammar, family, ".", &[]);
            let empty = self.add_core_form(empty);
            let sort = self.sorts.add_unnamed("bound names", family, vec![Member::Node(empty, Vec::new())]);
            self.grammar.name_list = Some(NameList { family, sort, empty, more: Vec::new() });
        }
        if let Some(list) = self.grammar.name_list.clone().filter(|list| list.more_for(names).is_none()) {
            let more = hidden_form(&mut self.grammar, list.family, "_, _", &[names, list.family]);
            let more = self.add_core_form(more);
            self.sorts.add_member(list.sort, Member::Node(more, vec![self.sorts.whole(names), list.sort]));
            self.grammar.name_list.iter_mut().for_each(|list| list.more.push((names, more)));
        }
        let link = Form { binds: vec![(0, 1)], ..hidden_form(&mut self.grammar, chain, "{_}_", &[names, chain]) };
        self.add_core_form(link)
    }

    /// The slots that declare in each form of the group's patterns, and the families of the names that it so binds.
    fn names_of(&self, own: usize, group: usize, reaches: &[Vec<bool>]) -> Checked<(Declares, Vec<FamilyId>)> {
        let (grammar, WrittenAbstraction { form, text }) = (&self.grammar, &self.abstractions[own]);
        let group = &grammar.abstractions[own].groups[group];
        let is_variable =
            |names| grammar.forms.iter().any(|own| is_injection_of(own, names) && grammar.family(own.family).groups);
        let mut search = self.search(form, group, &is_variable);
        if search.names.is_empty() {
            search = self.search(form, group, &|_| true);
        }
        if search.names.is_empty() {
            return Err(text.fault(GrammarError::NothingBound));
        } else if let Some(&form) = search.unclear.first().or(search.guessed.get(1).map(|(_, form)| form)) {
            return Err(text.fault(GrammarError::UnclearNames(grammar.form(form).name.clone())));
        }
        // A single name that is bound around the chain would also reach the terms inside the pattern.
        let embedded = search.declares.iter().flat_map(|(&id, declared)| {
            let slots = grammar.form(id).slots.iter().enumerate();
            slots.filter(|(slot, _)| !declared.contains(slot)).map(|(_, slot)| slot.family)
        });
        let leaks = |binder: usize| {
            let scopes: Vec<usize> = form.scopes_of(binder).collect();
            !group.slots.contains(&binder)
                && group.slots.iter().any(|slot| scopes.contains(slot))
                && group.patterns.iter().any(|slot| !scopes.contains(slot))
                && embedded.clone().any(|family| reaches[family.index()][form.slots[binder].family.index()])
        };
        if form.binders().any(leaks) {
            Err(text.fault(GrammarError::TangledScopes))
        } else {
            Ok((search.declares, search.names))
        }
    }

    /// Goes through the forms of the patterns. One without `declares` declares its variables, and the names of those
    /// parts that are patterns themselves.
    fn search(&self, form: &Form, group: &Group, is_variable: &dyn Fn(FamilyId) -> bool) -> Search {
        let (grammar, mut search) = (&self.grammar, Search::default());
        let family_of = |slot: &usize| form.slots[*slot].family;
        let scopes: Vec<FamilyId> = group
            .slots
            .iter()
            .filter(|slot| !group.patterns.contains(slot))
            .map(family_of)
            .chain([form.family])
            .collect();
        let holds_variables = |family: FamilyId| {
            let injects = |own: FamilyId, names| {
                grammar.forms.iter().any(|form| form.family == own && is_injection_of(form, names))
            };
            let mut names = grammar.family_ids().filter(|&names| grammar.is_name(names));
            names.any(|names| injects(family, names) && scopes.iter().any(|&scope| injects(scope, names)))
        };
        let (mut families, mut next): (Vec<FamilyId>, _) = (group.patterns.iter().map(family_of).collect(), 0);
        while let Some(&family) = families.get(next) {
            next += 1;
            search.names.extend((grammar.is_name(family) && !search.names.contains(&family)).then_some(family));
            for (id, own) in (0..).map(FormId).zip(&grammar.forms).filter(|(_, own)| own.family == family) {
                let slots = || (0..own.slots.len()).filter(|&slot| !own.is_binder(slot));
                let part = |slot: usize| own.slots[slot].family;
                let declared = self.declares.get(&id).map(|(slots, _)| slots.clone()).unwrap_or_else(|| {
                    let is_name = |slot| grammar.is_name(part(slot)) && is_variable(part(slot));
                    let is_inner = |slot| own.role == Role::Extend || leads_to(grammar, part(slot), family, &scopes);
                    let is_other = |slot| {
                        let is_entry = own.is_injection()
                            && !grammar.family(family).groups
                            && grammar.family(part(slot)).class == Class::Forms;
                        is_entry
                            || (!slots().any(is_name) && !scopes.contains(&part(slot)) && holds_variables(part(slot)))
                    };
                    let mut others = slots().filter(|&slot| !is_inner(slot) && is_other(slot)).map(part);
                    search
                        .unclear
                        .extend(others.next().is_some_and(|first| others.any(|other| other != first)).then_some(id));
                    for names in slots().filter(|&slot| is_name(slot)).map(part) {
                        search
                            .guessed
                            .extend(search.guessed.iter().all(|known| known.0 != names).then_some((names, id)));
                    }
                    slots().filter(|&slot| is_name(slot) || is_inner(slot) || is_other(slot)).collect()
                });
                declared
                    .iter()
                    .for_each(|&slot| families.extend((!families.contains(&part(slot))).then_some(part(slot))));
                search.declares.insert(id, declared);
            }
        }
        search
    }
}

type Declares = FxHashMap<FormId, Vec<usize>>;

#[derive(Default)]
struct Search {
    declares: Declares,
    names: Vec<FamilyId>,
    /// The families of names that forms without `declares` were taken to declare. Two would be too much of a guess.
    guessed: Vec<(FamilyId, FormId)>,
    /// Forms without `declares` whose parts could be patterns of two sorts.
    unclear: Vec<FormId>,
}

fn is_injection_of(form: &Form, names: FamilyId) -> bool {
    form.is_injection() && form.visible == Visible::Everywhere && form.slots[0].family == names
}

/// Whether a term of one family can hold one of the other, without a term of the `barred` families in between.
fn leads_to(grammar: &Grammar, from: FamilyId, to: FamilyId, barred: &[FamilyId]) -> bool {
    let (mut reached, mut next) = (vec![from], 0);
    while let Some(&family) = reached.get(next).filter(|_| !reached.contains(&to)) {
        next += 1;
        for slot in grammar
            .forms
            .iter()
            .filter(|form| form.family == family && !barred.contains(&family))
            .flat_map(|form| &form.slots)
        {
            reached.extend((!reached.contains(&slot.family)).then_some(slot.family));
        }
    }
    reached.contains(&to)
}

/// Slots that bind in the same places share a chain, if one of them is no single name. `None` if the chains overlap.
fn scopes_of(grammar: &Grammar, form: &Form) -> Option<Vec<Scope>> {
    let outside = |binder| {
        let mut scopes: Vec<usize> = form.scopes_of(binder).filter(|&scope| !form.is_binder(scope)).collect();
        scopes.sort_unstable();
        scopes
    };
    let mut scopes: Vec<Scope> = Vec::new();
    for binder in form.binders().filter(|&binder| !grammar.is_name(form.slots[binder].family)) {
        if scopes.iter().any(|scope| scope.patterns.contains(&binder)) {
            continue;
        }
        let inside = |own: usize| {
            form.scopes_of(own).filter(|&scope| form.is_binder(scope)).collect::<std::collections::BTreeSet<_>>()
        };
        let patterns: Vec<usize> = (0..form.slots.len())
            .filter(|&own| form.is_binder(own) && outside(own) == outside(binder) && inside(own) == inside(binder))
            .collect();
        let is_recursive = !inside(binder).is_empty();
        let mut lists = patterns.iter().filter(|&&own| !grammar.is_name(form.slots[own].family));
        (!is_recursive
            || (lists.all(|own| inside(binder).contains(own))
                && inside(binder).iter().all(|own| patterns.contains(own))))
        .then_some(())?;
        let slots: Vec<usize> =
            (0..form.slots.len()).filter(|slot| patterns.contains(slot) || outside(binder).contains(slot)).collect();
        scopes.iter().all(|other| other.slots.iter().all(|slot| !slots.contains(slot))).then_some(())?;
        scopes.push(Scope { patterns, slots, is_recursive });
    }
    // A single name is bound around all of a chain, or not at all.
    for binder in form.binders().filter(|binder| scopes.iter().all(|scope| !scope.patterns.contains(binder))) {
        let is_in = |slot: &usize| form.scopes_of(binder).any(|scope| scope == *slot);
        for Scope { patterns, slots, .. } in &scopes {
            (!slots.iter().any(is_in) || slots.iter().all(|slot| is_in(slot) || patterns.contains(slot)))
                .then_some(())?;
        }
    }
    Some(scopes)
}
