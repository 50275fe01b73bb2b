use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use super::{Format, Style, System, VerifyError};
use crate::diagnostic::Diagnostic;
use crate::engine::{Bound, End, Options, Outcome, Searcher};
use crate::refuter::{Outline, term_of};
use crate::render::figure::Figure;
use crate::render::{self, Report};
use crate::suggest::nearest;
use crate::syntax::Notation;
use crate::table::Judgment;
use crate::verifier::certificate::Certificate;
use crate::verifier::core_table::{FormId, Rule, RuleId};
use crate::verifier::{Rejection, Verified};

/// How goals are read and searched. One query can ask any number of goals.
///
/// ```
/// use derive::Verdict;
///
/// # let system = derive::System::load("gtlc").unwrap();
/// let query = system.query().judgment("consistency")?.fuel(10_000);
/// assert_eq!(query.ask("Int -> ? ~ ? -> Bool")?.verdict(), Verdict::Derivable);
/// assert_eq!(query.ask("Int ~ Bool")?.verdict(), Verdict::Underivable);
/// assert!(query.ask("Int ~").is_err());
/// # Ok::<(), derive::Diagnostic>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Query<'s> {
    pub(super) system: &'s System,
    pub(super) judgment: Option<&'s Judgment>,
    pub(super) options: Options,
    pub(super) verifies: bool,
}

/// What the search of a goal came to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Verdict {
    /// The rules derive an instance of the goal.
    Derivable,
    /// The rules derive no instance of the goal.
    Underivable,
    /// The search reached a limit.
    Unknown,
    /// The verifier rejected a derivation that the search found. That is a fault of this library.
    Rejected,
}

/// The result of asking a goal.
///
/// ```
/// use derive::{Format, Style};
///
/// # let system = derive::System::load("gtlc").unwrap();
/// let reply = system.query().ask("|- 1 2 : _T")?;
/// assert!(reply.answers().is_empty());
/// assert!(reply.render(&Style::new(Format::Text))?.contains("T-App1"));
/// # Ok::<(), derive::Diagnostic>(())
/// ```
#[derive(Debug)]
pub struct Reply<'s> {
    pub(super) query: Query<'s>,
    pub(super) text: String,
    pub(super) outcome: Outcome,
    /// The error is the verifier's rejection.
    pub(super) evidence: Result<Evidence, Diagnostic>,
}

/// What a verdict rests on, besides the search.
#[derive(Debug, Default)]
pub(super) struct Evidence {
    pub verified: Option<Verified>,
    /// A refutation, or the first derivation with the refutations of its negated premises if it has any.
    pub certificate: Option<Certificate>,
    /// It is there if only the refuter has decided the goal.
    pub outline: Option<Outline>,
    /// The search did not end by itself, so it has no failure to show.
    pub was_cut: bool,
}

/// Values for the unknowns of a goal, in ASCII goal notation.
///
/// ```
/// # let system = derive::System::load("gtlc").unwrap();
/// let answers = system.query().all(10).ask("_A ~ Int")?.answers();
/// let types: Vec<_> = answers.iter().filter_map(|answer| answer.get("_A")).collect();
/// assert_eq!(types, ["Int", "?"]);
/// # Ok::<(), derive::Diagnostic>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Answer(Vec<(String, String)>);

pub(super) fn rejected(rejection: &Rejection) -> Diagnostic {
    let note = "this is a fault of derive; please report it with the table and the goal".to_owned();
    Diagnostic::error(format!("the verifier rejected the evidence that was found: {rejection}")).with_notes([note])
}

pub(super) fn too_large() -> Diagnostic {
    Diagnostic::error("the derivation is too large to typeset")
        .with_notes(["HTML or a certificate can hold it".to_owned()])
}

impl System {
    /// A query with the default limits, for the first answer to a goal of any judgment.
    pub fn query(&self) -> Query<'_> {
        Query { system: self, judgment: None, options: Options::default(), verifies: true }
    }
}

impl<'s> Query<'s> {
    /// Reads goals as this judgment. Without it, the form of a goal has to tell.
    pub fn judgment(self, name: &str) -> Result<Self, Diagnostic> {
        Ok(Query { judgment: Some(self.system.judgment(name)?.inner), ..self })
    }

    /// Looks for every distinct answer, up to `limit` and at least one. An instance of another answer is left out.
    pub fn all(mut self, limit: usize) -> Self {
        self.options.all = Some(limit.max(1));
        self
    }

