//! The lemmas of one file. Each is proved when it is first needed.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::facts::{Fact, Kind, Law};
use super::term::{Head, Term, op};
use crate::export::code::{self, Body, Declaration};
use crate::export::primitives::Primitive;
use crate::export::print::{Assistant, Group};
use crate::export::translate::declarations::declaration;
use crate::export::translate::signature::{Item, Signature};
use crate::verifier::core_table::{Class, FamilyId, FormId};

/// The variables of the verifier and the bound ones of its formulas have lower numbers.
pub const FIRST_FRESH: u32 = 100_000;
/// No assistant should be given a larger lemma.
const NODE_LIMIT: usize = 300_000;
const DEPTH_LIMIT: usize = 300;

/// Why a proof is not translated.
#[derive(Clone, Debug, PartialEq)]
pub enum Gap {
    /// What it has.
    Unsupported(&'static str),
    /// The search has found no proof of a step.
    Stuck,
}

pub type Made<T> = Result<T, Gap>;

impl Gap {
    pub fn reason(&self) -> String {
        match self {
            Gap::Unsupported(what) => format!("its proof has {what}"),
            Gap::Stuck => "a step of its proof has no translation".into(),
        }
    }
}

/// What a declaration is.
#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    Item(Item),
    /// Swaps two names in a term.
    Swap,
    /// Whether a term is no deeper than a number.
    Depth,
    /// The judgment has a derivation that is no higher than a number.
    Height(FormId),
}

pub struct Function {
    pub parameters: Vec<Term>,
    pub result: Term,
    pub decreasing: usize,
    pub body: Term,
}

/// With the one or two functions that it is about.
type LawName = (Kind, Rc<str>, Rc<str>);
type Memo<K, V> = RefCell<FxHashMap<K, V>>;

pub struct Workshop<'a> {
    pub(super) signature: &'a Signature<'a>,
    pub(super) assistant: Assistant,
    /// The proposition that each refutation concludes.
    pub(super) goal: Term,
    /// The names that are bound in the terms of the present proof.
    pub(super) names: Cell<Option<FamilyId>>,
    pub(super) work_left: Cell<u32>,
    pub(super) laws: Memo<LawName, Option<Rc<Law>>>,
    /// With `close` left as it is, and with it unfolded.
    pub(super) values: [Memo<Term, Result<Term, Term>>; 2],
    next: Cell<u32>,
    roles: Memo<Rc<str>, Option<Role>>,
    functions: Memo<Rc<str>, Option<Rc<Function>>>,
    /// By their titles.
    lemmas: Memo<String, Made<Fact>>,
    defined: Memo<String, Rc<str>>,
    declarations: RefCell<Vec<Group>>,
}

impl<'a> Workshop<'a> {
    pub fn new(signature: &'a Signature<'a>, assistant: Assistant) -> Self {
        let (names, work_left, laws, values, roles, functions, lemmas, defined, declarations) = Default::default();
        let (goal, next) = (Term::variable(0, "A", Some(op(Primitive::Prop, []))), Cell::new(FIRST_FRESH));
        Workshop {
            signature,
            assistant,
            goal,
            names,
            work_left,
            laws,
            values,
            next,
            roles,
            functions,
            lemmas,
            defined,
            declarations,
        }
    }

    /// The lemmas and functions that these declarations need, each after those that it uses.
    pub fn needed_by(self, later: &[Declaration]) -> Vec<Group> {
        let named =
            |own: &Declaration| Vec::from_iter(own.parts().filter_map(|part| part.declaration().map(str::to_owned)));
        let (mut needed, mut groups) = (FxHashSet::from_iter(later.iter().flat_map(named)), Vec::new());
        for group in self.declarations.into_inner().into_iter().rev() {
            if needed.contains(&group.members[0].name) {
                needed.extend(named(&group.members[0]));
                groups.push(group);
            }
        }
        groups.reverse();
        groups
    }

    pub(super) fn fresh(&self, stem: &str, kind: Option<Term>) -> Term {
        Term::variable(self.next.replace(self.next.get() + 1), stem, kind)
    }

    pub(super) fn fresh_like(&self, variable: &Term) -> Term {
        variable.as_variable().map_or_else(|| self.fresh("h", None), |own| self.fresh(&own.stem, own.kind.clone()))
    }

    pub(super) fn number(&self, stem: &str) -> Term {
        self.fresh(stem, Some(op(Primitive::Nat, [])))
    }

    /// The formula, with a new variable for its proof.
    pub(super) fn hypothesis(&self, formula: &Term) -> Fact {
        Fact::new(formula.clone(), self.fresh("h", None))
    }

    pub(super) fn denial(&self, formula: &Term) -> Term {
        op(Primitive::Implies, [formula, &self.goal])
    }

