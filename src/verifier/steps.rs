//! A proof while it is checked: its terms, and then each step against its rule.

use num_bigint::BigInt;

use super::Rejection;
use super::arithmetic::replay;
use super::certificate::{Certificate, StepId, Term, TermId};
use super::core_table::{FormId, KindId, MetaId, Pattern, Premise, Rule, RuleId};
use super::evaluate::{Evaluator, Instance};
use super::formula::Inference;
use super::reading::read_formula;
use super::terms::{Exhausted, Id, Terms};
use super::validate::{Tables, is_decimal, is_spelling};

/// A fixed allowance, and one for each term and step, end the check of a table whose functions do not end.
const WORK_ALLOWED: u64 = 200_000_000;
const WORK_ALLOWED_PER_ITEM: u64 = 2_000;
const EXHAUSTED: &str = "checking it takes more work or memory than is allowed; a metafunction may not end";

type Checked<T = ()> = Result<T, Rejection>;

impl From<Exhausted> for Rejection {
    fn from(_: Exhausted) -> Self {
        Rejection(EXHAUSTED.into())
    }
}

impl Rejection {
    /// The check was given up, and found no flaw so far.
    pub fn is_for_size(&self) -> bool {
        self.0.ends_with(EXHAUSTED)
    }
}

macro_rules! require {
    ($holds:expr, $($message:tt)*) => {
        if !$holds {
            return Err(Rejection(format!($($message)*)));
        }
    };
}

fn earlier<T: Copy>(items: &[T], index: usize, what: &str) -> Checked<T> {
    items.get(index).copied().ok_or_else(|| Rejection(format!("there is no earlier {what} {index}")))
}

/// Each of its conclusions follows from the table. It can be fed from a certificate, or by a search as it goes.
pub struct Proof<'t> {
    pub(super) evaluator: Evaluator<'t>,
    /// The rule of each step that has been checked, and where its values start.
    steps: Vec<(&'t Rule, usize)>,
    values: Vec<Option<Id>>,
}

impl<'t> Proof<'t> {
    pub(super) fn new(tables: &'t Tables) -> Self {
        let mut proof = Proof { evaluator: Evaluator::new(Terms::new(tables)), steps: vec![], values: vec![] };
        proof.restart(0);
        proof
    }

    /// Starts on another proof, of about so many terms and steps.
    pub fn restart(&mut self, items: usize) {
        self.evaluator.restart(items);
        self.evaluator.terms.work_left = WORK_ALLOWED + WORK_ALLOWED_PER_ITEM * items as u64;
        self.steps.clear();
        self.values.clear();
    }

    /// Gives the claim.
    pub(super) fn follow(&mut self, certificate: &Certificate) -> Checked<Id> {
        self.restart(certificate.terms.len() + certificate.steps.len());
        let within = |what, index| move |Rejection(flaw)| Rejection(format!("{what} {index}: {flaw}"));
        let look_up = |terms: &[Id], ids: &[TermId]| -> Checked<Vec<Id>> {
            ids.iter().map(|id| earlier(terms, id.index(), "term")).collect()
        };
        let (mut names, mut terms) = (Vec::new(), Vec::new());
        for (index, name) in certificate.names.iter().enumerate() {
            names.push(self.name(name.kind, &name.spelling, name.serial).map_err(within("name", index))?);
        }
        for (index, term) in certificate.terms.iter().enumerate() {
            let term = match term {
                Term::Name(name) => earlier(&names, name.index(), "name"),
                Term::Integer(digits) => self.decimal(digits),
                Term::Node(form, parts) => look_up(&terms, parts).and_then(|children| self.node(*form, &children)),
            };
            terms.push(term.map_err(within("term", index))?);
        }
        for (index, step) in certificate.steps.iter().enumerate() {
            let values = look_up(&terms, &step.values).map_err(within("step", index))?;
            self.step(step.rule, &values, &step.premises, &step.evidence)?;
        }
        let claim = earlier(&terms, certificate.claim.index(), "term")?;
        self.concludes(claim).map(|()| claim)
    }

    pub fn name(&mut self, kind: KindId, spelling: &str, serial: u32) -> Checked<Id> {
        require!(kind.index() < self.evaluator.terms.tables.core.kinds.len(), "there is no kind {}", kind.0);
        require!(is_spelling(spelling), "{spelling:?} is not an identifier");
        Ok(self.evaluator.terms.name(kind, spelling, serial))
    }

    fn decimal(&mut self, digits: &str) -> Checked<Id> {
        require!(is_decimal(digits), "{digits:?} is not decimal digits");
        self.evaluator.terms.spend((digits.len() as u64 / 100).pow(2))?;
        self.integer(digits.parse().unwrap_or_default())
    }

    pub fn integer(&mut self, value: BigInt) -> Checked<Id> {
        self.evaluator.terms.integer(value).ok_or_else(|| Rejection("it is not an integer of the system".into()))
    }

    #[inline(always)]
    pub fn node(&mut self, id: FormId, children: &[Id]) -> Checked<Id> {
        let terms = &mut self.evaluator.terms;
        require!(id.index() < terms.tables.core.forms.len(), "there is no form {}", id.0);
        let (form, families) =
            (&terms.tables.core.forms[id.index()], children.iter().map(|&child| terms.family(child)));
        require!(families.eq(form.slots.iter().copied()), "these are not the parts of `{}`", form.name);
        let clash = |a: usize| form.binds.iter().any(|&(b, _)| a != b && children[a] == children[b]);
        require!(form.binds.len() < 2 || !form.binds.iter().any(|bind| clash(bind.0)), "it binds one name twice");
        Ok(terms.make(id, children)?)
    }

