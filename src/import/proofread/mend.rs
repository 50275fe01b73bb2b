//! Reads a draft back with the table's own loader, and mends it until each phrase parses in one way, which is the way
//! that it was meant: first by parentheses, then by marking a form, and last by blocking the rule.

use rustc_hash::FxHashSet;

use super::{marks, wildcards};
use crate::diagnostic::Diagnostic;
use crate::import::draft::{Class, Draft, FormId, Kind, Origin, Phrase, Piece, Rule, SortId, Term};
use crate::import::ott::Parsed;
use crate::import::sources::Remark;
use crate::import::write::print::{self, Printed, SUBSTITUTION, Style, print};
use crate::import::write::{Contents, Detail, Writer};
use crate::syntax::{Form, Label, Metavariables, Mode, NodeId, Parser, Start, Tree};
use crate::table::Table;
use crate::verifier::core_table::{Class as FamilyClass, FamilyId, Role};

const ROUND_LIMIT: usize = 40;
/// With more places for parentheses than this, a phrase that needs some gets them all.
const PLACE_LIMIT: usize = 24;

pub enum Setback {
    /// The definitions do not load, so a new draft has to leave them undefined.
    GivenUp(Vec<Origin>),
    Failed(Remark),
}

/// Why a phrase does not read back, and the form that a mark might set right.
struct Misread {
    culprit: Option<FormId>,
    message: String,
}

/// The grammar of the draft, loaded.
struct Reader {
    table: Table,
    parser: Parser,
    scope: Metavariables,
}

/// The text of the table.
pub fn proofread(draft: &mut Draft, writer: &Writer<'_>) -> Result<String, Setback> {
    let parsed = &writer.analysis.parsed;
    marks::mark_twins(draft);
    let mut last = Vec::new();
    for _ in 0..ROUND_LIMIT {
        wildcards::mark_all(draft);
        let (text, lines) = writer.write(draft, Detail::Grammar);
        let reader = match Table::from_text(text) {
            Ok(table) => Reader::new(table),
            Err(errors) => {
                let culprits: Vec<_> = errors.iter().filter_map(|error| form_on(&lines, error)).collect();
                if !mark_all(draft, culprits) {
                    return Err(failure(draft, &lines, &errors));
                }
                continue;
            }
        };
        if !reader.print_all(draft, parsed)? {
            continue;
        }
        let (text, lines) = writer.write(draft, Detail::Whole);
        last = Table::from_text(text.clone()).map_or_else(|errors| errors, |table| breaches(&table));
        if last.is_empty() {
            return Ok(text);
        }
        block_all(draft, parsed, &lines, &last)?;
    }
    Err(failure(draft, &[], &last))
}

/// Ott lets a rule have a name both bound and free. Here such a rule would never apply.
fn breaches(table: &Table) -> Vec<Diagnostic> {
    table.lint().into_iter().filter(|finding| finding.summary().contains("is bound in this rule")).collect()
}

fn form_on(lines: &[(usize, FormId)], error: &Diagnostic) -> Option<FormId> {
    lines.iter().find(|(line, _)| Some(*line) == error.line()).map(|&(_, form)| form)
}

/// Whether any mark is new.
fn mark_all(draft: &mut Draft, culprits: Vec<FormId>) -> bool {
    culprits.into_iter().fold(false, |has_changed, form| draft.mark(form) | has_changed)
}

/// The loader's message, without its place in a text that nobody has seen.
fn cause(error: &Diagnostic) -> String {
    let summary = error.summary();
    let message = summary.split_once(": ").map_or("", |(_, message)| message);
    message.split("; ").next().unwrap_or_default().to_owned()
}

fn failure(draft: &Draft, lines: &[(usize, FormId)], errors: &[Diagnostic]) -> Setback {
    let place =
        errors.first().and_then(|error| form_on(lines, error)).map(|form| draft.forms[form].place).unwrap_or_default();
    Setback::Failed(
        place.remark(format!("a table cannot hold this grammar: {}", errors.first().map_or_else(String::new, cause))),
    )
}

