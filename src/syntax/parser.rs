//! A generalised LR parser. It follows every reading at once, on stacks that share their lower parts.
//!
//! An ordinary grammar keeps a few stacks alive, so time is linear. Two readings of one stretch are merged into
//! one stack, and are an error if that stack is the one that reaches the end.
//!
//! A text that has no reading by the levels of its forms is read again leniently (see `automaton.rs`). So leniency
//! never changes a reading, and never makes one ambiguous.

use std::sync::{Mutex, MutexGuard, PoisonError};

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::automaton::{Action, Automaton, Expected, Read, StateId};
use super::error::{Advice, Cause, Noun, SyntaxError, Wanted};
use super::grammar::{ATOM, Grammar, Mode};
use super::lexer::{Lexer, Metavariables, Token, TokenClass};
use super::lookalikes::{Respelled, respell};
use super::print::{Notation, Printer};
use super::tree::{Label, NodeId, Tree};
use crate::suggest::excerpt;
use crate::verifier::core_table::{Class, FamilyId, FormId};

const STACK_LIMIT: usize = 500;
const TWIN_WINDOW: usize = 64;
/// In bytes. With these two, reading a text and searching it fit in two gigabytes.
pub(super) const LENGTH_LIMIT: usize = 8_000_000;
const ENTRY_LIMIT: usize = 16_000_000;
/// After a text of at most so many bytes, the room that it took is kept for the next one.
const SHORT_TEXT: usize = 256;

/// What a text must be.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Start {
    Family(FamilyId),
    Judgment(FormId),
}

impl Start {
    pub(super) fn state(self, grammar: &Grammar, automaton: &mut Automaton, is_lenient: bool) -> StateId {
        match self {
            Start::Family(family) => automaton.start(family, None, is_lenient),
            Start::Judgment(form) => automaton.start(grammar.form(form).family, Some(form), is_lenient),
        }
    }
}

#[derive(Debug)]
pub struct Parser {
    pub lexer: Lexer,
    automaton: Mutex<Automaton>,
    spare: Mutex<Room>,
}

/// The words of one text that are not what the lexer would make of them.
#[derive(Clone, Copy)]
struct Words<'a> {
    metavariables: &'a Metavariables,
    names: &'a [&'a str],
}

/// The vectors of a run.
#[derive(Debug, Default)]
struct Room {
    tree: Tree,
    entries: Vec<Entry>,
    tops: Vec<u32>,
    shifted: Vec<u32>,
}

/// Why a run has no tree.
enum Refusal {
    NoReading(SyntaxError),
    Other(SyntaxError),
}

impl From<SyntaxError> for Refusal {
    fn from(error: SyntaxError) -> Refusal {
        Refusal::Other(error)
    }
}

/// The top of a stack.
#[derive(Clone, Copy, Debug)]
struct Entry {
    state: StateId,
    below: u32,
    term: Option<(NodeId, FamilyId)>,
    start: u32,
    /// The number of nodes in the term.
    size: u32,
}

struct Run<'a> {
    parser: &'a Parser,
    grammar: &'a Grammar,
    automaton: &'a mut Automaton,
    tree: Tree,
    entries: Vec<Entry>,
    tops: Vec<u32>,
    /// Where the last token ended.
    end: usize,
    other_readings: FxHashMap<NodeId, NodeId>,
    accepted: SmallVec<[NodeId; 2]>,
}

impl Parser {
    pub fn new(grammar: &Grammar, mode: Mode) -> Parser {
        Parser {
            lexer: Lexer::new(grammar, mode),
            automaton: Mutex::new(Automaton::new(grammar, mode)),
            spare: Mutex::default(),
        }
    }

    pub fn is_keyword(&self, word: &str) -> bool {
        self.lexer.is_keyword(word)
    }

