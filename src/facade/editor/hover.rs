//! What is said of the thing under the pointer.

use std::ops::Range;

use super::analysis::{Analysis, Occurrence, Target};
use super::occurrences::Names;
use super::sheet::Declaration;
use super::{Document, Role};
use crate::render::{Selection, rules_text};
use crate::syntax::Notation;

const WIDTH: usize = 80;
/// The bytes of a term that are shown.
const TERM_LIMIT: usize = 1_000;

/// A description of some bytes of a file.
#[derive(Clone, Debug)]
pub struct Hover {
    /// What it describes.
    pub bytes: Range<usize>,
    /// There is at least one.
    pub paragraphs: Vec<Paragraph>,
}

/// A part of a description. Neither kind has any markup.
#[derive(Clone, Debug, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Paragraph {
    /// A sentence.
    Prose(String),
    /// Notation, for a font of fixed width.
    Code(String),
}

impl Document {
    /// The declaration of the thing at this byte, and how the text around it is parsed.
    pub fn hover(&self, offset: usize) -> Option<Hover> {
        let here = self.occurrence_at(offset)?;
        let mut paragraphs = here.target.map(|target| describe(&self.analysis, target)).unwrap_or_default();
        if let Some(reading) = self.reading(here) {
            paragraphs.extend([Paragraph::Prose("Here it is read as:".into()), Paragraph::Code(reading)]);
        }
        paragraphs.retain(|(Paragraph::Prose(text) | Paragraph::Code(text))| !text.is_empty());
        (!paragraphs.is_empty()).then(|| Hover { bytes: here.bytes.clone(), paragraphs })
    }

    /// The whole premise, conclusion or goal, with all its parentheses.
    fn reading(&self, here: &Occurrence) -> Option<String> {
        let (table, passage) = (self.analysis.table.as_ref()?, &self.sheet().passages[here.passage?]);
        let (tree, root) = Names::of(&self.analysis, self.position).parse(passage)?;
        let printer = table.printer(Notation::Ascii);
        // The names after `there is` are not in the tree.
        (!passage.text.contains("there is "))
            .then(|| printer.with_all_parentheses().cut_at(TERM_LIMIT).print(&tree, root))
    }
}

fn describe(analysis: &Analysis, target: Target) -> Vec<Paragraph> {
    let (role, Declaration { name, owner, written, about, .. }) = analysis.declaration(target);
    let (title, code) = match role {
        Role::Metavariable => (format!("{name} is a metavariable of the sort {owner}."), grammar(analysis, owner)),
        Role::Sort => (format!("The sort {name}."), grammar(analysis, name)),
        Role::Form => (format!("A form of the sort {owner}."), name.clone()),
        Role::Judgment => (judgment(analysis, name), written.clone()),
        Role::Rule => (format!("A rule of {owner}."), rule(analysis, owner, name).unwrap_or_default()),
        Role::Property => {
            (format!("The property {name}."), written.lines().map(str::trim).collect::<Vec<_>>().join("\n"))
        }
        _ => return Vec::new(),
    };
    vec![Paragraph::Prose(title), Paragraph::Code(code.trim_matches('\n').to_owned()), Paragraph::Prose(about.clone())]
}

/// As `T, S ::= Int | T1 -> T2` or `G ::= list of x:T`, with the forms that all files give it.
fn grammar(analysis: &Analysis, sort: &str) -> String {
    let stems = analysis.declarations(Role::Metavariable).filter(|(_, own)| own.owner == sort);
    let stems: Vec<&str> = stems.map(|(_, own)| own.name.as_str()).collect();
    let entries = analysis.declarations(Role::Sort).filter(|(_, own)| own.name == sort && !own.written.is_empty());
    let (kinds, forms): (Vec<&str>, Vec<&str>) = entries.map(|(_, own)| (&*own.constructor, &*own.written)).unzip();
    let kind = match kinds.first() {
        None => return String::new(),
        Some(kind @ (&"List" | &"Set" | &"Multiset" | &"Map")) => format!("{} of ", kind.to_lowercase()),
        Some(_) => String::new(),
    };
    format!("{} ::= {kind}{}", stems.join(", "), forms.join(" | "))
}

fn judgment(analysis: &Analysis, name: &str) -> String {
    let Some(own) = analysis.table.as_ref().and_then(|table| table.find_judgment(name).ok()) else {
        return format!("The judgment {name}.");
    };
    let outputs = own.slot_names.iter().zip(&own.is_output).filter(|(_, is_output)| **is_output);
    match (own.function, &outputs.map(|(slot, _)| &**slot).collect::<Vec<_>>()[..]) {
        (Some(_), []) => format!("The predicate {name}."),
        (Some(_), _) => format!("The function {name}."),
        (None, []) => format!("The judgment {name}."),
        (None, outputs) => format!("The judgment {name}, which finds {}.", outputs.join(" and ")),
    }
}

fn rule(analysis: &Analysis, judgment: &str, name: &str) -> Option<String> {
    let table = analysis.table.as_ref().filter(|_| analysis.is_sound)?;
    let selection = Selection { judgment: Some(table.find_judgment(judgment).ok()?), rules: &[name] };
    Some(rules_text(table, &selection, Notation::Unicode, WIDTH))
}
