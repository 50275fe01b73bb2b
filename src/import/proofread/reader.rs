//! Finds the text of a term that the table's own parser reads back as that term.

use crate::import::draft::{Class, Draft, FormId, Kind, Piece, SortId, Term};
use crate::import::write::print::{self, Printed, SUBSTITUTION, Style, print};
use crate::syntax::error::Cause;
use crate::syntax::{Form, Label, Metavariables, Mode, NodeId, Parser, Start, Tree};
use crate::table::Table;
use crate::verifier::core_table::Role;

/// With more places for parentheses than this, a phrase that needs some gets them all.
const PLACE_LIMIT: usize = 24;

/// Why a phrase does not read back, and the form that a mark might set right.
pub struct Misread {
    pub rival: Option<FormId>,
    pub message: String,
}

/// The grammar of the draft, loaded.
pub struct Reader {
    pub table: Table,
    parser: Parser,
    scope: Metavariables,
}

impl Reader {
    pub fn new(table: Table) -> Reader {
        let meanings =
            table.sorts.iter().map(|named| (named, (table.core().sorts[named.sort.index()].family, named.sort)));
        let scope = meanings
            .flat_map(|(named, meaning)| named.vars.iter().map(move |var| (var.to_string(), meaning)))
            .collect();
        Reader { parser: Parser::new(&table.grammar, Mode::Rule), scope, table }
    }

    pub fn family(&self, draft: &Draft, sort: SortId) -> Option<Start> {
        draft.sorts[draft.family(sort)]
            .vars
            .first()
            .and_then(|var| self.scope.get(var))
            .map(|&(family, _)| Start::Family(family))
    }

    /// The text with the fewest parentheses that reads back as the term.
    pub fn text(&self, draft: &Draft, term: &Term, start: Start) -> Result<String, Misread> {
        let attempt = |style: &Style| {
            let printed = print(draft, term, style);
            self.check(draft, &printed, start).map(|()| printed.text)
        };
        let (places, mut misread) = (print(draft, term, &Style::default()).places, None);
        let has_substitution = term.subterms().any(|inner| matches!(inner, Term::Substitution(..)));
        for swaps_substitution in [false, true].into_iter().take(1 + usize::from(has_substitution)) {
            let mut style = Style { parentheses: Vec::new(), swaps_substitution };
            if let Ok(text) = attempt(&style) {
                return Ok(text);
            }
            style.parentheses = vec![true; places];
            let mut text = match attempt(&style) {
                Ok(text) => text,
                Err(own) => {
                    misread.get_or_insert(own);
                    continue;
                }
            };
            for place in (0..places).rev().filter(|_| places <= PLACE_LIMIT) {
                style.parentheses[place] = false;
                attempt(&style).map_or_else(|_| style.parentheses[place] = true, |shorter| text = shorter);
            }
            return Ok(text);
        }
        Err(misread.unwrap_or(Misread { rival: None, message: String::new() }))
    }

    fn check(&self, draft: &Draft, printed: &Printed, start: Start) -> Result<(), Misread> {
        let can_mark = |&form: &FormId| {
            let is_variable =
                draft.forms[form].injected().is_some_and(|sort| matches!(draft.sorts[sort].class, Class::Names));
            draft.forms[form].mark.is_none() && !is_variable
        };
        let named = |label: &str| {
            (0..draft.forms.len()).filter(can_mark).find(|&form| print::label(draft, &draft.forms[form]) == label)
        };
        match self.parser.parse(&self.table.grammar, &printed.text, start, &self.scope) {
            Ok((tree, root)) => {
                let labels = self.labels(&tree, root);
                let is_stray = |label: &&String| {
                    labels.iter().filter(|own| own == label).count()
                        > printed.labels.iter().filter(|own| own == label).count()
                };
                let rival = || labels.iter().filter(is_stray).find_map(|label| named(label));
                let misread = || Misread {
                    rival: rival(),
                    message: format!("`{}` would be read as something else", printed.text),
                };
                if labels == printed.labels { Ok(()) } else { Err(misread()) }
            }
            Err(error) => {
                let is_ambiguity = matches!(*error.cause, Cause::Ambiguous(..) | Cause::TooManyReadings);
                let around = printed
                    .nodes
                    .iter()
                    .filter(|(span, _)| span.start <= error.span.start && error.span.end <= span.end);
                let forms = if let Cause::Ambiguous(_, _, forms) = *error.cause { forms } else { None };
                let rivals = forms.iter().flat_map(|&(one, other)| [one.max(other), one.min(other)]);
                let rival = rivals.filter_map(|form| named(&self.table.grammar.form(form).name)).next();
                let own = around.map(|&(_, form)| form).find(can_mark).filter(|_| is_ambiguity);
                // A call is the likeliest rival of a term, and the one whose mark changes the fewest rules.
                let is_call = |&id: &FormId| {
                    let (form, text) = (&draft.forms[id], &printed.text[error.span.clone()]);
                    let fits =
                        form.pieces.iter().all(|piece| !matches!(piece, Piece::Token(own) if !text.contains(own)));
                    matches!(form.kind, Kind::Function(..)) && is_ambiguity && fits
                };
                let call = (0..draft.forms.len()).filter(can_mark).find(is_call);
                Err(Misread {
                    rival: rival.or(call).or(own),
                    message: format!("in `{}`: {}", printed.text, error.cause.words("this")[0]),
                })
            }
        }
    }

    /// As [`Printed::labels`].
    fn labels(&self, tree: &Tree, root: NodeId) -> Vec<String> {
        let of_form = |form: &Form| match form.generic {
            true => form.name.starts_with("_[").then(|| SUBSTITUTION.to_owned()),
            false => {
                (!form.is_injection() && !matches!(form.role, Role::Empty | Role::Extend)).then(|| form.name.clone())
            }
        };
        let label = |node| match tree.label(node) {
            Label::Form(form) => of_form(self.table.grammar.form(form)),
            _ => Some(tree.text(node).to_owned()),
        };
        tree.descendants(root).filter_map(label).collect()
    }
}
