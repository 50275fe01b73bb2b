//! A proof while it is checked: its terms, and then each step against its rule.

use std::slice::Iter;

use num_bigint::BigInt;

use super::Rejection;
use super::arithmetic::replay;
use super::certificate::{Certificate, StepId, Term, TermId};
use super::core_table::{FormId, KindId, Premise, Rule, RuleId};
use super::evaluate::Evaluator;
use super::formula::Inference;
use super::plan::{Line, Part, Place, Plan};
use super::reading::read_formula;
use super::terms::{Head, Id, Refusal, Terms};
use super::validate::{Tables, is_decimal, is_spelling};

/// A fixed allowance, and one for each term and step, end the check of a table whose functions do not end.
const WORK_ALLOWED: u64 = 200_000_000;
const WORK_ALLOWED_PER_ITEM: u64 = 2_000;
const EXHAUSTED: &str = "checking it takes more work or memory than is allowed; a metafunction may not end";
const NOT_THE_CLAIM: &str = "the last step does not conclude the claim";

type Checked<T = ()> = Result<T, Rejection>;

impl From<Refusal> for Rejection {
    #[cold]
    fn from(refusal: Refusal) -> Self {
        Rejection(if refusal == Refusal::Exhausted { EXHAUSTED } else { "it leads to an ill-formed term" }.into())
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
            return Err(rejection(format_args!($($message)*)));
        }
    };
}

#[cold]
fn rejection(message: std::fmt::Arguments<'_>) -> Rejection {
    Rejection(message.to_string())
}

#[inline(always)]
fn earlier<T: Copy>(items: &[T], index: usize, what: &str) -> Checked<T> {
    require!(index < items.len(), "there is no earlier {} {}", { what }, { index });
    Ok(items[index])
}

/// Each of its conclusions follows from the table. It can be fed from a certificate, or by a search as it goes.
pub struct Proof<'t> {
    pub(super) evaluator: Evaluator<'t>,
    /// The conclusion of each step that has been checked, and where its terms start.
    steps: Vec<(&'t Line, usize)>,
    /// Those of each step, by their places in its plan.
    placed: Vec<Id>,
    gathered: Vec<Id>,
}

impl<'t> Proof<'t> {
    pub(super) fn new(tables: &'t Tables) -> Self {
        let (steps, placed, gathered) = Default::default();
        let mut proof = Proof { evaluator: Evaluator::new(Terms::new(tables)), steps, placed, gathered };
        proof.restart(0);
        proof
    }

    /// Starts on another proof, of about so many terms and steps.
    pub fn restart(&mut self, items: usize) {
        self.evaluator.restart(items);
        self.evaluator.terms.work_left = WORK_ALLOWED + WORK_ALLOWED_PER_ITEM * items as u64;
        self.steps.clear();
        self.placed.clear();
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
            self.step(step.rule, values.into_iter(), step.premises.iter().copied(), &step.evidence)?;
        }
        let claim = earlier(&terms, certificate.claim.index(), "term")?;
        require!(!self.steps.is_empty(), "it has no steps");
        let Head::Node(form) = self.evaluator.terms.head(claim) else { return Err(Rejection(NOT_THE_CLAIM.into())) };
        let slots = self.evaluator.terms.children(claim).to_vec();
        self.concludes(form, &slots).map(|()| claim)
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
    pub fn node(&mut self, form: FormId, children: &[Id]) -> Checked<Id> {
        let terms = &mut self.evaluator.terms;
        let made = match *children {
            [a, b] => terms.make_from(form, [a, b]),
            [a, b, c] => terms.make_from(form, [a, b, c]),
            _ => terms.make(form, children),
        };
        made.map_err(|refusal| self.fits(form, children).err().unwrap_or(refusal.into()))
    }

