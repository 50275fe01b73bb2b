//! The laws against the evaluator: on random terms, no set of true formulas is found absurd.

use super::super::builtins::{operate, test};
use super::super::core_table::*;
use super::super::rejection::Work;
use super::super::table::Table;
use super::super::terms::{Id, Terms};
use super::logic::{Atom, Formula, Height, Relation, Term};
use super::sequent::Sequent;
use super::steps::{Action, Assumptions, Step};
use super::theory::Theory;

const NAMES: u32 = 3;
const UNKNOWNS: u32 = 3;
const VARIABLE: FormId = FormId(0);
const KINDS: usize = 13;

/// Names, terms, lists, entries and integers. `x!` has a name outside the form that substitution replaces.
fn table() -> Table {
    let family = |class| Family { name: String::new(), class };
    let form = |family, slots: &[u32], binds: &[(usize, usize)], role| Form {
        name: String::new(),
        family: FamilyId(family),
        slots: slots.iter().copied().map(FamilyId).collect(),
        binds: binds.to_vec(),
        role,
        level: 0,
        notation: (0..slots.len()).map(|slot| Piece::Slot(slot, 0)).collect(),
    };
    let node = |form, parts: &[u32]| Member::Node(FormId(form), parts.iter().copied().map(SortId).collect());
    let sort = |family, members| Sort { name: String::new(), family: FamilyId(family), members };
    let core = CoreTable {
        version: CORE_VERSION,
        families: [Class::Names, Class::Forms, Class::Forms, Class::Forms, Class::Integers, Class::Judgments]
            .map(family)
            .into(),
        kinds: vec![Kind { family: FamilyId(0), prefix: String::new() }],
        forms: vec![
            form(1, &[0], &[], Role::Plain),
            form(1, &[], &[], Role::Plain),
            form(1, &[1, 1], &[], Role::Plain),
            form(1, &[0, 1, 1], &[(0, 2)], Role::Plain),
            form(1, &[0], &[], Role::Plain),
            form(2, &[], &[], Role::Empty),
            form(2, &[2, 3], &[], Role::Extend),
            form(3, &[0, 1], &[], Role::Declares(0)),
            form(3, &[1], &[], Role::Plain),
        ],
        sorts: vec![
            sort(0, vec![Member::Name(KindId(0))]),
            sort(1, vec![node(1, &[]), node(2, &[1, 1]), node(3, &[0, 1, 1])]),
        ],
        ..CoreTable::default()
    };
    Table::new(core).unwrap()
}

/// The first variables are names, of which two may be the same. The next are terms, and the last is a list.
struct World<'t> {
    terms: Terms<'t>,
    seed: u64,
    values: Vec<Id>,
}