    /// `make` gives its statement and its proof. While it runs, the lemma counts as having failed. The first line of
    /// the title is its name.
    pub(super) fn lemma(&self, title: &str, make: impl FnOnce() -> Made<(Term, Term)>) -> Made<Fact> {
        if let Some(known) = self.lemmas.borrow().get(title) {
            return known.clone();
        }
        self.lemmas.borrow_mut().insert(title.to_owned(), Err(Gap::Unsupported("mutual recursion")));
        let made = make()
            .and_then(|(statement, proof)| self.declare(title.lines().next().unwrap_or_default(), &statement, &proof));
        self.lemmas.borrow_mut().insert(title.to_owned(), made.clone());
        made
    }

    pub(super) fn declare(&self, title: &str, statement: &Term, proof: &Term) -> Made<Fact> {
        let body = Body::Theorem(self.expression(statement), Some(self.proof_expression(proof)?));
        let name = self.signature.names.constant(title);
        let members = vec![Declaration { name: name.clone(), comment: String::new(), body }];
        self.declarations.borrow_mut().push(Group { members, is_recursive: false });
        Ok(Fact::new(statement.clone(), Term::global(&name, [])))
    }

    pub(super) fn proof_expression(&self, proof: &Term) -> Made<code::Expr> {
        (proof.size() <= NODE_LIMIT && proof.depth() <= DEPTH_LIMIT)
            .then(|| self.expression(proof))
            .ok_or(Gap::Unsupported("too large a step"))
    }

    /// A function that only proofs need. `make` is given its name.
    pub(super) fn define(
        &self,
        (title, comment): (&str, &str),
        role: Option<Role>,
        make: impl FnOnce(&str) -> Made<Function>,
    ) -> Made<Rc<str>> {
        if let Some(known) = self.defined.borrow().get(title) {
            return Ok(known.clone());
        }
        let name: Rc<str> = self.signature.names.constant(title).into();
        let function = make(&name)?;
        let mut is_recursive = false;
        function.body.visit(|part| is_recursive |= part.name() == Some(&name));
        let body = Body::Function(self.function_code(&function));
        let members = vec![Declaration { name: name.to_string(), comment: comment.to_owned(), body }];
        self.declarations.borrow_mut().push(Group { members, is_recursive });
        self.roles.borrow_mut().insert(name.clone(), role);
        let is_computed = !function.result.is(Primitive::Prop);
        self.functions.borrow_mut().insert(name.clone(), is_computed.then(|| Rc::new(function)));
        self.defined.borrow_mut().insert(title.to_owned(), name.clone());
        Ok(name)
    }

    pub(super) fn role(&self, term: &Term) -> Option<Role> {
        let (name, mut roles) = (term.name()?, self.roles.borrow_mut());
        *roles.entry(name.clone()).or_insert_with(|| self.signature.item_of(name).map(Role::Item))
    }

    pub(super) fn item(&self, item: Item, arguments: impl IntoIterator<Item = Term>) -> Term {
        Term::global(&self.signature.name(item), arguments)
    }

    /// The one that the term calls.
    pub(super) fn function(&self, term: &Term) -> Option<Rc<Function>> {
        let name = term.name()?;
        if let Some(known) = self.functions.borrow().get(name) {
            return known.clone();
        }
        let found = match self.role(term) {
            Some(Role::Item(
                item @ (Item::Traversal(..) | Item::Helper(..) | Item::Check(..) | Item::Sort(_) | Item::Function(_)),
            )) => match declaration(self.signature, item).map(|own| own.body) {
                Ok(Body::Function(function)) => self.imported_function(&function).ok().map(Rc::new),
                _ => None,
            },
            _ => None,
        };
        self.functions.borrow_mut().insert(name.clone(), found.clone());
        found
    }

    pub(super) fn type_of(&self, term: &Term) -> Option<Term> {
        match term.head() {
            Head::Variable(own) => own.kind.clone(),
            Head::Constructor(own) => Some(Term::global(&own.owner, [])),
            Head::Global(_) => Some(self.function(term)?.result.clone()),
            Head::If | Head::Primitive(Primitive::SwapName) => self.type_of(&term.parts()[1]),
            Head::Numeral(..)
            | Head::Primitive(Primitive::NatAdd | Primitive::NatSubtract | Primitive::NatMultiply) => {
                Some(self.kind(self.signature.table.grammar.of_class(Class::Integers)?))
            }
            _ => None,
        }
    }

    /// The type of the family.
    pub(super) fn kind(&self, family: FamilyId) -> Term {
        self.closed(&self.signature.type_of(family))
    }

    pub(super) fn family_of_type(&self, kind: &Term) -> Option<FamilyId> {
        match (self.role(kind), kind.shape().0) {
            (Some(Role::Item(Item::Type(family))), _) => Some(family),
            (_, Some(Primitive::Nat | Primitive::Binary | Primitive::Int)) => {
                self.signature.table.grammar.of_class(Class::Integers)
            }
            _ => None,
        }
    }

    pub(super) fn family(&self, term: &Term) -> Option<FamilyId> {
        self.family_of_type(&self.type_of(term)?)
    }
}
