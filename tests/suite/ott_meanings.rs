//! An import means what its Ott file does. Each file in `tests/ott/meanings` ends in lines `%? OUTCOME | GOAL`.

use derive::System;

use crate::support::{files_in, outcome};

#[test]
fn each_goal_has_the_outcome_that_its_file_gives() {
    let mut wrong = Vec::new();
    for path in files_in("tests/ott/meanings", "ott") {
        let system = System::load(path.to_str().unwrap()).unwrap_or_else(|errors| panic!("{}", errors[0]));
        let text = std::fs::read_to_string(&path).unwrap();
        let cases: Vec<_> = text.lines().filter_map(|line| line.strip_prefix("%? ")?.split_once(" | ")).collect();
        assert!(!cases.is_empty(), "{} has no goal", path.display());
        for (expected, goal) in cases {
            let found = outcome(&system.query(), goal);
            wrong.extend((found != expected).then(|| format!("{}: {goal}: {found}, not {expected}", path.display())));
        }
    }
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
}
