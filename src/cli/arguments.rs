//! The command line, as `--help` shows it.

use std::ffi::OsString;
use std::path::PathBuf;
use std::time::Duration;

use clap::error::{ContextKind, ContextValue, ErrorKind};
use clap::parser::ValueSource;
use clap::{Args, CommandFactory, FromArgMatches, Parser, Subcommand, ValueEnum, ValueHint};
use derive::System;

pub const TRACE_STEPS: &str = "1000";

const AFTER_HELP: &str = r"Examples:
  derive --judgment consistency 'forall a. a -> ? ~ forall b. b -> Int'
  derive --system gtlc '|- (\x:?. x) 1 : _T'
  derive --judgment subtyping          (shows the judgment's rules and an example)

Exit status:
  0  derivable, accepted, as expected   3  unknown: a limit was reached
  1  underivable, rejected, a surprise  4  the verifier rejected the search's own derivation
  2  bad input or usage
A batch exits with 0 whatever its verdicts, or with 2 if a line was bad.";

/// Searches the rules of a type system for a derivation, verifies it, and prints it.
#[derive(Parser)]
#[command(name = "derive", version, after_help = AFTER_HELP, max_term_width = 100)]
#[command(override_usage = "derive [OPTIONS] [GOAL]\n       derive <COMMAND> [OPTIONS]")]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Option<Command>,

    /// A built-in system, or the path of a .ron table or an .ott file
    #[arg(long, short, global = true, value_name = "NAME", default_value = System::DEFAULT, value_hint = ValueHint::FilePath)]
    pub system: String,

    #[command(flatten)]
    pub query: QueryArguments,
}

#[derive(Subcommand)]
pub enum Command {
    /// Writes a small system and its properties, to start from
    New {
        /// The files are NAME.ron and NAME.properties.ron. Neither is ever overwritten
        name: PathBuf,
    },
    /// Prints the rule table for some Ott files, and a summary on standard error
    Import {
        /// They are merged in this order
        #[arg(required = true, value_name = "FILE.ott")]
        files: Vec<PathBuf>,
        /// Prints a table that extends the files instead, with a commented place for each missing definition
        #[arg(long)]
        extension: bool,
    },
    /// Asks goals at a prompt, and reloads the table when it changes
    Repl(ReplArguments),
    /// Lists the systems with their judgments
    Systems,
    /// Prints the grammar and the rules
    Rules(RulesArguments),
    /// Checks a rule table and its properties, and warns of likely slips
    Check {
        /// Also checks a file of properties; may be repeated
        #[arg(long, value_name = "FILE")]
        properties: Vec<PathBuf>,
    },
    /// Checks certificates against the rules of the system
    Verify {
        /// Files that `--format ron` wrote; `-` is standard input
        #[arg(required = true, value_name = "CERT")]
        certificates: Vec<PathBuf>,
        /// Also rejects a certificate that shows something else than this goal
        #[arg(long, value_name = "GOAL", allow_hyphen_values = true)]
        goal: Option<String>,
        /// Reads the goal as this judgment
        #[arg(long, short, value_name = "NAME", requires = "goal")]
        judgment: Option<String>,
        /// A file of properties that a proof was made with; may be repeated
        #[arg(long, value_name = "FILE")]
        properties: Vec<PathBuf>,
    },
    /// Hunts for counterexamples to the system's properties
    Test(TestArguments),
    /// Tries to prove the system's properties, by induction and cases
    Prove(crate::proving::ProveArguments),
    /// Joins the JSON reports of the shards of one test
    Merge {
        #[arg(required = true, value_name = "REPORT")]
        reports: Vec<PathBuf>,
        #[arg(long, short, value_enum, default_value = "text", help_heading = "Output")]
        format: ReportFormat,
        #[command(flatten)]
        layout: Layout,
    },
    /// Breaks each rule in small ways, and says which property notices
    Mutate {
        /// Only the rules of this judgment
        #[arg(long, short, value_name = "NAME")]
        judgment: Option<String>,
        #[command(flatten)]
        effort: Effort,
        #[arg(long, short, value_enum, default_value = "text", help_heading = "Output")]
        format: LineFormat,
        #[command(flatten)]
        layout: Layout,
    },
    /// Serves tables and properties to an editor, as a language server on standard input and output
    Lsp {
        /// Some editors pass this; there is no other channel
        #[arg(long, hide = true)]
        stdio: bool,
    },
    /// Prints the script that makes a shell complete these commands
    Completions { shell: clap_complete::Shell },
}

#[derive(Args)]
pub struct RulesArguments {
    /// Only the rules of this judgment
    #[arg(long, short, value_name = "NAME")]
    pub judgment: Option<String>,

    /// Only this rule; may be repeated
    #[arg(long, value_name = "NAME")]
    pub rule: Vec<String>,

