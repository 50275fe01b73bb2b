//! The terms of every random table. Bound names are indices, so `==` is equality up to renaming.

use std::fmt;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Form {
    Nil,
    One,
    Succ,
    Pair,
    /// It binds a name in its one part.
    Lambda,
    Empty,
    /// A context, a name and a term.
    Extend,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Term {
    Free(String),
    Bound(usize),
    Node(Form, Vec<Term>),
}

impl Form {
    pub const OF_TERMS: [Form; 5] = [Form::Nil, Form::One, Form::Succ, Form::Pair, Form::Lambda];

    pub fn arity(self) -> usize {
        match self {
            Form::Nil | Form::One | Form::Empty => 0,
            Form::Succ | Form::Lambda => 1,
            Form::Pair => 2,
            Form::Extend => 3,
        }
    }

    /// A `Lambda` takes its name as a first part.
    pub fn text(self, parts: &[String]) -> String {
        match self {
            Form::Nil => "nil".into(),
            Form::One => "one".into(),
            Form::Succ => format!("s({})", parts[0]),
            Form::Pair => format!("p({}, {})", parts[0], parts[1]),
            Form::Lambda => format!("lam({}. {})", parts[0], parts[1]),
            Form::Empty => ".".into(),
            Form::Extend => format!("{}, {}:{}", parts[0], parts[1], parts[2]),
        }
    }
}

impl Term {
    pub fn size(&self) -> usize {
        if let Term::Node(_, parts) = self { 1 + parts.iter().map(Term::size).sum::<usize>() } else { 1 }
    }

    pub fn contains(&self, name: &Term) -> bool {
        self == name || matches!(self, Term::Node(_, parts) if parts.iter().any(|part| part.contains(name)))
    }

    /// `change` is given each leaf, with the number of binders around it.
    fn with_leaves(&self, depth: usize, change: &impl Fn(&Term, usize) -> Option<Term>) -> Term {
        let Term::Node(form, parts) = self else { return change(self, depth).unwrap_or_else(|| self.clone()) };
        let depth = depth + usize::from(*form == Form::Lambda);
        Term::Node(*form, parts.iter().map(|part| part.with_leaves(depth, change)).collect())
    }

    pub fn substitute(&self, name: &Term, replacement: &Term) -> Term {
        self.with_leaves(0, &|leaf, _| (leaf == name).then(|| replacement.clone()))
    }

    /// The body of a `Lambda`, with this name for its variable.
    pub fn open(&self, name: &Term) -> Term {
        self.with_leaves(0, &|leaf, depth| (*leaf == Term::Bound(depth)).then(|| name.clone()))
    }

    pub fn lambda(name: &Term, body: &Term) -> Term {
        Term::Node(Form::Lambda, vec![body.with_leaves(0, &|leaf, depth| (leaf == name).then_some(Term::Bound(depth)))])
    }

    /// Those of `a`, `b`, `c`, ... that are free in none of the terms.
    pub fn fresh_names<'a>(terms: &'a [&Term]) -> impl Iterator<Item = Term> + 'a {
        let names = ["a", "b", "c"].map(String::from).into_iter().chain((1..).map(|number| format!("c{number}")));
        names.map(Term::Free).filter(|name| !terms.iter().any(|term| term.contains(name)))
    }

    pub fn read(text: &str) -> Term {
        fn next<'a>(words: &mut impl Iterator<Item = &'a str>) -> Term {
            match words.next().unwrap() {
                "nil" => Term::Node(Form::Nil, vec![]),
                "one" => Term::Node(Form::One, vec![]),
                "s" => Term::Node(Form::Succ, vec![next(words)]),
                "p" => Term::Node(Form::Pair, vec![next(words), next(words)]),
                "lam" => Term::lambda(&next(words), &next(words)),
                name => Term::Free(name.to_owned()),
            }
        }
        next(&mut text.split(['(', ')', ',', '.', ' ']).filter(|word| !word.is_empty()))
    }
}

/// A binder takes the first name that captures nothing, so it often shadows another or is spelled like a free one.
impl fmt::Display for Term {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Term::Free(name) => f.write_str(name),
            Term::Bound(_) => unreachable!("a binder is opened before its body is printed"),
            Term::Node(Form::Lambda, body) => {
                let name = Term::fresh_names(&[self]).next().unwrap();
                f.write_str(&Form::Lambda.text(&[name.to_string(), body[0].open(&name).to_string()]))
            }
            Term::Node(form, parts) => f.write_str(&form.text(&parts.iter().map(Term::to_string).collect::<Vec<_>>())),
        }
    }
}
