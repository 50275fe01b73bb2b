//! Past a limit of `docs/limits.md`, the answer is a refusal or unknown. Each program runs in two gigabytes.

use crate::documents::shell;
use crate::support::Folder;

fn table(fields: &str) -> String {
    let grammar = r#"grammar: [
        Integers(name: "number", vars: ["n", "m"]), Names(name: "variable", vars: ["x"]),
        Sort(name: "term", vars: ["e"], forms: [
            (form: "x"), (form: "n"), (form: "z"), (form: "s e", level: 20), (form: "e1 & e2", left: 10),
        ]),
        List(name: "list", vars: ["G"], entries: [(form: "e")]),
    ]"#;
    format!(r#"System(version: 1, name: "t", {grammar}, {fields})"#)
}

fn judgment(rules: &str) -> String {
    format!(r#"judgments: [Judgment(name: "ok", form: "ok e", rules: "{rules}")]"#)
}

#[track_caller]
fn ends_with(folder: &Folder, command: &str, status: u8, cause: &str) {
    let out = shell(&folder.path(""), &format!("ulimit -v 2000000; ulimit -t 100; {command}; echo status $?"));
    let start: String = out.chars().take(2_000).collect();
    assert!(out.contains(cause) && out.ends_with(&format!("status {status}\n")), "{command}: {start}");
}

const ENDLESS: &str = r#"judgments: [
    Function(name: "spin", form: "spin(e) = e'", clauses: "spin(e) = spin(e)"),
    Function(name: "grow", form: "grow(e) = e'", clauses: "grow(e) = s grow(s e)"),
    Function(name: "join", form: "join(G) = G'", clauses: "join(G) = join(G, G)"),
    Function(name: "fill", form: "fill(e; x) = e'", clauses: "fill(e; x) = fill(e[x := e & e]; x)"),
    Function(name: "square", form: "square(n) = m", clauses: "square(n) = square((n * n))"),
    Function(name: "twice", form: "twice(n) = m", clauses: "twice(n) = twice((n + n))"),
    Function(name: "tower", form: "tower(n; e) = e'", clauses: "
        tower(0; e) = e
        tower(n; e) = tower((n - 1); e & e)"),
    Judgment(name: "run", form: "e ==> e'", outputs: ["e'"], trace: true, rules: "Run  e ==> e'  if s e ==> e'"),
    Judgment(name: "tall", form: "tall n e", rules: "Tall  tall n e  if tower(n; e) = e'"),
    Judgment(name: "count", form: "few n e", rules: "Few  few n e  if count(x, tower(n; e)) < 2"),
]"#;

#[test]
fn what_grows_without_end_is_unknown_under_any_fuel_or_time() {
    let folder = Folder::new().with("t.ron", table(ENDLESS));
    for goal in ["spin(z) = _", "grow(z) = _", "join(z) = _", "fill(y; y) = _", "twice(1) = _", "z ==> _"] {
        for lifted in ["--time 600", "--fuel 1000000000000"] {
            let command = format!("derive -s t.ron {lifted} --memory 20 '{goal}'");
            ends_with(&folder, &command, 3, "the search used all 20 MB of its memory (--memory gives more)");
        }
    }
    for goal in ["join(z) = _", "fill(y; y) = _"] {
        ends_with(&folder, &format!("derive -s t.ron --time 600 '{goal}'"), 3, "700 MB");
    }
    ends_with(&folder, "derive -s t.ron --time 600 'square(3) = _'", 3, "over 200,000 digits");
    ends_with(&folder, "derive -s t.ron --time 0.01 --memory 1500 'spin(z) = _'", 3, "0.01 s");
    let batch = "printf 'grow(z) = _\ntall 3 z\n' | derive -s t.ron --memory 20 --summary";
    ends_with(&folder, batch, 0, "1 derivable, 0 underivable, 1 unknown");
}

#[test]
fn a_certificate_that_unfolds_to_any_size_is_checked_or_given_up() {
    let folder = Folder::new().with("t.ron", table(ENDLESS));
    let make = "derive rules -s t.ron --format core > core; derive -s t.ron --format ron --output proof";
    ends_with(&folder, &format!("{make} 'tower(100; y) = _' && derive-verify core proof"), 0, "too long to show");
    let endless = folder.read("proof").replace(r#"Integer("100")"#, r#"Integer("1000000000000")"#);
    let folder = folder.with("endless", endless);
    ends_with(&folder, "derive-verify core endless", 1, "more work or memory than is allowed");
    // The verifier lists free names without regard to sharing.
    ends_with(&folder, "derive -s t.ron 'few 100 y'", 3, "too large to write out and verify");
}

#[test]
fn endless_and_oversized_input_is_refused() {
    let folder = Folder::new()
        .with("t.ron", table(&judgment("A  ok e")))
        .with("long", format!("ok {}z\nok z", "s ".repeat(4_000_000)))
        .with("number", format!("ok {}", "9".repeat(100_001)));
    for (command, cause) in [
        ("derive check -s /dev/zero", "larger than 4 MB"),
        ("derive check --properties /dev/zero", "larger than 4 MB"),
        ("derive import /dev/zero", "larger than 4 MB"),
        ("derive verify /dev/zero", "larger than 200 MB"),
        ("derive-verify /dev/zero -", "larger than 200 MB"),
        ("truncate -s 5G huge; derive verify huge", "larger than 4000 MB"),
        ("derive-verify huge -", "larger than 4000 MB"),
        ("truncate -s 201M large; derive verify large", "not a certificate"),
        ("derive --batch /dev/zero", "a line of over 64 MB"),
        ("derive repl < /dev/zero", "a line of over 64 MB"),
        ("derive -s t.ron --batch long --summary", "longer than 8 MB"),
        ("derive -s t.ron --batch number --summary", "over 100000 digits"),
    ] {
        ends_with(&folder, command, 2, cause);
    }
}

#[test]
fn tables_that_are_too_deep_or_too_large_are_refused() {
    let word = |level: usize| "K".repeat(level + 1);
    let doubling = |levels: usize| {
        let next = |level| format!(r#"(name: "{}", of: "term", is: "{1} & {1}"),"#, word(level), word(level - 1));
        format!(
            r#"abbreviations: [(name: "K", of: "term", is: "z & z"), {}]"#,
            (1..levels).map(next).collect::<String>()
        )
    };
    let many = |count: usize, conclusion: &str| {
        judgment(&(0..count).map(|n| format!("A{n}  {conclusion}\n")).collect::<String>())
    };
    for (fields, cause) in [
        (doubling(60), "10000 nodes or more"),
        (format!("{}, {}", doubling(12), many(200, &format!("ok {}", word(11)))), "over a million nodes"),
        (judgment(&format!("A  ok {}e", "s ".repeat(100_000))), "at most 30 levels deep"),
        (format!("judgments: {}", "[".repeat(100_000)), "Expected"),
        (judgment(&"--- A  ".repeat(9_000)), "a line can hold at most 200"),
        (many(6_000, "ok z"), "one string can hold at most 10000"),
        (many(1_000, "ok )"), "800 more are not shown"),
    ] {
        ends_with(&Folder::new().with("t.ron", table(&fields)), "derive check -s t.ron", 2, cause);
    }
    let frames = r#"Frames(name: "frame", vars: ["F"], of: "term", forms: ["[] & e", "e & []", "s []"]), List("#;
    let framed = table(&many(150, "ok F1[F2[F3[F4[F5[F6[z]]]]]]")).replace("List(", frames);
    ends_with(&Folder::new().with("t.ron", framed), "derive check -s t.ron", 2, "over 100000 rules");
    let statement = format!("{}ok e{}", "(".repeat(100_000), ")".repeat(100_000));
    let properties = format!(r#"Properties(version: 1, properties: [(name: "p", statement: "{statement}")])"#);
    let folder = Folder::new().with("t.ron", table(&judgment("A  ok e"))).with("t.properties.ron", properties);
    ends_with(&folder, "derive check -s t.ron", 2, "at most 30 levels deep");
}

#[test]
fn files_that_lead_on_and_on_are_refused() {
    let link = |to: usize| format!(r#"System(version: 1, name: "t", extends: ["{to}.ron"])"#);
    let chain = (0..250).fold(Folder::new(), |folder, at| folder.with(&format!("{at}.ron"), link(at + 1)));
    ends_with(&chain, "derive check -s 0.ron", 2, "over 200 files");
    ends_with(&chain.with("5.ron", link(2)), "derive check -s 0.ron", 2, "`2.ron` extends itself");
}
