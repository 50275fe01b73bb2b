//! Equality saturation on `egg`, for equations between first-order patterns, and its explanations as single rewrites.
//!
//! `egg` knows no binders. Here a name is a constant, also at its binder, and no pattern holds a form that binds. An
//! equation has no hypothesis about any name, so it holds under a binder too, and no rewrite moves a name across one.

use egg::{AstSize, EGraph, ENodeOrVar, Extractor, Id, Language, PatternAst, RecExpr, Subst, Symbol, TreeTerm, Var};
use num_bigint::BigInt;
use smallvec::SmallVec;

use crate::table::patterns::{as_meta, metas_of, parts_of, subpatterns};
use crate::verifier::core_table::{CoreTable, FamilyId, FormId, Pattern, RuleId};

/// What a node and a match cost, in the fuel of a search.
const NODE_FUEL: i64 = 100;
const MATCH_FUEL: i64 = 30;
/// Explanations and extraction recurse, so their depth has to be bounded.
const NODE_LIMIT: usize = 20_000;
const DEPTH_LIMIT: usize = 2_000;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Head {
    Form(FormId),
    /// By a number of the caller's.
    Name(usize),
    Integer(BigInt),
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Node {
    pub head: Head,
    pub children: SmallVec<[Id; 3]>,
}

pub type Expression = RecExpr<Node>;

impl std::fmt::Display for Node {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{:?}", self.head)
    }
}

impl Language for Node {
    type Discriminant = Head;

    fn discriminant(&self) -> Head {
        self.head.clone()
    }

    fn matches(&self, other: &Self) -> bool {
        self.head == other.head
    }

    fn children(&self) -> &[Id] {
        &self.children
    }

    fn children_mut(&mut self) -> &mut [Id] {
        &mut self.children
    }
}

/// An equation in one direction.
#[derive(Debug)]
pub struct Rewrite {
    inner: egg::Rewrite<Node, ()>,
    equation: RuleId,
    is_forward: bool,
    family: FamilyId,
    /// Whether it can make a term larger.
    can_grow: bool,
    /// Whether its result has a part that the graph may lack. Only such rewrites can go on for ever.
    makes_parts: bool,
}

/// Which rewrites a saturation makes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Reach {
    /// From left to right.
    Forward,
    /// In both directions, so that two terms which it does not join differ.
    Whole,
    /// From left to right, with no detour. This is for confluent equations, where one way ends as well as another.
    Direct,
    /// As `Direct`, and also from right to left where that makes no term larger.
    Downward,
}

/// One use of an equation.
pub struct Step {
    pub equation: RuleId,
    pub is_forward: bool,
    /// The slots that lead to the place, and what stands there afterwards.
    pub path: Vec<usize>,
    pub result: Expression,
}

impl Rewrite {
    /// `None` if the side that it gives has a metavariable which the other lacks.
    pub fn new(equation: RuleId, family: FamilyId, sides: &[Pattern], is_forward: bool) -> Option<Rewrite> {
        let [from, to] = [!is_forward, is_forward].map(|is_right| &sides[usize::from(is_right)]);
        let [searcher, applier] = [from, to].map(|side| {
            let mut tree = PatternAst::default();
            add_pattern(&mut tree, side);
            egg::Pattern::new(tree)
        });
        let inner = egg::Rewrite::new(format!("{} {is_forward}", equation.0), searcher, applier).ok()?;
        let uses = |side, meta| metas_of(side).filter(|&own| own == meta).count();
        let can_grow = subpatterns(to).count() > subpatterns(from).count()
            || metas_of(to).any(|meta| uses(to, meta) > uses(from, meta));
        let makes_parts = parts_of(to).iter().any(|part| as_meta(part).is_none() && metas_of(part).next().is_some());
        Some(Rewrite { inner, equation, is_forward, family, can_grow, makes_parts })
    }

    fn is_within(&self, reach: Reach) -> bool {
        match reach {
            Reach::Forward | Reach::Direct => self.is_forward,
            Reach::Downward => self.is_forward || !self.can_grow,
            Reach::Whole => true,
        }
    }
}

fn add_pattern(tree: &mut PatternAst<Node>, pattern: &Pattern) -> Id {
    let (head, children) = match pattern {
        Pattern::Meta(meta) => return tree.add(ENodeOrVar::Var(Var::from(meta.0))),
        Pattern::Integer(digits) => (Head::Integer(digits.parse().unwrap_or_default()), SmallVec::new()),
        Pattern::Node(form, parts) => (Head::Form(*form), parts.iter().map(|part| add_pattern(tree, part)).collect()),
    };
    tree.add(ENodeOrVar::ENode(Node { head, children }))
}

/// The terms that are known to equal one or two given ones.
pub struct Graph<'a> {
    core: &'a CoreTable,
    rewrites: &'a [Rewrite],
    graph: EGraph<Node, ()>,
    roots: Vec<Id>,
}

impl<'a> Graph<'a> {
    pub fn new(core: &'a CoreTable, rewrites: &'a [Rewrite], terms: &[Expression]) -> Self {
        let mut graph = EGraph::default().with_explanations_enabled();
        let roots = terms.iter().map(|term| graph.add_expr_uncanonical(term)).collect();
        graph.rebuild();
        Graph { core, rewrites, graph, roots }
    }

    pub fn has_joined_them(&self) -> bool {
        matches!(self.roots[..], [a, b] if self.graph.find(a) == self.graph.find(b))
    }

