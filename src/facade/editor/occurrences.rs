//! Gives each word and sign of a file its role, and ties it to its declaration.
//!
//! Metavariables and names are looked up in the sheets, so they need no table. A token belongs to the form that the
//! table's own parser finds around it.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::ops::Range;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Role;
use super::analysis::{Analysis, Occurrence, Target};
use super::sheet::{Passage, Reading};
use crate::syntax::{Metavariables, NodeId, Start, Tree, Visible, is_word_part, stem_of};
use crate::table::{Table, pieces};
use crate::verifier::core_table::{Class, FormId};

/// The names that a sheet can use.
pub struct Names<'a> {
    analysis: &'a Analysis,
    sheet: usize,
    /// The first declaration with a role, an owner and a name. Each is also listed with no owner.
    declared: FxHashMap<(Role, Option<&'a str>, &'a str), Target>,
    /// For the judgments that each sheet declares, the metavariables by stem.
    stems: FxHashMap<usize, FxHashMap<String, Target>>,
    keywords: FxHashSet<&'a str>,
    prefixes: Vec<&'a str>,
}

/// In order, and without overlaps.
pub fn occurrences(analysis: &Analysis, position: usize) -> Vec<Occurrence> {
    let (sheet, mut names) = (analysis.sheet(position), Names::of(analysis, position));
    let plain = |bytes: &Range<usize>, role, target| Occurrence {
        bytes: bytes.clone(),
        role,
        target,
        is_later_token: false,
        passage: None,
    };
    let mut found = BTreeMap::<usize, Occurrence>::new();
    let mut add = |new: Occurrence| {
        let is_taken = found.range(..new.bytes.end).next_back().is_some_and(|(_, old)| old.bytes.end > new.bytes.start);
        if !is_taken && !new.bytes.is_empty() {
            found.insert(new.bytes.start, new);
        }
    };
    for mention in &sheet.mentions {
        let target = match mention.role {
            Role::File => analysis.find_file(position, &mention.name),
            role => names.declared.get(&(role, mention.owner.as_deref(), &mention.name)).copied(),
        };
        add(plain(&mention.bytes, mention.role, target));
    }
    sheet.marks.iter().for_each(|(bytes, role)| add(plain(bytes, *role, None)));
    // The lines of a string of rules come after the rules that could be read in it.
    (0..sheet.passages.len()).for_each(|passage| names.read(passage).into_iter().for_each(&mut add));
    found.into_values().collect()
}

impl<'a> Names<'a> {
    pub fn of(analysis: &'a Analysis, sheet: usize) -> Self {
        let (declared, stems, keywords, prefixes) = Default::default();
        let mut this = Names { analysis, sheet, declared, stems, keywords, prefixes };
        for (at, (sheet, _)) in analysis.sheets.iter().enumerate() {
            this.prefixes.extend(sheet.prefixes.iter().map(String::as_str));
            for (position, (role, own)) in sheet.declarations.iter().enumerate() {
                for owner in [None, Some(own.owner.as_str())] {
                    this.declared.entry((*role, owner, &own.name)).or_insert(Target(at, position));
                }
            }
            let forms = sheet.passages.iter().filter(|passage| matches!(passage.reading, Reading::Declares(..)));
            let words =
                forms.filter(|_| analysis.table.is_none()).flat_map(|form| form.text.split(|c| !is_word_part(c)));
            this.keywords.extend(words);
        }
        this
    }

    /// The sheet that declares the judgment in which the passage stands.
    fn home(&self, passage: &Passage) -> usize {
        let is_in_judgment = passage.reading != Reading::Pattern;
        let judgment = self.declared.get(&(Role::Judgment, None, &passage.owner)).filter(|_| is_in_judgment);
        judgment.map_or(self.sheet, |target| target.0.min(self.sheet))
    }

    /// A stem means what this file says, or else what the file of the judgment says, or else what it first meant.
    pub fn stems(&mut self, home: usize) -> &FxHashMap<String, Target> {
        self.stems.entry(home).or_insert_with(|| {
            let all = self.analysis.declarations(Role::Metavariable).filter(|(target, _)| target.0 <= self.sheet);
            let mut all: Vec<_> = all.collect();
            all.sort_by_key(|(Target(sheet, _), _)| (*sheet == self.sheet, *sheet == home, usize::MAX - sheet));
            all.into_iter().map(|(target, own)| (own.name.clone(), target)).collect()
        })
    }

    fn read(&mut self, position: usize) -> Vec<Occurrence> {
        let (analysis, sheet) = (self.analysis, self.analysis.sheet(self.sheet));
        let passage @ Passage { text, reading, .. } = &sheet.passages[position];
        if *reading == Reading::Note {
            return self.read_note(position);
        }
        let (home, parsed, mut seen) = (self.home(passage), self.parse(passage), FxHashSet::default());
        let is_goal = matches!(reading, Reading::Example | Reading::Term);
        let mut found = Vec::new();
        for piece in pieces(text, &self.prefixes) {
            let word = &text[piece.clone()];
            let node = parsed.as_ref().map(|(tree, root)| (tree, innermost(tree, *root, piece.start)));
            let is_keyword = match (&analysis.table, node) {
                (_, Some((tree, node))) if is_goal => tree.form(node).is_some(),
                (Some(table), _) if is_goal => table.is_keyword(word),
                (Some(table), _) => table.rule_parser.is_keyword(word),
                (None, _) => false,
            };
            let metavariable = stem_of(word, self.stems(home)).copied().filter(|_| !is_goal && !is_keyword);
            let role = match word {
                _ if metavariable.is_some() => Role::Metavariable,
                _ if is_goal && word.starts_with('_') => Role::Metavariable,
                _ if word.bytes().all(|byte| byte.is_ascii_digit()) => Role::Number,
                _ if !word.ends_with(is_word_part) || (!word.is_ascii() && word.chars().count() == 1) => Role::Sign,
                _ if is_keyword || self.keywords.contains(word) => Role::Keyword,
                _ if matches!(reading, Reading::Declares(..)) || (word == "if" && !is_goal) => Role::Keyword,
                _ => Role::Name,
            };
            let (form, user) = match (reading, node) {
                (Reading::Declares(role, name), _) => (self.declared.get(&(*role, None, name)).copied(), None),
                (_, Some((tree, node))) => (tree.form(node).and_then(|form| self.form(form, word)), Some(node)),
                _ => (None, None),
            };
            let form = form.filter(|_| role != Role::Metavariable);
            let (bytes, is_later_token) = (sheet.bytes(&text.slice(piece)), form.is_some() && !seen.insert(user));
            found.push(Occurrence {
                bytes,
                role,
                target: metavariable.or(form),
                is_later_token,
                passage: Some(position),
            });
        }
        found
    }

