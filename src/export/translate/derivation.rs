//! A derivation as theorems: one for each step, which applies its rule to earlier ones and computes the rest.

use rustc_hash::FxHashMap;

use super::ground::{Ground, Id};
use super::rules::{Evidence, Translated, rule};
use super::signature::{Item, Logic, Signature};
use super::validity::definitions;
use crate::export::code::{Body, Declaration, Expr};
use crate::export::error::ExportError;
use crate::export::primitives::Primitive;
use crate::table::Table;
use crate::table::patterns::parts_of;
use crate::verifier::certificate::{Certificate, Step};
use crate::verifier::core_table::{Premise, RuleId};

const STEP_LIMIT: usize = 20_000;
/// The statement of a theorem, or a formula, is written out to this depth if it has at most so many nodes.
const WRITTEN_LEVELS: usize = 100;
const STATEMENT_NODES: usize = 300;
const FORMULA_NODES: usize = 10_000;

/// A step of a certificate that is to be a theorem of the file.
pub struct Claim<'c> {
    pub certificate: &'c Certificate,
    pub step: usize,
    pub name: String,
    pub comment: String,
}

/// A step in locally nameless terms.
struct Instance<'c> {
    step: &'c Step,
    conclusion: Id,
    /// One for each variable of the translated rule.
    arguments: Vec<Id>,
    formula: Option<Id>,
}

/// The last step, unless that only hands a call on to the relation of its function.
pub fn claimed_step(table: &Table, certificate: &Certificate) -> usize {
    let last = certificate.steps.len() - 1;
    let step = &certificate.steps[last];
    let rule = &table.core().rules[step.rule.index()];
    let is_same_call = |call| {
        let function = table.judgment_of(&rule.conclusion).function;
        function.is_some()
            && table.judgment_of(call).stands_for == function
            && parts_of(call) == parts_of(&rule.conclusion)
    };
    match &rule.premises[..] {
        [Premise::Judgment(call)] if is_same_call(call) => step.premises[0].index(),
        _ => last,
    }
}

/// The rules that the claims use. Translating them asks for all that their proofs need.
pub fn rules_of(signature: &Signature<'_>, claims: &[Claim<'_>]) -> FxHashMap<RuleId, Translated> {
    let mut rules = FxHashMap::default();
    for step in claims.iter().flat_map(|claim| &claim.certificate.steps[..=claim.step]) {
        rules.entry(step.rule).or_insert_with(|| rule(signature, step.rule));
    }
    rules
}

pub fn theorems(
    signature: &Signature<'_>,
    claims: &[Claim<'_>],
    rules: &FxHashMap<RuleId, Translated>,
) -> Result<Vec<Declaration>, ExportError> {
    let mut ground = Ground::new(signature);
    let instances =
        claims.iter().map(|claim| instances(signature, &mut ground, claim, rules)).collect::<Result<Vec<_>, _>>()?;
    let terms = |own: &Instance<'_>| [ground.children(own.conclusion), &own.arguments].concat();
    let roots: Vec<Id> = instances.iter().flatten().flatten().flat_map(terms).collect();
    let (mut declarations, mut count) = (ground.constants(roots), 0);
    for (claim, instances) in claims.iter().zip(&instances) {
        let mut names: Vec<String> = vec![String::new(); instances.len()];
        for (at, instance) in instances.iter().enumerate().filter_map(|(at, own)| Some((at, own.as_ref()?))) {
            let proof = proof(signature, &ground, instance, &rules[&instance.step.rule], &names)?;
            let is_claim = at == claim.step;
            let levels =
                if is_claim && ground.size(instance.conclusion) <= STATEMENT_NODES { WRITTEN_LEVELS } else { 1 };
            count += 1;
            names[at] = signature.names.constant(&if is_claim { claim.name.clone() } else { format!("step_{count}") });
            let comment = if is_claim { claim.comment.clone() } else { String::new() };
            let body = Body::Theorem(ground.written(instance.conclusion, levels), Some(proof));
            declarations.push(Declaration { name: names[at].clone(), comment, body });
        }
    }
    Ok(declarations)
}

/// `None` for each step that the claim does not need.
fn instances<'c>(
    signature: &Signature<'_>,
    ground: &mut Ground<'_>,
    claim: &Claim<'c>,
    rules: &FxHashMap<RuleId, Translated>,
) -> Result<Vec<Option<Instance<'c>>>, ExportError> {
    let steps = &claim.certificate.steps[..=claim.step];
    if steps.len() > STEP_LIMIT {
        return Err(ExportError::TooLarge);
    }
    let (terms, mut is_needed) = (ground.import(claim.certificate)?, vec![false; steps.len()]);
    is_needed[claim.step] = true;
    for (at, step) in steps.iter().enumerate().rev() {
        for cited in step.premises.iter().filter(|_| is_needed[at]).collect::<Vec<_>>() {
            if cited.index() >= at {
                return Err(ExportError::Circular(signature.core.rules[step.rule.index()].name.clone()));
            }
            is_needed[cited.index()] = true;
        }
    }
    let mut instance = |step: &'c Step| {
        let (rule, values) = (
            &signature.core.rules[step.rule.index()],
            Vec::from_iter(step.values.iter().map(|own| terms[own.index()])),
        );
        let mut arguments = Vec::new();
        for variable in &rules[&step.rule].variables {
            let names: Vec<Id> = variable.binders.iter().map(|name| values[name.index()]).collect();
            arguments.push(ground.body(values[variable.meta.index()], &names)?);
        }
        let formula = rule
            .premises
            .iter()
            .find_map(|own| if let Premise::Valid(formula, _) = own { Some(formula) } else { None });
        let formula = formula.map(|formula| ground.instance(formula, &values)).transpose()?;
        Ok(Instance { step, conclusion: ground.instance(&rule.conclusion, &values)?, arguments, formula })
    };
    steps.iter().zip(is_needed).map(|(step, is_needed)| is_needed.then(|| instance(step)).transpose()).collect()
}

fn proof(
    signature: &Signature<'_>,
    ground: &Ground<'_>,
    instance: &Instance<'_>,
    rule: &Translated,
    names: &[String],
) -> Result<Expr, ExportError> {
    let (id, mut cited) = (instance.step.rule, instance.step.premises.iter());
    let mut arguments: Vec<Expr> = instance.arguments.iter().map(|&term| ground.written(term, 0)).collect();
    for (_, evidence) in &rule.premises {
        arguments.push(match evidence {
            Evidence::Step => Expr::Global(names[cited.next().expect("the step is verified").index()].clone()),
            Evidence::By(tactic) => tactic.constant(),
            Evidence::Refutation => {
                return Err(ExportError::NegatedPremise(signature.core.rules[id.index()].name.clone()));
            }
            Evidence::Valid => {
                let formula =
                    instance.formula.filter(|&own| ground.size(own) <= FORMULA_NODES).ok_or(ExportError::TooLarge)?;
                let statement =
                    signature.call(Item::Logic(id, Logic::Valid), [ground.written(formula, WRITTEN_LEVELS)]);
                let unfolded = definitions(signature, id).into_iter().map(|item| signature.call(item, []));
                Primitive::ByArithmetic.of([statement, Primitive::Comma.chain(unfolded, Primitive::Nil)])
            }
        });
    }
    Ok(Expr::Rule(signature.rule(id)).of(arguments))
}
