//! Reads a draft back with the table's own loader, and mends it until each phrase parses in one way, which is the way
//! that it was meant: first by parentheses, then by marking a form, and last by blocking the rule.

use rustc_hash::FxHashSet;

use super::reader::{Misread, Reader};
use super::{marks, wildcards};
use crate::import::draft::{Class, Draft, FormId, Kind, Origin, Phrase, Rule, Term};
use crate::import::messages::{Gap, Problem};
use crate::import::ott::Parsed;
use crate::import::sources::Remark;
use crate::import::write::{Contents, Detail, Lines, Writer};
use crate::source::Diagnostic;
use crate::syntax::Start;
use crate::table::Table;
use crate::table::error::{self, Warning};
use crate::verifier::core_table::{Class as FamilyClass, FamilyId};

const ROUND_LIMIT: usize = 40;

pub enum Setback {
    /// The definitions do not load, so a new draft has to leave them undefined.
    GivenUp(Vec<Origin>),
    Failed(Remark),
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
                let rivals: Vec<_> = errors.iter().filter_map(|error| held_on(&lines.forms, error)).collect();
                if !mark_all(draft, rivals) {
                    return Err(failure(draft, &lines, &errors));
                }
                continue;
            }
        };
        if !reader.print_all(draft, parsed)? {
            continue;
        }
        let (text, _) = writer.write(draft, Detail::Whole);
        if errors_in(text.clone()).is_empty() {
            return Ok(text);
        }
        let (text, lines) = writer.write(draft, Detail::Apart);
        last = errors_in(text);
        block_all(draft, parsed, &lines, &last)?;
    }
    Err(failure(draft, &Lines::default(), &last))
}

/// Ott lets a rule have a name both bound and free. Here such a rule would never apply, so that counts as an error.
fn errors_in(text: String) -> Vec<Diagnostic> {
    let is_breach = |problem: &error::Problem| matches!(problem, error::Problem::Warning(Warning::BoundAndFree(_)));
    let breaches = |table: Table| {
        table.findings().iter().filter(|own| is_breach(own.problem())).map(|own| own.in_files(&table.sources)).collect()
    };
    Table::from_text(text).map_or_else(|errors| errors, breaches)
}

/// The form or the rule on the line of an error.
fn held_on(lines: &[(usize, usize)], error: &Diagnostic) -> Option<usize> {
    lines.iter().find(|(line, _)| Some(*line) == error.line()).map(|&(_, held)| held)
}

/// Whether any mark is new.
fn mark_all(draft: &mut Draft, rivals: Vec<FormId>) -> bool {
    rivals.into_iter().fold(false, |has_changed, form| draft.mark(form) | has_changed)
}

fn failure(draft: &Draft, lines: &Lines, errors: &[Diagnostic]) -> Setback {
    let form = errors.first().and_then(|error| held_on(&lines.forms, error));
    let message = errors.first().map_or("", Diagnostic::message).to_owned();
    Setback::Failed(form.map(|form| draft.forms[form].place).unwrap_or_default().remark(Problem::UnfitGrammar(message)))
}

/// Answers the errors in loading the whole table.
fn block_all(draft: &mut Draft, parsed: &Parsed, lines: &Lines, errors: &[Diagnostic]) -> Result<(), Setback> {
    let (mut given_up, mut blocked) = (Vec::new(), FxHashSet::default());
    for error in errors {
        match held_on(&lines.rules, error) {
            Some(rule) if draft.rules[rule].source.is_some() => {
                if blocked.insert(rule) {
                    block(draft, parsed, rule, error.message());
                }
            }
            rule => {
                let form = rule.map(|rule| draft.rules[rule].owner).or(held_on(&lines.forms, error));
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
        rule.gaps.push((parsed.rules[source].place, Gap::Refused(message.to_owned())));
    }
}

impl Reader {
    /// Gives each phrase its text. False if the draft had to change, and has to be read again.
    fn print_all(&self, draft: &mut Draft, parsed: &Parsed) -> Result<bool, Setback> {
        let (mut rivals, mut unreadable) = (Vec::new(), Vec::new());
        let patterns = self.print_patterns(draft, &mut rivals);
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
                    Err(Misread { rival, message }) => {
                        rivals.extend(rival);
                        unreadable.extend(
                            Some((id, message)).filter(|_| unreadable.last().is_none_or(|(last, _)| *last != id)),
                        );
                    }
                }
            }
        }
        if mark_all(draft, rivals) {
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
    fn print_patterns(&self, draft: &mut Draft, rivals: &mut Vec<FormId>) -> Result<(), Setback> {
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
                    Err(Misread { rival, message }) => {
                        rivals.extend(rival);
                        let place = pattern.term.form().map(|form| draft.forms[form].place).unwrap_or_default();
                        outcome = Err(Setback::Failed(place.remark(Problem::UnfitSubsort(message))));
                    }
                }
            }
            draft.sorts[sort].class = Class::Subsort(patterns);
        }
        outcome
    }
}
