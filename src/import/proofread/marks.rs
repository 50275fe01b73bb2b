//! Ott tells forms apart by the sorts of their metavariables, and a goal has none: any name can be of any sort. So a
//! form that a goal could not tell from another gets a keyword.

use rustc_hash::FxHashSet;

use crate::import::draft::{Class, Draft, Form, FormId, Kind, Piece, SortId};

/// A form as a goal sees it. The slots of names are all alike.
type Outline = Vec<Result<String, Option<SortId>>>;

fn outline(draft: &Draft, form: &Form) -> Outline {
    let piece = |piece: &Piece| match piece {
        Piece::Token(text) => Ok(text.clone()),
        &Piece::Slot(sort, _) => {
            let is_name = matches!(draft.sorts[draft.family(sort)].class, Class::Names) && form.sort().is_some();
            Err(Some(draft.family(sort)).filter(|_| !is_name))
        }
    };
    form.mark.iter().cloned().map(Ok).chain(form.pieces.iter().map(piece)).collect()
}

fn empty_list(draft: &Draft, sort: SortId) -> Option<Outline> {
    draft.list(sort).map(|_| vec![Ok(".".to_owned())])
}

pub fn mark_twins(draft: &mut Draft) {
    let bound: FxHashSet<SortId> = draft
        .forms
        .iter()
        .flat_map(|form| form.binds.iter().filter_map(|bind| Some(form.slots().nth(bind.0)?.0)))
        .collect();
    // Substitution needs the form of a variable as it is, so those choose first.
    let mut order: Vec<FormId> = (0..draft.forms.len()).collect();
    order.sort_by_key(|&id| draft.forms[id].injected().is_none_or(|sort| !bound.contains(&sort)));
    let mut seen = FxHashSet::default();
    for &id in &order {
        let form = &draft.forms[id];
        let has_token = form.pieces.iter().any(|piece| matches!(piece, Piece::Token(_)));
        let is_call = matches!(form.kind, Kind::Function(..));
        let is_twin = !seen.insert((form.sort(), is_call, outline(draft, form)));
        if is_twin || form.pieces.is_empty() || (form.sort().is_none() && !has_token) || looks_grouped(draft, form) {
            draft.mark(id);
        }
    }
    order.sort_by_key(|&id| {
        draft.forms[id].injected().is_some_and(|sort| !matches!(draft.sorts[sort].class, Class::Names))
    });
    for sort in 0..draft.sorts.len() {
        let mut seen: FxHashSet<Outline> = empty_list(draft, sort).into_iter().collect();
        for &id in order.iter().filter(|&&id| draft.forms[id].sort() == Some(sort)).collect::<Vec<_>>() {
            match reachable(draft, id).filter(|own| own.is_disjoint(&seen)) {
                Some(own) => seen.extend(own),
                None => _ = draft.mark(id),
            }
        }
    }
}

/// As `(e)`, or `(e1, ..., en)` with one entry.
fn looks_grouped(draft: &Draft, form: &Form) -> bool {
    let [Piece::Token(open), Piece::Slot(inside, _), Piece::Token(close)] = &form.pieces[..] else { return false };
    let holds_own = |(_, entry): (FormId, &Form)| entry.injected().map(|sort| draft.family(sort)) == form.sort();
    let is_list_of_own = draft.list(*inside).is_some() && draft.forms_of(draft.family(*inside)).any(holds_own);
    (open.as_str(), close.as_str()) == ("(", ")") && (is_list_of_own || Some(draft.family(*inside)) == form.sort())
}

/// What a term of this form can look like, through any forms without a token. `None` if they lead back to its sort.
fn reachable(draft: &Draft, id: FormId) -> Option<FxHashSet<Outline>> {
    let (mut outlines, mut pending, mut visited) = (FxHashSet::default(), vec![id], Vec::new());
    while let Some(next) = pending.pop() {
        let form = &draft.forms[next];
        let inside = form.injected().map(|sort| draft.family(sort));
        match inside.filter(|&sort| matches!(draft.sorts[sort].class, Class::Forms | Class::List(_))) {
            None => _ = outlines.insert(outline(draft, form)),
            Some(sort) if Some(sort) == draft.forms[id].sort() => return None,
            Some(sort) if visited.contains(&sort) => {}
            Some(sort) => {
                visited.push(sort);
                outlines.extend(empty_list(draft, sort));
                pending.extend(draft.forms_of(sort).map(|(inner, _)| inner));
            }
        }
    }
    Some(outlines)
}
