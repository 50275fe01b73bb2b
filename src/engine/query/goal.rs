//! A goal comes into the store: node by node from a parser or from the verifier, or else from a syntax tree.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::engine::terms::{Origin, Store, Term};
use crate::syntax::{Build, Label, NodeId, Tree, free_names};
use crate::table::{Goal, Table};
use crate::verifier::core_table::{Class, FamilyId, FormId, KindId};
use crate::verifier::terms::{Head, Id, Terms};

/// Above this size the free names of a goal are numbered first, which keeps the summaries of its subterms tight.
pub const LARGE_GOAL: usize = 1_000;

#[derive(Default)]
pub struct Imported {
    pub goal: Term,
    /// Those that have a name, in the order in which they are first written.
    pub unknowns: Vec<(String, Term)>,
    /// The unknowns that stand where a name is bound.
    pub binders: Vec<Term>,
    /// Pairs of names that one form binds, of which one is unknown.
    pub distinct: Vec<(Term, Term)>,
}

enum Task {
    Visit(NodeId),
    Build(NodeId),
    Enter(NodeId, usize),
    Leave(NodeId),
}

/// Makes terms while a goal is read. Names stay as they are written.
pub struct Builder<'s, 'p> {
    pub(super) store: &'s mut Store<'p>,
    pub(super) unknowns: &'s mut Vec<(String, Term)>,
}

impl Build for Builder<'_, '_> {
    type Term = Term;

    /// Sugar and forms that bind several names need the checks that a syntax tree gets.
    fn takes(&self, form: FormId) -> bool {
        let binds = || &self.store.forms[form.index()].binds;
        form < self.store.signature.tuple && binds().iter().all(|bind| bind.0 == binds()[0].0)
    }

    fn constant(&self, form: FormId) -> Term {
        Term::constant(form)
    }

    /// The uses of a variable share one node.
    #[inline(never)]
    fn name(&mut self, kind: KindId, text: &str, variable: Option<FormId>) -> Term {
        let name = self.store.written(kind, text);
        let Some(form) = variable else { return name };
        let known = self.store.as_name(name).and_then(|name| name.variable);
        // A name can outlast the node, if its goal has left tables for later ones.
        let is_its_node = |&known: &Term| {
            known.index() < self.store.node_count()
                && self.store.has_form(known, form)
                && self.store.children(known) == [name]
        };
        known.filter(is_its_node).unwrap_or_else(|| {
            let node = self.store.make_of(form, [name]);
            self.store.as_name_mut(name).into_iter().for_each(|name| name.variable = Some(node));
            node
        })
    }

    fn leaf(&mut self, label: Label, text: &str) -> Option<Term> {
        if let Label::Unknown(family) = label { self.unknown(family, text) } else { Some(self.store.decimal(text)) }
    }

    fn node(&mut self, form: FormId, children: &[Term]) -> Term {
        self.store.make(form, children)
    }

    #[inline(always)]
    fn node_of<const N: usize>(&mut self, form: FormId, children: [Term; N]) -> Term {
        if let [a, b] = children[..] { self.store.make_pair(form, [a, b]) } else { self.store.make_of(form, children) }
    }

    fn is_unknown(&self, term: Term) -> bool {
        self.store.is_unknown(term)
    }
}

impl Builder<'_, '_> {
    /// Into an empty store: one node for each term that the verifier has made. Gives that of the goal.
    pub fn copy(&mut self, terms: &Terms<'_>, goal: Id) -> Option<Term> {
        // Both start with a place for each form. The verifier has one more before those, and the store after them.
        let first = self.store.forms.len();
        let copy = |id: &Id| Term((id.index() - usize::from(id.index() < first)) as u32);
        for id in terms.made() {
            match (terms.head(id), terms.children(id)) {
                (Head::Form(form), _) if !self.takes(form) => return None,
                (Head::Form(form), [a, b]) => self.store.make_pair(form, [copy(a), copy(b)]),
                (Head::Form(form), [a, b, c]) => self.store.make_of(form, [copy(a), copy(b), copy(c)]),
                (Head::Form(form), others) => self.node(form, &others.iter().map(copy).collect::<SmallVec<[_; 8]>>()),
                (Head::Name(_), _) => terms.as_name(id).map(|name| self.store.written(name.kind, &name.spelling))?,
                (Head::Integer(_), _) => self.store.integer(terms.as_integer(id)?.clone()),
                (Head::Unknown(_), _) => self.new_unknown(terms.family(id), Some(""))?,
            };
        }
        Some(copy(&goal))
    }

    fn unknown(&mut self, family: FamilyId, text: &str) -> Option<Term> {
        match self.unknowns.iter().find(|(name, _)| name == text) {
            Some(&(_, known)) => Some(known).filter(|&known| self.store.family_of(known) == Some(family)),
            None if self.unknowns.len() > LARGE_GOAL => None,
            None => self.new_unknown(family, Some(text).filter(|&text| text != "_")),
        }
    }

    /// An unknown name may stand at a binder, and only `import` notes those.
    fn new_unknown(&mut self, family: FamilyId, name: Option<&str>) -> Option<Term> {
        (self.store.core.families[family.index()].class != Class::Names).then_some(())?;
        let unknown = self.store.unknown(family, 0);
        self.unknowns.extend(name.map(|name| (name.to_owned(), unknown)));
        Some(unknown)
    }
}

