//! What one file declares and mentions, by the fields in which its strings stand. It needs no grammar.

use std::ops::Range;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::structure::{Group, Structure, Value};
use super::{Location, Role, SourceFile};
use crate::source::{FileId, Outline, Sources, Span, Text};
use crate::table::error::Faults;
use crate::table::layout::{self, LaidOut};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Table,
    Properties,
}

#[derive(Default)]
pub struct Declaration {
    pub name: String,
    /// The sort of a metavariable or a form, or the judgment of a rule.
    pub owner: String,
    pub bytes: Range<usize>,
    /// All that belongs to it.
    pub extent: Range<usize>,
    /// The form of a judgment, the statement of a property, or the forms of a sort.
    pub written: String,
    pub about: String,
    /// The word that its entry starts with, such as `Set`.
    pub constructor: String,
}

/// A string that is a name. Each declaration has one too.
pub struct Mention {
    pub role: Role,
    pub name: String,
    /// The judgment of a rule, where the place tells it.
    pub owner: Option<String>,
    pub bytes: Range<usize>,
}

/// A piece of text in the system's notation.
pub struct Passage {
    pub text: Text,
    pub reading: Reading,
    /// The judgment or the sort that it stands in.
    pub owner: String,
    /// The rule, clause or property that it is part of.
    pub entry: Option<usize>,
}

#[derive(Clone, PartialEq)]
pub enum Reading {
    /// It is the form of the judgment or the form with this name.
    Declares(Role, String),
    Premise,
    Conclusion,
    /// A term of the owner, with metavariables.
    Pattern,
    Example,
    /// A closed term of the owner.
    Term,
    /// The words after `else:`.
    Note,
    /// It cannot be parsed alone.
    Words,
}

/// All its ranges are bytes of the text as it was given.
pub struct Sheet {
    pub file: Arc<SourceFile>,
    /// `None` for RON that is not ours.
    pub kind: Option<Kind>,
    pub declarations: Vec<(Role, Declaration)>,
    pub mentions: Vec<Mention>,
    pub passages: Vec<Passage>,
    pub marks: Vec<(Range<usize>, Role)>,
    /// Each bar of a rule that could be read, with its entry.
    pub bars: Vec<(Range<usize>, usize)>,
    /// Each string, with the role of what it should name. That of notation is `Form`.
    pub strings: Vec<(Range<usize>, Role)>,
    pub extends: Vec<String>,
    pub parts: Vec<String>,
    /// Those of the kinds of names.
    pub prefixes: Vec<String>,
    entries: usize,
    source: (Sources, FileId),
}

/// The strings of each field of each group.
struct Fields<'a> {
    groups: &'a [Group<'a>],
    strings: FxHashMap<(usize, &'a str), Vec<&'a str>>,
}

impl Fields<'_> {
    fn all(&self, group: usize, field: &str) -> Vec<&str> {
        self.strings.get(&(group, field)).cloned().unwrap_or_default()
    }

    fn get(&self, group: usize, field: &str) -> String {
        self.strings.get(&(group, field)).map_or("", |all| all[0]).to_owned()
    }

    /// What a group with a name declares.
    fn role(&self, group: usize) -> Option<Role> {
        let Group { constructor, field, parent, fields, .. } = &self.groups[group];
        parent.map(|_| match (*constructor, *field) {
            (_, "abbreviations") => Role::Form,
            ("" | "Property", "properties") => Role::Property,
            ("Amend", _) => Role::Judgment,
            _ if *field == "judgments" || fields.contains(&"form") => Role::Judgment,
            _ => Role::Sort,
        })
    }
}

fn kind_of(top: &Group<'_>) -> Option<Kind> {
    let has = |names: &[&str]| top.fields.iter().any(|field| names.contains(field));
    let is_bare = top.fields.iter().all(|field| ["version", "name", "about"].contains(field));
    match top.constructor {
        "System" if is_bare || has(&["grammar", "judgments", "extends", "parts"]) => Some(Kind::Table),
        "Properties" if is_bare || has(&["properties", "revised", "judgments", "parts"]) => Some(Kind::Properties),
        "" if has(&["version"]) && has(&["properties"]) && !has(&["name"]) => Some(Kind::Properties),
        // The word at the start may be left out, or be mistyped.
        _ => (has(&["version"]) && has(&["name"]) && has(&["grammar", "judgments"])).then_some(Kind::Table),
    }
}

impl Sheet {
    pub fn of(file: SourceFile) -> Sheet {
        let read = || {
            let mut sources = Sources::default();
            let id = sources.add("", file.text.clone());
            (sources, id)
        };
        let ((sources, id), source) = (read(), read());
        let structure = Structure::of(&Outline::of(&sources, id), sources.text(id));
        let whole = Declaration { name: file.path.display().to_string(), ..Declaration::default() };
        let (mentions, passages, marks, bars, strings, extends, parts, prefixes) = Default::default();
        let mut this = Sheet {
            file: Arc::new(file),
            kind: structure.groups.first().and_then(kind_of),
            declarations: vec![(Role::File, whole)],
            mentions,
            passages,
            marks,
            bars,
            strings,
            extends,
            parts,
            prefixes,
            entries: 0,
            source,
        };
        if this.kind.is_some() {
            this.read(&structure);
        }
        this
    }

