//! Quick looks at whether a pattern could match a term. They change nothing.

use super::metas::Metas;
use crate::engine::terms::{SortSet, Store, Term};
use crate::verifier::core_table::{FormId, Pattern};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Fit {
    Never,
    Maybe,
    /// The term is an instance of the pattern, if no metavariable is repeated.
    AsItIs,
}

/// What a pattern asks of a term, but for its repeated metavariables.
#[derive(Debug)]
// A tag of its own is quicker to test than one that is folded into the vector.
#[repr(u8)]
pub enum Probe {
    Sorts(SortSet),
    /// With the children that it asks something of.
    Form(FormId, Vec<(usize, Probe)>),
    Integer,
}

/// What probes look at in a term.
#[derive(Clone, Copy, Default)]
pub struct Top {
    term: Term,
    form: Option<FormId>,
    is_unknown: bool,
    sorts: SortSet,
}

impl Top {
    #[inline(always)]
    pub fn of(store: &Store<'_>, term: Term) -> Top {
        let term = store.value(term);
        Top { term, form: store.form(term), is_unknown: store.is_unknown(term), sorts: store.sorts_of(term) }
    }
}

impl Probe {
    pub fn all(patterns: &[Pattern], metas: &Metas) -> Vec<(usize, Probe)> {
        let probe = |pattern: &Pattern| match pattern {
            Pattern::Meta(meta) => Some(metas.each[meta.index()].sorts).filter(|&sorts| sorts != 0).map(Probe::Sorts),
            Pattern::Node(form, parts) => Some(Probe::Form(*form, Probe::all(parts, metas))),
            Pattern::Integer(_) => Some(Probe::Integer),
        };
        patterns.iter().enumerate().filter_map(|(slot, pattern)| Some((slot, probe(pattern)?))).collect()
    }

    #[inline(always)]
    pub fn fit(&self, store: &Store<'_>, top: Top) -> Fit {
        let maybe_if = |possible: bool| if possible { Fit::Maybe } else { Fit::Never };
        match *self {
            Probe::Sorts(sorts) if top.sorts & sorts == sorts => Fit::AsItIs,
            Probe::Sorts(sorts) => maybe_if(store.may_be(top.term, sorts)),
            Probe::Form(form, _) if top.form != Some(form) => {
                maybe_if(top.is_unknown && top.sorts & !store.forms[form.index()].possible == 0)
            }
            Probe::Form(_, ref parts) if parts.is_empty() => Fit::AsItIs,
            Probe::Form(_, ref parts) => fit_children(store, parts, top.term),
            Probe::Integer => Fit::Maybe,
        }
    }
}

fn fit_children(store: &Store<'_>, probes: &[(usize, Probe)], term: Term) -> Fit {
    let (mut worst, children) = (Fit::AsItIs, store.children(term));
    for (slot, probe) in probes {
        worst = worst.min(probe.fit(store, Top::of(store, children[*slot])));
    }
    worst
}