    /// Whether there could be such a node, and if not, why.
    fn fits(&self, id: FormId, children: &[Id]) -> Checked {
        let terms = &self.evaluator.terms;
        require!(id.index() < terms.tables.core.forms.len(), "there is no form {}", id.0);
        let (form, families) =
            (&terms.tables.core.forms[id.index()], children.iter().map(|&child| terms.family(child)));
        require!(families.eq(form.slots.iter().copied()), "these are not the parts of `{}`", form.name);
        let clash = |a: usize| form.binds.iter().any(|&(b, _)| a != b && children[a] == children[b]);
        require!(!form.binds.iter().any(|bind| clash(bind.0)), "it binds one name twice");
        Ok(())
    }

    #[inline(always)]
    pub fn step(
        &mut self,
        id: RuleId,
        values: impl Iterator<Item = Id>,
        cited: impl Iterator<Item = StepId>,
        evidence: &[Vec<Inference>],
    ) -> Checked<StepId> {
        let (tables, index, start) = (self.evaluator.terms.tables, self.steps.len(), self.placed.len());
        let Some(plan) = tables.plan(id) else {
            return Err(Rejection(format!("step {index}: there is no rule {}", id.0)));
        };
        let rule = &tables.core.rules[id.index()];
        self.placed.extend(values);
        self.instantiate(rule, plan, start)
            .and_then(|()| self.premises((rule, plan, start), cited, evidence))
            .map_err(|flaw| rejection(format_args!("step {} ({}): {flaw}", { index }, rule.name)))?;
        self.steps.push((&plan.conclusion, start));
        Ok(StepId(index as u32))
    }

    /// Checks that the last step concludes the judgment with these slots.
    pub fn concludes(&mut self, form: FormId, slots: &[Id]) -> Checked {
        require!(!self.steps.is_empty(), "it has no steps");
        self.fits(form, slots)?;
        slots.clone_into(&mut self.gathered);
        require!(self.is_concluded(form, self.steps[self.steps.len() - 1])?, "{NOT_THE_CLAIM}");
        Ok(())
    }

