//! A plain LR parser on the automaton of the general one. It builds terms as it goes, and allocates nothing.
//!
//! It stops wherever two moves are possible, or none. The general parser then reads the text, or says what is wrong.

use super::automaton::{Action, Automaton, Expected, Read, StateId};
use super::grammar::Grammar;
use super::lexer::{Metavariables, Token, TokenClass};
use super::parser::{Parser, Start};
use super::tree::Label;
use crate::verifier::core_table::FormId;

/// Makes the terms of a text, children first. `None` leaves the text to the general parser.
pub trait Build {
    type Term: Copy;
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
    /// `None` for parentheses.
    form: Option<FormId>,
    length: u8,
    terms: u8,
    omitted: u8,
}

/// Each thread has one of its own, with the moves that it has needed.
pub struct Reader<'g, T> {
    grammar: &'g Grammar,
    parser: &'g Parser,
    /// A row for each state. The columns are the classes of tokens, and then the productions.
    moves: Vec<Move>,
    tokens: usize,
    width: usize,
    labels: Vec<Label>,
    start: Option<(Start, u32)>,
    rows: Vec<u32>,
    terms: Vec<T>,
}

impl<'g, T: Copy> Reader<'g, T> {
    pub fn new(grammar: &'g Grammar, parser: &'g Parser) -> Self {
        let tokens = grammar.symbols.len() + parser.lexer.prefixes.len() + 3;
        let width = tokens + parser.automaton().productions.len();
        Reader {
            grammar,
            parser,
            moves: vec![],
            tokens,
            width,
            labels: vec![],
            start: None,
            rows: vec![],
            terms: vec![],
        }
    }

    pub fn read(&mut self, text: &str, start: Start, builder: &mut impl Build<Term = T>) -> Option<T> {
        if self.start.is_none_or(|(known, _)| known != start) {
            let state = start.state(self.grammar, &mut self.parser.automaton());
            self.start = Some((start, self.row_of(state)?));
        }
        let (mut row, mut end, mut follows_unknown) = (self.start?.1, 0, false);
        self.rows.clear();
        self.terms.clear();
        loop {
            let lexer = &self.parser.lexer;
            let mut token = lexer.quick(text, end).or_else(|| lexer.next(text, end, &Metavariables::default()).ok())?;
            let (mut column, height) = (self.column(token.class), self.rows.len());
            loop {
                match self.moves[row as usize + column] {
                    Move::Reduce(reduction) => {
                        // An unknown stands for a whole term, never for the name or entry that is all of it.
                        (!follows_unknown || reduction.length > 1).then_some(())?;
                        follows_unknown &= reduction.form.is_none();
                        row = self.reduce(reduction, builder)?;
                        continue;
                    }
                    Move::Shift(next) => {
                        follows_unknown &= text.as_bytes()[token.span.start] == b')';
                        self.rows.push(std::mem::replace(&mut row, next));
                    }
                    Move::Leaf(next, label) => {
                        follows_unknown = token.class == TokenClass::Unknown;
                        self.terms.push(builder.leaf(self.labels[usize::from(label)], &text[token.spelling()])?);
                        self.rows.push(std::mem::replace(&mut row, next));
                    }
                    Move::Accept => return self.terms.pop(),
                    Move::Unknown => {
                        self.moves[row as usize + column] = self.learn(row, &token).unwrap_or(Move::Stop);
                        continue;
                    }
                    // A word that only judgments use is a name where none can go on with it.
                    Move::Stop
                        if matches!(token.class, TokenClass::Contextual(_)) && self.is_name(row, &token, height) =>
                    {
                        token.class = TokenClass::Name(0, token.span.start);
                        column = self.column(token.class);
                        continue;
                    }
                    Move::Stop => return None,
                }
                break;
            }
            end = token.span.end;
        }
    }

    fn is_name(&self, row: u32, token: &Token, height: usize) -> bool {
        self.rows.len() == height && self.options(&mut self.parser.automaton(), row, token) == (vec![], vec![])
    }

    #[inline(always)]
    fn column(&self, class: TokenClass) -> usize {
        match class {
            TokenClass::Symbol(symbol) | TokenClass::Contextual(symbol) => symbol.0 as usize,
            TokenClass::Name(prefix, _) => self.tokens - 4 - prefix,
            TokenClass::Integer | TokenClass::Bracketed => self.tokens - 3,
            TokenClass::Unknown => self.tokens - 2,
            TokenClass::End | TokenClass::Meta(_) => self.tokens - 1,
        }
    }

    /// Gives the row of the next state.
    #[inline(always)]
    fn reduce(&mut self, reduction: Reduction, builder: &mut impl Build<Term = T>) -> Option<u32> {
        if let Some(form) = reduction.form {
            let start = self.terms.len() - usize::from(reduction.terms);
            if reduction.omitted != 0 {
                self.fill_in(form, reduction.omitted, start, builder)?;
            }
            let term = builder.node(form, &self.terms[start..])?;
            self.terms.truncate(start);
            self.terms.push(term);
        }
        self.rows.truncate(self.rows.len() + 1 - usize::from(reduction.length));
        let from = *self.rows.last()?;
        match self.moves[(from + reduction.column) as usize] {
            Move::Shift(next) => Some(next),
            _ => self.learn_after(from, reduction.column),
        }
    }

    fn fill_in(&mut self, form: FormId, omitted: u8, start: usize, builder: &mut impl Build<Term = T>) -> Option<()> {
        for slot in (0..8).filter(|slot| omitted >> slot & 1 == 1) {
            let list = self.grammar.family(self.grammar.form(form).slots[slot].family).list?;
            self.terms.insert(start + slot, builder.node(list.empty, &[])?);
        }
        Some(())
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
    fn learn(&mut self, row: u32, token: &Token) -> Option<Move> {
        let mut automaton = self.parser.automaton();
        let (shifts, reductions) = self.options(&mut automaton, row, token);
        Some(match (&shifts[..], &reductions[..]) {
            (&[(state, None)], []) => Move::Shift(self.row_of(state)?),
            (&[(state, Some(label))], []) => {
                self.labels.push(label);
                Move::Leaf(self.row_of(state)?, (self.labels.len() - 1).try_into().ok()?)
            }
            ([], &[only]) => {
                let production = &automaton.productions[only];
                let (form, omitted) = match production.action {
                    Action::Accept => return Some(Move::Accept),
                    Action::Group => (None, 0),
                    Action::Build(form, omitted) => (Some(form), omitted.try_into().ok()?),
                };
                let terms = production.body.iter().filter(|part| matches!(part, Expected::Slot(_))).count() as u8;
                let (column, length) = ((self.tokens + only) as u32, production.body.len().try_into().ok()?);
                Move::Reduce(Reduction { column, form, length, terms, omitted })
            }
            _ => return None,
        })
    }
}