    /// It is text from its `else:` on, apart from the metavariables between backticks.
    fn read_note(&mut self, position: usize) -> Vec<Occurrence> {
        let sheet = self.analysis.sheet(self.sheet);
        let passage @ Passage { text, .. } = &sheet.passages[position];
        let (whole, stems) = (sheet.bytes(text), self.stems(self.home(passage)));
        let piece =
            |bytes, role, target| Occurrence { bytes, role, target, is_later_token: false, passage: Some(position) };
        let mut start = sheet.file.text[..whole.start].trim_end().strip_suffix("else:").map_or(whole.start, str::len);
        let (ticks, mut found) = (Vec::from_iter(text.match_indices('`').map(|(at, _)| at)), Vec::new());
        for word in ticks.chunks_exact(2).map(|pair| text.slice(pair[0] + 1..pair[1])) {
            let Some(&target) = stem_of(&word, stems) else { continue };
            let bytes = sheet.bytes(&word);
            found.push(piece(std::mem::replace(&mut start, bytes.end)..bytes.start, Role::Text, None));
            found.push(piece(bytes, Role::Metavariable, Some(target)));
        }
        found.push(piece(start..whole.end, Role::Text, None));
        found
    }

    /// The declaration of a form that has this piece. Parentheses that only group are of no form.
    fn form(&self, form: FormId, piece: &str) -> Option<Target> {
        let grammar = &self.analysis.table.as_ref()?.grammar;
        let form = Some(grammar.form(form)).filter(|form| !form.generic)?;
        let is_judgment = grammar.family(form.family).class == Class::Judgments;
        let is_call = form.visible != Visible::Everywhere;
        let find = |role| self.declared.get(&(role, None, &form.name)).copied();
        let target = if is_judgment || is_call { find(Role::Judgment).or(find(Role::Form)) } else { find(Role::Form) }?;
        let own = &self.analysis.declaration(target).1;
        (!["(", ")"].contains(&piece) || own.name.contains(piece) || own.written.contains(piece)).then_some(target)
    }

    fn scope(&self, passage: &Passage) -> Option<Cow<'a, Metavariables>> {
        let (own, home) = (self.analysis.scope(self.sheet)?, self.home(passage));
        if home == self.sheet {
            return Some(Cow::Borrowed(own));
        }
        let is_redeclared = |stem: &str| {
            let mut all = self.analysis.sheet(self.sheet).declarations.iter();
            all.any(|(role, own)| *role == Role::Metavariable && own.name == stem)
        };
        let inherited = self.analysis.scope(home)?.iter().filter(|(stem, _)| !is_redeclared(stem));
        Some(Cow::Owned(own.iter().chain(inherited).map(|(stem, meaning)| (stem.clone(), *meaning)).collect()))
    }

    pub fn parse(&self, passage: &Passage) -> Option<(Tree, NodeId)> {
        let table: &Table = self.analysis.table.as_ref()?;
        let own = || table.own_judgments().find(|judgment| *judgment.name == *passage.owner);
        let sorts = || {
            let is_known = table.sorts.iter().any(|named| *named.name == *passage.owner);
            let sorts = table.sorts.iter().filter(move |named| !is_known || *named.name == *passage.owner);
            sorts.map(|named| Start::Family(table.core().sorts[named.sort.index()].family)).collect()
        };
        let (starts, is_goal): (Vec<Start>, _) = match passage.reading {
            Reading::Declares(..) | Reading::Note | Reading::Words => return None,
            Reading::Premise => (vec![table.start(None)], false),
            Reading::Conclusion => (vec![table.start(own()), table.start(None)], false),
            Reading::Pattern => (sorts(), false),
            Reading::Example => (vec![table.start(own())], true),
            Reading::Term => (sorts(), true),
        };
        let (parser, scope) =
            if is_goal { (table.goal_parser(), Cow::default()) } else { (&table.rule_parser, self.scope(passage)?) };
        let text = without_binders(&passage.text);
        starts.into_iter().find_map(|start| parser.parse(&table.grammar, &text, start, &scope).ok())
    }
}

/// The grammar of statements has no place for the names between `there is` and `with`.
fn without_binders(text: &str) -> String {
    let mut blanked = text.to_owned();
    for (at, opening) in text.match_indices("there is ") {
        let names = at + opening.len();
        if let Some(length) = text[names..].find(" with ") {
            blanked.replace_range(names..names + length, &" ".repeat(length));
        }
    }
    blanked
}

/// The smallest node that holds this byte.
fn innermost(tree: &Tree, root: NodeId, at: usize) -> NodeId {
    let inside = |node: &NodeId| tree.children(*node).iter().copied().find(|&child| tree.span(child).contains(&at));
    std::iter::successors(Some(root), inside).last().unwrap_or(root)
}
