//! Goes between the values of code and the terms of the table, in both directions.

use super::state::{Evaluator, Run, Stop, is_unknown};
use crate::import::analysis::Role;
use crate::import::code::{Expr, Head, Op, folds};
use crate::import::draft::{Class, FormId, Part, SortId, Term};
use crate::import::translate::types::Constructor;

impl Evaluator<'_, '_> {
    /// `None` where the value alone does not tell.
    pub(super) fn sort_of(&mut self, value: &Expr) -> Option<SortId> {
        match value {
            Expr::Slot(slot) => self.terms[*slot].1,
            Expr::Number(_) => Some(self.builder.integers()),
            Expr::Apply(Head::Op(Op::Cons), parts) => {
                self.sort_of(&parts[1]).or_else(|| self.builder.home_of(parts[0].call()?.0))
            }
            Expr::Apply(Head::Op(Op::Append), parts) => parts.iter().find_map(|part| self.sort_of(part)),
            Expr::Apply(Head::Op(Op::Fold(word)), parts) => self.sort_of(&parts[if *word == "filter" { 2 } else { 1 }]),
            Expr::Apply(Head::Name(name), _) => self.builder.home_of(name),
            _ => None,
        }
    }

    pub(super) fn is_number(&self, sort: SortId) -> bool {
        matches!(self.builder.draft.sorts[self.builder.draft.family(sort)].class, Class::Integers(_))
    }

    /// As [`Self::term`], but a sum stays as it is, which it can on one side of an equation.
    pub(super) fn side(&mut self, value: &Expr, sort: SortId) -> Run<Term> {
        let family = self.builder.draft.family(sort);
        if let Some(value) = self.coerced(value, Some(family))? {
            return self.nested(|this| this.side(&value, sort));
        }
        match value {
            Expr::Number(digits) if self.is_number(sort) => Ok(Term::Number(digits.clone())),
            &Expr::Slot(slot) if self.builder.draft.family(*self.terms[slot].1.get_or_insert(family)) == family => {
                Ok(self.terms[slot].0.clone())
            }
            &Expr::Slot(slot) if self.terms[slot].1.is_some_and(|own| self.is_wrapper(own)) => {
                self.unwrapped(value).and_then(|inside| self.side(&inside, sort))
            }
            _ if self.is_wrapper(sort) => self.nested(|this| this.built(value, family)),
            Expr::Apply(Head::Op(Op::Fold(_)), _) => self.folded(value, Some(sort)),
            Expr::Slot(_) if self.is_list(value) && self.builder.draft.list(sort).is_some() => {
                self.folded(&folds::copy(value), Some(sort))
            }
            Expr::Apply(..) if self.builder.draft.list(sort).is_some() => {
                let mut parts = Vec::new();
                self.flatten(value, family, &mut parts)?;
                Ok(self.list(family, parts))
            }
            Expr::Apply(..) => self.nested(|this| this.built(value, family)),
            _ => Err(Stop::Unread),
        }
    }

    /// A sum gets a name, since the terms of the table may have a `+` of their own.
    pub fn term(&mut self, value: &Expr, sort: SortId) -> Run<Term> {
        let term = self.side(value, sort)?;
        let (Term::BuiltIn(..), &Expr::Slot(slot)) = (&term, value) else { return Ok(term) };
        let name = self.unknown(Some(sort));
        let name = self.side(&name, sort)?;
        self.premises.push(Term::equation(term, name.clone()));
        self.terms[slot].0 = name.clone();
        Ok(name)
    }

    /// The parts are in the order of the code.
    pub(super) fn list(&self, sort: SortId, mut parts: Vec<Part>) -> Term {
        if self.builder.analysis.roles.reversed.contains(&sort) {
            parts.reverse();
        }
        Term::List(sort, parts)
    }

    fn flatten(&mut self, value: &Expr, list: SortId, parts: &mut Vec<Part>) -> Run<()> {
        self.nested(|this| match value.op() {
            Some((Op::Nil, _)) => Ok(()),
            Some((Op::Cons, [entry, rest])) => {
                parts.push(Part::Entry(this.built(entry, list)?));
                this.flatten(rest, list, parts)
            }
            Some((Op::Append, halves)) => halves.iter().try_for_each(|half| this.flatten(half, list, parts)),
            Some((Op::Fold(_), _)) | None if value.call().is_none() => {
                this.side(value, list).map(|rest| parts.push(Part::Splice(rest)))
            }
            _ => Err(Stop::Unread),
        })
    }

    /// The form of a sort, or the entry of a list, that code writes as this value.
    pub(super) fn built(&mut self, value: &Expr, sort: SortId) -> Run<Term> {
        let analysis = self.builder.analysis;
        if let Some((name, [inner])) = value.call() {
            let mut productions = analysis.language.productions.iter().zip(&analysis.roles.roles);
            if productions.any(|(own, role)| own.name == name && *role == Role::Group(false)) {
                return self.side(inner, sort);
            }
        }
        for (form, pattern) in self.builder.patterns_of(sort) {
            let mut found = vec![None; self.builder.draft.forms[form].slots().count()];
            if self.fits(&pattern, value, &mut found)? {
                return self.filled(form, found);
            }
        }
        Err(Stop::Unread)
    }

