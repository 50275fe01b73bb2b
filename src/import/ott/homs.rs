//! The `{{ name text }}` of a declaration, and the languages that such text can be in.

/// A language in which Ott files give meanings. Where several serve alike, the earlier one is taken.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Dialect {
    Coq,
    Isabelle,
    Hol,
    Lem,
    Ocaml,
}

impl Dialect {
    pub const ALL: [Dialect; 5] = [Dialect::Coq, Dialect::Isabelle, Dialect::Hol, Dialect::Lem, Dialect::Ocaml];

    /// A hom such as `ich` is for each language whose letter it has.
    fn is_target_of(self, hom: &str) -> bool {
        let (names, letter): (&[&str], char) = match self {
            Dialect::Coq => (&["coq", "rocq"], 'c'),
            Dialect::Isabelle => (&["isa"], 'i'),
            Dialect::Hol => (&["hol"], 'h'),
            Dialect::Lem => (&["lem"], 'l'),
            Dialect::Ocaml => (&["ocaml"], 'o'),
        };
        names.contains(&hom)
            || (["ic", "ch", "ih", "ich", "ichl", "icho", "ichlo"].contains(&hom) && hom.contains(letter))
    }
}

#[derive(Clone, Debug, Default)]
pub struct Homs(pub Vec<(String, String)>);

impl Homs {
    pub fn get(&self, name: &str) -> Option<&str> {
        self.0.iter().find(|(own, _)| own == name).map(|(_, text)| text.as_str())
    }

    pub fn code(&self, dialect: Dialect) -> impl Iterator<Item = &str> {
        self.0.iter().filter(move |(name, _)| dialect.is_target_of(name)).map(|(_, text)| text.as_str())
    }
}
