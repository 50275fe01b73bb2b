//! The grammar that a document declares.

use rustc_hash::FxHashMap;

use super::document::RuleText;
use super::homs::{Dialect, Homs};
use super::suffix::{Bound, Suffix, suffixes};
use crate::import::sources::Place;

pub type CategoryId = usize;
pub type ProductionId = usize;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CategoryKind {
    Metavariable,
    Index,
    Nonterminal,
    /// `formula`, `judgement`, and each class of `defns`.
    Formula,
    Terminals,
}

pub struct Category {
    pub roots: Vec<String>,
    /// Those of the roots that have some.
    pub root_homs: Vec<(String, Homs)>,
    pub kind: CategoryKind,
    pub homs: Homs,
    pub productions: Vec<ProductionId>,
    /// What `subrules` puts it directly under.
    pub uppers: Vec<CategoryId>,
    pub place: Place,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Variable {
    pub category: CategoryId,
    pub root: String,
    pub suffix: Vec<Suffix>,
}

impl Variable {
    pub fn replace_index(&mut self, from: &Suffix, to: &Suffix) {
        self.suffix.iter_mut().filter(|part| *part == from).for_each(|part| *part = to.clone());
    }

    /// Whether it is that variable, with any index in place of one that runs.
    pub fn is_instance_of(&self, column: &Variable) -> bool {
        let agree = |pair: (&Suffix, &Suffix)| pair.0 == pair.1 || matches!(pair.0, Suffix::Running(_));
        (&column.root, column.suffix.len()) == (&self.root, self.suffix.len())
            && column.suffix.iter().zip(&self.suffix).all(agree)
    }

    pub fn runs(&self) -> bool {
        self.suffix.iter().any(|part| matches!(part, Suffix::Running(_)))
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
            *part = own.running();
        }
        Some(merged)
    }
}

#[derive(Clone, Debug, PartialEq)]
pub enum Element {
    Terminal(String),
    Slot(Variable),
    List(Repeated),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Repeated {
    pub entry: Vec<Element>,
    pub separator: Option<String>,
    /// The fewest entries that parse.
    pub least: usize,
}

#[derive(Default)]
pub struct Production {
    pub category: CategoryId,
    /// With the prefix of its nonterminal, and without.
    pub name: String,
    pub short_name: String,
    pub elements: Vec<Element>,
    /// The elements as they are written.
    pub words: Vec<String>,
    /// Flagged `M` or `S`.
    pub is_meta: bool,
    pub binders: Vec<Binder>,
    /// The names that each auxiliary function gives for it.
    pub auxiliaries: Vec<(String, Option<Vec<Collected>>)>,
    /// The metavariables that its auxiliary functions collect.
    pub collects: Vec<CategoryId>,
    /// It has `names` or `distinctnames`.
    pub constrains_names: bool,
    pub homs: Homs,
    pub place: Place,
}

pub enum Binder {
    /// The slot of a metavariable, and that of its scope.
    Simple(usize, usize),
    /// It binds a list, a nonterminal or what an auxiliary function collects. `None` stands for what the production
    /// lacks, and `mentioned` are the sorts in the specification.
    Other { names: Option<Vec<Collected>>, scope: Option<usize>, mentioned: Vec<CategoryId>, place: Place },
}

/// Some names in a binding specification: `x`, `x1 .. xn`, `f(p)` or `f(p1 .. pn)`.
pub struct Collected {
    pub slot: usize,
    /// If that slot is a list, a slot of its entries.
    pub column: Option<usize>,
    pub function: Option<String>,
}

/// Where the first production cannot stand directly inside the second.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Priority {
    Anywhere,
    Last,
    First,
    AtAnEdge,
}

pub struct Judgment {
    pub production: ProductionId,
    /// Each with the prefix of its name.
    pub(super) rules: Vec<(String, RuleText)>,
}

/// A function that Ott makes for substitution, or for free names.
pub struct Generated {
    pub name: String,
    /// The sort that has these names as terms.
    pub terms: CategoryId,
    pub names: CategoryId,
    pub is_multiple: bool,
}

/// What `contextrules` declares.
pub struct Context {
    pub sort: CategoryId,
    pub hole: CategoryId,
    pub result: CategoryId,
}

#[derive(Default)]
pub struct Language {
    pub categories: Vec<Category>,
    pub productions: Vec<Production>,
    pub judgments: Vec<Judgment>,
    /// Each with the lines of its clauses.
    pub functions: Vec<(ProductionId, Vec<Place>)>,
    pub priorities: Vec<(ProductionId, Priority, ProductionId)>,
    pub substitutions: Vec<Generated>,
    pub free_names: Vec<Generated>,
    pub contexts: Vec<Context>,
    pub embeds: Homs,
    pub formula: CategoryId,
    /// The terms of any sort.
    pub user_syntax: CategoryId,
    pub indices: Vec<String>,
    /// Ott lets sorts share a root. The one that it is most likely to mean is first.
    pub(super) by_root: FxHashMap<String, Vec<CategoryId>>,
    pub(super) by_name: FxHashMap<String, ProductionId>,
}

