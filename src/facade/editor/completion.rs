//! What can be written at a place: notation or a name inside a string, and a field or a constructor outside.

use std::ops::Range;

use super::occurrences::Names;
use super::sheet::Kind;
use super::{Document, Role, touches};
use crate::source::{Outline, Sources};
use crate::syntax::is_word_part;
use crate::table::{built_in_names, file};

/// No struct has this field, and no enum this variant.
const PROBE: &str = "zzz";

/// A suggestion for the place of the cursor.
#[derive(Clone, Debug, PartialEq, Eq, serde::Serialize)]
#[non_exhaustive]
pub struct Completion {
    /// What is inserted.
    pub text: String,
    /// What it is.
    pub role: Role,
    /// The sort or the judgment that it belongs to, or its form.
    pub detail: String,
}

fn completion(text: &str, role: Role, detail: &str) -> Completion {
    Completion { text: text.to_owned(), role, detail: detail.to_owned() }
}

impl Document {
    /// The bytes before the cursor that a suggestion replaces, and all that fit there, whatever those bytes are.
    pub fn completions(&self, offset: usize) -> (Range<usize>, Vec<Completion>) {
        let (sheet, offset) = (self.sheet(), self.file().text.floor_char_boundary(offset));
        let word = sheet.file.text[..offset].trim_end_matches(is_word_part).len()..offset;
        let is_in_comment = sheet.marks.iter().any(|(bytes, role)| *role == Role::Comment && touches(bytes, offset));
        match sheet.strings.iter().find(|(bytes, _)| touches(bytes, offset)) {
            _ if is_in_comment => (word, Vec::new()),
            None => (word.clone(), self.words_of_ron(word.start)),
            Some((bytes, Role::Form)) => (word.start.max(bytes.start)..offset, self.notation()),
            Some((bytes, role)) => (bytes.start..offset, self.names(*role, bytes)),
        }
    }

    fn names(&self, role: Role, string: &Range<usize>) -> Vec<Completion> {
        if role == Role::File {
            return built_in_names().map(|name| completion(name, role, "built in")).collect();
        }
        let owner = self.sheet().mentions.iter().find(|own| own.bytes == *string).and_then(|own| own.owner.as_ref());
        let mut found: Vec<Completion> = Vec::new();
        for (target, own) in self.analysis.declarations(role) {
            let is_itself = target.0 == self.position && own.bytes == *string;
            let fits = !is_itself && owner.is_none_or(|owner| *owner == own.owner);
            if fits && found.iter().all(|known| known.text != own.name) {
                found.push(completion(&own.name, role, if role == Role::Judgment { &own.written } else { &own.owner }));
            }
        }
        found
    }

    fn notation(&self) -> Vec<Completion> {
        let (analysis, mut names) = (&self.analysis, Names::of(&self.analysis, self.position));
        let stems = names.stems(self.position).iter();
        let mut found: Vec<Completion> = stems
            .map(|(stem, target)| completion(stem, Role::Metavariable, &analysis.declaration(*target).1.owner))
            .collect();
        found.sort_by(|a, b| a.text.cmp(&b.text));
        if let Some(table) = &analysis.table {
            let words = table.grammar.symbols.iter().map(|symbol| symbol.ascii.as_str());
            let words = words.filter(|word| table.rule_parser.is_keyword(word) && *word != "theproperty");
            found.extend(words.map(|word| completion(word, Role::Keyword, "")));
        }
        // A backslash would need an escape in some strings and none in others.
        let forms = analysis.declarations(Role::Judgment).filter(|(_, own)| !own.written.contains(['\\', '"']));
        found.extend(forms.map(|(_, own)| completion(&own.written, Role::Judgment, &own.name)));
        found
    }

    /// The reader of the file lists what it expects when it meets a word that it does not know.
    fn words_of_ron(&self, offset: usize) -> Vec<Completion> {
        let mut sources = Sources::default();
        let id = sources.add("", format!("{}{PROBE}: 0)", &self.file().text[..offset]));
        let error = match self.sheet().kind {
            Some(Kind::Properties) => Outline::of(&sources, id).parse::<file::PropertyFile>().err(),
            _ => Outline::of(&sources, id).parse::<file::File>().err(),
        };
        let (expected, role) = match error {
            Some((ron::Error::NoSuchStructField { expected, found, .. }, _)) if found == PROBE => {
                (expected, Role::Field)
            }
            Some((ron::Error::NoSuchEnumVariant { expected, found, .. }, _)) if found == PROBE => {
                (expected, Role::Constructor)
            }
            _ => return Vec::new(),
        };
        expected.iter().map(|word| completion(word, role, "")).collect()
    }
}
