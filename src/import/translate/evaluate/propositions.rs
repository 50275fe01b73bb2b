//! Evaluates the code of formulas: it finds premises under which a proposition holds, or fails.

use super::state::{Evaluator, Run, Scope, Stop, is_unknown};
use crate::import::code::{Expr, Head, Op, Parameter, folds};
use crate::import::draft::{Class, Kind, Part, SortId, Term};

fn truth(is_so: bool) -> Run<()> {
    if is_so { Ok(()) } else { Err(Stop::Impossible) }
}

impl Evaluator<'_, '_> {
    pub fn assume(&mut self, proposition: &Expr, scope: &Scope, holds: bool) -> Run<()> {
        self.nested(|this| match proposition {
            Expr::Match(subjects, branches) => {
                let (body, scope) = this.select(subjects, branches, scope)?;
                this.assume(body, &scope, holds)
            }
            Expr::Exists(names, body) | Expr::Forall(names, body) => {
                if holds != matches!(proposition, Expr::Exists(..)) {
                    return this.assume_none(proposition, scope, !holds);
                }
                let scope = this.with_unknowns(names, scope)?;
                this.assume(body, &scope, holds)
            }
            Expr::Apply(Head::Op(op), operands) => this.assume_op(*op, operands, scope, holds),
            Expr::Apply(Head::Name(name), arguments) => {
                let arguments = this.values(arguments, scope)?;
                if let Some((body, scope)) = this.unfolding(name, &arguments) {
                    return this.assume(body, &scope, holds);
                }
                this.ask(name, &arguments, holds)
            }
            Expr::Slot(_) | Expr::Local(_) | Expr::Number(_) => {
                let value = this.value(proposition, scope)?;
                match this.view(&value)?.op() {
                    Some((op @ (Op::True | Op::False), _)) => truth((op == Op::True) == holds),
                    _ => Err(Stop::Unread),
                }
            }
        })
    }

    /// Premises can only say that there is a value. That there is none is the negation of a judgment of its own.
    fn assume_none(&mut self, proposition: &Expr, scope: &Scope, holds: bool) -> Run<()> {
        let (terms, views, known) = (self.terms.clone(), self.views.len(), self.terms.len());
        let outer = (std::mem::take(&mut self.premises), self.choices.take(), self.shapes.len());
        let outcome = self.assume(proposition, scope, holds);
        let premises: Vec<Term> =
            std::mem::replace(&mut self.premises, outer.0).iter().map(|own| self.shaped(own)).collect();
        self.choices = outer.1;
        self.views.truncate(views);
        if outcome.is_err()
            || self.shapes.len() != outer.2
            || self.terms[..known].iter().map(|own| &own.0).ne(terms.iter().map(|own| &own.0))
        {
            return Err(Stop::Unread);
        }
        let is_outer =
            |name: &&str| self.terms[known..].iter().all(|own| own.0.variable() != Some(name) || !is_unknown(name));
        let slots: Vec<&str> = premises.iter().flat_map(Term::variables).filter(is_outer).collect();
        let sort = |name: &str| self.terms.iter().find(|own| own.0.variable() == Some(name) && is_unknown(name))?.1;
        let some =
            self.builder.lifted("some", &slots, std::slice::from_ref(&premises), &sort).map_err(|_| Stop::Unread)?;
        self.require(some, false);
        Ok(())
    }

    pub fn with_unknowns(&mut self, names: &[Parameter], scope: &Scope) -> Run<Scope> {
        let mut scope = scope.clone();
        for (name, annotation) in names {
            let sort = annotation.as_ref().and_then(|annotation| self.builder.sort_of_type(annotation));
            scope.push((name.clone(), self.unknown(sort)));
        }
        Ok(scope)
    }

    fn ask(&mut self, name: &str, arguments: &[Expr], holds: bool) -> Run<()> {
        let (form, call) = self.call(name, arguments)?;
        if !matches!(self.builder.draft.forms[form].kind, Kind::Judgment(_) | Kind::Predicate) {
            return Err(Stop::Unread);
        }
        self.require(call, holds);
        Ok(())
    }

