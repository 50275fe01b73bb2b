//! The built-in systems against their cases.

use derive::{System, Verdict};

use crate::support::{files_in, outcome};

#[test]
fn every_case_gets_its_verdict() {
    for file in files_in("tests/cases", "tsv") {
        let name = file.file_stem().unwrap().to_str().unwrap();
        let mut system = System::load(name.split('-').next().unwrap()).unwrap();
        let (mut unverified, mut denied) = (0, 0);
        for line in std::fs::read_to_string(&file).unwrap().lines() {
            if let Some(name) = line.strip_prefix("# system: ") {
                system = System::load(name).unwrap();
            } else if let [judgment, goal, label] = line.split('\t').collect::<Vec<_>>()[..] {
                let reply = system.query().judgment(judgment).unwrap().ask(goal).unwrap();
                let expected = if label == "yes" { Verdict::Derivable } else { Verdict::Underivable };
                assert_eq!(reply.verdict(), expected, "{name}: {line}");
                assert!(reply.is_verified() || label == "no", "{name}: {line}");
                unverified += usize::from(!reply.is_verified());
                denied += usize::from(label == "no");
            } else {
                assert!(line.is_empty() || line.starts_with('#'), "{name}: {line}");
            }
        }
        assert!(10 * unverified <= denied, "{name}: {unverified} of {denied} refutations are not verified");
    }
}

#[test]
fn built_in_tables_have_no_warning_and_each_example_is_derivable() {
    for system in System::built_in().map(|name| System::load(name).unwrap()) {
        assert_eq!(system.check().iter().map(ToString::to_string).collect::<Vec<_>>(), [""; 0]);
        for judgment in system.judgments() {
            let reply = system.query().judgment(judgment.name()).unwrap().ask(judgment.example().unwrap()).unwrap();
            // A draft inherits examples that its faulty rules cannot derive.
            let is_excused = system.name().ends_with("-draft") && reply.verdict() == Verdict::Underivable;
            assert!(reply.is_verified() || is_excused, "{system:?} {judgment:?}");
        }
    }
}

#[test]
fn the_encodings_of_the_naturals_translate_and_run() {
    let system = System::load("gpc").unwrap();
    let find = |goal: String| system.query().ask(&goal).unwrap().answers()[0].get("_s").unwrap().to_owned();
    let scott = r"(\n:NatS. n 0 (\p:NatS. p 1 (\q:?. 2)))";
    for (term, result) in [
        (format!("{scott} zero"), "0"),
        (format!("{scott} (succS zero)"), "1"),
        (format!("{scott} (succS (succS zero))"), "2"),
        (r"(\n:NatP. n 7 (\p:?. \r:Int. r)) (succP (succP zero))".into(), "7"),
        (r"(\n:NatA. n 0 (\p:?. \k:?. 1)) (succA zero)".into(), "1"),
    ] {
        let translation = find(format!("|- {term} : Int ~> _s"));
        assert!(translation.contains("Nat"), "abbreviations are folded: {translation}");
        let erased = find(format!("erase {translation} = _s"));
        assert_eq!(find(format!("{erased} ==> _s")), result, "{term}");
    }
}

#[test]
fn most_general_translations() {
    let system = System::load("gpc").unwrap();
    let query = system.query().all(10).max_uses("Gen", 0).unwrap();
    assert_eq!(
        outcome(&query, r"f:forall a. a -> Int |- \x:?. f x : _ ~> _s"),
        r"derivable; _s = \x:?. <forall a. a -> Int => %%g -> Int> f <? => %%g> x"
    );
    assert_eq!(
        outcome(&system.query().all(10).max_uses("Gen", 1).unwrap(), r"|- \x. x : _A ~> _"),
        "derivable; _A = %s -> %s; _A = %s -> forall a. %s; _A = forall a. %s -> %s"
    );
}

#[test]
fn a_translation_is_representative_only_if_none_is_more_general() {
    let system = System::load("gpc").unwrap();
    let with = |t: &str| {
        format!(
            r"|- (\x. 1) (1 : ?) : Int ~> <({t}) -> Int => ({t}) -> Int> (\x:{t}. 1) <? => {t}> <Int => ?> 1 representative"
        )
    };
    assert_eq!(outcome(&system.query(), &with("%%g")), "derivable");
    assert_eq!(outcome(&system.query(), &with("Int")), "underivable");
    assert_eq!(outcome(&system.query(), &with("%%g -> %%h")), "underivable");
    let generalised = r"|- (1 : Int) : Int ~> <forall a. Int => Int> (/\a. 1) representative";
    assert_eq!(outcome(&system.query(), generalised), "derivable");
}

#[test]
fn a_program_that_returns_to_its_term_is_underivable_and_one_that_grows_is_unknown() {
    let [gpc, gtlc] = ["gpc", "gtlc"].map(|name| System::load(name).unwrap());
    assert_eq!(outcome(&gpc.query(), r"(\x:?. x x) (\x:?. x x) ==> _v"), "underivable");
    assert_eq!(outcome(&gtlc.query().fuel(500_000), r"(\x:?. x x x) (\x:?. x x x) ==> _v"), "unknown");
}
