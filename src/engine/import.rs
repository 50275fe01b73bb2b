//! From text and syntax trees to the terms of a search, and back.

use rustc_hash::FxHashMap;

use super::terms::{Head, Origin, Store, Term};
use crate::syntax::{Build, Label, NodeId, Reader, Start, Tree, free_names};
use crate::table::Goal;
use crate::verifier::core_table::{Class, FamilyId, FormId, KindId};

/// Above this size the free names of a goal are numbered first, which keeps the summaries of its subterms tight.
const LARGE_GOAL: usize = 1_000;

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
struct Builder<'s, 'p> {
    store: &'s mut Store<'p>,
    unknowns: &'s mut Vec<(String, Term)>,
}

impl Build for Builder<'_, '_> {
    type Term = Term;

    /// Sugar and forms that bind several names need the checks that a syntax tree gets.
    fn takes(&self, form: FormId) -> bool {
        let binds = || &self.store.program.forms[form.index()].binds;
        form < self.store.program.tuple && binds().iter().all(|bind| bind.0 == binds()[0].0)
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
        known.filter(|&known| self.store.has_form(known, form)).unwrap_or_else(|| {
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
    /// An unknown name may stand at a binder, and only `import` notes those.
    fn unknown(&mut self, family: FamilyId, text: &str) -> Option<Term> {
        (self.store.table.core().families[family.index()].class != Class::Names).then_some(())?;
        match self.unknowns.iter().find(|(name, _)| name == text) {
            Some(&(_, known)) => Some(known).filter(|&known| self.store.family_of(known) == Some(family)),
            None if self.unknowns.len() > LARGE_GOAL => None,
            None => {
                let unknown = self.store.unknown(family, 0);
                self.unknowns.extend((text != "_").then(|| (text.to_owned(), unknown)));
                Some(unknown)
            }
        }
    }
}

impl Store<'_> {
    /// The quick way to a goal, with no syntax tree. Gives its size, or `None` if it needs `import`.
    pub fn read(
        &mut self,
        reader: &mut Reader<'_, Term>,
        start: Start,
        text: &str,
        into: &mut Imported,
    ) -> Option<usize> {
        into.unknowns.clear();
        into.binders.clear();
        into.distinct.clear();
        let (goal, nodes) = reader.read(text, start, &mut Builder { store: self, unknowns: &mut into.unknowns })?;
        into.goal = goal;
        // Opening a binder copies its body if its name is taken. Only in a large goal is that worth a renaming.
        (nodes <= LARGE_GOAL || self.binds_new_names(goal)).then_some(nodes)
    }

    /// Whether the goal, which is all that the store holds, binds no name twice, and only names after its free ones.
    fn binds_new_names(&self, goal: Term) -> bool {
        let mut is_taken = vec![false; self.names.len()];
        is_taken[..self.node(goal).free.end as usize].fill(true);
        let terms = (self.program.forms.len()..self.node_count()).map(|term| Term(term as u32));
        let mut bound = terms.filter_map(|term| Some(self.child(term, self.info(term).binds.first()?.0)));
        bound.all(|name| !std::mem::replace(&mut is_taken[self.node(name).free.start as usize], true))
    }

    /// Each binder gets a name that no binder around it has, so that opening it copies nothing. That is left out if
    /// an unknown is under a binder, because the unknown's value is shown with the names as they are written.
    pub fn import(&mut self, Goal { tree, root, .. }: &Goal) -> Imported {
        let key = |node| match tree.label(node) {
            Label::Name(kind, serial) => Some((kind, serial, tree.text(node))),
            _ => None,
        };
        if tree.node_count() > LARGE_GOAL {
            let free = free_names(&self.table.grammar, tree, *root, usize::MAX);
            free.into_iter().filter_map(key).for_each(|(kind, _, text)| _ = self.written(kind, text));
        }
        let renames = !self.has_unknown_under_binder(tree, *root);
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
                        let spelling = self.spell(text);
                        self.name(kind, spelling, Origin::Fresh)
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
                    let binds = &self.program.forms[form.index()].binds;
                    imported
                        .binders
                        .extend(binds.iter().map(|bind| built[start + bind.0]).filter(|&name| self.is_unknown(name)));
                    for &(unknown, _) in binds.iter().filter(|bind| self.is_unknown(built[start + bind.0])) {
                        let others = binds.iter().filter(|other| other.0 != unknown);
                        imported.distinct.extend(others.map(|other| (built[start + unknown], built[start + other.0])));
                    }
                    depth -= usize::from(!binds.is_empty());
                    let term = self.make(form, &built[start..]);
                    built.truncate(start);
                    built.push(term);
                }
                Task::Visit(node) => match tree.label(node) {
                    Label::Form(form) => {
                        let (binds, children) = (&self.program.forms[form.index()].binds, tree.children(node));
                        depth += usize::from(!binds.is_empty());
                        tasks.push(Task::Build(node));
                        for slot in (0..children.len()).rev() {
                            let binders = binds
                                .iter()
                                .filter(|bind| bind.0 == slot || bind.1 == slot)
                                .map(|bind| children[bind.0]);
                            tasks.extend(binders.clone().map(Task::Leave));
                            tasks.push(Task::Visit(children[slot]));
                            tasks.extend(binders.map(|binder| Task::Enter(binder, depth)));
                        }
                    }
                    Label::Name(kind, serial) => {
                        let bound =
                            scopes.get(&(kind, serial, tree.text(node))).and_then(|names| names.last().copied());
                        built.push(bound.unwrap_or_else(|| self.written(kind, tree.text(node))));
                    }
                    Label::Integer => built.push(self.decimal(tree.text(node))),
                    Label::Unknown(family) | Label::Meta(family) => {
                        let unknown = match tree.text(node) {
                            "_" => self.unknown(family, 0),
                            text => *unknowns.entry(text).or_insert_with(|| {
                                let unknown = self.unknown(family, 0);
                                imported.unknowns.push((text.to_owned(), unknown));
                                unknown
                            }),
                        };
                        hidden.iter().for_each(|&name| self.forbid(unknown, name));
                        built.push(unknown);
                    }
                },
            }
        }
        Imported { goal: built[0], ..imported }
    }

    fn has_unknown_under_binder(&self, tree: &Tree, root: NodeId) -> bool {
        let mut pending = vec![(root, false)];
        while let Some((node, is_under)) = pending.pop() {
            match tree.label(node) {
                Label::Unknown(_) if is_under => return true,
                Label::Form(form) => {
                    let binds = &self.program.forms[form.index()].binds;
                    let is_written =
                        |binder: usize| !matches!(tree.label(tree.children(node)[binder]), Label::Name(_, 1..));
                    let is_bound =
                        |slot| binds.iter().any(|bind| (bind.0 == slot || bind.1 == slot) && is_written(bind.0));
                    pending.extend(
                        tree.children(node)
                            .iter()
                            .enumerate()
                            .map(|(slot, &child)| (child, is_under || is_bound(slot))),
                    );
                }
                _ => {}
            }
        }
        false
    }
}