/// Answers the errors in loading the whole table.
fn block_all(
    draft: &mut Draft,
    parsed: &Parsed,
    lines: &[(usize, FormId)],
    errors: &[Diagnostic],
) -> Result<(), Setback> {
    let (mut given_up, mut blocked) = (Vec::new(), FxHashSet::default());
    for error in errors {
        let cause = cause(error);
        let (within, message) = cause.split_once(": ").unwrap_or_default();
        let is_it = |rule: &Rule| {
            within == format!("in rule {}", rule.name)
                || within == format!("in a clause of {}", draft.forms[rule.owner].name)
        };
        match draft.rules.iter().position(is_it) {
            Some(rule) if draft.rules[rule].source.is_some() => {
                if blocked.insert(rule) {
                    block(draft, parsed, rule, message);
                }
            }
            rule => {
                let form = rule.map(|rule| draft.rules[rule].owner).or(form_on(lines, error));
                let is_defined = |&form: &FormId| !matches!(draft.forms[form].kind, Kind::Term(_) | Kind::Entry(..));
                let production = form.filter(is_defined).and_then(|form| draft.forms[form].origin.clone());
                given_up.push(production.ok_or_else(|| failure(draft, lines, std::slice::from_ref(error)))?);
            }
        }
    }
    if given_up.is_empty() { Ok(()) } else { Err(Setback::GivenUp(given_up)) }
}

/// Puts `untranslated` in place of the premises. If it is there already, the conclusion becomes the most general one.
fn block(draft: &mut Draft, parsed: &Parsed, rule: usize, message: &str) {
    let (untranslated, rule) = (Term::Form(draft.untranslated, Vec::new()), &mut draft.rules[rule]);
    let is_second_time = matches!(&rule.premises[..], [only] if only.term == untranslated);
    if is_second_time {
        let slots = draft.forms[rule.owner].slots().map(|(_, name)| Term::Variable(name.to_owned()));
        rule.conclusion = Phrase::new(Term::Form(rule.owner, slots.collect()));
    }
    rule.premises = vec![Phrase::new(untranslated)];
    if let Some(source) = rule.source.filter(|_| !is_second_time || rule.gaps.is_empty()) {
        rule.gaps.push((parsed.rules[source].place, message.to_owned()));
    }
}

impl Reader {
    fn new(table: Table) -> Reader {
        let meanings =
            table.sorts.iter().map(|named| (named, (table.core().sorts[named.sort.index()].family, named.sort)));
        let scope = meanings
            .flat_map(|(named, meaning)| named.vars.iter().map(move |var| (var.to_string(), meaning)))
            .collect();
        Reader { parser: Parser::new(&table.grammar, Mode::Rule), scope, table }
    }

    fn family(&self, draft: &Draft, sort: SortId) -> Option<Start> {
        draft.sorts[draft.family(sort)]
            .vars
            .first()
            .and_then(|var| self.scope.get(var))
            .map(|&(family, _)| Start::Family(family))
    }

