//! A goal may bind or declare a variable that is spelled like an abbreviation, as in `zero:Int |- zero : Int`. The word
//! is then a name wherever that variable is in scope, and the abbreviation elsewhere.

use super::table::Table;
use crate::syntax::{Form, Label, NodeId, Start, Tree, free_occurrences, is_word_part};
use crate::verifier::core_table::{FormId, Role};

/// Each word costs another parse.
const WORD_LIMIT: usize = 8;

impl Table {
    /// For a text that does not parse at `failure`: reads more and more of its abbreviations as names, until it does.
    pub(super) fn parse_with_shadows<'t>(
        &self,
        text: &'t str,
        start: Start,
        mut failure: usize,
    ) -> Option<(Tree, NodeId, Vec<&'t str>)> {
        let mut words = Vec::new();
        while words.len() < WORD_LIMIT {
            let end = text[failure..].find(|c| !is_word_part(c)).map_or(text.len(), |length| failure + length);
            let mut before = text[..end].rsplit(|c| !is_word_part(c));
            words.push(before.find(|word| !words.contains(word) && self.abbreviations(word).next().is_some())?);
            match self.goal_parser().parse_with_names(&self.grammar, text, start, &words) {
                Ok((tree, root)) => return Some((tree, root, words)),
                Err(error) => failure = error.span.start,
            }
        }
        None
    }

    fn abbreviations(&self, word: &str) -> impl Iterator<Item = (FormId, &Form)> {
        let forms = self.grammar.sugar.iter().map(|sugar| (sugar.form, self.grammar.form(sugar.form)));
        forms.filter(move |(_, form)| form.slots.is_empty() && form.name == word)
    }

    /// Makes each of the words an abbreviation again where no variable shadows it. False if it cannot be one there.
    pub(super) fn lift_shadows(&self, tree: &mut Tree, root: NodeId, words: &[&str]) -> bool {
        let role = |tree: &Tree, node| tree.form(node).map(|form| self.grammar.form(form).role);
        let declared = |node| {
            if let Some(Role::Declares(slot)) = role(tree, node) { Some(tree.children(node)[slot]) } else { None }
        };
        let declared: Vec<NodeId> = tree.descendants(root).filter_map(declared).collect();
        let mut free = free_occurrences(&self.grammar, tree, root);
        free.retain(|&name| {
            words.contains(&tree.text(name)) && declared.iter().all(|&own| !tree.is_same_leaf(own, name))
        });
        free.sort_unstable();
        let mut lifted = 0;
        for node in tree.descendants(root).collect::<Vec<_>>() {
            if let (Label::Form(form), &[name]) = (tree.label(node), tree.children(node))
                && self.grammar.form(form).is_injection()
                && free.binary_search(&name).is_ok()
            {
                let family = self.grammar.form(form).family;
                let Some((word, _)) = self.abbreviations(tree.text(name)).find(|(_, own)| own.family == family) else {
                    continue;
                };
                let word = tree.add_form(word, &[]);
                tree.overwrite(node, word);
                lifted += 1;
            }
        }
        lifted == free.len()
    }
}
