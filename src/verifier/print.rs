//! Prints a checked term in the table's notation.

use std::collections::{HashMap, HashSet};

use super::core_table::{Piece, Role};
use super::terms::{Head, Id, Terms};

/// Sharing lets a small certificate hold a term that no disk could.
const LENGTH_LIMIT: usize = 2_000;

enum Part<'a> {
    Text(&'a str),
    Term(Id, u32),
}

/// A name whose spelling alone would be taken for another name, or for a keyword, is followed by `#` and its serial.
pub fn print(terms: &Terms<'_>, term: Id) -> String {
    let core = &terms.table.core;
    let leaves = leaves(terms, term);
    let spelled =
        |id| terms.as_name(id).map(|name| format!("{}{}", core.kinds[name.kind.index()].prefix, name.spelling));
    let mut bearers: HashMap<String, HashSet<u32>> = HashMap::new();
    for leaf in &leaves {
        if let Part::Term(id, _) = *leaf
            && let (Some(spelled), Some(name)) = (spelled(id), terms.as_name(id))
        {
            bearers.entry(spelled).or_default().insert(name.serial);
        }
    }
    let is_keyword = |word: &str| {
        let holds = |text: &str| text.split(|c: char| !c.is_alphanumeric()).any(|token| token == word);
        core.forms.iter().flat_map(|form| &form.notation).any(|piece| matches!(piece, Piece::Text(text) if holds(text)))
    };
    let show = |leaf: &Part<'_>| match *leaf {
        Part::Text(text) => text.to_owned(),
        Part::Term(id, _) => match (spelled(id), terms.as_name(id)) {
            (Some(text), Some(name)) if bearers[&text].len() > 1 || is_keyword(&text) => {
                format!("{text}#{}", name.serial)
            }
            (Some(text), _) => text,
            _ if let Some(unknown) = terms.as_unknown(id) => format!("_{}", unknown.number + 1),
            _ => {
                let digits = terms.as_integer(id).map(ToString::to_string).unwrap_or_default();
                if digits.starts_with('-') { format!("({digits})") } else { digits }
            }
        },
    };
    leaves.iter().map(show).collect()
}

/// Tokens, names and integers, from left to right.
fn leaves<'a>(terms: &Terms<'a>, term: Id) -> Vec<Part<'a>> {
    let (mut pending, mut leaves) = (vec![Part::Term(term, 0)], Vec::new());
    while let Some(part) = pending.pop() {
        if leaves.len() == LENGTH_LIMIT {
            leaves.push(Part::Text(" [the rest is too long to show]"));
            break;
        }
        let Part::Term(term, asked) = part else {
            leaves.push(part);
            continue;
        };
        let Head::Form(form) = terms.head(term) else {
            leaves.push(part);
            continue;
        };
        let form = &terms.table.core.forms[form.index()];
        match terms.split_last(term) {
            Ok(Some((rest, entry))) if terms.form(rest).is_some_and(|form| form.role == Role::Empty) => {
                pending.push(Part::Term(entry, 0))
            }
            _ if form.level < asked => pending.extend([Part::Text(")"), Part::Term(term, 0), Part::Text("(")]),
            _ => pending.extend(form.notation.iter().rev().map(|piece| match piece {
                Piece::Text(text) => Part::Text(text),
                Piece::Slot(slot, level) => Part::Term(terms.children(term)[*slot], *level),
            })),
        }
    }
    leaves
}
