//! Files for Lean and Rocq, checked by those programs.

use derive::{Assistant, Reply, Suite, System, Verdict};
use quickcheck::Gen;

use crate::random_tables::table_with_true_goals;
use crate::support::{Folder, Run, derive, files_in, has_program, load, piped, project};

const SAMPLED_GOALS: usize = 12;
const RANDOM_TABLES: u64 = 6;

/// Those that are installed.
fn assistants() -> impl Iterator<Item = Assistant> {
    [(Assistant::Lean, "lean"), (Assistant::Rocq, "coqc")]
        .into_iter()
        .filter(|(_, own)| has_program(own))
        .map(|own| own.0)
}

/// Lean takes ten times as long as Rocq, so it checks most of the larger files only if `DERIVE_TEST_LEAN` is set.
fn assistants_if(is_small: bool) -> impl Iterator<Item = Assistant> {
    assistants()
        .filter(move |&own| is_small || own != Assistant::Lean || std::env::var_os("DERIVE_TEST_LEAN").is_some())
}

fn check(assistant: Assistant, file: &str) -> Run {
    match assistant {
        Assistant::Lean => Folder::new().with("Out.lean", file).run("lean", &["-j1", "Out.lean"]),
        _ => Folder::new().with("Out.v", file).run("coqc", &["-noglob", "Out.v"]),
    }
}

/// With no warning either, so with nothing left open.
fn assert_accepted(assistant: Assistant, file: &str) {
    let Run { status, out, err } = check(assistant, file);
    assert!(status == 0 && out.is_empty() && err.is_empty(), "{}\n{out}{err}", file.lines().next().unwrap());
    assert!(!["sorry", "axiom ", "Admitted", "Axiom "].iter().any(|word| file.contains(word)));
}

/// The goals that are read and derived.
fn derived<'s, G: AsRef<str>>(system: &'s System, goals: impl IntoIterator<Item = G>) -> Vec<Reply<'s>> {
    let replies = goals.into_iter().filter_map(|goal| system.query().fuel(200_000).ask(goal.as_ref()).ok());
    replies.filter(|reply| reply.verdict() == Verdict::Derivable).collect()
}

