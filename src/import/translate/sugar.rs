//! A meta production whose code only applies constructors, as `{{ coq (a_App [[a]] Rel [[b]]) }}` does, is sugar.

use super::builder::Builder;
use super::evaluate::only_case;
use crate::import::analysis::Role;
use crate::import::code::{Expr, Op};
use crate::import::draft::{Kind, Origin, Phrase, Piece, Term, variables};
use crate::import::ott::{Binder, Element, ProductionId};

pub fn add_all(builder: &mut Builder<'_>) {
    let analysis = builder.analysis;
    for (id, production) in analysis.language.productions.iter().enumerate() {
        let has_lists = production.elements.iter().any(|element| matches!(element, Element::List(_)));
        if analysis.roles.roles[id] == Role::Meta
            && !has_lists
            && !builder.given_up.contains_key(&Origin::Production(id))
            && let Some(term) = expansion(builder, id)
        {
            builder.add_form(id, Kind::Sugar(analysis.roles.family[production.category], Phrase::new(term)));
        }
    }
}

fn expansion(builder: &mut Builder<'_>, id: ProductionId) -> Option<Term> {
    let (analysis, production) = (builder.analysis, &builder.analysis.language.productions[id]);
    // Ott abstracts over a locally nameless name wherever code has the slot that it is bound in.
    let abstracted = |slot: usize| {
        let is_nameless = |name: usize| {
            production
                .slots()
                .nth(name)
                .and_then(Element::category)
                .is_some_and(|sort| analysis.language.is_nameless(sort))
        };
        production.binders.iter().fold(Expr::Slot(slot), |body, binder| match *binder {
            Binder::Simple(name, scope) if scope == slot && is_nameless(name) => {
                Op::Abstraction.of([Expr::Slot(name), body])
            }
            _ => body,
        })
    };
    let is_data = |part: &Expr| match part {
        Expr::Apply(head, _) => analysis.code.is_constructor(head) || matches!(part.op(), Some((Op::Abstraction, _))),
        _ => matches!(part, Expr::Slot(_) | Expr::Number(_)),
    };
    let body = analysis.code.bodies[id].as_ref().filter(|body| body.parts().all(is_data))?.with_slots(&abstracted);
    let pieces = builder.pieces(&production.elements);
    let slots = || {
        pieces.iter().filter_map(|piece| if let Piece::Slot(sort, name) = piece { Some((*sort, name)) } else { None })
    };
    let mut case = only_case(builder, |evaluator| {
        evaluator.is_sugar = true;
        slots().for_each(|(sort, name)| _ = evaluator.known(Term::Variable(name.clone()), sort));
        let value = evaluator.value(&body, &Vec::new())?;
        Ok(vec![evaluator.term(&value, production.category)?])
    })?;
    let mut hidden: Vec<String> = Vec::new();
    for &(_, sort) in &case.unknowns {
        let is_taken = |name: &str| hidden.iter().chain(slots().map(|own| own.1)).any(|own| own == name);
        hidden.push(variables::unused(builder.var(sort), is_taken));
    }
    case.rename(&hidden);
    let term = case.terms.pop().filter(|term| term.form().is_some() && case.premises.is_empty())?;
    slots().all(|(_, name)| term.subterms().filter(|own| own.variable() == Some(name)).count() == 1).then_some(term)
}
