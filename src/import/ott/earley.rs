//! An Earley parser for the lines of rules. It has no lexer, since a word or a run of signs may be cut in many ways.

use std::ops::Add;

use rustc_hash::{FxHashMap, FxHashSet};

use super::language::{CategoryId, Element, Language, Priority, ProductionId, Repeated};
use super::tree::Tree;

/// How to choose among the readings of one production.
#[derive(Clone, Copy, Default)]
pub struct Preference {
    /// How tightly it binds, if it starts or ends in its own sort; and what it asks of the operands there.
    pub level: Option<u16>,
    pub asks_first: Option<u16>,
    pub asks_last: Option<u16>,
    pub reaches_right: bool,
    /// Readings that differ only in such productions mean the same: parentheses, and the joints of lists.
    pub is_silent: bool,
}

pub type Preferences = [Preference];

#[derive(Clone, Copy)]
pub enum Start {
    Category(CategoryId),
    Production(ProductionId),
}

pub enum Failure {
    /// No reading gets past this position.
    Stuck(usize),
    TooLarge,
}

pub struct Reading {
    pub tree: Tree,
    pub is_ambiguous: bool,
}

#[derive(Clone)]
pub enum Symbol {
    Terminal(String),
    /// A separator, or a sign of Ott's own. A letter may follow it.
    Sign(String),
    /// A category, or a part of a list.
    Head(usize),
    Variable(CategoryId),
    Literal(CategoryId),
    Dots,
    Bound,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Action {
    Node(ProductionId),
    /// What its one child gives.
    Pass,
    Entry,
    Dots,
    Comprehension,
    /// The items of all its children.
    Join,
}

pub struct Rule {
    pub head: usize,
    pub body: Vec<Symbol>,
    pub action: Action,
}

/// In order of weight: particular names, breaches of precedence, meta productions, text that a binder leaves outside,
/// productions, and their positions in the file.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Cost(pub [u32; 6]);

impl Add for Cost {
    type Output = Cost;

    fn add(self, other: Cost) -> Cost {
        Cost(std::array::from_fn(|at| self.0[at].saturating_add(other.0[at])))
    }
}

pub struct Parser<'a> {
    pub language: &'a Language,
    pub preferences: &'a Preferences,
    /// Those of the productions come first, at their positions.
    pub rules: Vec<Rule>,
    pub by_head: Vec<Vec<usize>>,
    /// For each category, itself and those that it is a subrule of.
    pub above: Vec<Vec<CategoryId>>,
    priorities: FxHashMap<(ProductionId, ProductionId), Vec<Priority>>,
    pub terminals: FxHashSet<String>,
}

impl<'a> Parser<'a> {
    pub fn new(language: &'a Language, preferences: &'a Preferences) -> Self {
        let categories = 0..language.categories.len();
        let mut parser = Parser {
            language,
            preferences,
            rules: Vec::new(),
            by_head: vec![Vec::new(); categories.len()],
            above: categories.clone().map(|category| language.above(category)).collect(),
            priorities: FxHashMap::default(),
            terminals: FxHashSet::default(),
        };
        for (id, production) in language.productions.iter().enumerate() {
            parser.add(production.category, Vec::new(), Action::Node(id));
        }
        for (id, production) in language.productions.iter().enumerate() {
            parser.rules[id].body = parser.symbols(&production.elements);
        }
        for category in categories {
            parser.add(category, vec![Symbol::Variable(category)], Action::Pass);
            if language.categories[category].homs.get("lex").is_some() {
                parser.add(category, vec![Symbol::Literal(category)], Action::Pass);
            }
        }
        for &(inner, priority, outer) in &language.priorities {
            parser.priorities.entry((inner, outer)).or_default().push(priority);
        }
        parser
    }

    fn add(&mut self, head: usize, body: Vec<Symbol>, action: Action) {
        self.by_head[head].push(self.rules.len());
        self.rules.push(Rule { head, body, action });
    }

    fn symbols(&mut self, elements: &[Element]) -> Vec<Symbol> {
        let symbol = |element: &Element| match element {
            Element::Terminal(text) => {
                self.terminals.insert(text.clone());
                Symbol::Terminal(text.clone())
            }
            Element::Slot(slot) => Symbol::Head(slot.category),
            Element::List(list) => Symbol::Head(self.list(list)),
        };
        elements.iter().map(symbol).collect()
    }

    fn list(&mut self, list: &Repeated) -> usize {
        let body = self.symbols(&list.entry);
        let [entry, many, item, items, whole] = std::array::from_fn(|offset| self.by_head.len() + offset);
        self.by_head.resize(whole + 1, Vec::new());
        let (head, sign) = (Symbol::Head, |text: &str| Symbol::Sign(text.to_owned()));
        let separator = || list.separator.as_deref().map(sign);
        let row = |symbols: &[Option<Symbol>]| symbols.iter().flatten().cloned().collect::<Vec<_>>();
        self.add(entry, body, Action::Entry);
        self.add(
            many,
            row(&[Some(head(entry)), separator(), Some(Symbol::Dots), separator(), Some(head(entry))]),
            Action::Dots,
        );
        self.add(many, vec![sign("</"), head(entry), sign("//"), Symbol::Bound, sign("/>")], Action::Comprehension);
        let longer = row(&[Some(head(items)), separator(), Some(head(item))]);
        for (own, body) in
            [(item, vec![head(entry)]), (item, vec![head(many)]), (items, vec![head(item)]), (items, longer.clone())]
        {
            self.add(own, body, Action::Join);
        }
        let ways = match list.least {
            0 => vec![vec![], vec![head(items)]],
            1 => vec![vec![head(items)]],
            _ => vec![vec![head(many)], longer],
        };
        ways.into_iter().for_each(|body| self.add(whole, body, Action::Join));
        whole
    }

    /// `None` if `parsing` forbids the inner production at this position of the outer one.
    pub fn nesting(&self, outer: &Rule, position: usize, inner: &Rule) -> Option<Cost> {
        let (Action::Node(parent), Action::Node(child)) = (outer.action, inner.action) else {
            return Some(Cost::default());
        };
        let (is_first, is_last) =
            (position == 0 && outer.body.len() > 1, position > 0 && position + 1 == outer.body.len());
        let forbids = |priority: &Priority| match priority {
            Priority::Anywhere => true,
            Priority::Last => is_last,
            Priority::First => is_first,
            Priority::AtAnEdge => is_first || is_last,
        };
        if self.priorities.get(&(child, parent)).is_some_and(|all| all.iter().any(forbids)) {
            return None;
        }
        let (parent, child) = (self.preferences[parent], self.preferences[child]);
        let is_below = |asks: Option<u16>| child.level.zip(asks).is_some_and(|(level, asks)| level < asks);
        // Only an operand that is open on the side of its operator could have been read otherwise.
        let breaches = (is_first && child.asks_last.is_some() && is_below(parent.asks_first))
            || (is_last && child.asks_first.is_some() && is_below(parent.asks_last));
        Some(Cost([0, breaches.into(), 0, 0, 0, 0]))
    }
}
