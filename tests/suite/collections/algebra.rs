//! Random rules about collections, against sorted vectors. Entries hold sets of their own, and each goal writes its
//! collections in a random order.

use std::collections::BTreeSet;

use derive::Verdict;

use super::Dice;
use crate::support::load;

const RULES: usize = 40;
const GOALS: usize = 10;
const FUEL: u64 = 100_000;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Kind {
    Set,
    Multiset,
    Map,
}

/// `a:{p, q}`
type Entry = (char, BTreeSet<char>);
/// Sorted.
type Collection = Vec<Entry>;

enum Expression {
    Empty,
    Slot(usize),
    Extended(usize),
    Joined(usize, &'static str, usize),
}

enum Premise {
    Between(Expression, &'static str, Expression),
    Member(Expression, bool),
}

/// The values of `S0`, `S1`, `S2` and `X`.
type Values = ([Collection; 3], Entry);

fn entries() -> Vec<Entry> {
    [('a', "p"), ('a', "pq"), ('b', "pq")].map(|(key, set)| (key, set.chars().collect())).into()
}

impl Kind {
    /// `None` for a map with a key twice.
    fn of(self, mut entries: Vec<Entry>) -> Option<Collection> {
        entries.sort();
        if self == Kind::Set {
            entries.dedup();
        }
        (self != Kind::Map || entries.windows(2).all(|pair| pair[0].0 != pair[1].0)).then_some(entries)
    }

    /// Those with no entry more than twice.
    fn all(self) -> Vec<Collection> {
        let with_counts = |code: usize| {
            let counted = entries().into_iter().zip([code % 3, code / 3 % 3, code / 9]);
            self.of(counted.flat_map(|(entry, count)| vec![entry; count]).collect())
        };
        Vec::from_iter((0..27).filter_map(with_counts).collect::<BTreeSet<_>>())
    }

    fn value(self, expression: &Expression, (slots, entry): &Values) -> Option<Collection> {
        self.of(match *expression {
            Expression::Empty => Vec::new(),
            Expression::Slot(slot) => slots[slot].clone(),
            Expression::Extended(slot) => [&slots[slot][..], std::slice::from_ref(entry)].concat(),
            Expression::Joined(left, "minus", right) => minus(&slots[left], &slots[right]),
            Expression::Joined(left, "inter", right) => common(&slots[left], &slots[right]),
            Expression::Joined(left, "update", right) => {
                let kept = slots[left].iter().filter(|old| slots[right].iter().all(|new| new.0 != old.0));
                kept.chain(&slots[right]).cloned().collect()
            }
            Expression::Joined(left, _, right) => [&slots[left][..], &slots[right]].concat(),
        })
    }

    /// A premise with an undefined term is false.
    fn holds(self, premise: &Premise, values: &Values) -> Option<bool> {
        Some(match premise {
            Premise::Member(whole, is_in) => self.value(whole, values)?.contains(&values.1) == *is_in,
            Premise::Between(left, relation, right) => {
                let (left, right) = (self.value(left, values)?, self.value(right, values)?);
                match *relation {
                    "=" => left == right,
                    "!=" => left != right,
                    "within" => minus(&left, &right).is_empty(),
                    _ if self == Kind::Map => left.iter().all(|one| right.iter().all(|other| one.0 != other.0)),
                    _ => common(&left, &right).is_empty(),
                }
            }
        })
    }

    fn expression(self, dice: &mut Dice) -> Expression {
        let operators = ["union", "union", "minus", "inter", "update"];
        let (left, right) = (dice.below(3), dice.below(3));
        match dice.below(10) {
            0 => Expression::Empty,
            1..5 => Expression::Slot(left),
            5..7 => Expression::Extended(left),
            _ => Expression::Joined(left, operators[dice.below(4 + usize::from(self == Kind::Map))], right),
        }
    }

    fn premise(self, dice: &mut Dice) -> Premise {
        let left = self.expression(dice);
        match ["=", "=", "=", "!=", "within", "within", "disjoint", "in"][dice.below(8)] {
            "in" => Premise::Member(left, dice.below(2) == 0),
            relation => Premise::Between(left, relation, self.expression(dice)),
        }
    }

    fn write(self, collection: &Collection, dice: &mut Dice) -> String {
        let repeated = collection.first().filter(|_| self == Kind::Set && dice.below(4) == 0);
        let entries: Vec<String> = collection.iter().chain(repeated).map(|entry| write_entry(entry, dice)).collect();
        if entries.is_empty() { ".".into() } else { dice.shuffled(entries).join(", ") }
    }

