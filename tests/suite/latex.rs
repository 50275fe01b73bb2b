//! What we write as LaTeX has to compile.

use derive::{Format, Style, System};

use crate::support::{Folder, files_in, has_program, load};

/// The log of a run that succeeded.
fn compile(fragments: &str) -> String {
    let folder = Folder::new().with("paper.tex", Style::new(Format::Latex).document(fragments));
    let run = folder.run("pdflatex", &["-interaction=nonstopmode", "-halt-on-error", "-no-shell-escape", "paper.tex"]);
    assert!(run.status == 0 && folder.path("paper.pdf").exists(), "{}", run.out);
    run.out
}

fn typeset(system: &System, judgment: &str, goal: &str, trees: bool) -> String {
    let reply = system.query().judgment(judgment).unwrap().ask(goal).unwrap();
    reply.render(&Style::new(Format::Latex).trees(trees)).unwrap()
}

#[test]
fn the_worked_examples_compile_and_fit_the_page() {
    if has_program("pdflatex") {
        let fragments: String =
            files_in("derivations", "tex").iter().map(|file| std::fs::read_to_string(file).unwrap()).collect();
        let log = compile(&fragments);
        assert!(!log.contains("Overfull \\hbox"), "{log}");
    }
}

#[test]
fn all_rules_and_examples_compile() {
    if has_program("pdflatex") {
        for system in System::built_in().map(|name| System::load(name).unwrap()) {
            let examples =
                system.judgments().map(|judgment| typeset(&system, judgment.name(), judgment.example().unwrap(), true));
            compile(&(system.render(&Style::new(Format::Latex)).unwrap() + &examples.collect::<String>()));
        }
    }
}

#[test]
fn a_tree_too_deep_for_tex_is_cut_into_parts() {
    let goal = format!("{}Int ~ {}?", "Int -> ".repeat(60), "? -> ".repeat(60));
    let fragment = typeset(&System::load("gtlc").unwrap(), "consistency", &goal, false);
    assert!(fragment.contains(r"\mathcal{D}_{1} = "));
    if has_program("pdflatex") {
        compile(&fragment);
    }
}

#[test]
fn a_users_text_stays_text() {
    let system = load(
        r##"System(version: 1, name: "odd_%", grammar: [
            Names(name: "na_me &", vars: ["x"]),
            Sort(name: "te#rm", vars: ["e"], forms: [(form: "x"), (form: "e1 & e2", left: 1), (form: "{e}"), (form: "$e#"), (form: "e ☃", level: 2)]),
        ], judgments: [Judgment(name: r"a_b%\end", form: "e %^ ok", rules: r"\input{x}_#,]  e %^ ok")])"##,
    );
    let fragment = typeset(&system, r"a_b%\end", "{a_b'} & $é1# ☃ %^ ok", false)
        + &system.render(&Style::new(Format::Latex)).unwrap();
    assert!(!fragment.contains(r"\input"), "{fragment}");
    if has_program("pdflatex") {
        compile(&fragment);
    }
}
