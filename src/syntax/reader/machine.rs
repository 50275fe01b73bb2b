//! The loop of the reader, which follows a table of moves.

use smallvec::SmallVec;

use super::moves::{Move, Reduction, result_of};
use super::scanner::Scanner;
use crate::syntax::automaton::{Read, StateId};
use crate::syntax::grammar::Collection;
use crate::syntax::grammar::Grammar;
use crate::syntax::parser::{LENGTH_LIMIT, Parser, Start};
use crate::syntax::tree::Label;
use crate::verifier::core_table::{FormId, KindId};

/// Makes the terms of a text, children first. `None` leaves the text to the general parser.
pub trait Build {
    type Term: Copy + Default;
    /// Whether it can make the form at all.
    fn takes(&self, form: FormId) -> bool;
    /// The same in every text.
    fn constant(&self, form: FormId) -> Self::Term;
    /// A name, or else the form that holds just that.
    fn name(&mut self, kind: KindId, text: &str, variable: Option<FormId>) -> Self::Term;
    /// A number or an unknown.
    fn leaf(&mut self, label: Label, text: &str) -> Option<Self::Term>;
    fn node(&mut self, form: FormId, children: &[Self::Term]) -> Self::Term;
    fn node_of<const N: usize>(&mut self, form: FormId, children: [Self::Term; N]) -> Self::Term;
    fn is_unknown(&self, term: Self::Term) -> bool;
}

/// Each thread has one of its own, with the moves that it has needed.
pub struct Reader<'g, T> {
    pub(super) grammar: &'g Grammar,
    pub(super) parser: &'g Parser,
    pub(super) scanner: Scanner<'g>,
    /// A row for each of the states. The columns are the classes of tokens, and then the results.
    pub(super) moves: Vec<Move<T>>,
    pub(super) states: Vec<StateId>,
    /// What the productions give, each once.
    pub(super) results: Vec<Read>,
    pub(super) tokens: usize,
    pub(super) width: usize,
    pub(super) labels: Vec<Label>,
    pub(super) reductions: Vec<Reduction>,
    pub(super) start: Option<(Start, u32)>,
    /// For each symbol that has been read: the row before it, and its term unless it is a token.
    pub(super) stack: Vec<(u32, T)>,
    /// The position of a token that has led to a rare reduction. It is too late to take that one for a name.
    pub(super) reduced_for: u8,
    length_limit: usize,
}

#[derive(Clone, Copy)]
struct Progress {
    row: u32,
    /// That of the next token in the stretch.
    position: u32,
    nodes: usize,
}

impl<'g, T: Copy + Default> Reader<'g, T> {
    pub fn new(grammar: &'g Grammar, parser: &'g Parser) -> Self {
        let tokens = grammar.symbols.len() + parser.lexer.prefixes.len() + 3;
        let mut results = Vec::new();
        for result in parser.automaton().productions.iter().map(result_of) {
            results.extend((!results.contains(&result)).then_some(result));
        }
        let width = tokens + results.len();
        let scanner = Scanner::new(&parser.lexer, tokens);
        let (moves, states, labels, reductions, stack) = Default::default();
        // It cannot see that a map has a key twice, so it reads no goal of such a grammar.
        let has_maps = grammar.family_ids().any(|family| grammar.collection(family) == Some(Collection::Map));
        Reader {
            length_limit: if has_maps { 0 } else { LENGTH_LIMIT },
            grammar,
            parser,
            scanner,
            moves,
            states,
            results,
            tokens,
            width,
            labels,
            reductions,
            start: None,
            stack,
            reduced_for: 0,
        }
    }

    /// The term, and how many nodes it has.
    pub fn read(&mut self, text: &str, start: Start, builder: &mut impl Build<Term = T>) -> Option<(T, usize)> {
        (text.len() <= self.length_limit).then_some(())?;
        if self.start.is_none_or(|(known, _)| known != start) {
            let state = start.state(self.grammar, &mut self.parser.automaton(), false);
            self.start = Some((start, self.row_of(state)?));
        }
        let mut progress = Progress { row: self.start?.1, position: 1, nodes: 0 };
        self.stack.clear();
        self.scanner.restart();
        let mut last = 0;
        loop {
            match self.make_common_moves(&mut progress, last, text, builder) {
                None => (progress.position, self.reduced_for, last) = (1, 0, self.scanner.advance(text)?),
                Some(Move::Accept) => return self.stack.pop().map(|(_, term)| (term, progress.nodes)),
                Some(rare) => self.make_rare_move(rare, &mut progress, text, builder)?,
            }
        }
    }

