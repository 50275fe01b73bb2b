//! The check that a formula is not valid: it fails under the values that a model gives.

use std::collections::HashMap;

use num_bigint::BigInt;

use super::core_table::{Operator, Pattern, Reading};
use super::formula::Node;
use super::reading::read_formula;
use super::rejection::Work;
use super::terms::{Id, Terms};

/// The model has a value for each application in the formula, in the order of its nodes.
pub fn falsifies(terms: &mut Terms<'_>, term: Id, readings: &[(Pattern, Reading)], model: &[BigInt]) -> Work<bool> {
    let mut work = terms.work_left;
    let Ok(read) = read_formula(terms, term, readings, &mut work) else { return Ok(false) };
    terms.work_left = work;
    let (mut values, mut model, mut functions) = (Vec::<BigInt>::new(), model.iter(), HashMap::new());
    for node in read.formula.nodes() {
        let parts: Vec<BigInt> = node.parts().iter().map(|part| values[part.index()].clone()).collect();
        terms.spend(parts.iter().map(|part| part.bits() / 64 + 1).sum::<u64>().saturating_pow(2))?;
        let value = match node {
            Node::Number(number) => Some(number.clone()),
            // A function has one value for each list of arguments: the first that the model gives it.
            Node::Apply(symbol, _) => {
                model.next().map(|own| functions.entry((symbol, parts)).or_insert(own)).map(|own| (*own).clone())
            }
            Node::Operation(operator, _) => operate(*operator, &parts),
        };
        let Some(value) = value else { return Ok(false) };
        values.push(value);
    }
    Ok(!holds(&values[read.root.index()]))
}

fn holds(value: &BigInt) -> bool {
    *value > BigInt::ZERO
}

/// `None` for a remainder by what is not positive.
fn operate(operator: Operator, parts: &[BigInt]) -> Option<BigInt> {
    let (a, b) = (parts.first().unwrap_or(&BigInt::ZERO), parts.get(1).unwrap_or(&BigInt::ZERO));
    let truth = match operator {
        Operator::Plus => return Some(a + b),
        Operator::Minus => return Some(a - b),
        Operator::Times => return Some(a * b),
        Operator::Negative => return Some(-a),
        Operator::Remainder => return holds(b).then(|| (a % b + b) % b),
        Operator::True => true,
        Operator::False => false,
        Operator::Equal => a == b,
        Operator::Unequal => a != b,
        Operator::Less => a < b,
        Operator::AtMost => a <= b,
        Operator::Greater => a > b,
        Operator::AtLeast => a >= b,
        Operator::Not => !holds(a),
        Operator::And => holds(a) && holds(b),
        Operator::Or => holds(a) || holds(b),
        Operator::Implies => !holds(a) || holds(b),
        Operator::Iff => holds(a) == holds(b),
    };
    Some(u8::from(truth).into())
}
