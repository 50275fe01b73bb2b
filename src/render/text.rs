//! A reply for the terminal: a tree as on paper, an outline where that is too wide, or a trace.

use unicode_width::UnicodeWidthStr;

use super::boxes::{Block, GAP, columns, indented, outline, paper, write_lines};
use super::derivation::Derivation;
use super::general::general_answer;
use super::partial::partial_text;
use super::reason::{completeness, reason};
use super::report::{Report, answer};
use crate::suggest::counted;
use crate::syntax::Notation;
use crate::table::Table;
use crate::verifier::certificate::Certificate;

/// A derivation repeats its terms at every level, so its text can be quadratic in the goal. These bound it.
const JUDGMENT_LIMIT: usize = 4_000;
const DERIVATION_LIMIT: usize = 1 << 20;
/// In a narrower column, an outline is all line breaks.
const NARROWEST_COLUMN: usize = 36;

/// With `trees`, a trace is shown as a tree too.
pub fn reply_text(report: Report<'_>, notation: Notation, width: usize, trees: bool) -> String {
    let (mut out, solutions) = (String::new(), &report.outcome.solutions);
    let checked = if report.is_verified { "verified" } else { "not verified" };
    if solutions.is_empty() {
        let verdict = if report.is_underivable() { &format!("underivable ({checked})") } else { report.verdict() };
        let (reason, tree) = (reason(report, notation), partial_text(report, notation, width.saturating_sub(2)));
        return match reason.split_once('\n').filter(|_| !tree.is_empty()) {
            Some((goal, rest)) => format!("{verdict}: {goal}\n\n{}\n{rest}\n", indented(&tree, 2)),
            None => format!("{verdict}: {reason}\n"),
        };
    }
    for (number, solution) in (1..).zip(solutions) {
        let is_listing = report.options.all.is_some();
        if trees || !is_listing || solution.answer.is_empty() {
            write_derivation(report.table, &solution.certificate, notation, width, trees, &mut out);
            out.push('\n');
        }
        let steps = counted(solution.certificate.steps.len(), "step");
        out += &if is_listing {
            format!("answer {number} ({steps}, {checked})\n")
        } else {
            format!("derivable ({steps}, {checked})\n")
        };
        for (name, value) in answer(report.table, solution, notation) {
            out += &format!("  {name} = {value}\n");
        }
        if let Some(general) = general_answer(report, solution, notation) {
            out += &format!("  This is one instance of {general}\n");
        }
        if is_listing {
            out.push('\n');
        }
    }
    if report.options.all.is_some() {
        out += &format!("derivable: {}; {}\n", counted(solutions.len(), "answer"), completeness(report));
    }
    out
}

/// One line of a batch.
pub fn reply_line(report: Report<'_>, notation: Notation) -> String {
    let values = |solution| {
        answer(report.table, solution, notation).into_iter().map(|(name, value)| format!("\t{name} = {value}"))
    };
    let answers: String = report.outcome.solutions.iter().flat_map(values).collect();
    format!("{}\t{}{answers}\n", report.verdict(), report.text)
}

pub fn write_derivation(
    table: &Table,
    certificate: &Certificate,
    notation: Notation,
    width: usize,
    trees: bool,
    out: &mut String,
) {
    let (mut derivation, printer) =
        (Derivation::new(table, certificate), table.printer(notation).cut_at(JUDGMENT_LIMIT));
    let omission = "is too long to show; --format ron writes all of it";
    if derivation.is_trace() && !trees {
        let (rows, omitted) = derivation.trace(printer, DERIVATION_LIMIT);
        let column = rows.iter().map(|row| row.rule.width()).max().unwrap_or(0);
        let arrow = match notation {
            _ if derivation.is_equational() => "=",
            Notation::Ascii => "-->",
            _ => "⟶",
        };
        for row in rows {
            let lead = if row.rule.is_empty() { " ".repeat(arrow.width()) } else { arrow.to_owned() };
            *out += &format!("{}{}  {lead} {}\n", row.rule, " ".repeat(column - row.rule.width()), row.text);
        }
        if omitted > 0 {
            *out += &format!("... the rest, {}, {omission}\n", counted(omitted, "step"));
        }
        return;
    }
    let (lines, is_whole) = derivation.lines(printer, DERIVATION_LIMIT);
    if is_whole {
        return write_lines(&lines, notation, width, out);
    }
    outline(&lines, notation, width, out);
    *out += &format!("... the rest {omission}\n");
}

/// Side by side, as trees or else as outlines. Only where the width allows neither is one above the other.
pub fn write_pair(
    table: &Table,
    pair: [&Certificate; 2],
    notation: Notation,
    width: usize,
    trees: bool,
    out: &mut String,
) {
    let (printer, half) = (table.printer(notation).cut_at(JUDGMENT_LIMIT), width.saturating_sub(GAP) / 2);
    let lines = pair.map(|certificate| {
        let mut derivation = Derivation::new(table, certificate);
        let lines = (trees || !derivation.is_trace()).then(|| derivation.lines(printer, DERIVATION_LIMIT));
        lines.and_then(|(lines, is_whole)| is_whole.then_some(lines))
    });
    if let [Some(left), Some(right)] = &lines {
        let both = paper(left, notation, width).zip(paper(right, notation, width));
        if let Some(both) = both.map(|(left, right)| Block::beside([left, right])).filter(|both| both.width <= width) {
            return both.write(out);
        }
        let mut outlines = [String::new(), String::new()];
        outlines.iter_mut().zip([left, right]).for_each(|(text, lines)| outline(lines, notation, half, text));
        if let Some(text) = columns(&outlines, width).filter(|_| half >= NARROWEST_COLUMN) {
            return out.push_str(&text);
        }
    }
    let mut texts = [String::new(), String::new()];
    texts.iter_mut().zip(pair).for_each(|(text, own)| write_derivation(table, own, notation, width, trees, text));
    *out += &columns(&texts, width).unwrap_or_else(|| texts.join("\n"));
}
