//! The replay refuses real evidence with one change, and evidence that is made up.

use num_bigint::BigInt;

use super::random::{FAMILIES, Maker};
use super::{FUEL, OPERATORS, Problem, meaning};
use crate::solver::arithmetic::Decision;
use crate::verifier::arithmetic::{Gap, definition, replay};
use crate::verifier::formula::{Inference, Node, NodeId, Operator, Row};

/// Valid formulas of every family, with their evidence.
fn proofs(seeds: usize) -> Vec<(String, Vec<Inference>)> {
    let mut proofs = Vec::new();
    for seed in 0..seeds {
        let text = Maker::new(seed as u64).problem(FAMILIES[seed % FAMILIES.len()]);
        let (problem, root) = Problem::read(&text);
        if let Ok(Decision::Valid(evidence)) = problem.checked(root, FUEL / 100) {
            proofs.push((text, evidence));
        }
    }
    proofs
}

fn integers(evidence: &mut [Inference]) -> Vec<&mut String> {
    let mut all = Vec::new();
    for inference in evidence {
        let Inference::Farkas(rows, total) = inference else { continue };
        for (multiplier, Row(terms, constant)) in rows {
            all.extend(terms.iter_mut().map(|term| &mut term.0).chain([multiplier, constant]));
        }
        all.push(total);
    }
    all
}

#[test]
fn no_coefficient_has_slack() {
    let mut tried = 0;
    for (text, mut evidence) in proofs(400) {
        let (problem, root) = Problem::read(&text);
        for position in 0..integers(&mut evidence).len() {
            let old: BigInt = integers(&mut evidence)[position].parse().unwrap();
            for new in [&old + 1, &old - 1, &old * 2, -&old, BigInt::ZERO, old.clone()] {
                *integers(&mut evidence)[position] = new.to_string();
                let is_accepted = replay(&problem.formula, root, &evidence, &mut { u64::MAX }).is_ok();
                assert_eq!(is_accepted, new == old, "{new} for {old} in {evidence:?} of {text}");
                tried += usize::from(new != old);
            }
        }
    }
    assert!(tried > 5_000, "{tried}");
}

#[test]
fn evidence_does_not_carry_over_to_an_invalid_neighbour() {
    let mut tried = 0;
    for (text, evidence) in proofs(400) {
        for (old, new) in [("(< ", "(<= "), ("(<= ", "(>= "), ("(= ", "(/= "), ("(&& ", "(|| "), ("(+ ", "(- ")] {
            for (at, _) in text.match_indices(old) {
                let (problem, root) = Problem::read(&format!("{}{new}{}", &text[..at], &text[at + old.len()..]));
                if let Ok(Decision::Invalid(_)) = problem.checked(root, FUEL / 100) {
                    assert!(replay(&problem.formula, root, &evidence, &mut { u64::MAX }).is_err(), "{at} in {text}");
                    tried += 1;
                }
            }
        }
    }
    assert!(tried > 200, "{tried}");
}

#[test]
fn the_clauses_of_an_operator_hold_just_for_its_value() {
    for (_, operator) in OPERATORS.into_iter().filter(|&(_, operator)| !definition(operator).is_empty()) {
        for [a, b, claimed] in (0..7 * 7 * 7).map(|digits| [1, 7, 49].map(|place| digits / place % 7 - 3)) {
            let Ok(value) = meaning(operator, &[a.into(), b.into()]) else { continue };
            let sides = [0, claimed, a, b];
            let holds = |clause: &&[Gap]| clause.iter().any(|&Gap(x, y, gap)| sides[x] - sides[y] >= i32::from(gap));
            // The linear form of a remainder differs from the dividend by a multiple of the divisor.
            let fits_form = operator != Operator::Remainder || (a - claimed) % b == 0;
            let is_allowed = fits_form && definition(operator).iter().all(holds);
            assert_eq!(is_allowed, value == claimed.into(), "{operator:?} {a} {b} {claimed}");
        }
    }
}

/// Nodes are numbered in the order in which they end in the text.
#[track_caller]
fn refuses(text: &str, evidence: &str, flaw: &str) {
    let ((problem, root), evidence) = (Problem::read(text), ron::from_str::<Vec<Inference>>(evidence).unwrap());
    assert_eq!(replay(&problem.formula, root, &evidence, &mut 1_000_000), Err(flaw.into()));
}

const UNFINISHED: &str = "the inferences do not end in a contradiction";

#[test]
fn a_proof_has_to_end_in_the_empty_clause() {
    refuses("true", "[]", UNFINISHED);
    refuses("x", "[Deny]", UNFINISHED);
    refuses("false", "[Deny]", UNFINISHED);
    refuses("(< x x)", "[Define(1, 2)]", UNFINISHED);
}

#[test]
fn a_definition_has_to_exist() {
    refuses("x", "[Define(0, 0)]", "inference 0: it has no operator");
    refuses("x", "[Define(4294967295, 0)]", "inference 0: there is no node 4294967295");
    refuses("(+ x x)", "[Define(1, 0)]", "inference 0: there is no such clause");
    refuses("(not x)", "[Define(1, 4)]", "inference 0: there is no such clause");
    for text in ["(% x 0)", "(% x -1)", "(% x y)"] {
        refuses(text, "[Define(2, 1)]", "inference 0: the divisor is not a positive constant");
    }
}

