//! Gives names to long contexts and terms. A long term is defined by the names of its long parts, so the whole stays
//! linear in the derivation.

use rustc_hash::FxHashSet;

use super::typesetter::Typesetter;
use crate::render::spelling::{Spellings, metavariable_at};
use crate::render::terms::{Terms, settled};
use crate::syntax::{Label, NodeId, Tree, latex};
use crate::table::Table;
use crate::verifier::core_table::{Class, FamilyId, Role};

/// What a name is taken to measure, and the least width that is worth one.
const NAME_WIDTH: f32 = 18.0;
const WORTH_A_NAME: f32 = 36.0;
const PARENTHESES: f32 = 7.8;
/// A context that stands in this many judgments gets a name, even if it is not long.
const OFTEN: usize = 10;
/// TeX nests at most 255 groups, and a macro's arguments are groups.
const DEPTH_LIMIT: usize = 60;

/// The widths that are let pass, as parts of a line.
#[derive(Clone, Copy)]
pub struct Limits {
    pub list: f32,
    pub term: f32,
}

pub const IN_TREES: Limits = Limits { list: 0.35, term: 0.5 };
pub const IN_ROWS: Limits = Limits { list: 1.5, term: 2.5 };

/// Terms with names in place of their long parts.
pub struct Shortened {
    tree: Tree,
    /// For each node of the terms.
    copies: Vec<NodeId>,
    /// Each name, and the code for what it stands for. A name is defined before it is used.
    pub definitions: Vec<(String, String)>,
}

impl Shortened {
    pub fn print(&self, typesetter: &Typesetter<'_>, node: NodeId) -> String {
        settled(typesetter.printer()).print(&self.tree, self.copies[node.0 as usize])
    }
}

/// The first metavariable of the sort. An entry of a list is clearer with a name for its parts than for itself.
fn stem(table: &Table, family: FamilyId) -> Option<&str> {
    let sorts = table.sorts.iter().filter(|named| table.core().sorts[named.sort.index()].family == family);
    sorts.filter(|named| named.entry_of.is_none()).flat_map(|named| &named.vars).next().map(|var| &**var)
}

fn is_used(terms: &Terms, roots: &[NodeId]) -> Vec<bool> {
    let mut is_used = vec![false; terms.tree.node_count()];
    roots.iter().for_each(|root| is_used[root.0 as usize] = true);
    for node in terms.nodes().rev() {
        if is_used[node.0 as usize] {
            terms.tree.children(node).iter().for_each(|child| is_used[child.0 as usize] = true);
        }
    }
    is_used
}

