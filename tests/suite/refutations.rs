//! Refutations: that false goals get one, and that the verifier rejects a forged one.

use derive::{Format, Style, System, Verdict};
use expect_test::expect;

use crate::support::{DERIVE_VERIFY, Folder, load};
use crate::verifier::checker::certificate::{Certificate, Entry, Term, TermId};
use crate::verifier::checker::closed::{Chooser, ClosedEntries};
use crate::verifier::checker::core_table::FormId;
use crate::verifier::checker::rejection::Work;
use crate::verifier::checker::terms::Terms;
use crate::verifier::checker::{Id, read_certificate};
use crate::verifier::checker_of;

const SUBSUMPTION: &str = r#"System(version: 1, name: "subsumption",
    grammar: [
        Names(name: "variable", vars: ["x"]),
        Sort(name: "type", vars: ["S", "T", "U"], forms: [
            (form: "Top"), (form: "Nat"), (form: "Real"), (form: "S -> T", right: 10),
        ]),
        Sort(name: "term", vars: ["t"], forms: [
            (form: "x"), (form: "zero"), (form: r"\x:T. t", level: 10, binds: {"x": ["t"]}), (form: "t1 t2", left: 20),
        ]),
        List(name: "context", vars: ["G"], entries: [(form: "x:T", declares: "x")]),
    ],
    judgments: [
        Judgment(name: "subtyping", form: "S <: T", rules: "
            Refl   S <: S
            Trans  S <: T                  if S <: U,  U <: T
            Top    S <: Top
            Base   Nat <: Real
            Arrow  S1 -> S2 <: T1 -> T2    if T1 <: S1,  S2 <: T2
        "),
        Judgment(name: "typing", form: "G |- t : T", outputs: ["T"], rules: r"
            Var   G |- x : T               if x:T in G
            Zero  G |- zero : Nat
            Abs   G |- \x:S. t : S -> T    if G, x:S |- t : T
            App   G |- t1 t2 : T           if G |- t1 : S -> T,  G |- t2 : S
            Sub   G |- t : T               if G |- t : S,  S <: T
        "),
    ])"#;

const HINDLEY_MILNER: &str = r#"System(version: 1, name: "hindley-milner",
    grammar: [
        Names(name: "variable", vars: ["x"]),
        Names(name: "type-variable", vars: ["a"]),
        Sort(name: "scheme", vars: ["s"], forms: [
            (form: "a"), (form: "Unit"), (form: "s1 -> s2", right: 10), (form: "forall a. s", level: 5, binds: {"a": ["s"]}),
        ]),
        Subsort(name: "type", vars: ["t"], of: "scheme", forms: ["a", "Unit", "t1 -> t2"]),
        Sort(name: "term", vars: ["e"], forms: [
            (form: "x"), (form: "unit"), (form: "e1 e2", left: 20),
            (form: r"\x. e", level: 10, binds: {"x": ["e"]}), (form: "let x = e1 in e2", level: 10, binds: {"x": ["e2"]}),
        ]),
        List(name: "context", vars: ["G"], entries: [(form: "x:s", declares: "x")]),
    ],
    judgments: [
        Judgment(name: "typing", form: "G |- e : s", outputs: ["s"], rules: r"
            Var   G |- x : s                   if x:s in G
            Unit  G |- unit : Unit
            Abs   G |- \x. e : t1 -> t2        if G, x:t1 |- e : t2
            App   G |- e1 e2 : t2              if G |- e1 : t1 -> t2,  G |- e2 : t1
            Let   G |- let x = e1 in e2 : t    if G |- e1 : s,  G, x:s |- e2 : t
            Gen   G |- e : forall a. s         if G |- e : s,  a not in fv(G)
            Inst  G |- e : s[a := t_]          if G |- e : forall a. s
        "),
    ])"#;

const NAMES: &str = r#"System(version: 1, name: "names",
    grammar: [
        Names(name: "name", vars: ["a", "b", "c"]),
        Sort(name: "term", vars: ["e"], forms: [(form: "a"), (form: r"\a. e", level: 10, binds: {"a": ["e"]})]),
    ],
    judgments: [
        Judgment(name: "after", form: "a then b", outputs: ["b"], rules: "Next  a then b  if b new"),
        Judgment(name: "meets", form: "a meets c", rules: "Meets  a meets c  if a then b,  b = c"),
        Judgment(name: "body", form: "e1 opens e2", outputs: ["e2"], rules: r"Open  \a. e opens e  if a may occur in e"),
        Judgment(name: "open", form: "vague e"),
        Judgment(name: "needs", form: "needs e", rules: r"Needs  needs \a. e  if vague e"),
    ])"#;

