//! Prints the forms and the terms of a draft in the notation of a table.

use std::ops::Range;

use crate::import::draft::spelling::Spelling;
use crate::import::draft::{Class, Draft, Form, FormId, Kind, Part, Piece, SortId, Term};

/// The level of a term that never needs parentheses.
const ATOM: u16 = u16::MAX;
/// What a substitution is called among the labels, as the grammar's own forms are called by their text.
pub const SUBSTITUTION: &str = "[/]";

/// Text in which no two tokens run together.
struct Line<'a> {
    spelling: &'a Spelling,
    is_form: bool,
    text: String,
    wants_space: bool,
}

impl Line<'_> {
    fn put(&mut self, text: &str) {
        let Some(first) = text.chars().next() else { return };
        let last = self.text.chars().next_back();
        if last.is_some_and(|last| self.wants_space || self.spelling.would_join(last, first, self.is_form)) {
            self.text.push(' ');
        }
        self.text += text;
        self.wants_space = false;
    }
}

fn token(piece: Option<&Piece>) -> &str {
    if let Some(Piece::Token(text)) = piece { text } else { "" }
}

/// The pieces of a form with its mark, each with whether a space stands before it. Ott has spaces between all.
fn spaced(draft: &Draft, form: &Form) -> Vec<(bool, Piece)> {
    let pieces = &form.pieces;
    let count = |sign: &str| pieces.iter().filter(|piece| token(Some(piece)) == sign).count();
    let sort_at = |at: usize| if let Some(&Piece::Slot(sort, _)) = pieces.get(at) { Some(sort) } else { None };
    let is_name = |at: usize| sort_at(at).is_some_and(|sort| matches!(draft.sorts[sort].class, Class::Names));
    let is_slot = |at: usize| sort_at(at).is_some();
    let (has_angles, has_bars) =
        (count("<") > 0 && count("<") == count(">"), count("|") == 2 && token(pieces.first()) == "|");
    let is_term = form.sort().is_some();
    let is_tight = |at: usize| {
        let (before, own) = (token(pieces.get(at - 1)), token(pieces.get(at)));
        let is_annotation =
            |colon: usize| is_term && colon > 0 && token(pieces.get(colon)) == ":" && is_name(colon - 1);
        let is_call = !is_term || token(pieces.last()) == ")";
        ["(", "[", "{", "\\", "λ", "Λ", "⟨", "`"].contains(&before)
            || [")", "]", "}", ",", ";", ".", "⟩"].contains(&own)
            || (has_angles && (before == "<" || own == ">"))
            || (has_bars && (before == "|" && at == 1 || own == "|"))
            || (at == 1 && is_slot(1) && pieces.len() > 1 && ["!", "#", "^", "/\\", "?", "@"].contains(&before))
            || (own == "(" && before.ends_with(char::is_alphanumeric) && (!is_term || (at == 1 && is_call)))
            || (own == "(" && at == 1 && is_slot(0) && is_call)
            || (own == "[" && is_slot(at - 1))
            || (before == "." && at + 1 == pieces.len() && is_name(at))
            || is_annotation(at)
            || is_annotation(at - 1)
    };
    let mut spaced: Vec<_> =
        pieces.iter().enumerate().map(|(at, piece)| (at > 0 && !is_tight(at), piece.clone())).collect();
    if let Some(mark) = &form.mark {
        let is_bracketed =
            ["()", "[]", "{}", "<>"].contains(&[token(pieces.first()), token(pieces.last())].concat().as_str());
        if !is_bracketed && !pieces.is_empty() {
            spaced.insert(0, (false, Piece::Token("(".into())));
            spaced.push((false, Piece::Token(")".into())));
        }
        spaced.insert(0, (false, Piece::Token(mark.clone())));
    }
    spaced
}

