//! Judgments that hold under equations.

use derive::System;
use expect_test::expect;

use crate::support::{load, outcome};

fn system(equations: &str, confluent: bool) -> System {
    load(&format!(
        r#"System(version: 1, name: "test", grammar: [
            Names(name: "variable", vars: ["x", "y"]),
            Integers(name: "integer", vars: ["n"]),
            List(name: "terms", vars: ["es"], entries: [(form: "e")]),
            Sort(name: "term", vars: ["e", "d"], forms: [
                (form: "x"), (form: "n"), (form: "e + d", left: 20), (form: "e d", left: 30), (form: "[es]"),
                (form: r"\x. e", level: 10, binds: {{"x": ["e"]}}),
                (form: "let x = e in d", level: 10, binds: {{"x": ["d"]}}),
            ]),
        ], judgments: [
            Equations(name: "equal", form: "e == d", confluent: {confluent}, rules: r"{equations}"),
            Smallest(name: "smallest", form: "e ~> d", under: "equal"),
        ])"#
    ))
}

fn outcomes(system: &System, goals: &[&str]) -> String {
    goals.iter().map(|goal| format!("{goal}:  {}\n", outcome(&system.query().fuel(1_000_000), goal))).collect()
}

#[test]
fn no_rewrite_captures_a_name() {
    let rules = "Beta  (\\x. e) d = e[x := d]\nEta  \\x. e x = e\nZero  e + 0 = e\nDrop  let x = e in 0 = 0";
    let goals = [
        r"(\x. \y. x) y == \z. y",
        r"(\x. \y. x) y == \y. y",
        r"(\x. \y. x + 0) y ~> _d",
        r"\x. f x == f",
        r"\x. x x == x",
        r"\x. x + 0 == \y. y",
        r"\x. \y. x + 0 == \x. \y. y",
        r"\x. y + 0 == \y. y",
        r"let x = x + 0 in x + 0 == let y = x in y",
        r"let x = x + 0 in x + 0 == let y = x in x",
        r"[\x. x + 0, 1] == [\y. y, 1 + 0]",
        r"(\x. x x) (\x. x x) == 0",
    ];
    expect![[r#"
        (\x. \y. x) y == \z. y:  derivable
        (\x. \y. x) y == \y. y:  underivable
        (\x. \y. x + 0) y ~> _d:  derivable; _d = \y1. y
        \x. f x == f:  derivable
        \x. x x == x:  underivable
        \x. x + 0 == \y. y:  derivable
        \x. \y. x + 0 == \x. \y. y:  underivable
        \x. y + 0 == \y. y:  underivable
        let x = x + 0 in x + 0 == let y = x in y:  derivable
        let x = x + 0 in x + 0 == let y = x in x:  underivable
        [\x. x + 0, 1] == [\y. y, 1 + 0]:  derivable
        (\x. x x) (\x. x x) == 0:  unknown
    "#]]
    .assert_eq(&outcomes(&system(rules, true), &goals));
    // Without the hint, egg and the equations with binders take turns.
    expect![[r#"
        (\x. \y. x) y == \z. y:  derivable
        (\x. \y. x) y == \y. y:  unknown
        (\x. \y. x + 0) y ~> _d:  derivable; _d = \y1. y
        \x. f x == f:  derivable
        \x. x x == x:  unknown
        \x. x + 0 == \y. y:  derivable
        \x. \y. x + 0 == \x. \y. y:  unknown
        \x. y + 0 == \y. y:  unknown
    "#]]
    .assert_eq(&outcomes(&system(rules, false), &goals[..8]));
}

#[test]
fn terms_differ_only_after_saturation_in_both_directions() {
    let goals = ["2 == 3", "2 == 4", "a + (b + 2) == 3 + b + a", "a + b == a + a", "_e + a == a + 2"];
    let rules = "One  1 = 2\nOther  1 = 3\nSwap  e + d = d + e\nGroup  e1 + (e2 + e3) = e1 + e2 + e3";
    expect![[r#"
        2 == 3:  derivable
        2 == 4:  underivable
        a + (b + 2) == 3 + b + a:  derivable
        a + b == a + a:  underivable
        _e + a == a + 2:  derivable; _e = 1
    "#]]
    .assert_eq(&outcomes(&system(rules, false), &goals));
}

#[test]
fn a_saturation_that_is_cut_is_unknown() {
    let system = system("Grow  e + d = (e + 1) + (d + e)\nZero  0 e = 0", false);
    expect![[r#"
        a + b == b:  underivable
        a + b ~> _d:  unknown
        0 (a + b) == 0:  derivable
    "#]]
    .assert_eq(&outcomes(&system, &["a + b == b", "a + b ~> _d", "0 (a + b) == 0"]));
}

#[test]
fn saturation_of_confluent_equations_ends_despite_units() {
    // Composition, with `0` as its unit, and pairs, with the projections `1` and `2`.
    let rules = "UnitL  0 e = e\nUnitR  e 0 = e\nGroup  e1 (e2 e3) = e1 e2 e3\nFirst  (e + d) 1 = e\n\
        Second  (e + d) 2 = d\nSpread  e (d1 + d2) = e d1 + e d2\nBoth  1 + 2 = 0\nWhole  e 1 + e 2 = e";
    let goals = [
        "1 0 + 2 ~> _d",
        "(2 + 1) (2 + 1) ~> _d",
        "a b c + a d ~> _d",
        "a b c + a d ~> a b c + a d",
        "a b c + a b c d ~> a b c (0 + d)",
        "a (1 0 + 2) b == a b",
    ];
    expect![[r#"
        1 0 + 2 ~> _d:  derivable; _d = 0
        (2 + 1) (2 + 1) ~> _d:  derivable; _d = 0
        a b c + a d ~> _d:  derivable; _d = a (b c + d)
        a b c + a d ~> a b c + a d:  underivable
        a b c + a b c d ~> a b c (0 + d):  derivable
        a (1 0 + 2) b == a b:  derivable
    "#]]
    .assert_eq(&outcomes(&system(rules, true), &goals));
    // Without the hint a detour may be the only way, so each is taken.
    assert_eq!(outcome(&system(rules, false).query().fuel(1_000_000), goals[0]), "unknown");
}

#[test]
fn a_certificate_with_another_rewrite_is_rejected() {
    let system = system("Zero  e + 0 = e\nOne  e + 1 = e", true);
    let certificate = system.query().ask(r"\x. x + 0 == \x. x").unwrap().certificate().unwrap();
    assert!(system.verify(&certificate).is_ok());
    assert_eq!(certificate.matches("(rule:0,").count(), 1, "{certificate}");
    let rejection = system.verify(&certificate.replace("(rule:0,", "(rule:1,")).unwrap_err();
    expect!["rejected: step 2 (Cong): premise 1 is not what step 1 concludes"].assert_eq(&rejection.to_string());
}
