//! The formulas that proofs are about: first-order logic over terms up to the renaming of bound names.
//!
//! A variable of a family of names stands for any name, so two of them may be the same. A form that binds is a
//! function of its name and its body like any other, except that it is not injective.

use std::sync::Arc;

use num_bigint::BigInt;
use serde::{Deserialize, Serialize};

use super::super::core_table::{FormId, Metavariable, Operation, Pattern, SortId, Test};

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Term {
    /// Variables are numbered as a proof meets them.
    Variable(u32),
    /// A variable of an `Exists`. They are counted from the outermost quantifier inwards.
    Bound(u32),
    /// Decimal digits with no leading zero.
    Integer(String),
    Node(FormId, Arc<[Term]>),
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Relation {
    Judgment(FormId),
    Test(Test),
    /// The operation is defined on all terms but the last, which is its value.
    Compute(Operation),
    /// The term has fewer nodes than the one that the induction is on.
    Smaller,
}

/// What is known of the height of a derivation or a computation, beside the one that the induction is on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Height {
    Lower,
    NoHigher,
    Any,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Atom(pub Relation, pub Vec<Term>, pub Height);

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Formula {
    Atom(Atom),
    Not(Box<Formula>),
    All(Vec<Formula>),
    Any(Vec<Formula>),
    Exists(Arc<[Metavariable]>, Box<Formula>),
}

impl Term {
    /// Each metavariable becomes the variable of its number plus `first`.
    pub fn of(pattern: &Pattern, first: u32) -> Term {
        match pattern {
            Pattern::Meta(meta) => Term::Variable(first + meta.0),
            Pattern::Integer(digits) => Term::Integer(digits.parse::<BigInt>().unwrap_or_default().to_string()),
            Pattern::Node(form, parts) => Term::Node(*form, parts.iter().map(|part| Term::of(part, first)).collect()),
        }
    }

    pub fn as_integer(&self) -> Option<BigInt> {
        if let Term::Integer(digits) = self { Some(digits).filter(|own| own.len() < 400)?.parse().ok() } else { None }
    }

    pub fn parts(&self) -> &[Term] {
        if let Term::Node(_, parts) = self { parts } else { &[] }
    }

    /// Whether the term or a part of it, at any depth, passes the test.
    pub fn has(&self, test: &mut impl FnMut(&Term) -> bool) -> bool {
        test(self) || self.parts().iter().any(|part| part.has(test))
    }

    pub fn has_inside(&self, inner: &Term) -> bool {
        self.parts().iter().any(|part| part == inner || part.has_inside(inner))
    }

    pub fn replace(&self, image: &impl Fn(&Term) -> Option<Term>) -> Term {
        match self {
            Term::Node(_, parts) if parts.is_empty() => self.clone(),
            Term::Node(form, parts) => Term::Node(*form, parts.iter().map(|part| part.replace(image)).collect()),
            _ => image(self).unwrap_or_else(|| self.clone()),
        }
    }

    /// With these values for the variables of the outermost quantifier.
    pub fn open(&self, values: &[Term]) -> Term {
        self.replace(&|leaf| match *leaf {
            Term::Bound(at) => values.get(at as usize).cloned().or_else(|| Some(Term::Bound(at - values.len() as u32))),
            _ => None,
        })
    }
}

impl Atom {
    pub fn entails(&self, other: &Atom) -> bool {
        self.2 <= other.2 && self.0 == other.0 && self.1 == other.1
    }
}

impl Formula {
    pub const TRUE: Formula = Formula::All(Vec::new());
    pub const FALSE: Formula = Formula::Any(Vec::new());

    pub fn atom(relation: Relation, terms: Vec<Term>) -> Formula {
        Formula::Atom(Atom(relation, terms, Height::Any))
    }

    pub fn test(test: Test, a: &Term, b: &Term) -> Formula {
        Formula::atom(Relation::Test(test), vec![a.clone(), b.clone()])
    }

    pub fn equal(a: &Term, b: &Term) -> Formula {
        Formula::test(Test::Equal, a, b)
    }

    pub fn fresh(name: &Term, term: &Term) -> Formula {
        Formula::test(Test::Free, name, term).denied()
    }

    /// Without a sort, it is true.
    pub fn in_sort(term: &Term, sort: Option<SortId>) -> Formula {
        sort.map_or(Formula::TRUE, |sort| Formula::atom(Relation::Test(Test::InSort(sort)), vec![term.clone()]))
    }

    pub fn truth(holds: bool) -> Formula {
        if holds { Formula::TRUE } else { Formula::FALSE }
    }

    pub fn denied(self) -> Formula {
        Formula::Not(Box::new(self))
    }

    /// The negation, moved inwards as far as the atoms and quantifiers.
    pub fn opposite(self) -> Formula {
        match self {
            Formula::Not(inner) => *inner,
            Formula::All(parts) => Formula::Any(parts.into_iter().map(Formula::opposite).collect()),
            Formula::Any(parts) => Formula::All(parts.into_iter().map(Formula::opposite).collect()),
            _ => self.denied(),
        }
    }

    /// Quantifies the variables of these numbers.
    pub fn exists(variables: Vec<(u32, Metavariable)>, body: Formula) -> Formula {
        if variables.is_empty() { body } else { Formula::quantified(variables, &body) }
    }

    /// As `exists`, with a quantifier even if it has no variables.
    pub fn quantified(variables: Vec<(u32, Metavariable)>, body: &Formula) -> Formula {
        let image = |leaf: &Term| match *leaf {
            Term::Variable(number) => variables.iter().position(|own| own.0 == number).map(|at| Term::Bound(at as u32)),
            Term::Bound(at) => Some(Term::Bound(at + variables.len() as u32)),
            _ => None,
        };
        let body = body.map(&|term| term.replace(&image));
        Formula::Exists(variables.into_iter().map(|own| own.1).collect(), Box::new(body))
    }

    /// The variables and the conjuncts of a formula which says that those never hold together.
    pub fn as_denial(&self) -> Option<(&Arc<[Metavariable]>, &[Formula])> {
        let Formula::Not(inner) = self else { return None };
        if let Formula::Exists(variables, body) = &**inner { Some((variables, body.conjuncts())) } else { None }
    }

    /// Its atom, and whether it affirms that.
    pub fn as_literal(&self) -> Option<(&Atom, bool)> {
        match self {
            Formula::Atom(atom) => Some((atom, true)),
            Formula::Not(inner) if let Formula::Atom(atom) = &**inner => Some((atom, false)),
            _ => None,
        }
    }

    pub fn conjuncts(&self) -> &[Formula] {
        if let Formula::All(parts) = self { parts } else { std::slice::from_ref(self) }
    }

    pub fn open(&self, values: &[Term]) -> Formula {
        self.map(&|term| term.open(values))
    }

    pub fn map(&self, image: &impl Fn(&Term) -> Term) -> Formula {
        match self {
            Formula::Atom(Atom(relation, terms, height)) => {
                Formula::Atom(Atom(relation.clone(), terms.iter().map(image).collect(), *height))
            }
            Formula::Not(inner) => inner.map(image).denied(),
            Formula::All(parts) => Formula::All(parts.iter().map(|part| part.map(image)).collect()),
            Formula::Any(parts) => Formula::Any(parts.iter().map(|part| part.map(image)).collect()),
            Formula::Exists(variables, body) => Formula::Exists(variables.clone(), Box::new(body.map(image))),
        }
    }

    pub fn has_atom(&self, test: &mut impl FnMut(&Atom) -> bool) -> bool {
        match self {
            Formula::Atom(atom) => test(atom),
            Formula::Not(inner) | Formula::Exists(_, inner) => inner.has_atom(test),
            Formula::All(parts) | Formula::Any(parts) => parts.iter().any(|part| part.has_atom(test)),
        }
    }

    pub fn has(&self, test: &mut impl FnMut(&Term) -> bool) -> bool {
        self.has_atom(&mut |atom| atom.1.iter().any(|term| term.has(test)))
    }

    pub fn mentions(&self, variable: u32) -> bool {
        self.has(&mut |term| matches!(*term, Term::Variable(own) if own == variable))
    }
}
