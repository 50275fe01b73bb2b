//! `derive import`.

use std::path::PathBuf;

use derive::{Import, System};

use crate::output::{Failure, Output, Status, complain, counted};

pub fn run(files: &[PathBuf], is_extension: bool) -> Result<Status, Failure> {
    let import = Import::read(files)?;
    Output::default().finish(if is_extension { import.extension() } else { import.table() })?;
    complain(import.summary());
    import.warnings().iter().for_each(|warning| complain(format_args!("warning: {}", warning.summary())));
    Ok(Status::Yes)
}

/// Whoever runs an Ott file directly has seen no summary. The last warning is the gravest.
pub fn warned(system: System) -> System {
    if let Some((last, others)) = system.import_warnings().split_last() {
        complain(format_args!("warning: {}", last.summary()));
        if !others.is_empty() {
            complain(format_args!("`derive check` shows {} about the Ott text", counted(others.len(), "more warning")));
        }
    }
    system
}
