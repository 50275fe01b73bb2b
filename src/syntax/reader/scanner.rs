//! Splits a stretch of a goal into tokens, with one look-up for each byte and no branch on what it is. The automaton
//! grows as texts need it, and leaves the rare kinds of token to the lexer.

use std::ops::Range;

use crate::syntax::lexer::{Lexer, Metavariables, Token, TokenClass, is_word_part};
use crate::syntax::lookalikes::may_change;

/// The bytes that are scanned at once. A position among them, or among their tokens, is one byte.
const STRETCH: usize = 254;

/// What has been read of a token.
#[derive(Clone, PartialEq)]
enum State {
    Start,
    /// The start of some keyword or sign.
    Spelled(Vec<u8>),
    /// Any other name, number or unknown.
    Open(TokenClass),
    /// A whole token and a space.
    Spaced(TokenClass),
    /// One for the lexer.
    Foreign,
}

#[derive(Clone, Copy)]
#[repr(align(8))]
struct Transition {
    /// Where the row of the next state starts. Each byte waits for this one, so it is kept ready to use.
    next: u16,
    /// 1 if the byte starts a token.
    starts: u8,
    /// That of the token so far.
    column: u16,
}

const ROW: usize = 256;
/// Neither starts a row.
const UNLEARNT: u16 = u16::MAX;
const STUCK: u16 = u16::MAX - 1;
const NO_COLUMN: u16 = u16::MAX;
const NAME: TokenClass = TokenClass::Name(0, 0);

#[derive(Clone, Copy)]
pub struct Scanned {
    pub column: u16,
    /// From the start of the stretch. It may be a space after the token.
    last_byte: u8,
}

type Tokens = [Scanned; 256];

/// What comes before the first token, so that this starts at 0.
const BEFORE: Scanned = Scanned { column: 0, last_byte: u8::MAX };

impl Scanned {
    fn end(self) -> usize {
        self.last_byte.wrapping_add(1).into()
    }
}

pub struct Scanner<'g> {
    lexer: &'g Lexer,
    /// How many classes of tokens there are.
    columns: usize,
    states: Vec<State>,
    transitions: Vec<Transition>,
    /// From position 1 on.
    pub tokens: Tokens,
    stretch: Range<usize>,
    /// The spelling of the one token of the stretch, if the lexer has read that.
    lexed: Option<Range<usize>>,
}

pub fn column_of(class: TokenClass, columns: usize) -> usize {
    match class {
        TokenClass::Symbol(symbol) | TokenClass::Contextual(symbol) => symbol.0 as usize,
        TokenClass::Name(prefix, _) => columns - 4 - prefix,
        TokenClass::Integer | TokenClass::Bracketed => columns - 3,
        TokenClass::Unknown => columns - 2,
        TokenClass::End | TokenClass::Meta(_) => columns - 1,
    }
}

/// A run of the automaton: its row, and the position of its last token.
#[derive(Clone, Copy, Default)]
struct Run {
    row: usize,
    last: u8,
}

impl Run {
    /// The error is the transition that it has stopped at.
    #[inline(always)]
    fn take(
        &mut self,
        (at, &byte): (usize, &u8),
        transitions: &[Transition],
        tokens: &mut Tokens,
    ) -> Result<(), usize> {
        let Transition { next, starts, column } = transitions[self.row + usize::from(byte)];
        if next >= STUCK {
            return Err(self.row + usize::from(byte));
        }
        *self = Run { row: next.into(), last: self.last.wrapping_add(starts) };
        tokens[usize::from(self.last)] = Scanned { column, last_byte: at as u8 };
        Ok(())
    }
}

/// As far as the transitions go. Gives the position of the last token, and the transition that it has stopped at.
#[inline(never)]
fn follow(transitions: &[Transition], bytes: &[u8], tokens: &mut Tokens) -> (u8, Option<usize>) {
    let mut run = Run::default();
    let stop = bytes.iter().enumerate().try_for_each(|byte| run.take(byte, transitions, tokens)).err();
    (run.last, stop)
}

/// Each byte waits for the one before it, so it is quicker to cut the bytes after a token and a space, and to follow
/// both halves at once. The error is a transition that either has stopped at, and then the tokens are of no use.
#[inline(never)]
fn follow_halves(transitions: &[Transition], bytes: &[u8], cut: usize, tokens: &mut Tokens) -> Result<u8, usize> {
    let (mut front, mut back) = (Run::default(), Run { row: 0, last: cut as u8 });
    for (at, (early, late)) in bytes[..cut].iter().zip(&bytes[cut..]).enumerate() {
        front.take((at, early), transitions, tokens)?;
        back.take((cut + at, late), transitions, tokens)?;
    }
    (2 * cut..).zip(&bytes[2 * cut..]).try_for_each(|byte| back.take(byte, transitions, tokens))?;
    tokens.copy_within(cut + 1..=back.last.into(), usize::from(front.last) + 1);
    Ok(front.last + (back.last - cut as u8))
}

