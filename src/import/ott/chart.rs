//! One run of the parser. Ott's grammars are ambiguous, so each state keeps its cheapest reading, and notes whether a
//! different one reached it.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::hash::BuildHasher;

use rustc_hash::{FxBuildHasher, FxHashMap};

use super::earley::{Action, Cost, Failure, Parser, Reading, Start, Symbol};
use super::language::{CategoryId, Variable};
use super::suffix::{Bound, Suffix, suffixes};
use super::tree::{Item, Tree};

/// The steps that one line may take.
const WORK_LIMIT: usize = 1_000_000;
/// Trees are walked by recursion.
const DEPTH_LIMIT: usize = 200;

/// These stand before a particular name, and before a term that is not to be read at the top of a filtered text.
const CONCRETE: &str = ":concrete:";
const DEEPER: &str = ":deeper:";

/// A rule of which `dot` symbols span the text from `start` to `end`. Positions are after any white space.
#[derive(Clone, Copy)]
struct State {
    rule: usize,
    dot: usize,
    start: usize,
    end: usize,
    cost: Cost,
    /// A hash of the productions of its reading, with their spans.
    signature: u64,
    /// The state before its last symbol, and the one that this symbol is, if it is a head.
    before: Option<usize>,
    child: Option<usize>,
    is_ambiguous: bool,
    is_done: bool,
}

/// The end, the start, the cost and the position of a state. They are taken from left to right, the shortest first and
/// then the cheapest, so a state is final when its turn comes.
type Turn = (usize, Reverse<usize>, Cost, usize);

/// What a symbol of a finished rule gives.
enum Value {
    Tree(Tree),
    Items(Vec<Item>),
    Bound(Suffix, Bound),
}

impl Parser<'_> {
    /// `work` is what is left for this line and all after it.
    pub fn parse(&self, text: &str, start: Start, work: &mut usize) -> Result<Reading, Failure> {
        let mut chart = Chart::new(self, text.trim_ascii_end());
        let reading = chart.run(start, WORK_LIMIT.min(*work));
        *work = work.saturating_sub(chart.work);
        reading
    }
}

struct Chart<'a> {
    parser: &'a Parser<'a>,
    text: &'a str,
    states: Vec<State>,
    known: FxHashMap<[usize; 4], usize>,
    agenda: BinaryHeap<Reverse<Turn>>,
    /// By position and head: the states that need it there, and those that give it with no text.
    waiting: FxHashMap<(usize, usize), Vec<usize>>,
    empty: FxHashMap<(usize, usize), Vec<usize>>,
    /// The variables that start at the position that was last asked for.
    variables: (usize, Vec<(usize, Variable)>),
    work: usize,
}

impl<'a> Chart<'a> {
    fn new(parser: &'a Parser<'a>, text: &'a str) -> Self {
        let (states, known, agenda, waiting, empty) = Default::default();
        Chart { parser, text, states, known, agenda, waiting, empty, variables: (usize::MAX, Vec::new()), work: 0 }
    }

    fn run(&mut self, start: Start, allowed: usize) -> Result<Reading, Failure> {
        let (rules, first) = (&self.parser.rules, self.after(0));
        let roots = match start {
            Start::Category(category) => self.parser.by_head[category].clone(),
            Start::Production(production) => vec![production],
        };
        roots.iter().for_each(|&rule| self.predict(rule, first));
        while let Some(Reverse((.., id))) = self.agenda.pop() {
            if self.work > allowed {
                return Err(Failure::TooLarge);
            } else if !std::mem::replace(&mut self.states[id].is_done, true) {
                self.step(id);
            }
        }
        let whole = |&rule: &usize| self.known.get(&[rule, rules[rule].body.len(), first, self.text.len()]).copied();
        let readings: Vec<usize> = roots.iter().filter_map(whole).collect();
        let Some(&best) = readings.iter().min_by_key(|&&id| self.states[id].cost) else {
            return Err(Failure::Stuck(self.states.iter().map(|state| state.end).max().unwrap_or(first)));
        };
        let mut is_ambiguous = readings.iter().any(|&id| self.states[id].signature != self.states[best].signature);
        match self.value(best, 0, &mut is_ambiguous) {
            Some(Value::Tree(tree)) => Ok(Reading { tree, is_ambiguous }),
            _ => Err(Failure::TooLarge),
        }
    }

