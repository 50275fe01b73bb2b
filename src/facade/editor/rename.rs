//! Gives a thing another name in all files. The result is analysed before it is offered: it has no new error, and each
//! word in it means what it meant.

use std::fmt;
use std::ops::Range;

use super::alignment::{Replacements, realigned};
use super::analysis::Occurrence;
use super::occurrences::Names;
use super::sheet::Reading;
use super::{Document, Location, Problem, Role, Workspace};
use crate::syntax::{Part, is_word_part, stem_of};

/// Text for the place of other text.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Edit {
    /// In the file as it is before any of the edits.
    pub location: Location,
    /// What stands there afterwards.
    pub text: String,
}

/// Why a thing is not renamed.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum RenameError {
    /// There is no metavariable, keyword or name at the cursor.
    Nothing,
    /// It is declared in a built-in system.
    BuiltIn,
    /// The new name is empty, or has a character that it cannot have.
    Malformed(String),
    /// Another thing has the new name, or would be taken for it.
    Taken(String),
    /// The renamed files would have this error.
    Breaks(String),
    /// A file cannot be loaded, so no renaming could be checked. It has the place and the error.
    Unreadable(Location, String),
    /// The keyword stands in half-written text, where it may mean something else.
    HalfWritten(Location),
}

impl Document {
    /// The name at this byte, if it is one that can be changed.
    pub fn renamable(&self, offset: usize) -> Result<Range<usize>, RenameError> {
        self.name_at(offset).map(|(here, _)| here.bytes.clone())
    }

    /// The edits that follow the suggestion of a problem in this file, and keep its rule in line with its bar.
    pub fn fix(&self, Problem { location, diagnostic }: &Problem) -> Option<Vec<Edit>> {
        let replacement = diagnostic.replacement().filter(|_| location.file == *self.file())?;
        // A warning gives a metavariable another name, which the rest of its rule has to follow.
        let is_renamed = |here: &Occurrence| {
            let is_local = here.role == Role::Metavariable && self.entry(here).is_some();
            is_local && here.bytes == location.bytes && !diagnostic.is_error()
        };
        let start = location.bytes.start;
        let places = if self.occurrence_at(start).is_some_and(is_renamed) {
            self.highlights(start)
        } else {
            vec![location.bytes.clone()]
        };
        Some(self.edits(&places.into_iter().map(|bytes| (bytes, replacement.to_owned())).collect()))
    }

    fn edits(&self, replacements: &Replacements) -> Vec<Edit> {
        let edit = |(bytes, text)| Edit { location: self.sheet().location(bytes), text };
        realigned(self, replacements).into_iter().map(edit).collect()
    }

    fn name_at(&self, offset: usize) -> Result<(&Occurrence, Location), RenameError> {
        self.loaded()?;
        let here =
            self.occurrence_at(offset).filter(|here| !matches!(here.role, Role::Sign | Role::Number | Role::File));
        let (here, declaration) = here.zip(self.definition(offset)).ok_or(RenameError::Nothing)?;
        let is_local = here.role == Role::Metavariable && self.entry(here).is_some();
        if declaration.file.is_built_in && !is_local { Err(RenameError::BuiltIn) } else { Ok((here, declaration)) }
    }

    fn loaded(&self) -> Result<(), RenameError> {
        let problems = if self.analysis.is_loaded { Vec::new() } else { self.problems() };
        let error = problems.into_iter().find(|problem| problem.diagnostic.is_error());
        error.map_or(Ok(()), |own| Err(RenameError::Unreadable(own.location, own.diagnostic.message().to_owned())))
    }

    /// Whether a keyword that is tied to no form is that of a form all the same, in text that cannot be parsed.
    fn is_unparsed_use(&self, own: &Occurrence) -> Result<bool, RenameError> {
        let Some(passage) = own.passage.map(|at| &self.sheet().passages[at]) else { return Ok(false) };
        let (word, next) = (self.word(own), self.occurrence_at(own.bytes.end + 1));
        // What the layout has left of a line may be the name of a rule, or a note.
        let is_line = passage.reading == Reading::Words && passage.text.trim() != word;
        let starts_premises = is_line && word == "if" && next.is_some_and(|next| self.entry(next).is_some());
        if starts_premises || Names::of(&self.analysis, self.position).parse(passage).is_some() {
            Ok(false)
        } else if !is_line && !self.is_in_side_conditions(word) {
            Ok(true)
        } else if self.analysis.is_sound {
            Ok(false)
        } else {
            Err(RenameError::HalfWritten(self.sheet().location(own.bytes.clone())))
        }
    }

    fn is_in_side_conditions(&self, word: &str) -> bool {
        self.analysis.table.as_ref().is_some_and(|table| {
            let token = table.grammar.find_symbol(word).map(Part::Token);
            let generic = table.grammar.forms.iter().filter(|form| form.generic);
            generic.flat_map(|form| &form.items).any(|item| Some(item.part) == token)
        })
    }

    fn word(&self, occurrence: &Occurrence) -> &str {
        &self.file().text[occurrence.bytes.clone()]
    }

    /// In a rule, a variant of a metavariable of the same sort is a name for that rule alone.
    fn is_local_name(&self, here: &Occurrence, name: &str) -> bool {
        let sort = |target| &self.analysis.declaration(target).1.owner;
        let other = stem_of(name, Names::of(&self.analysis, self.position).stems(self.position)).copied();
        here.role == Role::Metavariable && self.entry(here).is_some() && other.map(sort) == here.target.map(sort)
    }

    fn errors(&self) -> Vec<String> {
        let errors = self.problems().into_iter().filter(|problem| problem.diagnostic.is_error());
        errors.map(|problem| problem.diagnostic.message().to_owned()).collect()
    }

