//! Collections together with the other features of a table, and what is refused.

use derive::{Format, Style, System, Verdict};
use expect_test::expect;

use crate::support::{Folder, load, outcome, project};

fn table(grammar: &str, judgments: &str) -> String {
    format!(
        r#"System(version: 1, name: "t", grammar: [
    Integers(name: "number", vars: ["n"]), Names(name: "name", vars: ["a", "b"]), Names(name: "label", vars: ["l"]),
    Set(name: "set", vars: ["S"], entries: [(form: "A")], optional: true),
    Multiset(name: "bag", vars: ["M"], entries: [(form: "A")], optional: true),
    Map(name: "row", vars: ["R"], entries: [(form: "l:A", declares: "l")], optional: true),
    List(name: "context", vars: ["G"], entries: [(form: "l = A", declares: "l")]),
    Sort(name: "type", vars: ["A", "B"], forms: [
        (form: "a"), (form: "set(S)"), (form: "bag(M)"), (form: "{{R}}"), (form: "A -> B", right: 10),
        (form: "forall a. A", level: 5, binds: {{"a": ["A"]}}),
    ]),
    {grammar}
], judgments: [
    Judgment(name: "same", form: "A ~ B", rules: "Same  A ~ A"),
    {judgments}
])"#
    )
}

/// Each line is `yes` or `no`, and a goal.
fn check(grammar: &str, judgments: &str, goals: &str) {
    let system = load(&table(grammar, judgments));
    for (label, goal) in goals.lines().filter_map(|line| line.trim().split_once(' ')) {
        let expected = if label == "yes" { Verdict::Derivable } else { Verdict::Underivable };
        assert_eq!(system.query().ask(goal.trim()).unwrap().verdict(), expected, "{goal}");
    }
}

/// The first line of each error.
fn errors(grammar: &str, judgments: &str) -> String {
    let folder = Folder::new().with("t.ron", table(grammar, judgments));
    let errors = System::load(folder.path("t.ron").to_str().unwrap()).expect_err("it loads");
    errors.iter().map(|error| format!("{}\n", error.to_string().lines().next().unwrap())).collect()
}

#[test]
fn a_repeated_metavariable_ignores_order_at_any_depth_and_under_binders() {
    check(
        "",
        "",
        "
        yes set(p, q, p) ~ set(q, p)
        no  bag(p, q, p) ~ bag(q, p)
        yes {x:set(bag(p, q), r), y:p} -> p ~ {y:p, x:set(r, bag(q, p), bag(p, q))} -> p
        no  {x:p, y:q} ~ {x:q, y:p}
        yes forall a. forall z. set(a -> z, z) ~ forall z. forall a. set(a, z -> a)
        no  forall a. forall z. set(a -> z, z) ~ forall z. forall a. set(z, z -> a)
        yes forall a. set(_S, p) ~ forall z. set(p, z, q)
        yes set(_S, p) ~ set(_S)
        no  bag(_M, p) ~ bag(_M)
        no  bag(_M, p) ~ bag(_M, q)
        no  _A ~ set(_A -> p)
        yes _A -> _A ~ set(p, q) -> set(q, p)
        yes {_R, x:p} -> {_R} ~ {y:q, x:p, z:q} -> {z:q, y:q}
    ",
    );
}

#[test]
fn a_computed_term_is_compared_in_any_order() {
    check(
        "",
        r#"Judgment(name: "instance", form: "A @ B ~> B'", outputs: ["B'"], rules: "I  (forall a. A) @ B ~> A[a := B]"),
        Judgment(name: "late", form: "late(A; B)", rules: "L  late(A; B)    if twice(A') = B,  A' ~ A"),
        Function(name: "twice", form: "twice(A) = B", clauses: "twice(A) = A -> A"),"#,
        "
        yes forall a. set(a, p, q) @ p ~> set(q, p)
        no  forall a. bag(a, p, q) @ p ~> bag(q, p)
        yes forall a. set(a, p) @ _B ~> set(p, q)
        yes late(bag(p, q); bag(q, p) -> bag(p, q))
        no  late(bag(p, q); bag(q, p) -> bag(p, p))
        yes twice(set(p, q)) = set(q, p) -> set(p, q)
    ",
    );
}

