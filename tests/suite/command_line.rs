//! The contract that scripts rely on: commands, output and exit status.

use expect_test::expect;
use serde_json::{Value, json};

use crate::support::{DERIVE_VERIFY, Folder, derive, piped};

fn objects(text: &str) -> Vec<Value> {
    text.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

#[test]
fn each_verdict_has_its_exit_status() {
    let status = |goal| derive(&["--fuel", "10000", goal]).status;
    assert_eq!(["Int ~ ?", "Int ~ %s", "Int ~", "|- 1 2 : _T"].map(status), [0, 1, 2, 3]);
    let summed = |goal| derive(&["--fuel", "10000", "--summary", goal]).status;
    assert_eq!(["Int ~ ?", "Int ~ %s", "Int ~", "|- 1 2 : _T"].map(summed), [0, 1, 2, 3]);
    assert_eq!(derive(&["--time", "0.01", "|- 1 2 : _T"]).status, 3);
}

#[test]
fn a_slip_on_the_command_line_comes_with_its_remedy() {
    let folder = Folder::new().with("mine.ron", "");
    for (arguments, remedy) in [
        (&["tset"][..], "did you mean `derive test`?"),
        (&["check", "mine.ron"], "'--system mine.ron'"),
        (&["--system", "mine", "1"], "did you mean the file `mine.ron`?"),
        (&["--system", "inter", "nat <: nat"], "note: subtyping has the form"),
        (&["--system", "refine", "|- 0 : {v:Int | v > -1}"], "as in `(-1)`"),
        (&["--system", "refine", "|- 0 : {v:Int | v > }"], "note: typing has the form"),
    ] {
        let run = folder.derive(arguments);
        assert!(run.status == 2 && run.err.contains(remedy), "{run:?}");
    }
}

#[test]
fn a_tree_that_is_too_wide_becomes_an_outline() {
    let goal = r"|- (\x:?. x) 1 : _T";
    expect![[r#"
            x:? in x:?
           ------------ T-Var
           x:? |- x : ?
        ------------------- T-Abs    ---------- T-B    ------- C-DynR
        |- \x:?. x : ? -> ?          |- 1 : Int        Int ~ ?
        ------------------------------------------------------ T-App1
                          |- (\x:?. x) 1 : ?

        derivable (5 steps, verified)
          _T = ?
        exit 0
    "#]]
    .assert_eq(&derive(&["--system", "gtlc", "--ascii", goal]).shown());
    expect![[r#"
        [T-App1] ⊢ (λx:★. x) 1 :
        │    ★
        ├─ [T-Abs] ⊢ λx:★. x : ★
        │  │    → ★
        │  └─ [T-Var] x:★ ⊢ x : ★
        │     └─ x:★ ∈ x:★
        ├─ [T-B] ⊢ 1 : Int
        └─ [C-DynR] Int ∼ ★

        derivable (5 steps, not verified)
          _T = ★
        exit 0
    "#]]
    .assert_eq(&derive(&["--system", "gtlc", "--width", "30", "--no-verify", goal]).shown());
}

#[test]
fn json_holds_the_answer_and_the_tree() {
    let run = derive(&["--system", "gtlc", "--format", "json", "x:? |- x 1 : _T"]);
    let leaf = |rule, conclusion, conditions| json!({"rule": rule, "conclusion": conclusion, "conditions": conditions, "premises": []});
    let premises = [leaf("T-Var", "x:? |- x : ?", json!(["x:? in x:?"])), leaf("T-B", "x:? |- 1 : Int", json!([]))];
    let derivation = json!({"rule": "T-App2", "conclusion": "x:? |- x 1 : ?", "conditions": [], "premises": premises});
    let expected = json!({"goal": "x:? |- x 1 : _T", "verdict": "derivable", "verified": true, "answer": {"_T": "?"}, "derivation": derivation});
    assert_eq!(objects(&run.out), [expected]);
    let all = &objects(&derive(&["--system", "gtlc", "--format", "json", "--all", "--no-verify", "_A ~ Int"]).out)[0];
    assert_eq!(
        (&all["answers"], &all["complete"], &all["verified"]),
        (&json!([{"_A": "Int"}, {"_A": "?"}]), &json!(true), &json!(false))
    );
}

#[test]
fn a_batch_answers_every_line() {
    let goals = b"\xef\xbb\xbfInt ~ ?\r\n\n  # a comment\nInt ~ \"\\\n\xff ~ Int\nInt ~ Bool\n_A ~ Bool";
    let run = piped(&["--system", "gtlc", "--batch", "-", "--format", "json"], goals);
    let replies = objects(&run.out);
    let verdicts: Vec<&Value> = replies.iter().map(|reply| &reply["verdict"]).collect();
    assert_eq!(verdicts, ["derivable", "error", "error", "underivable", "derivable"]);
    assert_eq!((run.status, &replies[1]["goal"], replies[0].get("derivation")), (2, &json!("Int ~ \"\\"), None));
    assert!(replies[1]["message"].as_str().unwrap().starts_with("stdin:4:7: "));
    assert_eq!(
        piped(&["--summary"], "# old line ends\r? ~ ?\rInt ~ %s\r").out,
        "1 derivable, 1 underivable, 0 unknown, 0 errors\n"
    );
    let summary = piped(&["--system", "gtlc", "--batch", "-", "--summary"], goals);
    assert_eq!(summary.out, "2 derivable, 1 underivable, 0 unknown, 2 errors\n");
    expect![[r#"
        underivable	Int ~ Bool
        derivable	|- 1 : _T	_T = Int
        exit 0
    "#]]
    .assert_eq(&piped(&["--system", "gtlc"], "Int ~ Bool\n|- 1 : _T\n").shown());
    assert!(
        objects(&piped(&["--batch", "-", "--format", "json", "--trees"], "? ~ ?").out)[0]["derivation"].is_object()
    );
}

#[test]
fn a_judgment_without_a_goal_is_introduced() {
    expect![[r#"
        matching:  T ▷ S    (finds S)
        The type, seen as a function type

        ───────────────── M-Fun    ───────── M-Dyn
        T1 → T2 ▷ T1 → T2          ★ ▷ ★ → ★

        For example:

        $ derive --system gtlc --judgment matching '? |> _S'

        ───────── M-Dyn
        ★ ▷ ★ → ★

        derivable (1 step, verified)
          _S = ★ → ★
        exit 0
    "#]]
    .assert_eq(&derive(&["--system", "gtlc", "--judgment", "matching"]).shown());
}

#[test]
fn bad_usage_names_its_cause() {
    let errors = [
        &["--system", "gtcl", "? ~ ?"][..],
        &["--system", "missing.ron", "? ~ ?"],
        &["--judgment", "consistncy", "? ~ ?"],
        &["--max-uses", "Genn=1", "? ~ ?"],
        &["--max-uses", "Gen=1", "|- 1 : _A"],
        &["--format", "ron"],
        &["|- a"],
        &["-1 ~ ?"],
        &["_A ~ forall _A. Int"],
        &["--format", "ron", "--all", "? ~ ?"],
        &["--standalone", "? ~ ?"],
        &["--batch", "missing.txt"],
        &["rules", "--format", "core", "--judgment", "typing"],
    ];
    expect![[r#"
        error: there is no built-in system `gtcl`
         |
         = note: did you mean `gtlc`?
        exit 2

        error: cannot read missing.ron: No such file or directory (os error 2)
        exit 2

        error: gpc has no judgment `consistncy`
         |
         = note: did you mean `consistency`?
        exit 2

        error: gpc has no rule `Genn`
         |
         = note: did you mean `Gen`?
        exit 2

        error: no derivation of typing can use Gen
         |
         = note: did you mean to bound `T-Gen`?
        exit 2

        error: a certificate holds one derivation, so --format ron takes one goal, not 0
        exit 2

        error: this fits both well-formed and context-well-formed
         --> goal:1:1
          |
        1 | |- a
          | ^^^^
          |
          = note: choose one with --judgment
        exit 2

        error: no symbol of this grammar is written with `-` like this
         --> goal:1:1
          |
        1 | -1 ~ ?
          | ^
          |
          = note: consistency has the form `A ~ B`
        exit 2

        error: `_A` is a type variable here, but a type before
         --> goal:1:13
          |
        1 | _A ~ forall _A. Int
          |             ^^
        exit 2

        error: a certificate holds one derivation, so --format ron cannot go with --all
        exit 2

        error: --standalone needs --format latex
        exit 2

        error: missing.txt: No such file or directory (os error 2)
        exit 2

        error: a core table is always whole; leave --judgment out
        exit 2
    "#]]
    .assert_eq(&errors.map(|arguments| derive(arguments).shown()).join("\n"));
    assert_eq!(derive(&["--all", "rules"]).status, 2);
    assert_eq!(derive(&[]).status, 2);
}

#[test]
fn output_never_replaces_an_input_or_a_file_with_nothing() {
    let folder = Folder::new().with("goals.txt", "? ~ ?\n").with("old.ron", "kept");
    assert_eq!(folder.derive(&["--batch", "goals.txt", "--output", "./goals.txt"]).status, 2);
    assert_eq!(
        folder.derive(&["--format", "ron", "--output", "old.ron", "--fuel", "1", "|- (\\x. x) 1 : _A"]).status,
        3
    );
    assert_eq!(folder.derive(&["--output", "old.ron", "Int ~"]).status, 2);
    assert_eq!((folder.read("goals.txt").as_str(), folder.read("old.ron").as_str()), ("? ~ ?\n", "kept"));
    assert_eq!(folder.derive(&["--output", "no/such/folder", "? ~ ?"]).status, 2);
}

#[test]
fn both_verifiers_check_a_certificate_against_the_rules_that_they_are_given() {
    let folder = Folder::new().with("junk.ron", "(version: 1, system");
    folder.derive(&["--format", "ron", "--output", "proof.ron", "|- forall a. a <: Int"]);
    folder.derive(&["rules", "--format", "core", "--output", "core.ron"]);
    let runs = [
        folder.derive(&["verify", "proof.ron"]),
        folder.run(DERIVE_VERIFY, &["core.ron", "proof.ron"]),
        folder.derive(&["verify", "--system", "gpc-draft", "proof.ron"]),
        folder.derive(&["verify", "junk.ron", "proof.ron"]),
        folder.run(DERIVE_VERIFY, &["core.ron", "junk.ron"]),
    ];
    expect![[r#"
        proof.ron: accepted: . |- forall a. a <: Int
        exit 0

        proof.ron: accepted: . |- forall a. a <: Int
        exit 0

        proof.ron: rejected: it is for the system "gpc", not for "gpc-draft"
        exit 1

        proof.ron: accepted: . |- forall a. a <: Int
        error: junk.ron: not a certificate: line 1, column 14: Expected colon
        exit 2

        error: junk.ron: not a certificate: line 1, column 14: Expected colon
        exit 2
    "#]]
    .assert_eq(&runs.map(|run| run.shown()).join("\n"));
}

#[test]
fn systems_and_rules_list_every_judgment() {
    let (systems, rules) = (derive(&["systems"]).out, derive(&["rules", "--system", "gpc-draft"]).out);
    assert!(systems.contains("gpc (the default): "));
    for judgment in derive::System::load("gpc-draft").unwrap().judgments() {
        assert!(
            systems.contains(&judgment.form()) && rules.contains(&format!("\n{}:  ", judgment.name())),
            "{judgment:?}"
        );
    }
}