/// Whether the goal, which is all that the store holds, binds no name twice, and only names after its free ones.
pub fn binds_new_names(store: &Store<'_>, goal: Term) -> bool {
    let mut is_taken = vec![false; store.names.count() as usize];
    is_taken[..store.node(goal).free.end as usize].fill(true);
    let terms = (store.forms.len()..store.node_count()).map(|term| Term(term as u32));
    let mut bound = terms.filter_map(|term| Some(store.child(term, store.info(term).binds.first()?.0)));
    bound.all(|name| !std::mem::replace(&mut is_taken[store.node(name).free.start as usize], true))
}

/// Each binder gets a name that no binder around it has, so that opening it copies nothing. That is left out if
/// an unknown is under a binder, because the unknown's value is shown with the names as they are written.
pub fn import(table: &Table, store: &mut Store<'_>, Goal { tree, root, .. }: &Goal) -> Imported {
    let key = |node| match tree.label(node) {
        Label::Name(kind, serial) => Some((kind, serial, tree.text(node))),
        _ => None,
    };
    if tree.node_count() > LARGE_GOAL {
        let free = free_names(&table.grammar, tree, *root, usize::MAX);
        free.into_iter().filter_map(key).for_each(|(kind, _, text)| _ = store.written(kind, text));
    }
    let renames = !has_unknown_under_binder(store, tree, *root);
    let mut imported = Imported::default();
    let mut unknowns: FxHashMap<&str, Term> = FxHashMap::default();
    let mut scopes: FxHashMap<(KindId, u32, &str), Vec<Term>> = FxHashMap::default();
    let mut by_depth: FxHashMap<(KindId, u32, &str, usize), Term> = FxHashMap::default();
    // The names in scope that sugar binds. The user cannot write them, so no unknown can hold them.
    let mut hidden: Vec<Term> = Vec::new();
    let (mut tasks, mut built, mut depth) = (vec![Task::Visit(*root)], Vec::new(), 0);
    while let Some(task) = tasks.pop() {
        match task {
            Task::Enter(node, _) | Task::Leave(node)
                if key(node).is_none_or(|(_, serial, _)| serial == 0 && !renames) => {}
            Task::Enter(node, depth) => {
                let Some((kind, serial, text)) = key(node) else { continue };
                let name = *by_depth.entry((kind, serial, text, depth)).or_insert_with(|| {
                    let spelling = store.names.spell(text);
                    store.name(kind, spelling, Origin::Fresh)
                });
                scopes.entry((kind, serial, text)).or_default().push(name);
                hidden.extend((serial > 0).then_some(name));
            }
            Task::Leave(node) => {
                key(node).and_then(|key| scopes.get_mut(&key)?.pop());
                hidden.truncate(hidden.len() - usize::from(key(node).is_some_and(|key| key.1 > 0)));
            }
            Task::Build(node) => {
                let Some(form) = tree.form(node) else { continue };
                let start = built.len() - tree.children(node).len();
                let binds = &store.forms[form.index()].binds;
                imported
                    .binders
                    .extend(binds.iter().map(|bind| built[start + bind.0]).filter(|&name| store.is_unknown(name)));
                for &(unknown, _) in binds.iter().filter(|bind| store.is_unknown(built[start + bind.0])) {
                    let others = binds.iter().filter(|other| other.0 != unknown);
                    imported.distinct.extend(others.map(|other| (built[start + unknown], built[start + other.0])));
                }
                depth -= usize::from(!binds.is_empty());
                let term = store.make(form, &built[start..]);
                built.truncate(start);
                built.push(term);
            }
            Task::Visit(node) => match tree.label(node) {
                Label::Form(form) => {
                    let (binds, children) = (&store.forms[form.index()].binds, tree.children(node));
                    depth += usize::from(!binds.is_empty());
                    tasks.push(Task::Build(node));
                    for slot in (0..children.len()).rev() {
                        let binders =
                            binds.iter().filter(|bind| bind.0 == slot || bind.1 == slot).map(|bind| children[bind.0]);
                        tasks.extend(binders.clone().map(Task::Leave));
                        tasks.push(Task::Visit(children[slot]));
                        tasks.extend(binders.map(|binder| Task::Enter(binder, depth)));
                    }
                }
                Label::Name(kind, serial) => {
                    let bound = scopes.get(&(kind, serial, tree.text(node))).and_then(|names| names.last().copied());
                    built.push(bound.unwrap_or_else(|| store.written(kind, tree.text(node))));
                }
                Label::Integer => built.push(store.decimal(tree.text(node))),
                Label::Unknown(family) | Label::Meta(family) => {
                    let unknown = match tree.text(node) {
                        "_" => store.unknown(family, 0),
                        text => *unknowns.entry(text).or_insert_with(|| {
                            let unknown = store.unknown(family, 0);
                            imported.unknowns.push((text.to_owned(), unknown));
                            unknown
                        }),
                    };
                    hidden.iter().for_each(|&name| store.forbid(unknown, name));
                    built.push(unknown);
                }
            },
        }
    }
    Imported { goal: built[0], ..imported }
}

fn has_unknown_under_binder(store: &Store<'_>, tree: &Tree, root: NodeId) -> bool {
    let mut pending = vec![(root, false)];
    while let Some((node, is_under)) = pending.pop() {
        match tree.label(node) {
            Label::Unknown(_) if is_under => return true,
            Label::Form(form) => {
                let binds = &store.forms[form.index()].binds;
                let is_written =
                    |binder: usize| !matches!(tree.label(tree.children(node)[binder]), Label::Name(_, 1..));
                let is_bound = |slot| binds.iter().any(|bind| (bind.0 == slot || bind.1 == slot) && is_written(bind.0));
                pending.extend(
                    tree.children(node).iter().enumerate().map(|(slot, &child)| (child, is_under || is_bound(slot))),
                );
            }
            _ => {}
        }
    }
    false
}
