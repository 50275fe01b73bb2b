//! Where a rule fails, what its tests have shown may rule out the next ones too. The code then jumps past them.

use super::code::{Op, Register};
use crate::engine::Program;
use crate::engine::sorts::SortSet;
use crate::verifier::core_table::FormId;

#[derive(Clone, Copy, PartialEq)]
enum Test {
    Form(Register, FormId),
    Sorts(Register, SortSet),
}

/// The operations of each case start at one of `starts`. The registers below `common` hold the same in all cases.
pub fn shorten_jumps(program: &Program, ops: &mut [(Op, u32)], starts: &[u32], common: usize) {
    let test_of = |op: &Op| match *op {
        Op::Is { term, form } | Op::Unpack { term, form, .. } if usize::from(term) < common => {
            Some(Test::Form(term, form))
        }
        Op::InSorts { term, sorts } if usize::from(term) < common => Some(Test::Sorts(term, sorts)),
        _ => None,
    };
    let ends: Vec<u32> = starts.iter().skip(1).copied().chain([ops.len() as u32]).collect();
    // A clause that fails after its guards has no next case, so only the tests before that can be skipped.
    let demands = |(&start, &end): (&u32, &u32)| {
        let own = ops[start as usize..end as usize].iter().take_while(|(_, otherwise)| *otherwise == end);
        own.filter_map(|(op, _)| test_of(op)).collect::<Vec<_>>()
    };
    let demands: Vec<Vec<Test>> = starts.iter().zip(&ends).map(demands).collect();
    for (case, (&start, &end)) in starts.iter().zip(&ends).enumerate() {
        let mut passed: Vec<Test> = Vec::new();
        for (op, otherwise) in ops[start as usize..end as usize].iter_mut().filter(|(_, otherwise)| *otherwise == end) {
            let failed = test_of(op);
            let fails = |&test: &Test| {
                failed.is_some_and(|failed| implies(test, failed))
                    || passed.iter().any(|&known| exclude(program, known, test))
            };
            let skipped = demands[case + 1..].iter().take_while(|tests| tests.iter().any(fails)).count();
            *otherwise = ends[case + skipped];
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
fn exclude(program: &Program, one: Test, other: Test) -> bool {
    match (one, other) {
        (Test::Form(a, f), Test::Form(b, g)) => a == b && f != g,
        (Test::Form(a, form), Test::Sorts(b, sorts)) | (Test::Sorts(b, sorts), Test::Form(a, form)) => {
            a == b && sorts & !program.forms[form.index()].possible != 0
        }
        (Test::Sorts(..), Test::Sorts(..)) => false,
    }
}