fn assert_exported(system: &System, replies: &[Reply<'_>], is_small: bool) {
    for assistant in assistants_if(is_small) {
        assert_accepted(assistant, &system.export(replies, assistant).unwrap());
    }
}

/// With the example of each judgment, and a seeded sample of the system's true cases.
fn built_in_system_is_accepted(name: &str) {
    let (system, mut random) = (System::load(name).unwrap(), Gen::from_size_and_seed(10, 1));
    let cases = std::fs::read_to_string(project().join(format!("tests/cases/{name}.tsv"))).unwrap();
    let rows: Vec<Vec<&str>> =
        cases.lines().filter(|line| line.ends_with("\tyes")).map(|line| line.split('\t').collect()).collect();
    let sample = (0..SAMPLED_GOALS).map(|_| random.choose(&rows).unwrap()).map(|row| (row[0], row[1]));
    let examples = system.judgments().filter_map(|judgment| Some((judgment.name(), judgment.example()?)));
    let ask = |(judgment, goal)| system.query().judgment(judgment).unwrap().ask(goal).unwrap();
    assert_exported(&system, &sample.chain(examples).map(ask).collect::<Vec<_>>(), name == "gtlc");
}

#[test]
fn gtlc_is_accepted() {
    built_in_system_is_accepted("gtlc");
}

#[test]
fn gpc_is_accepted() {
    built_in_system_is_accepted("gpc");
}

#[test]
fn poly_is_accepted() {
    built_in_system_is_accepted("poly");
}

#[test]
fn inter_is_accepted() {
    built_in_system_is_accepted("inter");
}

#[test]
fn refine_is_accepted() {
    built_in_system_is_accepted("refine");
}

#[test]
fn the_examples_and_an_ott_file_are_accepted() {
    let examples =
        files_in("examples", "ron").into_iter().filter(|path| !path.to_str().unwrap().ends_with(".properties.ron"));
    for path in examples.chain([project().join("tests/ott/stlc.ott")]) {
        let system = System::load(path.to_str().unwrap()).unwrap();
        let replies = derived(&system, system.judgments().filter_map(|judgment| judgment.example()));
        assert_exported(&system, &replies, path.ends_with("equirec.ron"));
    }
}

#[test]
fn derivations_in_random_tables_are_accepted() {
    let mut count = 0;
    for seed in 0..std::env::var("DERIVE_TEST_TABLES").map_or(RANDOM_TABLES, |count| count.parse().unwrap()) {
        let (table, goals) = table_with_true_goals(seed);
        let system = load(&table);
        let mut replies = derived(&system, goals);
        replies.retain(|reply| system.export(std::slice::from_ref(reply), Assistant::Lean).is_ok());
        count += replies.len();
        assert_exported(&system, &replies, seed == 0);
    }
    assert!(count > 30, "only {count} derivations");
}

#[test]
fn a_changed_derivation_is_refused() {
    let system = System::load("gtlc").unwrap();
    let replies = derived(&system, [r"y:Bool |- (\x:Int. x) 1 : Int"]);
    for assistant in assistants() {
        let file = system.export(&replies, assistant).unwrap();
        let (definitions, steps) =
            file.split_at(file.find("variable_.name 0").or(file.find("variable_name 0")).unwrap());
        // A constant of another type, and a bound name that is not fresh.
        for (old, new) in [("Int", "Bool"), ("name 1", "name 0")] {
            let run = check(assistant, &format!("{definitions}{}", steps.replace(old, new)));
            assert!(steps.contains(old) && run.status != 0, "{assistant:?} accepts {new} for {old}");
        }
    }
}

const PARTIAL: &str = r#"System(version: 1, name: "partial", grammar: [
    Names(name: "name", vars: ["x"]),
    Integers(name: "number", vars: ["n", "m"]),
    Sort(name: "term", vars: ["e"], forms: [(form: "x"), (form: "n"), (form: "lam x. e", level: 1, binds: {"x": ["e"]})]),
], judgments: [
    Function(name: "pick", form: "pick(n) = m", clauses: "
        pick(n) = 1        if n < 2
        pick(n) = n - 9    if n < 5
        pick(n) = 3
    "),
    Function(name: "body", form: "body(e) = e'", clauses: "body(lam x. e) = e"),
    Judgment(name: "same", form: "e1 same e2", rules: "Body  lam x. e same e"),
    Judgment(name: "oracle", form: "e wise"),
])"#;

#[test]
fn the_first_clause_decides_and_no_name_escapes() {
    let system = load(PARTIAL);
    let replies = derived(&system, ["pick(123456789012345678901234567890) = 3", "lam x. y same y"]);
    assert_eq!(replies.len(), 2);
    let facts = [
        "pick 1 = defined 1",
        "pick 3 = undefined",
        "pick 7 = defined 3",
        "body (term.lam (term.name (bvar 0))) = undefined",
        "body (term.lam (term.number 4)) = defined (term.number 4)",
    ];
    for assistant in assistants() {
        let fact = |fact: &str| match assistant {
            Assistant::Lean => format!("example : {fact} := by decide\n"),
            _ => format!("Goal {}. reflexivity. Qed.\n", fact.replace('.', "_")),
        };
        // The variable convention, and local closure: an index is no term.
        let escape = match assistant {
            Assistant::Lean => {
                "example e : ¬ same (term.lam (term.name (bvar 0))) (term.name e) := by\n  \
                generalize h1 : term.lam _ = a; generalize h2 : term.name e = b; intro h\n  \
                cases h; cases h1; simp_all [lc_term, ref_lc]\n"
            }
            _ => {
                "Goal forall e, ~ same (term_lam (term_name (bvar 0))) (term_name e).\n\
                intros e H. inversion H; subst. discriminate. Qed.\n"
            }
        };
        assert_accepted(assistant, &(system.export(&[], assistant).unwrap() + &facts.map(fact).concat() + escape));
        assert_accepted(assistant, &system.export(&replies, assistant).unwrap());
    }
}