    /// Gives the first move that is not one of them, or `None` after the last token of the stretch.
    #[inline(never)]
    fn make_common_moves(
        &mut self,
        progress: &mut Progress,
        last: u8,
        text: &str,
        builder: &mut impl Build<Term = T>,
    ) -> Option<Move<T>> {
        let Progress { mut row, mut position, mut nodes } = *progress;
        let (moves, scanner, stack) = (&self.moves[..], &self.scanner, &mut self.stack);
        // The term of a production takes the place of its first symbol. Gives the row after it.
        let replace = |stack: &mut Vec<(u32, T)>, start: usize, term: T, column: u32| {
            stack[start].1 = term;
            let before = stack[start].0;
            stack.truncate(start + 1);
            if let Move::Shift { next, .. } = moves[(before + column) as usize] {
                Ok(next)
            } else {
                Err(Move::Land { column })
            }
        };
        let other = loop {
            if position > last.into() {
                break None;
            }
            let column = usize::from(scanner.tokens[usize::from(position as u8)].column);
            let landing = match moves[row as usize + column] {
                Move::Shift { nodes: more, next, term } => {
                    stack.push((row, term));
                    (row, position, nodes) = (next, position + 1, nodes + usize::from(more));
                    continue;
                }
                Move::Name { kind, next, variable } => {
                    let term = builder.name(KindId(kind.into()), scanner.spelling(text, position as u8), variable);
                    stack.push((row, term));
                    (row, position, nodes) = (next, position + 1, nodes + 1 + usize::from(variable.is_some()));
                    continue;
                }
                Move::Close { column } => {
                    position += 1;
                    replace(stack, stack.len() - 2, stack[stack.len() - 1].1, column)
                }
                Move::Pair { length, first, column, form } => {
                    let start = stack.len() - usize::from(length);
                    let term = builder.node_of(form, [stack[start + usize::from(first)].1, stack[stack.len() - 1].1]);
                    nodes += 1;
                    replace(stack, start, term, column)
                }
                Move::Triple { length, first, second, column, form } => {
                    let start = stack.len() - usize::from(length);
                    let at = |place: u8| stack[start + usize::from(place)].1;
                    let term = builder.node_of(form, [at(first), at(second), stack[stack.len() - 1].1]);
                    nodes += 1;
                    replace(stack, start, term, column)
                }
                other => break Some(other),
            };
            match landing {
                Ok(next) => row = next,
                Err(unlearnt) => break Some(unlearnt),
            }
        };
        *progress = Progress { row, position, nodes };
        other
    }

    fn make_rare_move(
        &mut self,
        rare: Move<T>,
        progress: &mut Progress,
        text: &str,
        builder: &mut impl Build<Term = T>,
    ) -> Option<()> {
        let (row, position) = (progress.row, progress.position as u8);
        let column = usize::from(self.scanner.tokens[usize::from(position)].column);
        match rare {
            Move::Leaf { label, next } => {
                let term = builder.leaf(self.labels[usize::from(label)], self.scanner.spelling(text, position))?;
                self.stack.push((row, term));
                *progress = Progress { row: next, position: progress.position + 1, nodes: progress.nodes + 1 };
            }
            Move::Reduce(number) => {
                let reduction = self.reductions[number as usize];
                let start = self.stack.len() - usize::from(reduction.length);
                self.stack[start].1 = self.reduced(reduction, &self.stack[start..], builder)?;
                self.stack.truncate(start + 1);
                progress.nodes += usize::from(reduction.form.is_some()) + reduction.omitted.count_ones() as usize;
                (progress.row, self.reduced_for) = (self.land(reduction.column)?, position);
            }
            Move::Land { column } => progress.row = self.land(column)?,
            Move::Unknown => {
                let learnt = self.learn(row, column, self.scanner.token(text, position)?, builder);
                self.moves[row as usize + column] = learnt.unwrap_or(Move::Stop);
            }
            Move::Stop if self.reduced_for != position => {
                let column = self.as_name(row, column, &self.scanner.token(text, position)?)?;
                self.scanner.tokens[usize::from(position)].column = column.try_into().ok()?;
            }
            _ => return None,
        }
        Some(())
    }

    fn reduced(&self, reduction: Reduction, symbols: &[(u32, T)], builder: &mut impl Build<Term = T>) -> Option<T> {
        let Reduction { form, places, omitted, .. } = reduction;
        let written = symbols.iter().enumerate().filter(|(place, _)| places >> place & 1 == 1);
        let mut written = written.map(|(_, &(_, term))| term);
        let Some(form) = form else { return written.next() };
        let mut children = SmallVec::<[T; 8]>::new();
        for (position, slot) in self.grammar.form(form).slots.iter().enumerate() {
            children.push(if position < 8 && omitted >> position & 1 == 1 {
                builder.constant(self.grammar.family(slot.family).list?.empty)
            } else {
                // An unknown stands for a whole term, never for the name or entry that is all of it.
                written.next().filter(|&term| symbols.len() > 1 || !builder.is_unknown(term))?
            });
        }
        Some(builder.node(form, &children))
    }
}
