//! Declares the grammar of a system: its families, sorts, metavariables and the forms of its terms.

use std::collections::BTreeMap;

use super::forms::{Unread, form, is_numeral, pieces};
use super::sorts::Sorts;
use crate::source::Text;
use crate::syntax::{ATOM, Collection, Family, Form, Grammar, Kind, ListForms, Metavariables, Slot, is_word_part};
use crate::table::error::{Blame, Checked, Faults, GrammarError};
use crate::table::model::{NamedSort, Spelling};
use crate::table::read::file::{self, Category, File, any_list};
use crate::verifier::core_table::{Class, FamilyId, FormId, KindId, Member, Role, SortId};

/// Relations between families are kept as square tables.
const FAMILY_LIMIT: usize = 1024;

#[derive(Default)]
pub struct Categories {
    pub grammar: Grammar,
    pub sorts: Sorts,
    pub named: Vec<NamedSort>,
    /// For each file, the metavariables that it can use, and those that it declares.
    pub scopes: Vec<Metavariables>,
    pub declared: Vec<Metavariables>,
    /// The file, the sort and the sort that it widens.
    pub(super) widenings: Vec<(usize, SortId, SortId)>,
    /// Forms that stand for other terms. They join the grammar after the forms of the core table.
    pub sugar: Vec<(Form, Unread)>,
    /// So do these. There is one for each abstraction of the grammar.
    pub abstractions: Vec<WrittenAbstraction>,
    /// The slots that `declares` names, by core form.
    pub(super) declares: BTreeMap<FormId, (Vec<usize>, Text)>,
    pub contexts: Vec<ContextSort>,
    /// The families that no text can have a term of.
    pub(super) hidden: Vec<FamilyId>,
}

pub struct WrittenAbstraction {
    /// Its `binds` has the slots of patterns too.
    pub form: Form,
    pub text: Text,
}

/// A sort of evaluation contexts.
#[derive(Clone)]
pub struct ContextSort {
    pub family: FamilyId,
    /// The sort of the terms that they make, and the family of what fills the hole.
    pub of: SortId,
    pub hole: FamilyId,
    /// Each with its file.
    pub forms: Vec<(Text, usize)>,
}

pub fn entries_of(list: &Text) -> Text {
    list.respelled(format!("{list} entry"))
}

impl Categories {
    pub fn declare(files: &[File], faults: &mut Faults) -> Categories {
        let (mut this, mut shared) = (Categories::default(), Metavariables::default());
        for (index, file) in files.iter().enumerate() {
            file.symbols.iter().for_each(|symbol| _ = faults.ok(this.symbol(symbol)));
            this.declared.push(Metavariables::default());
            let mut are_sound = Vec::new();
            for category in &file.grammar {
                are_sound.push(faults.ok(this.sorts_of(category, index)).is_some());
                if are_sound.last() == Some(&false) {
                    category.vars().into_iter().for_each(|var| faults.lose_metavariable(var));
                    faults.lose_names(category.name());
                }
            }
            for (name, vars) in &file.vars {
                if faults.ok(this.find(name).and_then(|sort| this.add_vars(vars, "", sort, index))).is_none() {
                    vars.iter().for_each(|var| faults.lose_metavariable(var));
                }
            }
            let mut scope = shared.clone();
            for (stem, &meaning) in &this.declared[index] {
                // A metavariable that is declared again has its new meaning in that file alone.
                shared.entry(stem.clone()).or_insert(meaning);
                scope.insert(stem.clone(), meaning);
            }
            this.scopes.push(scope);
            // The forms of contexts are modelled on those of terms.
            let mut categories: Vec<_> = file.grammar.iter().zip(are_sound).collect();
            categories.sort_by_key(|(category, _)| matches!(category, Category::Contexts { .. }));
            for (category, is_sound) in categories {
                this.forms_of(category, is_sound, index, faults);
            }
        }
        this.finish_abstractions(faults);
        this
    }

