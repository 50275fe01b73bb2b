//! No command loses a file or leaves half of one, and none minds a reader that has left.

use std::process::{Command, Stdio};

use serde_json::Value;

use crate::documents::shell;
use crate::support::{DERIVE, Folder, derive, has_program};

fn listing(folder: &Folder) -> String {
    shell(&folder.path(""), "LC_ALL=C ls -A").replace('\n', " ")
}

#[test]
fn a_write_that_fails_leaves_the_old_file_and_nothing_else() {
    let folder = Folder::new().with("old", "kept").with("gtlc-never-fails-1.ron", "kept");
    let test = r"derive test -s gtlc -p never-fails --case 'e = (\x:?. x) true true'";
    for command in ["derive rules --output old", "derive rules --output new", &format!("{test} --certificates .")] {
        // No file may grow past one block, as on a full disk.
        let out = shell(&folder.path(""), &format!("trap '' XFSZ; ulimit -f 1; {command}; echo status $?"));
        assert!(out.contains("File too large") && out.ends_with("status 2\n"), "{command}: {out}");
    }
    assert_eq!([folder.read("old"), folder.read("gtlc-never-fails-1.ron")], ["kept", "kept"]);
    assert_eq!(listing(&folder), "gtlc-never-fails-1.ron old ");
}

