//! `derive prove`: what it proves, that it proves nothing false, and that the verifier rejects forged proofs.

use std::time::Duration;

use derive::{Budget, Effort, Format, Property, Style, Suite, System, TestResult, Verdict};

use crate::support::{DERIVE_VERIFY, Folder, derive, files_in, project};

/// The prover counts its work, so no test rests on this.
const TIME: Duration = Duration::from_secs(600);

fn suite(system: &str) -> Suite {
    let path = project().join(system);
    Suite::load(if path.is_file() { path.to_str().unwrap() } else { system }, &[]).unwrap()
}

/// Those of the named properties that are proved.
fn proved(suite: &Suite, names: &[&str]) -> Vec<String> {
    let (properties, mut proved) = (Vec::from_iter(names.iter().map(|name| suite.property(name).unwrap())), Vec::new());
    let note = |attempt: derive::Attempt<'_>| {
        proved.extend(attempt.is_proved().then(|| attempt.property().to_owned()));
        true
    };
    suite.prove(&properties, TIME, note).unwrap();
    proved
}

fn certificate(suite: &Suite, name: &str) -> String {
    suite.property(name).unwrap().prove(TIME).unwrap().certificate().unwrap()
}

#[test]
fn a_first_order_calculus_needs_no_lemma() {
    let names = ["uniqueness", "progress", "preservation", "determinism"];
    for table in ["tests/proofs/arithmetic.ron", "tests/proofs/operators.ron"] {
        assert_eq!(proved(&suite(table), &names), names, "{table}");
    }
}

#[test]
fn the_starter_is_safe_only_once_it_is_mended() {
    let (folder, names) = (Folder::new(), ["progress", "preservation", "determinism"]);
    folder.derive(&["new", "mine"]);
    let load = |folder: &Folder| Suite::load(folder.path("mine.ron").to_str().unwrap(), &[]).unwrap();
    assert_eq!(proved(&load(&folder), &names), ["progress", "determinism"]);
    let mended = folder.read("mine.ron").replace("e3 : B_", "e3 : A ");
    assert_eq!(proved(&load(&folder.with("mine.ron", mended)), &names), names);
}

/// For a property that is expected to be refuted, and for one that holds but for a planted fault.
const WORK_IF_REFUTED: u64 = 50_000;
const WORK_IF_PLANTED: u64 = 600_000;

fn assert_open(suite: &Suite, properties: &[Property<'_>], work: u64) {
    let check = |attempt: derive::Attempt<'_>| {
        assert!(!attempt.is_proved(), "{suite:?} {}", attempt.property());
        true
    };
    suite.prove(properties, Effort::from(TIME).work(work), check).unwrap();
}

#[test]
fn nothing_that_is_expected_to_be_refuted_is_proved() {
    let built_in = ["gtlc", "gpc", "poly", "inter", "refine", "gpc-draft", "poly-draft", "inter-draft", "refine-draft"];
    let examples = files_in("examples", "ron").into_iter().map(|path| path.to_str().unwrap().to_owned());
    let mut count = 0;
    for system in built_in.map(String::from).into_iter().chain(examples.filter(|own| !own.ends_with(".properties.ron")))
    {
        let suite = suite(&system);
        let refuted: Vec<Property<'_>> = suite.properties().filter(Property::is_expected_to_be_refuted).collect();
        assert_open(&suite, &refuted, WORK_IF_REFUTED);
        count += refuted.len();
    }
    assert!(count > 100, "only {count}");
    for traps in ["tests/proofs/traps.ron", "tests/proofs/rows.ron", "tests/proofs/measures.ron"].map(suite) {
        assert_open(&traps, &Vec::from_iter(traps.properties().filter(Property::is_expected_to_be_refuted)), u64::MAX);
    }
}

