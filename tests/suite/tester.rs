//! `derive test`, `merge` and `mutate`. Budgets are in cases, so that no result depends on the machine's speed.

use std::process::Command;
use std::time::Duration;

use derive::{Budget, Format, Style, Suite, System, TestResult};
use expect_test::expect;
use serde_json::Value;

use crate::support::{DERIVE, Folder, derive, files_in, project, run};

fn budget(cases: u64) -> Budget {
    Budget::default().time(Duration::from_secs(3_600)).cases(cases)
}

fn report(finding: &derive::Finding<'_>) -> Value {
    serde_json::from_str(&finding.render(&Style::new(Format::Json)).unwrap()).unwrap()
}

/// Each property on a short budget, and each that is expected to be refuted until it is. Those that are hard to refute
/// list a counterexample.
fn every_property_is_as_expected(name: &str) {
    let (suite, system) = (Suite::load(name, &[]).unwrap(), System::load(name).unwrap());
    for property in suite.properties() {
        let mut finding = property.test(&budget(150));
        if report(&finding)["expected"] == "refuted" && finding.result() != TestResult::Refuted {
            finding = property.test(&budget(20_000));
        }
        assert!(finding.is_as_expected() && !finding.is_rejected(), "{finding:?}");
        for certificate in finding.certificates().unwrap() {
            system.verify(&certificate).unwrap();
        }
    }
}

#[test]
fn the_properties_of_gtlc() {
    every_property_is_as_expected("gtlc");
}

#[test]
fn the_properties_of_gpc() {
    every_property_is_as_expected("gpc");
}

#[test]
fn the_properties_of_gpc_draft() {
    every_property_is_as_expected("gpc-draft");
}

#[test]
fn the_properties_of_poly() {
    every_property_is_as_expected("poly");
}

#[test]
fn the_properties_of_poly_draft() {
    every_property_is_as_expected("poly-draft");
}

#[test]
fn the_properties_of_inter() {
    every_property_is_as_expected("inter");
}

#[test]
fn the_properties_of_inter_draft() {
    every_property_is_as_expected("inter-draft");
}

#[test]
fn the_properties_of_refine() {
    every_property_is_as_expected("refine");
}

#[test]
fn the_properties_of_refine_draft() {
    every_property_is_as_expected("refine-draft");
}

#[test]
fn each_seeded_fault_is_caught() {
    for file in files_in("tests/faults", "ron") {
        let text = std::fs::read_to_string(&file).unwrap();
        let name = text.lines().next().unwrap().strip_prefix("// Noticed by ").unwrap();
        let finding = Suite::load(file.to_str().unwrap(), &[])
            .map(|suite| report(&suite.property(name).unwrap().test(&budget(30_000))));
        assert_eq!(finding.unwrap()["verified"], true, "{}", file.display());
    }
}

#[test]
fn each_witness_of_the_redex_benchmark_refutes_its_bug_and_not_the_sound_model() {
    let folder = project().join("benches/redex");
    let witnesses = std::fs::read_to_string(folder.join("witnesses.tsv")).unwrap();
    assert_eq!(witnesses.lines().count(), 40);
    for line in witnesses.lines() {
        let [model, bug, property, ref inputs @ ..] = line.split('\t').collect::<Vec<_>>()[..] else {
            panic!("{line}")
        };
        let is_refuted = |table: &str| {
            let mut command = Command::new(DERIVE);
            command.current_dir(folder.join(model)).args(["test", "--format", "json", "--property", property]);
            command.args(["--system", table, "--properties", "model.properties.ron"]);
            let output = run(command.args(inputs.iter().flat_map(|input| ["--case", input])), b"");
            serde_json::from_str::<Value>(&output.out).expect(&output.err)["result"] == "refuted"
        };
        assert_eq!([is_refuted(&format!("bug-{bug}.ron")), is_refuted("model.ron")], [true, false], "{line}");
    }
}

#[test]
fn a_seed_gives_one_result_on_any_number_of_threads() {
    let suite = Suite::load(project().join("tests/faults/14.ron").to_str().unwrap(), &[]).unwrap();
    for name in ["dynamic-gradual-guarantee", "preservation"] {
        let [one, five] =
            [1, 5].map(|jobs| report(&suite.property(name).unwrap().test(&budget(5_000).seed(7).jobs(jobs))));
        assert_eq!(one, five);
    }
}

const COLOURS: &str = r#"System(version: 1, name: "colours",
    grammar: [Sort(name: "colour", vars: ["c"], forms: [(form: "red"), (form: "green"), (form: "blue")])],
    judgments: [
        Judgment(name: "next", form: "c1 then c2", outputs: ["c2"], rules: "
            Red    red then green
            Green  green then blue
            Stay   green then green
        "),
        Judgment(name: "endless", form: "endless c"),
    ],
)"#;

