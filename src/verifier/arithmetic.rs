//! Replays the evidence that a formula is valid, as a refutation by resolution on linear inequalities.
//!
//! Each node is a linear form over atoms. The atom of `a % n` stands for the quotient, and any other for its node.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use num_bigint::{BigInt, Sign};

use super::core_table::is_decimal;
use super::formula::{Formula, Inference, Node, NodeId, Operator, Row};

/// Nonzero coefficients, with the constant under `None`. As a row, it says that the sum is at least 0.
type Linear = BTreeMap<Option<NodeId>, BigInt>;
type Clause = BTreeSet<Rc<Linear>>;

/// `Gap(a, b, n)` is `a - b >= n`. Side 0 is the number 0, side 1 is a node, and sides 2 and 3 are its parts.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Gap(pub usize, pub usize, pub i8);

pub const HOLDS: Gap = Gap(1, 0, 1);
pub const FAILS: Gap = Gap(0, 1, 0);

/// The clauses that define a node. Those of `Remainder` hold only for a positive divisor.
pub fn definition(operator: Operator) -> &'static [&'static [Gap]] {
    const MIN_0: &[Gap] = &[Gap(1, 0, 0)];
    const MAX_1: &[Gap] = &[Gap(0, 1, -1)];
    const A: Gap = Gap(2, 0, 1);
    const B: Gap = Gap(3, 0, 1);
    const NOT_A: Gap = Gap(0, 2, 0);
    const NOT_B: Gap = Gap(0, 3, 0);
    const LESS: Gap = Gap(3, 2, 1);
    const AT_MOST: Gap = Gap(3, 2, 0);
    const GREATER: Gap = Gap(2, 3, 1);
    const AT_LEAST: Gap = Gap(2, 3, 0);
    match operator {
        Operator::Equal => &[MIN_0, MAX_1, &[FAILS, AT_MOST], &[FAILS, AT_LEAST], &[HOLDS, LESS, GREATER]],
        Operator::Unequal => &[MIN_0, MAX_1, &[FAILS, LESS, GREATER], &[HOLDS, AT_MOST], &[HOLDS, AT_LEAST]],
        Operator::Less => &[MIN_0, MAX_1, &[FAILS, LESS], &[HOLDS, AT_LEAST]],
        Operator::AtMost => &[MIN_0, MAX_1, &[FAILS, AT_MOST], &[HOLDS, GREATER]],
        Operator::Greater => &[MIN_0, MAX_1, &[FAILS, GREATER], &[HOLDS, AT_MOST]],
        Operator::AtLeast => &[MIN_0, MAX_1, &[FAILS, AT_LEAST], &[HOLDS, LESS]],
        Operator::Not => &[MIN_0, MAX_1, &[FAILS, NOT_A], &[HOLDS, A]],
        Operator::And => &[MIN_0, MAX_1, &[FAILS, A], &[FAILS, B], &[HOLDS, NOT_A, NOT_B]],
        Operator::Or => &[MIN_0, MAX_1, &[FAILS, A, B], &[HOLDS, NOT_A], &[HOLDS, NOT_B]],
        Operator::Implies => &[MIN_0, MAX_1, &[FAILS, NOT_A, B], &[HOLDS, A], &[HOLDS, NOT_B]],
        Operator::Iff => {
            &[MIN_0, MAX_1, &[FAILS, NOT_A, B], &[FAILS, A, NOT_B], &[HOLDS, A, B], &[HOLDS, NOT_A, NOT_B]]
        }
        Operator::Remainder => &[MIN_0, &[Gap(3, 1, 1)]],
        Operator::True | Operator::False | Operator::Plus | Operator::Minus | Operator::Times | Operator::Negative => {
            &[]
        }
    }
}

/// Checks that the evidence shows the root to hold for all values of its variables and functions.
pub fn replay(formula: &Formula, root: NodeId, evidence: &[Inference], work_left: &mut u64) -> Result<(), String> {
    let mut replay = Replay { nodes: formula.nodes(), constants: Vec::new(), clauses: Vec::new(), work_left };
    for node in formula.nodes() {
        let constant = replay.fold(node)?;
        replay.constants.push(constant);
    }
    for (index, inference) in evidence.iter().enumerate() {
        let mut clause = replay.infer(inference, root).map_err(|flaw| format!("inference {index}: {flaw}"))?;
        clause.retain(|row| !negative_constant(row));
        replay.clauses.push(clause);
    }
    require(replay.clauses.last().is_some_and(Clause::is_empty), "the inferences do not end in a contradiction")
}

fn require(holds: bool, flaw: &str) -> Result<(), String> {
    if holds { Ok(()) } else { Err(flaw.into()) }
}

