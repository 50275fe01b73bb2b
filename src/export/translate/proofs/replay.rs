//! The steps of a proof. Each case is a lemma with just the facts that it needs, proved from the lemmas of its own cases.

use super::branch::{Branch, Frame};
use super::facts::Fact;
use super::named::{Measure, Reader};
use super::search::{Opened, Proof};
use super::term::{Term, all, given, implies, lambda, motive, op};
use super::workshop::{Gap, Made, Workshop};
use crate::export::code::Expr;
use crate::export::primitives::Primitive::{Falsity, Successor};
use crate::export::translate::binding::family_ids;
use crate::verifier::core_table::{Class, FamilyId};
use crate::verifier::induction::calls::reach;
use crate::verifier::induction::logic::{self, Atom, Formula, Height, Relation};
use crate::verifier::induction::sequent::Sequent;
use crate::verifier::induction::steps::{Action, Assumptions, Source, Step};
use crate::verifier::induction::theorems::{Induction, Theorem, hypothesis, start};
use crate::verifier::induction::theory::Theory;

struct Replay<'a> {
    shop: &'a Workshop<'a>,
    theorem: &'a Theorem,
    assumptions: &'a Assumptions,
    /// One for each earlier theorem.
    lemmas: &'a [Fact],
    measure: Option<Measure>,
    /// The induction hypothesis.
    hypothesis: Option<Term>,
    steps: std::iter::Enumerate<std::slice::Iter<'a, Step>>,
}

/// The lemma of a case, for the present goal.
struct Waypoint {
    fact: Fact,
    variables: Vec<Term>,
}

/// A case, while the step on it is translated.
struct Place<'a> {
    case: &'a Sequent<'a>,
    reader: Reader<'a>,
    branch: Branch<'a>,
    /// The number of the first variable that the step brings in.
    first: u32,
    /// For each case that is left, its position among all and its lemma.
    next: Vec<(usize, Waypoint)>,
}