/// As the table declares it.
pub fn form_text(draft: &Draft, form: &Form) -> String {
    let mut line = Line { spelling: &draft.spelling, is_form: true, text: String::new(), wants_space: false };
    for (has_space, piece) in spaced(draft, form) {
        let (Piece::Token(text) | Piece::Slot(_, text)) = piece;
        line.wants_space = has_space;
        line.put(&text);
    }
    if let Kind::Function(_, result) = &form.kind { format!("{} = {result}", line.text) } else { line.text }
}

/// What the loaded grammar calls the form.
pub fn label(draft: &Draft, form: &Form) -> String {
    if form.sort().is_some() { form_text(draft, form) } else { form.name.clone() }
}

#[derive(Clone, Default)]
pub struct Style {
    /// For each place where parentheses can stand but precedence asks for none, whether they do.
    pub parentheses: Vec<bool>,
    /// Writes a substitution in the other of its two ways.
    pub swaps_substitution: bool,
}

#[derive(Default)]
pub struct Printed {
    pub text: String,
    /// The forms and the leaves, parents first, without lists and forms that have no token.
    pub labels: Vec<String>,
    /// Children first.
    pub nodes: Vec<(Range<usize>, FormId)>,
    /// The number of places for further parentheses.
    pub places: usize,
}

pub fn print(draft: &Draft, term: &Term, style: &Style) -> Printed {
    let line = Line { spelling: &draft.spelling, is_form: false, text: String::new(), wants_space: false };
    let mut printer = Printer { draft, style, line, printed: Printed::default() };
    printer.bare(term);
    Printed { text: printer.line.text, ..printer.printed }
}

struct Printer<'a> {
    draft: &'a Draft,
    style: &'a Style,
    line: Line<'a>,
    printed: Printed,
}

