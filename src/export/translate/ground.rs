//! The terms of certificates, locally nameless and shared. They can be of any depth, so nothing here recurses on one
//! further than it is written out.

use rustc_hash::FxHashMap;

use super::binding::fields;
use super::signature::Signature;
use crate::export::code::{Body, Declaration, Expr, Integers};
use crate::export::error::ExportError;
use crate::export::primitives::Primitive;
use crate::verifier::certificate::{Certificate, Name, Term};
use crate::verifier::core_table::{FamilyId, FormId, Pattern};

/// Each binder that is opened makes a new copy of its body. No assistant could check this many nodes.
const WORK_LIMIT: usize = 5_000_000;
/// A term of at most this many nodes is written out each time. A larger one is, if it is used once and is not deep.
const SMALL: usize = 8;
const DEEP: usize = 12;

/// A node comes after its children.
pub type Id = usize;

#[derive(Clone, PartialEq, Eq, Hash)]
enum Node {
    Name(Name),
    Index(usize),
    Integer(String),
    /// Without its binders.
    Form(FormId, Vec<Id>),
}

struct Entry {
    node: Node,
    /// Bit `id % 64` is set for each name in it.
    names: u64,
    size: usize,
}

pub struct Ground<'a> {
    signature: &'a Signature<'a>,
    entries: Vec<Entry>,
    ids: FxHashMap<Node, Id>,
    /// The constant that stands for a name or a large term.
    constants: FxHashMap<Id, String>,
    work: usize,
}

impl<'a> Ground<'a> {
    pub fn new(signature: &'a Signature<'a>) -> Self {
        Ground { signature, entries: Vec::new(), ids: FxHashMap::default(), constants: FxHashMap::default(), work: 0 }
    }

    fn add(&mut self, node: Node) -> Id {
        let (id, children) =
            (self.entries.len(), if let Node::Form(_, children) = &node { &children[..] } else { &[] });
        let own = if matches!(node, Node::Name(_)) { 1 << (id % 64) } else { 0 };
        let names = children.iter().fold(own, |names, &child| names | self.entries[child].names);
        let size = children.iter().fold(1, |size: usize, &child| size.saturating_add(self.entries[child].size));
        *self.ids.entry(node).or_insert_with_key(|node| {
            self.entries.push(Entry { node: node.clone(), names, size });
            id
        })
    }

    pub fn children(&self, term: Id) -> &[Id] {
        if let Node::Form(_, children) = &self.entries[term].node { children } else { &[] }
    }

    pub fn size(&self, term: Id) -> usize {
        self.entries[term].size
    }

    /// One for each of its terms.
    pub fn import(&mut self, certificate: &Certificate) -> Result<Vec<Id>, ExportError> {
        let mut ids: Vec<Id> = Vec::with_capacity(certificate.terms.len());
        for term in &certificate.terms {
            ids.push(match term {
                Term::Name(name) => self.add(Node::Name(certificate.names[name.index()].clone())),
                // Only a refutation has one, and no step refers to a term around it.
                Term::Unknown(..) => self.add(Node::Index(0)),
                Term::Integer(digits) => self.add(Node::Integer(digits.clone())),
                Term::Node(form, slots) => {
                    self.node(*form, &slots.iter().map(|slot| ids[slot.index()]).collect::<Vec<_>>())?
                }
            });
        }
        Ok(ids)
    }

    pub fn instance(&mut self, pattern: &Pattern, values: &[Id]) -> Result<Id, ExportError> {
        match pattern {
            Pattern::Meta(meta) => Ok(values[meta.index()]),
            Pattern::Integer(digits) => Ok(self.add(Node::Integer(digits.clone()))),
            Pattern::Node(form, parts) => {
                let slots = parts.iter().map(|part| self.instance(part, values)).collect::<Result<Vec<_>, _>>()?;
                self.node(*form, &slots)
            }
        }
    }

    /// The slots include the names at its binders.
    fn node(&mut self, id: FormId, slots: &[Id]) -> Result<Id, ExportError> {
        let form = self.signature.form(id);
        let closed = |(slot, _)| {
            let binders = (0..slots.len()).filter(|&binder| form.binds.contains(&(binder, slot)));
            self.body(slots[slot], &binders.map(|binder| slots[binder]).collect::<Vec<_>>())
        };
        let children = fields(form).map(closed).collect::<Result<_, _>>()?;
        Ok(self.add(Node::Form(id, children)))
    }

    fn family(&self, term: Id) -> FamilyId {
        match &self.entries[term].node {
            Node::Name(name) => self.signature.core.kinds[name.kind.index()].family,
            Node::Form(form, _) => self.signature.form(*form).family,
            Node::Index(_) | Node::Integer(_) => unreachable!("it is written out"),
        }
    }

