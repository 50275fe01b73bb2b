//! Sugar, lists, ellipses, signed integers, homomorphic functions and negation.

use derive::{Format, Style, System};
use expect_test::expect;

use crate::support::{Folder, load, outcome};

fn table(judgments: &str) -> String {
    format!(
        r#"System(version: 1, name: "test", grammar: [
            Names(name: "variable", vars: ["x", "y"]),
            Integers(name: "integer", vars: ["n", "m"], signed: true),
            List(name: "terms", vars: ["es"], entries: [(form: "e")], separator: ";", optional: true),
            Sort(name: "term", vars: ["e", "A", "B"], forms: [
                (form: "x"), (form: "n"), (form: "e1 e2", left: 30), (form: "[es]"),
                (form: "up e", level: 30, levels: {{"e": 40}}),
                (form: "forall (x:A). B", level: 10, binds: {{"x": ["B"]}}),
                (form: "A -> B", right: 10, is: "forall (x:A). B"),
                (form: "let x = e1 in e2", level: 10, is: "(forall (x:0). e2) e1"),
            ]),
            Subsort(name: "literal", vars: ["v"], of: "term", forms: ["n"]),
        ], abbreviations: [(name: "top", of: "term", is: "forall (x:0). x")],
        judgments: [Judgment(name: "same", form: "e1 == e2", rules: "Same  e == e"), {judgments}])"#
    )
}

fn outcomes(system: &System, goals: &[&str]) -> String {
    goals.iter().map(|goal| format!("{goal}:  {}\n", outcome(&system.query(), goal))).collect()
}

fn errors(table: &str) -> String {
    let folder = Folder::new().with("t.ron", table);
    let errors = System::load(folder.path("t.ron").to_str().unwrap()).unwrap_err();
    errors.iter().map(|error| format!("{}\n", error.summary().split_once(": ").unwrap().1)).collect()
}