fn system(name: &str) -> System {
    match name {
        "subsumption" => load(SUBSUMPTION),
        "hindley-milner" => load(HINDLEY_MILNER),
        "names" => load(NAMES),
        _ => System::load(name).unwrap(),
    }
}

/// A false goal, and a true one that is much like it.
const PAIRS: &[(&str, &str, &str)] = &[
    ("gtlc", "Int -> Bool ~ ? -> Int", "Int -> Bool ~ ? -> Bool"),
    ("gtlc", r"|- \x:Int. x x : _T", r"|- \x:?. x x : _T"),
    ("gtlc", r"(\x:Int. x) 1 --> 2", r"(\x:Int. x) 1 --> 1"),
    ("gpc", "|- forall a. a -> a <: Int -> ? -> Int", "|- forall a. a -> a <: Int -> Int"),
    ("refine", "|- {v:Int | v > 2} <: {v:Int | v > 3}", "|- {v:Int | v > 3} <: {v:Int | v > 2}"),
    ("subsumption", "Real <: Nat", "Nat <: Real"),
    ("subsumption", "Nat -> Nat <: Real -> Real", "Real -> Nat <: Nat -> Real"),
    ("subsumption", "|- x : _T", "x:Nat |- x : _T"),
    ("subsumption", r"|- (\x:Nat. x) (\x:Nat. x) : _T", r"|- (\x:Top. x) (\x:Nat. x) : _T"),
    ("hindley-milner", r"|- \x. x x : _s", r"|- let x = \y. y in x x : _s"),
    ("hindley-milner", r"|- \x. x : forall a. forall b. a -> b", r"|- \x. x : forall a. forall b. a -> a"),
    ("hindley-milner", r"|- \x. let y = x in y y : _s", r"|- \x. let y = \z. x in y y : _s"),
    ("names", "a meets a", "a meets b"),
    ("names", r"\a. \b. a opens \b. b", r"\a. \b. a opens \b. c"),
];

fn certificate(system: &System, goal: &str) -> Certificate {
    let reply = system.query().ask(goal).unwrap();
    assert!(reply.is_verified(), "{goal} is {:?}", reply.verdict());
    read_certificate(&reply.certificate().unwrap()).unwrap()
}

#[test]
fn a_false_goal_has_a_certificate_that_the_small_verifier_accepts() {
    for &(name, wrong, right) in PAIRS {
        let system = system(name);
        let reply = system.query().ask(wrong).unwrap();
        assert_eq!((reply.verdict(), reply.is_verified()), (Verdict::Underivable, true), "{wrong}");
        let certificate = reply.certificate().unwrap();
        let folder = Folder::new().with("core.ron", system.core_table()).with("no.ron", &certificate);
        let run = folder.run(DERIVE_VERIFY, &["core.ron", "no.ron"]);
        assert!(run.status == 0 && run.out.starts_with("no.ron: accepted: underivable: "), "{}", run.shown());
        assert!(system.query().check(wrong, &certificate).unwrap().is_ok(), "{wrong}");
        assert!(system.query().check(right, &certificate).unwrap().is_err(), "{right}");
    }
}

