//! A property as a statement. Its variables are whole terms, as the tester's are, and are closed where they are bound.

use super::rules::{Translator, well_formedness};
use super::signature::Signature;
use crate::export::code::{Binder, Expr};
use crate::export::names::Scope;
use crate::export::primitives::Primitive::{And, Equal, Falsity, Implies, Not, Or, True, Truth, Unequal};
use crate::table::property::{Conjunction, Formula, Property};
use crate::verifier::core_table::MetaId;

struct Statement<'a> {
    signature: &'a Signature<'a>,
    scope: Scope<'a>,
    /// One for each variable of the property.
    names: Vec<String>,
}

pub fn statement(signature: &Signature<'_>, property: &Property) -> Expr {
    let scope = signature.names.scope();
    let names = property.variables.iter().map(|variable| scope.fresh(&variable.name)).collect();
    let this = Statement { signature, scope, names };
    let (mut binders, mut hypotheses) = (Vec::new(), Vec::new());
    hypotheses.extend(property.hypotheses.iter().map(|hypothesis| this.formula(hypothesis, &property.universal)));
    for &variable in &property.universal {
        let sort = property.variables[variable].sort;
        let family = signature.core.sorts[sort.index()].family;
        let is_implied = |implies: &dyn Fn(&Translator<'_>, MetaId) -> bool| {
            property.hypotheses.iter().any(|hypothesis| {
                let Formula::Answer(own, _) = hypothesis else { return false };
                let meta = own.variables.iter().position(|&own| own == Some(variable));
                meta.is_some_and(|meta| {
                    implies(&Translator::new(signature, own.rule, &this.scope), MetaId(meta as u32))
                })
            })
        };
        let implied = [
            is_implied(&|own, meta| own.implies_sort(meta, sort)),
            is_implied(&|own, meta| own.implies_closure(meta)),
            is_implied(&|own, meta| own.implies_formation(meta)),
        ];
        let tests = well_formedness(signature, &this.variable(variable), (family, Some(sort)), implied, |_| 0);
        for test in tests.into_iter().map(|test| Equal.of([test, True.constant()])) {
            // The loader has asked that an input be well formed.
            if !hypotheses.iter().any(|own| matches!(own, Expr::Exists(none, own) if none.is_empty() && **own == test))
            {
                hypotheses.push(test);
            }
        }
        binders.push((this.names[variable].clone(), signature.type_of(family)));
    }
    let mut distinct: Vec<[usize; 2]> = property.distinct.iter().map(|&(one, other)| [one, other]).collect();
    distinct.sort_unstable();
    distinct.dedup();
    let families =
        |pair: &[usize; 2]| pair.map(|own| signature.core.sorts[property.variables[own].sort.index()].family);
    distinct.retain(|pair| {
        pair.iter().all(|own| property.universal.contains(own)) && families(pair)[0] == families(pair)[1]
    });
    hypotheses.extend(distinct.into_iter().map(|pair| Unequal.of(pair.map(|own| this.variable(own)))));
    let claim = this.formula(&property.claim, &property.universal);
    Expr::Forall(binders, Box::new(Implies.chain(hypotheses.into_iter().chain([claim]), Truth)))
}

impl Statement<'_> {
    fn variable(&self, variable: usize) -> Expr {
        Expr::local(&self.names[variable])
    }

    /// `known` has the variables that are bound around it.
    fn formula(&self, formula: &Formula, known: &[usize]) -> Expr {
        let each = |parts: &[Formula]| parts.iter().map(|part| self.formula(part, known)).collect::<Vec<_>>();
        match formula {
            Formula::MostGeneral(_) => unreachable!("a hint about the search is not exported"),
            Formula::All(parts) => And.chain(each(parts), Truth),
            Formula::Any(parts) => match &parts[..] {
                [Formula::Not(hypothesis), claim] => {
                    Implies.chain([self.formula(hypothesis, known), self.formula(claim, known)], Truth)
                }
                _ => Or.chain(each(parts), Falsity),
            },
            Formula::Answer(first, rest) => {
                let (binders, mut parts, known) = self.conjunction(first, known);
                parts.extend(rest.iter().map(|rest| self.formula(rest, &known)));
                Expr::Exists(binders, Box::new(And.chain(parts, Truth)))
            }
            // This is how `for every answer` is compiled.
            Formula::Not(inner) => match &**inner {
                Formula::Answer(first, Some(rest)) if let Formula::Not(claim) = &**rest => {
                    let (binders, mut parts, known) = self.conjunction(first, known);
                    parts.push(self.formula(claim, &known));
                    Expr::Forall(binders, Box::new(Implies.chain(parts, Truth)))
                }
                _ => Not.of([self.formula(inner, known)]),
            },
        }
    }

    /// What it finds, what it says, and all the variables that are known after it.
    fn conjunction(&self, conjunction: &Conjunction, known: &[usize]) -> (Vec<Binder>, Vec<Expr>, Vec<usize>) {
        let mut translator = Translator::new(self.signature, conjunction.rule, &self.scope);
        translator.declare(|meta| conjunction.variables[meta.index()].map(|variable| self.variable(variable)));
        translator.premises();
        let variables = (0..).map(MetaId).zip(&conjunction.variables).filter_map(|(meta, own)| Some((meta, (*own)?)));
        let found: Vec<(MetaId, usize)> = variables.filter(|(_, own)| !known.contains(own)).collect();
        let typed = |&(meta, own): &(MetaId, usize)| {
            (meta, (self.names[own].clone(), self.signature.type_of(translator.terms.family(meta))))
        };
        let unnamed = translator.variables.iter().map(|own| (own.meta, own.binder.clone()));
        let (metas, binders): (Vec<MetaId>, Vec<Binder>) = found.iter().map(typed).chain(unnamed).unzip();
        metas.into_iter().for_each(|meta| translator.well_formed(meta));
        let known = known.iter().copied().chain(found.iter().map(|&(_, own)| own)).collect();
        (binders, translator.premises.into_iter().map(|(premise, _)| premise).collect(), known)
    }
}
