//! What the tester can say of a proof that is stuck. Each conjecture is written out, and loaded as a user's file would be.

use std::path::PathBuf;
use std::time::Duration;

use web_time::Instant;

use super::suite::{Budget, Property, Suite};
use crate::prover::{Stuck, StuckCase};
use crate::render::proof::Conjecture;
use crate::tester::TestResult;

/// For a verdict that is reported, and for one step towards a lemma.
const CASES: u64 = 2_000;
const FEW_CASES: u64 = 300;
/// So many of the stuck cases are tested.
const STUCK_LIMIT: usize = 3;
/// One test gets this share of the time, and at most so long for a case, since its hypotheses may seldom be met.
const SHARE: u32 = 6;
const TIME_PER_CASE: Duration = Duration::from_millis(5);
/// It is only in memory.
const FILE: &str = "(stuck case).ron";

#[derive(Default)]
pub(super) struct Advice {
    pub remarks: Vec<String>,
    pub lemmas: Vec<String>,
}

struct Trial<'s> {
    suite: &'s Suite,
    start: Instant,
    time: Duration,
}

enum Verdict {
    Passed,
    /// With the entry's counterexample.
    Refuted(String),
    Unknown,
}

impl Advice {
    pub fn new(property: Property<'_>, stuck: &Stuck, time: Duration) -> Advice {
        let (trial, mut advice) = (Trial { suite: property.suite, start: Instant::now(), time }, Advice::default());
        let result = property.test(&trial.budget(CASES)).result();
        advice.remarks.push(match result {
            TestResult::Refuted => {
                format!("The property is false. `derive test --property {}` shows a counterexample.", property.name())
            }
            TestResult::Passed => "A short test found no counterexample to the property.".into(),
            _ => "A short test of the property was inconclusive.".into(),
        });
        for (at, case) in stuck.cases.iter().enumerate().take(STUCK_LIMIT) {
            let (conjecture, is_whole) = Conjecture::of(&property.suite.table, case);
            let (title, name) = titles(property, stuck, at, case);
            match trial.test(&conjecture, &name, CASES) {
                Verdict::Refuted(values) if is_whole => {
                    let how =
                        if stuck.is_generalised && result != TestResult::Refuted { " as generalised" } else { "" };
                    let statement = conjecture.statement().unwrap_or_default();
                    advice.remarks.push(format!("{title} is false{how}. `{statement}` fails for {values}."));
                }
                Verdict::Passed if result == TestResult::Refuted => {
                    advice.remarks.push(format!("{title} passes the tester, so the fault is elsewhere."))
                }
                Verdict::Passed => {
                    let lemma = trial.lemma(conjecture, &name).filter(|_| stuck.induction.is_some());
                    advice.propose(&title, &name, lemma);
                }
                _ => advice.remarks.push(format!("{title} could not be tested.")),
            }
        }
        advice
    }

    fn propose(&mut self, title: &str, name: &str, lemma: Option<String>) {
        let statement = |entry: &str| entry.split_once('\n').map(|own| own.1.to_owned());
        let start = format!("{title} passes the tester, so it only needs a lemma or a stronger induction hypothesis.");
        self.remarks.push(match lemma {
            Some(lemma) if self.lemmas.iter().all(|own| statement(own) != statement(&lemma)) => {
                self.lemmas.push(lemma);
                format!("{start} The lemma below that is called {name} passes too. Add it, and name it in `using`.")
            }
            _ => start,
        });
    }
}

/// What the case is called, and a name for its lemma that no property has.
fn titles(property: Property<'_>, stuck: &Stuck, at: usize, case: &StuckCase) -> (String, String) {
    let is_shared = case.name.is_empty() || stuck.cases.iter().filter(|own| own.name == case.name).count() > 1;
    let title = if is_shared { format!("Stuck case {}", at + 1) } else { format!("Case {}", case.name) };
    let mut names = (at + 1..).map(|number| format!("{}-lemma-{number}", property.name()));
    (title, names.find(|name| property.suite.property(name).is_err()).unwrap_or_default())
}

impl Trial<'_> {
    fn budget(&self, cases: u64) -> Budget {
        Budget::default().time((self.time / SHARE).min(TIME_PER_CASE * cases as u32)).cases(cases).jobs(1)
    }

    fn test(&self, conjecture: &Conjecture<'_>, name: &str, cases: u64) -> Verdict {
        let Some(entry) = conjecture.entry(name).filter(|_| self.start.elapsed() < self.time) else {
            return Verdict::Unknown;
        };
        let (mut overlay, mut files) = (self.suite.overlay.clone(), self.suite.files.clone());
        overlay.insert(FILE.as_ref(), format!("Properties(version: 1, properties: [{entry}])"));
        files.push(PathBuf::from(FILE));
        let Ok(suite) = Suite::load_from(&self.suite.source, &files, overlay) else { return Verdict::Unknown };
        let Ok(finding) = suite.property(name).map(|own| own.test(&self.budget(cases).shrink(cases == CASES))) else {
            return Verdict::Unknown;
        };
        match finding.result() {
            TestResult::Passed => Verdict::Passed,
            TestResult::Refuted => {
                let values: Vec<String> = finding.values().map(|(name, value)| format!("`{name} = {value}`")).collect();
                Verdict::Refuted(values.join(", "))
            }
            _ => Verdict::Unknown,
        }
    }

    /// The case with as few hypotheses, and as many variables, as the tester allows. `None` if that is the case itself.
    fn lemma(&self, mut lemma: Conjecture<'_>, name: &str) -> Option<String> {
        let passes = |own: &Conjecture<'_>| matches!(self.test(own, name, FEW_CASES), Verdict::Passed);
        let mut is_changed = false;
        loop {
            // The premises of the rule come first, and what the induction hypothesis makes of them is the better to keep.
            let mut at = 0;
            while at < lemma.hypothesis_count() {
                if passes(&lemma.without(at)) {
                    (lemma, is_changed) = (lemma.without(at), true);
                } else {
                    at += 1;
                }
            }
            let Some(wider) = lemma.generalisations().into_iter().find(passes) else { break };
            (lemma, is_changed) = (wider, true);
        }
        (is_changed && matches!(self.test(&lemma, name, CASES), Verdict::Passed)).then(|| lemma.entry(name))?
    }
}
