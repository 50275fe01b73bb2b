//! Checks that the terms and formulas that a proof brings are well formed, so that no later check has to.

use num_bigint::BigInt;

use super::super::core_table::{Class, FamilyId, Metavariable, Operation, Role, Test};
use super::calls::function_of;
use super::logic::{Atom, Formula, Height, Relation, Term};
use super::sequent::{Sequent, too_large};

impl Sequent<'_> {
    pub(super) fn is_declaration(&self, variable: &Metavariable) -> bool {
        let core = &self.theory.table.core;
        core.families.get(variable.family.index()).is_some_and(|family| family.class != Class::Judgments)
            && variable
                .sort
                .is_none_or(|sort| core.sorts.get(sort.index()).is_some_and(|sort| sort.family == variable.family))
    }

    /// Its family, if it is well formed. `bound` has the families of the quantified variables.
    pub(super) fn formed(&self, term: &Term, bound: &[FamilyId]) -> Option<FamilyId> {
        let table = self.theory.table;
        match term {
            Term::Variable(number) => {
                self.variable(*number).filter(|own| own.value.is_none()).map(|own| own.declared.family)
            }
            Term::Bound(at) => bound.get(*at as usize).copied(),
            Term::Integer(digits) => {
                let value: BigInt = Some(digits).filter(|digits| digits.len() < 400)?.parse().ok()?;
                self.family(term)
                    .filter(|_| value.to_string() == *digits && (table.core.signed || value >= BigInt::ZERO))
            }
            Term::Node(form, parts) => {
                let form = table.core.forms.get(form.index())?;
                let fits = parts.iter().map(|part| self.formed(part, bound)).eq(form.slots.iter().copied().map(Some));
                let differ = |a: usize, b: usize| {
                    let is_free = |slot: usize| matches!(parts[slot], Term::Variable(_));
                    a == b
                        || form.slots[a] != form.slots[b]
                        || (is_free(a) && is_free(b) && self.holds(&Formula::equal(&parts[a], &parts[b]).denied()))
                };
                (fits && form.binders().all(|a| form.binders().all(|b| differ(a, b)))).then_some(form.family)
            }
        }
    }

    /// It must say nothing of an induction.
    pub fn is_formula(&self, formula: &Formula) -> bool {
        !formula.has(&mut too_large()) && self.is_formula_under(formula, &[])
    }

    fn is_formula_under(&self, formula: &Formula, bound: &[FamilyId]) -> bool {
        match formula {
            Formula::Atom(Atom(relation, terms, height)) => {
                let families: Option<Vec<FamilyId>> = terms.iter().map(|term| self.formed(term, bound)).collect();
                *height == Height::Any && families.is_some_and(|families| self.applies(relation, &families))
            }
            Formula::Not(inner) => self.is_formula_under(inner, bound),
            Formula::All(parts) | Formula::Any(parts) => parts.iter().all(|part| self.is_formula_under(part, bound)),
            Formula::Exists(variables, body) => {
                let bound: Vec<FamilyId> =
                    bound.iter().copied().chain(variables.iter().map(|own| own.family)).collect();
                variables.iter().all(|own| self.is_declaration(own)) && self.is_formula_under(body, &bound)
            }
        }
    }

    fn applies(&self, relation: &Relation, families: &[FamilyId]) -> bool {
        let core = &self.theory.table.core;
        let is = |class: Class, family: &FamilyId| core.families[family.index()].class == class;
        let is_list = |family: &FamilyId| {
            let mut forms = core.forms.iter().filter(|form| form.family == *family);
            is(Class::Forms, family) && forms.all(|form| matches!(form.role, Role::Empty | Role::Extend))
        };
        match (relation, families) {
            (Relation::Judgment(form), _) => {
                self.theory.definition(relation).is_some() && self.theory.table.form(*form).slots == families
            }
            _ if function_of(relation).is_some() => {
                self.theory.definition(relation).is_some_and(|own| own.ways[0].conclusion.1.len() == families.len())
            }
            (Relation::Test(Test::Equal), [_, _]) => true,
            (Relation::Test(Test::InSort(sort)), [_]) => sort.index() < core.sorts.len(),
            (Relation::Test(Test::Free), [name, _]) => is(Class::Names, name),
            (Relation::Test(Test::Declared), [name, list]) => is(Class::Names, name) && is_list(list),
            (Relation::Test(Test::Member | Test::Scoped(_)), [_, list]) => is_list(list),
            (Relation::Test(Test::Less), [_, _])
            | (
                Relation::Compute(Operation::Add | Operation::Subtract | Operation::Multiply | Operation::Remainder),
                [_, _, _],
            ) => families.iter().all(|family| is(Class::Integers, family)),
            (Relation::Compute(Operation::Substitute(form)), [term, name, value, result]) => {
                let fits =
                    core.forms.get(form.index()).is_some_and(|form| form.family == *value && form.slots == [*name]);
                fits && is(Class::Names, name) && term == result
            }
            (Relation::Compute(Operation::Rename), [term, name, other, result]) => {
                is(Class::Names, name) && name == other && term == result
            }
            (Relation::Compute(Operation::Concatenate), [front, back, whole]) => {
                is_list(front) && front == back && back == whole
            }
            (Relation::Compute(Operation::Count(sort) | Operation::First(sort)), [_, _]) => {
                sort.index() < core.sorts.len()
            }
            (Relation::Compute(Operation::UpTo), [_, _, _]) | (Relation::Compute(Operation::Unused(..)), [_, _]) => {
                true
            }
            _ => false,
        }
    }
}
