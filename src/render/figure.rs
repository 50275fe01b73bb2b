//! A reply as data, for a program that draws it.

use serde::Serialize;

use super::derivation::{Derivation, Line};
use super::general::general_answer;
use super::partial::partial_lines;
use super::reason::reason;
use super::report::{Report, answer};
use crate::syntax::Notation;
use crate::table::Table;
use crate::verifier::certificate::Certificate;

/// In bytes. The text of a derivation can be quadratic in the goal.
pub const JUDGMENT_LIMIT: usize = 2_000;
const FIGURE_LIMIT: usize = 1 << 20;

/// The first derivation of a goal, or how far one got. Its texts are in Unicode, and long ones are cut.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct Figure {
    /// The goal is first, and each node comes before its premises.
    pub nodes: Vec<Node>,
    /// False if there were too many nodes, and the later ones are left out.
    pub is_whole: bool,
    /// Of an evaluation: each term, with the rule that leads to it. The first has none.
    pub trace: Vec<(String, String)>,
    /// The terms that are left out at the end of the trace.
    pub omitted: usize,
    /// Each unknown of the goal, with its value.
    pub answer: Vec<(String, String)>,
    /// Lines on why there is no derivation, or on the general form of the answer.
    pub remark: String,
}

/// A judgment or a side condition.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Node {
    /// As it is printed.
    pub text: String,
    /// The rule that concludes it, if it has a bar.
    pub rule: Option<String>,
    /// Positions in [`Figure::nodes`].
    pub premises: Vec<usize>,
    /// In a derivation that failed, whether this premise held. `None` if it was not reached, or has a bar.
    pub holds: Option<bool>,
}

fn node(Line { text, rule, above, .. }: Line<'_>) -> Node {
    Node { text, rule: rule.map(Into::into), premises: above, holds: None }
}

/// The tree alone.
pub fn derivation_figure(table: &Table, certificate: &Certificate) -> Figure {
    let printer = table.printer(Notation::Unicode).cut_at(JUDGMENT_LIMIT);
    let (lines, is_whole) = Derivation::new(table, certificate).lines(printer, FIGURE_LIMIT);
    Figure { nodes: lines.into_iter().map(node).collect(), is_whole, ..Figure::default() }
}

pub fn reply_figure(report: Report<'_>) -> Figure {
    let (table, notation) = (report.table, Notation::Unicode);
    let Some(solution) = report.outcome.solutions.first() else {
        let marked = |mut node: Node| {
            node.holds =
                [(" ✓", true), (" ✗", false)].into_iter().find(|(mark, _)| node.text.ends_with(mark)).map(|own| own.1);
            node.text.truncate(node.text.len() - node.holds.map_or(0, |_| " ✓".len()));
            node
        };
        // The first line of a reason repeats the goal.
        let lines: Vec<String> =
            reason(report, notation).lines().skip(1).map(|line| line.replacen("  ", "", 1)).collect();
        let nodes = partial_lines(report, notation).into_iter().map(node).map(marked).collect();
        return Figure { nodes, is_whole: true, remark: lines.join("\n"), ..Figure::default() };
    };
    let (mut derivation, printer) = (Derivation::new(table, &solution.certificate), table.printer(notation));
    let (rows, omitted) = if derivation.is_trace() {
        derivation.trace(printer.cut_at(JUDGMENT_LIMIT), FIGURE_LIMIT)
    } else {
        (Vec::new(), 0)
    };
    let cut = |(name, mut value): (String, String)| {
        if value.len() > JUDGMENT_LIMIT {
            value.replace_range(value.floor_char_boundary(JUDGMENT_LIMIT).., "…");
        }
        (name, value)
    };
    let general = general_answer(report, solution, notation);
    Figure {
        trace: rows.into_iter().map(|row| (row.rule.to_owned(), row.text)).collect(),
        omitted,
        answer: answer(table, solution, notation).into_iter().map(cut).collect(),
        remark: general.map(|general| format!("This is one instance of {general}")).unwrap_or_default(),
        ..derivation_figure(table, &solution.certificate)
    }
}
