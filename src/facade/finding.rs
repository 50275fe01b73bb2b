use std::fmt;

use super::disproofs::NamedLemmas;
use super::{Budget, Format, Property, Style, System};
use crate::diagnostic::Diagnostic;
use crate::render::{self, Refuted};
use crate::source::Text;
use crate::suggest::shell_word;
use crate::syntax::Notation;
use crate::tester::{
    self, Counterexample, Disprover, REPORT_VERSION, Refutation, Subject, Summary, Tally, TestResult, Tested, Undecided,
};

const DEFAULT_CASES: u64 = 200_000;

/// What the test of one property found, and how hard it tried.
///
/// ```
/// use derive::{Budget, Finding, Format, Style};
///
/// # let suite = derive::Suite::load("gtlc", &[]).unwrap();
/// let finding = suite.property("consistency-transitive")?.test(&Budget::default());
/// assert!(finding.is_as_expected());
///
/// let report = finding.render(&Style::new(Format::Json))?;
/// assert_eq!(Finding::merge(&[("report", &report)])?[0].counterexample("S"), Some("?"));
/// # Ok::<(), derive::Diagnostic>(())
/// ```
pub struct Finding<'s> {
    summary: Summary,
    /// A finding that was read from a report has only its summary.
    evidence: Option<(Property<'s>, Option<Counterexample>)>,
}

impl<'s> Property<'s> {
    /// Hunts for a counterexample, and shrinks one that it finds.
    pub fn test(&self, budget: &Budget) -> Finding<'s> {
        let (table, inner) = (&self.suite.table, self.inner);
        let listed = inner.cases.iter().filter(|_| !budget.is_fresh);
        let listed: Vec<_> = listed.flat_map(|(place, case)| table.read_case(inner, case, place)).collect();
        // A property that asks for more time needs more cases too.
        let cases = if budget.time.is_some() || inner.seconds.is_some() { u64::MAX } else { DEFAULT_CASES };
        let lemmas = NamedLemmas::of(*self);
        let tested = match self.subject_with(lemmas.as_ref()) {
            Some(subject) => budget.run(self.time(budget), cases, |budget| tester::test(&subject, &listed, budget)),
            None => Tested { tally: Tally::new(&self.subject()), found: None, is_listed: false },
        };
        Finding::new(*self, budget, tested)
    }

    /// Judges one case, given as the name and the value of each input.
    ///
    /// ```
    /// # let suite = derive::Suite::load("gtlc", &[]).unwrap();
    /// let property = suite.property("never-fails")?;
    /// let finding = property.replay(&[("e", r"(\x:?. x) true true")])?;
    /// assert_eq!(finding.result(), derive::TestResult::Refuted);
    /// # Ok::<(), derive::Diagnostic>(())
    /// ```
    pub fn replay(&self, inputs: &[(&str, &str)]) -> Result<Finding<'s>, Diagnostic> {
        let case: Vec<_> = inputs.iter().map(|&(name, value)| (Text::made(name), Text::made(value))).collect();
        let values = self.suite.table.read_case(self.inner, &case, &Text::made(self.name()));
        let values = values.map_err(|fault| fault.in_text("case"))?;
        let lemmas = NamedLemmas::of(*self);
        let subject = self.subject_with(lemmas.as_ref());
        let subject =
            subject.ok_or_else(|| Diagnostic::error("the files of the system have changed since they were loaded"))?;
        let tested = tester::replay(&subject, &values);
        let tested = tested.ok_or_else(|| Diagnostic::error("this case is too large for the tester"))?;
        Ok(Finding::new(*self, &Budget::default(), tested))
    }

    fn subject_with<'a>(&'a self, lemmas: Option<&'a NamedLemmas<'s>>) -> Option<Subject<'a>> {
        Some(Subject { disprover: lemmas.map(|own| own as &dyn Disprover), ..self.subject_without_hint()? })
    }
}

