//! A premise such as `{{ linear [[G]] }}` is text for a proof assistant, with terms in it. It becomes a formula of its
//! own, so that it can be an idiom, and so that one definition serves each rule that has it.

use super::language::{CategoryKind, Element, Language, Production, ProductionId};
use super::tree::Tree;
use crate::import::sources::Place;

const WORD_LIMIT: usize = 50;

pub enum Fragment {
    Word(String),
    /// As a tree of `user_syntax`.
    Term(Tree),
}

/// The words and the terms of the text between the braces. `None` if a term does not parse.
pub fn fragments(mut text: &str, mut parse: impl FnMut(&str) -> Option<Tree>) -> Option<Vec<Fragment>> {
    let mut fragments = Vec::new();
    loop {
        let (words, after) = text.split_once("[[").unwrap_or((text, ""));
        let spaced = words.replace('(', " ( ").replace(')', " ) ").replace(',', " , ");
        fragments.extend(spaced.split_whitespace().map(|word| Fragment::Word(word.to_owned())));
        let Some((term, rest)) = after.split_once("]]") else {
            return (after.is_empty() && (1..=WORD_LIMIT).contains(&fragments.len())).then_some(fragments);
        };
        fragments.push(Fragment::Term(parse(term)?));
        text = rest;
    }
}

impl Language {
    pub(super) fn formula_of(&mut self, fragments: Vec<Fragment>, first: ProductionId, place: Place) -> Option<Tree> {
        let (mut production, mut children) =
            (Production { category: self.formula, place, ..Default::default() }, Vec::new());
        let mut code = String::new();
        for fragment in fragments {
            match fragment {
                Fragment::Word(word) => {
                    code += &format!("{word} ");
                    production.elements.push(Element::Terminal(word.clone()));
                    production.words.push(word);
                }
                Fragment::Term(Tree::Node(wrapper, child)) => {
                    let category = *self.above(self.productions[wrapper].elements.first()?.category()?).last()?;
                    let own = Some(&self.categories[category]).filter(|own| own.kind != CategoryKind::Formula)?;
                    let root = own.roots.iter().min_by_key(|root| root.len())?.clone();
                    let primes = production.slots().filter(|own| own.category() == Some(category)).count();
                    let word = root + &"'".repeat(primes);
                    production
                        .elements
                        .push(Element::Slot(self.variable(&word).filter(|own| own.category == category)?));
                    code += &format!("[[{word}]] ");
                    production.words.push(word);
                    children.extend(child);
                }
                Fragment::Term(_) => return None,
            }
        }
        let mut words = production.elements.iter().filter_map(Element::terminal);
        let name = words.find(|word| word.chars().all(|c| c.is_ascii_alphabetic() || c == '_')).unwrap_or("premise");
        (production.name, production.short_name) = (name.to_owned(), name.to_owned());
        production.elements.first()?;
        production.homs.0.push(("ichlo".to_owned(), code));
        let known = (first..self.productions.len()).find(|&id| self.productions[id].elements == production.elements);
        Some(Tree::Node(known.unwrap_or_else(|| self.push(production)), children))
    }
}