    fn after(&self, position: usize) -> usize {
        self.text.len() - self.text[position..].trim_ascii_start().len()
    }

    /// `:name:` before a term says which production it is.
    fn predict(&mut self, rule: usize, start: usize) {
        let (own, rest) = (&self.parser.rules[rule], &self.text[start..]);
        let mut end = if rest.starts_with(DEEPER) { self.after(start + DEEPER.len()) } else { start };
        if let (Action::Node(id), Some(rest)) = (own.action, rest.strip_prefix(':')) {
            let name = &self.parser.language.productions[id].name;
            if !name.is_empty() && rest.strip_prefix(name.as_str()).is_some_and(|rest| rest.starts_with(':')) {
                end = self.after(start + name.len() + 2);
            }
        }
        if !matches!(own.body.first(), Some(Symbol::Terminal(text)) if !self.text[end..].starts_with(text.as_str())) {
            let (cost, before, child) = (Cost::default(), None, None);
            self.offer(State {
                rule,
                dot: 0,
                start,
                end,
                cost,
                signature: 0,
                before,
                child,
                is_ambiguous: false,
                is_done: false,
            });
        }
    }

    fn step(&mut self, id: usize) {
        let (state, parser) = (self.states[id], self.parser);
        let rule = &parser.rules[state.rule];
        match rule.body.get(state.dot) {
            None => {
                if state.start == state.end {
                    self.empty.entry((state.end, rule.head)).or_default().push(id);
                }
                for parent in self.waiting.get(&(state.start, rule.head)).cloned().unwrap_or_default() {
                    self.attach(parent, id);
                }
            }
            Some(&Symbol::Head(head)) => {
                let waiting = self.waiting.entry((state.end, head)).or_default();
                waiting.push(id);
                if waiting.len() == 1 {
                    parser.by_head[head].iter().for_each(|&rule| self.predict(rule, state.end));
                }
                for child in self.empty.get(&(state.end, head)).cloned().unwrap_or_default() {
                    self.attach(id, child);
                }
            }
            Some(symbol) => {
                for length in self.scan(symbol, state.end) {
                    let (end, is_literal) = (self.after(state.end + length), matches!(symbol, Symbol::Literal(_)));
                    let is_leaf = is_literal || matches!(symbol, Symbol::Variable(_));
                    let signature = if is_leaf { FxBuildHasher.hash_one((state.end, end)) } else { 0 };
                    self.advance(id, None, end, Cost([is_literal.into(), 0, 0, 0, 0, 0]), signature);
                }
            }
        }
    }

    fn attach(&mut self, parent: usize, child: usize) {
        let (outer, inner, rules) = (self.states[parent], self.states[child], &self.parser.rules);
        if let Some(cost) = self.parser.nesting(&rules[outer.rule], outer.dot, &rules[inner.rule]) {
            self.advance(parent, Some(child), inner.end, cost + inner.cost, inner.signature);
        }
    }

    fn advance(&mut self, id: usize, child: Option<usize>, end: usize, cost: Cost, signature: u64) {
        let state = self.states[id];
        let (dot, cost, signature) = (state.dot + 1, state.cost + cost, state.signature.wrapping_add(signature));
        self.offer(State {
            dot,
            end,
            cost,
            signature,
            before: Some(id),
            child,
            is_ambiguous: false,
            is_done: false,
            ..state
        });
    }

