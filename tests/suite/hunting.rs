//! What the tester finds, how small it makes it, and what it keeps.

use serde_json::{Value, json};

use crate::support::{Folder, derive, project};

fn planted(table: &str, property: &str, options: &[&str]) -> Value {
    let table = project().join("benches/planted").join(table);
    let arguments = ["test", "-s", table.to_str().unwrap(), "-p", property, "--time", "3600", "-f", "json"];
    let run = derive(&[&arguments, options].concat());
    serde_json::from_str(&run.out).unwrap_or_else(|_| panic!("{}", run.shown()))
}

#[test]
fn each_witness_refutes_its_variant_and_not_the_sound_model() {
    let witnesses = std::fs::read_to_string(project().join("benches/planted/witnesses.tsv")).unwrap();
    for line in witnesses.lines().filter(|line| !line.starts_with('#')) {
        let [table, property, ref inputs @ ..] = line.split('\t').collect::<Vec<_>>()[..] else { panic!("{line}") };
        let options: Vec<&str> = inputs.iter().flat_map(|input| ["--case", input]).collect();
        let model = format!("{}/model.ron", table.split_once('/').unwrap().0);
        assert_eq!(
            [table, &model].map(|table| planted(table, property, &options)["result"] == "refuted"),
            [true, false],
            "{line}"
        );
    }
}

#[test]
fn a_fault_that_needs_several_parts_is_found_and_shrunk() {
    // The second statement fails only for a late answer of its hypothesis.
    for property in ["safety", "safety-star"] {
        let report = planted("subtyping/covariant-reference.ron", property, &["--cases", "100000"]);
        assert!(report["size"].as_u64().is_some_and(|size| size <= 24), "{report}");
    }
}

#[test]
fn a_fault_that_shows_only_when_a_value_is_taken_apart_is_found() {
    let report = planted("value-restriction/unrestricted.ron", "safety-star", &["--cases", "100000", "--no-shrink"]);
    assert_eq!(report["result"], "refuted", "{report}");
}

#[test]
fn programs_have_annotated_binders_where_only_bare_ones_are_run() {
    let property = r#"(name: "p", statement: "|- N : B    |- N ==> R\n---\nN = N")"#;
    let folder = Folder::new().with("p.ron", format!("Properties(version: 1, properties: [{property}])"));
    let arguments = ["test", "-s", "poly", "--properties", "p.ron", "-p", "p", "--cases", "8000", "--time", "3600"];
    let report: Value = serde_json::from_str(&folder.derive(&[&arguments[..], &["-f", "json"]].concat()).out).unwrap();
    let long = report["by_size"].as_array().unwrap().iter().filter(|pair| pair[0].as_u64() > Some(50));
    assert!(long.map(|pair| pair[1].as_u64().unwrap()).sum::<u64>() >= 20, "{report}");
}

#[test]
fn an_output_that_the_search_for_all_does_not_reach_is_guessed() {
    let report = planted("declarative/miniml-bug.ron", "preservation", &["--cases", "200", "--no-shrink"]);
    assert_eq!([&report["result"], &report["certified"]], [&json!("refuted"), &json!(true)], "{report}");
}

