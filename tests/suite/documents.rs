//! The commands in the manual give the output that it shows, and `derivations/` is what the rules give today.

use std::path::Path;
use std::process::Command;

use crate::support::{DERIVE, Folder, derive, files_in, has_program, project, run};

/// Runs a shell command in the folder, with the built programs on the path.
pub fn shell(folder: &Path, command: &str) -> String {
    let path = format!("{}:{}", Path::new(DERIVE).parent().unwrap().display(), std::env::var("PATH").unwrap());
    let command = command.replace("cargo run --release --", "derive");
    run(Command::new("sh").args(["-c", &format!("exec 2>&1\n{command}")]).current_dir(folder).env("PATH", path), b"")
        .out
}

/// The page, with what each `$` line of a `console` block prints today in the folder. A block marked `ron NAME`,
/// `ott NAME` or `latex NAME` is saved first.
fn replayed(page: &str, folder: &Folder) -> String {
    let (mut replayed, mut block, mut is_skipped) = (String::new(), None::<(&str, String)>, false);
    for line in page.lines() {
        match (line.strip_prefix("```"), &mut block) {
            (Some(info), None) => block = Some((info, String::new())),
            (Some(_), Some((info, text))) => {
                if let Some(("ron" | "ott" | "latex" | "lean" | "rocq", name)) = info.split_once(' ') {
                    std::fs::write(folder.path(name), text).unwrap();
                }
                block = None;
            }
            (None, Some(("console", _))) => {
                if let Some(command) = line.strip_prefix("$ ") {
                    let program = command.split(' ').next().filter(|own| ["pdflatex", "lean", "coqc"].contains(own));
                    is_skipped = program.is_some_and(|own| !has_program(own));
                    if !is_skipped {
                        replayed += &format!("{line}\n{}", shell(&folder.path(""), command));
                    }
                }
                if !is_skipped {
                    continue;
                }
            }
            (None, Some((_, text))) => *text += &format!("{line}\n"),
            (None, None) => {}
        }
        replayed += &format!("{line}\n");
    }
    replayed
}

#[test]
fn the_manual_shows_what_its_commands_print() {
    let pages = ["docs", "docs/findings"].into_iter().flat_map(|folder| files_in(folder, "md"));
    for page in pages.chain([project().join("README.md")]) {
        let text = std::fs::read_to_string(&page).unwrap();
        if !text.contains("| parallel ") || has_program("parallel") {
            expect_test::expect_file![&page].assert_eq(&replayed(&text, &Folder::new()));
        }
    }
}

#[test]
fn the_page_of_the_examples_shows_what_its_commands_print() {
    let (folder, page) = (Folder::new(), project().join("examples/README.md"));
    for table in files_in("examples", "ron") {
        std::fs::copy(&table, folder.path("").join(table.file_name().unwrap())).unwrap();
    }
    expect_test::expect_file![&page].assert_eq(&replayed(&std::fs::read_to_string(&page).unwrap(), &folder));
}

#[test]
fn the_page_of_a_calculus_lists_each_judgment_with_its_example() {
    for name in ["gtlc", "gpc", "poly", "inter"] {
        let page = std::fs::read_to_string(project().join(format!("docs/{name}.md"))).unwrap().replace(r"\|", "|");
        for judgment in derive::System::load(name).unwrap().judgments() {
            let row = format!("| `{}` | `{}` | `{}` |", judgment.name(), judgment.form(), judgment.example().unwrap());
            assert!(page.contains(&row), "docs/{name}.md lacks {row}");
        }
    }
}

#[test]
fn each_fault_of_the_draft_shows_in_its_goal() {
    let page = std::fs::read_to_string(project().join("docs/gpc.md")).unwrap();
    let rows: Vec<&str> = page.lines().filter(|line| line.ends_with("derivable |")).collect();
    assert_eq!(rows.len(), 9);
    for row in rows {
        let goal = row.rsplit('`').nth(1).unwrap().replace(r"\|", "|");
        let statuses = ["gpc", "gpc-draft"].map(|system| derive(&["--system", system, &goal]).status);
        assert_eq!(statuses, if row.ends_with("| underivable |") { [1, 0] } else { [0, 1] }, "{goal}");
    }
}

#[test]
fn the_worked_examples_are_up_to_date() {
    let folder = Folder::new();
    let remake = project().join("derivations/remake");
    assert_eq!(shell(&folder.path(""), &format!("'{}' .", remake.display())), "");
    let (stored, remade) = (worked_examples(&project().join("derivations")), worked_examples(&folder.path("")));
    assert_eq!(stored, remade, "run `make derivations`");
    for file in stored {
        let text = std::fs::read_to_string(project().join("derivations").join(&file)).unwrap();
        assert!(text == folder.read(&file), "{file} is stale: run `make derivations`");
    }
}

/// Each `SYSTEM/FILE` in the folder.
pub fn worked_examples(folder: &Path) -> Vec<String> {
    let entries = |folder: &Path| std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let files = entries(folder).filter(|path| path.is_dir()).flat_map(|system| entries(&system));
    let mut files: Vec<String> = files.map(|file| file.strip_prefix(folder).unwrap().display().to_string()).collect();
    assert!(!files.is_empty(), "no worked example in {}", folder.display());
    files.sort();
    files
}
