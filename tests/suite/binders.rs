//! Binders over patterns and lists, against a direct reading of their scopes on random terms.

use derive::System;
use expect_test::expect;
use quickcheck::Gen;

use crate::support::{Folder, load, outcome};

const TABLE: &str = r#"System(version: 1, name: "binders", grammar: [
    Names(name: "variable", vars: ["x", "y"]),
    Names(name: "label", vars: ["l"]),
    Sort(name: "pattern", vars: ["p"], forms: [(form: "x"), (form: "<p1, p2>"), (form: "{l: p}")]),
    List(name: "bindings", vars: ["bs"], entries: [(form: "p = e")], optional: true),
    Sort(name: "term", vars: ["e"], forms: [
        (form: "x"), (form: "e1 e2", left: 20),
        (form: "fun p. e", level: 10, binds: {"p": ["e"]}),
        (form: "let [bs] e", level: 10, binds: {"bs": ["e"]}),
        (form: "rec [bs] e", level: 10, binds: {"bs": ["bs", "e"]}),
        (form: "seq [bs] e", level: 10, binds: {"bs": ["e"]}, telescope: "bs"),
    ]),
], judgments: [
    Judgment(name: "same", form: "e1 == e2", outputs: ["e2"], rules: "Same  e == e"),
    Predicate(name: "free", form: "free(x; e)", clauses: "free(x; e)    if x in fv(e)"),
    Function(name: "put", form: "put(e; x; e1) = e2", clauses: "put(e; x; e1) = e[x := e1]"),
    Judgment(name: "copy", form: "e1 ~> e2", outputs: ["e2"], rules: "
        Var  x ~> x
        App  e1 e2 ~> e1' e2'                if e1 ~> e1',  e2 ~> e2'
        Fun  fun p. e ~> fun p. e'           if e ~> e'
        Seq  seq [bs] e ~> seq [bs] e'       if e ~> e'
        Let  let [bs] e ~> let [bs] e'       if e ~> e'
        Rec  rec [p1 = e1, ..., p_k = e_k] e ~> rec [p1 = e1', ..., p_k = e_k'] e'
                 if e1 ~> e1',  ...,  e_k ~> e_k',  e ~> e'
    "),
    Function(name: "twice", form: "twice(e) = e'", homomorphic: true, clauses: "twice(fun p. e) = fun p. (twice(e) twice(e))"),
    Judgment(name: "eta", form: "eta e1 = e2", outputs: ["e2"], rules: "Eta  eta e = fun y. e y"),
    Judgment(name: "body", form: "body e1 = e2", outputs: ["e2"], rules: "Body  body fun p. e = e"),
    Judgment(name: "curry", form: "curry e1 = e2", outputs: ["e2"], rules: "Curry  curry fun <p1, p2>. e = fun p1. fun p2. e"),
])"#;

