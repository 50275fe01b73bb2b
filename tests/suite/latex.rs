//! What we write as LaTeX has to compile in each package, and fit the page.

use derive::{Format, Package, Style, System};
use expect_test::expect;

use crate::documents::{self, shell};
use crate::support::{Folder, derive, has_program, has_tex_package, load, project};

const PACKAGES: [Package; 3] = [Package::Mathpartir, Package::Bussproofs, Package::Ebproof];

fn latex() -> Style {
    Style::new(Format::Latex)
}

/// The log of a run that succeeded.
fn compile(document: &str) -> String {
    let folder = Folder::new().with("paper.tex", document);
    let run = folder.run("pdflatex", &["-interaction=nonstopmode", "-halt-on-error", "-no-shell-escape", "paper.tex"]);
    assert!(run.status == 0 && folder.path("paper.pdf").exists(), "{}", run.out);
    String::from_utf8_lossy(&std::fs::read(folder.path("paper.log")).unwrap()).into_owned()
}

/// Without `graphicx` nothing is scaled down, so the layout itself has to be right.
fn unscaled(style: &Style, fragments: &str) -> String {
    let document = style.document(fragments);
    assert!(document.contains("graphicx,"));
    document.replacen("graphicx,", "", 1)
}

fn assert_fits(document: &str) {
    let log = compile(document);
    let faults: Vec<&str> =
        log.lines().filter(|line| line.starts_with("Overfull") || line.starts_with("Missing character")).collect();
    assert!(faults.is_empty(), "{faults:#?}");
}

fn typeset(system: &System, goal: &str, style: &Style) -> String {
    system.query().ask(goal).unwrap().render(style).unwrap()
}

/// The fragment without its definitions.
fn body(fragment: &str) -> &str {
    &fragment[fragment.find("\n\\deriveFigure").unwrap() + 1..]
}

/// More than 500 steps, under a context of 130 entries.
fn long_goal() -> String {
    let binders: String = (0..130).map(|number| format!(r"\x{number}:Int -> ?. ")).collect();
    let calls = (0..130).fold("1".to_owned(), |inner, number| format!("x{number} ({inner})"));
    format!("|- {binders}{calls} ~> _d : _T")
}

fn bushy_term(depth: u32) -> String {
    if depth == 0 { "f 1".into() } else { format!(r"(\g:?. {0}) ({0})", bushy_term(depth - 1)) }
}

