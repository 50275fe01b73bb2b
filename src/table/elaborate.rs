//! Compiles notation away. A pattern keeps constructors and metavariables; each computation in it becomes a
//! condition, whose result stands in the pattern as a metavariable of its own.

use std::borrow::Cow;

use smallvec::SmallVec;

use super::Written;
use super::ellipses::Auxiliary;
use super::notation::{Meaning, Relation, holds_bare_name};
use super::patterns::{as_meta, parts_of};
use super::sorts::{SortPattern, Sorts};
use super::source::{Checked, Fault, Text};
use crate::syntax::{Grammar, Label, Metavariables, NodeId, Tree, stem_of};
use crate::verifier::core_table::*;

/// A premise, conclusion or frame as it is written and parsed.
#[derive(Clone, Debug)]
pub struct Phrase {
    pub text: Text,
    pub tree: Tree,
    pub root: NodeId,
}

impl Phrase {
    pub fn place(&self, node: NodeId) -> Text {
        self.text.slice(self.tree.span(node))
    }

    pub fn fault(&self, node: NodeId, message: impl Into<String>) -> Fault {
        self.place(node).fault(message)
    }
}

/// What elaboration reads of the system, and the sorts and functions that it may add to it.
pub struct Context<'a> {
    pub grammar: &'a Grammar,
    pub meanings: &'a [Meaning],
    pub core_forms: usize,
    pub sorts: &'a mut Sorts,
    pub functions: &'a mut Vec<Function>,
    /// The next form that is set aside for a hidden judgment. Only the rules of a judgment can have these.
    pub next_auxiliary: Option<&'a mut u32>,
    pub auxiliaries: Vec<Auxiliary>,
    pub sugar_nodes: &'a mut usize,
}

impl Context<'_> {
    pub fn auxiliary_form(&mut self) -> FormId {
        let next = self.next_auxiliary.as_deref_mut().expect("a rule refuses ellipses where there is none");
        *next += 1;
        FormId(*next - 1)
    }
}

/// The state of one rule or clause.
pub struct Elaborator<'a, 'c> {
    pub context: &'a mut Context<'c>,
    pub scope: &'a Metavariables,
    /// The frame that each frame metavariable stands for, in this case of the rule.
    pub frames: &'a [(String, &'a Phrase)],
    pub metavariables: Vec<Metavariable>,
    /// The number of holes with which each list metavariable is written.
    pub holes: Vec<(SmallVec<[u8; 16]>, usize)>,
    computed: Vec<(Operation, Vec<Pattern>, MetaId)>,
    /// The computations of the patterns since this was last emptied, innermost first.
    pub pending: Vec<Condition>,
    /// For display: the value of each metavariable, each list with holes and each filled frame.
    pub values: Vec<(NodeId, Pattern)>,
    /// While a frame is elaborated: its metavariable, and what fills its hole.
    filling: Option<(String, Pattern)>,
    /// The patterns are the arguments of a clause.
    pub is_matching: bool,
    /// In a clause: each list with an ellipsis that is no argument, and the call that computes it.
    pub built_lists: Vec<(String, FunctionId, Vec<Pattern>)>,
    /// The names that the entries of an ellipsis bind.
    pub bound_in_entries: Vec<String>,
    /// The rule or the clause, unless this is a part of one.
    pub written: Option<&'a Written>,
    /// The metavariables that stand only under negations.
    pub wildcards: Vec<String>,
}

