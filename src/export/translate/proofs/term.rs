//! Terms, formulas and proofs in one shared form. No bound variable is ever free elsewhere, so nothing is captured.

use std::hash::{Hash, Hasher};
use std::rc::Rc;

use rustc_hash::{FxHashSet, FxHasher};

use crate::export::code::{Constructor, Expr, Integers};
use crate::export::primitives::Primitive::{self, *};

#[derive(Clone)]
pub struct Term(Rc<Node>);

struct Node {
    head: Head,
    parts: Vec<Term>,
    hash: u64,
    size: usize,
    depth: usize,
}

#[derive(PartialEq)]
pub struct Variable {
    /// It tells apart the variables of one lemma.
    pub id: u32,
    pub stem: String,
    /// Its type, unless it stands for a proof.
    pub kind: Option<Term>,
    /// How many splits on the form of a term have led to it.
    pub depth: u32,
}

#[derive(Clone, PartialEq)]
pub enum Head {
    Variable(Rc<Variable>),
    Global(Rc<str>),
    Constructor(Rc<Constructor>),
    Primitive(Primitive),
    Numeral(Rc<str>, Integers),
    If,
    /// The subject, and then a pattern and a body for each arm.
    Match,
    /// The function is the first part.
    Apply,
    /// Each has a variable and a body.
    Lambda,
    Forall,
    Exists,
    /// A rule, a lemma of the prelude or a tactic.
    Code(Rc<Expr>),
}

impl PartialEq for Term {
    fn eq(&self, other: &Term) -> bool {
        Rc::ptr_eq(&self.0, &other.0)
            || (self.0.hash == other.0.hash && self.0.head == other.0.head && self.0.parts == other.0.parts)
    }
}

impl Eq for Term {}

impl Hash for Term {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.0.hash);
    }
}

impl Term {
    pub fn new(head: Head, parts: Vec<Term>) -> Term {
        let mut hasher = FxHasher::default();
        std::mem::discriminant(&head).hash(&mut hasher);
        match &head {
            Head::Variable(own) => own.id.hash(&mut hasher),
            Head::Global(text) | Head::Numeral(text, _) => text.hash(&mut hasher),
            Head::Constructor(own) => own.flat.hash(&mut hasher),
            Head::Primitive(own) => (*own as u32).hash(&mut hasher),
            _ => {}
        }
        parts.iter().for_each(|part| part.hash(&mut hasher));
        let size = parts.iter().fold(1, |size: usize, part| size.saturating_add(part.size()));
        // A row of binders is written as one.
        let depth = parts.iter().map(|part| part.depth() + usize::from(head != Head::Lambda)).max().unwrap_or(0);
        Term(Rc::new(Node { head, parts, hash: hasher.finish(), size, depth }))
    }

    pub fn variable(id: u32, stem: &str, kind: Option<Term>) -> Term {
        Term::new(Head::Variable(Rc::new(Variable { id, stem: stem.to_owned(), kind, depth: 0 })), Vec::new())
    }

    pub fn global(name: &str, arguments: impl IntoIterator<Item = Term>) -> Term {
        Term::new(Head::Global(name.into()), arguments.into_iter().collect())
    }

    pub fn natural(number: usize) -> Term {
        Term::new(Head::Numeral(number.to_string().into(), Integers::Unary), Vec::new())
    }

    pub fn head(&self) -> &Head {
        &self.0.head
    }

    pub fn parts(&self) -> &[Term] {
        &self.0.parts
    }

    /// Its nodes, with those that are shared counted each time.
    pub fn size(&self) -> usize {
        self.0.size
    }

    pub fn depth(&self) -> usize {
        self.0.depth
    }

    /// An order on terms that means nothing.
    pub fn precedes(&self, other: &Term) -> bool {
        self.0.hash < other.0.hash
    }

    pub fn as_variable(&self) -> Option<&Variable> {
        if let Head::Variable(own) = self.head() { Some(own) } else { None }
    }

    pub fn name(&self) -> Option<&Rc<str>> {
        if let Head::Global(name) = self.head() { Some(name) } else { None }
    }

    pub fn shape(&self) -> (Option<Primitive>, &[Term]) {
        (if let Head::Primitive(own) = self.head() { Some(*own) } else { None }, self.parts())
    }

    pub fn is(&self, primitive: Primitive) -> bool {
        self.shape().0 == Some(primitive)
    }

    pub fn as_bool(&self) -> Option<bool> {
        (self.is(True) || self.is(False)).then(|| self.is(True))
    }

    pub fn as_natural(&self) -> Option<usize> {
        if let Head::Numeral(digits, Integers::Unary) = self.head() { digits.parse().ok() } else { None }
    }

    /// The number before it, if it is plain that there is one.
    pub fn predecessor(&self) -> Option<Term> {
        if self.is(Successor) {
            Some(self.parts()[0].clone())
        } else {
            self.as_natural()?.checked_sub(1).map(Term::natural)
        }
    }

    /// Whether its head is a constructor of any type.
    pub fn is_built(&self) -> bool {
        matches!(
            self.head(),
            Head::Constructor(_)
                | Head::Numeral(..)
                | Head::Primitive(True | False | Bound | Free | Defined | Undefined | NextClause | OutOfFuel)
        )
    }

