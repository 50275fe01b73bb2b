//! The general form of an answer: its open parts, and the conditions under which any terms may fill them.

use crate::engine::evidence::Snapshot;
use crate::engine::observers::{Detail, FailedRule};
use crate::engine::search::{Frame, Machine};
use crate::engine::terms::{Constraint, Look, Origin, SortSet, Store, Term};
use crate::syntax::{NodeId, Tree};
use crate::verifier::core_table::{FamilyId, MetaId, SortId};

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

/// `asked` is the resolved tuple of the goal's unknowns, on a branch where no constraint is left.
pub fn general(machine: &mut Machine<'_>, asked: Term) -> Option<General> {
    let (mut snapshot, mut names, mut open) = (Snapshot::new(&[]), Vec::new(), Vec::new());
    machine.store.look(asked, None, |store, term| {
        names.extend(store.as_name(term).map(|_| term));
        open.extend(store.is_unknown(term).then_some(term));
        Look::Inside
    });
    // A generic name keeps the sorts and the freshness conditions of the unknown that it replaced.
    let mut waited = Vec::new();
    for generalised in &machine.branch.generalised {
        let is_shown = |&unknown: &Term| {
            let name = machine.store.child(machine.store.value(unknown), 0);
            names.contains(&name) && machine.store.as_name(name).is_some_and(|name| name.origin != Origin::Fresh)
        };
        let before = open.len();
        open.extend(generalised.unknowns.iter().copied().filter(is_shown));
        waited.extend(generalised.constraints.iter().filter(|_| open.len() > before));
    }
    for &unknown in &open {
        if machine.store.value(unknown) == unknown
            && let Some(generic) = machine.store.generic_for(unknown)
        {
            machine.store.unify(unknown, generic);
        }
    }
    let asked = machine.store.resolve(asked);
    let values = machine.store.children(asked).iter().map(|&value| snapshot.add(&machine.store, value)).collect();
    let (mut parts, mut provisos) = (Vec::new(), Vec::new());
    for unknown in open {
        let (store, value) = (&machine.store, machine.store.value(unknown));
        let (node, sorts) = (snapshot.add(store, value), sorts_naming(machine, unknown, store.sorts_of(unknown)));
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
        provisos.extend(avoided.into_iter().map(|name| Proviso::Fresh { name: snapshot.add(store, name), part: node }));
    }
    waited.into_iter().for_each(|id| provisos.extend(provisos_of(machine, id, &mut snapshot)));
    Some(General { tree: snapshot.tree, values, parts, provisos })
}

fn provisos_of(machine: &mut Machine<'_>, id: u32, snapshot: &mut Snapshot) -> Vec<Proviso> {
    let mut shown = |store: &mut Store<'_>, term| {
        let term = store.resolve(term);
        snapshot.add(store, term)
    };
    match machine.store.constraints[id].constraint {
        Constraint::Goal(goal, _) => vec![Proviso::Goal(shown(&mut machine.store, goal))],
        Constraint::InSorts(term, sorts) => {
            let node = shown(&mut machine.store, term);
            sorts_naming(machine, term, sorts).into_iter().map(|sort| Proviso::InSort(node, sort)).collect()
        }
        Constraint::Condition(site) => {
            let Frame { plan, instance, .. } = machine.branch.frames[site.frame as usize];
            let value =
                |meta| instance.known(&machine.store, MetaId(meta)).map(|value| shown(&mut machine.store, value));
            let (rule, premise, values) =
                (plan.id, site.premise as usize, (0..plan.metas.each.len() as u32).map(value).collect());
            vec![Proviso::Condition(FailedRule { rule, premise, values, detail: Detail::None, model: None })]
        }
        // These are decided before any generic name is tried.
        Constraint::Swap { .. } | Constraint::Substitute { .. } => Vec::new(),
    }
}

/// Few sorts of the term's family that together imply all these, the narrowest first.
fn sorts_naming(machine: &Machine<'_>, term: Term, demand: SortSet) -> Vec<SortId> {
    let Some(family) = machine.store.family_of(term) else { return Vec::new() };
    let (sorts, core) = (&machine.store.signature.sorts, machine.table.core());
    let implied = |demand: SortSet, family: FamilyId| sorts.implied(family, demand).unwrap_or(demand);
    let (named, all) = (machine.table.sorts.iter().map(|named| named.sort), (0..core.sorts.len() as u32).map(SortId));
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
