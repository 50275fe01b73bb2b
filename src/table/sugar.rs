//! Reads what sugar and abbreviations stand for, and expands them in rules.

use std::sync::OnceLock;

use super::build::Loader;
use super::elaborate::{Elaborator, Phrase};
use super::patterns::metas_of;
use super::source::{Checked, Text};
use super::{PATTERN_DEPTH_LIMIT, parse_pattern};
use crate::syntax::{Grammar, Label, Metavariables, Mode, NodeId, Parser, Start, Sugar, Tree, free_names, stem_of};
use crate::verifier::core_table::{Condition, FormId, Member, Pattern, Test};

/// The nodes of what one form stands for.
const SIZE_LIMIT: usize = 10_000;
/// The same for all uses in the rules of a system.
const TOTAL_LIMIT: usize = 1_000_000;

/// What a form stands for, before it is read.
pub struct Unread {
    pub is: Text,
    /// The names of its slots, and its file. An abbreviation has neither, and is written as in a goal.
    pub pattern: Option<(Vec<Text>, usize)>,
}

impl Loader {
    /// Each may use earlier ones. The parser of goals is made only if an abbreviation needs it.
    pub fn read_sugar(&mut self, unread: Vec<(FormId, Unread)>) -> Checked<OnceLock<Parser>> {
        let goal_parser = OnceLock::new();
        for (form, Unread { is, pattern }) in unread {
            let grammar = &self.categories.grammar;
            let start = Start::Family(grammar.form(form).family);
            let (mut tree, root) = match &pattern {
                Some((_, file)) => parse_pattern(&self.parser, grammar, &is, start, &self.categories.scopes[*file])?,
                None => {
                    let parser = goal_parser.get_or_init(|| Parser::new(grammar, Mode::Goal));
                    parse_pattern(parser, grammar, &is, start, &Metavariables::default())?
                }
            };
            self.check_forms(&is, &tree, root)?;
            let names = pattern.as_ref().map_or(&[][..], |(names, _)| names);
            if let Some((_, file)) = pattern {
                self.hide_names(&is, &mut tree, root, names, file)?;
            }
            check_free_names(grammar, &is, &tree, root, pattern.is_none())?;
            let size = grammar.expand(&mut tree, root).then(|| tree.descendants(root).take(SIZE_LIMIT).count());
            let Some(size) = size.filter(|&size| size < SIZE_LIMIT) else {
                return Err(is.fault(format!("this stands for a term of {SIZE_LIMIT} nodes or more")));
            };
            let slots = names.iter().map(|name| slot_leaf(&tree, root, name)).collect::<Checked<_>>()?;
            let sugar = Sugar { form, tree, root, slots, size };
            self.categories.grammar.forms[form.index()].binds = binds(grammar, &sugar);
            self.categories.grammar.sugar.push(sugar);
        }
        Ok(goal_parser)
    }

    fn check_forms(&self, is: &Text, tree: &Tree, root: NodeId) -> Checked<()> {
        let is_known = |form: FormId| {
            form.index() < self.definitions.core_forms || self.categories.grammar.sugar_of(form).is_some()
        };
        let is_stray = |&node: &NodeId| match tree.label(node) {
            Label::Form(form) => !is_known(form),
            label => node == root || matches!(label, Label::Unknown(_)),
        };
        match tree.descendants(root).find(is_stray) {
            Some(node) => Err(is.slice(tree.span(node)).fault("only forms, earlier sugar and names can stand here")),
            None => Ok(()),
        }
    }

    /// Makes each metavariable that is no slot a name that no goal can write.
    fn hide_names(&self, is: &Text, tree: &mut Tree, root: NodeId, slots: &[Text], file: usize) -> Checked<()> {
        let (grammar, scope) = (&self.categories.grammar, &self.categories.scopes[file]);
        for node in tree.descendants(root).collect::<Vec<_>>() {
            let written = tree.text(node).to_owned();
            if !matches!(tree.label(node), Label::Meta(_)) || slots.iter().any(|slot| **slot == written) {
                continue;
            }
            let members =
                stem_of(&written, scope).map(|(_, sort)| &self.categories.sorts.all[sort.index()].members[..]);
            let Some(&[Member::Name(kind)]) = members else {
                let message = format!("`{written}` is neither a slot of the form nor a name of one kind");
                return Err(is.slice(tree.span(node)).fault(message));
            };
            let label = Label::Name(kind, grammar.sugar.len() as u32 + 1);
            let name = tree.add_leaf(label, &written[grammar.kind(kind).prefix.len()..]);
            tree.overwrite(node, name);
        }
        Ok(())
    }
}

/// An abbreviation can hold names that no form binds, such as labels, since nothing can capture them.
fn check_free_names(grammar: &Grammar, is: &Text, tree: &Tree, root: NodeId, is_abbreviation: bool) -> Checked<()> {
    let can_be_bound = |&name: &NodeId| {
        let Label::Name(kind, _) = tree.label(name) else { return false };
        let mut binders = grammar.forms.iter().flat_map(|form| form.binds.iter().map(|bind| form.slots[bind.0]));
        binders.any(|slot| slot.family == grammar.kind(kind).family)
    };
    match free_names(grammar, tree, root, usize::MAX).into_iter().find(|name| !is_abbreviation || can_be_bound(name)) {
        None => Ok(()),
        Some(name) if is_abbreviation => Err(is.slice(tree.span(name)).fault(format!(
            "`{}` is free here, so a binder around the abbreviation could capture it",
            tree.text(name)
        ))),
        Some(name) => Err(is.fault(format!("`{}` is free here, and is not a slot of the form", tree.text(name)))),
    }
}

