//! The search as text: a line for each event, indented by the depth of its goal.

use super::reason::{Writer, limit_reached, rule_name};
use super::report::Report;
use crate::engine::{Cut, Detail, End, Event, FailedRule, Trace};
use crate::suggest::counted;
use crate::syntax::Notation;

/// A deeper line gives its depth as a number.
const DEEPEST: usize = 24;

pub fn trace_text(report: Report<'_>, trace: &Trace, notation: Notation) -> String {
    let (mut writer, mut out) = (Writer::new(report.table, &trace.tree, notation), String::new());
    for (depth, event) in &trace.events {
        let Some((word, text)) = line(report, &mut writer, event) else { continue };
        let number = if *depth > DEEPEST { format!("({depth}) ") } else { String::new() };
        out += &format!("{}{number}{word:5} {text}\n", "  ".repeat(DEEPEST.min(*depth)));
    }
    let verdict = match trace.end {
        None => return out + &format!("... the trace stops after {}\n", counted(trace.events.len(), "step")),
        Some((_, 1..)) => "derivable",
        Some((End::Limited(_), _)) => {
            out += "... the search has met a limit\n";
            "unknown"
        }
        Some(_) => "underivable",
    };
    if verdict != report.verdict() {
        out += &format!("... this search ends as {verdict}, unlike the one that gave the reply\n");
    }
    out
}

fn line(report: Report<'_>, writer: &mut Writer<'_>, event: &Event) -> Option<(&'static str, String)> {
    let name = |rule| rule_name(report.table, rule);
    Some(match *event {
        // The rules for an ellipsis tell of its entries.
        Event::Goal(goal)
        | Event::Wakes(goal)
        | Event::GoalWaits(goal)
        | Event::HoldsSoFar(goal, _)
        | Event::Again(goal)
        | Event::Recurs(goal)
        | Event::Holds(goal, _)
        | Event::Recalled(goal, _)
            if writer.is_hidden(goal) =>
        {
            return None;
        }
        Event::Round(number) => ("round", format!("{number}, which allows more")),
        Event::Goal(goal) => ("goal", writer.print(goal)),
        Event::Wakes(goal) => ("wakes", writer.print(goal)),
        Event::Again(goal) => ("again", writer.print(goal)),
        Event::Try(rule) => ("try", name(rule).to_owned()),
        Event::Holds(goal, rule) => ("holds", format!("{}  by {}", writer.print(goal), rule.map_or("equations", name))),
        Event::HoldsSoFar(goal, rule) => {
            ("holds", format!("{}  by {}, if what waits does", writer.print(goal), name(rule)))
        }
        Event::Fails(ref rule) if rule.premise == usize::MAX => {
            ("fails", format!("{} does not suit a premise that waited", name(rule.rule)))
        }
        Event::Fails(FailedRule { rule, detail: Detail::Underivable(asked) | Detail::Derived(asked, _), .. })
            if writer.is_hidden(asked) =>
        {
            ("fails", format!("{} at its ellipsis", name(rule)))
        }
        Event::Fails(ref rule) => ("fails", writer.sentence(rule, true)),
        Event::NoRule(goal) => ("fails", writer.no_rule(goal)?),
        Event::Recalled(goal, true) => ("holds", format!("{}  as before", writer.print(goal))),
        Event::Recalled(goal, false) => ("fails", format!("{}  as before", writer.print(goal))),
        Event::Recurs(goal) => {
            ("fails", format!("{}  is being searched already, and has no answer yet", writer.print(goal)))
        }
        Event::Assumed(goal) => ("holds", format!("{}  by coinduction", writer.print(goal))),
        Event::GoalWaits(goal) => ("waits", writer.print(goal)),
        Event::ConditionWaits(ref rule) => ("waits", writer.stopping_point(rule)?),
        Event::Cut(Cut::Guesses(Some(rule))) => ("cut", format!("this round allows no further use of {}", name(rule))),
        Event::Cut(Cut::Guesses(None)) => ("cut", "this round allows no further guess".into()),
        Event::Cut(Cut::Detour(rule)) => {
            ("cut", format!("this round does not allow {} right after another looping rule", name(rule)))
        }
        Event::Cut(Cut::Depth) => ("cut", "this round goes no deeper".into()),
        Event::Cut(Cut::Table) => {
            ("cut", "the table cannot be completed now, so its first goal is searched in place".into())
        }
        Event::Cut(Cut::Lasting(limit)) => ("cut", limit_reached(report, limit)),
    })
}
