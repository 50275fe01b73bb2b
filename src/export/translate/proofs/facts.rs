//! Formulas with their proofs, and the general ones that wait for values.

use super::term::{Head, Term};
use crate::export::primitives::Primitive::{Nat, Successor};

#[derive(Clone)]
pub struct Fact {
    pub formula: Term,
    pub proof: Term,
    /// How many laws in a row have led to it.
    pub generation: u32,
}

impl Fact {
    pub fn new(formula: Term, proof: Term) -> Fact {
        Fact { formula, proof, generation: 0 }
    }

    pub fn giving(&self, formula: Term, proof: Term) -> Fact {
        Fact { formula, proof, generation: self.generation }
    }

    /// With these values for its first variables, or these proofs for its first premises.
    pub fn at(&self, values: &[Term]) -> Fact {
        let (mut formula, mut variables, mut terms) = (&self.formula, Vec::new(), Vec::new());
        for value in values {
            if *formula.head() == Head::Forall {
                variables.push(formula.parts()[0].clone());
                terms.push(value.clone());
            }
            formula = &formula.parts()[1];
        }
        self.giving(formula.replace(&variables, &terms), self.proof.of(values.iter().cloned()))
    }
}

/// For each variable, its value if it has one yet.
pub type Values = Vec<Option<Term>>;

#[derive(Clone)]
pub struct Universal {
    pub fact: Fact,
    pub given: Values,
    pub instances: Vec<Vec<Term>>,
}

impl Universal {
    pub fn new(fact: Fact, given: Values) -> Universal {
        Universal { fact, given, instances: Vec::new() }
    }
}

/// `special` may decide a pair of a pattern and a term in another way.
pub fn fits(
    (pattern, term): (&Term, &Term),
    variables: &[Term],
    values: &mut Values,
    special: &impl Fn(&Term, &Term) -> Option<(Term, Term)>,
) -> bool {
    if let Some(at) = variables.iter().position(|own| own == pattern) {
        return values[at].get_or_insert_with(|| term.clone()) == term;
    }
    if pattern.is(Successor) {
        return term.predecessor().is_some_and(|own| fits((&pattern.parts()[0], &own), variables, values, special));
    }
    if let Some((pattern, term)) = special(pattern, term) {
        return fits((&pattern, &term), variables, values, special);
    }
    let mut pairs = pattern.parts().iter().zip(term.parts());
    pattern.head() == term.head()
        && pattern.parts().len() == term.parts().len()
        && pairs.all(|pair| fits(pair, variables, values, special))
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Kind {
    SwapTwice,
    SwapFresh,
    /// A bound on indices or on depth can be raised.
    Raised,
    /// These two are of a sort without names.
    SortIsClosed,
    SortHasNoName,
    Subsort,
    /// A test cannot tell a term from its opening or its closing.
    Blind,
    FreeInClose,
    OpenOfClose,
    CloseOfOpen,
    CloseOfFresh,
    OpenIsClosed,
    CloseIsClosed,
    SubstituteFresh,
    SubstituteInClose,
    SubstituteInOpen,
    InstantiateClose,
    RenameSame,
    RenameByOpening,
    CloseOfRenamed,
    KeepsClosed,
    NoNewName,
    OneEntry,
    NamesOfEntry,
    EntryIsClosed,
    EntryDeclares,
    DeclaredIsFree,
    /// It commutes with a swap.
    Equivariant,
    /// A judgment holds only of closed, well-formed terms in the sorts of its slots.
    Regular,
    /// A derivation of some height is a derivation.
    Derivable,
    KeepsFormed,
    EntryIsFormed,
}

impl Kind {
    /// Whether it is used in the proof of a law of the other kind, or else in any other proof.
    pub fn serves(self, other: Option<Kind>) -> bool {
        use Kind::*;
        match other {
            Some(other) if other == self => true,
            Some(SubstituteInClose) => self == CloseOfFresh,
            Some(KeepsClosed) => self == Raised,
            Some(Equivariant) => self == SwapTwice,
            Some(Regular) => {
                matches!(
                    self,
                    Raised
                        | SortIsClosed
                        | Subsort
                        | Blind
                        | OpenIsClosed
                        | CloseIsClosed
                        | KeepsClosed
                        | EntryIsClosed
                        | KeepsFormed
                        | EntryIsFormed
                )
            }
            other => other.is_none(),
        }
    }
}

#[derive(Clone)]
pub struct Law {
    pub fact: Fact,
    /// It is used where a term fits one of these.
    pub triggers: Vec<Term>,
}

impl Law {
    /// A depth of binders that the term does not give is 0.
    pub fn values_for(&self, term: &Term) -> Option<Values> {
        let variables =
            self.triggers.iter().any(|own| own.head() == term.head()).then(|| self.fact.formula.quantified().0)?;
        self.triggers.iter().find_map(|trigger| {
            let mut values = vec![None; variables.len()];
            fits((trigger, term), &variables, &mut values, &|_, _| None).then_some(())?;
            let is_depth = |own: &Term| {
                own.as_variable()
                    .is_some_and(|own| own.stem == "k" && own.kind.as_ref().is_some_and(|kind| kind.is(Nat)))
            };
            Some(
                values
                    .into_iter()
                    .zip(&variables)
                    .map(|(value, own)| value.or_else(|| is_depth(own).then(|| Term::natural(0))))
                    .collect(),
            )
        })
    }
}
