//! Where a rule fails, what its tests have shown may rule out the next ones too. The code then jumps past them.

use std::cmp::Reverse;
use std::ops::Range;

use super::code::{Op, Register};
use super::draft::Draft;
use crate::engine::plan::Plan;
use crate::engine::terms::SortSet;
use crate::verifier::core_table::FormId;

/// Only so many cases are compared with each, which keeps the time linear.
const HORIZON: usize = 64;

#[derive(Clone, Copy, PartialEq)]
enum Test {
    Form(Register, FormId),
    Sorts(Register, SortSet),
}

impl Draft {
    fn test_at(&self, position: usize) -> Option<Test> {
        match self.ops[position].0 {
            Op::Is { term, form } | Op::Unpack { term, form, .. } if self.is_stable(term) => {
                Some(Test::Form(term, form))
            }
            Op::InSorts { term, sorts } if self.is_stable(term) => Some(Test::Sorts(term, sorts)),
            _ => None,
        }
    }

    /// A clause that fails after its guards has no next case, so only the operations before that can be skipped.
    fn undecided(&self, case: &Range<u32>) -> Range<usize> {
        let (start, own) = (case.start as usize, &self.ops[case.start as usize..case.end as usize]);
        start..start + own.iter().take_while(|(_, otherwise)| *otherwise == case.end).count()
    }

    fn demands(&self) -> Vec<Vec<Test>> {
        self.cases.iter().map(|case| self.undecided(case).filter_map(|at| self.test_at(at)).collect()).collect()
    }
}

/// Each case starts with the test that most cases make, since where that fails it rules them all out.
pub fn hoist_common_tests(draft: &mut Draft) {
    let demands = draft.demands();
    for case in draft.cases.clone() {
        let matches = |&at: &usize| {
            matches!(draft.ops[at].0, Op::Is { .. } | Op::Unpack { .. } | Op::InSorts { .. } | Op::Same(..))
        };
        let tests = draft.undecided(&case).take_while(matches).filter_map(|at| Some((at, draft.test_at(at)?)));
        let makers =
            |test| demands.iter().take(HORIZON).filter(|own| own.iter().any(|&own| implies(own, test))).count();
        if let Some((at, _)) = tests.min_by_key(|&(_, test)| Reverse(makers(test))) {
            draft.ops[case.start as usize..=at].rotate_right(1);
        }
    }
}

pub fn shorten_jumps(plan: &Plan, draft: &mut Draft) {
    let (demands, cases) = (draft.demands(), draft.cases.clone());
    for (number, case) in cases.iter().enumerate() {
        let mut passed: Vec<Test> = Vec::new();
        for at in draft.undecided(case) {
            let failed = draft.test_at(at);
            let fails = |&test: &Test| {
                failed.is_some_and(|failed| implies(test, failed))
                    || passed.iter().any(|&known| exclude(plan, known, test))
            };
            let skipped =
                demands[number + 1..].iter().take(HORIZON).take_while(|tests| tests.iter().any(fails)).count();
            draft.ops[at].1 = cases[number + skipped].end;
            passed.extend(failed);
        }
    }
}

fn implies(stronger: Test, weaker: Test) -> bool {
    match (stronger, weaker) {
        (Test::Sorts(a, more), Test::Sorts(b, fewer)) => a == b && more & fewer == fewer,
        _ => stronger == weaker,
    }
}

/// True only if no term passes both.
fn exclude(plan: &Plan, one: Test, other: Test) -> bool {
    match (one, other) {
        (Test::Form(a, f), Test::Form(b, g)) => a == b && f != g,
        (Test::Form(a, form), Test::Sorts(b, sorts)) | (Test::Sorts(b, sorts), Test::Form(a, form)) => {
            a == b && sorts & !plan.signature.forms[form.index()].possible != 0
        }
        (Test::Sorts(..), Test::Sorts(..)) => false,
    }
}
