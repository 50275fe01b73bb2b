//! The tables of `examples/`.

use derive::{Budget, Suite, System, TestResult};

use crate::support::files_in;

#[test]
fn each_example_has_no_warning_and_its_properties_come_out_as_expected() {
    let files = files_in("examples", "ron");
    for table in files.iter().map(|path| path.to_str().unwrap()).filter(|path| !path.ends_with(".properties.ron")) {
        let warnings = System::load(table).unwrap().check();
        assert!(warnings.is_empty(), "{}", warnings[0]);
        let (suite, mut refuted) = (Suite::load(table, &[]).unwrap(), 0);
        for property in suite.properties() {
            let test = |cases| property.test(&Budget::default().cases(cases).time(std::time::Duration::from_secs(600)));
            // A false property may need more cases, and stops at its counterexample.
            let finding = Some(test(120)).filter(|finding| finding.is_as_expected()).unwrap_or_else(|| test(20_000));
            assert!(finding.is_as_expected(), "{table}: {} is {:?}", property.name(), finding.result());
            refuted += usize::from(finding.result() == TestResult::Refuted);
        }
        assert!(refuted > 0 && refuted < suite.properties().count(), "{table}");
    }
}