    /// Does all of these, or else the one that it chooses.
    fn all_or_one(&mut self, is_all: bool, count: usize, run: impl Fn(&mut Self, usize) -> Run<()>) -> Run<()> {
        if is_all {
            return (0..count).try_for_each(|position| run(self, position));
        }
        let position = self.choose(count)?;
        run(self, position)
    }

    fn assume_op(&mut self, op: Op, operands: &[Expr], scope: &Scope, holds: bool) -> Run<()> {
        let is_truth = |side: &Expr| side.op().map(|own| own.0).filter(|op| matches!(op, Op::True | Op::False));
        match (op, operands) {
            (Op::True | Op::False, []) => truth((op == Op::True) == holds),
            (Op::Fold(_), _) => {
                let value = self.fold(op, operands, scope)?;
                self.folded(&value, None).map(|call| self.require(call, holds))
            }
            (Op::Not, [inner]) => self.assume(inner, scope, !holds),
            (Op::And | Op::Or, sides) => {
                self.all_or_one((op == Op::And) == holds, 2, |this, side| this.assume(&sides[side], scope, holds))
            }
            (Op::Implies, sides) => {
                self.all_or_one(!holds, 2, |this, side| this.assume(&sides[side], scope, holds == (side == 1)))
            }
            (Op::Iff, [first, last]) => {
                let is_so = self.choose(2)? == 0;
                self.assume(first, scope, is_so).and_then(|()| self.assume(last, scope, is_so == holds))
            }
            (Op::Equal, [call @ Expr::Apply(..), result]) if is_truth(result).is_some() && is_truth(call).is_none() => {
                self.assume(call, scope, holds == (is_truth(result) == Some(Op::True)))
            }
            (Op::Equal, [call @ Expr::Apply(Head::Name(name), _), result]) => {
                let result = self.value(result, scope)?;
                self.expect(name, &result);
                let call = self.value(call, scope)?;
                self.equal([&call, &result], holds)
            }
            _ => match (op, &self.values(operands, scope)?[..]) {
                (Op::Equal, [left, right]) => self.equal([left, right], holds),
                (Op::In, [element, collection]) => {
                    self.listed(collection).and_then(|own| self.member(element, &own, holds))
                }
                (Op::Less, [small, large]) => {
                    let (sort, _) = self.numbers([small, large])?;
                    let sides = vec![self.term(small, sort)?, self.term(large, sort)?];
                    self.require(Term::BuiltIn("_ < _", sides), holds);
                    Ok(())
                }
                (Op::Is(subsort), [value]) => {
                    let any = self.unknown(Some(subsort));
                    let sides = vec![self.term(value, subsort)?, self.term(&any, subsort)?];
                    self.require(Term::BuiltIn("_ is _", sides), holds);
                    Ok(())
                }
                _ => Err(Stop::Unread),
            },
        }
    }

    /// Notes the sort of the result of a function that does not say it.
    fn expect(&mut self, function: &str, result: &Expr) {
        let analysis = self.builder.analysis;
        if analysis.code.function(function).is_none_or(|own| own.result.is_some() || !own.is_recursive) {
            return;
        }
        let sort = match result.op() {
            Some((Op::Some, [inside])) => self.sort_of(inside).and_then(|sort| {
                let name = Expr::named(&analysis.language.categories.get(sort)?.roots[0], Vec::new());
                self.builder.sort_of_type(&Expr::named("option", vec![name]))
            }),
            _ => self.sort_of(result),
        };
        self.builder.results.extend(sort.map(|sort| (function.to_owned(), self.builder.draft.family(sort))));
    }

    fn equal(&mut self, sides: [&Expr; 2], holds: bool) -> Run<()> {
        let code = &self.builder.analysis.code;
        let sorts = sides.map(|side| self.sort_of(side).map(|sort| self.builder.draft.family(sort)));
        let is_name = |sort: SortId| matches!(self.builder.draft.sorts[sort].class, Class::Names);
        match (sorts, sides) {
            ([Some(left), Some(right)], _) if left != right && !self.is_wrapper(left) && !self.is_wrapper(right) => {
                let are_atoms =
                    [left, right].iter().all(|&sort| is_name(sort) && self.builder.analysis.language.is_nameless(sort));
                if are_atoms { truth(!holds) } else { Err(Stop::Unread) }
            }
            ([Some(sort), _] | [_, Some(sort)], _) => {
                let equation = Term::equation(self.side(sides[0], sort)?, self.side(sides[1], sort)?);
                self.require(equation, holds);
                Ok(())
            }
            (_, [Expr::Apply(head, left), Expr::Apply(other, right)])
                if code.is_constructor(head) && code.is_constructor(other) =>
            {
                if head != other || left.len() != right.len() {
                    return truth(!holds);
                }
                self.all_or_one(holds, left.len(), |this, at| this.equal([&left[at], &right[at]], holds))
            }
            _ => Err(Stop::Unread),
        }
    }

