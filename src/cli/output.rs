//! Where results go, and how a run ends.

use std::fmt::Display;
use std::fs::File;
use std::io::{self, BufWriter, IsTerminal, Write};
use std::path::{Path, PathBuf};

use derive::{Diagnostic, Format, Package, Style};

use crate::arguments::{Layout, ProofPackage};

#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Status {
    #[default]
    Yes = 0,
    No = 1,
    BadInput = 2,
    Unknown = 3,
    OwnDerivationRejected = 4,
}

/// What is printed on standard error before the run ends with `Status::BadInput`.
pub struct Failure(pub String);

impl Failure {
    pub fn new(message: impl Display) -> Failure {
        Failure(format!("error: {message}"))
    }

    pub fn at(path: &Path, cause: impl Display) -> Failure {
        Failure::new(format_args!("{}: {cause}", path.display()))
    }
}

impl From<Diagnostic> for Failure {
    fn from(error: Diagnostic) -> Failure {
        Failure(error.to_string())
    }
}

impl From<Vec<Diagnostic>> for Failure {
    fn from(errors: Vec<Diagnostic>) -> Failure {
        Failure(errors.iter().map(ToString::to_string).collect::<Vec<_>>().join("\n\n"))
    }
}

pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// `-` is standard input.
pub fn read_text(path: &Path) -> Result<String, Failure> {
    let text = if path == Path::new("-") { io::read_to_string(io::stdin()) } else { std::fs::read_to_string(path) };
    text.map_err(|error| Failure::at(path, error))
}

/// Unlike `eprintln!`, it does not panic when the reader has left.
pub fn complain(message: impl Display) {
    _ = writeln!(io::stderr(), "{}", message.to_string().trim_end());
}

/// A file is opened at the first write, so a run that has nothing to put there leaves it as it was.
#[derive(Default)]
pub struct Output {
    path: Option<PathBuf>,
    writer: Option<BufWriter<Box<dyn Write>>>,
    /// The reader of a pipe has left. That is no error, and the exit status still gives the verdict.
    pub is_closed: bool,
}

impl Output {
    pub fn new(layout: &Layout, inputs: &[&Path]) -> Result<Output, Failure> {
        let target = layout.output.as_ref().and_then(|path| path.canonicalize().ok()).filter(|path| path.is_file());
        match inputs.iter().find(|input| target.is_some() && input.canonicalize().ok() == target) {
            Some(input) => Err(Failure::at(input, "this is an input, and --output would overwrite it")),
            None => {
                Ok(Output { path: layout.output.clone().filter(|path| path != Path::new("-")), ..Output::default() })
            }
        }
    }

    pub fn write(&mut self, text: &str) -> Result<(), Failure> {
        let writer = match (&mut self.writer, &self.path) {
            (Some(writer), _) => writer,
            (unopened, Some(path)) => {
                unopened.insert(BufWriter::new(Box::new(File::create(path).map_err(|error| Failure::at(path, error))?)))
            }
            (unopened, None) => unopened.insert(BufWriter::new(Box::new(io::stdout()))),
        };
        let result = writer.write_all(text.as_bytes());
        self.settle(result)
    }

    pub fn flush(&mut self) -> Result<(), Failure> {
        let result = self.writer.as_mut().map_or(Ok(()), Write::flush);
        self.settle(result)
    }

    pub fn finish(mut self, text: &str) -> Result<(), Failure> {
        self.write(text)?;
        self.flush()
    }

    fn settle(&mut self, result: io::Result<()>) -> Result<(), Failure> {
        match result {
            Err(error) if error.kind() == io::ErrorKind::BrokenPipe => self.is_closed = true,
            Err(error) => return Err(Failure::at(self.path.as_deref().unwrap_or(Path::new("standard output")), error)),
            Ok(()) => {}
        }
        Ok(())
    }
}

impl Layout {
    pub fn style(&self, format: Format) -> Result<Style, Failure> {
        // A page of HTML is always whole.
        let for_latex = [
            ("--standalone", self.standalone && format != Format::Html),
            ("--style", self.style.is_some()),
            ("--line-width", self.line_width.is_some()),
        ];
        if let Some((option, _)) = for_latex.iter().find(|(_, is_given)| *is_given && format != Format::Latex) {
            return Err(Failure::new(format_args!("{option} needs --format latex")));
        }
        let is_terminal = self.output.is_none() && io::stdout().is_terminal();
        let columns =
            self.width.or_else(|| terminal_size::terminal_size().filter(|_| is_terminal).map(|(width, _)| width.0));
        let style = Style::new(format).ascii(self.ascii).package(match self.style {
            None | Some(ProofPackage::Mathpartir) => Package::Mathpartir,
            Some(ProofPackage::Bussproofs) => Package::Bussproofs,
            Some(ProofPackage::Ebproof) => Package::Ebproof,
        });
        let style = self.line_width.into_iter().fold(style, Style::line_width);
        Ok(columns.into_iter().fold(style, |style, columns| style.width(columns.into())))
    }

    /// Whether what is rendered has to be collected, to stand in one document.
    pub fn is_framed(&self, style: &Style) -> bool {
        self.standalone || style.format() == Format::Html
    }

    pub fn framed(&self, style: &Style, text: String) -> String {
        if self.is_framed(style) { style.document(&text) } else { text }
    }
}
