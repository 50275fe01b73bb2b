//! Colours, problems, descriptions and suggestions for the editor of the page.

use std::ops::Range;

use derive::editor::{Document, Problem};
use serde_json::{Value, json};

/// For each byte of a text and for its end, the number of UTF-16 units before it.
struct Units(Vec<usize>);

impl Units {
    fn of(text: &str) -> Units {
        let mut units = vec![0];
        for c in text.chars() {
            let before = units[units.len() - 1];
            units.extend(std::iter::repeat_n(before + c.len_utf16(), c.len_utf8()));
        }
        Units(units)
    }

    fn range(&self, bytes: &Range<usize>) -> [usize; 2] {
        [self.0[bytes.start], self.0[bytes.end]]
    }

    /// The bytes inside a character count as its end, so the last byte with a count starts the next character.
    fn byte(&self, offset: usize) -> usize {
        self.0.partition_point(|&units| units <= offset) - 1
    }
}

/// Of the problems, only those in this file.
pub fn check(document: &Document) -> Value {
    let units = Units::of(&document.file().text);
    let problem = |problem: &Problem| {
        let Problem { location, diagnostic } = problem;
        let edits = document.fix(problem).unwrap_or_default();
        let edits: Vec<Value> =
            edits.iter().map(|edit| json!([units.range(&edit.location.bytes), edit.text])).collect();
        json!({
            "range": units.range(&location.bytes),
            "severity": if diagnostic.is_error() { "error" } else { "warning" },
            "message": diagnostic.message(),
            "notes": diagnostic.notes(),
            "fix": diagnostic.replacement().map(|word| json!({"word": word, "edits": edits})),
        })
    };
    let problems = document.problems();
    json!({
        "tokens": document.tokens().map(|(bytes, role)| json!([units.range(&bytes), role])).collect::<Value>(),
        "problems": problems.iter().filter(|own| own.location.file == *document.file()).map(problem).collect::<Value>(),
    })
}

pub fn hover(document: &Document, offset: usize) -> Value {
    let units = Units::of(&document.file().text);
    let hover = document.hover(units.byte(offset));
    json!(hover.map(|hover| json!({"range": units.range(&hover.bytes), "paragraphs": hover.paragraphs})))
}

pub fn complete(document: &Document, offset: usize) -> Value {
    let units = Units::of(&document.file().text);
    let (bytes, completions) = document.completions(units.byte(offset));
    json!({"range": units.range(&bytes), "completions": completions})
}
