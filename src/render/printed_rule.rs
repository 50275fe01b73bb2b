//! A rule as a reader is shown it: with distinct metavariables, and with the freshness conditions that it relies on.

use super::freshness::unstated_conditions;
use super::spelling::{Appearance, Spellings, metavariable_at, metavariables_in};
use crate::syntax::{Label, NodeId, Printer, Tree};
use crate::table::{Judgment, Phrase, Table, Written};

pub struct PrintedRule<'a> {
    pub name: &'a str,
    pub tree: Tree,
    pub premises: Vec<NodeId>,
    pub conclusion: NodeId,
    pub spellings: Spellings,
}

impl<'a> PrintedRule<'a> {
    /// `written` is a rule, an equation or a clause of the judgment.
    pub fn new(table: &Table, judgment: &Judgment, written: &'a Written, appearance: Appearance<'_>) -> Self {
        let mut tree = Tree::default();
        let mut copy = |phrase: &Phrase| tree.graft(&phrase.tree, phrase.root, &mut |_| None);
        let conclusion = copy(&written.conclusion);
        let mut premises: Vec<NodeId> = written.premises.iter().map(copy).collect();
        if judgment.function.is_none() {
            premises.extend(unstated_conditions(table, judgment, written, &mut tree, &premises, conclusion));
        }
        let roots = || premises.iter().copied().chain([conclusion]);
        let spellings = Spellings::new(roots().flat_map(|root| metavariables_in(&tree, root)), appearance);
        let respelled = |node| {
            let (family, name) = metavariable_at(&tree, node)?;
            Some((node, family, spellings.of(name).to_owned()))
        };
        let leaves: Vec<_> = roots().flat_map(|root| tree.descendants(root)).filter_map(respelled).collect();
        for (node, family, name) in leaves {
            let leaf = tree.add_leaf(Label::Meta(family), &name);
            tree.overwrite(node, leaf);
        }
        PrintedRule { name: &written.name, tree, premises, conclusion, spellings }
    }

    /// The premises and the conclusion.
    pub fn print(&self, printer: Printer<'_>) -> (Vec<String>, String) {
        let print = |&node: &NodeId| printer.print(&self.tree, node);
        (self.premises.iter().map(print).collect(), print(&self.conclusion))
    }
}