impl World<'_> {
    fn below(&mut self, limit: u32) -> u32 {
        self.seed = self.seed.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (self.seed >> 33) as u32 % limit
    }

    /// With `is_open`, it may have variables other than names.
    fn term(&mut self, family: u32, depth: u32, is_open: bool) -> Term {
        let forms: &[u32] = match family {
            0 => return Term::Variable(self.below(NAMES)),
            4 => return Term::Integer(self.below(4).to_string()),
            1 if is_open && self.below(3) == 0 => return Term::Variable(NAMES + self.below(UNKNOWNS)),
            2 if is_open && self.below(3) == 0 => return Term::Variable(NAMES + UNKNOWNS),
            1 if depth == 0 => &[0, 0, 0, 1],
            1 => &[0, 0, 1, 2, 2, 3, 3, 3, 3, 4],
            2 if depth == 0 => &[5],
            2 => &[5, 6, 6, 6],
            _ => &[7, 7, 8],
        };
        let form = FormId(forms[self.below(forms.len() as u32) as usize]);
        let slots = &self.terms.table.form(form).slots;
        Term::Node(form, slots.iter().map(|slot| self.term(slot.0, depth.saturating_sub(1), is_open)).collect())
    }

    fn ground(&mut self, term: &Term) -> Id {
        match term {
            Term::Node(form, parts) => {
                let children: Vec<Id> = parts.iter().map(|part| self.ground(part)).collect();
                self.terms.make(*form, &children).unwrap()
            }
            Term::Integer(digits) => self.terms.decimal(digits).unwrap(),
            Term::Variable(number) | Term::Bound(number) => self.values[*number as usize],
        }
    }

    /// For a conjunction of literals. Each quantified variable is the value of an operation, and they come in order.
    fn satisfies(&mut self, formula: &Formula) -> bool {
        let (first, mut body) = (self.values.len(), formula.clone());
        if let Formula::Exists(variables, inner) = formula {
            body = inner.open(&Vec::from_iter((first..first + variables.len()).map(|at| Term::Variable(at as u32))));
        }
        let holds = body.conjuncts().iter().all(|part| {
            let (Atom(relation, terms, _), holds) = part.as_literal().unwrap();
            let (last, arguments) = terms.split_last().unwrap();
            let ground: Vec<Id> = arguments.iter().map(|term| self.ground(term)).collect();
            let Relation::Compute(operation) = relation else {
                let ground = [ground[0], self.ground(last)];
                return test(&mut self.terms, &Test::Less, &ground).unwrap() == holds;
            };
            operate(&mut self.terms, operation, &ground).unwrap().is_some_and(|value| {
                self.values.extend((*last == Term::Variable(self.values.len() as u32)).then_some(value));
                let expected = self.ground(last);
                self.terms.equal(value, expected).unwrap()
            })
        });
        self.values.truncate(first);
        holds
    }

    /// A random atom of one of the kinds, and whether it holds. Of some tries, it is the first that does.
    fn atom(&mut self, kind: usize) -> (Formula, bool) {
        let (relation, families): (Relation, &[u32]) = match kind {
            0 => (Relation::Test(Test::Equal), &[1, 1]),
            1 => (Relation::Test(Test::Equal), &[0, 0]),
            2 => (Relation::Test(Test::InSort(SortId(1))), &[1]),
            3 => (Relation::Test(Test::Free), &[0, 1]),
            4 => (Relation::Test(Test::Free), &[0, 2]),
            5 => (Relation::Test(Test::Member), &[3, 2]),
            6 => (Relation::Test(Test::Declared), &[0, 2]),
            7 => (Relation::Test(Test::Less), &[4, 4]),
            8 => (Relation::Compute(Operation::Substitute(VARIABLE)), &[1, 0, 1, 1]),
            9 => (Relation::Compute(Operation::Rename), &[1, 0, 0, 1]),
            10 => (Relation::Compute(Operation::Concatenate), &[2, 2, 2]),
            11 => (Relation::Test(Test::Scoped(vec![FamilyId(0)])), &[1, 2]),
            _ => (
                Relation::Compute(
                    [Operation::Add, Operation::Subtract, Operation::Multiply][self.below(3) as usize].clone(),
                ),
                &[4, 4, 4],
            ),
        };
        let mut terms: Vec<Term> = families.iter().map(|&family| self.term(family, 2, true)).collect();
        let mut tries = self.below(2) * 60;
        loop {
            let ground: Vec<Id> = terms.iter().map(|term| self.ground(term)).collect();
            let holds = match (&relation, &ground[..]) {
                (Relation::Test(own), _) => test(&mut self.terms, own, &ground).unwrap(),
                (Relation::Compute(own), [arguments @ .., result]) => operate(&mut self.terms, own, arguments)
                    .unwrap()
                    .is_some_and(|value| self.terms.equal(value, *result).unwrap()),
                _ => unreachable!(),
            };
            if holds || tries == 0 {
                return (Formula::atom(relation, terms), holds);
            }
            tries -= 1;
            terms[families.len() - 1] = self.term(families[families.len() - 1], 2, true);
        }
    }
}

fn literal(atom: Formula, holds: bool) -> Formula {
    if holds { atom } else { atom.denied() }
}

/// Whether some case is left when the formulas are assumed one by one, and each disjunction is split. To give up on a
/// term that grows without end leaves the case.
fn survives(case: Sequent<'_>, formulas: &[Formula]) -> bool {
    let Some((first, rest)) = formulas.split_first() else {
        if let Some(unfolded) = unfolding(&case) {
            return unfolded.map_or(true, |case| case.is_some_and(|case| survives(case, &[])));
        }
        let Some(split) = case.facts().iter().find(|fact| matches!(fact.formula, Formula::Any(_))) else { return true };
        let cases = case.after(&Step(0, Action::Split(split.formula.clone())), &Assumptions::default());
        return cases.map_or(true, |cases| cases.into_iter().any(|(_, case)| survives(case, &[])));
    };
    let first = first.map(&|term| case.resolve(term));
    case.assume(vec![first]).map_or(true, |case| case.is_some_and(|case| survives(case, rest)))
}