impl<'a, 'c> Elaborator<'a, 'c> {
    pub fn new(context: &'a mut Context<'c>, scope: &'a Metavariables, frames: &'a [(String, &'a Phrase)]) -> Self {
        Elaborator {
            context,
            scope,
            frames,
            metavariables: Vec::with_capacity(6),
            holes: Vec::with_capacity(8),
            computed: Vec::new(),
            pending: Vec::new(),
            values: Vec::new(),
            filling: None,
            is_matching: false,
            built_lists: Vec::new(),
            bound_in_entries: Vec::new(),
            written: None,
            wildcards: Vec::new(),
        }
    }

    /// For a rule or a clause that this one needs.
    pub fn inner(&mut self) -> Elaborator<'_, 'c> {
        Elaborator { wildcards: self.wildcards.clone(), ..Elaborator::new(self.context, self.scope, &[]) }
    }

    pub fn meaning(&self, phrase: &Phrase, node: NodeId) -> Option<&'c Meaning> {
        let meanings = self.context.meanings;
        phrase.tree.form(node).map(|form| &meanings[form.index()])
    }

    /// The family of a term, wherever it stands.
    pub fn family_of(&self, phrase: &Phrase, mut node: NodeId) -> FamilyId {
        while let Some(Meaning::Any) = self.meaning(phrase, node) {
            node = phrase.tree.children(node)[0];
        }
        match phrase.tree.label(node) {
            Label::Form(form) => self.context.grammar.form(form).family,
            Label::Meta(family) | Label::Unknown(family) => family,
            Label::Name(kind, _) => self.context.grammar.kind(kind).family,
            Label::Integer => self.context.grammar.of_class(Class::Integers).expect("the parser has read an integer"),
        }
    }

    pub fn meta(&mut self, name: impl AsRef<str> + Into<String>, family: FamilyId, sort: Option<SortId>) -> MetaId {
        let known = self.metavariables.iter().position(|meta| meta.name == name.as_ref());
        MetaId(known.unwrap_or_else(|| {
            self.metavariables.push(Metavariable { name: name.into(), family, sort });
            self.metavariables.len() - 1
        }) as u32)
    }

    pub fn compute(&mut self, operation: Operation, arguments: Vec<Pattern>, family: FamilyId) -> Pattern {
        let known = self.computed.iter().find(|(op, args, _)| *op == operation && *args == arguments);
        if let Some(&(.., result)) = known {
            return Pattern::Meta(result);
        }
        let result = self.meta(format!("#{}", self.computed.len() + 1), family, None);
        self.computed.push((operation.clone(), arguments.clone(), result));
        self.pending.push(Condition::Compute(operation, arguments, Pattern::Meta(result)));
        Pattern::Meta(result)
    }

    /// The family and sort of a node that has to be a metavariable.
    pub fn declared(&self, phrase: &Phrase, mut node: NodeId) -> Checked<(FamilyId, SortId)> {
        while let Some(Meaning::Any) = self.meaning(phrase, node) {
            node = phrase.tree.children(node)[0];
        }
        let is_meta = matches!(phrase.tree.label(node), Label::Meta(_));
        let found = stem_of(phrase.tree.text(node), self.scope).filter(|_| is_meta);
        found.copied().ok_or_else(|| phrase.fault(node, "a metavariable must stand here"))
    }

    fn note_holes(&mut self, phrase: &Phrase, list: NodeId, holes: usize) -> Checked<()> {
        let name = phrase.tree.text(list);
        let known = self.holes.iter().find(|(own, _)| own.iter().eq(name.as_bytes())).map(|&(_, known)| known);
        if known.is_none() {
            self.holes.push((SmallVec::from_slice(name.as_bytes()), holes));
        }
        if known.is_none_or(|known| known == holes) {
            return Ok(());
        }
        let fault = phrase.fault(list, format!("`{name}` has another number of holes elsewhere in this rule"));
        Err(fault.note(format!("write `{name}[...]` with the same holes each time")))
    }

    pub fn named(&mut self, phrase: &Phrase, node: NodeId) -> Checked<MetaId> {
        match self.pattern(phrase, node)? {
            Pattern::Meta(meta) if self.metavariables[meta.index()].sort.is_some() => Ok(meta),
            _ => Err(phrase.fault(node, "a metavariable must stand here")),
        }
    }

    pub fn patterns(&mut self, phrase: &Phrase, nodes: &[NodeId]) -> Checked<Vec<Pattern>> {
        let mut patterns = Vec::with_capacity(nodes.len());
        for &node in nodes {
            patterns.push(self.pattern(phrase, node)?);
        }
        Ok(patterns)
    }

    pub fn pattern(&mut self, phrase: &Phrase, node: NodeId) -> Checked<Pattern> {
        let (tree, children) = (&phrase.tree, phrase.tree.children(node));
        let Some(id) = tree.form(node) else { return self.leaf(phrase, node) };
        let form = self.context.grammar.form(id);
        let (operation, arguments) = match &self.context.meanings[id.index()] {
            Meaning::Constructor => {
                let parts = self.patterns(phrase, children)?;
                return self.node(phrase, node, id, parts);
            }
            Meaning::Sugar => {
                let sugar = self.context.grammar.sugar_of(id);
                let sugar = sugar.ok_or_else(|| phrase.fault(node, "sugar cannot stand here"))?;
                return self.expanded(phrase, node, sugar);
            }
            Meaning::Any => return self.pattern(phrase, children[0]),
            Meaning::Operation(operation) => (operation.clone(), self.patterns(phrase, children)?),
            Meaning::ReplacementFirst(operation) => {
                (operation.clone(), self.patterns(phrase, &[children[0], children[2], children[1]])?)
            }
            Meaning::Simultaneous => return self.simultaneous(phrase, node),
            Meaning::Splice => {
                let (front, back) = (self.pattern(phrase, children[0])?, self.pattern(phrase, children[1])?);
                return Ok(self.joined(front, back, form.family));
            }
            Meaning::Count => {
                (Operation::Count(self.declared(phrase, children[0])?.1), self.patterns(phrase, &children[1..])?)
            }
            Meaning::First => {
                (Operation::First(self.declared(phrase, children[0])?.1), self.patterns(phrase, &children[1..])?)
            }
            Meaning::Unused => (self.unused(phrase, children[0])?, self.patterns(phrase, &children[1..])?),
            Meaning::Subterms => {
                (self.subterms(phrase, children[0], children[1])?, self.patterns(phrase, &children[1..])?)
            }
            meaning @ (Meaning::Hole | Meaning::Plug | Meaning::Ellipsis) => {
                let value = match meaning {
                    Meaning::Hole => self.with_holes(phrase, node)?,
                    Meaning::Plug => self.plugged(phrase, node)?,
                    _ => self.ellipsis(phrase, node)?,
                };
                self.values.push((node, value.clone()));
                return Ok(value);
            }
            Meaning::FrameHole => {
                let filling = self.filling.as_ref().map(|(_, filling)| filling.clone());
                return filling.ok_or_else(|| phrase.fault(node, "`[]` can stand only in the forms of `Frames`"));
            }
            _ => return Err(phrase.fault(node, "a term must stand here")),
        };
        if self.is_matching {
            let note = "name the argument, and state the rest after `if`";
            return Err(phrase.fault(node, "the arguments of a clause are forms and metavariables only").note(note));
        }
        Ok(match self.renaming(&operation, &arguments, form.family) {
            Some(arguments) => self.compute(Operation::Rename, arguments, form.family),
            None => self.compute(operation, arguments, form.family),
        })
    }

    /// A name can also replace one that stands where no other term can. Gives the arguments of that renaming, if a
    /// term of the family has such a place.
    fn renaming(&self, operation: &Operation, arguments: &[Pattern], family: FamilyId) -> Option<Vec<Pattern>> {
        let (&Operation::Substitute(variable), [term, name, Pattern::Node(form, other)]) = (operation, arguments)
        else {
            return None;
        };
        let is_needed = *form == variable && holds_bare_name(self.context.grammar, family, variable);
        is_needed.then(|| vec![term.clone(), name.clone(), other[0].clone()])
    }

    /// `at` is where it is written.
    pub fn node(&self, phrase: &Phrase, at: NodeId, form: FormId, parts: Vec<Pattern>) -> Checked<Pattern> {
        let binds = &self.context.grammar.form(form).binds;
        for &(binder, _) in binds {
            if as_meta(&parts[binder]).is_none_or(|meta| self.metavariables[meta.index()].sort.is_none()) {
                return Err(phrase.fault(at, "a metavariable must stand where this binds a name"));
            } else if binds.iter().any(|&(other, _)| other != binder && parts[other] == parts[binder]) {
                return Err(phrase.fault(at, "this binds one name twice"));
            }
        }
        Ok(Pattern::Node(form, parts))
    }

    /// One list after the other.
    pub fn joined(&mut self, front: Pattern, back: Pattern, family: FamilyId) -> Pattern {
        let (mut entries, mut start) = (Vec::new(), &front);
        while let [rest, entry] = parts_of(start) {
            entries.insert(0, entry.clone());
            start = rest;
        }
        match self.context.grammar.family(family).list.filter(|_| matches!(start, Pattern::Node(..))) {
            Some(_) if entries.is_empty() => back,
            Some(list) if self.is_matching => self.taken_from_front(entries, back, family, list),
            _ => self.compute(Operation::Concatenate, vec![front, back], family),
        }
    }

    fn leaf(&mut self, phrase: &Phrase, node: NodeId) -> Checked<Pattern> {
        let written = phrase.tree.text(node);
        if phrase.tree.label(node) == Label::Integer {
            return Ok(Pattern::Integer(written.to_owned()));
        }
        let (family, sort) = self.declared(phrase, node)?;
        let name = match &self.filling {
            // Each metavariable of a frame is one of its own, as in a grammar.
            Some((frame, _)) => format!("{frame}.{written}.{}", phrase.tree.span(node).start).into(),
            None => {
                self.note_holes(phrase, node, 0)?;
                Cow::Borrowed(written)
            }
        };
        let pattern = Pattern::Meta(self.meta(name, family, Some(sort)));
        if self.filling.is_none() {
            self.values.push((node, pattern.clone()));
        }
        Ok(pattern)
    }

    fn unused(&self, phrase: &Phrase, node: NodeId) -> Checked<Operation> {
        let (_, sort) = self.declared(phrase, node)?;
        let [Member::Name(kind)] = self.context.sorts.all[sort.index()].members[..] else {
            return Err(phrase.fault(node, "this must stand for names of one kind"));
        };
        Ok(Operation::Unused(kind, phrase.tree.text(node)[self.context.grammar.kind(kind).prefix.len()..].to_owned()))
    }

    /// `G[X][Y]` is `G.1, X, G.2, Y, G.3`.
    fn with_holes(&mut self, phrase: &Phrase, mut node: NodeId) -> Checked<Pattern> {
        let mut fillings = Vec::new();
        while self.meaning(phrase, node) == Some(&Meaning::Hole) {
            fillings.push(phrase.tree.children(node)[1]);
            node = phrase.tree.children(node)[0];
        }
        let (family, sort) = self.declared(phrase, node)?;
        self.note_holes(phrase, node, fillings.len())?;
        let part = |this: &mut Self, number: usize| {
            Pattern::Meta(this.meta(format!("{}.{number}", phrase.tree.text(node)), family, Some(sort)))
        };
        let mut list = part(self, 1);
        for (number, &filling) in (2..).zip(fillings.iter().rev()) {
            let filling = self.pattern(phrase, filling)?;
            let front = self.appended(list, filling, family);
            let back = part(self, number);
            list = self.compute(Operation::Concatenate, vec![front, back], family);
        }
        Ok(list)
    }

    fn appended(&mut self, front: Pattern, back: Pattern, family: FamilyId) -> Pattern {
        match back {
            Pattern::Node(extend, mut parts) if parts.len() == 2 => {
                let rest = parts.remove(0);
                parts.insert(0, self.appended(front, rest, family));
                Pattern::Node(extend, parts)
            }
            Pattern::Node(..) => front,
            back => self.compute(Operation::Concatenate, vec![front, back], family),
        }
    }

    fn plugged(&mut self, phrase: &Phrase, node: NodeId) -> Checked<Pattern> {
        let (name, filling) = (phrase.tree.text(phrase.tree.children(node)[0]), phrase.tree.children(node)[1]);
        let Some(&(_, frame)) = self.frames.iter().find(|(known, _)| known == name) else {
            return Err(phrase.fault(node, "a frame can stand only in a rule, not in a clause or another frame"));
        };
        self.filling = Some((name.to_owned(), self.pattern(phrase, filling)?));
        let pattern = self.pattern(frame, frame.root);
        self.filling = None;
        pattern
    }

    /// A side condition. The computations inside it are left in `pending`.
    pub fn condition(&mut self, phrase: &Phrase, node: NodeId, mut holds: bool) -> Checked<Condition> {
        if holds && !self.wildcards_in(phrase, node).is_empty() {
            return self.condition_for_no_value(phrase, node);
        }
        let children = phrase.tree.children(node);
        let (test, arguments) = match self.meaning(phrase, node) {
            Some(Meaning::Not) => return self.condition(phrase, children[0], !holds),
            Some(&Meaning::Predicate(function)) => (Test::Predicate(function), self.patterns(phrase, children)?),
            Some(Meaning::Or) => self.disjunction(phrase, node)?,
            Some(&Meaning::Relation(relation, positive)) => {
                holds = holds == positive;
                let test = self.test(phrase, relation, children[1])?;
                let arguments =
                    self.patterns(phrase, if relation == Relation::Is { &children[..1] } else { children })?;
                if let (Test::Equal, true, [left, right]) = (&test, holds, &arguments[..]) {
                    return Ok(Condition::Compute(Operation::Identity, vec![left.clone()], right.clone()));
                }
                (test, arguments)
            }
            _ => {
                let note =
                    "only `=`, `!=`, `is`, `in`, `<`, `within` and predicates can stand in a clause or beside `or`";
                return Err(phrase.fault(node, "this is not a side condition").note(note));
            }
        };
        Ok(if holds { Condition::Holds(test, arguments) } else { Condition::Fails(test, arguments) })
    }

    fn test(&mut self, phrase: &Phrase, relation: Relation, right: NodeId) -> Checked<Test> {
        let Context { grammar, core_forms, .. } = *self.context;
        Ok(match relation {
            Relation::Equal => Test::Equal,
            Relation::Member => Test::Member,
            Relation::Free => Test::Free,
            Relation::Declared => Test::Declared,
            Relation::Less => Test::Less,
            Relation::Is => {
                let pattern = SortPattern { text: &phrase.text, tree: &phrase.tree, scope: self.scope, core_forms };
                Test::InSort(self.context.sorts.of_pattern(grammar, pattern, right)?)
            }
            Relation::Scoped => {
                let list = match phrase.tree.label(right) {
                    Label::Meta(family) => grammar.family(family).list,
                    _ => phrase.tree.form(right).and_then(|form| grammar.family(grammar.form(form).family).list),
                };
                let entries = grammar.forms.iter().filter(|form| list.is_some_and(|list| list.entries == form.family));
                let declared = entries.filter_map(|form| match form.role {
                    Role::Declares(slot) => Some(form.slots[slot].family),
                    _ => None,
                });
                Test::Scoped(declared.collect::<std::collections::BTreeSet<_>>().into_iter().collect())
            }
        })
    }

    /// `c1 or c2` is a predicate of its own, with a clause for each side.
    fn disjunction(&mut self, phrase: &Phrase, node: NodeId) -> Checked<(Test, Vec<Pattern>)> {
        let mut inner = self.inner();
        let mut sides = Vec::new();
        for &side in phrase.tree.children(node) {
            let condition = inner.condition(phrase, side, true)?;
            inner.computed.clear();
            sides.push(std::mem::take(&mut inner.pending).into_iter().chain([condition]).collect::<Vec<_>>());
            // The next side numbers its results from 1 again, so these need other names.
            let results = inner.metavariables.iter_mut().filter(|meta| meta.sort.is_none());
            results.for_each(|meta| meta.name.push('\''));
        }
        let (metavariables, places) = (inner.metavariables, inner.values);
        let written = || (0..).zip(&metavariables).filter(|(_, meta)| meta.sort.is_some());
        let parameters: Vec<Pattern> = written().map(|(id, _)| Pattern::Meta(MetaId(id))).collect();
        let arguments =
            written().map(|(_, meta)| Pattern::Meta(self.meta(meta.name.clone(), meta.family, meta.sort))).collect();
        for (place, pattern) in places {
            let meta = as_meta(&pattern).map(|meta| &metavariables[meta.index()]).filter(|meta| meta.sort.is_some());
            let outer = meta.map(|meta| self.meta(meta.name.clone(), meta.family, meta.sort));
            self.values.extend(outer.map(|meta| (place, Pattern::Meta(meta))));
        }
        let clause = |guards| Clause {
            metavariables: metavariables.clone(),
            parameters: parameters.clone(),
            guards,
            body: Vec::new(),
            result: None,
        };
        let functions = &mut *self.context.functions;
        functions.push(Function {
            name: phrase.tree.text(node).to_owned(),
            clauses: sides.into_iter().map(clause).collect(),
        });
        Ok((Test::Predicate(FunctionId(functions.len() as u32 - 1)), arguments))
    }
}
