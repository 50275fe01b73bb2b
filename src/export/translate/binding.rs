//! Which terms can hold which names, and where those can be bound.

use crate::export::error::ExportError;
use crate::verifier::core_table::{Class, CoreTable, FamilyId, Form, FormId, KindId, Member, SortId};

/// A family of names, and a family of terms.
type Pair = (FamilyId, FamilyId);

pub struct Binding {
    /// For each family, its forms.
    forms: Vec<Vec<FormId>>,
    /// `[a][b]`: a term of `a` can have one of `b` in it, other than at a binder.
    reaches: Vec<Vec<bool>>,
    /// The forms of the second family can stand under a binder for the first.
    scoped: Vec<Pair>,
    /// For each family of names that some form binds, the kind of those names.
    bound_kinds: Vec<(FamilyId, KindId)>,
}

/// The slots that a locally nameless term has: all but the binders.
pub fn fields(form: &Form) -> impl Iterator<Item = (usize, FamilyId)> {
    form.slots.iter().copied().enumerate().filter(|&(slot, _)| !form.is_binder(slot))
}

pub fn family_ids(core: &CoreTable) -> impl Iterator<Item = FamilyId> + use<> {
    (0..core.families.len() as u32).map(FamilyId)
}

pub fn kinds_in(core: &CoreTable, sort: SortId) -> impl Iterator<Item = KindId> {
    let members = core.sorts[sort.index()].members.iter();
    members.filter_map(|member| if let Member::Name(kind) = member { Some(*kind) } else { None })
}

/// Whether a term of the sort can have a name of the family in it.
pub fn sort_holds(core: &CoreTable, sort: SortId, names: FamilyId) -> bool {
    let (mut reached, mut next) = (vec![sort], 0);
    while let Some(&sort) = reached.get(next) {
        for member in &core.sorts[sort.index()].members {
            let Member::Node(form, children) = member else { continue };
            for (slot, _) in fields(&core.forms[form.index()]) {
                reached.extend((!reached.contains(&children[slot])).then_some(children[slot]));
            }
        }
        next += 1;
    }
    reached.iter().any(|sort| core.sorts[sort.index()].family == names)
}

impl Binding {
    pub fn new(core: &CoreTable) -> Result<Binding, ExportError> {
        let mut forms = vec![Vec::new(); core.families.len()];
        (0..).zip(&core.forms).for_each(|(id, form)| forms[form.family.index()].push(FormId(id)));
        let reach = |start: FamilyId| {
            let (mut is_reached, mut pending) = (vec![false; core.families.len()], vec![start]);
            while let Some(family) = pending.pop() {
                if !std::mem::replace(&mut is_reached[family.index()], true) {
                    let inside = forms[family.index()].iter().flat_map(|form| fields(&core.forms[form.index()]));
                    pending.extend(inside.map(|(_, family)| family));
                }
            }
            is_reached
        };
        let reaches: Vec<Vec<bool>> = family_ids(core).map(reach).collect();
        let mut scoped = Vec::new();
        for form in &core.forms {
            for &(binder, scope) in &form.binds {
                let inside = family_ids(core).filter(|own| reaches[form.slots[scope].index()][own.index()]);
                // A name that is itself the scope is in a slot of the binding form.
                let own = (form.slots[scope] == form.slots[binder]).then_some(form.family);
                scoped.extend(inside.chain(own).map(|family| (form.slots[binder], family)));
            }
        }
        scoped.sort_unstable();
        scoped.dedup();
        Ok(Binding { forms, reaches, scoped, bound_kinds: bound_kinds(core)? })
    }

    pub fn forms_of(&self, family: FamilyId) -> &[FormId] {
        &self.forms[family.index()]
    }

    pub fn reaches(&self, outer: FamilyId, inner: FamilyId) -> bool {
        self.reaches[outer.index()][inner.index()]
    }

    /// Whether the forms of the family have a `Ref` where they have one of these names, and not the bare name.
    pub fn has_refs(&self, names: FamilyId, family: FamilyId) -> bool {
        self.scoped.binary_search(&(names, family)).is_ok()
    }

    /// Whether a term of the family can have an index for these names in it.
    pub fn has_indices(&self, core: &CoreTable, names: FamilyId, family: FamilyId) -> bool {
        let is_inside = |&&(own, inner): &&Pair| own == names && self.reaches(family, inner);
        let mut inside = self.scoped.iter().filter(is_inside);
        core.families[family.index()].class == Class::Forms
            && inside.any(|&(_, inner)| inner != names && self.reaches(inner, names))
    }

    pub fn bound_kind(&self, names: FamilyId) -> Option<KindId> {
        self.bound_kinds.iter().find(|(family, _)| *family == names).map(|&(_, kind)| kind)
    }
}

/// An index does not say of which kind its name is, so all that are bound have to be of one.
fn bound_kinds(core: &CoreTable) -> Result<Vec<(FamilyId, KindId)>, ExportError> {
    let mut found: Vec<(FamilyId, KindId)> = Vec::new();
    for member in core.sorts.iter().flat_map(|sort| &sort.members) {
        let Member::Node(form, children) = member else { continue };
        for kind in core.forms[form.index()].binders().flat_map(|binder| kinds_in(core, children[binder])) {
            let family = core.kinds[kind.index()].family;
            match found.iter().find(|(own, _)| *own == family) {
                None => found.push((family, kind)),
                Some(&(_, known)) if known == kind => {}
                Some(_) => return Err(ExportError::BindsSeveralKinds(core.families[family.index()].name.clone())),
            }
        }
    }
    Ok(found)
}
