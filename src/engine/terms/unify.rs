//! Unification up to the renaming of bound names, with sorts.

use smallvec::{SmallVec, smallvec};

use super::constraints::Constraint;
use super::node::{Head, Term};
use super::sorts::SortSet;
use super::store::Store;
use super::unknowns::Unknown;
use crate::verifier::core_table::SortId;

impl Store<'_> {
    pub fn unify(&mut self, a: Term, b: Term) -> bool {
        let (a, b) = (self.value(a), self.value(b));
        self.unify_at_once(a, b).unwrap_or_else(|| self.unify_children(a, b))
    }

    /// `None` for two nodes of one form, whose children decide.
    #[inline(always)]
    fn unify_at_once(&mut self, a: Term, b: Term) -> Option<bool> {
        Some(match (self.head(a), self.head(b)) {
            _ if a == b => true,
            _ if self.is_ground(a) && self.is_ground(b) => self.equal(a, b),
            // The newer one points to the older, which keeps chains short and the older one untouched.
            (Head::Unknown(i), Head::Unknown(j)) if i < j => self.bind(b, a),
            (Head::Unknown(_), _) => self.bind(a, b),
            (_, Head::Unknown(_)) => self.bind(b, a),
            (Head::Form(f), Head::Form(g)) if f == g => return None,
            _ => false,
        })
    }

    #[inline(never)]
    fn unify_children(&mut self, a: Term, b: Term) -> bool {
        let mut pairs: SmallVec<[(Term, Term); 8]> = SmallVec::new();
        pairs.push((a, b));
        while let Some((a, b)) = pairs.pop() {
            let (a, mut b) = (self.value(a), self.value(b));
            match self.unify_at_once(a, b) {
                Some(true) => continue,
                Some(false) => return false,
                None => {}
            }
            for &(binder, _) in &self.info(a).binds {
                let Some(renamed) = self.rebind(b, binder, self.child(a, binder)) else { return false };
                b = renamed;
            }
            for (&x, &y) in self.children(a).iter().zip(self.children(b)).rev() {
                pairs.push((x, y));
            }
            if !self.spend(1) {
                return false;
            }
        }
        true
    }

    fn bind(&mut self, unknown: Term, term: Term) -> bool {
        if !self.is_ground(term) && !self.is_unknown(term) && self.occurs(unknown, term) {
            return false;
        }
        let Some(&Unknown { sorts, avoids: mut avoided, .. }) = self.as_unknown(unknown) else { return false };
        self.assign(unknown, term);
        if !self.constrain(term, sorts) {
            return false;
        }
        while let Some(name) = self.unknowns.next_avoided(&mut avoided) {
            if !self.avoid(name, term) {
                return false;
            }
        }
        true
    }

    /// Demands that the term is in all of the sorts.
    #[inline(always)]
    pub fn constrain(&mut self, term: Term, sorts: SortSet) -> bool {
        self.node(term).sorts & sorts == sorts || (!self.is_ground(term) && self.constrain_open(term, sorts))
    }

    fn constrain_open(&mut self, term: Term, sorts: SortSet) -> bool {
        self.sorts_of(self.value(term)) & sorts == sorts || self.narrow_to(term, sorts)
    }

    #[inline(never)]
    fn narrow_to(&mut self, term: Term, sorts: SortSet) -> bool {
        let mut demands: SmallVec<[(Term, SortSet); 8]> = smallvec![(term, sorts)];
        while let Some((term, sorts)) = demands.pop() {
            let term = self.value(term);
            let missing = sorts & !self.sorts_of(term);
            if missing == 0 {
                continue;
            }
            if let Some(&unknown) = self.as_unknown(term) {
                let Some(narrower) = self.signature.sorts.implied(unknown.family, unknown.sorts | missing) else {
                    return false;
                };
                self.narrow(term, narrower);
                continue;
            }
            if self.is_ground(term) || !self.spend(1) {
                return false;
            }
            let members = &self.signature.sorts.members[self.form(term).unwrap_or(self.signature.tuple).index()];
            let (mut offered, mut contested) = (0, 0);
            for (bit, _) in members {
                contested |= offered & bit;
                offered |= bit;
            }
            if missing & !offered != 0 {
                return false;
            }
            let start = demands.len();
            self.children(term).iter().for_each(|&child| demands.push((child, 0)));
            let of_children = &mut demands[start..];
            let mut demand = |more: &[SortSet]| of_children.iter_mut().zip(more).for_each(|(own, more)| own.1 |= more);
            members.iter().filter(|(bit, _)| bit & missing & !contested != 0).for_each(|(_, only)| demand(only));
            for bit in bits(missing & contested) {
                let mut members = self.members_for(term, bit);
                match (members.next(), members.next()) {
                    (None, _) => return false,
                    (Some(only), None) => demand(only),
                    _ => {
                        drop(members);
                        match self.decide_sorts(term, bit) {
                            Some(true) => {}
                            Some(false) => return false,
                            None => self.suspend_on_all(Constraint::InSorts(term, bit), &[term]),
                        }
                    }
                }
            }
        }
        true
    }

    /// What each member of the sort that could hold this node demands of its children.
    fn members_for(&self, term: Term, bit: SortSet) -> impl Iterator<Item = &[SortSet]> {
        let members = &self.signature.sorts.members[self.form(term).unwrap_or(self.signature.tuple).index()];
        let could_hold = move |demands: &[SortSet]| {
            (0..).zip(demands).all(|(slot, &sorts)| self.may_be(self.child(term, slot), sorts))
        };
        members.iter().filter(move |(own, demands)| *own == bit && could_hold(demands)).map(|(_, demands)| &demands[..])
    }

    /// Whether the top of each term shows that it is in its sort.
    #[inline(always)]
    pub fn are_known_in(&self, terms: &[Term], sorts: &[SortId]) -> bool {
        // A context mostly comes first, and tells least.
        for (&term, &sort) in terms.iter().zip(sorts).rev() {
            if self.sorts_of(self.value(term)) & self.signature.sorts.bit(sort) == 0 {
                return false;
            }
        }
        true
    }

    /// The same, by what has been learnt of their unknowns since the terms were made.
    pub fn have_come_into(&self, terms: &[Term], sorts: &[SortId]) -> bool {
        const DEPTH: usize = 4;
        let has_come = |(&term, &sort)| self.present_sorts(term, DEPTH) & self.signature.sorts.bit(sort) != 0;
        terms.iter().zip(sorts).rev().all(has_come)
    }

    fn present_sorts(&self, term: Term, depth: usize) -> SortSet {
        let term = self.value(term);
        let Some(form) = self.form(term).filter(|_| depth > 0 && !self.is_ground(term)) else {
            return self.sorts_of(term);
        };
        let children: SmallVec<[SortSet; 4]> =
            self.children(term).iter().map(|&child| self.present_sorts(child, depth - 1)).collect();
        self.sorts_of(term) | self.signature.sorts.of_node(form, |slot| children[slot])
    }

    /// False only if the term cannot be in all of the sorts. It looks at the top of the term alone.
    pub fn may_be(&self, term: Term, sorts: SortSet) -> bool {
        let node = self.node(term);
        match self.as_unknown(term) {
            _ if node.is_ground() => node.sorts & sorts == sorts,
            Some(own) => {
                own.sorts & sorts == sorts || self.signature.sorts.implied(own.family, own.sorts | sorts).is_some()
            }
            None => self.info(term).possible & sorts == sorts,
        }
    }

    /// Whether the term is in all of the sorts. `None` if that depends on its unknowns.
    pub fn decide_sorts(&mut self, term: Term, sorts: SortSet) -> Option<bool> {
        let term = self.resolve(term);
        if self.sorts_of(term) & sorts == sorts {
            Some(true)
        } else if !self.may_be(term, sorts) {
            Some(false)
        } else if self.is_unknown(term) {
            None
        } else {
            bits(sorts).any(|bit| self.members_for(term, bit).next().is_none()).then_some(false)
        }
    }

    /// True only if the terms cannot be unified. It changes nothing, and looks at a bounded number of nodes.
    pub fn clash(&mut self, a: Term, b: Term) -> bool {
        let mut pairs: SmallVec<[(Term, Term); 8]> = smallvec![(a, b)];
        for _ in 0..64 {
            let Some((a, b)) = pairs.pop() else { break };
            let (a, b) = (self.value(a), self.value(b));
            let differ = match (self.head(a), self.head(b)) {
                _ if a == b => false,
                _ if self.is_ground(a) && self.is_ground(b) => !self.equal(a, b),
                (Head::Unknown(_), _) => self.rejects(a, b),
                (_, Head::Unknown(_)) => self.rejects(b, a),
                (Head::Form(f), Head::Form(g)) if f == g => {
                    if self.info(a).binds.iter().all(|&(binder, _)| self.child(a, binder) == self.child(b, binder)) {
                        pairs.extend(self.children(a).iter().copied().zip(self.children(b).iter().copied()));
                    }
                    false
                }
                _ => true,
            };
            if differ {
                return true;
            }
        }
        false
    }

    /// Whether the top of the term and of each child suit the unknown.
    pub fn accepts(&mut self, unknown: Term, term: Term) -> bool {
        !self.rejects(unknown, term) && self.decide_sorts(term, self.sorts_of(unknown)) != Some(false)
    }

    fn rejects(&mut self, unknown: Term, term: Term) -> bool {
        let avoided: SmallVec<[Term; 8]> = self.avoided(unknown).collect();
        !self.may_be(term, self.sorts_of(unknown))
            || self.occurs(unknown, term)
            || avoided.into_iter().any(|name| self.is_free(name, term))
    }
}

fn bits(mut sorts: SortSet) -> impl Iterator<Item = SortSet> {
    std::iter::from_fn(move || {
        let lowest = sorts & sorts.wrapping_neg();
        sorts ^= lowest;
        (lowest != 0).then_some(lowest)
    })
}
