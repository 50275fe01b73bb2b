//! The structure of a table file. `docs/tables.md` and the pages that it lists say what each field means.

use std::collections::BTreeMap;

use serde::Deserialize;

use crate::source::{FileId, Text};
use crate::syntax::Collection;
use crate::table::model::property::Expected;

/// The version of the table format that this release reads.
pub const TABLE_VERSION: u32 = 1;

#[derive(Debug, Default, Deserialize)]
#[serde(rename = "System", deny_unknown_fields)]
pub struct File {
    #[expect(dead_code, reason = "it is checked before the file is parsed")]
    pub version: u32,
    pub name: Text,
    #[serde(default)]
    pub about: Text,
    #[serde(default)]
    pub extends: Vec<Text>,
    #[serde(default)]
    pub preamble: Text,
    #[serde(default)]
    pub parts: Vec<Text>,
    #[serde(default)]
    pub symbols: Vec<Symbol>,
    #[serde(default)]
    pub grammar: Vec<Category>,
    #[serde(default)]
    pub abbreviations: Vec<Abbreviation>,
    #[serde(default)]
    pub judgments: Vec<Definition>,
    /// More metavariables for sorts that are declared already. Only a file of properties has these.
    #[serde(skip)]
    pub vars: BTreeMap<Text, Vec<Text>>,
    #[serde(skip)]
    pub id: Option<FileId>,
}

/// The version of the format of properties that this release reads.
pub const PROPERTIES_VERSION: u32 = 1;

/// `docs/properties.md` says what each field means.
#[derive(Debug, Deserialize)]
#[serde(rename = "Properties", deny_unknown_fields)]
pub struct PropertyFile {
    #[expect(dead_code, reason = "it is checked before the file is parsed")]
    pub version: u32,
    #[serde(default)]
    pub parts: Vec<Text>,
    #[serde(default)]
    pub vars: BTreeMap<Text, Vec<Text>>,
    #[serde(default)]
    pub grammar: Vec<Category>,
    #[serde(default)]
    pub judgments: Vec<Definition>,
    #[serde(default)]
    pub properties: Vec<Property>,
    #[serde(default)]
    pub revised: Vec<(Text, Expected)>,
    #[serde(default)]
    pub cases: BTreeMap<Text, Vec<BTreeMap<Text, Text>>>,
}

