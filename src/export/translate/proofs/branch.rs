//! The facts of one branch of a refutation, and all that follows from them without a split.
//!
//! Each equation becomes a rule that rewrites the other literals. A compound formula is rewritten only part by part.

use std::collections::VecDeque;
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::evaluation::Evaluator;
use super::facts::{Fact, Kind, Law, Universal};
use super::term::{Head, Term, all, boolean, equal, given, lambda, motive, op, tested};
use super::workshop::{Gap, Made, Workshop};
use crate::export::primitives::Primitive::*;

/// A law is used on what so many laws in a row have brought in.
const GENERATIONS: u32 = 6;
/// For the normal form of one formula.
const STEP_LIMIT: usize = 100;
/// `i < n` is taken apart for numerals up to this, which are depths of binders.
const SMALL_NUMERAL: usize = 3;

/// A term that still wants a refutation under these variables.
pub type Frame = (Term, Vec<Term>);

#[derive(Clone)]
pub struct Branch<'a> {
    pub shop: &'a Workshop<'a>,
    /// As in `Evaluator`. The laws that are used depend on it too.
    pub closes: bool,
    /// The kind of law that is being proved, which decides the laws that are used.
    pub rank: Option<Kind>,
    /// The function whose arguments may be split by their forms.
    pub focus: Option<Rc<str>>,
    /// Induction hypotheses, which are used as laws are.
    pub hypotheses: Vec<Law>,
    /// The literals in their normal forms, the disjunctions and the implications, in the order of their coming.
    pub facts: Vec<Fact>,
    pub universals: Vec<Universal>,
    pub frames: Vec<Frame>,
    /// The refutation, inside the frames, once there is one.
    pub end: Option<Term>,
    pending: VecDeque<Fact>,
    /// The proof of each formula that has been met.
    known: FxHashMap<Term, Term>,
    /// A term, with what it is equal to and the proof.
    rules: FxHashMap<Term, (Term, Term)>,
    /// The terms that the laws have been asked about.
    asked: FxHashSet<Term>,
}

/// The way from a formula to its normal form: each step has a formula, a term in it, and the proof of an equation.
pub struct Normal {
    pub formula: Term,
    steps: Vec<(Term, Term, Term)>,
}

impl<'a> Branch<'a> {
    pub fn new(shop: &'a Workshop<'a>, closes: bool) -> Self {
        let (rank, focus, hypotheses, facts, universals, frames, end, pending, known, rules, asked) =
            Default::default();
        Branch { shop, closes, rank, focus, hypotheses, facts, universals, frames, end, pending, known, rules, asked }
    }

