//! Checks a certificate's terms, and then each step against its rule.

use super::arithmetic::replay;
use super::certificate::{Certificate, Step, Term};
use super::core_table::{MetaId, Premise, Rule};
use super::evaluate::Evaluator;
use super::reading::read_formula;
use super::terms::{Exhausted, Id, Terms};
use super::validate::{Tables, is_decimal, is_spelling};

/// A fixed allowance, and one for each term and step, end the check of a table whose functions do not end.
const WORK_ALLOWED: u64 = 200_000_000;
const WORK_ALLOWED_PER_ITEM: u64 = 2_000;

/// What is wrong, as a sentence without its place.
pub struct Flaw(pub String);

impl From<Exhausted> for Flaw {
    fn from(_: Exhausted) -> Self {
        Flaw("checking it takes more work than is allowed; a metafunction may not end".into())
    }
}

macro_rules! require {
    ($holds:expr, $($message:tt)*) => {
        if !$holds {
            return Err(Flaw(format!($($message)*)));
        }
    };
}

fn earlier(items: &[Id], index: usize, what: &str) -> Result<Id, Flaw> {
    items.get(index).copied().ok_or_else(|| Flaw(format!("there is no earlier {what} {index}")))
}

pub struct Proof<'t> {
    pub evaluator: Evaluator<'t>,
    terms: Vec<Id>,
    conclusions: Vec<Id>,
    values: Vec<Option<Id>>,
}

impl<'t> Proof<'t> {
    /// The checked terms, and the claim among them.
    pub fn check(tables: &'t Tables, certificate: &Certificate) -> Result<(Terms<'t>, Id), Flaw> {
        let items = certificate.terms.len() + certificate.steps.len();
        let mut terms = Terms::new(tables, items, WORK_ALLOWED + WORK_ALLOWED_PER_ITEM * items as u64);
        let mut names = Vec::with_capacity(certificate.names.len());
        for (index, name) in certificate.names.iter().enumerate() {
            require!(name.kind.index() < tables.core.kinds.len(), "name {index}: there is no kind {}", name.kind.0);
            require!(is_spelling(&name.spelling), "name {index}: {:?} is not an identifier", name.spelling);
            names.push(terms.name(name));
        }
        let mut proof = Proof {
            evaluator: Evaluator::new(terms),
            terms: Vec::with_capacity(certificate.terms.len()),
            conclusions: Vec::with_capacity(certificate.steps.len()),
            values: Vec::new(),
        };
        let mut children = Vec::new();
        for (index, term) in certificate.terms.iter().enumerate() {
            let term = proof.term(term, &names, &mut children);
            proof.terms.push(term.map_err(|Flaw(flaw)| Flaw(format!("term {index}: {flaw}")))?);
        }
        for (index, step) in certificate.steps.iter().enumerate() {
            let Some(rule) = tables.core.rules.get(step.rule.index()) else {
                return Err(Flaw(format!("step {index}: there is no rule {}", step.rule.0)));
            };
            let conclusion = proof.step(step, rule, &tables.bound_in_rule[step.rule.index()]);
            let place = |Flaw(flaw)| Flaw(format!("step {index} ({}): {flaw}", rule.name));
            proof.conclusions.push(conclusion.map_err(place)?);
        }
        let Some(&last) = proof.conclusions.last() else { return Err(Flaw("it has no steps".into())) };
        let claim = earlier(&proof.terms, certificate.claim.index(), "term")?;
        require!(proof.evaluator.terms.equal(claim, last)?, "the last step does not conclude the claim");
        Ok((proof.evaluator.terms, claim))
    }

    fn term(&mut self, term: &Term, names: &[Id], children: &mut Vec<Id>) -> Result<Id, Flaw> {
        let terms = &mut self.evaluator.terms;
        match term {
            Term::Name(name) => earlier(names, name.index(), "name"),
            Term::Integer(digits) => {
                require!(is_decimal(digits), "{digits:?} is not decimal digits");
                terms.spend((digits.len() as u64 / 100).pow(2))?;
                let integer = digits.parse().ok().and_then(|value| terms.integer(value));
                integer.ok_or_else(|| Flaw("it is not an integer of the system".into()))
            }
            Term::Node(id, parts) => {
                let Some(form) = terms.tables.core.forms.get(id.index()) else {
                    return Err(Flaw(format!("there is no form {}", id.0)));
                };
                children.clear();
                for part in parts {
                    children.push(earlier(&self.terms, part.index(), "term")?);
                }
                let families = children.iter().map(|&child| terms.family(child));
                require!(families.eq(form.slots.iter().copied()), "these are not the parts of `{}`", form.name);
                let clash = |a: usize| form.binds.iter().any(|&(b, _)| a != b && children[a] == children[b]);
                require!(!form.binds.iter().any(|&(binder, _)| clash(binder)), "it binds one name twice");
                Ok(terms.make(*id, children)?)
            }
        }
    }

