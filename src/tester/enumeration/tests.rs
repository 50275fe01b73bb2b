//! Enumeration against the plain way: every term of the grammar, built and judged on its own.

use std::path::PathBuf;

use rustc_hash::{FxHashMap, FxHashSet};

use super::*;
use crate::engine::Program;
use crate::refuter::refutes;
use crate::table::Table;
use crate::tester::Subject;
use crate::tester::cases::hash;
use crate::tester::judge::{Effort, Judge};
use crate::tester::samples::{Identity, Sample, Samples};

/// The hashes of the inputs of this level that meet the hypotheses. `None` if the grammar has too many.
fn plainly(subject: &Subject<'_>, level: usize) -> Option<FxHashSet<u64>> {
    let (space, mut cases) = (&subject.space, Vec::new());
    let mut pending = vec![space.holes()];
    while let Some(case) = pending.pop() {
        if case.iter().any(Token::is_hole) {
            pending.extend(space.refinements(&case, level));
        } else if space.level(&case) == level {
            cases.push(space.normalise(case));
            (cases.len() < 1_500).then_some(())?;
        }
    }
    let mut judge = Judge::new(subject, Effort::USUAL);
    Some(cases.iter().filter(|case| judge.judge(case).ways() > 0).map(|case| hash(case)).collect())
}

fn worker<'p>(subject: &'p Subject<'p>, seen: &'p FxHashMap<u64, bool>, level: usize, allowance: u64) -> Worker<'p> {
    Worker {
        judge: Judge::new(subject, Effort::USUAL),
        seen,
        samples: Samples::default(),
        frontier: level,
        allowance,
        must_stop: &|| false,
        next_poll: 0,
    }
}

/// What meets the hypotheses, found in many short jobs.
fn in_jobs(subject: &Subject<'_>, level: usize) -> Vec<Sample> {
    let (mut starts, mut checks, mut samples) = (vec![Start::new()], Checks::default(), Vec::new());
    let seen = FxHashMap::default();
    while !starts.is_empty() {
        let mut worker = worker(subject, &seen, level, 1_000);
        let mut enumeration = Enumeration::new(&mut worker, &mut checks, level, Shard(0, 1));
        enumeration.run(starts);
        starts = enumeration.postponed;
        samples.extend(worker.samples.all.into_iter().filter(|sample| sample.judged.ways() > 0));
    }
    samples
}

/// Its one property is that each term of the metavariable `p` equals itself.
fn table_of(grammar: &str) -> Table {
    let folder = tempfile::tempdir().unwrap();
    let (system, properties) = (folder.path().join("own.ron"), folder.path().join("own.properties.ron"));
    std::fs::write(&system, format!(r#"System(version: 1, name: "own", grammar: [{grammar}])"#)).unwrap();
    std::fs::write(properties, r#"Properties(version: 1, properties: [(name: "same", statement: "p = p")])"#).unwrap();
    Table::load_with_properties(system.to_str().unwrap(), &[], crate::import::table).unwrap()
}

#[test]
fn each_case_that_meets_the_hypotheses_comes_once() {
    let redex = PathBuf::from(env!("CARGO_MANIFEST_DIR")).join("benches/redex");
    let models =
        ["stlc", "poly-stlc", "let-poly", "list-machine", "rbtrees"].map(|model| redex.join(model).join("model.ron"));
    for system in ["gtlc", "poly", "inter"].into_iter().chain(models.iter().filter_map(|path| path.to_str())) {
        let table = Table::load_with_properties(system, &[], crate::import::table).unwrap();
        let program = Program::new(&table, refutes);
        for property in &table.properties {
            let subject = Subject::new(&table, &program, property);
            let first = subject.space.level(&subject.space.holes());
            for (level, expected) in (first..first + 5).map_while(|level| Some((level, plainly(&subject, level)?))) {
                let (mut singles, mut count) = (FxHashSet::default(), 0);
                for sample in in_jobs(&subject, level) {
                    assert!(expected.contains(&hash(&sample.case)), "{}: {:?}", property.name, sample.case);
                    count += match sample.identity {
                        Identity::Single(hash) => singles.insert(hash).into(),
                        Identity::Batch(count) => count,
                    };
                }
                assert_eq!(count, expected.len() as u64, "{} of {system} at {level}", property.name);
            }
        }
    }
}

#[test]
fn binders_after_their_scope_are_tried_once_with_each_kind() {
    let table = table_of(
        r#"Names(name: "variable", vars: ["x"], kinds: [
            (name: "linear", prefix: "^", vars: ["^a"]), (name: "shared", prefix: "%", vars: ["%b"]),
        ]),
        Sort(name: "chain", vars: ["p"], forms: [(form: "end"), (form: "(p hiding x)", binds: {"x": ["p"]})])"#,
    );
    let program = Program::new(&table, refutes);
    let samples = in_jobs(&Subject::new(&table, &program, &table.properties[0]), 9);
    assert_eq!(samples.iter().map(Sample::count).sum::<u64>(), 1 << 8);
}

#[test]
fn a_size_whose_cases_are_too_long_is_not_exhausted() {
    let table = table_of(r#"Sort(name: "number", vars: ["p"], forms: [(form: "z"), (form: "s(p)")])"#);
    let (program, seen) = (Program::new(&table, refutes), FxHashMap::default());
    let subject = Subject::new(&table, &program, &table.properties[0]);
    for level in [LENGTH_LIMIT, LENGTH_LIMIT + 1] {
        let (mut worker, mut checks) = (worker(&subject, &seen, level, u64::MAX), Checks::default());
        let mut enumeration = Enumeration::new(&mut worker, &mut checks, level, Shard(0, 1));
        enumeration.run(vec![Start::new()]);
        assert_eq!(enumeration.left_out.longer, level > LENGTH_LIMIT);
        assert_eq!(worker.samples.all.len(), usize::from(level == LENGTH_LIMIT));
    }
}
