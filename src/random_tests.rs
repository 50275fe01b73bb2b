//! Seeded tests on random goals of every judgment of every built-in system. `DERIVE_TEST_CASES` makes them longer.

use quickcheck::{Arbitrary, Gen, QuickCheck, TestResult};

use crate::engine::{End, Options, Program, Searcher, Solution};
use crate::refuter::{Effort, Refuter};
use crate::refuter::{refutes, term_of};
use crate::render::{Derivation, answer};
use crate::syntax::{Label, NodeId, Notation, Start, Tree, free_names};
use crate::table::{Goal, Judgment, Table, built_in_names};
use crate::verifier::core_table::{Member, SortId};

use std::sync::LazyLock;

static SYSTEMS: LazyLock<Vec<(Table, Program)>> = LazyLock::new(|| {
    let tables = built_in_names().map(|name| Table::load(name, crate::import::table).unwrap());
    tables.map(|table| (Program::new(&table, refutes), table)).map(|(program, table)| (table, program)).collect()
});

/// A goal with no unknowns.
#[derive(Clone)]
struct Case {
    system: usize,
    goal: Goal,
    /// For the choices that a test makes.
    seed: u64,
}

fn below(generator: &mut Gen, count: usize) -> usize {
    *generator.choose(&(0..count).collect::<Vec<_>>()).unwrap()
}

/// Whether the member has a term of at most this many levels.
fn fits_in(table: &Table, member: &Member, levels: usize) -> bool {
    let Member::Node(_, children) = member else { return true };
    let ends =
        |sort: &SortId| table.core().sorts[sort.index()].members.iter().any(|own| fits_in(table, own, levels - 1));
    levels > 0 && children.iter().all(ends)
}

/// Few names are used, so that they meet and shadow each other.
fn term(table: &Table, sort: SortId, depth: usize, tree: &mut Tree, generator: &mut Gen) -> NodeId {
    let members = &table.core().sorts[sort.index()].members;
    let is_recursive = |member: &&Member| matches!(member, Member::Node(_, children) if children.len() > 1);
    let wants_recursion = depth > 0 && below(generator, 3) > 0;
    let mut suited: Vec<&Member> = members.iter().filter(|member| is_recursive(member) == wants_recursion).collect();
    // Where even a form of one slot holds its own sort, only the shallowest forms are sure to end.
    if depth == 0 {
        let shallow = |levels| members.iter().filter(|member| fits_in(table, member, levels)).collect::<Vec<_>>();
        suited = (1..).map(shallow).find(|found| !found.is_empty()).unwrap();
    }
    match generator.choose(&suited).copied().unwrap_or_else(|| generator.choose(members).unwrap()) {
        &Member::Name(kind) => tree.add_leaf(Label::Name(kind, 0), generator.choose(&["a", "a", "b"]).unwrap()),
        Member::Integer => tree.add_leaf(Label::Integer, generator.choose(&["1", "2"]).unwrap()),
        Member::Node(form, sorts) => {
            let children: Vec<_> =
                sorts.iter().map(|&sort| term(table, sort, depth.saturating_sub(1), tree, generator)).collect();
            tree.add_form(*form, &children)
        }
    }
}

impl Arbitrary for Case {
    fn arbitrary(generator: &mut Gen) -> Case {
        let system = below(generator, SYSTEMS.len());
        let (table, mut tree) = (&SYSTEMS[system].0, Tree::default());
        let judgment = *generator.choose(&table.own_judgments().collect::<Vec<_>>()).unwrap();
        let slot = |&sort: &SortId| term(table, sort, below(generator, 4), &mut tree, generator);
        let slots: Vec<NodeId> = judgment.slot_sorts.iter().map(slot).collect();
        let root = tree.add_form(judgment.form, &slots);
        Case { system, goal: Goal { tree, root, form: judgment.form }, seed: below(generator, 1 << 10) as u64 }
    }
}

impl std::fmt::Debug for Case {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(
            f,
            "--system {} --judgment {} '{}'",
            self.table().core().system,
            self.judgment().name,
            self.text(&self.goal)
        )
    }
}

