//! Works out a move of the reader from the automaton, the first time that a text needs it.

use super::machine::{Build, Reader};
use super::moves::{Move, Reduction, result_of};
use super::scanner::column_of;
use crate::syntax::automaton::{Action, Automaton, Expected, Production, StateId};
use crate::syntax::lexer::{Token, TokenClass};
use crate::syntax::tree::Label;

impl<T: Copy + Default> Reader<'_, T> {
    /// A word that only judgments use is a name where none can go on with it. Gives the column of names.
    #[cold]
    pub(super) fn as_name(&self, row: u32, column: usize, token: &Token) -> Option<usize> {
        let is_name = matches!(token.class, TokenClass::Contextual(_))
            && column == column_of(token.class, self.tokens)
            && self.options(&mut self.parser.automaton(), row, token) == (vec![], vec![]);
        is_name.then(|| column_of(TokenClass::Name(0, 0), self.tokens))
    }

    pub(super) fn row_of(&mut self, state: StateId) -> Option<u32> {
        let known = self.states.iter().position(|&known| known == state);
        self.states.extend(known.is_none().then_some(state));
        self.moves.resize(self.states.len() * self.width, Move::Unknown);
        (known.unwrap_or(self.states.len() - 1) * self.width).try_into().ok()
    }

    fn column_for(&self, production: &Production) -> Option<u32> {
        (self.tokens + self.results.iter().position(|&result| result == result_of(production))?).try_into().ok()
    }

    /// The row after the result in this column, if that started in this row.
    fn after(&mut self, automaton: &mut Automaton, row: u32, column: u32) -> Option<u32> {
        let (state, result) = (self.states[row as usize / self.width], self.results[column as usize - self.tokens]);
        self.row_of(automaton.advance(state, result)?)
    }

    /// The row after the result in this column, whose term is the last on the stack.
    pub(super) fn land(&mut self, column: u32) -> Option<u32> {
        let row = self.stack.last()?.0;
        if let Move::Shift { next, .. } = self.moves[(row + column) as usize] {
            return Some(next);
        }
        let next = self.after(&mut self.parser.automaton(), row, column)?;
        self.moves[(row + column) as usize] = Move::Shift { nodes: 0, next, term: T::default() };
        Some(next)
    }

    /// The states that the token can lead to, and the productions that can end before it.
    fn options(
        &self,
        automaton: &mut Automaton,
        row: u32,
        token: &Token,
    ) -> (Vec<(StateId, Option<Label>)>, Vec<usize>) {
        let (state, readings) = (self.states[row as usize / self.width], self.parser.readings(self.grammar, token));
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
    pub(super) fn learn(
        &mut self,
        row: u32,
        column: usize,
        mut token: Token,
        builder: &impl Build<Term = T>,
    ) -> Option<Move<T>> {
        let mut automaton = self.parser.automaton();
        if column != column_of(token.class, self.tokens) {
            token.class = TokenClass::Name(0, token.span.start);
        }
        let (shifts, reductions) = self.options(&mut automaton, row, &token);
        match (&shifts[..], &reductions[..]) {
            (&[(state, label)], []) => self.shift(&mut automaton, row, (state, label), builder),
            ([], &[only]) => {
                self.reduction(&automaton, only, matches!(token.class, TokenClass::Contextual(_)), builder)
            }
            _ => None,
        }
    }

    fn shift(
        &mut self,
        automaton: &mut Automaton,
        row: u32,
        (state, label): (StateId, Option<Label>),
        builder: &impl Build<Term = T>,
    ) -> Option<Move<T>> {
        let next_symbol = automaton.expected(state).next();
        if let (&[only], None) = (automaton.complete(state), next_symbol) {
            let Production { action, ref body, .. } = automaton.productions[only];
            let column = self.column_for(&automaton.productions[only])?;
            match (action, body.len(), label) {
                (Action::Group, ..) => return Some(Move::Close { column }),
                (Action::Build(form, 0), 1, None) if builder.takes(form) => {
                    let next = self.after(automaton, row, column)?;
                    return Some(Move::Shift { nodes: 1, next, term: builder.constant(form) });
                }
                (Action::Build(form, 0), 1, Some(Label::Name(kind, _))) if builder.takes(form) => {
                    let (kind, next) = (kind.0.try_into().ok()?, self.after(automaton, row, column)?);
                    return Some(Move::Name { kind, next, variable: Some(form) });
                }
                _ => {}
            }
        }
        let next = self.row_of(state)?;
        let Some(label) = label else { return Some(Move::Shift { nodes: 0, next, term: T::default() }) };
        if let Label::Name(kind, _) = label {
            return Some(Move::Name { kind: kind.0.try_into().ok()?, next, variable: None });
        }
        self.labels.push(label);
        Some(Move::Leaf { label: (self.labels.len() - 1).try_into().ok()?, next })
    }

    fn reduction(
        &mut self,
        automaton: &Automaton,
        only: usize,
        may_be_name: bool,
        builder: &impl Build<Term = T>,
    ) -> Option<Move<T>> {
        let (production, column) = (&automaton.productions[only], self.column_for(&automaton.productions[only])?);
        let length = u8::try_from(production.body.len()).ok().filter(|length| (1..=16).contains(length))?;
        let is_slot = |&place: &u8| matches!(production.body[usize::from(place)], Expected::Slot(_));
        let places: Vec<u8> = (0..length).filter(is_slot).collect();
        let omitted = match (production.action, &places[..]) {
            (Action::Accept, _) => return Some(Move::Accept),
            (Action::Build(form, _), _) if !builder.takes(form) => return None,
            (Action::Build(form, 0), &[first, last]) if last + 1 == length && !may_be_name => {
                return Some(Move::Pair { length, first, column, form });
            }
            (Action::Build(form, 0), &[a, b, last]) if last + 1 == length && !may_be_name => {
                return Some(Move::Triple { length, first: a, second: b, column, form });
            }
            (Action::Build(_, omitted), _) => omitted.try_into().ok()?,
            (Action::Group, _) => 0,
        };
        let places = places.iter().map(|place| 1 << place).sum();
        self.reductions.push(Reduction { column, length, form: production.builds(), places, omitted });
        Some(Move::Reduce(self.reductions.len() as u32 - 1))
    }
}
