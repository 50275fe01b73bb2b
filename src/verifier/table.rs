//! A core table that is known to be well formed, and what the checks look up in it.

use std::sync::OnceLock;

use rustc_hash::FxHashSet;

use super::core_table::*;
use super::index::Index;
use super::strata::is_stratified;
use super::validate::{Bound, validate};

#[derive(Debug)]
pub struct Table {
    pub core: CoreTable,
    bound: Bound,
    /// Each sort has a bit among those of its family.
    bits: Vec<u64>,
    /// Whether the sort has every term of its family.
    is_whole: Vec<bool>,
    sorts_of_kind: Vec<u64>,
    sorts_of_integers: u64,
    /// For each form and each way to be in some sorts: their bits, and the bit that each child needs.
    sorts_of_form: Vec<Vec<(u64, Vec<u64>)>>,
    /// For each form, its position among the judgments.
    judgments: Vec<Option<usize>>,
    /// For each form, the rules that conclude it.
    rules: Vec<Vec<RuleId>>,
    indexes: Vec<OnceLock<Index>>,
    is_stratified: OnceLock<bool>,
    /// The kinds of names that some `unused` makes.
    spelled: Vec<KindId>,
}

impl Table {
    pub fn new(core: CoreTable) -> Result<Table, String> {
        let (bound, mut counts) = (validate(&core)?, vec![0; core.families.len()]);
        let mut bits = Vec::new();
        for sort in &core.sorts {
            bits.push(1u64.checked_shl(counts[sort.family.index()]).ok_or("a family has over 64 sorts")?);
            counts[sort.family.index()] += 1;
        }
        let (mut sorts_of_kind, mut sorts_of_integers) = (vec![0; core.kinds.len()], 0);
        let mut sorts_of_form = vec![Vec::<(u64, Vec<u64>)>::new(); core.forms.len()];
        for (sort, &bit) in core.sorts.iter().zip(&bits) {
            for member in &sort.members {
                match member {
                    Member::Name(kind) => sorts_of_kind[kind.index()] |= bit,
                    Member::Integer => sorts_of_integers |= bit,
                    Member::Node(form, parts) => {
                        sorts_of_form[form.index()].push((bit, parts.iter().map(|part| bits[part.index()]).collect()));
                    }
                }
            }
        }
        let mut judgments = vec![None; core.forms.len()];
        (0..).zip(&core.judgments).for_each(|(index, judgment)| judgments[judgment.form.index()] = Some(index));
        let mut rules = vec![Vec::new(); core.forms.len()];
        for (id, rule) in (0..).map(RuleId).zip(&core.rules) {
            if let Pattern::Node(form, _) = rule.conclusion {
                rules[form.index()].push(id);
            }
        }
        let spelled = core.conditions().filter_map(|condition| match condition {
            Condition::Compute(Operation::Unused(kind, _), ..) => Some(*kind),
            _ => None,
        });
        let spelled = spelled.collect();
        Ok(Table {
            is_whole: whole_sorts(&core),
            core,
            bound,
            bits,
            sorts_of_kind,
            sorts_of_integers,
            sorts_of_form,
            judgments,
            indexes: rules.iter().map(|_| OnceLock::new()).collect(),
            rules,
            is_stratified: OnceLock::new(),
            spelled,
        })
    }

    #[inline]
    pub fn form(&self, form: FormId) -> &Form {
        &self.core.forms[form.index()]
    }

    #[inline]
    pub fn sort(&self, sort: SortId) -> &Sort {
        &self.core.sorts[sort.index()]
    }

    /// `None` in a table of version 1, which says nothing of its judgments.
    #[inline]
    pub fn judgment(&self, form: FormId) -> Option<&Judgment> {
        self.judgments[form.index()].map(|index| &self.core.judgments[index])
    }

    pub fn rules_of(&self, judgment: FormId) -> &[RuleId] {
        &self.rules[judgment.index()]
    }

    #[inline]
    pub fn index(&self, judgment: FormId) -> &Index {
        self.indexes[judgment.index()].get_or_init(|| Index::new(&self.core, judgment, self.rules_of(judgment)))
    }

    pub fn is_stratified(&self) -> bool {
        *self.is_stratified.get_or_init(|| is_stratified(&self.core))
    }

    #[inline]
    pub fn bit(&self, sort: SortId) -> u64 {
        self.bits[sort.index()]
    }

    #[inline]
    pub fn is_whole(&self, sort: SortId) -> bool {
        self.is_whole[sort.index()]
    }

    /// Its bit, or none if it may be any term of its family.
    #[inline]
    pub fn sorts_of(&self, meta: &Metavariable) -> u64 {
        meta.sort.map_or(0, |sort| self.bit(sort))
    }

    pub fn sorts_of_kind(&self, kind: KindId) -> u64 {
        self.sorts_of_kind[kind.index()]
    }

    #[inline]
    pub fn sorts_of_form(&self, form: FormId) -> &[(u64, Vec<u64>)] {
        &self.sorts_of_form[form.index()]
    }

    /// Their family, and the sorts that hold them.
    pub fn integers(&self) -> Option<(FamilyId, u64)> {
        let family = self.core.families.iter().position(|family| family.class == Class::Integers)?;
        Some((FamilyId(family as u32), self.sorts_of_integers))
    }

    /// The kinds of names that the metavariable can stand for.
    pub fn kinds_of(&self, meta: &Metavariable) -> impl Iterator<Item = KindId> {
        self.kinds_in(meta.family, self.sorts_of(meta))
    }

    pub fn kinds_in(&self, family: FamilyId, sorts: u64) -> impl Iterator<Item = KindId> {
        let kinds = (0..).map(KindId).zip(&self.core.kinds).filter(move |(_, kind)| kind.family == family);
        kinds.map(|(id, _)| id).filter(move |&kind| sorts & !self.sorts_of_kind(kind) == 0)
    }

    pub fn is_spelled(&self, kind: KindId) -> bool {
        self.spelled.contains(&kind)
    }

    #[inline]
    pub fn bound_in_rule(&self, rule: RuleId) -> &[MetaId] {
        &self.bound.in_rule[rule.index()]
    }

    pub fn bound_in_clause(&self, function: FunctionId, clause: usize) -> &[MetaId] {
        &self.bound.in_clause[function.index()][clause]
    }
}

/// Terms are finite, so a sort is whole if it has each leaf, and each form with children of whole sorts.
fn whole_sorts(core: &CoreTable) -> Vec<bool> {
    let mut sizes: Vec<usize> =
        core.families.iter().map(|family| usize::from(family.class == Class::Integers)).collect();
    let families = core.forms.iter().map(|form| form.family).chain(core.kinds.iter().map(|kind| kind.family));
    families.for_each(|family| sizes[family.index()] += 1);
    let mut is_whole = vec![true; core.sorts.len()];
    loop {
        let has_all = |sort: &Sort| {
            let tops = sort.members.iter().filter_map(|member| match member {
                Member::Node(form, parts) => parts.iter().all(|part| is_whole[part.index()]).then_some(form.0),
                Member::Name(kind) => Some(kind.0),
                Member::Integer => Some(0),
            });
            tops.collect::<FxHashSet<u32>>().len() == sizes[sort.family.index()]
        };
        let next: Vec<bool> = core.sorts.iter().map(has_all).collect();
        if next == is_whole {
            return next;
        }
        is_whole = next;
    }
}