impl Printer<'_> {
    /// `None` for a leaf, and for what is no term.
    fn sort(&self, term: &Term) -> Option<SortId> {
        match term {
            &Term::Form(form, _) => match self.draft.forms[form].kind {
                Kind::Term(sort) | Kind::Sugar(sort, _) | Kind::Function(sort, _) => Some(sort),
                _ => None,
            },
            Term::List(sort, _) => Some(*sort),
            Term::Group(inside) => self.sort(inside),
            Term::Substitution(parts, _) => match &parts[0] {
                Term::Variable(name) => self.draft.sort_of(name),
                inside => self.sort(inside),
            },
            _ => None,
        }
    }

    /// Whether nothing beside it could be taken for a part of it.
    fn is_closed(&self, term: &Term) -> bool {
        match term {
            Term::Form(form, parts) => {
                let form = &self.draft.forms[*form];
                let has_ends = !token(form.pieces.first()).is_empty() && !token(form.pieces.last()).is_empty();
                form.mark.is_some() || has_ends || (form.injected().is_some() && self.is_closed(&parts[0]))
            }
            Term::List(_, parts) => {
                parts.is_empty() || matches!(&parts[..], [Part::Splice(only)] if self.is_closed(only))
            }
            Term::Substitution(..) => false,
            _ => true,
        }
    }

    /// `asks` is the least level that needs no parentheses. With `None`, only a closed term does.
    fn term(&mut self, term: &Term, asks: Option<u16>) {
        if let Term::Group(inside) = term {
            return self.term(inside, asks.filter(|_| inside.form().is_none()));
        }
        let level = term.form().and_then(|form| self.draft.forms[form].precedence).map_or(ATOM, |own| own.level);
        let mut has_parentheses = self.sort(term).is_some_and(|sort| self.draft.groups(sort));
        let is_needed =
            asks.map_or(!self.is_closed(term) && !matches!(term, Term::Substitution(..)), |asks| level < asks);
        if has_parentheses && !is_needed {
            has_parentheses = !self.is_closed(term) && self.style.parentheses.get(self.printed.places) == Some(&true);
            self.printed.places += usize::from(!self.is_closed(term));
        }
        self.line.put(if has_parentheses { "(" } else { "" });
        self.bare(term);
        self.line.wants_space &= !has_parentheses;
        self.line.put(if has_parentheses { ")" } else { "" });
    }

    fn bare(&mut self, term: &Term) {
        match term {
            Term::Variable(text) | Term::Number(text) => {
                self.printed.labels.push(text.clone());
                self.line.put(text);
            }
            Term::Form(form, parts) => self.form(*form, parts),
            Term::Group(inside) => self.bare(inside),
            Term::List(sort, parts) => self.list(*sort, parts),
            Term::Substitution(parts, has_slash) => {
                let [inside, name, value] = &**parts;
                self.printed.labels.push(SUBSTITUTION.to_owned());
                self.term(inside, None);
                match *has_slash != self.style.swaps_substitution {
                    true => self.template("[_/_]", [value, name]),
                    false => self.template("[_ := _]", [name, value]),
                }
            }
            Term::BuiltIn(template, parts) => {
                self.printed.labels.extend(template.starts_with("_[").then(|| SUBSTITUTION.to_owned()));
                self.template(template, parts);
            }
        }
    }

    fn template<'t>(&mut self, template: &str, parts: impl IntoIterator<Item = &'t Term>) {
        let mut parts = parts.into_iter();
        for text in template.split('_') {
            self.line.wants_space |= text.starts_with(' ');
            self.line.put(text.trim());
            self.line.wants_space |= text.ends_with(' ');
            parts.next().into_iter().for_each(|part| self.term(part, Some(0)));
        }
    }

    fn form(&mut self, id: FormId, parts: &[Term]) {
        let (form, start) = (&self.draft.forms[id], self.line.text.len());
        if form.injected().is_none() {
            self.printed.labels.push(label(self.draft, form));
        }
        let (pieces, mut parts) = (spaced(self.draft, form), parts.iter());
        for (at, (has_space, piece)) in pieces.iter().enumerate() {
            self.line.wants_space |= has_space;
            let Piece::Slot(sort, _) = piece else {
                self.line.put(token(Some(piece)));
                continue;
            };
            let Some(part) = parts.next() else { continue };
            let edges = [at == 0, at + 1 == pieces.len()];
            let asks = match form.kind {
                Kind::Function(..) if edges != [false; 2] => None,
                Kind::Entry(list, _)
                    if pieces.len() == 1 && self.draft.list(list).is_some_and(|own| own.separator.is_empty()) =>
                {
                    None
                }
                Kind::Term(_) | Kind::Sugar(..) if pieces.len() == 1 && form.precedence.is_none() => Some(ATOM),
                Kind::Judgment(_)
                    if at == 0 && matches!(pieces.get(1), Some((false, next)) if token(Some(next)) == "[") =>
                {
                    None
                }
                _ => (0..2).filter(|&side| edges[side]).find_map(|side| form.precedence?.asks()[side]).or(Some(0)),
            };
            let may_omit = matches!(form.kind, Kind::Term(_))
                && pieces.len() > 1
                && self.draft.list(*sort).is_some_and(|own| own.is_optional);
            if !(may_omit && matches!(part, Term::List(_, entries) if entries.is_empty())) {
                self.term(part, asks);
            }
        }
        let start = self.line.text.len() - self.line.text[start..].trim_start().len();
        self.printed.nodes.push((start..self.line.text.len(), id));
    }

    fn list(&mut self, sort: SortId, parts: &[Part]) {
        let Some(list) = self.draft.list(sort) else { return };
        if parts.is_empty() {
            self.printed.labels.extend(list.empty.clone());
            self.line.put(list.empty.as_deref().unwrap_or("."));
        }
        let separate = |line: &mut Line<'_>| {
            line.wants_space = !matches!(list.separator.as_str(), "," | ";");
            line.put(&list.separator);
            line.wants_space = true;
        };
        for (at, part) in parts.iter().enumerate() {
            if at > 0 {
                separate(&mut self.line);
            }
            match part {
                Part::Entry(term) | Part::Splice(term) => self.bare(term),
                Part::Dots(first, last) => {
                    self.bare(first);
                    separate(&mut self.line);
                    self.line.put("...");
                    separate(&mut self.line);
                    self.bare(last);
                }
            }
        }
    }
}
