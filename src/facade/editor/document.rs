//! One file within the analysis of its system.

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use super::analysis::{Analysis, Occurrence};
use super::occurrences::occurrences;
use super::sheet::{Declaration, Reading, Sheet};
use super::{Location, Problem, Project, Role, SourceFile, Task, touches};

/// A table or a file of properties, as it was when the [`Workspace`](super::Workspace) was asked for it.
#[derive(Clone)]
pub struct Document {
    pub(super) analysis: Arc<Analysis>,
    pub(super) position: usize,
    /// The analysis of a table outlives a change to its properties, so its own project may have their old text.
    pub(super) project: Option<Arc<Project>>,
}

/// An entry of the outline of a file.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Heading {
    /// That of a sort, a form, a judgment, a rule or a property.
    pub role: Role,
    /// The place of the name.
    pub bytes: Range<usize>,
    /// The place of all of it.
    pub extent: Range<usize>,
    /// The name, or the text of a form.
    pub name: String,
    /// The form of a judgment, or the metavariables of a sort.
    pub detail: String,
    /// The forms of a sort, or the rules of a judgment.
    pub children: Vec<Heading>,
}

impl Document {
    pub(super) fn sheet(&self) -> &Sheet {
        self.analysis.sheet(self.position)
    }

    pub(super) fn occurrences(&self) -> &[Occurrence] {
        self.analysis.occurrences[self.position].get_or_init(|| occurrences(&self.analysis, self.position))
    }

    /// Between two tokens, it is the one after the cursor, unless only the one before it means something.
    pub(super) fn occurrence_at(&self, offset: usize) -> Option<&Occurrence> {
        let all = self.occurrences();
        let near = all[all.partition_point(|own| own.bytes.end < offset)..].iter().take(2);
        near.filter(|own| touches(&own.bytes, offset)).max_by_key(|own| (own.target.is_some(), own.bytes.start))
    }

    /// The rule, clause or property that it is part of.
    pub(super) fn entry(&self, occurrence: &Occurrence) -> Option<usize> {
        self.sheet().passages[occurrence.passage?].entry
    }

    /// Each analysis has its own sheets, so a declaration is known by its place.
    pub(super) fn refers(&self, occurrence: &Occurrence, declaration: &Location) -> bool {
        occurrence.target.map(|target| self.analysis.location(target)).is_some_and(|own| {
            let place = |own: &'_ Location| (own.bytes.clone(), own.file.is_built_in);
            place(&own) == place(declaration) && own.file.path == declaration.file.path
        })
    }

    /// The file itself.
    pub fn file(&self) -> &Arc<SourceFile> {
        &self.sheet().file
    }

    /// All the files of its system.
    pub fn files(&self) -> impl Iterator<Item = &SourceFile> {
        self.analysis.sheets.iter().map(|(sheet, _)| &*sheet.file)
    }

    /// `None` for properties whose system is not known.
    pub fn project(&self) -> Option<&Project> {
        self.project.as_deref()
    }

    /// The errors in all the files of its system, or else the warnings.
    pub fn problems(&self) -> Vec<Problem> {
        self.analysis.problems(self.position)
    }

    /// In order, and without overlaps.
    pub fn tokens(&self) -> impl Iterator<Item = (Range<usize>, Role)> {
        self.occurrences().iter().map(|own| (own.bytes.clone(), own.role))
    }

    /// Where the thing at this byte is declared.
    pub fn definition(&self, offset: usize) -> Option<Location> {
        Some(self.analysis.location(self.occurrence_at(offset)?.target?))
    }

    /// The places in this file of the thing at this byte. Those of a metavariable of a rule are within that rule.
    pub fn highlights(&self, offset: usize) -> Vec<Range<usize>> {
        let Some(here) = self.occurrence_at(offset).filter(|here| here.target.is_some()) else { return Vec::new() };
        let is_local = here.role == Role::Metavariable && self.entry(here).is_some();
        let local = |own: &Occurrence| (self.entry(own), &self.file().text[own.bytes.clone()]);
        let is_same = |own: &&Occurrence| own.target == here.target && (!is_local || local(own) == local(here));
        self.occurrences().iter().filter(is_same).map(|own| own.bytes.clone()).collect()
    }

    /// Its sorts, judgments and properties, in order.
    pub fn outline(&self) -> Vec<Heading> {
        let heading = |role, own: &Declaration| Heading {
            role,
            bytes: own.bytes.clone(),
            extent: own.extent.clone(),
            name: own.name.clone(),
            detail: if role == Role::Judgment { own.written.clone() } else { String::new() },
            children: Vec::new(),
        };
        let mut outline: Vec<Heading> = Vec::new();
        for (role, own) in self.sheet().declarations.iter().filter(|(_, own)| !own.name.trim().is_empty()).skip(1) {
            let parent = outline.last_mut().filter(|last| last.name == own.owner && last.extent.end >= own.extent.end);
            match (role, parent) {
                (Role::Metavariable, Some(sort)) if sort.detail.is_empty() => sort.detail = own.name.clone(),
                (Role::Metavariable, Some(sort)) => sort.detail += &format!(", {}", own.name),
                (Role::Metavariable, None) => {}
                (_, Some(parent)) => parent.children.push(heading(*role, own)),
                (Role::File, None) => outline.push(heading(Role::Judgment, own)),
                (_, None) => outline.push(heading(*role, own)),
            }
        }
        outline
    }

    /// Its examples and properties, each with its place.
    pub fn tasks(&self) -> Vec<(Range<usize>, Task)> {
        let sheet = self.sheet();
        let examples = sheet.passages.iter().filter(|passage| passage.reading == Reading::Example);
        let examples = examples.map(|passage| (sheet.bytes(&passage.text), Task::Example(passage.owner.clone())));
        let properties = sheet.declarations.iter().filter(|(role, _)| *role == Role::Property);
        examples.chain(properties.map(|(_, own)| (own.bytes.clone(), Task::Test(own.name.clone())))).collect()
    }
}

impl fmt::Debug for Document {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Document").field(&self.file().path).finish()
    }
}