    fn symbol(&mut self, declared: &file::Symbol) -> Checked<()> {
        let is_token = |text: &Text| {
            let pieces = pieces(text, &[]);
            let ends_in_word =
                pieces.len() == 2 && !text.starts_with(is_word_part) && text.ends_with(char::is_alphabetic);
            (pieces.len() == 1 || ends_in_word) && !text.contains(char::is_whitespace)
        };
        if let Some(bad) = declared.unicode.iter().chain([&declared.ascii]).find(|text| !is_token(text)) {
            return Err(bad.fault(GrammarError::NoSymbol));
        }
        let id = self.grammar.intern(&declared.ascii);
        for symbol in &mut self.grammar.symbols {
            symbol.unicode.retain(|alias| declared.unicode.iter().all(|taken| **taken != **alias));
        }
        self.grammar.aliased.push(id);
        let symbol = &mut self.grammar.symbols[id.0 as usize];
        symbol.unicode = declared.unicode.iter().map(Text::to_string).collect();
        symbol.latex = declared.latex.as_ref().map(Text::to_string);
        Ok(())
    }

    pub(super) fn sort_named(&self, name: &str) -> Option<SortId> {
        self.named.iter().find(|named| *named.name == *name).map(|named| named.sort)
    }

    pub fn find(&self, name: &Text) -> Checked<SortId> {
        let known = self.named.iter().map(|named| &*named.name);
        self.sort_named(name).ok_or_else(|| name.fault(GrammarError::NoSort).among(known))
    }

    pub fn family_of(&self, sort: SortId) -> FamilyId {
        self.sorts.all[sort.index()].family
    }

    pub fn add_family(&mut self, name: &str, class: Class, groups: bool) -> FamilyId {
        self.grammar.families.push(Family { name: name.to_owned(), class, list: None, groups });
        FamilyId(self.grammar.families.len() as u32 - 1)
    }

    pub(super) fn add_hidden_family(&mut self, name: &str) -> FamilyId {
        let family = self.add_family(name, Class::Forms, false);
        self.hidden.push(family);
        family
    }

    fn add_sort(&mut self, name: &Text, family: FamilyId, members: Vec<Member>) -> Checked<SortId> {
        if self.named.iter().any(|named| *named.name == **name) {
            return Err(name.fault(GrammarError::SortTwice));
        }
        if self.grammar.families.len() > FAMILY_LIMIT {
            return Err(name.fault(GrammarError::TooManyFamilies(FAMILY_LIMIT)));
        }
        let sort = self.sorts.add(name, family, members)?;
        self.named.push(NamedSort {
            name: name.clone(),
            sort,
            vars: Vec::new(),
            forms: Vec::new(),
            generic: Vec::new(),
            entry_of: None,
            widens: false,
            part_of: None,
        });
        Ok(sort)
    }

    pub(super) fn named_mut(&mut self, sort: SortId) -> &mut NamedSort {
        self.named.iter_mut().find(|named| named.sort == sort).expect("only sorts with names are declared")
    }

    fn add_vars(&mut self, vars: &[Text], prefix: &str, sort: SortId, file: usize) -> Checked<()> {
        for var in vars {
            let word = var.strip_prefix(prefix).unwrap_or_default();
            if !word.starts_with(char::is_alphabetic) || !word.chars().all(is_word_part) {
                let start = if prefix.is_empty() { String::new() } else { format!("`{prefix}` and then ") };
                return Err(var.fault(GrammarError::BadMetavariable(start)));
            }
            let meaning = (self.family_of(sort), sort);
            if self.declared[file].insert(var.to_string(), meaning).is_some() {
                return Err(var.fault(GrammarError::MetavariableTwice));
            }
            self.named_mut(sort).vars.push(var.clone());
        }
        Ok(())
    }