fn colours(statements: &[&str], arguments: &[&str]) -> String {
    let properties: String = (1..)
        .zip(statements)
        .map(|(number, text)| format!("(name: \"p{number}\", statement: \"{text}\"),\n"))
        .collect();
    let folder = Folder::new()
        .with("colours.ron", COLOURS)
        .with("mine.ron", format!("Properties(version: 1, properties: [\n{properties}])"));
    folder.derive(&[&["test", "--system", "colours.ron", "--properties", "mine.ron"], arguments].concat()).shown()
}

#[test]
fn connectives_mean_what_they_say() {
    let claims = [
        ("c = blue iff not c then c_", true),
        ("c then c_ implies c != red", false),
        ("c = blue or (there is c1 with c then c1 and (c1 = green or c1 = red))", true),
        ("c != red implies there is c1 with c1 then c and not c1 then c1", false),
        ("for every answer of c then c1 we have c1 != red", true),
        ("for every answer of c then c1 we have c1 = green", false),
        ("c != blue implies for some answer of c then c1 we have c1 = green", true),
        ("c is c implies for some answer of c then c1 we have c1 = c1", false),
    ];
    let lines = colours(&claims.map(|claim| claim.0), &["--format", "json"]);
    let results = lines
        .lines()
        .filter_map(|line| serde_json::from_str::<Value>(line).ok())
        .map(|report| report["result"] == "passed");
    assert_eq!(results.collect::<Vec<_>>(), claims.map(|claim| claim.1));
}

/// The result of a statement about a built-in system, and whether it claims to have tried every case.
fn verdict(system: &str, statement: &str) -> (TestResult, bool) {
    let folder = Folder::new()
        .with("p.ron", format!("Properties(version: 1, properties: [(name: \"p\", statement: r\"{statement}\")])"));
    let suite = Suite::load(system, &[folder.path("p.ron")]).unwrap_or_else(|errors| panic!("{}", errors[0]));
    let finding = suite.property("p").unwrap().test(&budget(500));
    assert!(!finding.is_rejected());
    (finding.result(), report(&finding)["complete"] == true)
}

#[test]
fn a_statement_can_have_binders() {
    assert_eq!(verdict("gtlc", "|- \\x:Int. \\y:Int. x : T\n---\nT = Int").0, TestResult::Refuted);
    assert_eq!(verdict("gtlc", "|- (\\x:T. e) (\\y:S. d) : T2\n---\nx:T |- e : T2").0, TestResult::Passed);
}

#[test]
fn one_instance_of_an_open_answer_does_not_stand_for_all() {
    assert_eq!(
        verdict("gtlc", "|- CastError :: T\n---\nT != Int -> Bool -> ? -> Int -> Int"),
        (TestResult::Inconclusive, false)
    );
    assert_eq!(verdict("gtlc", "for every answer of |- CastError :: T we have T = Int").0, TestResult::Refuted);
    assert_eq!(verdict("gtlc", "for every answer of |- CastError :: T we have T ~ ?").0, TestResult::Inconclusive);
}

#[test]
fn a_most_general_answer_is_never_instantiated() {
    let statement = "|- (\\x. 0) (0 : ?) : Int ~> s    least(.; (\\x. 0) (0 : ?); Int; s) = r\n---\nr =< s";
    assert_ne!(verdict("gpc", statement).0, TestResult::Refuted);
}

