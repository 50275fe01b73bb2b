//! The metavariables of a rule or a clause.

use crate::engine::terms::{Origin, Signature, SortSet, Spelling, Store, Term};
use crate::verifier::core_table::{CoreTable, FamilyId, KindId, MetaId, Metavariable, Pattern};

#[derive(Debug)]
pub struct Metas {
    pub each: Vec<Meta>,
    pub bound: Vec<MetaId>,
}

#[derive(Debug)]
pub struct Meta {
    pub family: FamilyId,
    /// Without those that hold its whole family.
    pub sorts: SortSet,
    pub is_bound: bool,
    /// For a name: the kinds that it can have, and how a fresh one is spelled.
    pub kinds: Vec<KindId>,
    pub stem: String,
    /// For a bound name that the rule only substitutes for: the metavariables in its scope. Such a name need not be
    /// fresh during the search, and is renamed afterwards where the verifier would object.
    pub substituted_in: Option<Vec<MetaId>>,
}

impl Metas {
    pub fn new(core: &CoreTable, signature: &Signature, metavariables: &[Metavariable], bound: Vec<MetaId>) -> Metas {
        let meta = |(id, meta): (u32, &Metavariable)| {
            let demand = meta.sort.map_or(0, |sort| signature.sorts.bit(sort));
            let fits = |kind: &KindId| {
                core.kinds[kind.index()].family == meta.family
                    && signature.sorts.of_kind[kind.index()] & demand == demand
            };
            let kinds: Vec<KindId> = (0..core.kinds.len() as u32).map(KindId).filter(fits).collect();
            // A metavariable of a frame is called `frame.name.position`.
            let stem = if kinds.is_empty() {
                String::new()
            } else {
                Signature::stem(meta.name.rsplit('.').nth(1).unwrap_or(&meta.name))
            };
            let implied = if demand == 0 { 0 } else { signature.sorts.implied(meta.family, demand).unwrap_or(demand) };
            let sorts = implied & !signature.sorts.of_all[meta.family.index()];
            Meta {
                family: meta.family,
                sorts,
                is_bound: bound.contains(&MetaId(id)),
                kinds,
                stem,
                substituted_in: None,
            }
        };
        Metas { each: (0..).zip(metavariables).map(meta).collect(), bound }
    }

    /// Sorts that hold every instance of the pattern.
    pub fn sorts_of(&self, signature: &Signature, pattern: &Pattern) -> SortSet {
        match pattern {
            Pattern::Meta(id) => {
                self.each[id.index()].sorts | signature.sorts.of_all[self.each[id.index()].family.index()]
            }
            Pattern::Integer(_) => signature.sorts.of_integers,
            Pattern::Node(form, parts) => {
                let children: Vec<SortSet> = parts.iter().map(|part| self.sorts_of(signature, part)).collect();
                signature.sorts.of_node(*form, |slot| children[slot])
            }
        }
    }
}

impl Meta {
    /// A fresh name that is spelled after it.
    pub fn fresh<'p>(&'p self, store: &mut Store<'p>, kind: KindId) -> Term {
        store.name(kind, Spelling::Table(&self.stem), Origin::Fresh)
    }
}
