//! Each hint is a property. A true one passes, and a false one is refuted.

use serde_json::Value;

use crate::support::Folder;

/// The name and the result of each property of a table that has only hints.
fn results(judgments: &str) -> Vec<String> {
    let table = format!(
        r#"System(version: 1, name: "hinted",
            grammar: [
                Names(name: "variable", vars: ["a"]),
                Sort(name: "type", vars: ["A", "B", "C"], forms: [
                    (form: "a"), (form: "Nat"), (form: "Int"), (form: "A & B", left: 10),
                    (form: "forall a. A", level: 5, binds: {{"a": ["A"]}}),
                ]),
            ],
            judgments: [{judgments}],
        )"#
    );
    let arguments = ["test", "-s", "hinted.ron", "--cases", "3000", "--time", "3600", "--jobs", "1", "-f", "json"];
    let run = Folder::new().with("hinted.ron", table).derive(&arguments);
    assert!(run.status < 2, "{run:?}");
    let reports = run.out.lines().map(|line| serde_json::from_str::<Value>(line).unwrap());
    reports.map(|report| format!("{} {}", report["property"], report["result"]).replace('"', "")).collect()
}

#[test]
fn invertible_rules() {
    let subtyping = r#"Judgment(name: "subtyping", form: "A <: B", invertible: ["Both", "Left", "All"], rules: "
        Nat    Nat <: Nat
        Var    a <: a
        Both   A <: B & C    if A <: B,  A <: C
        Left   A & B_ <: C    if A <: C
        Right  A_ & B <: C    if B <: C
        All    A <: forall a. B    if A <: B
    ")"#;
    assert_eq!(results(subtyping), ["invertible.Both passed", "invertible.Left refuted", "invertible.All passed"]);
}

#[test]
fn lemmas() {
    let judgment = |more| {
        format!(r#"Judgment(name: "like", form: "A ~ B", lemmas: ["A ~ B gives A = B"], rules: "Same  A ~ A{more}")"#)
    };
    assert_eq!(results(&judgment("")), ["lemma.like passed"]);
    assert_eq!(results(&judgment("\nWiden  Nat ~ Int")), ["lemma.like refuted"]);
}

#[test]
fn most_general_answers() {
    let judgment = |rules| {
        format!(r#"Judgment(name: "to", form: "A to B", outputs: ["B"], most_general: true, rules: "{rules}")"#)
    };
    assert_eq!(results(&judgment("Any  A to A & B_\nOne  A to A & Int")), ["most-general.to passed"]);
    assert_eq!(results(&judgment("One  A to A & Int\nAny  A to A & B_")), ["most-general.to refuted"]);
    assert_eq!(results(&judgment("One  A_ to Int\nTwo  Nat & Nat to Nat")), ["most-general.to refuted"]);
}

#[test]
fn confluence() {
    let equations =
        |more| format!(r#"Equations(name: "same", form: "A == B", confluent: true, rules: "Unit  A & Int = A{more}")"#);
    assert_eq!(results(&equations("")), ["confluent.same passed"]);
    assert_eq!(results(&equations("\nNat  Nat & A = A")), ["confluent.same refuted"]);
}

#[test]
fn a_lemma_ends_the_unfolding_of_an_unknown_against_a_term_that_holds_it() {
    let goal = r"|- (\x. x x) 0 : Int ~> _s";
    let reply = crate::support::derive(&["--max-uses", "Gen=1", "--fuel", "60000", goal]).shown();
    assert!(reply.contains("there is no derivation with at most 1 use of Gen"), "{reply}");
}