#[test]
fn a_run_that_is_killed_leaves_the_old_file_and_nothing_else() {
    use std::io::{BufRead, BufReader, Write};
    let folder = Folder::new().with("old", "kept");
    let mut command = Command::new(DERIVE);
    command.args(["--batch", "-", "--format", "latex", "--output", "old"]).current_dir(folder.path(""));
    let mut child = command.stdin(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    child.stdin.as_mut().unwrap().write_all(("? ~ ?\n".repeat(100) + "bad\n").as_bytes()).unwrap();
    // The complaint about the last line shows that the others have been answered.
    BufReader::new(child.stderr.as_mut().unwrap()).read_line(&mut String::new()).unwrap();
    child.kill().unwrap();
    child.wait().unwrap();
    assert_eq!((folder.read("old"), listing(&folder)), ("kept".into(), "old ".into()));
}

#[test]
fn output_follows_links_and_keeps_permissions() {
    let script = "
        umask 022; mkdir in; echo old > in/file; chmod 640 in/file; ln -s file in/link; ln -s made in/dangling
        for name in link dangling; do derive --summary --output in/$name '? ~ ?'; done
        cat in/file in/made; ls -l in | tail -n +2 | cut -c 1-10 | grep -v '^l'; readlink in/link in/dangling";
    let line = "1 derivable, 0 underivable, 0 unknown, 0 errors\n";
    assert_eq!(shell(&Folder::new().path(""), script), format!("{line}{line}-rw-r-----\n-rw-r--r--\nfile\nmade\n"));
}

#[test]
fn output_keeps_the_owner_or_is_refused_at_once() {
    let folder = Folder::new().with("theirs", "old");
    if folder.run("chown", &["12345:12346", "theirs"]).status != 0 || !has_program("setpriv") {
        return eprintln!("skipped: only root can give a file away");
    }
    let script = "
        chmod 777 .; chmod 666 theirs; cp \"$(command -v derive)\" mine
        setpriv --reuid 23456 --regid 23456 --clear-groups ./mine test -s gtlc -p progress --time 3600 -o theirs
        echo status $?; cat theirs; echo; derive --summary -o theirs '? ~ ?'; stat -c '%u %g %a %s' theirs";
    let refusal =
        "error: theirs: you may not replace it and keep its owner and group: Operation not permitted (os error 1)";
    assert_eq!(shell(&folder.path(""), script), format!("{refusal}\nstatus 2\nold\n12345 12346 666 48\n"));
}

#[test]
fn output_reaches_pipes_and_descriptors() {
    let script = "
        ask() { derive --summary --output $1 '? ~ ?'; }
        ask /dev/stdout | cat
        mkfifo pipe; ask pipe & cat pipe; wait
        echo first > log; { ask /dev/stdout; echo last; } >> log; cat log
        ask /dev/null";
    let line = "1 derivable, 0 underivable, 0 unknown, 0 errors\n";
    assert_eq!(shell(&Folder::new().path(""), script), format!("{line}{line}first\n{line}last\n"));
}

#[test]
fn output_never_replaces_a_file_that_a_table_extends() {
    let folder = Folder::new().with("more.ron", r#"System(version: 1, name: "more", extends: ["base.ron"])"#);
    folder.derive(&["new", "base"]);
    let base = folder.read("base.ron");
    for command in [&["rules"][..], &["|- 1 : _A"], &["test", "--properties", "base.properties.ron"]] {
        let run = folder.derive(&[command, &["--system", "more.ron", "--output", "base.ron"]].concat());
        assert!(run.status == 2 && run.err.contains("this is an input"), "{run:?}");
    }
    assert_eq!(folder.read("base.ron"), base);
}

#[test]
fn a_closed_pipe_ends_quietly() {
    let folder = Folder::new().with("goals", "? ~ ?\n".repeat(5_000));
    let commands = [
        "--help",
        "systems",
        "rules",
        "check",
        "completions bash",
        "repl",
        "--batch goals",
        "--batch goals --output /dev/stdout",
        "--format html ?~?",
        "test -s gtlc -p consistency-transitive",
        "mutate -s gtlc -j matching -p progress --time 0.01",
    ];
    for command in commands {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let mut program = Command::new(DERIVE);
        program.args(command.split(' ')).current_dir(folder.path(""));
        let output = program.stdin(std::fs::File::open(folder.path("goals")).unwrap()).stdout(writer).output().unwrap();
        assert_eq!((output.status.code(), &*String::from_utf8_lossy(&output.stderr)), (Some(0), ""), "{command}");
    }
}

#[test]
fn a_new_system_has_one_false_property_which_its_comment_repairs() {
    let folder = Folder::new();
    assert_eq!(folder.derive(&["new", "sub/mine"]).status, 0);
    let files = ["--system", "sub/mine.ron"];
    assert_eq!(folder.derive(&[&["check"], &files[..]].concat()).out, "mine: 3 judgments, no errors, 0 warnings\n");
    for judgment in ["typing", "step", "evaluation"] {
        assert!(folder.derive(&["-s", "sub/mine.ron", "-j", judgment]).out.contains("\nderivable"), "{judgment}");
    }
    let results = |folder: &Folder| {
        let run =
            folder.derive(&[&["test", "--cases", "3000", "--time", "600", "--format", "json"], &files[..]].concat());
        run.out.lines().map(|line| serde_json::from_str::<Value>(line).unwrap()["result"].clone()).collect::<Vec<_>>()
    };
    assert_eq!(results(&folder), ["passed", "refuted", "passed"]);
    let repaired = folder.read("sub/mine.ron").replace("B_", "A");
    assert_eq!(results(&folder.with("sub/mine.ron", repaired)), ["passed"; 3]);
}

#[test]
fn new_overwrites_nothing() {
    let folder = Folder::new().with("a.ron", "kept").with("b.properties.ron", "kept");
    for name in ["a", "a.ron", "b", "c\"d", "", ".."] {
        assert_eq!(folder.derive(&["new", name]).status, 2, "{name}");
    }
    assert_eq!([folder.read("a.ron"), folder.read("b.properties.ron")], ["kept", "kept"]);
    assert_eq!(listing(&folder), "a.ron b.properties.ron ");
}

#[test]
fn bash_completes_commands_and_values() {
    let folder = Folder::new().with("script", derive(&["completions", "bash"]).out);
    let complete = |words: &str| {
        let call = r#"COMP_CWORD=$((${#COMP_WORDS[@]} - 1)); _derive derive "${COMP_WORDS[-1]}" "${COMP_WORDS[-2]}""#;
        folder.run("bash", &["-c", &format!(". ./script; COMP_WORDS=({words}); {call}; echo ${{COMPREPLY[@]}}")]).out
    };
    assert_eq!([complete("derive mu"), complete("derive rules --style eb")], ["mutate\n", "ebproof\n"]);
    for shell in ["zsh", "fish"] {
        assert!(derive(&["completions", shell]).out.contains("bussproofs"), "{shell}");
    }
}
