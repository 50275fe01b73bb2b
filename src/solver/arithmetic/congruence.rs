//! Finds the congruence steps that a candidate model breaks, by congruence closure in `egg`.
//!
//! Arguments with equal values are merged. If two applications with different values then share a class, the
//! explanation of that names all the steps between them, however deeply they are nested.

use std::rc::Rc;

use egg::{EGraph, Id, Language, Symbol, TreeTerm};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::fuel::{Fuel, Fueled};
use super::integer::Integer;
use super::terms::{Terms, arguments};
use crate::verifier::formula::{Node, NodeId, Operator};

/// Explanations recurse about as deeply as the graph has applications. The rest wait for a later candidate.
const MOST_APPLICATIONS: usize = 128;
const FUEL_PER_TERM: usize = 50;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Head {
    Function(u32),
    Operator(Operator),
    /// A node whose parts are not looked at.
    Leaf(NodeId),
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Term(Head, SmallVec<[Id; 2]>);

impl Language for Term {
    type Discriminant = Head;

    fn discriminant(&self) -> Head {
        self.0
    }

    fn matches(&self, other: &Term) -> bool {
        self.0 == other.0 && self.1.len() == other.1.len()
    }

    fn children(&self) -> &[Id] {
        &self.1
    }

    fn children_mut(&mut self) -> &mut [Id] {
        &mut self.1
    }
}

/// Applications in order, of which two have equal arguments and different values. None is alone with its function.
pub struct Clash(Vec<(NodeId, Head)>);

impl Clash {
    pub fn size(&self) -> usize {
        self.0.len()
    }
}

/// `None` if the values are those of functions.
pub fn clash(terms: &Terms, used: &[NodeId], values: &[Integer], fuel: &mut Fuel) -> Fueled<Option<Clash>> {
    let (mut applications, mut clash) = (Vec::new(), None);
    let (mut counts, mut firsts) = (FxHashMap::<Head, usize>::default(), FxHashMap::default());
    for &id in used.iter().filter(|&&id| terms.is_opaque(id)) {
        let node = &terms.nodes[id.index()];
        let head = match node {
            Node::Apply(symbol, parts) if !parts.is_empty() => Head::Function(*symbol),
            Node::Operation(operator, _) => Head::Operator(*operator),
            _ => continue,
        };
        fuel.spend(4 + node.parts().len())?;
        let first = *firsts.entry((head, arguments(node, values))).or_insert(id);
        clash = clash.or((values[first.index()] != values[id.index()]).then_some((first, id)));
        *counts.entry(head).or_default() += 1;
        applications.push((id, head));
    }
    let Some((first, second)) = clash else { return Ok(None) };
    applications.retain(|(_, head)| counts[head] > 1);
    if applications.len() > MOST_APPLICATIONS {
        applications.retain(|&(id, _)| id == first || id >= second);
        applications.truncate(MOST_APPLICATIONS);
    }
    Ok(Some(Clash(applications)))
}

/// Pairs of applications of one function. At least one pair has equal arguments and different values.
pub fn steps(terms: &Terms, clash: &Clash, values: &[Integer], fuel: &mut Fuel) -> Fueled<Vec<(NodeId, NodeId)>> {
    let graph = EGraph::default().with_explanations_enabled().without_explanation_length_optimization();
    let mut closure = Closure { graph, ids: FxHashMap::default(), nodes: FxHashMap::default(), steps: Vec::new() };
    let mut all_arguments = Vec::new();
    for &(node, head) in &clash.0 {
        let parts = terms.nodes[node.index()].parts();
        // Each merge of an argument makes the graph look at the whole application again.
        fuel.spend((FUEL_PER_TERM + parts.len() / 2).saturating_mul(1 + parts.len()))?;
        let children = parts.iter().map(|&part| closure.add(part, Term(Head::Leaf(part), SmallVec::new()))).collect();
        closure.add(node, Term(head, children));
        all_arguments.extend_from_slice(parts);
    }
    let (reason, mut with_value) = (Symbol::from("equal values"), FxHashMap::default());
    for argument in all_arguments {
        let id = closure.ids[&argument];
        closure.graph.union_trusted(*with_value.entry(&values[argument.index()]).or_insert(id), id, reason);
    }
    closure.graph.rebuild();
    let mut first_of_class = FxHashMap::default();
    for &(node, _) in &clash.0 {
        let first = *first_of_class.entry(closure.graph.find(closure.ids[&node])).or_insert(node);
        if values[first.index()] != values[node.index()] {
            let explanation = closure.graph.explain_id_equivalence(closure.ids[&first], closure.ids[&node]);
            let mut ends = FxHashMap::default();
            closure.collect(&explanation.explanation_trees, &mut ends);
            fuel.spend(FUEL_PER_TERM * ends.len())?;
        }
    }
    Ok(closure.steps)
}

struct Closure {
    graph: EGraph<Term, ()>,
    ids: FxHashMap<NodeId, Id>,
    nodes: FxHashMap<Term, NodeId>,
    steps: Vec<(NodeId, NodeId)>,
}

impl Closure {
    /// The term is ignored if the node has one already.
    fn add(&mut self, node: NodeId, term: Term) -> Id {
        *self.ids.entry(node).or_insert_with(|| {
            self.nodes.insert(term.clone(), node);
            self.graph.add_uncanonical(term)
        })
    }

    /// Collects the congruence steps of a proof, and gives the node at which it ends. Its trees are shared.
    fn collect(&mut self, proof: &[Rc<TreeTerm<Term>>], ends: &mut FxHashMap<*const TreeTerm<Term>, NodeId>) -> NodeId {
        for tree in proof {
            if ends.contains_key(&Rc::as_ptr(tree)) {
                continue;
            }
            let mut children = SmallVec::new();
            for child in &tree.child_proofs {
                let end = self.collect(child, ends);
                children.push(self.ids[&end]);
            }
            let (start, end) = (self.nodes[&tree.node], self.nodes[&Term(tree.node.0, children)]);
            if start != end {
                self.steps.push((start.min(end), start.max(end)));
            }
            ends.insert(Rc::as_ptr(tree), end);
        }
        ends[&Rc::as_ptr(&proof[proof.len() - 1])]
    }
}
