//! The prompt, on a pipe and on a terminal.

use std::io::{BufRead, BufReader, Write};
use std::process::{Command, Stdio};

use expect_test::expect;

use crate::support::{DERIVE, Folder, piped};

#[test]
fn terms_have_names_and_a_bad_line_ends_nothing() {
    let lines = r"
        :let id = \x:?. x
        :let G = y:Int, idle:Bool
        G |- id idle : _T
        :let F = _T -> _T
        :judgment matching
        F |> _S
        :let Int = ?
        :l
        :j
        :all _A ~ Int
        :rules C-DynL
        :load gpc
        :let
        :quit
        Int ~ Int";
    expect![[r#"
        id = \x:?. x
        G = y:Int, idle:Bool
        [T-App1] y:Int, idle:Bool |- (\x:?. x) idle : ?
        +- [T-Abs] y:Int, idle:Bool |- \x:?. x : ? -> ?
        |  `- [T-Var] y:Int, idle:Bool, x:? |- x : ?
        |     `- x:? in y:Int, idle:Bool, x:?
        +- [T-Var] y:Int, idle:Bool |- idle : Bool
        |  `- idle:Bool in y:Int, idle:Bool
        `- [C-DynR] Bool ~ ?

        derivable (5 steps, verified)
          _T = ?
        F = (?) -> (?)
        ---------------- M-Fun
        ? -> ? |> ? -> ?

        derivable (1 step, verified)
          _S = ? -> ?
        answer 1 (1 step, verified)
          _A = Int

        answer 2 (1 step, verified)
          _A = ?

        derivable: 2 answers; there are no others
        ----- C-DynL
        ? ~ T
        F = (?) -> (?)
        G = y:Int, idle:Bool
        id = \x:?. x
        error: `Int` is a keyword of gtlc
        error: `:l` is not one of the commands :let, :all, :trace, :stats, :judgment, :rules, :load, :help, :quit
        exit 2
    "#]]
    .assert_eq(&piped(&["repl", "--system", "gtlc", "--ascii"], lines).shown());
}

#[test]
fn a_name_that_doubles_is_refused() {
    let run = piped(&["repl"], ":let T = Int\n".to_owned() + &":let T = T -> T\n".repeat(22));
    assert!(run.status == 2 && run.err.contains("longer than 16 MB"), "{}", run.err);
}

#[test]
fn a_table_is_read_again_when_any_of_its_files_changes() {
    let base = |rule: &str| {
        let grammar = r#"grammar: [Sort(name: "term", vars: ["e"], forms: [(form: "a"), (form: "b")])]"#;
        format!(
            r#"System(version: 1, name: "base", {grammar}, judgments: [Judgment(name: "ok", form: "e ok", rules: "{rule}")])"#
        )
    };
    let top = r#"System(version: 1, name: "top", extends: ["base.ron"])"#;
    let folder = Folder::new().with("base.ron", base("R  a ok")).with("top.ron", top);
    let (reader, writer) = std::io::pipe().unwrap();
    let mut child = (Command::new(DERIVE).args(["repl", "--system", "top.ron"]).current_dir(folder.path("")))
        .stdin(Stdio::piped())
        .stdout(writer.try_clone().unwrap())
        .stderr(writer)
        .spawn()
        .unwrap();
    let mut replies = BufReader::new(reader).lines().map(Result::unwrap);
    let mut ask = || {
        // An unknown command marks the end of the reply.
        child.stdin.as_mut().unwrap().write_all(b"b ok\n:end\n").unwrap();
        replies.by_ref().take_while(|line| !line.contains("`:end`")).collect::<Vec<_>>().join("\n")
    };
    assert!(ask().starts_with("underivable"));
    std::fs::write(folder.path("base.ron"), base("R  b ok")).unwrap();
    assert_eq!(ask(), "reloaded top.ron\n──── R\nb ok\n\nderivable (1 step, verified)");
    std::fs::write(folder.path("base.ron"), base("R  c ok")).unwrap();
    assert!([ask(), ask()].iter().all(|reply| reply.contains("base.ron:1") && !reply.contains("derivable")));
    std::fs::write(folder.path("base.ron"), base("R  a ok")).unwrap();
    assert!(ask().starts_with("reloaded top.ron\nunderivable"));
    assert_eq!(child.wait().unwrap().code(), Some(2));
}

/// `script` gives the program a terminal. Each line is typed once its prompt has appeared.
#[cfg(target_os = "linux")]
fn typed(folder: &Folder, lines: &[&str]) -> String {
    let mut command = Command::new("script");
    command.args(["-qec", &format!("'{DERIVE}' repl --system gtlc --ascii --width 80"), "/dev/null"]);
    command.env("XDG_STATE_HOME", folder.path("")).env("TERM", "xterm").stdin(Stdio::piped()).stdout(Stdio::piped());
    let mut child = command.spawn().unwrap();
    let (mut screen, mut seen) = (BufReader::new(child.stdout.take().unwrap()), Vec::new());
    for (number, line) in lines.iter().chain([&":quit"]).enumerate() {
        // The editor turns bracketed paste on each time that it starts to read a line.
        while String::from_utf8_lossy(&seen).matches("\x1b[?2004h").count() <= number {
            assert!(screen.read_until(b'h', &mut seen).unwrap() > 0, "{}", String::from_utf8_lossy(&seen));
        }
        child.stdin.as_mut().unwrap().write_all(format!("{line}\r").as_bytes()).unwrap();
    }
    screen.read_until(0, &mut seen).unwrap();
    assert!(child.wait().unwrap().success());
    String::from_utf8_lossy(&seen).into_owned()
}

#[test]
#[cfg(target_os = "linux")]
fn a_terminal_has_completion_and_history() {
    if crate::support::has_program("script") {
        let folder = Folder::new();
        let screen = typed(&folder, &[":le\tnumber = 7", ":ju\tcast-t\t", "|- num\t :: _T", ":j", "Bo\t ~ _Last"]);
        assert!(screen.contains("gtlc cast-typing> ") && screen.contains("|- 7 :: Int"), "{screen}");
        let screen = typed(&folder, &["\x1b[A\x1b[A"]);
        assert!(screen.contains("_Last = Bool"), "{screen}");
    }
}

#[test]
fn a_goal_can_be_traced_or_counted() {
    let run = piped(&["repl", "--system", "gtlc", "--ascii"], ":trace ? ~ Int\n:stats Int ~ ?\n? ~ ?\n:t\n");
    assert_eq!(run.out.matches("derivable (1 step").count(), 3);
    expect![[r#"
        goal  ? ~ Int
        try   C-DynL
        holds ? ~ Int  by C-DynL
        rule    judgment     tries  successes    work
        C-DynR  consistency      1          1  100.0%
        2 units of work, 100.0% of them in compiled rules
        error: write `:trace` and a goal
    "#]]
    .assert_eq(&run.err);
}

#[test]
#[cfg(target_os = "linux")]
fn ctrl_c_stops_a_search_and_returns_to_the_prompt() {
    if !crate::support::has_program("script") {
        return;
    }
    let table = r#"System(version: 1, name: "loop", grammar: [Integers(name: "number", vars: ["n", "m"])],
        judgments: [Judgment(name: "reaching", form: "n to m", rules: "
            Rise  n to m    if n' = n + 1,  n' to m
            Here  n to n
        ")])"#;
    let folder = Folder::new().with("loop.ron", table);
    // The test would wait for ever for a reply that does not come.
    let mut command = Command::new("timeout");
    command.args(["120", "script", "-qec", &format!("exec '{DERIVE}' repl --system loop.ron --time 60"), "/dev/null"]);
    command.env("XDG_STATE_HOME", folder.path("")).env("TERM", "xterm").current_dir(folder.path(""));
    let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    let (mut screen, mut keys) = (BufReader::new(child.stdout.take().unwrap()), child.stdin.take().unwrap());
    let mut type_after = |awaited: &str, typed: &str| {
        let mut seen = Vec::new();
        while !seen.ends_with(awaited.as_bytes()) {
            let count = screen.read_until(*awaited.as_bytes().last().unwrap(), &mut seen).unwrap();
            assert!(count > 0, "no `{awaited}` in {}", String::from_utf8_lossy(&seen));
        }
        keys.write_all(typed.as_bytes()).unwrap();
        String::from_utf8_lossy(&seen).into_owned()
    };
    // Of two pasted lines, the reply to the first shows that the editor has let go of the terminal.
    let goals = "\x1b[200~0 to 0\n1 to 0\x1b[201~\r";
    type_after("loop> ", "0 to 0\r");
    type_after("verified", "");
    // A Ctrl-C that comes between the lines only drops the second.
    let is_interrupted = (0..100).any(|_| {
        let screen = type_after("loop> ", goals);
        type_after("verified", "\x03");
        screen.contains("the search was interrupted")
    });
    assert!(is_interrupted);
    type_after("loop> ", ":quit\r");
    assert!(child.wait().unwrap().success());
}
