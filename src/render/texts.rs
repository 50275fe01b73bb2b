//! The text of terms, in which each large part is printed once and referred to.

use std::ops::Range;

use rustc_hash::FxHashMap;
use serde::Serialize;

use super::terms::Terms;
use crate::syntax::{Label, NodeId, Printer, Tree};
use crate::table::Table;
use crate::verifier::core_table::FamilyId;

/// A term with more nodes than this is stored once, and referred to.
const INLINE_LIMIT: usize = 24;
/// Stands in printed text where a reference goes. No token or name holds a line end.
const MARK: &str = "\n";

#[derive(Serialize)]
#[serde(untagged)]
pub enum Piece {
    Text(String),
    Reference(usize),
}

pub struct Texts<'a> {
    table: &'a Table,
    terms: &'a Terms,
    printer: Printer<'a>,
    is_large: Vec<bool>,
    /// Each refers only to earlier ones.
    pub all: Vec<Vec<Piece>>,
    positions: FxHashMap<NodeId, usize>,
}

impl<'a> Texts<'a> {
    pub fn new(table: &'a Table, terms: &'a Terms, printer: Printer<'a>) -> Texts<'a> {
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

    pub fn position(&mut self, node: NodeId) -> usize {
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

/// Puts the pieces of texts together. A text that has been written before is copied.
#[derive(Default)]
pub struct Joiner {
    out: String,
    written: FxHashMap<usize, Range<usize>>,
}

impl Joiner {
    /// `None` once all that it has written is longer than `limit`.
    pub fn join(&mut self, texts: &Texts<'_>, root: usize, limit: usize) -> Option<&str> {
        self.out.push('\n');
        // For each text that is being written: its next piece, and where it starts.
        let (start, mut open) = (self.out.len(), vec![(root, 0, self.out.len())]);
        while let Some((text, at, from)) = open.pop() {
            let Some(piece) = texts.all[text].get(at) else {
                // A space before it belongs to the seam.
                let from = from + usize::from(self.out[from..].starts_with(' '));
                self.written.insert(text, from..self.out.len());
                continue;
            };
            open.push((text, at + 1, from));
            match piece {
                Piece::Text(own) => {
                    self.out.extend(runs_together(texts.table, &self.out, own).then_some(' '));
                    self.out += own;
                }
                Piece::Reference(part) => match self.written.get(part).cloned() {
                    Some(range) => {
                        self.out.extend(runs_together(texts.table, &self.out, &self.out[range.clone()]).then_some(' '));
                        self.out.extend_from_within(range);
                    }
                    None => open.push((*part, 0, self.out.len())),
                },
            }
            (self.out.len() <= limit).then_some(())?;
        }
        Some(&self.out[start..])
    }
}

/// Whether a symbol could be read across the seam. The printer has kept words apart already.
fn runs_together(table: &Table, left: &str, right: &str) -> bool {
    let is_sign = |c: char| !c.is_alphanumeric() && !c.is_whitespace();
    let spans = |symbol: &str| {
        let mut halves = symbol.char_indices().skip(1).map(|(at, _)| symbol.split_at(at));
        halves.any(|(start, end)| left.ends_with(start) && right.starts_with(end))
    };
    left.ends_with(is_sign) && right.starts_with(is_sign) && table.grammar.symbols.iter().any(|own| spans(&own.ascii))
}