impl<'g> Scanner<'g> {
    pub fn new(lexer: &'g Lexer, columns: usize) -> Self {
        let (states, transitions, stretch, lexed) = Default::default();
        let mut scanner = Scanner { lexer, columns, states, transitions, tokens: [BEFORE; 256], stretch, lexed };
        scanner.row_of(State::Start);
        scanner
    }

    pub fn restart(&mut self) {
        self.stretch = 0..0;
    }

    /// Goes on to the next stretch, and gives the position of its last token. `None` if the text has a fault there.
    #[inline(never)]
    pub fn advance(&mut self, text: &str) -> Option<u8> {
        let (from, rest) = (self.stretch.end, &text.as_bytes()[self.stretch.end..]);
        // It is the greatest, so all others fit too.
        let column = column_of(TokenClass::End, self.columns).try_into().ok()?;
        let (mut last, is_whole) = self.scan(&rest[..rest.len().min(STRETCH)]);
        if is_whole && rest.len() <= STRETCH {
            last += 1;
            self.tokens[usize::from(last)] = Scanned { column, last_byte: (rest.len() as u8).wrapping_sub(1) };
        } else {
            last = last.saturating_sub(1);
        }
        (self.stretch, self.lexed) = (from..from + self.tokens[usize::from(last)].end(), None);
        if last == 0 {
            let token = self.lex(text, from)?;
            self.tokens[1].column = column_of(token.class, self.columns).try_into().ok()?;
            self.stretch.end = token.span.end + usize::from(text[token.span.end..].starts_with(' '));
            self.lexed = Some(token.spelling());
        }
        Some(last.max(1))
    }

    /// The position of the last token that starts in the bytes, and whether they could end with it.
    fn scan(&mut self, bytes: &[u8]) -> (u8, bool) {
        let space = bytes[..bytes.len() / 2].iter().rposition(|&byte| byte == b' ');
        let mut cut = space.filter(|&at| at > 0).map(|at| at + 1);
        loop {
            let (last, stop) = match cut {
                Some(cut) => follow_halves(&self.transitions, bytes, cut, &mut self.tokens)
                    .map_or_else(|stop| (0, Some(stop)), |last| (last, None)),
                None => follow(&self.transitions, bytes, &mut self.tokens),
            };
            match stop {
                Some(stop) if self.transitions[stop].next == UNLEARNT => self.learn(stop / ROW, stop as u8),
                Some(_) if cut.is_some() => cut = None,
                _ => return (last, stop.is_none() && self.tokens[usize::from(last)].column != NO_COLUMN),
            }
        }
    }

