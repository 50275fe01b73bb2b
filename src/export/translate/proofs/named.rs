//! The verifier's formulas, in locally nameless terms. A variable is a locally closed term, and a binder closes its body.
//!
//! A negation concludes the goal of the refutation, and not absurdity.

use super::term::{Head, Term, all, bind, equal, implies, joined, op, tested};
use super::workshop::{Gap, Made, Workshop};
use crate::export::code::Expr;
use crate::export::primitives::Primitive::*;
use crate::export::translate::binding::fields;
use crate::export::translate::conditions::{self, Computation};
use crate::export::translate::signature::{Item, Traversal};
use crate::export::translate::terms::Terms;
use crate::verifier::core_table::{FamilyId, FormId, MetaId, Metavariable, Pattern, Test};
use crate::verifier::induction::logic::{self, Atom, Formula, Height, Relation};
use crate::verifier::induction::sequent::{Sequent, VARIABLE_LIMIT};

/// Bound variables are numbered by their depth, so a formula is the same term wherever it is met.
const FIRST_BOUND: u32 = VARIABLE_LIMIT as u32 + 10_000;

/// What an induction is on, with the number that bounds what is smaller.
#[derive(Clone)]
pub enum Measure {
    Height(FormId, Term),
    Depth(Term),
}

#[derive(Clone)]
pub struct Reader<'a> {
    pub shop: &'a Workshop<'a>,
    pub case: Option<&'a Sequent<'a>>,
    pub measure: Option<Measure>,
    /// The values of the bound variables.
    pub bound: Vec<Term>,
}

impl<'a> Reader<'a> {
    pub fn new(shop: &'a Workshop<'a>) -> Self {
        Reader { shop, case: None, measure: None, bound: Vec::new() }
    }

    /// The variable of a case that has this number.
    pub fn variable(shop: &Workshop<'_>, number: u32, declared: &Metavariable) -> Term {
        Term::variable(number + 1, &declared.name, Some(shop.kind(declared.family)))
    }

    /// The number that the variable has in its case, if it is of one.
    pub fn number(variable: &Term) -> Option<u32> {
        variable.as_variable().filter(|own| own.id < FIRST_BOUND)?.id.checked_sub(1)
    }

    /// That the term is in its sort, locally closed and well formed.
    pub fn guards(&self, term: &Term, declared: &Metavariable) -> Vec<Term> {
        let (shop, sort) = (self.shop, declared.sort.filter(|&own| !self.shop.signature.is_whole(own)));
        let in_sort = sort.map(|own| tested(&shop.item(Item::Sort(own), [term.clone()]), true));
        in_sort.into_iter().chain(shop.closed_below(&Term::natural(0), term)).chain(shop.well_formed(term)).collect()
    }

    pub fn term(&self, term: &logic::Term) -> Made<Term> {
        let (shop, signature) = (self.shop, self.shop.signature);
        match term {
            logic::Term::Variable(number) => {
                let declared = self.case.and_then(|case| case.declared(term)).ok_or(Gap::Stuck)?;
                Ok(Reader::variable(shop, *number, declared))
            }
            logic::Term::Bound(at) => self.bound.get(*at as usize).cloned().ok_or(Gap::Stuck),
            logic::Term::Integer(digits) => Ok(shop.closed(&signature.numeral(digits))),
            logic::Term::Node(id, parts) => {
                let form = signature.form(*id);
                let field = |(slot, family)| {
                    let own = self.term(&parts[slot])?;
                    match form.binders_of(slot).collect::<Vec<_>>()[..] {
                        [] => Ok(if signature.is_ref(form.family, family) { op(Free, [&own]) } else { own }),
                        [binder] if family != form.slots[binder] => {
                            let (close, name) = (Traversal::Close(form.slots[binder]), self.term(&parts[binder])?);
                            Ok(shop.traversal(close, family, [&Term::natural(0), &name, &own]).unwrap_or(own))
                        }
                        _ => Err(Gap::Unsupported("a form that binds several names in one part")),
                    }
                };
                Ok(shop.closed(&signature.node(*id, [])).of(fields(form).map(field).collect::<Made<Vec<_>>>()?))
            }
        }
    }

    pub fn terms(&self, terms: &[logic::Term]) -> Made<Vec<Term>> {
        terms.iter().map(|own| self.term(own)).collect()
    }

    pub fn formulas(&self, formulas: &[Formula]) -> Made<Vec<Term>> {
        formulas.iter().map(|own| self.formula(own)).collect()
    }