impl Repeated {
    /// The slots of an entry that are no lists.
    pub fn columns(&self) -> impl Iterator<Item = &Variable> {
        self.entry.iter().filter_map(|own| if let Element::Slot(slot) = own { Some(slot) } else { None })
    }
}

impl Element {
    pub fn category(&self) -> Option<CategoryId> {
        if let Element::Slot(slot) = self { Some(slot.category) } else { None }
    }

    pub fn terminal(&self) -> Option<&str> {
        if let Element::Terminal(text) = self { Some(text) } else { None }
    }

    /// Also those inside lists, and between their entries.
    pub fn terminals(&self) -> Vec<&str> {
        match self {
            Element::List(list) => {
                list.entry.iter().flat_map(Element::terminals).chain(list.separator.as_deref()).collect()
            }
            _ => self.terminal().into_iter().collect(),
        }
    }

    /// The sorts of its slots, also inside lists.
    pub fn categories(&self) -> Vec<CategoryId> {
        match self {
            Element::List(list) => list.entry.iter().flat_map(Element::categories).collect(),
            _ => self.category().into_iter().collect(),
        }
    }
}

impl Production {
    /// The elements that have a child in a tree.
    pub fn slots(&self) -> impl Iterator<Item = &Element> {
        self.elements.iter().filter(|element| element.terminal().is_none())
    }

    pub fn binds(&self, slot: usize) -> bool {
        self.binders.iter().any(|binder| matches!(binder, &Binder::Simple(name, _) if name == slot))
    }

    pub fn written(&self) -> String {
        self.words.join(" ")
    }
}

impl Language {
    /// The sort that a root most likely stands for.
    pub fn sort_of(&self, root: &str) -> Option<CategoryId> {
        self.by_root.get(root)?.first().copied()
    }

    /// The sort that code means by this name of a type.
    pub fn sort_named(&self, name: &str) -> Option<CategoryId> {
        let is_renamed =
            |own: &Category| own.root_homs.iter().any(|own| own.1.code(Dialect::Coq).any(|text| text == name));
        self.categories.iter().position(is_renamed).or_else(|| self.sort_of(name))
    }

    /// Whether code has these names only where they are free.
    pub fn is_nameless(&self, sort: CategoryId) -> bool {
        self.categories[sort].homs.get("repr-locally-nameless").is_some()
    }

    /// The language that most declarations have code in. OCaml has no rules, so it counts only if it is alone.
    pub fn dialect(&self) -> Dialect {
        let all = || {
            self.categories
                .iter()
                .map(|own| &own.homs)
                .chain(self.productions.iter().map(|own| &own.homs))
                .chain([&self.embeds])
        };
        let count = |dialect| all().filter(|homs| homs.code(dialect).next().is_some()).count();
        let weight =
            |&dialect: &Dialect| if dialect == Dialect::Ocaml { count(dialect).min(1) } else { count(dialect) };
        Dialect::ALL.into_iter().rev().max_by_key(weight).unwrap_or(Dialect::Coq)
    }

    /// The sort itself, and all that it is a subrule of.
    pub fn above(&self, category: CategoryId) -> Vec<CategoryId> {
        let (mut all, mut next) = (vec![category], 0);
        while let Some(&lower) = all.get(next) {
            for upper in &self.categories[lower].uppers {
                all.extend(Some(upper).filter(|upper| !all.contains(upper)));
            }
            next += 1;
        }
        all
    }

    /// Each variable that starts the text, with its length. Those with longer roots come first.
    pub fn variables_at(&self, text: &str) -> Vec<(usize, Variable)> {
        let word = text.char_indices().take(100).take_while(|&(_, c)| c.is_alphanumeric() || c == '_' || c == '\'');
        let mut found = Vec::new();
        for length in word.map(|(at, c)| at + c.len_utf8()).collect::<Vec<_>>().into_iter().rev() {
            let (root, rest) = text.split_at(length);
            for &category in self.by_root.get(root).into_iter().flatten() {
                let ways = if self.categories[category].kind == CategoryKind::Index { 1 } else { usize::MAX };
                for (more, suffix) in suffixes(rest, &self.indices).into_iter().take(ways) {
                    if !rest[more..].starts_with(|c: char| c.is_ascii_alphanumeric()) {
                        found.push((length + more, Variable { category, root: root.to_owned(), suffix }));
                    }
                }
            }
        }
        found
    }

    pub fn variable(&self, word: &str) -> Option<Variable> {
        self.variables_at(word).into_iter().find(|(length, _)| *length == word.len()).map(|(_, variable)| variable)
    }
}
