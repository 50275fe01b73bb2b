//! What a table's author sees when something is wrong, and how tables build on each other.

use expect_test::expect;

use crate::support::{Folder, load, outcome};

fn table(rules: &str) -> String {
    let lines: String = rules.lines().map(|line| format!("\n            {line}")).collect();
    format!(
        r#"System(version: 1, name: "mine",
    grammar: [
        Names(name: "variable", vars: ["x"]),
        Sort(name: "type", vars: ["T"], forms: [(form: "Int"), (form: "T1 -> T2", right: 1), (form: "T1 * T2")]),
        Subsort(name: "base type", vars: ["B"], of: "type", forms: ["Int"]),
        Sort(name: "term", vars: ["e"], forms: [(form: "x"), (form: "zero"), (form: r"\x. e", level: 1, binds: {{"x": ["e"]}})]),
        List(name: "context", vars: ["G"], entries: [(form: "x:T", declares: "x")]),
    ],
    judgments: [
        Judgment(name: "base", form: "base B", rules: "Base  base Int"),
        Judgment(name: "typing", form: "G |- e : T", outputs: ["T"], rules: r"{lines}
        "),
    ],
)"#
    )
}

fn check(text: &str) -> String {
    Folder::new().with("mine.ron", text).derive(&["check", "--system", "mine.ron"]).shown()
}

