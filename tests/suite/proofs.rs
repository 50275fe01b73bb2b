//! `derive prove`: what it proves, that it proves nothing false, and that the verifier rejects forged proofs.

use std::time::Duration;

use derive::Suite;

use crate::support::{DERIVE_VERIFY, Folder, derive, project};

/// The prover counts its work, so no test rests on this.
const TIME: Duration = Duration::from_secs(600);

fn suite(system: &str) -> Suite {
    let path = project().join(system);
    Suite::load(if path.is_file() { path.to_str().unwrap() } else { system }, &[]).unwrap()
}

/// Those of the named properties that are proved.
fn proved(suite: &Suite, names: &[&str]) -> Vec<String> {
    let (properties, mut proved) = (Vec::from_iter(names.iter().map(|name| suite.property(name).unwrap())), Vec::new());
    let note = |attempt: derive::Attempt<'_>| {
        proved.extend(attempt.is_proved().then(|| attempt.property().to_owned()));
        true
    };
    suite.prove(&properties, TIME, note).unwrap();
    proved
}

fn certificate(suite: &Suite, name: &str) -> String {
    suite.property(name).unwrap().prove(TIME).unwrap().certificate().unwrap()
}

#[test]
fn a_first_order_calculus_needs_no_lemma() {
    let names = ["uniqueness", "progress", "preservation", "determinism"];
    assert_eq!(proved(&suite("tests/proofs/arithmetic.ron"), &names), names);
}

#[test]
fn the_starter_is_safe_only_once_it_is_mended() {
    let (folder, names) = (Folder::new(), ["progress", "preservation", "determinism"]);
    folder.derive(&["new", "mine"]);
    let load = |folder: &Folder| Suite::load(folder.path("mine.ron").to_str().unwrap(), &[]).unwrap();
    assert_eq!(proved(&load(&folder), &names), ["progress", "determinism"]);
    let mended = folder.read("mine.ron").replace("e3 : B_", "e3 : A ");
    assert_eq!(proved(&load(&folder.with("mine.ron", mended)), &names), names);
}

/// The names of the properties that a file expects to be refuted.
fn refuted_in(file: &str) -> Vec<String> {
    let text = std::fs::read_to_string(project().join(file)).unwrap();
    let refuted = text.split("name: \"").skip(1).filter(|own| own.contains("expect: refuted"));
    refuted.map(|own| own[..own.find('"').unwrap()].to_owned()).collect()
}

#[test]
fn nothing_that_is_refuted_is_proved() {
    for (system, file) in
        [("tests/proofs/traps.ron", "tests/proofs/traps.properties.ron"), ("gtlc", "properties/gtlc.ron")]
    {
        let names = refuted_in(file);
        assert!(names.len() >= 5);
        assert_eq!(proved(&suite(system), &Vec::from_iter(names.iter().map(String::as_str))), [""; 0], "{system}");
    }
}

#[test]
fn a_stored_proof_is_checked_with_a_core_table_alone() {
    let (folder, prove) =
        (Folder::new(), ["prove", "--system", "gtlc", "--property", "precision-transitive", "--format"]);
    let [proof, core] = ["ron", "core"].map(|format| derive(&[&prove[..], &[format]].concat()).out);
    let folder = folder.with("proof.ron", proof).with("core.ron", core);
    let said =
        "proof.ron: accepted: proved: for each type T, type S, type A: if T [= S and S [= A, then T [= A\nexit 0\n";
    assert_eq!(folder.run(DERIVE_VERIFY, &["core.ron", "proof.ron"]).shown(), said);
    assert_eq!(folder.derive(&["verify", "--system", "gtlc", "proof.ron"]).shown(), said);
}

#[test]
fn forged_proofs_are_rejected() {
    let suite = suite("tests/proofs/traps.ron");
    let honest = certificate(&suite, "half-of-even");
    assert!(suite.verify(&honest).is_ok());
    let core = suite.core_table();
    let position = |list: &str, name: &str| {
        let mut lines = core.lines().skip_while(|line| line.trim() != format!("{list}:[")).skip(1);
        lines.position(|line| line.contains(&format!("(name:\"{name}\","))).unwrap()
    };
    let [even, prime, opens, lambda, name_as_term] =
        ["even", "unruled", "body", r"\\x. e", "x"].map(|name| position("forms", name));
    let variable = |name: &str| {
        format!("(name:\"v\",family:{},sort:Some({}))", position("families", name), position("sorts", name))
    };
    let (term, name, half) = (variable("term"), variable("variable"), position("functions", "half"));
    let atom = |form: usize, terms: &str| format!("(Judgment({form}),[{terms}],Any)");
    let theorem = |variables: &str, parts: &str, induction: &str, steps: &str| {
        format!(
            "(name:\"t\",statement:Not(Exists([{variables}],All([{parts}]))),induction:{induction},steps:[{steps}])"
        )
    };
    let [is_even, is_prime] = [even, prime].map(|form| format!("Atom({})", atom(form, "Bound(0)")));
    let (absurd, odd) = (format!("{is_even},Not(Any([]))"), format!("Not({is_even})"));
    let inverted = format!("(0,Invert((Judgment({even}),[Variable(0)],NoHigher)))");
    let escapes = format!("Not(Atom({}))", atom(opens, &format!("Node({lambda},[Bound(0),Bound(1)]),Bound(1)")));
    let has_half = format!("Not(Exists([{term}],Atom((Compute(Call({half})),[Bound(0),Bound(1)],Any))))");
    let (three, own) = (format!("{term},{name},{term}"), "(0,Use(Hypothesis(0),[Variable(0)]))");
    let substitute = format!("(0,Define(Substitute({name_as_term}),[Variable(0),Variable(1),Variable(2)]))");
    let cases = [
        (theorem(&term, &absurd, "Some(Derivation(0))", &inverted), "a case is left"),
        (theorem(&term, &absurd, "Some(Derivation(0))", own), "a case is left"),
        (theorem(&term, &odd, "Some(Term(0))", own), "a case is left"),
        (theorem(&term, &odd, "None", own), "no induction hypothesis 0"),
        (theorem(&term, &odd, "None", "(0,Use(Lemma(0),[Variable(0)]))"), "no earlier theorem 0"),
        (theorem(&term, &odd, "Some(Derivation(0))", own), "its induction is not"),
        (theorem(&term, &is_prime, "Some(Derivation(0))", ""), "its induction is not"),
        (theorem(&term, &is_prime, "None", &format!("(0,Invert({}))", atom(prime, "Variable(0)"))), "does not list"),
        (theorem(&term, &odd, "None", &format!("(0,Invert({}))", atom(even, "Variable(0)"))), "not known"),
        (
            theorem(
                &format!("{name},{term}"),
                &escapes,
                "None",
                &format!("(0,Use(Way(Judgment({opens}),0),[Variable(0),Variable(1)]))"),
            ),
            "a case is left",
        ),
        (theorem(&term, &has_half, "None", &format!("(0,Define(Call({half}),[Variable(0)]))")), "may be undefined"),
        (theorem(&three, &odd, "None", &substitute), "may be undefined"),
        (theorem(&term, &format!("Atom((Judgment({even}),[Bound(0)],Lower))"), "None", ""), "does not have"),
        (theorem(&term, &format!("Atom({})", atom(even, "Bound(7)")), "None", ""), "does not have"),
    ];
    for (forged, flaw) in cases {
        let text = format!("{}theorems:[{forged}])", &honest[..honest.find("theorems:").unwrap()]);
        let verdict = suite.verify(&text).unwrap_err().to_string();
        assert!(verdict.contains(flaw), "{forged}: {verdict}");
    }
}
