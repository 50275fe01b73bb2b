//! Nothing may recurse on the user's terms. A test thread has a small stack, so the facade is tried on one.

use derive::{Format, Style, System, Verdict};

use crate::support::{DERIVE_VERIFY, Folder, load};

const DEPTH: usize = 100_000;

#[test]
fn a_deep_goal_goes_all_the_way_to_the_small_verifier() {
    let binders: String = (0..DEPTH).map(|number| format!(r"\x{number}:Int. ")).collect();
    let system = System::load("gtlc").unwrap();
    let goal = format!("|- {binders}x0 : _T");
    let reply = system.query().ask(&goal).unwrap();
    assert!(reply.is_verified());
    assert_eq!(reply.answers()[0].get("_T"), Some(&*format!("{}Int", "Int -> ".repeat(DEPTH))));
    assert!(reply.render(&Style::new(Format::Text)).unwrap().contains("the rest is too long to show"));
    assert!(reply.render(&Style::new(Format::Json)).unwrap().ends_with("\"derivation\": null}\n"));
    let folder = Folder::new().with("core.ron", system.core_table()).with("goal", goal);
    assert_eq!(
        folder.derive(&["--system", "gtlc", "--batch", "goal", "--format", "ron", "--output", "deep.ron"]).status,
        0
    );
    let run = folder.run(DERIVE_VERIFY, &["core.ron", "deep.ron"]);
    assert_eq!(run.status, 0, "{}", run.err);
}

#[test]
fn every_shape_of_depth_is_searched_and_explained() {
    let [gtlc, gpc] = ["gtlc", "gpc"].map(|name| System::load(name).unwrap());
    let nested = |leaf: &str| format!("{}{leaf}{}", "(".repeat(DEPTH), " -> Int)".repeat(DEPTH));
    for (system, goal, verdict) in [
        (&gtlc, format!("{} ~ {}", nested("?"), nested("Int")), Verdict::Derivable),
        (&gtlc, format!("{} ~ {}", nested("Bool"), nested("Int")), Verdict::Underivable),
        (&gtlc, format!("{}1 --> _e", "<Int <= Int> ".repeat(DEPTH)), Verdict::Derivable),
        (&gpc, format!("{}a ~ {}?", "forall a. ".repeat(DEPTH), "forall a. ".repeat(DEPTH)), Verdict::Derivable),
        (&gpc, format!("erase type {} = _B", nested("%s")), Verdict::Derivable),
    ] {
        let reply = system.query().ask(&goal).unwrap();
        assert_eq!(reply.verdict(), verdict, "{}", &goal[..40]);
        assert!(reply.render(&Style::new(Format::Json).brief(true)).unwrap().contains("derivable"));
    }
}

#[test]
fn a_deep_goal_with_a_fault_is_an_ordinary_error() {
    let error = System::load("gtlc").unwrap().query().ask(&format!("{}Int ~ Int", "(".repeat(DEPTH))).unwrap_err();
    assert!(error.summary().starts_with(&format!("goal:1:{}: expected", DEPTH + 5)), "{}", error.summary());
}

#[test]
fn inference_on_a_thousand_nodes_fits_the_default_fuel() {
    let system = System::load("gpc").unwrap();
    let goal = format!("|- {}1{} => _A", r"(\x. x) (".repeat(333), ")".repeat(333));
    assert_eq!(system.query().ask(&goal).unwrap().answers()[0].get("_A"), Some("Int"));
}

/// Past 64 names, several share a bit in the summary of a term.
#[test]
fn fuel_grows_in_step_with_nested_calls() {
    let system = System::load("gtlc").unwrap();
    for calls in [100, 10_000] {
        let body = format!("{}x{}", r"(\x:Int. ".repeat(calls), ") (f x)".repeat(calls));
        let goal = format!(r"(\f:Int -> Int. \x:Int. {body}) (\y:Int. y) 0 ==> 0");
        let query = system.query().fuel(100 * calls as u64);
        assert_eq!(query.batch().verdict(&goal).unwrap(), Verdict::Derivable, "{calls}");
    }
}

/// Around the number of registers that compiled code has.
#[test]
fn a_judgment_or_a_form_may_have_hundreds_of_slots() {
    for count in [4, 252, 255, 256, 300] {
        let slots = (0..count).map(|slot| format!("e{slot}")).collect::<Vec<_>>().join("; ");
        let system = load(&format!(
            r#"System(version: 1, name: "wide",
                grammar: [Sort(name: "term", vars: ["e"], forms: [(form: "Z"), (form: "O"), (form: "<{slots}>")])],
                judgments: [
                    Judgment(name: "inputs", form: "last {slots}", rules: "Last  last {slots}  if e{last} = O"),
                    Judgment(name: "form", form: "wide e", rules: "Wide  wide <{slots}>  if last {slots}"),
                ])"#,
            last = count - 1,
        ));
        for (last, verdict) in [("O", Verdict::Derivable), ("Z", Verdict::Underivable)] {
            for goal in
                [format!("last {}{last}", "Z; ".repeat(count - 1)), format!("wide <{}{last}>", "Z; ".repeat(count - 1))]
            {
                assert_eq!(system.query().ask(&goal).unwrap().verdict(), verdict, "{count}: {}", &goal[..6]);
            }
        }
    }
}
