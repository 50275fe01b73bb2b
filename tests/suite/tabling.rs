//! Goals that recur: tables, rounds, negation and coinduction.

use derive::{Format, Statistics, Style, System, Verdict};
use expect_test::expect;

use crate::support::{Folder, load, outcome, project};

const GRAPHS: &str = r#"System(version: 1, name: "graphs",
    grammar: [
        Integers(name: "number", vars: ["n", "m"]),
        Names(name: "variable", vars: ["x"]),
        Sort(name: "node", vars: ["A", "B", "C"], forms: [
            (form: "a"), (form: "b"), (form: "c"), (form: "d"), (form: "s(A)"), (form: "<x>"),
            (form: r"\x. A", level: 1, binds: {"x": ["A"]}),
        ]),
    ],
    judgments: [
        Judgment(name: "path", form: "A to B", rules: "
            Trans  A to C    if A to B,  B to C
            AB     a to b
            BC     b to c
            CA     c to a
        "),
        Judgment(name: "odd", form: "A odd B", rules: "
            Out   A odd C    if A even B,  B edge C
        "),
        Judgment(name: "even", form: "A even B", rules: "
            Back  A even C    if A odd B,  B edge C
            Stay  A even A
        "),
        Judgment(name: "edge", form: "A edge B", rules: "
            E1  a edge b
            E2  b edge c
            E3  c edge a
        "),
        Judgment(name: "apart", form: "A apart B", rules: "Apart  A apart B    if not A to B"),
        Judgment(name: "like", form: "A like B", outputs: ["B"], rules: r"
            Again  A like B    if A like B
            Any    a like s(B)
            Bound  b like \x. B
            Named  c like <x>    if x new
        "),
        Judgment(name: "pair", form: "A gives B and C", rules: "Pair  A gives B and C    if A like B1,  A like C1,  B1 = B,  C1 = C"),
        Judgment(name: "two", form: "two names", rules: "Two  two names    if c like B,  c like C,  B != C"),
        Judgment(name: "rocks", form: "A rocks B", rules: "
            Right  s(A) rocks B    if A rocks s(B)
            Left   A rocks s(B)    if s(A) rocks B
        "),
        Judgment(name: "both", form: "both n", rules: "
            Base   both 0
            Twice  both n    if 0 < n,  m = n - 1,  both m,  both m
        "),
    ],
)"#;

/// The trace shows that the search itself ends, with no refutation to stand in for it.
fn searched(system: &System, goal: &str) -> String {
    let query = system.query().all(10).verify(false);
    let trace = query.ask(goal).unwrap().trace(&Style::new(Format::Text), 100_000).unwrap();
    assert!(!trace.contains("\n... "), "the search of {goal} does not end");
    outcome(&query.verify(true), goal)
}

#[test]
fn finite_tables_are_decided() {
    let system = load(GRAPHS);
    // `a odd a` needs a second pass: its table and that of `even` each miss answers of the other.
    let goals = ["a to a", "a to d", "_A to c", "a odd _B", "a even d", "s(a) rocks b"];
    expect![[r#"
        derivable
        underivable
        derivable; _A = b; _A = a; _A = c
        derivable; _B = b; _B = a; _B = c
        underivable
        underivable"#]]
    .assert_eq(&goals.map(|goal| searched(&system, goal)).join("\n"));
    assert_eq!(system.query().fuel(200_000).batch().verdict("both 60").unwrap(), Verdict::Derivable);
}

/// Sharing one unknown or one new name between two uses of an answer would refuse all of these.
#[test]
fn each_use_of_an_open_answer_has_its_own_unknowns_and_names() {
    let system = load(GRAPHS);
    for goal in ["a gives s(b) and s(c)", r"b gives (\y. <y>) and (\y. <z>)", "two names"] {
        assert!(system.query().ask(goal).unwrap().is_verified(), "{goal}");
    }
}

#[test]
fn a_negation_holds_when_its_search_is_exhausted() {
    let system = load(GRAPHS);
    assert!(system.query().ask("a apart d").unwrap().is_verified());
    assert_eq!(outcome(&system.query(), "a apart a"), "underivable");
    assert_eq!(outcome(&system.query(), "a apart _B"), "derivable; _B = d");
    // `a to c` needs `Trans`, and a bound must not make its negation hold.
    assert_ne!(system.query().max_uses("Trans", 0).unwrap().ask("a apart c").unwrap().verdict(), Verdict::Derivable);
}

#[test]
fn an_evaluation_that_returns_to_its_term_is_underivable() {
    let system = System::load("refine").unwrap();
    for term in [r"(\x. x x) (\x. x x)", r"(\x. (\y. y) x x) (\x. (\y. y) x x)"] {
        let mut query = system.query().verify(false).fuel(200_000);
        assert_eq!(outcome(&query, &format!("{term} ==> _w")), "underivable");
        query = query.verify(true);
        assert!(query.ask(&format!("{term} ==> _w")).unwrap().is_verified());
    }
}

fn example(name: &str) -> System {
    System::load(project().join(format!("examples/{name}.ron")).to_str().unwrap()).unwrap()
}

#[test]
fn the_true_goals_of_declarative_systems_are_found() {
    let context = "o:Type, z:o, u:o -> o, P:o -> Type";
    for (name, goal) in [
        ("fsub", "A<:Top, B<:A, C<:B, D<:C |- (D -> A) -> (A -> D) -> D <: (A -> D) -> (A -> D) -> A".into()),
        ("fsub", r"|- /\X<:Top -> Top. \f:X. f f : forall X<:Top -> Top. X -> Top".into()),
        ("lampi", r"(\x:o. x) z == (\y:o. z) w".into()),
        ("lampi", format!(r"{context}, q:P ((\f:o -> o. \x:o. f (f x)) u z) |- q : P (u (u z))")),
    ] {
        let (system, goal): (_, String) = (example(name), goal);
        let reply = system.query().ask(&goal).unwrap();
        assert!(reply.verdict() == Verdict::Derivable && reply.is_verified(), "{goal}");
    }
}

#[test]
fn recursive_types_are_compared_by_coinduction() {
    let system = example("equirec");
    for (goal, verdict) in [
        ("mu X. Nat * X <: mu X. Nat * Nat * X", Verdict::Derivable),
        ("mu X. Nat -> Even * X <: mu X. Even -> Nat * X", Verdict::Derivable),
        ("mu X. X * X <: mu X. (X * X) * X", Verdict::Derivable),
        ("Nat * (mu X. Even * Nat * X) <: mu X. Nat * Even * X", Verdict::Derivable),
        ("mu X. X -> Even <: mu X. X -> Nat", Verdict::Underivable),
        ("mu X. X * Nat <: mu X. X * Even", Verdict::Underivable),
    ] {
        let reply = system.query().ask(goal).unwrap();
        assert_eq!((reply.verdict(), reply.is_verified()), (verdict, true), "{goal}");
        assert_eq!(system.query().batch().verdict(goal).unwrap(), verdict, "{goal}");
        assert!(system.verify(&reply.certificate().unwrap()).is_ok(), "{goal}");
    }
}

#[test]
fn a_cyclic_derivation_marks_both_ends_of_its_cycle() {
    let system = example("equirec");
    let reply = system.query().ask("mu X. Even * X <: mu X. Nat * X").unwrap();
    expect![[r#"
        ----------- S-Base    ------------------------------- see (1)
        Even <: Nat           mu X. Even * X <: mu X. Nat * X
        ----------------------------------------------------- S-Prod
          Even * (mu X. Even * X) <: Nat * (mu X. Nat * X)
          ------------------------------------------------ S-MuR
              Even * (mu X. Even * X) <: mu X. Nat * X
              ---------------------------------------- S-MuL (1)
                  mu X. Even * X <: mu X. Nat * X

        derivable (4 steps, verified)
    "#]]
    .assert_eq(&reply.render(&Style::new(Format::Text).ascii(true)).unwrap());
    for format in [Format::Json, Format::Latex, Format::Html] {
        let shown = reply.render(&Style::new(format)).unwrap();
        assert!(shown.contains("S-MuL (1)") && shown.contains("see (1)"), "{shown}");
    }
}

const CYCLES: &str = r#"System(version: 1, name: "cycles",
    grammar: [Sort(name: "state", vars: ["A", "B"], forms: [(form: "on"), (form: "off"), (form: "dead")])],
    judgments: [
        Judgment(name: "next", form: "A then B", outputs: ["B"], rules: "
            Off  on then off
            On   off then on
            Die  off then dead
        "),
        Judgment(name: "runs", form: "A runs", coinductive: true, rules: "Run  A runs    if A then B,  B runs"),
        Judgment(name: "halts", form: "A halts", rules: "Halt  A halts    if not A runs"),
        Judgment(name: "shows", form: "A shows B", outputs: ["B"], coinductive: true, rules: "Show  A shows B    if A shows B"),
        MORE
    ],
)"#;

#[test]
fn coinductive_goals_may_have_unknowns_and_be_negated() {
    let system = load(&CYCLES.replace("MORE", ""));
    let goals = ["on runs", "dead runs", "_A runs", "on halts", "dead halts", "on shows _B"];
    expect![[r#"
        derivable
        underivable
        derivable; _A = on; _A = off
        underivable
        derivable
        derivable; _B = on"#]]
    .assert_eq(&goals.map(|goal| outcome(&system.query().all(5), goal)).join("\n"));
}

#[test]
fn a_cycle_through_a_negation_or_through_both_kinds_of_judgment_is_an_error() {
    let more = r#"
        Judgment(name: "wins", form: "A wins", rules: "Move  A wins    if A then B,  B loses"),
        Judgment(name: "loses", form: "A loses", rules: "Stuck  A loses    if not A wins"),
        Judgment(name: "always", form: "A always", coinductive: true, rules: "Stay  A always    if A soon"),
        Judgment(name: "soon", form: "A soon", rules: "Now  A soon    if A always"),"#;
    let run =
        Folder::new().with("cycles.ron", CYCLES.replace("MORE", more)).derive(&["check", "--system", "cycles.ron"]);
    expect![[r#"
        error: loses depends on its own negation
          --> cycles.ron:14:79
           |
        14 |         Judgment(name: "loses", form: "A loses", rules: "Stuck  A loses    if not A wins"),
           |                                                                               ^^^^^^^^^^
           |
           = note: the cycle: Stuck of loses needs not wins, and Move of wins needs loses
           = note: negate a judgment that does not lead back here, or a `Predicate`

        error: always is coinductive and soon is not, but each depends on the other
          --> cycles.ron:15:100
           |
        15 |         Judgment(name: "always", form: "A always", coinductive: true, rules: "Stay  A always    if A soon"),
           |                                                                                                    ^^^^^^
           |
           = note: the cycle: Stay of always needs soon, and Now of soon needs always
           = note: give all judgments of the cycle `coinductive: true`, or none
        exit 2
    "#]].assert_eq(&run.shown());
}

/// Class `n` extends class `n / 2`. Each name is a variable in one of the tables, and a keyword in the other.
fn hierarchy(classes: usize, are_names: bool) -> (System, impl Fn(usize, usize) -> String) {
    let name = |class: usize| format!("K{}", char::from(b'a' + class as u8));
    let edges = (1..classes).map(|class| (name(class), name(class / 2)));
    let (forms, rules, context): (String, String, _) = if are_names {
        let context: Vec<String> = edges.map(|(a, b)| format!("{a} < {b}")).collect();
        (r#"(form: "x")"#.into(), "Edge  G |- x <: y  if x < y in G".into(), context.join(", "))
    } else {
        let forms = (0..classes).map(|class| format!(r#"(form: "{}"),"#, name(class))).collect();
        (forms, edges.map(|(a, b)| format!("{a}-{b}  G |- {a} <: {b}\n")).collect(), String::new())
    };
    let system = load(&format!(
        r#"System(version: 1, name: "classes", grammar: [
            Names(name: "name", vars: ["x", "y"]),
            Sort(name: "class", vars: ["A", "B", "C"], forms: [{forms}]),
            List(name: "context", vars: ["G"], entries: [(form: "x < y")]),
        ], judgments: [Judgment(name: "subclass", form: "G |- A <: B", rules: "
            Refl   G |- A <: A
            Trans  G |- A <: C  if G |- A <: B,  G |- B <: C
            {rules}
        ")])"#
    ));
    (system, move |a, b| format!("{context} |- {} <: {}", name(a), name(b)))
}

#[test]
fn the_goals_of_a_batch_share_their_tables() {
    const CLASSES: usize = 20;
    for are_names in [false, true] {
        let (system, goal) = hierarchy(CLASSES, are_names);
        let query = system.query();
        let (mut batch, mut alone) = (query.batch().counting(true), Vec::new());
        for (a, b) in (0..CLASSES * CLASSES).map(|pair| (pair * 7 % CLASSES, pair / CLASSES)) {
            let holds = (0..8).any(|steps| a >> steps == b);
            let expected = if holds { Verdict::Derivable } else { Verdict::Underivable };
            assert_eq!(batch.verdict(&goal(a, b)).unwrap(), expected, "{}", goal(a, b));
            let mut own = query.batch().counting(true);
            assert_eq!(own.verdict(&goal(a, b)).unwrap(), expected, "{}", goal(a, b));
            alone.push(own.statistics());
        }
        assert_eq!(batch.unverified(), 0);
        let tries = |statistics: Statistics| -> u64 {
            let text = statistics.to_string();
            let row = text.lines().find(|row| row.starts_with("Trans")).unwrap();
            row.split_whitespace().nth(2).unwrap().parse().unwrap()
        };
        let (shared, apart) = (tries(batch.statistics()), tries(alone.into_iter().sum()));
        assert!(10 * shared < apart, "{shared} tries of Trans, against {apart}");
        // A reply starts afresh, and so does the verdict after it.
        assert!(batch.ask(&goal(9, 1)).unwrap().is_verified());
        assert_eq!(batch.verdict(&goal(9, 3)).unwrap(), Verdict::Underivable);
        assert_eq!(batch.verdict(&goal(9, 2)).unwrap(), Verdict::Derivable);
    }
}
