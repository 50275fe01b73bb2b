//! The terms of Ott's rules: productions, variables with their suffixes, and lists with dots or comprehensions.

use super::language::{CategoryId, ProductionId};

/// A word with more parts after its root is taken for no variable.
const SUFFIX_LIMIT: usize = 16;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Suffix {
    Number(String),
    /// `'` or `_`.
    Sign(char),
    /// An index variable, and whether `-1` follows it.
    Index(String, bool),
    /// The index that the list around it runs through.
    Running,
    /// Tells apart the variables that the import adds to a rule.
    Made(usize),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Variable {
    pub category: CategoryId,
    pub root: String,
    pub suffix: Vec<Suffix>,
}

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

/// What the index of a list runs through. `</ ... // i />` has only `i`, as its upper end.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Bound {
    pub lower: Option<Suffix>,
    pub upper: Suffix,
}

/// Each suffix that starts the text, with its length. The empty one is first.
pub fn suffixes(text: &str, indices: &[String]) -> Vec<(usize, Vec<Suffix>)> {
    let (mut found, mut next) = (vec![(0, Vec::new())], 0);
    while let Some((end, parts)) = found.get(next).filter(|(_, parts)| parts.len() < SUFFIX_LIMIT).cloned() {
        let (rest, mut more) = (&text[end..], Vec::new());
        match rest.bytes().take_while(u8::is_ascii_digit).count() {
            0 => more.extend(rest.chars().next().filter(|c| "'_".contains(*c)).map(|c| (1, Suffix::Sign(c)))),
            digits => more.push((digits, Suffix::Number(rest[..digits].to_owned()))),
        }
        for index in indices.iter().filter(|index| rest.starts_with(*index)) {
            more.push((index.len(), Suffix::Index(index.clone(), false)));
            if rest[index.len()..].starts_with("-1") {
                more.push((index.len() + 2, Suffix::Index(index.clone(), true)));
            }
        }
        for (length, part) in more {
            if found.iter().all(|(known, _)| *known != end + length) {
                found.push((end + length, parts.iter().cloned().chain([part]).collect()));
            }
        }
        next += 1;
    }
    found
}

impl Variable {
    pub fn run_through(&mut self, index: &Suffix) {
        self.suffix.iter_mut().filter(|part| *part == index).for_each(|part| *part = Suffix::Running);
    }

    /// What both ends of a dot form are instances of. All the places where two ends differ have to agree on `bound`.
    pub fn merged(&self, last: &Variable, bound: &mut Option<Bound>) -> Option<Variable> {
        if self.root != last.root || self.suffix.len() != last.suffix.len() {
            return None;
        }
        let mut merged = self.clone();
        for (part, upper) in merged.suffix.iter_mut().zip(&last.suffix).filter(|(part, upper)| part != upper) {
            let own = Bound { lower: Some(part.clone()), upper: upper.clone() };
            let is_index = |part: &Suffix| matches!(part, Suffix::Number(_) | Suffix::Index(..));
            if !is_index(part) || !is_index(upper) || *bound.get_or_insert(own.clone()) != own {
                return None;
            }
            *part = Suffix::Running;
        }
        Some(merged)
    }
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
                    Some(Item { entry: Tree::merged(&first.entry, &last.entry, bound)?, bound: first.bound.clone() })
                };
                first.iter().zip(last).map(item).collect::<Option<_>>().map(Tree::List)
            }
            _ => (first == last).then(|| first.clone()),
        };
        if first.len() == last.len() { first.iter().zip(last).map(pair).collect() } else { None }
    }

    /// Makes this index variable the one that runs.
    pub fn run_through(&mut self, index: &Suffix) {
        match self {
            Tree::Node(_, children) => children.iter_mut().for_each(|child| child.run_through(index)),
            Tree::List(items) => {
                items.iter_mut().flat_map(|item| &mut item.entry).for_each(|part| part.run_through(index))
            }
            Tree::Variable(variable) => variable.run_through(index),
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

    pub fn variables(&self) -> impl Iterator<Item = &Variable> {
        self.subtrees().filter_map(|tree| if let Tree::Variable(variable) = tree { Some(variable) } else { None })
    }
}