/// The tables for many false goals, with one change each, as evidence against a true goal.
#[test]
fn no_forged_table_refutes_a_true_goal() {
    let mut forgeries = 0;
    for &(name, wrong, right) in PAIRS {
        let system = system(name);
        let (checker, honest) = (checker_of(&system), certificate(&system, wrong));
        // The true goal as it is written, with its unknowns, is the claim of no certificate. Its first answer is.
        let truth = match system.query().fuel(2_000_000).ask(right).unwrap().certificate() {
            Some(text) => read_certificate(&text).unwrap(),
            None => continue,
        };
        assert!(!truth.is_underivable, "{right}");
        let mut forged = honest.clone();
        let (names, terms) = (forged.names.len() as u32, forged.terms.len() as u32);
        forged.names.extend(truth.names);
        forged.terms.extend(truth.terms.into_iter().map(|term| match term {
            Term::Name(mut name) => Term::Name({
                name.0 += names;
                name
            }),
            Term::Node(form, parts) => Term::Node(form, parts.iter().map(|part| TermId(part.0 + terms)).collect()),
            other => other,
        }));
        let claim = TermId(truth.claim.0 + terms);
        forged.claim = claim;
        let mut all = vec![forged.clone()];
        let mut with = |change: &dyn Fn(&mut Vec<Entry>)| {
            let mut entries = forged.entries.clone();
            change(&mut entries);
            all.push(Certificate { entries, ..forged.clone() });
        };
        with(&|entries| entries.push(Entry { call: claim, answers: Vec::new(), uses: vec![(claim, 0)] }));
        for at in 0..honest.entries.len() {
            with(&|entries| entries[at].uses.push((claim, 0)));
            with(&|entries| {
                entries[at].uses.push((claim, 0));
                entries[at].answers.clear();
            });
            with(&|entries| {
                entries.iter_mut().for_each(|entry| entry.answers.clear());
                entries[at].uses.push((claim, 0));
            });
            with(&|entries| {
                entries[at].answers.pop();
                entries.push(Entry { call: claim, answers: Vec::new(), uses: vec![(claim, 0)] });
            });
        }
        for forgery in &all {
            assert!(checker.check(forgery).is_err(), "{right} is refuted by {forgery:?}");
        }
        forgeries += all.len();
    }
    assert!(forgeries > 200, "{forgeries}");
}

/// It takes a premise if the next of its bits is set. Unless it is honest, it closes another call than it is asked for.
struct Whim {
    bits: u32,
    other: Option<Id>,
}

impl Chooser for Whim {
    fn rank(&mut self, _: &Terms<'_>, _: Id) -> Option<u32> {
        self.bits = self.bits.rotate_right(1);
        (self.bits >> 31 == 1).then_some(self.bits % 3)
    }

    fn outputs(&self, _: FormId) -> &[bool] {
        &[]
    }

    fn provide(&mut self, entries: &mut ClosedEntries, terms: &mut Terms<'_>, call: Id) -> Work<()> {
        let call = self.other.take().unwrap_or(call);
        entries.close(terms, call, self).map(drop)
    }
}

#[test]
fn no_order_of_entries_refutes_a_true_goal() {
    let checker = checker_of(&System::load("gtlc").unwrap());
    let form = |name: &str| FormId(checker.table().forms.iter().position(|form| form.name == name).unwrap() as u32);
    let mut refuted = 0;
    for (bits, is_honest) in (0..32).flat_map(|bits| [(bits, true), (bits, false)]) {
        let mut proof = checker.proof();
        let [int, boolean, dynamic] = ["Int", "Bool", "?"].map(|name| proof.node(form(name), &[]).unwrap());
        let [left, right, clash] = [[int, dynamic], [dynamic, boolean], [boolean, boolean]]
            .map(|parts| proof.node(form("T1 -> T2"), &parts).unwrap());
        let [holds, fails] = [right, clash].map(|right| proof.node(form("consistency"), &[left, right]).unwrap());
        for call in [holds, fails] {
            _ = proof.provide(call, &mut Whim { bits, other: (!is_honest).then_some(fails) });
        }
        assert_eq!([holds, fails].map(|call| proof.verify_by_entry(holds, call)), [Ok(None); 2]);
        refuted += usize::from(proof.verify_by_entry(fails, fails).unwrap().is_some());
    }
    assert!((1..64).contains(&refuted), "only a table with the premise that fails refutes: {refuted}");
}

