//! A reply for the terminal: a tree as on paper, an outline where that is too wide, or a trace.

use unicode_width::UnicodeWidthStr;

use super::boxes::{Block, GAP, columns, indented, wrap};
use super::derivation::{Derivation, Line};
use super::general::general_answer;
use super::reason::{completeness, partial_text, reason};
use super::{Report, answer};
use crate::suggest::counted;
use crate::syntax::Notation;
use crate::table::Table;
use crate::verifier::certificate::Certificate;

/// A derivation repeats its terms at every level, so its text can be quadratic in the goal. These bound it.
const JUDGMENT_LIMIT: usize = 4_000;
const DERIVATION_LIMIT: usize = 1 << 20;
/// A tree with more lines than this is never easier to read than an outline.
const PAPER_LIMIT: usize = 400;
/// In a narrower column, an outline is all line breaks.
const NARROWEST_COLUMN: usize = 36;

/// With `trees`, a trace is shown as a tree too.
pub fn reply_text(report: Report<'_>, notation: Notation, width: usize, trees: bool) -> String {
    let (mut out, solutions) = (String::new(), &report.outcome.solutions);
    if solutions.is_empty() {
        let (reason, tree) = (reason(report, notation), partial_text(report, notation, width.saturating_sub(2)));
        return match reason.split_once('\n').filter(|_| !tree.is_empty()) {
            Some((goal, rest)) => format!("{}: {goal}\n\n{}\n{rest}\n", report.verdict(), indented(&tree, 2)),
            None => format!("{}: {reason}\n", report.verdict()),
        };
    }
    let checked = if report.is_verified { "verified" } else { "not verified" };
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

pub fn write_lines(lines: &[Line<'_>], notation: Notation, width: usize, out: &mut String) {
    match paper(lines, notation, width) {
        Some(block) => block.write(out),
        None => outline(lines, notation, width, out),
    }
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

fn paper(lines: &[Line<'_>], notation: Notation, width: usize) -> Option<Block> {
    (lines.len() <= PAPER_LIMIT).then_some(())?;
    let mut blocks: Vec<Block> = lines.iter().map(|_| Block::default()).collect();
    for (at, line) in lines.iter().enumerate().rev() {
        let premises = Block::beside(line.above.iter().map(|&above| std::mem::take(&mut blocks[above])));
        blocks[at] =
            line.rule.map_or_else(|| Block::line(&line.text), |rule| Block::rule(premises, rule, &line.text, notation));
        (blocks[at].width <= width).then_some(())?;
    }
    blocks.into_iter().next()
}

/// The conclusion comes first. Past half the width, a line gives its depth as a number and is indented no further.
fn outline(lines: &[Line<'_>], notation: Notation, width: usize, out: &mut String) {
    let [branch, last, through] =
        if notation == Notation::Ascii { ["+- ", "`- ", "|  "] } else { ["├─ ", "└─ ", "│  "] };
    let deepest = (width / 6).max(1);
    // For each level above the present line, how many premises are still to come.
    let mut remaining: Vec<usize> = Vec::new();
    for line in lines {
        remaining.truncate(line.depth);
        remaining.last_mut().into_iter().for_each(|count| *count -= 1);
        let guide = |count: &usize| if *count > 0 { through } else { "   " };
        let shown = &remaining[..line.depth.min(deepest)];
        let hanging: String = shown.iter().map(guide).collect::<String>() + guide(&line.above.len());
        let lead = match shown.split_last() {
            None => String::new(),
            Some(_) if line.depth > deepest => {
                format!("{}({}) ", shown.iter().map(guide).collect::<String>(), line.depth)
            }
            Some((&count, outer)) => {
                outer.iter().map(guide).collect::<String>() + if count > 0 { branch } else { last }
            }
        };
        let text = line
            .rule
            .filter(|rule| !rule.is_empty())
            .map_or_else(|| line.text.clone(), |rule| format!("[{rule}] {}", line.text));
        let room = width.saturating_sub(lead.width().max(hanging.width() + 2));
        *out += &format!("{lead}{}\n", wrap(text.split(' '), room, &format!("\n{hanging}  ")));
        remaining.push(line.above.len());
    }
}
