//! Turns the text of a form, such as `\x:A. e`, into tokens and slots with their precedence and binders.

use std::borrow::Cow;
use std::ops::Range;

use crate::source::Text;
use crate::syntax::lookalikes::{is_prime, plain};
use crate::syntax::{
    ATOM, Form, Grammar, Item, Metavariables, Part, Slot, Symbol, Visible, is_word_part, stem_of, template_parts,
};
use crate::table::error::{Blame, Checked, GrammarError};
use crate::table::read::file;
use crate::verifier::core_table::{Class, FamilyId, Role, SortId};

const RECENT_FORMS: usize = 40;

/// What a form stands for, before it is read.
pub struct Unread {
    pub is: Text,
    /// The names of its slots, and its file. An abbreviation has neither, and is written as in a goal.
    pub pattern: Option<(Vec<Text>, usize)>,
}

/// A form as it is written, before it has a family.
#[derive(Clone, Debug)]
pub struct Shape {
    pub text: Text,
    pub items: Vec<Item>,
    pub slots: Vec<WrittenSlot>,
}

#[derive(Clone, Debug)]
pub struct WrittenSlot {
    pub name: Text,
    pub family: FamilyId,
    pub sort: SortId,
}

fn is_latin(c: char) -> bool {
    matches!(c, '\0'..='\x7f' | 'À'..='ɏ' | 'Ḁ'..='ỿ' | 'ﬀ'..='ﬆ')
}

/// A look-alike of a known symbol is that symbol. A single sign is not, since a grammar may have both `*` and `∗`.
fn token(grammar: &Grammar, written: &str) -> String {
    let has_alias = |symbol: &&Symbol| symbol.unicode.iter().any(|alias| alias == written);
    if written.is_ascii() && !grammar.aliased.iter().any(|&id| has_alias(&grammar.symbol(id))) {
        return written.to_owned();
    }
    let known = |written: &str| {
        let by_alias = grammar.symbols.iter().find(|symbol| symbol.unicode.iter().any(|alias| alias == written));
        by_alias.or_else(|| grammar.symbols.iter().find(|symbol| symbol.ascii == written)).map(|own| own.ascii.clone())
    };
    let (is_word, plain) = (written.starts_with(char::is_alphabetic), plain(written, std::iter::empty()));
    known(written)
        .or_else(|| known(&plain).filter(|_| is_word || written.chars().count() > 1))
        .unwrap_or_else(|| if is_word && written.contains(is_prime) { plain.into() } else { written.to_owned() })
}

/// The words and signs of a form. A run of signs is one token, but parentheses, braces, commas and
/// semicolons stand alone.
pub fn pieces(text: &str, prefixes: &[&str]) -> Vec<Range<usize>> {
    let word_at = |rest: &str| {
        let mut word = rest.starts_with(is_word_part).then_some(rest);
        for prefix in prefixes.iter().filter(|prefix| prefix.bytes().next() == rest.bytes().next()) {
            let named = rest.strip_prefix(prefix).filter(|rest| rest.starts_with(is_word_part));
            word = word.into_iter().chain(named).min_by_key(|word| word.len());
        }
        let word = word?;
        // A Greek letter before a Latin one, as in `λx`, is a sign.
        let changes_script = |c: char| c.is_alphabetic() && is_latin(c) != word.starts_with(is_latin);
        let ends = |c| !is_prime(c) && (!is_word_part(c) || changes_script(c));
        Some(rest.len() - word.len() + word.find(ends).unwrap_or(word.len()))
    };
    let stands_alone = |rest: &str| rest.starts_with(['(', ')', '{', '}', ',', ';']);
    let (mut pieces, mut start) = (Vec::with_capacity(8), 0);
    while let Some(skipped) = text[start..].find(|c: char| !c.is_whitespace()) {
        start += skipped;
        let rest = &text[start..];
        let ends_signs = |&at: &usize| {
            let after = &rest[at..];
            stands_alone(rest)
                || stands_alone(after)
                || after.starts_with(char::is_whitespace)
                || word_at(after).is_some()
        };
        let signs = || rest.char_indices().skip(1).map(|(at, _)| at).find(ends_signs).unwrap_or(rest.len());
        let length = word_at(rest).unwrap_or_else(signs);
        pieces.push(start..start + length);
        start += length;
    }
    pieces
}