    /// Rewrites until the two terms meet or nothing is new. False if a limit came first.
    pub fn saturate(&mut self, reach: Reach, fuel: &mut i64) -> bool {
        while !self.has_joined_them() {
            let (mut found, mut has_changed, before) = (Vec::new(), false, self.graph.nodes().len());
            let sizes = matches!(reach, Reach::Direct | Reach::Downward).then(|| Extractor::new(&self.graph, AstSize));
            for rewrite in self.rewrites.iter().filter(|rewrite| rewrite.is_within(reach)) {
                let affordable = (*fuel / MATCH_FUEL).max(0) as usize;
                let mut matches = rewrite.inner.search_with_limit(&self.graph, affordable + 1);
                let count: usize = matches.iter().map(|class| class.substs.len()).sum();
                *fuel -= MATCH_FUEL * count as i64 + self.graph.total_size() as i64;
                if count > affordable {
                    return false;
                }
                // A side that is only a metavariable matches the terms of every family.
                matches.retain(|class| self.family_of(class.eclass) == Some(rewrite.family));
                if let Some(sizes) = sizes.as_ref().filter(|_| rewrite.makes_parts) {
                    for class in &mut matches {
                        class.substs.retain(|values| !self.is_detour(rewrite, values, sizes));
                    }
                }
                found.push((rewrite, matches));
            }
            for (rewrite, matches) in found {
                for class in matches.chunks(1) {
                    has_changed |= !rewrite.inner.apply(&mut self.graph, class).is_empty();
                    if self.graph.total_size() > NODE_LIMIT {
                        self.graph.rebuild();
                        *fuel -= NODE_FUEL * (self.graph.nodes().len() - before) as i64;
                        return self.has_joined_them();
                    }
                }
            }
            self.graph.rebuild();
            *fuel -= NODE_FUEL * (self.graph.nodes().len() - before) as i64;
            if !has_changed {
                break;
            } else if *fuel < 0 {
                return self.has_joined_them();
            }
        }
        true
    }

    /// Whether the match passes through a term that has a part as large as the smallest form of the whole, such as
    /// `a * 1` once that is known to equal `a`. A class that holds one stands for ever larger terms, and distributing
    /// over those, say, would not end even if the equations do.
    fn is_detour(&self, rewrite: &Rewrite, values: &Subst, sizes: &Extractor<'_, AstSize, Node, ()>) -> bool {
        let mut classes: SmallVec<[Id; 16]> = SmallVec::new();
        for part in rewrite.inner.searcher.get_pattern_ast().into_iter().flatten() {
            let node = match part {
                ENodeOrVar::Var(var) => {
                    classes.push(values[*var]);
                    continue;
                }
                ENodeOrVar::ENode(node) => node.clone().map_children(|child| classes[usize::from(child)]),
            };
            let class = self.graph.lookup(node.clone()).expect("a match is in the graph");
            if node.any(|child| sizes.find_best_cost(child) >= sizes.find_best_cost(class)) {
                return true;
            }
            classes.push(class);
        }
        false
    }

    fn family_of(&self, class: Id) -> Option<FamilyId> {
        let Head::Form(form) = self.graph[class].nodes[0].head else { return None };
        Some(self.core.forms[form.index()].family)
    }

    /// The rewrites from the first term to the second, which it has joined. `None` if they cost more than the fuel.
    pub fn proof(&mut self, fuel: &mut i64) -> Option<Vec<Step>> {
        self.explain(self.roots[0], self.roots[1], fuel)
    }

    /// The rewrites from one of the terms to the smallest that equals it.
    pub fn way_down(&mut self, term: usize, fuel: &mut i64) -> Option<Vec<Step>> {
        let (_, smallest) = Extractor::new(&self.graph, AstSize).find_best(self.roots[term]);
        let smallest = self.graph.add_expr_uncanonical(&smallest);
        self.graph.rebuild();
        self.explain(self.roots[term], smallest, fuel)
    }

    /// Walks the tree form of the explanation, since the flat form takes cubic time to make.
    fn explain(&mut self, from: Id, to: Id, fuel: &mut i64) -> Option<Vec<Step>> {
        let (explanation, mut steps) = (self.graph.explain_id_equivalence(from, to), Vec::new());
        let mut pending: Vec<_> = explanation.explanation_trees.iter().rev().map(|tree| (tree, Vec::new())).collect();
        while let Some((tree, path)) = pending.pop() {
            *fuel -= 1 + path.len() as i64;
            (*fuel >= 0 && path.len() < DEPTH_LIMIT).then_some(())?;
            for (slot, proof) in tree.child_proofs.iter().enumerate().rev() {
                pending.extend(proof.iter().rev().map(|tree| (tree, [&path[..], &[slot]].concat())));
            }
            if let Some(name) = tree.forward_rule.or(tree.backward_rule) {
                let (rewrite, mut result) = (self.rewrite_named(name)?, Expression::default());
                add_start(&mut result, tree, 0, fuel)?;
                let is_forward = rewrite.is_forward == tree.forward_rule.is_some();
                steps.push(Step { equation: rewrite.equation, is_forward, path, result });
            }
        }
        Some(steps)
    }

    fn rewrite_named(&self, name: Symbol) -> Option<&'a Rewrite> {
        self.rewrites.iter().find(|rewrite| rewrite.inner.name == name)
    }
}

/// The term that a part of an explanation starts from.
fn add_start(term: &mut Expression, tree: &TreeTerm<Node>, depth: usize, fuel: &mut i64) -> Option<Id> {
    *fuel -= 1;
    (*fuel >= 0 && depth < DEPTH_LIMIT).then_some(())?;
    let children = tree.child_proofs.iter().map(|proof| add_start(term, proof.first()?, depth + 1, fuel));
    let children = children.collect::<Option<_>>()?;
    Some(term.add(Node { head: tree.node.head.clone(), children }))
}