#[test]
fn a_congruence_needs_one_function() {
    let flaw = "inference 0: the nodes do not apply one function";
    for text in ["(= (f x) (g x))", "(= (f x) (f x x))", "(= (neg x) (not x))", "(= (f x) (neg x))"] {
        refuses(text, "[Congruence(1, 2)]", flaw);
    }
    refuses("(= 1 0)", "[Congruence(0, 1)]", flaw);
    refuses("(= true false)", "[Congruence(0, 1)]", flaw);
    // Nodes 1 and 3 are the applications. Their arguments may differ, so two rows are left.
    let evidence = "[Deny, Define(4, 3), Congruence(1, 3), Resolve([0, 1, 2])]";
    refuses("(<= (f x) (f y))", evidence, UNFINISHED);
}

#[test]
fn a_combination_has_to_be_a_contradiction() {
    let refuses = |rows: &str, total: &str, flaw: &str| {
        refuses("x", &format!("[Farkas([{rows}], {total:?})]"), &format!("inference 0: {flaw}"));
    };
    let not_negative = "the rows do not add up to a negative constant";
    refuses("", "0", not_negative);
    refuses(r#"("1", ([], "0"))"#, "0", not_negative);
    refuses(r#"("1", ([("1", 0)], "-1"))"#, "-1", not_negative);
    refuses(r#"("1", ([("1", 0)], "-1")), ("1", ([("-1", 1)], "0"))"#, "-1", not_negative);
    refuses(r#"("1", ([("1", 0)], "-1")), ("1", ([("-1", 0)], "1"))"#, "0", not_negative);
    refuses(r#"("-1", ([], "1"))"#, "-1", "a multiplier is not positive");
    refuses(r#"("0", ([], "1")), ("1", ([], "-1"))"#, "-1", "a multiplier is not positive");
    refuses(r#"("2", ([], "-1"))"#, "-1", "the rows do not add up to the stated constant");
    for text in ["", "-", "+1", "1_0", "1.5", "--1", "٣"] {
        refuses(&format!(r#"({text:?}, ([], "-1"))"#), "-1", &format!("{text:?} is not an integer"));
    }
}

#[test]
fn a_resolution_takes_out_one_row_and_its_opposite() {
    refuses("x", "[Resolve([])]", "inference 0: it cites nothing");
    refuses("x", "[Resolve([0])]", "inference 0: it cites no earlier inference");
    refuses("x", "[Deny, Resolve([0, 0])]", "inference 1: a cited clause has no row to resolve on");
    // These clauses are opposite in two rows.
    refuses("(not x)", "[Define(1, 2), Define(1, 3), Resolve([0, 1])]", UNFINISHED);
    // `x <= 0` and `x <= -1 || x >= 0` would close if an opposite were not one apart.
    let branch = r#"Farkas([("1", ([("1", 0)], "0")), ("1", ([("-1", 0)], "-1"))], "-1")"#;
    refuses("x", &format!("[Deny, {branch}, Resolve([0, 1])]"), "inference 2: a cited clause has no row to resolve on");
    // A clause that has the pivot and its opposite gives the opposite back, in whichever order they come.
    for text in ["(< x 0)", "(>= x 0)"] {
        refuses(text, &format!("[Deny, Define(2, 3), {branch}, Resolve([0, 1, 2])]"), UNFINISHED);
    }
}

#[test]
fn no_run_of_accepted_inferences_proves_an_invalid_formula() {
    let mut resolutions = 0;
    for seed in 0..40 {
        let mut maker = Maker::new(seed);
        let texts = ["(< x 0)", "(>= x 0)", "(=> (p x) (p 0))", "(<=> x (> x 1))", "(|| (= (% x 2) 0) (< x 0))"];
        let (problem, root) = Problem::read(texts[seed as usize % texts.len()]);
        let mut evidence = vec![Inference::Deny];
        for _ in 0..300 {
            let [a, b] = [(); 2].map(|()| NodeId(maker.below(problem.formula.nodes().len()) as u32));
            let row = |sign: i32, constant: i32| ("1".into(), Row(vec![(sign.to_string(), a)], constant.to_string()));
            let split = maker.below(3) as i32 - 1;
            evidence.push(match maker.below(24) {
                0..3 => Inference::Define(a, maker.below(6) as u32),
                3 => Inference::Congruence(a, b),
                4 => Inference::Farkas(vec![row(1, -split), row(-1, split - 1)], "-1".into()),
                _ => Inference::Resolve((0..2).map(|_| maker.below(evidence.len()) as u32).collect()),
            });
            match replay(&problem.formula, root, &evidence, &mut { u64::MAX }) {
                Ok(()) => panic!("{evidence:?} with seed {seed}"),
                Err(flaw) if flaw != UNFINISHED => _ = evidence.pop(),
                Err(_) => resolutions += usize::from(matches!(evidence.last(), Some(Inference::Resolve(_)))),
            }
        }
    }
    assert!(resolutions > 500, "{resolutions}");
}

#[test]
fn the_work_of_a_replay_is_bounded() {
    let exhausted = "checking it takes more work than is allowed";
    let long = format!(r#"[Farkas([("{0}", ([], "-1"))], "-{0}")]"#, "9".repeat(100_000));
    refuses("x", &long, &format!("inference 0: {exhausted}"));

    let (mut problem, mut square) = Problem::read("3");
    for _ in 0..100 {
        square = problem.formula.add(Node::Operation(Operator::Times, vec![square, square]));
    }
    assert_eq!(replay(&problem.formula, square, &[Inference::Deny], &mut 1_000_000), Err(exhausted.into()));
    assert!(matches!(problem.checked(square, FUEL), Ok(Decision::Unknown(_))));
    assert!(replay(&Problem::read("1").0.formula, NodeId(1), &[Inference::Deny], &mut 1_000).is_err());
}
