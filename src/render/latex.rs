//! Derivations for `mathpartir`. TeX stops at a tree about 25 levels deep and lets a wide one run off the page, so a
//! tree is cut into named parts, and a long judgment into lines.

use super::Report;
use super::derivation::{Derivation, Line};
use crate::suggest::excerpt;
use crate::syntax::{Notation, escape_text};
use crate::table::Table;
use crate::verifier::certificate::Certificate;

/// Widths are in units of about 4.4 pt, for a text 345 pt wide.
const PAGE_WIDTH: usize = 78;
const GAP: usize = 4;
const NAME_WIDTH: usize = 4;
/// In lines of text.
const PAGE_HEIGHT: usize = 24;
const DERIVATION_LIMIT: usize = 1 << 23;
/// A judgment with more lines than this would be taller than TeX's largest box.
const LINES_LIMIT: usize = 400;

pub fn document(body: &str) -> String {
    let preamble = "\\documentclass{article}\n\\usepackage{amsmath,amssymb,mathpartir}\n\\pagestyle{empty}\n";
    format!("{preamble}\\begin{{document}}\n{body}\\end{{document}}\n")
}

/// Stands in for a goal that has no derivation to show.
pub fn comment(verdict: &str, goal: &str) -> String {
    // TeX reads `^^M` as the end of a line, and stops at a line that is too long.
    let plain = excerpt(goal).replace(char::is_control, " ").replace("^^", "^ ^");
    format!("% {verdict}: {plain}\n")
}

/// `None` if a derivation is too large to typeset. With `trees`, a trace is set as a tree too.
pub fn reply_latex(report: Report<'_>, trees: bool) -> Option<String> {
    let mut out =
        if report.outcome.solutions.is_empty() { comment(report.verdict(), report.text) } else { String::new() };
    report
        .outcome
        .solutions
        .iter()
        .try_for_each(|solution| derivation_latex(report.table, &solution.certificate, trees, &mut out))?;
    Some(out)
}

pub fn derivation_latex(table: &Table, certificate: &Certificate, trees: bool, out: &mut String) -> Option<()> {
    let (mut derivation, printer) = (Derivation::new(table, certificate), table.printer(Notation::Latex));
    if trees || !derivation.is_trace() {
        let (lines, true) = derivation.lines(printer, DERIVATION_LIMIT) else { return None };
        return write_tree(&lines, out);
    }
    let (rows, 0) = derivation.trace(printer, DERIVATION_LIMIT) else { return None };
    *out += "\\begin{flushleft}\n";
    for row in rows {
        let arrow = if row.rule.is_empty() { r"\phantom{\longrightarrow}" } else { r"\longrightarrow" };
        let (term, rule) = (breakable(&row.text), escape_text(row.rule));
        *out += &format!("\\hangindent=3em ${arrow}\\; {term}$ \\hfill\\mbox{{\\textsc{{{rule}}}}}\\par\n");
    }
    *out += "\\end{flushleft}\n";
    Some(())
}

/// For math inside a paragraph. TeX breaks a line after a relation by itself, and reads lines of bounded length.
pub fn breakable(math: &str) -> String {
    let (mut out, mut line_start) = (String::new(), 0);
    for piece in pieces(math) {
        out += piece;
        if out.len() - line_start > 80 {
            out += "\\allowbreak\n  ";
            line_start = out.len();
        }
    }
    out
}

/// The formula, cut after each relation, comma or space that is outside all braces.
fn pieces(math: &str) -> Vec<&str> {
    let (mut pieces, mut start, mut depth, mut escaped, mut spaces) = (Vec::new(), 0, 0, false, 0);
    for (at, c) in math.char_indices() {
        let is_break = match c {
            _ if std::mem::take(&mut escaped) => c == ';' || c == ',',
            '\\' | '{' | '}' => {
                escaped = c == '\\';
                depth += i32::from(c == '{') - i32::from(c == '}');
                false
            }
            ' ' => {
                // A relation stands between two spaces, and any other space ends a command or follows a comma.
                let before = math[start..at].rsplit(' ').next().unwrap_or_default();
                spaces += 1;
                before.ends_with(',')
                    || (spaces > 1 && !before.contains(['(', ')']) && math[..at - before.len()].ends_with(' '))
            }
            _ => false,
        };
        if is_break && depth == 0 {
            pieces.push(&math[start..=at]);
            (start, spaces) = (at + 1, 0);
        }
    }
    pieces.push(&math[start..]);
    pieces
}

/// An estimate: a command is a sign or sets nothing, and a space marks the room around a relation.
fn width(math: &str) -> usize {
    let (mut halves, mut rest) = (0, math);
    while let Some(c) = rest.chars().next() {
        rest = &rest[c.len_utf8()..];
        halves += match c {
            '\\' => {
                let name = &rest[..rest.find(|c: char| !c.is_ascii_alphabetic()).unwrap_or(rest.len())];
                rest = &rest[name.len()..];
                match name {
                    _ if name.is_empty() || name.starts_with("math") || name.starts_with("text") || name == "hat" => 0,
                    _ if name.starts_with("long") => 7,
                    _ if name == "to" || name.ends_with("arrow") => 4,
                    _ => 3,
                }
            }
            '{' | '}' | '_' | '^' => 0,
            ' ' | ',' | '.' | ';' | ':' | '\'' => 1,
            'A'..='Z' => 3,
            _ => 2,
        };
    }
    usize::div_ceil(halves, 2)
}