/// A printer does not look at the family.
const UNKNOWN: Label = Label::Unknown(FamilyId(0));

/// Copies of resolved terms as syntax. Unknowns are called `_1`, `_2` and so on, unless the goal has named them.
pub struct Snapshot {
    pub tree: Tree,
    nodes: FxHashMap<Term, NodeId>,
    numbers: std::ops::RangeFrom<usize>,
    taken: Vec<String>,
}

impl Snapshot {
    pub fn new(named: &[(String, Term)]) -> Snapshot {
        let mut tree = Tree::default();
        let nodes = named.iter().map(|(text, unknown)| (*unknown, tree.add_leaf(UNKNOWN, text))).collect();
        Snapshot { tree, nodes, numbers: 1.., taken: named.iter().map(|(text, _)| text.clone()).collect() }
    }

    /// It reads no unknown, so it also suits a term that was resolved and pinned in a branch that is gone.
    pub fn add(&mut self, store: &Store<'_>, root: Term) -> NodeId {
        let mut pending = vec![root];
        while let Some(&term) = pending.last() {
            let before = pending.len();
            if !self.nodes.contains_key(&term) {
                pending.extend(store.children(term).iter().rev().filter(|child| !self.nodes.contains_key(child)));
                if pending.len() > before {
                    continue;
                }
                let node = self.copy(store, term);
                self.nodes.insert(term, node);
            }
            pending.pop();
        }
        self.nodes[&root]
    }

    fn copy(&mut self, store: &Store<'_>, term: Term) -> NodeId {
        match store.head(term) {
            Head::Form(form) => {
                let children: Vec<NodeId> = store.children(term).iter().map(|child| self.nodes[child]).collect();
                self.tree.add_form(form, &children)
            }
            Head::Name(number) => {
                let name = &store.names[number as usize];
                let serial = if name.origin == Origin::Written { 0 } else { number + 1 };
                self.tree.add_leaf(Label::Name(name.kind, serial), store.spelling(name))
            }
            Head::Integer(_) => {
                self.tree.add_leaf(Label::Integer, &store.as_integer(term).map(ToString::to_string).unwrap_or_default())
            }
            Head::Unknown(_) => {
                let mut names = self.numbers.by_ref().map(|number| format!("_{number}"));
                self.tree.add_leaf(UNKNOWN, &names.find(|name| !self.taken.contains(name)).unwrap_or_default())
            }
        }
    }
}
