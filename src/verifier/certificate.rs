//! The certificate: a derivation as flat lists, in which everything refers only to what comes before it.

use serde::{Deserialize, Serialize};

use super::core_table::{FormId, KindId, RuleId, index_types};
use super::formula::Inference;

/// The version of the certificate format that this release writes.
pub const CERTIFICATE_VERSION: u32 = 2;

index_types! {
    /// A position in [`Certificate::names`].
    NameId,
    /// A position in [`Certificate::terms`].
    TermId,
    /// A position in [`Certificate::steps`].
    StepId,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Certificate {
    pub version: u32,
    pub system: String,
    /// The digest of the core table whose positions the rest refers to.
    pub digest: String,
    /// The release that wrote it, and so can print that core table. No check rests on it.
    #[serde(default, skip_serializing_if = "String::is_empty")]
    pub release: String,
    /// Any order is valid. Checking is fastest when a name comes after the names that are in scope where it is bound.
    pub names: Vec<Name>,
    pub terms: Vec<Term>,
    pub steps: Vec<Step>,
    /// The judgment that the last step concludes.
    pub claim: TermId,
}

/// Two names are the same if all three fields are.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Name {
    pub kind: KindId,
    /// A letter, then letters, digits, `_`, `'` and the accents U+0300 to U+036F.
    pub spelling: String,
    /// Tells apart names with one spelling. It is 0 for a name that is free in the goal.
    pub serial: u32,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Term {
    Name(NameId),
    /// Decimal digits, after `-` if it is negative.
    Integer(String),
    Node(FormId, Vec<TermId>),
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Step {
    pub rule: RuleId,
    /// One term for each metavariable of the rule.
    pub values: Vec<TermId>,
    /// One earlier step for each `Judgment` premise of the rule.
    pub premises: Vec<StepId>,
    /// One proof for each `Valid` premise of the rule.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub evidence: Vec<Vec<Inference>>,
}