#[test]
fn a_report_says_how_hard_it_tried() {
    let statements = [
        "blue then c\n---\nc = red",
        "c then c1\n---\nendless c1",
        "c then c1  c then c2\n---\nc1 != red",
        "c then c1  c then c2\n---\nc1 = c2",
    ];
    expect![[r#"
        p1: inconclusive, BUT IT IS EXPECTED TO BE PASSED
          0 distinct cases met the hypotheses, and there are no others; that is too few to count as passed

        p2: inconclusive, BUT IT IS EXPECTED TO BE PASSED
          0 distinct cases met the hypotheses; all inputs to size 1 were tried; 3 more unknown
          this case of size 1 is undecided, and may be a counterexample:
            c = red
            c1 = green
            endless green  is neither derived nor refuted
          derive test --system colours.ron --properties mine.ron --property p2 --case 'c = red'

        p3: passed
          5 distinct cases met the hypotheses, and there are no others; 2 of them had two different
            answers
          sizes: 1 (5)
          least used: Red (1), Green (4), Stay (4)

        p4: refuted, BUT IT IS EXPECTED TO BE PASSED
          3 distinct cases met the hypotheses; 1 of them had two different answers
          counterexample of size 1:
            c = green
            c1 = blue
            c2 = green

          The hypotheses:

            green then blue  holds

            green then green  holds

          Two answers for the same inputs:

            --------------- Green    ---------------- Stay
            green then blue          green then green

          The claim fails: c1 = c2

            blue = green  does not hold

          The counterexample is certified: the verifier has checked what holds, and what does not.
          To keep this case, add to the property: cases: [{"c": "green"}],
          derive test --system colours.ron --properties mine.ron --property p4 --case 'c = green'

        1 passed, 1 refuted, 2 inconclusive; not as expected: p1, p2, p4
        exit 1
    "#]]
    .assert_eq(&colours(&statements, &["--ascii"]));
}

#[test]
fn faults_in_properties_are_all_shown_with_their_places() {
    let statements = [
        "c then c1",
        "there is c with c then c1_ and",
        "c then c1\n---\nthere is c1 with c then c1",
        "there is d with red then c",
        "c then c1\n---",
        "there is c with not c then c",
    ];
    expect![[r#"
        error: in property p1: no hypothesis gives `c1` a value
         --> mine.ron:2:33
          |
        2 | (name: "p1", statement: "c then c1"),
          |                                 ^^
          |
          = note: write `there is c1 with ...`, or `c1_` if nothing else mentions it

        error: in property p2: expected a judgment, but the text ends
         --> mine.ron:3:56
          |
        3 | (name: "p2", statement: "there is c with c then c1_ and"),
          |                                                        ^

        error: in property p3: `c1` has a value here already
         --> mine.ron:6:10
          |
        6 | there is c1 with c then c1"),
          |          ^^
          |
          = note: give this one another name

        error: in property p4: metavariables, parted by commas, stand between `there is` and `with`
         --> mine.ron:7:35
          |
        7 | (name: "p4", statement: "there is d with red then c"),
          |                                   ^

        error: in property p5: a property needs a claim, under its bar if it has one
         --> mine.ron:8:26
          |
        8 |   (name: "p5", statement: "c then c1
          |  __________________________^
        9 | | ---"),
          | |___^

        error: in property p6: `c` stands in no judgment here that could find it
          --> mine.ron:10:26
           |
        10 | (name: "p6", statement: "there is c with not c then c"),
           |                          ^^^^^^^^^^^^^^^^^^^^^^^^^^^^
        exit 2
    "#]]
    .assert_eq(&colours(&statements, &[]));
}

#[test]
fn a_refutation_can_be_replayed() {
    let report: Value =
        serde_json::from_str(&derive(&["test", "--property", "static-gradual-guarantee", "--format", "json"]).out)
            .unwrap();
    let command = format!("{} --format json", report["replay"].as_str().unwrap().replacen("derive", DERIVE, 1));
    let replayed: Value = serde_json::from_str(&Folder::new().run("sh", &["-c", &command]).out).unwrap();
    assert_eq!((&replayed["counterexample"], &replayed["verified"]), (&report["counterexample"], &Value::Bool(true)));
    assert_eq!(derive(&["test", "--property", "static-gradual-guarantee", "--case", "e2 = 0"]).status, 2);
}

#[test]
fn shards_share_the_cases_out_and_merge_checks_them() {
    let folder = Folder::new().with("colours.ron", COLOURS).with(
        "mine.ron",
        r#"Properties(version: 1, properties: [(name: "p", statement: "c1 = c2 or c2 != c3 or c1 != c3")])"#,
    );
    let test = |shard: &str, seed: &str, file: &str| {
        let arguments = [
            "test",
            "-s",
            "colours.ron",
            "--properties",
            "mine.ron",
            "-f",
            "json",
            "--shard",
            shard,
            "--seed",
            seed,
            "-o",
            file,
        ];
        assert!(folder.derive(&arguments).status < 2);
    };
    [("1/3", "1", "a"), ("2/3", "1", "b"), ("3/3", "1", "c"), ("3/3", "2", "seed")]
        .into_iter()
        .for_each(|(shard, seed, file)| test(shard, seed, file));
    folder.derive(&[
        "test", "-s", "gtlc", "-p", "progress", "--cases", "1", "--shard", "3/3", "-f", "json", "-o", "other",
    ]);
    let merges =
        [&["a", "b", "c"][..], &["a", "c"], &["a", "b", "b"], &["a", "b", "seed"], &["a", "b", "other"], &["mine.ron"]];
    expect![[r#"
        p: passed
          27 distinct cases met the hypotheses, and there are no others
          sizes: 1 (27)

        1 passed, 0 refuted, 0 inconclusive; all as expected
        exit 0

        error: p lacks these shards: 2/3
        exit 2

        error: b repeats shard 2/3 of p
        exit 2

        error: a and seed were made with different seeds, 1 and 2
        exit 2

        error: a and other were made with different rules or properties
        exit 2

        error: mine.ron:1: this is not a line of `derive test --format json`: expected value at column 1
        exit 2
    "#]]
    .assert_eq(&merges.map(|files| folder.derive(&[&["merge"], files].concat()).shown()).join("\n"));
}

#[test]
fn a_change_is_noticed_only_by_a_property_that_held_before() {
    let properties = r#"Properties(version: 1, properties: [
        (name: "false", statement: "c then c"),
        (name: "red-goes-on", statement: "red then c_"),
    ])"#;
    let folder = Folder::new().with("colours.ron", COLOURS).with("mine.ron", properties);
    expect![[r#"
        Red: the rule is dropped	noticed by red-goes-on
        Green: the rule is dropped	SURVIVES
        Stay: the rule is dropped	SURVIVES
        3 changes: 1 noticed, 2 survived
        exit 0
    "#]]
    .assert_eq(&folder.derive(&["mutate", "-s", "colours.ron", "--properties", "mine.ron", "--time", "1"]).shown());
}

#[test]
fn the_findings_list_every_property() {
    for name in ["gtlc", "gpc", "poly", "inter", "refine"] {
        let page = std::fs::read_to_string(project().join(format!("docs/findings/{name}.md"))).unwrap();
        // The name of a hint's property has a dot.
        for property in Suite::load(name, &[]).unwrap().properties().filter(|own| !own.name().contains('.')) {
            assert!(page.contains(&format!("| `{}` |", property.name())), "{property:?}");
        }
    }
}

const CHOICE: &str = r#"System(version: 1, name: "choice",
    grammar: [Sort(name: "term", vars: ["e"], forms: [(form: "left"), (form: "right"), (form: "(e1 | e2)")])],
    judgments: [Judgment(name: "picking", form: "e picks e'", outputs: ["e'"], rules: "
        Left    left picks left
        Right   right picks right
        First   (e1 | e2) picks e    if e1 picks e
        Second  (e1 | e2) picks e    if e2 picks e
    ")],
)"#;

fn choice_report(statement: &str, case: &str, options: &[&str]) -> String {
    let properties = format!(r#"Properties(version: 1, properties: [(name: "p", statement: "{statement}")])"#);
    let folder = Folder::new().with("choice.ron", CHOICE).with("choice.properties.ron", properties);
    let run = folder.derive(&[&["test", "--system", "choice.ron", "--ascii", "--case", case], options].concat());
    assert_eq!(run.status, 1, "{}", run.shown());
    run.out
}

#[test]
fn two_answers_for_the_same_inputs_stand_side_by_side() {
    let pair = |statement: &str, case: &str, width: &str| {
        let report = choice_report(statement, case, &["--width", width]);
        let (_, rest) = report.split_once("  Two answers for the same inputs:\n\n")?;
        Some(rest.split_once("\n  The claim fails")?.0.replace("\n    ", "\n")[4..].to_owned())
    };
    let (unique, small) = ("e picks e1    e picks e2\n---\ne1 = e2", "e = (left | right)");
    let beside = pair(unique, small, "100").unwrap();
    expect![[r#"
             --------------- Left              ----------------- Right
             left picks left                   right picks right
        ------------------------- First    -------------------------- Second
        (left | right) picks left          (left | right) picks right
    "#]]
    .assert_eq(&beside);
    expect![[r#"
             --------------- Left
             left picks left
        ------------------------- First
        (left | right) picks left

            ----------------- Right
            right picks right
        -------------------------- Second
        (left | right) picks right
    "#]]
    .assert_eq(&pair(unique, small, "50").unwrap());
    expect![[r#"
        [First] ((left | left) | (right |    [Second] ((left | left) | (right
        |    right)) picks left              |    | right)) picks right
        `- [First] (left | left) picks       `- [First] (right | right) picks
           |    left                            |    right
           `- [Left] left picks left            `- [Right] right picks right
    "#]]
    .assert_eq(&pair(unique, "e = ((left | left) | (right | right))", "84").unwrap());
    assert_eq!(pair("e picks e1\n---\nfor every answer of e picks e2 we have e1 = e2", small, "100"), Some(beside));
    // Neither other inputs nor the answers that were tried for one claim make a pair.
    assert_eq!(pair("e picks e1    e1 picks e2\n---\ne = e2", small, "100"), None);
    assert_eq!(pair("e picks e1\n---\nfor some answer of (e | e) picks e2 we have e2 = e", small, "100"), None);

    let latex = choice_report(unique, small, &["--format", "latex"]);
    let figures: Vec<&str> = latex.split("\n\\deriveFigure{").skip(1).collect();
    assert!(matches!(figures[..], [both] if both.contains("{First}") && both.contains("{Second}")), "{latex}");
}