    fn read(self, text: &str) -> Collection {
        let entry = |text: &str| {
            let (key, set) = text.split_once(':')?;
            Some((key.chars().last()?, set.chars().filter(|c| c.is_alphanumeric()).collect()))
        };
        self.of(text.split('}').filter_map(entry).collect()).unwrap_or_else(|| panic!("{text} has a key twice"))
    }
}

fn minus(left: &Collection, right: &Collection) -> Collection {
    let mut rest = left.clone();
    for entry in right {
        rest.iter().position(|own| own == entry).map(|at| rest.remove(at));
    }
    rest
}

fn common(left: &Collection, right: &Collection) -> Collection {
    let count = |whole: &[Entry], entry| whole.iter().filter(|own| *own == entry).count();
    let is_common = |&at: &usize| count(&left[..at], &left[at]) < count(right, &left[at]);
    (0..left.len()).filter(is_common).map(|at| left[at].clone()).collect()
}

fn write_entry((key, set): &Entry, dice: &mut Dice) -> String {
    format!("{key}:{{{}}}", dice.shuffled(set.iter().map(char::to_string).collect()).join(", "))
}

impl Expression {
    fn text(&self) -> String {
        match self {
            Expression::Empty => ".".into(),
            Expression::Slot(slot) => format!("S{slot}"),
            Expression::Extended(slot) => format!("S{slot}, X"),
            Expression::Joined(left, "update", right) => format!("S{left}[S{right}]"),
            Expression::Joined(left, operator, right) => format!("S{left} {operator} S{right}"),
        }
    }
}

impl Premise {
    fn text(&self) -> String {
        match self {
            Premise::Between(Expression::Empty, relation, Expression::Empty) => format!("S0 minus S0 {relation} ."),
            Premise::Between(left, relation, right) => format!("{} {relation} {}", left.text(), right.text()),
            Premise::Member(whole, is_in) => format!("X {} {}", if *is_in { "in" } else { "not in" }, whole.text()),
        }
    }
}

/// Each list of premises is a rule, and also a clause of a predicate.
fn table(kind: Kind, rules: &[Vec<Premise>]) -> String {
    let lines = |head: &dyn Fn(usize) -> String| -> String {
        let premises = |rule: &[Premise]| rule.iter().map(Premise::text).collect::<Vec<_>>().join("    ");
        rules.iter().enumerate().map(|(n, rule)| format!("{}    if {}\n", head(n), premises(rule))).collect()
    };
    format!(
        r#"System(version: 1, name: "algebra", grammar: [
            Integers(name: "number", vars: ["n"]), Names(name: "key", vars: ["k"]), Names(name: "label", vars: ["l"]),
            Set(name: "labels", vars: ["L"], entries: [(form: "l")], optional: true),
            Sort(name: "value", vars: ["T"], forms: [(form: "{{L}}")]),
            {kind:?}(name: "collection", vars: ["S"], entry_vars: ["X"], entries: [(form: "k:T", declares: "k")]),
        ], judgments: [
            Judgment(name: "rule", form: "rule(n; S0; S1; S2; X)", rules: "{}"),
            Predicate(name: "clause", form: "clause(n; S0; S1; S2; X)", clauses: "{}"),
        ])"#,
        lines(&|n| format!("R{n}  rule({n}; S0; S1; S2; X)")),
        lines(&|n| format!("clause({n}; S0; S1; S2; X)")),
    )
}

/// Gives how many goals with unknowns were derivable, underivable and unknown.
fn compare(kind: Kind, seed: u64) -> [usize; 3] {
    let (mut dice, all, mut counts) = (Dice::new(seed), kind.all(), [0; 3]);
    let mut rule = |_| (0..=dice.below(3)).map(|_| kind.premise(&mut dice)).collect();
    let rules: Vec<Vec<Premise>> = (0..RULES).map(&mut rule).collect();
    let system = load(&table(kind, &rules));
    let query = system.query().fuel(FUEL);
    for (n, rule) in rules.iter().enumerate().flat_map(|rule| [rule; GOALS]) {
        let holds = |values: &Values| rule.iter().all(|premise| kind.holds(premise, values) == Some(true));
        let mut values: Values = ([(); 3].map(|()| dice.pick(&all)), dice.pick(&entries()));
        let mut slots = values.0.each_ref().map(|slot| kind.write(slot, &mut dice));
        let (entry, premises) = (write_entry(&values.1, &mut dice), Vec::from_iter(rule.iter().map(Premise::text)));
        let goal = |judgment, slots: &[String]| format!("{judgment}({n}; {}; {entry})", slots.join("; "));
        for goal in [goal("rule", &slots), goal("clause", &slots)] {
            let expected = if holds(&values) { Verdict::Derivable } else { Verdict::Underivable };
            assert_eq!(query.ask(&goal).unwrap().verdict(), expected, "{kind:?}: {goal} with {premises:?}");
        }

        let unknowns = [dice.below(3), dice.below(3)];
        unknowns.iter().for_each(|&slot| slots[slot] = format!("_S{slot}"));
        let (goal, pairs) =
            (goal("rule", &slots), all.iter().flat_map(|one| all.iter().map(move |other| [one, other])));
        let reply = query.ask(&goal).unwrap();
        match reply.verdict() {
            Verdict::Derivable => {
                let answer = &reply.answers()[0];
                unknowns.iter().for_each(|&slot| values.0[slot] = kind.read(answer.get(&slots[slot]).unwrap()));
                assert!(holds(&values), "{kind:?}: {goal} with {premises:?} has no answer {values:?}");
                counts[0] += 1;
            }
            Verdict::Underivable => {
                for pair in pairs {
                    unknowns.iter().zip(pair).for_each(|(&slot, value)| values.0[slot] = value.clone());
                    assert!(!holds(&values), "{kind:?}: {goal} with {premises:?} has the answer {values:?}");
                }
                counts[1] += 1;
            }
            Verdict::Unknown => counts[2] += 1,
            _ => panic!("{kind:?}: {goal} with {premises:?} is rejected"),
        }
    }
    counts
}

#[test]
fn operations_and_relations_mean_what_they_do_on_paper() {
    for kind in [Kind::Set, Kind::Multiset, Kind::Map] {
        for seed in super::seeds() {
            let [derivable, underivable, unknown] = compare(kind, seed);
            println!("{kind:?}, with unknowns: {derivable} derivable, {underivable} underivable, {unknown} unknown");
            assert!(derivable > RULES && underivable > RULES && unknown < RULES * GOALS / 4);
        }
    }
}
