//! One page that needs no other file and no network. Each reply or finding is a section of it.

mod data;
mod reach;

use super::disagreements::{self, Disagreements};
use super::finding::{Refuted, effort, grounds, headline};
use super::general::general_answer;
use super::partial::partial_text;
use super::reason::{completeness, reason};
use super::report::{Report, answer};
use crate::suggest::counted;
use crate::syntax::Notation;
use crate::table::Table;
use crate::table::property::Property;
use crate::tester::{Exhibit, Summary};
use crate::verifier::certificate::Certificate;

const POLICY: &str = "default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'";
/// A heading is cut after this many bytes. The derivation has all of it.
const HEADING_LIMIT: usize = 120;
/// The columns for the partial tree of an underivable goal.
const PARTIAL_WIDTH: usize = 140;

pub fn escape(text: &str) -> String {
    text.replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
        .replace('"', "&quot;")
        .replace('\0', "\u{fffd}")
}

pub fn document(sections: &str) -> String {
    let [head, tail] = page();
    head + sections + &tail
}

/// What stands before the sections of a page, and after them.
pub fn page() -> [String; 2] {
    let (style, script) = (include_str!("page.css"), include_str!("page.js"));
    let head = format!(
        "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
         <meta http-equiv=\"Content-Security-Policy\" content=\"{POLICY}\">\n\
         <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
         <title>derive</title>\n<style>\n{style}</style>\n</head>\n<body>\n<main>\n\
         <noscript>Derivations are drawn by a script, which is turned off.</noscript>\n"
    );
    [head, format!("</main>\n<script>\n{script}</script>\n</body>\n</html>\n")]
}

/// `tone` is `good`, `bad` or `open`. The body is HTML, and the rest is text.
fn section(badge: &str, tone: &str, title: &str, remark: &str, is_open: bool, body: &str) -> String {
    let (title, remark, open) = (escape(title), escape(remark), if is_open { " open" } else { "" });
    format!(
        "<details class=\"result\"{open}>\n<summary><span class=\"badge {tone}\">{badge}</span> <h2>{title}</h2> \
         <span class=\"remark\">{remark}</span></summary>\n{body}</details>\n"
    )
}

pub fn preformatted(text: &str) -> String {
    format!("<pre>{}</pre>\n", escape(text.trim_end()))
}

fn paragraph(text: &str) -> String {
    format!("<p>{}</p>\n", escape(text))
}

fn values(values: &[(String, String)]) -> String {
    let row = |(name, value): &(String, String)| format!("<dt>{}</dt><dd>{}</dd>\n", escape(name), escape(value));
    if values.is_empty() {
        String::new()
    } else {
        format!("<dl>\n{}</dl>\n", values.iter().map(row).collect::<String>())
    }
}

fn derivation(table: &Table, certificate: &Certificate, notation: Notation, trees: bool) -> String {
    // Inside a script, only `<` could start markup.
    let json = data::derivation(table, certificate, notation, trees).replace('<', r"\u003c");
    format!("<div class=\"derivation\"><script type=\"application/json\">{json}</script></div>\n")
}

pub fn error_html(goal: &str, message: &str) -> String {
    section("error", "bad", goal, "", true, &preformatted(message))
}

/// In a batch a reply starts folded.
pub fn reply_html(report: Report<'_>, notation: Notation, is_brief: bool, trees: bool) -> String {
    let Report { table, goal, outcome, .. } = report;
    let printer = table.printer(notation).cut_at(HEADING_LIMIT);
    let title = goal.map_or_else(|| report.text.to_owned(), |goal| printer.print(&goal.tree, goal.root));
    let (system, verdict) = (&table.core().system, report.verdict());
    if outcome.solutions.is_empty() {
        let tone = if verdict == "unknown" { "open" } else { "bad" };
        let (mut body, tree) = (preformatted(&reason(report, notation)), partial_text(report, notation, PARTIAL_WIDTH));
        body.extend((!tree.is_empty()).then(|| format!("<pre class=\"partial\">{}</pre>\n", escape(&tree))));
        return section(verdict, tone, &title, system, !is_brief, &body);
    }
    let (is_listing, mut body) = (report.options.all.is_some(), String::new());
    let mut remark = format!("{system}; {}", if report.is_verified { "verified" } else { "not verified" });
    for (number, solution) in (1..).zip(&outcome.solutions) {
        let steps = counted(solution.certificate.steps.len(), "step");
        if is_listing {
            body += &format!("<h3>Answer {number} ({steps})</h3>\n");
        } else {
            remark += &format!("; {steps}");
        }
        body += &values(&answer(table, solution, notation));
        if let Some(general) = general_answer(report, solution, notation) {
            body += &paragraph(&format!("This is one instance of {general}"));
        }
        body += &derivation(table, &solution.certificate, notation, trees);
    }
    if is_listing {
        body += &paragraph(&format!("{}; {}", counted(outcome.solutions.len(), "answer"), completeness(report)));
    }
    section(verdict, "good", &title, &remark, !is_brief, &body)
}