#[test]
fn a_rule_that_does_not_parse() {
    expect![[r#"
        error: in rule Zero: expected a type, but the text ends
          --> mine.ron:13:31
           |
        13 |             G |- zero : Int ->
           |                               ^
           |
           = note: typing has the form `G |- e : T`
        exit 2
    "#]]
    .assert_eq(&check(&table("------ Zero\nG |- zero : Int ->")));
}

#[test]
fn a_rule_that_parses_two_ways() {
    expect![[r#"
        error: in rule Zero: this can be read in two ways
          --> mine.ron:12:31
           |
        12 |             Zero  G |- zero : Int * Int * Int
           |                               ^^^^^^^^^^^^^^^
           |
           = note: one is:   (Int * Int) * Int
           = note: another:  Int * (Int * Int)
           = note: add parentheses, or give the forms a precedence with `left`, `right` or `level`
           = note: typing has the form `G |- e : T`
        exit 2
    "#]]
    .assert_eq(&check(&table("Zero  G |- zero : Int * Int * Int")));
}

#[test]
fn a_metavariable_of_the_wrong_sort() {
    expect![[r#"
        error: in rule Zero: expected a type, but `e` is a term
          --> mine.ron:12:31
           |
        12 |             Zero  G |- zero : e
           |                               ^
           |
           = note: typing has the form `G |- e : T`
        exit 2
    "#]]
    .assert_eq(&check(&table("Zero  G |- zero : e")));
}

#[test]
fn an_unknown_judgment_and_a_second_fault_in_one_run() {
    expect![[r#"
        error: in rule Zero: `bse` is neither a keyword nor a metavariable
          --> mine.ron:12:39
           |
        12 |             Zero  G |- zero : T    if bse T
           |                                       ^^^
           |
           = note: did you mean `base`?
           = note: the nearest judgment is base: `base B`

        error: in rule Var: `on` is neither a keyword nor a metavariable
          --> mine.ron:13:43
           |
        13 |             Var   G |- x : T       if x:T on G
           |                                           ^^
           |
           = note: the metavariables are B, G, T, e, x, each with digits or primes after it
        exit 2
    "#]]
    .assert_eq(&check(&table("Zero  G |- zero : T    if bse T\nVar   G |- x : T       if x:T on G")));
}

#[test]
fn a_metavariable_that_is_used_once_and_a_rule_that_never_applies() {
    let rules = "Var   G |- x : T              if x:T in G\nAbs   G |- \\x. e : T1 -> T2    if G, x:T1 |- e : T3\nZero  G |- zero : Int         if base Int -> Int";
    expect![[r#"
        mine: 2 judgments, no errors, 4 warnings
        warning: in rule Abs: `T3` is used only once
          --> mine.ron:13:62
           |
        13 |             Abs   G |- \x. e : T1 -> T2    if G, x:T1 |- e : T3
           |                                                              ^^
           |
           = note: if that is meant, write `T3_`
        warning: in rule Abs: `T2` is used only once
          --> mine.ron:13:38
           |
        13 |             Abs   G |- \x. e : T1 -> T2    if G, x:T1 |- e : T3
           |                                      ^^
           |
           = note: if that is meant, write `T2_`
        warning: in rule Zero: this rule can never apply: the `B` of base is a base type, and what stands there is of the wrong sort
          --> mine.ron:14:46
           |
        14 |             Zero  G |- zero : Int         if base Int -> Int
           |                                              ^^^^^^^^^^^^^^^
        warning: in rule Zero: `G` is used only once
          --> mine.ron:14:19
           |
        14 |             Zero  G |- zero : Int         if base Int -> Int
           |                   ^
           |
           = note: if that is meant, write `G_`
        exit 0
    "#]].assert_eq(&check(&table(rules)));
}

#[test]
fn faults_of_the_file() {
    let good = table("Zero  G |- zero : Int");
    let faulty = [
        good.replace("version: 1", "version: 2"),
        good.replace("outputs:", "output:"),
        good.replace(r#"["T"], rules"#, r#"["S"], rules"#),
        good.replace(r#"r"\x. e""#, r#""\x. e""#),
        good.replace(r#"of: "type""#, r#"of: "typ""#),
        good.replace(r#"name: "mine","#, r#"name: "mine", extends: ["mine.ron"],"#),
        table("G |- zero : Int"),
        table("Zero\u{b} G |- zero : Int"),
        table("Var  G |- x : T    if x:T in G, base T"),
        table("x:T in G        base T\n-------- Var             ------ Zero\nG |- x : T               G |- zero : Int"),
    ];
    expect![[r#"
        error: this file is in version 2 of the format; this release reads version 1
         --> mine.ron:1:8
          |
        1 | System(version: 2, name: "mine",
          |        ^
        exit 2

        error: Unexpected field named `output` in `Judgment`, expected one of `name`, `form`, `outputs`, `about`, `example`, `unicode`, `latex`, `rules`, `invertible`, `lemmas`, `trace`, `coinductive`, `most_general`, or `confluent` instead
          --> mine.ron:11:54
           |
        11 |         Judgment(name: "typing", form: "G |- e : T", output: ["T"], rules: r"
           |                                                      ^^^^^^
        exit 2

        error: `S` is not a metavariable of `G |- e : T`
          --> mine.ron:11:65
           |
        11 |         Judgment(name: "typing", form: "G |- e : T", outputs: ["S"], rules: r"
           |                                                                 ^
           |
           = note: the choices are G, e, T
        exit 2

        error: Non-hex digit found
         --> mine.ron:6:86
          |
        6 |         Sort(name: "term", vars: ["e"], forms: [(form: "x"), (form: "zero"), (form: "\x. e", level: 1, binds: {"x": ["e"]})]),
          |                                                                                      ^^^
          |
          = note: write a string that holds a backslash as r"..."
        exit 2

        error: no sort `typ` is declared before this
         --> mine.ron:5:54
          |
        5 |         Subsort(name: "base type", vars: ["B"], of: "typ", forms: ["Int"]),
          |                                                      ^^^
          |
          = note: did you mean `type`?
        exit 2

        error: `mine.ron` extends itself by way of this file
         --> mine.ron:1:45
          |
        1 | System(version: 1, name: "mine", extends: ["mine.ron"],
          |                                             ^^^^^^^^
        exit 2

        error: this belongs to no rule: there is no bar, and no name before it
          --> mine.ron:12:13
           |
        12 |             G |- zero : Int
           |             ^^^^^^^^^^^^^^^
           |
           = note: write premises, a bar `--- Name` and a conclusion; or `Name  conclusion  if premise` on a line
        exit 2

        error: this is U+000B, which cannot be seen; lay rules out with plain spaces and line feeds
          --> mine.ron:12:17
           |
        12 |             Zero␋ G |- zero : Int
           |                 ^
        exit 2

        error: in rule Var: expected a context entry or a context, but found `base`
          --> mine.ron:12:45
           |
        12 |             Var  G |- x : T    if x:T in G, base T
           |                                             ^^^^
           |
           = note: if these are several premises, two spaces part one from the next
        exit 2

        error: this is in line with no bar, so its rule is unclear
          --> mine.ron:12:29
           |
        12 |             x:T in G        base T
           |                             ^^^^^^
           |
           = note: make the bar of its rule longer
        exit 2
    "#]].assert_eq(&faulty.map(|text| check(&text)).join("\n"));
}

#[test]
fn a_table_adds_replaces_and_drops_the_rules_of_another() {
    let system = load(
        r#"System(version: 1, name: "pairs", extends: ["gtlc"],
            grammar: [Sort(name: "type", forms: [(form: "T1 * T2", left: 20)])],
            judgments: [Amend(name: "consistency", drop: ["C-DynL"], rules: "
                C-Refl  B ~ B
                C-Pair  T1 * T2 ~ S1 * S2    if T1 ~ S1,  T2 ~ S2
            ")],
        )"#,
    );
    let verdicts =
        ["Int * Bool -> Int ~ Int * ? -> ?", "? ~ Int", "Int ~ Int"].map(|goal| outcome(&system.query(), goal));
    assert_eq!(verdicts, ["derivable", "underivable", "derivable"]);
    assert!(
        !system
            .judgment("consistency")
            .unwrap()
            .render(&derive::Style::new(derive::Format::Text))
            .unwrap()
            .contains("T ∼ T")
    );
}

#[test]
fn a_byte_order_mark_and_windows_line_ends_change_nothing() {
    let text = table("x:T in G\n---------- Var\nG |- x : T\n\nZero  G |- zero : Int");
    let saved = format!("\u{feff}{}", text.replace('\n', "\r\n"));
    assert_eq!(load(&saved).core_table(), load(&text).core_table());
}

#[test]
fn a_premise_between_two_bars_is_given_to_neither() {
    let rules = "x:T in G    G |- x : T\n---------- Var    --------------- Zero\nG |- x : T        G |- zero : Int";
    expect![[r#"
        error: this is in line with more than one bar, so its rule is unclear
          --> mine.ron:12:25
           |
        12 |             x:T in G    G |- x : T
           |                         ^^^^^^^^^^
           |
           = note: make the bar of its rule longer
        exit 2
    "#]]
    .assert_eq(&check(&table(rules)));
}

#[test]
fn two_sorts_of_names_need_a_token_to_tell_them_apart() {
    let with = |form: &str| {
        let text = table("Var  G |- x : T    if x:T in G").replace(r#"(form: "zero")"#, form);
        text.replace("grammar: [", r#"grammar: [Names(name: "location", vars: ["l"]),"#)
    };
    let goal = load(&with(r#"(form: "l")"#)).query().ask("|- a : _T").unwrap_err();
    expect![[r#"
        mine: 2 judgments, no errors, 1 warning
        warning: a name in a goal could be a variable or a location here, so no goal can have one
         --> mine.ron:6:70
          |
        6 |         Sort(name: "term", vars: ["e"], forms: [(form: "x"), (form: "l"), (form: r"\x. e", level: 1, binds: {"x": ["e"]})]),
          |                                                                      ^
          |
          = note: give one of the two forms a token, as in `@l`
        exit 0
        error: this can be read in two ways
         --> goal:1:4
          |
        1 | |- a : _T
          |    ^
          |
          = note: one is:   a    (as `l`)
          = note: another:  a    (as `x`)
          = note: give one of the two forms a token in the grammar, as in `@x`
    "#]].assert_eq(&format!("{}{goal}\n", check(&with(r#"(form: "l")"#))));
    assert!(load(&with(r#"(form: "@l")"#)).check().is_empty());
}

#[test]
fn a_goal_that_does_not_parse_is_shown_the_form_that_it_is_most_like() {
    let error = load(&table("Var  G |- x : T    if x:T in G")).query().ask("|- zero Int").unwrap_err();
    expect![[r#"
        error: expected `:`, but found `Int`
         --> goal:1:9
          |
        1 | |- zero Int
          |         ^^^
          |
          = note: typing has the form `G |- e : T`"#]]
    .assert_eq(&error.to_string());
}

#[test]
fn a_form_that_lacks_its_binds_is_a_warning() {
    let text = table(
        "Abs  G |- \\x. e : T1 -> T2    if G, x:T1 |- e : T2\nOwn  G |- \\x. e : T    if G |- e[x := zero] : T\nZero  G |- zero : Int",
    );
    assert!(load(&text).check().is_empty());
    let warnings = load(&text.replace(r#", binds: {"x": ["e"]}"#, "")).check();
    let messages: Vec<String> = warnings.iter().map(|own| own.summary().split_once(": ").unwrap().1.into()).collect();
    let said = "`x` is used as if it were bound in `e`, but `\\x. e` binds nothing; give that form `binds`";
    assert_eq!(messages, ["Abs", "Own"].map(|rule| format!("in rule {rule}: {said}")));
}

#[test]
fn an_entry_that_lacks_its_declares_is_a_warning() {
    let text = table("Var  G |- x : T    if x:T in G");
    assert!(check(&text).contains("0 warnings"));
    assert!(check(&text.replace(r#", declares: "x""#, "")).contains("give that entry `declares`"));
}

#[test]
fn a_repeated_rule_name_hides_no_other_fault() {
    let shown = check(&table("Zero  G |- zero : Int\nZero  G |- x : Int\nOther  G |- zero : Bol"));
    assert!(shown.contains("two rules named Zero") && shown.contains("in rule Other"), "{shown}");
}

#[test]
fn common_slips_come_with_their_remedy() {
    let text = table("Zero  G |- zero : T1 -> T2    if base T1  base T2");
    for (right, wrong, remedy) in [
        ("base T1  base T2", "base T1 base T2", "two spaces part one from the next"),
        (r#"form: "T1 -> T2""#, r#"form: "T1 -> U""#, "`U` is in no `vars`"),
        (r#"(form: "zero")"#, r#""zero""#, "write a form as (form: "),
    ] {
        let shown = check(&text.replace(right, wrong));
        assert!(shown.contains(remedy), "{shown}");
    }
}

#[test]
fn a_numeral_is_a_token_where_there_are_no_integers() {
    let text =
        table("Zero  G |- 0 : Int\nFirst  G |- e.1 : T    if G |- e : T\nTenth  G |- e.10 : T -> T    if G |- e : T")
            .replace(r#"(form: "zero")"#, r#"(form: "0"), (form: "e.1", level: 5), (form: "e.10", level: 5)"#);
    let system = load(&text);
    assert_eq!(outcome(&system.query(), "|- 0.1.10.1 : _T"), "derivable; _T = Int -> Int");
    assert_eq!(outcome(&system.query(), "|- _e.10 : Int -> Int"), "derivable; _e = 0");
    assert!(system.query().ask("|- 0.11 : _T").is_err());
    let integers = r#"Integers(name: "number", vars: ["n"])"#;
    let both = text.replace("grammar: [", &format!("grammar: [{integers},"));
    assert!(check(&both).contains("this would also be an integer"));
    let later = format!(r#"System(version: 1, name: "later", extends: ["mine.ron"], grammar: [{integers}])"#);
    let run = Folder::new().with("mine.ron", text).with("later.ron", later).derive(&["check", "--system", "later.ron"]);
    assert!(run.err.contains("`0` is a token already"), "{}", run.err);
}

/// The place and the message of each error.
fn errors(text: &str) -> String {
    let folder = Folder::new().with("mine.ron", text);
    let errors = derive::System::load(folder.path("mine.ron").to_str().unwrap()).err().unwrap();
    let line = |error: &derive::Diagnostic| {
        let meant = error.replacement().map(|meant| format!(" => {meant}")).unwrap_or_default();
        format!("[{}{meant}] {}\n", &text[error.place().unwrap().1], error.message())
    };
    errors.iter().map(line).collect()
}

#[test]
fn one_run_reports_the_errors_of_every_pass_and_none_that_follow_from_them() {
    let rules = "Zero  G |- zero : Int    if base B\nAbs  G |- \\x. e : T    if G |- e : T\n\nstray\n\nVar  G |- x : T    if x:T on G,  x = G";
    let text = table(rules).replace(r#"of: "type""#, r#"of: "typ""#).replace(r#"["e"]})"#, r#"["b"]})"#);
    expect![[r#"
        [typ => type] no sort `typ` is declared before this
        [b] `b` is not a metavariable of `\x. e`
        [S] `S` is not a metavariable of `G |- e : T`
        [stray] this belongs to no rule: there is no bar, and no name before it
        [on] in rule Var: `on` is neither a keyword nor a metavariable
        [G] in rule Var: expected a variable, a term or a word `undefined`, but `G` is a context
    "#]]
    .assert_eq(&errors(&text.replace(r#"outputs: ["T"]"#, r#"outputs: ["S"]"#)));
}

#[test]
fn a_place_is_exact_after_escapes_and_in_a_file_with_other_line_ends() {
    let rules = r#"rules: "Abs  G |- \\x. e : T \u{2192} Innt\nZero  G |- zeroo : Int""#;
    let text = table("").replace("rules: r\"\n        \"", rules);
    let text =
        format!("// Innt \"zeroo\" e\u{301}\n/* \" /* */ */{text}").replace("  ", " \u{a0}").replace('\n', "\r\n");
    expect![[r#"
        [Innt => Int] in rule Abs: `Innt` is neither a keyword nor a metavariable
        [zeroo => zero] in rule Zero: `zeroo` is neither a keyword nor a metavariable
    "#]]
    .assert_eq(&errors(&text));
}

#[test]
fn latex_that_lacks_its_raw_string_is_refused() {
    let text = table("Zero  G |- zero : Int").replace(r#"vars: ["T"],"#, r#"vars: ["T"], latex: {"T": "\tau"},"#);
    expect![[r#"
        [\t] `\t` is read as a character that cannot be seen
    "#]]
    .assert_eq(&errors(&text));
}
