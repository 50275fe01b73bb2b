//! One file: all that its table declares, and then its theorems.

use rustc_hash::FxHashMap;

use super::derivation::{Claim, rules_of, theorems};
use super::properties::statement;
use super::signature::{Item, Paper, Signature};
use super::{functions, helpers, rules, traversals, types, validity};
use crate::export::code::{Body, Declaration, Expr, Function, Integers};
use crate::export::error::ExportError;
use crate::export::names::Names;
use crate::export::order::{components, is_recursive};
use crate::export::primitives::Primitive;
use crate::export::print::{Assistant, File, Group};
use crate::table::Table;
use crate::table::patterns::{patterns_in, patterns_of, subpatterns};
use crate::table::property::{Expected, Hinted, Property};
use crate::verifier::certificate::{Certificate, Term};
use crate::verifier::core_table::Pattern;

/// Rocq computes with unary numbers up to this length.
const UNARY_DIGITS: usize = 3;

/// What a file is to hold beside the definitions of its table.
pub struct Export<'a> {
    table: &'a Table,
    claims: Vec<Claim<'a>>,
    /// Each with whether it is known to be false.
    properties: Vec<(&'a Property, bool)>,
}

impl<'a> Export<'a> {
    pub fn new(table: &'a Table) -> Self {
        Export { table, claims: Vec::new(), properties: Vec::new() }
    }

    /// The theorem `derivation`, with the text of its claim as a comment.
    pub fn add_derivation(&mut self, certificate: &'a Certificate, claim: String) {
        self.claims.push(Claim {
            certificate,
            step: certificate.steps.len() - 1,
            name: "derivation".into(),
            comment: claim,
        });
    }

    /// The hint `most_general` is about the order of the search, so it has no statement.
    pub fn add_property(&mut self, property: &'a Property) {
        if !matches!(property.hint, Some(Hinted::MostGeneral(_))) {
            self.properties.push((property, property.expected == Expected::Refuted));
        }
    }

    pub fn write(&self, paper: &dyn Paper, assistant: Assistant) -> Result<String, ExportError> {
        let signature = Signature::new(self.table, paper, self.integers())?;
        let rules = rules_of(&signature, &self.claims);
        let statements: Vec<Expr> =
            self.properties.iter().map(|(property, _)| statement(&signature, property)).collect();
        let mut groups = ordered(definitions(&signature)?)?;
        let mut later = theorems(&signature, &self.claims, &rules)?;
        let (mut open, mut stated) = (Vec::new(), Vec::new());
        for (&(property, is_false), statement) in self.properties.iter().zip(statements) {
            let name = signature.names.constant(&property.name);
            if is_false { &mut stated } else { &mut open }.push(name.clone());
            // To admit a false statement would make every theorem after it worthless.
            let body = match is_false {
                true => Body::Function(Function {
                    parameters: Vec::new(),
                    result: Primitive::Prop.constant(),
                    decreasing: 0,
                    body: statement,
                }),
                false => Body::Theorem(statement, None),
            };
            later.push(Declaration { name, comment: property_comment(property), body });
        }
        groups.extend(later.into_iter().map(|own| Group { members: vec![own], is_recursive: false }));
        let name = Names::default().global(&self.table.core().system.to_lowercase());
        Ok(File { name, heading: self.heading(&open, &stated), groups }.print(assistant))
    }

    fn integers(&self) -> Integers {
        let core = self.table.core();
        let clauses = core.functions.iter().flat_map(|function| &function.clauses);
        let patterns = clauses.flat_map(|own| own.parameters.iter().chain(&own.result));
        let patterns =
            patterns.chain(core.conditions().flat_map(patterns_of)).chain(core.rules.iter().flat_map(patterns_in));
        let mut terms = self.claims.iter().flat_map(|claim| &claim.certificate.terms);
        let is_large = |digits: &String| digits.len() > UNARY_DIGITS;
        let has_large =
            patterns.flat_map(subpatterns).any(|own| matches!(own, Pattern::Integer(digits) if is_large(digits)))
                || terms.any(|own| matches!(own, Term::Integer(digits) if is_large(digits)));
        match core.signed {
            true => Integers::Signed,
            false if has_large => Integers::Binary,
            false => Integers::Unary,
        }
    }

