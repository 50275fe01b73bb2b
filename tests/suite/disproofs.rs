//! A claim that no search refutes may fail by a proof, from the lemmas that its property names.

use derive::{Budget, Suite};
use serde_json::{Value, json};

use crate::support::Folder;

/// A search for `3 reaches 2` climbs for ever, and no answer table excludes it.
const TABLE: &str = r#"System(version: 1, name: "stairs",
    grammar: [
        Integers(name: "number", vars: ["n", "m"]),
        Sort(name: "tree", vars: ["t"], forms: [(form: "leaf"), (form: "bud"), (form: "(t1, t2)")]),
    ],
    judgments: [
        Judgment(name: "reaching", form: "n reaches m", rules: "
            Here  n reaches n
            Rise  n reaches m    if n' = n + 1,  n' reaches m
        "),
        Function(name: "tips", form: "tips(t) = n", clauses: "
            tips((t1, t2)) = tips(t1) + tips(t2)
            tips(t_)       = 1
        "),
        Function(name: "buds", form: "buds(t) = n", clauses: "
            buds((t1, t2)) = buds(t1) + buds(t2)
            buds(bud)      = 1
            buds(leaf)     = 0
        "),
    ],
)"#;

/// Three true ones have no proof: `unproved` is kept from its induction, and `hen` and `egg` rest on each other.
const LEMMAS: &str = r#"
    (name: "false", statement: "n reaches m\n---\nn = m"),
    (name: "unproved", by: "induction on m", statement: "n reaches m\n---\nnot m < n"),
    (name: "hen", using: ["egg"], statement: "not 3 reaches 0"),
    (name: "egg", using: ["hen"], statement: "not 3 reaches 0"),
    (name: "upwards", statement: "n reaches m\n---\nnot m < n"),
    (name: "above-ground", statement: "n reaches m    0 < m\n---\nnot m < n"),
"#;
const BOUND: &str = r#"claim_bounds: [("Rise", 3)],"#;

fn folder(fields: &str, statement: &str) -> Folder {
    let own = format!(r#"(name: "p", {fields} statement: "{statement}")"#);
    let properties = format!("Properties(version: 1, properties: [{own}, {LEMMAS}])");
    Folder::new().with("stairs.ron", TABLE).with("stairs.properties.ron", properties)
}

fn report(fields: &str, statement: &str, options: &[&str]) -> Value {
    let command = ["test", "-s", "stairs.ron", "-p", "p", "--time", "3600", "--format", "json"];
    let run = folder(fields, statement).derive(&[&command, options].concat());
    serde_json::from_str(&run.out).unwrap_or_else(|_| panic!("{run:?}"))
}

fn grounds(report: &Value) -> Value {
    json!([report["result"], report["certified"], report["up_to"], report["lemmas"]])
}

#[test]
fn a_proved_lemma_certifies_a_counterexample_with_a_bound_or_without() {
    for fields in [BOUND, ""] {
        let report = report(&format!(r#"{fields} expect: refuted, using: ["upwards"],"#), "n reaches 2", &[]);
        assert_eq!(grounds(&report), json!(["refuted", true, [], ["upwards"]]), "{report}");
        assert_eq!(report["counterexample"], json!({"n": "3"}));
    }
}

#[test]
fn the_report_names_the_lemmas_and_its_proof_can_be_checked_again() {
    let folder = folder(r#"expect: refuted, using: ["upwards"],"#, "3 reaches 2");
    let test = ["test", "-s", "stairs.ron", "-p", "p", "--time", "3600"];
    let text = folder.derive(&[&test[..], &["--certificates", "."]].concat()).out;
    assert!(text.starts_with("p: refuted, as expected") && text.contains("does not hold, by a proof"), "{text}");
    let checked = folder.derive(&["verify", "-s", "stairs.ron", "stairs-p-1.ron"]);
    assert!(checked.status == 0 && checked.out.contains("3 reaches 2"), "{checked:?}");
    folder.derive(&[&test[..], &["--format", "json", "--output", "report.json"]].concat());
    assert!(folder.derive(&["merge", "report.json"]).out.contains("upwards"));
}

#[test]
fn lemmas_that_are_false_or_unproved_or_do_not_cover_the_case_leave_the_bound() {
    let fields = format!(r#"{BOUND} expect: refuted, using: ["false", "unproved", "hen", "above-ground"],"#);
    let [uncovered, covered] = ["3 reaches 0", "3 reaches 1"].map(|claim| grounds(&report(&fields, claim, &[])));
    assert_eq!(uncovered, json!(["refuted", false, ["at most 3 uses of Rise"], null]));
    assert_eq!(covered, json!(["refuted", true, [], ["above-ground"]]));
}

#[test]
fn shrinking_stays_among_the_cases_that_the_lemmas_cover() {
    let fields = format!(r#"{BOUND} expect: refuted, using: ["above-ground"],"#);
    // Such a tree is first found at random, with some buds. The least one has none.
    let report = report(&fields, r"tips(t) = n    11 < n    buds(t) = m\n---\nn reaches m", &[]);
    assert_eq!([&report["certified"], &report["counterexample"]["m"]], [&json!(true), &json!("1")], "{report}");
}

#[test]
fn a_true_property_is_not_refuted_by_a_lemma() {
    // The bound cuts the search, and `false` would deny the claim.
    let fields = format!(r#"{BOUND} expect: open, using: ["upwards", "false"],"#);
    assert_eq!(report(&fields, "2 reaches 9", &[])["result"], "passed");
    assert_eq!(report(&fields, "not 3 reaches 2", &[])["result"], "passed");
}

#[test]
fn the_gradual_guarantees_of_gpc_fail_without_a_bound() {
    let suite = Suite::load("gpc", &[]).unwrap();
    let names = [
        "dynamic-guarantee",
        "dynamic-guarantee-up-to-blame",
        "dynamic-guarantee-converse",
        "static-gradual-guarantee",
    ];
    for name in names {
        let finding = suite.property(name).unwrap().test(&Budget::default());
        assert!(finding.is_certified() && finding.lemmas().next().is_some(), "{finding:?}");
        assert!(suite.verify(&finding.proofs()[0]).is_ok());
    }
}
