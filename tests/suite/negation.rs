//! A wildcard under a negation means "for no value".

use expect_test::expect;

use crate::support::{Folder, load, outcome};

fn table(judgments: &str) -> String {
    format!(
        r#"System(version: 1, name: "wild", grammar: [
            Names(name: "variable", vars: ["x", "y"]),
            Sort(name: "term", vars: ["e"], forms: [
                (form: "x"), (form: "done"), (form: "wait e", level: 10), (form: "<e1, e2>"), (form: "[es]"),
                (form: "fun x. e", level: 5, binds: {{"x": ["e"]}}),
            ]),
            List(name: "terms", vars: ["es"], entries: [(form: "e")], optional: true),
            List(name: "context", vars: ["G"], entries: [(form: "x:e", declares: "x")]),
        ], judgments: [
            Judgment(name: "step", form: "e1 --> e2", outputs: ["e2"], rules: "Tick  wait e --> e"),
            Function(name: "next", form: "next(e1) = e2", clauses: "next(wait e) = e"),
            Predicate(name: "same", form: "same(e1; e2)", clauses: "same(e; e)"),
            {judgments}
        ])"#
    )
}

/// The first word of the verdict on each case, for a judgment with this one premise.
fn verdicts(premise: &str, cases: &[&str]) -> Vec<String> {
    let rules = format!("Ok  G |- x ! e    if {premise}");
    let system = load(&table(&format!(r#"Judgment(name: "ok", form: "G |- x ! e", rules: "{rules}")"#)));
    let query = system.query();
    cases.iter().map(|case| outcome(&query, case).split(';').next().unwrap().to_owned()).collect()
}

#[test]
fn side_conditions_hold_for_no_value() {
    for (premise, holds, fails) in [
        ("x:e_ not in G", "b:done |- a ! done", "a:done |- a ! done"),
        ("not x:e_ in G", "b:done |- a ! done", "a:done |- a ! done"),
        ("x:wait e_ not in G", "a:done |- a ! done", "a:wait done |- a ! done"),
        ("e != wait e_", "|- a ! done", "|- a ! wait done"),
        ("e != wait e'", "|- a ! done", "|- a ! wait done"),
        ("e != <e_, e_>", "|- a ! <done, b>", "|- a ! <b, b>"),
        ("e != fun y. e_", "|- a ! done", "|- a ! fun b. b"),
        ("not next(e) = e_", "|- a ! done", "|- a ! wait done"),
        ("e = done or x:e_ not in G", "|- a ! b", "a:done |- a ! b"),
        ("e != wait e_,  e != <e_, done>", "|- a ! done", "|- a ! <b, done>"),
    ] {
        assert_eq!(verdicts(premise, &[holds, fails]), ["derivable", "underivable"], "{premise}");
    }
}

#[test]
fn a_value_that_a_search_finds_refutes_the_negation() {
    for (premise, fails) in [
        ("not e --> e_", "|- a ! wait done"),
        ("not e --> e'", "|- a ! wait done"),
        ("not next(e) --> e_", "|- a ! wait wait done"),
        ("not next(e) --> e_", "|- a ! done"),
        ("not e_ --> e", "|- a ! done"),
        ("not same(e; wait e_)", "|- a ! wait done"),
        ("next(e_) != e", "|- a ! done"),
        ("y_:e not in G", "b:done |- a ! done"),
        ("e != fun x. e_", "|- a ! fun b. b"),
        ("e = [e1, ..., e_k],  not e1 --> e_,  ...,  not e_k --> e_", "|- a ! [wait done]"),
    ] {
        assert_eq!(verdicts(premise, &[fails]), ["underivable"], "{premise}");
    }
    assert_eq!(verdicts("not e --> e_", &["|- a ! done"]), ["derivable"]);
}

#[test]
fn clauses_and_properties_read_a_wildcard_as_rules_do() {
    let table = table(r#"Predicate(name: "lacks", form: "G lacks x", clauses: "G lacks x    if x:e_ not in G")"#);
    let system = load(&table);
    assert_eq!(outcome(&system.query(), "b:done lacks a"), "derivable");
    assert!(outcome(&system.query(), "a:done lacks a").starts_with("underivable"));
    let properties = r#"Properties(version: 1, properties: [
        (name: "absent", statement: "x:e_ not in G iff x not in dom(G)"),
        (name: "never-waits", statement: "e != wait e_", expect: refuted),
    ])"#;
    let folder = Folder::new().with("t.ron", table).with("t.properties.ron", properties);
    let run = folder.derive(&["test", "--system", "t.ron", "--jobs", "1", "--cases", "200"]);
    assert_eq!(run.status, 0, "{}", run.shown());
}

#[test]
fn what_cannot_be_read_for_no_value_is_refused() {
    let table = table(
        r#"Judgment(name: "ok", form: "e ok", rules: "
            Twice  e ok                   if e != wait e',  not e --> e'
            Entry  [e1, ..., e_k] ok      if e_j != done
            List   e ok                   if e != [e1, ..., e_k]
        ")"#,
    );
    let errors = Folder::new().with("t.ron", table).derive(&["check", "--system", "t.ron"]).err;
    let errors: Vec<&str> = errors.lines().filter(|line| line.starts_with("error")).collect();
    expect![[r#"
        error: in rule Twice: `e'` stands only under negations
        error: in rule Entry: `e_j` stands only under a negation, and cannot be a wildcard
        error: in rule List: `e_k` stands only under a negation, and cannot be a wildcard"#]]
    .assert_eq(&errors.join("\n"));
}

#[test]
fn a_judgment_fails_of_a_term_outside_the_sort_of_its_slot() {
    let system = load(
        r#"System(version: 1, name: "slots", grammar: [
            Sort(name: "term", vars: ["e"], forms: [(form: "Z"), (form: "U"), (form: "S e", level: 10)]),
            Subsort(name: "value", vars: ["v"], of: "term", forms: ["Z", "S v"]),
        ], judgments: [
            Judgment(name: "val", form: "val v", rules: "Succ  val S e"),
            Judgment(name: "odd", form: "odd e", rules: "Odd  odd e    if not val e"),
        ])"#,
    );
    assert_eq!(outcome(&system.query(), "odd S U"), "derivable");
    assert!(outcome(&system.query(), "odd S Z").starts_with("underivable"));
}