    /// Whether the form with the gathered slots is the conclusion of a step, up to renaming.
    fn is_concluded(&mut self, form: FormId, (proved, start): (&Line, usize)) -> Checked<bool> {
        if proved.judgment != Some(form) {
            return Ok(false);
        }
        let (terms, slots) = (&mut self.evaluator.terms, proved.places.iter().map(|place| self.placed[start + place]));
        if !terms.tables.core.forms[form.index()].binds.is_empty() {
            let (asked, proved) = (terms.make(form, &self.gathered)?, terms.make(form, &slots.collect::<Vec<_>>())?);
            return Ok(terms.equal(asked, proved)?);
        }
        for (&asked, proved) in self.gathered.iter().zip(slots) {
            if !terms.equal(asked, proved)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    #[inline(never)]
    fn gather(&mut self, places: &[Place], start: usize) {
        self.gathered.clear();
        self.gathered.extend(places.iter().map(|place| self.placed[start + place]));
    }

    /// Checks the values against their sorts and the variable convention, and builds the other terms of the plan.
    #[inline(always)]
    fn instantiate(&mut self, rule: &Rule, plan: &Plan, start: usize) -> Checked {
        let (terms, values) = (&self.evaluator.terms, &self.placed[start..]);
        let (given, expected) = (values.len(), plan.sorts.len());
        require!(given == expected, "it gives {} values for {} metavariables", { given }, { expected });
        let written = |meta: usize| &rule.metavariables[meta].name;
        if let Some(meta) = values.iter().zip(&plan.sorts).position(|(&value, &sort)| !terms.is_in(value, sort)) {
            return Err(Rejection(format!("the value of {} is not of its sort", written(meta))));
        }
        for (index, meta) in (1..plan.bound.len()).map(|index| (index, plan.bound[index].index())) {
            let distinct = plan.bound[..index].iter().all(|other| values[other.index()] != values[meta]);
            require!(distinct, "the bound name {} is the same as another bound name", written(meta));
        }
        for part in &plan.parts {
            let (terms, own) = (&mut self.evaluator.terms, &self.placed[start..]);
            let term = match *part {
                Part::Pair(form, [a, b]) => terms.make_from(form, [own[a], own[b]])?,
                Part::Triple(form, [a, b, c]) => terms.make_from(form, [own[a], own[b], own[c]])?,
                Part::Constant(form) => Id::constant(form),
                Part::Node(form, ref places) => {
                    self.gather(places, start);
                    self.evaluator.terms.make(form, &self.gathered)?
                }
                Part::Integer(ref digits) => terms.literal(digits),
            };
            self.placed.push(term);
        }
        for &meta in &plan.bound {
            let own = &self.placed[start..];
            for (slot, &place) in plan.conclusion.places.iter().enumerate() {
                require!(
                    !self.evaluator.terms.is_free(own[meta.index()], own[place])?
                        || rule.escapes.contains(&(meta, slot)),
                    "the bound name {} is not fresh: it is also free in the conclusion",
                    written(meta.index())
                );
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn premises(
        &mut self,
        (rule, plan, start): (&Rule, &Plan, usize),
        mut cited: impl Iterator<Item = StepId>,
        evidence: &[Vec<Inference>],
    ) -> Checked {
        let mut evidence = evidence.iter();
        for (index, premise) in plan.premises.iter().enumerate() {
            let Some(form) = premise.judgment else {
                self.gather(&premise.places, start);
                self.side_condition((rule, index, start), &mut evidence)?;
                continue;
            };
            let Some(cited) = cited.next() else {
                return Err(rejection(format_args!("premise {} has no step", index + 1)));
            };
            let proved @ (conclusion, theirs) = earlier(&self.steps, cited.index(), "step")?;
            let (own, theirs) = (&self.placed[start..], &self.placed[theirs..]);
            let is_same = |(&asked, &proved): (&Place, &Place)| own[asked] == theirs[proved];
            if conclusion.judgment != Some(form) || !premise.places.iter().zip(&conclusion.places).all(is_same) {
                self.gather(&premise.places, start);
                require!(self.is_concluded(form, proved)?, "premise {} is not what step {} concludes", index + 1, {
                    cited.0
                });
            }
        }
        require!(cited.next().is_none() && evidence.next().is_none(), "it proves more premises than the rule has");
        Ok(())
    }

    /// The terms of the premise have been gathered.
    fn side_condition(
        &mut self,
        (rule, index, start): (&Rule, usize, usize),
        evidence: &mut Iter<'_, Vec<Inference>>,
    ) -> Checked {
        let (Proof { evaluator, placed, gathered, .. }, number) = (self, index + 1);
        let own = &placed[start..];
        match &rule.premises[index] {
            Premise::Judgment(_) | Premise::Underivable(_) => {
                return Err(Rejection(format!("premise {number} is negated, and no step can show that")));
            }
            Premise::Condition(condition) => {
                require!(evaluator.holds(condition, gathered)?, "side condition {number} does not hold");
            }
            Premise::Valid(_, readings) => {
                let mut work = evaluator.terms.work_left;
                let read = read_formula(&evaluator.terms, gathered[0], readings, &mut work);
                let read =
                    read.map_err(|_| Rejection(format!("premise {number} is no formula that can be checked")))?;
                let replayed = replay(&read.formula, read.root, evidence.next().map_or(&[], Vec::as_slice), &mut work);
                replayed.map_err(|flaw| Rejection(format!("premise {number} is not shown to be valid: {flaw}")))?;
                evaluator.terms.work_left = work;
            }
            Premise::New { name, like, .. } => {
                let (value, written) = (own[name.index()], &rule.metavariables[name.index()].name);
                let kind = |name| evaluator.terms.kind(name);
                let right_kind = like.is_none_or(|like| kind(own[like.index()]) == kind(value));
                require!(right_kind, "the new name {written} is of the wrong kind");
                let takes_it =
                    |other: &Premise| matches!(other, Premise::New { name, .. } if own[name.index()] == value);
                require!(!rule.premises[..index].iter().any(takes_it), "{written} is the same as another new name");
                for &term in &*gathered {
                    require!(!evaluator.terms.is_free(value, term)?, "the name {written} is not new");
                }
            }
        }
        Ok(())
    }
}
