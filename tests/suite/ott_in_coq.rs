//! Compares the import of random Ott definitions with Ott's own Coq output. Each goal is the premise of a rule, so both
//! tools read the same text. Coq has to prove each goal that is derivable, and to refute each that is underivable.

use derive::System;
use quickcheck::Gen;

use crate::support::{Folder, has_program, outcome};

const DEFINITIONS: u64 = 16;
const GOALS: usize = 12;

const TACTICS: &str = "
Require Import Arith Bool List Lia.
Ltac settle := cbn in *; solve [intuition (congruence || lia)].
";

/// A production, with `d`, `a`, `k` and `m` for its slots.
struct Production {
    form: &'static str,
    flag: &'static str,
    code: &'static str,
}

struct Definition {
    random: Gen,
    /// The type hom of `d`, if it has one.
    hom: &'static str,
    productions: Vec<Production>,
    formulas: Vec<Production>,
}

fn production(form: &'static str, flag: &'static str, code: &'static str) -> Production {
    Production { form, flag, code }
}

impl Definition {
    fn new(seed: u64) -> Definition {
        let mut random = Gen::from_size_and_seed(10, seed);
        let mut pick = |all: &[&'static str]| *random.choose(all).unwrap();
        let mut formulas = vec![
            production("d1 = d2", "", pick(&["[[d1]] = [[d2]]", "[[d1]] <> [[d2]]"])),
            production("k1 < k2", "", pick(&["[[k1]] < [[k2]]", "[[k2]] < [[k1]]", "[[k1]] <= [[k2]]"])),
            production("m1 <> m2", "", pick(&["[[m1]] <> [[m2]]", "[[m1]] = negb [[m2]]", "orb [[m1]] [[m2]] = true"])),
        ];
        let (hom, productions) = if seed.is_multiple_of(2) {
            formulas.push(production(
                "a in d",
                "",
                pick(&["In [[a]] [[d]]", "~ In [[a]] [[d]]", "hd a_p [[d]] = [[a]]"]),
            ));
            let all = vec![
                production("nil", "", "(@nil a)"),
                production("d , a", "", pick(&["([[a]] :: [[d]])", "([[d]] ++ [[a]] :: nil)"])),
                production("a ; d", "M", pick(&["([[a]] :: [[d]])", "([[d]] ++ [[a]] :: nil)", "[[d]]"])),
                production(
                    "d1 ++ d2",
                    "M",
                    pick(&["([[d1]] ++ [[d2]])", "([[d2]] ++ [[d1]])", "(rev [[d1]] ++ [[d2]])"]),
                ),
            ];
            ("{{ coq list a }}", all)
        } else {
            let mut all = vec![production("nil", "", ""), production("d , a", "", "")];
            let others = [production("a", "", ""), production("d1 ++ d2", "", ""), production("a ; d", "", "")];
            all.extend(others.into_iter().filter(|_| pick(&["in", "out"]) == "in"));
            all.push(match pick(&["plain", "identity", "other"]) {
                "plain" => production("( d )", "", ""),
                "identity" => production("( d )", "S", "[[d]]"),
                _ => production("( d )", "M", "(d_c1 [[d]] a_q)"),
            });
            ("", all)
        };
        Definition { random, hom, productions, formulas }
    }

    fn below(&mut self, count: usize) -> usize {
        *self.random.choose(&(0..count).collect::<Vec<_>>()).unwrap()
    }

    /// A pattern has only plain productions. `variables` are those that it may have.
    fn term(&mut self, sort: &str, depth: usize, is_pattern: bool, variables: &[&str]) -> String {
        let own: Vec<&&str> = variables.iter().filter(|name| name.starts_with(sort)).collect();
        if !own.is_empty() && (depth == 0 || self.below(3) == 0) {
            return own[self.below(own.len())].to_string();
        }
        let is_usable = |own: &&Production| !is_pattern || own.flag.is_empty() && !own.code.contains("++");
        let forms: Vec<&str> = match (sort, depth) {
            ("a", _) => vec!["P", "Q"],
            ("m", _) => vec!["Lax", "Strict", "Loose"],
            ("k", 0) => vec!["0", "1", "2"],
            ("k", _) => vec!["1", "k1 + k2", "k1 - k2", "k1 * k2"],
            (_, 0) => vec!["nil"],
            _ => self.productions.iter().filter(is_usable).map(|own| own.form).collect(),
        };
        let form = forms[self.below(forms.len())];
        let text = self.filled(form, depth.saturating_sub(1), is_pattern, variables);
        if form.contains(' ') || form == "a" { format!("{{ {text} }}") } else { text }
    }

    fn filled(&mut self, form: &str, depth: usize, is_pattern: bool, variables: &[&str]) -> String {
        let word = |word: &str| match word.trim_end_matches(['1', '2']) {
            sort @ ("d" | "a" | "k" | "m") => self.term(sort, depth, is_pattern, variables),
            _ => word.to_owned(),
        };
        form.split(' ').map(word).collect::<Vec<_>>().join(" ")
    }

    fn formula(&mut self, variables: &[&str]) -> String {
        let at = self.below(self.formulas.len());
        self.filled(self.formulas[at].form, 2, false, variables)
    }

    fn text(&mut self) -> String {
        let lines = |all: &[Production]| -> String {
            let line = |(number, own): (usize, &Production)| {
                let hom = if own.code.is_empty() { String::new() } else { format!("{{{{ coq {} }}}}", own.code) };
                format!("  | {} :: {} :: c{number} {hom}\n", own.form, own.flag)
            };
            all.iter().enumerate().map(line).collect()
        };
        let mut text = include_str!("../ott/random.ott.in")
            .replace("HOM", self.hom)
            .replace("PRODUCTIONS\n", &lines(&self.productions))
            .replace("FORMULAS\n", &lines(&self.formulas));
        for number in 0..2 {
            let conclusion = self.filled("good d", 2, true, &["d1", "d2", "a1"]);
            let variables: Vec<&str> = ["d1", "d2", "a1"].into_iter().filter(|own| conclusion.contains(own)).collect();
            let premise = if number == 0 { String::new() } else { self.formula(&variables) };
            text += &format!("\n{premise}\n---- :: Good{number}\n{conclusion}\n");
        }
        for number in 0..GOALS {
            let premise = if number % 2 == 0 { self.filled("good d", 3, false, &[]) } else { self.formula(&[]) };
            text += &format!(
                "\ndefn goal{number} :: :: goal{number} :: '' by\n\n{premise}\n---- :: Goal{number}\ngoal{number}\n"
            );
        }
        text
    }
}

#[test]
fn coq_agrees_with_each_verdict() {
    if !has_program("ott") || !has_program("coqc") {
        return;
    }
    let (mut script, mut counts) = (TACTICS.to_owned(), [0; 3]);
    for seed in 0..DEFINITIONS {
        let text = Definition::new(seed).text();
        let folder = Folder::new().with("d.ott", &text);
        let report = folder.run("ott", &["-i", "d.ott", "-o", "d.v"]);
        assert!(report.status == 0 && report.out.contains(" 0 bad"), "{text}\n{report:?}");
        let theory = folder.read("d.v");
        let theory: Vec<&str> =
            theory.lines().filter(|line| !line.contains("Require") && !line.contains("Hint")).collect();
        script += &format!("Module Seed{seed}.\n{}\n", theory.join("\n"));
        let system =
            System::load(folder.path("d.ott").to_str().unwrap()).unwrap_or_else(|errors| panic!("{}", errors[0]));
        for goal in (0..GOALS).map(|number| format!("goal{number}")) {
            let (verdict, proof) = match outcome(&system.query(), &goal).as_str() {
                "derivable" => {
                    (0, format!("Goal {goal}. constructor; cbn; solve [settle | constructor; settle]. Qed.\n"))
                }
                "underivable" => {
                    let inverted = "try match goal with H : good _ |- _ => cbn in H; inversion H; subst end";
                    (1, format!("Goal ~ {goal}. intros []; {inverted}; settle. Qed.\n"))
                }
                _ => (2, String::new()),
            };
            counts[verdict] += 1;
            script += &proof;
        }
        script += &format!("End Seed{seed}.\n");
    }
    let report = Folder::new().with("all.v", &script).run("coqc", &["all.v"]);
    let line = report.err.rsplit("line ").next().and_then(|rest| rest.split(',').next()?.parse::<usize>().ok());
    let before: Vec<&str> = script.lines().take(line.unwrap_or(0)).collect();
    assert_eq!(report.status, 0, "{}\n{}", before[before.len().saturating_sub(120)..].join("\n"), report.err);
    let [derivable, underivable, unknown] = counts;
    assert!(derivable > 50 && underivable > 50 && unknown < 5, "{counts:?}");
}
