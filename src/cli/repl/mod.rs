//! `derive repl`: goals at a prompt, with a table that is read again when its files change.

mod commands;
mod names;
mod prompt;

use std::io::{self, BufReader, IsTerminal};
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use commands::{COMMANDS, command};
use derive::{Format, Style, System, Verdict};
use names::Names;
use prompt::{Prompt, Words};

use crate::arguments::{ReplArguments, Search, TRACE_STEPS};
use crate::batch::{goal_of, lines};
use crate::files::{as_utf8, read_line};
use crate::output::{Failure, Output, Status, complain};

/// A system, with what its files held when it was read.
struct Loaded {
    source: String,
    system: System,
    files: Vec<(PathBuf, Option<Vec<u8>>)>,
}

impl Loaded {
    fn new(source: &str) -> Result<Loaded, Failure> {
        let system = System::load(source)?;
        let files = system.files().map(|path| (path.to_owned(), std::fs::read(path).ok())).collect();
        Ok(Loaded { source: source.to_owned(), system, files })
    }

    /// While the files have errors this fails, so no answer rests on old rules.
    fn refresh(&mut self) -> Result<(), Failure> {
        if self.files.iter().any(|(path, known)| std::fs::read(path).ok() != *known) {
            *self = Loaded::new(&self.source)?;
            complain(format_args!("reloaded {}", self.source));
        }
        Ok(())
    }
}

struct Session<'a> {
    arguments: &'a ReplArguments,
    loaded: Loaded,
    search: Search,
    judgment: Option<String>,
    names: Names,
    output: Output,
    has_ended: bool,
    interruption: Arc<AtomicBool>,
}

pub fn run(source: &str, arguments: &ReplArguments) -> Result<Status, Failure> {
    let mut session = Session {
        arguments,
        loaded: Loaded::new(source)?,
        search: arguments.search.clone(),
        judgment: arguments.judgment.clone(),
        names: Names::default(),
        output: Output::default(),
        has_ended: false,
        interruption: Arc::default(),
    };
    _ = session.search.query(&session.loaded.system, session.judgment.as_deref())?;
    if io::stdin().is_terminal() { session.at_terminal() } else { session.on_pipe() }
}