    /// Gives each phrase its text. False if the draft had to change, and has to be read again.
    fn print_all(&self, draft: &mut Draft, parsed: &Parsed) -> Result<bool, Setback> {
        let (mut culprits, mut unreadable) = (Vec::new(), Vec::new());
        let patterns = self.print_patterns(draft, &mut culprits);
        let judgments = Start::Family(self.table.grammar.of_class(FamilyClass::Judgments).unwrap_or(FamilyId(0)));
        let shown = Contents::of(draft).forms;
        for id in (0..draft.rules.len()).filter(|&id| shown[draft.rules[id].owner]).collect::<Vec<_>>() {
            let owner = &draft.forms[draft.rules[id].owner];
            let own = self
                .table
                .judgments
                .iter()
                .find(|own| *own.name == *owner.name && !matches!(owner.kind, Kind::Function(..)));
            let starts = vec![judgments; draft.rules[id].premises.len()]
                .into_iter()
                .chain([own.map_or(judgments, |own| Start::Judgment(own.form))]);
            let texts: Vec<_> = draft.rules[id]
                .phrases()
                .zip(starts)
                .map(|(phrase, start)| self.text(draft, &phrase.term, start))
                .collect();
            let Rule { premises, conclusion, .. } = &mut draft.rules[id];
            for (phrase, text) in premises.iter_mut().chain([conclusion]).zip(texts) {
                match text {
                    Ok(text) => phrase.text = text,
                    Err(Misread { culprit, message }) => {
                        culprits.extend(culprit);
                        unreadable.extend(
                            Some((id, message)).filter(|_| unreadable.last().is_none_or(|(last, _)| *last != id)),
                        );
                    }
                }
            }
        }
        if mark_all(draft, culprits) {
            return Ok(false);
        }
        patterns?;
        let helpers = unreadable.iter().map(|(rule, _)| &draft.rules[*rule]).filter(|rule| rule.source.is_none());
        let given_up: Vec<_> = helpers.filter_map(|rule| draft.forms[rule.owner].origin.clone()).collect();
        if !given_up.is_empty() {
            return Err(Setback::GivenUp(given_up));
        }
        unreadable.iter().for_each(|(rule, message)| block(draft, parsed, *rule, message));
        Ok(unreadable.is_empty())
    }

    /// Those of sugar and of subsorts.
    fn print_patterns(&self, draft: &mut Draft, culprits: &mut Vec<FormId>) -> Result<(), Setback> {
        let mut outcome = Ok(());
        for id in 0..draft.forms.len() {
            let Kind::Sugar(sort, phrase) = &draft.forms[id].kind else { continue };
            let Some(start) = self.family(draft, *sort) else { continue };
            match (self.text(draft, &phrase.term, start), &mut draft.forms[id].kind) {
                (Ok(text), Kind::Sugar(_, phrase)) => phrase.text = text,
                _ => outcome = Err(Setback::GivenUp(draft.forms[id].origin.clone().into_iter().collect())),
            }
        }
        for sort in 0..draft.sorts.len() {
            let (Class::Subsort(patterns), Some(start)) = (&draft.sorts[sort].class, self.family(draft, sort)) else {
                continue;
            };
            let mut patterns = patterns.clone();
            for pattern in &mut patterns {
                match self.text(draft, &pattern.term, start) {
                    Ok(text) => pattern.text = text,
                    Err(Misread { culprit, message }) => {
                        culprits.extend(culprit);
                        let place = pattern.term.form().map(|form| draft.forms[form].place).unwrap_or_default();
                        outcome = Err(Setback::Failed(
                            place.remark(format!("a table cannot hold this in a subsort: {message}")),
                        ));
                    }
                }
            }
            draft.sorts[sort].class = Class::Subsort(patterns);
        }
        outcome
    }

    /// The text with the fewest parentheses that reads back as the term.
    fn text(&self, draft: &Draft, term: &Term, start: Start) -> Result<String, Misread> {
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
        Err(misread.unwrap_or(Misread { culprit: None, message: String::new() }))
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
                let culprit = || labels.iter().filter(is_stray).find_map(|label| named(label));
                let misread = || Misread {
                    culprit: culprit(),
                    message: format!("`{}` would be read as something else", printed.text),
                };
                if labels == printed.labels { Ok(()) } else { Err(misread()) }
            }
            Err(error) => {
                let is_ambiguity = error.message.contains(" ways");
                let around = printed
                    .nodes
                    .iter()
                    .filter(|(span, _)| span.start <= error.span.start && error.span.end <= span.end);
                let rivals = error.rivals.iter().flat_map(|&(one, other)| [one.max(other), one.min(other)]);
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
                    culprit: rival.or(call).or(own),
                    message: format!("in `{}`: {}", printed.text, error.message),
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
