//! Refutes a branch by splitting it. A split whose first case makes no use of it is dropped.

use rustc_hash::FxHashSet;

use super::branch::Branch;
use super::facts::Fact;
use super::term::{Head, Term, equal, given, lambda};
use super::workshop::{Gap, Made, Role, Workshop};
use crate::export::primitives::Primitive::*;
use crate::export::translate::signature::{Helper, Item};

/// For one refutation.
const WORK: u32 = 60_000;
const SPLIT_LIMIT: u32 = 120;
/// So deep are the arguments of a function taken apart.
const FORM_DEPTH: u32 = 3;

/// A proof, with the variables in it.
pub struct Proof {
    pub term: Term,
    used: FxHashSet<u32>,
}

/// A statement whose variables and premises have been introduced.
pub struct Opened {
    /// The variables and the proofs of the premises, in their order.
    pub binders: Vec<Term>,
    pub variables: Vec<Term>,
    pub facts: Vec<Fact>,
    pub conclusion: Term,
}

enum Split {
    Clause(usize),
    Bool(Term),
    Ref(Term),
    Outcome(Term),
    Form(Term),
}

impl Proof {
    pub fn new(term: Term) -> Proof {
        let mut used = FxHashSet::default();
        term.visit(|part| used.extend(part.as_variable().map(|own| own.id)));
        Proof { term, used }
    }

    pub fn uses(&self, variable: &Term) -> bool {
        variable.as_variable().is_some_and(|own| self.used.contains(&own.id))
    }

    pub fn under(self, binders: &[Term]) -> Proof {
        Proof { term: lambda(binders, &self.term), ..self }
    }

    pub fn applied(head: Term, arguments: impl IntoIterator<Item = Proof>) -> Proof {
        let mut whole = Proof::new(head);
        for argument in arguments {
            whole.used.extend(argument.used);
            whole.term = whole.term.of([argument.term]);
        }
        whole
    }

    /// Inside a frame, unless it can do without.
    pub fn framed(self, head: &Term, binders: &[Term]) -> Proof {
        if binders.iter().any(|own| self.uses(own)) {
            Proof::applied(head.clone(), [self.under(binders)])
        } else {
            self
        }
    }
}

impl Workshop<'_> {
    /// Its first variables get these values, and the others new ones. The goal of refutations stays itself.
    pub(super) fn open(&self, statement: &Term, values: &[Term]) -> Opened {
        let (binders, variables, facts) = Default::default();
        let mut opened = Opened { binders, variables, facts, conclusion: statement.clone() };
        loop {
            opened.conclusion = match (opened.conclusion.head(), opened.conclusion.parts()) {
                (Head::Forall, [variable, body]) if *variable == self.goal => {
                    opened.binders.push(variable.clone());
                    body.clone()
                }
                (Head::Forall, [variable, body]) => {
                    let value =
                        values.get(opened.variables.len()).cloned().unwrap_or_else(|| self.fresh_like(variable));
                    opened.binders.push(value.clone());
                    opened.variables.push(value.clone());
                    body.with(variable, &value)
                }
                (Head::Primitive(Implies), [premise, rest]) => {
                    let fact = self.hypothesis(premise);
                    opened.binders.push(fact.proof.clone());
                    opened.facts.push(fact);
                    rest.clone()
                }
                _ => return opened,
            };
        }
    }

    /// A proof of the formula from a refutation of its denial.
    pub(super) fn supposing(&self, formula: &Term, refute: impl FnOnce(Fact) -> Made<Proof>) -> Made<Term> {
        let denial = self.hypothesis(&self.denial(formula));
        let binders = [self.goal.clone(), denial.proof.clone()];
        Ok(given("suppose_", [formula, &lambda(&binders, &refute(denial)?.term)]))
    }
}

