//! A plain LR parser on the automaton of the general one. It builds terms as it goes, and allocates nothing.
//!
//! It stops wherever two moves are possible, or none. The general parser then reads the text, or says what is wrong.

use smallvec::SmallVec;

use super::automaton::{Action, Automaton, Expected, Read, StateId};
use super::grammar::Grammar;
use super::lexer::{Metavariables, Token, TokenClass};
use super::lookalikes::may_change;
use super::parser::{LENGTH_LIMIT, Parser, Start};
use super::scanner::Scanner;
use super::tree::Label;
use crate::verifier::core_table::FormId;

/// Makes the terms of a text, children first. `None` leaves the text to the general parser.
pub trait Build {
    type Term: Copy + Default;
    fn leaf(&mut self, label: Label, text: &str) -> Option<Self::Term>;
    fn node(&mut self, form: FormId, children: &[Self::Term]) -> Option<Self::Term>;
}

#[derive(Clone, Copy)]
enum Move {
    /// It has not been needed so far.
    Unknown,
    Stop,
    /// To the state whose row starts here. After a reduction too, in the column of its production.
    Shift(u32),
    /// The same, with the leaf at this position of `Reader::labels`.
    Leaf(u32, u16),
    Reduce(Reduction),
    Accept,
}

#[derive(Clone, Copy)]
struct Reduction {
    column: u32,
    form: FormId,
    length: u8,
    parts: Parts,
}

/// Where the children are among the symbols of a production.
#[derive(Clone, Copy)]
enum Parts {
    /// The term between two parentheses is the whole.
    Grouped,
    None,
    One(u8),
    Two(u8, u8),
    Three(u8, u8, u8),
    /// Any number, with one bit for each slot that is left out and is the empty list.
    Any {
        places: u16,
        omitted: u8,
    },
}

/// Each thread has one of its own, with the moves that it has needed.
pub struct Reader<'g, T> {
    grammar: &'g Grammar,
    parser: &'g Parser,
    scanner: Scanner,
    /// A row for each state. The columns are the classes of tokens, and then the productions.
    moves: Vec<Move>,
    tokens: usize,
    width: usize,
    labels: Vec<Label>,
    start: Option<(Start, u32)>,
    /// For each symbol that has been read: the row before it, and its term unless it is a token.
    stack: Vec<(u32, T)>,
}

fn column_of(class: TokenClass, tokens: usize) -> usize {
    match class {
        TokenClass::Symbol(symbol) | TokenClass::Contextual(symbol) => symbol.0 as usize,
        TokenClass::Name(prefix, _) => tokens - 4 - prefix,
        TokenClass::Integer | TokenClass::Bracketed => tokens - 3,
        TokenClass::Unknown => tokens - 2,
        TokenClass::End | TokenClass::Meta(_) => tokens - 1,
    }
}

impl<'g, T: Copy + Default> Reader<'g, T> {
    pub fn new(grammar: &'g Grammar, parser: &'g Parser) -> Self {
        let tokens = grammar.symbols.len() + parser.lexer.prefixes.len() + 3;
        let width = tokens + parser.automaton().productions.len();
        let scanner = Scanner::new(&parser.lexer, |class| column_of(class, tokens));
        Reader { grammar, parser, scanner, moves: vec![], tokens, width, labels: vec![], start: None, stack: vec![] }
    }

    pub fn read(&mut self, text: &str, start: Start, builder: &mut impl Build<Term = T>) -> Option<T> {
        (text.len() <= LENGTH_LIMIT).then_some(())?;
        if self.start.is_none_or(|(known, _)| known != start) {
            let state = start.state(self.grammar, &mut self.parser.automaton(), false);
            self.start = Some((start, self.row_of(state)?));
        }
        let mut stack = std::mem::take(&mut self.stack);
        stack.clear();
        let term = self.run(text, &mut stack, builder);
        self.stack = stack;
        term
    }

