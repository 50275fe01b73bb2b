//! Sets of sorts as bit masks, and which of them some term satisfies.
//!
//! The *signature* of a term is the set of all the sorts that hold it. A family has few signatures, so listing them
//! decides whether a set of sorts is empty, what else it implies, and what its smallest term is.

use smallvec::SmallVec;

use crate::verifier::core_table::{Class, CoreTable, FamilyId, Form, FormId, KindId, Member, SortId};

/// Sorts can be written to have exponentially many signatures. Past this much work the list stays partial.
const WORK_LIMIT: usize = 2_000_000;

/// One bit for each sort of one family. As a demand on a term, it asks for all of them.
pub type SortSet = u64;

#[derive(Debug)]
pub struct Sorts {
    bits: Vec<SortSet>,
    pub of_kind: Vec<SortSet>,
    pub of_integers: SortSet,
    /// For each family, sorts that hold all its terms.
    pub of_all: Vec<SortSet>,
    /// For each form: a sort, and what it demands of each child.
    pub members: Vec<Vec<(SortSet, Vec<SortSet>)>>,
    signatures: Vec<Vec<Signature>>,
    is_complete: bool,
}

#[derive(Debug)]
struct Signature {
    sorts: SortSet,
    size: u32,
    smallest: Witness,
}

/// The top of a term. Each child is given by its signature.
#[derive(Clone, Debug)]
pub enum Witness {
    Name(KindId),
    Zero,
    Node(FormId, SmallVec<[SortSet; 4]>),
}

/// How the sorts of a node with at most three children follow from theirs.
#[derive(Debug, Default)]
pub struct Membership {
    /// Most sorts hold a node if they hold some of its children, and ask nothing of the others.
    pub inherited: SortSet,
    /// For each of the first children, the inherited sorts that ask nothing of it.
    pub exempt: [SortSet; 3],
    /// The other sorts that can hold it, with what they demand of each child.
    pub others: Vec<(SortSet, [SortSet; 3])>,
}

impl Membership {
    /// The inherited sorts of a node whose children are in these.
    #[inline(always)]
    pub fn inherit<const N: usize>(&self, sorts: [SortSet; N]) -> SortSet {
        (0..N).fold(self.inherited, |held, slot| held & (sorts[slot] | self.exempt[slot]))
    }

    /// All its sorts.
    #[inline(always)]
    pub fn of<const N: usize>(&self, sorts: [SortSet; N]) -> SortSet {
        let holds = |demands: &[SortSet; 3]| (0..N).all(|slot| sorts[slot] & demands[slot] != 0);
        self.others
            .iter()
            .fold(self.inherit(sorts), |held, (more, demands)| if holds(demands) { held | more } else { held })
    }
}

impl Sorts {
    pub fn new(core: &CoreTable) -> Sorts {
        let mut counts = vec![0; core.families.len()];
        let next_bit = |sort: &crate::verifier::core_table::Sort| {
            counts[sort.family.index()] += 1;
            1 << (counts[sort.family.index()] - 1)
        };
        let mut sorts = Sorts {
            bits: core.sorts.iter().map(next_bit).collect(),
            of_kind: vec![0; core.kinds.len()],
            of_integers: 0,
            of_all: Vec::new(),
            members: vec![Vec::new(); core.forms.len() + 1],
            signatures: core.families.iter().map(|_| Vec::new()).collect(),
            is_complete: true,
        };
        for (sort, &bit) in core.sorts.iter().zip(&sorts.bits) {
            for member in &sort.members {
                match member {
                    Member::Name(kind) => sorts.of_kind[kind.index()] |= bit,
                    Member::Integer => sorts.of_integers |= bit,
                    Member::Node(form, children) => {
                        let demands = children.iter().map(|child| sorts.bits[child.index()]).collect();
                        sorts.members[form.index()].push((bit, demands));
                    }
                }
            }
        }
        sorts.list_signatures(core);
        sorts.of_all =
            (0..core.families.len() as u32).map(|family| sorts.implied(FamilyId(family), 0).unwrap_or(0)).collect();
        sorts
    }

    pub fn membership(&self, form: &Form, members: &[(SortSet, Vec<SortSet>)]) -> Membership {
        let mut membership = Membership::default();
        for (bit, demands) in members.iter().filter(|_| form.slots.len() <= 3) {
            let is_exempt = |slot: usize| demands[slot] & self.of_all[form.slots[slot].index()] != 0;
            let is_simple = |slot| is_exempt(slot) || (form.slots[slot] == form.family && demands[slot] == *bit);
            if membership.inherited & bit == 0 && (0..demands.len()).all(is_simple) {
                membership.inherited |= bit;
                (0..demands.len()).filter(|&slot| is_exempt(slot)).for_each(|slot| membership.exempt[slot] |= bit);
            } else {
                let demands = std::array::from_fn(|slot| demands.get(slot).copied().unwrap_or(0));
                match membership.others.iter_mut().find(|other| other.1 == demands) {
                    Some((sorts, _)) => *sorts |= bit,
                    None => membership.others.push((*bit, demands)),
                }
            }
        }
        membership
    }