/// A piece of a display, with its estimated size.
#[derive(Default)]
pub struct Figure {
    pub code: String,
    width: usize,
    height: usize,
}

impl Figure {
    pub fn judgment(math: &str, room: usize) -> Figure {
        let mut rows = vec![(String::new(), 0)];
        for piece in pieces(math) {
            match rows.last_mut().filter(|(_, used)| *used == 0 || used + width(piece) <= room) {
                Some((row, used)) => (*row, *used) = (std::mem::take(row) + piece, *used + width(piece)),
                None => rows.push((format!("\\quad {piece}"), 2 + width(piece))),
            }
        }
        let (width, height) = (rows.iter().map(|row| row.1).max().unwrap_or(0), rows.len());
        let code = rows.into_iter().map(|row| row.0).collect::<Vec<_>>().join("{} \\\\\n");
        // The braces hide `\\` and a leading `[` from mathpartir, which strips one pair of them.
        let code = if height > 1 {
            format!("{{{{\\begin{{array}}[b]{{@{{}}l@{{}}}}\n{{}}{code}\n\\end{{array}}}}}}")
        } else {
            format!("{{{code}}}")
        };
        Figure { code, width, height }
    }

    pub fn rule(premises: &[Figure], name: &str, conclusion: &str) -> Figure {
        let conclusion = Figure::judgment(conclusion, room_beside(name));
        let above =
            premises.iter().map(|premise| premise.code.replace('\n', "\n  ")).collect::<Vec<_>>().join(" \\\\\n  ");
        let above = if above.is_empty() { " ".into() } else { format!("\n  {above}\n") };
        Figure {
            code: format!("\\inferrule*[right={{{}}}]{{{above}}}{{{}}}", escape_text(name), conclusion.code),
            width: row_width(premises).max(conclusion.width) + label_width(name),
            height: premises.iter().map(|premise| premise.height).max().unwrap_or(0) + conclusion.height + 1,
        }
    }
}

fn label_width(name: &str) -> usize {
    name.chars().count() * 6 / 5 + 1
}

/// What is left for a judgment beside the name of its rule and that of its part.
pub fn room_beside(name: &str) -> usize {
    PAGE_WIDTH.saturating_sub(label_width(name) + NAME_WIDTH + GAP).max(20)
}

fn row_width(figures: &[Figure]) -> usize {
    figures.iter().map(|figure| figure.width + GAP).sum::<usize>().saturating_sub(GAP)
}

/// Positions of the lines, premises first and from left to right.
fn premises_first(lines: &[Line<'_>]) -> Vec<usize> {
    let (mut order, mut pending) = (Vec::new(), vec![0]);
    while let Some(at) = pending.pop() {
        order.push(at);
        pending.extend(&lines[at].above);
    }
    order.reverse();
    order
}

/// The premises that have to become parts of their own, for the rest to fit under this rule.
fn too_large(premises: &[Figure], is_step: impl Fn(usize) -> bool, rule: &str) -> Vec<usize> {
    let mut steps: Vec<usize> = (0..premises.len()).filter(|&premise| is_step(premise)).collect();
    steps.sort_by_key(|&premise| (premises[premise].height > PAGE_HEIGHT, premises[premise].width));
    let (mut width, mut moved) = (row_width(premises), Vec::new());
    while let Some(largest) = steps.pop_if(|last| width > room_beside(rule) || premises[*last].height > PAGE_HEIGHT) {
        width = width + NAME_WIDTH - premises[largest].width;
        moved.push(largest);
    }
    moved.sort_unstable();
    moved
}

fn write_tree(lines: &[Line<'_>], out: &mut String) -> Option<()> {
    let mut figures: Vec<Figure> = lines.iter().map(|_| Figure::default()).collect();
    let mut parts: Vec<String> = Vec::new();
    for at in premises_first(lines) {
        let Line { text, rule: Some(rule), above, .. } = &lines[at] else { continue };
        let premise = |&above: &usize| match lines[above].rule {
            Some(_) => std::mem::take(&mut figures[above]),
            None => Figure::judgment(&lines[above].text, room_beside(rule)),
        };
        let mut premises: Vec<Figure> = above.iter().map(premise).collect();
        for moved in too_large(&premises, |premise| lines[above[premise]].rule.is_some(), rule) {
            let code = format!("\\mathcal{{D}}_{{{}}}", parts.len() + 1);
            parts.push(format!("{code} = {}", premises[moved].code));
            premises[moved] = Figure { code, width: NAME_WIDTH, height: 1 };
        }
        figures[at] = Figure::rule(&premises, rule, text);
        (figures[at].height <= LINES_LIMIT).then_some(())?;
    }
    for display in parts.iter().chain(figures.first().map(|root| &root.code)) {
        *out += &format!("\\begin{{mathpar}}\n{display}\n\\end{{mathpar}}\n");
    }
    Some(())
}