    #[inline(always)]
    fn run(&mut self, text: &str, stack: &mut Vec<(u32, T)>, builder: &mut impl Build<Term = T>) -> Option<T> {
        let (bytes, mut row, mut from) = (text.as_bytes(), self.start?.1, 0);
        // An unknown stands for a whole term, never for the name or entry that is all of it.
        let mut follows_unknown = false;
        loop {
            from += usize::from(bytes.get(from) == Some(&b' '));
            let (mut column, spelling, end) = match self.scanner.scan(&bytes[from..]) {
                Some((column, length)) => (column, from..from + length, from + length),
                None => self
                    .lex(text, from)
                    .map(|token| (column_of(token.class, self.tokens), token.spelling(), token.span.end))?,
            };
            let first_row = row;
            let (next, term) = loop {
                match self.moves[row as usize + column] {
                    Move::Reduce(reduction) => {
                        if follows_unknown {
                            (reduction.length > 1).then_some(())?;
                            follows_unknown = matches!(reduction.parts, Parts::Grouped);
                        }
                        row = self.reduce(reduction, stack, builder)?;
                    }
                    Move::Shift(next) => {
                        follows_unknown = follows_unknown && bytes[spelling.start] == b')';
                        break (next, T::default());
                    }
                    Move::Leaf(next, label) => {
                        follows_unknown = column == column_of(TokenClass::Unknown, self.tokens);
                        break (next, builder.leaf(self.labels[usize::from(label)], &text[spelling])?);
                    }
                    Move::Accept => return stack.pop().map(|(_, term)| term),
                    Move::Unknown => {
                        self.moves[row as usize + column] = self.learn(row, column, text, from).unwrap_or(Move::Stop)
                    }
                    Move::Stop => column = self.as_name(row, column, text, from).filter(|_| row == first_row)?,
                }
            };
            stack.push((std::mem::replace(&mut row, next), term));
            from = end;
        }
    }

    #[inline(never)]
    fn lex(&self, text: &str, from: usize) -> Option<Token> {
        let token = self.parser.lexer.next(text, from, &Metavariables::default()).ok()?;
        // Only the general parser makes look-alikes plain.
        (matches!(token.class, TokenClass::Symbol(_)) || !may_change(&text[token.span.clone()])).then_some(token)
    }

    /// A word that only judgments use is a name where none can go on with it. Gives the column of names.
    #[cold]
    fn as_name(&self, row: u32, column: usize, text: &str, from: usize) -> Option<usize> {
        let token = self.lex(text, from).filter(|token| matches!(token.class, TokenClass::Contextual(_)))?;
        let is_name = column == column_of(token.class, self.tokens)
            && self.options(&mut self.parser.automaton(), row, &token) == (vec![], vec![]);
        is_name.then(|| column_of(TokenClass::Name(0, 0), self.tokens))
    }

    /// Gives the row of the next state.
    #[inline(always)]
    fn reduce(
        &mut self,
        reduction: Reduction,
        stack: &mut Vec<(u32, T)>,
        builder: &mut impl Build<Term = T>,
    ) -> Option<u32> {
        let Reduction { column, form, length, parts } = reduction;
        let start = stack.len() - usize::from(length);
        let symbols = &mut stack[start..];
        let at = |place: u8| symbols[usize::from(place)].1;
        let term = match parts {
            Parts::Grouped => at(1),
            Parts::None => builder.node(form, &[])?,
            Parts::One(a) => builder.node(form, &[at(a)])?,
            Parts::Two(a, b) => builder.node(form, &[at(a), at(b)])?,
            Parts::Three(a, b, c) => builder.node(form, &[at(a), at(b), at(c)])?,
            Parts::Any { places, omitted } => self.any_node(form, symbols, places, omitted, builder)?,
        };
        symbols[0].1 = term;
        let from = symbols[0].0;
        stack.truncate(start + 1);
        match self.moves[(from + column) as usize] {
            Move::Shift(next) => Some(next),
            _ => self.learn_after(from, column),
        }
    }

