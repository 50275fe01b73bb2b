//! Random formulas get the answers that z3 gives. `DERIVE_Z3_CASES` sets how many.

use std::fmt::Write as _;
use std::io::{Seek, Write};
use std::process::Command;

use super::random::{FAMILIES, Maker};
use super::{FUEL, Problem};
use crate::solver::arithmetic::{Cause, Decision};
use crate::verifier::formula::{Node, NodeId, Operator};

/// A script that prints `unsat` if the root is valid. Each node is an integer `n`, and `b` says whether it holds.
fn script(problem: &Problem, root: NodeId) -> String {
    let (mut declarations, mut body) = (std::collections::BTreeSet::new(), String::new());
    for (id, node) in problem.formula.nodes().iter().enumerate() {
        let parts = |kind: char| node.parts().iter().map(|part| format!(" {kind}{}", part.0)).collect::<String>();
        let number = |term: String| format!("(let ((n{id} {term})) (let ((b{id} (>= n{id} 1))) ");
        let truth = |term: String| format!("(let ((b{id} {term})) (let ((n{id} (ite b{id} 1 0))) ");
        body += &match node {
            Node::Number(value) if *value < 0.into() => number(format!("(- {})", -value)),
            Node::Number(value) => number(value.to_string()),
            Node::Apply(symbol, arguments) => {
                declarations.insert(format!("(declare-fun s{symbol} ({}) Int)", "Int ".repeat(arguments.len())));
                number(if arguments.is_empty() { format!("s{symbol}") } else { format!("(s{symbol}{})", parts('n')) })
            }
            Node::Operation(operator, _) => match operator {
                Operator::True => number("1".into()),
                Operator::False => number("0".into()),
                Operator::Plus => number(format!("(+{})", parts('n'))),
                Operator::Minus | Operator::Negative => number(format!("(-{})", parts('n'))),
                Operator::Times => number(format!("(*{})", parts('n'))),
                Operator::Remainder => number(format!("(mod{})", parts('n'))),
                Operator::Equal => truth(format!("(={})", parts('n'))),
                Operator::Unequal => truth(format!("(distinct{})", parts('n'))),
                Operator::Less => truth(format!("(<{})", parts('n'))),
                Operator::AtMost => truth(format!("(<={})", parts('n'))),
                Operator::Greater => truth(format!("(>{})", parts('n'))),
                Operator::AtLeast => truth(format!("(>={})", parts('n'))),
                Operator::Not => truth(format!("(not{})", parts('b'))),
                Operator::And => truth(format!("(and{})", parts('b'))),
                Operator::Or => truth(format!("(or{})", parts('b'))),
                Operator::Implies => truth(format!("(=>{})", parts('b'))),
                Operator::Iff => truth(format!("(={})", parts('b'))),
            },
        };
    }
    let (declarations, closing) = (String::from_iter(declarations), "))".repeat(problem.formula.nodes().len()));
    format!("(push){declarations}(assert {body}(not b{}){closing})(check-sat)(pop)\n", root.0)
}

/// `None` if z3 is missing.
fn z3(scripts: &str) -> Option<String> {
    let mut input = tempfile::tempfile().unwrap();
    input.write_all(scripts.as_bytes()).unwrap();
    input.rewind().unwrap();
    // Without a limit for each formula, z3 does not end on some.
    let Ok(output) = Command::new("z3").args(["-in", "-t:200"]).stdin(input).output() else {
        assert!(std::env::var_os("CI").is_none(), "CI needs z3");
        // The test harness hides what `eprintln!` writes.
        _ = writeln!(std::io::stderr(), "skipped: z3 is not installed");
        return None;
    };
    Some(String::from_utf8(output.stdout).unwrap())
}

#[derive(Clone, Copy, Default)]
struct Tally {
    valid: usize,
    invalid: usize,
    unknown: usize,
    unknown_to_z3: usize,
}

#[test]
fn z3_agrees() {
    let cases: usize = std::env::var("DERIVE_Z3_CASES").map_or(2_000, |cases| cases.parse().unwrap());
    let text = |seed: usize| Maker::new(seed as u64).problem(FAMILIES[seed % FAMILIES.len()]);
    let (mut scripts, mut ours, mut tallies) = (String::new(), Vec::new(), [Tally::default(); FAMILIES.len()]);
    for seed in 0..cases {
        let (problem, root) = Problem::read(&text(seed));
        let tally = &mut tallies[seed % FAMILIES.len()];
        let (count, answer) = match problem.checked(root, FUEL) {
            Ok(Decision::Valid(_)) => (&mut tally.valid, "unsat"),
            Ok(Decision::Invalid(_)) => (&mut tally.invalid, "sat"),
            Ok(Decision::Unknown(Cause::Budget)) => (&mut tally.unknown, "unknown"),
            other => panic!("{other:?} for {}", text(seed)),
        };
        *count += 1;
        ours.push(answer);
        scripts += &script(&problem, root);
    }
    let unknown: usize = tallies.iter().map(|tally| tally.unknown).sum();
    assert!(unknown <= cases / 100, "{unknown} of {cases} are unknown");
    assert!(tallies.iter().all(|tally| tally.valid.min(tally.invalid) >= cases / FAMILIES.len() / 5));

    let Some(theirs) = z3(&scripts) else { return };
    assert_eq!(theirs.lines().count(), cases, "{:?}", theirs.lines().find(|line| line.contains("error")));
    for (seed, (ours, theirs)) in ours.into_iter().zip(theirs.lines()).enumerate() {
        tallies[seed % FAMILIES.len()].unknown_to_z3 += usize::from(theirs == "unknown");
        assert!(ours == theirs || [ours, theirs].contains(&"unknown"), "{ours} against {theirs} for {}", text(seed));
    }
    let mut report = String::new();
    for (family, Tally { valid, invalid, unknown, unknown_to_z3 }) in FAMILIES.iter().zip(tallies) {
        _ = writeln!(report, "{family}: {valid} valid, {invalid} invalid, {unknown} unknown; {unknown_to_z3} for z3");
    }
    println!("{report}");
    assert!(tallies.iter().map(|tally| tally.unknown_to_z3).sum::<usize>() <= cases / 4, "z3 decides too few");
}