#[test]
fn normal_forms_decide_an_orthogonal_equality_and_the_first_line_says_so() {
    let headline = |rules: &str, statement: &str| {
        let lampi = project().join("benches/planted/declarative/lampi.ron");
        let amendment = format!(r#"Amend(name: "equality", rules: r"{rules}")"#);
        let folder = Folder::new()
            .with("t.ron", format!(r#"System(version: 1, name: "t", extends: [{lampi:?}], judgments: [{amendment}])"#))
            .with("p.ron", format!(r#"Properties(version: 1, properties: [(name: "p", statement: "{statement}")])"#));
        let run = folder.derive(&["test", "-s", "t.ron", "--properties", "p.ron", "-p", "p", "--time", "3600"]);
        run.shown().lines().next().unwrap().replace(", BUT IT IS EXPECTED TO BE PASSED", "")
    };
    let apart = "Apart  Box M_ == Box";
    assert_eq!(headline(apart, "Type == Box"), "p: refuted if normal forms decide equality");
    // The assumption makes no pass.
    assert_eq!(headline(apart, "not Type == Box"), "p: inconclusive");
    // `Box` and `Type` are normal forms, and the two rules make them equal by a detour.
    assert!(!headline(&format!("{apart}\nOverlap  M_ Type == Type"), "Type == Box").contains("refuted"));
}

#[test]
fn a_fault_among_declarative_rules_is_certified() {
    let (folder, table) = (Folder::new(), project().join("benches/planted/declarative/covariant-arrow.ron"));
    let table = table.to_str().unwrap();
    let run = folder.derive(&[
        "test",
        "-s",
        table,
        "-p",
        "preservation",
        "--time",
        "3600",
        "--certificates",
        ".",
        "-f",
        "json",
    ]);
    let report: Value = serde_json::from_str(&run.out).unwrap();
    assert_eq!([&report["certified"], &report["rests_on"]], [&json!(true), &json!([])], "{report}");
    let checked = ["1", "2", "3"]
        .map(|number| folder.derive(&["verify", "-s", table, &format!("sub-preservation-{number}.ron")]));
    assert!(checked.iter().all(|run| run.status == 0) && checked[2].out.contains("underivable"), "{checked:?}");
}

fn with_properties(fields: &str, options: &[&str]) -> String {
    let folder = Folder::new().with("p.ron", format!("Properties(version: 1, {fields})"));
    let budget: &[&str] = if options.contains(&"--case") { &[] } else { &["--cases", "200"] };
    folder.derive(&[&["test", "-s", "gtlc", "--properties", "p.ron", "-p", "p"], budget, options].concat()).shown()
}

#[test]
fn judgments_that_fail_only_together_are_certified() {
    let report =
        with_properties(r#"properties: [(name: "p", statement: "there is S with |- 1 : S and S [= Bool")]"#, &[]);
    assert!(report.contains("The counterexample is certified"), "{report}");
    let report =
        with_properties(r#"properties: [(name: "p", statement: "for some answer of |- 1 : S we have S = Bool")]"#, &[]);
    assert!(report.contains("rests on an exhausted search"), "{report}");
}

#[test]
fn the_line_that_a_report_gives_keeps_its_counterexample() {
    let property =
        |line: &str| format!(r#"properties: [(name: "p", {line} statement: r"e != 77 (77 (77 (77 (77 77))))")]"#);
    let found = with_properties(&property(""), &["--case", "e = 77 (77 (77 (77 (77 77))))"]);
    let line = found.split_once("add to the property: ").unwrap().1.lines().next().unwrap();
    assert!(with_properties(&property(line), &[]).starts_with("p: refuted"));
    assert!(with_properties(&property(line), &["--fresh"]).starts_with("p: passed"));
    let inherited = format!(r#"{}, cases: {{"p": {}}}"#, property(""), line.trim_start_matches("cases: "));
    assert!(with_properties(&inherited, &[]).starts_with("p: refuted"));
}

#[test]
fn faults_in_listed_cases_are_shown_with_their_places() {
    let fields = r#"cases: {"q": []}, properties: [(name: "p", statement: "T ~ S", cases: [
        {"T": "Int"},
        {"T": "Int", "S": "Int ->"},
        {"T": "Int", "U": "Int"},
    ])]"#;
    let report = with_properties(fields, &[]);
    for error in ["no property `q`", "`S` needs exactly one value", "p.ron:3:", "`U` is not an input", "exit 2"] {
        assert!(report.contains(error), "{error}: {report}");
    }
}

#[test]
fn a_pass_shows_how_its_cases_spread() {
    let test = |format| {
        derive(&["test", "-s", "gtlc", "-p", "preservation", "--cases", "500", "--time", "3600", "-f", format]).out
    };
    let report: Value = serde_json::from_str(&test("json")).unwrap();
    let counts = |field: &str| {
        report[field].as_array().unwrap().iter().map(|pair| pair[1].as_u64().unwrap()).collect::<Vec<_>>()
    };
    assert_eq!(report["tested"], counts("by_size").iter().sum::<u64>());
    assert!(counts("by_rule").iter().any(|&count| count > 0 && report["tested"].as_u64() > Some(count)));
    assert_eq!(test("html").matches("<svg role=\"img\"").count(), 2);
}