    /// For frames, which are declared after the scopes of all files are made.
    pub fn add_late_var(&mut self, var: &Text, meaning: (FamilyId, SortId), file: usize) -> Checked<()> {
        if self.declared[file].insert(var.to_string(), meaning).is_some() {
            return Err(var.fault(GrammarError::MetavariableTwice));
        }
        self.scopes[file].insert(var.to_string(), meaning);
        self.scopes[file..].iter_mut().for_each(|scope| _ = scope.entry(var.to_string()).or_insert(meaning));
        Ok(())
    }

    /// A sort of forms: a new one, a wider copy of one, or one of an earlier file that gains forms.
    pub(super) fn open_sort(
        &mut self,
        name: &Text,
        widens: Option<&Text>,
        file: usize,
        is_list: bool,
    ) -> Checked<SortId> {
        let parent = widens.map(|parent| self.find(parent)).transpose()?;
        let earlier = self.sort_named(name).filter(|_| parent.is_none());
        if let Some(known) = parent.or(earlier) {
            let family = self.grammar.family(self.family_of(known));
            if family.class != Class::Forms || family.list.is_some() != is_list {
                return Err(name.fault(GrammarError::OtherKindOfSort(widens.unwrap_or(name).clone())));
            }
        }
        match (parent, earlier) {
            (Some(parent), _) => {
                let sort = self.add_sort(name, self.family_of(parent), Vec::new())?;
                self.named_mut(sort).widens = true;
                self.widenings.push((file, sort, parent));
                Ok(sort)
            }
            (None, Some(sort)) => Ok(sort),
            (None, None) => {
                let family = self.add_family(name, Class::Forms, true);
                self.add_sort(name, family, Vec::new())
            }
        }
    }

    fn sorts_of(&mut self, category: &Category, file: usize) -> Checked<()> {
        let (sort, vars) = match category {
            Category::Names { name, vars, kinds, .. } => (self.names(name, kinds, file)?, vars),
            Category::Integers { name, vars, signed, .. } => {
                if self.grammar.of_class(Class::Integers).is_some() {
                    return Err(name.fault(GrammarError::IntegersTwice));
                }
                if let Some(token) = self.grammar.symbols.iter().find(|symbol| is_numeral(&symbol.ascii)) {
                    return Err(name.fault(GrammarError::NumeralIsToken(token.ascii.clone())));
                }
                self.grammar.is_signed = *signed;
                let family = self.add_family(name, Class::Integers, false);
                (self.add_sort(name, family, vec![Member::Integer])?, vars)
            }
            Category::Sort { name, vars, widens, .. } => (self.open_sort(name, widens.as_ref(), file, false)?, vars),
            Category::Subsort { name, vars, of, .. } => {
                let whole = self.find(of)?;
                let earlier = self.named.iter().find(|named| *named.name == **name && named.part_of == Some(whole));
                let sort = match earlier {
                    Some(named) => named.sort,
                    None => self.add_sort(name, self.family_of(whole), Vec::new())?,
                };
                self.named_mut(sort).part_of = Some(whole);
                (sort, vars)
            }
            any_list!(file::List { name, vars, entry_vars, widens, separator, optional, .. }) => {
                let sort = self.open_sort(name, widens.as_ref(), file, true)?;
                let entries =
                    self.open_sort(&entries_of(name), widens.as_ref().map(entries_of).as_ref(), file, false)?;
                self.add_vars(entry_vars, "", entries, file)?;
                self.named_mut(entries).entry_of = Some(sort);
                let families = [sort, entries].map(|sort| self.family_of(sort));
                let list = self.list_forms(families, separator.as_ref(), *optional, category.collection())?;
                if list.collection != category.collection() {
                    return Err(name.fault(GrammarError::OtherKindOfSort(widens.as_ref().unwrap_or(name).clone())));
                }
                self.sorts.add_member(sort, Member::Node(list.empty, Vec::new()));
                self.sorts.add_member(sort, Member::Node(list.extend, vec![sort, entries]));
                (sort, vars)
            }
            Category::Contexts { name, vars, of, hole, .. } => {
                (self.add_contexts(name, of, hole.as_ref(), file)?, vars)
            }
            Category::Frames { .. } => return Ok(()),
        };
        self.add_vars(vars, "", sort, file)
    }