#[derive(Debug, Default, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Property {
    pub name: Text,
    #[serde(default)]
    pub about: Text,
    #[serde(default)]
    pub expect: Expected,
    pub statement: Text,
    #[serde(default)]
    pub bounds: Vec<(Text, usize)>,
    #[serde(default)]
    pub claim_bounds: Vec<(Text, usize)>,
    pub seconds: Option<u32>,
    #[serde(default)]
    pub cases: Vec<BTreeMap<Text, Text>>,
    pub by: Option<Text>,
    #[serde(default)]
    pub using: Vec<Text>,
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Symbol {
    pub ascii: Text,
    #[serde(default)]
    pub unicode: Vec<Text>,
    pub latex: Option<Text>,
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub enum Category {
    Names {
        name: Text,
        vars: Vec<Text>,
        #[serde(default)]
        latex: BTreeMap<Text, Text>,
        #[serde(default)]
        kinds: Vec<Kind>,
    },
    Integers {
        name: Text,
        vars: Vec<Text>,
        #[serde(default)]
        latex: BTreeMap<Text, Text>,
        #[serde(default)]
        signed: bool,
    },
    Sort {
        name: Text,
        #[serde(default)]
        vars: Vec<Text>,
        #[serde(default)]
        latex: BTreeMap<Text, Text>,
        widens: Option<Text>,
        #[serde(default)]
        forms: Vec<Form>,
    },
    Subsort {
        name: Text,
        #[serde(default)]
        vars: Vec<Text>,
        #[serde(default)]
        latex: BTreeMap<Text, Text>,
        of: Text,
        forms: Vec<Text>,
        #[serde(default)]
        generic: Vec<Text>,
    },
    List(List),
    Set(List),
    Multiset(List),
    Map(List),
    Frames {
        name: Text,
        #[serde(default)]
        vars: Vec<Text>,
        #[serde(default)]
        latex: BTreeMap<Text, Text>,
        of: Text,
        forms: Vec<Text>,
    },
    Contexts {
        name: Text,
        #[serde(default)]
        vars: Vec<Text>,
        #[serde(default)]
        latex: BTreeMap<Text, Text>,
        of: Text,
        hole: Option<Text>,
        forms: Vec<Text>,
    },
}

/// The pattern for a list of any kind.
macro_rules! any_list {
    ($list:pat) => {
        Category::List($list) | Category::Set($list) | Category::Multiset($list) | Category::Map($list)
    };
}
pub(in crate::table) use any_list;

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct List {
    pub name: Text,
    #[serde(default)]
    pub vars: Vec<Text>,
    #[serde(default)]
    pub latex: BTreeMap<Text, Text>,
    #[serde(default)]
    pub entry_vars: Vec<Text>,
    pub widens: Option<Text>,
    pub entries: Vec<Form>,
    pub separator: Option<Text>,
    #[serde(default)]
    pub optional: bool,
}

impl Category {
    /// What it stands for, if it is a list whose order does not count.
    pub fn collection(&self) -> Option<Collection> {
        match self {
            Category::Set(_) => Some(Collection::Set),
            Category::Multiset(_) => Some(Collection::Multiset),
            Category::Map(_) => Some(Collection::Map),
            _ => None,
        }
    }

    pub fn name(&self) -> &Text {
        let (Category::Names { name, .. }
        | Category::Integers { name, .. }
        | Category::Sort { name, .. }
        | Category::Subsort { name, .. }
        | any_list!(List { name, .. })
        | Category::Contexts { name, .. }
        | Category::Frames { name, .. }) = self;
        name
    }

    /// The LaTeX for some of its metavariables.
    pub fn latex(&self) -> &BTreeMap<Text, Text> {
        let (Category::Names { latex, .. }
        | Category::Integers { latex, .. }
        | Category::Sort { latex, .. }
        | Category::Subsort { latex, .. }
        | any_list!(List { latex, .. })
        | Category::Contexts { latex, .. }
        | Category::Frames { latex, .. }) = self;
        latex
    }

    /// All the metavariables that it declares.
    pub fn vars(&self) -> Vec<&Text> {
        match self {
            Category::Names { vars, kinds, .. } => {
                vars.iter().chain(kinds.iter().flat_map(|kind| &kind.vars)).collect()
            }
            any_list!(List { vars, entry_vars, .. }) => vars.iter().chain(entry_vars).collect(),
            Category::Integers { vars, .. }
            | Category::Sort { vars, .. }
            | Category::Subsort { vars, .. }
            | Category::Contexts { vars, .. }
            | Category::Frames { vars, .. } => vars.iter().collect(),
        }
    }
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Kind {
    pub name: Text,
    pub prefix: Text,
    pub vars: Vec<Text>,
    pub latex: Option<Text>,
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Form {
    pub form: Text,
    pub left: Option<u16>,
    pub right: Option<u16>,
    pub level: Option<u16>,
    #[serde(default)]
    pub levels: BTreeMap<Text, u16>,
    #[serde(default)]
    pub binds: BTreeMap<Text, Vec<Text>>,
    pub declares: Option<Text>,
    pub telescope: Option<Text>,
    pub is: Option<Text>,
    #[serde(default)]
    pub apart: Vec<Text>,
    #[serde(default)]
    pub unicode: Vec<Text>,
    pub latex: Option<Text>,
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Abbreviation {
    pub name: Text,
    pub of: Text,
    pub is: Text,
}

#[derive(Debug, Deserialize)]
pub enum Definition {
    Judgment(Judgment),
    Function(Function),
    Predicate(Function),
    Equations(Equations),
    Smallest(Smallest),
    Validity(Validity),
    Amend(Amendment),
}

impl Definition {
    /// The name and the form that it declares.
    pub fn heading(&self) -> Option<(&Text, &Text)> {
        match self {
            Definition::Judgment(Judgment { name, form, .. })
            | Definition::Function(Function { name, form, .. })
            | Definition::Predicate(Function { name, form, .. })
            | Definition::Equations(Equations { name, form, .. })
            | Definition::Smallest(Smallest { name, form, .. })
            | Definition::Validity(Validity { name, form, .. }) => Some((name, form)),
            Definition::Amend(_) => None,
        }
    }
}

#[derive(Debug, Default, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Judgment {
    pub name: Text,
    pub form: Text,
    #[serde(default)]
    pub outputs: Vec<Text>,
    #[serde(default)]
    pub about: Text,
    pub example: Option<Text>,
    #[serde(default)]
    pub unicode: Vec<Text>,
    pub latex: Option<Text>,
    pub rules: Option<Text>,
    #[serde(default)]
    pub invertible: Vec<Text>,
    #[serde(default)]
    pub lemmas: Vec<Text>,
    #[serde(default)]
    pub trace: bool,
    #[serde(default)]
    pub coinductive: bool,
    #[serde(default)]
    pub most_general: bool,
    #[serde(default)]
    pub confluent: bool,
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Function {
    pub name: Text,
    pub form: Text,
    #[serde(default)]
    pub about: Text,
    pub example: Option<Text>,
    #[serde(default)]
    pub unicode: Vec<Text>,
    pub latex: Option<Text>,
    #[serde(default)]
    pub clauses: Text,
    #[serde(default)]
    pub homomorphic: bool,
    pub level: Option<u16>,
}

/// A judgment that a solver decides: the fields that name and show it, and then its own.
macro_rules! solved {
    ($name:ident { $($fields:tt)* }) => {
        #[derive(Debug, Deserialize)]
        #[serde(deny_unknown_fields)]
        pub struct $name {
            pub name: Text,
            pub form: Text,
            #[serde(default)]
            pub about: Text,
            pub example: Option<Text>,
            #[serde(default)]
            pub unicode: Vec<Text>,
            pub latex: Option<Text>,
            $($fields)*
        }

        impl $name {
            pub fn heading(&self) -> Judgment {
                Judgment {
                    name: self.name.clone(),
                    form: self.form.clone(),
                    about: self.about.clone(),
                    example: self.example.clone(),
                    unicode: self.unicode.clone(),
                    latex: self.latex.clone(),
                    rules: Some(Text::default()),
                    ..Judgment::default()
                }
            }
        }
    };
}

solved!(Equations { pub rules: Text, #[serde(default)] pub confluent: bool });
solved!(Smallest { pub under: Text });
solved!(Validity { pub meanings: Vec<(Text, Sense)> });

#[derive(Clone, Copy, Debug, Deserialize, serde::Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Sense {
    Number,
    Uninterpreted,
    Truth,
    Falsity,
    Plus,
    Minus,
    Times,
    Remainder,
    Negative,
    Equal,
    Unequal,
    Less,
    AtMost,
    Greater,
    AtLeast,
    Not,
    And,
    Or,
    Implies,
    Iff,
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Amendment {
    pub name: Text,
    #[serde(default)]
    pub drop: Vec<Text>,
    pub rules: Option<Text>,
    pub clauses: Option<Text>,
    pub first_clauses: Option<Text>,
    pub invertible: Option<Vec<Text>>,
    pub lemmas: Option<Vec<Text>>,
    #[serde(default)]
    pub confluent: bool,
}