    #[arg(long, short, value_enum, default_value = "text", help_heading = "Output")]
    pub format: RulesFormat,

    /// Writes LaTeX for a preamble: a macro for the grammar, each judgment and each rule
    #[arg(long, conflicts_with = "standalone", help_heading = "Output")]
    pub macros: bool,

    #[command(flatten)]
    pub layout: Layout,
}

#[derive(Args)]
pub struct Effort {
    /// Only this property; may be repeated
    #[arg(long, short, value_name = "NAME")]
    pub property: Vec<String>,

    /// Adds a file of your own properties; may be repeated
    #[arg(long, value_name = "FILE")]
    pub properties: Vec<PathBuf>,

    /// One seed gives the same counterexample with any number of threads
    #[arg(long, value_name = "N", default_value_t = 1)]
    pub seed: u64,

    /// The time for each property [default: 10, or 200,000 cases], or for each changed rule [default: 3]
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    pub time: Option<Duration>,

    /// The number of threads [default: one for each core]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..))]
    pub jobs: Option<u16>,
}

#[derive(Args)]
pub struct TestArguments {
    #[command(flatten)]
    pub effort: Effort,

    /// Stops a property soon after this many cases
    #[arg(long, value_name = "N")]
    pub cases: Option<u64>,

    /// Does one of N parts of the work, from 1/N to N/N
    #[arg(long, value_name = "I/N", default_value = "1/1", value_parser = fraction)]
    pub shard: (u64, u64),

    /// Judges one case instead of hunting; give it once for each input
    #[arg(long, value_name = "NAME=TERM", value_parser = name_and_term, conflicts_with_all = ["shard", "cases", "list"])]
    pub case: Vec<(String, String)>,

    /// Ignores the cases that a property lists
    #[arg(long)]
    pub fresh: bool,

    /// Reports a counterexample as it is first found
    #[arg(long)]
    pub no_shrink: bool,

    /// Lists the properties with their statements
    #[arg(long, conflicts_with = "format")]
    pub list: bool,

    #[arg(long, short, value_enum, default_value = "text", help_heading = "Output")]
    pub format: ReportFormat,

    /// Shows the whole derivations of every counterexample
    #[arg(long, help_heading = "Output")]
    pub trees: bool,

    /// Writes the certificates of each counterexample to this folder
    #[arg(long, value_name = "FOLDER", help_heading = "Output")]
    pub certificates: Option<PathBuf>,

    #[command(flatten)]
    pub layout: Layout,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum ReportFormat {
    /// For the terminal
    Text,
    /// One object a line
    Json,
    /// A fragment of a paper
    Latex,
    /// One page with no other files
    Html,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum LineFormat {
    /// For the terminal
    Text,
    /// One object a line
    Json,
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

    /// The number of threads that answer a batch
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u16).range(1..=256))]
    pub jobs: u16,

    /// Lists every distinct answer, up to --limit
    #[arg(long, help_heading = "Search")]
    pub all: bool,

    /// The most answers that --all lists
    #[arg(long, value_name = "N", default_value_t = 20, requires = "all", value_parser = clap::value_parser!(u32).range(1..), help_heading = "Search")]
    pub limit: u32,

    #[command(flatten)]
    pub search: Search,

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

#[derive(Args, Clone)]
pub struct Search {
    /// Allows a derivation at most N uses of a rule; may be repeated
    #[arg(long, value_name = "RULE=N", value_parser = rule_and_count, help_heading = "Search")]
    pub max_uses: Vec<(String, usize)>,

    /// The work that one search may do [default: 20 million, and more for a large goal]
    #[arg(long, value_name = "N", help_heading = "Search")]
    pub fuel: Option<u64>,

    /// The time that one search may take, in place of the default fuel
    #[arg(long, value_name = "SECONDS", value_parser = seconds, help_heading = "Search")]
    pub time: Option<Duration>,

    /// The megabytes that one search may fill [default: 700]
    #[arg(long, value_name = "MB", value_parser = clap::value_parser!(u64).range(1..), help_heading = "Search")]
    pub memory: Option<u64>,

    /// Skips the verifier
    #[arg(long, help_heading = "Search")]
    pub no_verify: bool,

    /// Shows the first steps of the search on standard error [default: 1000]
    #[arg(long, value_name = "STEPS", num_args = 0..=1, require_equals = true, default_missing_value = TRACE_STEPS, value_parser = clap::value_parser!(u32).range(1..=100_000), help_heading = "Search")]
    pub trace: Option<u32>,

    /// Shows which rules the work went to, on standard error
    #[arg(long, help_heading = "Search")]
    pub stats: bool,
}

#[derive(Args)]
pub struct ReplArguments {
    /// The judgment that goals are read as; needed where their form does not tell
    #[arg(long, short, value_name = "NAME")]
    pub judgment: Option<String>,

