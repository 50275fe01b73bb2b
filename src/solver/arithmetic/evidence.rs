//! Writes out the clauses that a refutation rests on.

use super::clauses::{Clause, ClauseId, Origin};
use super::fuel::{Fuel, Fueled};
use super::integer::{Integer, MINUS_ONE, ONE, ZERO};
use super::literals::{Literal, Literals};
use crate::verifier::formula::{Inference, NodeId, Row};

pub fn evidence(clauses: &[Clause], empty: ClauseId, literals: &Literals, fuel: &mut Fuel) -> Fueled<Vec<Inference>> {
    // For each clause that is needed, the position of its inference, once that is known.
    let mut positions: Vec<Option<u32>> = vec![None; clauses.len()];
    positions[empty as usize] = Some(0);
    for (id, clause) in clauses.iter().enumerate().rev() {
        if let (Some(_), Origin::Resolve(chain)) = (positions[id], &clause.origin) {
            chain.iter().for_each(|&cited| positions[cited as usize] = Some(0));
        }
    }
    let mut inferences = Vec::with_capacity(positions.iter().flatten().count());
    for (id, clause) in clauses.iter().enumerate() {
        if positions[id].is_none() {
            continue;
        }
        positions[id] = Some(inferences.len() as u32);
        match &clause.origin {
            Origin::Deny => inferences.push(Inference::Deny),
            Origin::Define(node, position) => inferences.push(Inference::Define(*node, *position)),
            Origin::Congruence(first, second) => inferences.push(Inference::Congruence(*first, *second)),
            Origin::Farkas(multipliers) => inferences.push(farkas(&clause.literals, multipliers, literals, fuel)?),
            Origin::Resolve(chain) if chain.len() == 1 => positions[id] = positions[chain[0] as usize],
            Origin::Resolve(chain) => {
                let cited = chain.iter().filter_map(|&cited| positions[cited as usize]);
                inferences.push(Inference::Resolve(cited.collect()));
            }
        }
    }
    Ok(inferences)
}

fn farkas(clause: &[Literal], multipliers: &[Integer], literals: &Literals, fuel: &mut Fuel) -> Fueled<Inference> {
    let (mut rows, mut total) = (Vec::with_capacity(clause.len()), ZERO);
    for (&literal, multiplier) in clause.iter().zip(multipliers) {
        let (variable, limit) = literals.bound(!literal);
        let (form, sign) = (literals.form(variable), if literal.is_upper() { ONE } else { MINUS_ONE });
        fuel.spend(3 * (form.cost(&ONE) + limit.weight() + multiplier.weight()))?;
        let terms = form.0.iter().map(|(atom, coefficient)| ((coefficient * &sign).to_string(), NodeId(*atom as u32)));
        let constant = -&(&limit * &sign);
        total = &total + &(multiplier * &constant);
        rows.push((multiplier.to_string(), Row(terms.collect(), constant.to_string())));
    }
    Ok(Inference::Farkas(rows, total.to_string()))
}
