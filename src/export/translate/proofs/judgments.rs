//! Derivations by their heights. A swap of two names keeps the height, so an induction on it can choose its bound names.

use super::branch::Branch;
use super::data::Minor;
use super::facts::{Fact, Kind, Law};
use super::search::{Opened, Proof};
use super::term::{Head, Term, all, equal, given, implies, joined, lambda, motive, op, tested};
use super::workshop::{Function, Gap, Made, Role, Workshop};
use crate::export::code::Expr;
use crate::export::primitives::Primitive::*;
use crate::export::print::Assistant;
use crate::export::translate::rules::{self, Variable};
use crate::export::translate::signature::Item;
use crate::verifier::core_table::{FormId, RuleId};
use crate::verifier::induction::calls::reach;
use crate::verifier::induction::logic::Relation;

/// A constructor of a relation.
pub struct Rule {
    pub id: RuleId,
    /// What each of its variables is in the table's rule.
    pub origins: Vec<Variable>,
    pub variables: Vec<Term>,
    pub premises: Vec<Term>,
    pub conclusion: Term,
}

/// Says what else is known in the case of a rule, given its position and its variables and premises.
pub type Advice<'a> = &'a dyn Fn(&mut Branch<'_>, usize, &Opened) -> Made<()>;

impl Workshop<'_> {
    pub(super) fn rule(&self, id: RuleId) -> Made<Rule> {
        let rules::Translated { variables: origins, premises, conclusion } = rules::rule(self.signature, id);
        let (variables, locals) =
            self.declared(&Vec::from_iter(origins.iter().map(|own| own.binder.clone())), &Vec::new());
        let premises = premises.iter().map(|own| self.term(&own.0, &locals)).collect::<Made<_>>()?;
        Ok(Rule { id, origins, variables, premises, conclusion: self.term(&conclusion, &locals)? })
    }

    pub(super) fn constructor(&self, rule: &Rule) -> Fact {
        let statement = all(&rule.variables, &implies(&rule.premises, &rule.conclusion));
        Fact::new(statement, self.closed(&Expr::Rule(self.signature.rule(rule.id))))
    }

    /// Of a judgment that has an induction principle of its own.
    pub(super) fn rules(&self, form: FormId) -> Made<Vec<Rule>> {
        let (judgment, own) = (self.signature.table.judgment(form), Relation::Judgment(form));
        let leads_back = |other: &Relation| *other != own && reach(self.signature.core, other).contains(&own);
        if judgment.coinductive || !judgment.is_defined {
            return Err(Gap::Unsupported("an inversion of a coinductive judgment"));
        } else if reach(self.signature.core, &own).iter().any(leads_back) {
            return Err(Gap::Unsupported("an inversion of judgments that are mutually recursive"));
        }
        judgment.rules.iter().map(|&id| self.rule(id)).collect()
    }

    pub(super) fn judgment(&self, form: FormId, slots: &[Term]) -> Term {
        self.item(Item::Relation(form), slots.iter().cloned())
    }

    fn form_of(&self, atom: &Term) -> Option<FormId> {
        if let Role::Item(Item::Relation(form)) | Role::Height(form) = self.role(atom)? { Some(form) } else { None }
    }

    /// A new variable for each slot.
    pub(super) fn slots(&self, form: FormId) -> Vec<Term> {
        let slots = self.signature.form(form).slots.iter().enumerate();
        slots.map(|(at, &family)| self.fresh(self.signature.slot_name(form, at), Some(self.kind(family)))).collect()
    }

    /// The premises of the rule, with those of its own judgment at this height.
    fn lowered(&self, rule: &Rule, height: &Term) -> Vec<Term> {
        let own = |premise: &Term| {
            if premise.head() == rule.conclusion.head() {
                height.of(premise.parts().iter().cloned())
            } else {
                premise.clone()
            }
        };
        rule.premises.iter().map(own).collect()
    }

    /// For each rule, that the goal follows if the slots are its conclusion.
    fn cases(&self, rules: &[Rule], height: &Term, slots: &[Term]) -> Vec<Term> {
        let case = |rule: &Rule| {
            let equations = slots.iter().zip(rule.conclusion.parts()).map(|(slot, own)| equal(slot, own));
            all(&rule.variables, &implies(&Vec::from_iter(equations.chain(self.lowered(rule, height))), &self.goal))
        };
        rules.iter().map(case).collect()
    }

    /// The judgment at a height of at most `n`, without its slots.
    pub(super) fn height(&self, form: FormId, n: &Term) -> Made<Term> {
        let title = format!("{} height at most", self.signature.name(Item::Relation(form)));
        let name = self.define(
            (&title, "It has a derivation that is no higher than this."),
            Some(Role::Height(form)),
            |name| {
                let (n, m, slots) = (self.number("n"), self.number("m"), self.slots(form));
                let cases = self.cases(&self.rules(form)?, &Term::global(name, [m.clone()]), &slots);
                let by_rules = all(std::slice::from_ref(&self.goal), &implies(&cases, &self.goal));
                let body = Term::new(
                    Head::Match,
                    vec![n.clone(), Term::natural(0), op(Falsity, []), op(Successor, [&m]), by_rules],
                );
                Ok(Function { parameters: [vec![n], slots].concat(), result: op(Prop, []), decreasing: 0, body })
            },
        )?;
        Ok(Term::global(&name, [n.clone()]))
    }

    /// The rule with heights. Its first variable is that of its premises.
    fn rule_at_height(&self, form: FormId, at: usize) -> Made<Fact> {
        let id = self.signature.table.judgment(form).rules[at];
        self.lemma(&format!("{} at a height", self.signature.rule(id).flat), || {
            let (rules, n) = (self.rules(form)?, self.number("n"));
            let (rule, height) = (&rules[at], self.height(form, &n)?);
            let conclusion = self.height(form, &op(Successor, [&n]))?.of(rule.conclusion.parts().iter().cloned());
            let statement =
                all(&[&[n][..], &rule.variables].concat(), &implies(&self.lowered(rule, &height), &conclusion));
            let Opened { binders, variables, facts, conclusion } = self.open(&statement, &[]);
            let cases: Vec<Term> = rules.iter().map(|_| self.fresh("k", None)).collect();
            let same = conclusion.parts()[1..].iter().map(|own| given("same_", [own]));
            let body =
                cases[at].of(variables[1..].iter().cloned().chain(same).chain(facts.into_iter().map(|own| own.proof)));
            Ok((statement, lambda(&[binders, vec![self.goal.clone()], cases].concat(), &body)))
        })
    }

    /// Refutes the branch for each rule that can have derived a judgment whose height is a successor.
    pub(super) fn by_rules(&self, branch: &Branch<'_>, derived: &Fact, advise: Advice<'_>) -> Made<Proof> {
        let (Some(form), [height, slots @ ..]) = (self.form_of(&derived.formula), derived.formula.parts()) else {
            return Err(Gap::Stuck);
        };
        let (lower, mut proofs) = (self.height(form, &height.predecessor().ok_or(Gap::Stuck)?)?, Vec::new());
        for (at, case) in self.cases(&self.rules(form)?, &lower, slots).iter().enumerate() {
            let opened = self.open(case, &[]);
            let mut branch = branch.with(opened.facts.clone());
            advise(&mut branch, at, &opened)?;
            proofs.push(branch.refute()?.under(&opened.binders));
        }
        Ok(Proof::applied(derived.proof.of([self.goal.clone()]), proofs))
    }

    /// That the claim holds of each height and all slots for which the judgment does. Its first variable is the height.
    fn by_height(
        &self,
        (form, rank): (FormId, Option<Kind>),
        claim: &dyn Fn(&Term, &[Term]) -> Made<Term>,
        advise: &dyn Fn(&mut Branch<'_>, usize, &Term, &Opened) -> Made<()>,
    ) -> Made<(Term, Term)> {
        let (n, m, slots, mut branch) = (self.number("n"), self.number("m"), self.slots(form), Branch::new(self, true));
        let general = all(&slots, &implies(&[self.height(form, &n)?.of(slots.clone())], &claim(&n, &slots)?));
        let before = self.hypothesis(&general.with(&n, &m));
        let [first, next] = [Term::natural(0), op(Successor, [&m])].map(|own| self.open(&general.with(&n, &own), &[]));
        branch.rank = rank;
        let step = self.supposing(&next.conclusion, |denial| {
            self.by_rules(&branch.with([denial]), &next.facts[0], &|branch, at, opened| {
                let own = opened.facts.iter().filter(|own| own.formula.head() == next.facts[0].formula.head());
                branch.assume(
                    own.map(|own| before.at(&[&own.formula.parts()[1..], std::slice::from_ref(&own.proof)].concat())),
                );
                advise(branch, at, &m, opened)
            })
        })?;
        let base = lambda(&first.binders, &given("absurd_", [&first.facts[0].proof]));
        let step = lambda(&[vec![m, before.proof], next.binders].concat(), &step);
        Ok((all(std::slice::from_ref(&n), &general), given("nat_induction_", [&motive(&n, &general), &base, &step])))
    }

    /// A height can be raised.
    pub(super) fn raising(&self, form: FormId) -> Made<Fact> {
        self.lemma(&format!("{} height raised", self.signature.name(Item::Relation(form))), || {
            let claim =
                |n: &Term, slots: &[Term]| Ok(self.height(form, &op(Successor, [n]))?.of(slots.iter().cloned()));
            self.by_height((form, Some(Kind::SwapTwice)), &claim, &|branch, at, m, opened| {
                branch.assume([self
                    .rule_at_height(form, at)?
                    .at(&[&[op(Successor, [m])][..], &opened.variables].concat())]);
                Ok(())
            })
        })
    }

    pub(super) fn derivability(&self, atom: &Term) -> Made<Law> {
        let form = self.form_of(atom).ok_or(Gap::Stuck)?;
        let fact = self.lemma(&format!("{} of a height", self.signature.name(Item::Relation(form))), || {
            let rules = self.rules(form)?;
            self.by_height(
                (form, Some(Kind::SwapTwice)),
                &|_, slots| Ok(self.judgment(form, slots)),
                &|branch, at, _, opened| {
                    branch.assume([self.constructor(&rules[at]).at(&opened.variables)]);
                    Ok(())
                },
            )
        })?;
        Ok(Law { triggers: fact.formula.quantified().1.premises().0, fact })
    }

    /// A proof of the claim about the slots from one of the judgment. `case` is given a rule, the proofs of its
    /// premises, each with the claim about it if it is recursive, and the claim about its conclusion.
    fn by_derivation(
        &self,
        (form, slots, claim): (FormId, &[Term], &Term),
        case: impl Fn(usize, &Rule, &[(Fact, Option<Fact>)], &Term) -> Made<Term>,
    ) -> Made<Term> {
        let mut minors = Vec::new();
        for (at, rule) in self.rules(form)?.iter().enumerate() {
            let about = |own: &Term| {
                (own.head() == rule.conclusion.head()).then(|| self.hypothesis(&claim.replace(slots, own.parts())))
            };
            let facts: Vec<(Fact, Option<Fact>)> =
                rule.premises.iter().map(|own| (self.hypothesis(own), about(own))).collect();
            let proofs =
                facts.iter().map(|(own, about)| (own.proof.clone(), about.as_ref().map(|own| own.proof.clone())));
            let binders = rule.variables.iter().map(|own| (own.clone(), None)).chain(proofs).collect();
            minors
                .push(Minor { binders, body: case(at, rule, &facts, &claim.replace(slots, rule.conclusion.parts()))? });
        }
        // Lean's motive is also given the derivation.
        let derivation = (self.assistant == Assistant::Lean).then(|| self.fresh("h", None));
        let motive = lambda(&Vec::from_iter(slots.iter().cloned().chain(derivation)), claim);
        Ok(self.recursor(&self.signature.name(Item::Relation(form)), &motive, minors).of(slots.iter().cloned()))
    }

    pub(super) fn regularity(&self, atom: &Term) -> Made<Law> {
        let (signature, form) = (self.signature, self.form_of(atom).ok_or(Gap::Stuck)?);
        let (slots, declared) = (self.slots(form), signature.core.judgments.iter().find(|own| own.form == form));
        let sorts =
            slots.iter().zip(declared.into_iter().flat_map(|own| &own.sorts)).filter(|own| !signature.is_whole(*own.1));
        let sorts = sorts.map(|(slot, &sort)| tested(&self.item(Item::Sort(sort), [slot.clone()]), true));
        let closed = slots.iter().filter_map(|own| self.closed_below(&Term::natural(0), own));
        let claims: Vec<Term> =
            closed.chain(sorts).chain(slots.iter().filter_map(|own| self.well_formed(own))).collect();
        (!claims.is_empty()).then_some(()).ok_or(Gap::Stuck)?;
        let (claim, atom) = (joined(And, &claims, Truth), self.judgment(form, &slots));
        let fact = self.lemma(&format!("{} regular", signature.name(Item::Relation(form))), || {
            let proof = self.by_derivation((form, &slots, &claim), |_, _, facts, claim| {
                let mut branch = Branch::new(self, true);
                branch.rank = Some(Kind::Regular);
                branch.with(facts.iter().map(|(own, about)| about.as_ref().unwrap_or(own).clone())).show(claim)
            })?;
            Ok((all(&slots, &implies(std::slice::from_ref(&atom), &claim)), lambda(&slots, &proof)))
        })?;
        Ok(Law { fact, triggers: vec![atom] })
    }

    /// That the claim holds of all `n` from some one on. `step` leads from the smaller claims at `n` to it at `n + 1`.
    fn eventually(&self, n: &Term, smaller: &[Fact], claim: &Term, step: &Term) -> Term {
        let next = claim.with(n, &op(Successor, [n]));
        let claims: Vec<Term> = smaller.iter().map(|own| own.formula.parts()[0].parts()[1].clone()).collect();
        let rest = |from: usize| motive(n, &implies(&claims[from..], &next));
        let mut proof = given("eventually_all_", [&rest(0), &motive(n, step)]);
        for (at, fact) in smaller.iter().enumerate() {
            proof = given("eventually_apply_", [&motive(n, &claims[at]), &rest(at + 1), &proof, &fact.proof]);
        }
        given("eventually_next_", [&motive(n, claim), &proof])
    }

    /// Given the goal, the slots, a refutation for each height that is a successor, and the judgment, it refutes.
    pub(super) fn some_height(&self, form: FormId) -> Made<Fact> {
        self.lemma(&format!("{} has a height", self.signature.name(Item::Relation(form))), || {
            let (n, slots) = (self.number("n"), self.slots(form));
            let bounded = self.height(form, &n)?.of(slots.clone());
            let proof = self.by_derivation(
                (form, &slots, &op(Eventually, [&motive(&n, &bounded)])),
                |at, rule, facts, claim| {
                    let proofs: Vec<Term> = facts.iter().map(|own| own.0.proof.clone()).collect();
                    let step = self
                        .rule_at_height(form, at)?
                        .at(&[std::slice::from_ref(&n), &rule.variables, &proofs].concat());
                    let (lower, smaller): (Vec<Term>, Vec<Fact>) =
                        facts.iter().filter_map(|own| Some((own.0.proof.clone(), own.1.clone()?))).unzip();
                    Ok(self.eventually(&n, &smaller, &claim.parts()[0].parts()[1], &lambda(&lower, &step.proof)))
                },
            )?;
            Ok(self.for_some(&n, &bounded, &slots, &[self.judgment(form, &slots)], &proof))
        })
    }

    /// As `some_height`, for the depth of a term.
    pub(super) fn some_depth(&self, like: &Term) -> Made<Fact> {
        let family = self.family(like).ok_or(Gap::Stuck)?;
        self.lemma(&format!("{} has a depth", self.signature.name(Item::Type(family))), || {
            let (n, term) = (self.number("n"), self.fresh_like(like));
            let bounded = self.is_shallow(&n, &term)?;
            let proof = self.by_structure((&term, &op(Eventually, [&motive(&n, &bounded)])), |form, smaller| {
                let claims: Vec<Term> = smaller.iter().map(|own| bounded.with(&term, &own.0)).collect();
                let mut branch = Branch::new(self, true);
                branch.rank = Some(Kind::SwapTwice);
                let step = branch.show(&implies(&claims, &self.is_shallow(&op(Successor, [&n]), form)?))?;
                Ok(self.eventually(
                    &n,
                    &Vec::from_iter(smaller.into_iter().map(|own| own.1)),
                    &bounded.with(&term, form),
                    &step,
                ))
            })?;
            Ok(self.for_some(&n, &bounded, &[term], &[], &proof))
        })
    }

    /// From a proof that the premises give the bound eventually.
    fn for_some(&self, n: &Term, bounded: &Term, variables: &[Term], premises: &[Term], proof: &Term) -> (Term, Term) {
        let refuted = all(std::slice::from_ref(n), &self.denial(&bounded.with(n, &op(Successor, [n]))));
        let proofs: Vec<Term> = (0..=premises.len()).map(|_| self.fresh("h", None)).collect();
        let variables = [std::slice::from_ref(&self.goal), variables].concat();
        let body = given("eventually_some_", [&motive(n, bounded), &proof.of(proofs[1..].iter().cloned()), &proofs[0]]);
        (
            all(&variables, &implies(&[&[refuted][..], premises].concat(), &self.goal)),
            lambda(&[variables, proofs].concat(), &body),
        )
    }

    /// Assumes what the formulas say once the two names are swapped in them.
    pub(super) fn swap_premises(&self, branch: &mut Branch<'_>, names: [&Term; 2], formulas: &[Term]) -> Made<()> {
        for formula in formulas {
            let is_denied = formula.is(Implies);
            let atom = if is_denied { &formula.parts()[0] } else { formula };
            let Some(form) = self.form_of(atom) else {
                self.swap_tests(branch, names, formula);
                continue;
            };
            let images: Vec<Term> = atom.parts().iter().map(|own| self.swapped(names, own)).collect::<Made<_>>()?;
            if images != atom.parts() {
                let lemma = if matches!(self.role(atom), Some(Role::Height(_))) {
                    self.swap_at_height(form, names[0])?
                } else {
                    self.swap(form, names[0])?
                };
                branch.assume([lemma.at(&[
                    &names.map(Term::clone)[..],
                    if is_denied { &images } else { atom.parts() },
                ]
                .concat())]);
            }
        }
        Ok(())
    }

    fn swap_at_height(&self, form: FormId, like: &Term) -> Made<Fact> {
        self.lemma(&format!("{} height swapped", self.signature.name(Item::Relation(form))), || {
            let names = [self.fresh_like(like), self.fresh_like(like)];
            let each =
                |terms: &[Term]| terms.iter().map(|own| self.swapped(names.each_ref(), own)).collect::<Made<Vec<_>>>();
            let claim = |n: &Term, slots: &[Term]| Ok(self.height(form, n)?.of(each(slots)?));
            let (statement, proof) =
                self.by_height((form, Some(Kind::Equivariant)), &claim, &|branch, at, m, opened| {
                    let premises = opened.facts.iter().map(|own| own.formula.clone());
                    let others: Vec<Term> = premises.filter(|own| self.role(own) != Some(Role::Height(form))).collect();
                    self.swap_premises(branch, names.each_ref(), &others)?;
                    branch.assume([self
                        .rule_at_height(form, at)?
                        .at(&[vec![m.clone()], each(&opened.variables)?].concat())]);
                    Ok(())
                })?;
            Ok((all(&names, &statement), lambda(&names, &proof)))
        })
    }

    fn swap(&self, form: FormId, like: &Term) -> Made<Fact> {
        self.lemma(&format!("{} swapped", self.signature.name(Item::Relation(form))), || {
            let (names, slots) = ([self.fresh_like(like), self.fresh_like(like)], self.slots(form));
            let images: Vec<Term> = slots.iter().map(|own| self.swapped(names.each_ref(), own)).collect::<Made<_>>()?;
            let (variables, derived) = ([&names[..], &slots].concat(), self.hypothesis(&self.judgment(form, &slots)));
            let (n, claim) = (self.number("n"), self.judgment(form, &images));
            let proof = self.supposing(&claim, |denial| {
                let (height, bounded) = (op(Successor, [&n]), self.fresh("h", None));
                let swapped = self.swap_at_height(form, like)?.at(&[
                    &names[..],
                    std::slice::from_ref(&height),
                    &slots,
                    std::slice::from_ref(&bounded),
                ]
                .concat());
                let plain = self.law(Kind::Derivable, &swapped.formula, &swapped.formula)?.fact.at(&[
                    &[height][..],
                    &images,
                    &[swapped.proof],
                ]
                .concat());
                let refuted = lambda(&[n.clone(), bounded], &denial.proof.of([plain.proof]));
                let arguments = [std::slice::from_ref(&self.goal), &slots, &[refuted, derived.proof.clone()]].concat();
                Ok(Proof::new(self.some_height(form)?.proof.of(arguments)))
            })?;
            let statement = all(&variables, &implies(&[derived.formula], &claim));
            Ok((statement, lambda(&[variables, vec![derived.proof]].concat(), &proof)))
        })
    }
}
