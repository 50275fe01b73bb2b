//! A file as an editor saves it, or text as a PDF viewer copies it, means what the clean one does.

use std::process::Command;

use derive::{Format, Style, System};

use crate::support::{DERIVE, DERIVE_VERIFY, Folder, load, outcome, piped, project, run};

const TABLE: &str = r#"System(
    version: 1,
    name: "sums",
    grammar: [
        Names(name: "variable", vars: ["x"]),
        Sort(name: "type", vars: ["A", "τ"], forms: [(form: "Unité"), (form: "A1 -> A2", right: 10), (form: "A * A'", left: 20)]),
        Sort(name: "term", vars: ["e"], forms: [
            (form: "x"), (form: r"\x:A. e1", level: 10, binds: {"x": ["e1"]}), (form: "e e'", left: 20),
        ]),
        List(name: "context", vars: ["G"], entries: [(form: "x:A", declares: "x")]),
    ],
    judgments: [
        Judgment(name: "typing", form: "G |- e : A'", outputs: ["A'"], rules: r"
            x:A in G          G, x:A1 |- e : A2                     G |- e1 : τ -> A'    G |- e' : τ
            ---------- Var    ------------------------ Abs          -------------------------------- App
            G |- x : A        G |- \x:A1. e : A1 -> A2              G |- e1 e' : A'
        "),
    ],
)
"#;

const PROPERTIES: &str = r#"Properties(version: 1, properties: [
    (name: "typed", expect: refuted, statement: "
        G |- e1 : A'    G |- e2 : A'
        ----------------------------
        there is A1 with G |- e1 e2 : A1
    "),
])
"#;

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

fn encodings(text: &str) -> Vec<(&'static str, Vec<u8>)> {
    let windows = format!("\u{feff}{}", text.replace('\n', "\r\n"));
    vec![
        ("UTF-16 LE", utf16(&windows, u16::to_le_bytes)),
        ("UTF-16 BE", utf16(&windows, u16::to_be_bytes)),
        ("a mark and CRLF", windows.into()),
        ("no last newline", text.trim_end().into()),
        ("trailing spaces", text.replace('\n', " \t \n").into()),
    ]
}

fn retypings(text: &str) -> Vec<(&'static str, Vec<u8>)> {
    let pasted = [("A1", "A₁"), ("e1", "𝑒₁"), ("'", "’"), ("-", "−"), ("\\", "𝜆"), (" τ", " 𝜏")];
    let mut all = encodings(text);
    all.extend([
        ("CR", text.replace('\n', "\r").into()),
        ("non-breaking spaces", text.replace(' ', "\u{a0}").into()),
        ("spaces of no width", text.replace("A", "A\u{200b}").into()),
        ("decomposed accents", text.replace('é', "e\u{301}").into()),
        ("look-alikes", pasted.iter().fold(text.to_owned(), |text, (plain, odd)| text.replace(plain, odd)).into()),
    ]);
    all
}

/// As an editor with this width of tab saves runs of spaces.
fn with_tabs(text: &str, width: usize) -> Vec<u8> {
    let stop = |cells: &[char]| {
        let cells: String = cells.iter().collect();
        let is_padded = cells.chars().count() == width && cells.ends_with("  ");
        if is_padded { format!("{}\t", cells.trim_end()) } else { cells }
    };
    let line = |line: &str| line.chars().collect::<Vec<_>>().chunks(width).map(stop).collect::<String>() + "\n";
    text.lines().map(line).collect::<String>().into()
}

#[test]
fn tables_and_properties() {
    let results = |table: &[u8], properties: &[u8]| {
        let folder = Folder::new().with("t.ron", table).with("t.properties.ron", properties);
        let commands = [&["rules", "--format", "core"][..], &["test", "--jobs", "1", "--time", "600"]];
        commands.map(|command| folder.derive(&[command, &["--system", "t.ron"]].concat()).shown())
    };
    // A form is named, and a claim quoted, as it is written.
    let unnamed = |core: &str| {
        core.lines()
            .map(|line| line.split_once(",family:").map_or(line, |(_, rest)| rest).to_owned())
            .collect::<Vec<_>>()
    };
    let unquoted = |report: &str| report.lines().filter(|line| !line.contains("The claim fails")).collect::<String>();
    let clean = results(TABLE.as_bytes(), PROPERTIES.as_bytes());
    assert!(clean.iter().all(|shown| shown.ends_with("exit 0\n")), "{clean:?}");
    let all = |text| retypings(text).into_iter().chain([2, 4, 8].map(|width| ("tabs", with_tabs(text, width))));
    for ((name, table), (_, properties)) in all(TABLE).zip(all(PROPERTIES)) {
        let [core, report] = results(&table, &properties);
        assert!(unnamed(&core) == unnamed(&clean[0]), "{name}: {core}");
        assert_eq!(unquoted(&report), unquoted(&clean[1]), "{name}");
    }
}

