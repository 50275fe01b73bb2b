//! A goal as a term of the verifier.

use crate::syntax::{Build, Label, NodeId, Reader, Tree};
use crate::table::{Judgment, Table};
use crate::verifier::core_table::{FamilyId, FormId, KindId};
use crate::verifier::rejection::{Stop, Work};
use crate::verifier::terms::{Id, Ids, Map, Name, Terms, Unknown};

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
        match self.reader.read(text, self.table.start(self.judgment), &mut Builder::new(terms)) {
            Some((goal, _)) if goal != Id::default() => Ok(goal),
            _ => {
                let goal = self.table.read_goal(self.judgment, text).map_err(|_| Stop::IllFormed)?;
                term_of(&goal.tree, goal.root, terms)
            }
        }
    }
}

pub fn term_of(tree: &Tree, root: NodeId, terms: &mut Terms<'_>) -> Work<Id> {
    let (mut builder, mut pending, mut built) = (Builder::new(terms), vec![(root, false)], Vec::new());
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
            Label::Name(kind, serial) => {
                builder.terms.name(Name { kind, spelling: tree.text(node).to_owned().into(), serial })
            }
            Label::Integer => builder.terms.decimal(tree.text(node)),
            Label::Unknown(family) | Label::Meta(family) => builder.unknown(family, tree.text(node)),
        };
        built.push(term?);
    }
    Ok(built[0])
}

/// What it cannot make becomes the default, and so does all that holds it.
struct Builder<'a, 't> {
    terms: &'a mut Terms<'t>,
    numbers: Map<String, u32>,
    unknowns: u32,
}

impl<'a, 't> Builder<'a, 't> {
    fn new(terms: &'a mut Terms<'t>) -> Self {
        Builder { terms, numbers: Map::default(), unknowns: 0 }
    }

    /// They are numbered from the left. Each `_` is one of its own.
    fn unknown(&mut self, family: FamilyId, text: &str) -> Work<Id> {
        let number =
            if text == "_" { self.unknowns } else { *self.numbers.entry(text.into()).or_insert(self.unknowns) };
        self.unknowns = self.unknowns.max(number + 1);
        self.terms.unknown(Unknown { family, number, sorts: 0 })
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
        let name = self.terms.name(Name { kind, spelling: text.to_owned().into(), serial: 0 }).unwrap_or_default();
        variable.map_or(name, |form| self.node(form, &[name]))
    }

    fn leaf(&mut self, label: Label, text: &str) -> Option<Id> {
        if let Label::Unknown(family) = label { self.unknown(family, text) } else { self.terms.decimal(text) }.ok()
    }

    fn node(&mut self, form: FormId, children: &[Id]) -> Id {
        self.terms.make(form, children).unwrap_or_default()
    }

    fn node_of<const N: usize>(&mut self, form: FormId, children: [Id; N]) -> Id {
        self.node(form, &children)
    }

    fn is_unknown(&self, term: Id) -> bool {
        matches!(self.terms.head(term), crate::verifier::terms::Head::Unknown(_))
    }
}
