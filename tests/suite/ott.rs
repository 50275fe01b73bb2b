//! The import of Ott files.

use std::path::PathBuf;
use std::process::Command;

use derive::{Budget, Import, Suite, System, TestResult};
use expect_test::{expect, expect_file};

use crate::support::{Folder, has_program, outcome, project, run};

const DEFINITIONS: [&[&str]; 5] = [&["stlc"], &["stlc", "naturals"], &["records"], &["bounded"], &["paper"]];

fn path(name: &str) -> PathBuf {
    project().join(format!("tests/ott/{name}.ott"))
}

fn text(name: &str) -> String {
    std::fs::read_to_string(path(name)).unwrap()
}

fn import(names: &[&str]) -> Import {
    Import::read(&names.iter().map(|name| path(name)).collect::<Vec<_>>())
        .unwrap_or_else(|errors| panic!("{}", errors[0]))
}

/// The files, with a table that extends them.
fn extended(names: &[&str], judgments: &str) -> System {
    let paths: Vec<PathBuf> = names.iter().map(|name| path(name)).collect();
    crate::support::load(&format!(r#"System(version: 1, name: "more", extends: {paths:?}, judgments: [{judgments}])"#))
}

fn outcomes(system: &System, goals: &[&str]) -> String {
    goals.iter().map(|goal| format!("{goal}:  {}\n", outcome(&system.query(), goal))).collect()
}

fn import_text(text: impl AsRef<[u8]>) -> Result<Import, String> {
    let folder = Folder::new().with("t.ott", text);
    let shown = |errors: Vec<derive::Diagnostic>| errors[0].summary().replace(folder.path("").to_str().unwrap(), "");
    Import::read(&[folder.path("t.ott")]).map_err(shown)
}

#[test]
fn each_table_and_summary_is_as_recorded() {
    for names in DEFINITIONS {
        let (import, stem) = (import(names), path(names[names.len() - 1]));
        let warnings: String = import.warnings().iter().map(|warning| warning.summary() + "\n").collect();
        let warnings = warnings.replace(&format!("{}/", stem.parent().unwrap().display()), "");
        expect_file![stem.with_extension("ron")].assert_eq(import.table());
        expect_file![stem.with_extension("txt")].assert_eq(&format!("{}{warnings}", import.summary()));
        let findings = crate::support::load(import.table()).check();
        let expected = [
            "has no rules",
            "Turn: `newv` is used only once",
            "Let: `e1` is used only once",
            "`fun x => e` binds nothing",
            "no certificate can show that",
        ];
        let is_expected = |text: String| expected.iter().any(|known| text.contains(known));
        assert!(findings.iter().map(derive::Diagnostic::summary).all(is_expected), "{findings:?}");
    }
}

#[test]
fn ott_counts_the_same_rules() {
    if !has_program("ott") {
        return;
    }
    for names in DEFINITIONS {
        let report = run(Command::new("ott").args(["-merge", "true"]).args(names.iter().map(|name| path(name))), b"");
        let counts = report.out.split("Definition rules:").nth(1).unwrap_or_else(|| panic!("{report:?}"));
        let [good, "good", "0", "bad", ..] = counts.split_whitespace().collect::<Vec<_>>()[..] else {
            panic!("{counts}")
        };
        assert!(import(names).summary().contains(&format!(": {good} rules read")), "{names:?}");
    }
}

#[test]
fn merged_files_answer_goals() {
    let goals = [
        r"empty |- \f:Bool -> Bool -> Nat. f true false : _A",
        r"x:Bool, x:Nat |- x : _A",
        r"|- \x:Bool. x x : _A",
        r"(\x:Bool. \y:Bool. x) (\z:Bool. y) --> _e",
        "neg true --> _e",
        "2 + 3 --> _e",
        "2 < 2 --> _e",
        "0 * 1 + 2 + 3 --> _e",
        "(0 * 1) + 2 --> _e",
    ];
    expect![[r#"
        empty |- \f:Bool -> Bool -> Nat. f true false : _A:  derivable; _A = (Bool -> Bool -> Nat) -> Nat
        x:Bool, x:Nat |- x : _A:  derivable; _A = Nat
        |- \x:Bool. x x : _A:  underivable
        (\x:Bool. \y:Bool. x) (\z:Bool. y) --> _e:  derivable; _e = \y1:Bool. \z:Bool. y
        neg true --> _e:  derivable; _e = false
        2 + 3 --> _e:  derivable; _e = 5
        2 < 2 --> _e:  derivable; _e = false
        0 * 1 + 2 + 3 --> _e:  derivable; _e = 0
        (0 * 1) + 2 --> _e:  underivable
    "#]]
    .assert_eq(&outcomes(&extended(&["stlc", "naturals"], ""), &goals));
}

#[test]
fn lists_contexts_and_functions_run() {
    let goals = [
        "|- {a = unit, b = {}}.b : _T",
        "|- {a = unit, a = unit} : _T",
        "|- tuple({a = unit}, unit) : _T",
        "{a = unit, b = unit; {}}.a; unit --> _e",
        "unit --> _e",
        "<> <~> _T",
        "<Unit> <~> _T",
    ];
    expect![[r#"
        |- {a = unit, b = {}}.b : _T:  derivable; _T = {}
        |- {a = unit, a = unit} : _T:  underivable
        |- tuple({a = unit}, unit) : _T:  derivable; _T = <<Unit>; Unit>
        {a = unit, b = unit; {}}.a; unit --> _e:  derivable; _e = {a = unit, b = {}}.a; unit
        unit --> _e:  underivable
        <> <~> _T:  derivable; _T = <>
        <Unit> <~> _T:  unknown
    "#]]
    .assert_eq(&outcomes(&extended(&["records"], ""), &goals));
    let defined = extended(&["records"], r#"Amend(name: "flip", rules: "Flip  flip T = {}")"#);
    assert_eq!(outcome(&defined.query(), "<Unit; Unit> <~> _T"), "derivable; _T = <{}; {}>");
}

#[test]
fn idioms_mean_what_they_say_and_the_rest_is_unknown() {
    let goals = [
        "A <: Any, b:A |- A <: Any",
        "A <: Any, A <: Any |- B <: Any",
        "A <: B |- A <: _T",
        "|- A * B ok",
        "|- A * A ok",
        "A <: Any |- A * B ok",
        "b:Any, B <: Any |- all A. Any ok",
        "b:A |- all B. A ok",
        "(all A. A * B) * con(C) ~> _T",
        "Any ~ Any",
        "Any ~ A",
        "A * Any ~ A * Any",
        "A * A ~ B * B",
        "all A. A ~ Any",
        "A ~ Any",
    ];
    expect![[r#"
        A <: Any, b:A |- A <: Any:  derivable
        A <: Any, A <: Any |- B <: Any:  underivable
        A <: B |- A <: _T:  derivable; _T = Any
        |- A * B ok:  derivable
        |- A * A ok:  underivable
        A <: Any |- A * B ok:  underivable
        b:Any, B <: Any |- all A. Any ok:  derivable
        b:A |- all B. A ok:  underivable
        (all A. A * B) * con(C) ~> _T:  derivable; _T = con(C) * B
        Any ~ Any:  derivable
        Any ~ A:  underivable
        A * Any ~ A * Any:  unknown
        A * A ~ B * B:  unknown
        all A. A ~ Any:  underivable
        A ~ Any:  unknown
    "#]]
    .assert_eq(&outcomes(&extended(&["bounded"], ""), &goals));
}

#[test]
fn a_lost_binder_blocks_the_rules_that_depend_on_it() {
    let goals = ["(fun x => x) y ==> _e", "let blank = y in y ==> _e", "zero a b ==> _e"];
    expect![[r#"
        (fun x => x) y ==> _e:  derivable; _e = y
        let blank = y in y ==> _e:  derivable; _e = y
        zero a b ==> _e:  derivable; _e = fun x => b a
    "#]]
    .assert_eq(&outcomes(&extended(&["paper"], ""), &goals));
    let folder = Folder::new().with("t.ott", text("stlc").replace("(+ bind x in e +)", ""));
    expect![[r#"
        unknown: (λx:Bool. x) true ⟼ _e
          E_Beta needs binders-of-tm_abs, which is declared and has no rules; no option helps
        warning: t.ott:14:5: `\ x : A . e` looks like a binder, but declares none, so ITS RULES MAY RUN WRONGLY: no name is renamed or kept fresh, and the rules that could substitute inside it are blocked. If it binds, add `(+ bind x in e +)`
        exit 3
    "#]].assert_eq(&folder.derive(&["--system", "t.ott", r"(\x:Bool. x) true --> _e"]).shown());
}

#[test]
fn the_tester_shows_up_a_slip() {
    let result = |ott: String| {
        let properties = std::fs::read(path("stlc").with_extension("properties.ron")).unwrap();
        let folder = Folder::new().with("t.ott", ott).with("t.properties.ron", properties);
        let suite = Suite::load(folder.path("t.ott").to_str().unwrap(), &[]).unwrap();
        suite.property("preservation").unwrap().test(&Budget::default().cases(2000)).result()
    };
    assert_eq!(result(text("stlc")), TestResult::Passed);
    assert_eq!(
        result(text("stlc").replace("if e1 then e2 else e3 : A", "if e1 then e1 else e3 : A")),
        TestResult::Refuted
    );
}

#[test]
fn a_malformed_file_gets_an_error_with_its_line() {
    let slips = [
        ("metavar var, x, y ::=", "metavar var, x, y"),
        ("{{ com functions }}", "{{ com functions"),
        ("(+ bind x in e +)", "(+ bind x +)"),
        ("::   :: app", ":: app"),
        ("| G , x : A              ::   :: cons", "| G , x : A"),
        ("| e1 e2   ", "| e1 .. x   "),
        ("| e1 e2   ", "| </ e // x   "),
        ("v <:: e", "w <:: e"),
        ("v <:: e", "v <:: e  e <:: v"),
        ("v <:: e", "v <:: A"),
        ("subrules", "parsing tm_ap left tm_app subrules"),
        ("ends here.\n<<", "ends here."),
        ("'E_' by", "'E_'"),
        ("G |- x : A\n", "G |- x :: A\n"),
        ("G |- x : A\n", ""),
        ("G |- x : A\n\n", "G |- x : A\n"),
        ("x:A in G\n---", "x:A in\n---"),
        (":: Var", "Var"),
        ("---- :: True", "--- :: True"),
    ];
    let error =
        |(from, to): &(&str, &str)| import_text(text("stlc").replacen(from, to, 1)).map(|_| to).unwrap_err() + "\n";
    expect![[r#"
        t.ott:5:1: expected `::=` after the names of a metavariable, but found `grammar`
        t.ott:9:43: this has no `}}` to close it
        t.ott:14:46: a binding specification is written `bind x in e`
        t.ott:16:3: expected `::` between the flags and the name, but found `|`
        t.ott:31:5: this production has no `::`, with spaces around it
        t.ott:15:8: the two sides of these dots must differ only in an index; is it an `indexvar`?
        t.ott:15:5: a list is written `</ entry // i />` or `</ entry // separator // i />`
        t.ott:42:3: no nonterminal or metavariable is named `w`
        t.ott:42:12: the subrules go round in a circle
        t.ott:25:5: `value` is a subrule of `type`, which has no production like this
        t.ott:41:9: no production is named `tm_ap`; did you mean `tm_app`?
        t.ott:52:1: this comment has no `<<` to close it
        t.ott:94:1: expected `by`, but found `-------------------------`
        t.ott:64:9: in rule T_Var: this does not parse as the judgment `G |- e : A`: no production goes on with `:`
        t.ott:63:1: this rule has no conclusion under its bar
        t.ott:66:1: a blank line must stand between this rule and the one above it
        t.ott:62:7: in rule T_Var: this does not parse as a formula: it ends too soon
        t.ott:63:17: expected `::` between the flags and the name, but there is no more
        t.ott:76:1: this does not parse as the judgment `G |- e : A`; nor has it a bar, which is four dashes or more, `::` and a name
    "#]].assert_eq(&slips.iter().map(error).collect::<String>());
    let folder = Folder::new().with("t.ott", b"grammar \xff");
    expect![[r#"
        error: this character is neither UTF-8 nor UTF-16
         --> t.ott:1:9
          |
        1 | grammar �
          |         ^
        exit 2
        error: cannot read none.ott: No such file or directory (os error 2)
        exit 2
    "#]]
    .assert_eq(
        &[["import", "t.ott"], ["import", "none.ott"]].map(|arguments| folder.derive(&arguments).shown()).concat(),
    );
}

/// Each line is dropped in turn.
#[test]
fn a_damaged_file_is_refused_or_gives_a_table_that_loads() {
    for name in ["records", "paper"] {
        let whole = text(name);
        let lines: Vec<&str> = whole.lines().collect();
        for at in (0..lines.len()).filter(|&at| lines[at].contains("::")) {
            match import_text([&lines[..at], &lines[at + 1..]].concat().join("\n")) {
                Ok(import) => {
                    assert!(crate::support::load(import.table()).check().iter().all(|finding| !finding.is_error()))
                }
                Err(error) => assert!(error.starts_with("t.ott:") && !error.contains("cannot hold"), "{error}"),
            }
        }
    }
}

#[test]
fn a_rule_that_is_too_large_is_blocked() {
    let deep = format!("{}x{}", "(".repeat(20_000), ")".repeat(20_000));
    let wide = ["e"; 300].join(" ");
    for term in [deep, wide] {
        let import = import_text(text("stlc").replace("G |- x : A\n", &format!("G |- {term} : A\n"))).unwrap();
        assert!(import.summary().contains("12 rules read, 8 run, 4 blocked"), "{}", import.summary());
    }
}

/// Without the marks of a comment, each place of the extension is an amendment that loads.
#[test]
fn the_extension_has_a_place_for_each_missing_thing() {
    for name in ["records", "bounded"] {
        let import = import(&[name]);
        let extension = import.extension();
        assert_eq!(extension.matches("// Amend(").count(), import.summary().matches("  frees ").count());
        let filled = extension.replace("\n        // ", "\n        ");
        let is_missing = |finding: &derive::Diagnostic| {
            finding.message().contains("has no rules") && !finding.message().contains("untranslated")
        };
        assert!(crate::support::load(extension).check().iter().any(is_missing), "{name}");
        assert!(!crate::support::load(&filled).check().iter().any(is_missing), "{name}");
    }
}

#[test]
fn latex_keeps_the_homs_and_compiles() {
    let folder = Folder::new().with("t.ott", text("typeset"));
    let document = folder.derive(&["rules", "--system", "t.ott", "--format", "latex", "--standalone"]).out;
    let (preamble, _) = document.split_once(r"\begin{document}").unwrap();
    assert!(
        preamble.contains("\n\\newcommand{\\delayed}") && preamble.contains(r"\providecommand{\elsewhere}"),
        "{preamble}"
    );
    for code in [r"\sigma", r"\mathsf{{x}}", r"\rightsquigarrow}^{*}", r"\triangleright", r"\diamond\ "] {
        assert!(document.contains(code), "{code} is not in {document}");
    }
    let fragment = folder.derive(&["rules", "--system", "t.ott", "--format", "latex"]).out;
    assert!(fragment.contains("%preamble \\newcommand{\\delayed}"), "{fragment}");
    if has_program("pdflatex") {
        let run = folder.with("t.tex", &document).run("pdflatex", &["-halt-on-error", "-draftmode", "t.tex"]);
        assert_eq!(run.status, 0, "{}", run.out);
    }
}

#[test]
fn the_summary_says_why_a_hom_or_a_missing_bind_blocks_a_rule() {
    let unbound = "metavar x ::=\nindexvar k ::=\ngrammar\ne :: e_ ::=\n  | x :: :: var\n  \
        | with x1 = e1 , .. , xk = ek do e :: :: with\n  \
        | [ x1 = e1 , .. , xk = ek ] e :: M :: all {{ coq (msubst_e [[x1 e1 .. xk ek]] [[e]]) }}\n\
        substitutions\n  multiple e x :: msubst\ndefns J :: '' ::=\ndefn e --> e' :: :: step :: '' by\n\n\
        ---- :: With\nwith x1 = e1 , .. , xk = ek do e --> [ x1 = e1 , .. , xk = ek ] e\n";
    let context = "metavar x ::=\ngrammar\np :: p_ ::=\n  | x :: :: var (+ b = x +)\n  \
        | < p1 , p2 > :: :: pair (+ b = b(p1) union b(p2) +)\ne :: e_ ::=\n  | x :: :: var\n  \
        | let p = e1 in e2 :: :: let (+ bind b(p) in e2 +)\n  | E [ e ] :: M :: plug\n\
        E :: E_ ::=\n  | let p = __ in e :: :: let\ndefns J :: '' ::=\ndefn e --> e' :: :: step :: '' by\n\n\
        e --> e'\n---- :: Context\nE [ e ] --> E [ e' ]\n";
    let [pasted, bound] = ["meanings/pasted", "meanings/bound"].map(text);
    for (file, cause) in [
        (&pasted[..], "rule Captured, since the hom of `isapp e` binds `e1`, which captures"),
        (&pasted, "rule Nand, since the hom of `e1 both e2` needs parentheses"),
        (&pasted, "rule If, since the hom of `e1 implies e2` needs parentheses"),
        (&pasted, "rule Double, since the hom of `N1 + N2` needs parentheses"),
        (&bound, "in Bad, since it can tell a bound name from a fresh one"),
        (&bound, "in Has, since it can tell a bound name from a fresh one"),
        (unbound, "in With, since `with x1 = e1 , .. , xk = ek do e` has a name that no `bind` covers"),
        (context, "in Context, since `let p = __ in e` lacks the `bind` that `let p = e1 in e2` has"),
    ] {
        let import = import_text(file).unwrap();
        assert!(import.summary().contains(cause), "{cause}\n{}", import.summary());
    }
}
