//! Lists that are joined, that have holes, or that a clause takes apart from the front.

use smallvec::SmallVec;

use super::elaborate::Elaborator;
use crate::syntax::{ListForms, NodeId};
use crate::table::declare::Meaning;
use crate::table::error::{Checked, RuleError};
use crate::table::model::Phrase;
use crate::table::model::patterns::{any_of, meta, parts_of};
use crate::verifier::core_table::*;

impl Elaborator<'_, '_> {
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

    /// `G[X][Y]` is `G.1, X, G.2, Y, G.3`.
    pub fn with_holes(&mut self, phrase: &Phrase, mut node: NodeId) -> Checked<Pattern> {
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

    pub fn note_holes(&mut self, phrase: &Phrase, list: NodeId, holes: usize) -> Checked<()> {
        let name = phrase.tree.text(list);
        let known = self.holes.iter().find(|(own, _)| own.iter().eq(name.as_bytes())).map(|&(_, known)| known);
        if known.is_none() {
            self.holes.push((SmallVec::from_slice(name.as_bytes()), holes));
        }
        if known.is_none_or(|known| known == holes) {
            return Ok(());
        }
        Err(phrase.fault(list, RuleError::HoleCount(name.to_owned())))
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

    /// An argument of a clause that starts with some entries and goes on with a list.
    fn taken_from_front(&mut self, entries: Vec<Pattern>, back: Pattern, family: FamilyId, list: ListForms) -> Pattern {
        let name = format!("#list{}", self.metavariables.len());
        let whole = Pattern::Meta(self.meta(name, family, None));
        let ([first, others], mut rest) = (self.ends_of(family, list), whole.clone());
        for entry in entries {
            self.pending.push(Condition::Compute(first.clone(), vec![rest.clone()], entry));
            rest = self.compute(others.clone(), vec![rest], family);
        }
        self.pending.push(Condition::Compute(Operation::Identity, vec![rest], back));
        whole
    }

    /// The first entry of a list, and the list without it.
    fn ends_of(&mut self, family: FamilyId, list: ListForms) -> [Operation; 2] {
        let functions = &mut *self.context.functions;
        let name = |end: &str| format!("{end} of {}", self.context.grammar.family(family).name);
        let known = functions.iter().position(|function| function.name == name("first"));
        let calls = [0, 1].map(|end| Operation::Call(FunctionId((known.unwrap_or(functions.len()) + end) as u32)));
        let (empty, extended) =
            (Pattern::Node(list.empty, Vec::new()), |rest| Pattern::Node(list.extend, vec![rest, meta(1)]));
        let clause = |rest, body, result, of| Clause {
            metavariables: any_of([family, list.entries, of]),
            parameters: vec![extended(rest)],
            guards: Vec::new(),
            body,
            result: Some(result),
        };
        let ends = [("first", meta(1), meta(2), list.entries), ("rest", empty.clone(), extended(meta(2)), family)];
        for ((end, of_one, of_more, of), call) in ends.into_iter().zip(&calls).filter(|_| known.is_none()) {
            let again = vec![Condition::Compute(call.clone(), vec![meta(0)], meta(2))];
            let clauses = vec![clause(empty.clone(), Vec::new(), of_one, of), clause(meta(0), again, of_more, of)];
            functions.push(Function { name: name(end), clauses });
        }
        calls
    }
}