    #[command(flatten)]
    pub search: Search,

    /// The most answers that :all lists
    #[arg(long, value_name = "N", default_value_t = 20, value_parser = clap::value_parser!(u32).range(1..), help_heading = "Search")]
    pub limit: u32,

    /// Shows whole derivation trees, also in a list of answers and in place of a trace
    #[arg(long, help_heading = "Output")]
    pub trees: bool,

    #[command(flatten)]
    pub text: TextLayout,
}

#[derive(Args)]
pub struct TextLayout {
    /// Prints text in ASCII
    #[arg(long, help_heading = "Output")]
    pub ascii: bool,

    /// The columns that text may take [default: those of the terminal, or 100]
    #[arg(long, value_name = "N", help_heading = "Output")]
    pub width: Option<u16>,
}

#[derive(Args)]
pub struct Layout {
    /// Writes to a file
    #[arg(long, short, value_name = "FILE", help_heading = "Output")]
    pub output: Option<PathBuf>,

    #[command(flatten)]
    pub text: TextLayout,

    /// Makes LaTeX a whole document
    #[arg(long, help_heading = "Output")]
    pub standalone: bool,

    /// The package that LaTeX is written for [default: mathpartir]
    #[arg(long, value_enum, value_name = "PACKAGE", help_heading = "Output")]
    pub style: Option<ProofPackage>,

    /// The width that LaTeX may take, in points [default: 345]
    #[arg(long, value_name = "POINTS", value_parser = clap::value_parser!(u16).range(150..=5000), help_heading = "Output")]
    pub line_width: Option<u16>,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum ProofPackage {
    Mathpartir,
    Bussproofs,
    Ebproof,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum ReplyFormat {
    /// A tree as on paper, or an outline if that is too wide
    Text,
    /// One object a line
    Json,
    /// The certificate
    Ron,
    /// A fragment of a paper
    Latex,
    /// One page with no other files, in which subtrees fold
    Html,
    /// The system and the derivation, as a file for Lean 4
    Lean,
    /// The same for Rocq
    Rocq,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum RulesFormat {
    /// As on paper
    Text,
    /// A fragment of a paper
    Latex,
    /// The input of derive-verify
    Core,
    /// A file for Lean 4
    Lean,
    /// A file for Rocq
    Rocq,
}

fn rule_and_count(text: &str) -> Result<(String, usize), String> {
    let parsed = text.rsplit_once('=').and_then(|(rule, count)| Some((rule.to_owned(), count.parse().ok()?)));
    parsed.ok_or_else(|| "write a rule's name, `=` and a number".into())
}

fn fraction(text: &str) -> Result<(u64, u64), String> {
    let parsed = text.split_once('/').and_then(|(index, count)| Some((index.parse().ok()?, count.parse().ok()?)));
    parsed.ok_or_else(|| "write two numbers, such as 2/8".into())
}

fn name_and_term(text: &str) -> Result<(String, String), String> {
    let parsed = text.split_once('=').map(|(name, term)| (name.trim().to_owned(), term.trim().to_owned()));
    parsed.ok_or_else(|| "write a metavariable, `=` and a term".into())
}

pub fn seconds(text: &str) -> Result<Duration, String> {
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

/// As in `derive check mine.ron`.
fn with_tip_for_tables(mut error: clap::Error) -> clap::Error {
    if let Some(ContextValue::String(word)) = error.get(ContextKind::InvalidArg)
        && error.kind() == ErrorKind::UnknownArgument
        && (word.ends_with(".ron") || word.ends_with(".ott") || System::built_in().any(|name| name == word))
    {
        let tip = format!("to choose a table, write '--system {word}'");
        error.insert(ContextKind::Suggested, ContextValue::StyledStrs(vec![tip.into()]));
    }
    error
}

impl Arguments {
    /// The command that a goal of one word may be a slip for.
    pub fn command_like(goal: &str) -> Option<String> {
        let is_near = |name: &&str| strsim::osa_distance(goal, name) <= 1 + name.len() / 6;
        Arguments::command().get_subcommands().map(clap::Command::get_name).find(is_near).map(str::to_owned)
    }

    /// Also tells whether `--system` was given. On bad usage it prints the error and exits.
    pub fn read() -> (Arguments, bool) {
        let mut command = Arguments::command();
        let matches = command.clone().try_get_matches_from(std::env::args_os().map(shield_goal));
        let matches = matches.unwrap_or_else(|error| with_tip_for_tables(error).exit());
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

    pub fn completions(shell: clap_complete::Shell) -> String {
        let mut script = Vec::new();
        clap_complete::generate(shell, &mut Arguments::command(), "derive", &mut script);
        String::from_utf8_lossy(&script).into_owned()
    }

    pub fn help() -> String {
        Arguments::command().render_help().to_string()
    }
}