    pub(super) fn automaton(&self) -> MutexGuard<'_, Automaton> {
        self.automaton.lock().unwrap_or_else(PoisonError::into_inner)
    }

    #[inline]
    pub(super) fn readings(&self, grammar: &Grammar, token: &Token) -> Readings {
        let leaf = |family, label| (Read::Term(family, ATOM), Some(label));
        let only = |reading| Readings::from_buf_and_len([reading; 4], 1);
        match token.class {
            TokenClass::Symbol(symbol) | TokenClass::Contextual(symbol) => only((Read::Token(symbol), None)),
            TokenClass::Name(prefix, _) => {
                let kinds = self.lexer.prefixes[prefix].1.iter();
                kinds.map(|&kind| leaf(grammar.kind(kind).family, Label::Name(kind, 0))).collect()
            }
            TokenClass::Integer | TokenClass::Bracketed => {
                grammar.of_class(Class::Integers).map(|family| leaf(family, Label::Integer)).into_iter().collect()
            }
            TokenClass::Unknown => {
                let of_terms = |&family: &FamilyId| grammar.family(family).class != Class::Judgments;
                grammar.family_ids().filter(of_terms).map(|family| leaf(family, Label::Unknown(family))).collect()
            }
            TokenClass::Meta(family) => only(leaf(family, Label::Meta(family))),
            TokenClass::End => Readings::new(),
        }
    }

    pub fn parse(
        &self,
        grammar: &Grammar,
        text: &str,
        start: Start,
        metavariables: &Metavariables,
    ) -> Result<(Tree, NodeId), SyntaxError> {
        self.parse_any(grammar, text, start, Words { metavariables, names: &[] })
    }

    /// Reads a goal in which these keywords are names.
    pub fn parse_with_names(
        &self,
        grammar: &Grammar,
        text: &str,
        start: Start,
        names: &[&str],
    ) -> Result<(Tree, NodeId), SyntaxError> {
        self.parse_any(grammar, text, start, Words { metavariables: &Metavariables::default(), names })
    }

    fn parse_any(
        &self,
        grammar: &Grammar,
        text: &str,
        start: Start,
        words: Words<'_>,
    ) -> Result<(Tree, NodeId), SyntaxError> {
        if text.len() > LENGTH_LIMIT {
            return Err(SyntaxError::new(0..0, Cause::TooLong));
        }
        let declared = self.lexer.spellings().chain(words.metavariables.keys().map(String::as_str));
        let Some(Respelled { text, origins }) = respell(text, declared) else {
            return self.parse_plain(grammar, text, start, words);
        };
        let origin = |at: usize| origins[at] as usize;
        match self.parse_plain(grammar, &text, start, words) {
            Ok((tree, root)) => Ok((tree.respelled_from(origins), root)),
            Err(error) => Err(SyntaxError { span: origin(error.span.start)..origin(error.span.end), ..error }),
        }
    }

    fn parse_plain(
        &self,
        grammar: &Grammar,
        text: &str,
        start: Start,
        words: Words<'_>,
    ) -> Result<(Tree, NodeId), SyntaxError> {
        let mut read = self.run(grammar, text, start, words, false);
        if let Err(Refusal::NoReading(_)) = read {
            read = self.run(grammar, text, start, words, true);
        }
        read.map_err(|(Refusal::NoReading(error) | Refusal::Other(error))| error)
    }

    /// Whether the text has a reading with all the parentheses that the levels of its forms ask for.
    #[cfg(test)]
    pub fn reads_strictly(&self, grammar: &Grammar, text: &str, start: Start) -> bool {
        self.run(grammar, text, start, Words { metavariables: &Metavariables::default(), names: &[] }, false).is_ok()
    }

    fn run(
        &self,
        grammar: &Grammar,
        text: &str,
        start: Start,
        words: Words<'_>,
        is_lenient: bool,
    ) -> Result<(Tree, NodeId), Refusal> {
        let mut automaton = self.automaton();
        let state = start.state(grammar, &mut automaton, is_lenient);
        let mut spare = self.spare.lock().unwrap_or_else(PoisonError::into_inner);
        let Room { mut tree, mut entries, mut tops, mut shifted } = std::mem::take(&mut *spare);
        tree.start_over(text);
        entries.clear();
        entries.reserve(text.len());
        entries.push(Entry { state, below: 0, term: None, start: 0, size: 0 });
        tops.clear();
        tops.push(0);
        shifted.clear();
        let mut run = Run {
            parser: self,
            grammar,
            automaton: &mut automaton,
            tree,
            entries,
            tops,
            end: 0,
            other_readings: FxHashMap::default(),
            accepted: SmallVec::new(),
        };
        let root = run.parse(text, words, &mut shifted)?;
        let Run { tree, entries, tops, .. } = run;
        if text.len() > SHORT_TEXT {
            return Ok((tree, root));
        }
        *spare = Room { tree, entries, tops, shifted };
        // A copy has no room to spare, which counts since a table keeps all its trees.
        Ok((spare.tree.clone(), root))
    }
}

type Readings = SmallVec<[(Read, Option<Label>); 4]>;

