//! The language that the translation writes and the printers spell: data types, structural recursion, inductive
//! relations and theorems. An expression is no deeper than a pattern of the table, so it may be walked by recursion.

use super::primitives::Primitive;

/// A constructor of a type, or a rule of a relation.
#[derive(Clone, Debug, PartialEq)]
pub struct Constructor {
    pub owner: String,
    /// Distinct within its owner, as Lean needs.
    pub own: String,
    /// Distinct within the file, as Rocq needs.
    pub flat: String,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Expr {
    Local(String),
    /// A declaration of the file.
    Global(String),
    Constructor(Constructor),
    /// A rule, with all its metavariables given.
    Rule(Constructor),
    Apply(Box<Expr>, Vec<Expr>),
    Primitive(Primitive, Vec<Expr>),
    /// Two or more operands of an associative primitive.
    Chain(Primitive, Vec<Expr>),
    /// Decimal digits, perhaps after a minus.
    Numeral(String, Integers),
    Match(Box<Expr>, Vec<(Expr, Expr)>),
    If(Box<[Expr; 3]>),
    Let(String, Box<[Expr; 2]>),
    Lambda(String, Box<Expr>),
    Forall(Vec<Binder>, Box<Expr>),
    Exists(Vec<Binder>, Box<Expr>),
    Commented(String, Box<Expr>),
}

/// A type of numbers. Lean has only one for the natural ones. Rocq's binary ones are in its standard library.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Integers {
    Unary,
    Binary,
    Signed,
}

/// A name and its type.
pub type Binder = (String, Expr);

pub struct Declaration {
    pub name: String,
    pub comment: String,
    pub body: Body,
}

pub enum Body {
    Type(Vec<Alternative>),
    Function(Function),
    /// A test of equality, which Lean derives by itself.
    Equality(Function),
    Relation {
        slots: Vec<Expr>,
        rules: Vec<Rule>,
        is_coinductive: bool,
    },
    /// Something of this type, of which nothing is known.
    Parameter(Expr),
    /// A type, and a term that is only ever unfolded.
    Constant(Expr, Expr),
    /// A statement, and its proof unless it is left open.
    Theorem(Expr, Option<Expr>),
}

pub struct Alternative {
    pub constructor: Constructor,
    pub comment: String,
    pub fields: Vec<Binder>,
}

pub struct Function {
    pub parameters: Vec<Binder>,
    pub result: Expr,
    /// The parameter that is smaller in each recursive call, if there are any.
    pub decreasing: usize,
    pub body: Expr,
}

pub struct Rule {
    pub constructor: Constructor,
    pub comment: String,
    pub metavariables: Vec<Binder>,
    pub premises: Vec<Expr>,
    pub conclusion: Expr,
}

impl Primitive {
    pub fn of(self, operands: impl IntoIterator<Item = Expr>) -> Expr {
        Expr::Primitive(self, operands.into_iter().collect())
    }

    pub fn constant(self) -> Expr {
        self.of([])
    }

    /// `unit` is the value where there is no operand.
    pub fn chain(self, operands: impl IntoIterator<Item = Expr>, unit: Primitive) -> Expr {
        let mut operands: Vec<Expr> = operands.into_iter().collect();
        if operands.len() > 1 { Expr::Chain(self, operands) } else { operands.pop().unwrap_or(unit.constant()) }
    }
}

impl Expr {
    pub fn local(name: &str) -> Expr {
        Expr::Local(name.to_owned())
    }

    pub fn natural(number: usize) -> Expr {
        Expr::Numeral(number.to_string(), Integers::Unary)
    }

    pub fn of(self, arguments: impl IntoIterator<Item = Expr>) -> Expr {
        let arguments: Vec<Expr> = arguments.into_iter().collect();
        if arguments.is_empty() { self } else { Expr::Apply(Box::new(self), arguments) }
    }

    pub fn cases(self, arms: Vec<(Expr, Expr)>) -> Expr {
        Expr::Match(Box::new(self), arms)
    }

    pub fn then_else(self, yes: Expr, no: Expr) -> Expr {
        Expr::If(Box::new([self, yes, no]))
    }

    pub fn lambda(name: &str, body: Expr) -> Expr {
        Expr::Lambda(name.to_owned(), Box::new(body))
    }

    /// It and all expressions inside it.
    pub fn parts(&self) -> impl Iterator<Item = &Expr> {
        let mut pending = vec![self];
        std::iter::from_fn(move || {
            let next = pending.pop()?;
            match next {
                Expr::Apply(head, rest) => pending.extend(rest.iter().chain([&**head])),
                Expr::Primitive(_, operands) | Expr::Chain(_, operands) => pending.extend(operands),
                Expr::Match(subject, arms) => {
                    pending.extend(arms.iter().flat_map(|(pattern, body)| [pattern, body]).chain([&**subject]));
                }
                Expr::If(parts) => pending.extend(parts.iter()),
                Expr::Let(_, parts) => pending.extend(parts.iter()),
                Expr::Lambda(_, body) | Expr::Commented(_, body) => pending.push(body),
                Expr::Forall(binders, body) | Expr::Exists(binders, body) => {
                    pending.extend(binders.iter().map(|(_, own)| own).chain([&**body]));
                }
                Expr::Local(_) | Expr::Global(_) | Expr::Constructor(_) | Expr::Rule(_) | Expr::Numeral(..) => {}
            }
            Some(next)
        })
    }

    /// The declaration that it names, or whose constructor it is.
    pub fn declaration(&self) -> Option<&str> {
        match self {
            Expr::Global(name) => Some(name),
            Expr::Constructor(constructor) | Expr::Rule(constructor) => Some(&constructor.owner),
            _ => None,
        }
    }
}

impl Declaration {
    /// All the expressions in it.
    pub fn parts(&self) -> impl Iterator<Item = &Expr> {
        fn types(binders: &[Binder]) -> impl Iterator<Item = &Expr> {
            binders.iter().map(|(_, own)| own)
        }
        let outermost: Vec<&Expr> = match &self.body {
            Body::Type(alternatives) => alternatives.iter().flat_map(|own| types(&own.fields)).collect(),
            Body::Function(own) | Body::Equality(own) => {
                types(&own.parameters).chain([&own.result, &own.body]).collect()
            }
            Body::Relation { slots, rules, .. } => slots
                .iter()
                .chain(rules.iter().flat_map(|rule| types(&rule.metavariables).chain(&rule.premises)))
                .chain(rules.iter().flat_map(|rule| rule.arguments()))
                .collect(),
            Body::Parameter(own) => vec![own],
            Body::Constant(own, value) => vec![own, value],
            Body::Theorem(statement, proof) => proof.iter().chain([statement]).collect(),
        };
        outermost.into_iter().flat_map(Expr::parts)
    }
}

impl Rule {
    /// The slots of its conclusion.
    fn arguments(&self) -> &[Expr] {
        if let Expr::Apply(_, arguments) = &self.conclusion { arguments } else { &[] }
    }
}
