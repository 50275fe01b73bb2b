//! The first-order expressions that homs and `embed` blocks are read into. Types and patterns are expressions too.

use crate::import::ott::CategoryId;

/// What the languages of provers and their libraries have in common. A Boolean and a proposition are one thing here.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Op {
    True,
    False,
    Not,
    And,
    Or,
    /// Also the arrow of a type.
    Implies,
    Iff,
    /// These two bind a slot of the production in a formula.
    Exists,
    Forall,
    Equal,
    Less,
    Plus,
    /// Of natural numbers, it stops at zero.
    Minus,
    /// Where the first number is not the smaller.
    Difference,
    /// Also the product of two types.
    Times,
    Successor,
    Pair,
    Some,
    None,
    Nil,
    Cons,
    Append,
    /// Joins a list of lists.
    Concat,
    Identity,
    /// An element, and a list or a set.
    In,
    /// The keys of a list of pairs.
    Domain,
    Union,
    /// Ott's own, for this sort of names. It takes the replacement, the name and the term.
    Substitute(CategoryId),
    /// Ott's own, for this sort of names. It takes a list of names and replacements, and the term.
    SubstituteAll(CategoryId),
    /// Ott's own, for this sort of names.
    FreeNames(CategoryId),
    /// `[[x e]]` in locally nameless code.
    Abstraction,
    /// It takes an abstraction and the replacement.
    Open,
    /// Whether a term is of this subrule.
    Is(CategoryId),
}

#[derive(Clone, Debug, PartialEq)]
pub enum Head {
    /// A constructor, a definition, a judgment, or something that the files do not define.
    Name(String),
    Op(Op),
}

/// A variable, with its type if that is written.
pub type Parameter = (String, Option<Expr>);

#[derive(Clone, Debug, PartialEq)]
pub enum Expr {
    /// A position among the slots of a production.
    Slot(usize),
    Local(String),
    Number(String),
    Apply(Head, Vec<Expr>),
    Exists(Vec<Parameter>, Box<Expr>),
    Forall(Vec<Parameter>, Box<Expr>),
    /// Also `if` and `let`.
    Match(Vec<Expr>, Vec<Branch>),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Branch {
    pub patterns: Vec<Expr>,
    pub body: Expr,
}

impl Head {
    pub fn is_named(&self) -> bool {
        matches!(self, Head::Name(_))
    }
}

impl Op {
    pub fn of<const N: usize>(self, operands: [Expr; N]) -> Expr {
        Expr::Apply(Head::Op(self), operands.into())
    }
}

impl Expr {
    pub fn named(name: &str, arguments: Vec<Expr>) -> Expr {
        Expr::Apply(Head::Name(name.to_owned()), arguments)
    }

    /// What stands for code that is not read. Nothing defines its name.
    pub fn unknown() -> Expr {
        Expr::named("", Vec::new())
    }

    /// As `(a, b, c)`, which is `((a, b), c)`.
    pub fn tuple(parts: impl IntoIterator<Item = Expr>) -> Option<Expr> {
        parts.into_iter().reduce(|first, last| Op::Pair.of([first, last]))
    }

    pub fn op(&self) -> Option<(Op, &[Expr])> {
        if let Expr::Apply(Head::Op(op), operands) = self { Some((*op, operands)) } else { None }
    }

    pub fn call(&self) -> Option<(&str, &[Expr])> {
        if let Expr::Apply(Head::Name(name), arguments) = self { Some((name, arguments)) } else { None }
    }

    pub fn slot(&self) -> Option<usize> {
        if let Expr::Slot(slot) = self { Some(*slot) } else { None }
    }

    /// The expression and all that are inside it, parents first.
    pub fn parts(&self) -> impl Iterator<Item = &Expr> {
        let mut pending = vec![self];
        std::iter::from_fn(move || {
            let next = pending.pop()?;
            match next {
                Expr::Apply(_, arguments) => pending.extend(arguments.iter().rev()),
                Expr::Exists(_, body) | Expr::Forall(_, body) => pending.push(body),
                Expr::Match(subjects, branches) => {
                    pending.extend(subjects.iter().chain(branches.iter().map(|branch| &branch.body)));
                }
                Expr::Slot(_) | Expr::Local(_) | Expr::Number(_) => {}
            }
            Some(next)
        })
    }

    /// A copy with what the function gives for each slot, which has to be closed.
    pub fn with_slots(&self, value: &impl Fn(usize) -> Expr) -> Expr {
        let all = |parts: &[Expr]| parts.iter().map(|part| part.with_slots(value)).collect();
        let branch = |own: &Branch| Branch { patterns: own.patterns.clone(), body: own.body.with_slots(value) };
        match self {
            Expr::Slot(slot) => value(*slot),
            Expr::Local(_) | Expr::Number(_) => self.clone(),
            Expr::Apply(head, arguments) => Expr::Apply(head.clone(), all(arguments)),
            Expr::Exists(names, body) => Expr::Exists(names.clone(), Box::new(body.with_slots(value))),
            Expr::Forall(names, body) => Expr::Forall(names.clone(), Box::new(body.with_slots(value))),
            Expr::Match(subjects, branches) => Expr::Match(all(subjects), branches.iter().map(branch).collect()),
        }
    }
}

/// Whether the arguments are the slots of a production that has this many, in their order.
pub fn are_slots(arguments: &[Expr], count: usize) -> bool {
    arguments.iter().map(Expr::slot).eq((0..count).map(Some))
}
