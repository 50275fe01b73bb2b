//! What a refutation needs from elsewhere: derivations for the negated premises that fail, models for the formulas
//! that are not valid, and the rules that generalise.

use num_bigint::BigInt;

use super::goal::{Copies, tree_of};
use super::widening::Quantifier;
use crate::engine::{Options, Program, Searcher};
use crate::solver::arithmetic::{Decision, decide};
use crate::syntax::Tree;
use crate::table::{Goal, Table};
use crate::verifier::certificate::Certificate;
use crate::verifier::core_table::{FamilyId, FormId, Pattern, Premise, Reading, Rule};
use crate::verifier::formula::{Node, NodeId};
use crate::verifier::model::falsifies;
use crate::verifier::reading::read_formula;
use crate::verifier::rejection::Work;
use crate::verifier::terms::{Id, Map, Name, Terms};

/// For one search or one formula.
const FUEL: u64 = 2_000_000;
const WORK_PER_SEARCH: u64 = 1_000;

pub struct Facts<'t> {
    table: &'t Table,
    program: &'t Program,
    is_derivable: Map<Id, bool>,
    pub derived: Vec<(Id, Certificate)>,
    formulas: indexmap::IndexMap<Id, Option<Vec<BigInt>>, rustc_hash::FxBuildHasher>,
    quantifiers: Map<FormId, Option<Quantifier>>,
    /// Those of the slots that some call has left open.
    pub open_families: Vec<FamilyId>,
}

impl<'t> Facts<'t> {
    pub fn new(table: &'t Table, program: &'t Program) -> Self {
        let (is_derivable, derived, formulas, quantifiers, open_families) = Default::default();
        Facts { table, program, is_derivable, derived, formulas, quantifiers, open_families }
    }

    pub fn is_derivable(&mut self, terms: &mut Terms<'_>, judgment: Id) -> Work<bool> {
        if let Some(&known) = self.is_derivable.get(&judgment) {
            return Ok(known);
        }
        let certificate = self.derive(terms, judgment, FUEL);
        self.is_derivable.insert(judgment, certificate.is_some());
        terms.spend(WORK_PER_SEARCH)?;
        Ok(certificate.map(|certificate| self.derived.push((judgment, certificate))).is_some())
    }

    /// Whether the search finds a derivable instance with this fuel.
    pub fn finds(&self, terms: &Terms<'_>, judgment: Id, fuel: u64) -> bool {
        self.derive(terms, judgment, fuel).is_some()
    }

    /// A goal has no serials, so each name gets a spelling of its own for the search, and its own back after it.
    fn derive(&self, terms: &Terms<'_>, judgment: Id, fuel: u64) -> Option<Certificate> {
        let (mut tree, mut names) = (Tree::default(), Map::<String, Name>::default());
        let root = tree_of(terms, judgment, &mut tree, &mut Copies::numbered_from(1), &mut |name| {
            let spelling = if name.serial == 0 {
                name.spelling.to_string()
            } else {
                format!("{}_{}_", name.spelling, name.serial)
            };
            names.insert(spelling.clone(), name.clone());
            (spelling, 0)
        });
        let (goal, options) =
            (Goal { form: tree.form(root)?, tree, root }, Options { fuel: Some(fuel), ..Options::default() });
        let mut certificate =
            Searcher::of(self.table, self.program, &options, &goal).search().solutions.pop()?.certificate;
        for name in &mut certificate.names {
            match names.get(&name.spelling).filter(|_| name.serial == 0) {
                Some(own) => (name.spelling, name.serial) = (own.spelling.to_string(), own.serial),
                None if name.serial > 0 => name.serial = name.serial.checked_add(terms.serial(judgment))?,
                None => {}
            }
        }
        Some(certificate)
    }

    pub fn is_falsified(&mut self, terms: &mut Terms<'_>, formula: Id, readings: &[(Pattern, Reading)]) -> Work<bool> {
        let model = self.formulas.entry(formula).or_insert_with(|| {
            let read = read_formula(terms, formula, readings, &mut { FUEL }).ok()?;
            let Decision::Invalid(model) = decide(&read.formula, read.root, &mut (FUEL as i64)) else { return None };
            let applications =
                (0..).map(NodeId).zip(read.formula.nodes()).filter(|(_, node)| matches!(node, Node::Apply(..)));
            Some(applications.map(|(id, _)| model.value(id)).collect())
        });
        model.as_ref().map_or(Ok(false), |model| falsifies(terms, formula, readings, model))
    }

    pub fn models(&self) -> Vec<(Id, Vec<BigInt>)> {
        self.formulas.iter().filter_map(|(&formula, model)| Some((formula, model.clone()?))).collect()
    }

    /// Where a rule such as Gen puts a quantifier around what the same judgment gives in a slot that the call leaves open.
    pub fn generalised_in(&mut self, terms: &Terms<'_>, call: Id) -> Option<Quantifier> {
        let (form, table) = (terms.judgment(call)?.form, terms.table);
        let mut rules = table.rules_of(form).iter().map(|rule| &table.core.rules[rule.index()]);
        let quantifier =
            *self.quantifiers.entry(form).or_insert_with(|| rules.find_map(|rule| quantifier(terms, rule)));
        quantifier.filter(|&(slot, _)| terms.known(terms.children(call)[slot]).is_err())
    }
}

fn quantifier(terms: &Terms<'_>, rule: &Rule) -> Option<Quantifier> {
    let Pattern::Node(judgment, slots) = &rule.conclusion else { return None };
    slots.iter().enumerate().find_map(|(slot, pattern)| {
        let Pattern::Node(form, parts) = pattern else { return None };
        let declared = terms.table.form(*form);
        let has_the_body = |premise: &Premise| {
            let Premise::Judgment(Pattern::Node(own, theirs)) = premise else { return false };
            // The other slots stay as they are, or only grow, as a context does.
            let stays = |(at, pattern): (usize, &Pattern)| at == slot || matches!(pattern, Pattern::Meta(_));
            own == judgment && theirs[slot] == parts[1] && slots.iter().enumerate().all(stays)
        };
        (declared.quantifies(declared.family) && rule.premises.iter().any(has_the_body)).then_some((slot, *form))
    })
}
