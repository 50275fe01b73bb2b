//! A printed rule says what the table's rule means.

use derive::{Format, Style};
use expect_test::expect;

use crate::support::load;

const EXISTENTIALS: &str = r#"System(version: 1, name: "packages", grammar: [
    Names(name: "variable", vars: ["x", "y"]),
    Names(name: "type variable", vars: ["a"]),
    Sort(name: "type", vars: ["A", "B", "T", "tau"], latex: {"T": r"\tau"}, forms: [
        (form: "a"), (form: "A -> B", right: 10),
        (form: "exists a. A", level: 5, binds: {"a": ["A"]}), (form: "forall a. A", level: 5, binds: {"a": ["A"]}),
    ]),
    Sort(name: "term", vars: ["e"], forms: [
        (form: "x"), (form: "e1 e2", left: 20), (form: "e [A]", level: 20), (form: "fail"),
        (form: r"\x:A. e", level: 10, binds: {"x": ["e"]}), (form: r"/\a. e", level: 10, binds: {"a": ["e"]}),
        (form: "open e1 as (a, x) in e2", level: 10, binds: {"a": ["e2"], "x": ["e2"]}),
    ]),
    List(name: "context", vars: ["G"], entries: [(form: "x:A", declares: "x"), (form: "a", declares: "a")]),
], judgments: [
    Judgment(name: "typing", form: "G |- e : A", outputs: ["A"], rules: r"
        Var     G |- x : A                           if x:A in G
        Abs     G |- \x:A. e : A -> B                if G, x:A |- e : B
        TAbs    G |- /\a. e : forall a. A            if G, a |- e : A
        TApp    G |- e [B] : A[a := B]               if G |- e : forall a. A
        Open    G |- open e1 as (a, x) in e2 : B     if G |- e1 : exists a. A,  G, a, x:A |- e2 : B
        Stated  G |- open e1 as (a, x) in e2 : B     if G |- e1 : exists a. A,  G, a, x:A |- e2 : B,  a not in fv(B)
        Leaks   G |- open e1 as (a, x) in e2 : B     if G |- e1 : exists a. A,  G, a, x:A |- e2 : B,  a may occur in B
        Gen     G |- e : forall a. A                 if G |- e : A
        Fail    G |- fail : A_ -> A -> A' -> A__
        Alike   G |- fail : A1 -> A_1 -> T -> tau
    "),
    Judgment(name: "step", form: "e1 --> e2", outputs: ["e2"], rules: r"
        Beta  (\x:A. e1) e2 --> e1[x := e2]
        Eta   \x:A. e x --> e
    "),
])"#;

#[test]
fn a_freshness_condition_is_printed_where_it_restricts_the_rule() {
    let names = ["Abs", "TAbs", "TApp", "Open", "Stated", "Leaks", "Gen", "Beta", "Eta"];
    let (system, style) = (load(EXISTENTIALS), Style::new(Format::Text).width(100));
    expect![[r#"
          G, x:A ⊢ e : B             G, a ⊢ e : A                G ⊢ e : ∀a. A
        ─────────────────── Abs    ───────────────── TAbs    ───────────────────── TApp
        G ⊢ λx:A. e : A → B        G ⊢ Λa. e : ∀a. A         G ⊢ e [B] : A[a := B]

        G ⊢ e1 : ∃a. A    G, a, x:A ⊢ e2 : B    a ∉ fv(B)
        ───────────────────────────────────────────────── Open
                 G ⊢ open e1 as (a, x) in e2 : B

        G ⊢ e1 : ∃a. A    G, a, x:A ⊢ e2 : B    a ∉ fv(B)
        ───────────────────────────────────────────────── Stated
                 G ⊢ open e1 as (a, x) in e2 : B

        G ⊢ e1 : ∃a. A    G, a, x:A ⊢ e2 : B    a may occur in B
        ──────────────────────────────────────────────────────── Leaks
                    G ⊢ open e1 as (a, x) in e2 : B

        G ⊢ e : A    a ∉ fv(G)    a ∉ fv(e)                                              x ∉ fv(e)
        ─────────────────────────────────── Gen    ─────────────────────────── Beta    ───────────── Eta
                   G ⊢ e : ∀a. A                   (λx:A. e1) e2 ⟶ e1[x := e2]         λx:A. e x ⟶ e
    "#]]
    .assert_eq(&system.render_rules(&names, &style).unwrap());
    let latex = system.render_rules(&["Open"], &Style::new(Format::Latex)).unwrap();
    assert!(latex.contains(r"a \notin \mathsf{fv}(B)"), "{latex}");
    let reply = system.query().ask("y:exists b. b, z:c |- open y as (a, x) in z : c").unwrap();
    assert!(reply.render(&Style::new(Format::Html)).unwrap().contains("a ∉ fv(B)"));
}

#[test]
fn two_metavariables_never_print_alike() {
    let system = load(EXISTENTIALS);
    let text = system.render_rules(&["Fail"], &Style::new(Format::Text)).unwrap();
    assert!(text.contains("A'' → A → A' → A'''"), "{text}");
    let page = system.query().ask("|- fail : b -> b -> b -> b").unwrap().render(&Style::new(Format::Html)).unwrap();
    assert!(page.contains("A'' → A → A' → A'''") && page.contains(r#"["G","A''","A","A'","A'''"]"#), "{page}");
    let latex = system.render_rules(&["Fail", "Alike"], &Style::new(Format::Latex)).unwrap();
    let latex = latex.replace(r" \packagesTo ", " ");
    for types in [r"A'' A A' A'''", r"A_{1} A'_{1} \packagesVarT {\tau}'"] {
        assert!(latex.contains(types), "{latex}");
    }
}
