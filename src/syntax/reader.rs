//! A plain LR parser on the automaton of the general one. It builds terms as it goes, and allocates nothing.
//!
//! It stops wherever two moves are possible, or none. The general parser then reads the text, or says what is wrong.

use smallvec::SmallVec;

use super::automaton::{Action, Automaton, Expected, Production, Read, StateId};
use super::grammar::Grammar;
use super::lexer::{Token, TokenClass};
use super::parser::{LENGTH_LIMIT, Parser, Start};
use super::scanner::{Scanner, column_of};
use super::tree::Label;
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

/// A state is known by where its row starts. A token that leaves no choice but to end a production ends it at once.
#[derive(Clone, Copy)]
#[repr(u8)]
enum Move<T> {
    /// It has not been needed so far.
    Unknown,
    Stop,
    /// Takes a token, which may be a constant and so one node. After a reduction too, in the column of its result.
    Shift {
        nodes: u8,
        next: u32,
        term: T,
    },
    /// With a position in `Reader::labels`.
    Leaf {
        label: u16,
        next: u32,
    },
    /// A name, or the variable that is written as just that.
    Name {
        kind: u16,
        next: u32,
        variable: Option<FormId>,
    },
    /// Takes the parenthesis that ends a group.
    Close {
        column: u32,
    },
    /// The commonest reductions: the places of the children among the symbols, with the last at the end.
    Pair {
        length: u8,
        first: u8,
        column: u32,
        form: FormId,
    },
    Triple {
        length: u8,
        first: u8,
        second: u8,
        column: u32,
        form: FormId,
    },
    /// With a position in `Reader::reductions`.
    Reduce(u32),
    /// The rest of a reduction, if that is new. No row has this move.
    Land {
        column: u32,
    },
    Accept,
}

#[derive(Clone, Copy)]
struct Reduction {
    column: u32,
    length: u8,
    /// `None` for a group.
    form: Option<FormId>,
    /// One bit for each symbol that is a child, and one for each slot that is left out and is the empty list.
    places: u16,
    omitted: u8,
}

/// Each thread has one of its own, with the moves that it has needed.
pub struct Reader<'g, T> {
    grammar: &'g Grammar,
    parser: &'g Parser,
    scanner: Scanner<'g>,
    /// A row for each of the states. The columns are the classes of tokens, and then the results.
    moves: Vec<Move<T>>,
    states: Vec<StateId>,
    /// What the productions give, each once.
    results: Vec<Read>,
    tokens: usize,
    width: usize,
    labels: Vec<Label>,
    reductions: Vec<Reduction>,
    start: Option<(Start, u32)>,
    /// For each symbol that has been read: the row before it, and its term unless it is a token.
    stack: Vec<(u32, T)>,
    /// The position of a token that has led to a rare reduction. It is too late to take that one for a name.
    reduced_for: u8,
}

#[derive(Clone, Copy)]
struct Progress {
    row: u32,
    /// That of the next token in the stretch.
    position: u32,
    nodes: usize,
}

fn result_of(production: &Production) -> Read {
    Read::Term(production.family, production.level)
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
        Reader {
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
        (text.len() <= LENGTH_LIMIT).then_some(())?;
        if self.start.is_none_or(|(known, _)| known != start) {
            let state = start.state(self.grammar, &mut self.parser.automaton(), false);
            self.start = Some((start, self.row_of(state)?));
        }
        let mut progress = Progress { row: self.start?.1, position: 1, nodes: 0 };
        self.stack.clear();
        self.scanner.restart();
        let mut last = 0;
        loop {
            match self.hurry(&mut progress, last, text, builder) {
                None => (progress.position, self.reduced_for, last) = (1, 0, self.scanner.advance(text)?),
                Some(Move::Accept) => return self.stack.pop().map(|(_, term)| (term, progress.nodes)),
                Some(rare) => self.make_rare_move(rare, &mut progress, text, builder)?,
            }
        }
    }

    /// Makes the common moves. Gives the first other one, or `None` after the last token of the stretch.
    #[inline(never)]
    fn hurry(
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

    /// A word that only judgments use is a name where none can go on with it. Gives the column of names.
    #[cold]
    fn as_name(&self, row: u32, column: usize, token: &Token) -> Option<usize> {
        let is_name = matches!(token.class, TokenClass::Contextual(_))
            && column == column_of(token.class, self.tokens)
            && self.options(&mut self.parser.automaton(), row, token) == (vec![], vec![]);
        is_name.then(|| column_of(TokenClass::Name(0, 0), self.tokens))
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

    fn row_of(&mut self, state: StateId) -> Option<u32> {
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
    fn land(&mut self, column: u32) -> Option<u32> {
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
    fn learn(&mut self, row: u32, column: usize, mut token: Token, builder: &impl Build<Term = T>) -> Option<Move<T>> {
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
