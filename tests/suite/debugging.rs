//! What `derive` tells of a search: its trace, its statistics, its partial tree and the limit that it met.

use derive::{Format, Style, System};
use expect_test::expect;
use serde_json::Value;

use crate::support::{Folder, Run, derive, load, piped};

const LOOPS: &str = r#"System(version: 1, name: "loops",
    grammar: [
        Integers(name: "number", vars: ["n", "m"]),
        Sort(name: "type", vars: ["S", "T", "U"], forms: [(form: "Nat"), (form: "Int"), (form: "Top"), (form: "[T]")]),
    ],
    judgments: [
        Judgment(name: "subtyping", form: "S <: T", rules: "
            Trans   S <: U    if S <: T,  T <: U
            NatInt  Nat <: Int
            IntTop  Int <: Top
        "),
        Judgment(name: "symmetric", form: "S ~ T", rules: "
            Flip  S ~ T    if T ~ S
            Base  Nat ~ Int
        "),
        Judgment(name: "growing", form: "T grows", rules: "Grow  T grows    if [T] grows"),
        Judgment(name: "open", form: "open T"),
        Judgment(name: "closed", form: "closed T", rules: "Closed  closed T    if open T"),
        Judgment(name: "root", form: "n squared is m", rules: "Square  n squared is m    if m = n * n"),
        Function(name: "spin", form: "spin(n) = m", clauses: "spin(n) = spin(n + 1)"),
        Judgment(name: "dizzy", form: "dizzy n", rules: "Dizzy  dizzy n    if spin(n) = 0"),
    ],
)"#;

fn in_loops(arguments: &[&str]) -> Run {
    Folder::new().with("loops.ron", LOOPS).derive(&[&["--system", "loops.ron", "--ascii"], arguments].concat())
}

#[test]
fn a_trace_shows_goals_rules_and_how_each_ends() {
    expect![[r#"
        goal  |- \x:Int. x x : _T
        try   T-Abs
          goal  x:Int |- x x : _1
          try   T-App1
            goal  x:Int |- x : _4
            try   T-Var
            holds x:Int |- x : Int  by T-Var
          fails T-App1 needs x:Int |- x : _2 -> _3, but finds x:Int |- x : Int
          try   T-App2
            holds x:Int |- x : Int  as before
          fails T-App2 needs x:Int |- x : ?, but finds x:Int |- x : Int
        fails T-Abs needs x:Int |- x x : _1
    "#]]
    .assert_eq(&derive(&["--system", "gtlc", "--ascii", "--trace", r"|- \x:Int. x x : _T"]).err);
    expect![[r#"
        waits _A ~ Int
        wakes _A ~ Int
        try   C-Refl
        holds Int ~ Int  by C-Refl
        again _A ~ Int
        try   C-DynL
        holds ? ~ Int  by C-DynL
    "#]]
    .assert_eq(&derive(&["--system", "gtlc", "--ascii", "--trace", "--all", "_A ~ Int"]).err);
    expect![[r#"
        goal  Nat <: Top
        try   Trans
          waits Nat <: _1
          waits _1 <: Top
        holds Nat <: Top  by Trans, if what waits does
          wakes Nat <: _1
          try   NatInt
          holds Nat <: Int  by NatInt
          again Nat <: _1
          try   Trans
            waits Nat <: _3
            waits _3 <: _2
          holds Nat <: _2  by Trans, if what waits does
            holds Nat <: Int  as before
            wakes Int <: _2
            try   IntTop
            holds Int <: Top  by IntTop
            again Int <: _2
            try   Trans
              waits Int <: _5
              waits _5 <: _4
            holds Int <: _4  by Trans, if what waits does
              holds Int <: Top  as before
              wakes Top <: _4
              try   Trans
                fails Top <: _7  is being searched already, and has no answer yet
              fails Trans needs Top <: _7
            holds Nat <: Top  as before
            fails Top <: _2  as before
          wakes Int <: Top
          try   IntTop
          holds Int <: Top  by IntTop
    "#]]
    .assert_eq(&in_loops(&["--trace", "Nat <: Top"]).err);
    expect![[r#"
        underivable (verified): Int ~ Top

          Int ~ Top (FAILS)
          ----------------- Flip
              Top ~ Int
              --------- Flip
              Int ~ Top

          Flip needs Top ~ Int
            Flip needs Int ~ Top
              this goal is already being searched, further down the tree
        goal  Int ~ Top
        try   Flip
          goal  Top ~ Int
          try   Flip
            fails Int ~ Top  is being searched already, and has no answer yet
          fails Flip needs Int ~ Top
        fails Flip needs Top ~ Int
        exit 1
    "#]]
    .assert_eq(&in_loops(&["--trace", "Int ~ Top"]).shown());
    expect![[r#"
        goal  _n squared is 4
        try   Square
          waits 4 = _n * _n
        holds _n squared is 4  by Square, if what waits does
        fails Square needs 4 = 0 * 0, which does not hold
        cut   this round allows no further guess
        ... the trace stops after 6 steps
    "#]]
    .assert_eq(&in_loops(&["--trace=6", "_n squared is 4"]).err);
}

#[test]
fn a_trace_does_not_show_the_judgment_behind_an_ellipsis() {
    let table = crate::support::project().join("examples/fj.ron");
    let trace = derive(&["-s", table.to_str().unwrap(), "--trace", "Pairs; . |- new Pair(new A(), x) : _C"]).err;
    assert!(trace.ends_with("fails T-New at its ellipsis\n") && !trace.contains('…'), "{trace}");
}

#[test]
fn a_trace_is_bounded_in_lines_and_in_width() {
    let trace = in_loops(&["--trace", "--fuel", "500000", "Nat grows"]).err;
    assert_eq!((trace.lines().count(), trace.lines().last()), (1_001, Some("... the trace stops after 1000 steps")));
    assert!(trace.lines().all(|line| line.len() < 400) && trace.contains("(100) try   Grow"));
}

/// Most of these goals take the fast path, which a trace does not, and which has counters of its own.
#[test]
fn watching_changes_no_reply_and_misses_no_rule_of_the_derivation() {
    fn rules(step: &Value, names: &mut Vec<String>) {
        names.extend(step["rule"].as_str().map(str::to_owned));
        step["premises"].as_array().into_iter().flatten().for_each(|premise| rules(premise, names));
    }
    let style = Style::new(Format::Json);
    for name in System::built_in().filter(|name| !name.ends_with("-draft")) {
        let system = System::load(name).unwrap();
        for (judgment, goal) in system.judgments().filter_map(|judgment| Some((judgment.name(), judgment.example()?))) {
            let query = system.query().judgment(judgment).unwrap();
            let mut batch = query.batch().counting(true);
            let (plain, counted) = (query.ask(goal).unwrap(), batch.ask(goal).unwrap());
            let reply = plain.render(&style).unwrap();
            assert_eq!(reply, counted.render(&style).unwrap());
            let (trace, mut used) = (plain.trace(&style, 100_000).unwrap(), Vec::new());
            assert!(!trace.contains("\n... "), "{goal}\n{trace}");
            rules(&serde_json::from_str::<Value>(&reply).unwrap()["derivation"], &mut used);
            let is_traced = |rule: &String| trace.contains(&format!("  by {rule}")) || trace.contains("by equations");
            assert!(used.iter().all(is_traced), "{goal}\n{trace}");
        }
    }
}

/// The tries and the successes in the row of a rule.
fn counts(table: &str, rule: &str) -> [u64; 2] {
    let mut rows = table.lines().map(|row| row.split_whitespace().collect::<Vec<_>>());
    let row = rows.find(|row| row[0] == rule).unwrap_or_else(|| panic!("{table}"));
    [2, 3].map(|column| row[column].parse().unwrap())
}

#[test]
fn statistics_count_alike_on_the_fast_path_and_in_the_search() {
    // A bound on a rule keeps a goal off the fast path.
    for (options, compiled) in [(&[][..], " 100.0% of them"), (&["--max-uses", "C-Fun=9"], " 0.0% of them")] {
        let goals = "? -> ? -> Int ~ Int -> Int -> ?\n? -> Int ~ Int -> Bool\n";
        let table = piped(&[&["--system", "gtlc", "--stats", "--summary"], options].concat(), goals).err;
        assert_eq!(["C-Fun", "C-DynL", "C-DynR"].map(|rule| counts(&table, rule)), [[3, 2], [3, 3], [1, 1]], "{table}");
        let shares = table.lines().filter_map(|row| row.rsplit(' ').next()?.strip_suffix('%')?.parse::<f64>().ok());
        assert!(table.contains(compiled) && (shares.sum::<f64>() - 100.0).abs() < 0.5, "{table}");
    }
    let table = in_loops(&["--stats", "--fuel", "100000", "dizzy 1"]).err;
    assert!(table.lines().nth(1).is_some_and(|row| row.starts_with("spin ") && row.ends_with(" 100.0%")), "{table}");
}

#[test]
fn a_batch_is_the_same_on_any_number_of_threads() {
    let goal = |n: usize| match n % 4 {
        0 => format!("|- (\\x:?. x) {n} : _T\n"),
        1 => format!("|- {n} true : _T\n"),
        2 => format!("{n} ~\n"),
        _ => format!("# {n}\n_A ~ {}Int\n", "? -> ".repeat(n % 7)),
    };
    let goals: String = (0..2_000).map(goal).collect();
    for options in [&["--format", "json", "--trees"][..], &["--trace=3"], &["--summary", "--stats"]] {
        let [one, three] = ["1", "3"].map(|jobs| piped(&[&["-s", "gtlc", "--jobs", jobs], options].concat(), &goals));
        assert!(one.status == 2 && one.shown().lines().count() >= 2_000 && one.shown() == three.shown(), "{options:?}");
    }
}

#[test]
fn an_unknown_names_the_limit_the_loop_and_the_option() {
    let goals = ["Top <: Nat", "Nat grows", "dizzy 1", "_n squared is 7", "closed Nat"];
    let mut replies = goals.map(|goal| in_loops(&["--fuel", "100000", goal]).shown()).concat();
    replies += &in_loops(&["--max-uses", "Trans=2", "Top <: Nat"]).shown();
    for term in [r"(\x. x x) (\x. x x)", r"(\f. f f 0) (\f. \n. f f (n + 1))"] {
        replies += &derive(&["--system", "refine", "--ascii", "--fuel", "100000", &format!("{term} -->> _w")]).shown();
    }
    // How far a search gets on its fuel is not what is tested.
    let blurred =
        |word: &str| if word.parse::<u32>().is_ok_and(|n| n > 9 && n != 100_000) { "N" } else { word }.to_owned();
    expect![[r#"
        underivable (verified): Top <: Nat

          Top <: _2 (FAILS)    T <: _3
          ---------------------------- Trans
                   Top <: _1                    T <: Nat
                   ------------------------------------- Trans
                                Top <: Nat

          Trans needs Top <: _1
            Trans needs Top <: _2
              this goal is already being searched, further down the tree
        exit 1
        unknown: Nat grows
          the search used all 100000 units of its fuel (--fuel gives more); Grow was used N times on one branch, and may never end (--max-uses Grow=N bounds it)
        exit 3
        unknown: dizzy 1
          the search used all 100000 units of its fuel (--fuel gives more); spin was N calls deep, and may never end
        exit 3
        unknown: _n squared is 7
          the search used all 100000 units of its fuel (--fuel gives more); it was trying values for an unknown that Square waits for
        exit 3
        unknown: closed Nat
          Closed needs open, which is declared and has no rules; no option helps
        exit 3
        underivable (verified): Top <: Nat
          Top <: _1 does not hold
          No rule leads to the goal. The answer table has 2 calls.
        exit 1
        underivable (verified): (\x. x x) (\x. x x) -->> _w

          (\x. x x) (\x. x x) --> (\x. x x) (\x. x x) (ok)    (\x. x x) (\x. x x) -->> _1 (FAILS)
          --------------------------------------------------------------------------------------- More
                                        (\x. x x) (\x. x x) -->> _w

          More needs (\x. x x) (\x. x x) -->> _1
            this goal is already being searched, further down the tree
        exit 1
        unknown: (\f. f f 0) (\f. \n. f f (n + 1)) -->> _w
          the search used all 100000 units of its fuel (--fuel gives more); More was used N times on one branch, and may never end (--max-uses More=N bounds it)
        exit 3
    "#]].assert_eq(&replies.split(' ').map(blurred).collect::<Vec<_>>().join(" "));
    let timed = in_loops(&["--time", "0", "dizzy 1"]).out;
    assert!(timed.contains("all of its 0 s (--time gives more); spin was "), "{timed}");
}

#[test]
fn an_interrupted_search_is_unknown() {
    let system = load(LOOPS);
    let query = system.query().fuel(u64::MAX).interruption(std::sync::Arc::new(true.into()));
    for goal in ["Top <: Nat", "Nat grows", "dizzy 1"] {
        let reply = query.ask(goal).unwrap().render(&Style::new(Format::Text)).unwrap();
        assert!(reply.starts_with("unknown") && reply.contains("the search was interrupted"), "{reply}");
    }
}

#[test]
fn a_partial_tree_marks_what_held_and_what_failed() {
    let goal = r"|- (\x:Int. x) true : _T";
    expect![[r#"
        underivable (verified): ⊢ (λx:Int. x) true : _T

          ⊢ λx:Int. x : Int → Int ✓    ⊢ true : Bool ✓    Bool ∼ Int ✗
          ──────────────────────────────────────────────────────────── T-App1
                            ⊢ (λx:Int. x) true : _T

          T-App2 needs ⊢ λx:Int. x : ★, but finds ⊢ λx:Int. x : Int → Int
          T-App1 needs Bool ∼ Int
            no rule of consistency matches
    "#]]
    .assert_eq(&derive(&["--system", "gtlc", goal]).out);
    let reply: Value = serde_json::from_str(&derive(&["--system", "gtlc", "--format", "json", goal]).out).unwrap();
    expect![[r#"
        T-App2 needs |- \x:Int. x : ?, but finds |- \x:Int. x : Int -> Int
        T-App1 needs Bool ~ Int
          no rule of consistency matches"#]]
    .assert_eq(reply["reason"].as_str().unwrap());
    assert!(derive(&["--system", "gtlc", "--format", "html", goal]).out.contains("Bool ∼ Int ✗"));
}

#[test]
fn a_rule_that_only_starts_an_evaluation_shows_its_trace() {
    let arguments = ["--system", "refine", "--ascii", r"(\x:Int. x + 1) 2 ==> _w"];
    expect![[r#"
                    (\x. x + 1) 2
        E-Beta  --> 2 + 1
        E-Prim  --> 3

        derivable (6 steps, verified)
          _w = 3
    "#]]
    .assert_eq(&derive(&arguments).out);
    assert!(derive(&[&arguments[..], &["--trees"]].concat()).out.contains("Eval"));
}

#[test]
fn the_json_of_a_large_tree_keeps_its_tokens_apart() {
    let table = r#"System(version: 1, name: "signs",
        grammar: [Sort(name: "term", vars: ["e"], forms: [(form: "z"), (form: "-e", level: 5), (form: "--e", level: 5)])],
        judgments: [Judgment(name: "ok", form: "ok e", rules: "
            Zero  ok z
            One   ok -e     if ok e
            Two   ok --e    if ok e
        ")],
    )"#;
    let (system, signs) = (load(table), ["- ", "-- ", "- "].repeat(150));
    let json =
        system.query().ask(&format!("ok {}z", signs.concat())).unwrap().render(&Style::new(Format::Json)).unwrap();
    let conclusions: Vec<&str> =
        json.split(r#""conclusion": ""#).skip(1).filter_map(|rest| rest.split('"').next()).collect();
    assert_eq!(conclusions.len(), signs.len() + 1);
    let plain = |goal: &str| system.query().ask(goal).unwrap().certificate().unwrap();
    for at in (0..=signs.len()).step_by(25) {
        assert!(plain(conclusions[at]) == plain(&format!("ok {}z", signs[at..].concat())), "{}", conclusions[at]);
    }
}

#[test]
fn a_cycle_in_a_grammar_is_one_error_among_the_others() {
    let table = r#"System(version: 1, name: "bad", grammar: [
        Sort(name: "a", vars: ["A"], forms: [(form: "B"), (form: "one")]),
        Sort(name: "b", vars: ["B"], forms: [(form: "A"), (form: "two")]),
        Sort(name: "c", vars: ["C"], forms: [(form: "lam C", binds: {"y": ["C"]}), (form: "three")]),
    ])"#;
    let run = Folder::new().with("bad.ron", table).derive(&["check", "--system", "bad.ron"]);
    let errors: Vec<&str> = run.err.lines().filter(|line| line.starts_with("error")).collect();
    assert!(run.status == 2 && errors.len() == 2 && errors[0].contains("has a cycle"), "{}", run.err);
}