fn negative_constant(row: &Linear) -> bool {
    row.len() == 1 && row.get(&None).is_some_and(|constant| constant.sign() == Sign::Minus)
}

struct Replay<'r> {
    nodes: &'r [Node],
    /// The value of each node that is arithmetic on numbers alone.
    constants: Vec<Option<BigInt>>,
    clauses: Vec<Clause>,
    work_left: &'r mut u64,
}

impl<'r> Replay<'r> {
    fn infer(&mut self, inference: &Inference, root: NodeId) -> Result<Clause, String> {
        let mut clause = Clause::new();
        match inference {
            Inference::Deny => _ = clause.insert(self.row(None, Some(root), 0)?),
            Inference::Define(id, position) => {
                let Node::Operation(operator, parts) = self.node(*id)? else { return Err("it has no operator".into()) };
                let is_defined = *operator != Operator::Remainder || self.divisor(parts).is_some();
                require(is_defined, "the divisor is not a positive constant")?;
                let sides = [None, Some(*id), parts.first().copied(), parts.get(1).copied()];
                let gaps = definition(*operator).get(*position as usize).ok_or("there is no such clause")?;
                for &Gap(a, b, gap) in *gaps {
                    clause.insert(self.row(sides[a], sides[b], gap)?);
                }
            }
            Inference::Congruence(first, second) => {
                let (a, b) = (self.node(*first)?, self.node(*second)?);
                let same = matches!((a, b), (Node::Apply(f, _), Node::Apply(g, _)) if f == g)
                    || matches!((a, b), (Node::Operation(f, _), Node::Operation(g, _)) if f == g);
                require(same && a.parts().len() == b.parts().len(), "the nodes do not apply one function")?;
                for (&a, &b) in a.parts().iter().zip(b.parts()) {
                    clause.extend([self.row(Some(a), Some(b), 1)?, self.row(Some(b), Some(a), 1)?]);
                }
                clause.insert(self.row(Some(*second), Some(*first), 0)?);
            }
            Inference::Farkas(rows, total) => {
                let mut sum = Linear::new();
                for (multiplier, Row(terms, constant)) in rows {
                    let (multiplier, mut row) = (self.integer(multiplier)?, Linear::new());
                    require(multiplier.sign() == Sign::Plus, "a multiplier is not positive")?;
                    for (digits, atom) in terms.iter().map(|(c, atom)| (c, Some(*atom))).chain([(constant, None)]) {
                        let coefficient = self.integer(digits)?;
                        self.add(&mut row, atom, &coefficient, &1.into())?;
                        self.add(&mut sum, atom, &coefficient, &multiplier)?;
                    }
                    clause.insert(Rc::new(self.opposite(&row)?));
                }
                require(negative_constant(&sum), "the rows do not add up to a negative constant")?;
                require(sum[&None] == self.integer(total)?, "the rows do not add up to the stated constant")?;
            }
            Inference::Resolve(earlier) => {
                for (position, &cited) in earlier.iter().enumerate() {
                    let (mut needs_pivot, mut rest) = (position > 0, Vec::new());
                    for row in self.clauses.get(cited as usize).ok_or("it cites no earlier inference")?.clone() {
                        let opposite = self.opposite(&row)?;
                        if needs_pivot && clause.remove(&opposite) {
                            needs_pivot = false;
                        } else {
                            rest.push(row);
                        }
                    }
                    require(!needs_pivot, "a cited clause has no row to resolve on")?;
                    // Only now, or the pivot could take out a row of its own clause.
                    clause.extend(rest);
                }
                require(!earlier.is_empty(), "it cites nothing")?;
            }
        }
        Ok(clause)
    }