#[derive(Clone, PartialEq, Debug)]
enum Term {
    Var(String),
    App(Box<Term>, Box<Term>),
    Fun(Vec<String>, Box<Term>),
    /// `let`, `rec` or `seq`.
    Group(&'static str, Vec<(Vec<String>, Term)>, Box<Term>),
}

fn name(random: &mut Gen) -> String {
    random.choose(&["a", "b", "c"]).unwrap().to_string()
}

fn pattern(random: &mut Gen) -> Vec<String> {
    (0..*random.choose(&[1, 1, 2, 3]).unwrap()).map(|_| name(random)).collect()
}

fn term(random: &mut Gen, depth: usize) -> Term {
    let part = |random: &mut Gen| Box::new(term(random, depth - 1));
    match *random.choose(if depth == 0 { &["var"] } else { &["var", "app", "fun", "let", "rec", "seq"] }).unwrap() {
        "var" => Term::Var(name(random)),
        "app" => Term::App(part(random), part(random)),
        "fun" => Term::Fun(pattern(random), part(random)),
        word => {
            let entries =
                (0..*random.choose(&[0, 1, 2, 3]).unwrap()).map(|_| (pattern(random), *part(random))).collect();
            Term::Group(word, entries, part(random))
        }
    }
}

fn show(term: &Term) -> String {
    let pattern =
        |names: &[String]| names.iter().cloned().reduce(|left, right| format!("<{left}, {{a: {right}}}>")).unwrap();
    match term {
        Term::Var(name) => name.clone(),
        Term::App(one, other) => format!("({} {})", show(one), show(other)),
        Term::Fun(names, body) => format!("(fun {}. {})", pattern(names), show(body)),
        Term::Group(word, entries, body) => {
            let entries: Vec<String> =
                entries.iter().map(|(names, own)| format!("{} = {}", pattern(names), show(own))).collect();
            format!("({word} [{}] {})", entries.join(", "), show(body))
        }
    }
}

type Scope = Vec<(String, Term)>;

/// Gives each bound name the next spelling, and replaces the free names that the scope has.
fn renamed(term: &Term, scope: &Scope, next: &mut dyn FnMut() -> String) -> Term {
    fn bind<'a>(names: impl Iterator<Item = &'a String>, scope: &Scope, next: &mut dyn FnMut() -> String) -> Scope {
        let mut own = Scope::new();
        names.for_each(|name| {
            own.extend(own.iter().all(|known| known.0 != *name).then(|| (name.clone(), Term::Var(next()))))
        });
        [scope.clone(), own].concat()
    }
    let find = |scope: &Scope, name: &String| {
        scope.iter().rfind(|own| own.0 == *name).map_or(Term::Var(name.clone()), |own| own.1.clone())
    };
    let spelled = |scope: &Scope, names: &[String]| names.iter().map(|name| show(&find(scope, name))).collect();
    match term {
        Term::Var(name) => find(scope, name),
        Term::App(one, other) => Term::App(renamed(one, scope, next).into(), renamed(other, scope, next).into()),
        Term::Fun(names, body) => {
            let inner = bind(names.iter(), scope, next);
            Term::Fun(spelled(&inner, names), renamed(body, &inner, next).into())
        }
        Term::Group(word, entries, body) => {
            let all = entries.iter().flat_map(|entry| &entry.0).filter(|_| *word != "seq");
            let (mut inner, mut new) = (bind(all, scope, next), Vec::new());
            for (names, own) in entries {
                let own = renamed(own, if *word == "let" { scope } else { &inner }, next);
                inner = bind(names.iter().filter(|_| *word == "seq"), &inner, next);
                new.push((spelled(&inner, names), own));
            }
            Term::Group(word, new, renamed(body, &inner, next).into())
        }
    }
}

fn canonical(term: &Term, scope: &[(&str, Term)]) -> Term {
    let mut numbers = 0..;
    let scope = scope.iter().map(|(name, term)| (name.to_string(), term.clone())).collect();
    renamed(term, &scope, &mut || format!("v{}", numbers.next().unwrap()))
}

fn holds(system: &System, goal: &str) -> bool {
    let line = outcome(&system.query(), goal);
    assert!(!line.starts_with("unknown"), "{goal}");
    line.starts_with("derivable")
}