    /// The term as the body of binders for these names, of which the first is the outermost.
    pub fn body(&mut self, mut term: Id, names: &[Id]) -> Result<Id, ExportError> {
        for (at, &name) in names.iter().enumerate().rev() {
            let inner = names[at + 1..].iter().filter(|&&own| self.family(own) == self.family(name)).count();
            term = self.close(term, name, inner)?;
        }
        Ok(term)
    }

    fn close(&mut self, root: Id, name: Id, index: usize) -> Result<Id, ExportError> {
        let (names, mut closed, mut pending) = (self.family(name), FxHashMap::default(), vec![(root, index)]);
        while let Some(place @ (term, index)) = pending.pop() {
            self.work += 1;
            if self.work > WORK_LIMIT {
                return Err(ExportError::TooLarge);
            }
            let result = match &self.entries[term].node {
                _ if closed.contains_key(&place) => continue,
                _ if term == name => self.add(Node::Index(index)),
                Node::Form(id, children) if self.entries[term].names & self.entries[name].names != 0 => {
                    let form = self.signature.form(*id);
                    let inner = |slot| index + form.binders_of(slot).filter(|&own| form.slots[own] == names).count();
                    let places: Vec<_> =
                        children.iter().zip(fields(form)).map(|(&child, (slot, _))| (child, inner(slot))).collect();
                    let Some(children) = places.iter().map(|own| closed.get(own).copied()).collect() else {
                        pending.extend([place].into_iter().chain(places));
                        continue;
                    };
                    self.add(Node::Form(*id, children))
                }
                _ => term,
            };
            closed.insert(place, result);
        }
        Ok(closed[&(root, index)])
    }

    /// Declares a constant for each name in the roots, and for each part that is not to be written out.
    pub fn constants(&mut self, roots: impl IntoIterator<Item = Id>) -> Vec<Declaration> {
        let (signature, mut uses) = (self.signature, vec![0; self.entries.len()]);
        roots.into_iter().for_each(|root| uses[root] += 1);
        for term in (0..self.entries.len()).rev() {
            if uses[term] > 0 {
                self.children(term).iter().for_each(|&child| uses[child] += 1);
            }
        }
        let (mut depths, mut declarations, mut names) = (vec![0; uses.len()], Vec::new(), 0);
        for term in (0..uses.len()).filter(|&term| uses[term] > 0) {
            depths[term] = 1 + self.children(term).iter().map(|&child| depths[child]).max().unwrap_or(0);
            let (text, value) = match &self.entries[term].node {
                Node::Name(name) => {
                    names += 1;
                    (name.spelling.clone(), self.name(name, names - 1))
                }
                Node::Form(..) if self.size(term) > SMALL && (uses[term] > 1 || depths[term] > DEEP) => (
                    format!("{}{}", super::spelling::stem(signature.table, self.family(term)), declarations.len()),
                    self.written(term, 1),
                ),
                _ => continue,
            };
            let name = signature.names.constant(&text);
            self.constants.insert(term, name.clone());
            depths[term] = 0;
            declarations.push(Declaration {
                name,
                comment: String::new(),
                body: Body::Constant(signature.type_of(self.family(term)), value),
            });
        }
        declarations
    }

    /// One that `unused` can choose has the number in its spelling.
    fn name(&self, Name { kind, spelling, serial }: &Name, number: usize) -> Expr {
        let stems =
            self.signature.supplies.iter().filter(|own| own.kind == *kind && *serial == 0).flat_map(|own| &own.stem);
        let spelled = stems.into_iter().find_map(|stem| match spelling.strip_prefix(stem)? {
            "" => Some((stem, "0")),
            digits => {
                (!digits.starts_with('0') && digits.bytes().all(|byte| byte.is_ascii_digit())).then_some((stem, digits))
            }
        });
        match spelled {
            Some((stem, digits)) => {
                self.signature.supply(*kind, Some(stem)).of([Expr::Numeral(digits.into(), Integers::Unary)])
            }
            None => self.signature.supply(*kind, None).of([Expr::natural(number)]),
        }
    }

    /// The term, with no constant for a part in its first `levels`. All the constants have been declared.
    pub fn written(&self, term: Id, levels: usize) -> Expr {
        match (&self.entries[term].node, self.constants.get(&term)) {
            (Node::Index(index), _) => Primitive::Bound.of([Expr::natural(*index)]),
            (Node::Integer(digits), _) => self.signature.numeral(digits),
            (Node::Form(id, children), constant) if levels > 0 || constant.is_none() => {
                let form = self.signature.form(*id);
                let field = |(&child, (_, family)): (&Id, _)| match self.written(child, levels.saturating_sub(1)) {
                    name if matches!(self.entries[child].node, Node::Name(_)) => {
                        self.signature.as_field(form.family, family, name)
                    }
                    other => other,
                };
                self.signature.node(*id, children.iter().zip(fields(form)).map(field))
            }
            (_, constant) => Expr::Global(constant.expect("a name has one").clone()),
        }
    }
}
