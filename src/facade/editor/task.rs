//! Runs an example or a property of files that need not be saved, and sums up what came of it.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use serde::{Deserialize, Serialize};

use super::Project;
use crate::facade::{Budget, Format, Style, TestResult, Verdict};
use crate::source::Diagnostic;
use crate::suggest::counted;

/// The characters of a verdict with its values.
const VERDICT_LIMIT: usize = 160;
const REPORT_WIDTH: usize = 80;

/// Something in a file that can be run.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Task {
    /// To ask the example of the judgment with this name.
    Example(String),
    /// To test the property with this name.
    Test(String),
}

/// What a task came to.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Outcome {
    /// One line, with the answer or the counterexample.
    pub verdict: String,
    /// What the command line would print.
    pub report: String,
}

impl Task {
    /// That of the judgment or the property.
    pub fn name(&self) -> &str {
        let (Task::Example(name) | Task::Test(name)) = self;
        name
    }
}

impl Outcome {
    fn new<'a>(verdict: &str, values: impl Iterator<Item = (&'a str, &'a str)>, report: String) -> Outcome {
        let values: Vec<String> = values.map(|(name, value)| format!("{name} = {value}")).collect();
        let mut verdict =
            if values.is_empty() { verdict.to_owned() } else { format!("{verdict}: {}", values.join(",  ")) };
        if let Some((end, _)) = verdict.char_indices().nth(VERDICT_LIMIT) {
            verdict.replace_range(end.., "…");
        }
        Outcome { verdict, report }
    }
}

impl Project {
    /// It has the default limits, and ends soon after the flag is set. A test tells `on_progress` its number of cases.
    pub fn run(
        &self,
        task: &Task,
        interruption: Arc<AtomicBool>,
        on_progress: impl Fn(u64) + Send + Sync + 'static,
    ) -> Outcome {
        let outcome = match task {
            Task::Example(judgment) => self.ask_example(judgment, interruption),
            Task::Test(property) => {
                self.test(property, &Budget::default().interruption(interruption).on_progress(on_progress))
            }
        };
        outcome.unwrap_or_else(|error| {
            Outcome::new(&format!("error: {}", error.message()), [].into_iter(), error.to_string())
        })
    }

    fn ask_example(&self, judgment: &str, interruption: Arc<AtomicBool>) -> Result<Outcome, Diagnostic> {
        let system = self.system().map_err(first)?;
        let goal = system.judgment(judgment)?.example();
        let goal = goal.ok_or_else(|| Diagnostic::error(format!("{judgment} has no example")))?;
        let reply = system.query().judgment(judgment)?.interruption(interruption).ask(goal)?;
        let (report, answers) = (reply.render(&Style::new(Format::Text).width(REPORT_WIDTH))?, reply.answers());
        let verdict = match reply.verdict() {
            Verdict::Derivable => "derivable",
            Verdict::Underivable => "underivable",
            Verdict::Unknown | Verdict::Rejected => "unknown",
        };
        Ok(Outcome::new(verdict, answers.iter().flat_map(|answer| answer.iter()), report))
    }

    fn test(&self, property: &str, budget: &Budget) -> Result<Outcome, Diagnostic> {
        let suite = self.suite().map_err(first)?;
        let finding = suite.property(property)?.test(budget);
        let report = finding.render(&Style::new(Format::Text).width(REPORT_WIDTH))?;
        let verdict = if finding.is_interrupted() && finding.result() != TestResult::Refuted {
            format!("stopped after {}, with no counterexample", counted(finding.tested() as usize, "case"))
        } else {
            finding.headline()
        };
        Ok(Outcome::new(&verdict, finding.values(), report))
    }
}

fn first(mut errors: Vec<Diagnostic>) -> Diagnostic {
    errors.swap_remove(0)
}