    /// The work that one search may do. A unit is about one node of a term made or visited.
    pub fn fuel(mut self, fuel: u64) -> Self {
        self.options.fuel = Some(fuel);
        self
    }

    /// The time that one search may take. It replaces the default limit on fuel.
    pub fn time(mut self, time: Duration) -> Self {
        self.options.time = Some(time);
        self
    }

    /// The megabytes that one search may fill, in place of 700. It may reserve twice as many.
    pub fn memory(mut self, megabytes: u64) -> Self {
        self.options.megabytes = Some(megabytes);
        self
    }

    /// A search stops, as unknown, soon after the flag is set.
    pub fn interruption(mut self, flag: Arc<AtomicBool>) -> Self {
        self.options.interruption = Some(flag);
        self
    }

    /// Looks only for derivations that use the rules of this name so many times or fewer.
    pub fn max_uses(mut self, rule: &str, uses: usize) -> Result<Self, Diagnostic> {
        let all = &self.system.table.core().rules;
        let rules: Vec<RuleId> =
            (0..).zip(all).filter(|(_, known)| known.name == rule).map(|(id, _)| RuleId(id)).collect();
        if rules.is_empty() {
            let note = nearest(rule, all.iter().map(|known| known.name.as_str()))
                .map(|near| format!("did you mean `{near}`?"));
            return Err(Diagnostic::error(format!("{} has no rule `{rule}`", self.system.name())).with_notes(note));
        }
        self.options.bounds.push(Bound { rules, uses });
        Ok(self)
    }

    /// With `false`, derivations are not given to the verifier.
    pub fn verify(self, verifies: bool) -> Self {
        Query { verifies, ..self }
    }

    /// Bounds that are all beside the point, when a rule of a like name is not, must have been meant for that one.
    pub(super) fn check_bounds(&self, form: FormId) -> Result<(), Diagnostic> {
        if self.options.bounds.is_empty() {
            return Ok(());
        }
        let (System { table, program }, bounds) = (self.system, &self.options.bounds);
        let is_usable = |rule: &&Rule| program.leads_to(table, form, table.judgment_of(&rule.conclusion).form);
        let bounded: Vec<&Rule> =
            bounds.iter().flat_map(|bound| &bound.rules).map(|rule| &table.core().rules[rule.index()]).collect();
        let Some(first) = bounded.first().filter(|_| !bounded.iter().any(is_usable)) else { return Ok(()) };
        match table
            .core()
            .rules
            .iter()
            .filter(is_usable)
            .find(|rule| rule.name.contains(&first.name) || first.name.contains(&rule.name))
        {
            Some(meant) => {
                let message = format!("no derivation of {} can use {}", table.judgment(form).name, first.name);
                Err(Diagnostic::error(message).with_notes([format!("did you mean to bound `{}`?", meant.name)]))
            }
            None => Ok(()),
        }
    }

    /// As [`System::verify`], and rejects a certificate that shows something else than this goal. The outer error is
    /// for a goal that cannot be read.
    ///
    /// ```
    /// # let system = derive::System::load("gtlc").unwrap();
    /// let certificate = system.query().ask("Int ~ ?")?.certificate().unwrap();
    /// assert!(system.query().check("Int ~ _T", &certificate)?.is_ok());
    /// assert!(system.query().check("Bool ~ ?", &certificate)?.is_err());
    /// # Ok::<(), derive::Diagnostic>(())
    /// ```
    pub fn check(&self, goal: &str, certificate: &str) -> Result<Result<String, VerifyError>, Diagnostic> {
        let goal = self.system.table.read_goal(self.judgment, goal)?;
        Ok(self.system.checked(certificate).and_then(|mut proof| {
            let goal = term_of(&goal.tree, goal.root, proof.terms()).map_err(Rejection::from);
            match goal.and_then(|goal| proof.verify(goal)) {
                Ok(_) => Ok(proof.to_string()),
                Err(rejection) => Err(VerifyError::Rejected(format!("{rejection}: {proof}"))),
            }
        }))
    }
}

