//! From expressions to terms, and back.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::term::{Head, Term, bind, implies, lambda, op, tested};
use super::workshop::{Function, Gap, Made, Workshop};
use crate::export::code::{self, Binder, Expr};
use crate::export::names::identifier;
use crate::export::primitives::Primitive::{self, *};
use crate::export::print::Assistant;

/// What the local names of an expression stand for. The last of a name counts.
pub type Locals = Vec<(String, Term)>;

/// Spells the variables of one declaration. No name of the table starts with `_`.
struct Writer<'a> {
    shop: &'a Workshop<'a>,
    numbers: FxHashMap<u32, usize>,
}

impl Workshop<'_> {
    /// For a type, a test of equality or another expression that has no variable.
    pub(super) fn closed(&self, expr: &Expr) -> Term {
        self.term(expr, &Locals::new()).expect("it has no variable")
    }

    pub(super) fn term(&self, expr: &Expr, locals: &Locals) -> Made<Term> {
        let each = |parts: &[Expr]| parts.iter().map(|part| self.term(part, locals)).collect::<Made<Vec<_>>>();
        let under =
            |name: &str, value: Term, body| self.term(body, &[&locals[..], &[(name.to_owned(), value)]].concat());
        Ok(match expr {
            Expr::Local(name) => locals.iter().rfind(|own| own.0 == *name).ok_or(Gap::Stuck)?.1.clone(),
            Expr::Global(name) => Term::global(name, []),
            Expr::Constructor(own) => Term::new(Head::Constructor(Rc::new(own.clone())), Vec::new()),
            Expr::Rule(_) => Term::new(Head::Code(Rc::new(expr.clone())), Vec::new()),
            Expr::Apply(head, arguments) => self.term(head, locals)?.of(each(arguments)?),
            Expr::Primitive(primitive, operands) => self.primitive(*primitive, each(operands)?),
            Expr::Chain(primitive, operands) => {
                let operands = each(operands)?.into_iter();
                let nests_left =
                    matches!(primitive, Both | Either) || (*primitive, self.assistant) == (Append, Assistant::Lean);
                let whole = match nests_left {
                    true => operands.reduce(|before, own| op(*primitive, [&before, &own])),
                    false => operands.rev().reduce(|rest, own| op(*primitive, [&own, &rest])),
                };
                whole.ok_or(Gap::Stuck)?
            }
            Expr::Numeral(digits, integers) => Term::new(Head::Numeral(digits.as_str().into(), *integers), Vec::new()),
            Expr::Match(subject, arms) => {
                let mut parts = vec![self.term(subject, locals)?];
                for (pattern, body) in arms {
                    let mut locals = locals.clone();
                    for part in pattern.parts() {
                        locals.extend(if let Expr::Local(name) = part {
                            Some((name.clone(), self.fresh(name, None)))
                        } else {
                            None
                        });
                    }
                    parts.extend([self.term(pattern, &locals)?, self.term(body, &locals)?]);
                }
                Term::new(Head::Match, parts)
            }
            Expr::If(parts) => Term::new(Head::If, each(&parts[..])?),
            Expr::Let(name, parts) => under(name, self.term(&parts[0], locals)?, &parts[1])?,
            Expr::Lambda(name, body) => {
                let variable = self.fresh(name, None);
                lambda(std::slice::from_ref(&variable), &under(name, variable.clone(), body)?)
            }
            Expr::Forall(binders, body) | Expr::Exists(binders, body) => {
                let (variables, locals) = self.declared(binders, locals);
                let binder = if matches!(expr, Expr::Forall(..)) { Head::Forall } else { Head::Exists };
                bind(binder, &variables, &self.term(body, &locals)?)
            }
            Expr::Commented(_, inner) => self.term(inner, locals)?,
        })
    }

    /// A new variable for each binder, and the locals with them.
    pub(super) fn declared(&self, binders: &[Binder], locals: &Locals) -> (Vec<Term>, Locals) {
        let variables: Vec<Term> = binders.iter().map(|(name, own)| self.fresh(name, Some(self.closed(own)))).collect();
        let named = binders.iter().map(|own| own.0.clone()).zip(variables.clone());
        (variables.clone(), locals.iter().cloned().chain(named).collect())
    }

    /// What is only a notation is spelled out.
    fn primitive(&self, primitive: Primitive, operands: Vec<Term>) -> Term {
        let never = |formula: Term| implies(&[formula], &op(Falsity, []));
        match (primitive, &operands[..]) {
            (Not, [formula]) => never(formula.clone()),
            (Unequal, [a, b]) => never(op(Equal, [a, b])),
            (NotIn, [equality, name, list]) if self.assistant == Assistant::Rocq => {
                tested(&op(Member, [equality, name, list]), false)
            }
            _ => Term::new(Head::Primitive(primitive), operands),
        }
    }

    pub(super) fn imported_function(&self, function: &code::Function) -> Made<Function> {
        let (parameters, locals) = self.declared(&function.parameters, &Locals::new());
        let (result, body) = (self.closed(&function.result), self.term(&function.body, &locals)?);
        Ok(Function { parameters, result, decreasing: function.decreasing, body })
    }

    pub(super) fn expression(&self, term: &Term) -> Expr {
        Writer { shop: self, numbers: FxHashMap::default() }.expression(term)
    }

    pub(super) fn function_code(&self, Function { parameters, result, decreasing, body }: &Function) -> code::Function {
        let mut writer = Writer { shop: self, numbers: FxHashMap::default() };
        let parameters = parameters.iter().map(|own| writer.binder(own)).collect();
        code::Function {
            parameters,
            result: writer.expression(result),
            decreasing: *decreasing,
            body: writer.expression(body),
        }
    }
}

