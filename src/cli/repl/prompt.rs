//! The line editor: history and completion.

use std::path::PathBuf;

use derive::System;
use rustyline::completion::{Completer, FilenameCompleter};
use rustyline::error::ReadlineError;
use rustyline::history::DefaultHistory;
use rustyline::{CompletionType, Config, Context, Editor};

use super::commands::{COMMANDS, command};
use super::names::is_word_part;
use crate::output::Failure;

const HISTORY_LINES: usize = 1_000;

/// What can be completed.
pub struct Words {
    pub judgments: Vec<String>,
    pub rules: Vec<String>,
    /// Keywords and named terms.
    pub terms: Vec<String>,
}

impl Completer for Words {
    type Candidate = String;

    fn complete(&self, line: &str, cursor: usize, _: &Context<'_>) -> rustyline::Result<(usize, Vec<String>)> {
        let before = &line[..cursor];
        let start_of = |is_part: fn(char) -> bool| before.trim_end_matches(is_part).len();
        let operand = start_of(|c| !c.is_whitespace());
        let first = before.split_whitespace().next().filter(|word| word.starts_with(':'));
        let (start, mut words) = match first.map(command) {
            Some(_) if before[..operand].trim().is_empty() => {
                (operand, COMMANDS.map(|(name, ..)| format!("{name} ")).into())
            }
            Some(Ok(":judgment")) => (operand, self.judgments.clone()),
            Some(Ok(":rules")) => (operand, [&self.judgments[..], &self.rules].concat()),
            Some(Ok(":load")) => {
                let (_, files) = FilenameCompleter::new().complete_path(line, cursor)?;
                let paths =
                    files.into_iter().map(|file| file.replacement).filter(|path| !path.ends_with(".properties.ron"));
                let tables = paths.filter(|path| path.ends_with(".ron") || path.ends_with(std::path::MAIN_SEPARATOR));
                (operand, tables.chain(System::built_in().map(str::to_owned)).collect())
            }
            _ => (start_of(is_word_part), self.terms.clone()),
        };
        words.retain(|word| word.starts_with(&before[start..]));
        words.sort();
        words.dedup();
        Ok((start, words))
    }
}

impl rustyline::hint::Hinter for Words {
    type Hint = String;
}
impl rustyline::highlight::Highlighter for Words {}
impl rustyline::validate::Validator for Words {}
impl rustyline::Helper for Words {}

pub struct Prompt {
    editor: Editor<Words, DefaultHistory>,
    history: Option<PathBuf>,
}

fn history_file() -> Option<PathBuf> {
    let state = std::env::var_os("XDG_STATE_HOME").map(PathBuf::from).filter(|path| path.is_absolute());
    let folder = state.or_else(|| Some(std::env::home_dir()?.join(".local/state")))?.join("derive");
    std::fs::create_dir_all(&folder).ok()?;
    Some(folder.join("history"))
}

fn failure(error: ReadlineError) -> Failure {
    Failure::new(format_args!("the terminal: {error}"))
}

impl Prompt {
    /// It works as well where the history cannot be kept.
    pub fn new() -> Result<Prompt, Failure> {
        let config = Config::builder().max_history_size(HISTORY_LINES).map_err(failure)?;
        let config = config.completion_type(CompletionType::List).auto_add_history(true).build();
        let (mut editor, history) = (Editor::with_config(config).map_err(failure)?, history_file());
        if let Some(path) = &history {
            _ = editor.load_history(path);
        }
        Ok(Prompt { editor, history })
    }

    /// `None` at the end of input. Ctrl-C gives an empty line.
    pub fn read(&mut self, prompt: &str, words: Words) -> Result<Option<String>, Failure> {
        self.editor.set_helper(Some(words));
        let line = match self.editor.readline(prompt) {
            Ok(line) => line,
            Err(ReadlineError::Interrupted) => String::new(),
            Err(ReadlineError::Eof) => return Ok(None),
            Err(error) => return Err(failure(error)),
        };
        if let Some(path) = &self.history {
            _ = self.editor.append_history(path);
        }
        Ok(Some(line))
    }
}