    pub fn step(
        &mut self,
        id: RuleId,
        values: &[Id],
        cited: &[StepId],
        evidence: &[Vec<Inference>],
    ) -> Checked<StepId> {
        let (tables, index, start) = (self.evaluator.terms.tables, self.steps.len(), self.values.len());
        require!(id.index() < tables.core.rules.len(), "step {index}: there is no rule {}", id.0);
        let rule = &tables.core.rules[id.index()];
        self.values.extend(values.iter().copied().map(Some));
        let mut step = Step { rule, values: &self.values[start..], evaluator: &mut self.evaluator };
        let proved = |cited: StepId| {
            earlier(&self.steps, cited.index(), "step").map(|(rule, start)| (&rule.conclusion, &self.values[start..]))
        };
        step.sorts()
            .and_then(|()| step.variable_convention(&tables.bound_in_rule[id.index()]))
            .and_then(|()| step.premises(cited, proved, evidence))
            .map_err(|flaw| Rejection(format!("step {index} ({}): {flaw}", rule.name)))?;
        self.steps.push((rule, start));
        Ok(StepId(index as u32))
    }

    pub fn concludes(&mut self, claim: Id) -> Checked {
        let Some(&(rule, start)) = self.steps.last() else { return Err(Rejection("it has no steps".into())) };
        let is_claim = self.evaluator.is_instance(&rule.conclusion, &self.values[start..], claim)?;
        require!(is_claim, "the last step does not conclude the claim");
        Ok(())
    }
}

/// A use of a rule while it is checked.
struct Step<'s, 't> {
    rule: &'t Rule,
    values: &'s [Option<Id>],
    evaluator: &'s mut Evaluator<'t>,
}

impl<'s> Step<'s, '_> {
    fn sorts(&self) -> Checked {
        let (given, expected) = (self.values.len(), self.rule.metavariables.len());
        require!(given == expected, "it gives {given} values for {expected} metavariables");
        for (meta, value) in self.rule.metavariables.iter().zip(self.values) {
            let fits = value.is_some_and(|value| self.evaluator.admits(meta, value));
            require!(fits, "the value of {} is not of its sort", meta.name);
        }
        Ok(())
    }

    fn value(&self, meta: MetaId) -> Id {
        self.values[meta.index()].expect("a step gives every value")
    }

    fn variable_convention(&mut self, bound: &[MetaId]) -> Checked {
        let Pattern::Node(_, slots) = &self.rule.conclusion else { unreachable!("a validated conclusion has a form") };
        for (index, &meta) in bound.iter().enumerate() {
            let (name, written) = (self.value(meta), &self.rule.metavariables[meta.index()].name);
            let distinct = bound[..index].iter().all(|&other| self.value(other) != name);
            require!(distinct, "the bound name {written} is the same as another bound name");
            for (slot, part) in slots.iter().enumerate() {
                let free = self.evaluator.is_free_in(name, (part, self.values))?;
                let may_escape = || self.rule.escapes.contains(&(meta, slot));
                require!(
                    !free || may_escape(),
                    "the bound name {written} is not fresh: it is also free in the conclusion"
                );
            }
        }
        Ok(())
    }

    fn premises(
        &mut self,
        cited: &[StepId],
        proved: impl Fn(StepId) -> Checked<Instance<'s>>,
        evidence: &[Vec<Inference>],
    ) -> Checked {
        let (rule, mut cited, mut evidence, mut new_names) = (self.rule, cited.iter(), evidence.iter(), Vec::new());
        for (number, premise) in (1..).zip(&rule.premises) {
            match premise {
                Premise::Judgment(pattern) => {
                    let Some(&cited) = cited.next() else {
                        return Err(Rejection(format!("premise {number} has no step")));
                    };
                    let same = self.evaluator.agree((pattern, self.values), proved(cited)?)?;
                    require!(same, "premise {number} is not what step {} concludes", cited.0);
                }
                Premise::Underivable(_) => {
                    return Err(Rejection(format!("premise {number} is negated, and no step can show that")));
                }
                Premise::Condition(condition) => {
                    require!(self.evaluator.holds(condition, self.values)?, "side condition {number} does not hold");
                }
                Premise::Valid(pattern, readings) => {
                    let (term, terms) = (self.evaluator.build(pattern, self.values)?, &mut self.evaluator.terms);
                    let mut work = terms.work_left;
                    let read = read_formula(terms, term, readings, &mut work);
                    let read =
                        read.map_err(|_| Rejection(format!("premise {number} is no formula that can be checked")))?;
                    let replayed =
                        replay(&read.formula, read.root, evidence.next().map_or(&[], Vec::as_slice), &mut work);
                    replayed.map_err(|flaw| Rejection(format!("premise {number} is not shown to be valid: {flaw}")))?;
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
                        let term = self.evaluator.build(pattern, self.values)?;
                        require!(!self.evaluator.terms.is_free(value, term)?, "the name {written} is not new");
                    }
                }
            }
        }
        require!(cited.next().is_none() && evidence.next().is_none(), "it proves more premises than the rule has");
        Ok(())
    }
}
