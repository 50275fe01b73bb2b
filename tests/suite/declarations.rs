//! Renaming, other spellings of functions and metavariables, quantifiers in claims, and what `derive rules` shows.

use derive::{Format, Style, System};
use expect_test::expect;

use crate::support::{Folder, load, outcome};

const SEALS: &str = r#"System(version: 1, name: "seals", grammar: [
    Names(name: "variable", vars: ["x", "y"]),
    Names(name: "label", vars: ["l"]),
    Sort(name: "term", vars: ["e"], latex: {"e": r"\mathcal{E}^{+}"}, forms: [
        (form: "x"), (form: "e1 e2", left: 20), (form: r"\x. e", level: 10, binds: {"x": ["e"]}),
        (form: "e!x", level: 30), (form: "e#l", level: 30),
    ]),
    List(name: "terms", vars: ["es"], entries: [(form: "e")]),
    Subsort(name: "some terms", vars: ["ts"], of: "terms", forms: ["es, e"]),
], judgments: [
    Function(name: "rename", form: "rename(e, x, y) = e'", clauses: "rename(e, x, y) = e[y/x]"),
    Function(name: "put", form: "put(e, x, e1) = e'", clauses: "put(e, x, e1) = e[x := e1]"),
    Function(name: "relabel", form: "relabel(e, l1, l2) = e'", clauses: "relabel(e, l1, l2) = e[l1 := l2]"),
    Function(name: "strip", form: "strip(e) = e'", unicode: ["⌊e⌋ = e'"], homomorphic: true, clauses: "⌊e!x⌋ = strip(e)"),
    Equations(name: "equal", form: "e1 == e2", rules: "Idle  e!x!x = e!x\nDrop  e!x = e    if x not in fv(e)"),
    Smallest(name: "least", form: "e1 ~> e2", under: "equal"),
    Judgment(name: "closed", form: "closed es", rules: "All  closed e1, ..., e_k    if e1 == e1,  ...,  e_k == e_k"),
])"#;

#[test]
fn a_name_replaces_another_wherever_that_stands() {
    let system = load(SEALS);
    let answer = |goal| outcome(&system.query(), goal);
    assert_eq!(answer(r"rename(a!a (\b. a b!a), a, b) = _e"), r"derivable; _e = b!b (\b1. b b1!b)");
    assert_eq!(answer("relabel(a#a#c, a, b) = _e"), "derivable; _e = a#b#c");
    assert_eq!(answer("put(a!a, a, f b) = _e"), "underivable");
    let poly = System::load("poly").unwrap();
    assert_eq!(outcome(&poly.query(), r"(/\X. (1 down X)!X)[Y] --> _N"), "derivable; _N = 1 down Y!Y");
}

#[test]
fn a_function_has_other_spellings() {
    let system = load(SEALS);
    assert_eq!(outcome(&system.query(), "⌊f a!b⌋ = _e"), "derivable; _e = f a");
    let folder = Folder::new().with("t.ron", SEALS.replace("⌊e⌋ = e'", "⌊e⌋ ≔ e'"));
    assert!(folder.derive(&["check", "--system", "t.ron"]).err.contains("this must be a call, `=` and a metavariable"));
}

