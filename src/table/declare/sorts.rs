//! Sorts as regular sets of terms, and how patterns make them.

use rustc_hash::FxHashMap;

use crate::source::Text;
use crate::syntax::{Abstraction, Grammar, Group, Label, Metavariables, NodeId, Place, stem_of};
use crate::table::error::{Blame, Checked, GrammarError};
use crate::table::model::Phrase;
use crate::verifier::core_table::{FamilyId, FormId, KindId, Member, Sort, SortId};

const SORTS_PER_FAMILY: usize = 64;

#[derive(Debug, Default)]
pub struct Sorts {
    pub all: Vec<Sort>,
    /// Sorts that patterns made. Their members never change, so equal ones are shared.
    anonymous: Vec<SortId>,
    /// The sorts of chains. The first member of each is its body.
    chains: Vec<SortId>,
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
        Ok(self.add_unnamed(name, family, members))
    }

    /// For a family that has no other sort.
    pub fn add_unnamed(&mut self, name: &str, family: FamilyId, members: Vec<Member>) -> SortId {
        self.all.push(Sort { name: name.to_owned(), family, members });
        SortId(self.all.len() as u32 - 1)
    }

    /// The first sort of a family of names has them all.
    pub fn whole(&self, names: FamilyId) -> SortId {
        SortId(self.all.iter().position(|sort| sort.family == names).expect("each family has a sort") as u32)
    }

    /// The core form of an abstraction whose written slots have these sorts, and the sorts of its own slots.
    pub fn chained(&mut self, own: &Abstraction, written: &[SortId], text: &Text) -> Checked<(FormId, Vec<SortId>)> {
        let sort = |place: &Place| match *place {
            Place::Slot(slot) => Ok(written[slot]),
            Place::Group(group) => {
                let group = &own.groups[group];
                self.chain(group, group.slots.iter().map(|&slot| written[slot]).collect(), text)
            }
        };
        Ok((own.core, own.places.iter().map(sort).collect::<Checked<_>>()?))
    }

    fn chain(&mut self, group: &Group, body: Vec<SortId>, text: &Text) -> Checked<SortId> {
        let body = Member::Node(group.body, body);
        if let Some(&known) = self.chains.iter().find(|known| self.all[known.index()].members[0] == body) {
            return Ok(known);
        }
        let sort = self.add(text, group.family, vec![body])?;
        self.chains.push(sort);
        self.link(group, sort);
        Ok(sort)
    }

    fn link(&mut self, group: &Group, chain: SortId) {
        for &(names, link) in &group.links {
            self.add_member(chain, Member::Node(link, vec![self.whole(names), chain]));
        }
    }

    /// For the chains that were made before their groups had links.
    pub fn link_chains(&mut self, grammar: &Grammar) {
        for chain in self.chains.clone() {
            let family = self.all[chain.index()].family;
            grammar.groups().filter(|group| group.family == family).for_each(|group| self.link(group, chain));
        }
    }

    /// The sort that `wider` has for this one. A chain has the wider sorts in its body.
    pub fn widened(&mut self, grammar: &Grammar, sort: SortId, wider: &FxHashMap<SortId, SortId>) -> SortId {
        let Sort { name, family, members } = &self.all[sort.index()];
        match (grammar.groups().find(|group| group.family == *family), members.first()) {
            (Some(group), Some(Member::Node(_, body))) => {
                let body = body.iter().map(|part| *wider.get(part).unwrap_or(part)).collect();
                self.chain(group, body, &Text::made(name)).unwrap_or(sort)
            }
            _ => *wider.get(&sort).unwrap_or(&sort),
        }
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
        let (form, place) = (pattern.phrase.tree.form(node), pattern.phrase.place(node));
        let abstraction = form.and_then(|form| grammar.abstraction_of(form));
        let form = form.filter(|form| form.index() < pattern.core_forms || abstraction.is_some());
        let form = form.ok_or_else(|| place.fault(GrammarError::SugarInSort))?;
        let children = pattern.phrase.tree.children(node).iter().map(|&child| self.of_pattern(grammar, pattern, child));
        let children = children.collect::<Checked<Vec<_>>>()?;
        abstraction.map_or(Ok((form, children.clone())), |own| self.chained(own, &children, &place))
    }
}