impl<'s> Finding<'s> {
    fn new(property: Property<'s>, budget: &Budget, Tested { tally, found, is_listed }: Tested) -> Self {
        let (table, inner, subject) = (&property.suite.table, property.inner, property.subject());
        let mut by_rule: Vec<(String, u64)> = Vec::new();
        for judgment in table.own_judgments().filter(|judgment| judgment.function.is_none()) {
            // The cases of a rule with a frame follow each other.
            for cases in judgment
                .rules
                .chunk_by(|a, b| table.provenance[a.index()].written == table.provenance[b.index()].written)
            {
                let is_written = table.provenance[cases[0].index()].written.is_some();
                if is_written && subject.can_use(cases[0]) {
                    let uses = cases.iter().map(|rule| tally.uses[rule.index()]).sum::<u64>().min(tally.tested);
                    let name = &table.core().rules[cases[0].index()].name;
                    // Rules of different judgments may share a name.
                    let is_taken = by_rule.iter().any(|(own, _)| own == name);
                    by_rule.push((if is_taken { format!("{name} of {}", judgment.name) } else { name.clone() }, uses));
                }
            }
        }
        let shown = found.as_ref().map(|found| Refuted { table, property: inner, found });
        let bounds = inner.bounds.iter().filter(|_| tally.is_bounded).map(|bound| render::bound_text(table, bound));
        let general = tally.rests_on_general_answers().then(|| "only the most general answers".to_owned());
        let mut summary = Summary {
            system: table.core().system.clone(),
            property: inner.name.clone(),
            result: TestResult::Inconclusive,
            expected: inner.expected,
            tested: tally.tested,
            seed: budget.seed,
            refutation: shown
                .filter(|shown| shown.found.is_refuted)
                .map(|shown| refutation(property, shown, is_listed)),
            undecided: shown.filter(|shown| !shown.found.is_refuted).map(|shown| undecided(property, shown)),
            unknown: tally.undecided + tally.unsure,
            partial: tally.partial,
            with_two_answers: (!inner.twins.is_empty()).then_some(tally.with_two),
            exhaustive_to: tally.exhaustive_to(),
            exhaustive_with: bounds.chain(general).collect(),
            enumerated_to: tally.enumerated_to,
            complete: tally.is_complete(),
            replayed: tally.is_replay,
            unused_rules: by_rule.iter().filter(|(_, uses)| *uses == 0).map(|(name, _)| name.clone()).collect(),
            by_size: tally.levels.clone().into_iter().collect(),
            by_rule,
            interrupted: budget.is_interrupted(),
            shard: budget.shard,
            digest: table.checker.digest().to_owned(),
            version: REPORT_VERSION,
        };
        summary.decide();
        Finding { summary, evidence: Some((property, found.filter(|found| found.is_refuted))) }
    }

    /// Joins the JSON reports of all the shards of one run. Each comes with a name for error messages.
    pub fn merge(reports: &[(&str, &str)]) -> Result<Vec<Finding<'static>>, Diagnostic> {
        let merged = tester::merge(reports).map_err(|error| Diagnostic::error(error.to_string()))?;
        Ok(merged.into_iter().map(|summary| Finding { summary, evidence: None }).collect())
    }

    /// The name of the system.
    pub fn system(&self) -> &str {
        &self.summary.system
    }

    /// The name of the property.
    pub fn property(&self) -> &str {
        &self.summary.property
    }

    /// Whether it passed, was refuted, or neither.
    pub fn result(&self) -> TestResult {
        self.summary.result
    }

    /// Whether the result is the one that the property's file lists. Any result suits an open property.
    pub fn is_as_expected(&self) -> bool {
        self.summary.is_as_expected()
    }

    /// Whether its test was cut short, or that of one of its shards.
    pub fn is_interrupted(&self) -> bool {
        self.summary.interrupted
    }

    /// The number of distinct cases that met the hypotheses and whose claim was decided.
    pub fn tested(&self) -> u64 {
        self.summary.tested
    }

    /// The value of a variable in the counterexample, in ASCII goal notation.
    pub fn counterexample(&self, variable: &str) -> Option<&str> {
        let values = &self.summary.refutation.as_ref()?.counterexample;
        values.iter().find(|(name, _)| name == variable).map(|(_, value)| value.as_str())
    }

    /// Each variable of the counterexample with its value, in the order of the property.
    pub fn values(&self) -> impl Iterator<Item = (&str, &str)> {
        let values = self.summary.refutation.iter().flat_map(|refutation| &refutation.counterexample);
        values.map(|(name, value)| (name.as_str(), value.as_str()))
    }

    /// The result in a few words, as the first line of the report has it after the name.
    pub fn headline(&self) -> String {
        let text = render::finding_text(&self.summary, &[], "", usize::MAX);
        text.lines().next().and_then(|line| line.split_once(": ")).map_or("", |(_, result)| result).to_owned()
    }

    /// Whether the verifier has checked all of the counterexample: what holds, and what does not.
    pub fn is_certified(&self) -> bool {
        self.summary.refutation.as_ref().is_some_and(|refutation| refutation.certified)
    }

    /// The names of the proved lemmas by which a judgment of the counterexample fails, each after those that it uses.
    pub fn lemmas(&self) -> impl Iterator<Item = &str> {
        self.summary.refutation.iter().flat_map(|refutation| &refutation.lemmas).map(String::as_str)
    }

    /// The proofs by which judgments of the counterexample fail, as [`Suite::verify`](super::Suite::verify) reads them.
    pub fn proofs(&self) -> Vec<String> {
        let Some((property, Some(found))) = &self.evidence else { return Vec::new() };
        found.disproofs().map(|own| property.suite.table.checker.write(own.certificate())).collect()
    }

    /// True if the verifier rejected a derivation of the counterexample. That is a fault of this library.
    pub fn is_rejected(&self) -> bool {
        self.summary.refutation.as_ref().is_some_and(|refutation| !refutation.verified)
    }

    /// A certificate for each judgment of the system that the counterexample needs to hold, or not to hold.
    pub fn certificates(&self) -> Result<Vec<String>, Vec<Diagnostic>> {
        let Some((property, Some(found))) = &self.evidence else { return Ok(Vec::new()) };
        // Properties add to the system after its own forms and rules, so only the digest differs.
        let system = property.suite.reload(None)?;
        let own = found.certificates.iter().filter(|certificate| system.checker.proof().follow(certificate).is_ok());
        Ok(own.map(|certificate| system.checker.write(certificate)).collect())
    }

    /// A brief style leaves the derivations out. It fails on a rejected derivation, and on one too large to typeset.
    pub fn render(&self, style: &Style) -> Result<String, Diagnostic> {
        let refuted = self.evidence.as_ref().and_then(|(property, found)| {
            Some(Refuted { table: &property.suite.table, property: property.inner, found: found.as_ref()? })
        });
        if let Some(rejection) = refuted.and_then(|refuted| refuted.found.rejection.as_ref()) {
            return Err(super::query::rejected(rejection)
                .with_notes(self.summary.refutation.iter().map(|refutation| refutation.replay.clone())));
        }
        match style.format {
            Format::Json => Ok(render::json_line(&self.summary)),
            Format::Latex => render::latex::finding_latex(&self.summary, refuted, style.page, style.has_trees)
                .ok_or_else(super::query::too_large),
            Format::Html => Ok(render::html::finding_html(
                &self.summary,
                self.evidence.as_ref().map(|(property, _)| property.inner),
                refuted,
                style.notation,
                style.is_brief,
                style.has_trees,
            )),
            Format::Text => {
                let stored = || {
                    self.summary.refutation.iter().flat_map(|refutation| refutation.counterexample.clone()).collect()
                };
                let values = refuted.map_or_else(stored, |refuted| {
                    refuted.values(refuted.property.universal.iter().copied(), style.notation)
                });
                let shown = refuted.filter(|_| !style.is_brief || style.has_trees);
                let evidence = shown.map(|refuted| refuted.evidence_text(style.notation, style.width, style.has_trees));
                Ok(render::finding_text(&self.summary, &values, &evidence.unwrap_or_default(), style.width))
            }
        }
    }
}