#[test]
fn a_metavariable_has_its_latex_in_the_sort_that_declares_it() {
    let later = r#"System(version: 1, name: "later", extends: ["seals.ron"],
        grammar: [Sort(name: "kind", vars: ["e"], forms: [(form: "*")])],
        judgments: [Judgment(name: "kinded", form: "kind e", rules: "Any  kind e1")])"#;
    let folder = Folder::new().with("seals.ron", SEALS).with("later.ron", later);
    let latex = |rule| folder.derive(&["rules", "--system", "later.ron", "--format", "latex", "--rule", rule]).out;
    assert!(latex("All").contains(r"\providecommand{\laterVarE}{{\mathcal{E}^{+}}}"), "{}", latex("All"));
    assert!(latex("All").contains(r"\laterVarE_{k}"), "{}", latex("All"));
    assert!(latex("Any").contains("e_{1}") && !latex("Any").contains("VarE"), "{}", latex("Any"));
    let folder = folder.with("t.ron", SEALS.replace(r#"{"e": r"#, r#"{"x": r"#));
    assert!(folder.derive(&["check", "--system", "t.ron"]).err.contains("`x` is not among the `vars` of this entry"));
}

#[test]
fn the_rules_show_what_is_declared_and_nothing_that_the_loader_made() {
    let style = Style::new(Format::Text);
    expect![[r#"
        variable    x, y
        label       l
        term        e    ::= x | e1 e2 | λx. e | e!x | e#l
        terms       es   ::= • | es, e
        some terms  ts   ::= es, e

        rename:  rename(e, x, y) = e'    (finds e')

        rename(e, x, y) = e[y/x]

        put:  put(e, x, e1) = e'    (finds e')

        put(e, x, e1) = e[x := e1]

        relabel:  relabel(e, l1, l2) = e'    (finds e')

        relabel(e, l1, l2) = e[l1 := l2]

        strip:  ⌊e⌋ = e'    (finds e')
        Homomorphic: a term that no clause takes is rebuilt from its parts.

        ⌊e!x⌋ = ⌊e⌋

        equal:  e1 == e2
        The least congruence with these equations.

        Idle  e!x!x = e!x
        Drop  e!x = e    if x ∉ fv(e)

        least:  e1 ⇝ e2    (finds e2)
        The smallest term that the equations of equal reach.

        closed:  closed es

        e1 == e1    …    e_k == e_k
        ─────────────────────────── All
             closed e1, …, e_k
    "#]]
    .assert_eq(&load(SEALS).render(&style).unwrap());
    let refine = System::load("refine").unwrap().render(&style.ascii(true)).unwrap();
    let rows: Vec<Vec<&str>> = refine.lines().map(|line| line.split_whitespace().collect()).collect();
    assert!(rows.contains(&vec!["r1", "<=", "r2", "at_most"]), "{refine}");
}

fn tested(system: &str, statement: &str) -> String {
    let file = format!("Properties(version: 1, properties: [(name: \"p\", statement: \"\n{statement}\n\")])");
    let folder = Folder::new().with("seals.ron", SEALS).with("p.ron", file);
    let options = ["--properties", "p.ron", "--property", "p", "--cases", "150", "--format", "json"];
    let run = folder.derive(&[&["test", "--system", system], &options[..]].concat());
    run.out + &run.err
}

#[test]
fn a_variable_that_an_answer_cannot_give_is_no_silent_input() {
    let claim = |claim: &str| tested("gtlc", &format!("T ~ S\n---\n{claim}"));
    expect![[r#"
        error: in property p: `T'` has no value here, and an answer gives values only to outputs
         --> p.ron:4:25
          |
        4 | for some answer of T [= T' and S [= T' we have T' ~ T
          |                         ^^
          |
          = note: to search for it, write `there is T' with ...`
          = note: to make the claim of every `T'`, add the hypothesis `T' is T'`
    "#]]
    .assert_eq(&claim("for some answer of T [= T' and S [= T' we have T' ~ T"));
    assert!(claim("not (for every answer of T [= T' we have T' ~ S)").contains("`T'` has no value here"));
    assert!(claim("there is T' with T [= T' and S [= T' and T' ~ T").contains(r#""result":"passed""#));
    assert!(claim("for every answer of T' [= T we have T' ~ S").contains(r#""result":"passed""#));
}

#[test]
fn two_hypotheses_ask_the_same_whatever_their_inputs_compute() {
    let twice = |second| tested("gtlc", &format!("x:?, G |- e : T1    {second} |- e : T2\n---\nT1 = T1"));
    assert!(twice("x:?, G").contains(r#""with_two_answers":0"#));
    assert!(twice("x:Int, G").contains(r#""with_two_answers":null"#));
}

#[test]
fn only_written_rules_are_said_to_be_unused() {
    let report = tested("seals.ron", "es = .\n---\nclosed es");
    assert!(report.contains(r#""unused_rules":["Idle","Drop"]"#), "{report}");
}