impl Workshop<'_> {
    /// A proof of the statement, which says what the last of the theorems does. They have been checked.
    pub fn proof(&self, theory: &Theory<'_>, theorems: &[Theorem], statement: &Expr) -> Made<Expr> {
        self.names.set(self.bound_names(theorems)?);
        let (mut assumptions, mut lemmas) = (Assumptions::default(), Vec::new());
        for theorem in theorems {
            if theorem.is_mutual {
                return Err(Gap::Unsupported("a mutual induction"));
            }
            assumptions.hypotheses =
                vec![hypothesis(theory, &theorem.statement, theorem.induction).map_err(|_| Gap::Stuck)?];
            lemmas.push(self.lemma(&format!("{} by refutation\n{:?}", theorem.name, theorem.statement), || {
                self.theorem(theory, theorem, &assumptions, &lemmas)
            })?);
            assumptions.lemmas.push(theorem.statement.clone());
        }
        let lemma = lemmas.last().ok_or(Gap::Stuck)?.at(std::slice::from_ref(&self.goal));
        let proof = Branch::new(self, true).prove(&self.term(statement, &Vec::new())?, &|branch, variables| {
            let namesake = |own: &Term| {
                let stem = |variable: &Term| variable.as_variable().map(|own| (own.stem.clone(), own.kind.clone()));
                variables.iter().find(|other| stem(other) == stem(own)).cloned()
            };
            branch.assume_at(lemma.clone(), lemma.formula.quantified().0.iter().map(namesake).collect());
            Ok(())
        })?;
        self.proof_expression(&proof)
    }

    /// The one family of names that can be bound in the terms of the proof, if there is any.
    fn bound_names(&self, theorems: &[Theorem]) -> Made<Option<FamilyId>> {
        let (signature, core, mut families) = (self.signature, self.signature.core, Vec::new());
        for theorem in theorems {
            families
                .extend(theorem.statement.as_denial().into_iter().flat_map(|own| own.0.iter()).map(|own| own.family));
            theorem.statement.has_atom(&mut |atom| {
                for relation in reach(core, &atom.0) {
                    if let Relation::Judgment(form) = relation {
                        families.extend(&signature.form(form).slots);
                    }
                }
                false
            });
        }
        let is_bound = |&names: &FamilyId| {
            signature.class(names) == Class::Names && families.iter().any(|&own| signature.has_indices(names, own))
        };
        match family_ids(core).filter(is_bound).collect::<Vec<_>>()[..] {
            [_, _, ..] => Err(Gap::Unsupported("binders for several sorts of names")),
            ref one => Ok(one.first().copied()),
        }
    }

    fn theorem(
        &self,
        theory: &Theory<'_>,
        theorem: &Theorem,
        assumptions: &Assumptions,
        lemmas: &[Fact],
    ) -> Made<(Term, Term)> {
        let ((declared, parts), n) = (theorem.statement.as_denial().ok_or(Gap::Stuck)?, self.number("n"));
        let measure = match theorem.induction {
            Some(Induction::Derivation(at)) => match &parts[at] {
                Formula::Atom(Atom(Relation::Judgment(form), ..)) => Some(Measure::Height(*form, n.clone())),
                _ => return Err(Gap::Unsupported("an induction on the computation of a function")),
            },
            other => other.map(|_| Measure::Depth(n.clone())),
        };
        let reader = Reader { measure: measure.clone(), ..Reader::new(self) };
        let statement = reader.formula(&theorem.statement)?;
        let hypothesis = assumptions.hypotheses[0].as_ref().map(|own| reader.formula(own)).transpose()?;
        let steps = theorem.steps.iter().enumerate();
        let mut replay =
            Replay { shop: self, theorem, assumptions, lemmas, measure, hypothesis: hypothesis.clone(), steps };
        let first = start(theory, &theorem.statement, theorem.induction).map_err(|_| Gap::Stuck)?;
        let first = first.map(|case| replay.case(&case)).transpose()?;
        let variables: Vec<Term> =
            (0..).zip(declared.iter()).map(|(number, own)| Reader::variable(self, number, own)).collect();
        let refuted = |statement: &Term, known: Option<&Fact>| {
            let Opened { binders, facts, .. } = self.open(statement, &variables);
            let mut branch = Branch::new(self, false).with(facts);
            known.into_iter().for_each(|own| branch.note(own));
            first.iter().for_each(|own| own.hand_to(&mut branch, &|number| variables.get(number as usize).cloned()));
            Ok(lambda(&binders, &branch.refute()?.term))
        };
        let whole = |proof: Term| (all(std::slice::from_ref(&self.goal), &statement), motive(&self.goal, &proof));
        let (Some(general), Some(induction)) = (hypothesis, theorem.induction) else {
            return refuted(&statement, None).map(whole);
        };

        let (before, next) = (self.hypothesis(&general), op(Successor, [&n]));
        let step = lambda(&[n.clone(), before.proof.clone()], &refuted(&general.with(&n, &next), Some(&before))?);
        let (zero, at) = (
            self.open(&general.with(&n, &Term::natural(0)), &[]),
            if let Induction::Derivation(at) = induction { at } else { 0 },
        );
        let base = match induction {
            Induction::Derivation(_) => Fact::new(op(Falsity, []), zero.facts[at].proof.clone()),
            Induction::Term(_) => zero.facts[at].clone(),
        };
        let base = lambda(&zero.binders, &Branch::new(self, false).with([base]).refute()?.term);
        let m = self.number("m");
        let bounded = given("nat_induction_", [&motive(&n, &general), &base, &step, &op(Successor, [&m])]);
        let Opened { binders, variables, facts, .. } = self.open(&statement, &[]);
        let (mut proofs, bound) = (Vec::from_iter(facts.iter().map(|own| own.proof.clone())), self.fresh("h", None));
        let (some, subjects, derived) = match (induction, &replay.measure) {
            (Induction::Derivation(at), Some(Measure::Height(form, _))) => (
                self.some_height(*form)?,
                facts[at].formula.parts(),
                Some(std::mem::replace(&mut proofs[at], bound.clone())),
            ),
            (Induction::Term(at) | Induction::Derivation(at), _) => {
                proofs.insert(0, bound.clone());
                (self.some_depth(&variables[at])?, &variables[at..=at], None)
            }
        };
        let each = lambda(&[m, bound], &bounded.of(variables.iter().cloned().chain(proofs)));
        let arguments = [self.goal.clone()].into_iter().chain(subjects.iter().cloned()).chain([each]).chain(derived);
        Ok(whole(lambda(&binders, &some.proof.of(arguments))))
    }
}

impl Waypoint {
    /// `value` has those of the variables that are known by their numbers.
    fn hand_to(&self, branch: &mut Branch<'_>, value: &dyn Fn(u32) -> Option<Term>) {
        let own = |variable: &Term| Reader::number(variable).map_or_else(|| Some(variable.clone()), value);
        branch.assume_at(self.fact.clone(), self.variables.iter().map(own).collect());
    }
}

