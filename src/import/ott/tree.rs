//! The terms of Ott's rules: productions, variables with their suffixes, and lists with dots or comprehensions.

use super::language::{CategoryId, ProductionId, Variable};
use super::suffix::{Bound, Suffix};

#[derive(Clone, Debug, PartialEq)]
pub enum Tree {
    /// With a child for each slot and each list of the production.
    Node(ProductionId, Vec<Tree>),
    Variable(Variable),
    /// A particular name or number.
    Literal(CategoryId, String),
    List(Vec<Item>),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Item {
    pub entry: Vec<Tree>,
    /// If it stands for many entries.
    pub bound: Option<Bound>,
}

impl Tree {
    /// As [`Variable::merged`], for each variable of two rows of terms that are otherwise alike.
    pub fn merged(first: &[Tree], last: &[Tree], bound: &mut Option<Bound>) -> Option<Vec<Tree>> {
        let pair = |(first, last): (&Tree, &Tree)| match (first, last) {
            (Tree::Variable(first), Tree::Variable(last)) => first.merged(last, bound).map(Tree::Variable),
            (Tree::Node(production, first), Tree::Node(other, last)) if production == other => {
                Some(Tree::Node(*production, Tree::merged(first, last, bound)?))
            }
            (Tree::List(first), Tree::List(last)) if first.len() == last.len() => {
                let item = |(first, last): (&Item, &Item)| {
                    let entry = Tree::merged(&first.entry, &last.entry, bound).filter(|_| first.bound == last.bound)?;
                    Some(Item { entry, bound: first.bound.clone() })
                };
                first.iter().zip(last).map(item).collect::<Option<_>>().map(Tree::List)
            }
            _ => (first == last).then(|| first.clone()),
        };
        if first.len() == last.len() { first.iter().zip(last).map(pair).collect() } else { None }
    }

    pub fn replace_index(&mut self, from: &Suffix, to: &Suffix) {
        match self {
            Tree::Node(_, children) => children.iter_mut().for_each(|child| child.replace_index(from, to)),
            Tree::List(items) => {
                items.iter_mut().flat_map(|item| &mut item.entry).for_each(|part| part.replace_index(from, to))
            }
            Tree::Variable(variable) => variable.replace_index(from, to),
            Tree::Literal(..) => {}
        }
    }

    /// The tree and all that are inside it, parents first.
    pub fn subtrees(&self) -> impl Iterator<Item = &Tree> {
        let mut pending = vec![self];
        std::iter::from_fn(move || {
            let next = pending.pop()?;
            match next {
                Tree::Node(_, children) => pending.extend(children.iter().rev()),
                Tree::List(items) => pending.extend(items.iter().flat_map(|item| &item.entry).rev()),
                Tree::Variable(_) | Tree::Literal(..) => {}
            }
            Some(next)
        })
    }

    /// Those of the lists inside it.
    pub fn items(&self) -> impl Iterator<Item = &Item> {
        self.subtrees().flat_map(|tree| if let Tree::List(items) = tree { &items[..] } else { &[] })
    }

    pub fn bounds(&self) -> impl Iterator<Item = &Bound> {
        self.items().filter_map(|item| item.bound.as_ref())
    }

    pub fn variables(&self) -> impl Iterator<Item = &Variable> {
        self.subtrees().filter_map(|tree| if let Tree::Variable(variable) = tree { Some(variable) } else { None })
    }
}
