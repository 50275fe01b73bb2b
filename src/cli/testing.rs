//! `derive test`, `derive merge` and `derive mutate`.

use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use derive::{Budget, Finding, Format, Property, Style, Suite, TestResult};
use indicatif::{ProgressBar, ProgressStyle};

use crate::arguments::{Effort, Layout, LineFormat, ReportFormat, TestArguments};
use crate::files;
use crate::output::{Failure, Output, Status, complain, counted, read_text};

/// A suite, and what stops and shows its tests.
struct Run {
    suite: Suite,
    budget: Budget,
    interruption: Arc<AtomicBool>,
    bar: ProgressBar,
}

impl ReportFormat {
    fn style(self, layout: &Layout) -> Result<Style, Failure> {
        layout.style(match self {
            ReportFormat::Text => Format::Text,
            ReportFormat::Json => Format::Json,
            ReportFormat::Latex => Format::Latex,
            ReportFormat::Html => Format::Html,
        })
    }
}

impl Run {
    fn new(source: &str, effort: &Effort) -> Result<Run, Failure> {
        let suite = Suite::load(source, &effort.properties)?;
        if suite.properties().next().is_none() {
            return Err(Failure::new(format_args!(
                "{source} has no properties; put them in NAME.properties.ron beside NAME.ron, or give a file with --properties"
            )));
        }
        let interruption = crate::interruption::on_ctrl_c_or_termination();
        let bar = if io::stderr().is_terminal() { ProgressBar::new(0) } else { ProgressBar::hidden() };
        bar.set_style(
            ProgressStyle::with_template("{bar:24} {prefix} {wide_msg}")
                .unwrap_or_else(|_| ProgressStyle::default_bar()),
        );
        let budget = Budget::default()
            .seed(effort.seed)
            .jobs(effort.jobs.map_or(0, usize::from))
            .interruption(Arc::clone(&interruption));
        Ok(Run { suite, budget: effort.time.into_iter().fold(budget, Budget::time), interruption, bar })
    }

    fn chosen(&self, effort: &Effort) -> Result<Vec<Property<'_>>, Failure> {
        if effort.property.is_empty() {
            return Ok(self.suite.properties().collect());
        }
        Ok(effort.property.iter().map(|name| self.suite.property(name)).collect::<Result<_, _>>()?)
    }

    fn is_interrupted(&self) -> bool {
        self.interruption.load(Ordering::Relaxed)
    }

    /// The bar fills as the time of the property passes.
    fn test<'s>(&self, property: Property<'s>, budget: &Budget, label: String) -> Finding<'s> {
        let (bar, time) = (self.bar.clone(), property.time(budget));
        bar.reset();
        bar.set_length(time.as_millis().try_into().unwrap_or(u64::MAX));
        bar.set_prefix(label);
        let finding = property.test(&budget.clone().on_progress(move |tested| {
            bar.set_message(format!("{tested} cases"));
            bar.set_position(bar.elapsed().min(Duration::from_secs(u32::MAX.into())).as_millis() as u64);
        }));
        self.bar.finish_and_clear();
        finding
    }
}

/// Writes findings as they come, and sums them up.
struct Report<'a> {
    output: Output,
    style: Style,
    format: ReportFormat,
    layout: &'a Layout,
    document: String,
    results: Vec<TestResult>,
    unexpected: Vec<String>,
    is_interrupted: bool,
}

impl<'a> Report<'a> {
    fn new(format: ReportFormat, layout: &'a Layout, inputs: &[&Path]) -> Result<Self, Failure> {
        let (output, style) = (Output::new(layout, inputs)?, format.style(layout)?);
        Ok(Report {
            output,
            style,
            format,
            layout,
            document: String::new(),
            results: Vec::new(),
            unexpected: Vec::new(),
            is_interrupted: false,
        })
    }

    fn add(&mut self, finding: &Finding<'_>, style: &Style) -> Result<(), Failure> {
        self.results.push(finding.result());
        self.is_interrupted |= finding.is_interrupted();
        self.unexpected.extend((!finding.is_as_expected()).then(|| finding.property().to_owned()));
        let text = finding.render(style)? + if self.format == ReportFormat::Text { "\n" } else { "" };
        if self.layout.is_framed(style) {
            self.document += &text;
            return Ok(());
        }
        self.output.write(&text)?;
        self.output.flush()
    }

    fn finish(mut self) -> Result<Status, Failure> {
        let count = |result| self.results.iter().filter(|&&own| own == result).count();
        let [passed, refuted, inconclusive] =
            [TestResult::Passed, TestResult::Refuted, TestResult::Inconclusive].map(count);
        let surprises = format!("not as expected: {}", self.unexpected.join(", "));
        let (ending, status) = match (self.is_interrupted, self.unexpected.is_empty()) {
            (false, true) => ("all as expected".into(), Status::Yes),
            (false, false) => (surprises, Status::No),
            (true, true) => ("the run was interrupted".into(), Status::Unknown),
            (true, false) => (format!("the run was interrupted; {surprises}"), Status::Unknown),
        };
        let text = match self.format {
            ReportFormat::Text => {
                format!("{passed} passed, {refuted} refuted, {inconclusive} inconclusive; {ending}\n")
            }
            _ => self.layout.framed(&self.style, self.document),
        };
        self.output.finish(&text)?;
        Ok(status)
    }
}