    #[inline(never)]
    fn any_node(
        &self,
        form: FormId,
        symbols: &[(u32, T)],
        places: u16,
        omitted: u8,
        builder: &mut impl Build<Term = T>,
    ) -> Option<T> {
        let mut written = symbols.iter().enumerate().filter(|(place, _)| places >> place & 1 == 1);
        let mut children = SmallVec::<[T; 8]>::new();
        for (position, slot) in self.grammar.form(form).slots.iter().enumerate() {
            children.push(if position < 8 && omitted >> position & 1 == 1 {
                builder.node(self.grammar.family(slot.family).list?.empty, &[])?
            } else {
                written.next().map(|(_, &(_, term))| term)?
            });
        }
        builder.node(form, &children)
    }

    fn row_of(&mut self, state: StateId) -> Option<u32> {
        self.moves.resize(self.moves.len().max((state + 1) * self.width), Move::Unknown);
        (state * self.width).try_into().ok()
    }

    #[cold]
    fn learn_after(&mut self, row: u32, column: u32) -> Option<u32> {
        let mut automaton = self.parser.automaton();
        let production = &automaton.productions[column as usize - self.tokens];
        let read = Read::Term(production.family, production.level);
        let next = self.row_of(automaton.advance(row as usize / self.width, read)?)?;
        self.moves[(row + column) as usize] = Move::Shift(next);
        Some(next)
    }

    /// The states that the token can lead to, and the productions that can end before it.
    fn options(
        &self,
        automaton: &mut Automaton,
        row: u32,
        token: &Token,
    ) -> (Vec<(StateId, Option<Label>)>, Vec<usize>) {
        let (state, readings) = (row as usize / self.width, self.parser.readings(self.grammar, token));
        let can_end = |&production: &usize| {
            token.class == TokenClass::End || readings.iter().any(|&(read, _)| automaton.can_precede(production, read))
        };
        let reductions = automaton.complete(state).iter().copied().filter(can_end).collect();
        let shifts = readings.iter().filter_map(|&(read, label)| Some((automaton.advance(state, read)?, label)));
        let mut shifts: Vec<_> = shifts.collect();
        let only_wraps = |state| {
            let wraps = |&production: &usize| automaton.productions[production].body.len() == 1;
            automaton.expected(state).next().is_none() && automaton.complete(state).iter().all(wraps)
        };
        shifts.retain(|&(state, _)| token.class != TokenClass::Unknown || !only_wraps(state));
        (shifts, reductions)
    }

    #[cold]
    fn learn(&mut self, row: u32, column: usize, text: &str, from: usize) -> Option<Move> {
        let (mut automaton, mut token) = (self.parser.automaton(), self.lex(text, from)?);
        if column != column_of(token.class, self.tokens) {
            token.class = TokenClass::Name(0, token.span.start);
        }
        let (shifts, reductions) = self.options(&mut automaton, row, &token);
        Some(match (&shifts[..], &reductions[..]) {
            (&[(state, None)], []) => Move::Shift(self.row_of(state)?),
            (&[(state, Some(label))], []) => {
                self.labels.push(label);
                Move::Leaf(self.row_of(state)?, (self.labels.len() - 1).try_into().ok()?)
            }
            ([], &[only]) => {
                let production = &automaton.productions[only];
                let length = u8::try_from(production.body.len()).ok().filter(|length| (1..=16).contains(length))?;
                let is_slot = |&place: &u8| matches!(production.body[usize::from(place)], Expected::Slot(_));
                let places: Vec<u8> = (0..length).filter(is_slot).collect();
                let parts = match (production.action, &places[..]) {
                    (Action::Accept, _) => return Some(Move::Accept),
                    (Action::Group, _) => Parts::Grouped,
                    (Action::Build(_, 0), []) => Parts::None,
                    (Action::Build(_, 0), &[a]) => Parts::One(a),
                    (Action::Build(_, 0), &[a, b]) => Parts::Two(a, b),
                    (Action::Build(_, 0), &[a, b, c]) => Parts::Three(a, b, c),
                    (Action::Build(_, omitted), _) => Parts::Any {
                        places: places.iter().map(|place| 1 << place).sum(),
                        omitted: omitted.try_into().ok()?,
                    },
                };
                let (column, form) = ((self.tokens + only) as u32, production.builds().unwrap_or(FormId(0)));
                Move::Reduce(Reduction { column, form, length, parts })
            }
            _ => return None,
        })
    }
}