/// The pieces of a form that are no metavariables.
pub fn tokens_of<'a>(
    grammar: &Grammar,
    text: &'a str,
    scope: &'a Metavariables,
) -> impl Iterator<Item = &'a str> + use<'a> {
    let pieces = pieces(text, &grammar.prefixes()).into_iter().map(|piece| &text[piece]);
    pieces.filter(|piece| stem_of(piece, scope).is_none())
}

/// Without look-alikes, as the parser of rules reads a metavariable.
pub fn plain_metavariable(text: &Text, scope: &Metavariables) -> Text {
    match plain(text, scope.keys().map(String::as_str)) {
        Cow::Borrowed(_) => text.clone(),
        Cow::Owned(value) => text.respelled(value),
    }
}

pub fn is_numeral(token: &str) -> bool {
    token.bytes().all(|byte| byte.is_ascii_digit())
}

/// The pieces, in which a declared symbol such as `-o` is one.
fn with_symbols_whole(grammar: &Grammar, text: &str) -> Vec<Range<usize>> {
    let mut pieces = pieces(text, &grammar.prefixes());
    pieces.dedup_by(|word, signs| {
        let is_symbol = signs.end == word.start
            && text[..word.end].ends_with(char::is_alphabetic)
            && grammar.find_symbol(&text[signs.start..word.end]).is_some();
        signs.end = if is_symbol { word.end } else { signs.end };
        is_symbol
    });
    pieces
}

/// Cuts each run of signs that starts with one of `apart` after it.
fn cut_apart(text: &Text, mut pieces: Vec<Range<usize>>, apart: &[Text]) -> Checked<Vec<Range<usize>>> {
    for sign in apart {
        let is_sign = !sign.is_empty() && !sign.contains(is_word_part);
        let starts_with_it =
            |piece: &Range<usize>| piece.len() > sign.len() && text[piece.clone()].starts_with(&**sign);
        if !is_sign || !pieces.iter().any(starts_with_it) {
            return Err(sign.fault(GrammarError::NothingToCut(text.clone())));
        }
        while let Some(at) = pieces.iter().position(starts_with_it) {
            let Range { start, end } = pieces[at];
            pieces.splice(at..=at, [start..start + sign.len(), start + sign.len()..end]);
        }
    }
    Ok(pieces)
}

impl Shape {
    pub fn read(grammar: &mut Grammar, text: &Text, scope: &Metavariables) -> Checked<Shape> {
        Shape::read_apart(grammar, text, &[], scope)
    }

    /// The signs of `apart` are tokens of their own, though other signs follow them.
    pub fn read_apart(grammar: &mut Grammar, text: &Text, apart: &[Text], scope: &Metavariables) -> Checked<Shape> {
        let mut shape = Shape { text: text.clone(), items: Vec::new(), slots: Vec::new() };
        for piece in cut_apart(text, with_symbols_whole(grammar, text), apart)? {
            let written = &text[piece.clone()];
            let name = plain_metavariable(&text.slice(piece.clone()), scope);
            let part = if let Some(&(family, sort)) = stem_of(&name, scope) {
                shape.slots.push(WrittenSlot { name, family, sort });
                Part::Slot(shape.slots.len() - 1)
            } else if is_numeral(written) && grammar.of_class(Class::Integers).is_some() {
                return Err(text.slice(piece).fault(GrammarError::TokenIsNumeral));
            } else if written.ends_with(is_word_part)
                && !written.starts_with(char::is_alphabetic)
                && !is_numeral(written)
                && grammar.find_symbol(written).is_none()
            {
                return Err(text.slice(piece).fault(GrammarError::BadToken));
            } else {
                Part::Token(grammar.intern(&token(grammar, written)))
            };
            shape.items.push(Item { part, space_before: text[..piece.start].ends_with(char::is_whitespace) });
        }
        if shape.items.is_empty() { Err(text.fault(GrammarError::EmptyForm)) } else { Ok(shape) }
    }

