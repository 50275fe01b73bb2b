//! `examples/mall.ron` against a checker that tries every split of a context.

use std::collections::BTreeMap;

use derive::{System, Verdict};

use super::Dice;
use crate::support::project;

const GOALS: usize = 300;
const LABELS: [&str; 3] = ["a", "b", "c"];

#[derive(Clone, Debug, PartialEq)]
enum Type {
    One,
    Lolli(Box<[Type; 2]>),
    Tensor(Box<[Type; 2]>),
    Record(BTreeMap<&'static str, Type>),
}

/// Each binder has a number of its own.
enum Term {
    Variable(usize),
    Unit,
    Abs(usize, Type, Box<Term>),
    App(Box<[Term; 2]>),
    Pair(Box<[Term; 2]>),
    Split([usize; 2], Box<[Term; 2]>),
    Record(Vec<(&'static str, Term)>),
    Project(Box<Term>, &'static str),
}

type Context = Vec<(usize, Type)>;

fn splits(context: &Context) -> impl Iterator<Item = [Context; 2]> {
    let side =
        |bits: usize, side| (0..context.len()).filter(move |at| bits >> at & 1 == side).map(|at| context[at].clone());
    (0..1 << context.len()).map(move |bits| [side(bits, 0).collect(), side(bits, 1).collect()])
}

/// No variable is declared twice, so a term has at most one type.
fn type_of(context: &Context, term: &Term) -> Option<Type> {
    let with = |context: &Context, more: &[(usize, Type)]| [context, more].concat();
    match term {
        Term::Variable(x) => matches!(context[..], [(own, _)] if own == *x).then(|| context[0].1.clone()),
        Term::Unit => context.is_empty().then_some(Type::One),
        Term::Abs(x, from, body) => {
            Some(Type::Lolli(Box::new([from.clone(), type_of(&with(context, &[(*x, from.clone())]), body)?])))
        }
        Term::App(parts) => splits(context).find_map(|[left, right]| {
            let Type::Lolli(types) = type_of(&left, &parts[0])? else { return None };
            (type_of(&right, &parts[1])? == types[0]).then(|| types[1].clone())
        }),
        Term::Pair(parts) => splits(context).find_map(|[left, right]| {
            Some(Type::Tensor(Box::new([type_of(&left, &parts[0])?, type_of(&right, &parts[1])?])))
        }),
        Term::Split([x, y], parts) => splits(context).find_map(|[left, right]| {
            let Type::Tensor(types) = type_of(&left, &parts[0])? else { return None };
            type_of(&with(&right, &[(*x, types[0].clone()), (*y, types[1].clone())]), &parts[1])
        }),
        Term::Record(fields) => {
            let row = fields.iter().map(|(label, field)| Some((*label, type_of(context, field)?)));
            row.collect::<Option<BTreeMap<_, _>>>().filter(|row| row.len() == fields.len()).map(Type::Record)
        }
        Term::Project(record, label) => match type_of(context, record)? {
            Type::Record(mut row) => row.remove(label),
            _ => None,
        },
    }
}

struct Generator {
    dice: Dice,
    names: usize,
}

impl Generator {
    fn name(&mut self) -> usize {
        self.names += 1;
        self.names
    }

    fn any_type(&mut self, depth: usize) -> Type {
        match self.dice.below(if depth == 0 { 1 } else { 5 }) {
            0 => Type::One,
            1 => Type::Tensor(Box::new([(); 2].map(|()| self.any_type(depth - 1)))),
            _ => Type::Record(
                LABELS[self.dice.below(3)..].iter().map(|&label| (label, self.any_type(depth - 1))).collect(),
            ),
        }
    }

    /// Mostly one that has a type in the context.
    fn term(&mut self, context: &Context, depth: usize) -> Term {
        if self.dice.below(25) == 0 {
            return Term::Variable(self.dice.below(self.names + 1));
        }
        let [left, right] = self.dice.pick(&splits(context).collect::<Vec<_>>());
        match (if depth == 0 { 9 } else { self.dice.below(8) }, &context[..]) {
            (0, _) => Term::Record(self.fields(context, depth)),
            (1, _) => Term::Project(Box::new(Term::Record(self.fields(context, depth))), self.dice.pick(&LABELS)),
            (2 | 3, _) => {
                let (argument, x) = (self.term(&right, depth - 1), self.name());
                let from = type_of(&right, &argument).unwrap_or(Type::One);
                let body = self.term(&[left, vec![(x, from.clone())]].concat(), depth - 1);
                Term::App(Box::new([Term::Abs(x, from, Box::new(body)), argument]))
            }
            (4, _) => {
                let (pair, names) = (self.term(&left, depth - 1), [self.name(), self.name()]);
                let Some(Type::Tensor(types)) = type_of(&left, &pair) else { return self.term(context, depth - 1) };
                let body = self.term(&right.into_iter().chain(names.into_iter().zip(*types)).collect(), depth - 1);
                Term::Split(names, Box::new([pair, body]))
            }
            (9, []) => Term::Unit,
            (9, [(x, _)]) => Term::Variable(*x),
            _ => Term::Pair(Box::new([left, right].map(|part| self.term(&part, depth.saturating_sub(1))))),
        }
    }

    fn fields(&mut self, context: &Context, depth: usize) -> Vec<(&'static str, Term)> {
        let labels = self.dice.shuffled([&LABELS[..], &["a"]].concat());
        labels[..self.dice.below(4)].iter().map(|&label| (label, self.term(context, depth - 1))).collect()
    }

    fn type_text(&mut self, own: &Type) -> String {
        match own {
            Type::One => "One".into(),
            Type::Lolli(parts) => format!("({} -@ {})", self.type_text(&parts[0]), self.type_text(&parts[1])),
            Type::Tensor(parts) => format!("({} * {})", self.type_text(&parts[0]), self.type_text(&parts[1])),
            Type::Record(row) => {
                let fields = row.iter().map(|(label, own)| format!("{label}:{}", self.type_text(own))).collect();
                format!("{{{}}}", self.dice.shuffled::<String>(fields).join(", "))
            }
        }
    }

    fn text(&mut self, term: &Term) -> String {
        match term {
            Term::Variable(x) => format!("x{x}"),
            Term::Unit => "unit".into(),
            Term::Abs(x, from, body) => format!(r"(\x{x}:{}. {})", self.type_text(from), self.text(body)),
            Term::App(parts) => format!("({} {})", self.text(&parts[0]), self.text(&parts[1])),
            Term::Pair(parts) => format!("< {}, {} >", self.text(&parts[0]), self.text(&parts[1])),
            Term::Split([x, y], parts) => {
                format!("(let <x{x}, x{y}> = {} in {})", self.text(&parts[0]), self.text(&parts[1]))
            }
            Term::Record(fields) => {
                let fields: Vec<_> =
                    fields.iter().map(|(label, own)| format!("{label} = {}", self.text(own))).collect();
                format!("{{{}}}", fields.join(", "))
            }
            Term::Project(record, label) => format!("({}#{label})", self.text(record)),
        }
    }
}

fn mall() -> System {
    System::load(project().join("examples/mall.ron").to_str().unwrap()).unwrap()
}

fn verdict(holds: bool) -> Verdict {
    if holds { Verdict::Derivable } else { Verdict::Underivable }
}

#[test]
fn random_terms_have_the_types_that_trying_every_split_gives() {
    let (system, mut typed) = (mall(), 0);
    for seed in super::seeds() {
        let mut make = Generator { dice: Dice::new(seed), names: 0 };
        for _ in 0..GOALS {
            make.names = 0;
            let context: Context = (0..make.dice.below(5)).map(|_| (make.name(), make.any_type(2))).collect();
            let term = make.term(&context, 3);
            let (own, other) = (type_of(&context, &term), make.any_type(2));
            let entries = context.iter().map(|(x, own)| format!("x{x}:{}", make.type_text(own))).collect();
            let start = format!("{} |- {}", make.dice.shuffled::<String>(entries).join(", "), make.text(&term));
            let mut cases = vec![("_A".into(), own.is_some()), (make.type_text(&other), own.as_ref() == Some(&other))];
            cases.extend(own.iter().map(|own| (make.type_text(own), true)));
            for (claimed, holds) in cases {
                let goal = format!("{start} : {claimed}");
                assert_eq!(system.query().batch().verdict(&goal).unwrap(), verdict(holds), "{goal}");
            }
            typed += usize::from(own.is_some());
        }
    }
    assert!(typed > GOALS / 4 && typed < GOALS * super::seeds().count() * 9 / 10, "{typed}");
}

#[test]
fn the_goals_of_the_paper_have_its_verdicts_and_each_is_verified() {
    let system = mall();
    for line in include_str!("mall.tsv").lines().filter(|line| !line.starts_with('#')) {
        let [_, goal, label] = line.split('\t').collect::<Vec<_>>()[..] else { panic!("{line}") };
        let reply = system.query().ask(goal).unwrap();
        assert_eq!((reply.verdict(), reply.is_verified()), (verdict(label == "yes"), true), "{goal}");
    }
}

#[test]
fn thirty_linear_variables_need_little_fuel() {
    let (system, mut dice) = (mall(), Dice::new(0));
    let names: Vec<String> = (0..30).map(|x| format!("x{x}")).collect();
    let context = names.iter().map(|x| format!("{x}:One")).collect::<Vec<_>>().join(", ");
    let once = dice.shuffled(names);
    let twice = [&once[..29], &once[..1]].concat();
    for (used, holds) in [(once, true), (twice, false)] {
        for shape in [|one, other| format!("< {one}, {other} >"), |one, other| format!("< {other}, {one} >")] {
            let goal = format!("{context} |- {} : _A", used.iter().cloned().reduce(shape).unwrap());
            assert_eq!(system.query().fuel(4_000_000).batch().verdict(&goal).unwrap(), verdict(holds));
        }
    }
}
