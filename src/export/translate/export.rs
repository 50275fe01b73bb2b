//! One file: all that its table declares, and then its theorems.

use rustc_hash::FxHashMap;

use super::declarations::declaration;
use super::derivation::{Claim, claimed_step, rules_of, theorems};
use super::proofs::Workshop;
use super::properties::statement;
use super::signature::{Item, Paper, Signature};
use crate::export::code::{Body, Declaration, Expr, Function, Integers};
use crate::export::error::ExportError;
use crate::export::names::Names;
use crate::export::order::{components, is_recursive};
use crate::export::primitives::Primitive;
use crate::export::print::{Assistant, File, Group};
use crate::table::Table;
use crate::table::patterns::{patterns_in, patterns_of, subpatterns};
use crate::table::property::{Formula, Hinted, Property};
use crate::verifier::certificate::{Certificate, Term};
use crate::verifier::core_table::Pattern;
use crate::verifier::induction::theorems::Theorem;
use crate::verifier::induction::theory::Theory;

/// Rocq computes with unary numbers up to this length.
const UNARY_DIGITS: usize = 3;

/// What a file is to hold beside the definitions of its table.
pub struct Export<'a> {
    table: &'a Table,
    claims: Vec<Claim<'a>>,
    properties: Vec<(&'a Property, Standing<'a>)>,
}

/// What is known of a property.
pub enum Standing<'a> {
    Open,
    /// The verifier has checked them. The last is the property.
    Proved(&'a [Theorem]),
    /// With the values of a counterexample as text, if there is one.
    False(Option<String>),
}

impl<'a> Export<'a> {
    pub fn new(table: &'a Table) -> Self {
        Export { table, claims: Vec::new(), properties: Vec::new() }
    }

    /// A theorem of this name, with the text of its claim as a comment.
    pub fn add_derivation(&mut self, certificate: &'a Certificate, name: String, claim: String) {
        self.claims.push(Claim { certificate, step: claimed_step(self.table, certificate), name, comment: claim });
    }

    /// The hint `most_general` is about the order of the search, so it has no statement.
    pub fn add_property(&mut self, property: &'a Property, standing: Standing<'a>) {
        if !matches!(property.hint, Some(Hinted::MostGeneral(_))) {
            self.properties.push((property, standing));
        }
    }

    pub fn write(&self, paper: &dyn Paper, assistant: Assistant) -> Result<String, ExportError> {
        let signature = Signature::new(self.table, paper, self.integers())?;
        let rules = rules_of(&signature, &self.claims);
        let statements: Vec<Expr> = self.properties.iter().map(|own| statement(&signature, own.0)).collect();
        let mut declared = definitions(&signature)?;
        let names: Vec<String> = self.properties.iter().map(|own| signature.names.constant(&own.0.name)).collect();
        let (shop, theory) = (Workshop::new(&signature, assistant), Theory::new(self.table.checker.validated()).ok());
        let (mut later, [mut proved, mut open, mut refuted]) = (Vec::new(), <[Vec<String>; 3]>::default());
        for (((property, standing), statement), name) in self.properties.iter().zip(statements).zip(names) {
            let mut comment = property_comment(property);
            let body = match (standing, &theory) {
                // To admit a false statement would make every theorem after it worthless.
                (Standing::False(values), _) => {
                    refuted.push(name.clone());
                    comment.extend(values.iter().map(|own| format!("\nThe tester refutes it with {own}.")));
                    let (parameters, result) = (Vec::new(), Primitive::Prop.constant());
                    Body::Function(Function { parameters, result, decreasing: 0, body: statement })
                }
                (Standing::Proved(theorems), Some(theory)) => {
                    let proof = shop.proof(theory, theorems, &statement);
                    match &proof {
                        Ok(_) => proved.push(name.clone()),
                        Err(gap) => open.push(format!("{name} (derive has proved it, but {})", gap.reason())),
                    }
                    Body::Theorem(statement, proof.ok())
                }
                _ => {
                    open.push(name.clone());
                    Body::Theorem(statement, None)
                }
            };
            later.push(Declaration { name, comment, body });
        }
        let lemmas = shop.needed_by(&later);
        declared.extend(definitions(&signature)?);
        declared.sort_by_key(|own| own.0);
        let mut groups = ordered(declared.into_iter().map(|own| own.1).collect())?;
        let first_lemma = (!proved.is_empty()).then_some(groups.len());
        later.extend(theorems(&signature, &self.claims, &rules)?);
        groups.extend(lemmas);
        groups.extend(later.into_iter().map(|own| Group { members: vec![own], is_recursive: false }));
        let name = Names::default().global(&self.table.core().system.to_lowercase());
        Ok(File { name, heading: self.heading([&proved, &open, &refuted]), groups, first_lemma }.print(assistant))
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

    fn heading(&self, lists: [&[String]; 3]) -> String {
        let Table { about, .. } = self.table;
        let mut heading =
            format!("{}{}{about}\n\n", self.table.core().system, if about.is_empty() { "" } else { ": " });
        heading += "Made by derive from its rule table. Terms are locally nameless.\n";
        for (title, names) in ["Proved:", "Left open:", "False, and so only stated:"].into_iter().zip(lists) {
            heading.extend((!names.is_empty()).then(|| format!("\n{title}\n  {}\n", names.join("\n  "))));
        }
        heading
    }
}

fn property_comment(property: &Property) -> String {
    let Property { about, written: (hypotheses, claim), bounds, claim_bounds, .. } = property;
    let formulas = property.hypotheses.iter().chain([&property.claim]);
    let is_listed = formulas.flat_map(Formula::conjunctions).any(|own| own.is_listed);
    let above = hypotheses.join("    ");
    let bar = "-".repeat(above.chars().count().max(claim.chars().count()));
    let is_bounded = !bounds.is_empty() || !claim_bounds.is_empty();
    let lines = [
        about.as_str(),
        if is_bounded { "The tester bounds the uses of some rules. This statement does not." } else { "" },
        if is_listed { "The tester takes the answers that a search lists. This statement has all." } else { "" },
        &above,
        if above.is_empty() { "" } else { &bar },
        claim,
    ];
    lines.into_iter().filter(|line| !line.is_empty()).collect::<Vec<_>>().join("\n")
}

/// All that has been asked for, and all that it asks for in turn.
fn definitions(signature: &Signature<'_>) -> Result<Vec<(Item, Declaration)>, ExportError> {
    let mut declared = Vec::new();
    loop {
        let pending = signature.take_pending();
        if pending.is_empty() {
            return Ok(declared);
        }
        for item in pending {
            declared.push((item, declaration(signature, item)?));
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
