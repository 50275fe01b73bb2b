//! What the corpus keeps of a few given cases, and what changes make of them.

use rustc_hash::FxHashMap;

use super::*;
use crate::engine::Program;
use crate::refuter::refutes;
use crate::source::Text;
use crate::table::Table;
use crate::tester::cases::hash;
use crate::tester::judge::{Effort, Judge};
use crate::tester::random::{Filling, Generator};
use crate::tester::samples::{Identity, Samples};
use crate::tester::worker::Worker;

const SYNTHESIS: &str = "type-soundness-of-synthesis";

fn with_subject(name: &str, test: impl FnOnce(&Subject<'_>)) {
    let table = Table::load_with_properties("refine", &[], crate::import::table).unwrap();
    let program = Program::new(&table, refutes);
    test(&Subject::new(&table, &program, table.properties.iter().find(|own| *own.name == *name).unwrap()));
}

/// Semicolons part its inputs.
fn case(subject: &Subject<'_>, text: &str) -> Case {
    let read = |(text, &sort)| subject.table.parse_term(sort, &Text::made(text)).ok().unwrap();
    let values: Vec<_> = text.split("; ").zip(&subject.space.inputs).map(read).collect();
    subject.space.read_trees(&values).unwrap().0
}

fn corpus(subject: &Subject<'_>, texts: &[&str]) -> Corpus {
    let mut corpus = Corpus::default();
    for case in texts.iter().map(|text| case(subject, text)) {
        let judged = Judge::new(subject, Effort::USUAL).judge(&case);
        assert!(judged.ways() > 0, "{texts:?}");
        corpus.offer(subject, Sample { identity: Identity::Single(hash(&case)), case, judged, work: 0 });
    }
    corpus
}

fn makes(subject: &Subject<'_>, text: &str, mut change: impl FnMut(&mut Dice) -> Option<Case>) -> bool {
    let (wanted, mut dice) = (case(subject, text), Dice::new(1));
    (0..2_000).filter_map(|_| change(&mut dice)).any(|own| subject.space.normalise(own) == wanted)
}

#[test]
fn a_definition_that_only_dead_ones_use_is_dead() {
    with_subject(SYNTHESIS, |subject| {
        let dead = |text| subject.space.dead_size(&case(subject, text), &subject.templates);
        let texts = ["let x = True in x", "let x = True in 0", "let x = True in let y = x in 0", r"(\x:Bool. 0) True"];
        assert_eq!(texts.map(dead), [0, 1, 2, 1]);
    });
}

#[test]
fn each_new_smallest_case_is_trimmed_once() {
    with_subject(SYNTHESIS, |subject| {
        let mut corpus = corpus(subject, &["0 + 0 + 0", "0 + 0 + 0 + 0"]);
        assert_eq!(corpus.take_untrimmed(16), [Arc::new(case(subject, "0 + 0 + 0"))]);
        assert!(corpus.take_untrimmed(16).is_empty());
    });
}

#[test]
fn a_rare_rule_is_picked_more_often_than_a_common_one() {
    with_subject(SYNTHESIS, |subject| {
        let (common, rare) = (r"(/\a. (\x:Int. x + 1) 0) [Int]", "0 % 1");
        let (corpus, mut dice) = (corpus(subject, &[&[common; 50][..], &[rare]].concat()), Dice::new(1));
        let rare = case(subject, rare);
        let is_rare = |_: &_| corpus.pick_by_rule(&mut dice).is_some_and(|niche| *niche.smallest.case == rare);
        let count = (0..1_000).filter(is_rare).count();
        assert!(count > 300, "{count}");
    });
}

#[test]
fn a_part_of_one_case_goes_into_another() {
    with_subject(SYNTHESIS, |subject| {
        let corpus = corpus(subject, &["(0 : {v:Int | 0 < 1 || v = 0})"]);
        let host = case(subject, "(0 : {x:Int | true})");
        let change = |dice: &mut Dice| subject.space.with_part(&host, &corpus.parts, dice);
        assert!(makes(subject, "(0 : {x:Int | x = 0})", change));
    });
}

#[test]
fn a_whole_term_takes_the_place_of_a_leaf() {
    with_subject(SYNTHESIS, |subject| {
        let [host, other] = [r"(/\<p : Int>. 0) @", "(0 : {x:Int | not false})"].map(|text| case(subject, text));
        let change = |dice: &mut Dice| subject.space.plugged(&host, &other, dice);
        assert!(makes(subject, r"(/\<p : Int>. (0 : {x:Int | not false})) @", change));
    });
}

#[test]
fn a_changed_term_is_also_tried_with_a_smallest_last_input() {
    with_subject("type-soundness", |subject| {
        let (corpus, seen) = (corpus(subject, &["(0 : {x:Int | x = 0}); v; v <= v"]), FxHashMap::default());
        let uses = vec![0; subject.table.core().rules.len()];
        let mut worker = Worker {
            judge: Judge::new(subject, Effort::USUAL),
            seen: &seen,
            samples: Samples::default(),
            frontier: 0,
            allowance: 2_000_000,
            must_stop: &|| false,
            next_poll: 0,
        };
        Generator::new(&mut worker, &uses, Filling::Blind).vary(&mut Dice::new(1), &corpus);
        let sizes = |sample: &Sample| subject.space.values(&sample.case).into_iter().map(|own| own.len()).collect();
        let sizes: Vec<Vec<usize>> = worker.samples.all.iter().map(sizes).collect();
        let retries = sizes.windows(2).filter(|pair| pair[0][0] == pair[1][0] && pair[1][2] < pair[0][2].min(3));
        assert!(retries.count() >= 20);
    });
}
