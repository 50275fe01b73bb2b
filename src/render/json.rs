//! A reply as one line of JSON. It is written by hand where it nests, since a derivation can be of any depth.

use serde_json::Value;

use super::derivation::Derivation;
use super::reason::{completeness, reason};
use super::{Report, answer};
use crate::engine::{End, Solution};
use crate::syntax::Notation;

/// The text of a derivation can be quadratic in the goal. A longer one is `null`.
const DERIVATION_LIMIT: usize = 1 << 25;

fn string(text: &str) -> String {
    Value::from(text).to_string()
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
    fields.extend(trees.then(|| ("derivation", derivation(report, first))));
    if report.options.all.is_some() {
        fields.push(("answers", array(solutions.iter().map(values))));
        fields.extend(
            trees.then(|| ("derivations", array(solutions.iter().map(|solution| derivation(report, solution))))),
        );
        fields.push(("complete", (report.outcome.end == End::Exhausted).to_string()));
        fields.push(("reason", string(&completeness(report))));
    }
    object(fields) + "\n"
}

fn derivation(report: Report<'_>, solution: &Solution) -> String {
    let mut derivation = Derivation::new(report.table, &solution.certificate);
    let (lines, true) = derivation.lines(report.table.printer(Notation::Ascii), DERIVATION_LIMIT) else {
        return "null".into();
    };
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
