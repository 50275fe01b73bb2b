//! Evaluation contexts, against a direct search for the places of a hole.

use expect_test::expect;
use quickcheck::Gen;

use crate::support::{Folder, load, outcome};

const TABLE: &str = r#"System(version: 1, name: "contexts", grammar: [
    Names(name: "variable", vars: ["x", "k"]),
    List(name: "terms", vars: ["es"], entries: [(form: "e")], optional: true),
    Sort(name: "term", vars: ["e"], forms: [
        (form: "x"), (form: "unit"), (form: "e1 e2", left: 20), (form: "<es>"), (form: "reset(e)"), (form: "cont(E)"),
        (form: "fun x. e", level: 10, binds: {"x": ["e"]}),
        (form: "shift k. e", level: 10, binds: {"k": ["e"]}),
        (form: "let x = e1 in e2", level: 10, binds: {"x": ["e2"]}),
    ]),
    Subsort(name: "value", vars: ["v"], of: "term", forms: ["unit", "fun x. e", "cont(E)"]),
    Subsort(name: "values", vars: ["vs"], of: "terms", forms: [".", "vs, v"]),
    Contexts(name: "context", vars: ["E"], of: "term", forms: ["[]", "E e", "v E", "<vs, E, es>", "reset(E)", "let x = E in e"]),
    Subsort(name: "pure context", vars: ["P"], of: "context", forms: ["[]", "P e", "v P", "let x = P in e"]),
    Contexts(name: "any context", vars: ["C"], of: "term", forms: ["[]", "C e", "e C", "fun x. C"]),
], judgments: [
    Judgment(name: "place", form: "e at e1 to e2", outputs: ["e1", "e2"], rules: "Place  E[e] at e to E[here(e)]"),
    Function(name: "here", form: "here(e) = e'", clauses: "here(e) = <e, e, e, e>"),
    Judgment(name: "reduction", form: "e ~> e'", outputs: ["e'"], rules: "
        Beta    (fun x. e) v ~> e[x := v]
        Let     let x = v in e ~> e[x := v]
        Reset   reset(v) ~> v
        Shift   reset(P[shift k. e]) ~> reset(e[k := cont(P)])
        Resume  cont(E) v ~> reset(E[v])
    "),
    Judgment(name: "step", form: "e --> e'", outputs: ["e'"], rules: "Step  E[e] --> E[e']    if e ~> e'"),
    Judgment(name: "full", form: "e -->> e'", outputs: ["e'"], rules: "Full  C[(fun x. e) e1] -->> C[e[x := e1]]"),
    Function(name: "plug", form: "plug(C; e) = e'", clauses: "plug(C; e) = C[e]"),
    Predicate(name: "shifts", form: "shifts(e)", clauses: "shifts(P[shift k. e])"),
    Judgment(name: "evaluation", form: "e ==> v", outputs: ["v"], trace: true, rules: "
        Done  v ==> v
        More  e ==> v    if e --> e',  e' ==> v
    "),
])"#;

/// A term, and each of its places: what stands there, and the term with `#` there.
struct Term {
    text: String,
    is_value: bool,
    places: Vec<(String, String)>,
}

fn term(random: &mut Gen, depth: usize) -> Term {
    let forms: &[(&str, usize)] = &[
        ("unit", 0),
        ("a", 0),
        ("(fun b. b)", 0),
        ("(@ @)", 2),
        ("<@, @, @>", 3),
        ("<@>", 1),
        ("reset(@)", 1),
        ("(let c = @ in c)", 1),
    ];
    let &(form, arity) = random.choose(if depth == 0 { &forms[..3] } else { forms }).unwrap();
    let parts: Vec<Term> = (0..arity).map(|_| term(random, depth - 1)).collect();
    let with = |slot: usize, text: &str| {
        let part = |at: usize| if at == slot { text } else { &parts[at].text };
        (0..arity).fold(form.to_owned(), |whole, at| whole.replacen('@', part(at), 1))
    };
    let text = with(arity, "");
    let mut places = vec![(text.clone(), "#".to_owned())];
    for slot in (0..arity).filter(|&slot| parts[..slot].iter().all(|part| part.is_value)) {
        places.extend(parts[slot].places.iter().map(|(inner, around)| (inner.clone(), with(slot, around))));
    }
    Term { text, is_value: arity == 0 && form != "a", places }
}

#[test]
fn a_term_is_decomposed_in_every_way_and_in_no_other() {
    let (system, random) = (load(TABLE), &mut Gen::from_size_and_seed(10, 2));
    for _ in 0..60 {
        let Term { text, places, .. } = term(random, 3);
        let reply = system.query().all(100).ask(&format!("{text} at _e to _f")).unwrap();
        assert_eq!(reply.answers().len(), places.len(), "{text}");
        for (inner, around) in places {
            let goal = format!(
                "{text} at {inner} to {}",
                around.replace('#', &format!("<{inner}, {inner}, {inner}, {inner}>"))
            );
            assert!(system.query().ask(&goal).unwrap().is_verified(), "{goal}");
        }
    }
}

#[test]
fn a_context_is_a_value_has_subsorts_and_captures() {
    let system = load(TABLE);
    let goals = [
        "reset(let a = shift c. c in a a) --> _e",
        "reset(reset(shift c. unit) unit) --> _e",
        "cont(let a = [] in a) unit ~> reset(let b = unit in b)",
        "fun a. (fun b. fun a. b) a -->> _e",
        "fun a. (fun b. b) a -->> fun c. c",
        "fun a. (fun b. b) a -->> fun c. a",
        "plug(fun a. []; a) = fun b. b",
        "shifts(unit (shift c. c))",
        "shifts(reset(shift c. c))",
        "_e --> unit",
    ];
    expect![[r#"
        derivable; _e = reset(cont(let a = [] in a a))
        derivable; _e = reset(reset(unit) unit)
        derivable
        derivable; _e = fun a. fun a1. a
        derivable
        underivable
        derivable
        derivable
        underivable
        derivable; _e = (fun x. unit) unit"#]]
    .assert_eq(&goals.map(|goal| outcome(&system.query(), goal)).join("\n"));
}

#[test]
fn a_derivation_shows_nothing_of_the_decomposition() {
    let folder = Folder::new().with("t.ron", TABLE);
    let goals =
        ["<unit, (fun a. a) unit> --> _e", "reset((fun a. a) (shift c. c unit)) ==> _v", "<unit, a unit> --> _e"];
    expect![[r#"
                ────────────────────── Beta
                (fun a. a) unit ⇝ unit
        ────────────────────────────────────── Step
        <unit, (fun a. a) unit> ⟶ <unit, unit>

        derivable (7 steps, verified)
          _e = <unit, unit>

                  reset((fun a. a) (shift c. c unit))
        Shift   ⟶ reset(cont((fun a. a) []) unit)
        Resume  ⟶ reset(reset((fun a. a) unit))
        Beta    ⟶ reset(reset(unit))
        Reset   ⟶ reset(unit)
        Reset   ⟶ unit

        derivable (47 steps, verified)
          _v = unit

        underivable (verified): <unit, a unit> ⟶ _e

                 e ⇝ e'
          ───────────────────── Step
          <unit, a unit> ⟶ _e ✗

          Step concludes E[e] ⟶ E[e'], which does not fit the goal
    "#]]
    .assert_eq(&goals.map(|goal| folder.derive(&["--system", "t.ron", goal]).out).join("\n"));
}

#[test]
fn the_work_of_a_decomposition_grows_with_the_term() {
    let system = load(TABLE);
    for (innermost, verdict) in [("(fun a. a) unit", "derivable"), ("b unit", "underivable")] {
        for (depth, fuel) in [(500, 500_000), (5_000, 5_000_000)] {
            let goal = format!("{}{innermost}{} --> _e", "unit (".repeat(depth), ")".repeat(depth));
            assert!(outcome(&system.query().fuel(fuel), &goal).starts_with(verdict), "{innermost} at {depth}");
        }
    }
}
