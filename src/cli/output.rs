//! Where results go, and how a run ends.

use std::fmt::Display;
use std::io::{self, BufWriter, IsTerminal, Write};
use std::path::{Path, PathBuf};

use derive::{Diagnostic, Format, Package, Style, Verdict};

use crate::arguments::{Layout, ProofPackage, TextLayout};
use crate::files::{Draft, read_all};

#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Status {
    #[default]
    Yes = 0,
    No = 1,
    BadInput = 2,
    Unknown = 3,
    OwnDerivationRejected = 4,
}

impl Status {
    pub fn of(verdict: Verdict) -> Status {
        match verdict {
            Verdict::Derivable => Status::Yes,
            Verdict::Underivable => Status::No,
            Verdict::Rejected => Status::OwnDerivationRejected,
            _ => Status::Unknown,
        }
    }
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
    read_all(path).map_err(|error| Failure::at(path, error))
}

/// Unlike `eprintln!`, it does not panic when the reader has left.
pub fn complain(message: impl Display) {
    _ = writeln!(io::stderr(), "{}", message.to_string().trim_end());
}

/// A file changes only at `finish`, so a run that fails or has nothing to put there leaves it as it was.
pub struct Output {
    name: PathBuf,
    sink: Sink,
    /// The reader of a pipe has left. That is no error, and the exit status still gives the verdict.
    pub is_closed: bool,
}

enum Sink {
    Standard(BufWriter<io::Stdout>),
    File(BufWriter<Draft>),
}

impl Default for Output {
    fn default() -> Output {
        Output { name: "standard output".into(), sink: Sink::Standard(BufWriter::new(io::stdout())), is_closed: false }
    }
}

impl Output {
    pub fn new(layout: &Layout, inputs: &[&Path]) -> Result<Output, Failure> {
        let Some(path) = layout.output.as_ref().filter(|path| *path != Path::new("-")) else {
            return Ok(Output::default());
        };
        let target = path.canonicalize().ok().filter(|path| path.is_file());
        if let Some(input) = inputs.iter().find(|input| target.is_some() && input.canonicalize().ok() == target) {
            return Err(Failure::at(input, "this is an input, and --output would overwrite it"));
        }
        let draft = Draft::new(path).map_err(|error| Failure::at(path, error))?;
        Ok(Output { name: path.clone(), sink: Sink::File(BufWriter::new(draft)), is_closed: false })
    }

    fn writer(&mut self) -> &mut dyn Write {
        match &mut self.sink {
            Sink::Standard(writer) => writer,
            Sink::File(writer) => writer,
        }
    }

    pub fn write(&mut self, text: &str) -> Result<(), Failure> {
        let result = self.writer().write_all(text.as_bytes());
        self.settle(result)
    }

    pub fn flush(&mut self) -> Result<(), Failure> {
        let result = self.writer().flush();
        self.settle(result)
    }

    pub fn finish(&mut self, text: &str) -> Result<(), Failure> {
        self.write(text)?;
        self.flush()?;
        let result = if let Sink::File(writer) = &mut self.sink { writer.get_mut().publish() } else { Ok(()) };
        self.settle(result)
    }

    fn settle(&mut self, result: io::Result<()>) -> Result<(), Failure> {
        match result {
            Err(error) if error.kind() == io::ErrorKind::BrokenPipe => self.is_closed = true,
            Err(error) => return Err(Failure::at(&self.name, error)),
            Ok(()) => {}
        }
        Ok(())
    }
}

impl TextLayout {
    pub fn style(&self, format: Format, is_standard_output: bool) -> Style {
        let terminal = terminal_size::terminal_size().filter(|_| is_standard_output && io::stdout().is_terminal());
        let columns = self.width.or(terminal.map(|(width, _)| width.0));
        columns.into_iter().fold(Style::new(format).ascii(self.ascii), |style, columns| style.width(columns.into()))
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
        let style = self.text.style(format, self.output.is_none()).package(match self.style {
            None | Some(ProofPackage::Mathpartir) => Package::Mathpartir,
            Some(ProofPackage::Bussproofs) => Package::Bussproofs,
            Some(ProofPackage::Ebproof) => Package::Ebproof,
        });
        Ok(self.line_width.into_iter().fold(style, Style::line_width))
    }

    /// Whether what is rendered has to be collected, to stand in one document.
    pub fn is_framed(&self, style: &Style) -> bool {
        self.standalone || style.format() == Format::Html
    }

    pub fn framed(&self, style: &Style, text: String) -> String {
        if self.is_framed(style) { style.document(&text) } else { text }
    }
}
