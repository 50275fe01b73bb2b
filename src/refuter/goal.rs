//! From text and syntax trees to the terms of the verifier, and back.

use crate::syntax::{Build, Label, NodeId, Reader, Tree};
use crate::table::{Judgment, Table};
use crate::verifier::core_table::{FamilyId, FormId, KindId};
use crate::verifier::rejection::{Stop, Work};
use crate::verifier::terms::{Head, Id, Ids, Map, Name, Role, Terms, Unknown};

pub struct GoalReader<'t> {
    table: &'t Table,
    judgment: Option<&'t Judgment>,
    reader: Reader<'t, Id>,
}

impl<'t> GoalReader<'t> {
    pub fn new(table: &'t Table, judgment: Option<&'t Judgment>) -> Self {
        GoalReader { table, judgment, reader: table.reader() }
    }

    /// The text has to be a goal.
    pub fn read(&mut self, text: &str, terms: &mut Terms<'_>) -> Work<Id> {
        if let Some((goal, _)) = self.read_quickly(text, terms) {
            return Ok(goal);
        }
        let goal = self.table.read_goal(self.judgment, text).map_err(|_| Stop::IllFormed)?;
        term_of(&goal.tree, goal.root, terms)
    }

    /// With the number of its nodes. `None` if it needs the general parser.
    pub fn read_quickly(&mut self, text: &str, terms: &mut Terms<'_>) -> Option<(Id, usize)> {
        let read = self.reader.read(text, self.table.start(self.judgment), &mut Builder::new(terms));
        read.filter(|&(goal, _)| goal != Id::default())
    }
}

/// A bound name with a serial is one that sugar hides. The user cannot write it, so each unknown avoids it.
pub fn term_of(tree: &Tree, root: NodeId, terms: &mut Terms<'_>) -> Work<Id> {
    let (mut builder, mut pending, mut built) = (Builder::new(terms), vec![(root, false)], Vec::new());
    if tree.labels().any(|label| matches!(label, Label::Unknown(_))) {
        for node in tree.descendants(root) {
            let binders = tree.form(node).into_iter().flat_map(|form| builder.terms.table.form(form).binders());
            for binder in binders.map(|slot| tree.children(node)[slot]).collect::<Vec<_>>() {
                if let Label::Name(kind, serial @ 1..) = tree.label(binder) {
                    let name = builder.terms.name(kind, tree.text(binder), serial)?;
                    builder.hidden.push(name);
                }
            }
        }
    }
    while let Some((node, has_children)) = pending.pop() {
        let term = match tree.label(node) {
            Label::Form(form) if has_children => {
                let children: Ids = built.drain(built.len() - tree.children(node).len()..).collect();
                builder.terms.make(form, &children)
            }
            Label::Form(_) => {
                pending.push((node, true));
                pending.extend(tree.children(node).iter().rev().map(|&child| (child, false)));
                continue;
            }
            Label::Name(kind, serial) => builder.terms.name(kind, tree.text(node), serial),
            Label::Integer => builder.terms.decimal(tree.text(node)),
            Label::Unknown(family) | Label::Meta(family) => builder.unknown(family, tree.text(node)),
        };
        built.push(term?);
    }
    Ok(built[0])
}

/// The nodes that terms have become in one tree.
pub struct Copies {
    pub nodes: Map<Id, NodeId>,
    unknowns: std::ops::RangeFrom<usize>,
}

impl Copies {
    /// Unknowns are written `_1`, `_2` and so on, from this number.
    pub fn numbered_from(first: usize) -> Copies {
        Copies { nodes: Map::default(), unknowns: first.. }
    }
}

/// Adds the term to the tree. A scheme is shown as its shape. `spell` gives the text and the serial of a name.
pub fn tree_of(
    terms: &Terms<'_>,
    root: Id,
    tree: &mut Tree,
    copies: &mut Copies,
    spell: &mut impl FnMut(&Name) -> (String, u32),
) -> NodeId {
    let (Copies { nodes, unknowns }, mut pending) = (copies, vec![root]);
    while let Some(&term) = pending.last() {
        let (before, children) = (pending.len(), terms.children(term));
        pending.extend(
            children[..children.len() - terms.avoided(term).len()]
                .iter()
                .rev()
                .filter(|child| !nodes.contains_key(child)),
        );
        if pending.len() > before || pending.pop().is_none() || nodes.contains_key(&term) {
            continue;
        }
        let node = match (terms.head(term), terms.as_name(term), terms.as_integer(term)) {
            (Head::Form(form), ..) => {
                tree.add_form(form, &children.iter().map(|child| nodes[child]).collect::<Vec<_>>())
            }
            (_, Some(name), _) => {
                let (text, serial) = spell(name);
                tree.add_leaf(Label::Name(name.kind, serial), &text)
            }
            (_, _, Some(value)) => tree.add_leaf(Label::Integer, &value.to_string()),
            _ if terms.scheme(term).is_some() => nodes[&children[0]],
            _ => {
                tree.add_leaf(Label::Unknown(terms.family(term)), &format!("_{}", unknowns.next().unwrap_or_default()))
            }
        };
        nodes.insert(term, node);
    }
    nodes[&root]
}

/// What it cannot make becomes the default, and so does all that holds it.
struct Builder<'a, 't> {
    terms: &'a mut Terms<'t>,
    named: Map<String, Id>,
    unknowns: u32,
    hidden: Vec<Id>,
}

impl<'a, 't> Builder<'a, 't> {
    fn new(terms: &'a mut Terms<'t>) -> Self {
        Builder { terms, named: Map::default(), unknowns: 0, hidden: Vec::new() }
    }

    /// They are numbered from the left. Each `_` is one of its own.
    fn unknown(&mut self, family: FamilyId, text: &str) -> Work<Id> {
        if let Some(&known) = self.named.get(text) {
            return if self.terms.family(known) == family { Ok(known) } else { Err(Stop::IllFormed) };
        }
        let unknown = Unknown { family, number: self.unknowns, sorts: 0, role: Role::Plain };
        let unknown = self.terms.unknown(unknown, &self.hidden)?;
        self.unknowns += 1;
        self.named.extend((text != "_").then(|| (text.to_owned(), unknown)));
        Ok(unknown)
    }
}

impl Build for Builder<'_, '_> {
    type Term = Id;

    /// Sugar comes after the forms of the core table.
    fn takes(&self, form: FormId) -> bool {
        form.index() < self.terms.table.core.forms.len()
    }

    fn constant(&self, form: FormId) -> Id {
        self.terms.constant(form).unwrap_or_default()
    }

    fn name(&mut self, kind: KindId, text: &str, variable: Option<FormId>) -> Id {
        let name = self.terms.name(kind, text, 0).unwrap_or_default();
        variable.map_or(name, |form| self.node(form, &[name]))
    }

    fn leaf(&mut self, label: Label, text: &str) -> Option<Id> {
        if let Label::Unknown(family) = label { self.unknown(family, text) } else { self.terms.decimal(text) }.ok()
    }

    #[inline]
    fn node(&mut self, form: FormId, children: &[Id]) -> Id {
        self.terms.make(form, children).unwrap_or_default()
    }

    #[inline]
    fn node_of<const N: usize>(&mut self, form: FormId, children: [Id; N]) -> Id {
        self.node(form, &children)
    }

    fn is_unknown(&self, term: Id) -> bool {
        matches!(self.terms.head(term), Head::Unknown(_))
    }
}
