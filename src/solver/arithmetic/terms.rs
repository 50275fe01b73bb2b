//! What nodes mean: as constants, as linear forms, and as values. The forms have to be those that the verifier makes.

use std::collections::BinaryHeap;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::decision::Model;
use super::fuel::{Fuel, Fueled};
use super::integer::{Integer, MINUS_ONE, ONE, ZERO};
use super::linear::Linear;
use crate::verifier::formula::{Formula, Node, NodeId, Operator};

pub struct Terms<'f> {
    pub nodes: &'f [Node],
    constants: Vec<Option<Integer>>,
    pending: BinaryHeap<(NodeId, Integer)>,
}

/// The values of the parts of a node.
pub type Arguments = SmallVec<[Integer; 2]>;

pub fn arguments(node: &Node, values: &[Integer]) -> Arguments {
    node.parts().iter().map(|part| values[part.index()].clone()).collect()
}

/// Whether the operator gives 1 or 0, and has clauses to define it.
pub fn is_logical(operator: Operator) -> bool {
    use Operator::*;
    !matches!(operator, True | False | Plus | Minus | Times | Remainder | Negative)
}

/// `None` for a remainder without a positive divisor.
fn operate(operator: Operator, a: &Integer, b: &Integer, fuel: &mut Fuel) -> Fueled<Option<Integer>> {
    fuel.spend(a.weight() + b.weight() - 1)?;
    let truth = |holds| if holds { ONE } else { ZERO };
    Ok(Some(match operator {
        Operator::True => ONE,
        Operator::False => ZERO,
        Operator::Plus => a + b,
        Operator::Minus => a - b,
        Operator::Times => a * b,
        Operator::Remainder if b.is_positive() => a.modulo(b),
        Operator::Remainder => return Ok(None),
        Operator::Negative => -a,
        Operator::Equal => truth(a == b),
        Operator::Unequal => truth(a != b),
        Operator::Less => truth(a < b),
        Operator::AtMost => truth(a <= b),
        Operator::Greater => truth(a > b),
        Operator::AtLeast => truth(a >= b),
        Operator::Not => truth(!a.is_positive()),
        Operator::And => truth(a.is_positive() && b.is_positive()),
        Operator::Or => truth(a.is_positive() || b.is_positive()),
        Operator::Implies => truth(!a.is_positive() || b.is_positive()),
        Operator::Iff => truth(a.is_positive() == b.is_positive()),
    }))
}