/// A brief finding starts folded. One that was read from JSON has no property.
pub fn finding_html(
    summary: &Summary,
    property: Option<&Property>,
    refuted: Option<Refuted<'_>>,
    notation: Notation,
    is_brief: bool,
    trees: bool,
) -> String {
    let mut body = property.map(statement).unwrap_or_default();
    body.extend(effort(summary).iter().map(|line| paragraph(line)));
    if summary.refutation.is_none() && !summary.replayed {
        body += &reach::plots(summary, escape);
    }
    if let Some(refutation) = &summary.refutation {
        body += &format!("<h3>Counterexample of size {}</h3>\n", refutation.size);
        body += &match refuted {
            Some(refuted) => evidence(refuted, notation, trees),
            // A report that was read from JSON has its terms only as text.
            None => values(&refutation.counterexample) + &preformatted(&refutation.reason),
        };
        body += &(paragraph(&grounds(refutation)) + &preformatted(&refutation.replay));
    }
    let (result, headline) = (format!("{:?}", summary.result).to_lowercase(), headline(summary));
    let remark = headline[summary.property.len() + ": ".len() + result.len()..].trim_start_matches([',', ' ']);
    let remark = format!("{}; {}; {remark}", summary.system, counted(summary.tested as usize, "case"));
    let tone = match result.as_str() {
        _ if !summary.is_as_expected() => "bad",
        "passed" => "good",
        _ => "open",
    };
    section(&result, tone, &summary.property, remark.trim_end_matches([';', ' ']), !is_brief, &body)
}

/// What its file says of it, and the hypotheses over the claim.
fn statement(Property { about, written: (hypotheses, claim), .. }: &Property) -> String {
    let above: String = hypotheses.iter().map(|hypothesis| format!("<span>{}</span>", escape(hypothesis))).collect();
    let (above, below) = (format!("<div class=\"premises\">{above}</div>"), escape(claim));
    format!("{}<div class=\"inference\">{above}<div class=\"conclusion\">{below}</div></div>\n", paragraph(about))
}

fn evidence(refuted: Refuted<'_>, notation: Notation, trees: bool) -> String {
    let disagreements = Disagreements::among(refuted.table, &refuted.found.exhibits);
    let drawn = |certificate: &Certificate| derivation(refuted.table, certificate, notation, trees);
    let exhibit = |exhibit: &Exhibit| {
        preformatted(&refuted.sentence(exhibit, notation))
            + &disagreements.others(exhibit).map(drawn).collect::<String>()
    };
    let mut out = values(&refuted.values(refuted.property.universal.iter().copied(), notation));
    if refuted.exhibits(true).next().is_some() {
        out += "<h3>The hypotheses</h3>\n";
    }
    out.extend(refuted.exhibits(true).map(exhibit));
    for pair in &disagreements.0 {
        out +=
            &format!("<h3>{}</h3>\n<div class=\"pair\">\n{}</div>\n", disagreements::HEADING, pair.map(drawn).concat());
    }
    out += &format!("<h3>The claim fails: <code>{}</code></h3>\n", escape(&refuted.property.written.1));
    let (exhibits, omitted) = refuted.claim_exhibits();
    for (position, own) in exhibits.iter().enumerate() {
        if position + 1 == exhibits.len() && omitted > 0 {
            out += &paragraph(&format!("... and {omitted} more like these"));
        }
        out += &exhibit(own);
    }
    out
}

pub fn proof_html(report: super::proof::ProofReport<'_>, notation: Notation) -> String {
    let mut body = String::new();
    report.paragraphs(|paragraph| {
        let set = |(is_math, text): (bool, String)| {
            if is_math { format!("<code>{}</code>", escape(&text)) } else { escape(&text) }
        };
        let text: String = super::proof::pieces(report.table.printer(notation), notation, &paragraph.body)
            .into_iter()
            .map(set)
            .collect();
        let (open, close) = ("<ul>".repeat(paragraph.depth), "</ul>".repeat(paragraph.depth));
        let item = if paragraph.depth == 0 { "p" } else { "li" };
        body += &format!("{open}<{item}><b>{}</b> {text}</{item}>{close}\n", escape(&paragraph.lead));
    });
    body.extend(report.proposed.iter().map(|lemma| format!("<pre>{}</pre>\n", escape(lemma))));
    let tone = if report.result() == "proved" { "good" } else { "open" };
    section(report.result(), tone, &report.property.name, &report.remark(), true, &body)
}
