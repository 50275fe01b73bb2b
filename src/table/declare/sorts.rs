//! Sorts as regular sets of terms, and how patterns make them.

use crate::source::Text;
use crate::syntax::{Grammar, Label, Metavariables, NodeId, stem_of};
use crate::table::error::{Blame, Checked, GrammarError};
use crate::table::model::Phrase;
use crate::verifier::core_table::{FamilyId, FormId, KindId, Member, Sort, SortId};

const SORTS_PER_FAMILY: usize = 64;

#[derive(Debug, Default)]
pub struct Sorts {
    pub all: Vec<Sort>,
    /// Sorts that patterns made. Their members never change, so equal ones are shared.
    anonymous: Vec<SortId>,
}

/// A parsed pattern, with what is needed to tell its sort.
#[derive(Clone, Copy)]
pub struct SortPattern<'a> {
    pub phrase: &'a Phrase,
    pub scope: &'a Metavariables,
    /// The number of forms that are constructors, and not notation of rules.
    pub core_forms: usize,
}

impl Sorts {
    pub fn add(&mut self, name: &Text, family: FamilyId, members: Vec<Member>) -> Checked<SortId> {
        if self.all.iter().filter(|sort| sort.family == family).count() == SORTS_PER_FAMILY {
            return Err(name.fault(GrammarError::TooManySubsorts(SORTS_PER_FAMILY)));
        }
        self.all.push(Sort { name: name.to_string(), family, members });
        Ok(SortId(self.all.len() as u32 - 1))
    }

    /// The sort of just the names of this kind.
    pub fn of_kind(&self, kind: KindId) -> Option<SortId> {
        self.all.iter().position(|sort| sort.members == [Member::Name(kind)]).map(|sort| SortId(sort as u32))
    }

    pub fn add_member(&mut self, sort: SortId, member: Member) {
        let members = &mut self.all[sort.index()].members;
        if !members.contains(&member) {
            members.push(member);
        }
    }

    /// The terms that match a pattern, in which each metavariable stands for any term of its sort.
    pub fn of_pattern(&mut self, grammar: &Grammar, pattern: SortPattern<'_>, node: NodeId) -> Checked<SortId> {
        let place = pattern.phrase.place(node);
        if let (Label::Meta(_), Some(&(_, sort))) = (pattern.phrase.tree.label(node), stem_of(&place, pattern.scope)) {
            return Ok(sort);
        }
        let (form, children) = self.member(grammar, pattern, node)?;
        let members = vec![Member::Node(form, children)];
        if let Some(&known) = self.anonymous.iter().find(|known| self.all[known.index()].members == members) {
            return Ok(known);
        }
        let sort = self.add(&place, grammar.form(form).family, members)?;
        self.anonymous.push(sort);
        Ok(sort)
    }

    pub fn member(
        &mut self,
        grammar: &Grammar,
        pattern: SortPattern<'_>,
        node: NodeId,
    ) -> Checked<(FormId, Vec<SortId>)> {
        let Some(form) = pattern.phrase.tree.form(node).filter(|form| form.index() < pattern.core_forms) else {
            return Err(pattern.phrase.place(node).fault(GrammarError::SugarInSort));
        };
        let children = pattern.phrase.tree.children(node).iter().map(|&child| self.of_pattern(grammar, pattern, child));
        Ok((form, children.collect::<Checked<_>>()?))
    }
}
