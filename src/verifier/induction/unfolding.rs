//! What a built-in test or operation says, one step deep. A proof asks for these, since they bring quantifiers or cases.

use super::super::core_table::{Class, FamilyId, FormId, KindId, Member, Metavariable, Operation, SortId, Test};
use super::logic::{Atom, Formula, Relation, Term};
use super::sequent::Sequent;
use super::theory::Theory;

impl Sequent<'_> {
    /// What follows from the atom if it holds, or else from its denial.
    pub fn unfolding(&self, Atom(relation, terms, _): &Atom, holds: bool) -> Option<Formula> {
        let equivalent = match (relation, &terms[..]) {
            (Relation::Test(Test::Scoped(families)), [term, list]) => {
                let undeclared = |family: FamilyId| {
                    let name = Term::Bound(0);
                    let parts =
                        [Formula::test(Test::Free, &name, term), Formula::test(Test::Declared, &name, list).denied()];
                    Formula::Exists([variable(family)].into(), Box::new(Formula::All(parts.into())))
                };
                Formula::All(self.held(term, families)?.into_iter().map(|own| undeclared(own).denied()).collect())
            }
            (Relation::Test(Test::Equal), [a, b]) if self.is_integer(a) && self.is_integer(b) => {
                Formula::All(vec![Formula::test(Test::Less, a, b).denied(), Formula::test(Test::Less, b, a).denied()])
            }
            (&Relation::Test(Test::InSort(sort)), [name]) if self.is_name(name) => {
                let kind = |member: &Member| match *member {
                    Member::Name(kind) => Some(Formula::in_sort(name, Some(self.theory.sort_of_kind(kind)?))),
                    _ => None,
                };
                Formula::Any(self.theory.table.sort(sort).members.iter().map(kind).collect::<Option<_>>()?)
            }
            (&Relation::Compute(Operation::Count(sort)), [term, count]) if holds => {
                return self.at_most(sort, term, count);
            }
            (Relation::Compute(Operation::Rename), [term, name, other, value]) if holds => {
                let forms = (0..).map(FormId).zip(&self.theory.table.core.forms);
                let mut uses =
                    forms.filter(|(_, form)| form.binds.is_empty() && self.family(name).as_slice() == form.slots);
                return uses.find_map(|(form, _)| {
                    let (operation, image) = (Operation::Substitute(form), Term::Node(form, [other.clone()].into()));
                    let terms = vec![term.clone(), name.clone(), image, value.clone()];
                    self.is_defined(&operation, &terms[..3]).then(|| Formula::atom(Relation::Compute(operation), terms))
                });
            }
            _ => return None,
        };
        Some(if holds { equivalent } else { equivalent.opposite() })
    }

    /// Those of the families whose names the term may have.
    pub(super) fn held(&self, term: &Term, families: &[FamilyId]) -> Option<Vec<FamilyId>> {
        let (own, all) = (self.family(term)?, &self.theory.table.core.families);
        let is_held = |&family: &FamilyId| {
            all.get(family.index()).is_some_and(|own| own.class == Class::Names)
                && self.theory.sorts.family_may_hold(own, family)
        };
        Some(families.iter().copied().filter(is_held).collect())
    }

    /// A name counts at most once, and a node has no more free names than its parts together.
    fn at_most(&self, sort: SortId, term: &Term, count: &Term) -> Option<Formula> {
        let (table, integers) = (self.theory.table, self.family(count).filter(|_| self.is_integer(count))?);
        let Term::Node(form, parts) = term else {
            return self.is_name(term).then(|| Formula::test(Test::Less, &Term::Integer("1".into()), count).denied());
        };
        let may_count = |&slot: &usize| {
            !table.form(*form).is_binder(slot)
                && self.theory.sorts.family_may_hold(table.form(*form).slots[slot], table.sort(sort).family)
        };
        let (mut sum, mut facts) = (Term::Integer("0".into()), Vec::new());
        for slot in (0..parts.len()).filter(may_count) {
            let [own, next] = [0, 1].map(|at| Term::Bound(facts.len() as u32 + at));
            facts
                .push(Formula::atom(Relation::Compute(Operation::Count(sort)), vec![parts[slot].clone(), own.clone()]));
            facts.push(Formula::atom(Relation::Compute(Operation::Add), vec![sum, own, next.clone()]));
            sum = next;
        }
        let variables = vec![variable(integers); facts.len()];
        facts.push(Formula::test(Test::Less, &sum, count).denied());
        Some(Formula::Exists(variables.into(), Box::new(Formula::All(facts))))
    }
}

impl Theory<'_> {
    /// A sort that has the names of this kind, and no others.
    pub fn sort_of_kind(&self, kind: KindId) -> Option<SortId> {
        self.table.core.sorts.iter().position(|sort| sort.members == [Member::Name(kind)]).map(|at| SortId(at as u32))
    }

    /// That two names of the family are of one kind, if each kind has a sort.
    pub(super) fn same_kind(&self, family: FamilyId, a: &Term, b: &Term) -> Option<Formula> {
        let kinds = (0..).map(KindId).zip(&self.table.core.kinds).filter(|own| own.1.family == family);
        let both = |sort| Formula::All(vec![Formula::in_sort(a, Some(sort)), Formula::in_sort(b, Some(sort))]);
        kinds.map(|own| self.sort_of_kind(own.0).map(both)).collect::<Option<_>>().map(Formula::Any)
    }
}

fn variable(family: FamilyId) -> Metavariable {
    Metavariable { name: String::new(), family, sort: None }
}