#[test]
fn no_planted_fault_is_proved() {
    for file in files_in("tests/faults", "ron") {
        let (text, suite) = (std::fs::read_to_string(&file).unwrap(), suite(file.to_str().unwrap()));
        let name = text.lines().next().unwrap().strip_prefix("// Noticed by ").unwrap();
        assert_open(&suite, &[suite.property(name).unwrap()], WORK_IF_PLANTED);
    }
    let folder = project().join("benches/planted");
    let bugs = std::fs::read_to_string(folder.join("bugs.tsv")).unwrap();
    let rows: Vec<Vec<&str>> =
        bugs.lines().filter(|line| line.starts_with("refuted")).map(|line| line.split('\t').collect()).collect();
    assert!(rows.len() >= 20);
    for row in rows {
        let files: Vec<_> = row[3..].iter().map(|file| folder.join(file)).collect();
        let suite = Suite::load(folder.join(row[1]).to_str().unwrap(), &files).unwrap();
        assert_open(&suite, &[suite.property(row[2]).unwrap()], WORK_IF_PLANTED);
    }
}

/// Else the test above would show little.
#[test]
fn the_work_for_a_planted_fault_proves_preservation_where_there_is_none() {
    let suite = suite("gtlc");
    assert!(
        suite.property("preservation").unwrap().prove(Effort::from(TIME).work(WORK_IF_PLANTED)).unwrap().is_proved()
    );
}

#[test]
fn stated_lemmas_give_the_guarantee_and_the_laws_of_the_other_calculi() {
    let wanted: [(&str, &[&str]); 3] = [
        ("gtlc", &["static-gradual-guarantee"]),
        ("poly", &["precision-reflexive", "consistency-symmetric", "application-exact", "determinism"]),
        ("inter", &["subtyping-reflexive", "target-determinism"]),
    ];
    for (system, names) in wanted {
        assert_eq!(proved(&suite(system), names), names);
    }
}

#[test]
fn stated_lemmas_give_fifteen_properties_of_gpc() {
    let names = [
        "translation-size",
        "measure-bounded",
        "substitution-size",
        "translation-preserves-type-well-formed",
        "conservative-extension",
        "consistency-symmetric",
        "monotype-equality",
        "encodings-typed",
        "untyped-embedding",
        "annotation-types-any-term",
        "algorithmic-matching-extends",
        "completion-extends",
        "occurs-check",
        "extension-reflexive",
        "extension-well-formed",
    ];
    assert_eq!(proved(&suite("gpc"), &names), names);
}

#[test]
fn sums_counts_scopes_total_functions_and_kinds_need_no_lemma() {
    let names = ["size-positive", "names-bounded", "scope-grows", "chase-total", "twin-soft"];
    assert_eq!(proved(&suite("tests/proofs/measures.ron"), &names), names);
}

/// `gtlc` with these properties, or its errors.
fn with(properties: &str) -> Result<Suite, String> {
    let folder = Folder::new().with("more.ron", format!("Properties(version: 1, properties: [{properties}])"));
    Suite::load("gtlc", &[folder.path("more.ron")]).map_err(|errors| errors.iter().map(|own| own.summary()).collect())
}

fn report(suite: &Suite, name: &str) -> String {
    suite.property(name).unwrap().prove(TIME).unwrap().render(&Style::new(Format::Text))
}