/// The command that judges the case again.
fn replay(property: Property<'_>, refuted: Refuted<'_>) -> String {
    let (suite, mut replay) = (property.suite, "derive test".to_owned());
    let mut add = |option: &str, value: &str| replay += &format!(" --{option} {}", shell_word(value));
    (suite.source != System::DEFAULT).then(|| add("system", &suite.source));
    suite.files.iter().for_each(|file| add("properties", &file.to_string_lossy()));
    add("property", property.name());
    for (name, value) in refuted.values(property.inner.inputs.iter().map(|input| input.variable), Notation::Ascii) {
        add("case", &format!("{name} = {value}"));
    }
    replay
}

fn undecided(property: Property<'_>, shown: Refuted<'_>) -> Undecided {
    Undecided {
        case: shown.values(property.inner.universal.iter().copied(), Notation::Ascii),
        size: shown.found.size,
        reason: shown.undecided_search(),
        replay: replay(property, shown),
    }
}

fn refutation(property: Property<'_>, refuted: Refuted<'_>, listed: bool) -> Refutation {
    let inputs = refuted.values(property.inner.inputs.iter().map(|input| input.variable), Notation::Ascii);
    let pairs: Vec<String> =
        inputs.iter().map(|(name, value)| format!("{}: {}", literal(name), literal(value))).collect();
    let can_be_listed = !listed && !pairs.is_empty() && property.inner.hint.is_none();
    Refutation {
        counterexample: refuted.values(property.inner.universal.iter().copied(), Notation::Ascii),
        verified: refuted.found.rejection.is_none(),
        certified: refuted.found.rejection.is_none() && refuted.rests_on().is_empty(),
        size: refuted.found.size,
        hypotheses: refuted.hypotheses(),
        reason: refuted.reason(),
        rests_on: refuted.rests_on(),
        up_to: refuted.up_to(),
        assumes: refuted.assumes(),
        lemmas: refuted.lemmas(),
        listed,
        line_to_add: can_be_listed.then(|| format!("cases: [{{{}}}],", pairs.join(", "))),
        replay: replay(property, refuted),
    }
}

/// The plainest string of RON that has this value.
fn literal(text: &str) -> String {
    let marks =
        (0..).map(|count| "#".repeat(count)).find(|marks| !text.contains(&format!("\"{marks}"))).unwrap_or_default();
    format!("{}{marks}\"{text}\"{marks}", if text.contains(['\\', '"']) { "r" } else { "" })
}

impl fmt::Debug for Finding<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.summary.fmt(f)
    }
}