impl<'a> Typesetter<'a> {
    fn stem_for(&self, terms: &Terms, node: NodeId) -> Option<&'a str> {
        stem(self.table, self.table.grammar.form(terms.tree.form(node)?).family)
    }

    /// The width past which a node gives names to its parts.
    fn limit(&self, terms: &Terms, node: NodeId, limits: Limits) -> f32 {
        let Some(form) = terms.tree.form(node).map(|form| self.table.grammar.form(form)) else { return f32::MAX };
        let share = match form.role {
            _ if self.table.grammar.family(form.family).class == Class::Judgments => f32::MAX,
            Role::Extend => limits.list,
            _ if stem(self.table, form.family).is_none() => limits.list,
            _ => limits.term,
        };
        // A line cannot break inside the arguments of a macro.
        self.width * if form.latex.is_some() && !form.generic { share.min(0.6) } else { share }
    }

    /// The width of a node without those of its children that have children, which it lists.
    fn own_width(&self, terms: &Terms, node: NodeId) -> (f32, Vec<usize>) {
        let (mut scratch, mut parts) = (Tree::default(), Vec::new());
        let blank = scratch.add_leaf(Label::Meta(FamilyId(0)), &latex::verbatim("{}"));
        let own = scratch.graft(&terms.tree, node, &mut |part| {
            let is_apart = part != node && !terms.tree.children(part).is_empty();
            parts.extend(is_apart.then_some(part.0 as usize));
            is_apart.then_some(blank)
        });
        let slots = 0..terms.tree.children(node).len();
        let bracketed = slots.filter(|&slot| terms.needs_parentheses(self.table, node, slot)).count();
        (self.ruler.width(&settled(self.printer()).print(&scratch, own)) + PARENTHESES * bracketed as f32, parts)
    }

    /// Which nodes get a name, and the width of the widest root then.
    fn choose(&self, terms: &Terms, roots: &[NodeId], is_used: &[bool], limits: Option<Limits>) -> (Vec<bool>, f32) {
        let count = terms.tree.node_count();
        let (mut is_named, mut widths, mut depths) = (vec![false; count], vec![0.0f32; count], vec![0; count]);
        let mut judgments = vec![0; count];
        roots.iter().flat_map(|&root| terms.tree.children(root)).for_each(|part| judgments[part.0 as usize] += 1);
        for node in terms.nodes().filter(|node| is_used[node.0 as usize]) {
            let (at, (own, parts)) = (node.0 as usize, self.own_width(terms, node));
            let limit = limits.map_or(f32::MAX, |limits| self.limit(terms, node, limits));
            loop {
                widths[at] =
                    own + parts.iter().map(|&part| if is_named[part] { NAME_WIDTH } else { widths[part] }).sum::<f32>();
                depths[at] =
                    1 + parts.iter().filter(|&&part| !is_named[part]).map(|&part| depths[part]).max().unwrap_or(0);
                let is_candidate = |&part: &usize| {
                    let is_long = widths[at] > limit && widths[part] > WORTH_A_NAME;
                    !is_named[part]
                        && (is_long || depths[part] >= DEPTH_LIMIT)
                        && self.stem_for(terms, NodeId(part as u32)).is_some()
                };
                let widest =
                    parts.iter().copied().filter(is_candidate).max_by(|&a, &b| widths[a].total_cmp(&widths[b]));
                let Some(widest) = widest else { break };
                is_named[widest] = true;
            }
            let is_list = terms.tree.form(node).is_some_and(|form| self.table.grammar.form(form).role == Role::Extend);
            is_named[at] = limits.is_some() && is_list && judgments[at] >= OFTEN && widths[at] > 2.0 * WORTH_A_NAME;
        }
        (is_named, roots.iter().map(|root| widths[root.0 as usize]).fold(0.0, f32::max))
    }

    /// Contexts and terms stay whole if no root is wider than `enough`, as a part of a line.
    pub fn shorten(&mut self, terms: &Terms, roots: &[NodeId], enough: f32, limits: Limits) -> Shortened {
        let is_used = is_used(terms, roots);
        let (mut is_named, widest) = self.choose(terms, roots, &is_used, None);
        if widest > enough * self.width {
            is_named = self.choose(terms, roots, &is_used, Some(limits)).0;
        }
        let leaves = terms.nodes().filter(|&node| terms.tree.form(node).is_none());
        let spellings: FxHashSet<&str> = leaves.map(|node| terms.tree.text(node)).collect();
        let metavariables = terms.nodes().filter_map(|node| metavariable_at(&terms.tree, node));
        let printed = Spellings::new(metavariables, &|_, name| self.macros.appearance(None, name));
        let mut short = Shortened { tree: Tree::default(), copies: Vec::new(), definitions: Vec::new() };
        for node in terms.nodes() {
            let children: Vec<NodeId> =
                terms.tree.children(node).iter().map(|child| short.copies[child.0 as usize]).collect();
            let mut copy = match terms.tree.label(node) {
                Label::Form(form) => short.tree.add_form(form, &children),
                Label::Meta(_) => self.add_metavariable(&mut short.tree, printed.of(terms.tree.text(node))),
                label => short.tree.add_leaf(label, terms.tree.text(node)),
            };
            if let Some(stem) = is_named[node.0 as usize].then(|| self.stem_for(terms, node)).flatten() {
                let name = self.new_name(stem, &spellings);
                let body = settled(self.printer()).print(&short.tree, copy);
                copy = self.add_metavariable(&mut short.tree, &name);
                short.definitions.push((self.macros.metavariable(&name), body));
            }
            short.copies.push(copy);
        }
        short
    }

    fn new_name(&mut self, stem: &str, spellings: &FxHashSet<&str>) -> String {
        let number = self.numbers.entry(stem.to_owned()).or_default();
        loop {
            *number += 1;
            let name = format!("{stem}{number}");
            if !spellings.contains(name.as_str()) && !self.reserved.contains(&name) {
                return name;
            }
        }
    }
}