impl Case {
    fn table(&self) -> &'static Table {
        &SYSTEMS[self.system].0
    }

    fn judgment(&self) -> &'static Judgment {
        self.table().judgment(self.goal.form)
    }

    fn refuter(&self) -> Refuter<'static> {
        Refuter { table: self.table(), program: &SYSTEMS[self.system].1, most_work: Some(10_000) }
    }

    fn text(&self, goal: &Goal) -> String {
        self.table().printer(Notation::Ascii).print(&goal.tree, goal.root)
    }

    fn is_read_from(&self, text: &str) -> bool {
        let read = self.table().read_goal(Some(self.judgment()), text);
        read.is_ok_and(|read| read.tree.equivalent(&self.table().grammar, read.root, &self.goal.tree, self.goal.root))
    }

    /// The goal with an unknown in each of these places.
    fn with_holes(&self, goal: &Goal, places: &[NodeId]) -> Goal {
        let mut goal = goal.clone();
        for &place in places {
            let family = match goal.tree.label(place) {
                Label::Form(form) => self.table().grammar.form(form).family,
                Label::Name(kind, _) => self.table().grammar.kind(kind).family,
                _ => continue,
            };
            let unknown = goal.tree.add_leaf(Label::Unknown(family), &format!("_u{}", place.0));
            goal.tree.overwrite(place, unknown);
        }
        goal
    }

    fn with_open_outputs(&self) -> Goal {
        let slots = self.goal.tree.children(self.goal.root).iter().zip(&self.judgment().is_output);
        let outputs: Vec<NodeId> = slots.filter(|(_, is_output)| **is_output).map(|(&slot, _)| slot).collect();
        self.with_holes(&self.goal, &outputs)
    }

    /// How the search ends, and the first answer put into the goal. Each derivation has to be accepted.
    fn search(&self, goal: &Goal) -> (End, Option<String>) {
        let (table, options) = (self.table(), Options { fuel: Some(100_000), ..Options::default() });
        let outcome = Searcher::of(table, &SYSTEMS[self.system].1, &options, goal).search();
        if outcome.end == End::Exhausted {
            assert!(Searcher::of(table, &SYSTEMS[self.system].1, &options, goal).explain().is_some());
        }
        let instance = outcome.solutions.into_iter().next().map(|mut solution| {
            if let Err(rejection) = self.refuter().complete(&mut table.checker.proof(), &solution.certificate) {
                panic!("{}: {rejection}", self.text(goal));
            }
            solution.answer = vec![(String::new(), solution.certificate.claim)];
            answer(table, &solution, Notation::Ascii).remove(0).1
        });
        (outcome.end, instance)
    }
}

fn check(property: fn(Case) -> TestResult) {
    let cases = std::env::var("DERIVE_TEST_CASES").map_or(3_000, |cases| cases.parse().unwrap());
    QuickCheck::new()
        .rng(Gen::from_size_and_seed(10, 1))
        .tests(cases)
        .max_tests(20 * cases)
        .min_tests_passed(cases)
        .quickcheck(property);
}

#[test]
fn what_is_printed_reads_back() {
    check(|case| {
        let printed = [Notation::Ascii, Notation::Unicode]
            .map(|notation| case.table().printer(notation).print(&case.goal.tree, case.goal.root));
        TestResult::from_bool(printed.iter().all(|text| case.is_read_from(text)))
    });
}

/// Apart from those around a prefix form that is a last operand, which only a lenient reading does without.
#[test]
fn no_pair_of_parentheses_can_be_left_out() {
    check(|case| {
        let (text, mut open) = (case.text(&case.goal), Vec::new());
        let (table, judgment) = (case.table(), Start::Judgment(case.goal.form));
        TestResult::from_bool(text.char_indices().all(|(at, c)| {
            open.extend((c == '(').then_some(at));
            let start = if c == ')' { open.pop() } else { None };
            start.is_none_or(|start| {
                let bare = format!("{} {} {}", &text[..start], &text[start + 1..at], &text[at + 1..]);
                !(case.is_read_from(&bare) && table.goal_parser().reads_strictly(&table.grammar, &bare, judgment))
            })
        }))
    });
}