fn slot_leaf(tree: &Tree, root: NodeId, name: &Text) -> Checked<NodeId> {
    let is_it = |&node: &NodeId| matches!(tree.label(node), Label::Meta(_)) && tree.text(node) == &**name;
    match tree.descendants(root).filter(is_it).collect::<Vec<_>>()[..] {
        [leaf] => Ok(leaf),
        _ => Err(name.fault(format!("`{name}` must stand exactly once in `is`"))),
    }
}

/// Where a slot of the sugar is a binder of its term, the slots in the scope of that binder.
fn binds(grammar: &Grammar, sugar: &Sugar) -> Vec<(usize, usize)> {
    let (tree, mut binds) = (&sugar.tree, Vec::new());
    let slot_of = |leaf| sugar.slots.iter().position(|&slot| slot == leaf);
    for node in tree.descendants(sugar.root) {
        for &(binder, scope) in tree.form(node).map_or(&[][..], |form| &grammar.form(form).binds) {
            let Some(binder) = slot_of(tree.children(node)[binder]) else { continue };
            binds.extend(tree.descendants(tree.children(node)[scope]).filter_map(slot_of).map(|slot| (binder, slot)));
        }
    }
    binds
}

/// One use of sugar in a rule.
struct Use<'a> {
    phrase: &'a Phrase,
    node: NodeId,
    sugar: &'a Sugar,
    fillings: Vec<Pattern>,
    /// The hidden binders around this point, each with its metavariable.
    scope: Vec<(NodeId, Pattern)>,
}

impl Elaborator<'_, '_> {
    /// Each hidden name is a bound metavariable, with the condition that it is not free in what fills the slots.
    pub fn expanded(&mut self, phrase: &Phrase, node: NodeId, sugar: &Sugar) -> Checked<Pattern> {
        *self.context.sugar_nodes += sugar.size;
        if *self.context.sugar_nodes > TOTAL_LIMIT {
            return Err(phrase.fault(node, "the abbreviations in the rules stand for over a million nodes in all"));
        }
        let fillings = self.patterns(phrase, phrase.tree.children(node))?;
        self.copy(&mut Use { phrase, node, sugar, fillings, scope: Vec::new() }, sugar.root, 0)
    }

    fn copy(&mut self, at: &mut Use<'_>, own: NodeId, depth: usize) -> Checked<Pattern> {
        let (tree, slots) = (&at.sugar.tree, &at.sugar.slots);
        if depth > PATTERN_DEPTH_LIMIT {
            return Err(at.phrase.fault(at.node, format!("this stands for over {PATTERN_DEPTH_LIMIT} levels")));
        }
        if let Some(slot) = slots.iter().position(|&slot| slot == own) {
            let filling = at.fillings[slot].clone();
            for (_, name) in at.scope.iter().filter(|_| metas_of(&filling).next().is_some()) {
                self.pending.push(Condition::Fails(Test::Free, vec![name.clone(), filling.clone()]));
            }
            return Ok(filling);
        }
        let Some(id) = tree.form(own) else {
            let binder = at.scope.iter().rfind(|(binder, _)| tree.is_same_leaf(*binder, own));
            if binder.is_none() && tree.label(own) != Label::Integer {
                let message = format!("this holds the name `{}`, so it can stand only in a goal", tree.text(own));
                return Err(at.phrase.fault(at.node, message));
            }
            return Ok(binder.map_or_else(|| Pattern::Integer(tree.text(own).to_owned()), |(_, name)| name.clone()));
        };
        let (form, children) = (self.context.grammar.form(id), tree.children(own));
        let hidden: Vec<Option<Pattern>> =
            (0..children.len()).map(|slot| form.is_binder(slot).then(|| self.hidden(tree, children[slot]))?).collect();
        let mut parts = Vec::new();
        for (slot, &child) in children.iter().enumerate() {
            let outside = at.scope.len();
            at.scope
                .extend(form.binders_of(slot).filter_map(|binder| Some((children[binder], hidden[binder].clone()?))));
            parts.push(match &hidden[slot] {
                Some(name) => name.clone(),
                None => self.copy(at, child, depth + 1)?,
            });
            at.scope.truncate(outside);
        }
        self.node(at.phrase, at.node, id, parts)
    }

    /// A new metavariable, if the leaf is a name.
    fn hidden(&mut self, tree: &Tree, leaf: NodeId) -> Option<Pattern> {
        let Label::Name(kind, _) = tree.label(leaf) else { return None };
        let sort = self.context.sorts.of_kind(kind);
        let name = format!("hidden.{}.{}", tree.text(leaf), self.metavariables.len());
        Some(Pattern::Meta(self.meta(name, self.context.grammar.kind(kind).family, sort)))
    }
}