#[test]
fn sugar_hides_its_names() {
    let system = load(&table(
        r#"Judgment(name: "result", form: "A has B", outputs: ["B"], rules: "Arrow  A -> B has B"),
           Function(name: "flip", form: "flip(A) = B", clauses: "
               flip(A -> B) = B -> A
               flip(top)    = 1
               flip(A)      = 0")"#,
    ));
    let goals = [
        "_e == forall (y:a). x",
        "_e == forall (y:a). y",
        "_e == forall (y:0). y",
        "_e == x -> x -> (x -> x) -> x",
        "_e == (forall (y:0). y y) y",
        "forall (x:a). x == a -> x",
        "forall (x:a). x == a -> _B",
        "forall (x:a). x has _B",
        "forall (y:a). x has _B",
        "flip(a -> x) = _B",
        "flip(forall (y:0). y) = _B",
        "flip(forall (y:1). y) = _B",
    ];
    expect![[r#"
        _e == forall (y:a). x:  derivable; _e = a -> x
        _e == forall (y:a). y:  derivable; _e = forall (y:a). y
        _e == forall (y:0). y:  derivable; _e = top
        _e == x -> x -> (x -> x) -> x:  derivable; _e = x -> x -> (x -> x) -> x
        _e == (forall (y:0). y y) y:  derivable; _e = let y = y in y y
        forall (x:a). x == a -> x:  underivable
        forall (x:a). x == a -> _B:  underivable
        forall (x:a). x has _B:  underivable
        forall (y:a). x has _B:  derivable; _B = x
        flip(a -> x) = _B:  derivable; _B = x -> a
        flip(forall (y:0). y) = _B:  derivable; _B = 1
        flip(forall (y:1). y) = _B:  derivable; _B = 0
    "#]]
    .assert_eq(&outcomes(&system, &goals));
}

#[test]
fn lists_operands_and_negative_numbers_read_back() {
    let system = load(&table(
        r#"Function(name: "sum", form: "sum(es) = n", clauses: "
               sum(.)     = 0
               sum(n; es) = n - sum(es)"),
           Function(name: "rest", form: "rest(n, m) = n'", clauses: "rest(n, m) = n mod m")"#,
    ));
    let goals = [
        "_e == [[]; [.]; (f x)]",
        "_e == (up f) (up (f x))",
        "sum(1; 5; (-2)) = _n",
        "rest(-7, 3) = _n",
        "rest(7, 0) = _n",
    ];
    expect![[r#"
        _e == [[]; [.]; (f x)]:  derivable; _e = [[]; []; f x]
        _e == (up f) (up (f x)):  derivable; _e = up f (up (f x))
        sum(1; 5; (-2)) = _n:  derivable; _n = (-6)
        rest(-7, 3) = _n:  derivable; _n = 2
        rest(7, 0) = _n:  underivable
    "#]]
    .assert_eq(&outcomes(&system, &goals));
}

#[test]
fn ellipses_walk_lists_in_step() {
    let system = load(&table(
        r#"Judgment(name: "step", form: "e1 ~> e2", outputs: ["e2"], rules: "
               Up    up e ~> e
               Zip   [A1; ...; A_k] [B1; ...; B_k] ~> [A1 B1; ...; A_k B_k]
               All   1 [A1; ...; A_k] ~> [B1; ...; B_k]    if A1 ~> B1,  ...,  A_k ~> B_k
               Next  2 [v1; ...; v_k; up e; e1; ...; e_m] ~> [v1; ...; v_k; e; e1; ...; e_m]
               Find  x_j [x1 e1; ...; x_k e_k] ~> e_j"),
           Function(name: "spread", form: "spread(e1, e2) = e", clauses: "
               spread(e, [n1; ...; n_k]) = [e (n1 + 1); ...; e (n_k + 1)]    if 0 < n1,  ...,  0 < n_k
               spread(e, e')             = e")"#,
    ));
    let goals = [
        "[a; b] [c; d] ~> _e",
        "[a; b] [c] ~> _e",
        "[] [] ~> _e",
        "_A _B ~> [a c; b d]",
        "1 [up a; up b] ~> _e",
        "2 [1; 2; up a; up b] ~> _e",
        "2 [1; a; up b] ~> _e",
        "b [a 1; b 2; c 3] ~> _e",
        "d [a 1] ~> _e",
        "spread(f, [1; 2]) = _e",
        "spread(f, [1; 0]) = _e",
        "spread(f, [1; a]) = _e",
    ];
    expect![[r#"
        [a; b] [c; d] ~> _e:  derivable; _e = [a c; b d]
        [a; b] [c] ~> _e:  underivable
        [] [] ~> _e:  derivable; _e = []
        _A _B ~> [a c; b d]:  derivable; _A = [a; b]; _B = [c; d]
        1 [up a; up b] ~> _e:  derivable; _e = [a; b]
        2 [1; 2; up a; up b] ~> _e:  derivable; _e = [1; 2; a; up b]
        2 [1; a; up b] ~> _e:  underivable
        b [a 1; b 2; c 3] ~> _e:  derivable; _e = 2
        d [a 1] ~> _e:  underivable
        spread(f, [1; 2]) = _e:  derivable; _e = [f 2; f 3]
        spread(f, [1; 0]) = _e:  derivable; _e = f
        spread(f, [1; a]) = _e:  derivable; _e = f
    "#]]
    .assert_eq(&outcomes(&system, &goals));
    let shown = |goal| system.query().ask(goal).unwrap().render(&Style::new(Format::Text).ascii(true)).unwrap();
    expect![[r#"
        --------- Up    --------- Up
        up a ~> a       up b ~> b
        ------------------------- All
        1 [up a; up b] ~> [a; b]

        derivable (6 steps, verified)
          _e = [a; b]
        underivable (verified): 1 [up a; b] ~> _e

           b ~> _2 (FAILS)
          ----------------- All
          1 [up a; b] ~> _e

          All... needs b ~> _2
            no rule of step matches
    "#]]
    .assert_eq(&(shown("1 [up a; up b] ~> _e") + &shown("1 [up a; b] ~> _e")));
    assert!(system.check().is_empty());
}

#[test]
fn faulty_ellipses_and_sugar_are_explained() {
    let rules = r#"Judgment(name: "j", form: "e ok", rules: "
        A  [e1; ...; A_k] ok
        B  [e1; ...; e_k] e1 ok
        C  e ok    if A1 ok,  ...,  A_k ok
        D  [e1; ...; e_k] [e1; ...; e_m] ok")"#;
    expect![[r#"
        in rule A: this does not go with `e1` before the ellipsis; the two ends are alike but for their indices, as in `x1:A1, ..., x_k:A_k`
        in rule B: `e1` belongs to an ellipsis, and also stands outside it; an entry at some position has an index of its own, as in `e_j`
        in rule C: no list ends in the index `k`, so nothing says how many these are
        in rule D: `e_m` belongs to an ellipsis, and also stands outside it; an entry at some position has an index of its own, as in `e_j`
    "#]].assert_eq(&errors(&table(rules)));
    let sugar = |is| errors(&table("").replace(r#"is: "forall (x:A). B""#, &format!("is: {is:?}")));
    expect![[r#"
        `A` must stand exactly once in `is`
        `x` is free here, and is not a slot of the form
        `e` is neither a slot of the form nor a name of one kind
    "#]]
    .assert_eq(&[sugar("A A B"), sugar("A B x"), sugar("A B e")].concat());
}

#[test]
fn a_homomorphic_function_goes_through_binders_and_other_sorts() {
    let system =
        load(&table(r#"Function(name: "put", form: "put(e1, e2) = e", homomorphic: true, clauses: "put(0, e) = e")"#));
    expect![[r#"
        put(forall (x:0). [x; up 0], x) = _e:  derivable; _e = forall (x1:x). [x1; up x]
    "#]]
    .assert_eq(&outcomes(&system, &["put(forall (x:0). [x; up 0], x) = _e"]));
}

#[test]
fn a_negated_judgment_has_evidence_also_where_it_needs_a_search() {
    let system = load(&table(
        r#"Judgment(name: "flat", form: "e flat", rules: "
               Number  n flat
               Apply   e1 e2 flat    if e1 flat,  not e2 number"),
           Judgment(name: "number", form: "e number", rules: "Number  n number"),
           Judgment(name: "inside", form: "e inside", rules: "Inside  up e inside    if e e_ flat"),
           Judgment(name: "odd", form: "e odd", rules: "Odd  e odd    if not e inside")"#,
    ));
    expect![[r#"
        1 x flat:  derivable
        1 2 flat:  underivable
        1 (2 3) flat:  derivable
        up 1 odd:  underivable
        up x odd:  derivable
    "#]]
    .assert_eq(&outcomes(&system, &["1 x flat", "1 2 flat", "1 (2 3) flat", "up 1 odd", "up x odd"]));
}

#[test]
fn signs_that_touch_can_be_tokens_of_their_own() {
    let with = |apart: &str| {
        let forms = format!(r#"(form: "<e>"), (form: "do <e1>. e2", level: 10, apart: {apart}), (form: "x")"#);
        table("").replace(r#"(form: "x")"#, &forms)
    };
    expect![[r#"
        _e == forall (x:0). do <<x>>. <x>:  derivable; _e = forall (x:0). do <<x>>. <x>
    "#]]
    .assert_eq(&outcomes(&load(&with(r#"[">"]"#)), &["_e == forall (x:0). do <<x>>. <x>"]));
    let system = load(&with(r#"[">"]"#));
    let reply = system.query().ask("do <a>. b == _e").unwrap();
    let latex = reply.render(&Style::new(Format::Latex)).unwrap();
    assert!(latex.contains(r"\langle a\rangle"), "{latex}");
    expect![[r#"
        no longer run of signs in `do <e1>. e2` starts with this
        no longer run of signs in `do <e1>. e2` starts with this
        no longer run of signs in `do <e1>. e2` starts with this
    "#]]
    .assert_eq(&[r#"["<"]"#, r#"[""]"#, r#"["d"]"#].map(|apart| errors(&with(apart))).concat());
}

#[test]
fn a_call_can_have_a_level_and_a_clause_can_be_undefined() {
    let system = load(&table(
        r#"Function(name: "join", form: "A & B = e", level: 20, clauses: "
               0 & B = B
               up A & B = undefined
               A & B = A B & 0    if B != 0
               A & B = A"),
           Function(name: "copy", form: "copy(A) = e", homomorphic: true, clauses: "copy(0) = undefined")"#,
    ));
    let goals = ["0 & f x = _e", "f x & y = _e", "up x & y = _e", "copy([1; x]) = _e", "copy([1; 0]) = _e"];
    expect![[r#"
        0 & f x = _e:  derivable; _e = f x
        f x & y = _e:  derivable; _e = f x y
        up x & y = _e:  underivable
        copy([1; x]) = _e:  derivable; _e = [1; x]
        copy([1; 0]) = _e:  underivable
    "#]]
    .assert_eq(&outcomes(&system, &goals));
}

#[test]
fn subterms_are_gathered_from_left_to_right() {
    let with = |clauses: &str| {
        table(&format!(r#"Function(name: "all", form: "all(e) = vs", clauses: "{clauses}")"#)).replace(
            "], abbreviations",
            r#"List(name: "literals", vars: ["vs"], entries: [(form: "v")]),
               List(name: "pairs", vars: ["ps"], entries: [(form: "x:n")])], abbreviations"#,
        )
    };
    let goals = ["all(forall (x:1). [2; up 3 x; 1]) = _vs", "all(f x) = _vs", "all(7) = _vs"];
    expect![[r#"
        all(forall (x:1). [2; up 3 x; 1]) = _vs:  derivable; _vs = 1, 2, 3, 1
        all(f x) = _vs:  derivable; _vs = .
        all(7) = _vs:  derivable; _vs = 7
    "#]]
    .assert_eq(&outcomes(&load(&with("all(e) = subterms(vs, e)")), &goals));
    let faulty = r"all(e) = .    if subterms(ps, e) = .\nall(n) = subterms(vs, n)";
    expect![[r#"
        in a clause of all: this list has no entry that is just one term, so no subterm fits in it
        in a clause of all: this can hold no entry of `vs`
    "#]]
    .assert_eq(&errors(&with(faulty)));
}

#[test]
fn each_entry_of_an_ellipsis_can_have_a_new_name() {
    let with =
        |rule: &str| table(&format!(r#"Judgment(name: "name", form: "e ~> A", outputs: ["A"], rules: "{rule}")"#));
    let system = load(&with("Name  e [A1; ...; A_k] ~> [x1 A1; ...; x_k A_k]    if x1 new,  ...,  x_k new"));
    let goals = [
        "x [a; b; c] ~> _A",
        "x [a; b] ~> [y a; z b]",
        "x [a; b] ~> [y a; y b]",
        "x [a; b] ~> [y a; x b]",
        "x [a; b] ~> [b a; z b]",
    ];
    expect![[r#"
        x [a; b; c] ~> _A:  derivable; _A = [x1 a; x2 b; x3 c]
        x [a; b] ~> [y a; z b]:  derivable
        x [a; b] ~> [y a; y b]:  underivable
        x [a; b] ~> [y a; x b]:  underivable
        x [a; b] ~> [b a; z b]:  underivable
    "#]]
    .assert_eq(&outcomes(&system, &goals));
    let system =
        load(&with(r"Name  e [A1; ...; A_k] ~> e    if x1 new,  ...,  x_k new,  e [x1; ...; x_k] == e [x1; ...; x_k]"));
    let reply = system.query().ask("x [a; b] ~> _A").unwrap();
    expect![[r#"
                            ------------------------ Same
        x1 new    x2 new    x [x1; x2] == x [x1; x2]
        -------------------------------------------- Name
                       x [a; b] ~> x

        derivable (5 steps, verified)
          _A = x
    "#]]
    .assert_eq(&reply.render(&Style::new(Format::Text).ascii(true)).unwrap());
    let faulty = r"One  [A1; ...; A_k] ~> y [x1; ...; x_k]    if y new,  x1 new,  ...,  x_k new
                   \nTwo  [A1; ...; A_k] ~> 0    if x1 new,  ...,  x_k new";
    expect![[r#"
        in rule One: a rule that has new names under an ellipsis can have no others
        in rule Two: no list holds `x_k`, so these names have no use
    "#]]
    .assert_eq(&errors(&with(faulty)));
}

#[test]
fn an_ellipsis_that_fails_is_no_part_of_the_rule_before_it() {
    let system = load(&table(
        r#"Judgment(name: "fine", form: "e fine", rules: "
               Zero  e fine    if e == 0
               All   [e1; ...; e_k] fine    if e1 fine,  ...,  e_k fine")"#,
    ));
    let reply = system.query().ask("[0; [1]] fine").unwrap();
    expect![[r#"
        underivable (verified): [0; [1]] fine

          1 == 0 (FAILS)
          -------------- Zero
              1 fine
             -------- All
             [1] fine
           ------------- All
           [0; [1]] fine

          Zero needs [0; [1]] == 0, which fails
          All... needs [1] fine
            Zero needs [1] == 0, which fails
            All... needs 1 fine
              Zero needs 1 == 0
                no rule of same matches
    "#]]
    .assert_eq(&reply.render(&Style::new(Format::Text).ascii(true)).unwrap());
}

#[test]
fn the_tests_after_a_hypothesis_narrow_its_inputs() {
    let properties = r#"Properties(version: 1, properties: [
        (name: "few", statement: "T ~ ?    T [= Int -> Bool\n---\nT ~ T"),
    ])"#;
    let folder = Folder::new().with("p.ron", properties);
    let run =
        folder.derive(&["test", "--system", "gtlc", "--properties", "p.ron", "--property", "few", "--format", "json"]);
    assert!(run.out.contains(r#""tested":5,"#) && run.out.contains(r#""complete":true"#), "{}", run.out);
}

#[test]
fn the_faults_of_a_grammar_come_in_one_run() {
    let table = r#"System(version: 1, name: "t", grammar: [
        Sort(name: "a", vars: ["A"], forms: [(form: "B"), (form: "A1 + A2", left: 1, right: 1)]),
        Sort(name: "b", vars: ["B"], forms: [(form: "A")]),
        Subsort(name: "c", vars: ["C"], of: "d", forms: []),
    ])"#;
    expect![[r#"
        a form takes only one of `left`, `right` and `level`
        the grammar has a cycle: with no token, `b` holds `a`, which holds `b`; put a token around one of them, or use `Subsort`
        no sort `d` is declared before this; the choices are a, b
    "#]].assert_eq(&errors(table));
}

#[test]
fn an_abbreviation_that_doubles_is_refused() {
    let doubled =
        (1..60).map(|n| format!(r#"(name: "a{n}", of: "term", is: "a{0} a{0}"),"#, n - 1)).collect::<String>();
    let table = table("")
        .replace("abbreviations: [", &format!(r#"abbreviations: [(name: "a0", of: "term", is: "0"), {doubled}"#));
    expect![[r#"
        this stands for a term of 10000 nodes or more
    "#]]
    .assert_eq(&errors(&table));
}

#[test]
fn a_later_file_adds_to_subsorts_frames_and_functions() {
    let base = table(
        r#"Function(name: "f", form: "f(e) = n", clauses: "f(v) = 1\nf(e) = 0"),
           Judgment(name: "step", form: "e1 ~> e2", outputs: ["e2"], rules: "In  F[0] ~> F[1]")"#,
    )
    .replace("], abbreviations", r#"Frames(name: "frame", vars: ["F"], of: "term", forms: ["[] e"])], abbreviations"#)
    .replace(r#"(form: "[es]")"#, r#"(form: "{es}")"#);
    let more = r#"System(version: 1, name: "more", extends: ["base.ron"], grammar: [
        Subsort(name: "literal", of: "term", forms: ["up v"]), Frames(name: "frame", of: "term", forms: ["up []"]),
    ], judgments: [Amend(name: "f", first_clauses: "f(7) = 2")])"#;
    let folder = Folder::new().with("base.ron", base).with("more.ron", more);
    let system = System::load(folder.path("more.ron").to_str().unwrap()).unwrap();
    expect![[r#"
        f(up 1) = _n:  derivable; _n = 1
        f(7) = _n:  derivable; _n = 2
        f(x) = _n:  derivable; _n = 0
        up 0 ~> _e:  derivable; _e = up 1
        0 x ~> _e:  derivable; _e = 1 x
    "#]]
    .assert_eq(&outcomes(&system, &["f(up 1) = _n", "f(7) = _n", "f(x) = _n", "up 0 ~> _e", "0 x ~> _e"]));
}

#[test]
fn replacements_at_once_neither_capture_nor_follow_each_other() {
    let system = load(&table(
        r#"Function(name: "swap", form: "swap(e, x, y) = A", clauses: "swap(e, x, y) = e[y/x, x/y]"),
           Function(name: "shift", form: "shift(e, A) = B", clauses: "
               shift(e, [x1; ...; x_k] A) = e[x1 := A x1, ..., x_k := A x_k]"),
           Judgment(name: "call", form: "e ~> A", outputs: ["A"], rules: "
               Call  [x1; ...; x_k] e [A1; ...; A_k] y ~> e[y := 0, x1 := A1, ..., x_k := A_k]")"#,
    ));
    let goals = [
        "swap([a; b; c; forall (a:a). a b], a, b) = _A",
        "shift(a b c, [a; b] b) = _B",
        "[a; b] (a b this) [b; this] this ~> _A",
        "[a; a] a [1; 2] a ~> _A",
        "[a] (forall (b:a). a b) [b] c ~> _A",
        "[] a [] b ~> _A",
        "[a; b] a [1] c ~> _A",
    ];
    expect![[r#"
        swap([a; b; c; forall (a:a). a b], a, b) = _A:  derivable; _A = [b; a; c; forall (a1:b). a1 a]
        shift(a b c, [a; b] b) = _B:  derivable; _B = b a (b b) c
        [a; b] (a b this) [b; this] this ~> _A:  derivable; _A = b this 0
        [a; a] a [1; 2] a ~> _A:  derivable; _A = 2
        [a] (forall (b:a). a b) [b] c ~> _A:  derivable; _A = forall (b1:b). b b1
        [] a [] b ~> _A:  derivable; _A = a
        [a; b] a [1] c ~> _A:  underivable
    "#]]
    .assert_eq(&outcomes(&system, &goals));
    let rules = r#"Judgment(name: "j", form: "e ok", rules: "
        A  e [A1; ...; A_k] ok    if e[x1 := A1, ..., x_k := A_k] ok
        B  e ok    if e[x1 := A1, ..., x_k := B_k] ok
        C  e [x1; ...; x_k] ok    if e[x1 := 0, ..., x_k := 0, ..., x_m := 0] ok")"#;
    expect![[r#"
        in rule A: no list holds `x_k`; a substitution takes its entries from lists of the same rule, and stands outside their ellipses
        in rule B: this does not go with `A1` before the ellipsis; the two ends are alike but for their indices, as in `x1:A1, ..., x_k:A_k`
        in rule C: each ellipsis has a first replacement of its own
    "#]].assert_eq(&errors(&table(rules)));
}

#[test]
fn only_a_name_can_replace_a_name_that_is_no_term() {
    let both =
        r#"Function(name: "both", form: "both(e, x, y, A) = B", clauses: "both(e, x, y, A) = e[x := A, y := x]")"#;
    let system = load(&table(both).replace(r#"(form: "x")"#, r#"(form: "x"), (form: "&x")"#));
    let goals = ["both([a; &b; &c], a, b, 1) = _B", "both(&a, a, b, c) = _B", "both(&a, a, b, 1) = _B"];
    expect![[r#"
        both([a; &b; &c], a, b, 1) = _B:  derivable; _B = [1; &a; &c]
        both(&a, a, b, c) = _B:  derivable; _B = &c
        both(&a, a, b, 1) = _B:  underivable
    "#]]
    .assert_eq(&outcomes(&system, &goals));
}

/// The table with records, whose labels nothing binds.
fn with_records(judgments: &str, abbreviation: &str) -> String {
    let grammar = r#"Names(name: "label", vars: ["l"]),
        List(name: "fields", vars: ["fs"], entries: [(form: "l = e", declares: "l")]),
        Sort(name: "term", forms: [(form: "{fs}")])], abbreviations: ["#;
    let own = format!(r#"{grammar}(name: "origin", of: "term", is: "{abbreviation}"),"#);
    table(judgments).replace("], abbreviations: [", &own)
}

#[test]
fn a_clause_and_a_negation_can_look_an_entry_up() {
    let judgments = r#"Function(name: "get", form: "get(fs; l) = e", clauses: "
            get(fs; l) = e    if l = up e in fs
            get(fs; l) = 0"),
        Judgment(name: "has", form: "fs has l", rules: "Has  fs has l    if l = e in fs,  e == 1"),
        Judgment(name: "lacks", form: "fs lacks l", rules: "Lacks  fs lacks l    if not fs has l")"#;
    let system = load(&with_records(judgments, "{a = 0}"));
    let goals = [
        "get(a = up 1, a = up 2, b = up 3; a) = _e",
        "get(a = up 1, a = 2; a) = _e",
        "get(a = up 1; b) = _e",
        "a = 1, a = 2 lacks a",
        "a = 2, a = 1 lacks a",
    ];
    expect![[r#"
        get(a = up 1, a = up 2, b = up 3; a) = _e:  derivable; _e = 2
        get(a = up 1, a = 2; a) = _e:  derivable; _e = 0
        get(a = up 1; b) = _e:  derivable; _e = 0
        a = 1, a = 2 lacks a:  derivable
        a = 2, a = 1 lacks a:  underivable
    "#]]
    .assert_eq(&outcomes(&system, &goals));
    assert!(system.check().is_empty());
}

#[test]
fn an_abbreviation_can_hold_names_that_nothing_binds() {
    let system = load(&with_records("", "{a = 0, b = 0}"));
    let goals = ["_e == [{a = 0, b = 0}; {a = 0, c = 0}]", "origin == {a = _e, b = 0}"];
    expect![[r#"
        _e == [{a = 0, b = 0}; {a = 0, c = 0}]:  derivable; _e = [origin; {a = 0, c = 0}]
        origin == {a = _e, b = 0}:  derivable; _e = 0
    "#]]
    .assert_eq(&outcomes(&system, &goals));
    let in_rule = with_records(r#"Judgment(name: "j", form: "e ok", rules: "A  origin ok")"#, "{a = 0}");
    expect![[r#"
        `b` is free here, so a binder around the abbreviation could capture it
        in rule A: this holds the name `a`, so it can stand only in a goal
    "#]]
    .assert_eq(&(errors(&with_records("", "{a = b}")) + &errors(&in_rule)));
}

#[test]
fn a_variable_shadows_an_abbreviation() {
    let system = load(
        r#"System(version: 1, name: "shadows", extends: ["gtlc"], abbreviations: [
            (name: "id", of: "term", is: r"\x:Int. x"), (name: "one", of: "term", is: "1"),
        ])"#,
    );
    for (goal, answer) in [
        ("id:Bool |- id : _T", "Bool"),
        (r"|- (\one:Int -> Int. one) id : _T", "Int -> Int"),
        (r"|- (\id:Int. \one:Bool. id) (id one) : _T", "Bool -> Int"),
    ] {
        assert_eq!(outcome(&system.query(), goal), format!("derivable; _T = {answer}"));
    }
}

#[test]
fn small_things_that_papers_write() {
    let system = load(
        r#"System(version: 1, name: "small", symbols: [(ascii: "-o", unicode: ["⊸"])], grammar: [
            Names(name: "name", vars: ["l"]),
            List(name: "row", vars: ["R"], entries: [(form: "l")], optional: true),
            Sort(name: "number", vars: ["n"], forms: [(form: "Z"), (form: "S n", level: 30)]),
            Sort(name: "type", vars: ["A"], forms: [
                (form: "n"), (form: "l"), (form: "A1 -o A2", right: 10), (form: "A1 - A2", left: 20),
            ]),
        ], judgments: [Judgment(name: "same", form: "A1 ! {R} ~ A2", outputs: ["A2"], rules: "Same  A ! {} ~ A")])"#,
    );
    assert_eq!(
        outcome(&system.query(), "S S Z -o o -one ⊸ S Z ! {} ~ _A"),
        "derivable; _A = (S S Z) -o o - one -o (S Z)"
    );
    let lacking = r#"System(version: 1, name: "t", grammar: [Names(name: "name", vars: ["x"])],
        judgments: [Judgment(name: "ok", form: "x ok", rules: "Ok  x ok    if fv(x) within dom(x)")])"#;
    assert!(errors(lacking).contains("this system has no list"));
}
