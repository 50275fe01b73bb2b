//! The check of a refutation by a finite model: each rule is true in the model, and the goal is not.
//!
//! A model gives each term a value, which follows from its form and the values of its children. For some calls, it
//! lists values that their unknowns can have. If the rules lead from listed values only to listed values, then by
//! induction each derivable instance of such a call has listed values.
//!
//! Bound names have the value 0, as nearly all names do. So renaming them changes no value, and the variable convention
//! lets each step of a derivation bind such names.

use super::core_table::{FamilyId, FormId};
use super::inversion::rule_uses;
use super::rejection::{Flaw, Stop, Work, require};
use super::terms::{Head, Id, Ids, Map, Role, Set, Terms, Unknown, Visit};

const MOST_VALUES: u32 = 64;

pub type Values = smallvec::SmallVec<[u32; 4]>;

#[derive(Clone, Debug, Default)]
pub struct FiniteModel {
    /// The values in these families are the numbers below `size`. Each other term has the value 0.
    pub families: Vec<FamilyId>,
    pub size: u32,
    /// The values of terms without children, and of forms by the values of their children. Any other is 0.
    pub leaves: Map<Id, u32>,
    pub forms: Map<(FormId, Values), u32>,
    pub relations: Map<Id, Set<Values>>,
}

/// A judgment, as a call and the terms for the unknowns of that call.
pub struct Atom {
    pub call: Id,
    pub slots: Ids,
}

/// The premises give the conclusion, whatever their unknowns stand for. With no conclusion, they never all hold.
pub struct Implication {
    pub premises: Vec<Atom>,
    pub conclusion: Option<Atom>,
}

impl FiniteModel {
    /// Checks that no instance of any of the goals is derivable.
    pub fn refutes(&self, terms: &mut Terms<'_>, goals: &[Id]) -> Result<(), Flaw> {
        self.values_are_allowed(terms)?;
        for &call in self.relations.keys() {
            require(terms.judgment(call).is_some_and(|own| !own.is_coinductive), || Flaw::NotInductive)?;
            for implication in self.implications(terms, call)? {
                require(self.violations(terms, &implication, 1)?.is_empty(), || Flaw::RuleFailsInModel)?;
            }
        }
        for &goal in goals {
            let denial = self.denial(terms, goal)?;
            require(self.violations(terms, &denial, 1)?.is_empty(), || Flaw::GoalHoldsInModel)?;
        }
        Ok(())
    }

    /// A name that inversion makes has a serial, and stands for any name with its value.
    fn values_are_allowed(&self, terms: &Terms<'_>) -> Result<(), Flaw> {
        let leaves = self.leaves.iter().map(|(&leaf, &value)| (terms.family(leaf), value));
        let forms = self.forms.iter().map(|(&(form, _), &value)| (terms.table.form(form).family, value));
        let is_in_range = leaves.chain(forms).all(|(family, value)| value < self.size_of(family));
        require(is_in_range && (1..=MOST_VALUES).contains(&self.size), || Flaw::ValueOutsideModel)?;
        let tells_apart = self.leaves.iter().any(|(&leaf, &value)| value > 0 && terms.serial(leaf) > 0)
            || self.families.iter().any(|&family| is_chosen(terms, family));
        require(!tells_apart, || Flaw::NamesToldApart)
    }

    pub fn size_of(&self, family: FamilyId) -> u32 {
        if self.families.contains(&family) { self.size } else { 1 }
    }

    /// What the rules say of the call.
    pub fn implications(&self, terms: &mut Terms<'_>, call: Id) -> Work<Vec<Implication>> {
        let mut implications = Vec::new();
        for (conclusion, premises) in rule_uses(terms, call)? {
            let premises = premises.into_iter().map(|premise| self.atom(terms, premise)).collect::<Work<_>>()?;
            implications.push(Implication { premises, conclusion: Some(as_atom_of(terms, call, conclusion)?) });
        }
        Ok(implications)
    }

    pub fn denial(&self, terms: &mut Terms<'_>, goal: Id) -> Work<Implication> {
        Ok(Implication { premises: vec![self.atom(terms, goal)?], conclusion: None })
    }

