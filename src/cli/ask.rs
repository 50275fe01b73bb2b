//! One goal, a batch of them, or the introduction to a judgment.

use std::fs::File;
use std::io::{self, IsTerminal, Read};
use std::path::Path;

use derive::{Assistant, Diagnostic, Format, Query, Reply, Style, System};

use crate::arguments::{Arguments, QueryArguments, ReplyFormat, Search};
use crate::batch::{self, goal_of, lines};
use crate::output::{Failure, Output, Status, complain, read_text};

struct Asker<'a> {
    arguments: &'a QueryArguments,
    query: Query<'a>,
    style: Style,
    output: Output,
}

pub fn run(system: &System, source: &str, arguments: &QueryArguments) -> Result<Status, Failure> {
    let format = match arguments.format {
        ReplyFormat::Text | ReplyFormat::Ron | ReplyFormat::Lean | ReplyFormat::Rocq => Format::Text,
        ReplyFormat::Json => Format::Json,
        ReplyFormat::Latex => Format::Latex,
        ReplyFormat::Html => Format::Html,
    };
    if arguments.format == ReplyFormat::Ron && arguments.all {
        return Err(Failure::new("a certificate holds one derivation, so --format ron cannot go with --all"));
    }
    let inputs: Vec<&Path> = arguments.batch.as_deref().into_iter().chain(system.files()).collect();
    let query = arguments.search.query(system, arguments.judgment.as_deref())?;
    let mut asker = Asker {
        arguments,
        query: if arguments.all { query.all(arguments.limit as usize) } else { query },
        style: arguments.layout.style(format)?.trees(arguments.trees),
        output: Output::new(&arguments.layout, &inputs)?,
    };
    if matches!(arguments.format, ReplyFormat::Lean | ReplyFormat::Rocq) {
        let assistant = if arguments.format == ReplyFormat::Lean { Assistant::Lean } else { Assistant::Rocq };
        return crate::export::run(system, (&asker.query, &asker.style, arguments), assistant, &mut asker.output);
    }
    match (&arguments.goal, &arguments.batch) {
        (Some(goal), _) if arguments.summary => {
            asker.batch(goal.replace('\n', " ").as_bytes(), "goal").map(Option::unwrap_or_default)
        }
        (Some(goal), _) => asker.one(goal.trim()),
        (None, path) if arguments.format == ReplyFormat::Ron => {
            asker.one(&only_goal(path.as_deref().unwrap_or(Path::new("-")))?)
        }
        (_, Some(path)) if path == Path::new("-") => asker.batch(io::stdin(), "stdin").map(Option::unwrap_or_default),
        (_, Some(path)) => {
            let file = File::open(path).map_err(|error| Failure::at(path, error))?;
            asker.batch(file, &path.display().to_string()).map(Option::unwrap_or_default)
        }
        (None, None) => {
            let piped = if io::stdin().is_terminal() { None } else { asker.batch(io::stdin(), "stdin")? };
            piped.map_or_else(|| asker.introduce(system, source), Ok)
        }
    }
}

/// A goal can be too long for the command line.
fn only_goal(path: &Path) -> Result<String, Failure> {
    let is_typed = path == Path::new("-") && io::stdin().is_terminal();
    let text = if is_typed { String::new() } else { read_text(path)? };
    match lines(&text).filter_map(goal_of).collect::<Vec<_>>()[..] {
        [goal] => Ok(goal.to_owned()),
        ref goals => Err(Failure::new(format_args!(
            "a certificate holds one derivation, so --format ron takes one goal, not {}",
            goals.len()
        ))),
    }
}

impl Search {
    pub fn query<'s>(&self, system: &'s System, judgment: Option<&str>) -> Result<Query<'s>, Failure> {
        let mut query = system.query().verify(!self.no_verify);
        if let Some(name) = judgment {
            query = query.judgment(name)?;
        }
        query = self.fuel.into_iter().fold(query, Query::fuel);
        query = self.memory.into_iter().fold(query, Query::memory);
        query = self.time.into_iter().fold(query, Query::time);
        Ok(self.max_uses.iter().try_fold(query, |query, (rule, uses)| query.max_uses(rule, *uses))?)
    }

    /// Asks one goal, and writes the trace and the statistics if they are wanted.
    pub fn ask<'s>(&self, query: &Query<'s>, goal: &str, style: &Style) -> Result<Reply<'s>, Diagnostic> {
        let mut batch = query.batch().counting(self.stats);
        let reply = batch.ask(goal)?;
        let statistics = self.stats.then(|| batch.statistics());
        // The trace is a search too, and this one may hold much memory.
        drop(batch);
        self.trace(&reply, style)?.into_iter().for_each(complain);
        statistics.into_iter().for_each(complain);
        Ok(reply)
    }

    pub fn trace(&self, reply: &Reply<'_>, style: &Style) -> Result<Option<String>, Diagnostic> {
        let trace = self.trace.map(|steps| reply.trace(style, steps as usize)).transpose()?;
        Ok(trace.filter(|text| !text.is_empty()))
    }
}

impl Asker<'_> {
    fn one(mut self, goal: &str) -> Result<Status, Failure> {
        let (format, layout) = (self.arguments.format, &self.arguments.layout);
        let asked = self.arguments.search.ask(&self.query, goal, &self.style);
        let status = asked.as_ref().map_or(Status::BadInput, |reply| Status::of(reply.verdict()));
        let certificate =
            asked.as_ref().ok().filter(|_| format == ReplyFormat::Ron).and_then(|reply| reply.certificate());
        // These two formats hold nothing but evidence, so the reason for having none goes to the terminal.
        let is_aside =
            status != Status::Yes && certificate.is_none() && matches!(format, ReplyFormat::Ron | ReplyFormat::Latex);
        if is_aside {
            self.style = Style::new(Format::Text).ascii(layout.text.ascii);
        }
        let rendered = asked.and_then(|reply| certificate.map_or_else(|| reply.render(&self.style), Ok));
        match rendered {
            Ok(reason) if is_aside => complain(reason),
            Ok(text) => self.output.finish(&layout.framed(&self.style, text))?,
            Err(error) => {
                complain(&error);
                if let Some(command) = Arguments::command_like(goal) {
                    complain(format_args!("`{goal}` was read as a goal; did you mean `derive {command}`?"));
                }
                if format == ReplyFormat::Json && layout.output.is_none() {
                    self.output.finish(&self.style.error(goal, &error))?;
                }
                return Ok(status.max(Status::BadInput));
            }
        }
        Ok(status)
    }

    fn batch(&mut self, input: impl Read, source: &str) -> Result<Option<Status>, Failure> {
        batch::run((&self.query, &self.style, self.arguments), (input, source), &mut self.output)
    }

    /// The form of the judgment, its rules, and its example worked out.
    fn introduce(mut self, system: &System, source: &str) -> Result<Status, Failure> {
        let Some(name) = &self.arguments.judgment else { return Err(Failure(Arguments::help())) };
        let (judgment, is_text) = (system.judgment(name)?, self.arguments.format == ReplyFormat::Text);
        let mut text =
            if self.arguments.format == ReplyFormat::Json { String::new() } else { judgment.render(&self.style)? };
        if let Some(example) = judgment.example() {
            text.extend(
                judgment
                    .example_command(source)
                    .filter(|_| is_text)
                    .map(|command| format!("\nFor example:\n\n$ {command}\n\n")),
            );
            text += &self.arguments.search.ask(&self.query, example, &self.style)?.render(&self.style)?;
        }
        self.output.finish(&self.arguments.layout.framed(&self.style, text))?;
        Ok(Status::Yes)
    }
}