#[test]
fn each_answer_of_a_table_is_needed() {
    for &(name, wrong, _) in PAIRS {
        let system = system(name);
        let (checker, honest) = (checker_of(&system), certificate(&system, wrong));
        for at in (0..honest.entries.len()).filter(|&at| !honest.entries[at].answers.is_empty()) {
            let mut changed = honest.clone();
            changed.entries[at].answers.clear();
            let rejection = checker.check(&changed).err().unwrap_or_else(|| panic!("{wrong} without entry {at}"));
            assert!(rejection.to_string().contains("none of its answers covers"), "{wrong}: {rejection}");
        }
    }
}

/// Every term of the table in turn takes the place of the claim.
#[test]
fn what_a_table_is_accepted_for_is_never_derivable() {
    let mut accepted = 0;
    for &(name, wrong, _) in PAIRS {
        let system = system(name);
        let (checker, honest) = (checker_of(&system), certificate(&system, wrong));
        for claim in (0..honest.terms.len() as u32).map(TermId) {
            let Ok(proof) = checker.check(&Certificate { claim, ..honest.clone() }) else { continue };
            let goal = proof.to_string().replace("underivable: ", "").replace('#', "_");
            // A goal cannot say that an unknown is of a subsort, nor always which judgment it is.
            if let (Ok(reply), false) =
                (system.query().fuel(50_000).ask(&goal), goal.contains(" _") && claim != honest.claim)
            {
                assert_ne!(reply.verdict(), Verdict::Derivable, "{goal}");
                accepted += 1;
            }
        }
    }
    assert!(accepted > PAIRS.len(), "{accepted}");
}

#[test]
fn a_model_has_to_falsify_its_formula() {
    let system = system("refine");
    let (checker, mut certificate) = (checker_of(&system), certificate(&system, PAIRS[4].1));
    assert_eq!(certificate.models.iter().map(|model| &model.1[..]).collect::<Vec<_>>(), [["3"]]);
    certificate.models[0].1[0] = "4".into();
    assert!(checker.check(&certificate).is_err());
}

#[test]
fn a_judgment_without_rules_is_never_refuted() {
    let system = system("names");
    assert_eq!(system.query().ask(r"needs \a. a").unwrap().verdict(), Verdict::Unknown);
    let mut forged = certificate(&system, "needs a");
    let Term::Node(form, parts) = forged.terms[forged.claim.index()].clone() else { panic!() };
    let checker = checker_of(&system);
    let open = checker.table().judgments.iter().find(|judgment| judgment.is_open).unwrap().form;
    assert_ne!(form, open);
    forged.terms[forged.claim.index()] = Term::Node(open, parts);
    assert!(checker.check(&forged).is_err());
}