/// This catches a wrong "underivable", of the search or of the verifier: a goal that holds must not become
/// underivable when its outputs are spelled out, or when some of its parts are forgotten.
#[test]
fn a_goal_with_a_derivable_instance_is_never_underivable() {
    check(|case| {
        let (_, Some(instance)) = case.search(&case.with_open_outputs()) else {
            return TestResult::discard();
        };
        let instance = case.table().read_goal(Some(case.judgment()), &instance).unwrap();
        // No unknown can mention a name that sugar hides.
        let can_be_written = |&part: &NodeId| {
            let free = free_names(&case.table().grammar, &instance.tree, part, usize::MAX);
            free.into_iter().all(|name| matches!(instance.tree.label(name), Label::Name(_, 0)))
        };
        let (parts, mut generator) = (
            instance.tree.descendants(instance.root).skip(1).filter(can_be_written).collect::<Vec<_>>(),
            Gen::from_size_and_seed(10, case.seed),
        );
        for holes in [0, 1, 1, 2, 3] {
            let places: Vec<NodeId> = (0..holes).map(|_| *generator.choose(&parts).unwrap()).collect();
            let goal = case.with_holes(&instance, &places);
            let is_refuted = || {
                let mut proof = case.table().checker.proof();
                let goal = term_of(&goal.tree, goal.root, proof.terms()).unwrap();
                [false, true]
                    .into_iter()
                    .any(|opens| case.refuter().verify_by_unfolding(&mut proof, goal, opens).is_some())
                    || case.refuter().finish(&mut proof, Some(goal), Effort::Replay).unwrap().is_some()
            };
            if matches!(case.search(&goal).0, End::Exhausted | End::IllSorted(_)) || is_refuted() {
                return TestResult::error(format!(
                    "{case:?}: {} is underivable, though {} holds",
                    case.text(&goal),
                    case.text(&instance)
                ));
            }
        }
        TestResult::passed()
    });
}

/// Direct evaluation, the quick reader and the check with no certificate, against the general ways.
#[test]
fn the_fast_paths_agree_with_the_general_ones() {
    check(|case| {
        let (table, program) = &SYSTEMS[case.system];
        let goal = if case.seed % 4 == 0 { case.goal.clone() } else { case.with_open_outputs() };
        let options = Options { fuel: Some(100_000), all: Some(3), ..Options::default() };
        let general = Searcher::of(table, program, &Options { is_general: true, ..options.clone() }, &goal).search();
        let mut searcher = Searcher::new(table, program, &options);
        let read = |searcher: &mut Searcher<'_>| {
            let (text, start) = (case.text(&goal), table.start(Some(case.judgment())));
            searcher
                .build(|builder| table.reader().read(&text, start, builder))
                .unwrap_or_else(|| searcher.load(&goal));
        };
        read(&mut searcher);
        let quick = searcher.search();
        read(&mut searcher);
        let decided = searcher.decide(Some(&mut table.checker.proof())).unwrap();
        if general.end != End::Exhausted || general.solutions.len() > 1 {
            return TestResult::discard();
        }
        let claim = |solution: &Solution| {
            case.refuter().complete(&mut table.checker.proof(), &solution.certificate).unwrap();
            let mut derivation = Derivation::new(table, &solution.certificate);
            let root = derivation.term(solution.certificate.claim);
            (derivation.tree, root)
        };
        let agree = |(a, b): (&Solution, &Solution)| {
            let ((ours, our_root), (theirs, their_root)) = (claim(a), claim(b));
            // What a search puts in open places may differ.
            a.is_open || ours.equivalent(&table.grammar, our_root, &theirs, their_root)
        };
        let same_count =
            quick.solutions.len() == general.solutions.len() && (decided == End::Enough) != quick.solutions.is_empty();
        TestResult::from_bool(
            quick.end == End::Exhausted && same_count && quick.solutions.iter().zip(&general.solutions).all(agree),
        )
    });
}