#[test]
fn by_chooses_the_induction_and_using_the_lemmas() {
    let transitive =
        |fields: &str| with(&format!(r#"(name: "p", {fields}, statement: "T [= S    S [= A\n---\nT [= A")"#));
    for (by, told) in [("1", "the derivation of T ⊑ S"), ("2", "the derivation of S ⊑ A"), ("S", "S.")] {
        let report = report(&transitive(&format!(r#"by: "induction on {by}""#)).unwrap(), "p");
        assert!(report.contains(&format!("By induction on {told}")), "{report}");
    }
    let used = report(&transitive(r#"using: ["precision-transitive"]"#).unwrap(), "p");
    assert!(used.starts_with("p: proved (verified, with precision-transitive)"), "{used}");
    let faults = [
        (r#"by: "induction on 3""#, "no hypothesis 3"),
        (r#"by: "induction on 0""#, "no hypothesis 0"),
        (r#"by: "induction on e""#, "not about every `e`"),
        (r#"by: "cases""#, "write `induction on 2`"),
        (r#"using: ["p"]"#, "its own property"),
        (r#"using: ["progres"]"#, "no property `progres`"),
    ];
    for (fields, fault) in faults {
        assert!(transitive(fields).unwrap_err().contains(fault), "{fields}");
    }
}

#[test]
fn lemmas_that_name_each_other_prove_nothing() {
    let each = |name, other| format!(r#"(name: "{name}", using: ["{other}"], statement: "T ~ S\n---\nT = S"),"#);
    assert!(
        report(&with(&(each("p", "q") + &each("q", "p"))).unwrap(), "p")
            .starts_with("p: open (it uses q, which is not proved)")
    );
}

#[test]
fn a_listed_answer_may_be_assumed_but_not_claimed() {
    let cases = [
        ("for every answer of T |> S we have not S = Int", true),
        ("not (for some answer of T |> S we have S = Int)", true),
        ("for some answer of ? |> S we have S = ? -> ?", false),
        ("not (for  every  answer  of ? |> S we have S = Int)", false),
    ];
    for (claim, is_proved) in cases {
        let report = report(&with(&format!(r#"(name: "p", statement: "{claim}")"#)).unwrap(), "p");
        assert!(report.contains(if is_proved { "p: proved" } else { "the answers that a search lists" }), "{report}");
    }
}

#[test]
fn the_tester_finds_the_stuck_case_that_is_false() {
    let folder = Folder::new();
    folder.derive(&["new", "mine"]);
    let run = folder.derive(&["prove", "--system", "mine.ron", "--property", "preservation", "--time", "600"]);
    assert!(run.out.contains("Case T-If is false."), "{}", run.out);
}

#[test]
fn a_proposed_lemma_can_be_pasted_and_ends_the_proof() {
    let source = project().join("tests/proofs/words.ron");
    let load = |properties: &str| {
        let folder = Folder::new().with("p.ron", format!("Properties(version: 1, properties: [{properties}])"));
        (Suite::load(source.to_str().unwrap(), &[folder.path("p.ron")]).unwrap(), folder)
    };
    let property = r#"(name: "twice", statement: "w turns to w'\n---\nw' turns to w")"#;
    let (suite, _folder) = load(property);
    let attempt = suite.property("twice").unwrap().prove(TIME).unwrap().tested(TIME);
    assert!(!attempt.is_proved() && !attempt.proposed().is_empty(), "{}", attempt.render(&Style::new(Format::Text)));
    let guided = property.replace("statement", r#"using: ["twice-lemma-1"], statement"#);
    assert_eq!(proved(&load(&(attempt.proposed().concat() + &guided)).0, &["twice"]), ["twice"]);
}

#[test]
fn a_stored_proof_is_checked_with_a_core_table_alone() {
    let (folder, prove) =
        (Folder::new(), ["prove", "--system", "gtlc", "--property", "precision-transitive", "--format"]);
    let [proof, core] = ["ron", "core"].map(|format| derive(&[&prove[..], &[format]].concat()).out);
    let folder = folder.with("proof.ron", proof).with("core.ron", core);
    let said =
        "proof.ron: accepted: proved: for each type T, type S, type A: if T [= S and S [= A, then T [= A\nexit 0\n";
    assert_eq!(folder.run(DERIVE_VERIFY, &["core.ron", "proof.ron"]).shown(), said);
    assert_eq!(folder.derive(&["verify", "--system", "gtlc", "proof.ron"]).shown(), said);
}

#[test]
fn forged_proofs_are_rejected() {
    let suite = suite("tests/proofs/traps.ron");
    let honest = certificate(&suite, "half-of-even");
    assert!(suite.verify(&honest).is_ok());
    let core = suite.core_table();
    let position = |list: &str, name: &str| {
        let mut lines = core.lines().skip_while(|line| line.trim() != format!("{list}:[")).skip(1);
        lines.position(|line| line.contains(&format!("(name:\"{name}\","))).unwrap()
    };
    let [even, prime, opens, lambda, name_as_term] =
        ["even", "unruled", "body", r"\\x. e", "x"].map(|name| position("forms", name));
    let variable = |name: &str| {
        format!("(name:\"v\",family:{},sort:Some({}))", position("families", name), position("sorts", name))
    };
    let (term, name, half) = (variable("term"), variable("variable"), position("functions", "half"));
    let atom = |form: usize, terms: &str| format!("(Judgment({form}),[{terms}],Any)");
    let theorem = |variables: &str, parts: &str, induction: &str, steps: &str| {
        format!(
            "(name:\"t\",statement:Not(Exists([{variables}],All([{parts}]))),induction:{induction},steps:[{steps}])"
        )
    };
    let [is_even, is_prime] = [even, prime].map(|form| format!("Atom({})", atom(form, "Bound(0)")));
    let (absurd, odd) = (format!("{is_even},Not(Any([]))"), format!("Not({is_even})"));
    let inverted = format!("(0,Invert((Judgment({even}),[Variable(0)],NoHigher)))");
    let escapes = format!("Not(Atom({}))", atom(opens, &format!("Node({lambda},[Bound(0),Bound(1)]),Bound(1)")));
    let has_half = format!("Not(Exists([{term}],Atom((Compute(Call({half})),[Bound(0),Bound(1)],Any))))");
    let (three, own) = (format!("{term},{name},{term}"), "(0,Use(Hypothesis(0),[Variable(0)]))");
    let substitute = format!("(0,Define(Substitute({name_as_term}),[Variable(0),Variable(1),Variable(2)]))");
    let cases = [
        (theorem(&term, &absurd, "Some(Derivation(0))", &inverted), "a case is left"),
        (theorem(&term, &absurd, "Some(Derivation(0))", own), "a case is left"),
        (theorem(&term, &odd, "Some(Term(0))", own), "a case is left"),
        (theorem(&term, &odd, "None", own), "no induction hypothesis 0"),
        (theorem(&term, &odd, "None", "(0,Use(Lemma(0),[Variable(0)]))"), "no earlier theorem 0"),
        (theorem(&term, &odd, "Some(Derivation(0))", own), "its induction is not"),
        (theorem(&term, &is_prime, "Some(Derivation(0))", ""), "its induction is not"),
        (theorem(&term, &is_prime, "None", &format!("(0,Invert({}))", atom(prime, "Variable(0)"))), "does not list"),
        (theorem(&term, &odd, "None", &format!("(0,Invert({}))", atom(even, "Variable(0)"))), "not known"),
        (
            theorem(
                &format!("{name},{term}"),
                &escapes,
                "None",
                &format!("(0,Use(Way(Judgment({opens}),0),[Variable(0),Variable(1)]))"),
            ),
            "a case is left",
        ),
        (theorem(&term, &has_half, "None", &format!("(0,Define(Call({half}),[Variable(0)]))")), "may be undefined"),
        (theorem(&three, &odd, "None", &substitute), "may be undefined"),
        (theorem(&term, &format!("Atom((Judgment({even}),[Bound(0)],Lower))"), "None", ""), "does not have"),
        (theorem(&term, &format!("Atom({})", atom(even, "Bound(7)")), "None", ""), "does not have"),
    ];
    for (forged, flaw) in cases {
        let text = format!("{}theorems:[{forged}])", &honest[..honest.find("theorems:").unwrap()]);
        let verdict = suite.verify(&text).unwrap_err().to_string();
        assert!(verdict.contains(flaw), "{forged}: {verdict}");
    }
}

#[test]
fn forged_sums_unfoldings_and_values_are_rejected() {
    let suite = suite("tests/proofs/measures.ron");
    let (honest, core) = (certificate(&suite, "chase-total"), suite.core_table());
    let position = |list: &str, name: &str| {
        let mut lines = core.lines().skip_while(|line| line.trim() != format!("{list}:[")).skip(1);
        lines.position(|line| line.contains(&format!("(name:\"{name}\","))).unwrap()
    };
    let verdict = |families: &[&str], facts: &[&str], steps: &str| {
        let variable = |name: &&str| format!("(name:\"v\",family:{},sort:None)", position("families", name));
        let (variables, facts) = (Vec::from_iter(families.iter().map(variable)).join(","), facts.join(","));
        let statement = format!("Not(Exists([{variables}],All([{}])))", facts.replace("Variable", "Bound"));
        let theorem = format!("(name:\"t\",statement:{statement},induction:None,steps:[{steps}])");
        let text = format!("{}theorems:[{theorem}])", &honest[..honest.find("theorems:").unwrap()]);
        suite.verify(&text).map_or_else(|error| error.to_string(), |_| "accepted".to_owned())
    };

    let less = |a: u32, b: u32| format!("Atom((Test(Less),[Variable({a}),Variable({b})],Any))");
    let [below, above, further] = [less(0, 1), less(1, 0), less(1, 2)];
    let at_least = format!("Not({})", less(2, 0));
    let sum = |known: &[&str], added: &[&str], factors: &[&str]| {
        let factors = Vec::from_iter(factors.iter().map(|own| format!("Integer(\"{own}\")"))).join(",");
        verdict(&["integer"; 3], known, &format!("(0,Use(Fact(All([{}])),[{factors}]))", added.join(",")))
    };
    let (chain, cycle): ([&str; 3], [&str; 2]) = ([&below, &further, &at_least], [&below, &above]);
    assert_eq!(sum(&cycle, &cycle, &["1", "1"]), "accepted");
    for (forged, flaw) in [
        (sum(&[&below], &cycle, &["1", "1"]), "not known"),
        (sum(&[&below], &[&below], &["1"]), "not absurd"),
        (sum(&cycle, &cycle, &["0", "0"]), "not absurd"),
        (sum(&cycle, &cycle, &["1"]), "values"),
        (sum(&chain, &chain, &["-1", "-1", "1"]), "not absurd"),
        (sum(&[&at_least], &[], &[]), "not absurd"),
    ] {
        assert!(forged.contains(flaw), "{forged}");
    }

    let scoped = format!("(Test(Scoped([{}])),[Variable(0),Variable(1)],Any)", position("families", "variable"));
    let count = format!("(Compute(Count({})),[Variable(0),Variable(1)],Any)", position("sorts", "variable"));
    let invert = |atom: &str| format!("(0,Invert({atom}))");
    assert!(verdict(&["term", "context"], &[], &invert(&scoped)).contains("not known"));
    let denied = format!("Not(Atom({count}))");
    assert!(verdict(&["variable", "integer"], &[&denied], &invert(&count)).contains("does not list"));

    let define = |function: &str, families: &[&str]| {
        let arguments = Vec::from_iter((0..families.len()).map(|at| format!("Variable({at})"))).join(",");
        verdict(families, &[], &format!("(0,Define(Call({}),[{arguments}]))", position("functions", function)))
    };
    assert!(define("chase", &["context", "term"]).contains("a case is left"));
    let partial: [(&str, &[&str]); 7] = [
        ("chase", &["term", "term"]),
        ("circle", &["context", "term"]),
        ("swing", &["term", "term"]),
        ("peel", &["term"]),
        ("plain", &["term"]),
        ("relay", &["term"]),
        ("same", &["term", "term"]),
    ];
    for (function, families) in partial {
        assert!(define(function, families).contains("may be undefined"), "{function}");
    }
}

fn hinted() -> System {
    System::load(project().join("tests/proofs/hinted.ron").to_str().unwrap()).unwrap()
}

#[test]
fn a_refutation_carries_the_proofs_of_its_hints() {
    let system = hinted();
    for (goal, hint) in [("leaf clashes", "Equal("), ("(bud bud) grows", "Invertible(")] {
        let reply = system.query().ask(goal).unwrap();
        assert!(reply.verdict() == Verdict::Underivable && reply.is_verified(), "{goal}");
        let (certificate, query) = (reply.certificate().unwrap(), system.query());
        assert!(certificate.contains(hint), "{certificate}");
        let folder = Folder::new().with("core.ron", system.core_table()).with("proof.ron", &certificate);
        let said = format!("proof.ron: accepted: underivable: {goal}\nexit 0\n");
        assert_eq!(folder.run(DERIVE_VERIFY, &["core.ron", "proof.ron"]).shown(), said);
        let mut batch = query.batch();
        assert_eq!((batch.verdict(goal).unwrap(), batch.unverified()), (Verdict::Underivable, 0));
    }
}

/// The goal is derivable, and the search misses that on the table's word.
#[test]
fn a_false_hint_verifies_nothing() {
    let system = hinted();
    let reply = system.query().ask("(bud leaf) wilts").unwrap();
    assert!(reply.verdict() == Verdict::Derivable || !reply.is_verified());
}

#[test]
fn a_true_hint_hides_no_derivation_where_its_rule_leads_back() {
    let system = hinted();
    for (goal, verdict) in [("leaf sways", Verdict::Derivable), ("bud sways", Verdict::Underivable)] {
        assert_eq!(system.query().ask(goal).unwrap().verdict(), verdict, "{goal}");
        assert_eq!(system.query().verify(false).batch().verdict(goal).unwrap(), verdict, "{goal}");
    }
    assert_eq!(system.query().all(5).ask("_t sways").unwrap().answers()[0].get("_t"), Some("leaf"));
}

#[test]
fn forged_hints_are_rejected() {
    let system = hinted();
    let [clash, growth, swaying] = ["leaf clashes", "(bud bud) grows", "bud sways"]
        .map(|goal| system.query().ask(goal).unwrap().certificate().unwrap());
    let core = system.core_table();
    let position = |list: &str, name: &str| {
        let mut lines = core.lines().skip_while(|line| line.trim() != format!("{list}:[")).skip(1);
        lines.position(|line| line.contains(&format!("(name:\"{name}\","))).unwrap()
    };
    let with_hints = |text: &str, hints: &str| {
        let end = text.find("hints:").or(text.rfind(')')).unwrap();
        format!("{}hints:[{hints}])", &text[..end])
    };
    let invertible = |rule: &str| format!("Invertible({})", position("rules", rule));
    let without_steps = format!("{},steps:[])])])", &growth[..growth.rfind(",steps:").unwrap()]);

    let sways = format!("Atom((Judgment({}),[Bound(0)],Any))", position("forms", "swaying"));
    let tree = format!("(name:\"t\",family:{},sort:Some({}))", position("families", "tree"), position("sorts", "tree"));
    let statement = format!("Not(Exists([{tree}],All([{sways},Not(All([{sways}]))])))");
    let again = format!("({},[(name:\"h\",statement:{statement},induction:None,steps:[])])", invertible("Again"));
    let [bud, leaf] = ["bud", "leaf"].map(|name| format!("Node({},[])", position("forms", name)));
    let cases = [
        (with_hints(&clash, ""), "answer"),
        (with_hints(&growth, ""), "answer"),
        (with_hints(&growth, &format!("({},[])", invertible("Left"))), "do not end in its statement"),
        (growth.replace(&invertible("Left"), &invertible("Wilt")), "do not end in its statement"),
        (growth.replace(&invertible("Left"), "Invertible(999)"), "do not end in its statement"),
        (clash.replace("],0,1)", "],0,7)"), "do not end in its statement"),
        (without_steps, "a case is left"),
        (with_hints(&swaying.replace(&bud, &leaf), &again), "lead back to it"),
    ];
    for (forged, flaw) in cases {
        let verdict = system.verify(&forged).unwrap_err().to_string();
        assert!(verdict.contains(flaw), "{forged}: {verdict}");
    }
}

#[test]
fn the_hints_of_subtyping_in_gpc_are_proved_for_a_query() {
    let table = r#"System(version: 1, name: "odd", extends: ["gpc"], judgments: [
        Function(name: "copy", form: "copy(s1) = s2", clauses: "copy(blame) = blame\ncopy(s) = s"),
        Judgment(name: "like", form: "s1 like s2", lemmas: ["s1 like s2 gives s1 = s2"], rules: "Like  s1 like s2    if copy(s1) = s2"),
        Judgment(name: "odd", form: "odd A", rules: "Odd  odd A    if . |- A <~ A,  . |- A <: A,  s1 like s2,  s1 != s2"),
    ])"#;
    let run = Folder::new().with("odd.ron", table).derive(&["--system", "odd.ron", "odd Int", "--format", "ron"]);
    assert_eq!(
        ["(Invertible(", "(Equal("].map(|hint| run.out.lines().filter(|line| line.trim().starts_with(hint)).count()),
        [2, 3],
        "{}",
        run.err
    );
}

#[test]
fn the_tester_and_the_prover_read_there_is_alike() {
    let table = r#"System(version: 1, name: "names",
        grammar: [
            Names(name: "variable", vars: ["x", "y", "z"]),
            Sort(name: "term", vars: ["e"], forms: [
                (form: "x"), (form: "u"), (form: "s(e)"), (form: r"\x. e", level: 10, binds: {"x": ["e"]}),
            ]),
            Subsort(name: "nothing", vars: ["w"], of: "term", forms: ["s(w)"]),
        ],
        judgments: [Judgment(name: "identity", form: "e ident", rules: r"I  \x. x ident")],
    )"#;
    let statements = [
        (r"there is x with \x. y ident", true),
        (r"there is x with x = y and \x. y ident", true),
        (r"not (there is x with \x. y ident)", false),
        (r"there is x with \x. s(y) ident", false),
        (r"there is x with x = z and \x. u = \z. u", false),
        (r"there is w with u = u or w = u", false),
        (r"not (there is w with u = u or w = u)", true),
        (r"there is e with (there is w with w = w) or e = u", true),
    ];
    let property = |(at, (text, _)): (usize, &(&str, bool))| format!(r#"(name: "p{at}", statement: r"{text}"),"#);
    let properties: String = statements.iter().enumerate().map(property).collect();
    let folder = Folder::new()
        .with("names.ron", table)
        .with("names.properties.ron", format!("Properties(version: 1, properties: [{properties}])"));
    let suite = Suite::load(folder.path("names.ron").to_str().unwrap(), &[]).unwrap();
    for (at, (text, holds)) in statements.into_iter().enumerate() {
        let property = suite.property(&format!("p{at}")).unwrap();
        let result = property.test(&Budget::default().cases(50)).result();
        assert_eq!(result == TestResult::Refuted, !holds, "{text}");
        assert!(holds || !property.prove(TIME).unwrap().is_proved(), "{text}");
    }
}

#[test]
fn a_case_is_split_on_an_equation_and_a_sum_is_turned_round() {
    let table = r#"System(version: 1, name: "compare",
        grammar: [
            Integers(name: "number", vars: ["n"]),
            Sort(name: "type", vars: ["T"], forms: [(form: "Nat"), (form: "Bool")]),
            Sort(name: "term", vars: ["t"], forms: [
                (form: "z"), (form: "s t", level: 30), (form: "true"), (form: "false"), (form: "eq(t1, t2)"),
            ]),
            Subsort(name: "numeral", vars: ["u"], of: "term", forms: ["z", "s u"]),
            Subsort(name: "value", vars: ["v"], of: "term", forms: ["u", "true", "false"]),
            Sort(name: "sum", vars: ["a"], forms: [(form: "n"), (form: "a1 plus a2", left: 20)]),
        ],
        judgments: [
            Judgment(name: "typing", form: "|- t : T", outputs: ["T"], rules: "
                Zero   |- z : Nat
                Succ   |- s t : Nat            if |- t : Nat
                True   |- true : Bool
                False  |- false : Bool
                Eq     |- eq(t1, t2) : Bool    if |- t1 : Nat,  |- t2 : Nat
            "),
            Judgment(name: "step", form: "t1 --> t2", outputs: ["t2"], rules: "
                Succ     s t --> s t'                  if t --> t'
                Left     eq(t1, t2) --> eq(t1', t2)    if t1 --> t1'
                Right    eq(v, t2) --> eq(v, t2')      if t2 --> t2'
                Equal    eq(u, u) --> true
                Unequal  eq(u1, u2) --> false          if u1 != u2
            "),
            Judgment(name: "total", form: "a ==> n", outputs: ["n"], rules: "
                Number  n ==> n
                Plus    a1 plus a2 ==> (n1 + n2)    if a1 ==> n1,  a2 ==> n2
            "),
        ],
    )"#;
    let properties = r#"Properties(version: 1, properties: [
        (name: "progress", statement: "|- t : T\n---\nt is v or (there is t' with t --> t')"),
        (name: "commutes", statement: "a1 plus a2 ==> n\n---\na2 plus a1 ==> n"),
    ])"#;
    let folder = Folder::new().with("compare.ron", table).with("compare.properties.ron", properties);
    let run = folder.derive(&["prove", "--system", "compare.ron", "--time", "600"]);
    assert!(run.status == 0 && run.out.contains("2 proved, 0 open"), "{}", run.shown());
}