    fn node(&self, id: NodeId) -> Result<&'r Node, String> {
        self.nodes.get(id.index()).ok_or_else(|| format!("there is no node {}", id.0))
    }

    fn divisor(&self, parts: &[NodeId]) -> Option<BigInt> {
        self.constants[parts[1].index()].clone().filter(|divisor| divisor.sign() == Sign::Plus)
    }

    fn fold(&mut self, node: &Node) -> Result<Option<BigInt>, String> {
        let Node::Operation(operator, parts) = node else {
            return Ok(if let Node::Number(number) = node { Some(number.clone()) } else { None });
        };
        let part = |at: usize| parts.get(at).map_or(Some(BigInt::ZERO), |part| self.constants[part.index()].clone());
        let (a, b) = (part(0), part(1));
        self.charge(a.as_ref().unwrap_or(&BigInt::ZERO), b.as_ref().unwrap_or(&BigInt::ZERO))?;
        Ok(a.zip(b).and_then(|(a, b)| match operator {
            Operator::True => Some(1.into()),
            Operator::False => Some(0.into()),
            Operator::Plus => Some(a + b),
            Operator::Minus => Some(a - b),
            Operator::Times => Some(a * b),
            Operator::Negative => Some(-a),
            Operator::Remainder if b.sign() == Sign::Plus => Some((a % &b + &b) % b),
            _ => None,
        }))
    }

    /// The row `a - b >= gap`, over atoms and tightened. Parents come first, so that each node is expanded once.
    fn row(&mut self, a: Option<NodeId>, b: Option<NodeId>, gap: i8) -> Result<Rc<Linear>, String> {
        let (mut pending, mut row, one) = (Linear::new(), Linear::new(), || BigInt::from(1));
        self.add(&mut row, None, &gap.into(), &-one())?;
        self.add(&mut pending, a, &one(), &one())?;
        self.add(&mut pending, b, &one(), &-one())?;
        while let Some((Some(id), factor)) = pending.pop_last() {
            let (node, constant) = (self.node(id)?, |id: NodeId| self.constants[id.index()].clone());
            let (zero, parts) = (|| BigInt::ZERO, node.parts());
            // The coefficients of the two parts, and of the node's own atom.
            let weights = match node {
                Node::Operation(Operator::Plus, _) => Some([one(), one(), zero()]),
                Node::Operation(Operator::Minus, _) => Some([one(), -one(), zero()]),
                Node::Operation(Operator::Negative, _) => Some([-one(), zero(), zero()]),
                Node::Operation(Operator::Times, _) => match (constant(parts[0]), constant(parts[1])) {
                    (Some(left), _) => Some([zero(), left, zero()]),
                    (None, right) => right.map(|right| [right, zero(), zero()]),
                },
                Node::Operation(Operator::Remainder, _) => self.divisor(parts).map(|n| [one(), zero(), -n]),
                _ => None,
            };
            match (constant(id), weights) {
                (Some(value), _) => self.add(&mut row, None, &value, &factor)?,
                (None, None) => self.add(&mut row, Some(id), &one(), &factor)?,
                (None, Some(weights)) => {
                    self.add(&mut row, Some(id), &weights[2], &factor)?;
                    for (part, weight) in parts.iter().zip(&weights) {
                        self.add(&mut pending, Some(*part), weight, &factor)?;
                    }
                }
            }
        }
        self.tighten(row).map(Rc::new)
    }

    /// Divides by the greatest common divisor of the coefficients of the atoms, and rounds the constant down.
    fn tighten(&mut self, mut row: Linear) -> Result<Linear, String> {
        let mut divisor = BigInt::ZERO;
        for (_, coefficient) in row.iter().filter(|(atom, _)| atom.is_some()) {
            let mut other = BigInt::from(coefficient.magnitude().clone());
            while other != BigInt::ZERO {
                self.charge(&divisor, &other)?;
                (other, divisor) = (divisor % &other, other);
            }
        }
        for value in row.values_mut().filter(|_| divisor != BigInt::ZERO) {
            self.charge(value, &divisor)?;
            *value = &*value / &divisor - u8::from((&*value % &divisor).sign() == Sign::Minus);
        }
        row.retain(|_, value| *value != BigInt::ZERO);
        Ok(row)
    }

    /// The row that holds just where this one fails, since atoms are integers.
    fn opposite(&mut self, row: &Linear) -> Result<Linear, String> {
        let mut opposite = Linear::from([(None, BigInt::from(-1))]);
        row.iter().try_for_each(|(atom, value)| self.add(&mut opposite, *atom, value, &(-1).into()))?;
        Ok(opposite)
    }

    /// Adds `a * b * atom`.
    fn add(&mut self, sum: &mut Linear, atom: Option<NodeId>, a: &BigInt, b: &BigInt) -> Result<(), String> {
        self.charge(a, b)?;
        let value = sum.remove(&atom).unwrap_or_default() + a * b;
        self.spend(value.bits() / 64)?;
        sum.extend((value != BigInt::ZERO).then_some((atom, value)));
        Ok(())
    }

    fn integer(&mut self, text: &str) -> Result<BigInt, String> {
        self.spend((text.len() as u64 / 20 + 1).saturating_pow(2))?;
        let is_plain = is_decimal(text.strip_prefix('-').unwrap_or(text));
        text.parse().ok().filter(|_| is_plain).ok_or_else(|| format!("{text:?} is not an integer"))
    }

    /// Pays for one product or quotient.
    fn charge(&mut self, a: &BigInt, b: &BigInt) -> Result<(), String> {
        self.spend((a.bits() / 64 + 3).saturating_mul(b.bits() / 64 + 3))
    }

    fn spend(&mut self, work: u64) -> Result<(), String> {
        *self.work_left = self.work_left.checked_sub(work).ok_or("checking it takes more work than is allowed")?;
        Ok(())
    }
}
