//! A prefix form as the last operand of a tighter form.

use derive::System;
use expect_test::expect;

use crate::support::{load, outcome};

fn arithmetic() -> System {
    load(
        r#"System(version: 1, name: "test", grammar: [
            Names(name: "variable", vars: ["x"]),
            Sort(name: "term", vars: ["e"], forms: [
                (form: "x"), (form: r"\x. e", level: 10, binds: {"x": ["e"]}), (form: "e1 ; e2", right: 20),
                (form: "not e", level: 30), (form: "e1 + e2", left: 40), (form: "e1 e2", left: 50),
                (form: "up e", level: 50, levels: {"e": 60}), (form: "e!", level: 70),
            ]),
        ], judgments: [
            Judgment(name: "same", form: "e1 == e2", rules: "Same  e == e"),
            Judgment(name: "body", form: "e1 ~> e2", outputs: ["e2"], rules: r"Body  e1 \x. e2 ; x ~> e1 + \x. e2"),
        ])"#,
    )
}

#[test]
fn a_prefix_form_can_end_a_tighter_form_and_reaches_as_far_as_its_level() {
    let system = arithmetic();
    let pairs = [
        (r"f \x. x y ; z", r"f (\x. ((x y) ; z))"),
        (r"a ; b + f \x. g \y. x + y", r"a ; (b + (f (\x. (g (\y. (x + y))))))"),
        ("a + not b + c ; d", "(a + (not (b + c))) ; d"),
        ("f not b ; d", "(f (not b)) ; d"),
        (r"a + not \x. x ; d", r"a + (not (\x. (x ; d)))"),
        (r"up \x. x!", r"up (\x. (x!))"),
        (r"(f \x. x) y", r"(f (\x. x)) y"),
    ];
    for (bare, full) in pairs {
        assert_eq!(outcome(&system.query(), &format!("{bare} == {full}")), "derivable", "{bare}");
    }
    assert_eq!(outcome(&system.query(), r"f \y. a ; y ~> _e"), r"derivable; _e = f + (\y. a)");
}

#[test]
fn a_form_that_takes_a_tighter_operand_still_needs_its_parentheses() {
    let system = arithmetic();
    let error = |goal| system.query().ask(goal).unwrap_err().summary();
    assert!(error("f up x == a").contains("but found `up`"));
    expect!["goal:1:11: expected a term, but found `==`; same has the form `e1 == e2`"]
        .assert_eq(&error(r"f \x. x + == a"));
}

#[test]
fn a_deep_chain_of_last_operands_is_read() {
    let (bare, full) = (r"f \x. ".repeat(50_000), r"f (\x. ".repeat(50_000));
    let goal = format!("{bare}x == {full}x{}", ")".repeat(50_000));
    assert!(arithmetic().query().ask(&goal).unwrap().is_verified());
}

#[test]
fn a_binder_of_inter_needs_no_parentheses_after_an_arrow() {
    let system = System::load("inter").unwrap();
    assert_eq!(outcome(&system.query(), "* -> forall (x:*). x |> _B"), "derivable; _B = * -> (forall (x:*). x)");
    assert_eq!(outcome(&system.query(), "∗ → (x:∗) ∩ x ,, a ▷ _B"), "derivable; _B = * -> ((x:*) & x ,, a)");
}