    pub fn bit(&self, sort: SortId) -> SortSet {
        self.bits[sort.index()]
    }

    pub fn of_constant(&self, form: FormId) -> SortSet {
        self.of_node(form, |_| 0)
    }

    /// The sorts of a node whose children are in the given sorts.
    pub fn of_node(&self, form: FormId, child: impl Fn(usize) -> SortSet) -> SortSet {
        let holds = |demands: &[SortSet]| demands.iter().enumerate().all(|(slot, bit)| child(slot) & bit != 0);
        self.members[form.index()]
            .iter()
            .fold(0, |sorts, (bit, demands)| if holds(demands) { sorts | bit } else { sorts })
    }

    /// All the sorts that hold every term which meets the demand. `None` if no term does.
    pub fn implied(&self, family: FamilyId, demand: SortSet) -> Option<SortSet> {
        if !self.is_complete {
            return Some(demand);
        }
        self.meeting(family, demand).map(|signature| signature.sorts).reduce(|a, b| a & b)
    }

    pub fn smallest(&self, family: FamilyId, demand: SortSet) -> Option<&Witness> {
        self.meeting(family, demand).min_by_key(|signature| signature.size).map(|signature| &signature.smallest)
    }

    fn meeting(&self, family: FamilyId, demand: SortSet) -> impl Iterator<Item = &Signature> {
        self.signatures[family.index()].iter().filter(move |signature| signature.sorts & demand == demand)
    }

    fn list_signatures(&mut self, core: &CoreTable) {
        for (index, kind) in core.kinds.iter().enumerate() {
            self.offer(kind.family, self.of_kind[index], 1, Witness::Name(KindId(index as u32)));
        }
        if let Some(family) = core.families.iter().position(|family| family.class == Class::Integers) {
            self.offer(FamilyId(family as u32), self.of_integers, 1, Witness::Zero);
        }
        let (mut work, mut changed) = (0, true);
        while std::mem::take(&mut changed) {
            for (id, form) in (0..).map(FormId).zip(&core.forms) {
                if core.families[form.family.index()].class == Class::Judgments {
                    continue;
                }
                let mut nodes = vec![(1u32, SmallVec::<[SortSet; 4]>::new())];
                for (slot, &family) in form.slots.iter().enumerate() {
                    let options = self.distinct_in_slot(id, slot, family);
                    work += nodes.len() * options.len() * (1 + self.signatures[form.family.index()].len() / 16);
                    if work > WORK_LIMIT {
                        self.is_complete = false;
                        return;
                    }
                    let longer = nodes.iter().flat_map(|(size, children)| {
                        let with = |sorts| children.iter().copied().chain([sorts]).collect();
                        options.iter().map(move |&(more, sorts)| (size.saturating_add(more), with(sorts)))
                    });
                    nodes = longer.collect();
                }
                for (size, children) in nodes {
                    let sorts = self.of_node(id, |slot| children[slot]);
                    changed |= self.offer(form.family, sorts, size, Witness::Node(id, children));
                }
            }
        }
    }

    /// The size and signature of the smallest child, for each case that the sorts of the form can tell apart.
    fn distinct_in_slot(&self, form: FormId, slot: usize, family: FamilyId) -> Vec<(u32, SortSet)> {
        let seen = self.members[form.index()].iter().fold(0, |seen, (_, demands)| seen | demands[slot]);
        let mut options: Vec<_> = self.signatures[family.index()].iter().map(|s| (s.size, s.sorts)).collect();
        options.sort_by_key(|&(size, sorts)| (sorts & seen, size));
        options.dedup_by_key(|(_, sorts)| *sorts & seen);
        options
    }

    fn offer(&mut self, family: FamilyId, sorts: SortSet, size: u32, smallest: Witness) -> bool {
        let known = &mut self.signatures[family.index()];
        match known.iter_mut().find(|signature| signature.sorts == sorts) {
            Some(signature) if signature.size <= size => return false,
            Some(signature) => *signature = Signature { sorts, size, smallest },
            None => known.push(Signature { sorts, size, smallest }),
        }
        true
    }
}
