//! The command line, as `--help` shows it.

use std::ffi::OsString;
use std::path::PathBuf;
use std::time::Duration;

use clap::error::ErrorKind;
use clap::parser::ValueSource;
use clap::{Args, CommandFactory, FromArgMatches, Parser, Subcommand, ValueEnum};
use derive::System;

const AFTER_HELP: &str = r"Examples:
  derive --judgment consistency 'forall a. a -> ? ~ forall b. b -> Int'
  derive --system gtlc '|- (\x:?. x) 1 : _T'
  derive --judgment subtyping          (shows the judgment's rules and an example)

Exit status:
  0  derivable, or accepted            3  unknown: a limit was reached
  1  underivable, or rejected          4  the verifier rejected the search's own derivation
  2  bad input or usage
A batch exits with 0 whatever its verdicts, or with 2 if a line was bad.";

/// Searches the rules of a type system for a derivation, verifies it, and prints it.
#[derive(Parser)]
#[command(name = "derive", version, after_help = AFTER_HELP, max_term_width = 100)]
#[command(override_usage = "derive [OPTIONS] [GOAL]\n       derive <COMMAND> [OPTIONS]")]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Option<Command>,

    /// A built-in system, or the path of a .ron table
    #[arg(long, short, global = true, value_name = "NAME", default_value = System::DEFAULT)]
    pub system: String,

    #[command(flatten)]
    pub query: QueryArguments,
}

#[derive(Subcommand)]
pub enum Command {
    /// Lists the systems with their judgments
    Systems,
    /// Prints the grammar and the rules
    Rules {
        /// Only the rules of this judgment
        #[arg(long, short, value_name = "NAME")]
        judgment: Option<String>,
        #[arg(long, short, value_enum, default_value = "text")]
        format: RulesFormat,
        #[command(flatten)]
        layout: Layout,
    },
    /// Checks a rule table, and warns of likely slips
    Check,
    /// Checks certificates against the rules of the system
    Verify {
        /// Files that `--format ron` wrote; `-` is standard input
        #[arg(required = true, value_name = "CERT")]
        certificates: Vec<PathBuf>,
    },
}

#[derive(Args)]
pub struct QueryArguments {
    /// A judgment in the system's notation, with unknowns such as _T. Without one, goals are read from a pipe
    pub goal: Option<String>,

    /// The judgment that goals are read as; needed where their form does not tell
    #[arg(long, short, value_name = "NAME")]
    pub judgment: Option<String>,

    /// Asks each line of a file; `-` is standard input. Blank lines and lines that start with # are skipped
    #[arg(long, value_name = "FILE", conflicts_with = "goal")]
    pub batch: Option<PathBuf>,

    /// Lists every distinct answer, up to --limit
    #[arg(long, help_heading = "Search")]
    pub all: bool,

    /// The most answers that --all lists
    #[arg(long, value_name = "N", default_value_t = 20, requires = "all", value_parser = clap::value_parser!(u32).range(1..), help_heading = "Search")]
    pub limit: u32,

    /// Allows a derivation at most N uses of a rule; may be repeated
    #[arg(long, value_name = "RULE=N", value_parser = rule_and_count, help_heading = "Search")]
    pub max_uses: Vec<(String, usize)>,

    /// The work that one search may do [default: 20 million, and more for a large goal]
    #[arg(long, value_name = "N", help_heading = "Search")]
    pub fuel: Option<u64>,

    /// The time that one search may take, in place of the default fuel
    #[arg(long, value_name = "SECONDS", value_parser = seconds, help_heading = "Search")]
    pub time: Option<Duration>,

    /// Skips the verifier
    #[arg(long, help_heading = "Search")]
    pub no_verify: bool,

    #[arg(long, short, value_enum, default_value = "text", help_heading = "Output")]
    pub format: ReplyFormat,

    /// Prints only the number of goals with each verdict
    #[arg(long, conflicts_with_all = ["format", "trees"], help_heading = "Output")]
    pub summary: bool,

    /// Shows whole derivation trees, also in a batch, in a list of answers and in place of a trace
    #[arg(long, help_heading = "Output")]
    pub trees: bool,

    #[command(flatten)]
    pub layout: Layout,
}

#[derive(Args)]
pub struct Layout {
    /// Writes to a file
    #[arg(long, short, value_name = "FILE", help_heading = "Output")]
    pub output: Option<PathBuf>,

    /// Prints text in ASCII
    #[arg(long, help_heading = "Output")]
    pub ascii: bool,

    /// The columns that text may take [default: those of the terminal, or 100]
    #[arg(long, value_name = "N", help_heading = "Output")]
    pub width: Option<u16>,

    /// Makes LaTeX a whole document
    #[arg(long, help_heading = "Output")]
    pub standalone: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum ReplyFormat {
    /// A tree as on paper, or an outline if that is too wide
    Text,
    /// One object a line
    Json,
    /// The certificate
    Ron,
    /// For the mathpartir package
    Latex,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum RulesFormat {
    /// As on paper
    Text,
    /// For the mathpartir package
    Latex,
    /// The input of derive-verify
    Core,
}

fn rule_and_count(text: &str) -> Result<(String, usize), String> {
    let parsed = text.rsplit_once('=').and_then(|(rule, count)| Some((rule.to_owned(), count.parse().ok()?)));
    parsed.ok_or_else(|| "write a rule's name, `=` and a number".into())
}

fn seconds(text: &str) -> Result<Duration, String> {
    let duration = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    duration.ok_or_else(|| "write a number of seconds, such as 2.5".into())
}

/// A goal may start with `-`. No option has a space before its `=`, so a space tells the two apart.
fn shield_goal(argument: OsString) -> OsString {
    match argument.to_str() {
        Some(text) if text.starts_with('-') && text.split('=').next().is_some_and(|name| name.contains(' ')) => {
            format!(" {text}").into()
        }
        _ => argument,
    }
}

impl Arguments {
    /// Also tells whether `--system` was given. On bad usage it prints the error and exits.
    pub fn read() -> (Arguments, bool) {
        let mut command = Arguments::command();
        let matches = command.clone().get_matches_from(std::env::args_os().map(shield_goal));
        let is_given = |id: &str| matches.value_source(id) == Some(ValueSource::CommandLine);
        let misplaced = command
            .get_arguments()
            .find(|argument| argument.get_id() != "system" && is_given(argument.get_id().as_str()));
        if let Some((name, argument)) = matches.subcommand_name().zip(misplaced) {
            let argument = argument.get_long().map_or("a goal".into(), |long| format!("--{long}"));
            command.error(ErrorKind::ArgumentConflict, format!("{argument} cannot stand before `{name}`")).exit();
        }
        (Arguments::from_arg_matches(&matches).unwrap_or_else(|error| error.exit()), is_given("system"))
    }

    pub fn help() -> String {
        Arguments::command().render_help().to_string()
    }
}