#[test]
fn ordered_lists_can_hold_collections() {
    check(
        "",
        r#"Judgment(name: "look", form: "G |- l : A", outputs: ["A"], rules: "L  G |- l : A    if l = A in G"),
        Judgment(name: "lacks", form: "G |- l ! A", rules: "L  G |- l ! A    if l = A not in G"),
        Judgment(name: "both", form: "G |- A", rules: "B  G1, l = A, G2, l' = A, G3 |- A"),"#,
        "
        yes x = set(p, q), y = _A |- x : set(q, p)
        no  x = set(p, q), x = p |- x : set(q, p)
        no  x = set(p, q) |- x ! set(q, p)
        yes x = set(p, q), x = p |- x ! set(q, p)
        yes x = set(p, q), y = p, z = set(q, p) |- set(p, p, q)
        no  x = set(p, q), y = p, z = set(q) |- set(p, q)
    ",
    );
}

#[test]
fn an_ellipsis_takes_a_collection_in_any_order() {
    check(
        "",
        r#"Judgment(name: "sub", form: "A <: B", rules: "
            Name  a <: a
            Rec   {R_, l1:A1, ..., l_k:A_k} <: {l1:B1, ..., l_k:B_k}    if A1 <: B1,  ...,  A_k <: B_k
            Bag   bag(A1, ..., A_k) <: bag(B1, ..., B_k)                if A1 <: B1,  ...,  A_k <: B_k
            Set   set(A1, ..., A_k) <: B                                if A1 <: B,  ...,  A_k <: B
        "),
        Judgment(name: "list", form: "{R} => G", outputs: ["G"], rules: "
            L  {l1:A1, ..., l_k:A_k} => l1 = A1, ..., l_k = A_k
        "),"#,
        "
        yes {x:p, y:{u:p, v:q}, z:q} <: {y:{v:q}, x:p}
        no  {x:p, y:{u:p, v:q}, z:q} <: {y:{v:p}, x:p}
        yes bag(p, {x:p, y:q}, q) <: bag({y:q}, q, p)
        no  bag(p, p, q) <: bag(q, q, p)
        yes set({x:p}, {y:q, x:p}) <: {x:p}
        no  set({x:p}, {y:q}) <: {x:p}
        yes {x:p, y:q} => y = q, x = p
        yes {x:p, y:q} => x = p, y = q
        no  {x:p} => x = p, x = p
    ",
    );
}

#[test]
fn a_function_can_fold_a_collection_and_look_a_key_up() {
    check(
        r#"Subsort(name: "names", vars: ["N"], of: "set", forms: [".", "N, a"]),"#,
        r#"Function(name: "size", form: "size(M) = n", clauses: "
            size(.) = 0
            size(M, A) = size(M) + 1
        "),
        Function(name: "range", form: "range(R) = S", clauses: "
            range(.) = .
            range(R, l:A) = range(R), A
        "),
        Function(name: "get", form: "get(R; l) = A", clauses: "get(R; l) = A    if l:A in R"),
        Predicate(name: "twins", form: "twins(A; B)", clauses: "twins(A; A)"),
        Judgment(name: "differ", form: "A # B", rules: "D  A # B    if not A ~ B"),
        Judgment(name: "lacks", form: "lacks(R; l)", rules: "L  lacks(R; l)    if l:A_ not in R"),
        Judgment(name: "flat", form: "flat(S)", rules: "F  flat(N)"),"#,
        "
        yes size(p, q, p) = 3
        yes range(x:p, y:q, z:p) = q, p
        yes get(x:set(p, q), y:q; x) = set(q, p)
        no  get(x:p; y) = _A
        yes twins(bag(p, q); bag(q, p))
        no  bag(p, q) # bag(q, p)
        yes bag(p, q) # bag(q, q)
        yes lacks(x:p; y)
        no  lacks(y:p, x:p; y)
        yes flat(p, q)
        no  flat(p -> p, q)
    ",
    );
}

#[test]
fn the_goals_about_effects_have_the_verdicts_of_the_paper() {
    let system = System::load(project().join("examples/effects.ron").to_str().unwrap()).unwrap();
    for line in include_str!("effects.tsv").lines().filter(|line| !line.starts_with('#')) {
        let [_, goal, label] = line.split('\t').collect::<Vec<_>>()[..] else { panic!("{line}") };
        let expected = if label == "yes" { Verdict::Derivable } else { Verdict::Underivable };
        assert_eq!(system.query().ask(goal).unwrap().verdict(), expected, "{goal}");
    }
}

#[test]
fn a_split_gives_each_answer_once() {
    let split = r#"Judgment(name: "split", form: "M = M1 + M2", outputs: ["M1", "M2"], rules: "S  M1, M2 = M1 + M2")"#;
    let system = load(&table("", split));
    expect!["derivable; _L = p, q; _R = .; _L = q; _R = p; _L = p; _R = q; _L = .; _R = p, q"]
        .assert_eq(&outcome(&system.query().all(20), "p, q = _L + _R"));
}

#[test]
fn what_could_see_an_order_is_refused() {
    let grammar = r#"Subsort(name: "last", of: "set", forms: ["S, a"]), Map(name: "bare", entries: [(form: "l")]),
        List(name: "types", vars: ["As"], entries: [(form: "A")]),"#;
    let judgments = r#"Function(name: "any", form: "any(S) = A", clauses: "any(S, A) = A"),
        Function(name: "size", form: "size(S) = n", clauses: "
            size(.) = 0
            size(S, A) = size(S) + 1
        "),
        Function(name: "list", form: "list(R) = G", clauses: "list(l1:A1, ..., l_k:A_k) = l1 = A1, ..., l_k = A_k"),
        Judgment(name: "left", form: "left(A; a)", rules: "L  left(A; first(a, A))"),
        Judgment(name: "parts", form: "parts(S; As)", rules: "P  parts(S; subterms(As, S))"),
        Judgment(name: "hinted", form: "hinted(A)", rules: "H  hinted(a)", invertible: ["H"]),
        Equations(name: "equal", form: "A == B", rules: "E  A -> A = A"),"#;
    expect![[r#"
        error: `last` tells the entries of a collection apart by where they stand
        error: the entry `l` of this map has no key
        error: in a clause of any: this clause could depend on the order of a collection
        error: in a clause of size: this clause could depend on the order of a collection
        error: in a clause of list: this clause could depend on the order of a collection
        error: in rule L: the value of this could depend on the order of a collection
        error: in rule P: the value of this could depend on the order of a collection
        error: the hint `invertible` cannot go with a judgment whose terms can hold a set, a multiset or a map
        error: equations cannot go with a judgment whose terms can hold a set, a multiset or a map
    "#]]
    .assert_eq(&errors(grammar, judgments));
    let system = load(&table("", ""));
    let error = system.query().ask("{x:p, y:{x:p}, x:q} ~ _A").err().unwrap();
    expect![[r#"
        error: this map has the key `x` twice
         --> goal:1:2
          |
        1 | {x:p, y:{x:p}, x:q} ~ _A
          |  ^"#]]
    .assert_eq(&error.to_string());
}

#[test]
fn a_note_is_shown_only_where_its_premise_fails() {
    let system = load(&table(
        "",
        r#"Judgment(name: "ok", form: "A ok", rules: "
            Name  a ok
            Fun   A -> B ok    if A ok,  A != B    else: `A` goes to `B`, which is `boring`
            Rec   {l1:A1, ..., l_k:A_k} ok    if A1 ok,  ...,  A_k ok    else: the field `l_k` is bad
        ")"#,
    ));
    let reason = |goal| system.query().ask(goal).unwrap().render(&Style::new(Format::Text).ascii(true)).unwrap();
    let notes =
        |goal| reason(goal).lines().filter(|line| line.contains("note:")).map(str::trim).collect::<Vec<_>>().join("\n");
    assert_eq!(notes("set() -> p ok"), "");
    assert_eq!(notes("p -> q ok"), "");
    assert_eq!(notes("{x:p, y:q -> q} ok"), "note: the field y is bad\nnote: q goes to q, which is `boring`");
}

#[test]
fn a_note_needs_a_premise_of_a_rule() {
    let judgments = r#"Judgment(name: "ok", form: "A ok", rules: "
            A  a ok    if else: no premise

            B  a ok    if a != a    else: one    else: two

            C  a ok    if a != a    else:

            D  bag(A1, ..., A_k) ok    if A1 ok    else: early    ...    A_k ok
        "),
        Predicate(name: "p", form: "p(A)", clauses: "p(A)    if A != A    else: in a clause"),"#;
    expect![[r#"
        error: this note has no premise of its own
        error: this note has no premise of its own
        error: this note says nothing
        error: the note of an ellipsis stands after its last premise
        error: only the premise of a rule can have a note
    "#]]
    .assert_eq(&errors("", judgments));
}
