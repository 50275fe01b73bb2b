//! `derive`: the command line. It uses only what the library exports.

mod arguments;
mod ask;
mod batch;
mod export;
mod files;
mod import;
mod interruption;
#[path = "../lsp/mod.rs"]
mod lsp;
mod output;
mod proving;
mod repl;
mod starter;
mod testing;

use std::mem::ManuallyDrop;
use std::path::PathBuf;
use std::process::ExitCode;

use arguments::{Arguments, Command, RulesArguments, RulesFormat};
use derive::{Assistant, Format, Suite, System, VerifyError};
use output::{Failure, Output, Status, complain, counted, read_text};

fn main() -> ExitCode {
    let (arguments, has_system) = Arguments::read();
    let status = run(&arguments, has_system).unwrap_or_else(|Failure(message)| {
        complain(message);
        Status::BadInput
    });
    ExitCode::from(status as u8)
}

fn run(arguments: &Arguments, has_system: bool) -> Result<Status, Failure> {
    let source = arguments.system.as_str();
    let load = || System::load(source);
    match &arguments.command {
        // Freeing the table would be a noticeable part of a short run.
        None => ask::run(&ManuallyDrop::new(import::warned(load()?)), source, &arguments.query),
        Some(Command::New { name }) => starter::write(name),
        Some(Command::Import { files, extension }) => import::run(files, *extension),
        Some(Command::Repl(arguments)) => repl::run(source, arguments),
        Some(Command::Lsp { .. }) => Ok(if lsp::serve().map_err(Failure::new)? { Status::Yes } else { Status::No }),
        Some(Command::Completions { shell }) => {
            Output::default().finish(&Arguments::completions(*shell)).map(|()| Status::Yes)
        }
        Some(Command::Systems) if has_system => systems([source]),
        Some(Command::Systems) => systems(System::built_in().collect::<Vec<_>>()),
        Some(Command::Rules(arguments)) => rules(&load()?, arguments),
        Some(Command::Check { properties }) => {
            let system = load()?;
            Suite::load(source, properties)?;
            check(&system)
        }
        Some(Command::Test(arguments)) => {
            import::warned(load()?);
            testing::test(source, arguments)
        }
        Some(Command::Prove(arguments)) => proving::run(source, arguments),
        Some(Command::Merge { reports, format, layout }) => testing::merge(reports, *format, layout),
        Some(Command::Mutate { effort, judgment, format, layout }) => {
            testing::mutate(source, effort, judgment.as_deref(), *format, layout)
        }
        Some(Command::Verify { certificates, goal, judgment, properties }) => {
            verify(&load()?, (source, properties), certificates, goal.as_deref(), judgment.as_deref())
        }
    }
}

fn judgment_list(system: &System) -> String {
    let column = system.judgments().map(|judgment| judgment.name().chars().count()).max().unwrap_or(0);
    system.judgments().map(|judgment| format!("  {:column$}  {}\n", judgment.name(), judgment.form())).collect()
}

fn systems<'a>(names: impl IntoIterator<Item = &'a str>) -> Result<Status, Failure> {
    let mut sections = Vec::new();
    for name in names {
        let system = System::load(name)?;
        let mark = if name == System::DEFAULT { " (the default)" } else { "" };
        sections.push(format!("{}{mark}: {}\n{}", system.name(), system.about(), judgment_list(&system)));
    }
    Output::default().finish(&sections.join("\n"))?;
    Ok(Status::Yes)
}

fn rules(system: &System, arguments: &RulesArguments) -> Result<Status, Failure> {
    let RulesArguments { judgment, rule, format, macros, layout } = arguments;
    if *macros && *format != RulesFormat::Latex {
        return Err(Failure::new("--macros needs --format latex"));
    }
    let style = layout.style(if *format == RulesFormat::Latex { Format::Latex } else { Format::Text })?.macros(*macros);
    let names: Vec<&str> = rule.iter().map(String::as_str).collect();
    let text = match (format, judgment) {
        (RulesFormat::Core, None) if names.is_empty() => system.core_table(),
        (RulesFormat::Lean, None) if names.is_empty() => system.export(&[], Assistant::Lean)?,
        (RulesFormat::Rocq, None) if names.is_empty() => system.export(&[], Assistant::Rocq)?,
        (RulesFormat::Lean | RulesFormat::Rocq, _) => {
            return Err(Failure::new("a file for a proof assistant is always whole; leave --judgment and --rule out"));
        }
        (RulesFormat::Core, None) => return Err(Failure::new("a core table is always whole; leave --rule out")),
        (RulesFormat::Core, Some(_)) => return Err(Failure::new("a core table is always whole; leave --judgment out")),
        (_, Some(name)) => system.judgment(name)?.render_rules(&names, &style)?,
        (_, None) => system.render_rules(&names, &style)?,
    };
    Output::new(layout, &system.files().collect::<Vec<_>>())?.finish(&layout.framed(&style, text))?;
    Ok(Status::Yes)
}

fn check(system: &System) -> Result<Status, Failure> {
    let findings = system.check();
    findings.iter().for_each(complain);
    if findings.iter().any(|finding| finding.is_error()) {
        return Ok(Status::BadInput);
    }
    let (judgments, warnings) = (counted(system.judgments().count(), "judgment"), counted(findings.len(), "warning"));
    Output::default().finish(&format!("{}: {judgments}, no errors, {warnings}\n", system.name()))?;
    Ok(Status::Yes)
}

/// A proof is checked against the suite, since property files can add sorts and judgments.
fn verify(
    system: &System,
    suite: (&str, &[PathBuf]),
    paths: &[PathBuf],
    goal: Option<&str>,
    judgment: Option<&str>,
) -> Result<Status, Failure> {
    let query = judgment.map_or(Ok(system.query()), |name| system.query().judgment(name))?;
    let check = |text: String| match goal {
        Some(goal) => Ok(query.check(goal, &text)?),
        None if Suite::is_proof(&text) => Ok::<_, Failure>(Suite::load(suite.0, suite.1)?.verify(&text)),
        None => Ok(system.verify(&text)),
    };
    let (mut output, mut worst) = (Output::default(), Status::Yes);
    for path in paths {
        let verdict = match read_text(path).and_then(check) {
            Ok(Ok(conclusion)) => Ok((Status::Yes, format!("accepted: {conclusion}"))),
            Ok(Err(rejected @ VerifyError::Rejected(_))) => Ok((Status::No, rejected.to_string())),
            Ok(Err(unreadable)) => Err(Failure::at(path, unreadable)),
            Err(failure) => Err(failure),
        };
        worst = worst.max(match verdict {
            Ok((status, line)) => {
                output.write(&format!("{}: {line}\n", path.display())).and_then(|()| output.flush()).map(|()| status)?
            }
            Err(Failure(message)) => {
                complain(message);
                Status::BadInput
            }
        });
    }
    Ok(worst)
}
