//! `derive-verify`: the checker as a program that holds nothing else.

// The library also writes certificates, which this program never does.
#[allow(dead_code, unused_imports)]
#[path = "mod.rs"]
mod verifier;

use std::ffi::OsString;
use std::fs::File;
use std::io::{self, Read, Write};
use std::path::Path;
use std::process::ExitCode;

use verifier::{Checker, read_certificate, read_core};

const USAGE: &str = "\
Checks certificates against a core table, with no search.

Usage: derive-verify CORE CERT...

  CORE   the output of `derive rules --format core`
  CERT   the output of `derive --format ron`; `-` is standard input

Exit status: 0 all accepted, 1 some rejected, 2 bad input or usage";

const FILE_MEGABYTES: u64 = 4_000;
const STREAM_MEGABYTES: u64 = 200;
const REJECTED: u8 = 1;
const BAD_INPUT: u8 = 2;

/// UTF-8, or UTF-16 with a byte-order mark.
fn read(path: &Path) -> Result<String, String> {
    let is_standard = path == Path::new("-");
    let length = path.metadata().ok().filter(|own| own.is_file() && !is_standard).map(|own| own.len());
    let megabytes = if length.is_some() { FILE_MEGABYTES } else { STREAM_MEGABYTES };
    let (mut bytes, limit) = (Vec::new(), megabytes * 1_000_000);
    let mut take = |input: &mut dyn Read| input.take(limit + 1).read_to_end(&mut bytes);
    let mut read = || if is_standard { take(&mut io::stdin()) } else { take(&mut File::open(path)?) };
    if length > Some(limit) || read().map_err(|error| error.to_string())? as u64 > limit {
        return Err(format!("it is larger than {megabytes} MB"));
    }
    Ok(encoding_rs::UTF_8.decode(&bytes).0.into_owned())
}

fn load(path: &Path) -> Result<Checker, String> {
    let table = read_core(&read(path)?).map_err(|error| format!("not a core table: {error}"))?;
    Checker::new(table).map_err(|fault| fault.to_string())
}

fn verify(checker: &Checker, path: &Path) -> Result<u8, String> {
    let certificate = read_certificate(&read(path)?).map_err(|error| format!("not a certificate: {error}"))?;
    let (status, verdict) = match checker.check(&certificate) {
        Ok(conclusion) => (0, format!("accepted: {conclusion}")),
        Err(rejection) => (REJECTED, format!("rejected: {rejection}")),
    };
    // If the reader has left, the exit status still gives the verdict.
    _ = writeln!(io::stdout(), "{}: {verdict}", path.display());
    Ok(status)
}

fn complain(path: &Path, fault: &str) -> u8 {
    _ = writeln!(io::stderr(), "error: {}: {fault}", path.display());
    BAD_INPUT
}

fn main() -> ExitCode {
    let arguments: Vec<OsString> = std::env::args_os().skip(1).collect();
    let paths: Vec<&Path> = arguments.iter().map(Path::new).collect();
    if arguments.iter().any(|argument| argument == "--help" || argument == "-h") {
        _ = writeln!(io::stdout(), "{USAGE}");
        return ExitCode::SUCCESS;
    }
    let [core, certificates @ ..] = &paths[..] else { return usage_error() };
    if certificates.is_empty() {
        return usage_error();
    }
    ExitCode::from(match load(core) {
        Ok(checker) => {
            let status = |path: &&Path| verify(&checker, path).unwrap_or_else(|fault| complain(path, &fault));
            certificates.iter().map(status).max().unwrap_or(0)
        }
        Err(fault) => complain(core, &fault),
    })
}

fn usage_error() -> ExitCode {
    _ = writeln!(io::stderr(), "{USAGE}");
    ExitCode::from(BAD_INPUT)
}