    fn offer(&mut self, mut state: State) {
        let rule = &self.parser.rules[state.rule];
        self.work += 1;
        match rule.action {
            _ if state.dot < rule.body.len() => {}
            Action::Node(_) if self.is_circular(state) => return,
            Action::Node(id) => {
                let preference = self.parser.preferences[id];
                let is_meta = self.parser.language.productions[id].is_meta && !preference.is_silent;
                let outside = if preference.reaches_right { self.text.len() - state.end } else { 0 };
                state.cost = state.cost + Cost([0, 0, is_meta.into(), outside as u32, 1, id as u32]);
                let own = FxBuildHasher.hash_one((id, state.start, state.end));
                // The square keeps sums of different spans apart, which a linear hash would not.
                state.signature =
                    state.signature.wrapping_add(if preference.is_silent { 0 } else { own.wrapping_mul(own >> 7) });
            }
            Action::Dots => {
                self.work += state.end - state.start;
                if self.built(state, 0, &mut false).is_none() {
                    return;
                }
            }
            _ => {}
        }
        let id = *self.known.entry([state.rule, state.dot, state.start, state.end]).or_insert(self.states.len());
        if let Some(known) = self.states.get_mut(id) {
            known.is_ambiguous |= known.signature != state.signature;
            if known.is_done || known.cost <= state.cost {
                return;
            }
            *known = State { is_ambiguous: known.is_ambiguous, ..state };
        } else {
            self.states.push(state);
        }
        self.agenda.push(Reverse((state.end, Reverse(state.start), state.cost, id)));
    }

    /// Whether a finished rule has its own sort inside it with the same text, which is no new reading.
    fn is_circular(&self, whole: State) -> bool {
        let (rules, mut state) = (&self.parser.rules, whole);
        while let Some(before) = state.before {
            let child = state.child.map(|child| self.states[child]);
            state = match child.filter(|child| (child.start, child.end) == (whole.start, whole.end)) {
                Some(child) if rules[child.rule].head == rules[whole.rule].head => return true,
                Some(child) => child,
                None => self.states[before],
            };
        }
        false
    }

    /// The lengths with which the symbol can stand at the position.
    fn scan(&mut self, symbol: &Symbol, position: usize) -> Vec<usize> {
        let (rest, parser) = (&self.text[position..], self.parser);
        let is_letter = |c: char| c.is_ascii_alphanumeric();
        match symbol {
            Symbol::Terminal(text) => {
                let after = rest.strip_prefix(text.as_str());
                let fits = after.is_some_and(|after| !(text.ends_with(is_letter) && after.starts_with(is_letter)));
                fits.then_some(text.len()).into_iter().collect()
            }
            Symbol::Sign(text) => rest.starts_with(text.as_str()).then_some(text.len()).into_iter().collect(),
            Symbol::Dots => (2..=4).filter(|&length| rest.starts_with(&"...."[..length])).collect(),
            Symbol::Bound => rest.find("/>").filter(|&end| self.bound(&rest[..end]).is_some()).into_iter().collect(),
            Symbol::Variable(category) => {
                if self.variables.0 != position {
                    self.variables = (position, parser.language.variables_at(rest));
                }
                let fitting = self.variables.1.iter().filter(|(_, own)| parser.above[own.category].contains(category));
                fitting.map(|(length, _)| *length).collect()
            }
            &Symbol::Literal(category) => {
                let unmarked = rest.strip_prefix(CONCRETE).map(str::trim_ascii_start);
                let (mark, rest) = unmarked.map_or((0, rest), |own| (rest.len() - own.len(), own));
                let word = &rest[..rest.find(|c| !is_letter(c) && c != '_' && c != '\'').unwrap_or(rest.len())];
                let fits = match (parser.language.categories[category].homs.get("lex"), word.bytes().next()) {
                    (Some("numeral"), Some(_)) => word.bytes().all(|byte| byte.is_ascii_digit()),
                    (Some("alphanum"), Some(first)) => first.is_ascii_alphabetic(),
                    (Some("alphanum0"), Some(first)) => first.is_ascii_lowercase(),
                    (Some("Alphanum"), Some(first)) => first.is_ascii_uppercase(),
                    _ => false,
                };
                let is_free = !parser.terminals.contains(word) && parser.language.variable(word).is_none();
                (fits && (is_free || mark > 0)).then_some(mark + word.len()).into_iter().collect()
            }
            Symbol::Head(_) => Vec::new(),
        }
    }