impl<'a> Branch<'a> {
    pub fn with(&self, facts: impl IntoIterator<Item = Fact>) -> Branch<'a> {
        let mut branch = self.clone();
        branch.assume(facts);
        branch
    }

    /// A proof of a statement. `advise` is given the variables that are introduced first.
    pub fn prove(&self, statement: &Term, advise: &dyn Fn(&mut Branch<'a>, &[Term]) -> Made<()>) -> Made<Term> {
        let Opened { binders, variables, facts, conclusion } = self.shop.open(statement, &[]);
        let mut branch = self.with(facts);
        advise(&mut branch, &variables)?;
        let proof = match conclusion.shape() {
            _ if conclusion == self.shop.goal => branch.refute()?.term,
            (Some(And), [p, q]) => given("pair_", [&branch.show(p)?, &branch.show(q)?]),
            _ => self.shop.supposing(&conclusion, |denial| branch.with([denial]).refute())?,
        };
        Ok(lambda(&binders, &proof))
    }

    pub fn show(&self, statement: &Term) -> Made<Term> {
        self.prove(statement, &|_, _| Ok(()))
    }

    /// So that the branches that are made of it need not each do it again.
    pub fn prepare(&mut self) -> Made<()> {
        let outer = self.shop.work_left.replace(WORK);
        let result = self.saturate();
        self.shop.work_left.set(outer);
        result
    }

    pub fn refute(self) -> Made<Proof> {
        let (work, outer) = (&self.shop.work_left, self.shop.work_left.replace(WORK));
        let proof = self.search(0);
        work.set(outer);
        proof
    }

    fn search(mut self, depth: u32) -> Made<Proof> {
        self.saturate()?;
        let frames = std::mem::take(&mut self.frames);
        let proof = match self.end.take() {
            Some(end) => Proof::new(end),
            None => {
                let split = self.best_split().filter(|_| depth < SPLIT_LIMIT).ok_or(Gap::Stuck)?;
                self.split(split, depth)?
            }
        };
        Ok(frames.iter().rfold(proof, |proof, (head, binders)| proof.framed(head, binders)))
    }

    fn split(mut self, split: Split, depth: u32) -> Made<Proof> {
        let (shop, mut generation) = (self.shop, 0);
        let is = |term: &Term, primitive, field: Option<Term>| {
            (Vec::from_iter(field.clone()), equal(term, &Term::new(Head::Primitive(primitive), Vec::from_iter(field))))
        };
        let (head, cases) = match split {
            Split::Clause(at) => {
                let Fact { formula, proof, generation: own } = self.facts.remove(at);
                let ([first, second], name) = ([0, 1].map(|side| formula.parts()[side].clone()), formula.is(Or));
                let (name, first) = if name { ("either_", first) } else { ("implied_", shop.denial(&first)) };
                generation = own;
                (given(name, [&proof]), vec![(Vec::new(), first), (Vec::new(), second)])
            }
            Split::Bool(test) => (given("bool_cases_", [&test]), vec![is(&test, True, None), is(&test, False, None)]),
            Split::Ref(own) => {
                let name = shop.fresh("x", shop.names.get().map(|names| shop.kind(names)));
                (given("ref_cases_", [&own]), vec![is(&own, Bound, Some(shop.number("i"))), is(&own, Free, Some(name))])
            }
            Split::Outcome(own) => {
                let value = shop.fresh("r", shop.type_of(&own).and_then(|kind| kind.parts().first().cloned()));
                let others = [Undefined, NextClause, OutOfFuel].map(|other| is(&own, other, None));
                (given("outcome_cases_", [&own]), [is(&own, Defined, Some(value))].into_iter().chain(others).collect())
            }
            Split::Form(variable) => return self.by_forms(&variable, depth),
        };
        match self.each(cases, generation, depth)? {
            Ok(proofs) => Ok(Proof::applied(head, proofs)),
            Err(whole) => Ok(whole),
        }
    }

    /// Refutes the branch for each form that the variable can have.
    pub fn refute_by_forms(&self, variable: &Term) -> Made<Proof> {
        let outer = self.shop.work_left.replace(WORK);
        let proof = self.by_forms(variable, 0);
        self.shop.work_left.set(outer);
        proof
    }

    fn by_forms(&self, variable: &Term, depth: u32) -> Made<Proof> {
        let (lemma, forms) = self.shop.forms_of(variable)?;
        let cases = forms.into_iter().map(|form| (form.parts().to_vec(), equal(variable, &form))).collect();
        Ok(self.each(cases, 0, depth)?.map_or_else(|whole| whole, |proofs| Proof::applied(lemma, proofs)))
    }

    /// A proof for each case under its variables and its formula, or else one that does without them.
    fn each(&self, cases: Vec<(Vec<Term>, Term)>, generation: u32, depth: u32) -> Made<Result<Vec<Proof>, Proof>> {
        let mut proofs = Vec::new();
        for (mut binders, formula) in cases {
            let fact = Fact { generation, ..self.shop.hypothesis(&formula) };
            binders.push(fact.proof.clone());
            let proof = self.with([fact]).search(depth + 1)?;
            if !binders.iter().any(|own| proof.uses(own)) {
                return Ok(Err(proof));
            }
            proofs.push(proof.under(&binders));
        }
        Ok(Ok(proofs))
    }

    /// One that leaves one case comes first. Then comes what is newest, then the conditions of laws, and at last forms.
    fn best_split(&self) -> Option<Split> {
        let mut best: Option<(u32, Split)> = None;
        for (at, Fact { formula, generation, .. }) in self.facts.iter().enumerate().rev() {
            let mut splits = Vec::new();
            if self.is_clause(formula) {
                let (is_either, [first, second]) = (formula.is(Or), [0, 1].map(|side| &formula.parts()[side]));
                let is_plain = self.is_false(second) || (is_either && self.is_false(first));
                splits.push((
                    if is_plain {
                        0
                    } else if is_either || *generation == 0 {
                        1
                    } else {
                        2
                    },
                    Split::Clause(at),
                ));
            } else {
                splits.extend(formula.subterms().into_iter().filter_map(|term| self.split_for(term)));
            }
            for split in splits {
                if split.0 == 0 {
                    return Some(split.1);
                }
                best = best.filter(|own| own.0 <= split.0).or(Some(split));
            }
        }
        best.map(|own| own.1)
    }

    /// The split that would let the term be computed further, with its rank.
    fn split_for(&self, term: &Term) -> Option<(u32, Split)> {
        let on_test = |test: &Term| {
            let is_plain = test.is(Equals) && self.is_false(&equal(&test.parts()[1], &test.parts()[2]));
            (!self.has_rule(test)).then(|| (u32::from(!is_plain), Split::Bool(test.clone())))
        };
        match (term.head(), term.parts()) {
            (Head::If | Head::Primitive(Both | Either | Negate), [test, ..]) => on_test(test),
            (Head::Primitive(Equals), _) => on_test(term),
            (Head::Primitive(RefNames | RefIsClosed | RefOpen | RefClose | SwapRef), [.., own]) => {
                own.as_variable().map(|_| (1, Split::Ref(own.clone())))
            }
            (Head::Primitive(OrElse | Call | GuardCall), [own, _]) => {
                own.name().map(|_| (2, Split::Outcome(own.clone())))
            }
            (Head::Global(name), _) => {
                let role = self.shop.role(term);
                let is_on_entries =
                    matches!(role, Some(Role::Item(Item::Helper(Helper::Declares(_) | Helper::Shadows, _))));
                let own =
                    (is_on_entries || self.focus.as_ref() == Some(name)).then(|| self.evaluator().obstacle(term))??;
                let variable = own.as_variable().filter(|own| own.depth < FORM_DEPTH)?;
                match variable.kind.as_ref()?.shape().0 {
                    Some(Ref) => Some((1, Split::Ref(own.clone()))),
                    Some(_) => None,
                    None => Some((if is_on_entries { 1 } else { 3 + variable.depth }, Split::Form(own.clone()))),
                }
            }
            _ => None,
        }
    }
}
