//! Declarations in Lean 4.

use super::expression::Assistant::Lean;
use super::expression::{Doc, block, hanging, render, text};
use super::file::{File, Group};
use crate::export::code::{Alternative, Body, Declaration, Function, Rule};
use crate::export::primitives::Primitive;

pub fn print(file: &File) -> String {
    let mut out = render(&Lean.commented(&file.heading, text("")));
    // The namespace stays open, so that a user can go on at the end of the file.
    out += &format!("\nnamespace {}\n\n{}", file.name, include_str!("prelude.lean"));
    if file.uses(Primitive::BindersFit) {
        out += concat!("\n", include_str!("patterns.lean"));
    }
    if file.uses(Primitive::AsTruth) {
        out += concat!("\n", include_str!("arithmetic.lean"));
    }
    if file.first_lemma.is_some() {
        out += "\n-- The proofs need each slot of a judgment to vary in its induction.\n";
        out += "set_option inductive.autoPromoteIndices false\n";
    }
    for (position, Group { members, is_recursive }) in file.groups.iter().enumerate() {
        if file.first_lemma == Some(position) {
            out += concat!("\n", include_str!("proofs.lean"));
        }
        let spell = |own: &Declaration| Some(render(&Lean.commented(&own.comment, declaration(own, *is_recursive)?)));
        match &members.iter().filter_map(spell).collect::<Vec<_>>()[..] {
            [] => {}
            [only] => out += &format!("\n{only}"),
            several => out += &format!("\nmutual\n\n{}\nend\n", several.join("\n")),
        }
    }
    out
}

fn declaration(Declaration { name, body, .. }: &Declaration, is_recursive: bool) -> Option<Doc> {
    let typed = |keyword: &str, own| hanging(text(format!("{keyword} {name} :")), [Lean.expression(own)]);
    Some(match body {
        Body::Type(alternatives) => {
            let lines = alternatives.iter().map(alternative).chain([text("deriving DecidableEq")]);
            block(text(format!("inductive {name} : Type where")), lines)
        }
        Body::Function(own) => function(name, own, is_recursive),
        Body::Equality(_) => return None,
        Body::Relation { slots, rules, is_coinductive } => {
            let signature =
                Primitive::Implies.chain(slots.iter().cloned().chain([Primitive::Prop.constant()]), Primitive::Prop);
            let keyword = if *is_coinductive { "coinductive" } else { "inductive" };
            block(typed(keyword, &signature).append(" where"), rules.iter().map(rule))
        }
        Body::Parameter(own) => typed("opaque", own),
        Body::Constant(own, value) => hanging(typed("noncomputable def", own).append(" :="), [Lean.expression(value)]),
        Body::Theorem(statement, proof) => {
            let proof = proof.as_ref().map_or(text("sorry"), |proof| Lean.expression(proof));
            hanging(typed("theorem", statement).append(" :="), [proof])
        }
    })
}

fn alternative(Alternative { constructor, comment, fields }: &Alternative) -> Doc {
    Lean.commented(comment, hanging(text(format!("| {}", constructor.own)), Lean.binders(fields, ["(", ")"])))
}

fn function(name: &str, Function { parameters, result, decreasing, body }: &Function, is_recursive: bool) -> Doc {
    let signature =
        Lean.binders(parameters, ["(", ")"]).into_iter().chain([text(": ").append(Lean.expression(result))]);
    let doc = block(hanging(text(format!("def {name}")), signature).append(" :="), [Lean.expression(body)]);
    if !is_recursive {
        return doc;
    }
    doc.append(Doc::hardline()).append(text(format!("termination_by structural {}", parameters[*decreasing].0)))
}

fn rule(Rule { constructor, comment, metavariables, premises, conclusion }: &Rule) -> Doc {
    let start = hanging(text(format!("| {}", constructor.own)), Lean.binders(metavariables, ["{", "}"])).append(" :");
    let statement = Primitive::Implies.chain(premises.iter().chain([conclusion]).cloned(), Primitive::Truth);
    Lean.commented(comment, hanging(start, [Lean.expression(&statement)]))
}