    /// `i`, `i IN n` or `i IN 1 .. n`: the index that runs, and what it runs through.
    fn bound(&self, text: &str) -> Option<(Suffix, Bound)> {
        let part = |text: &str| {
            let whole = suffixes(text.trim(), &self.parser.language.indices).into_iter();
            whole
                .filter(|(length, parts)| *length == text.trim().len() && parts.len() == 1)
                .find_map(|(_, mut parts)| parts.pop())
        };
        let Some((index, range)) = text.split_once("IN") else {
            return part(text).map(|index| (index.clone(), Bound { lower: None, upper: index }));
        };
        let (lower, upper) = range.split_once("..").unwrap_or(("1", range));
        Some((part(index)?, Bound { lower: Some(part(lower)?), upper: part(upper.trim_start_matches('.'))? }))
    }

    fn value(&self, id: usize, depth: usize, is_ambiguous: &mut bool) -> Option<Value> {
        if depth < DEPTH_LIMIT { self.built(self.states[id], depth, is_ambiguous) } else { None }
    }

    /// `None` if it is too deep, or has dots whose ends do not agree.
    fn built(&self, mut state: State, depth: usize, is_ambiguous: &mut bool) -> Option<Value> {
        let (rule, mut values) = (&self.parser.rules[state.rule], Vec::new());
        while let Some(before) = state.before {
            *is_ambiguous |= state.is_ambiguous;
            let text = self.text[self.states[before].end..state.end].trim_ascii_end();
            values.extend(match (state.child, &rule.body[state.dot - 1]) {
                (Some(child), _) => Some(self.value(child, depth + 1, is_ambiguous)?),
                (None, &Symbol::Variable(category)) => {
                    Some(Value::Tree(Tree::Variable(self.variable(text, category)?)))
                }
                (None, &Symbol::Literal(category)) => {
                    Some(Value::Tree(Tree::Literal(category, text.trim_start_matches(CONCRETE).trim().to_owned())))
                }
                (None, Symbol::Bound) => self.bound(text).map(|(index, bound)| Value::Bound(index, bound)),
                _ => None,
            });
            state = self.states[before];
        }
        values.reverse();
        let trees = |values: Vec<Value>| values.into_iter().filter_map(Value::into_tree).collect();
        let one = |entry, bound| Some(Value::Items(vec![Item { entry, bound }]));
        match (rule.action, &mut values[..]) {
            (Action::Node(production), _) => Some(Value::Tree(Tree::Node(production, trees(values)))),
            (Action::Entry, _) => one(trees(values), None),
            (Action::Join, _) => Some(Value::Items(values.into_iter().flat_map(Value::into_items).collect())),
            (Action::Dots, [Value::Items(first), Value::Items(last)]) => {
                let mut bound = None;
                let entry = Tree::merged(&first[0].entry, &last[0].entry, &mut bound)?;
                one(entry, Some(bound?))
            }
            (Action::Comprehension, [Value::Items(items), Value::Bound(index, bound)]) => {
                let mut entry = items.pop()?.entry;
                entry.iter_mut().for_each(|part| part.replace_index(index, &bound.running()));
                one(entry, Some(bound.clone()))
            }
            _ => values.pop(),
        }
    }

    fn variable(&self, text: &str, category: CategoryId) -> Option<Variable> {
        let fits = |(length, own): &(usize, Variable)| {
            *length == text.len() && self.parser.above[own.category].contains(&category)
        };
        self.parser.language.variables_at(text).into_iter().find(fits).map(|(_, variable)| variable)
    }
}

impl Value {
    fn into_tree(self) -> Option<Tree> {
        match self {
            Value::Tree(tree) => Some(tree),
            Value::Items(items) => Some(Tree::List(items)),
            Value::Bound(..) => None,
        }
    }

    fn into_items(self) -> Vec<Item> {
        if let Value::Items(items) = self { items } else { Vec::new() }
    }
}
