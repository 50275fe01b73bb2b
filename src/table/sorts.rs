//! Sorts as regular sets of terms: how patterns make them, and how they relate.

use super::source::{Checked, Text};
use crate::syntax::{Grammar, Label, Metavariables, NodeId, Tree, stem_of};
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
    pub text: &'a Text,
    pub tree: &'a Tree,
    pub scope: &'a Metavariables,
    /// The number of forms that are constructors, and not notation of rules.
    pub core_forms: usize,
}

impl Sorts {
    pub fn add(&mut self, name: &Text, family: FamilyId, members: Vec<Member>) -> Checked<SortId> {
        if self.all.iter().filter(|sort| sort.family == family).count() == SORTS_PER_FAMILY {
            let note = "each subsort, nested form of a subsort, and pattern after `is` counts as one";
            return Err(name.fault(format!("a sort can have at most {SORTS_PER_FAMILY} subsorts")).note(note));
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
        let place = pattern.text.slice(pattern.tree.span(node));
        if let (Label::Meta(_), Some(&(_, sort))) = (pattern.tree.label(node), stem_of(&place, pattern.scope)) {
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
        let Some(form) = pattern.tree.form(node).filter(|form| form.index() < pattern.core_forms) else {
            return Err(pattern
                .text
                .slice(pattern.tree.span(node))
                .fault("a sort is made of forms and metavariables only, without sugar"));
        };
        let children = pattern.tree.children(node).iter().map(|&child| self.of_pattern(grammar, pattern, child));
        Ok((form, children.collect::<Checked<_>>()?))
    }
}

/// `[a][b]` is true if some term is in both.
pub fn overlaps(sorts: &[Sort]) -> Vec<Vec<bool>> {
    let (mut known, mut grew) = (vec![vec![false; sorts.len()]; sorts.len()], true);
    while std::mem::take(&mut grew) {
        for (i, a) in sorts.iter().enumerate() {
            for (j, b) in sorts.iter().enumerate().filter(|(_, b)| a.family == b.family) {
                let meet = |x: &Member, y: &Member| match (x, y) {
                    (Member::Node(f, xs), Member::Node(g, ys)) => {
                        f == g && xs.iter().zip(ys).all(|(x, y)| known[x.index()][y.index()])
                    }
                    _ => x == y,
                };
                if !known[i][j] && a.members.iter().any(|x| b.members.iter().any(|y| meet(x, y))) {
                    (known[i][j], grew) = (true, true);
                }
            }
        }
    }
    known
}

/// `[a][b]` is true only if each term of `a` is in `b`.
pub fn inclusions(sorts: &[Sort]) -> Vec<Vec<bool>> {
    let mut known: Vec<Vec<bool>> =
        sorts.iter().map(|a| sorts.iter().map(|b| a.family == b.family).collect()).collect();
    let mut shrank = true;
    while std::mem::take(&mut shrank) {
        for (i, a) in sorts.iter().enumerate() {
            for (j, b) in sorts.iter().enumerate() {
                let is_within = |x: &Member, y: &Member| match (x, y) {
                    (Member::Node(f, xs), Member::Node(g, ys)) => {
                        f == g && xs.iter().zip(ys).all(|(x, y)| known[x.index()][y.index()])
                    }
                    _ => x == y,
                };
                if known[i][j] && !a.members.iter().all(|x| b.members.iter().any(|y| is_within(x, y))) {
                    (known[i][j], shrank) = (false, true);
                }
            }
        }
    }
    known
}