const SEARCHING: &str = r#"System(version: 1, name: "searching", grammar: [
    Names(name: "var", vars: ["x"]),
    List(name: "params", vars: ["xs"], entries: [(form: "x")]),
    Sort(name: "term", vars: ["e"], forms: [
        (form: "x"), (form: "yes"), (form: "no"), (form: "u"), (form: "fun(xs) e", level: 10, binds: {"xs": ["e"]}),
    ]),
], judgments: [
    Judgment(name: "ok", form: "e ok", rules: "Ok  yes ok"),
    Function(name: "opens", form: "opens(e) = e'", clauses: "opens(fun(xs) e) = yes\nopens(e) = no"),
    Function(name: "asks", form: "asks(e) = e'", clauses: "asks(e) = u    if e ok\nasks(e) = no"),
    Function(name: "calls", form: "calls(e) = e'", clauses: "calls(e) = asks(e)"),
    Predicate(name: "isfun", form: "isfun(e)", clauses: "isfun(fun(xs) e)"),
])"#;

/// No rule uses any of them. The form `u` is also the name of a variable of the file.
#[test]
fn a_function_that_needs_a_search_is_a_relation_of_its_name() {
    let system = load(SEARCHING);
    let replies = derived(&system, ["opens(fun(a) a) = yes", "calls(yes) = u", "isfun(fun(a, b) a)"]);
    assert_eq!(replies.len(), 3);
    for assistant in assistants() {
        let (keyword, facts) = match assistant {
            Assistant::Lean => (
                "inductive",
                "example : ∃ e, opens e term.yes := ⟨_, derivation⟩\n\
                example : calls term.yes term.u := calls.clause_1 (asks.clause_1 ok.Ok)\n\
                example : ∃ e, isfun e := ⟨_, derivation_3⟩\n",
            ),
            _ => (
                "Inductive",
                "Goal exists e, opens e term_yes. eexists. exact derivation. Qed.\n\
                Goal calls term_yes term_u. apply calls_clause_1, asks_clause_1, Ok. Qed.\n\
                Goal exists e, isfun e. eexists. exact derivation_3. Qed.\n\
                Goal ~ asks term_yes term_no. intro H. inversion H. discriminate. Qed.\n",
            ),
        };
        let bare = system.export(&[], assistant).unwrap();
        for name in ["opens", "asks", "calls", "isfun"] {
            assert!(bare.contains(&format!("{keyword} {name} :")), "{name} is no relation in\n{bare}");
        }
        assert!(bare.contains("opens(e) = no") && bare.contains("calls(e) = asks(e)"), "{bare}");
        assert!(!bare.contains(":=\n  undefined") && !bare.contains(":=\n  defined false"), "{bare}");
        assert_accepted(assistant, &(system.export(&replies, assistant).unwrap() + facts));
    }
}

const PATTERNS: &str = r#"System(version: 1, name: "patterns", grammar: [
    Names(name: "var", vars: ["x"]),
    Names(name: "tag", vars: ["a"]),
    Sort(name: "pat", vars: ["p"], forms: [
        (form: "x", declares: "x"), (form: "<p1, p2>"), (form: "tag a p", level: 1, declares: "a p"), (form: "is(e)", declares: ""),
    ]),
    List(name: "defs", vars: ["ds"], entries: [(form: "x = e", declares: "x")]),
    Sort(name: "term", vars: ["e"], forms: [
        (form: "unit"), (form: "x"),
        (form: "fun p. e", level: 1, binds: {"p": ["e"]}),
        (form: "par [ds] e", level: 1, binds: {"ds": ["e"]}),
        (form: "mix [ds] e", level: 1, binds: {"ds": ["ds", "e"]}),
        (form: "seq [ds] e", level: 1, binds: {"ds": ["e"]}, telescope: "ds"),
    ]),
], judgments: [
    Judgment(name: "shape", form: "e shape", rules: "
        Unit  unit shape
        Var   x shape
        Fun   fun p. e shape
        Par   par [ds] e shape
        Mix   mix [ds] e shape
        Seq   seq [ds] e shape
    "),
    Judgment(name: "odd", form: "e odd", rules: "Odd  e odd    if not e shape"),
    Judgment(name: "any", form: "e any", rules: "Any  e any"),
])"#;

/// The derivations of the goals are accepted, and so are proofs that these instances of judgments do not hold.
fn assert_holds_only_of_terms(system: &System, goals: &[&str], junk: &[String]) {
    let replies = derived(system, goals);
    assert_eq!(replies.len(), goals.len());
    for assistant in assistants() {
        let denial = |claim: &String| match assistant {
            Assistant::Lean => format!("example : ¬ {claim} := by intro h; cases h; contradiction\n"),
            _ => format!("Goal ~ {}. intro H. inversion H. discriminate. Qed.\n", claim.replace('.', "_")),
        };
        let denials: String = junk.iter().map(denial).collect();
        assert_accepted(assistant, &(system.export(&replies, assistant).unwrap() + &denials));
    }
}

