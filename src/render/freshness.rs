//! The freshness conditions of a rule that its binders do not make plain.
//!
//! By the variable convention, a name that a rule binds is free nowhere in its conclusion. Mostly that only says which
//! name to choose. It restricts the rule where the name could reach a part of the conclusion: that part also stands
//! under the binder (`\x. e x --> e`), or in a premise where the name is free (the result type of `open`). A paper
//! states those conditions, unless the part belongs to the context that the name extends.

use super::spelling::{metavariable_at, metavariables_in};
use crate::syntax::{Form, Grammar, NodeId, Notation, Tree};
use crate::table::{Judgment, Table, Written};
use crate::verifier::core_table::{CoreTable, FamilyId, FormId, Member, Role, Rule};

/// A largest part of a phrase that is not a constructor: a metavariable, or a computed term.
struct Part {
    node: NodeId,
    /// Whether the name is bound around it, or it is computed from the name, as `e[x := v]` is.
    is_in_scope: bool,
    /// Whether it is in the entry that declares the name, or in the context before that entry.
    is_before: bool,
}

/// One bound name of one rule.
struct Binder<'a> {
    table: &'a Table,
    tree: &'a Tree,
    name: &'a str,
}

/// Adds the conditions to the tree, which holds the rule.
pub fn unstated_conditions(
    table: &Table,
    judgment: &Judgment,
    written: &Written,
    tree: &mut Tree,
    premises: &[NodeId],
    conclusion: NodeId,
) -> Vec<NodeId> {
    let is_its = |rule| table.written(rule).is_some_and(|own| std::ptr::eq(own, written));
    let rule = judgment.rules.iter().copied().find(|&rule| is_its(rule));
    let rule = rule.map(|rule| &table.core().rules[rule.index()]);
    let mut pairs = Vec::new();
    for name in bound_names(&table.grammar, tree, premises.iter().copied().chain([conclusion])) {
        let binder = Binder { table, tree, name: tree.text(name) };
        let reached = binder.reached_parts(premises, conclusion, rule);
        pairs.extend(
            reached.into_iter().filter(|&part| can_hold(table, rule, tree, part, name)).map(|part| (name, part)),
        );
    }
    let printer = table.printer(Notation::Ascii);
    let mut stated: Vec<String> = premises.iter().map(|&premise| printer.print(tree, premise)).collect();
    let mut conditions = Vec::new();
    for (name, part) in pairs {
        let is_name = family_of(&table.grammar, tree, part) == family_of(&table.grammar, tree, name);
        let template = if is_name { "_ != _" } else { "_ not in fv(_)" };
        let form = (0..).zip(&table.grammar.forms).find(|(_, form)| form.generic && form.name == template);
        let form = FormId(form.expect("a table with names has both side conditions").0);
        let spellings = [[name, part], [part, name]].map(|sides| tree.add_form(form, &sides));
        if spellings.iter().all(|&spelling| !stated.contains(&printer.print(tree, spelling))) {
            stated.push(printer.print(tree, spellings[0]));
            conditions.push(spellings[0]);
        }
    }
    conditions
}

/// Each place where a metavariable stands at a binder.
fn bound_names(grammar: &Grammar, tree: &Tree, roots: impl Iterator<Item = NodeId>) -> Vec<NodeId> {
    let binders = |node| {
        let binds = tree.form(node).map_or(&[][..], |form| &grammar.form(form).binds);
        binds.iter().map(move |&(slot, _)| tree.children(node)[slot])
    };
    roots.flat_map(|root| tree.descendants(root)).flat_map(binders).collect()
}

