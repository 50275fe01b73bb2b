//! Compiles notation away. A pattern keeps constructors and metavariables; each computation in it becomes a
//! condition, whose result stands in the pattern as a metavariable of its own.

use std::borrow::Cow;

use smallvec::SmallVec;

use super::context::Context;
use crate::source::Text;
use crate::syntax::{Label, Metavariables, NodeId, stem_of};
use crate::table::declare::{Meaning, Search, holds_bare_name};
use crate::table::error::{Checked, RuleError};
use crate::table::model::patterns::as_meta;
use crate::table::model::{Phrase, Written};
use crate::verifier::core_table::*;

/// The state of one rule or clause.
pub struct Elaborator<'a, 'c> {
    pub context: &'a mut Context<'c>,
    pub scope: &'a Metavariables,
    /// The frame that each frame metavariable stands for, in this case of the rule.
    pub frames: &'a [(String, &'a Phrase)],
    pub metavariables: Vec<Metavariable>,
    /// The number of holes with which each list metavariable is written.
    pub holes: Vec<(SmallVec<[u8; 16]>, usize)>,
    pub computed: Vec<(Operation, Vec<Pattern>, MetaId)>,
    /// The computations of the patterns since this was last emptied, innermost first.
    pub pending: Vec<Condition>,
    /// For display: the value of each metavariable, each list with holes and each filled frame.
    pub values: Vec<(NodeId, Pattern)>,
    /// While a frame is elaborated: its metavariable, and what fills its hole.
    pub filling: Option<(String, Pattern)>,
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
    /// The rule is a question of a property, whose metavariables get their values from outside.
    pub is_question: bool,
    /// The names that the rule shares with the hidden judgment of a negation, and that are bound there.
    pub bound_under_negation: Vec<MetaId>,
    /// Each `a may occur in D`, with its two metavariables.
    pub escaping: Vec<(Text, MetaId, MetaId)>,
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
            is_question: false,
            bound_under_negation: Vec::new(),
            escaping: Vec::new(),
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

    /// The metavariable that another elaborator has under the same name.
    pub fn adopt(&mut self, meta: &Metavariable) -> MetaId {
        self.meta(meta.name.clone(), meta.family, meta.sort)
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

    /// The term that a search relates to these parts.
    pub fn searched(&mut self, search: Search, mut parts: Vec<Pattern>, family: FamilyId) -> Pattern {
        let whole = Pattern::Meta(self.meta(format!("#whole{}", self.metavariables.len()), family, None));
        parts.push(whole.clone());
        let test = self.context.search(search);
        self.pending.push(Condition::Holds(test, parts));
        whole
    }

    /// The family and sort of a node that has to be a metavariable.
    pub fn declared(&self, phrase: &Phrase, mut node: NodeId) -> Checked<(FamilyId, SortId)> {
        while let Some(Meaning::Any) = self.meaning(phrase, node) {
            node = phrase.tree.children(node)[0];
        }
        let is_meta = matches!(phrase.tree.label(node), Label::Meta(_));
        let found = stem_of(phrase.tree.text(node), self.scope).filter(|_| is_meta);
        found.copied().ok_or_else(|| phrase.fault(node, RuleError::NoMetavariable))
    }

    pub fn named(&mut self, phrase: &Phrase, node: NodeId) -> Checked<MetaId> {
        match self.pattern(phrase, node)? {
            Pattern::Meta(meta) if self.metavariables[meta.index()].sort.is_some() => Ok(meta),
            _ => Err(phrase.fault(node, RuleError::NoMetavariable)),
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
            Meaning::Constructor | Meaning::Abstraction => {
                let parts = self.patterns(phrase, children)?;
                return self.node(phrase, node, id, parts);
            }
            Meaning::Sugar => {
                let sugar = self.context.grammar.sugar_of(id);
                let sugar = sugar.ok_or_else(|| phrase.fault(node, RuleError::SugarTooEarly))?;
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
            meaning @ (Meaning::Hole | Meaning::Plug | Meaning::Fill | Meaning::Ellipsis) => {
                let value = match meaning {
                    Meaning::Hole => self.with_holes(phrase, node)?,
                    Meaning::Plug => self.plugged(phrase, node)?,
                    Meaning::Fill => self.filled(phrase, node)?,
                    _ => self.ellipsis(phrase, node)?,
                };
                self.values.push((node, value.clone()));
                return Ok(value);
            }
            Meaning::FrameHole => {
                let filling = self.filling.as_ref().map(|(_, filling)| filling.clone());
                return filling.ok_or_else(|| phrase.fault(node, RuleError::StrayHole));
            }
            _ => return Err(phrase.fault(node, RuleError::NoTerm)),
        };
        if self.is_matching {
            return Err(phrase.fault(node, RuleError::ComputedArgument));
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
    pub fn node(&mut self, phrase: &Phrase, at: NodeId, form: FormId, parts: Vec<Pattern>) -> Checked<Pattern> {
        let grammar = self.context.grammar;
        if let Some(abstraction) = grammar.abstraction_of(form) {
            return self.abstraction(phrase, at, abstraction, &parts);
        }
        let binders = grammar.form(form).binders();
        for binder in binders.clone() {
            if as_meta(&parts[binder]).is_none_or(|meta| self.metavariables[meta.index()].sort.is_none()) {
                return Err(phrase.fault(at, RuleError::ComputedBinder));
            } else if binders.clone().any(|other| other != binder && parts[other] == parts[binder]) {
                return Err(phrase.fault(at, RuleError::BoundTwice));
            }
        }
        Ok(Pattern::Node(form, parts))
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
            return Err(phrase.fault(node, RuleError::SeveralKinds));
        };
        Ok(Operation::Unused(kind, phrase.tree.text(node)[self.context.grammar.kind(kind).prefix.len()..].to_owned()))
    }

    fn plugged(&mut self, phrase: &Phrase, node: NodeId) -> Checked<Pattern> {
        let (name, filling) = (phrase.tree.text(phrase.tree.children(node)[0]), phrase.tree.children(node)[1]);
        let Some(&(_, frame)) = self.frames.iter().find(|(known, _)| known == name) else {
            return Err(phrase.fault(node, RuleError::StrayFrame));
        };
        self.filling = Some((name.to_owned(), self.pattern(phrase, filling)?));
        let pattern = self.pattern(frame, frame.root);
        self.filling = None;
        pattern
    }
}