    pub fn evaluator(&self) -> Evaluator<'a> {
        Evaluator { shop: self.shop, closes: self.closes }
    }

    pub fn assume(&mut self, facts: impl IntoIterator<Item = Fact>) {
        self.pending.extend(facts);
    }

    /// It can be cited, but nothing is concluded from it.
    pub fn note(&mut self, fact: &Fact) {
        self.known.insert(fact.formula.clone(), fact.proof.clone());
    }

    pub fn is_clause(&self, formula: &Term) -> bool {
        formula.is(Or) || (formula.is(Implies) && formula.parts()[1] != self.shop.goal)
    }

    pub fn has_rule(&self, term: &Term) -> bool {
        self.rules.contains_key(term)
    }

    pub fn saturate(&mut self) -> Made<()> {
        while self.end.is_none() {
            let work = &self.shop.work_left;
            work.set(work.get().checked_sub(1).ok_or(Gap::Stuck)?);
            match self.pending.pop_front() {
                Some(fact) if self.known.contains_key(&fact.formula) => {}
                Some(fact) => {
                    self.known.insert(fact.formula.clone(), fact.proof.clone());
                    self.add(fact)?;
                }
                None => {
                    self.resolve();
                    if self.pending.is_empty() {
                        self.instantiate();
                    }
                    if self.pending.is_empty() {
                        break;
                    }
                }
            }
        }
        Ok(())
    }

    /// Drops the clauses that hold, and takes the conclusion of each whose premises do.
    fn resolve(&mut self) {
        let mut at = 0;
        while let Some(mut fact) = self.facts.get(at).cloned() {
            let (is_clause, first) = (self.is_clause(&fact.formula), fact.formula.clone());
            while is_clause
                && self.is_clause(&fact.formula)
                && fact.formula.is(Implies)
                && let Some(proof) = self.evidence(&fact.formula.parts()[0])
            {
                fact = fact.at(&[proof]);
            }
            if fact.formula != first || (is_clause && self.is_true(&fact.formula)) {
                self.facts.remove(at);
                self.pending.extend((fact.formula != first).then_some(fact));
            } else {
                at += 1;
            }
        }
    }

    /// What follows at once comes before what waits.
    fn derive(&mut self, from: &Fact, formula: Term, proof: Term) {
        self.pending.push_front(from.giving(formula, proof));
    }

    /// Goes on under `head`, which gives a proof of the formula.
    fn derive_under(&mut self, from: &Fact, head: Term, mut variables: Vec<Term>, formula: Term) {
        let proof = self.shop.fresh("h", None);
        variables.push(proof.clone());
        self.frames.push((head, variables));
        self.derive(from, formula, proof);
    }

    fn add(&mut self, fact: Fact) -> Made<()> {
        let Fact { formula, proof, .. } = &fact;
        match (formula.head(), formula.parts()) {
            _ if *formula == self.shop.goal => self.end = Some(proof.clone()),
            (Head::Primitive(Falsity), _) => self.end = Some(given("absurd_", [proof])),
            (Head::Primitive(Truth), _) => {}
            (Head::Primitive(And), [first, second]) => {
                self.derive(&fact, second.clone(), given("second_", [proof]));
                self.derive(&fact, first.clone(), given("first_", [proof]));
            }
            (Head::Primitive(NotIn), [equality, name, list]) => {
                self.derive(&fact, tested(&op(Member, [equality, name, list]), false), given("not_in_", [proof]))
            }
            (Head::Exists, [variable, body]) => {
                let value = self.shop.fresh_like(variable);
                self.derive_under(&fact, given("unpack_", [proof]), vec![value.clone()], body.with(variable, &value));
            }
            (Head::Forall, _) => self.universals.push(Universal::new(fact, Vec::new())),
            _ if self.is_clause(formula) => self.facts.push(fact),
            (Head::Primitive(Implies), [denied, _]) => self.deny(denied, &fact)?,
            _ => self.literal(fact)?,
        }
        Ok(())
    }

    fn deny(&mut self, denied: &Term, fact: &Fact) -> Made<()> {
        let (shop, proof) = (self.shop, &fact.proof);
        if let Some(evidence) = self.evidence(denied) {
            self.end = Some(proof.of([evidence]));
            return Ok(());
        }
        match (denied.head(), denied.parts()) {
            (Head::Primitive(Falsity) | Head::Variable(_), _) => {}
            (Head::Primitive(Or), [left, right]) => {
                self.derive(fact, shop.denial(right), given("deny_right_", [proof]));
                self.derive(fact, shop.denial(left), given("deny_left_", [proof]));
            }
            (Head::Primitive(And), [first, second]) => {
                self.derive(fact, op(Implies, [first, &shop.denial(second)]), given("deny_both_", [proof]))
            }
            (Head::Primitive(NotIn), [equality, name, list]) => {
                let test = tested(&op(Member, [equality, name, list]), false);
                self.derive(fact, shop.denial(&test), given("deny_not_in_", [proof]));
            }
            (Head::Exists, [variable, body]) => {
                // The rest of a row of quantifiers is taken along, so that their values are found together.
                let (mut variables, mut body, mut proof) = (vec![variable.clone()], body, given("deny_some_", [proof]));
                let mut inner = proof.of([variable.clone()]);
                while let (Head::Exists, [variable, rest]) = (body.head(), body.parts()) {
                    inner = given("deny_some_", [&inner, variable]);
                    variables.push(variable.clone());
                    (body, proof) = (rest, lambda(&variables, &inner));
                }
                self.derive(fact, all(&variables, &shop.denial(body)), proof);
            }
            (Head::Primitive(Implies), [equation, never]) if equation.is(Equal) && never.is(Falsity) => {
                let family = equation.parts().iter().find_map(|side| shop.family(side)).ok_or(Gap::Stuck)?;
                let head =
                    shop.by_equality("deny_unequal_", &shop.closed(&shop.signature.equality(family)), [proof])?;
                self.derive_under(fact, head, Vec::new(), equation.clone());
            }
            (Head::Forall | Head::Primitive(Implies), _) => {
                let opened = shop.open(denied, &[]);
                if opened.conclusion == shop.goal {
                    self.frames.push((proof.clone(), opened.binders));
                    opened.facts.into_iter().rev().for_each(|own| self.pending.push_front(own));
                }
            }
            _ => self.literal(fact.clone())?,
        }
        Ok(())
    }

    fn literal(&mut self, fact: Fact) -> Made<()> {
        let (shop, normal) = (self.shop, self.normal(&fact.formula));
        let fact = fact.giving(normal.formula.clone(), self.along(&normal, fact.proof.clone(), true));
        let (Fact { formula, proof, .. }, is_denied) = (&fact, fact.formula.is(Implies));
        let atom = if is_denied { &formula.parts()[0] } else { formula };
        match (atom.shape(), is_denied) {
            ((Some(Equal), [a, b]), false) => return self.equation(a, b, &fact),
            ((Some(Equal), [a, b]), true) if a == b => self.end = Some(proof.of([given("same_", [a])])),
            ((Some(Equal), [a, b]), true) if clash(a, b) => return Ok(()),
            ((Some(Equal), [a, b]), true) if let Some(value) = b.as_bool() => {
                let head = given(if value { "deny_true_" } else { "deny_false_" }, [proof]);
                self.derive_under(&fact, head, Vec::new(), tested(a, !value));
                return Ok(());
            }
            ((Some(Equal), [a, b]), true) if a.as_bool().is_some() => {
                self.derive(&fact, shop.denial(&equal(b, a)), given("deny_flipped_", [proof]));
                return Ok(());
            }
            (_, true) => self.end = self.known.get(atom).map(|own| proof.of([own.clone()])),
            (_, false) => self.end = self.known.get(&shop.denial(atom)).map(|own| own.of([proof.clone()])),
        }
        self.keep(fact);
        Ok(())
    }

    fn equation(&mut self, a: &Term, b: &Term, fact: &Fact) -> Made<()> {
        let (shop, proof) = (self.shop, &fact.proof);
        let goes_first = |a: &Term, b: &Term| match (a.as_variable(), b.as_variable()) {
            (Some(a), Some(b)) => a.id > b.id,
            _ => !a.is_built() && !b.has(a) && (a.as_variable().is_some() || b.as_variable().is_none() || a.has(b)),
        };
        match (a.shape(), b.as_bool()) {
            _ if a == b => {}
            _ if a.is_built() && b.is_built() && a.head() != b.head() => {
                let differ = given("differ_", [proof, &shop.tag(a)?, &given("same_", [&boolean(false)])]);
                self.end = Some(given("absurd_", [&differ]));
            }
            _ if a.is_built() && b.is_built() => {
                for (at, (ours, theirs)) in
                    a.parts().iter().zip(b.parts()).enumerate().filter(|(_, own)| own.0 != own.1)
                {
                    let values = a.parts().iter().chain(b.parts()).chain([proof]).cloned();
                    self.derive(fact, equal(ours, theirs), shop.injectivity(a, at)?.of(values));
                }
            }
            ((Some(connective @ (Both | Either)), [p, q]), Some(value)) => {
                let joint = if (connective == Both) == value { And } else { Or };
                let name = format!("{}_{value}_", if connective == Both { "both" } else { "either" });
                self.derive(fact, op(joint, [&tested(p, value), &tested(q, value)]), given(&name, [p, q, proof]));
            }
            ((Some(Negate), [p]), Some(value)) => {
                self.derive(fact, tested(p, !value), given(&format!("negated_{value}_"), [p, proof]))
            }
            ((Some(Equals), [equality, p, q]), Some(true)) => {
                self.derive(fact, equal(p, q), shop.by_equality("equal_true_", equality, [p, q, proof])?)
            }
            _ if goes_first(a, b) => self.rewrite(fact.clone()),
            _ if goes_first(b, a) => self.rewrite(fact.giving(equal(b, a), given("flipped_", [proof]))),
            _ => self.keep(fact.clone()),
        }
        // A split may need to know that a test has been made, though it has been taken apart.
        if self.end.is_none() && matches!(a.shape().0, Some(Both | Either)) && b.as_bool().is_some() {
            self.rules.insert(a.clone(), (b.clone(), proof.clone()));
            self.revise(a);
        }
        Ok(())
    }

    fn rewrite(&mut self, equation: Fact) {
        let [old, new] = [0, 1].map(|side| equation.formula.parts()[side].clone());
        self.rules.insert(old.clone(), (new, equation.proof.clone()));
        self.revise(&old);
        self.keep(equation);
    }

    /// Takes up again the literals that have the term, for which there is now a rule.
    fn revise(&mut self, old: &Term) {
        let goal = &self.shop.goal;
        let is_stale = |own: &mut Fact| match own.formula.shape() {
            (Some(Or), _) => false,
            (Some(Implies), [_, end]) if end != goal => false,
            (Some(Equal), [left, _]) if left.as_variable().is_some() && self.rules.contains_key(left) => false,
            _ => own.formula.has(old),
        };
        for fact in self.facts.extract_if(.., is_stale).collect::<Vec<_>>() {
            if fact.formula.is(Equal) {
                self.rules.remove(&fact.formula.parts()[0]);
            }
            self.known.remove(&fact.formula);
            self.pending.push_back(fact);
        }
    }

    /// Keeps a literal, and adds what the laws say of its terms.
    fn keep(&mut self, fact: Fact) {
        self.known.entry(fact.formula.clone()).or_insert_with(|| fact.proof.clone());
        let renamings = self.shop.renamings(&fact.formula);
        let calls = fact.formula.subterms().into_iter().filter(|own| !own.parts().is_empty() && !own.is_built());
        for term in calls.chain(&renamings) {
            if fact.generation < GENERATIONS && self.end.is_none() && self.asked.insert(term.clone()) {
                let laws = self.shop.laws_about(term, self.closes, self.rank);
                for law in laws.iter().map(Rc::as_ref).chain(&self.hypotheses.clone()) {
                    if let Some(values) = law.values_for(term) {
                        self.assume_at(Fact { generation: fact.generation + 1, ..law.fact.clone() }, values);
                    }
                }
            }
        }
        self.facts.push(fact);
    }

    /// Assumes a general statement for these values of its first variables. The search finds those that are missing.
    pub fn assume_at(&mut self, fact: Fact, values: Vec<Option<Term>>) {
        match values.iter().cloned().collect::<Option<Vec<Term>>>() {
            Some(values) => self.pending.push_back(fact.at(&values)),
            None => self.universals.push(Universal::new(fact, values)),
        }
    }

    pub fn normal(&self, formula: &Term) -> Normal {
        let mut normal = Normal { formula: self.evaluator().value(formula), steps: Vec::new() };
        while let Some((old, new, proof)) = self.redex(&normal.formula, true) {
            let work = &self.shop.work_left;
            let Some(left) = work.get().checked_sub(1).filter(|_| normal.steps.len() < STEP_LIMIT) else {
                work.set(0);
                break;
            };
            work.set(left);
            let next = self.evaluator().value(&normal.formula.with(&old, &new));
            normal.steps.push((std::mem::replace(&mut normal.formula, next), old, proof));
        }
        normal
    }

    /// A term that can be rewritten, what it becomes, and the proof. Under a binder, a term may not be closed.
    fn redex(&self, term: &Term, is_closed: bool) -> Option<(Term, Term, Term)> {
        let own = self.rules.get(term).cloned().or_else(|| is_closed.then(|| self.built_in(term))?);
        let inside = || term.parts().iter().find_map(|part| self.redex(part, is_closed && !term.is_binder()));
        own.map(|(new, proof)| (term.clone(), new, proof)).or_else(inside)
    }

    /// The equations of the prelude that always make a term simpler.
    fn built_in(&self, term: &Term) -> Option<(Term, Term)> {
        let (shop, (Some(primitive), parts)) = (self.shop, term.shape()) else { return None };
        let (new, proof) = match (primitive, parts) {
            (Equals, [own, a, b]) if a == b => (boolean(true), shop.by_equality("equal_same_", own, [a])),
            (Equals, [own, a, b]) if b.precedes(a) => {
                (op(Equals, [own, b, a]), shop.by_equality("equal_flipped_", own, [a, b]))
            }
            (Member, [own, x, list]) => match list.shape() {
                (Some(Singleton), [y]) => (op(Equals, [own, x, y]), shop.by_equality("member_one_", own, [x, y])),
                (Some(Append), [a, b]) => (
                    op(Either, [&op(Member, [own, x, a]), &op(Member, [own, x, b])]),
                    shop.by_equality("member_append_", own, [x, a, b]),
                ),
                _ => return None,
            },
            (SwapName, [own, x, y, z]) if z == x => (y.clone(), shop.by_equality("swap_left_", own, [x, y])),
            (SwapName, [own, x, y, z]) if z == y => (x.clone(), shop.by_equality("swap_right_", own, [x, y])),
            (NatLess, [i, k]) if i == k => (boolean(false), Ok(given("less_same_", [k]))),
            (NatLess, [i, k]) if k.as_natural() == Some(0) => (boolean(false), Ok(given("less_zero_", [i]))),
            (NatLess, [i, k]) if k.as_natural().is_none_or(|own| own <= SMALL_NUMERAL) => {
                let k = k.predecessor()?;
                let is_last = op(Equals, [&op(NatEquality, []), i, &k]);
                (op(Either, [&op(NatLess, [i, &k]), &is_last]), Ok(given("less_next_", [i, &k])))
            }
            _ => return None,
        };
        Some((new, proof.ok()?))
    }

    /// Carries a proof from a formula to its normal form, or back.
    fn along(&self, normal: &Normal, proof: Term, is_forwards: bool) -> Term {
        let step = |proof: Term, (formula, old, equation): &(Term, Term, Term)| {
            let (hole, name) = (self.shop.fresh("v", None), if is_forwards { "forwards_" } else { "backwards_" });
            given(name, [equation, &motive(&hole, &formula.with(old, &hole)), &proof])
        };
        if is_forwards { normal.steps.iter().fold(proof, step) } else { normal.steps.iter().rfold(proof, step) }
    }

    /// A proof that needs no search.
    pub fn evidence(&self, formula: &Term) -> Option<Term> {
        if let Some(proof) = self.known.get(formula) {
            return Some(proof.clone());
        }
        match formula.shape() {
            (Some(Truth), _) => Some(given("trivial_", [])),
            (Some(And), [p, q]) => Some(given("pair_", [&self.evidence(p)?, &self.evidence(q)?])),
            (Some(Or), [p, q]) => {
                let left = self.evidence(p).map(|own| given("on_left_", [&own]));
                left.or_else(|| Some(given("on_right_", [&self.evidence(q)?])))
            }
            _ => {
                let normal = self.normal(formula);
                let proof = match normal.formula.shape() {
                    (Some(Equal), [a, b]) if a == b => given("same_", [a]),
                    _ if *formula.head() == Head::Forall => self.universals.iter().find_map(|own| {
                        let other =
                            Some(self.normal(&own.fact.formula)).filter(|other| other.formula == normal.formula)?;
                        Some(self.along(&other, own.fact.proof.clone(), true))
                    })?,
                    _ => self.known.get(&normal.formula)?.clone(),
                };
                Some(self.along(&normal, proof, false))
            }
        }
    }

    /// Whether it is plain that the formula adds nothing.
    fn is_true(&self, formula: &Term) -> bool {
        match formula.shape() {
            (Some(Or), [p, q]) => self.is_true(p) || self.is_true(q),
            (Some(Implies), [p, q]) => self.is_false(p) || self.is_true(q),
            _ => !formula.is_binder() && *formula != self.shop.goal && self.evidence(formula).is_some(),
        }
    }

    /// Whether it is plain that the formula would end the branch.
    pub fn is_false(&self, formula: &Term) -> bool {
        match formula.shape() {
            (Some(Falsity), _) => true,
            (Some(And), [p, q]) => self.is_false(p) || self.is_false(q),
            (Some(Or), [p, q]) => self.is_false(p) && self.is_false(q),
            (Some(Implies), [p, q]) => self.is_false(q) && !p.is_binder() && self.evidence(p).is_some(),
            _ if formula.is_binder() => false,
            _ => {
                let atom = self.normal(formula).formula;
                let is_denied = |own: &Term| self.known.contains_key(&self.shop.denial(own));
                match atom.shape() {
                    (Some(Equal), [a, b]) => clash(a, b) || is_denied(&atom) || is_denied(&equal(b, a)),
                    _ => atom == self.shop.goal || is_denied(&atom),
                }
            }
        }
    }
}

fn clash(a: &Term, b: &Term) -> bool {
    let differ = || a.head() != b.head() || a.parts().iter().zip(b.parts()).any(|(a, b)| clash(a, b));
    a.is_built() && b.is_built() && differ()
}
