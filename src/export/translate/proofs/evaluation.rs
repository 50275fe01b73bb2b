//! What both kernels compute by themselves, so that it needs no proof.
//!
//! A call is unfolded only if that decides each `match` in its body, so no proof ever has to spell one.

use super::term::{Head, Term, boolean, op};
use super::workshop::{Role, Workshop};
use crate::export::primitives::Primitive::*;
use crate::export::translate::signature::{Item, Traversal};

/// The error is the term whose form would let a `match` go on.
type Value = Result<Term, Term>;

#[derive(Clone, Copy)]
pub struct Evaluator<'a> {
    pub shop: &'a Workshop<'a>,
    /// If not, `close` is taken for a binder with a name, as the verifier has it.
    pub closes: bool,
}

impl Evaluator<'_> {
    /// The term has no `match`.
    pub fn value(self, term: &Term) -> Term {
        self.run(term).unwrap_or_else(|_| term.clone())
    }

    /// The term that keeps a call from being unfolded.
    pub fn obstacle(self, call: &Term) -> Option<Term> {
        self.unfold(call)?.err()
    }

    fn run(self, term: &Term) -> Value {
        if term.parts().is_empty() {
            return Ok(term.clone());
        }
        let values = &self.shop.values[usize::from(self.closes)];
        if let Some(known) = values.borrow().get(term) {
            return known.clone();
        }
        let value = self.compute(term);
        values.borrow_mut().insert(term.clone(), value.clone());
        value
    }

    fn compute(self, term: &Term) -> Value {
        let parts = term.parts();
        if let Head::Match | Head::If | Head::Primitive(OrElse | Call | GuardCall | Both | Either) = term.head() {
            let first = self.run(&parts[0])?;
            let chosen = match (term.head(), first.shape()) {
                (Head::Match, _) => return self.run(&arm(&first, &parts[1..])?),
                (Head::If, (Some(True), _)) | (Head::Primitive(OrElse), (Some(NextClause), _)) => {
                    Some(parts[1].clone())
                }
                (Head::If, (Some(False), _)) => Some(parts[2].clone()),
                (Head::Primitive(Both), (Some(True), _)) | (Head::Primitive(Either), (Some(False), _)) => {
                    Some(parts[1].clone())
                }
                _ if !first.is_built() => None,
                (Head::Primitive(Call | GuardCall), (Some(Defined), [value])) => {
                    Some(parts[1].parts()[1].with(&parts[1].parts()[0], value))
                }
                (Head::Primitive(Call), (Some(Undefined | NextClause), _)) => Some(op(Undefined, [])),
                (Head::Primitive(GuardCall), (Some(Undefined | NextClause), _)) => Some(op(NextClause, [])),
                _ => Some(first.clone()),
            };
            if let Some(chosen) = chosen {
                return self.run(&chosen);
            }
        }
        let term = term.with_parts(parts.iter().map(|part| self.run(part)).collect::<Result<_, _>>()?);
        match reduced(&term) {
            Some(simpler) => self.run(&simpler),
            None => Ok(self.unfold(&term).and_then(Result::ok).unwrap_or(term)),
        }
    }

    fn unfold(self, call: &Term) -> Option<Value> {
        let is_close = matches!(self.shop.role(call), Some(Role::Item(Item::Traversal(Traversal::Close(_), _))));
        let function = self.shop.function(call).filter(|own| own.parameters.len() == call.parts().len())?;
        (self.closes || !is_close).then(|| self.run(&function.body.replace(&function.parameters, call.parts())))
    }
}

/// The body of the first arm that takes the subject.
fn arm(subject: &Term, arms: &[Term]) -> Value {
    for arm in arms.chunks(2) {
        let (mut variables, mut values) = (Vec::new(), Vec::new());
        if takes(&arm[0], subject, &mut variables, &mut values)? {
            return Ok(arm[1].replace(&variables, &values));
        }
    }
    Err(subject.clone())
}

fn takes(pattern: &Term, term: &Term, variables: &mut Vec<Term>, values: &mut Vec<Term>) -> Result<bool, Term> {
    match pattern.head() {
        Head::Primitive(Wildcard) => {}
        Head::Variable(_) => {
            variables.push(pattern.clone());
            values.push(term.clone());
        }
        _ if !term.is_built() && !term.is(Successor) => return Err(term.clone()),
        Head::Primitive(Successor) => {
            return term.predecessor().map_or(Ok(false), |own| takes(&pattern.parts()[0], &own, variables, values));
        }
        head if head != term.head() => return Ok(false),
        _ => {
            for (pattern, part) in pattern.parts().iter().zip(term.parts()) {
                if !takes(pattern, part, variables, values)? {
                    return Ok(false);
                }
            }
        }
    }
    Ok(true)
}

/// One step of a function of the prelude.
fn reduced(term: &Term) -> Option<Term> {
    let (Some(primitive), parts) = term.shape() else { return None };
    let (last, choice) = (parts.last()?, |test, yes, no: &Term| Term::new(Head::If, vec![test, yes, no.clone()]));
    Some(match (primitive, parts, last.shape()) {
        (Negate, _, _) => boolean(!last.as_bool()?),
        (IsDefined, _, (own, _)) if last.is_built() => boolean(own == Some(Defined)),
        (Member, _, (Some(Nil), _)) => boolean(false),
        (Successor, _, _) => Term::natural(last.as_natural()? + 1),
        (Equals, [_, a, b], _) => boolean(a.as_natural()? == b.as_natural()?),
        (NatLess, [a, b], _) => boolean(a.as_natural()? < b.as_natural()?),
        (RefNames, _, (Some(Bound), _)) => op(Nil, []),
        (RefNames, _, (Some(Free), [name])) => op(Singleton, [name]),
        (RefIsClosed, [k, _], (Some(Bound), [index])) => op(NatLess, [index, k]),
        (RefIsClosed, _, (Some(Free), _)) => boolean(true),
        (RefOpen, [k, x, _], (Some(Bound), [index])) => {
            choice(op(Equals, [&op(NatEquality, []), index, k]), op(Free, [x]), last)
        }
        (RefClose, [equality, k, x, _], (Some(Free), [name])) => {
            choice(op(Equals, [equality, name, x]), op(Bound, [k]), last)
        }
        (SwapRef, [equality, x, y, _], (Some(Free), [name])) => op(Free, [&op(SwapName, [equality, x, y, name])]),
        (RefOpen, _, (Some(Free), _)) | (RefClose | SwapRef, _, (Some(Bound), _)) => last.clone(),
        _ => return None,
    })
}
