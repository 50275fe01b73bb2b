mod against_z3;
mod examples;
mod forgeries;
mod random;

use std::collections::HashMap;

use num_bigint::BigInt;
use num_integer::Integer;

use super::decision::Model;
use super::{Decision, decide};
use crate::verifier::arithmetic::replay;
use crate::verifier::formula::{Formula, Node, NodeId, Operator};

/// About 20 ms.
const FUEL: i64 = 1_000_000;

#[rustfmt::skip]
const OPERATORS: [(&str, Operator); 18] = {
    use Operator::*;
    [
        ("true", True), ("false", False), ("+", Plus), ("-", Minus), ("*", Times), ("%", Remainder), ("neg", Negative),
        ("=", Equal), ("/=", Unequal), ("<", Less), ("<=", AtMost), (">", Greater), (">=", AtLeast),
        ("not", Not), ("&&", And), ("||", Or), ("=>", Implies), ("<=>", Iff),
    ]
};

/// A formula, read from S-expressions. A binary operator takes any number of operands, nested to the right.
#[derive(Default)]
struct Problem {
    formula: Formula,
    symbols: HashMap<String, u32>,
}

impl Problem {
    fn read(text: &str) -> (Problem, NodeId) {
        let mut problem = Problem::default();
        let root = problem.node(text);
        (problem, root)
    }

    fn node(&mut self, text: &str) -> NodeId {
        let spaced = text.replace('(', " ( ").replace(')', " ) ");
        let (mut tokens, mut open) = (spaced.split_whitespace(), vec![("", Vec::new())]);
        while let Some(token) = tokens.next() {
            let (head, parts) = match token {
                "(" => {
                    open.push((tokens.next().unwrap(), Vec::new()));
                    continue;
                }
                ")" => open.pop().unwrap(),
                _ => (token, Vec::new()),
            };
            let id = self.apply(head, parts);
            open.last_mut().unwrap().1.push(id);
        }
        assert!(open.len() == 1 && open[0].1.len() == 1, "{text}");
        open[0].1[0]
    }

    fn apply(&mut self, head: &str, parts: Vec<NodeId>) -> NodeId {
        let formula = &mut self.formula;
        match (OPERATORS.iter().find(|(name, _)| *name == head), head.parse()) {
            (Some(&(_, operator)), _) if operator.arity() == 2 => {
                let nest = |right, left| formula.add(Node::Operation(operator, vec![left, right]));
                parts.into_iter().rev().reduce(nest).unwrap()
            }
            (Some(&(_, operator)), _) => formula.add(Node::Operation(operator, parts)),
            (None, Ok(number)) => formula.add(Node::Number(number)),
            (None, Err(_)) => {
                let next = self.symbols.len() as u32;
                formula.add(Node::Apply(*self.symbols.entry(head.into()).or_insert(next), parts))
            }
        }
    }

    /// The decision, after its evidence is replayed or its model is evaluated.
    fn checked(&self, root: NodeId, mut fuel: i64) -> Result<Decision, String> {
        let decision = decide(&self.formula, root, &mut fuel);
        match &decision {
            Decision::Valid(evidence) => replay(&self.formula, root, evidence, &mut 200_000_000)?,
            Decision::Invalid(model) if self.evaluate(model)?[root.index()] >= 1.into() => Err("the root holds")?,
            _ => {}
        }
        Ok(decision)
    }

    /// The value of each node, from the model's values of the applications alone.
    fn evaluate(&self, model: &Model) -> Result<Vec<BigInt>, String> {
        let (mut values, mut functions) = (Vec::<BigInt>::new(), HashMap::new());
        for (id, node) in (0..).map(NodeId).zip(self.formula.nodes()) {
            let parts: Vec<BigInt> = node.parts().iter().map(|part| values[part.index()].clone()).collect();
            let value = match node {
                Node::Number(number) => number.clone(),
                Node::Apply(symbol, _) => functions.entry((symbol, parts)).or_insert(model.value(id)).clone(),
                Node::Operation(operator, _) => meaning(*operator, &parts)?,
            };
            if value != model.value(id) {
                return Err(format!("the model gives node {} the wrong value", id.0));
            }
            values.push(value);
        }
        Ok(values)
    }
}

fn meaning(operator: Operator, parts: &[BigInt]) -> Result<BigInt, String> {
    let holds = |at: usize| parts[at] >= 1.into();
    Ok(match operator {
        Operator::True => 1.into(),
        Operator::False => 0.into(),
        Operator::Plus => &parts[0] + &parts[1],
        Operator::Minus => &parts[0] - &parts[1],
        Operator::Times => &parts[0] * &parts[1],
        Operator::Remainder if holds(1) => parts[0].mod_floor(&parts[1]),
        Operator::Remainder => Err("the model has a divisor below 1")?,
        Operator::Negative => -&parts[0],
        Operator::Equal => (parts[0] == parts[1]).into(),
        Operator::Unequal => (parts[0] != parts[1]).into(),
        Operator::Less => (parts[0] < parts[1]).into(),
        Operator::AtMost => (parts[0] <= parts[1]).into(),
        Operator::Greater => (parts[0] > parts[1]).into(),
        Operator::AtLeast => (parts[0] >= parts[1]).into(),
        Operator::Not => (!holds(0)).into(),
        Operator::And => (holds(0) && holds(1)).into(),
        Operator::Or => (holds(0) || holds(1)).into(),
        Operator::Implies => (!holds(0) || holds(1)).into(),
        Operator::Iff => (holds(0) == holds(1)).into(),
    })
}