    fn heading(&self, open: &[String], stated: &[String]) -> String {
        let Table { about, .. } = self.table;
        let mut heading =
            format!("{}{}{about}\n\n", self.table.core().system, if about.is_empty() { "" } else { ": " });
        heading += "Made by derive from its rule table. Terms are locally nameless.\n";
        for (title, names) in [("Left open:", open), ("False, and so only stated:", stated)] {
            heading.extend((!names.is_empty()).then(|| format!("\n{title}\n  {}\n", names.join("\n  "))));
        }
        heading
    }
}

fn property_comment(Property { about, written: (hypotheses, claim), bounds, claim_bounds, .. }: &Property) -> String {
    let above = hypotheses.join("    ");
    let bar = "-".repeat(above.chars().count().max(claim.chars().count()));
    let is_bounded = !bounds.is_empty() || !claim_bounds.is_empty();
    let lines = [
        about.as_str(),
        if is_bounded { "The tester bounds the uses of some rules. This statement does not." } else { "" },
        &above,
        if above.is_empty() { "" } else { &bar },
        claim,
    ];
    lines.into_iter().filter(|line| !line.is_empty()).collect::<Vec<_>>().join("\n")
}

/// All that has been asked for, and all that it asks for in turn.
fn definitions(signature: &Signature<'_>) -> Result<Vec<Declaration>, ExportError> {
    let mut declared = Vec::new();
    loop {
        let pending = signature.take_pending();
        if pending.is_empty() {
            declared.sort_by_key(|&(item, _)| item);
            return Ok(declared.into_iter().map(|(_, declaration)| declaration).collect());
        }
        for item in pending {
            let (comment, body) = match item {
                Item::Type(family) => {
                    traversals::ask_for_binding_operations(signature, family);
                    (String::new(), types::data_type(signature, family))
                }
                Item::Equality(family) => (String::new(), types::equality(signature, family)),
                Item::Traversal(traversal, family) => traversals::traversal(signature, traversal, family),
                Item::Helper(helper, family) => helpers::helper(signature, helper, family),
                Item::Sort(sort) => types::subsort(signature, sort),
                Item::Function(function) => functions::function(signature, function),
                Item::Logic(rule, logic) => validity::logic(signature, rule, logic)?,
                Item::Relation(form) => rules::relation(signature, form),
            };
            declared.push((item, Declaration { name: signature.name(item), comment, body }));
        }
    }
}

fn ordered(declarations: Vec<Declaration>) -> Result<Vec<Group>, ExportError> {
    let positions: FxHashMap<&str, usize> = declarations.iter().enumerate().map(|(at, own)| (&*own.name, at)).collect();
    let named = |part: &Expr| positions.get(part.declaration()?).copied();
    let edges: Vec<Vec<usize>> = declarations.iter().map(|own| own.parts().filter_map(named).collect()).collect();
    let components = components(&edges);
    for component in &components {
        let is_coinductive = |own: usize| matches!(declarations[own].body, Body::Relation { is_coinductive: true, .. });
        for &member in component {
            let negations =
                declarations[member].parts().filter(|part| matches!(part, Expr::Primitive(Primitive::Not, _)));
            if negations.flat_map(Expr::parts).filter_map(named).any(|own| component.contains(&own)) {
                return Err(ExportError::NegatesItself(declarations[member].name.clone()));
            } else if is_coinductive(member) != is_coinductive(component[0]) {
                return Err(ExportError::MixedRecursion(declarations[member].name.clone()));
            }
        }
    }
    let mut declarations: Vec<Option<Declaration>> = declarations.into_iter().map(Some).collect();
    let group = |component: &Vec<usize>| Group {
        members: component.iter().filter_map(|&member| declarations[member].take()).collect(),
        is_recursive: is_recursive(component, &edges),
    };
    Ok(components.iter().map(group).collect())
}