    fn member(&mut self, element: &Expr, collection: &Expr, holds: bool) -> Run<()> {
        self.nested(|this| match collection.op() {
            Some((Op::Nil, _)) => truth(!holds),
            Some((Op::Cons, [only, rest])) if rest.op().is_some_and(|own| own.0 == Op::Nil) => {
                this.equal([element, only], holds)
            }
            Some((Op::Cons, [first, rest])) => this.all_or_one(!holds, 2, |this, side| match side {
                0 => this.equal([element, first], holds),
                _ => this.member(element, rest, holds),
            }),
            Some((Op::Append | Op::Union, halves)) => {
                this.all_or_one(!holds, 2, |this, side| this.member(element, &halves[side], holds))
            }
            Some((Op::Domain, [list])) => this.declared(element, list, holds),
            Some((Op::FreeNames(names), [term])) => this.free(element, names, term, holds),
            Some((Op::Fold(_), _)) | None => this.entry(element, collection, holds),
            Some(_) => Err(Stop::Unread),
        })
    }

    fn declared(&mut self, name: &Expr, list: &Expr, holds: bool) -> Run<()> {
        let (names, sort) = self.sort_of(name).zip(self.sort_of(list)).ok_or(Stop::Unread)?;
        if !self.builder.declares_as_code_does(sort, Some(names)) {
            return self.ask("Library.declares", &[list.clone(), name.clone()], holds);
        }
        let sides = vec![self.term(name, names)?, self.term(list, sort)?];
        self.require(Term::BuiltIn("_ in dom(_)", sides), holds);
        Ok(())
    }

    /// Ott's function finds only the names that are terms, and a table's finds those in any slot.
    fn free(&mut self, name: &Expr, names: SortId, term: &Expr, holds: bool) -> Run<()> {
        let analysis = self.builder.analysis;
        let sort = self.sort_of(term).filter(|&sort| sort < analysis.language.categories.len()).ok_or(Stop::Unread)?;
        let mut declared = analysis.language.free_names.iter().filter(|own| own.names == names);
        let lost = analysis.lost_inside(sort, names);
        if lost.is_empty() && declared.all(|own| analysis.has_name_slot(sort, names, own.terms)) {
            return Err(Stop::Unread);
        }
        let sides = vec![self.term(name, names)?, self.term(term, sort)?];
        self.lost.extend(lost);
        self.require(Term::BuiltIn("_ in fv(_)", sides), holds);
        Ok(())
    }

    /// Code finds an entry anywhere. A table's `in` does not find one whose name a later entry declares.
    fn entry(&mut self, entry: &Expr, list: &Expr, holds: bool) -> Run<()> {
        let sort = self.sort_of(list).filter(|&sort| self.builder.draft.list(sort).is_some()).ok_or(Stop::Unread)?;
        let sort = self.builder.draft.family(sort);
        let (value, entry, whole) = (entry, self.built(entry, sort)?, self.term(list, sort)?);
        if entry.form().is_some_and(|form| matches!(self.builder.draft.forms[form].kind, Kind::Entry(_, None))) {
            self.require(Term::BuiltIn("_ in _", vec![entry, whole]), holds);
        } else if holds {
            let [before, after] = [(); 2].map(|()| self.unknown(Some(sort)));
            let parts = vec![
                Part::Splice(self.term(&before, sort)?),
                Part::Entry(entry),
                Part::Splice(self.term(&after, sort)?),
            ];
            self.require(Term::equation(whole, Term::List(sort, parts)), true);
        } else {
            return self.assume(&folds::membership(value, list), &Vec::new(), false);
        }
        Ok(())
    }
}
