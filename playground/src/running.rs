//! Goals and properties, with the limits that the program has by default.

use std::time::Duration;

use derive::editor::Project;
use derive::{Budget, Format, Reply, Style, Suite, System, Verdict};
use serde::Deserialize;
use serde_json::{Value, json};

use crate::Failure;

/// For the tester, on a property that is stuck.
const TIME_TO_TEST: Duration = Duration::from_secs(2);

#[derive(Deserialize)]
pub struct Goal {
    goal: String,
    /// Empty if the form of the goal is to tell.
    judgment: String,
}

/// What there is to ask and to test.
pub fn overview(project: &Project) -> Result<Value, Failure> {
    let system = project.system()?;
    let judgment =
        |own: derive::Judgment<'_>| json!({"name": own.name(), "form": own.form(), "example": own.example()});
    let property =
        |own: derive::Property<'_>| json!({"name": own.name(), "about": own.about(), "statement": own.statement()});
    let properties = project.suite().map(|suite| suite.properties().map(property).collect::<Value>());
    Ok(json!({
        "about": system.about(),
        "judgments": system.judgments().map(judgment).collect::<Value>(),
        "properties": properties.map_or_else(|errors| json!({"error": Failure::from(errors).0}), |all| json!({"ok": all})),
    }))
}

fn reply<'s>(system: &'s System, Goal { goal, judgment }: &Goal) -> Result<Reply<'s>, Failure> {
    let query = if judgment.is_empty() { system.query() } else { system.query().judgment(judgment)? };
    Ok(query.ask(goal)?)
}

pub fn ask(system: &System, goal: &Goal) -> Result<Value, Failure> {
    let reply = reply(system, goal)?;
    let verdict = match reply.verdict() {
        Verdict::Derivable => "derivable",
        Verdict::Underivable => "underivable",
        _ => "unknown",
    };
    Ok(json!({
        "verdict": verdict,
        "verified": reply.is_verified(),
        "figure": reply.figure()?,
        "state": reply.first_state(),
        "keywords": system.keywords().collect::<Value>(),
    }))
}

pub fn latex(system: &System, goal: &Goal) -> Result<Value, Failure> {
    Ok(reply(system, goal)?.render(&Style::new(Format::Latex))?.into())
}

pub fn certificate(system: &System, goal: &Goal) -> Result<Value, Failure> {
    reply(system, goal)?.certificate().map(Value::from).ok_or_else(|| Failure("this verdict has no certificate".into()))
}

pub fn test(suite: &Suite, property: &str, columns: usize, on_progress: fn(u64)) -> Result<Value, Failure> {
    let finding = suite.property(property)?.test(&Budget::default().jobs(1).on_progress(on_progress));
    Ok(json!({
        "result": finding.result(),
        "expected": finding.is_as_expected(),
        "report": finding.render(&Style::new(Format::Text).width(columns))?,
        "latex": finding.render(&Style::new(Format::Latex)).ok(),
        "certificates": finding.certificates()?,
    }))
}

/// The reply has the fields of a test's.
pub fn prove(suite: &Suite, property: &str, columns: usize, seconds: u32) -> Result<Value, Failure> {
    let attempt = suite.property(property)?.prove(Duration::from_secs(seconds.into()))?.tested(TIME_TO_TEST);
    Ok(json!({
        "result": if attempt.is_proved() { "proved" } else { "open" },
        "expected": true,
        "report": attempt.render(&Style::new(Format::Text).width(columns)),
        "latex": attempt.is_proved().then(|| attempt.render(&Style::new(Format::Latex))),
        "certificates": Vec::from_iter(attempt.certificate()),
    }))
}
