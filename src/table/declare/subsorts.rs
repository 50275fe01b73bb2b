//! Fills the sorts that are given by patterns or by other sorts, once patterns can be parsed.

use rustc_hash::FxHashMap;

use super::categories::Categories;
use super::sorts::SortPattern;
use crate::source::Text;
use crate::syntax::{Label, Metavariables, Parser, Start, stem_of};
use crate::table::error::{Blame, Checked, Faults, GrammarError};
use crate::table::model::{Generic, NamedSort, Phrase};
use crate::table::read::file::{Category, File};
use crate::verifier::core_table::*;

impl Categories {
    pub(super) fn complete(&mut self, files: &[File], parser: &Parser, core_forms: usize, faults: &mut Faults) {
        let mut inclusions: Vec<(Option<usize>, SortId, SortId)> = Vec::new();
        for (index, category) in files.iter().enumerate().flat_map(|(i, file)| file.grammar.iter().map(move |c| (i, c)))
        {
            let Category::Subsort { name, forms, generic, .. } = category else { continue };
            let is_it = |named: &&NamedSort| named.name == *name && named.part_of.is_some();
            let Some(sort) = self.named.iter().find(is_it).map(|named| named.sort) else { continue };
            for text in forms {
                let included = faults.ok_in(text, self.add_pattern(sort, text, parser, core_forms, index));
                inclusions.extend(included.flatten().map(|from| (None, sort, from)));
            }
            for var in generic {
                let generic = faults.ok_in(var, self.generic_name(var, sort, &self.scopes[index]));
                self.named_mut(sort).generic.extend(generic);
            }
        }
        inclusions.extend(self.widenings.iter().map(|&(file, sort, parent)| (Some(file), sort, parent)));
        let count = |this: &Self| this.sorts.all.iter().map(|sort| sort.members.len()).sum::<usize>();
        let mut before = 0;
        while std::mem::replace(&mut before, count(self)) != before {
            inclusions.iter().for_each(|&(file, sort, from)| self.include(file, sort, from));
        }
    }

    /// If the pattern is a metavariable, this gives its sort, which may not be whole yet.
    fn add_pattern(
        &mut self,
        sort: SortId,
        text: &Text,
        parser: &Parser,
        core_forms: usize,
        file: usize,
    ) -> Checked<Option<SortId>> {
        self.named_mut(sort).forms.push((text.clone(), file));
        let scope = &self.scopes[file];
        let phrase = Phrase::parse(parser, &self.grammar, text, Start::Family(self.family_of(sort)), scope)?;
        let pattern = SortPattern { phrase: &phrase, scope, core_forms };
        if let Label::Meta(_) = phrase.tree.label(phrase.root) {
            return self.sorts.of_pattern(&self.grammar, pattern, phrase.root).map(Some);
        }
        let (form, children) = self.sorts.member(&self.grammar, pattern, phrase.root)?;
        self.sorts.add_member(sort, Member::Node(form, children));
        Ok(None)
    }

    /// In a widening, each part that the same file widens is widened too.
    fn include(&mut self, widened_in: Option<usize>, sort: SortId, from: SortId) {
        let wider = self.widenings.iter().filter(|&&(file, ..)| Some(file) == widened_in);
        let wider: FxHashMap<SortId, SortId> = wider.map(|&(_, wide, narrow)| (narrow, wide)).collect();
        for mut member in self.sorts.all[from.index()].members.clone() {
            if let Member::Node(_, children) = &mut member {
                children.iter_mut().for_each(|child| *child = self.sorts.widened(&self.grammar, *child, &wider));
            }
            self.sorts.add_member(sort, member);
        }
    }

    fn generic_name(&self, var: &Text, sort: SortId, scope: &Metavariables) -> Checked<Generic> {
        let as_generic = || {
            let &(names, of_var) = stem_of(var, scope)?;
            let [Member::Name(kind)] = self.sorts.all[of_var.index()].members[..] else { return None };
            let injects = |form: &crate::syntax::Form| {
                form.family == self.family_of(sort) && form.is_injection() && form.slots[0].family == names
            };
            let form = FormId(self.grammar.forms.iter().position(injects)? as u32);
            let stem = var.strip_prefix(&self.grammar.kind(kind).prefix)?.to_owned();
            Some(Generic { form, kind, stem })
        };
        as_generic().ok_or_else(|| var.fault(GrammarError::BadGeneric))
    }
}
