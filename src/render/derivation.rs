//! A certificate in the user's notation: the conclusion of each step, and its premises as the rule writes them.

use std::borrow::Cow;

use crate::syntax::{Label, Namer, NodeId, Printer, Tree};
use crate::table::patterns::{judgments_above, metas_of, parts_of};
use crate::table::{Phrase, Solver, Table};
use crate::verifier::certificate::{Certificate, StepId, Term, TermId};
use crate::verifier::core_table::{Pattern, Rule};

/// The bytes that a line is taken to cost besides its text.
pub const LINE_OVERHEAD: usize = 40;

pub struct Derivation<'a> {
    table: &'a Table,
    certificate: &'a Certificate,
    /// The terms that have been asked for so far.
    pub tree: Tree,
    nodes: Vec<Option<NodeId>>,
    /// The steps at which a cycle closes, from the root on. A premise that cites one is shown as a leaf, whose
    /// `StepId` comes after those of the certificate.
    cited_back: Vec<StepId>,
}

#[derive(Clone, Copy)]
pub enum Above {
    Step(StepId),
    Condition(NodeId),
}

/// A judgment or a side condition of a printed derivation.
pub struct Line<'a> {
    pub text: String,
    /// `None` for a side condition.
    pub rule: Option<Cow<'a, str>>,
    pub depth: usize,
    /// Positions of later lines.
    pub above: Vec<usize>,
}

impl<'a> Line<'a> {
    /// Puts a line above an earlier one, and gives its position.
    pub fn add(lines: &mut Vec<Line<'a>>, text: String, rule: Option<Cow<'a, str>>, parent: Option<usize>) -> usize {
        let (position, depth) = (lines.len(), parent.map_or(0, |parent| lines[parent].depth + 1));
        parent.into_iter().for_each(|parent| lines[parent].above.push(position));
        lines.push(Line { text, rule, depth, above: Vec::new() });
        position
    }
}

/// A row of a trace: the rule of a step, and the inputs that it leads to. The first row has no rule.
pub struct Row<'a> {
    pub rule: &'a str,
    pub text: String,
}

/// The pattern with these values for its metavariables. `None` if one has no value.
pub fn instantiate(tree: &mut Tree, pattern: &Pattern, values: &[Option<NodeId>]) -> Option<NodeId> {
    Some(match pattern {
        Pattern::Meta(meta) => values[meta.index()]?,
        Pattern::Integer(digits) => tree.add_leaf(Label::Integer, digits),
        Pattern::Node(form, parts) => {
            let children = parts.iter().map(|part| instantiate(tree, part, values)).collect::<Option<Vec<_>>>()?;
            tree.add_form(*form, &children)
        }
    })
}

/// A written premise or conclusion, with values in the places that have one.
pub fn fill(tree: &mut Tree, phrase: &Phrase, places: &[(NodeId, Pattern)], values: &[Option<NodeId>]) -> NodeId {
    let filled = |(place, pattern): &(NodeId, Pattern)| Some((*place, instantiate(tree, pattern, values)?));
    let filled: Vec<(NodeId, NodeId)> = places.iter().filter_map(filled).collect();
    tree.graft(&phrase.tree, phrase.root, &mut |node| {
        filled.iter().find(|(place, _)| *place == node).map(|&(_, value)| value)
    })
}

impl<'a> Derivation<'a> {
    pub fn new(table: &'a Table, certificate: &'a Certificate) -> Self {
        let steps = (0..).map(StepId).zip(&certificate.steps);
        let cited = steps.flat_map(|(id, step)| step.premises.iter().copied().filter(move |&premise| premise >= id));
        let mut cited_back: Vec<StepId> = cited.collect();
        cited_back.sort_unstable_by(|a, b| b.cmp(a));
        cited_back.dedup();
        Derivation { table, certificate, tree: Tree::default(), nodes: vec![None; certificate.terms.len()], cited_back }
    }

    /// The step itself, or the one that it cites if it is the leaf of a cycle.
    pub fn cited(&self, step: StepId) -> StepId {
        step.0.checked_sub(self.certificate.steps.len() as u32).map_or(step, StepId)
    }

