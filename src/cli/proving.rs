//! `derive prove`.

use std::path::PathBuf;
use std::time::Duration;

use clap::{Args, ValueEnum};
use derive::{Assistant, Budget, Format, Property, Suite};

use crate::arguments::{Layout, seconds};
use crate::output::{Failure, Output, Status, complain};

/// Before a property is exported, the tester tries so many cases, in this share of the time.
const CASES: u64 = 2_000;
const SHARE: u32 = 5;

#[derive(Args)]
pub struct ProveArguments {
    /// Only this property; may be repeated
    #[arg(long, short, value_name = "NAME")]
    property: Vec<String>,

    /// Adds a file of your own properties; may be repeated
    #[arg(long, value_name = "FILE")]
    properties: Vec<PathBuf>,

    /// The time for each property, with its lemmas
    #[arg(long, value_name = "SECONDS", default_value = "10", value_parser = seconds)]
    time: Duration,

    #[arg(long, short, value_enum, default_value = "text", help_heading = "Output")]
    format: ProofFormat,

    #[command(flatten)]
    layout: Layout,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum ProofFormat {
    /// A line for each property, and the proof or the stuck cases of one that is named
    Text,
    /// One object a line
    Json,
    /// An appendix
    Latex,
    /// One page with no other files
    Html,
    /// The certificate of one property
    Ron,
    /// The core table that derive-verify needs for such a certificate
    Core,
    /// One file for Lean 4, with the proofs
    Lean,
    /// One file for Rocq, with the proofs
    Rocq,
}

pub fn run(source: &str, arguments: &ProveArguments) -> Result<Status, Failure> {
    let ProveArguments { property: names, properties: files, time, format, layout } = arguments;
    let suite = Suite::load(source, files)?;
    if suite.properties().next().is_none() {
        return Err(Failure::new(format_args!(
            "{source} has no properties to prove; put them in NAME.properties.ron beside NAME.ron, or give a file with --properties"
        )));
    }
    let mut properties = names.iter().map(|name| suite.property(name)).collect::<Result<Vec<_>, _>>()?;
    properties.extend(suite.properties().filter(|_| names.is_empty()));
    let style = layout.style(match format {
        ProofFormat::Json => Format::Json,
        ProofFormat::Latex => Format::Latex,
        ProofFormat::Html => Format::Html,
        _ => Format::Text,
    })?;
    let is_brief = *format == ProofFormat::Text && names.is_empty() && properties.len() > 1;
    let (style, mut output) = (style.brief(is_brief), Output::new(layout, &suite.files().collect::<Vec<_>>())?);
    match (format, &properties[..]) {
        (ProofFormat::Core, _) => return output.finish(&suite.core_table()).map(|()| Status::Yes),
        (ProofFormat::Lean, _) => return export((&suite, &properties), *time, Assistant::Lean, &mut output),
        (ProofFormat::Rocq, _) => return export((&suite, &properties), *time, Assistant::Rocq, &mut output),
        (ProofFormat::Ron, [property]) => {
            let attempt = property.prove(*time)?;
            let Some(certificate) = attempt.certificate() else {
                complain(attempt.render(&style.brief(true)));
                return Ok(Status::No);
            };
            return output.finish(&certificate).map(|()| Status::Yes);
        }
        (ProofFormat::Ron, _) => return Err(Failure::new("--format ron needs exactly one --property")),
        _ => {}
    }
    let (mut document, mut told, mut written, mut counts) = (String::new(), Vec::new(), Ok(()), [0, 0]);
    suite.prove(&properties, *time, |attempt| {
        let attempt = if is_brief { attempt } else { attempt.tested(*time / 2).after(&told) };
        counts[usize::from(!attempt.is_proved())] += 1;
        if attempt.is_proved() {
            told.extend(attempt.lemmas().into_iter().chain([attempt.property()]).map(str::to_owned));
        }
        let text = attempt.render(&style) + if *format == ProofFormat::Text && !is_brief { "\n" } else { "" };
        if layout.is_framed(&style) {
            document += &text;
        } else {
            written = output.write(&text).and_then(|()| output.flush());
        }
        written.is_ok()
    })?;
    written?;
    let [proved, open] = counts;
    let hint = if is_brief { "; --property NAME shows a proof, or what is stuck" } else { "" };
    output.finish(&match format {
        ProofFormat::Text => format!("{proved} proved, {open} open{hint}\n"),
        _ => layout.framed(&style, document),
    })?;
    Ok(if open == 0 { Status::Yes } else { Status::No })
}

/// A false statement must not be admitted, so each is tested first.
fn export(
    (suite, properties): (&Suite, &[Property<'_>]),
    time: Duration,
    assistant: Assistant,
    output: &mut Output,
) -> Result<Status, Failure> {
    // What cannot be exported is refused before any time is spent.
    suite.export(properties, &[], &[], assistant)?;
    let budget = Budget::default().time(time / SHARE).cases(CASES).jobs(1);
    let (findings, mut attempts) = (Vec::from_iter(properties.iter().map(|own| own.test(&budget))), Vec::new());
    let standing = properties.iter().zip(&findings).filter(|own| !own.1.is_certified());
    suite.prove(&Vec::from_iter(standing.map(|own| *own.0)), time, |attempt| {
        attempts.extend(attempt.is_proved().then_some(attempt));
        true
    })?;
    output.finish(&suite.export(properties, &attempts, &findings, assistant)?)?;
    Ok(if attempts.len() == properties.len() { Status::Yes } else { Status::No })
}