impl Session<'_> {
    fn at_terminal(&mut self) -> Result<Status, Failure> {
        let mut prompt = Prompt::new()?;
        self.interruption = crate::interruption::on_ctrl_c();
        self.output.write("Write a goal, with unknowns such as _T. :help lists the commands, and Tab completes.\n")?;
        self.output.flush()?;
        while !self.has_ended {
            let judgment = self.judgment.as_ref().map(|name| format!(" {name}")).unwrap_or_default();
            let Some(text) = prompt.read(&format!("{}{judgment}> ", self.loaded.system.name()), self.words())? else {
                break;
            };
            self.interruption.store(false, Ordering::Relaxed);
            self.answer(&text)?;
        }
        Ok(Status::Yes)
    }

    /// As in a batch, the status says only whether every line could be read.
    fn on_pipe(&mut self) -> Result<Status, Failure> {
        let failure = |error| Failure::new(format_args!("standard input: {error}"));
        let (mut input, mut line) = (BufReader::new(as_utf8(io::stdin())), Vec::new());
        let mut status = Status::Yes;
        while read_line(&mut input, &mut line).map_err(failure)? {
            status = status.max(self.answer(&String::from_utf8_lossy(&line))?);
            if self.has_ended {
                break;
            }
        }
        Ok(status)
    }

    /// What is pasted can be several lines. It fails only if the answer cannot be written.
    fn answer(&mut self, text: &str) -> Result<Status, Failure> {
        let mut status = Status::Yes;
        for line in lines(text).filter_map(goal_of) {
            match self.line(line.trim()) {
                Ok(reply) => self.output.write(&reply).and_then(|()| self.output.flush())?,
                Err(Failure(message)) => {
                    complain(message);
                    status = Status::BadInput;
                }
            }
            self.has_ended |= self.output.is_closed;
            if self.has_ended || self.interruption.load(Ordering::Relaxed) {
                break;
            }
        }
        Ok(status)
    }

    fn line(&mut self, line: &str) -> Result<String, Failure> {
        let (word, rest) = line.split_once(char::is_whitespace).map_or((line, ""), |(word, rest)| (word, rest.trim()));
        let is_command = word.starts_with(':') && word[1..].starts_with(char::is_alphabetic);
        let command = if is_command { Some(command(word)?) } else { None };
        if !matches!(command, Some(":quit" | ":load" | ":help")) {
            self.loaded.refresh()?;
        }
        let system = &self.loaded.system;
        match (command, rest) {
            (None, _) => return self.ask(None, line),
            (Some(":all" | ":trace" | ":stats"), goal) => return self.ask(command, goal),
            (Some(":let"), "") => return Ok(self.names.list()),
            (Some(":let"), definition) => return self.names.define(system, definition),
            (Some(":rules"), name) => return self.rules(name),
            (Some(":judgment"), "") => self.judgment = None,
            (Some(":judgment"), name) => self.judgment = Some(system.judgment(name)?.name().to_owned()),
            (Some(":load"), "") => return Err(Failure::new("write `:load` and the name or the path of a system")),
            (Some(":load"), source) => {
                (self.loaded, self.judgment) = (Loaded::new(source)?, None);
                self.search.max_uses.clear();
            }
            (Some(":quit"), _) => self.has_ended = true,
            (Some(_), _) => return Ok(self.help()),
        }
        Ok(String::new())
    }

    /// The terminal may have been resized since the last line.
    fn style(&self) -> Style {
        self.arguments.text.style(Format::Text, true).trees(self.arguments.trees)
    }

    fn ask(&mut self, command: Option<&str>, goal: &str) -> Result<String, Failure> {
        let mut search = self.search.clone();
        let mut query =
            search.query(&self.loaded.system, self.judgment.as_deref())?.interruption(Arc::clone(&self.interruption));
        match command {
            Some(command) if goal.is_empty() => return Err(Failure::new(format_args!("write `{command}` and a goal"))),
            Some(":all") => query = query.all(self.arguments.limit as usize),
            Some(":trace") => search.trace = search.trace.or(TRACE_STEPS.parse().ok()),
            Some(":stats") => search.stats = true,
            _ => {}
        }
        let reply = self.names.ask(goal, |goal| search.ask(&query, goal, &self.style()))?;
        if self.interruption.load(Ordering::Relaxed) {
            // The terminal has echoed the key.
            complain("");
        }
        if reply.verdict() == Verdict::Derivable {
            self.names.last_answer = reply.answers().into_iter().next();
        }
        Ok(reply.render(&self.style())?)
    }

    fn rules(&self, name: &str) -> Result<String, Failure> {
        let (system, style) = (&self.loaded.system, self.style());
        let is_rule = system.judgments().any(|judgment| judgment.rules().any(|rule| rule == name));
        Ok(match name {
            "" => system.render(&style)?,
            _ if is_rule => system.render_rules(&[name], &style)?,
            _ => system.judgment(name)?.render(&style)?,
        })
    }

    fn help(&self) -> String {
        let line =
            |(name, operand, effect): (&str, &str, &str)| format!("  {:18}{effect}\n", format!("{name} {operand}"));
        let commands: String = COMMANDS.map(line).concat();
        format!(
            "{commands}\nThe judgments of {}:\n{}",
            self.loaded.system.name(),
            crate::judgment_list(&self.loaded.system)
        )
    }

    fn words(&self) -> Words {
        let system = &self.loaded.system;
        Words {
            judgments: system.judgments().map(|judgment| judgment.name().to_owned()).collect(),
            rules: system.judgments().flat_map(|judgment| judgment.rules()).map(str::to_owned).collect(),
            terms: system.keywords().chain(self.names.all()).map(str::to_owned).collect(),
        }
    }
}