    /// Its call has unknowns for the largest parts that have values, outside the ground terms of other families.
    fn atom(&self, terms: &mut Terms<'_>, judgment: Id) -> Work<Atom> {
        let mut numbers = 0..;
        let call = terms.rewrite(judgment, |terms, part| {
            let family = terms.family(part);
            if self.families.contains(&family) || terms.known(part).is_err() {
                let unknown = Unknown { family, number: numbers.next().unwrap_or(0), sorts: 0, role: Role::Plain };
                return terms.unknown(unknown, &[]).map(Visit::Done);
            }
            Ok(if terms.is_ground(part) && part != judgment { Visit::Done(part) } else { Visit::Descend(part) })
        })?;
        as_atom_of(terms, call, judgment)
    }

    /// At `most` so many ways to give values to its unknowns in which it is false, each as the values of all its terms.
    pub fn violations(&self, terms: &mut Terms<'_>, implication: &Implication, most: usize) -> Work<Vec<Map<Id, u32>>> {
        let (mut found, parts) = (Vec::new(), subterms(terms, implication));
        let (unknowns, known): (Vec<Id>, Vec<Id>) = parts.iter().partition(|&&part| terms.known(part).is_err());
        let mut values: Map<Id, u32> = parts.iter().map(|&part| (part, 0)).collect();
        loop {
            terms.spend(1 + parts.len() as u64)?;
            for &part in &known {
                values.insert(part, self.value(terms, part, &values));
                if terms.binders(part)?.iter().any(|name| values[name] > 0) {
                    return Err(Stop::Undecided);
                }
            }
            let holds = |atom: &Atom| {
                self.relations.get(&atom.call).is_none_or(|listed| listed.contains(&values_of(&atom.slots, &values)))
            };
            if implication.premises.iter().all(holds) && !implication.conclusion.as_ref().is_some_and(holds) {
                found.push(values.clone());
            }
            // It counts through the values of the unknowns, as through the digits of a number.
            let next = unknowns.iter().position(|own| values[own] + 1 < self.size_of(terms.family(*own)));
            let Some(at) = next.filter(|_| found.len() < most) else { return Ok(found) };
            values.insert(unknowns[at], values[&unknowns[at]] + 1);
            values.extend(unknowns[..at].iter().map(|&own| (own, 0)));
        }
    }

    /// Given the values of its children.
    pub fn value(&self, terms: &Terms<'_>, term: Id, values: &Map<Id, u32>) -> u32 {
        let listed = match (terms.head(term), terms.children(term)) {
            (Head::Form(form), children @ [_, ..]) => self.forms.get(&(form, values_of(children, values))),
            _ => self.leaves.get(&term),
        };
        listed.copied().unwrap_or(0)
    }
}

pub fn values_of(parts: &[Id], values: &Map<Id, u32>) -> Values {
    parts.iter().map(|part| values[part]).collect()
}

/// Whether a rule may choose a name of this family that is free in its conclusion.
pub fn is_chosen(terms: &Terms<'_>, family: FamilyId) -> bool {
    terms.table.core.rules.iter().any(|rule| {
        let mut chosen = rule.new_names(rule.premises.len()).chain(rule.escapes.iter().map(|escape| escape.0));
        chosen.any(|name| rule.metavariables[name.index()].family == family)
    })
}

/// The judgment has to be the call, with terms for its unknowns.
fn as_atom_of(terms: &mut Terms<'_>, call: Id, judgment: Id) -> Work<Atom> {
    let (mut slots, mut pending) = (Ids::new(), vec![(call, judgment)]);
    while let Some((own, part)) = pending.pop() {
        terms.spend(1)?;
        if terms.known(own).is_err() {
            slots.push(part);
        } else if !terms.is_ground(own) {
            pending.extend(terms.children(own).iter().copied().zip(terms.children(part).iter().copied()).rev());
        }
    }
    Ok(Atom { call, slots })
}

/// The terms of its atoms and their parts, each after its own parts. What is known of an unknown is left out.
pub fn subterms(terms: &Terms<'_>, Implication { premises, conclusion }: &Implication) -> Vec<Id> {
    let mut pending: Vec<Id> = premises.iter().chain(conclusion).flat_map(|atom| atom.slots.iter().copied()).collect();
    let mut parts = std::collections::BTreeSet::new();
    while let Some(part) = pending.pop() {
        if parts.insert(part) && terms.known(part).is_ok() {
            pending.extend(terms.children(part));
        }
    }
    parts.into_iter().collect()
}
