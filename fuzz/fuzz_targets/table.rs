//! A table, and after a line `%%` a file of properties.

#![no_main]

use std::sync::LazyLock;

use derive::{Diagnostic, Format, Style, Suite, System, Verdict};
use tempfile::TempDir;

static FOLDER: LazyLock<TempDir> = LazyLock::new(|| TempDir::new().unwrap());

fn show(errors: Vec<Diagnostic>) {
    errors.iter().for_each(|error| assert!(!error.to_string().is_empty() && !error.summary().is_empty()));
}

/// Whether `extends` or `parts` could lead out of the folder.
fn may_leave(input: &[u8]) -> bool {
    let text = String::from_utf8_lossy(input).replace('\0', "");
    let lists = text.match_indices("extends").chain(text.match_indices("parts"));
    lists.filter_map(|(at, _)| text[at..].split(']').next()).any(|list| list.contains(['/', '\\']))
}

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    if may_leave(input) {
        return;
    }
    let (table, properties) = (FOLDER.path().join("table.ron"), FOLDER.path().join("claims.ron"));
    let end = input.windows(4).position(|line| line == b"\n%%\n");
    std::fs::write(&table, &input[..end.unwrap_or(input.len())]).unwrap();
    let table = table.to_str().unwrap();
    if let Some(end) = end {
        std::fs::write(&properties, &input[end + 4..]).unwrap();
        return Suite::load(table, &[properties]).map_or_else(show, drop);
    }
    let Ok(system) = System::load(table).map_err(show) else { return };
    show(system.check());
    system.render(&Style::new([Format::Text, Format::Latex][input.len() % 2])).unwrap();
    let query = system.query().fuel(3_000);
    for reply in system.judgments().filter_map(|judgment| query.ask(judgment.example()?).ok()).take(3) {
        assert_ne!(reply.verdict(), Verdict::Rejected);
        _ = reply.render(&Style::new(Format::Text));
    }
});