#[test]
fn goals_in_a_batch_and_at_the_prompt() {
    let folder = Folder::new().with("t.ron", TABLE);
    let table = folder.path("t.ron");
    let goals = "|- \\e1:Unité * Unité. e1 : _A1\n# none\nA':Unité -> Unité, α:Unité |- A' α : _A'\n";
    for (name, goals) in retypings(goals) {
        let batch = piped(&["--system", table.to_str().unwrap(), "--batch", "-"], &goals);
        let answers: Vec<&str> = batch.out.lines().filter_map(|line| line.rsplit('\t').next()).collect();
        assert_eq!(answers, ["_A1 = Unité * Unité → Unité * Unité", "_A' = Unité"], "{name}: {batch:?}");
        let prompt = piped(&["repl", "--system", table.to_str().unwrap()], &goals);
        assert_eq!(prompt.out.matches("verified").count(), 2, "{name}: {prompt:?}");
    }
}

#[test]
fn two_spellings_of_a_name_are_one_name() {
    let system = System::load("gtlc").unwrap();
    let same = [
        ("x₁", "x1"),
        ("𝑥", "x"),
        ("x’", "x′"),
        ("é", "e\u{301}"),
        ("𝛼", "α"),
        ("ﬁx", "fix"),
        ("α\u{302}", "𝛼\u{302}"),
    ];
    for (one, other) in same.into_iter().flat_map(|(a, b)| [(a, b), (b, a)]) {
        assert_eq!(outcome(&system.query(), &format!("|- 𝜆{one}:Int. {other} : _T")), "derivable; _T = Int -> Int");
        assert!(system.query().ask(&format!(r"|- \{one}:Int. {other} : _T")).unwrap().is_verified(), "{one}");
    }
    for (one, other) in [("é", "e"), ("𝒜", "A"), ("x²", "x2"), ("φ", "ϕ")] {
        assert_eq!(outcome(&system.query(), &format!(r"|- \{one}:Int. {other} : _T")), "underivable");
    }
}

