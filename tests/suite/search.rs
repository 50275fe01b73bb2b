//! What the engine promises of any table.

use derive::{Format, Style, System};
use expect_test::expect;

use crate::support::{load, outcome};

const ORDER: &str = r#"System(version: 1, name: "order",
    grammar: [
        Integers(name: "number", vars: ["n", "m"]),
        Sort(name: "type", vars: ["S", "T", "U"], forms: [(form: "Nat"), (form: "Int"), (form: "Real"), (form: "Top"), (form: "Text")]),
        List(name: "set", vars: ["L"], entries: [(form: "T")]),
    ],
    judgments: [
        Judgment(name: "subtyping", form: "S <: T", rules: "
            Trans    S <: U    if S <: T,  T <: U
            NatInt   Nat <: Int
            IntReal  Int <: Real
            RealTop  Real <: Top
        "),
        Judgment(name: "symmetric", form: "S ~ T", rules: "
            Flip  S ~ T    if T ~ S
            Base  Nat ~ Int
        "),
        Judgment(name: "apart", form: "S # T", rules: "Apart  S # T    if S != T,  T != Nat,  not S ~ T"),
        Judgment(name: "open", form: "open T"),
        Judgment(name: "closed", form: "closed T", rules: "Closed  closed Text    if open Text"),
        Judgment(name: "other", form: "S besides T", rules: "Other  S besides T    if S != T,  S != Nat"),
        Judgment(name: "member", form: "T among L", rules: "Among  T among L    if T in L"),
        Judgment(name: "root", form: "n squared is m", rules: "Square  n squared is n * n"),
        Function(name: "spin", form: "spin(n) = m", clauses: "spin(n) = spin(n + 1)"),
    ],
)"#;

const LINEAR: &str = r#"System(version: 1, name: "linear",
    grammar: [
        Names(name: "variable", vars: ["x", "y"]),
        Sort(name: "term", vars: ["e"], forms: [(form: "x"), (form: "(e1, e2)"), (form: "let x y in e", level: 1, binds: {"x": ["e"], "y": ["e"]})]),
        List(name: "context", vars: ["G", "D"], entries: [(form: "x", declares: "x")]),
    ],
    judgments: [
        Judgment(name: "split", form: "G = D1 + D2", outputs: ["D1", "D2"], rules: "
            Nil    . = . + .
            Left   G, x = D1, x + D2    if G = D1 + D2
            Right  G, x = D1 + D2, x    if G = D1 + D2
        "),
        Judgment(name: "uses", form: "G |- e", rules: "
            Var   x |- x
            Pair  G |- (e1, e2)       if G = D1 + D2,  D1 |- e1,  D2 |- e2
            Let   G |- let x y in e   if G, x, y |- e
        "),
    ],
)"#;

#[test]
fn each_answer_of_a_shared_premise_has_its_own_derivation() {
    let system = load(LINEAR);
    let reply = system.query().all(100).ask("a, b, c, d = _D + _E").unwrap();
    assert_eq!((reply.is_verified(), reply.answers().len()), (true, 16));
    assert_eq!(outcome(&system.query(), "a, b, c |- (c, (b, a))"), "derivable");
    assert_eq!(outcome(&system.query(), "a, b, c |- (c, (b, b))"), "underivable");
}

#[test]
fn one_form_binds_distinct_names() {
    let system = load(LINEAR);
    assert_eq!(
        system.query().ask("|- let x x in x").unwrap_err().summary(),
        "goal:1:10: `x` is bound twice by one form"
    );
    assert_eq!(outcome(&system.query(), "|- let x _y in (x, x)"), "underivable");
    assert_eq!(outcome(&system.query(), "|- let x _y in (z, x)"), "derivable; _y = z");
}

fn reason(system: &str, goal: &str) -> String {
    System::load(system).unwrap().query().ask(goal).unwrap().render(&Style::new(Format::Text).ascii(true)).unwrap()
}

#[test]
fn a_left_recursive_rule_finds_its_answers_and_no_others() {
    let system = load(ORDER);
    let query = system.query().fuel(300_000);
    assert_eq!(outcome(&query, "Nat <: Top"), "derivable");
    assert_eq!(outcome(&query.clone().all(10), "Nat <: _T"), "derivable; _T = Int; _T = Real; _T = Top");
    assert_eq!(outcome(&query, "Text <: Top"), "underivable");
}

#[test]
fn a_goal_that_asks_for_itself_is_decided() {
    let system = load(ORDER);
    assert_eq!(outcome(&system.query(), "Int ~ Nat"), "derivable");
    assert_eq!(outcome(&system.query(), "Int ~ Top"), "underivable");
}

#[test]
fn a_negated_premise_holds_where_its_search_only_goes_round() {
    let system = load(ORDER);
    assert_eq!(outcome(&system.query(), "Int # Top"), "derivable");
    assert_eq!(outcome(&system.query(), "Nat # Int"), "underivable");
    assert_eq!(outcome(&system.query(), "Int # Int"), "underivable");
}

#[test]
fn what_no_certificate_can_show_is_unknown() {
    let system = load(ORDER);
    let query = system.query().fuel(100_000);
    assert_eq!(outcome(&query, "closed Text"), "unknown");
    assert_eq!(outcome(&query, "closed Int"), "underivable");
    assert_eq!(outcome(&query, "spin(0) = _n"), "unknown");
}

#[test]
fn side_conditions_wait_and_are_then_given_small_values() {
    let system = load(ORDER);
    let query = system.query().all(10);
    assert_eq!(outcome(&query, "_S besides Int"), "derivable; _S = Real; _S = Top; _S = Text");
    assert_eq!(outcome(&query, "_S besides _S"), "underivable");
    assert_eq!(outcome(&query, "_T among Nat, Top, Nat"), "derivable; _T = Nat; _T = Top");
    assert_eq!(outcome(&system.query(), "_n squared is 144"), "derivable; _n = 12");
    assert_eq!(
        outcome(&system.query(), "99999999999999999999 squared is _m"),
        "derivable; _m = 9999999999999999999800000000000000000001"
    );
}

#[test]
fn unknowns_stand_anywhere() {
    let system = System::load("gtlc").unwrap();
    assert_eq!(outcome(&system.query().all(10), "_A ~ Int"), "derivable; _A = Int; _A = ?");
    assert_eq!(outcome(&system.query().all(2), "_G |- x : Int"), "derivable; _G = x:Int; _G = x:Int, x1:Int");
    assert_eq!(outcome(&system.query(), "_G |- x : Bool"), "derivable; _G = x:Bool");
    assert_eq!(outcome(&system.query(), r"|- \_x:Int. y : _T"), "derivable; _x = y; _T = Int -> Int");
    assert_eq!(outcome(&system.query(), r"|- \x:_A. x : _B -> Bool"), "derivable; _A = Bool; _B = Bool");
    assert_eq!(outcome(&system.query(), "_A -> Int |> _A"), "underivable");
}

#[test]
fn an_unknown_under_a_binder_can_be_the_bound_name_and_one_outside_cannot() {
    let system = System::load("gpc").unwrap();
    assert_eq!(outcome(&system.query(), "forall a. a [= forall b. _B"), "derivable; _B = b");
    assert_eq!(outcome(&system.query(), "(forall a. a) -> _B [= (forall b. _B) -> Int"), "underivable");
    // A replacement that is still unknown must not be captured later.
    assert_eq!(
        outcome(&system.query(), "!_c |- forall !b. forall a. b <:: forall d. _K").split(';').next(),
        Some("derivable")
    );
}

#[test]
fn new_and_escaping_names_can_be_those_of_the_goal() {
    let [gpc, draft] = ["gpc", "gpc-draft"].map(|name| System::load(name).unwrap());
    assert_eq!(outcome(&gpc.query(), "^a |- ^a :<~ ? -| ^^z, ^a = ^^z"), "derivable");
    assert_eq!(outcome(&gpc.query(), "^^z, ^a |- ^a :<~ ? -| ^^z, ^^z, ^a = ^^z"), "underivable");
    assert_eq!(outcome(&draft.query(), "^a |- ^a <~ forall b. b -| ^a = c"), "derivable");
    assert_eq!(outcome(&gpc.query(), "^a |- ^a <~ forall b. b -| ^a = c"), "underivable");
}

#[test]
fn rules_that_share_a_premise_do_not_double_the_work() {
    let (system, spine) = (System::load("gtlc").unwrap(), format!("f:? |- f{}", " 1".repeat(200)));
    let query = system.query().fuel(50_000);
    assert_eq!(outcome(&query, &format!("{spine} : _T")), "derivable; _T = ?");
    assert_eq!(outcome(&query, &format!("{spine} y : _T")), "underivable");
    assert_eq!(outcome(&query, &format!("{spine} : Int")), "underivable");
}

#[test]
fn a_ground_goal_is_proved_once() {
    let (system, left) = (System::load("gtlc").unwrap(), "(? -> ?) -> ".repeat(100));
    assert_eq!(outcome(&system.query().fuel(50_000), &format!("{left}Int ~ {left}Bool")), "underivable");
}

#[test]
fn an_underivable_goal_is_explained() {
    expect![[r#"
        underivable (verified): |- \x:Int. x x : _T

          x:Int |- x : _2 -> _3 (FAILS)    x:Int |- x : S    S ~ T1
          --------------------------------------------------------- T-App1
                              x:Int |- x x : _1
                             ------------------- T-Abs
                             |- \x:Int. x x : _T

          T-Abs needs x:Int |- x x : _1
            T-App1 needs x:Int |- x : _2 -> _3, but finds x:Int |- x : Int
            T-App2 needs x:Int |- x : ?, but finds x:Int |- x : Int
    "#]]
    .assert_eq(&reason("gtlc", r"|- \x:Int. x x : _T"));
    expect![[r#"
        underivable (verified): |- 1 : Bool

          ------------------- T-B
          |- 1 : Bool (FAILS)

          T-B concludes |- 1 : typeof(1), which does not fit the goal
    "#]]
    .assert_eq(&reason("gtlc", "|- 1 : Bool"));
    expect![[r#"
        underivable (verified): |- \f. f f => _A

          [Infer] |- \f. f f => _A
          `- [Inf-Lam] |- \f. f f => _1 -| _2
             +- ^a new (ok)
             +- ^b new (ok)
             `- [Chk-Sub] ^a, ^b, f:^a |- f f <= ^b -| _3
                +- not direct(f f; ^b) (ok)
                +- [Inf-App] ^a, ^b, f:^a |- f f => _4 -| _5
                |  +- ^a, ^b, f:^a |- f => ^a -| ^a, ^b, f:^a (ok)
                |  +- ^a, ^b, f:^a |- [^a, ^b, f:^a]^a |> ^u -> ^u1 -| ^u, ^u1, ^a = ^u -> ^u1, ^b,
                |  |       f:^a (ok)
                |  `- [Chk-Sub] ^u, ^u1, ^a = ^u -> ^u1, ^b, f:^a |- f <= ^u -| _6
                |     +- not direct(f; ^u) (ok)
                |     +- ^u, ^u1, ^a = ^u -> ^u1, ^b, f:^a |- f => ^a -| ^u, ^u1, ^a = ^u -> ^u1, ^b,
                |     |       f:^a (ok)
                |     `- [AS-InstR] ^u, ^u1, ^a = ^u -> ^u1, ^b, f:^a |- ^u -> ^u1 <~ ^u -| _7
                |        +- ^u not in fv(^u -> ^u1) (FAILS)
                |        +- ^u -> ^u1 is not v
                |        `- ^u, ^u1, ^a = ^u -> ^u1, ^b, f:^a |- ^u -> ^u1 <~: ^u -| D
                `- T |- [T]A <~ [T]^b -| D

          Infer needs |- \f. f f => _1 -| _2
            Inf-Lam needs ^a, ^b, f:^a |- f f <= ^b -| _3
              Chk-Sub needs ^a, ^b, f:^a |- f f => _4 -| _5
                Inf-App needs ^u, ^u1, ^a = ^u -> ^u1, ^b, f:^a |- f <= ^u -| _6
                  Chk-Sub needs ^u, ^u1, ^a = ^u -> ^u1, ^b, f:^a |- ^u -> ^u1 <~ ^u -| _7
                    AS-InstR needs ^u not in fv(^u -> ^u1), which does not hold
    "#]]
    .assert_eq(&reason("gpc", r"|- \f. f f => _A"));
    expect![[r#"
        underivable (verified): |- forall a. a -> a |> b -> b

          b in . (FAILS)
          -------------- WF-TVar
               |- b                 |- (a -> a)[a := b] |> b -> b
               -------------------------------------------------- M-Forall
                         |- forall a. a -> a |> b -> b

          M-Forall needs |- _1 -> _1 |> b -> b
            M-Arr matches
          and a premise that waited for an unknown fails:
            M-Forall needs |- b
              WF-TVar needs b in ., which does not hold
    "#]]
    .assert_eq(&reason("gpc", "|- forall a. a -> a |> b -> b"));
    expect![[r#"
        underivable (verified): a |- a <: forall a. a

          a, a1 |- a <: a1 (FAILS)
          ------------------------ S-ForallR
          a |- a <: forall a1. a1

          S-ForallR needs a, a1 |- a <: a1
            no rule of subtyping matches
    "#]]
    .assert_eq(&reason("gpc", "a |- a <: forall a. a"));
    expect![[r#"
        underivable (verified): ^a ~ Int
          ^a is not of the sort "type", which the A of consistency has
    "#]]
    .assert_eq(&reason("gpc", "^a ~ Int"));
    expect![[r#"
        underivable (verified): ? -> ? -> ? -> ? -> ? -> ? -> ? -> ? -> ? -> ? -> ? -> ? -> Int ~ ? -> ? -> ? -> ? -> ? -> ? -> ? -> ? -> ? -> ? -> ? -> ? -> Bool

          [C-Fun] ? -> ? -> ? -> ? -> ? -> ? -> ? -> ? -> ? -> ? -> ? -> ? -> Int ~ ? -> ? -> ? -> ? ->
          |    ? -> ? -> ? -> ? -> ? -> ? -> ? -> ? -> Bool
          +- ? ~ ? (ok)
          `- [C-Fun] ? -> ? -> ? -> ? -> ? -> ? -> ? -> ? -> ? -> ? -> ? -> Int ~ ? -> ? -> ? -> ? -> ?
             |    -> ? -> ? -> ? -> ? -> ? -> ? -> Bool
             +- ? ~ ? (ok)
             `- [C-Fun] ? -> ? -> ? -> ? -> ? -> ? -> ? -> ? -> ? -> ? -> Int ~ ? -> ? -> ? -> ? -> ?
                |    -> ? -> ? -> ? -> ? -> ? -> Bool
                +- ? ~ ? (ok)
                `- ... 4 levels ...
                   `- [C-Fun] ? -> ? -> ? -> ? -> ? -> Int ~ ? -> ? -> ? -> ? -> ? -> Bool
                      +- ? ~ ? (ok)
                      `- [C-Fun] ? -> ? -> ? -> ? -> Int ~ ? -> ? -> ? -> ? -> Bool
                         +- ? ~ ? (ok)
                         `- [C-Fun] ? -> ? -> ? -> Int ~ ? -> ? -> ? -> Bool
                            +- ? ~ ? (ok)
                            `- [C-Fun] ? -> ? -> Int ~ ? -> ? -> Bool
                               +- ? ~ ? (ok)
                               `- [C-Fun] ? -> Int ~ ? -> Bool
                                  +- ? ~ ? (ok)
                                  `- Int ~ Bool (FAILS)

          C-Fun needs ? -> ? -> ? -> ? -> ? -> ? -> ? -> ? -> ? -> ? -> ? -> Int ~ ? -> ? -> ? -> ? -> ? -> ? -> ? -> ? -> ? -> ? -> ? -> Bool
            C-Fun needs ? -> ? -> ? -> ? -> ? -> ? -> ? -> ? -> ? -> ? -> Int ~ ? -> ? -> ? -> ? -> ? -> ? -> ? -> ? -> ? -> ? -> Bool
              C-Fun needs ? -> ? -> ? -> ? -> ? -> ? -> ? -> ? -> ? -> Int ~ ? -> ? -> ? -> ? -> ? -> ? -> ? -> ? -> ? -> Bool
                ... and so on for 4 levels, to ? -> ? -> ? -> ? -> ? -> Int ~ ? -> ? -> ? -> ? -> ? -> Bool
                  C-Fun needs ? -> ? -> ? -> ? -> Int ~ ? -> ? -> ? -> ? -> Bool
                    C-Fun needs ? -> ? -> ? -> Int ~ ? -> ? -> ? -> Bool
                      C-Fun needs ? -> ? -> Int ~ ? -> ? -> Bool
                        C-Fun needs ? -> Int ~ ? -> Bool
                          C-Fun needs Int ~ Bool
                            no rule of consistency matches
    "#]].assert_eq(&reason("gtlc", &format!("{0}Int ~ {0}Bool", "? -> ".repeat(12))));
}

const OPEN: &str = r#"System(version: 1, name: "open",
    grammar: [
        Names(name: "variable", vars: ["x"]),
        Sort(name: "term", vars: ["e"], forms: [
            (form: "x"), (form: "Z"), (form: "U"), (form: "S e", level: 10), (form: r"\x. e", level: 5, binds: {"x": ["e"]}),
        ]),
        Subsort(name: "value", vars: ["v"], of: "term", forms: ["Z", "S v"]),
    ],
    judgments: [
        Judgment(name: "value", form: "val v", rules: "Succ  val S e"),
        Judgment(name: "good", form: "good e", rules: "Good  good e  if val e"),
        Judgment(name: "next", form: "e next v", outputs: ["v"], rules: "Next  e next S e"),
        Judgment(name: "onward", form: "e1 onward e2", outputs: ["e2"], rules: "Onward  e1 onward e2  if e1 next e2"),
        Judgment(name: "same", form: "e1 same e2", rules: "Same  e same e"),
    ],
)"#;

#[test]
fn the_sorts_of_slots_hold_in_every_step() {
    let system = load(OPEN);
    let goals = ["good S Z", "good S U", "good S _e", "Z onward _e", "U onward _e", "_e onward S U"];
    expect![[r#"
        derivable
        underivable
        derivable; _e = Z
        derivable; _e = S Z
        underivable
        underivable"#]]
    .assert_eq(&goals.map(|goal| outcome(&system.query(), goal)).join("\n"));
}

#[test]
fn a_most_general_judgment_accepts_its_own_answer() {
    let system = System::load("gpc").unwrap();
    let asked = |output: &str| {
        let goal = r"least(.; (\x. 1) (1 : ?); Int; <Int -> Int => Int -> Int> (\x:Int. 1) <? => Int> <Int => ?> 1) = ";
        system.query().ask(&format!("{goal}{output}")).unwrap()
    };
    let answer = asked("_s").answers()[0].get("_s").unwrap().to_owned();
    assert!(answer.contains("%%g"), "{answer}");
    assert!(asked(&answer).is_verified());
    assert!(asked(&answer.replace("%%g", "%%h")).is_verified());
    assert_eq!(asked(&answer.replace("%%g", "Int")).verdict(), derive::Verdict::Underivable);
    assert_eq!(asked(&answer.replacen("%%g", "%%h", 1)).verdict(), derive::Verdict::Underivable);
}

#[test]
fn a_general_answer_states_its_conditions() {
    let shown = |system: &System, goal: &str| {
        let reply = system.query().ask(goal).unwrap();
        let text = reply.render(&Style::new(Format::Text).ascii(true)).unwrap();
        let json: serde_json::Value = serde_json::from_str(&reply.render(&Style::new(Format::Json)).unwrap()).unwrap();
        format!("{}\n{}\n", text.lines().last().unwrap().trim(), json["general"])
    };
    let generic = load(
        r#"System(version: 1, name: "generic", extends: ["gpc"], judgments: [
            Judgment(name: "other", form: "t1 besides t2", rules: "Other  t1 besides t2  if t1 != t2"),
        ])"#,
    );
    let system = load(OPEN);
    expect![[r#"
        This is one instance of _e = _1,  _f = _1,  for any term _1
        {"answer":{"_e":"_1","_f":"_1"},"conditions":[],"open":{"_1":"term"}}
        This is one instance of _e = _1,  for each term _1 such that a is not free in _1,  b is not free in _1
        {"answer":{"_e":"_1"},"conditions":["a is not free in _1","b is not free in _1"],"open":{"_1":"term"}}
        This is one instance of _t = %s,  for each monotype %s such that %s != Int
        {"answer":{"_t":"%s"},"conditions":["%s != Int"],"open":{"%s":"monotype"}}
    "#]]
    .assert_eq(
        &[
            shown(&system, "_e same _f"),
            shown(&system, r"\a. \b. _e same \b. \a. _e"),
            shown(&generic, "_t besides Int"),
        ]
        .concat(),
    );
}

#[test]
fn unused_does_not_see_how_a_bound_name_is_spelled() {
    let system = load(
        r#"System(version: 1, name: "spelling",
            grammar: [
                Names(name: "variable", vars: ["x", "y"]),
                Sort(name: "term", vars: ["e"], forms: [(form: "x"), (form: r"\x. e", level: 10, binds: {"x": ["e"]})]),
            ],
            judgments: [Judgment(name: "ok", form: "ok e", rules: r"Ok  ok \x. e  if unused(y, e) != unused(y, \x. e)")],
        )"#,
    );
    for goal in [r"ok \y. y", r"ok \b. b"] {
        assert_eq!(outcome(&system.query(), goal), "underivable");
        assert_eq!(outcome(&system.query().max_uses("Ok", 1).unwrap(), goal), "underivable");
    }
}

#[test]
fn a_substitution_that_runs_backwards_keeps_the_sort_of_its_body() {
    let system = load(
        r#"System(version: 1, name: "backwards",
        grammar: [
            Names(name: "variable", vars: ["X"]),
            Sort(name: "type", vars: ["A"], forms: [(form: "Int"), (form: "X")]),
            Sort(name: "term", vars: ["e"], forms: [(form: "unit"), (form: "named(X)"), (form: "typed(A)")]),
        ],
        judgments: [Judgment(name: "instance", form: "e ok", rules: "Ok  e1 ok  if e1 = e_[X_ := A_]")])"#,
    );
    for goal in ["named(b) ok", "unit ok", "typed(b) ok"] {
        let reply = system.query().all(5).ask(goal).unwrap();
        assert_eq!((reply.verdict(), reply.is_verified()), (derive::Verdict::Derivable, true), "{goal}");
    }
}
