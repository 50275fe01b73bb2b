//! A reply as one line of JSON. It is written by hand where it nests, since a derivation can be of any depth.

use super::derivation::{Derivation, LINE_OVERHEAD, Line};
use super::general::general_text;
use super::reason::{completeness, reason};
use super::steps::{Premise, Steps};
use super::terms::settled;
use super::texts::{Joiner, Texts};
use super::{Report, answer};
use crate::engine::{End, Solution};
use crate::syntax::Notation;
use crate::table::Table;
use crate::verifier::certificate::Certificate;

/// The text of a derivation can be quadratic in the goal. A longer one is `null`.
const DERIVATION_LIMIT: usize = 1 << 25;
/// With more nodes than this, it is not even tried.
const NODE_LIMIT: usize = 8 * DERIVATION_LIMIT;
/// Where a large tree repeats each term this often, it pays to print that once and copy it.
const WORTH_SHARING: usize = 32;
const LARGE_TREE: usize = 50_000;

fn string(text: &str) -> String {
    serde_json::to_string(text).expect("JSON can hold any text")
}

fn object<'a>(fields: impl IntoIterator<Item = (&'a str, String)>) -> String {
    let fields: Vec<String> = fields.into_iter().map(|(key, value)| format!("{}: {value}", string(key))).collect();
    format!("{{{}}}", fields.join(", "))
}

fn array(items: impl Iterator<Item = String>) -> String {
    format!("[{}]", items.collect::<Vec<_>>().join(", "))
}

pub fn json_line(value: &impl serde::Serialize) -> String {
    serde_json::to_string(value).expect("JSON can hold every report") + "\n"
}

pub fn error_json(goal: &str, message: &str) -> String {
    object([("goal", string(goal)), ("verdict", string("error")), ("message", string(message))]) + "\n"
}

pub fn reply_json(report: Report<'_>, trees: bool) -> String {
    let mut fields = vec![("goal", string(report.text)), ("verdict", string(report.verdict()))];
    let solutions = &report.outcome.solutions;
    let Some(first) = solutions.first() else {
        let reason = reason(report, Notation::Ascii);
        // The first line repeats the goal.
        let lines: Vec<&str> = reason.lines().skip(1).map(|line| line.strip_prefix("  ").unwrap_or(line)).collect();
        fields.push(("reason", string(&lines.join("\n"))));
        return object(fields) + "\n";
    };
    let values = |solution| {
        let values = answer(report.table, solution, Notation::Ascii);
        object(values.iter().map(|(name, value)| (name.as_str(), string(value))))
    };
    fields.extend([("verified", report.is_verified.to_string()), ("answer", values(first))]);
    let general = |solution| json_line(&general_text(report, solution, Notation::Ascii)).trim_end().to_owned();
    fields.extend(first.general.is_some().then(|| ("general", general(first))));
    fields.extend(trees.then(|| ("derivation", derivation(report, first))));
    if report.options.all.is_some() {
        fields.push(("answers", array(solutions.iter().map(values))));
        let is_open = solutions.iter().any(|solution| solution.general.is_some());
        fields.extend(is_open.then(|| ("generals", array(solutions.iter().map(general)))));
        fields.extend(
            trees.then(|| ("derivations", array(solutions.iter().map(|solution| derivation(report, solution))))),
        );
        fields.push(("complete", (report.outcome.end == End::Exhausted).to_string()));
        fields.push(("reason", string(&completeness(report))));
    }
    object(fields) + "\n"
}

fn lines<'a>(table: &'a Table, certificate: &'a Certificate) -> Option<Vec<Line<'a>>> {
    let mut derivation = Derivation::new(table, certificate);
    let size = Some(derivation.unshared_size()).filter(|&size| size <= NODE_LIMIT)?;
    if size > LARGE_TREE.max(WORTH_SHARING * (certificate.terms.len() + certificate.steps.len())) {
        return copied_lines(table, certificate);
    }
    let (lines, is_whole) = derivation.lines(table.printer(Notation::Ascii), DERIVATION_LIMIT);
    is_whole.then_some(lines)
}

fn copied_lines<'a>(table: &'a Table, certificate: &'a Certificate) -> Option<Vec<Line<'a>>> {
    let Steps { terms, steps, .. } = Steps::new(table, certificate, true);
    let mut texts = Texts::new(table, &terms, settled(table.printer(Notation::Ascii)));
    let (mut lines, mut joiner) = (Vec::<Line<'a>>::new(), Joiner::default());
    let mut pending = vec![(Premise::Step(steps.len() - 1), None::<usize>)];
    while let Some((item, parent)) = pending.pop() {
        let (node, rule) = match item {
            Premise::Condition(node) => (node, None),
            Premise::Step(step) => {
                pending.extend(steps[step].premises.iter().rev().map(|&above| (above, Some(lines.len()))));
                (steps[step].conclusion, Some(steps[step].name))
            }
        };
        let (text, room) = (texts.position(node), DERIVATION_LIMIT.checked_sub(LINE_OVERHEAD * lines.len())?);
        Line::add(&mut lines, joiner.join(&texts, text, room)?.to_owned(), rule, parent);
    }
    Some(lines)
}

fn derivation(report: Report<'_>, solution: &Solution) -> String {
    let Some(lines) = lines(report.table, &solution.certificate) else { return "null".into() };
    let (mut out, mut open) = (String::new(), 0);
    for line in &lines {
        let Some(rule) = line.rule else { continue };
        if open > line.depth {
            out += &format!("{}, ", "]}".repeat(open - line.depth));
        }
        let conditions = line.above.iter().map(|&above| &lines[above]).filter(|above| above.rule.is_none());
        let conditions = array(conditions.map(|condition| string(&condition.text)));
        out += &format!(
            r#"{{"rule": {}, "conclusion": {}, "conditions": {conditions}, "premises": ["#,
            string(rule),
            string(&line.text)
        );
        open = line.depth + 1;
    }
    out + &"]}".repeat(open)
}
