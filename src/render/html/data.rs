//! A derivation as the data that `page.js` draws. The text of its judgments can be quadratic in the goal, so they
//! share their large parts.

use rustc_hash::FxHashMap;
use serde::Serialize;

use crate::render::steps::{Premise, Step, Steps};
use crate::render::terms::{Terms, settled};
use crate::syntax::{Label, NodeId, Notation, Printer, Tree};
use crate::table::Table;
use crate::verifier::certificate::Certificate;
use crate::verifier::core_table::{FamilyId, RuleId};

/// A term with more nodes than this is stored once, and referred to.
const INLINE_LIMIT: usize = 24;
/// Stands in printed text where a reference goes. No token or name holds a line end.
const MARK: &str = "\n";

#[derive(Serialize)]
struct Data<'a> {
    /// Each refers only to earlier ones.
    texts: Vec<Vec<Piece>>,
    rules: Vec<Rule<'a>>,
    /// The rule, the text of the conclusion, the premises, and the text of each value. The last step is the root.
    steps: Vec<(usize, usize, Vec<Above>, Vec<usize>)>,
    /// The steps that stand side by side at the top, if this is a trace, each with the rule that leads to it.
    trace: &'a [(usize, &'a str)],
}

#[derive(Serialize)]
#[serde(untagged)]
enum Piece {
    Text(String),
    Reference(usize),
}

#[derive(Serialize)]
#[serde(untagged)]
enum Above {
    Step(usize),
    Condition { text: usize },
}

#[derive(Serialize)]
struct Rule<'a> {
    name: &'a str,
    judgment: &'a str,
    premises: Vec<String>,
    /// `None` for the call of a function.
    conclusion: Option<String>,
    metavariables: Vec<String>,
}

/// What the reader calls a metavariable of a core rule. `#1` is only the value of a computation, `G.2` is a part of
/// `G[...]`, `F.v.0` is a part of the frame `F`, and `...e_k (terms)` is the list that ends in `e_k`.
fn shown_name(name: &str) -> Option<String> {
    match name.split('.').collect::<Vec<_>>()[..] {
        _ if !name.contains(char::is_alphabetic) => None,
        ["", "", "", list] => Some(format!("..., {}", list.split(' ').next()?)),
        [frame, part, _] => Some(format!("{part} of {frame}")),
        [list, part] => Some(format!("part {part} of {list}")),
        _ => Some(name.trim_end_matches('_').to_owned()),
    }
}

fn rule<'a>(table: &'a Table, printer: Printer<'_>, step: &Step<'a>) -> Rule<'a> {
    let written = table.written(step.rule);
    let premises = written.into_iter().flat_map(|written| &written.premises);
    Rule {
        name: step.name,
        judgment: &table.judgment_of(&table.core().rules[step.rule.index()].conclusion).name,
        premises: premises.map(|premise| printer.print(&premise.tree, premise.root)).collect(),
        conclusion: written.map(|written| printer.print(&written.conclusion.tree, written.conclusion.root)),
        metavariables: step.values.iter().filter_map(|(name, _)| shown_name(name)).collect(),
    }
}

struct Texts<'a> {
    table: &'a Table,
    terms: &'a Terms,
    printer: Printer<'a>,
    is_large: Vec<bool>,
    all: Vec<Vec<Piece>>,
    positions: FxHashMap<NodeId, usize>,
}

impl<'a> Texts<'a> {
    fn new(table: &'a Table, terms: &'a Terms, printer: Printer<'a>) -> Texts<'a> {
        let mut sizes: Vec<usize> = Vec::new();
        for node in terms.nodes() {
            let size = 1 + terms.tree.children(node).iter().map(|child| sizes[child.0 as usize]).sum::<usize>();
            sizes.push(size.min(INLINE_LIMIT + 1));
        }
        let is_large = sizes.into_iter().map(|size| size > INLINE_LIMIT).collect();
        let mut texts = Texts { table, terms, printer, is_large, all: Vec::new(), positions: FxHashMap::default() };
        for node in terms.nodes() {
            if texts.is_large[node.0 as usize] {
                texts.position(node);
            }
        }
        texts
    }

    fn position(&mut self, node: NodeId) -> usize {
        if !self.positions.contains_key(&node) {
            self.all.push(self.pieces(node));
            self.positions.insert(node, self.all.len() - 1);
        }
        self.positions[&node]
    }

    /// The node's own text, around references to its large children.
    fn pieces(&self, node: NodeId) -> Vec<Piece> {
        let (from, mut tree, mut children) = (&self.terms.tree, Tree::default(), Vec::new());
        let Some(form) = from.form(node) else { return vec![Piece::Text(self.printer.print(from, node))] };
        for (slot, &child) in from.children(node).iter().enumerate() {
            children.push(if self.is_large[child.0 as usize] {
                // The printer has to see something like a name, to keep it apart from a word beside it.
                let reference = format!("r{MARK}{}{MARK}r", self.positions[&child]);
                let is_bracketed = self.terms.needs_parentheses(self.table, node, slot);
                tree.add_leaf(
                    Label::Meta(FamilyId(0)),
                    &if is_bracketed { format!("({reference})") } else { reference },
                )
            } else {
                tree.graft(from, child, &mut |_| None)
            });
        }
        let root = tree.add_form(form, &children);
        let text = self.printer.print(&tree, root);
        let (parts, mut pieces): (Vec<&str>, _) = (text.split(MARK).collect(), Vec::new());
        for (at, part) in parts.iter().enumerate() {
            if at % 2 == 1 {
                pieces.extend(part.parse().map(Piece::Reference));
                continue;
            }
            let own = &part[usize::from(at > 0)..part.len() - usize::from(at + 1 < parts.len())];
            pieces.extend((!own.is_empty()).then(|| Piece::Text(own.to_owned())));
        }
        pieces
    }
}

pub fn derivation(table: &Table, certificate: &Certificate, notation: Notation, trees: bool) -> String {
    let (derivation, printer) = (Steps::new(table, certificate, trees), table.printer(notation));
    let mut texts = Texts::new(table, &derivation.terms, settled(printer));
    let (mut rules, mut positions, mut steps) = (Vec::new(), FxHashMap::<RuleId, usize>::default(), Vec::new());
    for step in &derivation.steps {
        let rule = *positions.entry(step.rule).or_insert_with(|| {
            rules.push(rule(table, printer, step));
            rules.len() - 1
        });
        let above = step.premises.iter().map(|premise| match *premise {
            Premise::Step(step) => Above::Step(step),
            Premise::Condition(node) => Above::Condition { text: texts.position(node) },
        });
        let above = above.collect();
        let shown = step.values.iter().filter(|(name, _)| shown_name(name).is_some());
        let values = shown.map(|&(_, value)| texts.position(value)).collect();
        steps.push((rule, texts.position(step.conclusion), above, values));
    }
    serde_json::to_string(&Data { texts: texts.all, rules, steps, trace: &derivation.trace }).expect("JSON can hold it")
}