#[test]
fn no_judgment_holds_of_binders_that_do_not_fit_their_pattern() {
    let term = |form: &str, binders: &[&str], pattern: &str| {
        let body = format!("({form}_scope.body {pattern} term.unit)");
        let chain = binders.iter().rfold(body, |inner, binder| format!("({form}_scope.{binder} {inner})"));
        format!("(term.{form} {chain})")
    };
    let var = |index: usize| format!("(pat.var (bvar {index}))");
    let pair = |left: &str, right: &str| format!("(pat.angles {left} {right})");
    let uses = |index: usize| format!("(term.var (bvar {index}))");
    let defs = |entries: &[(usize, &str)]| {
        let extend = |front, &(name, value)| format!("(defs.extend {front} (defs_entry.equal (bvar {name}) {value}))");
        entries.iter().fold("defs.empty".to_owned(), extend)
    };
    let (x, unit) = ("bind_var", "term.unit");
    let unbound = term("fun", &[], "(pat.var (fvar (var.name 0)))");
    let junk = [
        // Too few binders, too many, and one for each place of a repeated name.
        unbound.clone(),
        term("fun", &[x, x], &var(0)),
        term("fun", &[x, x], &pair(&var(0), &var(0))),
        // In the wrong order, within one sort and between two.
        term("fun", &[x, x], &pair(&var(1), &var(0))),
        term("fun", &["bind_tag", x], &format!("(pat.tag (bvar 0) {})", var(0))),
        // A term in the pattern uses a name out of its scope, or is junk itself.
        term("fun", &[x], &pair(&var(0), &format!("(pat.is {})", uses(0)))),
        term("fun", &[], &format!("(pat.is {unbound})")),
        term("par", &["bind"; 2], &defs(&[(0, unit), (1, &uses(0))])),
        term("mix", &["bind"], &defs(&[])),
        term("seq", &["bind"], &defs(&[(0, &uses(0))])),
        term("seq", &["bind"; 2], &defs(&[(0, &uses(1)), (1, unit)])),
        // A later entry of a telescope shadows an earlier one, and so has a binder of its own.
        term("seq", &["bind"], &defs(&[(0, unit), (0, unit)])),
    ];
    let goals = [
        "fun <x, <y, x>>. y any",
        "fun <x, tag a y>. fun <is(x), is(fun z. z)>. y any",
        "fun x. par [x = x, y = x] y any",
        "mix [x = y, y = fun z. x] x any",
        "seq [x = x, y = x, x = y] x any",
        "fun tag a <x, x>. x shape",
    ];
    let claims: Vec<String> = junk.iter().flat_map(|own| [format!("odd {own}"), format!("any {own}")]).collect();
    assert_holds_only_of_terms(&load(PATTERNS), &goals, &claims);
}

const MAPS: &str = r#"System(version: 1, name: "maps", grammar: [
    Names(name: "var", vars: ["x"]),
    Names(name: "label", vars: ["l", "m"]),
    Map(name: "row", vars: ["R"], entries: [(form: "l:e", declares: "l"), (form: "x = e", declares: "x")]),
    Sort(name: "term", vars: ["e"], forms: [(form: "unit"), (form: "{R}"), (form: "new x. e", level: 1, binds: {"x": ["e"]})]),
], judgments: [
    Judgment(name: "any", form: "e any", rules: "Any  e any"),
    Judgment(name: "swap", form: "e ; l ; m ~> e'", outputs: ["e'"], rules: "Rename  e ; l ; m ~> e[l := m]"),
])"#;