    pub fn bytes(&self, text: &Text) -> Range<usize> {
        text.span().map_or(0..0, |span| self.given(span.bytes))
    }

    fn given(&self, bytes: Range<usize>) -> Range<usize> {
        self.source.0.as_given(&Span { file: self.source.1, bytes })
    }

    pub fn location(&self, bytes: Range<usize>) -> Location {
        Location { file: self.file.clone(), bytes }
    }

    fn read(&mut self, structure: &Structure<'_>) {
        self.marks = structure.marks.iter().map(|(bytes, role)| (self.given(bytes.clone()), *role)).collect();
        let mut fields = Fields { groups: &structure.groups, strings: FxHashMap::default() };
        for Value { text, group, field, .. } in &structure.values {
            fields.strings.entry((*group, *field)).or_default().push(text);
        }
        for Value { text, group, field, .. } in structure.values.iter().filter(|value| value.field == "form") {
            let parent = structure.groups[*group].parent.filter(|_| structure.groups[*group].field != "judgments");
            parent.into_iter().for_each(|parent| fields.strings.entry((parent, *field)).or_default().push(text));
        }
        let mut key = "";
        for value in &structure.values {
            key = if value.is_key { &value.text } else { key };
            let role = self.read_value(&fields, value, key);
            self.strings.push((self.bytes(&value.text), role));
        }
    }

    /// `key` is the last key of a map. It gives the role for [`Sheet::strings`].
    fn read_value(&mut self, fields: &Fields<'_>, value: &Value<'_>, key: &str) -> Role {
        let (Value { text, group, field, is_key, has_list }, own) = (value, &fields.groups[value.group]);
        let form_of = own.parent.filter(|_| own.constructor.is_empty() && ["forms", "entries"].contains(&own.field));
        let (name, of) = (fields.get(form_of.unwrap_or(*group), "name"), fields.get(*group, "of"));
        let declared = match form_of {
            Some(_) => Reading::Declares(Role::Form, fields.get(*group, "form")),
            None => Reading::Declares(Role::Judgment, name.clone()),
        };
        match (*field, fields.role(*group)) {
            ("name", Some(_)) if own.constructor == "Amend" => {
                self.declare(Role::File, text, "").extent = self.given(own.bytes.clone());
                self.mention(Role::Judgment, text, None)
            }
            ("name", Some(Role::Form)) => {
                self.declare(Role::Form, text, &of);
                self.passage(text.clone(), Reading::Declares(Role::Form, name), &of)
            }
            ("name", Some(role)) => {
                let written = ["form", "forms", "statement"].map(|field| fields.all(*group, field)).concat();
                let extent = self.given(own.bytes.clone());
                let declaration = self.declare(role, text, "");
                (declaration.extent, declaration.written) = (extent, written.join(" | "));
                (declaration.about, declaration.constructor) = (fields.get(*group, "about"), own.constructor.into());
                self.mention(role, text, None)
            }
            ("vars", None) if *is_key => self.mention(Role::Sort, text, None),
            ("vars" | "entry_vars", role) => {
                self.declare(Role::Metavariable, text, if role.is_some() { &name } else { key });
                self.passage(text.clone(), Reading::Words, &name);
                Role::Text
            }
            ("form", _) if form_of.is_some() => {
                self.declare(Role::Form, text, &name);
                self.passage(text.clone(), declared, &name)
            }
            ("forms", _) if own.constructor == "Contexts" => {
                self.declare(Role::Form, text, &name);
                self.passage(text.clone(), Reading::Declares(Role::Form, text.to_string()), &name)
            }
            ("form" | "unicode", _) if own.field != "symbols" => self.passage(text.clone(), declared, &name),
            ("extends" | "parts", None) => {
                if *field == "parts" { &mut self.parts } else { &mut self.extends }.push(text.to_string());
                self.mention(Role::File, text, None)
            }
            ("of" | "hole" | "widens", _) => self.mention(Role::Sort, text, None),
            ("under", _) => self.mention(Role::Judgment, text, None),
            ("invertible" | "drop", _) => self.mention(Role::Rule, text, Some(name)),
            ("bounds" | "claim_bounds", _) => self.mention(Role::Rule, text, None),
            ("revised" | "using", _) => self.mention_property(text),
            ("cases", _) if *has_list => self.mention_property(text),
            ("latex" | "cases", _) if *is_key => self.passage(text.clone(), Reading::Words, &name),
            ("cases", _) => self.passage(text.clone(), Reading::Term, ""),
            ("outputs" | "binds" | "levels" | "declares" | "telescope" | "generic", _) => {
                self.passage(text.clone(), Reading::Words, &name)
            }
            ("is", Some(Role::Form)) => self.passage(text.clone(), Reading::Term, &of),
            ("is" | "forms" | "meanings", _) => {
                self.passage(text.clone(), Reading::Pattern, if of.is_empty() { &name } else { &of })
            }
            ("lemmas", _) => self.passage(text.clone(), Reading::Premise, &name),
            ("example", _) => self.passage(text.clone(), Reading::Example, &name),
            ("rules", _) => self.entries(text, layout::rules(text, &mut Faults::default()), &name),
            ("clauses" | "first_clauses", _) => {
                self.entries(text, layout::clauses(text, &mut Faults::default()), &name)
            }
            ("statement", _) => {
                let whole =
                    |(premises, conclusion)| LaidOut { notes: Vec::new(), name: Text::default(), premises, conclusion };
                self.entries(text, layout::statement(text).into_iter().map(whole).collect(), "")
            }
            _ => {
                self.prefixes.extend((*field == "prefix").then(|| text.to_string()));
                self.marks.push((self.bytes(text), Role::Text));
                Role::Text
            }
        }
    }