impl Replay<'_> {
    fn case(&mut self, case: &Sequent<'_>) -> Made<Waypoint> {
        let (shop, (index, step)) = (self.shop, self.steps.next().ok_or(Gap::Stuck)?);
        let cases = case.after(step, self.assumptions).map_err(|_| Gap::Stuck)?;
        let next = cases.iter().map(|(position, own)| Ok((*position, self.case(own)?))).collect::<Made<_>>()?;
        let reader = Reader { case: Some(case), measure: self.measure.clone(), ..Reader::new(shop) };
        let mut formulas = reader.formulas(&Vec::from_iter(case.facts().iter().map(|own| own.formula.clone())))?;
        let mut variables = Vec::new();
        for (variable, own) in case.live_variables() {
            variables.push(reader.term(&variable)?);
            formulas.extend(reader.guards(&variables[variables.len() - 1], &own.declared));
        }
        if let (Some(Induction::Term(at)), Some(Measure::Depth(n))) = (self.theorem.induction, &self.measure) {
            let subject = reader.term(&case.resolve(&logic::Term::Variable(at as u32)))?;
            formulas.push(shop.is_shallow(&op(Successor, [n]), &subject)?);
        }
        let facts: Vec<Fact> = formulas.iter().map(|own| shop.hypothesis(own)).collect();
        let hypothesis = self.hypothesis.as_ref().map(|own| shop.hypothesis(own));
        let mut branch = Branch::new(shop, false).with(facts.clone());
        hypothesis.iter().for_each(|own| branch.note(own));
        branch.prepare()?;
        let place = Place { case, reader, branch, first: step.0.max(case.next_number()), next };
        let proof = self.step(&place, &step.1, &facts, hypothesis.as_ref());
        let proof = proof?;

        let used = hypothesis.into_iter().chain(facts).filter(|own| proof.uses(&own.proof));
        let (formulas, proofs): (Vec<Term>, Vec<Term>) = used.map(|own| (own.formula, own.proof)).unzip();
        variables.extend(self.measure.iter().map(|(Measure::Height(_, n) | Measure::Depth(n))| n.clone()));
        variables.retain(|own| proof.uses(own) || formulas.iter().any(|formula| formula.has(own)));
        let quantified = [std::slice::from_ref(&shop.goal), &variables].concat();
        let statement = all(&quantified, &implies(&formulas, &shop.goal));
        let title = format!("{} step {}", self.theorem.name, index + 1);
        let lemma = shop.declare(&title, &statement, &lambda(&[quantified, proofs].concat(), &proof.term))?;
        Ok(Waypoint { fact: lemma.at(std::slice::from_ref(&shop.goal)), variables })
    }

    /// `facts` starts with those of the case, in their order.
    fn step(&self, place: &Place<'_>, action: &Action, facts: &[Fact], hypothesis: Option<&Fact>) -> Made<Proof> {
        let (shop, Place { case, reader, .. }) = (self.shop, place);
        let known = |formula: &Formula| {
            case.facts().iter().position(|own| own.formula == *formula).map(|at| &facts[at]).ok_or(Gap::Stuck)
        };
        let assuming = |position: usize, formula: &Term| {
            let fact = shop.hypothesis(formula);
            let proof = fact.proof.clone();
            Ok(place.refute(position, vec![fact], &[])?.under(&[proof]))
        };
        match action {
            Action::Invert(atom) => self.invert(place, atom),
            Action::Split(formula @ Formula::Any(parts)) => {
                let sides = reader.formulas(parts)?;
                let mut proof = assuming(sides.len() - 1, &sides[sides.len() - 1])?;
                for (position, side) in sides.iter().enumerate().rev().skip(1) {
                    let rest = [shop.fresh("h", None)];
                    let either = if position == 0 { &known(formula)?.proof } else { &rest[0] };
                    proof = Proof::applied(given("either_", [either]), [assuming(position, side)?, proof]);
                    proof = if position == 0 { proof } else { proof.under(&rest) };
                }
                Ok(proof)
            }
            Action::Decide(formula) => {
                let formula = reader.formula(formula)?;
                Ok(Proof::applied(
                    given("cut_", [&formula]),
                    [assuming(0, &shop.denial(&formula))?, assuming(1, &formula)?],
                ))
            }
            Action::Use(source, values) => {
                let general = match source {
                    Source::Way(relation, at) => {
                        let definition = case.theory.definition(relation).ok_or(Gap::Stuck)?;
                        shop.introduction(definition, *at)?.at(std::slice::from_ref(&shop.goal))
                    }
                    Source::Lemma(at) => self.lemmas[*at].at(std::slice::from_ref(&shop.goal)),
                    Source::Hypothesis(_) => hypothesis.ok_or(Gap::Stuck)?.clone(),
                    Source::Fact(formula) => known(formula)?.clone(),
                };
                place.refute(0, vec![general.at(&reader.terms(values)?)], &[])
            }
            Action::Pick(declared) => {
                let name = shop.fresh(&declared.name, Some(shop.kind(declared.family)));
                let (head, fact) = shop.pick(&name, &place.live()?)?;
                let binders = [name.clone(), fact.proof.clone()];
                Ok(place.refute(0, vec![fact], &[name])?.framed(&head, &binders))
            }
            Action::Define(..) | Action::Split(_) => place.refute(0, Vec::new(), &[]),
        }
    }

    fn invert(&self, place: &Place<'_>, atom @ Atom(relation, terms, height): &Atom) -> Made<Proof> {
        let (shop, Place { case, reader, .. }) = (self.shop, place);
        let (definition, slots) = (case.theory.definition(relation).ok_or(Gap::Stuck)?, reader.terms(terms)?);
        // The ways share the new names. For each way: its names, and those of them that are new.
        let (mut frames, mut known, mut picked, mut names) =
            (Vec::<Frame>::new(), Vec::new(), Vec::<Term>::new(), Vec::new());
        for way in &definition.ways {
            let (reused, mut own, mut new) = (case.reused_names(way, atom), Vec::new(), Vec::new());
            for &at in &way.renamable {
                if let Some(name) = &reused[at] {
                    own.push(reader.term(name)?);
                    continue;
                }
                let kind = Some(shop.kind(way.variables[at].family));
                let mut name = picked.iter().find(|name| shop.type_of(name) == kind && !new.contains(*name)).cloned();
                if name.is_none() {
                    let fresh = shop.fresh(&way.variables[at].name, kind);
                    let (head, fact) = shop.pick(&fresh, &[place.live()?, picked.clone()].concat())?;
                    frames.push((head, vec![fresh.clone(), fact.proof.clone()]));
                    known.push(fact);
                    picked.push(fresh.clone());
                    name = Some(fresh);
                }
                own.extend(name.clone());
                new.extend(name);
            }
            names.push((own, new));
        }
        let mut wanting = None;
        let n = match (relation, &self.measure) {
            (Relation::Judgment(form), Some(Measure::Height(own, n))) if own == form && *height != Height::Any => {
                if *height == Height::Lower {
                    known.push(shop.raising(*form)?.at(&[std::slice::from_ref(n), &slots].concat()));
                }
                n.clone()
            }
            (Relation::Judgment(form), _) => {
                let n = shop.number("m");
                let bounded = shop.hypothesis(&shop.height(*form, &op(Successor, [&n]))?.of(slots.clone()));
                let some = shop.some_height(*form)?.at(&[std::slice::from_ref(&shop.goal), &slots].concat());
                wanting = Some((some, [n.clone(), bounded.proof.clone()]));
                known.push(bounded);
                n
            }
            _ => Term::natural(0),
        };
        let chosen = names.iter().flat_map(|own| own.0.iter().cloned());
        let values: Vec<Term> = [shop.goal.clone(), n].into_iter().chain(slots.iter().cloned()).chain(chosen).collect();
        let mut lemma = shop.inversion(definition, &slots)?.at(&values);
        for (position, (_, new)) in names.iter().enumerate() {
            let Opened { binders, variables, facts, .. } = shop.open(&lemma.formula.parts()[0], &[]);
            let proof = place.refute(position, [facts, known.clone()].concat(), &[&new[..], &variables].concat())?;
            lemma = lemma.at(&[lambda(&binders, &proof.term)]);
        }
        let mut proof = place.branch.with(known.into_iter().chain([lemma])).refute()?;
        if let Some((some, binders)) = wanting {
            proof = place.branch.with([some.at(&[proof.under(&binders).term])]).refute()?;
        }
        Ok(frames.iter().rfold(proof, |proof, (head, binders)| proof.framed(head, binders)))
    }
}

impl Place<'_> {
    fn live(&self) -> Made<Vec<Term>> {
        self.case.live_variables().map(|own| self.reader.term(&own.0)).collect()
    }

    /// Refutes the case with these facts, by the lemma for the position if it has one. `new` has the values of the
    /// first variables that the step brings in.
    fn refute(&self, position: usize, facts: Vec<Fact>, new: &[Term]) -> Made<Proof> {
        let mut branch = self.branch.with(facts);
        let value = |number: u32| match number.checked_sub(self.first) {
            Some(at) => new.get(at as usize).cloned(),
            None => self.reader.term(&logic::Term::Variable(number)).ok(),
        };
        self.next.iter().filter(|own| own.0 == position).for_each(|own| own.1.hand_to(&mut branch, &value));
        branch.refute()
    }
}