impl<'f> Terms<'f> {
    pub fn new(formula: &'f Formula, fuel: &mut Fuel) -> Fueled<Terms<'f>> {
        let nodes = formula.nodes();
        let mut constants: Vec<Option<Integer>> = Vec::with_capacity(nodes.len());
        for node in nodes {
            constants.push(match node {
                Node::Number(number) => Some(number.clone().into()),
                Node::Operation(operator, parts) if !is_logical(*operator) => {
                    let part = |at: usize| parts.get(at).map_or(Some(&ZERO), |part| constants[part.index()].as_ref());
                    part(0).zip(part(1)).map_or(Ok(None), |(a, b)| operate(*operator, a, b, fuel))?
                }
                _ => None,
            });
        }
        Ok(Terms { nodes, constants, pending: BinaryHeap::new() })
    }

    fn constant(&self, id: NodeId) -> Option<&Integer> {
        self.constants[id.index()].as_ref()
    }

    /// Whether the node is an application, or is outside the fragment and so is treated as one.
    pub fn is_opaque(&self, id: NodeId) -> bool {
        match &self.nodes[id.index()] {
            Node::Apply(..) => true,
            Node::Operation(Operator::Times, parts) => parts.iter().all(|&part| self.constant(part).is_none()),
            Node::Operation(Operator::Remainder, parts) => !self.constant(parts[1]).is_some_and(Integer::is_positive),
            _ => false,
        }
    }

    /// For each node, whether it is used somewhere in an argument of an opaque one.
    pub fn within_arguments(&self, used: &[NodeId]) -> Vec<bool> {
        let mut is_within = vec![false; self.nodes.len()];
        for &id in used.iter().rev() {
            if is_within[id.index()] || self.is_opaque(id) {
                self.nodes[id.index()].parts().iter().for_each(|part| is_within[part.index()] = true);
            }
        }
        is_within
    }

    /// `a - b`, as a form over atoms and a constant. Parents come first, so that each node is expanded once.
    pub fn difference(&mut self, a: Option<NodeId>, b: Option<NodeId>, fuel: &mut Fuel) -> Fueled<(Linear, Integer)> {
        let (mut form, mut constant, mut pending) = (Linear::default(), ZERO, std::mem::take(&mut self.pending));
        pending.extend(a.map(|a| (a, ONE)));
        pending.extend(b.map(|b| (b, MINUS_ONE)));
        while let Some((id, mut factor)) = pending.pop() {
            while let Some((_, more)) = pending.peek().filter(|next| next.0 == id) {
                factor = &factor + more;
                pending.pop();
            }
            if factor.is_zero() {
                continue;
            }
            let mut scaled = |by: &Integer| fuel.spend(by.weight() + factor.weight()).map(|()| by * &factor);
            if let Some(value) = self.constant(id) {
                constant = &constant + &scaled(value)?;
                fuel.spend(constant.weight() - 1)?;
                continue;
            }
            match &self.nodes[id.index()] {
                Node::Operation(Operator::Plus, parts) => {
                    pending.extend([(parts[0], scaled(&ONE)?), (parts[1], scaled(&ONE)?)]);
                }
                Node::Operation(Operator::Minus, parts) => {
                    pending.extend([(parts[0], scaled(&ONE)?), (parts[1], scaled(&MINUS_ONE)?)]);
                }
                Node::Operation(Operator::Negative, parts) => pending.push((parts[0], scaled(&MINUS_ONE)?)),
                Node::Operation(Operator::Times, parts) => match (self.constant(parts[0]), self.constant(parts[1])) {
                    (Some(left), _) => pending.push((parts[1], scaled(left)?)),
                    (_, Some(right)) => pending.push((parts[0], scaled(right)?)),
                    _ => form.0.push((id.index(), scaled(&ONE)?)),
                },
                Node::Operation(Operator::Remainder, parts) => match self.constant(parts[1]) {
                    Some(divisor) if divisor.is_positive() => {
                        form.0.push((id.index(), -&scaled(divisor)?));
                        pending.push((parts[0], factor));
                    }
                    _ => form.0.push((id.index(), scaled(&ONE)?)),
                },
                _ => form.0.push((id.index(), scaled(&ONE)?)),
            }
        }
        self.pending = pending;
        form.0.reverse();
        Ok((form, constant))
    }

    /// The values of the used nodes if each opaque one has the value of its atom, which may make no function of it.
    pub fn abstract_values(&self, used: &[NodeId], atoms: &[Integer], fuel: &mut Fuel) -> Fueled<Vec<Integer>> {
        let mut values = atoms.to_vec();
        for &id in used.iter().filter(|&&id| !self.is_opaque(id)) {
            values[id.index()] = self.value(id, &values, fuel)?.unwrap_or(ZERO);
        }
        Ok(values)
    }

    /// A model, if the root is defined and fails under the true meaning. It is the last of the used nodes. A function
    /// takes its value from the atom of its first application to those arguments.
    pub fn falsify(&self, used: &[NodeId], atoms: &[Integer], fuel: &mut Fuel) -> Fueled<Option<Model>> {
        let (mut values, mut functions) = (atoms.to_vec(), FxHashMap::default());
        let mut evaluate = |id: NodeId, values: &[Integer]| match &self.nodes[id.index()] {
            node @ Node::Apply(symbol, parts) if !parts.is_empty() => {
                fuel.spend(3 + parts.iter().map(|part| values[part.index()].weight()).sum::<usize>())?;
                let first = *functions.entry((*symbol, arguments(node, values))).or_insert(id);
                Ok(Some(atoms[first.index()].clone()))
            }
            _ => self.value(id, values, fuel),
        };
        for &id in used {
            let Some(value) = evaluate(id, &values)? else { return Ok(None) };
            values[id.index()] = value;
        }
        if used.last().is_some_and(|root| values[root.index()].is_positive()) {
            return Ok(None);
        }
        for id in (0..self.nodes.len() as u32).map(NodeId).filter(|id| used.binary_search(id).is_err()) {
            values[id.index()] = evaluate(id, &values)?.unwrap_or(ZERO);
        }
        Ok(Some(Model(values)))
    }

    /// The value of a node from those of its parts. An application keeps the one that it has.
    fn value(&self, id: NodeId, values: &[Integer], fuel: &mut Fuel) -> Fueled<Option<Integer>> {
        let Node::Operation(operator, parts) = &self.nodes[id.index()] else {
            return Ok(Some(self.constant(id).unwrap_or(&values[id.index()]).clone()));
        };
        let part = |at: usize| parts.get(at).map_or(&ZERO, |part| &values[part.index()]);
        operate(*operator, part(0), part(1), fuel)
    }
}
