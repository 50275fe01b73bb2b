use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use derive::{Format, Style, System};
use tempfile::TempDir;

pub const DERIVE: &str = env!("CARGO_BIN_EXE_derive");
pub const DERIVE_VERIFY: &str = env!("CARGO_BIN_EXE_derive-verify");

pub fn project() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

#[derive(Debug)]
pub struct Run {
    pub status: i32,
    pub out: String,
    pub err: String,
}

impl Run {
    /// All three, for a snapshot.
    pub fn shown(&self) -> String {
        format!("{}{}exit {}\n", self.out, self.err, self.status)
    }
}

pub fn run(command: &mut Command, input: &[u8]) -> Run {
    let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    let mut stdin = child.stdin.take().unwrap();
    let output = std::thread::scope(|scope| {
        // A program that has no use for its input may close it.
        scope.spawn(move || _ = stdin.write_all(input));
        child.wait_with_output().unwrap()
    });
    let text = |bytes| String::from_utf8_lossy(bytes).into_owned();
    let status = output.status.code().unwrap_or_else(|| panic!("killed by a signal: {}", text(&output.stderr)));
    Run { status, out: text(&output.stdout), err: text(&output.stderr) }
}

pub fn derive(arguments: &[&str]) -> Run {
    run(Command::new(DERIVE).args(arguments), b"")
}

pub fn piped(arguments: &[&str], input: impl AsRef<[u8]>) -> Run {
    run(Command::new(DERIVE).args(arguments), input.as_ref())
}

/// A scratch folder that programs run in.
pub struct Folder(TempDir);

impl Folder {
    pub fn new() -> Folder {
        Folder(TempDir::new().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn with(self, name: &str, text: impl AsRef<[u8]>) -> Folder {
        std::fs::write(self.path(name), text).unwrap();
        self
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn run(&self, program: &str, arguments: &[&str]) -> Run {
        run(Command::new(program).args(arguments).current_dir(self.0.path()), b"")
    }

    pub fn derive(&self, arguments: &[&str]) -> Run {
        self.run(DERIVE, arguments)
    }
}

pub fn load(table: &str) -> System {
    let folder = Folder::new().with("table.ron", table);
    System::load(folder.path("table.ron").to_str().unwrap()).unwrap_or_else(|errors| panic!("{}", errors[0]))
}

/// The verdict and the answers on one line, without the goal.
pub fn outcome(query: &derive::Query<'_>, goal: &str) -> String {
    let line = query.ask(goal).unwrap().render(&Style::new(Format::Text).ascii(true).brief(true)).unwrap();
    line.trim_end().replacen(&format!("\t{goal}"), "", 1).replace('\t', "; ")
}

/// False, with a message, if the program is missing. In CI that is a failure.
pub fn has_program(name: &str) -> bool {
    is_installed(name, Command::new(name).arg("--version").output().is_ok())
}

pub fn has_tex_package(name: &str) -> bool {
    is_installed(
        name,
        Command::new("kpsewhich").arg(format!("{name}.sty")).output().is_ok_and(|run| run.status.success()),
    )
}

fn is_installed(name: &str, is_there: bool) -> bool {
    assert!(is_there || std::env::var_os("CI").is_none(), "CI needs {name}");
    if !is_there {
        // The test harness hides what `eprintln!` writes.
        _ = writeln!(std::io::stderr(), "skipped: {name} is not installed");
    }
    is_there
}

pub fn files_in(folder: &str, extension: &str) -> Vec<PathBuf> {
    let entries = std::fs::read_dir(project().join(folder)).unwrap().map(|entry| entry.unwrap().path());
    let mut files: Vec<PathBuf> = entries.filter(|path| path.extension().is_some_and(|own| own == extension)).collect();
    files.sort();
    assert!(!files.is_empty(), "no .{extension} file in {folder}");
    files
}