#[test]
fn no_judgment_holds_of_a_map_with_one_key_twice() {
    let record = |entries: [&str; 2]| {
        let [first, second] = entries.map(|own| format!("(row_entry.{own} term.unit)"));
        format!("(term.braces (row.extend (row.extend row.empty {first}) {second}))")
    };
    let (twice, apart) =
        (record(["colon (label.name 0)"; 2]), record(["colon (label.name 0)", "colon (label.name 1)"]));
    let junk = [
        format!("any {twice}"),
        format!("swap {apart} (label.name 1) (label.name 0) {twice}"),
        format!("any (term.braces (row.extend row.empty (row_entry.colon (label.name 1) {twice})))"),
        format!("any (term.new {})", record(["equal (bvar 0)"; 2])),
    ];
    let goals = ["new x. {a:{a:unit}, b:unit, x = unit, y = unit} any", "{a:unit, b:unit} ; a ; c ~> {b:unit, c:unit}"];
    assert_holds_only_of_terms(&load(MAPS), &goals, &junk);
}

#[test]
fn names_and_comments_cannot_break_a_file() {
    let system = load(
        r#"System(version: 1, name: "end", about: "*) -/ \" (* /-", grammar: [
        Names(name: "Type", vars: ["x", "fun"]),
        Sort(name: "match", vars: ["S", "O", "nat"], forms: [
            (form: "x"), (form: "rec"), (form: "true"), (form: "(* S *)"), (form: "S1 ☃ S2", left: 1), (form: "S1 ☂ S2", left: 1),
        ]),
        Sort(name: "fv match", vars: ["τ"], forms: [(form: "with x. S", binds: {"x": ["S"]})]),
    ], judgments: [
        Function(name: "mem", form: "mem(S) = O", about: "\" *)", clauses: "mem(S ☃ O) = mem(O)\nmem(nat) = nat"),
        Judgment(name: "match", form: "S ok", rules: "rec  S ok    if mem(S) = fun\nmatch  true ok\nT-β  rec ok\nT_beta  (* S *) ok"),
        Judgment(name: "match_ind", form: "τ fine", rules: "rec  with x. S fine    if S ok"),
    ])"#,
    );
    let replies = derived(&system, ["with end. true ☃ end fine", "(* rec *) ok"]);
    assert_eq!(replies.len(), 2);
    assert_exported(&system, &replies, true);
}

#[test]
fn properties_are_stated_and_those_left_open_are_listed() {
    let suite = Suite::load("gtlc", &[]).unwrap();
    for assistant in assistants() {
        let file = suite.export(&suite.properties().collect::<Vec<_>>(), &[], &[], assistant).unwrap();
        let (open, refuted) =
            file.split_once("Left open:").unwrap().1.split_once("False, and so only stated:").unwrap();
        assert!(
            open.contains(" progress\n")
                && !open.contains("never_fails\n  static")
                && refuted.contains(" consistency_transitive\n")
        );
        // The statement of a false property can be refuted, so it says what the property does.
        let refutation = match assistant {
            Assistant::Lean => {
                "example : ¬ consistency_transitive := fun h => nomatch h .Int .query .Bool .C_DynR .C_DynL\n"
            }
            _ => {
                "Goal ~ consistency_transitive. intro H. specialize (H _ _ _ (C_DynR type_Int) (C_DynL type_Bool)). inversion H. Qed.\n"
            }
        };
        let run = check(assistant, &(file + refutation));
        assert_eq!(run.status, 0, "{}{}", run.out, run.err);
    }
}

/// The kernels accept the proof of each of these, and find that it rests on no axiom of the file.
fn assert_proved(system: &str, names: &[&str], is_small: bool) {
    let (suite, mut attempts) = (Suite::load(system, &[]).unwrap(), Vec::new());
    let properties: Vec<_> = names.iter().map(|name| suite.property(name).unwrap()).collect();
    let keep = |attempt| {
        attempts.push(attempt);
        true
    };
    suite.prove(&properties, std::time::Duration::MAX, keep).unwrap();
    for assistant in assistants_if(is_small) {
        let file = suite.export(&properties, &attempts, &[], assistant).unwrap();
        assert!(!file.contains("Left open"), "{}", &file[..file.find("\n\n").unwrap()]);
        assert_accepted(assistant, &file);
    }
}

#[test]
fn proofs_without_binders_are_accepted() {
    let system = project().join("tests/proofs/arithmetic.ron");
    assert_proved(system.to_str().unwrap(), &["uniqueness", "progress", "preservation", "determinism"], false);
}

#[test]
fn progress_and_preservation_of_gtlc_are_accepted() {
    assert_proved("gtlc", &["progress", "preservation", "determinism"], false);
}