    /// For each word, the declaration that it stands for. A local renaming may change those of metavariables.
    fn meanings(&self, is_local: bool) -> Vec<Option<(usize, usize)>> {
        let meaning = |own: &Occurrence| {
            own.target.filter(|_| !is_local || own.role != Role::Metavariable).map(|target| (target.0, target.1))
        };
        self.occurrences().iter().map(meaning).collect()
    }
}

impl Workspace {
    /// The edits that give the thing at this byte another name. Those of one file are in order. Rules that stand side
    /// by side are kept in line with their bars.
    ///
    /// A metavariable is renamed with all its variants: `T1` to `A1` takes `T` to `A` everywhere. If `A` is of the same
    /// sort already, only `T1` changes, and only in the rule at the cursor.
    pub fn rename(&mut self, document: &Document, offset: usize, name: &str) -> Result<Vec<Edit>, RenameError> {
        let (here, declaration) = document.name_at(offset)?;
        let is_allowed = |c: char| match here.role {
            Role::Keyword => is_word_part(c),
            _ => !"\"\\".contains(c) && (!c.is_whitespace() || (c == ' ' && here.role == Role::Sort)),
        };
        if name.trim().is_empty() || !name.chars().all(is_allowed) {
            return Err(RenameError::Malformed(name.to_owned()));
        } else if name == document.word(here) {
            return Ok(Vec::new());
        }
        let is_local = document.is_local_name(here, name);
        let changes = if is_local {
            let mut rule = document.occurrences().iter().filter(|own| document.entry(own) == document.entry(here));
            if rule.any(|own| document.word(own) == name) {
                return Err(RenameError::Taken(name.to_owned()));
            }
            let places = document.highlights(offset).into_iter();
            vec![(document.clone(), places.map(|bytes| (bytes, name.to_owned())).collect())]
        } else if declaration.file.is_built_in {
            return Err(RenameError::BuiltIn);
        } else {
            let users = self.users(document, &declaration).into_iter().filter(|user| !user.file().is_built_in);
            let renaming = Renaming { role: here.role, old: document.word(here), new: name, declaration };
            users.map(|user| renaming.replacements(&user).map(|own| (user, own))).collect::<Result<_, _>>()?
        };
        self.checked(changes, name, is_local)
    }

    fn checked(
        &self,
        changes: Vec<(Document, Replacements)>,
        name: &str,
        is_local: bool,
    ) -> Result<Vec<Edit>, RenameError> {
        let (mut after, mut edits) = (self.clone(), Vec::new());
        for (user, replacements) in changes.iter().filter(|(_, replacements)| !replacements.is_empty()) {
            let (own, mut text) = (user.edits(replacements), user.file().text.clone());
            own.iter().rev().for_each(|edit| text.replace_range(edit.location.bytes.clone(), &edit.text));
            after.set(&user.file().path, text);
            edits.extend(own);
        }
        for (user, _) in &changes {
            let renamed = after.document(&user.file().path).ok_or_else(|| RenameError::Malformed(name.to_owned()))?;
            let (before, errors) = (user.errors(), renamed.errors());
            if let Some(new) = errors.iter().find(|error| errors.len() > before.len() && !before.contains(error)) {
                return Err(RenameError::Breaks(new.clone()));
            } else if renamed.meanings(is_local) != user.meanings(is_local) {
                return Err(RenameError::Taken(name.to_owned()));
            }
        }
        Ok(edits)
    }
}

struct Renaming<'a> {
    role: Role,
    /// The word at the cursor.
    old: &'a str,
    new: &'a str,
    declaration: Location,
}

impl Renaming<'_> {
    fn replacements(&self, user: &Document) -> Result<Replacements, RenameError> {
        user.loaded()?;
        let alike = user.occurrences().iter().filter(|own| own.role == self.role);
        if self.role == Role::Keyword {
            let mut found = Vec::new();
            // Several forms can have one keyword. A side condition keeps its own.
            for own in alike.filter(|own| user.word(own) == self.old) {
                if own.target.is_some() || user.is_unparsed_use(own)? {
                    found.push((own.bytes.clone(), self.new.to_owned()));
                }
            }
            return Ok(found);
        }
        let renamed = |own: &Occurrence| match self.role {
            _ if !user.refers(own, &self.declaration) => None,
            Role::Metavariable => {
                let stem = self.declaration.text();
                let new_stem = self.new.strip_suffix(self.old.strip_prefix(stem)?).unwrap_or(self.new);
                Some(format!("{new_stem}{}", user.word(own).strip_prefix(stem)?))
            }
            _ => Some(self.new.to_owned()),
        };
        Ok(alike.filter_map(|own| Some((own.bytes.clone(), renamed(own)?))).collect())
    }
}

impl fmt::Display for RenameError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            RenameError::Nothing => f.write_str("there is no metavariable, keyword or name here"),
            RenameError::BuiltIn => f.write_str("it is declared in a built-in system"),
            RenameError::Malformed(name) => write!(f, "`{name}` cannot be its name"),
            RenameError::Taken(name) => write!(f, "`{name}` would be taken for something else"),
            RenameError::Breaks(error) => write!(f, "that would give an error: {error}"),
            RenameError::Unreadable(place, error) => write!(f, "fix the error at {} first: {error}", line_of(place)),
            RenameError::HalfWritten(place) => {
                write!(
                    f,
                    "finish the text at {} first: `{}` may mean something else there",
                    line_of(place),
                    place.text()
                )
            }
        }
    }
}

fn line_of(Location { file, bytes }: &Location) -> String {
    let line = file.text[..bytes.start].matches('\n').count() + 1;
    format!("{}:{line}", file.path.file_name().unwrap_or_default().display())
}

impl std::error::Error for RenameError {}
