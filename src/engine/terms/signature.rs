//! What the store has to know of a table: its forms, sorts and kinds of names.

use super::node::NameFamilies;
use super::sorts::{Membership, SortSet, Sorts};
use crate::table::{Generic, Table};
use crate::verifier::core_table::*;

#[derive(Debug)]
pub struct Signature {
    pub sorts: Sorts,
    /// Those of the core table, and then `tuple`.
    pub forms: Vec<FormInfo>,
    /// Holds any terms together. It is in no family of the table.
    pub tuple: FormId,
    pub integers: Option<FamilyId>,
    /// For each family, the names that its terms can hold.
    pub names_in: Vec<NameFamilies>,
    /// For each kind, the spelling of the names that the search makes up.
    pub stems: Vec<String>,
    /// For each kind, the spelling that `unused` starts from, if the table asks it.
    pub unused_stems: Vec<Option<String>>,
    pub generics: Vec<SortedGeneric>,
}

#[derive(Debug)]
pub struct FormInfo {
    pub binds: Vec<(usize, usize)>,
    /// Each slot that binds nothing, with the slots whose names are bound in it.
    pub scopes: Vec<(usize, Vec<usize>)>,
    /// Its one binding is that of its first slot in its last, as in most forms that bind.
    pub binds_simply: bool,
    pub role: Role,
    /// It binds nothing, extends no list, and inherits all its sorts.
    pub is_plain: bool,
    pub membership: Membership,
    /// The sorts that hold some node of this form.
    pub possible: SortSet,
}

#[derive(Debug)]
pub struct SortedGeneric {
    pub generic: Generic,
    pub family: FamilyId,
    /// The sort that has declared it, and all those that hold it.
    pub stands_for: SortSet,
    pub sorts: SortSet,
}

impl Signature {
    pub fn new(table: &Table) -> Signature {
        let (core, sorts) = (table.core(), Sorts::new(table.core()));
        let tuple = FormInfo {
            binds: vec![],
            scopes: vec![],
            binds_simply: false,
            is_plain: true,
            role: Role::Plain,
            membership: Membership::default(),
            possible: 0,
        };
        let forms = core.forms.iter().zip(&sorts.members).map(|(form, members)| FormInfo::new(&sorts, form, members));
        let stem_of_kind = |kind| {
            let members = |sort: SortId| &core.sorts[sort.index()].members;
            let holding = table.sorts.iter().filter(|named| members(named.sort).contains(&Member::Name(KindId(kind))));
            let narrowest = holding.min_by_key(|named| members(named.sort).len());
            Signature::stem(narrowest.and_then(|named| named.vars.first()).map_or("", |var| var))
        };
        Signature {
            forms: forms.chain([tuple]).collect(),
            tuple: FormId(core.forms.len() as u32),
            integers: (0..)
                .zip(&core.families)
                .find(|(_, own)| own.class == Class::Integers)
                .map(|(id, _)| FamilyId(id)),
            names_in: names_in(core),
            stems: (0..core.kinds.len() as u32).map(stem_of_kind).collect(),
            unused_stems: unused_stems(core),
            generics: generics(table, &sorts),
            sorts,
        }
    }

    /// The letters of a metavariable, without its prefix, number or primes.
    pub fn stem(metavariable: &str) -> String {
        let letters = metavariable.split(|c: char| !c.is_alphabetic()).find(|letters| !letters.is_empty());
        letters.unwrap_or("x").to_owned()
    }
}

impl FormInfo {
    fn new(sorts: &Sorts, form: &Form, members: &[(SortSet, Vec<SortSet>)]) -> FormInfo {
        let membership = sorts.membership(form, members);
        let binders = |slot| form.binds.iter().filter(|bind| bind.1 == slot).map(|bind| bind.0).collect();
        let slots = (0..form.slots.len()).filter(|&slot| form.binds.iter().all(|bind| bind.0 != slot));
        FormInfo {
            binds: form.binds.clone(),
            scopes: slots.map(|slot| (slot, binders(slot))).collect(),
            binds_simply: matches!(form.binds[..], [(0, scope)] if scope + 1 == form.slots.len()),
            role: form.role,
            is_plain: form.binds.is_empty() && form.role != Role::Extend && membership.others.is_empty(),
            membership,
            possible: members.iter().fold(0, |possible, (bit, _)| possible | bit),
        }
    }
}

pub fn family_bit(family: FamilyId) -> NameFamilies {
    1 << (family.0 % 31)
}

fn unused_stems(core: &CoreTable) -> Vec<Option<String>> {
    let premises = core.rules.iter().flat_map(|rule| &rule.premises);
    let of_rules = premises.filter_map(|premise| if let Premise::Condition(own) = premise { Some(own) } else { None });
    let clauses = core.functions.iter().flat_map(|function| &function.clauses);
    let mut stems = vec![None; core.kinds.len()];
    for condition in of_rules.chain(clauses.flat_map(|clause| clause.guards.iter().chain(&clause.body))) {
        if let Condition::Compute(Operation::Unused(kind, stem), ..) = condition {
            stems[kind.index()].get_or_insert_with(|| stem.clone());
        }
    }
    stems
}

fn generics(table: &Table, sorts: &Sorts) -> Vec<SortedGeneric> {
    let declared = table.sorts.iter().flat_map(|named| named.generic.iter().map(|generic| (named.sort, generic)));
    let sorted = |(sort, generic): (SortId, &Generic)| SortedGeneric {
        generic: generic.clone(),
        family: table.core().sorts[sort.index()].family,
        stands_for: sorts.bit(sort),
        sorts: sorts.of_node(generic.form, |_| sorts.of_kind[generic.kind.index()]),
    };
    declared.map(sorted).collect()
}

fn names_in(core: &CoreTable) -> Vec<NameFamilies> {
    let own = |(id, family): (u32, &Family)| if family.class == Class::Names { family_bit(FamilyId(id)) } else { 0 };
    let (mut names, mut grew): (Vec<NameFamilies>, bool) = ((0..).zip(&core.families).map(own).collect(), true);
    while std::mem::take(&mut grew) {
        for form in &core.forms {
            let all = form.slots.iter().fold(names[form.family.index()], |all, slot| all | names[slot.index()]);
            grew |= std::mem::replace(&mut names[form.family.index()], all) != all;
        }
    }
    names
}
