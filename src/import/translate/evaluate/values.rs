//! Evaluates the code of terms.

use super::state::{Evaluator, Run, Scope, Stop};
use crate::import::code::{Branch, Expr, Function, Head, Op, folds};
use crate::import::draft::{FormId, Kind, SortId, Term};
use crate::import::ott::CategoryId;

impl<'a> Evaluator<'_, 'a> {
    pub fn value(&mut self, expr: &Expr, scope: &Scope) -> Run<Expr> {
        self.nested(|this| match expr {
            Expr::Slot(_) | Expr::Number(_) => Ok(expr.clone()),
            Expr::Local(name) => {
                let value = &scope.iter().rfind(|own| own.0 == *name).ok_or(Stop::Unread)?.1;
                this.spend(value.parts().count()).map(|()| value.clone())
            }
            Expr::Match(subjects, branches) => {
                let (body, scope) = this.select(subjects, branches, scope)?;
                this.value(body, &scope)
            }
            _ if this.is_proposition(expr) => Ok(if this.decide(expr, scope)? { Op::True } else { Op::False }.of([])),
            Expr::Apply(Head::Op(fold @ Op::Fold(_)), operands) => this.fold(*fold, operands, scope),
            Expr::Apply(head, arguments) => {
                let arguments = this.values(arguments, scope)?;
                this.apply(head, arguments)
            }
            Expr::Exists(..) | Expr::Forall(..) => Err(Stop::Unread),
        })
    }

    pub(super) fn values(&mut self, exprs: &[Expr], scope: &Scope) -> Run<Vec<Expr>> {
        exprs.iter().map(|expr| self.value(expr, scope)).collect()
    }

    fn is_proposition(&self, expr: &Expr) -> bool {
        let function = expr.call().and_then(|(name, _)| self.builder.analysis.code.function(name));
        matches!(
            expr.op(),
            Some((Op::Not | Op::And | Op::Or | Op::Equal | Op::Less | Op::In | Op::Fold("every" | "any"), _))
        ) || function.is_some_and(|own| own.is_recursive && own.gives("bool"))
    }

    /// Takes one of the two cases.
    fn decide(&mut self, proposition: &Expr, scope: &Scope) -> Run<bool> {
        let holds = self.choose(2)? == 0;
        self.assume(proposition, scope, holds).map(|()| holds)
    }

    /// The body of a definition that is unfolded, and the scope for it.
    pub(super) fn unfolding(&self, name: &str, arguments: &[Expr]) -> Option<(&'a Expr, Scope)> {
        let is_unfolded = |own: &&Function| !own.is_recursive && own.parameters.len() == arguments.len();
        let function = self.builder.analysis.code.function(name).filter(is_unfolded)?;
        Some((&function.body, function.scope(arguments)))
    }

    pub(super) fn apply(&mut self, head: &Head, arguments: Vec<Expr>) -> Run<Expr> {
        let name = match (head, &arguments[..]) {
            _ if self.builder.analysis.code.is_constructor(head) => return Ok(self.builder.as_list(head, arguments)),
            (Head::Name(name), _) => name,
            (Head::Op(Op::Successor), [number]) => {
                return self.arithmetic(Op::Plus, [number, &Expr::Number("1".into())]);
            }
            (&Head::Op(op @ (Op::Plus | Op::Minus | Op::Difference | Op::Times)), [a, b]) => {
                return self.arithmetic(op, [a, b]);
            }
            (&Head::Op(Op::Substitute(names)), [value, name, term]) => {
                return self.substitution(Some(names), [term, name, value]);
            }
            (Head::Op(Op::Open), [Expr::Apply(Head::Op(Op::Abstraction), inside), value]) => {
                return self.substitution(None, [&inside[1], &inside[0], value]);
            }
            (&Head::Op(Op::SubstituteAll(names)), [list, term]) => {
                return self.substitution_of_all(Some(names), list, term);
            }
            (Head::Op(Op::Concat), [lists]) => {
                let lists = &self.listed(lists)?;
                let sort = self.sort_of(lists).ok_or(Stop::Unread)?;
                let reversed = &self.builder.analysis.roles.reversed;
                let is_forward = |own: &(FormId, SortId)| !reversed.contains(&own.1) && !reversed.contains(&sort);
                let Some((join, result)) = self.builder.join(sort).filter(is_forward) else {
                    return Ok(folds::concatenation(lists));
                };
                let call = Term::Form(join, vec![self.term(lists, sort)?]);
                return Ok(self.known(call, result));
            }
            (Head::Op(Op::Append | Op::Domain | Op::Union | Op::FreeNames(_) | Op::Abstraction), _) => {
                return Ok(Expr::Apply(head.clone(), arguments));
            }
            (Head::Op(_), _) => return Err(Stop::Unread),
        };
        if let Some((body, scope)) = self.unfolding(name, &arguments) {
            return self.value(body, &scope);
        }
        let (form, call) = self.call(name, &arguments)?;
        let Kind::Function(sort, _) = self.builder.draft.forms[form].kind else { return Err(Stop::Unread) };
        let result = self.known(call, sort);
        // The dangling index is still there, if the result can have one.
        if let [Expr::Apply(Head::Op(Op::Abstraction), inside)] = &arguments[..]
            && self.sort_of(&inside[0]).is_none_or(|names| self.builder.draft.reach(sort)[names])
        {
            return Ok(Op::Abstraction.of([inside[0].clone(), result]));
        }
        Ok(result)
    }

    /// A function, a predicate or a judgment of the table, with these arguments.
    pub(super) fn call(&mut self, name: &str, arguments: &[Expr]) -> Run<(FormId, Term)> {
        let arguments = match arguments {
            [Expr::Apply(Head::Op(Op::Abstraction), inside)] if self.builder.analysis.code.ignores_indices(name) => {
                &inside[1..]
            }
            _ => arguments,
        };
        let sorts: Vec<Option<SortId>> = arguments.iter().map(|argument| self.sort_of(argument)).collect();
        let form = self.builder.callee(name, &sorts).ok_or(Stop::Unread)?;
        Ok((form, self.form(form, arguments)?))
    }

    pub(super) fn form(&mut self, form: FormId, arguments: &[Expr]) -> Run<Term> {
        let sorts = self.builder.draft.forms[form].sorts();
        if sorts.len() != arguments.len() {
            return Err(Stop::Unread);
        }
        let terms = arguments.iter().zip(sorts).map(|(own, sort)| self.term(own, sort)).collect::<Run<_>>()?;
        Ok(Term::Form(form, terms))
    }

    /// The sort of two numbers, and whether one may be negative. Signs on any other type may mean anything.
    pub(super) fn numbers(&mut self, operands: [&Expr; 2]) -> Run<(SortId, bool)> {
        let (code, mut sort) = (&self.builder.analysis.code, None);
        for operand in operands.into_iter().filter(|own| !matches!(own, Expr::Number(_))) {
            let Some(own) = self.sort_of(operand) else { continue };
            let has_other_type = code.types.get(own).is_some_and(|hom| hom.is_some() && code.signedness(own).is_none());
            if !self.is_number(own) || has_other_type {
                return Err(Stop::Unread);
            }
            sort = sort.or(Some(own));
        }
        let sort = sort.unwrap_or_else(|| self.builder.integers());
        Ok((sort, sort < code.types.len() && code.signedness(sort) == Some(true)))
    }

    fn arithmetic(&mut self, op: Op, operands: [&Expr; 2]) -> Run<Expr> {
        let (sort, is_signed) = self.numbers(operands)?;
        let template = match op {
            Op::Minus if !is_signed => {
                return self.apply(&Head::Name("Library.minus".to_owned()), operands.map(Expr::clone).into());
            }
            Op::Plus => "_ + _",
            Op::Times => "_ * _",
            _ => "_ - _",
        };
        let terms = operands.into_iter().map(|operand| self.term(operand, sort)).collect::<Run<_>>()?;
        Ok(self.known(Term::BuiltIn(template, terms), sort))
    }

    /// The values are the term, the name and the replacement.
    fn substitution(&mut self, names: Option<CategoryId>, values: [&Expr; 3]) -> Run<Expr> {
        let (analysis, sorts) = (self.builder.analysis, values.map(|value| self.sort_of(value)));
        let [Some(within), Some(name), Some(replacement)] = sorts else { return Err(Stop::Unread) };
        let is_of_grammar = [within, name, replacement].iter().all(|&sort| sort < analysis.language.categories.len());
        if !is_of_grammar
            || names.is_some_and(|own| own != name)
            || !analysis.roles.is_variable_in(&analysis.language, name, replacement)
        {
            return Err(Stop::Unread);
        }
        let terms = [self.term(values[0], within)?, self.term(values[1], name)?, self.term(values[2], replacement)?];
        self.lost.extend(analysis.lost_inside(within, name));
        let family = self.builder.draft.family(within);
        let Some(form) = self.builder.guarded_substitution([within, name, replacement]) else {
            return Ok(self.known(Term::Substitution(Box::new(terms), false), family));
        };
        let result = self.unknown(Some(family));
        let slots = terms.into_iter().chain([self.term(&result, family)?]).collect();
        self.premises.push(Term::Form(form, slots));
        Ok(result)
    }

    /// In code, the first replacement for a name counts.
    pub fn substitution_of_all(&mut self, names: Option<CategoryId>, list: &Expr, term: &Expr) -> Run<Expr> {
        let (sort, within) = self.sort_of(list).zip(self.sort_of(term)).ok_or(Stop::Unread)?;
        let (sort, within) = (self.builder.draft.family(sort), self.builder.draft.family(within));
        let function = self.builder.substitution_of_all(sort, within, names).ok_or(Stop::Unread)?;
        let list = match self.builder.analysis.roles.reversed.contains(&sort) {
            true => list.clone(),
            false => self.apply(&Head::Name("Library.rev".to_owned()), vec![list.clone()])?,
        };
        let call = Term::Form(function, vec![self.term(&list, sort)?, self.term(term, within)?]);
        Ok(self.known(call, within))
    }

    /// The body of the first branch that matches, and the scope for it.
    pub(super) fn select<'e>(
        &mut self,
        subjects: &[Expr],
        branches: &'e [Branch],
        scope: &Scope,
    ) -> Run<(&'e Expr, Scope)> {
        let subjects = self.values(subjects, scope)?;
        for (position, branch) in branches.iter().enumerate() {
            let mut inner = scope.clone();
            if !self.matches_all(&branch.patterns, &subjects, &mut inner)? {
                continue;
            }
            // Of a type that the files do not define, a name in a pattern may be a constructor.
            let is_last = position + 1 == branches.len();
            for (_, value) in inner[scope.len()..].iter().filter(|own| own.0 != "_" && !is_last) {
                if self.sort_of(value).is_some_and(|sort| self.builder.has_foreign_type(sort)) {
                    return Err(Stop::Unread);
                }
            }
            return Ok((&branch.body, inner));
        }
        Err(Stop::Unread)
    }

    fn matches_all(&mut self, patterns: &[Expr], values: &[Expr], scope: &mut Scope) -> Run<bool> {
        if patterns.len() != values.len() {
            return Err(Stop::Unread);
        }
        patterns
            .iter()
            .zip(values)
            .try_fold(true, |all, (pattern, value)| Ok(all && self.matches(pattern, value, scope)?))
    }

    fn matches(&mut self, pattern: &Expr, value: &Expr, scope: &mut Scope) -> Run<bool> {
        match pattern {
            Expr::Local(name) => {
                scope.push((name.clone(), value.clone()));
                Ok(true)
            }
            Expr::Number(digits) => self.is_number_of(value, digits),
            Expr::Apply(Head::Op(Op::Successor), inner) => {
                if self.is_number_of(value, "0")? {
                    return Ok(false);
                }
                let less = self.arithmetic(Op::Difference, [value, &Expr::Number("1".into())])?;
                self.matches(&inner[0], &less, scope)
            }
            Expr::Apply(Head::Op(Op::Only), parts) if self.is_list(value) => self.matches(&parts[0], value, scope),
            Expr::Apply(Head::Op(Op::Only), parts) => match self.view(value)? {
                Expr::Apply(Head::Name(_), fields) => self.matches_all(parts, &fields, scope),
                _ => Err(Stop::Unread),
            },
            Expr::Apply(head, parts) if self.builder.analysis.code.is_constructor(head) => {
                let pattern = self.builder.as_list(head, parts.clone());
                if parts[..] == [pattern.clone()] {
                    return self.matches(&pattern, value, scope);
                }
                match (&pattern, &self.view(value)?) {
                    (Expr::Apply(head, parts), Expr::Apply(own, values)) if head == own => {
                        self.matches_all(parts, values, scope)
                    }
                    (Expr::Apply(head, _), Expr::Apply(own, _)) if head.is_named() == own.is_named() => Ok(false),
                    _ => Err(Stop::Unread),
                }
            }
            _ => Err(Stop::Unread),
        }
    }

    /// Whether a number is this one. A run asks that only once.
    fn is_number_of(&mut self, value: &Expr, digits: &str) -> Run<bool> {
        let (sort, _) = self.numbers([value, value])?;
        let (term, number) = (self.term(value, sort)?, Term::Number(digits.to_owned()));
        let equation = Term::equation(term.clone(), number.clone());
        if matches!(term, Term::Number(_)) || self.premises.contains(&equation) {
            return Ok(term == number || self.premises.contains(&equation));
        } else if self.premises.contains(&equation.negated()) {
            return Ok(false);
        }
        let holds = self.choose(2)? == 0;
        self.require(equation, holds);
        Ok(holds)
    }
}