    /// Without the prefix of a name, or the parentheses of a negative number.
    #[inline(always)]
    pub fn spelling<'t>(&self, text: &'t str, position: u8) -> &'t str {
        let end = |position: u8| self.stretch.start + self.tokens[usize::from(position)].end();
        match &self.lexed {
            Some(spelling) => &text[spelling.clone()],
            None => text[end(position.wrapping_sub(1))..end(position)].trim_ascii_end(),
        }
    }

    /// All that the lexer knows of a token of the stretch.
    pub fn token(&self, text: &str, position: u8) -> Option<Token> {
        self.lex(text, self.stretch.start + self.tokens[usize::from(position - 1)].end())
    }

    fn lex(&self, text: &str, from: usize) -> Option<Token> {
        let token = self.lexer.next(text, from, &Metavariables::default()).ok()?;
        // Only the general parser makes look-alikes plain.
        (matches!(token.class, TokenClass::Symbol(_)) || !may_change(&text[token.span.clone()])).then_some(token)
    }

    /// `None` if there is no room for another.
    fn row_of(&mut self, state: State) -> Option<u16> {
        let position = self.states.iter().position(|known| *known == state).unwrap_or(self.states.len());
        let row = (position * ROW).try_into().ok()?;
        if position == self.states.len() {
            self.states.push(state);
            self.transitions.extend([Transition { next: UNLEARNT, starts: 0, column: NO_COLUMN }; ROW]);
        }
        Some(row)
    }

    #[cold]
    fn learn(&mut self, from: usize, byte: u8) {
        let state = &self.states[from];
        let (next, starts) = match (self.longer(state, byte), self.class(state)) {
            (Some(State::Foreign), _) => (None, false),
            (Some(longer), _) => (Some(longer), false),
            (None, Some(class)) if byte == b' ' => (Some(State::Spaced(class)), false),
            (None, class) => ((class.is_some() || *state == State::Start).then(|| self.first(byte)), true),
        };
        let column = next.as_ref().and_then(|next| column_of(self.class(next)?, self.columns).try_into().ok());
        let next = next.and_then(|next| self.row_of(next)).unwrap_or(STUCK);
        self.transitions[from * ROW + usize::from(byte)] =
            Transition { next, starts: starts.into(), column: column.unwrap_or(NO_COLUMN) };
    }

    fn first(&self, byte: u8) -> State {
        match byte {
            _ if !self.lexer.is_plain_start(byte) => State::Foreign,
            _ if self.lexer.least_from(&[byte]).is_some() => State::Spelled(vec![byte]),
            b'a'..=b'z' | b'A'..=b'Z' => State::Open(NAME),
            b'0'..=b'9' => State::Open(TokenClass::Integer),
            b'_' => State::Open(TokenClass::Unknown),
            _ => State::Foreign,
        }
    }

    /// `None` if the byte is no part of the token.
    fn longer(&self, state: &State, byte: u8) -> Option<State> {
        let goes_on_word =
            |next| if byte.is_ascii() { is_word_part(byte.into()).then_some(next) } else { Some(State::Foreign) };
        match state {
            State::Spelled(start) => {
                let longer = [start, &[byte][..]].concat();
                let is_spelled = self.lexer.least_from(&longer).is_some();
                match start[0].is_ascii_alphabetic() {
                    true => goes_on_word(if is_spelled { State::Spelled(longer) } else { State::Open(NAME) }),
                    false => is_spelled.then_some(State::Spelled(longer)),
                }
            }
            State::Open(TokenClass::Integer) if !byte.is_ascii_digit() => goes_on_word(State::Foreign),
            State::Open(_) => goes_on_word(state.clone()),
            State::Start | State::Spaced(_) | State::Foreign => None,
        }
    }

    /// `None` if no token ends here.
    fn class(&self, state: &State) -> Option<TokenClass> {
        match state {
            State::Spelled(bytes) => {
                let whole = self.lexer.least_from(bytes).filter(|(text, _)| text.as_bytes() == bytes);
                whole.map(|&(_, class)| class).or(bytes[0].is_ascii_alphabetic().then_some(NAME))
            }
            State::Open(class) | State::Spaced(class) => Some(*class),
            State::Start | State::Foreign => None,
        }
    }
}

#[cfg(test)]
mod tests {
    use quickcheck::Gen;

    use super::*;
    use crate::table::{Table, built_in_names};

    /// Pieces are put together with no space too, so that they run into each other.
    #[test]
    fn it_finds_the_tokens_that_the_lexer_does() {
        let (mut dice, long) = (Gen::from_size_and_seed(1, 1), "x".repeat(STRETCH));
        for table in built_in_names().map(|name| Table::load(name, crate::import::table).unwrap()) {
            let lexer = &table.goal_parser().lexer;
            let mut pieces: Vec<&str> = lexer.spellings().collect();
            pieces.extend(["x", "y1'", "é", "_", "_T", "7", "12", "(-1)", "\t", "  ", &long]);
            pieces.sort_unstable();
            let columns = table.grammar.symbols.len() + lexer.prefixes.len() + 3;
            let (mut scanner, mut ends) = (Scanner::new(lexer, columns), 0);
            for length in (0..200).cycle().take(1_000) {
                let piece = |_| [*dice.choose(&pieces).unwrap(), dice.choose(&["", " ", " "]).unwrap()].concat();
                let text: String = (0..length).map(piece).collect();
                let (mut from, mut position, mut last) = (0, 0, 0);
                scanner.restart();
                while let Some(token) = scanner.lex(&text, from) {
                    if position == last {
                        (position, last) = (0, scanner.advance(&text).expect(&text));
                    }
                    (position, from) = (position + 1, token.span.end);
                    let found =
                        (scanner.tokens[usize::from(position)].column.into(), scanner.spelling(&text, position));
                    assert_eq!(found, (column_of(token.class, columns), &text[token.spelling()]), "{text}");
                    if token.class == TokenClass::End {
                        ends += 1;
                        break;
                    }
                }
                let is_over = scanner.lex(&text, from).is_some();
                assert!(is_over || (position == last && scanner.advance(&text).is_none()), "{text}");
            }
            assert!(ends > 50, "{ends}");
        }
    }
}
