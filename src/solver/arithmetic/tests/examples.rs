use super::random::Maker;
use super::{FUEL, Problem};
use crate::solver::arithmetic::{Cause, Decision, decide};
use crate::verifier::formula::Inference;

fn decision(text: &str, fuel: i64) -> Decision {
    let (problem, root) = Problem::read(text);
    problem.checked(root, fuel).unwrap()
}

#[track_caller]
fn evidence(text: &str, fuel: i64) -> Vec<Inference> {
    match decision(text, fuel) {
        Decision::Valid(evidence) => evidence,
        other => panic!("{other:?} for {text:.300}"),
    }
}

/// The values of some subterms in the counter-model.
#[track_caller]
fn fails_when(text: &str, terms: &[&str], fuel: i64) -> String {
    let (mut problem, root) = Problem::read(text);
    let nodes: Vec<_> = terms.iter().map(|term| problem.node(term)).collect();
    match problem.checked(root, fuel).unwrap() {
        Decision::Invalid(model) => each(nodes.len(), |at| model.value(nodes[at]).to_string()),
        other => panic!("{other:?} for {text:.300}"),
    }
}

fn each(count: usize, text: impl Fn(usize) -> String) -> String {
    (0..count).map(text).collect::<Vec<_>>().join(" ")
}

fn nested(depth: usize, function: &str, inner: &str) -> String {
    format!("{}{inner}{}", format!("({function} ").repeat(depth), ")".repeat(depth))
}

#[test]
fn numbers_and_formulas_are_one_sort() {
    for text in [
        "true",
        "7",
        "(not -2)",
        "(<=> x (>= x 1))",
        "(= (+ (< x y) (= x y) (> x y)) 1)",
        "(= (f (|| x (not x))) (f true))",
        "(= (% -7 3) 2)",
        "(= (* (+ true 2) x) (+ x x x))",
    ] {
        evidence(text, 2_000);
    }
    assert_eq!(fails_when("(=> (&& x y) (= x y))", &["(&& x y)"], 2_000), "1");
    assert_eq!(fails_when("(= (not (not x)) x)", &["(= (not (not x)) x)"], 2_000), "0");
}

#[test]
fn integers_are_not_rationals() {
    for text in [
        "(/= (* 2 x) (+ (* 2 y) 1))",
        "(not (&& (= (% x 2) 0) (= (% x 4) 1)))",
        "(=> (&& (= (% x 2) 0) (= (% x 3) 0)) (= (% x 6) 0))",
        "(not (&& (= x (* 2 y)) (= x (+ (* 2 z) 1))))",
        "(= (% (+ x y) 1000000007) (% (+ (% x 1000000007) y) 1000000007))",
        // A prism around the line through (1/3, 1/3, 0) along (1, 1, 1). No form has two bounds, and no atom has any.
        "(not (&& (>= (+ x (* 3 y)) (+ (* 4 z) 1)) (>= (* 3 x) (+ y (* 2 z))) (<= (+ (* 3 x) (* 2 y)) (+ (* 5 z) 2))))",
    ] {
        evidence(text, 20_000);
    }
    fails_when("(not (&& (= (% x 1000003) 5) (= (% x 999983) 7) (> x 100000000000000000000)))", &[], 20_000);
}

#[test]
fn nothing_overflows() {
    evidence("(> (+ 9223372036854775807 1) 9223372036854775807)", 2_000);
    evidence("(= (* -1 -9223372036854775808) (neg -9223372036854775808))", 2_000);
    evidence("(=> (< (* -9223372036854775808 x) -9223372036854775808) (> x 1))", 2_000);
    assert_eq!(fails_when("(<= x 9223372036854775807)", &["x"], 2_000), "9223372036854775808");
    assert_eq!(fails_when("(>= x -9223372036854775808)", &["x"], 2_000), "-9223372036854775809");
}

#[test]
fn equalities_pass_between_arithmetic_and_functions() {
    evidence("(=> (&& (<= x y) (<= y x)) (< (f x) (+ (f y) 1)))", 5_000);
    evidence("(=> (&& (<= 1 x) (<= x 2) (p 1) (p 2)) (p x))", 5_000);
    evidence("(=> (= (f (f (f x))) x) (=> (= (f (f (f (f (f x))))) x) (= (f x) x)))", 20_000);
    evidence(&format!("(=> (= x y) (= {} {}))", nested(60, "f", "x"), nested(60, "f", "y")), FUEL);
    evidence(&format!("(=> (= x (f x)) (= x {}))", nested(140, "f", "x")), 5 * FUEL);
    fails_when("(= (f x) (g x))", &[], 2_000);
    fails_when("(= (f x) (f x x))", &[], 2_000);
}