    pub fn slot_named(&self, name: &Text) -> Checked<usize> {
        let wanted = plain(name, self.slots.iter().map(|slot| &*slot.name));
        let mut found = (0..self.slots.len()).filter(|&slot| *self.slots[slot].name == *wanted);
        match (found.next(), found.next()) {
            (Some(slot), None) => Ok(slot),
            (Some(_), Some(_)) => Err(name.fault(GrammarError::SlotTwice(self.text.clone()))),
            _ => Err(name
                .fault(GrammarError::NoSlot(self.text.clone()))
                .among(self.slots.iter().map(|slot| &*slot.name))),
        }
    }

    pub fn sorts(&self) -> Vec<SortId> {
        self.slots.iter().map(|slot| slot.sort).collect()
    }

    /// Whether a form has the same tokens, with slots of the same families between them.
    pub fn is_that_of(&self, form: &Form) -> bool {
        self.items.iter().map(|item| item.part).eq(form.items.iter().map(|item| item.part))
            && self.slots.iter().map(|slot| slot.family).eq(form.slots.iter().map(|slot| slot.family))
    }

    /// A form that never needs parentheses, and whose slots take any term.
    pub fn closed_form(&self, name: &str, family: FamilyId, latex: Option<&Text>) -> Checked<Form> {
        if let Some(latex) = latex
            && template_parts(latex).any(|part| part.is_ok_and(|slot| slot >= self.slots.len()))
        {
            return Err(latex.fault(GrammarError::TooFewSlots(self.text.clone(), self.slots.len())));
        }
        Ok(Form {
            name: name.to_owned(),
            family,
            slots: self.slots.iter().map(|slot| Slot { family: slot.family, asks: 0 }).collect(),
            binds: Vec::new(),
            role: Role::Plain,
            level: Some(ATOM),
            items: self.items.clone(),
            unicode: Vec::new(),
            latex: latex.map(Text::to_string),
            visible: Visible::Everywhere,
            generic: false,
        })
    }

    pub fn respellings(&self, grammar: &mut Grammar, texts: &[Text], scope: &Metavariables) -> Checked<Vec<Vec<Item>>> {
        let respelling = |text: &Text| {
            let other = Shape::read(grammar, text, scope)?;
            let agrees = other.slots.iter().map(|slot| &*slot.name).eq(self.slots.iter().map(|slot| &*slot.name));
            let starts_alike =
                matches!(other.items[0].part, Part::Slot(_)) == matches!(self.items[0].part, Part::Slot(_));
            if agrees && starts_alike && (other.items.len() > 1 || self.items.len() == 1) {
                Ok(other.items)
            } else {
                Err(text.fault(GrammarError::BadRespelling(self.text.clone())))
            }
        };
        texts.iter().map(respelling).collect()
    }

    pub fn term_form(
        &self,
        grammar: &mut Grammar,
        declared: &file::Form,
        family: FamilyId,
        scope: &Metavariables,
    ) -> Checked<Form> {
        let mut form = self.closed_form(&self.text, family, declared.latex.as_ref())?;
        form.unicode = self.respellings(grammar, &declared.unicode, scope)?;
        self.set_precedence(&mut form, declared, grammar.family(family).groups)?;
        for (name, &level) in &declared.levels {
            let slot = self.slot_named(name)?;
            form.slots[slot].asks = u32::from(level) + 1;
        }
        let is_name = |slot: usize| grammar.is_name(self.slots[slot].family);
        let mut binds = Vec::new();
        for (name, scopes) in &declared.binds {
            let binder = self.slot_named(name)?;
            if grammar.family(self.slots[binder].family).class == Class::Integers {
                return Err(name.fault(GrammarError::NoName));
            } else if scopes.is_empty() {
                return Err(self.slots[binder].name.fault(GrammarError::NoScope));
            }
            for scope in scopes {
                let pair = (binder, self.slot_named(scope)?);
                if (declared.binds.contains_key(&**scope) && is_name(pair.1)) || binds.contains(&pair) {
                    return Err(scope.fault(GrammarError::BadScope));
                }
                binds.push(pair);
            }
        }
        Ok(Form { binds, ..form })
    }

