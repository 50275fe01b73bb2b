//! Which forms and sorts of a draft the table needs.

use crate::import::draft::{Class, Draft, Form, Kind, Rule, SortId, Term};

/// For each form and each sort of a draft, whether the table has it.
pub struct Contents {
    pub forms: Vec<bool>,
    pub sorts: Vec<bool>,
}

impl Contents {
    pub fn of(draft: &Draft) -> Contents {
        let mut forms: Vec<bool> = draft.forms.iter().map(|form| !form.is_optional).collect();
        let mut owners: Vec<usize> =
            (0..forms.len()).filter(|&form| forms[form] && draft.forms[form].sort().is_none()).collect();
        while let Some(owner) = owners.pop() {
            for form in
                draft.rules.iter().filter(|rule| rule.owner == owner).flat_map(Rule::terms).filter_map(Term::form)
            {
                owners.extend((!std::mem::replace(&mut forms[form], true)).then_some(form));
            }
        }
        let slots = |form: &Form| {
            form.slots()
                .map(|(sort, _)| sort)
                .chain(if let Kind::Function(sort, _) = form.kind { Some(sort) } else { None })
                .collect::<Vec<_>>()
        };
        let mut pending: Vec<SortId> = (0..draft.sorts.len()).filter(|&sort| !draft.sorts[sort].is_optional).collect();
        pending.extend(
            draft
                .forms
                .iter()
                .zip(&forms)
                .filter(|(form, is_shown)| **is_shown && form.sort().is_none())
                .flat_map(|(form, _)| slots(form)),
        );
        let terms = draft.rules.iter().filter(|rule| forms[rule.owner]).flat_map(Rule::terms);
        let integers = draft.sorts.iter().position(|sort| matches!(sort.class, Class::Integers(_)));
        pending.extend(terms.filter_map(|term| match term {
            Term::Variable(name) => draft.sort_of(name),
            Term::Number(_) => integers,
            _ => term.form().and_then(|form| draft.forms[form].sort()),
        }));
        let mut sorts = vec![false; draft.sorts.len()];
        while let Some(sort) = pending.pop() {
            if !std::mem::replace(&mut sorts[sort], true) {
                let parts = (0..sorts.len()).filter(|&part| {
                    draft.family(part) == sort
                        && !(draft.sorts[part].is_optional && matches!(draft.sorts[part].class, Class::Alias))
                });
                pending.extend(
                    parts.chain([draft.family(sort)]).chain(draft.forms_of(sort).flat_map(|(_, form)| slots(form))),
                );
            }
        }
        for (form, is_shown) in draft.forms.iter().zip(&mut forms) {
            *is_shown &= form.sort().is_none_or(|sort| sorts[sort]);
        }
        Contents { forms, sorts }
    }
}