    fn fits(&mut self, pattern: &Expr, value: &Expr, found: &mut [Option<Expr>]) -> Run<bool> {
        let Expr::Apply(head, parts) = pattern else {
            return pattern.slot().map(|slot| found[slot] = Some(value.clone())).map(|()| true).ok_or(Stop::Unread);
        };
        let Expr::Apply(own, arguments) = self.view(value)? else { return Ok(false) };
        if own != *head || arguments.len() != parts.len() {
            return Ok(false);
        }
        parts.iter().zip(&arguments).try_fold(true, |all, (part, own)| Ok(all && self.fits(part, own, found)?))
    }

    /// Locally nameless code has no argument for a name that a form binds. It may give that name as `[[x e]]`.
    fn filled(&mut self, form: FormId, mut found: Vec<Option<Expr>>) -> Run<Term> {
        let own = &self.builder.draft.forms[form];
        let (sorts, binds): (Vec<SortId>, _) = (own.sorts(), own.binds.clone());
        for (name, scope) in binds {
            if let Some((Op::Abstraction, [bound, body])) = found[scope].clone().as_ref().and_then(Expr::op) {
                found[scope] = Some(body.clone());
                if found[name].replace(bound.clone()).is_some_and(|other| other != *bound) {
                    return Err(Stop::Unread);
                }
            }
        }
        let mut slot = |(value, sort): (Option<Expr>, SortId)| {
            let value = value.or_else(|| self.is_sugar.then(|| self.unknown(Some(sort)))).ok_or(Stop::Unread)?;
            self.term(&value, sort)
        };
        Ok(Term::Form(form, found.into_iter().zip(sorts).map(&mut slot).collect::<Run<_>>()?))
    }

    /// The value with a constructor at its top, which is a choice if it has none yet.
    pub(super) fn view(&mut self, value: &Expr) -> Run<Expr> {
        self.unwrapped(value).and_then(|inside| self.opened_once(&inside))
    }

    /// The pattern of the form that the value has, around its parts.
    pub(super) fn opened_once(&mut self, value: &Expr) -> Run<Expr> {
        if matches!(value, Expr::Apply(head, _) if self.builder.analysis.code.is_constructor(head)) {
            return Ok(value.clone());
        }
        let sort = self.sort_of(value).ok_or(Stop::Unread)?;
        let sort = self.builder.type_sort(sort);
        let term = self.term(value, sort)?;
        if let Some((_, view)) = self.views.iter().find(|own| own.0 == (term.clone(), sort)) {
            return Ok(view.clone());
        }
        let (patterns, is_list) =
            (self.builder.cases_of(sort).ok_or(Stop::Unread)?, self.builder.draft.list(sort).is_some());
        if let Term::Form(form, parts) = term.ungrouped()
            && let Some((_, pattern)) = patterns.iter().find(|own| own.0 == Constructor::Form(*form))
        {
            let sorts = self.builder.draft.forms[*form].sorts();
            let parts: Vec<Expr> = parts.iter().zip(sorts).map(|(part, sort)| self.known(part.clone(), sort)).collect();
            return Ok(self.opened(*form, pattern, parts));
        }
        let (view, shape) = match patterns.get(self.choose(patterns.len() + usize::from(is_list))?) {
            None => (Op::Nil.of([]), Term::List(sort, Vec::new())),
            Some(&(Constructor::Injection(part), ref pattern)) => {
                let inner = self.unknown(Some(part));
                (pattern.with_slots(&|_| inner.clone()), self.side(&inner, part)?)
            }
            Some((Constructor::Form(form), pattern)) => {
                let sorts = self.builder.draft.forms[*form].sorts();
                let parts: Vec<Expr> = sorts.iter().map(|&sort| self.unknown(Some(sort))).collect();
                let slots = parts.iter().zip(sorts).map(|(part, sort)| self.side(part, sort)).collect::<Run<_>>()?;
                let (view, shape) = (self.opened(*form, pattern, parts), Term::Form(*form, slots));
                if is_list {
                    let rest = self.unknown(Some(sort));
                    let parts = vec![Part::Entry(shape), Part::Splice(self.side(&rest, sort)?)];
                    (Op::Cons.of([view, rest]), self.list(sort, parts))
                } else {
                    (view, shape)
                }
            }
        };
        match term.variable().filter(|name| is_unknown(name)) {
            Some(name) => _ = self.shapes.insert(name.to_owned(), shape),
            None => self.premises.push(Term::equation(term.clone(), shape)),
        }
        self.views.push(((term, sort), view.clone()));
        Ok(view)
    }

    /// The pattern around these parts. Under a locally nameless binder, code sees a term with a dangling index.
    fn opened(&self, form: FormId, pattern: &Expr, mut parts: Vec<Expr>) -> Expr {
        for &(name, scope) in &self.builder.draft.forms[form].binds {
            if pattern.parts().all(|part| part.slot() != Some(name)) {
                parts[scope] = Op::Abstraction.of([parts[name].clone(), parts[scope].clone()]);
            }
        }
        pattern.with_slots(&|slot| parts[slot].clone())
    }
}
