//! Makes plain what nobody can see in a file: line ends, spaces, and the encoding of accents.

use unicode_normalization::char::canonical_combining_class;
use unicode_normalization::{IsNormalized, UnicodeNormalization, is_nfc_quick};

use super::origins::Origins;

/// Soft hyphens, spaces of no width, marks of direction and selectors of variants.
pub fn is_ignorable(c: char) -> bool {
    matches!(c, '\u{ad}' | '\u{200b}' | '\u{200e}' | '\u{200f}' | '\u{2060}'..='\u{2064}' | '\u{feff}')
        || ('\u{fe00}'..='\u{fe0f}').contains(&c)
}

/// It may compose with the character before it.
pub fn is_attached(c: char) -> bool {
    !c.is_ascii() && (canonical_combining_class(c) != 0 || is_nfc_quick([c].into_iter()) == IsNormalized::Maybe)
}

pub fn tidy(file: String) -> String {
    with_origins(file).0
}

pub(super) fn with_origins(file: String) -> (String, Origins) {
    let (mut text, mut origins, mut rest) = (String::new(), Origins::default(), file.as_str());
    if file.is_ascii() && !file.contains('\r') {
        return (file, origins);
    }
    let plain = |c: char| match c {
        '\r' | '\u{85}' | '\u{2028}' | '\u{2029}' => '\n',
        _ if c.is_whitespace() && !c.is_ascii() => ' ',
        _ => c,
    };
    while let Some(first) = rest.chars().next() {
        let after = rest.strip_prefix("\r\n").unwrap_or(&rest[first.len_utf8()..]);
        let next = after.trim_start_matches(|c| is_attached(c) || is_ignorable(c));
        let cluster = [first].into_iter().chain(after[..after.len() - next.len()].chars());
        if first.is_ascii() && next.len() == after.len() {
            text.push(plain(first));
        } else {
            text.extend(cluster.filter(|&c| !is_ignorable(c)).map(plain).nfc());
        }
        rest = next;
        origins.note(text.len(), file.len() - rest.len());
    }
    (text, origins)
}