    fn names(&mut self, name: &Text, kinds: &[file::Kind], file: usize) -> Checked<SortId> {
        let family = self.add_family(name, Class::Names, false);
        let all = self.add_sort(name, family, Vec::new())?;
        let add_kind = |this: &mut Self, prefix: &str, latex: Option<&Text>| {
            this.grammar.kinds.push(Kind { family, prefix: prefix.to_owned(), latex: latex.map(Text::to_string) });
            let member = Member::Name(KindId(this.grammar.kinds.len() as u32 - 1));
            this.sorts.add_member(all, member.clone());
            member
        };
        if kinds.is_empty() {
            add_kind(self, "", None);
        }
        for (index, kind) in kinds.iter().enumerate() {
            if kind.prefix.contains(|c: char| is_word_part(c) || c.is_whitespace() || "(),;".contains(c)) {
                return Err(kind.prefix.fault(GrammarError::BadPrefix));
            }
            if kinds[..index].iter().any(|other| *other.prefix == *kind.prefix) {
                return Err(kind.prefix.fault(GrammarError::PrefixTwice));
            }
            let member = add_kind(self, &kind.prefix, kind.latex.as_ref());
            let sort = self.add_sort(&kind.name, family, vec![member])?;
            self.add_vars(&kind.vars, &kind.prefix, sort, file)?;
        }
        Ok(all)
    }

    fn list_forms(
        &mut self,
        [family, entries]: [FamilyId; 2],
        separator: Option<&Text>,
        is_optional: bool,
        collection: Option<Collection>,
    ) -> Checked<ListForms> {
        if let Some(list) = self.grammar.family(family).list {
            return separator.map_or(Ok(list), |text| Err(text.fault(GrammarError::SeparatorTwice)));
        }
        if let Some(text) = separator.filter(|text| text.contains(|c| is_word_part(c) || "().".contains(c))) {
            return Err(text.fault(GrammarError::BadSeparator));
        }
        let mut empty = form(&mut self.grammar, ".", family, ATOM, &[]);
        empty.unicode = ["•", "∅"].map(|sign| form(&mut self.grammar, sign, family, ATOM, &[]).items).into();
        (empty.role, empty.latex) = (Role::Empty, Some(r"\bullet".into()));
        let slots = [Slot { family, asks: 1 }, Slot { family: entries, asks: 0 }];
        let mut extend =
            form(&mut self.grammar, &format!("_{} _", separator.map_or(",", |text| text)), family, 1, &slots);
        extend.role = Role::Extend;
        let first = self.grammar.forms.len() as u32;
        self.grammar.forms.extend([empty, extend]);
        let list = ListForms { empty: FormId(first), extend: FormId(first + 1), entries, is_optional, collection };
        self.grammar.families[family.index()].list = Some(list);
        self.grammar.families[entries.index()].groups = false;
        // Parentheses around a list inside a term would be taken for those of an entry.
        self.grammar.families[family.index()].groups = separator.is_none() && !is_optional;
        Ok(list)
    }

    /// Every metavariable that a grammar declares, in order.
    pub fn spellings(&self, files: &[File], faults: &mut Faults) -> Vec<Spelling> {
        let mut spellings = Vec::new();
        for (file, declared) in files.iter().zip(&self.declared) {
            for (vars, latex) in file.grammar.iter().map(|category| (category.vars(), category.latex())) {
                for stray in latex.keys().filter(|stem| !vars.contains(stem)) {
                    faults.add(stray.fault(GrammarError::StrayLatex).among(vars.iter().map(|var| &***var)));
                }
                let spelling = |var: &&Text| {
                    Some(Spelling {
                        stem: (*var).clone(),
                        family: declared.get(&***var)?.0,
                        latex: latex.get(*var).cloned(),
                    })
                };
                spellings.extend(vars.iter().filter_map(spelling));
            }
        }
        spellings
    }
}