#[test]
fn proofs_with_and_without_binders_are_accepted_by_both() {
    assert_proved("gtlc", &["precision-transitive", "typing-unique"], true);
}

#[test]
fn proofs_about_maps_are_accepted() {
    let table = r#"System(version: 1, name: "maps", grammar: [
        Names(name: "var", vars: ["x"]),
        Sort(name: "type", vars: ["A", "B"], forms: [(form: "Int"), (form: "A -> B", right: 10), (form: "A * B", left: 20)]),
        Map(name: "context", vars: ["G"], entries: [(form: "x:A", declares: "x")]),
        Sort(name: "term", vars: ["e"], forms: [
            (form: "x"), (form: "<e1, e2>"), (form: "lam x:A. e", level: 1, binds: {"x": ["e"]}),
        ]),
    ], judgments: [Judgment(name: "typing", form: "G |- e : A", outputs: ["A"], rules: "
        Var   G |- x : A                  if x:A in G
        Pair  G |- <e1, e2> : A * B       if G |- e1 : A,  G |- e2 : B
        Lam   G |- lam x:A. e : A -> B    if G, x:A |- e : B
    ")])"#;
    // The first has the name of a lemma of the prelude, once it is escaped.
    let properties = r#"Properties(version: 1, properties: [
        (name: "pair", statement: "G |- e : A\n---\nG |- <e, e> : A * A"),
        (name: "last", statement: "x not in dom(G)\n---\nG, x:A |- x : A"),
        (name: "identity", statement: ". |- lam x:A. x : A -> A"),
    ])"#;
    let folder = Folder::new().with("maps.ron", table).with("maps.properties.ron", properties);
    for assistant in assistants_if(false) {
        let format = if assistant == Assistant::Lean { "lean" } else { "rocq" };
        let run = folder.derive(&["prove", "--system", "maps.ron", "--time", "600", "--format", format]);
        assert!(run.status == 0 && !run.out.contains("Left open"), "{}{}", run.err, run.out);
        assert_accepted(assistant, &run.out);
    }
}

#[test]
fn a_false_property_is_not_admitted_and_comes_with_its_derivations() {
    let folder = Folder::new();
    folder.derive(&["new", "mine"]);
    for assistant in assistants() {
        let format = if assistant == Assistant::Lean { "lean" } else { "rocq" };
        let run = folder.derive(&[
            "prove",
            "--system",
            "mine.ron",
            "-p",
            "preservation",
            "--time",
            "600",
            "--format",
            format,
        ]);
        assert!(run.status == 1 && run.out.contains("False, and so only stated:"), "{}", run.err);
        assert!(["1", "2"].iter().all(|number| run.out.contains(&format!("preservation_counterexample_{number} :"))));
        assert_accepted(assistant, &run.out);
    }
}

#[test]
fn the_command_line_exports_a_system_a_goal_or_a_batch() {
    let theorems =
        |run: Run| (run.status, run.out.matches("Theorem derivation").count(), run.err.contains("underivable"));
    let options = ["--system", "gtlc", "--format", "rocq"];
    assert_eq!(theorems(derive(&[&["rules"], &options[..]].concat())), (0, 0, false));
    assert_eq!(theorems(derive(&[&options[..], &["Int ~ ?"]].concat())), (0, 1, false));
    assert_eq!(theorems(piped(&options, "Int ~ ?\nInt ~ Bool\n? ~ Bool\n")), (0, 2, true));
    let failed = derive(&[&options[..], &["Int ~ Bool"]].concat());
    assert!(failed.status == 1 && failed.out.is_empty());
}

#[test]
fn what_cannot_be_exported_is_refused_by_name() {
    let system = load(
        r#"System(version: 1, name: "kinds", grammar: [
        Names(name: "hole", vars: ["u"], kinds: [(name: "red", prefix: "^", vars: ["^a"]), (name: "blue", prefix: "%", vars: ["%a"])]),
        Sort(name: "term", vars: ["e"], forms: [(form: "u"), (form: "new u. e", level: 1, binds: {"u": ["e"]})]),
    ], judgments: [Judgment(name: "fine", form: "e fine", rules: "Fine  e fine")])"#,
    );
    let error = system.export(&[], Assistant::Lean).unwrap_err();
    assert!(error.summary().contains("cannot export the sort `hole`"), "{error}");
}
