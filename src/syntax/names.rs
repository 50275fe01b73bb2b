//! Chooses what each name is called in print, so that two names that meet never look alike.

use rustc_hash::FxHashMap;

use super::binding::free_names;
use super::grammar::Grammar;
use super::lexer::Lexer;
use super::tree::{Label, NodeId, Tree};
use crate::verifier::core_table::KindId;

type Identity = (KindId, u32, String);

/// A name keeps its spelling where it can, and else gets a number after it. One namer used for all the judgments of
/// a derivation, from the root up, calls a name the same throughout.
#[derive(Default)]
pub struct Namer {
    chosen: FxHashMap<Identity, String>,
    /// The texts in use at this point of the term, with their prefixes, and who holds each how many times.
    live: FxHashMap<(KindId, String), (Identity, usize)>,
    next_number: FxHashMap<String, usize>,
}

fn identity(tree: &Tree, node: NodeId) -> Option<Identity> {
    if let Label::Name(kind, serial) = tree.label(node) {
        Some((kind, serial, tree.text(node).to_owned()))
    } else {
        None
    }
}

impl Namer {
    /// Starts on a new term: its free names are in use throughout it. Those that the user wrote choose first.
    pub(super) fn begin(&mut self, grammar: &Grammar, lexer: &Lexer, tree: &Tree, root: NodeId, limit: usize) {
        let mut free = free_names(grammar, tree, root, limit);
        // A term such as `x new` brings in a name that will meet those of the term before it.
        let is_new =
            |&node: &NodeId| identity(tree, node).is_some_and(|name| name.1 != 0 && !self.chosen.contains_key(&name));
        if free.is_empty() || !free.iter().all(is_new) {
            self.live.clear();
        }
        free.sort_by_key(|&node| !matches!(tree.label(node), Label::Name(_, 0)));
        free.into_iter().for_each(|node| self.enter(lexer, tree, node));
    }

    pub(super) fn enter(&mut self, lexer: &Lexer, tree: &Tree, node: NodeId) {
        let Some(name) = identity(tree, node) else { return };
        let mut text = self.chosen.get(&name).unwrap_or(&name.2).clone();
        let is_written = name.1 == 0;
        while self.live.get(&(name.0, text.clone())).is_some_and(|(holder, _)| *holder != name)
            || (!is_written && lexer.is_keyword(&text))
        {
            let stem = name.2.trim_end_matches(|c: char| c.is_ascii_digit());
            let number = self.next_number.entry(stem.to_owned()).or_default();
            *number += 1;
            text = format!("{stem}{number}");
        }
        self.live.entry((name.0, text.clone())).or_insert_with(|| (name.clone(), 0)).1 += 1;
        self.chosen.insert(name, text);
    }

    pub(super) fn leave(&mut self, tree: &Tree, node: NodeId) {
        let Some(name) = identity(tree, node) else { return };
        let key = (name.0, self.text(tree, node).to_owned());
        match self.live.get_mut(&key) {
            Some((_, holds)) if *holds > 1 => *holds -= 1,
            _ => _ = self.live.remove(&key),
        }
    }

    pub(super) fn text<'a>(&'a self, tree: &'a Tree, node: NodeId) -> &'a str {
        identity(tree, node).and_then(|name| self.chosen.get(&name)).map_or(tree.text(node), String::as_str)
    }
}
