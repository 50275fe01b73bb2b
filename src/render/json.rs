//! A reply as one line of JSON. Only the nesting of a derivation is written by hand, since it can be of any depth.

use std::io::{self, Write};

use serde::{Serialize, Serializer};
use serde_json::ser::Formatter;
use serde_json::value::RawValue;

use super::derivation::{Derivation, LINE_OVERHEAD, Line};
use super::general::{GeneralText, as_map, general_text};
use super::reason::{completeness, reason};
use super::report::{Report, answer};
use super::steps::{Premise, Steps};
use super::terms::settled;
use super::texts::{Joiner, Texts};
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

/// Names and their values, as an object that keeps their order.
struct Object(Vec<(String, String)>);

#[derive(Default, Serialize)]
struct Reply<'a> {
    goal: &'a str,
    verdict: &'a str,
    #[serde(skip_serializing_if = "Option::is_none")]
    message: Option<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    verified: Option<bool>,
    #[serde(flatten)]
    first: Option<FirstAnswer>,
    #[serde(flatten)]
    all: Option<AllAnswers>,
    #[serde(skip_serializing_if = "Option::is_none")]
    reason: Option<String>,
}

#[derive(Serialize)]
struct FirstAnswer {
    answer: Object,
    #[serde(skip_serializing_if = "Option::is_none")]
    general: Option<GeneralText>,
    #[serde(skip_serializing_if = "Option::is_none")]
    derivation: Option<Box<RawValue>>,
}

#[derive(Serialize)]
struct AllAnswers {
    answers: Vec<Object>,
    #[serde(skip_serializing_if = "Option::is_none")]
    generals: Option<Vec<Option<GeneralText>>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    derivations: Option<Vec<Box<RawValue>>>,
    complete: bool,
}

impl Serialize for Object {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        as_map(&self.0, serializer)
    }
}

/// One line, with a space after each comma and colon.
struct Spaced;

impl Formatter for Spaced {
    fn begin_array_value<W: ?Sized + Write>(&mut self, writer: &mut W, is_first: bool) -> io::Result<()> {
        writer.write_all(if is_first { b"" } else { b", " })
    }

    fn begin_object_key<W: ?Sized + Write>(&mut self, writer: &mut W, is_first: bool) -> io::Result<()> {
        self.begin_array_value(writer, is_first)
    }

    fn begin_object_value<W: ?Sized + Write>(&mut self, writer: &mut W) -> io::Result<()> {
        writer.write_all(b": ")
    }
}

fn spaced(value: &impl Serialize) -> String {
    let mut serializer = serde_json::Serializer::with_formatter(Vec::new(), Spaced);
    value.serialize(&mut serializer).expect("JSON can hold every reply");
    String::from_utf8(serializer.into_inner()).expect("JSON is UTF-8")
}

pub fn json_line(value: &impl Serialize) -> String {
    serde_json::to_string(value).expect("JSON can hold every report") + "\n"
}

pub fn error_json(goal: &str, message: &str) -> String {
    spaced(&Reply { goal, verdict: "error", message: Some(message), ..Reply::default() }) + "\n"
}

pub fn reply_json(report: Report<'_>, trees: bool) -> String {
    let mut reply = Reply { goal: report.text, verdict: report.verdict(), ..Reply::default() };
    let solutions = &report.outcome.solutions;
    let Some(first) = solutions.first() else {
        let reason = reason(report, Notation::Ascii);
        // The first line repeats the goal.
        let lines: Vec<&str> = reason.lines().skip(1).map(|line| line.strip_prefix("  ").unwrap_or(line)).collect();
        reply.verified = report.is_underivable().then_some(report.is_verified);
        return spaced(&Reply { reason: Some(lines.join("\n")), ..reply }) + "\n";
    };
    let values = |solution| Object(answer(report.table, solution, Notation::Ascii));
    let general = |solution| general_text(report, solution, Notation::Ascii);
    let tree = |solution| RawValue::from_string(derivation(report, solution)).expect("a derivation is JSON");
    reply.verified = Some(report.is_verified);
    reply.first =
        Some(FirstAnswer { answer: values(first), general: general(first), derivation: trees.then(|| tree(first)) });
    if report.options.all.is_some() {
        let is_open = solutions.iter().any(|solution| solution.general.is_some());
        reply.all = Some(AllAnswers {
            answers: solutions.iter().map(values).collect(),
            generals: is_open.then(|| solutions.iter().map(general).collect()),
            derivations: trees.then(|| solutions.iter().map(tree).collect()),
            complete: report.outcome.end == End::Exhausted,
        });
        reply.reason = Some(completeness(report));
    }
    spaced(&reply) + "\n"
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
                (steps[step].conclusion, Some(steps[step].name.clone()))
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
        let Some(rule) = &line.rule else { continue };
        if open > line.depth {
            out += &format!("{}, ", "]}".repeat(open - line.depth));
        }
        let conditions = line.above.iter().map(|&above| &lines[above]).filter(|above| above.rule.is_none());
        let conditions = spaced(&conditions.map(|condition| &condition.text).collect::<Vec<_>>());
        out += &format!(
            r#"{{"rule": {}, "conclusion": {}, "conditions": {conditions}, "premises": ["#,
            spaced(&rule),
            spaced(&line.text)
        );
        open = line.depth + 1;
    }
    out + &"]}".repeat(open)
}
