//! Goals with `--format lean` or `--format rocq`: one file, with a theorem for each derivation.

use std::io::{self, IsTerminal};
use std::path::Path;

use derive::{Assistant, Query, Style, System, Verdict};

use crate::arguments::QueryArguments;
use crate::batch::{goal_of, lines};
use crate::output::{Failure, Output, Status, complain, read_text};

/// The reason why a goal has no derivation goes to the terminal. With no derivation at all, nothing is written.
pub fn run(
    system: &System,
    (query, style, arguments): (&Query<'_>, &Style, &QueryArguments),
    assistant: Assistant,
    output: &mut Output,
) -> Result<Status, Failure> {
    let text = match (&arguments.goal, &arguments.batch) {
        (None, Some(path)) => read_text(path)?,
        (None, None) if !io::stdin().is_terminal() => read_text(Path::new("-"))?,
        _ => String::new(),
    };
    let goals: Vec<&str> =
        arguments.goal.as_deref().map(str::trim).into_iter().chain(lines(&text).filter_map(goal_of)).collect();
    if goals.is_empty() {
        return Err(Failure::new("there is no goal; `derive rules` exports a system by itself"));
    }
    let (mut derived, mut status) = (Vec::new(), Status::Yes);
    for goal in goals {
        let reply = arguments.search.ask(query, goal, style)?;
        match reply.verdict() {
            Verdict::Derivable => derived.push(reply),
            verdict => {
                complain(reply.render(style).unwrap_or_else(|rejection| rejection.to_string()));
                // As in any batch, only a fault counts for the exit status.
                let counts = arguments.goal.is_some() || verdict == Verdict::Rejected;
                status = if counts { Status::of(verdict) } else { status };
            }
        }
    }
    if !derived.is_empty() {
        output.finish(&system.export(&derived, assistant)?)?;
    }
    Ok(status)
}