    /// The variables of a quantifier, and their guards and its conjuncts.
    fn quantified(&self, declared: &[Metavariable], conjuncts: &[Formula]) -> Made<(Vec<Term>, Vec<Term>)> {
        let (mut inner, mut parts) = (self.clone(), Vec::new());
        for own in declared {
            let variable =
                Term::variable(FIRST_BOUND + inner.bound.len() as u32, &own.name, Some(self.shop.kind(own.family)));
            parts.extend(self.guards(&variable, own));
            inner.bound.push(variable);
        }
        Ok((inner.bound[self.bound.len()..].to_vec(), [inner.formulas(conjuncts)?, parts].concat()))
    }

    pub fn formula(&self, formula: &Formula) -> Made<Term> {
        Ok(match formula {
            Formula::Atom(atom) => self.atom(atom)?,
            Formula::All(parts) => joined(And, &self.formulas(parts)?, Truth),
            Formula::Any(parts) => joined(Or, &self.formulas(parts)?, Falsity),
            Formula::Exists(declared, body) => {
                let (variables, parts) = self.quantified(declared, body.conjuncts())?;
                bind(Head::Exists, &variables, &joined(And, &parts, Truth))
            }
            _ if let Some((declared, conjuncts)) = formula.as_denial() => {
                let (variables, parts) = self.quantified(declared, conjuncts)?;
                all(&variables, &implies(&parts, &self.shop.goal))
            }
            Formula::Not(inner) => {
                let denied = self.formula(inner)?;
                match (&**inner, denied.shape()) {
                    (Formula::Atom(_), (Some(Equal), [test, value])) if value.is(True) => tested(test, false),
                    (_, (Some(Equal), [a, b])) if let Some(names) = self.names_of(a) => {
                        tested(&op(Equals, [&self.shop.equality(names), a, b]), false)
                    }
                    _ => self.shop.denial(&denied),
                }
            }
        })
    }

    fn names_of(&self, term: &Term) -> Option<FamilyId> {
        self.shop.family(term).filter(|&own| self.shop.signature.supplies_of(own).next().is_some())
    }

    pub fn atom(&self, Atom(relation, terms, height): &Atom) -> Made<Term> {
        self.holds(relation, &self.terms(terms)?, *height)
    }

    pub fn holds(&self, relation: &Relation, terms: &[Term], height: Height) -> Made<Term> {
        let (shop, signature) = (self.shop, self.shop.signature);
        match (relation, &self.measure) {
            (Relation::Judgment(form), Some(Measure::Height(own, n))) if own == form && height != Height::Any => {
                let n = if height == Height::Lower { n.clone() } else { op(Successor, [n]) };
                return Ok(shop.height(*form, &n)?.of(terms.iter().cloned()));
            }
            (Relation::Judgment(form), _) => return Ok(shop.judgment(*form, terms)),
            (Relation::Smaller, Some(Measure::Depth(n))) => return shop.is_shallow(n, &terms[0]),
            _ => {}
        }
        // The conditions are translated as those of a rule whose metavariables are the terms.
        let families = terms.iter().map(|own| shop.family(own).ok_or(Gap::Stuck)).collect::<Made<Vec<_>>>()?;
        let metavariables =
            Vec::from_iter(families.iter().map(|&family| Metavariable { name: String::new(), family, sort: None }));
        let (mut own, mut locals, mut patterns) =
            (Terms::new(signature, &metavariables, Vec::new()), Vec::new(), Vec::new());
        for (meta, term) in (0..).map(MetaId).zip(terms) {
            own.define(meta, Expr::Local(meta.0.to_string()));
            locals.push((meta.0.to_string(), term.clone()));
            patterns.push(Pattern::Meta(meta));
        }
        let (computation, value) = match (relation, terms) {
            (Relation::Test(Test::Equal), [a, b]) => {
                return Ok(if families[0] == families[1] { equal(a, b) } else { op(Falsity, []) });
            }
            (Relation::Test(test), _) => {
                (conditions::test(&own, &signature.names.scope(), test, &patterns), op(True, []))
            }
            (Relation::Compute(operation), [arguments @ .., value]) => {
                (conditions::operation(&own, operation, &patterns[..arguments.len()]), value.clone())
            }
            _ => return Err(Gap::Stuck),
        };
        Ok(match computation {
            Computation::Total(own, None) => equal(&shop.term(&own, &locals)?, &value),
            Computation::Total(own, Some(is_defined)) => {
                op(And, [&tested(&shop.term(&is_defined, &locals)?, true), &equal(&shop.term(&own, &locals)?, &value)])
            }
            Computation::Partial(own) => equal(&shop.term(&own, &locals)?, &op(Defined, [&value])),
            Computation::Fueled(_) => return Err(Gap::Unsupported("a function that takes fuel")),
        })
    }
}