    /// An amendment is kept as a declaration of the role `File`, since only the outline shows it.
    fn declare(&mut self, role: Role, name: &Text, owner: &str) -> &mut Declaration {
        let (name, owner, bytes) = (name.to_string(), owner.to_owned(), self.bytes(name));
        let declaration = Declaration { name, owner, extent: bytes.clone(), bytes, ..Declaration::default() };
        &mut self.declarations.push_mut((role, declaration)).1
    }

    fn mention(&mut self, role: Role, name: &Text, owner: Option<String>) -> Role {
        self.mentions.push(Mention { role, name: name.to_string(), owner, bytes: self.bytes(name) });
        role
    }

    /// The property of a hint is not declared. It is named after its rule or its judgment, as in `lemma.typing.2`.
    fn mention_property(&mut self, name: &Text) -> Role {
        let (role, rest) = match name.split_once('.') {
            Some(("invertible", rest)) => (Role::Rule, rest),
            Some(("lemma" | "most-general" | "confluent", rest)) => (Role::Judgment, rest),
            _ => return self.mention(Role::Property, name, None),
        };
        let numbered = rest.rsplit_once('.').filter(|(_, number)| number.parse::<usize>().is_ok());
        let (start, own) = (name.len() - rest.len(), numbered.map_or(rest, |(own, _)| own));
        self.marks.push((self.bytes(&name.slice(0..start)), Role::Text));
        self.mention(role, &name.slice(start..start + own.len()), None);
        Role::Property
    }

    fn passage(&mut self, text: Text, reading: Reading, owner: &str) -> Role {
        self.passages.push(Passage { text, reading, owner: owner.to_owned(), entry: None });
        Role::Form
    }

    fn entries(&mut self, text: &Text, entries: Vec<LaidOut>, owner: &str) -> Role {
        let mut named = FxHashMap::default();
        for LaidOut { name, premises, notes, conclusion } in entries {
            self.entries += 1;
            if !name.is_empty() {
                named.insert(self.declare(Role::Rule, &name, owner).bytes.start, self.entries);
                self.mention(Role::Rule, &name, Some(owner.to_owned()));
            }
            let all = premises.into_iter().map(|text| (text, Reading::Premise));
            let notes = notes.into_iter().flatten().map(|text| (text, Reading::Note));
            for (text, reading) in all.chain(notes).chain([(conclusion, Reading::Conclusion)]) {
                self.passages.push(Passage { text, reading, owner: owner.to_owned(), entry: Some(self.entries) });
            }
        }
        let mut start = 0;
        for line in text.split_inclusive('\n') {
            let (end, comment) = (start + line.trim_end().len(), start + layout::without_comment(line).len());
            self.marks.extend((comment < end).then(|| (self.bytes(&text.slice(comment..end)), Role::Comment)));
            self.read_line(&text.slice(start..comment), owner, &named);
            start += line.len();
        }
        Role::Form
    }

    /// The layout leaves out a rule that is half written, and says nothing of bars. `named` has the entry of the name
    /// that starts at a byte.
    fn read_line(&mut self, line: &Text, owner: &str, named: &FxHashMap<usize, usize>) {
        if !line.split_whitespace().next().is_some_and(layout::is_bar) {
            self.passage(line.clone(), Reading::Words, owner);
            return;
        }
        let (mut start, mut bar) = (0, None);
        for word in line.split_whitespace() {
            start += line[start..].find(word).unwrap_or_default();
            let (bytes, is_bar) = (self.bytes(&line.slice(start..start + word.len())), layout::is_bar(word));
            self.bars.extend(bar.zip(named.get(&bytes.start).copied()));
            bar = is_bar.then(|| bytes.clone());
            self.marks.push((bytes, if is_bar { Role::Bar } else { Role::Rule }));
            start += word.len();
        }
    }
}