impl Writer<'_> {
    fn spelling(&mut self, variable: &Term) -> String {
        let (Some(own), count) = (variable.as_variable(), self.numbers.len()) else { return "_".into() };
        let stem: String = identifier(&own.stem).chars().take_while(char::is_ascii_alphabetic).collect();
        format!("_{stem}{}", self.numbers.entry(own.id).or_insert(count))
    }

    fn binder(&mut self, variable: &Term) -> Binder {
        let kind = variable.as_variable().and_then(|own| own.kind.as_ref());
        (self.spelling(variable), kind.map_or(Wildcard.constant(), |kind| self.expression(kind)))
    }

    fn expression(&mut self, term: &Term) -> Expr {
        if term.is_binder() {
            let (mut binders, mut body) = (Vec::new(), term);
            while body.head() == term.head() {
                binders.push(self.binder(&body.parts()[0]));
                body = &body.parts()[1];
            }
            let body = Box::new(self.expression(body));
            return match term.head() {
                Head::Forall => Expr::Forall(binders, body),
                Head::Exists => Expr::Exists(binders, body),
                _ => Expr::Lambda(Vec::from_iter(binders.into_iter().map(|own| own.0)).join(" "), body),
            };
        }
        let mut parts: Vec<Expr> = term.parts().iter().map(|part| self.expression(part)).collect();
        match term.head() {
            Head::Variable(_) => Expr::Local(self.spelling(term)),
            Head::Global(name) => Expr::Global(name.to_string()).of(parts),
            Head::Constructor(own) => Expr::Constructor((**own).clone()).of(parts),
            Head::Code(code) => (**code).clone().of(parts),
            Head::Numeral(digits, integers) => Expr::Numeral(digits.to_string(), *integers),
            Head::Apply => parts.remove(0).of(parts),
            // Out of its term, an index does not tell its type.
            Head::Primitive(Bound) if let Some(names) = self.shop.names.get() => {
                TypedBound.of([self.shop.signature.type_of(names), parts.remove(0)])
            }
            Head::Primitive(primitive @ (Implies | And | Or)) => {
                if let Some(Expr::Chain(_, rest)) =
                    parts.pop_if(|last| matches!(last, Expr::Chain(own, _) if own == primitive))
                {
                    parts.extend(rest);
                }
                Expr::Chain(*primitive, parts)
            }
            Head::Primitive(primitive) => primitive.of(parts),
            Head::If => parts.remove(0).then_else(parts.remove(0), parts.remove(0)),
            _ => {
                let subject = parts.remove(0);
                subject.cases(parts.chunks(2).map(|arm| (arm[0].clone(), arm[1].clone())).collect())
            }
        }
    }
}