/// A rule with seven premises, and a form with a template of its own.
const TUPLES: &str = r##"System(version: 1, name: "tuples2", grammar: [
    Sort(name: "term", vars: ["e"], forms: [
        (form: "leaf"), (form: "(e1, e2, e3, e4, e5, e6, e7)"), (form: "box e", level: 1, latex: r"\lceil #1 \rceil"),
    ]),
], judgments: [Judgment(name: "fine", form: "e fine", rules: "
    Leaf   leaf fine
    Box    box e fine    if e fine
    Tuple  (e1, e2, e3, e4, e5, e6, e7) fine    if e1 fine,  e2 fine,  e3 fine,  e4 fine,  e5 fine,  e6 fine,  e7 fine
")])"##;

fn large_derivations(style: &Style) -> String {
    let ([gtlc, gpc], tuples) = (["gtlc", "gpc"].map(|name| System::load(name).unwrap()), load(TUPLES));
    let tuple = |part: &str| format!("({})", [part; 7].join(", "));
    [
        typeset(&gtlc, &long_goal(), style),
        typeset(&gtlc, &format!("f:? |- {} : _T", bushy_term(6)), style),
        typeset(&gtlc, &format!("{}Int ~ {}?", "Int -> ".repeat(60), "? -> ".repeat(60)), style),
        typeset(&gtlc, &format!("{}1 ==> _r", "<Int <= ?> <? <= Int> ".repeat(20)), style),
        typeset(&gpc, r"|- \f. \g. \x. \y:?. f (g x y) (g (f y) x) => _A", style),
        typeset(&tuples, &format!("box {} fine", tuple(&tuple("box leaf"))), style),
        typeset(&tuples, &format!("{}leaf fine", "box ".repeat(300)), style),
        tuples.render(style).unwrap(),
    ]
    .concat()
}

/// Sugar that hides a name, an ellipsis, and equations.
const NOTATION: &str = r#"System(version: 1, name: "notation", grammar: [
    Names(name: "variable", vars: ["x"]),
    Integers(name: "integer", vars: ["n"], signed: true),
    List(name: "terms", vars: ["es"], entries: [(form: "e")], separator: ";", optional: true),
    Sort(name: "term", vars: ["e", "A", "B"], forms: [
        (form: "x"), (form: "n"), (form: "e1 + e2", left: 20), (form: "[es]"),
        (form: "forall (x:A). B", level: 10, binds: {"x": ["B"]}), (form: "A -> B", right: 10, is: "forall (x:A). B"),
    ]),
], judgments: [
    Judgment(name: "fine", form: "e fine", rules: "
        List  [e1; ...; e_k] fine    if e1 fine,  ...,  e_k fine
        All   forall (x:A). B fine
    "),
    Equations(name: "equal", form: "e1 == e2", confluent: true, rules: "Zero  e + 0 = e"),
])"#;

fn derived_notation(style: &Style) -> String {
    let (system, entries) = (load(NOTATION), vec!["a -> (-1)"; 40].join("; "));
    let goals = [format!("[{entries}] fine"), "[a + 0; b + 0] == [a; b]".to_owned()];
    let derivations = goals.map(|goal| typeset(&system, &goal, style));
    assert!(derivations[0].contains(r"\deriveStack{"), "{}", derivations[0]);
    system.render(style).unwrap() + &derivations.concat()
}

fn rules_and_examples(style: &Style) -> String {
    let mut out = String::new();
    for system in System::built_in().map(|name| System::load(name).unwrap()) {
        out += &system.render(style).unwrap();
        for judgment in system.judgments() {
            let reply = system.query().judgment(judgment.name()).unwrap().ask(judgment.example().unwrap()).unwrap();
            out += &reply.render(&style.clone().trees(true)).unwrap();
        }
    }
    out
}

/// All of `derivations/` in this style. A counterexample is replayed by the command in its first comment.
fn worked_examples(package: Package) -> String {
    let (goals, mut out) = (std::fs::read_to_string(project().join("derivations/goals.tsv")).unwrap(), String::new());
    let files = documents::worked_examples(&project().join("derivations"));
    for file in files.iter().filter(|file| file.ends_with(".tex")).map(|file| project().join("derivations").join(file))
    {
        let stored = std::fs::read_to_string(&file).unwrap();
        let mut rows = goals.lines().map(|line| line.split('\t').collect::<Vec<_>>());
        let command = match rows.find(|row| file.ends_with(format!("{}.tex", row[0]))) {
            Some(row) => format!("derive --system {} --judgment {} '{}'", row[1], row[2], row[3]),
            None => stored.lines().find_map(|line| line.strip_prefix("% ")).unwrap().to_owned(),
        };
        let style = format!("{package:?}").to_lowercase();
        let fragment = match package {
            Package::Mathpartir => stored,
            _ => shell(project(), &format!("{command} --format latex --style {style}")),
        };
        assert!(fragment.contains("\\deriveName{"), "{command}: {fragment}");
        out += &fragment;
    }
    out
}

fn everything_fits(package: Package) {
    if has_program("pdflatex") {
        let style = latex().package(package);
        let fragments = worked_examples(package)
            + &rules_and_examples(&style)
            + &large_derivations(&style)
            + &derived_notation(&style);
        assert_fits(&unscaled(&style, &fragments));
    }
}

#[test]
fn everything_fits_the_page_with_mathpartir() {
    everything_fits(Package::Mathpartir);
}

#[test]
fn everything_fits_the_page_with_bussproofs() {
    everything_fits(Package::Bussproofs);
}

#[test]
fn everything_fits_the_page_with_ebproof() {
    everything_fits(Package::Ebproof);
}

#[test]
fn a_narrow_column_is_kept() {
    if has_program("pdflatex") {
        let (style, system) = (latex().line_width(240), System::load("gtlc").unwrap());
        assert_fits(&unscaled(&style, &(system.render(&style).unwrap() + &typeset(&system, &long_goal(), &style))));
    }
}

#[test]
fn what_cannot_be_broken_is_scaled_down() {
    if has_program("pdflatex") {
        let fragment = typeset(&System::load("gtlc").unwrap(), &format!("|- {} : _T", "9".repeat(100)), &latex());
        assert!(compile(&unscaled(&latex(), &fragment)).contains("Overfull \\hbox"));
        assert_fits(&latex().document(&fragment));
    }
}

#[test]
fn a_large_tree_keeps_each_step_and_defines_each_name() {
    let system = System::load("gtlc").unwrap();
    let reply = system.query().ask(&long_goal()).unwrap();
    assert!(reply.render(&Style::new(Format::Text).trees(true)).unwrap().contains("(521 steps"));
    for package in PACKAGES {
        let fragment = reply.render(&latex().package(package)).unwrap();
        let numbers = |start: &str| {
            let found = body(&fragment).split(start).skip(1).map(|rest| rest[..rest.find('}').unwrap()].to_owned());
            found.collect::<std::collections::BTreeSet<_>>()
        };
        assert_eq!(body(&fragment).matches(r"\deriveName{").count(), 521);
        assert!(numbers(r"\derivePart{").len() > 20 && numbers(r"\gtlcVarG_{").len() > 20);
        assert_eq!(numbers(r"\derivePart{"), numbers(r"\derivePartIs{"));
        assert_eq!(numbers(r"\gtlcVarG_{"), numbers(r"\deriveRow{\gtlcVarG_{"));
        assert_eq!(numbers("e_{"), numbers(r"\deriveRow{e_{"));
    }
}

#[test]
fn a_name_that_an_abbreviation_hides_is_not_used_again() {
    let others: String = (0..30).map(|number| format!(", b{number}")).collect();
    let fragment = typeset(&System::load("gpc").unwrap(), &format!("a{others} |- Int <: forall a. Int"), &latex());
    assert!(fragment.contains(r"{a, b_{0},") && fragment.contains(r", a_{1} \gpcVdash"), "{fragment}");
}

#[test]
fn sugar_does_not_hide_a_name_that_an_abbreviation_uses() {
    let fragment = typeset(&load(NOTATION), &format!("forall (x:a). b -> x{} fine", " + 1".repeat(60)), &latex());
    assert!(fragment.contains(r"\notationForall(x{:}a){.}\,b \notationTo e_{"), "{fragment}");
}

#[test]
fn each_package_has_its_own_commands() {
    let system = System::load("gtlc").unwrap();
    let fragments = PACKAGES.map(|package| typeset(&system, "? -> ? ~ Int -> ?", &latex().package(package)));
    expect![[r#"
        \deriveFigure{\deriveFit{
        \inferrule*[right=\deriveName{C-Fun}]{
          \inferrule*[right=\deriveName{C-DynL}]{ }{\gtlcStar \gtlcSim \gtlcInt} \\
          \inferrule*[right=\deriveName{C-DynR}]{ }{\gtlcStar \gtlcSim \gtlcStar}
        }{\gtlcStar \gtlcTo \gtlcStar \gtlcSim \gtlcInt \gtlcTo \gtlcStar}}}

        \deriveFigure{\deriveFit{
        \AxiomC{}
        \RightLabel{\small\deriveName{C-DynL}}\UnaryInfC{$\gtlcStar \gtlcSim \gtlcInt$}
        \AxiomC{}
        \RightLabel{\small\deriveName{C-DynR}}\UnaryInfC{$\gtlcStar \gtlcSim \gtlcStar$}
        \RightLabel{\small\deriveName{C-Fun}}\BinaryInfC{$\gtlcStar \gtlcTo \gtlcStar \gtlcSim \gtlcInt \gtlcTo \gtlcStar$}
        \DisplayProof}}

        \deriveFigure{\deriveFit{
        \begin{prooftree}
        \infer{0}[\small\deriveName{C-DynL}]{\gtlcStar \gtlcSim \gtlcInt}
        \infer{0}[\small\deriveName{C-DynR}]{\gtlcStar \gtlcSim \gtlcStar}
        \infer{2}[\small\deriveName{C-Fun}]{\gtlcStar \gtlcTo \gtlcStar \gtlcSim \gtlcInt \gtlcTo \gtlcStar}
        \end{prooftree}}}
    "#]].assert_eq(&fragments.each_ref().map(|fragment| body(fragment)).join("\n"));
}

#[test]
fn an_author_can_redefine_a_symbol_and_cite_a_rule() {
    let macros = derive(&["rules", "--system", "gtlc", "--format", "latex", "--macros"]).out;
    let one = derive(&["rules", "--system", "gtlc", "--format", "latex", "--rule", "C-DynL"]).out;
    assert_eq!(body(&one).matches(r"\inferrule").count(), 1);
    assert!(derive(&["rules", "--system", "gtlc", "--rule", "C-DynX"]).err.contains("did you mean `C-Dyn"));
    if has_program("pdflatex") {
        let own = r"\newcommand{\gtlcStar}{\typeout{the author's star}?}";
        let other = typeset(&System::load("gpc").unwrap(), "? ~ Int", &latex());
        let uses = |text: &str| {
            let document =
                latex().document(text).replace("\\begin{document}", &format!("{own}\n{macros}\\begin{{document}}"));
            compile(&document).matches("the author's star").count()
        };
        assert_eq!(uses(&format!(r"\gtlcRule{{C-DynR}} \gtlcRule{{T-Abs}} $\gtlcRule{{C-DynL}}$ {one}{other}")), 3);
        assert_eq!(uses(r"\begin{figure}\gtlcGrammar \gtlcRules{consistency}\end{figure}"), 4);
    }
}

#[test]
fn metavariables_have_subscripts_and_names_have_accents() {
    let system = load(
        r#"System(version: 1, name: "end-2", symbols: [(ascii: "T", latex: r"\tau")],
        grammar: [
            Names(name: "näme", vars: ["x"]),
            Sort(name: "type", vars: ["T", "sigma"], forms: [
                (form: "x"), (form: "unit"), (form: "Unit"), (form: "ℕ"), (form: "Größe"), (form: "T1 ⊗ T2", left: 2),
            ]),
        ], judgments: [Judgment(name: "same", form: "T1 ≡ T2", rules: "
            ⊗-β  T1' ⊗ T_left ≡ sigma_k ⊗ T'2    if T1' ≡ sigma_k,  T_left ≡ T'2
            Same  T ≡ T
        ")])"#,
    );
    let goal = "x₁ ⊗ α2' ⊗ é ⊗ Erdős ⊗ ά ⊗ a_b ⊗ x_1 ⊗ unit ⊗ Unit ⊗ ℕ ⊗ Größe ≡ _T";
    let wide = latex().line_width(2000);
    let fragments = [system.render_rules(&["⊗-β"], &wide).unwrap(), typeset(&system, goal, &wide)];
    expect![[r#"
        \deriveFigure{\deriveFit{
        \inferrule*[right=\deriveName{\ensuremath{\otimes}-\ensuremath{\beta}}]{
          \systemEndDashTwoVarT'_{1} \systemEndDashTwoEquiv {\sigma}_{k} \\
          \systemEndDashTwoVarT_{\mathit{left}} \systemEndDashTwoEquiv \systemEndDashTwoVarT'_{2}
        }{\systemEndDashTwoVarT'_{1} \systemEndDashTwoOtimes \systemEndDashTwoVarT_{\mathit{left}} \systemEndDashTwoEquiv {\sigma}_{k} \systemEndDashTwoOtimes \systemEndDashTwoVarT'_{2}}}}
        \deriveFigure{\deriveFit{
        \inferrule*[right=\deriveName{Same}]{ }{x_{1} \systemEndDashTwoOtimes {\alpha}'_{2} \systemEndDashTwoOtimes \textnormal{\textit{\'{e}}} \systemEndDashTwoOtimes \textnormal{\textit{Erd\H{o}s}} \systemEndDashTwoOtimes \textnormal{\textit{\ensuremath{\acute{\alpha}}}} \systemEndDashTwoOtimes \mathit{a\_b} \systemEndDashTwoOtimes \mathit{x\_1} \systemEndDashTwoOtimes \systemEndDashTwoUnit \systemEndDashTwoOtimes \systemEndDashTwoUnitTwo \systemEndDashTwoOtimes \systemEndDashTwoN \systemEndDashTwoOtimes \systemEndDashTwoGroUdfE \systemEndDashTwoEquiv x_{1} \systemEndDashTwoOtimes {\alpha}'_{2} \systemEndDashTwoOtimes \textnormal{\textit{\'{e}}} \systemEndDashTwoOtimes \textnormal{\textit{Erd\H{o}s}} \systemEndDashTwoOtimes \textnormal{\textit{\ensuremath{\acute{\alpha}}}} \systemEndDashTwoOtimes \mathit{a\_b} \systemEndDashTwoOtimes \mathit{x\_1} \systemEndDashTwoOtimes \systemEndDashTwoUnit \systemEndDashTwoOtimes \systemEndDashTwoUnitTwo \systemEndDashTwoOtimes \systemEndDashTwoN \systemEndDashTwoOtimes \systemEndDashTwoGroUdfE}}}
    "#]].assert_eq(&fragments.each_ref().map(|fragment| body(fragment)).concat());
    assert!(!fragments.concat().contains("U+"));
    if has_program("pdflatex") {
        assert_fits(&wide.document(&(fragments.concat() + &system.render(&wide.clone().macros(true)).unwrap())));
    }
}

#[test]
fn a_users_text_stays_text() {
    let system = load(
        r##"System(version: 1, name: "odd_%", grammar: [
            Names(name: "na_me &", vars: ["x"]),
            Sort(name: "te#rm", vars: ["e"], forms: [(form: "x"), (form: "e1 & e2", left: 1), (form: "{e}"), (form: "$e#"), (form: "e ☃", level: 2), (form: "[e]")]),
        ], judgments: [Judgment(name: r"a_b%\end", about: "\"`$^^M", form: "e %^ ok", rules: r"\input{x}_#,]=  e %^ ok")])"##,
    );
    for package in PACKAGES {
        let style = latex().package(package);
        let fragment = typeset(&system, "[{a_b'}] & $é1# ☃ %^ ok", &style)
            + &system.render(&style).unwrap()
            + &system.render(&style.clone().macros(true)).unwrap();
        assert!(!fragment.contains(r"\input"), "{fragment}");
        if has_program("pdflatex") {
            assert_fits(&style.document(&fragment));
        }
    }
}

#[test]
fn a_spaced_bar_and_spaced_braces_keep_their_spaces() {
    let system = load(
        r#"System(version: 1, name: "t",
            grammar: [Sort(name: "term", vars: ["e"], forms: [(form: "o"), (form: "do { e }")])],
            judgments: [Judgment(name: "j", form: "e1 | e2", rules: "J  e | e")])"#,
    );
    let fragment = typeset(&system, "do { o } | _e", &latex());
    for code in [r"{\systemTBar}{\mid}", r"\mathrel{\{} \systemTO\;\} \systemTBar"] {
        assert!(fragment.contains(code), "{fragment}");
    }
}

#[test]
fn two_answers_for_the_same_inputs_share_a_line() {
    if !has_program("pdflatex") {
        return;
    }
    let suite = derive::Suite::load("inter", &[]).unwrap();
    let finding = suite.property("coherence").unwrap().replay(&[("A", "* & *"), ("B", "*")]).unwrap();
    let counting = r"\newcommand{\deriveFigure}[1]{{\centering\def\and{\unskip\hskip 2em}#1\par\edef\lines{\the\prevgraf}\typeout{LINES=\lines}}}";
    let log = compile(&latex().document(&format!("{counting}\n{}", finding.render(&latex()).unwrap())));
    assert_eq!(log.lines().filter(|line| line.starts_with("LINES=")).collect::<Vec<_>>(), ["LINES=1"]);
}

fn named(name: &str, spelling: &str) -> String {
    format!(
        r#"System(version: 1, name: "{name}",
            grammar: [Sort(name: "type", vars: ["T"], latex: {{"T": {spelling}}}, forms: [(form: "o")])],
            judgments: [Judgment(name: "fine", form: "T fine", rules: "Fine  T fine")])"#
    )
}

#[test]
fn systems_with_like_names_have_macros_of_their_own() {
    let names = "stlc STLC Stlc sTLC stlc2 stlc-2 stlc-two stlc-sub stlc_sub stlcSub stlcsub STLC-sub STLCSub f F";
    let macro_of = |name| {
        let fragment = load(&named(name, r#"r"\tau""#)).render(&latex()).unwrap();
        fragment.lines().find(|line| line.ends_with(r"VarT}{\tau}%")).unwrap().to_owned()
    };
    let macros: std::collections::BTreeSet<String> = names.split(' ').map(macro_of).collect();
    assert_eq!(macros.len(), names.split(' ').count(), "{macros:#?}");
}

#[test]
fn a_wide_page_holds_its_whole_line() {
    if has_program("pdflatex") {
        let log = compile(&latex().line_width(700).document(r"x\typeout{PAGE=\the\pdfpagewidth}"));
        assert!(log.contains("PAGE=844.5"), "{log}");
    }
}

#[test]
fn a_fragment_can_be_pasted_into_a_beamer_frame() {
    if has_program("pdflatex") && has_tex_package("pgf") {
        let (gtlc, tuples) = (System::load("gtlc").unwrap(), load(TUPLES));
        for package in PACKAGES {
            let style = latex().package(package);
            let fragments = [
                typeset(&gtlc, r"|- (\x:?. x) 1 ~> _d : _T", &style),
                typeset(&gtlc, "<Int <= ?> <? <= Int> 1 ==> _r", &style),
                tuples.render(&style).unwrap(),
            ];
            let frames = fragments.map(|code| format!("\\begin{{frame}}{{Title}}\n{code}\\pause x\\end{{frame}}\n"));
            compile(&style.document(&frames.concat()).replace("{article}", "{beamer}"));
        }
    }
}
