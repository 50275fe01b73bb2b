//! The laws against the evaluator: on random terms, no set of true formulas is found absurd.

use super::super::builtins::{operate, test};
use super::super::core_table::*;
use super::super::table::Table;
use super::super::terms::{Id, Terms};
use super::logic::{Formula, Relation, Term};
use super::sequent::Sequent;
use super::steps::{Action, Assumptions, Step};
use super::theory::Theory;

const NAMES: u32 = 3;
const UNKNOWNS: u32 = 3;
const VARIABLE: FormId = FormId(0);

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

    /// A random atom of one of twelve kinds, and whether it holds. Of some tries, it is the first that does.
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
        let Some(split) = case.facts().iter().find(|fact| matches!(fact.formula, Formula::Any(_))) else { return true };
        let cases = case.after(&Step(0, Action::Split(split.formula.clone())), &Assumptions::default());
        return cases.map_or(true, |cases| cases.into_iter().any(|(_, case)| survives(case, &[])));
    };
    let first = first.map(&|term| case.resolve(term));
    case.assume(vec![first]).map_or(true, |case| case.is_some_and(|case| survives(case, rest)))
}

#[test]
fn true_formulas_are_never_absurd_and_false_ones_mostly_are() {
    let (table, mut refuted) = (table(), [0; 12]);
    for seed in 0..3_600 {
        let (theory, kind) = (Theory::new(&table).unwrap(), seed as usize % 12);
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
        let others = [1, 3, 3, 4, world.below(12) as usize, kind].map(|kind| world.atom(kind));
        let others = others.map(|(atom, holds)| literal(atom, holds));
        let (atom, holds) = world.atom(kind);
        let with = |holds| [&others[..], &[literal(atom.clone(), holds)], &pinned].concat();
        assert!(survives(case.clone(), &with(holds)), "seed {seed}: {:?}", with(holds));
        refuted[kind] += u32::from(!survives(case, &with(!holds)));
    }
    assert!(refuted.iter().all(|&count| count > 150), "of 300 each: {refuted:?}");
}
