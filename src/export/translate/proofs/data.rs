//! What holds of each type: its forms differ, are injective and are all there are, and its test of equality is right.

use std::rc::Rc;

use super::facts::Fact;
use super::term::{Head, Term, Variable, all, boolean, equal, given, implies, joined, lambda, motive, op, tested};
use super::workshop::{Function, Gap, Made, Role, Workshop};
use crate::export::code::{Expr, Integers};
use crate::export::primitives::Primitive::*;
use crate::export::print::Assistant;
use crate::export::translate::binding::{family_ids, fields};
use crate::export::translate::formation::has_junk;
use crate::export::translate::signature::{Check, Item, Traversal};
use crate::export::translate::traversals::some_term;
use crate::verifier::core_table::{Class, FamilyId};

/// One case of a recursor.
pub struct Minor {
    /// The variables and the proofs of the premises. One that is recursive has its induction hypothesis.
    pub binders: Vec<(Term, Option<Term>)>,
    pub body: Term,
}

impl Workshop<'_> {
    /// A lemma of the prelude about a test of equality. Rocq has to be told that the test is right.
    pub(super) fn by_equality<const N: usize>(&self, name: &str, equality: &Term, arguments: [&Term; N]) -> Made<Term> {
        let decides = (self.assistant == Assistant::Rocq).then(|| self.decides(equality)).transpose()?;
        Ok(given(name, []).of(decides.into_iter().chain(arguments.map(Term::clone))))
    }

    fn decides(&self, equality: &Term) -> Made<Term> {
        match (equality.shape(), self.role(equality)) {
            ((Some(NatEquality), _), _) => Ok(given("nat_decides_", [])),
            ((Some(BinEquality), _), _) => Ok(given("N.eqb_eq", [])),
            ((Some(IntEquality), _), _) => Ok(given("Z.eqb_eq", [])),
            ((Some(RefEquality), [inner]), _) => Ok(given("ref_decides_", [&self.decides(inner)?])),
            (_, Some(Role::Item(Item::Equality(family)))) => {
                let (signature, mut inner) = (self.signature, vec![op(NatEquality, [])]);
                for &form in signature.binding.forms_of(family) {
                    let own =
                        fields(signature.form(form)).map(|own| self.closed(&signature.field_equality(family, own.1)));
                    for test in own.filter(|own| own != equality) {
                        inner.extend((!inner.contains(&test)).then_some(test));
                    }
                }
                let right = |test: &Term| given("decides_", [test]);
                let lemma = self.lemma(&format!("{} decides", signature.name(Item::Equality(family))), || {
                    self.require_no_mutual(family)?;
                    let statement = implies(&Vec::from_iter(inner.iter().map(right)), &right(equality));
                    Ok((statement, given("ltac:(decide_equal_)", [])))
                })?;
                Ok(lemma.proof.of(inner.iter().map(|own| self.decides(own)).collect::<Made<Vec<_>>>()?))
            }
            _ => Err(Gap::Stuck),
        }
    }

    fn require_no_mutual(&self, family: FamilyId) -> Made<()> {
        let reaches = |a, b| self.signature.binding.reaches(a, b);
        let is_mutual =
            family_ids(self.signature.core).any(|own| own != family && reaches(own, family) && reaches(family, own));
        if is_mutual { Err(Gap::Unsupported("an induction on sorts that are mutually recursive")) } else { Ok(()) }
    }

    /// Each form of the family, with new variables in its slots.
    pub(super) fn forms(&self, family: FamilyId, depth: u32) -> Vec<Term> {
        let signature = self.signature;
        let form = |&form| {
            let field = |(slot, own)| {
                let (stem, kind) = (signature.slot_name(form, slot), self.closed(&signature.field_type(family, own)));
                let id = self.fresh(stem, None).as_variable().map_or(0, |own| own.id);
                Term::new(
                    Head::Variable(Rc::new(Variable { id, stem: stem.to_owned(), kind: Some(kind), depth })),
                    Vec::new(),
                )
            };
            self.closed(&signature.node(form, [])).of(fields(signature.form(form)).map(field))
        };
        signature.binding.forms_of(family).iter().map(form).collect()
    }

    /// A function that gives each form of the term's type a number of its own.
    pub(super) fn tag(&self, term: &Term) -> Made<Term> {
        let name = match term.head() {
            Head::Numeral(_, Integers::Unary) => "number_tag_",
            Head::Numeral(..) => return Err(Gap::Unsupported("signed or large numerals")),
            Head::Primitive(True | False) => "bool_tag_",
            Head::Primitive(Bound | Free) => "ref_tag_",
            Head::Primitive(_) => "outcome_tag_",
            _ => {
                let family = self.family(term).ok_or(Gap::Stuck)?;
                let title = format!("{} tag", self.signature.name(Item::Type(family)));
                let name = self.define((&title, ""), None, |_| {
                    let subject = self.fresh("it", Some(self.kind(family)));
                    let arms =
                        self.forms(family, 0).into_iter().zip(0..).flat_map(|(form, at)| [form, Term::natural(at)]);
                    let body = Term::new(Head::Match, [subject.clone()].into_iter().chain(arms).collect());
                    Ok(Function { parameters: vec![subject], result: op(Nat, []), decreasing: 0, body })
                })?;
                return Ok(Term::global(&name, []));
            }
        };
        Ok(given(name, []))
    }

    /// It takes the slots of two terms of this form and a proof that they are equal, and gives that of one slot.
    pub(super) fn injectivity(&self, term: &Term, slot: usize) -> Made<Term> {
        let Head::Constructor(constructor) = term.head() else {
            let name = if term.is(Bound) {
                "bvar"
            } else if term.is(Free) {
                "fvar"
            } else {
                "defined"
            };
            return Ok(given(&format!("{name}_injective_"), []));
        };
        let lemma = self.lemma(&format!("{} injective {}", constructor.flat, slot + 1), || {
            let family = self.family(term).ok_or(Gap::Stuck)?;
            let form = || self.forms(family, 0).into_iter().find(|own| own.head() == term.head()).ok_or(Gap::Stuck);
            let (a, b) = (form()?, form()?);
            let claim = implies(&[equal(&a, &b)], &equal(&a.parts()[slot], &b.parts()[slot]));
            Ok((all(&[a.parts(), b.parts()].concat(), &claim), op(ByInjection, [])))
        });
        Ok(lemma?.proof)
    }

    /// The induction principle of a type or a relation, applied to its motive and its cases.
    pub(super) fn recursor(&self, name: &str, motive: &Term, minors: Vec<Minor>) -> Term {
        let is_lean = self.assistant == Assistant::Lean;
        let case = |Minor { binders, body }: Minor| {
            let (own, recursive): (Vec<Term>, Vec<Option<Term>>) = binders.iter().cloned().unzip();
            let in_turn = binders.into_iter().flat_map(|(own, recursive)| [own].into_iter().chain(recursive));
            let binders: Vec<Term> = if is_lean {
                own.into_iter().chain(recursive.into_iter().flatten()).collect()
            } else {
                in_turn.collect()
            };
            if binders.is_empty() { body } else { op(Explicit, [&lambda(&binders, &body)]) }
        };
        let head = Expr::local(&if is_lean { format!("@{name}.rec") } else { format!("{name}_ind") });
        Term::new(Head::Code(Rc::new(head)), [motive.clone()].into_iter().chain(minors.into_iter().map(case)).collect())
    }

    /// A proof of the claim about the variable. `case` is given each form and the claims about its parts.
    pub(super) fn by_structure(
        &self,
        (variable, claim): (&Term, &Term),
        mut case: impl FnMut(&Term, Vec<(Term, Fact)>) -> Made<Term>,
    ) -> Made<Term> {
        let family =
            self.family(variable).filter(|&own| self.signature.class(own) == Class::Forms).ok_or(Gap::Stuck)?;
        self.require_no_mutual(family)?;
        let mut minors = Vec::new();
        for form in self.forms(family, 0) {
            let about = |part: &Term| {
                (self.type_of(part) == self.type_of(variable)).then(|| self.hypothesis(&claim.with(variable, part)))
            };
            let facts: Vec<(Term, Option<Fact>)> =
                form.parts().iter().map(|part| (part.clone(), about(part))).collect();
            let binders =
                facts.iter().map(|(part, fact)| (part.clone(), fact.as_ref().map(|own| own.proof.clone()))).collect();
            let body = case(&form, facts.into_iter().filter_map(|(part, fact)| Some((part, fact?))).collect())?;
            minors.push(Minor { binders, body });
        }
        Ok(self
            .recursor(&self.signature.name(Item::Type(family)), &motive(variable, claim), minors)
            .of([variable.clone()]))
    }

    /// A term that wants a refutation for each form that the variable can have, and those forms.
    pub(super) fn forms_of(&self, variable: &Term) -> Made<(Term, Vec<Term>)> {
        let family = self.family(variable).ok_or(Gap::Stuck)?;
        let lemma = self.lemma(&format!("{} forms", self.signature.name(Item::Type(family))), || {
            let [subject, other] = ["it", "other"].map(|stem| self.fresh(stem, Some(self.kind(family))));
            let each = |form: &Term| self.hypothesis(&all(form.parts(), &self.denial(&equal(&subject, form))));
            let cases: Vec<Fact> = self.forms(family, 0).iter().map(each).collect();
            let mut next = cases.iter();
            let proof = self.by_structure((&other, &self.denial(&equal(&subject, &other))), |form, _| {
                Ok(next.next().ok_or(Gap::Stuck)?.at(form.parts()).proof)
            })?;
            // The last argument of the recursor is its subject.
            let mut parts = proof.parts().to_vec();
            parts.pop();
            let proof = proof.with_parts(parts).of([subject.clone(), given("same_", [&subject])]);
            let (formulas, proofs): (Vec<Term>, Vec<Term>) =
                cases.into_iter().map(|own| (own.formula, own.proof)).unzip();
            let variables = [self.goal.clone(), subject];
            Ok((all(&variables, &implies(&formulas, &self.goal)), lambda(&variables, &lambda(&proofs, &proof))))
        })?;
        let depth = variable.as_variable().map_or(0, |own| own.depth) + 1;
        Ok((lemma.proof.of([self.goal.clone(), variable.clone()]), self.forms(family, depth)))
    }

    /// Some term of the variable's type.
    pub(super) fn any_like(&self, variable: &Term) -> Option<Term> {
        if self.type_of(variable)?.is(Nat) {
            return Some(Term::natural(0));
        }
        Some(self.closed(&some_term(self.signature, self.family(variable)?, &mut Vec::new())?))
    }

    /// The free names of one family in the term. `None` if it can have none.
    pub(super) fn free_names(&self, names: FamilyId, term: &Term) -> Option<Term> {
        match self.family(term)? {
            own if own == names => Some(op(Singleton, [term])),
            own => self.traversal(Traversal::FreeNames(names), own, [term]),
        }
    }

    /// Whether the name is free in the term.
    pub(super) fn free(&self, name: &Term, term: &Term) -> Option<Term> {
        let names = self.family(name)?;
        Some(op(Member, [&self.equality(names), name, &self.free_names(names, term)?]))
    }

    /// That the name is free in none of the terms.
    pub(super) fn fresh_for(&self, name: &Term, terms: &[Term]) -> Vec<Term> {
        terms.iter().filter_map(|term| Some(tested(&self.free(name, term)?, false))).collect()
    }

    /// That the term has no index from `depth` on. `None` if it can have none.
    pub(super) fn closed_below(&self, depth: &Term, term: &Term) -> Option<Term> {
        let test = self.traversal(Traversal::IsClosed(self.names.get()?), self.family(term)?, [depth, term])?;
        Some(tested(&test, true))
    }

    /// That the term is well formed. `None` if each of its family is.
    pub(super) fn well_formed(&self, term: &Term) -> Option<Term> {
        let family = self.family(term).filter(|&own| has_junk(self.signature, own))?;
        Some(tested(&self.item(Item::Check(Check::WellFormed, family), [term.clone()]), true))
    }

    /// `None` if it has nothing to do in the family.
    pub(super) fn traversal<const N: usize>(
        &self,
        traversal: Traversal,
        family: FamilyId,
        arguments: [&Term; N],
    ) -> Option<Term> {
        traversal
            .enters(self.signature, family)
            .then(|| self.item(Item::Traversal(traversal, family), arguments.map(Term::clone)))
    }

    pub(super) fn equality(&self, family: FamilyId) -> Term {
        self.closed(&self.signature.equality(family))
    }

    /// A term that wants a refutation for some name that is free in none of the terms, and what is known of that name.
    pub(super) fn pick(&self, name: &Term, terms: &[Term]) -> Made<(Term, Fact)> {
        let names = self.family(name).ok_or(Gap::Stuck)?;
        let [supply] = self.signature.supplies_of(names).collect::<Vec<_>>()[..] else {
            return Err(Gap::Unsupported("a new name of a sort that has several kinds"));
        };
        let (spelled, n) = (self.closed(&Expr::Constructor(supply.constructor.clone())), self.number("n"));
        let number = self.define((&format!("{} number", supply.constructor.owner), ""), None, |_| {
            let subject = self.fresh("x", Some(self.kind(names)));
            let body = Term::new(Head::Match, vec![subject.clone(), spelled.of([n.clone()]), n.clone()]);
            Ok(Function { parameters: vec![subject], result: op(Nat, []), decreasing: 0, body })
        })?;
        let lists: Vec<Term> = terms.iter().filter_map(|term| self.free_names(names, term)).collect();
        let (used, equality) = (joined(Append, &lists, Nil), self.equality(names));
        let inverse = motive(&n, &given("same_", [&n]));
        let head = self.by_equality("pick_", &equality, [&spelled, &Term::global(&number, []), &inverse, &used])?;
        Ok((head, self.hypothesis(&tested(&op(Member, [&equality, name, &used]), false))))
    }

    /// The term with the two names in each other's places.
    pub(super) fn swapped(&self, [x, y]: [&Term; 2], term: &Term) -> Made<Term> {
        let (signature, names) = (self.signature, self.family(x).ok_or(Gap::Stuck)?);
        let kind = self.type_of(term).ok_or(Gap::Stuck)?;
        let family = match self.family_of_type(&kind) {
            None if kind.is(Ref) && kind.parts()[0] == self.kind(names) => {
                return Ok(op(SwapRef, [&self.equality(names), x, y, term]));
            }
            Some(own) if own == names => return Ok(op(SwapName, [&self.equality(names), x, y, term])),
            Some(own) if signature.binding.reaches(own, names) => own,
            _ => return Ok(term.clone()),
        };
        self.require_no_mutual(family)?;
        let title = format!("swap {} {}", signature.name(Item::Type(names)), signature.name(Item::Type(family)));
        let name = self.define((&title, "Puts two names in each other's places."), Some(Role::Swap), |name| {
            let parameters = vec![self.fresh_like(x), self.fresh_like(x), self.fresh("it", Some(kind.clone()))];
            let mut arms = vec![parameters[2].clone()];
            for form in self.forms(family, 0) {
                let part = |own: &Term| match self.type_of(own) == Some(kind.clone()) {
                    true => Ok(Term::global(name, [&parameters[0], &parameters[1], own].map(Term::clone))),
                    false => self.swapped([&parameters[0], &parameters[1]], own),
                };
                let image = form.with_parts(form.parts().iter().map(part).collect::<Made<_>>()?);
                arms.extend([form, image]);
            }
            Ok(Function { parameters, result: kind.clone(), decreasing: 2, body: Term::new(Head::Match, arms) })
        })?;
        Ok(Term::global(&name, [x, y, term].map(Term::clone)))
    }

    /// That the term has at most so many levels of its own family.
    pub(super) fn is_shallow(&self, levels: &Term, term: &Term) -> Made<Term> {
        let family = self.family(term).filter(|&own| self.signature.class(own) == Class::Forms).ok_or(Gap::Stuck)?;
        let (kind, title) = (self.kind(family), format!("{} depth at most", self.signature.name(Item::Type(family))));
        let name = self.define((&title, "For an induction that opens binders."), Some(Role::Depth), |name| {
            let (n, m, subject) = (self.number("n"), self.number("m"), self.fresh("it", Some(kind.clone())));
            let mut arms = vec![subject.clone()];
            for form in self.forms(family, 0) {
                let inner = form.parts().iter().filter(|own| self.type_of(own) == Some(kind.clone()));
                let tests: Vec<Term> = inner.map(|own| Term::global(name, [m.clone(), own.clone()])).collect();
                arms.extend([form, joined(Both, &tests, True)]);
            }
            let arms =
                vec![n.clone(), Term::natural(0), boolean(false), op(Successor, [&m]), Term::new(Head::Match, arms)];
            Ok(Function {
                parameters: vec![n, subject],
                result: op(Bool, []),
                decreasing: 0,
                body: Term::new(Head::Match, arms),
            })
        })?;
        Ok(tested(&Term::global(&name, [levels.clone(), term.clone()]), true))
    }
}