    /// That of its rule. The two ends of a cycle share a number, as in `S-MuL (1)` and `see (1)`.
    pub fn name(&self, step: StepId) -> Cow<'a, str> {
        let (cited, name) = (self.cited(step), self.rule(step).name.as_str());
        match self.cited_back.binary_search_by(|own| cited.cmp(own)) {
            Ok(at) => format!("{} ({})", if cited == step { name } else { "see" }, at + 1).into(),
            Err(_) => name.into(),
        }
    }

    pub fn term(&mut self, root: TermId) -> NodeId {
        let mut pending = vec![root];
        while let Some(term) = pending.pop() {
            if self.nodes[term.index()].is_some() {
                continue;
            }
            self.nodes[term.index()] = match &self.certificate.terms[term.index()] {
                Term::Name(name) => {
                    let name = &self.certificate.names[name.index()];
                    Some(self.tree.add_leaf(Label::Name(name.kind, name.serial), &name.spelling))
                }
                Term::Unknown(family, ..) => Some(self.tree.add_leaf(Label::Unknown(*family), "_")),
                Term::Integer(digits) => Some(self.tree.add_leaf(Label::Integer, digits)),
                Term::Node(form, children) => {
                    let known = children.iter().map(|child| self.nodes[child.index()]).collect::<Option<Vec<_>>>();
                    if known.is_none() {
                        pending.push(term);
                        pending.extend(children);
                    }
                    known.map(|children| self.tree.add_form(*form, &children))
                }
            };
        }
        self.nodes[root.index()].expect("the loop has copied it")
    }

    fn root(&self) -> StepId {
        StepId(self.certificate.steps.len() as u32 - 1)
    }

    fn rule(&self, step: StepId) -> &'a Rule {
        &self.table.core().rules[self.certificate.steps[self.cited(step).index()].rule.index()]
    }

    fn values(&mut self, step: StepId) -> Vec<Option<NodeId>> {
        self.certificate.steps[self.cited(step).index()].values.iter().map(|&value| Some(self.term(value))).collect()
    }

    /// The last step is shown as the claim, which has the names of the goal.
    fn conclusion(&mut self, step: StepId) -> NodeId {
        let step = self.cited(step);
        if step == self.root() {
            return self.term(self.certificate.claim);
        }
        let (pattern, own) = (&self.rule(step).conclusion, &self.certificate.steps[step.index()].values);
        let mut values = vec![None; own.len()];
        metas_of(pattern).for_each(|meta| values[meta.index()] = Some(self.term(own[meta.index()])));
        instantiate(&mut self.tree, pattern, &values).expect("a step gives every value")
    }

    fn is_hidden(&self, step: StepId) -> bool {
        self.table.judgment_of(&self.rule(step).conclusion).is_hidden
    }

    /// The premises of a step that the author could have written.
    fn visible_premises(&self, step: StepId) -> impl DoubleEndedIterator<Item = StepId> {
        self.certificate.steps[step.index()].premises.iter().copied().filter(|&premise| !self.is_helper(premise))
    }

    fn is_helper(&self, step: StepId) -> bool {
        self.table.judgment_of(&self.rule(step).conclusion).is_helper()
    }

    /// The premises as the rule writes them, with those of each entry in the place of an ellipsis.
    fn above(&mut self, id: StepId) -> Vec<Above> {
        let Some(step) = self.certificate.steps.get(id.index()) else { return Vec::new() };
        let count = self.certificate.steps.len() as u32;
        let shown = |cited: StepId| Above::Step(if cited < id { cited } else { StepId(cited.0 + count) });
        let Some(written) = self.table.written(step.rule) else {
            return self.visible_premises(id).map(shown).collect();
        };
        let (provenance, rule, mut above) = (&self.table.provenance[step.rule.index()], self.rule(id), Vec::new());
        for (position, phrase) in written.premises.iter().enumerate() {
            let is_it = |((core, _), cited): &((usize, _), &StepId)| {
                provenance.premise_of[*core] == Some(position) && !self.is_helper(**cited)
            };
            match judgments_above(rule).zip(&step.premises).find(is_it) {
                Some((_, &cited)) if self.is_hidden(cited) => above.extend(self.above_each_entry(cited)),
                Some((_, &cited)) => above.push(shown(cited)),
                None if provenance.swept.contains(&position) => {}
                None => {
                    let values = self.values(id);
                    above.push(Above::Condition(fill(&mut self.tree, phrase, &provenance.values[position], &values)));
                }
            }
        }
        above
    }

    fn above_each_entry(&mut self, last: StepId) -> Vec<Above> {
        let entries: Vec<StepId> = std::iter::successors(Some(last), |&step| self.continuation(step)).collect();
        entries.into_iter().rev().flat_map(|entry| self.above(entry)).collect()
    }

    /// The tree, parents first, for as long as it fits in `budget` bytes; and whether that is all of it.
    pub fn lines(&mut self, printer: Printer<'_>, mut budget: usize) -> (Vec<Line<'a>>, bool) {
        let (mut lines, mut namer) = (Vec::<Line<'a>>::new(), Namer::default());
        let mut pending = vec![(Above::Step(self.root()), None::<usize>)];
        while let Some((item, parent)) = pending.pop() {
            let (node, rule) = match item {
                Above::Condition(node) => (node, None),
                Above::Step(step) => {
                    pending.extend(self.above(step).into_iter().rev().map(|above| (above, Some(lines.len()))));
                    (self.conclusion(step), Some(self.name(step)))
                }
            };
            let text = printer.within(budget).print_with(&mut namer, &self.tree, node);
            let Some(left) = budget.checked_sub(text.len() + LINE_OVERHEAD) else { return (lines, false) };
            budget = left;
            Line::add(&mut lines, text, rule, parent);
        }
        (lines, true)
    }

    /// About the number of nodes in the judgments of the tree, with nothing shared.
    pub fn unshared_size(&self) -> usize {
        let (mut terms, mut steps) = (Vec::<usize>::new(), Vec::<usize>::new());
        for term in &self.certificate.terms {
            let children = if let Term::Node(_, children) = term { &children[..] } else { &[] };
            terms
                .push(children.iter().filter_map(|child| terms.get(child.index())).fold(1, |a, b| b.saturating_add(a)));
        }
        for (id, step) in (0..).map(StepId).zip(&self.certificate.steps) {
            let own = metas_of(&self.rule(id).conclusion).filter(|_| !self.is_hidden(id));
            let own = own.map(|meta| terms[step.values[meta.index()].index()]);
            let above = step.premises.iter().filter_map(|premise| steps.get(premise.index()).copied());
            steps.push(own.chain(above).fold(1, usize::saturating_add));
        }
        steps.pop().unwrap_or(0)
    }

    pub fn is_trace(&self) -> bool {
        let start = self.chain_start();
        let is_trace = self.table.judgment_of(&self.rule(start).conclusion).trace;
        (is_trace || self.is_equational()) && self.cited_back.is_empty() && self.continuation(start).is_some()
    }

    /// The smallest form of a term is shown by the rewrites that lead to it.
    fn chain_start(&self) -> StepId {
        match self.table.judgment_of(&self.rule(self.root()).conclusion).solver {
            Some(Solver::Smallest(_)) => self.certificate.steps[self.root().index()].premises[0],
            _ => self.wrapped_trace().unwrap_or(self.root()),
        }
    }

    /// The last rule may only hand a term to an evaluation, and give back what that gives.
    fn wrapped_trace(&self) -> Option<StepId> {
        let (rule, premises) = (self.rule(self.root()), &self.certificate.steps[self.root().index()].premises);
        let (&[only], (_, premise)) = (&premises[..], judgments_above(rule).next()?) else { return None };
        let outputs = |pattern: &'a Pattern| {
            let slots = parts_of(pattern).iter().zip(&self.table.judgment_of(pattern).is_output);
            slots.filter(|(_, is_output)| **is_output).map(|(part, _)| part)
        };
        let [outer, inner] = [&rule.conclusion, premise].map(|pattern| self.table.judgment_of(pattern));
        let wraps = inner.trace && !outer.trace && outer.solver.is_none() && outputs(premise).next().is_some();
        (wraps && outputs(premise).eq(outputs(&rule.conclusion))).then_some(only)
    }

    /// Whether the rows of its trace are equal terms, and not steps of a reduction.
    pub fn is_equational(&self) -> bool {
        self.table.judgment_of(&self.rule(self.root()).conclusion).solver.is_some()
    }

    /// The last premise that is of the step's own judgment.
    fn continuation(&self, step: StepId) -> Option<StepId> {
        let judgment = |step| self.table.judgment_of(&self.rule(step).conclusion).form;
        self.certificate.steps[step.index()]
            .premises
            .iter()
            .copied()
            .rfind(|&premise| premise < step && judgment(premise) == judgment(step))
    }

    /// The rows that fit in `budget` bytes, and the number of those that do not.
    pub fn trace(&mut self, printer: Printer<'_>, mut budget: usize) -> (Vec<Row<'a>>, usize) {
        let chain: Vec<StepId> =
            std::iter::successors(Some(self.chain_start()), |&step| self.continuation(step)).collect();
        let (mut rows, mut namer) = (Vec::new(), Namer::default());
        for (position, &step) in chain.iter().enumerate() {
            let rule = position.checked_sub(1).map_or("", |before| self.innermost_rule(chain[before], step));
            let (conclusion, judgment) = (self.conclusion(step), self.table.judgment_of(&self.rule(step).conclusion));
            let slots = self.tree.children(conclusion).iter().zip(&judgment.is_output);
            let inputs = slots.filter(|(_, is_output)| !**is_output).take(if judgment.solver.is_some() {
                1
            } else {
                usize::MAX
            });
            let inputs: Vec<String> =
                inputs.map(|(&input, _)| printer.within(budget).print_with(&mut namer, &self.tree, input)).collect();
            let text = inputs.join(" ; ");
            let Some(left) = budget.checked_sub(text.len() + rule.len()) else { break };
            budget = left;
            rows.push(Row { rule, text });
        }
        let omitted = chain.len() - rows.len();
        (rows, omitted)
    }

    /// The rule that does the work of a step, inside whatever congruence rules lead to it.
    fn innermost_rule(&self, step: StepId, next: StepId) -> &'a str {
        let first = self.visible_premises(step).find(|&premise| premise != next);
        let inner = |&step: &StepId| match self.table.written(self.certificate.steps[step.index()].rule) {
            Some(written) if self.table.has_context(written) => {
                self.visible_premises(step).find(|&own| !self.is_hidden(own))
            }
            Some(_) => self.continuation(step),
            None => self.certificate.steps[step.index()].premises.first().copied(),
        };
        &self.rule(std::iter::successors(first, inner).last().unwrap_or(step)).name
    }
}

/// For renderers that work on terms, and not on their text.
impl<'a> Derivation<'a> {
    pub fn last_step(&self) -> StepId {
        self.root()
    }

    /// The conclusion of a step, and what stands above its bar.
    pub fn inference(&mut self, step: StepId) -> (NodeId, Vec<Above>) {
        (self.conclusion(step), self.above(step))
    }

    /// Each metavariable of the step's core rule, with its value.
    pub fn instantiation(&mut self, step: StepId) -> Vec<(&'a str, NodeId)> {
        let names = self.rule(step).metavariables.iter().map(|metavariable| metavariable.name.as_str());
        names.zip(self.values(step).into_iter().flatten()).collect()
    }

    /// The step of each row of the trace, with the rule that leads to it. The first has no rule.
    pub fn trace_steps(&self) -> Vec<(StepId, &'a str)> {
        let mut step = self.chain_start();
        let mut rows = vec![(step, "")];
        while let Some(next) = self.continuation(step) {
            rows.push((next, self.innermost_rule(step, next)));
            step = next;
        }
        rows
    }
}
