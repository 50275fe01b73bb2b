//! A pass means that the tester could have failed, and a refutation that the statement is false.

use serde_json::{Value, json};

use crate::support::Folder;

/// No search decides `open n`, or `n big` for a small `n`: `oracle` has no rules.
const TABLE: &str = r#"System(version: 1, name: "limits",
    grammar: [
        Integers(name: "number", vars: ["n", "m"]),
        Sort(name: "type", vars: ["A", "B", "C"], forms: [(form: "Nat"), (form: "Int"), (form: "Rat"), (form: "Real")]),
        Names(name: "variable", vars: ["x", "y"]),
    ],
    judgments: [
        Judgment(name: "oracle", form: "open n"),
        Judgment(name: "subtyping", form: "A <: B", rules: "
            NI     Nat <: Int
            IR     Int <: Rat
            RR     Rat <: Real
            Trans  A <: C    if A <: B,  B <: C
        "),
        Judgment(name: "down", form: "n down m", outputs: ["m"], rules: "
            Here  n down n
            Next  n down m    if 0 < n,  n' = n - 1,  n' down m
        "),
        Judgment(name: "up", form: "n up m", outputs: ["m"], rules: "
            Stay  n up n
            Rise  n up m    if n' = n + 1,  n' up m
        "),
        Judgment(name: "big", form: "n big", rules: "
            Told   n big    if open n
            Raise  n big    if n' = n + 1,  n' big
        "),
    ],
)"#;

fn folder(fields: &str, statement: &str) -> Folder {
    let properties = format!(r#"Properties(version: 1, properties: [(name: "p", {fields} statement: "{statement}")])"#);
    Folder::new().with("limits.ron", TABLE).with("limits.properties.ron", properties)
}

fn report(fields: &str, statement: &str, options: &[&str]) -> Value {
    let options = if options.is_empty() { &["--cases", "300", "--time", "3600"] } else { options };
    let run = folder(fields, statement)
        .derive(&[&["test", "-s", "limits.ron", "--jobs", "1", "-f", "json"], options].concat());
    serde_json::from_str(&run.out).unwrap_or_else(|_| panic!("{}", run.shown()))
}

fn result(fields: &str, statement: &str, options: &[&str]) -> Value {
    report(fields, statement, options)["result"].take()
}

#[test]
fn one_small_undecided_case_keeps_a_property_from_passing() {
    for statement in ["n != 5 or open n", "n != 5 or not open n", "not open n\n---\nn != 5 or n = 6"] {
        let report = report("", statement, if statement.starts_with("not") { &["--case", "n = 5"] } else { &[] });
        assert_eq!(report["result"], "inconclusive", "{report}");
        assert_eq!(report["undecided"]["case"], json!({"n": "5"}), "{report}");
        assert_eq!(report["undecided"]["reason"], "open 5  is neither derived nor refuted");
    }
    assert_eq!(result("", "(n != 5 or not open n) or n = 7\n---\nn != 5", &[]), "inconclusive");
}

#[test]
fn a_large_undecided_case_only_ends_what_is_exhaustive() {
    let report = report("", "n != 50 or open n", &[]);
    assert_eq!(
        [&report["result"], &report["exhaustive_to"], &report["unknown"]],
        [&json!("passed"), &json!(49), &json!(1)]
    );
    assert!(report["enumerated_to"].as_u64() >= Some(300));
    assert_eq!(result("", "n < 200 or n mod 10 < 1 or open n", &["--cases", "220", "--time", "3600"]), "inconclusive");
}

#[test]
fn an_undecided_hypothesis_or_an_untried_answer_ends_what_is_exhaustive() {
    assert_eq!(report("", "n != 20 or open n\n---\nn = n", &[])["exhaustive_to"], 19);
    assert_eq!(report("", "n up m\n---\nnot m < n", &[])["exhaustive_to"], Value::Null);
}

#[test]
fn an_exhaustive_test_tries_each_pair_of_answers() {
    let report =
        report("", "n down m    n down m'\n---\nnot n < m and not n < m'", &["--cases", "20000", "--time", "3600"]);
    assert!(report["exhaustive_to"].as_u64() >= Some(25), "{report}");
}

#[test]
fn a_given_case_is_tried_with_all_its_answers_or_is_inconclusive() {
    assert_eq!(result("", "n down m\n---\nm != 0", &["--case", "n = 300"]), "refuted");
    assert_eq!(result("", "n down m\n---\nnot n < m", &["--case", "n = 300"]), "passed");
    assert_eq!(result("", "n up m\n---\nm != 1000000", &["--case", "n = 0"]), "inconclusive");
    assert_eq!(result(r#"bounds: [("Trans", 1)],"#, "A <: Real\n---\nA != Nat", &["--case", "A = Nat"]), "refuted");
    let unsure = folder("", "open n\n---\nn = 1").derive(&["test", "-s", "limits.ron", "--case", "n = 0"]);
    assert!(unsure.out.contains("it is unknown whether these inputs meet the hypotheses"), "{unsure:?}");
}

#[test]
fn a_given_case_keeps_the_spelling_of_its_names() {
    let spelled = |case| result("", "x != unused(y, 0)", &["--case", case]);
    assert_eq!([spelled("x = y"), spelled("x = x")], ["refuted", "passed"]);
}

#[test]
fn a_bound_on_the_hypotheses_is_named() {
    let report = report(r#"bounds: [("Trans", 1)],"#, "A <: Real\n---\nA != Nat", &[]);
    assert_eq!((&report["result"], &report["complete"]), (&json!("inconclusive"), &json!(false)));
    assert_eq!(report["exhaustive_with"], json!(["at most 1 use of Trans"]));
}

#[test]
fn a_bound_makes_neither_a_counterexample_nor_a_pass() {
    let (claim, hypotheses) = (r#"claim_bounds: [("Trans", 1)],"#, r#"bounds: [("Trans", 1)],"#);
    assert_eq!(result(claim, "Nat <: Real", &[]), "passed");
    assert_eq!(result(claim, "not Nat <: Real", &[]), "refuted");
    assert_eq!(result(claim, "Nat <: Real implies Nat = Real", &[]), "refuted");
    assert_ne!(result(hypotheses, "not Nat <: Real\n---\nNat = Real", &[]), "refuted");
    assert_eq!(
        result(r#"claim_bounds: [("Next", 2)],"#, "for every answer of 9 down m we have m != 0", &[]),
        "refuted"
    );
}

#[test]
fn what_stays_unknown_without_the_bound_is_refuted_up_to_it() {
    let folder = folder(r#"claim_bounds: [("Told", 0), ("Raise", 0)],"#, "0 big");
    let run = folder.derive(&["test", "-s", "limits.ron"]);
    assert!(run.out.starts_with("p: refuted up to the bound of at most 0 uses of "), "{run:?}");
}

#[test]
fn a_rule_that_needs_a_term_of_an_empty_sort_makes_no_pass() {
    let table = r#"System(version: 1, name: "empty",
        grammar: [
            Sort(name: "number", vars: ["n"], forms: [(form: "z"), (form: "s n", level: 10)]),
            Sort(name: "stream", vars: ["w"], forms: [(form: "more w", level: 10)]),
        ],
        judgments: [
            Judgment(name: "any", form: "any w", rules: "Any  any w_"),
            Judgment(name: "ok", form: "ok n", rules: "Ok  ok n_  if any w_"),
        ],
    )"#;
    let properties = r#"Properties(version: 1, properties: [(name: "p", statement: "ok z")])"#;
    let folder = Folder::new().with("empty.ron", table).with("empty.properties.ron", properties);
    let report = folder.derive(&["test", "-s", "empty.ron", "--time", "3600"]).shown();
    assert!(
        report.starts_with("p: inconclusive") && report.contains("ok z  is neither derived nor refuted"),
        "{report}"
    );
}