#[test]
fn a_lookalike_that_a_table_declares_keeps_its_own_meaning() {
    let system =
        load(&TABLE.replace(r#"(form: "Unité"),"#, r#"(form: "Unité"), (form: "A ∗ A'", left: 30), (form: "π₁"),"#));
    assert_eq!(outcome(&system.query(), "x1:π₁ ∗ π₁ |- x₁ : _A"), "derivable; _A = π₁ ∗ π₁");
    assert_eq!(outcome(&system.query(), "x:π₁ ∗ π₁ |- x : π₁ * π₁"), "underivable");
}

#[test]
fn certificates_core_tables_and_reports() {
    let system = System::load("gtlc").unwrap();
    let certificate = system.query().ask("é:Int |- é : Int").unwrap().certificate().unwrap();
    let report =
        piped(&["test", "-s", "gtlc", "-p", "consistency-transitive", "--jobs", "1", "--format", "json"], "").out;
    let (cores, reports) = (encodings(&system.core_table()), encodings(&report));
    for (((name, certificate), (_, core)), (_, report)) in encodings(&certificate).into_iter().zip(cores).zip(reports) {
        let folder = Folder::new().with("proof", certificate).with("core", core).with("report", report);
        let accepted = "proof: accepted: é:Int |- é : Int\n";
        assert_eq!(folder.derive(&["verify", "--system", "gtlc", "proof"]).out, accepted, "{name}");
        assert_eq!(folder.run(DERIVE_VERIFY, &["core", "proof"]).out, accepted, "{name}");
        assert_eq!(folder.derive(&["merge", "report"]).status, 0, "{name}");
    }
}

#[test]
fn ott_files() {
    let text = std::fs::read_to_string(project().join("tests/ott/stlc.ott")).unwrap();
    let imported = |bytes: &[u8]| Folder::new().with("stlc.ott", bytes).derive(&["import", "stlc.ott"]).shown();
    let clean = imported(text.as_bytes());
    let spaces = [("non-breaking spaces", text.replace(' ', "\u{a0}").into()), ("tabs", with_tabs(&text, 8))];
    for (name, bytes) in encodings(&text).into_iter().chain(spaces) {
        assert_eq!(imported(&bytes), clean, "{name}");
    }
    assert!(imported(text.replace("G |- x : A", "G |− x : A").as_bytes()).contains("`−` (U+2212)"));
}

#[test]
fn what_cannot_be_read_is_named() {
    let uneven = "A  |- x : A\n\t\t\t\t\t\tif x:A in .\n            x:A in G    ";
    let latin_1: Vec<u8> = TABLE.replace('τ', "B").chars().map(|c| c as u8).collect();
    for (table, cause) in [
        (TABLE.replace(r#""sums""#, "“sums”").into_bytes(), "`“` (U+201C)"),
        (TABLE.replace("x:A in G", "x:Α in G").into(), "`Α` (U+0391)"),
        (TABLE.replace("G |- x : A", "G |— x : A").into(), "`|`"),
        (TABLE.replace("x : A   ", "x : A—  ").into(), "`—` (U+2014)"),
        (TABLE.replace("A * A'", "A ∗ A'").replace("x:A in", "x:A*A in").into(), "`∗` (U+2217)"),
        (TABLE.replace("x:A in G    ", uneven).into(), "tab"),
        (Vec::new(), "the file is empty"),
        (latin_1, "this character is neither UTF-8 nor UTF-16\n --> t.ron:6:"),
        (utf16(TABLE, u16::to_le_bytes), "U+0000"),
    ] {
        let run = Folder::new().with("t.ron", table).derive(&["check", "--system", "t.ron"]);
        assert!(run.status == 2 && run.err.contains(cause), "{cause}: {}", run.err);
    }
    let error = System::load("gtlc").unwrap().query().ask("𝑥₁’:Int |− 𝑥₁’ § Int").unwrap_err();
    assert!(
        error.summary().starts_with("goal:1:16: no symbol of this grammar is written with `§` (U+00A7)"),
        "{error}"
    );
    let certificate = run(Command::new(DERIVE).args(["verify", "-"]), "(\n\u{a0}\u{a0}version:1)".as_bytes());
    assert!(certificate.err.contains("U+00A0"), "{certificate:?}");
}

#[test]
fn rules_whose_meaning_depends_on_the_width_of_a_tab_are_refused() {
    let rules = "\n\t\tok b\n---------- A    ---------- B\nok a            ok b";
    let table = format!(
        r#"System(version: 1, name: "t", grammar: [Sort(name: "s", vars: ["s"], forms: [(form: "a"), (form: "b")])],
        judgments: [Judgment(name: "ok", form: "ok s", rules: "{rules}")])"#
    );
    let run = Folder::new().with("t.ron", table).derive(&["check", "--system", "t.ron"]);
    assert!(run.status == 2 && run.err.contains("depends on the width of a tab"), "{run:?}");
}

#[test]
fn names_stay_text() {
    let system = load(
        &TABLE
            .replace("-- Var", "- V_%<b>")
            .replace(r#"(form: "x"),"#, r#"(form: "x"), (form: "x%"),"#)
            .replace("----- V_", "-- V_"),
    );
    let reply = system.query().ask("a_b_c:Unité |- a_b_c : _A").unwrap();
    let [latex, html] = [Format::Latex, Format::Html].map(|format| reply.render(&Style::new(format)).unwrap());
    assert!(latex.contains(r"V\_\%") && !latex.contains("a_b_c"), "{latex}");
    assert!(!html.contains("<b>"), "{html}");
}

#[test]
fn a_byte_that_does_not_decode_is_no_error_in_a_comment() {
    let (before, after) = TABLE.split_once("x:A in G").unwrap();
    let table = [b"// caf\xe9\n", before.as_bytes(), b"// na\xefve\n            x:A in G", after.as_bytes()].concat();
    let run = Folder::new().with("t.ron", table).derive(&["check", "--system", "t.ron"]);
    assert_eq!(run.status, 0, "{run:?}");
}
