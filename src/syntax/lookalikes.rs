//! What editors and PDF viewers put in the place of plain characters.

use std::borrow::Cow;

use unicode_normalization::{IsNormalized, UnicodeNormalization, is_nfc_quick};

use crate::source::tidy::{is_attached, is_ignorable};

/// A text in plain characters.
pub struct Respelled {
    pub text: String,
    /// For each byte, and for the end, its place in the text as it was written.
    pub origins: Vec<u32>,
}

pub fn is_prime(c: char) -> bool {
    matches!(c, '’' | '‘' | '′' | 'ʹ' | 'ʼ' | '´' | '″' | '‴')
}

pub fn is_dash(c: char) -> bool {
    matches!(c, '−' | '‐' | '‑' | '‒' | '–')
}

/// Italic, bold, sans-serif, wide and joined letters, and subscript digits. Script, Fraktur and double-struck letters
/// are left, since papers use `A` and `𝒜` side by side.
fn is_styled(c: char) -> bool {
    matches!(c, '𝐀'..='𝒛' | '𝖠'..='𝟗' | '𝟢'..='𝟿' | 'ℎ' | 'µ' | 'ﬀ'..='ﬆ' | '！'..='～' | '₀'..='₉')
}

fn plain_sign(c: char) -> Option<&'static str> {
    Some(match c {
        '″' => "''",
        '‴' => "'''",
        '∗' | '⁎' => "*",
        '∶' => ":",
        '≔' => ":=",
        '∣' => "|",
        '∖' => "\\",
        '∕' | '⁄' => "/",
        '˜' | '∼' => "~",
        'ˆ' => "^",
        '∆' => "Δ",
        '\u{2329}' | '\u{3008}' => "⟨",
        '\u{232a}' | '\u{3009}' => "⟩",
        _ if is_prime(c) => "'",
        _ if is_dash(c) => "-",
        _ if is_ignorable(c) => "",
        _ => return None,
    })
}

pub fn is_lookalike(c: char) -> bool {
    !c.is_ascii() && (is_styled(c) || plain_sign(c).is_some())
}

/// False if [`respell`] would leave it as it is.
pub fn may_change(text: &str) -> bool {
    !text.is_ascii() && (text.contains(is_lookalike) || is_nfc_quick(text.chars()) != IsNormalized::Yes)
}

/// Composes accents and replaces look-alikes, except in the spellings that a table has `declared`.
pub fn respell<'a>(written: &str, declared: impl Iterator<Item = &'a str>) -> Option<Respelled> {
    if !may_change(written) {
        return None;
    }
    let declared: Vec<&str> = declared.filter(|spelling| spelling.contains(is_lookalike)).collect();
    let (mut text, mut origins, mut rest) = (String::new(), Vec::new(), written);
    while let Some(first) = rest.chars().next() {
        let kept = declared.iter().filter(|spelling| rest.starts_with(**spelling)).map(|spelling| spelling.len()).max();
        let marks = &rest[first.len_utf8()..];
        let marks = &marks[..marks.len() - marks.trim_start_matches(is_attached).len()];
        let (own, after) = rest.split_at(kept.unwrap_or(first.len_utf8() + marks.len()));
        match plain_sign(first) {
            _ if kept.is_some() => text += own,
            Some(sign) if marks.is_empty() => text += sign,
            _ if is_styled(first) => text.extend(own.nfkc()),
            _ => text.extend(own.nfc()),
        }
        origins.resize(text.len(), (written.len() - rest.len()) as u32);
        rest = after;
    }
    origins.push(written.len() as u32);
    Some(Respelled { text, origins })
}

pub fn plain<'t, 'a>(written: &'t str, declared: impl Iterator<Item = &'a str>) -> Cow<'t, str> {
    respell(written, declared).map_or(written.into(), |respelled| respelled.text.into())
}

/// A character for a message, with its number unless it is plain ASCII.
pub fn described(c: char) -> String {
    match c {
        _ if c.is_ascii_graphic() => format!("`{c}`"),
        _ if c.is_whitespace() || c.escape_debug().len() > 1 => format!("U+{:04X}", u32::from(c)),
        _ => format!("`{c}` (U+{:04X})", u32::from(c)),
    }
}

/// For an error in a text that should be plain: the first character that is not.
pub fn odd_character(text: &str) -> Option<String> {
    let odd = text.chars().find(|&c| !c.is_ascii() || (c.is_control() && !c.is_whitespace()))?;
    Some(described(odd))
}