pub fn test(source: &str, arguments: &TestArguments) -> Result<Status, Failure> {
    let (run, TestArguments { effort, case, .. }) = (Run::new(source, &arguments.effort)?, arguments);
    let (properties, mut report) = (
        run.chosen(effort)?,
        Report::new(arguments.format, &arguments.layout, &run.suite.files().collect::<Vec<_>>())?,
    );
    if arguments.list {
        let line =
            |property: &Property<'_>| format!("{}\t{}\t{}\n", property.name(), property.statement(), property.about());
        report.output.finish(&properties.iter().map(line).collect::<String>())?;
        return Ok(Status::Yes);
    }
    if !case.is_empty() && properties.len() != 1 {
        return Err(Failure::new("--case needs exactly one --property"));
    }
    let budget = arguments
        .cases
        .into_iter()
        .fold(run.budget.clone(), Budget::cases)
        .shrink(!arguments.no_shrink)
        .fresh(arguments.fresh)
        .shard(arguments.shard.0, arguments.shard.1)?;
    for (number, &property) in (1..).zip(&properties) {
        let finding = match &case[..] {
            [] => run.test(property, &budget, format!("{number}/{} {}", properties.len(), property.name())),
            _ => property
                .replay(&case.iter().map(|(name, value)| (name.as_str(), value.as_str())).collect::<Vec<_>>())?,
        };
        // Among many properties, only a surprise is shown in full.
        let style = report.style.clone().trees(arguments.trees).brief(properties.len() > 1 && finding.is_as_expected());
        match report.add(&finding, &style) {
            Err(Failure(message)) if finding.is_rejected() => {
                complain(message);
                return Ok(Status::OwnDerivationRejected);
            }
            added => added?,
        }
        if let Some(folder) = &arguments.certificates {
            save_certificates(&finding, folder)?;
        }
        // The last line of a report that lacks some properties has to say that it was interrupted.
        if report.is_interrupted || report.output.is_closed {
            break;
        }
    }
    report.finish()
}

fn save_certificates(finding: &Finding<'_>, folder: &Path) -> Result<(), Failure> {
    for (number, certificate) in (1..).zip(finding.certificates()?.into_iter().chain(finding.proofs())) {
        let path = folder.join(format!(
            "{}-{}-{number}.ron",
            finding.system().replace(|c: char| !c.is_alphanumeric(), "-"),
            finding.property()
        ));
        std::fs::create_dir_all(folder)
            .and_then(|()| files::replace(&path, &certificate))
            .map_err(|error| Failure::at(&path, error))?;
    }
    Ok(())
}

pub fn merge(paths: &[PathBuf], format: ReportFormat, layout: &Layout) -> Result<Status, Failure> {
    let named = paths
        .iter()
        .map(|path| Ok((path.display().to_string(), read_text(path)?)))
        .collect::<Result<Vec<_>, Failure>>()?;
    let findings =
        Finding::merge(&named.iter().map(|(name, text)| (name.as_str(), text.as_str())).collect::<Vec<_>>())?;
    let mut report = Report::new(format, layout, &paths.iter().map(PathBuf::as_path).collect::<Vec<_>>())?;
    let style = report.style.clone();
    findings.iter().try_for_each(|finding| report.add(finding, &style))?;
    report.finish()
}

pub fn mutate(
    source: &str,
    effort: &Effort,
    judgment: Option<&str>,
    format: LineFormat,
    layout: &Layout,
) -> Result<Status, Failure> {
    let style = layout.style(if format == LineFormat::Text { Format::Text } else { Format::Json })?;
    let run = Run::new(source, effort)?;
    let (properties, mut output, mut mutants) =
        (run.chosen(effort)?, Output::new(layout, &run.suite.files().collect::<Vec<_>>())?, run.suite.mutants()?);
    if let Some(name) = judgment {
        derive::System::load(source)?.judgment(name)?;
        mutants.retain(|mutant| mutant.judgment() == name);
    }
    run.bar.set_length(mutants.len() as u64);
    let (mut tried, mut noticed) = (0, 0);
    for mutant in &mutants {
        run.bar.set_prefix(format!("{}/{} {}", tried + 1, mutants.len(), mutant.judgment()));
        let fate = mutant.test(&properties, &run.budget)?;
        if run.is_interrupted() || output.is_closed {
            break;
        }
        (tried, noticed) = (tried + 1, noticed + usize::from(fate.noticed_by().is_some()));
        let line = fate.render(&style)?;
        run.bar.suspend(|| output.write(&line).and_then(|()| output.flush()))?;
        run.bar.inc(1);
    }
    run.bar.finish_and_clear();
    let total = format!("{}: {noticed} noticed, {} survived\n", counted(tried, "change"), tried - noticed);
    output.finish(if format == LineFormat::Text { &total } else { "" })?;
    Ok(if run.is_interrupted() { Status::Unknown } else { Status::Yes })
}