impl Run<'_> {
    fn parse(&mut self, text: &str, words: Words<'_>, shifted: &mut Vec<u32>) -> Result<NodeId, Refusal> {
        loop {
            let mut token = self.parser.lexer.next(text, self.end, words.metavariables)?;
            if !words.names.is_empty() && words.names.contains(&&text[token.span.clone()]) {
                token.class = TokenClass::Name(0, token.span.start);
            }
            if token.class == TokenClass::End {
                self.reduce_all(None);
                return self.finish(&token, text);
            }
            let unreduced = self.tops.len();
            self.shift(&token, shifted);
            if let (TokenClass::Contextual(_), true) = (token.class, shifted.is_empty()) {
                token.class = TokenClass::Name(0, token.span.start);
                self.tops.truncate(unreduced);
                self.shift(&token, shifted);
            }
            if shifted.is_empty() {
                self.tops.truncate(unreduced);
                self.reduce_all(None);
                return Err(Refusal::NoReading(self.unexpected(&token, text)));
            }
            if shifted.len() > STACK_LIMIT {
                let first =
                    self.other_readings.keys().min().map(|&node| self.ambiguity(node, self.other_readings[&node]));
                return Err(first.unwrap_or_else(|| SyntaxError::new(token.span, Cause::TooManyReadings)).into());
            }
            if self.entries.len() > ENTRY_LIMIT {
                return Err(SyntaxError::new(token.span, Cause::TooLongToRead).into());
            }
            std::mem::swap(&mut self.tops, shifted);
            shifted.clear();
            self.end = token.span.end;
        }
    }

    fn shift(&mut self, token: &Token, shifted: &mut Vec<u32>) {
        let readings = self.parser.readings(self.grammar, token);
        self.reduce_all(Some(&readings));
        for &(read, label) in &readings {
            let mut term = None;
            for &below in &self.tops {
                let Some(state) = self.automaton.advance(self.entries[below as usize].state, read) else { continue };
                if let (Some(label), Read::Term(family, _), None) = (label, read, term) {
                    term = Some((self.tree.push(label, &[], token.spelling()), family));
                }
                shifted.push(self.entries.len() as u32);
                self.entries.push(Entry { state, below, term, start: token.span.start as u32, size: 1 });
            }
        }
    }

    /// Adds to the tops every stack that reductions make of them. `None` allows whatever could come next.
    fn reduce_all(&mut self, next: Option<&[(Read, Option<Label>)]>) {
        let mut index = 0;
        while let Some(&top) = self.tops.get(index) {
            let state = self.entries[top as usize].state;
            let mut at = 0;
            while let Some(&production) = self.automaton.complete(state).get(at) {
                if next.is_none_or(|next| next.iter().any(|&(read, _)| self.automaton.can_precede(production, read))) {
                    self.reduce(top, production);
                }
                at += 1;
            }
            index += 1;
        }
    }

    fn reduce(&mut self, top: u32, production: usize) {
        let read = self.automaton.result(self.entries[top as usize].state, production);
        let production = &self.automaton.productions[production];
        let (family, action, length) = (production.family, production.action, production.body.len());
        let (mut below, mut start, mut size, mut children) = (top, 0, 1, SmallVec::<[NodeId; 6]>::new());
        for _ in 0..length {
            let entry = self.entries[below as usize];
            if let Some((node, _)) = entry.term {
                children.push(node);
            }
            (below, start, size) = (entry.below, entry.start, size + entry.size);
        }
        if action == Action::Accept {
            return self.accepted.push(children[0]);
        }
        // An unknown stands for a whole term, never for the name or entry that is all of it.
        if length == 1 && children.first().is_some_and(|&only| matches!(self.tree.label(only), Label::Unknown(_))) {
            return;
        }
        let from = self.entries[below as usize].state;
        let Some(state) = self.automaton.advance(from, read) else { return };
        let span = start as usize..self.end;
        let node = match action {
            Action::Group | Action::Accept => children[0],
            Action::Build(form, omitted) => {
                children.reverse();
                let last_omitted = (u32::BITS - omitted.leading_zeros()) as usize;
                for (slot, part) in self.grammar.form(form).slots.iter().enumerate().take(last_omitted) {
                    if let Some(list) = self.grammar.family(part.family).list.filter(|_| omitted >> slot & 1 == 1) {
                        children.insert(slot, self.tree.push(Label::Form(list.empty), &[], span.start..span.start));
                    }
                }
                self.tree.push(Label::Form(form), &children, span)
            }
        };
        let entry = Entry { state, below, term: Some((node, family)), start, size };
        let is_twin = |&&other: &&u32| {
            let other = &self.entries[other as usize];
            other.below == below && other.state == state && other.term.is_some_and(|(_, theirs)| theirs == family)
        };
        // A long chain of reductions ends at ever lower entries, so only the latest tops can be twins.
        match self.tops.iter().rev().take(TWIN_WINDOW).find(is_twin) {
            Some(&twin) => self.merge(twin as usize, node, size),
            None => {
                self.tops.push(self.entries.len() as u32);
                self.entries.push(entry);
            }
        }
    }

    fn merge(&mut self, twin: usize, node: NodeId, size: u32) {
        let Entry { term: Some((kept, _)), size: kept_size, .. } = self.entries[twin] else { return };
        let is_generic = |node| self.tree.form(node).is_some_and(|form| self.grammar.form(form).generic);
        let rival_forms = self.tree.form(kept) != self.tree.form(node);
        // A table's own form wins over built-in notation, which then applies to a part of it or not at all.
        if rival_forms && (is_generic(kept) || is_generic(node)) {
            if is_generic(kept) && (!is_generic(node) || size < kept_size) {
                self.tree.overwrite(kept, node);
                self.other_readings.remove(&kept);
                self.entries[twin].size = size;
            }
        } else if !self.tree.same_shape(kept, node) {
            self.other_readings.entry(kept).or_insert(node);
        }
    }

    fn finish(&self, end: &Token, text: &str) -> Result<NodeId, Refusal> {
        let Some(&root) = self.accepted.first() else { return Err(Refusal::NoReading(self.unexpected(end, text))) };
        if let Some(&other) = self.accepted.iter().find(|&&other| !self.tree.same_shape(root, other)) {
            return Err(self.ambiguity(root, other).into());
        }
        if !self.other_readings.is_empty()
            && let Some(node) = self.tree.descendants(root).find(|node| self.other_readings.contains_key(node))
        {
            return Err(self.ambiguity(node, self.other_readings[&node]).into());
        }
        Ok(root)
    }

    fn ambiguity(&self, mut one: NodeId, mut other: NodeId) -> SyntaxError {
        let tree = &self.tree;
        while tree.form(one).is_some() && tree.label(one) == tree.label(other) {
            let pairs = tree.children(one).iter().zip(tree.children(other));
            let differing: Vec<_> = pairs.filter(|&(&a, &b)| !tree.same_shape(a, b)).collect();
            let [(&a, &b)] = differing[..] else { break };
            (one, other) = (a, b);
        }
        let printer =
            Printer::new(self.grammar, &self.parser.lexer, Notation::Ascii).with_all_parentheses().cut_at(200);
        let forms = tree.form(one).zip(tree.form(other)).filter(|(a, b)| a != b);
        let same_text = printer.print(tree, one) == printer.print(tree, other);
        let describe = |node| match tree.form(node).filter(|_| same_text) {
            Some(form) => format!("{}    (as `{}`)", printer.print(tree, node), self.grammar.form(form).name),
            None => printer.print(tree, node),
        };
        let mut error = SyntaxError::new(tree.span(one), Cause::Ambiguous(describe(one), describe(other), forms));
        if !same_text {
            error.advice.push(Advice::Precedence);
        } else if let Some((_, form)) = forms.filter(|&(_, form)| self.grammar.form(form).is_injection()) {
            error.advice.push(Advice::Token(self.grammar.form(form).name.clone()));
        }
        error
    }

    fn unexpected(&self, token: &Token, text: &str) -> SyntaxError {
        let mut wanted = Wanted { may_end: !self.accepted.is_empty(), ..Wanted::default() };
        let noun = |family| Noun(self.grammar.family(family).name.clone());
        for expected in self.tops.iter().flat_map(|&top| self.automaton.expected(self.entries[top as usize].state)) {
            match expected {
                Expected::Slot(slot) => {
                    wanted.sorts.extend(Some(noun(slot.family)).filter(|own| !wanted.sorts.contains(own)))
                }
                Expected::Token(symbol) => {
                    let token = &self.grammar.symbol(symbol).ascii;
                    wanted.tokens.extend((token != "..." && !wanted.tokens.contains(token)).then(|| token.clone()));
                }
            }
        }
        let found = excerpt(&text[token.span.clone()]);
        match token.class {
            TokenClass::End => SyntaxError::new(self.end..self.end, Cause::EndsEarly(wanted)),
            TokenClass::Meta(family) => {
                let is_alone = wanted.tokens.len() == 1 && wanted.sorts.is_empty() && !wanted.may_end;
                let is_letter = |word: &&String| matches!(word.as_bytes(), [letter] | [letter, b'0'..=b'9' | b'\''] if letter.is_ascii_alphabetic());
                let advice = wanted
                    .tokens
                    .iter()
                    .filter(|word| is_alone && is_letter(word))
                    .cloned()
                    .map(Advice::NotInVars)
                    .collect();
                SyntaxError {
                    advice,
                    ..SyntaxError::new(token.span.clone(), Cause::WrongSort(wanted, found, noun(family)))
                }
            }
            _ => SyntaxError::new(token.span.clone(), Cause::Unexpected(wanted, found)),
        }
    }
}
