//! The brackets, fields and strings of a RON file. Any text has them, so nothing here fails.

use std::ops::Range;

use super::Role;
use crate::source::{Outline, Text};

/// A pair of parentheses.
pub struct Group<'a> {
    /// The word before it, or nothing.
    pub constructor: &'a str,
    pub parent: Option<usize>,
    /// The field of the parent that holds it.
    pub field: &'a str,
    pub bytes: Range<usize>,
    pub fields: Vec<&'a str>,
}

/// A string, with the nearest group around it that has fields, and the field that it is in.
pub struct Value<'a> {
    pub text: Text,
    pub group: usize,
    pub field: &'a str,
    /// It is a key of a map.
    pub is_key: bool,
    /// It is a key whose value is a list.
    pub has_list: bool,
}

#[derive(Default)]
pub struct Structure<'a> {
    pub groups: Vec<Group<'a>>,
    pub values: Vec<Value<'a>>,
    /// The words and comments between the strings.
    pub marks: Vec<(Range<usize>, Role)>,
    /// For each group that is not closed yet: its position, and that of the nearest one with a field.
    open: Vec<(usize, usize)>,
}

impl<'a> Structure<'a> {
    pub fn of(outline: &Outline<'_>, text: &'a str) -> Self {
        let (mut this, mut from) = (Structure::default(), 0);
        for literal in &outline.literals {
            let opening = text[..literal.bytes.start - 1].trim_end_matches('#');
            let raw = opening.strip_suffix('r');
            this.read_between(text, from..raw.unwrap_or(opening).len().max(from));
            from = text.ceil_char_boundary(literal.bytes.end + 1);
            let Some(&(_, group)) = this.open.last() else { continue };
            let value = text[from..].trim_start_matches('#').trim_start().strip_prefix(':');
            this.values.push(Value {
                text: outline.value(literal).unwrap_or_else(|| outline.text(literal.bytes.clone())),
                group,
                field: this.groups[group].fields.last().unwrap_or(&""),
                is_key: value.is_some(),
                has_list: value.is_some_and(|value| value.trim_start().starts_with('[')),
            });
        }
        this.read_between(text, from..text.len());
        this
    }

    fn read_between(&mut self, text: &'a str, Range { start: mut at, end }: Range<usize>) {
        let mut constructor = end..end;
        while let Some(first) = text[at..end].chars().next() {
            let rest = &text[at..end];
            let length = match first {
                '/' if rest.starts_with("//") => self.mark(at, rest.find('\n').unwrap_or(rest.len()), Role::Comment),
                '/' if rest.starts_with("/*") => {
                    self.mark(at, rest.find("*/").map_or(rest.len(), |end| end + 2), Role::Comment)
                }
                '#' if rest.starts_with("#![") => self.mark(at, rest.find(']').unwrap_or(2) + 1, Role::Comment),
                '(' => {
                    let is_named = constructor.end <= at && text[constructor.end..at].trim().is_empty();
                    self.open_group(text, if is_named { constructor.clone() } else { at..at });
                    1
                }
                ')' => {
                    self.open.pop().into_iter().for_each(|(group, _)| self.groups[group].bytes.end = at + 1);
                    1
                }
                _ if first.is_ascii_alphanumeric() => {
                    let length = rest.find(|c: char| !c.is_ascii_alphanumeric() && c != '_').unwrap_or(rest.len());
                    constructor = at..at + length;
                    let role = self.word(&rest[..length], rest[length..].trim_start().starts_with(':'));
                    self.mark(at, length, role)
                }
                _ => first.len_utf8(),
            };
            at += length;
        }
    }

    fn word(&mut self, word: &'a str, is_before_colon: bool) -> Role {
        match self.open.last_mut() {
            _ if word.starts_with(|c: char| c.is_ascii_digit()) => Role::Number,
            Some((group, owner)) if is_before_colon => {
                *owner = *group;
                self.groups[*group].fields.push(word);
                Role::Field
            }
            _ => Role::Constructor,
        }
    }

    fn mark(&mut self, start: usize, length: usize, role: Role) -> usize {
        self.marks.push((start..start + length, role));
        length
    }

    fn open_group(&mut self, text: &'a str, name: Range<usize>) {
        let (position, parent) = (self.groups.len(), self.open.last().map(|&(_, owner)| owner));
        let field = parent.and_then(|parent| self.groups[parent].fields.last().copied()).unwrap_or_default();
        let bytes = name.start..text.len();
        self.groups.push(Group { constructor: &text[name], parent, field, bytes, fields: Vec::new() });
        self.open.push((position, parent.unwrap_or(position)));
    }
}