impl Binder<'_> {
    /// The parts of the conclusion that stand outside the name's scope, and that the name could reach.
    fn reached_parts(&self, premises: &[NodeId], conclusion: NodeId, rule: Option<&Rule>) -> Vec<NodeId> {
        let phrases: Vec<Vec<Part>> =
            premises.iter().chain([&conclusion]).map(|&phrase| self.parts(self.tree.children(phrase))).collect();
        let scoped = phrases.iter().flatten().filter(|part| part.is_in_scope && self.tree.form(part.node).is_none());
        let mut reached: Vec<&str> = scoped.map(|part| self.tree.text(part.node)).chain([self.name]).collect();
        for parts in &phrases[..premises.len()] {
            let outside = || parts.iter().filter(|part| !part.is_in_scope);
            if outside().any(|part| self.mentions(part.node, &reached)) {
                let exposed = outside().filter(|part| !part.is_before);
                reached.extend(exposed.flat_map(|part| metavariables_in(self.tree, part.node)).map(|(_, name)| name));
            }
        }
        let may_escape = |slot: usize| {
            let is_named = |rule: &Rule, meta: usize| rule.metavariables[meta].name == self.name;
            rule.is_some_and(|rule| rule.escapes.iter().any(|&(meta, at)| at == slot && is_named(rule, meta.index())))
        };
        let slots = self.tree.children(conclusion).iter().enumerate().filter(|&(slot, _)| !may_escape(slot));
        let parts = self.parts(&slots.map(|(_, &node)| node).collect::<Vec<_>>());
        let is_context = |node| {
            let is_same = |part: &Part| part.is_before && self.tree.text(part.node) == self.tree.text(node);
            self.tree.form(node).is_none() && phrases.iter().flatten().any(is_same)
        };
        let outside = parts.into_iter().filter(|part| !part.is_in_scope).map(|part| part.node);
        outside.filter(|&node| !self.is_name(node) && !is_context(node) && self.mentions(node, &reached)).collect()
    }

    fn is_name(&self, node: NodeId) -> bool {
        metavariable_at(self.tree, node).is_some_and(|(_, name)| name == self.name)
    }

    fn mentions(&self, root: NodeId, names: &[&str]) -> bool {
        metavariables_in(self.tree, root).any(|(_, name)| names.contains(&name))
    }

    fn declares(&self, entry: NodeId) -> bool {
        let role = self.tree.form(entry).map(|form| self.table.grammar.form(form).role);
        matches!(role, Some(Role::Declares(slot)) if self.is_name(self.tree.children(entry)[slot]))
    }

    /// From left to right.
    fn parts(&self, terms: &[NodeId]) -> Vec<Part> {
        let (grammar, mut parts) = (&self.table.grammar, Vec::new());
        let mut pending: Vec<Part> =
            terms.iter().rev().map(|&node| Part { node, is_in_scope: false, is_before: false }).collect();
        while let Some(part) = pending.pop() {
            let children = self.tree.children(part.node);
            let is_constructor = |id: FormId| {
                let form = grammar.form(id);
                let is_plain = id.index() < self.table.core().forms.len() || grammar.sugar_of(id).is_some();
                is_plain || form.is_injection() || is_joined_list(grammar, form)
            };
            let Some(form) = self.tree.form(part.node).filter(|&id| is_constructor(id)).map(|id| grammar.form(id))
            else {
                let uses_name = !children.is_empty() && self.mentions(part.node, &[self.name]);
                parts.push(Part { is_in_scope: part.is_in_scope || uses_name, ..part });
                continue;
            };
            let is_before = part.is_before || (form.role == Role::Extend && self.declares(children[1]));
            for slot in (0..children.len()).rev().filter(|&slot| !form.is_binder(slot)) {
                let is_bound = form.binders_of(slot).any(|binder| self.is_name(children[binder]));
                pending.push(Part { node: children[slot], is_in_scope: part.is_in_scope || is_bound, is_before });
            }
        }
        parts
    }
}

/// `G1, G2` or `G[X]`, which has the free names of both its parts.
fn is_joined_list(grammar: &Grammar, form: &Form) -> bool {
    let is_list = grammar.family(form.family).list.is_some();
    is_list && form.generic && form.slots.iter().all(|slot| slot.family == form.family) && form.name.starts_with('_')
}

fn family_of(grammar: &Grammar, tree: &Tree, node: NodeId) -> Option<FamilyId> {
    let of_form = || tree.form(node).map(|form| grammar.form(form).family);
    metavariable_at(tree, node).map(|(family, _)| family).or_else(of_form)
}

/// Whether the grammar lets the name be free in the part.
fn can_hold(table: &Table, rule: Option<&Rule>, tree: &Tree, part: NodeId, name: NodeId) -> bool {
    let core = table.core();
    let sorts = |node| -> Vec<usize> {
        let mut declared = rule.into_iter().flat_map(|rule| &rule.metavariables);
        let own = declared.find(|meta| tree.form(node).is_none() && meta.name == tree.text(node));
        let family = family_of(&table.grammar, tree, node);
        match own.and_then(|meta| meta.sort) {
            Some(sort) => vec![sort.index()],
            None => (0..core.sorts.len()).filter(|&sort| Some(core.sorts[sort].family) == family).collect(),
        }
    };
    let names = free_kinds(core, sorts(name));
    free_kinds(core, sorts(part)).iter().any(|kind| names.contains(kind))
}

/// The kinds of names that can be free in a term of one of these sorts.
fn free_kinds(core: &CoreTable, mut sorts: Vec<usize>) -> Vec<&Member> {
    let (mut kinds, mut next) = (Vec::new(), 0);
    while let Some(&sort) = sorts.get(next) {
        for member in &core.sorts[sort].members {
            let Member::Node(form, children) = member else {
                kinds.extend(matches!(member, Member::Name(_)).then_some(member));
                continue;
            };
            for (slot, child) in children.iter().enumerate() {
                let is_binder = core.forms[form.index()].binds.iter().any(|&(binder, _)| binder == slot);
                if !is_binder && !sorts.contains(&child.index()) {
                    sorts.push(child.index());
                }
            }
        }
        next += 1;
    }
    kinds
}
