//! Reads what sugar and abbreviations stand for.

use super::declared::Declared;
use super::forms::{Unread, tokens_of};
use crate::source::Text;
use crate::syntax::{Grammar, Label, Metavariables, Mode, NodeId, Parser, Start, Sugar, Tree, free_names, stem_of};
use crate::table::error::{Blame, Checked, Faults, GrammarError};
use crate::table::model::Phrase;
use crate::verifier::core_table::{FormId, Member};

/// The nodes of what one form stands for.
const SIZE_LIMIT: usize = 10_000;
impl Declared {
    /// It may use earlier sugar.
    pub(super) fn read_sugar(&mut self, form: FormId, unread: &Unread, faults: &mut Faults) {
        let sugar = faults.ok_in(&unread.is, self.sugar(form, unread));
        let grammar = &mut self.categories.grammar;
        match sugar {
            Some(sugar) => grammar.add_sugar(sugar),
            None => faults.lose_form(tokens_of(
                grammar,
                &grammar.form(form).name,
                &self.categories.scopes[unread.pattern.as_ref().map_or(0, |own| own.1)],
            )),
        }
    }

    fn sugar(&self, form: FormId, Unread { is, pattern }: &Unread) -> Checked<Sugar> {
        let grammar = &self.categories.grammar;
        let start = Start::Family(grammar.form(form).family);
        let Phrase { mut tree, root, .. } = match pattern {
            Some((_, file)) => self.phrase(is, start, &self.categories.scopes[*file])?,
            None => {
                let parser = self.goal_parser.get_or_init(|| Parser::new(grammar, Mode::Goal));
                Phrase::parse(parser, grammar, is, start, &Metavariables::default())?
            }
        };
        self.check_forms(is, &tree, root)?;
        let names = pattern.as_ref().map_or(&[][..], |(names, _)| names);
        if let Some((_, file)) = pattern {
            self.hide_names(is, &mut tree, root, names, *file)?;
        }
        let size = grammar.expand(&mut tree, root).then(|| tree.descendants(root).take(SIZE_LIMIT).count());
        let size =
            size.filter(|&size| size < SIZE_LIMIT).ok_or_else(|| is.fault(GrammarError::SugarTooLarge(SIZE_LIMIT)))?;
        grammar.add_chains(&mut tree, root);
        check_free_names(grammar, is, &tree, root, pattern.is_none())?;
        let slots = names.iter().map(|name| slot_leaf(&tree, root, name)).collect::<Checked<_>>()?;
        Ok(Sugar { form, tree, root, slots, size })
    }

    fn check_forms(&self, is: &Text, tree: &Tree, root: NodeId) -> Checked<()> {
        let is_known = |form: FormId| {
            form.index() < self.definitions.core_forms
                || self.categories.grammar.sugar_of(form).is_some()
                || self.categories.grammar.abstraction_of(form).is_some()
        };
        let is_stray = |&node: &NodeId| match tree.label(node) {
            Label::Form(form) => !is_known(form),
            label => node == root || matches!(label, Label::Unknown(_)),
        };
        match tree.descendants(root).find(is_stray) {
            Some(node) => Err(is.slice(tree.span(node)).fault(GrammarError::StrayInSugar)),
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
                return Err(is.slice(tree.span(node)).fault(GrammarError::NoSlotOrName));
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
        let mut binders = grammar.forms.iter().flat_map(|form| form.binders().map(|binder| form.slots[binder]));
        binders.any(|slot| slot.family == grammar.kind(kind).family)
    };
    match free_names(grammar, tree, root, usize::MAX).into_iter().find(|name| !is_abbreviation || can_be_bound(name)) {
        None => Ok(()),
        Some(name) if is_abbreviation => Err(is
            .slice(Some(tree.span(name)).filter(|span| span.end <= is.len()).unwrap_or(0..is.len()))
            .fault(GrammarError::FreeInAbbreviation(tree.text(name).to_owned()))),
        Some(name) => Err(is.fault(GrammarError::FreeInSugar(tree.text(name).to_owned()))),
    }
}

fn slot_leaf(tree: &Tree, root: NodeId, name: &Text) -> Checked<NodeId> {
    let is_it = |&node: &NodeId| matches!(tree.label(node), Label::Meta(_)) && tree.text(node) == &**name;
    match tree.descendants(root).filter(is_it).collect::<Vec<_>>()[..] {
        [leaf] => Ok(leaf),
        _ => Err(name.fault(GrammarError::SlotNotOnce)),
    }
}
