//! A fold stays a value until it is known which sort it has to give. It then becomes a function of the table, whose
//! slots are the terms that its step and its start have, and the list.

use super::state::{Evaluator, Run, Scope, Stop};
use crate::import::code::folds::{ENTRY, REST};
use crate::import::code::{Branch, Expr, Op};
use crate::import::draft::{SortId, Term};

impl Evaluator<'_, '_> {
    pub(super) fn fold(&mut self, fold: Op, operands: &[Expr], scope: &Scope) -> Run<Expr> {
        let [step, start, list] = operands else { return Err(Stop::Unread) };
        let size = |name: &String| scope.iter().rfind(|own| own.0 == *name).map_or(0, |own| own.1.parts().count());
        self.spend(step.parts().map(|part| if let Expr::Local(name) = part { size(name) } else { 1 }).sum())?;
        let (start, list) = (self.value(start, scope)?, self.value(list, scope)?);
        Ok(fold.of([step.with_locals(scope), start, self.listed(&list)?]))
    }

    /// The call that gives the value of a fold. Without a sort for its result, it is a premise.
    pub(super) fn folded(&mut self, value: &Expr, result: Option<SortId>) -> Run<Term> {
        let Some((fold @ Op::Fold(word), [step, start, list])) = value.op() else { return Err(Stop::Unread) };
        let mut slots: Vec<usize> = Vec::new();
        for slot in step.parts().chain(start.parts()).filter_map(Expr::slot) {
            slots.extend(Some(slot).filter(|slot| !slots.contains(slot)));
        }
        let position = |slot: usize| Expr::Slot(slots.iter().take_while(|&&own| own != slot).count());
        let [step, start] = [step, start].map(|own| own.with_slots(&position));
        let [entry, later] = [ENTRY, "#later"].map(|name| Expr::Local(name.to_owned()));
        let rest = (REST.to_owned(), fold.of([step.clone(), start.clone(), later.clone()]));
        let longer = step.as_lambda().ok_or(Stop::Unread)?.body.with_locals(&[rest]);
        let branches = [(Op::Nil.of([]), start), (Op::Cons.of([entry, later]), longer)];
        let branches = branches.map(|(pattern, body)| Branch { patterns: vec![pattern], body });
        let body = Expr::Match(vec![Expr::Slot(slots.len())], branches.into());

        let arguments: Vec<Expr> = slots.iter().map(|&slot| Expr::Slot(slot)).chain([list.clone()]).collect();
        let sorts: Option<Vec<SortId>> = arguments.iter().map(|own| self.sort_of(own)).collect();
        let form = sorts.and_then(|sorts| self.builder.fold(word, body, &sorts, result)).ok_or(Stop::Unread)?;
        self.form(form, &arguments)
    }
}
