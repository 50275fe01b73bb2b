//! Features that are each right alone, and have to stay so together.

use crate::support::{Folder, load, outcome};

/// Each line is a goal, and after ` => ` how its reply starts. Each verdict has to be verified.
fn check(grammar: &str, judgments: &str, lines: &str) {
    let system = load(&table(grammar, judgments));
    for (goal, expected) in lines.lines().filter_map(|line| line.trim().split_once(" => ")) {
        let found = outcome(&system.query(), goal);
        assert!(found.starts_with(expected), "{goal}: {found}");
        assert!(system.query().ask(goal).unwrap().is_verified(), "{goal}");
    }
}

fn table(grammar: &str, judgments: &str) -> String {
    format!(r#"System(version: 1, name: "pairs", grammar: [{grammar}], judgments: [{judgments}])"#)
}

/// The first line of the report on each statement.
fn results(grammar: &str, judgments: &str, statements: &[&str]) -> Vec<String> {
    let property =
        |(at, own): (usize, &&str)| format!(r#"(name: "p{at}", statement: r"{}"),"#, own.replace(" ==> ", "\n---\n"));
    let properties: String = statements.iter().enumerate().map(property).collect();
    let folder = Folder::new().with("t.ron", table(grammar, judgments));
    let folder = folder.with("t.properties.ron", format!("Properties(version: 1, properties: [{properties}])"));
    let run = folder.derive(&["test", "--system", "t.ron", "--cases", "300", "--time", "600", "--format", "json"]);
    let result =
        |line: &str| serde_json::from_str::<serde_json::Value>(line).unwrap()["result"].as_str().unwrap().to_owned();
    assert!(run.status < 2, "{}", run.err);
    run.out.lines().map(result).collect()
}

const CONSTANTS: &str = r#"Sort(name: "type", vars: ["t"], forms: [(form: "A"), (form: "B"), (form: "C")])"#;
const ROWS: &str = r#"Names(name: "label", vars: ["l"]),
    Sort(name: "type", vars: ["A"], forms: [(form: "Int"), (form: "Bool")]),
    Map(name: "row", vars: ["R"], entries: [(form: "l:A", declares: "l")], optional: true),
    Set(name: "labels", vars: ["S"], entries: [(form: "l")], optional: true)"#;
const TERMS: &str = r#"Names(name: "variable", vars: ["x", "y"]),
    Sort(name: "term", vars: ["e", "d"], forms: [
        (form: "x"), (form: "unit"), (form: "e1 e2", left: 20), (form: r"\x. e", level: 10, binds: {"x": ["e"]}),
    ])"#;

#[test]
fn a_call_keeps_to_the_sorts_of_its_function() {
    let grammar = format!(r#"{TERMS}, Subsort(name: "value", vars: ["v"], of: "term", forms: ["unit"])"#);
    let judgments = r#"Function(name: "to", form: "to(e) = v", clauses: "to(e) = e"),
        Function(name: "from", form: "from(v) = e", clauses: "from(e) = e"),
        Judgment(name: "gives", form: "e gives", rules: "Gives  e gives  if to(e) = e"),
        Judgment(name: "takes", form: "e takes", rules: "Takes  e takes  if from(e) = e")"#;
    let lines = "unit gives => derivable
        unit takes => derivable
        unit unit gives => underivable
        unit unit takes => underivable";
    check(&grammar, judgments, lines);
}

#[test]
fn a_negation_denies_each_value_of_a_call() {
    let judgments = r#"Judgment(name: "any", form: "t any", outputs: ["t"], rules: "
            AnyA  A any
            AnyB  B any"),
        Function(name: "pick", form: "pick(t) = t'", clauses: "pick(t) = t'  if t' any"),
        Judgment(name: "missed", form: "t missed", rules: "Missed  t missed  if not pick(A) = t")"#;
    let lines = "pick(A) = A => derivable
        A missed => underivable
        B missed => underivable
        C missed => derivable";
    check(CONSTANTS, judgments, lines);
}

#[test]
fn a_judgment_that_loops_can_be_negated() {
    let judgments = r#"Judgment(name: "like", form: "t1 ~ t2", rules: "
            Base  A ~ C
            Sym   t1 ~ t2  if t2 ~ t1"),
        Judgment(name: "apart", form: "t1 apart t2", rules: "Apart  t1 apart t2  if not t1 ~ t2")"#;
    check(CONSTANTS, judgments, "A apart B => derivable\nC apart A => underivable");
}

#[test]
fn a_judgment_with_endless_answers_can_be_negated() {
    let grammar =
        r#"Sort(name: "type", vars: ["T"], forms: [(form: "Nat"), (form: "Top"), (form: "T1 -> T2", right: 10)])"#;
    let judgments = r#"Judgment(name: "subtyping", form: "T1 <: T2", rules: "
            Refl   T <: T
            Top    T_ <: Top
            Trans  T1 <: T3  if T1 <: T2,  T2 <: T3
            Arrow  T1 -> T2 <: T3 -> T4  if T3 <: T1,  T2 <: T4"),
        Judgment(name: "strict", form: "T1 below T2", rules: "Below  T1 below T2  if T1 <: T2,  not T2 <: T1")"#;
    let lines = "Top -> Nat below Nat -> Nat => derivable
        Nat -> Nat below Nat -> Top => derivable
        Nat -> Nat below Nat -> Nat => underivable";
    check(grammar, judgments, lines);
}

#[test]
fn a_coinductive_hypothesis_with_an_unknown_hides_no_answer() {
    let judgments = r#"Judgment(name: "like", form: "t1 ~ t2", coinductive: true, rules: "
        One  t_ ~ C  if t ~ t
        Two  t ~ B   if B ~ C,  t != B")"#;
    check(CONSTANTS, judgments, "A ~ B => derivable\n_t ~ B => derivable\nB ~ B => underivable");
}

#[test]
fn a_coinductive_goal_fails_only_when_the_inductive_ones_under_it_are_whole() {
    let judgments = r#"Judgment(name: "p", form: "p(t1; t2)", outputs: ["t2"], rules: "
            P1  p(t_; t2)  if r(t1_; t2)
            P2  p(C; A)"),
        Judgment(name: "r", form: "r(t1; t2)", outputs: ["t2"], rules: "R  r(A; t2)  if p(t2; t_)"),
        Judgment(name: "q", form: "q(t1; t2)", outputs: ["t2"], rules: "
            Q1  q(t1_; t2_)
            Q2  q(t_; B)  if r(t1_; t2_)"),
        Judgment(name: "w", form: "w(t1; t2)", outputs: ["t2"], coinductive: true,
            rules: "W  w(t2; t1)  if p(t1; t2),  not q(t1; t1)")"#;
    let system = load(&table(CONSTANTS, judgments));
    assert_eq!(outcome(&system.query(), "w(C; _X)"), "underivable");
}

#[test]
fn no_map_has_a_key_twice() {
    let judgments = r#"Judgment(name: "same", form: "{R1} == {R2}", rules: "Same  {R} == {R}"),
        Judgment(name: "move", form: "move l1 l2 {R1} to {R2}", outputs: ["R2"], rules: "Move  move l1 l2 {R} to {R[l1 := l2]}"),
        Function(name: "moved", form: "moved(l1; l2; R1) = R2", clauses: "moved(l1; l2; R) = R[l1 := l2]"),
        Judgment(name: "extends", form: "{R1} extends {R2}", rules: "Extends  {R1_, R2} extends {R2}"),
        Judgment(name: "odd", form: "odd {R}", rules: "Odd  odd {R}  if not {R} extends {}")"#;
    let lines = "move a b {a:Int, c:Bool} to {_R} => derivable; _R = b:Int, c:Bool
        move a b {a:Int, b:Bool} to {_R} => underivable
        moved(a; b; a:Int, b:Bool) = _R => underivable
        {_l:Int, a:Int} == {a:Int, _m:Int} => derivable; _l = l; _m = l";
    check(ROWS, judgments, lines);
    assert_eq!(outcome(&load(&table(ROWS, judgments)).query().fuel(200_000), "odd {_R}"), "unknown");
    assert_eq!(results(ROWS, judgments, &["l:A in R ==> l in dom(R)", "l:A in R ==> A = Int"]), ["passed", "refuted"]);
}

#[test]
fn a_union_of_sets_is_refuted() {
    let judgments = r#"Judgment(name: "union", form: "{S1} + {S2} is {S3}", rules: "Union  {S1} + {S2} is {S1, S2}"),
        Judgment(name: "other", form: "{S1} + {S2} misses {S3}", rules: "Other  {S1} + {S2} misses {S3}  if not {S1} + {S2} is {S3}")"#;
    let lines = "{a} + {b, a} is {b, a} => derivable
        {a} + {b} misses {a} => derivable
        {a} + {b} is {a} => underivable
        {a} + {b} is {a, b, c} => underivable";
    check(ROWS, judgments, lines);
}

#[test]
fn the_names_of_a_pattern_are_distinct_and_capture_in_a_hole() {
    let grammar = r#"Names(name: "variable", vars: ["x", "y"]),
        Sort(name: "pattern", vars: ["p"], forms: [(form: "x"), (form: "<p1, p2>")]),
        Sort(name: "term", vars: ["e"], forms: [(form: "x"), (form: r"\p. e", level: 10, binds: {"p": ["e"]})]),
        Contexts(name: "context", vars: ["C"], of: "term", forms: ["[]", r"\p. C"])"#;
    let judgments = r#"Judgment(name: "two", form: "e two", rules: r"Two  \<x, y>. e_ two"),
        Judgment(name: "inside", form: "e1 inside e2", rules: "Inside  e inside C_[e]"),
        Judgment(name: "fill", form: "fill C with e1 gives e2", outputs: ["e2"], rules: "Fill  fill C with e gives C[e]")"#;
    let lines = r"\<a, b>. a two => derivable
        \<a, a>. a two => underivable
        a inside \a. a => derivable
        b inside \<a, b>. \c. b => derivable
        fill _C with a gives \a. a => derivable
        a inside \a. b => underivable";
    check(grammar, judgments, lines);
}

#[test]
fn the_tester_tries_each_name_that_a_rule_can_choose() {
    let judgments = r#"Judgment(name: "made", form: "e makes x", outputs: ["x"], rules: "Makes  e_ makes x  if x new"),
        Judgment(name: "any", form: "e any x", outputs: ["x"], rules: "Any  e_ any x_"),
        Judgment(name: "body", form: "e body d", outputs: ["d"], rules: r"Body  \x. e body e  if x may occur in e")"#;
    let holding = ["there is x, y with unit makes x and unit makes y and x = y", "e makes x ==> x not in fv(e)"];
    assert_eq!(results(TERMS, judgments, &holding), ["passed"; 2]);
    let failing = [
        "unit makes x    unit makes y ==> x != y",
        "unit makes x ==> x != y",
        "e any x ==> x not in fv(e)",
        "e body d    x in fv(d) ==> x in fv(e)",
        "e body d1    e body d2 ==> d1 = d2",
    ];
    assert_eq!(results(TERMS, judgments, &failing), ["refuted"; 5]);
}
