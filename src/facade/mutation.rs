use std::time::Duration;

use web_time::Instant;

use serde::Serialize;

use super::{Budget, Format, Property, Style, Suite};
use crate::diagnostic::Diagnostic;
use crate::engine::Program;
use crate::refuter::refutes;
use crate::render::{self, Refuted};
use crate::syntax::Notation;
use crate::table::property::Expected;
use crate::tester::mutants::{self, Change};
use crate::tester::{self, Hunt, Subject};

const DEFAULT_TIME: Duration = Duration::from_secs(3);
/// Every property gets a short turn before any gets a longer one.
const FIRST_ROUNDS: usize = 5;

/// One small change to one rule of a system.
///
/// ```
/// # let suite = derive::Suite::load("gtlc", &[]).unwrap();
/// let mutants = suite.mutants().unwrap();
/// let mutant = mutants.iter().find(|mutant| mutant.judgment() == "consistency").unwrap();
/// let fate = mutant.test(&[suite.property("consistency-upper-bound")?], &derive::Budget::default()).unwrap();
/// assert_eq!(fate.noticed_by(), Some("consistency-upper-bound"));
/// # Ok::<(), derive::Diagnostic>(())
/// ```
#[derive(Debug)]
pub struct Mutant<'s> {
    suite: &'s Suite,
    inner: mutants::Mutant,
}

/// Whether some property noticed a [`Mutant`].
#[derive(Debug, Serialize)]
pub struct Fate {
    system: String,
    judgment: String,
    rule: String,
    change: String,
    noticed_by: Option<String>,
    #[serde(serialize_with = "crate::tester::as_object")]
    counterexample: Vec<(String, String)>,
    /// The number of properties that could have noticed it.
    properties: usize,
}

impl Suite {
    /// Each rule dropped, each of its premises dropped, two of its metavariables swapped, and each subsort widened.
    pub fn mutants(&self) -> Result<Vec<Mutant<'_>>, Vec<Diagnostic>> {
        let own_judgments = self.reload(None)?.judgments.len();
        Ok(mutants::mutants(&self.table, own_judgments)
            .into_iter()
            .map(|inner| Mutant { suite: self, inner })
            .collect())
    }
}

impl<'s> Mutant<'s> {
    /// The name of the judgment whose rule is changed.
    pub fn judgment(&self) -> &'s str {
        let table = &self.suite.table;
        &table.judgment_of(&table.core().rules[self.inner.rules[0].index()].conclusion).name
    }

    fn change(&self) -> String {
        let table = &self.suite.table;
        match &self.inner.change {
            Change::DropRule => "the rule is dropped".into(),
            Change::DropPremise(premise) => {
                let text = table.written(self.inner.rules[0]).map_or("", |written| &written.premises[*premise].text);
                format!("the premise {text} is dropped")
            }
            Change::Swap(a, b) => format!("{a} and {b} are swapped in the conclusion"),
            Change::Widen(name, sort) => format!("{name} may be any {}", table.core().sorts[sort.index()].name),
        }
    }

    /// Tests those of the properties that are expected to pass, until one has a counterexample that the unchanged
    /// system does not have. The budget's time, or else 3 seconds, is for all of them together.
    pub fn test(&self, properties: &[Property<'s>], budget: &Budget) -> Result<Fate, Vec<Diagnostic>> {
        let (original, rule) = (&self.suite.table, self.inner.rules[0]);
        let mut table = self.suite.reload(Some(&self.suite.files))?;
        if table.core() != original.core() || !self.inner.apply(&mut table) {
            return Err(vec![Diagnostic::error("the files of the system have changed since they were loaded")]);
        }
        let (program, start, time) =
            (Program::new(&table, refutes), Instant::now(), budget.time.unwrap_or(DEFAULT_TIME));
        let mut watching: Vec<&Property<'_>> = properties
            .iter()
            .filter(|property| property.inner.hint.is_none())
            .filter(|property| property.inner.expected == Expected::Passed && property.subject().can_use(rule))
            .collect();
        let mut fate = Fate {
            system: original.core().system.clone(),
            judgment: self.judgment().to_owned(),
            rule: original.core().rules[rule.index()].name.clone(),
            change: self.change(),
            noticed_by: None,
            counterexample: Vec::new(),
            properties: watching.len(),
        };
        let mut rounds = FIRST_ROUNDS;
        while !watching.is_empty() {
            for property in std::mem::take(&mut watching) {
                let Some(left) = time.checked_sub(start.elapsed()).filter(|_| !budget.is_interrupted()) else {
                    return Ok(fate);
                };
                let subject = Subject::new(&table, &program, property.inner);
                let case = match budget.run(left, u64::MAX, |budget| tester::hunt(&subject, budget, rounds)) {
                    Hunt::Found(case) => case,
                    Hunt::Exhausted => continue,
                    Hunt::OutOfBudget => {
                        watching.push(property);
                        continue;
                    }
                };
                if let Some(found) = tester::confirm(&subject, &case).filter(|found| found.rejection.is_none())
                    && tester::confirm(&property.subject(), &case).is_none()
                {
                    let inputs = property.inner.inputs.iter().map(|input| input.variable);
                    fate.counterexample = Refuted { table: &table, property: property.inner, found: &found }
                        .values(inputs, Notation::Ascii);
                    fate.noticed_by = Some(property.name().to_owned());
                    return Ok(fate);
                }
            }
            rounds = rounds.saturating_mul(2);
        }
        Ok(fate)
    }
}

impl Fate {
    /// The property that noticed the change. `None` if it survived.
    pub fn noticed_by(&self) -> Option<&str> {
        self.noticed_by.as_deref()
    }

    /// One line of text or JSON.
    pub fn render(&self, style: &Style) -> Result<String, Diagnostic> {
        let values: Vec<String> = self.counterexample.iter().map(|(name, value)| format!("{name} = {value}")).collect();
        let fate = match &self.noticed_by {
            Some(property) => format!("noticed by {property}\t{}", values.join(",  ")),
            None if self.properties == 0 => "SURVIVES: no property that is expected to pass uses the rule".into(),
            None => "SURVIVES".into(),
        };
        match style.format {
            Format::Text => Ok(format!("{}: {}\t{}\n", self.rule, self.change, fate.trim_end())),
            Format::Json => Ok(render::json_line(self)),
            Format::Latex | Format::Html => Err(Diagnostic::error("mutants are reported as text or as JSON")),
        }
    }
}