#[test]
fn models_are_small() {
    assert_eq!(fails_when("(=> (>= v 0) (> v 0))", &["v", "unused", "(f v)"], 2_000), "0 0 0");
    assert_eq!(fails_when("(=> (&& (p v) (> v 1)) (> v 2))", &["v", "(p v)", "(p 2)"], 2_000), "2 1 1");
    assert_eq!(fails_when("(=> (p v) (p x))", &["v", "x"], 2_000), "-1 0");
    assert_eq!(fails_when("(=> (|| (&& (> x 90) (< x y) (< y 80)) z) (> x 5))", &["x", "y"], 2_000), "0 0");
}

#[test]
fn outside_the_fragment_only_what_is_certain_is_said() {
    evidence("(=> (= x y) (= (* x z) (* y z)))", 5_000);
    assert_eq!(fails_when("(> (* x y) 0)", &["x", "y"], 2_000), "0 0");
    for text in ["(>= (* x x) 0)", "(= (* x y) (* y x))", "(>= (% x 0) 0)", "(< (% x -2) 0)", "(< (% x y) y)"] {
        assert_eq!(decision(text, FUEL), Decision::Unknown(Cause::Fragment), "{text}");
    }
    let mut answers = [0; 3];
    for seed in 0..1_000 {
        let mut maker = Maker::new(seed);
        maker.is_nonlinear = true;
        match decision(&maker.problem("mixed"), FUEL) {
            Decision::Valid(_) => answers[0] += 1,
            Decision::Invalid(_) => answers[1] += 1,
            Decision::Unknown(_) => answers[2] += 1,
        }
    }
    assert!(answers.iter().all(|&count| count > 100), "{answers:?}");
}

#[test]
fn what_is_irrelevant_costs_little_and_leaves_no_trace() {
    let noise = each(50, |i| format!("(|| (< x{i} x{}) (> x{i} (+ v {i})))", i + 1));
    let proof = evidence(&format!("(=> (&& {noise} (|| (> v 3) (< v -3)) (= w (* 2 v))) (/= w 4))"), 20_000);
    assert_eq!(proof.iter().filter(|inference| matches!(inference, Inference::Farkas(..))).count(), 2);

    let facts = each(25, |i| format!("(p x{i}) (not (p y{i}))"));
    let proof = evidence(&format!("(=> (&& {facts} (= v x7)) (p v))"), 50_000);
    assert_eq!(proof.iter().filter(|inference| matches!(inference, Inference::Congruence(..))).count(), 1);

    let lengths = each(50, |i| format!("(>= x{i} 0) (= (len x{}) (+ 1 (len x{i})))", i + 1));
    fails_when(&format!("(not (&& {lengths}))"), &[], 50_000);
}

#[test]
fn what_one_branch_learns_serves_the_others() {
    let maxima =
        each(20, |i| format!("(|| (&& (< m{i} x{i}) (= m{0} x{i})) (&& (>= m{i} x{i}) (= m{0} m{i})))", i + 1));
    evidence(&format!("(=> (&& {maxima}) (>= m20 m0))"), 100_000);
}

#[test]
fn deep_formulas_need_no_stack() {
    let sum = each(100_000, |i| format!("x{}", i % 1_000));
    evidence(&format!("(=> (> y 0) (> (+ {sum} y) (+ {sum})))"), 20 * FUEL);
    let conjunction = each(100_000, |i| format!("(> x {})", i % 1_000));
    evidence(&format!("(=> (&& {conjunction} (> y 0)) (>= y 0))"), 20 * FUEL);
    fails_when(&format!("(&& {conjunction})"), &[], 20 * FUEL);
    let applications = format!("(=> (= x (f x)) (= x {}))", nested(100_000, "f", "x"));
    assert_eq!(decision(&applications, 5 * FUEL), Decision::Unknown(Cause::Budget));
}

#[test]
fn too_little_fuel_gives_unknown_and_nothing_else() {
    let (problem, root) = Problem::read("(=> (&& (= (% x 4) 1) (= y (% x 2)) (p 1)) (p y))");
    let mut left = FUEL;
    let answer = decide(&problem.formula, root, &mut left);
    assert!(matches!(answer, Decision::Valid(_)));
    assert_eq!(decide(&problem.formula, root, &mut (FUEL - left)), answer);
    for mut fuel in (-1..FUEL - left).chain([i64::MIN]) {
        assert_eq!(decide(&problem.formula, root, &mut fuel), Decision::Unknown(Cause::Budget));
        assert!(fuel < 0);
    }
}

#[test]
fn the_manual_shows_real_evidence() {
    let shown = include_str!("../../../../docs/arithmetic.md").split("```").find_map(|block| block.strip_prefix("ron"));
    assert_eq!(evidence("(=> (> x 1) (> x 0))", 2_000), ron::from_str::<Vec<Inference>>(shown.unwrap()).unwrap());
}