    fn step(&mut self, step: &Step, rule: &Rule, bound: &[MetaId]) -> Result<Id, Flaw> {
        let expected = rule.metavariables.len();
        require!(step.values.len() == expected, "it gives {} values for {expected} metavariables", step.values.len());
        self.values.clear();
        for (metavariable, value) in rule.metavariables.iter().zip(&step.values) {
            let value = earlier(&self.terms, value.index(), "term")?;
            require!(
                self.evaluator.admits(metavariable, value),
                "the value of {} is not of its sort",
                metavariable.name
            );
            self.values.push(Some(value));
        }
        let conclusion = self.evaluator.build(&rule.conclusion, &self.values)?;
        self.variable_convention(rule, bound, conclusion)?;
        self.premises(step, rule)?;
        Ok(conclusion)
    }

    fn value(&self, meta: MetaId) -> Id {
        self.values[meta.index()].expect("a step gives every value")
    }

    fn variable_convention(&mut self, rule: &Rule, bound: &[MetaId], conclusion: Id) -> Result<(), Flaw> {
        for (index, &meta) in bound.iter().enumerate() {
            let (name, written) = (self.value(meta), &rule.metavariables[meta.index()].name);
            let distinct = bound[..index].iter().all(|&other| self.value(other) != name);
            require!(distinct, "the bound name {written} is the same as another bound name");
            let terms = &mut self.evaluator.terms;
            for slot in (0..terms.children(conclusion).len()).filter(|&slot| !rule.escapes.contains(&(meta, slot))) {
                let free = terms.is_free(name, terms.children(conclusion)[slot])?;
                require!(!free, "the bound name {written} is not fresh: it is also free in the conclusion");
            }
        }
        Ok(())
    }

    fn premises(&mut self, step: &Step, rule: &Rule) -> Result<(), Flaw> {
        let (mut cited, mut evidence, mut new_names) = (step.premises.iter(), step.evidence.iter(), Vec::new());
        for (number, premise) in (1..).zip(&rule.premises) {
            match premise {
                Premise::Judgment(pattern) => {
                    let Some(cited) = cited.next() else { return Err(Flaw(format!("premise {number} has no step"))) };
                    let proved = earlier(&self.conclusions, cited.index(), "step")?;
                    let needed = self.evaluator.build(pattern, &self.values)?;
                    let same = self.evaluator.terms.equal(needed, proved)?;
                    require!(same, "premise {number} is not what step {} concludes", cited.0);
                }
                Premise::Underivable(_) => {
                    return Err(Flaw(format!("premise {number} is negated, and no step can show that")));
                }
                Premise::Condition(condition) => {
                    require!(self.evaluator.holds(condition, &self.values)?, "side condition {number} does not hold");
                }
                Premise::Valid(pattern, readings) => {
                    let (term, terms) = (self.evaluator.build(pattern, &self.values)?, &mut self.evaluator.terms);
                    let mut work = terms.work_left;
                    let read = read_formula(terms, term, readings, &mut work);
                    let read = read.map_err(|_| Flaw(format!("premise {number} is no formula that can be checked")))?;
                    let replayed =
                        replay(&read.formula, read.root, evidence.next().map_or(&[], Vec::as_slice), &mut work);
                    replayed.map_err(|flaw| Flaw(format!("premise {number} is not shown to be valid: {flaw}")))?;
                    terms.work_left = work;
                }
                Premise::New { name, like, apart_from } => {
                    let (value, written) = (self.value(*name), &rule.metavariables[name.index()].name);
                    let kind = |name| self.evaluator.terms.kind(name);
                    let right_kind = like.is_none_or(|like| kind(self.value(like)) == kind(value));
                    require!(right_kind, "the new name {written} is of the wrong kind");
                    require!(!new_names.contains(&value), "{written} is the same as another new name");
                    new_names.push(value);
                    for pattern in apart_from {
                        let term = self.evaluator.build(pattern, &self.values)?;
                        require!(!self.evaluator.terms.is_free(value, term)?, "the name {written} is not new");
                    }
                }
            }
        }
        require!(cited.next().is_none() && evidence.next().is_none(), "it proves more premises than the rule has");
        Ok(())
    }
}