#[test]
fn renaming_free_names_and_substitution_follow_the_scopes() {
    let (system, random) = (load(TABLE), &mut Gen::from_size_and_seed(10, 1));
    let mut equal = 0;
    for case in 0..90 {
        let (one, other) = (term(random, 1 + case % 3), term(random, 1));
        let (text, plain) = (show(&one), canonical(&one, &[]));
        // Choosing the bound names from few spellings mostly captures, but not always.
        let respelled = renamed(&one, &Scope::new(), &mut || name(random));
        let is_same = canonical(&respelled, &[]) == plain;
        equal += usize::from(is_same);
        assert_eq!(holds(&system, &format!("{text} == {}", show(&respelled))), is_same, "{text}, {}", show(&respelled));
        let replaced = canonical(&one, &[("a", other.clone())]);
        let is_free = canonical(&one, &[("a", Term::Var("z".into()))]) != plain;
        assert_eq!(holds(&system, &format!("free(a; {text})")), is_free, "{text}");
        // What is printed has to read back as the same term.
        let answers =
            [(format!("put({text}; a; {}) = _e", show(&other)), &replaced), (format!("{text} ~> _e"), &plain)];
        for (goal, expected) in answers {
            let reply = system.query().ask(&goal).unwrap();
            let answer = reply
                .answers()
                .first()
                .and_then(|answer| answer.get("_e"))
                .unwrap_or_else(|| panic!("{goal}"))
                .to_owned();
            assert!(
                reply.is_verified() && holds(&system, &format!("{answer} == {}", show(expected))),
                "{goal}: {answer}"
            );
        }
        assert_eq!(holds(&system, &format!("{text} ~> {}", show(&respelled))), is_same, "{text}, {}", show(&respelled));
    }
    assert!((15..75).contains(&equal), "{equal}");
}

#[test]
fn the_variable_convention_holds_of_the_names_of_a_pattern() {
    let system = load(TABLE);
    let goals = [
        "body fun <a, b>. c = _e",
        "body fun <a, b>. b = _e",
        "body fun <a, b>. b = b",
        "eta y = _e",
        "curry fun <a, <b, a>>. a b c = _e",
        "twice(let [a = fun <a, b>. b] a) = _e",
        "fun <a, b>. _e == fun <b, a>. a",
    ];
    expect![[r#"
        derivable; _e = c
        underivable
        underivable
        derivable; _e = fun y1. y y1
        derivable; _e = fun a. fun <b, a>. a b c
        derivable; _e = let [a = fun <a1, b>. b b] a
        derivable; _e = b"#]]
    .assert_eq(&goals.map(|goal| outcome(&system.query(), goal)).join("\n"));
    assert!(system.query().ask("fun _p. a == _e").unwrap_err().message().contains("cannot be unknown"));
}

#[test]
fn the_tester_makes_only_terms_that_can_be_written() {
    let properties = r#"Properties(version: 1, properties: [
        (name: "copies", statement: "e ~> e"),
        (name: "curried", statement: "curry e1 = e2\n---\ne1 = e2", expect: refuted),
    ])"#;
    let folder = Folder::new().with("t.ron", TABLE).with("t.properties.ron", properties);
    let run = folder.derive(&["test", "--system", "t.ron", "--jobs", "1", "--cases", "1500", "--time", "600"]);
    assert_eq!(run.status, 0, "{}", run.shown());
}

#[test]
fn a_grammar_says_which_names_it_binds_where_that_is_unclear() {
    let errors = |from: &str, to: &str| {
        let run = Folder::new().with("t.ron", TABLE.replace(from, to)).derive(&["check", "--system", "t.ron"]);
        run.err.lines().next().unwrap_or("no error").to_owned()
    };
    let faults = [
        errors(r#"(form: "e1 e2", left: 20)"#, r#"(form: "e1 e2", left: 20), (form: "l")"#),
        errors(
            r#"(form: "e1 e2", left: 20)"#,
            r#"(form: "e1 e2", left: 20), (form: "f(p1, p2, e1, e2)", binds: {"p1": ["e1"], "p2": ["e1", "e2"]})"#,
        ),
        errors(r#"binds: {"p": ["e"]}"#, r#"binds: {"p": ["e"]}, telescope: "p""#),
        errors(r#"(form: "p = e")"#, r#"(form: "p = e", declares: "")"#),
    ];
    expect![[r#"
        error: it is unclear which names this binds
        error: the scopes of this form overlap in part
        error: a telescope is a list that binds by itself, and is not in its own scope
        error: what this binds can hold no name"#]]
    .assert_eq(&faults.join("\n"));
}