#[test]
fn the_reason_is_short() {
    let system = system("subsumption");
    let reply = system.query().ask("Real <: Nat").unwrap();
    expect![[r#"
        underivable (verified): Real <: Nat
          Real <: _1 holds only where _1 is Real, or Top
          Top <: _1 holds only where _1 is Top
          Top <: Nat does not hold
          No rule leads to the goal. The answer table has 4 calls.
    "#]]
    .assert_eq(&reply.render(&Style::new(Format::Text).ascii(true)).unwrap());
}

#[test]
fn a_refutation_is_written_with_exit_status_1() {
    let folder = Folder::new();
    assert_eq!(folder.derive(&["-s", "gtlc", "--format", "ron", "--output", "no.ron", "_T -> Int ~ Bool"]).status, 1);
    let verify = |goal| folder.derive(&["verify", "-s", "gtlc", "--goal", goal, "no.ron"]).shown();
    expect![[r#"
        no.ron: accepted: underivable: _1 -> Int ~ Bool
        exit 0
        no.ron: accepted: underivable: _1 -> Int ~ Bool
        exit 0
        no.ron: rejected: it shows something else than the goal: underivable: _1 -> Int ~ Bool
        exit 1
        error: expected a type, but the text ends
         --> goal:1:6
          |
        1 | Int ~
          |      ^
          |
          = note: consistency has the form `T ~ S`
        exit 2
    "#]]
    .assert_eq(&["_S -> Int ~ Bool", "? -> Int ~ Bool", "_S ~ Bool", "Int ~"].map(verify).concat());
}

/// A bound that hides every derivation leaves the goal to the refuter, which then must not find a table.
#[test]
fn a_true_goal_whose_search_is_cut_is_not_refuted() {
    let lambda_pi = System::load(crate::support::project().join("examples/lampi.ron").to_str().unwrap()).unwrap();
    let context = "o:Type, z:o, u:o -> o, P:o -> Type, p:P z";
    let mut goals = vec![
        (&lambda_pi, "Q-Beta", r"(\x:o. x) z == (\y:o. z) w".to_owned()),
        (&lambda_pi, "Q-Beta", r"_f z == z".to_owned()),
        (&lambda_pi, "Conv", format!(r"{context} |- p : P ((\x:o. x) z)")),
        (&lambda_pi, "Conv", format!(r"{context}, F:(\x:o. P x -> o) z |- F p : _A")),
        (&lambda_pi, "Conv", format!(r"{context}, q:P ((\x:o. x) z) |- (\h:P z. h) q : P z")),
        (&lambda_pi, "Conv", format!(r"{context} |- (\h:P ((\x:o. x) z). h) p : _A")),
    ];
    let [subsumption, hindley_milner] = ["subsumption", "hindley-milner"].map(system);
    for goal in [
        r"|- (\x:Real. x) zero : Top",
        r"f:Real -> Nat |- f (f zero) : Real",
        r"|- \x:Top -> Nat. x : (Top -> Nat) -> Nat -> Real",
    ] {
        goals.push((&subsumption, "Sub", goal.to_owned()));
    }
    for goal in [
        r"|- let x = \y. y in x x : _s",
        r"|- \x. \y. x : forall a. forall b. a -> b -> a",
        r"|- \x. \y. x : forall b. forall c. forall a. (a -> a) -> b -> a -> a",
        r"|- \z. let k = \x. \y. x in k (k z unit) k : forall a. a -> a",
        r"y:forall a. a -> b |- let x = y in x x : forall c. b",
    ] {
        goals.push((&hindley_milner, "Gen", goal.to_owned()));
    }
    for (system, rule, goal) in goals {
        let reply = system.query().fuel(150_000).max_uses(rule, 0).unwrap().ask(&goal).unwrap();
        assert_ne!(reply.verdict(), Verdict::Underivable, "{goal}");
    }
}

#[test]
fn conversion_is_decided_on_the_hint_that_it_is_confluent() {
    let system = System::load(crate::support::project().join("examples/lampi.ron").to_str().unwrap()).unwrap();
    for goal in [r"(\x:o. x) z == w", "|- Type : Type", "o:Type, z:o |- z z : _A", r"|- \a:Type. \x:a. x : _A"] {
        let reply = system.query().fuel(100_000).ask(goal).unwrap();
        assert_eq!((reply.verdict(), reply.is_verified()), (Verdict::Underivable, false), "{goal}");
        assert!(reply.render(&Style::new(Format::Text)).unwrap().contains("are confluent"), "{goal}");
    }
}
