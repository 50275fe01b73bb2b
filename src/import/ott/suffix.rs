//! What follows the root of a variable: digits, primes and indices.

use unicode_normalization::UnicodeNormalization;

/// A word with more parts after its root is taken for no variable.
const SUFFIX_LIMIT: usize = 16;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Suffix {
    Number(String),
    /// `'` or `_`.
    Sign(char),
    /// An index variable, and whether `-1` follows it.
    Index(String, bool),
    /// The index that a list around it runs through, by the upper end of that list.
    Running(Box<Suffix>),
    /// Tells apart the variables that the import adds to a rule.
    Made(usize),
}

/// What the index of a list runs through. `</ ... // i />` has only `i`, as its upper end.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Bound {
    pub lower: Option<Suffix>,
    pub upper: Suffix,
}

impl Bound {
    pub fn running(&self) -> Suffix {
        Suffix::Running(Box::new(self.upper.clone()))
    }
}

/// Each suffix that starts the text, with its length. The empty one is first.
pub fn suffixes(text: &str, indices: &[String]) -> Vec<(usize, Vec<Suffix>)> {
    let (mut found, mut next) = (vec![(0, Vec::new())], 0);
    while let Some((end, parts)) = found.get(next).filter(|(_, parts)| parts.len() < SUFFIX_LIMIT).cloned() {
        let (rest, mut more) = (&text[end..], Vec::new());
        match rest.find(|c| !matches!(c, '0'..='9' | '₀'..='₉')).unwrap_or(rest.len()) {
            0 => more.extend(rest.chars().next().filter(|c| "'_".contains(*c)).map(|c| (1, Suffix::Sign(c)))),
            digits => more.push((digits, Suffix::Number(rest[..digits].nfkc().collect()))),
        }
        for index in indices.iter().filter(|index| rest.starts_with(*index)) {
            more.push((index.len(), Suffix::Index(index.clone(), false)));
            if rest[index.len()..].starts_with("-1") {
                more.push((index.len() + 2, Suffix::Index(index.clone(), true)));
            }
        }
        for (length, part) in more {
            if found.iter().all(|(known, _)| *known != end + length) {
                found.push((end + length, parts.iter().cloned().chain([part]).collect()));
            }
        }
        next += 1;
    }
    found
}
