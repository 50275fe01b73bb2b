//! Declarations in Rocq, and in Coq from version 8.16.

use super::expression::Assistant::Rocq;
use super::expression::{Doc, block, hanging, render, text};
use super::file::{File, Group};
use crate::export::code::{Alternative, Body, Declaration, Function, Rule};
use crate::export::primitives::Primitive;

pub fn print(file: &File) -> String {
    let mut out = render(&Rocq.commented(&file.heading, text(""))) + "\n";
    let has_formulas = file.uses(Primitive::AsTruth);
    if has_formulas {
        out += "Require Import ZArith ZifyBool Lia.\n\n";
    } else if file.uses(Primitive::Int) {
        out += "Require Import BinInt.\n\n";
    } else if file.uses(Primitive::Binary) {
        out += "Require Import BinNat.\n\n";
    }
    out += include_str!("prelude.v");
    if file.uses(Primitive::BindersFit) {
        out += concat!("\n", include_str!("patterns.v"));
    }
    if has_formulas {
        out += concat!("\n", include_str!("arithmetic.v"));
    }
    for (position, Group { members, is_recursive }) in file.groups.iter().enumerate() {
        if file.first_lemma == Some(position) {
            out += concat!("\n", include_str!("proofs.v"));
        }
        for (at, own) in members.iter().enumerate() {
            let keyword = if at == 0 { keyword(&own.body, *is_recursive) } else { "with" };
            let doc = declaration(format!("{keyword} {}", own.name), own, *is_recursive);
            out += "\n";
            out += &render(&Rocq.commented(&own.comment, doc.append(if at + 1 == members.len() { "." } else { "" })));
        }
    }
    out
}

fn keyword(body: &Body, is_recursive: bool) -> &'static str {
    match body {
        Body::Relation { is_coinductive: true, .. } => "CoInductive",
        Body::Type(_) | Body::Relation { .. } => "Inductive",
        Body::Function(_) | Body::Equality(_) if is_recursive => "Fixpoint",
        Body::Function(_) | Body::Equality(_) | Body::Constant(..) => "Definition",
        Body::Parameter(_) => "Parameter",
        Body::Theorem(..) => "Theorem",
    }
}

/// Without its full stop.
fn declaration(start: String, Declaration { name, body, .. }: &Declaration, is_recursive: bool) -> Doc {
    let typed = |own| hanging(text(format!("{start} :")), [Rocq.expression(own)]);
    match body {
        Body::Type(alternatives) => {
            block(text(format!("{start} : Set :=")), alternatives.iter().map(|own| alternative(name, own)))
        }
        Body::Function(own) | Body::Equality(own) => function(&start, own, is_recursive),
        Body::Relation { slots, rules, .. } => {
            let signature =
                Primitive::Implies.chain(slots.iter().cloned().chain([Primitive::Prop.constant()]), Primitive::Prop);
            block(typed(&signature).append(" :="), rules.iter().map(rule))
        }
        Body::Parameter(own) => typed(own),
        Body::Constant(own, value) => hanging(typed(own).append(" :="), [Rocq.expression(value)]),
        Body::Theorem(statement, proof) => {
            let proof = proof.as_ref().map_or(text("Admitted"), |proof| {
                text("Proof. exact (").append(Rocq.expression(proof).nest(2)).append("). Qed")
            });
            typed(statement).append(".").append(Doc::hardline()).append(proof)
        }
    }
}

fn alternative(owner: &str, Alternative { constructor, comment, fields }: &Alternative) -> Doc {
    let signature = Rocq.binders(fields, ["(", ")"]).into_iter().chain([text(format!(": {owner}"))]);
    Rocq.commented(comment, hanging(text(format!("| {}", constructor.flat)), signature))
}

fn function(start: &str, Function { parameters, result, decreasing, body }: &Function, is_recursive: bool) -> Doc {
    let mut signature = Rocq.binders(parameters, ["(", ")"]);
    signature.extend(is_recursive.then(|| text(format!("{{struct {}}}", parameters[*decreasing].0))));
    signature.push(text(": ").append(Rocq.expression(result)));
    block(hanging(text(start), signature).append(" :="), [Rocq.expression(body)])
}

fn rule(Rule { constructor, comment, metavariables, premises, conclusion }: &Rule) -> Doc {
    let start = hanging(text(format!("| {}", constructor.flat)), Rocq.binders(metavariables, ["(", ")"])).append(" :");
    let statement = Primitive::Implies.chain(premises.iter().chain([conclusion]).cloned(), Primitive::Truth);
    Rocq.commented(comment, hanging(start, [Rocq.expression(&statement)]))
}