/// The case after one more fact is unfolded. What that says of all names is assumed of each.
fn unfolding<'t>(case: &Sequent<'t>) -> Option<Work<Option<Sequent<'t>>>> {
    let (at, unfolded) = case.facts().iter().enumerate().filter(|own| !own.1.is_inverted).find_map(|(at, fact)| {
        let (atom, holds) = fact.formula.as_literal()?;
        Some((at, case.unfolding(atom, holds)?))
    })?;
    let at_each_name = |part: &Formula| match part.as_denial() {
        Some((_, parts)) => {
            let at = |name| Formula::All(parts.to_vec()).open(&[case.resolve(&Term::Variable(name))]).denied();
            (0..NAMES).map(at).collect()
        }
        None => vec![part.clone()],
    };
    let mut next = case.clone();
    next.facts[at].is_inverted = true;
    Some(next.assume(unfolded.conjuncts().iter().flat_map(at_each_name).collect()))
}

#[test]
fn what_a_count_or_a_renaming_unfolds_to_is_true() {
    let (table, mut checked) = (table(), 0);
    // Without `x!`, each name stands in the form that substitution replaces.
    let mut core = table.core.clone();
    core.forms[4].slots = vec![FamilyId(1)];
    for (seed, table) in (0..400).zip([&table, &Table::new(core).unwrap()].into_iter().cycle()) {
        let theory = Theory::new(table).unwrap();
        let (mut case, mut world) =
            (Sequent::new(&theory), World { terms: Terms::new(table), seed, values: Vec::new() });
        for serial in 0..NAMES {
            case.add_variable(&Metavariable { name: String::new(), family: FamilyId(0), sort: None });
            world.values.push(world.terms.name_after(KindId(0), serial).unwrap());
        }
        let [term, name, other] = [1, 0, 0].map(|family| world.term(family, 3, false));
        for (operation, mut terms) in
            [(Operation::Count(SortId(0)), vec![term.clone()]), (Operation::Rename, vec![term, name, other])]
        {
            let ground: Vec<Id> = terms.iter().map(|term| world.ground(term)).collect();
            let value = operate(&mut world.terms, &operation, &ground).unwrap().unwrap();
            let family = world.terms.family(value);
            terms.push(case.add_variable(&Metavariable { name: String::new(), family, sort: None }));
            world.values.push(value);
            let Some(formula) = case.unfolding(&Atom(Relation::Compute(operation), terms, Height::Any), true) else {
                continue;
            };
            assert!(world.satisfies(&formula), "seed {seed}: {formula:?}");
            checked += 1;
        }
    }
    assert!(checked >= 400, "{checked}");
}

#[test]
fn true_formulas_are_never_absurd_and_false_ones_mostly_are() {
    let (table, mut refuted) = (table(), [0; KINDS]);
    for seed in 0..300 * KINDS as u64 {
        let (theory, kind) = (Theory::new(&table).unwrap(), seed as usize % KINDS);
        let (mut case, mut world) =
            (Sequent::new(&theory), World { terms: Terms::new(&table), seed, values: Vec::new() });
        theory.work_left.set(50_000);
        let mut pinned = Vec::new();
        for family in [0; NAMES as usize].into_iter().chain([1; UNKNOWNS as usize]).chain([2]) {
            let variable =
                case.add_variable(&Metavariable { name: String::new(), family: FamilyId(family), sort: None });
            let (serial, term) = (world.below(4), world.term(family, 2, false));
            let value =
                if family == 0 { world.terms.name_after(KindId(0), serial).unwrap() } else { world.ground(&term) };
            for (other, &own) in (0..).zip(&world.values).filter(|_| family == 0) {
                pinned.push(literal(Formula::equal(&Term::Variable(other), &variable), own == value));
            }
            pinned.extend((family != 0).then(|| Formula::equal(&variable, &term)));
            world.values.push(value);
        }
        let others = [1, 3, 3, 4, world.below(KINDS as u32) as usize, if kind == 6 { 10 } else { kind }]
            .map(|kind| world.atom(kind));
        let others = others.map(|(atom, holds)| literal(atom, holds));
        let (atom, holds) = world.atom(kind);
        let with = |holds| [&others[..], &[literal(atom.clone(), holds)], &pinned].concat();
        assert!(survives(case.clone(), &with(holds)), "seed {seed}: {:?}", with(holds));
        refuted[kind] += u32::from(!survives(case, &with(!holds)));
    }
    assert!(refuted.iter().all(|&count| count > 150), "of 300 each: {refuted:?}");
}
