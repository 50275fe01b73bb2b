//! What the grammar says of all terms of a sort or a family.

use super::super::core_table::{Class, CoreTable, FamilyId, FormId, Member, SortId};

pub struct Sorts {
    /// Whether each term of the first sort is in the second.
    is_within: Vec<Vec<bool>>,
    /// For each sort, and each family, the families of the terms that can stand in it outside a binder's slot.
    inside_sort: Vec<Vec<bool>>,
    inside_family: Vec<Vec<bool>>,
}

impl Sorts {
    /// Terms are finite, so an inclusion holds if it holds of each node whenever it does of the children.
    pub fn new(core: &CoreTable) -> Sorts {
        let (sorts, count) = (&core.sorts, core.sorts.len());
        let is_within = greatest(count, count, |known, a, b| {
            let covers = |ours: &Member, theirs: &Member| match (ours, theirs) {
                (Member::Node(f, ours), Member::Node(g, theirs)) => {
                    f == g && ours.iter().zip(theirs).all(|(a, b)| known[a.index()][b.index()])
                }
                _ => ours == theirs,
            };
            sorts[a].family == sorts[b].family
                && sorts[a].members.iter().all(|ours| sorts[b].members.iter().any(|theirs| covers(ours, theirs)))
        });
        let open_slots = |form: FormId| {
            let form = &core.forms[form.index()];
            (0..form.slots.len()).filter(|&slot| !form.is_binder(slot))
        };
        let outside_sort = greatest(count, core.families.len(), |known, sort, family| {
            let lacks = |member: &Member| match member {
                Member::Node(form, parts) => open_slots(*form).all(|slot| known[parts[slot].index()][family]),
                _ => true,
            };
            sorts[sort].family.index() != family && sorts[sort].members.iter().all(lacks)
        });
        let outside_family = greatest(core.families.len(), core.families.len(), |known, outer, family| {
            let mut forms = (0..).map(FormId).zip(&core.forms).filter(|(_, form)| form.family.index() == outer);
            outer != family
                && forms.all(|(id, form)| open_slots(id).all(|slot| known[form.slots[slot].index()][family]))
        });
        let flipped = |rows: Vec<Vec<bool>>| rows.iter().map(|row| row.iter().map(|is| !is).collect()).collect();
        let (inside_sort, inside_family) = (flipped(outside_sort), flipped(outside_family));
        Sorts { is_within, inside_sort, inside_family }
    }

    pub fn is_within(&self, part: SortId, whole: SortId) -> bool {
        self.is_within[part.index()][whole.index()]
    }

    pub fn sort_may_hold(&self, sort: SortId, inner: FamilyId) -> bool {
        self.inside_sort[sort.index()][inner.index()]
    }

    pub fn family_may_hold(&self, family: FamilyId, inner: FamilyId) -> bool {
        self.inside_family[family.index()][inner.index()]
    }
}

/// The greatest relation whose pairs all pass the test.
fn greatest(rows: usize, columns: usize, test: impl Fn(&[Vec<bool>], usize, usize) -> bool) -> Vec<Vec<bool>> {
    let (mut known, mut has_changed) = (vec![vec![true; columns]; rows], true);
    while std::mem::take(&mut has_changed) {
        for (row, column) in (0..rows).flat_map(|row| (0..columns).map(move |column| (row, column))) {
            if known[row][column] && !test(&known, row, column) {
                (known[row][column], has_changed) = (false, true);
            }
        }
    }
    known
}