    pub fn is_binder(&self) -> bool {
        matches!(self.head(), Head::Lambda | Head::Forall | Head::Exists)
    }

    pub fn with_parts(&self, parts: Vec<Term>) -> Term {
        if parts == self.parts() { self.clone() } else { Term::new(self.head().clone(), parts) }
    }

    pub fn has(&self, inner: &Term) -> bool {
        self == inner || (self.size() > inner.size() && self.parts().iter().any(|part| part.has(inner)))
    }

    /// It and the terms inside it, but not inside a binder. The inner ones come first.
    pub fn subterms(&self) -> Vec<&Term> {
        let (mut found, mut next) = (vec![self], 0);
        while let Some(&term) = found.get(next) {
            found.extend(term.parts().iter().filter(|_| !term.is_binder()));
            next += 1;
        }
        found.reverse();
        found
    }

    /// Puts each new term in all places of its old one.
    pub fn replace(&self, old: &[Term], new: &[Term]) -> Term {
        match old.iter().position(|own| own == self) {
            Some(at) => new[at].clone(),
            None if self.parts().is_empty() => self.clone(),
            None if self.is_binder() && old.contains(&self.parts()[0]) => {
                let others = old.iter().cloned().zip(new.iter().cloned()).filter(|own| own.0 != self.parts()[0]);
                let (old, new): (Vec<Term>, Vec<Term>) = others.unzip();
                self.replace(&old, &new)
            }
            None => self.with_parts(self.parts().iter().map(|part| part.replace(old, new)).collect()),
        }
    }

    pub fn with(&self, old: &Term, new: &Term) -> Term {
        self.replace(std::slice::from_ref(old), std::slice::from_ref(new))
    }

    /// Each node once.
    pub fn visit(&self, mut each: impl FnMut(&Term)) {
        let (mut seen, mut pending) = (FxHashSet::default(), vec![self]);
        while let Some(term) = pending.pop() {
            if seen.insert(Rc::as_ptr(&term.0)) {
                each(term);
                pending.extend(term.parts());
            }
        }
    }

    pub fn of(&self, arguments: impl IntoIterator<Item = Term>) -> Term {
        let arguments: Vec<Term> = arguments.into_iter().collect();
        match self.head() {
            _ if arguments.is_empty() => self.clone(),
            Head::Apply | Head::Code(_) | Head::Global(_) | Head::Constructor(_) => {
                Term::new(self.head().clone(), [self.parts(), &arguments].concat())
            }
            _ => Term::new(Head::Apply, [std::slice::from_ref(self), &arguments].concat()),
        }
    }

    /// The variables of its leading `∀`, and what they quantify.
    pub fn quantified(&self) -> (Vec<Term>, Term) {
        let (mut variables, mut body) = (Vec::new(), self);
        while *body.head() == Head::Forall {
            variables.push(body.parts()[0].clone());
            body = &body.parts()[1];
        }
        (variables, body.clone())
    }

    /// The premises of an implication, and its conclusion.
    pub fn premises(&self) -> (Vec<Term>, Term) {
        let (mut premises, mut rest) = (Vec::new(), self);
        while let (Some(Implies), [premise, conclusion]) = rest.shape() {
            premises.push(premise.clone());
            rest = conclusion;
        }
        (premises, rest.clone())
    }
}

pub fn op<const N: usize>(primitive: Primitive, operands: [&Term; N]) -> Term {
    Term::new(Head::Primitive(primitive), operands.map(Term::clone).into())
}

/// A lemma of the prelude, or other text for the assistant.
pub fn given<const N: usize>(name: &str, arguments: [&Term; N]) -> Term {
    Term::new(Head::Code(Rc::new(Expr::local(name))), arguments.map(Term::clone).into())
}

pub fn equal(a: &Term, b: &Term) -> Term {
    op(Equal, [a, b])
}

pub fn boolean(value: bool) -> Term {
    op(if value { True } else { False }, [])
}

/// That the test has this value.
pub fn tested(test: &Term, value: bool) -> Term {
    equal(test, &boolean(value))
}

pub fn implies(premises: &[Term], conclusion: &Term) -> Term {
    premises.iter().rfold(conclusion.clone(), |rest, premise| op(Implies, [premise, &rest]))
}

/// It nests to the right. `unit` is the value where there is no operand.
pub fn joined(primitive: Primitive, operands: &[Term], unit: Primitive) -> Term {
    operands.iter().cloned().rev().reduce(|rest, own| op(primitive, [&own, &rest])).unwrap_or_else(|| op(unit, []))
}

pub fn bind(binder: Head, variables: &[Term], body: &Term) -> Term {
    variables.iter().rfold(body.clone(), |rest, variable| Term::new(binder.clone(), vec![variable.clone(), rest]))
}

pub fn all(variables: &[Term], body: &Term) -> Term {
    bind(Head::Forall, variables, body)
}

pub fn lambda(variables: &[Term], body: &Term) -> Term {
    bind(Head::Lambda, variables, body)
}

/// The formula as a predicate of the variable.
pub fn motive(variable: &Term, formula: &Term) -> Term {
    lambda(std::slice::from_ref(variable), formula)
}