    /// The slots that a text names, with spaces or commas between them, from left to right.
    pub fn slots_named(&self, names: &Text) -> Checked<Vec<usize>> {
        let (mut slots, mut start) = (Vec::new(), 0);
        for name in names.split([' ', ',']) {
            slots.extend(
                (!name.is_empty()).then(|| self.slot_named(&names.slice(start..start + name.len()))).transpose()?,
            );
            start += name.len() + 1;
        }
        slots.sort_unstable();
        slots.dedup();
        Ok(slots)
    }

    fn set_precedence(&self, form: &mut Form, declared: &file::Form, groups: bool) -> Checked<()> {
        if form.is_injection() {
            if form.slots[0].family == form.family {
                return Err(self.text.fault(GrammarError::OwnForm));
            }
            // The entry of a list has no parentheses of its own, and the separators keep it apart.
            form.slots[0].asks = if declared.level.is_some() || !groups { 0 } else { ATOM };
            form.level = Some(declared.level.map_or(ATOM, |level| u32::from(level) + 1));
            return Ok(());
        }
        let edge = |item: Option<&Item>| match item?.part {
            Part::Slot(slot) if form.slots[slot].family == form.family => Some(slot),
            _ => None,
        };
        let (first, last) = (edge(form.items.first()), edge(form.items.last()));
        let is_infix = u32::from(first.is_some() && last.is_some());
        let (level, tighter_left, tighter_right) = match (declared.left, declared.right, declared.level) {
            (Some(level), None, None) => (level, 0, 1),
            (None, Some(level), None) => (level, 1, 0),
            (None, None, Some(level)) => (level, is_infix, is_infix),
            (None, None, None) => {
                form.level = first.or(last).is_none().then_some(ATOM);
                return Ok(());
            }
            _ => return Err(self.text.fault(GrammarError::TwoPrecedences)),
        };
        // Level 0 is what a slot between two tokens asks for.
        let level = u32::from(level) + 1;
        form.level = Some(level);
        for (slot, tighter) in [(first, tighter_left), (last, tighter_right)] {
            slot.into_iter().for_each(|slot| form.slots[slot].asks = level + tighter);
        }
        Ok(())
    }
}

/// A form from a template in which `_` is a slot.
pub fn form(grammar: &mut Grammar, template: &str, family: FamilyId, level: u32, slots: &[Slot]) -> Form {
    // Built-in notation is added for one family after the other, so its template has mostly been read just before.
    let twin = grammar.forms.iter().rev().take(RECENT_FORMS).find(|form| form.generic && form.name == template);
    let items = twin.map(|twin| twin.items.clone()).unwrap_or_else(|| items_of(grammar, template));
    Form {
        name: template.to_owned(),
        family,
        slots: slots.to_vec(),
        binds: Vec::new(),
        role: Role::Plain,
        level: Some(level),
        items,
        unicode: Vec::new(),
        latex: None,
        visible: Visible::Everywhere,
        generic: false,
    }
}

fn items_of(grammar: &mut Grammar, template: &str) -> Vec<Item> {
    let mut slot = 0..;
    let item = |piece: &std::ops::Range<usize>| {
        let part = match &template[piece.clone()] {
            "_" => Part::Slot(slot.next().unwrap_or_default()),
            token => Part::Token(grammar.intern(token)),
        };
        Item { part, space_before: template[..piece.start].ends_with(' ') }
    };
    pieces(template, &[]).iter().map(item).collect()
}

pub fn hidden_form(grammar: &mut Grammar, family: FamilyId, template: &str, slots: &[FamilyId]) -> Form {
    let slots: Vec<Slot> = slots.iter().map(|&family| Slot { family, asks: 0 }).collect();
    Form { visible: Visible::Nowhere, ..form(grammar, template, family, ATOM, &slots) }
}
