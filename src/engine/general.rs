//! The general form of an answer: its open parts, and the conditions under which any terms may fill them.

use super::explain::{Detail, FailedRule};
use super::import::Snapshot;
use super::machine::Machine;
use super::sorts::SortSet;
use super::terms::{Origin, Store, Term};
use super::unknowns::Constraint;
use super::walk::Look;
use crate::syntax::{NodeId, Tree};
use crate::verifier::core_table::{FamilyId, SortId};

/// Every way to fill the open parts that meets the provisos is an answer.
#[derive(Debug)]
pub struct General {
    pub tree: Tree,
    /// One for each unknown that the goal names.
    pub values: Vec<NodeId>,
    pub parts: Vec<OpenPart>,
    pub provisos: Vec<Proviso>,
}

/// An unknown, or a generic name.
#[derive(Debug)]
pub struct OpenPart {
    pub node: NodeId,
    pub sort: SortId,
    pub is_generic: bool,
}

#[derive(Debug)]
pub enum Proviso {
    /// The name is not free in the part.
    Fresh {
        name: NodeId,
        part: NodeId,
    },
    InSort(NodeId, SortId),
    /// A judgment that waited for a part.
    Goal(NodeId),
    /// A side condition that did.
    Condition(FailedRule),
}

impl Machine<'_> {
    /// `asked` is the resolved tuple of the goal's unknowns, on a branch where no constraint is left.
    pub fn general(&mut self, asked: Term) -> Option<General> {
        let (mut snapshot, mut names, mut open) = (Snapshot::new(&[]), Vec::new(), Vec::new());
        self.store.look(asked, None, |store, term| {
            names.extend(store.as_name(term).map(|_| term));
            open.extend(store.is_unknown(term).then_some(term));
            Look::Inside
        });
        // A generic name keeps the sorts and the freshness conditions of the unknown that it replaced.
        let mut waited = Vec::new();
        for generalised in &self.generalised {
            let is_shown = |&unknown: &Term| {
                let name = self.store.child(self.store.value(unknown), 0);
                names.contains(&name) && self.store.as_name(name).is_some_and(|name| name.origin != Origin::Fresh)
            };
            let before = open.len();
            open.extend(generalised.unknowns.iter().copied().filter(is_shown));
            waited.extend(generalised.constraints.iter().filter(|_| open.len() > before));
        }
        self.close_generics(&open);
        let asked = self.store.resolve(asked);
        let values = self.store.children(asked).iter().map(|&value| snapshot.add(&self.store, value)).collect();
        let (mut parts, mut provisos) = (Vec::new(), Vec::new());
        for unknown in open {
            let (store, value) = (&self.store, self.store.value(unknown));
            let (node, sorts) = (snapshot.add(store, value), store.sorts_naming(unknown, store.sorts_of(unknown)));
            let (&sort, others) = sorts.split_first()?;
            parts.push(OpenPart { node, sort, is_generic: value != unknown });
            provisos.extend(others.iter().map(|&sort| Proviso::InSort(node, sort)));
            // A name that the reader cannot see could as well have been another.
            let is_seen = |name: &Term| {
                names.contains(name) || store.as_name(*name).is_some_and(|name| name.origin == Origin::Written)
            };
            let mut avoided: Vec<Term> = store.avoided(unknown).filter(is_seen).collect();
            avoided.sort_unstable();
            avoided.dedup();
            provisos
                .extend(avoided.into_iter().map(|name| Proviso::Fresh { name: snapshot.add(store, name), part: node }));
        }
        waited.into_iter().for_each(|id| provisos.extend(self.provisos(id, &mut snapshot)));
        Some(General { tree: snapshot.tree, values, parts, provisos })
    }

    fn provisos(&mut self, id: u32, snapshot: &mut Snapshot) -> Vec<Proviso> {
        let mut shown = |store: &mut Store<'_>, term| {
            let term = store.resolve(term);
            snapshot.add(store, term)
        };
        match self.store.unknowns.waiting[id as usize].constraint {
            Constraint::Goal(goal, _) => vec![Proviso::Goal(shown(&mut self.store, goal))],
            Constraint::InSorts(term, sorts) => {
                let node = shown(&mut self.store, term);
                self.store.sorts_naming(term, sorts).into_iter().map(|sort| Proviso::InSort(node, sort)).collect()
            }
            Constraint::Condition(site) => {
                let values = self.values_at(site).into_iter().map(|value| Some(shown(&mut self.store, value?)));
                let (rule, premise) = (self.frames[site.frame as usize].compiled.id, site.premise as usize);
                let values = values.collect();
                vec![Proviso::Condition(FailedRule { rule, premise, values, detail: Detail::None, model: None })]
            }
            // These are decided before any generic name is tried.
            Constraint::Swap { .. } | Constraint::Substitute { .. } => Vec::new(),
        }
    }
}

impl Store<'_> {
    /// Few sorts of the term's family that together imply all these, the narrowest first.
    fn sorts_naming(&self, term: Term, demand: SortSet) -> Vec<SortId> {
        let Some(family) = self.family_of(term) else { return Vec::new() };
        let (sorts, core) = (&self.program.sorts, self.table.core());
        let implied = |demand: SortSet, family: FamilyId| sorts.implied(family, demand).unwrap_or(demand);
        let (named, all) = (self.table.sorts.iter().map(|named| named.sort), (0..core.sorts.len() as u32).map(SortId));
        let holds = |sort: &SortId| core.sorts[sort.index()].family == family && demand & sorts.bit(*sort) != 0;
        let mut holding: Vec<SortId> = named.chain(all).filter(holds).collect();
        holding.sort_by_key(|&sort| std::cmp::Reverse(implied(sorts.bit(sort), family).count_ones()));
        let mut chosen = 0;
        holding.retain(|&sort| {
            let is_needed = chosen == 0 || implied(chosen, family) & sorts.bit(sort) == 0;
            chosen |= sorts.bit(sort);
            is_needed
        });
        holding
    }
}