impl Reply<'_> {
    /// With several answers asked for, a goal is derivable once it has one.
    pub fn verdict(&self) -> Verdict {
        match self.outcome.end {
            _ if self.evidence.is_err() => Verdict::Rejected,
            _ if !self.outcome.solutions.is_empty() => Verdict::Derivable,
            End::Limited(_) => Verdict::Unknown,
            _ => Verdict::Underivable,
        }
    }

    /// Whether the verifier accepted each derivation of a derivable goal, or the refutation of an underivable one.
    pub fn is_verified(&self) -> bool {
        matches!(self.evidence, Ok(Evidence { verified: Some(_), .. }))
    }

    /// Empty unless the goal is derivable.
    pub fn answers(&self) -> Vec<Answer> {
        let solutions = self.outcome.solutions.iter().filter(|_| self.evidence.is_ok());
        solutions.map(|solution| Answer(render::answer(&self.query.system.table, solution, Notation::Ascii))).collect()
    }

    /// The derivation of the first answer, or the refutation, as the text that [`System::verify`] and `derive-verify` read.
    pub fn certificate(&self) -> Option<String> {
        let first = self.outcome.solutions.first().map(|solution| &solution.certificate);
        let found = self.evidence.as_ref().ok()?.certificate.as_ref().or(first)?;
        Some(self.query.system.table.checker.write(found))
    }

    /// The derivations, or why there is none. It fails on a rejected derivation, and on one too large to typeset.
    pub fn render(&self, style: &Style) -> Result<String, Diagnostic> {
        let is_brief = style.is_brief && !style.has_trees;
        let gives_reason =
            matches!(style.format, Format::Json | Format::Html) || (style.format == Format::Text && !is_brief);
        // Only a reason and a heading need the goal as it is written.
        let needs_goal = style.format == Format::Html || (gives_reason && self.outcome.solutions.is_empty());
        self.with_report(needs_goal, |report| match style.format {
            Format::Text if is_brief => Ok(render::reply_line(report, style.notation)),
            Format::Text => Ok(render::reply_text(report, style.notation, style.width, style.has_trees)),
            Format::Json => Ok(render::reply_json(report, !is_brief)),
            Format::Latex => render::latex::reply_latex(report, style.page, style.has_trees).ok_or_else(too_large),
            Format::Html => Ok(render::html::reply_html(report, style.notation, style.is_brief, style.has_trees)),
        })?
    }

    /// The first derivation, or how far one got, for a program that draws it. It fails on a rejected derivation.
    pub fn figure(&self) -> Result<Figure, Diagnostic> {
        self.with_report(self.outcome.solutions.is_empty(), render::figure::reply_figure)
    }

    /// With the goal, the report also explains a failure.
    fn with_report<T>(&self, needs_goal: bool, show: impl FnOnce(Report<'_>) -> T) -> Result<T, Diagnostic> {
        let evidence = self.evidence.as_ref().map_err(Diagnostic::clone)?;
        let Query { system, options, .. } = &self.query;
        let goal = needs_goal.then(|| system.table.read_goal(self.query.judgment, &self.text)).transpose()?;
        let failed = goal
            .as_ref()
            .filter(|_| self.outcome.solutions.is_empty() && self.outcome.end == End::Exhausted && !evidence.was_cut);
        let explanation = failed.and_then(|goal| Searcher::of(&system.table, &system.program, options, goal).explain());
        // That a guess leads back to the goal says less than which guesses there are.
        let explanation = explanation.filter(|own| evidence.outline.is_none() || !own.is_circular_guess());
        Ok(show(Report { goal: goal.as_ref(), explanation: explanation.as_ref(), ..self.report() }))
    }

    /// Searches the goal again, rule by rule, and tells the first `steps` things that happen, one a line.
    pub fn trace(&self, style: &Style, steps: usize) -> Result<String, Diagnostic> {
        let Query { system, options, judgment, .. } = &self.query;
        let goal = system.table.read_goal(*judgment, &self.text)?;
        let trace = Searcher::of(&system.table, &system.program, options, &goal).trace(steps);
        Ok(trace.map(|trace| render::trace_text(self.report(), &trace, style.notation)).unwrap_or_default())
    }

    fn report(&self) -> Report<'_> {
        Report {
            table: &self.query.system.table,
            text: &self.text,
            goal: None,
            options: &self.query.options,
            outcome: &self.outcome,
            is_verified: self.is_verified(),
            explanation: None,
            outline: self.evidence.as_ref().ok().and_then(|evidence| evidence.outline.as_ref()),
        }
    }
}

impl Answer {
    /// The value of an unknown such as `_T`.
    pub fn get(&self, unknown: &str) -> Option<&str> {
        self.iter().find(|&(name, _)| name == unknown).map(|(_, value)| value)
    }

    /// Each unknown with its value, in the order of the goal.
    pub fn iter(&self) -> impl Iterator<Item = (&str, &str)> {
        self.0.iter().map(|(name, value)| (name.as_str(), value.as_str()))
    }
}
