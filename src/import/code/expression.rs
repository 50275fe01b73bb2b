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
    /// From the right. It takes a step, a start and the list, and has a word for what it does.
    Fold(&'static str),
    /// The pattern `(x)` of a `let`, for the only constructor of a type.
    Only,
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
    /// Also `if` and `let`. Without subjects it is a `fun`.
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

    pub fn lambda(patterns: Vec<Expr>, body: Expr) -> Expr {
        Expr::Match(Vec::new(), vec![Branch { patterns, body }])
    }

    pub fn as_lambda(&self) -> Option<&Branch> {
        if let Expr::Match(subjects, branches) = self { branches.first().filter(|_| subjects.is_empty()) } else { None }
    }

    /// A `fun`, or a name with its first arguments, applied to these.
    pub fn applied(&self, arguments: Vec<Expr>) -> Expr {
        match (self.as_lambda(), self.call()) {
            (Some(branch), _) => Expr::Match(arguments, vec![branch.clone()]),
            (_, Some((name, first))) => Expr::named(name, [first, &arguments].concat()),
            _ => Expr::unknown(),
        }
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
        self.replaced(&[], &|own, _| own.slot().map(value))
    }

    /// A copy with these values for its free variables. Of two for one name, the last counts.
    pub fn with_locals(&self, values: &[(String, Expr)]) -> Expr {
        self.replaced(&[], &|own, bound| match own {
            Expr::Local(name) if !bound.contains(&name) => Some(values.iter().rfind(|own| own.0 == *name)?.1.clone()),
            _ => None,
        })
    }

    /// The function is given each leaf, and the variables that are bound around it.
    fn replaced(&self, bound: &[&String], leaf: &dyn Fn(&Expr, &[&String]) -> Option<Expr>) -> Expr {
        let all = |parts: &[Expr]| parts.iter().map(|part| part.replaced(bound, leaf)).collect();
        let under = |names: Vec<&String>, body: &Expr| body.replaced(&[bound, &names].concat(), leaf);
        let quantified = |names: &[Parameter], body| Box::new(under(names.iter().map(|own| &own.0).collect(), body));
        let branch = |own: &Branch| {
            let parts = own.patterns.iter().flat_map(Expr::parts);
            let names = parts.filter_map(|part| if let Expr::Local(name) = part { Some(name) } else { None });
            Branch { patterns: own.patterns.clone(), body: under(names.collect(), &own.body) }
        };
        match self {
            Expr::Slot(_) | Expr::Local(_) | Expr::Number(_) => leaf(self, bound).unwrap_or_else(|| self.clone()),
            Expr::Apply(head, arguments) => Expr::Apply(head.clone(), all(arguments)),
            Expr::Exists(names, body) => Expr::Exists(names.clone(), quantified(names, body)),
            Expr::Forall(names, body) => Expr::Forall(names.clone(), quantified(names, body)),
            Expr::Match(subjects, branches) => Expr::Match(all(subjects), branches.iter().map(branch).collect()),
        }
    }
}

/// Whether the arguments are the slots of a production that has this many, in their order.
pub fn are_slots(arguments: &[Expr], count: usize) -> bool {
    arguments.iter().map(Expr::slot).eq((0..count).map(Some))
}
